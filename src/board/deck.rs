//! A board as a SPICE deck, pin for pin: each package is one subcircuit, whose pins are in the order of their numbers.

use std::collections::BTreeMap;

use super::catalog::Product;
use super::circuit::{Assembly, Component, NetId, Sheet};
use super::function::{Function, Port};
use super::role::Role;
use super::scales::SUPPLY;
use crate::base::significant;
use crate::netlist::ModelKind;
use crate::spice::{Dialect, Number, Page, Vendor};

/// In seconds.
const SUPPLY_RISE: f64 = 1e-3;
/// The analysis takes at least so many points in each step, and in each period of the oscillator.
const POINTS: (f64, f64) = (25.0, 6.0);

/// The trapezoidal rule rings on fast logic, and then steps over the timer's thresholds. In a logic edge's short steps,
/// rounding keeps the currents in makers' models from settling to the usual picoampere.
const OPTIONS: &str = ".option method=gear abstol=1e-6";

/// How a component appears in a deck.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Card {
    /// R or C, with its label as its value.
    Passive,
    /// D or Q with this model. Its nodes are those of these pins, in the card's order.
    Semiconductor { model: String, pins: Vec<u8> },
    /// X, with every pin.
    Subcircuit(String),
    /// The inlet is the supply: a source from pin 1 to pin 2, with these points of time and voltage.
    Supply(String),
    /// A header, which does nothing.
    Absent,
}

impl Component {
    /// It follows the label, so that a schematic can take it from the symbol's value.
    fn model_name(&self) -> String {
        format!("part_{}", self.label.to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_"))
    }

    /// Its name in a deck, as KiCad's export has it: `R12`, `XU3`.
    pub(crate) fn card_name(&self, card: &Card) -> String {
        let letter = match card {
            Card::Subcircuit(_) => "X",
            Card::Supply(_) => "V",
            Card::Passive | Card::Semiconductor { .. } | Card::Absent => "",
        };
        format!("{letter}{}", self.designator)
    }
}

impl Assembly {
    /// The unit that a part of the flattened deck belongs to: `r12`, or `xu3.xb` and whatever lies inside it.
    pub(crate) fn units_by_name(&self) -> impl Fn(&str) -> Option<usize> + use<> {
        let mut places = BTreeMap::new();
        for (place, unit) in self.units.iter().enumerate().filter(|(_, unit)| unit.origin.role != Role::SupplyPins) {
            let component = self.component(unit.component);
            let name = component.card_name(&self.card(component)).to_lowercase();
            let section =
                component.function().is_chip().then(|| format!(".x{}", char::from(b'a' + unit.section as u8)));
            places.insert(name + &section.unwrap_or_default(), place);
        }
        move |name| {
            let mut prefixes = name.match_indices('.').map(|dot| &name[..dot.0]).chain([name]);
            prefixes.find_map(|prefix| places.get(prefix).copied())
        }
    }

    pub(crate) fn card(&self, component: &Component) -> Card {
        let product = &component.product;
        match product.function {
            Function::Resistor | Function::Capacitor | Function::Bypass | Function::Reservoir => Card::Passive,
            Function::Npn | Function::Pnp | Function::Led => {
                let pins = product.function.ports().iter().map(|port| product.sections[0][port]).collect();
                Card::Semiconductor { model: component.model_name(), pins }
            }
            Function::Header if component.nets[0] == Some(NetId::SUPPLY) => {
                Card::Supply(format!("0 0 {} {}", Number(SUPPLY_RISE), Number(SUPPLY.0)))
            }
            Function::Header => Card::Absent,
            _ => Card::Subcircuit(component.model_name()),
        }
    }

    /// The lines that set up the analysis and say what to save.
    pub(crate) fn directives(&self) -> Vec<String> {
        let [longest, stop] = [(self.scales.step.0 / POINTS.0).min(self.scales.slot().0 / POINTS.1), self.stop.0]
            .map(|time| Number(significant(time, 3)));
        let saved: Vec<String> = self.probed().into_iter().map(|net| format!("v({})", self.net_name(net))).collect();
        let saves = saved.chunks(8).map(|names| format!(".save {}", names.join(" ")));
        [OPTIONS.to_owned(), format!(".tran {longest} {stop} 0 {longest}")].into_iter().chain(saves).collect()
    }

    /// The library that KiCad's export includes.
    pub(crate) fn models(&self, vendor: Option<&Vendor>) -> String {
        let mut page = Page::default();
        page.comment("The parts of a hopamp board. A package's pins are in the order of their numbers.");
        self.write_models(&mut page, vendor);
        page.text
    }

    pub(crate) fn deck(&self, vendor: Option<&Vendor>) -> String {
        let mut page = Page::default();
        page.title(&self.title());
        self.blocks.notes.iter().for_each(|note| page.comment(note));
        let (scales, zero) = (&self.scales, self.scales.volts(0.0));
        page.comment(&format!(
            "One step is {} s. U = (v(u) - {}) / {}.",
            Number(scales.step.0),
            Number(significant(zero.0, 4)),
            Number(significant(scales.volts_per_unit.0, 4))
        ));
        page.comment("Step 0 begins when v(run) rises, and v(done) rises when the answer is held.");
        self.write_models(&mut page, vendor);
        let (mut written, mut place) = (vec![false; self.components.len()], None);
        for unit in self.units.iter().filter(|unit| unit.origin.role != Role::Spare) {
            let (component, origin) = (self.component(unit.component), unit.origin);
            let is_elsewhere = component.function().is_chip() && origin.role != Role::SupplyPins;
            if is_elsewhere || std::mem::replace(&mut written[unit.component.0], true) {
                continue;
            }
            if place.replace((origin.sheet, origin.neuron)) != Some((origin.sheet, origin.neuron)) {
                page.line("");
                page.comment(&match (origin.sheet, origin.neuron) {
                    (_, Some(neuron)) => format!("---- Neuron {}", self.blocks.shape.neuron(neuron)),
                    (Sheet::Vertex(vertex), None) => format!("---- Vertex {}", vertex + 1),
                    (Sheet::Control, None) => "---- Control".into(),
                    (Sheet::Supply, None) => "---- The integrated circuits, each with its decoupling".into(),
                });
            }
            self.write_component(&mut page, component);
        }
        page.line("");
        self.directives().iter().for_each(|line| page.line(line));
        page.line(".end");
        page.text
    }

    fn write_component(&self, page: &mut Page, component: &Component) {
        let (card, all) = (self.card(component), 1..=component.nets.len() as u8);
        let node = |pin: u8| match component.nets[usize::from(pin) - 1] {
            Some(net) => self.net_name(net).to_owned(),
            None => format!("open_{}_{pin}", component.designator.to_lowercase()),
        };
        let (pins, rest) = match &card {
            Card::Passive => (all.collect(), component.label.clone()),
            Card::Semiconductor { model, pins } => (pins.clone(), model.clone()),
            Card::Subcircuit(name) => (all.collect(), name.clone()),
            Card::Supply(points) => (all.collect(), format!("pwl({points})")),
            Card::Absent => {
                return page.comment(&format!("{}: {}", component.designator, Vec::from_iter(all.map(node)).join(" ")));
            }
        };
        let nodes: Vec<String> = pins.into_iter().map(node).collect();
        page.card(format_args!("{} {} {rest}", component.card_name(&card), nodes.join(" ")));
    }

    fn write_models(&self, page: &mut Page, vendor: Option<&Vendor>) {
        let products: BTreeMap<String, &Product> =
            self.components.iter().map(|component| (component.model_name(), &*component.product)).collect();
        vendor.iter().for_each(|vendor| vendor.include(page, Dialect::Ngspice));
        let replaced = |kind: ModelKind| vendor.and_then(|vendor| vendor.replacing(kind));
        let mut defaults = BTreeMap::new();
        for model in products.values().filter_map(|product| product.model()) {
            defaults.entry(model.kind()).or_insert(model);
        }
        defaults.values().filter(|model| replaced(model.kind()).is_none()).for_each(|model| page.define(model));
        for (name, product) in products {
            let figures = product.function.parameters().iter().zip(&product.figures);
            let figures = Vec::from_iter(figures.map(|(name, &value)| format!("{name}={}", Number(value)))).join(" ");
            let kind = match product.function {
                Function::Npn => "npn",
                Function::Pnp => "pnp",
                Function::Led => "d",
                function if function.is_chip() || function == Function::Button => "",
                _ => continue,
            };
            page.line("");
            page.comment(&format!("{}: {}. Source: {}", product.name, product.description, product.source));
            if !kind.is_empty() {
                page.card(format_args!(".model {name} {kind}({figures})"));
                continue;
            }
            let pins: Vec<String> = (1..=product.pins).map(|pin| pin.to_string()).collect();
            page.card(format_args!(".subckt {name} {}", pins.join(" ")));
            match product.model() {
                None => page.card(format_args!(
                    "r1 {} {} 1e12",
                    product.sections[0][&Port::A],
                    product.sections[0][&Port::B]
                )),
                Some(model) => {
                    for (section, letter) in product.sections.iter().zip('a'..) {
                        // A register has no set pin, which is as if it were high.
                        let pin = |name: &str| {
                            let pins = || section.iter().chain(&product.shared);
                            let found = pins().find(|pin| pin.0.to_string() == name).map(|pin| pin.1);
                            found.unwrap_or(&product.shared[&Port::Supply]).to_string()
                        };
                        match replaced(model.kind()) {
                            Some(maker) => {
                                let nodes = ["inp", "inn", "out", "vcc", "vss", "vss"].map(pin);
                                page.card(format_args!(
                                    "x{letter} {}",
                                    maker.call(nodes.each_ref().map(String::as_str))
                                ));
                            }
                            None => {
                                let nodes: Vec<String> =
                                    model.kind().template().ports.iter().map(|name| pin(name)).collect();
                                page.instance(&format!("x{letter}"), &nodes, &model, &defaults[&model.kind()]);
                            }
                        }
                    }
                }
            }
            page.card(format_args!(".ends {name}"));
        }
    }
}

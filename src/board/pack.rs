//! Puts sections into packages, ties off the spare ones, decouples each package, and numbers everything.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::builder::{Builder, Draft};
use super::catalog::Product;
use super::circuit::{Component, ComponentId, NetId, Origin, Pin, Sheet, Unit};
use super::function::{Direction, Function, Port};
use super::role::Role;
use super::values;

#[derive(Default)]
pub(super) struct Packed {
    pub(super) components: Vec<Component>,
    pub(super) units: Vec<Unit>,
    /// The last number of each kind of designator.
    numbers: BTreeMap<&'static str, usize>,
}

/// A package, the signals that its sections share, and how many of them are taken.
struct Filling {
    id: ComponentId,
    shared: Vec<(Port, NetId)>,
    taken: usize,
}

impl Builder<'_> {
    pub(super) fn pack(&mut self) -> Packed {
        let (mut drafts, mut packed, mut chips) =
            (std::mem::take(&mut self.drafts), Packed::default(), Vec::<Filling>::new());
        drafts.sort_by_key(|draft| draft.origin.sheet);
        for Draft { product, value, nets, origin } in drafts {
            if !product.function.is_chip() {
                packed.discrete(&product, value, &nets, origin);
                continue;
            }
            let mut shared: Vec<_> = nets.iter().copied().filter(|pin| product.shared.contains_key(&pin.0)).collect();
            shared.sort_unstable();
            let has_room = |chip: &Filling| {
                chip.taken < product.sections.len()
                    && chip.shared == shared
                    && Arc::ptr_eq(&packed.components[chip.id.0].product, &product)
            };
            let place = chips.iter().rposition(has_room).unwrap_or_else(|| {
                chips.push(Filling { id: packed.component(&product, None, product.pins.into()), shared, taken: 0 });
                chips.len() - 1
            });
            packed.section(chips[place].id, chips[place].taken, &nets, origin);
            chips[place].taken += 1;
        }
        let origin = |role| Origin { sheet: Sheet::Supply, neuron: None, role, term: None };
        let (bypass, rails) =
            (self.catalog.first(Function::Bypass), [(Port::A, NetId::SUPPLY), (Port::B, NetId::GROUND)]);
        for chip in &chips {
            packed.supply_pins(chip.id, origin(Role::SupplyPins));
            packed.discrete(bypass, Some(bypass.figure("capacitance")), &rails, origin(Role::Decoupling));
        }
        for Filling { id, shared, taken } in chips {
            let Component { product, designator, .. } = packed.components[id.0].clone();
            for section in taken..product.sections.len() {
                let own = self.tied_off(&product, section, &designator);
                packed.section(id, section, &[own, shared.clone()].concat(), origin(Role::Spare));
            }
        }
        packed
    }

    /// A spare op-amp follows the reference, and a spare comparator is held off. Any other input is held at a rail.
    fn tied_off(&mut self, product: &Product, section: usize, designator: &str) -> Vec<(Port, NetId)> {
        let (function, reference) = (product.function, self.net("vref"));
        match function {
            Function::OpAmp => {
                let output =
                    self.net(&format!("spare_{}{}", designator.to_lowercase(), char::from(b'a' + section as u8)));
                vec![(Port::Plus, reference), (Port::Minus, output), (Port::Out, output)]
            }
            Function::Comparator => vec![(Port::Plus, reference), (Port::Minus, NetId::GROUND)],
            _ => {
                let is_held = |port: &Port| {
                    *port != Port::Level && matches!(function.direction(*port), Direction::Input | Direction::Passive)
                };
                let rail = |port| (port, if port == Port::SetN { NetId::SUPPLY } else { NetId::GROUND });
                product.sections[section].keys().copied().filter(is_held).map(rail).collect()
            }
        }
    }
}

impl Packed {
    fn component(&mut self, product: &Arc<Product>, value: Option<f64>, pins: usize) -> ComponentId {
        let (prefix, function) = (product.function.prefix(), product.function);
        let number = self.numbers.entry(prefix).or_default();
        *number += 1;
        let code = value.filter(|_| function == Function::Resistor).map(values::code).unwrap_or_default();
        let filled = |pattern: &str| pattern.replace("{value}", &code).replace("{pins}", &format!("{pins:02}"));
        let label = match (value, function) {
            (Some(value), _) => values::label(value),
            (None, Function::Npn | Function::Pnp) => product.number.clone(),
            (None, _) => product.name.clone(),
        };
        self.components.push(Component {
            designator: format!("{prefix}{number}"),
            product: product.clone(),
            value,
            label,
            number: filled(&product.number),
            footprint: filled(&product.footprint),
            nets: vec![None; pins],
        });
        ComponentId(self.components.len() - 1)
    }

    fn unit(&mut self, component: ComponentId, section: usize, pins: Vec<Pin>, origin: Origin) {
        pins.iter().for_each(|pin| self.components[component.0].nets[usize::from(pin.number) - 1] = pin.net);
        self.units.push(Unit { component, section, pins, origin });
    }

    fn discrete(&mut self, product: &Arc<Product>, value: Option<f64>, nets: &[(Port, NetId)], origin: Origin) {
        let id = self.component(product, value, nets.len().max(product.pins.into()));
        if product.function == Function::Header {
            let pins = nets.iter().zip(1..).map(|(&(port, net), number)| Pin { port, number, net: Some(net) });
            self.unit(id, 0, pins.collect(), origin);
        } else {
            self.section(id, 0, nets, origin);
        }
    }

    fn section(&mut self, id: ComponentId, section: usize, nets: &[(Port, NetId)], origin: Origin) {
        let product = &self.components[id.0].product;
        let pins = product.sections[section].iter().chain(&product.shared).filter(|pin| !pin.0.is_power());
        let pin = |(&port, &number)| Pin { port, number, net: nets.iter().find(|pin| pin.0 == port).map(|pin| pin.1) };
        self.unit(id, section, pins.map(pin).collect(), origin);
    }

    fn supply_pins(&mut self, id: ComponentId, origin: Origin) {
        let product = &self.components[id.0].product;
        let pin = |(&port, &number)| Pin {
            port,
            number,
            net: Some(if port == Port::Supply { NetId::SUPPLY } else { NetId::GROUND }),
        };
        let pins = product.shared.iter().filter(|pin| pin.0.is_power()).map(pin).collect();
        self.unit(id, product.sections.len(), pins, origin);
    }
}

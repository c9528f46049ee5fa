//! The cards that put makers' models in the place of ours.
//!
//! Under `uic` such a model starts with its supplies off, and some never recover. So the deck starts from an operating
//! point, and a conductance across each capacitor holds its initial voltage until then. ngspice finds no operating point
//! for chains of PSpice's behavioural models unless every signal is zero, so with those the signals rise from zero.

use super::subcircuit::{body_cards, parameters};
use super::text::{Number, Page};
use crate::base::{Seconds, significant};
use crate::netlist::library::{Body, Line};
use crate::netlist::{DeviceModel, ModelKind, Netlist, Part, PartId, Stimulus};
use crate::spice::dialect::Dialect;
use crate::spice::vendor::{Vendor, VendorModel};

/// In ohms, for an open collector.
const PULL_UP: &str = "1e4";
/// In time constants: a hold that is gone within the first step; the rise from zero; and the hold that outlasts it.
const BRIEF: f64 = 1e-5;
const RISE: f64 = 0.003;
const LASTING: f64 = 0.008;

impl Vendor {
    pub(crate) fn include(&self, page: &mut Page, dialect: Dialect) {
        page.line("");
        if self.is_pspice && dialect == Dialect::Ngspice {
            page.comment("The maker's model is in PSpice's syntax: run ngspice with -D ngbehavior=ps.");
        }
        self.files().iter().for_each(|file| page.line(&format!("{} \"{}\"", dialect.include(), file.display())));
    }

    fn seconds(&self, time: f64) -> f64 {
        significant(time * self.tau.0, 3)
    }

    /// An expression, times a factor that rises from 0 to 1 if the signals do.
    fn rising(&self, value: &str) -> String {
        if self.is_pspice { format!("({value})*min(1,time/{})", Number(self.seconds(RISE))) } else { value.to_owned() }
    }

    /// A conductance of 1 S that holds two nodes `volts` apart, and then fades.
    fn hold(&self, name: &str, [a, b]: [&str; 2], volts: &str) -> String {
        let across = if b == "0" { format!("v({a})") } else { format!("v({a},{b})") };
        let length = Number(self.seconds(if self.is_pspice { LASTING } else { BRIEF }));
        format!("{name} {a} {b} value={{({across}-({}))*max(0,1-time/{length})}}", self.rising(volts))
    }

    /// The netlist without `uic` and its initial voltages, and with references that rise from zero if the signals do.
    pub(super) fn started(&self, netlist: &Netlist) -> Netlist {
        let mut netlist = netlist.clone();
        netlist.analysis.use_initial = false;
        for id in (0..netlist.part_count() as u32).map(PartId) {
            match netlist.part_mut(id) {
                Part::Capacitor { initial, .. } => *initial = None,
                Part::Source { stimulus, .. } if self.is_pspice => {
                    if let Stimulus::Dc(level) = **stimulus {
                        **stimulus = Stimulus::Pwl(vec![(Seconds(0.0), 0.0), (Seconds(self.seconds(RISE)), level)]);
                    }
                }
                _ => {}
            }
        }
        netlist
    }

    pub(super) fn hold_capacitors(&self, page: &mut Page, netlist: &Netlist) {
        for (id, part) in netlist.parts() {
            if let Part::Capacitor { a, b, initial: Some(volts), .. } = *part {
                let (name, nodes) =
                    (format!("ghold_{}", netlist.part_name(id)), [a, b].map(|node| netlist.node_name(node)));
                page.card(self.hold(&name, nodes, &Number(volts.0).to_string()));
            }
        }
    }

    /// A device's subcircuit: around the maker's model if there is one, and otherwise ours with its hold.
    pub(super) fn define(&self, page: &mut Page, defaults: &DeviceModel) {
        let (kind, template) = (defaults.kind(), defaults.kind().template());
        let (model, summary) = match kind {
            ModelKind::IdealOpAmp | ModelKind::OpAmp => (self.opamp.as_ref(), "The maker's op-amp with its supplies"),
            ModelKind::Comparator | ModelKind::Schmitt => {
                (self.comparator.as_ref(), "The maker's comparator with its supplies, a pull-up and a level shifter")
            }
            _ => (None, ""),
        };
        page.line("");
        page.comment(if model.is_some() { summary } else { template.summary });
        page.card(format_args!(".subckt {} {}{}", template.name, template.ports.join(" "), parameters(defaults, None)));
        match (model, kind) {
            (None, _) => template.body.iter().for_each(|line| self.own_line(page, kind, line)),
            (Some(model), ModelKind::Comparator | ModelKind::Schmitt) => self.comparator(page, model, kind),
            (Some(model), _) => self.instance(page, model, ["inp", "inn", "out"]),
        }
        page.card(format_args!(".ends {}", template.name));
    }

    fn own_line(&self, page: &mut Page, kind: ModelKind, line @ Line(name, a, b, body): &Line) {
        match body {
            Body::Voltage(value) if self.is_pspice => {
                page.card(format_args!("{name} {a} {b} value={{{}}}", self.rising(value)))
            }
            Body::Capacitor(value, _) => page.card(format_args!("{name} {a} {b} {{{value}}}")),
            _ => body_cards(line).into_iter().for_each(|card| page.card(card)),
        }
        // An op-amp follows its inputs, and remembers nothing.
        if kind != ModelKind::OpAmp && matches!(body, Body::Capacitor(_, "vstart")) {
            page.card(self.hold(&format!("ghold_{name}"), [a, b], "vstart"));
        }
    }

    /// The level shifter switches at a third of the supply, since the output may fall to either supply or to ground.
    fn comparator(&self, page: &mut Page, model: &VendorModel, kind: ModelKind) {
        let (middle, width) =
            (Number(significant(self.supply.0 / 3.0, 3)), Number(significant(self.supply.0 / 30.0, 3)));
        let level = self.rising(&format!("(vhi+vlo)/2+(vhi-vlo)/2*tanh((v(o)-{middle})/{width})"));
        self.instance(page, model, [if kind == ModelKind::Schmitt { "p" } else { "inp" }, "inn", "o"]);
        page.card(format_args!("r2 vcc o {PULL_UP}"));
        if kind == ModelKind::Schmitt {
            page.card("e2 p inp value={(v(s)-(vhi+vlo)/2)*(2*vhyst/(vhi-vlo))}");
            page.card(format_args!("g1 0 s value={{({level})/1e3}}"));
            ["r1 s 0 1e3", "c1 s 0 1e-10", "e1 out 0 s 0 1"].into_iter().for_each(|card| page.card(card));
            page.card(self.hold("ghold", ["s", "0"], "vstart"));
        } else {
            page.card(format_args!("e1 out 0 value={{{level}}}"));
        }
    }

    /// A maker's model with its supplies, at these plus, minus and output nodes.
    fn instance(&self, page: &mut Page, model: &VendorModel, [plus, minus, output]: [&str; 3]) {
        page.card(format_args!("v1 vcc 0 {}", Number(self.supply.0)));
        page.card(format_args!("v2 vee 0 {}", Number(-self.supply.0)));
        page.card(format_args!("x1 {}", model.call([plus, minus, output, "vcc", "vee", "0"])));
    }
}

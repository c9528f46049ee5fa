//! A netlist as a deck. Only the option and output lines depend on the dialect.

mod formula;
mod semiconductor;
mod subcircuit;
mod text;
mod vendor;

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dialect::Dialect;
use super::vendor::Vendor;
use crate::base::Volts;
use crate::netlist::{
    Action, Binary, DeviceModel, Expr, ModelKind, Netlist, NodeId, Op, Output, Part, PartId, Pulse, Saved,
    SolverOption, Stimulus, SwitchModel, Unary,
};
pub(super) use subcircuit::{body_card, body_cards};
pub(crate) use text::{Number, Page};

#[derive(Clone, Debug, Default)]
pub(crate) struct DeckOptions {
    pub(crate) dialect: Dialect,
    pub(crate) vendor: Option<Vendor>,
}

impl Netlist {
    /// The circuit as a SPICE deck.
    pub fn deck(&self, dialect: Dialect) -> String {
        write(self, &DeckOptions { dialect, vendor: None })
    }
}

pub(crate) fn write(netlist: &Netlist, options: &DeckOptions) -> String {
    let started = options.vendor.as_ref().map(|vendor| vendor.started(netlist));
    let mut writer = Writer {
        netlist: started.as_ref().unwrap_or(netlist),
        dialect: options.dialect,
        page: Page::default(),
        defaults: BTreeMap::new(),
        models: FxHashMap::default(),
        ohms: FxHashMap::default(),
    };
    writer.page.text.reserve(32 * netlist.part_count());
    writer.head(options.vendor.as_ref());
    writer.parts();
    options.vendor.iter().for_each(|vendor| vendor.hold_capacitors(&mut writer.page, netlist));
    writer.analysis();
    writer.saves();
    writer.page.line(".end");
    writer.page.text
}

struct Writer<'a> {
    netlist: &'a Netlist,
    dialect: Dialect,
    page: Page,
    /// The first instance of each kind, whose values are its subcircuit's defaults.
    defaults: BTreeMap<ModelKind, DeviceModel>,
    /// The text of each `.model` card, and its number.
    models: FxHashMap<String, usize>,
    /// The text of each resistor's value. A large circuit has few different ones.
    ohms: FxHashMap<u64, String>,
}

impl Writer<'_> {
    fn head(&mut self, vendor: Option<&Vendor>) {
        self.page.title(&self.netlist.title);
        self.netlist.preamble.iter().for_each(|line| self.page.comment(line));
        vendor.iter().for_each(|vendor| vendor.include(&mut self.page, self.dialect));
        for (_, part) in self.netlist.parts() {
            if let Part::Device(device) = part {
                self.defaults.entry(device.model.kind()).or_insert(*device.model);
            }
        }
        self.defaults.values().for_each(|model| match vendor {
            Some(vendor) => vendor.define(&mut self.page, model),
            None => self.page.define(model),
        });
    }

    fn parts(&mut self) {
        self.page.line("");
        let mut notes = self.netlist.notes().peekable();
        for index in 0..=self.netlist.part_count() {
            while let Some((_, note)) = notes.next_if(|(before, _)| before.index() <= index) {
                if note.trim().is_empty() { self.page.line("") } else { self.page.comment(note) }
            }
            if index < self.netlist.part_count() {
                self.part(PartId(index as u32));
            }
        }
        self.page.line("");
        let mut models: Vec<_> = self.models.iter().collect();
        models.sort_by_key(|&(_, number)| number);
        for (text, number) in models {
            self.page.card(format_args!(".model model_{number} {text}"));
        }
    }

    fn is_b_source(&self, id: PartId) -> bool {
        is_b_source(self.netlist, id, self.dialect)
    }

    fn name(&self, id: PartId) -> String {
        card_name(self.netlist, id, self.dialect)
    }

    fn model(&mut self, text: String) -> usize {
        let next = self.models.len() + 1;
        *self.models.entry(text).or_insert(next)
    }

    fn part(&mut self, id: PartId) {
        let netlist = self.netlist;
        let node = |node: &NodeId| netlist.node_name(*node);
        let initial = |value: Option<f64>| value.map(|value| format!(" ic={}", Number(value))).unwrap_or_default();
        let (prefix, name) = (prefix(netlist, id, self.dialect), netlist.part_name(id));
        let rest = match netlist.part(id) {
            // Nearly all parts of a large circuit: no text is made on the side.
            Part::Resistor { a, b, value } => {
                let ohms = self.ohms.entry(value.0.to_bits()).or_insert_with(|| Number(value.0).to_string());
                return self.page.card_of(&[prefix, name, " ", node(a), " ", node(b), " ", ohms]);
            }
            Part::Capacitor { value, initial: volts, .. } => {
                format!("{}{}", Number(value.0), initial(volts.map(|volts| volts.0)))
            }
            Part::Inductor { value, initial: amperes, .. } => {
                format!("{}{}", Number(value.0), initial(amperes.map(|amperes| amperes.0)))
            }
            Part::Source { stimulus, .. } => stimulus_text(stimulus),
            Part::Controlled { gain, .. } => Number(*gain).to_string(),
            Part::Behavioural { output, value, .. } => {
                let key = match output {
                    Output::Voltage if self.is_b_source(id) => "v",
                    Output::Current if self.is_b_source(id) => "i",
                    Output::Voltage | Output::Current => "value",
                };
                formula::assignment(key, value, netlist, |part| self.name(part))
            }
            &Part::Switch { a, b, plus, minus, ref model } => match model.action {
                Action::Snap { hysteresis, starts_on } => {
                    let [vt, vh, ron, roff] = [model.threshold.0, hysteresis.0, model.on.0, model.off.0].map(Number);
                    let number = self.model(format!("sw(vt={vt} vh={vh} ron={ron} roff={roff})"));
                    format!("model_{number}{}", if starts_on { " on" } else { "" })
                }
                Action::Gradual { span } => {
                    let current = gradual_conductance(model, Op::Voltage(plus, minus), span) * Op::Voltage(a, b);
                    let value = formula::assignment("value", &current, netlist, |part| self.name(part));
                    return self.page.card(format_args!("{prefix}{name} {} {} {value}", node(&a), node(&b)));
                }
            },
            Part::Semiconductor(part) => {
                format!("model_{}{}", self.model(semiconductor::model(part)), semiconductor::settings(part))
            }
            Part::Coupling { inductors: [first, second], coefficient } => {
                format!("{} {} {}", self.name(*first), self.name(*second), Number(*coefficient))
            }
            Part::Device(device) => {
                let kind = device.model.kind();
                kind.template().name.to_owned() + &subcircuit::parameters(&device.model, self.defaults.get(&kind))
            }
        };
        let pins: String = netlist.part(id).pins().iter().flat_map(|pin| [node(pin), " "]).collect();
        self.page.card(format_args!("{prefix}{name} {pins}{rest}"));
    }

    fn analysis(&mut self) {
        let analysis = &self.netlist.analysis;
        match &analysis.options {
            None => self
                .dialect
                .options(self.defaults.contains_key(&ModelKind::OpAmp))
                .iter()
                .for_each(|line| self.page.line(line)),
            Some(options) => options.iter().for_each(|option| match option {
                SolverOption::Gear => self.page.line(".option method=gear"),
                SolverOption::Gmin(siemens) => self.page.card(format_args!(".option gmin={}", Number(*siemens))),
                SolverOption::Number(name, value) => self.page.card(format_args!(".option {name}={}", Number(*value))),
            }),
        }
        for (directive, voltages) in [(".ic", &analysis.initial), (".nodeset", &analysis.guesses)] {
            for (node, volts) in voltages {
                self.page.card(format_args!("{directive} v({})={}", self.netlist.node_name(*node), Number(volts.0)));
            }
        }
        let span = match analysis.max_step {
            Some(longest) => format!(" {} {}", Number(analysis.start.0), Number(longest.0)),
            None if analysis.start.0 > 0.0 => format!(" {}", Number(analysis.start.0)),
            None => String::new(),
        };
        let uic = if analysis.use_initial { " uic" } else { "" };
        self.page.card(format_args!(".tran {} {}{span}{uic}", Number(analysis.step.0), Number(analysis.stop.0)));
    }

    fn saves(&mut self) {
        let mut names = Vec::new();
        for &signal in &self.netlist.analysis.saved {
            match signal {
                Saved::Current(part) => names.push(format!("i({})", self.name(part))),
                // ngspice saves nodes only.
                Saved::Difference(a, b) if self.dialect == Dialect::Ngspice => {
                    let nodes = [a, b].into_iter().filter(|&node| node != NodeId::GROUND);
                    names.extend(nodes.map(|node| self.netlist.signal_name(Saved::Voltage(node))));
                }
                Saved::Voltage(_) | Saved::Difference(..) => names.push(self.netlist.signal_name(signal)),
            }
        }
        let mut seen = FxHashSet::default();
        let names: Vec<&str> = names.iter().map(String::as_str).filter(|&name| seen.insert(name)).collect();
        match self.dialect.save() {
            (_, everything) if names.is_empty() => everything.into_iter().for_each(|line| self.page.line(line)),
            (directive, _) => self.page.card(format_args!("{directive} {}", names.join(" "))),
        }
    }
}

/// What goes before a part's name so that it starts with its kind's letter: `x1.r2` is `r.x1.r2`, as in ngspice.
fn prefix(netlist: &Netlist, id: PartId, dialect: Dialect) -> &'static str {
    let name = netlist.part_name(id);
    let prefix = match netlist.part(id) {
        Part::Resistor { .. } => "r.",
        Part::Capacitor { .. } => "c.",
        Part::Inductor { .. } => "l.",
        Part::Source { output: Output::Voltage, .. } => "v.",
        Part::Source { output: Output::Current, .. } => "i.",
        Part::Behavioural { .. } if is_b_source(netlist, id, dialect) => "b.",
        Part::Controlled { output, .. } | Part::Behavioural { output, .. } => match output {
            Output::Voltage => "e.",
            Output::Current => "g.",
        },
        Part::Switch { model, .. } if matches!(model.action, Action::Gradual { .. }) => "g.",
        Part::Switch { .. } => "s.",
        Part::Semiconductor(part) => semiconductor::prefix(part),
        Part::Coupling { .. } => "k.",
        Part::Device(_) => "x.",
    };
    if name.starts_with(&prefix[..1]) { "" } else { prefix }
}

/// In PSpice, B is a transistor.
fn is_b_source(netlist: &Netlist, id: PartId, dialect: Dialect) -> bool {
    let is_table = matches!(netlist.part(id), Part::Behavioural { value, .. } if formula::is_table(value));
    dialect != Dialect::Pspice && netlist.part_name(id).starts_with('b') && !is_table
}

pub(super) fn card_name(netlist: &Netlist, id: PartId, dialect: Dialect) -> String {
    [prefix(netlist, id, dialect), netlist.part_name(id)].concat()
}

fn stimulus_text(stimulus: &Stimulus) -> String {
    let (name, values) = match stimulus {
        Stimulus::Dc(level) => return format!("dc {}", Number(*level)),
        Stimulus::Pulse(Pulse { rest, pulsed, delay, rise, fall, width, period }) => {
            ("pulse", vec![*rest, *pulsed, delay.0, rise.0, fall.0, width.0, period.0])
        }
        Stimulus::Pwl(points) => ("pwl", points.iter().flat_map(|&(time, level)| [time.0, level]).collect()),
        Stimulus::Sine { offset, amplitude, frequency, delay, damping, phase_degrees } => {
            ("sin", vec![*offset, *amplitude, frequency.0, delay.0, *damping, *phase_degrees])
        }
    };
    let mut text = format!("{name}(");
    for (index, &value) in values.iter().enumerate() {
        // Writing to a string cannot fail.
        let _ = write!(text, "{}{}", if index == 0 { "" } else { " " }, Number(value));
    }
    text + ")"
}

/// ngspice has no such switch outside its PSpice mode, so it is written as a source.
fn gradual_conductance(model: &SwitchModel, control: Op, span: Volts) -> Expr {
    let [constant, linear, cubic] = model.cubic();
    let share = ((Expr::from(control) - model.threshold.0) / span.0).clamped(-0.5, 0.5);
    (share.clone() * (share.with(Binary::Power, 2.0) * cubic + linear) + constant).apply(Unary::Exp)
}

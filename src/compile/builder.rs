//! A circuit under construction: names, comments, component values and amplifier stages.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Nodes, PackedRole, PackedScope, Preset, Scope};
use super::electrical::Electrical;
use super::sizing::{Sizing, Values};
use crate::base::{Error, Farads, Ohms, Result, Seconds, Volts, significant};
use crate::blocks::{Blocks, Term, Timing, Variable};
use crate::netlist::{DeviceModel, Netlist, NodeId, Output, Part, PartId, Saved, Stimulus};

/// More clocks than this would only crowd a plot.
const SAVED_CLOCKS: usize = 4;
/// A neuron has fewer different devices than this.
const SHARED_MODELS: usize = 16;
/// A weight's error is rounded to one part in so many, so that equal errors compare equal.
const ERROR_STEPS: f64 = 1e10;

/// Gives a vertex's label.
pub(crate) type Labels<'a> = &'a dyn Fn(usize) -> String;

pub(super) struct CircuitBuilder<'a> {
    pub(super) circuit: Circuit,
    /// In volts.
    pub(super) logic: f64,
    /// None where only the error of the weights is wanted, and no part is placed.
    labels: Option<Labels<'a>>,
    scope: Scope,
    /// What ends the names of the present section's nodes and parts, such as `_3_2`.
    suffix: String,
    fitted: FxHashMap<(u64, bool), f64>,
    /// The latest models, for like devices to share.
    models: Vec<Arc<DeviceModel>>,
    /// Room to spell a name in.
    name: String,
    /// A host sets the present term's resistors anew for each phase.
    pub(super) is_programmed: bool,
}

/// An inverting op-amp stage whose inputs are being added.
pub(super) struct Amplifier {
    name: &'static str,
    pub(super) summing_node: NodeId,
    pub(super) output: NodeId,
    /// The least and greatest current into the summing node.
    current: (f64, f64),
    /// The least and greatest ratio of an input's fitted resistor to the one asked for.
    fit: (f64, f64),
}

impl<'a> CircuitBuilder<'a> {
    pub(super) fn new(
        blocks: Arc<Blocks>,
        timing: Timing,
        electrical: Electrical,
        sizing: Sizing,
        labels: Option<Labels<'a>>,
    ) -> Self {
        let (Sizing { tau, times, .. }, outputs, logic) = (sizing, blocks.outputs(), electrical.logic_high.0);
        let mut netlist = Netlist::new("");
        netlist.preamble.extend(blocks.notes.clone());
        let (analysis, seconds) = (&mut netlist.analysis, |share: f64| Seconds(significant(share * tau.0, 12)));
        (analysis.step, analysis.max_step) = (seconds(times.step), Some(seconds(times.longest_step)));
        analysis.use_initial = true;
        let circuit = Circuit {
            netlist,
            equations: blocks.equations(),
            shape: blocks.shape,
            blocks,
            outputs,
            timing,
            electrical,
            tau,
            u: Nodes { ids: Vec::new(), scale: sizing.unit },
            v: Nodes { ids: Vec::new(), scale: logic },
            y: None,
            clocks: Vec::new(),
            switching: sizing.switching,
            decision_time: times.decision,
            ranges: vec![(0.0, 0.0)],
            weight_error: 0.0,
            sizing,
            node_scopes: vec![PackedScope::All],
            stem_lengths: Vec::new(),
            roles: Vec::new(),
            purposes: Vec::new(),
            presets: Vec::new(),
            noise_sources: Vec::new(),
        };
        let (suffix, fitted, models, name) = Default::default();
        let mut builder =
            Self { circuit, logic, labels, scope: Scope::All, suffix, fitted, models, name, is_programmed: false };
        builder.circuit.u.ids = builder.neuron_nodes("u", (0.0, 0.0));
        builder.circuit.v.ids = builder.neuron_nodes("v", (outputs.low() * logic, logic));
        if let Values::Oscillator { speed_unit, .. } = sizing.values {
            builder.circuit.y = Some(Nodes { ids: builder.neuron_nodes("y", (0.0, 0.0)), scale: -speed_unit });
        }
        builder
    }

    /// Starts the parts of one neuron, of one vertex, or of all.
    pub(super) fn section(&mut self, scope: Scope) {
        let vertex =
            |vertex: usize| format!("vertex \"{}\"", self.labels.map(|label| label(vertex)).unwrap_or_default());
        let (suffix, heading) = match scope {
            Scope::All => (String::new(), "Shared by all neurons".to_owned()),
            Scope::Vertex(index) => (format!("_{}", index + 1), format!("Row {}: {}", index + 1, vertex(index))),
            Scope::Neuron(index) => {
                let neuron = self.circuit.shape.neuron(index);
                let group = neuron.group.map(|group| format!(", group {}", group + 1)).unwrap_or_default();
                let heading =
                    format!("Neuron {neuron} (nodes u_{neuron}, v_{neuron}): {}{group}", vertex(neuron.vertex));
                (format!("_{neuron}"), heading)
            }
        };
        (self.scope, self.suffix) = (scope, suffix);
        self.circuit.netlist.note("");
        self.circuit.netlist.note(format!("---- {heading}"));
    }

    /// Wires one of several shared parts of a kind, counted from 0.
    pub(super) fn numbered<T>(&mut self, index: usize, wire: impl FnOnce(&mut Self) -> T) -> T {
        self.suffix = format!("_{}", index + 1);
        let wired = wire(self);
        self.suffix.clear();
        wired
    }

    /// Says what the next parts are for.
    pub(super) fn term(&mut self, term: Term, meaning: &'static str) {
        self.is_programmed = false;
        let first = PartId(self.circuit.netlist.part_count() as u32);
        let purposes = &mut self.circuit.purposes;
        let purpose = purposes.iter().position(|&known| known == (term, meaning)).unwrap_or_else(|| {
            purposes.push((term, meaning));
            purposes.len() - 1
        });
        self.circuit.roles.push(PackedRole { first, scope: self.scope.into(), purpose: purpose as u32 });
        self.circuit.netlist.note([term.0, meaning].join(": "));
    }

    fn new_node(&mut self, name: &str, scope: Scope, range: (f64, f64)) -> NodeId {
        let node = self.circuit.netlist.node(name);
        self.circuit.ranges.resize(self.circuit.netlist.node_count(), range);
        self.circuit.node_scopes.resize(self.circuit.netlist.node_count(), scope.into());
        node
    }

    /// A node of the present section.
    pub(super) fn node(&mut self, name: &str) -> NodeId {
        self.new_node(&[name, &self.suffix].concat(), self.scope, (0.0, 0.0))
    }

    /// A neuron's node, made ahead of its driver.
    pub(super) fn neuron_node(&mut self, name: &str, neuron: usize, range: (f64, f64)) -> NodeId {
        self.new_node(&format!("{name}_{}", self.circuit.shape.neuron(neuron)), Scope::Neuron(neuron), range)
    }

    fn neuron_nodes(&mut self, name: &str, range: (f64, f64)) -> Vec<NodeId> {
        (0..self.circuit.shape.neurons()).map(|neuron| self.neuron_node(name, neuron, range)).collect()
    }

    pub(super) fn range(&self, node: NodeId) -> (f64, f64) {
        self.circuit.ranges[node.index()]
    }

    pub(super) fn set_range(&mut self, node: NodeId, range: (f64, f64)) {
        self.circuit.ranges[node.index()] = range;
    }

    /// The part is named by its letter, `name`, the section, and `index` if it is one of several, counted from 0.
    fn add(&mut self, letter: char, name: &str, index: Option<usize>, part: Part) -> PartId {
        if self.labels.is_none() {
            return PartId(0);
        }
        self.circuit.stem_lengths.push(1 + name.len() as u8);
        self.name.clear();
        self.name.push(letter);
        self.name.extend([name, &self.suffix]);
        if let Some(index) = index {
            self.name.extend(["_", itoa::Buffer::new().format(index + 1)]);
        }
        self.circuit.netlist.add(&self.name, part)
    }

    pub(super) fn device(&mut self, name: &str, model: DeviceModel, pins: &[NodeId]) -> PartId {
        let shared = self.models.iter().find(|known| ***known == model).cloned().unwrap_or_else(|| {
            self.models.truncate(SHARED_MODELS - 1);
            self.models.push(model.into());
            self.models[self.models.len() - 1].clone()
        });
        self.add('x', name, None, Part::device(shared, pins))
    }

    pub(super) fn source(&mut self, name: &str, stimulus: Stimulus, range: (f64, f64)) -> NodeId {
        let node = self.node(name);
        self.set_range(node, range);
        let (output, stimulus) = (Output::Voltage, Box::new(stimulus));
        self.add('v', name, None, Part::Source { a: node, b: NodeId::GROUND, output, stimulus });
        node
    }

    /// Starts `part` at `volts` times a variable of the present neuron.
    pub(super) fn preset(&mut self, part: PartId, variable: Variable, volts: f64) {
        if let Scope::Neuron(neuron) = self.scope {
            self.circuit.presets.push(Preset { part, variable, neuron, volts });
        }
    }

    /// The value that is fitted for `ohms`.
    fn fit(&mut self, ohms: f64) -> f64 {
        let (electrical, is_programmed) = (&self.circuit.electrical, self.is_programmed);
        *self.fitted.entry((ohms.to_bits(), is_programmed)).or_insert_with(|| electrical.snap(ohms, is_programmed))
    }

    /// Returns the value fitted.
    pub(super) fn resistor(&mut self, name: &str, index: Option<usize>, a: NodeId, b: NodeId, ohms: f64) -> f64 {
        let value = self.fit(ohms);
        self.add('r', name, index, Part::Resistor { a, b, value: Ohms(value) });
        value
    }

    /// Starts a stage whose output is a new node called `name`.
    pub(super) fn stage(&mut self, name: &'static str) -> Amplifier {
        let output = self.node(name);
        self.stage_into(name, output)
    }

    pub(super) fn stage_into(&mut self, name: &'static str, output: NodeId) -> Amplifier {
        Amplifier {
            name,
            summing_node: self.node(&format!("n{name}")),
            output,
            current: (0.0, 0.0),
            fit: (f64::INFINITY, 0.0),
        }
    }

    /// An infinite resistor, the weight zero, is left out.
    pub(super) fn input(&mut self, stage: &mut Amplifier, name: &str, index: Option<usize>, from: NodeId, ohms: f64) {
        if ohms.is_infinite() {
            return;
        }
        let (value, range) = (self.resistor(name, index, from, stage.summing_node, ohms), self.range(from));
        stage.current = (stage.current.0 + range.0 / value, stage.current.1 + range.1 / value);
        stage.fit = (stage.fit.0.min(value / ohms), stage.fit.1.max(value / ohms));
    }

    /// Closes the stage with a feedback resistor, a capacitor or both. Returns the op-amp, and the capacitor if any.
    pub(super) fn close(
        &mut self,
        stage: &Amplifier,
        ohms: Option<f64>,
        farads: Option<f64>,
    ) -> (PartId, Option<PartId>) {
        let Amplifier { name, summing_node, output, current, fit } = *stage;
        let mut feedback_fit = 1.0;
        if let Some(ohms) = ohms {
            let value = self.resistor(&format!("f{name}"), None, output, summing_node, ohms);
            self.set_range(output, (-current.1 * value, -current.0 * value));
            feedback_fit = value / ohms;
        }
        if fit.1 > 0.0 {
            // Beside a capacitor, the feedback resistor also sets the weight of the decay.
            let decay = if farads.is_some() { 1.0 / feedback_fit } else { 1.0 };
            self.circuit.weight_error = [feedback_fit / fit.0, feedback_fit / fit.1, decay]
                .into_iter()
                .map(|ratio| ((ratio - 1.0).abs() * ERROR_STEPS).round() / ERROR_STEPS)
                .fold(self.circuit.weight_error, f64::max);
        }
        let capacitor =
            |farads| Part::Capacitor { a: output, b: summing_node, value: Farads(farads), initial: Some(Volts(0.0)) };
        let capacitor = farads.map(|farads| self.add('c', name, None, capacitor(farads)));
        (self.device(name, self.circuit.electrical.opamp_model(), &[NodeId::GROUND, summing_node, output]), capacitor)
    }

    pub(super) fn finish(self) -> Result<Circuit> {
        if let Some(ohms) =
            self.fitted.values().copied().filter(|ohms| !(1e-30..1e30).contains(ohms)).min_by(f64::total_cmp)
        {
            return Err(Error::input(format!("the design needs a resistor of {ohms:e} Ω"))
                .remedy("bring the weights, coefficients and scales nearer to each other"));
        }
        let mut circuit = self.circuit;
        circuit.netlist.title = format!("hopamp: {}", circuit.title());
        circuit.clocks.truncate(SAVED_CLOCKS);
        let saved = Variable::ALL.iter().flat_map(|&variable| &circuit.nodes(variable).ids).chain(&circuit.clocks);
        circuit.netlist.analysis.saved = saved.map(|&node| Saved::Voltage(node)).collect();
        let (tau, unit, logic) = (circuit.tau.0, circuit.u.scale, self.logic);
        circuit.netlist.preamble.extend([
            format!("One step of the algorithm takes {tau:e} s. One unit of U is {unit:e} V, and V = 1 is {logic} V."),
            "The start state is the capacitors' ic and the subcircuits' vstart. Each neuron's heading names its vertex.".to_owned(),
        ]);
        if !circuit.noise_sources.is_empty() {
            circuit.netlist.preamble.push("The seed also sets each noise source's key.".to_owned());
        }
        if let Some(opamp) = circuit.electrical.opamp {
            circuit
                .netlist
                .preamble
                .push(format!("Op-amps: {}, on supplies of +/-{} V.", opamp.name, circuit.electrical.supply.0));
        }
        Ok(circuit)
    }
}

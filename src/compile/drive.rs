//! Wires the terms of the drive: a resistor for each weight, and the sums, gates and detectors that feed them.

use std::sync::Arc;

use super::builder::{Amplifier, CircuitBuilder};
use super::cells::{Comparison, Pair, volts};
use super::circuit::Scope;
use super::sizing::Counter;
use crate::base::{Seconds, significant};
use crate::blocks::{Activation, Blocks, Count, Detector, Gain, Input, Summand, Term, Variable};
use crate::netlist::{DeviceModel, NodeId, Stimulus};

pub(super) const REFERENCES: Term = Term("references");

/// The signals that the drives are wired from.
pub(super) struct Drive {
    blocks: Arc<Blocks>,
    push: f64,
    counter: Counter,
    /// Each neuron's V, and its inverse. That is ground where no term needs it.
    pub(super) outputs: Vec<Pair>,
    /// Plus and minus the logic level.
    rails: Pair,
    /// For each term: its sums, each with its volts for a unit; or else its reference, clock or ramp.
    shared: Vec<Vec<(NodeId, f64)>>,
    /// Of the present vertex or neuron: each count, and each term's gate or detector.
    counts: [NodeId; 2],
    local: Vec<NodeId>,
}

impl Drive {
    /// Names the inverses of the outputs that some term needs.
    pub(super) fn new(builder: &mut CircuitBuilder<'_>) -> Self {
        let (blocks, sizing, ground) = (builder.circuit.blocks.clone(), builder.circuit.sizing, NodeId::GROUND);
        let needs_inverse = |summand: &Summand, neuron: usize| {
            let sign = sizing.push * summand.gain.of(neuron);
            match &summand.input {
                Input::Output => sign < 0.0,
                Input::Weights => blocks.linked(neuron).any(|(_, weight)| sign * weight < 0.0),
                Input::Total => sign.is_sign_positive(),
                Input::Patterns(states) => states.iter().any(|state| state[neuron] > 0.0),
                Input::Count(_) | Input::Gated { .. } | Input::Zero(_) => true,
                Input::Nothing | Input::One | Input::Ramped(_) | Input::RampedOutput(_) | Input::Momentum => false,
            }
        };
        let range = (-builder.logic, -builder.circuit.outputs.low() * builder.logic);
        let output = |neuron: usize| {
            let is_inverted = matches!(blocks.activation, Activation::LaggedSigmoid { .. })
                || blocks.drive.iter().any(|summand| needs_inverse(summand, neuron));
            let minus = if is_inverted { builder.neuron_node("vn", neuron, range) } else { ground };
            Pair { plus: builder.circuit.v.ids[neuron], minus }
        };
        Self {
            outputs: (0..blocks.shape.neurons()).map(output).collect(),
            push: sizing.push,
            counter: sizing.counter,
            rails: Pair { plus: ground, minus: ground },
            shared: vec![Vec::new(); blocks.drive.len()],
            counts: [ground; 2],
            local: vec![ground; blocks.drive.len()],
            blocks,
        }
    }

    /// What all neurons read: references first, and then clocks, ramps and sums.
    pub(super) fn wire_shared(&mut self, builder: &mut CircuitBuilder<'_>) {
        let (blocks, logic, unit) = (self.blocks.clone(), builder.logic, builder.circuit.u.scale);
        let constants = || blocks.drive.iter().filter(|summand| matches!(summand.input, Input::One));
        if blocks.detectors().next().is_some() {
            builder.term(REFERENCES, "the levels of any constant term, and those at which h() switches");
        } else if constants().next().is_some() {
            builder.term(REFERENCES, "constant terms take their sign from these");
        }
        let needs = |is_negative: bool| {
            constants().any(|summand| match summand.gain {
                Gain::Common(gain) => (self.push * gain).is_sign_negative() == is_negative,
                Gain::Each(_) => true,
            })
        };
        let [plus, minus] = [("refp", logic), ("refn", -logic)]
            .map(|(name, level)| builder.reference(name, if needs(level < 0.0) { level } else { 0.0 }));
        self.rails = Pair { plus, minus };
        for (index, summand) in blocks.drive.iter().enumerate() {
            if let Input::Zero(detector) = summand.input {
                // Half-way to one neuron, after the resistors that mix the counts.
                let per_volt =
                    detector.counts.len() as f64 / self.counter.volts + f64::from(detector.counts_itself) / logic;
                self.shared[index].push((builder.reference(detector.reference, 0.5 / per_volt), 0.0));
            }
        }
        for (index, summand) in blocks.drive.iter().enumerate() {
            let ohms = self.push / summand.gain.of(0);
            self.shared[index] = match summand.input {
                Input::Gated { period, rises, .. } => vec![(omega_clock(builder, period, rises), 0.0)],
                Input::Ramped(length) | Input::RampedOutput(length) => {
                    let (start, end) = (unit.copysign(ohms), Seconds(significant(length * builder.circuit.tau.0, 12)));
                    builder.term(summand.term, if start < 0.0 { "-(1 - t/T)" } else { "1 - t/T" });
                    let ramp = Stimulus::Pwl(vec![(Seconds(0.0), start), (end, 0.0)]);
                    vec![(builder.source("ramp", ramp, (start.min(0.0), start.max(0.0))), start)]
                }
                Input::Total => vec![self.total(builder, ohms)],
                Input::Patterns(ref states) => {
                    let overlap = |builder: &mut CircuitBuilder<'_>, state: &[f64]| {
                        builder.term(Term("learnt state"), "the overlap of V with a state that was learnt");
                        builder.is_programmed = summand.is_programmed;
                        let inverses = self.outputs.iter().map(|output| output.minus);
                        builder.total("z", &Vec::from_iter(inverses.zip(state.iter().copied())), None)
                    };
                    let numbered = states.iter().enumerate();
                    numbered.map(|(index, state)| builder.numbered(index, |builder| overlap(builder, state))).collect()
                }
                Input::Momentum => continue,
                Input::Nothing | Input::One | Input::Output | Input::Weights | Input::Count(_) | Input::Zero(_) => {
                    continue;
                }
            };
        }
    }

    /// The sum of all outputs, with the sign of the `ohms` for each volt that its readers need.
    fn total(&self, builder: &mut CircuitBuilder<'_>, ohms: f64) -> (NodeId, f64) {
        builder.term(Term("balance sum"), if ohms > 0.0 { "the sum of all V" } else { "minus the sum of all V" });
        let source = |output: &Pair| (if ohms > 0.0 { output.minus } else { output.plus }, 1.0);
        let (total, volts) = builder.total("bal", &Vec::from_iter(self.outputs.iter().map(source)), Some(ohms.abs()));
        if !builder.circuit.outputs.binary {
            // Smooth outputs keep their sum within what a random start gives.
            let neurons = self.outputs.len() as f64;
            let reach = volts * neurons.min(3.0 * neurons.sqrt());
            builder.set_range(total, (-reach, reach));
        }
        (total, volts.copysign(ohms))
    }

    /// Starts a neuron's section with its counts, gates and detectors. A vertex's own come before its first neuron.
    pub(super) fn wire_counts(&mut self, builder: &mut CircuitBuilder<'_>, neuron: usize) {
        let (blocks, width) = (self.blocks.clone(), self.blocks.shape.width());
        let is_of_row = |detector: &Detector| detector.counts == [Count::Row] && !detector.counts_itself;
        if neuron.is_multiple_of(width) && blocks.counted().any(|count| count == Count::Row) {
            builder.section(Scope::Vertex(neuron / width));
            builder.term(Term("row sum"), "counts the vertex's neurons that are on");
            self.count(builder, Count::Row, blocks.row(neuron).zip(0..));
            for (index, summand) in blocks.drive.iter().enumerate() {
                if let Input::Zero(detector) = summand.input
                    && is_of_row(&detector)
                {
                    self.detect(builder, index, detector, neuron);
                }
            }
        }
        builder.section(Scope::Neuron(neuron));
        if blocks.counted().any(|count| count == Count::Conflicts) {
            builder.term(Term("conflict sum"), "one resistor from each conflicting vertex, whose number ends its name");
            self.count(builder, Count::Conflicts, blocks.linked(neuron).map(|(other, _)| (other, other / width)));
        }
        for (index, summand) in blocks.drive.iter().enumerate() {
            match summand.input {
                Input::Gated { count, .. } => {
                    builder.term(Term("omega gate"), "passes the sum while V or the clock is high");
                    let controls = [self.outputs[neuron].plus, self.shared[index][0].0];
                    self.local[index] = builder.gated(self.counts[count as usize], controls);
                }
                Input::Zero(detector) if !is_of_row(&detector) => self.detect(builder, index, detector, neuron),
                _ => {}
            }
        }
    }

    /// Each source is a neuron, and the number for its resistor.
    fn count(&mut self, builder: &mut CircuitBuilder<'_>, count: Count, sources: impl Iterator<Item = (usize, usize)>) {
        let name = ["row", "k"][count as usize];
        let mut stage = builder.stage(name);
        for (neuron, number) in sources {
            builder.input(&mut stage, name, Some(number), self.outputs[neuron].minus, self.counter.input);
        }
        builder.close(&stage, Some(self.counter.feedback), None);
        self.counts[count as usize] = stage.output;
    }

    /// h() for the term at `index`: minus the logic level while nothing is counted, and otherwise zero.
    fn detect(&mut self, builder: &mut CircuitBuilder<'_>, index: usize, detector: Detector, neuron: usize) {
        builder.term(detector.term, detector.meaning);
        let mut sum = self.counts[detector.counts[0] as usize];
        if detector.counts.len() > 1 || detector.counts_itself {
            // Each resistor is in proportion to its source's volts, so that every neuron weighs the same.
            let Counter { input, feedback, .. } = self.counter;
            let ohms = if detector.counts_itself {
                feedback
            } else {
                builder.circuit.electrical.series().nearest(input / 3.0)
            };
            sum = builder.node("mix");
            for &count in detector.counts {
                builder.resistor(["mr", "mk"][count as usize], None, self.counts[count as usize], sum, ohms);
            }
            if detector.counts_itself {
                builder.resistor("mv", None, self.outputs[neuron].plus, sum, input);
            }
        }
        self.local[index] = builder.node(detector.tag);
        let comparison =
            Comparison { levels: (-builder.logic, 0.0), resolution: self.counter.volts / 50.0, hysteresis: 0.0 };
        builder.comparator(detector.tag, [sum, self.shared[index][0].0, self.local[index]], comparison);
    }

    /// Feeds every term of a neuron into `stage`.
    pub(super) fn wire_terms(&self, builder: &mut CircuitBuilder<'_>, stage: &mut Amplifier, neuron: usize) {
        let (logic, own) = (builder.logic, self.outputs[neuron]);
        for (index, summand) in self.blocks.drive.iter().enumerate() {
            if !matches!(summand.input, Input::Nothing) {
                builder.term(summand.term, summand.meaning);
                builder.is_programmed = summand.is_programmed;
            }
            // The resistor from a signal that has so many volts for each unit.
            let (tag, shared, ohms) =
                (summand.tag, &self.shared[index], |volts: f64| self.push * volts / summand.gain.of(neuron));
            match &summand.input {
                Input::Nothing => {}
                Input::One => builder.signed_input(stage, tag, None, self.rails, ohms(logic)),
                Input::Output => builder.signed_input(stage, tag, None, own, ohms(logic)),
                Input::Weights => self.blocks.linked(neuron).for_each(|(other, weight)| {
                    builder.signed_input(stage, tag, Some(other), self.outputs[other], ohms(logic) / weight);
                }),
                Input::Total => builder.input(stage, tag, None, shared[0].0, ohms(shared[0].1)),
                Input::Patterns(states) => {
                    for (number, (state, &(overlap, volts))) in states.iter().zip(shared).enumerate() {
                        builder.input(stage, tag, Some(number), overlap, ohms(volts) / state[neuron]);
                    }
                    let own_share: f64 = states.iter().map(|state| state[neuron].powi(2)).sum();
                    builder.signed_input(stage, "own", None, own, -ohms(logic) / own_share);
                }
                Input::Count(count) => {
                    builder.input(stage, tag, None, self.counts[*count as usize], ohms(self.counter.volts))
                }
                Input::Gated { .. } => builder.input(stage, tag, None, self.local[index], ohms(self.counter.volts)),
                Input::Zero(_) => builder.input(stage, tag, None, self.local[index], ohms(-logic)),
                Input::Momentum => {
                    let volts = builder.circuit.nodes(Variable::Y).scale;
                    builder.input(stage, tag, None, stage.output, ohms(volts));
                }
                Input::Ramped(_) | Input::RampedOutput(_) => {
                    let ((ramp, start), product) = (shared[0], builder.node("pull"));
                    let (from, full) = match summand.input {
                        Input::Ramped(_) => (builder.circuit.u.ids[neuron], start),
                        _ => (own.plus, logic.copysign(start)),
                    };
                    builder.device(
                        "mul",
                        DeviceModel::Multiplier { vscale: volts(start.abs()) },
                        &[from, ramp, product],
                    );
                    builder.set_range(product, (-full.abs(), full.abs()));
                    builder.input(stage, tag, None, product, ohms(full));
                }
            }
        }
    }
}

fn omega_clock(builder: &mut CircuitBuilder<'_>, period: u32, rises: u32) -> NodeId {
    builder.term(Term("omega clock"), "high while t mod T is at least omega");
    match rises {
        0 => {
            let high = builder.reference("clk_omega", builder.logic);
            builder.circuit.clocks.push(high);
            high
        }
        _ if rises >= period => NodeId::GROUND,
        _ => builder.clock("clk_omega", 0.0, (rises.into(), period.into()), period.into()),
    }
}

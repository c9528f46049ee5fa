//! Wires each neuron: the stages that turn its drive into U, and those that turn U into V.

use super::builder::CircuitBuilder;
use super::cells::{Comparison, Pair, volts};
use super::circuit::{Circuit, Scope};
use super::drive::{Drive, REFERENCES};
use super::sizing::{Sizing, Values};
use crate::base::Result;
use crate::blocks::{Activation, Term, Timing, Variable};
use crate::netlist::{DeviceModel, NodeId};

/// The brake starts to act this share of the way before the rail.
const BRAKING: f64 = 1e-3;
/// In time constants. A latch clock is low only briefly, which SPICE runs faster.
const LOW: f64 = 0.01;

const SUMMING_AMPLIFIER: Term = Term("summing amplifier");
const INVERTER: Term = Term("inverter");

pub(super) fn wire(mut builder: CircuitBuilder<'_>) -> Result<Circuit> {
    let mut drive = Drive::new(&mut builder);
    builder.section(Scope::All);
    let (threshold, clocks) = threshold_and_clocks(&mut builder);
    drive.wire_shared(&mut builder);
    for neuron in 0..builder.circuit.shape.neurons() {
        drive.wire_counts(&mut builder, neuron);
        response(&mut builder, &drive, neuron);
        activation(&mut builder, neuron, drive.outputs[neuron], threshold, &clocks);
    }
    builder.finish()
}

/// The comparators' reference, and the latches' clock for each phase.
fn threshold_and_clocks(builder: &mut CircuitBuilder<'_>) -> (NodeId, Vec<NodeId>) {
    let (Sizing { unit, switching, times, .. }, count) = (builder.circuit.sizing, builder.circuit.blocks.phase_count());
    let clock = |builder: &mut CircuitBuilder<'_>, phase: usize| {
        let rises = 1.0 - (count - 1 - phase) as f64 * times.spacing;
        builder.clock("clk", builder.logic, (rises - LOW.min(0.4 * times.spacing), rises), 1.0)
    };
    match (&builder.circuit.blocks.activation, builder.circuit.timing) {
        (Activation::Phased { .. }, _) => {
            if builder.circuit.blocks.noise().is_none() {
                builder.term(REFERENCES, "a tie counts as +1");
            }
            let threshold = builder.reference("threshold", switching.threshold * unit);
            builder.term(Term::LATCH_CLOCK, "one rising edge a step for each phase");
            (threshold, (0..count).map(|phase| builder.numbered(phase, |builder| clock(builder, phase))).collect())
        }
        (Activation::Comparator, Timing::Clocked) => {
            builder.term(
                Term::LATCH_CLOCK,
                "one rising edge a step; with whole coefficients the threshold is half a unit",
            );
            let clock = clock(builder, 0);
            (builder.reference("threshold", switching.threshold * unit), vec![clock])
        }
        (_, _) => (NodeId::GROUND, Vec::new()),
    }
}

/// Every stage inverts.
fn response(builder: &mut CircuitBuilder<'_>, drive: &Drive, neuron: usize) {
    let (Sizing { unit, values, .. }, u) = (builder.circuit.sizing, builder.circuit.u.ids[neuron]);
    let mut sum = match values {
        Values::Direct { .. } | Values::Leaky { .. } => builder.stage_into("u", u),
        Values::Integrator { .. } => builder.stage("du"),
        Values::Oscillator { .. } => builder.stage("y"),
    };
    drive.wire_terms(builder, &mut sum, neuron);
    match values {
        Values::Direct { feedback } => {
            builder.term(SUMMING_AMPLIFIER, "U");
            builder.close(&sum, Some(feedback), None);
        }
        Values::Leaky { feedback, farads } => {
            builder.term(Term::INTEGRATOR, "U, with its decay");
            builder.integrator(&sum, Some(feedback), farads, Variable::U, unit);
        }
        Values::Integrator { feedback, input, farads, bounds: (low, high) } => {
            builder.term(SUMMING_AMPLIFIER, "dU/dt");
            builder.close(&sum, Some(feedback), None);
            builder.term(Term::INTEGRATOR, "-U, held between the bounds");
            let mut integrator = builder.stage("un");
            builder.input(&mut integrator, "iun", None, sum.output, input);
            builder.integrator(&integrator, None, farads, Variable::U, -unit);
            builder.clamp(&integrator, (-high * unit, -low * unit), input);
            builder.term(INVERTER, "U");
            let inverter = builder.inverter("u", integrator.output, u);
            builder.preset(inverter, Variable::U, unit);
        }
        Values::Oscillator { speed_unit, top_speed, speed_farads, brake, carry, place_farads } => {
            builder.term(Term("momentum integrator"), "-Y, which the brake resets at a rail");
            builder.integrator(&sum, None, speed_farads, Variable::Y, -speed_unit);
            builder.set_range(sum.output, (-top_speed * speed_unit, top_speed * speed_unit));
            let (vrail, vwidth) = (volts(unit * (1.0 - BRAKING)), volts(unit * BRAKING));
            builder.device(
                "brake",
                DeviceModel::Brake { vrail, vwidth, ron: brake },
                &[sum.summing_node, sum.output, u],
            );
            builder.term(Term::POSITION_INTEGRATOR, "U, the integral of Y, between the rails");
            let mut position = builder.stage_into("u", u);
            builder.input(&mut position, "iu", None, sum.output, carry);
            builder.integrator(&position, None, place_farads, Variable::U, unit);
            builder.clamp(&position, (-unit, unit), carry);
        }
    }
}

fn activation(builder: &mut CircuitBuilder<'_>, neuron: usize, output: Pair, threshold: NodeId, clocks: &[NodeId]) {
    let Sizing { unit, lag: (leak, farads), .. } = builder.circuit.sizing;
    let (u, levels, logic) = (builder.circuit.u.ids[neuron], builder.range(output.plus), builder.logic);
    match builder.circuit.blocks.activation {
        Activation::Comparator => decide(builder, neuron, threshold, clocks.first().copied()),
        Activation::Phased { ref phases, noise, .. } => {
            let clock = clocks[phases[neuron]];
            let threshold = noise.map_or(threshold, |cooling| {
                builder.term(Term::NOISE, "the comparator's threshold, new in each step");
                builder.noise(neuron, cooling)
            });
            decide(builder, neuron, threshold, Some(clock))
        }
        Activation::Sigmoid { width } => {
            builder.term(Term::SIGMOID, "V");
            builder.sigmoid(u, output.plus, levels, width * unit);
        }
        Activation::LaggedSigmoid { width } => {
            builder.term(Term::TANH, "tanh U");
            let target = builder.node("tanh");
            builder.sigmoid(u, target, levels, width * unit);
            builder.term(Term("RC stage"), "-V, which follows tanh U with one time constant");
            let mut lag = builder.stage_into("vn", output.minus);
            builder.input(&mut lag, "ivn", None, target, leak);
            builder.integrator(&lag, Some(leak), farads, Variable::V, -logic);
            builder.term(INVERTER, "V");
            let inverter = builder.inverter("v", output.minus, output.plus);
            return builder.preset(inverter, Variable::V, logic);
        }
    }
    if output.minus != NodeId::GROUND {
        builder.term(Term("output buffer"), "-V, which drives the other neurons");
        let opamp = builder.inverter("vn", output.plus, output.minus);
        builder.preset(opamp, Variable::V, -logic);
    }
}

/// Turns a neuron's U into its V: at once, or on the rising edge of `clock`.
fn decide(builder: &mut CircuitBuilder<'_>, neuron: usize, threshold: NodeId, clock: Option<NodeId>) {
    let Sizing { unit, switching, resolution, .. } = builder.circuit.sizing;
    let (u, v) = (builder.circuit.u.ids[neuron], builder.circuit.v.ids[neuron]);
    let comparison =
        Comparison { levels: builder.range(v), resolution: resolution * unit, hysteresis: switching.hysteresis * unit };
    builder.term(Term::COMPARATOR, "V is high while U is above the threshold");
    let output = if clock.is_some() { builder.node("cmp") } else { v };
    let comparator = builder.comparator("cmp", [u, threshold, output], comparison);
    builder.preset(comparator, Variable::V, builder.logic);
    if let Some(clock) = clock {
        builder.term(Term::LATCH, "V changes on the clock's rising edge only");
        let latch = builder.latch(output, clock, v);
        builder.preset(latch, Variable::V, builder.logic);
    }
}

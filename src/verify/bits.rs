//! A clocked circuit against the discrete algorithm, bit by bit from the design's own start.

use super::latches::{SIMULATION_NOISE, STILL};
use super::observation::Observation;
use super::reference::Reference;
use super::report::Fault;
use super::slack::Slack;
use crate::base::{Result, monitor, plain};
use crate::blocks::{Activation, Order, State, Variable};

/// Why a circuit whose weights were moved by rounding is not compared so.
pub(super) const ROUNDED: &str = "the weights are rounded, so each step was checked by the rounded equations from the \
                                  one before it, and not against the algorithm's run, which has the exact weights";

#[derive(Default)]
pub(super) struct Bits {
    pub(super) compared: usize,
    pub(super) steps: u32,
    pub(super) smallest_margin: Option<f64>,
    /// The wrong outputs of the first step that has any, each with the margin of its decision in units of U.
    pub(super) departures: Vec<(Fault, f64)>,
}

pub(super) fn check(seen: &Observation<'_>, reference: &Reference<'_>, slack: Slack) -> Result<Bits> {
    let (circuit, mut state, mut bits) = (seen.circuit, reference.episode.start.clone(), Bits::default());
    let (levels, integrates) = (circuit.outputs, seen.circuit.equations[0].order == Order::Rate);
    let margin = |state: &State, neuron: usize, step: u32| {
        (circuit.start_input(state.u[neuron]) - seen.threshold(neuron, step.into(), 0.0).0).abs()
    };
    // The last step may be cut short, so long as its latches have settled.
    let tail = if seen.spacing.is_some() { STILL.0 } else { 0.004 } + slack.lag;
    for step in (0..u32::MAX).take_while(|&step| f64::from(step) + tail <= seen.end()) {
        monitor::check()?;
        if step > 0 {
            reference.network().iterate(&mut state, step - 1);
            let margins = (0..state.u.len()).map(|neuron| margin(&state, neuron, step));
            bits.smallest_margin = margins.chain(bits.smallest_margin).reduce(f64::min);
        }
        let time = f64::from(step);
        if time + STILL.1 < seen.time[0] {
            continue;
        }
        for (neuron, &expected) in state.v.iter().enumerate() {
            let Some(channel) = seen.channel(Variable::V, neuron) else { continue };
            let (actual, at) = ((100.0 * seen.step_level(channel, time)).round() / 100.0, seen.seconds(time));
            bits.compared += 1;
            if (actual - expected).abs() > 0.35 * (1.0 - levels.low()) {
                let message =
                    format!("V is {} in step {step} (from {at}), where the algorithm has {expected}", plain(actual, 2));
                let fault = Fault::new(circuit.shape, neuron, message).at(at).values(expected, actual);
                let margin = if step == 0 { f64::INFINITY } else { margin(&state, neuron, step) };
                bits.departures.push((Fault { step: Some(step), ..fault }, margin));
            }
        }
        bits.steps += 1;
        if !bits.departures.is_empty() {
            // Within a sweep, only the first wrong neuron is a cause.
            if let Activation::Phased { phases, .. } = &seen.blocks.activation {
                bits.departures.sort_by_key(|departure| phases[departure.0.index]);
            }
            bits.departures.truncate(if integrates || step == 0 { usize::MAX } else { 1 });
            break;
        }
    }
    Ok(bits)
}

/// A decision with less margin than this, in units of U, is undecidable even for ideal parts.
pub(super) fn undecidable(seen: &Observation<'_>) -> f64 {
    match seen.circuit.equations[0].order {
        // An integrator's start is known only as well as it was measured.
        Order::Rate => {
            SIMULATION_NOISE + 6.0 * seen.channels(Variable::U).fold(0.0f64, |most, each| most.max(each.noise))
        }
        Order::Value => {
            1e-5 * seen
                .channels(Variable::U)
                .map(|each| each.range())
                .fold(1.0f64, |most, (low, high)| most.max(high).max(-low))
        }
    }
}

//! A clocked circuit against the discrete algorithm, bit by bit.

use super::Slack;
use super::observation::Observation;
use super::report::Fault;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::units::significant;
use crate::network::dynamics::{Order, State, Variable};

/// In units of U: how far a simulator's edges and tolerances can move an integrator.
const SIMULATION_NOISE: f64 = 0.02;

pub(super) struct Bits {
    pub(super) compared: usize,
    pub(super) steps: u32,
    pub(super) smallest_margin: Option<f64>,
    pub(super) faults: Vec<Fault>,
    pub(super) undecidable: Option<String>,
}

pub(super) fn check(seen: &Observation<'_>, start: &State, slack: Slack) -> Result<Bits> {
    let (circuit, mut state) = (seen.circuit, start.clone());
    let (levels, integrates) = (circuit.outputs, seen.network.laws()[0].order == Order::Rate);
    let margin = |input: f64| (circuit.start_input(input) - circuit.switching.threshold).abs();
    let mut bits = Bits { compared: 0, steps: 0, smallest_margin: None, faults: Vec::new(), undecidable: None };
    // The last step may be cut short, so long as its latches have settled.
    for step in (0..u32::MAX).take_while(|&step| f64::from(step) + 0.004 + slack.lag <= seen.end()) {
        interrupt::check()?;
        if step > 0 {
            seen.network.iterate(&mut state, step - 1);
            bits.smallest_margin =
                state.u.iter().map(|&input| margin(input)).chain(bits.smallest_margin).reduce(f64::min);
        }
        let time = f64::from(step);
        let (from, to) = ((time + 0.25).min(seen.end()), (time + 0.52).min(seen.end()));
        if to < seen.time[0] {
            continue;
        }
        let mut wrong = Vec::new();
        for (neuron, &expected) in state.v.iter().enumerate() {
            let Some(channel) = seen.channel(Variable::V, neuron) else { continue };
            let actual = seen.level(channel, from.max(seen.time[0]), to);
            bits.compared += 1;
            if (actual - expected).abs() > 0.35 * (1.0 - levels.low()) {
                wrong.push((neuron, expected, actual));
            }
        }
        bits.steps += 1;
        // Within a sweep, only the first wrong neuron is a cause.
        wrong.truncate(if integrates || step == 0 { usize::MAX } else { 1 });
        // An integrator gathers its errors, and its first steps climb by about seven units.
        let noise = slack.offset
            + if integrates {
                SIMULATION_NOISE + slack.absolute * time + slack.relative * (time + 7.0) + 20.0 * slack.lag
            } else {
                slack.absolute + slack.scatter
            };
        let (near, clear): (Vec<_>, Vec<_>) =
            wrong.into_iter().partition(|wrong| step > 0 && margin(state.u[wrong.0]) < noise);
        let at = seen.seconds(time);
        bits.faults.extend(clear.into_iter().map(|(neuron, expected, actual)| {
            let message = format!(
                "V is {} in step {step} (from {at}), where the algorithm has {expected}",
                significant((actual * 100.0).round() / 100.0, 2)
            );
            Fault { step: Some(step), ..Fault::new(circuit.shape, neuron, message).at(at).values(expected, actual) }
        }));
        if let (Some(&(neuron, ..)), true) = (near.first(), bits.faults.is_empty()) {
            let (name, margin, noise) =
                (circuit.shape.name(neuron), significant(margin(state.u[neuron]), 2), significant(noise, 2));
            bits.undecidable = Some(format!(
                "neuron {name} leaves the algorithm in step {step}, at a decision that is undecidable: its margin is {margin} units, and the design's own \
                 noise and drift reach {noise}. Later bits were not compared"
            ));
        }
        if !bits.faults.is_empty() || bits.undecidable.is_some() {
            break;
        }
    }
    Ok(bits)
}

//! What waveforms must be before their equations can be judged: long and fine enough, alive, and at their levels.

use super::observation::{Channel, Observation};
use super::reference::Reference;
use super::report::Fault;
use super::slack::Slack;
use crate::base::{Error, Result, Volts, significant};
use crate::blocks::{Term, Timing, Variable};
use crate::compile::Circuit;
use crate::netlist::NodeId;
use crate::network::{Network, Rule};
use crate::sim::{EngineChoice, Simulator};

/// Noise above this share of the logic level is a fault.
const NOISIEST: f64 = 0.06;
/// An output's level may be off by this share of its swing, as an instrument's gain is, beside the parts' tolerance.
const LEVEL_ERROR: f64 = 0.04;

/// How long the waveforms must be.
#[derive(Clone, Copy, Debug)]
pub(super) enum Length {
    /// In time constants.
    AtLeast(f64),
    /// Up to rest, or else the method's limit.
    Finished,
    Any,
}

/// Signals that oscillate or run away, or outputs that never leave the middle. No allowance for noise may excuse these.
pub(super) fn unsound_signals(reference: &Reference<'_>, seen: &Observation<'_>) -> Result<Vec<Fault>> {
    let (circuit, at) = (seen.circuit, seen.seconds(seen.begin()));
    let mut faults = Vec::new();
    for (neuron, variable) in
        (0..circuit.shape.neurons()).flat_map(|neuron| Variable::ALL.map(|variable| (neuron, variable)))
    {
        if let Some(channel) =
            seen.channel(variable, neuron).filter(|channel| channel.floor > NOISIEST * circuit.v.scale)
        {
            let message = format!(
                "{variable:?} oscillates or is all noise: it jumps by {} rms from sample to sample",
                Volts(significant(channel.floor, 2))
            );
            faults.push(Fault::new(circuit.shape, neuron, message).at(at));
        }
    }
    for variable in Variable::ALL {
        let nodes = circuit.nodes(variable);
        let beyond = |(neuron, node): (usize, &NodeId)| {
            let ((low, high), (least, most)) = (circuit.ranges[node.index()], seen.channel(variable, neuron)?.range());
            let peak = Volts(significant(nodes.scale * if most > -least { most } else { least }, 3));
            let message = format!("{variable:?} reaches {peak}, far beyond the supply");
            (peak.0.abs() > 2.0 * high.max(-low).max(circuit.electrical.supply.0))
                .then(|| Fault::new(circuit.shape, neuron, message).at(at))
        };
        faults.extend(nodes.ids.iter().enumerate().filter_map(beyond));
    }
    let is_idle = |channel: Channel<'_>| {
        (seen.level(channel, seen.end() - 0.5, seen.end()) - circuit.outputs.middle()).abs() < 0.02
    };
    let end = seen.seconds(seen.end());
    if circuit.outputs.binary {
        let idle = (0..circuit.shape.neurons()).filter(|&neuron| {
            !can_linger(circuit)
                && seen.end() - seen.time[0] > 1.0
                && seen.channel(Variable::V, neuron).is_some_and(is_idle)
        });
        faults.extend(
            idle.map(|neuron| Fault::new(circuit.shape, neuron, "V rests half-way between its two levels").at(end)),
        );
    } else if seen.channels(Variable::V).count() == circuit.shape.neurons() && seen.channels(Variable::V).all(is_idle) {
        let message = "no output leaves its starting balance, which the design's own circuit has long left";
        let mover = first_mover(reference, (seen.end() - seen.begin()) / 4.0)?;
        faults.extend(mover.map(|neuron| Fault::new(circuit.shape, neuron, message).at(end)));
    }
    Ok(faults)
}

/// A balance obeys the equations, and some circuits rest on one. This is a neuron of the design that is far from it after `length`.
fn first_mover(reference: &Reference<'_>, length: f64) -> Result<Option<usize>> {
    let circuit = reference.circuit;
    let mut running = Simulator::new(&circuit.netlist, EngineChoice::Instant)?.start(&[])?;
    running.advance(circuit.read_time(length.min(1e3)))?;
    let has_left = |&node| (running.voltage(node) / circuit.v.scale - circuit.outputs.middle()).abs() > 0.4;
    Ok(circuit.v.ids.iter().position(has_left))
}

/// In units of U: three widths of an oscillator's comparator.
const HELD: f64 = 1.5e-3;

/// Without hysteresis or a latch, an input may linger within its comparator's width.
fn can_linger(circuit: &Circuit) -> bool {
    circuit.timing == Timing::Free && circuit.switching.hysteresis == 0.0
}

/// A binary output that rests away from its level.
pub(super) fn wrong_level(seen: &Observation<'_>, neuron: usize, slack: Slack) -> Option<Fault> {
    let (circuit, levels) = (seen.circuit, seen.circuit.outputs);
    let output = seen.channel(Variable::V, neuron).filter(|_| levels.binary)?;
    let room = (LEVEL_ERROR + slack.level) * (1.0 - levels.low()) + 2.0 * output.noise;
    // An integrator may drift onto its threshold, or noise meet U. The latch then lies between its levels for one step.
    let longest = if can_linger(circuit) {
        2.0
    } else if circuit.timing == Timing::Clocked && (!levels.bipolar || seen.blocks.noise().is_some()) {
        1.2
    } else {
        0.3
    };
    // A ramp on V feeds a comparator back on itself, which holds U within its width and V rightly between its levels.
    let input = seen.channel(Variable::U, neuron).filter(|_| seen.blocks.fading_term(Variable::Y).is_some());
    let is_held = |point: usize| input.is_some_and(|u| u.at(point).abs() < HELD + slack.offset + 3.0 * u.noise);
    let is_astray = |point: usize| {
        !is_held(point) && [true, false].iter().all(|&is_on| (output.at(point) - levels.level(is_on)).abs() > room)
    };
    // The time off its levels, less twice the time at them, so that noise about a wrong level does not end the count.
    let (mut astray, mut since) = (0.0f64, seen.begin());
    (1..seen.time.len()).filter(|&point| seen.time[point - 1] >= 0.0).find_map(|point| {
        let (time, span) = (seen.time[point], seen.time[point] - seen.time[point - 1]);
        astray = if is_astray(point - 1) && is_astray(point) { astray + span } else { (astray - 2.0 * span).max(0.0) };
        since = if astray > 0.0 { since } else { time };
        let (at, level) = (seen.seconds(since), (astray > longest).then(|| seen.level(output, since, time))?);
        let [expected, actual] =
            [levels.level(levels.is_on(level)), level].map(|level| Volts(significant(level * circuit.v.scale, 3)));
        let message = format!("V rests at {actual} from {at}, where its level is {expected}");
        Some(Fault::new(circuit.shape, neuron, message).in_term(Term::COMPARATOR).values(expected.0, actual.0).at(at))
    })
}

/// Replay needs to know when a free-running output moved.
pub(super) fn check_sampling(seen: &Observation<'_>) -> Result<()> {
    let circuit = seen.circuit;
    let widest = match (circuit.timing, circuit.outputs.binary) {
        (Timing::Clocked, _) => 1.01,
        (Timing::Free, true) if circuit.switching.hysteresis > 0.0 => 0.11,
        (Timing::Free, true) => 0.26,
        (Timing::Free, false) => 0.51,
    };
    let moves = |point: usize| {
        seen.channels(Variable::V).any(|channel| {
            (channel.at(point) - channel.at(point - 1)).abs() > if circuit.outputs.binary { 0.5 } else { 0.05 }
        })
    };
    match (1..seen.time.len()).find(|&point| seen.time[point] - seen.time[point - 1] > widest && moves(point)) {
        None => Ok(()),
        Some(point) => {
            let (from, to) = (seen.seconds(seen.time[point - 1]), seen.seconds(seen.time[point]));
            Err(Error::input(format!(
                "the samples are too far apart to judge: an output moves somewhere between {from} and {to}"
            ))
            .remedy(format!(
                "sample at least every {}; `hopamp simulate` keeps every point of a deck",
                seen.seconds((widest * 10.0).floor() / 10.0)
            )))
        }
    }
}

pub(super) fn check_length(seen: &Observation<'_>, network: &dyn Network, length: Length) -> Result<()> {
    let (end, limit) = (seen.end(), f64::from(network.step_limit()));
    let (wanted, remedy) = match length {
        Length::Any => return Ok(()),
        Length::AtLeast(wanted) => (
            wanted,
            "the run was aborted or the file was cut short; for a shorter run on purpose, give its --duration; \
                 for a capture, put a [bench] table in the design file",
        ),
        Length::Finished => match (seen.outputs_at(end), seen.outputs_at(end - 1.0)) {
            (Some(now), Some(before)) if end < 0.99 || !network.is_finished(&now, &before, Rule::Published) => {
                (limit, "the network has not settled either; if the run was meant to be this long, give its --duration")
            }
            (_, _) => return Ok(()),
        },
    };
    // A sampled file may stop one sample before the end.
    let last_gap = seen.time.len().checked_sub(2).map_or(0.0, |before| end - seen.time[before]).min(0.5);
    if end + last_gap + 1e-3 * wanted.min(10.0) >= wanted {
        return Ok(());
    }
    Err(Error::input(format!(
        "the waveforms end early, at {}, and the run lasts until {}",
        seen.seconds(end),
        seen.seconds(wanted)
    ))
    .remedy(remedy))
}

//! All the checks that a set of waveforms allows.

use super::observation::{Channel, Observation, VARIABLES};
use super::report::{Fault, Verification};
use super::{Reference, bits, follow, races, replay};
use crate::base::error::{Error, Result};
use crate::base::units::significant;
use crate::network::Timing;
use crate::network::dynamics::{Order, Rule, Variable};
use crate::waveform::Waveforms;

/// Noise above this share of the logic level is a fault.
const NOISIEST: f64 = 0.06;

/// How long the waveforms must be.
#[derive(Clone, Copy, Debug)]
pub(super) enum Length {
    /// In time constants.
    AtLeast(f64),
    /// Up to rest, or else the method's limit.
    Finished,
    Any,
}

/// Adds what is found to `report`. `source` names the waveforms, as in "ngspice's waveforms".
pub(super) fn check(
    reference: &Reference<'_>,
    waves: &Waveforms,
    length: Length,
    source: &str,
    report: &mut Verification,
) -> Result<()> {
    let (circuit, network) = (reference.circuit, reference.network());
    let (seen, neurons) = (Observation::new(circuit, network, waves), circuit.shape.neurons());
    let missing = seen.missing();
    if seen.channels(Variable::U).chain(seen.channels(Variable::V)).next().is_none() {
        return Err(Error::input(format!(
            "none of the circuit's nodes, such as v({}), is among the signals",
            missing[0]
        ))
        .remedy("check the design and its groups, or map the channels in the design file's [bench] table"));
    }
    check_length(&seen, length)?;
    check_sampling(&seen)?;
    let unsound = unsound_signals(reference, &seen);
    if !unsound.is_empty() {
        report.add(unsound);
        report.checks.push(format!("{source}: that the signals are alive and free of oscillation; with those faults, nothing more can be judged"));
        return Ok(());
    }

    report.notes.extend((seen.time[0] > 0.5).then(|| {
        format!("the waveforms begin at {}, and nothing before that was checked", seen.seconds(seen.time[0]))
    }));
    let (mut faults, mut checks): (Vec<Fault>, Vec<String>) = (Vec::new(), Vec::new());
    if circuit.timing == Timing::Clocked {
        let bits = bits::check(&seen, &reference.episode.start, reference.slacks[0])?;
        checks.extend(
            (bits.compared > 0)
                .then(|| format!("{} output bits in {} steps against the algorithm", bits.compared, bits.steps)),
        );
        report.smallest_margin = bits.smallest_margin;
        report.notes.extend(bits.undecidable);
        faults = bits.faults;
    }
    let bit_faults = faults.len();
    for (law, &slack) in network.laws().iter().zip(&reference.slacks) {
        let replay = replay::check(&seen, law, slack, None)?;
        if replay.neurons_checked > 0 {
            let error =
                (law.order == Order::Rate).then(|| format!(" (largest gap {})", significant(replay.largest_error, 2)));
            checks.push(format!(
                "{:?} of {} of the {neurons} neurons against its equation{}",
                law.variable,
                replay.neurons_checked,
                error.unwrap_or_default()
            ));
            if (law.variable, law.order) == (Variable::U, Order::Rate) {
                report.replay_error = Some(replay.largest_error.max(report.replay_error.unwrap_or(0.0)));
            }
        }
        faults.extend(replay.faults);
    }
    if circuit.timing == Timing::Free && circuit.outputs.binary {
        let (unfollowed, checked) = follow::check(&seen, reference.slacks[0])?;
        checks.extend((checked > 0).then(|| format!("that V follows U in {checked} of them")));
        faults.extend(unfollowed);
    }
    if checks.is_empty() {
        return Err(Error::input("these signals allow no check")
            .remedy("capture a neuron's U together with its V, or all the outputs that feed one neuron"));
    }
    faults[bit_faults..].sort_by(|a, b| a.time.partial_cmp(&b.time).unwrap_or(std::cmp::Ordering::Equal));
    report.add(faults);
    report.checks.push(format!(
        "{source}, over {} time constants: {}",
        significant(seen.end() - seen.time[0].max(0.0), 3),
        checks.join("; ")
    ));
    report.notes.extend(other_start(reference, &seen));
    if !missing.is_empty() {
        let (shown, more) = (missing[..missing.len().min(8)].join(", "), if missing.len() > 8 { ", ..." } else { "" });
        report.notes.push(format!(
            "{} nodes were not captured ({shown}{more}), so they and the equations that need them were not checked",
            missing.len()
        ));
    }
    if let Some(race) = races::first(&seen)? {
        report.first_race = Some(race);
        report.notes.push(format!(
            "the first race is at {race}. It is no fault, but after it another simulator or board may take another path"
        ));
    }
    report.answer = seen.outputs_at(seen.end()).map(|outputs| {
        reference.job.problem.answer(&outputs.iter().map(|&output| circuit.outputs.is_on(output)).collect::<Vec<_>>())
    });
    match &report.answer {
        Some(answer) if !answer.is_valid() => report.notes.push(
            "the outputs at the end are no valid answer; a sound circuit can need more time or another seed".into(),
        ),
        Some(_) => {}
        None => report.notes.push("the answer was not checked, since that needs every output".into()),
    }
    Ok(())
}

/// Signals that oscillate, or outputs that never leave the middle. No allowance for noise may excuse these.
fn unsound_signals(reference: &Reference<'_>, seen: &Observation<'_>) -> Vec<Fault> {
    let (circuit, at) = (seen.circuit, seen.seconds(seen.time[0].max(0.0)));
    let mut faults = Vec::new();
    for (neuron, variable) in
        (0..circuit.shape.neurons()).flat_map(|neuron| VARIABLES.map(|variable| (neuron, variable)))
    {
        if let Some(channel) =
            seen.channel(variable, neuron).filter(|channel| channel.floor > NOISIEST * circuit.v.scale)
        {
            let message = format!(
                "{variable:?} oscillates or is all noise: it jumps by {} rms from sample to sample",
                crate::Volts(significant(channel.floor, 2))
            );
            faults.push(Fault::new(circuit.shape, neuron, message).at(at));
        }
    }
    // A smooth V = 0 obeys the equations, but the algorithm shows whether a live circuit could stay there.
    let is_idle = |channel: Channel<'_>| {
        (seen.level(channel, seen.end() - 0.5, seen.end()) - circuit.outputs.middle()).abs() < 0.02
    };
    if circuit.outputs.binary {
        let idle = (0..circuit.shape.neurons()).filter(|&neuron| {
            seen.end() - seen.time[0] > 1.0 && seen.channel(Variable::V, neuron).is_some_and(is_idle)
        });
        faults.extend(idle.map(|neuron| {
            Fault::new(circuit.shape, neuron, "V rests half-way between its two levels").at(seen.seconds(seen.end()))
        }));
    } else if seen.channels(Variable::V).count() == circuit.shape.neurons() && seen.channels(Variable::V).all(is_idle) {
        let mut state = reference.episode.start.clone();
        (0..(seen.end() / 4.0).min(1e3) as u32).for_each(|step| seen.network.iterate(&mut state, step));
        let mut moved = state.v.iter().map(|output| (output - circuit.outputs.middle()).abs());
        if let Some(neuron) = moved.position(|distance| distance > 0.4) {
            faults.push(
                Fault::new(
                    circuit.shape,
                    neuron,
                    "no output leaves its starting balance, which the algorithm's have long left",
                )
                .at(seen.seconds(seen.end())),
            );
        }
    }
    faults
}

/// Replay needs to know when a free-running output moved.
fn check_sampling(seen: &Observation<'_>) -> Result<()> {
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

fn check_length(seen: &Observation<'_>, length: Length) -> Result<()> {
    let (end, limit) = (seen.end(), f64::from(seen.network.step_limit()));
    let (wanted, remedy) = match length {
        Length::Any => return Ok(()),
        Length::AtLeast(wanted) => {
            (wanted, "the run was aborted or the file was cut short; for a shorter run on purpose, give its --duration")
        }
        Length::Finished => match (seen.outputs_at(end), seen.outputs_at(end - 1.0)) {
            (Some(now), Some(before)) if end < 0.99 || !seen.network.is_finished(&now, &before, Rule::Published) => {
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

/// Says so if the integrators start somewhere else than the design's seed puts them.
fn other_start(reference: &Reference<'_>, seen: &Observation<'_>) -> Option<String> {
    let (circuit, start) = (reference.circuit, &reference.episode.start);
    let differs = |&neuron: &usize| {
        let gap = |channel: Channel<'_>| {
            (seen.level(channel, 0.0, 0.02) - circuit.start_input(start.u[neuron])).abs() - 5.0 * channel.noise
        };
        seen.channel(Variable::U, neuron).is_some_and(|channel| gap(channel) > 1.0)
    };
    let is_integrated = circuit.outputs.binary && seen.network.laws()[0].order == Order::Rate && seen.time[0] < 0.02;
    let neuron = (0..start.u.len()).find(differs).filter(|_| is_integrated)?;
    Some(format!(
        "U of neuron {} does not start where seed {} puts it; if the run had another seed, give that one",
        circuit.shape.name(neuron),
        reference.job.seed(0)
    ))
}

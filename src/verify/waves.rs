//! All the checks that a set of waveforms allows.

use super::observation::Observation;
use super::report::{Fault, Verification};
use super::{Reference, bits, follow, races, replay};
use crate::base::error::{Error, Result};
use crate::base::units::significant;
use crate::network::Timing;
use crate::network::dynamics::{Order, Rule, Variable};
use crate::waveform::Waveforms;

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
        let gap = |channel: super::observation::Channel<'_>| {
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

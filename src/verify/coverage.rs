//! How much of the equations some waveforms really tested, and what would settle the rest.

use rustc_hash::FxHashSet;

use super::allowance::Allowance;
use super::fit::{Standing, Suspect};
use super::observation::Observation;
use super::replay::{Replay, Replayed};
use super::report::{Basis, Coverage, Doubt, listed};
use super::shares::{Shares, Wiring};
use crate::blocks::Variable;

/// A pass needs at least this share of the terms that acted confirmed, and as many as half its neurons.
const LEAST_CONFIRMED: f64 = 0.2;

/// The neurons of which every equation was replayed. `replays` has one for each equation.
fn tested(seen: &Observation<'_>, replays: &[Replay]) -> Vec<bool> {
    let mut equations = vec![0; seen.circuit.shape.neurons()];
    replays.iter().flat_map(|replay| &replay.neurons).for_each(|each| equations[each.shares.neuron] += 1);
    equations.into_iter().map(|count| count == replays.len()).collect()
}

/// Also names the terms of the tested neurons that are not confirmed.
pub(super) fn judge(
    seen: &Observation<'_>,
    replays: &[Replay],
    allowance: &Allowance,
) -> (Coverage, Vec<Doubt>, Vec<String>) {
    let (is_tested, shape) = (tested(seen, replays), seen.circuit.shape);
    let tested_neurons = is_tested.iter().filter(|&&is_tested| is_tested).count();
    let mut coverage =
        Coverage { basis: Basis::Waveforms, neurons: shape.neurons(), tested_neurons, ..Coverage::default() };
    let (mut hidden, mut unconfirmed, mut has_moved, mut acted) = (Vec::new(), Vec::new(), false, 0);
    for ((equation, replay), slack) in seen.circuit.equations.iter().zip(replays).zip(&allowance.slacks) {
        let neurons = || replay.neurons.iter().filter(|each| is_tested[each.shares.neuron]);
        // One part feeds a shared sum, so one neuron can confirm it for all.
        let shared = |&(suspect, standing): &(Suspect, Standing)| match suspect {
            Suspect::One(share) if share.is_shared && standing == Standing::Confirmed => Some(share),
            Suspect::One(_) | Suspect::Term(_) | Suspect::Gain => None,
        };
        let confirmed: FxHashSet<_> = neurons().flat_map(|each| &each.standings).filter_map(shared).collect();
        for Replayed { shares, standings, has_moved: moved, .. } in neurons() {
            has_moved |= moved;
            acted += standings.iter().filter(|each| matches!(each.0, Suspect::One(_))).count();
            let name = |suspect: Suspect| {
                format!("the {} of neuron {}", suspect.name(equation, shape), shape.neuron(shares.neuron))
            };
            // A shared weight that acted alone here also stands for the neuron's own resistor from that sum.
            let is_confirmed = |suspect: Suspect| {
                let is_summed = |term| standings.iter().any(|each| each.0 == Suspect::Term(term));
                standings.contains(&(suspect, Standing::Confirmed))
                    || matches!(suspect, Suspect::One(share) if confirmed.contains(&share) && is_summed(share.term))
            };
            for (_, share) in shares.list().into_iter().enumerate().filter(|&(place, _)| shares.exists(place)) {
                coverage.terms += 1;
                if is_confirmed(Suspect::One(share)) {
                    coverage.confirmed_terms += 1
                } else {
                    unconfirmed.push(name(Suspect::One(share)))
                }
            }
            for &(suspect, standing) in standings {
                if let (Standing::Hidden { by_tolerance }, false) = (standing, is_confirmed(suspect)) {
                    hidden.push((name(suspect), by_tolerance));
                }
            }
            if *moved && standings.iter().all(|each| each.1 == Standing::Idle) {
                hidden.push((name(Suspect::Gain), false));
            }
            let blurs = |shares: &Shares| {
                !allowance.tolerances.are_none() && slack.weight.share() * shares.couplings.len() as f64 > 0.5
            };
            if !shares.is_split && blurs(shares) {
                let term = shares.wirings.iter().rposition(|wiring| matches!(wiring, Wiring::Direct | Wiring::Summed));
                hidden.extend(term.map(|term| (format!("one weight in {}", name(Suspect::Term(term))), true)));
            }
        }
    }
    let restart = "capture from just before the circuit starts, or from another start, in which more outputs switch";
    let mut doubts = Vec::from_iter(unprobed(seen, &is_tested));
    if tested_neurons > 0 && !has_moved {
        doubts.push(Doubt::new("the waveforms are flat, and a circuit at rest looks like a dead one", restart));
    } else if let Some((name, by_tolerance)) = hidden.first() {
        let others = if hidden.len() > 1 { format!(" (and {} more like it)", hidden.len() - 1) } else { String::new() };
        let (cause, cure) = match (by_tolerance, allowance.tolerances.resistors.0 > 0.0) {
            (true, true) => ("the other parts' tolerances", "give a smaller --tolerance if the parts are better"),
            (true, false) => ("the design's standard values", "choose a finer --series"),
            (false, _) => {
                ("noise, sampling and offsets", "capture with less noise, a narrower range or closer samples")
            }
        };
        doubts.push(Doubt::new(
            format!("{cause} could hide a missing or doubled part in {name}{others}"),
            format!("{cure}; or {restart}; or check the parts with --deck"),
        ));
    } else if (coverage.confirmed_terms as f64) < (LEAST_CONFIRMED * acted as f64).max(tested_neurons as f64 / 2.0) {
        let (confirmed, terms) = (coverage.confirmed_terms, coverage.terms);
        doubts.push(Doubt::new(
            format!("only {confirmed} of {terms} terms acted enough to stand out from the allowance"),
            format!("{restart}, for longer and with less noise"),
        ));
    }
    (coverage, doubts, unconfirmed)
}

/// Names the fewest nodes that would complete an equation: that of a neuron whose U is probed, or else any neuron's.
fn unprobed(seen: &Observation<'_>, is_tested: &[bool]) -> Option<Doubt> {
    let needed = |neuron: usize| {
        let own = seen.circuit.equations.iter().map(|equation| (equation.variable, neuron));
        let own = own.filter(|&(variable, neuron)| seen.channel(variable, neuron).is_none());
        let read = seen.circuit.equations.iter().flat_map(|equation| seen.lacks(equation, neuron));
        let mut names: Vec<&str> = Vec::new();
        for name in own.chain(read).map(|(variable, neuron)| seen.node_name(variable, neuron)) {
            names.extend(Some(name).filter(|name| !names.contains(name)));
        }
        (neuron, names)
    };
    let untested = || (0..is_tested.len()).filter(|&neuron| !is_tested[neuron]);
    let has_none = !is_tested.contains(&true);
    let probed = untested().filter(|&neuron| seen.channel(Variable::U, neuron).is_some());
    let nearest =
        |neurons: &mut dyn Iterator<Item = usize>| neurons.take(200).map(needed).min_by_key(|each| each.1.len());
    let (neuron, names) = nearest(&mut probed.into_iter()).or_else(|| nearest(&mut untested().filter(|_| has_none)))?;
    let name = seen.circuit.shape.neuron(neuron);
    let message = if has_none {
        "no neuron's equation could be tested, since each reads a node that was not captured".to_owned()
    } else {
        format!("neuron {name} is probed, but its equation reads nodes that were not captured")
    };
    Some(Doubt::new(message, format!("also probe {}, which the equation of neuron {name} needs", listed(&names))))
}

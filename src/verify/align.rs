//! Finds the circuit's clock in a capture whose trigger time is unknown.

use std::collections::BTreeSet;

use super::latches::{EDGE, Phases};
use super::observation::Observation;
use super::rails::{Place, Rails};
use super::report::Fault;
use super::slack::Slack;
use crate::base::{Result, Seconds, significant};
use crate::blocks::{Order, Schedule, Term, Timing, Variable};

/// The shifts that are scored, the stretches of the capture that they are scored on, and the best ones that are tried.
const SCORED: usize = 2000;
const STRETCHES: usize = 4000;
const TRIED: usize = 10;
/// A clock's period is looked for within this share of the design's.
const FURTHEST_PERIOD: f64 = 0.1;

/// What to add to the capture's times, in time constants: the likeliest first.
pub(super) fn shifts(seen: &Observation<'_>, phases: &Phases, slacks: &[Slack]) -> Result<Vec<f64>> {
    let edge = (seen.circuit.timing == Timing::Clocked).then(|| latch_shift(seen, phases, slacks[0])).flatten();
    let schedule = seen.blocks.schedule();
    let evenly = |from: f64| (0..SCORED).map(move |step| from + schedule.length() * step as f64 / (SCORED - 1) as f64);
    let candidates: Vec<f64> = match (schedule, edge) {
        (Schedule::Steady, _) => return Ok(edge.into_iter().collect()),
        (Schedule::Clock { period, .. }, Some(edge)) => (0..period as u32).map(|step| edge + f64::from(step)).collect(),
        (Schedule::Clock { .. }, None) => evenly(0.0).collect(),
        (Schedule::Ramp(_), _) => evenly(-seen.begin()).collect(),
    };
    let costs = costs(seen, slacks)?;
    let score = |shift: f64| -> f64 {
        let cost = |&(time, [linear, square]): &(f64, [f64; 2])| {
            let level = schedule.level(time + shift);
            level * (linear + level * square)
        };
        costs.iter().map(cost).sum()
    };
    let mut scored: Vec<(f64, f64)> = candidates.into_iter().map(|shift| (score(shift), shift)).collect();
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut shifts: Vec<f64> = Vec::new();
    for (_, shift) in scored {
        if shifts.len() < TRIED && shifts.iter().all(|other| (other - shift).abs() > 0.02 * schedule.length()) {
            shifts.push(shift);
        }
    }
    Ok(shifts)
}

/// Empty if the neuron's output was not captured.
fn switchings_of(seen: &Observation<'_>, neuron: usize) -> Vec<(f64, f64)> {
    seen.channel(Variable::V, neuron).map(|output| seen.switchings(output)).unwrap_or_default()
}

/// The shift, from 0 to 1, that puts the most switchings on their latches' edges. None if no output switches.
fn latch_shift(seen: &Observation<'_>, phases: &Phases, slack: Slack) -> Option<f64> {
    let mut ends = Vec::new();
    for (neuron, phase) in phases.0.iter().enumerate() {
        for (before, after) in switchings_of(seen, neuron) {
            let (least, width) =
                ((phase - after - EDGE).rem_euclid(1.0), (after - before + slack.lag + 2.0 * EDGE).min(0.999));
            // Twice, so that a range may wrap round.
            ends.extend([0.0, 1.0].into_iter().flat_map(|turn| [(least + turn, 1), (least + turn + width, -1)]));
        }
    }
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let overlaps = ends.windows(2).scan(0, |count, pair| {
        *count += pair[0].1;
        Some((*count, (pair[0].0 + pair[1].0) / 2.0))
    });
    overlaps.max_by_key(|overlap| overlap.0).map(|overlap| overlap.1.rem_euclid(1.0))
}

/// For each stretch: its middle, and how its squared error in slope depends on the schedule's level.
fn costs(seen: &Observation<'_>, slacks: &[Slack]) -> Result<Vec<(f64, [f64; 2])>> {
    let (blocks, begin) = (seen.blocks, seen.begin());
    let width = (seen.end() - begin) / STRETCHES as f64;
    let mut costs: Vec<_> = (0..STRETCHES).map(|index| (begin + (index as f64 + 0.5) * width, [0.0; 2])).collect();
    for (equation, &slack) in
        seen.circuit.equations.iter().zip(slacks).filter(|(equation, _)| equation.order == Order::Rate)
    {
        let rails = Rails::new(seen, equation, slack);
        let is_seen = |&neuron: &usize| {
            seen.channel(equation.variable, neuron).is_some()
                && rails.are_seen(neuron)
                && seen.lacks(equation, neuron).is_empty()
        };
        let neurons: Vec<usize> = (0..seen.circuit.shape.neurons()).filter(is_seen).collect();
        let mut terms = [Vec::new(), Vec::new()];
        seen.sweep(equation, |interval| {
            for (terms, time) in terms.iter_mut().zip([0.0, blocks.schedule().length() * (1.0 - 1e-9)]) {
                terms.clear();
                interval.ends.iter().for_each(|end| blocks.terms(equation.variable, &end.state, time, terms));
            }
            let (mut linear, mut square) = (0.0, 0.0);
            for &neuron in &neurons {
                let [before, now] = interval.values(equation.variable, neuron);
                let [low, high] = [&terms[0], &terms[1]].map(|terms| {
                    let ends = terms
                        .chunks(terms.len() / 2)
                        .map(|end| &end[neuron * equation.terms.len()..][..equation.terms.len()]);
                    ends.flatten().sum::<f64>() / 2.0
                });
                // At a clamp, only a slope away from it shows.
                let (low, high) = match rails.place(interval, neuron) {
                    Place::Free => (low, high),
                    Place::Held(..) if equation.variable == Variable::U && now < 0.0 => (low.max(0.0), high.max(0.0)),
                    Place::Held(..) | Place::Unknown => continue,
                };
                linear -= 2.0 * (now - before - low * interval.span) * (high - low);
                square += (high - low).powi(2) * interval.span;
            }
            // A long interval is spread over its stretches.
            let [first, last] =
                [interval.start, interval.end()].map(|time| (((time - begin) / width) as usize).min(STRETCHES - 1));
            let count = (last + 1 - first) as f64;
            for (_, cost) in &mut costs[first..=last] {
                *cost = [cost[0] + linear / count, cost[1] + square / count];
            }
        })?;
    }
    costs.retain(|(_, cost)| cost[1] > 0.0);
    Ok(costs)
}

/// The first point at which anything moves, if the circuit was held still for a while before it, as by a reset.
pub(super) fn release(seen: &Observation<'_>) -> Option<usize> {
    let first = seen.time.partition_point(|&time| time < 0.0);
    let moves = |channel: &super::observation::Channel<'_>| {
        let (held, (low, high)) = (seen.level(*channel, seen.begin(), seen.begin() + 0.05), channel.range());
        (first..seen.time.len())
            .find(|&point| (channel.at(point) - held).abs() > 6.0 * channel.noise + 1e-3 * (high - low))
    };
    let point = seen.channels.iter().flatten().flatten().filter_map(moves).min()?;
    // Latched outputs alone are still until their first edge anyway, and the step before that edge must stay in sight.
    let lead = if seen.circuit.timing == Timing::Clocked && seen.circuit.equations[0].order == Order::Value {
        1.0
    } else {
        0.0
    };
    let point = seen.time.partition_point(|&time| time < seen.time[point] - lead);
    (seen.time[point] - seen.begin() > 0.1 && point + 2 < seen.time.len()).then_some(point)
}

/// The one fault of a clock that runs at another period, if that explains when the outputs switch.
pub(super) fn other_period(seen: &Observation<'_>, phases: &Phases) -> Option<Fault> {
    let switchings = |(neuron, &phase): (usize, &f64)| {
        switchings_of(seen, neuron).into_iter().map(move |(before, after)| ((before + after) / 2.0, phase, neuron))
    };
    let edges: Vec<(f64, f64, usize)> = phases.0.iter().enumerate().flat_map(switchings).take(2000).collect();
    let steps: BTreeSet<i64> = edges.iter().map(|edge| edge.0 as i64).collect();
    let length = (steps.last()? - steps.first()? + 1) as f64;
    // One where every edge has the same phase at this rate.
    let agreement = |rate: f64| {
        let angles = edges.iter().map(|&(time, phase, _)| std::f64::consts::TAU * (rate * time - phase));
        let (sine, cosine) =
            angles.fold((0.0, 0.0), |(sine, cosine), angle| (sine + angle.sin(), cosine + angle.cos()));
        f64::hypot(sine, cosine) / edges.len() as f64
    };
    let rates = (-(SCORED as i32)..=SCORED as i32).map(|step| 1.0 + FURTHEST_PERIOD * f64::from(step) / SCORED as f64);
    let (best, rate) = rates.map(|rate| (agreement(rate), rate)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let drift = (rate - 1.0).abs() * length;
    let is_certain = steps.len() >= 4 && best > 0.99 && 1.0 - best < (1.0 - agreement(1.0)) / 10.0;
    (is_certain && drift > 0.01 + 3.0 * seen.spacing.unwrap_or(0.0)).then(|| {
        let (tau, period) = (seen.circuit.tau, Seconds(significant(seen.circuit.tau.0 / rate, 4)));
        let flag = period.to_string().replace(' ', "");
        let message = format!("the clock's period is {period}, where the design's is {tau}; if that is meant, pass --set circuit.tau={flag}");
        Fault::new(seen.circuit.shape, edges[0].2, message).in_term(Term::LATCH_CLOCK).values(tau.0, period.0).at(seen.seconds(edges[0].0))
    })
}

//! Checks that a free-running binary output follows its input.

use super::observation::{Channel, Observation};
use super::replay::BRIEF;
use super::report::Fault;
use super::slack::Slack;
use crate::base::{Result, plain};
use crate::blocks::{Term, Variable};

/// Returns the faults, and the number of neurons that could be checked. Unless the time is known, an input that was
/// not captured is inferred with the omega clock at either level.
pub(super) fn check(seen: &Observation<'_>, slack: Slack) -> Result<(Vec<Fault>, usize)> {
    let (mut faults, mut checked) = (Vec::new(), 0);
    let neurons = 0..seen.circuit.shape.neurons();
    for neuron in neurons.clone() {
        if let (Some(input), Some(output)) = (seen.channel(Variable::U, neuron), seen.channel(Variable::V, neuron)) {
            faults.extend(against_input(seen, neuron, input, output, slack));
            checked += 1;
        }
    }
    if seen.circuit.switching.hysteresis > 0.0 {
        let is_inferable = |&neuron: &usize| {
            seen.channel(Variable::U, neuron).is_none()
                && seen.channel(Variable::V, neuron).is_some()
                && seen.lacks(&seen.circuit.equations[0], neuron).is_empty()
        };
        let inferable: Vec<usize> = neurons.filter(is_inferable).collect();
        checked += inferable.len();
        if !inferable.is_empty() {
            faults.extend(against_equation(seen, &inferable, slack)?);
        }
    }
    Ok((faults, checked))
}

fn against_input(
    seen: &Observation<'_>,
    neuron: usize,
    input: Channel<'_>,
    output: Channel<'_>,
    slack: Slack,
) -> Option<Fault> {
    let (circuit, time) = (seen.circuit, &seen.time);
    let (hysteresis, levels) = (circuit.switching.hysteresis, circuit.outputs);
    let tolerance =
        if hysteresis > 0.0 { 0.15 } else { 0.03 } + 5.0 * input.noise + slack.offset + slack.level * hysteresis;
    let fault = |point: usize, problem: &str| {
        let (at, u) = (seen.seconds(time[point]), plain(input.at(point), 3));
        Some(Fault {
            term: Some(Term::COMPARATOR),
            ..Fault::new(
                circuit.shape,
                neuron,
                format!("V {problem} at {at}, while U is {u} and the threshold is ±{hysteresis}"),
            )
            .at(at)
        })
    };
    let (mut wrong_since, mut switched_at) = (None, f64::NEG_INFINITY);
    for point in 1..time.len() {
        let (u, side) = (input.at(point), (output.at(point) - levels.middle()) / (1.0 - levels.middle()));
        if u.abs() > hysteresis + tolerance && side * u.signum() < 0.4 {
            let since = *wrong_since.get_or_insert(point);
            if time[point] - time[since] > BRIEF + slack.lag {
                return fault(since, if u > 0.0 { "is not high" } else { "is not low" });
            }
        } else {
            wrong_since = None;
        }
        if levels.is_on(output.at(point)) == levels.is_on(output.at(point - 1)) {
            continue;
        }
        // A switching that lasts, after a state that lasted, needs U to have come near the threshold.
        let lasts = levels.is_on(seen.level(output, time[point], time[point] + 2.0 * BRIEF)) == (side > 0.0);
        let nearby = (0..=point)
            .rev()
            .take_while(|&earlier| earlier + 1 >= point || time[point] - time[earlier] < BRIEF + slack.lag);
        let reach = nearby.map(|earlier| input.at(earlier) * side.signum()).fold(f64::NEG_INFINITY, f64::max);
        // It may have done so between two samples, and a simulator may switch up to one of its steps early.
        let strides =
            (point.saturating_sub(12).max(1)..=point).map(|later| (input.at(later) - input.at(later - 1)).abs());
        let unseen = strides.fold(8.0 * (time[point] - time[point - 1]), f64::max);
        if lasts && time[point] - switched_at > 3.0 * BRIEF && reach < hysteresis - tolerance - unseen {
            return fault(point, if side > 0.0 { "rises" } else { "falls" });
        }
        switched_at = time[point];
    }
    None
}

/// Where U was not captured: some U must exist that follows the motion equation and explains every switching.
fn against_equation(seen: &Observation<'_>, neurons: &[usize], slack: Slack) -> Result<Vec<Fault>> {
    let (circuit, (low, high)) = (seen.circuit, seen.blocks.bounds());
    let (bounds, nearest) = (
        (low * (1.0 + slack.level), high * (1.0 + slack.level)),
        (low * (1.0 - slack.level), high * (1.0 - slack.level)),
    );
    let (trip, tolerance) = (circuit.switching.hysteresis, 0.4 + slack.offset);
    // For each neuron: the range that U can lie in, when it last switched, and its fault.
    let mut tracks: Vec<_> = neurons.iter().map(|&neuron| (neuron, bounds, f64::NEG_INFINITY, None)).collect();
    seen.sweep(&seen.circuit.equations[0], |interval| {
        let (end, width) = (interval.end(), seen.circuit.equations[0].terms.len());
        let either_way: Vec<Vec<f64>> =
            interval.ends.iter().filter(|_| !seen.is_timed).flat_map(|end| seen.terms_either_way(&end.state)).collect();
        for (neuron, range, switched_at, fault) in tracks.iter_mut().filter(|track| track.3.is_none()) {
            let [was, is] = interval.values(Variable::V, *neuron);
            let others = either_way.iter().map(|terms| &terms[*neuron * width..][..width]);
            let (mut least, mut most, mut size) = (f64::INFINITY, f64::NEG_INFINITY, 0.0f64);
            for terms in interval.terms(*neuron).into_iter().chain(others) {
                let rate: f64 = terms.iter().sum();
                (least, most, size) =
                    (least.min(rate), most.max(rate), size.max(terms.iter().map(|term| term.abs()).sum()));
            }
            let blur = interval.span * (0.01 + slack.absolute + slack.relative() * size) + (most - least) * slack.lag;
            *range = (
                (range.0 + least * interval.span - blur).clamp(bounds.0, nearest.1),
                (range.1 + most * interval.span + blur).clamp(nearest.0, bounds.1),
            );
            let (is_on, reach) = (circuit.outputs.is_on(is), tolerance + most.max(-least) * interval.span);
            let level = if is_on { trip } else { -trip };
            let allowed = match (was != is, end - *switched_at < 3.0 * BRIEF) {
                (_, true) => bounds,
                (true, false) => (level - reach, level + reach),
                (false, false) if is_on => (-trip - tolerance, bounds.1),
                (false, false) => (bounds.0, trip + tolerance),
            };
            *switched_at = if was == is { *switched_at } else { end };
            *range = (range.0.max(allowed.0), range.1.min(allowed.1));
            if range.0 > range.1 {
                let problem = if was == is { "should have switched by" } else { "switches too early, at" };
                let at = seen.seconds(end);
                *fault =
                    Some(Fault::new(circuit.shape, *neuron, format!("V {problem} {at}, whatever U started at")).at(at));
            }
        }
    })?;
    Ok(tracks.into_iter().filter_map(|track| track.3).collect())
}

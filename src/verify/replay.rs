//! Replay: the waveforms' own outputs go into each law, and the result must be the waveforms' own variable.
//! A race changes the outputs but not the laws, so it cannot fail this check.

use super::Slack;
use super::fit::Fit;
use super::observation::{Interval, Observation};
use super::report::Fault;
use crate::base::error::Result;
use crate::base::units::significant;
use crate::network::dynamics::{Law, Order, Variable};

/// A binary neuron's U may stray this far from its replay, in units of U, over `WINDOW` time constants.
const BINARY_TOLERANCE: f64 = 0.4;
const WINDOW: f64 = 30.0;
/// Any other variable may stray by this share of its size.
const SMOOTH_TOLERANCE: f64 = 0.02;
/// A mismatch that lasts less than this, in time constants, is an edge.
pub(super) const BRIEF: f64 = 0.1;

#[derive(Default)]
pub(super) struct Replay {
    pub(super) faults: Vec<Fault>,
    pub(super) neurons_checked: usize,
    pub(super) largest_error: f64,
    /// For the neuron that was asked for: (time, the law's value).
    pub(super) expected: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Default)]
struct Track {
    expected: f64,
    /// What sampling and the parts' known errors can have added since `anchored_at`.
    allowance: f64,
    /// When the replay last took the measured value; for a law without a rate, when the two last agreed.
    anchored_at: Option<f64>,
    fit: Fit,
    /// The first failure: its time, the expected value and the measured one.
    failure: Option<(f64, f64, f64)>,
}

struct Checker<'a> {
    seen: &'a Observation<'a>,
    law: &'a Law,
    slack: Slack,
    tolerance: f64,
    /// For each time constant: a converter's error in a smooth term does not average out.
    bias: f64,
}

pub(super) fn check(seen: &Observation<'_>, law: &Law, slack: Slack, watched: Option<usize>) -> Result<Replay> {
    let size = seen
        .channels(law.variable)
        .flat_map(|channel| (0..seen.time.len()).map(move |point| channel.at(point).abs()))
        .fold(0.0, f64::max);
    let is_integrator = seen.circuit.outputs.binary && law.order == Order::Rate && seen.circuit.y.ids.is_empty();
    // Noise on smooth outputs passes through the weights into the terms.
    let carried_noise = if seen.circuit.outputs.binary {
        0.0
    } else {
        seen.channels(Variable::V).chain(seen.channels(Variable::U)).map(|channel| channel.noise).fold(0.0, f64::max)
    };
    let tolerance =
        if is_integrator { BINARY_TOLERANCE } else { (SMOOTH_TOLERANCE + 10.0 * carried_noise) * size.max(0.1) };
    let checker = Checker { seen, law, slack, tolerance, bias: 2.0 * carried_noise };
    let determined = seen.determined(law);
    let channels = (0..determined.len())
        .filter(|&neuron| determined[neuron])
        .filter_map(|neuron| Some((neuron, seen.channel(law.variable, neuron)?.noise)));
    let mut tracks: Vec<(usize, f64, Track)> =
        channels.map(|(neuron, noise)| (neuron, noise, Track::default())).collect();
    let mut replay = Replay { neurons_checked: tracks.len(), ..Replay::default() };
    seen.sweep(law, |interval| {
        for (neuron, noise, track) in &mut tracks {
            let error = match law.order {
                Order::Rate => checker.integrate(interval, *neuron, *noise, track),
                Order::Value => checker.compare(interval, *neuron, *noise, track),
            };
            replay.largest_error = replay.largest_error.max(error);
            if watched == Some(*neuron) {
                replay.expected.push((interval.start + interval.span, track.expected));
            }
        }
    })?;
    for (neuron, _, track) in tracks {
        let Some((time, expected, actual)) = track.failure else { continue };
        let (time, diagnosis) = (seen.seconds(time), track.fit.diagnose(law.terms));
        let cause = diagnosis.as_ref().map(|diagnosis| format!("; {}", diagnosis.text)).unwrap_or_default();
        let message = format!(
            "{:?} is {} at {time}, where its equation gives {}{cause}",
            law.variable,
            significant(actual, 3),
            significant(expected, 3)
        );
        let fault = Fault::new(seen.circuit.shape, neuron, message).at(time).values(expected, actual);
        replay.faults.push(Fault { term: diagnosis.map(|diagnosis| diagnosis.term), ..fault });
    }
    Ok(replay)
}

impl Checker<'_> {
    /// The range that the variable is held in over this interval. None where a rail is met or left in the middle of it.
    fn bounds(&self, interval: &Interval<'_>, neuron: usize) -> Option<(f64, f64)> {
        const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
        let bounds = if self.law.variable == Variable::U { self.seen.network.bounds() } else { FREE };
        if self.seen.circuit.y.ids.is_empty() {
            return Some(bounds);
        }
        let (places, speeds) = (interval.values(Variable::U, neuron), interval.values(Variable::Y, neuron));
        let blur = 4.0 * self.seen.channel(Variable::U, neuron)?.noise + self.slack.relative + self.slack.offset;
        let speed = speeds[0].abs().max(speeds[1].abs());
        let is_near = places.iter().any(|place| place.abs() + speed * interval.span > 0.98 - blur);
        // A brake empties the integrator in far less than 0.01 time constants.
        let winds_up = interval.span > 0.01 && blur < 0.01 && (0..2).all(|end| places[end] * speeds[end] > 0.0);
        match (is_near, places.iter().all(|place| place.abs() > 0.9995 - blur) && (speed < 0.01 || winds_up)) {
            (false, _) => Some(bounds),
            (true, true) if self.law.variable == Variable::Y => {
                Some(if places[0] > 0.0 { (FREE.0, 0.0) } else { (0.0, FREE.1) })
            }
            (true, _) => None,
        }
    }

    fn integrate(&self, interval: &Interval<'_>, neuron: usize, noise: f64, track: &mut Track) -> f64 {
        let ([before, now], [rate, new_rate], span) =
            (interval.values(self.law.variable, neuron), interval.sums(neuron), interval.span);
        let Some((low, high)) = self.bounds(interval, neuron) else {
            (track.expected, track.anchored_at) = (now, None);
            return 0.0;
        };
        if track.anchored_at.is_none_or(|time| {
            interval.start - time > WINDOW || (track.allowance > self.tolerance && track.failure.is_none())
        }) {
            (track.expected, track.allowance, track.anchored_at) = (before, 0.0, Some(interval.start));
        }
        let change = (rate + new_rate) / 2.0 * span;
        track.expected = (track.expected + change).clamp(low, high);
        // A slope that changed did so at an unknown moment between the samples, and reached the integrator after a lag.
        let terms = interval.terms(neuron);
        let size: f64 = terms[1].iter().map(|term| term.abs()).sum();
        // Between samples further apart than a simulator's, several switchings can hide each other's effects.
        let is_free_binary = self.seen.circuit.switching.hysteresis > 0.0;
        let hidden = if is_free_binary && span > 0.025 && interval.has_switching { 3.0 } else { 0.0 };
        track.allowance += (rate - new_rate).abs() * (span / 2.0 + self.slack.lag)
            + span * (self.slack.absolute + self.slack.scatter + self.slack.relative * size + self.bias + hidden);
        let margin = 0.02 * (high - low).min(50.0);
        if [before, now].iter().all(|value| (low + margin..high - margin).contains(value))
            && (rate - new_rate).abs() < 0.1 * size
        {
            track.fit.add(terms[1], span, now - before - change);
        }
        // An oscillator's neighbours may switch and switch back between two samples.
        let unseen = if self.seen.circuit.y.ids.is_empty() { 0.0 } else { 2.0 * span };
        let error = (now - track.expected).abs();
        if error > self.tolerance + track.allowance + unseen + 8.0 * noise + self.slack.relative * now.abs() {
            track.failure.get_or_insert((interval.start + span, track.expected, now));
        }
        error
    }

    fn compare(&self, interval: &Interval<'_>, neuron: usize, noise: f64, track: &mut Track) -> f64 {
        let (now, terms, end) =
            (interval.values(self.law.variable, neuron)[1], interval.terms(neuron)[1], interval.start + interval.span);
        track.expected = terms.iter().sum();
        track.fit.add(terms, interval.span, (now - track.expected) * interval.span);
        let allowance = self.slack.absolute
            + self.slack.scatter
            + self.slack.relative * terms.iter().map(|term| term.abs()).sum::<f64>()
            + 6.0 * noise;
        if (now - track.expected).abs() <= self.tolerance + allowance {
            track.anchored_at = None;
        } else if end - *track.anchored_at.get_or_insert(end) > BRIEF {
            track.failure.get_or_insert((end, track.expected, now));
        }
        0.0
    }
}

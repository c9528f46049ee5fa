//! Follows a variable through time by its equation, against its clamps too, and finds where it first strays.

use super::yardstick::{SIGMAS, Visit, Yardstick};
use crate::blocks::Variable;
use crate::verify::rails::{BRAKE_STEP, Place};

/// In time constants. The replay takes the measured value again after so long, or small errors would add up without end.
const WINDOW: f64 = 30.0;
/// In time constants. A mismatch that lasts less is an edge: the slowest part that a design allows settles sooner.
pub(in crate::verify) const BRIEF: f64 = 0.1;
/// The replay starts from one noisy sample and is compared with another, so each brings most of its own [`SIGMAS`].
const TWO_SAMPLES: f64 = 9.0;

#[derive(Clone, Default)]
pub(super) struct Track {
    /// The standard deviation of the variable.
    pub(super) noise: f64,
    pub(super) expected: f64,
    /// The first failure: its time, the expected value and the measured one.
    pub(super) failure: Option<(f64, f64, f64)>,
    /// What sampling and the parts' errors can have added since `anchored_at`.
    allowance: f64,
    /// When the replay last took the measured value; for an equation without a rate, when the two last agreed.
    anchored_at: Option<f64>,
}

impl Track {
    pub(super) fn new(noise: f64) -> Self {
        Self { noise, ..Self::default() }
    }

    /// For an equation of a rate. A recent switching may still bring the error `lagging`. Returns the variable's error.
    #[inline]
    pub(super) fn integrate(&mut self, yardstick: &Yardstick<'_>, visit: Visit<'_>, lagging: f64) -> f64 {
        let Visit { interval, shares, blur, place, are_calm } = visit;
        let ([before, now], [rate, new_rate], span) =
            (interval.values(yardstick.equation.variable, shares.neuron), interval.sums(shares.neuron), interval.span);
        let Some((low, high)) = place.bounds().filter(|_| self.anchored_at.is_some() || are_calm[0]) else {
            (self.expected, self.anchored_at) = (now, None);
            return 0.0;
        };
        let is_spent = |time: f64| interval.start - time > WINDOW || self.allowance > yardstick.tolerance;
        if self.anchored_at.is_none_or(|time| are_calm[0] && self.failure.is_none() && is_spent(time)) {
            (self.expected, self.allowance, self.anchored_at) = (before, lagging, Some(interval.start));
        }
        // A replay that has strayed stops at the clamps too.
        let (low, high) = if yardstick.is_integrator { yardstick.seen.blocks.bounds() } else { (low, high) };
        self.expected = (self.expected + (rate + new_rate) / 2.0 * span).clamp(low, high);
        self.allowance += blur.most() + span * yardstick.relative * shares.size(interval.terms(shares.neuron)[1]);
        // A simulator with fixed steps lets go of a brake only at the end of one.
        if yardstick.equation.variable == Variable::Y && place != Place::Free {
            self.allowance = self.allowance.max(BRAKE_STEP * new_rate.abs());
        }
        // A clamp may be off by its own tolerance.
        let level =
            if yardstick.is_integrator { yardstick.slack.level * now.abs() + yardstick.slack.offset } else { 0.0 };
        let noise = TWO_SAMPLES * self.noise + SIGMAS * blur.noise * interval.gap + yardstick.graze(shares);
        let noise = noise + yardstick.most_straying(shares);
        let error = if are_calm[1] { (now - self.expected).abs() } else { 0.0 };
        if error > yardstick.tolerance + self.allowance + level + noise {
            self.failure.get_or_insert((interval.end(), self.expected, now));
        }
        error
    }

    /// For an equation of a value.
    pub(super) fn compare(&mut self, yardstick: &Yardstick<'_>, Visit { interval, shares, blur, .. }: Visit<'_>) {
        let (now, terms) =
            (interval.values(yardstick.equation.variable, shares.neuron)[1], interval.terms(shares.neuron)[1]);
        self.expected = terms.iter().sum();
        let allowance = (blur.most() + blur.straying) / interval.span
            + yardstick.relative * shares.size(terms)
            + SIGMAS * (self.noise + blur.noise);
        if (now - self.expected).abs() > yardstick.tolerance + allowance {
            if interval.end() - *self.anchored_at.get_or_insert(interval.end()) > BRIEF {
                self.failure.get_or_insert((interval.end(), self.expected, now));
            }
        } else {
            self.anchored_at = None;
        }
    }
}

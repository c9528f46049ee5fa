//! The clamps on U, and the brake that resets a momentum Y when its U meets one.

use super::observation::Observation;
use super::report::Fault;
use super::slack::Slack;
use super::sweep::Interval;
use crate::base::plain;
use crate::blocks::{Equation, Term, Variable};

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
/// Within this share of a rail, U may be touching it.
const NEAR: f64 = 0.02;
/// In time constants: a simulator with fixed steps, such as our own for oscillators, blurs a brake's action over so long.
pub(super) const BRAKE_STEP: f64 = 0.06;
/// Beyond this share of a rail, a brake holds.
const BRAKED: f64 = 0.9995;

/// Where a variable is during an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    /// Clear of any rail.
    Free,
    /// It may be held within this range.
    Held(f64, f64),
    /// It meets or leaves a rail at an unknown moment.
    Unknown,
}

impl Place {
    pub(super) fn bounds(self) -> Option<(f64, f64)> {
        match self {
            Self::Free => Some(UNBOUNDED),
            Self::Held(low, high) => Some((low, high)),
            Self::Unknown => None,
        }
    }
}

pub(super) struct Rails<'a> {
    seen: &'a Observation<'a>,
    variable: Variable,
    slack: Slack,
    bounds: (f64, f64),
    has_brakes: bool,
}

impl<'a> Rails<'a> {
    pub(super) fn new(seen: &'a Observation<'a>, equation: &Equation, slack: Slack) -> Self {
        let has_brakes = seen.blocks.has_momentum();
        Self { seen, variable: equation.variable, slack, bounds: seen.blocks.bounds(), has_brakes }
    }

    /// Whether the waveforms have the signals that show when a neuron is at a rail.
    pub(super) fn are_seen(&self, neuron: usize) -> bool {
        !self.has_brakes || [Variable::U, Variable::Y].iter().all(|&each| self.seen.channel(each, neuron).is_some())
    }

    /// How far inside its nominal place a rail may seem to be.
    fn blur(&self, neuron: usize, rail: f64) -> f64 {
        let noise = self.seen.channel(Variable::U, neuron).map_or(0.0, |channel| channel.noise);
        5.0 * noise + self.slack.offset + self.slack.level * rail.abs()
    }

    #[inline]
    pub(super) fn place(&self, interval: &Interval<'_>, neuron: usize) -> Place {
        if self.bounds == UNBOUNDED {
            return Place::Free;
        }
        let (places, (low, high)) = (interval.values(Variable::U, neuron), self.bounds);
        if !self.has_brakes {
            // Between an instrument's samples, U may touch a clamp and leave it again.
            let rate = || interval.sums(neuron).into_iter().fold(0.0f64, |most, rate| most.max(rate.abs()));
            let stride = self.seen.spacing.map_or(0.0, |_| rate() * interval.gap * (1.0 + self.slack.relative()));
            let room =
                |rail: f64| if rail.is_finite() { 0.005 * rail.abs() + self.blur(neuron, rail) + stride } else { 0.0 };
            let is_free = places.iter().all(|place| (low + room(low)..high - room(high)).contains(place));
            return if is_free { Place::Free } else { Place::Held(low, high) };
        }
        let (speeds, blur) = (interval.values(Variable::Y, neuron), self.blur(neuron, high));
        let speed = speeds[0].abs().max(speeds[1].abs());
        let is_near = places.iter().any(|place| place.abs() + speed * interval.gap.max(BRAKE_STEP) > 1.0 - NEAR - blur);
        let rests = blur < NEAR && speed < 0.01 && places.iter().all(|place| place.abs() > BRAKED - blur);
        match (is_near, rests && self.variable == Variable::Y) {
            (false, _) => Place::Free,
            (true, true) if places[0] > 0.0 => Place::Held(UNBOUNDED.0, 0.0),
            (true, true) => Place::Held(0.0, UNBOUNDED.1),
            (true, false) => Place::Unknown,
        }
    }

    /// Near a rail, the replay has nothing to go by. But U cannot pass it, and Y cannot go on pushing into it.
    pub(super) fn brake_fault(&self, neuron: usize) -> Option<Fault> {
        let (seen, shape) = (self.seen, self.seen.circuit.shape);
        let (place, speed) = (seen.channel(Variable::U, neuron)?, seen.channel(Variable::Y, neuron)?);
        let (zone, mut travel) = (NEAR + self.blur(neuron, 1.0), 0.0);
        for point in (1..seen.time.len()).filter(|&point| seen.time[point - 1] >= 0.0) {
            let (at, u) = (seen.seconds(seen.time[point]), place.at(point));
            if u.abs() > 1.0 + zone + 2.0 * place.noise {
                let message = format!("U is {} at {at}, beyond its rail", plain(u, 3));
                return Some(Fault::new(shape, neuron, message).in_term(Term::POSITION_INTEGRATOR).at(at));
            }
            let outward = (speed.at(point) * u.signum()).min(speed.at(point - 1) * u.signum());
            let pushes = outward - 0.02 - 3.0 * speed.noise - self.slack.absolute;
            let is_near = u.abs() > 1.0 - zone && place.at(point - 1) * u.signum() > 1.0 - zone;
            travel =
                if is_near && pushes > 0.0 { travel + pushes * (seen.time[point] - seen.time[point - 1]) } else { 0.0 };
            if travel > (2.0 * zone + NEAR) * (1.0 + self.slack.relative()) {
                let message = format!("Y is not reset at {at}, though U is at its rail");
                return Some(Fault::new(shape, neuron, message).in_term(Term::BRAKE).at(at));
            }
        }
        None
    }
}

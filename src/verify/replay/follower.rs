//! One neuron's replay under way.
//!
//! A simulator's file has a point wherever any neuron switches. Where this one's terms stay the same and its U keeps
//! exactly to their slope, the intervals are joined and judged as one.

use super::survey::Survey;
use super::track::Track;
use super::yardstick::{Visit, Yardstick};
use crate::blocks::{Order, Variable};
use crate::verify::blur::Blurs;
use crate::verify::rails::{Place, Rails};
use crate::verify::shares::Shares;
use crate::verify::sweep::Interval;

/// In units of U: rounding, and nothing more.
const EXACT: f64 = 1e-9;

/// Intervals that are joined, and not yet judged.
#[derive(Clone, Copy)]
struct Steady {
    start: f64,
    /// U at the start, and its slope.
    first: f64,
    rate: f64,
    place: Place,
    /// When the measurement that it belongs to is full.
    end: f64,
}

pub(super) struct Follower {
    pub(super) track: Track,
    pub(super) survey: Survey,
    pub(super) largest_error: f64,
    /// When the last spike is over, and whether the latest moment is a true value.
    spike_ends: f64,
    pub(super) is_calm: bool,
}

/// What the followers of one sweep share. `steadies` lie apart from them, since most intervals touch nothing else.
pub(super) struct Replayer<'a> {
    pub(super) yardstick: Yardstick<'a>,
    rails: Rails<'a>,
    blurs: Blurs<'a>,
    neurons: &'a [Shares],
    pub(super) followers: Vec<Follower>,
    steadies: Vec<Option<Steady>>,
    can_join: bool,
}

impl<'a> Replayer<'a> {
    /// `shows_every_point` keeps intervals from being joined.
    pub(super) fn new(yardstick: Yardstick<'a>, neurons: &'a [Shares], shows_every_point: bool) -> Self {
        let Yardstick { seen, equation, slack, .. } = yardstick;
        let follower = |shares: &Shares| Follower {
            track: Track::new(yardstick.noise(shares.neuron)),
            survey: Survey::new(&yardstick, shares),
            largest_error: 0.0,
            spike_ends: seen.begin() + slack.start_up(),
            is_calm: slack.start_up() == 0.0,
        };
        let is_clean =
            seen.spacing.is_none() && seen.channels.iter().flatten().flatten().all(|each| each.noise < EXACT);
        Self {
            rails: Rails::new(seen, equation, slack),
            blurs: Blurs::new(seen, equation, slack, neurons),
            followers: neurons.iter().map(follower).collect(),
            steadies: vec![None; neurons.len()],
            can_join: yardstick.is_integrator && is_clean && !shows_every_point,
            neurons,
            yardstick,
        }
    }

    pub(super) fn take(&mut self, interval: &Interval<'_>) {
        self.blurs.enter(interval);
        let (seen, end) = (self.yardstick.seen, interval.end());
        // The terms that a steady stretch is judged by are gone once a clock has switched.
        let schedule = seen.blocks.schedule();
        let is_last = end >= seen.end() - EXACT || schedule.level(end - 1e-6) != schedule.level(end + 1e-6);
        for index in 0..self.neurons.len() {
            let neuron = self.neurons[index].neuron;
            let (place, [before, now]) = (self.rails.place(interval, neuron), interval.values(Variable::U, neuron));
            let steady =
                self.can_join.then(|| self.steady(interval, index, place, before)).flatten().filter(|steady| {
                    let ((low, high), [was, is]) = (seen.blocks.bounds(), interval.values(Variable::V, neuron));
                    let expected = (steady.first + steady.rate * (end - steady.start)).clamp(low, high);
                    was == is && steady.place == place && (now - expected).abs() < EXACT
                });
            match steady {
                Some(steady) if end < steady.end && !is_last => self.steadies[index] = Some(steady),
                Some(Steady { start, first, .. }) => {
                    self.steadies[index] = None;
                    self.judge(index, &interval.steady_since(start, 1, now - first), place);
                }
                None => {
                    if let Some(Steady { start, first, place, .. }) = self.steadies[index].take() {
                        self.judge(index, &interval.steady_since(start, 0, before - first), place);
                    }
                    self.judge(index, interval, place);
                }
            }
        }
    }

    /// The stretch that the interval would belong to, if the neuron's terms have not changed.
    #[inline]
    fn steady(&self, interval: &Interval<'_>, index: usize, place: Place, first: f64) -> Option<Steady> {
        let rate = self.blurs.steady_sum(interval, index)?;
        self.steadies[index].or_else(|| {
            let (follower, start) = (&self.followers[index], interval.start);
            let end = start + if place == Place::Free { follower.survey.gauge.room() } else { 1.0 };
            follower.is_calm.then_some(Steady { start, first, rate, place, end })
        })
    }

    fn judge(&mut self, index: usize, interval: &Interval<'_>, place: Place) {
        let (yardstick, follower, shares) = (&self.yardstick, &mut self.followers[index], &self.neurons[index]);
        let blur = self.blurs.of(interval, index);
        if blur.has_jumped {
            follower.spike_ends = follower.spike_ends.max(interval.end() + yardstick.slack.spike());
        }
        // Between an instrument's samples, the line may cut a corner.
        let is_sample = interval.ends[1].is_sample || yardstick.seen.spacing.is_none();
        let are_calm = [follower.is_calm, is_sample && interval.end() >= follower.spike_ends];
        let visit = Visit { interval, shares, blur, place, are_calm };
        match yardstick.equation.order {
            Order::Rate => {
                let error = follower.track.integrate(yardstick, visit, follower.survey.lagging);
                follower.largest_error = follower.largest_error.max(error);
            }
            Order::Value => follower.track.compare(yardstick, visit),
        }
        follower.survey.measure(yardstick, visit);
        follower.is_calm = are_calm[1];
    }
}

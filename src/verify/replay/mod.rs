//! Replay: the waveforms' own outputs go into an equation, and the result must be the waveforms' own variable.
//! A race changes the outputs but not the equations, so it cannot fail this check.

mod survey;
mod track;
mod yardstick;

use super::allowance::{Allowance, Tolerances};
use super::blur::Blurs;
use super::capture;
use super::measurements::MOST_MEASUREMENTS;
use super::observation::Observation;
use super::rails::Rails;
use super::reference::Reference;
use super::report::{MOST_FAULTS, Verification};
use super::shares::Shares;
use super::slack::Slack;
use crate::base::Result;
use crate::blocks::{Equation, Order, Variable};
use crate::waveform::Waveforms;
pub(super) use survey::Replayed;
use survey::Survey;
pub(super) use track::BRIEF;
use track::Track;
use yardstick::{Visit, Yardstick};

/// A fit has one unknown for each weight, and needs some three of its [`MOST_MEASUREMENTS`] for each.
const MOST_WEIGHTS: usize = MOST_MEASUREMENTS / 3;
/// Weights times samples, over all neurons: about a second's work. Beyond either limit, each term is judged as a whole.
const MOST_WORK: usize = 400_000_000;

#[derive(Default)]
pub(super) struct Replay {
    pub(super) neurons: Vec<Replayed>,
    pub(super) largest_error: f64,
    /// For the neuron that was asked for: (time, the equation's value).
    pub(super) expected: Vec<(f64, f64)>,
}

/// One neuron's replay under way.
struct Follower {
    track: Track,
    survey: Survey,
    /// When the last spike is over, and whether the latest moment is a true value.
    spike_ends: f64,
    is_calm: bool,
}

/// Checks each neuron whose equation the waveforms have every signal of.
pub(super) fn check(
    seen: &Observation<'_>,
    equation: &Equation,
    slack: Slack,
    watched: Option<usize>,
) -> Result<Replay> {
    let (circuit, rails) = (seen.circuit, Rails::new(seen, equation, slack));
    let is_checked = |&neuron: &usize| {
        seen.channel(equation.variable, neuron).is_some()
            && rails.are_seen(neuron)
            && seen.lacks(equation, neuron).is_empty()
    };
    let checked: Vec<usize> = (0..circuit.shape.neurons()).filter(is_checked).collect();
    let work = |weights: usize| checked.len() * weights * (seen.time.len() + MOST_MEASUREMENTS * weights / 4);
    let is_split = |weights: usize| weights <= MOST_WEIGHTS && work(weights) <= MOST_WORK;
    let neurons = Shares::of(seen.blocks, equation, checked.iter().copied(), is_split);
    let mut replay = Replay::default();
    if neurons.is_empty() {
        return Ok(replay);
    }
    let (yardstick, mut blurs) = (Yardstick::new(seen, equation, slack), Blurs::new(seen, equation, slack, &neurons));
    let follower = |shares: &Shares| Follower {
        track: Track::new(yardstick.noise(shares.neuron)),
        survey: Survey::new(&yardstick, shares),
        spike_ends: seen.begin() + slack.start_up(),
        is_calm: slack.start_up() == 0.0,
    };
    let mut followers: Vec<Follower> = neurons.iter().map(follower).collect();
    seen.sweep(equation, |interval| {
        blurs.enter(interval);
        // Between an instrument's samples, the line may cut a corner.
        let is_sample = interval.ends[1].is_sample || seen.spacing.is_none();
        for (index, (shares, Follower { track, survey, spike_ends, is_calm })) in
            neurons.iter().zip(&mut followers).enumerate()
        {
            let (blur, place) = (blurs.of(interval, index), rails.place(interval, shares.neuron));
            if blur.has_jumped {
                *spike_ends = spike_ends.max(interval.end() + slack.spike());
            }
            let are_calm = [*is_calm, is_sample && interval.end() >= *spike_ends];
            let visit = Visit { interval, shares, blur, place, are_calm };
            match equation.order {
                Order::Rate => {
                    replay.largest_error = replay.largest_error.max(track.integrate(&yardstick, visit, survey.lagging))
                }
                Order::Value => track.compare(&yardstick, visit),
            }
            survey.measure(&yardstick, visit);
            *is_calm = are_calm[1];
            replay.expected.extend((watched == Some(shares.neuron)).then_some((interval.end(), track.expected)));
        }
    })?;
    let mut diagnosed = 0;
    for (shares, Follower { track, mut survey, is_calm, .. }) in neurons.into_iter().zip(followers) {
        survey.gauge.interrupt(is_calm);
        let replayed = survey.judge(&yardstick, shares, &track, diagnosed < MOST_FAULTS);
        diagnosed += usize::from(replayed.fault.is_some());
        replay.neurons.push(replayed);
    }
    Ok(replay)
}

/// Points of (seconds, value).
type Curve = Vec<(f64, f64)>;

impl Reference<'_> {
    /// For a plot: a neuron's variable as `waves` have it and as its equation gives it.
    pub(crate) fn replayed(
        &self,
        waves: &Waveforms,
        verification: &Verification,
        neuron: usize,
    ) -> Result<Option<(Variable, [Curve; 2])>> {
        let (waves, allowance) =
            (capture::without_gaps(waves, self.circuit)?.0, Allowance::new(self, Tolerances::given(self.resolved)));
        let shift = verification.shift.unwrap_or_default().0 / self.circuit.tau.0;
        let (seen, mut chosen) = (Observation::new(self.circuit, &waves, true).shifted(shift), None);
        for (equation, &slack) in self.circuit.equations.iter().zip(&allowance.slacks) {
            let replay = check(&seen, equation, slack, Some(neuron))?;
            let Some(channel) = seen.channel(equation.variable, neuron).filter(|_| !replay.expected.is_empty()) else {
                continue;
            };
            if chosen.is_none()
                || replay.neurons.iter().any(|each| each.shares.neuron == neuron && each.fault.is_some())
            {
                let expected = replay.expected.into_iter().map(|(time, value)| (seen.seconds(time).0, value));
                chosen = Some((
                    equation.variable,
                    [waves.time.iter().copied().zip(channel.values()).collect(), expected.collect()],
                ));
            }
        }
        Ok(chosen)
    }
}

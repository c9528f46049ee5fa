//! Replay: the waveforms' own outputs go into an equation, and the result must be the waveforms' own variable.
//! A race changes the outputs but not the equations, so it cannot fail this check.

mod follower;
mod survey;
mod track;
mod yardstick;

use super::allowance::{Allowance, Tolerances};
use super::capture;
use super::measurements::MOST_MEASUREMENTS;
use super::observation::Observation;
use super::rails::Rails;
use super::reference::Reference;
use super::report::{MOST_FAULTS, Verification};
use super::shares::Shares;
use super::slack::Slack;
use crate::base::{Result, monitor, parallel};
use crate::blocks::{Equation, Variable};
use crate::waveform::Waveforms;
use follower::{Follower, Replayer};
pub(super) use survey::Replayed;
pub(super) use track::BRIEF;
use yardstick::Yardstick;

/// A fit has one unknown for each weight, and needs some three of its [`MOST_MEASUREMENTS`] for each.
const MOST_WEIGHTS: usize = MOST_MEASUREMENTS / 3;
/// Weights times samples, over all neurons: about a second's work. Beyond either limit, each term is judged as a whole.
const MOST_WORK: usize = 400_000_000;
/// Beyond so many neurons times samples, two threads share the neurons.
const SHARED_WORK: usize = 2_000_000;

#[derive(Default)]
pub(super) struct Replay {
    pub(super) neurons: Vec<Replayed>,
    pub(super) largest_error: f64,
    /// For the neuron that was asked for: (time, the equation's value).
    pub(super) expected: Vec<(f64, f64)>,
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
    let yardstick = Yardstick::new(seen, equation, slack);
    // The number of shares is fixed, since each explains its own first faults.
    let is_large = watched.is_none() && neurons.len() * seen.time.len() > SHARED_WORK;
    let shares = Vec::from_iter(neurons.chunks(neurons.len().div_ceil(if is_large { 2 } else { 1 })));
    let replay_share = |number: u64| -> Result<Replay> {
        let (neurons, mut replay) = (shares[number as usize], Replay::default());
        let mut replayer = Replayer::new(yardstick, neurons, watched.is_some());
        let shown = neurons.iter().position(|shares| Some(shares.neuron) == watched);
        seen.sweep(equation, |interval| {
            replayer.take(interval);
            replay.expected.extend(shown.map(|index| (interval.end(), replayer.followers[index].track.expected)));
        })?;
        let mut diagnosed = 0;
        for (shares, Follower { track, mut survey, is_calm, largest_error, .. }) in
            neurons.iter().zip(replayer.followers)
        {
            survey.gauge.interrupt(is_calm);
            let replayed = survey.judge(&yardstick, shares.clone(), &track, diagnosed < MOST_FAULTS);
            diagnosed += usize::from(replayed.fault.is_some());
            replay.largest_error = replay.largest_error.max(largest_error);
            replay.neurons.push(replayed);
        }
        Ok(replay)
    };
    for share in parallel::map(shares.len() as u64, replay_share, Result::is_err) {
        let share = share?;
        replay.neurons.extend(share.neurons);
        replay.expected.extend(share.expected);
        replay.largest_error = replay.largest_error.max(share.largest_error);
    }
    monitor::check()?;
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

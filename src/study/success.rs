//! How often trials reach a target value, and the time to solution that follows from that.

use serde::{Deserialize, Serialize};

use super::statistics::rate_interval;
use crate::base::Seconds;

/// The probability with which repeated trials must have reached the target.
const CONFIDENCE: f64 = 0.99;

/// The probability that a trial reaches the design's `target`, and the time to solution at 99%.
///
/// Times are in time constants, or in steps for the discrete algorithm. Intervals are at 95%.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Success {
    pub(crate) target: f64,
    pub(crate) successes: usize,
    /// None without a trial.
    pub(crate) probability: Option<f64>,
    pub(crate) probability_interval: [f64; 2],
    /// The mean over all trials, since one that fails takes time too.
    pub(crate) trial_time: Option<f64>,
    /// None, here and in the intervals, where no trial succeeded and so nothing bounds the time.
    pub(crate) tts99: Option<f64>,
    pub(crate) tts99_interval: [Option<f64>; 2],
    /// None also where there is no circuit.
    pub(crate) tts99_seconds: Option<Seconds>,
    pub(crate) tts99_seconds_interval: [Option<Seconds>; 2],
}

/// ln(0.01) / ln(1 - p), and at least one. None where p is zero.
fn trials_to_solution(probability: f64) -> Option<f64> {
    (probability > 0.0).then(|| ((1.0 - CONFIDENCE).ln() / (-probability).ln_1p()).max(1.0))
}

impl Success {
    /// Of `trials` that took `trial_time` each on average, `successes` reached the target.
    pub(super) fn new(
        target: f64,
        (successes, trials): (usize, usize),
        trial_time: Option<f64>,
        tau: Option<Seconds>,
    ) -> Self {
        let probability = (trials > 0).then(|| successes as f64 / trials as f64);
        let time = |probability: f64| Some(trial_time? * trials_to_solution(probability)?);
        let seconds = |time: Option<f64>| Some(Seconds(time? * tau?.0));
        let [low, high] = rate_interval(successes, trials);
        // The time falls as the probability rises, so the ends change places.
        let (tts99, tts99_interval) = (probability.and_then(time), [high, low].map(time));
        Self {
            target,
            successes,
            probability,
            probability_interval: [low, high],
            trial_time,
            tts99,
            tts99_interval,
            tts99_seconds: seconds(tts99),
            tts99_seconds_interval: tts99_interval.map(seconds),
        }
    }

    /// The share of the trials whose answer is valid and at least as good as the target. None without a trial.
    pub fn probability(&self) -> Option<f64> {
        self.probability
    }

    /// Wilson's interval for that probability.
    pub fn probability_interval(&self) -> std::ops::RangeInclusive<f64> {
        self.probability_interval[0]..=self.probability_interval[1]
    }

    /// The time in which repeated trials reach the target 99 times in 100. None if no trial reached it.
    pub fn tts99(&self) -> Option<f64> {
        self.tts99
    }

    /// That time at the ends of the probability's interval. It ends at infinity if no trial reached the target.
    pub fn tts99_interval(&self) -> std::ops::RangeInclusive<f64> {
        self.tts99_interval[0].unwrap_or(0.0)..=self.tts99_interval[1].unwrap_or(f64::INFINITY)
    }

    /// That time in the circuit's own seconds. None also for the discrete algorithm.
    pub fn tts99_seconds(&self) -> Option<Seconds> {
        self.tts99_seconds
    }
}

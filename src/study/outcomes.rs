//! Many trials of a network or a baseline: each one's outcome, the best answer, and the means.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::shard::{Shard, Stamp};
use super::statistics::Mean;
use super::success::Success;
use crate::base::{Limit, Result, Seconds, significant, whole_if_possible};
use crate::design::Design;
use crate::problem::{Answer, Problem};

const DEFAULT_TRIALS: u64 = 32;
/// An objective keeps 13 digits, so a difference under this share of it, or of its largest term, is rounding.
const ROUNDING: f64 = 1e-12;

/// One trial's outcome.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The seed that repeats the trial.
    pub seed: u64,
    /// Whether it ended in a valid answer.
    pub valid: bool,
    /// That answer's objective.
    #[serde(serialize_with = "whole_if_possible")]
    pub objective: Option<f64>,
    /// In steps or time constants.
    #[serde(serialize_with = "whole_time")]
    pub time: f64,
    /// See [`Answer::read_after`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub read_after: Option<u32>,
}

fn whole_time<S: serde::Serializer>(time: &f64, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    whole_if_possible(&Some(*time), serializer)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcomes {
    pub(crate) maximize: bool,
    #[serde(flatten)]
    pub(crate) best: Answer,
    pub(crate) labels: Vec<String>,
    /// Of the best trial.
    pub(crate) seed: Option<u64>,
    /// Over the valid trials.
    pub(crate) mean_objective: Option<f64>,
    pub(crate) mean_time: Option<f64>,
    /// Of the circuit that the trials ran on, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) tau_seconds: Option<Seconds>,
    /// The rounding that the weights can leave in an objective. It is kept for `merge`, which has no graph.
    #[serde(default)]
    objective_tolerance: f64,
    /// None without a target.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) success: Option<Success>,
    #[serde(flatten)]
    pub(crate) stamp: Stamp,
    pub(crate) trials: Vec<Outcome>,
}

/// Those of all shards together, if this shard's fit in memory.
pub(super) fn requested_trials(design: &Design, shard: Option<Shard>) -> Result<u64> {
    let requested = design.settings.trials.unwrap_or(DEFAULT_TRIALS);
    let bytes = shard.unwrap_or(Shard::WHOLE).len(requested).saturating_mul(300);
    design.limits().check(Limit::Memory, bytes, "so many trials would need about").map(|()| requested)
}

/// Sorts the better answer first.
fn rank(answer: &Answer, maximize: bool) -> (bool, f64) {
    (!answer.is_valid(), answer.objective().unwrap_or(0.0) * if maximize { -1.0 } else { 1.0 })
}

impl Outcomes {
    /// Before any trial. The fingerprint is that of `design`.
    pub(super) fn none(design: &Design, problem: &Problem, shard: Option<Shard>) -> Result<Self> {
        let (stamp, labels) =
            (Stamp::new(design, requested_trials(design, shard)?, shard, 0)?, design.graph.all_labels());
        let (best, seed, mean_objective, mean_time, tau_seconds, success, trials) = Default::default();
        let largest = if problem.kind.has_conflicts() { 0.0 } else { design.graph.largest_weight() };
        let none = Self {
            maximize: problem.sense() > 0.0,
            best,
            labels,
            seed,
            mean_objective,
            mean_time,
            tau_seconds,
            objective_tolerance: significant(ROUNDING * largest, 3),
            success,
            stamp,
            trials,
        };
        Ok(none.judged(design.settings.target.map(|target| target.0)))
    }

    /// Runs `trials`, which gives an answer and a time for each of up to `batch` seeds, on all the shard's seeds.
    /// Of equal answers, the first is best.
    pub(super) fn run(
        mut self,
        first_seed: u64,
        batch: u64,
        trials: impl Fn(&[u64]) -> Result<Vec<(Answer, f64)>> + Sync,
    ) -> Result<Self> {
        let (best, seed) = (Mutex::new(None::<(u64, Answer)>), |number| first_seed.wrapping_add(number));
        let (shard, rank) = (self.stamp.shard.unwrap_or(Shard::WHOLE), |answer: &Answer| rank(answer, self.maximize));
        let outcome = |(&number, (answer, time)): (&u64, (Answer, f64))| {
            let outcome = Outcome {
                seed: seed(number),
                valid: answer.is_valid(),
                objective: answer.objective(),
                time,
                read_after: answer.read_after(),
            };
            let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
            if best.as_ref().is_none_or(|best| (rank(&answer), number) < (rank(&best.1), best.0)) {
                *best = Some((number, answer));
            }
            outcome
        };
        self.trials = shard.run_in_batches(self.stamp.requested, batch, "trials", |numbers| {
            let ends = trials(&Vec::from_iter(numbers.iter().map(|&number| seed(number))))?;
            Ok(numbers.iter().zip(ends).map(outcome).collect())
        })?;
        if let Some((number, answer)) = best.into_inner().unwrap_or_else(PoisonError::into_inner) {
            (self.seed, self.best) = (Some(seed(number)), answer);
        }
        self.stamp.interrupted = (self.trials.len() as u64) < shard.len(self.stamp.requested);
        Ok(self.with_statistics())
    }

    pub(super) fn valid(&self) -> impl Iterator<Item = &Outcome> + Clone {
        self.trials.iter().filter(|trial| trial.valid)
    }

    fn with_statistics(self) -> Self {
        Self {
            mean_objective: Mean::of(self.valid().filter_map(|trial| trial.objective)).map(|mean| mean.value),
            mean_time: Mean::of(self.valid().map(|trial| trial.time)).map(|mean| mean.value),
            ..self
        }
        .judged(None)
    }

    /// Counts the trials that reach `target`, or else the target that they have had so far.
    pub(crate) fn judged(self, target: Option<f64>) -> Self {
        let Some(target) = target.or(self.success.as_ref().map(|success| success.target)) else { return self };
        let (sense, tolerance) =
            (if self.maximize { 1.0 } else { -1.0 }, self.objective_tolerance.max(ROUNDING * target.abs()));
        let objectives = self.valid().filter_map(|trial| trial.objective);
        let successes = objectives.filter(|objective| sense * (objective - target) >= -tolerance).count();
        let trial_time = Mean::of(self.trials.iter().map(|trial| trial.time)).map(|mean| mean.value);
        let success = Success::new(target, (successes, self.trials.len()), trial_time, self.tau_seconds);
        Self { success: Some(success), ..self }
    }

    /// The result that the shards' work would have given in one piece. Each comes with its file's name.
    pub(crate) fn merge<S>(mut shards: Vec<(String, S)>, of: fn(&mut S) -> &mut Self) -> Result<S> {
        let part = |(name, shard): &mut (String, S)| {
            (name.clone(), of(shard).stamp.clone(), std::mem::take(&mut of(shard).trials))
        };
        let (stamp, trials): (_, Vec<Outcome>) = Stamp::merge(shards.iter_mut().map(part).collect())?;
        let order = |shard: &mut S| {
            let Self { best, maximize, seed, .. } = of(shard);
            (rank(best, *maximize), trials.iter().position(|trial| Some(trial.seed) == *seed).unwrap_or(usize::MAX))
        };
        let mut best = shards.swap_remove(0).1;
        for (_, mut shard) in shards {
            best = if order(&mut shard) < order(&mut best) { shard } else { best };
        }
        *of(&mut best) = Self { stamp, trials, ..of(&mut best).clone() }.with_statistics();
        Ok(best)
    }
}

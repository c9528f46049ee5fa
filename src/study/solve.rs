//! Many trials of one design: the best answer, and statistics.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::resolve::{self, Found};
use super::resolved::{Heading, ResolvedDesign};
use super::shard::{Shard, Stamp};
use super::statistics::{Mean, rate_interval};
use super::trials::{Stop, TrialRunner};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limit;
use crate::base::units::whole_if_possible;
use crate::design::Design;
use crate::problem::Answer;
use crate::sim::Engine;

const DEFAULT_TRIALS: u64 = 32;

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
}

fn whole_time<S: serde::Serializer>(time: &f64, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    whole_if_possible(&Some(*time), serializer)
}

/// The best answer of many trials, and each trial's outcome.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solution {
    #[serde(flatten)]
    pub(crate) heading: Heading,
    pub(crate) engine: Option<Engine>,
    pub(crate) maximize: bool,
    #[serde(flatten)]
    pub(crate) best: Answer,
    pub(crate) labels: Vec<String>,
    /// Of the best trial.
    pub(crate) seed: Option<u64>,
    pub(crate) valid_trials: usize,
    pub(crate) valid_interval: [f64; 2],
    /// Over the valid trials.
    pub(crate) mean_objective: Option<f64>,
    pub(crate) mean_time: Option<f64>,
    #[serde(flatten)]
    pub(crate) stamp: Stamp,
    trials: Vec<Outcome>,
}

/// Runs `trials` trials, each from the next seed, on all threads. The result does not depend on their number.
pub fn solve(design: &Design, trials: u64) -> Result<Solution> {
    let mut design = design.clone();
    design.settings.trials = Some(trials);
    solve_shard(&design, None)
}

/// Sorts the better answer first.
pub(super) fn rank(answer: &Answer, maximize: bool) -> (bool, f64) {
    (!answer.is_valid(), answer.objective().unwrap_or(0.0) * if maximize { -1.0 } else { 1.0 })
}

/// After an interrupt it gives the finished trials, or else the best answer of the search for groups.
pub(crate) fn solve_shard(design: &Design, shard: Option<Shard>) -> Result<Solution> {
    let mut found = None;
    match (run_trials(design, shard, &mut found), found) {
        (Err(error), found) => Solution::so_far(error, found, shard),
        (Ok(solution), Some(found)) if solution.stamp.interrupted && !solution.best.is_valid() => {
            Ok(Solution { best: found.answer, seed: Some(found.seed), ..solution })
        }
        (Ok(solution), _) => Ok(solution),
    }
}

fn run_trials(design: &Design, shard: Option<Shard>, found: &mut Option<Found>) -> Result<Solution> {
    let requested = requested_trials(design, shard)?;
    let (resolved, circuit) = resolve::for_trials(design, found)?;
    let runner = TrialRunner::new(&resolved, circuit.as_ref(), design.settings.engine.into())?;
    let (best, trials) = best_of_trials(design, shard, resolved.problem.sense() > 0.0, |seed| {
        runner.trial(seed, Stop::solved(&resolved)).map(|trial| (trial.answer, trial.time))
    })?;
    let stamp = Stamp::new(&resolved.design, requested, shard, trials.len())?;
    Ok(Solution::new(&resolved, runner.engine(), best, stamp, trials))
}

/// Those of all shards together, if this shard's fit in memory.
pub(super) fn requested_trials(design: &Design, shard: Option<Shard>) -> Result<u64> {
    let requested = design.settings.trials.unwrap_or(DEFAULT_TRIALS);
    let bytes = shard.unwrap_or(Shard::WHOLE).len(requested).saturating_mul(300);
    design.limits().check(Limit::Memory, bytes, "so many trials would need about").map(|()| requested)
}

/// A seed and its answer.
pub(super) type Best = Option<(u64, Answer)>;

/// Runs `trial`, which gives an answer and a time, for each of the shard's seeds. Of equal answers, the first is best.
pub(super) fn best_of_trials(
    design: &Design,
    shard: Option<Shard>,
    maximize: bool,
    trial: impl Fn(u64) -> Result<(Answer, f64)> + Sync,
) -> Result<(Best, Vec<Outcome>)> {
    let (best, seed) = (Mutex::new(Best::None), |number| design.settings.seed.0.wrapping_add(number));
    let trials = shard.unwrap_or(Shard::WHOLE).run(requested_trials(design, shard)?, "trials", |number| {
        let (answer, time) = trial(seed(number))?;
        let outcome = Outcome { seed: seed(number), valid: answer.is_valid(), objective: answer.objective(), time };
        let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
        if best.as_ref().is_none_or(|best| (rank(&answer, maximize), number) < (rank(&best.1, maximize), best.0)) {
            *best = Some((number, answer));
        }
        Ok(outcome)
    })?;
    let best = best.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok((best.map(|(number, answer)| (seed(number), answer)), trials))
}

impl Solution {
    fn new(resolved: &ResolvedDesign, engine: Option<Engine>, best: Best, stamp: Stamp, trials: Vec<Outcome>) -> Self {
        let solution = Self {
            engine,
            maximize: resolved.problem.sense() > 0.0,
            seed: best.as_ref().map(|best| best.0),
            best: best.map(|best| best.1).unwrap_or_default(),
            labels: resolved.design.graph.all_labels(),
            valid_trials: 0,
            valid_interval: [0.0; 2],
            mean_objective: None,
            mean_time: None,
            stamp,
            trials,
            heading: resolved.heading.clone(),
        };
        solution.summed_up()
    }

    /// What the search for groups had found, if `error` is an interrupt. It has no trials.
    pub(crate) fn so_far(error: Error, found: Option<Found>, shard: Option<Shard>) -> Result<Self> {
        let Some(Found { mut resolved, engine, seed, answer }) =
            found.filter(|_| error.kind() == ErrorKind::Interrupted)
        else {
            return Err(error);
        };
        let requested = resolved.design.settings.trials.unwrap_or(DEFAULT_TRIALS);
        let stamp = Stamp { interrupted: true, ..Stamp::new(&resolved.design, requested, shard, 0)? };
        let groups = resolved.heading.groups.unwrap_or_default();
        resolved.heading.warnings.push(format!(
            "interrupted: this is the best answer that the search for groups had found, with --groups {groups} --seed {seed}"
        ));
        Ok(Self::new(&resolved, engine, Some((seed, answer)), stamp, Vec::new()))
    }

    /// The best valid answer, or an invalid one if no trial succeeded.
    pub fn answer(&self) -> &Answer {
        &self.best
    }

    /// Every trial, in the order of the seeds.
    pub fn trials(&self) -> &[Outcome] {
        &self.trials
    }

    /// Whether a [`Monitor`](crate::Monitor) cancelled the work before all trials were finished.
    pub fn is_interrupted(&self) -> bool {
        self.stamp.interrupted
    }

    pub(crate) fn objectives(&self) -> impl Iterator<Item = f64> + Clone {
        self.trials.iter().filter_map(|trial| trial.objective)
    }

    /// Of the valid trials.
    pub(crate) fn times(&self) -> impl Iterator<Item = f64> + Clone {
        self.trials.iter().filter(|trial| trial.valid).map(|trial| trial.time)
    }

    fn summed_up(self) -> Self {
        let valid_trials = self.objectives().count();
        Self {
            valid_trials,
            valid_interval: rate_interval(valid_trials, self.trials.len()),
            mean_objective: Mean::of(self.objectives()).map(|mean| mean.value),
            mean_time: Mean::of(self.times()).map(|mean| mean.value),
            ..self
        }
    }

    /// The result that the shards' work would have given in one piece. Each comes with its file's name.
    pub(crate) fn merge(shards: Vec<(String, Self)>) -> Result<Self> {
        let (best, stamp, trials) =
            merge_trials(shards, |shard| (&shard.stamp, &shard.trials, rank(&shard.best, shard.maximize), shard.seed))?;
        Ok(Self { stamp, trials, ..best }.summed_up())
    }
}

/// A shard's stamp, its trials, and the rank and seed of its best answer.
type ShardView<'a> = (&'a Stamp, &'a [Outcome], (bool, f64), Option<u64>);

/// The shard with the best answer (of equal ones, the earliest trial's), the whole's stamp, and all trials in order.
pub(super) fn merge_trials<S>(
    mut shards: Vec<(String, S)>,
    view: impl Fn(&S) -> ShardView<'_>,
) -> Result<(S, Stamp, Vec<Outcome>)> {
    let parts =
        shards.iter().map(|(name, shard)| (name.clone(), view(shard).0.clone(), view(shard).1.to_vec())).collect();
    let (stamp, trials): (_, Vec<Outcome>) = Stamp::merge(parts)?;
    let order = |shard: &S| {
        (view(shard).2, trials.iter().position(|trial| Some(trial.seed) == view(shard).3).unwrap_or(usize::MAX))
    };
    let (_, first) = shards.swap_remove(0);
    let best =
        shards.into_iter().fold(first, |best, (_, shard)| if order(&shard) < order(&best) { shard } else { best });
    Ok((best, stamp, trials))
}

//! Many trials of one design, on its circuit or its algorithm.

use serde::{Deserialize, Serialize};

use super::outcomes::{Outcome, Outcomes, requested_trials};
use super::resolve::{self, Found};
use super::resolved::Heading;
use super::shard::Shard;
use super::statistics::rate_interval;
use super::success::Success;
use super::trials::{Stop, TrialRunner};
use crate::base::{Error, ErrorKind, Limit, Result, monitor};
use crate::design::Design;
use crate::problem::Answer;
use crate::sim::Engine;

/// The best answer of many trials, and each trial's outcome.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solution {
    #[serde(flatten)]
    pub(crate) heading: Heading,
    pub(crate) engine: Option<Engine>,
    pub(crate) valid_trials: usize,
    pub(crate) valid_interval: [f64; 2],
    #[serde(flatten)]
    pub(crate) outcomes: Outcomes,
}

/// Runs `trials` trials, each from the next seed, on all threads. The result does not depend on their number.
pub fn solve(design: &Design, trials: u64) -> Result<Solution> {
    let mut design = design.clone();
    design.settings.trials = Some(trials);
    solve_shard(&design, None)
}

/// The answer of each of the trials that [`solve`] would run, valid or not, in the order of their seeds.
pub fn sample(design: &Design, trials: u64) -> Result<Vec<Answer>> {
    let mut design = design.clone();
    design.settings.trials = Some(trials);
    let bytes = trials.saturating_mul(100 + 8 * design.graph.vertex_count() as u64);
    design.limits().check(Limit::Memory, bytes, "so many answers would need about")?;
    let (resolved, circuit) = resolve::for_trials(&design, &mut None)?;
    let runner = TrialRunner::owning(&resolved, circuit, design.settings.engine.into())?;
    let answers = Shard::WHOLE.run_in_batches(trials, runner.batch(), "trials", |numbers| {
        let seeds = Vec::from_iter(numbers.iter().map(|&number| resolved.seed(number)));
        Ok(runner.trials(&seeds, Stop::solved(&resolved))?.into_iter().map(|trial| trial.answer).collect())
    })?;
    monitor::check().map(|()| answers)
}

/// After a cancel it gives the finished trials, or else the best answer of the search for groups.
pub(crate) fn solve_shard(design: &Design, shard: Option<Shard>) -> Result<Solution> {
    let mut found = None;
    match (run_trials(design, shard, &mut found), found) {
        (Err(error), found) => Solution::so_far(error, found, shard),
        (Ok(mut solution), Some(found)) if solution.is_interrupted() && !solution.answer().is_valid() => {
            (solution.outcomes.seed, solution.outcomes.best) = (Some(found.seed), found.answer);
            Ok(solution)
        }
        (Ok(solution), _) => Ok(solution),
    }
}

fn run_trials(design: &Design, shard: Option<Shard>, found: &mut Option<Found>) -> Result<Solution> {
    requested_trials(design, shard)?;
    let (mut resolved, circuit) = resolve::for_trials(design, found)?;
    if design.settings.is_board() {
        let warning =
            "a board has one start wired in, so these trials run on the papers' circuit; `yield` tries many boards";
        resolved.heading.warnings.push(warning.into());
    }
    let tau = circuit.as_ref().map(|circuit| circuit.tau);
    let runner = TrialRunner::owning(&resolved, circuit, design.settings.engine.into())?;
    let trials = |seeds: &[u64]| {
        Ok(runner.trials(seeds, Stop::solved(&resolved))?.into_iter().map(|trial| (trial.answer, trial.time)).collect())
    };
    let mut outcomes = Outcomes::none(&resolved.design, &resolved.problem, shard)?;
    outcomes.tau_seconds = tau;
    let outcomes = outcomes.run(resolved.seed(0), runner.batch(), trials)?;
    Ok(Solution::new(resolved.heading.clone(), runner.engine(), outcomes))
}

impl Solution {
    fn new(heading: Heading, engine: Option<Engine>, outcomes: Outcomes) -> Self {
        let valid_trials = outcomes.valid().count();
        Self {
            heading,
            engine,
            valid_trials,
            valid_interval: rate_interval(valid_trials, outcomes.trials.len()),
            outcomes,
        }
    }

    /// What the search for groups had found, if `error` is an interrupt. It has no trials.
    pub(crate) fn so_far(error: Error, found: Option<Found>, shard: Option<Shard>) -> Result<Self> {
        let Some(Found { mut resolved, engine, seed, answer }) =
            found.filter(|_| error.kind() == ErrorKind::Interrupted)
        else {
            return Err(error);
        };
        let mut outcomes = Outcomes::none(&resolved.design, &resolved.problem, shard)?;
        (outcomes.seed, outcomes.best, outcomes.stamp.interrupted) = (Some(seed), answer, true);
        let groups = resolved.heading.groups.unwrap_or_default();
        resolved.heading.warnings.push(format!(
            "interrupted: this is the best answer that the search for groups had found, with --groups {groups} --seed {seed}"
        ));
        Ok(Self::new(resolved.heading, engine, outcomes))
    }

    /// The best valid answer, or an invalid one if no trial succeeded.
    pub fn answer(&self) -> &Answer {
        &self.outcomes.best
    }

    /// Every trial, in the order of the seeds. There are none if the search for groups was cancelled.
    pub fn trials(&self) -> &[Outcome] {
        &self.outcomes.trials
    }

    /// How often the trials reached the design's `target`, and the time to solution. None without a target.
    ///
    /// ```
    /// let square = hopamp::Graph::from_edges(4, [(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0), (3, 0, 1.0)])?;
    /// let design = hopamp::Design::new(square, hopamp::ProblemKind::MaxCut).set("target", "4")?;
    /// let solution = hopamp::solve(&design, 8)?;
    /// assert!(solution.success().is_some_and(|success| success.tts99_seconds().is_some()));
    /// # Ok::<(), hopamp::Error>(())
    /// ```
    pub fn success(&self) -> Option<&Success> {
        self.outcomes.success.as_ref()
    }

    /// Doubts about the input and the options.
    pub fn warnings(&self) -> &[String] {
        &self.heading.warnings
    }

    /// Whether a [`Monitor`](crate::Monitor) cancelled the work before all trials were finished.
    pub fn is_interrupted(&self) -> bool {
        self.outcomes.stamp.interrupted
    }

    pub(crate) fn merge(shards: Vec<(String, Self)>) -> Result<Self> {
        let Self { heading, engine, outcomes, .. } = Outcomes::merge(shards, |shard| &mut shard.outcomes)?;
        Ok(Self::new(heading, engine, outcomes))
    }
}

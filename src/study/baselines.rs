//! Many trials of a baseline. The result has the keys of a [`Solution`](super::solve::Solution), but names no method.

use serde::{Deserialize, Serialize};

use super::shard::{Shard, Stamp};
use super::solve::{Outcome, best_of_trials, rank, requested_trials};
use super::statistics::Mean;
use crate::base::error::{Error, Result};
use crate::design::Design;
use crate::design::settings::Settings;
use crate::problem::baselines::{Baseline, Search};
use crate::problem::{Answer, Problem, ProblemKind, Quadratic};

/// Stands where other results say `circuit` or `discrete`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum NoModel {
    Baseline,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BaselineSolution {
    version: u32,
    pub(crate) problem: ProblemKind,
    model: NoModel,
    pub(crate) baseline: Baseline,
    pub(crate) vertices: usize,
    pub(crate) edges: usize,
    pub(crate) warnings: Vec<String>,
    maximize: bool,
    #[serde(flatten)]
    pub(crate) best: Answer,
    pub(crate) labels: Vec<String>,
    /// Of the best trial.
    pub(crate) seed: Option<u64>,
    pub(crate) mean_objective: Option<f64>,
    /// In sweeps.
    pub(crate) mean_time: Option<f64>,
    #[serde(flatten)]
    pub(crate) stamp: Stamp,
    pub(crate) trials: Vec<Outcome>,
}

/// Uses the design's graph, problem, seed and number of trials.
pub(crate) fn solve(design: &Design, baseline: Baseline, shard: Option<Shard>) -> Result<BaselineSolution> {
    let (settings, requested) = (&design.settings, requested_trials(design, shard)?);
    if requested == 0 {
        return Err(design.blame(Error::setting("trials", "is 0").remedy("ask for at least one")));
    }
    let problem = Problem::new(settings.problem, design.graph.clone(), Quadratic::default(), design.limits())?;
    let (search, maximize) = (Search::new(baseline, &problem)?, problem.sense() > 0.0);
    let (best, trials) = best_of_trials(design, shard, maximize, |seed| search.trial(seed))?;

    let mut used = design.clone();
    used.settings = Settings::default();
    let kept = &mut used.settings;
    (kept.version, kept.problem, kept.seed, kept.trials, kept.limits) =
        (settings.version, settings.problem, settings.seed, settings.trials, settings.limits);
    let mut warnings = design.doubts();
    if used.settings != *settings {
        warnings.push("a baseline ignores the options of the network and the circuit".into());
    }
    let mut stamp = Stamp::new(&used, requested, shard, trials.len())?;
    stamp.fingerprint += &format!("-{baseline}");
    let solution = BaselineSolution {
        version: super::resolved::RESULT_VERSION,
        problem: problem.kind,
        model: NoModel::Baseline,
        baseline,
        vertices: problem.vertices(),
        edges: design.graph.edge_count(),
        warnings,
        maximize,
        seed: best.as_ref().map(|best| best.0),
        best: best.map(|best| best.1).unwrap_or_default(),
        labels: design.graph.all_labels(),
        mean_objective: None,
        mean_time: None,
        stamp,
        trials,
    };
    Ok(solution.summed_up())
}

impl BaselineSolution {
    fn summed_up(self) -> Self {
        Self {
            mean_objective: Mean::of(self.trials.iter().filter_map(|trial| trial.objective)).map(|mean| mean.value),
            mean_time: Mean::of(self.trials.iter().map(|trial| trial.time)).map(|mean| mean.value),
            ..self
        }
    }

    /// The result that the shards' work would have given in one piece. Each comes with its file's name.
    pub(crate) fn merge(shards: Vec<(String, Self)>) -> Result<Self> {
        let (best, stamp, trials) = super::solve::merge_trials(shards, |shard| {
            (&shard.stamp, &shard.trials, rank(&shard.best, shard.maximize), shard.seed)
        })?;
        Ok(Self { stamp, trials, ..best }.summed_up())
    }
}

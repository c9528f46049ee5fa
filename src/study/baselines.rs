//! Many trials of a baseline. The result has the keys of a [`Solution`](super::solve::Solution), but names no method.

use serde::{Deserialize, Serialize};

use super::outcomes::{Outcomes, requested_trials};
use super::resolved::RESULT_VERSION;
use super::shard::Shard;
use crate::base::{Error, Result};
use crate::design::Design;
use crate::design::settings::Settings;
use crate::problem::baselines::{Baseline, Search};
use crate::problem::{Problem, ProblemKind, Quadratic};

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
    /// Times are in sweeps.
    #[serde(flatten)]
    pub(crate) outcomes: Outcomes,
}

/// Uses the design's graph, problem, seed, target and number of trials.
pub(crate) fn solve(design: &Design, baseline: Baseline, shard: Option<Shard>) -> Result<BaselineSolution> {
    let (settings, requested) = (&design.settings, requested_trials(design, shard)?);
    if requested == 0 {
        return Err(design.blame(Error::setting("trials", "is 0").remedy("ask for at least one")));
    }
    let problem = Problem::new(settings.problem, design.graph.clone(), Quadratic::default(), design.limits())?;
    let search = Search::new(baseline, &problem)?;
    let mut used = design.clone();
    used.settings = Settings::default();
    let kept = &mut used.settings;
    (kept.version, kept.problem, kept.seed, kept.trials, kept.limits) =
        (settings.version, settings.problem, settings.seed, settings.trials, settings.limits);
    kept.target = settings.target;
    let mut warnings = design.doubts();
    if used.settings != *settings {
        warnings.push("a baseline ignores the options of the network and the circuit".into());
    }
    let trials = |seeds: &[u64]| seeds.iter().map(|&seed| search.trial(seed)).collect();
    let mut outcomes = Outcomes::none(&used, &problem, shard)?.run(settings.seed.0, 1, trials)?;
    outcomes.stamp.fingerprint += &format!("-{baseline}");
    let (vertices, edges, model) = (problem.vertices(), design.graph.edge_count(), NoModel::Baseline);
    Ok(BaselineSolution {
        version: RESULT_VERSION,
        problem: problem.kind,
        model,
        baseline,
        vertices,
        edges,
        warnings,
        outcomes,
    })
}

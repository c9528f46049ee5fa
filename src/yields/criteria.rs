//! What a board must do to pass, worked out from trials of the nominal design.

use serde::{Deserialize, Serialize};

use super::factory::Factory;
use crate::base::{ErrorKind, Limit, Percent, Result, Seconds, monitor, significant, whole_if_possible};
use crate::compile::Circuit;
use crate::sim::{Engine, EngineChoice};
use crate::study::{ResolvedDesign, Shard, TrialRunner};

/// The design with every part at its nominal value, on the boards' seeds and engine.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Nominal {
    /// 1 if it passes as a board must, and otherwise 0.
    #[serde(rename = "nominal_yield")]
    pub(crate) share: f64,
    /// The share of its single trials that pass.
    #[serde(rename = "nominal_trial_rate")]
    pub(crate) trial_rate: f64,
    #[serde(rename = "nominal_bit_exact")]
    pub(crate) bit_exact: Option<bool>,
}

/// By default a board gets the trials in which a perfect one would pass with this probability.
const CONFIDENCE: f64 = 0.99;
/// The trials of a board where the nominal design never passes.
const PLAIN_TRIALS: u32 = 8;
/// The nominal trials from which the rate is taken, where nearly every trial gives a valid answer.
const PILOT_TRIALS: u32 = 16;
const CUT_GAP: Percent = Percent(2.0);
const SET_GAP: Percent = Percent(10.0);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PassCriteria {
    /// The most that a board gets. Every board has the same seeds.
    pub(crate) trials: u32,
    /// None for partitions and colourings, where any valid answer passes.
    #[serde(rename = "gap_percent")]
    pub(crate) gap: Option<Percent>,
    /// The nominal design's best in those trials, with its parts taken as instant and its weights unrounded.
    #[serde(serialize_with = "whole_if_possible")]
    pub(crate) reference_objective: Option<f64>,
    #[serde(serialize_with = "whole_if_possible")]
    pub(crate) required_objective: Option<f64>,
    /// None in a stored result that does not say.
    #[serde(default)]
    pub(crate) trial_end: Option<TrialEnd>,
    /// How long a board is watched after it has passed. None if it is not.
    #[serde(default, rename = "hold_horizon_seconds")]
    pub(crate) hold_horizon: Option<Seconds>,
}

/// When a trial's answer is read, in time constants.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TrialEnd {
    pub(crate) latest: f64,
    /// Or sooner, once the outputs have been at rest for so many. None for a trial of fixed length.
    pub(crate) rest: Option<u32>,
    /// The circuit says when, by its `done` signal, and must then hold the answer.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) at_done: bool,
}

/// The best of some trials' objectives. An invalid answer has none.
pub(super) fn best(resolved: &ResolvedDesign, objectives: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    let sense = resolved.problem.sense();
    objectives.into_iter().flatten().max_by(|a, b| (sense * a).total_cmp(&(sense * b)))
}

/// The trials that a design with these outcomes needs, at most as many as there are.
fn trials_needed(passes: &[bool]) -> u32 {
    let count = passes.len() as u32;
    let Some(first) = passes.iter().position(|&passed| passed) else { return PLAIN_TRIALS.min(count) };
    // One failure is added, since a few trials cannot show that a design never fails.
    let rate = passes.iter().filter(|&&passed| passed).count() as f64 / f64::from(count + 1);
    (((1.0 - CONFIDENCE).ln() / (1.0 - rate).ln()).ceil() as u32).clamp(first as u32 + 1, count)
}

impl PassCriteria {
    /// From the nominal design's objectives, one for each trial that a board gets.
    pub(super) fn new(factory: &Factory, objectives: &[Option<f64>]) -> Self {
        let (resolved, kind, horizon) = (&factory.resolved, factory.resolved.problem.kind, factory.horizon());
        let can_rest = resolved.duration().is_none() && resolved.network.can_finish_early();
        let any_valid = Self {
            trials: objectives.len() as u32,
            gap: None,
            reference_objective: None,
            required_objective: None,
            trial_end: Some(TrialEnd {
                latest: resolved.longest_trial(),
                rest: can_rest.then(|| factory.stop().hold),
                at_done: false,
            }),
            hold_horizon: (horizon > 0.0).then(|| Seconds(significant(horizon * factory.tau.0, 12))),
        };
        if kind.has_groups() {
            return any_valid;
        }
        let gap = resolved.design.settings.yields.gap.unwrap_or(if kind.has_conflicts() { SET_GAP } else { CUT_GAP });
        let reference_objective = best(resolved, objectives.iter().copied());
        // A file's constant is the same for every answer, and so no measure of how good one is.
        let offset = resolved.heading.offset.unwrap_or(0.0);
        let required =
            |reference: f64| match reference - resolved.problem.sense() * gap.fraction() * (reference - offset).abs() {
                exact if exact == reference => reference,
                size if kind.has_conflicts() => significant(size, 12).floor(),
                weight => significant(weight, 12),
            };
        Self { gap: Some(gap), reference_objective, required_objective: reference_objective.map(required), ..any_valid }
    }

    pub(super) fn accepts(&self, resolved: &ResolvedDesign, objective: Option<f64>) -> bool {
        let sense = resolved.problem.sense();
        objective.is_some_and(|found| self.required_objective.is_none_or(|required| sense * found >= sense * required))
    }
}

/// A simulation that failed gives the default: no answer, or no verdict.
fn unless_failed<T: Default>(result: Result<T>) -> Result<T> {
    result.or_else(|error| if error.kind() == ErrorKind::Simulator { Ok(T::default()) } else { Err(error) })
}

impl Factory {
    fn objectives(&self, runner: &TrialRunner<'_>, trials: u32) -> Result<Vec<Option<f64>>> {
        self.resolved.design.limits().check(
            Limit::Memory,
            u64::from(trials) * 100,
            "so many trials would need about",
        )?;
        let objectives = Shard::WHOLE.run(trials.into(), "trials of the nominal design", |trial| {
            unless_failed(runner.trial(self.resolved.seed(trial), self.stop()).map(|trial| trial.answer.objective()))
        })?;
        monitor::check().map(|()| objectives)
    }

    /// The criteria come from instant parts and exact weights, so that a slow or coarse design does not lower its own bar.
    pub(super) fn calibrate(&self, circuit: &Circuit) -> Result<(PassCriteria, Nominal, Engine)> {
        let resolved = &self.resolved;
        let is_nodal = self.choice.keeps_speed();
        let unrounded = resolved.unrounded()?;
        let (exact, exact_circuit) = unrounded.as_ref().map_or((resolved, circuit), |both| (&both.0, &both.1));
        let quick =
            TrialRunner::new(exact, Some(exact_circuit), if is_nodal { EngineChoice::Instant } else { self.choice })?;
        let mut objectives = match resolved.design.settings.yields.trials {
            Some(trials) => self.objectives(&quick, trials)?,
            None => {
                let most = if resolved.problem.kind.has_groups() { u32::MAX } else { PILOT_TRIALS };
                let mut objectives = self.objectives(&quick, resolved.attempts().min(most))?;
                let pilot = PassCriteria::new(self, &objectives);
                let passes: Vec<bool> =
                    objectives.iter().map(|&objective| pilot.accepts(resolved, objective)).collect();
                objectives.truncate(trials_needed(&passes) as usize);
                objectives
            }
        };
        let criteria = PassCriteria::new(self, &objectives);
        let differs = is_nodal || unrounded.is_some();
        let runner = if differs { TrialRunner::new(resolved, Some(circuit), self.choice)? } else { quick };
        if differs {
            objectives = self.objectives(&runner, criteria.trials)?;
        }
        let passed = objectives.iter().filter(|&&objective| criteria.accepts(resolved, objective)).count();
        let nominal = Nominal {
            share: f64::from(passed > 0),
            trial_rate: passed as f64 / f64::from(criteria.trials),
            bit_exact: unless_failed(self.is_bit_exact(&runner))?,
        };
        Ok((criteria, nominal, runner.engine().unwrap_or(Engine::Mna)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_board_gets_the_trials_that_the_nominal_rate_calls_for() {
        let every =
            |nth: usize, from: usize| -> Vec<_> { (0..64).map(|trial| trial >= from && trial % nth == 0).collect() };
        // (33/65)^7 is the first power under 1%.
        assert_eq!(trials_needed(&every(2, 0)), 7);
        assert_eq!(trials_needed(&every(1, 0)), 2);
        assert_eq!(trials_needed(&every(1, 9)), 10);
        assert_eq!(trials_needed(&every(60, 1)), 64);
        assert_eq!(trials_needed(&[false; 64]), PLAIN_TRIALS);
        assert_eq!(trials_needed(&[true]), 1);
    }
}

//! Sets of trials, and the figures that the tables take from them.

use std::time::Instant;

use super::table::{Cell, Estimate};
use crate::base::{Result, monitor};
use crate::design::Design;
use crate::network::Model;
use crate::problem::baselines::{Baseline, Search};
use crate::problem::{Answer, Problem, Quadratic};
use crate::sim::EngineChoice;
use crate::study::{Shard, Stop, TrialRunner, resolve};

#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) seed: u64,
    pub(super) answer: Answer,
    /// In steps or time constants.
    pub(super) time: f64,
    /// For `ascent`: the learnings before the answer was found.
    pub(super) learnings: u32,
    /// On the computer.
    seconds: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sample(pub(super) Vec<Record>);

impl Sample {
    /// The trials that `solve` would run.
    pub(super) fn of(design: &Design, model: Model, trials: u64) -> Result<Self> {
        if trials == 0 {
            return Ok(Self::default());
        }
        let (resolved, circuit) = resolve::for_trials(&design.clone().model(model), &mut None)?;
        let runner = TrialRunner::new(&resolved, circuit.as_ref(), EngineChoice::Exact)?;
        Self::collect(design, trials, |seed| {
            let trial = runner.trial(seed, Stop::solved(&resolved))?;
            Ok((trial.answer, trial.time, trial.episode.phase.map_or(0, |phase| phase / 2)))
        })
    }

    pub(super) fn of_baseline(design: &Design, baseline: Baseline, trials: u64) -> Result<Self> {
        let problem =
            Problem::new(design.settings.problem, design.graph.clone(), Quadratic::default(), design.limits())?;
        let search = Search::new(baseline, &problem)?;
        Self::collect(design, trials, |seed| search.trial(seed).map(|(answer, sweeps)| (answer, sweeps, 0)))
    }

    fn collect(design: &Design, trials: u64, trial: impl Fn(u64) -> Result<(Answer, f64, u32)> + Sync) -> Result<Self> {
        let records = each_trial(trials, |number| {
            let (seed, started) = (design.settings.seed.0.wrapping_add(number), Instant::now());
            let (answer, time, learnings) = trial(seed)?;
            Ok(Record { seed, answer, time, learnings, seconds: started.elapsed().as_secs_f64() })
        });
        records.map(Self)
    }

    pub(super) fn objectives(&self) -> Vec<f64> {
        self.0.iter().filter_map(|record| record.answer.objective()).collect()
    }

    /// Of the valid trials.
    pub(super) fn times(&self) -> Vec<f64> {
        self.0.iter().filter(|record| record.answer.is_valid()).map(|record| record.time).collect()
    }

    pub(super) fn valid_rate(&self) -> Option<Estimate> {
        Estimate::rate(self.times().len(), self.0.len())
    }

    pub(super) fn mean(&self) -> Option<Estimate> {
        Estimate::mean(&self.objectives())
    }

    pub(super) fn mean_of(&self, value: impl Fn(&Record) -> f64) -> Option<Estimate> {
        Estimate::mean(&self.0.iter().map(value).collect::<Vec<_>>())
    }

    /// The share by which the mean objective is above another sample's.
    pub(super) fn above(&self, base: &Self) -> Option<Estimate> {
        self.mean()?.above(base.mean()?)
    }

    pub(super) fn largest(&self) -> Option<f64> {
        self.objectives().into_iter().reduce(f64::max)
    }

    /// The median, which other work on the runner disturbs least.
    pub(super) fn seconds(&self) -> Option<f64> {
        let mut seconds: Vec<f64> = self.0.iter().map(|record| record.seconds).collect();
        seconds.sort_by(f64::total_cmp);
        seconds.get(seconds.len() / 2).copied()
    }

    /// How many trials end with the answer, and at the step, of the other sample's trial from the same seed.
    pub(super) fn same_as(&self, other: &Self) -> Cell {
        let has_twin = |record: &&Record| {
            other
                .0
                .iter()
                .any(|twin| (twin.seed, twin.time, &twin.answer) == (record.seed, record.time, &record.answer))
        };
        Cell::Tally { count: self.0.iter().filter(has_twin).count(), of: self.0.len() }
    }
}

/// On all threads, in order. An interrupt is an error, so that no table rests on fewer trials than it states.
pub(super) fn each_trial<T: Send>(trials: u64, work: impl Fn(u64) -> Result<T> + Sync) -> Result<Vec<T>> {
    let results = Shard::WHOLE.run(trials, "trials", work)?;
    monitor::check().map(|()| results)
}

//! Monte Carlo over the parts: the share of built boards that would still find an answer.

mod assembled;
mod criteria;
pub(crate) mod effects;
pub(crate) mod explore;
mod factory;
mod hold;
mod outcome;
mod sample;
mod spread;

use serde::{Deserialize, Serialize};

use crate::base::{ErrorKind, Limit, Result, Seconds};
use crate::blocks::Timing;
use crate::compile::Circuit;
use crate::design::Design;
use crate::hardware::Finding;
use crate::sim::{Engine, Transient};
use crate::study::{Heading, Shard, Stamp, TrialRunner, rate_interval};
pub(crate) use criteria::Nominal;
pub(crate) use criteria::{PassCriteria, TrialEnd};
use factory::EVERY_PART;
pub(crate) use factory::{Factory, Hardware};
pub(crate) use hold::Holds;
use outcome::BoardOutcome;
use sample::{Sample, Selection};
use spread::Spread;

/// The share of some boards that pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    #[serde(rename = "yield")]
    pub(crate) share: f64,
    /// Wilson's, at 95%.
    pub(crate) interval: [f64; 2],
    pub(crate) passed: usize,
    pub(crate) samples: usize,
    /// The share that stays bit-exact, for a clocked circuit.
    pub(crate) bit_exact: Option<f64>,
    pub(crate) mean_trials: f64,
    pub(crate) simulation_failures: usize,
    #[serde(default)]
    pub(crate) hold: Option<Holds>,
}

impl Tally {
    fn of(boards: &[BoardOutcome]) -> Self {
        let count = |is_counted: fn(&BoardOutcome) -> bool| boards.iter().filter(|&board| is_counted(board)).count();
        let (passed, samples) = (count(|board| board.passed), boards.len());
        let mean = |sum: f64| sum / samples.max(1) as f64;
        let is_clocked = boards.iter().any(|board| board.bit_exact.is_some());
        Self {
            share: mean(passed as f64),
            interval: rate_interval(passed, samples),
            passed,
            samples,
            bit_exact: is_clocked.then(|| mean(count(|board| board.bit_exact == Some(true)) as f64)),
            mean_trials: mean(boards.iter().map(|board| f64::from(board.trials)).sum()),
            simulation_failures: count(|board| board.error.is_some()),
            hold: Holds::of(boards.iter().filter(|board| board.passed).map(|board| board.hold)),
        }
    }
}

/// The share of built boards that would work. Serialised, it is the JSON result of `hopamp yield`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Yield {
    #[serde(flatten)]
    pub(crate) heading: Heading,
    #[serde(flatten)]
    pub(crate) tally: Tally,
    #[serde(flatten)]
    pub(crate) nominal: Nominal,
    #[serde(flatten)]
    pub(crate) criteria: PassCriteria,
    #[serde(flatten)]
    pub(crate) spread: Spread,
    /// Of the boards' parts, and of their first trial.
    pub(crate) seed: u64,
    pub(crate) tau_seconds: Seconds,
    pub(crate) engine: Engine,
    /// Of a built board's effects, those that the yield takes in and those that it leaves out.
    pub(crate) modelled: Vec<String>,
    pub(crate) not_modelled: Vec<String>,
    pub(crate) findings: Vec<Finding>,
    #[serde(flatten)]
    pub(crate) stamp: Stamp,
    pub(crate) boards: Vec<BoardOutcome>,
}

/// Draws so many boards of a design from its parts' tolerances and offsets, and simulates each, on all threads.
///
/// The design's `circuit.tolerance` (1% unless it is set) and its `[yield]` table say how the boards differ.
///
/// ```
/// let path = hopamp::Graph::from_edges(3, [(0, 1, 1.0), (1, 2, 1.0)])?;
/// let design = hopamp::Design::new(path, hopamp::ProblemKind::Coloring).set("circuit.tolerance", "5%")?;
/// let estimate = hopamp::estimate_yield(&design, 20)?;
/// assert!(estimate.share() > 0.8 && estimate.interval().contains(&estimate.share()));
/// # Ok::<(), hopamp::Error>(())
/// ```
pub fn estimate_yield(design: &Design, boards: u64) -> Result<Yield> {
    let mut design = design.clone();
    design.settings.yields.samples = Some(boards);
    Factory::new(&design)?.measure(None, "boards")
}

impl Yield {
    /// The share of the boards that found an answer as good as the design asks for, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.tally.share
    }

    /// Wilson's 95% interval for that share among all boards of the design.
    pub fn interval(&self) -> std::ops::RangeInclusive<f64> {
        self.tally.interval[0]..=self.tally.interval[1]
    }

    /// The number of boards that were simulated.
    pub fn boards(&self) -> usize {
        self.tally.samples
    }

    /// Whether a [`Monitor`](crate::Monitor) cancelled the work before all boards were finished.
    pub fn is_interrupted(&self) -> bool {
        self.stamp.interrupted
    }

    /// What the share must be read with: doubts about the input, and design rules that the circuit breaks.
    pub fn warnings(&self) -> Vec<String> {
        self.heading.warnings.iter().cloned().chain(self.findings.iter().map(Finding::to_string)).collect()
    }

    /// The result that the shards' work would have given in one piece. Each comes with its file's name.
    pub(crate) fn merge(mut shards: Vec<(String, Self)>) -> Result<Self> {
        let parts = shards
            .iter_mut()
            .map(|(name, shard)| (name.clone(), shard.stamp.clone(), std::mem::take(&mut shard.boards)))
            .collect();
        let (stamp, boards) = Stamp::merge(parts)?;
        Ok(Self { tally: Tally::of(&boards), stamp, boards, ..shards.swap_remove(0).1 })
    }
}

impl Factory {
    fn test(&self, criteria: &PassCriteria, sample: Sample<'_>) -> Result<BoardOutcome> {
        let bit_exact = (self.resolved.heading.timing == Timing::Clocked).then_some(false);
        let mut board = BoardOutcome { board: sample.board, bit_exact, ..BoardOutcome::default() };
        let tested = match &self.hardware {
            Hardware::Paper(circuit) => self.try_seeds(circuit, criteria, sample, &mut board),
            Hardware::Board(built) => self.switch_on(&built.0, &assembled::drawn(built, sample), criteria, &mut board),
        };
        match tested {
            Ok(()) => Ok(board),
            Err(error) if error.kind() == ErrorKind::Simulator => {
                Ok(BoardOutcome { error: Some(error.message().to_owned()), ..board })
            }
            Err(error) => Err(error),
        }
    }

    fn try_seeds(
        &self,
        circuit: &Circuit,
        criteria: &PassCriteria,
        sample: Sample<'_>,
        board: &mut BoardOutcome,
    ) -> Result<()> {
        let alter = |circuit: &mut Circuit| {
            circuit.netlist.analysis.stop = circuit.read_time(self.resolved.longest_trial() + self.horizon());
            sample.apply(circuit);
        };
        let outputs = |running: &dyn Transient| {
            let mut outputs = Vec::new();
            running.read(&circuit.v.ids, 1.0 / circuit.v.scale, &mut outputs);
            Some(outputs.into_iter().map(|output| circuit.outputs.is_on(output)).collect())
        };
        let runner = TrialRunner::altered(&self.resolved, circuit, self.choice, &alter)?;
        board.bit_exact = self.is_bit_exact(&runner)?;
        while !board.passed && board.trials < criteria.trials {
            board.trials += 1;
            let (trial, running) =
                runner.trial_left_running(self.resolved.seed(u64::from(board.trials) - 1), self.stop())?;
            let objective = trial.answer.objective();
            board.objective = criteria::best(&self.resolved, [board.objective, objective]);
            board.passed = criteria.accepts(&self.resolved, objective);
            if let Some((mut running, horizon)) = running.zip(criteria.hold_horizon).filter(|_| board.passed) {
                board.hold = Some(self.watch(criteria, trial.episode.phase, &mut *running, horizon, &outputs)?);
            }
        }
        Ok(())
    }

    /// After an interrupt, those that are finished. `what` names them on the progress bar.
    fn boards(
        &self,
        criteria: &PassCriteria,
        spread: Spread,
        selection: Selection<'_>,
        shard: Shard,
        what: &str,
    ) -> Result<Vec<BoardOutcome>> {
        let bytes = shard.len(self.samples()).saturating_mul(400);
        self.resolved.design.limits().check(Limit::Memory, bytes, "so many boards would need about")?;
        shard.run(self.samples(), what, |index| self.test(criteria, self.sample(index + 1, spread, selection)))
    }

    /// Tests the boards on all threads. The result does not depend on their number.
    pub(crate) fn measure(&self, shard: Option<Shard>, what: &str) -> Result<Yield> {
        let (criteria, nominal, engine) = match &self.hardware {
            Hardware::Paper(circuit) => self.calibrate(circuit)?,
            Hardware::Board(built) => self.calibrate_board(built)?,
        };
        let boards = self.boards(&criteria, self.spread, EVERY_PART, shard.unwrap_or(Shard::WHOLE), what)?;
        let (modelled, not_modelled) = self.effects(engine);
        Ok(Yield {
            heading: self.resolved.heading.clone(),
            tally: Tally::of(&boards),
            nominal,
            criteria,
            spread: self.spread,
            seed: self.resolved.seed(0),
            tau_seconds: self.tau,
            engine,
            modelled,
            not_modelled,
            findings: self.findings.clone(),
            stamp: Stamp::new(&self.resolved.design, self.samples(), shard, boards.len())?,
            boards,
        })
    }
}

//! Monte Carlo over the parts: the share of built boards that would still find an answer.

mod criteria;
pub(crate) mod effects;
pub(crate) mod explore;
mod hold;
mod sample;
pub(crate) mod spread;

use serde::{Deserialize, Serialize};

use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Limit;
use crate::base::units::{Seconds, whole_if_possible};
use crate::blocks::Timing;
use crate::compile::Circuit;
use crate::design::Design;
use crate::hardware::{self, Finding};
use crate::network::algorithm::Episode;
use crate::sim::{Engine, EngineChoice};
use crate::study::resolve;
use crate::study::resolved::{Heading, ResolvedDesign};
use crate::study::shard::{Shard, Stamp};
use crate::study::statistics::rate_interval;
use crate::study::trials::{Stop, TrialRunner};
pub(crate) use criteria::{PassCriteria, TrialEnd};
use hold::Hold;
pub(crate) use hold::Holds;
use sample::{Sample, Selection};
use spread::Spread;

const DEFAULT_SAMPLES: u64 = 200;
const EVERY_PART: Selection<'static> = &|_, _| true;

/// What became of one board.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BoardOutcome {
    /// From 1, as `netlist --board` takes it.
    pub(crate) board: u64,
    pub(crate) passed: bool,
    /// Those that were run: it stops at the first that passes.
    pub(crate) trials: u32,
    /// The best of its valid answers.
    #[serde(serialize_with = "whole_if_possible")]
    pub(crate) objective: Option<f64>,
    /// For a clocked circuit: whether every output of the first trial was the algorithm's at every step.
    pub(crate) bit_exact: Option<bool>,
    /// Why its simulation failed, if it did.
    pub(crate) error: Option<String>,
    /// None unless it passed and was watched.
    #[serde(default)]
    pub(crate) hold: Option<Hold>,
}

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
            hold: Holds::of(boards),
        }
    }
}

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

/// The result of `hopamp yield`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Yield {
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

impl Yield {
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

/// A design that is compiled and checked, and from which boards can be drawn.
pub(crate) struct Factory {
    pub(crate) resolved: ResolvedDesign,
    pub(crate) circuit: Circuit,
    pub(crate) findings: Vec<Finding>,
    pub(crate) spread: Spread,
    choice: EngineChoice,
}

impl Factory {
    pub(crate) fn new(design: &Design) -> Result<Self> {
        if design.settings.model == Some(crate::Model::Discrete) {
            return Err(design.blame(
                crate::Error::setting("model", "is discrete, and an algorithm has no parts to vary")
                    .remedy("pass --model circuit"),
            ));
        }
        let mut design = design.clone();
        design.settings.model = None;
        let (mut resolved, circuit) = resolve::with_circuit(&design, &mut None)?;
        let spread = Spread::of(&resolved)?;
        let findings = hardware::check_design(&resolved, &circuit);
        let needs_nodal = findings.iter().any(|finding| finding.needs_nodal(&circuit));
        let choice = match design.settings.engine {
            Some(engine) => EngineChoice::Forced(engine),
            None if needs_nodal => EngineChoice::Forced(Engine::Mna),
            None => EngineChoice::Instant,
        };
        if needs_nodal && choice != EngineChoice::Forced(Engine::Mna) {
            resolved
                .heading
                .warnings
                .push("the parts are too slow or overloaded, which only the mna engine shows".into());
        }
        if design.settings.vendor.is_some() {
            resolved
                .heading
                .warnings
                .push("boards are drawn from the op-amp's figures, not from the vendor's model".into());
        }
        let factory = Self { resolved, circuit, findings, spread, choice };
        spread.check_size(&factory.circuit, factory.resolved.longest_trial() + factory.horizon(), design.limits())?;
        Ok(factory)
    }

    /// The time constants for which a board is watched after it has passed.
    fn horizon(&self) -> f64 {
        let usual = if self.choice == EngineChoice::Forced(Engine::Mna) { hold::NODAL_HORIZON } else { hold::HORIZON };
        self.resolved.design.settings.yields.hold.map_or(usual, |given| given.0)
    }

    fn samples(&self) -> u64 {
        self.resolved.design.settings.yields.samples.unwrap_or(DEFAULT_SAMPLES)
    }

    fn sample<'a>(&self, board: u64, spread: Spread, selection: Selection<'a>) -> Sample<'a> {
        Sample { spread, seed: self.resolved.seed(0), board, tau: self.circuit.tau, selection }
    }

    /// A trial ends as that of `run` does: a board's answer must hold still, not flash by.
    fn stop(&self) -> Stop {
        Stop::settled(&self.resolved, self.resolved.duration())
    }

    /// The episode that a deck of a board's trial holds. Both count from 1.
    pub(crate) fn episode(&self, board: u64, trial: u32) -> Result<Episode> {
        let (resolved, sample) = (&self.resolved, self.sample(board, self.spread, EVERY_PART));
        let (seed, length) = (resolved.seed(u64::from(trial) - 1), resolved.longest_trial());
        if resolved.design.settings.phase.is_none_or(|phase| phase == 0) {
            return Ok(Episode::new(resolved.start(seed), length));
        }
        let alter = |circuit: &mut Circuit| sample.apply(circuit);
        let runner = TrialRunner::altered(resolved, &self.circuit, self.choice, &alter)?;
        Ok(Episode { length, ..runner.trial(seed, self.stop())?.episode })
    }

    /// Gives a nominal circuit of this design the parts of a board.
    pub(crate) fn build(&self, board: u64, circuit: &mut Circuit) {
        self.sample(board, self.spread, EVERY_PART).apply(circuit);
        let spread = self.spread.to_string().replace('±', "+/-").replace('µ', "u");
        circuit.netlist.preamble.push(format!("Board {board} of seed {}: {spread}.", self.resolved.seed(0)));
    }

    /// None for a circuit without a clock.
    fn is_bit_exact(&self, runner: &TrialRunner<'_>) -> Result<Option<bool>> {
        (self.circuit.timing == Timing::Clocked).then(|| runner.follows_algorithm(self.resolved.seed(0))).transpose()
    }

    fn test(&self, criteria: &PassCriteria, sample: Sample<'_>) -> Result<BoardOutcome> {
        let bit_exact = (self.circuit.timing == Timing::Clocked).then_some(false);
        let mut board = BoardOutcome {
            board: sample.board,
            passed: false,
            trials: 0,
            objective: None,
            bit_exact,
            error: None,
            hold: None,
        };
        let alter = |circuit: &mut Circuit| {
            circuit.netlist.analysis.stop = circuit.read_time(self.resolved.longest_trial() + self.horizon());
            sample.apply(circuit);
        };
        let mut run = || -> Result<()> {
            let runner = TrialRunner::altered(&self.resolved, &self.circuit, self.choice, &alter)?;
            board.bit_exact = self.is_bit_exact(&runner)?;
            while !board.passed && board.trials < criteria.trials {
                board.trials += 1;
                let (trial, running) =
                    runner.trial_left_running(self.resolved.seed(u64::from(board.trials) - 1), self.stop())?;
                let objective = trial.answer.objective();
                board.objective = criteria::best(&self.resolved, [board.objective, objective]);
                board.passed = criteria.accepts(&self.resolved, objective);
                if let Some((mut running, horizon)) = running.zip(criteria.hold_horizon).filter(|_| board.passed) {
                    board.hold = Some(self.watch(criteria, &trial.episode, &mut *running, horizon)?);
                }
            }
            Ok(())
        };
        match run() {
            Ok(()) => Ok(board),
            Err(error) if error.kind() == ErrorKind::Simulator => {
                Ok(BoardOutcome { error: Some(error.message().to_owned()), ..board })
            }
            Err(error) => Err(error),
        }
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
        let (criteria, nominal, engine) = self.calibrate()?;
        let boards = self.boards(&criteria, self.spread, EVERY_PART, shard.unwrap_or(Shard::WHOLE), what)?;
        let (modelled, not_modelled) = self.effects(engine);
        Ok(Yield {
            heading: self.resolved.heading.clone(),
            tally: Tally::of(&boards),
            nominal,
            criteria,
            spread: self.spread,
            seed: self.resolved.seed(0),
            tau_seconds: self.circuit.tau,
            engine,
            modelled,
            not_modelled,
            findings: self.findings.clone(),
            stamp: Stamp::new(&self.resolved.design, self.samples(), shard, boards.len())?,
            boards,
        })
    }
}

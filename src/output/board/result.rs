//! A board and a run of it, as JSON and in words.

use serde::Serialize;

use crate::base::{Amperes, Result, Seconds, Volts, counted, significant};
use crate::board::{Feedback, Function, Mounting, REFERENCE, SUPPLY};
use crate::hardware::Finding;
use crate::hardware::board::{Limit, Review};
use crate::output::summary::{self, Summary};
use crate::problem::Answer;
use crate::sim::{Engine, SolverStatistics};
use crate::study::{Board, BoardRun, Heading};
use crate::verify::{self, Verification};

/// What a script needs to order a board, and to read its waveforms.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct BoardResult {
    #[serde(flatten)]
    pub(crate) heading: Heading,
    pub(crate) seed: u64,
    pub(crate) mounting: Mounting,
    pub(crate) neurons: usize,
    /// The integrated circuits.
    pub(crate) packages: usize,
    /// Everything that is soldered.
    pub(crate) parts: usize,
    pub(crate) resistors: usize,
    /// None on a board that has none.
    pub(crate) opamp: Option<String>,
    pub(crate) supply_volts: Volts,
    pub(crate) supply_amperes: Amperes,
    pub(crate) logic_high_volts: Volts,
    pub(crate) logic_low_volts: Volts,
    /// Where the comparators switch.
    pub(crate) threshold_volts: Volts,
    /// The voltage of a U of zero.
    pub(crate) zero_volts: Volts,
    pub(crate) volts_per_unit: Volts,
    pub(crate) tau_seconds: Seconds,
    /// The bounds at which transistors hold U. None without integrators.
    pub(crate) clamps: Option<[f64; 2]>,
    /// Those that the algorithm takes from the board's start. None if it does not finish.
    pub(crate) algorithm_steps: Option<u32>,
    /// The worst part for each design rule.
    pub(crate) checks: Vec<Limit>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) labels: Vec<String>,
    pub(crate) initial_u: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct BoardRunResult {
    #[serde(flatten)]
    pub(crate) answer: Answer,
    /// The steps until `done`, or all that were run.
    pub(crate) time: u32,
    /// From power-up.
    pub(crate) run_seconds: Option<Seconds>,
    pub(crate) done_seconds: Option<Seconds>,
    /// Every output of every step is the algorithm's.
    pub(crate) bit_exact: bool,
    pub(crate) attempts: u32,
    pub(crate) attempt_limit: u32,
    pub(crate) engine: Option<Engine>,
    solver: Option<SolverStatistics>,
    pub(crate) verified: Option<bool>,
    #[serde(skip)]
    verification: Option<Verification>,
    waves_thinned: bool,
    #[serde(flatten)]
    pub(crate) board: BoardResult,
}

impl BoardResult {
    pub(crate) fn of(board: &Board) -> Self {
        let (assembly, scales, review) = (&board.assembly, &board.plan.scales, Review::of(board));
        Self {
            heading: board.resolved.heading.clone(),
            seed: board.seed(),
            mounting: assembly.mounting,
            neurons: assembly.blocks.shape.neurons(),
            packages: assembly.packages(),
            parts: assembly.components.len(),
            resistors: assembly.components.iter().filter(|part| part.function() == Function::Resistor).count(),
            opamp: assembly
                .components
                .iter()
                .find(|part| part.function() == Function::OpAmp)
                .map(|part| part.label.clone()),
            supply_volts: SUPPLY,
            supply_amperes: review.supply_current,
            logic_high_volts: SUPPLY,
            logic_low_volts: Volts(0.0),
            threshold_volts: REFERENCE,
            zero_volts: scales.volts(0.0),
            volts_per_unit: scales.volts_per_unit,
            tau_seconds: scales.step,
            clamps: matches!(scales.feedback, Feedback::Integrator(_)).then_some(scales.range),
            algorithm_steps: board.course.finishes.then(|| board.course.steps()),
            checks: review.limits,
            findings: review.findings,
            labels: assembly.labels.clone(),
            initial_u: board.plan.start.values.clone(),
        }
    }

    pub(crate) fn summary(&self) -> Summary {
        let Self { heading, neurons, packages, parts, mounting, tau_seconds, zero_volts, volts_per_unit, .. } = self;
        let mut summary = summary::problem(heading);
        let size = format!(
            "{}, {packages} integrated circuits and {} other parts",
            counted(neurons, "neuron"),
            parts - packages
        );
        summary.add("Board", format!("{}, clocked: {size}, {mounting}", heading.method));
        let opamp = self.opamp.as_ref().map(|opamp| format!("; the op-amps are {opamp}")).unwrap_or_default();
        summary.add("Supply", format!("{SUPPLY}, up to {}{opamp}", self.supply_amperes));
        summary.add(
            "Scale",
            format!("one step is {tau_seconds}; U is zero at {zero_volts}, and one unit of it is {volts_per_unit}"),
        );
        if self.findings.is_empty() {
            summary
                .add("Checks", "supply, input ranges, logic levels, fan-out, set-up times and supply current all hold");
        }
        summary::add_findings(&mut summary, &self.findings);
        summary
    }
}

impl BoardRunResult {
    pub(crate) fn of(run: &BoardRun) -> Result<Self> {
        let (board, verification) = (&run.board, verify::board::check_run(run)?);
        Ok(Self {
            answer: run.answer.clone(),
            time: run.power_up.steps.len().saturating_sub(1) as u32,
            run_seconds: run.rise_of("run"),
            done_seconds: run.rise_of("done"),
            bit_exact: board.departure(&run.power_up).is_none(),
            attempts: board.attempts,
            attempt_limit: board.resolved.attempts(),
            engine: run.recording.engine,
            solver: run.recording.statistics,
            verified: verification.as_ref().filter(|each| each.doubts().is_empty()).map(Verification::passed),
            verification,
            waves_thinned: run.recording.is_thinned,
            board: BoardResult::of(board),
        })
    }

    /// It stopped at a valid answer.
    pub(crate) fn is_met(&self) -> bool {
        self.answer.is_valid() && self.done_seconds.is_some()
    }

    pub(crate) fn summary(&self) -> Summary {
        let (mut summary, board) = (self.board.summary(), &self.board);
        summary.add(
            "Start",
            format!(
                "that of seed {} is wired in{}",
                board.seed,
                if self.attempts > 1 { format!(", the best of {} tried", self.attempts) } else { String::new() }
            ),
        );
        let outcome = match self.done_seconds {
            Some(done) => {
                format!(
                    "`done` rises after {}, {} from power-up",
                    counted(self.time, "step"),
                    Seconds(significant(done.0, 3))
                )
            }
            None => format!("`done` has not risen after {} steps", self.time),
        };
        let engine = self.engine.map(|engine| format!(", {engine} engine")).unwrap_or_default();
        summary.add("Simulated", format!("{outcome}{engine}; no such board has been built"));
        let follows = self.verified == Some(true) && self.bit_exact;
        summary.add(
            "Check",
            if follows {
                "the waveforms equal the algorithm step for step".into()
            } else {
                summary::in_brief(self.verification.as_ref())
            },
        );
        summary::add_answer(&mut summary, &board.heading, &self.answer, &board.labels);
        summary
    }
}

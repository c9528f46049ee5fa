//! A design that is compiled and checked, and from which boards are drawn.

use super::sample::{Sample, Selection};
use super::spread::Spread;
use crate::base::{Error, Percent, Result, Seconds, Volts};
use crate::blocks::Timing;
use crate::board::Function;
use crate::compile::Circuit;
use crate::design::Design;
use crate::hardware::board::Review;
use crate::hardware::{self, Finding};
use crate::netlist::Netlist;
use crate::network::Episode;
use crate::sim::EngineChoice;
use crate::study::{self, Board, ResolvedDesign, Stop, TrialRunner, resolve};

/// A design that is compiled and checked, and from which boards can be drawn.
pub(crate) struct Factory {
    pub(crate) resolved: ResolvedDesign,
    pub(crate) hardware: Hardware,
    pub(super) tau: Seconds,
    pub(crate) findings: Vec<Finding>,
    pub(crate) spread: Spread,
    pub(super) choice: EngineChoice,
}

/// What is built.
pub(crate) enum Hardware {
    Paper(Box<Circuit>),
    /// With its nominal netlist.
    Board(Box<(Board, Netlist)>),
}

/// The time constants for which a board is watched by default. With the parts' speed, as many would take too long.
const HORIZON: f64 = 500.0;
const NODAL_HORIZON: f64 = 50.0;
const DEFAULT_SAMPLES: u64 = 200;

pub(super) const EVERY_PART: Selection<'static> = &|_, _| true;

const NOT_THE_MAKERS: &str = "boards are drawn from the op-amp's figures, not from the vendor's model";
/// Those of a board's parts list.
const BOARD_CAPACITORS: Percent = Percent(5.0);

fn horizon(resolved: &ResolvedDesign, choice: EngineChoice) -> f64 {
    let usual = if choice.keeps_speed() { NODAL_HORIZON } else { HORIZON };
    resolved.design.settings.yields.hold.map_or(usual, |given| given.0)
}

impl Factory {
    pub(crate) fn new(design: &Design) -> Result<Self> {
        if design.settings.model == Some(crate::Model::Discrete) {
            return Err(design.blame(
                Error::setting("model", "is discrete, and an algorithm has no parts to vary")
                    .remedy("pass --model circuit"),
            ));
        }
        if design.settings.is_board() {
            return Self::of_board(study::board(design)?);
        }
        let mut design = design.clone();
        design.settings.model = None;
        let (mut resolved, circuit) = resolve::with_circuit(&design, &mut None)?;
        let electrical = &resolved.electrical;
        let offsets = [electrical.opamp.map(|part| part.offset), electrical.comparator.map(|part| part.offset)];
        let spread = Spread::of(&resolved, offsets, None)?;
        let findings = hardware::check_design(&resolved, &circuit);
        let needs_nodal = findings.iter().any(|finding| finding.needs_nodal(&circuit));
        let choice = match design.settings.engine {
            Some(engine) => EngineChoice::Forced(engine),
            None if needs_nodal => EngineChoice::Exact,
            None => EngineChoice::Instant,
        };
        if needs_nodal && !choice.keeps_speed() {
            resolved
                .heading
                .warnings
                .push("the parts are too slow or overloaded, which only the stages and mna engines show".into());
        }
        resolved.heading.warnings.extend(design.settings.vendor.iter().map(|_| NOT_THE_MAKERS.into()));
        spread.check_size(&circuit, resolved.longest_trial() + horizon(&resolved, choice), design.limits())?;
        Ok(Self { resolved, tau: circuit.tau, hardware: Hardware::Paper(circuit.into()), findings, spread, choice })
    }

    fn of_board(board: Board) -> Result<Self> {
        let (mut resolved, settings) = (board.resolved.clone(), &board.design().settings);
        let offsets = [Function::OpAmp, Function::Comparator]
            .map(|function| Some(Volts(board.catalog.first(function).ratings.offset)));
        let spread = Spread::of(&resolved, offsets, Some(BOARD_CAPACITORS))?;
        let refused = [
            ("yield.noise", spread.noise.0 > 0.0, "is not modelled on a board"),
            ("yield.trials", settings.yields.trials > Some(1), "has no meaning for a board, which has one start"),
        ];
        if let Some((key, _, complaint)) = refused.into_iter().find(|entry| entry.1) {
            return Err(board.design().blame(Error::setting(key, complaint).remedy("leave it out")));
        }
        resolved.heading.warnings.extend(settings.vendor.iter().map(|_| NOT_THE_MAKERS.into()));
        let (choice, netlist) =
            (settings.engine.map_or(EngineChoice::Instant, EngineChoice::Forced), board.netlist(None)?);
        let (tau, findings) = (board.plan.scales.step, Review::of(&board).findings);
        Ok(Self { resolved, tau, hardware: Hardware::Board((board, netlist).into()), findings, spread, choice })
    }

    /// The time constants for which a board is watched after it has passed.
    pub(super) fn horizon(&self) -> f64 {
        horizon(&self.resolved, self.choice)
    }

    pub(super) fn samples(&self) -> u64 {
        self.resolved.design.settings.yields.samples.unwrap_or(DEFAULT_SAMPLES)
    }

    pub(super) fn sample<'a>(&self, board: u64, spread: Spread, selection: Selection<'a>) -> Sample<'a> {
        Sample { spread, seed: self.resolved.seed(0), board, tau: self.tau, selection }
    }

    /// A trial ends as that of `run` does: a board's answer must hold still, not flash by.
    pub(super) fn stop(&self) -> Stop {
        Stop::settled(&self.resolved, self.resolved.duration()).at_end()
    }

    /// The episode that a deck of a board's trial holds. Both count from 1.
    pub(crate) fn episode(&self, circuit: &Circuit, board: u64, trial: u32) -> Result<Episode> {
        let (resolved, sample) = (&self.resolved, self.sample(board, self.spread, EVERY_PART));
        let (seed, length) = (resolved.seed(u64::from(trial) - 1), resolved.longest_trial());
        if resolved.design.settings.phase.is_none_or(|phase| phase == 0) {
            return Ok(Episode::new(resolved.start(seed), length));
        }
        let alter = |circuit: &mut Circuit| sample.apply(circuit);
        let runner = TrialRunner::altered(resolved, circuit, self.choice, &alter)?;
        Ok(Episode { length, ..runner.trial(seed, self.stop())?.episode })
    }

    /// Gives a nominal circuit of this design the parts of a board.
    pub(crate) fn build(&self, board: u64, circuit: &mut Circuit) {
        self.sample(board, self.spread, EVERY_PART).apply(circuit);
        circuit.netlist.preamble.push(self.caption(board));
    }

    /// For the head of a board's deck.
    pub(super) fn caption(&self, board: u64) -> String {
        let spread = self.spread.to_string().replace('±', "+/-").replace('µ', "u");
        format!("Board {board} of seed {}: {spread}.", self.resolved.seed(0))
    }

    /// None for a circuit without a clock.
    pub(super) fn is_bit_exact(&self, runner: &TrialRunner<'_>) -> Result<Option<bool>> {
        (self.resolved.heading.timing == Timing::Clocked)
            .then(|| runner.follows_algorithm(self.resolved.seed(0)))
            .transpose()
    }
}

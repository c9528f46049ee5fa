//! A design that is compiled and checked, and from which boards are drawn.

use super::sample::{Sample, Selection};
use super::spread::Spread;
use crate::base::Result;
use crate::blocks::Timing;
use crate::compile::Circuit;
use crate::design::Design;
use crate::hardware::{self, Finding};
use crate::network::Episode;
use crate::sim::{Engine, EngineChoice};
use crate::study::{ResolvedDesign, Stop, TrialRunner, resolve};

/// A design that is compiled and checked, and from which boards can be drawn.
pub(crate) struct Factory {
    pub(crate) resolved: ResolvedDesign,
    pub(crate) circuit: Circuit,
    pub(crate) findings: Vec<Finding>,
    pub(crate) spread: Spread,
    pub(super) choice: EngineChoice,
}

/// The time constants for which a board is watched by default. Nodal analysis is too slow for as many.
const HORIZON: f64 = 500.0;
const NODAL_HORIZON: f64 = 50.0;
const DEFAULT_SAMPLES: u64 = 200;

pub(super) const EVERY_PART: Selection<'static> = &|_, _| true;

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
    pub(super) fn horizon(&self) -> f64 {
        let usual = if self.choice == EngineChoice::Forced(Engine::Mna) { NODAL_HORIZON } else { HORIZON };
        self.resolved.design.settings.yields.hold.map_or(usual, |given| given.0)
    }

    pub(super) fn samples(&self) -> u64 {
        self.resolved.design.settings.yields.samples.unwrap_or(DEFAULT_SAMPLES)
    }

    pub(super) fn sample<'a>(&self, board: u64, spread: Spread, selection: Selection<'a>) -> Sample<'a> {
        Sample { spread, seed: self.resolved.seed(0), board, tau: self.circuit.tau, selection }
    }

    /// A trial ends as that of `run` does: a board's answer must hold still, not flash by.
    pub(super) fn stop(&self) -> Stop {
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
    pub(super) fn is_bit_exact(&self, runner: &TrialRunner<'_>) -> Result<Option<bool>> {
        (self.circuit.timing == Timing::Clocked).then(|| runner.follows_algorithm(self.resolved.seed(0))).transpose()
    }
}

//! What every method offers: its blocks, and its discrete algorithm. The two share no arithmetic.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::parameters::{Key, Parameters};
use crate::base::{Random, Result, choice, monitor};
use crate::blocks::{Blocks, State, Timing};
use crate::problem::{Problem, ProblemKind};

choice! {
    /// What a trial runs on.
    #[non_exhaustive]
    pub enum Model {
        /// The simulated netlist.
        Circuit = "circuit",
        /// The method's discrete algorithm.
        Discrete = "discrete",
    } default Circuit
}

/// A method's entry in the list of methods.
pub(crate) struct Definition {
    pub(crate) solves: &'static [ProblemKind],
    pub(crate) default_for: &'static [ProblemKind],
    /// Those that its circuit has, the default first.
    pub(crate) timings: &'static [Timing],
    /// Its networks have a [`Host`].
    pub(crate) has_phases: bool,
    /// Of the `[network]` table, in the order in which they are written.
    pub(crate) keys: &'static [Key],
    pub(crate) build: fn(Demand<'_>, &mut Parameters) -> Result<Arc<dyn Network>>,
}

/// What a network is built for, beside its parameters.
#[derive(Clone, Copy)]
pub(crate) struct Demand<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) groups: Option<usize>,
    pub(crate) model: Model,
    pub(crate) duration: Option<f64>,
}

/// When a trial may stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// As the paper says.
    Published,
    /// Only where nothing would move again.
    AtRest,
}

pub(crate) trait Network: std::fmt::Debug + Send + Sync + RefUnwindSafe {
    fn blocks(&self) -> Blocks;

    /// The most steps that a trial takes, or one phase of it.
    fn step_limit(&self) -> u32;

    fn random_inputs(&self, random: &mut Random) -> Vec<f64>;

    /// The state at t = 0 with these inputs.
    fn start(&self, inputs: Vec<f64>, random: &mut Random) -> State;

    /// The discrete algorithm, from step `step` to the next.
    fn iterate(&self, state: &mut State, step: u32);

    /// Whether [`Self::is_finished`] can ever be true.
    fn can_finish_early(&self) -> bool {
        true
    }

    /// Whether a trial ends with `outputs`, which were `before` one step earlier.
    fn is_finished(&self, outputs: &[f64], before: &[f64], rule: Rule) -> bool;

    fn energy(&self, outputs: &[f64]) -> f64;

    /// Iterates for exactly `steps`, or else until it is finished or at its limit, and returns the number of steps.
    /// A network without a host need keep only the outputs of `state` up to date.
    fn settle(&self, state: &mut State, steps: Option<u32>) -> Result<u32> {
        settle_plainly(self, state, steps)
    }

    /// The floor that the circuit puts under a U that the paper leaves unbounded.
    fn added_clamp(&self) -> Option<f64> {
        None
    }

    /// The key that, once it is set, turns off what the defaults have added to the paper's equations.
    fn additions(&self) -> Option<&'static str> {
        None
    }

    fn host(&self) -> Option<&dyn Host> {
        None
    }
}

/// A computer beside the circuit, which runs a trial in phases and sets some weights anew between them.
pub(crate) trait Host {
    fn last_phase(&self) -> u32;

    /// A trial. With `last` given, it stops after that phase and takes its end as the answer.
    fn conduct(&self, start: State, last: Option<u32>, relax: &mut Relax<'_>) -> Result<Course>;

    /// A network that has every kind of part that any phase has.
    fn fullest(&self) -> Arc<dyn Network>;
}

/// Runs one phase from a state, on a reprogrammed network or else the first one. Returns the time constants taken.
pub(crate) type Relax<'a> = dyn FnMut(Option<&dyn Network>, &mut State) -> Result<f64> + 'a;

/// One stretch of a trial with fixed parts: what a deck holds.
#[derive(Clone, Debug)]
pub(crate) struct Episode {
    pub(crate) start: State,
    /// In time constants.
    pub(crate) length: f64,
    /// Where a host runs the trial: the phase's number, and its network unless that is the first one.
    pub(crate) phase: Option<u32>,
    pub(crate) reprogrammed: Option<Arc<dyn Network>>,
}

impl Episode {
    pub(crate) fn new(start: State, length: f64) -> Self {
        Self { start, length, phase: None, reprogrammed: None }
    }
}

/// How a trial went.
#[derive(Clone, Debug)]
pub(crate) struct Course {
    /// The stretch whose end is the answer.
    pub(crate) episode: Episode,
    /// Until it was finished, or all of its duration, in steps or time constants.
    pub(crate) time: f64,
    pub(crate) outputs: Vec<f64>,
    /// Empty without a host.
    pub(crate) phases: Vec<PhaseEnd>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PhaseEnd {
    /// Under the first network's weights.
    pub(crate) energy: f64,
    pub(crate) is_reprogrammed: bool,
}

pub(super) fn settle_plainly(network: &(impl Network + ?Sized), state: &mut State, steps: Option<u32>) -> Result<u32> {
    let limit = steps.unwrap_or(network.step_limit());
    let mut before = Vec::new();
    for step in 0..limit {
        monitor::check()?;
        before.clone_from(&state.v);
        network.iterate(state, step);
        if steps.is_none() && network.is_finished(&state.v, &before, Rule::Published) {
            return Ok(step + 1);
        }
    }
    Ok(limit)
}

/// Whether smooth outputs have stopped moving, judged against their distance from `middle`.
pub(super) fn have_settled(outputs: &[f64], before: &[f64], middle: f64, share: f64) -> bool {
    let reach = outputs.iter().fold(0.0f64, |reach, output| reach.max((output - middle).abs()));
    outputs.iter().zip(before).all(|(now, before)| (now - before).abs() <= share * reach)
}

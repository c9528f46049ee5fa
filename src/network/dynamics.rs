//! What every network offers: its discrete algorithm, and its equations for checking a circuit against.

use crate::base::error::Result;
use crate::base::monitor;
use crate::base::random::Random;

/// How the neurons are laid out: vertex by vertex, and group by group within a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) vertices: usize,
    pub(crate) groups: Option<usize>,
}

impl Shape {
    pub(crate) fn width(self) -> usize {
        self.groups.unwrap_or(1)
    }

    pub(crate) fn neurons(self) -> usize {
        self.vertices * self.width()
    }

    /// `3_2` for vertex 3 and group 2, or `3` with one neuron a vertex.
    pub(crate) fn name(self, neuron: usize) -> String {
        match self.groups {
            Some(groups) => format!("{}_{}", neuron / groups + 1, neuron % groups + 1),
            None => (neuron + 1).to_string(),
        }
    }
}

/// One of a neuron's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    /// The input.
    U,
    /// The output.
    V,
    /// The momentum, in a second-order network.
    Y,
}

/// Every neuron's variables. `y` is empty in a first-order network.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct State {
    pub(crate) u: Vec<f64>,
    pub(crate) v: Vec<f64>,
    pub(crate) y: Vec<f64>,
}

impl State {
    pub(crate) fn of(&self, variable: Variable) -> &[f64] {
        match variable {
            Variable::U => &self.u,
            Variable::V => &self.v,
            Variable::Y => &self.y,
        }
    }

    pub(crate) fn of_mut(&mut self, variable: Variable) -> &mut Vec<f64> {
        match variable {
            Variable::U => &mut self.u,
            Variable::V => &mut self.v,
            Variable::Y => &mut self.y,
        }
    }
}

/// Whether a law gives a variable or its rate of change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Value,
    Rate,
}

/// One equation of a neuron: the variable, or its rate per time constant, is the sum of the named terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    pub(crate) variable: Variable,
    pub(crate) order: Order,
    pub(crate) terms: &'static [&'static str],
    /// The neuron's own variables that the terms read, beside the outputs in its [`Coupling`]s.
    pub(crate) reads: &'static [Variable],
}

impl std::fmt::Display for Law {
    /// Its left side, such as `dU/dt`.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.order {
            Order::Value => write!(f, "{:?}", self.variable),
            Order::Rate => write!(f, "d{:?}/dt", self.variable),
        }
    }
}

/// One output's share of a term: the output times a weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coupling {
    /// An index into the law's terms.
    pub(crate) term: usize,
    pub(crate) source: usize,
    pub(crate) weight: f64,
    /// It is part of a sum that other neurons read too.
    pub(crate) is_shared: bool,
}

impl Coupling {
    /// A neuron's own weights, from pairs of a source and a weight.
    pub(super) fn own(term: usize, row: impl Iterator<Item = (usize, f64)>) -> impl Iterator<Item = Self> {
        row.map(move |(source, weight)| Self { term, source, weight, is_shared: false })
    }

    /// One weight on the sum of some outputs.
    pub(super) fn shared(term: usize, sources: std::ops::Range<usize>, weight: f64) -> impl Iterator<Item = Self> {
        sources.map(move |source| Self { term, source, weight, is_shared: true })
    }
}

/// How time itself enters the equations: by a clock that repeats after so many time constants, or a ramp that lasts so long.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Schedule {
    Steady,
    /// High from `rises` to the end of each period.
    Clock {
        period: f64,
        rises: f64,
    },
    Ramp(f64),
}

impl Schedule {
    pub(crate) fn length(self) -> f64 {
        match self {
            Self::Steady => 0.0,
            Self::Clock { period: length, .. } | Self::Ramp(length) => length,
        }
    }

    /// From 0 at the start to 1 at the end. The terms are linear in it.
    pub(crate) fn level(self, time: f64) -> f64 {
        match self {
            Self::Steady => 0.0,
            Self::Clock { period, rises } => f64::from(time.rem_euclid(period) >= rises),
            Self::Ramp(length) => (time / length).clamp(0.0, 1.0),
        }
    }
}

/// The values that an output takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Outputs {
    /// From -1 to 1, not from 0 to 1.
    pub(crate) bipolar: bool,
    /// Only the two ends, by a threshold on U. Otherwise a law gives V.
    pub(crate) binary: bool,
}

impl Outputs {
    pub(crate) fn low(self) -> f64 {
        if self.bipolar { -1.0 } else { 0.0 }
    }

    pub(crate) fn middle(self) -> f64 {
        (self.low() + 1.0) / 2.0
    }

    pub(crate) fn is_on(self, output: f64) -> bool {
        output > self.middle()
    }

    pub(crate) fn level(self, on: bool) -> f64 {
        if on { 1.0 } else { self.low() }
    }
}

/// When a trial may stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// As the paper says.
    Published,
    /// Only where nothing would move again.
    AtRest,
}

/// The outputs at the end of a trial, and the steps or time constants that it took.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ending {
    pub(crate) outputs: Vec<f64>,
    pub(crate) time: f64,
}

pub(crate) trait Dynamics: Sync {
    fn shape(&self) -> Shape;

    fn outputs(&self) -> Outputs;

    /// The most steps that a trial takes.
    fn step_limit(&self) -> u32;

    /// The lowest and highest U.
    fn bounds(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn schedule(&self) -> Schedule {
        Schedule::Steady
    }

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

    fn laws(&self) -> &'static [Law];

    /// Appends the terms of a law at `time` (in time constants), neuron by neuron.
    fn terms(&self, variable: Variable, state: &State, time: f64, terms: &mut Vec<f64>);

    /// The outputs that a neuron's law reads, each with its weight.
    fn couplings(&self, variable: Variable, neuron: usize) -> Vec<Coupling>;

    /// The term of a neuron whose couplings a gate cuts off at `time`, if any.
    fn gated_term(&self, _neuron: usize, _state: &State, _time: f64) -> Option<usize> {
        None
    }

    /// Runs the discrete algorithm for exactly `steps`, or else until it is finished or at its limit.
    fn run(&self, start: &State, steps: Option<u32>) -> Result<Ending> {
        run_plainly(self, start, steps)
    }
}

pub(crate) fn run_plainly(network: &(impl Dynamics + ?Sized), start: &State, steps: Option<u32>) -> Result<Ending> {
    let mut state = start.clone();
    let time = settle(network, &mut state, steps)?;
    Ok(Ending { outputs: state.v, time })
}

/// Iterates `state` as [`Dynamics::run`] does, and returns the number of steps.
pub(crate) fn settle(network: &(impl Dynamics + ?Sized), state: &mut State, steps: Option<u32>) -> Result<f64> {
    let limit = steps.unwrap_or(network.step_limit());
    let mut before = Vec::new();
    for step in 0..limit {
        monitor::check()?;
        before.clone_from(&state.v);
        network.iterate(state, step);
        if steps.is_none() && network.is_finished(&state.v, &before, Rule::Published) {
            return Ok(f64::from(step + 1));
        }
    }
    Ok(limit.into())
}

/// Whether smooth outputs have stopped moving, judged against their distance from `middle`.
pub(super) fn have_settled(outputs: &[f64], before: &[f64], middle: f64, share: f64) -> bool {
    let reach = outputs.iter().fold(0.0f64, |reach, output| reach.max((output - middle).abs()));
    outputs.iter().zip(before).all(|(now, before)| (now - before).abs() <= share * reach)
}

/// So many numbers, uniform from `low` to `high`.
pub(crate) fn uniform(random: &mut Random, count: usize, low: f64, high: f64) -> Vec<f64> {
    use rand::Rng;
    (0..count).map(|_| low + (high - low) * ((random.next_u64() >> 11) as f64 / (1u64 << 53) as f64)).collect()
}

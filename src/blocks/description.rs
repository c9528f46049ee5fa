//! The blocks of a neuron: a sum of named terms, the drive; how U responds to the drive; and how V follows U.

use std::sync::Arc;

use super::neurons::{Outputs, Shape, Variable};
use super::term::Term;
use crate::base::choice;
use crate::base::noise::{Cooling, Sequence};
use crate::problem::Adjacency;

choice! {
    /// How a circuit keeps time.
    #[non_exhaustive]
    pub enum Timing {
        /// Continuous.
        Free = "free",
        /// Latched once a step, so that the circuit is the discrete algorithm.
        Clocked = "clocked",
    }
}

/// A network's equations. Time is in time constants.
#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    /// Such as "clique network, 8 vertices". It heads the deck and the schematic, and the notes follow it.
    pub(crate) title: String,
    pub(crate) notes: [String; 2],
    pub(crate) shape: Shape,
    /// Between vertices. A neuron is linked to the neurons of its own group.
    pub(crate) links: Arc<Adjacency>,
    pub(crate) drive: Vec<Summand>,
    pub(crate) response: Response,
    pub(crate) activation: Activation,
    /// V runs from -1 to 1, not from 0 to 1.
    pub(crate) is_bipolar: bool,
}

/// One term of the drive: a gain times an input.
#[derive(Clone, Debug)]
pub(crate) struct Summand {
    pub(crate) term: Term,
    /// For a deck's comments and the schematic.
    pub(crate) meaning: &'static str,
    /// What its resistors are called: `w` gives `rw_3_2`.
    pub(crate) tag: &'static str,
    pub(crate) gain: Gain,
    pub(crate) input: Input,
    /// A host has set it for this phase, so its resistors are not among those that are fitted once.
    pub(crate) is_programmed: bool,
}

impl Summand {
    pub(crate) fn new(term: Term, meaning: &'static str, tag: &'static str, gain: Gain, input: Input) -> Self {
        Self { term, meaning, tag, gain, input, is_programmed: false }
    }

    /// `gain` times the links' weights.
    pub(crate) fn edge_weights(gain: f64) -> Self {
        let meaning = "one resistor from each neighbour, whose number ends its name";
        Self::new(Term::EDGE_WEIGHTS, meaning, "w", Gain::Common(gain), Input::Weights)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Gain {
    Common(f64),
    /// One for each neuron.
    Each(Vec<f64>),
}

impl Gain {
    pub(crate) fn of(&self, neuron: usize) -> f64 {
        match self {
            Self::Common(gain) => *gain,
            Self::Each(gains) => gains[neuron],
        }
    }

    pub(crate) fn values(&self) -> &[f64] {
        match self {
            Self::Common(gain) => std::slice::from_ref(gain),
            Self::Each(gains) => gains,
        }
    }
}

/// What a gain multiplies, for neuron i.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    /// Zero: this network lacks the term, and has no parts for it.
    Nothing,
    One,
    /// V_i.
    Output,
    /// Σ w_ij V_j over the links.
    Weights,
    /// Σ V_j over all neurons.
    Total,
    /// Σ z_i z_j V_j over all other neurons and these states z, whose values lie from 0 to 1.
    Patterns(Vec<Vec<f64>>),
    Count(Count),
    /// The count while V_i is on or the clock is high, which it is from `rises` to the end of each period.
    Gated {
        count: Count,
        period: u32,
        rises: u32,
    },
    Zero(Detector),
    /// U_i (1 - t/T) up to this T, and then zero.
    Ramped(f64),
    /// The same of V_i.
    RampedOutput(f64),
    /// An oscillator's Y_i. Its gain must be negative.
    Momentum,
}

impl Input {
    /// The count that it passes on, gated or not.
    pub(crate) fn count(&self) -> Option<Count> {
        if let Self::Count(count) | Self::Gated { count, .. } = *self { Some(count) } else { None }
    }
}

/// A number of neurons that are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Count {
    /// Among those of the neuron's own vertex.
    Row,
    /// Among those that it is linked to, whatever the weights.
    Conflicts,
}

/// h(): 1 while some counts add up to zero, and otherwise 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Detector {
    pub(crate) counts: &'static [Count],
    /// The neuron's own output is added too.
    pub(crate) counts_itself: bool,
    pub(crate) term: Term,
    pub(crate) meaning: &'static str,
    /// The names of its output's node, and of the reference that it switches at.
    pub(crate) tag: &'static str,
    pub(crate) reference: &'static str,
}

/// How U follows the drive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Response {
    /// U = drive.
    Direct,
    /// dU/dt = drive, between bounds. The upper one may be infinite if U rises only while V is off.
    Integrator { low: f64, high: f64 },
    /// dU/dt = -U + drive. In every phase, U stays within `reach` of zero.
    Leaky { reach: f64 },
    /// dU/dt = Y and dY/dt = drive. U stops at -1 and +1, where a brake resets Y.
    Oscillator,
}

/// How V follows U.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Activation {
    /// V is on while U is above zero. With clocked timing, all are latched at the end of each step.
    Comparator,
    /// V is on if U is above `threshold` at its clock phase, counted from 0. U is then never nearer than `margin`.
    /// Each neuron's own `noise` adds to its threshold.
    Phased { threshold: f64, margin: f64, phases: Vec<usize>, noise: Option<Cooling> },
    /// V goes between its levels as tanh(U / width).
    Sigmoid { width: f64 },
    /// dV/dt = -V + that.
    LaggedSigmoid { width: f64 },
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

/// Whether an equation gives a variable or its rate of change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Value,
    Rate,
}

/// One equation of a neuron: the variable, or its rate, is the sum of the terms.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) variable: Variable,
    pub(crate) order: Order,
    pub(crate) terms: Vec<Term>,
    /// The neuron's own variables that the terms read, beside the outputs in its couplings.
    pub(crate) reads: Vec<Variable>,
}

impl std::fmt::Display for Equation {
    /// Its left side, such as `dU/dt`.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.order {
            Order::Value => write!(f, "{:?}", self.variable),
            Order::Rate => write!(f, "d{:?}/dt", self.variable),
        }
    }
}

impl Blocks {
    pub(crate) fn outputs(&self) -> Outputs {
        let binary = matches!(self.activation, Activation::Comparator | Activation::Phased { .. });
        Outputs { bipolar: self.is_bipolar, binary }
    }

    /// Whether a neuron has a Y, and with it a brake.
    pub(crate) fn has_momentum(&self) -> bool {
        self.response == Response::Oscillator
    }

    /// Those that each neuron has.
    pub(crate) fn variables(&self) -> &'static [Variable] {
        if self.has_momentum() { &Variable::ALL } else { &[Variable::U, Variable::V] }
    }

    /// The lowest and highest U.
    pub(crate) fn bounds(&self) -> (f64, f64) {
        match self.response {
            Response::Integrator { low, high } => (low, high),
            Response::Oscillator => (-1.0, 1.0),
            Response::Direct | Response::Leaky { .. } => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }

    pub(crate) fn schedule(&self) -> Schedule {
        let of = |summand: &Summand| match summand.input {
            Input::Gated { period, rises, .. } if (1..period).contains(&rises) => {
                Some(Schedule::Clock { period: period.into(), rises: rises.into() })
            }
            Input::Ramped(length) | Input::RampedOutput(length) => Some(Schedule::Ramp(length)),
            _ => None,
        };
        self.drive.iter().find_map(of).unwrap_or(Schedule::Steady)
    }

    pub(crate) fn noise(&self) -> Option<Cooling> {
        if let Activation::Phased { noise, .. } = self.activation { noise } else { None }
    }

    /// What noise adds to a neuron's threshold in a step, counted from 1, of the trial that has these `keys`.
    pub(crate) fn noise_at(&self, keys: &[u32], neuron: usize, step: u64) -> f64 {
        let level = |noise: Cooling| noise.temperature(step) * Sequence::of_source(neuron, keys[neuron]).draw(step);
        self.noise().map_or(0.0, level)
    }

    pub(crate) fn phase_count(&self) -> usize {
        let Activation::Phased { phases, .. } = &self.activation else { return 1 };
        phases.iter().max().map_or(1, |last| last + 1)
    }

    pub(crate) fn detectors(&self) -> impl Iterator<Item = Detector> {
        self.drive
            .iter()
            .filter_map(|summand| if let Input::Zero(detector) = summand.input { Some(detector) } else { None })
    }

    /// The counts that any term reads.
    pub(crate) fn counted(&self) -> impl Iterator<Item = Count> {
        [Count::Row, Count::Conflicts].into_iter().filter(|count| {
            self.drive.iter().any(|summand| summand.input.count() == Some(*count))
                || self.detectors().any(|detector| detector.counts.contains(count))
        })
    }

    /// The neurons that are linked to one, each with its link's weight.
    pub(crate) fn linked(&self, neuron: usize) -> impl Iterator<Item = (usize, f64)> {
        let width = self.shape.width();
        self.links.row(neuron / width).map(move |(vertex, weight)| (vertex * width + neuron % width, weight))
    }

    /// A neuron, the others of its vertex and those that it is linked to, rising.
    pub(crate) fn inputs(&self, neuron: usize) -> Vec<usize> {
        let mut inputs: Vec<usize> = self.row(neuron).chain(self.linked(neuron).map(|link| link.0)).collect();
        inputs.sort_unstable();
        inputs
    }

    /// The neurons of the same vertex.
    pub(crate) fn row(&self, neuron: usize) -> std::ops::Range<usize> {
        let first = neuron - neuron % self.shape.width();
        first..first + self.shape.width()
    }
}

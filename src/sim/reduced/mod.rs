//! A netlist of op-amp stages as signals and equations: x' = f(t, x), with logic between.

mod build;
pub(crate) mod probe;
mod stage;
mod timing;

use rustc_hash::FxHashMap;

use crate::base::units::{Seconds, Volts};
use crate::netlist::stimulus::Stimulus;
use crate::netlist::{NodeId, PartId};
pub(crate) use build::reduce;

pub(crate) type SignalId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FormId(u32);

/// A constant plus a weighted sum of signals, in volts (or volts a second, for a rate).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Form<'a> {
    pub(crate) constant: f64,
    pub(crate) signals: &'a [SignalId],
    pub(crate) weights: &'a [f64],
}

impl<'a> Form<'a> {
    pub(crate) fn terms(self) -> impl Iterator<Item = (SignalId, f64)> + Clone + 'a {
        self.signals.iter().copied().zip(self.weights.iter().copied())
    }

    pub(crate) fn evaluate(self, value: impl Fn(SignalId) -> f64) -> f64 {
        self.terms().fold(self.constant, |sum, (signal, weight)| sum + weight * value(signal))
    }
}

/// What a signal is made by. Apart from states and latches, a signal reads only earlier ones.
#[derive(Clone, Debug)]
pub(crate) enum Signal {
    Source(Box<Stimulus>),
    /// An index into [`Reduced::states`].
    State(usize),
    Sum {
        input: FormId,
        low: f64,
        high: f64,
    },
    Compare {
        input: FormId,
        low: f64,
        high: f64,
        hysteresis: f64,
    },
    Or {
        a: FormId,
        b: FormId,
        high: f64,
    },
    Product {
        a: FormId,
        b: FormId,
        scale: f64,
    },
    Sigmoid {
        input: FormId,
        low: f64,
        high: f64,
        width: f64,
    },
    Latch {
        data: FormId,
        clock: FormId,
        low: f64,
        high: f64,
    },
}

/// An integrator: the voltage from its output to its summing node.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub(crate) signal: SignalId,
    pub(crate) rate: FormId,
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) brake: Option<Brake>,
    pub(crate) capacitor: PartId,
}

/// While `sense` is beyond ±`rail`, the state times `sign` cannot have that side's sign.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Brake {
    pub(crate) sense: FormId,
    pub(crate) rail: f64,
    pub(crate) sign: f64,
}

/// How closely the equations must follow the parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fidelity {
    /// Only parts whose speed cannot matter.
    Exact,
    /// Real parts too, as if they were instant: gain, offset, bias, swing and on-resistance are kept.
    Instant,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Reduced {
    pub(crate) signals: Vec<Signal>,
    /// For each signal, whether it only ever jumps between constant values.
    pub(crate) is_digital: Vec<bool>,
    pub(crate) states: Vec<State>,
    /// The `.tran` step, and the longest step.
    pub(crate) step: Seconds,
    pub(crate) longest_step: Seconds,
    /// Each signal's value at t = 0, where it has a memory.
    starts: Vec<f64>,
    /// The signal that a part's initial voltage sets, and the sign between them.
    memories: FxHashMap<PartId, (SignalId, f64)>,
    nodes: Vec<FormId>,
    constants: Vec<f64>,
    form_ends: Vec<usize>,
    term_signals: Vec<SignalId>,
    term_weights: Vec<f64>,
}

impl Reduced {
    #[inline]
    pub(crate) fn form(&self, FormId(index): FormId) -> Form<'_> {
        let index = index as usize;
        let span = index.checked_sub(1).map_or(0, |before| self.form_ends[before])..self.form_ends[index];
        Form {
            constant: self.constants[index],
            signals: &self.term_signals[span.clone()],
            weights: &self.term_weights[span],
        }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn node(&self, node: NodeId) -> Form<'_> {
        self.form(self.nodes[node.index()])
    }

    /// The forms that a signal reads.
    pub(crate) fn inputs(&self, signal: &Signal) -> [Option<FormId>; 2] {
        match *signal {
            Signal::Source(_) => [None, None],
            Signal::State(index) => [Some(self.states[index].rate), None],
            Signal::Sum { input, .. } | Signal::Compare { input, .. } | Signal::Sigmoid { input, .. } => {
                [Some(input), None]
            }
            Signal::Or { a, b, .. } | Signal::Product { a, b, .. } | Signal::Latch { data: a, clock: b, .. } => {
                [Some(a), Some(b)]
            }
        }
    }

    /// The terms of a form that vary smoothly.
    pub(crate) fn analog_terms(&self, form: FormId) -> impl Iterator<Item = (SignalId, f64)> + Clone + '_ {
        self.form(form).terms().filter(|&(signal, _)| !self.is_digital[signal as usize])
    }

    /// A form's one smooth term, if it has exactly one.
    pub(crate) fn only_analog_term(&self, form: FormId) -> Option<(SignalId, f64)> {
        let mut terms = self.analog_terms(form);
        terms.next().filter(|_| terms.next().is_none())
    }

    /// The comparators that read a smooth signal, with their inputs.
    pub(crate) fn watchers(&self) -> impl Iterator<Item = (SignalId, FormId)> + '_ {
        self.signals.iter().zip(0..).filter_map(|(signal, id)| match *signal {
            Signal::Compare { input, .. } if self.analog_terms(input).next().is_some() => Some((id, input)),
            _ => None,
        })
    }

    /// The index of the state that a signal is.
    pub(crate) fn state_of(&self, signal: SignalId) -> Option<usize> {
        if let Signal::State(index) = self.signals[signal as usize] { Some(index) } else { None }
    }

    /// Each signal's value at t = 0, with some parts' initial voltages replaced.
    pub(crate) fn starts(&self, presets: &[(PartId, Volts)]) -> Vec<f64> {
        let mut starts = self.starts.clone();
        for (part, volts) in presets {
            if let Some(&(signal, sign)) = self.memories.get(part) {
                starts[signal as usize] = sign * volts.0;
            }
        }
        for state in &self.states {
            starts[state.signal as usize] = starts[state.signal as usize].clamp(state.low, state.high);
        }
        starts
    }

    fn add_form(&mut self, constant: f64, terms: &[(SignalId, f64)]) -> FormId {
        self.constants.push(constant);
        self.term_signals.extend(terms.iter().map(|term| term.0));
        self.term_weights.extend(terms.iter().map(|term| term.1));
        self.form_ends.push(self.term_signals.len());
        FormId(self.constants.len() as u32 - 1)
    }
}

impl Signal {
    /// The value of a signal without memory, from the values of its inputs.
    #[inline]
    pub(crate) fn combine(&self, a: f64, b: f64) -> Option<f64> {
        match *self {
            Self::Sum { low, high, .. } => Some(a.clamp(low, high)),
            Self::Or { high, .. } => Some(a + b - a * b / high),
            Self::Product { scale, .. } => Some(a * b * scale),
            // The logistic form of tanh, which takes a third of the time.
            Self::Sigmoid { low, high, width, .. } => {
                Some(low + (high - low) / (1.0 + (-2.0 * a / width).clamp(-50.0, 50.0).exp()))
            }
            Self::Source(_) | Self::State(_) | Self::Compare { .. } | Self::Latch { .. } => None,
        }
    }
}

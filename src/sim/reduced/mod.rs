//! A netlist of op-amp stages as signals and equations: x' = f(t, x), with logic between.

mod assumptions;
mod build;
mod devices;
pub(crate) mod probe;
mod stage;
mod timed;

use rustc_hash::FxHashMap;

use crate::base::noise::Cooling;
use crate::base::{Seconds, Volts};
use crate::netlist::library::NOISE_LEAD;
use crate::netlist::{NodeId, PartId, Stimulus};
pub(crate) use build::{Obstacle, reduce};

pub(crate) type SignalId = u32;

/// The lowest and highest value of a signal, in volts.
pub(crate) type Range = (f64, f64);

/// So many of its widths from its threshold, a comparator is within a millionth of its level.
pub(crate) const SATURATED: f64 = 8.0;

/// What a comparator without hysteresis gives for an input that holds still.
#[inline]
pub(crate) fn compared(input: f64, low: f64, high: f64, width: f64) -> f64 {
    if input.abs() < SATURATED * width {
        (high + low) / 2.0 + (high - low) / 2.0 * (input / width).tanh()
    } else if input > 0.0 {
        high
    } else {
        low
    }
}

/// What a latch takes from its data, through a comparator whose width is a hundredth of its swing.
#[inline]
pub(crate) fn latched(data: f64, low: f64, high: f64) -> f64 {
    compared(data - (low + high) / 2.0, low, high, (high - low) / 100.0)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
    /// The draws of a sequence with this factor, by [`Reduced::noise`]. Its start is its key.
    Noise {
        factor: u32,
    },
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
        width: f64,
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

/// What all noise sources of a circuit share. The temperatures are in volts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NoiseClock {
    pub(crate) cooling: Cooling,
    pub(crate) period: Seconds,
}

impl NoiseClock {
    /// When the draws of a step begin, in seconds.
    pub(crate) fn begins(&self, step: u64) -> f64 {
        (step as f64 - NOISE_LEAD) * self.period.0
    }
}

/// How closely the equations must follow the parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fidelity {
    /// Only parts whose speed cannot matter.
    Exact,
    /// Real parts too, as if they were instant: gain, offset, bias, swing and on-resistance are kept.
    Instant,
    /// Real parts with their speed too. Each is then a signal of its own.
    Timed,
}

/// How fast a real part's output y follows what its inputs call for, T: y' = slew tanh((T - y) / (slew pole)).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Speed {
    /// In seconds.
    pub(crate) pole: f64,
    /// In volts a second.
    pub(crate) slew: f64,
    /// Of an integrator: the share of its value that its op-amp's finite gain loses in a second.
    pub(crate) leak: f64,
}

impl Speed {
    pub(crate) const INSTANT: Self = Self { pole: 0.0, slew: f64::INFINITY, leak: 0.0 };
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Reduced {
    pub(crate) signals: Vec<Signal>,
    /// For each signal, whether it only ever jumps between constant values.
    pub(crate) is_digital: Vec<bool>,
    pub(crate) states: Vec<State>,
    pub(crate) noise: Option<NoiseClock>,
    /// Of the signals that are not instant. Empty unless the fidelity is [`Fidelity::Timed`].
    pub(crate) speeds: FxHashMap<SignalId, Speed>,
    /// The `.tran` step, and the longest step.
    pub(crate) step: Seconds,
    pub(crate) longest_step: Seconds,
    ranges: Vec<Range>,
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

    /// The lowest and highest value that a form can take.
    pub(crate) fn range(&self, form: FormId) -> Range {
        self.range_of_sum(self.form(form).constant, self.form(form).terms())
    }

    pub(crate) fn signal_range(&self, signal: SignalId) -> Range {
        self.ranges[signal as usize]
    }

    /// The largest size that a form can have.
    pub(crate) fn reach(&self, form: FormId) -> f64 {
        let (low, high) = self.range(form);
        high.max(-low)
    }

    fn range_of_sum(&self, constant: f64, terms: impl Iterator<Item = (SignalId, f64)>) -> Range {
        terms.fold((constant, constant), |(low, high), (signal, weight)| {
            let (a, b) = self.ranges[signal as usize];
            (low + (weight * a).min(weight * b), high + (weight * a).max(weight * b))
        })
    }

    /// The one source that a form follows, if that only jumps between levels.
    pub(crate) fn square_wave(&self, form: FormId) -> Option<&Stimulus> {
        let &[only] = self.form(form).signals else { return None };
        match &self.signals[only as usize] {
            Signal::Source(stimulus) if self.is_digital[only as usize] => Some(stimulus),
            _ => None,
        }
    }

    /// The middle of each edge at which a latch with this clock and this high level takes its data, up to `stop`.
    pub(crate) fn rising_edges(&self, clock: FormId, high: f64, stop: Seconds) -> impl Iterator<Item = Seconds> + '_ {
        let source = self.square_wave(clock);
        let is_high = move |time| self.form(clock).evaluate(|_| source.map_or(0.0, |wave| wave.at(time))) > high / 2.0;
        let after = move |time| Some((time, source?.next_corner(time)?));
        std::iter::successors(after(Seconds(0.0)), move |&(_, time)| after(time))
            .take_while(move |&(from, _)| from < stop)
            .filter(move |&(from, to)| !is_high(from) && is_high(to))
            .map(|(from, to)| Seconds((from.0 + to.0) / 2.0))
    }

    /// A bound on how fast the states can move each other, in radians a second: the root of the gain through two of them.
    pub(crate) fn quickest_loop(&self) -> f64 {
        let mut gains = vec![1.0; self.states.len()];
        let mut sizes = vec![0.0; self.signals.len()];
        for _ in 0..2 {
            let size = |sizes: &[f64], form| -> f64 {
                self.analog_terms(form).map(|(signal, weight)| weight.abs() * sizes[signal as usize]).sum()
            };
            // An input that the states do not move counts for nothing, however large the other one is.
            let times = |size: f64, reach: f64| if size == 0.0 { 0.0 } else { size * reach };
            for (index, signal) in self.signals.iter().enumerate() {
                let product = |a, b| times(size(&sizes, a), self.reach(b)) + times(size(&sizes, b), self.reach(a));
                sizes[index] = match *signal {
                    Signal::State(state) => gains[state],
                    Signal::Sum { input, .. } => size(&sizes, input),
                    Signal::Sigmoid { input, low, high, width } => size(&sizes, input) * (high - low) / (2.0 * width),
                    Signal::Product { a, b, scale } => product(a, b) * scale.abs(),
                    Signal::Or { a, b, high } => size(&sizes, a) + size(&sizes, b) + product(a, b) / high.abs(),
                    Signal::Source(_) | Signal::Noise { .. } | Signal::Compare { .. } | Signal::Latch { .. } => 0.0,
                };
            }
            gains = self.states.iter().map(|state| size(&sizes, state.rate)).collect();
        }
        gains.into_iter().fold(0.0, f64::max).sqrt()
    }

    /// The forms that a signal reads.
    pub(crate) fn inputs(&self, signal: &Signal) -> [Option<FormId>; 2] {
        match *signal {
            Signal::Source(_) | Signal::Noise { .. } => [None, None],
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
            Self::Source(_) | Self::Noise { .. } | Self::State(_) | Self::Compare { .. } | Self::Latch { .. } => None,
        }
    }
}

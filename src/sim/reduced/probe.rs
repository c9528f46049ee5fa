//! A bench test of the equations: hold some nodes at chosen voltages, and read what the rest of the circuit does.

use std::sync::Arc;

use super::{Reduced, Signal, SignalId, compared, latched};
use crate::base::Seconds;
use crate::netlist::NodeId;

/// The edges of one clock that are listed at most.
const MOST_EDGES: usize = 2000;

#[derive(Clone)]
pub(crate) struct Probe<'a> {
    reduced: &'a Reduced,
    /// What the signal's readers see.
    values: Vec<f64>,
    /// What its own driver gives, which differs where it is held.
    driven: Vec<f64>,
    is_held: Vec<bool>,
    /// The values of each signal's inputs, unless one of the signals in them has changed since.
    inputs: Vec<Option<[f64; 2]>>,
    /// Where each signal's readers start, and the readers.
    readers: Arc<(Vec<u32>, Vec<SignalId>)>,
}

/// A node that follows one signal: its voltage is `offset` plus `gain` times that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tap {
    signal: SignalId,
    gain: f64,
    offset: f64,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(reduced: &'a Reduced) -> Self {
        let values = reduced.starts(&[]);
        let reads = || {
            let forms =
                reduced.signals.iter().zip(0..).flat_map(|(signal, id)| reduced.inputs(signal).map(|form| (form, id)));
            forms.filter_map(|(form, id)| Some((form?, id)))
        };
        let mut starts = vec![0; values.len() + 1];
        reads().flat_map(|(form, _)| reduced.form(form).signals).for_each(|&from| starts[from as usize] += 1);
        (0..values.len()).for_each(|signal| starts[signal + 1] += starts[signal]);
        let mut readers = vec![0; starts[values.len()] as usize];
        for (form, reader) in reads() {
            for &from in reduced.form(form).signals {
                starts[from as usize] -= 1;
                readers[starts[from as usize] as usize] = reader;
            }
        }
        let (is_held, inputs) = (vec![false; values.len()], vec![None; values.len()]);
        Self { reduced, driven: values.clone(), is_held, inputs, readers: (starts, readers).into(), values }
    }

    #[inline]
    fn set(&mut self, signal: usize, value: f64) {
        if std::mem::replace(&mut self.values[signal], value) != value {
            let (starts, readers) = &*self.readers;
            let readers = &readers[starts[signal] as usize..starts[signal + 1] as usize];
            readers.iter().for_each(|&reader| self.inputs[reader as usize] = None);
        }
    }

    fn evaluate(&self, signal: usize) -> [f64; 2] {
        let value = |form| self.reduced.form(form).evaluate(|input| self.values[input as usize]);
        self.reduced.inputs(&self.reduced.signals[signal]).map(|form| form.map_or(0.0, value))
    }

    #[inline]
    fn read(&mut self, signal: usize) -> [f64; 2] {
        let inputs = self.inputs[signal].unwrap_or_else(|| self.evaluate(signal));
        *self.inputs[signal].insert(inputs)
    }

    /// The one signal that a node's voltage follows, and the gain from it.
    fn source_of(&self, node: NodeId) -> Option<(SignalId, f64)> {
        let mut terms = self.reduced.node(node).terms();
        terms.next().filter(|_| terms.next().is_none())
    }

    /// None if no single integrator or device sets the node.
    pub(crate) fn tap(&self, node: NodeId) -> Option<Tap> {
        let ((signal, gain), offset) = (self.source_of(node)?, self.reduced.node(node).constant);
        // An inverter that can saturate is a signal of its own; what is held is the integrator behind it.
        let (signal, inner_gain, inner_offset) = self.behind(signal).unwrap_or((signal, 1.0, 0.0));
        Some(Tap { signal, gain: gain * inner_gain, offset: offset + gain * inner_offset })
    }

    #[inline]
    pub(crate) fn hold(&mut self, Tap { signal, gain, offset }: Tap, volts: f64) {
        self.is_held[signal as usize] = true;
        self.set(signal as usize, (volts - offset) / gain);
    }

    fn behind(&self, signal: SignalId) -> Option<(SignalId, f64, f64)> {
        let Signal::Sum { input, .. } = self.reduced.signals[signal as usize] else { return None };
        let form = self.reduced.form(input);
        matches!(form.signals, [_]).then(|| (form.signals[0], form.weights[0], form.constant))
    }

    /// Works out every signal. A comparator with hysteresis stays as it is held, a latch is open, and noise is off.
    pub(crate) fn settle(&mut self, time: Seconds) {
        for (index, signal) in self.reduced.signals.iter().enumerate() {
            self.driven[index] = match signal {
                Signal::Source(stimulus) => stimulus.at(time),
                Signal::Noise { .. } => 0.0,
                Signal::State(_) | Signal::Latch { .. } => self.values[index],
                Signal::Compare { low, high, hysteresis: 0.0, width, .. } => {
                    compared(self.read(index)[0], *low, *high, *width)
                }
                Signal::Compare { low, high, hysteresis, .. } => {
                    let lean = if self.values[index] > (low + high) / 2.0 { *hysteresis } else { -hysteresis };
                    if self.read(index)[0] + lean > 0.0 { *high } else { *low }
                }
                Signal::Sum { .. } | Signal::Or { .. } | Signal::Product { .. } | Signal::Sigmoid { .. } => {
                    let [a, b] = self.read(index);
                    signal.combine(a, b).unwrap_or(0.0)
                }
            };
            if !self.is_held[index] {
                self.set(index, self.driven[index]);
            }
        }
        for (index, signal) in self.reduced.signals.iter().enumerate() {
            match *signal {
                Signal::Latch { low, high, .. } => self.driven[index] = latched(self.read(index)[0], low, high),
                Signal::State(_) => _ = self.read(index),
                _ => {}
            }
        }
    }

    pub(crate) fn voltage(&self, node: NodeId) -> f64 {
        self.reduced.node(node).evaluate(|signal| self.values[signal as usize])
    }

    /// The voltage that a held node's own driver would give it.
    pub(crate) fn driven_voltage(&self, node: NodeId) -> f64 {
        self.reduced.node(node).evaluate(|signal| self.driven[signal as usize])
    }

    /// The integrator that a node follows: its index, and the gain and offset from it to the node.
    fn integrator(&self, node: NodeId) -> Option<(usize, f64, f64)> {
        let Tap { signal, gain, offset } = self.tap(node)?;
        Some((self.reduced.state_of(signal)?, gain, offset))
    }

    /// In volts a second, away from the clamps. None if the node follows no integrator.
    #[inline]
    pub(crate) fn rate(&self, Tap { signal, gain, .. }: Tap) -> Option<f64> {
        self.reduced.state_of(signal)?;
        Some(gain * self.inputs[signal as usize].unwrap_or_else(|| self.evaluate(signal as usize))[0])
    }

    /// The rail, signed by the direction that it stops, at which `sensed` brakes a node's integrator.
    pub(crate) fn brake(&self, node: NodeId, sensed: NodeId) -> Option<f64> {
        let brake = self.reduced.states[self.integrator(node)?.0].brake?;
        (self.reduced.form(brake.sense).signals == self.reduced.node(sensed).signals).then_some(brake.rail * brake.sign)
    }

    /// The times up to `stop` at which a node's latch takes its data. None if the node follows no latch.
    pub(crate) fn clock_edges(&self, node: NodeId, stop: Seconds) -> Option<Vec<Seconds>> {
        match self.reduced.signals[self.source_of(node)?.0 as usize] {
            Signal::Latch { clock, high, .. } => {
                Some(self.reduced.rising_edges(clock, high, stop).take(MOST_EDGES).collect())
            }
            _ => None,
        }
    }

    /// The lowest and highest voltage that a node's integrator allows.
    pub(crate) fn bounds(&self, node: NodeId) -> Option<(f64, f64)> {
        let (index, gain, offset) = self.integrator(node)?;
        let [a, b] =
            [self.reduced.states[index].low, self.reduced.states[index].high].map(|bound| offset + gain * bound);
        Some((a.min(b), a.max(b)))
    }
}

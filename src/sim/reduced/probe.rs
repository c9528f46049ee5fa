//! A bench test of the equations: hold some nodes at chosen voltages, and read what the rest of the circuit does.

use super::{Reduced, Signal, SignalId, compared, latched};
use crate::base::Seconds;
use crate::netlist::NodeId;

/// The edges of one clock that are listed at most.
const MOST_EDGES: usize = 2000;

pub(crate) struct Probe<'a> {
    reduced: &'a Reduced,
    /// What the signal's readers see.
    values: Vec<f64>,
    /// What its own driver gives, which differs where it is held.
    driven: Vec<f64>,
    is_held: Vec<bool>,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(reduced: &'a Reduced) -> Self {
        let values = reduced.starts(&[]);
        Self { reduced, driven: values.clone(), is_held: vec![false; values.len()], values }
    }

    /// The one signal that a node's voltage follows, and the gain from it.
    fn source_of(&self, node: NodeId) -> Option<(SignalId, f64)> {
        let mut terms = self.reduced.node(node).terms();
        terms.next().filter(|_| terms.next().is_none())
    }

    /// Holds a node. Fails if no single integrator or device sets it.
    pub(crate) fn hold(&mut self, node: NodeId, volts: f64) -> bool {
        let Some((mut signal, gain)) = self.source_of(node) else { return false };
        let mut value = (volts - self.reduced.node(node).constant) / gain;
        // An inverter that can saturate is a signal of its own; what is held is the integrator behind it.
        if let Some((behind, gain, constant)) = self.behind(signal) {
            (signal, value) = (behind, (value - constant) / gain);
        }
        (self.values[signal as usize], self.is_held[signal as usize]) = (value, true);
        true
    }

    fn behind(&self, signal: SignalId) -> Option<(SignalId, f64, f64)> {
        let Signal::Sum { input, .. } = self.reduced.signals[signal as usize] else { return None };
        let form = self.reduced.form(input);
        matches!(form.signals, [_]).then(|| (form.signals[0], form.weights[0], form.constant))
    }

    /// Works out every signal. A comparator with hysteresis stays as it is held, a latch is open, and noise is off.
    pub(crate) fn settle(&mut self, time: Seconds) {
        let read = |values: &[f64], signal| {
            self.reduced
                .inputs(signal)
                .map(|form| form.map_or(0.0, |form| self.reduced.form(form).evaluate(|input| values[input as usize])))
        };
        for (index, signal) in self.reduced.signals.iter().enumerate() {
            self.driven[index] = match signal {
                Signal::Source(stimulus) => stimulus.at(time),
                Signal::Noise { .. } => 0.0,
                Signal::State(_) | Signal::Latch { .. } => self.values[index],
                Signal::Compare { low, high, hysteresis: 0.0, width, .. } => {
                    compared(read(&self.values, signal)[0], *low, *high, *width)
                }
                Signal::Compare { low, high, hysteresis, .. } => {
                    let lean = if self.values[index] > (low + high) / 2.0 { *hysteresis } else { -hysteresis };
                    if read(&self.values, signal)[0] + lean > 0.0 { *high } else { *low }
                }
                Signal::Sum { .. } | Signal::Or { .. } | Signal::Product { .. } | Signal::Sigmoid { .. } => {
                    let [a, b] = read(&self.values, signal);
                    signal.combine(a, b).unwrap_or(0.0)
                }
            };
            if !self.is_held[index] {
                self.values[index] = self.driven[index];
            }
        }
        for (index, signal) in self.reduced.signals.iter().enumerate() {
            if let Signal::Latch { low, high, .. } = *signal {
                self.driven[index] = latched(read(&self.values, signal)[0], low, high);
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
        let ((signal, gain), offset) = (self.source_of(node)?, self.reduced.node(node).constant);
        let (signal, inner_gain, inner_offset) = self.behind(signal).unwrap_or((signal, 1.0, 0.0));
        Some((self.reduced.state_of(signal)?, gain * inner_gain, offset + gain * inner_offset))
    }

    /// In volts a second, away from the clamps. None if the node follows no integrator.
    pub(crate) fn rate(&self, node: NodeId) -> Option<f64> {
        let (index, gain, _) = self.integrator(node)?;
        Some(gain * self.reduced.form(self.reduced.states[index].rate).evaluate(|signal| self.values[signal as usize]))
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

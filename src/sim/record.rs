//! Takes the saved signals from a running simulation.

use super::transient::Transient;
use crate::base::{Result, Seconds};
use crate::netlist::{Netlist, NodeId, Saved};
use crate::waveform::{Trace, Waveforms};

const ROWS_AT_ONCE: usize = 32;

/// Reads the signals that a netlist's analysis saves.
pub(crate) struct Meter {
    signals: Vec<Saved>,
    /// Each signal's first node. They are read in one sweep, and the few other kinds are then corrected.
    nodes: Vec<NodeId>,
    pub(crate) names: Vec<String>,
    row: Vec<f64>,
}

impl Meter {
    pub(crate) fn new(netlist: &Netlist) -> Self {
        let mut signals = netlist.analysis.saved.clone();
        if signals.is_empty() {
            signals.extend((1..netlist.node_count() as u32).map(|node| Saved::Voltage(NodeId(node))));
        }
        let node = |signal: &Saved| match *signal {
            Saved::Voltage(node) | Saved::Difference(node, _) => node,
            Saved::Current(_) => NodeId::GROUND,
        };
        let names = signals.iter().map(|&signal| netlist.signal_name(signal)).collect();
        Self { names, nodes: signals.iter().map(node).collect(), row: Vec::new(), signals }
    }

    pub(crate) fn read(&mut self, circuit: &dyn Transient) -> &[f64] {
        circuit.read(&self.nodes, 1.0, &mut self.row);
        for (value, signal) in self.row.iter_mut().zip(&self.signals) {
            match *signal {
                Saved::Voltage(_) => {}
                Saved::Difference(_, minus) => *value -= circuit.voltage(minus),
                Saved::Current(part) => *value = circuit.current(part).unwrap_or(0.0),
            }
        }
        &self.row
    }
}

/// Keeps waveforms within a set number of values, however long the simulation.
pub(crate) struct Recorder {
    meter: Meter,
    waves: Waveforms,
    /// The latest points, row after row. Moved to the traces together, they fill whole cache lines there.
    rows: Vec<f64>,
    most_points: usize,
    /// Zero until the budget has been met; from then on, the least time between points.
    spacing: f64,
    /// When the run will end, if that is known.
    end: f64,
}

impl Recorder {
    pub(crate) fn new(netlist: &Netlist, most_values: usize) -> Self {
        let meter = Meter::new(netlist);
        let traces = meter.names.iter().map(|name| Trace { name: name.clone(), values: Vec::new() }).collect();
        let most_points = (most_values / meter.names.len().max(1)).max(64);
        Self {
            meter,
            waves: Waveforms { time: Vec::new(), traces },
            rows: Vec::new(),
            most_points,
            spacing: 0.0,
            end: 0.0,
        }
    }

    /// A run that is known to last so long is thinned once, to its final spacing.
    pub(crate) fn ending_at(self, Seconds(end): Seconds) -> Self {
        Self { end, ..self }
    }

    /// Runs the circuit up to `until`.
    pub(crate) fn follow(&mut self, circuit: &mut dyn Transient, until: Seconds) -> Result<()> {
        if self.waves.time.is_empty() {
            self.keep(circuit);
        }
        while circuit.time() < until {
            let next = Seconds(self.waves.time.last().map_or(0.0, |last| last + self.spacing));
            if self.spacing > 0.0 && next > until {
                return circuit.advance(until);
            }
            if self.spacing > 0.0 {
                circuit.pass(next, until)?
            } else {
                circuit.step(until)?
            }
            self.keep(circuit);
        }
        Ok(())
    }

    /// Records the circuit's present state.
    pub(crate) fn keep(&mut self, circuit: &dyn Transient) {
        if self.waves.time.len() >= self.most_points {
            self.thin();
        }
        self.waves.time.push(circuit.time().0);
        self.rows.extend_from_slice(self.meter.read(circuit));
        if self.rows.len() >= ROWS_AT_ONCE * self.signal_count() {
            self.store_rows();
        }
    }

    fn store_rows(&mut self) {
        let width = self.signal_count();
        for (column, trace) in self.waves.traces.iter_mut().enumerate() {
            trace.values.extend(self.rows.iter().skip(column).step_by(width));
        }
        self.rows.clear();
    }

    /// Drops about half of the points, evenly in time.
    fn thin(&mut self) {
        self.store_rows();
        let span = self.waves.time[self.waves.time.len() - 1].max(0.75 * self.end);
        self.spacing = (2.0 * span / self.most_points as f64).max(1.5 * self.spacing);
        let mut next = f64::NEG_INFINITY;
        let is_due = |&time: &f64| {
            let is_due = time >= next;
            next = if is_due { time + self.spacing } else { next };
            is_due
        };
        let kept: Vec<bool> = self.waves.time.iter().map(is_due).collect();
        for values in self.waves.traces.iter_mut().map(|trace| &mut trace.values).chain([&mut self.waves.time]) {
            let mut kept = kept.iter();
            values.retain(|_| kept.next() == Some(&true));
        }
    }

    pub(super) fn signal_count(&self) -> usize {
        self.waves.traces.len()
    }

    /// A growing list may take twice its length.
    pub(super) fn bytes(&self) -> u64 {
        (2 * size_of::<f64>() * self.waves.time.len() * (1 + self.signal_count())) as u64
    }

    pub(super) fn into_waveforms(mut self) -> Waveforms {
        self.store_rows();
        self.waves
    }

    pub(crate) fn is_thinned(&self) -> bool {
        self.spacing > 0.0
    }

    /// The waveforms, ending at the circuit's present state.
    pub(crate) fn finish(mut self, circuit: &dyn Transient) -> Waveforms {
        if self.waves.time.last() != Some(&circuit.time().0) {
            self.keep(circuit);
        }
        self.into_waveforms()
    }
}

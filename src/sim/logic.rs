//! The signals that only jump. A change is carried along its fan-out, and touches nothing else.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::edges::Edges;
use super::reduced::{self, Reduced, Signal, SignalId};
use super::wiring::{Link, LogicCell, Operation, Wiring};
use crate::base::{Error, Result, Seconds, monitor};

#[derive(Clone, Debug)]
pub(super) struct Logic {
    pub(super) wiring: Arc<Wiring>,
    cells: Vec<LogicCell>,
    /// By signal, the values of those that are set from outside or latched: quicker to sweep than the cells.
    pub(super) outputs: Vec<f64>,
    /// The signals whose inputs moved, by depth.
    queues: Vec<Vec<SignalId>>,
    edges: Edges,
}

impl Logic {
    /// At t = 0. Comparators that read smooth signals are as `starts` has them.
    pub(super) fn new(wiring: Arc<Wiring>, starts: &[f64]) -> Self {
        let mut sources = FxHashMap::default();
        let mut logic = Self {
            cells: wiring.fresh_cells(),
            outputs: vec![0.0; starts.len()],
            queues: vec![Vec::new(); wiring.depths],
            edges: Edges::new(&wiring.reduced, starts, |source, level| _ = sources.insert(source, level)),
            wiring: wiring.clone(),
        };
        for ((signal, id), &start) in wiring.reduced.signals.iter().zip(0..).zip(starts) {
            match *signal {
                Signal::Source(_) | Signal::Noise { .. } => {
                    sources.remove(&id).into_iter().for_each(|level| logic.set(id, level))
                }
                Signal::Compare { low, high, .. } | Signal::Latch { low, high, .. } => {
                    logic.set(id, if start > (low + high) / 2.0 { high } else { low })
                }
                _ => {}
            }
            enqueue(&mut logic.cells[id as usize], id, &mut logic.queues);
        }
        logic.settle(&mut Vec::new());
        logic
    }

    #[inline]
    pub(super) fn cell(&self, signal: SignalId) -> &LogicCell {
        &self.cells[signal as usize]
    }

    /// Sets a signal from outside. Its effects wait for [`Self::settle`].
    pub(super) fn set(&mut self, signal: SignalId, value: f64) {
        self.outputs[signal as usize] = value;
        drive(&mut self.cells, &self.wiring.links, &mut self.queues, signal, value);
    }

    /// Carries all changes through, and adds the engine's own signals whose inputs moved to `moved`.
    pub(super) fn settle(&mut self, moved: &mut Vec<SignalId>) {
        let (cells, links, queues) = (&mut self.cells[..], &self.wiring.links[..], &mut self.queues[..]);
        let mut latched = Vec::new();
        loop {
            for depth in 1..queues.len() {
                let mut queue = std::mem::take(&mut queues[depth]);
                for &signal in &queue {
                    let cell = &mut cells[signal as usize];
                    cell.is_queued = false;
                    let [a, b] = cell.input;
                    let value = match cell.operation {
                        Operation::Sum if a < cell.low => cell.low,
                        Operation::Sum if a > cell.high => cell.high,
                        Operation::Sum => a,
                        Operation::Compare if cell.heeds(0) => cell.flipped(),
                        Operation::Step => reduced::compared(a, cell.low, cell.high, cell.extra),
                        Operation::Or => a + b - a * b * cell.extra,
                        Operation::Product => a * b * cell.extra,
                        Operation::Compare | Operation::Outside | Operation::Latch => continue,
                    };
                    drive(cells, links, queues, signal, value);
                }
                queue.clear();
                queues[depth] = queue;
            }
            for signal in queues[0].drain(..) {
                let cell = &mut cells[signal as usize];
                cell.is_queued = false;
                if cell.operation == Operation::Outside {
                    moved.push(signal);
                    continue;
                }
                let [data, clock] = cell.input;
                if std::mem::replace(&mut cell.extra, clock) < cell.high / 2.0 && clock >= cell.high / 2.0 {
                    latched.push((signal, reduced::latched(data, cell.low, cell.high)));
                }
            }
            if latched.is_empty() {
                return;
            }
            // Every latch has taken its data before any output moves.
            for (signal, value) in latched.drain(..) {
                self.outputs[signal as usize] = value;
                drive(cells, links, queues, signal, value);
            }
        }
    }

    /// In seconds.
    pub(super) fn next_edge(&self) -> f64 {
        self.edges.next()
    }

    /// Sets every noise and square source whose edge is due by `time`.
    pub(super) fn take_edges(&mut self, time: f64) {
        self.edges.take(&self.wiring.reduced, time, |source, level| {
            self.outputs[source as usize] = level;
            drive(&mut self.cells, &self.wiring.links, &mut self.queues, source, level);
        });
    }

    /// Any signal's value at `time`, given the states'.
    pub(super) fn value(&self, signal: SignalId, time: f64, state: &impl Fn(usize) -> f64) -> f64 {
        let reduced = &self.wiring.reduced;
        if reduced.is_digital[signal as usize] {
            return self.cell(signal).value;
        }
        match &reduced.signals[signal as usize] {
            Signal::State(index) => state(*index),
            Signal::Source(stimulus) => stimulus.at(Seconds(time)),
            smooth => {
                let read = |form: Option<_>| {
                    form.map_or(0.0, |form| reduced.form(form).evaluate(|input| self.value(input, time, state)))
                };
                let [a, b] = reduced.inputs(smooth).map(read);
                smooth.combine(a, b).unwrap_or(0.0)
            }
        }
    }
}

/// Gives a cell its new value, and passes the change to its readers' inputs.
#[inline(always)]
fn drive(cells: &mut [LogicCell], links: &[Link], queues: &mut [Vec<SignalId>], signal: SignalId, value: f64) {
    let cell = &mut cells[signal as usize];
    let (change, (first, end)) = (value - cell.value, cell.fan_out);
    if change == 0.0 {
        return;
    }
    cell.value = value;
    for &Link { port, weight } in &links[first as usize..end as usize] {
        let (reader, slot) = (&mut cells[port as usize / 2], port as usize % 2);
        reader.input[slot] += weight * change;
        if reader.heeds(slot) {
            enqueue(reader, port / 2, queues);
        }
    }
}

#[inline(always)]
fn enqueue(cell: &mut LogicCell, signal: SignalId, queues: &mut [Vec<SignalId>]) {
    if !cell.is_queued {
        cell.is_queued = true;
        queues[usize::from(cell.depth)].push(signal);
    }
}

/// Stops a circuit whose comparators switch without end.
pub(super) struct Chatter {
    window: f64,
    window_end: f64,
    count: usize,
    most: usize,
}

impl Chatter {
    pub(super) fn new(reduced: &Reduced) -> Self {
        Self { window: reduced.longest_step.0, window_end: 0.0, count: 0, most: 2000 + 20 * reduced.signals.len() }
    }

    pub(super) fn count(&mut self, time: f64) -> Result<()> {
        if time > self.window_end {
            (self.window_end, self.count) = (time + self.window, 0);
            monitor::check()?;
        }
        self.count += 1;
        if self.count <= self.most {
            return Ok(());
        }
        Err(Error::simulator(format!(
            "the circuit switches without end near {}: {} times within {}",
            Seconds(time),
            self.count,
            Seconds(self.window)
        ))
        .remedy("give the comparators more hysteresis, or shorten the deck's time step"))
    }
}

/// Times within this share of the deck's longest step are one instant.
pub(super) const TIE: f64 = 1e-7;

//! The signals that only jump. A change is carried along its fan-out, and touches nothing else.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::reduced::{Reduced, Signal, SignalId};
use crate::base::units::Seconds;
use crate::netlist::stimulus::Stimulus;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operation {
    /// The engine looks after it: a source, a smooth signal, or a comparator that reads one.
    Outside,
    Sum,
    Compare,
    Or,
    Product,
    Latch,
}

/// One cache line for each signal.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Cell {
    /// The constant and digital part of each input's form.
    pub(super) input: [f64; 2],
    pub(super) value: f64,
    low: f64,
    high: f64,
    /// A comparator's hysteresis, a product's scale, or the level that a latch's clock had.
    extra: f64,
    fan_out: (u32, u32),
    operation: Operation,
    depth: u8,
    is_queued: bool,
    is_comparator: bool,
}

impl Cell {
    pub(super) fn is_comparator(&self) -> bool {
        self.is_comparator
    }

    pub(super) fn is_high(&self) -> bool {
        self.value > (self.low + self.high) / 2.0
    }

    /// For a comparator: the input at which it next switches, and +1 if the input must rise to it.
    pub(super) fn trip(&self) -> (f64, f64) {
        if self.is_high() { (-self.extra, -1.0) } else { (self.extra, 1.0) }
    }

    /// For a comparator: its other level.
    pub(super) fn flipped(&self) -> f64 {
        if self.is_high() { self.low } else { self.high }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
struct Link {
    /// Twice the reading signal, plus which of its inputs.
    port: u32,
    weight: f64,
}

/// What all trials of one circuit share.
#[derive(Debug)]
pub(super) struct Wiring {
    pub(super) reduced: Reduced,
    cells: Vec<Cell>,
    links: Vec<Link>,
    depths: usize,
}

impl Wiring {
    pub(super) fn new(reduced: Reduced) -> Self {
        let count = reduced.signals.len();
        let is_digital = |signal: SignalId| reduced.is_digital[signal as usize];
        let links_into = |index: usize| {
            let forms = reduced
                .inputs(&reduced.signals[index])
                .into_iter()
                .zip(0..)
                .filter_map(|(form, slot)| Some((reduced.form(form?), slot)));
            forms.flat_map(move |(form, slot)| {
                form.terms()
                    .filter(move |term| is_digital(term.0))
                    .map(move |(from, weight)| (from as usize, Link { port: 2 * index as u32 + slot, weight }))
            })
        };
        let mut starts = vec![0u32; count + 1];
        (0..count).flat_map(links_into).for_each(|(from, _)| starts[from + 1] += 1);
        (0..count).for_each(|signal| starts[signal + 1] += starts[signal]);
        let (mut links, mut next) = (vec![Link { port: 0, weight: 0.0 }; starts[count] as usize], starts.clone());
        let mut cells: Vec<Cell> = Vec::with_capacity(count);
        for (index, signal) in reduced.signals.iter().enumerate() {
            let inputs = reduced.inputs(signal);
            let reads_smooth = inputs.into_iter().flatten().any(|form| reduced.analog_terms(form).next().is_some());
            let (operation, low, high, extra) = match *signal {
                Signal::Compare { low, high, hysteresis, .. } => (Operation::Compare, low, high, hysteresis),
                Signal::Sum { low, high, .. } => (Operation::Sum, low, high, 0.0),
                Signal::Or { high, .. } => (Operation::Or, 0.0, high, 1.0 / high),
                Signal::Product { scale, .. } => (Operation::Product, 0.0, 0.0, scale),
                Signal::Latch { low, high, .. } => (Operation::Latch, low, high, f64::INFINITY),
                Signal::Source(_) | Signal::State(_) | Signal::Sigmoid { .. } => (Operation::Outside, 0.0, 0.0, 0.0),
            };
            let operation = if reads_smooth { Operation::Outside } else { operation };
            // Depth 0 is what changes from outside, and is visited last; the rest go in rising order.
            let mut depth = 0;
            for (from, link) in links_into(index) {
                links[next[from] as usize] = link;
                next[from] += 1;
                depth = depth.max(cells.get(from).map_or(0, |cell| cell.depth));
            }
            let depth =
                if matches!(operation, Operation::Outside | Operation::Latch) { 0 } else { depth.saturating_add(1) };
            let input = inputs.map(|form| form.map_or(0.0, |form| reduced.form(form).constant));
            cells.push(Cell {
                input,
                value: 0.0,
                low,
                high,
                extra,
                fan_out: (starts[index], starts[index + 1]),
                operation,
                depth,
                is_queued: false,
                is_comparator: matches!(signal, Signal::Compare { .. }),
            });
        }
        let depths = cells.iter().map(|cell| usize::from(cell.depth)).max().unwrap_or(0) + 1;
        Self { reduced, cells, links, depths }
    }
}

/// A time that sorts, for a heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment(u64);

impl Moment {
    pub(super) fn new(seconds: f64) -> Self {
        Self((seconds.max(0.0) + 0.0).to_bits())
    }

    pub(super) fn seconds(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Logic {
    pub(super) wiring: Arc<Wiring>,
    cells: Vec<Cell>,
    /// The signals whose inputs moved, by depth.
    queues: Vec<Vec<SignalId>>,
    /// Each square source's next edge: its time, the source and the edge's number.
    edges: BinaryHeap<Reverse<(Moment, SignalId, usize)>>,
}

impl Logic {
    /// At t = 0. Comparators that read smooth signals are as `starts` has them.
    pub(super) fn new(wiring: Arc<Wiring>, starts: &[f64]) -> Self {
        let mut logic = Self {
            cells: wiring.cells.clone(),
            queues: vec![Vec::new(); wiring.depths],
            edges: BinaryHeap::new(),
            wiring: wiring.clone(),
        };
        for ((signal, id), &start) in wiring.reduced.signals.iter().zip(0..).zip(starts) {
            match *signal {
                Signal::Source(ref stimulus) if wiring.reduced.is_digital[id as usize] => {
                    logic.set(id, stimulus.at(Seconds(0.0)));
                    logic.schedule_edge(id, 0);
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

    pub(super) fn cell(&self, signal: SignalId) -> &Cell {
        &self.cells[signal as usize]
    }

    /// Sets a signal from outside. Its effects wait for [`Self::settle`].
    #[inline]
    pub(super) fn set(&mut self, signal: SignalId, value: f64) {
        let cell = &mut self.cells[signal as usize];
        let (change, (first, end)) = (value - cell.value, cell.fan_out);
        if change == 0.0 {
            return;
        }
        cell.value = value;
        for &Link { port, weight } in &self.wiring.links[first as usize..end as usize] {
            let reader = &mut self.cells[port as usize / 2];
            reader.input[port as usize % 2] += weight * change;
            enqueue(reader, port / 2, &mut self.queues);
        }
    }

    /// Carries all changes through, and adds the engine's own signals whose inputs moved to `moved`.
    pub(super) fn settle(&mut self, moved: &mut Vec<SignalId>) {
        let mut latched = Vec::new();
        loop {
            for depth in 1..self.queues.len() {
                let mut queue = std::mem::take(&mut self.queues[depth]);
                for signal in queue.drain(..) {
                    let cell = &mut self.cells[signal as usize];
                    cell.is_queued = false;
                    let [a, b] = cell.input;
                    let value = match cell.operation {
                        Operation::Sum => a.max(cell.low).min(cell.high),
                        Operation::Compare if (a - cell.trip().0) * cell.trip().1 > 0.0 => cell.flipped(),
                        Operation::Or => a + b - a * b * cell.extra,
                        Operation::Product => a * b * cell.extra,
                        Operation::Compare | Operation::Outside | Operation::Latch => continue,
                    };
                    self.set(signal, value);
                }
                self.queues[depth] = queue;
            }
            for signal in self.queues[0].drain(..) {
                let cell = &mut self.cells[signal as usize];
                cell.is_queued = false;
                if cell.operation == Operation::Outside {
                    moved.push(signal);
                    continue;
                }
                let [data, clock] = cell.input;
                if std::mem::replace(&mut cell.extra, clock) < cell.high / 2.0 && clock >= cell.high / 2.0 {
                    latched.push((signal, if data > (cell.low + cell.high) / 2.0 { cell.high } else { cell.low }));
                }
            }
            if latched.is_empty() {
                return;
            }
            // Every latch has taken its data before any output moves.
            latched.drain(..).for_each(|(signal, value)| self.set(signal, value));
        }
    }

    /// In seconds.
    pub(super) fn next_edge(&self) -> f64 {
        self.edges.peek().map_or(f64::INFINITY, |edge| edge.0.0.seconds())
    }

    /// Sets every square source whose edge is due by `time`.
    pub(super) fn take_edges(&mut self, time: f64) {
        while self.next_edge() <= time
            && let Some(Reverse((_, source, number))) = self.edges.pop()
        {
            if let Some((_, level)) = self.edge(source, number) {
                self.set(source, level);
            }
            self.schedule_edge(source, number + 1);
        }
    }

    fn schedule_edge(&mut self, source: SignalId, mut number: usize) {
        while let Some((time, level)) = self.edge(source, number) {
            if level != self.cell(source).value || number == 0 {
                return self.edges.push(Reverse((Moment::new(time), source, number)));
            }
            number += 1;
        }
    }

    /// The middle of an edge, and the level after it.
    fn edge(&self, source: SignalId, number: usize) -> Option<(f64, f64)> {
        let Signal::Source(stimulus) = &self.wiring.reduced.signals[source as usize] else { return None };
        match &**stimulus {
            Stimulus::Pulse(pulse) if pulse.rest != pulse.pulsed => {
                let start = pulse.delay.0 + (number / 2) as f64 * pulse.period.0;
                let falls = (start + pulse.rise.0 + pulse.width.0 + pulse.fall.0 / 2.0, pulse.rest);
                Some(if number.is_multiple_of(2) { (start + pulse.rise.0 / 2.0, pulse.pulsed) } else { falls })
            }
            Stimulus::Pwl(points) => {
                points.get(number..number + 2).map(|pair| ((pair[0].0.0 + pair[1].0.0) / 2.0, pair[1].1))
            }
            Stimulus::Pulse(_) | Stimulus::Dc(_) | Stimulus::Sine { .. } => None,
        }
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

#[inline]
fn enqueue(cell: &mut Cell, signal: SignalId, queues: &mut [Vec<SignalId>]) {
    if !cell.is_queued {
        cell.is_queued = true;
        queues[usize::from(cell.depth)].push(signal);
    }
}

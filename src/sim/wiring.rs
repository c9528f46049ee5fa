//! The logic's cells, and the links from each signal to its readers.

use super::reduced::{Reduced, SATURATED, Signal, SignalId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    /// The engine looks after it: a source, a smooth signal, or a comparator that reads one.
    Outside,
    Sum,
    /// A comparator with hysteresis.
    Compare,
    /// A comparator without, which lies between its levels if its input rests on the threshold.
    Step,
    Or,
    Product,
    Latch,
}

/// One cache line for each signal.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct LogicCell {
    /// The constant and digital part of each input's form.
    pub(super) input: [f64; 2],
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    /// A comparator's hysteresis, a step's width, a product's scale, or the level that a latch's clock had.
    pub(super) extra: f64,
    pub(super) fan_out: (u32, u32),
    pub(super) operation: Operation,
    pub(super) depth: u8,
    pub(super) is_queued: bool,
    pub(super) is_comparator: bool,
}

impl LogicCell {
    pub(super) fn is_high(&self) -> bool {
        self.value > (self.low + self.high) / 2.0
    }

    /// For a comparator: the input at which it next switches, and +1 if the input must rise to it.
    pub(super) fn trip(&self) -> (f64, f64) {
        if self.is_high() { (-self.extra, -1.0) } else { (self.extra, 1.0) }
    }

    /// Whether the change that one input has just had can move the output.
    #[inline]
    pub(super) fn heeds(&self, slot: usize) -> bool {
        match self.operation {
            Operation::Compare => (self.input[0] - self.trip().0) * self.trip().1 > 0.0,
            Operation::Step if self.input[0].abs() < SATURATED * self.extra => true,
            Operation::Step => self.value != if self.input[0] > 0.0 { self.high } else { self.low },
            Operation::Product => self.input[1 - slot] != 0.0,
            Operation::Outside | Operation::Sum | Operation::Or | Operation::Latch => true,
        }
    }

    /// For a comparator: its other level.
    pub(super) fn flipped(&self) -> f64 {
        if self.is_high() { self.low } else { self.high }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
pub(super) struct Link {
    /// Twice the reading signal, plus which of its inputs.
    pub(super) port: u32,
    pub(super) weight: f64,
}

/// What all trials of one circuit share.
#[derive(Debug)]
pub(super) struct Wiring {
    pub(super) reduced: Reduced,
    pub(super) cells: Vec<LogicCell>,
    pub(super) links: Vec<Link>,
    pub(super) depths: usize,
}

impl Wiring {
    /// A trial's own copy of the cells.
    pub(super) fn fresh_cells(&self) -> Vec<LogicCell> {
        // glibc's heap does not reuse large aligned blocks, and grows with each trial. From 32 MB on it maps a block
        // apart and gives it back. The spare capacity is never touched.
        let (count, megabyte) = (self.cells.len(), (1 << 20) / size_of::<LogicCell>());
        let mut cells = Vec::with_capacity(if count > 4 * megabyte { count.max(32 * megabyte) } else { count });
        cells.extend_from_slice(&self.cells);
        cells
    }

    /// Whether a signal is a square source, a latch, or a comparator that reads an integrator.
    pub(super) fn is_output(&self, signal: SignalId) -> bool {
        self.reduced.is_digital[signal as usize] && self.cells[signal as usize].depth == 0
    }

    pub(super) fn new(reduced: Reduced) -> Self {
        let (starts, links) = fan_outs(&reduced, |signal| reduced.is_digital[signal as usize]);
        let fan_out = |signal: usize| &links[starts[signal] as usize..starts[signal + 1] as usize];
        let mut cells: Vec<LogicCell> =
            (0..reduced.signals.len() as SignalId).map(|signal| cell(&reduced, signal)).collect();
        // Depth 0 is what changes from outside or on a clock, and is visited last. The rest go in rising order.
        for signal in 0..cells.len() {
            cells[signal].fan_out = (starts[signal], starts[signal + 1]);
            let depth = cells[signal].depth.saturating_add(1);
            for link in fan_out(signal) {
                let reader = &mut cells[link.port as usize / 2];
                reader.depth = if reader.depth == 0 { 0 } else { reader.depth.max(depth) };
            }
        }
        let depths = cells.iter().map(|cell| usize::from(cell.depth)).max().unwrap_or(0) + 1;
        Self { reduced, cells, links, depths }
    }
}

/// For each signal, where its links start; and the links of those that `are_linked`.
pub(super) fn fan_outs(reduced: &Reduced, are_linked: impl Fn(SignalId) -> bool) -> (Vec<u32>, Vec<Link>) {
    let each_link = |visit: &mut dyn FnMut(usize, Link)| {
        for (signal, reader) in reduced.signals.iter().zip(0..) {
            for (form, slot) in reduced.inputs(signal).into_iter().flatten().zip(0..) {
                let terms = reduced.form(form).terms().filter(|term| are_linked(term.0));
                terms.for_each(|(from, weight)| visit(from as usize, Link { port: 2 * reader + slot, weight }));
            }
        }
    };
    let count = reduced.signals.len();
    let mut starts = vec![0u32; count + 1];
    each_link(&mut |from, _| starts[from + 1] += 1);
    (0..count).for_each(|signal| starts[signal + 1] += starts[signal]);
    let (mut links, mut next) = (vec![Link { port: 0, weight: 0.0 }; starts[count] as usize], starts.clone());
    each_link(&mut |from, link| {
        links[next[from] as usize] = link;
        next[from] += 1;
    });
    (starts, links)
}

fn cell(reduced: &Reduced, id: SignalId) -> LogicCell {
    let signal = &reduced.signals[id as usize];
    let inputs = reduced.inputs(signal);
    let reads_smooth = inputs.into_iter().flatten().any(|form| reduced.analog_terms(form).next().is_some());
    let (operation, low, high, extra) = match *signal {
        Signal::Compare { low, high, hysteresis: 0.0, width, .. } if !reads_smooth => {
            (Operation::Step, low, high, width)
        }
        Signal::Compare { low, high, hysteresis, .. } => (Operation::Compare, low, high, hysteresis),
        Signal::Sum { low, high, .. } => (Operation::Sum, low, high, 0.0),
        Signal::Or { high, .. } => (Operation::Or, 0.0, high, 1.0 / high),
        Signal::Product { scale, .. } => (Operation::Product, 0.0, 0.0, scale),
        Signal::Latch { low, high, .. } => (Operation::Latch, low, high, f64::INFINITY),
        Signal::Source(_) | Signal::Noise { .. } | Signal::State(_) | Signal::Sigmoid { .. } => {
            (Operation::Outside, 0.0, 0.0, 0.0)
        }
    };
    let operation = if reads_smooth { Operation::Outside } else { operation };
    LogicCell {
        input: inputs.map(|form| form.map_or(0.0, |form| reduced.form(form).constant)),
        value: 0.0,
        low,
        high,
        extra,
        fan_out: (0, 0),
        operation,
        depth: u8::from(!matches!(operation, Operation::Outside | Operation::Latch)),
        is_queued: false,
        is_comparator: matches!(signal, Signal::Compare { .. }),
    }
}

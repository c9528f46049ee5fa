//! Keeps every nonlinear element's tangent in the matrix true for the present values of the unknowns.

use super::element::{Characteristic, Element, Iteration, Scratch, Target};
use super::equations::Quantity;
use super::matrix::{Lists, Matrix};

/// The values of an unknown for which tangents hold.
#[derive(Clone, Copy)]
struct Span {
    low: f64,
    high: f64,
}

impl Span {
    const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    #[inline]
    fn holds(self, value: f64) -> bool {
        (self.low <= value) & (value <= self.high)
    }

    fn narrow(&mut self, other: Self) {
        (self.low, self.high) = (self.low.max(other.low), self.high.min(other.high));
    }
}

/// What a new tangent did to a row.
#[derive(Clone)]
pub(super) struct Shift {
    pub(super) row: usize,
    /// The change in the row's value at the present unknowns.
    pub(super) amount: f64,
    /// Whether the row's slopes changed too.
    pub(super) tilted: bool,
}

#[derive(Clone)]
pub(super) struct Tangents {
    pub(super) elements: Vec<Element>,
    restless: Vec<usize>,
    /// The inputs of all elements are numbered in a row. For each: its element, and its span.
    owners: Vec<u32>,
    spans: Vec<Span>,
    first_input: Vec<usize>,
    /// For each unknown: the inputs that read it, a span inside all of theirs, and a move too small to matter.
    readers: Lists,
    safe: Vec<Span>,
    grain: Vec<f64>,
    /// Elements whose tangent was not taken at the present unknowns.
    provisional: Vec<usize>,
    undefined: usize,
    scratch: Scratch,
    /// For the solver to take.
    pub(super) shifts: Vec<Shift>,
    pub(super) evaluations: u64,
}

/// Where tangents are taken.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub(super) x: &'a [f64],
    pub(super) time: f64,
    pub(super) iteration: Iteration,
    /// The block of each unknown, and the one that was just solved.
    pub(super) solved: Option<(&'a [u32], u32)>,
}

impl Tangents {
    pub(super) fn new(elements: Vec<Element>, quantities: &[Quantity]) -> Self {
        let (mut owners, mut first_input) = (Vec::new(), Vec::new());
        for (element, index) in elements.iter().zip(0..) {
            first_input.push(owners.len());
            owners.extend(element.inputs.iter().map(|_| index));
        }
        let unknowns = elements.iter().flat_map(|element| &element.inputs).map(|input| input.unknown);
        Self {
            restless: (0..elements.len()).filter(|&index| elements[index].is_restless()).collect(),
            spans: vec![Span::ALL; owners.len()],
            readers: Lists::new(quantities.len(), unknowns.zip(0..)),
            safe: vec![Span::ALL; quantities.len()],
            grain: quantities
                .iter()
                .map(|&quantity| if quantity == Quantity::Current { 1e-15 } else { 1e-11 })
                .collect(),
            provisional: (0..elements.len()).collect(),
            undefined: 0,
            scratch: Scratch::default(),
            shifts: Vec::new(),
            evaluations: 0,
            owners,
            first_input,
            elements,
        }
    }

    /// Renews every tangent that does not hold at a new time.
    pub(super) fn begin(&mut self, point: Point, matrix: &mut Matrix) {
        let mut due = std::mem::take(&mut self.provisional);
        due.extend(self.restless.iter().filter(|&&element| self.elements[element].is_stale()));
        due.sort_unstable();
        due.dedup();
        due.into_iter().for_each(|element| self.renew(element, point, matrix));
        (0..self.safe.len()).for_each(|unknown| self.follow(unknown, point, matrix));
    }

    /// Has each device take its next tangent where SPICE starts it, with its junctions just conducting.
    pub(super) fn prime(&mut self) {
        for (index, element) in self.elements.iter_mut().enumerate() {
            if let Characteristic::Device(device) = &mut element.law {
                device.is_primed = true;
                self.provisional.push(index);
            }
        }
    }

    /// Whether no tangent is provisional.
    #[inline]
    pub(super) fn are_final(&self) -> bool {
        self.provisional.is_empty()
    }

    /// Whether this value of an unknown is known to leave all tangents true.
    #[inline]
    pub(super) fn hold_at(&self, unknown: usize, value: f64) -> bool {
        self.safe[unknown].holds(value)
    }

    /// Renews the tangents that this unknown has left behind.
    #[inline]
    pub(super) fn follow(&mut self, unknown: usize, point: Point, matrix: &mut Matrix) {
        if !self.hold_at(unknown, point.x[unknown]) {
            self.renew_readers(unknown, point, matrix);
        }
    }

    #[inline(never)]
    fn renew_readers(&mut self, unknown: usize, point: Point, matrix: &mut Matrix) {
        let mut safe = Span::ALL;
        for reader in 0..self.readers.get(unknown).len() {
            let input = self.readers.get(unknown)[reader] as usize;
            if !self.spans[input].holds(point.x[unknown]) {
                self.renew(self.owners[input] as usize, point, matrix);
            }
            safe.narrow(self.spans[input]);
        }
        self.safe[unknown] = safe;
    }

    /// Renews the provisional tangents that the solver has now used, as told by their first row.
    pub(super) fn revise(&mut self, solved: impl Fn(usize) -> bool, point: Point, matrix: &mut Matrix) {
        if self.provisional.is_empty() {
            return;
        }
        let elements = &self.elements;
        let used = |element: &mut usize| elements[*element].targets().any(|target| solved(target.row));
        let due: Vec<usize> = self.provisional.extract_if(.., used).collect();
        due.into_iter().for_each(|element| self.renew(element, point, matrix));
    }

    /// Whether a tangent in one of these rows is provisional.
    pub(super) fn is_provisional(&self, rows: impl Fn(usize) -> bool) -> bool {
        self.provisional.iter().any(|&element| self.elements[element].targets().any(|target| rows(target.row)))
    }

    /// Whether that is so for a device that limits its own steps.
    pub(super) fn is_climbing(&self, rows: impl Fn(usize) -> bool) -> bool {
        let mut provisional = self.provisional.iter().map(|&element| &self.elements[element]);
        provisional.any(|element| {
            matches!(element.law, Characteristic::Device(_)) && element.targets().any(|target| rows(target.row))
        })
    }

    /// Brings up to date the elements that only feed the currents of grounded sources.
    pub(super) fn finish(&mut self, point: Point, matrix: &mut Matrix) {
        // A diode's limited steps grow by a constant factor in current, so this reaches any finite one.
        for _ in 0..200 {
            self.revise(|_| true, point, matrix);
            if self.provisional.is_empty() {
                break;
            }
        }
        self.shifts.clear();
        matrix.refresh();
    }

    /// An element with no value at the present unknowns.
    pub(super) fn undefined(&self) -> Option<&Element> {
        if self.undefined == 0 { None } else { self.elements.iter().find(|element| element.undefined) }
    }

    /// An unknown beside a device whose slope no real part has.
    pub(super) fn overdriven(&self) -> Option<usize> {
        let is_absurd = |element: &&Element| {
            matches!(element.law, Characteristic::Device(_))
                && (element.undefined || element.outputs[0].slopes.iter().any(|siemens| siemens.abs() > 1e10))
        };
        self.elements.iter().find(is_absurd)?.inputs.last().map(|input| input.unknown)
    }

    pub(super) fn accept(&mut self) {
        self.restless.iter().for_each(|&element| self.elements[element].accept());
    }

    fn renew(&mut self, index: usize, Point { x, time, iteration, solved }: Point, matrix: &mut Matrix) {
        self.evaluations += 1;
        let element = &mut self.elements[index];
        let is_upstream =
            |(home, block): (&[u32], u32)| element.targets().all(|target| home.get(target.row) != Some(&block));
        let is_device = matches!(element.law, Characteristic::Device(_));
        let iteration = if is_device && solved.is_some_and(is_upstream) { Iteration::Upstream } else { iteration };
        let first_shift = self.shifts.len();
        for output in &element.outputs {
            let before = output.tangent(&element.inputs, x);
            let shift = |target: &Target| Shift { row: target.row, amount: -target.sign * before, tilted: false };
            self.shifts.extend(output.targets.iter().map(shift));
        }
        self.undefined -= usize::from(element.undefined);
        let exact = element.linearise(x, time, iteration, &mut self.scratch);
        self.undefined += usize::from(element.undefined);
        if !exact {
            self.provisional.push(index);
        }
        let inputs = &element.inputs[..];
        for (input, span) in inputs.iter().zip(&mut self.spans[self.first_input[index]..]) {
            let reach = input.reach.max(self.grain[input.unknown] + 1e-13 * input.at.abs());
            // A provisional tangent is left alone until it has been used.
            *span = if exact { Span { low: input.at - reach, high: input.at + reach } } else { Span::ALL };
            self.safe[input.unknown].narrow(*span);
        }
        let mut shifts = self.shifts[first_shift..].iter_mut();
        for output in &element.outputs {
            let (now, slopes) = (output.tangent(inputs, x), &output.slopes[..]);
            let constant = inputs.iter().zip(slopes).fold(output.value, |rest, (input, slope)| rest - slope * input.at);
            for (target, shift) in output.targets.iter().zip(&mut shifts) {
                let terms = slopes.iter().zip(&target.terms);
                shift.tilted = terms.fold(false, |any, (slope, &term)| any | matrix.set(term, target.sign * slope));
                shift.amount += target.sign * now;
                matrix.set(target.terms[slopes.len()], target.sign * constant);
            }
        }
    }
}

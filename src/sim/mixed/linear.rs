//! The linear equations of one island, which are few enough to be dense.

/// Rows are the currents out of the unknown nodes. Slots past the unknowns hold the island's inputs.
#[derive(Clone)]
pub(super) struct Equations {
    size: usize,
    /// Row by row, each followed by its right-hand side.
    entries: Vec<f64>,
}

impl Equations {
    pub(super) fn new(size: usize) -> Self {
        Self { size, entries: vec![0.0; size * (size + 1)] }
    }

    pub(super) fn copy(&mut self, other: &Self) {
        self.entries.copy_from_slice(&other.entries);
    }

    /// A fixed current out of a node.
    #[inline]
    pub(super) fn draw(&mut self, row: usize, amperes: f64) {
        if row < self.size {
            self.entries[row * (self.size + 1) + self.size] -= amperes;
        }
    }

    /// A current out of a node, in proportion to a slot's voltage.
    #[inline]
    pub(super) fn couple(&mut self, row: usize, slot: usize, siemens: f64, volts: &[f64]) {
        if slot >= self.size {
            self.draw(row, siemens * volts[slot]);
        } else if row < self.size {
            self.entries[row * (self.size + 1) + slot] += siemens;
        }
    }

    /// A current `siemens` v(plus, minus) + `amperes` out of a node.
    #[inline]
    pub(super) fn drain(&mut self, row: usize, [plus, minus]: [usize; 2], siemens: f64, amperes: f64, volts: &[f64]) {
        if row < self.size {
            self.couple(row, plus, siemens, volts);
            self.couple(row, minus, -siemens, volts);
            self.draw(row, amperes);
        }
    }

    /// A current `siemens` v(a, b) + `amperes` from a to b.
    #[inline]
    pub(super) fn branch(&mut self, [a, b]: [usize; 2], siemens: f64, amperes: f64, volts: &[f64]) {
        self.drain(a, [a, b], siemens, amperes, volts);
        self.drain(b, [a, b], -siemens, -amperes, volts);
    }

    /// Gaussian elimination, which uses the equations up. Returns whether the determinant is positive, or None if there
    /// is no solution.
    pub(super) fn solve(&mut self, unknowns: &mut [f64]) -> Option<bool> {
        // With its size known, the compiler unrolls the loops.
        match self.size {
            1 => eliminate(1, &mut self.entries, unknowns),
            2 => eliminate(2, &mut self.entries, unknowns),
            3 => eliminate(3, &mut self.entries, unknowns),
            5 => eliminate(5, &mut self.entries, unknowns),
            6 => eliminate(6, &mut self.entries, unknowns),
            size => eliminate(size, &mut self.entries, unknowns),
        }
    }
}

#[inline(always)]
fn eliminate(size: usize, entries: &mut [f64], unknowns: &mut [f64]) -> Option<bool> {
    let (width, mut is_positive) = (size + 1, true);
    let (entries, unknowns) = (&mut entries[..size * width], &mut unknowns[..size]);
    for column in 0..size {
        let pivot = column * width;
        for row in (column + 1..size).map(|row| row * width) {
            if entries[row + column].abs() > 10.0 * entries[pivot + column].abs() {
                (0..width).for_each(|place| entries.swap(row + place, pivot + place));
                is_positive = !is_positive;
            }
        }
        is_positive ^= entries[pivot + column] < 0.0;
        let inverse = entries[pivot + column].recip();
        entries[pivot + column] = inverse;
        for row in (column + 1..size).map(|row| row * width) {
            let factor = entries[row + column] * inverse;
            if factor != 0.0 {
                (column + 1..width).for_each(|place| entries[row + place] -= factor * entries[pivot + place]);
            }
        }
    }
    for index in (0..size).rev() {
        let row = &entries[index * width..][..width];
        let rest = (index + 1..size).rev().fold(row[size], |rest, place| rest - row[place] * unknowns[place]);
        unknowns[index] = rest * row[index];
    }
    unknowns.iter().all(|value| value.is_finite()).then_some(is_positive)
}

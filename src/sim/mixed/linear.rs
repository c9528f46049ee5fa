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
        let (size, width, mut is_positive) = (self.size, self.size + 1, true);
        for column in 0..size {
            let (pivot_row, below) = self.entries[column * width..].split_at_mut(width);
            for row in below.chunks_exact_mut(width) {
                if row[column].abs() > 10.0 * pivot_row[column].abs() {
                    row.swap_with_slice(pivot_row);
                    is_positive = !is_positive;
                }
            }
            is_positive ^= pivot_row[column] < 0.0;
            let inverse = pivot_row[column].recip();
            pivot_row[column] = inverse;
            for row in below.chunks_exact_mut(width).filter(|row| row[column] != 0.0) {
                let factor = row[column] * inverse;
                for (entry, above) in row[column + 1..].iter_mut().zip(&pivot_row[column + 1..]) {
                    *entry -= factor * above;
                }
            }
        }
        for (index, row) in self.entries.chunks_exact(width).enumerate().rev() {
            let known: f64 = row[index + 1..size].iter().zip(&unknowns[index + 1..size]).map(|(a, x)| a * x).sum();
            unknowns[index] = (row[size] - known) * row[index];
        }
        unknowns[..size].iter().all(|value| value.is_finite()).then_some(is_positive)
    }
}

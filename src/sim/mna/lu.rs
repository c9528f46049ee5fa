//! Sparse LU of one block. `amd` orders the columns, and one elimination chooses the pivots and finds the fill.
//! It is then replayed on new values for as long as the pivots stay sound.

use super::matrix::Lists;
use super::pivots::{self, Entry, Pivots};

/// A replay is given up when a multiplier, with the rows scaled as they were at pivoting, passes this.
const LARGEST_MULTIPLIER: f64 = 1e7;

/// The replay keeps four bytes for each update.
const MOST_UPDATES: usize = 500_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unsolvable {
    Singular,
    TooDense,
}

#[derive(Clone, Default)]
pub(super) struct Lu {
    /// The row and the column of each pivot.
    pub(super) rows: Vec<u32>,
    pub(super) columns: Vec<u32>,
    /// The pivots (inverted once factored), then L by columns, then U by rows.
    values: Vec<f64>,
    lower: Vec<Entry>,
    upper: Vec<Entry>,
    /// The length of each pivot's column of L and row of U.
    lengths: Vec<(u32, u32)>,
    /// Where each product of an entry of L and one of U is subtracted.
    targets: Vec<u32>,
    /// The bound on each entry of L.
    bounds: Vec<f64>,
    /// Where each of the matrix's entries goes in `values`.
    places: Vec<u32>,
}

impl Lu {
    /// Plans the elimination of a matrix with entries at these rows and columns, which rise by row.
    pub(super) fn plan(size: usize, pattern: &[(u32, u32)], values: &[f64]) -> Result<Self, Unsolvable> {
        let mut scales = vec![0.0f64; size];
        for (&(row, _), value) in pattern.iter().zip(values) {
            scales[row as usize] = scales[row as usize].max(value.abs());
        }
        if !scales.iter().all(|scale| scale.is_normal()) || values.iter().any(|value| value.is_nan()) {
            return Err(Unsolvable::Singular);
        }
        let by_column = Lists::new(size, pattern.iter().map(|entry| entry.1 as usize).zip(0..));
        let entries = || (0..size).flat_map(|column| by_column.get(column)).map(|&entry| entry as usize);
        let starts: Vec<usize> = (0..size).map(|column| by_column.range(column).start).chain([pattern.len()]).collect();
        let rows: Vec<usize> = entries().map(|entry| pattern[entry].0 as usize).collect();
        let (order, column_rank, info) =
            amd::order(size, &starts, &rows, &amd::Control::default()).map_err(|_| Unsolvable::Singular)?;
        if info.n_mult_subs_lu > MOST_UPDATES {
            return Err(Unsolvable::TooDense);
        }
        let column = |column: usize| {
            let entries =
                by_column.get(column).iter().map(|&entry| (pattern[entry as usize].0 as usize, values[entry as usize]));
            entries.map(|(row, value)| (row, value / scales[row]))
        };
        let Pivots { rows, row_rank, lower, upper } = pivots::choose(&order, column).ok_or(Unsolvable::Singular)?;
        let mut lu = Self {
            rows,
            columns: order.iter().map(|&column| column as u32).collect(),
            lower,
            upper,
            ..Self::default()
        };
        lu.lower.sort_unstable_by_key(|entry| (entry.column, entry.row));
        lu.upper.sort_unstable_by_key(|entry| (entry.row, entry.column));
        let scale = |rank: u32| scales[lu.rows[rank as usize] as usize];
        lu.bounds = lu.lower.iter().map(|entry| LARGEST_MULTIPLIER * scale(entry.row) / scale(entry.column)).collect();
        let ranked = pattern.iter().map(|&(row, column)| (row_rank[row as usize], column_rank[column as usize] as u32));
        lu.schedule(ranked)?;
        Ok(lu)
    }

    fn schedule(&mut self, pattern: impl Iterator<Item = (u32, u32)>) -> Result<(), Unsolvable> {
        let size = self.rows.len();
        let below = Lists::new(size, self.lower.iter().map(|entry| (entry.column as usize, entry.row as usize)));
        let beside = Lists::new(size, self.upper.iter().map(|entry| (entry.row as usize, entry.column as usize)));
        let find = |lists: &Lists, list: u32, item: u32| {
            lists.range(list as usize).start + lists.get(list as usize).partition_point(|&other| other < item)
        };
        let place = |row: u32, column: u32| match row.cmp(&column) {
            std::cmp::Ordering::Equal => row,
            std::cmp::Ordering::Greater => (size + find(&below, column, row)) as u32,
            std::cmp::Ordering::Less => (size + self.lower.len() + find(&beside, row, column)) as u32,
        };
        self.lengths = (0..size).map(|pivot| (below.get(pivot).len() as u32, beside.get(pivot).len() as u32)).collect();
        if self.lengths.iter().map(|&(below, beside)| below as usize * beside as usize).sum::<usize>() > MOST_UPDATES {
            return Err(Unsolvable::TooDense);
        }
        for entry in &self.lower {
            self.targets.extend(beside.get(entry.column as usize).iter().map(|&column| place(entry.row, column)));
        }
        self.places = pattern.map(|(row, column)| place(row, column)).collect();
        self.values = vec![0.0; size + self.lower.len() + self.upper.len()];
        Ok(())
    }

    /// Factors new values on the planned pattern, and tells whether the pivots still serve.
    pub(super) fn replay(&mut self, matrix: impl Iterator<Item = f64>) -> bool {
        let (size, values) = (self.rows.len(), &mut self.values[..]);
        values.fill(0.0);
        self.places.iter().zip(matrix).for_each(|(&place, value)| values[place as usize] = value);
        let (mut lower, mut upper, mut targets) = (size, size + self.lower.len(), &self.targets[..]);
        for (pivot, &(below, beside)) in self.lengths.iter().enumerate() {
            let inverse = values[pivot].recip();
            values[pivot] = inverse;
            for _ in 0..below {
                let multiplier = values[lower] * inverse;
                values[lower] = multiplier;
                let row;
                (row, targets) = targets.split_at(beside as usize);
                for (&target, source) in row.iter().zip(upper..) {
                    values[target as usize] -= multiplier * values[source];
                }
                lower += 1;
            }
            upper += beside as usize;
        }
        let (inverses, rest) = values.split_at_mut(size);
        let (multipliers, rest) = rest.split_at_mut(self.lower.len());
        rest.iter_mut().zip(&self.upper).for_each(|(value, entry)| *value *= inverses[entry.row as usize]);
        let bounded =
            multipliers.iter().zip(&self.bounds).fold(true, |all, (value, &bound)| all & (value.abs() <= bound));
        size > 0 && inverses.iter().fold(bounded, |all, inverse| all & (inverse.abs() < f64::INFINITY))
    }

    /// Takes the right side in the order of `rows`, and leaves the solution in the order of `columns`.
    pub(super) fn solve(&self, x: &mut [f64]) {
        let (inverses, rest) = self.values.split_at(self.rows.len());
        let (lower, upper) = rest.split_at(self.lower.len());
        for (entry, value) in self.lower.iter().zip(lower) {
            x[entry.row as usize] -= value * x[entry.column as usize];
        }
        x.iter_mut().zip(inverses).for_each(|(x, inverse)| *x *= inverse);
        for (entry, value) in self.upper.iter().zip(upper).rev() {
            x[entry.row as usize] -= value * x[entry.column as usize];
        }
    }
}

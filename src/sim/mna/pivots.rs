//! Gaussian elimination a column at a time, which keeps only its choice of pivots and the places that it fills.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The diagonal is the pivot unless it is this much smaller than the largest candidate.
const DIAGONAL_PREFERENCE: f64 = 1e-3;

const FREE: u32 = u32::MAX;

/// An entry of L or U, in the order of the pivots.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) row: u32,
    pub(super) column: u32,
}

pub(super) struct Pivots {
    /// The row of each pivot, and the pivot of each row.
    pub(super) rows: Vec<u32>,
    pub(super) row_rank: Vec<u32>,
    pub(super) lower: Vec<Entry>,
    pub(super) upper: Vec<Entry>,
}

/// Takes the columns in this order. `column` gives one's rows and values. None if the matrix is singular.
pub(super) fn choose<I: Iterator<Item = (usize, f64)>>(order: &[usize], column: impl Fn(usize) -> I) -> Option<Pivots> {
    let size = order.len();
    let (mut rows, mut row_rank, mut upper) = (Vec::new(), vec![FREE; size], Vec::new());
    // For each pivot, the rows below it and their multipliers.
    let mut multipliers: Vec<Vec<(usize, f64)>> = Vec::with_capacity(size);
    // The column at hand: its values, the last column that each row was met in, the earlier pivots that it has
    // entries beside, and its other rows.
    let (mut work, mut met, mut waiting, mut candidates) =
        (vec![0.0; size], vec![FREE; size], BinaryHeap::new(), Vec::new());
    for (&diagonal, rank) in order.iter().zip(0..) {
        candidates.clear();
        let mut add = |row: usize, value: f64, work: &mut [f64], waiting: &mut BinaryHeap<Reverse<u32>>| {
            if std::mem::replace(&mut met[row], rank) == rank {
                work[row] += value;
            } else {
                work[row] = value;
                if row_rank[row] == FREE { candidates.push(row) } else { waiting.push(Reverse(row_rank[row])) }
            }
        };
        column(diagonal).for_each(|(row, value)| add(row, value, &mut work, &mut waiting));
        while let Some(Reverse(earlier)) = waiting.pop() {
            upper.push(Entry { row: earlier, column: rank });
            let value = work[rows[earlier as usize] as usize];
            for &(row, multiplier) in &multipliers[earlier as usize] {
                add(row, -multiplier * value, &mut work, &mut waiting);
            }
        }
        let largest = candidates.iter().copied().max_by(|&a, &b| work[a].abs().total_cmp(&work[b].abs()))?;
        let serves =
            candidates.contains(&diagonal) && work[diagonal].abs() >= DIAGONAL_PREFERENCE * work[largest].abs();
        let pivot = if serves { diagonal } else { largest };
        if !work[pivot].is_normal() {
            return None;
        }
        row_rank[pivot] = rank;
        rows.push(pivot as u32);
        multipliers
            .push(candidates.iter().filter(|&&row| row != pivot).map(|&row| (row, work[row] / work[pivot])).collect());
    }
    let columns = multipliers.iter().zip(0..);
    let lower = columns.flat_map(|(below, column)| below.iter().map(move |entry| (entry.0, column)));
    let lower = lower.map(|(row, column)| Entry { row: row_rank[row], column }).collect();
    Some(Pivots { rows, row_rank, lower, upper })
}

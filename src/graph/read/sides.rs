//! Columns of text beside a matrix: its labels anywhere but first, and remarks.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::columns::Columns;
use super::matrix_shape::{self, Verdict, is_among, is_value};
use super::number::is_number;
use super::records::{Record, SAMPLE};

/// The most columns of text that are tried as labels.
const MOST_TRIED: usize = 4;

#[derive(Clone)]
pub(super) struct Sides {
    /// The weights, and labels that stand right before them in the first column.
    kept: Range<usize>,
    label: Option<usize>,
}

impl Sides {
    /// Finds them only where the rest of the first rows is a square matrix. `sampled` also counts a title's rows.
    pub(super) fn find(head: &[Record<'_>], sampled: usize) -> Option<Self> {
        let is_whole = sampled < SAMPLE;
        let fits = |size: usize, rows: usize| size == rows || !is_whole && size > rows;
        let is_square = |head: &[Record<'_>]| matches!(matrix_shape::shape(head), (size, rows) if fits(size, rows));
        let [first, body @ ..] = head else { return None };
        let width = head.iter().map(Record::width).max()?;
        let cells = |column: usize| body.iter().map(move |row| row.cell(column));
        let is_text = |column: usize| {
            // In a long table, a column that is empty so far may be a vertex's.
            let is_headed = !is_value(first.cell(column)) && is_whole || heads_remarks(first.cell(column));
            !cells(column).any(is_number) && (!cells(column).all(is_value) || column + 1 == width && is_headed)
        };
        let repeats_header = |column: usize, labels: Range<usize>| {
            let labels = first.cells.get(labels).unwrap_or_default();
            are_distinct(cells(column)) && cells(column).all(|cell| is_among(cell, labels))
        };
        let start = (0..width).find(|&column| !is_text(column))?;
        let numbered = || !is_number(first.cell(width - 1)) && repeats_header(width - 1, 0..width - 1);
        let end = (start..width).find(|&column| is_text(column));
        let end =
            end.unwrap_or_else(|| width - usize::from(start == 0 && numbered() && !repeats_header(0, 0..width - 1)));
        if end < start + 2 || start < 2 && end == width {
            return None;
        }

        let mut beside = (0..start).chain(end..width).take(MOST_TRIED);
        if let Some(label) = beside.find(|&column| start != 1 && repeats_header(column, start..end)) {
            let sides = Self { kept: start..end, label: Some(label) };
            return is_square(&sides.applied(head)).then_some(sides);
        }
        let sides = Self { kept: 0..end, label: None };
        let bare = sides.applied(head);
        let is_matrix = matrix_shape::is_labelled(&bare)
            || Columns::named(first).is_none()
                && matches!(matrix_shape::judge(&bare, false), Verdict::Matrix | Verdict::LikelyMatrix);
        let names = || head.iter().map(|row| row.cell(end));
        let is_unlabelled = is_number(first.cell(0)) && end + 1 == width && fits(end, head.len());
        let label = (is_unlabelled && !names().any(is_value) && are_distinct(names())).then_some(end);
        (start < 2 && is_matrix && is_square(&bare)).then_some(Self { label, ..sides })
    }

    fn applied<'a>(&self, head: &[Record<'a>]) -> Vec<Record<'a>> {
        let mut head = head.to_vec();
        for row in &mut head {
            self.apply(row);
        }
        head
    }

    /// Puts the label first and drops the remarks. True if there was one.
    pub(super) fn apply(&self, row: &mut Record<'_>) -> bool {
        // A number there is no remark: the row is too long, which its reader reports.
        if self.label != Some(self.kept.end) && is_number(row.cell(self.kept.end)) {
            return false;
        }
        let label = self.label.map(|column| row.cells.get_mut(column).map(std::mem::take).unwrap_or(Cow::Borrowed("")));
        let has_remark =
            row.cells.iter().enumerate().any(|(column, cell)| !self.kept.contains(&column) && !cell.is_empty());
        row.cells.truncate(self.kept.end);
        row.cells.splice(..self.kept.start.min(row.cells.len()), label);
        has_remark
    }
}

fn heads_remarks(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    ["note", "remark", "comment", "description"].contains(&heading.trim_end_matches('s'))
}

fn are_distinct<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = FxHashSet::default();
    cells.all(|cell| !cell.is_empty() && seen.insert(cell))
}

//! Whether a table's first rows are a matrix, and where its labels are.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::columns::Columns;
use super::number::{is_number, real, whole};
use super::records::{Record, SAMPLE};

/// Where the labels are.
pub(super) struct Layout<'t, 'a> {
    pub(super) above: Option<&'t [Cow<'a, str>]>,
    pub(super) beside: bool,
    pub(super) size: usize,
}

impl<'t, 'a> Layout<'t, 'a> {
    pub(super) fn of(head: &'t [Record<'a>]) -> Self {
        let [first, rows @ ..] = head else { return Self { above: None, beside: false, size: 0 } };
        let cells = first.filled();
        let labelled = |above: &'t [Cow<'a, str>], beside| Self { above: Some(above), beside, size: above.len() };
        let name_rows = |labels: &[Cow<'_, str>]| {
            let mut rows = rows.iter().take(labels.len().min(3));
            rows.len() > 0 && rows.all(|row| is_among(row.cell(0), labels))
        };
        let has_words = |cells: &[Cow<'_, str>]| !cells.iter().all(|cell| is_value(cell));
        let beside_words = rows.first().is_some_and(|row| !is_value(row.cell(0)));
        // R and pandas leave out the corner, or leave it empty.
        if rows.iter().all(|row| row.width() == cells.len() + 1) && name_rows(cells) && could_be_labels(cells) {
            labelled(cells, true)
        } else if !is_number(first.cell(0)) && cells.len() > 1 && name_rows(&cells[1..]) && could_be_labels(&cells[1..])
        {
            labelled(&cells[1..], true)
        } else if cells.len() > 1 && cells[1..].iter().all(|cell| !is_value(cell)) {
            if beside_words || cells[0].is_empty() { labelled(&cells[1..], true) } else { labelled(cells, false) }
        } else if has_words(&cells[..1]) && (beside_words || rows.is_empty()) {
            Self { above: None, beside: true, size: cells.len() - 1 }
        } else if counts_up(cells) && rows.len() >= cells.len().min(SAMPLE - 1) && first_is_no_row(head) {
            labelled(cells, false)
        } else {
            Self { above: None, beside: false, size: head.iter().map(Record::width).max().unwrap_or(0) }
        }
    }

    pub(super) fn rows<'h>(&self, head: &'h [Record<'a>]) -> &'h [Record<'a>] {
        &head[usize::from(self.above.is_some())..]
    }
}

/// An empty cell or a dash stands for zero.
pub(super) fn is_value(cell: &str) -> bool {
    matches!(cell, "" | "-") || is_number(cell)
}

pub(super) fn same_label(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

pub(super) fn is_among(label: &str, labels: &[Cow<'_, str>]) -> bool {
    labels.iter().any(|other| same_label(label, other))
}

/// The first row of a symmetric matrix also matches its first column, but its numbers are seldom distinct and whole.
fn could_be_labels(cells: &[Cow<'_, str>]) -> bool {
    let mut seen = FxHashSet::default();
    !cells.iter().all(|cell| is_value(cell)) || cells.iter().all(|cell| whole(cell).is_some_and(|id| seen.insert(id)))
}

/// Whether the cells are 0, 1, 2, ... or 1, 2, 3, ...
pub(super) fn counts_up(cells: &[Cow<'_, str>]) -> bool {
    cells.len() > 2 && (0..2).any(|origin| cells.iter().zip(origin..).all(|(cell, number)| whole(cell) == Some(number)))
}

/// In a long table, whether the first row fails to mirror the first column.
fn first_is_no_row(head: &[Record<'_>]) -> bool {
    head.len() < SAMPLE || head.iter().enumerate().any(|(index, row)| row.cell(0) != head[0].cell(index))
}

/// Whether the same labels run along the top and down the side of a block of numbers.
pub(super) fn is_labelled(head: &[Record<'_>]) -> bool {
    let layout = Layout::of(head);
    let (Some(labels), true) = (layout.above, layout.beside) else { return false };
    let (first, rows) = (&head[0], layout.rows(head));
    let cornered = first.cell(0).is_empty();
    let smallest = if labels.iter().all(|label| is_number(label)) && first.width() == labels.len() { 3 } else { 2 };
    let shared = rows.first().is_some_and(|row| is_among(row.cell(0), labels));
    let numbers = |row: &Record<'_>| row.filled().iter().skip(1).all(|cell| is_value(cell));
    let few_rows = rows.len() <= labels.len() && labels.len() >= smallest;
    match (cornered, shared) {
        (true, true) => true,
        (true, false) => labels.len() > 3 && rows.first().is_some_and(numbers) && Columns::named(first).is_none(),
        (false, true) => {
            few_rows
                && rows.iter().take(2).all(numbers)
                && Columns::named(first).is_none_or(|columns| !columns.ends.contains(&0))
        }
        (false, false) => false,
    }
}

/// The columns and the rows of weights.
pub(super) fn shape(head: &[Record<'_>]) -> (usize, usize) {
    let layout = Layout::of(head);
    (layout.size, layout.rows(head).len())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Matrix,
    LikelyMatrix,
    LikelyEdges,
    Edges,
}

impl Verdict {
    pub(super) fn matrix_if(condition: bool) -> Self {
        if condition { Self::Matrix } else { Self::Edges }
    }
}

/// Tells a matrix from edges by the numbers, in a table whose labels do not settle it.
pub(super) fn judge(head: &[Record<'_>], quadratic: bool) -> Verdict {
    let layout = Layout::of(head);
    let (rows, size) = (layout.rows(head), layout.size);
    let values = |row: &Record<'_>| {
        let cells = row.cells.iter().skip(usize::from(layout.beside)).take(size);
        cells.map(|cell| is_value(cell).then(|| real(cell).unwrap_or(0.0))).collect::<Vec<_>>()
    };
    let block: Vec<Vec<Option<f64>>> = rows.iter().map(values).collect();
    let rows_with = |numbers: usize| block.iter().filter(|row| row.iter().flatten().count() >= numbers).count();
    if size > 4 {
        // So wide a block of numbers is a matrix even if it is damaged, unless it has labels and too many rows.
        let too_long = rows.len() > size && (layout.above.is_some() || layout.beside);
        let sound = rows_with(if rows.len() > size { size } else { size - 1 });
        return Verdict::matrix_if(2 * sound >= rows.len().max(1) && !too_long);
    }
    if size < 2 || rows_with(size) < rows.len() || rows.is_empty() {
        let binary = block.iter().all(|row| row.iter().take(2).all(|&value| value == Some(0.0) || value == Some(1.0)));
        let zeros = block.iter().enumerate().filter(|(a, row)| row.get(*a) == Some(&Some(0.0))).count();
        return Verdict::matrix_if(size == 4 && rows.len() > 2 && (binary || rows.len() <= 4 && zeros >= 3));
    }
    let block: Vec<Vec<f64>> = block.into_iter().map(|row| row.into_iter().flatten().collect()).collect();
    let everywhere = |test: &dyn Fn(usize, usize) -> bool| (0..block.len()).all(|a| (0..size).all(|b| test(a, b)));
    let binary = everywhere(&|a, b| block[a][b] == 0.0 || block[a][b] == 1.0);
    let hollow = everywhere(&|a, b| a != b || block[a][b] == 0.0);
    if block.len() != size {
        return Verdict::matrix_if(size == 4 && block.len() > 1 && (binary || hollow && block.len() < size));
    }

    let symmetric = everywhere(&|a, b| block[a][b] == block[b][a]);
    let triangular = everywhere(&|a, b| a <= b || block[a][b] == 0.0);
    // As edges: whether the ends are whole numbers, and whether there is neither a loop nor a repeat.
    let ids = everywhere(&|a, b| b > 1 || block[a][b] >= 0.0 && block[a][b].fract() == 0.0);
    let pair = |a: usize| (block[a][0].min(block[a][1]), block[a][0].max(block[a][1]));
    let simple = (0..size).all(|a| pair(a).0 != pair(a).1 && (0..a).all(|b| pair(a) != pair(b)));
    let shaped = symmetric || triangular;
    match size {
        2 if layout.beside => Verdict::matrix_if(hollow && symmetric),
        _ if layout.beside || !ids && (size > 2 || shaped) => Verdict::Matrix,
        4 if shaped || hollow || binary => Verdict::Matrix,
        4 if simple => Verdict::LikelyEdges,
        4 => Verdict::LikelyMatrix,
        _ if quadratic && shaped => Verdict::LikelyMatrix,
        _ if simple => Verdict::Edges,
        _ if hollow || binary => Verdict::LikelyMatrix,
        _ => Verdict::LikelyEdges,
    }
}

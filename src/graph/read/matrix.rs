//! Adjacency matrices in a table, with or without labels, and how to tell them from edges.

use super::matrix_shape::{Layout, counts_up, same_label};
use super::names::Names;
use super::number::{Weights, is_number, whole};
use super::reader::{Reader, cut_short, misfit};
use super::table::Table;
use crate::base::{Error, Result, counted, quoted};
use crate::graph::builder::{Builder, Rules};
use crate::graph::{Graph, check_vertices};

pub(super) fn read(table: Table<'_>, reader: &mut Reader<'_>) -> Result<Graph> {
    let Layout { above, beside, size } = Layout::of(&table.head);
    check_vertices(size as u64, reader.limits(), "the matrix has")?;
    let (has_header, semicolons) = (above.is_some(), table.has_semicolons());
    let mut names = Names::new(reader.limits());
    for label in above.unwrap_or_default() {
        new_label(&mut names, label).map_err(|error| error.at_line(table.head[0].line))?;
    }
    let frame = table.head.iter().enumerate().all(|(index, row)| whole(row.cell(0)) == Some(index as u64));
    if !has_header && size > 3 && frame && counts_up(table.head[0].filled()) {
        reader.warn("the first row and column were read as weights; if they are labels, empty the top left cell");
    }

    if let Some(labels) = above.filter(|labels| beside && labels.iter().all(|label| is_number(label))) {
        let blank_diagonal = table.head.iter().enumerate().all(|(index, row)| matches!(row.cell(index), "" | "-"));
        if blank_diagonal || !table.head[0].cell(0).is_empty() && labels.len() > 2 && !counts_up(labels) {
            reader
                .warn("the first row and column were read as labels; if they are weights, put 0 in the top left cell");
        }
    }

    let mut builder = Builder::new(Rules { mirrored: true, ..reader.rules() }, reader.limits());
    let mut weights = Weights::default();
    let (mut done, mut rows) = (vec![false; size], 0);
    table.for_each(usize::from(has_header), &mut reader.warnings, |row| {
        let (label, values) = row.cells.split_at(usize::from(beside));
        let filled = row.width().saturating_sub(label.len());
        if rows == size || filled > size || values.len() < size {
            let message = format!(
                "the matrix has {size} columns, but this is row {}, with {entries}",
                rows + 1,
                entries = counted(filled, "entry")
            );
            return Err(misfit(message, "make it square"));
        }
        let a = match label.first() {
            Some(label) if has_header && same_label(label, names.get(rows)) && !names.contains(label) => rows,
            Some(label) if has_header => names.index(label)? as usize,
            Some(label) => new_label(&mut names, label)?,
            None => rows,
        };
        if done.get(a) != Some(&false) {
            let message = format!("the row {} has no column of its own", quoted(row.cell(0)));
            return Err(misfit(message, "give the rows the same labels as the columns"));
        }
        (done[a], rows) = (true, rows + 1);
        for (b, cell) in values.iter().enumerate().filter(|(_, cell)| !matches!(cell.as_ref(), "" | "-" | "0")) {
            let weight = weights.read(cell, row.line)?;
            if weight != 0.0 {
                builder.add(a as u32, b as u32, Some(weight))?;
            }
        }
        Ok(())
    })?;
    if rows < size {
        return Err(cut_short(format!("the matrix has {size} columns, but only {rows}", rows = counted(rows, "row"))));
    }
    weights.finish(semicolons, &mut reader.warnings)?;
    builder.finish(size, names.into_labels(), &mut reader.warnings)
}

fn new_label(names: &mut Names, label: &str) -> Result<usize> {
    let expected = names.len();
    if label.is_empty() || names.index(label)? as usize != expected {
        return Err(Error::input(format!("the label {} is empty or used twice", quoted(label)))
            .remedy("give each vertex its own label"));
    }
    Ok(expected)
}

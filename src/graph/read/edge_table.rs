//! Edge lists and tables of edges: two ends a row, and perhaps a weight.

use super::columns::Columns;
use super::names::{Names, Numbers, small_number};
use super::number::{Weights, is_number};
use super::reader::{Reader, misfit};
use super::records::{Record, Separator, is_spreadsheet_error};
use super::table::Table;
use crate::base::{Error, Result, counted, quoted};
use crate::graph::Graph;
use crate::graph::builder::Builder;

pub(super) fn read(table: Table<'_>, reader: &mut Reader<'_>) -> Result<Graph> {
    let columns = Columns::find(&table.head, table.only_edges);
    let first = table.head.first().cloned().unwrap_or_default();
    if !table.only_edges && Columns::lacks_an_end(&first) {
        return Err(Error::input("the header names only one end of the edges")
            .at_line(first.line)
            .remedy("give the columns `source` and `target`"));
    }
    let (semicolons, is_named) = (table.has_semicolons(), table.is_named);
    let aligned_by_tabs = !columns.has_header && table.separator == Separator::Mark(b'\t');
    let mut rows = Rows {
        names: Names::new(reader.limits()),
        builder: reader.builder(),
        weights: Weights::default(),
        degrees: Vec::new(),
        numbers: Some(Numbers::default()),
        width: if aligned_by_tabs { first.cells.iter().filter(|cell| !cell.is_empty()).count() } else { first.width() },
        columns,
    };
    reader.warnings.extend(rows.columns.warning.take());
    let mut second_header = None;
    table.for_each(usize::from(rows.columns.has_header), &mut reader.warnings, |row| {
        if aligned_by_tabs {
            row.cells.retain(|cell| !cell.is_empty());
        }
        // Files that were joined repeat the header.
        if rows.columns.has_header && row.filled() == first.filled() {
            second_header.get_or_insert(row.line);
            return Ok(());
        }
        rows.add(row)
    })?;
    reader.warnings.extend(second_header.map(|line| format!("line {line} repeats the header, and was skipped")));

    let Rows { names, mut builder, weights, degrees, width, columns, numbers } = rows;
    weights.finish(semicolons, &mut reader.warnings)?;
    if builder.listed() == 0 && !columns.has_header && !is_named {
        return Err(misfit(
            "there are no edges: no line has two vertices",
            "separate them by blanks, commas or semicolons",
        ));
    }
    if !columns.has_header && width > 3 {
        reader.warn(
            "the columns after the third are ignored; a header `source target weight` would name the ones to read",
        );
    }
    let lone_pair = degrees.len() > 4 && degrees[..2] == [1, 1] && degrees[2..].iter().any(|&degree| degree > 1);
    if !columns.has_header
        && !is_named
        && lone_pair
        && first.width() == 2
        && !first.filled().iter().any(|cell| is_number(cell))
    {
        let (line, row) = (first.line, quoted(&first.filled().join(" ")));
        reader.warn(format!(
            "line {line}: {row} was read as an edge; if it is a header, name the columns `source` and `target`"
        ));
    }
    if let Some(vertex) = degrees.iter().position(|&degree| degree == 0).filter(|_| !is_named) {
        let (count, name) = (degrees.iter().filter(|&&degree| degree == 0).count(), quoted(names.get(vertex)));
        reader.warn(format!("vertices alone on a line: {count}, such as {name}; each is an isolated vertex"));
    }
    let (vertices, labels) = match numbers.filter(|numbers| numbers.len() > 0) {
        Some(numbers) => (numbers.len(), numbers.into_ordered(&mut builder)),
        None => names.into_ordered(&mut builder, &mut reader.warnings).map(|labels| (labels.len(), labels))?,
    };
    builder.finish(vertices, labels, &mut reader.warnings)
}

struct Rows {
    columns: Columns,
    /// Of the first row.
    width: usize,
    names: Names,
    builder: Builder,
    weights: Weights,
    /// How often each vertex ends an edge, up to 255.
    degrees: Vec<u8>,
    /// While every row has joined two small numbers, the builder holds those, and there are no names or degrees.
    numbers: Option<Numbers>,
}

impl Rows {
    fn add(&mut self, row: &Record<'_>) -> Result<()> {
        let width = row.width();
        let fits = if self.columns.has_header {
            width <= self.width
        } else {
            width == self.width || width.max(self.width) <= 3
        };
        if !fits {
            let message = format!(
                "the row {} has {cells}, but the first has {}",
                quoted(&row.filled().join(" ")),
                self.width,
                cells = counted(width, "cell")
            );
            return Err(misfit(message, "give one edge a row, and put quotes round a cell that holds the separator"));
        }
        let weight = match self.columns.weight.map_or("", |column| row.cell(column)) {
            attributes if attributes.starts_with('{') => weight_attribute(attributes)?,
            "" => None,
            cell => Some(cell),
        };
        let weight = weight.map(|cell| self.weights.read(cell, row.line)).transpose()?;
        let ends = self.columns.ends.map(|column| row.cell(column));
        if let (Some(numbers), [Some(a), Some(b)]) = (&mut self.numbers, ends.map(small_number)) {
            for end in [a, b] {
                if numbers.insert(end) {
                    self.names.check_count(numbers.len())?;
                }
            }
            return self.builder.add(a, b, weight);
        }
        self.name_the_numbers()?;
        match ends {
            [a, ""] if !a.is_empty() && weight.is_none() => {
                let vertex = self.vertex(a)?;
                if self.degrees[vertex as usize] > 0 { Err(one_end(row)) } else { Ok(()) }
            }
            ["", _] | [_, ""] => Err(one_end(row)),
            [a, b] => {
                let ends = [self.vertex(a)?, self.vertex(b)?];
                ends.iter().for_each(|&end| count_end(&mut self.degrees, end));
                self.builder.add(ends[0], ends[1], weight)
            }
        }
    }

    fn name_the_numbers(&mut self) -> Result<()> {
        if let Some(numbers) = self.numbers.take() {
            self.degrees.resize(numbers.len(), 0);
            for end in self.builder.ends_mut() {
                *end = self.names.index_of_small(*end)?;
                count_end(&mut self.degrees, *end);
            }
        }
        Ok(())
    }

    fn vertex(&mut self, name: &str) -> Result<u32> {
        if is_spreadsheet_error(name) {
            return Err(Error::input(format!("{} is a spreadsheet's error, not a vertex", quoted(name)))
                .remedy("correct the cell"));
        }
        let vertex = self.names.index(name)?;
        self.degrees.resize(self.names.len(), 0);
        Ok(vertex)
    }
}

fn count_end(degrees: &mut [u8], vertex: u32) {
    degrees[vertex as usize] = degrees[vertex as usize].saturating_add(1);
}

fn one_end(row: &Record<'_>) -> Error {
    misfit(
        format!("the row {} lacks an end of its edge", quoted(row.filled().join(" ").trim())),
        "complete the row or remove it, and check that the file is not cut short",
    )
}

/// The weight in NetworkX's attributes, such as `{'weight': 2, 'colour': 'red'}` or `{'weight': np.float64(2.0)}`.
fn weight_attribute(attributes: &str) -> Result<Option<&str>> {
    if !attributes.contains('}') {
        return Err(super::reader::cut_short(format!("the attributes {} are not closed", quoted(attributes))));
    }
    let Some((_, rest)) = ["'weight'", "\"weight\""].iter().find_map(|key| {
        attributes
            .match_indices(key)
            .find_map(|(at, _)| Some((at, attributes[at + key.len()..].trim_start().strip_prefix(':')?)))
    }) else {
        return Ok(None);
    };
    let value = rest.split([',', '}', ')']).next().unwrap_or(rest);
    Ok(Some(value.rsplit('(').next().unwrap_or(value).trim_matches([' ', '\'', '"'])))
}

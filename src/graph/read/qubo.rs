//! QUBO files of qbsolv, the OR-Library, Biq Mac and QOBLIB. Edges and diagonal add up to the file's own objective.

use super::header::{Header, count};
use super::lines::{Line, Lines, noted};
use super::number::real;
use super::reader::Reader;
use super::{dimacs, rudy};
use crate::base::{Error, Limit, Result, quoted};
use crate::graph::builder::{Builder, Rules};
use crate::graph::{Form, Graph};

pub(super) const OFFSET_KEY: &str = "ObjectiveOffset";

/// `p qubo TOPOLOGY N DIAGONALS COUPLERS`, then lines `I J VALUE`, from 0. Each line is one term.
pub(super) fn read_qbsolv(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let (line, body) = dimacs::problem_line(text)?;
    let ([_, _, _, size, diagonals, couplers], 6) = line.split() else {
        return Err(line.expected("`p qubo 0 VARIABLES DIAGONALS COUPLERS`"));
    };
    let terms = count(diagonals, line)?.saturating_add(count(couplers, line)?);
    let header = Header { origin: 0, ..Header::new(count(size, line)?, terms, line, reader.limits())? };
    let mut builder = Builder::new(Rules::QUBO, reader.limits());
    for line in body.filter(|line| !dimacs::is_remark(*line)) {
        let (a, b, value) = header.weighted_entry(line)?;
        builder.add(a, b, Some(value))?;
    }
    header.check_complete(builder.listed())?;
    reader.limits().check(
        Limit::Memory,
        header.vertices as u64 * super::names::BYTES_PER_NAME,
        "the labels need about",
    )?;
    header
        .finish(builder, (0..header.vertices).map(|index| index.to_string()).collect(), reader)?
        .with_form(Form::default())
}

/// The number of instances; then for each `N M` and a triangle of M lines, from 1. A single instance may come without
/// the first number.
pub(super) fn read_or_library(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let mut lines = Lines::below_title(text);
    if let Some(first) = lines.clone().next().filter(|line| line.words().count() == 1) {
        reader.instances = usize::try_from(count(first.text, first)?).unwrap_or(usize::MAX);
        lines.next();
    }
    reader.check_instance()?;
    let mut graph = Graph::default();
    for instance in 1..=reader.instances {
        let header = rudy::read_header(&mut lines, reader)?;
        let length = if instance == reader.instances { usize::MAX } else { header.edges as usize };
        let builder = read_triangle(&header, lines.by_ref().take(length), reader)?;
        if instance == reader.wanted() {
            graph = header.finish(builder, Vec::new(), reader)?;
        }
    }
    graph.with_form(Form { is_maximized: true, ..Form::default() })
}

/// Biq Mac's `N M` and triangle, to which QOBLIB adds a comment with the offset.
pub(super) fn read_sparse(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let offset = noted(text, OFFSET_KEY).map_or(Ok(0.0), |(line, value)| {
        real(value).ok_or_else(|| {
            Error::input(format!("the offset {} is not a finite number", quoted(value)))
                .at_line(line)
                .remedy("write a plain number such as -1200.5")
        })
    })?;
    let mut lines = Lines::below_title(text);
    let header = rudy::read_header(&mut lines, reader)?;
    let builder = read_triangle(&header, lines, reader)?;
    header.finish(builder, Vec::new(), reader)?.with_form(Form { offset, ..Form::default() })
}

/// A line `I J VALUE` gives both halves of a symmetric matrix, so off the diagonal it counts twice.
fn read_triangle<'a>(header: &Header, lines: impl Iterator<Item = Line<'a>>, reader: &Reader<'_>) -> Result<Builder> {
    let mut builder = Builder::new(Rules { summed: false, ..Rules::QUBO }, reader.limits());
    for line in lines {
        let (a, b, value) = header.weighted_entry(line)?;
        builder.add(a, b, Some(if a == b { value } else { 2.0 * value }))?;
    }
    header.check_complete(builder.listed()).map(|()| builder)
}

//! QUBO files of qbsolv and of the OR-Library. Edges and diagonal add up to the file's own objective.

use super::header::{Header, count};
use super::lines::Lines;
use super::{Reader, dimacs, rudy};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::graph::Graph;
use crate::graph::builder::{Builder, Rules};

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
    header.finish(builder, (0..header.vertices).map(|index| index.to_string()).collect(), reader)
}

/// The number of instances; then for each `N M` and M lines `I J VALUE`, from 1. A line gives both halves of a
/// symmetric matrix, so off the diagonal it counts twice. A single instance may come without the first number.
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
        let mut builder = Builder::new(Rules { summed: false, ..Rules::QUBO }, reader.limits());
        let length = if instance == reader.instances { usize::MAX } else { header.edges as usize };
        for line in lines.by_ref().take(length) {
            let (a, b, value) = header.weighted_entry(line)?;
            builder.add(a, b, Some(if a == b { value } else { 2.0 * value }))?;
        }
        header.check_complete(builder.listed())?;
        if instance == reader.wanted() {
            graph = header.finish(builder, Vec::new(), reader)?;
        }
    }
    Ok(graph)
}

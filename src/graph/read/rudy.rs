//! rudy, the format of Gset: `N M`, then M lines `A B WEIGHT`.

use super::header::{Header, count};
use super::lines::Lines;
use super::{Reader, cut_short};
use crate::base::error::Result;
use crate::graph::Graph;

pub(super) fn read(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let mut lines = Lines::below_title(text);
    let header = read_header(&mut lines, reader)?;
    let mut builder = reader.builder();
    lines.try_for_each(|line| header.add_edge(line, text, &mut builder))?;
    header.finish(builder, Vec::new(), reader)
}

pub(super) fn read_header(lines: &mut Lines<'_>, reader: &Reader<'_>) -> Result<Header> {
    let line = lines.next().ok_or_else(|| cut_short("the header `VERTICES EDGES` is missing"))?;
    let ([vertices, edges], 2) = line.split() else { return Err(line.expected("the header `VERTICES EDGES`")) };
    Header::new(count(vertices, line)?, count(edges, line)?, line, reader.limits())
}

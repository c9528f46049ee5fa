//! A header's counts, and a body held against them.

use super::lines::Line;
use super::number::{weight, whole};
use super::reader::{Reader, cut_short, misfit};
use crate::base::{Limit, Limits, Result, counted, quoted};
use crate::graph::builder::{BYTES_PER_ENTRY, Builder};
use crate::graph::{Graph, check_vertices};

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) vertices: usize,
    pub(super) edges: u64,
    pub(super) line: usize,
    /// The number of the first vertex.
    pub(super) origin: u64,
}

pub(super) fn count(word: &str, line: Line<'_>) -> Result<u64> {
    whole(word).ok_or_else(|| line.expected("a header whose counts are whole numbers from 0 up"))
}

impl Header {
    /// Refuses a claim beyond the limits before anything is allocated.
    pub(super) fn new(vertices: u64, edges: u64, line: Line<'_>, limits: &Limits) -> Result<Self> {
        let check = || {
            let vertices = check_vertices(vertices, limits, "the header claims")?;
            limits.check(Limit::Edges, edges, "the header claims")?;
            limits.check(Limit::Memory, edges.saturating_mul(BYTES_PER_ENTRY), "the header's edges need about")?;
            Ok(Self { vertices, edges, line: line.number, origin: 1 })
        };
        check().map_err(|error: crate::Error| error.at_line(line.number))
    }

    pub(super) fn vertex(&self, word: &str, line: Line<'_>) -> Result<u32> {
        let index = whole(word).and_then(|number| number.checked_sub(self.origin));
        index.filter(|&index| index < self.vertices as u64).map(|index| index as u32).ok_or_else(|| {
            let (first, last) = (self.origin, self.origin + self.vertices as u64 - 1);
            let message = format!("{} is not one of the header's vertices, {first} to {last}", quoted(word));
            misfit(message, "correct the number or the header").at_line(line.number)
        })
    }

    /// Reads `A B` or `A B WEIGHT`.
    pub(super) fn entry(&self, line: Line<'_>) -> Result<(u32, u32, Option<f64>)> {
        let ([a, b, value], width) = line.split();
        if !(2..=3).contains(&width) {
            return Err(line.expected("two vertices and perhaps a weight"));
        }
        let (a, b) = (self.vertex(a, line)?, self.vertex(b, line)?);
        Ok((a, b, (width == 3).then(|| weight(value)).transpose().map_err(|error| error.at_line(line.number))?))
    }

    /// Reads `A B WEIGHT`.
    pub(super) fn weighted_entry(&self, line: Line<'_>) -> Result<(u32, u32, f64)> {
        let (a, b, weight) = self.entry(line)?;
        Ok((a, b, weight.ok_or_else(|| line.expected("two indices and a value"))?))
    }

    /// Adds an edge whose weight may be left out, unless the end of `text` cut it off.
    pub(super) fn add_edge(&self, line: Line<'_>, text: &str, builder: &mut Builder) -> Result<()> {
        let (a, b, weight) = self.entry(line)?;
        let ends_text =
            || line.text.as_bytes().as_ptr_range().end == text.trim_end_matches(' ').as_bytes().as_ptr_range().end;
        if weight.is_none() && builder.listed() > 0 && builder.all_weighted() && ends_text() {
            return Err(cut_short("the last edge has no weight").at_line(line.number));
        }
        builder.add(a, b, weight)
    }

    pub(super) fn check_complete(&self, listed: u64) -> Result<()> {
        if listed < self.edges {
            let evidence = format!("the header announces {} entries, but there are only {listed}", self.edges);
            return Err(cut_short(evidence).at_line(self.line));
        }
        Ok(())
    }

    pub(super) fn warn_of(&self, found: u64, reader: &mut Reader<'_>) {
        let Self { line, edges, .. } = self;
        reader.warn(format!(
            "line {line}: the header announces {edges}, but there are {found}; those were read",
            edges = counted(edges, "edge")
        ));
    }

    /// Too few entries are an error. More draw a warning, unless the header counts the distinct ones.
    pub(super) fn finish(&self, builder: Builder, labels: Vec<String>, reader: &mut Reader<'_>) -> Result<Graph> {
        let listed = builder.listed();
        self.check_complete(listed)?;
        let graph = builder.finish(self.vertices, labels, &mut reader.warnings)?;
        let distinct = graph.edges.len() as u64;
        if ![listed, distinct, distinct + graph.diagonal.len() as u64].contains(&self.edges) {
            self.warn_of(listed, reader);
        }
        Ok(graph)
    }
}

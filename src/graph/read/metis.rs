//! METIS: `N M [FMT [NCON]]`, then a line for each vertex with its size, its weights and its neighbours.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::header::{Header, count};
use super::lines::{Line, Lines};
use super::number::{is_number, weight, whole};
use super::reader::{Reader, cut_short, misfit};
use crate::base::{Limits, Result};
use crate::graph::Graph;
use crate::graph::builder::{Builder, Rules};

/// What a vertex's line holds beside the neighbours.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// How many numbers describe the vertex itself.
    pub(super) leading: u64,
    pub(super) edge_weights: bool,
}

impl Layout {
    /// FMT has up to three binary digits: vertex sizes, vertex weights (NCON of them), edge weights.
    pub(super) fn of(header: Line<'_>) -> Option<Self> {
        let ([_, _, flags, constraints], width @ 2..=4) = header.split() else { return None };
        let flags = if width > 2 { u8::from_str_radix(flags, 2).ok().filter(|&flags| flags < 8)? } else { 0 };
        let constraints = if width > 3 { whole(constraints)?.max(1) } else { 1 };
        let vertex_weights = if flags & 2 != 0 { constraints } else { 0 };
        Some(Self { leading: vertex_weights.saturating_add(u64::from(flags >> 2)), edge_weights: flags & 1 != 0 })
    }
}

/// What the body came to.
#[derive(Default)]
struct Tally {
    rows: usize,
    neighbours: u64,
    /// The sum of hash(a, b) - hash(b, a), which is zero if every edge is listed from both ends.
    imbalance: u64,
}

fn read_header(lines: &mut Lines<'_>, limits: &Limits) -> Result<(Header, Layout)> {
    let line = lines.next().ok_or_else(|| cut_short("the header `VERTICES EDGES` is missing"))?;
    let layout = Layout::of(line).ok_or_else(|| line.expected("the header `VERTICES EDGES [FMT [NCON]]`"))?;
    let ([vertices, edges], _) = line.split();
    Ok((Header::new(count(vertices, line)?, count(edges, line)?, line, limits)?, layout))
}

fn read_body(
    mut lines: Lines<'_>,
    header: Header,
    layout: Layout,
    mut visit: impl FnMut(u32, u32, Option<f64>) -> Result<()>,
) -> Result<Tally> {
    // An empty line is a vertex without neighbours, unless every vertex has a line without it.
    let spaced = lines.clone().nth(header.vertices - 1).is_some();
    let mut tally = Tally::default();
    for a in 0..header.vertices as u32 {
        let Some(line) = (if spaced { lines.next() } else { lines.next_even_if_empty() }) else { break };
        tally.rows += 1;
        let mut words = line.words();
        if !(0..layout.leading).all(|_| words.next().is_some_and(is_number)) {
            return Err(line.expected("the vertex's weights, as the header's FMT announces"));
        }
        while let Some(word) = words.next() {
            let b = header.vertex(word, line)?;
            let value = layout.edge_weights.then(|| {
                let word = words.next().ok_or_else(|| line.expected("a weight after each neighbour"))?;
                weight(word).map_err(|error| error.at_line(line.number))
            });
            visit(a, b, value.transpose()?)?;
            tally.neighbours += 1;
            tally.imbalance = tally.imbalance.wrapping_add(mix(a, b)).wrapping_sub(mix(b, a));
        }
    }
    match lines.next() {
        Some(line) => {
            let message = format!("there are more lines than the header's {} vertices", header.vertices);
            Err(misfit(message, "correct the header, and mind that an empty line is a vertex").at_line(line.number))
        }
        None => Ok(tally),
    }
}

/// A hash that is not linear in its arguments, so that different edges do not cancel.
fn mix(a: u32, b: u32) -> u64 {
    let hash = FxBuildHasher.hash_one(u64::from(a) << 32 | u64::from(b));
    FxBuildHasher.hash_one(hash ^ hash >> 29).wrapping_mul(hash | 1)
}

/// Whether the text is METIS with every edge listed from both ends, and as many as the header says.
pub(super) fn fits(text: &str) -> bool {
    let limits = Limits { vertices: u64::MAX, edges: u64::MAX, memory: u64::MAX, ..Limits::default() };
    let mut lines = Lines::below_title(text);
    let Ok((header, layout)) = read_header(&mut lines, &limits) else { return false };
    read_body(lines, header, layout, |_, _, _| Ok(())).is_ok_and(|tally| {
        let complete = tally.rows == header.vertices;
        let counted =
            tally.neighbours == header.edges.saturating_mul(2) || complete && tally.neighbours == header.edges;
        tally.imbalance == 0 && counted && (complete || header.edges > 0)
    })
}

pub(super) fn read(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let mut lines = Lines::below_title(text);
    let (header, layout) = read_header(&mut lines, reader.limits())?;
    let mut builder = Builder::new(Rules { summed: false, mirrored: true, ..reader.rules() }, reader.limits());
    let tally = read_body(lines, header, layout, |a, b, weight| builder.add(a, b, weight))?;
    let listed = builder.listed();
    let graph = builder.finish(header.vertices, Vec::new(), &mut reader.warnings)?;
    let (distinct, symmetric) = (graph.edges.len() as u64, tally.imbalance == 0);
    let counted = [distinct, distinct + graph.diagonal.len() as u64].contains(&header.edges)
        || symmetric && listed / 2 == header.edges;

    if tally.rows < header.vertices {
        let evidence =
            format!("the header announces {} vertices, but only {} have a line", header.vertices, tally.rows);
        // Editors drop empty lines at the end.
        if !(symmetric && counted) || layout.leading > 0 {
            return Err(cut_short(evidence).at_line(header.line));
        }
        reader.warn(format!("{evidence}; the others were read as isolated"));
    }
    let doubled = symmetric && listed == header.edges;
    if !counted && !doubled {
        if !symmetric {
            let message = format!("the lists disagree with each other and with the header's {} edges", header.edges);
            return Err(misfit(message, "list each edge in the lines of both its ends").at_line(header.line));
        }
        header.check_complete(distinct)?;
        header.warn_of(distinct, reader);
    }
    if !symmetric {
        reader.warn(
            "the file was read as METIS, but not every edge is listed from both ends; --format names another format",
        );
    }
    if layout.leading > 0 {
        reader.warn("the vertex weights are ignored");
    }
    Ok(graph)
}

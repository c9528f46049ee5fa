//! Entries as listed become a graph: the one place for the rules on repeats, directions and loops.

use super::{Edge, Graph, check_vertices};
use crate::base::{Error, Limit, Limits, Result, monitor, quoted};

/// An entry, and as much again while the list grows and is sorted.
pub(super) const BYTES_PER_ENTRY: u64 = 2 * size_of::<Edge>() as u64;

/// What a list of entries means.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// Entries of one pair add up, as in x'Qx. Otherwise the first one counts.
    pub(super) summed: bool,
    /// Loops are a QUBO's linear terms, and no surprise.
    pub(super) linear_terms: bool,
    /// The format lists each edge from both ends.
    pub(super) mirrored: bool,
}

impl Rules {
    pub(super) const GRAPH: Self = Self { summed: false, linear_terms: false, mirrored: false };
    pub(super) const QUBO: Self = Self { summed: true, linear_terms: true, mirrored: false };
}

/// How often something happened, and to which pair first.
#[derive(Default)]
struct Cases {
    count: usize,
    first: (u32, u32),
}

impl Cases {
    fn note(&mut self, happened: bool, pair: (u32, u32)) {
        if happened && self.count == 0 {
            self.first = pair;
        }
        self.count += usize::from(happened);
    }

    fn warn(&self, graph: &Graph, what: &str, outcome: &str, warnings: &mut Vec<String>) {
        if self.count > 0 {
            let [a, b] = [self.first.0, self.first.1].map(|vertex| quoted(&graph.label(vertex as usize)));
            warnings.push(format!("{what}: {}, such as {a} to {b}; {outcome}", self.count));
        }
    }
}

pub(super) struct Builder {
    rules: Rules,
    limits: Limits,
    /// In the order and the direction given.
    entries: Vec<Edge>,
    unweighted: usize,
}

impl Builder {
    pub(super) fn new(rules: Rules, limits: &Limits) -> Self {
        Self { rules, limits: *limits, entries: Vec::new(), unweighted: 0 }
    }

    /// The number of entries so far, with repeats and loops.
    pub(super) fn listed(&self) -> u64 {
        self.entries.len() as u64
    }

    pub(super) fn all_weighted(&self) -> bool {
        self.unweighted == 0
    }

    /// Whether each entry off the diagonal has a twin on the other side.
    pub(super) fn is_mirrored(&self) -> bool {
        let sorted = |above: bool| {
            let side = self.entries.iter().filter(|entry| entry.a != entry.b && (entry.a < entry.b) == above);
            let mut pairs: Vec<_> = side.map(|entry| (entry.a.min(entry.b), entry.a.max(entry.b))).collect();
            pairs.sort_unstable();
            pairs
        };
        sorted(true) == sorted(false)
    }

    pub(super) fn add(&mut self, a: u32, b: u32, weight: Option<f64>) -> Result<()> {
        if self.entries.len().is_multiple_of(1 << 14) {
            monitor::check()?;
            // Each edge may be listed from both ends.
            self.check_size(self.listed() / 2)?;
        }
        self.unweighted += usize::from(weight.is_none());
        self.entries.push(Edge { a, b, weight: weight.unwrap_or(1.0) });
        Ok(())
    }

    fn check_size(&self, edges: u64) -> Result<()> {
        self.limits.check_so_far(Limit::Edges, edges, "the graph has at least")?;
        self.limits.check_so_far(Limit::Memory, self.listed() * BYTES_PER_ENTRY, "the edges need at least")
    }

    /// Both ends of every entry, in the order given.
    pub(super) fn ends_mut(&mut self) -> impl Iterator<Item = &mut u32> {
        self.entries.iter_mut().flat_map(|entry| [&mut entry.a, &mut entry.b])
    }

    /// Moves each vertex `v` to `places[v]`.
    pub(super) fn renumber(&mut self, places: &[u32]) {
        self.ends_mut().for_each(|end| *end = places[*end as usize]);
    }

    pub(super) fn finish(mut self, vertices: usize, labels: Vec<String>, warnings: &mut Vec<String>) -> Result<Graph> {
        let pair = |entry: &Edge| (entry.a.min(entry.b), entry.a.max(entry.b));
        self.entries.sort_by_key(|entry| u64::from(pair(entry).0) << 32 | u64::from(pair(entry).1));
        monitor::check()?;

        let [mut repeated, mut both_ways, mut one_way, mut conflicting, mut loops] = <[Cases; 5]>::default();
        let mut diagonal = Vec::new();
        let (mut start, mut kept, mut magnitude) = (0, 0, 0.0);
        while let Some(&first) = self.entries.get(start) {
            let (a, b) = pair(&first);
            let length = self.entries[start..].iter().take_while(|entry| pair(entry) == (a, b)).count();
            let group = &self.entries[start..start + length];
            start += length;
            let forward = group.iter().filter(|entry| entry.a == first.a).count();
            repeated.note(forward.max(length - forward) > 1, (a, b));
            both_ways.note(forward < length, (a, b));
            one_way.note(forward == length && a != b, (first.a, first.b));
            conflicting.note(group.iter().any(|entry| entry.weight != first.weight), (a, b));
            loops.note(a == b, (a, b));
            let weight = if self.rules.summed { group.iter().map(|entry| entry.weight).sum() } else { first.weight };
            magnitude += weight.abs();
            if a == b {
                diagonal.push((a, weight));
            } else {
                self.entries[kept] = Edge { a, b, weight };
                kept += 1;
            }
        }
        self.check_size(kept as u64)?;
        if !magnitude.is_finite() {
            return Err(Error::input("the weights are so large that their sum overflows").remedy("scale them down"));
        }
        if self.unweighted > 0 && self.unweighted < self.entries.len() {
            warnings.push(format!("edges without a weight, among others with one: {}; each weighs 1", self.unweighted));
        }
        self.entries.truncate(kept);
        self.entries.shrink_to_fit();
        let plain = labels.iter().zip(1u64..).all(|(label, number)| *label == number.to_string());
        let labels = if plain { Vec::new() } else { labels };
        let graph = Graph { vertices, edges: self.entries, diagonal, labels, ..Graph::default() };

        if !self.rules.summed {
            repeated.warn(&graph, "repeated edges", "each counts once", warnings);
            if self.rules.mirrored && both_ways.count > 0 {
                one_way.warn(&graph, "edges listed in one direction only", "each counts as undirected", warnings);
            } else {
                both_ways.warn(&graph, "edges listed in both directions", "each counts once", warnings);
            }
            conflicting.warn(&graph, "edges listed with different weights", "the first weight counts", warnings);
        }
        if !self.rules.linear_terms {
            loops.warn(&graph, "self loops", "a loop is no edge, and only a QUBO uses it", warnings);
        }
        Ok(graph)
    }
}

impl Graph {
    /// From edges `(a, b, weight)` between vertices counted from 0.
    ///
    /// A pair given again, in either direction, keeps its first weight, and a design of this graph warns of it.
    /// A loop is no edge: it is a QUBO's linear term.
    ///
    /// ```
    /// let graph = hopamp::Graph::from_edges(3, [(0, 1, 2.0), (1, 0, 2.0), (1, 2, 0.5)])?;
    /// assert_eq!((graph.edge_count(), graph.total_weight()), (2, 2.5));
    /// # Ok::<(), hopamp::Error>(())
    /// ```
    pub fn from_edges(vertices: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        let limits = Limits { vertices: u64::MAX, edges: u64::MAX, memory: u64::MAX, ..Limits::default() };
        check_vertices(vertices as u64, &limits, "the graph has")?;
        let mut builder = Builder::new(Rules { linear_terms: true, ..Rules::GRAPH }, &limits);
        for (a, b, weight) in edges {
            if a.max(b) >= vertices {
                return Err(Error::input(format!("the edge ({a}, {b}) is outside a graph of {vertices} vertices"))
                    .remedy("count the vertices from 0"));
            }
            if !weight.is_finite() {
                return Err(
                    Error::input(format!("the edge ({a}, {b}) has the weight {weight}")).remedy("give a finite number")
                );
            }
            builder.add(a as u32, b as u32, Some(weight))?;
        }
        let mut warnings = Vec::new();
        let mut graph = builder.finish(vertices, Vec::new(), &mut warnings)?;
        graph.doubts.0 = warnings;
        Ok(graph)
    }

    /// From a symmetric matrix of weights, in which zero means no edge. The diagonal is a QUBO's linear terms.
    pub fn from_matrix(rows: &[Vec<f64>]) -> Result<Self> {
        let size = rows.len();
        if let Some(row) = rows.iter().position(|row| row.len() != size) {
            let message = format!("the matrix has {size} rows, but row {} has {} entries", row + 1, rows[row].len());
            return Err(Error::input(message).remedy("give a square matrix"));
        }
        let upper = || (0..size).flat_map(|a| (a..size).map(move |b| (a, b, rows[a][b])));
        if let Some((a, b, weight)) = upper().find(|&(a, b, weight)| weight != rows[b][a] || !weight.is_finite()) {
            let (row, column, mirror) = (a + 1, b + 1, rows[b][a]);
            let message = format!("the matrix has {weight} in row {row}, column {column}, and {mirror} opposite");
            return Err(Error::input(message).remedy("give a symmetric matrix of finite numbers"));
        }
        Self::from_edges(size, upper().filter(|entry| entry.2 != 0.0))
    }
}

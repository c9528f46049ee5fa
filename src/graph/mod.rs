//! Graphs: the data type, readers, writers and generators.

mod builder;
mod form;
mod format;
pub(crate) mod generate;
mod read;
#[cfg(test)]
mod tests;
mod write;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

pub(crate) use self::form::Form;
pub use self::form::Vartype;
pub use self::format::Format;
pub use self::read::{GraphFile, ReadOptions};
pub(crate) use self::write::write;
use crate::base::{Error, Limit, Limits, Result, quoted};

/// An undirected edge between vertices counted from 0, with `a < b`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub(crate) a: u32,
    pub(crate) b: u32,
    pub(crate) weight: f64,
}

/// An undirected, weighted graph.
///
/// As a QUBO it is the sum of `weight x_a x_b` over the edges, `weight x_a` over the loops, and the [offset](Self::offset).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    vertices: usize,
    /// Distinct, and sorted by `(a, b)`.
    edges: Vec<Edge>,
    /// The weights of self loops, sorted by vertex. Only a QUBO uses them.
    diagonal: Vec<(u32, f64)>,
    /// Empty where vertices are known by their numbers.
    labels: Vec<String>,
    /// Only where the source is known to be a QUBO.
    form: Option<Form>,
    pub(crate) doubts: Doubts,
}

/// The warnings of a graph that a program built, for its design to pass on. They are no part of the graph's value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Doubts(pub(crate) Vec<String>);

impl PartialEq for Doubts {
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}

impl Graph {
    /// Names the vertices, each differently. Summaries, plots and decks' comments then use these names.
    pub fn with_labels(self, labels: Vec<String>) -> Result<Self> {
        if labels.len() != self.vertices {
            return Err(Error::input(format!("there are {} labels for {} vertices", labels.len(), self.vertices))
                .remedy("give one label for each vertex"));
        }
        check_distinct(&labels)?;
        Ok(Self { labels, ..self })
    }

    /// Marks it as a QUBO over variables of this type, with a constant that is added to every objective.
    pub fn into_qubo(self, vartype: Vartype, offset: f64) -> Result<Self> {
        self.with_form(Form { offset, vartype: Some(vartype), ..Form::default() })
    }

    pub(crate) fn with_form(self, form: Form) -> Result<Self> {
        let weights = self.edges.iter().map(|edge| edge.weight).chain(self.diagonal.iter().map(|entry| entry.1));
        if !weights.fold(form.offset.abs(), |sum, weight| sum + weight.abs()).is_finite() {
            return Err(Error::input(format!("with the offset {:e}, the objective overflows", form.offset))
                .remedy("give a smaller, finite offset"));
        }
        Ok(Self { form: Some(form), ..self })
    }

    /// The constant that its file adds to a QUBO's objective.
    ///
    /// ```
    /// let file = hopamp::GraphFile::parse(b"# ObjectiveOffset 5\n2 1\n1 2 -1.5\n", &Default::default())?;
    /// assert_eq!((file.graph.offset(), file.graph.total_weight()), (5.0, -3.0));
    /// # Ok::<(), hopamp::Error>(())
    /// ```
    pub fn offset(&self) -> f64 {
        self.form.map_or(0.0, |form| form.offset)
    }

    /// The type of a QUBO's variables, if its file names one. Otherwise they are binary unless a design sets `ising`.
    pub fn vartype(&self) -> Option<Vartype> {
        self.form?.vartype
    }

    pub(crate) fn form(&self) -> Option<Form> {
        self.form
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// The number of distinct undirected edges, without loops.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// What the file calls the vertex at this index (from 0).
    pub fn label(&self, vertex: usize) -> Cow<'_, str> {
        self.labels.get(vertex).map_or_else(|| (vertex + 1).to_string().into(), |label| label.as_str().into())
    }

    /// The vertices' labels. Empty where they are known by their numbers, from 1.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// The sum of the edges' weights, without loops.
    pub fn total_weight(&self) -> f64 {
        self.edges.iter().fold(0.0, |sum, edge| sum + edge.weight)
    }

    /// Whether any edge has a weight other than 1.
    pub fn is_weighted(&self) -> bool {
        self.edges.iter().any(|edge| edge.weight != 1.0)
    }

    /// One for each vertex, numbers included.
    pub(crate) fn all_labels(&self) -> Vec<String> {
        (0..self.vertices).map(|vertex| self.label(vertex).into_owned()).collect()
    }

    /// Each edge once as `(a, b, weight)`, with `a < b` counted from 0, in rising order.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> {
        self.edges.iter().map(|edge| (edge.a as usize, edge.b as usize, edge.weight))
    }

    /// Each loop as `(vertex, weight)`, in rising order. They are a QUBO's linear terms, and other problems ignore them.
    pub fn loops(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.diagonal.iter().map(|&(vertex, weight)| (vertex as usize, weight))
    }

    /// The largest magnitude among the edges and the diagonal.
    pub(crate) fn largest_weight(&self) -> f64 {
        let weights = self.edges.iter().map(|edge| edge.weight).chain(self.diagonal.iter().map(|entry| entry.1));
        weights.fold(0.0, |largest, weight| weight.abs().max(largest))
    }

    pub(crate) fn edge_list(&self) -> &[Edge] {
        &self.edges
    }

    pub(crate) fn diagonal(&self) -> &[(u32, f64)] {
        &self.diagonal
    }
}

/// Refuses no vertices, more than the limit, and more than an [`Edge`] can name.
fn check_vertices(count: u64, limits: &Limits, subject: &str) -> Result<usize> {
    limits.check(Limit::Vertices, count, subject)?;
    if count == 0 {
        return Err(Error::input("the graph has no vertices").remedy("give a graph with at least one vertex"));
    }
    if count >= u64::from(u32::MAX) {
        return Err(Error::input(format!("{subject} {count} vertices, which is more than 32 bits can number"))
            .remedy("check the input or make it smaller"));
    }
    Ok(count as usize)
}

fn check_distinct(labels: &[String]) -> Result<()> {
    let mut seen = FxHashSet::default();
    match labels.iter().find(|label| !seen.insert(label.as_str())) {
        Some(label) => Err(Error::input(format!("two vertices have the label {}", quoted(label)))
            .remedy("give each vertex its own label")),
        None => Ok(()),
    }
}

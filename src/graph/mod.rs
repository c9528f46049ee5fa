//! Graphs: the data type, readers, writers and generators.

use std::borrow::Cow;

/// An undirected edge between vertices counted from 0, with `a < b`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub(crate) a: u32,
    pub(crate) b: u32,
    pub(crate) weight: f64,
}

/// An undirected, weighted graph. As a QUBO it is the sum of `weight x_a x_b` over edges and `diagonal x_a`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    vertices: usize,
    /// Distinct, and sorted by `(a, b)`.
    edges: Vec<Edge>,
    /// The weights of self loops, sorted by vertex. Only a QUBO uses them.
    diagonal: Vec<(u32, f64)>,
    /// Empty where vertices are known by their numbers.
    labels: Vec<String>,
}

impl Graph {
    /// From edges that are in range, distinct and have `a < b`, in any order.
    pub(crate) fn from_distinct(
        vertices: usize,
        mut edges: Vec<Edge>,
        mut diagonal: Vec<(u32, f64)>,
        labels: Vec<String>,
    ) -> Self {
        edges.sort_unstable_by_key(|edge| (edge.a, edge.b));
        diagonal.sort_unstable_by_key(|entry| entry.0);
        Self { vertices, edges, diagonal, labels }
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

    pub(crate) fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub(crate) fn diagonal(&self) -> &[(u32, f64)] {
        &self.diagonal
    }
}

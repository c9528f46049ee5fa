//! What is asked of a graph, and whether an answer is valid and how good it is.

mod adjacency;
mod answer;
mod balance;
pub(crate) mod baselines;
pub(crate) mod bounds;
mod spins;

use std::sync::Arc;

use crate::base::{Limit, Limits, Result, choice};
use crate::graph::Graph;
pub(crate) use adjacency::Adjacency;
pub use answer::{Answer, Cleanup};
pub(crate) use spins::Ising;

choice! {
    /// The question put to a graph.
    #[non_exhaustive]
    pub enum ProblemKind {
        /// Split the vertices into cliques.
        CliquePartition = "clique-partition",
        /// Colour the vertices so that neighbours differ.
        Coloring = "coloring" | "colouring",
        /// Find a large clique.
        MaxClique = "max-clique",
        /// Find a large set with no edge inside it.
        IndependentSet = "independent-set",
        /// Split the vertices in two with the most weight between them.
        MaxCut = "max-cut" | "maxcut",
        /// Split the vertices into equal halves with the least weight between them.
        Bisection = "bisection",
        /// Minimise or maximise a quadratic function of binary variables.
        Qubo = "qubo",
    } default CliquePartition
}

impl ProblemKind {
    pub(crate) fn has_groups(self) -> bool {
        matches!(self, Self::CliquePartition | Self::Coloring)
    }

    /// Whether it is solved as sets of vertices without conflicts, which takes no weights.
    pub(crate) fn has_conflicts(self) -> bool {
        self.has_groups() || matches!(self, Self::MaxClique | Self::IndependentSet)
    }

    /// Whether two vertices conflict when they have no edge.
    fn seeks_cliques(self) -> bool {
        matches!(self, Self::CliquePartition | Self::MaxClique)
    }

    /// The number of ordered pairs of vertices that conflict.
    pub(crate) fn conflict_count(self, graph: &Graph) -> u64 {
        let (vertices, arcs) = (graph.vertex_count() as u64, 2 * graph.edge_count() as u64);
        if self.seeks_cliques() { vertices.saturating_mul(vertices.saturating_sub(1)) - arcs } else { arcs }
    }

    pub(crate) fn objective_name(self) -> &'static str {
        match self {
            Self::CliquePartition => "cliques",
            Self::Coloring => "colours",
            Self::MaxClique => "clique size",
            Self::IndependentSet => "set size",
            Self::MaxCut | Self::Bisection => "cut weight",
            Self::Qubo => "value",
        }
    }
}

/// How a QUBO is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Quadratic {
    pub(crate) maximize: bool,
    /// The variables are -1 and +1, not 0 and 1.
    pub(crate) ising: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) kind: ProblemKind,
    pub(crate) graph: Arc<Graph>,
    pub(crate) quadratic: Quadratic,
    /// The pairs that conflict, for the kinds that have conflicts; otherwise the weighted edges.
    pub(crate) links: Arc<Adjacency>,
}

impl Problem {
    pub(crate) fn new(kind: ProblemKind, graph: Arc<Graph>, quadratic: Quadratic, limits: &Limits) -> Result<Self> {
        let bytes = kind.conflict_count(&graph).saturating_mul(12).saturating_add(graph.vertex_count() as u64 * 64);
        limits.check(Limit::Memory, bytes, &format!("{kind} on this graph needs about"))?;
        let edges = Adjacency::from_edges(
            graph.vertex_count(),
            graph.edge_list().iter().map(|edge| (edge.a, edge.b, edge.weight)),
        );
        let links = Arc::new(if kind.seeks_cliques() { edges.complement() } else { edges });
        Ok(Self { kind, graph, quadratic, links })
    }

    pub(crate) fn vertices(&self) -> usize {
        self.graph.vertex_count()
    }

    /// +1 where a larger objective is better, -1 where a smaller one is.
    pub(crate) fn sense(&self) -> f64 {
        match self.kind {
            ProblemKind::MaxClique | ProblemKind::IndependentSet | ProblemKind::MaxCut => 1.0,
            ProblemKind::Qubo if self.quadratic.maximize => 1.0,
            ProblemKind::CliquePartition | ProblemKind::Coloring | ProblemKind::Bisection | ProblemKind::Qubo => -1.0,
        }
    }
}

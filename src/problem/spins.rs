//! Cuts and QUBOs as one Ising energy.

use std::sync::Arc;

use super::adjacency::Adjacency;
use super::{Problem, ProblemKind};

/// E = -(1/2) Σ J_ij s_i s_j - Σ h_i s_i over spins of ±1, where +1 is side 1. Lower is better.
#[derive(Clone, Debug)]
pub(crate) struct Ising {
    pub(crate) couplings: Arc<Adjacency>,
    pub(crate) fields: Vec<f64>,
}

impl Ising {
    /// A bisection's balance is left to the method.
    pub(crate) fn of(problem: &Problem) -> Self {
        let (sense, edges) = (problem.sense(), &problem.links);
        let mut fields = vec![0.0; problem.vertices()];
        if problem.kind != ProblemKind::Qubo {
            return Self { couplings: edges.scaled(-sense).into(), fields };
        }
        // With x = (1 + s) / 2, w x_a x_b = w (s_a s_b + s_a + s_b + 1) / 4 and d x = d (s + 1) / 2.
        let (pair, pair_field, single) = if problem.quadratic.ising { (1.0, 0.0, 1.0) } else { (0.25, 0.25, 0.5) };
        for (vertex, field) in fields.iter_mut().enumerate() {
            *field = sense * pair_field * edges.row(vertex).map(|(_, weight)| weight).sum::<f64>();
        }
        for &(vertex, weight) in problem.graph.diagonal() {
            fields[vertex as usize] += sense * single * weight;
        }
        Self { couplings: edges.scaled(sense * pair).into(), fields }
    }

    pub(crate) fn energy(&self, spins: &[f64]) -> f64 {
        -self.couplings.pair_sum(spins) - self.fields.iter().zip(spins).map(|(field, spin)| field * spin).sum::<f64>()
    }
}

//! From the neurons that are on to an answer, judged on the graph alone.

use serde::{Deserialize, Serialize};

use super::{Problem, ProblemKind, balance};
use crate::base::whole_if_possible;

/// An assignment of the vertices, with its validity and objective.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    valid: bool,
    #[serde(serialize_with = "whole_if_possible")]
    objective: Option<f64>,
    assignment: Vec<u32>,
    cleanup: Option<Cleanup>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) read_after: Option<u32>,
}

/// What was done to the network's outputs to get the answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cleanup {
    /// Vertices that were on in several groups took the first one free of conflict.
    #[non_exhaustive]
    FirstFreeGroup {
        /// How many did.
        vertices: usize,
    },
    /// The halves of a bisection were unequal, and the vertices that cost least were moved across.
    #[non_exhaustive]
    GreedyBalancing {
        /// How many were moved.
        moved: usize,
        /// The cut weight of the network's own split.
        raw_objective: f64,
        /// That split.
        raw_assignment: Vec<u32>,
    },
}

impl std::fmt::Display for Cleanup {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::FirstFreeGroup { vertices } => {
                write!(
                    f,
                    "{vertices} of the vertices were on in several groups, and took the first one free of conflict"
                )
            }
            Self::GreedyBalancing { moved, raw_objective, raw_assignment } => {
                let ones = raw_assignment.iter().filter(|&&side| side == 1).count();
                let zeros = raw_assignment.len() - ones;
                write!(
                    f,
                    "greedy balancing moved {moved} of the vertices; the network's own split was {zeros} to {ones}, with cut weight {raw_objective}"
                )
            }
        }
    }
}

impl Answer {
    /// Whether the assignment meets the problem's constraints.
    pub fn is_valid(&self) -> bool {
        self.valid
    }

    /// Groups used, set size, cut weight or QUBO value with its offset. An invalid answer has none.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// One entry a vertex: its group from 1 (0 if it found none), or else its side, 0 or 1.
    pub fn assignment(&self) -> &[u32] {
        &self.assignment
    }

    /// The step after which the outputs held this answer, if a `p-bit` trial then went on and ended in a worse one.
    pub fn read_after(&self) -> Option<u32> {
        self.read_after
    }

    /// What was done to the outputs afterwards. With none, the answer is the network's own.
    pub fn cleanup(&self) -> Option<&Cleanup> {
        self.cleanup.as_ref()
    }
}

impl Problem {
    /// `on` holds each vertex's neurons in turn.
    pub(crate) fn answer(&self, on: &[bool]) -> Answer {
        let sides = || on.iter().map(|&on| u32::from(on)).collect::<Vec<_>>();
        let (assignment, cleanup) = match self.kind {
            ProblemKind::CliquePartition | ProblemKind::Coloring => self.first_free_groups(on),
            ProblemKind::MaxClique | ProblemKind::IndependentSet | ProblemKind::MaxCut | ProblemKind::Qubo => {
                (sides(), None)
            }
            ProblemKind::Bisection => {
                let (raw_assignment, mut balanced) = (sides(), sides());
                let moved = balance::greedy(&self.links, &mut balanced);
                let cleanup =
                    || Cleanup::GreedyBalancing { moved, raw_objective: self.cut(&raw_assignment), raw_assignment };
                (balanced, (moved > 0).then(cleanup))
            }
        };
        let objective = self.objective(&assignment);
        Answer { valid: objective.is_some(), objective, assignment, cleanup, read_after: None }
    }

    fn first_free_groups(&self, on: &[bool]) -> (Vec<u32>, Option<Cleanup>) {
        let groups = on.len() / self.vertices();
        let is_free = |vertex: usize, group: usize| {
            on[vertex * groups + group]
                && !self.links.others(vertex).iter().any(|&other| on[other as usize * groups + group])
        };
        let group_of = |vertex| (0..groups).find(|&group| is_free(vertex, group)).map_or(0, |group| group as u32 + 1);
        let vertices = on.chunks(groups).filter(|row| row.iter().filter(|&&on| on).count() > 1).count();
        ((0..self.vertices()).map(group_of).collect(), (vertices > 0).then_some(Cleanup::FirstFreeGroup { vertices }))
    }

    /// The objective of an assignment, if it is valid.
    pub(crate) fn objective(&self, assignment: &[u32]) -> Option<f64> {
        let is_alone = |vertex: usize| {
            self.links.others(vertex).iter().all(|&other| assignment[other as usize] != assignment[vertex])
        };
        let chosen = || (0..assignment.len()).filter(|&vertex| assignment[vertex] > 0);
        match self.kind {
            ProblemKind::CliquePartition | ProblemKind::Coloring => {
                let used: std::collections::BTreeSet<_> = assignment.iter().collect();
                (!used.contains(&0) && chosen().all(is_alone)).then_some(used.len() as f64)
            }
            ProblemKind::MaxClique | ProblemKind::IndependentSet => {
                Some(chosen().count() as f64).filter(|&size| size > 0.0 && chosen().all(is_alone))
            }
            ProblemKind::MaxCut => Some(self.cut(assignment)),
            ProblemKind::Bisection => {
                ((2 * chosen().count()).abs_diff(assignment.len()) <= 1).then(|| self.cut(assignment))
            }
            ProblemKind::Qubo => {
                let off = if self.quadratic.ising { -1.0 } else { 0.0 };
                let x = |vertex: u32| if assignment[vertex as usize] == 1 { 1.0 } else { off };
                let pairs = self.graph.edge_list().iter().map(|edge| edge.weight * x(edge.a) * x(edge.b));
                let singles = self.graph.diagonal().iter().map(|&(vertex, weight)| weight * x(vertex));
                // The terms are tidied first, so that an offset which cancels them leaves exactly 0.
                Some(tidy_sum([tidy_sum(pairs.chain(singles)), self.graph.offset()].into_iter()))
            }
        }
    }

    fn cut(&self, sides: &[u32]) -> f64 {
        tidy_sum(
            self.graph
                .edge_list()
                .iter()
                .filter(|edge| sides[edge.a as usize] != sides[edge.b as usize])
                .map(|edge| edge.weight),
        )
    }
}

/// A sum without the rounding noise of decimal weights, so that equal cuts compare equal.
fn tidy_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let sum: f64 = terms.sum();
    if sum.fract() == 0.0 { sum + 0.0 } else { crate::base::significant(sum, 13) }
}

//! The two networks of Funabiki and others (1992): one for problems with groups, and one for a single set.

mod clique;
mod packed;
mod partition;

use std::sync::Arc;

use super::algorithm::Definition;
use super::parameters::{Key, Kind};
use crate::blocks::Timing;
use crate::problem::ProblemKind::{self, CliquePartition, Coloring, IndependentSet, MaxClique};

const PROBLEMS: &[ProblemKind] = &[CliquePartition, Coloring, MaxClique, IndependentSet];

pub(super) const DEFINITION: Definition = Definition {
    solves: PROBLEMS,
    default_for: PROBLEMS,
    timings: &[Timing::Free, Timing::Clocked],
    has_phases: false,
    keys: &[
        Key("a", Kind::Number),
        Key("b", Kind::Number),
        Key("c", Kind::Number),
        Key("d", Kind::Number),
        Key("period", Kind::Whole),
        Key("omega", Kind::Whole),
        Key("u_min", Kind::Number),
        Key("u_max", Kind::Number),
        Key("max_steps", Kind::Whole),
        Key("spread", Kind::Number),
    ],
    build: |demand, given| match demand.groups {
        Some(groups) => Ok(Arc::new(partition::Partition::new(demand.problem, groups, given)?)),
        None => Ok(Arc::new(clique::Clique::new(demand.problem, demand.model, given)?)),
    },
};

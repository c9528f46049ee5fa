//! What a reproduction is asked for, and what each paper gives back.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::table::Table;
use crate::base::{Limits, Result, choice};
use crate::design::Design;
use crate::graph::generate::{Shape, generate};
use crate::graph::{Graph, ReadOptions};
use crate::plot::Figure;
use crate::problem::ProblemKind;

choice! {
    pub(crate) enum Paper {
        /// Funabiki, Takefuji, Lee and Cho (1992)
        CliquePartition = "clique-partition" | "partition" | "funabiki",
        /// Funabiki, Takefuji and Lee (1992)
        MaxClique = "max-clique" | "clique",
        /// Wu, Zhang and Zhang (2001): max cut by `dhnn`
        Wu = "wu" | "dhnn",
        /// Wang, Tang and Cao (2002): max cut by `ascent`
        Wang = "wang" | "ascent" | "max-cut" | "maxcut",
        /// Peterson and Anderson (1988): bisection by `mean-field`
        Peterson = "peterson" | "bisection" | "mean-field",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Effort {
    Full,
    Quick,
}

pub(crate) struct Request<'a> {
    /// Without one, all.
    pub(crate) paper: Option<Paper>,
    pub(crate) gset: Option<&'a Path>,
    /// The folder for the plots.
    pub(crate) out: &'a Path,
    pub(crate) effort: Effort,
    pub(crate) seed: u64,
    pub(crate) limits: Limits,
    /// Hears of each stage as it starts.
    pub(crate) progress: &'a dyn Fn(&str),
}

impl Request<'_> {
    pub(super) fn pick<T>(&self, full: T, quick: T) -> T {
        match self.effort {
            Effort::Full => full,
            Effort::Quick => quick,
        }
    }

    /// Announces stage `index` (from 0) of `count`.
    pub(super) fn stage(&self, paper: Paper, index: usize, count: usize, what: impl fmt::Display) {
        (self.progress)(&format!("{paper} {}/{count}: {what}", index + 1));
    }

    pub(super) fn design(&self, graph: Graph, problem: ProblemKind) -> Design {
        let mut design = Design::new(graph, problem).seed(self.seed);
        design.settings.limits = self.limits;
        design
    }

    /// On a random graph. Its `number` sets it apart: graphs of one seed and density would hold one another.
    pub(super) fn random_design(
        &self,
        problem: ProblemKind,
        vertices: usize,
        shape: Shape,
        number: u64,
    ) -> Result<Design> {
        let seed = self.seed.wrapping_add(1000 * number);
        Ok(self.design(generate(vertices, shape, None, seed, &self.limits)?, problem).seed(seed))
    }

    /// On the graph and the problem of a design file's text.
    pub(super) fn example_design(&self, text: &str) -> Result<Design> {
        let example = Design::parse(text.as_bytes(), None, ReadOptions::default(), |_| Ok(()))?;
        Ok(self.design(example.graph().clone(), example.settings.problem))
    }
}

/// What a paper's experiments give.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) tables: Vec<Table>,
    /// Each with the end of its file's name.
    pub(super) figures: Vec<(&'static str, Figure)>,
    pub(super) missing: Vec<String>,
}

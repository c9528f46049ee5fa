//! The papers' experiments, repeated on the discrete algorithms and on the circuits. One file for each paper.

mod chart;
mod clique_partition;
mod max_clique;
mod peterson;
mod request;
mod sample;
mod table;
mod wang;
mod wu;

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use crate::base::{Choice, Draft, Error, Result, files, one_line};
use request::Findings;
pub(crate) use request::{Effort, Paper, Request};
use table::Table;

#[derive(Debug, Serialize)]
pub(crate) struct Reproduction {
    version: u32,
    effort: Effort,
    seed: u64,
    papers: Vec<Report>,
    /// A sentence for each paper that was not run.
    pub(crate) left_out: Vec<String>,
}

/// One paper's results.
#[derive(Debug, Serialize)]
pub(crate) struct Report {
    name: Paper,
    source: &'static str,
    tables: Vec<Table>,
    /// The paper's graphs that were not found.
    missing: Vec<String>,
    plots: Vec<String>,
}

impl Paper {
    fn source(self) -> &'static str {
        match self {
            Self::CliquePartition => "Funabiki, Takefuji, Lee and Cho (1992): clique partition",
            Self::MaxClique => "Funabiki, Takefuji and Lee (1992): maximum clique",
            Self::Wu => "Wu, Zhang and Zhang (2001): max cut by a discrete Hopfield network",
            Self::Wang => "Wang, Tang and Cao (2002): max cut by gradient-ascent learning",
            Self::Peterson => "Peterson and Anderson (1988): bisection by a mean-field network",
        }
    }
}

impl Request<'_> {
    /// Hands each paper's report to `finished` as soon as its plots are written.
    pub(crate) fn run(&self, finished: impl Fn(&Report) -> Result<()>) -> Result<Reproduction> {
        const NO_GSET: &str = "its tables need the Gset graphs";
        const REMEDY: &str = "name their folder with --gset DIR";
        // Bad folders are refused before the long work.
        let gset = self.gset.map(wu::Gset::find).transpose()?;
        if self.paper == Some(Paper::Wu) && gset.is_none() {
            return Err(Error::input(format!("wu cannot be run: {NO_GSET}")).remedy(REMEDY));
        }
        Draft::create(&self.out.join("plot.png")).map_err(|error| {
            Error::input(error.message()).in_file(self.out).remedy("give --out a folder that can be written")
        })?;
        let (mut papers, mut left_out) = (Vec::new(), Vec::new());
        for &paper in Paper::ALL.iter().filter(|&&paper| self.paper.is_none_or(|named| named == paper)) {
            let findings = match (paper, &gset) {
                (Paper::CliquePartition, _) => clique_partition::reproduce(self)?,
                (Paper::MaxClique, _) => max_clique::reproduce(self)?,
                (Paper::Wu, Some(gset)) => wu::reproduce(self, gset)?,
                (Paper::Wu, None) => {
                    left_out.push(format!("wu is left out, since {NO_GSET}: {REMEDY}."));
                    continue;
                }
                (Paper::Wang, _) => wang::reproduce(self)?,
                (Paper::Peterson, _) => peterson::reproduce(self)?,
            };
            let report = self.save(paper, findings)?;
            finished(&report)?;
            papers.push(report);
        }
        Ok(Reproduction {
            version: crate::study::RESULT_VERSION,
            effort: self.effort,
            seed: self.seed,
            papers,
            left_out,
        })
    }

    fn save(&self, paper: Paper, Findings { tables, figures, missing }: Findings) -> Result<Report> {
        let paths: Vec<PathBuf> =
            figures.iter().map(|(name, _)| self.out.join(format!("{paper}-{name}.png"))).collect();
        files::commit_all(
            figures.iter().zip(&paths).map(|((_, figure), path)| figure.draft(path)).collect::<Result<_>>()?,
        )?;
        let plots = paths.iter().map(|path| path.display().to_string()).collect();
        Ok(Report { name: paper, source: paper.source(), tables, missing, plots })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n{}", self.source, "=".repeat(self.source.len()))?;
        writeln!(f, "± and ranges in brackets are 95% intervals. A dash stands for no value.\n")?;
        self.tables.iter().try_for_each(|table| writeln!(f, "{table}"))?;
        if !self.missing.is_empty() {
            writeln!(f, "Missing from the folder: {}", self.missing.join(", "))?;
        }
        self.plots.iter().try_for_each(|path| writeln!(f, "Plot: {}", one_line(path)))?;
        writeln!(f)
    }
}

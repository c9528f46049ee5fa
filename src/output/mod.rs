//! What a user takes away from a run: its files, pictures and summary.

pub(crate) mod board;
pub(crate) mod pictures;
mod report;
pub(crate) mod result;
mod schematic;
mod success;
pub(crate) mod summary;
pub(crate) mod verification;
pub(crate) mod yields;

use std::path::{Path, PathBuf};

use crate::base::{Draft, Result, files, parallel};
use crate::design::Design;
use crate::hardware;
use crate::spice::{self, DeckOptions, Dialect};
use crate::study::{self, PaperRun, Run, Subject, first_episode, resolve};
use crate::verify::{self, Verification};

/// The design's circuit as a SPICE deck, starting from its first seed. Nothing is simulated unless groups are searched for.
pub fn deck(design: &Design, dialect: Dialect) -> Result<String> {
    if design.settings.is_board() {
        return study::board(design)?.deck_for(dialect);
    }
    let (resolved, circuit) = resolve::with_circuit(design, &mut None)?;
    let episode = first_episode(&resolved, &circuit)?;
    let options = DeckOptions { dialect, ..resolved.deck_options(&circuit)? };
    Ok(spice::write(&resolved.load(circuit, &episode)?.netlist, &options))
}

impl Run {
    /// The circuit as a SPICE deck.
    pub fn deck(&self, dialect: Dialect) -> Result<String> {
        match &self.0 {
            Subject::Paper(run) => Ok(run.deck(dialect)),
            Subject::Board(run) => run.board.deck_for(dialect),
        }
    }

    /// The warnings of `hopamp run`: doubts about the input, and parts that are asked for more than they can do.
    pub fn warnings(&self) -> Vec<String> {
        match &self.0 {
            Subject::Paper(run) => {
                let findings = hardware::check_design(&run.resolved, &run.circuit);
                run.resolved.heading.warnings.iter().cloned().chain(findings.iter().map(ToString::to_string)).collect()
            }
            Subject::Board(run) => run.board.warnings(),
        }
    }

    /// Checks its waveforms against the algorithm. None where they are the algorithm's own, or are thinned.
    pub fn verify(&self) -> Result<Option<Verification>> {
        match &self.0 {
            Subject::Paper(run) => verify::check_run(run),
            Subject::Board(run) => verify::board::check_run(run),
        }
    }

    /// What `hopamp run` prints.
    pub fn summary(&self) -> Result<String> {
        let summary = match &self.0 {
            Subject::Paper(run) => result::RunResult::of(run)?.summary(),
            Subject::Board(run) => board::BoardRunResult::of(run)?.summary(),
        };
        Ok(summary.to_string())
    }

    /// What `hopamp run --json` prints.
    pub fn to_json(&self) -> Result<String> {
        match &self.0 {
            Subject::Paper(run) => result::json(&result::RunResult::of(run)?),
            Subject::Board(run) => result::json(&board::BoardRunResult::of(run)?),
        }
    }

    /// The plot of its waveforms, as the bytes of a PNG file.
    pub fn plot_png(&self) -> Result<Vec<u8>> {
        match &self.0 {
            Subject::Paper(run) => pictures::waves(run, verify::check_run(run)?.and_then(|check| check.first_race)),
            Subject::Board(run) => board::waves(run),
        }?
        .png()
    }

    /// Writes the files of `hopamp run` into `folder`, all of them or none, and returns their paths.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        match &self.0 {
            Subject::Paper(run) => run.save_described(folder.as_ref(), &result::RunResult::of(run)?),
            Subject::Board(run) => run.save_run(folder.as_ref(), &board::BoardRunResult::of(run)?),
        }
    }
}

/// Each prints as its command's summary.
macro_rules! summarised {
    ($($result:ty => $summary:path),*) => {$(
        impl std::fmt::Display for $result {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                $summary(self).fmt(f)
            }
        }
    )*};
}

summarised!(crate::Solution => summary::solution, Verification => verification::summary, crate::Yield => yields::summary);

impl std::fmt::Display for study::Board {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        board::BoardResult::of(self).summary().fmt(f)
    }
}

impl PaperRun {
    fn deck(&self, dialect: Dialect) -> String {
        spice::write(&self.circuit.netlist, &DeckOptions { dialect, ..self.deck_options.clone() })
    }

    pub(crate) fn save_described(&self, folder: &Path, described: &result::RunResult) -> Result<Vec<PathBuf>> {
        let path = |name: &str| {
            let path = folder.join(name);
            files::refuse_overwrite(&path, &self.resolved.design.inputs).map(|()| path)
        };
        let deck = || Draft::with_contents(&path("circuit.cir")?, self.deck(self.deck_options.dialect).as_bytes());
        let tables = || Ok([deck()?, self.waveforms().draft(&path("waves.csv")?)?]);
        let others = || -> Result<Vec<Draft>> {
            let figure = pictures::waves(self, described.first_race)?;
            let design = self.resolved.repeatable(&self.circuit, self.seed()).toml_parts()?;
            let schematic = schematic::svg(&self.circuit);
            let mut drafts = vec![
                Draft::with_contents(
                    &path("report.html")?,
                    report::html(self, described, &design, &schematic)?.as_bytes(),
                )?,
                Draft::with_contents(&path("design.toml")?, design.concat().as_bytes())?,
                Draft::with_contents(&path("result.json")?, result::json(described)?.as_bytes())?,
                Draft::with_contents(&path("bom.csv")?, &described.bill.csv()?)?,
                figure.draft(&path("waves.png")?)?,
                figure.draft(&path("waves.svg")?)?,
                Draft::with_contents(&path("schematic.svg")?, schematic.as_bytes())?,
            ];
            if let Some(learning) = pictures::learning(self) {
                drafts.push(learning.draft(&path("learning.png")?)?);
            }
            Ok(drafts)
        };
        let (tables, others): (Result<[Draft; 2]>, _) = parallel::join(tables, others);
        let (mut drafts, [deck, waves]) = (others?, tables?);
        drafts.insert(2, deck);
        drafts.insert(5, waves);
        let paths = drafts.iter().map(|draft| draft.path().to_owned()).collect();
        files::commit_all(drafts)?;
        Ok(paths)
    }
}

//! What a user takes away from a run: its files, pictures and summary.

pub(crate) mod pictures;
mod report;
pub(crate) mod result;
mod schematic;
pub(crate) mod summary;
pub(crate) mod verification;
pub(crate) mod yields;

use std::path::{Path, PathBuf};

use crate::base::{Draft, Result, files};
use crate::design::Design;
use crate::hardware;
use crate::spice::{self, DeckOptions, Dialect};
use crate::study::{Run, first_episode, resolve};
use crate::verify::{self, Verification};

/// The design's circuit as a SPICE deck, starting from its first seed. Nothing is simulated unless groups are searched for.
pub fn deck(design: &Design, dialect: Dialect) -> Result<String> {
    let (resolved, circuit) = resolve::with_circuit(design, &mut None)?;
    let episode = first_episode(&resolved, &circuit)?;
    let options = DeckOptions { dialect, ..resolved.deck_options(&circuit)? };
    Ok(spice::write(&resolved.load(circuit, &episode)?.netlist, &options))
}

impl Run {
    /// The circuit as a SPICE deck.
    pub fn deck(&self, dialect: Dialect) -> Result<String> {
        Ok(spice::write(self.netlist(), &DeckOptions { dialect, ..self.deck_options.clone() }))
    }

    /// The warnings of `hopamp run`: doubts about the input, and parts that are asked for more than they can do.
    pub fn warnings(&self) -> Vec<String> {
        let findings = hardware::check_design(&self.resolved, &self.circuit);
        self.resolved.heading.warnings.iter().cloned().chain(findings.iter().map(ToString::to_string)).collect()
    }

    /// Checks its waveforms against the algorithm. None where they are the algorithm's own, or are thinned.
    pub fn verify(&self) -> Result<Option<Verification>> {
        verify::check_run(self)
    }

    /// Writes the files of `hopamp run` into `folder`, all of them or none, and returns their paths.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        self.save_described(folder.as_ref(), &result::RunResult::of(self)?)
    }

    pub(crate) fn save_described(&self, folder: &Path, described: &result::RunResult) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        let mut path = |name: &str| {
            let path = folder.join(name);
            paths.push(path.clone());
            files::refuse_overwrite(&path, &self.resolved.design.inputs).map(|()| path)
        };
        let figure = pictures::waves(self, described.first_race)?;
        let design = self.resolved.repeatable(&self.circuit, self.seed()).toml_parts()?;
        let schematic = schematic::svg(&self.circuit);
        let mut drafts = vec![
            Draft::with_contents(
                &path("report.html")?,
                report::html(self, described, &design, &schematic)?.as_bytes(),
            )?,
            Draft::with_contents(&path("design.toml")?, design.concat().as_bytes())?,
            Draft::with_contents(&path("circuit.cir")?, self.deck(self.deck_options.dialect)?.as_bytes())?,
            Draft::with_contents(&path("result.json")?, result::json(described)?.as_bytes())?,
            Draft::with_contents(&path("bom.csv")?, &described.bill.csv()?)?,
            self.waveforms().draft(&path("waves.csv")?)?,
            figure.draft(&path("waves.png")?)?,
            figure.draft(&path("waves.svg")?)?,
            Draft::with_contents(&path("schematic.svg")?, schematic.as_bytes())?,
        ];
        if let Some(learning) = pictures::learning(self) {
            drafts.push(learning.draft(&path("learning.png")?)?);
        }
        files::commit_all(drafts)?;
        Ok(paths)
    }
}

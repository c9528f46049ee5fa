//! What a user takes away from a board: its project, its guide, and a run of it.

mod guide;
mod pictures;
mod result;

use std::path::{Path, PathBuf};

use super::result::json;
use crate::base::{Draft, Error, Result, decode, files};
use crate::board::kicad;
use crate::hardware::board::{Review, bill};
use crate::sim::EngineChoice;
use crate::spice::{self, DeckOptions, Dialect};
use crate::study::{Board, BoardRun};
pub(crate) use pictures::{verification, waves};
pub(crate) use result::{BoardResult, BoardRunResult};

/// The files of a folder, drafted one by one and then put in place together.
struct Folder<'a> {
    path: &'a Path,
    board: &'a Board,
    drafts: Vec<Draft>,
}

impl Folder<'_> {
    fn add(&mut self, name: &str, draft: impl FnOnce(&Path) -> Result<Draft>) -> Result<()> {
        let (path, design) = (self.path.join(name), self.board.design());
        files::refuse_overwrite(&path, &[&design.inputs[..], &design.settings.files()].concat())?;
        self.drafts.push(draft(&path)?);
        Ok(())
    }

    fn write(&mut self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        self.add(name, |path| Draft::with_contents(path, contents.as_ref()))
    }

    /// KiCad signs the sheets that it saves. Those hold someone's work.
    fn refuse_edited(&self) -> Result<()> {
        let paths = std::fs::read_dir(self.path).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_edited = |path: &PathBuf| {
            path.extension().is_some_and(|extension| extension == "kicad_sch")
                && files::read(path, self.board.design().limits())
                    .is_ok_and(|bytes| decode(&bytes).contains("(generator \"eeschema\")"))
        };
        paths.filter(is_edited).min().map_or(Ok(()), |path| {
            Err(Error::input("this sheet was saved by KiCad, and a new board would replace its edits")
                .in_file(&path)
                .remedy("choose another --out, or delete the folder"))
        })
    }

    fn commit(self) -> Result<Vec<PathBuf>> {
        let paths = self.drafts.iter().map(|draft| draft.path().to_owned()).collect();
        files::commit_all(self.drafts).map(|()| paths)
    }
}

impl Board {
    /// Doubts about the input, and the design rules that the board breaks.
    pub fn warnings(&self) -> Vec<String> {
        let findings = Review::of(self).findings;
        self.resolved.heading.warnings.iter().cloned().chain(findings.iter().map(ToString::to_string)).collect()
    }

    /// Writes the files of `hopamp board` into `folder`, all of them or none, and returns their paths.
    ///
    /// The guide shows what to expect, so the board is simulated once.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let run = self.clone().switched_on(EngineChoice::Instant)?;
        run.save_project(folder.as_ref(), &BoardRunResult::of(&run)?)
    }

    /// ngspice gets the deck pin for pin, and any other simulator the same circuit flat.
    pub(crate) fn deck_for(&self, dialect: Dialect) -> Result<String> {
        if dialect == Dialect::Ngspice {
            return Ok(self.deck());
        }
        let mut netlist = self.netlist(self.vendor.as_ref())?;
        netlist.analysis.options = None;
        Ok(spice::write(&netlist, &DeckOptions { dialect, vendor: None }))
    }
}

impl BoardRun {
    pub(crate) fn save_project(&self, path: &Path, result: &BoardRunResult) -> Result<Vec<PathBuf>> {
        let (board, assembly) = (&self.board, &self.board.assembly);
        let (mut folder, capture) = (Folder { path, board, drafts: Vec::new() }, guide::Capture::of(self)?);
        folder.refuse_edited()?;
        folder.write("guide.md", guide::markdown(self, result, &capture))?;
        folder.add("expected.png", |path| pictures::waves(self)?.draft(path))?;
        folder.write("bom.csv", bill(assembly)?)?;
        folder.write("board.cir", board.deck())?;
        folder.write("design.toml", board.design().to_toml()?)?;
        folder.write("bench.toml", capture.design(board).to_toml()?)?;
        folder.write("models.lib", assembly.models(board.vendor.as_ref()))?;
        kicad::project(assembly).into_iter().try_for_each(|(name, text)| folder.write(&name, text))?;
        folder.commit()
    }

    pub(crate) fn save_run(&self, path: &Path, result: &BoardRunResult) -> Result<Vec<PathBuf>> {
        let (board, figure) = (&self.board, pictures::waves(self)?);
        let mut folder = Folder { path, board, drafts: Vec::new() };
        folder.write("design.toml", board.design().to_toml()?)?;
        folder.write("circuit.cir", board.deck_for(board.design().settings.dialect.unwrap_or_default())?)?;
        folder.write("result.json", json(result)?)?;
        folder.write("bom.csv", bill(&board.assembly)?)?;
        folder.add("waves.csv", |path| self.recording.waves.draft(path))?;
        ["waves.png", "waves.svg"].into_iter().try_for_each(|name| folder.add(name, |path| figure.draft(path)))?;
        folder.commit()
    }
}

use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use crate::base::Result;
use crate::board::Mounting;
use crate::design::Design;
use crate::output::board::BoardRunResult;
use crate::sim::EngineChoice;
use crate::study;

/// Lower the circuit to parts that can be bought: a KiCad project, a deck, a parts list and a guide
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Boards are clocked, and exist for clique-partition, coloring, max-clique, independent-set and max-cut (by dhnn).\n\n\
                        Example:\n  hopamp board graph.col --problem coloring --mounting through-hole --out board"
)]
pub(super) struct Args {
    /// The folder for the files
    #[arg(long, short, value_name = "DIR", default_value = "hopamp-board")]
    out: PathBuf,
    /// How the parts are soldered [default: surface-mount]
    #[arg(long, ignore_case = true)]
    mounting: Option<Mounting>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let design = self.mounting.into_iter().fold(self.design.read(general)?, Design::mounting);
        let board = study::board(&design)?;
        console::warn(&board.warnings());
        let run = board.switched_on(design.settings.engine.map_or(EngineChoice::Instant, EngineChoice::Forced))?;
        let result = BoardRunResult::of(&run)?;
        let (mut summary, mut paths) = (result.summary(), run.save_project(&self.out, &result)?);
        paths.retain(|path| {
            path.extension().is_some_and(|kind| kind != "kicad_sch" && kind != "kicad_sym" && kind != "lib")
        });
        console::add_files(&mut summary, &self.out, &paths);
        summary.add("", "open board.kicad_pro in KiCad 9; guide.md says how to bring the board up");
        console::report(general.json, &result, summary)?;
        Ok(Exit::met_if(result.is_met()))
    }
}

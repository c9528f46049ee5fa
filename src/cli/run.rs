use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use crate::base::Result;
use crate::compile::Circuit;
use crate::design::Design;
use crate::hardware;
use crate::output::board::BoardRunResult;
use crate::output::result::RunResult;
use crate::output::summary;
use crate::study::{self, ResolvedDesign, Solution, resolve, run_compiled};

/// Compile, simulate and read the answer; write the deck, waveforms, plots and report
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp run graph.col --problem coloring --groups 5 --out result")]
pub(super) struct Args {
    /// The folder for the files
    #[arg(long, short, value_name = "DIR", default_value = "hopamp-out")]
    out: PathBuf,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let (design, mut found) = (self.design.read(general)?, None);
        if design.settings.is_board() {
            return self.run_board(general, &design);
        }
        resolve::with_circuit(&design, &mut found)
            .and_then(|(resolved, circuit)| self.run(general, resolved, circuit))
            .or_else(|error| {
                let solution = Solution::so_far(error, found, None)?;
                console::warn(&solution.heading.warnings);
                let mut summary = summary::solution(&solution);
                summary.add("Files", "none were written");
                console::report(general.json, &solution, summary).map(|()| Exit::Interrupted)
            })
    }

    fn run_board(&self, general: &General, design: &Design) -> Result<Exit> {
        let board = study::board(design)?;
        console::warn(&board.warnings());
        let run = board.switched_on(design.settings.engine.into())?;
        let result = BoardRunResult::of(&run)?;
        let (mut summary, paths) = (result.summary(), run.save_run(&self.out, &result)?);
        console::add_files(&mut summary, &self.out, &paths);
        console::report(general.json, &result, summary)?;
        Ok(Exit::met_if(result.is_met()))
    }

    fn run(&self, general: &General, resolved: ResolvedDesign, circuit: Circuit) -> Result<Exit> {
        console::warn(&resolved.heading.warnings);
        console::warn(&hardware::check_design(&resolved, &circuit));
        let run = run_compiled(resolved, circuit)?;
        let result = RunResult::of(&run)?;
        let paths = run.save_described(&self.out, &result)?;
        let mut summary = result.summary();
        console::add_files(&mut summary, &self.out, &paths);
        console::report(general.json, &result, summary)?;
        // The process ends here, sooner than a large circuit would be freed.
        Ok(Exit::met_if(std::mem::ManuallyDrop::new(run).answer().is_valid()))
    }
}

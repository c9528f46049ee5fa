use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use crate::base::error::Result;
use crate::base::files;
use crate::output::{result, summary};
use crate::study::shard::Shard;
use crate::study::solve::solve_shard;

/// Run many trials; print the best answer and statistics
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp solve graph.rudy --problem max-cut --trials 100")]
pub(super) struct Args {
    /// The number of trials [default: 32]
    #[arg(long, value_name = "N")]
    trials: Option<u64>,
    /// Run only share I of N (from 1); `hopamp merge` joins the shares
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Also write the JSON result to this file
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let mut design = self.design.read(general)?;
        design.settings.trials = self.trials.or(design.settings.trials);
        self.out.iter().try_for_each(|path| files::refuse_overwrite(path, &design.inputs))?;
        let solution = solve_shard(&design, self.shard)?;
        console::warn(&solution.heading.warnings);
        if let Some(path) = &self.out {
            files::write(path, result::json(&solution)?.as_bytes())?;
        }
        console::report(general.json, &solution, summary::solution(&solution))?;
        Ok(Exit::met_if(solution.answer().is_valid() || solution.trials().is_empty()))
    }
}

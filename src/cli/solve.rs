use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use crate::base::{Number, Result, files, quantity};
use crate::design::Design;
use crate::hardware;
use crate::output::summary;
use crate::problem::baselines::Baseline;
use crate::study::{Shard, baselines, resolve, solve_shard};

/// Run many trials; print the best answer and statistics
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp solve graph.rudy --problem max-cut --trials 100 --target 536")]
pub(super) struct Args {
    /// The number of trials [default: 32]
    #[arg(long, value_name = "N")]
    trials: Option<u64>,
    /// Also report how often a trial reaches this objective or a better one, and the time to solution at 99%
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = quantity::parse::<Number>)]
    target: Option<Number>,
    /// Run only share I of N (from 1); `hopamp merge` joins the shares
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Also write the JSON result to this file
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// For max cut and bisection: run a conventional search to compare with, in place of any network or circuit
    #[arg(long, ignore_case = true, conflicts_with_all = ["method", "model", "timing", "duration", "opamp", "engine"])]
    baseline: Option<Baseline>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let mut design = self.design.read(general)?;
        design.settings.trials = self.trials.or(design.settings.trials);
        design.settings.target = self.target.or(design.settings.target);
        self.out.iter().try_for_each(|path| files::refuse_overwrite(path, &design.inputs))?;
        if let Some(baseline) = self.baseline {
            let solution = baselines::solve(&design, baseline, self.shard)?;
            console::warn(&solution.warnings);
            return console::report_and_save(
                general.json,
                self.out.as_deref(),
                &solution,
                summary::baseline(&solution),
            )
            .map(|()| Exit::Done);
        }
        let solution = solve_shard(&design, self.shard)?;
        console::warn(&solution.heading.warnings);
        if solution.heading.electronics.is_some() && design.settings.has_real_op_amps() && !solution.is_interrupted() {
            let design = solution.heading.groups.into_iter().fold(design, Design::groups);
            if let Ok((resolved, circuit)) = resolve::with_circuit(&design, &mut None) {
                console::warn(&hardware::check_design(&resolved, &circuit));
            }
        }
        console::report_and_save(general.json, self.out.as_deref(), &solution, summary::solution(&solution))?;
        Ok(Exit::met_if(solution.answer().is_valid() || solution.trials().is_empty()))
    }
}

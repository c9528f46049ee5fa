use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::General;
use crate::base::Result;
use crate::reproduce::{Effort, Paper, Request};

/// Repeat a paper's experiments: its figures beside our discrete algorithm's and our circuit's
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp reproduce peterson --quick\n  hopamp reproduce wu --gset gset --out tables")]
pub(super) struct Args {
    /// The paper [default: all of them]
    #[arg(ignore_case = true)]
    name: Option<Paper>,
    /// The folder with the Gset graphs (G1, G11, ...), which `wu` needs
    #[arg(long, value_name = "DIR")]
    gset: Option<PathBuf>,
    /// The folder for the plots
    #[arg(long, short, value_name = "DIR", default_value = "hopamp-out")]
    out: PathBuf,
    /// Fewer trials and smaller graphs: seconds in place of a minute or two for each paper
    #[arg(long)]
    quick: bool,
    /// The seed of the graphs and of the first trial
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let request = Request {
            paper: self.name,
            gset: self.gset.as_deref(),
            out: &self.out,
            effort: if self.quick { Effort::Quick } else { Effort::Full },
            seed: self.seed,
            limits: general.limits(),
            progress: &|stage| console::say(stage),
        };
        let reproduction =
            request.run(|report| if general.json { Ok(()) } else { console::print(report.to_string()) })?;
        let left_out: String = reproduction.left_out.iter().map(|reason| format!("{reason}\n")).collect();
        console::report(general.json, &reproduction, left_out).map(|()| Exit::Done)
    }
}

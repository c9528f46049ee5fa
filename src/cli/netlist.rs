use std::path::{Path, PathBuf};

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::output::result::CircuitResult;
use crate::output::summary;
use crate::spice;
use crate::study::job::Job;
use crate::study::machine::first_episode;

/// Write the SPICE deck alone
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Example:\n  hopamp netlist graph.col --groups 3 --duration 50 -o circuit.cir\n  ngspice -n -b -r circuit.raw circuit.cir"
)]
pub(super) struct Args {
    /// The deck to write [default: standard output]
    #[arg(long, short, alias = "output", value_name = "DECK")]
    out: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let (design, file) = (self.design.read(general)?, self.out.as_deref().filter(|&path| path != Path::new("-")));
        match file {
            Some(path) => files::refuse_overwrite(path, &design.inputs)?,
            None if general.json => {
                return Err(
                    Error::input("the deck and the JSON cannot share standard output").remedy("name a file with -o")
                );
            }
            None => {}
        }
        let job = Job::with_circuit(&design)?;
        let episode = first_episode(&job)?;
        let circuit = episode.circuit(&job)?;
        let result = CircuitResult::of(&job, &circuit, &episode, job.seed(0));
        console::warn(&result.heading.warnings);
        console::warn(&result.findings);
        console::deliver(file, spice::write(&circuit.netlist, &job.deck_options()?).as_bytes())?;
        if let Some(path) = file {
            let mut summary = summary::circuit(&result);
            summary
                .add("Deck", format!("{}: seed {}, {} time constants", path.display(), result.seed, result.duration));
            console::report(general.json, &result, summary)?;
        }
        Ok(Exit::Done)
    }
}

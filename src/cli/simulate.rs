use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::General;
use crate::base::{Result, counted, files};
use crate::sim::{Engine, SimulationOptions, stream};
use crate::spice::{self, Dialect};

/// Run a deck's transient analysis
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp simulate circuit.cir -o waves.raw")]
pub(super) struct Args {
    /// A SPICE deck: one of ours, edited or not, or one from another tool
    deck: PathBuf,
    /// The waveforms to write: .csv or .raw
    #[arg(long, short, alias = "output", value_name = "FILE")]
    out: PathBuf,
    /// Force a simulation engine [default: the fastest that models every part]
    #[arg(long, ignore_case = true)]
    engine: Option<Engine>,
    /// The simulator that the deck was written for, whose meanings hold where they differ
    #[arg(long, ignore_case = true, default_value = "ngspice")]
    dialect: Dialect,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let limits = general.limits();
        let deck = spice::read_as(&self.deck, self.dialect, &limits)?;
        files::refuse_overwrite(&self.out, &deck.files)?;
        console::warn(&deck.warnings);
        let done = stream(&deck.netlist, &SimulationOptions { engine: self.engine, limits }, &self.out)
            .map_err(|error| error.in_file(&self.deck))?;
        console::warn(&done.warnings);
        let warnings = [deck.warnings, done.warnings].concat();
        let words = format!(
            "{}: {} at {}, by the {} engine\n",
            self.out.display(),
            counted(done.signals, "signal"),
            counted(done.points, "point"),
            done.engine
        );
        let result = serde_json::json!({
            "version": crate::study::RESULT_VERSION, "engine": done.engine, "signals": done.signals, "points": done.points, "solver": done.solver, "warnings": warnings,
        });
        console::report(general.json, &result, words)?;
        Ok(Exit::Done)
    }
}

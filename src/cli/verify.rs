use std::path::PathBuf;
use std::time::Duration;

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use crate::base::{Error, Percent, Result, Seconds, files, quantity};
use crate::output::{self, pictures};
use crate::plot::Figure;
use crate::spice::ngspice::Ngspice;
use crate::study;
use crate::verify::{self, Evidence, Exhibit, Verdict, examine};
use crate::waveform::Waveforms;

/// Check a deck, waveforms or our own simulation against the discrete algorithm
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp verify result/design.toml --deck edited.cir --ngspice --plot verify.png")]
pub(super) struct Args {
    /// A deck: recover its equations from its parts, and then simulate it
    #[arg(long, value_name = "DECK")]
    deck: Option<PathBuf>,
    /// Waveforms from any simulator or an oscilloscope
    #[arg(long, value_name = "FILE")]
    waves: Option<PathBuf>,
    /// Which run to take from a stepped waveform file, from 1
    #[arg(long, value_name = "N", requires = "waves")]
    run: Option<usize>,
    /// Simulate with ngspice: the one on PATH, or the one that HOPAMP_NGSPICE names
    #[arg(long)]
    ngspice: bool,
    /// How long ngspice may take [default: 600 s]
    #[arg(long, value_name = "TIME", requires = "ngspice", value_parser = quantity::parse::<Seconds>)]
    time_limit: Option<Seconds>,
    /// Tolerance of the capacitors, in percent [default: 5 once there is a --tolerance, or that if it is more]
    #[arg(long, value_name = "PERCENT", allow_negative_numbers = true, value_parser = quantity::parse::<Percent>)]
    capacitor_tolerance: Option<Percent>,
    /// Draw the waveforms, with the first divergence marked: .png or .svg
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let mut design = self.design.read(general)?;
        let table = &mut design.settings.yields;
        table.capacitor_tolerance = self.capacitor_tolerance.or(table.capacitor_tolerance);
        let inputs: Vec<PathBuf> = design.inputs.iter().chain(&self.deck).chain(&self.waves).cloned().collect();
        self.plot.iter().try_for_each(|path| files::refuse_overwrite(path, &inputs))?;
        let mut ngspice = Ngspice::default();
        if let Some(limit) = self.time_limit.or(design.settings.ngspice.time_limit) {
            let valid = Duration::try_from_secs_f64(limit.0.min(1e9)).ok().filter(|limit| !limit.is_zero());
            ngspice.time_limit = valid
                .ok_or_else(|| Error::input(format!("the time limit is {limit}")).remedy("give a time above zero"))?;
        }
        let evidence = Evidence {
            deck: self.deck.as_deref().map(|path| Exhibit::deck(path, &design)).transpose()?,
            waves: self.waves.as_deref().map(|path| Exhibit::waves(path, self.run, design.limits())).transpose()?,
            ngspice: self.ngspice.then_some(ngspice),
        };
        let plot = |figure: Option<Result<Figure>>| match (&self.plot, figure) {
            (Some(path), Some(figure)) => figure?.draft(path)?.commit(),
            (Some(_), None) => {
                console::warn(&["there are no waveforms to plot"]);
                Ok(())
            }
            (None, _) => Ok(()),
        };
        let wanted = |_: &&Waveforms| self.plot.is_some();
        let verification = if design.settings.board.is_some() {
            let board = study::board(&design)?;
            let (verification, waves) = verify::board::examine(&board, evidence)?;
            plot(waves.as_ref().filter(wanted).map(|waves| output::board::verification(&board, &verification, waves)))?;
            verification
        } else {
            examine(&design, evidence, |reference, verification, waves| {
                plot(waves.filter(wanted).map(|waves| pictures::verification(reference, verification, waves)))
            })?
        };
        console::warn(&verification.heading.warnings);
        console::report(general.json, &verification, output::verification::summary(&verification))?;
        Ok(match verification.verdict() {
            Verdict::Pass => Exit::Done,
            Verdict::Fail => Exit::Unmet,
            Verdict::Inconclusive => Exit::Inconclusive,
        })
    }
}

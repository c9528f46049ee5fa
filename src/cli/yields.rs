use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use crate::base::{ErrorKind, Number, Percent, Result, Volts, files, quantity};
use crate::design::Design;
use crate::output::result;
use crate::output::yields::{RANK_FILES, SWEEP_FILES, Study};
use crate::study::Shard;
use crate::yields::Factory;
use crate::yields::explore::Sweep;

/// Monte Carlo over part tolerances, offsets and noise: the share of built boards that would work
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Example:\n  hopamp yield graph.col --opamp tl072 --series e96 --tolerance 1 --samples 1000\n  \
                        hopamp yield graph.col --sweep circuit.tolerance=1,5,10,20 --rank --target 0.9\n\n\
                        The tolerance is 1% unless it is given."
)]
pub(super) struct Args {
    /// The number of boards [default: 200]
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// The most trials that a board gets [default: those in which a perfect one passes 99 times in 100]
    #[arg(long, value_name = "K")]
    trials: Option<u32>,
    /// How far from the nominal design's objective an answer may be, in percent [default: 2; 10 for cliques]
    #[arg(long, value_name = "PERCENT", allow_negative_numbers = true, value_parser = quantity::parse::<Percent>)]
    gap: Option<Percent>,
    /// The time constants for which a board that passes is watched, or 0 for none [default: 500; 50 on the mna engine]
    #[arg(long, value_name = "TAUS", allow_negative_numbers = true, value_parser = quantity::parse::<Number>)]
    hold: Option<Number>,
    #[command(flatten)]
    spread: SpreadArgs,
    /// Also find the yield at each value of a design key; writes sweep.csv, sweep.png and sweep.svg
    #[arg(long, value_name = "KEY=V1,V2,...")]
    sweep: Option<Sweep>,
    /// Also rank the kinds of part by the harm that they do; writes rank.png and rank.svg
    #[arg(long)]
    rank: bool,
    /// Also find the loosest standard tolerance whose whole 95% interval reaches this yield, as 0.9 or 90%
    #[arg(long, value_name = "YIELD", allow_negative_numbers = true, value_parser = share)]
    target: Option<f64>,
    /// The folder for the files of --sweep and --rank
    #[arg(long, value_name = "DIR", default_value = "hopamp-out")]
    dir: PathBuf,
    /// Run only share I of N (from 1); `hopamp merge` joins the shares
    #[arg(long, value_name = "I/N", conflicts_with_all = ["sweep", "rank", "target"])]
    shard: Option<Shard>,
    /// Also write the JSON result to this file
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
}

/// How boards differ, beside --tolerance.
#[derive(clap::Args, Debug)]
pub(super) struct SpreadArgs {
    /// The standard deviation of the boards' op-amp and comparator offsets [default: each part's typical offset]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true, value_parser = quantity::parse::<Volts>)]
    offset: Option<Volts>,
    /// The boards' rms noise at the inputs of comparators and sigmoid amplifiers [default: none]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true, value_parser = quantity::parse::<Volts>)]
    noise: Option<Volts>,
}

impl SpreadArgs {
    pub(super) fn is_given(&self) -> bool {
        self.offset.or(self.noise).is_some()
    }

    pub(super) fn apply(&self, mut design: Design) -> Result<Design> {
        let keys = [("opamp_offset", self.offset), ("comparator_offset", self.offset), ("noise", self.noise)];
        for (key, volts) in keys {
            design = set(design, key, volts.map(|volts| format!("{:e}", volts.0)))?;
        }
        Ok(design)
    }
}

/// Overrides a key of the `[yield]` table, if its flag was given.
fn set(design: Design, key: &str, value: Option<impl ToString>) -> Result<Design> {
    match value {
        Some(value) => design.set(&format!("yield.{key}"), &value.to_string()),
        None => Ok(design),
    }
}

fn share(text: &str) -> std::result::Result<f64, String> {
    let number: Percent = quantity::parse(text)?;
    let share = if text.contains('%') { number.fraction() } else { number.0 };
    if share > 0.0 && share <= 1.0 { Ok(share) } else { Err("write a share above 0 and up to 1, as 0.9 or 90%".into()) }
}

/// Work that was interrupted is left out, and what came before it is kept.
fn unless_interrupted<T>(result: Option<Result<T>>) -> Result<Option<T>> {
    result.filter(|result| result.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::Interrupted)).transpose()
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let design = self.spread.apply(self.design.read(general)?)?;
        let design = set(set(design, "samples", self.samples)?, "trials", self.trials)?;
        let design = set(design, "gap", self.gap.map(|gap| format!("{:e}", gap.0)))?;
        let design = set(design, "hold", self.hold.map(|hold| format!("{:e}", hold.0)))?;
        let names = self.sweep.iter().flat_map(|_| SWEEP_FILES).chain(RANK_FILES.into_iter().filter(|_| self.rank));
        for path in names.map(|name| self.dir.join(name)).chain(self.out.clone()) {
            files::refuse_overwrite(&path, &design.inputs)?;
        }
        let factory = Factory::new(&design)?;
        let course = self.sweep.as_ref().map(|sweep| sweep.course(&design, &factory)).transpose()?;
        self.rank.then(|| factory.check_rankable()).transpose()?;
        console::warn(&factory.resolved.heading.warnings);
        console::warn(&factory.findings);

        let result = factory.measure(self.shard, "boards")?;
        let study = Study {
            sweep: course.map(|course| course.run(&result.criteria)).transpose()?,
            rank: unless_interrupted(self.rank.then(|| factory.rank(&result.criteria, result.tally)))?,
            loosest: unless_interrupted(self.target.map(|target| factory.loosest(&result.criteria, target)))?,
            result,
        };
        if let Some(path) = &self.out {
            files::write(path, result::json(&study)?.as_bytes())?;
        }
        let (mut summary, paths) = (study.summary(), study.save(&self.dir)?);
        console::add_files(&mut summary, &self.dir, &paths);
        console::report(general.json, &study, summary).map(|()| Exit::Done)
    }
}

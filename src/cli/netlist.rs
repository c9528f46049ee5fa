use std::path::{Path, PathBuf};

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use super::yields::SpreadArgs;
use crate::base::{Error, Result, files};
use crate::compile::Circuit;
use crate::network::Episode;
use crate::output::result::CircuitResult;
use crate::output::summary;
use crate::spice;
use crate::study::{ResolvedDesign, first_episode, resolve};
use crate::yields::Factory;

/// Write the SPICE deck alone
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Example:\n  hopamp netlist graph.col --groups 3 --duration 50 -o circuit.cir\n  ngspice -n -b -r circuit.raw circuit.cir"
)]
pub(super) struct Args {
    /// The deck to write [default: standard output]
    #[arg(long, short, alias = "output", value_name = "DECK")]
    out: Option<PathBuf>,
    /// Write this board of `hopamp yield` (from 1), with the parts that were drawn for it
    #[arg(long, alias = "sample", value_name = "K", value_parser = clap::value_parser!(u64).range(1..))]
    board: Option<u64>,
    /// The board's trial to start from [default: 1]
    #[arg(long, value_name = "T", requires = "board", value_parser = clap::value_parser!(u32).range(1..))]
    trial: Option<u32>,
    #[command(flatten)]
    spread: SpreadArgs,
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
        let trial = self.trial.unwrap_or(1);
        let (resolved, circuit, result) = match self.board {
            Some(board) => {
                let factory = Factory::new(&self.spread.apply(design)?)?;
                let episode = factory.episode(board, trial)?;
                let (mut circuit, result) = described(&factory.resolved, factory.circuit.clone(), &episode, trial)?;
                factory.build(board, &mut circuit);
                (factory.resolved, circuit, result)
            }
            None if self.spread.is_given() => {
                return Err(Error::input("offsets and noise are drawn for a board").remedy("name one with --board"));
            }
            None => {
                let (resolved, circuit) = resolve::with_circuit(&design, &mut None)?;
                let episode = first_episode(&resolved, &circuit)?;
                let (circuit, result) = described(&resolved, circuit, &episode, trial)?;
                (resolved, circuit, result)
            }
        };
        console::warn(&result.heading.warnings);
        console::warn(&result.findings);
        console::deliver(file, spice::write(&circuit.netlist, &resolved.deck_options(&circuit)?).as_bytes())?;
        if let Some(path) = file {
            let mut summary = summary::circuit(&result);
            let (path, board) =
                (path.display(), self.board.map(|board| format!("board {board}, ")).unwrap_or_default());
            summary.add("Deck", format!("{path}: {board}seed {}, {} time constants", result.seed, result.duration));
            console::report(general.json, &result, summary)?;
        }
        Ok(Exit::Done)
    }
}

/// The nominal circuit of a trial (from 1), and what a script needs to know of it.
fn described(
    resolved: &ResolvedDesign,
    first: Circuit,
    episode: &Episode,
    trial: u32,
) -> Result<(Circuit, CircuitResult)> {
    let circuit = resolved.load(first, episode)?;
    let result = CircuitResult::of(resolved, &circuit, episode, resolved.seed(u64::from(trial) - 1));
    Ok((circuit, result))
}

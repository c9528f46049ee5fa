use std::path::{Path, PathBuf};

use super::console::{self, Exit};
use super::options::{DesignArgs, General};
use super::yields::SpreadArgs;
use crate::base::{Error, Result, counted, files};
use crate::compile::Circuit;
use crate::network::Episode;
use crate::output::board::BoardResult;
use crate::output::result::{CircuitResult, json};
use crate::output::summary::{self, Summary};
use crate::spice;
use crate::study::{self, Board, ResolvedDesign, first_episode, resolve};
use crate::yields::{Factory, Hardware};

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
        let (trial, dialect) = (self.trial.unwrap_or(1), design.settings.dialect.unwrap_or_default());
        let deck = match self.board {
            Some(number) => {
                let factory = Factory::new(&self.spread.apply(design)?)?;
                match &factory.hardware {
                    Hardware::Paper(nominal) => {
                        let episode = factory.episode(nominal, number, trial)?;
                        let (mut circuit, result) = described(&factory.resolved, (**nominal).clone(), &episode, trial)?;
                        factory.build(number, &mut circuit);
                        Written::of_circuit(&factory.resolved, &circuit, &result)?
                    }
                    Hardware::Board(_) if trial > 1 => {
                        return Err(Error::input("a board has one start, and so one trial").remedy("leave out --trial"));
                    }
                    Hardware::Board(built) => {
                        Written::of_board(&built.0, factory.sampled(built, number)?.deck(dialect))?
                    }
                }
            }
            None if self.spread.is_given() => {
                return Err(Error::input("offsets and noise are drawn for a board").remedy("name one with --board"));
            }
            None if design.settings.is_board() => {
                let board = study::board(&design)?;
                Written::of_board(&board, board.deck_for(dialect)?)?
            }
            None => {
                let (resolved, circuit) = resolve::with_circuit(&design, &mut None)?;
                let episode = first_episode(&resolved, &circuit)?;
                let (circuit, result) = described(&resolved, circuit, &episode, trial)?;
                Written::of_circuit(&resolved, &circuit, &result)?
            }
        };
        console::deliver(file, deck.text.as_bytes())?;
        if let Some(path) = file {
            let (mut summary, board) =
                (deck.summary, self.board.map(|board| format!("board {board}, ")).unwrap_or_default());
            summary.add("Deck", format!("{}: {board}{}", path.display(), deck.holds));
            console::print(if general.json { deck.json } else { summary.to_string() })?;
        }
        Ok(Exit::Done)
    }
}

/// A deck, and what is said of it.
struct Written {
    text: String,
    json: String,
    summary: Summary,
    /// The run that it holds.
    holds: String,
}

impl Written {
    fn of_circuit(resolved: &ResolvedDesign, circuit: &Circuit, result: &CircuitResult) -> Result<Self> {
        console::warn(&result.heading.warnings);
        console::warn(&result.findings);
        let text = spice::write(&circuit.netlist, &resolved.deck_options(circuit)?);
        let holds = format!("seed {}, {}", result.seed, counted(result.duration, "time constant"));
        Ok(Self { text, json: json(result)?, summary: summary::circuit(result), holds })
    }

    fn of_board(board: &Board, text: String) -> Result<Self> {
        console::warn(&board.warnings());
        let result = BoardResult::of(board);
        Ok(Self {
            text,
            json: json(&result)?,
            summary: result.summary(),
            holds: format!("seed {}, from power-up", result.seed),
        })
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

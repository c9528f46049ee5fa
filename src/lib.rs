//! An analog circuit simulator for graph problems.
//!
//! A [`Design`] is a [`Graph`], a problem on it, and the circuit's options. From it:
//!
//! - [`run`] compiles the circuit, simulates it and reads the answer from its voltages;
//! - [`solve`] runs many trials for the best answer, and [`sample`] for all of them;
//! - [`deck`] gives the circuit as a SPICE deck;
//! - [`verify`] checks the circuit against the discrete algorithm; [`verify_deck`] and [`verify_waves`] check files, and
//!   [`verify_netlist`] and [`verify_waveforms`] what a program holds in memory;
//! - [`estimate_yield`] says what share of built boards would work;
//! - [`board`] lowers it to parts that can be bought, and [`Board::save`] writes their KiCad project.
//!
//! Without a design, [`simulate`] runs any [`Netlist`]: that of a [`Deck`], or one from a [`NetlistBuilder`].
//! A [`Monitor`] cancels any of these calls, and reports the progress of trials, boards and simulations.
//!
//! ```
//! use hopamp::{Design, Graph, ProblemKind};
//!
//! let square = Graph::from_edges(4, [(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0), (3, 0, 1.0)])?;
//! let run = hopamp::run(&Design::new(square, ProblemKind::CliquePartition))?;
//! assert_eq!(run.answer().objective(), Some(2.0));
//!
//! let group = run.answer().assignment()[0];
//! let output = run.waveforms().signal(&format!("v(v_1_{group})")).unwrap();
//! assert_eq!(output.last(), Some(&5.0));
//! # Ok::<(), hopamp::Error>(())
//! ```

mod base;
mod blocks;
mod board;
#[cfg(test)]
mod campaign;
mod cli;
mod compile;
mod design;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod graph;
mod hardware;
mod netlist;
mod network;
mod output;
mod plot;
mod problem;
mod reproduce;
mod sim;
mod spice;
mod study;
mod verify;
mod waveform;
mod yields;

/// The manual's programs run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::Limits;
pub use base::monitor::{Monitor, Progress};
pub use base::units::{Amperes, Farads, Henries, Hertz, Ohms, Seconds, Volts};
pub use blocks::{Neuron, Timing};
pub use board::Mounting;
#[doc(hidden)]
pub use cli::{main as command_line, main_with as command_line_with};
pub use design::Design;
pub use graph::{Format, Graph, GraphFile, ReadOptions, Vartype};
pub use netlist::{Netlist, NetlistBuilder, Node, Source};
pub use network::Method;
pub use network::algorithm::Model;
pub use output::deck;
pub use problem::{Answer, Cleanup, ProblemKind};
pub use sim::analysis::{Simulation, SimulationOptions, simulate};
pub use sim::{Engine, SolverStatistics};
pub use spice::{Deck, Dialect};
pub use study::run::{Run, run};
pub use study::solve::{Solution, sample, solve};
pub use study::{Board, Outcome, Success, board};
pub use verify::{
    Doubt, Fault, Verdict, Verification, verify, verify_deck, verify_netlist, verify_waveforms, verify_waves,
};
pub use waveform::Waveforms;
pub use yields::{Yield, estimate_yield};

//! An analog circuit simulator for graph problems.
#![allow(dead_code)]

mod base;
mod cli;
mod compile;
mod design;
mod graph;
mod hardware;
mod netlist;
mod network;
mod output;
mod plot;
mod problem;
mod sim;
mod spice;
mod study;
mod verify;
mod waveform;

pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::Limits;
pub use base::units::{Amperes, Farads, Henries, Hertz, Ohms, Seconds, Volts};
#[doc(hidden)]
pub use cli::main as command_line;
pub use design::Design;
pub use graph::{Format, Graph, GraphFile, ReadOptions};
pub use netlist::Netlist;
pub use network::{Method, Model, Timing};
pub use problem::{Answer, ProblemKind};
pub use spice::Dialect;
pub use study::run::{Run, run};
pub use study::solve::{Outcome, Solution, solve};
pub use verify::{Fault, Verification, verify, verify_deck, verify_waves};
pub use waveform::Waveforms;

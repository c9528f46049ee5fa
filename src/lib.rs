//! An analog circuit simulator for graph problems.
#![allow(dead_code)]

mod base;
mod compile;
mod design;
mod graph;
mod netlist;
mod network;
mod plot;
mod problem;
mod sim;
mod spice;
mod waveform;

pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::Limits;
pub use base::units::{Amperes, Farads, Henries, Hertz, Ohms, Seconds, Volts};
pub use graph::{Format, Graph, GraphFile, ReadOptions};
pub use netlist::Netlist;
pub use spice::Dialect;
pub use waveform::Waveforms;

//! The command line, judged by independent oracles and real ngspice.

mod browser;
mod commands;
mod compatibility;
mod faults;
mod hardware;
mod methods;
mod oracle;
mod papers;
mod partition;
mod report;
mod schematic;
mod support;
mod verify;
mod yields;

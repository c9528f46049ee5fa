//! The command line, judged by independent oracles and real ngspice.
#![allow(dead_code)]

mod commands;
mod faults;
mod methods;
mod oracle;
mod partition;
mod support;
mod verify;

//! The command line, judged by independent oracles and real ngspice.

mod browser;
mod commands;
mod compatibility;
mod corpus;
mod decks;
mod elsewhere;
mod engines;
mod estimates;
mod faults;
mod files;
mod hardware;
mod hold;
mod imports;
mod library;
mod methods;
mod oracle;
mod papers;
mod partition;
mod report;
mod schematic;
mod series;
mod simulators;
mod support;
mod verdicts;
mod verify;
mod yields;

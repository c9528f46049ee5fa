//! The command line, judged by independent oracles and real ngspice.
#![allow(dead_code)]

mod support;

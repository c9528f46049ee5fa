//! What an engineer needs to know before building a circuit: what is wrong with the design, and what to buy.

mod bill;
pub(crate) mod board;
mod checks;
mod kind;
mod loads;
mod pull_up;

pub(crate) use bill::{Bill, Estimates};
pub(crate) use checks::{Finding, check, check_design};
pub(crate) use kind::{Kind, idealised};

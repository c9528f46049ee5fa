//! A board's design checks and its parts list.

mod bill;
mod checks;
mod nets;

pub(crate) use bill::bill;
pub(crate) use checks::{Limit, Review};

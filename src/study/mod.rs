//! Putting a design to work: one recorded run, many trials, and their statistics.

pub(crate) mod baselines;
pub(crate) mod job;
pub(crate) mod machine;
pub(crate) mod run;
mod search;
pub(crate) mod shard;
pub(crate) mod solve;
pub(crate) mod statistics;

/// The version of the results' JSON format.
pub(crate) const RESULT_VERSION: u32 = 1;

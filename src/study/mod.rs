//! Putting a design to work: one recorded run, many trials, and their statistics.

pub(crate) mod baselines;
mod options;
pub(crate) mod resolve;
pub(crate) mod resolved;
pub(crate) mod run;
pub(crate) mod shard;
pub(crate) mod solve;
pub(crate) mod statistics;
pub(crate) mod trials;

pub(crate) use resolved::RESULT_VERSION;

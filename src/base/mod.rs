//! What every stage stands on: errors, limits, units, text, files, threads and progress.

pub(crate) mod choice;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod limits;
pub(crate) mod monitor;
pub(crate) mod parallel;
pub(crate) mod quantity;
pub(crate) mod random;
pub(crate) mod text;
pub(crate) mod units;

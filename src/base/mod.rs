//! What every stage stands on: errors, limits, units, text and files.

pub(crate) mod choice;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod interrupt;
pub(crate) mod limits;
pub(crate) mod progress;
pub(crate) mod quantity;
pub(crate) mod random;
pub(crate) mod text;
pub(crate) mod units;

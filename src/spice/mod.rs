//! SPICE decks: writing, reading, and running ngspice.

mod dialect;
pub(crate) mod ngspice;
mod reader;
#[cfg(test)]
pub(crate) mod tests;
mod vendor;
mod writer;

pub use dialect::Dialect;
pub(crate) use reader::{Deck, parse, read};
pub(crate) use vendor::{Pin, VendorOpAmp};
pub(crate) use writer::{DeckOptions, write};

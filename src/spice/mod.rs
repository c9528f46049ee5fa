//! SPICE decks: writing, reading, and running ngspice.

mod dialect;
pub(crate) mod ngspice;
mod reader;
#[cfg(test)]
pub(crate) mod tests;
mod vendor;
mod writer;

pub use dialect::Dialect;
pub use reader::Deck;
#[cfg(any(test, fuzzing))]
pub(crate) use reader::parse;
pub(crate) use reader::{parse_own, read, read_as, read_unchecked};
pub(crate) use vendor::{Pin, Vendor, VendorModel};
pub(crate) use writer::{DeckOptions, Number, Page, write};

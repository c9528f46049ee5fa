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
pub(crate) use reader::parse;
pub(crate) use reader::{read, read_as};
pub(crate) use vendor::{Pin, Vendor, VendorModel};
pub(crate) use writer::{DeckOptions, Number, Page, write};

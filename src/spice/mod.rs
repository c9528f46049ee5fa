//! SPICE decks: writing, reading, and running ngspice.

mod dialect;
pub(crate) mod ngspice;
mod vendor;
mod writer;

pub use dialect::Dialect;
#[allow(unused_imports)]
pub(crate) use vendor::{Pin, VendorOpAmp};
#[allow(unused_imports)]
pub(crate) use writer::{DeckOptions, write};

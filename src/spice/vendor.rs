//! A maker's op-amp subcircuit, used in place of our model in an exported deck.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result, Volts, quoted};
use crate::netlist::ModelKind;

/// What a pin of the maker's subcircuit is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Pin {
    Plus,
    Minus,
    Output,
    PositiveSupply,
    NegativeSupply,
    Ground,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct VendorOpAmp {
    pub(super) file: PathBuf,
    pub(super) name: String,
    pub(super) pins: Vec<Pin>,
    /// The supplies are at plus and minus this.
    pub(super) supply: Volts,
}

impl VendorOpAmp {
    /// Refuses whatever could not be written into a deck as it is.
    pub(crate) fn new(file: PathBuf, name: String, pins: Vec<Pin>, supply: Volts) -> Result<Self> {
        let path = file.to_string_lossy();
        let plain = |c: char| c.is_ascii_alphanumeric() || " _-+./\\:()~@".contains(c);
        if path.is_empty() || path.len() > 120 || !path.chars().all(plain) || path.ends_with(['\\', ' ']) {
            return Err(Error::input(format!("the path {} cannot be written into a deck", quoted(&path)))
                .remedy("use at most 120 ASCII letters, digits, spaces and `_-+./:()~@`"));
        }
        let word = name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c));
        if !word || name.len() > 64 {
            return Err(Error::input(format!("{} is not a subcircuit's name", quoted(&name)))
                .remedy("give the word after `.subckt` in the maker's file"));
        }
        if ModelKind::ALL.iter().any(|kind| kind.template().name.eq_ignore_ascii_case(&name)) {
            return Err(Error::input(format!("{} is the name of one of hopamp's own subcircuits", quoted(&name)))
                .remedy("rename the subcircuit in the maker's file"));
        }
        let count = |pin: Pin| pins.iter().filter(|&&other| other == pin).count();
        if [Pin::Plus, Pin::Minus, Pin::Output].into_iter().any(|pin| count(pin) != 1) {
            return Err(Error::input("the op-amp's pins must hold `plus`, `minus` and `output` once each")
                .remedy("list the pins in the order of the `.subckt` line"));
        }
        if !(supply.0.is_finite() && supply.0 > 0.0) {
            return Err(Error::input(format!("the op-amp's supply is {supply}")).remedy("give a voltage above zero"));
        }
        Ok(Self { file, name, pins, supply })
    }
}

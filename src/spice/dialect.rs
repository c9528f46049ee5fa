//! What differs between simulators.

use crate::base::choice;
use crate::netlist::Idiom;

choice! {
    /// The simulator that a deck is written for.
    #[non_exhaustive]
    pub enum Dialect {
        /// ngspice.
        Ngspice = "ngspice",
        /// LTspice.
        Ltspice = "ltspice",
        /// Xyce.
        Xyce = "xyce",
        /// PSpice.
        Pspice = "pspice",
    } default Ngspice
}

impl Dialect {
    pub(super) fn idiom(self) -> Idiom {
        match self {
            Self::Ngspice => Idiom::Ngspice,
            Self::Ltspice => Idiom::Ltspice,
            Self::Xyce => Idiom::Xyce,
            Self::Pspice => Idiom::Pspice,
        }
    }

    /// The option lines of hopamp's own decks.
    pub(super) fn options(self, has_real_op_amps: bool) -> &'static [&'static str] {
        match self {
            // With a lower pivot threshold, the KLU solver fails on these.
            Self::Ngspice if has_real_op_amps => &[".options method=gear pivrel=0.9"],
            // The lower pivot threshold halves the time of its factorisation on large decks.
            Self::Ngspice => &[".options method=gear pivrel=1e-6"],
            Self::Ltspice => &[".options method=gear plotwinsize=0"],
            Self::Xyce => &[".options timeint method=gear"],
            Self::Pspice => &[".options itl4=100"],
        }
    }

    /// The directive that keeps signals, and its form that keeps them all, where that needs saying.
    pub(super) fn save(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Ngspice | Self::Ltspice => (".save", None),
            Self::Xyce => (".print tran", Some(".print tran v(*)")),
            Self::Pspice => (".probe", Some(".probe")),
        }
    }

    pub(super) fn include(self) -> &'static str {
        match self {
            Self::Ngspice | Self::Ltspice | Self::Xyce => ".include",
            Self::Pspice => ".inc",
        }
    }
}

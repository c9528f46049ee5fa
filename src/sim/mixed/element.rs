//! The analog elements that parts are taken apart into.

use super::nonlinear::Nonlinear;

/// The signal of node 0.
pub(super) const GROUND: usize = 0;

/// Its pins are signals at first, and slots of an island once it has one. Spare pins are ground.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) pins: [usize; 4],
    pub(super) kind: Kind,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Resistor {
        siemens: f64,
    },
    Capacitor {
        farads: f64,
        store: Store,
    },
    /// A current out of the first pin: the second pin's signal, times a gain.
    Load {
        gain: f64,
    },
    /// A logic output, which meets the supply at the second pin or else ground.
    PushPull {
        siemens: f64,
        drive: usize,
    },
    /// A comparator's output, which meets ground or nothing.
    Collector {
        siemens: f64,
        drive: usize,
    },
    /// A timer's discharge pin, whose conductance goes with the supply at the second pin.
    Discharge {
        siemens_per_volt: f64,
        drive: usize,
    },
    /// A conductance between the first two pins, which the other two control.
    Channel {
        siemens_per_volt: f64,
        opening: Opening,
    },
    Nonlinear(Nonlinear),
}

/// What a capacitor stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Store {
    Part,
    /// An op-amp's pole.
    Pole,
    /// The few picofarads of an output pin.
    Stray,
}

/// When a channel conducts.
#[derive(Clone, Copy)]
pub(super) enum Opening {
    BothHigh,
    BothLow,
    FirstAloneHigh,
}

impl Opening {
    /// The volts by which its controls turn it on.
    pub(super) fn overdrive(self, first: f64, second: f64, supply: f64) -> f64 {
        let volts = match self {
            Self::BothHigh => 2.0 * first.min(second) - supply,
            Self::BothLow => supply - 2.0 * first.max(second),
            Self::FirstAloneHigh => 2.0 * first.min(supply - second) - supply,
        };
        volts.max(0.0)
    }
}

impl Element {
    pub(super) fn new<const PINS: usize>(given: [usize; PINS], kind: Kind) -> Self {
        Self { pins: std::array::from_fn(|pin| given.get(pin).copied().unwrap_or(GROUND)), kind }
    }

    /// The pins at which current flows.
    pub(super) fn terminals(&self) -> &[usize] {
        match self.kind {
            Kind::Load { .. } | Kind::PushPull { .. } | Kind::Collector { .. } | Kind::Discharge { .. } => {
                &self.pins[..1]
            }
            _ => &self.pins[..2],
        }
    }
}

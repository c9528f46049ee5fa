//! The resistor that an open collector needs, from its output to the positive supply. Decks leave it out.

use super::loads::Load;
use crate::base::{Amperes, Ohms};
use crate::compile::{Comparator, Electrical, OutputStage, Series};

/// It lifts 20 pF of wiring with a time constant of 0.6 µs, about half of an LM393's delay.
const LIGHTEST: Ohms = Ohms(30e3);

#[derive(Clone, Copy, Debug)]
pub(super) struct PullUp {
    pub(super) value: Ohms,
    /// Through it while the collector is at the negative supply.
    pub(super) current: Amperes,
}

impl PullUp {
    /// The largest E24 value that feeds `load` at the output's `high` level, in volts. None for a push-pull output.
    pub(super) fn of(part: &Comparator, electrical: &Electrical, load: Load, high: f64) -> Option<Self> {
        (part.output == OutputStage::OpenCollector).then(|| {
            let supply = electrical.supply.0;
            // With no load it takes at most half of what the collector can sink.
            let lightest = LIGHTEST.0.max(4.0 * supply / part.output_current.0);
            // A level that reaches the supply is a saturation, and is reported as one.
            let most = lightest.min((supply - high).max(0.1 * supply) / load.sourced);
            let ohms = Series::E24.between(most / 2.0, most).last().copied().unwrap_or(most);
            Self { value: Ohms(ohms), current: Amperes(2.0 * supply / ohms) }
        })
    }
}

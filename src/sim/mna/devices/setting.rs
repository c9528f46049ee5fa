//! A diode or a transistor in its circuit.

use super::heat::Heat;
use crate::base::Celsius;
use crate::netlist::{NodeId, Polarity, Semiconductor};
use crate::sim::mna::primitives::Pair;

pub(super) struct Setting<'a> {
    pub(super) part: &'a Semiconductor,
    /// The conductance across every junction, in siemens.
    pub(super) gmin: f64,
}

impl Setting<'_> {
    /// Laws are written for N devices. A P device is one with every voltage and current turned round.
    pub(super) fn pair(&self, a: NodeId, b: NodeId) -> Pair {
        if self.part.polarity == Polarity::N { [a, b] } else { [b, a] }
    }

    pub(super) fn heat(&self, nominal: f64) -> Heat {
        Heat { kelvin: self.part.temperature.kelvin(), nominal: Celsius(nominal).kelvin() }
    }
}

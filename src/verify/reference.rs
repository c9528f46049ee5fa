//! What the hardware is compared with: the design, its circuit, and the stretch of a trial that the circuit holds.

use crate::compile::Circuit;
use crate::network::{Episode, Network};
use crate::study::ResolvedDesign;

#[derive(Clone, Copy)]
pub(crate) struct Reference<'a> {
    pub(crate) resolved: &'a ResolvedDesign,
    pub(crate) episode: &'a Episode,
    pub(crate) circuit: &'a Circuit,
}

impl<'a> Reference<'a> {
    pub(super) fn network(&self) -> &'a dyn Network {
        self.resolved.network_of(self.episode)
    }

    /// Whether real parts or standard values keep even the design's own netlist from the equations.
    pub(super) fn has_own_errors(&self) -> bool {
        let electrical = &self.circuit.electrical;
        electrical.opamp.is_some()
            || electrical.gate.is_some()
            || electrical.comparator.is_some()
            || electrical.given.series.is_some()
    }
}

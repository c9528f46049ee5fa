//! What every engine offers: a circuit that moves forward in time and can be measured.

use crate::base::error::Result;
use crate::base::units::Seconds;
use crate::netlist::{NodeId, PartId};

pub(crate) trait Transient {
    fn time(&self) -> Seconds;

    /// Moves to the engine's next point, and never past `until`. Straight lines between points follow the waveform.
    fn step(&mut self, until: Seconds) -> Result<()>;

    /// Moves to `until` exactly, where the points on the way are not wanted.
    fn advance(&mut self, until: Seconds) -> Result<()> {
        while self.time() < until {
            self.step(until)?;
        }
        Ok(())
    }

    /// In volts.
    fn voltage(&self, node: NodeId) -> f64;

    /// Replaces `values` with the nodes' voltages times `factor`.
    fn read(&self, nodes: &[NodeId], factor: f64, values: &mut Vec<f64>) {
        values.clear();
        values.extend(nodes.iter().map(|&node| self.voltage(node) * factor));
    }

    /// In amperes, if the engine knows it.
    fn current(&self, _part: PartId) -> Option<f64> {
        None
    }
}

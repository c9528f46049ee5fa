//! What every engine offers: a circuit that moves forward in time and can be measured.

use crate::base::{Result, Seconds};
use crate::netlist::{NodeId, PartId};

/// The work that an engine has done. It is the same on every machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct SolverStatistics {
    /// Steps in time. The event engine takes one from each instant at which something switches to the next.
    pub steps: u64,
    /// Further steps that were tried and taken back, as too long.
    pub rejected_steps: u64,
    /// Of the mna engine, which counts them in each block of unknowns that it solves on its own.
    pub newton_iterations: u64,
}

pub(crate) trait Transient {
    fn statistics(&self) -> SolverStatistics;

    /// Where the waveforms are not quite those of the circuit as it is written.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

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

    /// Moves at least to `time`, by the way that it would take to `until`.
    fn pass(&mut self, time: Seconds, until: Seconds) -> Result<()> {
        while self.time() < time {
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

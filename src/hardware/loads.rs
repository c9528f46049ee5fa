//! The most current that each node's driver must supply, from the voltages that the nodes can reach.

use crate::compile::Circuit;
use crate::netlist::{DeviceModel, NodeId, Part};

/// In amperes, with every input at its worst at once.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Load {
    pub(super) sourced: f64,
    pub(super) sunk: f64,
}

impl Load {
    fn add(&mut self, sourced: f64, sunk: f64) {
        (self.sourced, self.sunk) = (self.sourced + sourced.max(0.0), self.sunk + sunk.max(0.0));
    }
}

/// One load for each node.
pub(super) fn loads(circuit: &Circuit) -> Vec<Load> {
    let mut loads = vec![Load::default(); circuit.netlist.node_count()];
    let range = |node: NodeId| circuit.ranges[node.index()];
    for (_, part) in circuit.netlist.parts() {
        if let Part::Resistor { a, b, value } = *part {
            let (forward, backward) = ((range(a).1 - range(b).0) / value.0, (range(b).1 - range(a).0) / value.0);
            loads[a.index()].add(forward, backward);
            loads[b.index()].add(backward, forward);
        }
    }
    for (_, part) in circuit.netlist.parts() {
        // An integrator's output takes what flows into its summing node, and a switch hands its load to its input.
        let (from, to) = match part {
            Part::Capacitor { a, b, .. } => (*b, *a),
            Part::Device(device)
                if matches!(*device.model, DeviceModel::Gate { .. } | DeviceModel::SlowGate { .. }) =>
            {
                (device.pins[2], device.pins[0])
            }
            _ => continue,
        };
        let passed = loads[from.index()];
        loads[to.index()].add(passed.sourced, passed.sunk);
    }
    loads
}

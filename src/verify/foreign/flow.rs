//! Which way signals flow in a deck, and so which parts a neuron's equations depend on.

use std::collections::BTreeSet;

use super::topology::Topology;
use crate::netlist::{Netlist, NodeId, Output, Part, PartId};

/// Feedback passes through so many parts at most.
const LONGEST_FEEDBACK: usize = 4;

pub(super) struct Flow {
    /// A voltage source or an output sets the node, whatever its load.
    is_driven: Vec<bool>,
    /// For each node, the nodes that its driver or a current source at it reads.
    inputs: Vec<Vec<NodeId>>,
    /// For each node, the resistors, capacitors and independent sources at it, with their far ends.
    branches: Vec<Vec<(PartId, NodeId)>>,
    /// The inputs of amplifiers.
    is_sensed: Vec<bool>,
}

impl Flow {
    /// `amplifiers` are each a plus, a minus and an output node.
    pub(super) fn of(deck: &Netlist, wiring: &Topology, amplifiers: impl Iterator<Item = [NodeId; 3]>) -> Self {
        let count = deck.node_count();
        let is_driven = (0..count as u32).map(|node| wiring.is_rail(NodeId(node))).collect();
        let (inputs, branches, is_sensed) = (vec![Vec::new(); count], vec![Vec::new(); count], vec![false; count]);
        let mut flow = Self { is_driven, inputs, branches, is_sensed };
        for [plus, minus, output] in amplifiers {
            flow.drive(output, vec![plus, minus]);
            (flow.is_sensed[plus.index()], flow.is_sensed[minus.index()]) = (true, true);
        }
        // Of a model that is no amplifier on its own, such as a follower, the direction is unknown.
        let unknown = wiring
            .model_pins()
            .filter(|pins| pins.iter().all(|pin| !flow.is_sensed[pin.index()] || wiring.is_rail(*pin)));
        for pins in unknown.collect::<Vec<_>>() {
            flow.join(pins);
        }
        for (id, part) in deck.parts().filter(|(id, _)| !wiring.is_in_model(*id)) {
            match part {
                Part::Resistor { a, b, .. } | Part::Capacitor { a, b, .. } | Part::Source { a, b, .. } => {
                    flow.branches[a.index()].push((id, *b));
                    flow.branches[b.index()].push((id, *a));
                }
                Part::Controlled { a, output: Output::Voltage, .. }
                | Part::Behavioural { a, output: Output::Voltage, .. } => flow.drive(*a, part.nodes()),
                Part::Device(device) if device.output().is_some() => {
                    device.output().into_iter().for_each(|output| flow.drive(output, device.inputs().into()));
                }
                Part::Controlled { a, b, .. } | Part::Behavioural { a, b, .. } => {
                    [a, b].into_iter().for_each(|end| flow.inputs[end.index()].extend(part.nodes()));
                }
                _ => flow.join(&part.pins()),
            }
        }
        flow
    }

    fn drive(&mut self, node: NodeId, inputs: Vec<NodeId>) {
        self.is_driven[node.index()] = true;
        self.inputs[node.index()].extend(inputs);
    }

    fn join(&mut self, pins: &[NodeId]) {
        pins.iter().for_each(|pin| self.inputs[pin.index()].extend(pins));
    }

    /// Whether an output reaches an input through resistors and capacitors alone, and past no other amplifier.
    pub(super) fn returns(&self, output: NodeId, input: NodeId) -> bool {
        let (mut reached, mut front) = (BTreeSet::from([output]), vec![output]);
        for _ in 0..LONGEST_FEEDBACK {
            let next = front.iter().flat_map(|node| &self.branches[node.index()]).map(|branch| branch.1);
            let next = next.filter(|&node| reached.insert(node));
            front = next.filter(|node| !self.is_driven[node.index()] && !self.is_sensed[node.index()]).collect();
        }
        reached.contains(&input) && (input == output || !self.is_driven[input.index()])
    }

    /// The resistors, capacitors and sources that the voltages at `from` depend on, back to the nodes that are `given`.
    pub(super) fn upstream(&self, from: Vec<NodeId>, given: &[NodeId]) -> BTreeSet<PartId> {
        let mut reached: BTreeSet<NodeId> = given.iter().chain(&from).copied().chain([NodeId::GROUND]).collect();
        let (mut pending, mut parts) = (from, BTreeSet::new());
        while let Some(node) = pending.pop().map(NodeId::index) {
            // A load does not move a driven node, and a reference's source is its only branch to ground.
            let is_felt = |branch: &&(PartId, NodeId)| {
                !self.is_driven[node] || (branch.1 == NodeId::GROUND && self.inputs[node].is_empty())
            };
            let branches = self.branches[node].iter().filter(is_felt);
            parts.extend(branches.clone().map(|branch| branch.0));
            let next = branches.map(|branch| branch.1).chain(self.inputs[node].iter().copied());
            pending.extend(next.filter(|&next| reached.insert(next)));
        }
        parts
    }
}

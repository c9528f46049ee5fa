//! What can be read from a deck's wiring without knowing its plan: its supplies, its makers' models, and what is near what.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::netlist::{DeviceModel, Netlist, NodeId, Output, Part, PartId};

/// A maker's amplifier or comparator has no more pins than this, beside its supplies.
const MOST_SIGNAL_PINS: usize = 3;

pub(super) struct Topology {
    /// Ground, and the nodes that independent sources tie to it.
    is_rail: Vec<bool>,
    is_in_model: Vec<bool>,
    /// The nodes of each part, with each model as one part; and those of them at each node.
    joints: Vec<Vec<NodeId>>,
    at_node: Vec<Vec<usize>>,
    model_count: usize,
    /// The instances that may be amplifiers, each with its parts.
    pub(super) cells: Vec<(String, Vec<PartId>)>,
    /// Some amplifier has offsets and takes time.
    pub(super) has_real_parts: bool,
}

/// The instances that a flat name lies in, from the outermost: `x1` and `x1.x2` for `x1.x2.r3`.
fn instances(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('.').map(|(end, _)| &name[..end])
}

impl Topology {
    pub(super) fn of(deck: &Netlist) -> Self {
        let mut is_rail = vec![false; deck.node_count()];
        is_rail[NodeId::GROUND.index()] = true;
        for (_, part) in deck.parts() {
            if let Part::Source { a, b, output: Output::Voltage, .. } = *part
                && (a == NodeId::GROUND || b == NodeId::GROUND)
            {
                (is_rail[a.index()], is_rail[b.index()]) = (true, true);
            }
        }
        let mut models = cells(deck, &is_rail);
        let mut cells: BTreeMap<&str, Vec<PartId>> = models.keys().map(|&name| (name, Vec::new())).collect();
        for (id, _) in deck.parts() {
            instances(deck.part_name(id))
                .for_each(|name| cells.get_mut(name).into_iter().for_each(|parts| parts.push(id)));
        }
        // A maker's model has supplies.
        models.retain(|_, pins| pins.iter().filter(|&&pin| is_rail[pin.index()] && pin != NodeId::GROUND).count() >= 2);
        cells.retain(|name, _| instances(name).all(|outer| !models.contains_key(outer)));
        let cells = cells.into_iter().map(|(name, parts)| (name.to_owned(), parts)).collect();
        let is_in_model: Vec<bool> =
            deck.parts().map(|(id, _)| instances(deck.part_name(id)).any(|name| models.contains_key(name))).collect();
        let parts = deck.parts().filter(|(id, _)| !is_in_model[id.index()]).map(|(_, part)| part.nodes());
        let joints: Vec<Vec<NodeId>> = parts.chain(models.values().cloned()).collect();
        let mut at_node = vec![Vec::new(); deck.node_count()];
        for (joint, nodes) in joints.iter().enumerate() {
            nodes.iter().for_each(|node| at_node[node.index()].push(joint));
        }
        let is_real =
            |part: &Part| matches!(part, Part::Device(each) if matches!(*each.model, DeviceModel::OpAmp { .. }));
        let has_real_parts = !models.is_empty() || deck.parts().any(|(_, part)| is_real(part));
        Self { is_rail, is_in_model, joints, at_node, model_count: models.len(), cells, has_real_parts }
    }

    pub(super) fn is_in_model(&self, part: PartId) -> bool {
        self.is_in_model.get(part.index()) == Some(&true)
    }

    pub(super) fn is_rail(&self, node: NodeId) -> bool {
        self.is_rail[node.index()]
    }

    pub(super) fn has_models(&self) -> bool {
        self.model_count > 0
    }

    pub(super) fn model_pins(&self) -> impl Iterator<Item = &[NodeId]> {
        self.joints[self.joints.len() - self.model_count..].iter().map(Vec::as_slice)
    }

    /// The nodes outside the models.
    pub(super) fn open_nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..self.at_node.len()).filter(|&node| !self.at_node[node].is_empty()).map(|node| NodeId(node as u32))
    }

    /// The nodes at which a part ends that nothing else is joined to.
    pub(super) fn dead_ends(&self) -> impl Iterator<Item = NodeId> {
        self.open_nodes().filter(|node| self.at_node[node.index()].len() == 1 && !self.is_rail(*node))
    }

    /// For each node, the fewest parts between it and one of `from`, by any way but through a rail.
    pub(super) fn distances(&self, from: impl IntoIterator<Item = NodeId>) -> Vec<u32> {
        let mut distances = vec![u32::from(u16::MAX); self.at_node.len()];
        let mut queue: VecDeque<(NodeId, u32)> = from.into_iter().map(|node| (node, 0)).collect();
        while let Some((node, distance)) = queue.pop_front() {
            if distance >= distances[node.index()] || node == NodeId::GROUND {
                continue;
            }
            distances[node.index()] = distance;
            let joints = self.at_node[node.index()].iter().filter(|_| !self.is_rail[node.index()]);
            queue.extend(joints.flat_map(|&joint| &self.joints[joint]).map(|&next| (next, distance + 1)));
        }
        distances
    }
}

/// The instances that have few pins beside their supplies, and transistors or controlled sources of their own; with
/// those pins.
fn cells<'a>(deck: &'a Netlist, is_rail: &[bool]) -> BTreeMap<&'a str, Vec<NodeId>> {
    let mut pins = BTreeMap::<&str, BTreeSet<NodeId>>::new();
    let mut active = BTreeSet::new();
    for (id, part) in deck.parts().filter(|&(id, _)| deck.is_inside_instance(id)) {
        for instance in instances(deck.part_name(id)) {
            let is_outer = |node: &NodeId| instances(deck.node_name(*node)).all(|other| other != instance);
            pins.entry(instance).or_default().extend(part.nodes().into_iter().filter(is_outer));
        }
        let is_plain = match part {
            Part::Semiconductor(each) => each.pins.len() == 2,
            _ => matches!(part, Part::Resistor { .. } | Part::Capacitor { .. } | Part::Source { .. } | Part::Device(_)),
        };
        active.extend(instances(deck.part_name(id)).last().filter(|_| !is_plain));
    }
    let is_cell = |(name, pins): &(&str, BTreeSet<NodeId>)| {
        let signals = pins.iter().filter(|pin| !is_rail[pin.index()]).count();
        active.contains(name) && signals <= MOST_SIGNAL_PINS
    };
    pins.into_iter().filter(is_cell).map(|(name, pins)| (name, pins.into_iter().collect())).collect()
}

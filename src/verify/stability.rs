//! An op-amp whose inputs are swapped latches up on a board. If it is ideal, a simulator finds its unstable balance
//! instead, and gives the very waveforms of a sound one.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::report::Fault;
use crate::compile::Circuit;
use crate::netlist::{DeviceModel, Netlist, NodeId, Part};

/// The op-amps whose output returns to the plus input, and not to the minus one.
pub(super) fn reversed_opamps(circuit: &Circuit, deck: &Netlist) -> Vec<Fault> {
    let conducts = |part: &Part| match *part {
        Part::Resistor { a, b, .. } | Part::Capacitor { a, b, .. } => Some([(a, b), (b, a)]),
        _ => None,
    };
    let joined: FxHashSet<(NodeId, NodeId)> = deck.parts().filter_map(|(_, part)| conducts(part)).flatten().collect();
    let fault = |(id, part): (_, &Part)| {
        let Part::Device(device) = part else { return None };
        let (&[plus, minus, output], name) = (&device.pins[..], deck.part_name(id)) else { return None };
        let returns_to = |input| input != NodeId::GROUND && (input == output || joined.contains(&(output, input)));
        let is_opamp = matches!(*device.model, DeviceModel::IdealOpAmp { .. } | DeviceModel::OpAmp { .. });
        (is_opamp && returns_to(plus) && !returns_to(minus)).then(|| {
            let message =
                format!("{name} has its feedback at its plus input, and would latch up: its inputs are swapped");
            Fault {
                part: Some(name.to_owned()),
                ..Fault::new(circuit.shape, nearest_neuron(circuit, deck, output), message)
            }
        })
    };
    deck.parts().filter_map(fault).take(super::report::MOST_FAULTS).collect()
}

/// The neuron whose U or V is the fewest parts from a node, by any way but ground.
fn nearest_neuron(circuit: &Circuit, deck: &Netlist, from: NodeId) -> usize {
    let named = [&circuit.u, &circuit.v].into_iter().flat_map(|nodes| nodes.ids.iter().enumerate());
    let neurons: FxHashMap<NodeId, usize> =
        named.filter_map(|(neuron, &node)| Some((deck.find_node(circuit.netlist.node_name(node))?, neuron))).collect();
    let mut neighbours = vec![Vec::new(); deck.node_count()];
    for (_, part) in deck.parts() {
        let pins = part.pins();
        pins.iter()
            .for_each(|pin| neighbours[pin.index()].extend(pins.iter().filter(|&&other| other != NodeId::GROUND)));
    }
    let (mut queue, mut reached) = (VecDeque::from([from]), FxHashSet::from_iter([from]));
    while let Some(node) = queue.pop_front() {
        if let Some(&neuron) = neurons.get(&node) {
            return neuron;
        }
        queue.extend(neighbours[node.index()].iter().filter(|&&next| reached.insert(next)));
    }
    0
}

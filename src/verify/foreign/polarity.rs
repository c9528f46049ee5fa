//! Finds a deck's amplifiers and their pins. One whose inputs are swapped may be held on its unstable balance by a
//! simulator, where it gives the very voltages of a sound one.

use std::collections::{BTreeMap, BTreeSet};

use super::held_deck::{Reading, open};
use super::memories;
use super::topology::Topology;
use crate::base::Ohms;
use crate::netlist::{DeviceModel, Netlist, NodeId, Output, Part, PartId, Stimulus};

/// An amplifier moves its output by at least so many volts when an input moves between minus and plus so many.
const SWING: f64 = 3.0;
const NUDGE: f64 = 0.02;

pub(super) struct Amplifier {
    pub(super) name: String,
    /// Plus, minus and output.
    pub(super) pins: [NodeId; 3],
}

impl Amplifier {
    /// Its inputs stay together, as no comparator's do.
    pub(super) fn is_balanced<'a>(&self, readings: impl Iterator<Item = &'a Reading>) -> bool {
        let gap = |reading: &Reading| (reading.volts[self.pins[0].index()] - reading.volts[self.pins[1].index()]).abs();
        let (near, far): (Vec<f64>, Vec<f64>) = readings.map(gap).partition(|&gap| gap < NUDGE);
        near.len() > far.len()
    }
}

/// Tries a subcircuit or a behavioural source on its own, and returns the places of its plus, minus and output pins.
fn tried_alone(deck: &Netlist, wiring: &Topology, parts: &[PartId], pins: &[NodeId]) -> Option<[Option<usize>; 3]> {
    let mut alone = deck.clone();
    let is_supply = |part: &Part| matches!(part, Part::Source { a, b, .. } if wiring.is_rail(*a) && wiring.is_rail(*b));
    for (id, _) in deck.parts().filter(|(id, part)| !parts.contains(id) && !is_supply(part)) {
        *alone.part_mut(id) = open(pins[0], NodeId::GROUND);
    }
    for a in (1..deck.node_count() as u32).map(NodeId) {
        alone.add(format_args!("rleak_{}", a.0), Part::Resistor { a, b: NodeId::GROUND, value: Ohms(1e9) });
    }
    (alone.analysis.use_initial, alone.analysis.initial, alone.analysis.saved) = (false, Vec::new(), Vec::new());
    let output_at = |output: usize, input: usize, volts: f64| {
        let mut driven = alone.clone();
        for (place, &a) in pins.iter().enumerate().filter(|(place, _)| *place != output) {
            let stimulus = Box::new(Stimulus::Dc(if place == input { volts } else { 0.0 }));
            driven.add(
                format_args!("vpin_{place}"),
                Part::Source { a, b: NodeId::GROUND, output: Output::Voltage, stimulus },
            );
        }
        Some(memories::start(&driven).ok()?.voltage(pins[output]))
    };
    (0..pins.len()).find_map(|output| {
        let swing = |input: usize| Some((input, output_at(output, input, NUDGE)? - output_at(output, input, -NUDGE)?));
        let swings: Vec<(usize, f64)> = (0..pins.len()).filter(|&input| input != output).filter_map(swing).collect();
        let [plus, minus] = [1.0, -1.0].map(|sign| swings.iter().find(|each| sign * each.1 > SWING).map(|each| each.0));
        plus.or(minus).map(|_| [plus, minus, Some(output)])
    })
}

pub(super) fn amplifiers(deck: &Netlist, wiring: &Topology) -> Vec<Amplifier> {
    let (mut found, mut known, mut inside) = (Vec::new(), BTreeMap::new(), BTreeSet::new());
    let lone = deck.parts().filter(|(_, part)| matches!(part, Part::Behavioural { output: Output::Voltage, .. }));
    let lone = lone.filter(|(id, _)| !wiring.is_in_model(*id)).map(|(id, _)| (deck.part_name(id), vec![id]));
    for (name, parts) in wiring.cells.iter().map(|(name, parts)| (&**name, parts.clone())).chain(lone) {
        // Cells that are wired alike inside have the same numbers here.
        let (mut nodes, mut shape) = (Vec::new(), Vec::new());
        for node in parts.iter().flat_map(|&id| deck.part(id).nodes()) {
            nodes.extend(Some(node).filter(|node| !nodes.contains(node)));
            shape.push(if wiring.is_rail(node) { Err(node) } else { Ok(nodes.iter().position(|&each| each == node)) });
        }
        let inner = format!("{name}.");
        nodes.retain(|&node| !wiring.is_rail(node) && !deck.node_name(node).starts_with(&inner));
        if !(2..=3).contains(&nodes.len()) || inside.contains(&parts[0]) {
            continue;
        }
        let figures: Vec<String> = parts.iter().map(|&id| without_nodes(deck.part(id))).collect();
        let places = *known.entry((shape, figures)).or_insert_with(|| tried_alone(deck, wiring, &parts, &nodes));
        if let Some(places) = places {
            let pins = places.map(|place| place.map_or(NodeId::GROUND, |place| nodes[place]));
            found.push(Amplifier { name: name.to_owned(), pins });
            inside.extend(parts);
        }
    }
    for (id, part) in deck.parts().filter(|(id, _)| !inside.contains(id) && !wiring.is_in_model(*id)) {
        let pins = match *part {
            Part::Device(ref device)
                if matches!(*device.model, DeviceModel::IdealOpAmp { .. } | DeviceModel::OpAmp { .. }) =>
            {
                [0, 1, 2].map(|pin| device.pins[pin])
            }
            Part::Controlled { a, b, output: Output::Voltage, plus, minus, gain } if gain.abs() * NUDGE > SWING => {
                let (output, gain) = if a == NodeId::GROUND { (b, -gain) } else { (a, gain) };
                if gain > 0.0 { [plus, minus, output] } else { [minus, plus, output] }
            }
            _ => continue,
        };
        found.push(Amplifier { name: deck.part_name(id).to_owned(), pins });
    }
    found
}

/// What sets the sign of a controlled source.
fn without_nodes(part: &Part) -> String {
    let is_kept =
        |op: &&crate::netlist::Op| !matches!(op, crate::netlist::Op::Voltage(..) | crate::netlist::Op::Current(_));
    match part {
        Part::Controlled { gain, .. } => gain.to_string(),
        Part::Behavioural { value, .. } => format!("{:?}", value.ops().iter().filter(is_kept).collect::<Vec<_>>()),
        _ => String::new(),
    }
}

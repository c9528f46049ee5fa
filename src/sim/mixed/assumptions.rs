//! What the engine assumes of a netlist, as far as that can be seen before it runs.

use super::element::{GROUND, Kind};
use super::parts::Parts;
use crate::base::Seconds;
use crate::netlist::{Netlist, NodeId, Saved, Stimulus, validate};
use crate::sim::reduced::Obstacle;

/// From this supply on, a gate's output is within 10 ppm of a rail. In volts.
const WORKING_SUPPLY: f64 = 3.0;
/// Logic has this long to settle after that, in seconds.
const SETTLING: f64 = 1e-6;

/// The circuit must start from rest. Returns the time from which its logic has a working supply.
pub(super) fn power_up(netlist: &Netlist, parts: &Parts) -> Result<f64, Obstacle> {
    let analysis = &netlist.analysis;
    validate(netlist).map_err(|error| error.message().to_owned())?;
    if analysis.saved.iter().any(|signal| matches!(signal, Saved::Current(_))) {
        return Err("it saves a current".into());
    }
    let is_live = parts.sources.iter().any(|source| source.1.at(Seconds(0.0)) != 0.0);
    if is_live || analysis.use_initial || !analysis.initial.is_empty() {
        return Err("it does not start from rest, with every source at zero and no initial conditions".into());
    }
    let Some((_, Stimulus::Pwl(corners))) = parts.sources.iter().find(|source| source.0 == parts.supply) else {
        return Err("it has no integrated circuits that a piecewise linear source supplies".into());
    };
    let never_falls = corners.windows(2).all(|pair| pair[0].1 <= pair[1].1);
    match corners.windows(2).find(|pair| pair[1].1 >= WORKING_SUPPLY) {
        Some(&[(start, low), (end, high)]) if never_falls => {
            Ok(start.0 + (end.0 - start.0) * (WORKING_SUPPLY - low) / (high - low) + SETTLING)
        }
        _ => Err(format!("its supply falls, or never reaches {WORKING_SUPPLY} V")),
    }
}

/// No push-pull output may meet another or a source, and gates may form no loop.
pub(super) fn wiring(netlist: &Netlist, parts: &Parts) -> Result<(), Obstacle> {
    let name = |node: usize| netlist.node_name(NodeId(node as u32));
    let mut is_driven = vec![false; parts.signals];
    let outputs = parts.elements.iter().filter(|element| matches!(element.kind, Kind::PushPull { .. }));
    for node in parts.sources.iter().map(|source| source.0).chain([GROUND]).chain(outputs.map(|output| output.pins[0]))
    {
        if std::mem::replace(&mut is_driven[node], true) {
            return Err(format!("two outputs fight over node {}", name(node)));
        }
    }

    // Nodes that no gate drives are taken away, with the gates that they feed, until only loops and their loads are left.
    let (mut feeds, mut waits) = (vec![Vec::new(); parts.signals], vec![0; parts.signals]);
    for gate in parts.cells.iter().filter(|cell| cell.function.is_gate()) {
        let output = parts.drives[gate.outputs[0]];
        gate.inputs.iter().for_each(|&input| feeds[parts.watches[input].plus].push(output));
        waits[output] += gate.inputs.len();
    }
    let mut free: Vec<usize> = (0..parts.signals).filter(|&node| waits[node] == 0).collect();
    while let Some(node) = free.pop() {
        for &output in &feeds[node] {
            waits[output] -= 1;
            free.extend((waits[output] == 0).then_some(output));
        }
    }
    match waits.iter().position(|&inputs| inputs > 0) {
        Some(node) => Err(format!("a loop of gates drives node {}", name(node))),
        None => Ok(()),
    }
}

/// Marks the cells whose outputs go nowhere, such as a package's spare sections. Nothing is asked of their inputs.
pub(super) fn mark_spares(netlist: &Netlist, parts: &mut Parts) {
    let mut pins = vec![0; parts.signals];
    netlist.parts().flat_map(|(_, part)| part.pins()).for_each(|node| pins[node.index()] += 1);
    for signal in &netlist.analysis.saved {
        match *signal {
            Saved::Voltage(node) => pins[node.index()] += 1,
            Saved::Difference(a, b) => [a, b].iter().for_each(|node| pins[node.index()] += 1),
            Saved::Current(_) => {}
        }
    }
    let is_rail = |node: usize| node == GROUND || node == parts.supply;
    for cell in &mut parts.cells {
        let is_tied_off = cell.inputs.iter().all(|&input| is_rail(parts.watches[input].plus));
        let is_shown = netlist.analysis.saved.is_empty() && !is_tied_off;
        cell.is_read = is_shown || cell.outputs.iter().any(|&drive| pins[parts.drives[drive]] > 1);
    }
}

//! Starts a deck without `uic`: its capacitors are held while the operating point is found, and then let go.
//! Makers' models are then awake from the start.

use super::held_deck::{Calibration, HeldDeck, open};
use super::memories::{self, Store};
use super::topology::Topology;
use crate::base::{Result, Volts};
use crate::blocks::State;
use crate::netlist::{Binary, Expr, Netlist, NodeId, Op, Output, Part, PartId, lower};

/// In time constants: the hold of a deck's own start, and that of another, which must outlast any of the deck's own.
const BRIEF: f64 = 1e-4;
const LASTING: f64 = 0.02;
/// In time constants: a held capacitor comes to its voltage at least so fast.
const GRIP: f64 = 1e-5;

/// The deck, with its `uic` start as an operating point.
pub(super) fn from_own_start(held_deck: &HeldDeck<'_>, deck: &Netlist, wiring: &Topology) -> Result<Netlist> {
    let (given, mut deck) = (&deck.analysis.initial, deck.clone());
    let given = |node: NodeId| given.iter().find(|each| each.0 == node).map_or(0.0, |each| each.1.0);
    for id in (0..deck.part_count() as u32).map(PartId) {
        if let Part::Capacitor { a, b, initial, .. } = deck.part_mut(id) {
            initial.get_or_insert(Volts(given(*a) - given(*b)));
        }
    }
    held(deck, wiring, held_deck.circuit.tau.0, BRIEF)
}

/// The deck, starting in `state`.
pub(super) fn from_state(
    held_deck: &HeldDeck<'_>,
    deck: &Netlist,
    wiring: &Topology,
    lines: &[Calibration],
    state: &State,
) -> Result<Netlist> {
    let (mut started, levels) = (deck.clone(), held_deck.levels(lines, state));
    for ((memory, volts), _) in held_deck.memories.iter().zip(levels).zip(held_deck.held(true)).filter(|each| each.1) {
        let is_turned = |id| matches!(memory.store, Store::Capacitors(_)) && deck.part(id).pins()[0] != memory.ends[0];
        let preset = |&id: &PartId| (id, Volts(if is_turned(id) { -volts } else { volts }));
        started.preset(&memory.parts().iter().map(preset).collect::<Vec<_>>());
    }
    held(started, wiring, held_deck.circuit.tau.0, LASTING)
}

/// Across each capacitor with an initial voltage, a conductance to that voltage fades away in `length`.
fn held(mut deck: Netlist, wiring: &Topology, tau: f64, length: f64) -> Result<Netlist> {
    for id in (0..deck.part_count() as u32).map(PartId).filter(|&id| !wiring.is_in_model(id)) {
        let (Part::Device(device), name) = (deck.part(id).clone(), deck.part_name(id).to_owned()) else { continue };
        if !device.model.kind().parameters().contains(&"vstart") {
            continue;
        }
        let lowered = lower(&device, NodeId(deck.node_count() as u32))?;
        lowered.inner.iter().for_each(|inner| _ = deck.node(&format!("{name}.{inner}")));
        *deck.part_mut(id) = open(device.pins[device.pins.len() - 1], NodeId::GROUND);
        let is_amplifier = matches!(*device.model, crate::netlist::DeviceModel::OpAmp { .. });
        for (place, mut part) in lowered.parts.into_iter().enumerate() {
            if let Part::Capacitor { initial, .. } = &mut part {
                initial.take_if(|_| is_amplifier);
            }
            deck.add(format_args!("{name}.{place}"), part);
        }
    }
    for id in (0..deck.part_count() as u32).map(PartId).filter(|&id| !wiring.is_in_model(id)) {
        let Part::Capacitor { a, b, value, initial: Some(volts) } = *deck.part(id) else { continue };
        let fading = (Expr::from(1.0) - Expr::from(Op::Time) / (length * tau)).with(Binary::Max, 0.0);
        let value = Box::new((Expr::from(Op::Voltage(a, b)) - volts.0) * (value.0 / (GRIP * tau)).max(1.0) * fading);
        deck.add(format_args!("ghold_{}", id.0), Part::Behavioural { a, b, output: Output::Current, value });
    }
    deck.analysis.use_initial = false;
    let initial = std::mem::take(&mut deck.analysis.initial);
    if memories::start(&deck).is_err() {
        (deck.analysis.use_initial, deck.analysis.initial) = (true, initial);
    }
    Ok(deck)
}

//! Finds by experiment the parts that hold a deck's state.
//!
//! Each capacitor gets a small charge. One that still has it a moment later is an integrator's or a latch's; an
//! amplifier's own, or a filter's, has lost it.

use std::collections::BTreeMap;

use super::topology::Topology;
use crate::base::{Result, Seconds, Stream, Volts, random, uniform};
use crate::compile::Circuit;
use crate::netlist::{DeviceModel, Netlist, NodeId, Output, Part, PartId, Stimulus};
use crate::sim::{Engine, EngineChoice, Simulator, Transient};

/// In time constants: the charge flows between the first two, and is looked for at the third.
const CHARGING: [f64; 3] = [0.05, 0.052, 0.062];
/// A capacitor is a memory if, in each of so many rounds, its voltage moves as its charge says to within this share.
const ROUNDS: usize = 4;
const KEPT: f64 = 0.4;

/// A voltage that the circuit remembers: that between two nodes.
#[derive(Clone, Debug)]
pub(super) struct Memory {
    pub(super) ends: [NodeId; 2],
    pub(super) store: Store,
}

#[derive(Clone, Debug)]
pub(super) enum Store {
    /// Those that lie side by side.
    Capacitors(Vec<PartId>),
    /// One of our own latches.
    Latch(PartId),
}

impl Memory {
    pub(super) fn parts(&self) -> &[PartId] {
        match &self.store {
            Store::Capacitors(parts) => parts,
            Store::Latch(part) => std::slice::from_ref(part),
        }
    }

    pub(super) fn farads(&self, deck: &Netlist) -> f64 {
        let farads = |&id: &PartId| if let Part::Capacitor { value, .. } = deck.part(id) { value.0 } else { 0.0 };
        self.parts().iter().map(farads).sum()
    }

    pub(super) fn voltage(&self, running: &dyn Transient) -> f64 {
        running.voltage(self.ends[0]) - running.voltage(self.ends[1])
    }
}

/// The deck at t = 0 on the `mna` engine.
pub(super) fn start(deck: &Netlist) -> Result<Box<dyn Transient>> {
    Simulator::new(deck, EngineChoice::Forced(Engine::Mna))?.start(&[])
}

/// Our own latches, and the capacitors that keep a charge. It tries further starts until it has `wanted`.
pub(super) fn find(circuit: &Circuit, deck: &Netlist, wiring: &Topology, wanted: usize) -> Result<Vec<Memory>> {
    let (mut found, mut pairs) = (Vec::new(), BTreeMap::<[NodeId; 2], Vec<PartId>>::new());
    for (id, part) in deck.parts() {
        match part {
            Part::Capacitor { a, b, value, .. } if a != b && value.0 > 0.0 && !wiring.is_in_model(id) => {
                pairs.entry([*a.max(b), *a.min(b)]).or_default().push(id);
            }
            Part::Device(device) if matches!(*device.model, DeviceModel::Latch { .. }) => {
                let ends = [device.output().unwrap_or(NodeId::GROUND), NodeId::GROUND];
                found.push(Memory { ends, store: Store::Latch(id) });
            }
            _ => {}
        }
    }
    let mut open: Vec<Memory> =
        pairs.into_iter().map(|(ends, parts)| Memory { ends, store: Store::Capacitors(parts) }).collect();
    let (mut failure, mut has_run) = (None, open.is_empty());
    // An integrator that starts against its clamp keeps no charge.
    for share in [1.0, 0.5, -0.1] {
        if open.is_empty() || (has_run && found.len() >= wanted) {
            break;
        }
        match keep_charge(circuit, &nearer_to_zero(deck, share), &open) {
            Ok(keeps) => {
                let (kept, lost): (Vec<_>, Vec<_>) = open.into_iter().zip(keeps).partition(|each| each.1);
                found.extend(kept.into_iter().map(|each| each.0));
                (open, has_run) = (lost.into_iter().map(|each| each.0).collect(), true);
            }
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    failure.filter(|_| !has_run).map_or(Ok(found), Err)
}

/// The deck as it is, or else starting from `share` of its initial conditions.
fn nearer_to_zero(deck: &Netlist, share: f64) -> Netlist {
    let mut deck = deck.clone();
    deck.analysis.use_initial |= share != 1.0;
    deck.analysis.initial.iter_mut().for_each(|(_, volts)| volts.0 *= share);
    for id in (0..deck.part_count() as u32).map(PartId) {
        if let Part::Capacitor { initial: Some(Volts(volts)), .. } = deck.part_mut(id) {
            *volts *= share;
        }
    }
    deck
}

fn keep_charge(circuit: &Circuit, deck: &Netlist, capacitors: &[Memory]) -> Result<Vec<bool>> {
    let [from, to, end] = CHARGING.map(|time| time * circuit.tau.0);
    // From just before the charge, so that a start-up that differs by rounding counts for nothing.
    let moves = |steps: &[f64]| -> Result<Vec<f64>> {
        let mut charged = deck.clone();
        (charged.analysis.stop, charged.analysis.max_step) = (Seconds(end), Some(Seconds(end / 20.0)));
        for (place, (capacitor, step)) in capacitors.iter().zip(steps).enumerate() {
            // A triangle of current with the area C × step.
            let peak = 2.0 * capacitor.farads(deck) * step / (to - from);
            let corners = [(from, 0.0), ((from + to) / 2.0, peak), (to, 0.0)];
            let stimulus = Box::new(Stimulus::Pwl(corners.map(|(time, level)| (Seconds(time), level)).into()));
            let [b, a] = capacitor.ends;
            charged.add(format_args!("icharge_{place}"), Part::Source { a, b, output: Output::Current, stimulus });
        }
        let mut running = start(&charged)?;
        running.advance(Seconds(from))?;
        let before: Vec<f64> = capacitors.iter().map(|each| each.voltage(&*running)).collect();
        running.advance(Seconds(end))?;
        Ok(capacitors.iter().zip(before).map(|(each, before)| each.voltage(&*running) - before).collect())
    };
    let (size, mut random) = ((0.05 * circuit.u.scale).clamp(0.005, 0.05), random::seeded(0, Stream::Probe));
    let (plain, mut keeps) = (moves(&vec![0.0; capacitors.len()])?, vec![true; capacitors.len()]);
    for _ in 0..ROUNDS {
        let drawn = uniform(&mut random, capacitors.len(), -1.0, 1.0);
        let steps: Vec<f64> = drawn.into_iter().map(|drawn| size * (drawn + 0.5f64.copysign(drawn))).collect();
        for (place, moved) in moves(&steps)?.into_iter().enumerate() {
            keeps[place] &= ((moved - plain[place]) / steps[place] - 1.0).abs() < KEPT;
        }
    }
    Ok(keeps)
}

//! Lays a netlist's stages out in the order in which a change passes through them, and checks their shape.

use super::stage::{Kind, Line, Stage};
use crate::netlist::{Netlist, Saved};
use crate::sim::reduced::{Fidelity, Obstacle, Reduced, Signal, SignalId, Speed, reduce};
use crate::sim::rehearsal;
use crate::sim::wiring::{Link, fan_outs};

/// The slowest pole takes so many steps.
const STEPS_A_POLE: f64 = 4.0;
/// In one step, an integrator moves by at most this share of its range.
const STRIDE: f64 = 2e-3;
/// A stage has settled within this share of its range.
const SETTLED: f64 = 2e-4;

#[derive(Debug)]
pub(in crate::sim) struct Program {
    pub(in crate::sim) reduced: Reduced,
    /// The integrators come last, so that each sees what a step has made of its inputs.
    pub(super) stages: Vec<Stage>,
    pub(super) signals: Vec<SignalId>,
    pub(super) place_of: Vec<u32>,
    /// Their ports are counted by place, not by signal.
    pub(super) links: Vec<Link>,
    /// In seconds, while any stage is moving.
    pub(super) step: f64,
}

/// Between switchings, every signal must rest or follow a straight line.
fn check_shape(reduced: &Reduced, netlist: &Netlist) -> Result<(), Obstacle> {
    for state in &reduced.states {
        if state.brake.is_some() || reduced.analog_terms(state.rate).next().is_some() {
            return Err(format!(
                "the current into {} is not constant between events",
                netlist.part_name(state.capacitor)
            ));
        }
    }
    let mut is_bare = vec![false; reduced.signals.len()];
    for (watcher, _) in reduced.watchers() {
        is_bare[watcher as usize] =
            matches!(reduced.signals[watcher as usize], Signal::Compare { hysteresis: 0.0, .. });
    }
    for (signal, &is_digital) in reduced.signals.iter().zip(&reduced.is_digital) {
        if !is_digital && !matches!(signal, Signal::State(_) | Signal::Sum { .. }) {
            return Err("it has smooth sources or amplifiers".into());
        }
        let mut read = reduced.inputs(signal).into_iter().flatten().flat_map(|form| reduced.form(form).signals);
        if !matches!(signal, Signal::Latch { .. }) && read.any(|&input| is_bare[input as usize]) {
            return Err("a comparator reads an integrator with neither hysteresis nor a latch".into());
        }
    }
    rehearsal::clock_edges(reduced, netlist.analysis.stop, 0.0).map(drop)
}

impl Program {
    pub(in crate::sim) fn new(netlist: &Netlist) -> Result<Self, Obstacle> {
        let reduced = reduce(netlist, Fidelity::Timed)?;
        check_shape(&reduced, netlist)?;
        let mut signals = Vec::from_iter(0..reduced.signals.len() as SignalId);
        signals.sort_by_key(|&signal| reduced.state_of(signal).is_some());
        let mut place_of = vec![0; signals.len()];
        signals.iter().zip(0..).for_each(|(&signal, place)| place_of[signal as usize] = place);
        let (starts, mut links) = fan_outs(&reduced, |_| true);
        links.iter_mut().for_each(|link| link.port = 2 * place_of[link.port as usize / 2] + link.port % 2);
        let stage = |&id: &SignalId| {
            let signal = &reduced.signals[id as usize];
            let (kind, (low, high)) = match *signal {
                Signal::Sum { low, high, .. } => (Kind::Sum, (low, high)),
                Signal::Compare { low, high, hysteresis, width, .. } => {
                    (Kind::Compare { hysteresis, width }, (low, high))
                }
                Signal::Or { high, .. } => (Kind::Or { scale: 1.0 / high }, (f64::NEG_INFINITY, f64::INFINITY)),
                Signal::Product { scale, .. } => (Kind::Product { scale }, (f64::NEG_INFINITY, f64::INFINITY)),
                Signal::Latch { low, high, .. } => (Kind::Latch { taken: low, clock: f64::INFINITY }, (low, high)),
                Signal::State(index) => (Kind::Integrator, (reduced.states[index].low, reduced.states[index].high)),
                Signal::Source(_) | Signal::Noise { .. } | Signal::Sigmoid { .. } => (Kind::Source, (0.0, 0.0)),
            };
            let inputs =
                reduced.inputs(signal).map(|form| Line::flat(form.map_or(0.0, |form| reduced.form(form).constant)));
            let (least, most) = reduced.signal_range(id);
            Stage {
                kind,
                low,
                high,
                speed: reduced.speeds.get(&id).copied().unwrap_or(Speed::INSTANT),
                settled: SETTLED * (most - least).clamp(1e-3, 30.0),
                inputs,
                last_input: inputs[0],
                output: Line::flat(0.0),
                due: f64::INFINITY,
                queued: f64::INFINITY,
                fan_out: (starts[id as usize], starts[id as usize + 1]),
                is_saved: netlist.analysis.saved.is_empty(),
            }
        };
        let mut stages: Vec<Stage> = signals.iter().map(stage).collect();
        for saved in &netlist.analysis.saved {
            let nodes = match *saved {
                Saved::Voltage(node) => vec![node],
                Saved::Difference(plus, minus) => vec![plus, minus],
                Saved::Current(_) => Vec::new(),
            };
            let shown = nodes.into_iter().flat_map(|node| reduced.node(node).signals);
            shown.for_each(|&signal| stages[place_of[signal as usize] as usize].is_saved = true);
        }
        let (longest, slowest) =
            (reduced.longest_step.0, stages.iter().fold(0.0, |most, each| each.speed.pole.max(most)));
        let crossing = reduced.states.iter().map(|state| STRIDE * (state.high - state.low) / reduced.reach(state.rate));
        let step = crossing.fold((slowest / STEPS_A_POLE).min(longest / 10.0), f64::min).max(1e-5 * longest);
        Ok(Self { reduced, stages, signals, place_of, links, step })
    }
}

//! The fast engines' assumptions that only a run can check. The run keeps no waveforms, so it costs little.
//!
//! A comparator that reads an integrator is taken to be at one of its levels, and to switch at once. A latch is taken
//! to find its data at rest.

use super::reduced::{Obstacle, Reduced, Signal, State};
use super::transient::Transient;
use crate::base::{ErrorKind, Result, Seconds};
use crate::netlist::{DeviceModel, Netlist, NodeId, Part, PartId, Stimulus};

/// The comparators are looked at once in so many of the deck's longest steps.
const STEPS_BETWEEN_LOOKS: f64 = 25.0;
/// An input that is within three widths of its threshold at so many looks in a row is not passing through.
const RESTING: u8 = 4;
/// While a part is switching, an integrator may move on by this share of its comparator's hysteresis.
const OVERSHOOT: f64 = 0.1;
/// A latch's gain of 50 resolves all but this share of a comparator's width.
const METASTABLE: f64 = 0.04;

/// A comparator without hysteresis that reads a smooth signal.
struct Watched {
    part: PartId,
    pins: [NodeId; 2],
    offset: f64,
    width: f64,
    /// The looks in a row at which it stood on its threshold.
    rests: u8,
}

impl Watched {
    /// From the threshold, in widths.
    fn distance(&self, running: &dyn Transient) -> f64 {
        (running.voltage(self.pins[0]) - running.voltage(self.pins[1]) + self.offset).abs() / self.width
    }
}

/// Why the fast engine that `start` starts would be wrong in this run. Delays count only if the run is to be `exact`.
pub(super) fn obstacle(
    start: impl FnOnce() -> Result<Box<dyn Transient>>,
    reduced: &Reduced,
    netlist: &Netlist,
    exact: bool,
) -> Result<Option<Obstacle>> {
    let (mut watched, mut settling) = (Vec::new(), 0.0f64);
    // A large circuit races from its start, so that a small overshoot makes no difference that could be told.
    let overshoot = if reduced.states.len() < 200 { OVERSHOOT } else { 1.0 };
    let is_smooth = |node| reduced.node(node).signals.iter().any(|&signal| !reduced.is_digital[signal as usize]);
    for (part, device) in netlist.parts().filter_map(|(id, part)| match part {
        Part::Device(device) if !device.inputs().is_empty() => Some((id, device)),
        _ => None,
    }) {
        let pins = [device.pins[0], device.pins[1]];
        if let DeviceModel::Schmitt { tpole, .. }
        | DeviceModel::SlowOr { tpole, .. }
        | DeviceModel::Latch { tpole, .. } = *device.model
        {
            settling = settling.max(if exact { 5.0 * tpole.0 } else { 0.0 });
        }
        let (offset, width) = match *device.model {
            DeviceModel::Comparator { vwidth, .. } => (0.0, vwidth.0),
            DeviceModel::Schmitt { vwidth, vhyst, vos, .. } if vhyst.0 == 0.0 => (vos.0, vwidth.0),
            DeviceModel::Schmitt { vhyst, tpole, .. }
                if exact && steepest(reduced, pins) * tpole.0 > overshoot * vhyst.0 =>
            {
                return Ok(Some(format!("the input of {} outruns it", netlist.part_name(part))));
            }
            _ => continue,
        };
        watched.extend(pins.into_iter().any(is_smooth).then_some(Watched { part, pins, offset, width, rests: 0 }));
    }
    let outruns = |state: &&State| reduced.reach(state.rate) * settling > overshoot * (state.high - state.low) / 4.0;
    if let Some(state) = reduced.states.iter().find(outruns) {
        return Ok(Some(format!("{} charges faster than the logic settles", netlist.part_name(state.capacitor))));
    }
    let edges = match clock_edges(reduced, netlist.analysis.stop, settling) {
        Ok(edges) => edges,
        Err(obstacle) => return Ok(Some(obstacle)),
    };
    if reduced.watchers().next().is_none() {
        return Ok(None);
    }
    match follow(start, netlist, &mut watched, &edges) {
        Err(error) if error.kind() == ErrorKind::Simulator => Ok(Some(error.message().to_owned())),
        outcome => outcome,
    }
}

/// The most volts a second by which integrators can move a comparator's input.
fn steepest(reduced: &Reduced, pins: [NodeId; 2]) -> f64 {
    let terms = pins.into_iter().flat_map(|pin| reduced.node(pin).terms());
    terms
        .filter_map(|(signal, gain)| Some(gain.abs() * reduced.reach(reduced.states[reduced.state_of(signal)?].rate)))
        .sum()
}

/// Every time at which a latch takes its data. One latch's output must have settled before another clock's edge.
pub(super) fn clock_edges(reduced: &Reduced, stop: Seconds, settling: f64) -> std::result::Result<Vec<f64>, Obstacle> {
    let mut clocks: Vec<_> = reduced
        .signals
        .iter()
        .filter_map(|signal| match *signal {
            Signal::Latch { clock, high, .. } => Some((clock, high)),
            _ => None,
        })
        .collect();
    clocks.sort_by_key(|clock| clock.0);
    clocks.dedup_by_key(|clock| clock.0);
    let mut edges = Vec::new();
    for (clock, high) in clocks {
        let rise = match reduced.square_wave(clock) {
            Some(Stimulus::Pulse(pulse)) => pulse.rise.0.max(pulse.fall.0),
            _ => reduced.longest_step.0 / 20.0,
        };
        let most = (100.0 * stop.0 / reduced.longest_step.0) as usize + 100;
        edges.extend(reduced.rising_edges(clock, high, stop).take(most).map(|time| (time.0, rise)));
    }
    // New noise must not meet a clock's edge either.
    let draws = reduced.noise.into_iter().flat_map(|clock| (1..).map(move |step| clock.begins(step)));
    edges.extend(draws.take_while(|&time| time < stop.0).map(|time| (time, 0.0)));
    edges.sort_by(|a, b| a.0.total_cmp(&b.0));
    match edges.windows(2).find(|pair| pair[1].0 - pair[0].0 < pair[0].1.max(pair[1].1) + settling) {
        Some(pair) => Err(format!("two clocks race at {}", Seconds(pair[0].0))),
        None => Ok(edges.into_iter().map(|edge| edge.0).collect()),
    }
}

fn follow(
    start: impl FnOnce() -> Result<Box<dyn Transient>>,
    netlist: &Netlist,
    watched: &mut [Watched],
    edges: &[f64],
) -> Result<Option<Obstacle>> {
    let (stop, mut running) = (netlist.analysis.stop.0, start()?);
    let stride = (STEPS_BETWEEN_LOOKS * netlist.analysis.longest_step().0).min(stop / f64::from(RESTING));
    let (mut edges, mut look) = (edges.iter().copied().peekable(), 0.0);
    while running.time().0 < stop {
        let edge = edges.next_if(|&edge| edge <= look);
        let time = edge.unwrap_or(look).min(stop);
        running.advance(Seconds(time))?;
        for each in &mut *watched {
            let distance = each.distance(&*running);
            if edge.is_none() {
                each.rests = if distance < 3.0 { each.rests + 1 } else { 0 };
            }
            if each.rests >= RESTING || (edge.is_some() && distance < METASTABLE) {
                return Ok(Some(format!(
                    "{} stands on its threshold at {}",
                    netlist.part_name(each.part),
                    Seconds(time)
                )));
            }
        }
        look += if edge.is_none() { stride } else { 0.0 };
    }
    Ok(None)
}

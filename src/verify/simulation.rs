//! Waveforms to check, from our own engines or from ngspice.

use super::evidence::in_whole_millionths;
use super::reference::Reference;
use crate::base::{Error, Result, Seconds, plain};
use crate::blocks::Timing;
use crate::compile::Circuit;
use crate::netlist::{Netlist, Saved};
use crate::network::Episode;
use crate::sim::{Engine, EngineChoice, Recorder, Simulator};
use crate::spice::ngspice::Ngspice;
use crate::spice::{self, Deck, DeckOptions, Dialect};
use crate::study;
use crate::waveform::Waveforms;

/// The values that are held for checking; and those of a deck that is known to be faulty, and may well chatter.
pub(super) const CHECKED_VALUES: usize = 30_000_000;
pub(super) const FAULTY_VALUES: usize = 1_000_000;
/// More points than this in one time constant, beside a hundred for each neuron, are an oscillation.
const CHATTER: usize = 30_000;

pub(super) struct Simulated {
    pub(super) waves: Waveforms,
    /// Such as "the event engine's waveforms".
    pub(super) name: String,
    /// Says so if the run was cut short.
    pub(super) note: Option<String>,
}

/// Waveforms in full detail. Beyond `most_values`, a clocked circuit gives only its steps' middles, and another its beginning.
pub(super) fn simulate(
    circuit: &Circuit,
    netlist: &Netlist,
    simulator: &Simulator,
    length: f64,
    most_values: usize,
) -> Result<Simulated> {
    let name = format!("the {} engine's waveforms", simulator.engine());
    let (mut running, mut recorder) = (simulator.start(&[])?, Recorder::new(netlist, usize::MAX));
    let (mut points, most_points) = (0, (most_values / netlist.analysis.saved.len().max(1)).max(64));
    recorder.keep(&*running);
    for step in 1..=length.ceil() as u64 {
        let (until, before) = (circuit.read_time(length.min(step as f64)), points);
        while running.time() < until && points < most_points {
            if points - before > CHATTER + 100 * circuit.shape.neurons() {
                let error = Error::simulator(format!("the circuit switches without end near {}", running.time()));
                return Err(error.remedy("look for a signal that oscillates"));
            }
            running.step(until)?;
            recorder.keep(&*running);
            points += 1;
        }
        if running.time() < until {
            break;
        }
    }
    if running.time() >= circuit.read_time(length) {
        return Ok(Simulated { waves: recorder.finish(&*running), name, note: None });
    }
    if circuit.timing == Timing::Clocked && most_values == CHECKED_VALUES {
        return Ok(Simulated { waves: outputs_alone(circuit, netlist, simulator, length)?, name, note: None });
    }
    let reached = plain(running.time().0 / circuit.tau.0, 2);
    let note = format!("the waveforms are large, so only the first {reached} of {length} time constants were checked");
    Ok(Simulated { waves: recorder.finish(&*running), name, note: Some(note) })
}

/// Whether these are, to the last digit, the waveforms that `run` records of the design's own netlist on a fast engine.
pub(super) fn is_own_run(Reference { circuit, episode, .. }: &Reference<'_>, waves: &Waveforms) -> Result<bool> {
    let simulator = Simulator::new(&circuit.netlist, EngineChoice::Exact)?;
    let end = waves.time.last().map_or(0.0, |end| (end - circuit.read_time(0.0).0) / circuit.tau.0);
    let episode = Episode::new(episode.start.clone(), in_whole_millionths(end));
    let could_be = simulator.engine() != Engine::Mna
        && waves.traces.len() == circuit.netlist.analysis.saved.len()
        && episode.length <= waves.time.len() as f64;
    Ok(could_be && study::run::record(&simulator, circuit, &episode)?.waves == *waves)
}

/// Twice in each step, while they hold still.
fn outputs_alone(circuit: &Circuit, netlist: &Netlist, simulator: &Simulator, length: f64) -> Result<Waveforms> {
    let mut outputs_only = netlist.clone();
    let outputs = circuit.v.ids.iter().filter_map(|&node| netlist.find_node(circuit.netlist.node_name(node)));
    outputs_only.analysis.saved = outputs.map(Saved::Voltage).collect();
    let (mut running, mut recorder) = (simulator.start(&[])?, Recorder::new(&outputs_only, usize::MAX));
    for time in (0..length as u32).flat_map(|step| [0.2, 0.53].map(|share| f64::from(step) + share)) {
        running.advance(Seconds(time * circuit.tau.0))?;
        recorder.keep(&*running);
    }
    running.advance(circuit.read_time(length))?;
    Ok(recorder.finish(&*running))
}

/// ngspice gets a deck that we write from the netlist, so it never sees a user's .control lines.
pub(super) fn run_ngspice(
    Reference { resolved, circuit, .. }: &Reference<'_>,
    netlist: &Netlist,
    ngspice: &Ngspice,
    is_own: bool,
) -> Result<Waveforms> {
    let (vendor, limits) = (resolved.deck_options(circuit)?.vendor.filter(|_| is_own), resolved.design.limits());
    let modes = vendor.as_ref().map(|vendor| vendor.ngspice_modes(limits)).transpose()?;
    let (deck, stop) =
        (spice::write(netlist, &DeckOptions { dialect: Dialect::Ngspice, vendor }), netlist.analysis.stop);
    modes.map_or_else(|| ngspice.run(&deck, stop, limits), |modes| ngspice.run_in_any(modes, &deck, stop, limits))
}

/// The design's own netlist with the makers' models that it names, if it names any.
pub(super) fn with_vendor(Reference { resolved, circuit, .. }: &Reference<'_>) -> Result<Option<Deck>> {
    let read = |vendor| {
        let text = spice::write(&circuit.netlist, &DeckOptions { dialect: Dialect::Ngspice, vendor: Some(vendor) });
        spice::parse_own(&text, resolved.design.limits())
    };
    resolved.deck_options(circuit)?.vendor.map(read).transpose()
}

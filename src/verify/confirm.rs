//! Judges by nodal analysis what held levels cannot show, from starts that are chosen to use every part.

use super::allowance::Allowance;
use super::capture;
use super::reference::Reference;
use super::report::{Doubt, Findings};
use super::simulation::{self, FAULTY_VALUES};
use super::soundness::Length;
use super::start::{self, Start};
use super::waves::{self, Origin, Subject};
use crate::base::{ErrorKind, Result, Stream, random, uniform};
use crate::blocks::{Order, Schedule, State};
use crate::compile::Circuit;
use crate::netlist::Netlist;
use crate::sim::{Engine, EngineChoice, Simulator};
use crate::waveform::Waveforms;

/// A larger deck takes nodal analysis too long.
pub(super) const MOST_PARTS: usize = 12_000;
/// In time constants: the longest run from the deck's own start, and each of the others beyond a period of its clock.
const OWN_LENGTH: f64 = 60.0;
const OTHER_LENGTH: f64 = 4.0;
/// An edited subcircuit keeps the deck's own start, and takes so long to follow the parts around it.
const START_UP: f64 = 0.05;

/// One run, in time constants.
pub(super) struct Attempt {
    pub(super) netlist: Netlist,
    pub(super) length: f64,
    pub(super) start: Start,
    /// It has the deck's own start.
    pub(super) is_own: bool,
}

/// Of a run from another start than the deck's.
pub(super) fn other_length(circuit: &Circuit) -> f64 {
    let period = if let Schedule::Clock { period, .. } = circuit.blocks.schedule() { period } else { 6.0 };
    period.min(OWN_LENGTH) + OTHER_LENGTH
}

/// Runs a deck that has the design's names from its own start, and from others.
pub(super) fn run(
    reference: &Reference<'_>,
    allowance: &Allowance,
    deck: &Netlist,
    (start, length): (Start, f64),
) -> Result<(Findings, Option<(Waveforms, Origin)>)> {
    let own = Attempt { netlist: deck.clone(), length: length.min(OWN_LENGTH), start, is_own: true };
    let others = starts(reference).into_iter().map(|state| {
        let mut netlist = deck.clone();
        netlist.preset(&start::presets(reference, deck, &state));
        Attempt { netlist, length: other_length(reference.circuit), start: Start::Other, is_own: false }
    });
    judged(reference, allowance, [own].into_iter().chain(others))
}

/// The runs' findings, and the waveforms of the first that failed.
pub(super) fn judged(
    reference: &Reference<'_>,
    allowance: &Allowance,
    attempts: impl IntoIterator<Item = Attempt>,
) -> Result<(Findings, Option<(Waveforms, Origin)>)> {
    let circuit = reference.circuit;
    let (mut findings, mut runs, mut total) = (Findings::default(), 0, 0.0);
    let mut best: Option<Findings> = None;
    for Attempt { mut netlist, length, start, is_own } in attempts {
        netlist.analysis.stop = circuit.read_time(length);
        let origin = Origin::Simulated(start);
        let simulator = Simulator::new(&netlist, EngineChoice::Forced(Engine::Mna))?;
        let simulated = simulation::simulate(circuit, &netlist, &simulator, length, 10 * FAULTY_VALUES);
        let outcome = simulated.and_then(|simulated| {
            let waves = capture::after(&simulated.waves, if is_own { 0.0 } else { START_UP * circuit.tau.0 });
            let checked =
                waves::check(reference, allowance, Subject { waves: &waves, origin, length: Length::Any, name: "" })?;
            Ok((checked.findings, waves))
        });
        let (mut found, waves) = match outcome {
            Err(error) if error.kind() != ErrorKind::Interrupted => {
                let message = format!("the mna engine could not confirm the deck: {}", error.message());
                findings
                    .doubts
                    .push(Doubt::new(message, "mend that, or simulate the deck elsewhere and give its --waves"));
                return Ok((findings, None));
            }
            outcome => outcome?,
        };
        (runs, total) = (runs + 1, total + length);
        if !found.faults.is_empty() {
            let from = if is_own { "" } else { "from a start that tries every part, " };
            found.faults.iter_mut().for_each(|fault| fault.message.insert_str(0, from));
            findings.faults = found.faults;
            return Ok((findings, Some((waves, origin))));
        }
        let merit = |each: &Findings| (each.doubts.is_empty(), each.coverage.confirmed_terms);
        best = Some(found).into_iter().chain(best).max_by_key(merit);
    }
    findings
        .checks
        .push(format!("the deck on the mna engine, in {runs} runs from other starts too, over {total} time constants"));
    if let Some(best) = best {
        (findings.doubts, findings.coverage) = (best.doubts, best.coverage);
    }
    Ok((findings, None))
}

/// Two states at random, in which about half the outputs are on, and two at the rails with every other one on.
pub(super) fn starts(reference: &Reference<'_>) -> Vec<State> {
    let (network, neurons) = (reference.network(), reference.circuit.shape.neurons());
    let (mut random, (low, high)) = (random::seeded(0, Stream::Probe), reference.circuit.blocks.bounds());
    let is_smooth_integrator = !reference.circuit.outputs.binary && reference.circuit.equations[0].order == Order::Rate;
    let drawn = network.random_inputs(&mut random).into_iter().fold(0.0, |most, input| input.abs().max(most));
    let reach = if low.is_finite() {
        high.min(-low).min(20.0)
    } else if is_smooth_integrator {
        drawn
    } else {
        1.5
    };
    let one = |round: usize| {
        let rail = |neuron: usize| {
            if (neuron + round).is_multiple_of(2) {
                reach
            } else if low.is_finite() {
                low
            } else {
                -reach
            }
        };
        let inputs = if round < 2 {
            uniform(&mut random, neurons, -reach / 2.0, reach / 2.0)
        } else {
            (0..neurons).map(|neuron| 0.97 * rail(neuron)).collect()
        };
        let mut state = network.start(inputs, &mut random);
        // A momentum pushes on outward.
        state.y.iter_mut().flatten().zip(&state.u).for_each(|(speed, place)| *speed = 0.7 * place);
        state
    };
    (0..4).map(one).collect()
}

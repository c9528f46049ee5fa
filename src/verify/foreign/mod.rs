//! A deck that was drawn elsewhere. Nothing is known of it but its U and V nodes, and the rest is found by experiment.
//!
//! `memories` finds its integrators and latches, and `held_deck` holds them in the poses of `plan`. `judge` compares the
//! readings with the equations, and `mend` finds the part that is to blame. Free runs then show what held levels cannot.

mod flow;
mod held_deck;
mod judge;
mod memories;
mod mend;
mod plan;
mod polarity;
mod release;
mod topology;

use super::allowance::Allowance;
use super::confirm::{self, Attempt};
use super::naming;
use super::reference::Reference;
use super::report::{Basis, Coverage, Doubt, Fault, Findings, listed};
use super::start::Start;
use super::waves::Origin;
use crate::base::{ErrorKind, Result, Stream, counted, monitor, plain, random};
use crate::blocks::{Response, Timing, Variable};
use crate::compile::Switching;
use crate::netlist::{Netlist, NodeId};
use crate::waveform::Waveforms;
use flow::Flow;
use held_deck::{Calibration, HeldDeck};
use judge::{Judge, Measured};
use memories::Memory;
use mend::{Mend, Remedy, Search, value_of, wrong_neurons};
use plan::Sequence;
use polarity::Amplifier;
use topology::Topology;

/// In time constants: how long a pose lasts.
const SLOT: f64 = 0.25;
/// So many wrong parts are looked for, one after the other.
const MOST_MENDS: usize = 4;
/// A resistor is tried at so many loose nodes at most.
const MOST_LOOSE: usize = 3;
/// A term may pass through so many more resistors than in the design.
const MORE_RESISTORS: f64 = 3.0;
/// A term that may be off by this share could be halved unseen.
const WIDEST: f64 = 0.45;
/// Where U is no memory, a comparator is tried only by the U that some outputs give. It gets so many starts.
const DECISIONS: usize = 24;

pub(super) struct Examination {
    pub(super) findings: Findings,
    /// The deck as it is to be simulated, and what its parts allow there.
    pub(super) netlist: Netlist,
    pub(super) allowance: Allowance,
    pub(super) is_measured: bool,
    pub(super) failed_run: Option<(Waveforms, Origin)>,
}

/// Whether a deck holds makers' models of amplifiers.
pub(super) fn has_models(deck: &Netlist) -> bool {
    !deck.instances.is_empty() && Topology::of(deck).has_models()
}

pub(super) fn examine(reference: &Reference<'_>, given: &Allowance, deck: &Netlist) -> Result<Examination> {
    let (circuit, wiring) = (reference.circuit, Topology::of(deck));
    let mut allowance = if wiring.has_real_parts { given.with_real_parts(reference) } else { given.clone() };
    for (slack, equation) in allowance.slacks.iter_mut().zip(&circuit.equations) {
        slack.gain = slack.gain + given.tolerances.of_resistors(MORE_RESISTORS);
        // Y is taken from the rate of U, and so passes through both integrators.
        if equation.variable == Variable::Y {
            slack.gain = slack.gain + given.tolerances.of_capacitor();
        }
    }
    let coverage = Coverage { neurons: circuit.shape.neurons(), ..Coverage::default() };
    let findings = Findings { coverage, ..Findings::default() };
    let mut found = Examination { findings, netlist: deck.clone(), allowance, is_measured: false, failed_run: None };
    let find = |&node: &NodeId| deck.find_node(circuit.netlist.node_name(node)).ok_or(circuit.netlist.node_name(node));
    let [u, v] = [&circuit.u, &circuit.v].map(|nodes| nodes.ids.iter().map(find).collect::<Vec<_>>());
    let lacking: Vec<&str> = u.iter().chain(&v).filter_map(|node| node.err()).collect();
    if !lacking.is_empty() {
        let message = format!("the deck's equations could not be measured, since it lacks {}", listed(&lacking));
        found.findings.doubts.push(Doubt::new(message, "name those nodes so, or map them in the [bench] table"));
        return Ok(found);
    }
    let amplifiers = polarity::amplifiers(deck, &wiring);
    let flow = Flow::of(deck, &wiring, amplifiers.iter().map(|each| each.pins));
    let unfed = amplifiers.into_iter().filter(|each| !flow.returns(each.pins[2], each.pins[1]));
    let (reversed, open): (Vec<_>, Vec<_>) = unfed.partition(|each| flow.returns(each.pins[2], each.pins[0]));
    let unfed = open.iter().flat_map(|each| [each.pins[1], each.pins[2]]).filter(|&node| !wiring.is_rail(node));
    let nodes = [u, v].map(|nodes| nodes.into_iter().flatten().collect());
    let case = Case { reference, deck, wiring: &wiring, flow, nodes, loose: wiring.dead_ends().chain(unfed).collect() };
    let reversed = case.without_comparators(reversed);
    let is_wrong = match case.measure(&reversed, &mut found) {
        Ok(is_unexplained) => is_unexplained,
        Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
        Err(error) => {
            let message = format!("the deck's equations could not be measured: {}", error.message());
            let remedy = "check the map of U and V; or simulate the deck elsewhere, and give its --waves alone";
            found.findings.doubts.push(Doubt::new(message, remedy));
            true
        }
    };
    monitor::check()?;
    // One that has latched up looks like a comparator, but not in a circuit that works.
    if let ([amplifier], true) = (&reversed[..], is_wrong) {
        (found.findings.faults, found.findings.notes) = (vec![case.swapped(amplifier)], Vec::new());
    }
    Ok(found)
}

struct Case<'a> {
    reference: &'a Reference<'a>,
    deck: &'a Netlist,
    wiring: &'a Topology,
    flow: Flow,
    /// Of U and of V.
    nodes: [Vec<NodeId>; 2],
    /// Dead ends, and the pins of amplifiers without feedback.
    loose: Vec<NodeId>,
}

impl Case<'_> {
    /// Where every neuron has an amplifier with positive feedback, that nearest to its V gives it its hysteresis.
    fn without_comparators(&self, mut amplifiers: Vec<Amplifier>) -> Vec<Amplifier> {
        let outputs = &self.nodes[Variable::V as usize];
        if self.reference.circuit.switching.hysteresis > 0.0 && amplifiers.len() >= outputs.len() {
            for (&output, &input) in outputs.iter().zip(&self.nodes[Variable::U as usize]) {
                let [to_v, from_u] = [output, input].map(|node| self.wiring.distances([node]));
                let distance = |each: &Amplifier| to_v[each.pins[2].index()] + from_u[each.pins[2].index()];
                let nearest = (0..amplifiers.len()).min_by_key(|&place| distance(&amplifiers[place]));
                nearest.into_iter().for_each(|place| _ = amplifiers.remove(place));
            }
        }
        amplifiers
    }

    fn swapped(&self, Amplifier { name, pins }: &Amplifier) -> Fault {
        let (distances, shape) = (self.wiring.distances([pins[2]]), self.reference.circuit.shape);
        let distance = |neuron: &usize| self.nodes.iter().map(|nodes| distances[nodes[*neuron].index()]).min();
        let message = format!("{name} has its feedback at its plus input, and would latch up: its inputs are swapped");
        let neuron = (0..shape.neurons()).min_by_key(distance).unwrap_or(0);
        Fault { part: Some(name.clone()), ..Fault::new(shape, neuron, message) }
    }

    /// Tells whether it found a fault that no part explains.
    fn measure(&self, reversed: &[Amplifier], found: &mut Examination) -> Result<bool> {
        let (circuit, deck, slacks) = (self.reference.circuit, self.deck, found.allowance.slacks.clone());
        let neurons = circuit.shape.neurons();
        let memories = memories::find(circuit, deck, self.wiring, neurons * held_deck::remembered(circuit).len())?;
        let held_deck = HeldDeck::new(circuit, deck, self.nodes.clone(), memories, SLOT)?;
        let (judge, runs) =
            (Judge::new(self.reference, &held_deck, &slacks), plan::runs(self.reference, &held_deck, deck, &slacks[0]));
        let (lines, outcomes) = judge.measure(deck, &runs)?;
        let (accuracy, findings) = (judge.accuracy(), &mut found.findings);
        let offset = outcomes.iter().flat_map(|outcome| &outcome.rows).map(|row| row.offset).fold(0.0, f64::max);
        findings.checks.push(format!(
            "the equations of {neurons} neurons to {}%, measured by holding the deck in {} states on the mna engine",
            plain(100.0 * accuracy, 2),
            runs.iter().map(|run| run.poses.len()).sum::<usize>()
        ));
        findings.coverage = Coverage { basis: Basis::Parts, tested_neurons: neurons, ..findings.coverage };
        found.is_measured = true;
        found.netlist = with_momenta(&held_deck, deck, &lines, self.reference)?;
        let probed = found.netlist.clone();
        if self.wiring.has_real_parts && deck.analysis.use_initial {
            found.netlist = release::from_own_start(&held_deck, &probed, self.wiring)?;
        }
        let readings = || outcomes.iter().flat_map(|outcome| &outcome.readings);
        findings
            .faults
            .extend(reversed.iter().filter(|each| each.is_balanced(readings())).map(|each| self.swapped(each)));
        let tolerance = found.allowance.tolerances.resistors.fraction();
        let unexplained = self.blame(&judge, &runs, outcomes, tolerance, findings);
        // A latch's second stage is spare too.
        let spare =
            held_deck.spare.get(if circuit.timing == Timing::Clocked { neurons } else { 0 }..).unwrap_or_default();
        match (unexplained, spare.first()) {
            (Some(fault), Some(memory)) if findings.faults.is_empty() => {
                findings.doubts.push(self.unheld(memory, &fault));
                return Ok(true);
            }
            (Some(fault), _) => {
                findings.faults.push(fault);
                return Ok(findings.faults.len() == 1);
            }
            (None, _) if !findings.faults.is_empty() => return Ok(false),
            (None, _) => {}
        }
        if accuracy > WIDEST {
            let message = "the parts' tolerances could hide a wrong one, in a deck that is not the design's circuit";
            findings.doubts.push(Doubt::new(message, "check the deck with its nominal values, without --tolerance"));
        }
        if offset > WIDEST {
            let message = format!(
                "an equation is off by {} typical terms, which offsets or a wrong part may cause",
                plain(offset, 2)
            );
            findings.doubts.push(Doubt::new(message, "choose amplifiers with less offset and bias current"));
        }
        let (mut free, failed_run) =
            confirm::judged(self.reference, &found.allowance, self.attempts(&held_deck, &probed, &lines)?)?;
        // One mistake shows in many neurons as a run goes on.
        findings.faults.extend(free.faults.drain(..).take(1));
        findings.doubts.extend(free.doubts.into_iter().filter(|_| free.checks.is_empty()));
        findings.checks.extend(free.checks);
        found.failed_run = failed_run;
        Ok(!findings.faults.is_empty())
    }

    fn unheld(&self, memory: &Memory, fault: &Fault) -> Doubt {
        let name = self.deck.part_name(memory.parts()[0]);
        Doubt::new(
            format!(
                "in neuron {}, {}; but {name} holds a state that is no neuron's, and was left free",
                fault.neuron, fault.message
            ),
            "take the clocks and the ramp from voltage sources",
        )
    }

    /// Adds a fault for each part that mends some neurons, and returns the first that is left.
    fn blame(
        &self,
        judge: &Judge<'_>,
        runs: &[Sequence],
        mut outcomes: Vec<Measured>,
        tolerance: f64,
        findings: &mut Findings,
    ) -> Option<Fault> {
        let (shape, wrong, mut deck) = (self.reference.circuit.shape, wrong_neurons(&outcomes), self.deck.clone());
        let names: Vec<String> = wrong.iter().map(|&neuron| shape.neuron(neuron).to_string()).collect();
        findings.notes.extend((names.len() > 1).then(|| {
            format!(
                "the equations of {} differ from the algorithm's: {}",
                counted(names.len(), "neuron"),
                listed(&names)
            )
        }));
        let outputs = &self.nodes[Variable::V as usize];
        let cone = |neuron: usize| {
            self.flow.upstream([judge.held_deck.nodes_of(neuron), vec![outputs[neuron]]].concat(), outputs)
        };
        let cones: Vec<_> = (0..shape.neurons()).filter(|_| !wrong.is_empty()).map(cone).collect();
        let (mut has_stray, mut sure) = (false, findings.faults.len());
        for round in 0.. {
            let neuron = *wrong_neurons(&outcomes).first()?;
            let effect = judge.fault(neuron, runs, &outcomes)?;
            let (distances, mut loose) = (self.wiring.distances(judge.held_deck.nodes_of(neuron)), self.loose.clone());
            loose.sort_by_key(|node| distances[node.index()]);
            loose.truncate(MOST_LOOSE);
            let search = Search {
                judge,
                wiring: self.wiring,
                cones: &cones,
                deck: &deck,
                runs,
                outcomes: &outcomes,
                neuron,
                loose: &loose,
                tolerance,
            };
            let Some((mends, after)) = (round < MOST_MENDS).then(|| search.mends()).flatten() else {
                // With a fault left unexplained, a part that was one of several may only have made up for it.
                findings.faults.truncate(sure);
                // A resistor that is out of place may be missing elsewhere.
                return Some(effect).filter(|_| !has_stray);
            };
            let is_sure = mends.len() == 1 && sure == findings.faults.len();
            has_stray |= is_sure && mends[0].remedy == Remedy::Removal;
            sure += usize::from(is_sure);
            findings.faults.push(fault_of(&deck, &mends, effect));
            (deck, outcomes) = (mends[0].applied(&deck), after);
        }
        None
    }

    /// Free runs from starts that use the rails, or that try many decisions.
    fn attempts(&self, held_deck: &HeldDeck<'_>, deck: &Netlist, lines: &[Calibration]) -> Result<Vec<Attempt>> {
        let (reference, circuit) = (self.reference, self.reference.circuit);
        let longest = (deck.analysis.stop.0 / circuit.tau.0).floor().max(4.0);
        let length = confirm::other_length(circuit).min(longest);
        let mut starts: Vec<_> = confirm::starts(reference).into_iter().map(|state| (state, length)).collect();
        if circuit.blocks.response == Response::Direct && circuit.outputs.binary {
            let (network, mut random) = (reference.network(), random::seeded(1, Stream::Probe));
            starts
                .extend((0..DECISIONS).map(|_| (network.start(network.random_inputs(&mut random), &mut random), 2.0)));
        }
        // Between its thresholds, a comparator has an operating point that is unstable.
        let Switching { threshold, hysteresis, .. } = circuit.switching;
        for input in
            starts.iter_mut().flat_map(|start| &mut start.0.u).filter(|u| (**u - threshold).abs() < 2.0 * hysteresis)
        {
            *input = threshold + (2.0 * hysteresis).copysign(*input - threshold);
        }
        let attempt = |(state, length)| {
            let netlist = release::from_state(held_deck, deck, self.wiring, lines, &state)?;
            Ok(Attempt { netlist, length, start: Start::Other, is_own: false })
        };
        starts.into_iter().map(attempt).collect()
    }
}

/// The first mend as a fault. The others would do as well, since the equations cannot tell their parts apart.
fn fault_of(deck: &Netlist, mends: &[Mend], effect: Fault) -> Fault {
    let (first, part) = (&mends[0], mends[0].parts[0]);
    let others: Vec<&str> = mends[1..].iter().map(|mend| deck.part_name(mend.parts[0])).collect();
    let rivals =
        if others.is_empty() { String::new() } else { format!("; a change to {} would mend it too", listed(&others)) };
    let values =
        if let Remedy::Value(value) = first.remedy { value_of(deck.part(part)).map(|is| (value, is)) } else { None };
    let ((expected, actual), message) = (values.unzip(), format!("{}: {}{rivals}", first.text(deck), effect.message));
    Fault { part: Some(deck.part_name(part).to_owned()), message, expected, actual, ..effect }
}

/// The deck with a node for each Y on the design's scale, whatever its own integrators use.
fn with_momenta(
    held_deck: &HeldDeck<'_>,
    deck: &Netlist,
    lines: &[Calibration],
    reference: &Reference<'_>,
) -> Result<Netlist> {
    let (own, momenta) = (&held_deck.circuit.netlist, held_deck.circuit.nodes(Variable::Y));
    let is_momentum = |name: &str| own.find_node(name).is_some_and(|node| momenta.ids.contains(&node));
    let free = |node| {
        super::matching::unlike(deck.node_name(node), |name| is_momentum(name) || deck.find_node(name).is_some())
    };
    let name = |node| if is_momentum(deck.node_name(node)) { free(node) } else { deck.node_name(node).to_owned() };
    let mut probed = deck.renamed(name, |id| deck.part_name(id).to_owned());
    for (handle, line) in held_deck.handles.iter().zip(lines).filter(|(handle, _)| handle.variable == Variable::Y) {
        let terms = handle
            .memories
            .iter()
            .map(|&(memory, weight)| (held_deck.memories[memory].ends, momenta.scale * line.slope * weight));
        naming::add_probe(&mut probed, own.node_name(momenta.ids[handle.neuron]), terms, momenta.scale * line.at_zero);
    }
    naming::with_neurons_saved(probed, reference)
}

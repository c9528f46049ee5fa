//! What a deck's equations leave out: its thresholds, output levels, clamps, zero detectors, brakes and clock phases.

use std::collections::BTreeMap;

use super::equations::{Pair, Standard};
use super::latches::Phases;
use super::prober::Prober;
use super::report::Fault;
use crate::base::{Seconds, plain};
use crate::blocks::{Term, Timing, Variable};

/// A level or a clamp may be off by this share.
const LEVEL: f64 = 0.01;
/// A clock's edge may be off by so many time constants.
const CLOCK: f64 = 0.005;
/// A periodic clock shows all that it does within so many steps.
const MOST_STEPS: usize = 1000;
/// An output is held at these levels, each side of the half at which a zero detector should switch.
const BESIDE_HALF: [f64; 2] = [0.42, 0.58];

/// Whether `actual` is further than `room` from both of two values and from all between them.
fn is_off(actual: f64, [a, b]: [f64; 2], room: f64) -> bool {
    !(a.min(b) - room..=a.max(b) + room).contains(&actual)
}

impl Pair<'_> {
    /// The deck's run ends at `stop`.
    pub(super) fn wrong_levels(&mut self, standard: Standard<'_>, singled: &[usize], stop: Seconds) -> Vec<Fault> {
        let circuit = self.reference.circuit;
        let mut faults = match (circuit.outputs.binary, self.deck.is_held(Variable::U)) {
            (true, true) => [self.wrong_thresholds(standard), self.moved_detectors(singled, standard)].concat(),
            (true, false) => self.wrong_decisions(standard),
            (false, _) => Vec::new(),
        };
        faults.extend(self.wrong_clamps(standard).into_iter().chain(self.wrong_brakes()));
        if circuit.timing == Timing::Clocked {
            faults.extend(self.wrong_phases(stop));
        }
        faults
    }

    fn fault(&self, neuron: usize, term: Term, message: String) -> Fault {
        Fault::new(self.reference.circuit.shape, neuron, message).in_term(term)
    }

    /// Where U cannot be held: the comparator must agree with the U that each pose gave.
    fn wrong_decisions(&mut self, standard: Standard<'_>) -> Vec<Fault> {
        let (circuit, mut faults) = (self.reference.circuit, BTreeMap::new());
        let (threshold, room) =
            (circuit.switching.threshold, circuit.switching.margin / 2.0 + standard.slacks[0].offset);
        for pose in self.deck.random_poses(100) {
            let inputs = self.deck.take(&pose).u;
            // With uneven weights there is no margin, and a comparator has a width of its own, even if no U reaches a volt.
            let room = room + 1e-5 * inputs.iter().fold(1.0 / circuit.u.scale, |most, input| input.abs().max(most));
            for (neuron, input) in inputs.into_iter().enumerate().filter(|(_, input)| (input - threshold).abs() > room)
            {
                let (expected, actual) = (circuit.outputs.level(input > threshold), self.deck.decision(neuron));
                if (actual - expected).abs() > 2.0 * LEVEL {
                    let (level, input) = (plain(actual, 3), plain(input, 3));
                    let message =
                        format!("its comparator gives V = {level} at U = {input}, where it should give {expected}");
                    faults
                        .entry(neuron)
                        .or_insert(self.fault(neuron, Term::COMPARATOR, message).values(expected, actual));
                }
            }
        }
        faults.into_values().collect()
    }

    /// The thresholds, and the output's two levels.
    fn wrong_thresholds(&mut self, standard: Standard<'_>) -> Vec<Fault> {
        let (circuit, bounds, mut faults) =
            (self.reference.circuit, self.reference.circuit.blocks.bounds(), Vec::new());
        let (switching, reach) = (circuit.switching, bounds.1.min(-bounds.0).min(20.0));
        let room = 1e-3 * reach + if standard.spread.0 > 0.0 { standard.slacks[0].offset } else { 0.0 };
        for (on, verb, side) in [(false, "rises", 1.0), (true, "falls", -1.0)] {
            let expected = switching.threshold + side * switching.hysteresis;
            let (mut pose, level) = (self.deck.even_pose(0.0, 0.5), circuit.outputs.level(on));
            pose.state.u.fill(-side * reach);
            self.deck.take(&pose);
            let levels = (0..circuit.shape.neurons()).map(|neuron| (neuron, self.deck.decision(neuron)));
            faults.extend(levels.filter(|&(_, actual)| is_off(actual, [level; 2], LEVEL)).map(|(neuron, actual)| {
                self.fault(
                    neuron,
                    Term::COMPARATOR,
                    format!("V's level is {}, where it should be {level}", plain(actual, 3)),
                )
            }));
            let trips = self.deck.trips(on, reach).into_iter().zip(self.design.trips(on, reach)).enumerate();
            faults.extend(trips.filter(|&(_, (actual, own))| is_off(actual, [expected, own], room)).map(
                |(neuron, (actual, _))| {
                    let message = match actual.is_nan() {
                        true => "V does not rise with U: its comparator is stuck or its inputs are swapped".to_owned(),
                        false => format!(
                            "V {verb} at U = {}, where it should at {expected}",
                            plain((actual * 1e3).round() / 1e3, 3)
                        ),
                    };
                    self.fault(neuron, Term::COMPARATOR, message)
                },
            ));
        }
        faults
    }

    /// An integrator must stop where the algorithm's variable does, and nowhere else within its reach.
    fn wrong_clamps(&self, standard: Standard<'_>) -> Vec<Fault> {
        let (circuit, mut faults) = (self.reference.circuit, Vec::new());
        for variable in Variable::ALL.into_iter().filter(|&variable| self.deck.integrates(variable)) {
            let (nodes, unbounded) = (circuit.nodes(variable), (f64::NEG_INFINITY, f64::INFINITY));
            let wanted = if variable == Variable::U { self.reference.circuit.blocks.bounds() } else { unbounded };
            let in_units =
                |(a, b): (f64, f64)| [(a / nodes.scale).min(b / nodes.scale), (a / nodes.scale).max(b / nodes.scale)];
            for (neuron, node) in nodes.ids.iter().enumerate() {
                let bounds = |prober: &Prober<'_>| {
                    in_units(prober.probe.bounds(prober.node(variable, neuron)).unwrap_or_default())
                };
                let (actual, own, reach) =
                    (bounds(&self.deck), bounds(&self.design), in_units(circuit.ranges[node.index()]));
                for (end, wanted) in [wanted.0, wanted.1].into_iter().enumerate() {
                    let least = if end == 0 { own[0].max(reach[0]) } else { own[1].min(reach[1]) };
                    let (own, scale) = if wanted.is_finite() { (own[end], wanted) } else { (least, least) };
                    if is_off(actual[end], [wanted, own], (LEVEL + standard.spread.share()) * scale.abs() + 1e-9) {
                        let is = if actual[end].is_finite() {
                            format!("is clamped at {}", plain(actual[end], 3))
                        } else {
                            "is not clamped".to_owned()
                        };
                        let should = if wanted.is_finite() { "stop at" } else { "be free to reach" };
                        faults.push(self.fault(
                            neuron,
                            Term::INTEGRATOR,
                            format!("{variable:?} {is}, where it should {should} {}", plain(scale, 3)),
                        ));
                    }
                }
            }
        }
        faults
    }

    /// h() should switch half-way between none and one. An output held just each side of that shows a detector that has moved.
    fn moved_detectors(&mut self, singled: &[usize], standard: Standard<'_>) -> Vec<Fault> {
        let (circuit, equation, mut faults) =
            (self.reference.circuit, &self.reference.circuit.equations[0], BTreeMap::new());
        let can_tell = !circuit.outputs.bipolar && standard.spread.share() < 0.05;
        for (&source, level) in
            singled.iter().filter(|_| can_tell).flat_map(|source| BESIDE_HALF.map(|level| (source, level)))
        {
            let mut pose = self.deck.even_pose(0.0, 0.5);
            pose.state.v[source] = level;
            self.deck.take(&pose);
            self.design.take(&pose);
            for neuron in (0..pose.state.v.len())
                .filter(|&each| (self.deck.measure(equation, each) - self.design.measure(equation, each)).abs() > 1.0)
            {
                let (side, name) = (if level < 0.5 { "below" } else { "above" }, circuit.shape.neuron(source));
                let message =
                    format!("a zero detector switches {side} {level} of V({name}), where it should switch at 0.5");
                faults.entry(neuron).or_insert(self.fault(neuron, Term("zero detector"), message));
            }
        }
        faults.into_values().collect()
    }

    /// A momentum must be reset at the same rails as in the design, and nothing else at all.
    fn wrong_brakes(&self) -> Vec<Fault> {
        let brake = |prober: &Prober<'_>, neuron| {
            prober.probe.brake(prober.node(Variable::Y, neuron), prober.node(Variable::U, neuron))
        };
        let is_sound = |neuron| {
            brake(&self.deck, neuron)
                .zip(brake(&self.design, neuron))
                .is_some_and(|(is, should)| (is / should - 1.0).abs() < 5e-4)
        };
        let wrong = (0..self.reference.circuit.nodes(Variable::Y).ids.len()).filter(|&neuron| !is_sound(neuron));
        wrong.map(|neuron| self.fault(neuron, Term::BRAKE, "Y is not reset when U meets a rail".to_owned())).collect()
    }

    /// Each latch must take its data once a step, after those of its neighbours that come before it and before the others.
    fn wrong_phases(&self, stop: Seconds) -> Vec<Fault> {
        let (circuit, phases) = (self.reference.circuit, Phases::of(self.reference.circuit));
        let (spacing, tau) = (phases.spacing(), circuit.tau.0);
        let fault = |neuron: usize| {
            let edges = |prober: &Prober<'_>| {
                prober.probe.clock_edges(
                    prober.node(Variable::V, neuron),
                    Seconds(stop.0.clamp(3.005 * tau, (MOST_STEPS as f64 + 1.0) * tau)),
                )
            };
            let Some(mut actual) = edges(&self.deck) else { return Some("V does not come from a latch".to_owned()) };
            // At the very start, it has nothing new to take.
            actual.retain(|time| time.0 > CLOCK * tau);
            let (own, slack) = (phases.0[neuron], CLOCK.min(spacing / 4.0));
            let (from, to) =
                if self.deck.is_held(Variable::U) { (own, own) } else { phases.room(&circuit.blocks, neuron, spacing) };
            edges(&self.design)?.into_iter().take(MOST_STEPS).enumerate().find_map(|(step, should)| {
                let is_in_order =
                    actual.get(step).is_some_and(|is| !is_off(is.0 / tau - step as f64, [from, to], slack));
                let happens = actual.get(step).map_or_else(|| "never".to_owned(), |is| format!("at {is}"));
                let order = if from < to { ", which keeps it in order with its neighbours" } else { "" };
                (!is_in_order)
                    .then(|| format!("its latch takes step {} {happens}, where it should at {should}{order}", step + 1))
            })
        };
        (0..circuit.shape.neurons())
            .filter_map(|neuron| Some(self.fault(neuron, Term::LATCH, fault(neuron)?)))
            .collect()
    }
}

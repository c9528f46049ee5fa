//! Recovers each neuron's equations from a netlist's parts, by holding its nodes at chosen levels, and compares them
//! with the network's.

use std::collections::BTreeMap;

use super::fit::Fit;
use super::observation::VARIABLES;
use super::report::Fault;
use super::{Reference, Slack};
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::random::{self, Stream};
use crate::base::units::{Seconds, significant};
use crate::compile::Circuit;
use crate::netlist::{Netlist, NodeId};
use crate::network::dynamics::{Dynamics, Law, Order, State, Variable, uniform};
use crate::sim::reduced::Reduced;
use crate::sim::reduced::probe::Probe;

/// A term may be off by this share before it is a fault, beside the parts' tolerance.
pub(super) const EXACTNESS: f64 = 2e-3;
/// The parts that all probes together visit, at most.
const WORK: usize = 300_000_000;

/// A netlist on the test bench.
pub(super) struct Bench<'a> {
    probe: Probe<'a>,
    circuit: &'a Circuit,
    network: &'a dyn Dynamics,
    nodes: [Vec<NodeId>; 3],
}

/// The levels that a bench is held at, and the time that its clocks show.
struct Pose {
    state: State,
    time: f64,
}

impl<'a> Bench<'a> {
    /// Fails with the first neuron whose nodes are missing, or are not an integrator's or a comparator's.
    pub(super) fn new(
        netlist: &Netlist,
        reduced: &'a Reduced,
        circuit: &'a Circuit,
        network: &'a dyn Dynamics,
    ) -> std::result::Result<Self, Box<Fault>> {
        let mut bench = Self { probe: Probe::new(reduced), circuit, network, nodes: Default::default() };
        for variable in VARIABLES {
            for (neuron, &own) in circuit.nodes(variable).ids.iter().enumerate() {
                let name = circuit.netlist.node_name(own);
                let fault =
                    |problem: String| Box::new(Fault::new(circuit.shape, neuron, format!("node {name} {problem}")));
                let node = netlist.find_node(name).ok_or_else(|| fault("is missing".into()))?;
                if bench.is_held(variable) && !bench.probe.hold(node, 0.0) {
                    let stuck = reduced.node(node);
                    return Err(fault(if stuck.signals.is_empty() {
                        format!("is stuck at {}", crate::Volts(stuck.constant))
                    } else {
                        "mixes several signals".into()
                    }));
                }
                if bench.integrates(variable) && bench.probe.rate(node).is_none() {
                    return Err(fault("does not follow an integrator".into()));
                }
                bench.nodes[variable as usize].push(node);
            }
        }
        Ok(bench)
    }

    fn integrates(&self, variable: Variable) -> bool {
        self.network.laws().iter().any(|law| (law.variable, law.order) == (variable, Order::Rate))
    }

    fn is_held(&self, variable: Variable) -> bool {
        variable == Variable::V || self.integrates(variable)
    }

    /// Takes the pose, and returns the state that the circuit is then in.
    fn take(&mut self, pose: &Pose) -> State {
        for variable in VARIABLES.into_iter().filter(|&variable| self.is_held(variable)).collect::<Vec<_>>() {
            for (&node, value) in self.nodes[variable as usize].iter().zip(pose.state.of(variable)) {
                self.probe.hold(node, value * self.circuit.nodes(variable).scale);
            }
        }
        self.probe.settle(Seconds(pose.time * self.circuit.tau.0));
        let mut state = pose.state.clone();
        if !self.is_held(Variable::U) {
            state.u = self.nodes[Variable::U as usize]
                .iter()
                .map(|&node| self.probe.voltage(node) / self.circuit.u.scale)
                .collect();
        }
        state
    }

    /// What the circuit gives for a law, in the network's units.
    fn measure(&self, law: &Law, neuron: usize) -> f64 {
        let (node, scale) = (self.nodes[law.variable as usize][neuron], self.circuit.nodes(law.variable).scale);
        match law.order {
            Order::Rate => self.probe.rate(node).unwrap_or(0.0) * self.circuit.tau.0 / scale,
            Order::Value if self.is_held(law.variable) => self.probe.driven_voltage(node) / scale,
            Order::Value => self.probe.voltage(node) / scale,
        }
    }

    /// The level that a neuron's comparator would give its output.
    fn decision(&self, neuron: usize) -> f64 {
        self.probe.driven_voltage(self.nodes[Variable::V as usize][neuron]) / self.circuit.v.scale
    }

    /// Poses with outputs on at random, sparsely and densely.
    fn random_poses(&self, count: usize) -> impl Iterator<Item = Pose> + use<'a> {
        let (circuit, network, mut random) = (self.circuit, self.network, random::seeded(0, Stream::Probe));
        let (neurons, levels) = (circuit.shape.neurons(), circuit.outputs);
        (0..count).map(move |round| {
            let density = [0.5 / circuit.shape.width() as f64, 0.5, 2.0 / neurons as f64, 0.0][round % 4];
            let output = |drawn: f64| {
                if levels.binary { levels.level(drawn < density) } else { levels.low() + drawn * (1.0 - levels.low()) }
            };
            let v = uniform(&mut random, neurons, 0.0, 1.0).into_iter().map(output).collect();
            let state = State {
                v,
                u: uniform(&mut random, neurons, -0.5, 0.5),
                y: uniform(&mut random, circuit.y.ids.len(), -1.0, 1.0),
            };
            let drawn = uniform(&mut random, 2, 0.0, 1.0);
            Pose { state, time: (drawn[0] * f64::from(network.step_limit().max(20))).floor() + 0.03 + 0.9 * drawn[1] }
        })
    }

    /// One output at `level`, and everything else at zero.
    fn single_pose(&self, neuron: usize, level: f64, time: f64) -> Pose {
        let zeros = vec![0.0; self.circuit.shape.neurons()];
        let mut state = State { u: zeros.clone(), v: zeros, y: vec![0.0; self.circuit.y.ids.len()] };
        state.v[neuron] = level;
        Pose { state, time }
    }

    /// For each law, the most by which the circuit misses it: anywhere, and where the law gives zero.
    pub(super) fn largest_errors(&mut self) -> Vec<(f64, f64)> {
        let (laws, mut terms) = (self.network.laws(), Vec::new());
        let mut errors = vec![(0.0f64, 0.0f64); laws.len()];
        // Binary outputs are sparse in use, so the dense poses would overstate their errors.
        let is_typical =
            |(round, _): &(usize, Pose)| round % 4 != 1 || self.circuit.outputs.bipolar || !self.circuit.outputs.binary;
        for (_, pose) in self.random_poses(16).enumerate().filter(is_typical).collect::<Vec<_>>() {
            let state = self.take(&pose);
            for (law, error) in laws.iter().zip(&mut errors) {
                terms.clear();
                self.network.terms(law.variable, &state, pose.time, &mut terms);
                for (neuron, expected) in
                    terms.chunks(law.terms.len()).map(|terms| terms.iter().sum::<f64>()).enumerate()
                {
                    let gap = (self.measure(law, neuron) - expected).abs();
                    *error = (error.0.max(gap), if expected == 0.0 { error.1.max(gap) } else { error.1 });
                }
            }
        }
        errors
    }

    /// For each neuron, the U at which an output that is `on` or off switches. NaN where it does not.
    fn trips(&mut self, on: bool, reach: f64) -> Vec<f64> {
        let (neurons, levels) = (self.circuit.shape.neurons(), self.circuit.outputs);
        let mut pose = self.single_pose(0, 0.0, 0.5);
        pose.state.v.fill(levels.level(on));
        let mut ranges = vec![(-reach, reach); neurons];
        for _ in 0..24 {
            pose.state.u = ranges.iter().map(|range| (range.0 + range.1) / 2.0).collect();
            self.take(&pose);
            for (neuron, range) in ranges.iter_mut().enumerate() {
                *(if levels.is_on(self.decision(neuron)) { &mut range.1 } else { &mut range.0 }) = pose.state.u[neuron];
            }
        }
        ranges.into_iter().map(|range| if range.0 == -reach || range.1 == reach { f64::NAN } else { range.0 }).collect()
    }
}

/// For each neuron whose equations differ from the network's, the first difference. `suspects` are probed first.
pub(super) fn differences(
    deck: &mut Bench<'_>,
    design: &mut Bench<'_>,
    reference: &Reference<'_>,
    suspects: &[usize],
) -> Result<BTreeMap<usize, Fault>> {
    let (circuit, laws) = (deck.circuit, deck.network.laws());
    let (neurons, budget) = (circuit.shape.neurons(), (WORK / circuit.netlist.part_count()).max(64));
    let singled: Vec<usize> = suspects.iter().copied().chain(0..neurons).take(budget / 8).collect();
    // One of these times has the omega clock high, whatever its period.
    let late = f64::from(deck.network.clock_period()) - 0.5;
    let mut found = BTreeMap::new();
    let (mut fits, mut worst, mut terms) =
        (vec![Fit::default(); laws.len() * neurons], vec![None; laws.len() * neurons], Vec::new());
    let singles: Vec<Pose> = singled.iter().map(|&neuron| deck.single_pose(neuron, 1.0, late)).collect();
    for pose in singles.into_iter().chain(deck.random_poses(400.min(budget / 4))) {
        interrupt::check()?;
        let (state, design_state) = (deck.take(&pose), design.take(&pose));
        for (index, (law, slack)) in laws.iter().zip(&reference.slacks).enumerate() {
            terms.clear();
            deck.network.terms(law.variable, &design_state, pose.time, &mut terms);
            let known: Vec<f64> = terms
                .chunks(law.terms.len())
                .enumerate()
                .map(|(neuron, terms)| (design.measure(law, neuron) - terms.iter().sum::<f64>()).abs())
                .collect();
            terms.clear();
            deck.network.terms(law.variable, &state, pose.time, &mut terms);
            for (neuron, terms) in terms.chunks(law.terms.len()).enumerate() {
                let (expected, actual) = (terms.iter().sum::<f64>(), deck.measure(law, neuron));
                // Only real parts and standard values excuse the design's own netlist for missing the equation.
                let excused = if slack.absolute > 0.0 { 1.5 * known[neuron] } else { 0.0 };
                let size: f64 = terms.iter().map(|term| term.abs()).sum();
                let excess = (actual - expected).abs()
                    - excused
                    - (EXACTNESS + slack.relative) * size
                    - slack.scatter
                    - if slack.relative > 0.0 { slack.absolute } else { 0.0 }
                    - 1e-7 * reference.sizes[index];
                fits[index * neurons + neuron].add(terms, 1.0, actual - expected);
                if excess > 0.0 {
                    worst[index * neurons + neuron].get_or_insert((expected, actual));
                }
            }
        }
        if circuit.outputs.binary && !deck.is_held(Variable::U) {
            wrong_decisions(deck, &state, reference.slacks[0], &mut found);
        }
    }
    for (slot, &(expected, actual)) in
        worst.iter().enumerate().filter_map(|(slot, worst)| Some((slot, worst.as_ref()?)))
    {
        let (law, diagnosis) = (&laws[slot / neurons], fits[slot].diagnose(laws[slot / neurons].terms));
        let name =
            if law.order == Order::Rate { format!("d{:?}/dt", law.variable) } else { format!("{:?}", law.variable) };
        let cause = diagnosis.as_ref().map(|diagnosis| format!("; {}", diagnosis.text)).unwrap_or_default();
        let message = format!(
            "{name} is {} where the equation gives {}{cause}",
            significant(actual, 4),
            significant(expected, 4)
        );
        let fault = Fault {
            term: diagnosis.map(|diagnosis| diagnosis.term),
            ..Fault::new(circuit.shape, slot % neurons, message).values(expected, actual)
        };
        found.entry(slot % neurons).or_insert(fault);
    }
    if circuit.outputs.binary && deck.is_held(Variable::U) {
        wrong_levels(deck, reference.slacks[0], &mut found);
        moved_detectors(deck, design, &singled, reference.slacks[0], &mut found);
    }
    wrong_brakes(deck, design, &mut found);
    Ok(found)
}

/// Where U cannot be held: the comparator must agree with the U that the pose gave.
fn wrong_decisions(deck: &Bench<'_>, state: &State, slack: Slack, found: &mut BTreeMap<usize, Fault>) {
    let (circuit, switching) = (deck.circuit, deck.circuit.switching);
    for (neuron, &input) in state
        .u
        .iter()
        .enumerate()
        .filter(|(_, input)| (*input - switching.threshold).abs() > switching.margin / 2.0 + slack.offset + 1e-9)
    {
        let (expected, actual) = (circuit.outputs.level(input > switching.threshold), deck.decision(neuron));
        if (actual - expected).abs() > 0.1 {
            let message = format!(
                "its comparator gives V = {} at U = {}, where it should give {expected}",
                significant(actual, 3),
                significant(input, 3)
            );
            found.entry(neuron).or_insert(Fault {
                term: Some("comparator"),
                ..Fault::new(circuit.shape, neuron, message).values(expected, actual)
            });
        }
    }
}

/// The thresholds, the output's two levels, and the clamps.
fn wrong_levels(deck: &mut Bench<'_>, slack: Slack, found: &mut BTreeMap<usize, Fault>) {
    let (circuit, bounds) = (deck.circuit, deck.network.bounds());
    let (switching, reach) = (circuit.switching, bounds.1.min(-bounds.0).min(20.0));
    let mut compare = |neuron: usize, term: &'static str, what: &str, expected: f64, actual: f64, tolerance: f64| {
        if actual.is_nan() || (actual - expected).abs() > tolerance + slack.offset + slack.relative * expected.abs() {
            let message = if actual.is_nan() {
                "V does not rise with U: its comparator is stuck or its inputs are swapped".to_owned()
            } else {
                format!("{what} {}, where it should be {expected}", significant(actual, 3))
            };
            found.entry(neuron).or_insert(Fault { term: Some(term), ..Fault::new(circuit.shape, neuron, message) });
        }
    };
    for (on, what, expected) in [
        (false, "V rises at U =", switching.threshold + switching.hysteresis),
        (true, "V falls at U =", switching.threshold - switching.hysteresis),
    ] {
        deck.trips(on, reach)
            .into_iter()
            .enumerate()
            .for_each(|(neuron, actual)| compare(neuron, "comparator", what, expected, actual, 1e-3 * reach));
        let mut pose = deck.single_pose(0, 0.0, 0.5);
        pose.state.u.fill(if on { reach } else { -reach });
        deck.take(&pose);
        (0..pose.state.u.len()).for_each(|neuron| {
            compare(neuron, "comparator", "V's level is", circuit.outputs.level(on), deck.decision(neuron), 0.01)
        });
    }
    for (neuron, &node) in deck.nodes[Variable::U as usize].iter().enumerate() {
        let (low, high) = deck.probe.bounds(node).unwrap_or_default();
        for (expected, actual) in [(bounds.0, low), (bounds.1, high)].into_iter().filter(|bound| bound.0.is_finite()) {
            compare(
                neuron,
                "integrator",
                "U is clamped at",
                expected,
                actual / circuit.u.scale,
                (5.0 * EXACTNESS + 2.0 * circuit.weight_error) * expected.abs(),
            );
        }
    }
}

/// h() should switch half-way between none and one. An output held just each side of that shows a detector that has moved.
fn moved_detectors(
    deck: &mut Bench<'_>,
    design: &mut Bench<'_>,
    singled: &[usize],
    slack: Slack,
    found: &mut BTreeMap<usize, Fault>,
) {
    let (circuit, law) = (deck.circuit, &deck.network.laws()[0]);
    for (&source, level) in singled
        .iter()
        .filter(|_| !circuit.outputs.bipolar && slack.relative < 0.05)
        .flat_map(|source| [(source, 0.42), (source, 0.58)])
    {
        let pose = deck.single_pose(source, level, 0.5);
        deck.take(&pose);
        design.take(&pose);
        for neuron in (0..pose.state.v.len()).filter(|&neuron| {
            (deck.measure(law, neuron) - design.measure(law, neuron)).abs() > 0.5 + 10.0 * slack.relative
        }) {
            let side = if level < 0.5 { "below 0.42" } else { "above 0.58" };
            let message = format!(
                "a zero detector switches {side} of V({}), where it should switch at 0.5",
                circuit.shape.name(source)
            );
            found
                .entry(neuron)
                .or_insert(Fault { term: Some("zero detector"), ..Fault::new(circuit.shape, neuron, message) });
        }
    }
}

/// A momentum must be reset at the same rails as in the design.
fn wrong_brakes(deck: &Bench<'_>, design: &Bench<'_>, found: &mut BTreeMap<usize, Fault>) {
    let brake = |bench: &Bench<'_>, neuron: usize| {
        bench.probe.brake(bench.nodes[Variable::Y as usize][neuron], bench.nodes[Variable::U as usize][neuron])
    };
    for neuron in 0..deck.circuit.y.ids.len() {
        if !brake(deck, neuron)
            .zip(brake(design, neuron))
            .is_some_and(|(actual, expected)| (actual / expected - 1.0).abs() < 5e-4)
        {
            found.entry(neuron).or_insert(Fault {
                term: Some("brake"),
                ..Fault::new(deck.circuit.shape, neuron, "Y is not reset when U meets a rail")
            });
        }
    }
}

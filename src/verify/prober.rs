//! Measures each neuron's equations in a netlist, by holding its nodes at chosen levels.

use super::reference::Reference;
use super::report::Fault;
use super::shares::Shares;
use crate::base::{Seconds, Stream, random, uniform};
use crate::blocks::{Equation, Order, State, Variable};
use crate::compile::Circuit;
use crate::netlist::{Netlist, NodeId};
use crate::network::Network;
use crate::sim::reduced::probe::{Probe, Tap};
use crate::sim::reduced::{Fidelity, Reduced, reduce};

/// A netlist whose neurons' nodes can be held.
#[derive(Clone)]
pub(super) struct Prober<'a> {
    pub(super) probe: Probe<'a>,
    circuit: &'a Circuit,
    network: &'a dyn Network,
    nodes: [Vec<NodeId>; 3],
    /// Of the variables that are held.
    taps: [Vec<Tap>; 3],
}

/// The levels that the nodes are held at, and the time that the clocks show.
#[derive(Clone)]
pub(super) struct Pose {
    pub(super) state: State,
    pub(super) time: f64,
}

/// One neuron's equation in one pose, in the equation's units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) measured: f64,
    pub(super) expected: f64,
    /// Of all its shares together.
    pub(super) size: f64,
}

impl<'a> Prober<'a> {
    /// Fails with the first neuron whose nodes are missing, or are not an integrator's or a comparator's.
    pub(super) fn new(netlist: &Netlist, reduced: &'a Reduced, reference: &Reference<'a>) -> Result<Self, Box<Fault>> {
        let (circuit, network) = (reference.circuit, reference.network());
        let mut prober =
            Self { probe: Probe::new(reduced), circuit, network, nodes: Default::default(), taps: Default::default() };
        for variable in Variable::ALL {
            for (neuron, &own) in circuit.nodes(variable).ids.iter().enumerate() {
                let name = circuit.netlist.node_name(own);
                let fault =
                    |problem: String| Box::new(Fault::new(circuit.shape, neuron, format!("node {name} {problem}")));
                let node = netlist.find_node(name).ok_or_else(|| fault("is missing".into()))?;
                let tap = prober.probe.tap(node).filter(|_| prober.is_held(variable));
                if prober.is_held(variable) && tap.is_none() {
                    let stuck = reduced.node(node);
                    return Err(fault(if stuck.signals.is_empty() {
                        format!("is stuck at {}", crate::Volts(stuck.constant))
                    } else {
                        "mixes several signals".into()
                    }));
                }
                if prober.integrates(variable) && tap.and_then(|tap| prober.probe.rate(tap)).is_none() {
                    return Err(fault("does not follow an integrator".into()));
                }
                tap.into_iter().for_each(|tap| prober.probe.hold(tap, 0.0));
                prober.taps[variable as usize].extend(tap);
                prober.nodes[variable as usize].push(node);
            }
        }
        Ok(prober)
    }

    pub(super) fn node(&self, variable: Variable, neuron: usize) -> NodeId {
        self.nodes[variable as usize][neuron]
    }

    pub(super) fn integrates(&self, variable: Variable) -> bool {
        self.circuit.equations.iter().any(|equation| (equation.variable, equation.order) == (variable, Order::Rate))
    }

    pub(super) fn is_held(&self, variable: Variable) -> bool {
        variable == Variable::V || self.integrates(variable)
    }

    /// Takes the pose, and returns the state that the circuit is then in.
    pub(super) fn take(&mut self, pose: &Pose) -> State {
        for variable in Variable::ALL {
            let scale = self.circuit.nodes(variable).scale;
            for (&tap, value) in self.taps[variable as usize].iter().zip(pose.state.of(variable)) {
                self.probe.hold(tap, value * scale);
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

    /// What the circuit gives for an equation, in the network's units.
    pub(super) fn measure(&self, equation: &Equation, neuron: usize) -> f64 {
        let (node, scale) =
            (self.nodes[equation.variable as usize][neuron], self.circuit.nodes(equation.variable).scale);
        match equation.order {
            Order::Rate => {
                self.probe.rate(self.taps[equation.variable as usize][neuron]).unwrap_or(0.0) * self.circuit.tau.0
                    / scale
            }
            Order::Value if self.is_held(equation.variable) => self.probe.driven_voltage(node) / scale,
            Order::Value => self.probe.voltage(node) / scale,
        }
    }

    /// The level that a neuron's comparator would give its output.
    pub(super) fn decision(&self, neuron: usize) -> f64 {
        self.probe.driven_voltage(self.nodes[Variable::V as usize][neuron]) / self.circuit.v.scale
    }

    /// Poses with outputs on at random, sparsely and densely.
    pub(super) fn random_poses(&self, count: usize) -> impl Iterator<Item = Pose> + use<'a> {
        let (circuit, network, mut random) = (self.circuit, self.network, random::seeded(0, Stream::Probe));
        let (neurons, levels) = (circuit.shape.neurons(), circuit.outputs);
        (0..count).map(move |round| {
            let density = [0.5 / circuit.shape.width() as f64, 0.5, 2.0 / neurons as f64, 0.0][round % 4];
            let output = |drawn: f64| {
                if levels.binary { levels.level(drawn < density) } else { levels.low() + drawn * (1.0 - levels.low()) }
            };
            let v = uniform(&mut random, neurons, 0.0, 1.0).into_iter().map(output).collect();
            // A sigmoid is measured where the network's own start would put its input.
            let u = if levels.binary {
                uniform(&mut random, neurons, -0.5, 0.5)
            } else {
                network.random_inputs(&mut random)
            };
            let y = circuit.blocks.has_momentum().then(|| uniform(&mut random, neurons, -1.0, 1.0));
            let state = State { v, u, y, keys: Vec::new() };
            let drawn = uniform(&mut random, 2, 0.0, 1.0);
            Pose { state, time: (drawn[0] * f64::from(network.step_limit().max(20))).floor() + 0.03 + 0.9 * drawn[1] }
        })
    }

    /// Every output at `level`, and everything else at zero.
    pub(super) fn even_pose(&self, level: f64, time: f64) -> Pose {
        let neurons = self.circuit.shape.neurons();
        Pose {
            state: State {
                u: vec![0.0; neurons],
                v: vec![level; neurons],
                y: self.circuit.blocks.has_momentum().then(|| vec![0.0; neurons]),
                keys: Vec::new(),
            },
            time,
        }
    }

    /// For each equation, every neuron's reading in some poses that are typical of a run.
    pub(super) fn survey(&mut self) -> Vec<Vec<Reading>> {
        let (equations, levels, mut terms) = (&self.circuit.equations, self.circuit.outputs, Vec::new());
        let all = |equation| Shares::of(&self.circuit.blocks, equation, 0..self.circuit.shape.neurons(), |_| false);
        let (shares, mut readings): (Vec<_>, _) =
            (equations.iter().map(all).collect(), vec![Vec::new(); equations.len()]);
        // Binary outputs are sparse in use, so the dense poses would overstate their errors.
        let is_typical = |(round, _): &(usize, Pose)| round % 4 != 1 || levels.bipolar || !levels.binary;
        for (_, pose) in self.random_poses(16).enumerate().filter(is_typical) {
            let state = self.take(&pose);
            for ((equation, shares), readings) in equations.iter().zip(&shares).zip(&mut readings) {
                terms.clear();
                self.circuit.blocks.terms(equation.variable, &state, pose.time, &mut terms);
                readings.extend(terms.chunks(equation.terms.len()).zip(shares).map(|(terms, shares)| Reading {
                    measured: self.measure(equation, shares.neuron),
                    expected: terms.iter().sum(),
                    size: shares.size(terms),
                }));
            }
        }
        readings
    }

    /// For each neuron, the U at which an output that is `on` or off switches. NaN where it does not.
    pub(super) fn trips(&mut self, on: bool, reach: f64) -> Vec<f64> {
        let (neurons, levels) = (self.circuit.shape.neurons(), self.circuit.outputs);
        let mut pose = self.even_pose(levels.level(on), 0.5);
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

/// How far the design's own offsets and standard values take it from an equation, in the equation's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Miss {
    pub(crate) variable: Variable,
    pub(crate) order: Order,
    pub(crate) largest: f64,
    /// Where the equation gives zero.
    pub(crate) at_rest: f64,
    /// The size of a typical term.
    pub(crate) typical: f64,
}

impl Reference<'_> {
    /// One for each equation.
    pub(crate) fn misses(&self) -> impl Iterator<Item = Miss> {
        let (circuit, blocks) = (self.circuit, &self.circuit.blocks);
        let reduced = self.has_own_errors().then(|| reduce(&circuit.netlist, Fidelity::Instant).ok()).flatten();
        let prober = reduced.as_ref().and_then(|reduced| Prober::new(&circuit.netlist, reduced, self).ok());
        let survey = prober.map_or_else(|| vec![Vec::new(); circuit.equations.len()], |mut prober| prober.survey());
        let mut state = self.episode.start.clone();
        state.v.iter_mut().step_by(circuit.shape.width() + 1).for_each(|output| *output = 1.0);
        circuit.equations.iter().zip(survey).map(move |(equation, readings)| {
            let gap = |most: f64, each: &Reading| most.max((each.measured - each.expected).abs());
            let mut terms = Vec::new();
            blocks.terms(equation.variable, &state, 0.5, &mut terms);
            Miss {
                variable: equation.variable,
                order: equation.order,
                largest: readings.iter().fold(0.0, gap),
                at_rest: readings.iter().filter(|each| each.expected == 0.0).fold(0.0, gap),
                typical: terms.iter().map(|term| term.abs()).sum::<f64>() / terms.len() as f64,
            }
        })
    }
}

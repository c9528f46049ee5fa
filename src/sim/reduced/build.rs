//! Works out every node's voltage as a form, following each one back through the part that drives it.

use super::assumptions::{self, Assumptions, Reason};
use super::{Fidelity, FormId, Range, Reduced, Signal, SignalId};
use crate::netlist::{Analysis, Device, DeviceModel, Netlist, NodeId, Output, Part, PartId, Saved, Stimulus};

#[derive(Debug)]
pub(super) struct OpAmpStage {
    pub(super) summing_node: NodeId,
    /// Each input's node and conductance.
    pub(super) inputs: Vec<(NodeId, f64)>,
    /// The conductance and the capacitance from the output.
    pub(super) feedback: f64,
    pub(super) capacitance: f64,
    pub(super) bias_current: f64,
    /// What an integrator's op-amp leaves of its rate, by its finite bandwidth.
    pub(super) rate_share: f64,
    /// The part, and +1 if its own voltage is that from the output to the summing node.
    pub(super) brake: Option<(PartId, Device, f64)>,
}

/// Why a netlist needs nodal analysis.
pub(crate) type Obstacle = String;

/// The longest chain of stages without an integrator or a latch.
const DEEPEST: usize = 100;

/// A form under construction.
#[derive(Clone, Debug, Default)]
pub(super) struct Affine {
    pub(super) constant: f64,
    pub(super) terms: Vec<(SignalId, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Started,
    Done(FormId),
}

/// The part of a state or a latch that may read its own output, and so is worked out last.
pub(super) enum Deferred {
    Rate(usize, OpAmpStage),
    Latch(SignalId, PartId),
}

pub(super) struct Builder<'a> {
    pub(super) netlist: &'a Netlist,
    pub(super) assumptions: Assumptions,
    pub(super) reduced: Reduced,
    pub(super) deferred: Vec<Deferred>,
    drivers: Vec<Option<PartId>>,
    /// The two-ended parts at each node that nothing drives, one run a node.
    attached: Vec<PartId>,
    attached_starts: Vec<usize>,
    /// The conductance that leaves each node.
    loads: Vec<f64>,
    pub(super) readers: Vec<u32>,
    progress: Vec<Progress>,
    /// The op-amp whose inverting input a node is.
    pub(super) summing: Vec<Option<NodeId>>,
    depth: usize,
}

pub(crate) fn reduce(netlist: &Netlist, fidelity: Fidelity) -> Result<Reduced, Obstacle> {
    let Analysis { use_initial, initial, saved, step, .. } = &netlist.analysis;
    if !use_initial || !initial.is_empty() {
        return Err("it starts from an operating point or from .ic".into());
    }
    if saved.iter().any(|signal| matches!(signal, Saved::Current(_))) {
        return Err("it saves a current".into());
    }
    let mut builder = Builder::new(netlist, Assumptions::of(netlist, fidelity))?;
    (builder.reduced.step, builder.reduced.longest_step) = (*step, netlist.analysis.longest_step());
    let nodes: Result<Vec<FormId>, _> =
        (0..netlist.node_count() as u32).map(|node| builder.node(NodeId(node))).collect();
    builder.reduced.nodes = nodes?;
    for deferred in std::mem::take(&mut builder.deferred) {
        match deferred {
            Deferred::Rate(state, stage) => builder.finish_integrator(state, &stage)?,
            Deferred::Latch(signal, part) => builder.finish_latch(signal, part)?,
        }
    }
    builder.check_latch_data()?;
    builder.check_returns()?;
    if fidelity == Fidelity::Timed {
        builder.check_currents()?;
        builder.check_summing_nodes()?;
    }
    let reduced = builder.reduced;
    if !reduced.signals.iter().any(|signal| matches!(signal, Signal::Compare { .. } | Signal::Sigmoid { .. })) {
        return Err("it has no comparator or sigmoid amplifier of ours".into());
    }
    if !reduced.term_weights.iter().chain(&reduced.constants).all(|value| value.is_finite()) {
        return Err("a gain in it is not finite".into());
    }
    Ok(reduced)
}

/// Two inputs and an output, which is all that a reduced signal can have.
pub(super) fn three_pins(netlist: &Netlist, id: PartId, device: &Device) -> Result<[NodeId; 3], Obstacle> {
    match (device.inputs(), device.output()) {
        (&[first, second], Some(output)) => Ok([first, second, output]),
        (_, _) => Err(format!("{} has other pins than two inputs and an output", netlist.part_name(id))),
    }
}

/// The two ends of a part that only conducts.
pub(super) fn ends(part: &Part) -> Option<(NodeId, NodeId)> {
    match part {
        Part::Resistor { a, b, .. } | Part::Capacitor { a, b, .. } => Some((*a, *b)),
        Part::Device(device) if matches!(*device.model, DeviceModel::Clamp { .. } | DeviceModel::Brake { .. }) => {
            Some((device.pins[0], device.pins[1]))
        }
        _ => None,
    }
}

impl<'a> Builder<'a> {
    fn new(netlist: &'a Netlist, assumptions: Assumptions) -> Result<Self, Obstacle> {
        let nodes = netlist.node_count();
        let (mut drivers, mut readers, mut summing) = (vec![None; nodes], vec![0; nodes], vec![None; nodes]);
        for (id, part) in netlist.parts().filter(|(_, part)| ends(part).is_none()) {
            let output = match part {
                Part::Source { a, output: Output::Voltage, .. } => *a,
                Part::Device(device) if device.inputs().is_empty() => device.pins[0],
                Part::Device(device) => {
                    let [first, second, output] = three_pins(netlist, id, device)?;
                    readers[first.index()] += 1;
                    readers[second.index()] += 1;
                    let is_amplifier =
                        matches!(*device.model, DeviceModel::IdealOpAmp { .. } | DeviceModel::OpAmp { .. });
                    if is_amplifier && second != output && summing[second.index()].replace(output).is_some() {
                        return Err(format!("two op-amps share the summing node {}", netlist.node_name(second)));
                    }
                    output
                }
                _ => {
                    return Err(format!(
                        "{} is not a resistor, a capacitor, a voltage source or an unedited subcircuit of ours",
                        netlist.part_name(id)
                    ));
                }
            };
            if output == NodeId::GROUND || drivers[output.index()].replace(id).is_some() {
                return Err(format!(
                    "{} drives node {}, which is driven already",
                    netlist.part_name(id),
                    netlist.node_name(output)
                ));
            }
        }
        let is_free = |node: NodeId| node != NodeId::GROUND && drivers[node.index()].is_none();
        let (mut attached_starts, mut loads) = (vec![0; nodes + 1], vec![0.0; nodes]);
        for (id, part) in netlist.parts() {
            let Some((a, b)) = ends(part) else { continue };
            if matches!(part, Part::Resistor { value, .. } if value.0 <= 0.0)
                || matches!(part, Part::Capacitor { value, .. } if value.0 <= 0.0)
            {
                return Err(format!("{} is not above zero", netlist.part_name(id)));
            }
            let is_resistor = matches!(part, Part::Resistor { .. });
            if (is_free(a) && is_free(b)) || !(is_resistor || is_free(a) || is_free(b)) {
                return Err(format!("{} is not an input or the feedback of an op-amp stage", netlist.part_name(id)));
            }
            for (near, far) in [(a, b), (b, a)] {
                if let Part::Resistor { value, .. } = part {
                    loads[near.index()] += 1.0 / value.0;
                }
                if is_free(near) {
                    attached_starts[near.index() + 1] += 1;
                    readers[far.index()] += u32::from(summing[near.index()] != Some(far));
                }
            }
        }
        (0..nodes).for_each(|node| attached_starts[node + 1] += attached_starts[node]);
        let (mut attached, mut next) = (vec![PartId(0); attached_starts[nodes]], attached_starts.clone());
        for (id, (a, b)) in netlist.parts().filter_map(|(id, part)| Some((id, ends(part)?))) {
            for node in [a, b].into_iter().filter(|&node| is_free(node)) {
                attached[next[node.index()]] = id;
                next[node.index()] += 1;
            }
        }
        let (reduced, deferred, progress) = (Reduced::default(), Vec::new(), vec![Progress::Waiting; nodes]);
        Ok(Self {
            netlist,
            assumptions,
            reduced,
            deferred,
            drivers,
            attached,
            attached_starts,
            loads,
            readers,
            progress,
            summing,
            depth: 0,
        })
    }

    /// The parts at a node that nothing drives, each with the node at its far end.
    pub(super) fn branches(&self, node: NodeId) -> Vec<(PartId, NodeId)> {
        let parts = &self.attached[self.attached_starts[node.index()]..self.attached_starts[node.index() + 1]];
        parts
            .iter()
            .filter_map(|&id| ends(self.netlist.part(id)).map(|(a, b)| (id, if a == node { b } else { a })))
            .collect()
    }

    /// The conductance that leaves a node.
    pub(super) fn load(&self, node: NodeId) -> f64 {
        self.loads[node.index()]
    }

    /// The outcome of a check on a part, with the part's name.
    pub(super) fn assume(&self, part: PartId, check: Result<(), Reason>) -> Result<(), Obstacle> {
        check.map_err(|reason| format!("{} {reason}", self.netlist.part_name(part)))
    }

    /// A load must not move its driver. A floating source passes its load's current on to its other end, and a real
    /// switch has a resistance, which the reduction takes to feed summing nodes alone.
    fn check_returns(&self) -> Result<(), Obstacle> {
        let driver = |node: NodeId| self.drivers[node.index()].map(|id| self.netlist.part(id));
        let switch_ohms = |node: NodeId| match driver(node) {
            Some(Part::Device(device)) => match *device.model {
                DeviceModel::SlowGate { ron, .. } => Some(ron.0),
                _ => None,
            },
            _ => None,
        };
        for (id, part) in self.netlist.parts() {
            let holds = match *part {
                Part::Source { a, mut b, .. } if self.load(a) > 0.0 => {
                    while let Some(&Part::Source { b: next, .. }) = driver(b) {
                        b = next;
                    }
                    b == NodeId::GROUND || (driver(b).is_some() && switch_ohms(b).is_none())
                }
                Part::Resistor { a, b, value } => [(a, b), (b, a)].into_iter().all(|(near, far)| {
                    self.summing[far.index()].is_some() || switch_ohms(near).is_none_or(|ohms| ohms < 1e-3 * value.0)
                }),
                _ => true,
            };
            self.assume(id, holds.then_some(()).ok_or("loads a node that has no ideal driver"))?;
        }
        Ok(())
    }

    /// Adds `weight` times a node's voltage to `sum`.
    pub(super) fn add_node(&mut self, sum: &mut Affine, node: NodeId, weight: f64) -> Result<(), Obstacle> {
        let form = self.node(node)?;
        let form = self.reduced.form(form);
        sum.constant += weight * form.constant;
        sum.terms.extend(form.terms().map(|(signal, share)| (signal, weight * share)));
        Ok(())
    }

    pub(super) fn store(&mut self, mut sum: Affine) -> FormId {
        sum.terms.sort_by_key(|term| term.0);
        sum.terms.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += later.1;
            }
            later.0 == kept.0
        });
        sum.terms.retain(|term| term.1 != 0.0);
        // Ground is the first form, and stands for every virtual ground too.
        if sum.terms.is_empty() && sum.constant == 0.0 && !self.reduced.constants.is_empty() {
            return FormId(0);
        }
        self.reduced.add_form(sum.constant, &sum.terms)
    }

    /// A new signal that lies within `range`, as a form.
    pub(super) fn signal(&mut self, signal: Signal, range: Range) -> Affine {
        let reads_digital = |form| self.reduced.analog_terms(form).next().is_none();
        let is_digital = match &signal {
            Signal::Source(stimulus) => self.assumptions.is_stepped(stimulus),
            Signal::State(_) | Signal::Sigmoid { .. } => false,
            Signal::Noise { .. } | Signal::Compare { .. } | Signal::Latch { .. } => true,
            Signal::Sum { .. } | Signal::Or { .. } | Signal::Product { .. } => {
                self.reduced.inputs(&signal).into_iter().flatten().all(reads_digital)
            }
        };
        self.reduced.signals.push(signal);
        self.reduced.is_digital.push(is_digital);
        self.reduced.starts.push(0.0);
        self.reduced.ranges.push(range);
        Affine { constant: 0.0, terms: vec![(self.reduced.ranges.len() as SignalId - 1, 1.0)] }
    }

    /// Starts the newest signal at `sign` times the initial voltage of `part`.
    pub(super) fn remember(&mut self, part: PartId, sign: f64, initial: f64) {
        let signal = self.reduced.ranges.len() - 1;
        self.reduced.starts[signal] = sign * initial;
        self.reduced.memories.insert(part, (signal as SignalId, sign));
    }

    pub(super) fn range(&self, sum: &Affine) -> Range {
        self.reduced.range_of_sum(sum.constant, sum.terms.iter().copied())
    }

    /// An amplifier's output. It becomes a signal of its own if it can reach a rail, or if sharing it saves work.
    pub(super) fn output(&mut self, node: NodeId, sum: Affine, (low, high): Range) -> Affine {
        let reach = self.range(&sum);
        let is_shared = sum.terms.len() > 2 && self.readers[node.index()] > 2;
        if !is_shared && reach.0 >= low && reach.1 <= high {
            return sum;
        }
        let input = self.store(sum);
        self.signal(Signal::Sum { input, low, high }, (reach.0.max(low), reach.1.min(high)))
    }

    pub(super) fn node(&mut self, node: NodeId) -> Result<FormId, Obstacle> {
        match self.progress[node.index()] {
            Progress::Done(form) => return Ok(form),
            Progress::Waiting if self.depth < DEEPEST => self.progress[node.index()] = Progress::Started,
            Progress::Waiting | Progress::Started => {
                return Err(format!(
                    "node {} lies on a loop or a long chain without an integrator or a latch",
                    self.netlist.node_name(node)
                ));
            }
        }
        self.depth += 1;
        let sum = match (self.drivers[node.index()], self.summing[node.index()]) {
            _ if node == NodeId::GROUND => Affine::default(),
            (Some(driver), _) => self.driven(driver)?,
            (None, Some(output)) => self.summing_node(output)?,
            (None, None) => self.divider(node)?,
        };
        self.depth -= 1;
        let form = self.store(sum);
        self.progress[node.index()] = Progress::Done(form);
        Ok(form)
    }

    /// Negative feedback holds the inverting input at the other one.
    fn summing_node(&mut self, output: NodeId) -> Result<Affine, Obstacle> {
        let Some(Part::Device(device)) = self.drivers[output.index()].map(|id| self.netlist.part(id)) else {
            return Ok(Affine::default());
        };
        let offset = if let DeviceModel::OpAmp { vos, .. } = *device.model { vos.0 } else { 0.0 };
        let mut sum = Affine { constant: offset, terms: Vec::new() };
        self.add_node(&mut sum, device.pins[0], 1.0)?;
        Ok(sum)
    }

    fn divider(&mut self, node: NodeId) -> Result<Affine, Obstacle> {
        let (mut sum, total) = (Affine::default(), self.loads[node.index()]);
        if total == 0.0 {
            return Err(format!("no resistor reaches node {}", self.netlist.node_name(node)));
        }
        for (id, far) in self.branches(node) {
            let Part::Resistor { value, .. } = self.netlist.part(id) else {
                return Err(format!("{} is not the feedback of an op-amp stage", self.netlist.part_name(id)));
            };
            self.add_node(&mut sum, far, 1.0 / (value.0 * total))?;
        }
        Ok(sum)
    }

    fn driven(&mut self, id: PartId) -> Result<Affine, Obstacle> {
        match self.netlist.part(id) {
            Part::Device(device) => {
                self.assume(id, self.assumptions.check_device(&device.model))?;
                self.device(id, device)
            }
            Part::Source { b, stimulus, .. } => {
                self.assume(id, self.assumptions.check_source(stimulus))?;
                let mut sum = match **stimulus {
                    Stimulus::Dc(constant) => Affine { constant, terms: Vec::new() },
                    _ => self.signal(Signal::Source(stimulus.clone()), assumptions::range(stimulus)),
                };
                self.add_node(&mut sum, *b, 1.0)?;
                Ok(sum)
            }
            _ => Err(format!("{} cannot drive a node", self.netlist.part_name(id))),
        }
    }
}

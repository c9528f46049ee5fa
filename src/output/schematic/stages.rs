//! Sorts a neuron's parts into stages: a source, an amplifier or a gate, each with the parts around it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::{Circuit, Role, Scope};
use crate::netlist::{DeviceModel, NodeId, Part, PartId};

/// Of more like parts than this, one fewer is drawn, and the rest are counted.
const MOST_ALIKE: usize = 4;

/// A part between two nodes, and the node that controls it, if any.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(super) part: PartId,
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    pub(super) control: Option<NodeId>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Feed {
    Branch(Branch),
    /// So many more like the last.
    More(usize),
}

/// An input of a device, and the parts that meet there. With none, another stage drives the node.
#[derive(Clone, Debug)]
pub(super) struct Pin {
    pub(super) node: NodeId,
    pub(super) feeds: Vec<Feed>,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Source,
    /// The pins from top to bottom, and the parts from the upper pin to the output.
    Block {
        model: DeviceModel,
        pins: [Pin; 2],
        feedback: Vec<Branch>,
    },
    /// A part that belongs to no device.
    Loose(Branch),
}

#[derive(Clone, Debug)]
pub(super) struct Stage {
    pub(super) part: PartId,
    pub(super) role: Role,
    pub(super) form: Form,
    pub(super) output: NodeId,
}

impl Pin {
    /// The nodes that are drawn as arriving.
    pub(super) fn inputs(&self) -> Vec<NodeId> {
        let from = |feed: &Feed| match feed {
            Feed::Branch(branch) => Some(branch.from),
            Feed::More(_) => None,
        };
        if self.feeds.is_empty() { vec![self.node] } else { self.feeds.iter().filter_map(from).collect() }
    }
}

impl Stage {
    pub(super) fn inputs(&self) -> Vec<NodeId> {
        match &self.form {
            Form::Source => Vec::new(),
            Form::Block { pins, .. } => pins.iter().flat_map(Pin::inputs).collect(),
            Form::Loose(branch) => vec![branch.from],
        }
    }
}

/// The first of the neurons that have the most terms, and then the most parts that would be drawn.
pub(super) fn fullest_neuron(circuit: &Circuit) -> usize {
    let mut scores = vec![(0, 0); circuit.shape.neurons()];
    for (role, parts) in circuit.roles() {
        if let Scope::Neuron(neuron) = role.scope {
            scores[neuron].0 += usize::from(parts.len() > 0);
            scores[neuron].1 += parts.len().min(2 * MOST_ALIKE);
        }
    }
    (0..scores.len()).rev().max_by_key(|&neuron| scores[neuron]).unwrap_or(0)
}

/// The neuron's stages and the shared ones that feed it, in the netlist's order.
pub(super) fn of_neuron(circuit: &Circuit, neuron: usize) -> Vec<Stage> {
    let serving = circuit.roles().filter(|(role, _)| circuit.neurons(role.scope).contains(&neuron));
    let stages = gather(circuit, serving.flat_map(|(_, parts)| parts));
    let (mut needed, mut kept) = (FxHashSet::default(), Vec::new());
    // A shared stage comes before those that it feeds.
    for stage in stages.into_iter().rev() {
        if stage.role.scope == Scope::Neuron(neuron) || needed.contains(&stage.output) {
            needed.extend(stage.inputs());
            kept.push(stage);
        }
    }
    kept.reverse();
    kept
}

fn gather(circuit: &Circuit, parts: impl Iterator<Item = PartId>) -> Vec<Stage> {
    let stage = |part, form, output| Stage { part, role: circuit.role(part), form, output };
    let (mut stages, mut devices, mut branches) = (Vec::new(), Vec::new(), Vec::new());
    for part in parts {
        let mut branch = |from, to, control| branches.push(Branch { part, from, to, control });
        match *circuit.netlist.part(part) {
            Part::Source { a, b: NodeId::GROUND, .. } => stages.push(stage(part, Form::Source, a)),
            Part::Device(ref device) => match (device.inputs(), device.output()) {
                (&[first, second], Some(output)) => devices.push((part, *device.model, [first, second, output])),
                (&[], Some(output)) => stages.push(stage(part, Form::Source, output)),
                (&[a, b, sense, ..], _) => branch(b, a, Some(sense)),
                (_, _) => branch(device.pins[0], device.pins[1], None),
            },
            ref other => {
                let pins = other.pins();
                branch(pins[0], pins[1], pins.get(2).copied())
            }
        }
    }
    let mut arriving: FxHashMap<NodeId, Vec<Branch>> = FxHashMap::default();
    branches.into_iter().for_each(|branch| arriving.entry(branch.to).or_default().push(branch));
    for (part, model, [first, second, output]) in devices {
        let is_opamp = matches!(model, DeviceModel::IdealOpAmp { .. } | DeviceModel::OpAmp { .. });
        let (upper, lower) = if is_opamp { (second, first) } else { (first, second) };
        let meeting = if upper == NodeId::GROUND { None } else { arriving.remove(&upper) };
        let (feedback, inputs): (Vec<_>, Vec<_>) =
            meeting.into_iter().flatten().partition(|branch| branch.from == output);
        let pins = [Pin { node: upper, feeds: abridge(circuit, &inputs) }, Pin { node: lower, feeds: Vec::new() }];
        stages.push(stage(part, Form::Block { model, pins, feedback }, output));
    }
    stages.extend(arriving.into_values().flatten().map(|branch| stage(branch.part, Form::Loose(branch), branch.to)));
    stages.sort_by_key(|stage| stage.part);
    stages
}

/// Parts are alike if they share a role and the letters before the numbers in their names.
fn abridge(circuit: &Circuit, branches: &[Branch]) -> Vec<Feed> {
    let kind = |branch: &Branch| (circuit.role(branch.part).first, circuit.stem(branch.part));
    let mut feeds = Vec::new();
    for alike in branches.chunk_by(|a, b| kind(a) == kind(b)) {
        let shown = if alike.len() > MOST_ALIKE { MOST_ALIKE - 1 } else { alike.len() };
        feeds.extend(alike[..shown].iter().copied().map(Feed::Branch));
        feeds.extend((shown < alike.len()).then_some(Feed::More(alike.len() - shown)));
    }
    feeds
}

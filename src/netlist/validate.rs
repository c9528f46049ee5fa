//! Finds what leaves a circuit's equations without a single solution: floating nodes and loops of voltage sources.

use std::collections::btree_map::{BTreeMap, Entry};

use rustc_hash::FxHashMap;

use super::Netlist;
use super::device::Device;
use super::expr::Op;
use super::ids::{NodeId, PartId};
use super::lower::lower;
use super::part::{Output, Part};
use super::semiconductor::SemiconductorModel;
use crate::base::{Error, Result, quoted};

/// How many names and loops a message lists.
const LISTED: usize = 8;

/// What a part does between two nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Link {
    Conductance,
    Capacitance,
    Inductance,
    SetsVoltage,
    /// A current that depends on the circuit.
    Drives,
    Senses,
}

pub(crate) fn validate(netlist: &Netlist) -> Result<()> {
    let mut faults = Vec::new();
    let mut remedies = Vec::new();
    let transient = Survey::of(netlist, false)?;
    let floating = transient.floating();
    let steady = if netlist.analysis.use_initial { None } else { Some(Survey::of(netlist, true)?) };
    let nodes = |nodes: &[NodeId]| list("node", nodes.iter().map(|&node| netlist.node_name(node)));
    if !floating.is_empty() {
        faults.push(format!("{} floating, with no path to ground", nodes(&floating)));
        remedies
            .push("check the spelling of each floating node, or give it a large resistor to ground, which is node 0");
    }
    if let Some(steady) = &steady {
        let open: Vec<_> = steady.floating().into_iter().filter(|node| floating.binary_search(node).is_err()).collect();
        if !open.is_empty() {
            faults.push(format!("{} floating at the operating point, with no DC path to ground", nodes(&open)));
            remedies.push("check its spelling; if it is right, add a large resistor to ground, an .ic for the node, or `uic` to .tran");
        }
    }
    let survey = steady.as_ref().unwrap_or(&transient);
    for &closing in survey.closing.iter().take(LISTED) {
        let parts = survey.loop_of(closing);
        let inductor = parts.iter().any(|&part| matches!(netlist.part(part), Part::Inductor { .. }));
        faults.push(format!(
            "{} in a loop of voltage sources{}",
            list("part", parts.iter().map(|&part| netlist.part_name(part))),
            if inductor { " and inductors" } else { "" }
        ));
    }
    if !survey.closing.is_empty() {
        remedies.push("break each loop, or put a resistor in it");
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::input(faults.join("; ")).remedy(remedies.join("; "))) }
}

/// The sets of nodes that are joined to each other, and not to ground, when the analysis starts.
pub(crate) fn floating_islands(netlist: &Netlist) -> Result<Vec<Vec<NodeId>>> {
    Ok(Survey::of(netlist, !netlist.analysis.use_initial)?.islands.into_values().collect())
}

/// As in "the nodes `a`, `b` are".
fn list<'a>(noun: &str, names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let count = names.len();
    let names = names.take(LISTED).map(quoted).collect::<Vec<_>>().join(", ");
    match count {
        1 => format!("the {noun} {names} is"),
        ..=LISTED => format!("the {noun}s {names} are"),
        _ => format!("the {noun}s {names} and {} more are", count - LISTED),
    }
}

/// The links of a primitive part.
fn links(part: &Part, mut link: impl FnMut(Link, NodeId, NodeId)) {
    let driving = |output: Output| match output {
        Output::Voltage => Link::SetsVoltage,
        Output::Current => Link::Drives,
    };
    match *part {
        Part::Resistor { a, b, .. } | Part::Switch { a, b, .. } => link(Link::Conductance, a, b),
        Part::Semiconductor(ref semiconductor) => match (&semiconductor.model, &semiconductor.pins[..]) {
            (SemiconductorModel::Mosfet(model, _), &[drain, gate, source, bulk]) => {
                link(Link::Conductance, drain, bulk);
                link(Link::Conductance, source, bulk);
                link(Link::Senses, gate, source);
                if model.oxide + model.source_overlap + model.drain_overlap + model.bulk_overlap > 0.0 {
                    link(Link::Capacitance, gate, bulk);
                }
            }
            (_, pins) => pins.windows(2).for_each(|pair| link(Link::Conductance, pair[0], pair[1])),
        },
        Part::Capacitor { a, b, value, .. } if value.0 != 0.0 => link(Link::Capacitance, a, b),
        Part::Inductor { a, b, value, .. } if value.0 != 0.0 => link(Link::Inductance, a, b),
        Part::Inductor { a, b, .. } | Part::Source { a, b, output: Output::Voltage, .. } => {
            link(Link::SetsVoltage, a, b)
        }
        Part::Controlled { a, b, output, plus, minus, .. } => {
            link(driving(output), a, b);
            link(Link::Senses, plus, minus);
        }
        Part::Behavioural { a, b, output, ref value } => {
            if output == Output::Voltage || value.ops().iter().any(|op| matches!(op, Op::Voltage(..) | Op::Current(_)))
            {
                link(driving(output), a, b);
            }
            for &op in value.ops() {
                if let Op::Voltage(plus, minus) = op {
                    link(Link::Senses, plus, minus);
                }
            }
        }
        Part::Capacitor { .. }
        | Part::Source { output: Output::Current, .. }
        | Part::Coupling { .. }
        | Part::Device(_) => {}
    }
}

/// Disjoint sets of nodes. The lowest node leads, so ground leads its own.
struct Sets(Vec<u32>);

impl Sets {
    fn find(&mut self, NodeId(mut node): NodeId) -> usize {
        self.0.extend(self.0.len() as u32..=node);
        while self.0[node as usize] != node {
            self.0[node as usize] = self.0[self.0[node as usize] as usize];
            node = self.0[node as usize];
        }
        node as usize
    }

    /// Tells whether they were apart.
    fn join(&mut self, a: NodeId, b: NodeId) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }
}

type Branch = (PartId, NodeId, NodeId);

struct Survey {
    /// The floating nodes, by the lowest node that each is joined to.
    islands: BTreeMap<usize, Vec<NodeId>>,
    /// The voltage sources that form no loop, and those that close one.
    forest: Vec<Branch>,
    closing: Vec<Branch>,
}

impl Survey {
    /// At the operating point (`steady`), capacitors are open and inductors are shorts.
    fn of(netlist: &Netlist, steady: bool) -> Result<Self> {
        let (mut connected, mut tied) = (Sets(Vec::new()), Sets(Vec::new()));
        let (mut forest, mut closing, mut controls) = (Vec::new(), Vec::new(), Vec::new());
        let nodes = each_link(netlist, |part, link, a, b| match link {
            Link::Drives | Link::Senses => controls.push((link, a, b)),
            Link::Capacitance if steady => {}
            Link::Conductance | Link::Capacitance | Link::Inductance | Link::SetsVoltage => {
                connected.join(a, b);
                if link == Link::SetsVoltage || (link == Link::Inductance && steady) {
                    if tied.join(a, b) { &mut forest } else { &mut closing }.push((part, a, b));
                }
            }
        })?;
        for &(node, _) in netlist.analysis.initial.iter().filter(|_| steady) {
            connected.join(node, NodeId::GROUND);
        }
        // Feedback can settle an island that is both driven and sensed, as it does a transconductor's output.
        let (mut driven, mut sensed) = (vec![false; nodes], vec![false; nodes]);
        for (link, a, b) in controls {
            let (a, b) = (connected.find(a), connected.find(b));
            let marks = if link == Link::Drives { &mut driven } else { &mut sensed };
            marks[a] |= a != b;
            marks[b] |= a != b;
        }
        let mut islands: BTreeMap<usize, Vec<NodeId>> = BTreeMap::new();
        for node in (0..netlist.node_count() as u32).map(NodeId) {
            let island = connected.find(node);
            if island != 0 && !(driven[island] && sensed[island]) {
                islands.entry(island).or_default().push(node);
            }
        }
        Ok(Self { islands, forest, closing })
    }

    fn floating(&self) -> Vec<NodeId> {
        let mut nodes: Vec<NodeId> = self.islands.values().flatten().copied().collect();
        nodes.sort_unstable();
        nodes
    }

    fn loop_of(&self, (closing, from, to): Branch) -> Vec<PartId> {
        let mut neighbours: FxHashMap<NodeId, Vec<(PartId, NodeId)>> = FxHashMap::default();
        for &(part, a, b) in &self.forest {
            neighbours.entry(a).or_default().push((part, b));
            neighbours.entry(b).or_default().push((part, a));
        }
        let (mut reached_by, mut pending) = (FxHashMap::default(), vec![from]);
        while let Some(node) = pending.pop() {
            for (part, next) in neighbours.remove(&node).unwrap_or_default() {
                if neighbours.contains_key(&next) {
                    reached_by.insert(next, (part, node));
                    pending.push(next);
                }
            }
        }
        let path = std::iter::successors(Some((closing, to)), |(_, node)| reached_by.get(node).copied());
        let mut parts: Vec<_> = path.map(|(part, _)| part).collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }
}

/// Visits every link, inside devices too, and gives the number of nodes with the inner ones.
fn each_link(netlist: &Netlist, mut visit: impl FnMut(PartId, Link, NodeId, NodeId)) -> Result<usize> {
    // Each kind is lowered once, with its pins on the nodes from 1.
    let mut shapes = BTreeMap::new();
    let mut nodes = netlist.node_count() as u32;
    for (id, part) in netlist.parts() {
        let Part::Device(device) = part else {
            links(part, |link, a, b| visit(id, link, a, b));
            continue;
        };
        let first_inner = device.pins.len() as u32 + 1;
        let (shape, inner) = match shapes.entry(device.model.kind()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let body = lower(
                    &Device { model: device.model.clone(), pins: (1..first_inner).map(NodeId).collect() },
                    NodeId(first_inner),
                )?;
                let mut shape = Vec::new();
                body.parts.iter().for_each(|part| links(part, |link, a, b| shape.push((link, a, b))));
                entry.insert((shape, body.inner.len() as u32))
            }
        };
        let place = |node: NodeId| match node.0 {
            0 => node,
            local if local < first_inner => device.pins[node.index() - 1],
            local => NodeId(nodes + local - first_inner),
        };
        shape.iter().for_each(|&(link, a, b)| visit(id, link, place(a), place(b)));
        nodes += *inner;
    }
    Ok(nodes as usize)
}

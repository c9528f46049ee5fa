//! A circuit as flat, typed parts between nodes. It knows nothing of graphs.

mod builder;
mod device;
mod expr;
pub(crate) mod formula;
mod idiom;
mod ids;
pub(crate) mod library;
pub(crate) mod lower;
mod names;
pub(crate) mod number;
mod part;
mod sections;
mod semiconductor;
mod stimulus;
pub(crate) mod table;
mod validate;

use std::fmt::Display;
use std::sync::Arc;

use crate::base::{Seconds, Volts};
pub use builder::{NetlistBuilder, Node, Source};
pub(crate) use device::{Device, DeviceModel, Gain, ModelKind, Section, VoltsPerSecond, Whole};
pub(crate) use expr::{Binary, Expr, Op, Unary};
pub(crate) use idiom::Idiom;
pub(crate) use ids::NodeId;
pub(crate) use ids::PartId;
pub(crate) use lower::lower;
use names::{Names, UniqueNames};
pub(crate) use part::{Action, Output, Part, SwitchModel};
pub(crate) use semiconductor::{
    BipolarModel, Bounds, DiodeModel, Geometry, JfetModel, MosfetModel, Parameters, Polarity, Semiconductor,
    SemiconductorModel,
};
pub(crate) use stimulus::{Pulse, Stimulus};
pub(crate) use validate::{floating_islands, validate};

/// A signal that the analysis keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Saved {
    Voltage(NodeId),
    Difference(NodeId, NodeId),
    /// Through a voltage source or an inductor, from its first node to its second.
    Current(PartId),
}

/// The transient analysis, as `.tran`, `.ic` and `.save` give it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Analysis {
    pub(crate) step: Seconds,
    pub(crate) stop: Seconds,
    /// Nothing before this time is kept.
    pub(crate) start: Seconds,
    pub(crate) max_step: Option<Seconds>,
    /// Start from the initial conditions (`uic`), not from an operating point.
    pub(crate) use_initial: bool,
    pub(crate) initial: Vec<(NodeId, Volts)>,
    /// Where the search for the operating point starts (`.nodeset`).
    pub(crate) guesses: Vec<(NodeId, Volts)>,
    /// Empty means everything.
    pub(crate) saved: Vec<Saved>,
    /// A deck's own `.options`, kept to be written again. `None` means hopamp's choice for each dialect.
    pub(crate) options: Option<Vec<SolverOption>>,
}

/// An option that tunes a solver. hopamp's own heeds only `Gmin`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SolverOption {
    Gear,
    Gmin(f64),
    Number(&'static str, f64),
}

impl Analysis {
    /// The conductance across every junction, in siemens.
    pub(crate) fn gmin(&self) -> f64 {
        let given = self.options.iter().flatten().rev().find_map(|option| match option {
            SolverOption::Gmin(siemens) => Some(*siemens),
            SolverOption::Gear | SolverOption::Number(..) => None,
        });
        given.unwrap_or(1e-12)
    }

    /// SPICE's rule for the longest step.
    pub(crate) fn longest_step(&self) -> Seconds {
        self.max_step.unwrap_or(Seconds(self.step.0.min((self.stop.0 - self.start.0) / 50.0)))
    }
}

/// An instance of a subcircuit, and the parts that it was expanded into.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Instance {
    pub(crate) name: String,
    pub(crate) parts: std::ops::Range<u32>,
}

/// A circuit: parts, nodes, the comments between them, and a transient analysis.
#[derive(Clone, Debug, PartialEq)]
pub struct Netlist {
    pub(crate) title: String,
    /// Comment lines under the title.
    pub(crate) preamble: Vec<String>,
    pub(crate) analysis: Analysis,
    nodes: UniqueNames,
    part_names: Names,
    parts: Vec<Part>,
    /// Comment lines, each before the part named, by their places among the texts. An empty one is a blank line.
    notes: Vec<(PartId, u32)>,
    note_texts: UniqueNames,
    /// The top-level subcircuits that a deck had, other than our devices, in order.
    pub(crate) instances: Vec<Instance>,
}

impl Netlist {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        let mut netlist = Self {
            title: title.into(),
            preamble: Vec::new(),
            analysis: Analysis::default(),
            nodes: UniqueNames::default(),
            note_texts: UniqueNames::default(),
            part_names: Names::default(),
            parts: Vec::new(),
            notes: Vec::new(),
            instances: Vec::new(),
        };
        netlist.node("0");
        netlist
    }

    /// The node of this lower-case name, made if it is new.
    pub(crate) fn node(&mut self, name: &str) -> NodeId {
        NodeId(self.nodes.place(name))
    }

    pub(crate) fn find_node(&self, name: &str) -> Option<NodeId> {
        self.nodes.find(name).map(NodeId)
    }

    pub(crate) fn node_name(&self, node: NodeId) -> &str {
        self.nodes.names.get(node.index())
    }

    /// The number of nodes, ground included.
    pub fn node_count(&self) -> usize {
        self.nodes.names.len()
    }

    /// Forgets the nodes that no part joins or reads, such as a subcircuit's spare pins. Call it before the analysis
    /// names any.
    pub(crate) fn drop_unused_nodes(&mut self) {
        fn each_node(parts: &mut [Part], mut visit: impl FnMut(&mut NodeId)) {
            for part in parts {
                part.pins_mut().into_iter().for_each(&mut visit);
                if let Part::Behavioural { value, .. } = part {
                    value.nodes_mut().for_each(&mut visit);
                }
            }
        }
        let mut used = vec![false; self.node_count()];
        used[0] = true;
        each_node(&mut self.parts, |node| used[node.index()] = true);
        if used.contains(&false) {
            let names = std::mem::take(&mut self.nodes).names;
            let renumber = |(node, &used)| if used { self.node(names.get(node)) } else { NodeId::GROUND };
            let numbers: Vec<NodeId> = used.iter().enumerate().map(renumber).collect();
            each_node(&mut self.parts, |node| *node = numbers[node.index()]);
        }
    }

    /// Adds a part. Its name is lower case; inside an instance `x1`, the part `r2` is `x1.r2`.
    pub(crate) fn add(&mut self, name: impl Display, part: Part) -> PartId {
        self.part_names.push(name);
        self.parts.push(part);
        PartId(self.parts.len() as u32 - 1)
    }

    /// Adds a comment line before the next part.
    pub(crate) fn note(&mut self, text: impl AsRef<str>) {
        self.notes.push((PartId(self.parts.len() as u32), self.note_texts.place(text.as_ref())));
    }

    pub(crate) fn notes(&self) -> impl Iterator<Item = (PartId, &str)> {
        self.notes.iter().map(|&(before, text)| (before, self.note_texts.names.get(text as usize)))
    }

    /// The number of parts. An op-amp, comparator, gate or latch counts as one.
    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    pub(crate) fn parts(&self) -> impl ExactSizeIterator<Item = (PartId, &Part)> {
        self.parts.iter().enumerate().map(|(index, part)| (PartId(index as u32), part))
    }

    pub(crate) fn part(&self, id: PartId) -> &Part {
        &self.parts[id.index()]
    }

    pub(crate) fn part_mut(&mut self, id: PartId) -> &mut Part {
        &mut self.parts[id.index()]
    }

    /// Sets the voltage at which each capacitor, latch, comparator or op-amp starts.
    pub(crate) fn preset(&mut self, presets: &[(PartId, Volts)]) {
        for &(id, volts) in presets {
            match self.part_mut(id) {
                Part::Capacitor { initial, .. } => *initial = Some(volts),
                Part::Device(device) => match Arc::make_mut(&mut device.model) {
                    DeviceModel::OpAmp { vstart, .. }
                    | DeviceModel::Schmitt { vstart, .. }
                    | DeviceModel::Latch { vstart, .. } => *vstart = volts,
                    DeviceModel::Noise { key, .. } => key.0 = volts.0,
                    _ => {}
                },
                _ => {}
            }
        }
    }

    pub(crate) fn part_name(&self, id: PartId) -> &str {
        if id.index() < self.part_names.len() { self.part_names.get(id.index()) } else { "a part" }
    }

    /// Frees the parts' names and the comments. What is left can be simulated, but not written as a deck.
    pub(crate) fn forget_part_names(&mut self) {
        (self.part_names, self.notes, self.note_texts) = Default::default();
    }

    pub(crate) fn is_inside_instance(&self, PartId(id): PartId) -> bool {
        let next = self.instances.partition_point(|instance| instance.parts.end <= id);
        self.instances.get(next).is_some_and(|instance| instance.parts.contains(&id))
    }

    /// The same circuit with other names, which must all differ.
    pub(crate) fn renamed(&self, node: impl Fn(NodeId) -> String, part: impl Fn(PartId) -> String) -> Self {
        let Self { nodes, part_names, .. } = Self::new("");
        let mut renamed = Self { nodes, part_names, ..self.clone() };
        (1..self.node_count() as u32).for_each(|id| _ = renamed.node(&node(NodeId(id))));
        self.parts().for_each(|(id, _)| renamed.part_names.push(part(id)));
        renamed
    }

    /// Searches all parts.
    #[cfg(test)]
    pub(crate) fn find_part(&self, name: &str) -> Option<PartId> {
        self.parts().map(|(id, _)| id).find(|&id| self.part_name(id) == name)
    }

    pub(crate) fn signal_name(&self, signal: Saved) -> String {
        match signal {
            Saved::Voltage(node) => format!("v({})", self.node_name(node)),
            Saved::Difference(a, b) => format!("v({},{})", self.node_name(a), self.node_name(b)),
            Saved::Current(part) => format!("i({})", self.part_name(part)),
        }
    }
}

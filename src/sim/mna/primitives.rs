//! A netlist as the few kinds of things that equations are written for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::law::{Controls, Law};
use crate::base::Ohms;
use crate::netlist::{Netlist, NodeId, Part, PartId};

/// Two nodes, for a voltage from the first to the second or a current that way.
pub(super) type Pair = [NodeId; 2];

#[derive(Clone, Copy)]
pub(super) enum Control {
    Voltage(Pair),
    /// The current that so many farads would carry there.
    Displacement(Pair, f64),
}

#[derive(Clone, Copy)]
pub(super) enum Flow {
    Current(Pair),
    /// A charge, over so many farads to make it an unknown in volts. With zero farads it is left out.
    Charge(Pair, f64),
}

pub(super) struct Nonlinear {
    pub(super) law: Arc<dyn Law>,
    pub(super) controls: Vec<Control>,
    /// One for each of the law's outputs.
    pub(super) flows: Vec<Flow>,
    /// Where the search for an operating point takes the first tangent.
    pub(super) start: Option<Controls>,
}

pub(super) enum Primitive {
    Part(Part),
    Nonlinear(Nonlinear),
}

pub(super) struct Primitives {
    /// Each with the netlist's part that it is or is inside of.
    pub(super) list: Vec<(PartId, Primitive)>,
    /// Of the netlist's nodes, and then of those inside its parts.
    pub(super) node_names: Vec<String>,
    /// The voltages that `.ic` gives, which reach through a device's series resistances.
    pub(super) initial: FxHashMap<NodeId, f64>,
}

impl Primitives {
    pub(super) fn new(netlist: &Netlist) -> Self {
        Self {
            list: Vec::new(),
            node_names: (0..netlist.node_count() as u32)
                .map(|node| netlist.node_name(NodeId(node)).to_owned())
                .collect(),
            initial: netlist.analysis.initial.iter().map(|&(node, volts)| (node, volts.0)).collect(),
        }
    }

    pub(super) fn next_node(&self) -> NodeId {
        NodeId(self.node_names.len() as u32)
    }
}

/// Adds the primitives of one of the netlist's parts.
pub(super) struct Inside<'a> {
    pub(super) all: &'a mut Primitives,
    pub(super) id: PartId,
    pub(super) name: &'a str,
}

impl Inside<'_> {
    pub(super) fn part(&mut self, part: Part) {
        self.all.list.push((self.id, Primitive::Part(part)));
    }

    pub(super) fn law(
        &mut self,
        law: impl Law + 'static,
        controls: &[Control],
        flows: &[Flow],
        start: Option<Controls>,
    ) {
        let nonlinear = Nonlinear { law: Arc::new(law), controls: controls.into(), flows: flows.into(), start };
        self.all.list.push((self.id, Primitive::Nonlinear(nonlinear)));
    }

    pub(super) fn node(&mut self, name: &str) -> NodeId {
        let node = self.all.next_node();
        self.all.node_names.push(format!("{}.{name}", self.name));
        node
    }

    /// A node of its own behind a pin, which starts at the pin's voltage.
    pub(super) fn node_behind(&mut self, pin: NodeId, name: &str) -> NodeId {
        let inner = self.node(name);
        let volts = self.all.initial.get(&pin).copied();
        self.all.initial.extend(volts.map(|volts| (inner, volts)));
        inner
    }

    /// The node behind a pin's series resistance.
    pub(super) fn behind(&mut self, pin: NodeId, ohms: f64, name: &str) -> NodeId {
        if ohms <= 0.0 {
            return pin;
        }
        let inner = self.node_behind(pin, name);
        self.part(Part::Resistor { a: pin, b: inner, value: Ohms(ohms) });
        inner
    }
}

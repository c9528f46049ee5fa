//! A board as data: components with pins, the nets between them, and what each is for.

use std::sync::Arc;

use super::catalog::{Mounting, Product};
use super::function::{Function, Port};
use super::role::Role;
use super::scales::Scales;
use crate::base::Seconds;
use crate::blocks::{Blocks, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NetId(pub(super) usize);

impl NetId {
    pub(crate) const GROUND: Self = Self(0);
    pub(crate) const SUPPLY: Self = Self(1);

    pub(crate) fn is_rail(self) -> bool {
        self <= Self::SUPPLY
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ComponentId(pub(super) usize);

/// A page of the schematic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sheet {
    Control,
    Vertex(usize),
    /// The supply pins, their capacitors, and the spare sections.
    Supply,
}

/// Where a unit belongs, and why it is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) sheet: Sheet,
    /// None for what serves a whole vertex, or the whole board.
    pub(crate) neuron: Option<usize>,
    pub(crate) role: Role,
    /// The term of the equation that it builds, and that term in symbols.
    pub(crate) term: Option<(Term, &'static str)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pin {
    pub(crate) port: Port,
    pub(crate) number: u8,
    /// None if it is left open.
    pub(crate) net: Option<NetId>,
}

/// One symbol: a discrete part, a section of an integrated circuit, or the supply pins of one.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub(crate) component: ComponentId,
    /// From 0. The supply pins come after the last section.
    pub(crate) section: usize,
    /// A section's own pins, and the signals that it shares with the other sections.
    pub(crate) pins: Vec<Pin>,
    pub(crate) origin: Origin,
}

impl Unit {
    pub(crate) fn net(&self, port: Port) -> Option<NetId> {
        self.pins.iter().find(|pin| pin.port == port)?.net
    }
}

/// One thing to buy and solder.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    /// Such as `R12`.
    pub(crate) designator: String,
    pub(crate) product: Arc<Product>,
    /// In ohms or farads.
    pub(crate) value: Option<f64>,
    /// What stands beside its symbol, such as `560k` or `MCP6004`. SPICE reads a value's as that value.
    pub(crate) label: String,
    /// The maker's.
    pub(crate) number: String,
    pub(crate) footprint: String,
    /// The net at each pin, from pin 1.
    pub(crate) nets: Vec<Option<NetId>>,
}

impl Component {
    pub(crate) fn function(&self) -> Function {
        self.product.function
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Assembly {
    pub(crate) blocks: Arc<Blocks>,
    pub(crate) mounting: Mounting,
    pub(crate) scales: Scales,
    /// Each vertex's label in the user's graph. It is the user's text.
    pub(crate) labels: Vec<String>,
    /// The U that the reset loads into each integrator, or the V that it loads into each flip-flop.
    pub(crate) start: Vec<f64>,
    /// When the deck's analysis ends.
    pub(crate) stop: Seconds,
    /// Lower-case letters, digits and `_`. Ground is `0`.
    pub(super) net_names: Vec<String>,
    pub(crate) components: Vec<Component>,
    /// Sheet by sheet, in the order in which signals pass through them.
    pub(crate) units: Vec<Unit>,
}

impl Assembly {
    pub(crate) fn title(&self) -> String {
        format!("hopamp board: {}", self.blocks.title)
    }

    pub(crate) fn net_name(&self, net: NetId) -> &str {
        &self.net_names[net.0]
    }

    pub(crate) fn nets(&self) -> impl Iterator<Item = NetId> + use<> {
        (0..self.net_names.len()).map(NetId)
    }

    pub(crate) fn find_net(&self, name: &str) -> Option<NetId> {
        self.net_names.iter().position(|other| other == name).map(NetId)
    }

    pub(crate) fn component(&self, id: ComponentId) -> &Component {
        &self.components[id.0]
    }

    /// The integrated circuits.
    pub(crate) fn packages(&self) -> usize {
        self.components.iter().filter(|component| component.function().is_chip()).count()
    }

    /// The nets on the headers, which the deck saves: every U and V, and the control signals.
    pub(crate) fn probed(&self) -> Vec<NetId> {
        let headers = self.units.iter().filter(|unit| unit.origin.role == Role::Header);
        headers.flat_map(|unit| &unit.pins).filter_map(|pin| pin.net).filter(|net| !net.is_rail()).collect()
    }

    /// The resistors at a net, each with its far end and its ohms.
    pub(crate) fn resistors_at(&self, net: NetId) -> impl Iterator<Item = (NetId, f64)> {
        let resistors = self.components.iter().filter(|component| component.function() == Function::Resistor);
        resistors.filter_map(move |resistor| {
            let near = resistor.nets.iter().position(|&end| end == Some(net))?;
            resistor.nets[usize::from(near == 0)].zip(resistor.value)
        })
    }

    /// Such as "the weight of the A term", or "the pull-up".
    pub(crate) fn purpose(&self, unit: &Unit) -> String {
        match (unit.origin.role, unit.origin.term) {
            (Role::RowDetector | Role::ZeroDetector, Some((term, _))) => format!("the {term}"),
            (role, Some((term, _))) => format!("the {} of the {term}", role.words()),
            (role, None) => format!("the {}", role.words()),
        }
    }

    /// Such as `U3B` for a section, or else the designator.
    pub(crate) fn unit_name(&self, unit: &Unit) -> String {
        let Component { designator, product, .. } = self.component(unit.component);
        let has_letter = product.function.is_chip() && unit.section < product.sections.len();
        designator.chars().chain(has_letter.then(|| char::from(b'A' + unit.section as u8))).collect()
    }
}

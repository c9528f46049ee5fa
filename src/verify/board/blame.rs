//! Says what each difference in a board's deck is, by designator, and whether it is a fault in itself.

use std::collections::BTreeSet;

use super::compare::{Comparison, Difference, End, kind, value};
use crate::base::{Farads, Ohms};
use crate::blocks::Term;
use crate::board::{Assembly, Direction, Function, Role, Sheet, Unit};
use crate::netlist::{Netlist, NodeId, Part, PartId};
use crate::study::Board;
use crate::verify::report::{Fault, Findings, listed};

/// A value that is in no equation may be changed by this factor, if the board still works.
const LEEWAY: f64 = 3.0;

#[derive(Default)]
pub(super) struct Blame {
    pub(super) findings: Findings,
    /// Differences that are faults only if the simulation fails.
    pub(super) suspects: Vec<Fault>,
    /// Some package has a model that is not ours, so that its pins could not be compared.
    pub(super) has_other_models: bool,
}

struct Judge<'a> {
    assembly: &'a Assembly,
    own: &'a Netlist,
    deck: &'a Netlist,
    comparison: &'a Comparison,
}

/// `xu3.xb` is U3B, and `r12` is R12.
fn designator(name: &str) -> String {
    let mut pieces = name.split('.').skip_while(|piece| piece.len() == 1 && name.len() > 1);
    let (first, section) = (pieces.next().unwrap_or(name), pieces.next().and_then(|piece| piece.strip_prefix('x')));
    let is_prefixed = ["xu", "xsw", "vj"].iter().any(|start| first.starts_with(start));
    [&first[usize::from(is_prefixed)..], section.filter(|letter| letter.len() == 1).unwrap_or("")]
        .concat()
        .to_uppercase()
}

/// The same without its section.
fn package(name: &str) -> String {
    let designator = designator(name);
    if name.contains(".x") { designator.trim_end_matches(char::is_alphabetic).into() } else { designator }
}

fn figure(part: &Part) -> String {
    match *part {
        Part::Resistor { value, .. } => Ohms::to_string(&value),
        Part::Capacitor { value, .. } => Farads::to_string(&value),
        Part::Device(ref device) => format!("a {}", device.model.kind().template().name),
        _ => "another part".into(),
    }
}

pub(super) fn assign(board: &Board, own: &Netlist, deck: &Netlist, comparison: &Comparison) -> Blame {
    let (assembly, mut blame) = (&*board.assembly, Blame::default());
    let (judge, unit_of) = (Judge { assembly, own, deck, comparison }, assembly.units_by_name());
    let added = || {
        comparison
            .differences
            .iter()
            .filter(|difference| difference.own.is_none())
            .filter_map(|difference| difference.found)
    };
    let is_inner = |&id: &PartId| deck.part_name(id).contains('.') && !matches!(deck.part(id), Part::Device(_));
    let remodelled: BTreeSet<String> = added().filter(is_inner).map(|id| package(deck.part_name(id))).collect();
    let (joined, mut named) = (judge.joined_nets(), BTreeSet::new());
    for difference in &comparison.differences {
        let name = difference
            .found
            .map(|id| deck.part_name(id))
            .or(difference.own.map(|id| own.part_name(id)))
            .unwrap_or_default();
        let unit = difference.own.and_then(|id| unit_of(own.part_name(id))).map(|place| &assembly.units[place]);
        let short = difference.moved.iter().map(|pin| (pin.1, pin.2)).find(|pair| joined.contains(pair));
        let (message, is_certain) = match short {
            _ if remodelled.contains(&package(name)) => {
                blame.has_other_models = true;
                (format!("{} has another model than the design's", package(name)), false)
            }
            Some((net, other)) => (judge.short(net, other), true),
            None => judge.describe(difference, unit, &designator(name)),
        };
        if named.insert(message.clone()) {
            let fault = judge.fault(difference, unit, package(name), message);
            if is_certain { &mut blame.findings.faults } else { &mut blame.suspects }.push(fault);
        }
    }
    let simulated = assembly.components.iter().filter(|part| part.function() != Function::Header).count();
    blame
        .findings
        .checks
        .push(format!("the value and every pin of the board's {simulated} parts, against the design's"));
    blame
}

impl Judge<'_> {
    fn net(&self, end: End) -> String {
        match end {
            End::Net(NodeId::GROUND) => "ground".into(),
            End::Net(node) => self.own.node_name(node).into(),
            End::Foreign(node) => self.deck.node_name(node).into(),
            End::Open => "nothing".into(),
        }
    }

    fn parts_at(&self, end: End) -> impl Iterator<Item = PartId> {
        self.own.parts().filter(move |(_, part)| self.comparison.ends_of(0, part).contains(&end)).map(|(id, _)| id)
    }

    /// The nets that the deck lacks because all their pins are on one other net, each with that net.
    fn joined_nets(&self) -> BTreeSet<(End, End)> {
        let moves: BTreeSet<(End, End)> =
            self.comparison.differences.iter().flat_map(|each| &each.moved).map(|pin| (pin.1, pin.2)).collect();
        let is_whole = |&&(net, other): &&(End, End)| {
            matches!((net, other), (End::Net(_), End::Net(_)))
                && !self.comparison.ends[1].contains(&net)
                && moves.iter().all(|pair| pair.0 != net || pair.1 == other)
        };
        moves.iter().filter(is_whole).copied().collect()
    }

    fn short(&self, net: End, other: End) -> String {
        let parts: Vec<String> = self.parts_at(net).map(|id| designator(self.own.part_name(id))).collect();
        format!("the net {} of {} is joined to {}", self.net(net), listed(&parts), self.net(other))
    }

    /// The pin at this place on a part's card, as in `pin 5 (inp)`.
    fn pin(&self, unit: Option<&Unit>, place: usize, part: &Part) -> String {
        let Some(unit) = unit else { return "a pin".into() };
        let product = &self.assembly.component(unit.component).product;
        let name = match part {
            Part::Device(device) => device.model.kind().template().ports[place].to_owned(),
            Part::Semiconductor(_) => product.function.ports().get(place).map(ToString::to_string).unwrap_or_default(),
            _ => return "one end".into(),
        };
        let mut pins = product.sections.get(unit.section).into_iter().flatten().chain(&product.shared);
        pins.find(|pin| pin.0.to_string() == name)
            .map_or_else(|| "a pin".into(), |pin| format!("pin {} ({name})", pin.1))
    }

    /// Whether an added part at this net would change a weight, a level or the clock.
    fn is_delicate(&self, end: End) -> bool {
        let (assembly, End::Net(node)) = (self.assembly, end) else { return false };
        let Some(net) = assembly.find_net(self.own.node_name(node)).filter(|net| !net.is_rail()) else { return false };
        let drives = |unit: &Unit| {
            let function = assembly.component(unit.component).function();
            unit.pins.iter().any(|pin| pin.net == Some(net) && function.direction(pin.port) == Direction::Output)
        };
        !assembly.units.iter().any(drives)
    }

    /// The message, and whether it is a fault whatever a simulation shows.
    fn describe(&self, difference: &Difference, unit: Option<&Unit>, name: &str) -> (String, bool) {
        let purpose = unit.map(|unit| format!(", {},", self.assembly.purpose(unit))).unwrap_or_default();
        let (role, nets) = (unit.map(|unit| unit.origin.role), |side, part| {
            Vec::from_iter(self.comparison.ends_of(side, part).into_iter().map(|end| self.net(end)))
        });
        match (difference.own.map(|id| self.own.part(id)), difference.found.map(|id| self.deck.part(id))) {
            (Some(own), Some(found)) if kind(own) != kind(found) => {
                (format!("{name}{purpose} is {}, of another kind than the design's", figure(found)), true)
            }
            (Some(own), Some(_)) if !difference.moved.is_empty() => {
                let pin = |&(place, wanted, actual): &(usize, End, End)| {
                    format!(
                        "{} joined to {}, where the design has {}",
                        self.pin(unit, place, own),
                        self.net(actual),
                        self.net(wanted)
                    )
                };
                let pins: Vec<String> = difference.moved.iter().map(pin).collect();
                let is_put_to_use = role == Some(Role::Spare)
                    && difference.moved.iter().all(|pin| pin.2 != End::Open && !self.is_delicate(pin.2));
                (format!("{name}{purpose} has {}", pins.join("; and ")), !is_put_to_use)
            }
            (Some(own), Some(found)) => match value(own).zip(value(found)) {
                Some((wanted, actual)) => {
                    let is_bypass =
                        unit.is_some_and(|unit| self.assembly.component(unit.component).function() == Function::Bypass);
                    let is_free = (is_bypass || !role.is_some_and(Role::is_precise))
                        && (1.0 / LEEWAY..=LEEWAY).contains(&(actual / wanted));
                    let (place, [found, own]) = (nets(0, own).join(" to "), [found, own].map(figure));
                    let purpose = purpose.trim_end_matches(',');
                    (format!("{name}{purpose} from {place}, is {found}, where the design has {own}"), !is_free)
                }
                None => (format!("{name}{purpose} has other figures than the design's"), false),
            },
            (Some(own), None) => {
                let place = value(own).map(|_| format!(": {} from {}", figure(own), nets(0, own).join(" to ")));
                (format!("{name}{purpose} is missing{}", place.unwrap_or_default()), role != Some(Role::Spare))
            }
            (None, found) => {
                let ends = found.map(|part| self.comparison.ends_of(1, part)).unwrap_or_default();
                let place =
                    found.map(|part| format!(", {} at {},", figure(part), listed(&nets(1, part)))).unwrap_or_default();
                (format!("{name}{place} is not in the design"), ends.into_iter().any(|end| self.is_delicate(end)))
            }
        }
    }

    fn fault(&self, difference: &Difference, unit: Option<&Unit>, part: String, message: String) -> Fault {
        let shape = self.assembly.blocks.shape;
        // An added part belongs with the parts that it is joined to.
        let beside = || {
            let ends = self.comparison.ends_of(1, self.deck.part(difference.found?));
            let (near, unit_of) = (ends.into_iter().find(|&end| self.is_delicate(end))?, self.assembly.units_by_name());
            self.parts_at(near)
                .find_map(|id| unit_of(self.own.part_name(id)))
                .map(|place| self.assembly.units[place].origin)
        };
        let neuron = match unit.map(|unit| unit.origin).or_else(beside).map(|origin| (origin.neuron, origin.sheet)) {
            Some((Some(neuron), _)) => Some(neuron),
            Some((None, Sheet::Vertex(vertex))) => Some(vertex * shape.width()),
            Some((None, Sheet::Control | Sheet::Supply)) | None => None,
        };
        let [expected, actual] =
            [difference.own.map(|id| self.own.part(id)), difference.found.map(|id| self.deck.part(id))]
                .map(|part| value(part?));
        let term = unit.map(|unit| unit.origin.term.map_or(Term(unit.origin.role.words()), |term| term.0));
        Fault {
            part: Some(part),
            term,
            expected,
            actual,
            is_general: neuron.is_none(),
            ..Fault::new(shape, neuron.unwrap_or(0), message)
        }
    }
}

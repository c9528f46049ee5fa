//! Completes a drawing from its geometry: junctions, labels, rails' symbols and no-connect flags.
//!
//! A template therefore only chooses where things are. Whatever it leaves unwired is connected by name.

use std::collections::{BTreeMap, BTreeSet};

use super::drawing::{Drawing, Exit, Symbol, Tip, Wire};
use super::geometry::{Area, Point, Side, at};
use super::library::Power;
use super::text::width;
use crate::board::{Assembly, Direction, NetId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Rail(NetId),
    /// A label that joins the net's other pieces, on any sheet.
    Global {
        net: NetId,
        is_driven_here: bool,
    },
    /// Only a name.
    Local(NetId),
    Open,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Terminal {
    pub(super) at: Point,
    pub(super) side: Side,
    pub(super) ending: Ending,
}

impl Terminal {
    pub(super) fn area(&self, assembly: &Assembly) -> Area {
        let (length, half) = match (self.ending, self.side) {
            (Ending::Open, _) => (1, 1),
            (Ending::Rail(_), Side::Top | Side::Bottom) => (4, 2),
            (Ending::Rail(_), Side::Left | Side::Right) => (6, 1),
            (Ending::Global { net, .. } | Ending::Local(net), _) => (width(assembly.net_name(net)) as i32 + 3, 1),
        };
        let across = if matches!(self.side, Side::Top | Side::Bottom) { at(half, 0) } else { at(0, half) };
        Area::between(self.at - across, self.at.toward(self.side, length) + across)
    }

    fn net(&self) -> Option<NetId> {
        match self.ending {
            Ending::Rail(net) | Ending::Global { net, .. } | Ending::Local(net) => Some(net),
            Ending::Open => None,
        }
    }
}

#[derive(Default)]
pub(super) struct Wiring {
    /// They meet only at their ends.
    pub(super) wires: Vec<Wire>,
    pub(super) junctions: Vec<Point>,
    pub(super) terminals: Vec<Terminal>,
}

impl Drawing<'_> {
    pub(super) fn wiring(&self) -> Wiring {
        let tips: Vec<(&Symbol, Tip)> =
            self.symbols.iter().flat_map(|symbol| symbol.tips().map(move |tip| (symbol, tip))).collect();
        let pins = || tips.iter().map(|(_, tip)| tip.node.at);
        let drawn = split(&self.wires, pins().chain(self.exits.iter().map(|exit| exit.from.at)));
        let (islands, mut wiring) = (islands(&drawn), Wiring::default());
        let island = |point: Point| islands.get(&point).copied().unwrap_or(point);
        let mut members: BTreeMap<Point, Vec<(&Symbol, Tip)>> = BTreeMap::new();
        tips.iter().for_each(|&entry| members.entry(island(entry.1.node.at)).or_default().push(entry));
        for (&root, members) in &members {
            let (symbol, tip) = members[0];
            let Some(net) = tip.node.net.filter(|&net| net.is_rail() || self.board.pins_on(net) > 1) else {
                wiring.terminals.push(Terminal { at: tip.node.at, side: tip.side, ending: Ending::Open });
                continue;
            };
            let chosen = self.exits.iter().find(|exit| exit.from.net == Some(net) && island(exit.from.at) == root);
            let exit = chosen.copied().unwrap_or_else(|| usual_exit(symbol, tip));
            if net.is_rail() {
                wiring.end(net, upright(exit, net, is_outermost(symbol, tip, net)), Ending::Rail(net));
            } else if members.len() < self.board.pins_on(net) {
                let is_driven_here = members.iter().any(|(symbol, tip)| {
                    let direction = symbol.component.function().direction(tip.port);
                    matches!(direction, Direction::Output | Direction::OpenCollector)
                });
                let is_driven_here = is_driven_here || (exit.side == Side::Right && members.len() > 1);
                wiring.end(net, exit, Ending::Global { net, is_driven_here });
            } else if exit.has_room {
                wiring.terminals.push(Terminal { at: exit.from.at, side: Side::Right, ending: Ending::Local(net) });
            }
        }
        wiring.wires = split(&[&self.wires[..], &wiring.wires].concat(), pins());
        let mut degrees: BTreeMap<Point, usize> = BTreeMap::new();
        for point in wiring.wires.iter().flat_map(|wire| wire.ends).chain(pins()) {
            *degrees.entry(point).or_default() += 1;
        }
        wiring.junctions = degrees.into_iter().filter(|entry| entry.1 > 2).map(|entry| entry.0).collect();
        wiring
    }

    /// Whether KiCad would join nothing that is on two nets.
    pub(super) fn is_sound(&self) -> bool {
        let Wiring { wires, terminals, .. } = self.wiring();
        let labels = || terminals.iter().filter_map(|terminal| Some((terminal.at, terminal.net()?)));
        let pins = self.symbols.iter().flat_map(Symbol::tips).map(|tip| (tip.node.at, tip.node.net));
        let ends = wires.iter().flat_map(|wire| wire.ends.map(|end| (end, Some(wire.net))));
        let is_clear = |(point, net): (Point, NetId)| {
            wires.iter().all(|wire| wire.net == net || !Area::between(wire.ends[0], wire.ends[1]).holds(point))
        };
        // Wires are split wherever a pin or another wire touches them, so it is enough to compare their ends.
        let mut points = pins.chain(ends).chain(labels().map(|(point, net)| (point, Some(net))));
        let mut nets = BTreeMap::new();
        labels().all(is_clear) && points.all(|(point, net)| *nets.entry(point).or_insert(net) == net)
    }
}

impl Wiring {
    fn end(&mut self, net: NetId, exit: Exit, ending: Ending) {
        if exit.to != exit.from.at {
            self.wires.push(Wire { net, ends: [exit.from.at, exit.to] });
        }
        self.terminals.push(Terminal { at: exit.to, side: exit.side, ending });
    }
}

/// Labels lie level, so that at a pin above or below a symbol one turns away from the symbol's middle.
fn usual_exit(symbol: &Symbol, tip: Tip) -> Exit {
    let points_its_way = tip.node.net.is_some_and(|net| net.is_rail() && Power::of(net).side() == tip.side);
    let side = match tip.side {
        _ if points_its_way => tip.side,
        Side::Top | Side::Bottom if tip.node.at.x > symbol.at.x => Side::Right,
        Side::Top | Side::Bottom => Side::Left,
        side => side,
    };
    let stub = if side == tip.side { 1 } else { 2 };
    Exit { from: tip.node, to: tip.node.at.toward(tip.side, stub), side, has_room: false }
}

/// Whether no other pin on that side of the symbol is where the rail's symbol would stand.
fn is_outermost(symbol: &Symbol, tip: Tip, rail: NetId) -> bool {
    let room = Area::between(tip.node.at, tip.node.at.toward(Power::of(rail).side(), 5));
    matches!(tip.side, Side::Left | Side::Right) && symbol.tips().filter(|other| room.holds(other.node.at)).count() == 1
}

/// A rail's symbol stands upright where it has the room, and otherwise lies along its wire.
fn upright(exit: Exit, rail: NetId, has_room: bool) -> Exit {
    if !has_room || matches!(exit.side, Side::Top | Side::Bottom) {
        return exit;
    }
    Exit { to: exit.to.toward(exit.side, 3), side: Power::of(rail).side(), ..exit }
}

/// Cuts the wires at each other's ends and at `points`, and drops the pieces that are then there twice.
fn split(wires: &[Wire], points: impl Iterator<Item = Point>) -> Vec<Wire> {
    let points: BTreeSet<Point> = wires.iter().flat_map(|wire| wire.ends).chain(points).collect();
    let mut pieces = BTreeSet::new();
    for &Wire { net, ends } in wires {
        let span = Area::between(ends[0], ends[1]);
        let stops = Vec::from_iter(points.range(span.min..=span.max).filter(|&&point| span.holds(point)));
        pieces.extend(stops.windows(2).map(|pair| Wire { net, ends: [*pair[0], *pair[1]] }));
    }
    pieces.into_iter().collect()
}

/// For each end of a wire, one point that stands for all that it is wired to.
fn islands(wires: &[Wire]) -> BTreeMap<Point, Point> {
    let mut neighbours: BTreeMap<Point, Vec<Point>> = BTreeMap::new();
    for &Wire { ends: [a, b], .. } in wires {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let mut roots = BTreeMap::new();
    for &root in neighbours.keys() {
        let mut pending = vec![root];
        while let Some(point) = pending.pop() {
            if let std::collections::btree_map::Entry::Vacant(entry) = roots.entry(point) {
                entry.insert(root);
                pending.extend(&neighbours[&point]);
            }
        }
    }
    roots
}

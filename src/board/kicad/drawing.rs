//! Symbols, wires and notes around an origin of their own. `wiring` then ends whatever a drawing leaves unconnected.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::geometry::{Area, Point, Pose, Side, Spot, at};
use super::shapes::{Legend, Shape};
use super::text::{Align, Style};
use crate::board::{Assembly, Component, Function, NetId, Port, Unit};

/// An assembly, with how many symbols' pins each net has.
pub(super) struct Board<'a> {
    pub(super) assembly: &'a Assembly,
    pin_counts: BTreeMap<NetId, usize>,
}

impl<'a> Board<'a> {
    pub(super) fn new(assembly: &'a Assembly) -> Self {
        let mut pin_counts = BTreeMap::new();
        for net in assembly.units.iter().flat_map(|unit| &unit.pins).filter_map(|pin| pin.net) {
            *pin_counts.entry(net).or_default() += 1;
        }
        Self { assembly, pin_counts }
    }

    pub(super) fn pins_on(&self, net: NetId) -> usize {
        self.pin_counts.get(&net).copied().unwrap_or(0)
    }

    pub(super) fn function(&self, unit: &Unit) -> Function {
        self.assembly.component(unit.component).function()
    }
}

/// A place on a net: the tip of a pin, or a point on a wire.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) net: Option<NetId>,
    pub(super) at: Point,
}

impl Node {
    pub(super) fn moved_to(self, at: Point) -> Self {
        Self { at, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Tip {
    pub(super) port: Port,
    pub(super) node: Node,
    pub(super) side: Side,
}

#[derive(Clone)]
pub(super) struct Symbol<'a> {
    pub(super) unit: &'a Unit,
    pub(super) component: &'a Component,
    pub(super) shape: Rc<Shape>,
    pub(super) at: Point,
    pub(super) pose: Pose,
}

impl Symbol<'_> {
    pub(super) fn tips(&self) -> impl Iterator<Item = Tip> {
        self.shape.legs.iter().filter_map(|leg| {
            let pin = self.unit.pins.iter().find(|pin| pin.number == leg.number)?;
            let node = Node { net: pin.net, at: self.at + self.pose.point(leg.tip) };
            Some(Tip { port: pin.port, node, side: self.pose.side(leg.side) })
        })
    }

    /// A pin that it lacks is on no net, so no wire is drawn to it.
    pub(super) fn pin(&self, port: Port) -> Node {
        self.tips().find(|tip| tip.port == port).map_or(Node { net: None, at: self.at }, |tip| tip.node)
    }

    /// Where its designator and its value stand.
    pub(super) fn legend(&self) -> [(Spot, Align); 2] {
        match self.shape.legend {
            Legend::Beside(height) if self.pose.is_upright() => {
                [-0.8, 0.8].map(|y| (self.at.shifted(-height - 0.3, y), Align::Start))
            }
            Legend::Beside(y) => [(self.at.shifted(-0.4, y), Align::End), (self.at.shifted(0.4, y), Align::Start)],
            Legend::Stacked(Spot(x, y), align) => [y - 1.6, y].map(|y| (self.at.shifted(x, y), align)),
        }
    }

    fn area(&self) -> Area {
        let Area { min, max } = self.shape.area();
        let body = Area::between(self.at + self.pose.point(min), self.at + self.pose.point(max));
        let texts = [&format!("{}A", self.component.designator), &self.component.label];
        let legend = self.legend().into_iter().zip(texts);
        legend.map(|((spot, align), text)| align.area(spot, text, Style::Plain)).fold(body, Area::with)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Wire {
    pub(super) net: NetId,
    pub(super) ends: [Point; 2],
}

/// Where a piece of wiring gets its label or its rail's symbol, if its net goes on elsewhere.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exit {
    pub(super) from: Node,
    /// A stub leads here, and the label points to `side`.
    pub(super) to: Point,
    pub(super) side: Side,
    /// There is room above the wire for the name of a net that goes nowhere else.
    pub(super) has_room: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Mark {
    /// One line.
    Note(String, Style),
    /// The lines that the SPICE export takes.
    Directives(Vec<String>),
    /// A dashed box of this size.
    Frame(Point),
    /// The box, of this size, that leads to a page.
    Link(usize, Point),
    /// A rail's symbol, wired to a power flag.
    Flag(NetId),
}

impl Mark {
    fn area(&self, place: Point) -> Area {
        let line = |text: &str, style| Align::Start.area(place.shifted(0.0, 0.0), text, style);
        match self {
            Self::Note(text, style) => line(text, *style),
            Self::Directives(lines) => {
                let height = Area::between(place, place + at(0, lines.len() as i32 * 13 / 4));
                lines.iter().map(|text| line(text, Style::Plain)).fold(height, Area::with)
            }
            Self::Frame(size) => Area::between(place, place + *size),
            Self::Link(_, size) => Area::between(place, place + *size).grown(2),
            Self::Flag(_) => Area::between(place + at(-2, -4), place + at(13, 4)),
        }
    }
}

#[derive(Clone)]
pub(super) struct Drawing<'a> {
    pub(super) board: &'a Board<'a>,
    pub(super) symbols: Vec<Symbol<'a>>,
    pub(super) wires: Vec<Wire>,
    pub(super) exits: Vec<Exit>,
    pub(super) marks: Vec<(Point, Mark)>,
}

impl<'a> Drawing<'a> {
    pub(super) fn new(board: &'a Board<'a>) -> Self {
        Self { board, symbols: Vec::new(), wires: Vec::new(), exits: Vec::new(), marks: Vec::new() }
    }

    pub(super) fn place(&mut self, unit: &'a Unit, at: Point, pose: Pose) -> Symbol<'a> {
        let component = self.board.assembly.component(unit.component);
        let symbol = Symbol { unit, component, shape: Rc::new(Shape::of(component, unit.section)), at, pose };
        self.symbols.push(symbol.clone());
        symbol
    }

    /// A wire that runs level to the column `x`, along it, and level again. None is drawn between two nets.
    pub(super) fn join_by(&mut self, from: Node, x: i32, to: Node) {
        let Some(net) = from.net.filter(|_| from.net == to.net) else { return };
        let points = [from.at, at(x, from.at.y), at(x, to.at.y), to.at];
        let pieces = points.windows(2).filter(|ends| ends[0] != ends[1]);
        self.wires.extend(pieces.map(|ends| Wire { net, ends: [ends[0], ends[1]] }));
    }

    /// A wire that runs level, and then up or down.
    pub(super) fn join(&mut self, from: Node, to: Node) {
        self.join_by(from, to.at.x, to);
    }

    /// Draws a wire on to `place`, and returns its end.
    pub(super) fn lead(&mut self, from: Node, place: Point) -> Node {
        self.join(from, from.moved_to(place));
        from.moved_to(place)
    }

    /// The net leaves by a stub of so many steps.
    pub(super) fn exit(&mut self, from: Node, side: Side, steps: i32) {
        self.exits.push(Exit { from, to: from.at.toward(side, steps), side, has_room: false });
    }

    /// Names a level wire here. If the net goes on elsewhere, its label hangs `drop` steps below.
    pub(super) fn name(&mut self, from: Node, drop: i32) {
        self.exits.push(Exit { from, to: from.at + at(0, drop), side: Side::Right, has_room: true });
    }

    pub(super) fn note(&mut self, place: Point, text: impl Into<String>, style: Style) {
        self.marks.push((place, Mark::Note(text.into(), style)));
    }

    pub(super) fn caption(&mut self, place: Point, text: impl Into<String>) {
        self.note(place, text, Style::Caption);
    }

    /// Adds another drawing, with its origin at `origin`.
    pub(super) fn add(&mut self, other: Self, origin: Point) {
        self.symbols.extend(other.symbols.into_iter().map(|symbol| Symbol { at: symbol.at + origin, ..symbol }));
        self.wires.extend(other.wires.iter().map(|&wire| Wire { ends: wire.ends.map(|end| end + origin), ..wire }));
        let moved =
            |&exit: &Exit| Exit { from: exit.from.moved_to(exit.from.at + origin), to: exit.to + origin, ..exit };
        self.exits.extend(other.exits.iter().map(moved));
        self.marks.extend(other.marks.into_iter().map(|(place, mark)| (place + origin, mark)));
    }

    /// Adds another drawing, with its top left corner at `corner`.
    pub(super) fn add_at_corner(&mut self, other: Self, corner: Point) {
        let origin = corner - other.area().min;
        self.add(other, origin);
    }

    pub(super) fn add_below(&mut self, other: Self, gap: i32) {
        let area = self.area();
        self.add_at_corner(other, at(area.min.x, area.max.y + gap));
    }

    /// Drawings in rows of equal cells, no wider than `width` if one cell is not. The origins in a row are level.
    pub(super) fn grid(board: &'a Board<'a>, cells: Vec<Self>, width: i32) -> Self {
        let areas = Vec::from_iter(cells.iter().map(Self::area));
        let pitch = areas.iter().copied().reduce(Area::with).unwrap_or_default().size().x + 4;
        let (columns, mut cells) = ((width / pitch).max(1) as usize, cells.into_iter());
        let (mut grid, mut top) = (Self::new(board), 0);
        for row in areas.chunks(columns) {
            let area = row.iter().copied().reduce(Area::with).unwrap_or_default();
            for (column, cell) in (0..row.len() as i32).zip(&mut cells) {
                grid.add(cell, at(column * pitch, top - area.min.y));
            }
            top += area.size().y + 3;
        }
        grid
    }

    /// With the labels that it would get as it is.
    pub(super) fn area(&self) -> Area {
        let wiring = self.wiring();
        let wires = wiring.wires.iter().map(|wire| Area::between(wire.ends[0], wire.ends[1]));
        let terminals = wiring.terminals.iter().map(|terminal| terminal.area(self.board.assembly));
        let marks = self.marks.iter().map(|(place, mark)| mark.area(*place));
        self.symbols
            .iter()
            .map(Symbol::area)
            .chain(wires)
            .chain(terminals)
            .chain(marks)
            .reduce(Area::with)
            .unwrap_or_default()
    }
}

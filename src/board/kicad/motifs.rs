//! What several templates draw alike: trees of gates, pull-ups, LEDs and a flip-flop's outputs.

use super::block::Pool;
use super::drawing::{Drawing, Node, Symbol};
use super::geometry::{Point, Pose, Side, at};
use super::text::width;
use crate::board::{Function, NetId, Port, Unit};

impl<'a> Pool<'a> {
    /// The gate that drives a net, with the gates that drive it in turn. Its output is at the origin.
    pub(super) fn tree(&mut self, net: Option<NetId>) -> Option<Drawing<'a>> {
        let board = self.board;
        let gate =
            self.take(|unit| net.is_some() && unit.net(Port::Y) == net && board.function(unit) != Function::OpenNand2)?;
        let mut drawing = self.drawing();
        let gate = drawing.place(gate, at(-6, 0), Pose::Right);
        self.feed(&mut drawing, &gate);
        Some(drawing)
    }

    /// Draws the gates that drive a symbol's inputs, to its left.
    pub(super) fn feed(&mut self, drawing: &mut Drawing<'a>, symbol: &Symbol<'a>) {
        let inputs = Vec::from_iter(symbol.tips().filter(|tip| tip.side == Side::Left).map(|tip| tip.node));
        let trees = Vec::from_iter(inputs.iter().filter_map(|&input| Some((input, self.tree(input.net)?))).take(2));
        let room = inputs.iter().map(|input| self.label_room(input.net)).max().unwrap_or(0);
        let is_pair = trees.len() == 2;
        for (place, (input, tree)) in trees.into_iter().enumerate() {
            let area = tree.area();
            let y = match (is_pair, place) {
                (false, _) => input.at.y,
                (true, 0) => input.at.y.min(symbol.at.y - 1 - area.max.y),
                (true, _) => input.at.y.max(symbol.at.y + 1 - area.min.y),
            };
            let output = input.moved_to(at(input.at.x - room - 4, y));
            drawing.add(tree, output.at);
            drawing.join_by(output, input.at.x - 2, input);
            drawing.name(
                output.moved_to(output.at + at(1, 0)),
                if place == 0 && input.at.y < symbol.at.y { -3 } else { 3 },
            );
        }
    }

    /// The steps that a net's label needs.
    pub(super) fn label_room(&self, net: Option<NetId>) -> i32 {
        net.map_or(0, |net| width(self.board.assembly.net_name(net)) as i32 + 3).max(7)
    }

    /// A flip-flop's outputs, with the LED that the inverted one lights.
    pub(super) fn latch_outputs(&mut self, drawing: &mut Drawing<'a>, latch: &Symbol<'a>) -> Option<()> {
        let inverse = latch.pin(Port::QN);
        let led = drawing.place(self.function(Function::Led)?, inverse.at + at(8, 7), Pose::Left);
        let resistor = self.between(Some(NetId::SUPPLY), led.pin(Port::A).net)?;
        let resistor = drawing.place(resistor, led.at + at(11, 0), Pose::Left);
        drawing.join_by(inverse, inverse.at.x + 2, led.pin(Port::Cathode));
        drawing.join(led.pin(Port::A), resistor.pin(Port::B));
        drawing.exit(latch.pin(Port::Q), Side::Right, 5);
        drawing.exit(inverse.moved_to(inverse.at + at(2, 0)), Side::Right, 3);
        Some(())
    }
}

impl<'a> Drawing<'a> {
    /// A two-ended part that stands above a place on a wire, or hangs below it, with its other end away from it.
    pub(super) fn branch(&mut self, unit: &'a Unit, from: Node, side: Side) -> Symbol<'a> {
        let first_is_near = unit.net(Port::A) == from.net;
        let pose = if first_is_near == (side == Side::Bottom) { Pose::Down } else { Pose::Up };
        let symbol = self.place(unit, from.at.toward(side, 5), pose);
        self.join(from, symbol.pin(if first_is_near { Port::A } else { Port::B }));
        symbol
    }

    /// A two-ended part that lies level, with its right end on `right`. Returns its left and right ends.
    pub(super) fn level(&mut self, unit: &'a Unit, place: Point, right: Option<NetId>) -> [Node; 2] {
        let (pose, ports) = match unit.net(Port::A) == right {
            true => (Pose::Left, [Port::B, Port::A]),
            false => (Pose::Right, [Port::A, Port::B]),
        };
        let symbol = self.place(unit, place, pose);
        ports.map(|port| symbol.pin(port))
    }
}

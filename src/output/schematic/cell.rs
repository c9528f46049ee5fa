//! Draws one stage: inputs on the left, feedback above, and the output on the right.

use super::drawing::{Anchor, Drawing, Ink, LINE, Point};
use super::stages::{Branch, Feed, Form, Pin, Stage};
use super::symbols::{BLOCK_OUTPUT, PIN_PITCH, REACH};
use super::values;
use crate::compile::Circuit;
use crate::netlist::{NodeId, PartId};

/// From one of several parallel parts to the next.
const PITCH: i32 = 48;

/// A drawn stage, and the points at which wires from and to its neighbours end.
pub(super) struct DrawnStage {
    pub(super) drawing: Drawing,
    pub(super) entry: Option<Point>,
    pub(super) exit: Point,
}

struct Pen<'a> {
    circuit: &'a Circuit,
    stage: &'a Stage,
    /// The input that is still to be given its wire.
    wired: Option<NodeId>,
    entry: Option<Point>,
    drawing: Drawing,
}

/// The input `wired` and, if `is_wired_on`, the output get a wire. The rest get labels.
pub(super) fn draw(circuit: &Circuit, stage: &Stage, wired: Option<NodeId>, is_wired_on: bool) -> DrawnStage {
    let mut pen = Pen { circuit, stage, wired, entry: None, drawing: Drawing::default() };
    let (x, y) = match &stage.form {
        Form::Source => pen.source(),
        Form::Loose(branch) => {
            let width = pen.room(branch);
            pen.branch(branch, -width, 0, 0);
            pen.input(branch.from, (-width, 0));
            (0, 0)
        }
        Form::Block { model, pins, feedback } => {
            pen.drawing.part(circuit.netlist.part_name(stage.part), |drawing| {
                drawing.block(model);
                write_below(circuit, stage.part, drawing, (4, 63));
            });
            pen.block(pins, feedback)
        }
    };
    let (mut drawing, name) = (pen.drawing, circuit.netlist.node_name(stage.output));
    drawing.wire((x, y), &[(x + 12, y)]);
    if is_wired_on {
        drawing.text(Ink::Net, Anchor::Start, (x + 6, y - 5), name);
    } else {
        drawing.flag_out((x + 12, y), name);
    }
    DrawnStage { drawing, entry: pen.entry, exit: (x + 12, y) }
}

/// A part's name at the point, and its values under it.
fn write_below(circuit: &Circuit, part: PartId, drawing: &mut Drawing, (x, y): Point) {
    drawing.text(Ink::Name, Anchor::Start, (x, y), circuit.netlist.part_name(part));
    for (line, row) in values::lines(circuit, circuit.netlist.part(part)).iter().zip(1..) {
        drawing.text(Ink::Value, Anchor::Start, (x, y + row * LINE), line);
    }
}

impl Pen<'_> {
    /// Returns the output.
    fn source(&mut self) -> Point {
        let (circuit, part) = (self.circuit, self.stage.part);
        self.drawing.part(circuit.netlist.part_name(part), |drawing| {
            drawing.source(circuit.netlist.part(part));
            write_below(circuit, part, drawing, (22, 31));
        });
        (0, 0)
    }

    /// Wires up a block at the origin, and returns its output.
    fn block(&mut self, [upper, lower]: &[Pin; 2], feedback: &[Branch]) -> Point {
        if upper.feeds.is_empty() && feedback.is_empty() {
            self.stub(upper.node, 0);
            self.stub(lower.node, PIN_PITCH);
            return BLOCK_OUTPUT;
        }
        // The parts meet on an upright wire, far enough out for the node's name and the lower pin's label.
        let [name, lower_name] = [upper, lower].map(|pin| self.circuit.netlist.node_name(pin.node));
        let bus = -(Ink::Net.width(name) + 12).max(Ink::Net.width(lower_name) + 32);
        self.drawing.wire((bus, 0), &[(0, 0)]);
        self.drawing.text(Ink::Net, Anchor::Start, (bus + 6, -5), name);
        self.feeds(&upper.feeds, bus);
        self.stub(lower.node, PIN_PITCH);
        if upper.feeds.len() + feedback.len() > 1 {
            self.drawing.junction((bus, 0));
        }
        if feedback.is_empty() {
            return BLOCK_OUTPUT;
        }
        let output =
            (feedback.iter().map(|branch| bus + self.room(branch)).fold(BLOCK_OUTPUT.0 + 10, i32::max), BLOCK_OUTPUT.1);
        self.drawing.wire(BLOCK_OUTPUT, &[output]);
        let mut below = [(bus, 0), output];
        for (branch, row) in feedback.iter().zip(1..) {
            let y = -row * PITCH;
            self.branch(branch, bus, output.0, y);
            for end in &mut below {
                self.drawing.junction(*end);
                self.drawing.wire(*end, &[(end.0, y)]);
                end.1 = y;
            }
        }
        output
    }

    /// The parts that meet at x = `bus`, from y = 0 downwards. The wired one comes first.
    fn feeds(&mut self, feeds: &[Feed], bus: i32) {
        let mut feeds = feeds.to_vec();
        feeds.sort_by_key(|feed| !matches!(feed, Feed::Branch(branch) if Some(branch.from) == self.wired));
        let room = |feed: &Feed| match feed {
            Feed::Branch(branch) => self.room(branch),
            Feed::More(_) => 0,
        };
        let left = bus - feeds.iter().map(room).max().unwrap_or(0);
        let (mut y, mut last_term) = (0, self.stage.role.term);
        for (index, feed) in feeds.iter().enumerate() {
            if index > 0 {
                self.drawing.wire((bus, y), &[(bus, y + PITCH)]);
                if y > 0 {
                    self.drawing.junction((bus, y));
                }
                y += PITCH;
            }
            match feed {
                Feed::Branch(branch) => {
                    self.branch(branch, left, bus, y);
                    self.input(branch.from, (left, y));
                    let term = self.circuit.role(branch.part).term;
                    if std::mem::replace(&mut last_term, term) != term {
                        self.drawing.text(Ink::Note, Anchor::End, (left - 4, y - 13), term.0);
                    }
                }
                Feed::More(count) => {
                    self.drawing.path("dashed", (bus, y), &format!("H{left}"));
                    self.drawing.text(Ink::Note, Anchor::End, (bus - 8, y - 6), &format!("and {count} more"));
                }
            }
        }
    }

    fn value(&self, branch: &Branch) -> String {
        values::lines(self.circuit, self.circuit.netlist.part(branch.part)).join(" ")
    }

    /// The length of wire that a branch needs for its symbol and text.
    fn room(&self, branch: &Branch) -> i32 {
        let name = self.circuit.netlist.part_name(branch.part);
        let control = branch.control.map_or(0, |node| Ink::Net.width(self.circuit.netlist.node_name(node)) + 28);
        Ink::Name.width(name).max(Ink::Value.width(&self.value(branch))).max(2 * REACH).max(2 * control) + 18
    }

    fn branch(&mut self, branch: &Branch, left: i32, right: i32, y: i32) {
        let (netlist, value, x) = (&self.circuit.netlist, self.value(branch), (left + right) / 2);
        let name = netlist.part_name(branch.part);
        self.drawing.part(name, |drawing| {
            drawing.wire((left, y), &[(x - REACH, y)]);
            drawing.inline(netlist.part(branch.part), (x, y));
            drawing.wire((x + REACH, y), &[(right, y)]);
            drawing.text(Ink::Value, Anchor::Middle, (x, y + 20), &value);
            match branch.control {
                None => drawing.text(Ink::Name, Anchor::Middle, (x, y - 12), name),
                Some(control) => {
                    drawing.path("dashed", (x, y - 5), "v-13h-14");
                    drawing.flag_in((x - 14, y - 18), netlist.node_name(control));
                    drawing.text(Ink::Name, Anchor::Start, (x + 6, y - 14), name);
                }
            }
        });
    }

    /// A short wire to a block's pin.
    fn stub(&mut self, node: NodeId, y: i32) {
        self.drawing.wire((-12, y), &[(0, y)]);
        self.input(node, (-12, y));
    }

    fn input(&mut self, node: NodeId, at: Point) {
        if node == NodeId::GROUND {
            self.drawing.ground(at);
        } else if self.wired.take_if(|wired| *wired == node).is_some() {
            self.entry = Some(at);
        } else {
            self.drawing.flag_in(at, self.circuit.netlist.node_name(node));
        }
    }
}

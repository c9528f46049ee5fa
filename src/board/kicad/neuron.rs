//! A neuron from left to right: its weights onto a summing bus, its amplifier, its comparator and its flip-flop.

use super::block::{Block, Pool};
use super::drawing::{Drawing, Node};
use super::geometry::{Point, Pose, Side, at};
use crate::base::significant;
use crate::board::{Feedback, Function, NetId, Port, Role, Unit};

/// The columns of the weights, whose resistors are at zero.
const GATE_OUTPUTS: i32 = -19;
const CAPTIONS: i32 = -17;
const PARALLEL: i32 = -6;
const GATED_BUS: i32 = 9;
const SUM_BUS: i32 = 36;
/// The columns on either side of the op-amp, which is at zero.
const MINUS_BUS: i32 = -17;
const OUTPUT_BUS: i32 = 10;

pub(super) fn block(pool: Pool<'_>, neuron: usize) -> Option<Block<'_>> {
    let assembly = pool.board.assembly;
    let start = significant(assembly.start.get(neuron).copied().unwrap_or(0.0), 3);
    let sentence = match assembly.scales.feedback {
        Feedback::Integrator(_) => format!(
            "The op-amp integrates the weights' currents into U, and inverts: an input that is high inhibits. \
             The reset sets U to {start}."
        ),
        Feedback::Summer(_) => format!(
            "The op-amp sums the weights' currents into U, and inverts: an input that is high inhibits. \
             The reset sets V to {start}."
        ),
    };
    pool.block(&format!("Neuron {}", assembly.blocks.shape.neuron(neuron)), &sentence, draw)
}

fn draw<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let (mut drawing, mut path) = (pool.drawing(), pool.drawing());
    let (input, u) = amplifier(pool, &mut path)?;
    // The weights come before the checks, so that the gates that drive both are drawn with the weights.
    let ends = weights(pool, &mut drawing, input.net);
    output(pool, &mut path, u)?;
    let corner = path.area().min;
    let left = corner.x.min(input.at.x - pool.label_room(input.net));
    // The sum leaves the bus between two weights, as high as what stands above the amplifier allows.
    let mut rows = ends.windows(2).map(|pair| pair[1].at.y - 2);
    let row = rows.find(|y| y - input.at.y + corner.y >= 0).or(ends.last().map(|end| end.at.y + 4));
    let origin = at(SUM_BUS + 2 - left, row.unwrap_or(0) - input.at.y);
    drawing.add(path, origin);
    let input = input.moved_to(input.at + origin);
    ends.iter().for_each(|&end| drawing.join_by(end, SUM_BUS, input));
    if !ends.is_empty() {
        drawing.name(input.moved_to(at(SUM_BUS + 1, input.at.y)), 3);
    }
    Some(drawing)
}

/// The terms, one below the other. Returns their ends that go to the summing bus.
fn weights<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>, sum: Option<NetId>) -> Vec<Node> {
    let is_weight =
        |unit: &Unit| matches!(unit.origin.role, Role::Weight | Role::GatedWeight | Role::GatedBias | Role::Bias);
    let (resistors, mut ends, mut top) = (pool.take_all(is_weight), Vec::new(), 0);
    for resistors in resistors.chunk_by(|a, b| a.origin.term == b.origin.term) {
        let (mut term, origin) = (pool.drawing(), resistors[0].origin);
        let mut own = column(pool, &mut term, resistors);
        term.caption(
            at(CAPTIONS, if resistors[0].net(Port::A) == Some(NetId::SUPPLY) { -5 } else { -4 }),
            origin.term.map_or("bias".into(), |(term, meaning)| caption(term.0, meaning)),
        );
        if let Some(switch) = pool.take(|unit| unit.origin.role == Role::TermSwitch && unit.origin.term == origin.term)
        {
            own = Vec::from_iter(gated(pool, &mut term, switch, &own));
        }
        let area = term.area();
        let shift = at(0, top - area.min.y);
        ends.extend(own.iter().filter(|end| end.net == sum).map(|end| end.moved_to(end.at + shift)));
        drawing.add(term, shift);
        top += area.size().y + 1;
    }
    ends
}

/// What follows a comma in a term's meaning is about the block diagram's parts.
fn caption(term: &str, meaning: &str) -> String {
    format!("{term}: {}", meaning.split(',').next().unwrap_or(meaning))
}

/// Resistors from the origin down, each after the label or the gates that drive it. Returns their right ends.
pub(super) fn column<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>, resistors: &[&'a Unit]) -> Vec<Node> {
    let (mut ends, mut y) = (Vec::new(), 0);
    for parallel in resistors.chunk_by(|a, b| a.net(Port::A) == b.net(Port::A)) {
        let net = parallel[0].net(Port::A);
        let tree = pool.tree(net);
        let reach = tree.as_ref().map(Drawing::area).unwrap_or_default();
        y += match (ends.is_empty(), net) {
            (true, _) => 0,
            (false, Some(NetId::SUPPLY)) => 2,
            (false, _) => -reach.min.y,
        };
        let (source, below) = (Node { net, at: at(PARALLEL, y) }, y + reach.max.y + 2);
        for resistor in parallel {
            let symbol = drawing.place(resistor, at(0, y), Pose::Right);
            drawing.join(symbol.pin(Port::A), source);
            ends.push(symbol.pin(Port::B));
            y += 4;
        }
        if let Some(tree) = tree {
            let output = drawing.lead(source, at(GATE_OUTPUTS, source.at.y));
            drawing.add(tree, output.at);
            drawing.name(output.moved_to(output.at + at(1, 0)), 3);
            y = y.max(below);
        } else {
            drawing.exit(source, Side::Left, 2);
        }
    }
    ends
}

/// A bus of its own for these ends, and the switch after it with its gate. Returns the switch's far end.
fn gated<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>, switch: &'a Unit, ends: &[Node]) -> Option<Node> {
    let y = ends.last().map_or(0, |end| end.at.y);
    let switch = drawing.place(switch, at(SUM_BUS - 8, y), Pose::Right);
    let (input, control) = (switch.pin(Port::A), switch.pin(Port::Control));
    ends.iter().for_each(|&end| drawing.join_by(end, GATED_BUS, input));
    drawing.name(input.moved_to(at(GATED_BUS + 1, y)), 3);
    if let Some(tree) = pool.tree(control.net) {
        let output = control.moved_to(at(GATED_BUS + 4, y + 9));
        drawing.add(tree, output.at);
        drawing.join(output, control);
        drawing.name(output.moved_to(output.at + at(1, 0)), 3);
    }
    Some(switch.pin(Port::B))
}

/// The op-amp, with all that lies across it. Returns where the sum enters, and where U leaves.
fn amplifier<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>) -> Option<(Node, Node)> {
    let opamp = drawing.place(pool.role(Role::Amplifier)?, at(0, 2), Pose::Right);
    let minus = drawing.lead(opamp.pin(Port::Minus), at(MINUS_BUS, 0));
    let u = drawing.lead(opamp.pin(Port::Out), at(OUTPUT_BUS, 2));
    let mut y = -7;
    while let Some(part) = pool.role(Role::Feedback) {
        let [left, right] = drawing.level(part, at(0, y), u.net);
        drawing.join(left, minus);
        drawing.join(right, u);
        let is_summer = pool.board.function(part) == Function::Resistor;
        drawing.caption(at(OUTPUT_BUS + 2, y), if is_summer { "summing amplifier" } else { "integrator" });
        y -= 6;
    }
    for (function, caption) in [(Function::Npn, "lower clamp"), (Function::Pnp, "upper clamp")] {
        let Some(clamp) = pool.function(function) else { continue };
        let clamp = drawing.place(clamp, at(0, y - 7), Pose::Right);
        drawing.join(clamp.pin(Port::C), minus);
        drawing.join(clamp.pin(Port::E), u);
        drawing.caption(at(OUTPUT_BUS + 2, clamp.at.y), caption);
        y -= 14;
    }
    let Some(switch) = pool.role(Role::StartSwitch) else { return Some((minus, u)) };
    let switch = drawing.place(switch, at(MINUS_BUS - 19, 0), Pose::Right);
    let common = switch.pin(Port::Common);
    drawing.join(common, minus);
    drawing.name(common.moved_to(common.at + at(1, 0)), 3);
    start(pool, drawing, switch.pin(Port::A), u, y)?;
    Some((switch.pin(Port::B), u))
}

/// The two resistors that set U during the reset, in the row `y`.
fn start<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>, switch: Node, u: Node, y: i32) -> Option<()> {
    let junction = drawing.lead(switch, at(switch.at.x - 2, y));
    let [left, right] = drawing.level(pool.role(Role::StartFeedback)?, at(0, y), u.net);
    drawing.join(left, junction);
    drawing.join(right, u);
    drawing.name(junction.moved_to(at(MINUS_BUS - 12, y)), 3);
    drawing.caption(at(OUTPUT_BUS + 2, y), "start");
    if let Some(level) = pool.role(Role::StartLevel) {
        let [_, right] = drawing.level(level, at(junction.at.x - 7, y), junction.net);
        drawing.join(right, junction);
    }
    for (line, y) in ["run selects the weights;", "done opens it, to hold U"].into_iter().zip([-12, -10]) {
        drawing.caption(at(junction.at.x + 2, y), line);
    }
    Some(())
}

fn output<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>, u: Node) -> Option<()> {
    let comparator = drawing.place(pool.role(Role::Comparator)?, u.at + at(22, 2), Pose::Right);
    drawing.join(u, comparator.pin(Port::Plus));
    drawing.name(u.moved_to(u.at + at(3, 0)), -3);
    let side = comparator.pin(Port::Out);
    drawing.branch(pool.role(Role::PullUp)?, side.moved_to(side.at + at(3, 0)), Side::Top);
    let latch = drawing.place(pool.role(Role::Latch)?, side.at + at(26, 2), Pose::Right);
    drawing.join(side, latch.pin(Port::D));
    drawing.name(side.moved_to(side.at + at(5, 0)), 9);
    pool.latch_outputs(drawing, &latch)?;
    drawing.caption(comparator.at + at(-8, 7), "comparator");
    checks(pool, drawing, at(comparator.at.x + 8, -10));
    Some(())
}

/// One above the other, from a bottom left corner.
fn checks<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>, mut corner: Point) {
    let is_check = |unit: &Unit| matches!(unit.origin.role, Role::ClashCheck | Role::RoomCheck | Role::AgreementCheck);
    for unit in pool.take_all(is_check).into_iter().rev() {
        let mut check = pool.drawing();
        let symbol = check.place(unit, Point::default(), Pose::Right);
        pool.feed(&mut check, &symbol);
        check.caption(at(8, 3), unit.origin.role.words());
        let area = check.area();
        drawing.add(check, at(corner.x + 12.max(-area.min.x), corner.y - area.max.y));
        corner.y -= area.size().y + 2;
    }
}

//! The templates of the control sheet's logic: counters, the ring of phases, and the stop.

use super::block::Pool;
use super::drawing::{Drawing, Node, Symbol};
use super::geometry::{Point, Pose, Side, at};
use crate::board::{Function, NetId, Port};

const STAGES_IN_A_ROW: usize = 8;
const STAGE_PITCH: i32 = 32;

/// Counters one below the other, whose bits run down to the gates that decode them.
pub(super) fn counters<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let (mut drawing, mut bits) = (pool.drawing(), Vec::new());
    while let Some(counter) = pool.function(Function::Counter) {
        let counter = drawing.place(counter, at(0, 30 * drawing.symbols.len() as i32), Pose::Right);
        bits.extend(Port::COUNT.map(|port| counter.pin(port)).into_iter().filter(|bit| bit.net.is_some()));
    }
    // The units are in the order of their signals, so the last gate is the root of the tree.
    let root = pool.clone().take_all(|_| true).last()?.net(Port::Y);
    let (tree, lowest) = (pool.tree(root)?, bits.last()?.at.y);
    let inputs = Vec::from_iter(tree.symbols.iter().flat_map(Symbol::tips).map(|tip| tip.node));
    let input = |bit: &Node| inputs.iter().copied().find(|input| input.net == bit.net);
    let first = bits.iter().filter_map(input).map(|input| input.at.y).min()?;
    let last_column = 21 + 2 * bits.len() as i32;
    let origin = at(last_column - tree.area().min.x, lowest + 6 - first);
    drawing.add(tree, origin);
    for (bit, column) in bits.iter().zip((0..).map(|place| last_column - 2 * place)) {
        let Some(input) = input(bit) else { continue };
        drawing.join_by(*bit, column, input.moved_to(input.at + origin));
        drawing.name(bit.moved_to(bit.at + at(2, 0)), 3);
    }
    Some(drawing)
}

/// The stages in rows, over a wire for their clock and one for their clear.
pub(super) fn phase_ring<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let (mut drawing, stages) = (pool.drawing(), pool.take_all(|_| true));
    for (row, y) in stages.chunks(STAGES_IN_A_ROW).zip((0..).step_by(30)) {
        let columns = (0..).map(|place| place * STAGE_PITCH);
        let row = Vec::from_iter(row.iter().zip(columns).map(|(stage, x)| drawing.place(stage, at(x, y), Pose::Right)));
        for (port, shift, depth) in [(Port::Clock, -2, 10), (Port::ClearN, 0, 13)] {
            let first = row.first()?.pin(port);
            let bus = first.moved_to(at(first.at.x + shift, y + depth));
            row.iter().map(|stage| stage.pin(port)).for_each(|pin| drawing.join_by(pin, pin.at.x + shift, bus));
            drawing.exit(bus, Side::Left, bus.at.x + 12);
        }
        for pair in row.windows(2) {
            let (output, data) = (pair[0].pin(Port::Q), pair[1].pin(Port::D));
            drawing.join(output, data);
            drawing.join_by(pair[0].pin(Port::QN), data.at.x - 4, data);
            if output.net == data.net {
                drawing.name(output.moved_to(output.at + at(2, 0)), -3);
            }
        }
    }
    Some(drawing)
}

pub(super) fn stop<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut drawing = pool.drawing();
    let latch = drawing.place(pool.function(Function::FlipFlop)?, Point::default(), Pose::Right);
    pool.latch_outputs(&mut drawing, &latch)?;
    let (data, clock) = (latch.pin(Port::D), latch.pin(Port::Clock));
    if let Some(pull_up) = pool.between(data.net, Some(NetId::SUPPLY)) {
        let foot = drawing.lead(data, data.at - at(10, 0));
        drawing.branch(pull_up, foot, Side::Top);
        drawing.exit(foot, Side::Left, 4);
        if let Some(tree) = pool.tree(clock.net) {
            let output = clock.moved_to(clock.at + at(-12, 6));
            drawing.add(tree, output.at);
            drawing.join_by(output, clock.at.x - 4, clock);
            drawing.name(output.moved_to(output.at + at(1, 0)), 3);
        }
    }
    pool.feed(&mut drawing, &latch);
    Some(drawing)
}

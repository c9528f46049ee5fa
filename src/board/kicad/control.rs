//! The blocks of the control sheet.

use super::block::{Block, Pool};
use super::drawing::{Drawing, Mark, Node, Symbol};
use super::geometry::{Point, Pose, Side, at};
use super::sequencing::{counters, phase_ring, stop};
use crate::base::{Seconds, Volts, significant};
use crate::board::{Function, NetId, Port, Role, SUPPLY};

const REFERENCES: [Role; 4] = [Role::Reference, Role::FloorReference, Role::CeilingReference, Role::RowReference];
const HIGH: Option<NetId> = Some(NetId::SUPPLY);
const LOW: Option<NetId> = Some(NetId::GROUND);

pub(super) fn blocks<'a>(pool: &mut Pool<'a>) -> Vec<Block<'a>> {
    let scales = pool.board.assembly.scales;
    let mut supply = pool.with_roles(&[Role::Inlet, Role::PowerLamp]).drawn(inlet);
    let corner = supply.area().max;
    supply
        .marks
        .extend([(NetId::SUPPLY, -18), (NetId::GROUND, -8)].map(|(rail, y)| (corner + at(6, y), Mark::Flag(rail))));
    let oscillator = format!(
        "Its period is {}. The reset keeps its capacitor empty, and done stops it.",
        Seconds(significant(scales.slot().0, 3))
    );
    let stops = match scales.slots {
        1 => {
            "Each check pulls solved low while it fails. If none does in the middle of a step, done rises and holds the answer."
        }
        _ => {
            "At the end of a step after which no neuron would change, or of the last step, done rises and holds the answer."
        }
    };
    let blocks = [
        Some(Block::new("Supply", &format!("The board takes {SUPPLY} at this header."), supply)),
        pool.with_roles(&REFERENCES).block(
            "References",
            "Dividers of the supply, so that they follow the logic levels.",
            references,
        ),
        pool.with_roles(&[Role::Reset]).block(
            "Reset",
            "The timer holds nreset low after power-up or the button, while the start is loaded.",
            reset,
        ),
        pool.with_roles(&[Role::Clock]).block("Oscillator", &oscillator, clock),
        pool.with_roles(&[Role::Run]).block(
            "Run",
            "The first rising edge after the reset sets run, which begins step 0.",
            |_| None,
        ),
        pool.with_roles(&[Role::OmegaCounter]).block(
            "Omega counter",
            "It counts the steps and is loaded again after each period. While omega is high, every gated term is on.",
            counters,
        ),
        pool.with_roles(&[Role::PhaseRing]).block(
            "Phase ring",
            "One token passes along, and clocks the neurons of each phase in turn. The last stage ends the step.",
            phase_ring,
        ),
        pool.with_roles(&[Role::SweepCounter]).block(
            "Sweep counter",
            "It counts the steps. The signal more is low during the last one.",
            counters,
        ),
        pool.with_roles(&[Role::Stop, Role::DoneLamp]).block("Stop", stops, stop),
        pool.with_roles(&[Role::Header]).block("Header", "The control signals.", |_| None),
    ];
    let mut blocks = Vec::from_iter(blocks.into_iter().flatten());
    Block::align(&mut blocks);
    blocks
}

fn inlet<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut drawing = pool.drawing();
    let header = drawing.place(pool.function(Function::Header)?, at(0, -1), Pose::Left);
    let reservoir = drawing.place(pool.function(Function::Reservoir)?, at(14, 0), Pose::Down);
    let resistor = drawing.place(pool.function(Function::Resistor)?, at(27, -4), Pose::Down);
    let led = drawing.place(pool.function(Function::Led)?, at(27, 4), Pose::Down);
    drawing.join(resistor.pin(Port::B), led.pin(Port::A));
    let rails = [
        (Side::Top, reservoir.pin(Port::A), resistor.pin(Port::A)),
        (Side::Bottom, reservoir.pin(Port::B), led.pin(Port::Cathode)),
    ];
    for (tip, (side, capacitor, lamp)) in header.tips().zip(rails) {
        let corner = drawing.lead(tip.node, at(7, 0).toward(side, 9));
        drawing.join(corner, capacitor);
        drawing.join(corner, lamp);
        drawing.exit(corner, side, 1);
    }
    Some(drawing)
}

fn references<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut cells = Vec::new();
    for role in REFERENCES {
        let Some(upper) = pool.role(role) else { continue };
        let (mut cell, tap) = (pool.drawing(), Node { net: upper.net(Port::B), at: Point::default() });
        let upper = cell.branch(upper, tap, Side::Top);
        let lower = cell.branch(pool.role(role)?, tap.moved_to(at(0, 2)), Side::Bottom);
        cell.lead(tap, at(0, 2));
        let far = cell.lead(tap, at(10, 0));
        let foot = cell.lead(far, at(10, 2));
        cell.branch(pool.role(role)?, foot, Side::Bottom);
        cell.exit(far, Side::Right, 2);
        let [upper, lower] = [upper.component.value?, lower.component.value?];
        cell.caption(at(-2, 18), role.words());
        cell.caption(at(3, -1), Volts(significant(SUPPLY.0 * lower / (upper + lower), 3)).to_string());
        cells.push(cell);
    }
    Some(Drawing::grid(pool.board, cells, 160))
}

/// A timer at the origin, with the capacitor at its control pin. Returns it, and the wire to its two watching inputs.
fn timer<'a>(pool: &mut Pool<'a>, drawing: &mut Drawing<'a>) -> Option<(Symbol<'a>, Node)> {
    let timer = drawing.place(pool.function(Function::Timer)?, Point::default(), Pose::Right);
    let (threshold, level) = (timer.pin(Port::Threshold), timer.pin(Port::Level));
    let watched = drawing.lead(threshold, threshold.at - at(3, 0));
    drawing.join(timer.pin(Port::Trigger), watched);
    let corner = drawing.lead(level, level.at + at(3, 0));
    drawing.branch(pool.between(level.net, LOW)?, corner, Side::Bottom);
    Some((timer, watched))
}

fn reset<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut drawing = pool.drawing();
    let (_, delay) = timer(pool, &mut drawing)?;
    let along = |x| delay.moved_to(at(x, delay.at.y));
    let button = drawing.place(pool.function(Function::Button)?, along(-52).at, Pose::Right).pin(Port::B);
    let [left, right] = drawing.level(pool.between(button.net, delay.net)?, along(-40).at, delay.net);
    drawing.join(button, left);
    drawing.join(right, delay);
    drawing.branch(pool.between(delay.net, HIGH)?, along(-29), Side::Top);
    drawing.branch(pool.between(delay.net, LOW)?, along(-32), Side::Bottom);
    drawing.name(along(-20), 3);
    Some(drawing)
}

fn clock<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut drawing = pool.drawing();
    let (timer, ramp) = timer(pool, &mut drawing)?;
    let output = timer.pin(Port::Out);
    let output = drawing.lead(output, output.at + at(4, 0));
    let corner = drawing.lead(ramp, ramp.at - at(16, 0));
    drawing.branch(pool.between(ramp.net, LOW)?, corner, Side::Bottom);
    let mut y = -12;
    while let Some(resistor) = pool.between(ramp.net, output.net) {
        let [left, right] = drawing.level(resistor, at(0, y), output.net);
        drawing.join(left, ramp.moved_to(ramp.at - at(3, 0)));
        drawing.join(right, output);
        y -= 4;
    }
    drawing.exit(corner, Side::Left, 3);
    drawing.exit(output, Side::Right, 3);
    Some(drawing)
}

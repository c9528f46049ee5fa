//! The blocks of the supply sheet: each package's supply pins beside its capacitor, and the spare sections.

use super::block::{Block, Pool, ROW_WIDTH};
use super::drawing::Drawing;
use super::geometry::{Point, Pose, Side, at};
use crate::board::{Port, Role};

/// So many fit one page.
const CELLS_IN_A_BLOCK: usize = 40;

pub(super) fn blocks<'a>(pool: &mut Pool<'a>) -> Vec<Block<'a>> {
    let board = pool.board;
    let packages = pool.take_all(|unit| matches!(unit.origin.role, Role::SupplyPins | Role::Decoupling));
    let packages = packages.chunk_by(|_, next| next.origin.role == Role::Decoupling);
    let packages = packages.map(|units| Pool::new(board, units.into()).drawn(decoupled)).collect();
    let spares = pool.take_all(|unit| unit.origin.role == Role::Spare);
    let spares = spares.into_iter().map(|unit| Pool::new(board, vec![unit]).drawn(spare)).collect();
    let kinds: [(_, _, Vec<Drawing>); 2] = [
        ("Supply pins", "Place each capacitor next to the package that it is drawn beside.", packages),
        ("Spare sections", "Their inputs are tied, so that none floats.", spares),
    ];
    let mut blocks = Vec::new();
    for (heading, sentence, cells) in kinds {
        let grids = cells.chunks(CELLS_IN_A_BLOCK).map(|cells| Drawing::grid(board, cells.into(), ROW_WIDTH));
        blocks.extend(grids.map(|grid| Block::new(heading, sentence, grid)));
    }
    blocks
}

fn decoupled<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut drawing = pool.drawing();
    let package = drawing.place(pool.role(Role::SupplyPins)?, Point::default(), Pose::Right);
    let capacitor = drawing.place(pool.role(Role::Decoupling)?, at(8, 0), Pose::Down);
    for (port, end, side) in [(Port::Supply, Port::A, Side::Top), (Port::Ground, Port::B, Side::Bottom)] {
        let pin = package.pin(port);
        let rail = drawing.lead(pin, pin.at.toward(side, 1));
        drawing.join(rail, capacitor.pin(end));
        drawing.join(rail, package.pin(Port::Negative));
        drawing.exit(rail.moved_to(rail.at + at(4, 0)), side, 1);
    }
    Some(drawing)
}

/// An op-amp that follows its input is wired as one.
fn spare<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut drawing = pool.drawing();
    let section = drawing.place(pool.role(Role::Spare)?, Point::default(), Pose::Right);
    let (minus, output) = (section.pin(Port::Minus), section.pin(Port::Out));
    if minus.net == output.net {
        let corner = drawing.lead(minus, minus.at + at(-2, -5));
        drawing.join_by(corner, output.at.x + 3, output);
    }
    Some(drawing)
}

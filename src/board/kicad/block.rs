//! A framed and captioned part of a sheet. It has every unit that it is given, whatever its template makes of them.

use super::drawing::{Board, Drawing};
use super::geometry::{Point, Pose, at};
use super::text::{Style, wrapped};
use crate::board::{Function, NetId, Role, Unit};

/// The widest that rows of separate symbols get.
pub(super) const ROW_WIDTH: i32 = 290;
const LEAST_TEXT_WIDTH: i32 = 44;

/// The units that are still to be drawn.
#[derive(Clone)]
pub(super) struct Pool<'a> {
    pub(super) board: &'a Board<'a>,
    units: Vec<&'a Unit>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(board: &'a Board<'a>, units: Vec<&'a Unit>) -> Self {
        Self { board, units }
    }

    pub(super) fn drawing(&self) -> Drawing<'a> {
        Drawing::new(self.board)
    }

    pub(super) fn first(&self) -> Option<&'a Unit> {
        self.units.first().copied()
    }

    pub(super) fn take(&mut self, is_wanted: impl Fn(&Unit) -> bool) -> Option<&'a Unit> {
        let place = self.units.iter().position(|unit| is_wanted(unit))?;
        Some(self.units.remove(place))
    }

    pub(super) fn take_all(&mut self, is_wanted: impl Fn(&Unit) -> bool) -> Vec<&'a Unit> {
        self.units.extract_if(.., |unit| is_wanted(unit)).collect()
    }

    pub(super) fn role(&mut self, role: Role) -> Option<&'a Unit> {
        self.take(|unit| unit.origin.role == role)
    }

    pub(super) fn function(&mut self, function: Function) -> Option<&'a Unit> {
        let board = self.board;
        self.take(|unit| board.function(unit) == function)
    }

    /// A discrete part with ends on both of these nets.
    pub(super) fn between(&mut self, a: Option<NetId>, b: Option<NetId>) -> Option<&'a Unit> {
        let board = self.board;
        let touches = |unit: &Unit, net| unit.pins.iter().any(|pin| pin.net == net);
        self.take(|unit| !board.function(unit).is_chip() && touches(unit, a) && touches(unit, b))
    }

    pub(super) fn split_off(&mut self, is_wanted: impl Fn(&Unit) -> bool) -> Self {
        Self::new(self.board, self.take_all(is_wanted))
    }

    pub(super) fn with_roles(&mut self, roles: &[Role]) -> Self {
        self.split_off(|unit| roles.contains(&unit.origin.role))
    }

    /// Each unit by itself, connected by labels.
    pub(super) fn unwired(&mut self) -> Drawing<'a> {
        let cell = |unit| {
            let mut cell = Drawing::new(self.board);
            cell.place(unit, Point::default(), Pose::Right);
            cell
        };
        Drawing::grid(self.board, self.units.drain(..).map(cell).collect(), ROW_WIDTH)
    }

    /// What the template leaves is drawn below. If it gives up, or would join two nets, all is drawn that way.
    pub(super) fn drawn(mut self, template: impl FnOnce(&mut Self) -> Option<Drawing<'a>>) -> Drawing<'a> {
        let mut rest = self.clone();
        let is_whole = |drawing: &Drawing, rest: &Self| drawing.symbols.len() + rest.units.len() == self.units.len();
        let Some(mut drawing) = template(&mut rest).filter(|drawing| is_whole(drawing, &rest) && drawing.is_sound())
        else {
            return self.unwired();
        };
        if !rest.units.is_empty() {
            drawing.add_below(rest.unwired(), 4);
        }
        drawing
    }

    /// None if there is nothing to draw.
    pub(super) fn block(
        self,
        heading: &str,
        sentence: &str,
        template: impl FnOnce(&mut Self) -> Option<Drawing<'a>>,
    ) -> Option<Block<'a>> {
        self.first().map(|_| Block::new(heading, sentence, self.drawn(template)))
    }
}

pub(super) struct Block<'a> {
    /// Its frame's top left corner is its origin.
    pub(super) drawing: Drawing<'a>,
    pub(super) size: Point,
}

impl<'a> Block<'a> {
    pub(super) fn new(heading: &str, sentence: &str, content: Drawing<'a>) -> Self {
        let (mut drawing, mut y) = (Drawing::new(content.board), 6);
        drawing.note(at(2, 3), heading, Style::Heading);
        for line in wrapped(sentence, content.area().size().x.max(LEAST_TEXT_WIDTH).into()) {
            drawing.note(at(2, y), line, Style::Plain);
            y += 2;
        }
        drawing.add_at_corner(content, at(2, y));
        let size = drawing.area().max + at(2, 2);
        Self { drawing, size }
    }

    /// Gives the blocks of about the same height one height, so that they stand in rows.
    pub(super) fn align(blocks: &mut [Self]) {
        let least = blocks.iter().map(|block| block.size.y).min().unwrap_or(0);
        let height = blocks.iter().map(|block| block.size.y).filter(|&height| height <= 2 * least).max().unwrap_or(0);
        blocks.iter_mut().for_each(|block| block.size.y = block.size.y.max(height));
    }
}

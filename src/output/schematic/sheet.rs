//! Sets stages out from left to right in rows, with a captioned frame around those of one role.

use super::cell::{self, DrawnStage};
use super::drawing::{Anchor, Drawing, Ink};
use super::stages::Stage;
use crate::compile::{Circuit, Role, Scope};
use crate::netlist::NodeId;

pub(super) const WIDTH: i32 = 1240;

/// Inside a frame, and between frames.
const PADDING: i32 = 12;
const GAP: i32 = 8;

/// The narrowest that a frame's contents are, and the most that they are widened to fill a row.
const NARROWEST: i32 = 150;
const STRETCH: i32 = 260;

/// The fewest rows that fit, filled about evenly. Stages of one role stay together.
pub(super) fn rows(circuit: &Circuit, stages: &[Stage]) -> Vec<Drawing> {
    let widths = (WIDTH / 2..=WIDTH).step_by(WIDTH as usize / 20);
    let rows = widths.map(|width| wrap(circuit, stages, width)).min_by_key(Vec::len).unwrap_or_default();
    rows.into_iter().map(|stages| row(frames(circuit, stages))).collect()
}

fn wrap<'a>(circuit: &Circuit, stages: &'a [Stage], width: i32) -> Vec<&'a [Stage]> {
    let (mut rows, mut start, mut end) = (Vec::new(), 0, 0);
    for together in stages.chunk_by(|a, b| a.role.first == b.role.first) {
        if end > start && natural_width(&frames(circuit, &stages[start..end + together.len()])) > width {
            rows.push(&stages[start..end]);
            start = end;
        }
        end += together.len();
    }
    rows.push(&stages[start..]);
    rows
}

/// Stages of one role.
struct Frame {
    role: Role,
    cells: Vec<DrawnStage>,
}

impl Frame {
    fn contents_width(&self) -> i32 {
        self.cells.iter().map(|cell| cell.drawing.width() + PADDING).sum::<i32>() - PADDING
    }

    fn width(&self) -> i32 {
        self.contents_width().max(NARROWEST).max(Ink::Caption.width(self.role.term.0)) + 2 * PADDING
    }
}

fn natural_width(frames: &[Frame]) -> i32 {
    frames.iter().map(|frame| frame.width() + GAP).sum::<i32>() - GAP
}

/// A stage that feeds the next is wired to it.
fn frames(circuit: &Circuit, stages: &[Stage]) -> Vec<Frame> {
    let (mut frames, mut wired): (Vec<Frame>, _) = (Vec::new(), None);
    for (index, stage) in stages.iter().enumerate() {
        let feeds_next = stage.output != NodeId::GROUND
            && stages.get(index + 1).is_some_and(|next| next.inputs().contains(&stage.output));
        let cell = cell::draw(circuit, stage, wired, feeds_next);
        wired = feeds_next.then_some(stage.output);
        match frames.last_mut() {
            Some(frame) if frame.role.first == stage.role.first => frame.cells.push(cell),
            Some(_) | None => frames.push(Frame { role: stage.role, cells: vec![cell] }),
        }
    }
    frames
}

/// The role's name, whom it serves, and what it does.
fn caption(role: Role, width: i32) -> Drawing {
    let sharing = match role.scope {
        Scope::All => Some("Shared between neurons".to_owned()),
        Scope::Vertex(vertex) => Some(format!("Shared by row {}", vertex + 1)),
        Scope::Neuron(_) => None,
    };
    let mut caption = Drawing::default();
    caption.text(Ink::Caption, Anchor::Start, (0, 11), role.term.0);
    for text in [role.meaning].into_iter().chain(sharing.as_deref()) {
        caption.paragraph(Ink::Note, caption.bottom + 2, width, text);
    }
    caption
}

/// The y of each cell's origin. Wires between cells run straight, and each wired chain touches y = 0 with its top.
fn heights(cells: &[&DrawnStage]) -> Vec<i32> {
    let mut heights = Vec::new();
    for chain in cells.chunk_by(|_, next| next.entry.is_some()) {
        let (start, mut wire) = (heights.len(), 0);
        for cell in chain {
            let y = wire - cell.entry.map_or(0, |entry| entry.1);
            heights.push(y);
            wire = y + cell.exit.1;
        }
        let top = chain.iter().zip(&heights[start..]).map(|(cell, y)| y + cell.drawing.top).min().unwrap_or(0);
        heights[start..].iter_mut().for_each(|y| *y -= top);
    }
    heights
}

fn row(frames: Vec<Frame>) -> Drawing {
    let stretch = ((WIDTH - natural_width(&frames)) / frames.len() as i32).clamp(0, STRETCH);
    let width = |frame: &Frame| frame.width() + stretch;
    let captions: Vec<_> = frames.iter().map(|frame| caption(frame.role, width(frame) - 2 * PADDING)).collect();
    let top = captions.iter().map(|caption| caption.bottom).max().unwrap_or(0) + 2 * PADDING;
    let mut heights = heights(&frames.iter().flat_map(|frame| &frame.cells).collect::<Vec<_>>()).into_iter();

    let (mut contents, mut lefts, mut left, mut exit) = (Drawing::default(), Vec::new(), 0, (0, 0));
    for (frame, caption) in frames.iter().zip(&captions) {
        contents.place(caption, (left + PADDING, PADDING));
        let mut x = left + (width(frame) - frame.contents_width()) / 2;
        for (cell, y) in frame.cells.iter().zip(&mut heights) {
            let origin = (x - cell.drawing.left, top + y);
            contents.place(&cell.drawing, origin);
            if let Some(entry) = cell.entry {
                contents.wire(exit, &[(origin.0 + entry.0, origin.1 + entry.1)]);
            }
            exit = (origin.0 + cell.exit.0, origin.1 + cell.exit.1);
            x += cell.drawing.width() + PADDING;
        }
        lefts.push(left);
        left += width(frame) + GAP;
    }

    let (mut row, height) = (Drawing::default(), contents.bottom + PADDING);
    for (frame, left) in frames.iter().zip(lefts) {
        let class = if matches!(frame.role.scope, Scope::Neuron(_)) { "own" } else { "shared" };
        row.path(class, (left, 0), &format!("h{}v{height}H{left}z", width(frame)));
        row.cover((left + width(frame), height));
    }
    row.place(&contents, (0, 0));
    row
}

//! The root sheet: the equation, how to read the schematic, the simulation's directives and the boxes of the sheets.

use super::block::Block;
use super::drawing::{Board, Drawing, Mark};
use super::geometry::{Point, at};
use super::pages::Page;
use super::text::{Style, shortened};
use crate::base::{Volts, significant};

const LINK: Point = at(30, 5);
const LEGEND: [(&str, &str); 7] = [
    ("u_*", "a neuron's U; the numbers are its vertex, and its group if there are groups"),
    ("v_*, nv_*", "its output V, and the inverse; its LED is lit while V is on"),
    ("vref", "half the supply: the amplifiers' zero, and the comparators' threshold"),
    ("nreset", "low while the start is loaded"),
    ("run", "rises when step 0 begins"),
    ("clk", "rises at the end of each step"),
    ("done", "rises when the answer is held"),
];

pub(super) fn blocks<'a>(board: &'a Board<'a>, pages: &[Page]) -> Vec<Block<'a>> {
    let (assembly, rows) = (board.assembly, || (0..).step_by(2));
    let scales = assembly.scales;
    let [zero, unit] = [scales.volts(0.0), scales.volts_per_unit].map(|volts| Volts(significant(volts.0, 4)));
    let figures = [
        format!("One step is {}. U is zero at {zero}, and one unit of it is {unit}.", scales.step),
        format!(
            "There are {} parts, {}; {} are integrated circuits.",
            assembly.components.len(),
            assembly.mounting,
            assembly.packages()
        ),
    ];
    let [mut equation, mut legend, mut simulation] = [(); 3].map(|()| Drawing::new(board));
    for (line, y) in assembly.blocks.notes.iter().chain(&figures).zip(rows()) {
        equation.note(at(0, y), line, Style::Plain);
    }
    for ((names, meaning), y) in LEGEND.into_iter().zip(rows()) {
        legend.note(at(0, y), names, Style::Plain);
        legend.note(at(11, y), meaning, Style::Plain);
    }
    simulation.marks.push((Point::default(), Mark::Directives(assembly.directives())));
    let link = |(place, page): (usize, &Page)| {
        let mut cell = Drawing::new(board);
        cell.marks.push((Point::default(), Mark::Link(place, LINK)));
        cell.note(at(1, 2), shortened(&page.names.subject, 24.0), Style::Plain);
        cell
    };
    let width = if pages.len() <= 20 { 200 } else { 290.max(22 * pages.len().isqrt() as i32) };
    let links = Drawing::grid(board, pages.iter().enumerate().map(link).collect(), width);
    let mut blocks = vec![
        Block::new("Equation", "What each neuron computes.", equation),
        Block::new("Signals", "They run from left to right. Labels with the same name are connected.", legend),
        Block::new(
            "Simulation",
            "The SPICE export takes these lines, and the parts' models from models.lib.",
            simulation,
        ),
    ];
    Block::align(&mut blocks[..2]);
    blocks.insert(2, Block::new("Sheets", "One for control, one or more for each vertex, and the supply pins.", links));
    blocks
}

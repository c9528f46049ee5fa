//! Puts blocks on paper: one sheet if they fit it, and otherwise several.

use super::block::Block;
use super::drawing::{Drawing, Mark};
use super::geometry::{Area, GRID_MM, Point, at, millimetres};
use super::text::Style;

/// In grid steps: KiCad's border, the room for a page's heading, and its title block with the border.
const BORDER: i32 = 12;
const HEADING: i32 = 5;
const TITLE_BLOCK: Point = at(97, 37);
const GAP: i32 = 2;
/// The names of the usual papers, with their sizes in millimetres.
const PAPERS: [(&str, [f64; 2]); 5] = [
    ("A4", [297.0, 210.0]),
    ("A3", [420.0, 297.0]),
    ("A2", [594.0, 420.0]),
    ("A1", [841.0, 594.0]),
    ("A0", [1189.0, 841.0]),
];

#[derive(Clone, Copy)]
pub(super) struct Paper {
    name: Option<&'static str>,
    size: Point,
}

impl Paper {
    fn usual() -> impl Iterator<Item = Self> {
        let steps = |length: f64| (length / GRID_MM) as i32;
        PAPERS.into_iter().map(move |(name, [x, y])| Self { name: Some(name), size: at(steps(x), steps(y)) })
    }

    /// The smallest that has room for a block.
    fn holding(size: Point) -> Self {
        let own = Self {
            name: None,
            size: at(size.x.max(TITLE_BLOCK.x), size.y) + at(2 * BORDER, BORDER + HEADING + TITLE_BLOCK.y + 1),
        };
        Self::usual().find(|paper| paper.room(&[], size).is_some()).unwrap_or(own)
    }

    /// The first free place for a block, in reading order.
    fn room(self, taken: &[Area], size: Point) -> Option<Area> {
        let inside = Area { min: at(BORDER, BORDER + HEADING), max: self.size - at(BORDER, BORDER) };
        let title_block = Area { min: self.size - TITLE_BLOCK, max: self.size };
        let columns = || taken.iter().map(|area| area.max.x + GAP).chain([inside.min.x]);
        let rows = taken.iter().map(|area| area.max.y + GAP).chain([inside.min.y]);
        let is_free = |area: &Area| {
            inside.holds(area.max)
                && !area.meets(title_block)
                && !taken.iter().any(|other| other.grown(GAP - 1).meets(*area))
        };
        let places = rows.flat_map(|y| columns().map(move |x| Area { min: at(x, y), max: at(x, y) + size }));
        places.filter(is_free).min_by_key(|area| (area.min.y, area.min.x))
    }

    /// Where the blocks go, as far as they fit in their order.
    fn filled(self, blocks: &[Block]) -> Vec<Area> {
        let mut taken = Vec::new();
        for block in blocks {
            let Some(area) = self.room(&taken, block.size) else { break };
            taken.push(area);
        }
        taken
    }

    pub(super) fn expression(self) -> String {
        let [width, height] = [self.size.x, self.size.y].map(|steps| millimetres(steps.into()));
        self.name.map_or(format!("(paper \"User\" {width} {height})"), |name| format!("(paper \"{name}\")"))
    }
}

/// What a sheet is called.
#[derive(Clone)]
pub(super) struct Names {
    /// Its file's, without the extension.
    pub(super) stem: String,
    /// In the hierarchy, and so in the names of its own nets. It has none of the user's text.
    pub(super) sheet: String,
    /// What follows that in its heading.
    pub(super) subject: String,
}

pub(super) struct Page<'a> {
    pub(super) names: Names,
    pub(super) paper: Paper,
    pub(super) drawing: Drawing<'a>,
}

impl Page<'_> {
    pub(super) fn file(&self) -> String {
        format!("{}.kicad_sch", self.names.stem)
    }
}

/// One page up to A2 is better than two. Beyond that the pages are A3, which still prints legibly on A4.
pub(super) fn paginate<'a>(names: &Names, mut blocks: Vec<Block<'a>>) -> Vec<Page<'a>> {
    let single = Paper::usual().take(3).find(|paper| paper.filled(&blocks).len() == blocks.len());
    let mut pages = Vec::new();
    while let Some(first) = blocks.first() {
        let fitting = Paper::holding(first.size);
        let at_least_a3 = Paper::usual().nth(1).filter(|a3| a3.size.x > fitting.size.x && fitting.name.is_some());
        let paper = single.or(at_least_a3).unwrap_or(fitting);
        let mut names = names.clone();
        if !pages.is_empty() {
            names.stem = format!("{}_page_{}", names.stem, pages.len() + 1);
            names.sheet = format!("{} page {}", names.sheet, pages.len() + 1);
        }
        pages.push(page(names, paper, &mut blocks));
    }
    pages
}

/// All the blocks on one page, however large: if no usual paper holds them, they go one below the other.
pub(super) fn single_page<'a>(names: Names, blocks: Vec<Block<'a>>) -> Option<Page<'a>> {
    let stacked =
        blocks.iter().fold(Point::default(), |all, block| at(all.x.max(block.size.x), all.y + block.size.y + GAP));
    let usual = Paper::usual().find(|paper| paper.filled(&blocks).len() == blocks.len());
    (!blocks.is_empty()).then(|| page(names, usual.unwrap_or(Paper::holding(stacked)), &mut { blocks }))
}

/// Takes the blocks that fit, of which there must be one.
fn page<'a>(names: Names, paper: Paper, blocks: &mut Vec<Block<'a>>) -> Page<'a> {
    let (mut drawing, areas) = (Drawing::new(blocks[0].drawing.board), paper.filled(blocks));
    for (block, area) in blocks.drain(..areas.len()).zip(areas) {
        drawing.add(block.drawing, area.min);
        drawing.marks.push((area.min, Mark::Frame(block.size)));
    }
    drawing.note(at(BORDER, BORDER + 1), format!("{}: {}", names.sheet, names.subject), Style::Title);
    Page { names, paper, drawing }
}

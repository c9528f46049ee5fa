//! What surrounds a panel's data: axes, legend and markers.

use plotters::style::{RGBColor, WHITE};

use super::scale::{Scale, Tick};
use super::scene::{Align, GRID, INK, LINE, Rect, Scene, TEXT, fit, series_colour, text_width};

/// The widest that a name on an axis or in a legend may be.
pub(super) const NAME_WIDTH: f64 = 190.0;
const MARKER: RGBColor = RGBColor(0xb0, 0x12, 0x6b);
const LEGEND_ENTRIES: usize = 24;
const MARKERS: usize = 16;
const SWATCH: f64 = 16.0;

/// What is written along an axis.
pub(super) enum Ruler {
    Numbers(Scale),
    /// Of equal cells, from the left or from the top.
    Names(Vec<String>),
}

impl Ruler {
    pub(super) fn title(&self, label: &str) -> String {
        match self {
            Self::Numbers(scale) => scale.title(label),
            Self::Names(_) => label.to_owned(),
        }
    }

    pub(super) fn upward_ticks(&self, height: f64) -> Vec<Tick> {
        match self {
            Self::Numbers(scale) => scale.ticks((height / 30.0) as usize),
            Self::Names(names) => {
                let flipped = |tick: Tick| Tick { share: 1.0 - tick.share, ..tick };
                name_ticks(names, if names.len() as f64 * (LINE - 1.0) <= height { f64::MAX } else { height / 24.0 })
                    .into_iter()
                    .map(flipped)
                    .collect()
            }
        }
    }

    pub(super) fn level_ticks(&self, width: f64) -> Vec<Tick> {
        let ticks = |room: f64| match self {
            Self::Numbers(scale) => scale.ticks((width / room.max(60.0)) as usize),
            Self::Names(names) => name_ticks(names, width / room),
        };
        ticks(widest(&ticks(20.0)) + 16.0)
    }
}

fn name_ticks(names: &[String], most: f64) -> Vec<Tick> {
    let count = names.len() as f64;
    let tick = |(cell, name): (usize, &String)| Tick {
        share: (cell as f64 + 0.5) / count,
        label: fit(name, TEXT, NAME_WIDTH),
    };
    names.iter().enumerate().step_by(((count / most).ceil() as usize).max(1)).map(tick).collect()
}

pub(super) fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| text_width(&tick.label, TEXT)).fold(0.0, f64::max)
}

pub(super) fn draw_x_ticks(scene: &mut Scene, rect: Rect, ticks: &[Tick], grid: bool) {
    for tick in ticks {
        let x = rect.x(tick.share);
        if grid {
            scene.path(vec![(x, rect.top), (x, rect.bottom)], GRID, 0.7);
        }
        scene.path(vec![(x, rect.bottom), (x, rect.bottom + 4.0)], INK, 0.7);
        scene.label(&tick.label, (x, rect.bottom + 14.0), Align::Centre, INK);
    }
}

pub(super) fn draw_y_ticks(scene: &mut Scene, rect: Rect, ticks: &[Tick], grid: bool) {
    for tick in ticks {
        let y = rect.y(tick.share);
        if grid {
            scene.path(vec![(rect.left, y), (rect.right, y)], GRID, 0.7);
        }
        scene.path(vec![(rect.left - 4.0, y), (rect.left, y)], INK, 0.7);
        scene.label(&tick.label, (rect.left - 7.0, y), Align::Right, INK);
    }
}

/// Labels in rows above the data.
#[derive(Default)]
pub(super) struct Strip {
    entries: Vec<Entry>,
}

struct Entry {
    text: String,
    /// From the left edge of the data.
    x: f64,
    row: usize,
    colour: RGBColor,
    swatch: Option<RGBColor>,
}

impl Strip {
    /// `names` are those of all series, in the order of their colours.
    pub(super) fn legend(names: &[&str], width: f64) -> Self {
        let named: Vec<(usize, &str)> =
            names.iter().copied().enumerate().filter(|(_, name)| !name.is_empty()).collect();
        let shown = named.iter().take(LEGEND_ENTRIES);
        let shown = shown.map(|&(number, name)| (fit(name, TEXT, 1.5 * NAME_WIDTH), Some(series_colour(number))));
        let rest = (named.len() > LEGEND_ENTRIES).then(|| (format!("and {} more", named.len() - LEGEND_ENTRIES), None));
        let labels: Vec<(String, Option<RGBColor>)> = shown.chain(rest).collect();
        let room = |text: &str| SWATCH + 5.0 + text_width(text, TEXT) + 16.0;
        let one_row = labels.iter().map(|(text, _)| room(text)).sum::<f64>() <= width + 16.0;
        let pitch = labels.iter().map(|(text, _)| room(text)).fold(0.0, f64::max);
        let rows = labels.len().div_ceil((((width + 16.0) / pitch) as usize).max(1));
        let per_row = labels.len().div_ceil(rows.max(1));
        let mut end = 0.0;
        let entry = |(number, (text, swatch)): (usize, (String, Option<RGBColor>))| {
            let (x, row) = if one_row { (end, 0) } else { ((number % per_row) as f64 * pitch, number / per_row) };
            end += room(&text);
            Entry { text, x, row, colour: INK, swatch }
        };
        Self { entries: labels.into_iter().enumerate().map(entry).collect() }
    }

    /// Each label is centred on its line, in the first row that has room.
    pub(super) fn markers(markers: &[(&str, f64)], width: f64) -> Self {
        let mut row_ends: Vec<f64> = Vec::new();
        let entry = |&(label, share): &(&str, f64)| {
            let text = fit(label, TEXT, width.min(2.0 * NAME_WIDTH));
            let length = text_width(&text, TEXT);
            let x = (share * width - length / 2.0).min(width - length).max(0.0);
            let row = row_ends.iter().position(|&end| end + 10.0 < x).unwrap_or(row_ends.len());
            row_ends.resize(row_ends.len().max(row + 1), 0.0);
            row_ends[row] = x + length;
            Entry { text, x, row, colour: MARKER, swatch: None }
        };
        Self { entries: markers.iter().map(entry).collect() }
    }

    pub(super) fn height(&self) -> f64 {
        self.entries.iter().map(|entry| (entry.row + 1) as f64 * LINE + 2.0).fold(0.0, f64::max)
    }

    pub(super) fn draw(&self, scene: &mut Scene, left: f64, top: f64) {
        for entry in &self.entries {
            let (mut x, y) = (left + entry.x, top + (entry.row as f64 + 0.5) * LINE);
            if let Some(colour) = entry.swatch {
                scene.fill(Rect { left: x, top: y - 2.0, right: x + SWATCH, bottom: y + 2.0 }, colour);
                x += SWATCH + 5.0;
            }
            scene.label(&entry.text, (x, y), Align::Left, entry.colour);
        }
    }
}

/// The first few markers that lie on the axis, from left to right, each with its share of the axis.
pub(super) fn place_markers<'a>(markers: &'a [(String, f64)], ruler: &Ruler) -> Vec<(&'a str, f64)> {
    let Ruler::Numbers(scale) = ruler else { return Vec::new() };
    let placed = markers.iter().map(|(label, value)| (label.as_str(), scale.share(*value)));
    let mut placed: Vec<_> = placed.filter(|(_, share)| (-1e-6..=1.0 + 1e-6).contains(share)).take(MARKERS).collect();
    placed.sort_by(|a, b| a.1.total_cmp(&b.1));
    placed
}

/// On a coloured ground, a marker needs a white `halo`.
pub(super) fn draw_markers(scene: &mut Scene, rect: Rect, markers: &[(&str, f64)], halo: bool) {
    for &(_, share) in markers {
        if halo {
            scene.path(vec![(rect.x(share), rect.top + 2.0), (rect.x(share), rect.bottom - 2.0)], WHITE, 3.0);
        }
        scene.path(vec![(rect.x(share), rect.top - 3.0), (rect.x(share), rect.bottom)], MARKER, 1.2);
    }
}

/// One kind of content, with its scales worked out.
pub(super) trait Chart {
    fn rulers(&self) -> (Ruler, Ruler);

    /// Of the data area.
    fn height(&self) -> f64;

    /// What it draws to the right of the data area.
    fn right_gutter(&self) -> f64 {
        0.0
    }

    /// The names of the series, in the order of their colours.
    fn legend(&self) -> Vec<&str> {
        Vec::new()
    }

    /// Whether the ticks of the x axis and of the y axis go on as grid lines.
    fn grid(&self) -> (bool, bool);

    /// What the reader must know about this picture of the data, such as that some is left out.
    fn note(&self) -> Option<String>;

    /// Draws within `rect`, at a cost of about `budget` vertices at most.
    fn draw(&self, scene: &mut Scene, rect: Rect, budget: usize);
}

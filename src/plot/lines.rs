//! Series on common axes, and series in lanes of their own.

use plotters::style::{RGBColor, WHITE};
use rustc_hash::FxHashSet;

use super::frame::{Chart, Ruler};
use super::scale::Scale;
use super::scene::{Align, LINE, MUTED, Point, Rect, Scene, Shape, TEXT, blend, fit, series_colour, text_width};
use super::thin::{clip, envelope};
use super::{Axis, Panel, Series, Style};
use crate::base::engineering;

const MOST_SERIES: usize = 100;
const MOST_LANES: usize = 64;
const MOST_LEVELS: usize = 8;
/// Above and below a lane's line, as a share of its swing.
const LANE_PADDING: f64 = 0.22;
/// What an SVG element costs beside its points, in vertices.
pub(super) const ELEMENT: usize = 10;

/// Says how much of a long list is drawn.
pub(super) fn first_of(shown: usize, all: usize, things: &str) -> Option<String> {
    (shown < all).then(|| format!("the first {shown} of {all} {things}"))
}

/// Dots need a margin; lines run from edge to edge.
fn x_scale(panel: &Panel, series: &[Series]) -> Scale {
    let padding = if series.iter().any(has_dots) { 0.04 } else { 0.0 };
    Scale::new(&panel.x, series.iter().flat_map(|series| &series.points).map(|point| point.0), padding)
}

fn has_dots(series: &Series) -> bool {
    match series.style {
        Style::Points | Style::JoinedPoints => true,
        Style::Line | Style::Steps => series.points.len() == 1,
    }
}

/// The values of the points that lie on the x axis, of their error bars, and of the lines' ends at its edges.
fn visible_values(series: &Series, x: Scale) -> impl Iterator<Item = f64> {
    let inside = move |point: &Point| (0.0..=1.0).contains(&x.share(point.0));
    let bars = series.points.iter().zip(&series.intervals).filter(move |(point, _)| inside(point));
    let at_edges = series.points.windows(2).flat_map(move |pair| {
        let (from, to) = (x.share(pair[0].0), x.share(pair[1].0));
        [0.0, 1.0].into_iter().filter(move |&edge| from < edge && edge < to).filter_map(move |edge| {
            match series.style {
                Style::Line | Style::JoinedPoints => {
                    Some(pair[0].1 + (edge - from) / (to - from) * (pair[1].1 - pair[0].1))
                }
                Style::Steps => Some(pair[0].1),
                Style::Points => None,
            }
        })
    });
    let points = series.points.iter().filter(move |point| inside(point)).map(|point| point.1);
    points.chain(bars.flat_map(|(_, &(low, high))| [low, high])).chain(at_edges)
}

/// Scales laid over a rectangle.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub(super) rect: Rect,
    pub(super) x: Scale,
    pub(super) y: Scale,
}

impl Area {
    fn place(&self, (x, y): Point) -> Point {
        (self.rect.x(self.x.share(x)), self.rect.y(self.y.share(y)))
    }

    /// The visible pieces of a series' line, thinned until they fit the budget.
    pub(super) fn pieces(&self, series: &Series, budget: usize) -> Vec<Vec<Point>> {
        let span = (self.rect.left, self.rect.right);
        let mut columns = 2.0 * self.rect.width();
        let placed = series.points.iter().map(|&point| self.place(point));
        let has_height = |point: &Point| point.1.is_finite();
        let mut points = match series.style {
            Style::Line => envelope(placed, span, columns),
            Style::JoinedPoints => envelope(placed.filter(has_height), span, columns),
            Style::Steps => {
                let mut held = f64::NAN;
                let corners = placed.flat_map(|(x, y)| [(x, std::mem::replace(&mut held, y)), (x, y)]);
                envelope(corners.filter(has_height), span, columns)
            }
            Style::Points => Vec::new(),
        };
        loop {
            let mut pieces = clip(&points, self.rect);
            if pieces.iter().map(|piece| piece.len() + ELEMENT).sum::<usize>() <= budget {
                return pieces;
            } else if columns <= 1.0 {
                // Only a line that swings in and out of the window sideways, or is full of gaps, gets here.
                pieces.iter_mut().for_each(|piece| piece.truncate(budget / 2));
                pieces.truncate(1);
                return pieces;
            }
            columns = (columns / 2.0).max(1.0);
            points = envelope(points.into_iter(), span, columns);
        }
    }

    /// One dot for each cell of a grid that is coarsened until the dots fit the budget.
    fn draw_dots(&self, scene: &mut Scene, series: &Series, colour: RGBColor, budget: usize) {
        let centres = series.points.iter().map(|&point| self.place(point)).enumerate();
        let mut dots: Vec<(usize, Point)> = centres.filter(|&(_, centre)| self.rect.contains(centre)).collect();
        let cost = if series.intervals.is_empty() { ELEMENT } else { 3 * ELEMENT };
        let mut cell = 1.0;
        while dots.len() > (budget / cost).max(1) {
            let mut taken = FxHashSet::default();
            dots.retain(|(_, (x, y))| taken.insert(((x / cell) as i32, (y / cell) as i32)));
            cell *= 1.5;
        }
        let radius = if dots.len() > 200 { 1.8 } else { 3.2 };
        for (number, centre) in dots {
            if let Some(&(low, high)) =
                series.intervals.get(number).filter(|(low, high)| !low.is_nan() && !high.is_nan())
            {
                // An end without a place, such as zero on a log axis, runs to the edge.
                let end = |value: f64, edge: f64| {
                    let share = self.y.share(value);
                    self.rect.y(if share.is_nan() { edge } else { share.clamp(0.0, 1.0) })
                };
                let (x, low, high) = (centre.0, end(low, 0.0), end(high, 1.0));
                let bar = vec![(x - 3.0, low), (x + 3.0, low), (x, low), (x, high), (x - 3.0, high), (x + 3.0, high)];
                scene.path(bar, colour, 1.0);
            }
            scene.shapes.push(Shape::Dot { centre, radius, colour });
        }
    }

    pub(super) fn draw(&self, scene: &mut Scene, series: &Series, colour: RGBColor, budget: usize) {
        let budget = if series.style == Style::JoinedPoints { budget / 2 } else { budget };
        for piece in self.pieces(series, budget) {
            scene.path(piece, colour, 1.4);
        }
        if has_dots(series) {
            self.draw_dots(scene, series, colour, budget);
        }
    }
}

pub(super) struct Lines<'a> {
    series: &'a [Series],
    all: usize,
    levels: Vec<(String, f64)>,
    x: Scale,
    y: Scale,
}

impl<'a> Lines<'a> {
    pub(super) fn new(panel: &Panel, all: &'a [Series], levels: &[(String, f64)]) -> Self {
        let series = &all[..all.len().min(MOST_SERIES)];
        let levels: Vec<_> = levels.iter().take(MOST_LEVELS).map(|(name, at)| (fit(name, TEXT, 130.0), *at)).collect();
        let x = x_scale(panel, series);
        let values = series.iter().flat_map(|series| visible_values(series, x));
        let y = Scale::new(&panel.y, values.chain(levels.iter().map(|level| level.1)), 0.05);
        Self { series, all: all.len(), levels, x, y }
    }

    /// Labels of levels that lie close together move apart.
    fn draw_levels(&self, scene: &mut Scene, rect: Rect) {
        let placed = self.levels.iter().map(|(name, value)| (name, rect.y(self.y.share(*value))));
        let mut levels: Vec<_> = placed.filter(|&(_, y)| rect.contains((rect.left, y))).collect();
        levels.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (pitch, mut free) = (LINE - 2.0, rect.top);
        for (number, &(name, y)) in levels.iter().enumerate() {
            scene.dashes((rect.left, y), (rect.right, y), MUTED);
            let label_y = y.max(free).min(rect.bottom - pitch * (levels.len() - 1 - number) as f64);
            scene.label(name, (rect.right + 6.0, label_y), Align::Left, MUTED);
            free = label_y + pitch;
        }
    }
}

impl Chart for Lines<'_> {
    fn rulers(&self) -> (Ruler, Ruler) {
        (Ruler::Numbers(self.x), Ruler::Numbers(self.y))
    }

    fn height(&self) -> f64 {
        if self.series.len() > 2 { 290.0 } else { 230.0 }
    }

    fn right_gutter(&self) -> f64 {
        self.levels.iter().map(|(name, _)| text_width(name, TEXT) + 6.0).fold(0.0, f64::max)
    }

    fn legend(&self) -> Vec<&str> {
        self.series.iter().map(|series| series.name.as_str()).collect()
    }

    fn grid(&self) -> (bool, bool) {
        (true, true)
    }

    fn note(&self) -> Option<String> {
        let empty = self.series.iter().all(|series| series.points.is_empty());
        first_of(self.series.len(), self.all, "series").or_else(|| empty.then(|| "no data".into()))
    }

    fn draw(&self, scene: &mut Scene, rect: Rect, budget: usize) {
        self.draw_levels(scene, rect);
        let area = Area { rect, x: self.x, y: self.y };
        for (number, series) in self.series.iter().enumerate() {
            area.draw(scene, series, series_colour(number), budget / self.series.len());
        }
    }
}

pub(super) struct Lanes<'a> {
    lanes: &'a [Series],
    all: usize,
    x: Scale,
    y: Scale,
    /// What the bottom and the top of a lane stand for.
    ends: Option<String>,
}

impl<'a> Lanes<'a> {
    pub(super) fn new(panel: &Panel, all: &'a [Series]) -> Self {
        let lanes = &all[..all.len().min(MOST_LANES)];
        // With zero among the values, lanes that never switch still show their level.
        let values = lanes.iter().flat_map(|lane| &lane.points).map(|point| point.1);
        let (least, most) =
            values.filter(|value| value.is_finite()).fold((0f64, 0f64), |(a, b), x| (a.min(x), b.max(x)));
        let low = panel.y.range.0.unwrap_or(least);
        let high = panel.y.range.1.unwrap_or(if most > low { most } else { low + 1.0 });
        let y = Scale::new(&Axis::default(), [low, high].into_iter(), LANE_PADDING);
        let round = |value: f64| if value.abs() < 1e-3 * (high - low) { 0.0 } else { value };
        let end = |value: f64, symbol| engineering(round(value), symbol).replace('-', "−");
        let ends = panel.y.unit.symbol().map(|symbol| format!("{} to {}", end(low, symbol), end(high, symbol)));
        Self { lanes, all: all.len(), x: x_scale(panel, lanes), y, ends }
    }
}

impl Chart for Lanes<'_> {
    fn rulers(&self) -> (Ruler, Ruler) {
        (Ruler::Numbers(self.x), Ruler::Names(self.lanes.iter().map(|lane| lane.name.clone()).collect()))
    }

    fn height(&self) -> f64 {
        self.lanes.len().max(1) as f64 * if self.lanes.len() > 12 { 18.0 } else { 26.0 }
    }

    fn grid(&self) -> (bool, bool) {
        (true, false)
    }

    fn note(&self) -> Option<String> {
        let ends = self.ends.as_ref().map(|ends| format!("each lane spans {ends}"));
        let notes: Vec<String> = first_of(self.lanes.len(), self.all, "lanes").into_iter().chain(ends).collect();
        (!notes.is_empty()).then(|| notes.join("; "))
    }

    fn draw(&self, scene: &mut Scene, rect: Rect, budget: usize) {
        let pitch = rect.height() / self.lanes.len() as f64;
        let colour = series_colour(0);
        for (number, lane) in self.lanes.iter().enumerate() {
            let top = rect.top + number as f64 * pitch;
            let area = Area { rect: Rect { top, bottom: top + pitch, ..rect }, x: self.x, y: self.y };
            let budget = budget / self.lanes.len() / 2;
            // The shade under the line tells a lane that stays high from one that stays low.
            let floor = area.rect.y(LANE_PADDING / (1.0 + 2.0 * LANE_PADDING));
            for mut outline in area.pieces(lane, budget) {
                outline.extend([(outline[outline.len() - 1].0, floor), (outline[0].0, floor)]);
                scene.shapes.push(Shape::Shade { outline, colour: blend(WHITE, colour, 0.2) });
            }
            area.draw(scene, lane, colour, budget);
        }
    }
}

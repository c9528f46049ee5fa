//! Arranging panels on the page, so that the axes of a column line up.

use std::path::Path;

use super::bars::{Histogram, Ranking};
use super::frame::{self, Chart, Ruler, Strip};
use super::lines::{Lanes, Lines};
use super::raster::HeatMap;
use super::scene::{Align, INK, LINE, MUTED, Rect, Scene, Shape, TEXT, Text, fit};
use super::{Bars, Content, Figure, Panel, render};
use crate::base::{Draft, Error, Result, monitor};

const MARGIN: f64 = 14.0;
const MOST_PANELS: usize = 24;
/// Vertices of a whole figure. Each takes about 11 bytes of SVG.
const VERTICES: usize = 100_000;

struct PanelLayout<'a> {
    panel: &'a Panel,
    chart: Box<dyn Chart + 'a>,
    x: Ruler,
    y: Ruler,
}

impl<'a> PanelLayout<'a> {
    fn new(panel: &'a Panel) -> Self {
        let chart: Box<dyn Chart> = match &panel.content {
            Content::Lines { series, levels } => Box::new(Lines::new(panel, series, levels)),
            Content::Lanes(lanes) => Box::new(Lanes::new(panel, lanes)),
            Content::Raster(raster) => Box::new(HeatMap::new(panel, raster)),
            Content::Bars(Bars::Histogram { edges, series }) => Box::new(Histogram::new(panel, edges, series)),
            Content::Bars(Bars::Ranked(bars)) => Box::new(Ranking::new(panel, bars)),
        };
        let (x, y) = chart.rulers();
        Self { panel, chart, x, y }
    }

    fn left_gutter(&self) -> f64 {
        let title = if self.y.title(&self.panel.y.label).is_empty() { 0.0 } else { LINE + 6.0 };
        title + frame::widest(&self.y.upward_ticks(self.chart.height())) + 8.0
    }

    fn shares_x_with(&self, other: &Self) -> bool {
        matches!((&self.x, &other.x), (Ruler::Numbers(a), Ruler::Numbers(b)) if a == b) && self.panel.x == other.panel.x
    }

    /// Title, legend and the markers' labels. Markers that the panel above has named are not named again.
    fn heading(&self, above: Option<&Self>, width: f64) -> Heading {
        let repeated =
            above.is_some_and(|above| self.shares_x_with(above) && above.panel.markers == self.panel.markers);
        let markers = if repeated { Vec::new() } else { frame::place_markers(&self.panel.markers, &self.x) };
        Heading {
            title: fit(&self.panel.title, 14.0, width),
            note: self.chart.note(),
            legend: Strip::legend(&self.chart.legend(), width),
            markers: Strip::markers(&markers, width),
        }
    }

    fn draw(&self, scene: &mut Scene, rect: Rect, gutter: f64, x_title: bool, budget: usize) {
        let (x_grid, y_grid) = self.chart.grid();
        frame::draw_x_ticks(scene, rect, &self.x.level_ticks(rect.width()), x_grid);
        frame::draw_y_ticks(scene, rect, &self.y.upward_ticks(rect.height()), y_grid);
        self.chart.draw(scene, rect, budget);
        scene.outline(rect);
        let coloured = matches!(self.panel.content, Content::Raster(_));
        frame::draw_markers(scene, rect, &frame::place_markers(&self.panel.markers, &self.x), coloured);
        let title = fit(&self.y.title(&self.panel.y.label), TEXT, rect.height() + 30.0);
        scene.label(&title, (rect.left - gutter + LINE / 2.0, rect.y(0.5)), Align::Upward, INK);
        if x_title {
            let title = fit(&self.x.title(&self.panel.x.label), TEXT, rect.width());
            scene.label(&title, (rect.x(0.5), rect.bottom + 33.0), Align::Centre, INK);
        }
    }
}

struct Heading {
    title: String,
    note: Option<String>,
    legend: Strip,
    markers: Strip,
}

impl Heading {
    fn text_height(&self) -> f64 {
        let line = |present: bool, height: f64| if present { height } else { 0.0 };
        line(!self.title.is_empty(), 20.0) + line(self.note.is_some(), LINE)
    }

    fn height(&self) -> f64 {
        self.text_height() + self.legend.height() + self.markers.height() + 4.0
    }

    fn draw(&self, scene: &mut Scene, top: f64, rect: Rect) {
        if !self.title.is_empty() {
            let at = (rect.left, top + 9.0);
            scene.shapes.push(Shape::Text(Text {
                text: self.title.clone(),
                at,
                align: Align::Left,
                size: 14.0,
                colour: INK,
            }));
        }
        let below = top + self.text_height();
        if let Some(note) = &self.note {
            scene.label(&fit(note, TEXT, rect.width()), (rect.left, below - LINE / 2.0 - 1.0), Align::Left, MUTED);
        }
        self.legend.draw(scene, rect.left, below);
        self.markers.draw(scene, rect.left, rect.top - 2.0 - self.markers.height());
    }
}

/// The left and right edge of a column's data areas, and the room to their left.
struct Column {
    left: f64,
    right: f64,
    gutter: f64,
}

pub(super) fn scene(figure: &Figure) -> Result<Scene> {
    if figure.panels.len() > MOST_PANELS {
        return Err(Error::input(format!("a figure holds at most {MOST_PANELS} panels, not {}", figure.panels.len()))
            .remedy("draw several figures"));
    }
    let across = figure.columns.min(figure.panels.len()).clamp(1, 4);
    let column_width = if across == 1 { 1000.0 } else { 560.0 };
    let mut scene = Scene { width: column_width * across as f64, ..Scene::default() };
    let plans: Vec<PanelLayout> = figure.panels.iter().map(PanelLayout::new).collect();
    let column = |number: usize| {
        let members = || plans.iter().skip(number).step_by(across);
        let gutter = members().map(PanelLayout::left_gutter).fold(0.0, f64::max);
        let right_gutter = members().map(|plan| plan.chart.right_gutter()).fold(16.0, f64::max);
        let left = column_width * number as f64 + MARGIN + gutter;
        Column { left, right: (column_width * (number + 1) as f64 - MARGIN - right_gutter).max(left + 60.0), gutter }
    };
    let columns: Vec<Column> = (0..across).map(column).collect();

    let mut top = MARGIN;
    if !figure.title.is_empty() {
        let (text, at) = (fit(&figure.title, 17.0, scene.width - 2.0 * MARGIN), (scene.width / 2.0, top + 10.0));
        scene.shapes.push(Shape::Text(Text { text, at, align: Align::Centre, size: 17.0, colour: INK }));
        top += 32.0;
    }
    for first in (0..plans.len()).step_by(across) {
        let row = || (first..plans.len()).zip(&columns);
        let heading = |(at, column): (usize, &Column)| {
            plans[at].heading(at.checked_sub(across).map(|above| &plans[above]), column.right - column.left)
        };
        let headings: Vec<Heading> = row().map(heading).collect();
        let data_top = top + headings.iter().map(Heading::height).fold(0.0, f64::max);
        let mut next_top = top;
        for ((at, column), heading) in row().zip(&headings) {
            monitor::check()?;
            let plan = &plans[at];
            let rect =
                Rect { left: column.left, top: data_top, right: column.right, bottom: data_top + plan.chart.height() };
            let x_title = !plans.get(at + across).is_some_and(|below| plan.shares_x_with(below));
            heading.draw(&mut scene, top, rect);
            plan.draw(&mut scene, rect, column.gutter, x_title, VERTICES / plans.len());
            next_top = next_top.max(rect.bottom + if x_title { 52.0 } else { 32.0 });
        }
        top = next_top;
    }
    scene.height = (top / 2.0).ceil() * 2.0;
    Ok(scene)
}

impl Figure {
    /// As PNG or SVG, by the extension of `path`.
    pub(crate) fn draft(&self, path: &Path) -> Result<Draft> {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            Some("png") => Draft::with_contents(path, &self.png()?),
            Some("svg") => Draft::with_contents(path, self.svg()?.as_bytes()),
            _ => Err(Error::input("cannot tell the picture format from this name")
                .in_file(path)
                .remedy("end it in .png or .svg")),
        }
    }

    pub(crate) fn png(&self) -> Result<Vec<u8>> {
        render::png(&scene(self)?)
    }

    /// One self-contained `<svg>` element, which can also stand inside HTML.
    pub(crate) fn svg(&self) -> Result<String> {
        render::svg(&scene(self)?)
    }
}

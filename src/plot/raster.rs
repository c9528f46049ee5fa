//! Values as colours on a grid, with a colour bar.

use plotters::style::RGBColor;

use super::frame::{Chart, Ruler, widest};
use super::scale::{Scale, Tick};
use super::scene::{Align, INK, Image, LINE, Rect, Scene, TEXT, blend, fit};
use super::{Axis, Cells, Panel, Raster};

/// More rows than this are averaged, since each needs a pixel.
pub(super) const MOST_ROWS: usize = 400;
pub(super) const MOST_COLUMNS: usize = 1000;
/// The palette's last place is for a missing value.
const MISSING: u8 = 255;
const BAR_GAP: f64 = 12.0;
const BAR_WIDTH: f64 = 12.0;

/// A neuron that is on often rests just above its threshold, so that side darkens quickly.
const WARM_POWER: f64 = 0.35;
const WHITE: RGBColor = RGBColor(250, 250, 250);
const BLUES: [RGBColor; 4] = [WHITE, RGBColor(178, 213, 231), RGBColor(94, 162, 205), RGBColor(33, 102, 172)];
const REDS: [RGBColor; 4] = [WHITE, RGBColor(249, 195, 165), RGBColor(224, 118, 92), RGBColor(178, 24, 43)];

pub(super) struct HeatMap<'a> {
    panel: &'a Panel,
    raster: &'a Raster,
    colour: Scale,
}

impl<'a> HeatMap<'a> {
    pub(super) fn new(panel: &'a Panel, raster: &'a Raster) -> Self {
        let values = raster.values.iter().flatten().copied().chain(raster.centre);
        Self { panel, raster, colour: Scale::new(&raster.colour, values, 0.0) }
    }

    /// Each side of the centre runs to its darkest colour, unless it is much the shorter. The bar shows the same.
    fn palette(&self) -> Vec<RGBColor> {
        let ramp = |stops: [RGBColor; 4], share: f64| {
            let place = share.clamp(0.0, 1.0) * 3.0;
            let below = (place as usize).min(2);
            blend(stops[below], stops[below + 1], place - below as f64)
        };
        let centre = self.raster.centre.map(|centre| self.colour.share(centre).clamp(0.0, 1.0)).filter(|c| !c.is_nan());
        let colour = |place: u8| {
            let share = f64::from(place) / f64::from(MISSING - 1);
            match centre {
                None => ramp(BLUES, share),
                Some(centre) if share < centre => ramp(BLUES, (centre - share) / centre.max(0.2)),
                Some(centre) => ramp(REDS, ((share - centre) / (1.0 - centre).max(0.05)).powf(WARM_POWER)),
            }
        };
        (0..MISSING).map(colour).chain([RGBColor(190, 190, 190)]).collect()
    }

    /// The grid from the top left, averaged down to at most `most` cells, and its width.
    fn cells(&self, most: usize) -> (Vec<u8>, usize) {
        let values = &self.raster.values;
        let (height, width) = (values.len(), values.iter().map(Vec::len).max().unwrap_or(0));
        let rows = height.clamp(1, MOST_ROWS);
        let columns = width.min(most / rows).clamp(1, MOST_COLUMNS);
        let mut sums = vec![(0.0, 0u32); rows * columns];
        for (row, values) in values.iter().enumerate() {
            let from_top = match self.raster.rows {
                Cells::Span(from, to) if from <= to => height - 1 - row,
                Cells::Span(..) | Cells::Named(_) => row,
            };
            let sums = &mut sums[from_top * rows / height * columns..];
            for (column, &value) in values.iter().enumerate() {
                let from_left = match self.raster.columns {
                    Cells::Span(from, to) if from > to => width - 1 - column,
                    Cells::Span(..) | Cells::Named(_) => column,
                };
                let share = self.colour.share(value);
                if !share.is_nan() {
                    let (sum, count) = &mut sums[from_left * columns / width];
                    (*sum, *count) = (*sum + share, *count + 1);
                }
            }
        }
        let place = |(sum, count): (f64, u32)| match count {
            0 => MISSING,
            _ => ((sum / f64::from(count)).clamp(0.0, 1.0) * f64::from(MISSING - 1)).round() as u8,
        };
        (sums.into_iter().map(place).collect(), columns)
    }

    fn colour_ticks(&self) -> Vec<Tick> {
        self.colour.ticks((self.height() / 36.0) as usize)
    }
}

fn ruler(cells: &Cells, axis: &Axis) -> Ruler {
    match cells {
        Cells::Named(names) => Ruler::Names(names.clone()),
        &Cells::Span(from, to) => {
            Ruler::Numbers(Scale::new(&Axis { range: (None, None), ..axis.clone() }, [from, to].into_iter(), 0.0))
        }
    }
}

impl Chart for HeatMap<'_> {
    fn rulers(&self) -> (Ruler, Ruler) {
        (ruler(&self.raster.columns, &self.panel.x), ruler(&self.raster.rows, &self.panel.y))
    }

    fn height(&self) -> f64 {
        (self.raster.values.len() as f64 * 15.0).clamp(230.0, 360.0)
    }

    fn right_gutter(&self) -> f64 {
        BAR_GAP + BAR_WIDTH + 7.0 + widest(&self.colour_ticks()) + 4.0 + LINE
    }

    fn grid(&self) -> (bool, bool) {
        (false, false)
    }

    fn note(&self) -> Option<String> {
        let rows = self.raster.values.len();
        (rows > MOST_ROWS).then(|| format!("{rows} rows, averaged to {MOST_ROWS}"))
    }

    fn draw(&self, scene: &mut Scene, rect: Rect, budget: usize) {
        // A cell takes at most 1.4 bytes of SVG, an eighth of a vertex.
        let (cells, columns) = self.cells(8 * budget);
        scene.images.push(Image { rect, columns, cells, palette: self.palette() });

        let bar = Rect { left: rect.right + BAR_GAP, right: rect.right + BAR_GAP + BAR_WIDTH, ..rect };
        scene.images.push(Image {
            rect: bar,
            columns: 1,
            cells: (0..MISSING).rev().collect(),
            palette: self.palette(),
        });
        scene.outline(bar);
        for tick in self.colour_ticks() {
            let y = bar.y(tick.share);
            scene.path(vec![(bar.right, y), (bar.right + 4.0, y)], INK, 0.7);
            scene.label(&tick.label, (bar.right + 7.0, y), Align::Left, INK);
        }
        let title = fit(&self.colour.title(&self.raster.colour.label), TEXT, rect.height());
        scene.label(&title, (rect.right + self.right_gutter() - LINE / 2.0, rect.y(0.5)), Align::Upward, INK);
    }
}

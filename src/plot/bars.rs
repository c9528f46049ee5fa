//! Histograms and ranked bars.

use super::frame::{Chart, Ruler};
use super::lines::{Area, ELEMENT, first_of};
use super::scale::{Scale, short};
use super::scene::{Align, MUTED, Rect, Scene, TEXT, series_colour, text_width};
use super::{Axis, Panel, Series, Style};
use crate::base::engineering;

const MOST_SERIES: usize = 12;
const MOST_RANKS: usize = 40;

/// Bars start at zero; on a log axis, somewhat under the least of them.
fn bar_scale(axis: &Axis, values: impl Iterator<Item = f64> + Clone) -> Scale {
    let mut axis = axis.clone();
    if !axis.log && !values.clone().any(|value| value < 0.0) {
        axis.range.0.get_or_insert(0.0);
    }
    let least = values.clone().filter(|&value| value > 0.0).fold(f64::INFINITY, f64::min);
    Scale::new(&axis, values.chain([if axis.log { least / 2.0 } else { 0.0 }]), 0.05)
}

/// The shares of the axis between which a bar lies.
fn extent(scale: Scale, value: f64) -> Option<(f64, f64)> {
    let (base, end) = (scale.base(), scale.share(value).clamp(0.0, 1.0));
    (!end.is_nan() && end != base).then_some((base.min(end), base.max(end)))
}

pub(super) struct Histogram<'a> {
    edges: &'a [f64],
    series: &'a [(String, Vec<f64>)],
    all: usize,
    x: Scale,
    y: Scale,
}

impl<'a> Histogram<'a> {
    pub(super) fn new(panel: &Panel, edges: &'a [f64], all: &'a [(String, Vec<f64>)]) -> Self {
        let series = &all[..all.len().min(MOST_SERIES)];
        let y = bar_scale(&panel.y, series.iter().flat_map(|(_, heights)| heights).copied());
        Self { edges, series, all: all.len(), x: Scale::new(&panel.x, edges.iter().copied(), 0.02), y }
    }
}

impl Chart for Histogram<'_> {
    fn rulers(&self) -> (Ruler, Ruler) {
        (Ruler::Numbers(self.x), Ruler::Numbers(self.y))
    }

    fn height(&self) -> f64 {
        230.0
    }

    fn legend(&self) -> Vec<&str> {
        self.series.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn grid(&self) -> (bool, bool) {
        (false, true)
    }

    fn note(&self) -> Option<String> {
        first_of(self.series.len(), self.all, "series")
    }

    /// The series stand side by side in each bin. Where the bars would be too thin, each series is an outline.
    fn draw(&self, scene: &mut Scene, rect: Rect, budget: usize) {
        let bars = self.edges.len().saturating_sub(1) * self.series.len();
        for (number, (name, heights)) in self.series.iter().enumerate() {
            let bins = self.edges.windows(2).zip(heights);
            if bars as f64 > rect.width() / 2.0 || bars * ELEMENT > budget {
                let points = bins.flat_map(|(bin, &height)| [(bin[0], height), (bin[1], height)]).collect();
                let outline = Series::new(name, Style::Line, points);
                let area = Area { rect, x: self.x, y: self.y };
                area.draw(scene, &outline, series_colour(number), budget / self.series.len());
                continue;
            }
            for (bin, &height) in bins {
                let [from, to] = [bin[0], bin[1]].map(|edge| rect.x(self.x.share(edge).clamp(0.0, 1.0)));
                let Some((low, high)) = extent(self.y, height).filter(|_| from < to) else { continue };
                let width = 0.88 * (to - from) / self.series.len() as f64;
                let left = from + 0.06 * (to - from) + number as f64 * width;
                scene.fill(
                    Rect { left, top: rect.y(high), right: left + width, bottom: rect.y(low) },
                    series_colour(number),
                );
            }
        }
    }
}

pub(super) struct Ranking<'a> {
    bars: &'a [(String, f64)],
    /// Each bar's value, written beside the panel.
    figures: Vec<String>,
    all: usize,
    x: Scale,
}

impl<'a> Ranking<'a> {
    pub(super) fn new(panel: &Panel, all: &'a [(String, f64)]) -> Self {
        let bars = &all[..all.len().min(MOST_RANKS)];
        let figure = |&(_, value): &(String, f64)| match panel.x.unit.symbol() {
            _ if !value.is_finite() => String::new(),
            Some(symbol) => engineering(value, symbol).replace('-', "−"),
            None => short(value, 4).replace('-', "−"),
        };
        let x = bar_scale(&panel.x, bars.iter().map(|bar| bar.1));
        Self { bars, figures: bars.iter().map(figure).collect(), all: all.len(), x }
    }
}

impl Chart for Ranking<'_> {
    fn rulers(&self) -> (Ruler, Ruler) {
        (Ruler::Numbers(self.x), Ruler::Names(self.bars.iter().map(|(name, _)| name.clone()).collect()))
    }

    fn height(&self) -> f64 {
        self.bars.len().max(2) as f64 * 22.0
    }

    fn right_gutter(&self) -> f64 {
        self.figures.iter().map(|figure| text_width(figure, TEXT) + 6.0).fold(0.0, f64::max)
    }

    fn grid(&self) -> (bool, bool) {
        (true, false)
    }

    fn note(&self) -> Option<String> {
        first_of(self.bars.len(), self.all, "bars")
    }

    fn draw(&self, scene: &mut Scene, rect: Rect, _budget: usize) {
        let pitch = rect.height() / self.bars.len() as f64;
        for (number, (&(_, value), figure)) in self.bars.iter().zip(&self.figures).enumerate() {
            let y = rect.top + (number as f64 + 0.5) * pitch;
            if let Some((low, high)) = extent(self.x, value) {
                let colour = series_colour(usize::from(value < 0.0));
                scene.fill(Rect { left: rect.x(low), top: y - 7.0, right: rect.x(high), bottom: y + 7.0 }, colour);
            }
            scene.label(figure, (rect.right + 6.0, y), Align::Left, MUTED);
        }
    }
}

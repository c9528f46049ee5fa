//! The kinds of panel that the papers' plots share.

use super::sample::Sample;
use super::table::Estimate;
use crate::plot::{Axis, Bars, Content, Figure, Panel, Series, Style, Unit};

const MOST_BINS: f64 = 20.0;

pub(super) fn figure(title: impl Into<String>, columns: usize, panels: Vec<Panel>) -> Figure {
    Figure { title: title.into(), columns: columns.min(panels.len()).max(1), panels }
}

pub(super) fn axis(label: &str) -> Axis {
    Axis::new(label, Unit::None)
}

pub(super) fn percent_axis(label: &str) -> Axis {
    Axis::new(label, Unit::Other("%"))
}

pub(super) fn lines(title: impl Into<String>, x: Axis, y: Axis, series: Vec<Series>) -> Panel {
    Panel::new(title, x, y, Content::Lines { series, levels: Vec::new() })
}

/// Measured values, times `scale`, with their error bars.
pub(super) fn estimates(name: &str, scale: f64, points: impl IntoIterator<Item = (f64, Option<Estimate>)>) -> Series {
    let mut series = Series::new(name, Style::JoinedPoints, Vec::new());
    for (x, estimate) in points.into_iter().filter_map(|(x, estimate)| Some((x, estimate?))) {
        let [low, high] = estimate.interval.unwrap_or([estimate.value; 2]);
        series.points.push((x, scale * estimate.value));
        series.intervals.push((scale * low, scale * high));
    }
    series
}

/// Each sample's share of its trials in bins of a whole width. `values` picks what is counted.
pub(super) fn histogram(
    title: impl Into<String>,
    x: &str,
    samples: &[(&str, &Sample)],
    values: impl Fn(&Sample) -> Vec<f64>,
    markers: Vec<(String, f64)>,
) -> Panel {
    let all: Vec<f64> =
        samples.iter().flat_map(|(_, sample)| values(sample)).chain(markers.iter().map(|marker| marker.1)).collect();
    let [low, high] = [f64::min, f64::max].map(|pick| all.iter().copied().reduce(pick).unwrap_or(0.0).round());
    let width = ((high - low + 1.0) / MOST_BINS).ceil();
    let bins = ((high - low) / width) as usize + 1;
    let heights = |&(name, sample): &(&str, &Sample)| {
        let mut heights = vec![0.0; bins];
        for value in values(sample) {
            heights[((value.round() - low) / width) as usize] += 100.0 / sample.0.len() as f64;
        }
        (format!("{name} ({} runs)", sample.0.len()), heights)
    };
    let bars = Bars::Histogram {
        edges: (0..=bins).map(|edge| low - 0.5 + width * edge as f64).collect(),
        series: samples.iter().filter(|(_, sample)| !sample.0.is_empty()).map(heights).collect(),
    };
    Panel { markers, ..Panel::new(title, axis(x), percent_axis("trials"), Content::Bars(bars)) }
}

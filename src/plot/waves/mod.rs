//! The figure of a set of waveforms: which signals share a panel, and how each panel shows them.

mod select;

use std::collections::{BTreeMap, HashMap};

use super::raster::{MOST_COLUMNS, MOST_ROWS};
use super::thin::envelope;
use super::{Axis, Cells, Content, Figure, Panel, Raster, Series, Style, Unit};
use crate::base::{Error, Result, Seconds, Volts, counted, monitor};
use crate::waveform::{SignalKind, Waveforms, canonical_name, sample};
use select::{Signal, select};

const MOST_LINES: usize = 12;
const MOST_LANES: usize = 24;
const MOST_CLOCKS: usize = 4;

/// What to show of some waveforms.
#[derive(Clone, Debug, Default)]
pub(crate) struct View {
    pub(crate) title: String,
    /// Names, or patterns with `*` and `?`. None means all.
    pub(crate) signals: Vec<String>,
    pub(crate) window: (Option<Seconds>, Option<Seconds>),
    /// Legend text by signal name, in any spelling.
    pub(crate) labels: HashMap<String, String>,
    /// Where a raster of U is white.
    pub(crate) threshold: Volts,
    /// Thresholds and rails.
    pub(crate) u_levels: Vec<(String, Volts)>,
    pub(crate) markers: Vec<(String, Seconds)>,
    /// Further panels over time in seconds. They get the common time axis and the markers.
    pub(crate) extra: Vec<Panel>,
}

/// In the order of the panels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    U,
    V,
    Clock,
    Voltage,
    Current,
}

impl Group {
    fn of(name: &str) -> Self {
        match SignalKind::of(name) {
            SignalKind::U(_) => Self::U,
            SignalKind::V(_) => Self::V,
            SignalKind::Clock => Self::Clock,
            SignalKind::Voltage => Self::Voltage,
            SignalKind::Current => Self::Current,
        }
    }

    fn title_and_axis(self) -> (&'static str, Axis) {
        match self {
            Self::U => ("Neuron inputs U", Axis::new("U", Unit::Volts)),
            Self::V => ("Neuron outputs V", Axis::new("V", Unit::Volts)),
            Self::Clock => ("Clock", Axis::new("", Unit::Volts)),
            Self::Voltage => ("Voltages", Axis::new("voltage", Unit::Volts)),
            Self::Current => ("Currents", Axis::new("current", Unit::Amperes)),
        }
    }
}

pub(crate) fn figure(waves: &Waveforms, view: &View) -> Result<Figure> {
    let mut groups: BTreeMap<Group, Vec<Signal>> = BTreeMap::new();
    for signal in select(&waves.traces, &view.signals)? {
        groups.entry(Group::of(&signal.name)).or_default().push(signal);
    }
    let sorted_labels: BTreeMap<_, _> = view.labels.iter().collect();
    let labels = sorted_labels.into_iter().map(|(name, label)| (canonical_name(name), label.as_str())).collect();
    let sheet = Sheet { time: &waves.time, window: window(&waves.time, view)?, labels, view };
    let mut panels = groups.iter().map(|(&group, signals)| sheet.panel(group, signals)).collect::<Result<Vec<_>>>()?;
    panels.extend(view.extra.iter().cloned());
    for panel in &mut panels {
        panel.x = Axis { range: (Some(sheet.window.0), Some(sheet.window.1)), ..Axis::new("time", Unit::Seconds) };
        panel.markers.extend(view.markers.iter().map(|(label, at)| (label.clone(), at.0)));
    }
    Ok(Figure { title: view.title.clone(), panels, columns: 1 })
}

/// The part of the view's window that has data.
fn window(time: &[f64], view: &View) -> Result<(f64, f64)> {
    let (Some(&first), Some(&last)) = (time.first(), time.last()) else {
        return Err(Error::input("the waveforms hold no points"));
    };
    // ngspice's first point comes one small step after zero.
    let first = if (0.0..0.002 * last).contains(&first) { 0.0 } else { first };
    let (from, to) = view.window;
    let (start, end) = (from.map_or(first, |from| from.0.max(first)), to.map_or(last, |to| to.0.min(last)));
    if start < end || view.window == (None, None) {
        return Ok((start, end));
    }
    let (first, last) = (Seconds(first), Seconds(last));
    let show = |end: Option<Seconds>, open: &str| end.map_or(open.into(), |end| end.to_string());
    Err(Error::input(format!(
        "the window from {} to {} holds no waveforms",
        show(from, "the start"),
        show(to, "the end")
    ))
    .remedy(format!("choose a start before the end, between {first} and {last}")))
}

struct Sheet<'a> {
    time: &'a [f64],
    window: (f64, f64),
    labels: HashMap<String, &'a str>,
    view: &'a View,
}

impl Sheet<'_> {
    fn panel(&self, group: Group, signals: &[Signal]) -> Result<Panel> {
        let (title, axis) = group.title_and_axis();
        let count = signals.len();
        if group == Group::Clock {
            let cut =
                if count > MOST_CLOCKS { format!("s: the first {MOST_CLOCKS} of {count}") } else { String::new() };
            return Ok(self.lanes(format!("{title}{cut}"), &signals[..count.min(MOST_CLOCKS)]));
        }
        if group == Group::V && count <= MOST_LANES && self.is_two_level(signals) {
            return Ok(self.lanes(title.into(), signals));
        }
        if group == Group::Voltage && count <= MOST_LANES && self.is_logic(signals) {
            let lanes = Content::Lanes(signals.iter().map(|signal| self.series(signal)).collect());
            return Ok(Panel::new("Logic levels", Axis::default(), Axis::default(), lanes));
        }
        let levels = if group == Group::U { &self.view.u_levels[..] } else { &[] };
        if count <= MOST_LINES {
            let series = signals.iter().map(|signal| self.series(signal)).collect();
            let levels = levels.iter().map(|(label, level)| (label.clone(), level.0)).collect();
            return Ok(Panel::new(title, Axis::default(), axis, Content::Lines { series, levels }));
        }
        let per_row = count.div_ceil(MOST_ROWS);
        let values = signals.chunks(per_row).map(|signals| self.row(signals)).collect::<Result<Vec<_>>>()?;
        let centre = match group {
            Group::U => Some(self.view.threshold.0),
            Group::V | Group::Clock | Group::Voltage | Group::Current => {
                let (low, high) = extremes(values.iter().flatten());
                (low < -0.1 * high && high > -0.1 * low).then_some(0.0)
            }
        };
        let rows = Cells::Named(signals.iter().step_by(per_row).map(|signal| self.label(signal)).collect());
        let raster = Raster { values, columns: Cells::Span(self.window.0, self.window.1), rows, colour: axis, centre };
        let mean = if per_row > 1 { format!(", each row the mean of {per_row}") } else { String::new() };
        Ok(Panel::new(
            format!("{title}: {signals}{mean}", signals = counted(count, "signal")),
            Axis::default(),
            Axis::default(),
            Content::Raster(raster),
        ))
    }

    /// The lanes span the levels of the whole run, whatever the window.
    fn lanes(&self, title: String, signals: &[Signal]) -> Panel {
        let (low, high) = extremes(signals.iter().flat_map(|signal| &signal.trace.values).chain(&[0.0]));
        let y = Axis { range: (Some(low), (high > low).then_some(high)), ..Axis::new("", Unit::Volts) };
        Panel::new(
            title,
            Axis::default(),
            y,
            Content::Lanes(signals.iter().map(|signal| self.series(signal)).collect()),
        )
    }

    fn label(&self, signal: &Signal) -> String {
        match (self.labels.get(&signal.name), Group::of(&signal.name)) {
            (Some(&label), _) => label.to_owned(),
            (None, Group::U | Group::V | Group::Clock) => signal.name.clone(),
            (None, Group::Voltage | Group::Current) => signal.trace.name.clone(),
        }
    }

    /// The samples within the window, and one on either side.
    fn visible(&self) -> std::ops::Range<usize> {
        let first = self.time.partition_point(|&time| time < self.window.0).saturating_sub(1);
        first..self.time.len().min(self.time.partition_point(|&time| time <= self.window.1) + 1)
    }

    fn series(&self, signal: &Signal) -> Series {
        let points = self.visible().map(|point| (self.time[point], signal.trace.values[point]));
        Series::new(self.label(signal), Style::Line, envelope(points, self.window, 4000.0))
    }

    /// Whether the signals switch between 0 and 1, and only in steps, as a logic analyser's do.
    fn is_logic(&self, signals: &[Signal]) -> bool {
        let steps = |signal: &Signal| {
            let mut pairs = signal.trace.values.windows(2).zip(self.time.windows(2));
            pairs.all(|(values, time)| values[0] == values[1] || time[0] == time[1])
        };
        let values = || signals.iter().flat_map(|signal| &signal.trace.values);
        values().all(|&value| value == 0.0 || value == 1.0)
            && signals.iter().all(steps)
            && signals.iter().any(|signal| signal.trace.values.contains(&0.0) && signal.trace.values.contains(&1.0))
    }

    /// Whether the signals are nearly always close to their common least or greatest value.
    fn is_two_level(&self, signals: &[Signal]) -> bool {
        let (low, high) = extremes(signals.iter().flat_map(|signal| &signal.trace.values));
        let between = |value: f64| (value - low).min(high - value) > 0.1 * (high - low);
        let time_between = |signal: &Signal| -> f64 {
            let steps = self.time.windows(2).zip(&signal.trace.values);
            steps.filter(|&(_, &value)| between(value)).map(|(step, _)| step[1] - step[0]).sum()
        };
        let duration = self.time[self.time.len() - 1] - self.time[0];
        signals.iter().map(time_between).sum::<f64>() <= 0.03 * duration * signals.len() as f64
    }

    /// The signals' mean, averaged over each column of the window.
    fn row(&self, signals: &[Signal]) -> Result<Vec<f64>> {
        monitor::check()?;
        let time = &self.time[self.visible()];
        let mut mean = vec![0.0; time.len()];
        let weight = 1.0 / signals.len() as f64;
        for signal in signals {
            mean.iter_mut().zip(&signal.trace.values[self.visible()]).for_each(|(mean, value)| *mean += weight * value);
        }
        let edge =
            |column: usize| self.window.0 + (self.window.1 - self.window.0) * column as f64 / MOST_COLUMNS as f64;
        let mut next = 0;
        let mut before = (edge(0), sample(time, &mean, edge(0)));
        let column = |column: usize| {
            let (from, to) = (edge(column), edge(column + 1));
            let mut area = 0.0;
            let mut reach = |point: (f64, f64)| {
                area += (point.0 - before.0) * (point.1 + before.1) / 2.0;
                before = point;
            };
            while next < time.len() && time[next] <= to {
                if time[next] > from {
                    reach((time[next], mean[next]));
                }
                next += 1;
            }
            let around = next.saturating_sub(1)..time.len().min(next + 1);
            reach((to, sample(&time[around.clone()], &mean[around], to)));
            if to > from { area / (to - from) } else { before.1 }
        };
        Ok((0..MOST_COLUMNS).map(column).collect())
    }
}

fn extremes<'a>(values: impl Iterator<Item = &'a f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| (low.min(value), high.max(value)))
}

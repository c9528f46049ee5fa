//! Tables of results, as aligned text and as JSON.

use std::fmt;

use serde::Serialize;

use crate::base::{one_line, significant};
use crate::study::{Mean, rate_interval};

/// A measured mean or share.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Estimate {
    pub(super) value: f64,
    /// 95%. One sample gives none.
    pub(super) interval: Option<[f64; 2]>,
    samples: usize,
}

impl Estimate {
    /// With Student's interval, since a circuit gets few trials.
    pub(super) fn mean(values: &[f64]) -> Option<Self> {
        let Mean { value, half_width } = Mean::of(values.iter().copied())?;
        let reach = (values.len() > 1).then(|| half_width * student(values.len() - 1) / student(usize::MAX));
        Some(Self { value, interval: reach.map(|reach| [value - reach, value + reach]), samples: values.len() })
    }

    pub(super) fn rate(successes: usize, samples: usize) -> Option<Self> {
        let interval = Some(rate_interval(successes, samples));
        (samples > 0).then(|| Self { value: successes as f64 / samples as f64, interval, samples })
    }

    /// The share by which this mean is above another's. The two intervals add in quadrature.
    pub(super) fn above(self, base: Self) -> Option<Self> {
        let ratio = Some(self.value / base.value).filter(|ratio| ratio.is_finite())?;
        let reach = self.reach().zip(base.reach()).map(|(own, other)| own.hypot(ratio * other) / base.value.abs());
        let value = ratio - 1.0;
        Some(Self { value, interval: reach.map(|reach| [value - reach, value + reach]), samples: self.samples })
    }

    fn reach(self) -> Option<f64> {
        self.interval.map(|[low, high]| (high - low) / 2.0)
    }
}

/// The 97.5% point of Student's distribution, by its series in 1 / freedom.
fn student(freedom: usize) -> f64 {
    match freedom {
        1 => 12.706,
        2 => 4.303,
        _ => [1.5895, 2.5558, 2.8225, 2.3723, 1.959_964].iter().fold(0.0, |sum, term| sum / freedom as f64 + term),
    }
}

/// In JSON, shares are fractions, and a cell without a value is null.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(super) enum Cell {
    Text(String),
    Count(usize),
    Number(Option<f64>),
    Share(f64),
    /// A signed share.
    Difference(f64),
    Mean(Option<Estimate>),
    Rate(Option<Estimate>),
    /// A measured signed share.
    Change(Option<Estimate>),
    Tally {
        count: usize,
        of: usize,
    },
}

impl Cell {
    pub(super) fn number(value: f64) -> Self {
        Self::Number(Some(value))
    }

    pub(super) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Text(ref text) => f.write_str(&one_line(text)),
            Self::Count(count) => write!(f, "{count}"),
            Self::Number(Some(value)) => write!(f, "{}", significant(value, 7)),
            Self::Share(share) => write!(f, "{:.0}%", 100.0 * share),
            Self::Difference(share) => write!(f, "{:+.1}%", 100.0 * share),
            Self::Mean(Some(mean)) => {
                write!(f, "{:.1}", mean.value)?;
                mean.reach().map_or(Ok(()), |reach| write!(f, " ±{reach:.1}"))
            }
            Self::Rate(Some(rate)) => {
                write!(f, "{}", Self::Share(rate.value))?;
                rate.interval.map_or(Ok(()), |[low, high]| write!(f, " ({:.0}-{:.0})", 100.0 * low, 100.0 * high))
            }
            Self::Change(Some(change)) => {
                write!(f, "{}", Self::Difference(change.value))?;
                change.reach().map_or(Ok(()), |reach| write!(f, " ±{:.1}", 100.0 * reach))
            }
            Self::Number(None)
            | Self::Mean(None)
            | Self::Rate(None)
            | Self::Change(None)
            | Self::Tally { of: 0, .. } => f.write_str("-"),
            Self::Tally { count, of } => write!(f, "{count} of {of}"),
        }
    }
}

/// Each cell with its column's key. Blanks for the underscores make the heading.
#[derive(Debug)]
struct Row(Vec<(&'static str, Cell)>);

impl Serialize for Row {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, cell)| (key, cell)))
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Table {
    /// For scripts.
    name: &'static str,
    title: String,
    /// How it was measured, with the numbers of trials.
    notes: Vec<String>,
    rows: Vec<Row>,
}

impl Table {
    pub(super) fn new(name: &'static str, title: impl Into<String>) -> Self {
        Self { name, title: title.into(), notes: Vec::new(), rows: Vec::new() }
    }

    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Every row of a table has the same keys.
    pub(super) fn row(&mut self, cells: impl IntoIterator<Item = (&'static str, Cell)>) {
        self.rows.push(Row(cells.into_iter().collect()));
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        let headings = self.rows.first().map(|row| row.0.iter().map(|(key, _)| key.replace('_', " ")).collect());
        let cells = self.rows.iter().map(|row| row.0.iter().map(|(_, cell)| cell.to_string()).collect());
        let lines: Vec<Vec<String>> = headings.into_iter().chain(cells).collect();
        let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
        for line in &lines {
            line.iter().enumerate().try_for_each(|(column, text)| write!(f, "  {text:>0$}", width(column)))?;
            writeln!(f)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "  {}", one_line(note)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_follow_students_table() {
        for (freedom, point) in [(3, 3.182), (4, 2.776), (9, 2.262), (99, 1.984)] {
            assert!((student(freedom) - point).abs() < 5e-3, "{freedom}: {}", student(freedom));
        }
        assert_eq!(Cell::Mean(Estimate::mean(&[1.0, 2.0, 3.0])).to_string(), "2.0 ±2.5");
        assert_eq!(Estimate::mean(&[5.0]).unwrap().interval, None);
        let change = Estimate::mean(&[10.0, 11.0, 12.0]).unwrap().above(Estimate::mean(&[10.0, 10.0]).unwrap());
        assert_eq!(Cell::Change(change).to_string(), "+10.0% ±24.8");
    }
}

//! Signals in memory, as the readers give them and the writer takes them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::canonical_name;
use crate::base::{Error, Result, quoted};

/// Named signals on one time axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Waveforms {
    /// In seconds, never falling.
    pub(crate) time: Vec<f64>,
    pub(crate) traces: Vec<Trace>,
}

impl Waveforms {
    /// From times in seconds that never fall, and named signals with one value for each. NaN is a gap.
    ///
    /// ```
    /// let waves = hopamp::Waveforms::new(vec![0.0, 1e-3], [("u_1", vec![-1.0, 1.0]), ("v_1", vec![0.0, 5.0])])?;
    /// assert_eq!(waves.signal("V(v_1)"), Some(&[0.0, 5.0][..]));
    /// # Ok::<(), hopamp::Error>(())
    /// ```
    pub fn new(time: Vec<f64>, signals: impl IntoIterator<Item = (impl Into<String>, Vec<f64>)>) -> Result<Self> {
        let traces: Vec<Trace> =
            signals.into_iter().map(|(name, values)| Trace { name: name.into(), values }).collect();
        let refuse = |message: String, remedy: &str| Err(Error::input(message).remedy(remedy));
        if time.is_empty() || traces.is_empty() {
            return refuse("the waveforms are empty".into(), "give at least one time and one signal");
        }
        if let Some(point) = time.iter().position(|time| !time.is_finite()) {
            return refuse(format!("the time at index {point} is {}", time[point]), "give finite times in seconds");
        }
        if let Some(pair) = time.windows(2).find(|pair| pair[1] < pair[0]) {
            return refuse(time_falls(pair[0], pair[1]), "give one run, in the order of time");
        }
        for Trace { name, values } in &traces {
            if values.len() != time.len() {
                return refuse(
                    format!("{} has {} values for {} times", quoted(name), values.len(), time.len()),
                    "give one for each",
                );
            }
            if let Some(point) = values.iter().position(|value| value.is_infinite()) {
                return refuse(format!("{} is infinite at index {point}", quoted(name)), "mark an overload with NaN");
            }
        }
        match first_repeated(&traces) {
            Some(name) => refuse(format!("several signals are named {}", quoted(name)), "give each its own name"),
            None => Ok(Self { time, traces }),
        }
    }

    /// The sample times in seconds. They never fall, but may repeat and may be negative.
    pub fn time(&self) -> &[f64] {
        &self.time
    }

    /// The values of a signal, one for each time, in volts or amperes.
    ///
    /// NaN is a gap: a sample that a capture leaves empty or marks as an overload.
    ///
    /// Letter case is ignored, `out` is `v(out)`, and `v1#branch` is `i(v1)`.
    pub fn signal(&self, name: &str) -> Option<&[f64]> {
        let wanted = canonical_name(name);
        self.traces.iter().find(|trace| canonical_name(&trace.name) == wanted).map(|trace| &trace.values[..])
    }

    /// The signals' names, in their order and as they were written.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.traces.iter().map(|trace| trace.name.as_str())
    }

    /// For many look-ups by the rules of [`Waveforms::signal`].
    pub(crate) fn index(&self) -> SignalIndex<'_> {
        SignalIndex::new(&self.traces)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trace {
    /// As the file has it, such as `v(u_1_1)`, `OUT` or `CH1`.
    pub(crate) name: String,
    /// One for each time, in volts or amperes. NaN is a gap in a capture.
    pub(crate) values: Vec<f64>,
}

/// Linear interpolation, held beyond the ends. Where a time repeats, its last value counts. No samples give NaN.
pub(crate) fn sample(time: &[f64], values: &[f64], at: f64) -> f64 {
    let next = time.partition_point(|&t| t <= at);
    if next == 0 || next == time.len() {
        return values.get(next.saturating_sub(1)).copied().unwrap_or(f64::NAN);
    }
    let share = (at - time[next - 1]) / (time[next] - time[next - 1]);
    // A gap does not reach back to the sample before it.
    if share == 0.0 {
        return values[next - 1];
    }
    values[next - 1] + share * (values[next] - values[next - 1])
}

/// What a waveform file holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WaveFile {
    /// Each transient plot or step, in order. Never empty, and each has a point and a signal.
    pub(crate) runs: Vec<Waveforms>,
    /// The layout that was recognised, such as `LTspice raw` or `CSV`.
    pub(crate) writer: &'static str,
    pub(crate) warnings: Vec<String>,
}

pub(super) fn ends_early(detail: impl std::fmt::Display) -> Error {
    Error::input(format!("the file ends early: {detail}"))
        .remedy("the run was aborted or the file was cut short; see the simulator's log, then run or copy it again")
}

pub(super) fn time_falls(from: f64, to: f64) -> String {
    format!("time falls from {from:e} s to {to:e} s")
}

pub(super) fn first_repeated(traces: &[Trace]) -> Option<&str> {
    let mut seen = FxHashSet::default();
    traces.iter().map(|trace| trace.name.as_str()).find(|name| !seen.insert(canonical_name(name)))
}

/// Signals by name, in any spelling.
pub(crate) struct SignalIndex<'a>(FxHashMap<String, &'a [f64]>);

impl<'a> SignalIndex<'a> {
    pub(super) fn new(traces: &'a [Trace]) -> Self {
        // In reverse, so that the first of two equal names stays.
        Self(traces.iter().rev().map(|trace| (canonical_name(&trace.name), &trace.values[..])).collect())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&'a [f64]> {
        self.0.get(&canonical_name(name)).copied()
    }
}

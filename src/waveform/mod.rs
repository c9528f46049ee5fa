//! Signals over time, and the files that hold them.

mod gaps;
mod names;
mod raw;
mod table;
mod write;

use std::path::Path;

pub(crate) use names::{SignalIndex, SignalKind, canonical_name, is_current};
pub(crate) use write::WaveWriter;

use crate::base::error::{Error, Result};
use crate::base::files::{self, Draft};
use crate::base::limits::Limits;
use crate::base::{monitor, text};

/// Named signals on one time axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Waveforms {
    /// In seconds, never falling.
    pub(crate) time: Vec<f64>,
    pub(crate) traces: Vec<Trace>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trace {
    /// As the file has it, such as `v(u_1_1)`, `OUT` or `CH1`.
    pub(crate) name: String,
    /// One for each time, in volts or amperes. NaN is a gap in a capture.
    pub(crate) values: Vec<f64>,
}

impl Waveforms {
    /// Reads the first transient run of a SPICE raw file, or of a table such as CSV.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(WaveFile::read(path, &Limits::default())?.runs.swap_remove(0))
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

    /// As CSV or as a binary raw file, by the extension of `path`.
    pub(crate) fn draft(&self, path: &Path) -> Result<Draft> {
        let names: Vec<String> = self.names().map(str::to_owned).collect();
        let mut writer = WaveWriter::create(path, "hopamp waveforms", &names)?;
        let mut row = Vec::with_capacity(names.len());
        for (point, &time) in self.time.iter().enumerate() {
            monitor::check()?;
            row.clear();
            row.extend(self.traces.iter().map(|trace| trace.values[point]));
            writer.push_with_gaps(time, &row)?;
        }
        writer.finish()
    }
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

impl WaveFile {
    /// The run of this number (from 1), or else the first; and the warnings.
    pub(crate) fn into_run(mut self, number: Option<usize>) -> Result<(Waveforms, Vec<String>)> {
        let runs = self.runs.len();
        if number.is_none() && runs > 1 {
            self.warnings.push(format!("the file holds {runs} runs; this is the first, and --run picks another"));
        }
        match number.unwrap_or(1) {
            number if (1..=runs).contains(&number) => Ok((self.runs.swap_remove(number - 1), self.warnings)),
            number => Err(Error::input(format!("there is no run {number}")).remedy(format!("choose from 1 to {runs}"))),
        }
    }

    pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Self> {
        Self::parse(&files::read(path, limits)?, limits).map_err(|error| error.in_file(path))
    }

    pub(crate) fn parse(bytes: &[u8], limits: &Limits) -> Result<Self> {
        let mut file = if raw::is_raw(bytes) {
            raw::parse(bytes, limits)?
        } else {
            match text::decode(bytes) {
                text if raw::is_raw(text.as_bytes()) => raw::parse(text.as_bytes(), limits)?,
                text => table::parse(&text, limits)?,
            }
        };
        file.runs.iter_mut().for_each(gaps::open_at_codes);
        file.warnings.extend(gaps::warning(&file.runs));
        if let Some(name) = file.runs.first().and_then(|run| names::first_repeated(&run.traces)) {
            file.warnings.push(format!("several signals are named {}; that name picks the first", text::quoted(name)));
        }
        Ok(file)
    }
}

fn ends_early(detail: impl std::fmt::Display) -> Error {
    Error::input(format!("the file ends early: {detail}"))
        .remedy("the run was aborted or the file was cut short; see the simulator's log, then run or copy it again")
}

fn time_falls(from: f64, to: f64) -> String {
    format!("time falls from {from:e} s to {to:e} s")
}

#[cfg(test)]
mod tests;

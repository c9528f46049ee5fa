//! Signals over time, and the files that hold them.

mod gaps;
mod names;
mod raw;
mod signals;
mod table;
mod write;

use std::path::Path;

use crate::base::{Error, Limits, Result, files, text};
pub(crate) use names::{SignalKind, canonical_name, is_current};
pub(crate) use signals::Trace;
pub(crate) use signals::WaveFile;
pub use signals::Waveforms;
pub(crate) use signals::sample;
pub(crate) use write::WaveWriter;

impl Waveforms {
    /// Reads the first transient run of a SPICE raw file, or of a table such as CSV.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(WaveFile::read(path, &Limits::default())?.runs.swap_remove(0))
    }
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
        if let Some(name) = file.runs.first().and_then(|run| signals::first_repeated(&run.traces)) {
            file.warnings.push(format!("several signals are named {}; that name picks the first", text::quoted(name)));
        }
        Ok(file)
    }
}

#[cfg(test)]
mod tests;

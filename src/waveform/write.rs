//! Writing waveforms point by point, as CSV or as a binary raw file.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use super::signals::{Waveforms, time_falls};
use super::{gaps, is_current};
use crate::base::files::write_error;
use crate::base::{Draft, Error, Result, inert_cell, monitor, one_line, quoted};

/// ngspice reads a header line into 512 bytes, and a character takes up to four.
const TITLE_CHARACTERS: usize = 120;
/// Room for the count of points, which is known only at the end.
const COUNT_WIDTH: usize = 20;
/// Bytes written at a time: more than the draft's own buffer, so that they are not copied again.
const BATCH: usize = 1 << 18;

#[derive(Clone, Copy)]
enum Format {
    Csv,
    Raw { count_at: u64 },
}

/// A waveform file that is being written. Memory does not grow with its length.
pub(crate) struct WaveWriter {
    draft: Draft,
    format: Format,
    names: Vec<String>,
    points: u64,
    last_time: f64,
    pending: Vec<u8>,
}

impl WaveWriter {
    /// The extension of `path` picks the format. Only a raw file has a place for `title`.
    pub(crate) fn create(path: &Path, title: &str, names: &[String]) -> Result<Self> {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let (format, header) = match extension.as_deref() {
            Some("csv") => (Format::Csv, csv_header(names)),
            Some("raw") => raw_header(title, names),
            _ => {
                return Err(Error::input("cannot tell the waveform format from this name")
                    .in_file(path)
                    .remedy("end it in .csv or .raw"));
            }
        };
        let draft = Draft::with_contents(path, header.as_bytes())?;
        Ok(Self { draft, format, names: names.to_vec(), points: 0, last_time: f64::NEG_INFINITY, pending: Vec::new() })
    }

    /// Adds a point, with one value for each name. What could not be read back is refused.
    pub(crate) fn push(&mut self, time: f64, values: &[f64]) -> Result<()> {
        self.check(time, values)?;
        self.write(time, values)
    }

    /// The same, but NaN is a gap: an empty cell in CSV, and the instruments' code in a raw file.
    pub(crate) fn push_with_gaps(&mut self, time: f64, values: &[f64]) -> Result<()> {
        if !values.iter().any(|value| value.is_nan()) {
            return self.push(time, values);
        }
        let coded: Vec<f64> = values.iter().map(|&value| if value.is_nan() { gaps::CODE } else { value }).collect();
        self.check(time, &coded)?;
        match self.format {
            Format::Csv => self.write(time, values),
            Format::Raw { .. } => self.write(time, &coded),
        }
    }

    fn write(&mut self, time: f64, values: &[f64]) -> Result<()> {
        match self.format {
            Format::Csv => {
                let mut digits = ryu::Buffer::new();
                for &value in std::iter::once(&time).chain(values) {
                    let text = if value.is_nan() { "" } else { digits.format_finite(value) };
                    self.pending.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
                    self.pending.push(b',');
                }
                self.pending.pop();
                self.pending.push(b'\n');
            }
            Format::Raw { .. } => {
                self.pending.extend(time.to_le_bytes());
                self.pending.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            }
        }
        self.points += 1;
        self.last_time = time;
        if self.pending.len() >= BATCH {
            self.draft.write_all(&self.pending).map_err(|error| write_error(self.draft.path(), &error))?;
            self.pending.clear();
        }
        Ok(())
    }

    fn check(&self, time: f64, values: &[f64]) -> Result<()> {
        // Only an exponent of all ones carries into the top bit. Unlike `all(is_finite)`, this is vectorised.
        let finite = values.iter().fold(0, |carry, value| carry | (value.abs().to_bits() + (1 << 52))) >> 63 == 0;
        let fault = if values.len() != self.names.len() {
            format!("a point has {} values for {} signals", values.len(), self.names.len())
        } else if !time.is_finite() {
            format!("time is {time}")
        } else if time < self.last_time {
            time_falls(self.last_time, time)
        } else if finite {
            return Ok(());
        } else {
            let signal = values.iter().take_while(|value| value.is_finite()).count();
            format!("{} is {} at {time:e} s", quoted(&self.names[signal]), values[signal])
        };
        Err(Error::simulator(fault).in_file(self.draft.path()))
    }

    /// The whole file, for the caller to commit.
    pub(crate) fn finish(mut self) -> Result<Draft> {
        let mut complete = || -> io::Result<()> {
            self.draft.write_all(&self.pending)?;
            match self.format {
                Format::Csv => {}
                Format::Raw { count_at } => {
                    self.draft.seek(SeekFrom::Start(count_at))?;
                    write!(self.draft, "{}", self.points)?;
                }
            }
            self.draft.flush()
        };
        complete().map_err(|error| write_error(self.draft.path(), &error))?;
        Ok(self.draft)
    }
}

fn csv_header(names: &[String]) -> String {
    let cell = |name: &String| {
        let name = inert_cell(&one_line(name)).replace('"', "\"\"");
        if name.contains([',', ';', '"']) || name.matches('(').count() != name.matches(')').count() {
            format!(",\"{name}\"")
        } else {
            format!(",{name}")
        }
    };
    format!("time{}\n", names.iter().map(cell).collect::<String>())
}

/// The date is left open so that equal runs give equal files.
fn raw_header(title: &str, names: &[String]) -> (Format, String) {
    let title: String = one_line(title).chars().take(TITLE_CHARACTERS).collect();
    let mut header = format!(
        "Title: {title}\nDate: not recorded\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: {}\nNo. Points: ",
        names.len() + 1
    );
    let format = Format::Raw { count_at: header.len() as u64 };
    header += &format!("{:<COUNT_WIDTH$}\nVariables:\n\t0\ttime\ttime\n", 0);
    for (number, name) in (1..).zip(names) {
        let kind = if is_current(name) { "current" } else { "voltage" };
        header += &format!("\t{number}\t{}\t{kind}\n", one_line(name).replace(char::is_whitespace, "_"));
    }
    (format, header + "Binary:\n")
}

impl Waveforms {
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

//! SPICE raw files, as ngspice, LTspice, Xyce and QSPICE write them: plots, each a text header and its values.

use super::is_current;
use super::signals::{Trace, WaveFile, Waveforms, ends_early, time_falls};
use crate::base::{Error, Limit, Limits, Result, decode, monitor, quoted};

/// Rows transposed at a time, so that they stay in the cache.
const BLOCK: usize = 64;

/// A table may start with `Title:` too, but does not go on as a raw header does.
pub(super) fn is_raw(bytes: &[u8]) -> bool {
    // UTF-16BE must be decoded first; no simulator writes it.
    if matches!(bytes, [0 | 0xfe, ..]) {
        return false;
    }
    let mut cursor = Cursor::new(&bytes[..bytes.len().min(1 << 16)]);
    let keys: Vec<String> = std::iter::from_fn(|| cursor.line()).take(8).map(|line| key_value(&line).0).collect();
    let has = |key: &str| keys.iter().any(|found| found == key);
    has("plotname") || has("no. variables") || (has("title") && keys.iter().all(|key| key == "title" || key == "date"))
}

pub(super) fn parse(bytes: &[u8], limits: &Limits) -> Result<WaveFile> {
    let mut cursor = Cursor::new(bytes);
    let mut file = WaveFile { runs: Vec::new(), writer: "", warnings: Vec::new() };
    let mut others: Vec<String> = Vec::new();
    let mut samples = 0u64;
    loop {
        let header = Header::read(&mut cursor)?;
        if cursor.wide && !header.binary {
            return parse_recoded(bytes, limits);
        }
        samples = samples.saturating_add((header.points as u64).saturating_mul(header.names.len() as u64));
        limits.check(Limit::Samples, samples, "the header claims")?;
        limits.check(Limit::Memory, samples.saturating_mul(8), "the waveforms need")?;
        let columns = if header.binary { read_binary(&mut cursor, &header)? } else { read_text(&mut cursor, &header)? };
        if header.transient {
            file.writer = header.writer();
            file.runs.extend(header.into_runs(columns, limits)?);
        } else if others.len() < 8 && !others.contains(&quoted(&header.plot)) {
            others.push(quoted(&header.plot));
        }
        if !cursor.has_next_plot()? {
            break;
        }
    }
    if file.runs.is_empty() {
        return Err(Error::input(format!("the file holds no transient analysis, only {}", others.join(" and ")))
            .remedy("add a .tran line to the deck and run it again"));
    }
    Ok(file)
}

/// A raw file that is UTF-16 text throughout.
fn parse_recoded(bytes: &[u8], limits: &Limits) -> Result<WaveFile> {
    let text = decode(bytes);
    if Cursor::new(text.as_bytes()).wide {
        return Err(Error::input("the text holds zero bytes").remedy("copy the file again"));
    }
    parse(text.as_bytes(), limits)
}

fn key_value(line: &str) -> (String, &str) {
    let (key, value) = line.split_once(':').unwrap_or((line, ""));
    (key.trim().to_lowercase(), value.trim())
}

#[derive(Clone)]
struct Cursor<'a> {
    rest: &'a [u8],
    /// The text is UTF-16LE.
    wide: bool,
    /// Lines read so far.
    line: usize,
    /// The length of the last word, without its sign.
    digits: usize,
}

impl<'a> Cursor<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let rest = bytes.strip_prefix(b"\xef\xbb\xbf").or_else(|| bytes.strip_prefix(b"\xff\xfe")).unwrap_or(bytes);
        Self { rest, wide: matches!(rest, [1..=255, 0, 1..=255, 0, ..]), line: 0, digits: 0 }
    }

    /// The next line that is not blank, if it is complete.
    fn line(&mut self) -> Option<String> {
        loop {
            let (end, width) = if self.wide {
                (2 * self.rest.chunks_exact(2).position(|unit| unit == b"\n\0")?, 2)
            } else {
                (self.rest.iter().position(|&byte| byte == b'\n')?, 1)
            };
            let bytes = &self.rest[..end];
            let text =
                if self.wide { encoding_rs::UTF_16LE.decode_without_bom_handling(bytes).0 } else { decode(bytes) };
            self.rest = &self.rest[end + width..];
            self.line += 1;
            if !text.trim().is_empty() {
                return Some(text.trim().to_owned());
            }
        }
    }

    /// The next word of 8-bit text. A number that is cut short is still a number, so a word that ends the file
    /// must have an exponent and be as long as the word before it.
    fn word(&mut self) -> Option<&'a [u8]> {
        let start = self.rest.iter().position(|byte| !byte.is_ascii_whitespace())?;
        self.line += self.rest[..start].iter().filter(|&&byte| byte == b'\n').count();
        let rest = &self.rest[start..];
        let (word, rest) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len()));
        let digits = word.strip_prefix(b"-").unwrap_or(word).len();
        let has_exponent = word.iter().rev().skip(3).any(|byte| byte.eq_ignore_ascii_case(&b'e'));
        let whole = !rest.is_empty() || has_exponent && digits >= self.digits;
        (self.rest, self.digits) = (rest, digits);
        whole.then_some(word)
    }

    fn has_next_plot(&self) -> Result<bool> {
        if matches!(self.rest.trim_ascii(), [] | [0]) {
            return Ok(false);
        }
        let next = self.clone().line().map(|line| key_value(&line).0);
        if next.is_some_and(|key| key == "title" || key == "plotname") {
            return Ok(true);
        }
        Err(ends_early(format!("{} bytes follow the last point that the header counts", self.rest.len())))
    }
}

#[derive(Default)]
struct Header {
    plot: String,
    flags: String,
    command: String,
    points: usize,
    /// The scale first.
    names: Vec<String>,
    transient: bool,
    binary: bool,
    ltspice: bool,
    /// LTspice counts time from the start of saving, which is this late.
    offset: f64,
    /// Where QSPICE meant to stop.
    stop: Option<f64>,
}

impl Header {
    fn read(cursor: &mut Cursor) -> Result<Self> {
        let mut header = Self::default();
        let mut variables = None;
        let mut listing = false;
        loop {
            monitor::check()?;
            let line = cursor.line().ok_or_else(|| ends_early("it stops within a header"))?;
            let (key, value) = key_value(&line);
            let bad = || {
                Error::input(format!("cannot read the header line {}", quoted(&line)))
                    .at_line(cursor.line)
                    .remedy("write the file again from the simulator")
            };
            match key.as_str() {
                "binary" | "values" => {
                    header.binary = key == "binary";
                    break;
                }
                _ if listing => header.add_variable(&line).ok_or_else(bad)?,
                "plotname" => header.plot = value.to_owned(),
                "flags" => header.flags = value.to_lowercase(),
                "command" => header.command = value.to_lowercase(),
                "no. variables" => variables = Some(value.parse::<usize>().map_err(|_| bad())?),
                "no. points" if !value.is_empty() => header.points = value.parse().map_err(|_| bad())?,
                "offset" => header.offset = value.parse().map_err(|_| bad())?,
                "abscissa" => header.stop = value.split_whitespace().nth(1).and_then(|stop| stop.parse().ok()),
                "variables" => {
                    listing = true;
                    if !value.is_empty() {
                        header.add_variable(value).ok_or_else(bad)?;
                    }
                }
                _ => {}
            }
        }
        if header.names.is_empty() || variables != Some(header.names.len()) {
            let (counted, listed) = (variables.unwrap_or(0), header.names.len());
            return Err(Error::input(format!("the header counts {counted} variables and lists {listed}"))
                .at_line(cursor.line)
                .remedy("write the file again from the simulator"));
        }
        if header.points == 0 {
            return Err(ends_early("its header counts no points, as after a run that was aborted"));
        }
        header.ltspice = cursor.wide || header.command.contains("ltspice") || header.flag("forward");
        header.transient &= !header.flag("complex");
        Ok(header)
    }

    /// From `index name type`, where tabs part the fields if the name holds a space.
    fn add_variable(&mut self, line: &str) -> Option<()> {
        let tabs = line.matches('\t').count() >= 2;
        let mut fields =
            line.split(|c| c == '\t' || (c == ' ' && !tabs)).map(str::trim).filter(|field| !field.is_empty());
        fields.next()?.parse::<usize>().ok()?;
        let (name, kind) = (fields.next()?, fields.next().unwrap_or(""));
        if self.names.is_empty() {
            self.transient = kind.eq_ignore_ascii_case("time") || name.eq_ignore_ascii_case("time");
        }
        self.names.push(name.to_owned());
        Some(())
    }

    fn flag(&self, flag: &str) -> bool {
        self.flags.split_whitespace().any(|found| found == flag)
    }

    fn writer(&self) -> &'static str {
        let bare_upper_case = |name: &String| !name.contains('(') && !name.chars().any(char::is_lowercase);
        if self.ltspice {
            "LTspice raw"
        } else if self.command.contains("qspice") {
            "QSPICE raw"
        } else if self.names.iter().filter(|name| !is_current(name)).skip(1).any(bare_upper_case) {
            "Xyce raw"
        } else {
            "SPICE raw"
        }
    }

    /// Bytes of one binary value of a variable.
    fn widths(&self) -> Vec<usize> {
        let real = if self.ltspice && !self.flag("double") { 4 } else { 8 };
        let (scale, others) = match self.flag("complex") {
            true if self.command.contains("qspice") => (8, 16),
            true => (16, 16),
            false => (8, real),
        };
        (0..self.names.len()).map(|variable| if variable == 0 { scale } else { others }).collect()
    }

    fn into_runs(self, mut columns: Vec<Vec<f64>>, limits: &Limits) -> Result<Vec<Waveforms>> {
        if self.names.len() < 2 {
            return Err(Error::input("the file holds time but no signal").remedy("save a node in the deck"));
        }
        if self.ltspice {
            // The sign of a time is a mark of LTspice's compression.
            columns[0].iter_mut().for_each(|time| *time = time.abs() + self.offset);
        }
        for (name, column) in self.names.iter().zip(&columns) {
            if let Some(point) = column.iter().position(|value| !value.is_finite()) {
                return Err(Error::input(format!("{} is {} at point {point}", quoted(name), column[point]))
                    .remedy("the simulation diverged or the file is damaged; run it again"));
            }
        }
        let time = &columns[0];
        let (first, last) = (time[0], time[self.points - 1]);
        if let Some(stop) = self.stop.filter(|&stop| !self.flag("stepped") && last < stop - 1e-6 * (stop - first)) {
            return Err(ends_early(format!("it stops at {last:e} s of {stop:e} s")));
        }
        let restarts: Vec<usize> = (1..self.points).filter(|&point| time[point] < time[point - 1]).collect();
        if let Some(&point) = restarts.first().filter(|_| !self.flag("stepped")) {
            return Err(Error::input(format!("{} at point {point}", time_falls(time[point - 1], time[point])))
                .remedy("the file is damaged; write it again from the simulator"));
        }
        let overhead: usize = self.names.iter().map(|name| name.len() + size_of::<Trace>()).sum();
        limits.check(Limit::Memory, (overhead as u64).saturating_mul(restarts.len() as u64), "the steps need")?;
        let run = |mut columns: Vec<Vec<f64>>| Waveforms {
            time: columns.remove(0),
            traces: self.names[1..].iter().cloned().zip(columns).map(|(name, values)| Trace { name, values }).collect(),
        };
        let split_off = |&start: &usize| run(columns.iter_mut().map(|column| column.split_off(start)).collect());
        let mut runs: Vec<Waveforms> = restarts.iter().rev().map(split_off).collect();
        runs.push(run(columns));
        runs.reverse();
        Ok(runs)
    }
}

/// One column a variable. Another analysis than a transient one is only stepped over.
fn read_binary(cursor: &mut Cursor, header: &Header) -> Result<Vec<Vec<f64>>> {
    let widths = header.widths();
    let row: usize = widths.iter().sum();
    let Some((body, rest)) = row.checked_mul(header.points).and_then(|size| cursor.rest.split_at_checked(size)) else {
        return Err(ends_early(format!("it holds {} of {} points", cursor.rest.len() / row, header.points)));
    };
    cursor.rest = rest;
    if !header.transient {
        return Ok(Vec::new());
    }
    let by_column = header.flag("fastaccess");
    let mut columns: Vec<Vec<f64>> = widths.iter().map(|_| Vec::with_capacity(header.points)).collect();
    for first in (0..header.points).step_by(BLOCK) {
        monitor::check()?;
        let mut before = 0;
        for (column, &width) in columns.iter_mut().zip(&widths) {
            let (start, stride) = if by_column { (before * header.points, width) } else { (before, row) };
            let points = first..header.points.min(first + BLOCK);
            column.extend(points.map(|point| match body[start + point * stride..][..width] {
                [a, b, c, d] => f64::from(f32::from_le_bytes([a, b, c, d])),
                ref bytes => bytes.try_into().map_or(f64::NAN, f64::from_le_bytes),
            }));
            before += width;
        }
    }
    Ok(columns)
}

/// Each point is its index, then one value a variable.
fn read_text(cursor: &mut Cursor, header: &Header) -> Result<Vec<Vec<f64>>> {
    let mut columns = vec![Vec::new(); header.names.len()];
    for point in 0..header.points {
        monitor::check()?;
        let short = || ends_early(format!("it holds {point} of {} points", header.points));
        let unexpected = |word: &[u8], line: usize, expected: &str| {
            Error::input(format!("expected {expected}, found {}", quoted(&decode(word))))
                .at_line(line + 1)
                .remedy("the simulation diverged or the file is damaged; run it again")
        };
        let index = cursor.word().filter(|word| !word.eq_ignore_ascii_case(b"title:")).ok_or_else(short)?;
        if !index.iter().all(u8::is_ascii_digit) {
            return Err(unexpected(index, cursor.line, &format!("the index of point {point}")));
        }
        for column in &mut columns {
            let word = cursor.word().ok_or_else(short)?;
            if header.transient {
                let value =
                    str::from_utf8(word).ok().and_then(|word| word.parse::<f64>().ok()).filter(|x| x.is_finite());
                column.push(value.ok_or_else(|| unexpected(word, cursor.line, "a finite number"))?);
            } else if word.ends_with(b",") {
                // Xyce puts a space before the imaginary part.
                cursor.word().ok_or_else(short)?;
            }
        }
    }
    Ok(columns)
}

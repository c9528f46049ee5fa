//! Waveforms as rows of text: CSV, oscilloscope captures, and the simulators' printed columns.

use super::columns::{Clock, Layout, is_unit_row};
use super::{Trace, WaveFile, Waveforms, ends_early, time_falls};
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::limits::{Limit, Limits};
use crate::base::text::quoted;

/// In the order tried: a comma may be a decimal mark, and a space may be padding.
const DELIMITERS: [char; 5] = [';', '\t', '|', ',', ' '];

/// A line's number from 1, and its text.
type Line<'a> = (usize, &'a str);

pub(super) fn parse(text: &str, limits: &Limits) -> Result<WaveFile> {
    let head = Head::find(text)?;
    let mut body = Body { layout: head.layout()?, runs: Vec::new(), restart: true, step: 0.0, marks: Marks::default() };
    let mut header = head.header.map_or(Vec::new(), |(_, line)| header_cells(line, head.delimiter));
    let paged = header.first() == Some(&"Index") && header.get(1) == Some(&"time") && head.ruled;
    let xyce = !paged && head.delimiter == ' ' && header.windows(2).any(|pair| pair == ["Index", "TIME"]);
    let (mut cells, mut samples, mut closed, mut stepped) = (Vec::new(), 0u64, false, false);
    for (number, line) in lines(text).skip_while(|&(number, _)| number < head.first_row) {
        interrupt::check()?;
        split(line, head.delimiter, &mut cells);
        closed = starts_with(line, "end of xyce");
        if closed || is_step_line(line) {
            stepped |= !closed;
            body.restart = true;
        } else if paged && cells.first() == Some(&"Index") {
            // ngspice repeats the header on each page, and prints what is too wide as further tables.
            let next = header_cells(line, head.delimiter);
            if next != header {
                body.layout = Layout::named(&next, &[]).map_err(|error| error.at_line(number))?;
                (header, body.restart) = (next, true);
            }
        } else if !(is_remark(line) || cells == header || paged && !line.starts_with(|c: char| c.is_ascii_digit())) {
            samples += cells.len() as u64;
            limits.check(Limit::Samples, samples, "the table holds at least")?;
            limits.check(Limit::Memory, samples * 8, "the waveforms need at least")?;
            if cells.len() < body.layout.width && lines(text).last() == Some((number, line)) {
                let detail = format!("its last row holds {} of {} values", cells.len(), body.layout.width);
                return Err(ends_early(detail).at_line(number));
            }
            body.push(&cells).map_err(|error| error.at_line(number))?;
        }
    }
    if xyce && !closed {
        return Err(ends_early("Xyce's closing line, `End of Xyce`, is missing"));
    }
    let mut file = WaveFile { runs: body.runs, writer: "CSV", warnings: Vec::new() };
    if file.runs.is_empty() {
        return Err(no_rows());
    } else if head.header.is_none() {
        file.runs.iter_mut().for_each(drop_time_copies);
        file.warnings.push("there is no header: column 1 is read as seconds, the others as col2, col3, ...".into());
    } else if paged {
        file.writer = "ngspice print";
        join_tables(&mut file.runs)?;
    } else if xyce {
        file.writer = "Xyce prn";
    } else if stepped {
        file.writer = "LTspice text";
    } else if matches!(body.layout.clock, Clock::Counted { .. }) || head.units.is_some() && header[0] == "X" {
        file.writer = "Rigol CSV";
    }
    Ok(file)
}

/// The lines that hold more than delimiters.
fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let filled =
        |line: &str| line.contains(|c: char| !c.is_whitespace() && !DELIMITERS.contains(&c) && !"\"\x1a".contains(c));
    (1..).zip(text.lines()).filter(move |(_, line)| filled(line))
}

fn starts_with(line: &str, start: &str) -> bool {
    line.trim_start_matches([' ', '"']).get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}

/// LTspice starts each step of a sweep so.
fn is_step_line(line: &str) -> bool {
    starts_with(line, "step information")
}

fn is_rule(line: &str) -> bool {
    line.starts_with("---")
}

/// A spreadsheet's `#N/A` is a bad value, not a comment.
fn is_remark(line: &str) -> bool {
    is_rule(line) || line.strip_prefix('#').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_uppercase()))
}

/// The cells of a line, unquoted and without empty ones at the end. Brackets protect the comma of `V(a,b)`.
fn split<'a>(line: &'a str, delimiter: char, cells: &mut Vec<&'a str>) {
    let (mut in_quotes, mut in_brackets) = (false, false);
    let parts = line.split(|c: char| {
        match c {
            '"' => in_quotes = !in_quotes,
            '(' | ')' if !in_quotes => in_brackets = c == '(',
            _ => {}
        }
        (c == delimiter || delimiter == ' ' && c == '\t') && !in_quotes && !in_brackets
    });
    let unquoted =
        |cell: &'a str| cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim);
    cells.clear();
    cells.extend(parts.map(|cell| unquoted(cell.trim())).filter(|cell| delimiter != ' ' || !cell.is_empty()));
    while cells.last() == Some(&"") {
        cells.pop();
    }
}

fn header_cells(line: &str, delimiter: char) -> Vec<&str> {
    let mut cells = Vec::new();
    split(line.trim_start_matches(['#', '%']), delimiter, &mut cells);
    cells
}

/// Also with a decimal comma or a typographic minus.
fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replace(',', ".").replace('−', "-").parse().ok())
}

fn no_rows() -> Error {
    Error::input("this is neither a SPICE raw file nor a table with rows of numbers")
        .remedy("give a raw file, or a table headed like `time,v(out)` with one row for each time")
}

/// What stands above the numbers.
struct Head<'a> {
    delimiter: char,
    header: Option<Line<'a>>,
    units: Option<Line<'a>>,
    /// A line of dashes lies under the header.
    ruled: bool,
    first_row: usize,
    width: usize,
}

impl<'a> Head<'a> {
    fn find(text: &'a str) -> Result<Self> {
        let mut above: Vec<Line> = Vec::new();
        let mut cells = Vec::new();
        let mut found = None;
        for (line_number, line) in lines(text) {
            interrupt::check()?;
            let numeric = |&delimiter: &char| {
                split(line, delimiter, &mut cells);
                // Whatever follows a time and a value is judged later, with its line and column.
                cells.len() >= 2 && cells.iter().take(2).all(|cell| number(cell).is_some())
            };
            if let Some(delimiter) = DELIMITERS.into_iter().find(numeric) {
                found = Some((line_number, delimiter));
                break;
            }
            above.push((line_number, line));
        }
        let (mut first_row, mut delimiter) = found.ok_or_else(no_rows)?;
        let width = cells.len();
        let ruled = above.last().is_some_and(|&(_, line)| is_rule(line));
        // A damaged first row is no header, and a comment or a step's title under the header is none either.
        while let Some(&(line_number, line)) = above.last() {
            let cells = header_cells(line, delimiter);
            let comment = is_remark(line) && above.len() > 1 && Layout::named(&cells, &[]).is_err();
            let row = match cells[..] {
                [first, second, ..] if number(first).is_none() => {
                    number(second).is_some()
                        && above.len() > 1
                        && is_header(above[above.len() - 2].1, delimiter)
                        && !is_unit_row(&cells)
                }
                [first, ..] => number(first).is_some(),
                [] => false,
            };
            if !(row || comment || is_step_line(line)) {
                break;
            }
            first_row = line_number;
            above.pop();
        }
        // ngspice pads its header with spaces and parts its rows with tabs.
        if delimiter == '\t' && above.last().is_some_and(|&(_, line)| !line.contains('\t')) {
            delimiter = ' ';
        }
        let wide = |&(_, line): &Line| header_cells(line, delimiter).len() >= 2;
        let has_units = matches!(above[..], [.., header, (_, units)] if wide(&header) && is_unit_row(&header_cells(units, delimiter)));
        let units = if has_units { above.pop() } else { None };
        Ok(Self { delimiter, header: above.pop().filter(wide), units, ruled, first_row, width })
    }

    fn layout(&self) -> Result<Layout> {
        let Some((number, header)) = self.header else { return Ok(Layout::unnamed(self.width)) };
        let units = self.units.map_or(Vec::new(), |(_, line)| header_cells(line, self.delimiter));
        Layout::named(&header_cells(header, self.delimiter), &units).map_err(|error| error.at_line(number))
    }
}

fn is_header(line: &str, delimiter: char) -> bool {
    Layout::named(&header_cells(line, delimiter), &[]).is_ok()
}

/// The decimal marks met so far. With both, one may be grouping thousands.
#[derive(Default)]
struct Marks {
    point: bool,
    comma: bool,
}

impl Marks {
    fn read(&mut self, cell: &str, column: &str) -> Result<f64> {
        let value = match cell.parse::<f64>() {
            Ok(value) => Some(value),
            Err(_) => number(cell).inspect(|_| self.comma |= cell.contains(',')),
        };
        let Some(value) = value.filter(|value| value.is_finite()) else {
            let found = if cell.is_empty() { "empty".into() } else { quoted(cell) };
            return Err(Error::input(format!("{} is {found}, which is not a finite number", quoted(column)))
                .remedy("write a plain number such as 1.5e-3, or remove the row"));
        };
        self.point = self.point || cell.contains('.');
        if self.point && self.comma {
            return Err(Error::input(format!("with {}, the numbers hold both points and commas", quoted(cell)))
                .remedy("use one decimal mark throughout, and no thousands separator"));
        }
        Ok(value)
    }
}

struct Body {
    layout: Layout,
    runs: Vec<Waveforms>,
    /// The next row starts a run.
    restart: bool,
    step: f64,
    marks: Marks,
}

impl Body {
    fn push(&mut self, cells: &[&str]) -> Result<()> {
        let Layout { width, time, clock, step, ref signals } = self.layout;
        if cells.len() != width {
            return Err(Error::input(format!(
                "the row holds {} values, and the table has {width} columns",
                cells.len()
            ))
            .remedy("give each row one number for each column; with decimal commas, part the columns by semicolons"));
        }
        let now = clock.seconds(self.marks.read(cells[time], "time")?);
        let step = step.map_or(Ok(0.0), |cell| self.marks.read(cells[cell], "STEPNUM"))?;
        if std::mem::take(&mut self.restart) || step != self.step {
            let traces = signals.iter().map(|signal| Trace { name: signal.name.clone(), values: Vec::new() }).collect();
            self.runs.push(Waveforms { time: Vec::new(), traces });
            self.step = step;
        }
        let last = self.runs.len() - 1;
        let run = &mut self.runs[last];
        if let Some(&before) = run.time.last().filter(|&&before| now < before) {
            return Err(
                Error::input(time_falls(before, now)).remedy("sort the rows by time, or save each run by itself")
            );
        }
        let in_range = |value: f64| match value.is_finite() {
            true => Ok(value),
            false => Err(Error::input("a value is too large for its unit").remedy("check the units in the header")),
        };
        run.time.push(in_range(now)?);
        for (signal, trace) in signals.iter().zip(&mut run.traces) {
            trace.values.push(in_range(self.marks.read(cells[signal.cell], &signal.name)? / signal.per_si)?);
        }
        Ok(())
    }
}

/// ngspice's `wrdata` repeats time before every signal.
fn drop_time_copies(run: &mut Waveforms) {
    if run.traces.len() % 2 == 1 && run.traces.iter().skip(1).step_by(2).all(|trace| trace.values == run.time) {
        run.traces = std::mem::take(&mut run.traces).into_iter().step_by(2).collect();
    }
}

/// Makes one run of the tables into which ngspice breaks a wide one.
fn join_tables(runs: &mut Vec<Waveforms>) -> Result<()> {
    for table in runs.split_off(1) {
        if table.time != runs[0].time {
            return Err(ends_early("its tables do not cover the same times"));
        }
        runs[0].traces.extend(table.traces);
    }
    Ok(())
}

//! Waveforms as rows of text: CSV, oscilloscope captures, and the simulators' printed columns.

mod cells;
mod columns;
mod head;

use cells::{header_cells, is_remark, is_step_line, lines, number, plain, split, starts_with};
use columns::{Clock, Layout};
use head::Head;

use super::{Trace, WaveFile, Waveforms, ends_early, time_falls};
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::limits::{Limit, Limits};
use crate::base::text::quoted;

pub(super) fn parse(text: &str, limits: &Limits) -> Result<WaveFile> {
    let text = &*plain(text);
    let head = Head::find(text)?;
    let mut warnings = Vec::new();
    let layout = head.layout(text, &mut warnings)?;
    let run_size: usize = layout.signals.iter().map(|signal| signal.name.len() + 2 * size_of::<Trace>()).sum();
    let mut body = Body { layout, runs: Vec::new(), restart: true, step: 0.0, marks: Marks::default() };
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
            limits.check(
                Limit::Memory,
                samples * 8 + (body.runs.len() * run_size) as u64,
                "the waveforms need at least",
            )?;
            if cells.len() < body.layout.needed() && lines(text).last() == Some((number, line)) {
                let detail = format!("its last row holds {} of {} values", cells.len(), body.layout.needed());
                return Err(ends_early(detail).at_line(number));
            }
            body.push(&cells).map_err(|error| error.at_line(number))?;
        }
    }
    if xyce && !closed {
        return Err(ends_early("Xyce's closing line, `End of Xyce`, is missing"));
    }
    let mut file = WaveFile { runs: body.runs, writer: "CSV", warnings };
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

fn no_rows() -> Error {
    Error::input("this is neither a SPICE raw file nor a table with rows of numbers")
        .remedy("give a raw file, or a table headed like `time,v(out)` with one row for each time")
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
        if !(self.layout.needed()..=width).contains(&cells.len()) {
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

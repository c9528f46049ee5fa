//! Waveforms as rows of text: CSV, oscilloscope captures, and the simulators' printed columns.

mod body;
mod cells;
mod columns;
mod head;
mod logic;
mod settings;

use super::signals::{Trace, WaveFile, Waveforms, ends_early};
use crate::base::{Limit, Limits, Result, counted, monitor};
use body::Body;
use cells::{header_cells, is_remark, is_step_line, lines, plain, split, starts_with};
use columns::{Clock, Layout};
use head::{Head, no_rows};

pub(super) fn parse(text: &str, limits: &Limits) -> Result<WaveFile> {
    let text = &*plain(text);
    let mut warnings = Vec::new();
    let (head, layout, length, beside_settings) = match settings::find(text) {
        Some(capture) => (capture.head, capture.layout, capture.length, true),
        None => {
            let head = Head::find(text)?;
            let layout = head.layout(text, &mut warnings)?;
            (head, layout, None, false)
        }
    };
    let run_size: usize = layout.signals.iter().map(|signal| signal.name.len() + 2 * size_of::<Trace>()).sum();
    let mut body = Body::new(layout, head.is_capture);
    let mut header = head.header.map_or(Vec::new(), |(_, line)| header_cells(line, head.delimiter));
    let paged = header.first() == Some(&"Index") && header.get(1) == Some(&"time") && head.ruled;
    let xyce = !paged && head.delimiter == ' ' && header.windows(2).any(|pair| pair == ["Index", "TIME"]);
    let (mut cells, mut samples, mut closed, mut stepped) = (Vec::new(), 0u64, false, false);
    for (number, line) in lines(text).skip_while(|&(number, _)| number < head.first_row) {
        monitor::check()?;
        let written = split(line, head.delimiter, &mut cells);
        // A short record ends before the settings do.
        if beside_settings && cells.iter().skip(body.layout.time).take(2).all(|cell| cell.is_empty()) {
            continue;
        }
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
            samples += cells.len().max(body.layout.signals.len() + 1) as u64;
            limits.check_so_far(Limit::Samples, samples, "the table holds at least")?;
            limits.check_so_far(
                Limit::Memory,
                samples * 8 + (body.runs.len() * run_size) as u64,
                "the waveforms need at least",
            )?;
            // Without a line end, an empty last sample is one that was cut off.
            let held = if text.ends_with('\n') || cells.len() == 1 { written } else { cells.len() };
            let is_last = || lines(&text[line.as_ptr().addr() - text.as_ptr().addr()..]).nth(1).is_none();
            if held < body.layout.needed() && is_last() {
                let detail = format!("its last row holds {} of {} values", cells.len(), body.layout.needed());
                return Err(ends_early(detail).at_line(number));
            }
            body.push(&cells, written).map_err(|error| error.at_line(number))?;
        }
    }
    if xyce && !closed {
        return Err(ends_early("Xyce's closing line, `End of Xyce`, is missing"));
    }
    let is_counted = matches!(body.layout.clock, Clock::Counted { .. });
    let has_units = body.layout.signals.iter().any(|signal| signal.has_unit);
    let mut file = WaveFile { runs: body.finish(&mut warnings), writer: "CSV", warnings };
    if file.runs.is_empty() {
        return Err(no_rows());
    } else if beside_settings {
        let points = file.runs[0].time.len();
        let announced = length.filter(|&length| length != points as f64);
        file.warnings.extend(announced.map(|length| {
            format!("the record length is {length}, but the file holds {points}", points = counted(points, "point"))
        }));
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
    } else if is_counted || head.units.is_some() && header[0] == "X" {
        file.writer = "Rigol CSV";
    } else if let ([run], false) = (&mut file.runs[..], has_units) {
        file.warnings.extend(logic::hold_levels(run, &header));
    }
    Ok(file)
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

//! The rows of a table become runs.

use super::cells::number;
use super::columns::Layout;
use crate::base::{Error, Result, quoted};
use crate::waveform::gaps;
use crate::waveform::signals::{Trace, Waveforms, time_falls};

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

pub(super) struct Body {
    pub(super) layout: Layout,
    pub(super) runs: Vec<Waveforms>,
    /// The next row starts a run.
    pub(super) restart: bool,
    /// An instrument wrote the table, so `inf` and `nan` are gaps, and not a simulation's failure.
    is_capture: bool,
    /// For each point of each run, whether its row held nothing but a time.
    is_empty: Vec<Vec<bool>>,
    step: f64,
    marks: Marks,
}

impl Body {
    pub(super) fn new(layout: Layout, is_capture: bool) -> Self {
        Self {
            layout,
            runs: Vec::new(),
            restart: true,
            is_capture,
            is_empty: Vec::new(),
            step: 0.0,
            marks: Marks::default(),
        }
    }

    /// `written` counts the empty cells at the row's end too.
    pub(super) fn push(&mut self, cells: &[&str], written: usize) -> Result<()> {
        let Layout { width, time, ref time_copies, clock, step, ref signals } = self.layout;
        let cell = |cell: usize| cells.get(cell).copied().unwrap_or_default();
        if written < self.layout.needed() || cells.len() > width {
            return Err(Error::input(format!(
                "the row holds {} values, and the table has {width} columns",
                cells.len()
            ))
            .remedy("give each row one number for each column; with decimal commas, part the columns by semicolons"));
        }
        let now = clock.seconds(self.marks.read(cell(time), "time")?);
        if gaps::is_code(now) {
            return Err(Error::input(format!("the time is {}, an instrument's code for no value", quoted(cell(time))))
                .remedy("remove the row"));
        }
        let step = step.map_or(Ok(0.0), |step| self.marks.read(cell(step), "STEPNUM"))?;
        if std::mem::take(&mut self.restart) || step != self.step {
            let traces = signals.iter().map(|signal| Trace { name: signal.name.clone(), values: Vec::new() }).collect();
            self.runs.push(Waveforms { time: Vec::new(), traces });
            self.is_empty.push(Vec::new());
            self.step = step;
        }
        let last = self.runs.len() - 1;
        let run = &mut self.runs[last];
        if let Some(&before) = run.time.last().filter(|&&before| now < before) {
            return Err(
                Error::input(time_falls(before, now)).remedy("sort the rows by time, or save each run by itself")
            );
        }
        // Channels that are skewed by part of a sample still share a time axis.
        let slack = run.time.last().map_or(f64::INFINITY, |before| (now - before) / 2.0);
        let differs = |&&copy: &&usize| number(cell(copy)).is_some_and(|own| (clock.seconds(own) - now).abs() > slack);
        if let Some(&copy) = time_copies.iter().find(differs) {
            let (own, first) = (quoted(cell(copy)), quoted(cell(time)));
            return Err(Error::input(format!("column {} has the time {own}, but the first has {first}", copy + 1))
                .remedy("export the channels with one time column, or each by itself"));
        }
        let in_range = |value: f64| match value.is_finite() {
            true => Ok(value),
            false => Err(Error::input("a value is too large for its unit").remedy("check the units in the header")),
        };
        run.time.push(in_range(now)?);
        self.is_empty[last].push(signals.iter().all(|signal| cell(signal.cell).is_empty()));
        for (signal, trace) in signals.iter().zip(&mut run.traces) {
            let text = cell(signal.cell);
            let is_gap = text.is_empty() || self.is_capture && text.parse().is_ok_and(|value: f64| !value.is_finite());
            let value = (!is_gap).then(|| self.marks.read(text, &signal.name)).transpose()?;
            let value = value.filter(|&value| !gaps::is_code(value));
            trace.values.push(value.map_or(Ok(f64::NAN), |value| in_range(value / signal.per_si))?);
        }
        Ok(())
    }

    /// The runs that have a sample, without the empty rows at their ends.
    pub(super) fn finish(mut self, warnings: &mut Vec<String>) -> Vec<Waveforms> {
        let dropped: usize = self.runs.iter_mut().zip(&self.is_empty).map(|(run, empty)| gaps::trim(run, empty)).sum();
        if dropped > 0 {
            warnings.push(format!(
                "rows with a time and no samples, at the start or the end: {dropped}; they are left out"
            ));
        }
        self.runs.retain(|run| !run.time.is_empty());
        self.runs
    }
}

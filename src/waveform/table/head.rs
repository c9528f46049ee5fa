//! Finding the delimiter, the header and the first row among titles and remarks.

use super::cells::{
    DELIMITERS, Line, header_cells, is_remark, is_rule, is_step_line, lines, number, split, starts_with,
};
use super::columns::{Column, Layout, is_unit_row};
use crate::base::{Error, Result, monitor, quoted};

/// What stands above the numbers.
pub(super) struct Head<'a> {
    pub(super) delimiter: char,
    pub(super) header: Option<Line<'a>>,
    pub(super) units: Option<Line<'a>>,
    /// A line of dashes lies under the header.
    pub(super) ruled: bool,
    pub(super) first_row: usize,
    /// Settings or a row of units show that an instrument wrote the table.
    pub(super) is_capture: bool,
    /// Tektronix names each column's unit among the settings above the header.
    vertical_units: Option<&'a str>,
    width: usize,
}

impl<'a> Head<'a> {
    /// Of a capture whose columns have no header.
    pub(super) fn bare(delimiter: char, first_row: usize) -> Self {
        Self {
            delimiter,
            header: None,
            units: None,
            ruled: false,
            first_row,
            is_capture: true,
            vertical_units: None,
            width: 0,
        }
    }

    pub(super) fn find(text: &'a str) -> Result<Self> {
        let mut above: Vec<Line> = Vec::new();
        let mut cells = Vec::new();
        let mut found = None;
        for (line_number, line) in lines(text) {
            monitor::check()?;
            let numeric = |&delimiter: &char| {
                split(line, delimiter, &mut cells);
                // The rest of the row is judged later, with its line and column.
                let numbers = |cells: &[&str]| cells.iter().filter(|cell| number(cell).is_some()).count();
                // Rows with a time and no samples may lie between.
                let under_header = || {
                    above.last().is_some_and(|&(_, line)| {
                        is_header(line, delimiter)
                            || cells[1].is_empty()
                                && matches!(header_cells(line, delimiter)[..], [time] if number(time).is_some())
                    })
                };
                numbers(&cells) >= 2 && (numbers(&cells[..2]) == 2 || under_header())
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
        let setting = |name: &str| above.iter().map(|&(_, line)| line).find(|line| starts_with(line, name));
        let vertical_units = setting("vertical units");
        let is_capture =
            has_units || ["record length", "sample interval", "xinc"].into_iter().any(|name| setting(name).is_some());
        // Keysight's Infiniium ends its settings with this word, and names no columns.
        let header =
            above.pop().filter(|(_, line)| !line.trim_matches([' ', '\t', ',', ':']).eq_ignore_ascii_case("data"));
        if let Some((number, line)) = header.filter(|line| !wide(line) && above.iter().any(wide)) {
            return Err(Error::input(format!("expected a header above the numbers, found {}", quoted(line)))
                .at_line(number)
                .remedy("put the column names on one line, right above the numbers or their units"));
        }
        Ok(Self { delimiter, header: header.filter(wide), units, ruled, first_row, is_capture, vertical_units, width })
    }

    /// Without the columns that hold no number at all, such as remarks, of which `warnings` tells.
    pub(super) fn layout(&self, text: &str, warnings: &mut Vec<String>) -> Result<Layout> {
        let Some((line_number, header)) = self.header else { return Ok(Layout::unnamed(self.width)) };
        let units = self.units.map_or(Vec::new(), |(_, line)| header_cells(line, self.delimiter));
        let header = header_cells(header, self.delimiter);
        let vertical = self.vertical_units.map(|line| [&[""], &header_cells(line, self.delimiter)[1..]].concat());
        let units = vertical.filter(|vertical| units.is_empty() && vertical.len() == header.len()).unwrap_or(units);
        let mut layout = Layout::named(&header, &units).map_err(|error| error.at_line(line_number))?;
        let (mut cells, mut numeric, mut filled) = (Vec::new(), vec![false; layout.width], 0);
        let mut open = layout.signals.len();
        for (_, line) in lines(text).skip_while(|&(number, _)| number < self.first_row) {
            monitor::check()?;
            // Empty cells at the end count here: they tell an empty column from a row that is too short.
            filled = filled.max(split(line, self.delimiter, &mut cells));
            for signal in layout.signals.iter().take_while(|signal| signal.cell < cells.len()) {
                if !numeric[signal.cell] && number(cells[signal.cell]).is_some() {
                    numeric[signal.cell] = true;
                    open -= 1;
                }
            }
            if open == 0 {
                return Ok(layout);
            }
        }
        let kept = |signal: &Column| numeric[signal.cell] || signal.cell >= filled;
        if layout.signals.iter().any(kept) {
            let named = layout.signals.iter().filter(|signal| !kept(signal) && !header[signal.cell].is_empty());
            warnings.extend(
                named.map(|signal| format!("the column {} holds no numbers and is left out", quoted(&signal.name))),
            );
            layout.signals.retain(kept);
        }
        Ok(layout)
    }
}

fn is_header(line: &str, delimiter: char) -> bool {
    Layout::named(&header_cells(line, delimiter), &[]).is_ok()
}

pub(super) fn no_rows() -> Error {
    Error::input("this is neither a SPICE raw file nor a table with rows of numbers")
        .remedy("give a raw file, or a table headed like `time,v(out)` with one row for each time")
}

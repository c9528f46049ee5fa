//! The rows of a table, as cells that borrow from the text.
//!
//! The `csv` crate does not split on runs of blanks, takes no blank before a quote, and lets an open quote swallow
//! the rest of the file.

use std::borrow::Cow;

use super::lines::is_comment;
use crate::base::{Error, Result};

/// Cells beyond this are dropped, which bounds a row's memory. A matrix so wide would fill more than 100 GB.
const WIDEST: usize = 1 << 18;
/// How many rows are looked at before a table is read.
pub(super) const SAMPLE: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Mark(u8),
}

#[derive(Clone, Default)]
pub(super) struct Record<'a> {
    /// From 1.
    pub(super) line: usize,
    pub(super) cells: Vec<Cow<'a, str>>,
}

impl<'a> Record<'a> {
    /// The cells up to the last that holds anything.
    pub(super) fn filled(&self) -> &[Cow<'a, str>] {
        &self.cells[..self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
    }

    pub(super) fn width(&self) -> usize {
        self.filled().len()
    }

    /// Empty beyond the row's end.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }
}

#[derive(Clone)]
pub(super) struct Records<'a> {
    rest: &'a str,
    line: usize,
    separator: Separator,
    /// The first line that was skipped as a comment, but looks like a row whose label starts with `#`.
    pub(super) doubtful_comment: Option<usize>,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, separator: Separator) -> Self {
        Self { rest: text, line: 1, separator, doubtful_comment: None }
    }

    /// Fills `record` with the next row that is neither empty nor a comment. False at the end.
    pub(super) fn read(&mut self, record: &mut Record<'a>) -> Result<bool> {
        while !self.rest.is_empty() {
            record.cells.clear();
            record.line = self.line;
            self.skip_blanks();
            if !is_comment(self.rest) || is_spreadsheet_error(self.rest) {
                self.read_cells(&mut record.cells).map_err(|error| error.at_line(record.line))?;
            } else if let Separator::Mark(mark) = self.separator
                && self.rest[1..].starts_with(char::is_alphabetic)
                && self.rest_of_line().as_bytes().contains(&mark)
            {
                self.doubtful_comment.get_or_insert(self.line);
            }
            self.rest = self.rest.strip_prefix('\n').or_else(|| Some(self.rest.split_once('\n')?.1)).unwrap_or("");
            self.line += 1;
            if record.width() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest.split_once('\n').map_or(self.rest, |(line, _)| line)
    }

    fn skip_blanks(&mut self) {
        let blank = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\x0c') && self.separator != Separator::Mark(*byte);
        self.rest = &self.rest[self.rest.bytes().take_while(blank).count()..];
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_until(&mut self, end: impl Fn(u8) -> bool) -> &'a str {
        self.take(self.rest.bytes().position(end).unwrap_or(self.rest.len()))
    }

    fn read_cells(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<()> {
        let Separator::Mark(mark) = self.separator else { return self.read_words(cells) };
        loop {
            if self.rest.starts_with('"') {
                cells.push(self.quoted()?);
                self.skip_blanks();
            } else {
                let cell = self.take_until(|byte| byte == mark || byte == b'\n');
                let remark = cell.contains('#').then(|| cell.split_once(" # ")).flatten();
                // Only a number can be told from a label that goes on.
                if let Some((number, _)) = remark.filter(|(number, _)| number.trim().parse::<f64>().is_ok()) {
                    cells.push(number.trim().into());
                    return Ok(());
                }
                cells.push(cell.trim().into());
            }
            cells.truncate(WIDEST);
            match self.rest.bytes().next() {
                None | Some(b'\n' | b'#') => return Ok(()),
                Some(byte) if byte == mark => self.rest = &self.rest[1..],
                Some(_) => return Err(bad_quote("a cell goes on after its closing quote")),
            }
            self.skip_blanks();
        }
    }

    fn read_words(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<()> {
        loop {
            match self.rest.as_bytes() {
                [] | [b'\n', ..] | [b'#', b' ', ..] => return Ok(()),
                [b'#' | b'%', ..] | [b'/', b'/', ..] if cells.len() >= 2 && !is_spreadsheet_error(self.rest) => {
                    return Ok(());
                }
                [b'"', ..] => cells.push(self.quoted()?),
                // NetworkX ends a line with the edge's attributes.
                [b'{', ..] if cells.len() >= 2 => cells.push(self.take_until(|byte| byte == b'\n').trim_end().into()),
                [b'\'', ..] if self.single_quoted(cells) => {}
                _ => {
                    let word = self.take_until(|byte| matches!(byte, b' ' | b'\t' | b'\x0c' | b'\n'));
                    if cells.len() != 1 || !matches!(word, "--" | "->" | "<->") {
                        cells.push(word.trim().into());
                    }
                }
            }
            cells.truncate(WIDEST);
            self.skip_blanks();
        }
    }

    /// A cell in double quotes, in which `""` stands for one.
    fn quoted(&mut self) -> Result<Cow<'a, str>> {
        let mut end = 1;
        loop {
            end += self.rest[end..].find('"').ok_or_else(|| bad_quote("a quote is never closed"))? + 1;
            if !self.rest[end..].starts_with('"') {
                break;
            }
            end += 1;
        }
        let inner = &self.take(end)[1..end - 1];
        self.line += inner.matches('\n').count();
        Ok(if inner.contains('"') { inner.trim().replace("\"\"", "\"").into() } else { inner.trim().into() })
    }

    /// Takes a word in single quotes, if the next quote on the line ends a word.
    fn single_quoted(&mut self, cells: &mut Vec<Cow<'a, str>>) -> bool {
        let Some(length) = self.rest[1..].find(['\'', '\n']) else { return false };
        let closed = matches!(self.rest.as_bytes()[length + 1..], [b'\''] | [b'\'', b' ' | b'\t' | b'\n', ..]);
        if closed {
            cells.push(self.take(length + 2)[1..=length].into());
        }
        closed
    }
}

/// Whether the text starts with what a failed formula leaves in its cell.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    text.starts_with('#')
        && ["#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"]
            .iter()
            .any(|error| text.starts_with(error))
}

fn bad_quote(message: &str) -> Error {
    Error::input(message).remedy("put the whole label in double quotes, and double each quote inside it")
}

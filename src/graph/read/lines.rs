//! The lines of the formats that hold only numbers and keywords.

use std::str::SplitAsciiWhitespace;

use super::number::is_number;
use super::reader::misfit;
use crate::base::{Choice, Error, quoted};
use crate::graph::Format;

/// The most lines that a title may take.
pub(super) const TITLE_LINES: usize = 12;

pub(super) fn is_comment(text: &str) -> bool {
    text.starts_with(['#', '%']) || text.starts_with("//")
}

/// The line and the value of the first comment such as `# KEY VALUE` or `# made by me, KEY=VALUE`, in any letter case.
pub(super) fn noted<'a>(text: &'a str, key: &str) -> Option<(usize, &'a str)> {
    let mut offset = text.find('#')?;
    text[offset..].split('#').skip(1).find_map(|after| {
        let (start, comment) = (offset, after.lines().next().unwrap_or_default().trim());
        offset += 1 + after.len();
        let at = comment.as_bytes().windows(key.len()).position(|word| word.eq_ignore_ascii_case(key.as_bytes()))?;
        let rest = &comment[at + key.len()..];
        let assigned = rest.trim_start().strip_prefix(['=', ':']);
        let value = assigned.or((at == 0 && rest.starts_with([' ', '\t'])).then_some(rest))?;
        Some((crate::base::line_at(text, start), value.split_ascii_whitespace().next()?))
    })
}

/// A line without its comment and its outer blanks.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// From 1.
    pub(super) number: usize,
    pub(super) text: &'a str,
}

impl<'a> Line<'a> {
    pub(super) fn words(self) -> SplitAsciiWhitespace<'a> {
        self.text.split_ascii_whitespace()
    }

    /// The first `N` words, padded with empty ones, and the number of all.
    pub(super) fn split<const N: usize>(self) -> ([&'a str; N], usize) {
        let (mut first, mut count) = ([""; N], 0);
        for word in self.words() {
            if let Some(slot) = first.get_mut(count) {
                *slot = word;
            }
            count += 1;
        }
        (first, count)
    }

    /// Whether the first word is this one, in any case.
    pub(super) fn starts_with(self, keyword: &str) -> bool {
        self.words().next().is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    pub(super) fn expected(self, what: &str) -> Error {
        misfit(format!("expected {what}, but found {}", quoted(self.text)), "correct the line").at_line(self.number)
    }
}

/// The lines that are not comments. As an iterator it also leaves out the empty ones.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    rest: &'a str,
    number: usize,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text, number: 0 }
    }

    /// From the first line that starts with numbers, so below any title.
    pub(super) fn below_title(text: &'a str) -> Self {
        let mut lines = Self::new(text);
        for _ in 0..=TITLE_LINES {
            let from_here = lines.clone();
            if lines.next().is_some_and(|line| line.words().take(2).all(is_number)) {
                return from_here;
            }
        }
        Self::new(text)
    }

    pub(super) fn next_even_if_empty(&mut self) -> Option<Line<'a>> {
        while !self.rest.is_empty() {
            let end = self.rest.bytes().position(|byte| matches!(byte, b'\n' | b'#' | b'%')).unwrap_or(self.rest.len());
            let (text, tail) = (self.rest[..end].trim_ascii(), &self.rest[end..]);
            let remark = tail.starts_with(['#', '%']);
            self.rest = tail.strip_prefix('\n').or_else(|| Some(tail.split_once('\n')?.1)).unwrap_or("");
            self.number += 1;
            if !(is_comment(text) || remark && text.is_empty()) {
                return Some(Line { number: self.number, text });
            }
        }
        None
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        std::iter::from_fn(|| self.next_even_if_empty()).find(|line| !line.text.is_empty())
    }
}

/// The format that a first line such as `# format: edgelist` names.
pub(super) fn declared(text: &str) -> Option<Format> {
    let comment = text.trim_start().lines().next()?.strip_prefix(['#', '%'])?;
    Format::parse(comment.trim().strip_prefix("format:")?).ok()
}

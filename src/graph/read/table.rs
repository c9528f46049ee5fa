//! A table's separator and where it starts, judged from its first rows.

use super::columns::Columns;
use super::lines::{TITLE_LINES, declared, is_comment};
use super::number::{is_number, whole};
use super::records::{Record, Records, SAMPLE, Separator};
use super::sides::Sides;
use crate::base::{Result, monitor, quoted};
use crate::graph::Format;

pub(super) struct Table<'a> {
    pub(super) separator: Separator,
    /// The first rows, from the header on.
    pub(super) head: Vec<Record<'a>>,
    /// Whether the caller or the file named the format, so that nothing needs a second guess.
    pub(super) is_named: bool,
    /// Whether the file says that it has neither a title nor a header.
    pub(super) only_edges: bool,
    /// Empty columns on the left.
    margin: usize,
    /// What stands beside a matrix. The rows come without remarks, and with their label first.
    sides: Option<Sides>,
    /// The first line with a remark.
    remark: Option<usize>,
    title_warning: Option<String>,
    rest: Records<'a>,
}

impl<'a> Table<'a> {
    pub(super) fn open(text: &'a str, named: Option<Format>) -> Result<Self> {
        let (separator, text) = excel_hint(text).unwrap_or_else(|| (sniff(text, named), text));
        let mut rest = Records::new(text, separator);
        let (mut head, mut record) = (Vec::new(), Record::default());
        while head.len() < SAMPLE && rest.read(&mut record)? {
            head.push(std::mem::take(&mut record));
        }
        // What `write` marks as an edge list holds nothing else, whatever its labels.
        let only_edges = declared(text) == Some(Format::Edgelist);
        let (mut length, certain) = if only_edges { (0, true) } else { title(&head) };
        let empty_cells = |record: &Record<'_>| record.cells.iter().take_while(|cell| cell.is_empty()).count();
        let margin = head[length..].iter().map(empty_cells).min().unwrap_or(0);
        head.iter_mut().for_each(|record| drop(record.cells.drain(..margin.min(empty_cells(record)))));
        let mut sides = None;
        if !only_edges && named != Some(Format::Edgelist) {
            // A header that has no cell above the text beside a matrix passes for the title's last line.
            let mut starts = length.saturating_sub(1)..=length;
            if let Some((start, found)) =
                starts.find_map(|start| Some((start, Sides::find(&head[start..], head.len())?)))
            {
                (length, sides) = (start, Some(found));
            }
        }
        let title_warning = head.first().filter(|_| length > 0 && !certain).map(|first| {
            let (words, last) = (quoted(&first.filled().join(" ")), head[length - 1].line);
            format!("line {}: {words} was skipped as a title, up to line {last}", first.line)
        });
        head.drain(..length);
        let mut remark = None;
        for row in &mut head {
            remark = remark.or(sides.as_ref().is_some_and(|sides| sides.apply(row)).then_some(row.line));
        }
        let is_named = only_edges || named.is_some();
        Ok(Self { separator, head, is_named, only_edges, margin, sides, remark, title_warning, rest })
    }

    pub(super) fn has_sides(&self) -> bool {
        self.sides.is_some()
    }

    pub(super) fn has_semicolons(&self) -> bool {
        self.separator == Separator::Mark(b';')
    }

    /// Visits each row after the first `skip`.
    pub(super) fn for_each(
        mut self,
        skip: usize,
        warnings: &mut Vec<String>,
        mut visit: impl FnMut(&mut Record<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut visit = |record: &mut Record<'a>| visit(record).map_err(|error| error.at_line(record.line));
        self.head.iter_mut().skip(skip).try_for_each(&mut visit)?;
        let mut record = Record::default();
        while self.rest.read(&mut record)? {
            monitor::check()?;
            let margin = record.cells.iter().take(self.margin).take_while(|cell| cell.is_empty()).count();
            record.cells.drain(..margin);
            if self.sides.as_ref().is_some_and(|sides| sides.apply(&mut record)) {
                self.remark.get_or_insert(record.line);
            }
            visit(&mut record)?;
        }
        if let Some(line) = self.remark {
            warnings.push(format!("from line {line}, the text beside the matrix was read as remarks, and ignored"));
        }
        warnings.extend(self.title_warning);
        if let Some(line) = self.rest.doubtful_comment {
            warnings
                .push(format!("line {line} was skipped as a comment; if it starts with a label, put that in quotes"));
        }
        Ok(())
    }
}

/// The separator that a first line `sep=;` names, and the text from that line's end.
fn excel_hint(text: &str) -> Option<(Separator, &str)> {
    let line = text.lines().next()?;
    let (key, mark) = line.trim_matches(['"', ' ']).split_at_checked(4)?;
    let mark = mark.bytes().next().filter(|mark| b",;|:\t".contains(mark))?;
    key.eq_ignore_ascii_case("sep=").then(|| (Separator::Mark(mark), &text[line.len()..]))
}

/// The first lines that hold anything, with each quoted part as `q` and without remarks and attributes.
fn outlines(text: &str) -> Vec<String> {
    let mut outlines = Vec::new();
    let (mut outline, mut in_quotes) = (String::new(), false);
    for line in text.lines().take(100_000) {
        if !in_quotes && (line.trim().is_empty() || is_comment(line.trim_start())) {
            continue;
        }
        for c in line.chars() {
            match c {
                '"' if in_quotes => in_quotes = false,
                '"' if outline.is_empty() || outline.ends_with([' ', '\t', ',', ';', '|', 'q']) => {
                    in_quotes = true;
                    outline.push('q');
                }
                _ if in_quotes => {}
                '{' | '#' | '%' if outline.ends_with([' ', '\t']) && outline.trim().contains([' ', '\t']) => break,
                ' ' if outline.ends_with(" #") => break,
                _ => outline.push(c),
            }
        }
        if !in_quotes {
            outlines.push(std::mem::take(&mut outline));
            if outlines.len() == SAMPLE {
                break;
            }
        }
    }
    outlines
}

fn sniff(text: &str, named: Option<Format>) -> Separator {
    let lines = outlines(text);
    let decimal_commas = |line: &str| {
        let words = || line.split_ascii_whitespace();
        (words().count() > 2 || words().count() == 2 && line.contains('\t'))
            && words().all(|word| !word.contains(',') || is_number(word) && word.trim_matches(',') == word)
    };
    let separates = |line: &str, mark: char| match mark {
        ',' => line.contains(',') && !decimal_commas(line),
        '\t' => line.contains('\t') && !line.contains(",\t") && !line.contains(";\t"),
        _ => line.contains(mark),
    };
    // Of equals the last wins: a comma may be part of a number or a name.
    let scores = ['|', ',', ';', '\t'].map(|mark| (mark, lines.iter().filter(|line| separates(line, mark)).count()));
    let (mark, score) = scores.into_iter().max_by_key(|&(_, score)| score).unwrap_or((',', 0));
    let to_the_end = score > 0 && lines[lines.len() - score..].iter().all(|line| separates(line, mark));
    let has_words = || lines.iter().any(|line| !line.split_ascii_whitespace().all(is_number));
    let chosen = match mark {
        _ if score == 0 => false,
        '\t' => to_the_end && has_words(),
        _ => to_the_end || 2 * score > lines.len() || named == Some(Format::Csv),
    };
    if chosen { Separator::Mark(mark as u8) } else { Separator::Blanks }
}

/// How many rows stand above the table, and whether that is certain.
fn title(head: &[Record<'_>]) -> (usize, bool) {
    let Some(header) = head.iter().take(TITLE_LINES).position(|record| Columns::named(record).is_some()) else {
        return if is_matrix_size(head) { (1, true) } else { (title_length(head), false) };
    };
    let (above, below) = head.split_at(header);
    let adjoining = above.last().is_some_and(|row| row.line + 1 == below[0].line);
    let like_edges = adjoining && above.iter().all(|row| row.width() == below[0].width());
    // A flow network may well have an edge from `source` to `target`.
    if like_edges && above.iter().any(|row| recurs(row, below)) { (0, true) } else { (header, !like_edges) }
}

/// Whether one of the row's first two cells is also among those of the others.
fn recurs(row: &Record<'_>, others: &[Record<'_>]) -> bool {
    let ends = |row: &Record<'_>, name: &str| row.cell(0) == name || row.cell(1) == name;
    row.filled().iter().take(2).any(|name| !name.is_empty() && others.iter().any(|other| ends(other, name)))
}

/// How many rows at the top are a title, in a table without a known header.
fn title_length(head: &[Record<'_>]) -> usize {
    let numeric = |row: &Record<'_>| row.filled().iter().take(2).all(|cell| cell.is_empty() || is_number(cell));
    let words = head.iter().take_while(|row| !numeric(row)).count();
    if (1..=TITLE_LINES).contains(&words) && words < head.len() && head[words..].iter().all(numeric) {
        // Above numbers, the last row of words is a header if it is as wide as they are.
        let fits = |row: &Record<'_>| row.width() == head[words].width();
        let edges = head[..words].iter().all(fits) && (words > 2 || recurs(&head[0], &head[1..]));
        return if edges { 0 } else { words - usize::from(fits(&head[words - 1])) };
    }
    let width = head.iter().rev().take(head.len().div_ceil(2)).map(Record::width).max().unwrap_or(0);
    let is_title = |(index, row): &(usize, &Record<'_>)| {
        let prose = row.width() > width.max(2) && !is_number(row.cell(2)) && !row.cell(2).starts_with('{');
        let narrow = width > 1 && row.cells.iter().filter(|cell| !cell.is_empty()).count() < width.max(3) - 1;
        !numeric(row) && (prose || narrow) && !recurs(row, &head[index + 1..])
    };
    head.iter().enumerate().take(TITLE_LINES).take_while(is_title).count()
}

/// Whether the first row only gives the size of the matrix below it.
fn is_matrix_size(head: &[Record<'_>]) -> bool {
    let [first, rows @ ..] = head else { return false };
    let Some(size @ 2..) = whole(first.cell(0)).filter(|_| first.width() == 1) else { return false };
    rows.len() as u64 == size.min(SAMPLE as u64 - 1) && rows.iter().all(|row| row.width() as u64 == size)
}

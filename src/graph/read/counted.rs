//! Whether a first line of whole numbers is a header, and of which format, or just an edge.

use super::lines::{Line, Lines};
use super::metis;
use super::number::whole;
use super::reader::{Reader, misfit};
use crate::base::{Result, quoted};
use crate::graph::Format;

const HEADER_OR_EDGE: &str = "the first line could be a header or an edge";

/// The first line read as `N M ...`, and the lines below it measured against that.
#[derive(Default)]
struct Survey {
    n: u64,
    m: u64,
    rows: u64,
    /// Rows of one, two, three and more words.
    widths: [u64; 4],
    /// Whether every row is as wide as the first line.
    uniform: bool,
    words: u64,
    /// Rows whose first two words are not both whole numbers up to N.
    outside: u64,
    largest: u64,
    has_zero: bool,
}

impl Survey {
    fn new(first: Line<'_>, body: Lines<'_>) -> Option<Self> {
        let ([n, m], first_width) = first.split();
        let mut survey = Self { n: whole(n)?, m: whole(m)?, uniform: true, ..Self::default() };
        for line in body {
            let (ends, width) = line.split::<2>();
            let ends = [whole(ends[0]), whole(ends[width.min(2) - 1])].map(|end| end.unwrap_or(u64::MAX));
            survey.rows += 1;
            survey.widths[width.min(4) - 1] += 1;
            survey.uniform &= width == first_width;
            survey.words += width as u64;
            survey.outside += u64::from(ends[0].max(ends[1]) > survey.n);
            survey.largest = survey.largest.max(ends[0]).max(ends[1]);
            survey.has_zero |= ends.contains(&0);
            // No header is contradicted by most of a long body.
            if survey.rows == 1000 && survey.outside > 900 && survey.uniform {
                return None;
            }
        }
        Some(survey)
    }
}

/// The format whose header the first line is, if it is one.
pub(super) fn format(text: &str, reader: &mut Reader<'_>) -> Result<Option<Format>> {
    let mut body = Lines::below_title(text);
    let Some(first) = body.next().filter(|line| line.words().take(5).all(|word| whole(word).is_some())) else {
        return Ok(None);
    };
    let ([_, _, third], width) = first.split();
    if width == 1 {
        return Ok(is_or_library(body).then_some(Format::OrlibBqp));
    }
    let Some(survey) = (width <= 4).then(|| Survey::new(first, body)).flatten() else { return Ok(None) };
    let Survey { n, m, rows, uniform, outside, widths: [_, two, three, wide], .. } = survey;

    let layout = metis::Layout::of(first);
    if layout.is_some() && rows <= n && metis::fits(text) {
        let other = if width == 2 && rows == m { Format::Rudy } else { Format::Edgelist };
        let doubt = "the lines could list neighbours or edges";
        return Ok(Some(if uniform && rows > 0 { reader.tie(Format::Metis, other, doubt) } else { Format::Metis }));
    }
    if width == 2 {
        return if uniform { above_pairs(&survey, first, reader) } else { Ok(above_other_rows(&survey)) };
    }
    // Matrix Market without its banner: `N N ENTRIES`.
    if width == 3 && n == m && rows > 0 && outside == 0 && !survey.has_zero {
        if two == rows {
            return Ok(Some(Format::Mtx));
        }
        if uniform && rows > 2 && whole(third) == Some(rows) {
            return Ok(Some(reader.tie(Format::Mtx, Format::Edgelist, HEADER_OR_EDGE)));
        }
    }
    let padded_flags = third.len() > 1 && third.starts_with('0') && !third.contains('.');
    let damaged_metis = layout
        .is_some_and(|layout| padded_flags || !uniform && rows <= n && (wide > 0 || three == 0 || layout.leading > 0));
    Ok(damaged_metis.then_some(Format::Metis))
}

/// Below the number of instances come `N M` and an entry.
fn is_or_library(mut body: Lines<'_>) -> bool {
    let Some(([n, m], 2)) = body.next().map(Line::split) else { return false };
    let entry_follows = body.next().is_some_and(|line| line.words().count() == 3);
    whole(n).is_some() && whole(m).is_some_and(|m| m == 0 || entry_follows)
}

/// Two numbers above rows that are not all pairs: rudy, damaged METIS, or edges of which only some have weights.
fn above_other_rows(survey: &Survey) -> Option<Format> {
    let &Survey { n, m, rows, outside, words, widths: [one, two, three, wide], .. } = survey;
    let mostly_inside = 2 * outside <= rows;
    if n < 2 {
        None
    } else if three == rows || three + 1 == rows && three > two.max(1) {
        (mostly_inside || rows == m).then_some(Format::Rudy)
    } else if outside == 0 && (rows == m && one + wide == 0 || rows > n && 2 * three > rows) {
        Some(Format::Rudy)
    } else if one + wide > 0 {
        (mostly_inside && rows <= n.saturating_mul(2)).then_some(Format::Metis)
    } else {
        (outside == 0 && (rows == n || rows < n && words <= m.saturating_mul(2))).then_some(Format::Metis)
    }
}

/// Two numbers above nothing but pairs: rudy without weights, or an edge list.
fn above_pairs(survey: &Survey, first: Line<'_>, reader: &mut Reader<'_>) -> Result<Option<Format>> {
    let &Survey { n, m, rows, outside, largest, has_zero, .. } = survey;
    let ceiling = reader.limits().vertices;
    if n > ceiling && largest <= ceiling && rows <= m && (rows > 0 || m / 1000 <= n) {
        return Ok(Some(Format::Rudy));
    }
    if outside > 0 || m > n.saturating_mul(n.saturating_sub(1)) {
        return Ok(None);
    }
    // As an edge, the first line would be a loop, or would bring in a vertex beyond a gap.
    let odd_edge = m == n || m > n.saturating_add(1);
    if rows == m {
        let edge_likelier = has_zero || rows > 0 && m < n && n - 1 == largest;
        let (likely, other) =
            if edge_likelier { (Format::Edgelist, Format::Rudy) } else { (Format::Rudy, Format::Edgelist) };
        return Ok(Some(reader.tie(likely, other, HEADER_OR_EDGE)));
    }
    if rows < m && odd_edge && n > 2 && reader.extension != Some(Format::Edgelist) {
        let message =
            format!("{} looks like the header of a file that is cut short, after {rows} lines", quoted(first.text));
        return Err(misfit(message, "fetch the file again").at_line(first.number));
    }
    let doubtful = rows > 0 && (rows < m || odd_edge);
    Ok(doubtful.then(|| reader.tie(Format::Edgelist, Format::Rudy, HEADER_OR_EDGE)))
}

//! Which format a text is in, by its content.

use super::columns::Columns;
use super::lines::{Lines, TITLE_LINES, declared, noted};
use super::matrix_market::Banner;
use super::matrix_shape::{self, Verdict};
use super::number::whole;
use super::reader::{Reader, misfit};
use super::records::Separator;
use super::table::Table;
use super::{counted, dimacs, dimod, foreign, gml, qubo};
use crate::base::Result;
use crate::graph::Format;

pub(super) fn format(text: &str, reader: &mut Reader<'_>) -> Result<Format> {
    if let Some(format) = declared(text).or_else(|| dimod::is_json(text).then_some(Format::DimodJson)) {
        return Ok(format);
    }
    let has_edge_header = |table: &Table<'_>| table.head.first().and_then(Columns::named).is_some();
    // Below a known header, another kind's keywords are labels.
    if let Err(refusal) = foreign::refuse_by_keyword(text)
        && !Table::open(text, None).is_ok_and(|table| has_edge_header(&table) || matrix_shape::is_labelled(&table.head))
    {
        return Err(refusal);
    }
    if let Some(format) = by_keyword(text).or_else(|| bare_qubo(text, reader)) {
        return Ok(format);
    }
    let table = Table::open(text, None);
    if table.as_ref().is_ok_and(|table| matrix_shape::is_labelled(&table.head)) {
        return Ok(Format::Matrix);
    }
    let edge_header = table.as_ref().is_ok_and(has_edge_header);
    if !edge_header {
        foreign::refuse_by_layout(text, reader)?;
        // Only keywords overrule the other kind of file that a name suggests.
        reader.path.and_then(foreign::Kind::from_extension).map_or(Ok(()), |kind| Err(kind.refusal()))?;
    }
    let table = table?;
    let edges = match table.separator {
        Separator::Mark(b'\t') if reader.extension == Some(Format::Tsv) => Format::Tsv,
        Separator::Mark(b'\t') if edge_header || Columns::find(&table.head, table.only_edges).has_header => Format::Tsv,
        Separator::Blanks if reader.extension == Some(Format::Tsv) && text.contains('\t') => Format::Tsv,
        Separator::Mark(b'\t') | Separator::Blanks => Format::Edgelist,
        Separator::Mark(_) => Format::Csv,
    };

    if edge_header {
        return Ok(edges);
    }
    if edges != Format::Csv
        && !table.has_sides()
        && let Some(format) = counted::format(text, reader)?
    {
        return Ok(format);
    }
    if let Some(first) = table.head.first()
        && let [only] = first.filled()
        && whole(only).is_some()
    {
        let message = "the first line holds one number, which could be a count or a vertex";
        return Err(misfit(message, "remove a count, or add the number of edges after it").at_line(first.line));
    }
    let doubt = "the rows could be edges or those of a matrix";
    Ok(match matrix_shape::judge(&table.head, reader.options.quadratic) {
        Verdict::Matrix => Format::Matrix,
        Verdict::LikelyMatrix => reader.tie(Format::Matrix, edges, doubt),
        Verdict::LikelyEdges => reader.tie(edges, Format::Matrix, doubt),
        Verdict::Edges => edges,
    })
}

/// People call a matrix in a CSV file a CSV file, so `csv` and `tsv` also name a table that is clearly a matrix.
pub(super) fn is_clearly_matrix(table: &Table<'_>, reader: &Reader<'_>) -> bool {
    matrix_shape::is_labelled(&table.head)
        || table.head.first().and_then(Columns::named).is_none()
            && matrix_shape::judge(&table.head, reader.options.quadratic) == Verdict::Matrix
}

fn by_keyword(text: &str) -> Option<Format> {
    if is_xml(text) {
        return Some(Format::Graphml);
    }
    if let Some(banner) = Banner::find(text) {
        // Some collections turn a matrix into an edge list by making a comment of its size.
        let sizeless = Lines::below_title(text).next().is_some_and(|line| line.words().count() == 2);
        return Some(if sizeless && !banner.says("array") { Format::Edgelist } else { Format::Mtx });
    }
    if gml::is_gml(text) {
        return Some(Format::Gml);
    }
    match dimacs::problem_line(text) {
        Ok((line, _)) if line.split::<2>().0[1].eq_ignore_ascii_case("qubo") => Some(Format::Qbsolv),
        Ok(_) => Some(Format::Dimacs),
        Err(_) if noted(text, "vartype").is_some() => Some(Format::DimodCoo),
        Err(_) if noted(text, qubo::OFFSET_KEY).is_some() => Some(Format::Qoblib),
        Err(_) => dimacs::is_fragment(text).then_some(Format::Dimacs),
    }
}

/// A QUBO format that differs from rudy or an edge list in nothing but its name or its style.
fn bare_qubo(text: &str, reader: &Reader<'_>) -> Option<Format> {
    let mut widths = Lines::below_title(text).map(|line| line.words().count());
    match reader.extension {
        Some(format @ (Format::Biqmac | Format::Qoblib | Format::OrlibBqp)) if widths.next() == Some(2) => {
            widths.next().is_none_or(|width| width == 3).then_some(format)
        }
        Some(Format::DimodCoo) | None => dimod::is_bare_coo(text, reader).then_some(Format::DimodCoo),
        Some(_) => None,
    }
}

/// Whether one of the first lines opens XML, or a `graphml` element with or without a prefix.
fn is_xml(text: &str) -> bool {
    let opens = |tag: &str| {
        let name = tag.split([' ', '\n', '\t', '>', '/']).next().unwrap_or(tag);
        ["?xml", "graphml"]
            .iter()
            .any(|known| name.rsplit(':').next().is_some_and(|name| name.eq_ignore_ascii_case(known)))
    };
    let mut markup = text.lines().take(TITLE_LINES).map(str::trim_start).filter(|line| line.starts_with('<'));
    text.trim_start().starts_with("<!--") || markup.any(|line| line.split('<').skip(1).take(TITLE_LINES).any(opens))
}

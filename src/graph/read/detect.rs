//! Which format a text is in, by its content.

use clap::ValueEnum;

use super::columns::Columns;
use super::lines::{Lines, TITLE_LINES};
use super::matrix::Verdict;
use super::matrix_market::Banner;
use super::number::whole;
use super::records::Separator;
use super::table::Table;
use super::{Reader, counted, dimacs, gml, matrix, misfit};
use crate::base::error::{Error, Result};
use crate::graph::Format;

pub(super) fn format(text: &str, reader: &mut Reader<'_>) -> Result<Format> {
    if let Some(format) = declared(text).or_else(|| by_keyword(text)) {
        return Ok(format);
    }
    let table = Table::open(text, None);
    if table.as_ref().is_ok_and(matrix::is_labelled) {
        return Ok(Format::Matrix);
    }
    let edge_header = table.as_ref().is_ok_and(|table| table.head.first().and_then(Columns::named).is_some());
    if !edge_header {
        refuse_foreign(text)?;
    }
    let table = table?;
    let edges = match table.separator {
        Separator::Mark(b'\t') if reader.extension == Some(Format::Tsv) => Format::Tsv,
        Separator::Mark(b'\t') if edge_header || Columns::find(&table).has_header => Format::Tsv,
        Separator::Blanks if reader.extension == Some(Format::Tsv) && text.contains('\t') => Format::Tsv,
        Separator::Mark(b'\t') | Separator::Blanks => Format::Edgelist,
        Separator::Mark(_) => Format::Csv,
    };

    if edge_header {
        return Ok(edges);
    }
    if edges != Format::Csv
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
    Ok(match matrix::judge(&table, reader.options.quadratic) {
        Verdict::Matrix => Format::Matrix,
        Verdict::LikelyMatrix => reader.tie(Format::Matrix, edges, doubt),
        Verdict::LikelyEdges => reader.tie(edges, Format::Matrix, doubt),
        Verdict::Edges => edges,
    })
}

/// People call a matrix in a CSV file a CSV file, so `csv` and `tsv` also name a table that is clearly a matrix.
pub(super) fn is_clearly_matrix(table: &Table<'_>, reader: &Reader<'_>) -> bool {
    matrix::is_labelled(table)
        || table.head.first().and_then(Columns::named).is_none()
            && matrix::judge(table, reader.options.quadratic) == Verdict::Matrix
}

/// The format that a first line such as `# format: edgelist` names.
pub(super) fn declared(text: &str) -> Option<Format> {
    let comment = text.trim_start().lines().next()?.strip_prefix(['#', '%'])?;
    Format::from_str(comment.trim().strip_prefix("format:")?.trim(), true).ok()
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
        Err(_) => dimacs::is_fragment(text).then_some(Format::Dimacs),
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

fn foreign(what: &str) -> Error {
    misfit(format!("this looks like {what}, which is no graph format known here"), "save the graph as CSV or GraphML")
}

pub(super) fn refuse_archive(bytes: &[u8]) -> Result<()> {
    let what = match bytes {
        [b'P', b'K', 3, 4, ..] => "a zip archive or a spreadsheet",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "a spreadsheet",
        [0x1f, 0x8b, ..] => "gzip data",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "bzip2 data",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "xz data",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd data",
        _ if bytes.get(257..263).is_some_and(|magic| magic == b"ustar\0" || magic == b"ustar " && bytes[256] == 0) => {
            "a tar archive"
        }
        _ => return Ok(()),
    };
    Err(Error::input(format!("this is {what}")).remedy("unpack it, or export the sheet as CSV"))
}

/// Refuses what would otherwise pass for an edge list with odd labels.
fn refuse_foreign(text: &str) -> Result<()> {
    let head = &text.as_bytes()[..text.len().min(4096)];
    let controls = head.iter().filter(|byte| byte.is_ascii_control() && !b"\n\t\x0c\x1b".contains(byte)).count();
    if controls > 1 && controls * 50 > head.len() || text.starts_with("%PDF") {
        return Err(foreign("binary data"));
    }
    let mut lines = Lines::new(text);
    let Some(first) = lines.next() else { return Ok(()) };
    let start = first.text.chars().take(80).collect::<String>().to_lowercase();
    let starts = |openings: &[&str]| openings.iter().any(|opening| start.starts_with(opening));
    let opens_block = first.text.contains('{') && !first.text.contains("{'")
        || lines.clone().next().is_some_and(|line| line.text == "{");
    let keyed = |word: &str| word.strip_suffix(':').is_some_and(|key| !key.is_empty());
    let what = if starts(&["<!doctype", "<html", "<gexf", "<svg", "<head", "<body"]) {
        "a web page or other markup"
    } else if starts(&["{", "[", "("]) {
        "JSON or a list from a program"
    } else if starts(&["graph", "digraph", "strict "]) && opens_block {
        "Graphviz DOT"
    } else if starts(&["*vertices", "*network"]) {
        "Pajek"
    } else if starts(&["version https://git-lfs"]) {
        "a Git LFS pointer"
    } else if Lines::new(text).take(2 * TITLE_LINES).all(|line| line.words().next().is_some_and(keyed)) {
        "adjacency lists or YAML"
    } else {
        return Ok(());
    };
    Err(foreign(what).at_line(first.number))
}

//! DIMACS, as text and with the edges as bits.

use super::header::{Header, count};
use super::lines::{Line, Lines, TITLE_LINES};
use super::number::{is_number, whole};
use super::reader::{Reader, cut_short, misfit};
use crate::base::{Error, Result, monitor, text};
use crate::graph::Graph;

pub(super) fn is_remark(line: Line<'_>) -> bool {
    line.text.starts_with(['c', 'C'])
}

fn is_edge(line: Line<'_>) -> bool {
    let ([_, a, b], _) = line.split();
    line.starts_with("e") && whole(a).is_some() && whole(b).is_some()
}

/// The `p` line, below comments and a title, and the lines after it.
pub(super) fn problem_line(text: &str) -> Result<(Line<'_>, Lines<'_>)> {
    let is_problem = |line: &Line<'_>| {
        let ([_, kind, vertices, edges], width) = line.split();
        let known = ["edge", "edges", "col", "clq", "qubo"].iter().any(|name| kind.eq_ignore_ascii_case(name));
        line.starts_with("p") && (known || width > 3 && !is_number(kind) && is_number(vertices) && is_number(edges))
    };
    let mut lines = Lines::new(text);
    let heading = lines.by_ref().filter(|line| !is_remark(*line)).take(TITLE_LINES);
    match heading.take_while(|line| !is_edge(*line)).find(is_problem) {
        Some(line) => Ok((line, lines)),
        None => Err(misfit("there is no `p` line above the data", "add one, such as `p edge VERTICES EDGES`")),
    }
}

/// Whether the text is DIMACS that has lost its `p` line, or all below its comments.
pub(super) fn is_fragment(text: &str) -> bool {
    let mut data = Lines::new(text).filter(|line| !line.starts_with("c")).take(TITLE_LINES).peekable();
    match data.peek() {
        Some(&first) => is_edge(first) && data.all(|line| line.starts_with("e") || line.starts_with("p")),
        None => Lines::new(text).any(|line| {
            let ([_, word, third], width) = line.split();
            width != 2 && !is_number(third) || word.ends_with(':')
        }),
    }
}

fn read_header<'a>(text: &'a str, reader: &Reader<'_>) -> Result<(Header, Lines<'a>)> {
    let (line, body) = problem_line(text)?;
    let ([_, kind, vertices, edges], width) = line.split();
    if width != 4 || ["cnf", "wcnf", "sat"].iter().any(|name| kind.eq_ignore_ascii_case(name)) {
        return Err(line.expected("`p edge VERTICES EDGES`"));
    }
    Ok((Header::new(count(vertices, line)?, count(edges, line)?, line, reader.limits())?, body))
}

pub(super) fn read(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let (header, body) = read_header(text, reader)?;
    let mut builder = reader.builder();
    let mut vertex_weights = false;
    for line in body.filter(|line| !is_remark(*line)) {
        match line.text.as_bytes() {
            [b'e' | b'E' | b'a' | b'A', b' ' | b'\t', ..] => {
                header.add_edge(Line { text: &line.text[2..], ..line }, text, &mut builder)?;
            }
            // The PACE challenges leave out the `e`.
            [b'0'..=b'9', ..] => header.add_edge(line, text, &mut builder)?,
            [b'n' | b'N', b' ' | b'\t', ..] => vertex_weights = true,
            // The geometry and the parameters of the graph's generator.
            [b'd' | b'D' | b'v' | b'V' | b'x' | b'X', b' ' | b'\t', ..] => {}
            _ => return Err(line.expected("an edge `e A B`")),
        }
    }
    if vertex_weights {
        reader.warn("the vertex weights in the `n` lines are ignored");
    }
    let listed = builder.listed();
    if listed == 0 || header.edges != 2 * listed {
        return header.finish(builder, Vec::new(), reader);
    }
    // Many files count each edge from both ends and list it once. One that lists it twice has lost half its lines.
    let graph = builder.finish(header.vertices, Vec::new(), &mut reader.warnings)?;
    if ((graph.edges.len() + graph.diagonal.len()) as u64) < listed {
        header.check_complete(listed)?;
    }
    let Header { line, edges, .. } = header;
    reader.warn(format!(
        "line {line}: the header's {edges} edges are twice the {listed} listed; unless the file is cut in half, it counts both ends"
    ));
    Ok(graph)
}

/// The preamble's length from the first line, and all that follows.
fn split_length(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let end = bytes.iter().take(24).position(|&byte| byte == b'\n')?;
    Some((std::str::from_utf8(&bytes[..end]).ok()?.trim().parse().ok()?, &bytes[end + 1..]))
}

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    split_length(bytes).is_some_and(|(length, rest)| match rest.get(..length) {
        Some(preamble) => problem_line(&text::decode(preamble)).is_ok(),
        None => matches!(rest, [b'c' | b'p', b' ' | b'\n' | b'\t', ..]),
    })
}

/// After the preamble, row i (from 0) of the lower triangle takes i / 8 + 1 bytes, high bit first.
pub(super) fn read_binary(bytes: &[u8], reader: &mut Reader<'_>) -> Result<Graph> {
    let (length, rest) = split_length(bytes)
        .ok_or_else(|| misfit("expected the length of the preamble", "fetch the file again").at_line(1))?;
    let (preamble, mut bits) = rest.split_at_checked(length).ok_or_else(|| cut_short("it ends in the preamble"))?;
    let (header, _) = read_header(&format!("\n{}", text::decode(preamble)), reader)?;
    let (blocks, rows_over) = (header.vertices as u64 / 8, header.vertices as u64 % 8);
    let needed = (4 * blocks + rows_over) * (blocks + 1);
    if (bits.len() as u64) < needed {
        return Err(cut_short(format!("the edges take {needed} bytes, but there are only {}", bits.len())));
    }
    if !matches!(&bits[needed as usize..], b"" | b"\n" | b"\r\n") {
        return Err(Error::input(format!("the edges take {needed} bytes, but there are {}", bits.len()))
            .remedy("fetch the file again, in binary mode"));
    }
    let mut builder = reader.builder();
    for a in 0..header.vertices {
        monitor::check()?;
        let (row, rest) = bits.split_at(a / 8 + 1);
        bits = rest;
        for (place, byte) in row.iter().enumerate().filter(|(_, byte)| **byte != 0) {
            for b in (8 * place..(8 * place + 8).min(a + 1)).filter(|b| byte & (0x80 >> (b % 8)) != 0) {
                builder.add(a as u32, b as u32, None)?;
            }
        }
    }
    if ![builder.listed(), 2 * builder.listed()].contains(&header.edges) {
        header.warn_of(builder.listed(), reader);
    }
    builder.finish(header.vertices, Vec::new(), &mut reader.warnings)
}

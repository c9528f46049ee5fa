//! rudy, the format of Gset: `N M`, then M lines `A B WEIGHT`.

use super::header::{Header, count};
use super::lines::{Lines, declared};
use super::reader::{Reader, cut_short};
use crate::base::Result;
use crate::graph::{Format, Graph};

pub(super) fn read(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let mut lines = Lines::below_title(text);
    let header = read_header(&mut lines, reader)?;
    let mut builder = reader.builder();
    lines.try_for_each(|line| header.add_edge(line, text, &mut builder))?;
    let is_named = reader.options.format.or(declared(text)).or(reader.extension) == Some(Format::Rudy);
    if reader.options.quadratic && !is_named && !builder.is_mirrored() {
        reader.warn(
            "an entry off the diagonal was counted once, as with --format rudy; in Biq Mac and QOBLIB files (i, j) also \
             sets (j, i), so that it counts twice, and --format biqmac gives that reading",
        );
    }
    header.finish(builder, Vec::new(), reader)
}

pub(super) fn read_header(lines: &mut Lines<'_>, reader: &Reader<'_>) -> Result<Header> {
    let line = lines.next().ok_or_else(|| cut_short("the header `VERTICES EDGES` is missing"))?;
    let ([vertices, edges], 2) = line.split() else { return Err(line.expected("the header `VERTICES EDGES`")) };
    Header::new(count(vertices, line)?, count(edges, line)?, line, reader.limits())
}

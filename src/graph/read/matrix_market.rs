//! Matrix Market, as coordinates or as a dense array.

use super::header::{Header, count};
use super::lines::{Line, Lines, TITLE_LINES};
use super::number::weight;
use super::reader::{Reader, cut_short};
use crate::base::{Error, Result, counted};
use crate::graph::Graph;
use crate::graph::builder::{Builder, Rules};

/// The words of the line `%%MatrixMarket matrix coordinate real general`, any of which may be missing.
#[derive(Default)]
pub(super) struct Banner(String);

impl Banner {
    pub(super) fn find(text: &str) -> Option<Self> {
        let comments = text.lines().take(TITLE_LINES).map(str::trim).filter(|line| line.starts_with('%'));
        let mut words = comments.map(|line| line.trim_start_matches(['%', ' ']).to_lowercase());
        words.find(|line| line.starts_with("matrixmarket")).map(Self)
    }

    pub(super) fn says(&self, word: &str) -> bool {
        self.0.split_ascii_whitespace().any(|said| said == word)
    }
}

pub(super) fn read(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let banner = Banner::find(text).unwrap_or_default();
    if banner.says("complex") {
        return Err(Error::input("the matrix is complex").remedy("save its pattern or its real part"));
    }
    let (dense, skew) = (banner.says("array"), banner.says("skew-symmetric"));
    let triangular = skew || banner.says("symmetric") || banner.says("hermitian");
    // An entry of a triangle also stands for its mirror image, which x'Qx adds.
    let scale = match (reader.options.quadratic && triangular, skew) {
        (false, _) => 1.0,
        (true, false) => 2.0,
        (true, true) => 0.0,
    };
    let scaled = |a: u32, b: u32, value: f64| if a == b { value } else { scale * value };

    let mut lines = Lines::below_title(text);
    let line = lines.next().ok_or_else(|| cut_short("the line with the matrix's size is missing"))?;
    let mut header = read_size(line, dense, reader)?;
    let mut builder = Builder::new(Rules { mirrored: !triangular, ..reader.rules() }, reader.limits());
    if !dense {
        let valued = ["real", "integer", "double"].iter().any(|field| banner.says(field));
        for line in lines {
            let (a, b, value) = header.entry(line)?;
            if valued && value.is_none() {
                return Err(line.expected("two indices and a value"));
            }
            builder.add(a, b, Some(scaled(a, b, value.unwrap_or(1.0))))?;
        }
        return header.finish(builder, Vec::new(), reader);
    }

    let size = header.vertices as u32;
    let first_row = |column: u32| if triangular { column + u32::from(skew) } else { 0 };
    let mut places = (0..size).flat_map(|column| (first_row(column)..size).map(move |row| (row, column)));
    let side = u64::from(size);
    header.edges = if triangular { side * (side + 1) / 2 - u64::from(skew) * side } else { side * side };
    let mut listed = 0;
    for (line, word) in lines.flat_map(|line| line.words().map(move |word| (line, word))) {
        let (a, b) = places.next().ok_or_else(|| line.expected("the end of the matrix"))?;
        let value = weight(word).map_err(|error| error.at_line(line.number))?;
        listed += 1;
        if value != 0.0 {
            builder.add(a, b, Some(scaled(a, b, value)))?;
        }
    }
    header.check_complete(listed)?;
    builder.finish(header.vertices, Vec::new(), &mut reader.warnings)
}

fn read_size(line: Line<'_>, dense: bool, reader: &Reader<'_>) -> Result<Header> {
    let entries = match (line.split(), dense) {
        (([_, _, _], 2), true) => 0,
        (([_, _, entries], 3), false) => count(entries, line)?,
        (_, true) => return Err(line.expected("the size `ROWS COLUMNS`")),
        (_, false) => return Err(line.expected("the size `ROWS COLUMNS ENTRIES`")),
    };
    let ([rows, columns], _) = line.split();
    let (rows, columns) = (count(rows, line)?, count(columns, line)?);
    if rows != columns {
        return Err(Error::input(format!(
            "the matrix has {rows} and {columns}",
            rows = counted(rows, "row"),
            columns = counted(columns, "column")
        ))
        .at_line(line.number)
        .remedy("give a square matrix, with a row and a column for each vertex"));
    }
    Header::new(rows, entries, line, reader.limits())
}

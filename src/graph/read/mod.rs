//! Reading graph files. `docs/graphs.md` states the rules.

mod columns;
mod counted;
mod detect;
mod dimacs;
mod dimod;
mod edge_table;
mod foreign;
mod gml;
mod graphml;
mod header;
mod lines;
mod matrix;
mod matrix_market;
mod matrix_shape;
mod metis;
mod names;
mod number;
mod qubo;
mod reader;
mod records;
mod rudy;
mod sides;
mod table;

use std::path::Path;

use super::{Format, Graph};
use crate::base::{Error, Limit, Result, files, text};
pub use reader::ReadOptions;
use reader::Reader;
use table::Table;

/// A graph, and how its file was understood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GraphFile {
    /// The graph.
    pub graph: Graph,
    /// The format that was read.
    pub format: Format,
    /// How many graphs the file holds.
    pub instances: usize,
    /// Where a rule changed something, or the file has another reading.
    pub warnings: Vec<String>,
}

impl GraphFile {
    /// Reads a file, or standard input for `-`. Either may be packed with gzip.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let bytes = files::read(path, &options.limits)?;
        Reader::new(options, Some(path)).read(&bytes).map_err(|error| error.in_file(path))
    }

    /// Reads the unpacked contents of a file.
    ///
    /// ```
    /// use hopamp::{Format, GraphFile, ReadOptions};
    ///
    /// let file = GraphFile::parse(b"from;to;weight\nAnn;Bob;1,5\n", &ReadOptions::default())?;
    /// assert_eq!((file.format, file.graph.total_weight()), (Format::Csv, 1.5));
    /// # Ok::<(), hopamp::Error>(())
    /// ```
    pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        options.limits.check(Limit::Unpacked, bytes.len() as u64, "the file holds")?;
        Reader::new(options, None).read(bytes)
    }
}

impl Reader<'_> {
    fn read(mut self, bytes: &[u8]) -> Result<GraphFile> {
        let (format, graph) = match self.options.format {
            None if dimacs::is_binary(bytes) => (Format::DimacsBinary, dimacs::read_binary(bytes, &mut self)?),
            Some(Format::DimacsBinary) => (Format::DimacsBinary, dimacs::read_binary(bytes, &mut self)?),
            _ => self.read_text(bytes)?,
        };
        self.check_instance()?;
        if self.instances > 1 && self.options.instance.is_none() {
            self.warn(format!(
                "the file holds {} instances; this is the first, and --instance picks another",
                self.instances
            ));
        }
        Ok(GraphFile { graph, format, instances: self.instances, warnings: self.warnings })
    }

    fn read_text(&mut self, bytes: &[u8]) -> Result<(Format, Graph)> {
        foreign::refuse_archive(bytes)?;
        let declared = graphml::decode_as_declared(bytes);
        let guessed = declared.is_none();
        let decoded = declared.unwrap_or_else(|| text::decode(bytes));
        let text = without_wrapping(&decoded);
        if text.trim().is_empty() {
            return Err(Error::input("the file is empty").remedy("check the step that wrote it"));
        }
        let format = match self.options.format {
            None => detect::format(text, self)?,

            Some(format @ (Format::Csv | Format::Tsv))
                if detect::is_clearly_matrix(&Table::open(text, Some(format))?, self) =>
            {
                Format::Matrix
            }
            Some(format) => format,
        };
        let graph = match format {
            Format::Dimacs => dimacs::read(text, self),
            Format::DimacsBinary => dimacs::read_binary(bytes, self),
            Format::Rudy => rudy::read(text, self),
            Format::Metis => metis::read(text, self),
            Format::Mtx => matrix_market::read(text, self),
            Format::Edgelist | Format::Csv | Format::Tsv => {
                edge_table::read(Table::open(text, self.options.format)?, self)
            }
            Format::Matrix => matrix::read(Table::open(text, None)?, self),
            Format::Gml => gml::read(text, self),
            Format::Graphml => graphml::read(text, self),
            Format::Qbsolv => qubo::read_qbsolv(text, self),
            Format::OrlibBqp => qubo::read_or_library(text, self),
            Format::Qoblib | Format::Biqmac => qubo::read_sparse(text, self),
            Format::DimodCoo => dimod::read_coo(text, self),
            Format::DimodJson => dimod::read_json(text, self),
        }?;
        if guessed && graph.labels.iter().any(|label| !label.is_ascii()) && doubtful_encoding(bytes) {
            self.warn(
                "the file is not valid UTF-8 and was read as Windows-1252; if labels look wrong, save it as UTF-8",
            );
        }
        Ok((format, graph))
    }
}

/// The text without a Markdown code fence, a second byte-order mark or end-of-file padding. Line numbers stay.
fn without_wrapping(text: &str) -> &str {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    match text.strip_prefix("```").and_then(|rest| rest.find('\n').map(|end| &rest[end..])) {
        Some(inner) => inner.trim_end().strip_suffix("```").unwrap_or(inner),
        None => text,
    }
}

/// Western text has few accented letters in a row, and they seldom form valid UTF-8.
fn doubtful_encoding(bytes: &[u8]) -> bool {
    std::str::from_utf8(bytes).is_err()
        && !bytes.iter().take(64).any(|&byte| byte == 0)
        && (bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
            || bytes.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii())))
}

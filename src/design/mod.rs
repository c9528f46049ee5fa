//! A design: a graph with every option, from a design file, from flags or from code.

mod graph_table;
mod inline;
mod keys;
pub(crate) mod settings;
mod text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::{Choice, Error, Limits, Number, Result, files};
use crate::blocks::Timing;
use crate::board::Mounting;
use crate::graph::{Graph, GraphFile, ReadOptions};
use crate::network::{Method, Model};
use crate::problem::ProblemKind;
pub(crate) use keys::full_keys;
use settings::{Seed, Settings, VERSION};

/// A graph, the problem on it, and how the circuit is to be built and run.
///
/// Options that are left alone take the defaults of the command line. They are checked when the design is used.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) graph: Arc<Graph>,
    pub(crate) settings: Settings,
    /// The files that it was read from, which no output may replace.
    pub(crate) inputs: Vec<PathBuf>,
    warnings: Vec<String>,
    /// For each key that stands in the design file as it is now, its line.
    lines: BTreeMap<String, usize>,
}

pub(crate) fn is_design_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

impl Design {
    /// A design with default options.
    pub fn new(graph: Graph, problem: ProblemKind) -> Self {
        let settings = Settings { problem, ..Settings::default() };
        let warnings = graph.doubts.0.clone();
        Self { graph: graph.into(), settings, inputs: Vec::new(), warnings, lines: BTreeMap::new() }
    }

    /// Reads a design file (`.toml`), or else a graph file with default options.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path.as_ref(), ReadOptions::default(), |_| Ok(()))
    }

    /// The same, with `keys` [set](Self::set) before the graph is read, as the command line's flags are.
    ///
    /// That matters for `problem`: the entries of a QUBO add up where a graph's repeat, and another problem or method
    /// drops the options that a design file had for its own.
    pub fn read_with_keys(path: impl AsRef<Path>, options: ReadOptions, keys: &[(&str, &str)]) -> Result<Self> {
        Self::read_with(path.as_ref(), options, |settings| {
            keys.iter().try_for_each(|&(key, value)| {
                let blame = |message: String| keys::bad_value(Some(key), &message);
                match key {
                    "problem" => settings.choose_problem(Choice::parse(value).map_err(blame)?),
                    "method" => settings.choose_method(Choice::parse(value).map_err(blame)?),
                    _ => settings.set(key, value)?,
                }
                Ok(())
            })
        })
    }

    /// `adjust` changes the file's settings before the graph is read. What `options` has set overrides the file.
    pub(crate) fn read_with(
        path: &Path,
        options: ReadOptions,
        adjust: impl FnOnce(&mut Settings) -> Result<()>,
    ) -> Result<Self> {
        if is_design_file(path) {
            let bytes = files::read(path, &options.limits)?;
            return Self::parse(&bytes, Some(path), options, adjust);
        }
        let mut design = Self::new(Graph::default(), ProblemKind::default());
        adjust(&mut design.settings)?;
        design.read_graph(path, options)?;
        Ok(design)
    }

    /// Without a `path`, the graph must be inline.
    pub(crate) fn parse(
        bytes: &[u8],
        path: Option<&Path>,
        mut options: ReadOptions,
        adjust: impl FnOnce(&mut Settings) -> Result<()>,
    ) -> Result<Self> {
        let locate = |error: Error| path.into_iter().fold(error, Error::in_file);
        let text::Parsed { mut settings, mut lines, warnings, text } =
            text::parse(&crate::base::decode(bytes)).map_err(locate)?;
        let table = settings.graph.take().map(|entry| entry.0).unwrap_or_default();
        let folder = path.and_then(Path::parent);
        if let Some(folder) = folder {
            settings.files_mut().for_each(|file| *file = folder.join(&file));
        }
        let from_file = toml::Table::try_from(&settings).unwrap_or_default();
        adjust(&mut settings)?;
        let adjusted = toml::Table::try_from(&settings).unwrap_or_default();
        lines.retain(|key, _| look_up(&from_file, key) == look_up(&adjusted, key));
        let mut design = Self {
            graph: Arc::default(),
            settings,
            inputs: path.into_iter().map(Path::to_owned).collect(),
            warnings,
            lines,
        };
        match (&table.path, folder) {
            (Some(graph), Some(folder)) if !table.is_inline() => {
                (options.format, options.instance) =
                    (options.format.or(table.format), options.instance.or(table.instance));
                design.read_graph(&folder.join(graph), options)?;
            }
            (None, _) if table.is_inline() => {
                let (sums, limits) = (design.settings.problem == ProblemKind::Qubo, design.settings.limits);
                design.graph = table
                    .build(&text, sums, &limits, &mut design.warnings)
                    .map_err(|error| locate(design.blame(error)))?
                    .into();
            }
            (Some(_) | None, _) => {
                return Err(locate(
                    Error::input("a design needs one graph")
                        .remedy("write graph = \"file\", or a [graph] table with `vertices` and `edges`"),
                ));
            }
        }
        design.graph = table.complete(Arc::unwrap_or_clone(design.graph)).map_err(locate)?.into();
        Ok(design)
    }

    fn read_graph(&mut self, path: &Path, mut options: ReadOptions) -> Result<()> {
        (options.limits, options.quadratic) = (self.settings.limits, self.settings.problem == ProblemKind::Qubo);
        let file = GraphFile::read(path, &options)?;
        self.graph = file.graph.into();
        self.warnings.extend(file.warnings);
        self.inputs.push(path.to_owned());
        Ok(())
    }

    /// Adds the design file's line to an error in one of its keys.
    pub(crate) fn blame(&self, error: Error) -> Error {
        match (error.key().and_then(|key| self.lines.get(key)), self.inputs.first()) {
            (Some(&line), Some(file)) => error.at_line(line).in_file(file),
            (_, _) => error,
        }
    }

    /// The warnings of reading, and where the options go against what the graph's file means.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let Settings { problem, maximize, ising, .. } = self.settings;
        let mut doubts = self.warnings.clone();
        match self.graph.form() {
            Some(form) if problem == ProblemKind::Qubo => doubts.extend(form.doubts(maximize, ising)),
            Some(_) => doubts.push(format!(
                "the file holds a QUBO, which --problem qubo solves; {problem} takes only its couplings, as edges"
            )),
            None => {}
        }
        doubts
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.settings.limits
    }

    /// The value of a key in SI units, if it is set to a number.
    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        let table = toml::Table::try_from(&self.settings).ok()?;
        let value = look_up(&table, key)?;
        value.as_float().or_else(|| value.as_integer().map(|whole| whole as f64))
    }

    /// A checksum of the graph and of every option that can change a result.
    pub(crate) fn fingerprint(&self) -> Result<String> {
        let settings = Settings { limits: Limits::default(), vendor: None, ..self.settings.clone() };
        let mut checksum = flate2::Crc::new();
        checksum.update(Self { settings, ..self.clone() }.to_toml()?.as_bytes());
        Ok(format!("{:08x}", checksum.sum()))
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// What reading changed or passed over.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Chooses the method.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.settings.choose_method(method);
        self
    }

    /// Fixes the number of cliques or colours, which is otherwise searched for.
    #[must_use]
    pub fn groups(mut self, groups: usize) -> Self {
        self.settings.groups = Some(groups);
        self
    }

    /// Chooses free or clocked timing.
    #[must_use]
    pub fn timing(mut self, timing: Timing) -> Self {
        self.settings.timing = Some(timing);
        self
    }

    /// Chooses between the circuit and the discrete algorithm.
    #[must_use]
    pub fn model(mut self, model: Model) -> Self {
        self.settings.model = Some(model);
        self
    }

    /// Makes it the design of a board, which `run`, `deck`, `verify` and `estimate_yield` then work on.
    #[must_use]
    pub fn mounting(mut self, mounting: Mounting) -> Self {
        self.settings.board.get_or_insert_default().mounting = Some(mounting);
        self
    }

    /// Runs each trial for exactly so many time constants.
    #[must_use]
    pub fn duration(mut self, time_constants: f64) -> Self {
        self.settings.duration = Some(Number(time_constants));
        self
    }

    /// Sets the first trial's seed. Each later trial takes the next one.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = Seed(seed);
        self
    }

    /// Sets any key of a design file, as in `set("circuit.tau", "2 ms")`.
    pub fn set(mut self, key: &str, value: &str) -> Result<Self> {
        self.settings.set(key, value)?;
        self.lines.remove(key);
        Ok(self)
    }

    /// A design file that holds the graph and every option that is set.
    pub fn to_toml(&self) -> Result<String> {
        Ok(self.toml_parts()?.concat())
    }

    /// The options, and then the graph.
    pub(crate) fn toml_parts(&self) -> Result<[String; 2]> {
        let mut settings = Settings { version: Some(VERSION), ..self.settings.clone() };
        settings.files_mut().for_each(|file| *file = std::path::absolute(&file).unwrap_or_else(|_| file.clone()));
        let options = toml::to_string(&settings)
            .map_err(|error| Error::input(format!("the design cannot be written: {error}")))?;
        Ok([options + "\n", inline::write(&self.graph)])
    }
}

fn look_up<'a>(table: &'a toml::Table, key: &str) -> Option<&'a toml::Value> {
    match key.split_once('.') {
        Some((name, rest)) => look_up(table.get(name)?.as_table()?, rest),
        None => table.get(key),
    }
}

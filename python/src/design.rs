//! A design, and the calls that take one.

use std::path::PathBuf;

use hopamp::{Deck, Graph, ReadOptions};
use pyo3::prelude::*;

use crate::results::{Board, Run, Waveforms};
use crate::work::{SimulatorError, choice, work};

/// A result as JSON, and its summary.
type Report = (String, String);

fn report(result: &(impl serde::Serialize + std::fmt::Display)) -> PyResult<Report> {
    let json = serde_json::to_string(result).map_err(|error| SimulatorError::new_err(error.to_string()))?;
    Ok((json, result.to_string()))
}

#[pyclass(frozen, module = "hopamp._native")]
pub(crate) struct Design {
    design: hopamp::Design,
    threads: usize,
}

#[pymethods]
impl Design {
    /// `qubo` is the type of the variables and the offset.
    #[staticmethod]
    fn from_edges(
        py: Python<'_>,
        labels: Vec<String>,
        edges: Vec<(usize, usize, f64)>,
        qubo: Option<(String, f64)>,
        keys: Vec<(String, String)>,
        threads: usize,
    ) -> PyResult<Self> {
        let qubo = qubo.map(|(vartype, offset)| choice(&vartype).map(|vartype| (vartype, offset))).transpose()?;
        let design = work(py, 1, || {
            let mut graph = Graph::from_edges(labels.len(), edges)?.with_labels(labels)?;
            if let Some((vartype, offset)) = qubo {
                graph = graph.into_qubo(vartype, offset)?;
            }
            let design = hopamp::Design::new(graph, Default::default());
            keys.iter().try_fold(design, |design, (key, value)| design.set(key, value))
        })?;
        Ok(Self { design, threads })
    }

    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        format: Option<&str>,
        instance: Option<usize>,
        keys: Vec<(String, String)>,
        threads: usize,
    ) -> PyResult<Self> {
        let mut options = ReadOptions::default();
        (options.format, options.instance) = (format.map(choice).transpose()?, instance);
        let keys = Vec::from_iter(keys.iter().map(|(key, value)| (key.as_str(), value.as_str())));
        Ok(Self { design: work(py, 1, || hopamp::Design::read_with_keys(path, options, &keys))?, threads })
    }

    fn labels(&self) -> Vec<String> {
        let graph = self.design.graph();
        (0..graph.vertex_count()).map(|vertex| graph.label(vertex).into_owned()).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.design.warnings().to_vec()
    }

    fn run(&self, py: Python<'_>) -> PyResult<Run> {
        work(py, self.threads, || hopamp::run(&self.design).map(Run::from))
    }

    fn solve(&self, py: Python<'_>, trials: u64) -> PyResult<Report> {
        report(&work(py, self.threads, || hopamp::solve(&self.design, trials))?)
    }

    fn sample(&self, py: Python<'_>, trials: u64) -> PyResult<Vec<Vec<u32>>> {
        let answers = work(py, self.threads, || hopamp::sample(&self.design, trials))?;
        Ok(answers.iter().map(|answer| answer.assignment().to_vec()).collect())
    }

    fn deck(&self, py: Python<'_>, dialect: &str) -> PyResult<String> {
        let dialect = choice(dialect)?;
        work(py, self.threads, || hopamp::deck(&self.design, dialect))
    }

    fn verify(&self, py: Python<'_>) -> PyResult<Report> {
        report(&work(py, self.threads, || hopamp::verify(&self.design))?)
    }

    fn verify_deck(&self, py: Python<'_>, path: PathBuf) -> PyResult<Report> {
        report(&work(py, self.threads, || hopamp::verify_deck(&self.design, path))?)
    }

    fn verify_deck_text(&self, py: Python<'_>, text: &str) -> PyResult<Report> {
        report(&work(py, self.threads, || hopamp::verify_netlist(&self.design, Deck::parse(text)?.netlist()))?)
    }

    fn verify_waves(&self, py: Python<'_>, path: PathBuf) -> PyResult<Report> {
        report(&work(py, self.threads, || hopamp::verify_waves(&self.design, path))?)
    }

    fn verify_waveforms(&self, py: Python<'_>, waves: &Waveforms) -> PyResult<Report> {
        report(&work(py, self.threads, || hopamp::verify_waveforms(&self.design, waves.get()))?)
    }

    /// With the warnings.
    fn estimate_yield(&self, py: Python<'_>, boards: u64) -> PyResult<(Report, Vec<String>)> {
        let result = work(py, self.threads, || hopamp::estimate_yield(&self.design, boards))?;
        Ok((report(&result)?, result.warnings()))
    }

    fn board(&self, py: Python<'_>) -> PyResult<Board> {
        work(py, self.threads, || hopamp::board(&self.design).map(Board))
    }

    /// The design of that board, for the same threads.
    fn of_board(&self, board: &Board) -> Self {
        Self { design: board.0.design().clone(), ..*self }
    }
}

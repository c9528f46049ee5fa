//! The results that stay in Rust, because they are large or can be saved.

use std::path::PathBuf;
use std::sync::Arc;

use hopamp::{Deck, SimulationOptions};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use crate::work::{choice, exception, work};

#[pyclass(frozen, module = "hopamp._native")]
pub(crate) struct Run(Arc<hopamp::Run>);

impl From<hopamp::Run> for Run {
    fn from(run: hopamp::Run) -> Self {
        Self(run.into())
    }
}

#[pymethods]
impl Run {
    fn json(&self, py: Python<'_>) -> PyResult<String> {
        work(py, 0, || self.0.to_json())
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        work(py, 0, || self.0.summary())
    }

    fn warnings(&self, py: Python<'_>) -> Vec<String> {
        py.detach(|| self.0.warnings())
    }

    fn png<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &work(py, 0, || self.0.plot_png())?))
    }

    fn deck(&self, py: Python<'_>, dialect: &str) -> PyResult<String> {
        let dialect = choice(dialect)?;
        work(py, 1, || self.0.deck(dialect))
    }

    fn save(&self, py: Python<'_>, folder: PathBuf) -> PyResult<Vec<PathBuf>> {
        work(py, 0, || self.0.save(folder))
    }

    fn waveforms(&self) -> Waveforms {
        Waveforms(Holder::Run(self.0.clone()))
    }
}

#[pyclass(frozen, module = "hopamp._native")]
pub(crate) struct Board(pub(crate) hopamp::Board);

#[pymethods]
impl Board {
    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn packages(&self) -> usize {
        self.0.packages()
    }

    fn deck(&self) -> String {
        self.0.deck()
    }

    fn save(&self, py: Python<'_>, folder: PathBuf) -> PyResult<Vec<PathBuf>> {
        work(py, 0, || self.0.save(folder))
    }
}

enum Holder {
    Run(Arc<hopamp::Run>),
    Simulation(hopamp::Simulation),
    Samples(hopamp::Waveforms),
}

#[pyclass(frozen, module = "hopamp._native")]
pub(crate) struct Waveforms(Holder);

impl Waveforms {
    pub(crate) fn get(&self) -> &hopamp::Waveforms {
        match &self.0 {
            Holder::Run(run) => run.waveforms(),
            Holder::Simulation(simulation) => simulation.waveforms(),
            Holder::Samples(waves) => waves,
        }
    }
}

/// The stable ABI of Python 3.10 has no buffers, so numpy gets a copy.
fn as_bytes<'py>(py: Python<'py>, values: &[f64]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, &Vec::from_iter(values.iter().flat_map(|value| value.to_ne_bytes())))
}

#[pymethods]
impl Waveforms {
    #[new]
    fn new(time: Vec<f64>, signals: Vec<(String, Vec<f64>)>) -> PyResult<Self> {
        Ok(Self(Holder::Samples(hopamp::Waveforms::new(time, signals).map_err(exception)?)))
    }

    fn names(&self) -> Vec<&str> {
        self.get().names().collect()
    }

    fn time<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        as_bytes(py, self.get().time())
    }

    fn signal<'py>(&self, py: Python<'py>, name: &str) -> Option<Bound<'py, PyByteArray>> {
        self.get().signal(name).map(|values| as_bytes(py, values))
    }
}

#[derive(FromPyObject)]
pub(crate) enum DeckSource {
    Text(String),
    File(PathBuf),
}

/// With the warnings.
#[pyfunction]
pub(crate) fn simulate(py: Python<'_>, deck: DeckSource, engine: Option<&str>) -> PyResult<(Waveforms, Vec<String>)> {
    let mut options = SimulationOptions::default();
    options.engine = engine.map(choice).transpose()?;
    work(py, 1, || {
        let deck = match deck {
            DeckSource::Text(text) => Deck::parse(&text)?,
            DeckSource::File(path) => Deck::read(path)?,
        };
        let simulation = hopamp::simulate(deck.netlist(), &options)?;
        let warnings = [deck.warnings(), simulation.warnings()].concat();
        Ok((Waveforms(Holder::Simulation(simulation)), warnings))
    })
}

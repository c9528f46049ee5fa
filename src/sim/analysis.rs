//! Runs a netlist's whole transient analysis, into memory or into a file.

use std::path::Path;

use super::record::{Meter, Recorder};
use super::transient::{SolverStatistics, Transient};
use super::{Engine, Simulator};
use crate::base::{Limit, Limits, Result, Task, monitor};
use crate::netlist::Netlist;
use crate::waveform::{WaveWriter, Waveforms};

/// How to simulate a netlist.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SimulationOptions {
    /// Left out, the fastest engine that models every part.
    pub engine: Option<Engine>,
    /// Size limits.
    pub limits: Limits,
}

/// The result of [`simulate`].
#[derive(Clone, Debug)]
pub struct Simulation {
    waveforms: Waveforms,
    work: Work,
}

/// What an analysis gave, and took.
#[derive(Clone, Debug)]
pub(crate) struct Work {
    pub(crate) engine: Engine,
    pub(crate) signals: usize,
    pub(crate) points: u64,
    pub(crate) solver: SolverStatistics,
    pub(crate) warnings: Vec<String>,
}

/// Runs a netlist's transient analysis, and keeps every point of the signals that it saves, or else of all its nodes.
///
/// ```
/// let deck = hopamp::Deck::parse("Divider\nv1 in 0 3\nr1 in out 2k\nr2 out 0 1k\n.tran 1u 1m")?;
/// let simulation = hopamp::simulate(deck.netlist(), &Default::default())?;
/// assert!(simulation.waveforms().signal("out").unwrap().iter().all(|volts| (volts - 1.0).abs() < 1e-6));
/// # Ok::<(), hopamp::Error>(())
/// ```
pub fn simulate(netlist: &Netlist, options: &SimulationOptions) -> Result<Simulation> {
    let mut recorder = Recorder::new(netlist, usize::MAX);
    let work = analyse(netlist, options, recorder.signal_count(), |running| {
        recorder.keep(running);
        options.limits.check_so_far(Limit::Memory, recorder.bytes(), "the waveforms take at least")
    })?;
    Ok(Simulation { waveforms: recorder.into_waveforms(), work })
}

impl Simulation {
    /// Straight lines between their points follow the circuit.
    pub fn waveforms(&self) -> &Waveforms {
        &self.waveforms
    }

    /// The engine that ran.
    pub fn engine(&self) -> Engine {
        self.work.engine
    }

    /// What the engine passed over, such as an operating point that it could not find.
    pub fn warnings(&self) -> &[String] {
        &self.work.warnings
    }

    /// The work that it did.
    pub fn statistics(&self) -> SolverStatistics {
        self.work.solver
    }
}

/// The same into a waveform file, holding one point at a time.
pub(crate) fn stream(netlist: &Netlist, options: &SimulationOptions, path: &Path) -> Result<Work> {
    let mut meter = Meter::new(netlist);
    let mut writer = WaveWriter::create(path, &netlist.title, &meter.names)?;
    let work =
        analyse(netlist, options, meter.names.len(), |running| writer.push(running.time().0, meter.read(running)))?;
    writer.finish()?.commit().map(|()| work)
}

fn analyse(
    netlist: &Netlist,
    options: &SimulationOptions,
    signals: usize,
    mut keep: impl FnMut(&dyn Transient) -> Result<()>,
) -> Result<Work> {
    let (analysis, limits, width) = (&netlist.analysis, &options.limits, signals as u64 + 1);
    let simulator = Simulator::rehearsed(netlist, options.engine.into())?;
    if simulator.engine() != Engine::Event {
        limits.check(
            Limit::Samples,
            ((analysis.stop.0 / analysis.longest_step().0) as u64).saturating_mul(width) / 10,
            "the analysis would give over",
        )?;
    }
    let mut running = simulator.start(&[])?;
    running.advance(analysis.start)?;
    let (progress, mut percent, mut points) = (Task::new("% simulated", 100), 0.0, 0);
    loop {
        keep(&*running)?;
        points += 1;
        if running.time() >= analysis.stop {
            break;
        }
        if points * width > limits.samples {
            limits.check(Limit::Samples, points * width, "the analysis gives over")?;
        }
        while percent + 1.0 < 100.0 * running.time().0 / analysis.stop.0 {
            percent += 1.0;
            progress.advance();
        }
        monitor::check()?;
        running.step(analysis.stop)?;
    }
    Ok(Work { engine: simulator.engine(), signals, points, solver: running.statistics(), warnings: running.warnings() })
}

//! What is to be verified, and what it says of the choices that a design leaves open.

use std::path::{Path, PathBuf};

use crate::base::{Error, Limits, Number, Result};
use crate::blocks::Schedule;
use crate::compile::Circuit;
use crate::design::Design;
use crate::netlist::{DeviceModel, Netlist, NodeId, Part};
use crate::network::{Episode, Model};
use crate::sim::EngineChoice;
use crate::spice;
use crate::spice::ngspice::Ngspice;
use crate::study::{ResolvedDesign, Stop, TrialRunner, first_episode, resolve};
use crate::waveform::{SignalKind, WaveFile, Waveforms};

/// With no deck and no waveforms, it is the design's own circuit that is simulated and checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) deck: Option<Exhibit<Netlist>>,
    pub(crate) waves: Option<Exhibit<Waveforms>>,
    /// To simulate with, in place of our own engines.
    pub(crate) ngspice: Option<Ngspice>,
}

/// A netlist or some waveforms, with the file that they came from and the warnings of reading it.
#[derive(Clone, Debug)]
pub(crate) struct Exhibit<T> {
    pub(super) item: T,
    pub(super) file: Option<PathBuf>,
    pub(super) warnings: Vec<String>,
}

impl<T> Exhibit<T> {
    pub(crate) fn in_memory(item: T) -> Self {
        Self { item, file: None, warnings: Vec::new() }
    }

    /// The same exhibit with its item changed. An error names its file.
    pub(super) fn changed(self, change: impl FnOnce(T) -> Result<T>) -> Result<Self> {
        let item = change(self.item).map_err(|error| self.file.as_deref().into_iter().fold(error, Error::in_file))?;
        Ok(Self { item, ..self })
    }
}

impl Exhibit<Netlist> {
    /// A board's deck may have a floating node, since the part that leaves it so is to be named.
    pub(crate) fn deck(path: &Path, design: &Design) -> Result<Self> {
        let read = if design.settings.board.is_some() { spice::read_unchecked } else { spice::read };
        read(path, design.limits()).map(|deck| Self {
            item: deck.netlist,
            file: Some(path.into()),
            warnings: deck.warnings,
        })
    }
}

impl Exhibit<Waveforms> {
    /// `run` counts those of a stepped file, from 1.
    pub(crate) fn waves(path: &Path, run: Option<usize>, limits: &Limits) -> Result<Self> {
        let (item, warnings) = WaveFile::read(path, limits)?.into_run(run).map_err(|error| error.in_file(path))?;
        Ok(Self { item, file: Some(path.into()), warnings })
    }
}

impl Evidence {
    /// Resolves the design. Its groups and the length of its ramp or cooling, if it leaves them open, are those of the evidence.
    pub(super) fn resolve(&self, design: &Design) -> Result<(ResolvedDesign, Circuit)> {
        if design.settings.model == Some(Model::Discrete) && self.waves.is_some() {
            let complaint =
                "is discrete, so this design's waveforms are the algorithm's, and there is no circuit to check";
            return Err(design
                .blame(Error::setting("model", complaint).remedy("for a circuit's waveforms, pass --model circuit")));
        }
        design.settings.yields.check().map_err(|error| design.blame(error))?;
        let (mut design, deck) = (design.clone().model(Model::Circuit), self.deck.as_ref().map(|deck| &deck.item));
        if design.settings.problem.has_groups() && design.settings.groups.is_none() && design.settings.bench.is_none() {
            let nodes = deck
                .into_iter()
                .flat_map(|deck| (0..deck.node_count() as u32).map(|node| deck.node_name(NodeId(node))));
            let names = nodes.chain(self.waves.iter().flat_map(|waves| waves.item.names()));
            let outputs =
                names.filter_map(|name| if let SignalKind::V(neuron) = SignalKind::of(name) { neuron } else { None });
            design.settings.groups = outputs.filter_map(|neuron| Some(neuron.group? + 1)).max();
        }
        let (resolved, circuit) = resolve::with_circuit(&design, &mut None)?;
        match (deck, resolved.blocks.schedule(), resolved.duration()) {
            // A ramp lasts for a fixed share of the run. Only the circuit's time constant says how long that is.
            (Some(deck), Schedule::Ramp(_), None) => {
                design.settings.duration = Some(Number(in_whole_millionths(deck.analysis.stop.0 / circuit.tau.0)));
                resolve::with_circuit(&design, &mut None)
            }
            // So does the cooling.
            (Some(deck), _, None) if cools_otherwise(deck, &resolved) => {
                design.settings.duration = Some(Number((deck.analysis.stop.0 / circuit.tau.0).round().max(1.0)));
                let other = resolve::with_circuit(&design, &mut None)?;
                Ok(if cools_otherwise(deck, &other.0) { (resolved, circuit) } else { other })
            }
            (_, _, _) => Ok((resolved, circuit)),
        }
    }

    /// The first seed's episode. If we are to simulate it and no duration is set, it lasts until the network has settled.
    pub(super) fn episode(&self, resolved: &ResolvedDesign, circuit: &Circuit) -> Result<Episode> {
        let is_simulated = self.deck.is_none() && (self.waves.is_none() || self.ngspice.is_some());
        let can_settle = resolved.network.can_finish_early() && resolved.network.host().is_none();
        if !(is_simulated && can_settle && resolved.duration().is_none()) {
            return first_episode(resolved, circuit);
        }
        let runner = TrialRunner::new(resolved, Some(circuit), EngineChoice::Instant)?;
        Ok(runner.trial(resolved.seed(0), Stop::settled(resolved, None))?.episode)
    }
}

/// Whether the design has noise, and none of the deck's sources cools for as many steps.
fn cools_otherwise(deck: &Netlist, resolved: &ResolvedDesign) -> bool {
    let Some(noise) = resolved.blocks.noise() else { return false };
    !deck.parts().any(|(_, part)| {
        matches!(part, Part::Device(device)
            if matches!(*device.model, DeviceModel::Noise { steps, .. } if steps.0 == f64::from(noise.steps)))
    })
}

/// A length in time constants, without the rounding of a deck's seconds.
pub(super) fn in_whole_millionths(length: f64) -> f64 {
    (length * 1e6).round() / 1e6
}

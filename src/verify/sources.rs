//! Gathers what is to be verified: a deck, a waveform file, ngspice's output, or our own simulation.

use std::path::PathBuf;

use super::report::{Fault, Verification};
use super::waves::{self, Length};
use super::{Reference, deck, observation};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::quantity::Number;
use crate::base::{files, text};
use crate::design::Design;
use crate::netlist::{Netlist, NodeId, Saved};
use crate::network::{Model, Network, Timing};
use crate::sim::Simulator;
use crate::sim::record::Recorder;
use crate::spice::ngspice::Ngspice;
use crate::spice::{self, DeckOptions, Dialect};
use crate::study::job::Job;
use crate::study::machine::{Episode, Machine, Stop, first_episode};
use crate::study::run::{Budget, record};
use crate::waveform::{WaveFile, Waveforms, canonical_name};

/// The values of our own simulation that are held for checking.
const CHECKED_VALUES: usize = 30_000_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) deck: Option<PathBuf>,
    pub(crate) waves: Option<PathBuf>,
    /// Which run of a stepped waveform file, from 1.
    pub(crate) run: Option<usize>,
    pub(crate) ngspice: Option<Ngspice>,
}

/// Runs every check that the evidence allows. `then` sees the waveforms that failed first, or else the last ones.
pub(crate) fn examine(
    design: &Design,
    evidence: &Evidence,
    then: impl FnOnce(&Reference<'_>, &Verification, Option<&Waveforms>) -> Result<()>,
) -> Result<Verification> {
    if design.settings.model == Some(Model::Discrete) && evidence.waves.is_some() {
        let error = Error::input(
            "`model` is discrete, so this design's waveforms are the algorithm's, and there is no circuit to check",
        );
        return Err(design.blame(error.remedy("for a circuit's waveforms, pass --model circuit")));
    }
    let limits = design.limits();
    let deck = evidence.deck.as_deref().map(|path| spice::read(path, limits)).transpose()?;
    let file = evidence
        .waves
        .as_deref()
        .map(|path| WaveFile::read(path, limits)?.into_run(evidence.run).map_err(|error| error.in_file(path)))
        .transpose()?;
    let job = job_for(design, deck.as_ref().map(|deck| &deck.netlist), file.as_ref().map(|file| &file.0))?;
    let episode = episode_for(&job, deck.is_none() && (file.is_none() || evidence.ngspice.is_some()))?;
    let circuit = episode.circuit(&job)?;
    let (reference, mut report) = (Reference::new(&job, &episode, &circuit), Verification::new(job.heading.clone()));

    let (mut netlist, mut length, mut can_run) = (circuit.netlist.clone(), episode.length, true);
    if let (Some(deck), Some(path)) = (deck, &evidence.deck) {
        report.heading.warnings.extend(deck.warnings);
        netlist = with_neurons_saved(deck.netlist, &reference).map_err(|error| error.in_file(path))?;
        length = (1e6 * (netlist.analysis.stop.0 - circuit.read_time(0.0).0) / circuit.tau.0).round() / 1e6;
        can_run = deck::check(&reference, &netlist, &mut report)? || report.passed();
        if let Some(wanted) = job.duration().filter(|&wanted| length + 0.01 < wanted && report.passed()) {
            return Err(Error::input(format!(
                "the deck's analysis ends early, after {length} of {wanted} time constants"
            ))
            .in_file(path)
            .remedy("lengthen its .tran, or give its --duration"));
        }
    }
    let mut shown: Option<Waveforms> = None;
    let mut check = |waves: Waveforms, length: Length, source: &str, report: &mut Verification| -> Result<()> {
        let has_diverged = report.faults.iter().any(|fault| fault.time.is_some());
        waves::check(&reference, &waves, length, source, report)?;
        shown = if has_diverged { shown.take() } else { Some(waves) };
        Ok(())
    };
    if let (Some((waves, warnings)), Some(path)) = (file, &evidence.waves) {
        report.heading.warnings.extend(warnings);
        let (waves, length) =
            match (&job.design.settings.bench, job.duration().or(evidence.deck.as_ref().map(|_| length))) {
                (Some(bench), _) => (
                    observation::map_bench(&waves, bench, &circuit).map_err(|error| job.design.blame(error))?,
                    Length::Any,
                ),
                (None, Some(wanted)) => (waves, Length::AtLeast(wanted)),
                (None, None) => (waves, Length::Finished),
            };
        check(waves, length, &path.display().to_string(), &mut report).map_err(|error| error.in_file(path))?;
    }
    let wants_own = evidence.ngspice.is_none() && (evidence.deck.is_some() || evidence.waves.is_none());
    let simulated = match &evidence.ngspice {
        _ if !can_run => None,
        Some(ngspice) => Some(
            run_ngspice(&job, &netlist, ngspice, evidence.deck.is_none())
                .map(|waves| (waves, "ngspice's waveforms".to_owned())),
        ),
        None => wants_own.then(|| simulate(&reference, &netlist, length, &mut report)),
    };
    match simulated {
        Some(Ok((waves, source))) => check(waves, Length::Any, &source, &mut report)?,
        Some(Err(error)) if error.kind() == ErrorKind::Simulator && !report.passed() => {
            report.notes.push(format!("the faulty deck could not be simulated: {}", error.message()))
        }
        Some(Err(error)) => return Err(error),
        None if can_run => {}
        None => report.notes.push("the faulty deck was not simulated".into()),
    }
    blame_parts_first(&mut report.faults);
    then(&reference, &report, shown.as_ref())?;
    Ok(report)
}

/// Where parts are named, the waveforms' faults are their effects: they give the part its time, and are not listed again.
fn blame_parts_first(faults: &mut Vec<Fault>) {
    let effects: Vec<Fault> = faults.iter().filter(|fault| fault.time.is_some()).cloned().collect();
    if faults.iter().any(|fault| fault.part.is_some()) {
        faults.retain(|fault| fault.time.is_none());
        for fault in faults {
            let own = effects.iter().filter(|effect| effect.index == fault.index).chain(&effects).next();
            (fault.time, fault.step) = own.map_or((None, None), |effect| (effect.time, effect.step));
        }
    }
}

/// The job, with what the design leaves open taken from the deck or the waveforms.
fn job_for(design: &Design, deck: Option<&Netlist>, waves: Option<&Waveforms>) -> Result<Job> {
    let mut design = design.clone().model(Model::Circuit);
    if design.settings.problem.has_groups() && design.settings.groups.is_none() && design.settings.bench.is_none() {
        let in_deck = deck
            .into_iter()
            .flat_map(|deck| (0..deck.node_count() as u32).map(|node| deck.node_name(NodeId(node)).to_owned()));
        let names = in_deck.chain(waves.into_iter().flat_map(|waves| waves.names().map(canonical_name)));
        design.settings.groups =
            names.filter_map(|name| name.strip_prefix("v_")?.split_once('_')?.1.parse().ok()).max();
    }
    let job = Job::with_circuit(&design)?;
    match (deck, &job.network, job.duration()) {
        // The ramp lasts as long as the run.
        (Some(deck), Network::Bifurcation(_), None) => {
            let steps = deck.analysis.stop.0 / job.compile(&job.network)?.tau.0;
            design.settings.duration = Some(Number((steps * 1e6).round() / 1e6));
            Job::with_circuit(&design)
        }
        (_, _, _) => Ok(job),
    }
}

/// The first seed's episode. If we are to simulate it and no duration is set, it lasts until the network has settled.
fn episode_for(job: &Job, is_simulated: bool) -> Result<Episode> {
    let episode = first_episode(job)?;
    if !is_simulated
        || job.duration().is_some()
        || !job.dynamics().can_finish_early()
        || matches!(job.network, Network::Ascent(_))
    {
        return Ok(episode);
    }
    Ok(Machine::new(job, crate::sim::EngineChoice::Instant)?.trial(job.seed(0), Stop::settled(job, None))?.episode)
}

/// The deck, saving from t = 0 those of the design's signals that it has.
fn with_neurons_saved(mut deck: Netlist, reference: &Reference<'_>) -> Result<Netlist> {
    let own = &reference.circuit.netlist;
    let in_deck = |signal: &Saved| {
        if let Saved::Voltage(node) = signal { deck.find_node(own.node_name(*node)).map(Saved::Voltage) } else { None }
    };
    let saved: Vec<Saved> = own.analysis.saved.iter().filter_map(in_deck).collect();
    if !reference.circuit.v.ids.iter().any(|&node| deck.find_node(own.node_name(node)).is_some()) {
        return Err(Error::input(format!(
            "the deck has none of the design's outputs, such as node {}",
            own.node_name(reference.circuit.v.ids[0])
        ))
        .remedy("give the design and the options that the deck was made from"));
    }
    (deck.analysis.saved, deck.analysis.start) = (saved, crate::Seconds(0.0));
    Ok(deck)
}

/// Our own waveforms in full detail. A large circuit gives only its steps' middles, or only its beginning.
fn simulate(
    reference: &Reference<'_>,
    netlist: &Netlist,
    mut length: f64,
    report: &mut Verification,
) -> Result<(Waveforms, String)> {
    let (circuit, choice, whole) = (reference.circuit, reference.job.design.settings.engine.into(), length);
    loop {
        let recording = record(circuit, netlist, length, choice, Budget::Stop(CHECKED_VALUES))?;
        let source = recording.engine.map(|engine| format!("the {engine} engine's waveforms")).unwrap_or_default();
        if !recording.is_thinned {
            report.notes.extend((length < whole).then(|| {
                format!("the circuit is large, so only the first {length} of {whole} time constants were checked")
            }));
            return Ok((recording.waves, source));
        }
        if circuit.timing == Timing::Clocked {
            let mut outputs_only = netlist.clone();
            outputs_only.analysis.saved.retain(|&signal| netlist.signal_name(signal).starts_with("v(v_"));
            let (mut running, mut recorder) =
                (Simulator::new(netlist, choice)?.start(&[])?, Recorder::new(&outputs_only, usize::MAX));
            for time in (0..length as u32).flat_map(|step| [0.2, 0.53].map(|share| f64::from(step) + share)) {
                running.advance(crate::Seconds(time * circuit.tau.0))?;
                recorder.keep(&*running);
            }
            running.advance(circuit.read_time(length))?;
            return Ok((recorder.finish(&*running), source));
        }
        let reached = recording.waves.time.last().map_or(0.0, |time| time / circuit.tau.0);
        length = crate::base::units::significant(0.8 * reached.min(length), 2);
    }
}

/// ngspice gets a deck that we write from the netlist, so it never sees a user's .control lines.
fn run_ngspice(job: &Job, netlist: &Netlist, ngspice: &Ngspice, is_own: bool) -> Result<Waveforms> {
    let vendor = job.deck_options()?.vendor.filter(|_| is_own);
    if let (Some(table), Some(_)) = (&job.design.settings.vendor, &vendor) {
        let bytes = files::read(&table.file, job.design.limits())?;
        let is_command = |line: &str| {
            [".control", "*#", ".inc", ".lib", "*ng_script"]
                .iter()
                .any(|start| line.trim_start().to_lowercase().starts_with(start))
        };
        if let Some(line) = text::decode(&bytes).lines().position(is_command) {
            return Err(Error::input("this line could run commands in ngspice")
                .in_file(&table.file)
                .at_line(line + 1)
                .remedy("keep only subcircuits and models in the file"));
        }
    }
    ngspice.run(
        &spice::write(netlist, &DeckOptions { dialect: Dialect::Ngspice, vendor }),
        netlist.analysis.stop,
        job.design.limits(),
    )
}

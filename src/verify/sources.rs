//! Gathers what is to be verified, and weighs it: a deck, a waveform file, ngspice's output, or our own simulation.

use std::path::{Path, PathBuf};

use super::allowance::{Allowance, Tolerances};
use super::deck::{self, Inspection};
use super::report::{Fault, Verification};
use super::simulation::{self, CHECKED_VALUES, FAULTY_VALUES, Simulated};
use super::soundness::Length;
use super::start::Start;
use super::waves::{self, Checked, Origin, Subject};
use super::{Reference, capture, changes};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::quantity::{Number, Percent};
use crate::base::units::Volts;
use crate::compile::Circuit;
use crate::design::Design;
use crate::netlist::{Netlist, NodeId, Saved};
use crate::network::{Model, Network};
use crate::sim::Simulator;
use crate::spice::{self, ngspice::Ngspice};
use crate::study::job::Job;
use crate::study::machine::{Episode, Machine, Stop, first_episode};
use crate::waveform::{WaveFile, Waveforms, canonical_name};

/// The tolerances that resistors are usually bought in.
const ORDINARY: [Percent; 2] = [Percent(1.0), Percent(5.0)];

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
        let error = Error::setting(
            "model",
            "is discrete, so this design's waveforms are the algorithm's, and there is no circuit to check",
        );
        return Err(design.blame(error.remedy("for a circuit's waveforms, pass --model circuit")));
    }
    design.settings.yields.check().map_err(|error| design.blame(error))?;
    let limits = design.limits();
    let deck = evidence.deck.as_deref().map(|path| spice::read(path, limits)).transpose()?;
    let file = evidence
        .waves
        .as_deref()
        .map(|path| WaveFile::read(path, limits)?.into_run(evidence.run).map_err(|error| error.in_file(path)))
        .transpose()?;
    let job = job_for(design, deck.as_ref().map(|deck| &deck.netlist), file.as_ref().map(|file| &file.0))?;
    let episode = episode_for(&job, deck.is_none() && (file.is_none() || evidence.ngspice.is_some()))?;
    let (deck, deck_warnings) = deck.map(|deck| (deck.netlist, deck.warnings)).unzip();
    let (waves, file_warnings) = file.unzip();
    let (deck, waves) = (deck.zip(evidence.deck.as_deref()), waves.zip(evidence.waves.as_deref()));
    let circuit = circuit_for(&job, &episode, deck.as_ref().map(|deck| &deck.0), waves.as_ref())?;
    let reference = Reference::new(&job, &episode, &circuit);
    let (mut report, shown) = weigh(&reference, deck, waves, evidence.ngspice.as_ref())?;
    report.heading.warnings.extend(deck_warnings.into_iter().chain(file_warnings).flatten());
    then(&reference, &report, shown.as_ref())?;
    Ok(report)
}

/// A series allows more than one choice of values, and stored decks have the plain one. This is the one that fits best.
fn circuit_for(
    job: &Job,
    episode: &Episode,
    deck: Option<&Netlist>,
    file: Option<&(Waveforms, &Path)>,
) -> Result<Circuit> {
    let searched = episode.circuit(job)?;
    let Some(electrical) = job.electrical.unsearched().filter(|_| deck.is_some() || file.is_some()) else {
        return Ok(searched);
    };
    let plain = episode.circuit(&Job { electrical, ..job.clone() })?;
    let misfit = |circuit: &Circuit| -> Result<usize> {
        Ok(match deck {
            Some(deck) => changes::between(circuit, deck, &Tolerances::given(job)).changes.len(),
            None => weigh(&Reference::new(job, episode, circuit), None, file.cloned(), None)?.0.faults.len(),
        })
    };
    let is_plain = plain.netlist != searched.netlist && misfit(&plain)? < misfit(&searched)?;
    Ok(if is_plain { plain } else { searched })
}

/// A verification under way.
struct Inquiry<'a> {
    reference: &'a Reference<'a>,
    report: Verification,
    /// The waveforms that failed first, or else the last ones, and how they were checked.
    shown: Option<(Waveforms, Origin)>,
}

/// The verdict on a deck and on waveforms, each with its file's name; and the waveforms that are worth a plot.
pub(crate) fn weigh(
    reference: &Reference<'_>,
    deck: Option<(Netlist, &Path)>,
    file: Option<(Waveforms, &Path)>,
    ngspice: Option<&Ngspice>,
) -> Result<(Verification, Option<Waveforms>)> {
    let (job, circuit) = (reference.job, reference.circuit);
    let allowance = Allowance::new(reference, Tolerances::given(job));
    let mut inquiry = Inquiry { reference, report: Verification::new(job.heading.clone()), shown: None };
    let (mut length, mut inspected) = (reference.episode.length, None);
    if let Some((deck, path)) = deck {
        let deck = with_neurons_saved(deck, reference).map_err(|error| error.in_file(path))?;
        length = (1e6 * (deck.analysis.stop.0 - circuit.read_time(0.0).0) / circuit.tau.0).round() / 1e6;
        let mut inspection = deck::inspect(reference, &allowance, &deck, length, ngspice.is_some())?;
        if let Some(wanted) =
            job.duration().filter(|&wanted| length + 0.01 < wanted && inspection.findings.faults.is_empty())
        {
            let error =
                Error::input(format!("the deck's analysis ends early, after {length} of {wanted} time constants"));
            return Err(error.in_file(path).remedy("lengthen its .tran, or give its --duration"));
        }
        inquiry.report.add(std::mem::take(&mut inspection.findings));
        inquiry.shown = inspection.failed_run.take();
        inspected = Some((deck, inspection));
    }
    let (has_file, mut file_coverage) = (file.is_some(), None);
    if let Some((waves, path)) = file {
        let wanted = job.duration().or(inspected.as_ref().map(|_| length));
        let (waves, origin, length) = match &job.design.settings.bench {
            Some(bench) => (
                capture::map_bench(&waves, bench, circuit).map_err(|error| job.design.blame(error))?,
                Origin::Bench,
                Length::Any,
            ),
            None => (waves, Origin::File, wanted.map_or(Length::Finished, Length::AtLeast)),
        };
        let subject = Subject { waves: &waves, origin, length, name: &path.display().to_string() };
        let checked = waves::check(reference, &allowance, subject).map_err(|error| error.in_file(path))?;
        file_coverage = Some(checked.findings.coverage);
        inquiry.take(checked, waves, origin);
    }
    let deck = inspected.as_ref().map(|(deck, inspection)| (deck, inspection));
    if ngspice.is_some() || deck.is_some() || !has_file {
        inquiry.simulate(&allowance, deck, length, ngspice)?;
    }
    let Inquiry { mut report, shown, .. } = inquiry;
    report.coverage = file_coverage.unwrap_or(report.coverage);
    report.notes.extend(looser_tolerance(reference, &allowance, &report, deck.map(|deck| deck.0), shown.as_ref())?);
    report.doubts.splice(0..0, allowance.own_doubt);
    blame_parts_first(&mut report.faults);
    report.notes.extend((!report.faults.is_empty()).then(|| {
        let (unit, logic) = (Volts(circuit.u.scale), Volts(circuit.v.scale));
        format!("values without a unit are the algorithm's: U = 1 is {unit}, V = 1 is {logic}, and a rate is for one time constant of {}", circuit.tau)
    }));
    Ok((report.concluded(), shown.map(|shown| shown.0)))
}

/// The verdict on waveforms that were simulated from the design's own netlist.
pub(super) fn check_own(reference: &Reference<'_>, waves: &Waveforms) -> Result<Verification> {
    let allowance = Allowance::new(reference, Tolerances::default());
    let subject =
        Subject { waves, origin: Origin::Simulated(Start::Same), length: Length::Any, name: "this run's waveforms" };
    let mut inquiry = Inquiry { reference, report: Verification::new(reference.job.heading.clone()), shown: None };
    let mut checked = waves::check(reference, &allowance, subject)?;
    inquiry.settle_by_parts(&allowance, &mut checked)?;
    inquiry.take(checked, Waveforms::default(), subject.origin);
    inquiry.report.doubts.splice(0..0, allowance.own_doubt);
    Ok(inquiry.report.concluded())
}

impl Inquiry<'_> {
    fn take(&mut self, checked: Checked, waves: Waveforms, origin: Origin) {
        let report = &mut self.report;
        if report.faults.iter().all(|fault| fault.time.is_none()) {
            (self.shown, report.shift) = (Some((waves, origin)), checked.shift);
        }
        report.add(checked.findings);
        report.doubts.extend(checked.own_doubt);
        report.first_race = checked.first_race.or(report.first_race);
        report.smallest_margin = checked.smallest_margin.or(report.smallest_margin);
        report.replay_error = checked.replay_error.into_iter().chain(report.replay_error).reduce(f64::max);
        report.answer = checked.answer.or(report.answer.take());
    }

    /// Where a run of the design's own netlist leaves a doubt, as one that rests on a balance does, its parts are measured.
    fn settle_by_parts(&self, allowance: &Allowance, checked: &mut Checked) -> Result<()> {
        let findings = &mut checked.findings;
        if findings.doubts.is_empty() || !findings.faults.is_empty() {
            return Ok(());
        }
        let (reference, length) = (self.reference, self.reference.episode.length);
        let inspection = deck::inspect(reference, allowance, &reference.circuit.netlist, length, false)?;
        if inspection.is_conclusive {
            let parts = inspection.findings;
            findings.checks.extend(parts.checks);
            (findings.faults, findings.doubts, findings.coverage) = (parts.faults, parts.doubts, parts.coverage);
        }
        Ok(())
    }

    /// Checks a simulation of the deck, or else of the design.
    fn simulate(
        &mut self,
        allowance: &Allowance,
        deck: Option<(&Netlist, &Inspection)>,
        length: f64,
        ngspice: Option<&Ngspice>,
    ) -> Result<()> {
        let (reference, job) = (self.reference, self.reference.job);
        let is_faulty =
            deck.is_some() && self.report.faults.iter().any(|fault| fault.time.is_none() || fault.part.is_some());
        if deck.is_some_and(|(_, inspection)| !inspection.can_run) {
            self.report.notes.push("the deck was not simulated any further".into());
            return Ok(());
        }
        let netlist = deck.map_or(&reference.circuit.netlist, |deck| deck.0);
        let simulated =
            match ngspice {
                Some(ngspice) => simulation::run_ngspice(job, netlist, ngspice, deck.is_none())
                    .map(|waves| Simulated { waves, name: "ngspice's waveforms".to_owned(), note: None }),
                None => {
                    let prepare = if deck.is_some() { Simulator::rehearsed } else { Simulator::new };
                    let most_values = if is_faulty { FAULTY_VALUES } else { CHECKED_VALUES };
                    prepare(netlist, job.design.settings.engine.into()).and_then(|simulator| {
                        simulation::simulate(reference.circuit, netlist, &simulator, length, most_values)
                    })
                }
            };
        // The design's own netlist has its nominal values, whatever tolerance a board may have.
        let is_nominal = deck.is_none() && job.design.settings.vendor.is_none() && !allowance.tolerances.are_none();
        let nominal = is_nominal.then(|| Allowance::new(reference, Tolerances::default()));
        let (allowance, origin) =
            (nominal.as_ref().unwrap_or(allowance), Origin::Simulated(deck.map_or(Start::Same, |deck| deck.1.start)));
        let outcome = simulated.and_then(|Simulated { waves, name, note }| {
            let mut checked = waves::check(
                reference,
                allowance,
                Subject { waves: &waves, origin, length: Length::Any, name: &name },
            )?;
            checked.findings.notes.extend(note);
            Ok((checked, waves))
        });
        let (mut checked, waves) = match outcome {
            Err(error) if is_faulty && error.kind() != ErrorKind::Interrupted => {
                self.report.notes.push(format!("the faulty deck could not be simulated: {}", error.message()));
                return Ok(());
            }
            outcome => outcome?,
        };
        match deck {
            Some((_, inspection)) => {
                let findings = &mut checked.findings;
                if inspection.is_conclusive {
                    (findings.doubts, findings.coverage) = (Vec::new(), self.report.coverage);
                }
                if !is_faulty {
                    findings.faults.splice(0..0, inspection.blame(reference, &findings.faults));
                }
            }
            None => self.settle_by_parts(allowance, &mut checked)?,
        }
        self.take(checked, waves, origin);
        Ok(())
    }
}

/// Says so if parts of an ordinary tolerance would explain the faults.
fn looser_tolerance(
    reference: &Reference<'_>,
    given: &Allowance,
    report: &Verification,
    deck: Option<&Netlist>,
    shown: Option<&(Waveforms, Origin)>,
) -> Result<Option<String>> {
    let has_parts_to_vary = deck.is_some() || shown.is_some_and(|shown| !matches!(shown.1, Origin::Simulated(_)));
    if report.faults.is_empty() || !has_parts_to_vary {
        return Ok(None);
    }
    let stated = given.tolerances;
    for resistors in [stated.resistors].into_iter().chain(ORDINARY).filter(|&each| each >= stated.resistors) {
        let tolerances = Tolerances::ordinary(reference.job, resistors);
        let is_looser = resistors > stated.resistors || tolerances.capacitors > stated.capacitors;
        if !is_looser
            || deck.is_some_and(|deck| !changes::between(reference.circuit, deck, &tolerances).changes.is_empty())
        {
            continue;
        }
        let mut is_open = false;
        if let Some((waves, origin)) = shown {
            let subject = Subject { waves, origin: *origin, length: Length::Any, name: "" };
            let findings = waves::check(reference, &Allowance::new(reference, tolerances), subject)?.findings;
            if !findings.faults.is_empty() {
                continue;
            }
            is_open = !findings.doubts.is_empty() && !matches!(origin, Origin::Simulated(_));
        }
        let (resistors, capacitors) = (resistors.0, tolerances.capacitors.0);
        let is_stated = reference.job.design.settings.yields.capacitor_tolerance.is_some();
        let flags = format!("--tolerance {resistors}")
            + &if is_stated { format!(" --capacitor-tolerance {capacitors}") } else { String::new() };
        let outcome = if is_open { "find no fault, though it would be inconclusive" } else { "pass" };
        return Ok(Some(format!(
            "if the board has {resistors}% resistors and {capacitors}% capacitors, say so: with {flags}, this would {outcome}"
        )));
    }
    Ok(None)
}

/// Where parts are named, the waveforms' faults are their effects: they give the part its time, and are not listed again.
fn blame_parts_first(faults: &mut Vec<Fault>) {
    let effects: Vec<Fault> = faults.iter().filter(|fault| fault.time.is_some()).cloned().collect();
    if faults.iter().any(|fault| fault.part.is_some()) {
        faults.retain(|fault| fault.time.is_none() || fault.part.is_some());
        for fault in faults.iter_mut().filter(|fault| fault.time.is_none()) {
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

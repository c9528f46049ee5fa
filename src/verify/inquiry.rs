//! Weighs the evidence in turn: a deck's parts, then waveforms, then a simulation.

use std::path::Path;

use super::allowance::{Allowance, Tolerances};
use super::confirm::MOST_PARTS;
use super::deck::{self, Inspection};
use super::evidence::{Evidence, Exhibit, in_whole_millionths};
use super::reference::Reference;
use super::report::{Coverage, Fault, Findings, Verification};
use super::simulation::{self, CHECKED_VALUES, FAULTY_VALUES, Simulated};
use super::soundness::Length;
use super::start::Start;
use super::waves::{self, Checked, Origin, Subject};
use super::{capture, changes, foreign, naming, route};
use crate::base::{Error, ErrorKind, Percent, Result, Volts};
use crate::compile::Circuit;
use crate::design::Design;
use crate::netlist::Netlist;
use crate::network::Episode;
use crate::sim::{EngineChoice, Simulator};
use crate::spice::ngspice::Ngspice;
use crate::study::{ResolvedDesign, Stop, TrialRunner};
use crate::waveform::Waveforms;

/// The tolerances that resistors are usually bought in.
const ORDINARY: [Percent; 2] = [Percent(1.0), Percent(5.0)];
/// In time constants: a deck's analysis may end this much early, as it does when its stop time is rounded.
const EARLY: f64 = 0.01;
/// In time constants: makers' models are not judged while they start.
const VENDOR_START_UP: f64 = 0.02;

/// Runs every check that the evidence allows. `then` sees the waveforms that failed first, or else the last ones.
pub(crate) fn examine(
    design: &Design,
    evidence: Evidence,
    then: impl FnOnce(&Reference<'_>, &Verification, Option<&Waveforms>) -> Result<()>,
) -> Result<Verification> {
    let (resolved, circuit) = evidence.resolve(design)?;
    let is_from_outside = evidence.deck.is_some() || evidence.waves.is_some();
    let again = resolved.network.additions().filter(|_| is_from_outside).map(|key| (key, evidence.clone()));
    let mut case = Case::new(resolved, circuit, evidence);
    if let Some((key, evidence)) = again {
        case = case_as_published(design, key, evidence, &case).map_or(case, Ok);
    }
    let Case { resolved, episode, circuit, report, shown } = case?;
    then(&Reference { resolved: &resolved, episode: &episode, circuit: &circuit }, &report, shown.as_ref())?;
    Ok(report)
}

/// The evidence, weighed against one circuit.
struct Case {
    resolved: ResolvedDesign,
    episode: Episode,
    circuit: Circuit,
    report: Verification,
    shown: Option<Waveforms>,
}

impl Case {
    fn new(resolved: ResolvedDesign, circuit: Circuit, evidence: Evidence) -> Result<Self> {
        let episode = evidence.episode(&resolved, &circuit)?;
        let circuit = resolved.load(circuit, &episode)?;
        let searched = Reference { resolved: &resolved, episode: &episode, circuit: &circuit };
        let circuit = plainer_circuit(&searched, &evidence)?.unwrap_or(circuit);
        let (report, shown) =
            weigh(&Reference { resolved: &resolved, episode: &episode, circuit: &circuit }, evidence)?;
        Ok(Self { resolved, episode, circuit, report, shown })
    }
}

/// Stored decks and waveforms have the paper's equations, without what the defaults add. This is that case, if it fits better.
fn case_as_published(design: &Design, key: &str, evidence: Evidence, usual: &Result<Case>) -> Option<Case> {
    let faults = usual.as_ref().map_or(1, |case| case.report.faults.len());
    // Only a deck's faults are a measure of how far off it is.
    let most = if evidence.deck.is_some() { faults.checked_sub(1)? } else { faults.checked_sub(1).map(|_| 0)? };
    let mut design = design.clone();
    design.settings.network.is_published = true;
    let (resolved, circuit) = evidence.resolve(&design).ok()?;
    let mut case = Case::new(resolved, circuit, evidence).ok().filter(|case| case.report.faults.len() <= most)?;
    case.report.heading.warnings.push(format!(
        "this was checked as the paper's circuit, which it fits better than the default one with its additions; \
         a design that sets network.{key} asks for that"
    ));
    Some(case)
}

/// A series allows more than one choice of values, and stored decks have the plain one. This is that, if it fits better.
fn plainer_circuit(searched: &Reference<'_>, evidence: &Evidence) -> Result<Option<Circuit>> {
    let (resolved, is_from_outside) = (searched.resolved, evidence.deck.is_some() || evidence.waves.is_some());
    let Some(electrical) = resolved.electrical.unsearched().filter(|_| is_from_outside) else { return Ok(None) };
    let plain = resolved.load(ResolvedDesign { electrical, ..resolved.clone() }.compile()?, searched.episode)?;
    let misfit = |circuit: &Circuit| -> Result<usize> {
        if let Some(deck) = &evidence.deck {
            let tolerances = Tolerances::given(resolved);
            let renamed = route::recognised(circuit, &deck.item, &tolerances);
            let (circuit, deck) = renamed.as_ref().map_or((circuit, &deck.item), |(circuit, deck)| (circuit, deck));
            return Ok(changes::between(circuit, deck, &tolerances).changes.len());
        }
        let waves = Evidence { waves: evidence.waves.clone(), ..Evidence::default() };
        Ok(weigh(&Reference { circuit, ..*searched }, waves)?.0.faults.len())
    };
    let fits_better = plain.netlist != searched.circuit.netlist && misfit(&plain)? < misfit(searched.circuit)?;
    Ok(fits_better.then_some(plain))
}

/// A verification under way.
struct Inquiry<'a> {
    reference: &'a Reference<'a>,
    allowance: Allowance,
    report: Verification,
    /// In time constants: of the deck's analysis, or else of the design's own.
    length: f64,
    /// The waveforms that failed first, or else the last ones, and how they were checked.
    shown: Option<(Waveforms, Origin)>,
}

/// The verdict, and the waveforms that are worth a plot.
pub(crate) fn weigh(reference: &Reference<'_>, evidence: Evidence) -> Result<(Verification, Option<Waveforms>)> {
    let (Evidence { deck, waves, ngspice }, tolerances) = (evidence, Tolerances::given(reference.resolved));
    let mut deck = deck.map(|deck| deck.changed(|netlist| naming::mapped(netlist, reference))).transpose()?;
    let renamed = deck.as_mut().and_then(|deck| {
        let (circuit, netlist) = route::recognised(reference.circuit, &deck.item, &tolerances)?;
        deck.item = netlist;
        Some(circuit)
    });
    let circuit = renamed.as_ref().unwrap_or(reference.circuit);
    let reference = Reference { circuit, ..*reference };
    let mut inquiry = Inquiry::new(&reference, tolerances);
    let deck = deck.map(|deck| inquiry.inspect(deck, ngspice.is_some())).transpose()?;
    let given_coverage = waves.map(|waves| inquiry.check_given(waves, deck.is_some())).transpose()?;
    if ngspice.is_some() || deck.is_some() || given_coverage.is_none() {
        inquiry.simulate(deck.as_ref(), ngspice.as_ref())?;
    }
    let advice = inquiry.looser_tolerance(deck.as_ref().map(|deck| &deck.0))?;
    let report = &mut inquiry.report;
    report.coverage = given_coverage.unwrap_or(report.coverage);
    report.notes.extend(advice);
    blame_parts_first(&mut report.faults);
    report.notes.extend((!report.faults.is_empty()).then(|| {
        let (unit, logic) = (Volts(circuit.u.scale), Volts(circuit.v.scale));
        format!("values without a unit are the algorithm's: U = 1 is {unit}, V = 1 is {logic}, and a rate is for one time constant of {}", circuit.tau)
    }));
    Ok(inquiry.conclude())
}

/// The verdict on waveforms that were simulated from the design's own netlist.
pub(super) fn check_own(reference: &Reference<'_>, waves: &Waveforms) -> Result<Verification> {
    let (mut inquiry, origin) = (Inquiry::new(reference, Tolerances::default()), Origin::Simulated(Start::Same));
    let subject = Subject { waves, origin, length: Length::Any, name: "this run's waveforms" };
    let mut checked = waves::check(reference, &inquiry.allowance, subject)?;
    inquiry.settle_by_parts(&inquiry.allowance, &mut checked)?;
    inquiry.take(checked, Waveforms::default(), origin);
    Ok(inquiry.conclude().0)
}

impl<'a> Inquiry<'a> {
    fn new(reference: &'a Reference<'a>, tolerances: Tolerances) -> Self {
        let (allowance, report) =
            (Allowance::new(reference, tolerances), Verification::new(reference.resolved.heading.clone()));
        Self { reference, allowance, report, length: reference.episode.length, shown: None }
    }

    fn conclude(mut self) -> (Verification, Option<Waveforms>) {
        self.report.doubts.splice(0..0, self.allowance.own_doubt);
        (self.report.concluded(), self.shown.map(|shown| shown.0))
    }

    /// Judges a deck's parts, and returns it ready to be simulated.
    fn inspect(&mut self, deck: Exhibit<Netlist>, is_run_elsewhere: bool) -> Result<(Netlist, Inspection)> {
        let (reference, locate) =
            (self.reference, |error| deck.file.as_deref().into_iter().fold(error, Error::in_file));
        let (netlist, circuit) = (naming::with_neurons_saved(deck.item, reference).map_err(locate)?, reference.circuit);
        let length = in_whole_millionths((netlist.analysis.stop.0 - circuit.read_time(0.0).0) / circuit.tau.0);
        let (mut inspection, netlist, allowance) =
            route::inspect(reference, &self.allowance, netlist, length, is_run_elsewhere)?;
        self.allowance = allowance;
        if let Some(wanted) = reference.resolved.duration()
            && length + EARLY < wanted
            && inspection.findings.faults.is_empty()
        {
            let error =
                Error::input(format!("the deck's analysis ends early, after {length} of {wanted} time constants"));
            return Err(locate(error.remedy("lengthen its .tran, or give its --duration")));
        }
        self.report.heading.warnings.extend(deck.warnings);
        self.report.add(std::mem::take(&mut inspection.findings));
        (self.length, self.shown) = (length, inspection.failed_run.take());
        Ok((netlist, inspection))
    }

    /// Judges waveforms from outside, and returns how much of the circuit they test.
    fn check_given(&mut self, given: Exhibit<Waveforms>, has_deck: bool) -> Result<Coverage> {
        let (Reference { resolved, circuit, .. }, file) = (*self.reference, given.file.as_deref());
        let mut wanted = resolved.duration().or(has_deck.then_some(self.length));
        if wanted.is_none() && circuit.blocks.noise().is_some() {
            // `run` stops at the step that holds the trial's best answer.
            let runner = TrialRunner::new(resolved, Some(circuit), EngineChoice::Instant)?;
            wanted = Some(runner.trial(resolved.seed(0), Stop::solved(resolved))?.episode.length);
        }
        let (waves, origin, length) = match &resolved.design.settings.bench {
            Some(bench) => {
                let mapped = capture::map_bench(&given.item, bench, &circuit.netlist);
                (mapped.map_err(|error| resolved.design.blame(error))?, Origin::Bench, Length::Any)
            }
            None => (given.item, Origin::File, wanted.map_or(Length::Finished, Length::AtLeast)),
        };
        let name = file.map_or("the given waveforms".into(), Path::to_string_lossy);
        let mut checked =
            waves::check(self.reference, &self.allowance, Subject { waves: &waves, origin, length, name: &name })
                .map_err(|error| file.into_iter().fold(error, Error::in_file))?;
        let Findings { faults, doubts, .. } = &checked.findings;
        if faults.is_empty() && !doubts.is_empty() && simulation::is_own_run(self.reference, &waves)? {
            self.settle_by_parts(&self.allowance, &mut checked)?;
            let note =
                "these are the waveforms of the design's own netlist, point for point, so its parts were measured";
            checked.findings.notes.push(note.into());
        }
        let coverage = checked.findings.coverage;
        self.report.heading.warnings.extend(given.warnings);
        self.take(checked, waves, origin);
        Ok(coverage)
    }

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
        let own = &reference.circuit.netlist;
        let comparison = changes::between(reference.circuit, own, &allowance.tolerances);
        let inspection = deck::inspect(reference, allowance, (own, comparison), length, false)?;
        if inspection.is_conclusive {
            findings.replace_doubts(inspection.findings);
        }
        Ok(())
    }

    /// The same with makers' models, whose equations only an experiment can give. ngspice may run one that we cannot.
    fn settle_by_experiment(&self, allowance: &Allowance, checked: &mut Checked) -> Result<()> {
        let findings = &mut checked.findings;
        if findings.doubts.is_empty() || !findings.faults.is_empty() {
            return Ok(());
        }
        let deck = simulation::with_vendor(self.reference).ok().flatten();
        let Some(deck) = deck.filter(|deck| deck.netlist.part_count() <= MOST_PARTS) else { return Ok(()) };
        let found = foreign::examine(self.reference, allowance, &deck.netlist)?;
        if found.is_measured {
            findings.replace_doubts(found.findings);
        }
        Ok(())
    }

    /// Checks a simulation of the deck, or else of the design.
    fn simulate(&mut self, deck: Option<&(Netlist, Inspection)>, ngspice: Option<&Ngspice>) -> Result<()> {
        let (reference, inspection) = (self.reference, deck.map(|deck| &deck.1));
        if inspection.is_some_and(|inspection| !inspection.can_run) {
            self.report.notes.push("the deck was not simulated any further".into());
            return Ok(());
        }
        let is_faulty =
            deck.is_some() && self.report.faults.iter().any(|fault| fault.time.is_none() || fault.part.is_some());
        // The design's own netlist has its nominal values, whatever tolerance a board may have.
        let mut nominal = (deck.is_none() && !self.allowance.tolerances.are_none())
            .then(|| Allowance::new(reference, Tolerances::default()));
        let has_vendor = deck.is_none() && reference.resolved.design.settings.vendor.is_some();
        if has_vendor {
            nominal = Some(nominal.as_ref().unwrap_or(&self.allowance).with_real_parts(reference));
        }
        let allowance = nominal.as_ref().unwrap_or(&self.allowance);
        let origin = Origin::Simulated(inspection.map_or(Start::Same, |inspection| inspection.start));
        let simulated =
            self.waveforms(deck.map(|deck| &deck.0), ngspice, if is_faulty { FAULTY_VALUES } else { CHECKED_VALUES });
        let outcome = simulated.and_then(|Simulated { waves, name, note }| {
            let waves =
                if has_vendor { capture::after(&waves, VENDOR_START_UP * reference.circuit.tau.0) } else { waves };
            let mut checked = waves::check(
                reference,
                allowance,
                Subject { waves: &waves, origin, length: Length::Any, name: &name },
            )?;
            checked.findings.notes.extend(note);
            if has_vendor && !checked.findings.faults.is_empty() {
                let notes = &mut checked.findings.notes;
                notes.push("check that the `pins` in [vendor] are in the order of the model's .subckt line".into());
                if reference.circuit.electrical.opamp.is_none() {
                    notes.push("the time constant and the scales were chosen for ideal parts; with --opamp, they suit real ones".into());
                }
            }
            Ok((checked, waves))
        });
        let (mut checked, waves) = match outcome {
            Err(error) if is_faulty && error.kind() != ErrorKind::Interrupted => {
                self.report.notes.push(format!("the faulty deck could not be simulated: {}", error.message()));
                return Ok(());
            }
            outcome => outcome?,
        };
        match inspection {
            Some(inspection) => {
                let findings = &mut checked.findings;
                if inspection.is_conclusive {
                    (findings.doubts, findings.coverage) = (Vec::new(), self.report.coverage);
                }
                if inspection.is_foreign {
                    findings.faults.truncate(1);
                }
                if !is_faulty {
                    findings.faults.splice(0..0, inspection.blame(reference, &findings.faults));
                }
            }
            None if has_vendor => self.settle_by_experiment(allowance, &mut checked)?,
            None => self.settle_by_parts(allowance, &mut checked)?,
        }
        self.take(checked, waves, origin);
        Ok(())
    }

    fn waveforms(&self, deck: Option<&Netlist>, ngspice: Option<&Ngspice>, most_values: usize) -> Result<Simulated> {
        let Reference { resolved, circuit, .. } = *self.reference;
        let netlist = deck.unwrap_or(&circuit.netlist);
        if let Some(ngspice) = ngspice {
            let waves = simulation::run_ngspice(self.reference, netlist, ngspice, deck.is_none())?;
            return Ok(Simulated { waves, name: "ngspice's waveforms".to_owned(), note: None });
        }
        let with_vendor = deck.is_none().then(|| simulation::with_vendor(self.reference)).transpose()?.flatten();
        let netlist = with_vendor.as_ref().map_or(netlist, |deck| &deck.netlist);
        let prepare = if deck.is_some() { Simulator::rehearsed } else { Simulator::new };
        let simulator = prepare(netlist, resolved.engine_to_judge_by(circuit))?;
        simulation::simulate(circuit, netlist, &simulator, self.length, most_values)
    }

    /// Says so if parts of an ordinary tolerance would explain the faults.
    fn looser_tolerance(&self, deck: Option<&Netlist>) -> Result<Option<String>> {
        let (reference, shown) = (self.reference, self.shown.as_ref());
        let has_parts_to_vary = deck.is_some() || shown.is_some_and(|shown| !matches!(shown.1, Origin::Simulated(_)));
        if self.report.faults.is_empty() || !has_parts_to_vary {
            return Ok(None);
        }
        let stated = self.allowance.tolerances;
        for resistors in [stated.resistors].into_iter().chain(ORDINARY).filter(|&each| each >= stated.resistors) {
            let tolerances = Tolerances::ordinary(reference.resolved, resistors);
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
            let is_stated = reference.resolved.design.settings.yields.capacitor_tolerance.is_some();
            let flags = format!("--tolerance {resistors}")
                + &if is_stated { format!(" --capacitor-tolerance {capacitors}") } else { String::new() };
            let outcome = if is_open { "find no fault, though it would be inconclusive" } else { "pass" };
            return Ok(Some(format!(
                "if the board has {resistors}% resistors and {capacitors}% capacitors, say so: with {flags}, this would {outcome}"
            )));
        }
        Ok(None)
    }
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

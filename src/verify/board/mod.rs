//! Verifies a board: its deck part by part, and its waveforms step by step.

mod balance;
mod blame;
mod compare;
mod equations;
mod sequence;
mod timeline;
mod waves;

use super::allowance::{MODEL_OFFSET, Tolerances};
use super::capture;
use super::evidence::{Evidence, Exhibit};
use super::report::{Basis, Coverage, Verification};
use crate::base::{Error, ErrorKind, Percent, Result, Seconds, Volts};
use crate::board::Function;
use crate::netlist::{Netlist, validate};
use crate::sim::EngineChoice;
use crate::spice::ngspice::Ngspice;
use crate::spice::{self, DeckOptions};
use crate::study::{Board, BoardRun};
use crate::waveform::{Trace, Waveforms, sample};
use timeline::{Source, Trial};

/// Those of the parts list.
const BOUGHT: Percent = Percent(1.0);

fn tolerances(board: &Board, resistors: Percent) -> Tolerances {
    let offsets = [Function::OpAmp, Function::Comparator]
        .map(|function| Some(Volts(board.catalog.first(function).ratings.offset)));
    let usual = Tolerances::of_parts(&board.resolved, resistors, offsets);
    Tolerances { capacitors: board.design().settings.yields.capacitor_tolerance.unwrap_or(usual.capacitors), ..usual }
}

fn with_models(tolerances: Tolerances) -> Tolerances {
    let [opamp_offset, comparator_offset] =
        [tolerances.opamp_offset, tolerances.comparator_offset].map(|given| Volts(given.0.max(MODEL_OFFSET.0)));
    Tolerances { opamp_offset, comparator_offset, ..tolerances }
}

/// A verification under way.
struct Inquiry<'a> {
    board: &'a Board,
    own: Netlist,
    ngspice: Option<Ngspice>,
    report: Verification,
    /// The waveforms that failed first, or else the last ones.
    shown: Option<Waveforms>,
}

/// The verdict, and the waveforms that are worth a plot.
pub(crate) fn examine(
    board: &Board,
    Evidence { deck, waves, ngspice }: Evidence,
) -> Result<(Verification, Option<Waveforms>)> {
    let settings = &board.design().settings;
    settings.yields.check().map_err(|error| board.design().blame(error))?;
    let report = Verification::new(board.resolved.heading.clone());
    let mut inquiry = Inquiry { board, own: board.netlist(None)?, ngspice, report, shown: None };
    let (stated, has_deck) = (settings.circuit.tolerance, deck.is_some());
    deck.map(|deck| inquiry.deck(deck, tolerances(board, stated.unwrap_or_default()))).transpose()?;
    if !has_deck && (waves.is_none() || inquiry.ngspice.is_some()) {
        inquiry.design()?;
    }
    waves.map(|waves| inquiry.given(waves, stated)).transpose()?;
    Ok((inquiry.report.concluded(), inquiry.shown))
}

/// The verdict on a run's own waveforms. None where they are thinned.
pub(crate) fn check_run(run: &BoardRun) -> Result<Option<Verification>> {
    let trial = Trial { board: &run.board, tolerances: Tolerances::default(), source: Source::Simulated };
    let mut report = Verification::new(run.board.resolved.heading.clone());
    if run.recording.is_thinned {
        return Ok(None);
    }
    let mut checked = trial.check(&run.recording.waves, "this run's waveforms")?;
    checked.findings.doubts.clear();
    checked.add_to(&mut report);
    Ok(Some(report.concluded()))
}

/// What a capture of these nets would show on a sound board: whether it would pass, and the terms that it would confirm.
pub(crate) fn foresee(run: &BoardRun, nets: &[String], spacing: Seconds) -> Result<(bool, usize)> {
    /// An oscilloscope's step, in volts.
    const STEP: f64 = 0.025;
    let (board, waves) = (&run.board, &run.recording.waves);
    let (begin, end) = (run.rise_of("run").unwrap_or_default().0, waves.time().last().copied().unwrap_or_default());
    let time: Vec<f64> = (0..=((end - begin) / spacing.0) as u32).map(|point| f64::from(point) * spacing.0).collect();
    let captured = |values: &[f64]| {
        time.iter().map(|time| (sample(waves.time(), values, begin + time) / STEP).round() * STEP).collect()
    };
    let traces = nets
        .iter()
        .filter_map(|name| Some(Trace { name: name.clone(), values: captured(waves.signal(name)?) }))
        .collect();
    let trial = Trial { board, tolerances: tolerances(board, BOUGHT), source: Source::Bench };
    let findings = trial.check(&Waveforms { time, traces }, "")?.findings;
    Ok((findings.faults.is_empty() && findings.doubts.is_empty(), findings.coverage.confirmed_terms))
}

impl Inquiry<'_> {
    fn keep(&mut self, checked: waves::Checked, waves: Waveforms) {
        if self.report.faults.iter().all(|fault| fault.time.is_none()) {
            self.shown = Some(waves);
        }
        checked.add_to(&mut self.report);
    }

    fn by_parts(&self) -> Coverage {
        let neurons = self.board.resolved.blocks.shape.neurons();
        Coverage { basis: Basis::Parts, neurons, tested_neurons: neurons, ..Coverage::default() }
    }

    /// `most` is the steps to wait for. ngspice runs for as long as our own engine needs.
    fn simulate(&self, netlist: &Netlist, most: u32) -> Result<(Waveforms, String)> {
        let (board, limits) = (self.board, self.board.design().limits());
        let Some(ngspice) = &self.ngspice else {
            let recording = board.record(netlist, board.design().settings.engine.into(), most)?.1;
            let engine = recording.engine.map(|engine| engine.to_string()).unwrap_or_default();
            return Ok((recording.waves, format!("the {engine} engine's waveforms")));
        };
        let mut netlist = netlist.clone();
        let steps = board.record(&netlist, EngineChoice::Instant, most).map_or(0, |run| run.0.steps.len() as u32);
        netlist.analysis.stop = board.plan.scales.time_to_show(steps.max(board.plan.steps));
        let deck = spice::write(&netlist, &DeckOptions::default());
        Ok((ngspice.run(&deck, netlist.analysis.stop, limits)?, "ngspice's waveforms".into()))
    }

    /// The design's own deck, with any makers' models.
    fn design(&mut self) -> Result<()> {
        let (board, limits, vendor) = (self.board, self.board.design().limits(), self.board.vendor.as_ref());
        let (waves, name) = match (&self.ngspice, vendor) {
            (Some(ngspice), _) => {
                let modes = vendor.map_or(Ok(&[None][..]), |vendor| vendor.ngspice_modes(limits))?;
                let stop = self.own.analysis.stop;
                (ngspice.run_in_any(modes, &board.deck(), stop, limits)?, "ngspice's waveforms".into())
            }
            (None, _) => self.simulate(&board.netlist(vendor)?, board.nominal_patience())?,
        };
        let tolerances = if vendor.is_some() { with_models(Tolerances::default()) } else { Tolerances::default() };
        let mut checked = Trial { board, tolerances, source: Source::Simulated }.check(&waves, &name)?;
        // Our own wiring has every term, whether or not this run needs it.
        checked.findings.doubts.clear();
        self.keep(checked, waves);
        Ok(())
    }

    fn deck(&mut self, deck: Exhibit<Netlist>, tolerances: Tolerances) -> Result<()> {
        let (board, locate) = (self.board, |error| deck.file.as_deref().into_iter().fold(error, Error::in_file));
        let own = board.netlist(board.vendor.as_ref())?;
        let comparison = compare::between(&own, &deck.item, &tolerances).map_err(locate)?;
        let blame::Blame { mut findings, suspects, has_other_models } =
            blame::assign(board, &own, &deck.item, &comparison);
        self.report.heading.warnings.extend(deck.warnings);
        findings.coverage = self.by_parts();
        if !findings.faults.is_empty() {
            let bought = self::tolerances(board, BOUGHT);
            let would_pass =
                tolerances.resistors < BOUGHT && compare::between(&own, &deck.item, &bought)?.differences.is_empty();
            findings.notes.extend(would_pass.then(|| {
                "every value is within 1%, or 5% for a capacitor; if that is meant, pass --tolerance 1".into()
            }));
            self.report.add(findings);
            return Ok(());
        }
        self.report.add(findings);
        let netlist = comparison.renamed(&own, &deck.item);
        validate(&netlist).map_err(locate)?;
        let most = if tolerances.resistors.0 > 0.0 { board.plan.step_limit } else { board.nominal_patience() };
        let tolerances = if has_other_models || board.vendor.is_some() { with_models(tolerances) } else { tolerances };
        let trial = Trial { board, tolerances, source: Source::Simulated };
        let (mut checked, waves) = match self
            .simulate(&netlist, most)
            .and_then(|(waves, name)| Ok((trial.check(&waves, &name)?, waves)))
        {
            Err(error) if error.kind() == ErrorKind::Simulator && !suspects.is_empty() && self.ngspice.is_none() => {
                self.report.notes.push(format!("the edited deck could not be simulated: {}", error.message()));
                self.report.faults.extend(suspects);
                return Ok(());
            }
            outcome => outcome?,
        };
        let findings = &mut checked.findings;
        if findings.faults.is_empty() {
            findings
                .notes
                .extend(suspects.iter().map(|suspect| format!("{}; the simulation shows no harm", suspect.message)));
        } else {
            findings.faults.splice(0..0, suspects);
        }
        if !has_other_models {
            (findings.doubts, findings.coverage) = (Vec::new(), self.by_parts());
        }
        self.keep(checked, waves);
        Ok(())
    }

    /// A capture is of a real board, so it has the parts list's tolerances unless others are stated.
    fn given(&mut self, given: Exhibit<Waveforms>, stated: Option<Percent>) -> Result<()> {
        let (board, file) = (self.board, given.file.as_deref());
        let (waves, source, resistors) = match &board.design().settings.bench {
            Some(bench) => {
                let mapped =
                    capture::map_bench(&given.item, bench, &self.own).map_err(|error| board.design().blame(error))?;
                (mapped, Source::Bench, stated.unwrap_or(BOUGHT))
            }
            None => (given.item, Source::File, stated.unwrap_or_default()),
        };
        let name = file.map_or("the given waveforms".into(), |file| file.to_string_lossy());
        let check = |resistors| {
            let own = tolerances(board, resistors);
            let trial =
                Trial { board, tolerances: if board.vendor.is_some() { with_models(own) } else { own }, source };
            trial.check(&waves, &name).map_err(|error| file.into_iter().fold(error, Error::in_file))
        };
        let mut checked = check(resistors)?;
        if !checked.findings.faults.is_empty() && resistors < BOUGHT && check(BOUGHT)?.findings.faults.is_empty() {
            checked.findings.notes.push(
                "1% resistors and 5% capacitors would explain this; if the board has them, pass --tolerance 1".into(),
            );
        }
        self.report.heading.warnings.extend(given.warnings);
        self.keep(checked, waves);
        Ok(())
    }
}

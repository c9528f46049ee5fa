//! A deck's parts against the design: which equations differ, and which parts are to blame.
//!
//! A part that differs from the design's is a fault unless it is shown to be harmless: by measuring the equations, and
//! by nodal analysis where that measurement does not reach.

use std::collections::{BTreeMap, BTreeSet};

use super::allowance::{Allowance, Tolerances};
use super::changes::{self, Change, Comparison, Kind};
use super::equations::{self, EXACTNESS, Pair, Standard};
use super::prober::Prober;
use super::reference::Reference;
use super::report::{Basis, Coverage, Doubt, Fault, Findings, listed};
use super::slack::Spread;
use super::start::{self, Start};
use super::waves::Origin;
use super::{confirm, stability};
use crate::base::{Result, counted, parallel};
use crate::compile::{Circuit, Scope};
use crate::netlist::Netlist;
use crate::sim::Engine;
use crate::sim::reduced::{Fidelity, Obstacle, Reduced, reduce};
use crate::waveform::Waveforms;

/// Up to so many changes are mistakes or their mends. More are another choice of values.
pub(super) const FEW: usize = 8;
/// A weight passes through so many resistors at most.
const LONGEST_PATH: usize = 9;
/// With a wider spread than this, the measured equations could hide a missing term.
const WIDEST: Spread = Spread(0.12);

/// What is undone, in turn, in a deck that cannot be measured as it stands.
const UNDONE: [&[Kind]; 3] = [
    &[Kind::Remodelled, Kind::Dynamic, Kind::Mistimed],
    &[Kind::Remodelled, Kind::Dynamic, Kind::Mistimed, Kind::Added],
    &[Kind::Remodelled, Kind::Dynamic, Kind::Mistimed, Kind::Added, Kind::Retuned],
];

pub(super) struct Inspection {
    pub(super) findings: Findings,
    pub(super) start: Start,
    /// Every part is the design's within its tolerance, or was shown to be harmless.
    pub(super) is_conclusive: bool,
    /// It is still made of op-amp stages, which simulate quickly even when they are faulty; or it has no known fault.
    pub(super) can_run: bool,
    /// The waveforms in which a fault was found, if it took a simulation.
    pub(super) failed_run: Option<(Waveforms, Origin)>,
    /// It is not the design's circuit, so no part is known to be sound, and only a run's first fault says anything.
    pub(super) is_foreign: bool,
    /// The changes that nothing has been blamed on.
    unblamed: Vec<Change>,
}

/// What holding the nodes still showed.
struct Measured {
    differences: BTreeMap<usize, Fault>,
    /// The kinds of change that had to be undone first, and so were not measured.
    undone: &'static [Kind],
    spread: Spread,
}

/// The deck comes with its comparison with the design. Its run lasts `length`, and is ngspice's if `is_run_elsewhere`.
pub(super) fn inspect(
    reference: &Reference<'_>,
    allowance: &Allowance,
    (deck, comparison): (&Netlist, Comparison),
    length: f64,
    is_run_elsewhere: bool,
) -> Result<Inspection> {
    let (circuit, neurons) = (reference.circuit, reference.circuit.shape.neurons());
    let measured = measure(reference, allowance, &comparison)?;
    let mut findings = Findings { coverage: Coverage { neurons, ..Coverage::default() }, ..Findings::default() };
    let Comparison { changes, nominal } = comparison;
    let (blamed, unblamed) = blame(circuit, changes, measured.as_ref().ok(), &mut findings);
    findings.faults = blamed;
    if measured.is_err() && findings.faults.is_empty() {
        findings.faults = stability::reversed_opamps(circuit, deck);
    }
    match &measured {
        Ok(_) => {
            let parts = deck.part_count();
            findings.checks.push(format!(
                "the weights, biases, thresholds, clamps and clocks of {neurons}, measured from {parts} parts",
                neurons = counted(neurons, "neuron")
            ));
            findings.coverage = Coverage { basis: Basis::Parts, tested_neurons: neurons, ..findings.coverage };
        }
        Err(obstacle) => {
            findings.notes.push(format!("the equations could not be measured from the parts, since {obstacle}"))
        }
    }
    let start = start::of_deck(reference, deck, &mut findings);
    let mut inspection = Inspection {
        can_run: findings.faults.is_empty() || measured.as_ref().is_ok_and(|measured| measured.undone.is_empty()),
        is_conclusive: measured.as_ref().is_ok_and(|measured| measured.spread <= WIDEST),
        findings,
        start,
        failed_run: None,
        is_foreign: false,
        unblamed,
    };
    if inspection.findings.faults.is_empty() && !inspection.unblamed.is_empty() {
        let is_nodal = is_run_elsewhere
            || circuit.electrical.opamp.is_some()
            || reference.resolved.design.settings.engine == Some(Engine::Mna);
        inspection.confirm(reference, allowance, &nominal, measured.ok(), (length, is_nodal))?;
    }
    Ok(inspection)
}

/// The inner error says why the deck has no equations of this kind.
fn measure(
    reference: &Reference<'_>,
    allowance: &Allowance,
    comparison: &Comparison,
) -> Result<std::result::Result<Measured, Obstacle>> {
    let (circuit, changes) = (reference.circuit, &comparison.changes);
    let own = match reduce(&circuit.netlist, Fidelity::Instant) {
        Ok(own) => own,
        Err(obstacle) => return Ok(Err(obstacle)),
    };
    // A small capacitor across a feedback resistor makes an integrator, which held levels would never let settle.
    let reduce = |netlist: &Netlist, fidelity| match reduce(netlist, fidelity)? {
        reduced if reduced.states.len() > own.states.len() => Err("it has more integrators than the design".to_owned()),
        reduced => Ok(reduced),
    };
    let mended = |undone: &'static [Kind]| -> Option<(Netlist, Reduced, &'static [Kind])> {
        let netlist = changes::undone(
            &circuit.netlist,
            &comparison.nominal,
            changes.iter().filter(|each| undone.contains(&each.kind)),
        );
        reduce(&netlist, Fidelity::Instant).ok().map(|reduced| (netlist, reduced, undone))
    };
    let held;
    let (deck, theirs, undone) = match reduce(&comparison.nominal, Fidelity::Instant) {
        Ok(theirs) => (&comparison.nominal, theirs, &[][..]),
        Err(obstacle) => {
            let has_gaps = changes.iter().any(|change| matches!(change.kind, Kind::Missing | Kind::Altered));
            let attempt = UNDONE.into_iter().find_map(mended);
            // An added part may stand in for one that is missing or has moved.
            let has_additions = changes.iter().any(|change| change.kind == Kind::Added);
            let Some((netlist, theirs, undone)) = attempt.filter(|_| !(has_gaps && has_additions)) else {
                return Ok(Err(obstacle));
            };
            held = netlist;
            (&held, theirs, undone)
        }
    };
    let added = changes.iter().filter(|change| matches!(change.kind, Kind::Added | Kind::Short)).count();
    let (tolerances, missing) =
        (&allowance.tolerances, changes.iter().filter(|change| change.kind == Kind::Missing).count());
    // An added part keeps its tolerance only in the place of one of the design's. Many may have replaced a capacitor too.
    let replaced = if undone.contains(&Kind::Added) { 0 } else { added.min(missing) };
    let capacitor = if replaced > 2 { tolerances.of_capacitor() } else { Spread(0.0) };
    let spread = tolerances.of_resistors(replaced.min(LONGEST_PATH) as f64) + capacitor;
    let is_plain = |change: &Change| match (change.kind, change.values) {
        (Kind::Value, Some((expected, actual))) => {
            tolerances.resistors.0 > 0.0 || !(0.8..1.25).contains(&(actual / expected))
        }
        (kind, _) => kind == Kind::Missing,
    };
    let is_strict = added == 0
        && (1..=FEW).contains(&changes.iter().filter(|each| each.kind != Kind::Dynamic).count())
        && changes.iter().any(is_plain);
    let standard = Standard { is_strict, spread, slacks: &allowance.slacks };
    let differences = match (Prober::new(deck, &theirs, reference), Prober::new(&circuit.netlist, &own, reference)) {
        (Ok(deck), Ok(design)) => {
            let mut suspects: Vec<usize> =
                changes.iter().take(100).flat_map(|change| neurons_joined(circuit, change)).collect();
            suspects.dedup();
            let (mut pair, singled) = (Pair { reference, deck, design }, equations::singled(reference, &suspects));
            let other = pair.clone();
            let levels = || other.clone().wrong_levels(standard, &singled, comparison.nominal.analysis.stop);
            let (levels, differences) = parallel::join(levels, || pair.differences(standard, &singled));
            let mut differences = differences?;
            levels.into_iter().for_each(|fault| _ = differences.entry(fault.index).or_insert(fault));
            differences
        }
        (Err(fault), Ok(_)) => BTreeMap::from([(fault.index, *fault)]),
        (_, Err(fault)) => return Ok(Err(fault.message)),
    };
    Ok(Ok(Measured { differences, undone, spread }))
}

/// The neurons that a changed part belongs to.
fn served(circuit: &Circuit, change: &Change) -> Vec<usize> {
    change.own.map_or_else(|| neurons_joined(circuit, change), |(_, role)| circuit.neurons(role.scope).collect())
}

/// The neurons that own the design's nodes at a part's pins.
fn neurons_joined(circuit: &Circuit, change: &Change) -> Vec<usize> {
    let scopes = change.nodes.iter().map(|&node| circuit.scope(node)).filter(|&scope| scope != Scope::All);
    scopes.flat_map(|scope| circuit.neurons(scope)).collect()
}

/// A change as a fault, with what it does if that is known.
fn fault_of(circuit: &Circuit, change: &Change, effect: Option<&Fault>) -> Fault {
    let served = served(circuit, change);
    let (own, is_own) =
        (served.first().copied(), effect.is_some_and(|effect| served.is_empty() || served.contains(&effect.index)));
    let neuron = effect.filter(|_| is_own).map(|effect| effect.index).or(own).unwrap_or(0);
    let place = effect.filter(|_| !is_own).map(|effect| format!("in neuron {}, ", effect.neuron)).unwrap_or_default();
    let message = effect.map_or_else(|| change.to_string(), |effect| format!("{change}: {place}{}", effect.message));
    let (expected, actual) = change.values.unzip();
    Fault {
        part: Some(change.part.clone()),
        term: change.own.map(|(_, role)| role.term),
        expected,
        actual,
        time: effect.and_then(|effect| effect.time),
        step: effect.and_then(|effect| effect.step),
        ..Fault::new(circuit.shape, neuron, message)
    }
}

/// Returns the faults, and the changes that are not among them.
fn blame(
    circuit: &Circuit,
    changes: Vec<Change>,
    measured: Option<&Measured>,
    findings: &mut Findings,
) -> (Vec<Fault>, Vec<Change>) {
    let none = BTreeMap::new();
    let (differences, undone) = measured.map_or((&none, &[][..]), |measured| (&measured.differences, measured.undone));
    let has_additions = changes.iter().any(|change| change.kind == Kind::Added);
    // Where a deck was drawn anew, a part that is missing under one name is there under another.
    let is_redrawn = has_additions && changes.iter().filter(|change| change.kind == Kind::Missing).count() > FEW;
    let is_measured = |change: &Change| {
        let is_unmatched = is_redrawn && matches!(change.kind, Kind::Missing | Kind::Added | Kind::Altered);
        change.kind != Kind::Dynamic && !undone.contains(&change.kind) && !is_unmatched
    };
    // A fault in an output's buffer shows in the neurons that it drives, and perhaps not in its own.
    let explained: BTreeSet<usize> =
        changes.iter().filter(|change| is_measured(change)).flat_map(|change| served(circuit, change)).collect();
    let unexplained = differences.values().find(|effect| !explained.contains(&effect.index));
    let (mut faults, mut unblamed) = (Vec::new(), Vec::new());
    for change in changes {
        let own = served(circuit, &change).iter().find_map(|neuron| differences.get(neuron));
        let effect = own.or(unexplained).filter(|_| is_measured(&change));
        let is_plain = match change.kind {
            Kind::Mistimed | Kind::Short => true,
            Kind::Missing => !has_additions,
            Kind::Value | Kind::Altered => measured.is_none() && !has_additions,
            // A simulation cannot show a level to be right as closely as a measurement would.
            Kind::Retuned => undone.contains(&Kind::Retuned),
            Kind::Remodelled | Kind::Dynamic | Kind::Added => false,
        };
        if is_plain || effect.is_some() {
            faults.push(fault_of(circuit, &change, effect))
        } else {
            unblamed.push(change)
        }
    }
    if faults.is_empty() {
        faults = differences.values().cloned().collect();
    } else if differences.len() > faults.len() {
        let names: Vec<String> = differences.keys().map(|&neuron| circuit.shape.neuron(neuron).to_string()).collect();
        findings.notes.push(format!(
            "the equations of {} differ from the algorithm's: {}",
            counted(names.len(), "neuron"),
            listed(&names)
        ));
    }
    (faults, unblamed)
}

impl Inspection {
    /// Of a deck that is not the design's circuit, and so has no changes to blame.
    pub(super) fn by_experiment(
        findings: Findings,
        is_measured: bool,
        failed_run: Option<(Waveforms, Origin)>,
    ) -> Self {
        let can_run = findings.faults.iter().all(|fault| fault.part.is_some() && fault.expected.is_some());
        Self {
            findings,
            start: Start::Unknown,
            is_conclusive: is_measured,
            can_run,
            failed_run,
            is_foreign: true,
            unblamed: Vec::new(),
        }
    }

    /// Shows the remaining changes to be harmless, or else a fault. The deck's own run has a length, and may be nodal anyway.
    fn confirm(
        &mut self,
        reference: &Reference<'_>,
        allowance: &Allowance,
        nominal: &Netlist,
        measured: Option<Measured>,
        (length, is_nodal): (f64, bool),
    ) -> Result<()> {
        let others = match self.unblamed.len() - 1 {
            0 => String::new(),
            1 => ", and 1 more part differs".to_owned(),
            more => format!(", and {more} more parts differ"),
        };
        let edits = format!("{}{others}", self.unblamed[0]);
        let was_measured = |change: &Change| {
            change.kind != Kind::Dynamic && measured.as_ref().is_some_and(|each| !each.undone.contains(&change.kind))
        };
        let are_measured = self.unblamed.iter().all(was_measured);
        let exactness =
            crate::base::plain(100.0 * (EXACTNESS + measured.as_ref().map_or(0.0, |each| each.spread.share())), 2);
        let held = format!("with the outputs held still, the equations are the same to {exactness}%");
        if are_measured && self.unblamed.iter().all(|change| change.kind == Kind::Value) {
            self.findings.notes.push(format!("{edits}; {held}"));
            return Ok(());
        }
        if measured.is_none() && self.unblamed.iter().any(|change| change.kind == Kind::Value) {
            let message = format!("{edits}; the deck's stages are not the design's, so a wrong value could go unseen");
            self.findings.doubts.push(Doubt::new(message, "check a deck in which only the values differ"));
        }
        if nominal.part_count() > confirm::MOST_PARTS {
            self.is_conclusive = false;
            let doubt = Doubt::new(
                format!("{edits}; only nodal analysis can judge that, and the deck is large"),
                "pass --engine mna, or --ngspice",
            );
            if is_nodal {
                self.findings.notes.push(format!("{edits}; only the simulation judges that"))
            } else {
                self.findings.doubts.push(doubt)
            }
            return Ok(());
        }
        // Values that are not the design's own, or are inside an edited subcircuit, still have their tolerance.
        let keeps_tolerance = self
            .unblamed
            .iter()
            .any(|change| change.kind == Kind::Missing || (change.kind == Kind::Dynamic && change.values.is_none()));
        let exact = (!keeps_tolerance && !allowance.tolerances.are_none())
            .then(|| Allowance::new(reference, Tolerances::default()));
        let (mut found, failed_run) =
            confirm::run(reference, exact.as_ref().unwrap_or(allowance), nominal, (self.start, length))?;
        if found.faults.is_empty() {
            let outcome = if are_measured {
                format!("{held}, and the mna engine confirms them")
            } else {
                "held levels cannot show that, so the mna engine judged it".to_owned()
            };
            self.findings.notes.push(format!("{edits}; {outcome}"));
        }
        let has_run = !found.checks.is_empty();
        if !(self.is_conclusive && are_measured && has_run) {
            self.findings.doubts.append(&mut found.doubts);
        }
        if !self.is_conclusive {
            self.findings.coverage = Coverage { neurons: self.findings.coverage.neurons, ..found.coverage };
        }
        self.findings.checks.append(&mut found.checks);
        self.findings.faults = self.blame(reference, &found.faults);
        self.findings.faults.append(&mut found.faults);
        (self.is_conclusive, self.can_run, self.failed_run) = (true, has_run, failed_run);
        Ok(())
    }

    /// The changes that a simulation's faults are put down to: those in the first faulty neuron, or else all of a few.
    pub(super) fn blame(&self, reference: &Reference<'_>, effects: &[Fault]) -> Vec<Fault> {
        let circuit = reference.circuit;
        let effect_of = |change: &Change| {
            let served = served(circuit, change);
            effects.iter().find(|effect| served.contains(&effect.index))
        };
        let is_first = |change: &&Change| effect_of(change).is_some_and(|effect| effect.index == effects[0].index);
        let mut blamed: Vec<&Change> =
            self.unblamed.iter().filter(|change| is_first(change) || self.unblamed.len() <= FEW).collect();
        if blamed.iter().any(|change| effect_of(change).is_some()) {
            blamed.retain(|change| effect_of(change).is_some());
        }
        let faults = blamed.iter().filter(|_| !effects.is_empty() && blamed.len() <= FEW);
        faults.map(|change| fault_of(circuit, change, effect_of(change).or(effects.first()))).collect()
    }
}

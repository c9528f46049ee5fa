//! Chooses how a deck is judged: part by part where it is the design's circuit, and otherwise by experiment.

use super::allowance::{Allowance, Tolerances};
use super::changes::{self, Change, Kind};
use super::confirm::MOST_PARTS;
use super::deck::{self, FEW, Inspection};
use super::reference::Reference;
use super::{foreign, matching};
use crate::base::Result;
use crate::compile::Circuit;
use crate::netlist::{Netlist, Part};

/// The ways to match a deck's wiring that are tried at most.
const DRAWS: u64 = 16;

fn count(changes: &[Change], kind: Kind) -> usize {
    changes.iter().filter(|change| change.kind == kind).count()
}

/// Some of the design's parts have given way to others.
fn is_redrawn(changes: &[Change]) -> bool {
    count(changes, Kind::Added) > 0 && count(changes, Kind::Missing) + count(changes, Kind::Altered) > 0
}

/// The design's circuit and the deck under common names, if the deck is that circuit under others.
pub(super) fn recognised(design: &Circuit, deck: &Netlist, tolerances: &Tolerances) -> Option<(Circuit, Netlist)> {
    let by_name = changes::between(design, deck, tolerances).changes;
    if !is_redrawn(&by_name) {
        return None;
    }
    let matched = |draw: u64| {
        let (circuit, deck) = matching::by_wiring(design, deck, tolerances, draw);
        (changes::between(&circuit, &deck, tolerances).changes, circuit, deck)
    };
    // Two stages with nearly the same values may be taken for each other, and then seem just beyond their tolerance.
    let is_marginal = |change: &Change| {
        change.values.is_some_and(|(should, is)| (is / should - 1.0).abs() < 3.0 * tolerances.resistors.fraction())
    };
    let mut best = matched(0);
    for draw in 1..DRAWS {
        if best.0.len() > FEW * FEW || !best.0.iter().any(is_marginal) {
            break;
        }
        best = std::cmp::min_by_key(best, matched(draw), |each| each.0.len());
    }
    let (by_wiring, circuit, deck) = best;
    (by_wiring.len() < by_name.len() && !is_redrawn(&by_wiring)).then_some((circuit, deck))
}

/// The findings, the deck as it is to be simulated, and what to allow for there.
pub(super) fn inspect(
    reference: &Reference<'_>,
    allowance: &Allowance,
    deck: Netlist,
    length: f64,
    is_run_elsewhere: bool,
) -> Result<(Inspection, Netlist, Allowance)> {
    let comparison = changes::between(reference.circuit, &deck, &allowance.tolerances);
    let changes = comparison.changes.clone();
    let can_experiment = deck.part_count() <= MOST_PARTS;
    let by_experiment = || {
        let found = foreign::examine(reference, allowance, &deck)?;
        let inspection = Inspection::by_experiment(found.findings, found.is_measured, found.failed_run);
        Ok((inspection, found.netlist, found.allowance))
    };
    let has_own_start = !deck.analysis.use_initial && count(&changes, Kind::Added) > 0;
    // A device or a capacitor that is missing from the design's own circuit is best named by comparing the parts.
    let is_gap = |change: &Change| {
        let is_resistor = |(id, _)| matches!(reference.circuit.netlist.part(id), Part::Resistor { .. });
        change.kind == Kind::Missing && !change.own.is_some_and(is_resistor)
    };
    let is_another = is_redrawn(&changes) && (changes.len() > FEW || !changes.iter().any(is_gap));
    if can_experiment && (is_another || has_own_start || foreign::has_models(&deck)) {
        return by_experiment();
    }
    let by_parts = deck::inspect(reference, allowance, (&deck, comparison), length, is_run_elsewhere)?;
    // Many parts may differ by design and make up for each other, so that fewer are to blame than differ.
    let is_large = |change: &&Change| match (change.kind, change.values) {
        (Kind::Value, Some((should, is))) => !(0.8..1.25).contains(&(is / should)),
        (kind, _) => matches!(kind, Kind::Missing | Kind::Altered | Kind::Added),
    };
    let blamed = by_parts.findings.faults.len();
    if can_experiment && is_redrawn(&changes) && blamed == 0 && !by_parts.findings.doubts.is_empty() {
        return by_experiment();
    }
    if can_experiment && blamed > 1 && changes.iter().filter(is_large).count() > 2 {
        let found = by_experiment()?;
        let (faults, doubts) = (&found.0.findings.faults, &found.0.findings.doubts);
        let is_leaner = faults.is_empty() && doubts.is_empty() && count(&changes, Kind::Missing) > FEW;
        if is_leaner || ((1..blamed).contains(&faults.len()) && faults.iter().all(|fault| fault.part.is_some())) {
            return Ok(found);
        }
    }
    Ok((by_parts, deck, allowance.clone()))
}

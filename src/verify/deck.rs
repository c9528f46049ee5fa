//! A deck's parts against the design: which equations differ, and which parts are to blame.

use std::collections::BTreeMap;

use super::Reference;
use super::changes::{self, Change, Kind};
use super::recover::{self, Bench, EXACTNESS};
use super::report::{Fault, Verification};
use crate::base::error::Result;
use crate::compile::{Circuit, Scope};
use crate::netlist::Netlist;
use crate::sim::reduced::{Fidelity, reduce};

/// Returns whether the deck is still made of our own op-amp stages, which simulate quickly even when they are faulty.
pub(super) fn check(reference: &Reference<'_>, deck: &Netlist, report: &mut Verification) -> Result<bool> {
    let circuit = reference.circuit;
    let changes = changes::between(circuit, deck, EXACTNESS / 4.0 + reference.tolerance);
    let restored = changes::with_devices_restored(&circuit.netlist, deck);
    let (differences, obstacle) = match recovered_differences(reference, restored.as_ref().unwrap_or(deck), &changes)? {
        Ok(differences) => (differences, None),
        Err(obstacle) => (BTreeMap::new(), Some(obstacle)),
    };
    let neurons_of = |change: &Change| match change.role {
        Some(role) => circuit.neurons(role.scope).collect(),
        None => neurons_named(circuit, change),
    };
    // A fault in an output's buffer shows in the neurons that it drives, and perhaps not in its own.
    let is_unexplained =
        differences.keys().any(|neuron| !changes.iter().any(|change| neurons_of(change).contains(neuron)));
    let (mut faults, mut harmless) = (Vec::new(), Vec::new());
    for change in &changes {
        let served = neurons_of(change);
        let effect = served.iter().find_map(|neuron| differences.get(neuron));
        let is_to_blame = match change.kind {
            Kind::Mistimed | Kind::Short => true,
            // The equations' slack grows with the tolerance, and must not hide a part that is outside it.
            Kind::Altered => {
                effect.is_some()
                    || is_unexplained
                    || obstacle.is_some()
                    || (reference.tolerance > 0.0 && change.values.is_some())
            }
            Kind::Remodelled if restored.is_some() => false,
            Kind::Remodelled | Kind::Added => effect.is_some(),
        };
        let purpose = change.role.map(|role| format!(" ({})", role.term)).unwrap_or_default();
        let text = format!("{}{purpose} {}", change.part, change.text);
        if !is_to_blame {
            harmless.push(text);
            continue;
        }
        let neuron = effect.map_or_else(|| served.first().copied().unwrap_or(0), |effect| effect.index);
        let message = effect.map_or_else(|| text.clone(), |effect| format!("{text}: {}", effect.message));
        let (expected, actual) = change.values.unzip();
        faults.push(Fault {
            part: Some(change.part.clone()),
            term: change.role.map(|role| role.term),
            expected,
            actual,
            ..Fault::new(circuit.shape, neuron, message)
        });
    }
    // With hundreds of renamed parts, no single one is to blame.
    if faults.is_empty() || faults.len() > circuit.netlist.part_count() / 2 {
        faults = differences.values().cloned().collect();
    } else if differences.len() > faults.len() {
        let names: Vec<String> = differences.keys().take(12).map(|&neuron| circuit.shape.name(neuron)).collect();
        report.notes.push(format!(
            "the equations of {} neurons differ from the algorithm's, among them {}",
            differences.len(),
            names.join(", ")
        ));
    }
    report.add(faults);
    match &obstacle {
        Some(obstacle) => {
            report.notes.push(format!("the equations could not be recovered from the parts, since {obstacle}"))
        }
        None => report.checks.push(format!(
            "the weights, biases, thresholds and clocks of {} neurons, recovered from {} parts",
            circuit.shape.neurons(),
            deck.part_count()
        )),
    }
    if let Some(first) = harmless.first() {
        let others =
            if harmless.len() > 1 { format!(", and {} more parts differ", harmless.len() - 1) } else { String::new() };
        let outcome = if obstacle.is_some() || restored.is_some() {
            "only the simulation judges that"
        } else {
            "the equations do not change by it"
        };
        report.notes.push(format!("{first}{others}; {outcome}"));
    }
    Ok(obstacle.is_none() && restored.is_none())
}

/// The neurons whose names end the names of a part's nodes.
fn neurons_named(circuit: &Circuit, change: &Change) -> Vec<usize> {
    let numbers = |node: &str| {
        node.split('_').skip(1).map(|number| number.parse::<usize>().ok()?.checked_sub(1)).collect::<Option<Vec<_>>>()
    };
    let scope = |node: &String| match (numbers(node)?.as_slice(), circuit.shape.groups) {
        (&[vertex, group], Some(groups)) if vertex < circuit.shape.vertices && group < groups => {
            Some(Scope::Neuron(vertex * groups + group))
        }
        (&[vertex], _) if vertex < circuit.shape.vertices => Some(Scope::Vertex(vertex)),
        (_, _) => None,
    };
    change.nodes.iter().filter_map(scope).flat_map(|scope| circuit.neurons(scope)).collect()
}

/// The inner error says why the deck has no equations of this kind.
fn recovered_differences(
    reference: &Reference<'_>,
    deck: &Netlist,
    changes: &[Change],
) -> Result<std::result::Result<BTreeMap<usize, Fault>, String>> {
    let (circuit, network) = (reference.circuit, reference.network());
    let (own, theirs) = match (reduce(&circuit.netlist, Fidelity::Instant), reduce(deck, Fidelity::Instant)) {
        (Ok(own), Ok(theirs)) => (own, theirs),
        (_, Err(obstacle)) | (Err(obstacle), _) => return Ok(Err(obstacle)),
    };
    match (Bench::new(deck, &theirs, circuit, network), Bench::new(&circuit.netlist, &own, circuit, network)) {
        (Ok(mut deck), Ok(mut design)) => {
            let mut suspects: Vec<usize> =
                changes.iter().take(100).flat_map(|change| neurons_named(circuit, change)).collect();
            suspects.dedup();
            recover::differences(&mut deck, &mut design, reference, &suspects).map(Ok)
        }
        (Err(fault), Ok(_)) => Ok(Ok(BTreeMap::from([(fault.index, *fault)]))),
        (_, Err(fault)) => Ok(Err(fault.message)),
    }
}

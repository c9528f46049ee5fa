//! Whichever engine is chosen for an edited deck must agree with `mna`.

use super::{Case, METHODS, Outcome, campaign, edits, long_cases, through_text};
use crate::sim::{Engine, EngineChoice};

/// Two engines may be apart by this share of a variable's size: 0.4 units of a Funabiki neuron's U.
const APART: f64 = 0.04;

/// The circuits that the `stages` engine takes.
const BINARY: [(&str, &str); 7] = [
    METHODS[0],
    METHODS[1],
    METHODS[2],
    METHODS[3],
    METHODS[4],
    METHODS[5],
    ("p-bit", "problem=max-clique method=p-bit"),
];

fn compare(number: u64) -> Outcome {
    compare_case(Case::new(number, usize::MAX, &[0, 0, 5]))
}

/// With real parts, and a time constant from the usual one down to where they no longer keep up.
fn compare_real(number: u64) -> Outcome {
    let (method, keys) = BINARY[number as usize % BINARY.len()];
    let tau = ["", "circuit.tau=200us", "circuit.tau=50us", "circuit.tau=15us"][number as usize / BINARY.len() % 4];
    compare_case(Case::of(number, (method, &format!("{keys} {tau}")), 1, &[0, 0, 5]))
}

fn compare_case(mut case: Case) -> Outcome {
    let edit = edits::random(&case.board, &mut case.dice);
    let outcome = |column| Outcome {
        rows: vec![case.method.into(), format!("edit: {:?}", edit.kind)],
        columns: vec![column],
        wrong: None,
    };
    let Some(mut deck) = through_text(&edit.netlist) else { return outcome("refused") };
    let is_nodal = crate::sim::Simulator::rehearsed(&deck, EngineChoice::Exact).unwrap().engine() == Engine::Mna;
    if is_nodal {
        return outcome("handed to mna");
    }
    let Ok(nodal) = case.on_mna(&deck) else { return outcome("mna fails") };
    // Oscillators take the deck's step, whose error their chaos soon magnifies. Their model shows at a finer one.
    deck.analysis.step.0 /= if case.circuit.blocks.has_momentum() { 16.0 } else { 1.0 };
    let Ok((fast, engine)) = case.simulate(&deck, EngineChoice::Exact) else { return outcome("too busy to record") };
    let Some(parting) = case.parting(&nodal, &fast, APART) else { return outcome("agree") };
    // An oscillator that turns within its comparator's width of 5 mV races too.
    let start = if case.circuit.blocks.has_momentum() { 5e-3 } else { edits::SLIGHT.start };
    // So does a latch that takes a slow comparator's output while it is still on its way.
    let delays = if engine == Engine::Stages { 0.02 } else { 0.0 };
    if case.strays(&deck, &nodal, (parting, APART / 4.0), edits::Jiggle { start, delays, ..edits::SLIGHT }, 24) {
        return outcome("agree until a race");
    }
    let wrong =
        format!("{}\n{}\nthe {engine} engine leaves mna after {parting} time constants", case.description, edit.text);
    Outcome { wrong: Some(wrong), ..outcome("wrong") }
}

#[test]
fn the_chosen_engine_agrees_with_mna_on_edited_decks() {
    let totals = campaign(0..330, compare);
    assert!(totals["agree"] > 100 && totals["handed to mna"] > 50, "{totals:?}");
}

#[test]
fn the_chosen_engine_agrees_with_mna_on_real_parts_at_any_speed() {
    let totals = campaign(0..140, compare_real);
    assert!(totals["agree"] > 40 && totals["handed to mna"] > 20, "{totals:?}");
}

#[test]
#[ignore = "takes minutes"]
fn long_the_chosen_engine_agrees_with_mna_on_real_parts() {
    campaign(long_cases(0..1400), compare_real);
}

#[test]
#[ignore = "takes minutes"]
fn long_the_chosen_engine_agrees_with_mna() {
    campaign(long_cases(0..6000), compare);
}

//! Decks that were drawn elsewhere. A sound one passes, and one wrong resistor gives one fault that names it.

use super::faulty::APART;
use super::{Case, Outcome, campaign, edits, long_cases, redraw, through_text};
use crate::netlist::{Netlist, NodeId, Part, PartId};
use crate::waveform::Waveforms;
use crate::{Verdict, Verification};

/// Whether `deck` runs otherwise than `sound`, whose waveforms are `own`, before any race.
fn matters(case: &mut Case, sound: &Netlist, own: &Waveforms, deck: &Netlist) -> bool {
    let parting = case.on_mna(deck).ok().and_then(|waves| case.parting(own, &waves, APART));
    parting.is_some_and(|time| !case.strays(sound, own, (time, APART / 4.0), edits::SLIGHT, 4))
}

/// Gives a resistor another value, or moves one of its ends.
fn spoil(netlist: &mut Netlist, case: &mut Case) -> (PartId, &'static str) {
    let is_open = |part: &Part| matches!(part, Part::Resistor { value, .. } if (2e3..1e7).contains(&value.0));
    let resistors: Vec<PartId> = netlist.parts().filter(|(_, part)| is_open(part)).map(|(id, _)| id).collect();
    let (id, node) = (case.dice.pick(&resistors), NodeId(case.dice.below(netlist.node_count()) as u32));
    let Part::Resistor { a, b, value } = netlist.part_mut(id) else { unreachable!() };
    match case.dice.below(6) {
        0 if ![*a, *b].contains(&node) => *a = node,
        1 if ![*a, *b].contains(&node) => *b = node,
        _ => {
            value.0 *= case.dice.pick(&[0.5, 2.0, 0.1, 10.0, 1.3]);
            return (id, "value");
        }
    }
    (id, "moved")
}

fn judge(number: u64, is_restructured: bool) -> Outcome {
    let mut case = Case::new(number, 5, if is_restructured { &[0, 0, 0, 1] } else { &[0, 1, 5] });
    let board = case.board.clone();
    let sound = if is_restructured { redraw::restructured(&board, &mut case.dice) } else { board.clone() };
    let mut edited = sound.clone();
    let (part, edit) = spoil(&mut edited, &mut case);
    let (named, edited) = redraw::renamed(&edited, &mut case.dice);
    let (name, sound) = (named.part_name(part), through_text(&redraw::renamed(&sound, &mut case.dice).1).unwrap());
    let mut outcome = Outcome { rows: vec![case.method.into(), format!("edit: {edit}")], ..Outcome::default() };
    let wrong = |case: &Case, what: &str, report: &Verification| {
        Some(format!("{}\n{what}: {:?} {:?}", case.description, report.faults(), report.doubts()))
    };
    let (own, report) = (case.on_mna(&board).unwrap(), case.verify(Some(&sound), None).unwrap());
    assert!(!matters(&mut case, &board, &own, &sound), "{}: the redrawn circuit is another", case.description);
    match report.verdict() {
        Verdict::Pass => outcome.columns.push("sound, passes"),
        Verdict::Inconclusive => outcome.columns.push("sound, inconclusive"),
        Verdict::Fail => outcome.wrong = wrong(&case, "a sound deck fails", &report),
    }
    let Some(edited) = through_text(&edited).filter(|edited| matters(&mut case, &board, &own, edited)) else {
        return outcome;
    };
    outcome.columns.push("matters");
    let Ok(report) = case.verify(Some(&edited), None) else { return outcome };
    let is_listed = |message: &str| message.split([' ', ',']).any(|word| word == name);
    let column = match report.faults() {
        [fault] if fault.part.as_deref() == Some(name) => "one fault, of that part",
        [fault] if fault.part.is_some() && is_listed(&fault.message) => "one fault, which lists the part",
        [_] => "one fault, without the part",
        [] if report.passed() => "passes",
        [] => "inconclusive",
        _ => "several faults",
    };
    outcome.columns.push(column);
    if edit == "value" {
        let is_named = column.contains("part") && !column.contains("without");
        outcome.columns.push(if is_named { "wrong value, named" } else { "wrong value, not named" });
    }
    if column == "passes" {
        outcome.wrong = wrong(&case, &format!("{name} ({edit}) matters, and passes"), &report);
    } else if !column.contains("part") || column.contains("without") {
        let messages: Vec<&str> = report.faults().iter().take(3).map(|fault| &*fault.message).collect();
        println!(
            "case {number}, {}, {}%, {name} ({edit}): {column}: {messages:?} {:?}",
            case.method,
            case.tolerance,
            report.doubts()
        );
    }
    outcome
}

/// Any edit must give a renamed deck the verdict that the same deck gets under the design's names.
fn compare_with_named(number: u64) -> Outcome {
    let mut case = Case::new(number, 5, &[0, 1, 5]);
    let edit = edits::random(&case.board, &mut case.dice);
    let (named, renamed) = redraw::renamed(&edit.netlist, &mut case.dice);
    let mut outcome = Outcome { rows: vec![format!("edit: {:?}", edit.kind)], ..Outcome::default() };
    let report = |netlist: &Netlist| case.verify(Some(&through_text(netlist)?), None).ok();
    let Some((wanted, found)) = report(&edit.netlist).zip(report(&renamed)) else { return outcome };
    let parts = |report: &Verification| Vec::from_iter(report.faults().iter().map(|fault| fault.part.clone()));
    let translated = |name: String| edit.netlist.find_part(&name).map_or(name, |id| named.part_name(id).to_owned());
    let is_same = Vec::from_iter(parts(&wanted).into_iter().map(|name| name.map(translated))) == parts(&found);
    let column = match (wanted.verdict() == found.verdict(), is_same) {
        (true, true) => "same parts",
        (true, false) => "same verdict",
        (false, _) => "another verdict",
    };
    let text = format!(
        "{}\n{}: {:?}, {:?} {:?}",
        case.description,
        edit.text,
        parts(&wanted),
        found.faults().first(),
        found.doubts()
    );
    if column != "same parts" {
        println!("{column}: {text}");
    }
    outcome.wrong = Some(text).filter(|_| found.passed() && wanted.verdict() == Verdict::Fail);
    Outcome { columns: vec!["edits", column], ..outcome }
}

#[test]
fn names_make_no_difference_to_the_verdict_on_any_edit() {
    let totals = campaign(0..66, compare_with_named);
    assert!(totals["edits"] > 55 && 10 * totals["same parts"] >= 9 * totals["edits"], "{totals:?}");
}

#[test]
#[ignore = "takes minutes"]
fn long_names_make_no_difference() {
    campaign(long_cases(0..660), compare_with_named);
}

#[test]
fn a_renamed_deck_passes_and_its_one_wrong_resistor_is_named() {
    let totals = campaign(0..44, |number| judge(number, false));
    assert!(totals["sound, passes"] == 44 && totals["matters"] > 20, "{totals:?}");
    assert_eq!(totals["one fault, of that part"], totals["matters"], "{totals:?}");
}

#[test]
fn a_restructured_deck_passes_and_a_wrong_value_in_it_is_named() {
    let totals = campaign(3..14, |number| judge(number, true));
    assert!(totals["sound, passes"] == 11 && totals["wrong value, named"] > 3, "{totals:?}");
    assert!(!totals.contains_key("wrong value, not named") && !totals.contains_key("several faults"), "{totals:?}");
}

#[test]
#[ignore = "takes minutes"]
fn long_renamed_decks() {
    campaign(long_cases(0..1100), |number| judge(number, false));
}

#[test]
#[ignore = "takes minutes"]
fn long_restructured_decks() {
    campaign(long_cases(0..330), |number| judge(number, true));
}

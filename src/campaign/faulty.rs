//! No edit that matters may pass. An edit matters if `mna` gives other waveforms for it, before any race.

use super::edits::{self, Edit, Jiggle, Kind};
use super::{Case, Outcome, campaign, long_cases, through_text};
use crate::blocks::Variable;
use crate::{Verdict, Verification};

/// Waveforms differ if they are apart by this share of a variable's size: one unit of a Funabiki neuron's U.
pub(super) const APART: f64 = 0.1;

/// Whether a fault is in a neuron whose name ends that of the edited part or of one of its nodes; any, if none does.
fn is_nearby(edit: &Edit, report: &Verification) -> bool {
    let numbered: Vec<&str> =
        edit.nodes.iter().chain([&edit.part]).filter_map(|name| Some(name.split_once('_')?.1)).collect();
    let is_shared = numbered.is_empty() || edit.kind == Kind::Source;
    let is_own = |neuron: &str| {
        numbered.iter().any(|end| *end == neuron || neuron.strip_prefix(end).is_some_and(|rest| rest.starts_with('_')))
    };
    report.faults().iter().any(|fault| is_shared || is_own(&fault.neuron))
}

fn judge(number: u64) -> Outcome {
    let mut case = Case::new(number, 4, &[0, 1, 5]);
    let edit = edits::random(&case.board, &mut case.dice);
    let parts = if case.has_real_parts { "real" } else { "ideal" };
    let rows =
        vec![case.method.into(), format!("edit: {:?}", edit.kind), format!("parts: {parts}, {}%", case.tolerance)];
    let mut outcome = Outcome { rows, ..Outcome::default() };
    let Some(deck) = through_text(&edit.netlist) else { return Outcome { columns: vec!["refused"], ..outcome } };
    let (board, edited) = (case.board.clone(), case.on_mna(&deck).ok());
    let sound = case.on_mna(&board).unwrap();
    let parting = edited.as_ref().map(|edited| case.parting(&sound, edited, APART));
    let by_deck = case.verify(Some(&deck), None).ok();
    let verdict = |report: &Option<Verification>| report.as_ref().map(Verification::verdict);
    match parting {
        None => outcome.columns.push("mna fails"),
        Some(Some(time)) if !case.strays(&board, &sound, (time, APART / 4.0), edits::SLIGHT, 4) => {
            outcome.columns.push("matters")
        }
        Some(_) => {
            let column = if verdict(&by_deck) == Some(Verdict::Pass) {
                "unseen, deck passes"
            } else {
                "unseen, deck does not pass"
            };
            return Outcome { columns: vec![column], ..outcome };
        }
    }
    let by_waves = edited.as_ref().and_then(|waves| case.verify(None, Some(waves)).ok());
    let by_capture = edited.and_then(|waves| {
        let mut nodes = case.nodes(&Variable::ALL);
        nodes.retain(|node| waves.signal(node).is_some());
        let capture = case.capture(&waves, &nodes, 0.0);
        case.verify(None, Some(&capture)).ok()
    });
    if let Some(Some(_)) = parting {
        let names_it = |report: &Verification| {
            report.faults().first().is_some_and(|fault| fault.part.as_ref() == Some(&edit.part))
        };
        outcome.columns.push(match &by_deck {
            Some(report) if names_it(report) => "deck names the part",
            Some(report) if report.verdict() == Verdict::Fail => "deck fails",
            Some(report) if report.passed() => "deck passes",
            _ => "deck is inconclusive or refused",
        });
        for (report, [located, fails, passes, open]) in [
            (&by_waves, ["waves name the neuron", "waves fail", "waves pass", "waves are inconclusive or refused"]),
            (
                &by_capture,
                ["capture names the neuron", "capture fails", "capture passes", "capture is inconclusive or refused"],
            ),
        ] {
            outcome.columns.push(match report {
                Some(report) if is_nearby(&edit, report) => located,
                Some(report) if report.verdict() == Verdict::Fail => fails,
                Some(report) if report.passed() => passes,
                _ => open,
            });
        }
    }
    // No verdict can blame what sound boards do too: by their tolerance, or else by as much as the check resolves. That
    // never excuses a missing or doubled part in a deck. Waveforms may also start anywhere, if the verdict says so.
    let (offsets, delays) = if case.has_real_parts { (0.05, 0.9) } else { (1e-6, 0.0) };
    for (evidence, report, resolution, start) in
        [("deck", by_deck, 0.002, 1e-6), ("waves", by_waves, 0.01, offsets), ("capture", by_capture, 0.02, 0.1)]
    {
        let Some(report) = report.filter(Verification::passed) else { continue };
        let (nominal, error) = (case.circuit.netlist.clone(), (f64::from(case.tolerance) / 100.0).max(resolution));
        let (sound_board, time) =
            (Jiggle { resistors: error, capacitors: error, start, delays }, parting.flatten().unwrap_or(0.0));
        if evidence != "deck" && report.notes().iter().any(|note| note.contains("start state")) {
            outcome.columns.push("passes, with a note of another start");
        } else if !(evidence == "deck" && matches!(edit.kind, Kind::Value | Kind::Removed))
            && case.strays(&nominal, &sound, (time, APART / 2.0), sound_board, 32)
        {
            outcome.columns.push("passes, within what sound boards do");
            println!(
                "within what sound boards do, by its {evidence}: case {number}, {}%, {}",
                case.tolerance, edit.text
            );
        } else {
            outcome.wrong = Some(format!(
                "{}\n{}\nit matters from {time} on, and passes by its {evidence}: {:?}",
                case.description,
                edit.text,
                report.notes()
            ));
        }
    }
    outcome
}

#[test]
fn no_edit_that_matters_passes() {
    let totals = campaign(0..165, judge);
    assert!(totals["matters"] > 60 && 10 * totals["deck names the part"] > 8 * totals["matters"], "{totals:?}");
}

#[test]
#[ignore = "takes minutes"]
fn long_no_edit_that_matters_passes() {
    campaign(long_cases(0..3000), judge);
}

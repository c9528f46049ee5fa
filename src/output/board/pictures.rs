//! A board's waveforms as a figure.

use crate::base::{Result, Seconds};
use crate::board::{Feedback, REFERENCE};
use crate::output::{pictures, summary};
use crate::plot::Figure;
use crate::plot::waves::{self, View};
use crate::study::{Board, BoardRun};
use crate::verify::Verification;
use crate::waveform::Waveforms;

/// The steps of the reset that a picture shows.
const LEAD: f64 = 2.0;

/// Those of `names` that the waveforms have, with the clocks.
fn view(board: &Board, waves: &Waveforms, names: &[String]) -> View {
    let scales = &board.plan.scales;
    let is_there = |name: &&str| {
        name.ends_with('*') && waves.names().any(|other| other.contains(&name[..2])) || waves.signal(name).is_some()
    };
    let signals =
        names.iter().map(String::as_str).chain(["clk", "omega"]).filter(is_there).map(str::to_owned).collect();
    let clamps = ["lower clamp", "upper clamp"].into_iter().zip(scales.range.map(|u| scales.volts(u)));
    let clamps = clamps.filter(|_| matches!(scales.feedback, Feedback::Integrator(_)));
    let u_levels =
        [("threshold", REFERENCE)].into_iter().chain(clamps).map(|(name, volts)| (name.to_owned(), volts)).collect();
    View { signals, labels: pictures::labels(&board.resolved), threshold: REFERENCE, u_levels, ..View::default() }
}

pub(crate) fn waves(run: &BoardRun) -> Result<Figure> {
    let (board, waves, heading) = (&run.board, &run.recording.waves, &run.board.resolved.heading);
    let mut view = view(board, waves, &["u_*".into(), "v_*".into()]);
    view.title = format!(
        "{} by {}, board, seed {}: {}",
        heading.problem,
        heading.method,
        board.seed(),
        summary::verdict(heading, &run.answer)
    );
    view.window.0 = run.power_up.began.map(|began| Seconds(began.0 - LEAD * board.plan.scales.step.0));
    let marks = ["run", "done"].into_iter().filter_map(|name| Some((format!("{name} rises"), run.rise_of(name)?)));
    view.markers = marks.collect();
    waves::figure(waves, &view)
}

/// The waveforms that were verified. After a fault: those of the first faulty neuron and of the outputs that it reads.
pub(crate) fn verification(board: &Board, verification: &Verification, waves: &Waveforms) -> Result<Figure> {
    let (blocks, first) = (&board.resolved.blocks, verification.faults().iter().find(|fault| fault.time.is_some()));
    let names = first.map_or(vec!["u_*".into(), "v_*".into()], |fault| {
        let inputs = blocks.inputs(fault.index).into_iter().map(|input| format!("v_{}", blocks.shape.neuron(input)));
        inputs.chain([format!("u_{}", fault.neuron)]).collect()
    });
    let mut view = view(board, waves, &names);
    view.title = format!("Verification: {}", verification.verdict());
    if let Some(fault) = first {
        view.title += &format!(", first in neuron {}", fault.neuron);
        view.markers.extend(fault.time.map(|time| ("first divergence".to_owned(), time)));
    }
    waves::figure(waves, &view)
}

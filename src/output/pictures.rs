//! The figures of a run.

use std::collections::HashMap;

use crate::base::{Result, Seconds, Volts};
use crate::compile::Circuit;
use crate::network::{Model, Network};
use crate::plot::waves::{self, View};
use crate::plot::{Axis, Content, Figure, Panel, Series, Style, Unit};
use crate::study::{PaperRun, ResolvedDesign};
use crate::verify::{Reference, Verification};
use crate::waveform::Waveforms;

/// The energy is worked out at no more than this many times.
const ENERGY_POINTS: usize = 2000;

/// The legend of each U and V, with its vertex's own label.
pub(super) fn labels(resolved: &ResolvedDesign) -> HashMap<String, String> {
    let (shape, mut labels) = (resolved.blocks.shape, HashMap::new());
    for neuron in 0..shape.neurons() {
        let label = resolved.design.graph.label(neuron / shape.width());
        let place = shape.groups.map_or_else(|| label.to_string(), |groups| format!("{label},{}", neuron % groups + 1));
        labels.extend(
            [("u", "U"), ("v", "V")]
                .map(|(node, letter)| (format!("{node}_{}", shape.neuron(neuron)), format!("{letter}({place})"))),
        );
    }
    labels
}

/// A neuron that is on has a U above this. With hysteresis it may rest on the off threshold, so this lies a little lower.
pub(super) fn winners_floor(circuit: &Circuit) -> Volts {
    Volts((circuit.switching.threshold - 1.5 * circuit.switching.hysteresis) * circuit.u.scale)
}

/// U, V and the clocks under the vertices' own labels, with the threshold and the rails.
pub(crate) fn view(resolved: &ResolvedDesign, circuit: &Circuit) -> View {
    let switching = circuit.switching;
    let mut view =
        View { signals: vec!["u_*".into(), "v_*".into()], threshold: winners_floor(circuit), ..View::default() };
    view.labels = labels(resolved);
    let (low, high) = circuit.blocks.bounds();
    let levels = if switching.hysteresis > 0.0 {
        vec![("on threshold", switching.hysteresis), ("off threshold", -switching.hysteresis)]
    } else {
        vec![("threshold", switching.threshold)]
    };
    // A one-sided clamp lies far from the action, and would flatten the picture.
    let rails = [("U min", low), ("U max", high)].into_iter().filter(|_| high.is_finite());
    view.u_levels = levels
        .into_iter()
        .chain(rails)
        .map(|(name, level)| (name.to_owned(), Volts(level * circuit.u.scale)))
        .collect();
    view
}

/// Adds the clocks to a view, if the waveforms have any.
fn with_clocks(mut view: View, circuit: &Circuit, waves: &Waveforms) -> View {
    let clocks = circuit.clocks.iter().map(|&clock| circuit.netlist.node_name(clock));
    view.signals.extend(clocks.filter(|name| waves.signal(name).is_some()).map(str::to_owned));
    view
}

/// The network's energy at the recorded outputs, as (seconds, energy).
pub(crate) fn energy(network: &dyn Network, circuit: &Circuit, waves: &Waveforms) -> Vec<(f64, f64)> {
    let index = waves.index();
    let traces: Vec<&[f64]> =
        circuit.v.ids.iter().filter_map(|&node| index.get(circuit.netlist.node_name(node))).collect();
    let (points, levels) = (waves.time().len(), circuit.outputs);
    let level = |volts: f64| {
        if levels.binary { levels.level(levels.is_on(volts / circuit.v.scale)) } else { volts / circuit.v.scale }
    };
    let at = |point: usize| {
        (waves.time()[point], network.energy(&traces.iter().map(|trace| level(trace[point])).collect::<Vec<_>>()))
    };
    (0..points - 1).step_by(points.div_ceil(ENERGY_POINTS)).chain([points - 1]).map(at).collect()
}

/// The times of a run that are worth pointing out.
pub(crate) fn markers(run: &PaperRun, first_race: Option<Seconds>) -> Vec<(String, Seconds)> {
    let is_early = run.answer().is_valid() && run.settled < run.trial.episode.length;
    let solved = is_early.then_some(Seconds(run.settled * run.circuit.tau.0));
    let named = [("first race", first_race), ("solved", solved)];
    named.into_iter().filter_map(|(name, time)| Some((name.to_owned(), time?))).collect()
}

pub(crate) fn waves(run: &PaperRun, first_race: Option<Seconds>) -> Result<Figure> {
    let (resolved, circuit, heading) = (&run.resolved, &run.circuit, &run.resolved.heading);
    let mut view = with_clocks(view(resolved, circuit), circuit, run.waveforms());
    let model = if heading.model == Model::Discrete {
        "discrete algorithm".to_owned()
    } else {
        format!("{} circuit", heading.timing)
    };
    let phase = run.trial.episode.phase.map(|phase| format!(", phase {phase}")).unwrap_or_default();
    view.title = format!(
        "{} by {}, {model}, seed {}{phase}: {}",
        heading.problem,
        heading.method,
        run.seed(),
        super::summary::verdict(heading, run.answer())
    );
    view.markers = markers(run, first_race);
    let style = if circuit.outputs.binary { Style::Steps } else { Style::Line };
    let series =
        vec![Series::new("", style, energy(resolved.network_of(&run.trial.episode), circuit, run.waveforms()))];
    view.extra.push(Panel::new(
        "Energy",
        Axis::new("time", Unit::Seconds),
        Axis::new("E", Unit::None),
        Content::Lines { series, levels: Vec::new() },
    ));
    waves::figure(run.waveforms(), &view)
}

/// Where a host ran the trial: the energy after each phase.
pub(crate) fn learning(run: &PaperRun) -> Option<Figure> {
    let chosen = run.trial.episode.phase?;
    let phases = |is_reprogrammed: bool| {
        let meant = run.trial.phases.iter().zip(0..).filter(|(end, _)| end.is_reprogrammed == is_reprogrammed);
        meant.map(|(end, phase)| (f64::from(phase), end.energy)).collect()
    };
    let series = vec![
        Series::new("original weights", Style::JoinedPoints, phases(false)),
        Series::new("learnt weights", Style::JoinedPoints, phases(true)),
    ];
    let mut panel = Panel::new(
        "Energy of each phase's end, under the original weights",
        Axis::new("phase", Unit::None),
        Axis::new("E", Unit::None),
        Content::Lines { series, levels: Vec::new() },
    );
    panel.markers.push(("answer".to_owned(), chosen.into()));
    Some(Figure {
        title: format!("Learning by {}, seed {}", run.resolved.heading.method, run.seed()),
        panels: vec![panel],
        columns: 1,
    })
}

/// The waveforms that were verified. After a fault: the first faulty neuron's, beside what its equation gives.
pub(crate) fn verification(
    reference: &Reference<'_>,
    verification: &Verification,
    waves: &Waveforms,
) -> Result<Figure> {
    let (mut view, index) = (view(reference.resolved, reference.circuit), waves.index());
    let first = verification
        .faults()
        .iter()
        .filter(|fault| fault.time.is_some())
        .min_by(|a, b| a.time.partial_cmp(&b.time).unwrap_or(std::cmp::Ordering::Equal));
    view.title = format!("Verification: {}", verification.verdict());
    view.markers.extend(verification.first_race.map(|time| ("first race".to_owned(), time)));
    let own_signals = first.map(|fault| ["u", "v"].map(|node| format!("{node}_{}", fault.neuron)));
    view.signals = own_signals.into_iter().flatten().filter(|name| index.get(name).is_some()).collect();
    if let Some(fault) = first {
        view.title += &format!(", first in neuron {}", fault.neuron);
        view.markers.extend(fault.time.map(|time| ("first divergence".to_owned(), time)));
        if let Some((variable, [measured, expected])) = reference.replayed(waves, verification, fault.index)? {
            let series = vec![
                Series::new("measured", Style::Line, measured),
                Series::new("by the equation", Style::Line, expected),
            ];
            let (title, y) = (
                format!("{variable:?} of neuron {} against its equation", fault.neuron),
                Axis::new(format!("{variable:?}"), Unit::Other("units")),
            );
            view.extra.push(Panel::new(
                title,
                Axis::new("time", Unit::Seconds),
                y,
                Content::Lines { series, levels: Vec::new() },
            ));
        }
    }
    waves::figure(waves, &if view.signals.is_empty() { view } else { with_clocks(view, reference.circuit, waves) })
}

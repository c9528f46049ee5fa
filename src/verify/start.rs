//! Whether a deck or some waveforms start in the state that the design's seed gives.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::observation::Observation;
use super::reference::Reference;
use super::report::{Doubt, Findings};
use super::slack::Slack;
use crate::base::Volts;
use crate::blocks::{Equation, Order, State, Variable};
use crate::netlist::{DeviceModel, Netlist, Part, PartId};

/// The seeds from 0 among which another start is looked for, as long as they times the neurons stay within the second.
const SEEDS_TRIED: (u64, u64) = (1000, 2_000_000);

/// In units of its variable: a channel with less noise than this shows that time has passed.
const CLEAN: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Start {
    Same,
    Other,
    /// Not all of it can be seen.
    Unknown,
}

/// What the first moments of some waveforms show.
pub(super) struct Beginning {
    pub(super) start: Start,
    /// Names a neuron that starts elsewhere.
    pub(super) example: Option<String>,
    /// Some clean channel has its very start value at time zero, so no time has passed.
    pub(super) is_at_zero: bool,
    /// Most neurons start as the design does, so no other seed explains the rest.
    pub(super) is_nearly_same: bool,
}

pub(super) fn of_waves(reference: &Reference<'_>, seen: &Observation<'_>, slack: Slack) -> Beginning {
    let (circuit, start, equations) = (reference.circuit, &reference.episode.start, &seen.circuit.equations);
    // By then a real op-amp follows its capacitor, and ngspice has a first sample.
    let time = slack.start_up() + 1e-3;
    if seen.time[0] > time {
        return Beginning { start: Start::Unknown, example: None, is_at_zero: false, is_nearly_same: false };
    }
    let (mut elsewhere, mut seen_count, mut unseen, mut at_zero) = (BTreeMap::new(), 0, 0, None);
    let integrated: Vec<&Equation> = equations.iter().filter(|equation| equation.order == Order::Rate).collect();
    for equation in integrated.iter().copied().map(Some).chain(integrated.is_empty().then_some(None)) {
        let (variable, mut terms) = (equation.map_or(Variable::V, |equation| equation.variable), Vec::new());
        equation.iter().for_each(|_| seen.blocks.terms(variable, start, 0.0, &mut terms));
        // Outputs may switch meanwhile, so any neuron's slope stands for all.
        let slopes = terms
            .chunks(equation.map_or(1, |equation| equation.terms.len()))
            .map(|terms| terms.iter().map(|term| term.abs()).sum());
        let travel = 2.0 * time * slopes.fold(1.0, f64::max);
        for (neuron, &wanted) in start.of(variable).iter().enumerate() {
            let Some(channel) = seen.channel(variable, neuron) else {
                unseen += 1;
                continue;
            };
            let wanted = if variable == Variable::U { circuit.start_input(wanted) } else { wanted };
            let room = 0.01 + travel + (0.002 + slack.level) * wanted.abs() + slack.offset + 5.0 * channel.noise;
            let gap = (seen.value(channel, time) - wanted).abs();
            if equation.is_some() && channel.noise < CLEAN {
                let is_there = (seen.value(channel, 0.0) - wanted).abs()
                    < CLEAN + slack.level * wanted.abs() + slack.offset + 5.0 * channel.noise;
                at_zero = Some(is_there && at_zero != Some(false));
            }
            seen_count += 1;
            if gap > if equation.is_some() { room } else { 0.5 } {
                elsewhere.entry(neuron).or_insert(variable);
            }
        }
    }
    let example = elsewhere.first_key_value().map(|(&neuron, variable)| {
        let (name, seed) = (circuit.shape.neuron(neuron), reference.resolved.seed(0));
        format!("the start state is not the design's: {variable:?} of neuron {name} does not start where seed {seed} puts it")
    });
    let start = if example.is_some() {
        Start::Other
    } else if unseen == 0 {
        Start::Same
    } else {
        Start::Unknown
    };
    // One output in two agrees by chance.
    let is_nearly_same = !integrated.is_empty() && 3 * elsewhere.len() * integrated.len() <= seen_count;
    Beginning { start, example, is_at_zero: at_zero == Some(true), is_nearly_same }
}

/// The voltage at which a part with a memory starts, or its key.
/// An op-amp, and a comparator without hysteresis, forget theirs at once.
fn initial(part: &Part) -> Option<f64> {
    match part {
        Part::Capacitor { initial, .. } => Some(initial.unwrap_or_default().0),
        Part::Device(device) => match *device.model {
            DeviceModel::Latch { vstart, .. } => Some(vstart.0),
            DeviceModel::Noise { key, .. } => Some(key.0),
            DeviceModel::Schmitt { vstart, vhyst, .. } if vhyst.0 > 0.0 => Some(vstart.0),
            _ => None,
        },
        _ => None,
    }
}

/// The initial voltages that put a deck in `state`, for those of its parts that have the design's names.
pub(super) fn presets(reference: &Reference<'_>, deck: &Netlist, state: &State) -> Vec<(PartId, Volts)> {
    Counterparts::new(reference, deck).presets(state)
}

struct Counterparts<'a> {
    reference: &'a Reference<'a>,
    /// The deck's part for each of the design's that has a start, and -1 for a capacitor that is turned round.
    in_deck: FxHashMap<PartId, (PartId, f64)>,
}

impl<'a> Counterparts<'a> {
    fn new(reference: &'a Reference<'a>, deck: &Netlist) -> Self {
        let own = &reference.circuit.netlist;
        let can_start = |(_, part): &(PartId, &Part)| matches!(part, Part::Capacitor { .. } | Part::Device(_));
        let by_name: FxHashMap<&str, PartId> =
            deck.parts().filter(can_start).map(|(id, _)| (deck.part_name(id), id)).collect();
        let counterpart = |(id, part): (PartId, &Part)| {
            let other = *by_name.get(own.part_name(id))?;
            let is_turned = matches!((part, deck.part(other)), (Part::Capacitor { a, .. }, Part::Capacitor { b, .. }) if own.node_name(*a) == deck.node_name(*b));
            Some((id, (other, if is_turned { -1.0 } else { 1.0 })))
        };
        Self { reference, in_deck: own.parts().filter(can_start).filter_map(counterpart).collect() }
    }

    fn presets(&self, state: &State) -> Vec<(PartId, Volts)> {
        let moved = |(id, volts): (PartId, Volts)| self.in_deck.get(&id).map(|&(id, sign)| (id, Volts(sign * volts.0)));
        self.reference.circuit.presets(state).into_iter().filter_map(moved).collect()
    }
}

/// A deck from another seed gets a note. One in which only some starts were edited holds a run that the design lacks.
pub(super) fn of_deck(reference: &Reference<'_>, deck: &Netlist, findings: &mut Findings) -> Start {
    if !deck.analysis.use_initial {
        let message =
            "the deck's .tran has no `uic`, so it starts from an operating point, where the integrators may be stuck";
        findings.doubts.push(Doubt::new(message, "put `uic` at the end of the .tran line"));
        return Start::Other;
    }
    let (resolved, counterparts) = (reference.resolved, Counterparts::new(reference, deck));
    let differing = |state: &State| -> Vec<(PartId, Volts, Volts)> {
        let compared = counterparts
            .presets(state)
            .into_iter()
            .filter_map(|(id, wanted)| Some((id, wanted, Volts(initial(deck.part(id))?))));
        let room = |wanted: Volts| (1e-4 * wanted.0.abs() + 1e-12).min(0.5);
        compared.filter(|&(_, wanted, actual)| (actual.0 - wanted.0).abs() > room(wanted)).collect()
    };
    let (start, own) = (&reference.episode.start, &reference.circuit.netlist);
    let memories = |netlist: &Netlist, presets: Vec<(PartId, Volts)>| {
        presets.iter().filter(|each| initial(netlist.part(each.0)).is_some()).count()
    };
    let (differences, seen) = (differing(start), memories(deck, counterparts.presets(start)));
    let Some(&(part, wanted, actual)) = differences.first() else {
        let is_whole = seen == memories(own, reference.circuit.presets(start)) && deck.analysis.initial.is_empty();
        return if is_whole { Start::Same } else { Start::Unknown };
    };
    let (name, seed, neurons) = (deck.part_name(part), resolved.seed(0), reference.circuit.shape.neurons());
    let example = match deck.part(part) {
        Part::Device(device) if matches!(*device.model, DeviceModel::Noise { .. }) => {
            format!("{name} has the key {}, where seed {seed} gives it {}", actual.0, wanted.0)
        }
        _ => format!("{name} starts at {actual}, where seed {seed} puts it at {wanted}"),
    };
    let mut seeds = (0..SEEDS_TRIED.0.min(SEEDS_TRIED.1 / neurons as u64)).filter(|_| differences.len() > 1);
    match seeds.find(|&other| differing(&resolved.start(other)).is_empty()) {
        Some(other) => findings
            .notes
            .push(format!("the deck's start state is not the design's, but that of --seed {other}: {example}")),
        None if 3 * differences.len() > neurons && differences.iter().any(|each| each.2 != actual) => findings
            .notes
            .push(format!("the deck's start state is not the design's, as if from another seed: {example}")),
        None => findings.doubts.push(doubt(format!("the deck's start state is not the design's: {example}"))),
    }
    Start::Other
}

/// A start that no seed gives may be meant, or may be all that shows of a fault.
pub(super) fn doubt(message: String) -> Doubt {
    Doubt::new(
        message,
        "look at that neuron's integrator and clamp; if the start is meant, give it as network.initial_u, or its --seed",
    )
}

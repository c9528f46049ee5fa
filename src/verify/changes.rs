//! The parts in which a deck differs from the design's netlist, matched by name or else by their nodes.

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::allowance::Tolerances;
use crate::base::{Seconds, Volts, plain};
use crate::compile::{Circuit, Role};
use crate::netlist::{Analysis, DeviceModel, Netlist, NodeId, Output, Part, PartId, Pulse, Stimulus};

/// More than any op-amp or comparator here can drive.
const MOST_AMPERES: f64 = 0.1;
/// Values this close, as a share, are the same value written with other digits.
const SAME: f64 = 5e-4;
/// A clock's edge may be off by so many time constants, in its first so many periods.
const MISTIMED: f64 = 0.005;
const PERIODS: usize = 1000;
/// The figures of a device that make no difference while its inputs are held still.
const DYNAMIC: [&str; 7] = ["gbw", "slew", "isource", "isink", "rout", "tpole", "ron"];
/// Those that a seed sets, and those that have no tolerance.
const STARTS: [&str; 2] = ["vstart", "key"];
const COUNTS: [&str; 3] = ["steps", "tstep", "factor"];
/// Those that say how near to ideal it is.
const SHARPNESS: [&str; 2] = ["gain", "vwidth"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A resistor's or a capacitor's value.
    Value,
    /// A connection, a source's waveform, or the kind of part.
    Altered,
    Missing,
    /// A clock's edges or a noise source's figures, which no held level can show.
    Mistimed,
    /// A new resistor that no real output could drive, though an ideal one does.
    Short,
    /// A device's levels, thresholds or scale.
    Retuned,
    /// A device's gain, sharpness or model, or a clock's shape.
    Remodelled,
    /// A device's speed or drive, or its subcircuit's body, which only simulation can judge.
    Dynamic,
    Added,
}

#[derive(Clone, Debug)]
pub(super) struct Change {
    pub(super) kind: Kind,
    /// As the deck has it.
    pub(super) part: String,
    /// The design's part, and what it is for. None for one that the design lacks.
    pub(super) own: Option<(PartId, Role)>,
    /// The design's nodes among those that it joins.
    pub(super) nodes: Vec<NodeId>,
    /// Follows the part's name, as in "is 600 kΩ, where it should be 300 kΩ".
    pub(super) text: String,
    /// Expected and actual.
    pub(super) values: Option<(f64, f64)>,
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let purpose = self.own.map(|(_, role)| format!(" ({})", role.term)).unwrap_or_default();
        write!(f, "{}{purpose} {}", self.part, self.text)
    }
}

pub(super) struct Comparison {
    pub(super) changes: Vec<Change>,
    /// The deck, with the design's value for each one that is within its tolerance. What is left can be judged exactly.
    pub(super) nominal: Netlist,
}

/// The names of a netlist's nodes. One that only an offset or noise within its tolerance parts from another has that one's.
struct Nodes<'a> {
    netlist: &'a Netlist,
    aliases: FxHashMap<NodeId, NodeId>,
}

impl<'a> Nodes<'a> {
    fn of(&self, part: &Part) -> Vec<&'a str> {
        let name = |node: NodeId| {
            let chain = std::iter::successors(Some(node), |node| self.aliases.get(node).copied());
            self.netlist.node_name(chain.take(4).last().unwrap_or(node))
        };
        let mut names: Vec<&str> = part.pins().into_iter().map(name).collect();
        if matches!(part, Part::Resistor { .. } | Part::Capacitor { .. }) {
            names.sort_unstable();
        }
        names
    }
}

pub(super) fn between(design: &Circuit, deck: &Netlist, tolerances: &Tolerances) -> Comparison {
    let (own, mut nominal) = (&design.netlist, deck.clone());
    let opened: FxHashSet<&str> = deck.instances.iter().map(|instance| &*instance.name).collect();
    // Most parts stand in the same place in both, and need no search.
    let is_in_place =
        |id: PartId| id.index() < own.part_count().min(deck.part_count()) && own.part_name(id) == deck.part_name(id);
    let moved = deck.parts().map(|(id, _)| id).filter(|&id| !is_in_place(id));
    let mut in_deck: FxHashMap<&str, PartId> = moved.map(|id| (deck.part_name(id), id)).collect();
    let find = |(id, _)| if is_in_place(id) { Some(id) } else { in_deck.remove(own.part_name(id)) };
    let by_name: Vec<Option<PartId>> = own.parts().map(find).collect();
    let mut extra: Vec<PartId> = in_deck.into_values().filter(|&id| !deck.is_inside_instance(id)).collect();
    extra.sort_unstable();
    let (own_nodes, mut nodes) =
        (Nodes { netlist: own, aliases: FxHashMap::default() }, Nodes { netlist: deck, aliases: FxHashMap::default() });
    let stray = tolerances.opamp_offset.0.max(tolerances.comparator_offset.0).max(tolerances.noise.0);
    extra.retain(|&id| match nominal.part_mut(id) {
        Part::Source { a, b, output: Output::Voltage, stimulus }
            if peak(stimulus) <= stray && own.find_node(deck.node_name(*a)).is_none() =>
        {
            **stimulus = Stimulus::Dc(0.0);
            nodes.aliases.insert(*a, *b);
            false
        }
        _ => true,
    });
    let mut by_nodes: FxHashMap<(Discriminant<Part>, Vec<&str>), PartId> =
        extra.iter().map(|&id| ((discriminant(deck.part(id)), nodes.of(deck.part(id))), id)).collect();
    let (mut changes, mut renamed) = (Vec::new(), FxHashSet::default());
    for ((id, expected), found) in own.parts().zip(by_name) {
        if let (Part::Resistor { a, b, value }, Some(Part::Resistor { a: c, b: d, value: other })) =
            (expected, found.map(|found| deck.part(found)))
            && value == other
            && [*a, *b].map(|node| own.node_name(node)) == [*c, *d].map(|node| deck.node_name(node))
        {
            continue;
        }
        let (name, role, joins) = (own.part_name(id), design.role(id), own_nodes.of(expected));
        let found = found.or_else(|| {
            by_nodes.remove(&(discriminant(expected), joins.clone())).inspect(|&id| _ = renamed.insert(id))
        });
        let difference = match found {
            None if opened.contains(name) => {
                Some((Kind::Dynamic, "has an edited or replaced subcircuit".to_owned(), None))
            }
            None => Some((Kind::Missing, "is missing".to_owned(), None)),
            Some(found) => {
                let (values, actual) =
                    (difference(expected, nominal.part_mut(found), design.tau, tolerances), nodes.of(deck.part(found)));
                let moved = format!("joins {}, where it should join {}", actual.join(" "), joins.join(" "));
                if actual == joins { values } else { Some((Kind::Altered, moved, None)) }
            }
        };
        changes.extend(difference.map(|(kind, text, values)| Change {
            kind,
            part: found.map_or(name, |found| deck.part_name(found)).to_owned(),
            own: Some((id, role)),
            nodes: joins.iter().filter_map(|node| own.find_node(node)).collect(),
            text,
            values,
        }));
    }
    let added = extra.into_iter().filter(|id| !renamed.contains(id));
    changes.extend(added.map(|id| addition(design, deck.part_name(id), deck.part(id), nodes.of(deck.part(id)))));
    // A subcircuit that is none of ours, and has no part's name, is in the deck as its insides.
    let own_names: FxHashSet<&str> =
        own.parts().filter(|_| !opened.is_empty()).map(|(id, _)| own.part_name(id)).collect();
    changes.extend(deck.instances.iter().filter(|instance| !own_names.contains(&*instance.name)).map(|instance| {
        let joined = instance.parts.clone().flat_map(|id| nodes.of(deck.part(PartId(id))));
        let (nodes, text) =
            (joined.filter_map(|node| own.find_node(node)).collect(), "is not in the design".to_owned());
        Change { kind: Kind::Added, part: instance.name.clone(), own: None, nodes, text, values: None }
    }));
    Comparison { changes, nominal }
}

/// The largest voltage of a source that holds still or jumps about.
fn peak(stimulus: &Stimulus) -> f64 {
    match stimulus {
        Stimulus::Dc(level) => level.abs(),
        Stimulus::Pwl(points) => points.iter().fold(0.0, |peak, point| point.1.abs().max(peak)),
        Stimulus::Pulse(_) | Stimulus::Sine { .. } => f64::INFINITY,
    }
}

fn addition(design: &Circuit, name: &str, part: &Part, nodes: Vec<&str>) -> Change {
    let reach = |node: &&str| {
        let (low, high) = design.ranges[design.netlist.find_node(node)?.index()];
        Some(low.abs().max(high.abs()))
    };
    let (peak, joins) = (nodes.iter().map(reach).sum::<Option<f64>>().unwrap_or(0.0), nodes.join(" and "));
    let (kind, text) = match part {
        Part::Resistor { value, .. } if peak > MOST_AMPERES * value.0 => {
            (Kind::Short, format!("shorts {joins} with {value}"))
        }
        _ => (Kind::Added, format!("between {joins} is not in the design")),
    };
    Change {
        kind,
        part: name.to_owned(),
        own: None,
        text,
        nodes: nodes.into_iter().filter_map(|node| design.netlist.find_node(node)).collect(),
        values: None,
    }
}

/// The deck with the design's own part in the place of each of `changes`, or nothing where the design has none.
/// Parts that the design could not have are left out too. What remains can be measured on its own.
pub(super) fn undone<'a>(
    design: &Netlist,
    deck: &Netlist,
    changes: impl Iterator<Item = &'a Change> + Clone,
) -> Netlist {
    let dropped: FxHashSet<&str> = changes.clone().map(|change| change.part.as_str()).collect();
    let is_kept = |&(_, id): &(&Netlist, PartId)| !dropped.contains(deck.part_name(id)) && !deck.is_inside_instance(id);
    let kept = deck.parts().map(|(id, _)| (deck, id)).filter(is_kept);
    let mut mended = Netlist::new("");
    mended.analysis = Analysis { saved: Vec::new(), ..design.analysis.clone() };
    for (from, id) in kept.chain(changes.filter_map(|change| Some((design, change.own?.0)))) {
        let mut part = from.part(id).clone();
        if matches!(
            part,
            Part::Resistor { .. }
                | Part::Capacitor { .. }
                | Part::Source { output: Output::Voltage, .. }
                | Part::Device(_)
        ) {
            part.pins_mut().into_iter().for_each(|pin| *pin = mended.node(from.node_name(*pin)));
            mended.add(from.part_name(id), part);
        }
    }
    mended
}

type Difference = (Kind, String, Option<(f64, f64)>);

/// Gives `actual` the expected value if it is within `tolerance` of it. Otherwise it is left, and this is true.
fn is_beyond(expected: f64, actual: &mut f64, tolerance: f64) -> bool {
    let is_beyond = (*actual - expected).abs() > (tolerance + SAME) * expected.abs();
    *actual = if is_beyond { *actual } else { expected };
    is_beyond
}

/// The first value of `actual` that is beyond its tolerance. The others become those of `expected`.
fn difference(expected: &Part, actual: &mut Part, tau: Seconds, tolerances: &Tolerances) -> Option<Difference> {
    let tolerance = tolerances.resistors.fraction();
    let wrong = |kind, values, should: String, is: String| {
        (kind, format!("is {is}, where it should be {should}"), Some(values))
    };
    match (expected, actual) {
        (Part::Resistor { value: a, .. }, Part::Resistor { value: b, .. }) => {
            is_beyond(a.0, &mut b.0, tolerance).then(|| wrong(Kind::Value, (a.0, b.0), a.to_string(), b.to_string()))
        }
        (Part::Capacitor { value: a, .. }, Part::Capacitor { value: b, .. }) => {
            let tolerance = tolerances.capacitors.fraction();
            is_beyond(a.0, &mut b.0, tolerance).then(|| wrong(Kind::Value, (a.0, b.0), a.to_string(), b.to_string()))
        }
        (Part::Source { stimulus: a, output, .. }, Part::Source { stimulus: b, output: other, .. })
            if output == other =>
        {
            match (&**a, &mut **b) {
                (a, b) if a == b => None,
                (Stimulus::Dc(a), Stimulus::Dc(b)) => is_beyond(*a, b, tolerance)
                    .then(|| wrong(Kind::Altered, (*a, *b), Volts(*a).to_string(), Volts(*b).to_string())),
                (Stimulus::Pulse(pulse), actual) => clock_difference(pulse, actual, tau, tolerance),
                (_, _) => Some((Kind::Altered, "has another waveform than the design's".to_owned(), None)),
            }
        }
        (Part::Device(a), Part::Device(b)) if a.model.kind() == b.model.kind() => {
            (a.model != b.model).then(|| device_difference(&a.model, Arc::make_mut(&mut b.model), tolerances))?
        }
        (Part::Device(_), Part::Device(_)) => {
            Some((Kind::Remodelled, "has another model than the design's".to_owned(), None))
        }
        (_, _) => Some((Kind::Altered, "is another kind of part than the design's".to_owned(), None)),
    }
}

fn device_difference(expected: &DeviceModel, actual: &mut DeviceModel, tolerances: &Tolerances) -> Option<Difference> {
    let (names, wanted, mut values) = (expected.kind().parameters(), expected.values(), actual.values());
    let offset = if matches!(expected, DeviceModel::OpAmp { .. }) {
        tolerances.opamp_offset
    } else {
        tolerances.comparator_offset
    };
    let mut beyond = Vec::new();
    for (place, value) in values.iter_mut().enumerate().filter(|(place, _)| !STARTS.contains(&names[*place])) {
        if COUNTS.contains(&names[place]) {
            beyond.extend((*value != wanted[place]).then_some(place));
            continue;
        }
        if names[place] == "vos" && offset.0 > 0.0 && value.abs() <= (1.0 + SAME) * offset.0 {
            *value = wanted[place];
        }
        beyond.extend(is_beyond(wanted[place], value, tolerances.resistors.fraction()).then_some(place));
    }
    *actual = expected.kind().with_values(&values)?;
    let held = beyond.iter().copied().find(|&place| !DYNAMIC.contains(&names[place]));
    let (place, kind) = held
        .map(|place| (place, if SHARPNESS.contains(&names[place]) { Kind::Remodelled } else { Kind::Retuned }))
        .or(beyond.first().map(|&place| (place, Kind::Dynamic)))?;
    let kind = if matches!(expected, DeviceModel::Noise { .. }) { Kind::Mistimed } else { kind };
    let text = format!(
        "has {} = {}, where the design has {}",
        names[place],
        actual.figures()[place],
        expected.figures()[place]
    );
    Some((kind, text, Some((wanted[place], values[place]))))
}

fn clock_difference(expected: &Pulse, actual: &mut Stimulus, tau: Seconds, tolerance: f64) -> Option<Difference> {
    let high = expected.rest.max(expected.pulsed);
    // A clock that rests high is a latch's, which heeds only its rising edges.
    let mistimed = mistiming(&Stimulus::Pulse(*expected), actual, high, expected.rest < high, tau);
    let Stimulus::Pulse(pulse) = actual else {
        return mistimed.or(Some((Kind::Remodelled, "has another waveform than the design's".to_owned(), None)));
    };
    // It may rest at either level.
    let (low, high_level) = if pulse.rest <= pulse.pulsed {
        (&mut pulse.rest, &mut pulse.pulsed)
    } else {
        (&mut pulse.pulsed, &mut pulse.rest)
    };
    let levels = [(high, high_level), (expected.rest.min(expected.pulsed), low)];
    let level = levels
        .into_iter()
        .find_map(|(should, is)| is_beyond(should, is, tolerance).then_some((should, *is)))
        .map(|(should, is)| {
            let text = format!("has a level of {}, where it should have {}", Volts(is), Volts(should));
            (mistimed.as_ref().map_or(Kind::Remodelled, |_| Kind::Mistimed), text, Some((should, is)))
        });
    let times = |pulse: &Pulse| [pulse.delay, pulse.rise, pulse.fall, pulse.width, pulse.period];
    let named = ["delay", "rise time", "fall time", "width", "period"]
        .into_iter()
        .zip(times(expected).into_iter().zip(times(pulse)));
    let shape = named.filter(|(_, (should, is))| (should.0 - is.0).abs() > 1e-9 * tau.0).map(|(name, (should, is))| {
        (Kind::Remodelled, format!("has a {name} of {is}, where it should have {should}"), Some((should.0, is.0)))
    });
    level.or(mistimed).or(shape.into_iter().next())
}

/// The first times at which a source passes `level` upward, or downward.
fn crossings(stimulus: &Stimulus, level: f64, upward: bool, periods: usize) -> Vec<f64> {
    let corners = std::iter::successors(Some(Seconds(0.0)), |&time| stimulus.next_corner(time))
        .take(4 * periods + 8)
        .collect::<Vec<_>>();
    let crosses =
        |pair: &&[Seconds]| (stimulus.at(pair[0]) > level) != upward && (stimulus.at(pair[1]) > level) == upward;
    corners.windows(2).filter(crosses).map(|pair| (pair[0].0 + pair[1].0) / 2.0).take(periods).collect()
}

/// A gate heeds `both` edges. A latch heeds only the rising ones, and has nothing new to take at the very start.
fn mistiming(expected: &Stimulus, actual: &Stimulus, high: f64, both: bool, tau: Seconds) -> Option<Difference> {
    [("rises", true), ("falls", false)][..1 + usize::from(both)].iter().find_map(|&(verb, upward)| {
        let found = crossings(actual, high / 2.0, upward, PERIODS + 1)
            .into_iter()
            .skip_while(|&time| !both && time < MISTIMED * tau.0)
            .map(Some)
            .chain(std::iter::repeat(None));
        let is_off = |&(should, is): &(f64, Option<f64>)| is.is_none_or(|is| (is - should).abs() > MISTIMED * tau.0);
        let (should, is) = crossings(expected, high / 2.0, upward, PERIODS).into_iter().zip(found).find(is_off)?;
        let happens = is.map_or_else(|| "never".to_owned(), |is| format!("at {}", Seconds(is)));
        let text = format!(
            "{verb} {happens}, where it should at {} ({} time constants)",
            Seconds(should),
            plain(should / tau.0, 4)
        );
        Some((Kind::Mistimed, text, is.map(|is| (should, is))))
    })
}

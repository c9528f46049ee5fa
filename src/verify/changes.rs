//! The parts in which a deck differs from the design's netlist, matched by name.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::units::{Seconds, significant};
use crate::compile::{Circuit, Role};
use crate::netlist::part::Part;
use crate::netlist::stimulus::Stimulus;
use crate::netlist::{Analysis, Netlist, NodeId};

/// More than any op-amp or comparator here can drive.
const MOST_AMPERES: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A value, a connection or the part's presence.
    Altered,
    /// A clock's edges, which no held level can show.
    Mistimed,
    /// A new resistor that no real output could drive, though an ideal one does.
    Short,
    /// A device's model or its subcircuit's body, which only simulation can judge.
    Remodelled,
    Added,
}

#[derive(Clone, Debug)]
pub(super) struct Change {
    pub(super) kind: Kind,
    pub(super) part: String,
    /// None for a part that the design lacks.
    pub(super) role: Option<Role>,
    pub(super) nodes: Vec<String>,
    /// Follows the part's name, as in "is 600 kΩ, where it should be 300 kΩ".
    pub(super) text: String,
    /// Expected and actual.
    pub(super) values: Option<(f64, f64)>,
}

fn pins(part: &Part) -> Vec<NodeId> {
    match *part {
        Part::Resistor { a, b, .. }
        | Part::Capacitor { a, b, .. }
        | Part::Inductor { a, b, .. }
        | Part::Source { a, b, .. }
        | Part::Behavioural { a, b, .. }
        | Part::Diode { a, b, .. } => vec![a, b],
        Part::Controlled { a, b, plus, minus, .. } | Part::Switch { a, b, plus, minus, .. } => vec![a, b, plus, minus],
        Part::Device(ref device) => device.pins.to_vec(),
    }
}

fn node_names<'a>(netlist: &'a Netlist, part: &Part) -> Vec<&'a str> {
    let mut names: Vec<&str> = pins(part).into_iter().map(|node| netlist.node_name(node)).collect();
    if matches!(part, Part::Resistor { .. } | Part::Capacitor { .. }) {
        names.sort_unstable();
    }
    names
}

/// Values within `tolerance`, a share, count as the same.
pub(super) fn between(design: &Circuit, deck: &Netlist, tolerance: f64) -> Vec<Change> {
    let mut in_deck: FxHashMap<&str, &Part> = deck.parts().map(|(id, part)| (deck.part_name(id), part)).collect();
    let opened: FxHashSet<&str> = in_deck.keys().filter_map(|name| name.split_once('.')).map(|name| name.0).collect();
    let mut changes = Vec::new();
    for (id, expected) in design.netlist.parts() {
        let (name, role) = (design.netlist.part_name(id), design.role(id));
        let nodes = node_names(&design.netlist, expected);
        let difference = match in_deck.remove(name) {
            None if opened.contains(name) => {
                Some((Kind::Remodelled, "has an edited or replaced subcircuit".to_owned(), None))
            }
            None => Some((Kind::Altered, "is missing".to_owned(), None)),
            Some(actual) if node_names(deck, actual) != nodes => Some((
                Kind::Altered,
                format!("joins {}, where it should join {}", node_names(deck, actual).join(" "), nodes.join(" ")),
                None,
            )),
            Some(actual) => difference(expected, actual, role, design.tau, tolerance),
        };
        let change = |(kind, text, values)| Change {
            kind,
            part: name.to_owned(),
            role: Some(role),
            nodes: nodes.iter().map(|&node| node.to_owned()).collect(),
            text,
            values,
        };
        changes.extend(difference.map(change));
    }
    for (name, part) in deck
        .parts()
        .map(|(id, part)| (deck.part_name(id), part))
        .filter(|(name, _)| in_deck.contains_key(name) && !name.contains('.'))
    {
        let nodes: Vec<String> = node_names(deck, part).into_iter().map(str::to_owned).collect();
        let reach = |node: &String| {
            design
                .netlist
                .find_node(node)
                .map(|node| design.ranges[node.index()])
                .map(|range| range.0.abs().max(range.1.abs()))
        };
        let peak = nodes.iter().map(reach).sum::<Option<f64>>().unwrap_or(0.0);
        let (kind, text) = match part {
            Part::Resistor { value, .. } if peak > MOST_AMPERES * value.0 => {
                (Kind::Short, format!("shorts {} with {value}", nodes.join(" and ")))
            }
            _ => (Kind::Added, format!("between {} is not in the design", nodes.join(" and "))),
        };
        changes.push(Change { kind, part: name.to_owned(), role: None, text, nodes, values: None });
    }
    changes
}

/// The deck with the design's own devices in place of edited or replaced subcircuits, so that its resistors can still be judged.
/// None if there is nothing to put back, or if the deck has further parts that the design could not have.
pub(super) fn with_devices_restored(design: &Netlist, deck: &Netlist) -> Option<Netlist> {
    let opened: FxHashSet<&str> =
        deck.parts().filter_map(|(id, _)| deck.part_name(id).split_once('.')).map(|name| name.0).collect();
    let kept = deck.parts().map(|(id, part)| (deck, id, part)).filter(|&(_, id, _)| !deck.part_name(id).contains('.'));
    let put_back: Vec<_> = design
        .parts()
        .map(|(id, part)| (design, id, part))
        .filter(|&(_, id, _)| opened.contains(design.part_name(id)))
        .collect();
    if opened.is_empty() || put_back.len() != opened.len() {
        return None;
    }
    let mut restored = Netlist::new("");
    restored.analysis = Analysis { saved: Vec::new(), ..design.analysis.clone() };
    for (from, id, part) in kept.chain(put_back) {
        let mut part = part.clone();
        let pins = match &mut part {
            Part::Resistor { a, b, .. } | Part::Capacitor { a, b, .. } | Part::Source { a, b, .. } => vec![a, b],
            Part::Device(device) => device.pins.iter_mut().collect(),
            _ => return None,
        };
        pins.into_iter().for_each(|pin| *pin = restored.node(from.node_name(*pin)));
        restored.add(from.part_name(id), part);
    }
    Some(restored)
}

type Difference = (Kind, String, Option<(f64, f64)>);

fn difference(expected: &Part, actual: &Part, role: Role, tau: Seconds, tolerance: f64) -> Option<Difference> {
    let differs = |expected: f64, actual: f64| (actual - expected).abs() > tolerance * expected.abs();
    let value = |expected: f64, actual: f64, [should, is]: [String; 2]| {
        differs(expected, actual)
            .then(|| (Kind::Altered, format!("is {is}, where it should be {should}"), Some((expected, actual))))
    };
    match (expected, actual) {
        (Part::Resistor { value: a, .. }, Part::Resistor { value: b, .. }) if a != b => {
            value(a.0, b.0, [a, b].map(ToString::to_string))
        }
        (Part::Capacitor { value: a, .. }, Part::Capacitor { value: b, .. }) if a != b => {
            value(a.0, b.0, [a, b].map(ToString::to_string))
        }
        (Part::Source { stimulus: a, .. }, Part::Source { stimulus: b, .. }) if a != b => match (&**a, &**b) {
            (Stimulus::Dc(a), Stimulus::Dc(b)) => value(*a, *b, [a, b].map(|&level| crate::Volts(level).to_string())),
            (Stimulus::Pulse(pulse), _) => {
                mistiming(a, b, pulse.rest.max(pulse.pulsed), role.term != "latch clock", tau)
            }
            (_, _) => Some((Kind::Altered, "has another waveform than the design's".to_owned(), None)),
        },
        (Part::Device(a), Part::Device(b)) if a.model.kind() == b.model.kind() => {
            let values = a.model.kind().parameters().iter().zip(a.model.values().into_iter().zip(b.model.values()));
            let (name, (a, b)) = values
                .filter(|(name, _)| **name != "vstart" && (**name != "vos" || tolerance <= super::recover::EXACTNESS))
                .find(|&(_, (a, b))| differs(a, b))?;
            Some((Kind::Remodelled, format!("has {name} = {b:e}, where the design has {a:e}"), Some((a, b))))
        }
        (Part::Device(_), Part::Device(_)) => {
            Some((Kind::Remodelled, "has another model than the design's".to_owned(), None))
        }
        (_, _) if std::mem::discriminant(expected) == std::mem::discriminant(actual) => None,
        (_, _) => Some((Kind::Altered, "is another kind of part than the design's".to_owned(), None)),
    }
}

/// The first twenty times at which a source passes `level` upward, or downward.
fn crossings(stimulus: &Stimulus, level: f64, upward: bool) -> Vec<f64> {
    let corners =
        std::iter::successors(Some(Seconds(0.0)), |&time| stimulus.next_corner(time)).take(200).collect::<Vec<_>>();
    let crosses =
        |pair: &&[Seconds]| (stimulus.at(pair[0]) > level) != upward && (stimulus.at(pair[1]) > level) == upward;
    corners.windows(2).filter(crosses).map(|pair| (pair[0].0 + pair[1].0) / 2.0).take(20).collect()
}

/// A latch heeds only the rising edges; a gate heeds `both`.
fn mistiming(expected: &Stimulus, actual: &Stimulus, high: f64, both: bool, tau: Seconds) -> Option<Difference> {
    [("rises", true), ("falls", false)][..1 + usize::from(both)].iter().find_map(|&(verb, upward)| {
        let found = crossings(actual, high / 2.0, upward).into_iter().map(Some).chain(std::iter::repeat(None));
        let is_off = |&(should, is): &(f64, Option<f64>)| is.is_none_or(|is| (is - should).abs() > 0.01 * tau.0);
        let (should, is) = crossings(expected, high / 2.0, upward).into_iter().zip(found).find(is_off)?;
        let happens = is.map_or_else(|| "never".to_owned(), |is| format!("at {}", Seconds(is)));
        let text = format!(
            "{verb} {happens}, where it should at {} ({} time constants)",
            Seconds(should),
            significant(should / tau.0, 4)
        );
        Some((Kind::Mistimed, text, is.map(|is| (should, is))))
    })
}

//! The spellings that simulators use for one signal.

use crate::blocks::Neuron;

/// One spelling for each signal: lower case, `out` for a node and `i(v1)` for a branch.
pub(crate) fn canonical_name(name: &str) -> String {
    let name = name.trim().to_lowercase();
    let bare = name.strip_prefix("v(").and_then(|rest| rest.strip_suffix(')')).map_or(&name[..], str::trim);
    match bare.strip_suffix("#branch") {
        Some(part) => format!("i({part})"),
        None => bare.to_owned(),
    }
}

/// What a signal's name says that it is. Of a neuron's variable it may also say which neuron.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SignalKind {
    U(Option<Neuron>),
    V(Option<Neuron>),
    Clock,
    Voltage,
    Current,
}

impl SignalKind {
    pub(crate) fn of(name: &str) -> Self {
        let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
        let neuron = |numbers: &str| match numbers.split_once('_') {
            Some((vertex, group)) => Some(Neuron { vertex: index(vertex)?, group: Some(index(group)?) }),
            None => Some(Neuron { vertex: index(numbers)?, group: None }),
        };
        let name = canonical_name(name);
        match name.split_once('_') {
            _ if is_current(&name) => Self::Current,
            Some(("u", numbers)) => Self::U(neuron(numbers)),
            Some(("v", numbers)) => Self::V(neuron(numbers)),
            _ if name.starts_with("clk") || name == "omega" => Self::Clock,
            _ => Self::Voltage,
        }
    }
}

/// Whether the name is a current's: `i(v1)`, `v1#branch`, or a pin's, as in `Ic(Q1)` and `Ix(u1:out)`.
pub(crate) fn is_current(name: &str) -> bool {
    canonical_name(name).split_once('(').is_some_and(|(head, _)| is_probe(head) && head != "v")
}

/// Whether SPICE writes `head(...)` for a voltage or a current.
pub(super) fn is_probe(head: &str) -> bool {
    ["v", "i", "ix", "ib", "ic", "id", "ie", "ig", "is"].iter().any(|probe| head.eq_ignore_ascii_case(probe))
}

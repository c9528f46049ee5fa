//! The spellings that simulators use for one signal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Trace;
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
            _ if name.starts_with("clk") => Self::Clock,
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

pub(super) fn first_repeated(traces: &[Trace]) -> Option<&str> {
    let mut seen = FxHashSet::default();
    traces.iter().map(|trace| trace.name.as_str()).find(|name| !seen.insert(canonical_name(name)))
}

/// Signals by name, in any spelling.
pub(crate) struct SignalIndex<'a>(FxHashMap<String, &'a [f64]>);

impl<'a> SignalIndex<'a> {
    pub(super) fn new(traces: &'a [Trace]) -> Self {
        // In reverse, so that the first of two equal names stays.
        Self(traces.iter().rev().map(|trace| (canonical_name(&trace.name), &trace.values[..])).collect())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&'a [f64]> {
        self.0.get(&canonical_name(name)).copied()
    }
}

//! Finds U and V in a deck, by their names or by the design's channel map.

use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::unlike;
use super::reference::Reference;
use crate::base::{Error, Result, Seconds, quoted};
use crate::netlist::{Expr, Netlist, NodeId, Op, Output, Part, Saved};
use crate::waveform::canonical_name;

/// The deck, with the design's name for each node that a channel of the `[bench]` table is on.
/// A channel that is no node of the deck is an instrument's, if the deck has the design's node anyway.
pub(super) fn mapped(deck: Netlist, reference: &Reference<'_>) -> Result<Netlist> {
    let (own, bench) = (&reference.circuit.netlist, reference.resolved.design.settings.bench.as_ref());
    let (mut names, mut scaled) = (FxHashMap::<NodeId, String>::default(), Vec::<(String, NodeId, f64, f64)>::new());
    let mut taken = FxHashSet::default();
    for channel in bench.iter().flat_map(|bench| &bench.channels) {
        let (name, gain) = (canonical_name(&channel.node), channel.gain.map_or(1.0, |gain| gain.0));
        let offset = channel.offset.unwrap_or_default().0;
        match deck.find_node(&canonical_name(&channel.name)) {
            None if deck.find_node(&name).is_some() => {}
            None => {
                let message = format!("the deck has no node {} for {name}", quoted(&channel.name));
                return Err(Error::input(message).remedy("give the deck's own name for it in the [bench] table"));
            }
            Some(_) if own.find_node(&name).is_none() => {
                return Err(Error::input(format!("the circuit has no node {}", quoted(&channel.node)))
                    .remedy("in the [bench] table, name a node such as u_3_2 or v_3_2"));
            }
            Some(_) if names.values().chain(scaled.iter().map(|(name, ..)| name)).any(|other| *other == name) => {
                return Err(Error::input(format!("two of the deck's nodes are given for {name}"))
                    .remedy("keep one of the two channels in the [bench] table"));
            }
            Some(node) if node != NodeId::GROUND && !taken.insert((node, gain.to_bits(), offset.to_bits())) => {
                return Err(Error::input(format!("the [bench] table gives {} for two nodes", quoted(&channel.name)))
                    .remedy(format!("give the deck's own name for {name}")));
            }
            Some(node) if (gain, offset) == (1.0, 0.0) && node != NodeId::GROUND && !names.contains_key(&node) => {
                names.insert(node, name);
            }
            Some(node) => scaled.push((name, node, gain, offset)),
        }
    }
    if names.is_empty() && scaled.is_empty() {
        return Ok(deck);
    }
    let is_given = |name: &str| names.values().chain(scaled.iter().map(|each| &each.0)).any(|other| other == name);
    let name = |node: NodeId| match (names.get(&node), deck.node_name(node)) {
        (Some(name), _) => name.clone(),
        (None, name) if is_given(name) => unlike(name, |name| deck.find_node(name).is_some()),
        (None, name) => name.to_owned(),
    };
    let mut deck = deck.renamed(name, |id| deck.part_name(id).to_owned());
    for (name, node, gain, offset) in scaled {
        add_probe(&mut deck, &name, [([node, NodeId::GROUND], gain)].into_iter(), offset);
    }
    Ok(deck)
}

/// Adds a node that shows `offset` plus some voltages, each between two nodes and with a gain. It loads none of them.
pub(super) fn add_probe(deck: &mut Netlist, name: &str, terms: impl Iterator<Item = ([NodeId; 2], f64)>, offset: f64) {
    let add = |sum: Expr, ([plus, minus], gain): ([NodeId; 2], f64)| sum + Expr::from(Op::Voltage(plus, minus)) * gain;
    let value = Box::new(terms.fold(offset.into(), add));
    let a = deck.node(name);
    deck.add(format_args!("eprobe_{name}"), Part::Behavioural { a, b: NodeId::GROUND, output: Output::Voltage, value });
}

/// The deck, saving from t = 0 those of the design's signals that it has.
pub(super) fn with_neurons_saved(mut deck: Netlist, reference: &Reference<'_>) -> Result<Netlist> {
    let own = &reference.circuit.netlist;
    let in_deck = |signal: &Saved| {
        if let Saved::Voltage(node) = signal { deck.find_node(own.node_name(*node)).map(Saved::Voltage) } else { None }
    };
    let saved: Vec<Saved> = own.analysis.saved.iter().filter_map(in_deck).collect();
    if !reference.circuit.v.ids.iter().any(|&node| deck.find_node(own.node_name(node)).is_some()) {
        return Err(Error::input(format!(
            "the deck has none of the design's outputs, such as node {}",
            own.node_name(reference.circuit.v.ids[0])
        ))
        .remedy("give the design and the options that the deck was made from, or map its nodes in a [bench] table"));
    }
    (deck.analysis.saved, deck.analysis.start) = (saved, Seconds(0.0));
    Ok(deck)
}

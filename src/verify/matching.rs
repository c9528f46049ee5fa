//! Finds the design's nodes and parts in a deck that has other names for them, by the wiring alone.
//!
//! It starts from ground, U and V. In each round, two nodes are paired if the parts at them are more alike than those
//! at any other: in kind, in value, and in the paired nodes that they lead to. One wrong part leaves the rest to decide.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::mem::discriminant;

use rand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::allowance::Tolerances;
use crate::base::{Stream, random};
use crate::compile::Circuit;
use crate::netlist::{Netlist, NodeId, Part, PartId, Stimulus};

/// Nodes are paired at the first of these likenesses at which any can be.
const LIKENESSES: [f64; 5] = [0.999, 0.75, 0.5, 0.25, 0.1];
/// A node's rivals are those that share one of its so many rarest clues; of these, so many at most.
const CLUES_USED: usize = 4;
const MOST_RIVALS: usize = 64;
/// A pin of a device says more about a node than the end of a resistor, which is more easily moved.
const DEVICE_WEIGHT: usize = 3;

/// What a value beyond its tolerance takes from the likeness. It tells nodes apart whose values lie in the same ranges.
const MISFIT: f64 = 2e-3;

/// The design's circuit under the deck's names, and the deck with the design's names for the nodes that are saved.
/// `draw` decides between nodes that look the same.
pub(super) fn by_wiring(design: &Circuit, deck: &Netlist, tolerances: &Tolerances, draw: u64) -> (Circuit, Netlist) {
    let own = &design.netlist;
    let anchors: Vec<NodeId> = design.u.ids.iter().chain(&design.v.ids).copied().collect();
    let sides = paired_sides(own, deck, &anchors, tolerances, draw);
    let parts = paired_parts(&sides);
    let is_saved: FxHashSet<NodeId> =
        crate::blocks::Variable::ALL.iter().flat_map(|&variable| &design.nodes(variable).ids).copied().collect();
    let deck_name = |node: NodeId| match sides[1].labels[node.index()] {
        Some(label) if is_saved.contains(&label) => own.node_name(label).to_owned(),
        _ => unlike(deck.node_name(node), |name| own.find_node(name).is_some_and(|node| is_saved.contains(&node))),
    };
    let deck = deck.renamed(deck_name, |id| deck.part_name(id).to_owned());
    let in_deck: FxHashMap<NodeId, NodeId> =
        sides[1].labels.iter().zip(0..).filter_map(|(label, node)| Some(((*label)?, NodeId(node)))).collect();
    let taken: FxHashSet<&str> = deck.parts().map(|(id, _)| deck.part_name(id)).collect();
    let netlist = own.renamed(
        |node| match in_deck.get(&node) {
            Some(&found) => deck.node_name(found).to_owned(),
            None => unlike(own.node_name(node), |name| deck.find_node(name).is_some()),
        },
        |id| match parts.get(&id) {
            Some(&found) => deck.part_name(found).to_owned(),
            None => unlike(own.part_name(id), |name| taken.contains(name)),
        },
    );
    let mut circuit = design.clone();
    circuit.netlist = netlist;
    (circuit, deck)
}

/// For each node of the deck, the design's. The `anchors` are those of the design that keep their names.
pub(super) fn paired_nodes(
    own: &Netlist,
    deck: &Netlist,
    anchors: &[NodeId],
    tolerances: &Tolerances,
) -> Vec<Option<NodeId>> {
    let [_, deck] = paired_sides(own, deck, anchors, tolerances, 0);
    deck.labels
}

fn paired_sides<'a>(
    own: &'a Netlist,
    deck: &'a Netlist,
    anchors: &[NodeId],
    tolerances: &Tolerances,
    draw: u64,
) -> [Side<'a>; 2] {
    let values = Values::of(own, tolerances);
    let mut sides = [Side::new(own, &values), Side::new(deck, &values)];
    for &node in [NodeId::GROUND].iter().chain(anchors) {
        deck.find_node(own.node_name(node)).into_iter().for_each(|found| pair(&mut sides, node, found));
    }
    while let Some(pairs) = likest(&sides, tolerances, draw) {
        pairs.into_iter().for_each(|(node, found)| pair(&mut sides, node, found));
    }
    sides
}

/// The name, with as many underscores after it as it takes to be free.
pub(super) fn unlike(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = name.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}

/// The number that tells most about a part.
fn figure(part: &Part) -> f64 {
    match part {
        Part::Resistor { value, .. } => value.0,
        Part::Capacitor { value, .. } => value.0,
        Part::Source { stimulus, .. } => match &**stimulus {
            Stimulus::Dc(level) => *level,
            Stimulus::Pulse(pulse) => pulse.delay.0,
            _ => 0.0,
        },
        _ => 0.0,
    }
}

/// The ranges that the design's figures may lie in, in order. Those that overlap are one.
struct Values(Vec<(f64, f64)>);

/// The share by which a part's figure may differ from the design's.
fn room(part: &Part, tolerances: &Tolerances) -> f64 {
    1e-3 + if let Part::Capacitor { .. } = part { tolerances.capacitors } else { tolerances.resistors }.fraction()
}

impl Values {
    fn of(own: &Netlist, tolerances: &Tolerances) -> Self {
        let range = |(_, part): (PartId, &Part)| {
            let room = room(part, tolerances) * figure(part).abs();
            (figure(part) - room, figure(part) + room)
        };
        let mut ranges: Vec<(f64, f64)> = own.parts().map(range).collect();
        ranges.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranges.dedup_by(|later, kept| (later.0 <= kept.1).then(|| kept.1 = kept.1.max(later.1)).is_some());
        Self(ranges)
    }

    /// One figure for all in a range.
    fn nominal(&self, figure: f64) -> f64 {
        let range = self.0.get(self.0.partition_point(|range| range.1 < figure));
        range.filter(|range| range.0 <= figure).map_or(figure, |range| range.0) + 0.0
    }
}

/// The design's netlist, or the deck.
struct Side<'a> {
    netlist: &'a Netlist,
    /// For each node that is paired, the design's node.
    labels: Vec<Option<NodeId>>,
    /// The parts at each node, with the place of the pin.
    attached: Vec<Vec<(PartId, usize)>>,
    figures: Vec<f64>,
}

/// What the parts at a node say about it, as sorted hashes. The `clues` are those that reach a paired node.
#[derive(Default)]
struct Traits {
    all: Vec<u64>,
    clues: Vec<u64>,
}

fn is_symmetric(part: &Part) -> bool {
    matches!(part, Part::Resistor { .. } | Part::Capacitor { .. })
}

fn kind(part: &Part) -> u64 {
    let shape = if let Part::Device(device) = part { device.pins.len() } else { 0 };
    FxBuildHasher.hash_one((discriminant(part), shape))
}

impl<'a> Side<'a> {
    fn new(netlist: &'a Netlist, values: &Values) -> Self {
        let mut attached = vec![Vec::new(); netlist.node_count()];
        for (id, part) in netlist.parts().filter(|&(id, _)| !netlist.is_inside_instance(id)) {
            part.pins().iter().enumerate().for_each(|(place, pin)| attached[pin.index()].push((id, place)));
        }
        let figure = |(_, part): (PartId, &Part)| match part {
            Part::Device(device) => f64::from(device.model.kind() as u8),
            _ => values.nominal(figure(part)),
        };
        Self { netlist, labels: vec![None; attached.len()], attached, figures: netlist.parts().map(figure).collect() }
    }

    fn traits(&self, node: usize) -> Traits {
        let mut traits = Traits::default();
        for &(id, place) in &self.attached[node] {
            let part = self.netlist.part(id);
            let (pins, role) = (part.pins(), if is_symmetric(part) { 0 } else { place });
            let (plain, valued) = ((kind(part), role), (kind(part), role, self.figures[id.index()].to_bits()));
            let hash = |salt: u8, far: Option<NodeId>| {
                [FxBuildHasher.hash_one((salt, plain, far)), FxBuildHasher.hash_one((salt, valued, far))]
            };
            let mut found: SmallVec<[u64; 8]> = hash(0, None).into_iter().collect();
            traits.clues.extend(found.iter().filter(|_| matches!(part, Part::Source { .. })));
            for (other, label) in pins.iter().map(|pin| self.labels[pin.index()]).enumerate() {
                let Some(label) = label.filter(|_| other != place) else { continue };
                let reached = hash(if is_symmetric(part) { 1 } else { 1 + other as u8 }, Some(label));
                traits.clues.extend(reached.into_iter().filter(|_| label != NodeId::GROUND));
                found.extend(reached);
            }
            (0..if is_symmetric(part) { 1 } else { DEVICE_WEIGHT }).for_each(|_| traits.all.extend(&found));
        }
        traits.all.sort_unstable();
        traits
    }

    /// A part's pins as the design's nodes.
    fn ends(&self, id: PartId) -> SmallVec<[Option<NodeId>; 4]> {
        let part = self.netlist.part(id);
        let mut ends: SmallVec<_> = part.pins().iter().map(|pin| self.labels[pin.index()]).collect();
        if is_symmetric(part) {
            ends.sort_unstable();
        }
        ends
    }
}

fn pair(sides: &mut [Side<'_>; 2], own: NodeId, found: NodeId) {
    (sides[0].labels[own.index()], sides[1].labels[found.index()]) = (Some(own), Some(own));
}

/// The share of two sorted lists that is in both.
fn likeness(a: &[u64], b: &[u64]) -> f64 {
    let (mut i, mut j, mut shared) = (0, 0, 0);
    while i < a.len() && j < b.len() {
        shared += usize::from(a[i] == b[j]);
        (i, j) = (i + usize::from(a[i] <= b[j]), j + usize::from(b[j] <= a[i]));
    }
    shared as f64 / (a.len() + b.len() - shared).max(1) as f64
}

/// How many parts from a node of the design to a paired one have no like, within tolerance, at a node of the deck.
fn misfits(sides: &[Side<'_>; 2], nodes: [usize; 2], tolerances: &Tolerances) -> f64 {
    let [own, deck] = [0, 1].map(|side| -> FxHashMap<NodeId, &Part> {
        let (Side { netlist, labels, attached, .. }, node) = (&sides[side], nodes[side]);
        let parts =
            attached[node].iter().map(|&(id, place)| (netlist.part(id), place)).filter(|each| is_symmetric(each.0));
        parts.filter_map(|(part, place)| Some((labels[part.pins()[1 - place].index()]?, part))).collect()
    });
    let is_beyond = |(far, part): &(&NodeId, &&Part)| {
        deck.get(far).is_some_and(|other| (figure(other) / figure(part) - 1.0).abs() > room(part, tolerances))
    };
    own.iter().filter(is_beyond).count() as f64
}

/// The next pairs: each node is the other's one best match. Where only ties are left, one is drawn.
fn likest(sides: &[Side<'_>; 2], tolerances: &Tolerances, draw: u64) -> Option<Vec<(NodeId, NodeId)>> {
    let [own, deck] = [0, 1].map(|side: usize| -> Vec<Traits> {
        let traits = |(node, label): (usize, &Option<_>)| label.is_none().then(|| sides[side].traits(node));
        sides[side].labels.iter().enumerate().map(|each| traits(each).unwrap_or_default()).collect()
    });
    let mut holders = FxHashMap::<u64, Vec<usize>>::default();
    for (node, traits) in deck.iter().enumerate() {
        traits.clues.iter().for_each(|&clue| holders.entry(clue).or_default().push(node));
    }
    let mut scored = Vec::new();
    for (node, traits) in own.iter().enumerate() {
        let mut lists: Vec<&Vec<usize>> = traits.clues.iter().filter_map(|clue| holders.get(clue)).collect();
        lists.retain(|list| list.len() <= MOST_RIVALS);
        lists.sort_by_key(|list| (list.len(), list[0]));
        lists.dedup();
        let rivals: BTreeSet<usize> = lists.into_iter().take(CLUES_USED).flatten().copied().collect();
        let score =
            |rival: usize| likeness(&traits.all, &deck[rival].all) - MISFIT * misfits(sides, [node, rival], tolerances);
        scored.extend(rivals.into_iter().map(|rival| (score(rival), node, rival)));
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Each node's best likeness, and how many have it.
    let mut best = [vec![(0.0, 0); own.len()], vec![(0.0, 0); deck.len()]];
    for &(score, node, rival) in &scored {
        for (side, node) in [node, rival].into_iter().enumerate() {
            let (most, count) = &mut best[side][node];
            (*most, *count) = (score.max(*most), *count + usize::from(score >= *most));
        }
    }
    let ids = |&(_, node, rival): &(f64, usize, usize)| (NodeId(node as u32), NodeId(rival as u32));
    let clear = |least: f64| -> Vec<_> {
        let likely = scored.iter().take_while(|each| each.0 >= least);
        likely.filter(|each| [best[0][each.1], best[1][each.2]] == [(each.0, 1); 2]).map(ids).collect()
    };
    // A node that has one best match goes before those that have several.
    let choices = |each: &&(f64, usize, usize)| best[0][each.1].1.min(best[1][each.2].1);
    let lot = |node: usize, rival: usize| {
        random::seeded(FxBuildHasher.hash_one((draw, node, rival)), Stream::Probe).next_u64()
    };
    let tied = || scored.iter().take_while(|each| each.0 >= scored[0].0.max(LIKENESSES[2]));
    let tie = || tied().min_by_key(|each| (choices(each), lot(each.1, each.2))).map(|each| vec![ids(each)]);
    LIKENESSES.into_iter().map(clear).find(|pairs| !pairs.is_empty()).or_else(tie)
}

/// The deck's part for each of the design's: that at the same nodes, or else one that has a pin moved or two swapped.
fn paired_parts([own, deck]: &[Side<'_>; 2]) -> BTreeMap<PartId, PartId> {
    let key = |side: &Side<'_>, id: PartId| (kind(side.netlist.part(id)), side.ends(id));
    let mut at_nodes = FxHashMap::<_, Vec<PartId>>::default();
    let mut free: BTreeSet<PartId> = deck.attached.iter().flatten().map(|each| each.0).collect();
    free.iter().for_each(|&id| at_nodes.entry(key(deck, id)).or_default().push(id));
    let mut pairs = BTreeMap::new();
    for (needs_value, may_move) in [(true, false), (false, false), (true, true), (false, true)] {
        for (id, part) in own.netlist.parts() {
            let ends = own.ends(id);
            if pairs.contains_key(&id) || (!may_move && ends.contains(&None)) {
                continue;
            }
            let is_free = |other: &PartId| {
                free.contains(other) && (!needs_value || own.figures[id.index()] == deck.figures[other.index()])
            };
            let kept = |other: &PartId| {
                let others = deck.ends(*other);
                ends.iter().filter(|end| end.is_some() && others.contains(end)).count()
            };
            let found = if may_move && free.len() <= MOST_RIVALS {
                let alike = free.iter().copied().filter(|&other| kind(deck.netlist.part(other)) == kind(part));
                alike.filter(is_free).filter(|other| kept(other) + 1 >= ends.len()).max_by_key(kept)
            } else {
                at_nodes.get(&key(own, id)).and_then(|parts| parts.iter().copied().find(is_free))
            };
            if let Some(found) = found {
                free.remove(&found);
                pairs.insert(id, found);
            }
        }
    }
    pairs
}

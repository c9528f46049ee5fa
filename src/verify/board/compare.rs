//! The differences between a board's netlist and a deck of it, whatever the deck calls its nets and its parts.
//!
//! The nets are paired first. Then every part that has a twin on the same nets is struck out, so that renumbering and
//! swapping gates leave nothing. What is left is paired by name, or else by likeness.

use std::collections::BTreeMap;
use std::mem::discriminant;

use rustc_hash::FxHashMap;

use crate::base::{Error, Result};
use crate::netlist::{DeviceModel, ModelKind, Netlist, NodeId, Part, PartId, Saved, Section};
use crate::verify::allowance::Tolerances;
use crate::verify::matching::{paired_nodes, unlike};

/// The share by which a value may be rounded.
const ROUNDING: f64 = 1e-3;

/// What a pin is joined to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum End {
    /// A net of the design, by its node there.
    Net(NodeId),
    /// A net that only the deck has.
    Foreign(NodeId),
    Open,
}

/// A part of the design and its counterpart in the deck. One of them may be lacking.
#[derive(Clone, Debug)]
pub(super) struct Difference {
    pub(super) own: Option<PartId>,
    pub(super) found: Option<PartId>,
    /// For each pin that is elsewhere: its place on the design's part, where it belongs and where it is.
    pub(super) moved: Vec<(usize, End, End)>,
}

pub(super) struct Comparison {
    pub(super) differences: Vec<Difference>,
    /// For each node of the design, and of the deck.
    pub(super) ends: [Vec<End>; 2],
    /// For each node of the deck, the design's.
    nodes: Vec<Option<NodeId>>,
}

/// Parts of one kind have the same pins.
pub(super) fn kind(part: &Part) -> impl Eq + std::hash::Hash + Copy + use<> {
    let model = match part {
        Part::Device(device) => device.model.kind() as usize,
        Part::Semiconductor(part) => part.polarity as usize,
        _ => 0,
    };
    (discriminant(part), model, part.pins().len())
}

/// So many of its first pins may change places.
fn interchangeable(part: &Part) -> usize {
    match part {
        Part::Resistor { .. } | Part::Capacitor { .. } => 2,
        Part::Device(device) => match device.model.kind() {
            ModelKind::Nand2 | ModelKind::Or2 | ModelKind::Xor2 | ModelKind::OpenNand2 | ModelKind::Switch => 2,
            ModelKind::Nand3 => 3,
            ModelKind::Nand4 => 4,
            ModelKind::Nand8 => 8,
            _ => 0,
        },
        _ => 0,
    }
}

pub(super) fn value(part: &Part) -> Option<f64> {
    match part {
        Part::Resistor { value, .. } => Some(value.0),
        Part::Capacitor { value, .. } => Some(value.0),
        _ => None,
    }
}

/// Whether two parts of one kind have the same figures, within the tolerances.
pub(super) fn agree(own: &Part, found: &Part, tolerances: &Tolerances) -> bool {
    let without_offset = |mut model: DeviceModel| {
        let (offset, limit) = match &mut model {
            DeviceModel::Section(Section::RailOpAmp { vos, .. }) => (vos, tolerances.opamp_offset),
            DeviceModel::Section(Section::OpenComparator { vos, .. }) => (vos, tolerances.comparator_offset),
            _ => return model,
        };
        offset.0 *= f64::from(offset.0.abs() > limit.0 * (1.0 + ROUNDING));
        model
    };
    let share = if let Part::Capacitor { .. } = own { tolerances.capacitors } else { tolerances.resistors }.fraction();
    match (own, found, value(own).zip(value(found))) {
        (_, _, Some((own, found))) => (found / own - 1.0).abs() <= share + ROUNDING,
        (Part::Device(own), Part::Device(found), _) => without_offset(*own.model) == without_offset(*found.model),
        (Part::Semiconductor(own), Part::Semiconductor(found), _) => own.model == found.model,
        (Part::Source { stimulus: own, .. }, Part::Source { stimulus: found, .. }, _) => own == found,
        (Part::Controlled { gain: own, .. }, Part::Controlled { gain: found, .. }, _) => own == found,
        (_, _, _) => true,
    }
}

pub(super) fn between(own: &Netlist, deck: &Netlist, tolerances: &Tolerances) -> Result<Comparison> {
    let saved =
        own.analysis.saved.iter().filter_map(|saved| if let Saved::Voltage(node) = saved { Some(*node) } else { None });
    let anchors: Vec<NodeId> = saved.collect();
    let mut best = Comparison::new(own, deck, by_designators(own, deck, &anchors), tolerances);
    if best.differences.len() > 1 {
        let [own_flat, deck_flat] = [own, deck].map(|netlist| {
            let mut flat = netlist.clone();
            flat.instances.clear();
            flat
        });
        let other = Comparison::new(own, deck, paired_nodes(&own_flat, &deck_flat, &anchors, tolerances), tolerances);
        best = if other.differences.len() < best.differences.len() { other } else { best };
    }
    let lacking = best
        .differences
        .iter()
        .filter(|difference| difference.own.is_some() && (difference.found.is_none() || !difference.moved.is_empty()));
    if 3 * lacking.count() > 2 * own.part_count() {
        return Err(Error::input(
            "this deck is not of the design's board: most of its parts are missing or wired otherwise",
        )
        .remedy(
            "give the design.toml that was written with it, or one without a [board] table for the papers' circuit",
        ));
    }
    Ok(best)
}

/// For each node of the deck, the design's node at which most of its pins belong.
fn by_designators(own: &Netlist, deck: &Netlist, anchors: &[NodeId]) -> Vec<Option<NodeId>> {
    let named: FxHashMap<&str, &Part> = deck.parts().map(|(id, part)| (deck.part_name(id), part)).collect();
    let mut votes = BTreeMap::<(NodeId, NodeId), u32>::new();
    for (id, part) in own.parts() {
        let Some(found) = named.get(own.part_name(id)).filter(|found| kind(found) == kind(part)) else { continue };
        let (free, found) = (interchangeable(part), found.pins());
        for (place, pin) in part.pins().into_iter().enumerate() {
            for other in if place < free { 0..free } else { place..place + 1 } {
                *votes.entry((pin, found[other])).or_default() += if other == place { 3 } else { 2 };
            }
        }
    }
    let kept =
        anchors.iter().chain([&NodeId::GROUND]).filter_map(|&node| Some((node, deck.find_node(own.node_name(node))?)));
    votes.extend(kept.map(|pair| (pair, u32::MAX)));
    let mut votes = Vec::from_iter(votes);
    votes.sort_by_key(|&((node, found), count)| (u32::MAX - count, own.node_name(node) != deck.node_name(found)));
    let (mut nodes, mut is_taken) = (vec![None; deck.node_count()], vec![false; own.node_count()]);
    for ((node, found), _) in votes {
        if nodes[found.index()].is_none() && !std::mem::replace(&mut is_taken[node.index()], true) {
            nodes[found.index()] = Some(node);
        }
    }
    nodes
}

fn pin_counts(netlist: &Netlist) -> Vec<usize> {
    let mut counts = vec![0; netlist.node_count()];
    netlist.parts().flat_map(|(_, part)| part.pins()).for_each(|pin| counts[pin.index()] += 1);
    counts
}

impl Comparison {
    fn new(own: &Netlist, deck: &Netlist, nodes: Vec<Option<NodeId>>, tolerances: &Tolerances) -> Self {
        let own_ends: Vec<End> = pin_counts(own)
            .into_iter()
            .zip(0..)
            .map(|(pins, node)| if pins > 1 { End::Net(NodeId(node)) } else { End::Open })
            .collect();
        let deck_end = |(pins, node): (usize, u32)| match nodes[node as usize].map(|own| own_ends[own.index()]) {
            Some(End::Net(net)) => End::Net(net),
            _ if pins > 1 => End::Foreign(NodeId(node)),
            _ => End::Open,
        };
        let deck_ends = pin_counts(deck).into_iter().zip(0..).map(deck_end).collect();
        let mut comparison = Self { differences: Vec::new(), ends: [own_ends, deck_ends], nodes };
        let (lost, new) = comparison.without_twins([own, deck], tolerances);
        comparison.pair_the_rest([own, deck], lost, new);
        comparison
    }

    pub(super) fn ends_of(&self, side: usize, part: &Part) -> Vec<End> {
        part.pins().iter().map(|pin| self.ends[side][pin.index()]).collect()
    }

    /// The parts of each side that have no twin. Resistors in parallel count as one.
    fn without_twins(&self, sides @ [own, deck]: [&Netlist; 2], tolerances: &Tolerances) -> (Vec<PartId>, Vec<PartId>) {
        let mut places = FxHashMap::<_, [Vec<PartId>; 2]>::default();
        for (side, netlist) in sides.into_iter().enumerate() {
            for (id, part) in netlist.parts() {
                let mut ends = self.ends_of(side, part);
                ends[..interchangeable(part)].sort_unstable();
                places.entry((kind(part), ends)).or_default()[side].push(id);
            }
        }
        let (mut lost, mut new) = (Vec::new(), Vec::new());
        for [mut ours, mut theirs] in places.into_values() {
            let siemens =
                |netlist: &Netlist, ids: &[PartId]| -> Option<f64> {
                    ids.iter()
                        .map(|&id| {
                            if let Part::Resistor { value, .. } = netlist.part(id) {
                                Some(value.0.recip())
                            } else {
                                None
                            }
                        })
                        .sum()
                };
            let is_regrouped = |(ours, theirs): (f64, f64)| (ours / theirs - 1.0).abs() <= 2.0 * ROUNDING;
            let has_same_names =
                theirs.iter().all(|&found| ours.iter().any(|&id| own.part_name(id) == deck.part_name(found)));
            if !(has_same_names && ours.len() == theirs.len())
                && siemens(own, &ours).zip(siemens(deck, &theirs)).is_some_and(is_regrouped)
            {
                continue;
            }
            for needs_name in [true, false] {
                ours.retain(|&id| {
                    let is_twin = |&found: &PartId| {
                        (!needs_name || own.part_name(id) == deck.part_name(found))
                            && agree(own.part(id), deck.part(found), tolerances)
                    };
                    theirs.iter().position(is_twin).map(|place| theirs.remove(place)).is_none()
                });
            }
            lost.extend(ours);
            new.extend(theirs);
        }
        lost.sort_unstable();
        new.sort_unstable();
        (lost, new)
    }

    fn moved(&self, own: &Part, found: &Part) -> Vec<(usize, End, End)> {
        let (wanted, mut actual, free) = (self.ends_of(0, own), self.ends_of(1, found), interchangeable(own));
        for place in 0..free {
            let is_misplaced = |&other: &usize| actual[other] == wanted[place] && actual[other] != wanted[other];
            if let Some(other) = (0..free).find(is_misplaced).filter(|_| actual[place] != wanted[place]) {
                actual.swap(place, other);
            }
        }
        (0..)
            .zip(wanted)
            .zip(actual)
            .map(|((place, wanted), actual)| (place, wanted, actual))
            .filter(|pin| pin.1 != pin.2)
            .collect()
    }

    fn pair_the_rest(&mut self, [own, deck]: [&Netlist; 2], mut lost: Vec<PartId>, mut new: Vec<PartId>) {
        // Whether the names must be the same, and how many pins may have moved.
        for (needs_name, most_moved) in [(true, 0), (false, 0), (true, usize::MAX), (false, 1)] {
            lost.retain(|&id| {
                let candidate = |(place, &found): (usize, &PartId)| {
                    let is_named = own.part_name(id) == deck.part_name(found);
                    let moved = match kind(own.part(id)) == kind(deck.part(found)) {
                        true if is_named || !needs_name => self.moved(own.part(id), deck.part(found)),
                        false if is_named && most_moved == usize::MAX => Vec::new(),
                        _ => return None,
                    };
                    let is_like = is_named || most_moved == 0 || value(own.part(id)) == value(deck.part(found));
                    (moved.len() <= most_moved && is_like).then_some((place, moved))
                };
                let Some((place, moved)) = new.iter().enumerate().find_map(candidate) else { return true };
                self.differences.push(Difference { own: Some(id), found: Some(new.remove(place)), moved });
                false
            });
        }
        let alone = |own, found| Difference { own, found, moved: Vec::new() };
        self.differences.extend(
            lost.into_iter().map(|id| alone(Some(id), None)).chain(new.into_iter().map(|id| alone(None, Some(id)))),
        );
    }

    /// The deck with the design's names for the nets on its headers, and the design's analysis.
    pub(super) fn renamed(&self, own: &Netlist, deck: &Netlist) -> Netlist {
        let is_saved = |node: &NodeId| own.analysis.saved.contains(&Saved::Voltage(*node));
        let name = |node: NodeId| match self.nodes[node.index()].filter(is_saved) {
            Some(net) => own.node_name(net).to_owned(),
            None => unlike(deck.node_name(node), |name| own.find_node(name).as_ref().is_some_and(is_saved)),
        };
        let mut renamed = deck.renamed(name, |id| deck.part_name(id).to_owned());
        let saved = (0..).zip(&self.nodes).filter(|node| node.1.as_ref().is_some_and(is_saved));
        renamed.analysis = own.analysis.clone();
        renamed.analysis.saved = saved.map(|node| Saved::Voltage(NodeId(node.0))).collect();
        renamed
    }
}

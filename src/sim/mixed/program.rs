//! Cuts the analog elements into islands, and notes who must hear of each signal's changes.
//!
//! The cuts are where one side hardly moves the other: at sources, at a large resistor on a logic output, and at a base
//! or an op-amp's input on a node that is held stiffly.

use super::assumptions;
use super::cell::Cell;
use super::element::{Element, GROUND, Kind};
use super::island::{Base, Input, Island};
use super::nonlinear::Nonlinear;
use super::parts::Parts;
use super::watch::Watch;
use crate::netlist::{Netlist, NodeId, PartId, Stimulus};
use crate::sim::reduced::Obstacle;

/// A resistor is cut if it has so many times the resistance of the logic output that it loads.
const WEAK: f64 = 100.0;
/// A node with this conductance to sources is stiff, in siemens.
const STIFF: f64 = 1e-4;
/// Dense equations serve up to so many unknowns.
const LARGEST_ISLAND: usize = 24;

// How far an input may stray from the line that an island took for it, in volts.
const SOURCE_SLACK: f64 = 1e-6;
const AMPLIFIER_SLACK: f64 = 1e-4;
const RESISTOR_SLACK: f64 = 5e-4;
const BASE_SLACK: f64 = 1e-3;
const CONTROL_SLACK: f64 = 0.05;
/// The same for what one load does to a stiff node.
const LOAD_SLACK: f64 = 1e-4;

pub(crate) struct Program {
    pub(super) supply: usize,
    /// From this time on, the logic has a working supply.
    pub(super) powered: f64,
    pub(super) sources: Vec<(usize, Stimulus)>,
    pub(super) islands: Vec<Island>,
    pub(super) watches: Vec<Watch>,
    pub(super) cells: Vec<Cell>,
    /// The island of each output that logic sets, unless it is on a source.
    pub(super) driven: Vec<Option<usize>>,
    /// For each signal, the islands that read it, with its place among their inputs.
    pub(super) listeners: Vec<Vec<(usize, usize)>>,
    /// For each signal, the watches on it.
    pub(super) watchers: Vec<Vec<usize>>,
    /// For the names in messages.
    netlist: Netlist,
}

/// What holds each signal, in siemens.
struct Stiffness {
    is_source: Vec<bool>,
    by_logic: Vec<f64>,
    in_all: Vec<f64>,
}

impl Stiffness {
    fn of(parts: &Parts) -> Self {
        let (mut is_source, mut by_logic) = (vec![false; parts.signals], vec![0.0; parts.signals]);
        parts.sources.iter().map(|source| source.0).chain([GROUND]).for_each(|node| is_source[node] = true);
        let mut in_all = by_logic.clone();
        for &Element { pins: [a, b, ..], kind } in &parts.elements {
            match kind {
                Kind::PushPull { siemens, .. } => (by_logic[a], in_all[a]) = (siemens, in_all[a] + siemens),
                Kind::Resistor { siemens } if is_source[b] => in_all[a] += siemens,
                Kind::Resistor { siemens } if is_source[a] => in_all[b] += siemens,
                _ => {}
            }
        }
        Self { is_source, by_logic, in_all }
    }

    /// The pins that must be solved together.
    fn joined(&self, element: &Element) -> impl Iterator<Item = usize> {
        let [a, b, ..] = element.pins;
        let (terminals, sensed) = match element.kind {
            Kind::Resistor { siemens } if WEAK * siemens <= self.by_logic[a].max(self.by_logic[b]) => {
                (&[][..], &[][..])
            }
            Kind::Nonlinear(_) => element.pins.split_at(2),
            _ => (element.terminals(), &[][..]),
        };
        let soft = sensed.iter().filter(|&&pin| self.in_all[pin] < STIFF);
        terminals.iter().chain(soft).copied().filter(|&pin| !self.is_source[pin])
    }
}

fn root(leaders: &mut [usize], mut signal: usize) -> usize {
    while leaders[signal] != signal {
        leaders[signal] = leaders[leaders[signal]];
        signal = leaders[signal];
    }
    signal
}

/// The signals of each island, and the island of each signal.
fn partition(parts: &Parts, stiffness: &Stiffness) -> (Vec<Vec<usize>>, Vec<Option<usize>>) {
    let mut leaders: Vec<usize> = (0..parts.signals).collect();
    for element in &parts.elements {
        stiffness.joined(element).reduce(|a, b| {
            let (a, b) = (root(&mut leaders, a), root(&mut leaders, b));
            leaders[a.max(b)] = a.min(b);
            a
        });
    }
    let (mut members, mut homes) = (Vec::<Vec<usize>>::new(), vec![None; parts.signals]);
    for signal in (0..parts.signals).filter(|&signal| !stiffness.is_source[signal]) {
        let home = homes[root(&mut leaders, signal)].unwrap_or(members.len());
        members.resize(members.len().max(home + 1), Vec::new());
        members[home].push(signal);
        homes[signal] = Some(home);
    }
    (members, homes)
}

impl Program {
    pub(crate) fn new(netlist: &Netlist) -> Result<Self, Obstacle> {
        let mut parts = Parts::of(netlist)?;
        let powered = assumptions::power_up(netlist, &parts)?;
        assumptions::wiring(netlist, &parts)?;
        assumptions::mark_spares(netlist, &mut parts);
        let stiffness = Stiffness::of(&parts);
        let (members, homes) = partition(&parts, &stiffness);
        let name = |node: usize| netlist.node_name(NodeId(node as u32));
        if let Some(crowd) = members.iter().find(|signals| signals.len() > LARGEST_ISLAND) {
            return Err(format!("{} nodes are tightly coupled to node {}", crowd.len(), name(crowd[0])));
        }

        let (mut elements, mut bases) = (vec![Vec::new(); members.len()], vec![Vec::new(); members.len()]);
        for element in &parts.elements {
            let [first, second, third, fourth] = element.pins.map(|pin| homes[pin]);
            let owners = match element.kind {
                Kind::Resistor { .. } if first != second => [first, second],
                Kind::Nonlinear(Nonlinear::Bipolar { .. }) => [first.or(second).or(third), None],
                _ => [element.terminals().iter().find_map(|&pin| homes[pin]), None],
            };
            match (element.kind, owners[0], third) {
                (Kind::Channel { .. }, Some(owner), _) if [third, fourth].contains(&Some(owner)) => {
                    return Err(format!("a switch on node {} controls itself", name(members[owner][0])));
                }
                (Kind::Nonlinear(Nonlinear::Bipolar { .. }), Some(owner), Some(other)) if other != owner => {
                    let (node, signal) = (element.pins[2], parts.signals);
                    parts.signals += 1;
                    let is_law = |element: &&Element| matches!(element.kind, Kind::Nonlinear(_));
                    let law = elements[owner].iter().filter(is_law).count();
                    bases[owner].push(Base { law, signal, node, ohms: stiffness.in_all[node].recip() });
                    elements[other].push(Element::new([node, signal], Kind::Load { gain: 1.0 }));
                }
                _ => {}
            }
            owners.into_iter().flatten().for_each(|owner| elements[owner].push(*element));
        }
        let islands: Vec<Island> = (members.into_iter().zip(elements).zip(bases))
            .map(|((signals, elements), bases)| island(signals, elements, bases, parts.supply, &stiffness))
            .collect();

        let (mut listeners, mut watchers) = (vec![Vec::new(); parts.signals], vec![Vec::new(); parts.signals]);
        for (index, island) in islands.iter().enumerate() {
            island.inputs.iter().enumerate().for_each(|(place, input)| listeners[input.signal].push((index, place)));
        }
        for (index, watch) in parts.watches.iter().enumerate() {
            [watch.plus, watch.minus].into_iter().for_each(|signal| watchers[signal].push(index));
        }
        let Parts { supply, sources, watches, cells, drives, .. } = parts;
        let driven = drives.into_iter().map(|node| homes[node]).collect();
        Ok(Self {
            supply,
            powered,
            sources,
            islands,
            watches,
            cells,
            driven,
            listeners,
            watchers,
            netlist: netlist.clone(),
        })
    }

    pub(super) fn node_name(&self, signal: usize) -> &str {
        if signal < self.netlist.node_count() {
            self.netlist.node_name(NodeId(signal as u32))
        } else {
            "inside an op-amp"
        }
    }

    pub(super) fn part_name(&self, part: PartId) -> &str {
        self.netlist.part_name(part)
    }
}

/// Turns the elements' pins into slots: first the island's own signals, then its inputs, of which the supply is first.
fn island(
    signals: Vec<usize>,
    mut elements: Vec<Element>,
    bases: Vec<Base>,
    supply: usize,
    held: &Stiffness,
) -> Island {
    let mut inputs = vec![Input { signal: supply, slack: SOURCE_SLACK }];
    for element in &mut elements {
        let Element { pins, kind } = *element;
        for (place, signal) in pins.into_iter().enumerate() {
            element.pins[place] = signals.iter().position(|&own| own == signal).unwrap_or_else(|| {
                let slack = match kind {
                    _ if held.is_source.get(signal) == Some(&true) => SOURCE_SLACK,
                    Kind::Resistor { siemens } => {
                        RESISTOR_SLACK.max(LOAD_SLACK * held.by_logic[pins[1 - place]] / siemens)
                    }
                    Kind::Load { .. } => LOAD_SLACK * held.in_all[pins[0]],
                    Kind::Channel { .. } => CONTROL_SLACK,
                    Kind::Nonlinear(Nonlinear::Bipolar { .. }) => BASE_SLACK,
                    _ => AMPLIFIER_SLACK,
                };
                let known = inputs.iter().position(|input| input.signal == signal).unwrap_or_else(|| {
                    inputs.push(Input { signal, slack });
                    inputs.len() - 1
                });
                inputs[known].slack = inputs[known].slack.min(slack);
                signals.len() + known
            });
        }
    }
    Island::new(signals, inputs, &elements, bases)
}

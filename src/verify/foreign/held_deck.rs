//! Any deck, held still. A voltage source holds each memory, and its current is the one that would have charged it.

use super::memories::{self, Memory, Store};
use crate::base::{Error, Result, Seconds};
use crate::blocks::{Order, State, Timing, Variable};
use crate::compile::Circuit;
use crate::netlist::{Netlist, NodeId, Output, Part, PartId, Stimulus};
use crate::sim::Transient;

/// In time constants: a reading is taken so long before its slot ends, and so clear of the clocks' edges.
const EARLY: f64 = 0.02;
/// The held voltages move during this part of a slot.
const MOVING: [f64; 2] = [0.04, 0.1];
/// More steps than this in a quarter of a time constant, on average, are an oscillation.
const MOST_STEPS: u32 = 2000;
/// A variable follows a memory if it moves by at least this many volts for each volt.
const LEAST_GAIN: f64 = 1e-3;

/// Voltages for the memories, to be read at the end of a slot, counted from 1.
type Setting = (u32, Vec<f64>);

/// The memories that set one variable of one neuron. It follows their sum, each with its weight.
#[derive(Clone, Debug)]
pub(super) struct Handle {
    pub(super) variable: Variable,
    pub(super) neuron: usize,
    pub(super) memories: Vec<(usize, f64)>,
    /// Two voltages at which to measure how the variable follows.
    marks: [f64; 2],
}

/// A variable as a straight line in its handle's voltage.
#[derive(Clone, Copy, Debug)]
pub(super) struct Calibration {
    pub(super) at_zero: f64,
    pub(super) slope: f64,
}

impl Calibration {
    pub(super) fn volts(self, value: f64) -> f64 {
        (value - self.at_zero) / self.slope
    }
}

/// What the deck shows in one pose, in the network's units.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub(super) time: f64,
    pub(super) state: State,
    /// Of the variables that are integrated.
    pub(super) rates: State,
    pub(super) volts: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct HeldDeck<'a> {
    pub(super) circuit: &'a Circuit,
    /// The deck's nodes of U and of V.
    pub(super) nodes: [Vec<NodeId>; 2],
    pub(super) memories: Vec<Memory>,
    pub(super) handles: Vec<Handle>,
    /// In time constants: how long a pose takes to settle.
    pub(super) slot: f64,
    /// The memories that set no variable, and are left free.
    pub(super) spare: Vec<Memory>,
}

/// Every node's voltage, and each memory's rate of change in volts a time constant.
struct Sample {
    volts: Vec<f64>,
    rates: Vec<f64>,
}

/// The variables that a neuron remembers.
pub(super) fn remembered(circuit: &Circuit) -> Vec<Variable> {
    let integrated = circuit.equations.iter().filter(|each| each.order == Order::Rate).map(|each| each.variable);
    integrated.chain((circuit.timing == Timing::Clocked).then_some(Variable::V)).collect()
}

impl<'a> HeldDeck<'a> {
    /// Moves one memory at a time, to see which variable follows it.
    pub(super) fn new(
        circuit: &'a Circuit,
        deck: &Netlist,
        nodes: [Vec<NodeId>; 2],
        memories: Vec<Memory>,
        slot: f64,
    ) -> Result<Self> {
        let mut held_deck = Self { circuit, nodes, memories, handles: Vec::new(), slot, spare: Vec::new() };
        let scales = circuit.blocks.variables().iter().map(|&variable| circuit.nodes(variable).scale.abs());
        let small = 0.05 * scales.fold(f64::INFINITY, f64::min);
        let (smooth, logic) = ([small, 2.0 * small], [circuit.outputs.low(), 1.0].map(|level| level * circuit.v.scale));
        let mut is_used = vec![false; held_deck.memories.len()];
        let mut samples = Vec::new();
        for variable in remembered(circuit) {
            let is_latched = variable == Variable::V && circuit.timing == Timing::Clocked;
            let marks = if is_latched { logic } else { smooth };
            let free: Vec<usize> = (0..is_used.len()).filter(|&memory| !is_used[memory]).collect();
            // A latch of two stages passes on the first one's voltage during a part of each step only.
            if is_latched && free.iter().any(|&each| matches!(held_deck.memories[each].store, Store::Capacitors(_))) {
                held_deck.slot = 1.0;
            }
            let setting = |(place, moved): (usize, Option<usize>)| {
                let level =
                    |memory: usize| if is_used[memory] { small } else { marks[usize::from(moved == Some(memory))] };
                (place as u32 + 1, (0..is_used.len()).map(level).collect())
            };
            let moved = [None].into_iter().chain(free.iter().copied().map(Some));
            samples.clear();
            // Each run stays within the deck's own, beyond which a clock may stop.
            let room = if is_latched { held_deck.slots_in(deck, held_deck.slot) } else { usize::MAX };
            for chunk in moved.collect::<Vec<_>>().chunks(room) {
                let settings: Vec<Setting> = chunk.iter().copied().enumerate().map(setting).collect();
                samples.extend(held_deck.sample(deck, &vec![true; is_used.len()], held_deck.slot, &settings)?);
            }
            for neuron in 0..circuit.shape.neurons() {
                let shown = |sample: &Sample| match variable {
                    Variable::Y => held_deck.handles[neuron].rate(sample) * circuit.u.scale.recip(),
                    _ => sample.volts[held_deck.nodes[variable as usize][neuron].index()],
                };
                let gain = |sample: &Sample| (shown(sample) - shown(&samples[0])) / (marks[1] - marks[0]);
                let gains: Vec<(usize, f64)> = free.iter().copied().zip(samples[1..].iter().map(gain)).collect();
                let largest = gains.iter().map(|each| each.1).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
                let strong = gains.into_iter().filter(|each| each.1.abs() > 0.1 * largest.abs());
                let memories: Vec<(usize, f64)> = strong.map(|(memory, gain)| (memory, gain / largest)).collect();
                let (name, store) = (circuit.shape.neuron(neuron), if is_latched { "latch" } else { "integrator" });
                if largest.abs() < LEAST_GAIN || memories.iter().any(|each| is_used[each.0]) {
                    return Err(Error::input(format!("{variable:?} of neuron {name} follows no {store} of its own")));
                }
                memories.iter().for_each(|each| is_used[each.0] = true);
                held_deck.handles.push(Handle { variable, neuron, memories, marks });
            }
        }
        held_deck.spare =
            held_deck.memories.iter().zip(is_used).filter(|each| !each.1).map(|each| each.0.clone()).collect();
        Ok(held_deck)
    }

    /// How many slots of this length one run may have.
    pub(super) fn slots_in(&self, deck: &Netlist, slot: f64) -> usize {
        ((deck.analysis.stop.0 / self.circuit.tau.0).max(4.0) / slot + 1e-6) as usize
    }

    fn sample(&self, deck: &Netlist, is_held: &[bool], slot: f64, settings: &[Setting]) -> Result<Vec<Sample>> {
        let (tau, mut held) = (self.circuit.tau.0, deck.clone());
        let mut sources: Vec<Option<PartId>> = vec![None; self.memories.len()];
        for (place, memory) in self.memories.iter().enumerate().filter(|(place, _)| is_held[*place]) {
            let mut corners = vec![(Seconds(0.0), settings[0].1[place])];
            for pair in settings.windows(2).filter(|pair| pair[0].1[place] != pair[1].1[place]) {
                let time = |share: f64| Seconds((f64::from(pair[1].0 - 1) + share) * slot * tau);
                corners.extend([(time(MOVING[0]), pair[0].1[place]), (time(MOVING[1]), pair[1].1[place])]);
            }
            let ([a, b], stimulus) = (memory.ends, Box::new(Stimulus::Pwl(corners)));
            memory.parts()[1..].iter().for_each(|&id| *held.part_mut(id) = open(a, b));
            *held.part_mut(memory.parts()[0]) = Part::Source { a, b, output: Output::Voltage, stimulus };
            sources[place] = Some(memory.parts()[0]);
        }
        let (analysis, slots) = (&mut held.analysis, settings.last().map_or(1, |last| last.0));
        (analysis.stop, analysis.max_step) = (Seconds(f64::from(slots) * slot * tau), Some(Seconds(slot * tau / 2.0)));
        (analysis.initial, analysis.use_initial) = (Vec::new(), false);
        let mut running = memories::start(&held).or_else(|error| {
            held.analysis.use_initial = true;
            memories::start(&held).map_err(|_| error)
        })?;
        let rate = |running: &dyn Transient, memory: &Memory, source: Option<PartId>| match memory.store {
            Store::Capacitors(_) => {
                source.and_then(|id| running.current(id)).unwrap_or(0.0) * tau / memory.farads(deck)
            }
            Store::Latch(_) => 0.0,
        };
        let sample = |setting: &Setting| {
            let until = Seconds(read_time(setting.0, slot) * tau);
            let most =
                f64::from(MOST_STEPS) * (1.0 + 4.0 * until.0 / tau) * (self.circuit.blocks.phase_count() as f64).sqrt();
            while running.time() < until {
                running.step(until)?;
                if running.statistics().steps as f64 > most {
                    return Err(Error::simulator("it does not come to rest while it is held"));
                }
            }
            Ok(Sample {
                volts: (0..deck.node_count() as u32).map(|node| running.voltage(NodeId(node))).collect(),
                rates: self
                    .memories
                    .iter()
                    .zip(&sources)
                    .map(|(each, &source)| rate(&*running, each, source))
                    .collect(),
            })
        };
        settings.iter().map(sample).collect()
    }

    /// The memories' voltages, where each handle is at `volts`.
    pub(super) fn spread(&self, volts: impl Fn(usize, &Handle) -> f64) -> Vec<f64> {
        let mut levels = vec![0.0; self.memories.len()];
        for (place, handle) in self.handles.iter().enumerate() {
            let (volts, size) = (volts(place, handle), handle.memories.iter().map(|each| each.1.powi(2)).sum::<f64>());
            handle.memories.iter().for_each(|&(memory, weight)| levels[memory] = volts * weight / size);
        }
        levels
    }

    /// Which memories belong to a handle. Latches are left to their clocks unless `with_latches`.
    pub(super) fn held(&self, with_latches: bool) -> Vec<bool> {
        let mut is_held = vec![false; self.memories.len()];
        let handles = self.handles.iter().filter(|handle| with_latches || handle.variable != Variable::V);
        handles.flat_map(|handle| &handle.memories).for_each(|each| is_held[each.0] = true);
        is_held
    }

    /// A momentum has no node of its own: it is the rate of U, whose handles come first.
    fn value(&self, handle: &Handle, sample: &Sample, lines: &[Calibration]) -> f64 {
        match handle.variable {
            Variable::Y => lines[handle.neuron].slope * self.handles[handle.neuron].rate(sample),
            variable => self.shown(variable, handle.neuron, sample),
        }
    }

    fn shown(&self, variable: Variable, neuron: usize, sample: &Sample) -> f64 {
        sample.volts[self.nodes[variable as usize][neuron].index()] / self.circuit.nodes(variable).scale
    }

    /// Measures how each variable follows its handle, in a deck that may have other values than the first one.
    pub(super) fn lines(&self, deck: &Netlist) -> Result<Vec<Calibration>> {
        let settings = [0, 1].map(|mark| (mark as u32 + 1, self.spread(|_, handle| handle.marks[mark])));
        let (samples, mut lines) = (self.sample(deck, &self.held(true), self.slot, &settings)?, Vec::new());
        for handle in &self.handles {
            let [from, to] = [0, 1].map(|mark| self.value(handle, &samples[mark], &lines));
            let slope = (to - from) / (handle.marks[1] - handle.marks[0]);
            if !(slope.abs() > 1e-9 && slope.is_finite()) {
                let (variable, name) = (handle.variable, self.circuit.shape.neuron(handle.neuron));
                return Err(Error::input(format!("{variable:?} of neuron {name} cannot be set")));
            }
            lines.push(Calibration { at_zero: from - slope * handle.marks[0], slope });
        }
        Ok(lines)
    }

    /// The memories' voltages that put the deck in `state`.
    pub(super) fn levels(&self, lines: &[Calibration], state: &State) -> Vec<f64> {
        self.spread(|place, handle| lines[place].volts(state.of(handle.variable)[handle.neuron]))
    }

    /// Holds the deck in each state, in one run with its own clocks, and reads it at the end of that state's slot.
    pub(super) fn read<'s>(
        &self,
        deck: &Netlist,
        lines: &[Calibration],
        (slot, with_latches): (f64, bool),
        poses: impl Iterator<Item = (u32, &'s State)>,
    ) -> Result<Vec<Reading>> {
        let settings: Vec<Setting> = poses.map(|(place, state)| (place, self.levels(lines, state))).collect();
        let (samples, neurons) =
            (self.sample(deck, &self.held(with_latches), slot, &settings)?, self.circuit.shape.neurons());
        let reading = |(sample, setting): (Sample, &Setting)| {
            let [u, v] = [Variable::U, Variable::V]
                .map(|variable| (0..neurons).map(|neuron| self.shown(variable, neuron, &sample)).collect());
            let (mut state, mut rates) = (State { u, v, ..State::default() }, State::default());
            for (handle, line) in self.handles.iter().zip(lines) {
                rates.of_mut(handle.variable).push(line.slope * handle.rate(&sample));
            }
            state.y = self.circuit.blocks.has_momentum().then(|| rates.u.clone());
            Reading { time: read_time(setting.0, slot), state, rates, volts: sample.volts }
        };
        Ok(samples.into_iter().zip(&settings).map(reading).collect())
    }

    /// The nodes of a neuron's variables and memories.
    pub(super) fn nodes_of(&self, neuron: usize) -> Vec<NodeId> {
        let own = self.handles.iter().filter(|handle| handle.neuron == neuron && handle.variable != Variable::V);
        let ends = own.flat_map(|handle| &handle.memories).flat_map(|each| self.memories[each.0].ends);
        ends.chain([self.nodes[Variable::U as usize][neuron]]).collect()
    }
}

impl Handle {
    fn rate(&self, sample: &Sample) -> f64 {
        self.memories.iter().map(|&(memory, weight)| weight * sample.rates[memory]).sum()
    }
}

fn read_time(place: u32, slot: f64) -> f64 {
    f64::from(place) * slot - EARLY
}

/// What takes the place of a part that is taken out.
pub(super) fn open(a: NodeId, b: NodeId) -> Part {
    Part::Resistor { a, b, value: crate::Ohms(1e15) }
}

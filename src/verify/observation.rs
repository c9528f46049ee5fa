//! Waveforms in the network's own terms: time in time constants, and each neuron's variables in the paper's units.

use super::signal;
use crate::base::Seconds;
use crate::blocks::{Blocks, Equation, State, Timing, Variable};
use crate::compile::Circuit;
use crate::waveform::{Waveforms, sample};

/// One neuron's variable, in volts.
#[derive(Clone, Copy)]
pub(super) struct Channel<'a> {
    volts: &'a [f64],
    scale: f64,
    /// The standard deviation of its noise, in the variable's units.
    pub(super) noise: f64,
    /// The noise in volts while it is calmest.
    pub(super) floor: f64,
}

impl Channel<'_> {
    pub(super) fn at(&self, point: usize) -> f64 {
        self.volts[point] / self.scale
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        self.volts.iter().map(|volts| volts / self.scale)
    }

    /// The lowest and highest value.
    pub(super) fn range(&self) -> (f64, f64) {
        self.values().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
    }
}

#[derive(Clone)]
pub(super) struct Observation<'a> {
    pub(super) circuit: &'a Circuit,
    pub(super) blocks: &'a Blocks,
    /// In time constants, on the circuit's clock; and what was added to the waveforms' own times for that.
    pub(super) time: Vec<f64>,
    pub(super) shift: f64,
    /// The time between samples, where that is even, as on an oscilloscope.
    pub(super) spacing: Option<f64>,
    pub(super) channels: [Vec<Option<Channel<'a>>>; 3],
    /// Every variable of every neuron is there.
    pub(super) is_complete: bool,
    /// The circuit's start is known to be at time zero.
    pub(super) is_timed: bool,
    /// Some latch switches, and so shows its clock.
    pub(super) has_switching: bool,
    /// Of the noise, if that is taken to be the design's own, step for step.
    pub(super) keys: Option<&'a [u32]>,
}

impl<'a> Observation<'a> {
    /// Only waveforms that `may_be_noisy` have their noise allowed for.
    pub(super) fn new(circuit: &'a Circuit, waves: &'a Waveforms, may_be_noisy: bool) -> Self {
        let (index, time) = (waves.index(), waves.time.iter().map(|time| time / circuit.tau.0).collect::<Vec<_>>());
        let spacing = signal::spacing(&time);
        let channels: [Vec<_>; 3] = Variable::ALL.map(|variable| {
            let (nodes, scale) = (&circuit.nodes(variable).ids, circuit.nodes(variable).scale);
            let signals = Vec::from_iter(nodes.iter().map(|&node| index.get(circuit.netlist.node_name(node))));
            let steps = spacing.map_or(vec![0.0; nodes.len()], |_| signal::converter_steps(&signals, circuit.v.scale));
            let channel = |volts, step| {
                let quality = signal::quality(&time, volts, spacing, step);
                let noise = if may_be_noisy { quality.noise / scale.abs() } else { 0.0 };
                Channel { volts, scale, noise, floor: quality.floor }
            };
            signals.into_iter().zip(steps).map(|(volts, step)| Some(channel(volts?, step))).collect()
        });
        let is_complete = channels.iter().flatten().all(Option::is_some);
        let seen = Self {
            circuit,
            blocks: &circuit.blocks,
            time,
            shift: 0.0,
            spacing,
            channels,
            is_complete,
            is_timed: true,
            has_switching: false,
            keys: None,
        };
        let switches = |output| !seen.switchings(output).is_empty();
        let has_switching = circuit.timing == Timing::Clocked && seen.channels(Variable::V).any(switches);
        Self { has_switching, ..seen }
    }

    pub(super) fn channel(&self, variable: Variable, neuron: usize) -> Option<Channel<'a>> {
        self.channels[variable as usize].get(neuron).copied().flatten()
    }

    pub(super) fn channels(&self, variable: Variable) -> impl Iterator<Item = Channel<'a>> {
        self.channels[variable as usize].iter().flatten().copied()
    }

    /// The range in which a latched neuron's threshold lay in a step, if its noise may be off by the share `error`.
    pub(super) fn threshold(&self, neuron: usize, step: u64, error: f64) -> (f64, f64) {
        let (middle, room) = match (self.blocks.noise(), self.keys) {
            (None, _) => (self.circuit.switching.threshold, 0.0),
            (Some(noise), None) => (0.0, (1.0 + error) * noise.reach()),
            (Some(_), Some(keys)) => {
                let level = self.blocks.noise_at(keys, neuron, step);
                (level, error * level.abs())
            }
        };
        (middle - room, middle + room)
    }

    /// The names of the nodes that the waveforms lack.
    pub(super) fn missing(&self) -> Vec<&str> {
        let nodes = Variable::ALL
            .into_iter()
            .flat_map(|variable| self.circuit.nodes(variable).ids.iter().zip(&self.channels[variable as usize]));
        nodes.filter(|(_, channel)| channel.is_none()).map(|(&node, _)| self.circuit.netlist.node_name(node)).collect()
    }

    pub(super) fn end(&self) -> f64 {
        self.time[self.time.len() - 1]
    }

    /// The first time that is judged: anything before zero precedes the circuit's start.
    pub(super) fn begin(&self) -> f64 {
        self.time[0].max(0.0)
    }

    /// A time as the waveforms have it.
    pub(super) fn seconds(&self, time: f64) -> Seconds {
        Seconds((time - self.shift) * self.circuit.tau.0)
    }

    /// The value that is exceeded for half the time from `from` to `to`. A simulator's samples crowd at its edges.
    pub(super) fn level(&self, channel: Channel<'_>, from: f64, to: f64) -> f64 {
        let inside = self.time.partition_point(|&time| time <= from)..self.time.partition_point(|&time| time < to);
        let end = |time: f64| (time, self.value(channel, time));
        let points: Vec<(f64, f64)> = [end(from)]
            .into_iter()
            .chain(inside.map(|point| (self.time[point], channel.at(point))))
            .chain([end(to)])
            .collect();
        let halves =
            points.windows(2).flat_map(|pair| [pair[0].1, pair[1].1].map(|value| (value, pair[1].0 - pair[0].0)));
        let mut weighted: Vec<(f64, f64)> = halves.collect();
        weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = to - from;
        let is_middle = |each: &&(f64, f64)| {
            left -= each.1;
            left <= 0.0
        };
        weighted.iter().find(is_middle).map_or(points[0].1, |each| each.0)
    }

    /// The value on the line between the samples.
    pub(super) fn value(&self, channel: Channel<'_>, time: f64) -> f64 {
        sample(&self.time, channel.volts, time) / channel.scale
    }

    /// Every output at `time`, if all were captured.
    pub(super) fn outputs_at(&self, time: f64) -> Option<Vec<f64>> {
        self.channels[Variable::V as usize]
            .iter()
            .map(|channel| channel.map(|channel| self.value(channel, time)))
            .collect()
    }

    /// The variables, each with its neuron, that a neuron's equation reads and the waveforms lack.
    pub(super) fn lacks(&self, equation: &Equation, neuron: usize) -> Vec<(Variable, usize)> {
        if self.is_complete {
            return Vec::new();
        }
        let outputs =
            self.blocks.couplings(equation.variable, neuron).into_iter().map(|each| (Variable::V, each.source));
        let read = equation.reads.iter().map(|&variable| (variable, neuron)).chain(outputs);
        read.filter(|&(variable, neuron)| self.channel(variable, neuron).is_none()).collect()
    }

    /// The terms of the first equation with the omega clock low and with it high, for where its phase is unknown.
    pub(super) fn terms_either_way(&self, state: &State) -> [Vec<f64>; 2] {
        [0.0, self.blocks.schedule().length() * (1.0 - 1e-9)].map(|time| {
            let mut terms = Vec::new();
            self.blocks.terms(self.circuit.equations[0].variable, state, time, &mut terms);
            terms
        })
    }

    pub(super) fn node_name(&self, variable: Variable, neuron: usize) -> &'a str {
        self.circuit.netlist.node_name(self.circuit.nodes(variable).ids[neuron])
    }

    /// The same waveforms, with `shift` added to their times.
    pub(super) fn shifted(&self, shift: f64) -> Self {
        Self { time: self.time.iter().map(|time| time + shift).collect(), shift: self.shift + shift, ..self.clone() }
    }

    /// Each lasting change of a binary output, as the times of the samples on each side of it. Ringing is no change.
    pub(super) fn switchings(&self, output: Channel<'_>) -> Vec<(f64, f64)> {
        let is_on = |value: f64| self.circuit.outputs.is_on(value);
        let after = |time: f64| is_on(self.level(output, time, (time + 0.15).min(self.end())));
        let (mut was_on, mut found) = (after(self.time[0]), Vec::new());
        for point in 1..self.time.len() {
            let is_edge = is_on(output.at(point)) != was_on && is_on(output.at(point - 1)) == was_on;
            if is_edge && after(self.time[point]) != was_on {
                was_on = !was_on;
                found.push((self.time[point - 1], self.time[point]));
            }
        }
        found
    }
}

//! Waveforms in the network's own terms: time in time constants, and each neuron's variables in the paper's units.

use super::signal::quality;
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::random::{self, Stream};
use crate::base::text::{nearest, quoted};
use crate::base::units::Seconds;
use crate::compile::Circuit;
use crate::design::settings::BenchTable;
use crate::network::dynamics::{Dynamics, Law, State, Variable, uniform};
use crate::waveform::{Trace, Waveforms, canonical_name, sample};

pub(super) const VARIABLES: [Variable; 3] = [Variable::U, Variable::V, Variable::Y];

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
}

pub(super) struct Observation<'a> {
    pub(super) circuit: &'a Circuit,
    pub(super) network: &'a dyn Dynamics,
    /// In time constants.
    pub(super) time: Vec<f64>,
    channels: [Vec<Option<Channel<'a>>>; 3],
}

/// The stretch between two points, with the state and the law's terms at each end.
pub(super) struct Interval<'a> {
    pub(super) start: f64,
    pub(super) span: f64,
    pub(super) states: [&'a State; 2],
    /// Some output differs between the two ends.
    pub(super) has_switching: bool,
    terms: [&'a [f64]; 2],
    width: usize,
}

impl Interval<'_> {
    pub(super) fn terms(&self, neuron: usize) -> [&[f64]; 2] {
        self.terms.map(|terms| &terms[neuron * self.width..][..self.width])
    }

    pub(super) fn sums(&self, neuron: usize) -> [f64; 2] {
        self.terms(neuron).map(|terms| terms.iter().sum())
    }

    pub(super) fn values(&self, variable: Variable, neuron: usize) -> [f64; 2] {
        self.states.map(|state| state.of(variable)[neuron])
    }
}

/// A capture under the circuit's names, volts and clock.
pub(super) fn map_bench(capture: &Waveforms, bench: &BenchTable, circuit: &Circuit) -> Result<Waveforms> {
    let first = capture.time.partition_point(|time| time + bench.time_offset.0 < 0.0);
    let time: Vec<f64> = capture.time[first..].iter().map(|time| time + bench.time_offset.0).collect();
    if time.len() < 2 {
        return Err(Error::input("`bench.time_offset` puts the whole capture before the circuit's start")
            .remedy("it is added to the capture's times"));
    }
    let traces = bench.channels.iter().map(|channel| {
        let Some(values) = capture.signal(&channel.name) else {
            let hint = nearest(&channel.name, capture.names()).map_or_else(
                || "check the capture's header".to_owned(),
                |name| format!("did you mean {}?", quoted(name)),
            );
            return Err(Error::input(format!("the capture has no channel {}", quoted(&channel.name))).remedy(hint));
        };
        let name = canonical_name(&channel.node);
        if circuit.netlist.find_node(&name).is_none() {
            return Err(Error::input(format!("the circuit has no node {}", quoted(&channel.node)))
                .remedy("name a node such as u_3_2 or v_3_2"));
        }
        let (gain, offset) = (channel.gain.map_or(1.0, |gain| gain.0), channel.offset.map_or(0.0, |offset| offset.0));
        Ok(Trace { name, values: values[first..].iter().map(|value| value * gain + offset).collect() })
    });
    let unmapped = capture
        .traces
        .iter()
        .map(|trace| Ok(Trace { name: trace.name.clone(), values: trace.values[first..].to_vec() }));
    Ok(Waveforms {
        time,
        traces: if bench.channels.is_empty() {
            unmapped.collect::<Result<_>>()?
        } else {
            traces.collect::<Result<_>>()?
        },
    })
}

impl<'a> Observation<'a> {
    pub(super) fn new(circuit: &'a Circuit, network: &'a dyn Dynamics, waves: &'a Waveforms) -> Self {
        let (index, time) = (waves.index(), waves.time.iter().map(|time| time / circuit.tau.0).collect::<Vec<_>>());
        let channels = VARIABLES.map(|variable| {
            let (nodes, scale) = (&circuit.nodes(variable).ids, circuit.nodes(variable).scale);
            let channel = |volts| {
                let quality = quality(&time, volts, 0.05 * circuit.v.scale);
                Channel { volts, scale, noise: quality.noise / scale.abs(), floor: quality.floor }
            };
            nodes.iter().map(|&node| index.get(circuit.netlist.node_name(node)).map(channel)).collect()
        });
        Self { circuit, network, time, channels }
    }

    pub(super) fn channel(&self, variable: Variable, neuron: usize) -> Option<Channel<'a>> {
        self.channels[variable as usize].get(neuron).copied().flatten()
    }

    pub(super) fn channels(&self, variable: Variable) -> impl Iterator<Item = Channel<'a>> {
        self.channels[variable as usize].iter().flatten().copied()
    }

    /// The names of the nodes that the waveforms lack.
    pub(super) fn missing(&self) -> Vec<&str> {
        let nodes = VARIABLES
            .into_iter()
            .flat_map(|variable| self.circuit.nodes(variable).ids.iter().zip(&self.channels[variable as usize]));
        nodes.filter(|(_, channel)| channel.is_none()).map(|(&node, _)| self.circuit.netlist.node_name(node)).collect()
    }

    pub(super) fn end(&self) -> f64 {
        self.time[self.time.len() - 1]
    }

    pub(super) fn seconds(&self, time: f64) -> Seconds {
        Seconds(time * self.circuit.tau.0)
    }

    /// The median from `from` to `to`, or the value between the samples if none falls there.
    pub(super) fn level(&self, channel: Channel<'_>, from: f64, to: f64) -> f64 {
        let span = self.time.partition_point(|&time| time < from)..self.time.partition_point(|&time| time <= to);
        let mut values: Vec<f64> = channel.volts[span]
            .iter()
            .copied()
            .chain([from, to].map(|at| sample(&self.time, channel.volts, at)))
            .collect();
        let middle = values.len() / 2;
        *values.select_nth_unstable_by(middle, f64::total_cmp).1 / channel.scale
    }

    /// Every output at `time`, if all were captured.
    pub(super) fn outputs_at(&self, time: f64) -> Option<Vec<f64>> {
        self.channels[Variable::V as usize]
            .iter()
            .map(|channel| channel.map(|channel| sample(&self.time, channel.volts, time) / channel.scale))
            .collect()
    }

    /// For each neuron, whether the captured signals fix all of a law's terms.
    pub(super) fn determined(&self, law: &Law) -> Vec<bool> {
        let (neurons, levels) = (self.circuit.shape.neurons(), self.circuit.outputs);
        let mut determined = vec![true; neurons];
        let mut random = random::seeded(0, Stream::Probe);
        // The missing signals take two sets of values beside the same captured ones, and the terms must not care.
        for round in 0..if self.missing().is_empty() { 0 } else { 6 } {
            let [first, second] = [0.0, 1.0].map(|fill| {
                let mut state = State::default();
                for (variable, channels) in VARIABLES.into_iter().zip(&self.channels) {
                    let value = |(channel, drawn): (&Option<Channel<'_>>, f64)| match channel {
                        Some(_) => levels.level(round % 2 == 1),
                        None if round < 4 => levels.level(fill == 1.0),
                        None => drawn,
                    };
                    *state.of_mut(variable) = channels
                        .iter()
                        .zip(uniform(&mut random, channels.len(), levels.low(), 1.0))
                        .map(value)
                        .collect();
                }
                let mut terms = Vec::new();
                self.network.terms(law.variable, &state, if round < 2 { 0.5 } else { 8.5 }, &mut terms);
                terms
            });
            first
                .iter()
                .zip(second)
                .enumerate()
                .filter(|(_, (a, b))| *a != b)
                .for_each(|(term, _)| determined[term / law.terms.len()] = false);
        }
        determined
    }

    /// Reads the state `share` of the way from the point before `point` to it. Binary outputs switch with hysteresis.
    fn read(&self, point: usize, share: f64, state: &mut State) {
        let levels = self.circuit.outputs;
        for (variable, channels) in VARIABLES.into_iter().zip(&self.channels) {
            let values = state.of_mut(variable);
            values.resize(channels.len(), levels.middle());
            for (value, channel) in values.iter_mut().zip(channels) {
                let Some(channel) = channel else { continue };
                let now = channel.at(point);
                let now = if share < 1.0 { now + (1.0 - share) * (channel.at(point - 1) - now) } else { now };
                let lean = (4.0 * channel.noise).min(0.25) * (*value - levels.middle());
                *value =
                    if variable == Variable::V && levels.binary { levels.level(levels.is_on(now + lean)) } else { now };
            }
        }
    }

    /// Visits the intervals in order, split at whole time constants, where the clocks switch.
    pub(super) fn sweep(&self, law: &Law, mut visit: impl FnMut(&Interval<'_>)) -> Result<()> {
        const SIDE: f64 = 1e-9;
        let (mut before, mut after, mut terms_before, mut terms_after) =
            (State::default(), State::default(), Vec::new(), Vec::new());
        let first = self.time.partition_point(|&time| time < 0.0).min(self.time.len() - 1);
        self.read(first, 1.0, &mut before);
        let (mut start, mut is_stale) = (self.time[first], true);
        for point in first + 1..self.time.len() {
            let (from, to) = (self.time[point - 1], self.time[point]);
            loop {
                interrupt::check()?;
                // A gap of very many time constants is not split: nothing in it could be checked.
                let whole = if to - from < 1e4 { (start + SIDE).floor() + 1.0 } else { to };
                let end = if whole < to - SIDE { whole } else { to };
                after.clone_from(&before);
                self.read(point, if end < to { (end - from) / (to - from) } else { 1.0 }, &mut after);
                if is_stale {
                    terms_before.clear();
                    self.network.terms(law.variable, &before, start + 2.0 * SIDE, &mut terms_before);
                }
                terms_after.clear();
                self.network.terms(law.variable, &after, (end - 2.0 * SIDE).max(start + 2.0 * SIDE), &mut terms_after);
                visit(&Interval {
                    start,
                    span: end - start,
                    states: [&before, &after],
                    has_switching: before.v != after.v,
                    terms: [&terms_before, &terms_after],
                    width: law.terms.len(),
                });
                std::mem::swap(&mut before, &mut after);
                std::mem::swap(&mut terms_before, &mut terms_after);
                (start, is_stale) = (end, (end - end.round()).abs() < 4.0 * SIDE);
                if end == to {
                    break;
                }
            }
        }
        Ok(())
    }
}

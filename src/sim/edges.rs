//! When a circuit's square sources and noise sources take their next levels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::reduced::{Reduced, Signal, SignalId};
use crate::base::Seconds;
use crate::base::noise::Sequence;
use crate::netlist::Stimulus;

/// A time that sorts, for a heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment(u64);

impl Moment {
    pub(super) fn new(seconds: f64) -> Self {
        Self((seconds.max(0.0) + 0.0).to_bits())
    }

    pub(super) fn seconds(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Edges {
    /// Each square source's next edge: its time, the source and the edge's number.
    queue: BinaryHeap<Reverse<(Moment, SignalId, usize)>>,
    noises: Vec<(SignalId, Sequence)>,
    /// The step whose draws they take next, and when.
    next_draws: (u64, f64),
}

impl Edges {
    /// Gives each source's level at t = 0 to `set`.
    pub(super) fn new(reduced: &Reduced, starts: &[f64], mut set: impl FnMut(SignalId, f64)) -> Self {
        let mut edges = Self { queue: BinaryHeap::new(), noises: Vec::new(), next_draws: (0, f64::INFINITY) };
        for ((signal, id), &start) in reduced.signals.iter().zip(0..).zip(starts) {
            match *signal {
                Signal::Source(ref stimulus) if reduced.is_digital[id as usize] => {
                    set(id, stimulus.at(Seconds(0.0)));
                    edges.queue.extend(edge(reduced, id, 0).map(|(time, _)| Reverse((Moment::new(time), id, 0))));
                }
                Signal::Noise { factor } => edges.noises.push((id, Sequence { factor, key: start as u32 })),
                _ => {}
            }
        }
        edges.draw_noise(reduced, &mut set);
        edges
    }

    /// In seconds.
    pub(super) fn next(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |edge| edge.0.0.seconds()).min(self.next_draws.1)
    }

    /// Gives `set` the new level of every source whose edge is due by `time`.
    pub(super) fn take(&mut self, reduced: &Reduced, time: f64, mut set: impl FnMut(SignalId, f64)) {
        while self.next_draws.1 <= time {
            self.draw_noise(reduced, &mut set);
        }
        while self.next() <= time
            && let Some(Reverse((_, source, number))) = self.queue.pop()
            && let Some((_, level)) = edge(reduced, source, number)
        {
            set(source, level);
            let mut later = (number + 1..).map_while(|number| Some((number, edge(reduced, source, number)?)));
            let next = later.find(|(_, edge)| edge.1 != level);
            self.queue.extend(next.map(|(number, (time, _))| Reverse((Moment::new(time), source, number))));
        }
    }

    fn draw_noise(&mut self, reduced: &Reduced, set: &mut impl FnMut(SignalId, f64)) {
        let Some(clock) = reduced.noise else { return };
        let (step, temperature) = (self.next_draws.0, clock.cooling.temperature(self.next_draws.0));
        self.noises.iter().for_each(|&(source, sequence)| set(source, temperature * sequence.draw(step)));
        self.next_draws = (step + 1, clock.begins(step + 1));
    }
}

/// The middle of an edge, and the level after it.
fn edge(reduced: &Reduced, source: SignalId, number: usize) -> Option<(f64, f64)> {
    let Signal::Source(stimulus) = &reduced.signals[source as usize] else { return None };
    match &**stimulus {
        Stimulus::Pulse(pulse) if pulse.rest != pulse.pulsed => {
            let start = pulse.delay.0 + (number / 2) as f64 * pulse.period.0;
            let falls = (start + pulse.rise.0 + pulse.width.0 + pulse.fall.0 / 2.0, pulse.rest);
            Some(if number.is_multiple_of(2) { (start + pulse.rise.0 / 2.0, pulse.pulsed) } else { falls })
        }
        Stimulus::Pwl(points) => {
            points.get(number..number + 2).map(|pair| ((pair[0].0.0 + pair[1].0.0) / 2.0, pair[1].1))
        }
        Stimulus::Pulse(_) | Stimulus::Dc(_) | Stimulus::Sine { .. } => None,
    }
}

//! Finds the latches, comparators, noise sources and shared sums of a netlist, and checks that it has nothing else.

use std::ops::Range;

use crate::base::Seconds;
use crate::netlist::{NodeId, Stimulus};
use crate::sim::logic::TIE;
use crate::sim::reduced::{FormId, NoiseClock, Reduced, SATURATED, Signal, SignalId};

pub(super) const NO_SLOT: u32 = u32::MAX;

/// A latch with its comparator, whose input is a constant, some weighted slots and noise.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub(super) latch: SignalId,
    pub(super) levels: (f64, f64),
    pub(super) width: f64,
    pub(super) constant: f64,
    pub(super) pairs: Range<usize>,
    pub(super) noise: SignalId,
    pub(super) noise_gain: f64,
    pub(super) factor: u32,
    /// In volts: beyond this, single precision has the right sign, and the comparator is at a level.
    pub(super) doubt: f32,
    pub(super) feeds: Range<usize>,
}

#[derive(Debug)]
pub(in crate::sim) struct Program {
    pub(super) clock: NoiseClock,
    /// In the order of their clock edges. A cell's place is its slot, and the shared sums have the next ones.
    pub(super) cells: Vec<Cell>,
    /// Slots and weights, two by two, and the same weights in full precision.
    pub(super) pairs: Vec<[(u32, f32); 2]>,
    pub(super) weights: Vec<f64>,
    /// Each shared sum's constant; and the sums that the cells feed, with their weights.
    pub(super) sums: Vec<f64>,
    pub(super) feeds: Vec<(u32, f64)>,
    /// For each node that a latch drives.
    pub(super) slots: Vec<u32>,
    /// Of the first step, in seconds.
    pub(super) last_edge: f64,
}

/// When a latch first takes its data, if it does so once in each step of the noise, with that step's draw.
fn first_edge(reduced: &Reduced, clock: FormId, high: f64, noise: NoiseClock) -> Option<f64> {
    let Stimulus::Pulse(pulse) = reduced.square_wave(clock)? else { return None };
    let tie = TIE * reduced.longest_step.0;
    let Seconds(edge) = reduced.rising_edges(clock, high, Seconds(noise.begins(2))).next()?;
    (pulse.period == noise.period && noise.begins(1) + tie < edge && edge < noise.begins(2) - tie).then_some(edge)
}

impl Program {
    /// None unless the whole netlist has this shape.
    pub(in crate::sim) fn new(reduced: &Reduced) -> Option<Self> {
        let (clock, mut latches, mut shared) = (reduced.noise?, Vec::new(), Vec::new());
        for (signal, id) in reduced.signals.iter().zip(0..) {
            match *signal {
                Signal::Latch { data, clock: form, low, high } => {
                    latches.push((first_edge(reduced, form, high, clock)?, id, data, (low, high)))
                }
                Signal::Sum { input, low, high } => {
                    let (least, most) = reduced.range(input);
                    shared.push((low <= least && most <= high).then_some((id, input))?);
                }
                Signal::Source(_) | Signal::Noise { .. } | Signal::Compare { .. } => {}
                Signal::State(_) | Signal::Or { .. } | Signal::Product { .. } | Signal::Sigmoid { .. } => return None,
            }
        }
        latches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut slot_of = vec![NO_SLOT; reduced.signals.len()];
        let ids = latches.iter().map(|latch| latch.1).chain(shared.iter().map(|sum| sum.0));
        ids.zip(0..).for_each(|(id, slot): (SignalId, u32)| slot_of[id as usize] = slot);
        let latch_of = |signal: SignalId| latches.get(slot_of[signal as usize] as usize);

        let (mut sums, mut fed, mut edges_in) = (Vec::new(), vec![Vec::new(); latches.len()], Vec::new());
        for (&(_, input), index) in shared.iter().zip(0..) {
            let (mut constant, mut edges) = (reduced.form(input).constant, Vec::new());
            for (signal, weight) in reduced.form(input).terms() {
                let &(edge, _, _, (low, high)) = latch_of(signal)?;
                constant += weight * low;
                fed[slot_of[signal as usize] as usize].push((index, weight * (high - low)));
                edges.push((edge, signal));
            }
            edges.sort_by(|a, b| a.0.total_cmp(&b.0));
            sums.push(constant);
            edges_in.push(edges);
        }

        let (mut cells, mut pairs, mut weights, mut feeds) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let tie = TIE * reduced.longest_step.0;
        for (&(edge, latch, data, levels), fed) in latches.iter().zip(fed) {
            let data = reduced.form(data);
            let ([comparator], [1.0], 0.0) = (data.signals, data.weights, data.constant) else { return None };
            let Signal::Compare { input, low, high, hysteresis: 0.0, width } = reduced.signals[*comparator as usize]
            else {
                return None;
            };
            // Latches on one edge all take their data first, which is the same only if none reads another.
            let races = |other: f64, signal: SignalId| signal != latch && (other - edge).abs() <= tie;
            let (mut constant, mut terms, mut noises, mut size) = (reduced.form(input).constant, vec![], vec![], 0.0);
            for (signal, weight) in reduced.form(input).terms() {
                let slot = slot_of[signal as usize];
                match (&reduced.signals[signal as usize], latch_of(signal)) {
                    (&Signal::Noise { factor }, _) => noises.push((signal, weight, factor)),
                    (_, Some(&(other, _, _, (low, high)))) if !races(other, signal) => {
                        constant += weight * low;
                        size += (weight * (high - low)).abs();
                        terms.push((slot, weight * (high - low)));
                    }
                    (&Signal::Sum { input, .. }, _) => {
                        let edges = &edges_in[slot as usize - latches.len()];
                        let near = &edges[edges.partition_point(|other| other.0 < edge - tie)..];
                        if near.iter().take(2).any(|&(other, signal)| races(other, signal)) {
                            return None;
                        }
                        size += weight.abs() * reduced.reach(input);
                        terms.push((slot, weight));
                    }
                    (_, _) => return None,
                }
            }
            let ([(noise, noise_gain, factor)], true) = (&noises[..], (low, high) == levels) else { return None };
            terms.resize(terms.len().next_multiple_of(2), (0, 0.0));
            // Each of the two sums rounds once for each of its terms.
            let rounding = (terms.len() / 2 + 6) as f64 * f64::from(f32::EPSILON) / 2.0 * (size + constant.abs());
            let doubt = Some((rounding + SATURATED * width) as f32).filter(|doubt| (1e-30..1e20).contains(doubt))?;
            cells.push(Cell {
                latch,
                levels,
                width,
                constant,
                pairs: pairs.len()..pairs.len() + terms.len() / 2,
                noise: *noise,
                noise_gain: *noise_gain,
                factor: *factor,
                doubt,
                feeds: feeds.len()..feeds.len() + fed.len(),
            });
            pairs.extend(terms.chunks(2).map(|pair| [pair[0], pair[1]].map(|(slot, weight)| (slot, weight as f32))));
            weights.extend(terms.iter().map(|term| term.1));
            feeds.extend(fed);
        }
        let slot = |node: u32| {
            let form = reduced.node(NodeId(node));
            match (form.signals, form.weights) {
                (&[signal], [1.0]) if latch_of(signal).is_some() => slot_of[signal as usize],
                (_, _) => NO_SLOT,
            }
        };
        let slots = (0..reduced.node_count() as u32).map(slot).collect();
        Some(Self { clock, cells, pairs, weights, sums, feeds, slots, last_edge: latches.last()?.0 })
    }

    pub(in crate::sim) fn can_read(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().all(|node| self.slots[node.index()] != NO_SLOT)
    }
}

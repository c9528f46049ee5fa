//! A board's waveforms as a list of slots: the periods of its oscillator, in each of which the outputs stand still.

use std::f64::consts::TAU;

use crate::base::{Error, Result, Seconds};
use crate::blocks::{Activation, Schedule};
use crate::board::REFERENCE;
use crate::study::Board;
use crate::verify::allowance::Tolerances;
use crate::waveform::{Waveforms, sample};

/// The part of a slot in which signals are measured, clear of its edges. A summing amplifier settles in the first half.
const WINDOW: [f64; 2] = [0.2, 0.8];
const SETTLED: f64 = 0.5;
/// A capture needs so many samples in each slot.
const LEAST_SAMPLES: f64 = 5.0;
/// A clock that was not captured is looked for within this share of the design's period, on so many sides of it.
const FURTHEST_PERIOD: (f64, i32) = (0.15, 1500);
const MOST_PERIODS: usize = 6;
/// In volts: how far a simulator's points may put the rise of a line off.
const STRAIGHTNESS: f64 = 2e-3;
/// A logic signal has switched once it is so many volts past the middle.
const HYSTERESIS: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// A simulation that was run here.
    Simulated,
    File,
    /// An instrument, which may have been triggered by `run`.
    Bench,
}

/// What waveforms are held to.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) board: &'a Board,
    pub(super) tolerances: Tolerances,
    pub(super) source: Source,
}

/// U over one slot, in its units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) middle: f64,
    /// Over the whole slot.
    pub(super) rise: f64,
    /// How far noise and an instrument's steps may put each of them off.
    pub(super) blur: [f64; 2],
}

pub(super) struct Slot {
    pub(super) begin: f64,
    /// In volts, for each neuron whose V was captured.
    pub(super) levels: Vec<Option<f64>>,
    /// None where U was not captured, and in the last slot, which the clock does not end.
    pub(super) lines: Vec<Option<Line>>,
}

impl Slot {
    pub(super) fn is_on(&self, neuron: usize) -> Option<bool> {
        self.levels[neuron].map(|volts| volts > REFERENCE.0)
    }
}

pub(super) struct Timeline {
    pub(super) slots: Vec<Slot>,
    /// The first slot is the first after `run` rose.
    pub(super) is_from_start: bool,
    /// Its edges come from `clk` itself, so that it reaches to where the clock stops.
    pub(super) is_clocked: bool,
    /// The mean length of a slot.
    pub(super) period: f64,
}

/// The signals of a board's headers.
pub(super) struct Signals<'a> {
    pub(super) time: &'a [f64],
    pub(super) u: Vec<Option<&'a [f64]>>,
    pub(super) v: Vec<Option<&'a [f64]>>,
    pub(super) run: Option<&'a [f64]>,
    pub(super) clock: Option<&'a [f64]>,
    pub(super) done: Option<&'a [f64]>,
}

impl<'a> Signals<'a> {
    pub(super) fn new(board: &Board, waves: &'a Waveforms) -> Result<Self> {
        let (index, shape) = (waves.index(), board.resolved.blocks.shape);
        let [u, v] = ["u", "v"].map(|stem| {
            Vec::from_iter((0..shape.neurons()).map(|neuron| index.get(&format!("{stem}_{}", shape.neuron(neuron)))))
        });
        if u.iter().chain(&v).all(Option::is_none) {
            return Err(Error::input(format!(
                "none of the board's nets, such as v(u_{}), is among the signals",
                shape.neuron(0)
            ))
            .remedy("for a capture, give the design whose [bench] table maps its channels, such as bench.toml"));
        }
        Ok(Self { time: waves.time(), u, v, run: index.get("run"), clock: index.get("clk"), done: index.get("done") })
    }

    pub(super) fn end(&self) -> f64 {
        self.time[self.time.len() - 1]
    }

    /// When a logic signal switches, and whether it rises.
    pub(super) fn switchings(&self, volts: &[f64]) -> Vec<(f64, bool)> {
        let (mut found, mut is_high, mut crossed) = (Vec::new(), volts[0] > REFERENCE.0, self.time[0]);
        for (time, pair) in self.time.windows(2).zip(volts.windows(2)) {
            if (pair[0] > REFERENCE.0) != (pair[1] > REFERENCE.0) {
                crossed = time[0] + (time[1] - time[0]) * (REFERENCE.0 - pair[0]) / (pair[1] - pair[0]);
            }
            if (pair[1] - REFERENCE.0).abs() > HYSTERESIS && (pair[1] > REFERENCE.0) != is_high {
                is_high = !is_high;
                found.push((crossed, is_high));
            }
        }
        found
    }

    pub(super) fn rises(&self, volts: Option<&[f64]>) -> Vec<f64> {
        volts.into_iter().flat_map(|volts| self.switchings(volts)).filter(|edge| edge.1).map(|edge| edge.0).collect()
    }

    /// The line through the samples from one time to another: its value in their middle, its slope, and the variance of
    /// each for samples of unit variance; and the variance of the samples about it.
    fn fit(&self, volts: &[f64], [from, to]: [f64; 2]) -> ([f64; 2], [f64; 2], f64) {
        let inside = self.time.partition_point(|&time| time < from)..self.time.partition_point(|&time| time <= to);
        let ends = [from, to].map(|time| (time, sample(self.time, volts, time)));
        let points: Vec<(f64, f64)> = inside.map(|point| (self.time[point], volts[point])).chain(ends).collect();
        let (count, mean) = (points.len() as f64, |of: &dyn Fn(&(f64, f64)) -> f64| {
            points.iter().map(of).sum::<f64>() / points.len() as f64
        });
        let (time, level) = (mean(&|point| point.0), mean(&|point| point.1));
        let spread = mean(&|point| (point.0 - time).powi(2));
        let slope = mean(&|point| (point.0 - time) * (point.1 - level)) / spread;
        let scatter =
            mean(&|point| (point.1 - level - slope * (point.0 - time)).powi(2)) * count / (count - 3.5).max(0.5);
        ([level + slope * ((from + to) / 2.0 - time), slope], [count.recip(), (count * spread).recip()], scatter)
    }
}

/// The least difference between two of an instrument's readings.
fn resolution(volts: &[f64]) -> f64 {
    let mut sorted = volts.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 1e-9).reduce(f64::min).unwrap_or(0.0)
}

impl Trial<'_> {
    /// The slot of each step at whose beginning a neuron is clocked.
    pub(super) fn phase(&self, neuron: usize) -> usize {
        if let Activation::Phased { phases, .. } = &self.board.resolved.blocks.activation {
            phases[neuron] + 1
        } else {
            0
        }
    }

    /// The slots after which the clocks repeat.
    pub(super) fn cycle(&self) -> usize {
        let steps = if let Schedule::Clock { period, .. } = self.board.resolved.blocks.schedule() {
            period as usize
        } else {
            1
        };
        steps * self.board.plan.scales.slots
    }

    /// Every way in which the clock may lie in the waveforms, the likeliest first.
    pub(super) fn timelines(&self, signals: &Signals<'_>) -> Result<Vec<Timeline>> {
        let scales = &self.board.plan.scales;
        let widest = signals.time.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        if self.source == Source::Bench && widest * LEAST_SAMPLES > 1.01 * scales.slot().0 {
            let most = Seconds(scales.slot().0 / LEAST_SAMPLES);
            return Err(Error::input(format!("the samples are up to {} apart", Seconds(widest)))
                .remedy(format!("capture again, at most {most} apart")));
        }
        let begins = match signals.rises(signals.run).last() {
            Some(&begin) => vec![Some(begin)],
            None if self.source == Source::Bench && signals.time[0] < scales.slot().0 * WINDOW[0] => {
                vec![Some(0.0), None]
            }
            None => vec![None],
        };
        let mut timelines = Vec::new();
        for begin in begins {
            let all_edges = if signals.clock.is_some() {
                vec![self.edges_of_clock(signals, begin)]
            } else {
                self.edges_of_outputs(signals, begin)
            };
            let usable = all_edges.into_iter().filter(|edges| !edges.is_empty());
            timelines.extend(usable.map(|edges| self.timeline(signals, &edges, begin.is_some())));
        }
        Ok(timelines)
    }

    fn edges_of_clock(&self, signals: &Signals<'_>, begin: Option<f64>) -> Vec<f64> {
        let (scales, mut steps) = (&self.board.plan.scales, signals.rises(signals.clock));
        match begin {
            Some(begin) => {
                steps.retain(|&time| time > begin + scales.slot().0 / 2.0);
                steps.insert(0, begin);
            }
            // The clock is also high during a reset.
            None => {
                _ = steps.drain(
                    ..steps
                        .windows(2)
                        .rposition(|pair| pair[1] - pair[0] > 5.0 * scales.step.0)
                        .map_or(0, |gap| gap + 1),
                )
            }
        }
        let divided = steps.windows(2).flat_map(|pair| {
            (0..scales.slots).map(|slot| pair[0] + (pair[1] - pair[0]) * slot as f64 / scales.slots as f64)
        });
        divided.chain(steps.last().copied()).collect()
    }

    /// The even grids on which the outputs switch. Each ends at the last switching, since the clock may stop there.
    fn edges_of_outputs(&self, signals: &Signals<'_>, begin: Option<f64>) -> Vec<Vec<f64>> {
        let (scales, mut marks) = (&self.board.plan.scales, Vec::from_iter(begin.map(|begin| (begin, 0))));
        let earliest = begin
            .map_or(if self.source == Source::Bench { f64::MIN } else { scales.run_begins().0 / 2.0 }, |begin| {
                begin + scales.slot().0 / 2.0
            });
        for (neuron, volts) in signals.v.iter().enumerate() {
            marks.extend(
                volts
                    .iter()
                    .flat_map(|volts| signals.switchings(volts))
                    .filter(|edge| edge.0 > earliest)
                    .map(|edge| (edge.0, self.phase(neuron))),
            );
        }
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(((first, _), (last, _))) =
            marks.first().copied().zip(marks.last().copied()).filter(|(a, b)| b.0 - a.0 > scales.slot().0 / 2.0)
        else {
            return Vec::new();
        };
        // The mean of the switchings as points on a circle of one step. Its length is one if they all agree.
        let agreement = |step: f64| {
            let angles =
                marks.iter().map(|&(time, phase)| TAU * ((time - first) / step - phase as f64 / scales.slots as f64));
            let (sine, cosine) = angles.fold((0.0, 0.0), |sum, angle| (sum.0 + angle.sin(), sum.1 + angle.cos()));
            (step, f64::hypot(sine, cosine) / marks.len() as f64, f64::atan2(sine, cosine))
        };
        let (furthest, count) = FURTHEST_PERIOD;
        let tried: Vec<_> = (-count..=count)
            .map(|place| agreement(scales.step.0 * (1.0 + furthest * f64::from(place) / f64::from(count))))
            .collect();
        let best = tried.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let peaks = tried
            .windows(3)
            .filter(|near| near[1].1 >= near[0].1.max(near[2].1).max(best.1 - 0.03))
            .map(|near| near[1]);
        let mut peaks: Vec<_> = peaks.filter(|peak| peak.0 != best.0).chain([best]).collect();
        peaks.sort_by(|a, b| (a.0 - scales.step.0).abs().total_cmp(&(b.0 - scales.step.0).abs()));
        let grid = |(step, _, angle): (f64, f64, f64)| {
            let (slot, origin) = (step / scales.slots as f64, first + step * angle / TAU);
            let [from, to] = [first, last].map(|time| ((time - origin) / slot).round() as i64);
            (from..=to).map(|place| origin + place as f64 * slot).collect()
        };
        peaks.into_iter().take(MOST_PERIODS).map(grid).collect()
    }

    fn timeline(&self, signals: &Signals<'_>, edges: &[f64], is_from_start: bool) -> Timeline {
        let scales = &self.board.plan.scales;
        let period = if edges.len() > 1 {
            (edges[edges.len() - 1] - edges[0]) / (edges.len() - 1) as f64
        } else {
            scales.slot().0
        };
        let spans: Vec<[f64; 2]> = edges
            .iter()
            .enumerate()
            .map(|(place, &begin)| [begin, edges.get(place + 1).map_or(period, |end| end - begin)])
            .collect();
        let level = |volts: &[f64], [begin, length]: [f64; 2]| {
            signals.fit(volts, WINDOW.map(|share| begin + share * length)).0[0]
        };
        let mut slots: Vec<Slot> = spans
            .iter()
            .filter(|span| span[0] + WINDOW[1] * span[1] <= signals.end())
            .map(|&span| Slot {
                begin: span[0],
                levels: signals.v.iter().map(|volts| Some(level((*volts)?, span))).collect(),
                lines: vec![None; signals.u.len()],
            })
            .collect();
        let window = [if scales.slots > 1 { SETTLED } else { WINDOW[0] }, WINDOW[1]];
        for (neuron, volts) in signals.u.iter().enumerate().filter_map(|(neuron, volts)| Some((neuron, (*volts)?))) {
            let fits: Vec<_> = spans[..edges.len() - 1]
                .iter()
                .map(|&[begin, length]| signals.fit(volts, window.map(|share| begin + share * length)))
                .collect();
            let variance = fits.iter().map(|fit| fit.2).sum::<f64>() / fits.len().max(1) as f64;
            let step = if self.source == Source::Bench { resolution(volts) } else { 0.0 };
            for ((slot, ([middle, slope], shares, _)), [_, length]) in slots.iter_mut().zip(fits).zip(&spans) {
                let [level, rise] =
                    [shares[0], shares[1] * length * length].map(|share| 5.0 * (share * variance).sqrt());
                // Noise evens out an instrument's steps.
                let stair = (step - 2.0 * variance.sqrt()).max(0.0);
                let blur = [level + (stair + STRAIGHTNESS) / 2.0, rise + 2.0 * stair + STRAIGHTNESS]
                    .map(|volts| volts / scales.volts_per_unit.0);
                slot.lines[neuron] =
                    Some(Line { middle: scales.units(middle), rise: slope * length / scales.volts_per_unit.0, blur });
            }
        }
        Timeline { slots, is_from_start, is_clocked: signals.clock.is_some(), period }
    }
}

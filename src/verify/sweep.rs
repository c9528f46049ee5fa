//! Walks through waveforms, with an equation's terms at each point.

use super::observation::Observation;
use crate::base::{Result, monitor};
use crate::blocks::{Equation, Schedule, State, Variable};

/// In time constants: the terms are taken this far inside an interval, so that a clock's edge lies outside it.
pub(super) const INSIDE: f64 = 2e-9;
/// A simulator's long straight lines are visited in pieces of so many time constants.
const PIECE: f64 = 0.25;
/// A binary output counts as at its level within this share of its swing, beside its noise.
const AT_LEVEL: f64 = 0.03;
/// The points that are read together.
const TILE: usize = 24;

/// The circuit at one moment.
#[derive(Clone, Default)]
pub(super) struct Moment {
    pub(super) state: State,
    /// The binary outputs that are between their levels, each with its distance from the one that it is read as.
    pub(super) strays: Vec<(usize, f64)>,
    terms: Vec<f64>,
    /// It is one of the samples, and not on the line between two.
    pub(super) is_sample: bool,
}

/// The stretch between two moments.
pub(super) struct Interval<'a> {
    pub(super) start: f64,
    pub(super) span: f64,
    /// The time between the two samples around it.
    pub(super) gap: f64,
    pub(super) ends: [&'a Moment; 2],
    width: usize,
    /// Where nothing that one neuron reads has changed: by how much its U rose. Both ends are then the last moment.
    pub(super) steady_rise: Option<f64>,
}

impl<'a> Interval<'a> {
    /// From `start` to one of this interval's ends, for a neuron whose terms were steady, and whose U rose so much.
    pub(super) fn steady_since(&self, start: f64, end: usize, rise: f64) -> Self {
        let span = [self.start, self.end()][end] - start;
        Self { start, span, gap: span, ends: [self.ends[end]; 2], width: self.width, steady_rise: Some(rise) }
    }

    pub(super) fn end(&self) -> f64 {
        self.start + self.span
    }

    #[inline]
    pub(super) fn terms(&self, neuron: usize) -> [&[f64]; 2] {
        self.ends.map(|end| &end.terms[neuron * self.width..][..self.width])
    }

    #[inline]
    pub(super) fn sums(&self, neuron: usize) -> [f64; 2] {
        self.terms(neuron).map(|terms| terms.iter().sum())
    }

    #[inline]
    pub(super) fn values(&self, variable: Variable, neuron: usize) -> [f64; 2] {
        let [first, last] = self.ends.map(|end| end.state.of(variable)[neuron]);
        [first - self.steady_rise.filter(|_| variable == Variable::U).unwrap_or(0.0), last]
    }

    /// The times at which the terms of its two ends were taken.
    pub(super) fn times(&self) -> [f64; 2] {
        [self.start + INSIDE, (self.end() - INSIDE).max(self.start + INSIDE)]
    }
}

/// The samples of some points in a row. Each signal lies in memory of its own, and is quicker to read in runs.
#[derive(Default)]
struct Tile {
    points: std::ops::Range<usize>,
    /// Point by point, every variable of every neuron.
    values: Vec<f64>,
}

impl Observation<'_> {
    /// The samples at the point before `point`, and at it.
    fn rows<'a>(&self, tile: &'a mut Tile, point: usize) -> [&'a [f64]; 2] {
        let (before, width) = (point.saturating_sub(1), self.channels.iter().map(Vec::len).sum::<usize>());
        if !tile.points.contains(&point) {
            tile.points = before..self.time.len().min(point + TILE);
            tile.values.resize(tile.points.len() * width, 0.0);
            for (column, channel) in self.channels.iter().flatten().enumerate() {
                let Some(channel) = channel else { continue };
                let places = tile.values[column..].iter_mut().step_by(width).zip(tile.points.clone());
                places.for_each(|(value, at)| *value = channel.at(at));
            }
        }
        [before, point].map(|at| &tile.values[(at - tile.points.start) * width..][..width])
    }

    /// Reads the state `share` of the way from one row of samples to the next. Binary outputs switch with hysteresis.
    fn read(&self, [earlier, later]: [&[f64]; 2], share: f64, moment: &mut Moment) {
        let (levels, mut samples) = (self.circuit.outputs, earlier.iter().zip(later));
        moment.strays.clear();
        moment.is_sample = share >= 1.0;
        for (variable, channels) in Variable::ALL.into_iter().zip(&self.channels) {
            let values = moment.state.of_mut(variable);
            values.resize(channels.len(), levels.middle());
            for (neuron, ((value, channel), (&before, &now))) in
                values.iter_mut().zip(channels).zip(&mut samples).enumerate()
            {
                let Some(channel) = channel else { continue };
                let now = if share < 1.0 { now + (1.0 - share) * (before - now) } else { now };
                if variable != Variable::V || !levels.binary {
                    *value = now;
                    continue;
                }
                let lean = (4.0 * channel.noise).min(0.25) * (*value - levels.middle());
                *value = levels.level(levels.is_on(now + lean));
                let stray = (now.clamp(levels.low(), 1.0) - *value).abs();
                if stray > AT_LEVEL * (1.0 - levels.low()) + 4.0 * channel.noise {
                    moment.strays.push((neuron, stray));
                }
            }
        }
    }

    /// Visits the intervals in order, split at whole time constants, where the clocks switch.
    pub(super) fn sweep(&self, equation: &Equation, mut visit: impl FnMut(&Interval<'_>)) -> Result<()> {
        self.sweep_while(equation, |interval| {
            visit(interval);
            true
        })
    }

    /// The same, for as long as `visit` returns true.
    pub(super) fn sweep_while(&self, equation: &Equation, mut visit: impl FnMut(&Interval<'_>) -> bool) -> Result<()> {
        let (mut before, mut after, mut tile) = (Moment::default(), Moment::default(), Tile::default());
        let schedule = self.blocks.schedule();
        let reads_outputs_alone = equation.reads.iter().all(|&variable| variable == Variable::V);
        let first = self.time.partition_point(|&time| time < 0.0).min(self.time.len() - 1);
        self.read(self.rows(&mut tile, first), 1.0, &mut before);
        let (mut start, mut is_stale) = (self.time[first], true);
        let find_terms = |moment: &mut Moment, time: f64| {
            moment.terms.clear();
            self.blocks.terms(equation.variable, &moment.state, time, &mut moment.terms);
        };
        for point in first + 1..self.time.len() {
            let (from, to) = (self.time[point - 1], self.time[point]);
            let piece = if to - from > PIECE { PIECE } else { 1.0 };
            loop {
                monitor::check()?;
                // A gap of very many time constants is not split: nothing in it could be checked.
                let next = if to - from < 1e4 { (((start + INSIDE / 2.0) / piece).floor() + 1.0) * piece } else { to };
                let end = if start < next && next < to - INSIDE / 2.0 { next } else { to };
                after.state.clone_from(&before.state);
                self.read(
                    self.rows(&mut tile, point),
                    if end < to { (end - from) / (to - from) } else { 1.0 },
                    &mut after,
                );
                if is_stale {
                    find_terms(&mut before, start + INSIDE);
                }
                let time = (end - INSIDE).max(start + INSIDE);
                let is_same = reads_outputs_alone && !matches!(schedule, Schedule::Ramp(_)) && end - start <= 1.0;
                if is_same && schedule.level(time) == schedule.level(start + INSIDE) && after.state.v == before.state.v
                {
                    after.terms.clone_from(&before.terms);
                } else {
                    find_terms(&mut after, time);
                }
                let (span, gap, width) = (end - start, to - from, equation.terms.len());
                if !visit(&Interval { start, span, gap, ends: [&before, &after], width, steady_rise: None }) {
                    return Ok(());
                }
                std::mem::swap(&mut before, &mut after);
                (start, is_stale) = (end, (end - end.round()).abs() < 2.0 * INSIDE);
                if end == to {
                    break;
                }
            }
        }
        Ok(())
    }
}

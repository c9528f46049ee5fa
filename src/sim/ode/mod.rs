//! The `ode` engine: x' = f(t, x), piece by piece between clock edges and comparator crossings.
//!
//! Smooth circuits take Dormand-Prince steps with error control. Circuits with comparators, clamps or brakes take
//! Runge-Kutta steps of the deck's longest step, each cut short at the first crossing. Those have no error control,
//! so they are taken only on request, or where real parts are taken as instant anyway.

pub(super) mod oscillators;
pub(super) mod system;

use std::collections::VecDeque;
use std::sync::Arc;

use nalgebra::DVector;
use ode_solvers::dop_shared::OutputType;
use ode_solvers::{Dopri5, Rk4};

use super::logic::{Chatter, Logic, TIE};
use super::reduced::{Signal, SignalId};
use super::transient::{SolverStatistics, Transient};
use super::wiring::Wiring;
use crate::base::{Error, Result, Seconds, monitor};
use crate::netlist::NodeId;
use system::{Rows, System};

/// A comparator's input within this many volts of its threshold stands on it.
const ON_THRESHOLD: f64 = 1e-9;
const RELATIVE_ERROR: f64 = 1e-6;
/// Between recorded points, as a share of the largest signal.
const DRAWING_ERROR: f64 = 5e-4;

pub(super) struct Ode {
    rows: Arc<Rows>,
    logic: Logic,
    statistics: SolverStatistics,
    time: f64,
    states: DVector<f64>,
    /// The smooth signals at `time`.
    values: Vec<f64>,
    /// Points that the solver has reached and the caller has not.
    ahead: VecDeque<(f64, DVector<f64>)>,
    /// The last step, in units of the deck's step.
    stride: f64,
    is_smooth: bool,
    /// The comparator that stands on its threshold.
    tripped: Option<SignalId>,
    chatter: Chatter,
}

impl Ode {
    pub(super) fn new(wiring: Arc<Wiring>, rows: Arc<Rows>, starts: &[f64]) -> Result<Self> {
        let reduced = &wiring.reduced;
        let mut ode = Self {
            statistics: SolverStatistics::default(),
            time: 0.0,
            states: DVector::from_iterator(
                reduced.states.len(),
                reduced.states.iter().map(|state| starts[state.signal as usize]),
            ),
            values: vec![0.0; starts.len()],
            ahead: VecDeque::new(),
            stride: 0.01,
            is_smooth: rows.is_smooth(reduced),
            tripped: None,
            chatter: Chatter::new(reduced),
            logic: Logic::new(wiring.clone(), starts),
            rows,
        };
        ode.refresh();
        while let Some(watcher) = ode.rows.watchers.iter().copied().find(|&watcher| ode.excess(watcher) > 0.0) {
            ode.flip(watcher)?;
        }
        Ok(ode)
    }

    fn refresh(&mut self) {
        self.rows.evaluate(&self.logic, self.time, self.states.as_slice(), &mut self.values);
    }

    /// How far a comparator's input is past the level at which it switches, less rounding noise.
    fn excess(&self, watcher: SignalId) -> f64 {
        let (level, direction) = self.logic.cell(watcher).trip();
        (self.rows.input(&self.logic, &self.values, watcher, 0) - level) * direction - 1e-12
    }

    fn flip(&mut self, watcher: SignalId) -> Result<()> {
        self.chatter.count(self.time)?;
        self.logic.set(watcher, self.logic.cell(watcher).flipped());
        self.settle();
        Ok(())
    }

    fn settle(&mut self) {
        self.logic.settle(&mut Vec::new());
        self.refresh();
    }

    fn system(&mut self, scale: f64) -> System<'_> {
        System {
            rows: &self.rows,
            logic: &self.logic,
            values: self.values.as_mut_slice().into(),
            origin: self.time,
            scale,
            holds_clamps: self.is_smooth,
            steps_left: 16,
        }
    }

    fn move_to(&mut self, time: f64, mut states: DVector<f64>) -> Result<()> {
        if !states.iter().all(|state| state.is_finite()) {
            return Err(Error::simulator(format!("the circuit's voltages grow without bound at {}", Seconds(time))));
        }
        let wiring = self.logic.wiring.clone();
        for (state, value) in wiring.reduced.states.iter().zip(states.iter_mut()) {
            *value = value.clamp(state.low, state.high);
        }
        (self.time, self.states) = (time, states);
        self.refresh();
        let mut has_braked = false;
        for (state, value) in wiring.reduced.states.iter().zip(self.states.iter_mut()) {
            let Some(brake) = state.brake else { continue };
            let sensed = wiring
                .reduced
                .form(brake.sense)
                .evaluate(|signal| self.values[signal as usize] + self.logic.cell(signal).value);
            if sensed.abs() >= brake.rail && sensed * brake.sign * *value > 0.0 {
                (*value, has_braked) = (0.0, true);
            }
        }
        if has_braked {
            self.refresh();
        }
        Ok(())
    }

    /// The end of the piece in which every source is smooth.
    fn piece_end(&self, until: f64, tie: f64) -> f64 {
        let reduced = &self.logic.wiring.reduced;
        let corners = reduced.signals.iter().zip(&reduced.is_digital).filter_map(|(signal, is_digital)| match signal {
            Signal::Source(stimulus) if !is_digital => stimulus.next_corner(Seconds(self.time + tie)),
            _ => None,
        });
        corners.fold(until.min(self.logic.next_edge()), |end, corner| end.min(corner.0))
    }

    fn solve_ahead(&mut self, end: f64) -> Result<()> {
        let (scale, origin, stride, states) =
            (self.logic.wiring.reduced.step.0, self.time, self.stride, self.states.clone());
        let span = (end - origin) / scale;
        // The error is judged against the states' own size, since a network may start within microvolts of zero.
        let absolute_error = (RELATIVE_ERROR * states.norm() / (states.len() as f64).sqrt()).max(1e-14);
        let system = self.system(scale);
        let (safety, beta, shrink, grow, longest) = (0.9, 0.04, 0.2, 10.0, 4.0);
        let mut solver = Dopri5::from_param(
            system,
            0.0,
            span,
            span,
            states,
            RELATIVE_ERROR,
            absolute_error,
            safety,
            beta,
            shrink,
            grow,
            longest,
            stride,
            100_000,
            u32::MAX,
            OutputType::Sparse,
        );
        let work = solver.integrate().map_err(|error| {
            Error::simulator(format!("the ode engine failed after {}: {error}", Seconds(origin)))
                .remedy("try --engine mna")
        })?;
        let (times, points) = solver.results().get();
        let stride = times.windows(2).rev().take(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        let seconds = |time: &f64| if *time >= span * (1.0 - 1e-12) { end } else { origin + time * scale };
        let ahead = times.iter().map(seconds).zip(points.iter().cloned()).skip(1).collect();
        (self.ahead, self.stride) = (ahead, if stride < span { stride } else { stride.max(self.stride) });
        self.statistics.steps += u64::from(work.accepted_steps);
        self.statistics.rejected_steps += u64::from(work.rejected_steps);
        Ok(())
    }

    /// Adds points before the solver's next one until a straight line follows every signal, however steep its sigmoid.
    /// They lie on the cubic through the two ends, and do not change the solver's own points.
    fn refine_ahead(&mut self) {
        // The solver leaves its own scratch values behind.
        self.refresh();
        let (rows, logic) = (&*self.rows, &self.logic);
        let signals_at = |time: f64, states: &DVector<f64>| {
            let mut values = self.values.clone();
            rows.evaluate(logic, time, states.as_slice(), &mut values);
            values
        };
        let rates = |values: &[f64]| {
            let states = &logic.wiring.reduced.states;
            DVector::from_iterator(states.len(), states.iter().map(|state| rows.input(logic, values, state.signal, 0)))
        };
        let (first_rates, shortest) = (rates(&self.values), logic.wiring.reduced.step.0 / 64.0);
        let allowed = DRAWING_ERROR * self.values.iter().fold(0.0f64, |size, value| size.max(value.abs()));
        while let Some((end, states)) = self.ahead.front().filter(|point| point.0 - self.time > shortest) {
            let (span, last_values, rise) = (end - self.time, signals_at(*end, states), states - &self.states);
            let (first_bend, last_bend) = (&first_rates * span - &rise, rates(&last_values) * span - &rise);
            let cubic =
                |s: f64| &self.states + &rise * s + (&first_bend * (1.0 - s) - &last_bend * s) * (s * (1.0 - s));
            // Two probes, since an S-shaped curve crosses its chord.
            let is_straight = [0.3, 0.7].into_iter().all(|share| {
                let chord = self.values.iter().zip(&last_values).map(|(first, last)| first + share * (last - first));
                signals_at(self.time + share * span, &cubic(share))
                    .iter()
                    .zip(chord)
                    .all(|(value, chord)| (value - chord).abs() <= allowed)
            });
            if is_straight {
                return;
            }
            let middle = cubic(0.5);
            self.ahead.push_front((self.time + span / 2.0, middle));
        }
    }

    fn runge_kutta(&mut self, end: f64) -> Result<DVector<f64>> {
        let (states, span) = (self.states.clone(), end - self.time);
        let mut solver = Rk4::new(self.system(span), 0.0, states.clone(), 1.0, 1.0);
        solver.integrate().map_err(|error| Error::simulator(format!("the ode engine failed: {error}")))?;
        Ok(solver.y_out().last().cloned().unwrap_or(states))
    }

    /// One step, or as much of it as comes before the first crossing.
    fn step_to_crossing(&mut self, end: f64, tie: f64) -> Result<()> {
        let rows = self.rows.clone();
        let before: Vec<f64> = rows.watchers.iter().map(|&watcher| self.excess(watcher)).collect();
        let (start, states) = (self.time, self.runge_kutta(end)?);
        rows.evaluate(&self.logic, end, states.as_slice(), &mut self.values);
        let mut first: Option<(f64, SignalId, f64)> = None;
        for (&watcher, before) in rows.watchers.iter().zip(before) {
            let after = self.excess(watcher);
            let time = start + (end - start) * if before >= 0.0 { 0.0 } else { before / (before - after) };
            if (after > 0.0 || before > ON_THRESHOLD) && first.is_none_or(|first| time < first.0 - tie) {
                first = Some((time, watcher, before));
            }
        }
        self.statistics.steps += u64::from(first.is_none_or(|first| first.2 < -ON_THRESHOLD));
        self.statistics.rejected_steps += u64::from(first.is_some());
        let Some((time, watcher, before)) = first else { return self.move_to(end, states) };
        if before < -ON_THRESHOLD {
            let time = time.max(start + tie).min(end);
            let states = self.runge_kutta(time)?;
            self.move_to(time, states)?;
        } else {
            self.refresh();
        }
        // On a curve the straight line can fall short. The next step then closes in on the crossing.
        self.tripped = Some(watcher).filter(|&watcher| self.excess(watcher) >= -ON_THRESHOLD);
        Ok(())
    }

    fn take_step(&mut self, until: f64, skips: bool) -> Result<()> {
        monitor::check()?;
        let longest = self.logic.wiring.reduced.longest_step.0;
        let (start, tie) = (self.time, TIE * longest);
        // After a jump, a very short step draws it as an edge.
        let mut span = longest;
        while self.time == start {
            if let Some(watcher) = self.tripped.take() {
                self.flip(watcher)?;
                span = 1e3 * tie;
            } else if self.logic.next_edge() <= self.time + tie {
                self.logic.take_edges(self.time + tie);
                self.settle();
                span = 1e3 * tie;
            } else if !self.is_smooth {
                self.step_to_crossing(self.piece_end(until.min(self.time + span), tie), tie)?;
            } else {
                if self.ahead.is_empty() {
                    self.solve_ahead(self.piece_end(until, tie))?;
                }
                if !skips {
                    self.refine_ahead();
                }
                let point = if skips { self.ahead.drain(..).next_back() } else { self.ahead.pop_front() };
                let (time, states) = point.ok_or_else(|| Error::simulator("the ode engine made no step"))?;
                self.move_to(time, states)?;
            }
        }
        Ok(())
    }
}

impl Transient for Ode {
    fn statistics(&self) -> SolverStatistics {
        self.statistics
    }

    fn time(&self) -> Seconds {
        Seconds(self.time)
    }

    fn step(&mut self, until: Seconds) -> Result<()> {
        self.take_step(until.0, false)
    }

    fn advance(&mut self, until: Seconds) -> Result<()> {
        while self.time < until.0 {
            self.take_step(until.0, true)?;
        }
        Ok(())
    }

    /// A signal is smooth or digital, and its value of the other kind is zero.
    fn voltage(&self, node: NodeId) -> f64 {
        self.logic
            .wiring
            .reduced
            .node(node)
            .evaluate(|signal| self.values[signal as usize] + self.logic.cell(signal).value)
    }
}

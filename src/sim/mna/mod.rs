//! The general engine: modified nodal analysis, with implicit steps of varying length and order.
//! docs/decks.md describes the method.

mod accuracy;
mod blocks;
mod cuts;
mod element;
mod equations;
mod history;
mod junction;
mod lu;
mod matrix;
mod newton;
mod start;
mod tangents;
mod tape;
#[cfg(test)]
mod tests;

use super::transient::Transient;
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::units::Seconds;
use crate::netlist::stimulus::Stimulus;
use crate::netlist::{Netlist, NodeId, PartId, validate};
use accuracy::{Accuracy, Errors};
use equations::{Branch, Legend};
use history::{HIGHEST_ORDER, History};
use lu::Unsolvable;
use newton::{Cause, Failure, Solver};
use start::Constraints;

/// Newton iterations before a step is cut.
const ITERATIONS: u32 = 12;

/// A jump in a saved signal is drawn over this share of the longest step.
const SHARPEST_EDGE: f64 = 1e-3;

/// So many trial steps must cover this share of the run, or it would never end.
const PACE: (u64, f64) = (100_000, 1e-4);

/// Counts of the work done.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub(crate) trials: u64,
    pub(crate) steps: u64,
}

pub(crate) struct Mna {
    solver: Solver,
    legend: Legend,
    history: History,
    accuracy: Accuracy,
    time: f64,
    stop: f64,
    longest_step: f64,
    /// The length and order that the next step is tried with.
    step: f64,
    order: usize,
    /// Steps since the order changed, and since the last corner.
    at_order: usize,
    since_corner: usize,
    /// The next time at which a source's slope jumps.
    corner: f64,
    /// The time when the pace was last checked.
    milestone: f64,
    work: Work,
}

impl Mna {
    /// Solves the circuit at time zero.
    pub(crate) fn new(netlist: &Netlist) -> Result<Self> {
        validate(netlist)?;
        let analysis = &netlist.analysis;
        if !(analysis.longest_step().0 > 0.0 && analysis.stop.0 > 0.0) {
            return Err(Error::input("the circuit has no transient analysis").remedy("give a step and a stop time"));
        }
        let (equations, legend) = equations::assemble(netlist)?;
        let mut solver = Solver::new(equations);
        let mut accuracy = Accuracy::new(netlist, &legend, &mut solver);
        let started = start::solve(&mut solver, &legend, analysis);
        interrupt::check()?;
        started.map_err(|failure| explain(failure, &legend, "at the start"))?;
        solver.tangents.accept();
        accuracy.follow(&mut solver);
        // Steps of a whole period would not see a sine at all.
        let sines = solver.sources.iter().map(|(stimulus, _)| match stimulus {
            Stimulus::Sine { frequency, .. } => 0.1 / frequency.0.abs(),
            Stimulus::Dc(_) | Stimulus::Pulse(_) | Stimulus::Pwl(_) => f64::INFINITY,
        });
        let longest_step = sines.fold(analysis.longest_step().0, f64::min);
        let mut engine = Self {
            history: History::new(&solver.x[..solver.size()]),
            solver,
            legend,
            accuracy,
            time: 0.0,
            stop: analysis.stop.0,
            longest_step,
            step: SHARPEST_EDGE * longest_step,
            order: 1,
            at_order: 0,
            since_corner: 0,
            corner: 0.0,
            milestone: 0.0,
            work: Work::default(),
        };
        engine.turn_corner();
        Ok(engine)
    }

    /// Shorter spans are lost in the rounding of the time.
    fn shortest_step(&self) -> f64 {
        (1e-11 * self.longest_step).max(16.0 * f64::EPSILON * self.time)
    }

    /// Starts afresh at first order, since the points before a corner say little about those after it.
    fn turn_corner(&mut self) {
        let corners = self.solver.sources.iter().filter_map(|(stimulus, _)| stimulus.next_corner(Seconds(self.time)));
        self.corner = corners.map(|corner| corner.0).fold(f64::INFINITY, f64::min);
        self.step = (0.1 * self.step.min(self.corner - self.time)).max(self.shortest_step());
        (self.order, self.at_order, self.since_corner) = (1, 0, 0);
    }

    fn arrive(&mut self, time: f64) {
        self.time = time;
        if time >= self.corner {
            self.turn_corner();
        }
    }

    /// Solves the circuit at `end`, one `step` on.
    fn trial(&mut self, step: f64, end: f64) -> std::result::Result<Errors, Failure> {
        let (solver, size) = (&mut self.solver, self.history.last().len());
        self.history.predict(self.order, step, &mut solver.guess, &mut solver.rate);
        let alpha = self.history.alpha(self.order, step);
        // Equal steps keep their factors, whatever the rounding.
        if (alpha - solver.alpha).abs() > 1e-9 * alpha {
            solver.alpha = alpha;
        }
        solver.x[..size].copy_from_slice(if self.order > 1 { &solver.guess } else { self.history.last() });
        // A source that jumps at a corner does so in the step after it.
        let time = if end >= self.corner { end.next_down() } else { end };
        let mut outcome = solver.solve(time, ITERATIONS);
        // A loop with no capacitance in it can snap to a far solution, and no step is short enough to follow it.
        if outcome.is_err() && self.order == 1 && step < 1e-2 * SHARPEST_EDGE * self.longest_step {
            solver.x[..size].copy_from_slice(self.history.last());
            outcome = start::search(solver, time, &Constraints::default());
        }
        outcome?;
        let mut errors = self.accuracy.judge(solver, &self.history, self.order, step)?;
        if self.since_corner == 0 {
            errors.straightness = 0.0;
        }
        Ok(errors)
    }

    /// The longest step that the errors of this one allow.
    fn allowed(&self, step: f64, order: usize, integration: f64, straightness: f64) -> f64 {
        let accurate = step * 0.8 * integration.powf(-1.0 / (order + 1) as f64);
        accurate.min((step * 0.8 / straightness.sqrt()).max(SHARPEST_EDGE * self.longest_step))
    }

    fn accept(&mut self, step: f64, errors: &Errors, may_grow: bool) {
        self.work.steps += 1;
        self.at_order += 1;
        self.since_corner += 1;
        let may_rise = self.at_order > self.order && self.order < HIGHEST_ORDER;
        self.history.push(
            &self.solver.x[..self.solver.size()],
            step,
            self.order + usize::from(self.at_order >= self.order && self.order < HIGHEST_ORDER),
        );
        self.solver.tangents.accept();

        // The orders are compared on their undamped errors, scaled to the error that was found.
        let undamped = |order: usize| self.history.error_at(order, &self.accuracy.states, &self.solver.weights);
        let scale = errors.integration.0 / undamped(self.order).unwrap_or(0.0).max(f64::MIN_POSITIVE);
        let merit = |order: usize| Some((undamped(order)? * scale).powf(-1.0 / (order + 1) as f64));
        let mut best = (self.order, errors.integration.0.powf(-1.0 / (self.order + 1) as f64));
        for order in [self.order - 1].into_iter().chain(may_rise.then_some(self.order + 1)) {
            best = merit(order).filter(|&merit| merit > 1.05 * best.1).map_or(best, |merit| (order, merit));
        }
        if best.0 != self.order {
            (self.order, self.at_order) = (best.0, 0);
        }
        let allowed = self.allowed(step, self.order, best.1.powi(-1 - self.order as i32), errors.straightness);
        // Higher orders lose their stability if the steps grow fast.
        let growth = if may_grow { [5.0, 3.0, 2.0, 2.0, 2.0][self.order - 1] } else { 1.0 };
        let next = allowed.min(growth * step).min(self.longest_step).max(self.shortest_step());
        self.step = if (step..1.2 * step).contains(&next) && next < self.longest_step { step } else { next };
        self.accuracy.follow(&mut self.solver);
    }

    fn check_pace(&mut self, culprit: usize) -> Result<()> {
        self.work.trials += 1;
        if self.work.trials.is_multiple_of(PACE.0) {
            let covered = self.time - std::mem::replace(&mut self.milestone, self.time);
            if covered < (PACE.1 * self.stop).min(1e-2 * PACE.0 as f64 * self.longest_step) {
                return Err(self.failed(Failure { cause: Cause::Accuracy, unknown: culprit }));
            }
        }
        interrupt::check()
    }

    fn failed(&self, failure: Failure) -> Error {
        explain(failure, &self.legend, &format!("at {}", Seconds(self.time)))
    }

    /// Takes one step towards `target`, as long as the tolerances allow.
    fn step_towards(&mut self, target: f64) -> Result<()> {
        let mut rejections = 0;
        loop {
            // The last two steps share what is left, so that neither is a sliver.
            let left = target - self.time;
            let end = if left <= 1.001 * self.step { target } else { self.time + self.step.min(left / 2.0) };
            let step = end - self.time;
            let (failure, shorter) = match self.trial(step, end) {
                Ok(errors) => {
                    let (error, unknown) = errors.integration;
                    let straight = errors.straightness <= 2.0 || step <= 1.5 * SHARPEST_EDGE * self.longest_step;
                    if error <= 1.0 && straight {
                        self.accept(step, &errors, rejections == 0);
                        self.arrive(end);
                        return self.check_pace(unknown);
                    }
                    let allowed = self.allowed(step, self.order, error, errors.straightness);
                    (Failure { cause: Cause::Accuracy, unknown }, allowed.clamp(0.1 * step, 0.7 * step))
                }
                Err(Failure { cause: Cause::Sweeps | Cause::Unsolvable(Unsolvable::Singular), .. })
                    if self.solver.mend_blocks() =>
                {
                    continue;
                }
                Err(failure @ Failure { cause: Cause::Unsolvable(Unsolvable::TooDense), .. }) => {
                    return Err(self.failed(failure));
                }
                Err(failure) => (failure, step / 4.0),
            };
            self.check_pace(failure.unknown)?;
            if step <= 1.5 * self.shortest_step() && self.order == 1 {
                return Err(self.failed(failure));
            }
            rejections += 1;
            // Repeated failures mean a kink, where the past is no guide.
            if rejections > 1 {
                (self.order, self.at_order) = (if rejections == 2 { self.order.min(2) } else { 1 }, 0);
            }
            self.step = shorter.max(self.shortest_step());
        }
    }
}

fn explain(failure: Failure, legend: &Legend, when: &str) -> Error {
    let name = legend.names.get(failure.unknown).map_or("the circuit", String::as_str);
    let (what, remedy) = match failure.cause {
        Cause::NoConvergence | Cause::Sweeps => {
            ("settles on no value", "soften any ideal step in its feedback loop, as with tanh, or give it hysteresis")
        }
        Cause::Accuracy => ("changes too fast to follow", "look for a signal that chatters or grows without bound"),
        Cause::Undefined => (
            "depends on an expression with no finite value",
            "look for a division by zero, a root or logarithm of a negative number, or an unbounded signal",
        ),
        Cause::Unsolvable(Unsolvable::Singular) => {
            ("is not determined by the circuit", "give it a path to ground, or a resistance in its loop of sources")
        }
        Cause::Unsolvable(Unsolvable::TooDense) => {
            ("is in a feedback network too large for the mna engine", "use ideal op-amps, or a smaller circuit")
        }
    };
    Error::simulator(format!("{when}, {name} {what}")).remedy(remedy)
}

impl Transient for Mna {
    fn time(&self) -> Seconds {
        Seconds(self.time)
    }

    fn step(&mut self, Seconds(until): Seconds) -> Result<()> {
        while self.time < until {
            let target = until.min(self.corner);
            if target - self.time > self.shortest_step() {
                return self.step_towards(target);
            }
            self.check_pace(0)?;
            self.arrive(target);
        }
        Ok(())
    }

    fn voltage(&self, node: NodeId) -> f64 {
        self.legend.voltages[node.index()].map_or(0.0, |unknown| self.history.last()[unknown])
    }

    fn current(&self, part: PartId) -> Option<f64> {
        Some(match *self.legend.branches.get(&part)? {
            Branch::Unknown(unknown) => self.history.last()[unknown],
            Branch::Balance(row, sign) => sign * self.solver.balance(row),
        })
    }
}

//! The general engine: modified nodal analysis, with implicit steps of varying length and order.
//! docs/mna.md describes the method.

mod accuracy;
mod blocks;
mod cuts;
mod devices;
mod element;
mod equations;
mod growth;
mod history;
mod law;
mod lu;
mod matrix;
mod modes;
mod newton;
mod pivots;
mod primitives;
mod start;
mod step_control;
mod tangents;
mod tape;
#[cfg(test)]
mod tests;
mod trust_region;

use super::transient::{SolverStatistics, Transient};
use crate::base::{Error, Result, Seconds, monitor};
use crate::netlist::{Netlist, NodeId, PartId, Stimulus, validate};
use accuracy::{Accuracy, Errors};
use equations::{Branch, Legend};
use growth::Growth;
use history::History;
use lu::Unsolvable;
use modes::Mode;
use newton::{Cause, Failure, Solver};
use start::Constraints;
use step_control::StepControl;

/// Newton iterations before a step is cut.
const ITERATIONS: u32 = 12;

/// So many trial steps must cover this share of the run, or it would never end.
const PROGRESS: (u64, f64) = (100_000, 1e-4);

/// Newton's method may fail so many times without a calm stretch of so many steps. More is chatter without end.
const CHATTER: (u64, u64) = (2000, 12);

/// Within so many trial steps, a fast mode must give way to steps of so many of its time constants.
const REHEARSAL: (u64, f64) = (2000, 100.0);
const MOST_REHEARSALS: u32 = 16;

/// No voltage or current in a model is this large.
const OVERFLOWING: f64 = 1e12;

/// An oscillation that the deck's step is blind to is followed for at most so many radians.
const MOST_RADIANS: f64 = 1e6;

#[derive(Clone)]
pub(crate) struct Mna {
    solver: Solver,
    legend: Legend,
    history: History,
    accuracy: Accuracy,
    growth: Growth,
    /// How many more fast modes may be tried out.
    rehearsals: u32,
    /// Why no operating point was found, if none was.
    unsettled: Option<Failure>,
    statistics: SolverStatistics,
    time: f64,
    stop: f64,
    control: StepControl,
    /// Whether the last point was a corner.
    at_corner: bool,
    /// The next time at which a source's slope jumps.
    corner: f64,
    /// The steps tried, and the time when progress was last checked.
    trials: u64,
    milestone: f64,
    /// Failures of Newton's method since the last calm stretch, and the trial of the latest.
    stumbles: (u64, u64),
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
        monitor::check()?;
        let unsettled = started.map_err(|failure| explain(failure, &solver, &legend, "at the start"))?;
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
            growth: Growth::new(longest_step, analysis.stop.0),
            rehearsals: MOST_REHEARSALS,
            unsettled,
            statistics: SolverStatistics::default(),
            time: 0.0,
            stop: analysis.stop.0,
            control: StepControl::new(longest_step),
            at_corner: true,
            corner: 0.0,
            trials: 0,
            milestone: 0.0,
            stumbles: (0, 0),
        };
        engine.turn_corner();
        engine.watch_growth(0.0);
        Ok(engine)
    }

    /// Shorter spans are lost in the rounding of the time.
    fn shortest_step(&self) -> f64 {
        (1e-11 * self.control.longest).max(16.0 * f64::EPSILON * self.time).max(self.growth.shortest_step())
    }

    fn watch_growth(&mut self, step: f64) {
        loop {
            let was_following = self.growth.followed.is_some();
            self.growth.watch(&mut self.solver, &mut self.history, &self.accuracy.states, self.statistics.steps, step);
            match self.growth.suspect().filter(|&mode| !was_following && !self.can_follow(mode)) {
                Some(mode) => self.growth.give_up(mode),
                None => return self.control.follow(self.growth.followed.map(|(_, step)| step)),
            }
        }
    }

    /// Tries a fast mode out on a copy. A latch falls to one side and rests, and an oscillator stays within bounds.
    /// A pole that a maker's model holds by accident overflows, or rings at gigahertz for ever.
    fn can_follow(&mut self, mode: Mode) -> bool {
        if self.rehearsals == 0 {
            return true;
        }
        self.rehearsals -= 1;
        let mut copy = Self { rehearsals: 0, ..self.clone() };
        copy.control.follow(copy.growth.followed.map(|(_, step)| step));
        let rested = (REHEARSAL.1 / mode.speed()).min(self.control.longest / 2.0);
        while copy.trials < self.trials + REHEARSAL.0 {
            if copy.step(Seconds(f64::MAX)).is_err()
                || copy.history.last().iter().any(|value| value.abs() > OVERFLOWING)
            {
                return false;
            }
            if copy.growth.followed.is_none() && copy.control.step > rested {
                return true;
            }
        }
        mode.speed() * self.stop < MOST_RADIANS
    }

    fn turn_corner(&mut self) {
        let corners = self.solver.sources.iter().filter_map(|(stimulus, _)| stimulus.next_corner(Seconds(self.time)));
        self.corner = corners.map(|corner| corner.0).fold(f64::INFINITY, f64::min);
        self.control.restart(self.corner - self.time);
        self.at_corner = true;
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
        self.history.predict(self.control.order, step, &mut solver.guess, &mut solver.rate);
        let alpha = self.history.alpha(self.control.order, step);
        // Equal steps keep their factors, whatever the rounding.
        if (alpha - solver.alpha).abs() > 1e-9 * alpha {
            solver.alpha = alpha;
        }
        solver.x[..size].copy_from_slice(if self.control.order > 1 { &solver.guess } else { self.history.last() });
        // A source that jumps at a corner does so in the step after it.
        let time = if end >= self.corner { end.next_down() } else { end };
        let mut outcome = solver.solve(time, ITERATIONS);
        // A loop with no capacitance in it can snap to a far solution, and no step is short enough to follow it.
        if outcome.is_err() && self.control.order == 1 && step < 1e-2 * self.control.sharpest_edge() {
            solver.x[..size].copy_from_slice(self.history.last());
            outcome = start::search(solver, time, &Constraints::default());
            self.stumble();
        }
        outcome.inspect_err(|_| self.stumble())?;
        let mut errors = self.accuracy.judge(&mut self.solver, &self.history, self.control.order, step)?;
        if self.at_corner {
            errors.straightness = 0.0;
        }
        Ok(errors)
    }

    fn stumble(&mut self) {
        let (count, latest) = self.stumbles;
        self.stumbles = (if self.trials > latest + CHATTER.1 { 1 } else { count + 1 }, self.trials);
    }

    fn accept(&mut self, step: f64, errors: &Errors, may_grow: bool) {
        self.history.push(&self.solver.x[..self.solver.size()], step, self.control.outlook());
        self.solver.tangents.accept();
        let undamped = |order: usize| self.history.error_at(order, &self.accuracy.states, &self.solver.weights);
        self.control.accept(step, errors, may_grow, undamped);
        self.accuracy.follow(&mut self.solver);
        self.at_corner = false;
        self.statistics.steps += 1;
        self.watch_growth(step);
    }

    fn check_progress(&mut self, culprit: usize) -> Result<()> {
        self.trials += 1;
        if self.stumbles.0 > CHATTER.0 {
            return Err(self.failed(Failure { cause: Cause::NoConvergence, unknown: culprit }));
        }
        if self.trials.is_multiple_of(PROGRESS.0) {
            let covered = self.time - std::mem::replace(&mut self.milestone, self.time);
            if covered < (PROGRESS.1 * self.stop).min(1e-2 * PROGRESS.0 as f64 * self.control.longest) {
                return Err(self.failed(Failure { cause: Cause::Accuracy, unknown: culprit }));
            }
        }
        monitor::check()
    }

    fn failed(&self, failure: Failure) -> Error {
        explain(failure, &self.solver, &self.legend, &format!("at {}", Seconds(self.time)))
    }

    /// Takes one step towards `target`, as long as the tolerances allow.
    fn step_towards(&mut self, target: f64) -> Result<()> {
        let mut rejections = 0;
        // The error and the length of the most accurate step that was solved, and whether it is now taken after all.
        let (mut fallback, mut is_forced): (Option<(f64, f64)>, _) = (None, false);
        loop {
            // The last two steps share what is left, so that neither is a sliver.
            let (left, wanted) = (target - self.time, self.control.step.max(self.shortest_step()));
            let end = if left <= 1.001 * wanted { target } else { self.time + wanted.min(left / 2.0) };
            let step = end - self.time;
            // What is too fast even for the shortest step, such as a capacitor shorted at the start, is stepped over.
            let shortest = step <= 1.5 * self.shortest_step() && self.control.order == 1;
            let (failure, errors) = match self.trial(step, end) {
                Ok(errors) if shortest || is_forced || self.control.passes(step, &errors) => {
                    self.accept(step, &errors, rejections == 0);
                    self.arrive(end);
                    return self.check_progress(errors.integration.1);
                }
                Ok(errors) => (Failure { cause: Cause::Accuracy, unknown: errors.integration.1 }, Some(errors)),
                Err(failure) => (failure, None),
            };
            self.statistics.rejected_steps += 1;
            self.check_progress(failure.unknown)?;
            if matches!(failure.cause, Cause::Sweeps | Cause::Unsolvable(Unsolvable::Singular))
                && self.solver.mend_blocks(rejections > 2)
            {
                continue;
            }
            if let Some(errors) =
                errors.as_ref().filter(|errors| fallback.is_none_or(|best| errors.integration.0 < best.0))
            {
                fallback = Some((errors.integration.0, step));
            }
            // A jump has an error at any step, and the shortest steps are the hardest to solve.
            if let Some((_, longer)) =
                fallback.filter(|best| shortest && !is_forced && best.1 < self.control.sharpest_edge())
            {
                (self.control.step, is_forced) = (longer, true);
                continue;
            }
            if shortest || is_forced || failure.cause == Cause::Unsolvable(Unsolvable::TooDense) {
                return Err(self.failed(failure));
            }
            rejections += 1;
            self.control.reject(step, errors.as_ref(), rejections);
        }
    }
}

fn explain(failure: Failure, solver: &Solver, legend: &Legend, when: &str) -> Error {
    let overdriven = solver.tangents.overdriven().filter(|_| failure.cause != Cause::Accuracy);
    let failure = overdriven.map_or(failure, |unknown| Failure { cause: Cause::Overdriven, unknown });
    let (what, remedy) = diagnosis(failure.cause);
    Error::simulator(format!("{when}, {} {what}", legend.name(failure.unknown))).remedy(remedy)
}

/// What an unknown does, and the remedy.
fn diagnosis(cause: Cause) -> (&'static str, &'static str) {
    match cause {
        Cause::NoConvergence | Cause::Sweeps => {
            ("settles on no value", "soften any ideal step in its feedback loop, as with tanh, or give it hysteresis")
        }
        Cause::Overdriven => (
            "drives a junction far beyond any real current",
            "put a resistance between the junction and the sources that hold it; a maker's model does this below its least supply voltage",
        ),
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
    }
}

impl Transient for Mna {
    fn statistics(&self) -> SolverStatistics {
        SolverStatistics { newton_iterations: self.solver.iterations, ..self.statistics }
    }

    fn warnings(&self) -> Vec<String> {
        let unsettled = self.unsettled.map(|Failure { cause, unknown }| {
            let (name, what) = (self.legend.name(unknown), diagnosis(cause).0);
            format!(
                "no operating point was found, since {name} {what}: the run starts 10 µs after power-up, as in ngspice"
            )
        });
        let runaway = self.growth.runaway.map(|mode| {
            let (name, time) = (self.legend.name(mode.unknown), Seconds(mode.speed().recip()));
            format!(
                "{name} is unstable on a scale of {time}, and never comes to rest: the steps pass over that, as in SPICE. \
                 To see it, give .tran a step of that size"
            )
        });
        unsettled.into_iter().chain(runaway).collect()
    }

    fn time(&self) -> Seconds {
        Seconds(self.time)
    }

    fn step(&mut self, Seconds(until): Seconds) -> Result<()> {
        while self.time < until {
            let target = until.min(self.corner);
            if target - self.time > self.shortest_step() {
                return self.step_towards(target);
            }
            self.check_progress(0)?;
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

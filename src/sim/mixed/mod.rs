//! The engine for boards: logic as events with their delays, and the analog rest as small islands, each with its own
//! implicit steps. docs/circuits.md says what it assumes.
//!
//! Every signal has a trace, which its island has planned ahead of the present. An island takes a straight line for each
//! signal that it reads, and plans again when its step ends or one of them leaves its line.

mod assumptions;
mod cell;
mod delays;
mod element;
mod island;
mod linear;
mod logic;
mod nonlinear;
mod parts;
mod program;
mod queue;
mod stepper;
#[cfg(test)]
mod tests;
mod trace;
mod watch;

use std::fmt::Display;
use std::sync::Arc;

use super::transient::{SolverStatistics, Transient};
use crate::base::{Error, Result, Seconds, monitor};
use crate::netlist::NodeId;
use logic::{Complaint, Logic, SLOWEST_EDGE, Scene};
pub(super) use program::Program;
use queue::{Action, Cause, Event, Queue};
use stepper::Stepper;
use trace::Trace;
use watch::Purpose;

/// A jump is drawn as an edge of this length, in seconds.
const EDGE: f64 = 2e-9;
/// An input that leaves its line by so many times its slack has jumped.
const JUMP: f64 = 10.0;
/// A chain of logic longer than this is a loop that oscillates.
const DEEPEST: u32 = 200;
/// A base current may move the node of another island by so many volts. More would feed back.
const MOST_BASE_DROP: f64 = 0.015;
/// So many events for each island must take so many seconds, or the run would never end.
const PROGRESS: (usize, f64) = (2000, 1e-5);

/// Why an island must plan before its step ends.
#[derive(Clone, Copy)]
struct Summons {
    since: f64,
    has_jumped: bool,
}

/// An island's place in the queue.
#[derive(Clone, Copy, Default)]
struct Turn {
    ticket: u64,
    summons: Option<Summons>,
}

pub(super) struct Mixed {
    program: Arc<Program>,
    run: Run,
}

/// All that changes.
struct Run {
    now: f64,
    queue: Queue,
    traces: Vec<Trace>,
    drives: Vec<bool>,
    steppers: Vec<Stepper>,
    turns: Vec<Turn>,
    /// The ticket of each watch's next crossing, or zero.
    crossings: Vec<u64>,
    logic: Logic,
    /// The supply's next corner. No step is planned past it.
    supply_corner: f64,
    /// Whether a voltage has jumped since the last point.
    has_jumped: bool,
    /// The events since progress was last checked, and the time then.
    progress: (usize, f64),
}

impl Mixed {
    pub(super) fn new(program: Arc<Program>) -> Self {
        let mut queue = Queue::default();
        (0..program.sources.len()).for_each(|source| _ = queue.push(0.0, Action::Corner(source), Cause::default()));
        queue.push(program.powered, Action::Powered, Cause::default());
        let mut run = Run {
            now: 0.0,
            logic: Logic::new(&program, &mut queue),
            queue,
            traces: vec![Trace::ZERO; program.listeners.len()],
            drives: vec![false; program.driven.len()],
            steppers: program.islands.iter().map(Stepper::new).collect(),
            turns: vec![Turn::default(); program.islands.len()],
            crossings: vec![0; program.watches.len()],
            supply_corner: 0.0,
            has_jumped: false,
            progress: (0, 0.0),
        };
        (0..program.islands.len()).for_each(|island| run.summon(&program, island, true, Cause::default()));
        (0..program.watches.len()).for_each(|watch| run.foresee(&program, watch, Cause::default()));
        Self { program, run }
    }
}

impl Run {
    fn fault(&self, what: impl Display) -> Error {
        Error::simulator(format!("{what} at {}", Seconds(self.now))).remedy("use the mna engine, which assumes less")
    }

    fn blame(&self, program: &Program, cell: usize, complaint: Complaint) -> Error {
        self.fault(format_args!("{} {complaint}", program.part_name(program.cells[cell].part)))
    }

    /// The first event that has not been overtaken.
    fn next_event(&mut self) -> Option<Event> {
        loop {
            let event = self.queue.first()?;
            let is_valid = match event.action {
                Action::Plan(island) => self.turns[island].ticket == event.ticket,
                Action::Cross { watch, .. } => self.crossings[watch] == event.ticket,
                Action::Linger { watch, since } => self.logic.unsure_since[watch] == Some(since),
                Action::Flip(cell) => self.logic.is_flipping(cell, event.ticket),
                Action::Corner(_) | Action::Drive { .. } | Action::Powered => true,
            };
            if is_valid {
                return Some(event);
            }
            self.queue.drop_first();
        }
    }

    /// Acts on every event before `until`.
    fn act_before(&mut self, program: &Program, until: f64) -> Result<()> {
        while let Some(event) = self.next_event().filter(|event| event.time < until) {
            self.queue.drop_first();
            self.now = event.time;
            self.act(program, event)?;
            self.progress.0 += 1;
            if self.progress.0 > PROGRESS.0 * (program.islands.len() + 10) {
                monitor::check()?;
                if self.now - std::mem::replace(&mut self.progress, (0, self.now)).1 < PROGRESS.1 {
                    return Err(self.fault("the circuit switches without end"));
                }
            }
        }
        Ok(())
    }

    fn act(&mut self, program: &Program, Event { action, cause, .. }: Event) -> Result<()> {
        let now = self.now;
        match action {
            Action::Corner(source) => self.turn_corner(program, source),
            Action::Plan(island) => self.plan(program, island, cause)?,
            Action::Cross { watch, zone } => self.cross(program, watch, zone, cause)?,
            Action::Linger { watch, .. } => {
                let node = program.node_name(program.watches[watch].plus);
                return Err(self.fault(format_args!("node {node} lingers between the logic levels")));
            }
            Action::Flip(cell) => {
                self.logic.flip(cell, &mut Scene { program, traces: &self.traces, queue: &mut self.queue, now, cause });
            }
            Action::Drive { .. } if cause.depth > DEEPEST => return Err(self.fault("a loop of logic oscillates")),
            Action::Drive { drive, is_on } => {
                self.drives[drive] = is_on;
                program.driven[drive].into_iter().for_each(|island| self.summon(program, island, true, cause));
            }
            Action::Powered => {
                self.logic.is_powered = true;
                for (index, cell) in program.cells.iter().enumerate().filter(|(_, cell)| cell.is_read) {
                    self.logic.check_start(index, cell).map_err(|complaint| self.blame(program, index, complaint))?;
                }
                (0..program.watches.len()).for_each(|watch| self.time_edge(program, watch));
            }
        }
        Ok(())
    }

    fn turn_corner(&mut self, program: &Program, source: usize) {
        let ((signal, stimulus), now) = (&program.sources[source], Seconds(self.now));
        let (first, corner) = (stimulus.at(now), stimulus.next_corner(now).map_or(f64::INFINITY, |corner| corner.0));
        self.traces[*signal] = if corner.is_finite() {
            // The middle gives the slope even if the source jumps at the corner.
            let middle = stimulus.at(Seconds(self.now.midpoint(corner)));
            Trace::between([self.now, corner], [first, 2.0 * middle - first], 0.0)
        } else {
            Trace::flat(first)
        };
        if *signal == program.supply {
            self.supply_corner = corner;
        }
        let cause = self.queue.new_cause();
        self.queue.push(corner, Action::Corner(source), cause);
        self.has_jumped = true;
        self.announce(program, *signal, cause);
    }

    /// Has an island plan again from now. One with an op-amp, which could not tell the edges of a burst of logic apart,
    /// waits for half its time constant and then plans once for them all.
    fn summon(&mut self, program: &Program, island: usize, has_jumped: bool, cause: Cause) {
        let turn = &mut self.turns[island];
        if let Some(summons) = &mut turn.summons {
            summons.has_jumped |= has_jumped;
            return;
        }
        let time = self.now + program.islands[island].lag / 2.0;
        let summons = Some(Summons { since: self.now, has_jumped });
        *turn = Turn { ticket: self.queue.push(time, Action::Plan(island), cause), summons };
    }

    fn plan(&mut self, program: &Program, index: usize, cause: Cause) -> Result<()> {
        let (island, stepper) = (&program.islands[index], &mut self.steppers[index]);
        let Summons { since, has_jumped } =
            self.turns[index].summons.take().unwrap_or(Summons { since: stepper.until, has_jumped: false });
        let start = since.min(stepper.until);
        let limit = if self.supply_corner > start { self.supply_corner } else { f64::INFINITY };
        if stepper.plan(island, &mut self.traces, &self.drives, [start, limit], has_jumped).is_none() {
            return Err(
                self.fault(format_args!("no step is short enough for node {}", program.node_name(island.signals[0])))
            );
        }
        self.has_jumped |= has_jumped;
        self.turns[index].ticket = self.queue.push(stepper.until.max(self.now), Action::Plan(index), cause);
        for base in &island.bases {
            let amperes = island.laws[base.law].1.base_current(self.steppers[index].work.pivots[base.law]);
            if amperes.abs() * base.ohms > MOST_BASE_DROP {
                return Err(self.fault(format_args!("a transistor's base loads node {}", program.node_name(base.node))));
            }
            self.traces[base.signal] = Trace::flat(amperes);
            self.announce(program, base.signal, cause);
        }
        island.signals.iter().for_each(|&signal| self.announce(program, signal, cause));
        Ok(())
    }

    /// Tells those who read a signal of its new trace.
    fn announce(&mut self, program: &Program, signal: usize, cause: Cause) {
        let trace = self.traces[signal];
        let present = trace.at(self.now);
        for &(island, place) in &program.listeners[signal] {
            let (stepper, slack) = (&self.steppers[island], program.islands[island].inputs[place].slack);
            let (line, end) = (&stepper.work.lines[place], stepper.until.min(trace.until));
            let gap = (present - line.at(self.now)).abs();
            if gap > slack || (end.is_finite() && (trace.at(end) - line.at(end)).abs() > slack) {
                self.summon(program, island, gap > JUMP * slack, cause);
            }
        }
        program.watchers[signal].iter().for_each(|&watch| self.foresee(program, watch, cause));
    }

    fn foresee(&mut self, program: &Program, watch: usize, cause: Cause) {
        let next = program.watches[watch].next(self.logic.zones[watch], &self.traces, self.now);
        self.crossings[watch] =
            next.map_or(0, |(time, zone)| self.queue.push(time, Action::Cross { watch, zone }, cause));
    }

    fn cross(&mut self, program: &Program, index: usize, zone: usize, cause: Cause) -> Result<()> {
        let (watch, before) = (&program.watches[index], std::mem::replace(&mut self.logic.zones[index], zone));
        if watch.is_between_levels(zone) != watch.is_between_levels(before) {
            self.time_edge(program, index);
        }
        self.foresee(program, index, cause);
        if watch.is_high(zone) != watch.is_high(before) {
            let cause = if watch.purpose == Purpose::Level { cause } else { self.queue.new_cause() };
            for &cell in &watch.readers {
                let scene = &mut Scene { program, traces: &self.traces, queue: &mut self.queue, now: self.now, cause };
                self.logic.react(cell, scene).map_err(|complaint| self.blame(program, cell, complaint))?;
            }
        }
        Ok(())
    }

    /// Starts or stops timing a logic input's passage between its levels.
    fn time_edge(&mut self, program: &Program, index: usize) {
        let watch = &program.watches[index];
        let is_unsure = self.logic.is_powered && watch.is_between_levels(self.logic.zones[index]);
        self.logic.unsure_since[index] = is_unsure.then_some(self.now);
        if is_unsure && watch.readers.iter().any(|&cell| program.cells[cell].follows(index)) {
            self.queue.push(
                self.now + SLOWEST_EDGE,
                Action::Linger { watch: index, since: self.now },
                Cause::default(),
            );
        }
    }
}

impl Transient for Mixed {
    fn statistics(&self) -> SolverStatistics {
        let sum = |count: fn(&Stepper) -> u64| self.run.steppers.iter().map(count).sum();
        SolverStatistics {
            steps: sum(|stepper| stepper.steps),
            rejected_steps: sum(|stepper| stepper.rejected),
            newton_iterations: sum(|stepper| stepper.work.iterations),
        }
    }

    fn warnings(&self) -> Vec<String> {
        let warning = |(part, time)| {
            let (name, time) = (self.program.part_name(part), Seconds(time));
            format!("the data of {name} changes at its clock's edge at {time}, so a board may decide otherwise")
        };
        self.run.logic.first_marginal.map(warning).into_iter().collect()
    }

    fn time(&self) -> Seconds {
        Seconds(self.run.now)
    }

    /// Each point is just before the events of its time, and another follows soon after those that make a jump.
    fn step(&mut self, until: Seconds) -> Result<()> {
        let (now, run) = (self.run.now, &mut self.run);
        run.has_jumped = false;
        run.act_before(&self.program, now.next_up())?;
        let next = run.next_event().map_or(f64::INFINITY, |event| event.time);
        run.now = next.min(if run.has_jumped { now + EDGE } else { next }).min(until.0).max(now);
        Ok(())
    }

    fn advance(&mut self, until: Seconds) -> Result<()> {
        self.run.act_before(&self.program, until.0)?;
        self.run.now = self.run.now.max(until.0);
        Ok(())
    }

    fn voltage(&self, node: NodeId) -> f64 {
        self.run.traces[node.index()].at(self.run.now)
    }
}

//! The `stages` engine: real parts with their poles and slew limits, of which only those that are moving take steps.
//!
//! A stage that has settled follows a straight line, and costs nothing until an input changes or the line meets a
//! rail or a threshold. So a switching costs the stages that it reaches, whatever the size of the circuit.

mod program;
mod stage;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::edges::{Edges, Moment};
use super::logic::TIE;
use super::reduced::SignalId;
use super::transient::{SolverStatistics, Transient};
use super::wiring::Link;
use crate::base::{Error, Result, Seconds, monitor};
use crate::netlist::NodeId;
pub(super) use program::Program;
use stage::{Course, Kind, Line, Stage};

/// A point is drawn once the saved signals have left their lines by so many times what counts as settled; and after
/// so many steps in which they have left them at all.
const DRAWN: (f64, u32) = (750.0, 8);
const MOST_STEPS: u32 = 64;
/// The least departure that counts. A corner in a line counts as so much.
const MOVED: f64 = 0.5;

pub(super) struct Stages {
    program: Arc<Program>,
    stages: Vec<Stage>,
    /// One bit for each stage that takes the next step.
    awake: Vec<u64>,
    is_busy: bool,
    /// The times at which lines end, some of them stale.
    queue: BinaryHeap<Reverse<(Moment, u32)>>,
    edges: Edges,
    time: f64,
    /// By how much the saved signals have left their lines since the last point.
    departure: f64,
    statistics: SolverStatistics,
}

impl Stages {
    pub(super) fn new(program: Arc<Program>, starts: &[f64]) -> Self {
        let (count, mut levels) = (program.stages.len(), starts.to_vec());
        let mut engine = Self {
            stages: program.stages.clone(),
            awake: vec![0; count.div_ceil(64)],
            is_busy: true,
            queue: BinaryHeap::new(),
            edges: Edges::new(&program.reduced, starts, |source, level| levels[source as usize] = level),
            time: 0.0,
            departure: 0.0,
            statistics: SolverStatistics::default(),
            program: program.clone(),
        };
        for (place, &signal) in program.signals.iter().enumerate() {
            if let Kind::Latch { taken, .. } = &mut engine.stages[place].kind {
                *taken = levels[signal as usize];
            }
            engine.publish(&program.links, place, Line::flat(levels[signal as usize]));
            engine.wake(place);
        }
        for stage in &mut engine.stages {
            stage.last_input = stage.inputs[0];
            stage.clock(0.0);
        }
        // A step of no length gives the instant parts their values.
        engine.sweep(&program, 0.0);
        engine
    }

    #[inline]
    fn wake(&mut self, place: usize) {
        self.awake[place / 64] |= 1 << (place % 64);
    }

    /// Gives a stage its new line, and passes the change to its readers.
    #[inline]
    fn publish(&mut self, links: &[Link], place: usize, line: Line) {
        let (old, (first, end)) = (std::mem::replace(&mut self.stages[place].output, line), self.stages[place].fan_out);
        if old == line {
            return;
        }
        for &Link { port, weight } in &links[first as usize..end as usize] {
            let input = &mut self.stages[port as usize / 2].inputs[port as usize % 2];
            input.at_zero += weight * (line.at_zero - old.at_zero);
            input.slope += weight * (line.slope - old.slope);
            self.wake(port as usize / 2);
        }
    }

    /// One step to `end` for every stage that is awake, or that an earlier one wakes.
    fn sweep(&mut self, program: &Program, end: f64) {
        let mut departure = 0.0f64;
        for word in 0..self.awake.len() {
            let mut ahead = u64::MAX;
            while self.awake[word] & ahead != 0 {
                let bit = (self.awake[word] & ahead).trailing_zeros();
                (ahead, self.awake[word]) = (u64::MAX << bit << 1, self.awake[word] & !(1 << bit));
                let place = 64 * word + bit as usize;
                let stage = &mut self.stages[place];
                let (line, due) = match stage.step(self.time, end) {
                    Course::Settled(line, due) => (line, due),
                    Course::Moving(value) => {
                        self.awake[word] |= 1 << bit;
                        (Line::flat(value), f64::INFINITY)
                    }
                };
                if stage.is_saved {
                    let corner = if line.slope == stage.output.slope { 0.0 } else { MOVED };
                    departure = departure.max(corner + (line.at(end) - stage.output.at(end)).abs() / stage.settled);
                }
                stage.due = due;
                if due < stage.queued {
                    // While its inputs move, the time moves too. An early entry serves for many of them.
                    stage.queued = due - 0.3 * (due - end);
                    self.queue.push(Reverse((Moment::new(stage.queued), place as u32)));
                }
                self.publish(&program.links, place, line);
            }
        }
        (self.time, self.departure) = (end, self.departure + departure);
        self.is_busy = self.awake.iter().any(|&word| word != 0);
    }

    /// The first time at which a line ends, with stale entries cleared away.
    fn next_due(&mut self) -> f64 {
        while let Some(&Reverse((moment, place))) = self.queue.peek() {
            let stage = &mut self.stages[place as usize];
            let is_current = stage.queued == moment.seconds();
            if is_current && stage.due <= stage.queued {
                return stage.due;
            }
            // A busy circuit looks no further than its next step, since the times beyond that will move again.
            if self.is_busy && moment.seconds() > self.time + self.program.step {
                return moment.seconds();
            }
            self.queue.pop();
            if is_current {
                stage.queued = stage.due;
                self.queue.extend(stage.due.is_finite().then(|| Reverse((Moment::new(stage.due), place))));
            }
        }
        f64::INFINITY
    }

    fn take_edges(&mut self, program: &Program, time: f64) {
        let mut levels = Vec::new();
        self.edges.take(&program.reduced, time, |source: SignalId, level| levels.push((source, level)));
        for (source, level) in levels {
            let place = program.place_of[source as usize] as usize;
            let Stage { fan_out: (first, end), is_saved, .. } = self.stages[place];
            self.publish(&program.links, place, Line::flat(level));
            for link in &program.links[first as usize..end as usize] {
                self.stages[link.port as usize / 2].clock(self.time);
            }
            self.departure += if is_saved { DRAWN.0 } else { 0.0 };
        }
    }

    /// Passes over a time in which nothing happens, and then returns false; or else takes one step.
    fn move_on(&mut self, program: &Program, until: f64) -> Result<bool> {
        let tie = TIE * program.reduced.longest_step.0;
        let next = self.next_due().min(self.edges.next());
        if !self.is_busy && next > self.time + tie {
            self.time = next.min(until);
            return Ok(false);
        }
        if self.edges.next() <= self.time + tie {
            self.take_edges(program, self.time + tie);
        }
        let end = (self.time + program.step).min(self.edges.next()).min(until);
        self.is_busy = true;
        while self.next_due() <= end
            && let Some(Reverse((_, place))) = self.queue.pop()
        {
            self.stages[place as usize].queued = f64::INFINITY;
            self.wake(place as usize);
        }
        if end <= self.time {
            return Err(Error::simulator(format!("the steps are lost in the rounding of {}", Seconds(end)))
                .remedy("shorten the run, or pass --engine mna"));
        }
        self.sweep(program, end);
        self.statistics.steps += 1;
        if self.statistics.steps.is_multiple_of(256) { monitor::check().map(|()| true) } else { Ok(true) }
    }
}

impl Transient for Stages {
    fn statistics(&self) -> SolverStatistics {
        self.statistics
    }

    fn time(&self) -> Seconds {
        Seconds(self.time)
    }

    fn step(&mut self, Seconds(until): Seconds) -> Result<()> {
        let (program, mut steps) = (self.program.clone(), 0);
        while self.time < until && self.move_on(&program, until)? {
            steps += 1;
            let has_moved = self.departure >= MOVED;
            // A point must also stand just before an edge, and not long before any other sudden change.
            let is_due = steps >= MOST_STEPS || self.edges.next() <= self.time + TIE * program.reduced.longest_step.0;
            if is_due || self.departure >= DRAWN.0 || (has_moved && (steps >= DRAWN.1 || !self.is_busy)) {
                break;
            }
        }
        self.departure = 0.0;
        Ok(())
    }

    fn advance(&mut self, Seconds(until): Seconds) -> Result<()> {
        let program = self.program.clone();
        while self.time < until {
            self.move_on(&program, until)?;
        }
        Ok(())
    }

    #[inline]
    fn voltage(&self, node: NodeId) -> f64 {
        let output =
            |signal: SignalId| self.stages[self.program.place_of[signal as usize] as usize].output.at(self.time);
        self.program.reduced.node(node).evaluate(output)
    }
}

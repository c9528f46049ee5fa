//! The `event` engine. Slopes are constant between events, so it jumps from one crossing or clock edge to the next.
//!
//! Ties: comparators that reach their thresholds at the same instant switch one at a time, in the netlist's order
//! and before a clock edge. Each switches only if its input is still moving on once the earlier ones have acted.
//! A real circuit does the same if each comparator's offset is a little larger than the one before.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::edges::Moment;
use super::logic::{Chatter, Logic, TIE};
use super::reduced::{Reduced, Signal, SignalId};
use super::transient::{SolverStatistics, Transient};
use super::wiring::Wiring;
use crate::base::{Result, Seconds};
use crate::netlist::{Netlist, NodeId, Saved};

const NONE: u32 = u32::MAX;

/// An integrator on its present straight line.
#[derive(Clone, Copy, Debug)]
struct Ramp {
    start: f64,
    since: f64,
    slope: f64,
    low: f64,
    high: f64,
    /// The value at which its comparator next switches, and +1 if it must rise to it. Zero without a comparator.
    trip: f64,
    direction: f64,
    /// The time of its entry in the queue. It may cross later than this, never sooner.
    queued: f64,
}

/// How an integrator is wired.
#[derive(Clone, Copy, Debug)]
struct Link {
    signal: SignalId,
    comparator: SignalId,
    /// From the state to the comparator's input.
    gain: f64,
}

/// Where a saved node's voltage is found: most are a gain and an offset away from one value.
#[derive(Clone, Copy, Debug)]
enum Tap {
    Ramp(u32, f64, f64),
    Output(SignalId, f64, f64),
}

#[derive(Debug)]
pub(super) struct Program {
    taps: Vec<Tap>,
    /// For each node, its place among them, if it has one.
    tap_of: Vec<u32>,
    pub(super) wiring: Arc<Wiring>,
    links: Vec<Link>,
    /// For a state or its comparator, the state's index.
    ramp_of: Vec<u32>,
    /// A slope below this is rounding noise, in volts a second.
    noise: f64,
}

impl Program {
    pub(super) fn new(wiring: Arc<Wiring>, netlist: &Netlist) -> std::result::Result<Self, String> {
        let reduced: &Reduced = &wiring.reduced;
        let mut ramp_of = vec![NONE; reduced.signals.len()];
        let mut links = Vec::new();
        let mut noise = f64::INFINITY;
        for (state, index) in reduced.states.iter().zip(0..) {
            if state.brake.is_some() || reduced.analog_terms(state.rate).next().is_some() {
                return Err(format!(
                    "the current into {} is not constant between events",
                    netlist.part_name(state.capacitor)
                ));
            }
            ramp_of[state.signal as usize] = index;
            links.push(Link { signal: state.signal, comparator: NONE, gain: 0.0 });
            noise = noise.min(1e-12 * (state.high - state.low).min(10.0) / reduced.longest_step.0);
        }
        for (comparator, input) in reduced.watchers() {
            let watched =
                reduced.only_analog_term(input).and_then(|(signal, gain)| Some((reduced.state_of(signal)?, gain)));
            match watched {
                Some((index, gain)) if links[index].comparator == NONE => {
                    (links[index].comparator, links[index].gain) = (comparator, gain);
                    ramp_of[comparator as usize] = index as u32;
                }
                Some(_) | None => return Err("a comparator reads more than one integrator of its own".into()),
            }
        }
        let is_curved = |(signal, &is_digital): (&Signal, &bool)| {
            !is_digital && !matches!(signal, Signal::State(_) | Signal::Sum { .. })
        };
        if reduced.signals.iter().zip(&reduced.is_digital).any(is_curved) {
            return Err("it has smooth sources or amplifiers".into());
        }
        let (mut taps, mut tap_of) = (Vec::new(), vec![NONE; reduced.node_count()]);
        for saved in &netlist.analysis.saved {
            let &Saved::Voltage(node) = saved else { continue };
            let form = reduced.node(node);
            taps.push(match (form.signals, form.weights) {
                (&[signal], &[gain]) if wiring.is_output(signal) => Tap::Output(signal, gain, form.constant),
                (&[signal], &[gain]) if reduced.state_of(signal).is_some() => {
                    Tap::Ramp(ramp_of[signal as usize], gain, form.constant)
                }
                (_, _) => continue,
            });
            tap_of[node.index()] = taps.len() as u32 - 1;
        }
        Ok(Self { taps, tap_of, wiring, links, ramp_of, noise })
    }
}

pub(super) struct Event {
    program: Arc<Program>,
    logic: Logic,
    ramps: Vec<Ramp>,
    /// Coming crossings, some of them stale.
    queue: BinaryHeap<Reverse<(Moment, u32)>>,
    /// Crossings at the present instant, lowest integrator first.
    ready: BinaryHeap<Reverse<u32>>,
    moved: Vec<SignalId>,
    statistics: SolverStatistics,
    time: f64,
    /// Times closer than this are one instant.
    tie: f64,
    chatter: Chatter,
}

impl Ramp {
    fn at(&self, time: f64) -> f64 {
        let value = self.start + self.slope * (time - self.since);
        // Plain comparisons are quicker than `max` and `min`, which look out for NaN.
        let value = if value < self.low { self.low } else { value };
        if value > self.high { self.high } else { value }
    }

    /// When it next trips its comparator.
    fn due(&self) -> f64 {
        let (distance, speed) = ((self.trip - self.start) * self.direction, self.slope * self.direction);
        if distance < -1e-9 * (self.trip.abs() + 1e-3) {
            self.since
        } else if speed > 0.0 && self.low < self.trip && self.trip < self.high {
            self.since + distance.max(0.0) / speed
        } else {
            f64::INFINITY
        }
    }
}

impl Event {
    pub(super) fn new(program: Arc<Program>, starts: &[f64]) -> Result<Self> {
        let reduced = &program.wiring.reduced;
        let ramp = |state: &super::reduced::State| {
            let (start, low, high) = (starts[state.signal as usize], state.low, state.high);
            Ramp { start, since: 0.0, slope: 0.0, low, high, trip: 0.0, direction: 0.0, queued: f64::INFINITY }
        };
        let mut event = Self {
            logic: Logic::new(program.wiring.clone(), starts),
            ramps: reduced.states.iter().map(ramp).collect(),
            queue: BinaryHeap::new(),
            ready: BinaryHeap::new(),
            moved: program
                .links
                .iter()
                .flat_map(|link| [link.signal, link.comparator])
                .filter(|&signal| signal != NONE)
                .collect(),
            statistics: SolverStatistics::default(),
            time: 0.0,
            tie: TIE * reduced.longest_step.0,
            chatter: Chatter::new(reduced),
            program,
        };
        event.follow(0.0);
        event.switch_ready(0.0)?;
        Ok(event)
    }

    /// Lets the logic settle, and starts a new line for each integrator that it touched.
    fn follow(&mut self, now: f64) {
        self.logic.settle(&mut self.moved);
        let program = &*self.program;
        for signal in self.moved.drain(..) {
            let index = program.ramp_of[signal as usize];
            let Some(ramp) = self.ramps.get_mut(index as usize) else { continue };
            let cell = self.logic.cell(signal);
            (ramp.start, ramp.since) = (ramp.at(now), now);
            if cell.is_comparator {
                let ((level, direction), gain) = (cell.trip(), program.links[index as usize].gain);
                (ramp.trip, ramp.direction) = ((level - cell.input[0]) / gain, direction * gain.signum());
            } else {
                ramp.slope = if cell.input[0].abs() > program.noise { cell.input[0] } else { 0.0 };
            }
            let due = ramp.due();
            if due <= now + self.tie {
                self.ready.push(Reverse(index));
            } else if due < ramp.queued {
                ramp.queued = due;
                self.queue.push(Reverse((Moment::new(due), index)));
            }
        }
    }

    fn switch_ready(&mut self, now: f64) -> Result<()> {
        while let Some(Reverse(index)) = self.ready.pop() {
            let (ramp, comparator) = (&mut self.ramps[index as usize], self.program.links[index as usize].comparator);
            let due = ramp.due();
            if due > now + self.tie {
                continue;
            }
            // It stands on the threshold exactly, unless the threshold jumped past it.
            if (ramp.at(now) - ramp.trip).abs() <= (ramp.slope * 2.0 * self.tie).abs() {
                (ramp.start, ramp.since) = (ramp.trip, now);
            }
            self.chatter.count(now)?;
            self.logic.set(comparator, self.logic.cell(comparator).flipped());
            self.moved.push(comparator);
            self.follow(now);
        }
        Ok(())
    }

    /// The time of the first true crossing, with stale entries cleared away.
    fn next_crossing(&mut self) -> f64 {
        while let Some(&Reverse((moment, index))) = self.queue.peek() {
            let ramp = &mut self.ramps[index as usize];
            let is_current = ramp.queued == moment.seconds();
            let due = ramp.due();
            if is_current && due <= ramp.queued {
                return ramp.queued;
            }
            self.queue.pop();
            if is_current {
                ramp.queued = due;
                if due.is_finite() {
                    self.queue.push(Reverse((Moment::new(due), index)));
                }
            }
        }
        f64::INFINITY
    }

    fn next_event(&mut self) -> f64 {
        self.next_crossing().min(self.logic.next_edge())
    }

    /// Everything that happens at the instant `now`.
    fn happen(&mut self, now: f64) -> Result<()> {
        self.statistics.steps += 1;
        while self.next_crossing() <= now + self.tie
            && let Some(Reverse((_, index))) = self.queue.pop()
        {
            self.ramps[index as usize].queued = f64::INFINITY;
            self.ready.push(Reverse(index));
        }
        self.switch_ready(now)?;
        if self.logic.next_edge() <= now + self.tie {
            self.chatter.count(now)?;
            self.logic.take_edges(now + self.tie);
            self.follow(now);
            self.switch_ready(now)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn evaluate(&self, node: NodeId) -> f64 {
        let state = |index: usize| self.ramps[index].at(self.time);
        self.program.wiring.reduced.node(node).evaluate(|signal| self.logic.value(signal, self.time, &state))
    }

    /// When an integrator next meets a clamp.
    fn next_corner(&self) -> f64 {
        let corner = |ramp: &Ramp| {
            ramp.since + ((if ramp.slope > 0.0 { ramp.high } else { ramp.low }) - ramp.start) / ramp.slope
        };
        let coming =
            self.ramps.iter().filter(|ramp| ramp.slope != 0.0).map(corner).filter(|&time| time > self.time + self.tie);
        coming.fold(f64::INFINITY, f64::min)
    }
}

impl Transient for Event {
    fn statistics(&self) -> SolverStatistics {
        self.statistics
    }

    fn time(&self) -> Seconds {
        Seconds(self.time)
    }

    /// An event gives two points: one just before it acts, and one a moment later.
    fn step(&mut self, Seconds(until): Seconds) -> Result<()> {
        let moment = self.time + 1e3 * self.tie;
        let next = self.next_event();
        if next <= self.time + self.tie {
            return self.advance(Seconds(moment.min(until)));
        }
        self.time = next.min(self.next_corner()).min(until);
        Ok(())
    }

    fn advance(&mut self, Seconds(until): Seconds) -> Result<()> {
        loop {
            let next = self.next_event();
            if next >= until {
                self.time = until;
                return Ok(());
            }
            self.happen(next)?;
        }
    }

    /// Where it pauses makes no difference to its way.
    fn pass(&mut self, time: Seconds, _: Seconds) -> Result<()> {
        self.advance(time)
    }

    #[inline]
    fn voltage(&self, node: NodeId) -> f64 {
        match self.program.taps.get(self.program.tap_of[node.index()] as usize) {
            Some(&Tap::Ramp(index, gain, offset)) => offset + gain * self.ramps[index as usize].at(self.time),
            Some(&Tap::Output(signal, gain, offset)) => offset + gain * self.logic.outputs[signal as usize],
            None => self.evaluate(node),
        }
    }
}

//! The `ode` engine's path for a bank of two-integrator loops that meet only through their comparators.
//!
//! Each loop is x' = a p + a0 and p' = (k + k1 s) z + s1 s + drag p + f, where s(t) is one shared source, f comes from
//! the logic, and z is x or else the loop's own comparator. Velocity Verlet steps keep an undamped oscillator's energy;
//! a comparator that switches inside a step acts for its share of the step.
//! Only +, - and × are used, so every set of vector instructions gives the same result.

use std::sync::Arc;

use crate::base::{Result, Seconds, monitor};
use crate::netlist::{NodeId, Stimulus};
use crate::sim::logic::Logic;
use crate::sim::reduced::{Fidelity, FormId, Reduced, Signal, SignalId};
use crate::sim::transient::{SolverStatistics, Transient};
use crate::sim::wiring::Wiring;

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// The constants of eight loops.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Constants {
    a: Lanes,
    a0: Lanes,
    k: Lanes,
    k1: Lanes,
    s1: Lanes,
    drag: Lanes,
    low: Lanes,
    high: Lanes,
    /// Beyond these values of x, the brake holds.
    brake_low: Lanes,
    brake_high: Lanes,
}

#[derive(Clone, Copy, Debug, Default)]
struct Block {
    x: Lanes,
    p: Lanes,
    force: Lanes,
    output: Lanes,
    /// The comparator switches once x times `direction` is above `trip`.
    direction: Lanes,
    trip: Lanes,
}

#[derive(Clone, Copy, Debug)]
struct Loop {
    x: SignalId,
    p: SignalId,
    comparator: SignalId,
    comparator_gain: f64,
    /// The part of f that the multiplier's offsets give.
    rest: f64,
}

#[derive(Debug)]
pub(in crate::sim) struct Program {
    pub(in crate::sim) wiring: Arc<Wiring>,
    loops: Vec<Loop>,
    /// One for each block, or a single one where all loops are alike.
    constants: Vec<Constants>,
    /// For each signal of a loop, the loop's index.
    loop_of: Vec<u32>,
    source: Stimulus,
    /// In every loop, z is the comparator's output.
    ramps_outputs: bool,
    /// In seconds.
    step: f64,
}

/// A form as gain × signal + constant, if that is all it is.
fn line(reduced: &Reduced, form: FormId) -> Option<(SignalId, f64, f64)> {
    let form = reduced.form(form);
    matches!(form.signals, [_]).then(|| (form.signals[0], form.weights[0], form.constant))
}

impl Program {
    /// None unless the whole netlist has this shape.
    pub(in crate::sim) fn new(wiring: Arc<Wiring>, fidelity: Fidelity) -> Option<Self> {
        let reduced = &wiring.reduced;
        // A switching acts for its share of a step, which only sums pass on faithfully. An edge waits for the step's end.
        let is_foreign = |(signal, &is_digital): (&Signal, &bool)| match *signal {
            Signal::Source(_) => is_digital && fidelity == Fidelity::Exact,
            Signal::Compare { input, .. } => reduced.analog_terms(input).next().is_none(),
            Signal::Noise { .. } | Signal::Or { .. } | Signal::Product { .. } | Signal::Latch { .. } => is_digital,
            Signal::State(_) | Signal::Sum { .. } | Signal::Sigmoid { .. } => false,
        };
        if reduced.signals.iter().zip(&reduced.is_digital).any(is_foreign) {
            return None;
        }
        let (starts, mut briefest_fall) = (reduced.starts(&[]), f64::INFINITY);
        let (mut loops, mut constants, mut shared) = (Vec::new(), Vec::new(), None);
        let mut ramps_outputs = None;
        let (mut loop_of, mut fastest) = (vec![u32::MAX; reduced.signals.len()], 0.0f64);
        for (index, (comparator, input)) in reduced.watchers().enumerate() {
            let (x, comparator_gain) = reduced.only_analog_term(input)?;
            let position = &reduced.states[reduced.state_of(x)?];
            let (p, a, a0) = line(reduced, position.rate)?;
            let momentum = &reduced.states[reduced.state_of(p)?];
            let drag: f64 = reduced.analog_terms(momentum.rate).filter(|term| term.0 == p).map(|term| term.1).sum();
            let mut others = reduced.analog_terms(momentum.rate).filter(|term| term.0 != p);
            let (product, weight) = others.next().filter(|_| others.next().is_none() && drag <= 0.0)?;
            let Signal::Product { a: first, b: second, scale } = reduced.signals[product as usize] else { return None };
            let ((from, x_gain, x_offset), (source, s_gain, s_offset)) =
                (line(reduced, first)?, line(reduced, second)?);
            let brake = momentum.brake?;
            let (sensed, sense_gain, sense_offset) = line(reduced, brake.sense)?;
            let is_inelastic = sensed == x && sense_gain > 0.0 && a * brake.sign > 0.0 && position.brake.is_none();
            let is_new = loop_of[x as usize] == u32::MAX && loop_of[p as usize] == u32::MAX;
            let z = if *ramps_outputs.get_or_insert(from == comparator) { comparator } else { x };
            if from != z || *shared.get_or_insert(source) != source || !is_inelastic || !is_new {
                return None;
            }
            // Nothing here limits p, so it must have room for a fall from rail to rail under the largest force.
            let force = reduced.reach(momentum.rate) + drag * momentum.high.min(-momentum.low);
            let travel = position.high - position.low;
            let fastest_fall = (starts[p as usize].powi(2) + 2.0 * force * travel / a.abs()).sqrt();
            if fastest_fall > momentum.high.min(-momentum.low) {
                return None;
            }
            briefest_fall = briefest_fall.min(2.0 * travel / (a.abs() * fastest_fall));
            if index % LANES == 0 {
                constants.push(Constants::default());
            }
            let (block, lane, weight) = (constants.last_mut()?, index % LANES, weight * scale);
            // Spare lanes repeat the last loop's constants.
            for (lanes, value) in [
                (&mut block.a, a),
                (&mut block.a0, a0),
                (&mut block.k, weight * x_gain * s_offset),
                (&mut block.k1, weight * x_gain * s_gain),
                (&mut block.s1, weight * x_offset * s_gain),
                (&mut block.drag, drag),
                (&mut block.low, position.low),
                (&mut block.high, position.high),
                (&mut block.brake_low, (-brake.rail - sense_offset) / sense_gain),
                (&mut block.brake_high, (brake.rail - sense_offset) / sense_gain),
            ] {
                lanes[lane..].fill(value);
            }
            let Signal::Source(stimulus) = &reduced.signals[source as usize] else { return None };
            for level in [0.0, f64::MAX].map(|time| stimulus.at(Seconds(time))) {
                let stiffness = if z == x { block.k[lane] + block.k1[lane] * level } else { 0.0 };
                fastest = fastest.max((a * stiffness).abs().sqrt()).max(-drag);
            }
            [x, p, comparator].into_iter().for_each(|signal| loop_of[signal as usize] = index as u32);
            loops.push(Loop { x, p, comparator, comparator_gain, rest: weight * x_offset * s_offset });
        }
        let Signal::Source(source) = &reduced.signals[shared? as usize] else { return None };
        if 2 * loops.len() != reduced.states.len() || !matches!(&**source, Stimulus::Pwl(points) if points.len() <= 2) {
            return None;
        }
        if constants.iter().all(|block| *block == constants[0]) {
            constants.truncate(1);
        }
        let (source, step) = ((**source).clone(), reduced.step.0.min(0.25 / fastest));
        // The deck's step is meant for falls that take twenty of its longest steps, and shrinks with quicker ones.
        // In a small bank, where each switching matters, it shrinks five times as much.
        let haste = briefest_fall / (20.0 * reduced.longest_step.0);
        let step = step.min(reduced.step.0 * if haste < 1.0 && loops.len() < 500 { haste / 5.0 } else { haste });
        (step >= reduced.step.0 / 100.0).then(|| Self {
            wiring: wiring.clone(),
            loops,
            constants,
            loop_of,
            source,
            ramps_outputs: ramps_outputs == Some(true),
            step,
        })
    }
}

pub(in crate::sim) struct Oscillators {
    program: Arc<Program>,
    logic: Logic,
    blocks: Vec<Block>,
    statistics: SolverStatistics,
    time: f64,
    /// The blocks in which a comparator has tripped, each with one bit a lane.
    tripped: Vec<(u32, u8)>,
    flips: Vec<(SignalId, f64)>,
    moved: Vec<SignalId>,
}

impl Oscillators {
    pub(in crate::sim) fn new(program: Arc<Program>, starts: &[f64]) -> Self {
        let mut blocks = vec![Block::default(); program.loops.len().div_ceil(LANES)];
        for (index, each) in program.loops.iter().enumerate() {
            blocks[index / LANES].x[index % LANES] = starts[each.x as usize];
            blocks[index / LANES].p[index % LANES] = starts[each.p as usize];
        }
        let moved = program.loops.iter().flat_map(|each| [each.p, each.comparator]).collect();
        let logic = Logic::new(program.wiring.clone(), starts);
        let mut bank = Self {
            program,
            logic,
            blocks,
            statistics: SolverStatistics::default(),
            time: 0.0,
            tripped: Vec::new(),
            flips: Vec::new(),
            moved,
        };
        bank.follow(0.0);
        bank.take_step(0.0);
        bank
    }

    /// Lets the logic settle. Each change of force acts for `span` seconds at once.
    fn follow(&mut self, span: f64) {
        self.logic.settle(&mut self.moved);
        let program = &*self.program;
        for signal in self.moved.drain(..) {
            let index = program.loop_of[signal as usize] as usize;
            let Some(each) = program.loops.get(index) else { continue };
            let (block, lane, cell) = (&mut self.blocks[index / LANES], index % LANES, self.logic.cell(signal));
            if signal == each.comparator {
                let (level, direction) = cell.trip();
                block.output[lane] = cell.value;
                block.direction[lane] = direction * each.comparator_gain.signum();
                block.trip[lane] = block.direction[lane] * (level - cell.input[0]) / each.comparator_gain;
            } else if signal == each.p {
                let change =
                    cell.input[0] + each.rest - std::mem::replace(&mut block.force[lane], cell.input[0] + each.rest);
                // A braked loop has no momentum, and stays braked for the rest of the step.
                block.p[lane] += if block.p[lane] == 0.0 { 0.0 } else { change * span };
            }
        }
    }

    fn take_step(&mut self, end: f64) {
        let program = &*self.program;
        let span = end - self.time;
        self.statistics.steps += u64::from(span > 0.0);
        let levels = [self.time, end].map(|time| program.source.at(Seconds(time)));
        verlet(&mut self.blocks, &program.constants, program.ramps_outputs, span, levels, &mut self.tripped);
        self.time = end;
        for (block_index, mut lanes) in self.tripped.drain(..) {
            let (block, constants) = (
                &mut self.blocks[block_index as usize],
                &program.constants[block_index as usize % program.constants.len()],
            );
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                let comparator = program.loops[block_index as usize * LANES + lane].comparator;
                let travel = (constants.a[lane] * block.p[lane] + constants.a0[lane]).abs() * span;
                let share = ((block.x[lane] * block.direction[lane] - block.trip[lane]) / travel).min(1.0);
                let cell = self.logic.cell(comparator);
                if program.ramps_outputs && block.p[lane] != 0.0 {
                    let gain = constants.k[lane] + constants.k1[lane] * levels[1];
                    block.p[lane] += gain * (cell.flipped() - cell.value) * share * span;
                }
                self.flips.push((comparator, cell.flipped()));
                self.logic.set(comparator, cell.value + share * (cell.flipped() - cell.value));
            }
        }
        // The outputs' means over the step give the impulses; their new levels give the forces from now on.
        if !self.flips.is_empty() {
            self.follow(span);
        }
        for (comparator, level) in self.flips.drain(..) {
            self.logic.set(comparator, level);
            self.moved.push(comparator);
        }
        self.logic.take_edges(end);
        self.follow(0.0);
    }
}

#[multiversion::multiversion(targets = "simd")]
fn verlet(
    blocks: &mut [Block],
    constants: &[Constants],
    ramps_outputs: bool,
    span: f64,
    [before, after]: [f64; 2],
    tripped: &mut Vec<(u32, u8)>,
) {
    let half = span / 2.0;
    for ((block, c), index) in blocks.iter_mut().zip(constants.iter().cycle()).zip(0..) {
        let (mut xs, mut ps) = (block.x, block.p);
        for lane in 0..LANES {
            let force = |x: f64, p: f64, s: f64| {
                let z = if ramps_outputs { block.output[lane] } else { x };
                (c.k[lane] + c.k1[lane] * s) * z + c.s1[lane] * s + block.force[lane] + c.drag[lane] * p
            };
            let p = ps[lane] + half * force(xs[lane], ps[lane], before);
            let x = xs[lane] + span * (c.a[lane] * p + c.a0[lane]);
            let x = if x > c.high[lane] { c.high[lane] } else { x };
            let x = if x < c.low[lane] { c.low[lane] } else { x };
            let p = p + half * force(x, p, after);
            let speed = c.a[lane] * p;
            let is_braked = ((x >= c.brake_high[lane]) & (speed > 0.0)) | ((x <= c.brake_low[lane]) & (speed < 0.0));
            (xs[lane], ps[lane]) = (x, if is_braked { 0.0 } else { p });
        }
        (block.x, block.p) = (xs, ps);
        let lanes = (0..LANES)
            .fold(0, |lanes, lane| lanes | u8::from(xs[lane] * block.direction[lane] > block.trip[lane]) << lane);
        if lanes != 0 {
            tripped.push((index, lanes));
        }
    }
}

impl Transient for Oscillators {
    fn statistics(&self) -> SolverStatistics {
        self.statistics
    }

    fn time(&self) -> Seconds {
        Seconds(self.time)
    }

    fn step(&mut self, Seconds(until): Seconds) -> Result<()> {
        monitor::check()?;
        let steps = ((until - self.time) / self.program.step - 1e-6).ceil();
        self.take_step(if steps <= 1.0 { until } else { self.time + (until - self.time) / steps });
        Ok(())
    }

    fn voltage(&self, node: NodeId) -> f64 {
        let (program, reduced) = (&self.program, &self.program.wiring.reduced);
        let state = |state: usize| {
            let signal = reduced.states[state].signal;
            let index = program.loop_of[signal as usize] as usize;
            let block = &self.blocks[index / LANES];
            if signal == program.loops[index].x { block.x[index % LANES] } else { block.p[index % LANES] }
        };
        reduced.node(node).evaluate(|signal| self.logic.value(signal, self.time, &state))
    }
}

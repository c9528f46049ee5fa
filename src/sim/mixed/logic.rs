//! The cells as they run: their states, their delays and their timing checks.

use std::f64::consts::LN_2;

use super::cell::{CLEAR, CLOCK, Cell, Function, RESET, SET, THRESHOLD, TRIGGER, bit};
use super::delays;
use super::program::Program;
use super::queue::{Action, Cause, Queue};
use super::trace::Trace;
use crate::netlist::PartId;

// In units of a cell's `tpole`.
const CLOCK_TO_OUTPUT: f64 = 1.9;
const CLEAR_TO_OUTPUT: f64 = 1.1;
const SETUP: f64 = 3.0;
const HOLD: f64 = 0.5;
const SHORTEST_PULSE: f64 = 3.0;
/// A comparator or a timer that turns again within this time does so quickly, which it may only a few times in a row.
const COMPARATOR_TURN: f64 = 20.0;
const TIMER_TURN: f64 = 200.0;

const MOST_QUICK_TURNS: u32 = 8;
/// In seconds: how long a gate's or a clock's input may take between its levels, and how long a flip-flop's data.
pub(super) const SLOWEST_EDGE: f64 = 1e-6;
const SLOWEST_DATA: f64 = 5e-5;

/// When something last happened, and the origin of its cause.
#[derive(Clone, Copy)]
struct Moment(f64, u64);

const NEVER: Moment = Moment(f64::NEG_INFINITY, 0);

#[derive(Clone, Copy)]
struct Memory {
    inputs: u16,
    state: u16,
    /// Its outputs will have followed by this time.
    settled: f64,
    /// The state that a comparator or a timer is on its way to, and that event's ticket.
    flip: Option<(u16, u64)>,
    quick_turns: u32,
    clock_change: Moment,
    data_change: Moment,
    forcing_change: Moment,
}

/// What the cells remember, and where each watch stands.
pub(super) struct Logic {
    memories: Vec<Memory>,
    pub(super) zones: Vec<usize>,
    /// Since when each watch has been between its levels.
    pub(super) unsure_since: Vec<Option<f64>>,
    pub(super) is_powered: bool,
    /// The first cell whose data changed at its clock's edge by chance, and the time.
    pub(super) first_marginal: Option<(PartId, f64)>,
}

/// What a cell needs of the running circuit.
pub(super) struct Scene<'a> {
    pub(super) program: &'a Program,
    pub(super) traces: &'a [Trace],
    pub(super) queue: &'a mut Queue,
    pub(super) now: f64,
    pub(super) cause: Cause,
}

/// What a cell does that the engine cannot follow.
pub(super) type Complaint = &'static str;

impl Logic {
    /// Every input is low, and every output is on its way to what that makes it.
    pub(super) fn new(program: &Program, queue: &mut Queue) -> Self {
        let memory = |cell: &Cell| {
            let state = cell.forced(0).unwrap_or(0);
            for (_, &drive) in cell.outputs.iter().enumerate().filter(|output| bit(cell.shown(state), output.0)) {
                queue.push(0.0, Action::Drive { drive, is_on: true }, Cause::default());
            }
            let [clock_change, data_change, forcing_change] = [NEVER; 3];
            Memory {
                inputs: 0,
                state,
                settled: 0.0,
                flip: None,
                quick_turns: 0,
                clock_change,
                data_change,
                forcing_change,
            }
        };
        Self {
            memories: program.cells.iter().map(memory).collect(),
            zones: vec![0; program.watches.len()],
            unsure_since: vec![None; program.watches.len()],
            is_powered: false,
            first_marginal: None,
        }
    }

    /// A weak supply leaves a state to chance, so the inputs must force it once the supply works.
    pub(super) fn check_start(&self, index: usize, cell: &Cell) -> Result<(), Complaint> {
        let inputs = self.memories[index].inputs;
        cell.forced(inputs).ok_or("is neither cleared nor set as the supply comes up")?;
        check_forcing(cell, inputs)
    }

    pub(super) fn is_flipping(&self, index: usize, ticket: u64) -> bool {
        self.memories[index].flip.is_some_and(|flip| flip.1 == ticket)
    }

    /// One of the cell's inputs has changed.
    pub(super) fn react(&mut self, index: usize, scene: &mut Scene) -> Result<(), Complaint> {
        let (cell, watches) = (&scene.program.cells[index], &scene.program.watches);
        let levels = cell.inputs.iter().rev().map(|&watch| u16::from(watches[watch].is_high(self.zones[watch])));
        let inputs = levels.fold(0, |bits, level| bits << 1 | level);
        let before = std::mem::replace(&mut self.memories[index].inputs, inputs);
        match cell.function {
            Function::FlipFlop | Function::Counter => {
                let state = if bit(inputs & !before, CLOCK) { Some(cell.clocked(inputs)) } else { cell.forced(inputs) };
                let delay = if cell.forced(inputs).is_some() { CLEAR_TO_OUTPUT } else { CLOCK_TO_OUTPUT };
                self.enter(index, state, delay, scene);
                if self.is_powered && cell.is_read { self.check_timing(index, before, scene) } else { Ok(()) }
            }
            Function::Comparator | Function::Timer => self.aim(index, scene),
            _ => {
                self.enter(index, cell.forced(inputs), LN_2, scene);
                Ok(())
            }
        }
    }

    /// Takes a state, which the outputs show `delay` poles later. No pulse is swallowed, so that the checks see it.
    fn enter(&mut self, index: usize, state: Option<u16>, delay: f64, scene: &mut Scene) {
        let (cell, memory) = (&scene.program.cells[index], &mut self.memories[index]);
        let Some(state) = state.filter(|&state| state != memory.state) else { return };
        let (shown, changed) = (cell.shown(state), cell.shown(state) ^ cell.shown(memory.state));
        (memory.state, memory.settled) = (state, memory.settled.max(scene.now + delay * cell.tpole));
        let cause = Cause { depth: scene.cause.depth + 1, ..scene.cause };
        for (place, &drive) in cell.outputs.iter().enumerate().filter(|output| bit(changed, output.0)) {
            scene.queue.push(memory.settled, Action::Drive { drive, is_on: bit(shown, place) }, cause);
        }
    }

    /// Sets a comparator or a timer on its way, or calls that off.
    fn aim(&mut self, index: usize, scene: &mut Scene) -> Result<(), Complaint> {
        let (cell, memory) = (&scene.program.cells[index], &mut self.memories[index]);
        let Some(state) = cell.forced(memory.inputs).filter(|&state| state != memory.state) else {
            memory.flip = None;
            return Ok(());
        };
        let (gap, complaint) = match cell.function {
            Function::Timer => (TIMER_TURN, "oscillates too fast for its edges to be left out"),
            _ => (COMPARATOR_TURN, "chatters on its threshold"),
        };
        let is_quick = self.is_powered && scene.now - memory.settled < gap * cell.tpole;
        memory.quick_turns = if is_quick { memory.quick_turns + 1 } else { 0 };
        if memory.quick_turns >= MOST_QUICK_TURNS && cell.is_read {
            return Err(complaint);
        }
        let excess = |place: usize| scene.program.watches[cell.inputs[place]].excess(0, scene.traces, scene.now);
        let delay = if cell.function == Function::Comparator {
            let [volts, slope, _] = excess(0);
            delays::comparator(cell.tpole, volts, slope)
        } else if self.is_powered && bit(memory.inputs, RESET) {
            let (place, sign) = if state == 1 { (TRIGGER, -1.0) } else { (THRESHOLD, 1.0) };
            let [volts, slope, _] = excess(place);
            delays::timer(cell.tpole, sign * volts, sign * slope).ok_or("rests on its threshold")?
        } else {
            0.0
        };
        memory.flip = Some((state, scene.queue.push(scene.now + delay, Action::Flip(index), scene.cause)));
        Ok(())
    }

    pub(super) fn flip(&mut self, index: usize, scene: &mut Scene) {
        // A timer's output lags its state by a pole, which a timing capacitor sees in full.
        let delay = if scene.program.cells[index].function == Function::Timer { 1.0 } else { 0.0 };
        let state = self.memories[index].flip.take().map(|flip| flip.0);
        self.enter(index, state, delay, scene);
    }

    /// Data that changes at the clock's edge is a race if the two have one cause, and otherwise a marginal decision.
    fn check_timing(&mut self, index: usize, before: u16, scene: &Scene) -> Result<(), Complaint> {
        let (cell, memory, now) = (&scene.program.cells[index], &mut self.memories[index], scene.now);
        let (inputs, moment) = (memory.inputs, Moment(now, scene.cause.origin));
        let within = |earlier: Moment, poles: f64| (now - earlier.0 < poles * cell.tpole).then_some(earlier.1);
        let (is_free, mut rival) = (cell.forced(inputs).is_none(), None);
        check_forcing(cell, inputs)?;
        if cell.forced(inputs) != cell.forced(before) {
            if is_free && within(memory.forcing_change, SHORTEST_PULSE).is_some() {
                return Err("is cleared or set by too short a pulse");
            }
            memory.forcing_change = moment;
        }
        if cell.clocked(inputs) != cell.clocked(before) {
            memory.data_change = moment;
            rival = within(memory.clock_change, HOLD).filter(|_| is_free && bit(before, CLOCK));
        }
        if bit(inputs ^ before, CLOCK) {
            if is_free && within(memory.clock_change, SHORTEST_PULSE).is_some() {
                return Err("is clocked by too short a pulse");
            }
            memory.clock_change = moment;
        }
        if is_free && bit(inputs & !before, CLOCK) {
            let unsure = cell.inputs[cell.first_data()..].iter().filter_map(|&watch| self.unsure_since[watch]);
            let unsure = unsure.reduce(f64::min);
            if unsure.is_some_and(|since| now - since > SLOWEST_DATA) {
                return Err("is clocked while its data lingers between the logic levels");
            }
            rival = within(memory.data_change, SETUP).or(unsure.map(|_| u64::MAX));
        }
        match rival {
            Some(origin) if origin == moment.1 => return Err("has a race between its clock and its data"),
            Some(_) => _ = self.first_marginal.get_or_insert((cell.part, now)),
            None => {}
        }
        Ok(())
    }
}

fn check_forcing(cell: &Cell, inputs: u16) -> Result<(), Complaint> {
    let is_torn = cell.function == Function::FlipFlop && !bit(inputs, CLEAR) && !bit(inputs, SET);
    if is_torn { Err("is cleared and set at once") } else { Ok(()) }
}

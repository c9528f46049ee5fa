//! A nonlinear term of the equations, held as its tangent. It is evaluated again only when an input leaves the
//! range in which that tangent is true, so a part that is saturated or linear costs nothing.

use super::junction::Junction;
use super::matrix::Term;
use super::tape::{Input, Register, Tape};
use crate::netlist::SwitchModel;

/// Larger values count as undefined.
const LARGEST: f64 = 1e30;

/// The signs with which the inputs add up to a voltage.
pub(super) type Across = Vec<f64>;

pub(super) enum Characteristic {
    Formula(Tape),
    Current(Box<Junction>, Across),
    Charge(Box<Junction>, Across),
    /// `settled` is its state at the last accepted point, and `on` that in Newton's iteration.
    Switch {
        model: Box<SwitchModel>,
        across: Across,
        control: Across,
        settled: bool,
        on: bool,
    },
}

/// How far Newton's method has come when an element is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Iteration {
    /// The inputs are only predicted.
    Guess,
    Early,
    /// The iteration may be going round in circles.
    Late,
}

/// A row that the element adds to, with its terms: one for each input, then the constant.
pub(super) struct Target {
    pub(super) row: usize,
    pub(super) sign: f64,
    pub(super) terms: Box<[Term]>,
}

pub(super) struct Element {
    pub(super) law: Characteristic,
    pub(super) inputs: Box<[Input]>,
    pub(super) targets: Box<[Target]>,
    /// At the inputs' `at`.
    pub(super) value: f64,
    /// The law has no value there, and zero stands in for it.
    pub(super) undefined: bool,
}

#[derive(Default)]
pub(super) struct Scratch {
    registers: Vec<Register>,
    old: Vec<Input>,
}

fn voltage(across: &[f64], values: impl Iterator<Item = f64>) -> f64 {
    across.iter().zip(values).map(|(sign, value)| sign * value).sum()
}

impl Element {
    /// Whether it must be evaluated at every step, even if its inputs stand still.
    pub(super) fn is_restless(&self) -> bool {
        match &self.law {
            Characteristic::Formula(tape) => tape.reads_time(),
            Characteristic::Switch { .. } => true,
            Characteristic::Current(..) | Characteristic::Charge(..) => false,
        }
    }

    pub(super) fn can_saturate(&self) -> bool {
        matches!(&self.law, Characteristic::Formula(tape) if tape.can_saturate())
    }

    pub(super) fn accept(&mut self) {
        if let Characteristic::Switch { settled, on, .. } = &mut self.law {
            *settled = *on;
        }
    }

    #[inline]
    pub(super) fn tangent(&self, x: &[f64]) -> f64 {
        self.inputs.iter().fold(self.value, |sum, input| sum + input.slope * (x[input.unknown] - input.at))
    }

    /// Takes the tangent at `x`, or at a safer point on the way there. Tells whether it is the one at `x`.
    pub(super) fn linearise(&mut self, x: &[f64], time: f64, iteration: Iteration, scratch: &mut Scratch) -> bool {
        let old_value = self.value;
        if iteration == Iteration::Late {
            scratch.old.clear();
            scratch.old.extend_from_slice(&self.inputs);
        }
        let mut share = 1.0;
        if let Characteristic::Current(junction, across) | Characteristic::Charge(junction, across) = &self.law {
            let old = voltage(across, self.inputs.iter().map(|input| input.at));
            let new = voltage(across, self.inputs.iter().map(|input| x[input.unknown]));
            let limited = junction.limit(old, new);
            share = if limited == new { 1.0 } else { (limited - old) / (new - old) };
        }
        for input in &mut self.inputs {
            input.at = if share == 1.0 { x[input.unknown] } else { input.at + share * (x[input.unknown] - input.at) };
        }
        self.evaluate(time, iteration, &mut scratch.registers);
        match self.law {
            Characteristic::Formula(_) => {
                iteration != Iteration::Late || !self.seek_steep_part(old_value, x, time, scratch)
            }
            Characteristic::Current(..) | Characteristic::Charge(..) => share == 1.0,
            Characteristic::Switch { .. } => iteration != Iteration::Guess,
        }
    }

    /// Newton's method jumps for ever between the flat ends of a steep amplifier with feedback. After such a jump,
    /// this finds the point on the way where the value is halfway, and tells whether it took the tangent there.
    fn seek_steep_part(&mut self, old_value: f64, x: &[f64], time: f64, scratch: &mut Scratch) -> bool {
        let Scratch { registers, old } = scratch;
        let rise = self.value - old_value;
        let steepness = |inputs: &[Input]| {
            inputs.iter().zip(old.iter()).map(|(input, old)| input.slope * (x[old.unknown] - old.at)).sum::<f64>()
                / rise
        };
        if !(steepness(old).abs() < 0.25 && steepness(&self.inputs).abs() < 0.25) {
            return false;
        }
        let (mut before, mut after) = (0.0, 1.0);
        for _ in 0..40 {
            let share = (before + after) / 2.0;
            for (input, old) in self.inputs.iter_mut().zip(old.iter()) {
                input.at = old.at + share * (x[old.unknown] - old.at);
            }
            self.evaluate(time, Iteration::Late, registers);
            match (self.value - old_value) / rise {
                ..0.25 => before = share,
                0.75.. => after = share,
                _ if steepness(&self.inputs) > 1.0 => return true,
                _ => break,
            }
        }
        self.inputs.iter_mut().for_each(|input| input.at = x[input.unknown]);
        self.evaluate(time, Iteration::Late, registers);
        false
    }

    fn evaluate(&mut self, time: f64, iteration: Iteration, registers: &mut Vec<Register>) {
        let inputs = &mut self.inputs[..];
        let at = |across: &[f64], inputs: &[Input]| voltage(across, inputs.iter().map(|input| input.at));
        // A value and its slope along one voltage, true while another stays within `reach`.
        let spread = |inputs: &mut [Input], (value, slope): (f64, f64), across: &[f64], watched: &[f64], reach: f64| {
            for ((input, sign), watched) in inputs.iter_mut().zip(across).zip(watched) {
                (input.slope, input.reach) = (sign * slope, if *watched == 0.0 { f64::INFINITY } else { reach / 2.0 });
            }
            value
        };
        self.value = match &mut self.law {
            Characteristic::Formula(tape) => tape.evaluate(inputs, time, registers),
            Characteristic::Current(junction, across) => {
                let v = at(across, inputs);
                spread(inputs, junction.current(v), across, across, junction.reach(v))
            }
            Characteristic::Charge(junction, across) => {
                let v = at(across, inputs);
                spread(inputs, junction.charge(v), across, across, junction.reach(v))
            }
            Characteristic::Switch { model, across, control, settled, on } => {
                let drive = at(control, inputs) - model.threshold.0;
                let margin = |on: bool| model.hysteresis.0 + if on { drive } else { -drive };
                *on = if iteration == Iteration::Guess { *settled } else { *on ^ (margin(*on) < 0.0) };
                let conductance = if *on { model.on.0 } else { model.off.0 }.recip();
                spread(inputs, (conductance * at(across, inputs), conductance), across, control, margin(*on).max(0.0))
            }
        };
        self.undefined = !(self.value.abs() < LARGEST && inputs.iter().all(|input| input.slope.abs() < LARGEST));
        if self.undefined {
            self.value = 0.0;
            inputs.iter_mut().for_each(|input| (input.slope, input.reach) = (0.0, 0.0));
        }
    }
}

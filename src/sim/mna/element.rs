//! A nonlinear term of the equations, held as its tangent. It is evaluated again only when an input leaves the
//! range in which that tangent is true, so a part that is saturated or linear costs nothing.

use std::sync::Arc;

use smallvec::SmallVec;

use super::law::{Controls, Law, MOST_CONTROLS, MOST_OUTPUTS, Sloped};
use super::matrix::Term;
use super::tape::{Input, Register, Tape};

/// Larger values count as undefined.
const LARGEST: f64 = 1e30;

#[derive(Clone)]
pub(super) enum Characteristic {
    Formula(Tape),
    Device(Box<LawState>),
    Switch(Box<Switch>),
}

/// For each input, the sign with which it adds to each control.
pub(super) type Signs = Vec<Controls>;

#[derive(Clone)]
pub(super) struct LawState {
    pub(super) law: Arc<dyn Law>,
    pub(super) signs: Signs,
    /// The law's output that each of the element's is.
    pub(super) used: Vec<usize>,
    /// Where it was last evaluated.
    pub(super) at: Controls,
    pub(super) start: Option<Controls>,
    /// Whether the next tangent is taken at `start`.
    pub(super) is_primed: bool,
}

/// Its controls are the voltage across it, and the one that works it.
#[derive(Clone)]
pub(super) struct Switch {
    pub(super) signs: Signs,
    pub(super) threshold: f64,
    pub(super) hysteresis: f64,
    /// While it is off, and while it is on.
    pub(super) conductances: [f64; 2],
    pub(super) closes_at_threshold: bool,
    /// Its state at the last accepted point, and that in Newton's iteration.
    pub(super) settled: bool,
    pub(super) on: bool,
}

/// How far Newton's method has come when an element is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Iteration {
    /// The inputs are only predicted.
    Guess,
    /// Another block has moved the inputs, and the element's own rows are still to be solved.
    Upstream,
    Early,
    /// The iteration may be going round in circles.
    Late,
}

/// A row that an output adds to, with its terms: one for each input, then the constant.
#[derive(Clone)]
pub(super) struct Target {
    pub(super) row: usize,
    pub(super) sign: f64,
    pub(super) terms: Box<[Term]>,
}

/// A current or a charge.
#[derive(Clone)]
pub(super) struct Output {
    pub(super) targets: SmallVec<[Target; 2]>,
    /// At the inputs' `at`, and along each of them.
    pub(super) value: f64,
    pub(super) slopes: SmallVec<[f64; 4]>,
}

#[derive(Clone)]
pub(super) struct Element {
    pub(super) law: Characteristic,
    pub(super) inputs: Box<[Input]>,
    pub(super) outputs: SmallVec<[Output; 1]>,
    /// The law has no value there, and zero stands in for it.
    pub(super) undefined: bool,
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    registers: Vec<Register>,
    /// The point and the slope of each input's tangent before.
    old: Vec<(f64, f64)>,
}

impl Output {
    #[inline]
    pub(super) fn tangent(&self, inputs: &[Input], x: &[f64]) -> f64 {
        inputs
            .iter()
            .zip(&self.slopes)
            .fold(self.value, |sum, (input, slope)| sum + slope * (x[input.unknown] - input.at))
    }

    /// Takes a tangent along the controls.
    #[inline]
    fn set(&mut self, value: f64, slopes: Controls, signs: &[Controls]) {
        self.value = value;
        self.slopes.iter_mut().zip(signs).for_each(|(slope, signs)| *slope = dot(*signs, slopes));
    }
}

#[inline]
fn dot(a: Controls, b: Controls) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}

fn controls(inputs: &[Input], signs: &[Controls]) -> Controls {
    let add =
        |sum: Controls, (input, signs): (&Input, &Controls)| std::array::from_fn(|at| sum[at] + signs[at] * input.at);
    inputs.iter().zip(signs).fold([0.0; MOST_CONTROLS], add)
}

/// A control is a difference, so each of its ends may move half as far.
fn share_reach(inputs: &mut [Input], signs: &[Controls], reach: Controls) {
    for (input, signs) in inputs.iter_mut().zip(signs) {
        let watched = signs.iter().zip(reach).filter(|(sign, _)| **sign != 0.0);
        input.reach = watched.fold(f64::INFINITY, |least, (_, reach)| if reach < least { reach } else { least }) / 2.0;
    }
}

impl LawState {
    /// Tells whether the tangent is the one at the inputs, and not at a safer point on the way there.
    fn evaluate(&mut self, inputs: &mut [Input], outputs: &mut [Output], iteration: Iteration) -> bool {
        let wanted = controls(inputs, &self.signs);
        let start = self.start.filter(|_| std::mem::take(&mut self.is_primed));
        self.at = start.unwrap_or_else(|| match self.law.limit(self.at, wanted) {
            // A limited step is a good one only if the old tangent asked for it.
            limited if limited != wanted && matches!(iteration, Iteration::Guess | Iteration::Upstream) => {
                std::array::from_fn(|at| if limited[at] == wanted[at] { wanted[at] } else { self.at[at] })
            }
            limited => limited,
        });
        let mut results = [Sloped::default(); MOST_OUTPUTS];
        share_reach(inputs, &self.signs, self.law.evaluate(self.at, &mut results));
        let left = std::array::from_fn(|at| wanted[at] - self.at[at]);
        for (output, &index) in outputs.iter_mut().zip(&self.used) {
            let Sloped { value, slopes } = results[index];
            output.set(value + dot(slopes, left), slopes, &self.signs);
        }
        left == [0.0; MOST_CONTROLS]
    }
}

impl Switch {
    /// Tells whether its state fits its control.
    fn evaluate(&mut self, inputs: &mut [Input], output: &mut Output, iteration: Iteration) -> bool {
        let [across, control, ..] = controls(inputs, &self.signs);
        let drive = control - self.threshold;
        let margin = |on: bool| self.hysteresis + if on { drive } else { -drive };
        self.on = match iteration {
            Iteration::Guess => self.settled,
            _ if drive == 0.0 && self.closes_at_threshold => true,
            _ => self.on ^ (margin(self.on) < 0.0),
        };
        let conductance = self.conductances[usize::from(self.on)];
        output.set(conductance * across, [conductance, 0.0, 0.0, 0.0], &self.signs);
        share_reach(inputs, &self.signs, [f64::INFINITY, margin(self.on).max(0.0), 0.0, 0.0]);
        iteration != Iteration::Guess || margin(self.on) > 0.0
    }
}

impl Element {
    /// Whether it may need evaluating at a new step, even if its inputs stand still.
    pub(super) fn is_restless(&self) -> bool {
        match &self.law {
            Characteristic::Formula(tape) => tape.reads_time(),
            Characteristic::Switch(_) => true,
            Characteristic::Device(_) => false,
        }
    }

    /// Whether a restless one needs that now. A switch does if a step that was taken back has thrown it.
    pub(super) fn is_stale(&self) -> bool {
        !matches!(&self.law, Characteristic::Switch(switch) if switch.on == switch.settled)
    }

    pub(super) fn can_saturate(&self) -> bool {
        matches!(&self.law, Characteristic::Formula(tape) if tape.can_saturate())
    }

    pub(super) fn targets(&self) -> impl Iterator<Item = &Target> {
        self.outputs.iter().flat_map(|output| &output.targets)
    }

    pub(super) fn accept(&mut self) {
        if let Characteristic::Switch(switch) = &mut self.law {
            switch.settled = switch.on;
        }
    }

    /// Takes the tangent at `x`, or at a safer point on the way there. Tells whether it is the one at `x`.
    pub(super) fn linearise(&mut self, x: &[f64], time: f64, iteration: Iteration, scratch: &mut Scratch) -> bool {
        let (old_value, may_circle) = (self.outputs[0].value, iteration == Iteration::Late && self.can_saturate());
        if may_circle {
            scratch.old.clear();
            scratch
                .old
                .extend(self.inputs.iter().zip(&self.outputs[0].slopes).map(|(input, &slope)| (input.at, slope)));
        }
        self.inputs.iter_mut().for_each(|input| input.at = x[input.unknown]);
        let exact = self.evaluate(time, iteration, &mut scratch.registers);
        exact && !(may_circle && self.seek_steep_part(old_value, x, time, scratch))
    }

    /// Newton's method jumps for ever between the flat ends of a steep amplifier with feedback. After such a jump,
    /// this finds the point on the way where the value is halfway, and tells whether it took the tangent there.
    fn seek_steep_part(&mut self, old_value: f64, x: &[f64], time: f64, scratch: &mut Scratch) -> bool {
        let Scratch { registers, old } = scratch;
        let rise = self.outputs[0].value - old_value;
        // The rise that the old slopes and the present ones foretell, over the real one.
        let steepness = |element: &Self| {
            let moves = element.inputs.iter().zip(old.iter()).zip(&element.outputs[0].slopes);
            moves.fold([0.0; 2], |[before, now], ((input, (from, old_slope)), slope)| {
                let share = (x[input.unknown] - from) / rise;
                [before + old_slope * share, now + slope * share]
            })
        };
        if !steepness(self).iter().all(|steepness| steepness.abs() < 0.25) {
            return false;
        }
        let (mut before, mut after) = (0.0, 1.0);
        for _ in 0..40 {
            let share = (before + after) / 2.0;
            for (input, (from, _)) in self.inputs.iter_mut().zip(old.iter()) {
                input.at = from + share * (x[input.unknown] - from);
            }
            self.evaluate(time, Iteration::Late, registers);
            match (self.outputs[0].value - old_value) / rise {
                ..0.25 => before = share,
                0.75.. => after = share,
                _ if steepness(self)[1] > 1.0 => return true,
                _ => break,
            }
        }
        self.inputs.iter_mut().for_each(|input| input.at = x[input.unknown]);
        self.evaluate(time, Iteration::Late, registers);
        false
    }

    /// Tells whether the tangent is final.
    fn evaluate(&mut self, time: f64, iteration: Iteration, registers: &mut Vec<Register>) -> bool {
        let (inputs, outputs) = (&mut self.inputs[..], &mut self.outputs[..]);
        let exact = match &mut self.law {
            Characteristic::Formula(tape) => {
                outputs[0].value = tape.evaluate(inputs, &mut outputs[0].slopes, time, registers);
                true
            }
            Characteristic::Device(device) => device.evaluate(inputs, outputs, iteration),
            Characteristic::Switch(switch) => switch.evaluate(inputs, &mut outputs[0], iteration),
        };
        self.undefined = !outputs
            .iter()
            .all(|output| output.slopes.iter().chain([&output.value]).all(|number| number.abs() < LARGEST));
        if self.undefined {
            inputs.iter_mut().for_each(|input| input.reach = 0.0);
            for output in outputs {
                output.value = 0.0;
                output.slopes.fill(0.0);
            }
        }
        exact
    }
}

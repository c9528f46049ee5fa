//! Discrete simulated bifurcation (Goto et al. 2021).
//!
//! dx/dt = y and dy/dt = -(1 - t/T) x + c (Σ J sgn x + h - α Σ sgn x). At a rail, x = ±1, y is reset to zero.
//! U is x and V is its sign. The α term balances a bisection.

use std::sync::Arc;

use super::algorithm::{Definition, Network, Rule};
use super::parameters::{Key, Kind, Parameters};
use crate::base::{Error, Number, Random, Range, Result, significant, uniform};
use crate::blocks::{Activation, Blocks, Gain, Input, Response, Shape, State, Summand, Term, Timing};
use crate::problem::{Ising, Problem, ProblemKind};

pub(super) const DEFINITION: Definition = Definition {
    solves: &[ProblemKind::MaxCut, ProblemKind::Bisection, ProblemKind::Qubo],
    default_for: &[ProblemKind::MaxCut, ProblemKind::Qubo],
    timings: &[Timing::Free],
    has_phases: false,
    keys: &[
        Key("alpha", Kind::Number),
        Key("coupling", Kind::Number),
        Key("ramp", Kind::Number),
        Key("step", Kind::Number),
        Key("spread", Kind::Number),
    ],
    build: |demand, given| Ok(Arc::new(Bifurcation::new(demand.problem, demand.duration, given)?)),
};

#[derive(Clone, Debug)]
struct Bifurcation {
    ising: Ising,
    /// The c of the equation.
    coupling: f64,
    alpha: f64,
    /// T, in time constants.
    ramp: f64,
    /// Symplectic Euler steps in a time constant.
    substeps: u32,
    spread: f64,
}

impl Bifurcation {
    fn new(problem: &Problem, duration: Option<f64>, given: &mut Parameters) -> Result<Self> {
        let is_balanced = problem.kind == ProblemKind::Bisection;
        let ising = Ising::of(problem);
        let n = ising.fields.len() as f64;
        let norm = (ising.couplings.rms_row_norm().powi(2)
            + ising.fields.iter().map(|field| field * field).sum::<f64>() / n)
            .sqrt();
        let coupling =
            given.number("coupling", Range::Positive, if norm > 0.0 { significant(0.4 / norm, 4) } else { 1.0 })?;
        let strength = (0..ising.fields.len()).map(|vertex| ising.couplings.strength(vertex)).sum::<f64>() / n;
        let alpha = if is_balanced {
            given.number("alpha", Range::NotNegative, significant(2.0 * strength / n, 3))?
        } else {
            0.0
        };
        let usual_ramp = significant(120.0 * n.sqrt(), 2).clamp(300.0, 5000.0);
        // The ramp follows `duration` unless it is set, so it is not recorded as a default.
        let ramp = Range::Positive
            .check("network.ramp", given.given("ramp").map(|Number(ramp)| ramp).or(duration).unwrap_or(usual_ramp))?;
        let step = given.number("step", Range::Positive, 0.2)?;
        if !(1e-4..=1.0).contains(&step) {
            return Err(Error::setting("network.step", format!("is {step}, and it must lie between 0.0001 and 1"))
                .remedy("use 0.2"));
        }
        let spread = given.number("spread", Range::Positive, 0.1)?.min(1.0);
        Ok(Self { ising, coupling, alpha, ramp, substeps: (1.0 / step).round() as u32, spread })
    }
}

impl Network for Bifurcation {
    fn blocks(&self) -> Blocks {
        let Self { ising: Ising { ref couplings, ref fields }, coupling, alpha, ramp, .. } = *self;
        let field = if fields.iter().any(|&field| field != 0.0) { Input::One } else { Input::Nothing };
        let balance = if alpha > 0.0 { Input::Total } else { Input::Nothing };
        Blocks {
            title: format!("bifurcation network, {} spins", fields.len()),
            notes: [
                "dU/dt = Y, and dY/dt = -(1 - t/T) U + c (sum of J V + h - alpha sum of V), with V = sgn U   (Goto et al. 2021)".into(),
                format!("c = {coupling}, T = {ramp}, alpha = {alpha}. U stops at +1 and -1, where Y is reset. The nodes y hold -Y."),
            ],
            shape: Shape { vertices: fields.len(), groups: None },
            links: couplings.clone(),
            drive: vec![
                Summand::new(Term("ramp"), "-(1 - t/T) U", "r", Gain::Common(-1.0), Input::Ramped(ramp)),
                Summand::edge_weights(coupling),
                Summand::new(Term("field"), "c h", "h", Gain::Each(fields.iter().map(|h| coupling * h).collect()), field),
                Summand::new(Term("balance"), "-c alpha sum of V", "b", Gain::Common(-coupling * alpha), balance),
            ],
            response: Response::Oscillator,
            activation: Activation::Comparator,
            is_bipolar: true,
        }
    }

    fn step_limit(&self) -> u32 {
        self.ramp.ceil() as u32
    }

    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.ising.fields.len(), -self.spread, self.spread)
    }

    fn start(&self, inputs: Vec<f64>, random: &mut Random) -> State {
        State { y: Some(self.random_inputs(random)), ..State::following(inputs, |x| if x > 0.0 { 1.0 } else { -1.0 }) }
    }

    /// One time constant.
    fn iterate(&self, State { u: xs, v: signs, y }: &mut State, step: u32) {
        let (couplings, ys) = (&self.ising.couplings, y.get_or_insert_default());
        let dt = 1.0 / f64::from(self.substeps);
        let mut fields: Vec<f64> =
            (0..xs.len()).map(|spin| couplings.dot(spin, signs) + self.ising.fields[spin]).collect();
        let mut total: f64 = signs.iter().sum();
        for substep in 0..self.substeps {
            let stiffness = (1.0 - (f64::from(step) + f64::from(substep) * dt) / self.ramp).max(0.0);
            for ((x, y), field) in xs.iter_mut().zip(ys.iter_mut()).zip(&fields) {
                let speed = *y + dt * (self.coupling * (field - self.alpha * total) - stiffness * *x);
                let place = *x + dt * speed;
                (*x, *y) = (place.clamp(-1.0, 1.0), if place.abs() > 1.0 { 0.0 } else { speed });
            }
            for (spin, (sign, x)) in signs.iter_mut().zip(xs.iter()).enumerate() {
                if *sign * x < 0.0 {
                    *sign = -*sign;
                    total += 2.0 * *sign;
                    couplings.row(spin).for_each(|(other, weight)| fields[other] += 2.0 * *sign * weight);
                }
            }
        }
    }

    /// A trial lasts the whole ramp.
    fn can_finish_early(&self) -> bool {
        false
    }

    fn is_finished(&self, _: &[f64], _: &[f64], _: Rule) -> bool {
        false
    }

    fn energy(&self, outputs: &[f64]) -> f64 {
        self.ising.energy(outputs) + self.alpha / 2.0 * outputs.iter().sum::<f64>().powi(2)
    }
}

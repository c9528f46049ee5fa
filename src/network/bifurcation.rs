//! Discrete simulated bifurcation (Goto et al. 2021).
//!
//! dx/dt = y and dy/dt = -(1 - t/T) x + c (Σ J sgn x + h - α Σ sgn x). At a rail, x = ±1, y is reset to zero.
//! U is x and V is its sign. The α term balances a bisection.

use super::dynamics::{Coupling, Dynamics, Law, Order, Outputs, Rule, Schedule, Shape, State, Variable, uniform};
use super::parameters::{Parameters, Range};
use crate::base::error::{Error, Result};
use crate::base::random::Random;
use crate::base::units::significant;
use crate::problem::spins::Ising;
use crate::problem::{Problem, ProblemKind};

#[derive(Clone, Debug)]
pub(crate) struct Bifurcation {
    pub(crate) ising: Ising,
    /// The c of the equation.
    pub(crate) coupling: f64,
    pub(crate) alpha: f64,
    /// T, in time constants.
    pub(crate) ramp: f64,
    /// Symplectic Euler steps in a time constant.
    substeps: u32,
    spread: f64,
}

impl Bifurcation {
    pub(super) fn new(problem: &Problem, duration: Option<f64>, given: &mut Parameters) -> Result<Self> {
        let is_balanced = problem.kind == ProblemKind::Bisection;
        given.only("bifurcation", &["coupling", "ramp", "step", "spread", "alpha"][..4 + usize::from(is_balanced)])?;
        let ising = Ising::of(problem);
        let n = ising.fields.len() as f64;
        let norm = (ising.couplings.rms_row_norm().powi(2)
            + ising.fields.iter().map(|field| field * field).sum::<f64>() / n)
            .sqrt();
        let coupling = Range::Positive.take(
            &mut given.coupling,
            "coupling",
            if norm > 0.0 { significant(0.4 / norm, 4) } else { 1.0 },
        )?;
        let strength = (0..ising.fields.len()).map(|vertex| ising.couplings.strength(vertex)).sum::<f64>() / n;
        let alpha = if is_balanced {
            Range::NotNegative.take(&mut given.alpha, "alpha", significant(2.0 * strength / n, 3))?
        } else {
            0.0
        };
        let usual_ramp = significant(120.0 * n.sqrt(), 2).clamp(300.0, 5000.0);
        // The ramp follows `duration` unless it is set, so it is not recorded as a default.
        let ramp =
            Range::Positive.check("network.ramp", given.ramp.map(|ramp| ramp.0).or(duration).unwrap_or(usual_ramp))?;
        let step = Range::Positive.take(&mut given.step, "step", 0.2)?;
        if !(1e-4..=1.0).contains(&step) {
            return Err(Error::setting("network.step", format!("is {step}, and it must lie between 0.0001 and 1"))
                .remedy("use 0.2"));
        }
        let spread = Range::Positive.take(&mut given.spread, "spread", 0.1)?.min(1.0);
        Ok(Self { ising, coupling, alpha, ramp, substeps: (1.0 / step).round() as u32, spread })
    }

    /// The restoring force for each unit of x.
    fn stiffness(&self, time: f64) -> f64 {
        (1.0 - time / self.ramp).max(0.0)
    }
}

impl Dynamics for Bifurcation {
    fn shape(&self) -> Shape {
        Shape { vertices: self.ising.fields.len(), groups: None }
    }

    fn outputs(&self) -> Outputs {
        Outputs { bipolar: true, binary: true }
    }

    fn step_limit(&self) -> u32 {
        self.ramp.ceil() as u32
    }

    fn bounds(&self) -> (f64, f64) {
        (-1.0, 1.0)
    }

    fn schedule(&self) -> Schedule {
        Schedule::Ramp(self.ramp)
    }

    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.ising.fields.len(), -self.spread, self.spread)
    }

    fn start(&self, inputs: Vec<f64>, random: &mut Random) -> State {
        State {
            v: inputs.iter().map(|&x| self.outputs().level(x > 0.0)).collect(),
            y: self.random_inputs(random),
            u: inputs,
        }
    }

    /// One time constant.
    fn iterate(&self, State { u: xs, v: signs, y: ys }: &mut State, step: u32) {
        let couplings = &self.ising.couplings;
        let dt = 1.0 / f64::from(self.substeps);
        let mut fields: Vec<f64> =
            (0..xs.len()).map(|spin| couplings.dot(spin, signs) + self.ising.fields[spin]).collect();
        let mut total: f64 = signs.iter().sum();
        for substep in 0..self.substeps {
            let stiffness = self.stiffness(f64::from(step) + f64::from(substep) * dt);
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

    fn laws(&self) -> &'static [Law] {
        &[
            Law { variable: Variable::U, order: Order::Rate, terms: &["momentum"], reads: &[Variable::Y] },
            Law {
                variable: Variable::Y,
                order: Order::Rate,
                terms: &["ramp", "edge weights", "field", "balance"],
                reads: &[Variable::U],
            },
        ]
    }

    fn couplings(&self, variable: Variable, neuron: usize) -> Vec<Coupling> {
        if variable == Variable::U {
            return Vec::new();
        }
        let row = self.ising.couplings.row(neuron).map(|(other, weight)| (other, self.coupling * weight));
        let balanced = if self.alpha > 0.0 { self.ising.fields.len() } else { 0 };
        Coupling::own(1, row).chain(Coupling::shared(3, 0..balanced, -self.coupling * self.alpha)).collect()
    }

    fn terms(&self, variable: Variable, state: &State, time: f64, terms: &mut Vec<f64>) {
        if variable == Variable::U {
            return terms.extend(&state.y);
        }
        let balance = -self.alpha * state.v.iter().sum::<f64>();
        for (spin, field) in self.ising.fields.iter().enumerate() {
            terms.push(-self.stiffness(time) * state.u[spin]);
            terms
                .extend([self.ising.couplings.dot(spin, &state.v), *field, balance].map(|force| self.coupling * force));
        }
    }
}

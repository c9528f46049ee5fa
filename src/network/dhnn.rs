//! Max cut by the discrete Hopfield network of Wu, Zhang and Zhang (2001), algorithms 1 and 2.
//!
//! x_i = sgn(Σ ŵ_ij x_j + d x_i), with ŵ = -w/2 and sgn(0) = 1. One step is a sweep over all vertices.

use std::sync::Arc;

use super::algorithm::{Definition, Network, Rule};
use super::parameters::{Key, Kind, Parameters, Update};
use crate::base::{Random, Range, Result, counted, gcd, significant, uniform};
use crate::blocks::{Activation, Blocks, Gain, Input, Response, Shape, State, Summand, Term, Timing};
use crate::problem::{Adjacency, Problem, ProblemKind};

pub(super) const DEFINITION: Definition = Definition {
    solves: &[ProblemKind::MaxCut],
    default_for: &[],
    timings: &[Timing::Clocked],
    has_phases: false,
    keys: &[Key("diagonal", Kind::Number), Key("update", Kind::Update), Key("max_steps", Kind::Whole)],
    build: |demand, given| Ok(Arc::new(Dhnn::new(demand.problem, given)?)),
};

#[derive(Clone, Debug)]
struct Dhnn {
    weights: Arc<Adjacency>,
    diagonal: f64,
    update: Update,
    /// Theorem 3's K: no sum Σ ŵ x lies nearer to zero than this, unless it is zero.
    bound: f64,
    max_steps: u32,
}

impl Dhnn {
    fn new(problem: &Problem, given: &mut Parameters) -> Result<Self> {
        let bound = common_measure(problem.links.weights()) / 2.0;
        Ok(Self {
            weights: problem.links.scaled(-0.5).into(),
            diagonal: given.number("diagonal", Range::Any, significant(-0.8 * bound, 12))?,
            update: given.take("update", Update::Asynchronous),
            bound,
            max_steps: given.count("max_steps", 100)?,
        })
    }

    /// A vertex is latched one clock phase after the last of its earlier neighbours, which equals a sweep in order.
    fn phases(&self) -> Vec<usize> {
        let mut phases = vec![0; self.weights.len()];
        for vertex in (0..phases.len()).filter(|_| self.update == Update::Asynchronous) {
            let earlier = self.weights.row(vertex).filter(|&(other, _)| other < vertex);
            phases[vertex] = earlier.map(|(other, _)| phases[other] + 1).max().unwrap_or(0);
        }
        phases
    }

    /// A level between the sums that give -1 and those that give +1, as far from both as can be.
    fn threshold(&self) -> (f64, f64) {
        // Sums lie at multiples of K, moved by ±d.
        let shift = self.diagonal.abs() % self.bound;
        let nearest = shift.min(self.bound - shift);
        if nearest < 1e-9 * self.bound { (-self.bound / 2.0, self.bound / 2.0) } else { (0.0, nearest) }
    }
}

/// The largest decimal number of which every weight is a multiple, to nine digits of the largest weight.
pub(super) fn common_measure(weights: &[f64]) -> f64 {
    let largest = weights.iter().fold(0.0f64, |largest, weight| largest.max(weight.abs()));
    if largest == 0.0 {
        return 1.0;
    }
    let scale = 10f64.powi(9 - largest.log10().ceil() as i32);
    weights.iter().fold(0, |measure, weight| gcd((weight.abs() * scale).round() as u64, measure)) as f64 / scale
}

impl Network for Dhnn {
    fn blocks(&self) -> Blocks {
        let (vertices, diagonal, phases) = (self.weights.len(), self.diagonal, self.phases());
        let (count, (threshold, margin)) = (phases.iter().max().map_or(1, |last| last + 1), self.threshold());
        Blocks {
            title: format!(
                "discrete Hopfield network, {vertices} vertices, {clock_phases}",
                clock_phases = counted(count, "clock phase")
            ),
            notes: [
                "U = -(1/2) sum of w V + d V, and V = sgn U at the vertex's clock phase   (Wu et al. 2001)".into(),
                format!("d = {diagonal}. V is +1 or -1."),
            ],
            shape: Shape { vertices, groups: None },
            links: self.weights.clone(),
            drive: vec![
                Summand::edge_weights(1.0),
                Summand::new(Term("diagonal"), "d V", "d", Gain::Common(diagonal), Input::Output),
            ],
            response: Response::Direct,
            activation: Activation::Phased { threshold, margin, phases, noise: None },
            is_bipolar: true,
        }
    }

    fn step_limit(&self) -> u32 {
        self.max_steps
    }

    /// The start is the spins themselves.
    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.weights.len(), -1.0, 1.0).into_iter().map(f64::signum).collect()
    }

    fn start(&self, inputs: Vec<f64>, _: &mut Random) -> State {
        State::following(inputs, |u| if u >= 0.0 { 1.0 } else { -1.0 })
    }

    fn iterate(&self, state: &mut State, _: u32) {
        // Decimal weights leave rounding noise in a sum that is truly zero.
        let sign = |sum: f64| if sum >= -1e-6 * self.bound { 1.0 } else { -1.0 };
        for vertex in 0..state.v.len() {
            state.u[vertex] = self.weights.dot(vertex, &state.v) + self.diagonal * state.v[vertex];
            if self.update == Update::Asynchronous {
                state.v[vertex] = sign(state.u[vertex]);
            }
        }
        state.v.iter_mut().zip(&state.u).for_each(|(v, &u)| *v = sign(u));
    }

    /// A negative diagonal flips every tied vertex, so a trial may never rest and then ends at its limit.
    fn is_finished(&self, outputs: &[f64], before: &[f64], _: Rule) -> bool {
        outputs.iter().zip(before).all(|(&now, &before)| (now > 0.0) == (before > 0.0))
    }

    fn energy(&self, outputs: &[f64]) -> f64 {
        -self.weights.pair_sum(outputs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_measure_divides_decimal_and_negative_weights() {
        assert_eq!(common_measure(&[1.0, -1.0]), 1.0);
        assert_eq!(common_measure(&[0.3, -0.45, 1.5]), 0.15);
        assert_eq!(common_measure(&[600.0, 0.0, 900.0]), 300.0);
    }
}

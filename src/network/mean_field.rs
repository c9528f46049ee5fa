//! Bisection by the mean-field network of Peterson and Anderson (1988), equations 2.12 to 2.14 and 3.3.
//!
//! U_i = Σ (w_ij - α) V_j / T, and dV/dt = -V + tanh U. The state is V alone. With uneven weights, we add
//! d V_i / T to U_i.

use std::sync::Arc;

use super::algorithm::{Definition, Network, Rule, have_settled};
use super::parameters::{Key, Kind, Parameters, Update};
use crate::base::{Error, Random, Range, Result, Stream, random, significant, uniform};
use crate::blocks::{Activation, Blocks, Gain, Input, Response, Shape, State, Summand, Term, Timing};
use crate::problem::{Adjacency, Problem, ProblemKind};

pub(super) const DEFINITION: Definition = Definition {
    solves: &[ProblemKind::Bisection],
    default_for: &[ProblemKind::Bisection],
    timings: &[Timing::Free],
    has_phases: false,
    keys: &[
        Key("update", Kind::Update),
        Key("temperature", Kind::Number),
        Key("alpha", Kind::Number),
        Key("diagonal", Kind::Number),
        Key("step", Kind::Number),
        Key("max_steps", Kind::Whole),
        Key("spread", Kind::Number),
    ],
    build: |demand, given| Ok(Arc::new(MeanField::new(demand.problem, given)?)),
};

/// The most vertices at which random starts do better than the slow growth of a small one.
const QUENCHED: usize = 40;

#[derive(Clone, Debug)]
struct MeanField {
    edges: Arc<Adjacency>,
    alpha: f64,
    diagonal: f64,
    /// The defaults are those for uneven weights.
    is_uneven: bool,
    temperature: f64,
    update: Update,
    /// Δt of equation 2.14. At 1 it is equation 2.12.
    step: f64,
    spread: f64,
    max_steps: u32,
}

impl MeanField {
    fn new(problem: &Problem, given: &mut Parameters) -> Result<Self> {
        let edges = problem.links.clone();
        let (n, unit) = (edges.len() as f64, edges.rms_weight());
        let strength = ((0..edges.len()).map(|vertex| edges.strength(vertex)).sum::<f64>() / n).max(unit / n);
        // V = 0 turns unstable below T = λ. The paper's T is 0.3 λ on random graphs and 0.5 λ on clustered ones,
        // where λ nears the mean degree.
        let lambda = transition(&edges).max(0.5 * unit);
        let temperature = lambda * (0.5 * lambda / strength).clamp(0.25, 0.5);
        // Heavy edges set λ, and at that T the vertices with light edges stay near zero. They also set the one mode that
        // grows from a small start, so that all trials end alike. A small graph is therefore quenched from random states.
        // A design that sets T is the paper's network, unless it also sets what we add.
        let is_uneven = edges.weights().windows(2).any(|pair| pair[0].abs() != pair[1].abs())
            && !given.keeps_to_paper("temperature");
        let is_quenched = is_uneven && edges.len() <= QUENCHED;
        let evenness =
            edges.weights().iter().map(|weight| weight.abs()).sum::<f64>() / edges.weights().len() as f64 / unit;
        let cooling = match (is_uneven, is_quenched) {
            (false, _) => 1.0,
            (true, false) => evenness.max(0.3),
            (true, true) => (0.25 * evenness.powi(2)).max(0.03),
        };
        let temperature = cooling * temperature;
        let temperature = given.number("temperature", Range::Positive, significant(temperature, 3))?;
        // The balance loop has the gain α n / T. The paper's α = 1 would put it in the thousands on a large graph.
        let alpha = (6.0 * strength / n).min(unit.max(1.5 * strength / n));
        let update = given.take("update", Update::Asynchronous);
        let alpha = given.number("alpha", Range::NotNegative, significant(alpha, 3))?;
        // The sum in the balance term holds V_i itself, which pulls a vertex with light edges to zero.
        let diagonal = if is_quenched { significant(0.35 * alpha, 3) } else { 0.0 };
        let diagonal = given.number("diagonal", Range::NotNegative, diagonal)?;
        // A synchronous step is stable only if it is short beside that loop.
        let stable =
            if update == Update::Synchronous { 1.0 / (1.0 + (alpha * n + strength) / temperature) } else { 1.0 };
        // Whole steps would freeze a quenched start before the outputs have felt each other.
        let step = if is_quenched { stable.min(0.1) } else { stable };
        let step = given.number("step", Range::Positive, significant(step, 2))?;
        if step > 1.0 {
            return Err(Error::setting("network.step", format!("is {step}, and it must be at most 1"))
                .remedy("use 1 for equation 2.12"));
        }
        let spread = given.number("spread", Range::Positive, if is_quenched { 1.0 } else { 1e-5 })?.min(1.0);
        Ok(Self {
            edges,
            alpha,
            diagonal,
            is_uneven,
            temperature,
            update,
            step,
            spread,
            max_steps: given.count("max_steps", (100.0 / step).min(1e6) as u32)?,
        })
    }
}

/// The largest eigenvalue of the weights among balanced vectors, by power iteration.
fn transition(edges: &Adjacency) -> f64 {
    let n = edges.len();
    let mut vector = uniform(&mut random::seeded(0, Stream::Probe), n, -1.0, 1.0);
    // The first pass finds the spectral radius; shifted by it, the second finds the top of the spectrum.
    let mut shift = 0.0;
    let mut growth = 0.0;
    for _ in 0..2 {
        shift = growth;
        for _ in 0..60 {
            let mean = vector.iter().sum::<f64>() / n as f64;
            let norm = vector.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
            if norm == 0.0 {
                return 0.0;
            }
            vector.iter_mut().for_each(|value| *value = (*value - mean) / norm);
            vector = (0..n).map(|vertex| edges.dot(vertex, &vector) + shift * vector[vertex]).collect();
            growth = norm;
        }
        vector = uniform(&mut random::seeded(1, Stream::Probe), n, -1.0, 1.0);
    }
    growth - shift
}

impl Network for MeanField {
    fn blocks(&self) -> Blocks {
        let (vertices, &Self { alpha, diagonal, temperature, .. }) = (self.edges.len(), self);
        let own = (diagonal > 0.0)
            .then(|| Summand::new(Term("diagonal"), "d V", "d", Gain::Common(diagonal / temperature), Input::Output));
        let (term, value) = if own.is_some() { (" + d V", format!(", d = {diagonal}")) } else { ("", String::new()) };
        Blocks {
            title: format!("mean-field network, {vertices} vertices"),
            notes: [
                format!(
                    "U = (sum of w V - alpha sum of V{term}) / T, and dV/dt = -V + tanh U   (Peterson and Anderson 1988)"
                ),
                format!("alpha = {alpha}{value}, T = {temperature}. V runs from -1 to +1."),
            ],
            shape: Shape { vertices, groups: None },
            links: self.edges.clone(),
            drive: [
                Summand::edge_weights(1.0 / temperature),
                Summand::new(Term("balance"), "-alpha sum of V", "b", Gain::Common(-alpha / temperature), Input::Total),
            ]
            .into_iter()
            .chain(own)
            .collect(),
            response: Response::Direct,
            activation: Activation::LaggedSigmoid { width: 1.0 },
            is_bipolar: true,
        }
    }

    fn step_limit(&self) -> u32 {
        self.max_steps
    }

    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.edges.len(), -self.spread, self.spread)
    }

    /// V starts at tanh of the inputs.
    fn start(&self, inputs: Vec<f64>, _: &mut Random) -> State {
        State::following(inputs, f64::tanh)
    }

    fn iterate(&self, state: &mut State, _: u32) {
        let mut total: f64 = state.v.iter().sum();
        let change = |input: f64, output: f64| self.step * (input.tanh() - output);
        for vertex in 0..state.v.len() {
            let field = self.edges.dot(vertex, &state.v) + self.diagonal * state.v[vertex];
            state.u[vertex] = field / self.temperature - self.alpha * total / self.temperature;
            if self.update == Update::Asynchronous {
                let change = change(state.u[vertex], state.v[vertex]);
                state.v[vertex] += change;
                total += change;
            }
        }
        if self.update == Update::Synchronous {
            state.v.iter_mut().zip(&state.u).for_each(|(v, &u)| *v += change(u, *v));
        }
    }

    fn is_finished(&self, outputs: &[f64], before: &[f64], _: Rule) -> bool {
        have_settled(outputs, before, 0.0, 1e-4 * self.step)
    }

    /// Equation 3.2.
    fn additions(&self) -> Option<&'static str> {
        self.is_uneven.then_some("temperature")
    }

    fn energy(&self, outputs: &[f64]) -> f64 {
        -self.edges.pair_sum(outputs) + self.alpha / 2.0 * outputs.iter().sum::<f64>().powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transition_of_a_cycle_is_its_second_eigenvalue() {
        let cycle = Adjacency::from_edges(
            6,
            [(0, 1), (0, 5), (1, 2), (2, 3), (3, 4), (4, 5)].into_iter().map(|(a, b)| (a, b, 1.0)),
        );
        assert!((transition(&cycle) - 1.0).abs() < 1e-3, "2 cos(60°) is 1, not {}", transition(&cycle));
    }
}

//! Near-maximum clique by Funabiki, Takefuji and Lee (1992), equations 3 to 7.
//!
//! The paper does not bound U. A circuit has rails, so its model clamps U at `u_min`, which results declare.

use std::sync::Arc;

use crate::base::{Number, Random, Range, Result, uniform};
use crate::blocks::{Activation, Blocks, Count, Detector, Gain, Input, Response, Shape, State, Summand, Term};
use crate::network::algorithm::{Model, Network, Rule};
use crate::network::parameters::Parameters;
use crate::problem::{Adjacency, Problem};

#[derive(Clone, Debug)]
pub(super) struct Clique {
    conflicts: Arc<Adjacency>,
    a: f64,
    /// Each vertex's B, in proportion to its degree.
    b: Vec<f64>,
    u_min: f64,
    spread: f64,
    max_steps: u32,
}

impl Clique {
    pub(super) fn new(problem: &Problem, model: Model, given: &mut Parameters) -> Result<Self> {
        let conflicts = problem.links.clone();
        let n = conflicts.len() as f64;
        let a = given.number("a", Range::Positive, 1.0)?;
        let scale = given.number("b", Range::Positive, 20.0)?;
        let spread = given.number("spread", Range::Positive, 20.0)?;
        // Equation 4. A graph without edges has no density to divide by, and all its vertices are alike.
        let density = (n * (n - 1.0) - conflicts.weights().len() as f64) / (n * (n - 1.0));
        let degree = |vertex| n - 1.0 - conflicts.others(vertex).len() as f64;
        let b = (0..conflicts.len())
            .map(|vertex| if density > 0.0 { degree(vertex) / (n * density) * scale } else { scale })
            .collect();
        // The first steps turn every neuron on, and U then falls by a few times its number of conflicts.
        let rail = -(spread + (4.0 * a * conflicts.max_degree() as f64).max(180.0)).ceil();
        let u_min = match (given.given::<Number>("u_min"), model) {
            (None, Model::Discrete) => f64::NEG_INFINITY,
            (Some(_), _) | (None, Model::Circuit) => given.number("u_min", Range::Negative, rail)?,
        };
        Ok(Self { conflicts, a, b, u_min, spread: spread.min(-u_min), max_steps: given.count("max_steps", 500)? })
    }

    /// For each vertex, the chosen vertices that it conflicts with.
    fn clashes(&self, outputs: &[f64]) -> Vec<u32> {
        let mut clashes = vec![0; outputs.len()];
        for vertex in (0..outputs.len()).filter(|&vertex| outputs[vertex] > 0.5) {
            self.conflicts.others(vertex).iter().for_each(|&other| clashes[other as usize] += 1);
        }
        clashes
    }
}

impl Network for Clique {
    fn blocks(&self) -> Blocks {
        let (vertices, &Self { a, u_min, .. }) = (self.b.len(), self);
        let meaning = "h(conflicts + V)";
        let (counts, term) = (&[Count::Conflicts], Term("B detector"));
        let is_free =
            Input::Zero(Detector { counts, counts_itself: true, term, meaning, tag: "hb", reference: "half" });
        Blocks {
            title: format!("clique network, {vertices} vertices"),
            notes: [
                "dU/dt = -A conflicts + B h(conflicts + V), with B in proportion to the degree   (Funabiki et al. 1992)".into(),
                format!("A = {a}. The paper does not bound U; this circuit clamps it at {u_min}."),
            ],
            shape: Shape { vertices, groups: None },
            links: self.conflicts.clone(),
            drive: vec![
                Summand::new(Term("A term"), "-A conflicts", "a", Gain::Common(-a), Input::Count(Count::Conflicts)),
                Summand::new(Term("B term"), "+B h(conflicts + V)", "b", Gain::Each(self.b.clone()), is_free),
            ],
            response: Response::Integrator { low: u_min, high: f64::INFINITY },
            activation: Activation::Comparator,
            is_bipolar: false,
        }
    }

    fn step_limit(&self) -> u32 {
        self.max_steps
    }

    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.b.len(), 0.0, -self.spread)
    }

    fn start(&self, inputs: Vec<f64>, _: &mut Random) -> State {
        State::following(inputs, |u| f64::from(u > 0.0))
    }

    fn iterate(&self, state: &mut State, _: u32) {
        for (vertex, clashes) in self.clashes(&state.v).into_iter().enumerate() {
            let reward = if clashes == 0 && state.v[vertex] < 0.5 { self.b[vertex] } else { 0.0 };
            state.u[vertex] = (state.u[vertex] - self.a * f64::from(clashes) + reward).max(self.u_min);
            state.v[vertex] = f64::from(state.u[vertex] > 0.0);
        }
    }

    /// Step 5: the chosen vertices are a clique that no vertex can join.
    fn is_finished(&self, outputs: &[f64], _: &[f64], _: Rule) -> bool {
        self.clashes(outputs).iter().zip(outputs).all(|(&clashes, &output)| (output > 0.5) == (clashes == 0))
    }

    /// The paper states none. This is A times the conflicting pairs, less the size of the set.
    fn energy(&self, outputs: &[f64]) -> f64 {
        let chosen = self.clashes(outputs).into_iter().zip(outputs).filter(|(_, output)| **output > 0.5);
        chosen.map(|(clashes, _)| self.a * f64::from(clashes) / 2.0 - 1.0).sum()
    }

    fn added_clamp(&self) -> Option<f64> {
        Some(self.u_min)
    }
}

//! Clique partition by Funabiki, Takefuji, Lee and Cho (1992), equations 10 to 14.
//!
//! The `k ≠ i` under the paper's row sums is a misprint: as in its equation 7, a row sum takes every group.

use std::sync::Arc;

use super::packed::{Packed, Whole};
use crate::base::{Random, Range, Result, uniform};
use crate::blocks::{Activation, Blocks, Count, Detector, Gain, Input, Response, Shape, State, Summand, Term};
use crate::network::algorithm::{Network, Rule, settle_plainly};
use crate::network::parameters::Parameters;
use crate::problem::{Adjacency, Problem};

const ROW_IS_EMPTY: Detector = Detector {
    counts: &[Count::Row],
    counts_itself: false,
    term: Term("C detector"),
    meaning: "h(row)",
    tag: "hc",
    reference: "half",
};
const IS_FREE: Detector = Detector {
    counts: &[Count::Row, Count::Conflicts],
    counts_itself: false,
    term: Term("D detector"),
    meaning: "h(row + conflicts), on the mean of the two",
    tag: "hd",
    reference: "quarter",
};

#[derive(Clone, Debug)]
pub(super) struct Partition {
    conflicts: Arc<Adjacency>,
    groups: usize,
    a: f64,
    b: f64,
    c: f64,
    d: f64,
    /// The paper's T.
    period: u32,
    omega: u32,
    u_min: f64,
    u_max: f64,
    max_steps: u32,
}

/// For each vertex its neurons that are on, and for each neuron its conflicting ones that are on.
struct Counts {
    rows: Vec<u32>,
    conflicts: Vec<u32>,
}

impl Partition {
    pub(super) fn new(problem: &Problem, groups: usize, given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            conflicts: problem.links.clone(),
            groups,
            a: given.number("a", Range::NotNegative, 1.0)?,
            b: given.number("b", Range::NotNegative, 1.0)?,
            c: given.number("c", Range::NotNegative, 2.0)?,
            d: given.number("d", Range::NotNegative, 4.0)?,
            period: given.count("period", 10)?,
            omega: given.take("omega", 7),
            u_min: given.number("u_min", Range::Negative, -20.0)?,
            u_max: given.number("u_max", Range::Positive, 20.0)?,
            max_steps: given.count("max_steps", 500)?,
        })
    }

    fn counts(&self, outputs: &[f64]) -> Counts {
        let mut counts = Counts { rows: vec![0; self.conflicts.len()], conflicts: vec![0; outputs.len()] };
        for neuron in (0..outputs.len()).filter(|&neuron| outputs[neuron] > 0.5) {
            let (vertex, group) = (neuron / self.groups, neuron % self.groups);
            counts.rows[vertex] += 1;
            for &other in self.conflicts.others(vertex) {
                counts.conflicts[other as usize * self.groups + group] += 1;
            }
        }
        counts
    }
}

impl Network for Partition {
    fn blocks(&self) -> Blocks {
        let (vertices, &Self { groups, a, b, c, d, period, omega, u_min, u_max, .. }) = (self.conflicts.len(), self);
        let summand =
            |name, meaning, tag, gain, input| Summand::new(Term(name), meaning, tag, Gain::Common(gain), input);
        Blocks {
            title: format!("partition network, {vertices} vertices in {groups} groups"),
            notes: [
                "dU/dt = -A (row - 1) - B conflicts (V or clock) + C h(row) + D h(row + conflicts)   (Funabiki et al. 1992)".into(),
                format!("A = {a}, B = {b}, C = {c}, D = {d}, T = {period}, omega = {omega}, U from {u_min} to {u_max}."),
            ],
            shape: Shape { vertices, groups: Some(groups) },
            links: self.conflicts.clone(),
            drive: vec![
                summand("A term", "-A row", "a", -a, Input::Count(Count::Row)),
                summand("A bias", "+A", "one", a, Input::One),
                summand("B term", "-B conflicts", "b", -b, Input::Gated { count: Count::Conflicts, period, rises: omega }),
                summand("C term", "+C h(row)", "c", c, Input::Zero(ROW_IS_EMPTY)),
                summand("D term", "+D h(row + conflicts)", "d", d, Input::Zero(IS_FREE)),
            ],
            response: Response::Integrator { low: u_min, high: u_max },
            activation: Activation::Comparator,
            is_bipolar: false,
        }
    }

    fn step_limit(&self) -> u32 {
        self.max_steps
    }

    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.conflicts.len() * self.groups, 0.0, self.u_min)
    }

    fn start(&self, inputs: Vec<f64>, _: &mut Random) -> State {
        State::following(inputs, |u| f64::from(u > 0.0))
    }

    fn iterate(&self, state: &mut State, step: u32) {
        let (counts, h) = (self.counts(&state.v), |sum: u32| f64::from(sum == 0));
        for (neuron, (u, v)) in state.u.iter_mut().zip(&mut state.v).enumerate() {
            let (row, conflicts) = (counts.rows[neuron / self.groups], counts.conflicts[neuron]);
            // Early in each period, conflicts inhibit only the neurons that are on.
            let inhibition = if *v > 0.5 || step % self.period >= self.omega { f64::from(conflicts) } else { 0.0 };
            let change =
                self.a - self.a * f64::from(row) - self.b * inhibition + self.c * h(row) + self.d * h(row + conflicts);
            *u = (*u + change).clamp(self.u_min, self.u_max);
            *v = f64::from(*u > 0.0);
        }
    }

    /// Step 6 asks that each vertex be on in some group without conflict. At rest, it is on in that one alone.
    fn is_finished(&self, outputs: &[f64], _: &[f64], rule: Rule) -> bool {
        let is_on = |vertex: usize, group: usize| outputs[vertex * self.groups + group] > 0.5;
        let is_free = |vertex, group| {
            is_on(vertex, group) && !self.conflicts.others(vertex).iter().any(|&other| is_on(other as usize, group))
        };
        let fits = |on: usize| on == 1 || (on > 1 && rule == Rule::Published);
        outputs.chunks(self.groups).all(|row| fits(row.iter().filter(|&&output| output > 0.5).count()))
            && (0..self.conflicts.len()).all(|vertex| (0..self.groups).any(|group| is_free(vertex, group)))
    }

    /// Equation 6.
    fn energy(&self, outputs: &[f64]) -> f64 {
        let counts = self.counts(outputs);
        let rows: f64 = counts.rows.iter().map(|&row| (f64::from(row) - 1.0).powi(2)).sum();
        let clashes: u64 = counts
            .conflicts
            .iter()
            .zip(outputs)
            .filter(|(_, output)| **output > 0.5)
            .map(|(&count, _)| u64::from(count))
            .sum();
        self.a / 2.0 * rows + self.b * clashes as f64
    }

    fn settle(&self, state: &mut State, steps: Option<u32>) -> Result<u32> {
        let Self { groups, a, b, c, d, period, omega, u_min, u_max, max_steps, .. } = *self;
        match Whole::new(&self.conflicts, groups, [a, b, c, d, u_min, u_max], (period, omega)) {
            Some(network) => Packed::new(network, state).run(&mut state.v, steps.unwrap_or(max_steps), steps.is_none()),
            None => settle_plainly(self, state, steps),
        }
    }
}

//! Max cut by gradient-ascent learning (Wang, Tang and Cao 2002), equations 7 to 13 and steps 1 to 9.
//!
//! Equation 9 is given a decay, dx/dt = -x + Σ w y + h. Without it x grows for ever, and the network has none of
//! the stable states between 0 and 1 that the paper reports.

use std::sync::Arc;

use super::algorithm::{Course, Definition, Episode, Host, Network, PhaseEnd, Relax, Rule, have_settled};
use super::parameters::{Key, Kind, Parameters};
use crate::base::{Random, Range, Result, significant, uniform};
use crate::blocks::{Activation, Blocks, Gain, Input, Response, Shape, State, Summand, Term, Timing};
use crate::problem::{Adjacency, Problem, ProblemKind};

pub(super) const DEFINITION: Definition = Definition {
    solves: &[ProblemKind::MaxCut],
    default_for: &[],
    timings: &[Timing::Free],
    has_phases: true,
    keys: &[
        Key("a", Kind::Number),
        Key("temperature", Kind::Number),
        Key("p", Kind::Number),
        Key("q", Kind::Number),
        Key("learnings", Kind::Whole),
        Key("max_steps", Kind::Whole),
    ],
    build: |demand, given| Ok(Arc::new(Ascent::new(demand.problem, given)?)),
};

/// An output below this teaches nothing: its resistor would be a hundred times the others.
const FAINTEST: f64 = 1e-2;

#[derive(Clone, Debug)]
pub(crate) struct Ascent {
    weights: Arc<Adjacency>,
    pub(crate) thresholds: Vec<f64>,
    temperature: f64,
    p: f64,
    q: f64,
    learnings: u32,
    max_steps: u32,
    /// The states learnt so far. Each one, z, has added -p z_i z_j to the weights and -q z_i to the thresholds.
    lessons: Vec<Vec<f64>>,
}

impl Ascent {
    pub(crate) fn new(problem: &Problem, given: &mut Parameters) -> Result<Self> {
        let edges = &problem.links;
        let a = given.number("a", Range::Positive, 1.0)?;
        // The paper's T suits weights from 1 to 5, and follows other weights in proportion.
        let temperature = 0.25 * a * edges.rms_weight() / edges.rms_weight().clamp(1.0, 5.0);
        // With half the neurons on, one learning moves a field by p n / 2, a set share of its usual size.
        let rate = significant(0.5 * a * edges.rms_row_norm() / edges.len() as f64, 3);
        Ok(Self {
            weights: edges.scaled(-2.0 * a).into(),
            thresholds: (0..edges.len())
                .map(|vertex| a * edges.row(vertex).map(|(_, weight)| weight).sum::<f64>())
                .collect(),
            temperature: given.number("temperature", Range::Positive, significant(temperature, 3))?,
            p: given.number("p", Range::NotNegative, rate)?,
            q: given.number("q", Range::NotNegative, rate)?,
            learnings: given.take("learnings", 20),
            max_steps: given.count("max_steps", 50)?,
            lessons: Vec::new(),
        })
    }

    /// Equation 10.
    fn sigmoid(&self, input: f64) -> f64 {
        1.0 / (1.0 + (-input / self.temperature).exp())
    }

    /// Equations 12 and 13.
    fn learn(&mut self, outputs: &[f64]) {
        self.lessons.push(outputs.iter().map(|&output| if output < FAINTEST { 0.0 } else { output }).collect());
    }

    /// Each lesson's Σ z_j y_j.
    fn overlaps(&self, outputs: &[f64]) -> Vec<f64> {
        self.lessons.iter().map(|lesson| lesson.iter().zip(outputs).map(|(z, y)| z * y).sum()).collect()
    }

    fn field(&self, vertex: usize, outputs: &[f64], overlaps: &[f64]) -> f64 {
        let learnt = |(lesson, overlap): (&Vec<f64>, &f64)| {
            -lesson[vertex] * (self.p * (overlap - lesson[vertex] * outputs[vertex]) + self.q)
        };
        let learnt: f64 = self.lessons.iter().zip(overlaps).map(learnt).sum();
        self.weights.dot(vertex, outputs) + self.thresholds[vertex] + learnt
    }
}

/// Phase 0 and the even ones have the original weights, and the odd ones learnt weights.
impl Host for Ascent {
    fn last_phase(&self) -> u32 {
        self.learnings.saturating_mul(2)
    }

    /// Steps 1 to 9.
    fn conduct(&self, start: State, last: Option<u32>, relax: &mut Relax<'_>) -> Result<Course> {
        let cut_energy =
            |outputs: &[f64]| self.energy(&outputs.iter().map(|output| output.round()).collect::<Vec<_>>());
        let (mut taught, mut latest) = (self.clone(), start.clone());
        let mut course =
            Course { episode: Episode::new(start, 0.0), time: 0.0, outputs: Vec::new(), phases: Vec::new() };
        for number in 0..=last.unwrap_or(self.last_phase()) {
            let (is_reprogrammed, start, mut end) = (number % 2 == 1, latest.clone(), latest.clone());
            if is_reprogrammed {
                taught.learn(&start.v);
            }
            let length = relax(is_reprogrammed.then_some(&taught), &mut end)?;
            course.time += length;
            course.phases.push(PhaseEnd { energy: self.energy(&end.v), is_reprogrammed });
            if number == 0 || is_reprogrammed {
                latest.clone_from(&end);
            }
            if number == 0 || last.is_some() || (!is_reprogrammed && cut_energy(&end.v) < cut_energy(&course.outputs)) {
                let reprogrammed = is_reprogrammed.then(|| Arc::new(taught.clone()) as _);
                (course.episode, course.outputs) =
                    (Episode { start, length, phase: Some(number), reprogrammed }, end.v);
            }
        }
        Ok(course)
    }

    fn fullest(&self) -> Arc<dyn Network> {
        let lessons = vec![vec![1.0; self.thresholds.len()]; usize::from(self.learnings > 0)];
        Arc::new(Self { lessons, ..self.clone() })
    }
}

impl Network for Ascent {
    fn blocks(&self) -> Blocks {
        let Self { ref weights, temperature, p, q, ref lessons, .. } = *self;
        let (vertices, is_programmed) = (weights.len(), !lessons.is_empty());
        let field = (0..vertices).map(|vertex| weights.strength(vertex)).fold(0.0, f64::max);
        let threshold = |(vertex, first): (usize, &f64)| {
            let learnt = first - q * lessons.iter().map(|lesson| lesson[vertex]).sum::<f64>();
            // Weights that cancel leave rounding noise, which would get a resistor.
            if learnt.abs() > 1e-9 * field { learnt } else { 0.0 }
        };
        let thresholds = Gain::Each(self.thresholds.iter().enumerate().map(threshold).collect());
        let patterns = if is_programmed { Input::Patterns(lessons.clone()) } else { Input::Nothing };
        let meaning = "-p z times each overlap, less the neuron's own share of it";
        // One scale serves every phase, so it leaves room for all the learnings, and for a start at V = 1e-6.
        let reach = (field + f64::from(self.learnings) * (p * vertices as f64 + q)).max(14.0 * temperature);
        Blocks {
            title: format!("sigmoid network, {vertices} vertices, after {} learnings", lessons.len()),
            notes: [
                "dU/dt = -U + sum of w V + h, and V = 1 / (1 + exp(-U / T))   (Wang et al. 2002)".into(),
                format!("T = {temperature}, p = {p}, q = {q}."),
            ],
            shape: Shape { vertices, groups: None },
            links: weights.clone(),
            drive: vec![
                Summand::edge_weights(1.0),
                Summand { is_programmed, ..Summand::new(Term("threshold"), "h", "h", thresholds, Input::One) },
                Summand {
                    is_programmed,
                    ..Summand::new(Term::LEARNT_WEIGHTS, meaning, "l", Gain::Common(-p), patterns)
                },
            ],
            response: Response::Leaky { reach },
            activation: Activation::Sigmoid { width: 2.0 * temperature },
            is_bipolar: false,
        }
    }

    fn step_limit(&self) -> u32 {
        self.max_steps
    }

    /// Step 2 draws the outputs.
    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.thresholds.len(), 1e-6, 1.0 - 1e-6)
            .iter()
            .map(|y| self.temperature * (y / (1.0 - y)).ln())
            .collect()
    }

    fn start(&self, inputs: Vec<f64>, _: &mut Random) -> State {
        State::following(inputs, |input| self.sigmoid(input))
    }

    /// A sweep in order, each neuron going to its fixed point.
    fn iterate(&self, state: &mut State, _: u32) {
        let mut overlaps = self.overlaps(&state.v);
        for vertex in 0..state.v.len() {
            state.u[vertex] = self.field(vertex, &state.v, &overlaps);
            let output = self.sigmoid(state.u[vertex]);
            let change = output - std::mem::replace(&mut state.v[vertex], output);
            overlaps.iter_mut().zip(&self.lessons).for_each(|(overlap, lesson)| *overlap += lesson[vertex] * change);
        }
    }

    fn is_finished(&self, outputs: &[f64], before: &[f64], _: Rule) -> bool {
        have_settled(outputs, before, 0.5, 1e-3)
    }

    /// Equation 6, without its constant.
    fn energy(&self, outputs: &[f64]) -> f64 {
        let overlaps = self.overlaps(outputs);
        let share = |vertex: usize| {
            let bias = self.thresholds[vertex] - self.q * self.lessons.iter().map(|lesson| lesson[vertex]).sum::<f64>();
            -outputs[vertex] * (self.field(vertex, outputs, &overlaps) + bias) / 2.0
        };
        (0..outputs.len()).map(share).sum()
    }

    fn host(&self) -> Option<&dyn Host> {
        Some(self)
    }
}

//! Any problem as a QUBO, annealed by p-bits (Camsari et al. 2017; Cai et al. 2020).
//!
//! U_i = Σ w_ij V_j + b_i, and V_i is on if U_i is above logistic noise of scale T at its clock phase. That is a Gibbs
//! sampler. One step is a sweep over all neurons, and T falls from step to step.

use std::sync::Arc;

use super::algorithm::{Definition, Network, Rule};
use super::parameters::{Key, Kind, Parameters};
use crate::base::noise::{Cooling, PRIME, Sequence};
use crate::base::{Choice, Random, Range, Result, counted, significant, uniform};
use crate::blocks::{Activation, Blocks, Count, Gain, Input, Response, Shape, State, Summand, Term, Timing};
use crate::problem::{Adjacency, Ising, Problem, ProblemKind, bounds};

pub(super) const DEFINITION: Definition = Definition {
    solves: ProblemKind::ALL,
    default_for: &[],
    timings: &[Timing::Clocked],
    has_phases: false,
    keys: &[
        Key("penalty", Kind::Number),
        Key("alpha", Kind::Number),
        Key("hot", Kind::Number),
        Key("cold", Kind::Number),
        Key("max_steps", Kind::Whole),
    ],
    build: |demand, given| Ok(Arc::new(PBit::new(demand.problem, demand.groups, demand.duration, given)?)),
};

/// The noise of the last steps, over the coldest. It only decides ties.
const REST: f64 = 0.01;

/// E = -(1/2) Σ w V V - Σ b V, plus `exclusion` times b for each pair that is on in one vertex, plus (α/2) (Σ V)².
#[derive(Clone, Debug)]
struct PBit {
    shape: Shape,
    /// Between vertices; w is `gain` times these. That is negative for conflicts, and otherwise one.
    links: Arc<Adjacency>,
    gain: f64,
    /// One for each vertex.
    biases: Vec<f64>,
    exclusion: f64,
    alpha: f64,
    is_bipolar: bool,
    phases: Vec<usize>,
    /// The neurons, by rising phase.
    order: Vec<usize>,
    cooling: Cooling,
    steps: u32,
}

impl PBit {
    fn new(problem: &Problem, groups: Option<usize>, duration: Option<f64>, given: &mut Parameters) -> Result<Self> {
        let (kind, shape) = (problem.kind, Shape { vertices: problem.vertices(), groups });
        let is_bipolar = !kind.has_conflicts() && (kind != ProblemKind::Qubo || problem.quadratic.ising);
        let (links, gain, biases) = if kind.has_conflicts() {
            let penalty = given.number("penalty", Range::Positive, 1.1)?;
            let rewards = if kind.has_groups() { rewards(&problem.links) } else { vec![1.0; shape.vertices] };
            (problem.links.weighted_by(|a, b| rewards[a].min(rewards[b])).into(), -penalty, rewards)
        } else if is_bipolar {
            let Ising { couplings, fields } = Ising::of(problem);
            (couplings, 1.0, fields)
        } else {
            let mut biases = vec![0.0; shape.vertices];
            problem.graph.diagonal().iter().for_each(|&(at, weight)| biases[at as usize] += problem.sense() * weight);
            (problem.links.scaled(problem.sense()).into(), 1.0, biases)
        };
        let alpha = match kind {
            ProblemKind::Bisection => given.number("alpha", Range::NotNegative, balance_weight(&links))?,
            _ => 0.0,
        };
        let (hot, cold) = match kind {
            ProblemKind::MaxClique | ProblemKind::IndependentSet => (0.6, 0.08),
            ProblemKind::CliquePartition | ProblemKind::Coloring => (0.5, 0.08),
            _ => temperatures(&links, &biases, if is_bipolar { 2.0 } else { 1.0 }),
        };
        let (hot, cold) = (given.number("hot", Range::Positive, hot)?, given.number("cold", Range::Positive, cold)?);
        let usual = given.count("max_steps", usual_steps(shape, &links))?;
        let steps = duration.map_or(usual, |steps| steps as u32);
        // The last steps let every output fall to the side that its U is on.
        let last = (steps / 4).min(10 + steps / 200);
        let cooling = Cooling { hot, cold, rest: significant(REST * cold, 12), steps: (steps - last).max(1) };
        let phases = if alpha > 0.0 { (0..shape.vertices).collect() } else { phases(shape, &links) };
        let mut order = Vec::from_iter(0..shape.neurons());
        order.sort_by_key(|&neuron| phases[neuron]);
        let exclusion = if shape.width() > 1 { -gain } else { 0.0 };
        Ok(Self { shape, links, gain, biases, exclusion, alpha, is_bipolar, phases, order, cooling, steps })
    }

    fn level(&self, is_on: bool) -> f64 {
        if is_on { 1.0 } else { -f64::from(self.is_bipolar) + 0.0 }
    }

    /// U, where all outputs add up to `total`.
    fn input(&self, outputs: &[f64], total: f64, neuron: usize) -> f64 {
        let (width, own) = (self.shape.width(), outputs[neuron]);
        let (vertex, group) = (neuron / width, neuron % width);
        let linked: f64 = self.links.row(vertex).map(|(other, weight)| weight * outputs[other * width + group]).sum();
        let row: f64 = outputs[vertex * width..][..width].iter().sum();
        self.gain * linked + self.biases[vertex] * (1.0 - self.exclusion * (row - own)) - self.alpha * (total - own)
    }
}

/// For being in a group: 1, or a vertex's conflicts over the mean, in halves. With an equal reward, the neighbours of
/// a hub would spread over all groups and leave it none.
fn rewards(conflicts: &Adjacency) -> Vec<f64> {
    let mean = (conflicts.weights().len() as f64 / conflicts.len() as f64).max(1.0);
    (0..conflicts.len())
        .map(|vertex| ((2.0 * conflicts.others(vertex).len() as f64 / mean).floor() / 2.0).max(1.0))
        .collect()
}

/// Enough to keep the halves near each other, and little enough to let single vertices cross.
fn balance_weight(links: &Adjacency) -> f64 {
    let mean_strength = (0..links.len()).map(|vertex| links.strength(vertex)).sum::<f64>() / links.len() as f64;
    significant((0.1 * links.rms_weight()).max(1.5 * mean_strength / links.len() as f64), 2)
}

/// Hot enough to undo the heaviest link and to melt a glass of all of them, and cold enough to freeze the variable
/// whose heaviest link is lightest. An output's two levels lie `span` apart.
fn temperatures(links: &Adjacency, biases: &[f64], span: f64) -> (f64, f64) {
    let heaviest = |vertex: usize| links.row(vertex).fold(0.0f64, |most, link| most.max(link.1.abs()));
    let size = |vertex: usize| Some(heaviest(vertex)).filter(|&size| size > 0.0).unwrap_or(biases[vertex].abs());
    let Some(lightest) = (0..links.len()).map(size).filter(|&size| size > 0.0).reduce(f64::min) else {
        return (0.3, 0.04);
    };
    let hot = (0.3 * (0..links.len()).map(heaviest).fold(lightest, f64::max)).max(0.15 * links.rms_row_norm());
    (significant(span * hot, 2), significant(span * (0.04 * lightest).max(1e-6 * hot), 2))
}

/// More for more vertices, until a trial's work meets a bound.
fn usual_steps(shape: Shape, links: &Adjacency) -> u32 {
    let (vertices, work) =
        (shape.vertices as f64, (links.weights().len() * shape.width() + 10 * shape.neurons()) as f64);
    significant((vertices * (10.0 * vertices).min(200.0)).clamp(100.0, 40_000.0).min((1e9 / work).max(1000.0)), 1)
        as u32
}

/// Neurons that read each other get different phases: those of a vertex, and those of one group in linked vertices.
fn phases(shape: Shape, links: &Adjacency) -> Vec<usize> {
    let (colours, width) = (bounds::first_fit(links), shape.width());
    let count = colours.iter().fold(width, |count, colour| count.max(colour + 1));
    (0..shape.neurons()).map(|neuron| (colours[neuron / width] + neuron % width) % count).collect()
}

impl Network for PBit {
    fn blocks(&self) -> Blocks {
        let Self { shape, gain, ref biases, exclusion, alpha, cooling, .. } = *self;
        let by_bias = |factor: f64| match gain < 0.0 && biases.iter().all(|&bias| bias == 1.0) {
            true => Gain::Common(factor),
            false => Gain::Each((0..shape.neurons()).map(|neuron| factor * biases[neuron / shape.width()]).collect()),
        };
        let mut drive = vec![Summand::edge_weights(gain)];
        if biases.iter().any(|&bias| bias != 0.0) {
            drive.push(Summand::new(Term("bias"), "b", "b", by_bias(1.0), Input::One));
        }
        let own =
            |gain| Summand::new(Term("diagonal"), "takes the neuron's own V out of that sum", "d", gain, Input::Output);
        if exclusion > 0.0 {
            let (meaning, row) = ("-p b for each group that the vertex is in", Input::Count(Count::Row));
            drive.extend([
                Summand::new(Term("exclusion"), meaning, "a", by_bias(-exclusion), row),
                own(by_bias(exclusion)),
            ]);
        } else if alpha > 0.0 {
            let balance = Summand::new(Term("balance"), "-alpha sum of V", "a", Gain::Common(-alpha), Input::Total);
            drive.extend([balance, own(Gain::Common(alpha))]);
        }
        let (equation, weights) = match (gain < 0.0, shape.groups) {
            (true, None) => ("1 - p (conflicting V)", format!("p = {}. ", -gain)),
            (true, Some(_)) => (
                "b - p (sum of w V) - p b (other V of the vertex)",
                format!("p = {}, and a conflict's w is the lesser b. ", -gain),
            ),
            _ if alpha > 0.0 => ("sum of w V - alpha (all other V)", format!("alpha = {alpha}. ")),
            _ => ("sum of w V + b", String::new()),
        };
        let (count, Cooling { hot, cold, rest, steps }) =
            (self.phases.iter().max().map_or(1, |last| last + 1), cooling);
        let levels = if self.is_bipolar { "+1 or -1" } else { "1 or 0" };
        Blocks {
            title: format!(
                "p-bit network, {} neurons, {clock_phases}",
                shape.neurons(),
                clock_phases = counted(count, "clock phase")
            ),
            notes: [
                format!(
                    "U = {equation}, and V is on if U is above its noise at its clock phase   (Camsari et al. 2017)"
                ),
                format!(
                    "{weights}V is {levels}. The noise's scale falls from {hot} to {cold} in {steps} steps, and is then {rest}."
                ),
            ],
            shape,
            links: self.links.clone(),
            drive,
            response: Response::Direct,
            activation: Activation::Phased {
                threshold: 0.0,
                margin: 0.0,
                phases: self.phases.clone(),
                noise: Some(cooling),
            },
            is_bipolar: self.is_bipolar,
        }
    }

    fn step_limit(&self) -> u32 {
        self.steps
    }

    /// The start is the outputs themselves: on where this is above zero.
    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.shape.neurons(), -1.0, 1.0).into_iter().map(f64::signum).collect()
    }

    fn start(&self, inputs: Vec<f64>, random: &mut Random) -> State {
        let keys = uniform(random, inputs.len(), 0.0, PRIME.into()).into_iter().map(|key| key as u32).collect();
        State { keys, ..State::following(inputs, |u| self.level(u > 0.0)) }
    }

    fn iterate(&self, State { u, v, keys, .. }: &mut State, step: u32) {
        let step = u64::from(step) + 1;
        let (temperature, mut total) = (self.cooling.temperature(step), v.iter().sum::<f64>());
        for &neuron in &self.order {
            u[neuron] = self.input(v, total, neuron);
            let output = self.level(u[neuron] > temperature * Sequence::of_source(neuron, keys[neuron]).draw(step));
            total += output - std::mem::replace(&mut v[neuron], output);
        }
    }

    fn can_finish_early(&self) -> bool {
        false
    }

    fn is_finished(&self, _: &[f64], _: &[f64], _: Rule) -> bool {
        false
    }

    fn energy(&self, outputs: &[f64]) -> f64 {
        let (total, width) = (outputs.iter().sum(), self.shape.width());
        // U counts each pair from both ends, and each bias once.
        let share = |(neuron, output): (usize, &f64)| {
            output * (self.input(outputs, total, neuron) + self.biases[neuron / width])
        };
        -outputs.iter().enumerate().map(share).sum::<f64>() / 2.0
    }
}

//! Circuits are compiled from the blocks and checked against them, so only the algorithm can show them to be wrong.

use std::sync::Arc;

use super::Method;
use super::algorithm::{Demand, Model, Network};
use super::parameters::Parameters;
use crate::base::{Choice, Limits, Random, Stream, fraction, random, uniform};
use crate::blocks::{Activation, Blocks, Input, Order, Response, State, Variable};
use crate::graph::Graph;
use crate::problem::{Problem, Quadratic};

/// Every method on every problem that it solves, on random weighted graphs, with parameters moved off their defaults.
/// After each network that has a host come some that the host has reprogrammed.
fn networks() -> Vec<(String, Arc<dyn Network>)> {
    let mut networks = Vec::new();
    for (&method, seed) in Method::ALL.iter().flat_map(|method| (0..12).map(move |seed| (method, seed))) {
        for &kind in method.definition().solves {
            let (mut random, vertices) = (random::seeded(seed, Stream::Graph), 4 + seed as usize % 5);
            let pairs = (0..vertices).flat_map(|a| (0..=a).map(move |b| (b, a)));
            let weighted = pairs.map(|(a, b)| (a, b, (8.0 * fraction(&mut random)).floor() / 2.0 - 1.0));
            let graph = Graph::from_edges(vertices, weighted.filter(|edge| edge.2.fract() != 0.0 || edge.2 < 0.0));
            let problem = Problem::new(kind, graph.unwrap().into(), Quadratic::default(), &Limits::default()).unwrap();
            let groups = kind.has_groups().then_some(3);
            let demand = Demand { problem: &problem, groups, model: Model::Circuit, duration: Some(30.0) };
            let mut parameters = Parameters::default();
            method.network(demand, &mut parameters).unwrap();
            for (key, value) in &mut parameters.values {
                match value {
                    // The equations are compared with one step of one time constant.
                    _ if *key == "step" => *value = 1.0.into(),
                    toml::Value::Float(number) => *number *= 0.5 + fraction(&mut random),
                    _ => {}
                }
            }
            let network = method.network(demand, &mut parameters).unwrap();
            let name = format!("{method} on {kind}, seed {seed}");
            if let Some(host) = network.host() {
                let start = network.start(network.random_inputs(&mut random), &mut random);
                let course = host.conduct(start, Some(5), &mut |other, state| {
                    other.unwrap_or(&*network).settle(state, None).map(f64::from)
                });
                networks.push((format!("{name}, phase 5"), course.unwrap().episode.reprogrammed.unwrap()));
            }
            networks.push((name, network));
        }
    }
    networks
}

/// About half the outputs are on, and some U are near their bounds.
fn random_state(network: &dyn Network, blocks: &Blocks, random: &mut Random) -> State {
    let (low, high) = (blocks.bounds().0.max(-2.0), blocks.bounds().1.min(2.0));
    network.start(uniform(random, blocks.shape.neurons(), low, high), random)
}

/// For each neuron, its equation's terms.
fn terms(blocks: &Blocks, variable: Variable, state: &State, time: f64) -> Vec<Vec<f64>> {
    let mut terms = Vec::new();
    blocks.terms(variable, state, time, &mut terms);
    terms.chunks(terms.len() / state.v.len()).map(<[f64]>::to_vec).collect()
}

fn assert_close(actual: f64, expected: f64, case: &str) {
    assert!((actual - expected).abs() <= 1e-7 * (1.0 + expected.abs()), "{case}: {actual} is not {expected}");
}

#[test]
fn a_step_of_each_algorithm_is_a_step_of_its_blocks() {
    for (name, network) in networks() {
        let (blocks, mut random) = (network.blocks(), random::seeded(1, Stream::Probe));
        let ((low, high), levels) = (blocks.bounds(), blocks.outputs());
        let mut after = State::default();
        for step in 0..40 {
            let before = if step % 8 == 0 { random_state(&*network, &blocks, &mut random) } else { after.clone() };
            after.clone_from(&before);
            network.iterate(&mut after, step);
            let sum = |variable, state: &State, neuron: usize| -> f64 {
                terms(&blocks, variable, state, step.into())[neuron].iter().sum()
            };
            // Without an integrator, the neurons take turns, and each sees the new outputs of those before it.
            let mut swept = before.clone();
            let mut order = Vec::from_iter(0..before.u.len());
            if let Activation::Phased { phases, .. } = &blocks.activation {
                order.sort_by_key(|&neuron| phases[neuron]);
            }
            for neuron in order {
                let (case, u) = (format!("{name}, step {step}, neuron {neuron}"), before.u[neuron]);
                let expected = match blocks.response {
                    Response::Direct => sum(Variable::U, &swept, neuron),
                    Response::Leaky { .. } => u + sum(Variable::U, &swept, neuron),
                    Response::Integrator { .. } => u + sum(Variable::U, &before, neuron),
                    Response::Oscillator => {
                        let speed = before.of(Variable::Y)[neuron] + sum(Variable::Y, &before, neuron);
                        let is_braked = (u + speed).abs() > high;
                        assert_close(after.of(Variable::Y)[neuron], if is_braked { 0.0 } else { speed }, &case);
                        swept.of_mut(Variable::Y)[neuron] = speed;
                        u + sum(Variable::U, &swept, neuron)
                    }
                };
                assert_close(after.u[neuron], expected.clamp(low, high), &case);
                swept.u[neuron] = after.u[neuron];
                swept.v[neuron] = match blocks.activation {
                    Activation::Comparator => levels.level(after.u[neuron] > 0.0),
                    Activation::Phased { threshold, .. } => {
                        let noise = blocks.noise_at(&before.keys, neuron, u64::from(step) + 1);
                        levels.level(after.u[neuron] > threshold + noise)
                    }
                    Activation::Sigmoid { .. } => sum(Variable::V, &swept, neuron),
                    Activation::LaggedSigmoid { .. } => before.v[neuron] + sum(Variable::V, &swept, neuron),
                };
                assert_close(after.v[neuron], swept.v[neuron], &case);
            }
        }
    }
}

#[test]
fn couplings_and_ranges_agree_with_the_terms() {
    for (name, network) in networks() {
        let (blocks, mut random) = (network.blocks(), random::seeded(2, Stream::Probe));
        let equations = blocks.equations();
        let driven = equations.iter().find(|each| each.terms.contains(&blocks.drive[0].term)).unwrap();
        assert_eq!(driven.order == Order::Value, blocks.response == Response::Direct);
        for time in [0.5, 3.5, 8.5, 29.5] {
            let state = random_state(&*network, &blocks, &mut random);
            for (neuron, terms) in terms(&blocks, driven.variable, &state, time).iter().enumerate() {
                let (couplings, gated) =
                    (blocks.couplings(driven.variable, neuron), blocks.gated_term(neuron, &state, time));
                for term in couplings.iter().map(|coupling| coupling.term) {
                    let passed = couplings.iter().filter(|each| each.term == term && gated != Some(term));
                    let summand = &blocks.drive[term + blocks.drive.len() - terms.len()];
                    let share =
                        if let Input::RampedOutput(ramp) = summand.input { (1.0 - time / ramp).max(0.0) } else { 1.0 };
                    assert_close(
                        passed.map(|each| share * each.weight * state.v[each.source]).sum(),
                        terms[term],
                        &name,
                    );
                }
                let own = terms[terms.len() - blocks.drive.len()..].iter().zip(&blocks.drive);
                let drive: f64 = own.filter(|each| !matches!(each.1.input, Input::Momentum)).map(|each| each.0).sum();
                let (least, most) = blocks.drive_range(neuron);
                assert!((least - 1e-9..=most + 1e-9).contains(&drive), "{name}: {drive} outside {least} to {most}");
            }
        }
    }
}

#[test]
fn a_key_has_one_kind_in_every_method_and_each_problem_one_default() {
    let keys: Vec<_> = Method::ALL.iter().flat_map(|method| method.definition().keys).collect();
    for (a, b) in keys.iter().flat_map(|a| keys.iter().map(move |b| (a, b))).filter(|(a, b)| a.0 == b.0) {
        assert_eq!(std::mem::discriminant(&a.1), std::mem::discriminant(&b.1), "{}", a.0);
    }
    for problem in crate::ProblemKind::ALL {
        let defaults = Method::ALL.iter().filter(|method| method.definition().default_for.contains(problem));
        assert_eq!(defaults.copied().collect::<Vec<_>>(), Method::solving(*problem)[..1], "{problem}");
    }
}

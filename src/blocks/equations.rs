//! The equations that the blocks make, and the values of their terms.

use std::cell::LazyCell;

use super::description::{Activation, Blocks, Count, Equation, Input, Order, Response, Summand};
use super::neurons::{State, Variable};
use super::term::Term;

const DECAY: Term = Term("decay");

/// One output's share of a term: the output times a weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coupling {
    /// An index into the equation's terms.
    pub(crate) term: usize,
    pub(crate) source: usize,
    pub(crate) weight: f64,
    /// It is part of a sum that other neurons read too.
    pub(crate) is_shared: bool,
}

impl Blocks {
    /// That of U, and then that of Y or of a smooth V.
    pub(crate) fn equations(&self) -> Vec<Equation> {
        use Variable::{U, V, Y};
        let equation = |variable, order, terms: &[Term], reads: &[Variable]| Equation {
            variable,
            order,
            terms: terms.into(),
            reads: reads.into(),
        };
        let is_leaky = self.first_of_drive() > 0;
        let is_read = |&variable: &Variable| {
            let reads = |summand: &Summand| match summand.input {
                Input::Ramped(_) => variable == U,
                Input::Momentum => variable == Y,
                Input::Gated { .. } | Input::RampedOutput(_) => variable == V,
                Input::Zero(detector) => variable == V && detector.counts_itself,
                _ => false,
            };
            (variable == U && is_leaky) || self.drive.iter().any(reads)
        };
        let terms: Vec<Term> =
            is_leaky.then_some(DECAY).into_iter().chain(self.drive.iter().map(|summand| summand.term)).collect();
        let order = if self.response == Response::Direct { Order::Value } else { Order::Rate };
        let driven = equation(self.driven(), order, &terms, &Vec::from_iter([U, V, Y].into_iter().filter(is_read)));
        let output = match self.activation {
            Activation::Comparator | Activation::Phased { .. } => None,
            Activation::Sigmoid { .. } => Some(equation(V, Order::Value, &[Term::SIGMOID], &[U])),
            Activation::LaggedSigmoid { .. } => Some(equation(V, Order::Rate, &[DECAY, Term::TANH], &[U, V])),
        };
        let position = self.has_momentum().then(|| equation(U, Order::Rate, &[Term("momentum")], &[Y]));
        position.into_iter().chain([driven]).chain(output).collect()
    }

    /// The variable whose equation holds the drive.
    fn driven(&self) -> Variable {
        if self.has_momentum() { Variable::Y } else { Variable::U }
    }

    /// Where the drive starts among that equation's terms: after a decay, if there is one.
    fn first_of_drive(&self) -> usize {
        usize::from(matches!(self.response, Response::Leaky { .. }))
    }

    /// Appends the terms of a variable's equation at `time`, neuron by neuron.
    pub(crate) fn terms(&self, variable: Variable, state: &State, time: f64, terms: &mut Vec<f64>) {
        let levels = self.outputs();
        let sigmoid = |input: f64| levels.middle() + (1.0 - levels.middle()) * input.tanh();
        match self.activation {
            _ if variable == self.driven() => self.drive_terms(state, time, terms),
            _ if variable == Variable::U => terms.extend(state.of(Variable::Y)),
            Activation::Sigmoid { width } => terms.extend(state.u.iter().map(|input| sigmoid(input / width))),
            Activation::LaggedSigmoid { width } => {
                terms.extend(state.v.iter().zip(&state.u).flat_map(|(v, u)| [-v, sigmoid(u / width)]));
            }
            Activation::Comparator | Activation::Phased { .. } => {}
        }
    }

    fn drive_terms(&self, State { u, v, y, .. }: &State, time: f64, terms: &mut Vec<f64>) {
        let (start, width) = (terms.len(), self.first_of_drive() + self.drive.len());
        terms.resize(start + v.len() * width, 0.0);
        if self.first_of_drive() > 0 {
            terms[start..].iter_mut().step_by(width).zip(u).for_each(|(decay, u)| *decay = -u);
        }
        let (counts, levels) = (LazyCell::new(|| self.counts(v)), self.outputs());
        for (summand, column) in self.drive.iter().zip(self.first_of_drive()..) {
            let column = terms[start..].chunks_exact_mut(width).map(|terms| &mut terms[column]);
            match &summand.input {
                Input::Nothing => {}
                Input::One => summand.fill(column, |_| 1.0),
                Input::Output => summand.fill(column, |i| v[i]),
                Input::Weights if self.shape.groups.is_none() => summand.fill(column, |i| self.links.dot(i, v)),
                Input::Weights => summand.fill(column, |i| self.linked(i).map(|(j, weight)| weight * v[j]).sum()),
                Input::Total => {
                    let total: f64 = v.iter().sum();
                    summand.fill(column, |_| total);
                }
                Input::Patterns(states) => {
                    let overlaps: Vec<f64> = states.iter().map(|z| z.iter().zip(v).map(|(z, v)| z * v).sum()).collect();
                    let each = || states.iter().zip(&overlaps);
                    summand.fill(column, |i| each().map(|(z, overlap)| z[i] * (overlap - z[i] * v[i])).sum());
                }
                &Input::Count(count) | &Input::Gated { count, .. } => {
                    let (counts, is_gated) = (&*counts, summand.input.is_gated_at(time));
                    let passes = |i: usize| !is_gated || levels.is_on(v[i]);
                    summand.fill(column, |i| if passes(i) { counts[i][count as usize].into() } else { 0.0 });
                }
                Input::Zero(detector) => {
                    let counts = &*counts;
                    let is_empty = |i: usize| detector.counts.iter().all(|&count| counts[i][count as usize] == 0);
                    summand.fill(column, |i| f64::from(is_empty(i) && !(detector.counts_itself && levels.is_on(v[i]))));
                }
                Input::Ramped(length) => summand.fill(column, |i| (1.0 - time / length).max(0.0) * u[i]),
                Input::RampedOutput(length) => summand.fill(column, |i| (1.0 - time / length).max(0.0) * v[i]),
                Input::Momentum => summand.fill(column, |i| y.as_ref().map_or(0.0, |y| y[i])),
            }
        }
    }

    /// For each neuron, one number for each [`Count`].
    fn counts(&self, outputs: &[f64]) -> Vec<[u32; 2]> {
        let (mut counts, levels) = (vec![[0; 2]; outputs.len()], self.outputs());
        for neuron in (0..outputs.len()).filter(|&neuron| levels.is_on(outputs[neuron])) {
            self.row(neuron).for_each(|other| counts[other][Count::Row as usize] += 1);
            self.linked(neuron).for_each(|(other, _)| counts[other][Count::Conflicts as usize] += 1);
        }
        counts
    }

    /// The outputs that a neuron's equation reads, each with its weight. Under a ramp, that is its weight at t = 0.
    pub(crate) fn couplings(&self, variable: Variable, neuron: usize) -> Vec<Coupling> {
        let (mut couplings, all) = (Vec::new(), 0..self.shape.neurons());
        for (summand, term) in self.drive.iter().zip(self.first_of_drive()..).filter(|_| variable == self.driven()) {
            let gain = summand.gain.of(neuron);
            let coupling =
                |is_shared| move |(source, weight)| Coupling { term, source, weight: gain * weight, is_shared };
            let (own, shared, counted) = (coupling(false), coupling(true), |source| (source, 1.0));
            match &summand.input {
                Input::Output | Input::RampedOutput(_) => couplings.push(own(counted(neuron))),
                Input::Weights => couplings.extend(self.linked(neuron).map(own)),
                Input::Total => couplings.extend(all.clone().filter(|_| gain != 0.0).map(counted).map(shared)),
                Input::Patterns(states) => {
                    let overlap = |other: usize| (other, states.iter().map(|z| z[neuron] * z[other]).sum::<f64>());
                    let learnt = all.clone().map(overlap).map(shared).chain([own((neuron, -overlap(neuron).1))]);
                    couplings.extend(learnt.filter(|coupling| coupling.weight != 0.0));
                }
                Input::Count(count) | Input::Gated { count, .. } => match count {
                    Count::Row => couplings.extend(self.row(neuron).map(counted).map(shared)),
                    Count::Conflicts => couplings.extend(self.linked(neuron).map(|link| own(counted(link.0)))),
                },
                Input::Nothing | Input::One | Input::Zero(_) | Input::Ramped(_) | Input::Momentum => {}
            }
        }
        couplings
    }

    /// The term of a variable's equation whose one coupling fades with the ramp, if any.
    pub(crate) fn fading_term(&self, variable: Variable) -> Option<usize> {
        let place = self.drive.iter().position(|summand| matches!(summand.input, Input::RampedOutput(_)))?;
        (variable == self.driven()).then(|| self.first_of_drive() + place)
    }

    /// The term of a neuron whose couplings a gate cuts off at `time`, if any.
    #[inline]
    pub(crate) fn gated_term(&self, neuron: usize, state: &State, time: f64) -> Option<usize> {
        let place = self.drive.iter().position(|summand| summand.input.is_gated_at(time))?;
        (!self.outputs().is_on(state.v[neuron])).then(|| self.first_of_drive() + place)
    }

    /// The least and the most that a neuron's drive can be without damping, with each term at its own worst.
    pub(crate) fn drive_range(&self, neuron: usize) -> (f64, f64) {
        let (low, vertex) = (self.outputs().low(), neuron / self.shape.width());
        let range = |summand: &Summand| {
            let (from, to) = match &summand.input {
                // Damping only slows what the other terms drive.
                Input::Nothing | Input::Momentum => (0.0, 0.0),
                Input::One => (1.0, 1.0),
                Input::Output | Input::RampedOutput(_) => (low, 1.0),
                Input::Zero(_) => (0.0, 1.0),
                Input::Ramped(_) => self.bounds(),
                Input::Weights => (-self.links.strength(vertex), self.links.strength(vertex)),
                Input::Total => (low * self.shape.neurons() as f64, self.shape.neurons() as f64),
                Input::Patterns(states) => {
                    let most = (states.len() * self.shape.neurons()) as f64;
                    (low * most, most)
                }
                Input::Count(count) | Input::Gated { count, .. } => match count {
                    Count::Row => (0.0, self.shape.width() as f64),
                    Count::Conflicts => (0.0, self.links.others(vertex).len() as f64),
                },
            };
            let [from, to] = [from, to].map(|end| end * summand.gain.of(neuron));
            (from.min(to), from.max(to))
        };
        self.drive.iter().map(range).fold((0.0, 0.0), |sum, range| (sum.0 + range.0, sum.1 + range.1))
    }
}

impl Summand {
    fn fill<'a>(&self, column: impl Iterator<Item = &'a mut f64>, input: impl Fn(usize) -> f64) {
        column.enumerate().for_each(|(neuron, term)| *term = self.gain.of(neuron) * input(neuron));
    }
}

impl Input {
    /// Whether only the neurons that are on get it at `time`.
    fn is_gated_at(&self, time: f64) -> bool {
        matches!(*self, Self::Gated { period, rises, .. } if time as u32 % period < rises)
    }
}

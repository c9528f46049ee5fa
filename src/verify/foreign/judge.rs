//! Compares what a held deck shows with the network's equations, at the U and V that the deck itself shows.

use super::held_deck::{Calibration, HeldDeck, Reading};
use super::plan::{BEYOND, Purpose, Sequence};
use crate::base::{Result, Seconds, plain, significant};
use crate::blocks::{Equation, Order, Schedule, State, Term, Variable};
use crate::netlist::Netlist;
use crate::verify::fit::Fit;
use crate::verify::measurements::Measurement;
use crate::verify::reference::Reference;
use crate::verify::report::Fault;
use crate::verify::shares::Shares;
use crate::verify::slack::Slack;

/// A binary output's level may be off by this share of its swing, beside the parts' tolerance.
const LEVEL: f64 = 0.02;
/// This share of a typical term is lost in a simulator's rounding.
const FLOOR: f64 = 2e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Check {
    /// By its place among the circuit's equations.
    Equation(usize),
    /// The same, as the change from the base.
    Step(usize),
    /// A binary output's level.
    Level,
    Threshold,
    Clamp,
}

/// One check of one neuron in one pose.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) check: Check,
    pub(super) neuron: usize,
    /// Of the pose, within its run.
    pub(super) place: usize,
    pub(super) expected: f64,
    pub(super) actual: f64,
    allowed: f64,
    /// The part of the error that only offsets excuse, in typical terms.
    pub(super) offset: f64,
}

impl Row {
    pub(super) fn error(&self) -> f64 {
        self.actual - self.expected
    }

    /// Above 1, it is a fault.
    pub(super) fn misfit(&self) -> f64 {
        if self.error().is_nan() { f64::INFINITY } else { self.error().abs() / self.allowed }
    }

    pub(super) fn is_wrong(&self) -> bool {
        self.misfit() > 1.0
    }
}

/// One run's readings and rows. The same run always has the same rows, in the same order.
pub(super) struct Measured {
    pub(super) readings: Vec<Reading>,
    pub(super) rows: Vec<Row>,
}

pub(super) struct Judge<'a> {
    pub(super) held_deck: &'a HeldDeck<'a>,
    slacks: &'a [Slack],
    /// For each equation: each neuron's shares, and the size of a typical one.
    shares: Vec<(Vec<Shares>, f64)>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(reference: &Reference<'_>, held_deck: &'a HeldDeck<'a>, slacks: &'a [Slack]) -> Self {
        let circuit = reference.circuit;
        let shares = |equation| {
            let typical = Some(Shares::typical(reference, equation)).filter(|size| size.is_finite()).unwrap_or(1.0);
            (Shares::of(&circuit.blocks, equation, 0..circuit.shape.neurons(), |_| false), typical)
        };
        Self { held_deck, slacks, shares: circuit.equations.iter().map(shares).collect() }
    }

    /// The largest share by which a term may be off.
    pub(super) fn accuracy(&self) -> f64 {
        self.slacks.iter().map(Slack::relative).fold(0.0, f64::max)
    }

    pub(super) fn measure(&self, deck: &Netlist, runs: &[Sequence]) -> Result<(Vec<Calibration>, Vec<Measured>)> {
        let lines = self.held_deck.lines(deck)?;
        let outcome = |run: &Sequence| {
            let poses = run.poses.iter().map(|pose| (pose.slot, &pose.state));
            let readings = self.held_deck.read(deck, &lines, (run.slot, run.holds_latches), poses)?;
            Ok(Measured { rows: self.rows(run, &readings), readings })
        };
        let outcomes = runs.iter().map(outcome).collect::<Result<_>>()?;
        Ok((lines, outcomes))
    }

    /// The state with each binary output at its level, and an equation's terms in it.
    fn terms(&self, equation: &Equation, reading: &Reading) -> (State, Vec<f64>) {
        let (circuit, mut state, mut terms) = (self.held_deck.circuit, reading.state.clone(), Vec::new());
        let levels = circuit.outputs;
        state.v.iter_mut().filter(|_| levels.binary).for_each(|output| *output = levels.level(levels.is_on(*output)));
        circuit.blocks.terms(equation.variable, &state, reading.time, &mut terms);
        (state, terms)
    }

    fn rows(&self, run: &Sequence, readings: &[Reading]) -> Vec<Row> {
        let (circuit, mut rows) = (self.held_deck.circuit, Vec::new());
        let (levels, mut base) = (circuit.outputs, 0);
        for (place, (pose, reading)) in run.poses.iter().zip(readings).enumerate() {
            base = if pose.purpose == Purpose::Base { place } else { base };
            let mut push = |check, neuron, [expected, actual, allowed, offset]: [f64; 4]| {
                rows.push(Row { check, neuron, place, expected, actual, allowed, offset });
            };
            for neuron in (0..circuit.shape.neurons()).filter(|_| levels.binary) {
                let (wanted, output, swing) = (pose.state.v[neuron], reading.state.v[neuron], 1.0 - levels.low());
                match pose.purpose {
                    Purpose::Threshold => push(Check::Threshold, neuron, [wanted, output, swing / 2.0, 0.0]),
                    Purpose::Clamp => {
                        let (input, (low, high)) = (reading.state.u[neuron], circuit.blocks.bounds());
                        let is_beyond = input / if input > 0.0 { high } else { low } > (1.0 + BEYOND) / 2.0;
                        let outward = if is_beyond { (input.signum() * reading.rates.u[neuron]).max(0.0) } else { 0.0 };
                        push(Check::Clamp, neuron, [0.0, outward, 0.2 * self.shares[0].1, 0.0]);
                    }
                    _ => push(Check::Level, neuron, [wanted, output, (LEVEL + self.slacks[0].level) * swing, 0.0]),
                }
            }
            if matches!(pose.purpose, Purpose::Threshold | Purpose::Clamp) {
                continue;
            }
            for (index, equation) in circuit.equations.iter().enumerate() {
                let ((shares, typical), slack, width) =
                    (&self.shares[index], &self.slacks[index], equation.terms.len());
                let (terms, from) = (self.terms(equation, reading).1, self.terms(equation, &readings[base]).1);
                for (neuron, (terms, from)) in terms.chunks(width).zip(from.chunks(width)).enumerate() {
                    let (expected, actual) = (terms.iter().sum::<f64>(), measured(equation, reading, neuron));
                    let leeway = FLOOR * typical + self.sigmoid_leeway(equation, slack, reading, neuron);
                    let spread = slack.relative() * shares[neuron].size(terms);
                    let offset = ((actual - expected).abs() - spread) / typical;
                    push(Check::Equation(index), neuron, [expected, actual, spread + slack.absolute + leeway, offset]);
                    if pose.purpose == Purpose::Step && equation.variable != Variable::V {
                        let mut step: f64 = terms.iter().zip(from).map(|(to, from)| (to - from).abs()).sum();
                        // A gate that opens or shuts passes the offsets before it, or no longer does.
                        let gated = |each: &Reading| circuit.blocks.gated_term(neuron, &each.state, each.time);
                        let offsets = if gated(reading) == gated(&readings[base]) { 0.0 } else { slack.absolute };
                        step = slack.relative() * step + offsets + leeway;
                        let before = [from.iter().sum::<f64>(), measured(equation, &readings[base], neuron)];
                        push(Check::Step(index), neuron, [expected - before[0], actual - before[1], step, 0.0]);
                    }
                }
            }
        }
        rows
    }

    /// What an offset at its input does to a sigmoid.
    fn sigmoid_leeway(&self, equation: &Equation, slack: &Slack, reading: &Reading, neuron: usize) -> f64 {
        if equation.variable != Variable::V || slack.sigmoid_offset == 0.0 {
            return 0.0;
        }
        let value = |shift: f64| {
            let (u, v, mut terms) = (vec![reading.state.u[neuron] + shift], vec![0.0], Vec::new());
            self.held_deck.circuit.blocks.terms(Variable::V, &State { u, v, ..State::default() }, 0.0, &mut terms);
            terms.iter().sum::<f64>()
        };
        (value(slack.sigmoid_offset) - value(-slack.sigmoid_offset)).abs()
    }

    /// What is wrong with a neuron, if anything, and the term that explains it.
    pub(super) fn fault(&self, neuron: usize, runs: &[Sequence], outcomes: &[Measured]) -> Option<Fault> {
        let circuit = self.held_deck.circuit;
        let all =
            outcomes.iter().flat_map(|outcome| outcome.rows.iter().map(|row| (row, &outcome.readings[row.place])));
        let wrong = all.filter(|(row, _)| row.neuron == neuron && row.is_wrong());
        let (row, reading) = wrong.min_by_key(|(row, _)| matches!(row.check, Check::Step(_)))?;
        let (input, output) = (plain(reading.state.u[neuron], 3), plain((row.actual * 1e3).round() / 1e3, 3));
        let fault = |term, message: String| Some(Fault::new(circuit.shape, neuron, message).in_term(term));
        let (index, words) = match row.check {
            Check::Level | Check::Threshold => {
                return fault(
                    Term::COMPARATOR,
                    format!("V is {output} at U = {input}, where it should be {}", row.expected),
                );
            }
            Check::Clamp => return fault(Term::INTEGRATOR, format!("U is not clamped, and goes on past {input}")),
            Check::Equation(index) => (index, ["is", " where the equation gives"]),
            Check::Step(index) => (index, ["moves with one output by", " where the equation gives"]),
        };
        let equation = &circuit.equations[index];
        let when = match circuit.blocks.schedule() {
            Schedule::Steady => String::new(),
            _ => format!("held at {}, ", Seconds(significant(reading.time * circuit.tau.0, 3))),
        };
        let words = [&*format!("{when}{equation} {}", words[0]), words[1]];
        let fault = Fault::mismatch(circuit.shape, neuron, words, row.expected, row.actual);
        let shares = Shares::of(&circuit.blocks, equation, [neuron], |weights| weights <= 40).pop()?;
        let (slack, width) = (self.slacks[index], equation.terms.len());
        let poses = runs.iter().zip(outcomes).flat_map(|(run, outcome)| run.poses.iter().zip(&outcome.readings));
        let measurement = |reading: &Reading| {
            let (state, terms) = self.terms(equation, reading);
            let (terms, mut values) = (&terms[neuron * width..][..width], vec![0.0; shares.len()]);
            shares.add(terms, &state.v, circuit.blocks.gated_term(neuron, &state, reading.time), 1.0, &mut values);
            let error = FLOOR * self.shares[index].1 + slack.absolute + slack.relative() * shares.unsplit_size(terms);
            Measurement {
                observed: measured(equation, reading, neuron),
                shares: values,
                error,
                ..Measurement::default()
            }
        };
        let usable = poses.filter(|(pose, _)| !matches!(pose.purpose, Purpose::Threshold | Purpose::Clamp));
        let measurements: Vec<Measurement> = usable.map(|(_, reading)| measurement(reading)).collect();
        Some(fault.explained(Fit::new(&shares, &slack, &measurements).diagnose(equation, circuit.shape)))
    }
}

/// The left side of an equation.
fn measured(equation: &Equation, reading: &Reading, neuron: usize) -> f64 {
    match equation.order {
        Order::Rate => reading.rates.of(equation.variable)[neuron],
        Order::Value => reading.state.of(equation.variable)[neuron],
    }
}

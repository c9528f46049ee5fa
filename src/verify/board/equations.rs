//! Holds each neuron's U to its equation, slot by slot, with the outputs that the waveforms themselves have.

use super::balance::{Balance, Reading};
use super::timeline::{Line, Slot, Source, Timeline, Trial};
use crate::base::{Seconds, plain};
use crate::blocks::{Input, State, Term, Variable};
use crate::board::{Feedback, NetId, REFERENCE, Role, SUPPLY};
use crate::verify::report::{Fault, listed};

/// What nominal parts and a simulator do to a weight, to the gain, and to U in volts.
const OWN_ERRORS: (f64, f64, f64) = (0.004, 0.02, 0.004);
/// What a bench supply and an instrument do to the gain, and to a level in volts.
const BENCH_ERRORS: (f64, f64) = (0.07, 0.15);
/// A clamp begins to conduct so many volts inside its bound, and has stopped U so many beyond it.
const CLAMP: f64 = 0.2;
/// The factors that are tried on a branch, in twentieths.
const FACTORS: std::ops::RangeInclusive<i32> = 0..=220;
const BIAS: Term = Term("bias");

/// The resistors that bring one current to a summing node.
struct Branch {
    term: Term,
    /// The term's place in the drive. The bias builds every constant term, and has none.
    column: Option<usize>,
    /// The output that it comes from, with its weight.
    source: Option<(usize, f64)>,
}

#[derive(Default)]
pub(super) struct Tested {
    pub(super) faults: Vec<Fault>,
    pub(super) neurons: usize,
    pub(super) terms: usize,
    pub(super) confirmed: usize,
    /// Terms that acted, but whose loss would not have shown; and those that never acted.
    pub(super) hidden: Vec<String>,
    pub(super) idle: Vec<String>,
    /// The outputs that a captured U needs, and that were not captured.
    pub(super) wanted: Vec<String>,
}

impl Trial<'_> {
    /// The outputs in the network's units. One that was not captured counts as off.
    pub(super) fn state(&self, slot: &Slot) -> State {
        let levels = self.board.resolved.blocks.outputs();
        let v: Vec<f64> = (0..slot.levels.len()).map(|neuron| levels.level(slot.is_on(neuron) == Some(true))).collect();
        State { u: vec![0.0; v.len()], v, ..State::default() }
    }

    /// In units of U: how far from the design's the threshold may seem to be.
    pub(super) fn level_error(&self) -> f64 {
        let (parts, bench) = (&self.tolerances, if self.source == Source::Bench { BENCH_ERRORS.1 } else { 0.0 });
        let volts = OWN_ERRORS.2
            + bench
            + parts.resistors.fraction() * REFERENCE.0
            + parts.opamp_offset.0
            + parts.comparator_offset.0
            + parts.noise.0;
        volts / self.board.plan.scales.volts_per_unit.0
    }

    /// The share by which an instrument may misread a voltage.
    pub(super) fn gain_error(&self) -> f64 {
        OWN_ERRORS.1 + if self.source == Source::Bench { BENCH_ERRORS.0 } else { 0.0 }
    }

    /// The resistors at a neuron's net, each with its far end and its weight.
    fn weights(&self, neuron: usize, stem: &str) -> Vec<(NetId, f64)> {
        let assembly = &self.board.assembly;
        let net = assembly.find_net(&format!("{stem}_{}", assembly.blocks.shape.neuron(neuron)));
        net.into_iter()
            .flat_map(|net| assembly.resistors_at(net))
            .map(|(far, ohms)| (far, assembly.scales.unit.0 / ohms))
            .collect()
    }

    /// In units of U: the most that the reference, the offset and the balance of the resistors at a net can add.
    pub(super) fn imbalance(&self, neuron: usize, stem: &str) -> f64 {
        let swing = if self.board.resolved.blocks.is_bipolar { REFERENCE.0 } else { SUPPLY.0 };
        let share = self.tolerances.resistors.fraction() + OWN_ERRORS.0 / 4.0 + self.tolerances.opamp_offset.0 / swing;
        1.1 * share * self.weights(neuron, stem).iter().map(|weight| weight.1).sum::<f64>()
            + 2.0 * self.board.plan.scales.slack
    }

    fn branches(&self, neuron: usize) -> Vec<Branch> {
        let (blocks, mut branches) =
            (&self.board.resolved.blocks, vec![Branch { term: BIAS, column: None, source: None }]);
        let couplings = blocks.couplings(Variable::U, neuron);
        for (column, summand) in blocks.drive.iter().enumerate().filter(|summand| summand.1.gain.of(neuron) != 0.0) {
            let branch = |source| Branch { term: summand.term, column: Some(column), source };
            let coupled = couplings.iter().filter(|each| each.term == column && each.weight != 0.0);
            branches.extend(coupled.map(|each| branch(Some((each.source, each.weight)))));
            branches.extend(matches!(summand.input, Input::Zero(_)).then(|| branch(None)));
        }
        branches
    }

    fn balance(&self, neuron: usize, timeline: &Timeline) -> Balance {
        let (scales, parts) = (&self.board.plan.scales, &self.tolerances);
        let (centre, spread, level) = match scales.feedback {
            Feedback::Integrator(_) => (timeline.period / scales.step.0, parts.capacitors.fraction(), 0.0),
            Feedback::Summer(_) => {
                let bench = if self.source == Source::Bench { BENCH_ERRORS.1 } else { 0.0 };
                (1.0, parts.resistors.fraction(), (OWN_ERRORS.2 + bench) / scales.volts_per_unit.0)
            }
        };
        let spread = (spread + self.gain_error()).min(0.9);
        Balance {
            readings: Vec::new(),
            gains: [centre / (1.0 + spread), centre / (1.0 - spread)],
            drift: level + self.imbalance(neuron, "sum"),
            tolerance: parts.resistors.fraction() + OWN_ERRORS.0,
            gated: self.imbalance(neuron, "gated"),
        }
    }

    /// In units of U: how far inside its bound a clamp may act, and how far beyond it U may seem to be.
    fn clamp_zone(&self, bound: f64) -> f64 {
        let share = self.gain_error() + 4.0 * self.tolerances.resistors.fraction();
        CLAMP / self.board.plan.scales.volts_per_unit.0 + self.level_error() + share * bound.abs()
    }

    /// What a slot shows of a neuron's drive, and how far below and above that the drive may be.
    fn drive(&self, Line { middle, rise, blur }: Line) -> (f64, [f64; 2]) {
        let scales = &self.board.plan.scales;
        let room = |bound: f64| {
            if (bound - middle) * bound.signum() - rise.abs() / 2.0 < self.clamp_zone(bound) {
                f64::INFINITY
            } else {
                blur[1]
            }
        };
        match scales.feedback {
            Feedback::Summer(_) => (middle, [blur[0]; 2]),
            Feedback::Integrator(_) => (rise, scales.range.map(room)),
        }
    }

    /// `first` is the first slot's number in the clocks' cycle.
    pub(super) fn equations(&self, timeline: &Timeline, first: usize) -> Tested {
        let (blocks, scales, mut tested) = (&self.board.resolved.blocks, &self.board.plan.scales, Tested::default());
        let Some(head) = timeline.slots.first() else { return tested };
        let (mut neurons, mut terms, middle) = (Vec::new(), Vec::new(), blocks.outputs().middle());
        for neuron in (0..head.lines.len()).filter(|&neuron| head.lines[neuron].is_some()) {
            let lacking: Vec<usize> =
                blocks.inputs(neuron).into_iter().filter(|&input| head.levels[input].is_none()).collect();
            let rails = self.weights(neuron, "sum").into_iter().filter(|weight| weight.0.is_rail());
            let bias: f64 =
                rails.map(|(rail, weight)| (1.0 - middle) * if rail == NetId::GROUND { weight } else { -weight }).sum();
            neurons.extend(
                lacking.is_empty().then(|| (neuron, self.branches(neuron), bias, self.balance(neuron, timeline))),
            );
            tested.wanted.extend(lacking.into_iter().map(|input| format!("v_{}", blocks.shape.neuron(input))));
        }
        for (slot, place) in timeline.slots.iter().zip(first..) {
            let (state, step) = (self.state(slot), (place / scales.slots) as f64);
            terms.clear();
            blocks.terms(Variable::U, &state, step, &mut terms);
            for (neuron, branches, bias, balance) in &mut neurons {
                let Some((measured, blur)) = slot.lines[*neuron].map(|line| self.drive(line)) else { continue };
                let (own, cut_off) = (&terms[*neuron * blocks.drive.len()..], blocks.gated_term(*neuron, &state, step));
                let constants = blocks.drive.iter().zip(own).filter(|term| matches!(term.0.input, Input::One));
                let constant: f64 = constants.map(|term| term.1).sum();
                let currents = |branch: &Branch| match (branch.column, branch.source) {
                    (None, _) => [constant, *bias],
                    (Some(column), _) if cut_off == Some(column) => [0.0; 2],
                    (Some(column), None) => [own[column], own[column] - blocks.drive[column].gain.of(*neuron) / 2.0],
                    (Some(_), Some((source, weight))) => {
                        [weight * state.v[source], weight * (state.v[source] - middle)]
                    }
                };
                let reading = Reading {
                    time: slot.begin,
                    is_mean: false,
                    measured,
                    blur,
                    branches: branches.iter().map(currents).collect(),
                };
                // From the middle of one step to that of the next, U moves by the mean of their drives. Levels are
                // measured far better than slopes.
                let before = (place - first).checked_sub(1).and_then(|before| timeline.slots[before].lines[*neuron]);
                let across = before.zip(slot.lines[*neuron]).zip(balance.readings.last()).filter(|_| scales.slots == 1);
                let across = across.map(|((from, to), last)| {
                    last.mean_with(&reading, to.middle - from.middle, from.blur[0] + to.blur[0])
                });
                balance.readings.extend(across.into_iter().chain([reading]));
            }
        }
        neurons.iter().for_each(|(neuron, branches, _, balance)| self.judge(*neuron, branches, balance, &mut tested));
        tested.faults.extend((0..head.lines.len()).filter_map(|neuron| self.unclamped(neuron, timeline)));
        tested
    }

    fn unclamped(&self, neuron: usize, timeline: &Timeline) -> Option<Fault> {
        let ([low, high], shape) = (self.board.plan.scales.range, self.board.resolved.blocks.shape);
        let beyond = |slot: &Slot| {
            let Line { middle, blur, .. } = slot.lines[neuron]?;
            let (bound, words) = (middle.clamp(low, high), ["U reaches", ", beyond its bound of"]);
            let is_beyond = (middle - bound).abs() > blur[0] + self.clamp_zone(bound);
            is_beyond.then(|| Fault::mismatch(shape, neuron, words, bound, middle).at(Seconds(slot.begin)))
        };
        timeline.slots.iter().find_map(beyond)
    }

    fn name(&self, branch: &Branch) -> String {
        let source =
            branch.source.map(|source| format!(" from neuron {}", self.board.resolved.blocks.shape.neuron(source.0)));
        format!("the {}{}", branch.term.singular(), source.unwrap_or_default())
    }

    /// The resistors of a branch.
    fn designators(&self, neuron: usize, branch: &Branch) -> Vec<String> {
        let assembly = &self.board.assembly;
        let sources = branch.source.map(|source| {
            ["v", "nv"].map(|stem| assembly.find_net(&format!("{stem}_{}", assembly.blocks.shape.neuron(source.0))))
        });
        let units = assembly.units.iter().filter(|unit| {
            let is_from_source =
                sources.is_none_or(|nets| unit.pins.iter().any(|pin| pin.net.is_some() && nets.contains(&pin.net)));
            let term = unit.origin.term.map(|term| term.0).or((unit.origin.role == Role::Bias).then_some(BIAS));
            unit.origin.neuron == Some(neuron)
                && term == Some(branch.term)
                && is_from_source
                && assembly.component(unit.component).value.is_some()
        });
        units.map(|unit| assembly.unit_name(unit)).collect()
    }

    fn judge(&self, neuron: usize, branches: &[Branch], balance: &Balance, tested: &mut Tested) {
        let shape = self.board.resolved.blocks.shape;
        let built: Vec<(usize, &Branch)> =
            branches.iter().enumerate().filter(|branch| !self.designators(neuron, branch.1).is_empty()).collect();
        (tested.neurons, tested.terms) = (tested.neurons + 1, tested.terms + built.len());
        // Readings across two steps alternate with those of one, which are the ones to quote.
        let first_astray = Some(balance.explained((0, 1.0))).filter(|&count| count < balance.readings.len());
        let Some(reading) =
            first_astray.and_then(|place| balance.readings[place..].iter().find(|reading| !reading.is_mean))
        else {
            for (place, branch) in built {
                let name = format!("{} (in neuron {})", self.name(branch), shape.neuron(neuron));
                // A resistor that is lost changes U by its whole weight only if its source is seen at both levels.
                let currents = || balance.readings.iter().map(|reading| reading.branches[place][1]);
                let has_switched = currents().any(|current| current > 0.0) && currents().any(|current| current < 0.0);
                match (balance.holds((place, 0.0)), has_switched) {
                    (false, _) => tested.confirmed += 1,
                    (true, true) => tested.hidden.push(name),
                    (true, false) => tested.idle.push(name),
                }
            }
            return;
        };
        let cure = |(place, branch)| {
            let factors: Vec<f64> = FACTORS
                .map(|factor| f64::from(factor) / 20.0)
                .filter(|&factor| balance.holds((place, factor)))
                .collect();
            factors.get(factors.len() / 2).map(|&factor| (branch, factor))
        };
        let cures: Vec<(&Branch, f64)> = built.into_iter().filter_map(cure).collect();
        let words = |&(branch, factor): &(&Branch, f64)| {
            format!(
                "{} ({}) at {} times its weight",
                self.name(branch),
                listed(&self.designators(neuron, branch)),
                plain(factor, 2)
            )
        };
        let cause = match cures.iter().map(words).collect::<Vec<_>>() {
            all if all.is_empty() => {
                "no single weight explains it, so look at its capacitor, its switches and its detectors".into()
            }
            all => format!("{} explains it", all.join(", or ")),
        };
        let what = if self.board.plan.scales.slots > 1 { "U is" } else { "in one step U moves by" };
        let fault =
            Fault::mismatch(shape, neuron, [what, ", where its equation gives"], reading.expected(), reading.measured);
        let (term, part) = match cures[..] {
            [(branch, _)] => (Some(branch.term), self.designators(neuron, branch).into_iter().next()),
            _ => (None, None),
        };
        tested.faults.push(
            Fault { message: format!("{}; {cause}", fault.message), term, part, ..fault }.at(Seconds(reading.time)),
        );
    }
}

//! Holds each neuron's U to its equation, slot by slot, with the outputs that the waveforms themselves have.
//!
//! A sound neuron gives gain × (sum of its terms) + drift. The gain comes from its capacitor, and the drift from the
//! reference and from the resistors that balance each other at rest. Both are unknown, bounded and constant.

use super::timeline::{Line, Slot, Source, Timeline, Trial};
use crate::base::{Seconds, plain};
use crate::blocks::{Input, State, Term, Variable};
use crate::board::{Feedback, REFERENCE, Role, SUPPLY};
use crate::verify::report::{Fault, listed};

/// What nominal parts and a simulator do to a weight, to the gain, and to U in volts.
const OWN_ERRORS: (f64, f64, f64) = (0.004, 0.02, 0.004);
/// What a bench supply and an instrument do to the gain, and to a level in volts.
const BENCH_ERRORS: (f64, f64) = (0.07, 0.15);
/// A clamp begins to conduct so many volts inside its bound, and has stopped U so many beyond it.
const CLAMP: f64 = 0.2;
/// The gains that are tried; and the factors of a term, in twentieths.
const GAINS: usize = 60;
const FACTORS: std::ops::RangeInclusive<i32> = -30..=220;

/// One slot of one neuron.
struct Reading {
    time: f64,
    measured: f64,
    blur: f64,
    /// One for each of the neuron's pieces.
    shares: Vec<f64>,
}

/// A term, or one output's share of it.
struct Piece {
    term: Term,
    /// The term's place in the drive, and the output with its weight.
    column: usize,
    source: Option<(usize, f64)>,
}

struct Equation {
    pieces: Vec<Piece>,
    readings: Vec<Reading>,
    gains: [f64; 2],
    drift: f64,
    /// The share by which a weight may be off, and what the gated weights may add while their switch is closed.
    tolerance: f64,
    gated: f64,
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

impl Equation {
    /// The drifts that would explain a reading, with one piece scaled.
    fn drifts(&self, reading: &Reading, gain: f64, (piece, factor): (usize, f64)) -> [f64; 2] {
        let shares = || {
            reading.shares.iter().enumerate().map(|(place, share)| if place == piece { share * factor } else { *share })
        };
        let room = reading.blur + self.gated + gain * self.tolerance * shares().map(f64::abs).sum::<f64>();
        [-room, room].map(|room| reading.measured - gain * shares().sum::<f64>() + room)
    }

    /// How many readings from the first on one gain and one drift explain.
    fn explained(&self, scaled: (usize, f64)) -> usize {
        let with_gain = |place: usize| {
            let gain = self.gains[0] + (self.gains[1] - self.gains[0]) * place as f64 / GAINS as f64;
            let (mut least, mut most) = (-self.drift, self.drift);
            let fits = |reading: &&Reading| {
                let [low, high] = self.drifts(reading, gain, scaled);
                (least, most) = (least.max(low), most.min(high));
                least <= most
            };
            self.readings.iter().take_while(fits).count()
        };
        (0..=GAINS).map(with_gain).max().unwrap_or(0)
    }

    fn holds(&self, scaled: (usize, f64)) -> bool {
        self.explained(scaled) == self.readings.len()
    }
}

impl Trial<'_> {
    /// The outputs in the network's units. One that was not captured counts as off.
    pub(super) fn state(&self, slot: &Slot) -> State {
        let levels = self.board.resolved.blocks.outputs();
        let v: Vec<f64> = (0..slot.levels.len()).map(|neuron| levels.level(slot.is_on(neuron) == Some(true))).collect();
        State { u: vec![0.0; v.len()], v, y: None }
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

    /// In units of U: the most that the resistors at these nets add while no output is on, in a step or to a sum.
    pub(super) fn imbalance(&self, neuron: usize, stem: &str) -> f64 {
        let (assembly, scales) = (&self.board.assembly, &self.board.plan.scales);
        let net = assembly.find_net(&format!("{stem}_{}", assembly.blocks.shape.neuron(neuron)));
        let weights: f64 =
            net.into_iter().flat_map(|net| assembly.resistors_at(net)).map(|far| scales.unit.0 / far.1).sum();
        let share =
            self.tolerances.resistors.fraction() + OWN_ERRORS.0 / 4.0 + self.tolerances.opamp_offset.0 / SUPPLY.0;
        weights * share * if scales.slots > 1 { 4.0 } else { 1.0 }
    }

    fn equation(&self, neuron: usize, timeline: &Timeline) -> Equation {
        let (blocks, scales, parts) = (&self.board.resolved.blocks, &self.board.plan.scales, &self.tolerances);
        let (couplings, mut pieces) = (blocks.couplings(Variable::U, neuron), Vec::new());
        for (column, summand) in blocks.drive.iter().enumerate().filter(|summand| summand.1.gain.of(neuron) != 0.0) {
            let piece = |source| Piece { term: summand.term, column, source };
            match summand.input {
                Input::One | Input::Zero(_) => pieces.push(piece(None)),
                _ => pieces.extend(
                    couplings
                        .iter()
                        .filter(|each| each.term == column)
                        .map(|each| piece(Some((each.source, each.weight)))),
                ),
            }
        }
        let (centre, spread, level) = match scales.feedback {
            Feedback::Integrator(_) => (timeline.period / scales.step.0, parts.capacitors.fraction(), 0.0),
            Feedback::Summer(_) => (1.0, parts.resistors.fraction(), self.level_error()),
        };
        let spread = (spread + self.gain_error()).min(0.9);
        Equation {
            pieces,
            readings: Vec::new(),
            gains: [centre / (1.0 + spread), centre / (1.0 - spread)],
            drift: level + 2.0 * scales.slack + 1.2 * self.imbalance(neuron, "sum"),
            tolerance: parts.resistors.fraction() + OWN_ERRORS.0 + spread / GAINS as f64,
            gated: 2.0 * scales.slack + 1.2 * self.imbalance(neuron, "gated"),
        }
    }

    /// `first` is the first slot's number in the clocks' cycle.
    pub(super) fn equations(&self, timeline: &Timeline, first: usize) -> Tested {
        let (blocks, scales, mut tested) = (&self.board.resolved.blocks, &self.board.plan.scales, Tested::default());
        let Some(head) = timeline.slots.first() else { return tested };
        let mut equations = Vec::new();
        for neuron in (0..head.lines.len()).filter(|&neuron| head.lines[neuron].is_some()) {
            let lacking: Vec<usize> =
                blocks.inputs(neuron).into_iter().filter(|&input| head.levels[input].is_none()).collect();
            equations.extend(lacking.is_empty().then(|| (neuron, self.equation(neuron, timeline))));
            tested.wanted.extend(lacking.into_iter().map(|input| format!("v_{}", blocks.shape.neuron(input))));
        }
        let (mut terms, near_clamp) = (Vec::new(), CLAMP / scales.volts_per_unit.0 + self.level_error());
        for (slot, place) in timeline.slots.iter().zip(first..) {
            let (state, step) = (self.state(slot), (place / scales.slots) as f64);
            terms.clear();
            blocks.terms(Variable::U, &state, step, &mut terms);
            for (neuron, equation) in &mut equations {
                let Some(Line { middle, rise, blur }) = slot.lines[*neuron] else { continue };
                let (measured, blur) = match scales.feedback {
                    Feedback::Summer(_) => (middle, blur[0]),
                    Feedback::Integrator(_) => {
                        let reach = rise.abs() / 2.0 + near_clamp + self.gain_error() * middle.abs();
                        if middle - reach < scales.range[0] || middle + reach > scales.range[1] {
                            continue;
                        }
                        (rise, blur[1])
                    }
                };
                let cut_off = blocks.gated_term(*neuron, &state, step);
                let share = |piece: &Piece| match piece.source {
                    None => terms[*neuron * blocks.drive.len() + piece.column],
                    Some((source, weight)) => weight * state.v[source] * f64::from(cut_off != Some(piece.column)),
                };
                equation.readings.push(Reading {
                    time: slot.begin,
                    measured,
                    blur,
                    shares: equation.pieces.iter().map(share).collect(),
                });
            }
        }
        for (neuron, equation) in equations.iter().filter(|each| !each.1.readings.is_empty()) {
            self.judge(*neuron, equation, &mut tested);
        }
        tested.faults.extend((0..head.lines.len()).filter_map(|neuron| self.unclamped(neuron, timeline, near_clamp)));
        tested
    }

    fn unclamped(&self, neuron: usize, timeline: &Timeline, room: f64) -> Option<Fault> {
        let ([low, high], shape) = (self.board.plan.scales.range, self.board.resolved.blocks.shape);
        let beyond = |slot: &Slot| {
            let line = slot.lines[neuron]?;
            let bound = line.middle.clamp(low, high);
            let is_beyond = (line.middle - bound).abs()
                > room + line.blur[0] + (self.gain_error() + 4.0 * self.tolerances.resistors.fraction()) * bound.abs();
            is_beyond.then(|| {
                Fault::mismatch(shape, neuron, ["U reaches", ", beyond its bound of"], bound, line.middle)
                    .at(Seconds(slot.begin))
            })
        };
        timeline.slots.iter().find_map(beyond)
    }

    fn name(&self, piece: &Piece) -> String {
        let source =
            piece.source.map(|source| format!(" from neuron {}", self.board.resolved.blocks.shape.neuron(source.0)));
        format!("the {}{}", piece.term.singular(), source.unwrap_or_default())
    }

    /// The resistors that build a piece.
    fn designators(&self, neuron: usize, piece: &Piece) -> Vec<String> {
        let assembly = &self.board.assembly;
        let sources = piece.source.map(|source| {
            ["v", "nv"].map(|stem| assembly.find_net(&format!("{stem}_{}", assembly.blocks.shape.neuron(source.0))))
        });
        let units = assembly.units.iter().filter(|unit| {
            let is_from_source =
                sources.is_none_or(|nets| unit.pins.iter().any(|pin| pin.net.is_some() && nets.contains(&pin.net)));
            let is_of_term = unit.origin.term.map_or(
                unit.origin.role == Role::Bias && matches!(assembly.blocks.drive[piece.column].input, Input::One),
                |term| term.0 == piece.term,
            );
            unit.origin.neuron == Some(neuron)
                && is_of_term
                && is_from_source
                && assembly.component(unit.component).value.is_some()
        });
        units.map(|unit| assembly.unit_name(unit)).collect()
    }

    fn judge(&self, neuron: usize, equation: &Equation, tested: &mut Tested) {
        let (shape, as_designed) = (self.board.resolved.blocks.shape, (0, 1.0));
        (tested.neurons, tested.terms) = (tested.neurons + 1, tested.terms + equation.pieces.len());
        let Some(reading) = equation.readings.get(equation.explained(as_designed)) else {
            for (place, piece) in equation.pieces.iter().enumerate() {
                let name = format!("{} of {}", self.name(piece), shape.neuron(neuron));
                match equation.readings.iter().any(|reading| reading.shares[place] != 0.0) {
                    false => tested.idle.push(name),
                    true if equation.holds((place, 0.0)) => tested.hidden.push(name),
                    true => tested.confirmed += 1,
                }
            }
            return;
        };
        let cure = |(place, piece)| {
            let factors: Vec<f64> = FACTORS
                .map(|factor| f64::from(factor) / 20.0)
                .filter(|&factor| equation.holds((place, factor)))
                .collect();
            factors.get(factors.len() / 2).map(|&factor| (piece, factor))
        };
        let cures: Vec<(&Piece, f64)> = equation.pieces.iter().enumerate().filter_map(cure).collect();
        let words = |&(piece, factor): &(&Piece, f64)| {
            format!(
                "{} ({}) at {} times its design value",
                self.name(piece),
                listed(&self.designators(neuron, piece)),
                plain(factor, 2)
            )
        };
        let cause = match cures.iter().map(words).collect::<Vec<_>>() {
            all if all.is_empty() => {
                "no single term explains it, so look at its capacitor, its switches and its detectors".into()
            }
            all => format!("{} explains it", all.join(", or ")),
        };
        let what = if self.board.plan.scales.slots > 1 { "U is" } else { "in one step U moves by" };
        let fault = Fault::mismatch(
            shape,
            neuron,
            [what, ", where its equation gives"],
            reading.shares.iter().sum(),
            reading.measured,
        );
        let term = cures.first().filter(|_| cures.len() == 1).map(|cure| cure.0.term);
        tested
            .faults
            .push(Fault { message: format!("{}; {cause}", fault.message), term, ..fault }.at(Seconds(reading.time)));
    }
}

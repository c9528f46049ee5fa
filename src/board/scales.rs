//! The volts, ohms and seconds of a board.
//!
//! A logic output is half the supply above or below the reference. Through a resistor of `unit / w` ohms, its going
//! high therefore takes w units from U in each step.

use super::catalog::Catalog;
use super::function::Function;
use super::values;
use crate::base::{Error, Farads, Ohms, Result, Seconds, Volts};
use crate::blocks::{Activation, Blocks, Input, Response, State};
use crate::compile::series::RESISTORS;

pub(crate) const SUPPLY: Volts = Volts(5.0);
/// Half the supply: the integrators' zero, and the comparators' threshold.
pub(crate) const REFERENCE: Volts = Volts(2.5);
/// The steps for which one of the capacitors gives sensible resistors.
pub(crate) const STEPS: std::ops::RangeInclusive<Seconds> = Seconds(1e-4)..=Seconds(5e-3);
pub(crate) const USUAL_STEP: Seconds = Seconds(1e-3);
const HALF_SUPPLY: f64 = REFERENCE.0;
/// How far U may go from the reference, in volts. The rest is for the clamps.
const SWING: f64 = 1.9;
/// In units of U for each step: how far standard values may leave a term from its weight.
const INTEGRATOR_SLACK: f64 = 0.002;
/// The ohms of unit weight that suit an integrator, and of the heaviest weight that suit a summing amplifier.
const USUAL_UNIT: f64 = 7e5;
const HEAVIEST: [f64; 2] = [47e3, 100e3];
/// The share of the heaviest weight to which standard values are fitted at best.
const FINEST: f64 = 2e-4;
/// A logic output keeps its level into this many ohms.
const LEAST_WEIGHT: f64 = 4.7e3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scales {
    /// One step of the algorithm.
    pub(crate) step: Seconds,
    /// The clock periods in a step.
    pub(crate) slots: usize,
    pub(crate) volts_per_unit: Volts,
    /// The U at which the comparators switch, and at which its node is at the reference.
    pub(crate) threshold: f64,
    /// The lowest and highest U.
    pub(crate) range: [f64; 2],
    /// The resistor of weight one.
    pub(crate) unit: Ohms,
    pub(crate) feedback: Feedback,
    /// How far a term may be from its weight.
    pub(crate) slack: f64,
}

/// What lies across each op-amp.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feedback {
    Integrator(Farads),
    Summer(Ohms),
}

impl Scales {
    /// `run` is the algorithm's states from the board's start, which say how far U goes where no bound is near.
    pub(crate) fn new(blocks: &Blocks, run: &[State], step: Seconds, catalog: &Catalog) -> Result<Self> {
        let ranges = || (0..blocks.shape.neurons()).map(|neuron| blocks.drive_range(neuron));
        let weights = weights(blocks);
        let scales = match (blocks.response, &blocks.activation) {
            (Response::Integrator { low, high }, Activation::Comparator) => {
                let farthest = run.iter().flat_map(|state| &state.u).fold(1.0f64, |far, u| far.max(u.abs()));
                let reach = (1.3 * farthest).max(ranges().map(|range| range.1).fold(0.0, f64::max) + 1.0).ceil();
                // A bound that is not much farther is kept, so that the board is the network from any start.
                let bound = |bound: f64| if bound < 1.5 * reach { bound } else { reach };
                Self::integrating([-bound(-low), bound(high)], &weights, step, catalog)
            }
            (Response::Direct, &Activation::Phased { threshold, margin, .. }) => {
                let reach = ranges().map(|range| range.1.max(-range.0)).fold(margin, f64::max);
                let heaviest = weights.last().copied().unwrap_or(margin);
                let slack = (margin / (20.0 * (blocks.links.max_degree() as f64 + 1.0).sqrt())).max(FINEST * heaviest);
                // Lower values make room for the lightest weight, as far as the logic can drive them.
                let lightest = weights.first().copied().unwrap_or(margin);
                let lower = (RESISTORS.1 * lightest / heaviest / HEAVIEST[1]).clamp(0.22, 1.0);
                let unit = best_unit(HEAVIEST.map(|ohms| lower * ohms * heaviest), heaviest, &weights, slack);
                let most = SWING / (reach + threshold.abs()) * unit / HALF_SUPPLY;
                let feedback = values::between(most / 2.0, most).next_back().unwrap_or(most);
                Self {
                    step,
                    slots: blocks.phase_count() + 1,
                    volts_per_unit: Volts(HALF_SUPPLY * feedback / unit),
                    threshold,
                    range: [-reach, reach],
                    unit: Ohms(unit),
                    feedback: Feedback::Summer(Ohms(feedback)),
                    slack,
                }
            }
            (_, _) => return Err(no_board()),
        };
        let [lightest, heaviest] =
            [weights.first(), weights.last()].map(|weight| scales.unit.0 / weight.unwrap_or(&1.0));
        if scales.slots == 1 && !weights.is_empty() && (lightest > RESISTORS.1 || heaviest < LEAST_WEIGHT) {
            let [heaviest, lightest, least] = [heaviest, lightest, LEAST_WEIGHT].map(Ohms);
            return Err(Error::input(format!(
                "the weights need resistors from {heaviest} to {lightest}, and a board's run from {least} to 10 MΩ"
            ))
            .remedy("bring the weights closer together, or choose another circuit.tau"));
        }
        Ok(scales)
    }

    /// dU/dt = supply / (unit C) volts a second for each unit of drive.
    fn integrating(range: [f64; 2], weights: &[f64], step: Seconds, catalog: &Catalog) -> Self {
        let most = SWING / range[1].max(-range[0]);
        let least_unit = |farads: f64| 2.0 * HALF_SUPPLY * step.0 / (farads * most);
        let distance = |farads: &f64| (least_unit(*farads) / USUAL_UNIT).ln().abs();
        let stocked = catalog.all(Function::Capacitor).map(|product| product.figure("capacitance"));
        let farads = stocked.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1e-7);
        let unit = best_unit([1.0, 1.3].map(|factor| factor * least_unit(farads)), 1.0, weights, INTEGRATOR_SLACK);
        Self {
            step,
            slots: 1,
            volts_per_unit: Volts(2.0 * HALF_SUPPLY * step.0 / (unit * farads)),
            threshold: 0.0,
            range,
            unit: Ohms(unit),
            feedback: Feedback::Integrator(Farads(farads)),
            slack: INTEGRATOR_SLACK,
        }
    }

    /// The voltage of a U's node.
    pub(crate) fn volts(&self, u: f64) -> Volts {
        Volts(HALF_SUPPLY + (u - self.threshold) * self.volts_per_unit.0)
    }

    /// The U at such a voltage.
    pub(crate) fn units(&self, volts: f64) -> f64 {
        (volts - HALF_SUPPLY) / self.volts_per_unit.0 + self.threshold
    }

    /// Whether a resistor is sold for this weight. A summing amplifier does without those that are too light.
    pub(super) fn can_weigh(&self, weight: f64) -> bool {
        self.unit.0 <= RESISTORS.1 * weight.abs()
    }

    /// The heaviest weight that is left out, if any is.
    pub(crate) fn left_out(&self, blocks: &Blocks) -> Option<f64> {
        weights(blocks).into_iter().rfind(|&weight| !self.can_weigh(weight))
    }

    /// One period of the oscillator.
    pub(crate) fn slot(&self) -> Seconds {
        Seconds(self.step.0 / self.slots as f64)
    }
}

pub(super) fn no_board() -> Error {
    Error::input("these equations have no board").remedy("use --method funabiki or dhnn")
}

/// The sizes of the weights, each once, rising.
fn weights(blocks: &Blocks) -> Vec<f64> {
    let mut weights = Vec::new();
    for summand in &blocks.drive {
        let factors = match summand.input {
            Input::Nothing | Input::One => &[],
            Input::Weights => blocks.links.weights(),
            _ => &[1.0],
        };
        weights.extend(
            summand.gain.values().iter().flat_map(|gain| factors.iter().map(move |factor| (gain * factor).abs())),
        );
    }
    weights.retain(|&weight| weight > 0.0);
    weights.sort_by(f64::total_cmp);
    weights.dedup();
    weights
}

/// The lowest unit in a span with which the fewest weights need two resistors. The weight `exact` needs one.
fn best_unit([low, high]: [f64; 2], exact: f64, weights: &[f64], slack: f64) -> f64 {
    let misfits = |unit: &f64| {
        weights.iter().filter(|&&weight| (unit / values::nearest(unit / weight) - weight).abs() > slack / 2.0).count()
    };
    values::between(low / exact, high / exact).map(|ohms| ohms * exact).min_by_key(misfits).unwrap_or(low)
}

//! Rounds the programmable weights of any blocks to the levels that a crossbar or a DAC of so many bits can hold.

use serde::{Deserialize, Serialize};

use super::description::{Activation, Blocks, Gain, Input, Response};
use crate::base::{Error, Number, Result, gcd};

/// The precision of a weight, with its sign counted as one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Number")]
pub(crate) struct Bits(i64);

impl TryFrom<Number> for Bits {
    type Error = String;

    fn try_from(Number(bits): Number) -> std::result::Result<Self, String> {
        if bits.fract() == 0.0 { Ok(Self(bits as i64)) } else { Err(format!("`{bits}` is not a whole number of bits")) }
    }
}

impl std::fmt::Display for Bits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} bits", self.0)
    }
}

impl Bits {
    /// In a design file.
    pub(crate) const KEY: &str = "circuit.weight_bits";

    pub(crate) fn check(self) -> Result<Self> {
        if (2..=32).contains(&self.0) {
            return Ok(self);
        }
        Err(Error::setting(Self::KEY, format!("is {}, and it must be from 2 to 32", self.0))
            .remedy("count the sign as one bit, or leave it out for exact weights"))
    }

    /// The levels on each side of zero: 2^(b-1) - 1.
    pub(crate) fn levels(self) -> u64 {
        (1 << (self.0.clamp(2, 32) - 1)) - 1
    }
}

/// Evenly spaced levels, of which the last is the largest magnitude among the values that they hold.
#[derive(Clone, Copy)]
struct Ladder {
    full_scale: f64,
    levels: f64,
}

impl Ladder {
    fn holding(values: &[f64], bits: Bits) -> Self {
        Self { full_scale: values.iter().fold(0.0, |most, value| value.abs().max(most)), levels: bits.levels() as f64 }
    }

    /// The nearest level's number. A half goes away from zero, whatever rounding noise a method's scaling has left.
    fn level(self, value: f64) -> f64 {
        if value == 0.0 { 0.0 } else { (value / self.full_scale * self.levels * (1.0 + 1e-13)).round() + 0.0 }
    }

    /// A value that is on a level already stays exactly as it is.
    fn round(self, value: f64) -> f64 {
        let rounded = self.full_scale * (self.level(value) / self.levels);
        if (rounded - value).abs() <= 1e-13 * value.abs() { value } else { rounded }
    }

    /// The largest move among `values`, as a share of the full scale.
    fn error(self, values: &[f64]) -> f64 {
        let moves = values.iter().map(|&value| (self.round(value) - value).abs());
        moves.filter(|&size| size > 0.0).fold(0.0, |most, size| most.max(size / self.full_scale))
    }

    /// The largest step of which all of `values` are multiples once they are rounded. Zero if all are zero.
    fn common_step(self, values: &[f64]) -> f64 {
        let levels = values.iter().fold(0, |common, &value| gcd(self.level(value).abs() as u64, common));
        self.full_scale * levels as f64 / self.levels
    }
}

impl Input {
    /// Whether a gain on it is a weight of the problem, and not the setting of a neuron's own stage.
    fn has_programmable_gain(&self) -> bool {
        !matches!(self, Self::Weights | Self::Total | Self::Count(_) | Self::Output | Self::RampedOutput(_))
    }
}

impl Blocks {
    /// The sets of programmable values. Each has a full scale of its own.
    fn programmable(&self) -> impl Iterator<Item = &[f64]> {
        let terms = self.drive.iter().filter(|summand| !matches!(summand.input, Input::Nothing));
        terms.flat_map(|summand| {
            let is_own = matches!(summand.gain, Gain::Each(_)) && summand.input.has_programmable_gain();
            let gains = is_own.then(|| summand.gain.values());
            let inputs = match &summand.input {
                Input::Weights => vec![self.links.weights()],
                Input::Patterns(states) => states.iter().map(Vec::as_slice).collect(),
                _ => Vec::new(),
            };
            inputs.into_iter().chain(gains)
        })
    }

    /// The most that rounding moves a value, as a share of its full scale. None if nothing is programmable.
    pub(crate) fn rounding_error(&self, bits: Bits) -> Option<f64> {
        self.programmable().map(|values| Ladder::holding(values, bits).error(values)).reduce(f64::max)
    }

    /// The same blocks with each programmable value at its nearest level. A link that rounds to zero gets no resistor.
    pub(crate) fn rounded(self, bits: Option<Bits>) -> Self {
        let Some(bits) = bits.filter(|&bits| self.rounding_error(bits) > Some(0.0)) else { return self };
        let round = |values: &mut Vec<f64>| {
            let ladder = Ladder::holding(values, bits);
            values.iter_mut().for_each(|value| *value = ladder.round(*value));
        };
        let (mut rounded, ladder) = (self.clone(), Ladder::holding(self.links.weights(), bits));
        for summand in &mut rounded.drive {
            if let Gain::Each(gains) = &mut summand.gain
                && summand.input.has_programmable_gain()
            {
                round(gains);
            }
            match &mut summand.input {
                Input::Weights => rounded.links = self.links.mapped(|weight| ladder.round(weight)).into(),
                Input::Patterns(states) => states.iter_mut().for_each(round),
                _ => {}
            }
        }
        // What the method promised about U held for the exact weights.
        if let Response::Leaky { reach } = self.response {
            rounded.response = Response::Leaky { reach: reach + self.largest_shift(&rounded) };
        }
        if let Activation::Phased { threshold: exact, margin, .. } = self.activation
            && margin > 0.0
        {
            // Fine levels leave most of the old margin, and coarse ones make a new one between them.
            let left = (exact, (margin - self.largest_shift(&rounded)).max(0.0));
            let between = rounded.clear_threshold(exact, ladder.common_step(self.links.weights()));
            if let Activation::Phased { threshold, margin, .. } = &mut rounded.activation {
                (*threshold, *margin) = between.filter(|between| between.1 > left.1).unwrap_or(left);
            }
        }
        rounded.title += &format!(", weights of {bits}");
        rounded
    }

    /// The most by which the links and gains of `rounded` can change a neuron's drive.
    fn largest_shift(&self, rounded: &Self) -> f64 {
        let shift = |neuron: usize| -> f64 {
            let links = || self.linked(neuron).zip(rounded.linked(neuron)).map(|(old, new)| (old.1 - new.1).abs());
            let terms = self.drive.iter().zip(&rounded.drive).map(|(old, new)| match old.input {
                Input::Weights => old.gain.of(neuron).abs() * links().sum::<f64>(),
                _ => (old.gain.of(neuron) - new.gain.of(neuron)).abs(),
            });
            terms.sum()
        };
        (0..self.shape.neurons()).map(shift).fold(0.0, f64::max)
    }

    /// A threshold that decides as U >= `threshold` does, and the nearest that U comes to it, where the links are
    /// multiples of `step`. None if the drive has a term whose values lie on no such grid.
    fn clear_threshold(&self, threshold: f64, step: f64) -> Option<(f64, f64)> {
        let (mut above, mut below) = (f64::INFINITY, f64::INFINITY);
        for neuron in 0..self.shape.neurons() {
            // U = k grid + constant + own V, for a whole k.
            let (mut grid, mut constant, mut own) = (0.0, 0.0, 0.0);
            for summand in &self.drive {
                match summand.input {
                    Input::Nothing => {}
                    Input::Weights => grid += summand.gain.of(neuron) * step,
                    Input::One => constant += summand.gain.of(neuron),
                    Input::Output => own += summand.gain.of(neuron),
                    _ => return None,
                }
            }
            let grid = Some(f64::abs(grid)).filter(|&grid| grid > 0.0)?;
            for output in [self.outputs().low(), 1.0] {
                let rest = (constant + own * output - threshold).rem_euclid(grid);
                let rest = if rest.min(grid - rest) < 1e-6 * grid { 0.0 } else { rest };
                (above, below) = (above.min(rest), below.min(grid - rest));
            }
        }
        // No comparator can decide a tie, so the threshold then moves half-way to the next sum below.
        Some(if above == 0.0 { (threshold - below / 2.0, below / 2.0) } else { (threshold, above.min(below)) })
    }
}

//! Choosing the values that the equations leave free, so that the resistors which follow from them can be bought.

use super::electrical::{Aim, Electrical};
use super::series::{self, RESISTORS, Series};
use crate::problem::Adjacency;

/// Among more sizes of weight than this, some fall half-way between two standard values whatever is chosen.
const MOST_SIZES: usize = 100;
/// The resistor of unit weight may move by this factor, which changes the loads little.
const RESISTANCE_LEEWAY: f64 = 1.5;

/// Those nearest to `middle` first.
fn around(middle: f64, mut values: Vec<f64>) -> impl Iterator<Item = f64> {
    values.sort_by(|a, b| (a / middle).ln().abs().total_cmp(&(b / middle).ln().abs()));
    values.into_iter()
}

/// How far a resistor lies outside the range that is sold, as the logarithm of a ratio.
fn beyond_sale(ohms: f64) -> f64 {
    (ohms / ohms.clamp(RESISTORS.0, RESISTORS.1)).ln().abs()
}

impl Electrical {
    /// The different sizes among `weights`, if the recipe looks at more than a typical one.
    pub(super) fn sizes(&self, weights: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut sizes = Vec::new();
        for size in weights.into_iter().map(f64::abs) {
            if self.recipe().aim == Aim::Typical || sizes.len() == MOST_SIZES {
                break;
            }
            if size > 0.0 && !sizes.contains(&size) {
                sizes.push(size);
            }
        }
        sizes
    }

    /// The edge weights for which the recipe chooses values, each times `gain`.
    pub(super) fn edge_gains(&self, weights: &Adjacency, gain: f64) -> Vec<f64> {
        let edges = (0..weights.len()).flat_map(|vertex| weights.row(vertex));
        match self.recipe().aim {
            Aim::Typical => vec![gain * weights.rms_weight()],
            Aim::Worst => self.sizes(edges.map(|(_, weight)| gain * weight)),
        }
    }

    /// The series value at or a little below `most` whose `dependents` miss the series least.
    pub(super) fn pick(&self, most: f64, dependents: impl Fn(f64) -> Vec<f64>) -> f64 {
        // Real op-amps keep their signals large: an offset adds up step by step, and a slightly odd value does not.
        let (span, drift) = self.opamp.map_or((10.0, 0.0), |part| (3.5, 10.0 * part.offset.0.abs() / self.swing.0));
        let candidates = self.series().between(most / span, most).into_iter().rev();
        self.best_of(candidates, dependents, |candidate| drift * most / candidate).unwrap_or(most)
    }

    /// The given capacitor, or else the standard one near `farads` whose `dependents` miss the series least.
    pub(super) fn pick_capacitor(&self, farads: f64, dependents: impl Fn(f64) -> Vec<f64>) -> f64 {
        let candidates = around(farads, series::capacitors_between(farads / 3.2, farads * 3.2));
        let given = self.given.capacitance.map(|given| given.0);
        given.or_else(|| self.best_of(candidates, dependents, |_| 0.0)).unwrap_or(farads)
    }

    /// The resistor of unit weight, which is divided by each of `weights`.
    pub(super) fn pick_resistance(&self, fan_out: usize, weights: &[f64]) -> f64 {
        let sizes = self.sizes(weights.iter().copied());
        let usual = self.resistance(fan_out).0;
        let candidates = self.series().between(usual / RESISTANCE_LEEWAY, usual * RESISTANCE_LEEWAY);
        match self.recipe().aim {
            Aim::Typical => usual,
            Aim::Worst => self.best_of(around(usual, candidates), |ohms| over(ohms, &sizes), |_| 0.0).unwrap_or(usual),
        }
    }

    /// The volts for each unit of an inner variable: `most`, or down to half of it.
    pub(super) fn pick_scale(&self, most: f64, dependents: impl Fn(f64) -> Vec<f64>) -> f64 {
        let candidates = Series::E192.between(most / 2.0, most).into_iter().rev();
        match self.recipe().aim {
            Aim::Typical => most,
            Aim::Worst => self.best_of(candidates, dependents, |_| 0.0).unwrap_or(most),
        }
    }

    fn best_of(
        &self,
        candidates: impl Iterator<Item = f64>,
        dependents: impl Fn(f64) -> Vec<f64>,
        cost: impl Fn(f64) -> f64,
    ) -> Option<f64> {
        let series = self.series();
        let miss = |candidate| {
            let resistors = dependents(candidate).into_iter().filter(|ohms| ohms.is_finite());
            match self.recipe().aim {
                Aim::Typical => resistors.map(|ohms| series.error(ohms)).sum(),
                Aim::Worst => resistors.map(|ohms| series.error(ohms) + beyond_sale(ohms)).fold(0.0, f64::max),
            }
        };
        candidates.min_by_key(|&candidate| ((miss(candidate) + cost(candidate)) * 1e6) as u64)
    }
}

/// The resistors that give these weights, where `ohms` gives a weight of one.
pub(super) fn over(ohms: f64, weights: &[f64]) -> Vec<f64> {
    weights.iter().map(|weight| ohms / weight).collect()
}

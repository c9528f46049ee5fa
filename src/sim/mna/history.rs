//! The last few points as divided differences, and the backward differentiation formulas on them, with
//! coefficients that follow the steps (Brayton, Gustavson and Hachtel 1972).

pub(super) const HIGHEST_ORDER: usize = 5;

#[derive(Clone)]
pub(super) struct History {
    /// `differences[j]` is the divided difference over the last j + 1 points.
    differences: Vec<Vec<f64>>,
    /// How long before the last point each point was.
    ages: [f64; HIGHEST_ORDER + 3],
    /// How many differences are up to date.
    depth: usize,
    carried: Vec<f64>,
}

impl History {
    /// As if `x` had been standing still.
    pub(super) fn new(x: &[f64]) -> Self {
        let mut differences = vec![vec![0.0; x.len()]; HIGHEST_ORDER + 3];
        differences[0].copy_from_slice(x);
        Self { differences, ages: [0.0; HIGHEST_ORDER + 3], depth: 2, carried: x.to_vec() }
    }

    pub(super) fn last(&self) -> &[f64] {
        &self.differences[0]
    }

    /// Moves an unknown and all its past by this factor on its last value.
    pub(super) fn scale(&mut self, unknown: usize, factor: f64) {
        self.differences[0][unknown] *= factor;
    }

    /// The corrector's slope is the predictor's plus α times their distance.
    pub(super) fn alpha(&self, order: usize, step: f64) -> f64 {
        self.ages[..order].iter().map(|age| (step + age).recip()).sum()
    }

    /// The share of that distance which is the step's own error.
    pub(super) fn error_share(&self, order: usize, step: f64) -> f64 {
        (self.alpha(order, step) * (step + self.ages[order])).recip()
    }

    /// The value and slope, one step on, of the polynomial through the last `order` + 1 points.
    pub(super) fn predict(&self, order: usize, step: f64, values: &mut [f64], slopes: &mut [f64]) {
        values.copy_from_slice(&self.differences[order]);
        slopes.fill(0.0);
        for (differences, age) in self.differences[..order].iter().zip(self.ages).rev() {
            for ((value, slope), difference) in values.iter_mut().zip(slopes.iter_mut()).zip(differences) {
                *slope = *slope * (step + age) + *value;
                *value = *value * (step + age) + difference;
            }
        }
    }

    /// How far an unknown strays from the straight line to `value`, one step on.
    #[inline]
    pub(super) fn bow(&self, unknown: usize, value: f64, step: f64) -> f64 {
        let surprise = value - self.differences[0][unknown] - step * self.differences[1][unknown];
        surprise.abs() * step / (4.0 * (step + self.ages[1]))
    }

    /// The same if it turns a corner on the way, which the curve through the last three points does not foretell.
    pub(super) fn kink(&self, unknown: usize, value: f64, step: f64) -> f64 {
        let curve = self.differences[1][unknown] + (step + self.ages[1]) * self.differences[2][unknown];
        (value - self.differences[0][unknown] - step * curve).abs() / 2.0
    }

    /// Adds a point, keeping what is needed to judge the orders up to `order`.
    pub(super) fn push(&mut self, x: &[f64], step: f64, order: usize) {
        self.depth = (self.depth + 1).min(order + 2);
        self.ages.rotate_right(1);
        self.ages.iter_mut().for_each(|age| *age += step);
        self.ages[0] = 0.0;
        self.carried.copy_from_slice(x);
        for level in 0..self.depth {
            std::mem::swap(&mut self.differences[level], &mut self.carried);
            if level + 1 < self.depth {
                let inverse = self.ages[level + 1].recip();
                self.carried
                    .iter_mut()
                    .zip(&self.differences[level])
                    .for_each(|(old, new)| *old = (new - *old) * inverse);
            }
        }
    }

    /// The largest weighted error among `unknowns` that the last step would have had at this order.
    pub(super) fn error_at(&self, order: usize, unknowns: &[usize], weights: &[f64]) -> Option<f64> {
        let differences = self.differences[..self.depth].get(order + 1).filter(|_| order > 0)?;
        let ages = &self.ages[1..=order];
        let factor = ages.iter().product::<f64>() / ages.iter().map(|age| age.recip()).sum::<f64>();
        let errors = unknowns.iter().map(|&unknown| differences[unknown].abs() * weights[unknown]);
        Some(factor * errors.fold(0.0, |most, error| if error > most { error } else { most }))
    }
}

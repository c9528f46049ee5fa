//! The noise of a p-bit: a logistic draw in each step, at a temperature that falls.
//!
//! A draw is a quadratic in the step's number modulo a prime, so that a SPICE expression can hold it exactly.

/// The largest prime under 2^20. Products with a step's number stay whole in a double for 10^9 steps.
pub(crate) const PRIME: u32 = 1_048_573;
/// No draw is larger than this many temperatures: ln(2 [`PRIME`]).
pub(crate) const LARGEST_DRAW: f64 = 14.557;

/// One source's sequence. Both numbers lie under [`PRIME`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence {
    /// It differs from source to source.
    pub(crate) factor: u32,
    /// It differs from trial to trial too.
    pub(crate) key: u32,
}

impl Sequence {
    /// The sequence of the source that has this place among all.
    pub(crate) fn of_source(index: usize, key: u32) -> Self {
        // The finaliser of SplitMix64 (Steele et al. 2014): factors in arithmetic progression would tie the sources.
        let mix = |x: u64, shift: u32, by: u64| (x ^ (x >> shift)).wrapping_mul(by);
        let spread = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = mix(mix(spread, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb) >> 32;
        Self { factor: 1 + (hash % u64::from(PRIME - 1)) as u32, key }
    }

    /// (factor k + key) k + key, modulo the prime.
    pub(crate) fn residue(self, step: u64) -> u32 {
        let (prime, key) = (u64::from(PRIME), u64::from(self.key));
        let k = step % prime;
        (((u64::from(self.factor) * k + key) * k + key) % prime) as u32
    }

    /// At a temperature of one. The first step is number 1.
    pub(crate) fn draw(self, step: u64) -> f64 {
        logistic(self.residue(step))
    }
}

/// Of mean 0 and scale 1, from an even draw under the prime.
pub(crate) fn logistic(residue: u32) -> f64 {
    (f64::from(PRIME) / (f64::from(residue) + 0.5) - 1.0).ln()
}

/// The temperature falls geometrically from `hot` to `cold` in so many steps, and is `rest` from then on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cooling {
    pub(crate) hot: f64,
    pub(crate) cold: f64,
    pub(crate) rest: f64,
    pub(crate) steps: u32,
}

impl Cooling {
    pub(crate) fn temperature(&self, step: u64) -> f64 {
        if step > self.steps.into() {
            return self.rest;
        }
        self.hot * (self.cold / self.hot).powf(step as f64 / f64::from(self.steps))
    }

    /// The largest size that the noise can have.
    pub(crate) fn reach(&self) -> f64 {
        LARGEST_DRAW * self.hot.max(self.cold).max(self.rest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_are_logistic_and_unrelated_between_steps_sources_and_keys() {
        let draws = |index, key| Vec::from_iter((1..=40_000).map(|step| Sequence::of_source(index, key).draw(step)));
        let mean_product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / b.len() as f64;
        let variance = std::f64::consts::PI.powi(2) / 3.0;
        for (index, key) in [(0, 0), (1, 77), (500, 900_001)] {
            let own = draws(index, key);
            for level in [-4.0, -1.0, 0.0, 2.0f64] {
                let below = own.iter().filter(|&&draw| draw < level).count() as f64 / own.len() as f64;
                assert!((below - 1.0 / (1.0 + (-level).exp())).abs() < 0.01, "{below} under {level}");
            }
            for other in [&own[1..], &own[2..], &draws(index + 1, key), &draws(index, key + 31_337)] {
                assert!(mean_product(&own, other).abs() < 0.03 * variance);
            }
        }
        assert!((logistic(0) - LARGEST_DRAW).abs() < 1e-3 && logistic(0) < LARGEST_DRAW);
    }
}

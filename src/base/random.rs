//! Seeded random numbers that stay the same between releases and thread counts.

use rand::{Rng, SeedableRng};

pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;

/// What the numbers are for. One seed gives each use its own stream.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stream {
    Start = 0,
    Graph = 1,
    Board = 2,
    Probe = 3,
    Baseline = 4,
    Source = 5,
}

pub(crate) fn seeded(seed: u64, stream: Stream) -> Random {
    Random::seed_from_u64(seed ^ (stream as u64).wrapping_mul(0xd1b5_4a32_d192_ed03))
}

/// From 0 to under 1.
pub(crate) fn fraction(random: &mut Random) -> f64 {
    (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

/// Of mean 0 and deviation 1 (Box and Muller 1958).
pub(crate) fn normal(random: &mut Random) -> f64 {
    (-2.0 * (1.0 - fraction(random)).ln()).sqrt() * (std::f64::consts::TAU * fraction(random)).cos()
}

/// So many numbers, uniform from `low` to `high`.
pub(crate) fn uniform(random: &mut Random, count: usize, low: f64, high: f64) -> Vec<f64> {
    (0..count).map(|_| low + (high - low) * fraction(random)).collect()
}

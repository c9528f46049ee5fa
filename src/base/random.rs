//! Seeded random numbers that stay the same between releases and thread counts.

use rand::SeedableRng;

pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;

/// What the numbers are for. One seed gives each use its own stream.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stream {
    Start = 0,
    Graph = 1,
    Board = 2,
    Probe = 3,
    Baseline = 4,
}

pub(crate) fn seeded(seed: u64, stream: Stream) -> Random {
    Random::seed_from_u64(seed ^ (stream as u64).wrapping_mul(0xd1b5_4a32_d192_ed03))
}

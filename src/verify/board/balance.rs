//! Whether one neuron's readings balance its terms.
//!
//! A sound neuron gives gain × (sum of its terms) + drift. The gain comes from its capacitor, and the drift from the
//! reference and from the resistors that cancel each other at rest. Both are unknown, bounded and constant.

/// The gains that are tried.
const GAINS: usize = 60;

/// One slot of one neuron, in units of U.
pub(super) struct Reading {
    pub(super) time: f64,
    /// It spans half of each of two slots.
    pub(super) is_mean: bool,
    pub(super) measured: f64,
    /// How far the true value may lie below it, and above. A clamp that may be acting makes one of them infinite.
    pub(super) blur: [f64; 2],
    /// For each of the neuron's branches: its share of the equation, and what its resistors really add. The two differ
    /// by a constant that the bias gives back.
    pub(super) branches: Vec<[f64; 2]>,
}

impl Reading {
    pub(super) fn mean_with(&self, next: &Self, measured: f64, blur: f64) -> Self {
        let mean = |(a, b): (&[f64; 2], &[f64; 2])| [0, 1].map(|place| (a[place] + b[place]) / 2.0);
        let blur =
            [0, 1].map(|side| if (self.blur[side] + next.blur[side]).is_finite() { blur } else { f64::INFINITY });
        Self {
            time: next.time,
            is_mean: true,
            measured,
            blur,
            branches: self.branches.iter().zip(&next.branches).map(mean).collect(),
        }
    }

    pub(super) fn expected(&self) -> f64 {
        self.branches.iter().map(|branch| branch[0]).sum()
    }
}

pub(super) struct Balance {
    pub(super) readings: Vec<Reading>,
    pub(super) gains: [f64; 2],
    pub(super) drift: f64,
    /// The share by which a weight may be off, and what the gated weights may add while their switch is closed.
    pub(super) tolerance: f64,
    pub(super) gated: f64,
}

impl Balance {
    /// How many readings from the first on one gain and one drift explain, with one branch's conductance scaled.
    pub(super) fn explained(&self, (branch, factor): (usize, f64)) -> usize {
        let spacing = (self.gains[1] - self.gains[0]) / GAINS as f64;
        let with_gain = |place: usize| {
            let (gain, mut least, mut most) = (self.gains[0] + spacing * place as f64, -self.drift, self.drift);
            let fits = |reading: &&Reading| {
                let change = (factor - 1.0) * reading.branches[branch][1];
                let size = reading.branches.iter().map(|branch| branch[0].abs()).sum::<f64>() + change.abs();
                let (rest, room) = (
                    reading.measured - gain * (reading.expected() + change),
                    self.gated + (gain * self.tolerance + spacing) * size,
                );
                (least, most) = (least.max(rest - room - reading.blur[0]), most.min(rest + room + reading.blur[1]));
                least <= most
            };
            self.readings.iter().take_while(fits).count()
        };
        (0..=GAINS).map(with_gain).max().unwrap_or(0)
    }

    pub(super) fn holds(&self, scaled: (usize, f64)) -> bool {
        self.explained(scaled) == self.readings.len()
    }
}

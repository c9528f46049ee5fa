//! How far a sound circuit may be from one of its equations.

/// A factor lies between exp(-spread) and exp(spread), so the spreads of factors in a row add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Spread(pub(super) f64);

impl Spread {
    /// The largest share by which the factor differs from one.
    pub(super) fn share(self) -> f64 {
        self.0.exp_m1()
    }

    /// The range of a value from `range` times the factor.
    pub(super) fn widen(self, (low, high): (f64, f64)) -> (f64, f64) {
        let most = self.0.exp();
        ((low * most).min(low / most), (high * most).max(high / most))
    }
}

impl std::ops::Add for Spread {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

/// How far a sound circuit may be from one of its equations.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slack {
    /// Of one output's weight: its resistor, and the two of the inverter before it.
    pub(super) weight: Spread,
    /// Of a term whose outputs a separate amplifier sums: that one's feedback, and the resistor after it.
    pub(super) sum: Spread,
    /// Of a term that reads no outputs.
    pub(super) lone: Spread,
    /// Of all a neuron's terms together: the stages from its summing node to the variable.
    pub(super) gain: Spread,
    /// From the amplifiers' offsets, in the equation's units.
    pub(super) absolute: f64,
    /// From the offsets between U and the part that reads it, in units of U.
    pub(super) offset: f64,
    /// The share by which a clamp's or an output's level may be off.
    pub(super) level: f64,
    /// At a sigmoid amplifier's input, in units of U.
    pub(super) sigmoid_offset: f64,
    /// In time constants: the amplifiers' lag; and that of stray capacitors, which delay both edges of a pulse alike.
    pub(super) lag: f64,
    pub(super) stray: f64,
}

impl Slack {
    /// In time constants: after so long, every amplifier follows its input.
    pub(super) fn start_up(&self) -> f64 {
        SETTLED * (self.lag + self.stray)
    }

    /// In time constants: how long a real integrator's output is upset by a jump at its input.
    pub(super) fn spike(&self) -> f64 {
        SETTLED * self.lag
    }

    /// The largest share by which any one term may be off.
    pub(super) fn relative(&self) -> f64 {
        (self.gain + Spread((self.weight + self.sum).0.max(self.lone.0))).share()
    }
}

/// An amplifier has settled after so many of its lags.
pub(super) const SETTLED: f64 = 3.0;

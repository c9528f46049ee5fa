//! A bound on how far one Newton iteration may move a block's voltages. Unbounded, a saturated amplifier
//! can be thrown from rail to rail for ever; the bound halves whenever it turns back, as in bisection.

#[derive(Clone, Default)]
pub(super) struct TrustRegion {
    /// In volts.
    length: f64,
    last: Vec<f64>,
}

impl TrustRegion {
    pub(super) fn reset(&mut self, length: f64) {
        self.length = length;
        self.last.clear();
    }

    /// The share of these moves that may be made.
    pub(super) fn share(&mut self, moves: impl Iterator<Item = f64> + Clone) -> f64 {
        let longest = moves.clone().fold(0.0, |longest: f64, volts| longest.max(volts.abs()));
        if longest > self.length {
            let onward: f64 = moves.clone().zip(&self.last).map(|(now, before)| now * before).sum();
            self.length *= if onward < 0.0 { 0.5 } else { 1.5 };
        }
        self.last.clear();
        self.last.extend(moves);
        (self.length / longest).min(1.0)
    }
}

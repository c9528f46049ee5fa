//! SPICE's junction diode at 27 °C.

use super::tape::REACH;
use crate::netlist::DiodeModel;

/// kT/q at 300.15 K, in volts.
const THERMAL: f64 = 0.025_864_925_8;

/// The conductance that SPICE puts across every junction, in siemens.
const LEAK: f64 = 1e-12;

#[derive(Clone)]
pub(super) struct Junction {
    model: DiodeModel,
    /// n kT/q.
    thermal: f64,
    /// Where the exponential bends most sharply.
    critical: f64,
    /// The reverse voltage at which the breakdown current equals the saturation current.
    knee: f64,
}

impl Junction {
    pub(super) fn new(model: &DiodeModel) -> Self {
        let (thermal, saturation) = (model.emission * THERMAL, model.saturation.0);
        let knee = model.breakdown.map_or(f64::INFINITY, |(volts, amperes)| {
            let leakage = saturation * volts.0 / THERMAL;
            if amperes.0 < leakage {
                volts.0
            } else {
                volts.0 - thermal * (1.0 + (amperes.0 - leakage) / saturation).ln()
            }
        });
        let critical = (thermal * (thermal / (std::f64::consts::SQRT_2 * saturation)).ln()).max(thermal);
        Self { model: model.clone(), thermal, critical, knee }
    }

    /// A typical capacitance, by which the charge is divided to make it an unknown in volts. Zero if it stores none.
    pub(super) fn charge_scale(&self) -> f64 {
        self.model.capacitance.0 + self.model.transit.0 * 1e-2
    }

    /// The current and the conductance.
    pub(super) fn current(&self, v: f64) -> (f64, f64) {
        let saturation = self.model.saturation.0;
        let [forward, reverse] = [v, -v - self.knee].map(|v| saturation * (v / self.thermal).max(-100.0).exp());
        (forward - saturation - reverse + LEAK * v, (forward + reverse) / self.thermal + LEAK)
    }

    /// The charge and the capacitance, over [`Self::charge_scale`].
    pub(super) fn charge(&self, v: f64) -> (f64, f64) {
        let DiodeModel { capacitance, potential, grading, linear_above, transit, .. } = self.model;
        let depleted = v.min(linear_above * potential.0);
        let (gap, beyond) = (1.0 - depleted / potential.0, v - depleted);
        let at_depleted = capacitance.0 * gap.powf(-grading);
        let growth = at_depleted * grading / (potential.0 * gap);
        let charge = potential.0 * (capacitance.0 - at_depleted * gap) / (1.0 - grading)
            + beyond * (at_depleted + growth * beyond / 2.0);
        let (current, conductance) = self.current(v);
        let scale = self.charge_scale();
        ((charge + transit.0 * current) / scale, (at_depleted + growth * beyond + transit.0 * conductance) / scale)
    }

    /// How far the tangents at `v` hold.
    pub(super) fn reach(&self, v: f64) -> f64 {
        let blocking = (-v).min(v + self.knee) - 15.0 * self.thermal;
        let flat = if self.model.capacitance.0 > 0.0 { blocking.min(-REACH * v) } else { blocking };
        flat.max(REACH * self.thermal)
    }

    /// Where to linearise when Newton's method asks to move from `old` to `new`: a step up either exponential
    /// is cut to its logarithm (Nagel 1975).
    pub(super) fn limit(&self, old: f64, new: f64) -> f64 {
        let cut = |old: f64, new: f64| {
            let from = old.max(0.0);
            (new > self.critical.max(from + 2.0 * self.thermal))
                .then(|| from + self.thermal * ((new - from) / self.thermal).ln_1p())
        };
        cut(old, new).or_else(|| cut(-old - self.knee, -new - self.knee).map(|v| -v - self.knee)).unwrap_or(new)
    }
}

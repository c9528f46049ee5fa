//! The two things that every junction has: an exponential current and a depletion charge.

use super::heat::Heat;
use crate::sim::mna::law::{REACH, Sloped};

/// A current too small to matter, in amperes.
const NEGLIGIBLE: f64 = 1e-16;

/// A conductance at which a diffusion charge is weighed against a depletion charge, in siemens.
pub(super) const TYPICAL_CONDUCTANCE: f64 = 1e-2;

/// Is (exp(v / thermal) - 1).
#[derive(Clone, Copy)]
pub(super) struct Exponential {
    pub(super) saturation: f64,
    /// n kT/q.
    pub(super) thermal: f64,
    /// Where it bends most sharply.
    pub(super) critical: f64,
    /// Below this it is flat.
    dormant: f64,
}

impl Exponential {
    pub(super) fn new(saturation: f64, thermal: f64) -> Self {
        let critical = (thermal * (thermal / (std::f64::consts::SQRT_2 * saturation)).ln()).max(thermal);
        Self { saturation, thermal, critical, dormant: thermal * (NEGLIGIBLE / saturation).ln().max(-15.0) }
    }

    #[inline]
    pub(super) fn current(&self, v: Sloped) -> Sloped {
        if self.saturation == 0.0 || v.value < -40.0 * self.thermal {
            return (-self.saturation).into();
        }
        let forward = self.saturation * (v.value / self.thermal).exp();
        v.through((forward - self.saturation, forward / self.thermal))
    }

    #[inline]
    pub(super) fn reach(&self, v: f64) -> f64 {
        (self.dormant - v).max(REACH * self.thermal)
    }

    /// A step up the exponential is cut to its logarithm (Nagel 1975). One down it would go by a single factor of e
    /// however far there is to go, and is lengthened likewise.
    #[inline]
    pub(super) fn limit(&self, old: f64, new: f64) -> f64 {
        let from = old.max(0.0);
        let stride = (new - from) / self.thermal;
        if new > self.critical.max(from + 2.0 * self.thermal)
            || (from > 10.0 * self.thermal && (-1.0..-0.8).contains(&stride))
        {
            from + self.thermal * stride.ln_1p().max(-8.0)
        } else {
            new
        }
    }
}

/// C (1 - v / potential)^-grading, which goes on in a straight line above a share of the potential.
#[derive(Clone, Copy, Default)]
pub(super) struct Depletion {
    pub(super) capacitance: f64,
    potential: f64,
    grading: f64,
    linear_above: f64,
}

impl Depletion {
    pub(super) fn new(capacitance: f64, potential: f64, grading: f64, linear_above: f64, heat: Heat) -> Self {
        let capacitance = capacitance * heat.capacitance(potential, grading);
        Self { capacitance, potential: heat.potential(potential), grading, linear_above }
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { capacitance: self.capacitance * factor, ..self }
    }

    /// How much wider than at rest the layer is, kept from zero by a small term.
    pub(super) fn widening(&self, v: Sloped) -> Sloped {
        ((v / self.potential - 1.0).squared() + 0.005).powf(self.grading / 2.0)
    }

    #[inline]
    pub(super) fn charge(&self, v: Sloped) -> Sloped {
        let Self { capacitance, potential, grading, linear_above } = *self;
        if capacitance == 0.0 || grading == 0.0 {
            return v * capacitance;
        }
        let depleted = v.value.min(linear_above * potential);
        let (gap, beyond) = (1.0 - depleted / potential, v.value - depleted);
        let at_depleted = capacitance * if grading == 0.5 { gap.sqrt().recip() } else { gap.powf(-grading) };
        let growth = at_depleted * grading / (potential * gap);
        let charge = potential * (capacitance - at_depleted * gap) / (1.0 - grading)
            + beyond * (at_depleted + growth * beyond / 2.0);
        v.through((charge, at_depleted + growth * beyond))
    }

    #[inline]
    pub(super) fn reach(&self, v: f64) -> f64 {
        if self.capacitance == 0.0 || self.grading == 0.0 {
            f64::INFINITY
        } else {
            REACH * (self.potential - v).max(self.potential / 4.0)
        }
    }
}

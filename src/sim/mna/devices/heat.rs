//! How junctions change between the temperature of their model and their own.

use crate::base::units::BOLTZMANN;

/// SPICE's reference, in kelvin, and silicon's band gap there, in volts.
const REFERENCE: (f64, f64) = (300.15, 1.115_087_7);

#[derive(Clone, Copy)]
pub(super) struct Heat {
    pub(super) kelvin: f64,
    pub(super) nominal: f64,
}

/// Silicon's band gap, in volts (Varshni 1967).
fn gap(kelvin: f64) -> f64 {
    1.16 - 7.02e-4 * kelvin * kelvin / (kelvin + 1108.0)
}

/// What is added to a potential that grows in proportion to the temperature.
fn shift(kelvin: f64) -> f64 {
    let ratio = kelvin / REFERENCE.0;
    gap(kelvin) - REFERENCE.1 * ratio - 3.0 * BOLTZMANN * kelvin * ratio.ln()
}

impl Heat {
    /// kT/q.
    pub(super) fn thermal(self) -> f64 {
        BOLTZMANN * self.kelvin
    }

    pub(super) fn ratio(self) -> f64 {
        self.kelvin / self.nominal
    }

    pub(super) fn rise(self) -> f64 {
        self.kelvin - self.nominal
    }

    /// The factor on a value with these coefficients, for each kelvin and its square.
    pub(super) fn drift(self, linear: f64, square: f64) -> f64 {
        1.0 + self.rise() * (linear + self.rise() * square)
    }

    /// The logarithm of the factor on a saturation current, whose emission coefficient is 1.
    pub(super) fn saturation_growth(self, gap: f64, exponent: f64) -> f64 {
        (self.ratio() - 1.0) * gap / self.thermal() + exponent * self.ratio().ln()
    }

    /// The same for a MOSFET's junctions.
    pub(super) fn bulk_growth(self) -> f64 {
        (gap(self.nominal) / self.nominal - gap(self.kelvin) / self.kelvin) / BOLTZMANN
    }

    pub(super) fn gap_loss(self) -> f64 {
        gap(self.nominal) - gap(self.kelvin)
    }

    pub(super) fn potential(self, nominal: f64) -> f64 {
        if self.rise() == 0.0 {
            nominal
        } else {
            ((nominal - shift(self.nominal)) * self.ratio() + shift(self.kelvin)).max(0.01)
        }
    }

    /// The factor on the capacitance of a junction with this nominal potential.
    pub(super) fn capacitance(self, potential: f64, grading: f64) -> f64 {
        let reference = (potential - shift(self.nominal)) * REFERENCE.0 / self.nominal;
        let factor =
            |kelvin: f64, potential: f64| 1.0 + grading * (4e-4 * (kelvin - REFERENCE.0) - potential / reference + 1.0);
        factor(self.kelvin, self.potential(potential)) / factor(self.nominal, potential)
    }
}

//! What the engine needs of a built-in nonlinear device, and arithmetic that carries slopes along.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A smooth function's argument may move by this share of its natural scale. The tangent is then off by its square.
pub(super) const REACH: f64 = 3e-3;

pub(super) const MOST_CONTROLS: usize = 4;
pub(super) const MOST_OUTPUTS: usize = 5;

/// The voltages that a law depends on. Those that it does not use are zero.
pub(super) type Controls = [f64; MOST_CONTROLS];

pub(super) trait Law: Send + Sync {
    /// Fills in its currents and charges, and gives how far each control may move before their tangents are untrue.
    fn evaluate(&self, controls: Controls, outputs: &mut [Sloped; MOST_OUTPUTS]) -> Controls;

    /// Where to linearise when Newton's method asks to move from `old` to `new`.
    fn limit(&self, _old: Controls, new: Controls) -> Controls {
        new
    }
}

/// A value with its slope along each control.
#[derive(Clone, Copy, Default)]
pub(super) struct Sloped {
    pub(super) value: f64,
    pub(super) slopes: Controls,
}

impl Sloped {
    #[inline]
    pub(super) fn controls(values: Controls) -> [Self; MOST_CONTROLS] {
        std::array::from_fn(|own| Self {
            value: values[own],
            slopes: std::array::from_fn(|other| f64::from(other == own)),
        })
    }

    /// A function of it, given that function's value and slope here.
    #[inline]
    pub(super) fn through(self, (value, slope): (f64, f64)) -> Self {
        Self { value, slopes: self.slopes.map(|own| own * slope) }
    }

    #[inline]
    pub(super) fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.through((root, 0.5 / root))
    }

    #[inline]
    pub(super) fn exp(self) -> Self {
        let power = self.value.exp();
        self.through((power, power))
    }

    #[inline]
    pub(super) fn powf(self, exponent: f64) -> Self {
        let power = if exponent == 0.5 { self.value.sqrt() } else { self.value.powf(exponent) };
        self.through((power, exponent * power / self.value))
    }

    #[inline]
    pub(super) fn squared(self) -> Self {
        self * self
    }

    #[inline]
    pub(super) fn at_least(self, least: f64) -> Self {
        if self.value > least { self } else { least.into() }
    }
}

impl From<f64> for Sloped {
    #[inline]
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; MOST_CONTROLS] }
    }
}

/// Each operator's value, its slope with a sloped `b`, and its slope with a plain one.
macro_rules! arithmetic {
    (|$a:ident, $b:ident, $da:ident, $db:ident| $($operator:ident $method:ident: $value:expr, $slope:expr, $plain:expr;)*) => {$(
        #[allow(clippy::suspicious_arithmetic_impl, reason = "the product and quotient rules")]
        impl $operator for Sloped {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.value, other.value);
                let slope = |$da: f64, $db: f64| $slope;
                Self { value: $value, slopes: std::array::from_fn(|at| slope(self.slopes[at], other.slopes[at])) }
            }
        }

        impl $operator<f64> for Sloped {
            type Output = Self;

            #[inline]
            fn $method(self, $b: f64) -> Self {
                let $a = self.value;
                self.through(($value, $plain))
            }
        }
    )*};
}

arithmetic! { |a, b, da, db|
    Add add: a + b, da + db, 1.0;
    Sub sub: a - b, da - db, 1.0;
    Mul mul: a * b, da * b + a * db, b;
    Div div: a / b, (da - a * b.recip() * db) * b.recip(), b.recip();
}

impl Neg for Sloped {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

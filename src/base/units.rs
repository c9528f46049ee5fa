//! Physical quantities, in SI units.

macro_rules! quantity {
    ($name:ident, $doc:literal, $symbol:literal) => {
        #[doc = $doc]
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize)]
        pub struct $name(pub f64);

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&engineering(self.0, $symbol))
            }
        }
    };
}

quantity!(Volts, "A voltage.", "V");
quantity!(Seconds, "A time.", "s");
quantity!(Ohms, "A resistance.", "Ω");
quantity!(Farads, "A capacitance.", "F");
quantity!(Henries, "An inductance.", "H");
quantity!(Amperes, "A current.", "A");
quantity!(Hertz, "A frequency.", "Hz");

/// k/q, in volts for each kelvin.
pub(crate) const BOLTZMANN: f64 = 8.617_333_262e-5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Celsius(pub(crate) f64);

impl Celsius {
    /// SPICE's temperature where a deck gives none.
    pub(crate) const ROOM: Self = Self(27.0);

    pub(crate) fn kelvin(self) -> f64 {
        self.0 + 273.15
    }

    /// kT/q.
    pub(crate) fn thermal_voltage(self) -> Volts {
        Volts(BOLTZMANN * self.kelvin())
    }
}

/// Four significant digits with an SI prefix, as in `4.7 kΩ`.
pub(crate) fn engineering(value: f64, symbol: &str) -> String {
    const PREFIXES: [&str; 10] = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
    let value = significant(value, 4);
    let group = if value == 0.0 { 0.0 } else { ((value.abs().log10() + 1e-9) / 3.0).floor() };
    if !(-5.0..=4.0).contains(&group) {
        return format!("{value:e} {symbol}");
    }
    format!("{} {}{symbol}", significant(value / 1000f64.powf(group), 4), PREFIXES[(group + 5.0) as usize])
}

/// `value` rounded to so many significant decimal digits.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0
}

/// A pure number to so many significant digits, without an exponent unless it is huge. Rounding noise is zero.
pub(crate) fn plain(value: f64, digits: usize) -> String {
    match significant(value, digits) {
        value if value.abs() < 1e-9 => "0".to_owned(),
        value if value.abs() >= 1e7 => format!("{value:e}"),
        value => value.to_string(),
    }
}

/// A share as a percentage, to three digits.
pub(crate) fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 3))
}

/// Serialises 64.0 as 64, so that a script may read a count as an integer.
pub(crate) fn whole_if_possible<S: serde::Serializer>(value: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match *value {
        Some(value) if value.fract() == 0.0 && value.abs() < 1e15 => serializer.serialize_i64(value as i64),
        Some(value) => serializer.serialize_f64(value),
        None => serializer.serialize_none(),
    }
}

/// The greatest common divisor.
pub(crate) fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

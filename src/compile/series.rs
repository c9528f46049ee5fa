//! The preferred values of IEC 60063.

use std::sync::LazyLock;

use crate::base::{Choice, Percent, choice, significant};

choice! {
    /// A set of resistor values that can be bought, from the coarsest to the finest.
    #[derive(PartialOrd, Ord)]
    pub(crate) enum Series {
        E12 = "e12",
        E24 = "e24",
        E96 = "e96",
        E192 = "e192",
    }
}

/// The ohms that are sold with a tolerance of 1% or better.
pub(crate) const RESISTORS: (f64, f64) = (10.0, 10e6);

const E24: [u16; 24] = [
    100, 110, 120, 130, 150, 160, 180, 200, 220, 240, 270, 300, 330, 360, 390, 430, 470, 510, 560, 620, 680, 750, 820,
    910,
];
const E12: [u16; 12] = [100, 120, 150, 180, 220, 270, 330, 390, 470, 560, 680, 820];
const E6: [u16; 6] = [100, 150, 220, 330, 470, 680];

/// The finer series are 10^(k/n) to three digits, but for E192's 920.
fn geometric(count: u16) -> Vec<u16> {
    (0..count)
        .map(|k| (100.0 * 10f64.powf(f64::from(k) / f64::from(count))).round() as u16)
        .map(|value| if value == 919 { 920 } else { value })
        .collect()
}

impl Series {
    /// One decade, from 100.
    fn decade(self) -> &'static [u16] {
        static FINER: LazyLock<[Vec<u16>; 2]> = LazyLock::new(|| [96, 192].map(geometric));
        match self {
            Self::E12 => &E12,
            Self::E24 => &E24,
            Self::E96 => &FINER[0],
            Self::E192 => &FINER[1],
        }
    }

    /// As a catalogue prints it.
    pub(crate) fn label(self) -> String {
        self.to_string().to_uppercase()
    }

    /// This series, and then each coarser one down to E24, which holds all of E12.
    pub(super) fn and_coarser(self) -> impl Iterator<Item = Self> {
        [self].into_iter().chain([Self::E96, Self::E24].into_iter().filter(move |&series| series < self))
    }

    /// The coarsest series that comes as near to `value` as the finest always does.
    pub(crate) fn stocking(value: f64) -> Self {
        let within = |share: f64| Self::ALL.iter().copied().find(|series| series.error(value) < share);
        within(1e-9).or_else(|| within(0.006)).unwrap_or(Self::E192)
    }

    /// The loosest tolerance in which `value` is sold.
    pub(crate) fn loosest_tolerance(value: f64) -> Percent {
        Percent(match Self::stocking(value) {
            Self::E12 if !between(&E6, value, value).is_empty() => 20.0,
            Self::E12 => 10.0,
            Self::E24 => 5.0,
            Self::E96 => 1.0,
            Self::E192 => 0.5,
        })
    }

    /// The values from `low` to `high`, rising.
    pub(crate) fn between(self, low: f64, high: f64) -> Vec<f64> {
        between(self.decade(), low, high)
    }

    /// By ratio, not by difference.
    pub(crate) fn nearest(self, value: f64) -> f64 {
        if !(1e-200..1e200).contains(&value) {
            return value;
        }
        // Dividing by a whole power of ten rounds as the decimal does, and multiplying by its inverse does not.
        let shift =
            |value: f64, power: i32| if power < 0 { value / 10f64.powi(-power) } else { value * 10f64.powi(power) };
        let (decade, power) = (self.decade(), value.log10().floor() as i32 - 2);
        let digits = shift(value, -power);
        let next = decade.partition_point(|&step| f64::from(step) <= digits).max(1);
        let (below, above) = (f64::from(decade[next - 1]), decade.get(next).map_or(1000.0, |&step| step.into()));
        shift(if digits * digits <= below * above { below } else { above }, power)
    }

    /// The share by which `value` misses the series.
    pub(crate) fn error(self, value: f64) -> f64 {
        (self.nearest(value) / value - 1.0).abs()
    }
}

/// Capacitors come in E6.
pub(super) fn capacitors_between(low: f64, high: f64) -> Vec<f64> {
    between(&E6, low, high)
}

/// The largest of 1, 2, 2.5 and 5 times a power of ten that is at most `value`.
pub(crate) fn round_down(value: f64) -> f64 {
    between(&[100, 200, 250, 500], value / 10.0, value).last().copied().unwrap_or(value)
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `value`.
pub(crate) fn round_up(value: f64) -> f64 {
    between(&[100, 200, 500], value, value * 10.0).first().copied().unwrap_or(value)
}

fn between(decade: &[u16], low: f64, high: f64) -> Vec<f64> {
    if !(low > 1e-200 && high < 1e200) {
        return Vec::new();
    }
    let powers = low.log10().floor() as i32 - 2..=high.log10().floor() as i32 - 1;
    let values = powers.flat_map(|power| decade.iter().map(move |&digits| f64::from(digits) * 10f64.powi(power)));
    values
        .filter(|value| (low * (1.0 - 1e-9)..=high * (1.0 + 1e-9)).contains(value))
        .map(|value| significant(value, 3))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_snap_to_the_standard() {
        assert_eq!(Series::E24.nearest(4_600.0), 4_700.0);
        assert_eq!(Series::E24.nearest(9_700.0), 10_000.0);
        assert_eq!(Series::E96.nearest(50_000.0), 49_900.0);
        assert_eq!(Series::E96.nearest(300e3), 301e3);
        assert_eq!(Series::E192.nearest(9_190.0), 9_200.0);
        assert_eq!(Series::E96.nearest(0.047_4), 0.047_5);
        assert_eq!(Series::E96.between(100.0, 999.0).len(), 96);
        assert_eq!((round_down(0.6), round_down(1.0), round_up(3e-3)), (0.5, 1.0, 5e-3));
    }
}

//! The preferred values of IEC 60063.

use crate::base::units::significant;

/// A set of resistor values that can be bought.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Series {
    E24,
    E96,
    E192,
}
crate::base::choice::named!(Series);

const E24: [u16; 24] = [
    100, 110, 120, 130, 150, 160, 180, 200, 220, 240, 270, 300, 330, 360, 390, 430, 470, 510, 560, 620, 680, 750, 820,
    910,
];
const E6: [u16; 6] = [100, 150, 220, 330, 470, 680];

impl Series {
    /// One decade, from 100.
    fn decade(self) -> Vec<u16> {
        // The finer series are 10^(k/n) to three digits, but for E192's 920.
        let geometric = |count: u16| {
            (0..count)
                .map(|k| (100.0 * 10f64.powf(f64::from(k) / f64::from(count))).round() as u16)
                .map(|value| if value == 919 { 920 } else { value })
                .collect()
        };
        match self {
            Self::E24 => E24.to_vec(),
            Self::E96 => geometric(96),
            Self::E192 => geometric(192),
        }
    }

    /// The values from `low` to `high`, rising.
    pub(crate) fn between(self, low: f64, high: f64) -> Vec<f64> {
        between(&self.decade(), low, high)
    }

    pub(crate) fn nearest(self, value: f64) -> f64 {
        let distance = |candidate: &f64| (candidate / value).ln().abs();
        self.between(value / 1.2, value * 1.2)
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(value)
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
        assert_eq!(Series::E96.between(100.0, 999.0).len(), 96);
        assert_eq!((round_down(0.6), round_down(1.0), round_up(3e-3)), (0.5, 1.0, 5e-3));
    }
}

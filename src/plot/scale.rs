//! From values to places on an axis, and the axis's ticks.

use super::{Axis, Unit};
use crate::base::{engineering, significant};

/// Larger values are drawn as this, so that differences stay finite.
const LARGEST: f64 = 1e300;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tick {
    /// From 0 to 1 along the axis.
    pub(super) share: f64,
    pub(super) label: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Scale {
    /// The ends, as logarithms on a logarithmic axis. `low < high`.
    low: f64,
    high: f64,
    log: bool,
    unit: Unit,
}

impl Scale {
    /// Covers `values`, with a margin of `padding` times their span at each end that the axis leaves open.
    pub(super) fn new(axis: &Axis, values: impl Iterator<Item = f64>, padding: f64) -> Self {
        let mut scale = Self { low: 0.0, high: 1.0, log: axis.log, unit: axis.unit };
        let usable = |value: f64| Some(scale.warp(value)).filter(|value| value.is_finite());
        let extent = values.filter_map(usable).fold(None, |ends, x| match ends {
            None => Some((x, x)),
            Some((low, high)) => Some((x.min(low), x.max(high))),
        });
        let (least, most) = extent.unwrap_or((0.0, 1.0));
        let (from, to) = (axis.range.0.and_then(usable), axis.range.1.and_then(usable));
        let low = from.unwrap_or(least.min(to.unwrap_or(least)));
        let high = to.unwrap_or(most).max(low);
        let size = if axis.log { 1.0 } else { low.abs().max(high.abs()) };
        (scale.low, scale.high) = if high - low > (1e-12 * size).max(1e-290) {
            let margin = |end: Option<f64>| if end.is_some() { 0.0 } else { padding * (high - low) };
            (low - margin(from), high + margin(to))
        } else {
            let half = if axis.log || size < 1e-280 { 1.0 } else { 0.1 * size };
            (if from.is_some() && to.is_none() { low } else { low - half }, high + half)
        };
        scale
    }

    fn warp(&self, value: f64) -> f64 {
        let value = if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN };
        if self.log { value.log10() } else { value }
    }

    /// 0 at the low end and 1 at the high end. NaN for a value that has no place.
    pub(super) fn share(&self, value: f64) -> f64 {
        let warped = self.warp(value);
        if warped.is_finite() { ((warped - self.low) / (self.high - self.low)).clamp(-1e12, 1e12) } else { f64::NAN }
    }

    /// Where bars start: at zero, or at the nearest end.
    pub(super) fn base(&self) -> f64 {
        if self.log { 0.0 } else { self.share(0.0).clamp(0.0, 1.0) }
    }

    /// The SI prefix of a linear axis, and its size.
    fn prefix(&self) -> (&'static str, f64) {
        const PREFIXES: [&str; 7] = ["f", "p", "n", "µ", "m", "", "k"];
        let group = ((self.low.abs().max(self.high.abs()).log10() + 1e-9) / 3.0).floor();
        let most = if self.unit == Unit::Seconds { 0.0 } else { 1.0 };
        if self.log || self.unit.symbol().is_none() || !(-5.0..=most).contains(&group) {
            return ("", 1.0);
        }
        (PREFIXES[(group + 5.0) as usize], 1000f64.powf(group))
    }

    /// The label with the unit of the ticks, as in `time (ms)`.
    pub(super) fn title(&self, label: &str) -> String {
        let unit = match self.unit {
            Unit::None => return label.to_owned(),
            Unit::Other(unit) | Unit::Whole(unit) => unit.to_owned(),
            // Over decades, each tick has its own prefix.
            Unit::Seconds | Unit::Volts | Unit::Amperes if self.log => return label.to_owned(),
            Unit::Seconds | Unit::Volts | Unit::Amperes => [self.prefix().0, self.unit.symbol().unwrap_or("")].concat(),
        };
        if label.is_empty() { unit } else { format!("{label} ({unit})") }
    }

    /// At most about `most` ticks, at round values.
    pub(super) fn ticks(&self, most: usize) -> Vec<Tick> {
        let most = most.max(3) as f64;
        let tick = |value: f64, label: String| Tick { share: self.share(value), label: label.replace('-', "−") };
        let mut ticks: Vec<Tick> = if self.log {
            let label =
                |value: f64| self.unit.symbol().map_or_else(|| short(value, 13), |symbol| engineering(value, symbol));
            self.log_values(most).into_iter().map(|value| tick(value, label(value))).collect()
        } else {
            let size = self.prefix().1;
            let most = if matches!(self.unit, Unit::Whole(_)) { most.min(self.high - self.low) } else { most };
            let (values, step) = round_values(self.low / size, self.high / size, most);
            let decimals = (-(step.log10() + 1e-9).floor()).max(0.0) as usize;
            let plain = (1e-4..1e7).contains(&(self.low.abs().max(self.high.abs()) / size));
            let label = |value: f64| if plain { format!("{value:.decimals$}") } else { exponential(value, 14) };
            values.into_iter().map(|value| tick(value * size, label(value))).collect()
        };
        ticks.retain(|tick| (-1e-6..=1.0 + 1e-6).contains(&tick.share));
        ticks
    }

    fn log_values(&self, most: f64) -> Vec<f64> {
        let decades = self.high - self.low;
        if decades < 0.8 {
            return round_values(10f64.powf(self.low), 10f64.powf(self.high), most).0;
        }
        let stride = (decades / most).ceil() as i32;
        let mantissas: &[f64] = if decades * 3.0 <= most || decades < 2.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        (self.low.floor().max(-300.0) as i32..=self.high.ceil().min(300.0) as i32)
            .filter(|power| power % stride == 0)
            .flat_map(|power| mantissas.iter().map(move |mantissa| mantissa * 10f64.powi(power)))
            .collect()
    }
}

/// The multiples of a step of 1, 2 or 5 times a power of ten, and that step.
fn round_values(low: f64, high: f64, most: f64) -> (Vec<f64>, f64) {
    let least = (high - low) / most;
    let power = 10f64.powf(least.log10().floor());
    let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least * 0.999).unwrap_or(10.0);
    let first = (low / step - 1e-6).ceil();
    let values = (0..=most as u32).map(|count| (first + f64::from(count)) * step + 0.0);
    (values.filter(|&value| value <= high + 1e-6 * step).collect(), step)
}

fn exponential(value: f64, digits: usize) -> String {
    if value == 0.0 { "0".into() } else { format!("{:e}", significant(value, digits)) }
}

/// So many significant digits at most, with an exponent only where that is shorter.
pub(super) fn short(value: f64, digits: usize) -> String {
    if (0.999e-3..0.999e6).contains(&value.abs()) {
        significant(value, digits).to_string()
    } else {
        exponential(value, digits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: [f64; 2]) -> (String, Vec<String>) {
        let scale = Scale::new(axis, values.into_iter(), 0.0);
        (scale.title(&axis.label), scale.ticks(5).into_iter().map(|tick| tick.label).collect())
    }

    #[test]
    fn seconds_get_a_prefix() {
        let time = Axis::new("time", Unit::Seconds);
        let (title, ticks) = labels(&time, [-3e-7, 3e-7]);
        assert_eq!((&title[..], ticks.join(" ")), ("time (ns)", "−200 0 200".into()));
        let (title, ticks) = labels(&time, [0.0, 1e-3]);
        assert_eq!((&title[..], ticks.join(" ")), ("time (ms)", "0.0 0.2 0.4 0.6 0.8 1.0".into()));
    }

    #[test]
    fn a_narrow_window_keeps_its_ticks_apart() {
        assert_eq!(labels(&Axis::default(), [1.0, 1.000002]).1[..2], ["1.0000000", "1.0000005"]);
    }

    #[test]
    fn a_log_axis_ticks_decades_and_has_no_place_for_zero() {
        let axis = Axis { log: true, ..Axis::new("delay", Unit::Seconds) };
        assert_eq!(labels(&axis, [1e-6, 1e-3]).1, ["1 µs", "10 µs", "100 µs", "1 ms"]);
        let scale = Scale::new(&axis, [0.0, 1.0, 100.0].into_iter(), 0.0);
        assert_eq!(scale.share(10.0), 0.5);
        assert!(scale.share(0.0).is_nan());
    }

    #[test]
    fn any_extent_gives_some_ticks_and_holds_its_values() {
        let values = [0.0, 5e-324, 1e-200, 1.0, 1.0 + 1e-15, 1.0 + 1e-11, -3.0, 1e19, f64::MAX, f64::MIN];
        for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
            let scale = Scale::new(&Axis::new("", Unit::Volts), [a, b].into_iter(), 0.05);
            assert!((2..=7).contains(&scale.ticks(6).len()), "{a} {b}");
            assert!((0.0..=1.0).contains(&scale.share(a)), "{a} {b}");
        }
    }
}

//! The thresholds at which analog signals become decisions, and the times at which they are crossed.

use super::trace::Trace;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// A node that logic reads, against the supply. Its zones are low, rather low, rather high and high.
    Level,
    /// A comparator's minus input against its plus input.
    Comparator,
    /// A timer's inputs, against its control pin.
    Trigger,
    Threshold,
}

/// Its thresholds are where `plus` is a share of `minus`, and `offset` more. Its zone is the number of them below `plus`.
pub(super) struct Watch {
    pub(super) purpose: Purpose,
    pub(super) plus: usize,
    pub(super) minus: usize,
    pub(super) offset: f64,
    /// The cells that read it.
    pub(super) readers: Vec<usize>,
}

/// The first time at which value + slope t + curve t² rises through zero, where the value is not positive.
fn first_rise([value, slope, curve]: [f64; 3]) -> Option<f64> {
    let divisor = slope + (slope * slope - 4.0 * curve * value).sqrt();
    (divisor > 0.0).then(|| -2.0 * value / divisor)
}

impl Watch {
    fn shares(&self) -> &'static [f64] {
        match self.purpose {
            Purpose::Level => &[0.3, 0.5, 0.7],
            Purpose::Trigger => &[0.5],
            Purpose::Comparator | Purpose::Threshold => &[1.0],
        }
    }

    /// Keeps rounding from crossing a threshold back, in volts.
    fn hysteresis(&self) -> f64 {
        if self.purpose == Purpose::Level { 1e-4 } else { 1e-6 }
    }

    pub(super) fn is_high(&self, zone: usize) -> bool {
        2 * zone > self.shares().len()
    }

    pub(super) fn is_between_levels(&self, zone: usize) -> bool {
        zone > 0 && zone < self.shares().len()
    }

    /// How far the signal is above a threshold, as a value, a slope and a curve from now on.
    pub(super) fn excess(&self, threshold: usize, traces: &[Trace], now: f64) -> [f64; 3] {
        let (plus, minus, share) = (&traces[self.plus], &traces[self.minus], self.shares()[threshold]);
        [
            plus.at(now) - share * minus.at(now) - self.offset,
            plus.slope_at(now) - share * minus.slope_at(now),
            plus.curve - share * minus.curve,
        ]
    }

    /// When it next leaves its zone, if it does so within the steps that are planned, and for which.
    pub(super) fn next(&self, zone: usize, traces: &[Trace], now: f64) -> Option<(f64, usize)> {
        let beyond = |threshold: usize, sign: f64| {
            let [value, slope, curve] = self.excess(threshold, traces, now);
            [sign * value - self.hysteresis(), sign * slope, sign * curve]
        };
        let count = self.shares().len();
        let risen = (zone..count).take_while(|&threshold| beyond(threshold, 1.0)[0] > 0.0).count();
        let fallen = (0..zone).rev().take_while(|&threshold| beyond(threshold, -1.0)[0] > 0.0).count();
        if risen != fallen {
            return Some((now, zone + risen - fallen));
        }
        let up = (zone < count).then(|| Some((first_rise(beyond(zone, 1.0))?, zone + 1))).flatten();
        let down = zone.checked_sub(1).and_then(|lower| Some((first_rise(beyond(lower, -1.0))?, lower)));
        let (wait, zone) = up.into_iter().chain(down).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let time = (now + wait).next_up();
        (time <= traces[self.plus].until.min(traces[self.minus].until)).then_some((time, zone))
    }
}

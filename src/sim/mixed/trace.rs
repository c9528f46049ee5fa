//! A signal's course from the start of its island's step to the end.

/// value + slope (t - start) + curve (t - start)², up to `until`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trace {
    pub(super) start: f64,
    pub(super) until: f64,
    pub(super) value: f64,
    pub(super) slope: f64,
    pub(super) curve: f64,
}

impl Trace {
    pub(super) const ZERO: Self = Self::flat(0.0);

    pub(super) const fn flat(value: f64) -> Self {
        Self { start: 0.0, until: f64::INFINITY, value, slope: 0.0, curve: 0.0 }
    }

    /// The chord between two values, plus `bend` θ (θ - 1), where θ runs from 0 to 1.
    pub(super) fn between([start, until]: [f64; 2], [first, last]: [f64; 2], bend: f64) -> Self {
        let rate = (until - start).recip();
        Self { start, until, value: first, slope: (last - first - bend) * rate, curve: bend * rate * rate }
    }

    pub(super) fn at(&self, time: f64) -> f64 {
        let since = (time.min(self.until) - self.start).max(0.0);
        self.value + since * (self.slope + since * self.curve)
    }

    pub(super) fn slope_at(&self, time: f64) -> f64 {
        self.slope + 2.0 * self.curve * (time - self.start)
    }

    /// The straight line that stands for the rest of it, and goes on for ever. It is level if that is near enough.
    pub(super) fn line_from(&self, start: f64, tolerance: f64) -> Self {
        let (value, span) = (self.at(start), self.until - start.max(self.start));
        let change = if span.is_finite() && span > 0.0 { self.at(self.until) - value } else { 0.0 };
        if change.abs() <= tolerance / 2.0 {
            return Self::flat(value);
        }
        Self { start, until: f64::INFINITY, value, slope: change / span, curve: 0.0 }
    }
}

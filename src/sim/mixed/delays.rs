//! How long a comparator or a timer takes to follow its input, which has just passed its threshold.

use std::f64::consts::LN_2;

/// The slope of a comparator's tanh, for each volt.
const COMPARATOR_GAIN: f64 = 1e3;

/// A timer's state snaps so many volts past its threshold.
const TRIP: f64 = 1e-4;

/// The input is `volts` past the threshold, and moves on at `slope`. A pole lags a slow ramp by its time constant, and
/// takes ln 2 of that to get halfway after a step.
pub(super) fn comparator(tpole: f64, volts: f64, slope: f64) -> f64 {
    let overdrive = COMPARATOR_GAIN * (volts + slope * tpole).abs();
    tpole * (LN_2 + (1.0 - LN_2) / (1.0 + overdrive / 2.0))
}

/// The time until the state has snapped and is halfway. None if it never gets there.
pub(super) fn timer(tpole: f64, volts: f64, slope: f64) -> Option<f64> {
    let waiting = if volts >= TRIP { Some(0.0) } else { (slope > 0.0).then(|| (TRIP - volts) / slope) };
    waiting.map(|time| time + tpole * LN_2)
}

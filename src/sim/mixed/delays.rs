//! How long a comparator or a timer takes to follow its input, which has just passed its threshold.

use std::f64::consts::LN_2;

/// The slope of a comparator's tanh, for each volt.
const COMPARATOR_GAIN: f64 = 1e3;

/// The pull on a timer's state rises to `most`, which it reaches `1 / per_volt` past the threshold.
#[derive(Clone, Copy)]
pub(super) struct Pull {
    most: f64,
    per_volt: f64,
    /// The state feeds itself back by level(FEEDBACK y - `centre` supply), where y is how far it has moved.
    centre: f64,
}

const FEEDBACK: f64 = 1.8;
pub(super) const TRIGGER: Pull = Pull { most: 4.0, per_volt: 500.0, centre: FEEDBACK - 1.0 };
pub(super) const THRESHOLD: Pull = Pull { most: 2.0, per_volt: 2e3, centre: 1.0 };

/// The input is `volts` past the threshold, and moves on at `slope`. A pole lags a slow ramp by its time constant, and
/// takes ln 2 of that to get halfway after a step.
pub(super) fn comparator(tpole: f64, volts: f64, slope: f64) -> f64 {
    let overdrive = COMPARATOR_GAIN * (volts + slope * tpole).abs();
    tpole * (LN_2 + (1.0 - LN_2) / (1.0 + overdrive / 2.0))
}

/// The time until the state is halfway, by tpole y' = level(y) - y + pull (supply - y). None if it never gets there.
pub(super) fn timer(tpole: f64, pull: Pull, supply: f64, volts: f64, slope: f64) -> Option<f64> {
    const STEP: f64 = 0.04;
    const MOST_STEPS: u32 = 5000;
    let restoring = |y: f64| y - supply / (1.0 + (8.0 * (pull.centre * supply - FEEDBACK * y)).exp());
    let mut state = 0.0;
    for step in 0..MOST_STEPS {
        let time = (f64::from(step) + 0.5) * STEP * tpole;
        let strength = pull.most * (pull.per_volt * (volts + slope * time)).clamp(0.0, 1.0);
        let change = STEP * (strength * (supply - state) - restoring(state));
        if state + change >= supply / 2.0 {
            return Some((f64::from(step) + (supply / 2.0 - state) / change) * STEP * tpole);
        }
        state += change;
    }
    // So slow an input finds the state at rest, until the pull outweighs the most that restores it.
    let states = (0..100).map(|place| supply * f64::from(place) / 200.0);
    let needed = states.map(|y| restoring(y) / (supply - y)).fold(0.0, f64::max) / (pull.most * pull.per_volt);
    (slope > 0.0).then(|| ((needed - volts) / slope).max(f64::from(MOST_STEPS) * STEP * tpole))
}

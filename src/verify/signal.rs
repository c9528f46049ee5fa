//! The quality of a captured signal: its noise, and the steps of the converter that took it.

/// In volts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Quality {
    /// The standard deviation to allow for.
    pub(super) noise: f64,
    /// The same for the calmest third of the signal, which no amount of switching can raise.
    pub(super) floor: f64,
}

/// From the points' distances to the line through their neighbours, where those lie close in `time` (in time constants).
/// A converter's step counts as noise if it is below `coarsest`; anything larger is a logic swing.
pub(super) fn quality(time: &[f64], volts: &[f64], coarsest: f64) -> Quality {
    let is_even = |point: &usize| {
        let (before, after) = (time[*point] - time[point - 1], time[point + 1] - time[*point]);
        before > 0.0 && before < 0.15 && (after / before - 1.0).abs() < 0.1
    };
    let points = (1..time.len().saturating_sub(1)).step_by(time.len() / 2000 + 1).filter(is_even);
    let mut bends: Vec<f64> =
        points.map(|point| (volts[point] - (volts[point - 1] + volts[point + 1]) / 2.0).abs()).collect();
    let count = bends.len();
    if count < 50 {
        return Quality::default();
    }
    // For white noise, 30% of these lie within 0.47 standard deviations, and 70% within 1.27.
    let mut quantile = |tenths: usize| *bends.select_nth_unstable_by(count * tenths / 10, f64::total_cmp).1;
    Quality { noise: (quantile(7) / 1.27).max(converter_step(volts, coarsest) / 2.0), floor: quantile(3) / 0.47 }
}

/// The step of which every change is a multiple, or zero.
fn converter_step(volts: &[f64], coarsest: f64) -> f64 {
    let changes = || volts.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&change| change > 0.0);
    let step = changes().fold(f64::INFINITY, f64::min);
    let is_multiple = |change: f64| (change / step - (change / step).round()).abs() < 0.1 + 0.01 * change / step;
    if (1e-4..coarsest).contains(&step) && changes().all(is_multiple) { step } else { 0.0 }
}

//! The quality of a captured signal: its noise, and the steps of the converter that took it.

/// Up to this many time constants apart, samples of a live signal lie on a line, and what bends it is noise.
const FINE: f64 = 0.15;
const FEW_VALUES: usize = 40;

/// In volts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Quality {
    /// The standard deviation to allow for.
    pub(super) noise: f64,
    /// The same for the calmest third of the signal, which no amount of switching can raise. Zero if it is unknown.
    pub(super) floor: f64,
}

/// The time between samples, if nearly all have the same. A simulator's are uneven: it adds one at every corner.
pub(super) fn spacing(time: &[f64]) -> Option<f64> {
    let mut gaps: Vec<f64> = time.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let middle = gaps.len().checked_sub(1)? / 2;
    let median = *gaps.select_nth_unstable_by(middle, f64::total_cmp).1;
    let alike = gaps.iter().filter(|&&gap| (gap - median).abs() <= 0.1 * median).count();
    (median > 0.0 && 20 * alike >= 19 * gaps.len() && gaps.iter().all(|&gap| gap > 0.3 * median)).then_some(median)
}

/// From the points' distances to the line through their neighbours. `time` is in time constants.
/// Half a converter's `step` counts as noise too.
pub(super) fn quality(time: &[f64], volts: &[f64], spacing: Option<f64>, step: f64) -> Quality {
    let is_coarse = spacing.is_some_and(|spacing| spacing >= FINE);
    let is_even = |point: &usize| {
        let (before, after) = (time[*point] - time[point - 1], time[point + 1] - time[*point]);
        before > 0.0 && (before < FINE || is_coarse) && (after / before - 1.0).abs() < 0.1
    };
    let points = (1..time.len().saturating_sub(1)).step_by(time.len() / 2000 + 1).filter(is_even);
    let mut bends: Vec<f64> =
        points.map(|point| (volts[point] - (volts[point - 1] + volts[point + 1]) / 2.0).abs()).collect();
    let count = bends.len();
    if count < if spacing.is_some() { 10 } else { 50 } {
        return Quality::default();
    }
    // For white noise, 30% of these lie within 0.47 standard deviations, and 70% within 1.27.
    let mut quantile = |tenths: usize| *bends.select_nth_unstable_by(count * tenths / 10, f64::total_cmp).1;
    let (busy, calm) = (quantile(7) / 1.27, quantile(3) / 0.47);
    // An estimate from few points may itself be low.
    let noise = if is_coarse { calm } else { busy } * (1.0 + 4.0 / (count as f64).sqrt());
    let floor = if is_coarse || count < 50 { 0.0 } else { calm };
    Quality { noise: noise.max(step / 2.0), floor }
}

/// For each of some like signals, the step between the values that its converter gave, or zero.
///
/// A signal with few values may not show it. It is then taken to have the median step of those that do, or 8 bits over
/// a little more than its peak or the `logic` level if that is coarser.
pub(super) fn converter_steps(signals: &[Option<&[f64]>], logic: f64) -> Vec<f64> {
    let steps =
        Vec::from_iter(signals.iter().map(|volts| volts.map_or(Step::Shown(0.0), |volts| step_of(volts, logic))));
    let mut shown = Vec::from_iter(steps.iter().filter_map(|step| match *step {
        Step::Shown(step) if step > 0.0 => Some(step),
        Step::Shown(_) | Step::Hidden { .. } => None,
    }));
    shown.sort_by(f64::total_cmp);
    let median = shown.get(shown.len() / 2).copied().unwrap_or(0.0);
    let step = |step: Step| match step {
        Step::Shown(step) => step,
        Step::Hidden { usual, gap } if is_multiple(gap, median) => usual.max(median),
        Step::Hidden { usual, .. } => usual,
    };
    steps.into_iter().map(step).collect()
}

enum Step {
    Shown(f64),
    /// With the smallest gap between its values.
    Hidden {
        usual: f64,
        gap: f64,
    },
}

fn is_multiple(gap: f64, step: f64) -> bool {
    (gap / step - (gap / step).round()).abs() < 0.05 + 0.005 * gap / step
}

fn step_of(volts: &[f64], logic: f64) -> Step {
    let mut values: Vec<f64> = volts.iter().copied().step_by(volts.len() / 5000 + 1).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let gaps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    // A quick signal may skip some of the values everywhere. A larger step is a logic swing.
    let is_step = |&step: &f64| (1e-4..0.05 * logic).contains(&step) && gaps().all(|gap| is_multiple(gap, step));
    let smallest = gaps().fold(f64::INFINITY, f64::min);
    let usual = values.iter().fold(logic, |peak, value| value.abs().max(peak)) / 100.0;
    match values.len() {
        ..FEW_VALUES if is_step(&smallest) => Step::Shown(smallest),
        // Levels that lie several steps apart may still show a converter of one bit less.
        ..FEW_VALUES => {
            let steps = ((smallest / (2.0 * usual)).ceil() as u32..).map(|parts| smallest / f64::from(parts));
            let is_uneven = gaps().any(|gap| (gap / smallest - (gap / smallest).round()).abs() > 0.01);
            let coarser = || steps.take_while(|&step| step > usual).find(is_step);
            is_uneven.then(coarser).flatten().map_or(Step::Hidden { usual, gap: smallest }, Step::Shown)
        }
        _ => Step::Shown((1..=8).map(|parts| smallest / f64::from(parts)).find(is_step).unwrap_or(0.0)),
    }
}

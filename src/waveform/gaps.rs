//! Samples that an instrument could not take. A trace holds them as NaN.

use super::signals::Waveforms;
use crate::base::quoted;

/// SCPI's "not a number".
pub(super) const CODE: f64 = 9.91e37;
/// With either sign: SCPI's infinity and its "not a number", then Infiniium's hole, clipped high and clipped low.
const CODES: [f64; 5] = [9.9e37, CODE, 99.999e36, 99.999e33, 99.999e30];

/// A code may have been rounded to 32 bits.
pub(super) fn is_code(value: f64) -> bool {
    value.abs() > 1e31 && CODES.iter().any(|code| (value.abs() / code - 1.0).abs() < 1e-6)
}

/// Turns the instruments' codes into gaps.
pub(super) fn open_at_codes(run: &mut Waveforms) {
    let values = run.traces.iter_mut().flat_map(|trace| &mut trace.values);
    values.filter(|value| is_code(**value)).for_each(|value| *value = f64::NAN);
}

/// Drops the times without any sample before the first sample and after the last, and returns their number.
pub(super) fn trim(run: &mut Waveforms, is_empty: &[bool]) -> usize {
    let start = is_empty.iter().take_while(|&&empty| empty).count();
    let end = is_empty.len() - is_empty[start..].iter().rev().take_while(|&&empty| empty).count();
    for values in run.traces.iter_mut().map(|trace| &mut trace.values).chain([&mut run.time]) {
        values.truncate(end);
        values.drain(..start);
    }
    is_empty.len() - (end - start)
}

/// One warning for the gaps of all runs.
pub(super) fn warning(runs: &[Waveforms]) -> Option<String> {
    let mut gaps = runs.iter().flat_map(|run| {
        run.traces.iter().flat_map(|trace| {
            trace.values.iter().zip(&run.time).filter(|sample| sample.0.is_nan()).map(|sample| (&trace.name, *sample.1))
        })
    });
    let (name, time) = gaps.next()?;
    Some(format!(
        "samples that are empty or hold an instrument's overload code: {}, such as {} at {}; each is left as a gap",
        1 + gaps.count(),
        quoted(name),
        crate::Seconds(time)
    ))
}

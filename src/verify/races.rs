//! Races: moments at which the order of two switchings is too close for any two simulators to agree on.

use super::observation::Observation;
use crate::base::{Result, Seconds};
use crate::blocks::{Timing, Variable};

/// Switchings closer than this, in time constants, are a race.
const CLOSE: f64 = 0.03;

/// The first time that a neuron's slope changes just before or just after it would switch.
pub(super) fn first(seen: &Observation<'_>) -> Result<Option<Seconds>> {
    let (circuit, equation) = (seen.circuit, &seen.circuit.equations[0]);
    if circuit.timing == Timing::Clocked || circuit.switching.hysteresis == 0.0 || !seen.is_complete {
        return Ok(None);
    }
    let (mut switched_at, mut race) = (vec![f64::NEG_INFINITY; circuit.shape.neurons()], None);
    seen.sweep_while(equation, |interval| {
        let (mut switchings, end) = (0, interval.end());
        for (neuron, switched_at) in switched_at.iter_mut().enumerate().take_while(|_| race.is_none()) {
            let ([was, is], [slope, new_slope]) = (interval.values(Variable::V, neuron), interval.sums(neuron));
            if was != is {
                (*switched_at, switchings) = (end, switchings + 1);
                continue;
            }
            let direction = if circuit.outputs.is_on(was) { -1.0 } else { 1.0 };
            let distance = circuit.switching.hysteresis - direction * interval.values(Variable::U, neuron)[1];
            let is_near = distance < CLOSE * direction * slope || end - *switched_at < CLOSE;
            switchings += 2 * usize::from(is_near && (slope - new_slope).abs() > 1e-9);
        }
        // At a clock edge the slopes jump between two intervals, so a neuron near its threshold then is racing too.
        let races_clock = |neuron: usize| {
            let (input, slope) = (interval.values(Variable::U, neuron)[1], interval.sums(neuron)[1]);
            let direction = if circuit.outputs.is_on(interval.values(Variable::V, neuron)[1]) { -1.0 } else { 1.0 };
            circuit.switching.hysteresis - direction * input < CLOSE * direction * slope
                || end - switched_at[neuron] < CLOSE
        };
        if race.is_none()
            && (switchings > 1 || (clock_switches(seen, interval, end) && (0..switched_at.len()).any(races_clock)))
        {
            race = Some(seen.seconds(interval.start));
        }
        race.is_none()
    })?;
    Ok(race)
}

fn clock_switches(seen: &Observation<'_>, interval: &super::sweep::Interval<'_>, time: f64) -> bool {
    let terms_at = |time: f64| {
        let mut terms = Vec::new();
        seen.blocks.terms(Variable::U, &interval.ends[1].state, time, &mut terms);
        terms
    };
    (time - time.round()).abs() < 1e-8 && terms_at(time - 0.5) != terms_at(time + 0.5)
}

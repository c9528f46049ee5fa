//! Takes measurements along the replay, and has `fit` judge each term by them.

use super::track::Track;
use super::yardstick::{SIGMAS, Visit, Yardstick};
use crate::blocks::Order;
use crate::verify::fit::{Fit, Standing, Suspect};
use crate::verify::measurements::Gauge;
use crate::verify::rails::Place;
use crate::verify::report::Fault;
use crate::verify::shares::Shares;

/// A simulator's samples are off by up to this share of the tolerance, and so is its slope in a time constant.
const NUMERICAL: f64 = 0.02;
/// A part must be ruled out as missing or doubled if that would move the variable by so many tolerances: by one to be
/// seen, and by one more since a sound variable may stray the other way.
const TRACE: f64 = 2.0;
/// A variable moves if it spans so many standard deviations. Noise alone spans up to twice [`SIGMAS`].
const MOVING: f64 = 12.0;

/// What became of one neuron's equation.
pub(in crate::verify) struct Replayed {
    pub(in crate::verify) shares: Shares,
    pub(in crate::verify) fault: Option<Fault>,
    pub(in crate::verify) standings: Vec<(Suspect, Standing)>,
    /// The variable moved by enough to leave a trace.
    pub(in crate::verify) has_moved: bool,
}

pub(super) struct Survey {
    pub(super) gauge: Gauge,
    /// The standard deviation of the variable.
    noise: f64,
    /// The error that a recent switching may still bring.
    pub(super) lagging: f64,
    /// What stray capacitors may still add to the open measurement.
    stray_left: f64,
}

impl Survey {
    pub(super) fn new(yardstick: &Yardstick<'_>, shares: &Shares) -> Self {
        let (noise, floor) = (yardstick.noise(shares.neuron), NUMERICAL * yardstick.tolerance / SIGMAS);
        let at_ends = if yardstick.equation.order == Order::Rate { (noise, floor) } else { (0.0, 0.0) };
        Self { gauge: Gauge::new(shares.len(), at_ends.0, at_ends.1), noise, lagging: 0.0, stray_left: 0.0 }
    }

    /// Adds the interval to the measurements, unless the variable is not free to follow its equation.
    #[inline]
    pub(super) fn measure(
        &mut self,
        yardstick: &Yardstick<'_>,
        Visit { interval, shares, blur, place, are_calm }: Visit<'_>,
    ) {
        let (neuron, span) = (shares.neuron, interval.span);
        let lagging = self.lagging;
        let fading = if lagging > 0.0 { (-span / (yardstick.slack.lag + yardstick.slack.stray)).exp() } else { 0.0 };
        self.lagging = (lagging * fading).max(blur.lagging);
        let is_first = !self.gauge.is_open();
        if place != Place::Free || (is_first && !are_calm[0]) {
            return self.gauge.interrupt(are_calm[0]);
        }
        let [before, now] = interval.values(yardstick.equation.variable, neuron);
        // A converter's error in a steady value does not average out.
        let (observed, own) = match yardstick.equation.order {
            Order::Rate => (now - before, 0.0),
            Order::Value => ((before + now) / 2.0 * span, self.noise),
        };
        let (carried_in, graze) = if is_first { (lagging, yardstick.graze(shares) / SIGMAS) } else { (0.0, 0.0) };
        self.stray_left = if is_first { yardstick.most_straying(shares) } else { self.stray_left };
        let straying = blur.straying.min(self.stray_left);
        self.stray_left -= straying;
        self.gauge.add(interval.end(), span, |sum, weight| {
            for ((end, terms), time) in interval.ends.iter().zip(interval.terms(neuron)).zip(interval.times()) {
                let gated = yardstick.seen.blocks.gated_term(neuron, &end.state, time);
                shares.add(terms, &end.state.v, gated, weight * span / 2.0, &mut sum.shares);
            }
            sum.unknowns.iter_mut().zip(blur.unknowns).for_each(|(sum, unknown)| *sum += weight * unknown);
            sum.observed += weight * observed;
            sum.error += weight * (carried_in + straying + blur.error + span * (own + NUMERICAL * yardstick.tolerance));
            sum.variance += weight * (graze.powi(2) + span * interval.gap * (own.powi(2) + blur.noise.powi(2)));
            sum.span += weight * span;
        });
        if are_calm[1] {
            self.gauge.close_if_due();
        }
    }

    pub(super) fn judge(
        &self,
        yardstick: &Yardstick<'_>,
        shares: Shares,
        track: &Track,
        is_diagnosed: bool,
    ) -> Replayed {
        let (seen, equation, measurements) = (yardstick.seen, yardstick.equation, self.gauge.measurements());
        let (shape, neuron) = (seen.circuit.shape, shares.neuron);
        let (fit, trace) = (Fit::new(&shares, &yardstick.slack, measurements), TRACE * yardstick.tolerance);
        let leaves_trace = |values: &[f64]| {
            let sizes = values.iter().map(|value| value.abs());
            if yardstick.is_integrator {
                return sizes.sum::<f64>() > trace;
            }
            // Here the variable forgets, or swings back, within about a time constant.
            sizes
                .zip(measurements)
                .map(|(size, each)| (size, each.span))
                .scan(0.0, |kept, (size, span)| {
                    *kept += (size / span - *kept) * (1.0 - (-span).exp());
                    Some(*kept)
                })
                .any(|kept| kept > trace)
        };
        let judged = fit.judge(leaves_trace);
        let strayed = track.failure.map(|(time, expected, actual)| {
            let words = [
                &*format!("{:?} is", equation.variable),
                &format!(" at {}, where its equation gives", seen.seconds(time)),
            ];
            Fault::mismatch(shape, neuron, words, expected, actual).at(seen.seconds(time))
        });
        let misfit = judged.as_ref().err().map(|&row| {
            let each = &measurements[row];
            let (from, to) = (seen.seconds(each.end - each.span), seen.seconds(each.end));
            let words = [&*format!("{equation} averages"), &format!(" from {from} to {to}, where its equation gives")];
            let expected = each.shares.iter().sum::<f64>();
            Fault::mismatch(shape, neuron, words, expected / each.span, each.observed / each.span).at(to)
        });
        let fault = strayed
            .or(misfit)
            .map(|fault| fault.explained(is_diagnosed.then(|| fit.diagnose(equation, shape)).flatten()));
        let (low, high) = seen.channel(equation.variable, neuron).map_or((0.0, 0.0), |channel| channel.range());
        Replayed {
            fault,
            standings: judged.unwrap_or_default(),
            has_moved: high - low > trace + MOVING * self.noise,
            shares,
        }
    }
}

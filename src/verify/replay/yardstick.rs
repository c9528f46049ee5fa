//! What one equation's replay is held to.

use crate::blocks::{Equation, Order, Timing};
use crate::verify::blur::Blur;
use crate::verify::observation::Observation;
use crate::verify::rails::Place;
use crate::verify::shares::Shares;
use crate::verify::slack::Slack;
use crate::verify::sweep::Interval;

/// In units of U: under the half unit by which a binary neuron's U clears its threshold, so that no decision is changed.
const BINARY_TOLERANCE: f64 = 0.4;
/// Any other variable may stray by this share of its size, twice the 1% to which simulators agree.
const SMOOTH_TOLERANCE: f64 = 0.02;
/// A variable that stays smaller is judged as if it had this size, since a share of next to nothing is only noise.
const LEAST_SIZE: f64 = 0.1;
/// In time constants: with hysteresis, a pulse lasts while U crosses the band, which takes at least so long.
const SHORTEST_PULSE: f64 = 0.02;
/// A normal error is taken to stay within so many standard deviations: it leaves them once in two million samples.
pub(super) const SIGMAS: f64 = 5.0;

#[derive(Clone, Copy)]
pub(super) struct Yardstick<'a> {
    pub(super) seen: &'a Observation<'a>,
    pub(super) equation: &'a Equation,
    pub(super) slack: Slack,
    /// The share by which a term may be off, and how far the variable may stray beyond all that is allowed for.
    pub(super) relative: f64,
    pub(super) tolerance: f64,
    /// It only adds its terms up, so that their effects stay.
    pub(super) is_integrator: bool,
}

impl<'a> Yardstick<'a> {
    pub(super) fn new(seen: &'a Observation<'a>, equation: &'a Equation, slack: Slack) -> Self {
        let (circuit, largest) = (seen.circuit, |most: f64, (low, high): (f64, f64)| high.max(-low).max(most));
        let size = seen.channels(equation.variable).map(|channel| channel.range()).fold(0.0, largest);
        // A signal that runs away must not widen the tolerance of the rest.
        let nodes = circuit.nodes(equation.variable);
        let reach = nodes.ids.iter().map(|node| circuit.ranges[node.index()]).fold(0.0, largest) / nodes.scale.abs();
        let is_integrator = equation.order == Order::Rate && circuit.outputs.binary && !circuit.outputs.bipolar;
        let tolerance =
            if is_integrator { BINARY_TOLERANCE } else { SMOOTH_TOLERANCE * size.min(reach).max(LEAST_SIZE) };
        Self { seen, equation, slack, relative: slack.relative(), tolerance, is_integrator }
    }

    /// The standard deviation of a neuron's variable.
    pub(super) fn noise(&self, neuron: usize) -> f64 {
        self.seen.channel(self.equation.variable, neuron).map_or(0.0, |channel| channel.noise)
    }

    /// A delay changes an integral only by what the terms are at its two ends.
    #[inline]
    pub(super) fn most_straying(&self, shares: &Shares) -> f64 {
        2.0 * self.slack.stray * (shares.reach() + 2.0 * shares.lone_size)
    }

    /// What a free-running output does to the variable if it switches and switches back between two samples.
    #[inline]
    pub(super) fn graze(&self, shares: &Shares) -> f64 {
        let circuit = self.seen.circuit;
        let can_graze = circuit.outputs.binary && circuit.timing == Timing::Free && !shares.couplings.is_empty();
        let pulse = if circuit.outputs.bipolar { 2.0 * shares.heaviest() } else { shares.lone_size };
        let spacing =
            self.seen.spacing.filter(|&spacing| can_graze && (circuit.outputs.bipolar || spacing > SHORTEST_PULSE));
        spacing.map_or(0.0, |spacing| pulse * spacing)
    }
}

/// One neuron in one interval of the waveforms.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub(super) interval: &'a Interval<'a>,
    pub(super) shares: &'a Shares,
    pub(super) blur: Blur,
    pub(super) place: Place,
    /// Whether each end of the interval is a true value, and not part of a spike.
    pub(super) are_calm: [bool; 2],
}

//! What samples leave unknown about an equation's terms: when an output moved, and what noise and offsets hide.

use super::observation::Observation;
use super::rails::BRAKE_STEP;
use super::shares::{Shares, Wiring};
use super::slack::Slack;
use super::sweep::Interval;
use crate::blocks::{Equation, Order, Schedule, State, Timing, Variable};

/// A clock's phase that was found from the slopes alone may be off by so many time constants.
const CLOCK_DOUBT: f64 = 0.1;

/// For one neuron and one interval, in the equation's units.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Blur {
    /// A bound on the error of the terms' integral over the interval.
    pub(super) error: f64,
    /// What two constant unknowns add to that integral at the end of their range: the amplifiers' offsets; and a
    /// sigmoid's offset, or the error in a ramp's start.
    pub(super) unknowns: [f64; 2],
    /// The standard deviation that noise on other signals gives the terms at one sample.
    pub(super) noise: f64,
    /// The part of the error that the amplifiers' lag may carry beyond the interval.
    pub(super) lagging: f64,
    /// What stray capacitors may add to the error. That does not grow with the number of edges.
    pub(super) straying: f64,
    /// The terms jumped. Until a real op-amp catches up, a jump passes through its integrator's capacitor as a spike.
    pub(super) has_jumped: bool,
}

impl Blur {
    /// The most that the integral may be off, apart from noise.
    pub(super) fn most(&self) -> f64 {
        self.error + self.unknowns[0].abs() + self.unknowns[1].abs()
    }
}

/// What the outputs that a neuron reads did in an interval, each times the size of its weight.
#[derive(Clone, Copy, Default)]
struct Inflow {
    moved: f64,
    stray: f64,
    switchings: u32,
    /// The largest move of a smooth output.
    largest: f64,
}

pub(super) struct Blurs<'a> {
    seen: &'a Observation<'a>,
    equation: &'a Equation,
    slack: Slack,
    neurons: &'a [Shares],
    /// For each output, the places in `neurons` that read it, with the sizes of their weights.
    readers: Vec<Vec<(u32, f64)>>,
    /// By place: the noise of smooth outputs, through the weights.
    carried: Vec<f64>,
    inflows: Vec<Inflow>,
    total: Inflow,
    /// By place: the terms' sum at the end of the last interval.
    last_sums: Vec<Option<f64>>,
    /// The terms where the neurons' own variables are off by their noise. Empty if they are exact.
    nudged: Vec<f64>,
    nudges: Option<State>,
    /// How far U and the time may be off, in units of U and in time constants; and the terms with them off each way.
    sway: (f64, f64),
    swayed: [Vec<f64>; 2],
}

impl<'a> Blurs<'a> {
    pub(super) fn new(seen: &'a Observation<'a>, equation: &'a Equation, slack: Slack, neurons: &'a [Shares]) -> Self {
        let (count, is_binary) = (seen.circuit.shape.neurons(), seen.circuit.outputs.binary);
        let mut readers = vec![Vec::new(); count];
        for (shares, place) in neurons.iter().zip(0..) {
            shares.couplings.iter().for_each(|each| readers[each.source].push((place, each.weight.abs())));
        }
        let mut nudges = State::default();
        for (variable, channels) in Variable::ALL.into_iter().zip(&seen.channels) {
            let is_exact = variable == Variable::V && is_binary;
            let noise =
                channels.iter().map(|channel| channel.filter(|_| !is_exact).map_or(0.0, |channel| channel.noise));
            *nudges.of_mut(variable) = noise.collect();
        }
        let all: f64 = nudges.v.iter().sum();
        let carry = |shares: &Shares| {
            shares.pooled * all
                + shares.couplings.iter().map(|each| each.weight.abs() * nudges.v[each.source]).sum::<f64>()
        };
        // An unknown start of the ramp is found from the slopes, and takes on their errors. Few neurons hardly fix it.
        let ramp_doubt = if neurons.len() < 3 { 0.5 } else { 0.02 + slack.relative() / 2.0 };
        let delay = match seen.blocks.schedule() {
            Schedule::Ramp(length) if !seen.is_timed && equation.reads != [Variable::Y] => length * ramp_doubt,
            Schedule::Ramp(_) | Schedule::Clock { .. } | Schedule::Steady => 0.0,
        };
        let is_nudged = |variable: &Variable| nudges.of(*variable).iter().any(|&nudge| nudge > 0.0);
        Self {
            seen,
            equation,
            slack,
            neurons,
            readers,
            carried: neurons.iter().map(carry).collect(),
            inflows: vec![Inflow::default(); neurons.len()],
            total: Inflow::default(),
            last_sums: vec![None; neurons.len()],
            nudged: Vec::new(),
            nudges: equation.reads.iter().any(is_nudged).then_some(nudges),
            sway: (if is_binary || !equation.reads.contains(&Variable::U) { 0.0 } else { slack.sigmoid_offset }, delay),
            swayed: Default::default(),
        }
    }

    /// Call once for each interval, before [`Self::of`].
    pub(super) fn enter(&mut self, interval: &Interval<'_>) {
        if self.total.moved > 0.0 || self.total.stray > 0.0 {
            self.inflows.fill(Inflow::default());
            self.total = Inflow::default();
        }
        let [before, after] = interval.ends;
        let changes = before.state.v.iter().zip(&after.state.v).map(|(before, after)| (after - before).abs());
        let moves = changes.enumerate().filter(|change| change.1 > 0.0).map(|(source, moved)| (source, moved, 0.0));
        // Twice the mean: a simulator with fixed steps draws a ramp wherever in the step the output switched.
        let strays = before.strays.iter().chain(&after.strays).map(|&(source, stray)| (source, 0.0, stray));
        for (source, moved, stray) in moves.chain(strays) {
            let add = |inflow: &mut Inflow, weight: f64| {
                inflow.moved += weight * moved;
                inflow.stray += weight * stray;
                inflow.switchings += u32::from(moved > 0.0 || stray > 0.0);
            };
            add(&mut self.total, 1.0);
            self.total.largest = self.total.largest.max(if self.seen.circuit.outputs.binary { 0.0 } else { moved });
            self.readers[source].iter().for_each(|&(place, weight)| add(&mut self.inflows[place as usize], weight));
        }
        if let Some(nudges) = &self.nudges {
            // Towards zero, where a sigmoid is steepest.
            let (mut state, time) = (after.state.clone(), interval.times()[1]);
            for variable in Variable::ALL {
                let values = state.of_mut(variable).iter_mut().zip(nudges.of(variable));
                values.for_each(|(value, nudge)| *value -= nudge.copysign(*value));
            }
            self.nudged.clear();
            self.seen.blocks.terms(self.equation.variable, &state, time, &mut self.nudged);
        }
        for (terms, sign) in self.swayed.iter_mut().zip([1.0, -1.0]).filter(|_| self.sway != (0.0, 0.0)) {
            let mut state = after.state.clone();
            state.u.iter_mut().for_each(|input| *input += sign * self.sway.0);
            terms.clear();
            self.seen.blocks.terms(self.equation.variable, &state, interval.times()[1] + sign * self.sway.1, terms);
        }
    }

    /// The sum of a neuron's terms, if they and the outputs in them have not changed since its last interval.
    #[inline]
    pub(super) fn steady_sum(&self, interval: &Interval<'_>, place: usize) -> Option<f64> {
        let (shares, sum) = (&self.neurons[place], self.last_sums[place]?);
        let [before, after] = interval.terms(shares.neuron);
        let is_still = self.inflows[place].switchings == 0 && (shares.pooled == 0.0 || self.total.switchings == 0);
        (is_still && before == after && before.iter().sum::<f64>() == sum).then_some(sum)
    }

    #[inline]
    pub(super) fn of(&mut self, interval: &Interval<'_>, place: usize) -> Blur {
        let (shares, circuit, slack) = (&self.neurons[place], self.seen.circuit, &self.slack);
        let (inflow, total) =
            if interval.steady_rise.is_some() { Default::default() } else { (self.inflows[place], self.total) };
        let ([before, after], [first_sum, last_sum]) = (interval.terms(shares.neuron), interval.sums(shares.neuron));
        let (mut all, mut lone, mut own) = (0.0, 0.0, 0.0);
        for (term, &wiring) in shares.wirings.iter().enumerate() {
            let change = (after[term] - before[term]).abs();
            all += change;
            if wiring == Wiring::Lone {
                lone += change;
                own += self
                    .nudged
                    .get(shares.neuron * after.len() + term)
                    .map_or(0.0, |nudged| (nudged - after[term]).abs());
            }
        }
        // Outputs that move against each other cancel in a term, though not at the same instant.
        let moved = all.max(lone + inflow.moved + shares.pooled * total.moved);
        let is_whole = interval.ends.iter().all(|end| end.is_sample);
        let when = if is_whole { 0.6 * interval.span } else { interval.gap };
        // Between two intervals, the terms jump at a clock's edge; and at the start, from nothing.
        let leap = match self.last_sums[place].replace(last_sum) {
            Some(sum) => (first_sum - sum).abs(),
            None => shares.size(before) + shares.lone_size,
        };
        let is_phase_found = self.seen.shift != 0.0 && interval.start > self.seen.begin();
        let phase_doubt = match circuit.timing {
            Timing::Clocked if is_phase_found && self.seen.has_switching => self.seen.spacing.unwrap_or(0.0),
            Timing::Clocked | Timing::Free => f64::from(is_phase_found) * CLOCK_DOUBT,
        };
        // A zero detector gives a pulse of its own between two switchings, or while an output is between its levels.
        let has_detectors = circuit.outputs.binary && !circuit.outputs.bipolar;
        let [was, is] = interval.values(Variable::V, shares.neuron);
        let switchings = inflow.switchings + u32::from(was != is);
        let pulse = if has_detectors && (switchings > 1 || inflow.stray > 0.0) { shares.lone_size } else { 0.0 };
        let pulse_time = if circuit.timing == Timing::Free || inflow.stray > 0.0 { when } else { 0.0 };
        let lagging = (moved + leap + pulse) * slack.lag;
        let straying = (moved + leap + pulse) * slack.stray;
        let noise = own + self.carried[place];
        let unsplit = (slack.weight + slack.sum + slack.gain).share() - (slack.sum + slack.gain).share();
        // What is even in the sway follows no constant, and neither does all of the rest on a curve.
        let sum = |terms: &Vec<f64>| {
            terms
                .get(shares.neuron * after.len()..(shares.neuron + 1) * after.len())
                .map_or(last_sum, |terms| terms.iter().sum())
        };
        let [up, down] = self.swayed.each_ref().map(sum);
        let (odd, even) = ((up - down) / 2.0, (up + down) / 2.0 - last_sum);
        // A gate passes on the offsets before it only while it is open.
        let is_gated = circuit.shape.groups.is_some();
        let constant = if is_gated { 0.0 } else { slack.absolute };
        let steady = (slack.absolute - constant)
            + even.abs()
            + odd.abs() * (0.03 + interval.gap)
            + noise
            + inflow.stray
            + shares.pooled * total.stray
            + unsplit * shares.unsplit_size(after);
        // A smooth signal is near the line between two samples, the nearer the less it moves.
        let curve = if self.seen.spacing.is_some() { 2.0 * (interval.gap + total.largest) } else { 0.0 };
        let smoothly = if self.equation.order == Order::Value && is_whole {
            0.0
        } else {
            when.min(interval.span * (0.05 + curve))
        };
        let jumps = match (circuit.outputs.binary, circuit.outputs.bipolar) {
            (true, true) => (moved - lone).max(0.0),
            (true, false) => moved,
            (false, _) => 0.0,
        };
        let has_jumped = jumps + leap + inflow.stray > 1e-6 * shares.size(after) || was != is && circuit.outputs.binary;
        // A switching puts a corner into a momentum, which its U integrates.
        let corner = if self.equation.reads == [Variable::Y] {
            total.moved.min(2.0) * interval.gap.max(BRAKE_STEP).powi(2) / 2.0
        } else {
            0.0
        };
        let error = corner
            + jumps * when
            + (moved - jumps) * smoothly
            + leap * phase_doubt
            + pulse * pulse_time
            + lagging
            + steady * interval.span;
        Blur {
            error,
            unknowns: [constant, odd].map(|each| each * interval.span),
            noise,
            lagging: lagging + straying,
            straying,
            has_jumped,
        }
    }
}

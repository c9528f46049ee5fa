//! The poses that a deck is held in.

use super::held_deck::HeldDeck;
use crate::base::{Random, Stream, random, uniform};
use crate::blocks::{Order, Response, Schedule, State, Timing, Variable};
use crate::compile::Circuit;
use crate::netlist::Netlist;
use crate::verify::reference::Reference;
use crate::verify::slack::Slack;

const RANDOM_POSES: usize = 40;
/// A held U keeps within this share of its bounds, where a soft clamp does not yet draw current.
pub(super) const WITHIN: f64 = 0.8;
/// A clamp is tried at this share of its bound, beside its tolerance.
pub(super) const BEYOND: f64 = 1.05;
/// A threshold may be off by this share of U's reach.
const THRESHOLD: f64 = 0.005;

/// What a pose is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    /// The equations. Later steps start from it.
    Base,
    /// The change from the last base, so that offsets and the terms that it leaves alone give no allowance.
    Step,
    Alone,
    /// Each U is beside a threshold, and V must be as in the pose.
    Threshold,
    /// Each U is beyond a bound, and must go no further.
    Clamp,
}

#[derive(Clone, Debug)]
pub(super) struct Pose {
    /// In its run, from 1.
    pub(super) slot: u32,
    pub(super) state: State,
    pub(super) purpose: Purpose,
}

/// The poses of one simulation.
#[derive(Clone, Debug)]
pub(super) struct Sequence {
    pub(super) poses: Vec<Pose>,
    /// In time constants.
    pub(super) slot: f64,
    pub(super) holds_latches: bool,
}

/// How far below and above zero a neuron's U goes.
pub(super) fn reach(circuit: &Circuit) -> (f64, f64) {
    let ((low, high), (least, most)) = (circuit.blocks.bounds(), circuit.ranges[circuit.u.ids[0].index()]);
    (
        if low.is_finite() { low } else { least / circuit.u.scale },
        if high.is_finite() { high } else { most / circuit.u.scale },
    )
}

struct Poser<'a> {
    reference: &'a Reference<'a>,
    random: Random,
}

impl Poser<'_> {
    /// The state in which these outputs are on. Each `depth`, from 0 to 1, says how far its variable is from switching.
    fn state(&self, is_on: &[bool], depths: &[f64]) -> State {
        let circuit = self.reference.circuit;
        let (levels, switching, (low, high)) = (circuit.outputs, circuit.switching, reach(circuit));
        let input = |(&is_on, depth): (&bool, &f64)| {
            let far = if is_on { WITHIN * high } else { WITHIN * low };
            let near = match circuit.blocks.response {
                Response::Integrator { .. } => switching.threshold + (switching.hysteresis + 0.5).copysign(far),
                Response::Oscillator => 0.1 * far,
                Response::Direct | Response::Leaky { .. } => 0.0,
            };
            let depth = if levels.binary { *depth } else { depth.powi(3) };
            if far.abs() > near.abs() { near + depth * (far - near) } else { near }
        };
        let output = |(&is_on, depth): (&bool, &f64)| levels.level(is_on) * if levels.binary { 1.0 } else { *depth };
        let each = || is_on.iter().zip(depths);
        let y = circuit.blocks.has_momentum().then(|| vec![0.0; is_on.len()]);
        State { u: each().map(input).collect(), v: each().map(output).collect(), y, keys: Vec::new() }
    }

    /// Outputs that are on at random, sparsely and densely.
    fn drawn(&mut self, round: usize) -> State {
        let circuit = self.reference.circuit;
        let (neurons, levels) = (circuit.shape.neurons(), circuit.outputs);
        let sparse = [0.5 / circuit.shape.width() as f64, 0.5, 2.0 / neurons as f64, 1.0 / neurons as f64][round % 4];
        let density = if levels.bipolar { 0.5 } else { sparse };
        let is_on: Vec<bool> =
            uniform(&mut self.random, neurons, 0.0, 1.0).iter().map(|&each| each < density).collect();
        let depths = uniform(&mut self.random, neurons, 0.0, if levels.binary { 1.0 } else { 0.9 });
        let mut state = self.state(&is_on, &depths);
        state.y.iter_mut().for_each(|y| *y = uniform(&mut self.random, neurons, -0.5, 0.5));
        state
    }

    /// A base in which all outputs are alike, and then each output changed on its own.
    fn steps(&self, is_on: bool) -> Vec<(State, Purpose)> {
        let circuit = self.reference.circuit;
        let (neurons, is_lagged) = (circuit.shape.neurons(), circuit.outputs.bipolar && !circuit.outputs.binary);
        let base = self.state(&vec![is_on; neurons], &vec![if is_lagged { 0.0 } else { 0.5 }; neurons]);
        let changed = self.state(&vec![!is_on; neurons], &vec![0.5; neurons]);
        let step = |neuron: usize| {
            let mut state = base.clone();
            (state.u[neuron], state.v[neuron]) = (changed.u[neuron], changed.v[neuron]);
            (state, Purpose::Step)
        };
        [(base.clone(), Purpose::Base)].into_iter().chain((0..neurons).map(step)).collect()
    }

    /// Every U goes up past its threshold, and down again.
    fn thresholds(&self, slack: &Slack) -> Vec<(State, Purpose)> {
        let circuit = self.reference.circuit;
        let (neurons, switching) = (circuit.shape.neurons(), circuit.switching);
        let room = (THRESHOLD * -reach(circuit).0.max(-20.0)).max(switching.margin / 2.0)
            + slack.offset
            + 2.0 * slack.level * (switching.threshold.abs() + switching.hysteresis);
        let pose = |is_on: bool, input: Option<f64>| {
            let mut state = self.state(&vec![is_on; neurons], &vec![0.5; neurons]);
            input.into_iter().for_each(|input| state.u.fill(switching.threshold + input));
            (state, Purpose::Threshold)
        };
        let pass = |(was_on, side): (bool, f64)| {
            let [before, after] = [-room, room].map(|gap| Some(side * (switching.hysteresis + gap)));
            let start = (switching.hysteresis > 0.0).then(|| [pose(was_on, None), pose(was_on, before)]);
            start.into_iter().flatten().chain([pose(!was_on, after)])
        };
        [(false, 1.0), (true, -1.0)].into_iter().flat_map(pass).collect()
    }

    /// An output that is off while all others are on is driven down hardest. Those that are on are beyond the upper bound.
    fn clamps(&self, slack: &Slack) -> Vec<(State, Purpose)> {
        let (low, high) = self.reference.circuit.blocks.bounds();
        let beyond = |(mut state, _): (State, Purpose)| {
            for (input, output) in state.u.iter_mut().zip(&state.v) {
                let bound = if *output > 0.5 { high } else { low };
                *input = if bound.is_finite() { (BEYOND + slack.level) * bound } else { *input };
            }
            (state, Purpose::Clamp)
        };
        self.steps(true).into_iter().map(beyond).collect()
    }
}

pub(super) fn runs(
    reference: &Reference<'_>,
    held_deck: &HeldDeck<'_>,
    deck: &Netlist,
    slack: &Slack,
) -> Vec<Sequence> {
    let (circuit, mut poser) = (reference.circuit, Poser { reference, random: random::seeded(0, Stream::Probe) });
    let levels = circuit.outputs;
    // With every output on, the zero detectors are silent, and a step shows one weight alone.
    let mut equations = poser.steps(false);
    equations.extend(if levels.binary && !levels.bipolar { poser.steps(true) } else { Vec::new() });
    let drawn = (0..RANDOM_POSES).map(|round| (poser.drawn(round), Purpose::Alone)).collect();
    let mut runs = laid_out(equations, held_deck.slot, held_deck.slots_in(deck, held_deck.slot), true);
    // The random poses span a period of the clock, or the whole ramp.
    let slot = match circuit.blocks.schedule() {
        Schedule::Steady => held_deck.slot,
        schedule => held_deck.slot * (schedule.length() / (RANDOM_POSES as f64 * held_deck.slot)).ceil().max(1.0),
    };
    let slot = if held_deck.slots_in(deck, slot) < 4 { held_deck.slot } else { slot };
    runs.extend(laid_out(drawn, slot, held_deck.slots_in(deck, slot), true));
    let integrates = circuit.equations.iter().any(|each| (each.variable, each.order) == (Variable::U, Order::Rate));
    if levels.binary && integrates {
        // A latch needs an edge of its clock within the slot.
        let slot = if circuit.timing == Timing::Clocked { 2.0 } else { held_deck.slot };
        runs.extend(laid_out(poser.thresholds(slack), slot, usize::MAX, false));
    }
    if matches!(circuit.blocks.response, Response::Integrator { .. }) {
        // Only while the clock is high do its conflicts drive a neuron that is off.
        let (room, slots) =
            (held_deck.slots_in(deck, held_deck.slot), |time: f64| (time / held_deck.slot).round() as usize);
        let high = match circuit.blocks.schedule() {
            Schedule::Clock { period, rises } if slots(rises) < room => slots(rises)..slots(period).min(room),
            _ => 0..room,
        };
        let mut clamps = laid_out(poser.clamps(slack), held_deck.slot, high.len(), true);
        clamps.iter_mut().flat_map(|run| &mut run.poses).for_each(|pose| pose.slot += high.start as u32);
        runs.extend(clamps);
    }
    runs
}

/// The poses in runs of at most `room`. A run that starts with a step repeats its base.
fn laid_out(poses: Vec<(State, Purpose)>, slot: f64, room: usize, holds_latches: bool) -> Vec<Sequence> {
    let (mut runs, mut base) = (Vec::<Sequence>::new(), None::<State>);
    for (state, purpose) in poses {
        if runs.last().is_none_or(|run| run.poses.len() >= room) {
            let base = base.clone().filter(|_| purpose == Purpose::Step);
            let poses = base.map(|state| Pose { slot: 1, state, purpose: Purpose::Base }).into_iter().collect();
            runs.push(Sequence { poses, slot, holds_latches });
        }
        base = if purpose == Purpose::Base { Some(state.clone()) } else { base };
        if let Some(Sequence { poses, .. }) = runs.last_mut() {
            poses.push(Pose { slot: poses.len() as u32 + 1, state, purpose });
        }
    }
    runs
}

//! A clocked circuit's latches: each step follows from the one before it, whatever the start was.

use super::observation::{Channel, Observation};
use super::report::{Doubt, Fault};
use super::shares::Shares;
use super::slack::Slack;
use crate::base::{Result, monitor};
use crate::blocks::{Blocks, Coupling, Input, Order, State, Term, Variable};
use crate::compile::Circuit;
use crate::netlist::{DeviceModel, Part, Stimulus};

/// In time constants: an ideal latch has taken its data, and given it out, within this of its clock's edge.
pub(super) const EDGE: f64 = 3e-4;
/// Outputs hold still from the first of these to the second, in each time constant.
pub(super) const STILL: (f64, f64) = (0.25, 0.52);
/// In units of U: what a simulator's edges and a comparator's own width can do to a decision.
pub(super) const SIMULATION_NOISE: f64 = 0.02;

/// When in a step each neuron is latched, as a share of it above 0 and up to 1.
#[derive(Clone, Debug, Default)]
pub(super) struct Phases(pub(super) Vec<f64>);

impl Phases {
    pub(super) fn of(circuit: &Circuit) -> Self {
        let (mut rises, mut clocks) = (vec![1.0; circuit.netlist.node_count()], vec![0; circuit.netlist.node_count()]);
        for (_, part) in circuit.netlist.parts() {
            match part {
                Part::Source { a, stimulus, .. } => {
                    let Stimulus::Pulse(low) = **stimulus else { continue };
                    let seconds = low.delay.0 + low.rise.0 + low.width.0 + low.fall.0 / 2.0;
                    rises[a.index()] = (1e9 * seconds / circuit.tau.0).round() / 1e9;
                }
                Part::Device(device) if matches!(*device.model, DeviceModel::Latch { .. }) => {
                    let &[_, clock, output] = &device.pins[..] else { continue };
                    clocks[output.index()] = clock.index();
                }
                _ => {}
            }
        }
        Self(circuit.v.ids.iter().map(|output| rises[clocks[output.index()]]).collect())
    }

    /// The shortest time between two different phases.
    pub(super) fn spacing(&self) -> f64 {
        let mut phases = self.0.clone();
        phases.sort_by(f64::total_cmp);
        phases.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).fold(1.0, f64::min)
    }

    /// The phases at which a neuron keeps its order with those that it reads. In a circuit of one phase, there is no other.
    pub(super) fn room(&self, blocks: &Blocks, neuron: usize, spacing: f64) -> (f64, f64) {
        let own = self.0[neuron];
        let others = blocks.couplings(Variable::U, neuron).into_iter().filter(|each| each.source != neuron);
        others.map(|each| self.0[each.source]).fold((STILL.1, 1.0), |(from, to), other| match other.total_cmp(&own) {
            std::cmp::Ordering::Less => (from.max(other + spacing / 2.0), to),
            std::cmp::Ordering::Equal => (own, own),
            std::cmp::Ordering::Greater => (from, to.min(other - spacing / 2.0)),
        })
    }
}

#[derive(Default)]
pub(super) struct Latched {
    pub(super) faults: Vec<Fault>,
    /// The decisions that were checked against U, or against the outputs of the step before.
    pub(super) decisions: usize,
    /// Where the equation gives U itself: each output of each step is the algorithm's, from the step before.
    pub(super) are_all_exact: bool,
    /// The first decision that is not the algorithm's, where the allowance could explain that and U was not seen to.
    pub(super) doubt: Option<Doubt>,
}

struct Checker<'a> {
    seen: &'a Observation<'a>,
    slack: Slack,
    phase_spacing: f64,
    integrates: bool,
    /// How far the clock's phase may be off, in time constants.
    doubt: f64,
}

pub(super) fn check(seen: &Observation<'_>, phases: &Phases, slack: Slack) -> Result<Latched> {
    let (circuit, equation) = (seen.circuit, &seen.circuit.equations[0]);
    let doubt = match (seen.is_timed, seen.has_switching) {
        (true, _) => 0.0,
        (false, true) => seen.spacing.unwrap_or(0.0) + slack.lag + EDGE,
        (false, false) => 0.5,
    };
    let checker =
        Checker { seen, slack, phase_spacing: phases.spacing(), integrates: equation.order == Order::Rate, doubt };
    let mut latched = Latched::default();
    let outputs =
        || (0..circuit.shape.neurons()).filter_map(|neuron| Some((neuron, seen.channel(Variable::V, neuron)?)));
    let mut faults: Vec<Option<Fault>> = vec![None; circuit.shape.neurons()];
    for (neuron, output) in outputs() {
        faults[neuron] = checker.mistimed(neuron, output, phases);
    }
    // An integrator that was not captured is followed as the range that it could be in.
    let is_inferred = |&neuron: &usize| {
        seen.lacks(equation, neuron).is_empty() && !(checker.integrates && seen.channel(Variable::U, neuron).is_some())
    };
    let inferred = Shares::of(seen.blocks, equation, outputs().map(|output| output.0).filter(is_inferred), |_| false);
    let mut ranges = vec![seen.blocks.bounds(); inferred.len()];
    let is_noisy = seen.blocks.noise().is_some();
    latched.are_all_exact =
        !checker.integrates && inferred.len() == circuit.shape.neurons() && is_noisy == seen.keys.is_some();
    let mut in_turn = Vec::from_iter(0..phases.0.len());
    in_turn.sort_by(|&a, &b| phases.0[a].total_cmp(&phases.0[b]));
    let on_total = seen.blocks.drive.iter().enumerate().find(|(_, summand)| matches!(summand.input, Input::Total));
    // An instrument may ring for some samples after the last edge.
    let tail = if seen.spacing.is_some() { STILL.0 } else { 0.004 } + slack.lag + doubt;
    let mut before = None::<State>;
    for step in ((seen.begin() - STILL.0).ceil() as u64..).take_while(|&step| step as f64 + tail <= seen.end()) {
        monitor::check()?;
        let time = step as f64;
        let mut state = State { v: vec![0.0; circuit.shape.neurons()], ..State::default() };
        outputs().for_each(|(neuron, output)| {
            state.v[neuron] = circuit.outputs.level(circuit.outputs.is_on(seen.step_level(output, time)))
        });
        let mut decide = |neuron: usize, (low, high): (f64, f64), cause: &str| {
            let threshold = seen.threshold(neuron, step, slack.relative());
            let expected = if low > threshold.1 {
                1.0
            } else if high < threshold.0 {
                circuit.outputs.low()
            } else {
                return;
            };
            latched.decisions += 1;
            if expected != state.v[neuron] {
                let (at, actual) = (seen.seconds(time), state.v[neuron]);
                let noise = if is_noisy { " against the seed's noise" } else { "" };
                let message = format!("V is {actual} in the step from {at}, where {cause} gives {expected}{noise}");
                let fault = Fault::new(circuit.shape, neuron, message).values(expected, actual).at(at);
                faults[neuron].get_or_insert(Fault { step: (seen.shift == 0.0).then_some(step as u32), ..fault });
            }
        };
        for (neuron, _) in outputs().filter(|_| step > 0) {
            if let Some(range) = checker.input_at(neuron, time - 1.0 + phases.0[neuron]) {
                decide(neuron, range, "its U at the clock's edge");
            }
        }
        if let Some(before) = before.as_ref().filter(|_| !inferred.is_empty()) {
            let mut terms = Vec::new();
            seen.blocks.terms(equation.variable, before, time - 0.5, &mut terms);
            let either_way = if seen.is_timed { [terms.clone(), terms] } else { seen.terms_either_way(before) };
            // By how much the sum of all outputs has changed in this step before each neuron's turn.
            let (mut gained, mut change) = (vec![0.0; in_turn.len()], 0.0);
            for &neuron in in_turn.iter().filter(|_| on_total.is_some()) {
                gained[neuron] = change;
                change += state.v[neuron] - before.v[neuron];
            }
            for (shares, range) in inferred.iter().zip(&mut ranges) {
                let (neuron, width) = (shares.neuron, equation.terms.len());
                let [most, least] = either_way.each_ref().map(|terms| &terms[neuron * width..][..width]);
                let room = slack.absolute + slack.relative() * shares.size(least).max(shares.size(most));
                let is_on = circuit.outputs.is_on(state.v[neuron]);
                if checker.integrates {
                    let rates = (least.iter().sum::<f64>() - room, most.iter().sum::<f64>() + room);
                    decide(neuron, checker.integrate(range, rates, is_on), "the step before, whatever U started at,");
                    continue;
                }
                let is_new = |each: &&Coupling| {
                    phases.0[each.source] < phases.0[neuron] && on_total.is_none_or(|(term, _)| term != each.term)
                };
                let moves = shares.couplings.iter().filter(is_new);
                let moves = moves.map(|each| each.weight * (state.v[each.source] - before.v[each.source]));
                let moves = moves.chain(on_total.map(|(_, total)| total.gain.of(neuron) * gained[neuron]));
                let (sum, moved) = moves
                    .fold((least.iter().sum(), 0.0), |(sum, size): (f64, f64), each| (sum + each, size + each.abs()));
                // Outputs of 0 and 1 that have come on bring their own weights' errors.
                let room = room + if circuit.outputs.bipolar { 0.0 } else { slack.relative() * moved };
                let (threshold, edge) = (seen.threshold(neuron, step, 0.0).0, time - 1.0 + phases.0[neuron]);
                let is_shown = |(low, high): (f64, f64)| if is_on { low > threshold } else { high < threshold };
                // Noise comes as near to U as it likes, so a decision within the allowance is then no sign of anything.
                latched.are_all_exact &= is_on == (sum > threshold);
                if is_on != (sum > threshold) && !is_noisy {
                    let message = format!(
                        "neuron {} decides against the algorithm at {}, by too little to be sure of a fault",
                        circuit.shape.neuron(neuron),
                        seen.seconds(edge)
                    );
                    let doubt = Doubt::new(message, "capture its U too, with several samples in each clock phase");
                    latched.doubt = latched
                        .doubt
                        .take()
                        .or(Some(doubt).filter(|_| !checker.input_at(neuron, edge).is_some_and(is_shown)));
                }
                decide(neuron, (sum - room - slack.offset, sum + room + slack.offset), "the step before");
            }
        }
        before = Some(state);
    }
    latched.faults = faults.into_iter().flatten().collect();
    Ok(latched)
}

impl Checker<'_> {
    /// The first switching away from the neuron's place in the order of the clock phases.
    fn mistimed(&self, neuron: usize, output: Channel<'_>, phases: &Phases) -> Option<Fault> {
        let (seen, own) = (self.seen, phases.0[neuron]);
        let switchings = seen.switchings(output);
        switchings.first()?;
        let (from, to) =
            if self.integrates { (own, own) } else { phases.room(seen.blocks, neuron, self.phase_spacing) };
        // A slow edge passes its middle late.
        let (from, to) =
            (from - EDGE - self.doubt, to + (0.01f64).min(self.phase_spacing / 4.0) + self.slack.lag + self.doubt);
        let is_off =
            |&(before, after): &(f64, f64)| before > 0.01 + self.slack.lag && (after - from).floor() + to < before;
        let (_, time) = switchings.into_iter().find(is_off)?;
        let (at, due) = (seen.seconds(time), seen.seconds((time - own).round() + own));
        let message = format!("V switches at {at}, and its clock's edge is at {due}");
        Some(Fault::new(seen.circuit.shape, neuron, message).in_term(Term::LATCH).at(at))
    }

    /// The range in which U lay at a clock's edge, if the samples tell.
    fn input_at(&self, neuron: usize, edge: f64) -> Option<(f64, f64)> {
        let (seen, input) = (self.seen, self.seen.channel(Variable::U, neuron)?);
        let gap = seen.spacing.unwrap_or(0.0);
        let (from, to) =
            (edge - self.doubt - self.slack.lag - EDGE, edge + self.doubt - EDGE.min(self.phase_spacing / 10.0));
        let is_resolved = gap + self.slack.lag <= if self.integrates { STILL.0 } else { self.phase_spacing / 2.0 };
        if !is_resolved || from - 2.0 * gap < seen.begin() || to > seen.end() {
            return None;
        }
        let inside =
            seen.time.partition_point(|&time| time < from - gap)..seen.time.partition_point(|&time| time <= to + gap);
        let values = inside.map(|point| input.at(point)).chain([from, to].map(|time| seen.value(input, time)));
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), u| (low.min(u), high.max(u)));
        // An integrator may turn at the edge, between two samples.
        let turn = if self.integrates {
            (seen.value(input, from - gap) - seen.value(input, from - 2.0 * gap)).abs()
        } else {
            0.0
        };
        let width = if self.integrates {
            SIMULATION_NOISE
        } else {
            seen.circuit.switching.margin / 4.0 + 1e-3 * (high - low).max(high.abs())
        };
        let room = turn + width + self.slack.offset + 6.0 * input.noise + 1e-6;
        Some((low - room, high + room))
    }

    /// Takes the `range` of a U through one step at one of some rates, and returns it. What is kept is the part that fits the output.
    fn integrate(&self, range: &mut (f64, f64), (least, most): (f64, f64), is_on: bool) -> (f64, f64) {
        // Slopes change by up to about 20 units a step, each after the lag.
        let ((low, high), room) = (self.seen.blocks.bounds(), SIMULATION_NOISE + 20.0 * self.slack.lag);
        let (inner, outer) = (1.0 - self.slack.level, 1.0 + self.slack.level);
        let moved = (
            (range.0 + least - room).clamp(low * outer, high * inner),
            (range.1 + most + room).clamp(low * inner, high * outer),
        );
        let (threshold, offset) = (self.seen.circuit.switching.threshold, self.slack.offset + SIMULATION_NOISE);
        *range =
            if is_on { (moved.0.max(threshold - offset), moved.1) } else { (moved.0, moved.1.min(threshold + offset)) };
        (moved.0 - offset, moved.1 + offset)
    }
}

impl Observation<'_> {
    /// An output's level in the step that begins at `time`.
    pub(super) fn step_level(&self, output: Channel<'_>, time: f64) -> f64 {
        let [from, to] = [STILL.0, STILL.1].map(|share| (time + share).clamp(self.time[0], self.end()));
        self.level(output, from, to)
    }
}

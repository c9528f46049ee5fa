//! A board's logic over time: its start, its clock, each decision, its agreement with the algorithm, and its stop.

use super::timeline::{Signals, Slot, Source, Timeline, Trial};
use crate::base::{Seconds, Volts, plain, significant};
use crate::blocks::{Term, Variable};
use crate::board::{Feedback, Function, SUPPLY};
use crate::study::SAFE_MARGIN;
use crate::verify::report::{Fault, Findings};

/// An output rests within so many volts of a rail.
const LEVEL: f64 = 0.8;
/// An output switches within this share of a slot from its clock's edge.
const EDGE: f64 = 0.2;
/// The share by which the timer's thresholds may put its period off.
const TIMER_ERROR: f64 = 0.03;

pub(super) struct Sequence<'a> {
    pub(super) trial: Trial<'a>,
    pub(super) signals: &'a Signals<'a>,
    pub(super) timeline: &'a Timeline,
    /// The first slot's number in the clocks' cycle.
    pub(super) first: usize,
    pub(super) findings: &'a mut Findings,
}

impl Sequence<'_> {
    fn fault(&mut self, neuron: usize, time: f64, term: &'static str, message: String) {
        let (shape, slots) = (self.trial.board.resolved.blocks.shape, &self.timeline.slots);
        let step =
            slots.partition_point(|slot| slot.begin <= time).saturating_sub(1) / self.trial.board.plan.scales.slots;
        let fault = Fault::new(shape, neuron, message).in_term(Term(term)).at(Seconds(significant(time, 6)));
        self.findings.faults.push(Fault {
            is_general: matches!(term, "clock" | "stop") && neuron == 0,
            step: self.timeline.is_from_start.then_some(step as u32),
            ..fault
        });
    }

    /// The first slot of each step, with the step's number in the timeline.
    fn steps(&self) -> impl Iterator<Item = (u32, &Slot)> {
        let slots = self.trial.board.plan.scales.slots;
        (0..).zip(self.timeline.slots.iter().skip((slots - self.first % slots) % slots).step_by(slots))
    }

    pub(super) fn has_every_output(&self) -> bool {
        self.signals.v.iter().all(Option::is_some)
    }

    pub(super) fn clock(&mut self) {
        let (scales, parts) = (&self.trial.board.plan.scales, &self.trial.tolerances);
        let (ratio, room) = (
            self.timeline.period / scales.slot().0,
            TIMER_ERROR + parts.resistors.fraction() + parts.capacitors.fraction(),
        );
        if (ratio - 1.0).abs() > room && self.timeline.is_clocked {
            let message =
                format!("a step takes {}, where the design's takes {}", Seconds(ratio * scales.step.0), scales.step);
            self.fault(0, self.timeline.slots[0].begin, "clock", message);
        }
    }

    /// The reset must have loaded each integrator.
    pub(super) fn start(&mut self) {
        let (board, head) = (self.trial.board, &self.timeline.slots[0]);
        let is_checked = self.timeline.is_from_start && matches!(board.plan.scales.feedback, Feedback::Integrator(_));
        for (neuron, line) in
            head.lines.iter().enumerate().filter_map(|(neuron, line)| Some((neuron, (*line)?))).filter(|_| is_checked)
        {
            let (wanted, actual) = (board.plan.start.values[neuron], line.middle - line.rise / 2.0);
            // Near its bound, a clamp takes some of the start resistor's current. A reference that is off is amplified.
            let share = self.trial.gain_error() + 3.0 * self.trial.tolerances.resistors.fraction();
            if (actual - wanted).abs()
                > 0.1 + share * wanted.abs() + 1.8 * self.trial.level_error() + line.blur[0] + line.blur[1]
            {
                let message =
                    format!("U starts at {}, where the reset should put it at {}", plain(actual, 3), plain(wanted, 3));
                self.fault(neuron, head.begin, "start", message);
            }
        }
    }

    /// Which side of the threshold a neuron's U is on at the end of a slot, if that is beyond doubt.
    fn side(&self, neuron: usize, slot: &Slot) -> Option<bool> {
        let (board, scales) = (self.trial.board, &self.trial.board.plan.scales);
        let (u, room) = match (slot.lines[neuron], scales.feedback) {
            (Some(line), Feedback::Integrator(_)) => {
                let lateness = 3.0 * board.catalog.first(Function::Comparator).ratings.delay / scales.step.0;
                let timing =
                    if self.timeline.is_clocked && self.trial.source != Source::Bench { lateness } else { EDGE / 2.0 };
                (line.middle + line.rise / 2.0, line.blur[0] + line.blur[1] / 2.0 + timing * line.rise.abs())
            }
            (Some(line), Feedback::Summer(_)) => (line.middle, line.blur[0]),
            (None, Feedback::Summer(_))
                if board.resolved.blocks.inputs(neuron).iter().all(|&input| slot.levels[input].is_some()) =>
            {
                let (blocks, mut terms) = (&board.resolved.blocks, Vec::new());
                blocks.terms(Variable::U, &self.trial.state(slot), 0.0, &mut terms);
                (terms.chunks(blocks.drive.len()).nth(neuron)?.iter().sum(), 2.0 * self.trial.imbalance(neuron, "sum"))
            }
            (None, _) => return None,
        };
        ((u - scales.threshold).abs() > room + self.trial.level_error()).then_some(u > scales.threshold)
    }

    /// Each output must rest at a rail, switch only when it is clocked, and then take the side that U was on.
    pub(super) fn decisions(&mut self) -> usize {
        let (timeline, slots, mut count) = (self.timeline, self.trial.board.plan.scales.slots, 0);
        for (neuron, volts) in self.signals.v.iter().enumerate().filter_map(|(neuron, volts)| Some((neuron, (*volts)?)))
        {
            let is_clocked = |place: usize| (self.first + place) % slots == self.trial.phase(neuron);
            let is_in_turn = |time: f64| {
                let place = timeline.slots.partition_point(|slot| slot.begin < time - EDGE * timeline.period);
                let is_near = |slot: &Slot| slot.begin <= time + EDGE * timeline.period && is_clocked(place);
                time < timeline.slots[0].begin || timeline.slots.get(place).is_none_or(is_near)
            };
            let astray = self.signals.switchings(volts).into_iter().find(|edge| !is_in_turn(edge.0));
            let mut faults = Vec::from_iter(
                astray.map(|edge| (edge.0, "latch", "V switches while its flip-flop is not being clocked".to_owned())),
            );
            for (place, slot) in timeline.slots.iter().enumerate() {
                let level = slot.levels[neuron].unwrap_or_default();
                if level.abs().min((level - SUPPLY.0).abs()) > LEVEL {
                    faults.push((
                        slot.begin,
                        "latch",
                        format!("V is at {}, which is neither 0 nor {SUPPLY}", Volts(significant(level, 2))),
                    ));
                }
                let Some(side) = place
                    .checked_sub(1)
                    .filter(|_| is_clocked(place))
                    .and_then(|before| self.side(neuron, &timeline.slots[before]))
                else {
                    continue;
                };
                count += 1;
                if slot.is_on(neuron) != Some(side) {
                    let (u, v) = if side { ("above", "off") } else { ("below", "on") };
                    faults.push((
                        slot.begin,
                        "comparator",
                        format!("U is {u} the threshold at the clock's edge, and yet V is then {v}"),
                    ));
                }
            }
            if let Some((time, term, message)) = faults.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.fault(neuron, time, term, message);
            }
        }
        count
    }

    /// Returns the bits that are the algorithm's, if all are. Only nominal parts must keep to it.
    pub(super) fn against_algorithm(&mut self) -> Option<usize> {
        let (board, levels, mut bits) = (self.trial.board, self.trial.board.resolved.blocks.outputs(), 0);
        let mut departure = None;
        for ((step, slot), state) in self.steps().zip(&board.course.states).filter(|_| self.timeline.is_from_start) {
            let differs = |&neuron: &usize| slot.is_on(neuron).is_some_and(|on| on != levels.is_on(state.v[neuron]));
            departure = (0..state.v.len()).find(differs).map(|neuron| (neuron, step, slot.begin));
            if departure.is_some() {
                break;
            }
            bits += slot.levels.iter().flatten().count();
        }
        let Some((neuron, step, time)) = departure else { return Some(bits).filter(|&bits| bits > 0) };
        let leaves = format!("the algorithm's run from seed {} in step {step}", board.seed());
        let is_preset = board.plan.scales.slots > 1 && step == 0;
        if is_preset
            || (self.trial.tolerances.resistors.0 == 0.0
                && board.plan.start.margin
                    >= if board.plan.scales.slots > 1 { self.trial.level_error() } else { SAFE_MARGIN })
        {
            if self.findings.faults.is_empty() {
                self.fault(neuron, time, "algorithm", format!("V leaves {leaves}"));
            }
        } else if self.findings.faults.is_empty() {
            let name = board.resolved.blocks.shape.neuron(neuron);
            self.findings
                .notes
                .push(format!("neuron {name} leaves {leaves}; a sound board may, once its errors add up"));
        }
        None
    }

    /// `done` must rise just when the network rests, and then nothing may change. Returns when it rose.
    pub(super) fn stop(&mut self) -> Option<f64> {
        let (board, signals, timeline) = (self.trial.board, self.signals, self.timeline);
        let done = signals.rises(signals.done).into_iter().find(|&time| time > timeline.slots[0].begin);
        let is_judged = self.has_every_output() && (timeline.is_clocked || board.plan.scales.slots == 1);
        let must_stop = |(step, slot): &(u32, &Slot)| {
            board.must_stop(&self.trial.state(slot).v, timeline.is_from_start.then_some(*step))
        };
        let (resting, last) = (
            self.steps().find(must_stop).map(|found| found.1.begin).filter(|_| is_judged),
            timeline.slots[timeline.slots.len() - 1].begin,
        );
        let late = resting.map(|time| time + 0.9 * timeline.period);
        let may_be_over = board.plan.scales.slots > 1 && !timeline.is_from_start;
        match (done, late) {
            (_, Some(late)) if last > late || (signals.done.is_some() && done.unwrap_or(signals.end()) > late) => {
                self.fault(
                    0,
                    late,
                    "stop",
                    "the outputs hold the answer, and yet `done` does not stop the board".into(),
                );
            }
            (Some(done), None) if is_judged && !may_be_over => {
                self.fault(0, done, "stop", "`done` rises before the outputs are at rest".into())
            }
            (_, _) => {}
        }
        let after = done? + EDGE * timeline.period;
        // The reset button ends the hold, and `run` falls with it.
        let until = signals
            .run
            .into_iter()
            .flat_map(|run| signals.switchings(run))
            .find(|edge| edge.0 > after)
            .map_or(f64::MAX, |edge| edge.0 - timeline.period);
        let held = signals
            .v
            .iter()
            .copied()
            .enumerate()
            .chain([(0, signals.done)])
            .filter_map(|(neuron, volts)| Some((neuron, volts?)));
        let changes =
            held.flat_map(|(neuron, volts)| signals.switchings(volts).into_iter().map(move |edge| (neuron, edge.0)));
        if let Some((neuron, time)) =
            changes.filter(|change| (after..until).contains(&change.1)).min_by(|a, b| a.1.total_cmp(&b.1))
        {
            self.fault(neuron, time, "stop", "the answer is not held after `done` has risen".into());
        }
        done
    }
}

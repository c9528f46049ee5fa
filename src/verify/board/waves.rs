//! All the checks that a board's waveforms allow, and what they leave open.

use super::sequence::Sequence;
use super::timeline::{Signals, Source, Timeline, Trial};
use crate::base::{Error, Result, Seconds, Volts, counted, monitor, significant};
use crate::blocks::Term;
use crate::board::REFERENCE;
use crate::problem::Answer;
use crate::verify::capture;
use crate::verify::report::{Basis, Coverage, Doubt, Fault, Findings, Verification, listed};
use crate::waveform::Waveforms;

#[derive(Default)]
pub(super) struct Checked {
    pub(super) findings: Findings,
    /// No other evidence can settle this.
    unfinished: Option<Doubt>,
    answer: Option<Answer>,
    /// The waveforms end while the board still follows the algorithm.
    ends_early: bool,
}

impl Checked {
    pub(super) fn add_to(self, report: &mut Verification) {
        report.add(self.findings);
        report.doubts.extend(self.unfinished);
        report.answer = self.answer.or(report.answer.take());
    }
}

/// Why no clock could be found in the signals.
fn clockless(signals: &Signals<'_>) -> Doubt {
    let highest = signals.v.iter().flatten().flat_map(|volts| volts.iter().copied()).fold(0.0, f64::max);
    let has_switching = signals.v.iter().flatten().any(|volts| !signals.switchings(volts).is_empty());
    match has_switching {
        true => Doubt::new(
            "the outputs switch too seldom to show where the clock's edges are",
            "trigger on the rise of `run`, or capture `clk` too",
        ),
        false if (0.3..REFERENCE.0).contains(&highest) => Doubt::new(
            format!("no output rises above {}", Volts(significant(highest, 2))),
            "with ×10 probes, tell the oscilloscope so, or give each channel `gain = 10`",
        ),
        false => Doubt::new(
            "no output switches",
            "check the supply, `run` and `clk` as the guide says, and press the button during the capture",
        ),
    }
}

impl Trial<'_> {
    /// `name` is such as "ngspice's waveforms".
    pub(super) fn check(&self, waves: &Waveforms, name: &str) -> Result<Checked> {
        let (assembly, scales) = (&self.board.assembly, &self.board.plan.scales);
        let (waves, gap) = capture::whole_in(waves, assembly.probed().into_iter().map(|net| assembly.net_name(net)))?;
        let signals = Signals::new(self.board, &waves)?;
        let never_runs = signals.run.is_some_and(|run| run.iter().all(|&volts| volts < REFERENCE.0));
        let early = || {
            let error =
                Error::input(format!("the waveforms end at {}, before the board is done", Seconds(signals.end())));
            error.remedy(format!(
                "simulate for longer: the design's own deck runs until {}",
                Seconds(significant(assembly.stop.0, 3))
            ))
        };
        let mut best: Option<Checked> = None;
        if never_runs && signals.end() - signals.time[0] > 1.3 * scales.run_begins().0 {
            let fault = Fault::new(
                assembly.blocks.shape,
                0,
                "`run` never rises, so the reset does not end or the clock does not start",
            );
            best.get_or_insert_default()
                .findings
                .faults
                .push(Fault { is_general: true, ..fault }.in_term(Term("reset")).at(Seconds(signals.end())));
        } else if never_runs && self.source != Source::Bench {
            return Err(early());
        }
        let timelines = if never_runs { Vec::new() } else { self.timelines(&signals)? };
        'search: for timeline in timelines.iter().filter(|timeline| !timeline.slots.is_empty()) {
            for first in 0..if timeline.is_from_start { 1 } else { self.cycle() } {
                monitor::check()?;
                let checked = self.check_as(&signals, timeline, first, name);
                let faults = checked.findings.faults.len();
                if best.as_ref().is_none_or(|best| faults < best.findings.faults.len()) {
                    best = Some(checked);
                }
                if faults == 0 {
                    break 'search;
                }
            }
        }
        let mut checked =
            best.unwrap_or_else(|| Checked { unfinished: Some(clockless(&signals)), ..Checked::default() });
        if checked.ends_early && self.source == Source::File && gap.is_none() {
            return Err(early());
        }
        checked.findings.coverage.neurons = signals.v.len();
        checked.findings.doubts.extend(gap);
        Ok(checked)
    }

    fn check_as(&self, signals: &Signals<'_>, timeline: &Timeline, first: usize, name: &str) -> Checked {
        let (board, mut findings, mut tested) = (self.board, Findings::default(), self.equations(timeline, first));
        findings.faults.append(&mut tested.faults);
        let mut sequence = Sequence { trial: *self, signals, timeline, first, findings: &mut findings };
        sequence.clock();
        sequence.start();
        let (decisions, done, has_every_output) = (sequence.decisions(), sequence.stop(), sequence.has_every_output());
        let bits = sequence.against_algorithm();
        findings.faults.sort_by(|a, b| a.time.partial_cmp(&b.time).unwrap_or(std::cmp::Ordering::Equal));

        let (neurons, steps) = (signals.v.len(), (timeline.slots.len() - 1) / board.plan.scales.slots);
        let checks = [
            bits.map(|bits| format!("{bits} output bits against the algorithm")),
            (tested.neurons > 0)
                .then(|| format!("U of {} of the {neurons} neurons against its equation", tested.neurons)),
            (decisions > 0).then(|| format!("{decisions} latched decisions")),
            done.map(|done| format!("that `done` rises, at {}, and the answer is held", Seconds(significant(done, 4)))),
        ];
        let checks: Vec<String> = checks.into_iter().flatten().collect();
        findings.checks.extend(
            (!checks.is_empty()).then(|| format!("{name}, over {}: {}", counted(steps, "step"), checks.join("; "))),
        );
        let (terms, confirmed_terms) = (tested.terms, tested.confirmed);
        findings.coverage =
            Coverage { basis: Basis::Waveforms, neurons, tested_neurons: tested.neurons, terms, confirmed_terms };
        tested.wanted.sort();
        tested.wanted.dedup();
        if !tested.wanted.is_empty() {
            findings.doubts.push(Doubt::new(
                "a captured U reads outputs that were not captured",
                format!("probe {} too", listed(&tested.wanted)),
            ));
        } else if !tested.hidden.is_empty() {
            let message =
                format!("the allowance for tolerances and noise would hide the loss of {}", listed(&tested.hidden));
            findings.doubts.push(Doubt::new(
                message,
                "capture with less noise, probe another neuron, or check the schematic with --deck",
            ));
        } else if tested.confirmed == 0 && has_every_output && bits.is_some() && steps > 0 {
            (findings.coverage.basis, findings.coverage.tested_neurons) = (Basis::Outputs, neurons);
        } else if tested.confirmed == 0 {
            findings.doubts.push(Doubt::new(
                "no term of any equation was confirmed",
                "probe a neuron's U and V, and the V of each neuron that feeds it",
            ));
        }
        if findings.faults.is_empty() && self.source != Source::Simulated && !tested.idle.is_empty() {
            findings.notes.push(format!("the waveforms do not confirm {}", listed(&tested.idle)));
        }
        findings.notes.extend(
            (!timeline.is_from_start).then(|| "the rise of `run` was not seen, so the start was not checked".into()),
        );

        let at_end = |volts: &Option<&[f64]>| volts.and_then(<[f64]>::last).map(|&volts| volts > REFERENCE.0);
        let answer =
            signals.v.iter().map(at_end).collect::<Option<Vec<bool>>>().map(|on| board.resolved.problem.answer(&on));
        let is_unfinished =
            signals.done.is_some() && done.is_none() && self.source != Source::Bench && findings.faults.is_empty();
        if is_unfinished && !board.course.finishes {
            findings.notes.push("the algorithm finds no answer from this start, so `done` does not rise".into());
        }
        let unfinished = (is_unfinished && board.course.finishes).then(|| {
            Doubt::new(
                format!("`done` has not risen after {steps} steps"),
                "simulate for longer; `hopamp yield` says how many boards finish",
            )
        });
        Checked { ends_early: unfinished.is_some() && bits.is_some(), findings, unfinished, answer }
    }
}

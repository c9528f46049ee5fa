//! Results in words, as rows of a name and a text.

use std::collections::BTreeMap;

use super::result::{CircuitResult, RunResult};
use super::success;
use crate::base::{Seconds, counted, one_line, percent, significant};
use crate::blocks::Timing;
use crate::hardware::Finding;
use crate::network::Model;
use crate::problem::{Answer, ProblemKind};
use crate::study::baselines::BaselineSolution;
use crate::study::{Heading, Outcomes, Solution};
use crate::verify::Verification;

/// The labels shown for one group, and the groups shown.
const MOST_SHOWN: usize = 40;

#[derive(Clone, Debug, Default)]
pub(crate) struct Summary(pub(super) Vec<Line>);

#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    pub(super) name: String,
    pub(super) text: String,
    /// It lists one group of the answer, under the line that states the answer.
    pub(super) is_member: bool,
    /// The JSON result has more.
    pub(super) is_cut_short: bool,
}

impl Summary {
    pub(crate) fn add(&mut self, name: impl Into<String>, text: impl Into<String>) {
        self.0.push(Line { name: name.into(), text: text.into(), ..Line::default() });
    }
}

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = |line: &Line| format!("{}{}", if line.is_member { "  " } else { "" }, line.name);
        let width = self.0.iter().map(|line| name(line).chars().count()).max().unwrap_or(0);
        self.0.iter().try_for_each(|line| {
            let more = if line.is_cut_short { " (see --json)" } else { "" };
            writeln!(f, "{:width$}  {}{more}", name(line), one_line(&line.text))
        })
    }
}

/// A few words on an answer, such as `5 colours`.
pub(crate) fn verdict(heading: &Heading, answer: &Answer) -> String {
    let name = heading.problem.objective_name();
    match answer.objective() {
        None => "no valid answer".to_owned(),
        Some(1.0) if heading.problem.has_groups() => format!("1 {}", name.trim_end_matches('s')),
        Some(objective) if heading.problem.has_groups() => format!("{objective} {name}"),
        Some(objective) => format!("{name} {objective}"),
    }
}

fn graph_size(vertices: usize, edges: usize) -> String {
    format!("{} and {}", counted(vertices, "vertex"), counted(edges, "edge"))
}

pub(crate) fn problem(heading: &Heading) -> Summary {
    let mut summary = Summary::default();
    let groups = heading.groups.map(|groups| format!(", {}", counted(groups, "group"))).unwrap_or_default();
    let spins = if heading.vartype == Some(crate::Vartype::Spin) { ", spins" } else { "" };
    let offset =
        heading.offset.filter(|&offset| offset != 0.0).map_or(String::new(), |offset| format!(", offset {offset}"));
    let size = graph_size(heading.vertices, heading.edges);
    summary.add("Problem", format!("{} on {size}{groups}{spins}{offset}", heading.problem));
    if let Some(parts) = &heading.electronics {
        let opamp = parts.opamp.trim_end_matches(" opamp");
        summary.add("Hardware", format!("{opamp} op-amps on ±{}", parts.supply_volts));
    }
    if let Some(bits) = heading.weight_bits {
        let levels = bits.levels();
        summary.add(
            "Precision",
            format!("the circuit's weights have {bits}, for levels from -{levels} to {levels}; answers are judged on the exact ones"),
        );
    }
    summary
}

fn time_unit(heading: &Heading) -> &'static str {
    if heading.model == Model::Discrete || heading.timing == Timing::Clocked { "step" } else { "time constant" }
}

pub(super) fn add_answer(summary: &mut Summary, heading: &Heading, answer: &Answer, labels: &[String]) {
    let bound = match (heading.lower_bound, answer.objective()) {
        (Some(bound), _) if heading.groups < Some(bound) => {
            format!(": it is impossible, since {bound} of the vertices all need different groups")
        }
        (Some(bound), Some(used)) if used == bound as f64 => format!(" (lower bound {bound}, so this is optimal)"),
        (Some(bound), Some(_)) => format!(" (lower bound {bound})"),
        (Some(bound), None) => format!(" (lower bound {bound}); try more groups, seeds or time"),
        (None, Some(_)) => String::new(),
        (None, None) => "; try more seeds or time".to_owned(),
    };
    summary.add(
        "Answer",
        format!("{}{}{bound}", if answer.is_valid() { "valid, " } else { "" }, verdict(heading, answer)),
    );
    if answer.is_valid() {
        add_members(summary, heading.problem, answer, labels);
    }
}

/// Not where the answer is known to be the best, or there can be none.
fn add_hint(summary: &mut Summary, heading: &Heading, answer: &Answer) {
    let is_final = heading.groups < heading.lower_bound
        || heading.lower_bound.is_some_and(|bound| answer.objective() == Some(bound as f64));
    if let Some(better) = heading.method.better_on(heading.problem).filter(|_| !is_final) {
        summary.add("Hint", format!("--method {better} usually finds better answers to {} problems", heading.problem));
    }
}

fn add_members(summary: &mut Summary, problem: ProblemKind, answer: &Answer, labels: &[String]) {
    if let Some(step) = answer.read_after() {
        summary.add(
            "Read",
            format!("after step {step}, the best of all steps; the trial went on, and ended in a worse state"),
        );
    }
    if let Some(cleanup) = answer.cleanup() {
        summary.add("Clean-up", cleanup.to_string());
    }
    let mut members: BTreeMap<u32, Vec<&str>> = BTreeMap::new();
    answer.assignment().iter().zip(labels).for_each(|(&group, label)| members.entry(group).or_default().push(label));
    for (&group, labels) in members.iter().take(MOST_SHOWN) {
        let name = match problem {
            ProblemKind::CliquePartition => format!("clique {group}"),
            ProblemKind::Coloring => format!("colour {group}"),
            ProblemKind::MaxClique | ProblemKind::IndependentSet | ProblemKind::Qubo if group == 0 => continue,
            ProblemKind::MaxClique | ProblemKind::IndependentSet => "members".to_owned(),
            ProblemKind::Qubo => "ones".to_owned(),
            ProblemKind::MaxCut | ProblemKind::Bisection => format!("side {group}"),
        };
        let more = labels.len().saturating_sub(MOST_SHOWN);
        let rest = if more > 0 { format!(", and {more} more") } else { String::new() };
        let text = labels[..labels.len() - more].join(", ") + &rest;
        summary.0.push(Line { name, text, is_member: true, is_cut_short: more > 0 });
    }
    if members.len() > MOST_SHOWN {
        let text = format!("and {}", counted(members.len() - MOST_SHOWN, "more group"));
        summary.0.push(Line { text, is_cut_short: true, ..Line::default() });
    }
}

/// In brief: the warnings have them in full.
pub(super) fn add_findings(summary: &mut Summary, findings: &[Finding]) {
    let brief = |like: &[Finding]| format!("{} at {}", like[0].check, like[0].part);
    let briefs: Vec<String> = findings.chunk_by(|a, b| a.check == b.check).map(brief).collect();
    if !briefs.is_empty() {
        summary.add("Findings", format!("{} (see the warnings)", briefs.join(", ")));
    }
}

pub(crate) fn circuit(result: &CircuitResult) -> Summary {
    let mut summary = values(result);
    summary.add("Idealised", result.idealised.join(", "));
    add_findings(&mut summary, &result.findings);
    summary
}

/// The circuit without its caveats.
pub(super) fn values(result: &CircuitResult) -> Summary {
    let CircuitResult { heading, neurons, parts, resistors, tau_seconds, volts_per_unit, .. } = result;
    let mut summary = problem(heading);
    summary.add(
        "Circuit",
        format!(
            "{}, {} timing: {}, {parts} parts, {resistors} of them resistors",
            heading.method,
            heading.timing,
            counted(neurons, "neuron")
        ),
    );
    summary.add("Scale", format!("one time constant is {tau_seconds}, and one unit of U is {volts_per_unit}"));
    if let Some(clamp) = result.added_clamp {
        summary.add("Clamp", format!("U stops at {clamp}; the paper leaves it unbounded"));
    }
    if let Some(error) = result.rounding_error {
        let moved = format!("it moves a weight by up to {} of the full scale", percent(error));
        summary.add("Rounding", if error > 0.0 { &moved } else { "it moves no weight" });
    }
    if result.weight_error > 1e-9 {
        summary.add(
            "Weights",
            format!("standard resistor values move them by up to {} in one amplifier", percent(result.weight_error)),
        );
    }
    if let Some((given, used)) = result.given_series.zip(result.series).filter(|(given, used)| given != used) {
        let (given, used) = (given.label(), used.label());
        summary.add(
            "Series",
            format!("{used} values give better ratios here than {given}; buy them in the tolerance of {given} parts"),
        );
    }
    summary
}

impl RunResult {
    pub(crate) fn summary(&self) -> Summary {
        run(circuit(&self.circuit), self)
    }
}

/// Adds the trial and its answer to a summary of the circuit.
pub(crate) fn run(mut summary: Summary, result: &RunResult) -> Summary {
    let heading = &result.circuit.heading;
    let engine = result
        .engine
        .map_or_else(|| "the discrete algorithm, not the circuit".to_owned(), |engine| format!("{engine} engine"));
    let seeds = match (result.answer.is_valid(), result.attempts) {
        (true, attempt) => format!("attempt {attempt} of at most {}", result.attempt_limit),
        (false, 1) => "the only one tried".to_owned(),
        (false, attempts) => format!("the first of {attempts} that all failed"),
    };
    let CircuitResult { seed, duration, phase, .. } = result.circuit;
    let (unit, phase) = (time_unit(heading), phase.map(|phase| format!(" in phase {phase}")).unwrap_or_default());
    summary.add("Trial", format!("seed {seed} ({seeds}), {}{phase}, {engine}", counted(duration, unit)));
    if result.engine.is_some() {
        summary.add("Check", in_brief(result.verification.as_ref()));
    }
    if let Some(Seconds(time)) = result.first_race {
        summary.add(
            "Race",
            format!("the first is at {}; after it, another simulator or a board may take another path", Seconds(time)),
        );
    }
    summary.add("Estimate", result.estimates.to_string());
    if !result.estimates.power_leaves_out.is_empty() {
        summary.add(
            "",
            format!("the power and the energy leave out the {}", result.estimates.power_leaves_out.join(", ")),
        );
    }
    add_answer(&mut summary, heading, &result.answer, &result.circuit.labels);
    // Another method does not mend parts that are asked for too much.
    if result.circuit.findings.is_empty() {
        add_hint(&mut summary, heading, &result.answer);
    } else if !result.answer.is_valid() {
        summary.add("Hint", "see to the findings first: they may be why there is no answer");
    }
    summary
}

pub(crate) fn solution(solution: &Solution) -> Summary {
    let (heading, outcomes, finished) = (&solution.heading, &solution.outcomes, solution.trials().len());
    let mut summary = problem(heading);
    let model = solution.engine.map_or_else(
        || "discrete algorithm".to_owned(),
        |engine| format!("{} circuit, {engine} engine", heading.timing),
    );
    summary.add("Model", format!("{}, {model}", heading.method));
    let [low, high] = solution.valid_interval.map(percent);
    let rate = format!("{} of {finished} valid (95% interval {low} to {high})", solution.valid_trials);
    add_trials(
        &mut summary,
        heading.problem,
        outcomes,
        if finished == 0 { "none finished" } else { &rate },
        time_unit(heading),
    );
    add_answer(&mut summary, heading, &outcomes.best, &outcomes.labels);
    add_hint(&mut summary, heading, &outcomes.best);
    summary
}

pub(crate) fn baseline(
    BaselineSolution { problem, baseline, vertices, edges, outcomes, .. }: &BaselineSolution,
) -> Summary {
    let mut summary = Summary::default();
    summary.add("Problem", format!("{problem} on {}", graph_size(*vertices, *edges)));
    summary.add("Model", format!("the {baseline} baseline: a conventional search, not a circuit"));
    add_trials(&mut summary, *problem, outcomes, &outcomes.trials.len().to_string(), "sweep");
    if let Some(objective) = outcomes.best.objective() {
        summary.add("Answer", format!("valid, {} {objective}", problem.objective_name()));
        add_members(&mut summary, *problem, &outcomes.best, &outcomes.labels);
    }
    summary
}

fn add_trials(summary: &mut Summary, problem: ProblemKind, outcomes: &Outcomes, count: &str, time_unit: &str) {
    if let Some(shard) = outcomes.stamp.shard {
        summary.add("Shard", format!("{shard} of {}", counted(outcomes.stamp.requested, "trial")));
    }
    summary.add("Trials", format!("{count}{}", if outcomes.stamp.interrupted { "; interrupted" } else { "" }));
    if let (Some(objective), Some(time), Some(seed)) = (outcomes.mean_objective, outcomes.mean_time, outcomes.seed) {
        let (name, objective, time) = (problem.objective_name(), significant(objective, 6), significant(time, 4));
        summary.add("Mean", format!("{name} {objective}, in {}", counted(time, time_unit)));
        summary.add("Best seed", seed.to_string());
    }
    let early = outcomes.trials.iter().filter(|trial| trial.read_after.is_some()).count();
    if early > 0 {
        let trials = counted(early, "trial");
        summary.add("Readings", format!("each trial counts by its best step; {trials} ended in a worse state, which is what --duration would count"));
    }
    success::rows(problem, outcomes, time_unit).into_iter().for_each(|(name, text)| summary.add(name, text));
}

/// One line on a run's own check, which thinned waveforms do not get.
pub(super) fn in_brief(verification: Option<&Verification>) -> String {
    let Some(verification) = verification else {
        return "none: the waveforms are thinned in time; `hopamp verify` checks the design".to_owned();
    };
    match (verification.faults().first(), verification.doubts().first()) {
        (Some(fault), _) => format!("the waveforms leave the algorithm in neuron {}: {}", fault.neuron, fault.message),
        (None, Some(doubt)) => format!("inconclusive: {}", doubt.message),
        (None, None) if verification.heading.weight_bits.is_some() => {
            "the waveforms follow the algorithm's equations, with the rounded weights".to_owned()
        }
        (None, None) => "the waveforms follow the algorithm's equations".to_owned(),
    }
}

//! All the checks that a set of waveforms allows.

use super::allowance::Allowance;
use super::latches::{self, Phases};
use super::observation::Observation;
use super::rails::Rails;
use super::reference::Reference;
use super::replay::{self, Replay};
use super::report::{Basis, Coverage, Doubt, Fault, Findings, listed};
use super::soundness::{self, Length};
use super::start::{self, Beginning, Start};
use super::{align, bits, capture, coverage, follow, races};
use crate::base::{Error, Result, Seconds, counted, plain, significant};
use crate::blocks::{Order, Schedule, Timing, Variable};
use crate::problem::Answer;
use crate::waveform::Waveforms;

/// A design whose own errors take it off the algorithm within so many steps does not compute it.
const FIRST_STEPS: u32 = 5;

/// Where waveforms come from, which says what is known of their start and their clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// A simulation that was run here, and whether its netlist has the design's start.
    Simulated(Start),
    /// A file under the circuit's own names. If it starts as the design does, its clock is the design's too.
    File,
    /// An instrument, through the design's `[bench]` table.
    Bench,
}

/// Waveforms that are to be checked. `name` is such as "ngspice's waveforms".
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) waves: &'a Waveforms,
    pub(super) origin: Origin,
    pub(super) length: Length,
    pub(super) name: &'a str,
}

#[derive(Default)]
pub(super) struct Checked {
    pub(super) findings: Findings,
    /// No other evidence can settle this.
    pub(super) own_doubt: Option<Doubt>,
    pub(super) first_race: Option<Seconds>,
    pub(super) replay_error: Option<f64>,
    pub(super) smallest_margin: Option<f64>,
    pub(super) shift: Option<Seconds>,
    pub(super) answer: Option<Answer>,
}

/// The checks that depend on where the clock is taken to be.
#[derive(Default)]
struct Pass {
    faults: Vec<Fault>,
    checks: Vec<String>,
    replays: Vec<Replay>,
    /// Every output of every step is the algorithm's.
    is_bit_exact: bool,
    doubt: Option<Doubt>,
}

pub(super) fn check(reference: &Reference<'_>, allowance: &Allowance, subject: Subject<'_>) -> Result<Checked> {
    let circuit = reference.circuit;
    let is_simulated = matches!(subject.origin, Origin::Simulated(_));
    let (waves, gap) = capture::without_gaps(subject.waves, circuit)?;
    let seen = Observation::new(circuit, &waves, !is_simulated);
    if seen.channels(Variable::U).chain(seen.channels(Variable::V)).next().is_none() {
        let example = seen.node_name(Variable::U, 0);
        return Err(Error::input(format!("none of the circuit's nodes, such as v({example}), is among the signals"))
            .remedy("check the design and its groups, or map the channels in the design file's [bench] table"));
    }
    soundness::check_length(&seen, reference.network(), if gap.is_some() { Length::Any } else { subject.length })?;
    soundness::check_sampling(&seen)?;
    let unsound = soundness::unsound_signals(reference, &seen)?;
    if !unsound.is_empty() {
        let name = subject.name;
        let check = format!(
            "{name}: that the signals are alive and free of oscillation; with those faults, nothing more can be judged"
        );
        let coverage = Coverage { neurons: circuit.shape.neurons(), ..Coverage::default() };
        let findings = Findings { faults: unsound, checks: vec![check], coverage, ..Findings::default() };
        return Ok(Checked { findings, ..Checked::default() });
    }
    let mut checked = aligned(reference, allowance, subject, &seen)?;
    let is_sound = |checked: &Checked| checked.findings.faults.is_empty() && checked.own_doubt.is_none();
    if !is_sound(&checked) {
        checked = Some(aligned(reference, &allowance.with_strays(circuit), subject, &seen)?)
            .filter(is_sound)
            .unwrap_or(checked);
    }
    if !checked.findings.faults.is_empty()
        && !is_simulated
        && let Some(point) = align::release(&seen)
    {
        let later = capture::cropped(&waves, point..waves.time.len());
        let released = aligned(reference, allowance, subject, &Observation::new(circuit, &later, true))?;
        if is_sound(&released) {
            checked = released;
            checked.findings.notes.push("nothing moves at the beginning, which is taken for a reset".into());
        }
    }
    checked.findings.doubts.extend(gap);
    Ok(checked)
}

/// Checks the waveforms on their own times, and if that fails and their trigger is unknown, on the clock that they show.
fn aligned(
    reference: &Reference<'_>,
    allowance: &Allowance,
    subject: Subject<'_>,
    seen: &Observation<'_>,
) -> Result<Checked> {
    let circuit = reference.circuit;
    let Beginning { start, example, is_at_zero, is_nearly_same } =
        start::of_waves(reference, seen, allowance.slacks[0]);
    let (start, is_known) = match subject.origin {
        Origin::Simulated(given) => {
            (if given == Start::Unknown || start == Start::Other { start } else { given }, true)
        }
        // An instrument shows how long ago the start was only by integrators that move at once, as far as its noise allows.
        Origin::File => (start, start == Start::Same && (is_at_zero || seen.spacing.is_none())),
        Origin::Bench => (start, false),
    };
    let phases = if circuit.timing == Timing::Clocked { Phases::of(circuit) } else { Phases::default() };
    let is_noisy = circuit.blocks.noise().is_some();
    let keys = (is_noisy && start != Start::Other).then_some(&reference.episode.start.keys[..]);
    let mut seen = Observation { is_timed: is_known, keys, ..seen.clone() };
    let mut pass = run_checks(&seen, allowance, &phases)?;
    // An instrument may have been triggered at any step, and a board may have noise of its own.
    if !pass.faults.is_empty() && keys.is_some() && (start != Start::Same || subject.origin == Origin::Bench) {
        seen.keys = None;
        pass = run_checks(&seen, allowance, &phases)?;
    }
    if !pass.faults.is_empty() && !is_known {
        let unshifted = seen.clone();
        for shift in align::shifts(&unshifted, &phases, &allowance.slacks)? {
            let shifted =
                Observation { keys: unshifted.keys.filter(|_| shift.abs() < 0.5), ..unshifted.shifted(shift) };
            let other = run_checks(&shifted, allowance, &phases)?;
            if other.faults.len() < pass.faults.len() {
                (seen, pass) = (shifted, other);
            }
            if pass.faults.is_empty() {
                break;
            }
        }
    }
    if !pass.faults.is_empty()
        && let Some(fault) = align::other_period(&seen, &phases)
    {
        (seen, pass.faults) = (seen.shifted(-seen.shift), vec![fault]);
    }
    if let Schedule::Ramp(length) = seen.blocks.schedule()
        && seen.shift != 0.0
        && pass.faults.is_empty()
        && run_checks(&seen.shifted(length - seen.begin()), allowance, &phases)?.faults.is_empty()
    {
        pass.doubt = Some(Doubt::new(
            "the waveforms also fit the time after the ramp, and a dead ramp generator looks the same",
            "capture from just before the circuit starts",
        ));
    }
    let is_noise_unknown = is_noisy && seen.keys.is_none();
    if is_noise_unknown && subject.origin != Origin::Simulated(Start::Other) {
        pass.doubt = Some(Doubt::new(
            "the noise is not that of the design's seed, step for step, so the comparators' decisions cannot be checked",
            "give the run's --seed and --duration, and capture from the circuit's start",
        ));
    }
    let mut checked = Checked::default();
    let mut notes = Vec::from_iter((seen.time[0] - seen.shift > 0.5).then(|| {
        format!("the waveforms begin at {}, and nothing before that was checked", seen.seconds(seen.time[0]))
    }));
    if seen.shift != 0.0 {
        let shift = Seconds(significant(seen.shift * circuit.tau.0, 4));
        notes.push(format!("the capture was not triggered at the circuit's start: it fits the circuit's clock with {shift} added to its times"));
        checked.shift = Some(Seconds(seen.shift * circuit.tau.0));
    }
    // A start that lies within an instrument's noise agrees with any seed.
    let is_telling = subject.origin == Origin::File || (circuit.outputs.binary && !circuit.outputs.bipolar);
    match (subject.origin, example) {
        (Origin::Simulated(Start::Other), _) | (_, None) => {}
        (Origin::Simulated(Start::Same), Some(example)) => checked.own_doubt = Some(start::doubt(example)),
        (_, Some(example)) if is_nearly_same && is_telling && seen.shift == 0.0 => {
            checked.own_doubt = Some(start::doubt(example + ", though most do"))
        }
        (_, Some(example)) => notes.push(example + ". That is no fault"),
    }
    pass.faults.sort_by(|a, b| a.time.partial_cmp(&b.time).unwrap_or(std::cmp::Ordering::Equal));
    if circuit.timing == Timing::Clocked && start != Start::Other && seen.shift == 0.0 && !is_noise_unknown {
        let is_sure = start == Start::Same && is_known;
        notes.extend(against_algorithm(reference, allowance, &seen, is_sure, &mut pass, &mut checked)?);
    }
    let (mut coverage, mut doubts, unconfirmed) = coverage::judge(&seen, &pass.replays, allowance);
    let is_listed =
        pass.faults.is_empty() && !matches!(subject.origin, Origin::Simulated(_)) && !unconfirmed.is_empty();
    notes.extend(is_listed.then(|| format!("the waveforms do not confirm {}", listed(&unconfirmed))));
    if seen.channels(Variable::U).next().is_none() && pass.is_bit_exact && seen.has_switching {
        (coverage.basis, coverage.tested_neurons, doubts) = (Basis::Outputs, coverage.neurons, Vec::new());
    }
    doubts.extend(pass.doubt.take());
    let missing = seen.missing();
    notes.extend((!missing.is_empty()).then(|| {
        let count = missing.len();
        format!(
            "{count} nodes were not captured ({}), so they and the equations that need them were not checked",
            listed(&missing)
        )
    }));
    checked.first_race = races::first(&seen)?;
    notes.extend(checked.first_race.map(|race| {
        format!(
            "the first race is at {race}. It is no fault, but after it another simulator or board may take another path"
        )
    }));
    checked.answer = seen.outputs_at(seen.end()).map(|outputs| reference.resolved.answer(&outputs));
    notes.extend(match &checked.answer {
        Some(answer) if answer.is_valid() => None,
        Some(_) => Some(
            "the outputs at the end are no valid answer; a sound circuit can need more time or another seed".into(),
        ),
        None => Some("the answer was not checked, since that needs every output".into()),
    });
    let mut equations =
        seen.circuit.equations.iter().zip(&pass.replays).filter(|(_, replay)| !replay.neurons.is_empty());
    checked.replay_error = equations
        .find(|(equation, _)| (equation.variable, equation.order) == (Variable::U, Order::Rate))
        .map(|(_, replay)| replay.largest_error);
    let length = plain(seen.end() - seen.begin(), 3);
    let checks = (!pass.checks.is_empty()).then(|| {
        format!(
            "{}, over {time_constants}: {}",
            subject.name,
            pass.checks.join("; "),
            time_constants = counted(length, "time constant")
        )
    });
    checked.findings = Findings { faults: pass.faults, doubts, checks: checks.into_iter().collect(), notes, coverage };
    Ok(checked)
}

fn run_checks(seen: &Observation<'_>, allowance: &Allowance, phases: &Phases) -> Result<Pass> {
    let (circuit, equations, slack) = (seen.circuit, &seen.circuit.equations, allowance.slacks[0]);
    let (neurons, rails, mut pass) = (circuit.shape.neurons(), Rails::new(seen, &equations[0], slack), Pass::default());
    for (equation, &slack) in equations.iter().zip(&allowance.slacks) {
        let replay = replay::check(seen, equation, slack, None)?;
        let gap = (equation.order == Order::Rate)
            .then(|| format!(" (largest gap {})", plain((replay.largest_error * 1e4).round() / 1e4, 2)));
        let (variable, count) = (equation.variable, replay.neurons.len());
        pass.checks.extend((count > 0).then(|| {
            format!("{variable:?} of {count} of the {neurons} neurons against its equation{}", gap.unwrap_or_default())
        }));
        pass.faults.extend(replay.neurons.iter().filter_map(|each| each.fault.clone()));
        pass.replays.push(replay);
    }
    pass.faults.extend(
        (0..neurons)
            .filter_map(|neuron| soundness::wrong_level(seen, neuron, slack).or_else(|| rails.brake_fault(neuron))),
    );
    match circuit.timing {
        Timing::Clocked => {
            let latched = latches::check(seen, phases, slack)?;
            let count = latched.decisions;
            pass.checks.extend((count > 0).then(|| format!("{count} latched decisions, each from the step before it")));
            pass.faults.extend(latched.faults);
            pass.doubt = latched.doubt;
            pass.is_bit_exact = latched.are_all_exact && count > 0;
        }
        Timing::Free if circuit.outputs.binary => {
            let (faults, count) = follow::check(seen, slack)?;
            pass.checks.extend((count > 0).then(|| format!("that V follows U in {count} of them")));
            pass.faults.extend(faults);
        }
        Timing::Free => {}
    }
    Ok(pass)
}

/// Compares the outputs with the algorithm's run from the design's start, and returns a note if they leave it without
/// a fault. Only ideal parts, from a start that `is_sure`, have to stay with it: real ones gather errors step by step.
fn against_algorithm(
    reference: &Reference<'_>,
    allowance: &Allowance,
    seen: &Observation<'_>,
    is_sure: bool,
    pass: &mut Pass,
    checked: &mut Checked,
) -> Result<Option<String>> {
    if reference.resolved.rounding_error(reference.network()) > Some(0.0) {
        return Ok(Some(bits::ROUNDED.to_owned()));
    }
    let bits = bits::check(seen, reference, allowance.slacks[0])?;
    let Some((first, margin)) = bits.departures.first().cloned() else {
        let has_all = seen.channels(Variable::V).count() == seen.circuit.shape.neurons();
        pass.is_bit_exact |= has_all && bits.steps > 2;
        checked.smallest_margin = bits.smallest_margin;
        if bits.compared > 0 {
            pass.checks.insert(
                0,
                format!(
                    "{} in {} against the algorithm",
                    counted(bits.compared, "output bit"),
                    counted(bits.steps, "step")
                ),
            );
        }
        return Ok(None);
    };
    let (name, step, noise) = (&first.neuron, first.step.unwrap_or(0), bits::undecidable(seen));
    let leaves =
        format!("neuron {name} leaves the algorithm's run from seed {} in step {step}", reference.resolved.seed(0));
    let is_nominal = is_sure && allowance.tolerances.are_none();
    if is_sure {
        checked.smallest_margin = bits.smallest_margin;
        pass.checks.insert(
            0,
            format!(
                "{} in {} against the algorithm",
                counted(bits.compared, "output bit"),
                counted(bits.steps, "step")
            ),
        );
    }
    if is_nominal && !reference.has_own_errors() && bits.departures.iter().any(|departure| departure.1 >= noise) {
        let clear = bits.departures.into_iter().filter(|departure| departure.1 >= noise);
        pass.faults.splice(0..0, clear.map(|departure| departure.0));
        return Ok(None);
    }
    // Where the design gives every decision a margin, its parts must keep within it for a while.
    if is_nominal && step <= FIRST_STEPS && margin >= noise && seen.circuit.switching.margin > 10.0 * noise.min(1e-3) {
        checked.own_doubt = Some(Doubt::new(
            format!("{leaves}, by the design's own errors"),
            "choose parts with less offset or a finer --series; `hopamp yield` says whether the answers suffer",
        ));
        return Ok(None);
    }
    let cause = match (is_sure, margin < noise) {
        (true, true) => format!("at a decision that is undecidable: its margin is {} units", plain(margin, 2)),
        (true, false) => "as real parts do once their errors add up".to_owned(),
        (false, _) => "as a board does that starts elsewhere, or whose errors have added up".to_owned(),
    };
    Ok(Some(format!("{leaves}, {cause}. That alone is no fault, and each step was checked from the one before it")))
}

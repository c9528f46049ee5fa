//! The JSON forms of a run and of a deck.

use serde::Serialize;

use crate::base::{Error, Result, Seconds, Volts};
use crate::compile::{Circuit, Series};
use crate::hardware::{self, Bill, Estimates, Finding};
use crate::netlist::Part;
use crate::network::Episode;
use crate::problem::Answer;
use crate::sim::{Engine, SolverStatistics};
use crate::study::{Heading, PaperRun, ResolvedDesign};
use crate::verify::{self, Verification};

/// One object and a newline.
pub(crate) fn json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string_pretty(value)
        .map(|text| text + "\n")
        .map_err(|error| Error::input(format!("the result cannot be written: {error}")))
}

/// What a script needs to read a deck's waveforms.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct CircuitResult {
    #[serde(flatten)]
    pub(crate) heading: Heading,
    pub(crate) seed: u64,
    /// In time constants.
    pub(crate) duration: f64,
    pub(crate) phase: Option<u32>,
    pub(crate) neurons: usize,
    pub(crate) parts: usize,
    pub(crate) resistors: usize,
    pub(crate) tau_seconds: Seconds,
    pub(crate) volts_per_unit: Volts,
    pub(crate) logic_high_volts: Volts,
    pub(crate) logic_low_volts: Volts,
    /// In units of U, on each side of the threshold.
    pub(crate) hysteresis: f64,
    /// The floor that the circuit puts under a U that the paper leaves unbounded.
    pub(crate) added_clamp: Option<f64>,
    /// The largest share by which the resistor series moves an amplifier's weight.
    pub(crate) weight_error: f64,
    /// The most that `circuit.weight_bits` moved a weight before that, as a share of its full scale.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rounding_error: Option<f64>,
    /// The series that the design names, and the one that its values come from.
    #[serde(skip)]
    pub(crate) given_series: Option<Series>,
    pub(crate) series: Option<Series>,
    /// What has no real part's figures behind it.
    pub(crate) idealised: Vec<&'static str>,
    /// What would keep the circuit from working once it is built.
    pub(crate) findings: Vec<Finding>,
    pub(crate) labels: Vec<String>,
    pub(crate) initial_u: Vec<f64>,
}

impl CircuitResult {
    pub(crate) fn of(resolved: &ResolvedDesign, circuit: &Circuit, episode: &Episode, seed: u64) -> Self {
        Self {
            heading: resolved.heading.clone(),
            seed,
            duration: episode.length,
            phase: episode.phase,
            neurons: circuit.shape.neurons(),
            parts: circuit.netlist.part_count(),
            resistors: circuit.netlist.parts().filter(|(_, part)| matches!(part, Part::Resistor { .. })).count(),
            tau_seconds: circuit.tau,
            volts_per_unit: Volts(circuit.u.scale),
            logic_high_volts: Volts(circuit.v.scale),
            logic_low_volts: Volts(circuit.v.scale * circuit.outputs.low()),
            hysteresis: circuit.switching.hysteresis,
            added_clamp: resolved.network.added_clamp(),
            weight_error: circuit.weight_error,
            rounding_error: resolved.rounding_error(resolved.network_of(episode)),
            given_series: circuit.electrical.given.series,
            series: circuit.electrical.given.series.map(|_| circuit.electrical.series()),
            idealised: hardware::idealised(circuit),
            findings: hardware::check(resolved, episode, circuit),
            labels: resolved.design.graph.all_labels(),
            initial_u: episode.start.u.clone(),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct RunResult {
    #[serde(flatten)]
    pub(crate) answer: Answer,
    /// Until the outputs hold the answer, in time constants. Without a valid answer, all that were run.
    pub(crate) time: f64,
    pub(crate) attempts: u32,
    pub(crate) attempt_limit: u32,
    pub(crate) engine: Option<Engine>,
    solver: Option<SolverStatistics>,
    #[serde(rename = "first_race_seconds")]
    pub(crate) first_race: Option<Seconds>,
    /// Whether the waveforms follow the algorithm. None where they are the algorithm's, or are thinned.
    pub(crate) verified: Option<bool>,
    #[serde(skip)]
    pub(crate) verification: Option<Verification>,
    pub(crate) waves_thinned: bool,
    pub(crate) estimates: Estimates,
    #[serde(skip)]
    pub(crate) bill: Bill,
    #[serde(flatten)]
    pub(crate) circuit: CircuitResult,
}

impl RunResult {
    pub(crate) fn of(run: &PaperRun) -> Result<Self> {
        let verification = verify::check_run(run)?;
        let (bill, time) = (Bill::of(&run.circuit), run.answer().is_valid().then(|| run.time_to_answer()));
        Ok(Self {
            answer: run.trial.answer.clone(),
            time: time.unwrap_or(run.trial.time),
            attempts: run.attempts,
            attempt_limit: run.resolved.attempts(),
            engine: run.recording.engine,
            solver: run.recording.statistics,
            first_race: verification.as_ref().and_then(|verification| verification.first_race),
            verified: verification.as_ref().filter(|each| each.doubts().is_empty()).map(Verification::passed),
            verification,
            waves_thinned: run.recording.is_thinned,
            estimates: bill.estimates(time.map(|time| Seconds(time * run.circuit.tau.0))),
            bill,
            circuit: CircuitResult::of(&run.resolved, &run.circuit, &run.trial.episode, run.seed()),
        })
    }
}

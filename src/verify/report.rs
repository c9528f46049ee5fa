//! What a verification found.

use serde::Serialize;

use crate::base::{Seconds, plain, significant};
use crate::blocks::{Neuron, Shape, Term};
use crate::problem::Answer;
use crate::study::Heading;

/// The faults that a report lists at most.
pub(super) const MOST_FAULTS: usize = 50;
const MOST_NAMES: usize = 12;

/// Whether the hardware computes the algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Its equations were tested, and hold.
    Pass,
    /// It has a fault.
    Fail,
    /// No fault was found, but one could have gone unseen.
    Inconclusive,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// The first few of some names.
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<&str> = names.iter().take(MOST_NAMES).map(AsRef::as_ref).collect();
    let more = names.len() - shown.len();
    shown.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

/// One way in which the hardware departs from the algorithm.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// Such as `3_2` for vertex 3 and group 2. A shared part names one neuron that it feeds.
    pub neuron: String,
    /// What is wrong, with the expected and the actual value.
    pub message: String,
    /// The part's name in the deck.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<String>,
    /// When it first shows in the waveforms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Seconds>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) step: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) term: Option<Term>,
    /// The design's value: that of the part in SI units if one is named, and otherwise in the algorithm's units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<f64>,
    /// The value that was found in its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<f64>,
    /// The same neuron as [`Self::neuron`], by its vertex and group.
    #[serde(skip)]
    pub location: Neuron,
    #[serde(skip)]
    pub(crate) index: usize,
    /// It lies in what serves a whole board, so that its neuron says nothing.
    #[serde(skip)]
    pub(crate) is_general: bool,
}

impl Fault {
    /// The message, after the neuron that it is about.
    pub(crate) fn located(&self) -> String {
        if self.is_general { self.message.clone() } else { format!("neuron {}: {}", self.neuron, self.message) }
    }

    /// The term of the equation, or the block, that is at fault, such as `B term` or `comparator`.
    pub fn term(&self) -> Option<&str> {
        self.term.map(|term| term.0)
    }

    pub(super) fn new(shape: Shape, index: usize, message: impl Into<String>) -> Self {
        Self {
            neuron: shape.neuron(index).to_string(),
            location: shape.neuron(index),
            message: message.into(),
            part: None,
            time: None,
            step: None,
            term: None,
            expected: None,
            actual: None,
            index,
            is_general: false,
        }
    }

    pub(super) fn values(self, expected: f64, actual: f64) -> Self {
        Self { expected: Some(expected), actual: Some(actual), ..self }
    }

    /// The message is `before`, the actual value, `between` and the expected one, both to a thousandth of the larger.
    pub(super) fn mismatch(
        shape: Shape,
        index: usize,
        [before, between]: [&str; 2],
        expected: f64,
        actual: f64,
    ) -> Self {
        let digit = 10f64.powf(expected.abs().max(actual.abs()).max(1e-6).log10().floor() - 3.0);
        let [expected, actual] = [expected, actual].map(|value| significant((value / digit).round() * digit, 4));
        let message = format!("{before} {}{between} {}", plain(actual, 4), plain(expected, 4));
        Self::new(shape, index, message).values(expected, actual)
    }

    pub(super) fn explained(self, diagnosis: Option<Diagnosis>) -> Self {
        match diagnosis {
            Some(Diagnosis { term, text }) => Self { term, message: format!("{}; {text}", self.message), ..self },
            None => self,
        }
    }

    pub(super) fn in_term(self, term: Term) -> Self {
        Self { term: Some(term), ..self }
    }

    pub(super) fn at(self, time: Seconds) -> Self {
        Self { time: Some(time), ..self }
    }
}

/// Why neither a pass nor a fault can be stated.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Doubt {
    /// What was not really tested.
    pub message: String,
    /// What would settle it, such as the nodes to probe next.
    pub remedy: String,
}

impl Doubt {
    pub(super) fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { message: message.into(), remedy: remedy.into() }
    }
}

/// What a verdict rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Basis {
    /// The equations, measured from a netlist's parts.
    Parts,
    /// The equations, as the waveforms show them.
    #[default]
    Waveforms,
    /// A clocked circuit's outputs alone.
    Outputs,
}

/// How much of the circuit was tested.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Coverage {
    pub(crate) basis: Basis,
    pub(crate) neurons: usize,
    pub(crate) tested_neurons: usize,
    /// In the waveforms of those neurons. Each output's weight counts as a term.
    pub(crate) terms: usize,
    pub(crate) confirmed_terms: usize,
}

/// What one piece of evidence showed.
#[derive(Clone, Debug, Default)]
pub(super) struct Findings {
    pub(super) faults: Vec<Fault>,
    /// What this evidence leaves open. Other evidence of the same circuit may settle it.
    pub(super) doubts: Vec<Doubt>,
    pub(super) checks: Vec<String>,
    pub(super) notes: Vec<String>,
    pub(super) coverage: Coverage,
}

impl Findings {
    /// Takes the verdict of other evidence, which has settled what this left open.
    pub(super) fn replace_doubts(&mut self, other: Self) {
        self.checks.extend(other.checks);
        (self.faults, self.doubts, self.coverage) = (other.faults, other.doubts, other.coverage);
    }
}

/// The verdict on a design, a deck or a set of waveforms.
#[derive(Clone, Debug, Serialize)]
pub struct Verification {
    pub(crate) verdict: Verdict,
    pub(crate) faults: Vec<Fault>,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) coverage: Coverage,
    /// What was checked.
    pub(crate) checks: Vec<String>,
    /// What was not checked, and what was seen that is no fault.
    pub(crate) notes: Vec<String>,
    #[serde(rename = "first_race_seconds")]
    pub(crate) first_race: Option<Seconds>,
    /// The largest gap between U and its replay, in units of U.
    pub(crate) replay_error: Option<f64>,
    /// How near the algorithm's U came to the threshold at a clock edge, in units of U.
    pub(crate) smallest_margin: Option<f64>,
    /// What had to be added to a capture's times to put them on the circuit's clock.
    #[serde(rename = "time_shift_seconds")]
    pub(crate) shift: Option<Seconds>,
    /// At the end of the waveforms.
    pub(crate) answer: Option<Answer>,
    #[serde(flatten)]
    pub(crate) heading: Heading,
}

impl Verification {
    pub(super) fn new(heading: Heading) -> Self {
        Self {
            verdict: Verdict::Inconclusive,
            faults: Vec::new(),
            doubts: Vec::new(),
            coverage: Coverage::default(),
            checks: Vec::new(),
            notes: Vec::new(),
            first_race: None,
            replay_error: None,
            smallest_margin: None,
            shift: None,
            answer: None,
            heading,
        }
    }

    /// The coverage becomes that of `findings`.
    pub(super) fn add(&mut self, findings: Findings) {
        self.faults.extend(findings.faults);
        self.doubts.extend(findings.doubts);
        self.checks.extend(findings.checks);
        for note in findings.notes {
            self.notes.extend(Some(note).filter(|note| !self.notes.contains(note)));
        }
        self.coverage = findings.coverage;
    }

    pub(super) fn concluded(mut self) -> Self {
        if self.faults.len() > MOST_FAULTS {
            self.notes.push(format!("{} further faults are not listed", self.faults.len() - MOST_FAULTS));
            self.faults.truncate(MOST_FAULTS);
        }
        self.verdict = match (self.faults.is_empty(), self.doubts.is_empty()) {
            (false, _) => Verdict::Fail,
            (true, false) => Verdict::Inconclusive,
            (true, true) => Verdict::Pass,
        };
        self.doubts.retain(|_| self.faults.is_empty());
        self.doubts.dedup();
        self
    }

    /// Pass, fail or inconclusive.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether the equations were really tested, and no fault was found.
    pub fn passed(&self) -> bool {
        self.verdict == Verdict::Pass
    }

    /// The faults: those in parts first, and then the earliest.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// Why the verdict is inconclusive, if it is.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }

    /// What could not be checked, and what was seen that is no fault.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// The one cause that fits, or several, or none.
pub(super) struct Diagnosis {
    pub(super) term: Option<Term>,
    pub(super) text: String,
}

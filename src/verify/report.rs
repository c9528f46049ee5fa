//! What a verification found.

use serde::Serialize;

use crate::base::units::Seconds;
use crate::network::dynamics::Shape;
use crate::problem::Answer;
use crate::study::job::Heading;

/// The faults that a report lists at most.
const MOST_FAULTS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Pass,
    Fail,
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
    pub(crate) term: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) expected: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) actual: Option<f64>,
    #[serde(skip)]
    pub(crate) index: usize,
}

impl Fault {
    pub(super) fn new(shape: Shape, index: usize, message: impl Into<String>) -> Self {
        Self {
            neuron: shape.name(index),
            message: message.into(),
            part: None,
            time: None,
            step: None,
            term: None,
            expected: None,
            actual: None,
            index,
        }
    }

    pub(super) fn values(self, expected: f64, actual: f64) -> Self {
        Self { expected: Some(expected), actual: Some(actual), ..self }
    }

    pub(super) fn at(self, time: Seconds) -> Self {
        Self { time: Some(time), ..self }
    }
}

/// The verdict on a design, a deck or a set of waveforms.
#[derive(Clone, Debug, Serialize)]
pub struct Verification {
    pub(crate) verdict: Verdict,
    pub(crate) faults: Vec<Fault>,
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
    /// At the end of the waveforms.
    pub(crate) answer: Option<Answer>,
    #[serde(flatten)]
    pub(crate) heading: Heading,
}

impl Verification {
    pub(super) fn new(heading: Heading) -> Self {
        let (faults, checks, notes) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            verdict: Verdict::Pass,
            faults,
            checks,
            notes,
            first_race: None,
            replay_error: None,
            smallest_margin: None,
            answer: None,
            heading,
        }
    }

    pub(super) fn add(&mut self, faults: impl IntoIterator<Item = Fault>) {
        self.faults.extend(faults);
        if self.faults.len() > MOST_FAULTS {
            self.notes.push(format!("{} further faults are not listed", self.faults.len() - MOST_FAULTS));
            self.faults.truncate(MOST_FAULTS);
        }
        self.verdict = if self.faults.is_empty() { Verdict::Pass } else { Verdict::Fail };
    }

    /// Whether no fault was found.
    pub fn passed(&self) -> bool {
        self.verdict == Verdict::Pass
    }

    /// The faults: those in parts first, and then the earliest.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// What could not be checked, and what was seen that is no fault.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

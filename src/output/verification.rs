//! A verification in words.

use super::summary::{Summary, problem, verdict};
use crate::base::plain;
use crate::problem::Answer;
use crate::verify::{Basis, Coverage, Verdict, Verification};

fn coverage(Coverage { basis, neurons, tested_neurons, terms, confirmed_terms }: Coverage) -> String {
    let tested = format!("{tested_neurons} of {neurons} neurons");
    match basis {
        Basis::Parts => format!("the equations of {tested}, measured from the parts"),
        Basis::Outputs => {
            format!("the outputs of {tested} in every step; no U was seen, so their terms were not measured")
        }
        Basis::Waveforms if confirmed_terms == 0 => format!("the equations of {tested}"),
        Basis::Waveforms => {
            format!("the equations of {tested}; the waveforms confirm {confirmed_terms} of their {terms} terms")
        }
    }
}

impl Verification {
    /// What was tested, in words. A pass says nothing of the rest.
    pub fn coverage(&self) -> String {
        coverage(self.coverage)
    }
}

pub(crate) fn summary(verification: &Verification) -> Summary {
    let (mut summary, heading) = (problem(&verification.heading), &verification.heading);
    summary.add("Circuit", format!("{}, {} timing", heading.method, heading.timing));
    add_findings(&mut summary, verification, verification.answer.as_ref());
    add_verdict(&mut summary, verification.verdict());
    summary
}

pub(super) fn add_verdict(summary: &mut Summary, verdict: Verdict) {
    summary.add(
        "Verdict",
        if verdict == Verdict::Fail { verdict.to_string().to_uppercase() } else { verdict.to_string() },
    );
}

pub(super) fn add_findings(summary: &mut Summary, verification: &Verification, answer: Option<&Answer>) {
    verification.checks.iter().for_each(|check| summary.add("Checked", check));
    if let Some(margin) = verification.smallest_margin {
        summary.add("Margin", format!("the closest decision was {} units of U from the threshold", plain(margin, 3)));
    }
    if let Some(answer) = answer.filter(|answer| answer.is_valid()) {
        summary.add("Answer", format!("valid, {}", verdict(&verification.heading, answer)));
        answer.cleanup().into_iter().for_each(|cleanup| summary.add("Clean-up", cleanup.to_string()));
    }
    verification.notes().iter().for_each(|note| summary.add("Note", note));
    verification.faults().iter().for_each(|fault| summary.add("Fault", fault.located()));
    for doubt in verification.doubts() {
        summary.add("Doubt", &doubt.message);
        summary.add("To settle", &doubt.remedy);
    }
    summary.add("Coverage", coverage(verification.coverage));
}

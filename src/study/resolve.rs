//! Resolves and compiles a design, once. Where its groups are left open, that takes a search for the fewest that work.

use super::resolved::{CheckedDesign, ResolvedDesign};
use super::trials::{Stop, TrialRunner};
use crate::base::{Result, monitor};
use crate::compile::Circuit;
use crate::design::Design;
use crate::network::Model;
use crate::problem::{Answer, bounds};
use crate::sim::{Engine, EngineChoice};

/// A valid answer that the network gave during the search. It outlasts a cancel.
pub(crate) struct Found {
    pub(super) resolved: ResolvedDesign,
    pub(super) engine: Option<Engine>,
    pub(super) seed: u64,
    pub(super) answer: Answer,
}

/// A design, and its circuit if its trials run on one.
pub(crate) type Candidate = (ResolvedDesign, Option<Circuit>);

/// For trials of the model that the design names.
pub(crate) fn for_trials(design: &Design, best: &mut Option<Found>) -> Result<Candidate> {
    resolve(design, design.settings.model.unwrap_or_default(), best).map_err(|error| design.blame(error))
}

/// For work that needs the circuit, whichever model gives the answers.
pub(crate) fn with_circuit(design: &Design, best: &mut Option<Found>) -> Result<(ResolvedDesign, Circuit)> {
    let (resolved, circuit) = resolve(design, Model::Circuit, best).map_err(|error| design.blame(error))?;
    circuit.map_or_else(|| resolved.compile(), Ok).map(|circuit| (resolved, circuit))
}

fn resolve(design: &Design, needs: Model, best: &mut Option<Found>) -> Result<Candidate> {
    let checked = CheckedDesign::new(design, needs)?;
    match (design.settings.groups, checked.heading.lower_bound) {
        (None, Some(lower_bound)) => fewest_groups(&checked, lower_bound, best),
        (groups, _) => candidate(&checked, groups),
    }
}

fn candidate(checked: &CheckedDesign<'_>, groups: Option<usize>) -> Result<Candidate> {
    let resolved = checked.with_groups(groups)?;
    let circuit = (resolved.heading.model == Model::Circuit).then(|| resolved.compile()).transpose()?;
    Ok((resolved, circuit))
}

/// Starts at the number that first fit needs, goes up until the network succeeds, and then down until it fails.
/// Real parts are taken as instant here; the design that is returned is simulated in full.
fn fewest_groups(checked: &CheckedDesign<'_>, lower_bound: usize, best: &mut Option<Found>) -> Result<Candidate> {
    let mut attempt = |groups: usize| -> Result<(Candidate, Option<usize>)> {
        monitor::check()?;
        let (resolved, circuit) = candidate(checked, Some(groups))?;
        let runner = TrialRunner::new(&resolved, circuit.as_ref(), EngineChoice::Instant)?;
        let (engine, (trial, _)) = (runner.engine(), runner.first_valid(Stop::settled(&resolved, None))?);
        let used = trial.answer.objective().map(|used| used as usize);
        // After the first answer the search only tries fewer groups, so the latest is the best.
        if used.is_some() {
            *best = Some(Found { resolved: resolved.clone(), engine, seed: trial.seed, answer: trial.answer });
        }
        Ok(((resolved, circuit), used))
    };
    let (problem, mut stride, mut floor) = (&checked.problem, 1, lower_bound);
    let mut groups = bounds::first_fit_groups(&problem.links);
    let (mut chosen, mut used) = loop {
        match attempt(groups)? {
            (candidate, Some(used)) => break (candidate, used),
            (candidate, None) if groups == problem.vertices() => return Ok(candidate),
            (_, None) => (floor, groups, stride) = (groups + 1, (groups + stride).min(problem.vertices()), stride * 2),
        }
    };
    while used > floor
        && let (candidate, Some(fewer)) = attempt(used - 1)?
    {
        (chosen, groups, used) = (candidate, used - 1, fewer);
    }
    // An answer may leave groups empty. The smaller circuit is preferred if it works too.
    if used < groups
        && let (candidate, Some(_)) = attempt(used)?
    {
        chosen = candidate;
    }
    Ok(chosen)
}

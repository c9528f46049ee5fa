//! The search for the fewest groups with which the network finds an answer.

use super::job::Job;
use super::machine::{Machine, Stop};
use crate::base::error::Result;
use crate::problem::{Problem, bounds};
use crate::sim::EngineChoice;

/// Starts at the number that first fit needs, goes up until the network succeeds, and then down until it fails.
/// Real parts are taken as instant here; the job that is returned is simulated in full.
pub(super) fn fewest_groups(
    problem: &Problem,
    lower_bound: usize,
    job_for: impl Fn(usize) -> Result<Job>,
) -> Result<Job> {
    let groups_used = |groups: usize| -> Result<Option<usize>> {
        let job = job_for(groups)?;
        let (trial, _) = Machine::new(&job, EngineChoice::Instant)?.first_valid(Stop::settled(&job, None))?;
        Ok(trial.answer.objective().map(|used| used as usize))
    };
    let (mut groups, mut stride, mut floor) = (bounds::first_fit_groups(&problem.links), 1, lower_bound);
    let mut used = loop {
        match groups_used(groups)? {
            Some(used) => break used,
            None if groups == problem.vertices() => return job_for(groups),
            None => (floor, groups, stride) = (groups + 1, (groups + stride).min(problem.vertices()), stride * 2),
        }
    };
    while used > floor
        && let Some(fewer) = groups_used(used - 1)?
    {
        (groups, used) = (used - 1, fewer);
    }
    // An answer may leave groups empty. The smaller circuit is preferred if it works too.
    job_for(if used < groups && groups_used(used)?.is_some() { used } else { groups })
}

//! The search for the fewest groups with which the network finds an answer.

use super::job::Job;
use super::machine::{Machine, Stop};
use crate::base::error::Result;
use crate::base::monitor;
use crate::problem::{Answer, Problem, bounds};
use crate::sim::{Engine, EngineChoice};

/// A valid answer that the network gave during the search.
pub(crate) struct Found {
    pub(super) job: Job,
    pub(super) engine: Option<Engine>,
    pub(super) seed: u64,
    pub(super) answer: Answer,
}

/// Starts at the number that first fit needs, goes up until the network succeeds, and then down until it fails.
/// Real parts are taken as instant here; the job that is returned is simulated in full.
pub(super) fn fewest_groups(
    problem: &Problem,
    lower_bound: usize,
    best: &mut Option<Found>,
    job_for: impl Fn(usize) -> Result<Job>,
) -> Result<Job> {
    let mut groups_used = |groups: usize| -> Result<Option<usize>> {
        monitor::check()?;
        let job = job_for(groups)?;
        let machine = Machine::new(&job, EngineChoice::Instant)?;
        let (engine, (trial, _)) = (machine.engine(), machine.first_valid(Stop::settled(&job, None))?);
        drop(machine);
        let used = trial.answer.objective().map(|used| used as usize);
        // After the first answer the search only tries fewer groups, so the latest is the best.
        if used.is_some() {
            *best = Some(Found { job, engine, seed: trial.seed, answer: trial.answer });
        }
        Ok(used)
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

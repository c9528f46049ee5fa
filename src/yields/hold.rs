//! How long a board keeps its answer when it is left running.

use serde::{Deserialize, Serialize};

use super::criteria::PassCriteria;
use super::factory::Factory;
use crate::base::{ErrorKind, Result, Seconds, monitor, significant};
use crate::sim::Transient;

/// What one board did after the trial that it passed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Hold {
    /// When the answer was read, from the start of the trial or of its phase.
    pub(crate) from_seconds: Seconds,
    /// For `ascent`: the phase that gave the answer.
    pub(crate) phase: Option<u32>,
    /// From then until the outputs first stop passing, or else the horizon.
    pub(crate) seconds: Seconds,
    pub(crate) lost: bool,
}

/// The holds of all the boards that pass. One that lasts counts as the horizon.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Holds {
    /// The boards that lose the answer within the horizon.
    pub(crate) lost: usize,
    pub(crate) shortest_seconds: Seconds,
    /// The lower one, of an even number.
    pub(crate) median_seconds: Seconds,
}

impl Holds {
    /// From the holds of the boards that pass. None unless there are some, and all were watched.
    pub(super) fn of(holds: impl Iterator<Item = Option<Hold>>) -> Option<Self> {
        let mut holds: Vec<Hold> = holds.collect::<Option<_>>()?;
        holds.sort_by(|a, b| a.seconds.0.total_cmp(&b.seconds.0));
        Some(Self {
            lost: holds.iter().filter(|hold| hold.lost).count(),
            shortest_seconds: holds.first()?.seconds,
            median_seconds: holds[(holds.len() - 1) / 2].seconds,
        })
    }
}

type Outputs<'a> = &'a dyn Fn(&dyn Transient) -> Option<Vec<bool>>;

impl Factory {
    /// Follows a circuit on from where its answer was read. `outputs` reads which neurons are on, or nothing if the
    /// circuit has given up its answer. A simulation that fails loses the answer there.
    pub(super) fn watch(
        &self,
        criteria: &PassCriteria,
        phase: Option<u32>,
        running: &mut dyn Transient,
        horizon: Seconds,
        outputs: Outputs<'_>,
    ) -> Result<Hold> {
        let from = running.time().0;
        let lost = match self.run_until_lost(criteria, running, Seconds(from + horizon.0), outputs) {
            Err(error) if error.kind() == ErrorKind::Simulator => true,
            other => other?,
        };
        Ok(Hold {
            from_seconds: Seconds(significant(from, 9)),
            phase,
            seconds: if lost { Seconds(significant(running.time().0 - from, 6)) } else { horizon },
            lost,
        })
    }

    /// Reads the outputs at each of the engine's points, and so sees every switching. True if the answer is lost.
    fn run_until_lost(
        &self,
        criteria: &PassCriteria,
        running: &mut dyn Transient,
        end: Seconds,
        outputs: Outputs<'_>,
    ) -> Result<bool> {
        let mut on = Vec::new();
        loop {
            let Some(now_on) = outputs(running) else { return Ok(true) };
            if now_on != on {
                on = now_on;
                if !criteria.accepts(&self.resolved, self.resolved.problem.answer(&on).objective()) {
                    return Ok(true);
                }
            }
            if running.time() >= end {
                return Ok(false);
            }
            monitor::check()?;
            running.step(end)?;
        }
    }
}

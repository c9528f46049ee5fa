//! Putting a design to work: one recorded run, many trials, and their statistics.

pub(crate) mod baselines;
mod board;
mod lookout;
mod options;
mod outcomes;
mod power_up;
mod recording;
pub(crate) mod resolve;
mod resolved;
pub(crate) mod run;
mod shard;
pub(crate) mod solve;
mod statistics;
mod success;
mod trials;

pub(crate) use board::SAFE_MARGIN;
pub use board::{Board, board};
pub use outcomes::Outcome;
pub(crate) use outcomes::Outcomes;
pub(crate) use power_up::{BoardRun, PowerUp, Probes};
pub(crate) use resolved::RESULT_VERSION;
pub(crate) use resolved::{Heading, ResolvedDesign};
pub(crate) use run::{PaperRun, Run, Subject, run_compiled};
pub(crate) use shard::{Shard, Stamp};
pub(crate) use solve::{Solution, solve_shard};
pub(crate) use statistics::{Mean, rate_interval, samples_to_show};
pub use success::Success;
pub(crate) use trials::{Stop, Trial, TrialRunner, first_episode};

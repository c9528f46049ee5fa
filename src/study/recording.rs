//! The waveforms that a run keeps.

use crate::sim::{Engine, SolverStatistics};
use crate::waveform::Waveforms;

/// The values that a run's waveforms hold at most.
pub(super) const RECORDED_VALUES: usize = 6_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Recording {
    pub(crate) waves: Waveforms,
    /// Points were dropped to keep within a budget.
    pub(crate) is_thinned: bool,
    /// None for the discrete algorithm.
    pub(crate) engine: Option<Engine>,
    pub(crate) statistics: Option<SolverStatistics>,
}

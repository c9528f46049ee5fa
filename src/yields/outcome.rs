//! What became of one sampled board.

use serde::{Deserialize, Serialize};

use super::hold::Hold;
use crate::base::whole_if_possible;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct BoardOutcome {
    /// From 1, as `netlist --board` takes it.
    pub(crate) board: u64,
    pub(crate) passed: bool,
    /// Those that were run: it stops at the first that passes.
    pub(crate) trials: u32,
    /// The best of its valid answers.
    #[serde(serialize_with = "whole_if_possible")]
    pub(crate) objective: Option<f64>,
    /// For a clocked circuit: whether every output of the first trial was the algorithm's at every step.
    pub(crate) bit_exact: Option<bool>,
    /// Why its simulation failed, if it did.
    pub(crate) error: Option<String>,
    /// None unless it passed and was watched.
    #[serde(default)]
    pub(crate) hold: Option<Hold>,
}

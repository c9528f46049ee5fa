//! Every option of a design, as its file spells them.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::graph_table::GraphEntry;
use crate::base::{Limits, Number, Percent, Seconds, Volts};
use crate::blocks::Timing;
use crate::board::BoardTable;
use crate::compile::{CircuitTable, ComparatorTable, GateTable, OpAmpTable};
use crate::network::{Method, Model, Parameters};
use crate::problem::ProblemKind;
use crate::sim::Engine;
use crate::spice::{Dialect, Pin};

/// The version of the design file's format.
pub(crate) const VERSION: u32 = 1;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) version: Option<u32>,
    pub(crate) problem: ProblemKind,
    pub(crate) method: Option<Method>,
    pub(crate) groups: Option<usize>,
    pub(crate) timing: Option<Timing>,
    pub(crate) model: Option<Model>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) maximize: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) ising: bool,
    pub(crate) duration: Option<Number>,
    pub(crate) seed: Seed,
    /// The seeds that `run` tries.
    pub(crate) attempts: Option<u32>,
    pub(crate) trials: Option<u64>,
    /// The objective that a trial of `solve` must reach to succeed.
    pub(crate) target: Option<Number>,
    /// The relaxation of `ascent` that a deck holds.
    pub(crate) phase: Option<u32>,
    pub(crate) engine: Option<Engine>,
    pub(crate) dialect: Option<Dialect>,
    #[serde(skip_serializing)]
    pub(super) graph: Option<GraphEntry>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) network: Parameters,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) circuit: CircuitTable,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) opamp: OpAmpTable,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) comparator: ComparatorTable,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) gate: GateTable,
    #[serde(rename = "yield", skip_serializing_if = "is_default")]
    pub(crate) yields: YieldTable,
    pub(crate) board: Option<BoardTable>,
    pub(crate) vendor: Option<VendorTable>,
    pub(crate) bench: Option<BenchTable>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) ngspice: NgspiceTable,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) limits: Limits,
}

/// TOML's integers are signed, so the largest seeds are written as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "toml::Value", into = "toml::Value")]
pub(crate) struct Seed(pub(crate) u64);

impl Default for Seed {
    fn default() -> Self {
        Self(1)
    }
}

impl From<Seed> for toml::Value {
    fn from(Seed(seed): Seed) -> Self {
        i64::try_from(seed).map_or_else(|_| Self::String(seed.to_string()), Self::Integer)
    }
}

impl TryFrom<toml::Value> for Seed {
    type Error = String;

    fn try_from(value: toml::Value) -> std::result::Result<Self, String> {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        text.parse().map(Self).map_err(|_| format!("the seed `{value}` is not a whole number from 0"))
    }
}

/// A maker's op-amp subcircuit, a comparator's, or both.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct VendorTable {
    pub(crate) file: Option<PathBuf>,
    pub(crate) name: Option<String>,
    pub(crate) pins: Option<Vec<Pin>>,
    pub(crate) comparator: Option<ModelTable>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelTable {
    pub(crate) file: Option<PathBuf>,
    pub(crate) name: Option<String>,
    pub(crate) pins: Option<Vec<Pin>>,
}

impl VendorTable {
    /// None if the table has no key of its own but the comparator.
    pub(crate) fn opamp(&self) -> Option<ModelTable> {
        let table = ModelTable { file: self.file.clone(), name: self.name.clone(), pins: self.pins.clone() };
        Some(table).filter(|table| *table != ModelTable::default() || self.comparator.is_none())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct YieldTable {
    /// The boards to draw.
    pub(crate) samples: Option<u64>,
    /// The most trials that a board gets.
    pub(crate) trials: Option<u32>,
    /// How far below the nominal design's objective a board's may be.
    pub(crate) gap: Option<Percent>,
    /// The time constants for which a board is watched after it has passed.
    pub(crate) hold: Option<Number>,
    pub(crate) capacitor_tolerance: Option<Percent>,
    /// Standard deviations.
    pub(crate) opamp_offset: Option<Volts>,
    pub(crate) comparator_offset: Option<Volts>,
    /// Rms, at the inputs of comparators and sigmoid amplifiers.
    pub(crate) noise: Option<Volts>,
}

/// How a capture's channels map to the circuit's nodes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct BenchTable {
    /// Added to the capture's times to get the circuit's.
    pub(crate) time_offset: Seconds,
    pub(crate) channels: Vec<Channel>,
}

/// The node's voltage is the channel's times `gain`, plus `offset`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Channel {
    pub(crate) name: String,
    pub(crate) node: String,
    pub(crate) gain: Option<Number>,
    pub(crate) offset: Option<Volts>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct NgspiceTable {
    pub(crate) time_limit: Option<Seconds>,
}

impl Settings {
    /// The makers' models and the parts file.
    pub(super) fn files_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let models = self.vendor.iter_mut().flat_map(|vendor| {
            vendor.file.iter_mut().chain(vendor.comparator.iter_mut().flat_map(|table| &mut table.file))
        });
        models.chain(self.board.iter_mut().flat_map(|table| &mut table.parts))
    }

    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.clone().files_mut().map(|file| file.clone()).collect()
    }

    /// Whether the work is on a board's circuit. The discrete algorithm is the same with or without one.
    pub(crate) fn is_board(&self) -> bool {
        self.board.is_some() && self.model != Some(Model::Discrete)
    }

    pub(crate) fn has_real_op_amps(&self) -> bool {
        self.circuit.opamp.unwrap_or_default().figures().is_some() || !self.opamp.is_empty()
    }

    /// Changes the problem, and drops the settings that belonged to the old one.
    pub(crate) fn choose_problem(&mut self, problem: ProblemKind) {
        // Without a method on record, the other settings were written for whichever problem is chosen.
        if problem == self.problem
            || self.method.is_none() && self.problem == ProblemKind::default() && problem.has_groups()
        {
            self.problem = problem;
            return;
        }
        if !(problem.has_groups() && self.problem.has_groups()) {
            self.method = None;
            self.forget_network();
        }
        (self.problem, self.groups, self.maximize, self.ising) = (problem, None, false, false);
        self.target = None;
    }

    /// Changes the method, and drops the settings that belonged to the old one.
    pub(crate) fn choose_method(&mut self, method: Method) {
        if self.method.replace(method).is_some_and(|old| old != method) {
            self.forget_network();
        }
    }

    fn forget_network(&mut self) {
        (self.timing, self.phase, self.circuit.volts_per_unit, self.network) =
            (None, None, None, Parameters::default());
    }
}

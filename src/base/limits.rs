//! Ceilings that are checked before memory is taken.

use serde::{Deserialize, Serialize};

use super::error::{Error, Result};

/// Something whose size is capped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Limit {
    Vertices,
    Edges,
    Parts,
    Nesting,
    Unpacked,
    Samples,
    Memory,
}

/// Size limits, set well above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// Vertices of a graph.
    pub vertices: u64,
    /// Edges of a graph.
    pub edges: u64,
    /// Parts of a circuit.
    pub parts: u64,
    /// Depth of subcircuits, includes, brackets and markup.
    pub nesting: u64,
    /// Bytes of an input file after unpacking.
    pub unpacked: u64,
    /// Values of a waveform set (points times signals), and trials or boards of a study.
    pub samples: u64,
    /// Estimated bytes of working memory.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            vertices: 50_000_000,
            edges: 200_000_000,
            parts: 50_000_000,
            nesting: 64,
            unpacked: 2 << 30,
            samples: 500_000_000,
            memory: 8 << 30,
        }
    }
}

impl Limits {
    pub(crate) fn slot(&mut self, limit: Limit) -> &mut u64 {
        match limit {
            Limit::Vertices => &mut self.vertices,
            Limit::Edges => &mut self.edges,
            Limit::Parts => &mut self.parts,
            Limit::Nesting => &mut self.nesting,
            Limit::Unpacked => &mut self.unpacked,
            Limit::Samples => &mut self.samples,
            Limit::Memory => &mut self.memory,
        }
    }

    /// Refuses `needed` if it is over the limit. `subject` starts the message, as in "the header claims".
    pub(crate) fn check(mut self, limit: Limit, needed: u64, subject: &str) -> Result<()> {
        let allowed = *self.slot(limit);
        if needed <= allowed {
            return Ok(());
        }
        let show = |amount: u64| match limit {
            Limit::Vertices => format!("{amount} vertices"),
            Limit::Edges => format!("{amount} edges"),
            Limit::Parts => format!("{amount} parts"),
            Limit::Nesting => format!("{amount} levels"),
            Limit::Samples => format!("{amount} samples"),
            Limit::Unpacked | Limit::Memory if amount < 10_000_000 => format!("{amount} bytes"),
            Limit::Unpacked | Limit::Memory => format!("{} MB", amount / 1_000_000),
        };
        let key = format!("{limit:?}").to_lowercase();
        Err(Error::input(format!("{subject} {}, and the limit is {}", show(needed), show(allowed))).remedy(format!(
            "check the input or make it smaller; if the machine can hold it, pass --limit {key}={needed}"
        )))
    }
}

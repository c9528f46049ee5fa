//! Ceilings that are checked before memory is taken.

use serde::{Deserialize, Serialize};

use super::choice::choice;
use super::error::{Error, Result};

/// A need of so many times the default limit gets no advice to raise the limit.
const HOPELESS: u64 = 1000;

choice! {
    /// Something whose size is capped.
    pub(crate) enum Limit {
        Vertices = "vertices",
        Edges = "edges",
        Parts = "parts",
        Nesting = "nesting",
        Unpacked = "unpacked",
        Samples = "samples",
        Memory = "memory",
    }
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
    pub(crate) fn check(self, limit: Limit, needed: u64, subject: &str) -> Result<()> {
        self.check_and_advise(limit, needed, subject, || needed)
    }

    /// The same for a count that is still growing, so that the whole need is not known.
    pub(crate) fn check_so_far(self, limit: Limit, so_far: u64, subject: &str) -> Result<()> {
        self.check_and_advise(limit, so_far, subject, || so_far.max(*Self::default().slot(limit)))
    }

    fn check_and_advise(mut self, limit: Limit, needed: u64, subject: &str, ample: impl Fn() -> u64) -> Result<()> {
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
        let advice = if needed / HOPELESS > *Self::default().slot(limit) {
            format!("raising --limit {limit} is unlikely to help at this size")
        } else {
            // Many checks fire as soon as the limit is passed, so a limit just above the need would fail again.
            format!("if the machine can hold it, pass --limit {limit}={}", rounded_up(ample().max(2 * allowed)))
        };
        Err(Error::input(format!("{subject} {}, and the limit is {}", show(needed), show(allowed)))
            .remedy(format!("check the input or make it smaller; {advice}")))
    }
}

/// To one digit, as `--limit` takes it: `300`, `20M` or `9G`.
fn rounded_up(amount: u64) -> String {
    let rounded = amount.next_multiple_of(10u64.pow(amount.max(1).ilog10()));
    match rounded {
        1_000_000_000.. => format!("{}G", rounded / 1_000_000_000),
        1_000_000.. => format!("{}M", rounded / 1_000_000),
        _ => rounded.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_is_a_round_number_with_room_to_spare() {
        let (usual, tight) = (Limits::default(), Limits { edges: 100, ..Limits::default() });
        for (refusal, ending) in [
            (usual.check(Limit::Memory, 23_456_789_012, ""), "memory=30G"),
            (usual.check(Limit::Samples, 500_000_004, ""), "samples=1G"),
            (usual.check(Limit::Nesting, 65, ""), "nesting=200"),
            (usual.check_so_far(Limit::Unpacked, (2 << 30) + 1, ""), "unpacked=5G"),
            (usual.check(Limit::Parts, u64::MAX, ""), "unlikely to help at this size"),
            (tight.check(Limit::Edges, 4694, ""), "edges=5000"),
            (tight.check_so_far(Limit::Edges, 101, ""), "edges=200M"),
        ] {
            let message = refusal.unwrap_err().to_string();
            assert!(message.ends_with(ending), "{message}");
        }
    }
}

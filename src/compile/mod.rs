//! From blocks to the papers' op-amp circuits. Nothing here knows which method it is building.
//!
//! `sizing` chooses the scales and values, `drive` wires the terms, and `neuron` the stages that follow them.

mod builder;
pub(crate) mod catalog;
mod cells;
mod circuit;
mod drive;
mod electrical;
mod neuron;
pub(crate) mod series;
mod sizing;
mod supply;
mod values;

use std::sync::Arc;

use crate::base::{Limit, Limits, Result};
use crate::blocks::{Blocks, Timing};
use builder::{CircuitBuilder, Labels};
pub(crate) use catalog::{Comparator, ComparatorTable, GateTable, OpAmpName, OpAmpTable, OutputStage};
pub(crate) use circuit::{Circuit, Role, Scope};
use electrical::Recipe;
pub(crate) use electrical::{CircuitTable, Electrical};
pub(crate) use series::Series;
use sizing::Sizing;
pub(crate) use sizing::Switching;
pub(crate) use supply::Supply;

/// `labels` gives a vertex's label for the deck's comments.
pub(crate) fn compile(
    blocks: &Arc<Blocks>,
    timing: Timing,
    electrical: &Electrical,
    labels: Labels<'_>,
) -> Result<Circuit> {
    let wire = |recipe, labels| {
        let electrical = Electrical { recipe: Some(recipe), ..electrical.clone() };
        let sizing = Sizing::new(blocks, timing, &electrical)?;
        neuron::wire(CircuitBuilder::new(blocks.clone(), timing, electrical, sizing, labels))
    };
    let search = || Recipe::best(electrical, |recipe| Ok(wire(recipe, None)?.weight_error));
    wire(electrical.recipe.map_or_else(search, Ok)?, Some(labels))
}

impl Circuit {
    /// The same board, with the same scales and values, after a host has changed its blocks.
    pub(crate) fn reprogrammed(&self, blocks: Blocks, labels: Labels<'_>) -> Result<Self> {
        neuron::wire(CircuitBuilder::new(
            blocks.into(),
            self.timing,
            self.electrical.clone(),
            self.sizing,
            Some(labels),
        ))
    }
}

/// Refuses a circuit that would not fit, from its neurons and the resistors between them.
pub(crate) fn check_size(neurons: u64, couplings: u64, limits: &Limits) -> Result<()> {
    let parts = neurons.saturating_mul(26).saturating_add(couplings);
    limits.check(Limit::Parts, parts, "the circuit would have about")?;
    limits.check(
        Limit::Memory,
        neurons.saturating_mul(4500).saturating_add(couplings.saturating_mul(140)),
        "the circuit would need about",
    )
}

//! From blocks to parts that can be bought, with the circuits that start and stop them. Nothing here knows the method.
//!
//! `scales` and `start` choose the figures, `neuron`, `detectors` and `control` wire the parts, and `pack` numbers them.

mod builder;
pub(crate) mod catalog;
mod circuit;
mod control;
mod deck;
mod detectors;
mod function;
pub(crate) mod kicad;
mod neuron;
mod pack;
mod role;
mod scales;
mod start;
mod values;

use std::sync::Arc;

use crate::base::Result;
use crate::blocks::{Activation, Blocks, Response};
use builder::Builder;
pub use catalog::Mounting;
pub(crate) use catalog::{BoardTable, Catalog, Product};
pub(crate) use circuit::{Assembly, Component, NetId, Sheet, Unit};
use deck::Card;
pub(crate) use function::{Direction, Function, Port};
pub(crate) use role::Role;
pub(crate) use scales::{Feedback, REFERENCE, STEPS, SUPPLY, Scales, USUAL_STEP};
pub(crate) use start::Start;

/// The neurons whose U and V share a header.
const HEADER_NEURONS: usize = 8;

/// Whether a board can be built for these equations.
pub(crate) fn can_build(blocks: &Blocks) -> bool {
    matches!(
        (blocks.response, &blocks.activation),
        (Response::Integrator { .. }, Activation::Comparator)
            | (Response::Direct, Activation::Phased { noise: None, .. })
    )
}

/// The run that a board is built for.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) scales: Scales,
    pub(crate) start: Start,
    /// The steps that the deck must show, and the most that the algorithm may take.
    pub(crate) steps: u32,
    pub(crate) step_limit: u32,
}

pub(crate) fn assemble(blocks: &Arc<Blocks>, plan: &Plan, catalog: &Catalog, labels: Vec<String>) -> Result<Assembly> {
    let mut builder = Builder::new(blocks, &plan.scales, catalog);
    for (vertex, watches) in builder.watchers().into_iter().enumerate() {
        let neurons = blocks.row(vertex * blocks.shape.width());
        builder.on_sheet(Sheet::Vertex(vertex));
        let row = builder.row(neurons.start);
        for neuron in neurons.clone() {
            builder.at_neuron(neuron);
            let detectors = builder.detectors(neuron, row);
            builder.neuron(neuron, plan.start.values[neuron], &detectors)?;
            builder.checks(neuron, &detectors, watches);
        }
        builder.on_sheet(Sheet::Vertex(vertex));
        let probed: Vec<NetId> =
            neurons.flat_map(|neuron| ["u", "v"].map(|stem| builder.net_of(stem, neuron))).collect();
        probed.chunks(2 * HEADER_NEURONS).for_each(|nets| builder.role(Role::Header).header(nets.iter().copied()));
    }
    builder.control(plan.step_limit)?;
    let packed = builder.pack();
    Ok(Assembly {
        blocks: blocks.clone(),
        mounting: catalog.mounting,
        scales: plan.scales,
        labels,
        start: plan.start.values.clone(),
        stop: plan.scales.time_to_show(plan.steps),
        net_names: builder.net_names,
        components: packed.components,
        units: packed.units,
    })
}

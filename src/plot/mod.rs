//! Pictures, as PNG and SVG.
//!
//! A [`Figure`] says what to show. `layout` turns it into a scene of plain shapes, which `render` hands to plotters.

mod bars;
mod figure;
mod frame;
mod layout;
mod lines;
mod raster;
mod render;
mod scale;
mod scene;
mod thin;
pub(crate) mod waves;

pub(crate) use figure::{Axis, Bars, Cells, Content, Figure, Panel, Raster, Series, Style, Unit};

#[cfg(test)]
mod tests;

//! A board as a KiCad project.

use super::circuit::Assembly;

/// The files of the project, each with its name. The schematic's SPICE export includes `models.lib`.
pub(crate) fn project(_assembly: &Assembly) -> Vec<(String, String)> {
    Vec::new()
}

//! Floating nodes inside subcircuits. Their user cannot mend a maker's model, and SPICE runs it all the same.

use super::Reader;
use crate::base::{Ohms, Result, quoted};
use crate::netlist::{DeviceModel, NodeId, Part, floating_islands};

const TIE: Ohms = Ohms(1e12);

impl Reader<'_> {
    /// Ties to ground each floating set of nodes that only the parts inside instances touch.
    pub(super) fn tie_inner_islands(&mut self) -> Result<()> {
        let netlist = &self.netlist;
        let mut is_outer = vec![false; netlist.node_count()];
        // The sections in a board's package have only that package's pins.
        let is_section =
            |part: &Part| matches!(part, Part::Device(device) if matches!(*device.model, DeviceModel::Section(_)));
        for (_, part) in netlist.parts().filter(|&(id, part)| !netlist.is_inside_instance(id) || is_section(part)) {
            part.nodes().into_iter().for_each(|node| is_outer[node.index()] = true);
        }
        for island in floating_islands(netlist)? {
            if island.iter().all(|node| !is_outer[node.index()]) {
                let name = quoted(self.netlist.node_name(island[0]));
                self.warnings.push(
                    Default::default(),
                    format!("the node {name} is floating, and was tied to ground through {TIE}"),
                );
                self.add(
                    &format!("rtie.{}", self.netlist.part_count()),
                    Part::Resistor { a: island[0], b: NodeId::GROUND, value: TIE },
                );
            }
        }
        Ok(())
    }
}

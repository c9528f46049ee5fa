//! The same circuit as someone else might have drawn it: with other names, and with other stages that do the same.

use super::Dice;
use crate::netlist::{DeviceModel, Gain, Netlist, NodeId, Output, Part, PartId, lower};
use crate::{Farads, Ohms};

const GROUND: NodeId = NodeId::GROUND;

fn shuffled(count: usize, dice: &mut Dice) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    (1..count).for_each(|last| order.swap(last, dice.below(last + 1)));
    order
}

/// Numbers every part, and every node but U and V, at random. Each part keeps its id in the first netlist; the second
/// has them in the order of their numbers.
pub(super) fn renamed(netlist: &Netlist, dice: &mut Dice) -> (Netlist, Netlist) {
    let (nodes, parts) = (shuffled(netlist.node_count(), dice), shuffled(netlist.part_count(), dice));
    let node = |id: NodeId| match netlist.node_name(id) {
        name if name.starts_with("u_") || name.starts_with("v_") => name.to_owned(),
        _ => format!("n{}", nodes[id.index()]),
    };
    let letter = |id: PartId| match netlist.part(id) {
        Part::Resistor { .. } => 'r',
        Part::Capacitor { .. } => 'c',
        Part::Source { output: Output::Voltage, .. } => 'v',
        Part::Source { .. } => 'i',
        Part::Device(_) => 'x',
        Part::Controlled { output: Output::Voltage, .. } | Part::Behavioural { output: Output::Voltage, .. } => 'e',
        _ => 'g',
    };
    let named = netlist.renamed(node, |id| format!("{}{}", letter(id), parts[id.index()]));
    let mut sorted = Netlist::new("drawn elsewhere");
    (1..named.node_count() as u32).for_each(|id| _ = sorted.node(named.node_name(NodeId(id))));
    let mut order: Vec<PartId> = named.parts().map(|(id, _)| id).collect();
    order.sort_by_key(|id| parts[id.index()]);
    order.into_iter().for_each(|id| _ = sorted.add(named.part_name(id), named.part(id).clone()));
    sorted.analysis = named.analysis.clone();
    (named, sorted)
}

struct Pen<'a> {
    netlist: Netlist,
    dice: &'a mut Dice,
}

impl Pen<'_> {
    fn node(&mut self) -> NodeId {
        self.netlist.node(&format!("new{}", self.netlist.node_count()))
    }

    fn add(&mut self, part: Part) {
        self.netlist.add(format_args!("new{}", self.netlist.part_count()), part);
    }

    fn resistor(&mut self, a: NodeId, b: NodeId, ohms: f64) {
        self.add(Part::Resistor { a, b, value: Ohms(ohms) });
    }

    fn opamp(&mut self, pins: [NodeId; 3]) {
        self.add(Part::device(DeviceModel::IdealOpAmp { gain: Gain::IDEAL }, &pins));
    }

    fn ids(&self, is_wanted: fn(&Part) -> bool) -> Vec<PartId> {
        self.netlist.parts().filter(|(_, part)| is_wanted(part)).map(|(id, _)| id).collect()
    }

    /// Gives a stage another impedance, or makes it a passive mixer, a non-inverting amplifier and an inverter.
    fn stage(&mut self, opamp: PartId) {
        let &[GROUND, sum, output] = &self.netlist.part(opamp).pins()[..] else { return };
        let around = self.netlist.parts().filter(|&(id, part)| id != opamp && part.pins().contains(&sum));
        let around: Vec<PartId> = around.map(|(id, _)| id).collect();
        let ohms =
            |id: &PartId| if let Part::Resistor { value, .. } = self.netlist.part(*id) { Some(value.0) } else { None };
        let feedback = around.iter().find(|&&id| self.netlist.part(id).pins().contains(&output)).copied();
        match (self.dice.below(4), around.iter().map(ohms).collect::<Option<Vec<f64>>>(), feedback) {
            (0, Some(all), Some(feedback)) => {
                // The mixer gives Σ G v / Σ G with the feedback resistor grounded, and the amplifier multiplies by Rf Σ G.
                let gain = ohms(&feedback).unwrap() * all.iter().map(|ohms| ohms.recip()).sum::<f64>();
                let (tap, amplified, virtual_ground) = (self.node(), self.node(), self.node());
                let pins = self.netlist.part_mut(feedback).pins_mut();
                pins.into_iter().filter(|pin| **pin == output).for_each(|pin| *pin = GROUND);
                self.opamp([sum, tap, amplified]);
                self.resistor(amplified, tap, 2e4 * (gain - 1.0).max(1e-6));
                self.resistor(tap, GROUND, 2e4);
                self.resistor(amplified, virtual_ground, 4.7e4);
                self.resistor(virtual_ground, output, 4.7e4);
                *self.netlist.part_mut(opamp).pins_mut()[1] = virtual_ground;
            }
            (1, ..) => {
                let factor = self.dice.pick(&[0.47, 1.5, 2.2]);
                for id in around {
                    match self.netlist.part_mut(id) {
                        Part::Resistor { value, .. } => value.0 *= factor,
                        Part::Capacitor { value, .. } => value.0 /= factor,
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }

    /// Splits a resistor in series or in parallel, or puts a follower before one that a V drives.
    fn passive(&mut self, id: PartId) {
        let share = self.dice.pick(&[0.3, 0.45, 0.8]);
        let is_named = |node: NodeId, start: &str| self.netlist.node_name(node).starts_with(start);
        match (self.dice.below(12), self.netlist.part(id).clone()) {
            (0, Part::Resistor { a, b, value }) => {
                let middle = self.node();
                *self.netlist.part_mut(id) = Part::Resistor { a, b: middle, value: Ohms(share * value.0) };
                self.resistor(middle, b, (1.0 - share) * value.0);
            }
            (1, Part::Resistor { a, b, value }) => {
                *self.netlist.part_mut(id) = Part::Resistor { a, b, value: Ohms(value.0 / share) };
                self.resistor(b, a, value.0 / (1.0 - share));
            }
            (2..6, Part::Resistor { a, b, value }) if is_named(a, "vn_") && !is_named(b, "nvn_") => {
                let buffered = self.node();
                self.opamp([a, buffered, buffered]);
                *self.netlist.part_mut(id) = Part::Resistor { a: buffered, b, value };
            }
            (0..3, Part::Capacitor { a, b, value, initial }) => {
                *self.netlist.part_mut(id) = Part::Capacitor { a, b, value: Farads(share * value.0), initial };
                let initial = initial.map(|volts| crate::Volts(-volts.0));
                self.add(Part::Capacitor { a: b, b: a, value: Farads((1.0 - share) * value.0), initial });
            }
            _ => {}
        }
    }

    /// Writes a device out as plain sources, resistors and capacitors.
    fn spell_out(&mut self, id: PartId) {
        let Part::Device(device) = self.netlist.part(id) else { return };
        let mut lowered = lower(device, NodeId(self.netlist.node_count() as u32)).unwrap();
        lowered.inner.iter().for_each(|_| _ = self.node());
        *self.netlist.part_mut(id) = lowered.parts.remove(0);
        lowered.parts.into_iter().for_each(|part| self.add(part));
    }
}

pub(super) fn restructured(netlist: &Netlist, dice: &mut Dice) -> Netlist {
    let mut pen = Pen { netlist: netlist.clone(), dice };
    let is_ideal =
        |part: &Part| matches!(part, Part::Device(each) if matches!(*each.model, DeviceModel::IdealOpAmp { .. }));
    pen.ids(is_ideal).into_iter().for_each(|opamp| pen.stage(opamp));
    pen.ids(|part| matches!(part, Part::Resistor { .. } | Part::Capacitor { .. }))
        .into_iter()
        .for_each(|id| pen.passive(id));
    let is_plain =
        |part: &Part| matches!(part, Part::Device(each) if !matches!(*each.model, DeviceModel::OpAmp { .. }));
    if pen.dice.below(2) == 0 {
        pen.ids(is_plain).into_iter().for_each(|id| pen.spell_out(id));
    }
    pen.netlist
}

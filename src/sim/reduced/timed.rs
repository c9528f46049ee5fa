//! The speed of real parts, and what a reduction that keeps it must assume beside the rest.

use super::build::{Affine, Builder, Obstacle};
use super::{Range, Signal, SignalId, Speed};
use crate::base::Seconds;
use crate::netlist::{DeviceModel, NodeId, Part, PartId, Saved};

/// An op-amp's load may take this share of its current limit. The rest is left for the moments after a switching.
const MOST_CURRENT: f64 = 0.8;
/// Its inputs may ask for so many times its swing.
const OVERDRIVE: f64 = 2.0;

impl Builder<'_> {
    /// Gives the newest signal a pole.
    pub(super) fn delay(&mut self, Seconds(pole): Seconds) {
        self.set_speed(Speed { pole, ..Speed::INSTANT });
    }

    pub(super) fn set_speed(&mut self, speed: Speed) {
        if self.assumptions.is_timed() {
            self.reduced.speeds.insert(self.reduced.signals.len() as SignalId - 1, speed);
        }
    }

    /// The speed of an op-amp whose stage has this noise gain, and the share of its swing that its load leaves.
    /// None if it is to be instant.
    pub(super) fn speed_of(&self, model: &DeviceModel, output: NodeId, noise_gain: f64) -> Option<(Speed, f64)> {
        let DeviceModel::OpAmp { gbw, slew, rout, .. } = *model else { return None };
        let share = 1.0 / (1.0 + rout.0 * self.load(output));
        let pole = noise_gain / (share * std::f64::consts::TAU * gbw.0);
        self.assumptions.is_timed().then_some((Speed { pole, slew: share * slew.0, leak: 0.0 }, share))
    }

    /// The output of an op-amp that follows `sum` at its own speed.
    pub(super) fn follower(
        &mut self,
        id: PartId,
        sum: Affine,
        (speed, share): (Speed, f64),
    ) -> Result<Affine, Obstacle> {
        let Part::Device(device) = self.netlist.part(id) else { return Ok(sum) };
        let DeviceModel::OpAmp { vlo, vhi, vstart, .. } = *device.model else { return Ok(sum) };
        let is_sound =
            speed.pole > 0.0 && speed.slew > 0.0 && share > 0.5 && share <= 1.0 && vlo.0 < 0.0 && vhi.0 > 0.0;
        self.assume(id, is_sound.then_some(()).ok_or("has figures or a load that no usual op-amp has"))?;
        let (reach, (low, high)): (Range, Range) = (self.range(&sum), (share * vlo.0, share * vhi.0));
        self.assume(id, (vlo.0..=vhi.0).contains(&vstart.0).then_some(()).ok_or("starts beyond its rails"))?;
        // Deep in saturation, its summing node would be far from ground.
        let is_mild = reach.0 >= OVERDRIVE * vlo.0 && reach.1 <= OVERDRIVE * vhi.0;
        self.assume(id, is_mild.then_some(()).ok_or("can be driven far beyond its rails"))?;
        let input = self.store(sum);
        let output =
            self.signal(Signal::Sum { input, low, high }, (reach.0.clamp(low, high), reach.1.clamp(low, high)));
        self.set_speed(speed);
        self.remember(id, 1.0, vstart.0);
        Ok(output)
    }

    /// No op-amp may come near its current limit, with every node at its worst.
    pub(super) fn check_currents(&self) -> Result<(), Obstacle> {
        let ranges = Vec::from_iter(self.reduced.nodes.iter().map(|&form| self.reduced.range(form)));
        let mut amperes = vec![0.0; ranges.len()];
        for (_, part) in self.netlist.parts() {
            if let Part::Resistor { a, b, value } = *part {
                let (from, to) = (ranges[a.index()], ranges[b.index()]);
                [a, b].iter().for_each(|end| amperes[end.index()] += (from.1 - to.0).max(to.1 - from.0) / value.0);
            }
        }
        // An integrator's output takes what flows into its summing node.
        for (_, part) in self.netlist.parts() {
            match part {
                Part::Capacitor { a, b, .. } if self.summing[a.index()].is_some() => {
                    amperes[b.index()] += amperes[a.index()]
                }
                Part::Capacitor { a, b, .. } => amperes[a.index()] += amperes[b.index()],
                _ => {}
            }
        }
        for (id, part) in self.netlist.parts() {
            if let Part::Device(device) = part
                && let DeviceModel::OpAmp { isource, isink, .. } = *device.model
            {
                let holds = amperes[device.pins[2].index()] <= MOST_CURRENT * isource.0.min(isink.0);
                self.assume(id, holds.then_some(()).ok_or("may reach its current limit"))?;
            }
        }
        Ok(())
    }

    /// A summing node leaves its level while its op-amp catches up, which the reduction does not show.
    pub(super) fn check_summing_nodes(&self) -> Result<(), Obstacle> {
        let saved = &self.netlist.analysis.saved;
        let shown = saved.iter().flat_map(|signal| match *signal {
            Saved::Voltage(node) => [node, node],
            Saved::Difference(plus, minus) => [plus, minus],
            Saved::Current(_) => [NodeId::GROUND; 2],
        });
        let all = (0..self.summing.len() as u32).map(NodeId);
        let mut read = all.filter(|node| saved.is_empty() || self.readers[node.index()] > 1).chain(shown);
        match read.find(|node| self.summing[node.index()].is_some()) {
            Some(node) => Err(format!("the summing node {} is saved or read", self.netlist.node_name(node))),
            None => Ok(()),
        }
    }
}

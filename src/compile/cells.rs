//! The small circuits that the blocks are made of.

use std::f64::consts::LN_2;

use super::builder::{Amplifier, CircuitBuilder};
use super::values::over;
use crate::base::noise::{Cooling, Sequence};
use crate::base::{Ohms, Seconds, Volts, significant};
use crate::blocks::Variable;
use crate::netlist::{DeviceModel, NodeId, PartId, Pulse, Stimulus, Whole};

/// A voltage without the last digits' rounding noise.
pub(super) fn volts(value: f64) -> Volts {
    Volts(significant(value, 12))
}

/// The pole that passes half its step after `delay`.
fn pole(delay: Seconds) -> Seconds {
    Seconds(significant(delay.0 / LN_2, 3))
}

/// A signal and its negative, so that a weight can take either sign.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) plus: NodeId,
    pub(super) minus: NodeId,
}

/// How a comparator switches, in volts.
#[derive(Clone, Copy)]
pub(super) struct Comparison {
    pub(super) levels: (f64, f64),
    /// The smallest difference that must be told apart.
    pub(super) resolution: f64,
    pub(super) hysteresis: f64,
}

impl CircuitBuilder<'_> {
    pub(super) fn reference(&mut self, name: &str, level: f64) -> NodeId {
        if level == 0.0 { NodeId::GROUND } else { self.source(name, Stimulus::Dc(volts(level).0), (level, level)) }
    }

    /// A clock that rests at `rest` and leaves it from `from` to `to` in each `period`, all in time constants.
    pub(super) fn clock(&mut self, name: &str, rest: f64, (from, to): (f64, f64), period: f64) -> NodeId {
        let (tau, edge) = (self.circuit.tau.0, self.circuit.sizing.edge.0);
        let seconds = |value: f64| Seconds(significant(value, 13));
        let (delay, width, period) =
            (seconds(from * tau - edge / 2.0), seconds((to - from) * tau - edge), seconds(period * tau));
        let pulse =
            Pulse { rest, pulsed: self.logic - rest, delay, rise: Seconds(edge), fall: Seconds(edge), width, period };
        let clock = self.source(name, Stimulus::Pulse(pulse), (0.0, self.logic));
        self.circuit.clocks.push(clock);
        clock
    }

    /// A neuron's noise source, whose temperatures are given in units of U. Returns its output.
    pub(super) fn noise(&mut self, neuron: usize, cooling: Cooling) -> NodeId {
        let (unit, output) = (self.circuit.u.scale, self.node("noise"));
        let [vhot, vcold, vrest] = [cooling.hot, cooling.cold, cooling.rest].map(|each| volts(each * unit));
        let [steps, factor, key] =
            [cooling.steps, Sequence::of_source(neuron, 0).factor, 0].map(|each| Whole(each.into()));
        let model = DeviceModel::Noise { vhot, vcold, vrest, steps, tstep: self.circuit.tau, factor, key };
        let source = self.device("noise", model, &[output]);
        self.circuit.noise_sources.push(source);
        self.set_range(output, (-cooling.reach() * unit, cooling.reach() * unit));
        output
    }

    /// Returns the op-amp.
    pub(super) fn inverter(&mut self, name: &'static str, from: NodeId, to: NodeId) -> PartId {
        let ohms = self.circuit.electrical.series().nearest(self.circuit.electrical.resistance(0).0 / 3.0);
        let mut stage = self.stage_into(name, to);
        self.input(&mut stage, &format!("i{name}"), None, from, ohms);
        self.close(&stage, Some(ohms), None).0
    }

    /// A weight of `1 / ohms`, from whichever of the pair gives it its sign.
    pub(super) fn signed_input(
        &mut self,
        stage: &mut Amplifier,
        name: &str,
        index: Option<usize>,
        pair: Pair,
        ohms: f64,
    ) {
        self.input(stage, name, index, if ohms > 0.0 { pair.plus } else { pair.minus }, ohms.abs());
    }

    /// An amplifier of minus the sum of `sources`, each with a weight up to one. Returns it and its volts for each unit.
    /// Its output feeds resistors of `load` ohms for each of those volts, if they are all alike.
    pub(super) fn total(&mut self, name: &'static str, sources: &[(NodeId, f64)], load: Option<f64>) -> (NodeId, f64) {
        let parts = &self.circuit.electrical;
        let ohms = parts.resistance(sources.len()).0;
        let reach = sources.iter().map(|source| source.1).sum::<f64>().max(1.0);
        let weights = parts.sizes(load.map(f64::recip));
        let feedback = parts
            .pick(ohms * parts.swing.0 / (self.logic * reach), |feedback| over(self.logic * feedback / ohms, &weights));
        let mut stage = self.stage(name);
        for (index, &(node, weight)) in sources.iter().enumerate() {
            self.input(&mut stage, name, Some(index), node, ohms / weight);
        }
        self.close(&stage, Some(feedback), None);
        (stage.output, self.logic * feedback / ohms)
    }

    /// Closes an integrator whose output starts at `scale` times a variable, and which `ohms` makes leak.
    pub(super) fn integrator(
        &mut self,
        stage: &Amplifier,
        ohms: Option<f64>,
        farads: f64,
        variable: Variable,
        scale: f64,
    ) {
        let (opamp, capacitor) = self.close(stage, ohms, Some(farads));
        capacitor.into_iter().chain([opamp]).for_each(|part| self.preset(part, variable, scale));
    }

    /// Holds an integrator's output within `range`, against its input resistor of `ohms`.
    pub(super) fn clamp(&mut self, stage: &Amplifier, range: (f64, f64), ohms: f64) {
        let model =
            DeviceModel::Clamp { vlo: volts(range.0), vhi: volts(range.1), ron: Ohms(significant(ohms * 1e-5, 1)) };
        self.device("clamp", model, &[stage.output, stage.summing_node]);
        self.set_range(stage.output, range);
    }

    pub(super) fn comparator(&mut self, name: &str, pins: [NodeId; 3], comparison: Comparison) -> PartId {
        let Comparison { levels, resolution, hysteresis } = comparison;
        let (vlo, vhi, vhyst) = (volts(levels.0), volts(levels.1), volts(hysteresis));
        let vwidth = Volts(significant(resolution.min(self.logic / 1000.0), 2));
        let model = match self.circuit.electrical.comparator {
            None if hysteresis == 0.0 => DeviceModel::Comparator { vlo, vhi, vwidth },
            None => DeviceModel::Schmitt {
                vlo,
                vhi,
                vwidth,
                vhyst,
                vos: Volts(0.0),
                tpole: self.circuit.sizing.edge,
                vstart: vlo,
            },
            Some(part) => {
                DeviceModel::Schmitt { vlo, vhi, vwidth, vhyst, vos: part.offset, tpole: pole(part.delay), vstart: vlo }
            }
        };
        self.set_range(pins[2], levels);
        self.device(name, model, &pins)
    }

    /// `output` takes `data` on the rising edge of `clock`.
    pub(super) fn latch(&mut self, data: NodeId, clock: NodeId, output: NodeId) -> PartId {
        let tpole = self.circuit.electrical.gate.map_or(self.circuit.sizing.edge.0 / 5.0, |gate| pole(gate.delay).0);
        let (vlo, vhi, tpole) = (volts(self.range(output).0), volts(self.logic), Seconds(significant(tpole, 3)));
        self.device("latch", DeviceModel::Latch { vlo, vhi, tpole, vstart: vlo }, &[data, clock, output])
    }

    /// `signal` while either control is high, and otherwise zero.
    pub(super) fn gated(&mut self, signal: NodeId, controls: [NodeId; 2]) -> NodeId {
        let (vhi, control, output) = (volts(self.logic), self.node("or"), self.node("gated"));
        let (or, switch) = match self.circuit.electrical.gate {
            None => (DeviceModel::Or { vhi }, DeviceModel::Gate { vhi }),
            Some(gate) => (
                DeviceModel::SlowOr { vhi, tpole: pole(gate.delay) },
                DeviceModel::SlowGate { vhi, tpole: pole(gate.delay), ron: gate.switch_resistance },
            ),
        };
        self.device("or", or, &[controls[0], controls[1], control]);
        self.device("gate", switch, &[signal, control, output]);
        self.set_range(control, (0.0, self.logic));
        self.set_range(output, self.range(signal));
        output
    }

    /// Drives `output` through `levels` by the tanh of `input` over `width` volts.
    pub(super) fn sigmoid(&mut self, input: NodeId, output: NodeId, levels: (f64, f64), width: f64) {
        self.device(
            "sig",
            DeviceModel::Sigmoid { vlo: volts(levels.0), vhi: volts(levels.1), vwidth: volts(width) },
            &[input, NodeId::GROUND, output],
        );
        self.set_range(output, levels);
    }
}

//! A neuron's analog path: its weights, its op-amp with the start and the clamps, its comparator and its flip-flop.
//!
//! The op-amp inverts, so an output that is high inhibits. An excitation g h() is built as g - g (not h).

use super::builder::{Builder, PULL_UP};
use super::circuit::NetId;
use super::detectors::Detectors;
use super::function::{Function, Port};
use super::role::Role;
use super::scales::{Feedback, REFERENCE, no_board};
use super::values;
use crate::base::Result;
use crate::blocks::{Activation, Count, Input, Summand};

/// The start's feedback resistor, in ohms. With the capacitor, it must settle well within the reset.
const START_FEEDBACK: [f64; 2] = [6.8e3, 33e3];
const START_SETTLING: f64 = 3.5e-3;
/// In units of U.
const START_SLACK: f64 = 0.02;

/// The currents into a summing node so far, in units of weight.
#[derive(Default)]
struct Sum {
    /// What a resistor from a rail must still add. A positive one inhibits.
    bias: f64,
    /// Of all its resistors, in siemens.
    conductance: f64,
}

impl Builder<'_> {
    /// `start` is U for an integrator, and otherwise V.
    pub(super) fn neuron(&mut self, neuron: usize, start: f64, detectors: &Detectors) -> Result<()> {
        let (node, mut sum) = (self.net_of("sum", neuron), Sum::default());
        for summand in self.blocks.drive.iter().filter(|summand| summand.gain.of(neuron) != 0.0) {
            self.summand(neuron, summand, detectors, node, &mut sum)?;
        }
        let (u, reference) = (self.net_of("u", neuron), self.net("vref"));
        match self.scales.feedback {
            Feedback::Integrator(farads) => {
                self.role(Role::Bias).bias(node, 2.0, &mut sum);
                // The switch's resistance takes a share of every current, so U starts nearer to zero by the same share.
                let gain = 1.0 / (1.0 + self.catalog.first(Function::Changeover).figure("ron") * sum.conductance);
                let input = self.start(neuron, node, start * gain, farads.0);
                self.role(Role::Amplifier)
                    .part(Function::OpAmp, &[(Port::Plus, reference), (Port::Minus, input), (Port::Out, u)]);
                self.role(Role::Feedback).capacitor(input, u, farads.0);
                for (function, base) in [(Function::Pnp, "ceiling"), (Function::Npn, "floor")] {
                    let base = self.net(&format!("ref_{base}"));
                    self.role(Role::Clamp).part(function, &[(Port::C, input), (Port::B, base), (Port::E, u)]);
                }
            }
            Feedback::Summer(ohms) => {
                sum.bias += self.scales.threshold;
                self.role(Role::Bias).bias(node, 1.0, &mut sum);
                self.role(Role::Amplifier)
                    .part(Function::OpAmp, &[(Port::Plus, reference), (Port::Minus, node), (Port::Out, u)]);
                self.role(Role::Feedback).resistor(node, u, ohms.0);
            }
        }
        self.output(neuron, start);
        Ok(())
    }

    fn summand(
        &mut self,
        neuron: usize,
        summand: &Summand,
        detectors: &Detectors,
        node: NetId,
        sum: &mut Sum,
    ) -> Result<()> {
        let (blocks, gain) = (self.blocks, summand.gain.of(neuron));
        let counted = |count| match count {
            Count::Row => Vec::from_iter(blocks.row(neuron)),
            Count::Conflicts => blocks.linked(neuron).map(|link| link.0).collect(),
        };
        self.term(Role::Weight, summand.term, summand.meaning);
        match (&summand.input, blocks.is_bipolar) {
            (Input::Nothing, _) => {}
            (Input::One, _) => sum.bias -= gain,
            (Input::Output, true) => self.signed_weight(neuron, node, gain, sum),
            (Input::Weights, true) => {
                blocks.linked(neuron).for_each(|(other, weight)| self.signed_weight(other, node, gain * weight, sum));
            }
            (&(Input::Count(count) | Input::Gated { count, rises: 0, .. }), false) if gain < 0.0 => {
                self.count(&counted(count), node, -gain, sum);
            }
            (&Input::Gated { count, period, rises }, false) if gain < 0.0 => {
                let (sources, mut branch) = (counted(count), Sum::default());
                if sources.is_empty() {
                    return Ok(());
                }
                let (gated, mut control) = (self.net_of("gated", neuron), self.net_of("v", neuron));
                self.term(Role::GatedWeight, summand.term, summand.meaning).count(&sources, gated, -gain, &mut branch);
                self.term(Role::GatedBias, summand.term, summand.meaning).bias(gated, 2.0, &mut branch);
                if rises < period {
                    let (omega, name) = (self.net("omega"), self.name_of("pass", neuron));
                    control = self.term(Role::OmegaGate, summand.term, summand.meaning).or([control, omega], &name);
                }
                self.term(Role::TermSwitch, summand.term, summand.meaning)
                    .part(Function::Switch, &[(Port::A, gated), (Port::B, node), (Port::Control, control)]);
                sum.conductance += branch.conductance / 2.0;
            }
            (Input::Zero(detector), false) if gain > 0.0 => match detectors.output(detector.term) {
                Some(any) => sum.bias -= self.weight(any, node, gain, sum) / 2.0,
                None => sum.bias -= gain,
            },
            (_, _) => return Err(no_board()),
        }
        Ok(())
    }

    /// A resistor from a logic output. Returns the weight that it has, with the output's own resistance.
    fn weight(&mut self, source: NetId, node: NetId, weight: f64, sum: &mut Sum) -> f64 {
        let (unit, inner) = (self.scales.unit.0, self.catalog.first(Function::Register).figure("rout"));
        let ohms = inner + self.resistance(source, node, unit / weight - inner, self.scales.slack / weight);
        sum.conductance += ohms.recip();
        unit / ohms
    }

    /// An output that is low draws half its weight from the node, which the bias gives back.
    fn count(&mut self, sources: &[usize], node: NetId, weight: f64, sum: &mut Sum) {
        for &source in sources {
            let output = self.net_of("v", source);
            sum.bias += self.weight(output, node, weight, sum) / 2.0;
        }
    }

    /// A positive weight takes the inverted output.
    fn signed_weight(&mut self, source: usize, node: NetId, weight: f64, sum: &mut Sum) {
        if self.scales.can_weigh(weight) {
            let output = self.net_of(if weight > 0.0 { "nv" } else { "v" }, source);
            self.weight(output, node, weight.abs(), sum);
        }
    }

    /// A rail is half the supply from the node. That is `per_unit` times less than the change that a weight is for.
    fn bias(&mut self, node: NetId, per_unit: f64, sum: &mut Sum) {
        let (size, slack) = (sum.bias.abs(), self.scales.slack);
        if size > slack && self.scales.can_weigh(per_unit * size) {
            let rail = if sum.bias > 0.0 { NetId::SUPPLY } else { NetId::GROUND };
            sum.conductance +=
                self.resistance(rail, node, self.scales.unit.0 / (per_unit * size), slack / size).recip();
        }
    }

    /// During the reset the op-amp is an inverting amplifier, whose input is a rail. Returns the op-amp's minus input.
    fn start(&mut self, neuron: usize, sum: NetId, start: f64, farads: f64) -> NetId {
        let [junction, input, u] = ["start", "minus", "u"].map(|stem| self.net_of(stem, neuron));
        let (ratio, [low, high]) = (start.abs() * self.scales.volts_per_unit.0 / REFERENCE.0, START_FEEDBACK);
        let span = [low, high.min(START_SETTLING / farads).max(low)];
        let [feedback, level] = values::in_ratio(ratio.max(1e-6), span, START_SLACK / start.abs(), &self.used);
        if start.abs() > START_SLACK {
            self.role(Role::StartLevel).resistor(
                if start < 0.0 { NetId::SUPPLY } else { NetId::GROUND },
                junction,
                level,
            );
        }
        self.role(Role::StartFeedback).resistor(junction, u, feedback);
        let [run, done] = ["run", "done"].map(|name| self.net(name));
        self.role(Role::StartSwitch).part(
            Function::Changeover,
            &[(Port::A, junction), (Port::B, sum), (Port::Common, input), (Port::Select, run), (Port::Inhibit, done)],
        );
        input
    }

    fn output(&mut self, neuron: usize, start: f64) {
        let [u, side, v, inverse] = ["u", "side", "v", "nv"].map(|stem| self.net_of(stem, neuron));
        let [reference, reset] = ["vref", "nreset"].map(|name| self.net(name));
        self.role(Role::Comparator).comparator(u, reference, side);
        self.role(Role::PullUp).resistor(NetId::SUPPLY, side, PULL_UP);
        let pins = [(Port::D, side), (Port::Q, v), (Port::QN, inverse)];
        if let Activation::Phased { phases, .. } = &self.blocks.activation {
            let clock = self.net(&format!("phase{}", phases[neuron] + 1));
            let [set, clear] = if start > 0.0 { [reset, NetId::SUPPLY] } else { [NetId::SUPPLY, reset] };
            let controls = [(Port::Clock, clock), (Port::SetN, set), (Port::ClearN, clear)];
            self.role(Role::Latch).part(Function::FlipFlop, &[pins, controls].concat());
        } else {
            let controls = [(Port::Clock, self.net("clk")), (Port::ClearN, reset)];
            self.role(Role::Latch).part(Function::Register, &[&pins[..], &controls].concat());
        }
        let name = self.name_of("led", neuron);
        self.role(Role::Lamp).lamp(&name, inverse);
    }
}

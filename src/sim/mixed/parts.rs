//! Takes a netlist apart into sources, analog elements, watched thresholds and logic cells, or says why it cannot.
//! The figures here are those of the bodies in `netlist/sections.rs`.

use std::f64::consts::TAU;

use super::cell::{Cell, Function};
use super::element::{Element, GROUND, Kind, Opening, Store};
use super::nonlinear::{Amplifier, Junction, Nonlinear};
use super::watch::{Purpose, Watch};
use crate::netlist::{
    BipolarModel, DeviceModel, DiodeModel, Netlist, NodeId, Output, Parameters, Part, PartId, Section, Semiconductor,
    SemiconductorModel, Stimulus,
};
use crate::sim::reduced::Obstacle;

/// The supply at which the figures of switches and bias currents hold, in volts.
const RATED_SUPPLY: f64 = 5.0;
const POLE_FARADS: f64 = 1e-9;

/// A signal is a node's voltage, by the node's number. Op-amps' poles and base currents follow the nodes.
#[derive(Default)]
pub(super) struct Parts {
    pub(super) signals: usize,
    pub(super) supply: usize,
    pub(super) sources: Vec<(usize, Stimulus)>,
    pub(super) elements: Vec<Element>,
    pub(super) watches: Vec<Watch>,
    pub(super) cells: Vec<Cell>,
    /// The node of each output that logic sets.
    pub(super) drives: Vec<usize>,
    /// The watch of each node that logic reads.
    levels: Vec<Option<usize>>,
}

fn defaults<Model: Parameters>() -> Model {
    Model::from_values(|place| Model::LIST[place].default)
}

impl Parts {
    pub(super) fn of(netlist: &Netlist) -> Result<Self, Obstacle> {
        let nodes = netlist.node_count();
        let mut parts = Self { signals: nodes, levels: vec![None; nodes], ..Self::default() };
        for (id, part) in netlist.parts() {
            parts
                .add(id, part, netlist.analysis.gmin())
                .map_err(|complaint| format!("{} {complaint}", netlist.part_name(id)))?;
        }
        Ok(parts)
    }

    fn add(&mut self, id: PartId, part: &Part, gmin: f64) -> Result<(), &'static str> {
        match part {
            &Part::Resistor { a, b, value } if value.0 > 0.0 => self.resistor(a.index(), b.index(), value.0),
            &Part::Capacitor { a, b, value, .. } if value.0 > 0.0 => {
                self.capacitor(a.index(), b.index(), value.0, Store::Part);
            }
            Part::Source { a, b: NodeId::GROUND, output: Output::Voltage, stimulus }
                if !matches!(**stimulus, Stimulus::Sine { .. }) =>
            {
                self.sources.push((a.index(), (**stimulus).clone()));
            }
            Part::Semiconductor(part) => self.semiconductor(part, gmin)?,
            Part::Device(device) => {
                let pins: Vec<usize> = device.pins.iter().map(|pin| pin.index()).collect();
                let (DeviceModel::Section(section), &[ref pins @ .., supply, ground]) = (*device.model, &pins[..])
                else {
                    return Err("is no section of an integrated circuit");
                };
                if ground != GROUND || supply == GROUND || ![GROUND, supply].contains(&self.supply) {
                    return Err("does not run between the one supply and ground");
                }
                let mut figures = device.model.kind().parameters().iter().zip(device.model.values());
                if figures.any(|(name, value)| value <= 0.0 && !["vos", "ibias", "margin"].contains(name)) {
                    return Err("has a figure that is not positive");
                }
                self.supply = supply;
                self.section(id, section, pins)?;
            }
            _ => return Err("is not a kind of part that boards have"),
        }
        Ok(())
    }

    fn element<const PINS: usize>(&mut self, pins: [usize; PINS], kind: Kind) {
        self.elements.push(Element::new(pins, kind));
    }

    fn resistor(&mut self, a: usize, b: usize, ohms: f64) {
        self.element([a, b], Kind::Resistor { siemens: ohms.recip() });
    }

    fn capacitor(&mut self, a: usize, b: usize, farads: f64, store: Store) {
        self.element([a, b], Kind::Capacitor { farads, store });
    }

    fn channel(&mut self, pins: [usize; 4], opening: Opening, ohms: f64, leak: f64) {
        self.element(pins, Kind::Channel { siemens_per_volt: (RATED_SUPPLY * ohms).recip(), opening });
        self.resistor(pins[0], pins[1], leak);
    }

    fn bias(&mut self, inputs: [usize; 2], amperes: f64) {
        for input in inputs {
            self.element([input, self.supply], Kind::Load { gain: amperes / RATED_SUPPLY });
        }
    }

    fn semiconductor(&mut self, part: &Semiconductor, gmin: f64) -> Result<(), &'static str> {
        let (thermal, pin) = (part.temperature.thermal_voltage().0, |pin: usize| part.pins[pin].index());
        let nominal = part.temperature.0;
        match part.model {
            SemiconductorModel::Diode(model @ DiodeModel { saturation, emission, .. })
                if saturation > 1e-28 && model == DiodeModel { saturation, emission, nominal, ..defaults() } =>
            {
                let junction = Junction::new(part.multiple * saturation, emission * thermal, gmin);
                self.element([pin(0), pin(1)], Kind::Nonlinear(Nonlinear::Diode(junction)));
            }
            SemiconductorModel::Bipolar(model @ BipolarModel { saturation, forward_gain, reverse_gain, .. })
                if model == BipolarModel { saturation, forward_gain, reverse_gain, nominal, ..defaults() } =>
            {
                let (junction, sign) = (Junction::new(part.multiple * saturation, thermal, gmin), part.polarity.sign());
                let law = Nonlinear::Bipolar { junction, gains: [forward_gain, reverse_gain], sign };
                self.element([pin(0), pin(2), pin(1)], Kind::Nonlinear(law));
                // The substrate meets an NPN's collector and a PNP's base.
                self.element([pin(usize::from(sign < 0.0)), pin(3)], Kind::Resistor { siemens: gmin });
            }
            _ => return Err("has more to its model than an ideal junction at its nominal temperature"),
        }
        Ok(())
    }

    fn drive(&mut self, node: usize) -> usize {
        self.drives.push(node);
        self.drives.len() - 1
    }

    fn watch(&mut self, purpose: Purpose, [plus, minus]: [usize; 2], offset: f64) -> usize {
        self.watches.push(Watch { purpose, plus, minus, offset, readers: Vec::new() });
        self.watches.len() - 1
    }

    fn levels(&mut self, nodes: &[usize]) -> Vec<usize> {
        let level = |&node: &usize| {
            let watch = self.levels[node].unwrap_or_else(|| self.watch(Purpose::Level, [node, self.supply], 0.0));
            *self.levels[node].insert(watch)
        };
        nodes.iter().map(level).collect()
    }

    fn push_pull(&mut self, nodes: &[usize], ohms: f64) -> Vec<usize> {
        let output = |&node: &usize| {
            let drive = self.drive(node);
            self.element([node, self.supply], Kind::PushPull { siemens: ohms.recip(), drive });
            drive
        };
        nodes.iter().map(output).collect()
    }

    fn cell(&mut self, part: PartId, function: Function, tpole: f64, inputs: Vec<usize>, outputs: Vec<usize>) {
        for &input in &inputs {
            let readers = &mut self.watches[input].readers;
            if readers.last() != Some(&self.cells.len()) {
                readers.push(self.cells.len());
            }
        }
        self.cells.push(Cell { part, function, tpole, inputs, outputs, is_read: true });
    }

    /// A cell with logic levels in, and push-pull outputs.
    fn logic(
        &mut self,
        part: PartId,
        function: Function,
        [tpole, rout]: [f64; 2],
        inputs: &[usize],
        outputs: &[usize],
    ) {
        let (inputs, outputs) = (self.levels(inputs), self.push_pull(outputs, rout));
        self.cell(part, function, tpole, inputs, outputs);
    }

    fn section(&mut self, part: PartId, section: Section, pins: &[usize]) -> Result<(), &'static str> {
        match (section, pins) {
            (Section::RailOpAmp { gain, gbw, slew, vos, ibias, margin, rout }, &[plus, minus, output]) => {
                if margin.0 >= 0.5 {
                    return Err("has no room between its rails");
                }
                let (pole, radians) = (self.signals, TAU * gbw.0);
                self.signals += 1;
                let amplifier = Amplifier {
                    most: POLE_FARADS * slew.0,
                    steepness: radians / slew.0,
                    offset: vos.0,
                    margin: margin.0,
                    siemens: rout.0.recip(),
                    time_constant: radians.recip(),
                };
                self.element([output, pole, plus, minus], Kind::Nonlinear(Nonlinear::OpAmp(amplifier)));
                self.resistor(pole, GROUND, gain.0 / (POLE_FARADS * radians));
                self.capacitor(pole, GROUND, POLE_FARADS, Store::Pole);
                self.bias([plus, minus], ibias.0);
            }
            (Section::OpenComparator { vos, ibias, tpole, ron }, &[plus, minus, output]) => {
                let (input, drive) = (self.watch(Purpose::Comparator, [minus, plus], vos.0), self.drive(output));
                self.cell(part, Function::Comparator, tpole.0, vec![input], vec![drive]);
                self.element([output], Kind::Collector { siemens: ron.0.recip(), drive });
                self.resistor(output, GROUND, 1e9);
                self.capacitor(output, GROUND, 1e-11, Store::Stray);
                self.bias([plus, minus], ibias.0);
            }
            (
                Section::Nand2 { tpole, rout }
                | Section::Nand3 { tpole, rout }
                | Section::Nand4 { tpole, rout }
                | Section::Nand8 { tpole, rout },
                &[ref inputs @ .., output],
            ) => self.logic(part, Function::Nand, [tpole.0, rout.0], inputs, &[output]),
            (Section::Or2 { tpole, rout }, &[a, b, output]) => {
                self.logic(part, Function::Or, [tpole.0, rout.0], &[a, b], &[output]);
            }
            (Section::Xor2 { tpole, rout }, &[a, b, output]) => {
                self.logic(part, Function::Xor, [tpole.0, rout.0], &[a, b], &[output]);
            }
            (Section::OpenNand2 { ron }, &[a, b, output]) => {
                self.channel([output, GROUND, a, b], Opening::BothHigh, ron.0, 1e9);
                self.capacitor(output, GROUND, 1e-11, Store::Stray);
            }
            (Section::FlipFlop { tpole, rout }, &[data, clock, set, clear, q, inverse]) => {
                self.logic(part, Function::FlipFlop, [tpole.0, rout.0], &[clock, clear, set, data], &[q, inverse]);
            }
            (Section::Counter { tpole, rout }, &[_, _, _, _, enable, .., q0, q1, q2, q3, carry]) => {
                self.logic(part, Function::Counter, [tpole.0, rout.0], &pins[..pins.len() - 1], &[q0, q1, q2, q3]);
                self.logic(part, Function::And, [tpole.0, rout.0], &[enable, q0, q1, q2, q3], &[carry]);
            }
            (Section::Switch { ron }, &[a, b, control]) => {
                self.channel([a, b, control, control], Opening::BothHigh, ron.0, 1e11);
            }
            (Section::Changeover { ron }, &[common, a, b, select, inhibit]) => {
                self.channel([common, a, select, inhibit], Opening::BothLow, ron.0, 1e11);
                self.channel([common, b, select, inhibit], Opening::FirstAloneHigh, ron.0, 1e11);
            }
            (Section::Timer { tpole, rout, ron }, &[trigger, threshold, control, reset, output, discharge]) => {
                let mut inputs = self.levels(&[reset]);
                inputs.push(self.watch(Purpose::Trigger, [trigger, control], 0.0));
                inputs.push(self.watch(Purpose::Threshold, [threshold, control], 0.0));
                let (mut outputs, drive) = (self.push_pull(&[output], rout.0), self.drive(discharge));
                outputs.push(drive);
                self.cell(part, Function::Timer, tpole.0, inputs, outputs);
                let siemens_per_volt = (RATED_SUPPLY * ron.0).recip();
                self.element([discharge, self.supply], Kind::Discharge { siemens_per_volt, drive });
                self.resistor(discharge, GROUND, 1e10);
                self.capacitor(discharge, GROUND, 1e-12, Store::Stray);
                self.resistor(self.supply, control, 8e4);
                self.resistor(control, GROUND, 1.6e5);
            }
            _ => return Err("has the wrong number of pins"),
        }
        Ok(())
    }
}

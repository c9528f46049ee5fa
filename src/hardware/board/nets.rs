//! What each net of a board must carry: its voltages, its load and when it has settled after a clock edge.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::board::{Assembly, Direction, Feedback, Function, NetId, Port, Product, REFERENCE, SUPPLY, Unit};

/// Of one pin with its share of the track, in farads.
const PIN: f64 = 15e-12;
/// The most that a logic input or an open output leaks, in amperes.
const LEAK: f64 = 1e-6;
/// Across an LED, in volts.
const LED_DROP: f64 = 1.7;

pub(super) struct Nets<'a> {
    pub(super) assembly: &'a Assembly,
    pins: BTreeMap<NetId, Vec<(&'a Unit, Port)>>,
}

/// In amperes, with every other net at its worst.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub(super) sourced: f64,
    pub(super) sunk: f64,
}

impl<'a> Nets<'a> {
    pub(super) fn new(assembly: &'a Assembly) -> Self {
        let mut pins = BTreeMap::<_, Vec<_>>::new();
        for unit in &assembly.units {
            // A pin that several sections share loads its net once.
            let product = &assembly.component(unit.component).product;
            let own = unit.pins.iter().filter(|pin| unit.section == 0 || !product.shared.contains_key(&pin.port));
            own.for_each(|pin| pin.net.into_iter().for_each(|net| pins.entry(net).or_default().push((unit, pin.port))));
        }
        Self { assembly, pins }
    }

    pub(super) fn product(&self, unit: &Unit) -> &'a Product {
        &self.assembly.component(unit.component).product
    }

    pub(super) fn pins(&self, net: NetId, direction: Direction) -> impl Iterator<Item = (&'a Unit, Port)> {
        let all = self.pins.get(&net).into_iter().flatten().copied();
        all.filter(move |&(unit, port)| self.product(unit).function.direction(port) == direction)
    }

    /// The outputs on a net. A timer's discharge pin acts only during the reset.
    pub(super) fn drivers(&self, net: NetId) -> impl Iterator<Item = (&'a Unit, Port)> {
        self.pins(net, Direction::Output)
            .chain(self.pins(net, Direction::OpenCollector))
            .filter(|pin| pin.1 != Port::Discharge)
    }

    fn resistors(&self, net: NetId) -> impl Iterator<Item = (NetId, f64)> {
        let resistors =
            self.pins(net, Direction::Passive).filter(|pin| self.product(pin.0).function == Function::Resistor);
        resistors.filter_map(|(unit, port)| {
            unit.net(if port == Port::A { Port::B } else { Port::A }).zip(self.assembly.component(unit.component).value)
        })
    }

    fn has(&self, net: NetId, functions: &[Function]) -> bool {
        self.pins.get(&net).into_iter().flatten().any(|pin| functions.contains(&self.product(pin.0).function))
    }

    /// The lowest and highest voltage.
    pub(super) fn range(&self, net: NetId) -> [f64; 2] {
        let (scales, driver) =
            (&self.assembly.scales, self.drivers(net).next().map(|pin| self.product(pin.0).function));
        let is_divided = || self.resistors(net).next().is_some() && self.resistors(net).all(|far| far.0.is_rail());
        match driver {
            _ if net.is_rail() => [if net == NetId::SUPPLY { SUPPLY.0 } else { 0.0 }; 2],
            Some(Function::OpAmp) if self.resistors(net).next().is_some() => scales.range.map(|u| scales.volts(u).0),
            Some(Function::OpAmp) => [REFERENCE.0; 2],
            Some(_) => [0.0, SUPPLY.0],
            None if self.has(net, &[Function::Led]) => [LED_DROP, SUPPLY.0],
            None if is_divided() && self.has(net, &[Function::Timer]) => [0.0, SUPPLY.0],
            None if is_divided() => {
                let siemens =
                    |rail| self.resistors(net).filter(|far| far.0 == rail).map(|far| far.1.recip()).sum::<f64>();
                [SUPPLY.0 * siemens(NetId::SUPPLY) / (siemens(NetId::SUPPLY) + siemens(NetId::GROUND)); 2]
            }
            // An op-amp holds a summing node, directly or through a switch.
            None if self.has(net, &[Function::OpAmp, Function::Changeover, Function::Switch]) => [REFERENCE.0; 2],
            None => [0.0, SUPPLY.0],
        }
    }

    pub(super) fn load(&self, net: NetId) -> Load {
        let ([low, high], leak) = (self.range(net), LEAK * self.pins.get(&net).map_or(0, Vec::len) as f64);
        let mut load = Load { sourced: leak, sunk: leak };
        for (far, ohms) in self.resistors(net) {
            let [least, most] = self.range(far);
            load.sourced += (high - least).max(0.0) / ohms;
            load.sunk += (most - low).max(0.0) / ohms;
        }
        for (lamp, _) in self.pins(net, Direction::Passive).filter(|pin| pin.1 == Port::Cathode) {
            let feeds = lamp.net(Port::A).into_iter().flat_map(|anode| self.resistors(anode));
            load.sunk += feeds.map(|far| (SUPPLY.0 - LED_DROP) / far.1).sum::<f64>();
        }
        load
    }

    /// The ohms through which a net is pulled high, and low.
    pub(super) fn strength(&self, net: NetId) -> [f64; 2] {
        match self.pins(net, Direction::Output).next() {
            Some((unit, _)) => [self.product(unit).figure("rout"); 2],
            None => {
                let pull = self.resistors(net).map(|far| far.1.recip()).sum::<f64>().recip();
                [pull, self.drivers(net).map(|pin| self.product(pin.0).figure("ron")).reduce(f64::max).unwrap_or(pull)]
            }
        }
    }

    /// From 10% to 90%, in seconds.
    pub(super) fn rise_time(&self, net: NetId) -> f64 {
        2.2 * self.strength(net)[0] * PIN * self.pins.get(&net).map_or(0, Vec::len) as f64
    }

    /// The seconds from a clock edge until a net has settled, by its slowest path.
    pub(super) fn arrival(&self, net: NetId, known: &mut BTreeMap<NetId, f64>) -> f64 {
        if let Some(&time) = known.get(&net) {
            return time;
        }
        // A loop through an op-amp's feedback adds nothing.
        known.insert(net, 0.0);
        let mut latest = |nets: Vec<NetId>| {
            nets.into_iter().filter(|net| !net.is_rail()).map(|net| self.arrival(net, known)).fold(0.0, f64::max)
        };
        let mut times = Vec::new();
        for (unit, _) in self.drivers(net) {
            let product = self.product(unit);
            let inputs = unit.pins.iter().filter(|pin| product.function.direction(pin.port) == Direction::Input);
            let inputs: Vec<NetId> = inputs.filter_map(|pin| pin.net).collect();
            times.push(match (product.function, self.assembly.scales.feedback) {
                (Function::OpAmp, Feedback::Integrator(_)) => 0.0,
                (Function::OpAmp, Feedback::Summer(ohms)) => {
                    let fed = unit.net(Port::Minus).into_iter().flat_map(|minus| self.resistors(minus));
                    let (noise_gain, [low, high]) = (fed.map(|far| ohms.0 / far.1).sum::<f64>(), self.range(net));
                    latest(inputs)
                        + (high - low) / product.figure("slew")
                        + 5.0 * noise_gain / (TAU * product.figure("gbw"))
                }
                (Function::Register | Function::FlipFlop | Function::Counter | Function::Timer, _) => {
                    product.ratings.delay + self.rise_time(net)
                }
                (_, _) => latest(inputs) + product.ratings.delay + self.rise_time(net),
            });
        }
        let passive = || self.resistors(net).map(|far| far.0).filter(|far| !far.is_rail()).collect::<Vec<_>>();
        let time = times.into_iter().reduce(f64::max).unwrap_or_else(|| match passive() {
            sources if sources.is_empty() => 0.0,
            sources => latest(sources) + self.rise_time(net),
        });
        known.insert(net, time);
        time
    }

    /// In amperes: the packages' own, and that of every resistor from the supply or from an output.
    pub(super) fn supply_current(&self) -> f64 {
        let packages: f64 =
            self.assembly.components.iter().map(|component| component.product.ratings.supply_current).sum();
        let is_source = |&net: &NetId| net == NetId::SUPPLY || self.pins(net, Direction::Output).next().is_some();
        packages + self.assembly.nets().filter(is_source).map(|net| self.load(net).sourced).sum::<f64>()
    }
}

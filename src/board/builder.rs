//! Collects a board's sections and discrete parts, before they are packed and numbered.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::catalog::{Catalog, Product};
use super::circuit::{NetId, Origin, Sheet};
use super::function::{Function, Port};
use super::role::Role;
use super::scales::Scales;
use super::values;
use crate::blocks::{Blocks, Term};

/// For an open collector, and for an LED at about 1 mA, in ohms.
pub(super) const PULL_UP: f64 = 10e3;
const LAMP: f64 = 3.3e3;

/// A section or a discrete part. A port that it does not list is left open.
pub(super) struct Draft {
    pub(super) product: Arc<Product>,
    pub(super) value: Option<f64>,
    pub(super) nets: Vec<(Port, NetId)>,
    pub(super) origin: Origin,
}

pub(super) struct Builder<'a> {
    pub(super) blocks: &'a Blocks,
    pub(super) scales: &'a Scales,
    pub(super) catalog: &'a Catalog,
    pub(super) net_names: Vec<String>,
    net_ids: BTreeMap<String, NetId>,
    pub(super) drafts: Vec<Draft>,
    /// That of the next parts.
    origin: Origin,
    /// The resistors' values so far.
    pub(super) used: Vec<f64>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(blocks: &'a Blocks, scales: &'a Scales, catalog: &'a Catalog) -> Self {
        let origin = Origin { sheet: Sheet::Control, neuron: None, role: Role::Inlet, term: None };
        let (net_names, net_ids, drafts, used) = Default::default();
        let mut builder = Self { blocks, scales, catalog, net_names, net_ids, drafts, origin, used };
        builder.net("0");
        builder.net("vcc");
        builder
    }

    /// The net of this name, made if it is new.
    pub(super) fn net(&mut self, name: &str) -> NetId {
        *self.net_ids.entry(name.to_owned()).or_insert_with(|| {
            self.net_names.push(name.to_owned());
            NetId(self.net_names.len() - 1)
        })
    }

    pub(super) fn has_net(&self, name: &str) -> bool {
        self.net_ids.contains_key(name)
    }

    /// Such as `u_3_2`.
    pub(super) fn net_of(&mut self, stem: &str, neuron: usize) -> NetId {
        self.net(&self.name_of(stem, neuron))
    }

    pub(super) fn name_of(&self, stem: &str, neuron: usize) -> String {
        format!("{stem}_{}", self.blocks.shape.neuron(neuron))
    }

    pub(super) fn on_sheet(&mut self, sheet: Sheet) {
        (self.origin.sheet, self.origin.neuron) = (sheet, None);
    }

    pub(super) fn at_neuron(&mut self, neuron: usize) {
        (self.origin.sheet, self.origin.neuron) =
            (Sheet::Vertex(self.blocks.shape.neuron(neuron).vertex), Some(neuron));
    }

    pub(super) fn role(&mut self, role: Role) -> &mut Self {
        (self.origin.role, self.origin.term) = (role, None);
        self
    }

    pub(super) fn term(&mut self, role: Role, term: Term, meaning: &'static str) -> &mut Self {
        (self.origin.role, self.origin.term) = (role, Some((term, meaning)));
        self
    }

    fn add(&mut self, product: &Arc<Product>, value: Option<f64>, nets: &[(Port, NetId)]) {
        self.drafts.push(Draft { product: product.clone(), value, nets: nets.into(), origin: self.origin });
    }

    pub(super) fn part(&mut self, function: Function, nets: &[(Port, NetId)]) {
        let product = self.catalog.first(function);
        self.add(product, Some(product.figure("capacitance")).filter(|&farads| farads > 0.0), nets);
    }

    /// A part with two ends.
    pub(super) fn across(&mut self, function: Function, a: NetId, b: NetId) {
        self.part(function, &[(Port::A, a), (Port::B, b)]);
    }

    pub(super) fn resistor(&mut self, a: NetId, b: NetId, ohms: f64) {
        self.used.extend(Some(ohms).filter(|ohms| !self.used.contains(ohms)));
        self.add(self.catalog.first(Function::Resistor), Some(ohms), &[(Port::A, a), (Port::B, b)]);
    }

    /// One resistor, or two in parallel, within a share `slack` of `ohms`. Returns their resistance.
    pub(super) fn resistance(&mut self, a: NetId, b: NetId, ohms: f64, slack: f64) -> f64 {
        let resistors = values::fit(ohms, slack, &self.used);
        resistors.iter().for_each(|&ohms| self.resistor(a, b, ohms));
        values::in_parallel(&resistors)
    }

    /// The stable capacitor that is nearest to `farads`. Returns its value.
    pub(super) fn capacitor(&mut self, a: NetId, b: NetId, farads: f64) -> f64 {
        let distance = |product: &Product| (product.figure("capacitance") / farads).ln().abs();
        let nearest = self.catalog.all(Function::Capacitor).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let product = nearest.unwrap_or(self.catalog.first(Function::Capacitor));
        self.add(product, Some(product.figure("capacitance")), &[(Port::A, a), (Port::B, b)]);
        product.figure("capacitance")
    }

    pub(super) fn comparator(&mut self, plus: NetId, minus: NetId, output: NetId) {
        self.part(Function::Comparator, &[(Port::Plus, plus), (Port::Minus, minus), (Port::Out, output)]);
    }

    /// An LED from the supply, which lights while `cathode` is low.
    pub(super) fn lamp(&mut self, name: &str, cathode: NetId) {
        let anode = self.net(name);
        self.resistor(NetId::SUPPLY, anode, LAMP);
        self.part(Function::Led, &[(Port::A, anode), (Port::Cathode, cathode)]);
    }

    pub(super) fn header(&mut self, nets: impl IntoIterator<Item = NetId>) {
        let pins: Vec<_> = nets.into_iter().chain([NetId::GROUND]).map(|net| (Port::Contact, net)).collect();
        self.part(Function::Header, &pins);
    }

    /// Spare inputs are tied high.
    pub(super) fn gate(&mut self, function: Function, inputs: &[NetId], output: NetId) -> NetId {
        let ports = function.ports().into_iter().filter(|port| Port::GATE_INPUTS.contains(port));
        let nets = ports.zip(inputs.iter().copied().chain(std::iter::repeat(NetId::SUPPLY)));
        self.part(function, &Vec::from_iter(nets.chain([(Port::Y, output)])));
        output
    }

    /// The net `name`, which is low only while all the inputs are high.
    pub(super) fn nand(&mut self, inputs: &[NetId], name: &str) -> NetId {
        let function = match inputs.len() {
            ..=2 => Function::Nand2,
            3 => Function::Nand3,
            4 => Function::Nand4,
            5..=8 => Function::Nand8,
            count => {
                let (first, second) = inputs.split_at(count.next_power_of_two() / 2);
                let halves = [self.nand(first, &format!("{name}a")), self.nand(second, &format!("{name}b"))];
                return self.or(halves, name);
            }
        };
        let output = self.net(name);
        self.gate(function, inputs, output)
    }

    pub(super) fn or(&mut self, inputs: [NetId; 2], name: &str) -> NetId {
        let output = self.net(name);
        self.gate(Function::Or2, &inputs, output)
    }
}

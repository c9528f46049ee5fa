//! A netlist as the equations `G x + C x' + f(x, t) = 0` of modified nodal analysis.
//!
//! A grounded voltage source needs no unknown for its current: its own equation takes the place of its node's
//! current law, which is kept after the other rows to give that current on request. A grounded unit buffer needs
//! no unknown at all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::element::{Across, Characteristic, Element, Target};
use super::junction::Junction;
use super::matrix::{Matrix, Stamps, Term};
use super::tape::{Input, Tape};
use crate::base::{Error, Result, quoted};
use crate::netlist::{Netlist, NodeId, Op, Output, Part, PartId, Stimulus, lower};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    /// A node's voltage, whose row is its current law.
    Voltage,
    /// A voltage that its row sets.
    SetVoltage,
    Current,
}

/// How the current through a part is found.
#[derive(Clone, Copy)]
pub(super) enum Branch {
    Unknown(usize),
    /// This multiple of what a kept current law leaves over.
    Balance(usize, f64),
}

/// What the solver works on.
pub(super) struct Equations {
    pub(super) quantities: Vec<Quantity>,
    pub(super) matrix: Matrix,
    pub(super) elements: Vec<Element>,
    /// Sources that move, with their terms and signs.
    pub(super) sources: Vec<(Stimulus, Vec<(Term, f64)>)>,
    /// A term on each unknown's diagonal, to hold it while a solution is sought.
    pub(super) shunts: Vec<Term>,
}

/// How the unknowns answer to the netlist.
pub(super) struct Legend {
    /// The unknown of each node. Ground has none.
    pub(super) voltages: Vec<Option<usize>>,
    pub(super) branches: FxHashMap<PartId, Branch>,
    /// For each unknown, a phrase that names it.
    pub(super) names: Vec<String>,
    /// C x at the start, from the initial conditions.
    pub(super) charges: Vec<f64>,
}

/// A primitive part, and the netlist's part that it is or is inside of.
type Primitive = (PartId, Part);

/// Rows or unknowns, with the sign that each is taken with. Ground is left out.
type Signed = [(Option<usize>, f64); 2];

fn signed(a: Option<usize>, b: Option<usize>) -> Signed {
    [(a, 1.0), (b, -1.0)]
}

fn present(pair: Signed) -> impl Iterator<Item = (usize, f64)> {
    pair.into_iter().filter_map(|(index, sign)| Some((index?, sign)))
}

/// The nodes of a part that sets the voltage between them.
fn voltage_source(part: &Part) -> Option<(NodeId, NodeId)> {
    match *part {
        Part::Source { a, b, output, .. }
        | Part::Controlled { a, b, output, .. }
        | Part::Behavioural { a, b, output, .. } => (output == Output::Voltage).then_some((a, b)),
        Part::Resistor { .. }
        | Part::Capacitor { .. }
        | Part::Inductor { .. }
        | Part::Switch { .. }
        | Part::Diode { .. }
        | Part::Device(_) => None,
    }
}

pub(super) fn assemble(netlist: &Netlist) -> Result<(Equations, Legend)> {
    let (parts, node_names) = primitives(netlist)?;
    let mut builder = Builder::default();
    let allotted = builder.number(netlist, &parts, node_names);
    builder.initial.extend(netlist.analysis.initial.iter().map(|&(node, volts)| (node, volts.0)));
    for ((_, part), unknowns) in parts.iter().zip(allotted) {
        builder.stamp(part, unknowns);
    }
    let Builder { quantities, mut stamps, elements, sources, voltages, branches, names, charges, .. } = builder;
    let shunts = (0..quantities.len()).map(|unknown| stamps.term(unknown, unknown)).collect();
    let equations = Equations { matrix: stamps.finish(charges.len()), quantities, elements, sources, shunts };
    Ok((equations, Legend { voltages, branches, names, charges }))
}

/// The parts with devices lowered, and the names of all nodes.
fn primitives(netlist: &Netlist) -> Result<(Vec<Primitive>, Vec<String>)> {
    let mut names: Vec<_> =
        (0..netlist.node_count() as u32).map(|node| netlist.node_name(NodeId(node)).to_owned()).collect();
    let mut parts = Vec::new();
    for (id, part) in netlist.parts() {
        let Part::Device(device) = part else {
            parts.push((id, part.clone()));
            continue;
        };
        let name = netlist.part_name(id);
        let body = lower(device, NodeId(names.len() as u32))
            .map_err(|error| Error::input(format!("{} cannot be simulated: {}", quoted(name), error.message())))?;
        names.extend(body.inner.iter().map(|inner| format!("{name}.{inner}")));
        parts.extend(body.parts.into_iter().map(|part| (id, part)));
    }
    Ok((parts, names))
}

/// The unknowns that a part was given.
#[derive(Clone, Copy)]
enum Unknowns {
    None,
    /// A unit buffer: its output shares its input's unknown.
    Buffer,
    /// A grounded source: the row of its equation, and the sign of its node.
    Grounded(usize, f64),
    Branch(usize),
    /// The node behind a diode's resistance, and its charge.
    Diode(Option<usize>, Option<usize>),
}

#[derive(Default)]
struct Builder {
    quantities: Vec<Quantity>,
    names: Vec<String>,
    voltages: Vec<Option<usize>>,
    /// The row of each node's current law.
    laws: Vec<Option<usize>>,
    branches: FxHashMap<PartId, Branch>,
    initial: FxHashMap<NodeId, f64>,
    charges: Vec<f64>,
    stamps: Stamps,
    elements: Vec<Element>,
    sources: Vec<(Stimulus, Vec<(Term, f64)>)>,
}

impl Builder {
    fn unknown(&mut self, quantity: Quantity, name: String) -> usize {
        self.quantities.push(quantity);
        self.names.push(name);
        self.names.len() - 1
    }

    fn number(&mut self, netlist: &Netlist, parts: &[Primitive], node_names: Vec<String>) -> Vec<Unknowns> {
        let formulas = parts
            .iter()
            .filter_map(|(_, part)| if let Part::Behavioural { value, .. } = part { Some(value) } else { None });
        let sensed: FxHashSet<PartId> = formulas
            .flat_map(|value| value.ops())
            .filter_map(|&op| if let Op::Current(part) = op { Some(part) } else { None })
            .collect();
        // For each node, the grounded source that sets it, and the node's sign there.
        let mut drivers = vec![None; node_names.len()];
        for (index, (_, part)) in parts.iter().enumerate().filter(|(_, (id, _))| !sensed.contains(id)) {
            match voltage_source(part) {
                Some((node, NodeId::GROUND)) => drivers[node.index()] = Some((index, 1.0)),
                Some((NodeId::GROUND, node)) => drivers[node.index()] = Some((index, -1.0)),
                Some(_) | None => {}
            }
        }
        drivers[0] = None;
        let copied = |node: usize| match parts[drivers[node]?.0].1 {
            Part::Controlled { b: NodeId::GROUND, plus, minus: NodeId::GROUND, gain: 1.0, .. } => {
                drivers[plus.index()].is_none().then_some(plus.index())
            }
            _ => None,
        };
        self.voltages = vec![None; node_names.len()];
        for (node, name) in node_names.iter().enumerate().skip(1).filter(|&(node, _)| copied(node).is_none()) {
            let quantity = if drivers[node].is_some() { Quantity::SetVoltage } else { Quantity::Voltage };
            self.voltages[node] = Some(self.unknown(quantity, format!("the node {}", quoted(name))));
        }
        let mut allotted = vec![Unknowns::None; parts.len()];
        for (node, driver) in drivers.iter().enumerate() {
            let Some((index, sign)) = *driver else { continue };
            allotted[index] = self.voltages[node].map_or(Unknowns::Buffer, |row| Unknowns::Grounded(row, sign));
            self.voltages[node] = self.voltages[copied(node).unwrap_or(node)];
        }
        for (&(id, ref part), unknowns) in
            parts.iter().zip(&mut allotted).filter(|(_, unknowns)| matches!(unknowns, Unknowns::None))
        {
            let name = |what: &str| format!("the {what} of {}", quoted(netlist.part_name(id)));
            if let Part::Diode { model, .. } = part {
                let inner = (model.series.0 > 0.0).then(|| self.unknown(Quantity::Voltage, name("junction")));
                let stores = Junction::new(model).charge_scale() > 0.0;
                *unknowns = Unknowns::Diode(inner, stores.then(|| self.unknown(Quantity::SetVoltage, name("charge"))));
            } else if matches!(part, Part::Inductor { .. }) || voltage_source(part).is_some() {
                let unknown = self.unknown(Quantity::Current, name("current"));
                self.branches.insert(id, Branch::Unknown(unknown));
                *unknowns = Unknowns::Branch(unknown);
            }
        }
        self.laws.clone_from(&self.voltages);
        self.charges = vec![0.0; self.quantities.len()];
        for (law, driver) in self.laws.iter_mut().zip(drivers) {
            let Some((index, sign)) = driver else { continue };
            *law = Some(self.charges.len());
            self.branches.insert(parts[index].0, Branch::Balance(self.charges.len(), -sign));
            self.charges.push(0.0);
        }
        self.branches.retain(|&id, _| !matches!(netlist.part(id), Part::Device(_)));
        allotted
    }

    fn across(&self, a: NodeId, b: NodeId) -> Signed {
        signed(self.voltages[a.index()], self.voltages[b.index()])
    }

    /// The rows that a current from `a` to `b` appears in.
    fn through(&self, a: NodeId, b: NodeId) -> Signed {
        signed(self.laws[a.index()], self.laws[b.index()])
    }

    fn couple(&mut self, rows: Signed, columns: Signed, g: f64, c: f64) {
        for (row, row_sign) in present(rows) {
            for (column, sign) in present(columns) {
                self.stamps.add(row, column, row_sign * sign * g, row_sign * sign * c);
            }
        }
    }

    /// Stamps what a source or an inductor has whatever its value, and gives the rows that its value is added to.
    fn output(&mut self, a: NodeId, b: NodeId, unknowns: Unknowns) -> Signed {
        match unknowns {
            Unknowns::None | Unknowns::Diode(..) => self.through(a, b),
            Unknowns::Buffer => signed(None, None),
            Unknowns::Grounded(row, sign) => {
                self.stamps.add(row, row, 1.0, 0.0);
                [(Some(row), -sign), (None, 0.0)]
            }
            Unknowns::Branch(unknown) => {
                self.couple(self.through(a, b), signed(Some(unknown), None), 1.0, 0.0);
                self.couple(signed(None, Some(unknown)), self.across(a, b), 1.0, 0.0);
                signed(Some(unknown), None)
            }
        }
    }

    fn stamp(&mut self, part: &Part, given: Unknowns) {
        let one = self.quantities.len();
        match *part {
            Part::Resistor { a, b, value } => self.couple(self.through(a, b), self.across(a, b), value.0.recip(), 0.0),
            Part::Capacitor { a, b, value, initial } => {
                self.couple(self.through(a, b), self.across(a, b), 0.0, value.0);
                let at = |node: NodeId| self.initial.get(&node).copied().unwrap_or(0.0);
                let charge = value.0 * initial.map_or(at(a) - at(b), |volts| volts.0);
                present(self.through(a, b)).for_each(|(row, sign)| self.charges[row] += sign * charge);
            }
            Part::Inductor { a, b, value, initial } => {
                let own = self.output(a, b, given);
                self.couple(own, own, 0.0, value.0);
                present(own).for_each(|(row, _)| self.charges[row] = value.0 * initial.unwrap_or_default().0);
            }
            Part::Source { a, b, ref stimulus, .. } => {
                let rows = self.output(a, b, given);
                if let Stimulus::Dc(level) = **stimulus {
                    return self.couple(rows, signed(Some(one), None), level, 0.0);
                }
                let terms = present(rows).map(|(row, sign)| (self.stamps.term(row, one), sign)).collect();
                self.sources.push((Stimulus::clone(stimulus), terms));
            }
            Part::Controlled { a, b, plus, minus, gain, .. } => {
                let rows = self.output(a, b, given);
                self.couple(rows, self.across(plus, minus), gain, 0.0);
            }
            Part::Behavioural { a, b, ref value, .. } => {
                let current = |part: PartId| match self.branches.get(&part)? {
                    Branch::Unknown(unknown) => Some(*unknown),
                    Branch::Balance(..) => None,
                };
                let (tape, unknowns) = Tape::compile(value, |node| self.voltages[node.index()], current);
                let rows = self.output(a, b, given);
                self.element(rows, &unknowns, Characteristic::Formula(tape));
            }
            Part::Switch { a, b, plus, minus, ref model } => {
                let (unknowns, [across, control]) = inputs([self.across(a, b), self.across(plus, minus)]);
                let law = Characteristic::Switch {
                    model: model.clone(),
                    across,
                    control,
                    settled: model.starts_on,
                    on: model.starts_on,
                };
                self.element(self.through(a, b), &unknowns, law);
            }
            Part::Diode { a, b, ref model } => {
                let (mut rows, mut columns) = (self.through(a, b), self.across(a, b));
                if let Unknowns::Diode(inner @ Some(_), _) = given {
                    self.couple(signed(rows[0].0, inner), signed(columns[0].0, inner), model.series.0.recip(), 0.0);
                    (rows[0].0, columns[0].0) = (inner, inner);
                }
                let (junction, (unknowns, [across])) = (Box::new(Junction::new(model)), inputs([columns]));
                if let Unknowns::Diode(_, Some(charge)) = given {
                    self.stamps.add(charge, charge, 1.0, 0.0);
                    self.couple(rows, signed(Some(charge), None), 0.0, junction.charge_scale());
                    self.element(
                        signed(None, Some(charge)),
                        &unknowns,
                        Characteristic::Charge(junction.clone(), across.clone()),
                    );
                }
                self.element(rows, &unknowns, Characteristic::Current(junction, across));
            }
            Part::Device(_) => {}
        }
    }

    fn element(&mut self, rows: Signed, unknowns: &[usize], law: Characteristic) {
        let columns = unknowns.iter().copied().chain([self.quantities.len()]);
        let target = |(row, sign)| Target {
            row,
            sign,
            terms: columns.clone().map(|column| self.stamps.term(row, column)).collect(),
        };
        let targets = present(rows).map(target).collect();
        let inputs = unknowns.iter().map(|&unknown| Input { unknown, ..Input::default() }).collect();
        self.elements.push(Element { law, inputs, targets, value: 0.0, undefined: false });
    }
}

/// The unknowns in these voltages, each once, and each voltage in terms of them.
fn inputs<const N: usize>(voltages: [Signed; N]) -> (Vec<usize>, [Across; N]) {
    let mut unknowns: Vec<usize> = voltages.into_iter().flat_map(present).map(|(unknown, _)| unknown).collect();
    unknowns.sort_unstable();
    unknowns.dedup();
    let sign = |voltage: Signed, unknown: usize| {
        present(voltage).filter(|entry| entry.0 == unknown).map(|entry| entry.1).sum()
    };
    let signs = voltages.map(|voltage| unknowns.iter().map(|&unknown| sign(voltage, unknown)).collect());
    (unknowns, signs)
}

//! A netlist as the equations `G x + C x' + f(x, t) = 0` of modified nodal analysis.
//!
//! A grounded voltage source needs no unknown for its current: its own equation takes the place of its node's
//! current law, which is kept after the other rows to give that current on request. A grounded unit buffer needs
//! no unknown at all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::devices;
use super::element::{self, Characteristic, Element, LawState, Signs, Switch, Target};
use super::law::{Controls, MOST_CONTROLS, MOST_OUTPUTS, Sloped};
use super::matrix::{Matrix, Stamps, Term};
use super::primitives::{Control, Flow, Nonlinear, Pair, Primitive, Primitives};
use super::tape::{Input, Tape};
use crate::base::{Result, quoted};
use crate::netlist::{Action, Netlist, NodeId, Op, Part, PartId, Stimulus};

/// A smaller resistance between two nodes, in ohms, would drown the conductances beside it in rounding.
/// Its current is made an unknown.
const NEAR_SHORT: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    /// A node's voltage, whose row is its current law.
    Voltage,
    /// A voltage that its row sets.
    SetVoltage,
    /// Over a typical capacitance, and so in volts.
    Charge,
    Current,
}

impl Quantity {
    pub(super) fn is_voltage(self) -> bool {
        matches!(self, Self::Voltage | Self::SetVoltage)
    }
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
#[derive(Clone)]
pub(super) struct Legend {
    /// The unknown of each node. Ground has none.
    pub(super) voltages: Vec<Option<usize>>,
    pub(super) branches: FxHashMap<PartId, Branch>,
    /// For each unknown, a phrase that names it.
    pub(super) names: Vec<String>,
    /// C x at the start, from the initial conditions.
    pub(super) charges: Vec<f64>,
}

impl Legend {
    pub(super) fn name(&self, unknown: usize) -> &str {
        self.names.get(unknown).map_or("the circuit", String::as_str)
    }
}

/// Rows or unknowns, with the sign that each is taken with. Ground is left out.
type Signed = [(Option<usize>, f64); 2];

fn signed(a: Option<usize>, b: Option<usize>) -> Signed {
    [(a, 1.0), (b, -1.0)]
}

fn present(pair: Signed) -> impl Iterator<Item = (usize, f64)> {
    pair.into_iter().filter_map(|(index, sign)| Some((index?, sign)))
}

pub(super) fn assemble(netlist: &Netlist) -> Result<(Equations, Legend)> {
    let Primitives { list, node_names, initial } = devices::primitives(netlist)?;
    let mut builder = Builder { initial, ..Builder::default() };
    let allotted = builder.number(netlist, &list, node_names);
    for ((_, primitive), unknowns) in list.into_iter().zip(allotted) {
        match primitive {
            Primitive::Part(part) => builder.stamp(netlist, &part, unknowns),
            Primitive::Nonlinear(nonlinear) => builder.stamp_law(nonlinear, unknowns),
        }
    }
    let Builder { quantities, mut stamps, elements, sources, voltages, mut branches, names, charges, .. } = builder;
    branches.retain(|&id, _| netlist.part(id).has_branch());
    let shunts = (0..quantities.len()).map(|unknown| stamps.term(unknown, unknown)).collect();
    let equations = Equations { matrix: stamps.finish(charges.len()), quantities, elements, sources, shunts };
    Ok((equations, Legend { voltages, branches, names, charges }))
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
    /// The first of a law's displacement currents and charges, which follow each other.
    Inner(usize),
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

    fn number(&mut self, netlist: &Netlist, list: &[(PartId, Primitive)], node_names: Vec<String>) -> Vec<Unknowns> {
        let parts = || {
            let numbered = list.iter().enumerate();
            numbered.filter_map(
                |(index, (id, primitive))| {
                    if let Primitive::Part(part) = primitive { Some((index, id, part)) } else { None }
                },
            )
        };
        let formulas = parts()
            .filter_map(|(.., part)| if let Part::Behavioural { value, .. } = part { Some(value) } else { None });
        let sensed: FxHashSet<PartId> = formulas
            .flat_map(|value| value.ops())
            .filter_map(|&op| if let Op::Current(part) = op { Some(part) } else { None })
            .collect();
        // For each node, the grounded source that sets it, and the node's sign there.
        let mut drivers = vec![None; node_names.len()];
        for (index, _, part) in parts().filter(|(_, id, _)| !sensed.contains(id)) {
            match part.voltage_source() {
                Some((node, NodeId::GROUND)) => drivers[node.index()] = Some((index, 1.0)),
                Some((NodeId::GROUND, node)) => drivers[node.index()] = Some((index, -1.0)),
                Some(_) | None => {}
            }
        }
        drivers[0] = None;
        let copied = |node: usize| match list[drivers[node]?.0].1 {
            Primitive::Part(Part::Controlled { b: NodeId::GROUND, plus, minus: NodeId::GROUND, gain: 1.0, .. }) => {
                drivers[plus.index()].is_none().then_some(plus.index())
            }
            _ => None,
        };
        self.voltages = vec![None; node_names.len()];
        for (node, name) in node_names.iter().enumerate().skip(1).filter(|&(node, _)| copied(node).is_none()) {
            let quantity = if drivers[node].is_some() { Quantity::SetVoltage } else { Quantity::Voltage };
            self.voltages[node] = Some(self.unknown(quantity, format!("the node {}", quoted(name))));
        }
        let mut allotted = vec![Unknowns::None; list.len()];
        for (node, driver) in drivers.iter().enumerate() {
            let Some((index, sign)) = *driver else { continue };
            allotted[index] = self.voltages[node].map_or(Unknowns::Buffer, |row| Unknowns::Grounded(row, sign));
            self.voltages[node] = self.voltages[copied(node).unwrap_or(node)];
        }
        for ((id, primitive), unknowns) in
            list.iter().zip(&mut allotted).filter(|(_, unknowns)| matches!(unknowns, Unknowns::None))
        {
            let name = |what: &str| format!("the {what} of {}", quoted(netlist.part_name(*id)));
            match primitive {
                Primitive::Nonlinear(Nonlinear { controls, flows, .. }) => {
                    *unknowns = Unknowns::Inner(self.quantities.len());
                    for _ in controls.iter().filter(|control| matches!(control, Control::Displacement(..))) {
                        self.unknown(Quantity::Current, name("gate current"));
                    }
                    for _ in flows.iter().filter(|flow| matches!(flow, Flow::Charge(_, farads) if *farads > 0.0)) {
                        self.unknown(Quantity::Charge, name("charge"));
                    }
                }
                Primitive::Part(part) if part.has_branch() || is_near_short(part) => {
                    let unknown = self.unknown(Quantity::Current, name("current"));
                    self.branches.insert(*id, Branch::Unknown(unknown));
                    *unknowns = Unknowns::Branch(unknown);
                }
                Primitive::Part(_) => {}
            }
        }
        self.laws.clone_from(&self.voltages);
        self.charges = vec![0.0; self.quantities.len()];
        for (law, driver) in self.laws.iter_mut().zip(drivers) {
            let Some((index, sign)) = driver else { continue };
            *law = Some(self.charges.len());
            self.branches.insert(list[index].0, Branch::Balance(self.charges.len(), -sign));
            self.charges.push(0.0);
        }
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
            Unknowns::None | Unknowns::Inner(_) => self.through(a, b),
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

    fn stamp(&mut self, netlist: &Netlist, part: &Part, given: Unknowns) {
        let one = self.quantities.len();
        match *part {
            Part::Resistor { a, b, value } if matches!(given, Unknowns::Branch(_)) => {
                let own = self.output(a, b, given);
                self.couple(own, own, value.0, 0.0);
            }
            Part::Resistor { a, b, value } => self.couple(self.through(a, b), self.across(a, b), value.0.recip(), 0.0),
            Part::Capacitor { a, b, value, initial } => {
                self.couple(self.through(a, b), self.across(a, b), 0.0, value.0);
                self.store(self.through(a, b), value.0 * initial.map_or(self.initial_voltage([a, b]), |volts| volts.0));
            }
            Part::Inductor { a, b, value, initial } => {
                let own = self.output(a, b, given);
                self.couple(own, own, 0.0, value.0);
                self.store(own, value.0 * initial.unwrap_or_default().0);
            }
            Part::Coupling { inductors, coefficient } => {
                let winding = |id: PartId| match (netlist.part(id), self.branches.get(&id)) {
                    (Part::Inductor { value, initial, .. }, Some(&Branch::Unknown(unknown))) => {
                        Some((signed(Some(unknown), None), value.0, initial.unwrap_or_default().0))
                    }
                    _ => None,
                };
                let [Some(first), Some(second)] = inductors.map(winding) else { return };
                let mutual = coefficient * (first.1 * second.1).sqrt();
                for ((own, ..), (other, _, amperes)) in [(first, second), (second, first)] {
                    self.couple(own, other, 0.0, mutual);
                    self.store(own, mutual * amperes);
                }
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
                self.element(&[rows], &unknowns, Characteristic::Formula(tape));
            }
            Part::Switch { a, b, plus, minus, ref model } => {
                let Action::Snap { hysteresis, starts_on } = model.action else { return };
                let (unknowns, signs) = inputs(&[self.across(a, b), self.across(plus, minus)]);
                let switch = Switch {
                    signs,
                    threshold: model.threshold.0,
                    hysteresis: hysteresis.0,
                    conductances: [model.off.0.recip(), model.on.0.recip()],
                    closes_at_threshold: hysteresis.0 == 0.0 && !netlist.analysis.use_initial,
                    settled: starts_on,
                    on: starts_on,
                };
                self.element(&[self.through(a, b)], &unknowns, Characteristic::Switch(Box::new(switch)));
            }
            // These are lowered before they come here.
            Part::Semiconductor(_) | Part::Device(_) => {}
        }
    }

    fn stamp_law(&mut self, Nonlinear { law, controls, flows, start }: Nonlinear, given: Unknowns) {
        let Unknowns::Inner(first) = given else { return };
        let mut inner = first..;
        // An unknown of its own, whose row sets it.
        let mut own = |builder: &mut Self| {
            let own = signed(inner.next(), None);
            builder.couple(own, own, 1.0, 0.0);
            own
        };
        let (mut columns, mut at_rest) = (Vec::new(), Controls::default());
        for (control, volts) in controls.into_iter().zip(&mut at_rest) {
            columns.push(match control {
                Control::Voltage([a, b]) => {
                    *volts = self.initial_voltage([a, b]);
                    self.across(a, b)
                }
                Control::Displacement([a, b], farads) => {
                    let current = own(self);
                    self.couple(current, self.across(a, b), 0.0, -farads);
                    self.store(current, -farads * self.initial_voltage([a, b]));
                    current
                }
            });
        }
        let mut stored = [Sloped::default(); MOST_OUTPUTS];
        law.evaluate(law.limit(Controls::default(), at_rest), &mut stored);
        let (mut rows, mut used) = (Vec::new(), Vec::new());
        for (index, flow) in flows.into_iter().enumerate() {
            rows.push(match flow {
                Flow::Current([a, b]) => self.through(a, b),
                Flow::Charge([a, b], farads) if farads > 0.0 => {
                    let charge = own(self);
                    self.couple(self.through(a, b), charge, 0.0, farads);
                    self.store(self.through(a, b), farads * stored[index].value);
                    signed(None, charge[0].0)
                }
                Flow::Charge(..) => continue,
            });
            used.push(index);
        }
        let (unknowns, signs) = inputs(&columns);
        let device = LawState { law, signs, used, at: Controls::default(), start, is_primed: false };
        self.element(&rows, &unknowns, Characteristic::Device(Box::new(device)));
    }

    fn initial_voltage(&self, pair: Pair) -> f64 {
        let [a, b] = pair.map(|node| self.initial.get(&node).copied().unwrap_or(0.0));
        a - b
    }

    /// Adds a charge or a flux to those at the start.
    fn store(&mut self, rows: Signed, amount: f64) {
        present(rows).for_each(|(row, sign)| self.charges[row] += sign * amount);
    }

    /// `rows` has those of each output.
    fn element(&mut self, rows: &[Signed], unknowns: &[usize], law: Characteristic) {
        let columns = unknowns.iter().copied().chain([self.quantities.len()]);
        let mut target = |(row, sign)| Target {
            row,
            sign,
            terms: columns.clone().map(|column| self.stamps.term(row, column)).collect(),
        };
        let output = |&rows: &Signed| element::Output {
            targets: present(rows).map(&mut target).collect(),
            value: 0.0,
            slopes: smallvec::smallvec![0.0; unknowns.len()],
        };
        let outputs = rows.iter().map(output).collect();
        let inputs = unknowns.iter().map(|&unknown| Input { unknown, ..Input::default() }).collect();
        self.elements.push(Element { law, inputs, outputs, undefined: false });
    }
}

fn is_near_short(part: &Part) -> bool {
    matches!(*part, Part::Resistor { a, b, value } if value.0.abs() < NEAR_SHORT && ![a, b].contains(&NodeId::GROUND))
}

/// The unknowns in these controls, each once, and the sign with which each adds to each control.
fn inputs(controls: &[Signed]) -> (Vec<usize>, Signs) {
    let mut unknowns: Vec<usize> = controls.iter().copied().flat_map(present).map(|(unknown, _)| unknown).collect();
    unknowns.sort_unstable();
    unknowns.dedup();
    let signs = |&unknown: &usize| -> [f64; MOST_CONTROLS] {
        let sign = |&control: &Signed| present(control).filter(|entry| entry.0 == unknown).map(|entry| entry.1).sum();
        std::array::from_fn(|at| controls.get(at).map_or(0.0, sign))
    };
    let signs = unknowns.iter().map(signs).collect();
    (unknowns, signs)
}

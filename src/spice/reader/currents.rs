//! The parts that are named for their currents, in expressions, couplings and saved signals.

use super::Reader;
use crate::base::{Error, Result, quoted};
use crate::netlist::{Expr, Op, Output, Part, PartId, Stimulus};

impl Reader<'_> {
    pub(super) fn find_part(&mut self, name: &str) -> Option<PartId> {
        let netlist = &self.netlist;
        let parts = self
            .by_name
            .get_or_insert_with(|| netlist.parts().map(|(id, _)| (netlist.part_name(id).to_owned(), id)).collect());
        // ngspice calls the source `v1` inside `x1` by the name `v.x1.v1`.
        let inner = name.get(1..).and_then(|name| name.strip_prefix('.'));
        parts.get(name).or_else(|| parts.get(inner?)).copied()
    }

    /// The current through a part, if it is an unknown of the circuit or follows from a voltage.
    fn current(&self, id: PartId) -> Option<Expr> {
        match *self.netlist.part(id) {
            ref part if part.has_branch() => Some(Op::Current(id).into()),
            Part::Resistor { a, b, value } => Some(Expr::from(Op::Voltage(a, b)) / value.0),
            Part::Controlled { plus, minus, gain, .. } => Some(Expr::from(Op::Voltage(plus, minus)) * gain),
            Part::Source { output: Output::Current, ref stimulus, .. } => match **stimulus {
                Stimulus::Dc(level) => Some(level.into()),
                _ => None,
            },
            _ => None,
        }
    }

    /// Replaces the tickets that expressions and couplings hold with what they stand for.
    pub(super) fn resolve_currents(&mut self) -> Result<()> {
        let tickets = std::mem::take(&mut self.sensed);
        let mut found = Vec::new();
        for (name, origin) in &tickets {
            let part = self.find_part(name).and_then(|id| Some((id, self.current(id)?)));
            found.push(part.ok_or_else(|| self.cards.locate(*origin, no_branch(name)))?);
        }
        for id in (0..self.netlist.part_count() as u32).map(PartId).take_while(|_| !found.is_empty()) {
            if let Part::Coupling { inductors, .. } = *self.netlist.part(id) {
                for ticket in inductors.map(PartId::index) {
                    if !matches!(self.netlist.part(found[ticket].0), Part::Inductor { value, .. } if value.0 >= 0.0) {
                        let error = Error::input(format!("{} is not an inductor", quoted(&tickets[ticket].0)));
                        return Err(self
                            .cards
                            .locate(tickets[ticket].1, error.remedy("couple inductors of fixed, positive values")));
                    }
                }
            }
            match self.netlist.part_mut(id) {
                Part::Behavioural { value, .. } => value.replace_currents(|ticket| found[ticket.index()].1.clone()),
                Part::Coupling { inductors, .. } => *inductors = inductors.map(|ticket| found[ticket.index()].0),
                _ => {}
            }
        }
        Ok(())
    }
}

pub(super) fn no_branch(name: &str) -> Error {
    Error::input(format!("there is no voltage source or inductor {}", quoted(name)))
        .remedy("to measure a current, put a source of 0 V in its path")
}

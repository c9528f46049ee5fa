//! A device as the primitive parts of its template.

use super::device::Device;
use super::expr::Expr;
use super::formula::{self, Place, Scope};
use super::ids::{NodeId, PartId};
use super::library::{Body, Line};
use super::part::{Output, Part};
use super::stimulus::Stimulus;
use crate::base::{Error, Farads, Limits, Ohms, Result, Volts};

pub(crate) struct Lowered {
    /// One for each line of the template.
    pub(crate) parts: Vec<Part>,
    /// The names of the inner nodes, in the order of their numbers.
    pub(crate) inner: Vec<String>,
}

/// Numbers the inner nodes from `first_inner`. Fails if the model's values do not make a sound body.
pub(crate) fn lower(device: &Device, first_inner: NodeId) -> Result<Lowered> {
    let mut instance = Instance { device, values: device.model.values(), first_inner, inner: Vec::new() };
    let parts = device.model.kind().template().body.iter().map(|line| instance.part_of(line)).collect::<Result<_>>()?;
    Ok(Lowered { parts, inner: instance.inner })
}

struct Instance<'a> {
    device: &'a Device,
    values: Vec<f64>,
    first_inner: NodeId,
    inner: Vec<String>,
}

impl Instance<'_> {
    fn part_of(&mut self, Line(name, a, b, body): &Line) -> Result<Part> {
        let (a, b) = (self.node(a)?, self.node(b)?);
        let positive = |value: f64| {
            let refusal = || Error::input(format!("its parameters give `{name}` the value {value}"));
            if value > 0.0 { Ok(value) } else { Err(refusal().remedy("check the device's figures")) }
        };
        Ok(match *body {
            Body::Resistor(value) => Part::Resistor { a, b, value: Ohms(positive(self.constant(value)?)?) },
            Body::Capacitor(value, initial) => {
                let value = Farads(positive(self.constant(value)?)?);
                Part::Capacitor { a, b, value, initial: Some(Volts(self.constant(initial)?)) }
            }
            Body::Amplifier(plus, minus, gain) => {
                let (plus, minus, gain) = (self.node(plus)?, self.node(minus)?, self.constant(gain)?);
                Part::Controlled { a, b, output: Output::Voltage, plus, minus, gain }
            }
            Body::Bias(value) => {
                Part::Source { a, b, output: Output::Current, stimulus: Box::new(Stimulus::Dc(self.constant(value)?)) }
            }
            Body::Voltage(value) => Part::Behavioural { a, b, output: Output::Voltage, value: self.formula(value)? },
            Body::Current(value) => Part::Behavioural { a, b, output: Output::Current, value: self.formula(value)? },
        })
    }

    fn formula(&mut self, text: &'static str) -> Result<Box<Expr>> {
        formula::parse(text, Place::Behaviour, self, &Limits::default(), 0).map(Box::new)
    }

    fn constant(&mut self, text: &'static str) -> Result<f64> {
        self.formula(text)?.constant().ok_or_else(|| Error::input(format!("`{text}` is not a constant")))
    }
}

impl Scope<'static> for Instance<'_> {
    fn parameter(&mut self, name: &str, _depth: u64) -> Result<Option<f64>> {
        let names = self.device.model.kind().parameters();
        Ok(names.iter().position(|&other| other == name).map(|index| self.values[index]))
    }

    fn node(&mut self, name: &str) -> Result<NodeId> {
        if name == "0" {
            return Ok(NodeId::GROUND);
        }
        if let Some(port) = self.device.model.kind().template().ports.iter().position(|&port| port == name) {
            return Ok(self.device.pins[port]);
        }
        let index = self.inner.iter().position(|other| other == name).unwrap_or_else(|| {
            self.inner.push(name.to_owned());
            self.inner.len() - 1
        });
        Ok(NodeId(self.first_inner.0 + index as u32))
    }

    fn part(&mut self, name: &str) -> Result<PartId> {
        Err(Error::input(format!("a template cannot read the current of `{name}`")))
    }

    fn function(&self, _name: &str) -> Option<(Vec<&'static str>, &'static str)> {
        None
    }

    fn rate(&mut self, _value: Expr) -> Result<Expr> {
        Err(Error::input("a template cannot take a derivative"))
    }

    fn warn(&mut self, _message: String) {}

    fn spend(&mut self, _terms: usize) -> Result<()> {
        Ok(())
    }
}

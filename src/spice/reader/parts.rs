//! Cards to parts, with subcircuits expanded.

use rustc_hash::FxHashSet;

use super::Reader;
use super::native::Native;
use super::outline::{Frame, instance};
use super::scope::check_name;
use super::words::{Words, assignments, check_brackets, tokens, unsupported};
use crate::base::{Amperes, Choice, Error, Farads, Henries, Ohms, Result, Volts, monitor, nearest, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{Binary, Device, Expr, Instance, NodeId, Op, Output, Part, lower};
use crate::spice::Dialect;
use crate::spice::writer::card_name;

/// What ngspice puts in place of a zero resistance.
const SHORT: Ohms = Ohms(1e-3);

impl<'a> Reader<'a> {
    /// Adds the parts of the innermost instance.
    pub(super) fn expand(&mut self) -> Result<()> {
        for card in &self.outline.definitions[self.frame().definition].body {
            monitor::check()?;
            let text = self.cards.text(card);
            if card.is_comment {
                self.netlist.note(text);
            } else {
                self.on_card(card, |reader| reader.card(text))?;
            }
        }
        Ok(())
    }

    /// A name with a dot can be the very one that another part gets in a deck without subcircuits.
    pub(super) fn check_flat_names(&self) -> Result<()> {
        let cards = self.outline.definitions.iter().flat_map(|definition| &definition.body);
        let mut names =
            cards.filter(|card| !card.is_comment).filter_map(|card| Words::new(self.cards.text(card)).next());
        if !names.any(|name| name.contains('.')) {
            return Ok(());
        }
        for &dialect in Dialect::ALL {
            let mut seen = FxHashSet::default();
            let mut names = self.netlist.parts().map(|(id, _)| card_name(&self.netlist, id, dialect));
            if let Some(name) = names.find(|name| !seen.insert(name.clone())) {
                return Err(Error::input(format!("two parts are named {} once the deck is expanded", quoted(&name)))
                    .remedy("rename the part that has a dot in its name"));
            }
        }
        Ok(())
    }

    fn card(&mut self, text: &'a str) -> Result<()> {
        let mut words = Words::new(text);
        let name = words.need("a part's name")?;
        check_name(name)?;
        let letter = name.as_bytes()[0];
        if letter == b'x' {
            return self.instance(name, words);
        }
        if !b"rclviegfhbsd".contains(&letter) {
            return Err(Error::input(format!("{} is not a kind of part that hopamp simulates", quoted(name)))
                .remedy("use R, C, L, V, I, E, F, G, H, B, S, D and X, and start a comment with `*`"));
        }
        let (a, b) = self.pair(&mut words)?;
        let output = if b"veh".contains(&letter) { Output::Voltage } else { Output::Current };
        let part = match letter {
            b'r' => {
                let mut value = Ohms(self.size(&mut words, "r", "resistance")?);
                if value.0 == 0.0 {
                    self.warn(format!("a resistance of zero is read as {SHORT}, as in ngspice"));
                    value = SHORT;
                }
                Part::Resistor { a, b, value }
            }
            b'c' => {
                let value = Farads(self.size(&mut words, "c", "capacitance")?);
                Part::Capacitor { a, b, value, initial: self.initial(&mut words)?.map(Volts) }
            }
            b'l' => {
                let value = Henries(self.size(&mut words, "l", "inductance")?);
                Part::Inductor { a, b, value, initial: self.initial(&mut words)?.map(Amperes) }
            }
            b'v' | b'i' => {
                check_brackets(text)?;
                Part::Source { a, b, output, stimulus: Box::new(self.stimulus(&mut words)?) }
            }
            b'b' => {
                let output = if words.eat_key("v") {
                    Output::Voltage
                } else if words.eat_key("i") {
                    Output::Current
                } else {
                    return Err(Error::input("a B source needs `V=` or `I=` after its two nodes"));
                };
                Part::Behavioural { a, b, output, value: self.behaviour(take_rest(&mut words))? }
            }
            b'e' | b'g' => self.controlled(a, b, output, &mut words)?,
            b'f' | b'h' => {
                let mut value = Box::<Expr>::default();
                value.push(Op::Current(self.part(linear_form(words.need("the controlling source")?)?)?));
                value.push(Op::Number(self.value(words.need("the gain")?)?));
                value.push(Op::Binary(Binary::Multiply));
                Part::Behavioural { a, b, output, value }
            }
            b's' => {
                let (plus, minus) = self.pair(&mut words)?;
                let model = words.need("the model's name")?;
                let starts_on = !words.eat("off") && words.eat("on");
                Part::Switch { a, b, plus, minus, model: Box::new(self.switch_model(model, starts_on)?) }
            }
            _ => {
                let model = words.need("the model's name")?;
                words.eat_key("area");
                let area = words.next().filter(|&word| word != "off").map_or(Ok(1.0), |area| self.value(area))?;
                Part::Diode { a, b, model: Box::new(self.diode_model(model, area)?) }
            }
        };
        words.finish()?;
        self.add(name, part);
        Ok(())
    }

    fn add(&mut self, name: &str, part: Part) {
        match self.frames.last().filter(|frame| !frame.path.is_empty()) {
            Some(frame) => self.netlist.add(format_args!("{}{name}", frame.path), part),
            None => self.netlist.add(name, part),
        };
    }

    fn pair(&mut self, words: &mut Words<'a>) -> Result<(NodeId, NodeId)> {
        Ok((self.node(words.need("a node")?)?, self.node(words.need("a node")?)?))
    }

    fn size(&mut self, words: &mut Words<'a>, key: &str, quantity: &str) -> Result<f64> {
        words.eat_key(key);
        let text = words.need("the value")?;
        let value = self.value(text)?;
        if value < 0.0 || value.is_subnormal() {
            return Err(Error::input(format!("{} gives a {quantity} of {value:e}", quoted(text)))
                .remedy("give a value above zero; a G source can stand for a negative resistance"));
        }
        Ok(value)
    }

    fn initial(&mut self, words: &mut Words<'a>) -> Result<Option<f64>> {
        words.eat_key("ic").then(|| self.value(words.need("the initial value")?)).transpose()
    }

    fn controlled(&mut self, a: NodeId, b: NodeId, output: Output, words: &mut Words<'a>) -> Result<Part> {
        let key = match output {
            Output::Voltage => "vol",
            Output::Current => "cur",
        };
        let braced = words.rest().strip_prefix("value").filter(|rest| rest.trim_start().starts_with('{'));
        if braced.is_some() || words.eat_key("value") || words.eat_key(key) {
            let rest = take_rest(words);
            return Ok(Part::Behavioural { a, b, output, value: self.behaviour(braced.unwrap_or(rest))? });
        }
        words.peek().map(linear_form).transpose()?;
        let (plus, minus) = self.pair(words)?;
        Ok(Part::Controlled { a, b, output, plus, minus, gain: self.value(linear_form(words.need("the gain")?)?)? })
    }

    fn instance(&mut self, name: &'a str, words: Words<'a>) -> Result<()> {
        let (nodes, subcircuit, parameters) = instance(words)?;
        let index = self.outline.subcircuit(subcircuit, self.frame().definition)?;
        let definition = &self.outline.definitions[index];
        if nodes.len() != definition.ports.len() {
            let (name, ports) = (quoted(subcircuit), definition.ports.len());
            return Err(Error::input(format!("{name} has {ports} ports, and this line gives {} nodes", nodes.len())));
        }
        let nodes = nodes.into_iter().map(|node| self.node(node)).collect::<Result<Vec<_>>>()?;
        let (texts, mut given) = (assignments(parameters, false)?, Vec::new());
        let known = definition.defaults.iter().chain(&definition.parameters).map(|known| known.0);
        for &(parameter, text) in &texts {
            if !known.clone().any(|known| known == parameter) {
                let error = Error::input(format!("{} has no parameter {}", quoted(subcircuit), quoted(parameter)));
                return Err(error.remedy(match nearest(parameter, known) {
                    Some(other) => format!("did you mean {}?", quoted(other)),
                    None => "declare it on the .subckt line".to_owned(),
                }));
            }
            given.push((parameter, self.value(text)?));
        }
        for (parameter, text) in texts {
            for other in tokens(text).filter(|&token| token != parameter && known.clone().any(|known| known == token)) {
                if self.parameter(other, 0)? != given.iter().find(|given| given.0 == other).map(|given| given.1) {
                    let error = format!(
                        "here ngspice takes {} to be the subcircuit's own parameter, and others do not",
                        quoted(other)
                    );
                    return Err(Error::input(error).remedy("give the two parameters different names"));
                }
            }
        }
        if let Some(device) = self.device(index, &nodes, &given)? {
            self.add(name, Part::Device(Box::new(device)));
            return Ok(());
        }
        let mut frame = Frame { definition: index, path: format!("{}{name}.", self.frame().path), ..Frame::default() };
        frame.ports.extend(definition.ports.iter().copied().zip(nodes));
        let first = self.netlist.part_count() as u32;
        self.enter(frame, &given)?;
        self.expand()?;
        self.frames.pop();
        let parts = first..self.netlist.part_count() as u32;
        self.netlist.instances.extend((self.frames.len() == 1).then(|| Instance { name: name.to_owned(), parts }));
        Ok(())
    }

    /// The instance as one of hopamp's devices, if it is one and its values make a sound body.
    fn device(&mut self, definition: usize, nodes: &[NodeId], given: &[(&'a str, f64)]) -> Result<Option<Device>> {
        let Some(Native { kind, defaults }) = self.natives[definition].clone() else { return Ok(None) };
        let mut values = defaults.map_or_else(
            || {
                self.enter(Frame { definition, ..Frame::default() }, given)?;
                let values = kind.parameters().iter().filter_map(|name| self.parameter(name, 0).transpose()).collect();
                self.frames.pop();
                values
            },
            Ok,
        )?;
        for &(name, value) in given {
            kind.parameters()
                .iter()
                .zip(&mut values)
                .filter(|(other, _)| **other == name)
                .for_each(|slot| *slot.1 = value);
        }
        let Some(model) = kind.with_values(&values) else { return Ok(None) };
        let device = Device { model, pins: nodes.into() };
        let key = (definition, values.into_iter().map(f64::to_bits).collect());
        Ok(self.sound.entry(key).or_insert_with(|| lower(&device, NodeId::GROUND).is_ok()).then_some(device))
    }
}

fn take_rest<'a>(words: &mut Words<'a>) -> &'a str {
    std::mem::replace(words, Words::new("")).rest()
}

fn linear_form(word: &str) -> Result<&str> {
    if matches!(word, "poly" | "table" | "laplace" | "freq" | "chebyshev") {
        return Err(unsupported(word).remedy("write the source with VALUE={expression}"));
    }
    Ok(word)
}

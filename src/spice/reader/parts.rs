//! Cards to parts, with subcircuits expanded.

use rustc_hash::FxHashSet;

use super::Reader;
use super::native::Native;
use super::outline::{Frame, instance};
use super::scope::check_name;
use super::words::{Words, assignments, beyond_scope, check_brackets, tokens};
use crate::base::{Choice, Error, Result, monitor, nearest, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{Device, Idiom, Instance, NodeId, Output, Part, lower};
use crate::spice::Dialect;
use crate::spice::writer::card_name;

impl<'a> Reader<'a> {
    /// Adds the parts of the innermost instance.
    pub(super) fn expand(&mut self) -> Result<()> {
        for card in self.chosen(&self.outline.definitions[self.frame().definition].body)? {
            monitor::check()?;
            let text = self.cards.text(card);
            if card.is_comment {
                self.netlist.note(text);
            } else if text.starts_with('.') {
                let voltages = self.on_card(card, |reader| reader.node_voltages(card))?;
                self.inner_voltages.push((card, voltages));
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
        let output = if b"veh".contains(&letter) { Output::Voltage } else { Output::Current };
        let refused = |what: &str| Err(beyond_scope(format!("{} is {what}", quoted(name))));
        let part = match letter {
            b'x' => return self.instance(name, words),
            b'k' => return self.couplings(name, words),
            b'r' | b'c' | b'l' => self.passive(name, words)?,
            b'v' | b'i' => check_brackets(text).and_then(|()| self.source(name, output, words))?,
            b'b' => self.behavioural(words)?,
            b'e' | b'g' => self.voltage_controlled(output, words)?,
            b'f' | b'h' => self.current_controlled(output, words)?,
            b's' | b'w' => self.switch(name, words)?,
            b'd' | b'q' | b'j' | b'm' => self.semiconductor(letter, words)?,
            b'a' => return refused("an XSPICE code model"),
            b't' | b'o' | b'y' | b'p' => return refused("a transmission line"),
            b'u' => return refused("a digital part or a distributed RC line"),
            b'z' => return refused("a MESFET or an IGBT"),
            b'n' => return refused("a Verilog-A device"),
            _ => {
                return Err(Error::input(format!("{} is not a kind of part", quoted(name)))
                    .remedy("start a part's name with its letter, such as R, and a comment with `*`"));
            }
        };
        self.add(name, part);
        Ok(())
    }

    pub(super) fn add(&mut self, name: &str, part: Part) {
        match self.frames.last().filter(|frame| !frame.path.is_empty()) {
            Some(frame) => self.netlist.add(format_args!("{}{name}", frame.path), part),
            None => self.netlist.add(name, part),
        };
    }

    pub(super) fn pair(&mut self, words: &mut Words<'a>) -> Result<(NodeId, NodeId)> {
        Ok((self.node(words.need("a node")?)?, self.node(words.need("a node")?)?))
    }

    /// A node that one card needs for the several parts that it stands for.
    pub(super) fn hidden_node(&mut self, name: &str) -> Result<NodeId> {
        let name = [&self.frame().path, name].concat();
        if self.netlist.find_node(&name).is_some() {
            return Err(Error::input(format!("this part needs the node {} for itself", quoted(&name)))
                .remedy("rename that node"));
        }
        Ok(self.netlist.node(&name))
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
        // ngspice's PSpice mode reads the two apart, and makers' models count on that.
        let is_disputed = self.idiom == Idiom::Ngspice && !self.is_included();
        for (parameter, text) in texts.into_iter().filter(|_| is_disputed) {
            for other in tokens(text).filter(|&token| token != parameter && known.clone().any(|known| known == token)) {
                if self.parameter(other, 0)? != given.iter().find(|given| given.0 == other).map(|given| given.1) {
                    let error = format!(
                        "here ngspice takes {} to be the subcircuit's own parameter, and others do not",
                        quoted(other)
                    );
                    return Err(Error::input(error)
                        .remedy("give the two parameters different names, or name the simulator with --dialect"));
                }
            }
        }
        if let Some(device) = self.device(index, &nodes, &given)? {
            self.add(name, Part::Device(Box::new(device)));
            return Ok(());
        }
        let mut frame = Frame { definition: index, path: format!("{}{name}.", self.frame().path), ..Frame::default() };
        frame.ports.extend(definition.ports.iter().copied().zip(nodes));
        let grounds = if self.idiom == Idiom::Ngspice { &["0", "gnd"][..] } else { &["0"] };
        for ground in grounds {
            if frame.ports.remove(ground).is_some_and(|node| node != NodeId::GROUND) {
                let subcircuit = quoted(subcircuit);
                self.warn(format!(
                    "inside {subcircuit}, its port `{ground}` is ground and not the node on this line, as in ngspice"
                ));
            }
        }
        let first = self.netlist.part_count() as u32;
        self.open(frame, &given);
        self.work_out_parameters()?;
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
                self.open(Frame { definition, ..Frame::default() }, given);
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
        let device = Device { model: model.into(), pins: nodes.into() };
        let key = (definition, values.into_iter().map(f64::to_bits).collect());
        Ok(self.sound.entry(key).or_insert_with(|| lower(&device, NodeId::GROUND).is_ok()).then_some(device))
    }
}

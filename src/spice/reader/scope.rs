//! What names mean inside an instance. As in ngspice, an instance sees the parameters of those around it.

use super::Reader;
use super::cards::Card;
use super::lines::is_orcad_node;
use super::outline::{Assignment, Frame, Parameter};
use crate::base::{Celsius, Error, Farads, Limit, Result, quoted};
use crate::netlist::formula::{self, Place, Scope};
use crate::netlist::{Expr, Idiom, NodeId, Op, Output, Part, PartId, number};

pub(super) fn check_name(name: &str) -> Result<()> {
    let reserved = |byte: u8| matches!(byte, ..b' ' | 0x7f | b'=' | b'{' | b'}' | b'\'' | b'"' | b'*' | b'\\' | b'`');
    if name.bytes().any(reserved) || (name.starts_with('$') && !is_orcad_node(name)) {
        return Err(Error::input(format!("{} cannot be the name of a node or a part", quoted(name)))
            .remedy("check that the line has all its nodes, and use letters, digits and underscores"));
    }
    Ok(())
}

impl<'a> Reader<'a> {
    /// Enters an instance. `given` replaces the defaults of its parameters.
    pub(super) fn open(&mut self, mut frame: Frame<'a>, given: &[(&'a str, f64)]) {
        let definition = &self.outline.definitions[frame.definition];
        let all = definition.defaults.iter().chain(&definition.parameters);
        frame.parameters.extend(all.map(|&(name, text, card): &Assignment<'a>| (name, Parameter::Waiting(text, card))));
        frame.parameters.extend(given.iter().map(|&(name, value)| (name, Parameter::Known(value))));
        self.frames.push(frame);
    }

    pub(super) fn work_out_parameters(&mut self) -> Result<()> {
        let definition = &self.outline.definitions[self.frame().definition];
        definition
            .defaults
            .iter()
            .chain(&definition.parameters)
            .try_for_each(|(name, ..)| self.parameter(name, 0).map(drop))
    }

    /// Tells of a choice between simulators' readings that no dialect made.
    pub(super) fn doubt(&mut self, message: impl Into<String>) {
        if self.idiom == Idiom::Ngspice {
            self.warn(message.into());
        }
    }

    fn top_level_node(&mut self, name: &str) -> NodeId {
        let node = self.netlist.node(name);
        let Some(place) = self.cards.place(name).filter(|_| !self.is_included()) else { return node };
        let (cards, first) = (self.cards, *self.spellings.entry(node).or_insert(place));
        if (0..name.len()).any(|at| cards.is_capital(first + at) != cards.is_capital(place + at)) {
            let [first, second] = [first, place].map(|place| quoted(&cards.spelling(place, name.len())));
            self.warn(format!("{first} and {second} are one node: letter case does not tell names apart"));
        }
        node
    }

    pub(super) fn frame(&self) -> &Frame<'a> {
        &self.frames[self.frames.len() - 1]
    }

    /// Reads `card` as it is seen from the instance at `level`, which is where it stands.
    pub(super) fn within<T>(
        &mut self,
        level: usize,
        card: &Card,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let inner = self.frames.split_off(level + 1);
        let result = self.on_card(card, read);
        self.frames.extend(inner);
        result
    }

    /// A number, a parameter or a constant expression.
    pub(super) fn value(&mut self, text: &'a str) -> Result<f64> {
        let (mantissa, letters) = text.split_at(number::mantissa_length(text));
        if !mantissa.is_empty() && letters.chars().all(char::is_alphanumeric) && mantissa != "-" {
            // A maker means femto, and the user cannot mend the spelling of a model.
            let is_plain = (self.is_included() && letters != "a") || (self.is_in_model && letters == "f");
            return number::parse(text, self.idiom, self.ends_in_capital(text), |message| {
                if !is_plain {
                    self.warn(message);
                }
            });
        }
        self.constant(text, 0)
    }

    fn constant(&mut self, text: &'a str, depth: u64) -> Result<f64> {
        let limits = self.limits;
        let value = formula::parse(text, Place::Parameter, self, limits, depth)?.constant();
        value.ok_or_else(|| Error::input(format!("{} is not a constant", quoted(text))))
    }

    pub(super) fn behaviour(&mut self, text: &'a str) -> Result<Box<Expr>> {
        let limits = self.limits;
        let value = formula::parse(text, Place::Behaviour, self, limits, 0)?;
        limits.check(Limit::Nesting, value.nesting(), "the expression, with its functions written out, nests")?;
        Ok(Box::new(value))
    }
}

impl<'a> Scope<'a> for Reader<'a> {
    fn parameter(&mut self, name: &str, depth: u64) -> Result<Option<f64>> {
        let mut circular = false;
        for level in (0..self.frames.len()).rev() {
            match self.frames[level].parameters.get_key_value(name) {
                None => {}
                Some((_, &Parameter::Known(value))) => return Ok(Some(value)),
                // A default such as `gain={gain}` means the parameter further out.
                Some((_, Parameter::InProgress)) => circular = true,
                Some((&name, &Parameter::Waiting(text, card))) => {
                    self.frames[level].parameters.insert(name, Parameter::InProgress);
                    let value = self.within(level, card, |reader| reader.constant(text, depth))?;
                    self.frames[level].parameters.insert(name, Parameter::Known(value));
                    return Ok(Some(value));
                }
            }
        }
        if circular { Err(Error::input(format!("the parameter {} depends on itself", quoted(name)))) } else { Ok(None) }
    }

    fn node(&mut self, name: &str) -> Result<NodeId> {
        check_name(name)?;
        let frame = self.frame();
        Ok(if name == "0" || (name == "gnd" && !frame.ports.contains_key(name)) {
            NodeId::GROUND
        } else if frame.path.is_empty() {
            self.top_level_node(name)
        } else if self.outline.globals.contains(name) {
            self.netlist.node(name)
        } else if let Some(&port) = frame.ports.get(name) {
            port
        } else {
            self.netlist.node(&[&frame.path, name].concat())
        })
    }

    /// The part may come later, so this is a ticket that [`Reader::resolve_currents`] redeems.
    fn part(&mut self, name: &str) -> Result<PartId> {
        self.sensed.push(([&self.frame().path, name].concat(), self.origin));
        Ok(PartId(self.sensed.len() as u32 - 1))
    }

    fn function(&self, name: &str) -> Option<(Vec<&'a str>, &'a str)> {
        self.frames
            .iter()
            .rev()
            .find_map(|frame| self.outline.definitions[frame.definition].functions.get(name))
            .cloned()
    }

    /// The current into a capacitor, on a node of its own that is held at the value.
    fn rate(&mut self, value: Expr) -> Result<Expr> {
        const STORE: Farads = Farads(1e-9);
        self.rates += 1;
        let name = format!("ddt.{}", self.rates);
        let (a, b) = (self.hidden_node(&name)?, NodeId::GROUND);
        let source = format!("e.{name}");
        self.add(&source, Part::Behavioural { a, b, output: Output::Voltage, value: Box::new(value) });
        self.add(&format!("c.{name}"), Part::Capacitor { a, b, value: STORE, initial: None });
        Ok(Expr::from(Op::Current(self.part(&source)?)) / -STORE.0)
    }

    fn idiom(&self) -> Idiom {
        self.idiom
    }

    fn is_included(&self) -> bool {
        self.origin.file > 0
    }

    fn temperature(&self) -> Celsius {
        self.temperature
    }

    fn ends_in_capital(&self, word: &str) -> bool {
        self.cards.place(word).is_some_and(|place| self.cards.is_capital(place + word.len() - 1))
    }

    fn warn(&mut self, message: String) {
        self.warnings.push(self.origin, message);
    }

    fn spend(&mut self, terms: usize) -> Result<()> {
        self.expression_bytes += (terms * size_of::<Op>()) as u64;
        self.limits.check(Limit::Memory, self.expression_bytes, "the deck's expressions expand to at least")
    }
}

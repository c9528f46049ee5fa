//! R, C, L and K cards.

use super::Reader;
use super::settings::Settings;
use super::words::{Words, is_value, tokens};
use crate::base::{Amperes, Error, Farads, Henries, Ohms, Result, Volts, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{Bounds, Expr, Idiom, NodeId, Op, Output, Part};

/// What ngspice 45 puts in place of a zero resistance.
const SHORT: Ohms = Ohms(1e-12);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Resistor,
    Capacitor,
    Inductor,
}

impl Kind {
    fn quantity(self) -> &'static str {
        match self {
            Self::Resistor => "resistance",
            Self::Capacitor => "capacitance",
            Self::Inductor => "inductance",
        }
    }

    /// The types of its models, which are also the keys of its value.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Resistor => ["r", "res"],
            Self::Capacitor => ["c", "cap"],
            Self::Inductor => ["l", "ind"],
        }
    }
}

impl<'a> Reader<'a> {
    pub(super) fn passive(&mut self, name: &str, mut words: Words<'a>) -> Result<Part> {
        let kind = match name.as_bytes()[0] {
            b'r' => Kind::Resistor,
            b'c' => Kind::Capacitor,
            _ => Kind::Inductor,
        };
        let (a, b) = self.pair(&mut words)?;
        // The model's name stands before the value in PSpice, and after it in ngspice.
        let model_name = |words: &mut Words<'a>| {
            words
                .peek()
                .filter(|&word| !is_value(word) && self.find_model(word).is_some())
                .and_then(|_| words.positional())
        };
        let before = model_name(&mut words);
        let is_charge = kind == Kind::Capacitor && words.eat_key("q");
        let text = if is_charge || words.eat_key(kind.names()[0]) {
            let is_bare = words.rest().contains('(') && !words.rest().contains('=');
            Some(if is_bare { words.take_rest() } else { words.need("the value")? })
        } else {
            words.positional()
        };
        let mut model = match before.or_else(|| model_name(&mut words)) {
            Some(model) => self.model(model, &kind.names())?,
            None => Settings::default(),
        };
        let mut part = Settings::of_part(words);
        let initial = if kind == Kind::Resistor { None } else { self.initial(&mut part)? };
        let (size, scale) = self.size(kind, text, &mut part, &mut model)?;
        let a = self.strays(name, (a, b), &mut part)?;
        self.pass_over(model)?;
        part.finish()?;
        let current = |value: Expr| Part::Behavioural { a, b, output: Output::Current, value: Box::new(value) };
        let across = || Expr::from(Op::Voltage(a, b));
        let varying = match size {
            Magnitude::Fixed(value) if !is_charge => return self.fixed(name, kind, (a, b), value * scale, initial),
            Magnitude::Fixed(value) => Expr::from(value * scale),
            Magnitude::Varying(value) => value * scale,
        };
        if initial.is_some() && self.netlist.analysis.use_initial {
            return Err(Error::input("a part whose value varies cannot take IC=")
                .remedy("start it from an operating point, with .ic"));
        }
        match kind {
            Kind::Resistor => Ok(current(across() / varying)),
            Kind::Capacitor if is_charge => Ok(current(self.rate(varying)?)),
            Kind::Capacitor => Ok(current(self.rate(across())? * varying)),
            Kind::Inductor => {
                let through = Op::Current(self.part(name)?).into();
                Ok(Part::Behavioural { a, b, output: Output::Voltage, value: Box::new(self.rate(through)? * varying) })
            }
        }
    }

    fn initial(&mut self, part: &mut Settings<'a>) -> Result<Option<f64>> {
        let initial = self.take(part, &["ic"], Bounds::Any)?;
        if initial.is_some() && !self.netlist.analysis.use_initial && !self.is_included() {
            self.warn(
                "IC= does nothing without `uic` on the .tran line: the run starts from the operating point".to_owned(),
            );
        }
        Ok(initial)
    }

    /// The value as it is written, and what its model, its temperature and its `m` multiply it by.
    fn size(
        &mut self,
        kind: Kind,
        text: Option<&'a str>,
        part: &mut Settings<'a>,
        model: &mut Settings<'a>,
    ) -> Result<(Magnitude, f64)> {
        let mut own = self.take(model, &kind.names(), Bounds::Any)?;
        let size = match text {
            Some(text) if self.may_vary(text) => {
                let value = *self.behaviour(text)?;
                value.constant().map_or(Magnitude::Varying(value), Magnitude::Fixed)
            }
            Some(text) => Magnitude::Fixed(self.value(text)?),
            None => {
                Magnitude::Fixed(own.take().ok_or_else(|| Error::input("the line ends where the value should be"))?)
            }
        };
        if own.take_if(|_| self.idiom == Idiom::Ngspice).is_some_and(|factor| factor != 1.0) {
            self.doubt(
                "the model's own value is ignored, as in ngspice; with --dialect pspice it multiplies the part's",
            );
        }
        let pair = self.take_list(part, &["tc"], 2, Bounds::Any)?;
        let mut drifts = [0.0; 3];
        for (index, key) in ["tc1", "tc2", "tce"].into_iter().enumerate() {
            let (given, usual) = (self.take(part, &[key], Bounds::Any)?, self.take(model, &[key], Bounds::Any)?);
            drifts[index] = given.or(pair.get(index).copied()).or(usual).unwrap_or(0.0);
        }
        let nominal = self.take(model, &["tnom", "t_measured"], Bounds::Temperature)?.unwrap_or(self.nominal.0);
        let rise = self.part_temperature(part, model, drifts != [0.0; 3])?.0 - nominal;
        let drift = match drifts {
            [linear, square, 0.0] => 1.0 + rise * (linear + rise * square),
            [_, _, percent] => 1.01f64.powf(percent * rise),
        };
        let multiple = self.multiple(part)?;
        let scale = own.unwrap_or(1.0) * drift * self.take(part, &["scale"], Bounds::Positive)?.unwrap_or(1.0);
        Ok((size, if kind == Kind::Capacitor { scale * multiple } else { scale / multiple }))
    }

    fn may_vary(&self, text: &str) -> bool {
        let calls = || tokens(text).zip(tokens(text).skip(1)).filter(|pair| pair.1 == "(").map(|pair| pair.0);
        (text.contains('(') && calls().any(|name| matches!(name, "v" | "i") || self.function(name).is_some()))
            || (text.contains("time") && tokens(text).any(|token| token == "time"))
    }

    /// A negative value is a slip in a circuit, but makers' models use it on purpose.
    fn fixed(
        &mut self,
        name: &str,
        kind: Kind,
        (a, b): (NodeId, NodeId),
        value: f64,
        initial: Option<f64>,
    ) -> Result<Part> {
        // In a deck that was written flat, a part from a subcircuit has a dot in its name.
        let is_inner = self.frames.len() > 1 || name.contains('.');
        if !(value.is_normal() || value == 0.0) || (value < 0.0 && !is_inner) {
            return Err(Error::input(format!("this gives a {} of {value:e}", kind.quantity()))
                .remedy("give a value above zero; a part that is meant to be negative may stand in a subcircuit"));
        }
        if value < 0.0 && !self.is_included() {
            self.warn(format!("this {} is negative", kind.quantity()));
        }
        Ok(match kind {
            Kind::Resistor if value == 0.0 => {
                self.warn(format!("a resistance of zero is read as {SHORT}, as in ngspice 45; version 39 takes 1 mΩ"));
                Part::Resistor { a, b, value: SHORT }
            }
            Kind::Resistor => Part::Resistor { a, b, value: Ohms(value) },
            Kind::Capacitor => Part::Capacitor { a, b, value: Farads(value), initial: initial.map(Volts) },
            Kind::Inductor => Part::Inductor { a, b, value: Henries(value), initial: initial.map(Amperes) },
        })
    }

    /// Adds LTspice's `Rser`, `Lser`, `Rpar` and `Cpar`, and gives the node that the part itself starts from.
    pub(super) fn strays(&mut self, name: &str, (a, b): (NodeId, NodeId), part: &mut Settings<'a>) -> Result<NodeId> {
        let mut start = a;
        for key in ["rpar", "cpar", "rser", "lser"] {
            let Some(value) = self.take(part, &[key], Bounds::NotNegative)?.filter(|value| value.is_normal()) else {
                continue;
            };
            let name = format!("{name}.{key}");
            let stray = match key {
                "rpar" => Part::Resistor { a, b, value: Ohms(value) },
                "cpar" => Part::Capacitor { a, b, value: Farads(value), initial: None },
                _ => {
                    let (a, b) = (start, self.hidden_node(&name)?);
                    start = b;
                    match key {
                        "rser" => Part::Resistor { a, b, value: Ohms(value) },
                        _ => Part::Inductor { a, b, value: Henries(value), initial: None },
                    }
                }
            };
            self.add(&name, stray);
        }
        Ok(start)
    }

    /// One card may couple any number of inductors, each pair alike.
    pub(super) fn couplings(&mut self, name: &str, words: Words<'a>) -> Result<()> {
        const MOST_WINDINGS: usize = 100;
        let mut names: Vec<&str> = words.collect();
        let text = names.pop().filter(|_| (2..=MOST_WINDINGS).contains(&names.len()));
        let text = text.ok_or_else(|| Error::input("this is not a coupling").remedy("write `K1 L1 L2 0.99`"))?;
        let coefficient = self.value(text)?;
        if coefficient.abs() > 1.0 {
            return Err(
                Error::input(format!("{} couples by more than 1", quoted(text))).remedy("give a value from -1 to 1")
            );
        }
        for (first, second) in (1..names.len()).flat_map(|second| (0..second).map(move |first| (first, second))) {
            if names[first] == names[second] {
                return Err(Error::input(format!("{} is coupled to itself", quoted(names[first]))));
            }
            let inductors = [self.part(names[first])?, self.part(names[second])?];
            let name = if names.len() == 2 { name.to_owned() } else { format!("{name}.{}.{}", first + 1, second + 1) };
            self.add(&name, Part::Coupling { inductors, coefficient });
        }
        Ok(())
    }
}

enum Magnitude {
    Fixed(f64),
    Varying(Expr),
}

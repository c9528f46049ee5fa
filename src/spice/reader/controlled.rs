//! B, E, F, G and H cards: sources that depend on the circuit.

use super::Reader;
use super::settings::{Settings, bounded};
use super::words::{Words, beyond_scope};
use crate::base::{Error, Result, quoted};
use crate::netlist::formula::{self, Scope};
use crate::netlist::table::Shape;
use crate::netlist::{Bounds, Expr, Idiom, Op, Output, Part};

impl<'a> Reader<'a> {
    pub(super) fn behavioural(&mut self, mut words: Words<'a>) -> Result<Part> {
        let (a, b) = self.pair(&mut words)?;
        let output = if words.eat_key("v") {
            Output::Voltage
        } else if words.eat_key("i") {
            Output::Current
        } else {
            return Err(Error::input("a B source needs `V=` or `I=` after its two nodes"));
        };
        Ok(Part::Behavioural { a, b, output, value: self.behaviour(words.rest())? })
    }

    pub(super) fn voltage_controlled(&mut self, output: Output, mut words: Words<'a>) -> Result<Part> {
        let (a, b) = self.pair(&mut words)?;
        let behavioural = |value: Expr| Ok(Part::Behavioural { a, b, output, value: Box::new(value) });
        let key = if output == Output::Voltage { "vol" } else { "cur" };
        // A keyword needs no space before its brace.
        let rest = words.rest().trim_start_matches([')', ' ', ',']);
        let after = |keyword: &str| {
            rest.strip_prefix(keyword).filter(|rest| rest.trim_start().starts_with(['{', '(', '=', '\'']))
        };
        let bare = |text: &'a str| text.trim_start_matches([' ', '=']);
        if let Some(text) = after("value").or(after(key).filter(|text| text.trim_start().starts_with('='))) {
            return behavioural(*self.behaviour(bare(text))?);
        }
        if let Some(text) = after("table").map(bare) {
            let (input, points) = text.split_at(group_length(text));
            let input = *self.behaviour(input)?;
            return behavioural(self.table(input, Words::new(points))?);
        }
        if let Some(form) = words
            .take(3)
            .find(|word| ["laplace", "freq", "chebyshev"].contains(&word.split('{').next().unwrap_or(word)))
        {
            return Err(beyond_scope(format!("{} is a source given by its frequency response", quoted(form))));
        }
        let voltage =
            |reader: &mut Self, words: &mut Words<'a>| reader.pair(words).map(|(plus, minus)| Op::Voltage(plus, minus));
        if words.eat("poly") {
            return behavioural(self.polynomial(words, voltage)?);
        }
        let (plus, minus) = self.pair(&mut words)?;
        if words.eat("table") {
            return behavioural(self.table(Op::Voltage(plus, minus).into(), words)?);
        }
        Ok(Part::Controlled { a, b, output, plus, minus, gain: self.gain(output, words)? })
    }

    pub(super) fn current_controlled(&mut self, output: Output, mut words: Words<'a>) -> Result<Part> {
        let (a, b) = self.pair(&mut words)?;
        let current = |reader: &mut Self, words: &mut Words<'a>| {
            reader.part(words.need("the controlling source")?).map(Op::Current)
        };
        let value = if words.eat("poly") {
            self.polynomial(words, current)?
        } else {
            Expr::from(current(self, &mut words)?) * self.gain(output, words)?
        };
        Ok(Part::Behavioural { a, b, output, value: Box::new(value) })
    }

    fn gain(&mut self, output: Output, mut words: Words<'a>) -> Result<f64> {
        let gain = self.value(words.need("the gain")?)?;
        let mut part = Settings::of_part(words);
        let multiple = if output == Output::Current { self.multiple(&mut part)? } else { 1.0 };
        part.finish()?;
        bounded("gain", gain * multiple, Bounds::Any)
    }

    fn table(&mut self, input: Expr, points: Words<'a>) -> Result<Expr> {
        let numbers = points.filter(|&word| word != "=").map(|word| self.value(word)).collect::<Result<Vec<_>>>()?;
        let shape = if self.idiom == Idiom::Ngspice { Shape::Rounded } else { Shape::Extended };
        self.spend(numbers.len())?;
        Ok(formula::table(&numbers, shape)?.held(input))
    }

    /// What follows POLY. The coefficients go by rising degree: 1, a, b, a², ab, b², a³ and so on.
    fn polynomial(
        &mut self,
        mut words: Words<'a>,
        input: impl Fn(&mut Self, &mut Words<'a>) -> Result<Op>,
    ) -> Result<Expr> {
        let text = words.need("the number of inputs")?;
        let count = text.parse::<usize>().ok().filter(|&count| count > 0).ok_or_else(|| {
            Error::input(format!("{} is not a number of inputs", quoted(text))).remedy("write it as in `POLY(2)`")
        })?;
        let inputs = (0..count).map(|_| input(self, &mut words)).collect::<Result<Vec<_>>>()?;
        let mut coefficients = words.map(|word| self.value(word)).collect::<Result<Vec<_>>>()?;
        match coefficients.len() {
            0 => return Err(Error::input("the line ends where POLY's coefficients should be")),
            1 if count == 1 && self.idiom != Idiom::Ngspice => coefficients.insert(0, 0.0),
            1 if count == 1 => {
                self.doubt("POLY's one coefficient is read as a constant, as in ngspice; in PSpice it is the gain")
            }
            _ => {}
        }
        let (mut sum, mut factors) = (Expr::from(coefficients[0]), Vec::new());
        for &coefficient in &coefficients[1..] {
            // The next list of inputs that never falls, or else the first that is one longer.
            match factors.iter().rposition(|&input| input + 1 < count) {
                Some(at) => {
                    let next = factors[at] + 1;
                    factors[at..].fill(next);
                }
                None => factors = vec![0; factors.len() + 1],
            }
            self.spend(2 * factors.len())?;
            if coefficient != 0.0 {
                sum = sum + factors.iter().fold(Expr::from(coefficient), |product, &input| product * inputs[input]);
            }
        }
        Ok(sum)
    }
}

/// The length of the bracketed or quoted text at the start.
fn group_length(text: &str) -> usize {
    let mut level = 0;
    let closes = |byte: u8| {
        level += i64::from(b"({".contains(&byte)) - i64::from(b")}".contains(&byte));
        level == 0 && b")}".contains(&byte)
    };
    let end = match text.strip_prefix('\'') {
        Some(inside) => inside.find('\'').map(|close| close + 1),
        None => text.bytes().position(closes),
    };
    end.map_or(text.len(), |end| end + 1)
}

//! Reads an expression by precedence climbing.

use super::functions::{Meanings, remainder};
use super::scope::{Place, Scope};
use crate::base::{Error, Limit, Limits, Result, quoted};
use crate::netlist::expr::{Binary, Expr, Op, Unary};
use crate::netlist::idiom::Idiom;
use crate::netlist::number;

/// Functions that call each other can make an expression grow exponentially.
const MOST_TERMS: usize = 10_000_000;

/// Powers bind tighter than a sign, and a sign tighter than a product.
const POWER: u8 = 7;
const PRODUCT: u8 = 6;
const ORDER: u8 = 4;
const EQUALITY: u8 = 3;

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Plain(Binary),
    Power,
    Caret,
    Remainder,
}

pub(super) struct Parser<'a, 's> {
    text: &'a str,
    rest: &'a str,
    meanings: Meanings<'s, 'a>,
    limits: &'s Limits,
    depth: u64,
    terms: usize,
    /// Those of each function whose body is being read, the innermost last.
    arguments: Vec<Vec<(&'a str, Expr)>>,
}

impl<'a, 's> Parser<'a, 's> {
    pub(super) fn new(
        text: &'a str,
        place: Place,
        scope: &'s mut dyn Scope<'a>,
        limits: &'s Limits,
        depth: u64,
    ) -> Self {
        Self { text, rest: text, meanings: Meanings { scope, place }, limits, depth, terms: 0, arguments: Vec::new() }
    }

    pub(super) fn finish(mut self) -> Result<Expr> {
        let value = self.whole()?;
        self.meanings.scope.spend(self.terms).map(|()| value)
    }

    fn whole(&mut self) -> Result<Expr> {
        let value = self.choice()?;
        if self.peek().is_empty() { Ok(value) } else { Err(self.expected("an operator")) }
    }

    fn is_ngspice(&self, place: Place) -> bool {
        self.meanings.scope.idiom() == Idiom::Ngspice && self.meanings.place == place
    }

    fn peek(&mut self) -> &'a [u8] {
        self.rest = self.rest.trim_ascii_start();
        self.rest.as_bytes()
    }

    /// The last mark that was read.
    fn before(&self) -> Option<u8> {
        self.text[..self.text.len() - self.rest.len()].trim_end().bytes().next_back()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn eat(&mut self, symbol: u8) -> bool {
        self.peek().first() == Some(&symbol) && !self.take(1).is_empty()
    }

    fn need(&mut self, symbol: u8) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{}`", symbol as char))) }
    }

    fn expected(&self, what: &str) -> Error {
        let place = if self.rest.is_empty() { "its end".to_owned() } else { quoted(self.rest) };
        Error::input(format!("the expression needs {what} at {place}"))
    }

    fn deeper(&mut self, read: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.depth += 1;
        self.limits.check(Limit::Nesting, self.depth, "the expression, with its parameters and functions, nests")?;
        let value = read(self)?;
        self.depth -= 1;
        Ok(value)
    }

    fn count(&mut self, terms: usize) -> Result<()> {
        self.terms += terms;
        if self.terms > MOST_TERMS {
            return Err(Error::input(format!("the expression expands to more than {MOST_TERMS} terms"))
                .remedy("split it over several sources"));
        }
        Ok(())
    }

    /// Counts what a function added by repeating its arguments, which had so many terms.
    fn grown(&mut self, value: Expr, terms: usize) -> Result<Expr> {
        self.count(value.ops().len().saturating_sub(terms)).map(|()| value)
    }

    fn choice(&mut self) -> Result<Expr> {
        self.deeper(|parser| {
            let first = parser.operand()?;
            parser.rest_of_choice(first)
        })
    }

    fn rest_of_choice(&mut self, first: Expr) -> Result<Expr> {
        let value = self.operators(first, 0)?;
        if !self.eat(b'?') {
            return Ok(value);
        }
        let yes = self.choice()?;
        self.need(b':')?;
        Ok(value.select(yes, self.choice()?))
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`. All group from the left.
    fn operation(&mut self, loosest: u8) -> Result<Expr> {
        let first = self.operand()?;
        self.operators(first, loosest)
    }

    /// The next operator, its length, and how tightly it binds.
    fn operator(&mut self) -> Option<(Operator, usize, u8)> {
        let (function, length) = match self.peek() {
            [b'*', b'*', ..] => return Some((Operator::Power, 2, POWER)),
            [b'^', ..] => return Some((Operator::Caret, 1, POWER)),
            [b'%', ..] => return Some((Operator::Remainder, 1, PRODUCT)),
            [b'*', ..] => (Binary::Multiply, 1),
            [b'/', ..] => (Binary::Divide, 1),
            [b'+', ..] => (Binary::Add, 1),
            [b'-', ..] => (Binary::Subtract, 1),
            [b'<', b'=', ..] => (Binary::LessOrEqual, 2),
            [b'>', b'=', ..] => (Binary::GreaterOrEqual, 2),
            [b'=', b'=', ..] => (Binary::Equal, 2),
            [b'!', b'=', ..] | [b'<', b'>', ..] => (Binary::NotEqual, 2),
            [b'<', ..] => (Binary::Less, 1),
            [b'>', ..] => (Binary::Greater, 1),
            [b'&', b'&', ..] => (Binary::And, 2),
            [b'|', b'|', ..] => (Binary::Or, 2),
            [b'&', ..] => (Binary::And, 1),
            [b'|', ..] => (Binary::Or, 1),
            _ => return None,
        };
        Some((Operator::Plain(function), length, function.notation().1?))
    }

    fn operators(&mut self, mut left: Expr, loosest: u8) -> Result<Expr> {
        while let Some((operator, length, binding)) = self.operator().filter(|next| next.2 >= loosest) {
            self.take(length);
            let from_left = binding == EQUALITY && self.is_ngspice(Place::Parameter);
            let right = self.operation(if from_left { ORDER } else { binding } + 1)?;
            if from_left && self.operator().is_some_and(|next| next.2 == ORDER) {
                self.meanings
                    .doubt("simulators differ on `a==b<c`: it is read as `(a==b)<c`, as in ngspice's parameters");
            }
            let terms = left.ops().len() + right.ops().len() + 1;
            left = match operator {
                Operator::Plain(logic @ (Binary::And | Binary::Or)) => {
                    self.meanings.truth(left).with(logic, self.meanings.truth(right))
                }
                Operator::Plain(function) => left.with(function, right),
                Operator::Power => self.meanings.power(left, right)?,
                Operator::Caret => self.meanings.caret(left, right)?,
                Operator::Remainder => self.grown(remainder(left, right), terms)?,
            };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr> {
        self.count(1)?;
        let word_length = |text: &str| text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        match *self.peek() {
            [b'-', ..] => self.deeper(Self::negated),
            [sign @ (b'+' | b'!' | b'~'), ..] => {
                self.take(1);
                let value = self.deeper(|parser| parser.operation(POWER))?;
                Ok(if sign == b'+' { value } else { self.meanings.truth(value).apply(Unary::Not) })
            }
            [b'(', ..] => {
                self.take(1);
                let value = self.choice()?;
                self.need(b')').map(|()| value)
            }
            [open @ (b'{' | b'\''), ..] => self.braces(if open == b'{' { b'}' } else { open }),
            [b'0'..=b'9' | b'.', ..] => {
                let mantissa = number::mantissa_length(self.rest);
                let word = self.take(mantissa + word_length(&self.rest[mantissa..]));
                let scope = &mut *self.meanings.scope;
                if word.ends_with("mil") && scope.idiom() == Idiom::Ngspice {
                    return Err(Error::input("in an expression, ngspice reads `mil` as milli").remedy("write 25.4u"));
                }
                number::parse(word, scope.idiom(), scope.ends_in_capital(word), |message| scope.warn(message))
                    .map(Expr::from)
            }
            [b'a'..=b'z' | b'_', ..] => {
                let name = self.take(word_length(self.rest));
                if self.eat(b'(') { self.call(name) } else { self.name(name) }
            }
            _ => Err(self.expected("a value")),
        }
    }

    /// After an operator, ngspice's parameters take a sign as part of the number that follows, even before a power.
    fn negated(&mut self) -> Result<Expr> {
        let after_operator = self.before().is_some_and(|mark| b"+-*/".contains(&mark));
        self.take(1);
        let is_number = matches!(self.peek(), [b'0'..=b'9' | b'.', ..]);
        let base = self.operand()?;
        if after_operator && self.is_ngspice(Place::Parameter) && self.operator().is_some_and(|next| next.2 == POWER) {
            if is_number {
                self.meanings
                    .doubt("simulators differ on `a*-2**2`: it is read as `a*(-2)**2`, as in ngspice's parameters");
                return self.operators(base.apply(Unary::Negate), POWER);
            }
            self.meanings.doubt("simulators differ on `a*-x**2`: it is read as `a*-(x**2)`, which ngspice does not");
        }
        Ok(self.operators(base, POWER)?.apply(Unary::Negate))
    }

    /// In a behavioural source ngspice drops braces, so that 2*{a+b} is 2*a+b. Other simulators keep the group.
    fn braces(&mut self, close: u8) -> Result<Expr> {
        let before = self.before();
        self.take(1);
        let inside = self.rest;
        // Whether the group is one operand, or else at least a product.
        let value = self.deeper(Self::operand)?;
        let single = self.peek().first() == Some(&close);
        let value = self.deeper(|parser| parser.operators(value, PRODUCT))?;
        let product = self.peek().first() == Some(&close);
        let value = self.deeper(|parser| parser.rest_of_choice(value))?;
        let inside = &inside[..inside.len() - self.rest.len()];
        self.need(close)?;
        let open = |byte: Option<u8>| byte.is_none_or(|byte| b"(){}',".contains(&byte));
        let after = self.peek().first().copied();
        let power = after == Some(b'^') || self.rest.starts_with("**");
        let harmless = single
            || (open(before) && open(after))
            || (product && !power && (open(before) || before.is_some_and(|byte| b"+-*".contains(&byte))));
        if !harmless && self.is_ngspice(Place::Behaviour) {
            if !self.meanings.scope.is_included() {
                return Err(Error::input(format!(
                    "ngspice drops the braces around {}, and others do not",
                    quoted(inside)
                ))
                .remedy("use round brackets inside an expression, or name the deck's simulator with --dialect"));
            }
            self.meanings
                .doubt("braces inside an expression are read as brackets; ngspice does so only with `ngbehavior` set");
        }
        Ok(value)
    }

    fn name(&mut self, name: &str) -> Result<Expr> {
        // In ngspice, a function sees the arguments of those that call it.
        let seen = if self.meanings.scope.idiom() == Idiom::Ngspice { usize::MAX } else { 1 };
        let argument = self.arguments.iter().rev().take(seen).enumerate().find_map(|(distance, arguments)| {
            arguments.iter().find(|argument| argument.0 == name).map(|argument| (distance, argument.1.clone()))
        });
        if let Some((distance, value)) = argument {
            if distance > 0 {
                let name = quoted(name);
                self.meanings.doubt(&format!(
                    "simulators differ: {name} is read as the calling function's argument, as in ngspice"
                ));
            }
            return self.grown(value, 0);
        }
        let constant = match name {
            "pi" => Some(std::f64::consts::PI),
            "e" => Some(std::f64::consts::E),
            _ => None,
        };
        Ok(match (name, self.meanings.scope.parameter(name, self.depth)?, constant) {
            ("time", ..) if self.meanings.place == Place::Behaviour => Op::Time.into(),
            (_, Some(value), Some(constant))
                if self.is_ngspice(Place::Behaviour) && (value / constant - 1.0).abs() > 1e-3 =>
            {
                let name = quoted(name);
                self.meanings.doubt(&format!("simulators differ: in a source, {name} is read as the constant and not as the parameter, as in ngspice"));
                constant.into()
            }
            (_, Some(value), _) | (_, None, Some(value)) => value.into(),
            // PSpice's thermal voltage and least conductance.
            ("vt", ..) => self.meanings.scope.temperature().thermal_voltage().0.into(),
            ("gmin", ..) => 1e-12.into(),
            ("temp" | "temper", ..) => self.meanings.scope.temperature().0.into(),
            _ => {
                return Err(Error::input(format!("there is no parameter {}", quoted(name)))
                    .remedy("define it with .param, or check its spelling"));
            }
        })
    }

    /// The name of a node or a part, which may hold signs.
    fn label(&mut self) -> Result<&'a str> {
        match self.peek().iter().position(|byte| b" ,()".contains(byte)) {
            None | Some(0) => Err(self.expected("a name and `)`")),
            Some(length) => Ok(self.take(length)),
        }
    }

    /// What follows `v(` or `i(`.
    fn signal(&mut self, name: &str) -> Result<Expr> {
        if self.meanings.place == Place::Parameter {
            return Err(Error::input("a value here cannot depend on a voltage or a current")
                .remedy("use a B source, or E or G with VALUE"));
        }
        let first = self.label()?;
        let op = if name == "v" {
            let second = if self.eat(b',') { self.label()? } else { "0" };
            Op::Voltage(self.meanings.scope.node(first)?, self.meanings.scope.node(second)?)
        } else {
            Op::Current(self.meanings.scope.part(first)?)
        };
        self.need(b')').map(|()| op.into())
    }

    /// What follows `name(`.
    fn call(&mut self, name: &str) -> Result<Expr> {
        if matches!(name, "v" | "i") {
            return self.signal(name);
        }
        let mut values = Vec::new();
        while !self.eat(b')') {
            if !values.is_empty() && !self.eat(b',') {
                return Err(self.expected("`,` or `)`"));
            }
            values.push(self.choice()?);
        }
        let Some((names, body)) = self.meanings.scope.function(name) else {
            let terms = values.iter().map(|value| value.ops().len()).sum();
            let value = self.meanings.call(name, values)?;
            return self.grown(value, terms);
        };
        if names.len() != values.len() {
            let (name, takes) = (quoted(name), names.len());
            return Err(Error::input(format!(
                "the function {name} takes {takes} values, and is given {}",
                values.len()
            )));
        }
        self.arguments.push(names.into_iter().zip(values).collect());
        let caller = (self.text, self.rest);
        (self.text, self.rest) = (body, body);
        let value = self.whole()?;
        (self.text, self.rest) = caller;
        self.arguments.pop();
        Ok(value)
    }
}

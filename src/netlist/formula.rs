//! Reads an expression from lower-case text, by precedence climbing, with ngspice's meanings.

use super::expr::{Binary, Expr, Op, Unary};
use super::ids::{NodeId, PartId};
use super::number;
use crate::base::{Error, Limit, Limits, Result, quoted};

/// Functions that call each other can make an expression grow exponentially.
const MOST_TERMS: usize = 10_000_000;

/// Gives meaning to the names in an expression.
pub(crate) trait Scope<'a> {
    /// `depth` is how deep the expression that asks is nested.
    fn parameter(&mut self, name: &str, depth: u64) -> Result<Option<f64>>;
    fn node(&mut self, name: &str) -> Result<NodeId>;
    fn part(&mut self, name: &str) -> Result<PartId>;
    /// A `.func`: the names of its arguments, and its body.
    fn function(&self, name: &str) -> Option<(Vec<&'a str>, &'a str)>;
    fn warn(&mut self, message: String);
    /// Hears how many terms an expression expanded to, and may refuse them.
    fn spend(&mut self, terms: usize) -> Result<()>;
}

/// ngspice has one evaluator for parameters and another for behavioural sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Parameter,
    Behaviour,
}

pub(crate) fn parse<'a>(
    text: &'a str,
    place: Place,
    scope: &mut dyn Scope<'a>,
    limits: &Limits,
    depth: u64,
) -> Result<Expr> {
    let mut parser =
        Parser { text, rest: text, place, scope, limits, depth, terms: 0, arguments: Vec::new(), out: Expr::default() };
    parser.whole()?;
    parser.scope.spend(parser.terms)?;
    let ops = parser.out.ops();
    if ops.iter().any(|op| matches!(op, Op::Number(value) if !value.is_finite()))
        || ops.windows(2).any(|pair| pair == [Op::Number(0.0), Op::Binary(Binary::Divide)])
    {
        return Err(Error::input(format!("{} has no finite value", quoted(text)))
            .remedy("look for a division by zero, or a root or logarithm of a negative number"));
    }
    Ok(parser.out)
}

pub(crate) fn is_built_in(name: &str) -> bool {
    matches!(name, "v" | "i") || built_in(name).is_some()
}

fn built_in(name: &str) -> Option<Op> {
    match name {
        "min" => Some(Op::Binary(Binary::Min)),
        "max" => Some(Op::Binary(Binary::Max)),
        "pow" => Some(Op::Binary(Binary::Power)),
        "pwr" => Some(Op::Binary(Binary::SignedPower)),
        "log" => Some(Op::Unary(Unary::Ln)),
        _ => Unary::ALL.iter().find(|function| function.name() == name).map(|&function| Op::Unary(function)),
    }
}

/// Powers bind tighter than a sign, and a sign tighter than a product.
const POWER: u8 = 7;
const PRODUCT: u8 = 6;

struct Parser<'a, 's> {
    text: &'a str,
    rest: &'a str,
    place: Place,
    scope: &'s mut dyn Scope<'a>,
    limits: &'s Limits,
    depth: u64,
    terms: usize,
    /// Those of the function whose body is being read.
    arguments: Vec<(&'a str, Expr)>,
    out: Expr,
}

impl<'a> Parser<'a, '_> {
    fn whole(&mut self) -> Result<()> {
        self.choice()?;
        if self.peek().is_empty() { Ok(()) } else { Err(self.expected("an operator")) }
    }

    fn peek(&mut self) -> &'a [u8] {
        self.rest = self.rest.trim_ascii_start();
        self.rest.as_bytes()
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

    fn deeper(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.depth += 1;
        self.limits.check(Limit::Nesting, self.depth, "the expression, with its parameters and functions, nests")?;
        read(self)?;
        self.depth -= 1;
        Ok(())
    }

    fn count(&mut self, terms: usize) -> Result<()> {
        self.terms += terms;
        if self.terms > MOST_TERMS {
            return Err(Error::input(format!("the expression expands to more than {MOST_TERMS} terms"))
                .remedy("split it over several sources"));
        }
        Ok(())
    }

    fn choice(&mut self) -> Result<()> {
        self.deeper(|parser| {
            parser.operand()?;
            parser.rest_of_choice()
        })
    }

    fn rest_of_choice(&mut self) -> Result<()> {
        self.operators(0)?;
        if self.eat(b'?') {
            self.choice()?;
            self.need(b':')?;
            self.choice()?;
            self.out.push(Op::Select);
        }
        Ok(())
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`. All group from the left.
    fn operation(&mut self, loosest: u8) -> Result<()> {
        self.operand()?;
        self.operators(loosest)
    }

    fn operators(&mut self, loosest: u8) -> Result<()> {
        loop {
            let (operator, length) = match self.peek() {
                [b'*', b'*', ..] => (Binary::Power, 2),
                [b'^', ..] => (Binary::Power, 1),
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
                _ => return Ok(()),
            };
            let binding = operator.notation().1.unwrap_or(POWER);
            if binding < loosest {
                return Ok(());
            }
            if self.take(length) == "^" {
                self.scope.warn("`^` is read as a power, as in ngspice; in LTspice and Xyce it is XOR".to_owned());
            }
            let base = self.last_number();
            self.operation(binding + 1)?;
            self.binary(operator, base)?;
        }
    }

    fn last_number(&self) -> Option<f64> {
        if let Some(&Op::Number(value)) = self.out.ops().last() { Some(value) } else { None }
    }

    /// Simulators disagree on powers of negative numbers, and so do ngspice's two evaluators.
    fn binary(&mut self, operator: Binary, base: Option<f64>) -> Result<()> {
        let even = self.last_number().is_some_and(|exponent| exponent % 2.0 == 0.0);
        let disputed = operator == Binary::SignedPower || (operator == Binary::Power && !even);
        if disputed && !base.is_some_and(|base| base >= 0.0) {
            if self.place == Place::Parameter {
                return Err(Error::input("simulators disagree on this power of a negative number")
                    .remedy("write it as a product, or with abs()"));
            }
            if operator == Binary::Power {
                self.scope.warn("a power drops its base's sign, as in ngspice; pwr(x,y) keeps it".to_owned());
            }
        }
        self.out.push(Op::Binary(operator));
        Ok(())
    }

    fn operand(&mut self) -> Result<()> {
        self.count(1)?;
        let word_length = |text: &str| text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        match *self.peek() {
            [sign @ (b'-' | b'+' | b'!'), ..] => {
                self.take(1);
                self.deeper(|parser| parser.operation(POWER))?;
                if sign != b'+' {
                    self.out.push(Op::Unary(if sign == b'-' { Unary::Negate } else { Unary::Not }));
                }
            }
            [b'(', ..] => {
                self.take(1);
                self.choice()?;
                self.need(b')')?;
            }
            [open @ (b'{' | b'\''), ..] => self.braces(if open == b'{' { b'}' } else { open })?,
            [b'0'..=b'9' | b'.', ..] => {
                let mantissa = number::mantissa_length(self.rest);
                let word = self.take(mantissa + word_length(&self.rest[mantissa..]));
                if word.ends_with("mil") {
                    return Err(Error::input("in an expression, ngspice reads `mil` as milli").remedy("write 25.4u"));
                }
                self.out.push(Op::Number(number::parse(word, |message| self.scope.warn(message))?));
            }
            [b'a'..=b'z' | b'_', ..] => {
                let name = self.take(word_length(self.rest));
                if self.eat(b'(') { self.call(name)? } else { self.name(name)? }
            }
            _ => return Err(self.expected("a value")),
        }
        Ok(())
    }

    /// In a behavioural source ngspice drops braces, so that 2*{a+b} is 2*a+b. Other simulators keep the group.
    fn braces(&mut self, close: u8) -> Result<()> {
        let before = self.text[..self.text.len() - self.rest.len()].trim_end().bytes().next_back();
        self.take(1);
        let inside = self.rest;
        // Whether the group is one operand, or else at least a product.
        self.deeper(Self::operand)?;
        let single = self.peek().first() == Some(&close);
        self.deeper(|parser| parser.operators(PRODUCT))?;
        let product = self.peek().first() == Some(&close);
        self.deeper(Self::rest_of_choice)?;
        let inside = &inside[..inside.len() - self.rest.len()];
        self.need(close)?;
        let open = |byte: Option<u8>| byte.is_none_or(|byte| b"(){}',".contains(&byte));
        let after = self.peek().first().copied();
        let power = after == Some(b'^') || self.rest.starts_with("**");
        let harmless = single
            || (open(before) && open(after))
            || (product && !power && (open(before) || before.is_some_and(|byte| b"+-*".contains(&byte))));
        if !harmless && self.place == Place::Behaviour {
            return Err(Error::input(format!("ngspice drops the braces around {}, and others do not", quoted(inside)))
                .remedy("use round brackets inside an expression"));
        }
        Ok(())
    }

    fn name(&mut self, name: &str) -> Result<()> {
        if let Some((_, argument)) = self.arguments.iter().find(|(other, _)| *other == name) {
            argument.ops().iter().for_each(|&op| self.out.push(op));
            return self.count(argument.ops().len());
        }
        let op = match (name, self.scope.parameter(name, self.depth)?) {
            ("time", _) if self.place == Place::Behaviour => Op::Time,
            (_, Some(value)) => Op::Number(value),
            ("pi", None) => Op::Number(std::f64::consts::PI),
            ("e", None) => Op::Number(std::f64::consts::E),
            (_, None) => {
                return Err(Error::input(format!("there is no parameter {}", quoted(name)))
                    .remedy("define it with .param, or check its spelling"));
            }
        };
        self.out.push(op);
        Ok(())
    }

    /// The name of a node or a part, which may hold signs.
    fn label(&mut self) -> Result<&'a str> {
        match self.peek().iter().position(|byte| b" ,()".contains(byte)) {
            None | Some(0) => Err(self.expected("a name and `)`")),
            Some(length) => Ok(self.take(length)),
        }
    }

    /// What follows `name(`.
    fn call(&mut self, name: &str) -> Result<()> {
        match (name, built_in(name)) {
            ("v" | "i", _) if self.place == Place::Parameter => {
                return Err(Error::input("a value here cannot depend on a voltage or a current")
                    .remedy("use a B source, or E or G with VALUE"));
            }
            ("v", _) => {
                let (a, b) = (self.label()?, if self.eat(b',') { self.label()? } else { "0" });
                self.out.push(Op::Voltage(self.scope.node(a)?, self.scope.node(b)?));
            }
            ("i", _) => {
                let part = self.label()?;
                self.out.push(Op::Current(self.scope.part(part)?));
            }
            (_, Some(op)) => {
                if name == "log" {
                    self.scope.warn("log() is read as natural, as in ngspice; in Xyce it is to base 10".to_owned());
                }
                self.choice()?;
                if let Op::Binary(function) = op {
                    let base = self.last_number();
                    self.need(b',')?;
                    self.choice()?;
                    self.binary(function, base)?;
                } else {
                    self.out.push(op);
                }
            }
            (_, None) => return self.user_call(name),
        }
        self.need(b')')
    }

    fn user_call(&mut self, name: &str) -> Result<()> {
        let (names, body) = self.scope.function(name).ok_or_else(|| {
            Error::input(format!("the function {} is not supported", quoted(name))).remedy(match name {
                "limit" => "ngspice's limit() is a random number: write min(max(x,low),high)",
                "if" => "write `condition ? a : b`",
                _ => "define it with .func, or see the functions in docs/decks.md",
            })
        })?;
        let outer = std::mem::take(&mut self.out);
        let mut arguments = Vec::new();
        for name in names {
            if !arguments.is_empty() {
                self.need(b',')?;
            }
            self.choice()?;
            arguments.push((name, std::mem::take(&mut self.out)));
        }
        self.need(b')')?;
        self.out = outer;
        let caller = (self.text, self.rest, std::mem::replace(&mut self.arguments, arguments));
        (self.text, self.rest) = (body, body);
        self.whole()?;
        (self.text, self.rest, self.arguments) = caller;
        Ok(())
    }
}

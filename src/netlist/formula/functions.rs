//! The built-in functions, and the operators whose meaning depends on the simulator.

use super::scope::{Place, Scope};
use crate::base::{Error, Result, quoted};
use crate::netlist::expr::{Binary, Expr, Unary};
use crate::netlist::idiom::Idiom;
use crate::netlist::table::{Shape, Table};

/// Whether a `.func` may not take this name. It may take those that ngspice 39 lacks, as decks written for it do.
pub(crate) fn is_reserved(name: &str) -> bool {
    matches!(name, "v" | "i" | "min" | "max" | "pow" | "pwr" | "log")
        || unary(name)
            .is_some_and(|function| ![Unary::Asinh, Unary::Acosh, Unary::Atanh, Unary::Nearest].contains(&function))
}

fn unary(name: &str) -> Option<Unary> {
    Unary::ALL.iter().copied().find(|function| function.name() == name)
}

/// From pairs of numbers.
pub(crate) fn table(numbers: &[f64], shape: Shape) -> Result<Table> {
    let (points, odd) = numbers.as_chunks::<2>();
    if points.len() < 2 || !odd.is_empty() {
        return Err(Error::input(format!("the table has {} values, and takes two or more pairs", numbers.len())));
    }
    let sound = |pair: &[[f64; 2]]| {
        pair[1][0] > pair[0][0] && ((pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0])).is_finite()
    };
    match points.windows(2).find(|pair| !sound(pair)) {
        Some(pair) => Err(Error::input(format!("the table's inputs go from {} to {}", pair[0][0], pair[1][0]))
            .remedy("list the points in rising order of their first values")),
        None => Ok(Table { points: points.into(), shape }),
    }
}

impl Table {
    /// The table's value at `x`, which stays level beyond its ends.
    pub(crate) fn held(&self, x: Expr) -> Expr {
        match self.shape {
            Shape::Rounded => x.look_up(self),
            Shape::Extended => x.clamped(self.points[0][0], self.points[self.points.len() - 1][0]).look_up(self),
        }
    }
}

/// What functions mean at one place in one deck.
pub(super) struct Meanings<'s, 'a> {
    pub(super) scope: &'s mut dyn Scope<'a>,
    pub(super) place: Place,
}

impl Meanings<'_, '_> {
    /// Tells of a choice between readings that no dialect made.
    pub(super) fn doubt(&mut self, message: &str) {
        if self.scope.idiom() == Idiom::Ngspice {
            self.scope.warn(message.to_owned());
        }
    }

    /// What is not zero where `value` counts as true.
    pub(super) fn truth(&self, value: Expr) -> Expr {
        if self.scope.idiom() == Idiom::Ltspice { value.with(Binary::Greater, 0.5) } else { value }
    }

    pub(super) fn call(&mut self, name: &str, arguments: Vec<Expr>) -> Result<Expr> {
        let count = arguments.len();
        let mut arguments = arguments.into_iter();
        let mut next = || arguments.next().unwrap_or_default();
        let idiom = self.scope.idiom();
        Ok(match (name, count) {
            ("log", 1) if idiom == Idiom::Xyce => next().apply(Unary::Log10),
            ("log", 1) => {
                self.doubt("log() is read as natural, as in ngspice; in Xyce it is to base 10");
                next().apply(Unary::Ln)
            }
            ("arctan", 1) => next().apply(Unary::Atan),
            ("sign", 1) => next().apply(Unary::Sign),
            ("stp", 1) => next().with(Binary::Greater, 0.0),
            ("u2", 1) => next().clamped(0.0, 1.0),
            ("buf", 1) => next().with(Binary::Greater, 0.5),
            ("inv", 1) => next().with(Binary::LessOrEqual, 0.5),
            ("round", 1) => (next() + 0.5).apply(Unary::Floor),
            ("int", 1) => truncated(next()),
            ("ddt", 1) if self.place == Place::Behaviour => self.scope.rate(next())?,
            ("min" | "max", 1..) => {
                let function = if name == "min" { Binary::Min } else { Binary::Max };
                (1..count).fold(next(), |most, _| most.with(function, next()))
            }
            ("hypot", 2) => (next().with(Binary::Power, 2.0) + next().with(Binary::Power, 2.0)).apply(Unary::Sqrt),
            ("pow", 2) => self.power(next(), next())?,
            ("pwr", 2) if matches!(idiom, Idiom::Ltspice | Idiom::Pspice) => next().with(Binary::Power, next()),
            ("pwr", 2) => self.disputed(next(), Binary::SignedPower, next(), None)?,
            ("pwrs", 2) => next().with(Binary::SignedPower, next()),
            ("if", 3) => self.truth(next()).select(next(), next()),
            ("ternary_fcn", 3) => next().select(next(), next()),
            ("limit", 3) => {
                self.doubt("limit(x,low,high) holds x between its bounds, as in PSpice and LTspice; ngspice does so only with `ngbehavior` set");
                let (value, a, b) = (next(), next(), next());
                value.clamped(a.clone().with(Binary::Min, b.clone()), a.with(Binary::Max, b))
            }
            ("limit" | "unif" | "aunif" | "mc", 2) | ("gauss" | "agauss", 3) => {
                self.scope.warn(format!("{name}() is a random number, and is given its nominal value"));
                next()
            }
            ("table" | "tbl" | "pwl", 1..) => {
                let x = next();
                let numbers: Option<Vec<f64>> = (1..count).map(|_| next().constant()).collect();
                let numbers =
                    numbers.ok_or_else(|| Error::input(format!("the points of {name}() must be constants")))?;
                let table = table(&numbers, Shape::Extended)?;
                if name == "pwl" { x.look_up(&table) } else { table.held(x) }
            }
            _ => match unary(name).filter(|_| count == 1) {
                Some(function) => next().apply(function),
                None => {
                    return Err(Error::input(format!("there is no function {} of {count} values", quoted(name)))
                        .remedy("define it with .func, or see the functions in docs/decks.md"));
                }
            },
        })
    }

    /// `**`, `^` and pow(), on whose negative bases simulators disagree.
    pub(super) fn power(&mut self, base: Expr, exponent: Expr) -> Result<Expr> {
        let keeps_sign = matches!(self.scope.idiom(), Idiom::Ltspice | Idiom::Xyce);
        match exponent.constant().map(|exponent| exponent.abs() % 2.0) {
            Some(0.0) => Ok(base.with(Binary::Power, exponent)),
            Some(1.0) if keeps_sign => Ok(base.with(Binary::SignedPower, exponent)),
            Some(_) if keeps_sign => Ok(base.apply(Unary::Ramp).with(Binary::Power, exponent)),
            _ => {
                let warning = "a power drops its base's sign, as in ngspice; pwrs(x,y) and --dialect ltspice keep it";
                self.disputed(base, Binary::Power, exponent, Some(warning))
            }
        }
    }

    /// ngspice's two evaluators disagree with each other too.
    fn disputed(&mut self, base: Expr, function: Binary, exponent: Expr, warning: Option<&str>) -> Result<Expr> {
        if !base.constant().is_some_and(|base| base >= 0.0) && self.scope.idiom() != Idiom::Pspice {
            if self.place == Place::Parameter {
                return Err(Error::input("simulators disagree on this power of a negative number")
                    .remedy("write it as a product, or with abs()"));
            }
            let foreign = "pwr(x,y) keeps the sign of x, as in ngspice; with --dialect pspice it drops it";
            if let Some(warning) = warning.or(self.scope.is_included().then_some(foreign)) {
                self.scope.warn(warning.to_owned());
            }
        }
        Ok(base.with(function, exponent))
    }

    /// `^`. Nobody means an exclusive or with a plain number.
    pub(super) fn caret(&mut self, left: Expr, right: Expr) -> Result<Expr> {
        if self.scope.idiom() != Idiom::Ngspice && right.constant().is_none() {
            let [left, right] = [left, right].map(|side| self.truth(side).apply(Unary::Not));
            return Ok(left.with(Binary::NotEqual, right));
        }
        self.scope.warn("`^` is read as a power, as in ngspice; in LTspice and Xyce it is XOR".to_owned());
        self.power(left, right)
    }
}

fn truncated(value: Expr) -> Expr {
    value.clone().apply(Unary::Abs).apply(Unary::Floor) * value.apply(Unary::Sign)
}

pub(super) fn remainder(a: Expr, b: Expr) -> Expr {
    a.clone() - truncated(a / b.clone()) * b
}

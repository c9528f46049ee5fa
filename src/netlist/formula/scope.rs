//! What an expression needs from the place where it stands.

use crate::base::{Celsius, Result};
use crate::netlist::expr::Expr;
use crate::netlist::idiom::Idiom;
use crate::netlist::ids::{NodeId, PartId};

/// Gives meaning to the names in an expression.
pub(crate) trait Scope<'a> {
    /// `depth` is how deep the expression that asks is nested.
    fn parameter(&mut self, name: &str, depth: u64) -> Result<Option<f64>>;
    fn node(&mut self, name: &str) -> Result<NodeId>;
    fn part(&mut self, name: &str) -> Result<PartId>;
    /// A `.func`: the names of its arguments, and its body.
    fn function(&self, name: &str) -> Option<(Vec<&'a str>, &'a str)>;
    /// An expression for the derivative of `value` by time.
    fn rate(&mut self, value: Expr) -> Result<Expr>;
    fn warn(&mut self, message: String);
    /// Hears how many terms an expression expanded to, and may refuse them.
    fn spend(&mut self, terms: usize) -> Result<()>;

    fn idiom(&self) -> Idiom {
        Idiom::Ngspice
    }

    /// Whether the text is from an included file, as a maker's model is.
    fn is_included(&self) -> bool {
        false
    }

    fn temperature(&self) -> Celsius {
        Celsius::ROOM
    }

    /// Whether the last letter of this slice of the text was written as a capital.
    fn ends_in_capital(&self, _word: &str) -> bool {
        false
    }
}

/// ngspice has one evaluator for parameters and another for behavioural sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Parameter,
    Behaviour,
}

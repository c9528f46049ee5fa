//! Expressions from lower-case text.

mod functions;
mod parser;
mod scope;

use super::expr::{Binary, Expr, Op};
use crate::base::{Error, Limits, Result, quoted};
pub(crate) use functions::{is_reserved, table};
use parser::Parser;
pub(crate) use scope::{Place, Scope};

pub(crate) fn parse<'a>(
    text: &'a str,
    place: Place,
    scope: &mut dyn Scope<'a>,
    limits: &Limits,
    depth: u64,
) -> Result<Expr> {
    let value = Parser::new(text, place, scope, limits, depth).finish()?;
    let ops = value.ops();
    if ops.iter().any(|op| matches!(op, Op::Number(value) if !value.is_finite()))
        || ops.windows(2).any(|pair| pair == [Op::Number(0.0), Op::Binary(Binary::Divide)])
    {
        return Err(Error::input(format!("{} has no finite value", quoted(text)))
            .remedy("look for a division by zero, or a root or logarithm of a negative number"));
    }
    Ok(value)
}

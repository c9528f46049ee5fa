//! The expression of a behavioural source.

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Number(f64),
}

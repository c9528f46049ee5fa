//! An expression in infix form.

use super::text::Number;
use crate::netlist::table::Shape;
use crate::netlist::{Expr, Netlist, NodeId, Op, PartId, Unary};

/// How tightly a name, a call or anything in brackets binds.
const ATOM: u8 = u8::MAX;

/// Whether only a TABLE source can hold it.
pub(super) fn is_table(expr: &Expr) -> bool {
    matches!(expr.ops().last(), Some(Op::Table(_, Shape::Rounded)))
}

/// What follows a source's nodes.
pub(super) fn assignment(key: &str, expr: &Expr, netlist: &Netlist, part_name: impl Fn(PartId) -> String) -> String {
    let text = infix(expr, netlist, part_name);
    if is_table(expr) { text } else { format!("{key}={{{text}}}") }
}

fn infix(expr: &Expr, netlist: &Netlist, part_name: impl Fn(PartId) -> String) -> String {
    let mut stack: Vec<(String, u8)> = Vec::new();
    for &op in expr.ops() {
        // Takes an operand, in brackets if it binds less tightly than `needed`.
        let mut take = |needed: u8| {
            let (text, binding) = stack.pop().unwrap_or_default();
            if binding < needed { format!("({text})") } else { text }
        };
        let entry = match op {
            Op::Number(value) => (Number(value).to_string(), if value < 0.0 { 0 } else { ATOM }),
            Op::Time => ("time".to_owned(), ATOM),
            Op::Voltage(a, NodeId::GROUND) => (format!("v({})", netlist.node_name(a)), ATOM),
            Op::Voltage(a, b) => (format!("v({},{})", netlist.node_name(a), netlist.node_name(b)), ATOM),
            Op::Current(part) => (format!("i({})", part_name(part)), ATOM),
            Op::Unary(sign @ (Unary::Negate | Unary::Not)) => (format!("{}{}", sign.name(), take(ATOM)), 0),
            Op::Unary(function) => (format!("{}({})", function.name(), take(0)), ATOM),
            Op::Binary(function) => match function.notation() {
                (symbol, Some(binding)) => {
                    let right = take(binding + 1);
                    (take(binding) + symbol + &right, binding)
                }
                (name, None) => {
                    let right = take(0);
                    (format!("{name}({},{right})", take(0)), ATOM)
                }
            },
            Op::Table(points, shape) => {
                let mut pairs: Vec<String> =
                    (0..points).map(|_| (take(0), take(0))).map(|(y, x)| format!("{x}, {y}")).collect();
                pairs.reverse();
                match shape {
                    Shape::Extended => (format!("pwl({}, {})", take(0), pairs.join(", ")), ATOM),
                    Shape::Rounded => (format!("table {{{}}} = ({})", take(0), pairs.join(") (")), ATOM),
                }
            }
            Op::Select => {
                let (no, yes) = (take(1), take(1));
                (format!("({}) ? {yes} : {no}", take(0)), 0)
            }
        };
        stack.push(entry);
    }
    stack.pop().unwrap_or_default().0
}

//! An expression as flat code, with its sums and scalings merged. One pass forward gives the value.
//! One pass back gives the slopes, and how far each input may move before that tangent is no longer true.

use rustc_hash::FxHashMap;

use super::law::REACH;
use crate::netlist::table::Table;
use crate::netlist::{Binary, Expr, NodeId, Op, PartId, Unary};

/// Beyond this, tanh is within 1e-8 of ±1 and is taken as flat.
const SATURATED: f64 = 10.0;

/// Operands are the results of earlier instructions.
#[derive(Clone)]
enum Instruction {
    Input(usize),
    Time,
    /// A constant, and operands with their weights.
    Sum(f64, Box<[(usize, f64)]>),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
    Table(Box<Table>, usize),
}

/// What is known of one instruction's result.
#[derive(Clone, Copy, Default)]
pub(super) struct Register {
    value: f64,
    /// The result's slopes along its operands.
    slopes: [f64; 2],
    /// Whether it stands still while the inputs move a little.
    is_flat: bool,
    /// The whole expression's slope along the result, and how far the result may move.
    weight: f64,
    reach: f64,
}

/// An unknown that an element reads, the value at which it was linearised, and how far from there that holds.
#[derive(Clone, Copy, Default)]
pub(super) struct Input {
    pub(super) unknown: usize,
    pub(super) at: f64,
    pub(super) reach: f64,
}

#[derive(Clone, Default)]
pub(super) struct Tape {
    code: Vec<Instruction>,
}

/// A sum that has not been written to the tape yet.
#[derive(Default)]
struct Sum(f64, Vec<(usize, f64)>);

impl Sum {
    fn scaled(mut self, factor: f64) -> Self {
        self.0 *= factor;
        self.1.iter_mut().for_each(|term| term.1 *= factor);
        self
    }

    fn plus(mut self, other: Self) -> Self {
        self.0 += other.0;
        self.1.extend(other.1);
        self
    }
}

impl Tape {
    /// Gives the tape and the unknowns that it reads. Ground has no unknown.
    pub(super) fn compile(
        expr: &Expr,
        voltage: impl Fn(NodeId) -> Option<usize>,
        current: impl Fn(PartId) -> Option<usize>,
    ) -> (Self, Vec<usize>) {
        let (mut tape, mut unknowns, mut loaded) = (Self::default(), Vec::new(), FxHashMap::default());
        let mut load = |tape: &mut Self, unknown: Option<usize>| {
            let register = unknown.map(|unknown| {
                *loaded.entry(unknown).or_insert_with(|| {
                    unknowns.push(unknown);
                    tape.push(Instruction::Input(unknowns.len() - 1))
                })
            });
            Sum(0.0, register.map(|register| (register, 1.0)).into_iter().collect())
        };
        let mut stack: Vec<Sum> = Vec::new();
        for &op in expr.ops() {
            let mut pop = || stack.pop().unwrap_or_default();
            let result = match op {
                Op::Number(value) => Sum(value, Vec::new()),
                Op::Time => tape.result(Instruction::Time),
                Op::Voltage(a, b) => load(&mut tape, voltage(a)).plus(load(&mut tape, voltage(b)).scaled(-1.0)),
                Op::Current(part) => load(&mut tape, current(part)),
                Op::Unary(Unary::Negate) => pop().scaled(-1.0),
                Op::Unary(function) => {
                    let x = tape.operand(pop());
                    tape.result(Instruction::Unary(function, x))
                }
                Op::Binary(function) => {
                    let (b, a) = (pop(), pop());
                    tape.binary(function, a, b)
                }
                Op::Table(count, shape) => {
                    let mut points: Box<[_]> = (0..count).map(|_| [pop().0, pop().0]).map(|[y, x]| [x, y]).collect();
                    points.reverse();
                    let x = tape.operand(pop());
                    tape.result(Instruction::Table(Box::new(Table { points, shape }), x))
                }
                Op::Select => {
                    let [no, yes, test] = [pop(), pop(), pop()].map(|sum| tape.operand(sum));
                    tape.result(Instruction::Select(test, yes, no))
                }
            };
            stack.push(result);
        }
        let Sum(constant, terms) = stack.pop().unwrap_or_default();
        tape.push(Instruction::Sum(constant, terms.into()));
        (tape, unknowns)
    }

    fn push(&mut self, instruction: Instruction) -> usize {
        self.code.push(instruction);
        self.code.len() - 1
    }

    fn result(&mut self, instruction: Instruction) -> Sum {
        Sum(0.0, vec![(self.push(instruction), 1.0)])
    }

    fn operand(&mut self, Sum(constant, terms): Sum) -> usize {
        match terms[..] {
            [(register, 1.0)] if constant == 0.0 => register,
            _ => self.push(Instruction::Sum(constant, terms.into())),
        }
    }

    fn binary(&mut self, function: Binary, a: Sum, b: Sum) -> Sum {
        match function {
            Binary::Add => a.plus(b),
            Binary::Subtract => a.plus(b.scaled(-1.0)),
            Binary::Multiply if a.1.is_empty() => b.scaled(a.0),
            Binary::Multiply if b.1.is_empty() => a.scaled(b.0),
            Binary::Divide if b.1.is_empty() => a.scaled(b.0.recip()),
            _ => {
                let (a, b) = (self.operand(a), self.operand(b));
                self.result(Instruction::Binary(function, a, b))
            }
        }
    }

    pub(super) fn reads_time(&self) -> bool {
        self.code.iter().any(|instruction| matches!(instruction, Instruction::Time))
    }

    /// Whether it is more than sums and products, and so may be flat over a range of its inputs.
    pub(super) fn can_saturate(&self) -> bool {
        self.code.iter().any(|instruction| match instruction {
            Instruction::Input(_) | Instruction::Time | Instruction::Sum(..) => false,
            Instruction::Binary(function, ..) => *function != Binary::Multiply,
            Instruction::Unary(..) | Instruction::Select(..) | Instruction::Table(..) => true,
        })
    }

    /// The value at the inputs' `at`. Fills in their reaches, and the slopes along them.
    pub(super) fn evaluate(
        &self,
        inputs: &mut [Input],
        along: &mut [f64],
        time: f64,
        registers: &mut Vec<Register>,
    ) -> f64 {
        registers.clear();
        for instruction in &self.code {
            let of = |register: usize| registers[register].value;
            let (value, along_a, along_b) = match *instruction {
                Instruction::Input(input) => (inputs[input].at, 0.0, 0.0),
                Instruction::Time => (time, 0.0, 0.0),
                Instruction::Sum(constant, ref terms) => {
                    (terms.iter().fold(constant, |sum, &(register, weight)| sum + weight * of(register)), 0.0, 0.0)
                }
                Instruction::Unary(Unary::Tanh, x) if of(x).abs() > SATURATED => (of(x).signum(), 0.0, 0.0),
                // Rounding can leave a zero just below zero.
                Instruction::Unary(Unary::Sqrt, x) if (-1e-9..=0.0).contains(&of(x)) => (0.0, 0.0, 0.0),
                Instruction::Unary(function, x) => {
                    let (value, slope) = function.apply(of(x));
                    (value, slope, 0.0)
                }
                // As in ngspice, 0/0 is 0.
                Instruction::Binary(Binary::Divide, a, b) if of(a) == 0.0 && of(b) == 0.0 => (0.0, 0.0, 0.0),
                Instruction::Binary(function, a, b) => function.apply(of(a), of(b)),
                Instruction::Select(test, yes, no) => (of(if of(test) != 0.0 { yes } else { no }), 0.0, 0.0),
                // The second slope's place holds how far the first one is true.
                Instruction::Table(ref table, x) => {
                    let reading = table.read(of(x));
                    (reading.value, reading.slope, if reading.is_curved { REACH * reading.room } else { reading.room })
                }
            };
            let flat = |register: usize| registers[register].is_flat;
            let is_flat = match *instruction {
                Instruction::Input(_) => false,
                Instruction::Time => true,
                Instruction::Sum(_, ref terms) => terms.iter().all(|term| flat(term.0)),
                Instruction::Unary(_, x) | Instruction::Table(_, x) => flat(x),
                Instruction::Binary(Binary::Multiply | Binary::Divide | Binary::Power | Binary::SignedPower, a, b) => {
                    flat(a) && flat(b)
                }
                Instruction::Binary(_, a, b) => (flat(a) || along_a == 0.0) && (flat(b) || along_b == 0.0),
                Instruction::Select(test, yes, no) => flat(if of(test) != 0.0 { yes } else { no }),
            };
            registers.push(Register { value, is_flat, slopes: [along_a, along_b], weight: 0.0, reach: f64::INFINITY });
        }
        let last = registers.len() - 1;
        registers[last].weight = 1.0;
        for (index, instruction) in self.code.iter().enumerate().rev() {
            let Register { value, slopes, weight, reach, .. } = registers[index];
            // Hands an operand its share of the result's weight and reach, and the reach that the function allows.
            let pass = |registers: &mut [Register], operand: usize, slope: f64, operands: usize, allowed: f64| {
                let register = &mut registers[operand];
                register.weight += if weight == 0.0 { 0.0 } else { weight * slope };
                register.reach = register.reach.min(allowed).min(reach / (slope.abs() * operands as f64));
            };
            match *instruction {
                Instruction::Input(input) => (along[input], inputs[input].reach) = (weight, reach),
                _ if weight == 0.0 && reach == f64::INFINITY => {}
                Instruction::Time => {}
                Instruction::Sum(_, ref terms) => {
                    terms
                        .iter()
                        .for_each(|&(register, weight)| pass(registers, register, weight, terms.len(), f64::INFINITY));
                }
                Instruction::Unary(function, x) => {
                    let allowed = unary_reach(function, registers[x].value, value);
                    pass(registers, x, slopes[0], 1, allowed);
                }
                Instruction::Binary(function, a, b) => {
                    let mut allowed = binary_reach(function, registers[a].value, registers[b].value);
                    // A factor is a gain for as long as it stands still.
                    if matches!(function, Binary::Multiply | Binary::Divide) && registers[b].is_flat {
                        allowed = [f64::INFINITY, 0.0];
                    } else if function == Binary::Multiply && registers[a].is_flat {
                        allowed = [0.0, f64::INFINITY];
                    }
                    pass(registers, a, slopes[0], 2, allowed[0]);
                    pass(registers, b, slopes[1], 2, allowed[1]);
                }
                Instruction::Table(_, x) => pass(registers, x, slopes[0], 1, slopes[1]),
                Instruction::Select(test, yes, no) => {
                    let condition = registers[test].value;
                    pass(registers, test, 0.0, 1, condition.abs() / 2.0);
                    pass(registers, if condition != 0.0 { yes } else { no }, 1.0, 1, f64::INFINITY);
                }
            }
        }
        registers[last].value
    }
}

/// How far the tangent at `x`, where the value is `y`, holds.
fn unary_reach(function: Unary, x: f64, y: f64) -> f64 {
    match function {
        Unary::Negate => f64::INFINITY,
        Unary::Not | Unary::Abs | Unary::Sign | Unary::Step | Unary::Ramp => x.abs(),
        Unary::Floor | Unary::Ceil => (x - x.round()).abs(),
        Unary::Nearest => 0.5 - (x - y).abs(),
        Unary::Acosh => REACH * (x - 1.0),
        Unary::Sqrt | Unary::Ln | Unary::Log10 => REACH * x.abs(),
        Unary::Exp | Unary::Sin | Unary::Cos | Unary::Sinh | Unary::Cosh => REACH / 3.0,
        Unary::Tan => REACH / (1.0 + y.abs()),
        Unary::Asin | Unary::Acos | Unary::Atanh => REACH * (1.0 - x.abs()),
        Unary::Atan | Unary::Asinh => REACH * x.abs().max(1.0),
        Unary::Tanh if x.abs() > SATURATED => x.abs() - SATURATED + 1.0,
        Unary::Tanh => (REACH / (1.0 - y * y).sqrt()).min(1.0),
    }
}

fn binary_reach(function: Binary, a: f64, b: f64) -> [f64; 2] {
    match function {
        Binary::Add | Binary::Subtract => [f64::INFINITY; 2],
        // While one factor stays zero, the other does not matter.
        Binary::Multiply if a == 0.0 => [0.0, f64::INFINITY],
        Binary::Multiply if b == 0.0 => [f64::INFINITY, 0.0],
        Binary::Multiply | Binary::Divide => [REACH * a.abs(), REACH * b.abs()],
        Binary::Power | Binary::SignedPower => [REACH * a.abs() / b.abs().max(1.0), REACH / (1.0 + a.abs().ln().abs())],
        Binary::And | Binary::Or => [a.abs() / 2.0, b.abs() / 2.0],
        Binary::Min
        | Binary::Max
        | Binary::Less
        | Binary::LessOrEqual
        | Binary::Greater
        | Binary::GreaterOrEqual
        | Binary::Equal
        | Binary::NotEqual => [(a - b).abs() / 2.0; 2],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each function of x + y/2 and y: its tangent holds as far as it claims.
    #[test]
    fn tangents_hold_within_their_reach() {
        let binaries =
            [Binary::Multiply, Binary::Divide, Binary::Power, Binary::SignedPower, Binary::Min, Binary::Less];
        let functions = Unary::ALL.iter().map(|&function| Op::Unary(function)).chain(binaries.map(Op::Binary));
        for function in functions {
            let [x, y] = [1, 2].map(|node| Op::Voltage(NodeId(node), NodeId::GROUND));
            let mut expr = Expr::default();
            [x, y, Op::Number(2.0), Op::Binary(Binary::Divide), Op::Binary(Binary::Add)]
                .into_iter()
                .for_each(|op| expr.push(op));
            matches!(function, Op::Binary(_)).then_some(y).into_iter().chain([function]).for_each(|op| expr.push(op));
            let (tape, _) = Tape::compile(&expr, |node| node.index().checked_sub(1), |_| None);
            let evaluate = |point: [f64; 2]| {
                let mut inputs = point.map(|at| Input { at, ..Input::default() });
                let mut slopes = [0.0; 2];
                (tape.evaluate(&mut inputs, &mut slopes, 0.0, &mut Vec::new()), inputs, slopes)
            };
            for point in [[0.1, 0.7], [-0.9, 0.3], [2.2, 1.3], [11.0, 0.4]] {
                let (value, inputs, slopes) = evaluate(point);
                for signs in [[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]].into_iter().filter(|_| value.is_finite()) {
                    let moves = [0, 1].map(|input| 0.99 * signs[input] * inputs[input].reach.min(1.0));
                    let tangent = value + slopes[0] * moves[0] + slopes[1] * moves[1];
                    let exact = evaluate([point[0] + moves[0], point[1] + moves[1]]).0;
                    assert!((tangent - exact).abs() < 5e-5 * value.abs().max(1.0), "{function:?} at {point:?}");
                }
            }
        }
    }

    /// Limiters, choices and products in any nesting, where parts of an expression stand still.
    #[test]
    fn tangents_of_random_expressions_hold_within_their_reach() {
        use crate::base::{Random, Stream, fraction, random};
        fn expression(dice: &mut Random, depth: u32) -> Expr {
            let choice = (fraction(dice) * 8.0) as u32;
            if depth == 0 {
                return if choice < 3 {
                    f64::from(choice).into()
                } else {
                    Op::Voltage(NodeId(1 + choice % 2), NodeId::GROUND).into()
                };
            }
            let mut inner = || expression(dice, depth - 1);
            match choice {
                0..3 => inner() * inner(),
                3 => inner() - inner(),
                4 => inner().with(Binary::Max, 0.0),
                5 => inner().with(Binary::Min, inner()),
                6 => inner().with(Binary::Less, inner()).select(inner(), inner()),
                _ => inner().apply(Unary::Ramp),
            }
        }
        let dice = &mut random::seeded(0, Stream::Probe);
        for _ in 0..5000 {
            let expr = expression(dice, 3);
            let (tape, unknowns) = Tape::compile(&expr, |node| node.index().checked_sub(1), |_| None);
            let at = |unknown: &usize| Input { unknown: *unknown, at: 4.0 * fraction(dice) - 2.0, reach: 0.0 };
            let (mut inputs, mut slopes): (Vec<_>, _) = (unknowns.iter().map(at).collect(), [0.0; 2]);
            let mut tangent = tape.evaluate(&mut inputs, &mut slopes, 0.0, &mut Vec::new());
            for (input, slope) in inputs.iter_mut().zip(slopes) {
                let shift = (1.98 * fraction(dice) - 0.99) * input.reach.min(4.0);
                (input.at, tangent) = (input.at + shift, tangent + slope * shift);
            }
            let exact = tape.evaluate(&mut inputs, &mut slopes, 0.0, &mut Vec::new());
            assert!((tangent - exact).abs() < 1e-3 * exact.abs().max(1.0), "{tangent} for {exact} in {expr:?}");
        }
    }
}

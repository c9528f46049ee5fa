//! The expression of a behavioural source, in postfix order so that no length can overflow the stack.
//! Every operation means what it means in an ngspice B source.

use super::ids::{NodeId, PartId};
use super::table::{Shape, Table};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Expr {
    ops: Vec<Op>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    Number(f64),
    Time,
    /// v(a) - v(b).
    Voltage(NodeId, NodeId),
    /// Through a voltage source or an inductor.
    Current(PartId),
    Unary(Unary),
    Binary(Binary),
    /// Takes a condition, the value if it is not zero, and the value if it is.
    Select,
    /// Takes a value, and then so many points as two numbers each.
    Table(u32, Shape),
}

/// Ties each function to its name, its value at `x`, and its slope given that value `y`.
macro_rules! unary {
    (|$x:ident, $y:ident| $($variant:ident $name:literal $value:expr, $slope:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Unary {
            $($variant),*
        }

        impl Unary {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),*
                }
            }

            /// The value and the slope.
            #[inline]
            pub(crate) fn apply(self, $x: f64) -> (f64, f64) {
                match self {
                    $(Self::$variant => {
                        let $y = $value;
                        ($y, $slope)
                    })*
                }
            }
        }
    };
}

unary! { |x, y|
    Negate "-" -x, -1.0;
    Not "!" f64::from(x == 0.0), 0.0;
    Abs "abs" x.abs(), x.signum();
    Sqrt "sqrt" x.sqrt(), 0.5 / y.max(1e-5);
    Exp "exp" x.exp(), y;
    Ln "ln" x.ln(), 1.0 / x;
    Log10 "log10" x.log10(), std::f64::consts::LOG10_E / x;
    Sin "sin" x.sin(), x.cos();
    Cos "cos" x.cos(), -x.sin();
    Tan "tan" x.tan(), 1.0 + y * y;
    Asin "asin" x.asin(), 1.0 / (1.0 - x * x).max(1e-10).sqrt();
    Acos "acos" x.acos(), -1.0 / (1.0 - x * x).max(1e-10).sqrt();
    Atan "atan" x.atan(), 1.0 / (1.0 + x * x);
    Sinh "sinh" x.sinh(), x.cosh();
    Cosh "cosh" x.cosh(), x.sinh();
    Tanh "tanh" x.tanh(), 1.0 - y * y;
    Asinh "asinh" x.asinh(), 1.0 / x.hypot(1.0);
    Acosh "acosh" x.acosh(), 1.0 / (x * x - 1.0).max(1e-10).sqrt();
    Atanh "atanh" x.atanh(), 1.0 / (1.0 - x * x);
    Sign "sgn" if x == 0.0 { 0.0 } else { x.signum() }, 0.0;
    Step "u" if x == 0.0 { 0.5 } else { f64::from(x > 0.0) }, 0.0;
    Ramp "uramp" x.max(0.0), f64::from(x > 0.0);
    Floor "floor" x.floor(), 0.0;
    Nearest "nint" x.round_ties_even(), 0.0;
    Ceil "ceil" x.ceil(), 0.0;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// |a| to the power b.
    Power,
    /// The same with the sign of a.
    SignedPower,
    Min,
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

impl Binary {
    /// The symbol or the function's name, and for a symbol how tightly it binds.
    pub(crate) fn notation(self) -> (&'static str, Option<u8>) {
        match self {
            Self::Or => ("||", Some(1)),
            Self::And => ("&&", Some(2)),
            Self::Equal => ("==", Some(3)),
            Self::NotEqual => ("!=", Some(3)),
            Self::Less => ("<", Some(4)),
            Self::LessOrEqual => ("<=", Some(4)),
            Self::Greater => (">", Some(4)),
            Self::GreaterOrEqual => (">=", Some(4)),
            Self::Add => ("+", Some(5)),
            Self::Subtract => ("-", Some(5)),
            Self::Multiply => ("*", Some(6)),
            Self::Divide => ("/", Some(6)),
            Self::Power => ("pow", None),
            Self::SignedPower => ("pwr", None),
            Self::Min => ("min", None),
            Self::Max => ("max", None),
        }
    }

    /// The value, and the slopes along `a` and `b`.
    #[inline]
    pub(crate) fn apply(self, a: f64, b: f64) -> (f64, f64, f64) {
        let truth = |holds: bool| (f64::from(holds), 0.0, 0.0);
        let first_if = |first: bool| if first { (a, 1.0, 0.0) } else { (b, 0.0, 1.0) };
        let power = |sign: f64| {
            let y = sign * a.abs().powf(b);
            if a == 0.0 { (y, f64::from(b == 1.0), 0.0) } else { (y, b * y / a, y * a.abs().ln()) }
        };
        match self {
            Self::Add => (a + b, 1.0, 1.0),
            Self::Subtract => (a - b, 1.0, -1.0),
            Self::Multiply => (a * b, b, a),
            Self::Divide => (a / b, 1.0 / b, -a / (b * b)),
            Self::Power => power(1.0),
            Self::SignedPower => power(a.signum()),
            Self::Min => first_if(a < b),
            Self::Max => first_if(a > b),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Greater => truth(a > b),
            Self::GreaterOrEqual => truth(a >= b),
            Self::Equal => truth(a == b),
            Self::NotEqual => truth(a != b),
            Self::And => truth(a != 0.0 && b != 0.0),
            Self::Or => truth(a != 0.0 || b != 0.0),
        }
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Op::Number(value).into()
    }
}

impl From<Op> for Expr {
    fn from(operand: Op) -> Self {
        Self { ops: vec![operand] }
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident $function:ident),*) => {$(
        impl<Other: Into<Expr>> std::ops::$operator<Other> for Expr {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                self.with(Binary::$function, other)
            }
        }
    )*};
}

arithmetic!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

impl Expr {
    pub(crate) fn append(&mut self, operand: &Self) {
        self.ops.extend(&operand.ops);
    }

    pub(crate) fn apply(mut self, function: Unary) -> Self {
        self.push(Op::Unary(function));
        self
    }

    pub(crate) fn with(mut self, function: Binary, other: impl Into<Self>) -> Self {
        self.append(&other.into());
        self.push(Op::Binary(function));
        self
    }

    pub(crate) fn clamped(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.with(Binary::Max, low).with(Binary::Min, high)
    }

    /// `yes` where it is not zero, and `no` where it is.
    pub(crate) fn select(mut self, yes: impl Into<Self>, no: impl Into<Self>) -> Self {
        self.append(&yes.into());
        self.append(&no.into());
        self.push(Op::Select);
        self
    }

    pub(crate) fn look_up(mut self, table: &Table) -> Self {
        if let Some(x) = self.constant() {
            return table.read(x).value.into();
        }
        self.ops.extend(table.points.as_flattened().iter().map(|&number| Op::Number(number)));
        self.ops.push(Op::Table(table.points.len() as u32, table.shape));
        self
    }

    /// Appends an operation whose operands are in place, and folds it if they are all numbers.
    pub(crate) fn push(&mut self, op: Op) {
        let (taken, op) = match (op, &self.ops[..]) {
            (Op::Unary(function), &[.., Op::Number(x)]) => (1, Op::Number(function.apply(x).0)),
            (Op::Binary(function), &[.., Op::Number(a), Op::Number(b)]) => (2, Op::Number(function.apply(a, b).0)),
            (Op::Select, &[.., Op::Number(test), Op::Number(yes), Op::Number(no)]) => {
                (3, Op::Number(if test != 0.0 { yes } else { no }))
            }
            _ => (0, op),
        };
        self.ops.truncate(self.ops.len() - taken);
        self.ops.push(op);
    }

    pub(crate) fn ops(&self) -> &[Op] {
        &self.ops
    }

    /// How deep its calls, signs, choices and necessary brackets nest.
    pub(crate) fn nesting(&self) -> u64 {
        // The levels of each operand, and how tightly it binds.
        let mut stack: Vec<(u64, u8)> = Vec::new();
        for &op in &self.ops {
            let mut take = |needed: u8| stack.pop().map_or(0, |(levels, binding)| levels + u64::from(binding < needed));
            let entry = match op {
                Op::Number(_) | Op::Time | Op::Voltage(..) | Op::Current(_) => (0, u8::MAX),
                Op::Unary(_) => (take(0) + 1, u8::MAX),
                Op::Binary(function) => match function.notation().1 {
                    Some(binding) => (take(binding + 1).max(take(binding)), binding),
                    None => (take(0).max(take(0)) + 1, u8::MAX),
                },
                Op::Select => (take(0).max(take(0)).max(take(0)) + 1, u8::MAX),
                Op::Table(points, _) => ((0..=2 * points).map(|_| take(0)).max().unwrap_or(0) + 1, u8::MAX),
            };
            stack.push(entry);
        }
        stack.pop().map_or(0, |(levels, _)| levels)
    }

    pub(crate) fn nodes_mut(&mut self) -> impl Iterator<Item = &mut NodeId> {
        self.ops.iter_mut().filter_map(|op| if let Op::Voltage(a, b) = op { Some([a, b]) } else { None }).flatten()
    }

    /// Puts an expression in the place of each current that it reads.
    pub(crate) fn replace_currents(&mut self, replacement: impl Fn(PartId) -> Self) {
        for op in std::mem::take(&mut self.ops) {
            match op {
                Op::Current(part) => self.append(&replacement(part)),
                _ => self.ops.push(op),
            }
        }
    }

    /// The value, if it depends on nothing.
    pub(crate) fn constant(&self) -> Option<f64> {
        if let [Op::Number(value)] = self.ops[..] { Some(value) } else { None }
    }
}

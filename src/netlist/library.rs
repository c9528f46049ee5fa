//! The subcircuit body of each device, in the subset that every SPICE dialect shares.
//! Decks print these bodies and the `mna` engine runs them, so both simulate the same models.

pub(crate) struct Template {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    /// Its pins, as many as it needs.
    pub(crate) ports: &'static [&'static str],
    /// The last of them is an output.
    pub(crate) drives: bool,
    pub(crate) body: &'static [Line],
}

/// A part's name, its two nodes and what it is.
#[derive(Clone, Copy)]
pub(crate) struct Line(pub(crate) &'static str, pub(crate) &'static str, pub(crate) &'static str, pub(crate) Body);

/// Values are expressions in the model's parameters.
#[derive(Clone, Copy)]
pub(crate) enum Body {
    Resistor(&'static str),
    /// The capacitance and the initial voltage.
    Capacitor(&'static str, &'static str),
    /// Linear E: the controlling nodes and the gain.
    Amplifier(&'static str, &'static str, &'static str),
    /// I with a constant value.
    Bias(&'static str),
    /// E with VALUE.
    Voltage(&'static str),
    /// G with VALUE.
    Current(&'static str),
}

use Body::{Amplifier, Bias, Capacitor, Current, Resistor, Voltage};

const AMPLIFIER_PORTS: &[&str] = &["inp", "inn", "out"];
const TANH: &[Line] = &[Line("e1", "out", "0", Voltage("(vhi+vlo)/2+(vhi-vlo)/2*tanh(v(inp,inn)/vwidth)"))];

pub(crate) const IDEAL_OPAMP: Template = Template {
    name: "ideal_opamp",
    summary: "Ideal op-amp",
    ports: AMPLIFIER_PORTS,
    drives: true,
    body: &[Line("e1", "out", "0", Amplifier("inp", "inn", "gain"))],
};

// On 1 nF, dx/dt = slew tanh(2 pi gbw vin / slew) - 2 pi gbw x / gain, with x held between the rails.
// The current limit holds x near the output: on a clipped output current, Newton's method jumps from limit to limit.
pub(crate) const OPAMP: Template = Template {
    name: "opamp",
    summary: "Op-amp with finite gain, bandwidth, slew rate, offset, bias current, swing and output current",
    ports: AMPLIFIER_PORTS,
    drives: true,
    body: &[
        Line("i1", "inp", "0", Bias("ibias")),
        Line("i2", "inn", "0", Bias("ibias")),
        Line(
            "g1",
            "0",
            "x",
            Current("1e-9*slew*tanh((v(inp,inn)+vos)*(6.283185307*gbw/slew))-max(v(x)-vhi,0)-min(v(x)-vlo,0)"),
        ),
        Line("r1", "x", "0", Resistor("gain/(6.283185307e-9*gbw)")),
        Line("c1", "x", "0", Capacitor("1e-9", "vstart")),
        Line("g2", "0", "out", Current("v(x,out)/rout")),
        Line("g3", "x", "0", Current("10*(max(v(x,out)-isource*rout,0)+min(v(x,out)+isink*rout,0))")),
        Line("r2", "out", "0", Resistor("1e7")),
    ],
};

pub(crate) const COMPARATOR: Template =
    Template { name: "comparator", summary: "Comparator", ports: AMPLIFIER_PORTS, drives: true, body: TANH };

pub(crate) const SCHMITT: Template = Template {
    name: "schmitt",
    summary: "Comparator with hysteresis and delay: positive feedback through one pole",
    ports: AMPLIFIER_PORTS,
    drives: true,
    body: &[
        Line(
            "g1",
            "0",
            "s",
            Current("(vhi+vlo)/2e3+(vhi-vlo)/2e3*tanh((v(inp,inn)+vos+(v(s)-(vhi+vlo)/2)*(2*vhyst/(vhi-vlo)))/vwidth)"),
        ),
        Line("r1", "s", "0", Resistor("1e3")),
        Line("c1", "s", "0", Capacitor("tpole/1e3", "vstart")),
        Line("e1", "out", "0", Amplifier("s", "0", "1")),
    ],
};

pub(crate) const OR: Template = Template {
    name: "or_gate",
    summary: "OR gate",
    ports: &["a", "b", "out"],
    drives: true,
    body: &[Line("e1", "out", "0", Voltage("v(a)+v(b)-v(a)*v(b)/vhi"))],
};

pub(crate) const SLOW_OR: Template = Template {
    name: "slow_or_gate",
    summary: "OR gate with delay",
    ports: &["a", "b", "out"],
    drives: true,
    body: &[
        Line("g1", "0", "s", Current("(v(a)+v(b)-v(a)*v(b)/vhi)/1e3")),
        Line("r1", "s", "0", Resistor("1e3")),
        Line("c1", "s", "0", Capacitor("tpole/1e3", "0")),
        Line("e1", "out", "0", Amplifier("s", "0", "1")),
    ],
};

pub(crate) const GATE: Template = Template {
    name: "analog_switch",
    summary: "Changeover switch: the input while the control is high, otherwise ground",
    ports: &["in", "ctl", "out"],
    drives: true,
    body: &[Line("e1", "out", "0", Voltage("v(in)*v(ctl)/vhi"))],
};

pub(crate) const SLOW_GATE: Template = Template {
    name: "slow_analog_switch",
    summary: "Changeover switch with delay and on-resistance",
    ports: &["in", "ctl", "out"],
    drives: true,
    body: &[
        Line("r1", "ctl", "s", Resistor("1e6")),
        Line("c1", "s", "0", Capacitor("tpole/1e6", "0")),
        Line("g1", "0", "out", Current("v(in)*v(s)/(vhi*ron)")),
        Line("r2", "out", "0", Resistor("ron")),
    ],
};

// The master tracks below 40% of the clock's swing and the slave above 60%, so they are never open together.
pub(crate) const LATCH: Template = Template {
    name: "latch",
    summary: "Master and slave latch: takes d on the rising edge of clk",
    ports: &["d", "clk", "q"],
    drives: true,
    body: &[
        Line("g1", "0", "m", Current("max(0,1-v(clk)/(0.4*vhi))*v(d,m)/1e3")),
        Line("c1", "m", "0", Capacitor("tpole/1e3", "vstart")),
        Line("r1", "m", "0", Resistor("1e15")),
        Line(
            "g2",
            "0",
            "s",
            Current(
                "max(0,v(clk)/(0.4*vhi)-1.5)*((vhi+vlo)/2+(vhi-vlo)/2*tanh((v(m)-(vhi+vlo)/2)*(100/(vhi-vlo)))-v(s))/1e3",
            ),
        ),
        Line("c2", "s", "0", Capacitor("tpole/1e3", "vstart")),
        Line("r2", "s", "0", Resistor("1e15")),
        Line("e1", "q", "0", Amplifier("s", "0", "1")),
    ],
};

pub(crate) const CLAMP: Template = Template {
    name: "clamp",
    summary: "Two-sided clamp, such as a pair of Zener diodes: it keeps an integrator from winding up",
    ports: &["a", "b"],
    drives: false,
    body: &[Line("g1", "a", "b", Current("(max(v(a,b)-vhi,0)+min(v(a,b)-vlo,0))/ron"))],
};

pub(crate) const BRAKE: Template = Template {
    name: "brake",
    summary: "Inelastic rail: discharges the capacitor across a and b while it pushes the sensed node into a rail",
    ports: &["a", "b", "sense"],
    drives: false,
    body: &[Line(
        "g1",
        "a",
        "b",
        Current("(max(v(a,b),0)*max((v(sense)-vrail)/vwidth,0)+min(v(a,b),0)*max((-v(sense)-vrail)/vwidth,0))/ron"),
    )],
};

pub(crate) const SIGMOID: Template =
    Template { name: "sigmoid", summary: "Sigmoid amplifier", ports: AMPLIFIER_PORTS, drives: true, body: TANH };

pub(crate) const MULTIPLIER: Template = Template {
    name: "multiplier",
    summary: "Four-quadrant multiplier",
    ports: &["a", "b", "out"],
    drives: true,
    body: &[Line("e1", "out", "0", Voltage("v(a)*v(b)/vscale"))],
};

/// The noise takes its next value this share of a step before the step's end.
pub(crate) const NOISE_LEAD: f64 = 0.9;

// It is one expression, since a node would hold a whole number only to the solver's tolerance.
macro_rules! step {
    () => {
        "floor(time/tstep+0.9)"
    };
}

macro_rules! modulo_prime {
    ($($value:expr),*) => {
        concat!("(", $($value,)* "-1048573*floor((", $($value,)* "+0.5)/1048573))")
    };
}

pub(crate) const NOISE: Template = Template {
    name: "noise",
    summary: "Logistic noise, new in each step k, from (factor k + key) k + key modulo 1048573. Its scale falls from \
              vhot to vcold in so many steps, and is then vrest",
    ports: &["out"],
    drives: true,
    body: &[Line(
        "e1",
        "out",
        "0",
        Voltage(concat!(
            "(vrest+(vhot*exp(ln(vcold/vhot)*min(",
            step!(),
            "/steps,1))-vrest)*min(max(steps+1-",
            step!(),
            ",0),1))*ln(1048573/(",
            modulo_prime!(modulo_prime!("factor*", step!(), "+key"), "*", step!(), "+key"),
            "+0.5)-1)"
        )),
    )],
};

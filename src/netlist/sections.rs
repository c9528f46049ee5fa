//! The subcircuit bodies of the sections of integrated circuits. They run from their supply pins, so all is zero while
//! the supply is. Logic switches at half the supply, and its outputs draw nothing from it.

use super::library::Body::{Capacitor, Current, Resistor};
use super::library::{Line, Template};

/// The supply while `$above`, in volts, is positive, and otherwise zero.
macro_rules! level {
    ($($above:expr),+) => { concat!("v(vcc,vss)*(0.5+0.5*tanh(4*(", $($above),+, ")))") };
}

/// A push-pull output, `rout` from the level and `tpole` behind it.
macro_rules! output {
    ($pin:literal, $($above:expr),+) => {
        [
            Line(concat!("g", $pin), "vss", $pin, Current(concat!(level!($($above),+), "/rout"))),
            Line(concat!("r", $pin), $pin, "vss", Resistor("rout")),
            Line(concat!("c", $pin), $pin, "vss", Capacitor("tpole/rout", "0")),
        ]
    };
}

/// A node that keeps its charge, and moves at `$rate` volts for each `tpole`.
macro_rules! memory {
    ($node:expr, $($rate:expr),+) => {
        [
            Line(concat!("g", $node), "vss", $node, Current(concat!("(", $($rate),+, ")*(1e-10/tpole)"))),
            Line(concat!("r", $node), $node, "vss", Resistor("1e15")),
            Line(concat!("c", $node), $node, "vss", Capacitor("1e-10", "0")),
        ]
    };
}

// A master follows while the clock is below 40% of the supply, and its slave while it is above 60%.
macro_rules! while_low {
    ($pin:literal) => {
        concat!("max(0,0.4*v(vcc,vss)-v(", $pin, ",vss))")
    };
}

/// One bit: a master that takes `$next`, a slave and an output. `$forced` adds to a memory's rate, given its node.
macro_rules! bit {
    ($master:literal, $slave:literal, $pin:literal, $forced:ident, $next:expr) => {
        [
            memory!($master, while_low!("clk"), "*(", $next, "-v(", $master, ",vss))", $forced!($master)),
            memory!(
                $slave,
                "max(0,v(clk,vss)-0.6*v(vcc,vss))*(",
                level!("v(", $master, ",vss)-v(vcc,", $master, ")"),
                "-v(",
                $slave,
                ",vss))",
                $forced!($slave)
            ),
            output!($pin, "v(", $slave, ",vss)-v(vcc,", $slave, ")"),
        ]
    };
}

macro_rules! cleared {
    ($node:literal) => {
        concat!("-10*", while_low!("clrn"), "*v(", $node, ",vss)")
    };
}

macro_rules! cleared_or_set {
    ($node:literal) => {
        concat!(cleared!($node), "+10*", while_low!("setn"), "*v(vcc,", $node, ")")
    };
}

/// A counter's bit: its data while loading, and otherwise its output, turned over if all of `$carry` is high.
macro_rules! counter_bit {
    ($master:literal, $slave:literal, $data:literal, $pin:literal, $carry:literal) => {
        bit!(
            $master,
            $slave,
            $pin,
            cleared,
            concat!("max(min(v(vcc,loadn),v(", $data, ",vss)),min(v(loadn,vss),abs(v(", $pin, ",vss)-", $carry, ")))")
        )
    };
}

const fn section(
    name: &'static str,
    summary: &'static str,
    ports: &'static [&'static str],
    body: &'static [Line],
) -> Template {
    Template { name, summary, ports, drives: false, body }
}

const TWO_INPUTS: &[&str] = &["a", "b", "y", "vcc", "vss"];
const AMPLIFIER: &[&str] = &["inp", "inn", "out", "vcc", "vss"];

pub(crate) const NAND2: Template =
    section("hc_nand2", "NAND gate", TWO_INPUTS, &output!("y", "v(vcc,vss)/2-min(v(a,vss),v(b,vss))"));

pub(crate) const NAND3: Template = section(
    "hc_nand3",
    "NAND gate with three inputs",
    &["a", "b", "c", "y", "vcc", "vss"],
    &output!("y", "v(vcc,vss)/2-min(min(v(a,vss),v(b,vss)),v(c,vss))"),
);

pub(crate) const NAND4: Template = section(
    "hc_nand4",
    "NAND gate with four inputs",
    &["a", "b", "c", "d", "y", "vcc", "vss"],
    &output!("y", "v(vcc,vss)/2-min(min(v(a,vss),v(b,vss)),min(v(c,vss),v(d,vss)))"),
);

pub(crate) const NAND8: Template = section(
    "hc_nand8",
    "NAND gate with eight inputs",
    &["a", "b", "c", "d", "e", "f", "g", "h", "y", "vcc", "vss"],
    &output!(
        "y",
        "v(vcc,vss)/2-min(min(min(v(a,vss),v(b,vss)),min(v(c,vss),v(d,vss))), ",
        "min(min(v(e,vss),v(f,vss)),min(v(g,vss),v(h,vss))))"
    ),
);

pub(crate) const OR2: Template =
    section("hc_or2", "OR gate", TWO_INPUTS, &output!("y", "max(v(a,vss),v(b,vss))-v(vcc,vss)/2"));

pub(crate) const XOR2: Template =
    section("hc_xor2", "Exclusive OR gate", TWO_INPUTS, &output!("y", "abs(v(a,b))-v(vcc,vss)/2"));

// The figures of switches hold at 5 V, and their resistance rises as the supply falls.
pub(crate) const OPEN_NAND2: Template = section(
    "hc_open_nand2",
    "NAND gate with an open drain",
    TWO_INPUTS,
    &[
        Line("g1", "y", "vss", Current("v(y,vss)*max(0,2*min(v(a,vss),v(b,vss))-v(vcc,vss))/(5*ron)")),
        Line("r1", "y", "vss", Resistor("1e9")),
        Line("c1", "y", "vss", Capacitor("1e-11", "0")),
    ],
);

pub(crate) const FLIP_FLOP: Template = section(
    "hc_flip_flop",
    "Flip-flop: takes d on the rising edge of clk; setn and clrn act at once, when low",
    &["d", "clk", "setn", "clrn", "q", "qn", "vcc", "vss"],
    &FLIP_FLOP_BODY,
);

const FLIP_FLOP_BODY: [Line; 12] = {
    let [master, slave, q] = bit!("m", "s", "q", cleared_or_set, "v(d,vss)");
    joined([master, slave, q, output!("qn", "v(vcc,s)-v(s,vss)")])
};

pub(crate) const COUNTER: Template = section(
    "hc_counter",
    "Counter of four bits: on the rising edge of clk it loads, or else counts if enabled; clrn acts at once",
    &["clk", "clrn", "loadn", "enp", "ent", "d0", "d1", "d2", "d3", "q0", "q1", "q2", "q3", "tc", "vcc", "vss"],
    &COUNTER_BODY,
);

const COUNTER_BODY: [Line; 39] = {
    let [m0, s0, q0] = counter_bit!("m0", "s0", "d0", "q0", "min(v(enp,vss),v(ent,vss))");
    let [m1, s1, q1] = counter_bit!("m1", "s1", "d1", "q1", "min(min(v(enp,vss),v(ent,vss)), v(q0,vss))");
    let [m2, s2, q2] =
        counter_bit!("m2", "s2", "d2", "q2", "min(min(v(enp,vss),v(ent,vss)), min(v(q0,vss),v(q1,vss)))");
    let [m3, s3, q3] = counter_bit!(
        "m3",
        "s3",
        "d3",
        "q3",
        "min(min(v(enp,vss),v(ent,vss)), min(min(v(q0,vss),v(q1,vss)),v(q2,vss)))"
    );
    let carry = output!("tc", "min(min(min(v(q0,vss),v(q1,vss)),min(v(q2,vss),v(q3,vss))),v(ent,vss))-v(vcc,vss)/2");
    joined([m0, s0, q0, m1, s1, q1, m2, s2, q2, m3, s3, q3, carry])
};

const fn joined<const GROUPS: usize, const LINES: usize>(groups: [[Line; 3]; GROUPS]) -> [Line; LINES] {
    let (mut lines, mut line) = ([groups[0][0]; LINES], 0);
    while line < LINES {
        lines[line] = groups[line / 3][line % 3];
        line += 1;
    }
    lines
}

pub(crate) const SWITCH: Template = section(
    "hc_switch",
    "Analog switch, closed while ctl is high",
    &["a", "b", "ctl", "vcc", "vss"],
    &[
        Line("g1", "a", "b", Current("v(a,b)*max(0,2*v(ctl,vss)-v(vcc,vss))/(5*ron)")),
        Line("r1", "a", "b", Resistor("1e11")),
    ],
);

pub(crate) const CHANGEOVER: Template = section(
    "hc_changeover",
    "Changeover switch: com meets b while sel is high and otherwise a, or neither while inh is high",
    &["com", "a", "b", "sel", "inh", "vcc", "vss"],
    &[
        Line("g1", "com", "a", Current("v(com,a)*max(0,v(vcc,vss)-2*max(v(sel,vss),v(inh,vss)))/(5*ron)")),
        Line("g2", "com", "b", Current("v(com,b)*max(0,2*min(v(sel,vss),v(vcc,inh))-v(vcc,vss))/(5*ron)")),
        Line("r1", "com", "a", Resistor("1e11")),
        Line("r2", "com", "b", Resistor("1e11")),
    ],
);

// The state s feeds itself back, so that it snaps. It does so by a step: a simulator could settle on a slope's middle,
// and stay there. The inputs shift that step, and win 0.1 mV past their thresholds. The reset pin overrides the trigger,
// and that the threshold.
pub(crate) const TIMER: Template = section(
    "cmos_timer",
    "555 timer: out rises when trig is below a third of the supply, and falls when thr is above two thirds",
    &["trig", "thr", "ctrl", "rstn", "out", "dis", "vcc", "vss"],
    &TIMER_BODY,
);

macro_rules! near {
    ($nodes:literal) => {
        concat!("0.25/(abs(v(", $nodes, "))+5e-3)/(abs(v(", $nodes, "))+5e-3)")
    };
}

const TIMER_BODY: [Line; 15] = {
    let divider = [
        Line("r1", "vcc", "ctrl", Resistor("8e4")),
        Line("r2", "ctrl", "third", Resistor("8e4")),
        Line("r3", "third", "vss", Resistor("8e4")),
    ];
    let state = memory!(
        "s",
        "v(vcc,vss)*min(1,max(0,1e6*(v(s,vss)-v(vcc,s) -20*",
        while_low!("rstn"),
        " +v(vcc,vss)*(min(4,max(0,1e4*v(third,trig)))-min(2,max(0,1e4*v(thr,ctrl)))))))-v(s,vss)"
    );
    let discharge = [
        Line("g1", "dis", "vss", Current("v(dis,vss)*max(0,v(vcc,s)-v(s,vss))/(5*ron)")),
        Line("r4", "dis", "vss", Resistor("1e10")),
        Line("c1", "dis", "vss", Capacitor("1e-12", "0")),
    ];
    // Nothing reads this node. It rises steeply near either threshold, so that a simulator shortens its steps in time:
    // after taking back a step that passed one, ngspice would keep the state that had snapped.
    let nearness = [
        Line("g2", "vss", "near", Current(concat!(near!("thr,ctrl"), " +", near!("trig,third")))),
        Line("r5", "near", "vss", Resistor("1e-3")),
        Line("c2", "near", "vss", Capacitor("1e-4", "0")),
    ];
    joined([divider, nearness, state, output!("out", "v(s,vss)-v(vcc,s)"), discharge])
};

// As the library's op-amp, with x held a share `margin` of the supply inside the rails. A bias current is
// that at 5 V, into the pin.
pub(crate) const RAIL_OPAMP: Template = section(
    "rail_opamp",
    "Rail-to-rail op-amp with finite gain, bandwidth, slew rate, offset, bias current and output resistance",
    AMPLIFIER,
    &[
        Line("g3", "inp", "vss", Current("v(vcc,vss)*(ibias/5)")),
        Line("g4", "inn", "vss", Current("v(vcc,vss)*(ibias/5)")),
        Line(
            "g1",
            "vss",
            "x",
            Current(
                "1e-9*slew*tanh((v(inp,inn)+vos)*(6.283185307*gbw/slew)) \
                 -max(margin*v(vcc,vss)-v(vcc,x),0)-min(v(x,vss)-margin*v(vcc,vss),0)",
            ),
        ),
        Line("r1", "x", "vss", Resistor("gain/(6.283185307e-9*gbw)")),
        Line("c1", "x", "vss", Capacitor("1e-9", "0")),
        Line("g2", "vss", "out", Current("v(x,vss)/rout")),
        Line("r2", "out", "vss", Resistor("rout")),
    ],
);

pub(crate) const OPEN_COMPARATOR: Template = section(
    "open_comparator",
    "Comparator with an open collector, which conducts while inp is below inn",
    AMPLIFIER,
    &[
        Line("g3", "inp", "vss", Current("v(vcc,vss)*(ibias/5)")),
        Line("g4", "inn", "vss", Current("v(vcc,vss)*(ibias/5)")),
        Line("g1", "vss", "s", Current("1e-3*tanh(1e3*(v(inn,inp)-vos))")),
        Line("r1", "s", "vss", Resistor("1e3")),
        Line("c1", "s", "vss", Capacitor("tpole/1e3", "0")),
        Line("g2", "out", "vss", Current("v(out,vss)*max(0,v(s,vss))/ron")),
        Line("r2", "out", "vss", Resistor("1e9")),
        Line("c2", "out", "vss", Capacitor("1e-11", "0")),
    ],
);

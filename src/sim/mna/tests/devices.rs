//! Diodes, transistors and switches, against closed forms and against ngspice with random parameters.

use super::{assert_agrees, assert_follows, read, run};
use crate::base::{Random, Stream, fraction, random};
use crate::spice::{self, DeckOptions};

const THERMAL: f64 = 0.025_864_926;

#[test]
fn transistors_obey_their_first_order_laws() {
    let collector = 1e-15 * (0.7 / THERMAL).exp() * (1.0 + 4.3 / 50.0);
    for (parts, exact) in [
        ("vg g 0 0.7\nq1 d g 0 m\n.model m npn(is=1f vaf=50)", collector),
        ("vg g d -0.7\nq1 0 g d m\n.model m pnp(is=1f vaf=50 bf=1e9)", collector),
        ("vg g 0 -1\nj1 d g 0 m 2\n.model m njf(vto=-3 beta=1m lambda=0.1)", 2.0 * 1e-3 * 4.0 * 1.5),
        ("vg g 0 3\nm1 d g 0 0 m w=20u l=2u\n.model m nmos(vto=1 kp=1m)", 0.5e-3 * 10.0 * 4.0),
        ("vg g 0 9\nm1 0 g d 0 m\n.model m nmos(vto=1 kp=1m l=1u w=3u)", 3e-3 * (8.0 - 2.5) * 5.0),
        ("vg g 0 0.7\nq1 d g 0 m\n.model n npn(is=1f vaf=7)\n.model m ako:n npn(vaf=50)", collector),
    ] {
        assert_follows(&format!("vd d 0 5\n{parts}\n.tran 1 2\n.save i(vd)"), 1e-4 * exact, |_| -exact);
    }
}

#[test]
fn a_gradual_switch_follows_its_cubic() {
    for (levels, direction) in [("von=2 voff=1", 1.0), ("von=1 voff=2", -1.0)] {
        let deck = format!(
            "vc c 0 pwl(0 0 3 3)\ni1 0 a 1\ns1 a 0 c 0 m\n.model m vswitch(ron=2 roff=50 {levels})\n.tran 1m 3\n.save v(a)"
        );
        let exact = |control: f64| {
            let share = direction * (control - 1.5).clamp(-0.5, 0.5);
            10.0 * 0.04f64.powf(1.5 * share - 2.0 * share.powi(3))
        };
        let ours = assert_follows(&deck, 0.01, exact);
        assert_agrees(&ours, &spice::write(&read(&format!("t\n{deck}")), &DeckOptions::default()));
    }
}

#[test]
fn derivatives_and_strays_follow_their_closed_forms() {
    assert_follows("v1 a 0 sin(0 1 1 0 0 90)\nb1 o 0 v=ddt(v(a))\n.tran 1m 2\n.save v(o)", 0.01, |t| {
        -std::f64::consts::TAU * (std::f64::consts::TAU * t).sin()
    });
    assert_follows("v1 a 0 1 rser=1\nl1 a 0 2 rser=3\n.tran 1m 2 uic\n.save i(l1)", 1e-3, |t| {
        (1.0 - (-2.0 * t).exp()) / 4.0
    });
    assert_follows("v1 a 0 1\nr1 a b 1meg\nr2 b c 0\nr3 c 0 3meg\n.tran 1 2\n.save v(c)", 1e-9, |_| 0.75);
    assert_follows(
        "l1 a 0 1 ic=1\nl2 b 0 4\nk1 l1 l2 0.5\nr1 a 0 1\nr2 b 0 1e9\n.tran 1m 2 0 1m uic\n.save i(l1)",
        1e-3,
        |t| (-t).exp(),
    );
}

type Spread = (&'static str, f64, f64);

#[rustfmt::skip]
const DIODE: &[Spread] = &[
    ("is", 1e-15, 1e-8), ("n", 1.0, 2.0), ("rs", 0.1, 30.0), ("ikf", 1e-4, 0.1), ("bv", 2.0, 6.0), ("ibv", 1e-5, 1e-2),
    ("nbv", 1.0, 3.0), ("cjo", 1e-12, 1e-10), ("vj", 0.5, 1.0), ("m", 0.2, 0.6), ("fc", 0.3, 0.8), ("tt", 1e-9, 1e-7),
    ("eg", 0.7, 1.3), ("xti", 1.0, 4.0), ("trs", 1e-3, 1e-2), ("tcv", 1e-3, 1e-2), ("ttt1", 1e-3, 1e-2), ("isr", 1e-11, 1e-8),
];
#[rustfmt::skip]
const BIPOLAR: &[Spread] = &[
    ("is", 1e-16, 1e-13), ("bf", 30.0, 400.0), ("nf", 0.98, 1.1), ("vaf", 10.0, 150.0), ("ikf", 1e-3, 0.3),
    ("ise", 1e-15, 1e-12), ("ne", 1.2, 2.0), ("br", 0.5, 10.0), ("nr", 0.98, 1.1), ("var", 8.0, 50.0), ("ikr", 1e-3, 0.1),
    ("isc", 1e-15, 1e-12), ("nkf", 0.4, 0.8), ("rb", 100.0, 2e3), ("rbm", 5.0, 90.0), ("irb", 1e-6, 1e-3), ("re", 0.1, 10.0),
    ("rc", 1.0, 100.0), ("vje", 0.6, 0.9), ("mje", 0.2, 0.5), ("vjc", 0.4, 0.8), ("xcjc", 0.2, 1.0), ("cjs", 1e-12, 2e-11),
    ("mjs", 0.2, 0.5), ("tf", 1e-10, 1e-8), ("xtf", 1.0, 20.0), ("vtf", 1.0, 10.0), ("itf", 1e-3, 0.5), ("tr", 1e-8, 2e-7),
    ("xtb", 0.5, 2.0),
];
#[rustfmt::skip]
const JFET: &[Spread] = &[
    ("beta", 1e-4, 3e-3), ("lambda", 1e-3, 0.05), ("rd", 1.0, 100.0), ("rs", 1.0, 100.0), ("is", 1e-15, 1e-11),
    ("cgs", 1e-12, 2e-11), ("cgd", 1e-12, 2e-11), ("pb", 0.6, 1.0), ("vtotc", 1e-3, 3e-3), ("betatce", 0.1, 0.5),
];
#[rustfmt::skip]
const MOSFET: &[Spread] = &[
    ("kp", 1e-5, 1e-4), ("gamma", 0.2, 0.8), ("phi", 0.55, 0.8), ("lambda", 1e-3, 0.05), ("rd", 1.0, 100.0), ("rs", 1.0, 100.0),
    ("cj", 1e-4, 1e-3), ("mj", 0.3, 0.6), ("cjsw", 1e-10, 1e-9), ("cgso", 1e-10, 1e-9), ("cgdo", 1e-10, 1e-9),
    ("cgbo", 1e-10, 1e-8), ("tox", 5e-9, 5e-8), ("ld", 1e-7, 1e-6),
];

/// Evenly on a logarithmic scale.
fn between(dice: &mut Random, low: f64, high: f64) -> f64 {
    low * (high / low).powf(fraction(dice))
}

/// One stage, driven from cut-off to saturation at a random temperature.
#[test]
fn random_devices_agree_with_ngspice() {
    for seed in 0..40 {
        let dice = &mut random::seeded(seed, Stream::Probe);
        let (sign, side) = if seed % 8 < 4 { (1.0, 0) } else { (-1.0, 1) };
        let (part, kind, spreads) = match seed % 4 {
            0 => ("d1 b e m m=2\n.model m", "d nr=2 cjo=2p", DIODE),
            1 => ("q1 o b e m m=2\n.model m", ["npn cje=8p cjc=3p", "pnp cje=8p cjc=3p"][side], BIPOLAR),
            2 => ("j1 o b e m 2\n.model m", ["njf", "pjf"][side], JFET),
            _ => (
                "m1 o b e 0 m l=10u w=500u ad=5n as=5n pd=1m ps=1m\n.model m",
                ["nmos vto=0.8", "pmos vto=-0.8"][side],
                MOSFET,
            ),
        };
        let mut model = format!("{part} {kind}");
        for &(name, low, high) in spreads.iter().chain(&[("tnom", 10.0, 50.0)]) {
            if fraction(dice) < 0.6 {
                model += &format!(" {name}={:.4e}", between(dice, low, high));
            }
        }
        let [bias, swing, supply, source, celsius] = [(0.1, 2.0), (2.0, 6.0), (3.0, 9.0), (300.0, 2e4), (1.0, 100.0)]
            .map(|(low, high)| between(dice, low, high));
        let deck = format!(
            "seed {seed}\nvi i 0 sin({} {swing} 1meg)\nvc c 0 {}\nri i b {source}\nrc c o 1k\nre e 0 100\n{model}\n.temp {celsius}\n\
             .options method=gear reltol=1e-5\n.tran 5n 2u 0 0.5n\n.save v(b) v(o) v(e)\n.end\n",
            sign * bias,
            sign * supply
        );
        let netlist = read(&deck);
        assert_agrees(&run(&netlist).unwrap(), &deck);
        assert_eq!(read(&spice::write(&netlist, &DeckOptions::default())), netlist, "{deck}");
    }
}

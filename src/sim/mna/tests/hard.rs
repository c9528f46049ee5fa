//! Circuits that an implicit method is apt to get wrong: unstable balances, sharp diodes and hard operating points.

use std::f64::consts::TAU;

use super::{Run, assert_follows, read, run};
use crate::sim::Transient;
use crate::waveform::sample;

fn ran(deck: &str) -> Run {
    run(&read(&format!("t\n{deck}"))).unwrap_or_else(|error| panic!("{error}\n{deck}"))
}

/// The peak and the period of the first saved signal, in the second half of the run.
fn oscillation(run: &Run) -> (f64, f64) {
    let from = run.time.partition_point(|&time| time < run.time[run.time.len() - 1] / 2.0);
    let (time, values) = (&run.time[from..], &run.signals[0].1[from..]);
    let rises: Vec<f64> =
        (1..time.len()).filter(|&at| values[at - 1] < 0.0 && values[at] >= 0.0).map(|at| time[at]).collect();
    assert!(rises.len() > 2, "it does not oscillate");
    (
        values.iter().fold(0.0, |peak, value| value.max(peak)),
        (rises[rises.len() - 1] - rises[0]) / (rises.len() - 1) as f64,
    )
}

/// An amplifier with one pole and an offset, whose output reaches `rail`, as a relaxation oscillator.
fn relaxation(name: &str, farads: f64, rail: &str) -> String {
    format!(
        "vo{name} q{name} p{name} 2m\ng{name} 0 x{name} q{name} m{name} 1m\nrx{name} x{name} 0 10meg\ncx{name} x{name} 0 {farads:e}\n\
         bx{name} x{name} 0 i=uramp(v(x{name})-1)-uramp(-1-v(x{name}))\nb{name} o{name} 0 v={rail}*tanh(10*v(x{name}))\n\
         r1{name} o{name} m{name} 10k\nc1{name} m{name} 0 10n\nr2{name} o{name} p{name} 10k\nr3{name} p{name} 0 10k\n"
    )
}

#[test]
fn an_oscillator_leaves_its_balance_however_fast_that_is() {
    let period = 2.0 * 1e-4 * 3f64.ln();
    for (parts, step) in [
        (relaxation("a", 1e-11, "10"), "2u"),
        (relaxation("a", 1e-13, "10"), "20u"),
        // Two like modes leave the sign of the determinant as it is.
        (relaxation("a", 1e-11, "10") + &relaxation("b", 1e-11, "10") + "rj ma mb 1g\n", "5u"),
        // It turns unstable on the way, when its supply comes up.
        (relaxation("a", 1e-11, "v(s)") + "vs s 0 pwl(0 0 1m 0 1.5m 10)\n", "2u"),
    ] {
        let run = ran(&format!("{parts}.tran {step} 6m\n.save v(oa)"));
        let (peak, measured) = oscillation(&run);
        assert!(
            (peak - 10.0).abs() < 0.01 && (measured / period - 1.0).abs() < 0.01,
            "{peak} V, {measured} s in\n{parts}"
        );
        assert!(run.engine.warnings().is_empty());
    }
}

#[test]
fn a_faintly_unstable_tank_builds_up_though_the_steps_are_long() {
    // Van der Pol's oscillator with μ = 0.02 settles at an amplitude of 2.
    let run = ran("i1 0 a 1m\nl1 a 0 1\nc1 a 0 1\nb1 0 a i=0.02*(v(a)-v(a)*v(a)*v(a)/3)\n.tran 150 8000\n.save v(a)");
    let (peak, period) = oscillation(&run);
    assert!((peak - 2.0).abs() < 0.02 && (period / TAU - 1.0).abs() < 0.01, "{peak} V, {period} s");
}

#[test]
fn a_small_growing_signal_keeps_its_rate() {
    let run = ran("c1 a 0 1 ic=1n\ng1 0 a a 0 1\nv1 b 0 10\n.tran 20 20 0 20 uic\n.save v(a)");
    let ratio = sample(&run.time, &run.signals[0].1, 20.0) / (1e-9 * 20f64.exp());
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn an_unstable_pole_that_nothing_limits_is_passed_over_and_named() {
    // A zero at 16 kHz, made as makers' models make it. It comes with a pole at +10 ps.
    let deck = "v1 a 0 sin(0 1 1k)\ne1 b 0 a 0 1e6\nr1 b o 1\nr2 o 0 1u\nf1 b o vs -1\ne2 c 0 b o 1\nc1 c d 10u\nvs d 0 0\n\
                .tran 2u 2m\n.save v(o)";
    let run = ran(deck);
    for time in [1e-5, 3e-4, 1.1e-3, 2e-3] {
        let exact = (TAU * 1e3 * time).sin() - 1e-5 * TAU * 1e3 * (TAU * 1e3 * time).cos();
        assert!((sample(&run.time, &run.signals[0].1, time) - exact).abs() < 2e-3, "at {time}");
    }
    assert!(run.engine.warnings()[0].contains("unstable on a scale of 10 ps"), "{:?}", run.engine.warnings());
}

#[test]
fn sharp_diodes_clamp_huge_voltages() {
    for (emission, gain) in [(0.1, 2e5), (0.01, 1e7), (0.001, 1e3), (1.0, 1e9)] {
        let deck = format!(
            "v1 a 0 pwl(0 -2 1 2 2 -2)\ne1 b 0 a 0 {gain}\nd1 b c m\nv2 c 0 5\n.model m d(is=1f n={emission} rs=10)\n.tran 10m 2\n.save i(v2)"
        );
        assert_follows(&deck, 2e-3 * gain, |t| (gain * (2.0 - 4.0 * (t - 1.0).abs()) - 5.0).max(0.0) / 10.0);
    }
}

#[test]
fn a_long_chain_of_high_gain_stages_has_an_operating_point() {
    let stage = |n: usize| format!("r{n} s n{n} 10k\nrb{n} n{} b{n} 10k\nq{n} n{n} b{n} 0 m\n", n - 1);
    let stages: String = (1..=120).map(stage).collect();
    let run = ran(&format!("vs s 0 12\nv0 n0 0 0\n{stages}.model m npn(bf=5000)\n.tran 1 2\n.save v(n119) v(n120)"));
    let [high, low] = [0, 1].map(|signal| run.signals[signal].1[0]);
    assert!((6.2..6.5).contains(&high) && low < 0.1 && run.engine.warnings().is_empty(), "{high} V, {low} V");
}

#[test]
fn each_lead_reaches_the_operating_point_alone() {
    use crate::sim::mna::{Accuracy, Constraints, Solver, cuts::Cut, equations, start};
    let netlist =
        read("t\nv1 s 0 12\nr1 s a 11.3k\nq1 a a 0 m\nq2 b a 0 m\nr2 s b 5k\n.model m npn(is=1f bf=1e6)\n.tran 1 2");
    for lead in [start::step_gmin, start::step_sources] {
        let (equations, legend) = equations::assemble(&netlist).unwrap();
        let mut solver = Solver::new(equations);
        Accuracy::new(&netlist, &legend, &mut solver);
        solver.form_blocks(Cut::Nowhere);
        assert!(lead(&mut solver, &Constraints::default()));
        // The mirror carries (12 V - 0.7146 V) / 11.3 kΩ.
        let mirrored = solver.x[legend.voltages[netlist.find_node("b").unwrap().index()].unwrap()];
        assert!((mirrored - (12.0 - 5.0 * (12.0 - 0.7146) / 11.3)).abs() < 1e-3, "{mirrored}");
    }
}

#[test]
fn a_nodeset_chooses_between_operating_points() {
    for level in [-5.0, 5.0] {
        let deck =
            format!("b1 o 0 v=5*tanh(10*v(p))\nr1 o p 1k\nr2 p 0 1k\n.nodeset v(p)={level}\n.tran 1 2\n.save v(o)");
        assert_follows(&deck, 1e-6, |_| level);
    }
}

#[test]
fn a_circuit_without_an_operating_point_starts_from_power_up_and_says_so() {
    let run = ran("b1 o 0 v=v(c) > 0.5 ? 0 : 1\nr1 o c 1k\nc1 c 0 1u\n.tran 1u 0.5m\n.save v(c)");
    assert!((sample(&run.time, &run.signals[0].1, 4.9e-4) - (1.0 - (-0.5f64).exp())).abs() < 1e-3);
    assert!(run.engine.warnings()[0].contains("no operating point"));
}

#[test]
fn a_junction_across_a_source_is_named_as_the_cause() {
    let error = run(&read("t\nv1 a 0 6\nd1 a b m\nd2 b 0 m\n.model m d\n.tran 1 2")).map(drop).unwrap_err().to_string();
    assert!(error.contains("drives a junction") && error.contains("resistance"), "{error}");
}

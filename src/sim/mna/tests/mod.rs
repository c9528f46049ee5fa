//! The engine against closed forms and against ngspice.

mod devices;
mod hard;

use std::f64::consts::TAU;

use super::*;
use crate::base::{Amperes, ErrorKind, Hertz, Limits, Ohms, Volts};
use crate::netlist::{DeviceModel, Gain, Part, Saved, VoltsPerSecond};
use crate::spice::ngspice::Ngspice;
use crate::spice::tests::fixture_folder;
use crate::spice::{self, DeckOptions};
use crate::waveform::sample;

fn read(deck: &str) -> Netlist {
    spice::parse(deck.as_bytes(), Some(&fixture_folder()), &Limits::default()).unwrap().netlist
}

struct Run {
    time: Vec<f64>,
    signals: Vec<(String, Vec<f64>)>,
    engine: Mna,
}

fn run(netlist: &Netlist) -> Result<Run> {
    let mut saved = netlist.analysis.saved.clone();
    if saved.is_empty() {
        saved.extend((1..netlist.node_count() as u32).map(|node| Saved::Voltage(NodeId(node))));
    }
    let signals = saved.iter().map(|&signal| (netlist.signal_name(signal), Vec::new())).collect();
    let mut run = Run { time: Vec::new(), signals, engine: Mna::new(netlist)? };
    loop {
        let engine = &mut run.engine;
        run.time.push(engine.time().0);
        for (&signal, (_, values)) in saved.iter().zip(&mut run.signals) {
            values.push(match signal {
                Saved::Voltage(node) => engine.voltage(node),
                Saved::Difference(a, b) => engine.voltage(a) - engine.voltage(b),
                Saved::Current(part) => engine.current(part).unwrap(),
            });
        }
        if engine.time() >= netlist.analysis.stop {
            return Ok(run);
        }
        engine.step(netlist.analysis.stop)?;
    }
}

/// The largest distance of one curve's points from the other curve, allowing it to shift in time.
fn distance((time, values): (&[f64], &[f64]), other: (&[f64], &[f64]), shift: f64) -> f64 {
    let gaps = time.iter().zip(values).filter(|(at, _)| **at >= other.0[0]).map(|(&at, &value)| {
        let near =
            other.0.partition_point(|&time| time < at - shift)..other.0.partition_point(|&time| time < at + shift);
        let ends = [at - shift, at + shift].map(|at| sample(other.0, other.1, at));
        let (low, high) =
            other.1[near].iter().chain(&ends).fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)));
        (low - value).max(value - high)
    });
    gaps.fold(0.0, f64::max)
}

/// Each signal is within 1% of its swing of what ngspice gives for `deck`, with edges up to 0.05% of the run apart.
fn assert_agrees(ours: &Run, deck: &str) {
    let stop = ours.engine.time();
    let theirs = Ngspice::default().run(deck, stop, &Limits::default()).unwrap();
    for (name, values) in &ours.signals {
        let reference = theirs.signal(name).unwrap_or_else(|| panic!("ngspice gave no {name}"));
        let (low, high) = reference.iter().fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)));
        let (a, b, shift) = ((&ours.time[..], &values[..]), (theirs.time(), reference), 5e-4 * stop.0);
        let error = distance(a, b, shift).max(distance(b, a, shift));
        assert!(error <= 0.01 * (high - low) + 1e-6, "{name} is off by {error} in {}, for\n{deck}", high - low);
    }
}

macro_rules! decks_agree_with_ngspice {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            let deck = std::fs::read_to_string(fixture_folder().join(concat!(stringify!($name), ".cir"))).unwrap();
            let mut netlist = read(&deck);
            let ours = run(&netlist).unwrap();
            // At a deck's own step, ngspice's error alone can pass 1%.
            let analysis = &mut netlist.analysis;
            analysis.max_step = Some(Seconds(analysis.step.0 / 10.0));
            let tran = deck.lines().find(|line| line.to_lowercase().starts_with(".tran")).unwrap();
            let span = tran.trim_end_matches(" uic");
            let deck = deck.replace(span, &format!("{span} 0 {:e}", analysis.step.0 / 10.0));
            // ngspice runs in a folder of its own.
            let included = format!("\"{}", fixture_folder().join("sections.inc").display());
            assert_agrees(&ours, &deck.replace("\"sections.inc", &included));
            assert_agrees(&ours, &spice::write(&netlist, &DeckOptions::default()));
        }
    )*};
}

decks_agree_with_ngspice!(
    rc_filter,
    rlc_filter,
    active_filter,
    relaxation_oscillator,
    schmitt_trigger,
    rectifier,
    switch,
    nested,
    lorenz,
    functions,
    amplifier,
    inverters,
    transformer,
    macromodel
);

/// The first saved signal is within `tolerance` of `exact`, at each point and halfway between.
fn assert_follows(deck: &str, tolerance: f64, exact: impl Fn(f64) -> f64) -> Run {
    let run = run(&read(&format!("closed form\n{deck}"))).unwrap();
    for at in run.time.windows(2).flat_map(|pair| [pair[0], (pair[0] + pair[1]) / 2.0]) {
        let value = sample(&run.time, &run.signals[0].1, at);
        assert!((value - exact(at)).abs() <= tolerance, "{value} for {} at {at}, in\n{deck}", exact(at));
    }
    run
}

#[test]
fn linear_circuits_follow_their_closed_forms() {
    let rc = "v1 a 0 2\nr1 a b 1k\nc1 b 0 1u\n";
    assert_follows(&format!("{rc}.tran 1 5m uic\n.save v(b)"), 3e-3, |t| 2.0 - 2.0 * (-t / 1e-3).exp());
    assert_follows(&format!("{rc}.tran 1 5m\n.save v(b)"), 1e-9, |_| 2.0);
    assert_follows(&format!("{rc}.ic v(b)=3\n.tran 1 5m\n.save i(v1)"), 3e-6, |t| 1e-3 * (-t / 1e-3).exp());
    assert_follows("i1 0 a 1m\nc1 a 0 1u ic=-1\n.tran 1 5m uic", 1e-6, |t| 1e3 * t - 1.0);
    assert_follows("v1 0 a sin(0 1 1k)\nr1 a 0 1k\n.tran 1 1\n.save i(v1)", 5e-5, |t| -1e-3 * (TAU * 1e3 * t).sin());
    assert_follows("v1 a b 1\nl1 a 0 1m\nr1 b 0 1\n.tran 1 5m uic\n.save i(l1)", 2e-3, |t| 1.0 - (-t / 1e-3).exp());
}

#[test]
fn a_lossless_tank_keeps_ringing_though_the_deck_allows_long_steps() {
    assert_follows("l1 a 0 1\nc1 a 0 1 ic=1\n.tran 10 100 uic", 0.01, f64::cos);
}

#[test]
fn capacitors_share_charge_at_the_start() {
    assert_follows("v1 a 0 4\nc1 a b 1u\nc2 b 0 3u\n.tran 1m 1 uic\n.save v(b)", 1e-6, |_| 1.0);
    assert_follows("c1 a 0 1u ic=4\nc2 a 0 3u ic=8\n.tran 1m 1 uic", 1e-6, |_| 7.0);
}

#[test]
fn a_diode_obeys_shockley() {
    let exact = 2.0 * 0.025_864_9 * (1e-3f64 / 1e-12).ln();
    assert_follows("i1 0 a 1m\nd1 a 0 m\n.model m d(is=1p n=2)\n.tran 1 2", 1e-5, |_| exact);
    assert_follows("v1 a 0 0.9\nd1 a 0 m\n.model m d\n.tran 1 2\n.save i(v1)", 0.01, |_| {
        -1e-14 * (0.9f64 / 0.025_864_926).exp()
    });
}

#[test]
fn a_steep_amplifier_with_feedback_finds_its_operating_point() {
    for limiter in ["12*tanh(1e6*v(a,n))", "max(-12,min(12,1e7*v(a,n)))"] {
        let deck = format!("v1 a 0 sin(1 3 1)\nb1 o 0 v={limiter}\nr1 o n 4k\nr2 n 0 1k\n.tran 1m 2\n.save v(o)");
        assert_follows(&deck, 0.04, |t| (5.0 + 15.0 * (TAU * t).sin()).min(12.0));
    }
}

#[test]
fn a_trigger_without_capacitance_snaps_at_its_thresholds() {
    for limiter in ["4*tanh(1e4*v(p,a))", "max(-4,min(4,1e5*v(p,a)))", "v(p,a) > 0 ? 4 : -4"] {
        let deck =
            format!("t\nv1 a 0 pwl(0 -2 1 2 2 -2)\nb1 o 0 v={limiter}\nr1 o p 3k\nr2 p 0 1k\n.tran 10m 2\n.save v(o)");
        let run = run(&read(&deck)).unwrap();
        let levels = [0.749, 0.751, 1.749, 1.751].map(|at| sample(&run.time, &run.signals[0].1, at).round());
        assert_eq!(levels, [4.0, -4.0, -4.0, 4.0], "{limiter}");
    }
}

#[test]
fn a_sharp_trigger_never_rests_on_its_unstable_balance() {
    let deck =
        "v1 a 0 sin(0 1 1k)\nb1 0 s i=1m*tanh((v(a)+v(s)/2)/1e-7)\nr1 s 0 1k\nc1 s 0 100p ic=-1\n.tran 10u 5m uic";
    let run = run(&read(&format!("t\n{deck}\n.save v(s)"))).unwrap();
    // It switches where the sine passes ±0.5, a twelfth of a period after each zero.
    for half in 0..10 {
        let (edge, level) = ((f64::from(half) / 2.0 + 1.0 / 12.0) * 1e-3, if half % 2 == 0 { 1.0 } else { -1.0 });
        let [before, after] = [edge - 1e-6, edge + 2e-6].map(|at| sample(&run.time, &run.signals[0].1, at));
        assert!((before + level).abs() < 0.01 && (after - level).abs() < 0.01, "{before}, {after} at {edge}");
    }
    assert!(run.engine.trials < 3000, "{} trials", run.engine.trials);
}

#[test]
fn a_step_that_cannot_be_taken_names_its_node() {
    for (deck, words) in [
        ("b1 0 bad i=-sgn(v(bad))\nc1 bad 0 1 ic=0.5\n.tran 10m 1 uic", "`bad`"),
        ("b1 0 bad i=v(bad)*v(bad)\nc1 bad 0 1 ic=1\n.tran 10m 2 uic", "`bad`"),
        ("b1 bad 0 v=sqrt(1-time)\n.tran 10m 2", "at 1 s, the node `bad` depends on an expression"),
        ("b1 bad 0 v=v(bad) > 0.5 ? 0 : 1\n.tran 10m 2", "at the start"),
        ("v1 a 0 1\ne1 bad a bad 0 1\nr1 bad 0 1\n.tran 10m 2", "at the start"),
    ] {
        let error = run(&read(&format!("t\n{deck}"))).map(drop).unwrap_err();
        assert!(error.kind() == ErrorKind::Simulator && error.message().contains(words), "{deck}: {error}");
    }
}

#[test]
fn it_lands_on_every_time_asked_for() {
    let netlist = read("t\nv1 a 0 pulse(0 1 0.3 0.1 0.1 0.1 0.7)\nr1 a b 1\nc1 b 0 1\n.tran 0.1 3");
    let mut engine = Mna::new(&netlist).unwrap();
    for at in (1..=40).flat_map(|tenth| [f64::from(tenth) * 0.1, (f64::from(tenth) * 0.1).next_up()]) {
        engine.advance(Seconds(at)).unwrap();
        assert_eq!(engine.time(), Seconds(at));
        assert!((engine.voltage(NodeId(1)) - engine.solver.sources[0].0.at(Seconds(at))).abs() < 1e-9);
    }
}

/// The circuit in `deck`, with a 4 MHz, 16 V/µs op-amp on each triple of nodes.
fn with_op_amps(deck: &str, pins: &[[String; 3]]) -> Netlist {
    // Until its op-amp is there, each node needs a path to ground.
    let leaks: String =
        pins.iter().flatten().zip(0..).map(|(node, index)| format!("rleak{index} {node} 0 1e15\n")).collect();
    let mut netlist = read(&format!("op-amps\n{leaks}{deck}"));
    let model = DeviceModel::OpAmp {
        gain: Gain(2e5),
        gbw: Hertz(4e6),
        slew: VoltsPerSecond(16e6),
        vos: Volts(3e-3),
        ibias: Amperes(2e-11),
        vlo: Volts(-13.5),
        vhi: Volts(13.5),
        isource: Amperes(0.04),
        isink: Amperes(0.04),
        rout: Ohms(10.0),
        vstart: Volts(0.0),
    };
    for (index, names) in pins.iter().enumerate() {
        let pins = names.each_ref().map(|name| netlist.node(name));
        netlist.add(format_args!("x{index}"), Part::device(model, &pins));
    }
    netlist
}

#[test]
fn an_op_amp_shows_its_figures() {
    let output = |source: &str, span: &str, minus: &str, times: [f64; 2]| {
        let deck = format!("v1 p 0 {source}\n.tran {span}\n.save v(o)");
        let run = run(&with_op_amps(&deck, &[["p", minus, "o"].map(str::to_owned)])).unwrap();
        times.map(|at| sample(&run.time, &run.signals[0].1, at))
    };
    let near = |measured: f64, figure: f64| assert!((measured / figure - 1.0).abs() < 0.01, "{measured} for {figure}");
    let [rest, raised] = output("pwl(0 -3m 0.1 -2.98m)", "1m 1", "0", [0.0, 1.0]);
    near((raised - rest) / 20e-6, 2e5);
    let [offset, rising] = output("pwl(0 0 1p 10m)", "1n 1u", "o", [0.0, 1.0 / (TAU * 4e6)]);
    near(offset, 3e-3);
    near(rising - offset, 10e-3 * (1.0 - (-1f64).exp()));
    let [early, late] = output("pwl(0 -10 1p 10)", "10n 2u", "o", [0.2e-6, 0.7e-6]);
    near((late - early) / 0.5e-6, 16e6);
}

/// Large enough to be cut into blocks. It starts saturated, and the last stage runs into its current limit.
#[test]
fn a_chain_of_op_amps_agrees_with_ngspice() {
    const STAGES: usize = 24;
    let stage = |n: usize| {
        format!("ri{n} o{} n{n} 10k\nrf{n} n{n} o{n} {}k\ncf{n} n{n} o{n} 100p\n", n - 1, if n == 3 { 50 } else { 10 })
    };
    let stages: String = (1..=STAGES).map(stage).collect();
    let deck = format!(
        "v1 o0 0 sin(0 4 2k 0 0 90)\n{stages}rl o{STAGES} 0 200\n.tran 0.5u 0.6m\n.save v(o3) v(o12) v(o{STAGES})"
    );
    let pins: Vec<_> = (1..=STAGES).map(|n| ["0".to_owned(), format!("n{n}"), format!("o{n}")]).collect();
    let netlist = with_op_amps(&deck, &pins);
    let ours = run(&netlist).unwrap();
    assert_agrees(&ours, &spice::write(&netlist, &DeckOptions::default()));
    let Mna { solver, trials, .. } = &ours.engine;
    assert!(solver.blocks.count() > STAGES / 2 && *trials < 3000, "{} blocks, {trials} trials", solver.blocks.count());
    assert!(solver.tangents.evaluations < trials * STAGES as u64, "{} evaluations", solver.tangents.evaluations);
}

#[test]
fn a_saturated_op_amp_has_an_operating_point() {
    for (input, output) in [(1.0, -13.5), (-1.0, 13.5), (0.05, -4.7)] {
        let deck = format!("v1 a 0 {input}\nr1 a n 1k\nr2 n o 100k\n.tran 1 2\n.save v(o)");
        let run = run(&with_op_amps(&deck, &[["0", "n", "o"].map(str::to_owned)])).unwrap();
        assert!((run.signals[0].1[0] - output).abs() < 0.03, "{} for {output}", run.signals[0].1[0]);
    }
}

#[test]
fn a_faint_fast_resonance_does_not_hold_the_steps_short() {
    let deck =
        "v1 a 0 pwl(0 1 1n 1.02)\nr1 a b 1\nl1 b c 20u\nc1 c 0 4p\nr2 c 0 1meg\nr3 b 0 1k\n.tran 1u 2m\n.save v(c)";
    let run = run(&read(&format!("t\n{deck}"))).unwrap();
    assert!(run.engine.trials < 20_000, "{} trials", run.engine.trials);
}

/// A grid fills in, so it exercises the sparse factors. By symmetry its diagonal sits halfway between its corners.
#[test]
fn a_resistor_grid_is_solved_exactly() {
    const SIDE: usize = 12;
    let mut deck = format!("t\nv1 n0_0 0 2\nv2 n{0}_{0} m 1\nv3 m 0 3\n.tran 1 2\n", SIDE - 1);
    for (i, j) in (0..SIDE).flat_map(|i| (1..SIDE).map(move |j| (i, j))) {
        deck += &format!("ra{i}_{j} n{i}_{0} n{i}_{j} 1k\nrb{i}_{j} n{0}_{i} n{j}_{i} 1k\n", j - 1);
    }
    let netlist = read(&deck);
    let engine = Mna::new(&netlist).unwrap();
    for i in 0..SIDE {
        let node = netlist.find_node(&format!("n{i}_{}", SIDE - 1 - i)).unwrap();
        assert!((engine.voltage(node) - 3.0).abs() < 1e-12);
    }
}

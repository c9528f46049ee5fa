//! The engine against closed forms, and the circuits that it must decline.

mod boards;

use std::f64::consts::LN_2;

use crate::base::{ErrorKind, Limits, Result, Seconds};
use crate::netlist::{ModelKind, Netlist};
use crate::sim::{Engine, EngineChoice, Recorder, Simulator};
use crate::spice::{self, Page};
use crate::waveform::{Waveforms, sample};

const MIXED: EngineChoice = EngineChoice::Forced(Engine::Mixed);
const GATE: &[f64] = &[1.3e-8, 40.0];
const SECTIONS: &[(ModelKind, &[f64])] = &[
    (ModelKind::RailOpAmp, &[4e5, 1e6, 6e5, 0.0, 1e-12, 5e-3, 300.0]),
    (ModelKind::OpenComparator, &[0.0, -2.5e-8, 1.3e-6, 60.0]),
    (ModelKind::Nand2, GATE),
    (ModelKind::Nand4, GATE),
    (ModelKind::Nand8, GATE),
    (ModelKind::Or2, GATE),
    (ModelKind::Xor2, GATE),
    (ModelKind::OpenNand2, &[40.0]),
    (ModelKind::FlipFlop, GATE),
    (ModelKind::Counter, GATE),
    (ModelKind::Switch, &[50.0]),
    (ModelKind::Changeover, &[80.0]),
    (ModelKind::Timer, &[3e-8, 100.0, 15.0]),
];

/// A deck of these cards, after the sections' subcircuits.
fn read(cards: &str) -> Netlist {
    let mut page = Page::default();
    page.title("Test");
    SECTIONS.iter().for_each(|(kind, values)| page.define(&kind.with_values(values).unwrap()));
    spice::parse((page.text + cards).as_bytes(), None, &Limits::default()).unwrap().netlist
}

/// The same with a supply, a reference at half of it, and a reset that ends at 2 ms.
fn powered(cards: &str) -> Netlist {
    let rails = "v1 vcc 0 pwl(0 0 1m 5)\nv2 ref 0 pwl(0 0 1m 2.5)\nv3 nreset 0 pwl(0 0 2m 0 2.00001m 5)";
    read(&format!("{rails}\n{cards}\n.tran 10u 20m\n"))
}

fn record(netlist: &Netlist, choice: EngineChoice) -> Result<Waveforms> {
    let mut running = Simulator::new(netlist, choice)?.start(&[])?;
    let mut recorder = Recorder::new(netlist, usize::MAX);
    recorder.follow(&mut *running, netlist.analysis.stop)?;
    Ok(recorder.finish(&*running))
}

fn at(waves: &Waveforms, node: &str, time: f64) -> f64 {
    sample(waves.time(), waves.signal(node).unwrap(), time)
}

/// The times at which a node rises through 2.5 V, once the supply is up.
fn rises(waves: &Waveforms, node: &str) -> Vec<f64> {
    let pairs = waves.time().windows(2).zip(waves.signal(node).unwrap().windows(2));
    let rising = pairs.filter(|(time, volts)| time[0] > 1.5e-3 && volts[0] < 2.5 && volts[1] >= 2.5);
    rising.map(|(time, volts)| time[0] + (time[1] - time[0]) * (2.5 - volts[0]) / (volts[1] - volts[0])).collect()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

const OSCILLATOR: &str = "xt ramp ramp ctrl nreset clk dis vcc 0 cmos_timer\nrt clk ramp 72k\nct ramp 0 10n";

#[test]
fn a_timer_oscillates_with_a_period_of_two_r_c_ln_2() {
    let edges = rises(&record(&powered(OSCILLATOR), MIXED).unwrap(), "clk");
    // The output's 100 Ω count, and its delays add a fifth of a microsecond.
    assert_near((edges[11] - edges[1]) / 10.0, 2.0 * LN_2 * 72.1e3 * 10e-9 + 0.2e-6, 0.1e-6);
}

#[test]
fn a_timer_empties_its_capacitor_through_its_discharge_pin() {
    let cards = "xt ramp ramp ctrl nreset clk dis vcc 0 cmos_timer\nra vcc dis 47k\nrb dis ramp 47k\nct ramp 0 10n";
    let edges = rises(&record(&powered(cards), MIXED).unwrap(), "clk");
    assert_near((edges[11] - edges[1]) / 10.0, LN_2 * 3.0 * 47e3 * 10e-9, 1e-6);
}

#[test]
fn a_counter_divides_the_clock() {
    let counter = "xc clk nreset vcc vcc vcc 0 0 0 0 q0 q1 q2 q3 tc vcc 0 hc_counter";
    let late = OSCILLATOR.replace("nreset", "go") + "\nv4 go 0 pwl(0 0 3m 0 3.00001m 5)";
    let waves = record(&powered(&format!("{late}\n{counter}")), MIXED).unwrap();
    let clock = rises(&waves, "clk");
    for (node, edge) in [("q0", 0), ("q1", 1), ("q2", 3), ("q3", 7), ("tc", 14)] {
        assert_near(rises(&waves, node)[0], clock[edge] + 30e-9, 10e-9);
    }
}

#[test]
fn an_integrator_ramps_saturates_and_winds_up() {
    let input = "v4 in 0 pwl(0 0 1m 2.5 2m 2.5 2.000001m 1.5 8m 1.5 8.000001m 3.5)";
    let amplifier = "r1 in minus 10k\nc1 minus out 100n\nx1 ref minus out vcc 0 rail_opamp";
    let waves = record(&powered(&format!("{input}\n{amplifier}")), MIXED).unwrap();
    // The op-amp's time constant of 0.16 µs adds to R C.
    assert_near(at(&waves, "out", 4e-3) - at(&waves, "out", 3e-3), 1.0 - 1.6e-4, 3e-5);
    // At the rail the capacitor charges on, until the minus input has all but reached the input.
    let reached = 3e-3 + (4.975 - 0.03 - at(&waves, "out", 3e-3)) * 1e-3;
    let left = (-(8e-3 - reached) / 1.03e-3).exp();
    assert_near(at(&waves, "out", 8e-3), 4.975 - 0.03 * left, 1e-3);
    assert_near(at(&waves, "minus", 8e-3), 1.5 + left, 2e-3);
    // That charge must go again before the output leaves the rail.
    let unwound = 8e-3 + 1.03e-3 * ((2.0 - left) * 10.0 / 10.3 + 0.03 * left / 1.03 - 0.03 * left).ln();
    assert!(at(&waves, "out", unwound - 5e-5) > 4.97);
    assert_near(at(&waves, "out", unwound + 2e-3), 4.975 + 0.03 - 2.0, 0.04);
}

#[test]
fn an_op_amp_with_positive_feedback_leaves_its_balance() {
    let feedback = "r1 out plus 1meg\nr2 plus ref 1meg\nr3 out minus 1meg\nc1 minus 0 1n";
    let waves = record(&powered(&format!("{feedback}\nx1 plus minus out vcc 0 rail_opamp")), MIXED).unwrap();
    let edges = rises(&waves, "out");
    // 2 R C ln 3, and a little for the slew.
    assert_near((edges[6] - edges[1]) / 5.0, 2e-3 * 3f64.ln() + 2e-5, 2e-5);
}

#[test]
fn an_offset_and_a_bias_current_are_integrated() {
    let amplifier = "r1 ref minus 10k\nc1 minus out 100n\nx1 ref minus out vcc 0 rail_opamp params: vos=5m ibias=100n";
    let waves = record(&powered(amplifier), MIXED).unwrap();
    let amperes = (5e-3 - 2.55 / 4e5) / 10e3 + 100e-9;
    assert_near(at(&waves, "out", 15e-3) - at(&waves, "out", 5e-3), amperes * 10e-3 / 100e-9, 2e-5);
}

#[test]
fn a_comparator_switches_at_its_offset_after_its_delay() {
    let cards = "v4 in 0 pwl(0 0 2m 2.4 12m 2.6)\nx1 in ref out vcc 0 open_comparator params: vos=2m\nr1 vcc out 10k";
    let netlist = powered(cards);
    let [fast, nodal] = [MIXED, EngineChoice::Exact].map(|choice| rises(&record(&netlist, choice).unwrap(), "out")[0]);
    assert_near(fast, 6.9e-3 + 1.3e-6, 0.3e-6);
    assert_near(fast, nodal, 5e-6);
}

#[test]
fn the_points_that_are_asked_for_do_not_change_the_waveform() {
    let netlist = powered(OSCILLATOR);
    let mut running = Simulator::new(&netlist, MIXED).unwrap().start(&[]).unwrap();
    (1..=20).for_each(|step| running.advance(Seconds(f64::from(step) / 1e3)).unwrap());
    let stepped = at(&record(&netlist, MIXED).unwrap(), "ramp", 0.02);
    assert_eq!(running.voltage(netlist.find_node("ramp").unwrap()), stepped);
}

#[test]
fn it_is_chosen_only_where_parts_may_be_taken_as_instant() {
    let engine = |choice| Simulator::rehearsed(&powered(OSCILLATOR), choice).unwrap().engine();
    assert_eq!([EngineChoice::Instant, EngineChoice::Exact].map(engine), [Engine::Mixed, Engine::Mna]);
}

#[test]
fn what_it_cannot_follow_goes_to_nodal_analysis() {
    let gate = |name: &str, a: &str, b: &str, y: &str| format!("x{name} {a} {b} {y} vcc 0 hc_nand2\n");
    let flip_flop = |pins: &str| format!("xf {pins} q qn vcc 0 hc_flip_flop\nrq q 0 1meg\n");
    let clock = "v4 clk 0 pulse(0 5 3m 10n 10n 1m 2m)\n";
    let inverter = gate("1", "clk", "clk", "nclk");
    let cases = [
        (gate("1", "vcc", "vcc", "y") + &gate("2", "0", "0", "y"), "fight"),
        (gate("1", "nreset", "y", "y"), "loop of gates"),
        (gate("1", "ref", "vcc", "y") + "r1 y 0 1meg", "lingers"),
        (gate("1", "vcc", "vcc", "y") + "l1 y 0 1m", "not a kind of part"),
        (gate("1", "vcc", "vcc", "y") + "d1 y 0 slow\n.model slow d(cjo=1p)", "more to its model"),
        (gate("1", "vcc", "vcc", "y") + "v4 live 0 1\nr1 live y 1k", "from rest"),
        ("x1 vcc y y vcc 0 hc_open_nand2\nr1 vcc y 1k".to_owned(), "controls itself"),
        ("x1 ref out out vcc 0 open_comparator\nr1 vcc out 10k".to_owned(), "chatters"),
        (OSCILLATOR.replace("10n", "10p"), "too fast"),
        (flip_flop("vcc clk vcc vcc") + clock, "neither cleared nor set"),
        (flip_flop("vcc clk nreset nreset") + clock, "at once"),
        (flip_flop("ref clk vcc nreset") + clock, "data lingers"),
        (flip_flop("clk nclk vcc nreset") + clock + &inverter, "race"),
        (flip_flop("vcc runt vcc nreset") + clock + &inverter + &gate("2", "clk", "nclk", "runt"), "too short"),
    ];
    for (cards, complaint) in cases {
        let netlist = powered(&cards);
        let error = Simulator::rehearsed(&netlist, MIXED).err().unwrap_or_else(|| panic!("it runs {cards}"));
        assert!(error.kind() == ErrorKind::Input && error.message().contains(complaint), "{cards}: {error}");
        assert_eq!(Simulator::rehearsed(&netlist, EngineChoice::Instant).unwrap().engine(), Engine::Mna);
    }
}

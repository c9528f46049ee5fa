//! What a verdict means: no pass for a dead or untested circuit, and no fault in a sound one.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Scratch, at, edited, number, public, scaled};

const EDGES: &str = "[[1, 2, 1], [2, 3, 2], [1, 3, 1], [3, 4, 3], [4, 5, 1], [5, 6, 2], [4, 6, 1], [1, 6, 40]]";

/// With the design `g.toml`: six vertices, and one edge that is far heavier than the rest.
fn prepared() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("g.toml", format!("version = 1\n[graph]\nedges = {EDGES}\n"));
    scratch.write("bench.toml", format!("version = 1\n[graph]\nedges = {EDGES}\n[bench]\n"));
    scratch
}

fn of_deck(scratch: &Scratch, options: &str, deck: String) -> Value {
    scratch.write("e.cir", deck);
    scratch.json(&format!("verify {options} --deck e.cir"))
}

/// A deck's run as an oscilloscope would save it: `nodes` (or all) from `trigger` on, with that as its time zero.
fn capture(scratch: &Scratch, deck: &str, nodes: &[&str], trigger: f64) -> String {
    scratch.write("c.cir", deck);
    scratch.ok("simulate c.cir -o c.raw");
    let waves = scratch.waves("c.raw");
    let nodes: Vec<&str> = if nodes.is_empty() { waves.names().collect() } else { nodes.to_vec() };
    let (mut text, end) = (format!("time,{}\n", nodes.join(",")), waves.time()[waves.time().len() - 1]);
    for time in (0..).map(|point| f64::from(point) * 1e-5).take_while(|time| time + trigger <= end) {
        let values =
            nodes.iter().map(|node| ((at(&waves, node, (time + trigger).max(0.0)) / 0.01).round() * 0.01).to_string());
        writeln!(text, "{time},{}", values.collect::<Vec<_>>().join(",")).unwrap();
    }
    text
}

fn of_capture(scratch: &Scratch, options: &str, capture: String) -> Value {
    scratch.write("w.csv", capture);
    scratch.json(&format!("verify {options} --waves w.csv"))
}

#[test]
fn a_missing_or_doubled_weight_is_named_at_any_ordinary_tolerance_however_light() {
    let scratch = prepared();
    for method in ["max-cut", "max-cut --method dhnn", "max-cut --method ascent", "bisection"] {
        for parts in ["--tolerance 5", "--tolerance 10", "--tolerance 1 --opamp lm324 --set opamp.offset=100mV"] {
            let options = format!("g.toml --problem {method} {parts} --duration 10");
            let deck = scratch.ok(&format!("netlist {options} --board 2"));
            for part in ["rw_1_2", "rw_1_6"] {
                for deck in [edited(&deck, part, Vec::clear), scaled(&deck, part, 2.0)] {
                    let report = of_deck(&scratch, &options, deck);
                    assert!(
                        report["faults"][0]["part"] == part && report["faults"][1].is_null(),
                        "{options}: {report:#}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_latch_may_move_to_another_phase_only_if_it_keeps_its_order() {
    let scratch = Scratch::new();
    // The path 1-2-3 takes three phases. Vertex 4 need only follow vertex 1.
    scratch.write("g.col", "p edge 4 3\ne 1 2\ne 2 3\ne 1 4\n");
    let options = "g.col --problem max-cut --method dhnn --duration 10";
    let deck = scratch.ok(&format!("netlist {options}"));
    let moved =
        |latch: &str, clock: &str| of_deck(&scratch, options, edited(&deck, latch, |words| words[2] = clock.into()));
    assert_eq!(moved("xlatch_4", "clk_3")["verdict"], "pass");
    let fault = &moved("xlatch_3", "clk_1")["faults"][0];
    assert!(fault["part"] == "xlatch_3" && fault["message"].as_str().unwrap().contains("in order"), "{fault}");
}

#[test]
fn what_held_levels_cannot_show_is_judged_on_mna_and_blamed() {
    let scratch = prepared();
    let (clocked, cut) = ("g.toml --groups 3 --timing clocked --duration 3", "g.toml --problem max-cut --duration 1");
    let [latched, spins] = [clocked, cut].map(|options| scratch.ok(&format!("netlist {options}")));
    let with = |deck: &str, part: &str, word: &str| edited(deck, part, |words| words.push(word.into()));
    // In one time constant no spin reaches a rail, so the deck's own run shows none of the last three.
    for (options, deck, part, text) in [
        (
            clocked,
            latched.replace("pulse(5 0", "pulse(2.8 0"),
            "vclk",
            "has a level of 2.8 V, where it should have 5 V",
        ),
        (cut, spins.replace(".options", "xlim y_3 ny_3 clamp params: vlo=-1 vhi=1\n.options"), "xlim", "Y is clamped"),
        (cut, with(&spins, "xbrake_3", "params: vwidth=1e6"), "xbrake_3", "has vwidth = 1 MV"),
        (cut, edited(&spins, "xbrake_3", |words| words[3] = "u_4".into()), "xbrake_3", "Y is not reset"),
    ] {
        let fault = &of_deck(&scratch, options, deck)["faults"][0];
        assert!(fault["part"] == part && fault["message"].as_str().unwrap().contains(text), "{part}: {fault}");
    }
    let harmless = of_deck(&scratch, cut, spins.replace(".options", "cload v_2 0 1n\n.options"));
    assert!(
        harmless["verdict"] == "pass" && harmless["notes"].to_string().contains("the mna engine judged it"),
        "{harmless:#}"
    );
}

#[test]
fn an_ideal_opamp_with_swapped_inputs_fails_though_it_simulates_well() {
    let (scratch, options) = (prepared(), "g.toml --groups 3 --duration 5");
    let deck = scratch.ok(&format!("netlist {options}"));
    let deck = edited(&deck, "xdu_2_1", |words| {
        (words[0], words[1], words[2]) = ("xamp".into(), words[2].clone(), "0".into())
    });
    let fault = &of_deck(&scratch, options, deck)["faults"][0];
    assert!(fault["part"] == "xamp" && fault["neuron"].as_str().unwrap().starts_with("2_"), "{fault}");
}

#[test]
fn another_seed_is_named_and_an_edited_start_is_inconclusive() {
    let scratch = prepared();
    for design in ["--problem max-cut", "--groups 3 --timing clocked", "--problem bisection"] {
        let options = format!("g.toml {design} --duration 20");
        let report = of_deck(&scratch, &options, scratch.ok(&format!("netlist {options} --seed 7")));
        assert!(report["verdict"] == "pass" && report["notes"].to_string().contains("that of --seed 7"), "{report:#}");
    }
    let options = "g.toml --problem max-cut --duration 20";
    let deck = edited(&scratch.ok(&format!("netlist {options}")), "cu_2", |words| words[4] = "ic=6".into());
    let report = of_deck(&scratch, options, deck);
    assert!(report["doubts"][0]["message"].as_str().unwrap().contains("cu_2 starts at 6 V"), "{report:#}");
}

#[test]
fn flat_lines_and_too_few_probes_are_inconclusive_and_say_what_to_do() {
    let scratch = prepared();
    for design in ["--problem bisection", "--problem max-cut --method ascent"] {
        let deck = scratch.ok(&format!("netlist g.toml {design} --duration 60"));
        scratch.write("w.csv", capture(&scratch, &deck, &[], 0.05));
        let finished = scratch.hopamp(&format!("verify bench.toml {design} --waves w.csv"));
        assert!(finished.code == 4 && finished.out.contains("flat"), "{design}: {}", finished.out);
        assert!(finished.out.contains("Coverage") && finished.out.trim_end().ends_with("inconclusive"));
    }
    // Vertex 1 conflicts with 4 and 5.
    let (options, deck) =
        ("bench.toml --problem max-clique", scratch.ok("netlist g.toml --problem max-clique --duration 20"));
    let faulty = scaled(&deck, "rb_1", 0.1);
    let report = of_capture(&scratch, options, capture(&scratch, &faulty, &["u_1", "v_1", "v_2", "v_4"], 0.0));
    assert!(report["doubts"][0]["remedy"].as_str().unwrap().starts_with("also probe v_5,"), "{report:#}");
    let enough = ["u_1", "v_1", "v_4", "v_5"];
    assert_eq!(of_capture(&scratch, options, capture(&scratch, &faulty, &enough, 0.0))["faults"][0]["term"], "B term");
    let sound = of_capture(&scratch, options, capture(&scratch, &deck, &enough, 0.0));
    assert!(sound["verdict"] == "pass" && sound["coverage"]["tested_neurons"] == 1, "{sound:#}");
}

#[test]
fn an_overloaded_channel_never_passes() {
    let (scratch, design) = (prepared(), "--groups 3 --duration 20");
    let text = capture(&scratch, &scratch.ok(&format!("netlist g.toml {design}")), &[], 0.0);
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let mut cells: Vec<&str> = lines[1500].split(',').collect();
    cells[2] = "9.9e37";
    lines[1500] = cells.join(",");
    let report = of_capture(&scratch, &format!("bench.toml {design}"), lines.join("\n"));
    assert!(report["doubts"].to_string().contains("u_1_2 is overloaded or empty at 14.99 ms"), "{report:#}");
}

#[test]
fn a_design_s_own_large_offsets_are_no_excuse() {
    let scratch = Scratch::new();
    let options = "four-vertices.toml --timing clocked --duration 20 --opamp lm324";
    assert_eq!(scratch.json(&format!("verify {options}"))["verdict"], "pass");
    for offset in ["opamp.offset=200mV", "opamp.offset=2V", "comparator.offset=1V"] {
        assert_ne!(scratch.json(&format!("verify {options} --set {offset}"))["verdict"], "pass", "{offset}");
    }
}

#[test]
fn the_clock_and_the_state_are_found_in_a_capture_and_a_fault_still_shows() {
    let scratch = prepared();
    for (design, part, period) in [
        ("--groups 3 --timing clocked", "rone_2_1", 10e-3),
        ("--groups 3", "rone_2_1", 10e-3),
        ("--problem max-cut", "riu_2", f64::INFINITY),
    ] {
        let options = format!("bench.toml {design} --duration 40");
        let deck = scratch.ok(&format!("netlist {options} --seed 11"));
        // The last trigger comes while the circuit is still held in reset.
        for trigger in [3.4e-3, 0.7e-3, -2e-3] {
            let report = of_capture(&scratch, &options, capture(&scratch, &deck, &[], trigger));
            assert!(
                report["verdict"] != "fail" && report["coverage"]["confirmed_terms"].as_u64() > Some(10),
                "{design} {trigger}: {report:#}"
            );
            if design.contains("clocked") {
                let error = (number(&report["time_shift_seconds"]) - trigger + 5e-3).rem_euclid(period) - 5e-3;
                assert!(report["verdict"] == "pass" && error.abs() < 2e-5, "{trigger}: {report:#}");
            }
        }
        let report = of_capture(&scratch, &options, capture(&scratch, &scaled(&deck, part, 2.0), &[], 3.4e-3));
        assert!(
            report["faults"][0]["neuron"].as_str().is_some_and(|neuron| part.ends_with(neuron)),
            "{design}: {report:#}"
        );
    }
}

#[test]
fn a_board_that_fails_only_for_want_of_a_tolerance_is_told_the_flag() {
    let (scratch, options) = (prepared(), "g.toml --groups 3 --duration 30");
    let board = scratch.ok(&format!("netlist {options} --tolerance 1 --set yield.capacitor_tolerance=5 --board 1"));
    scratch.write("w.csv", capture(&scratch, &board, &[], 0.0));
    for evidence in ["--deck c.cir", "--waves w.csv"] {
        for tight in ["", "--tolerance 1 --capacitor-tolerance 0.1"].into_iter().take(if evidence.contains("deck") {
            2
        } else {
            1
        }) {
            let report = scratch.json(&format!("verify {options} {evidence} {tight}"));
            assert!(
                report["verdict"] == "fail" && report["notes"].to_string().contains("with --tolerance 1"),
                "{report:#}"
            );
        }
        scratch.ok(&format!("verify {options} {evidence} --tolerance 1"));
    }
    let report = of_deck(&scratch, options, scaled(&board, "rb_1_1", 2.0));
    assert!(!report["notes"].to_string().contains("--tolerance"), "{report:#}");
}

#[test]
fn a_circuit_that_rests_on_a_balance_is_sound() {
    let scratch = Scratch::new();
    scratch.write("k4.col", "p edge 4 6\ne 1 2\ne 1 3\ne 1 4\ne 2 3\ne 2 4\ne 3 4\n");
    for seed in 1..=12 {
        scratch.ok(&format!("verify k4.col --problem bisection --seed {seed}"));
    }
    assert_eq!(scratch.json("run k4.col --problem bisection --duration 16")["verified"], true);
}

#[test]
fn a_diagnosis_names_only_the_term_that_fits() {
    let (scratch, options) = (prepared(), "g.toml --groups 3 --duration 30");
    let deck = scratch.ok(&format!("netlist {options}"));
    for (part, factor, text) in
        [("rc_3_1", 0.25, "; the C term at 4 times"), ("rone_3_1", 2.0, "; the A bias at 0.5 times")]
    {
        let message = of_deck(&scratch, options, scaled(&deck, part, factor))["faults"][0]["message"].to_string();
        assert!(message.contains(text) && message.contains("explains it"), "{message}");
        scratch.ok("simulate e.cir -o e.raw");
        let message = scratch.json(&format!("verify {options} --waves e.raw"))["faults"][0]["message"].to_string();
        assert!(message.contains(&text[2..]) && !message.contains("the A term"), "{message}");
    }
    // A leak scales no term.
    let leaky = of_deck(&scratch, options, deck.replace(".options", "rleak un_3_1 nun_3_1 1e6\n.options"));
    assert!(leaky["faults"][0]["message"].as_str().unwrap().ends_with("no single term explains it"), "{leaky:#}");
}

#[test]
#[ignore = "needs the public files"]
fn public_the_known_wrong_verdicts_are_right() {
    let mut command = std::process::Command::new("bash");
    let output = command.args([&public("faults/verify/cases"), env!("CARGO_BIN_EXE_hopamp")]).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let cases: Vec<&str> = text.lines().collect();
    assert_eq!(cases.len(), 17, "{text}");
    for case in cases {
        let (right, got) = case.split_once("right: ").unwrap().1.split_once("got: ").unwrap();
        let is_right = match right.trim() {
            "not a pass" => ["FAIL", "inconclusive"].contains(&got),
            "not a fail" | "a note that says so" => ["pass", "inconclusive"].contains(&got),
            "pass" => got == "pass",
            _ => got == "FAIL",
        };
        assert!(is_right, "{case}");
    }
    for (deck, neuron, part) in [("moved", "1_1", "r41"), ("swapped", "2_1", "xu77")] {
        let [graph, deck] =
            ["g6.col", &format!("renamed-{deck}.cir")].map(|file| public(&format!("faults/verify/{file}")));
        let report = Scratch::new().json(&format!("verify {graph} --groups 2 --duration 12 --deck {deck}"));
        let faults = report["faults"].as_array().unwrap();
        assert!(faults.len() == 1 && faults[0]["neuron"] == neuron && faults[0]["part"] == part, "{report:#}");
    }
}

#[test]
fn compensation_capacitors_parallel_parts_and_another_clock_shape_are_harmless() {
    let scratch = prepared();
    for (design, stage) in
        [("--groups 3 --timing clocked", "du_1_1"), ("--groups 3", "u_2_1"), ("--problem max-cut --method dhnn", "u_3")]
    {
        let options = format!("g.toml {design} --duration 15");
        let deck = scratch.ok(&format!("netlist {options}"));
        let report =
            of_deck(&scratch, &options, deck.replace(".options", &format!("cf {stage} n{stage} 10p\n.options")));
        assert_eq!(report["verdict"], "pass", "{design}: {report:#}");
    }
    let options = "g.toml --groups 3 --timing clocked --duration 15";
    let deck = scratch.ok(&format!("netlist {options}"));
    let halved = scaled(&deck, "cun_1_1", 0.5);
    let twin = halved.lines().find(|line| line.starts_with("cun_1_1 ")).unwrap().replacen("cun_1_1", "ctwin", 1);
    let square =
        edited(&deck, "vclk", |words| words.splice(3.., ["pulse(0 5 0 100n 100n 0.5m 1m)".to_owned()]).for_each(drop));
    for deck in [halved.replace(".options", &format!("{twin}\n.options")), square] {
        let report = of_deck(&scratch, options, deck);
        assert_eq!(report["verdict"], "pass", "{report:#}");
    }
    assert!(of_deck(&scratch, options, deck.replace(" uic", ""))["verdict"] != "pass");
}

#[test]
fn a_shift_of_the_ramp_does_not_hide_a_missing_weight() {
    let (scratch, options) = (prepared(), "bench.toml --problem max-cut --duration 40 --tolerance 1");
    scratch.write("bench.toml", scratch.read("bench.toml").replace("40]", "1]"));
    let deck = scratch.ok(&format!("netlist {options} --board 3 --seed 5"));
    for part in deck.lines().filter(|line| line.starts_with("rw_")).map(|line| line.split(' ').next().unwrap()) {
        let report = of_capture(&scratch, options, capture(&scratch, &edited(&deck, part, Vec::clear), &[], 0.0));
        assert_ne!(report["verdict"], "pass", "{part}: {report:#}");
    }
}

#[test]
fn a_clock_of_another_period_is_one_fault() {
    let (scratch, options) = (prepared(), "bench.toml --groups 2 --timing clocked --duration 40 --tolerance 1");
    let deck = scratch.ok(&format!("netlist {options} --set circuit.tau=1.02ms"));
    let report = of_capture(&scratch, options, capture(&scratch, &deck, &[], 0.3e-3));
    let (period, faults) = (number(&report["faults"][0]["actual"]), report["faults"].as_array().unwrap());
    assert!(faults.len() == 1 && (period - 1.02e-3).abs() < 2e-6, "{report:#}");
}

#[test]
fn a_dead_ramp_does_not_pass_for_a_late_trigger() {
    let (scratch, options) = (prepared(), "bench.toml --problem max-cut --duration 30");
    let deck = scratch.ok(&format!("netlist {options}"));
    let dead = edited(&deck, "vramp", |words| drop(words.splice(3.., ["0".into()])));
    let report = of_capture(&scratch, options, capture(&scratch, &dead, &[], 0.0));
    assert!(report["verdict"] != "pass" && report.to_string().contains("a dead ramp generator"), "{report:#}");
    let report = of_capture(&scratch, options, capture(&scratch, &deck, &[], 0.0));
    assert!(report["verdict"] != "fail" && !report.to_string().contains("a dead ramp generator"), "{report:#}");
}

//! The time to solution for a target, and weights of so many bits. Both are judged by arithmetic that is done here.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::{Scratch, number, numbers, repository, scaled};

const WANG: &str = "wang-20.toml --method dhnn";
const Z: f64 = 1.959_963_984_540_054;

fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-9 * expected.abs().max(1e-3), "{actual} is not {expected}");
}

fn repeats(probability: f64) -> f64 {
    (0.01f64.ln() / (1.0 - probability).ln()).max(1.0)
}

/// Works `success` out again from the result's trials, some of which must succeed. Returns the probability.
fn assert_follows_from_trials(result: &Value, is_reached: impl Fn(f64) -> bool) -> f64 {
    let (trials, success) = (result["trials"].as_array().unwrap(), &result["success"]);
    let n = trials.len() as f64;
    let k = trials.iter().filter(|trial| trial["objective"].as_f64().is_some_and(&is_reached)).count() as f64;
    let time = trials.iter().map(|trial| number(&trial["time"])).sum::<f64>() / n;
    // The roots of (k/n - p)² = z² p (1 - p) / n.
    let root =
        |side: f64| (2.0 * k + Z * Z + side * Z * (Z * Z + 4.0 * k * (1.0 - k / n)).sqrt()) / (2.0 * (n + Z * Z));
    let (low, high) = (root(-1.0), root(1.0).min(1.0));
    assert_eq!((number(&success["successes"]), number(&success["probability"])), (k, k / n));
    assert_close(number(&success["trial_time"]), time);
    let with_interval =
        |key: &str| [vec![number(&success[key])], numbers(&success[format!("{key}_interval")])].concat();
    with_interval("probability").into_iter().zip([k / n, low, high]).for_each(|(a, b)| assert_close(a, b));
    let times = [k / n, high, low].map(|probability| time * repeats(probability));
    with_interval("tts99").into_iter().zip(times).for_each(|(a, b)| assert_close(a, b));
    match result["tau_seconds"].as_f64() {
        Some(tau) => with_interval("tts99_seconds").into_iter().zip(times).for_each(|(a, b)| assert_close(a, b * tau)),
        None => assert!(success["tts99_seconds"].is_null() && success["tts99_seconds_interval"] == json!([null, null])),
    }
    k / n
}

fn with_edges(scratch: &Scratch, top: &str, vertices: usize, edges: &str) {
    scratch.write("d.toml", format!("version = 1\n{top}\n[graph]\nvertices = {vertices}\nedges = {edges}\n"));
}

#[test]
fn the_time_to_solution_follows_from_the_trials_of_any_model() {
    let scratch = Scratch::new();
    let models = [("--set circuit.tau=20us", Some(20e-6)), ("--model discrete", None)];
    for (flags, tau) in models {
        let result = scratch.json(&format!("solve {WANG} --trials 60 --target 62 {flags}"));
        assert!((0.1..0.9).contains(&assert_follows_from_trials(&result, |cut| cut >= 62.0)));
        assert_eq!(result["tau_seconds"].as_f64(), tau);
    }
    let baseline = scratch.json("solve wang-20.toml --baseline local --target 62");
    assert!(assert_follows_from_trials(&baseline, |cut| cut >= 62.0) < 1.0);
    assert!(scratch.json(&format!("solve {WANG}")).get("success").is_none());
    let summary = scratch.ok(&format!("solve {WANG} --trials 100 --target 64"));
    assert!(summary.contains("14 of 100 trials") && summary.contains("478.8 ms (95% interval"), "{summary}");
}

#[test]
fn invalid_trials_fail_and_their_time_counts() {
    let result =
        Scratch::new().json("solve eight-vertices.toml --model discrete --set network.max_steps=20 --target 8");
    assert!(assert_follows_from_trials(&result, |groups| groups <= 8.0) < 1.0);
    assert_eq!(result["success"]["successes"], result["valid_trials"]);
    assert!(number(&result["success"]["trial_time"]) > number(&result["mean_time"]));
}

#[test]
fn no_success_gives_a_lower_bound_and_all_give_one_trial() {
    let (scratch, solve) = (Scratch::new(), format!("solve {WANG} --trials 10 --duration 7 --target"));
    let none = &scratch.json(&format!("{solve} 65"))["success"];
    for key in ["tts99", "tts99_seconds"] {
        assert!(none[key].is_null() && none[format!("{key}_interval")][1].is_null());
    }
    assert_close(number(&none["tts99_interval"][0]), 7.0 * repeats(Z * Z / (10.0 + Z * Z)));
    assert!(scratch.ok(&format!("{solve} 65")).contains("only a lower bound"));
    let all = &scratch.json(&format!("{solve} -1e3"))["success"];
    assert_eq!([&all["probability"], &all["tts99"], &all["tts99_interval"][0]].map(number), [1.0, 7.0, 7.0]);
    assert_close(number(&all["tts99_interval"][1]), 7.0 * repeats(10.0 / (10.0 + Z * Z)));
}

#[test]
fn a_target_has_the_problems_sense_and_allows_only_for_rounding() {
    let scratch = Scratch::new();
    let successes = |flags: &str| {
        number(&scratch.json(&format!("solve d.toml --model discrete --trials 4 {flags}"))["success"]["successes"])
    };
    with_edges(&scratch, "problem = 'qubo'\ntarget = -0.3", 2, "[[1, 1, -0.1], [2, 2, -0.2]]");
    let flags =
        ["", "--target -0.30000000000000004", "--target -0.2", "--target -0.3000001", "--maximize --target 0.1"];
    assert_eq!(flags.map(successes), [4.0, 4.0, 4.0, 0.0, 0.0]);
    assert!(scratch.json("solve d.toml --problem max-cut --trials 1").get("success").is_none());
    with_edges(&scratch, "problem = 'max-cut'", 2, "[[1, 2, 1e-15]]");
    assert_eq!(["--target 1e-15", "--target 2e-15"].map(successes), [4.0, 0.0]);
    for bad in ["nan", "inf", "1e999", "best"] {
        scratch.refused(&format!("solve d.toml --target {bad}"));
    }
}

#[test]
fn shards_merge_to_the_same_figures_and_can_be_judged_again() {
    let scratch = Scratch::new();
    for work in [WANG, "wang-20.toml --baseline local"] {
        let solve = format!("solve {work} --trials 21");
        for index in 1..=2 {
            scratch.ok(&format!("{solve} --target 62 --shard {index}/2 -o {index}.json --threads {index}"));
        }
        assert_eq!(scratch.json("merge 2.json 1.json"), scratch.json(&format!("{solve} --target 62")));
        let again = scratch.json("merge 1.json 2.json --target 59");
        assert_eq!(again["success"], scratch.json(&format!("{solve} --target 59"))["success"]);
        scratch.ok(&format!("{solve} --target 61 --shard 2/2 -o 2.json"));
        assert!(scratch.refused("merge 1.json 2.json").contains("different work"));
    }
    for name in ["solve-1.json", "solve-2.json", "yield-1.json", "yield-2.json"] {
        std::fs::copy(repository("tests/fixtures/v1").join(name), scratch.path(name)).unwrap();
    }
    assert_follows_from_trials(&scratch.json("merge solve-1.json solve-2.json --target 2"), |colours| colours <= 2.0);
    assert!(scratch.refused("merge yield-1.json yield-2.json --target 2").contains("shards of a `yield`"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_gives_the_figures_of_the_finished_trials() {
    let solve = format!("solve {WANG} --trials 1000000 --target 55 --json");
    let result = serde_json::from_slice(&Scratch::new().interrupted(&solve, &crate::support::has_worked)).unwrap();
    assert_follows_from_trials(&result, |cut| cut >= 55.0);
}

#[test]
fn the_library_gives_the_same_figures() {
    let edge = hopamp::Graph::from_edges(2, [(0, 1, 1.0)]).unwrap();
    let design = hopamp::Design::new(edge, hopamp::ProblemKind::MaxCut).method(hopamp::Method::Dhnn).duration(3.0);
    let solve = |target| hopamp::solve(&design.clone().set("target", target).unwrap(), 4).unwrap();
    let (all, none) = (solve("1"), solve("2"));
    let (all, none) = (all.success().unwrap(), none.success().unwrap());
    assert_eq!(
        (all.probability(), all.tts99(), all.tts99_seconds()),
        (Some(1.0), Some(3.0), Some(hopamp::Seconds(3e-3)))
    );
    assert_close(*all.probability_interval().start(), 4.0 / (4.0 + Z * Z));
    assert_eq!((none.tts99(), *none.tts99_interval().end()), (None, f64::INFINITY));
    assert!(hopamp::solve(&design, 1).unwrap().success().is_none());
}

/// The conductances of the resistors whose names start with `stem`, over the largest. An inverted source is negative.
fn conductances(deck: &str, stem: &str) -> BTreeMap<String, f64> {
    let resistors = deck.lines().filter(|line| line.starts_with(stem)).map(|line| {
        let words: Vec<&str> = line.split(' ').collect();
        let sign = if words[1].starts_with("vn_") || words[1] == "refn" { -1.0 } else { 1.0 };
        (words[0][stem.len()..].to_owned(), sign / words[3].parse::<f64>().unwrap())
    });
    let largest = resistors.clone().fold(0.0, |most: f64, resistor| most.max(resistor.1.abs()));
    resistors.map(|(name, conductance)| (name, conductance / largest)).collect()
}

#[test]
fn the_decks_resistors_lie_on_the_levels() {
    let scratch = Scratch::new();
    let edges = "[[1, 2, 10], [1, 3, -5], [2, 3, 1], [3, 4, 7.7], [1, 1, 0.4], [2, 2, -0.13], [4, 4, 0.03]]";
    with_edges(&scratch, "problem = 'qubo'\nising = true", 4, edges);
    let ramps = ["", "--set circuit.bits=2"].map(|flags| {
        scratch.ok(&format!("netlist d.toml -o d.cir --set network.relief=1.2 {flags}"));
        conductances(&scratch.read("d.cir"), "rr_")
    });
    assert!(ramps[0].len() == 4 && ramps[1].len() == 4, "{ramps:?}");
    ramps[0].iter().for_each(|(name, &share)| assert_close(ramps[1][name], share));
    let deck = |flags: &str| {
        let result = scratch.json(&format!("netlist d.toml -o d.cir --set network.coupling=0.04 {flags}"));
        (scratch.read("d.cir"), result)
    };
    let exact = deck("").0;
    for bits in [2, 3, 4, 8] {
        let ((rounded, result), levels) =
            (deck(&format!("--set circuit.bits={bits}")), f64::from((1 << (bits - 1)) - 1));
        let mut error = 0.0f64;
        for (stem, count) in [("rw_", 8), ("rh_", 3)] {
            let (before, after) = (conductances(&exact, stem), conductances(&rounded, stem));
            assert_eq!(before.len(), count);
            for (name, share) in before {
                let level = (share * levels * (1.0 + 1e-9)).round() / levels;
                assert_eq!(after.contains_key(&name), level != 0.0, "{stem}{name} at {bits} bits");
                assert_close(after.get(&name).copied().unwrap_or(0.0), level);
                error = error.max((level - share).abs());
            }
        }
        assert_close(number(&result["rounding_error"]), error);
        assert!(result["weight_bits"] == bits && number(&result["weight_error"]) < 1e-9);
    }
}

#[test]
fn answers_are_judged_on_the_exact_weights() {
    let scratch = Scratch::new();
    // At 2 bits the circuit has only the heavy edge, and cuts the light one by chance.
    with_edges(&scratch, "problem = 'max-cut'\nmethod = 'dhnn'", 4, "[[1, 2, 10], [3, 4, 3]]");
    let cuts = |flags: &str| {
        let result = scratch.json(&format!("solve d.toml {flags}"));
        let cuts = result["trials"].as_array().unwrap().iter().map(|trial| trial["objective"].as_i64().unwrap());
        Vec::from_iter(cuts.collect::<std::collections::BTreeSet<_>>())
    };
    assert_eq!((cuts(""), cuts("--set circuit.weight_bits=2")), (vec![13], vec![10, 13]));
}

#[test]
fn a_rounded_circuit_verifies_against_its_own_equations_only() {
    let scratch = Scratch::new();
    let designs = [
        WANG,
        "wang-20.toml --phase 1",
        "wang-20.toml --method bifurcation",
        "wang-20.toml --problem bisection",
        "wang-20.toml --problem max-clique --timing clocked",
    ];
    for design in designs.map(|design| format!("{design} --duration 12 --set circuit.weight_bits=3")) {
        let run = scratch.json(&format!("run {design} --out r"));
        assert!(run["verified"] == true && number(&run["rounding_error"]) > 0.0, "{design}");
        scratch.ok("verify r/design.toml --deck r/circuit.cir");
    }
    let rounded = format!("{WANG} --duration 12 --set circuit.weight_bits=3");
    scratch.ok(&format!("netlist {WANG} --duration 12 -o exact.cir"));
    scratch.ok(&format!("netlist {rounded} -o rounded.cir"));
    scratch.write("wrong.cir", scaled(&scratch.read("rounded.cir"), "rw_2_15", 1.5));
    for deck in ["exact.cir", "wrong.cir"] {
        assert_eq!(scratch.json(&format!("verify {rounded} --deck {deck}"))["verdict"], "fail");
    }
}

#[test]
fn a_tie_that_rounding_makes_is_decided_with_a_margin() {
    let scratch = Scratch::new();
    // At 5 bits the step is 0.8, and half of that cancels the diagonal of -0.4.
    with_edges(&scratch, "problem = 'max-cut'\nmethod = 'dhnn'\n[circuit]\nbits = 5", 4, "[[1, 2, 12], [3, 4, 1]]");
    let by_hand = "version = 1\nproblem = 'max-cut'\n[graph]\nvertices = 4\nedges = [[1, 2, 12], [3, 4, 0.8]]";
    scratch.write("by-hand.toml", by_hand);
    for (seed, steps) in [(1, 1), (1, 2), (2, 3), (3, 4), (4, 5)] {
        let trial = format!("--method dhnn --set network.diagonal=-0.4 --seed {seed} --duration {steps}");
        let run = scratch.json(&format!("run d.toml {trial} --out r"));
        let algorithm = scratch.json(&format!("solve by-hand.toml {trial} --model discrete --trials 1"));
        assert!(run["verified"] == true && run["assignment"] == algorithm["assignment"], "{run}");
    }
    // Without a margin, the least error in a resistor would decide the ties.
    let boards = scratch.json("yield d.toml --samples 20 --trials 1 --duration 4 --tolerance 0.1 --hold 0");
    let boards = boards["boards"].as_array().unwrap();
    assert!(boards.iter().all(|board| board["objective"].is_number() && board["objective"] == boards[0]["objective"]));
}

#[test]
fn a_sweep_of_bits_keeps_the_bar_of_the_unrounded_design() {
    let (scratch, study) = (Scratch::new(), format!("yield {WANG} --samples 4 --tolerance 0 --hold 0"));
    let result = scratch.json(&format!("{study} --set circuit.weight_bits=2 --sweep bits=2,3,5 --dir y"));
    let exact = scratch.json(&study);
    for key in ["reference_objective", "required_objective", "trials"] {
        assert_eq!(result[key], exact[key]);
    }
    let points = result["sweep"]["points"].as_array().unwrap();
    let column = |key: &str| points.iter().map(|point| number(&point[key])).collect::<Vec<_>>();
    assert_eq!((column("number"), column("reference_objective")), (vec![2.0, 3.0, 5.0], vec![64.0; 3]));
    assert_eq!((column("yield"), column("nominal_yield")), (vec![0.0, 1.0, 1.0], vec![0.0, 1.0, 1.0]));
    // The weights are whole and reach 5, so the 15 levels of 5 bits hold them all.
    assert_eq!(column("bit_exact"), [0.0, 0.0, 1.0]);
    assert!(scratch.read("y/sweep.csv").starts_with("circuit.weight_bits,"));
    let picture = scratch.read("y/sweep.svg");
    assert!(picture.contains("(bits)") && picture.contains("\n4\n") && !picture.contains("\n2.5\n"));
}

#[test]
fn bits_are_refused_where_they_have_no_meaning() {
    let scratch = Scratch::new();
    let cases = [
        ("solve", "--set circuit.weight_bits=1", "from 2 to 32"),
        ("solve", "--set circuit.bits=-4", "from 2 to 32"),
        ("yield", "--sweep weight_bits=4,64", "from 2 to 32"),
        ("yield", "--sweep weight_bits=2.5", "whole number"),
        ("solve", "--set circuit.bits=4 --model discrete", "--model circuit"),
        ("board", "--set circuit.bits=4", "no meaning for a board"),
    ];
    for (command, flags, words) in cases {
        let message = scratch.refused(&format!("{command} {WANG} {flags}"));
        assert!(message.contains(words), "{message}");
    }
    assert!(scratch.hopamp("solve four-vertices.toml --trials 1 --set circuit.bits=4").err.contains("changes nothing"));
}

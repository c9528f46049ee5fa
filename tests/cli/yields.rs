//! `hopamp yield` against the nominal design, against ngspice, and against itself in pieces.

use serde_json::Value;

use crate::hardware::{FOUR, is_solved};
use crate::oracle::{Oracle, strangers};
use crate::support::{Scratch, at, number, numbers};

fn share(scratch: &Scratch, options: &str) -> f64 {
    number(&scratch.json(&format!("yield {options}"))["yield"])
}

#[test]
fn perfect_boards_give_the_nominal_result() {
    let scratch = Scratch::new();
    let mut verdicts = Vec::new();
    for seed in 1..=8 {
        let design = format!("twenty-five-vertices.toml --seed {seed} --duration 150");
        let is_valid = scratch.json(&format!("solve {design} --trials 1"))["valid"] == true;
        let result = scratch.json(&format!("yield {design} --trials 1 --tolerance 0 --samples 3"));
        assert_eq!([number(&result["yield"]), number(&result["nominal_yield"])], [f64::from(is_valid); 2], "{seed}");
        verdicts.push(is_valid);
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));

    for problem in ["max-clique", "max-cut", "max-cut --method dhnn", "max-cut --method ascent", "bisection"] {
        let design = format!("eight-vertices.toml --problem {problem}");
        let result = scratch.json(&format!("yield {design} --tolerance 0 --samples 2 --gap 0 --trials 3"));
        let best = &scratch.json(&format!("solve {design} --trials 3"))["objective"];
        assert_eq!((number(&result["yield"]), &result["boards"][1]["objective"]), (1.0, best), "{problem}");
    }
    let impossible = scratch.hopamp("yield four-vertices.toml --groups 1 --samples 5 --json");
    assert!(impossible.code == 0 && impossible.out.contains("\"yield\": 0.0"), "{}", impossible.out);
}

#[test]
fn yield_falls_with_tolerance_offsets_and_noise() {
    let scratch = Scratch::new();
    for design in ["eight-vertices.toml", "eight-vertices.toml --opamp tl072 --series e96 --timing clocked"] {
        let with = |options: &str| share(&scratch, &format!("{design} --samples 60 {options}"));
        let shares = ["", "--tolerance 50", "--tolerance 90"].map(with);
        assert!(shares[0] > 0.95 && shares[0] > shares[1] && shares[1] > shares[2] && shares[2] < 0.4, "{shares:?}");
        assert!(with("--tolerance 0 --offset 0.5V") < 0.5 && with("--tolerance 0 --noise 5V") < 0.5);
    }
    assert!(share(&scratch, "twenty-five-vertices.col --problem max-cut --samples 10 --tolerance 80") < 0.5);
}

#[test]
fn yield_falls_when_the_op_amp_is_too_slow() {
    let scratch = Scratch::new();
    let with = |tau: &str| {
        scratch
            .json(&format!("yield four-vertices.toml --opamp lm324 --samples 4 --duration 25 --set circuit.tau={tau}"))
    };
    let (sound, hasty) = (with("50ms"), with("1us"));
    assert_eq!((number(&sound["yield"]), &sound["engine"]), (1.0, &"event".into()));
    assert!(number(&hasty["yield"]) <= 0.25 && hasty["engine"] == "mna", "{hasty}");
    assert_eq!(with("1ms")["engine"], "stages");
    let has_slew = |effects: &Value| effects.as_array().unwrap().contains(&"slew rate".into());
    assert!(has_slew(&sound["not_modelled"]) && has_slew(&hasty["modelled"]));
    assert!(hasty["findings"].as_array().unwrap().iter().any(|finding| finding["check"] == "speed"));
}

/// Compares the first `count` boards whose every decision in ngspice is clear, and returns their records.
fn compare_with_ngspice(parts: &str, count: usize) -> Vec<Value> {
    const STEPS: usize = 16;
    let scratch = Scratch::new();
    let design = format!("{} --timing clocked --duration {STEPS} {parts}", FOUR.0);
    let result = scratch.json(&format!("yield {design} --trials 1 --samples 40"));
    let agrees = |board: &&Value| {
        let deck = scratch.json(&format!("netlist {design} --board {} -o b.cir", board["board"]));
        let (waves, tau) = (scratch.ngspice("b.cir", "b.raw"), number(&deck["tau_seconds"]));
        let neurons = || (0..8).map(|neuron| format!("{}_{}", neuron / 2 + 1, neuron % 2 + 1));
        let units =
            |name: &str, step| at(&waves, &format!("u_{name}"), step as f64 * tau) / number(&deck["volts_per_unit"]);
        if (1..=STEPS).any(|step| neurons().any(|name| (units(&name, step) - 0.5).abs() < 0.02)) {
            return false;
        }
        let mut oracle = Oracle::new(strangers(4, &[(0, 1), (1, 2), (2, 3), (3, 0)]), numbers(&deck["initial_u"]));
        let is_exact = (1..=STEPS).all(|step| {
            oracle.step();
            let is_on = |name: String| at(&waves, &format!("v_{name}"), (step as f64 + 0.005) * tau) > 2.5;
            neurons().map(is_on).eq(oracle.v.iter().copied())
        });
        assert!(
            board["passed"] == is_solved(FOUR.1, &deck, &waves) && board["bit_exact"] == is_exact,
            "{parts}: {board}"
        );
        true
    };
    let compared: Vec<Value> =
        result["boards"].as_array().unwrap().iter().filter(agrees).take(count).cloned().collect();
    assert_eq!(compared.len(), count);
    compared
}

#[test]
fn sampled_boards_have_the_same_outcome_in_ngspice() {
    let has_both = |boards: &[Value], key: &str| {
        [true, false].iter().all(|&verdict| boards.iter().any(|board| board[key] == verdict))
    };
    assert!(has_both(&compare_with_ngspice("--tolerance 45 --offset 5mV --noise 2mV", 10), "passed"));
    assert!(has_both(&compare_with_ngspice("--opamp tl072 --series e96 --tolerance 45", 4), "passed"));
    assert!(has_both(&compare_with_ngspice("--tolerance 2", 6), "bit_exact"));
}

#[test]
fn a_boards_offsets_have_the_parts_spread() {
    let scratch = Scratch::new();
    for (parts, start) in [("--opamp tl072", " opamp params: vos="), ("--offset 3mV", " 0 dc ")] {
        let deck = scratch.ok(&format!("netlist twenty-five-vertices.toml {parts} --board 7"));
        let cards = deck.lines().filter(|line| line.starts_with("vos_") || line.starts_with('x'));
        let offsets: Vec<f64> =
            cards.filter_map(|line| line.split_once(start)?.1.split(' ').next()?.parse().ok()).collect();
        let mean = |power: i32| offsets.iter().map(|offset| offset.powi(power)).sum::<f64>() / offsets.len() as f64;
        assert!(offsets.len() > 700 && mean(1).abs() < 3e-4 && (mean(2).sqrt() / 3e-3 - 1.0).abs() < 0.08, "{parts}");
        assert!(offsets.iter().all(|offset| offset.abs() <= 9e-3));
    }
}

#[test]
fn threads_and_shards_do_not_change_the_result() {
    let scratch = Scratch::new();
    let work = "yield eight-vertices.toml --timing clocked --tolerance 45 --noise 5mV --samples 20 --json";
    let whole = scratch.ok(&format!("{work} --threads 1"));
    assert_eq!(whole, scratch.ok(&format!("{work} --threads 3")));
    for shard in 1..=3 {
        scratch.ok(&format!("{work} --shard {shard}/3 -o {shard}.json"));
    }
    assert_eq!(whole, scratch.ok("merge 3.json 1.json 2.json --json"));
    assert!(scratch.refused("merge 1.json 2.json").contains("3/3 is missing"));
    scratch.ok(&format!("{work} --offset 1mV --shard 3/3 -o other.json"));
    assert!(scratch.refused("merge 1.json 2.json other.json").contains("different work"));
}

#[test]
fn a_sweep_a_ranking_and_a_target_agree_with_single_runs() {
    let scratch = Scratch::new();
    let work = "four-vertices.toml --duration 15 --trials 1 --samples 61";
    let result = scratch.json(&format!("yield {work} --sweep tolerance=1,20,60 --rank --target 0.94 --dir d"));
    let single = |tolerance: f64| share(&scratch, &format!("{work} --tolerance {tolerance}"));
    let table = scratch.read("d/sweep.csv");
    assert!(table.starts_with("circuit.tolerance,yield,") && table.lines().count() == 4);
    for row in table.lines().skip(1) {
        let cells: Vec<f64> = row.split(',').take(4).map(|cell| cell.parse().unwrap()).collect();
        assert!((cells[1] - single(cells[0])).abs() < 1e-5 && cells[2] <= cells[1] && cells[1] <= cells[3], "{row}");
    }
    assert!(
        ["sweep.png", "sweep.svg", "rank.png", "rank.svg"].iter().all(|name| scratch.path("d").join(name).exists())
    );

    let loosest = number(&result["loosest"]["tolerance_percent"]);
    let least = |tolerance: f64| number(&scratch.json(&format!("yield {work} --tolerance {tolerance}"))["interval"][0]);
    assert!(least(loosest) >= 0.94 && loosest < 20.0);
    assert!([20.0, 10.0, 5.0, 2.0].into_iter().filter(|&looser| looser > loosest).all(|looser| least(looser) < 0.94));

    // A neuron at rest balances its row sum against its bias. The inverter only scales what a comparator compares with 0.
    let kinds = result["rank"]["kinds"].as_array().unwrap();
    let alone = |name: &str| number(&kinds.iter().find(|kind| kind["name"] == name).unwrap()["yield"]);
    assert!(alone("row sum resistors").max(alone("A bias resistors")) < alone("inverter resistors"), "{kinds:?}");
    assert!(kinds.is_sorted_by_key(|kind| number(&kind["yield"])));
}

#[test]
fn bad_requests_are_refused_before_any_work() {
    let scratch = Scratch::new();
    for (options, words) in [
        ("--samples 0", "at least one"),
        ("--trials 0", "at least one"),
        ("--samples 99999999999999", "limit"),
        ("--tolerance 100", "under 100"),
        ("--gap -1", "under 100"),
        ("--hold -1", "yield.hold"),
        ("--noise -1mV", "yield.noise"),
        ("--noise 1mV --duration 1e9", "limit"),
        ("--target 90", "0.9 or 90%"),
        ("--sweep tolerance", "KEY=V1"),
        ("--sweep circuit.tolerence=1,2", "did you mean `tolerance`"),
        ("--sweep circuit.tau=1ms,-1ms", "circuit.tau"),
        ("--rank --tolerance 0", "nothing to rank"),
        ("--rank --shard 1/2", "cannot be used with"),
        ("-o four-vertices.toml", "replace an input"),
    ] {
        let message = scratch.refused(&format!("yield four-vertices.toml {options}"));
        assert!(message.contains(words), "{options}: {message}");
    }
    assert!(scratch.refused("netlist four-vertices.toml --noise 1mV").contains("--board"));
    assert!(!scratch.path("hopamp-out").exists());
}

//! `bifurcation` and `mean-field` on penalties, large fields and uneven weights.

use crate::families::{Draw, FAMILIES, choose, graph, uneven};
use crate::support::{Scratch, number, scaled};

const MODELS: [&str; 2] = ["circuit", "discrete"];

#[test]
fn two_bits_of_ten_are_switched_on() {
    let case = choose(10, 2, 0, &mut Draw(0));
    for model in MODELS {
        let state = case.solve(&format!("--model {model} --trials 1"));
        assert_eq!((state.count_ones(), case.cost(state)), (2, -4.0), "{model}");
    }
}

#[test]
fn the_best_trial_is_the_optimum() {
    for ((name, generate), model) in FAMILIES.into_iter().flat_map(|family| MODELS.map(|model| (family, model))) {
        let missed =
            Vec::from_iter((1..=3).filter(|&seed| !generate(&mut Draw(seed)).is_solved(&format!("--model {model}"))));
        // A knapsack's penalty dwarfs its values, and 32 trials do not always find the best filling.
        assert!(missed.len() <= usize::from(name == "knapsack"), "{name} {missed:?}, {model}");
    }
}

#[test]
fn no_single_flip_improves_a_trial() {
    for ((name, generate), seed) in FAMILIES.into_iter().flat_map(|family| (1..=12).map(move |seed| (family, seed))) {
        let case = generate(&mut Draw(100 + seed));
        for model in MODELS {
            let state = case.solve(&format!("--model {model} --trials 1 --seed {seed}"));
            let improves = |place: &usize| case.cost(state ^ 1 << place) < case.cost(state) - 1e-6;
            assert_eq!((0..case.weights.len()).find(improves), None, "{name} {seed}, {model}");
        }
    }
}

#[test]
fn mean_field_bisects_small_graphs_with_uneven_weights() {
    for seed in 0..20 {
        let case = graph("bisection", 5 + seed as usize % 7, 70, &mut Draw(seed), uneven);
        MODELS
            .into_iter()
            .for_each(|model| assert!(case.is_solved(&format!("--model {model}")), "graph {seed}, {model}"));
    }
}

#[test]
fn a_penalty_circuit_runs_on_the_fast_engine_for_its_duration_and_verifies() {
    let scratch = Scratch::new();
    let design = choose(6, 2, 0, &mut Draw(1)).write(&scratch) + " --duration 60";
    let result = scratch.json(&format!("solve {design} --trials 1"));
    assert_eq!((result["engine"].as_str(), number(&result["mean_time"])), (Some("ode"), 60.0));
    assert_eq!(scratch.json(&format!("run {design} --out out"))["verified"], true);
    scratch.ok("verify out/design.toml --waves out/waves.csv");
    scratch.ngspice("out/circuit.cir", "theirs.raw");
    assert_eq!(scratch.json("verify out/design.toml --waves theirs.raw")["verdict"], "pass");
    for part in ["rr_2", "rg_2", "rd_2"] {
        scratch.write("wrong.cir", scaled(&scratch.read("out/circuit.cir"), part, 2.0));
        assert_eq!(scratch.json("verify out/design.toml --deck wrong.cir")["verdict"], "fail", "{part}");
    }
}

#[test]
fn a_design_that_sets_the_coupling_keeps_the_published_equation() {
    let scratch = Scratch::new();
    let design = choose(6, 2, 5, &mut Draw(1)).write(&scratch);
    scratch.ok(&format!("netlist {design} --set network.coupling=0.01 --duration 60 -o c.cir"));
    let deck = scratch.read("c.cir");
    assert!(deck.contains("-(1 - t/T) U + c (sum of J V + h - alpha sum of V), with") && deck.contains("T = 60,"));
}

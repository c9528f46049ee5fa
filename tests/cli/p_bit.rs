//! The p-bit circuit against brute force, the Boltzmann distribution, its algorithm and ngspice.

use crate::families::{Draw, FAMILIES, choose, graph, knapsack};
use crate::support::{Scratch, at, edited, number, numbers, public, scaled};

const PROBLEMS: [&str; 8] = [
    "clique-partition --groups 4",
    "coloring --groups 4",
    "max-clique",
    "independent-set",
    "max-cut",
    "bisection",
    "qubo",
    "qubo --ising --maximize",
];

fn with_graph(vertices: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.ok(&format!("generate -n {vertices} --density 0.5 --weights=-3..4 -o g.rudy"));
    scratch
}

#[test]
fn every_family_reaches_its_optimum() {
    for ((name, generate), seed) in FAMILIES.into_iter().flat_map(|family| (1..=10).map(move |seed| (family, seed))) {
        assert!(generate(&mut Draw(200 + seed)).is_solved("--method p-bit"), "{name} {seed}");
    }
}

#[test]
fn a_trial_ends_where_no_single_flip_improves_it() {
    for ((name, generate), seed) in FAMILIES.into_iter().flat_map(|family| (1..=6).map(move |seed| (family, seed))) {
        let case = generate(&mut Draw(300 + seed));
        let state = case.solve(&format!("--method p-bit --duration 400 --trials 1 --seed {seed}"));
        let improves = |place: &usize| case.cost(state ^ 1 << place) < case.cost(state) - 1e-6;
        assert_eq!((0..case.weights.len()).find(improves), None, "{name} {seed}");
    }
}

#[test]
fn at_one_temperature_the_outputs_have_the_boltzmann_distribution() {
    let (scratch, case) = (Scratch::new(), choose(3, 1, 1, &mut Draw(4)));
    let design = case.write(&scratch) + " --method p-bit --set network.hot=8 --set network.cold=8 --duration 20200";
    scratch.ok(&format!("netlist {design} -o c.cir"));
    scratch.ok("simulate c.cir -o c.raw");
    let (waves, mut visits) = (scratch.waves("c.raw"), [0.0; 8]);
    for step in 1..=20_000 {
        let is_on = |bit: usize| at(&waves, &format!("v_{}", bit + 1), (f64::from(step) + 0.3) * 1e-3) > 2.5;
        visits[(0..3).map(|bit| usize::from(is_on(bit)) << bit).sum::<usize>()] += 1.0 / 20_000.0;
    }
    let weights = Vec::from_iter((0..8).map(|state| (-case.cost(state) / 8.0).exp()));
    for (visits, weight) in visits.iter().zip(&weights) {
        assert!((visits - weight / weights.iter().sum::<f64>()).abs() < 0.015, "{visits} of {weights:?}");
    }
}

/// `solve` takes sixteen trials at a time, `--engine ode` one, and the algorithm has no netlist.
#[test]
fn a_seed_gives_one_trial_in_any_lane_and_engine_and_in_the_algorithm() {
    let scratch = with_graph(13);
    for (problem, length) in
        PROBLEMS.iter().flat_map(|each| [(each, "--duration 9"), (each, "--set network.max_steps=25")])
    {
        let solve =
            |more: &str| scratch.json(&format!("solve g.rudy --problem {problem} --method p-bit {length} {more}"));
        let lanes = solve("--trials 21");
        for other in ["--threads 1", "--engine ode", "--model discrete"] {
            let result = solve(&format!("--trials 21 {other}"));
            assert_eq!(
                (&result["trials"], &result["assignment"]),
                (&lanes["trials"], &lanes["assignment"]),
                "{problem} {other}"
            );
        }
        assert_eq!(solve("--trials 1 --seed 19")["trials"][0], lanes["trials"][18], "{problem}");
    }
}

#[test]
fn every_problem_s_deck_is_its_algorithm_in_ngspice_and_in_mna() {
    let scratch = with_graph(6);
    for problem in PROBLEMS {
        for simulator in ["--ngspice", "--engine mna"] {
            let report =
                scratch.json(&format!("verify g.rudy --problem {problem} --method p-bit --duration 16 {simulator}"));
            let is_exact = report["checks"].to_string().contains("output bits in 17 steps");
            assert!(report["verdict"] == "pass" && is_exact, "{problem} {simulator}: {report:#}");
        }
    }
}

#[test]
fn a_deck_does_not_grow_with_its_steps() {
    let scratch = with_graph(9);
    let size = |steps| scratch.ok(&format!("netlist g.rudy --problem max-cut --method p-bit --duration {steps}")).len();
    assert!(size(1_000_000) < size(10) + 40);
}

#[test]
fn a_run_ends_where_its_outputs_hold_the_answer() {
    let (scratch, case, mut early) = (Scratch::new(), knapsack(&mut Draw(3)), 0);
    let design = case.write(&scratch) + " --method p-bit --set network.max_steps=150";
    for seed in 1..=4 {
        let run = scratch.json(&format!("run {design} --seed {seed} --out out"));
        let waves = scratch.waves("out/waves.csv");
        let last = |bit: usize| f64::from(waves.signal(&format!("v_{bit}")).unwrap().last().unwrap() > &2.5);
        assert_eq!(Vec::from_iter((1..=11).map(last)), numbers(&run["assignment"]));
        assert_eq!(run["objective"], scratch.json(&format!("solve {design} --seed {seed} --trials 1"))["objective"]);
        assert_eq!(run["read_after"].as_f64().unwrap_or(150.0), number(&run["duration"]));
        early += usize::from(run["read_after"].is_number());
        scratch.ok("verify out/design.toml --deck out/circuit.cir --waves out/waves.csv");
        scratch.ok("verify out/design.toml --waves out/waves.csv");
    }
    assert!(early > 0);
}

#[test]
fn a_fault_in_the_noise_or_its_comparator_is_named() {
    let scratch = with_graph(7);
    // So hot that every neuron's noise decides some steps.
    let design = "g.rudy --problem max-clique --method p-bit --set network.hot=2 --set network.cold=1.5";
    let deck = scratch.ok(&format!("netlist {design} --duration 40"));
    let with = |figure: &'static str| edited(&deck, "xnoise_3", |words| words.push(figure.into()));
    let faulty = [
        ("xnoise_3", with("vhot=12")),
        ("xnoise_3", with("steps=5")),
        ("xnoise_3", edited(&deck, "xnoise_3", |words| words[4] = "factor=5".into())),
        ("xcmp_3", edited(&deck, "xcmp_3", |words| words[2] = "0".into())),
        ("xcmp_3", edited(&deck, "xcmp_3", |words| words[2] = "noise_4".into())),
        ("rb_3", scaled(&deck, "rb_3", 0.4)),
    ];
    for (part, text) in faulty {
        scratch.write("f.cir", &text);
        let report = scratch.json(&format!("verify {design} --deck f.cir"));
        assert!(report["verdict"] == "fail" && report["faults"][0]["part"] == part, "{part}: {report:#}");
        scratch.ok("simulate f.cir -o f.raw");
        let report = scratch.json(&format!("verify {design} --duration 40 --waves f.raw"));
        assert!(report["verdict"] == "fail" && report["faults"][0]["neuron"] == "3", "{part}: {report:#}");
    }
}

#[test]
fn another_seed_s_deck_passes_and_its_waveforms_ask_for_the_seed() {
    let scratch = with_graph(12);
    let design = "g.rudy --problem max-cut --method p-bit --duration 30";
    scratch.ok(&format!("netlist {design} --seed 7 -o c.cir"));
    assert!(scratch.ok(&format!("verify {design} --deck c.cir")).contains("--seed 7"));
    scratch.ngspice("c.cir", "c.raw");
    scratch.ok(&format!("verify {design} --seed 7 --waves c.raw"));
    let report = scratch.json(&format!("verify {design} --waves c.raw"));
    assert!(report["verdict"] == "inconclusive" && report["doubts"].to_string().contains("--seed"), "{report:#}");
}

#[test]
fn the_yield_falls_with_the_tolerance() {
    let scratch = Scratch::new();
    let design = graph("independent-set", 14, 30, &mut Draw(5), |_| 1.0).write(&scratch);
    let share = |tolerance: u32| {
        let flags = format!("--method p-bit --duration 200 --samples 40 --tolerance {tolerance}");
        number(&scratch.json(&format!("yield {design} {flags}"))["yield"])
    };
    assert!(share(1) > 0.95 && share(30) < share(1) - 0.1, "{} and {}", share(1), share(30));
}

#[test]
fn the_summary_points_to_a_better_method_unless_the_answer_is_optimal() {
    let scratch = with_graph(9);
    let has_hint = |arguments: &str| scratch.ok(&format!("solve {arguments}")).contains("--method p-bit");
    assert!(has_hint("g.rudy --problem max-clique") && has_hint("g.rudy --problem qubo"));
    assert!(!has_hint("g.rudy --problem qubo --method p-bit") && !has_hint("four-vertices.toml"));
    assert!(scratch.refused("board g.rudy --problem max-cut --method p-bit").contains("p-bit"));
}

#[test]
#[ignore = "needs the public files"]
fn public_cliques_and_colourings_are_reached() {
    let scratch = Scratch::new();
    let best = |file: String, flags: &str| {
        scratch.json(&format!("solve {} --method p-bit {flags}", public(&format!("graphs/{file}"))))["objective"]
            .as_f64()
    };
    let cliques = [
        ("C125.9", 34),
        ("keller4", 11),
        ("brock200_2", 12),
        ("hamming8-4", 16),
        ("p_hat300-2", 25),
        ("MANN_a27", 125),
    ];
    for (name, size) in cliques {
        assert!(best(format!("clique/{name}.clq"), "--problem max-clique") >= Some(size.into()), "{name}");
    }
    for (name, colours) in [("queen8_8", 9), ("DSJC125.1", 5), ("DSJC125.5", 18), ("le450_5a", 5), ("anna", 11)] {
        assert!(
            best(format!("color/{name}.col"), &format!("--problem coloring --groups {colours}")).is_some(),
            "{name}"
        );
    }
}

#[test]
fn a_circuit_whose_weights_all_cancel_verifies() {
    let scratch = Scratch::new();
    // On a triangle, the balance term is the edges' negative.
    scratch.write("t.col", "p edge 3 3\ne 1 2\ne 2 3\ne 1 3\n");
    assert_eq!(scratch.json("run t.col --problem bisection --method p-bit")["verified"], true);
}

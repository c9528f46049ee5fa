//! Every method's circuit against brute force, its algorithm and ngspice.

use crate::support::{Scratch, at, largest_gap, number, numbers, public};

type Edges = Vec<(usize, usize, f64)>;

/// Writes a graph with negative and decimal weights and an isolated last vertex.
fn weighted_graph(scratch: &Scratch, vertices: usize, seed: usize) -> Edges {
    let pairs = (0..vertices - 1).flat_map(|b| (0..b).map(move |a| (a, b)));
    let mixed = |a: usize, b: usize| (a * 31 + b * 17 + seed * 7919).wrapping_mul(2_654_435_761) >> 7;
    let edges: Edges = pairs
        .filter(|&(a, b)| mixed(a, b) % 5 < 3)
        .map(|(a, b)| (a, b, [1.0, 2.0, 0.5, -1.0, 1.25, 3.0][mixed(b, a) % 6]))
        .collect();
    let lines: String = edges.iter().map(|(a, b, weight)| format!("{} {} {weight}\n", a + 1, b + 1)).collect();
    scratch.write("g.rudy", format!("{vertices} {}\n{lines}", edges.len()));
    edges
}

/// The objective of an assignment, if it is valid, turned so that more is better.
fn score(problem: &str, edges: &Edges, x: &[f64]) -> Option<f64> {
    let cut = edges.iter().filter(|edge| x[edge.0] != x[edge.1]).map(|edge| edge.2).sum::<f64>();
    let size: f64 = x.iter().sum();
    let inside = edges.iter().filter(|edge| x[edge.0] == x[edge.1] && x[edge.0] > 0.0).count() as f64;
    let counts = (1..=x.len()).map(|group| x.iter().filter(|&&own| own == group as f64).count() as f64);
    let (pairs, used) =
        counts.fold((0.0, 0.0), |(pairs, used), count| (pairs + count * (count - 1.0) / 2.0, used + count.min(1.0)));
    match problem.split(' ').next().unwrap() {
        "max-cut" => Some(cut),
        "bisection" => ((2.0 * size - x.len() as f64).abs() <= 1.0).then_some(-cut),
        "qubo" => Some(-edges.iter().map(|edge| edge.2 * x[edge.0] * x[edge.1]).sum::<f64>()),
        "max-clique" => (inside == pairs).then_some(size),
        "independent-set" => (inside == 0.0).then_some(size),
        "clique-partition" => (inside == pairs && !x.contains(&0.0)).then_some(-used),
        "coloring" => (inside == 0.0 && !x.contains(&0.0)).then_some(-used),
        other => panic!("{other}"),
    }
}

fn brute_force(problem: &str, edges: &Edges, vertices: usize) -> f64 {
    let (base, first) = if problem.starts_with("clique-partition") || problem.starts_with("coloring") {
        (vertices, 1.0)
    } else {
        (2, 0.0)
    };
    let digits = |code: usize| {
        (0..vertices as u32).map(|place| first + (code / base.pow(place) % base) as f64).collect::<Vec<_>>()
    };
    (0..base.pow(vertices as u32))
        .filter_map(|code| score(problem, edges, &digits(code)))
        .fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn valid_answers_are_valid_and_never_beat_brute_force() {
    let scratch = Scratch::new();
    let problems = [
        "clique-partition",
        "coloring --timing clocked",
        "max-clique",
        "independent-set --timing clocked",
        "max-cut --method dhnn",
        "max-cut --method dhnn --set network.update=synchronous",
        "max-cut --method ascent",
        "max-cut",
        "bisection",
        "bisection --set network.update=synchronous",
        "bisection --method bifurcation",
        "qubo",
        "clique-partition --method p-bit",
        "coloring --method p-bit",
        "max-clique --method p-bit",
        "independent-set --method p-bit",
        "bisection --method p-bit",
    ];
    for (seed, problem) in (0..4).flat_map(|seed| problems.map(|problem| (seed, problem))) {
        let vertices = if problem.starts_with('c') { 3 + seed } else { 4 + 3 * seed };
        let edges = weighted_graph(&scratch, vertices, seed);
        let best = brute_force(problem, &edges, vertices);
        for model in ["circuit", "discrete"] {
            let result = scratch.json(&format!(
                "solve g.rudy --format rudy --problem {problem} --model {model} --trials 12 --seed {seed}"
            ));
            let found = score(problem, &edges, &numbers(&result["assignment"]))
                .unwrap_or_else(|| panic!("{problem}, {model}, graph {seed}: {result}"));
            assert!(
                result["valid"] == true && found <= best && found.abs() == number(&result["objective"]).abs(),
                "{problem}, {model}, graph {seed}: {result}"
            );
            if matches!(problem, "max-cut" | "qubo") {
                assert_eq!(found, best, "{problem}, {model}, graph {seed}");
            }
        }
    }
}

#[test]
fn qubo_and_ising_forms_reach_their_optima() {
    let scratch = Scratch::new();
    scratch.write("q.qubo", "p qubo 0 3 3 2\n0 0 -1\n1 1 2\n2 2 -3\n0 1 -4\n0 2 5\n");
    // Worked by hand over the eight assignments.
    for (flags, best) in [("", -3.0), ("--maximize", 2.0), ("--ising", -13.0), ("--ising --maximize", 15.0)] {
        assert_eq!(
            number(&scratch.json(&format!("solve q.qubo --problem qubo {flags}"))["objective"]),
            best,
            "{flags}"
        );
    }
}

#[test]
fn clocked_circuits_give_their_algorithms_trials() {
    let scratch = Scratch::new();
    weighted_graph(&scratch, 41, 1);
    for problem in [
        "max-clique",
        "independent-set",
        "max-cut",
        "max-cut --set network.diagonal=0",
        "max-cut --set network.update=sync",
    ] {
        let [circuit, discrete] = ["circuit", "discrete"]
            .map(|model| scratch.json(&format!("solve g.rudy --problem {problem} --timing clocked --model {model}")));
        assert_eq!(
            (&circuit["trials"], &circuit["assignment"]),
            (&discrete["trials"], &discrete["assignment"]),
            "{problem}"
        );
    }
}

#[test]
fn the_dhnn_deck_in_ngspice_sweeps_the_vertices_in_order() {
    let scratch = Scratch::new();
    let edges = weighted_graph(&scratch, 11, 2);
    let deck = scratch.json("netlist g.rudy --problem max-cut --method dhnn --duration 12 -o c.cir");
    let (waves, mut x) = (scratch.ngspice("c.cir", "c.raw"), numbers(&deck["initial_u"]));
    for step in 0..=12 {
        for vertex in 0..x.len() {
            assert!(
                (at(&waves, &format!("v_{}", vertex + 1), (f64::from(step) + 0.5) * 1e-3) - 5.0 * x[vertex]).abs()
                    < 0.1,
                "vertex {vertex}, step {step}"
            );
            // The weights are multiples of 0.25, so K is 0.125 and the diagonal -0.1.
            let field: f64 = edges
                .iter()
                .filter(|edge| edge.0 == vertex || edge.1 == vertex)
                .map(|edge| -edge.2 / 2.0 * x[edge.0 + edge.1 - vertex])
                .sum();
            x[vertex] = if field - 0.1 * x[vertex] >= 0.0 { 1.0 } else { -1.0 };
        }
    }
}

#[test]
fn the_clocked_clique_deck_in_ngspice_is_the_algorithm() {
    let scratch = Scratch::new();
    weighted_graph(&scratch, 12, 3);
    for problem in ["max-clique", "independent-set"] {
        let report =
            scratch.json(&format!("verify g.rudy --problem {problem} --timing clocked --duration 30 --ngspice"));
        assert!(
            report["verdict"] == "pass" && report["checks"][0].as_str().unwrap().contains("372 output bits"),
            "{report}"
        );
    }
}

#[test]
fn smooth_decks_in_ngspice_match_ours_and_end_on_a_fixed_point() {
    let scratch = Scratch::new();
    let edges = weighted_graph(&scratch, 13, 4);
    let mean_field = "bisection --set network.spread=0.3 --set network.alpha=0.5 --set network.temperature=2";
    for problem in [mean_field, "max-cut --method ascent", "max-cut --method ascent --phase 5"] {
        scratch.ok(&format!("netlist g.rudy --problem {problem} --duration 60 -o c.cir"));
        assert_eq!(scratch.json("simulate c.cir -o ours.raw")["engine"], "ode");
        let (ours, theirs) = (scratch.waves("ours.raw"), scratch.ngspice("c.cir", "theirs.raw"));
        let gap = largest_gap(&ours, &theirs, "v(v_", 1.0);
        assert!(gap < 0.05, "{problem}: {gap} V");

        let v: Vec<f64> = (1..=13).map(|vertex| at(&theirs, &format!("v_{vertex}"), 1.0) / 5.0).collect();
        for vertex in (0..v.len()).filter(|_| !problem.contains("phase")) {
            let sum = |term: &dyn Fn(f64) -> f64| {
                edges
                    .iter()
                    .filter(|edge| edge.0 == vertex || edge.1 == vertex)
                    .map(|edge| edge.2 * term(v[edge.0 + edge.1 - vertex]))
                    .sum::<f64>()
            };
            let fixed = if problem == mean_field {
                ((sum(&|v| v) - 0.5 * v.iter().sum::<f64>()) / 2.0).tanh()
            } else {
                1.0 / (1.0 + (-sum(&|y| 1.0 - 2.0 * y) / 0.25).exp())
            };
            assert!((v[vertex] - fixed).abs() < 2e-3, "{problem}: vertex {vertex} rests at {}, not {fixed}", v[vertex]);
        }
    }
}

#[test]
fn a_lone_spin_swings_as_its_closed_form_says() {
    let scratch = Scratch::new();
    scratch.write("one.toml", "version = 1\nproblem = \"max-cut\"\nduration = 7\n[network]\nramp = 1e9\nspread = 1e-12\ninitial_u = [0.5]\n[graph]\nvertices = 1\n");
    scratch.ok("run one.toml --out out");
    let waves = scratch.waves("out/waves.csv");
    for time in [1.0f64, 2.5, 7.0] {
        assert!((at(&waves, "u_1", time * 1e-3) - 5.0 * time.cos()).abs() < 5e-3, "at {time}");
    }
}

#[test]
fn bifurcation_decks_in_ngspice_start_as_ours_do_and_obey_the_equations() {
    let scratch = Scratch::new();
    weighted_graph(&scratch, 9, 5);
    for problem in ["max-cut", "qubo", "bisection --method bifurcation"] {
        let options = format!("g.rudy --problem {problem} --duration 80");
        scratch.ok(&format!("netlist {options} -o c.cir"));
        scratch.ok("simulate c.cir -o ours.raw");
        let theirs = scratch.ngspice("c.cir", "theirs.raw");
        // The motion is chaotic, so only its beginning can be compared point by point.
        let gap = largest_gap(&scratch.waves("ours.raw"), &theirs, "v(u_", 3e-3);
        assert!(gap < 0.4, "{problem}: {gap} V");
        assert_eq!(scratch.json(&format!("verify {options} --waves theirs.raw"))["verdict"], "pass", "{problem}");
    }
}

fn best(file: &str, options: &str) -> f64 {
    number(&Scratch::new().json(&format!("solve {} {options}", public(&format!("graphs/{file}"))))["objective"])
}

#[test]
#[ignore = "needs the public files"]
fn public_bifurcation_finds_the_listed_optima() {
    for (file, optimum) in [("g05_60.0", 536.0), ("g05_60.1", 532.0), ("g05_60.2", 529.0), ("g05_60.4", 527.0)] {
        assert_eq!(best(&format!("qubo/{file}"), "--problem max-cut"), optimum, "{file}");
    }
    for (file, optimum) in
        [("bqp50_1", 2098.0), ("bqp50_2", 3702.0), ("bqp50_3", 4626.0), ("bqp100_1", 7970.0), ("bqp250_1", 45607.0)]
    {
        assert_eq!(best(&format!("qubo/{file}.qubo"), "--problem qubo --maximize"), optimum, "{file}");
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_bifurcation_nears_the_best_known_cuts() {
    for (file, known, share) in [
        ("G1", 11624.0, 0.995),
        ("G11", 564.0, 0.995),
        ("G14", 3064.0, 0.995),
        ("G22", 13359.0, 0.995),
        ("G55", 10299.0, 0.995),
        ("G32", 1410.0, 0.99),
    ] {
        let cut = best(&format!("gset/{file}"), "--problem max-cut");
        assert!(cut >= share * known && cut <= known, "{file}: {cut}");
    }
}

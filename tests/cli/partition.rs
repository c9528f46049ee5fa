//! The clique-partition circuit against the paper's algorithm and against ngspice.

use serde_json::Value;

use crate::oracle::{Oracle, read_dimacs, strangers};
use crate::support::{Scratch, at, largest_gap, number, numbers, public, scaled};

const FOUR: &str = "p edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 1 4\n";

fn eight() -> String {
    let edges = ["23", "24", "27", "34", "37", "47", "26", "46", "67", "38", "48", "15", "12", "16", "56", "58", "18"];
    edges.iter().fold("p edge 8 17\n".to_owned(), |text, edge| format!("{text}e {} {}\n", &edge[..1], &edge[1..]))
}

fn oracle(graph: &str, deck: &Value) -> Oracle {
    let (vertices, edges) = read_dimacs(graph);
    Oracle::new(strangers(vertices, &edges), numbers(&deck["initial_u"]))
}

/// Every output bit of steps 0 to `steps` is the oracle's.
fn assert_same_bits(graph: &str, deck: &Value, waves: &hopamp::Waveforms, steps: usize) {
    let (mut oracle, groups) = (oracle(graph, deck), number(&deck["groups"]) as usize);
    for step in 0..=steps {
        for (neuron, &expected) in oracle.v.iter().enumerate() {
            let name = format!("v_{}_{}", neuron / groups + 1, neuron % groups + 1);
            let volts = at(waves, &name, (step as f64 + 0.5) * number(&deck["tau_seconds"]));
            assert_eq!(
                volts > number(&deck["logic_high_volts"]) / 2.0,
                expected,
                "{name} in step {step}, seed {}",
                deck["seed"]
            );
        }
        oracle.step();
    }
}

fn assert_ngspice_is_the_algorithm(graph: &str, groups: usize, seed: u64) {
    let scratch = Scratch::new();
    scratch.write("g.col", graph);
    let deck =
        scratch.json(&format!("netlist g.col --groups {groups} --timing clocked --duration 50 --seed {seed} -o c.cir"));
    assert_same_bits(graph, &deck, &scratch.ngspice("c.cir", "c.raw"), 50);
}

#[test]
fn clocked_decks_in_ngspice_are_the_algorithm() {
    for seed in 1..=3 {
        assert_ngspice_is_the_algorithm(FOUR, 2, seed);
        assert_ngspice_is_the_algorithm(&eight(), 3, seed);
    }
}

#[test]
#[ignore = "takes ngspice about a minute"]
fn long_the_clocked_25_vertex_deck_in_ngspice_is_the_algorithm() {
    assert_ngspice_is_the_algorithm(&Scratch::new().read("twenty-five-vertices.col"), 6, 1);
}

#[test]
fn our_engines_are_the_algorithm_on_random_graphs() {
    let scratch = Scratch::new();
    for seed in 1..=30 {
        let (vertices, groups, engine) = (3 + seed % 11, 1 + seed % 3, if seed % 5 == 0 { "ode" } else { "event" });
        scratch.ok(&format!("generate -n {vertices} --density 0.{} --seed {seed} -o g.col", 2 + seed % 7));
        let deck = scratch
            .json(&format!("netlist g.col --groups {groups} --timing clocked --duration 60 --seed {seed} -o c.cir"));
        scratch.ok(&format!("simulate c.cir --engine {engine} -o c.raw"));
        assert_same_bits(&scratch.read("g.col"), &deck, &scratch.waves("c.raw"), 60);
    }
}

#[test]
fn at_300_vertices_the_clocked_circuit_is_the_algorithm() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 300 --edges 22484 -o g.col");
    let report = scratch.json("verify g.col --groups 46 --timing clocked --duration 50");
    assert_eq!(report["verdict"], "pass");
    assert!(report["checks"][0].as_str().unwrap().contains("703800 output bits in 51 steps"), "{}", report["checks"]);
}

#[test]
fn trials_of_both_models_end_where_the_plain_loop_does() {
    let scratch = Scratch::new();
    // The sparse graph takes the lists of the packed algorithm, and the dense one its matrix.
    for (shape, groups) in [("-n 40 --density 0.5", 9), ("-n 70 --density 0.98", 2), ("-n 33 --density 0.7", 6)] {
        scratch.ok(&format!("generate {shape} -o g.col"));
        let options = format!("g.col --groups {groups} --timing clocked");
        let discrete = scratch.json(&format!("solve {options} --model discrete --trials 8"));
        assert_eq!(discrete["trials"], scratch.json(&format!("solve {options} --trials 8"))["trials"]);
        for trial in discrete["trials"].as_array().unwrap() {
            let deck = scratch.json(&format!("netlist {options} --seed {} -o c.cir", trial["seed"]));
            assert_eq!(
                oracle(&scratch.read("g.col"), &deck).run(),
                (trial["valid"] == true, number(&trial["time"]) as usize)
            );
        }
    }
}

#[test]
fn free_decks_replay_in_ngspice_and_match_ours_up_to_the_first_race() {
    let (scratch, mut compared) = (Scratch::new(), 0.0);
    for seed in 1..=20 {
        scratch.ok(&format!("generate -n {} --density 0.55 --seed {seed} -o g.col", 3 + seed % 5));
        let options = format!("g.col --groups {} --duration 30 --seed {seed}", 2 + seed % 2);
        let deck = scratch.json(&format!("netlist {options} -o c.cir"));
        let theirs = scratch.ngspice("c.cir", "theirs.raw");
        let report = scratch.json(&format!("verify {options} --waves theirs.raw"));
        assert!(report["verdict"] == "pass" && number(&report["replay_error"]) < 0.4, "seed {seed}: {report}");

        scratch.ok("simulate c.cir -o ours.raw");
        let until = scratch.json(&format!("verify {options}"))["first_race_seconds"]
            .as_f64()
            .unwrap_or(30.0 * number(&deck["tau_seconds"]));
        let gap = largest_gap(&scratch.waves("ours.raw"), &theirs, "v(u_", until) / number(&deck["volts_per_unit"]);
        assert!(gap < 0.4, "seed {seed}: {gap} units before {until} s");
        compared += until / number(&deck["tau_seconds"]);
    }
    assert!(compared > 100.0, "races left only {compared} time constants to compare");
}

#[test]
fn the_engines_agree_up_to_the_first_race() {
    let scratch = Scratch::new();
    for seed in 1..=6 {
        let options = format!("eight-vertices.toml --duration 30 --seed {seed}");
        scratch.ok(&format!("netlist {options} -o c.cir"));
        let [event, ode, mna] = ["event", "ode", "mna"].map(|engine| {
            assert_eq!(scratch.json(&format!("simulate c.cir --engine {engine} -o c.raw"))["engine"], engine);
            scratch.waves("c.raw")
        });
        let until = scratch.json(&format!("verify {options}"))["first_race_seconds"].as_f64().unwrap_or(0.03);
        assert!(largest_gap(&event, &ode, "v(u_", until) < 1e-4, "seed {seed}");
        assert!(largest_gap(&event, &mna, "v(u_", until) < 0.1, "seed {seed}");
    }
}

#[test]
fn a_lone_neuron_follows_its_closed_form() {
    let scratch = Scratch::new();
    scratch.write(
        "one.toml",
        "version = 1\ngroups = 1\nduration = 4\n[network]\ninitial_u = [-10]\n[graph]\nvertices = 1\n",
    );
    for engine in ["event", "ode"] {
        scratch.ok(&format!("run one.toml --engine {engine} --out out"));
        let waves = scratch.waves("out/waves.csv");
        // dU/dt = A + C + D = 7 until U reaches the hysteresis, 0.5, at t = 1.5; then it is zero.
        for (time, units, volts) in
            [(0.0, -10.0, 0.0), (1.0, -3.0, 0.0), (1.499, 0.493, 0.0), (1.501, 0.5, 5.0), (4.0, 0.5, 5.0)]
        {
            assert!((at(&waves, "u_1_1", time * 1e-3) - 0.5 * units).abs() < 1e-6, "{engine} at {time}");
            assert_eq!(at(&waves, "v_1_1", time * 1e-3), volts);
        }
    }
}

#[test]
fn a_changed_resistor_changes_our_waveform_as_it_does_ngspice_s() {
    let scratch = Scratch::new();
    scratch.write("g.col", FOUR);
    scratch.ok("netlist g.col --groups 2 --duration 20 -o c.cir");
    scratch.ok("simulate c.cir -o before.raw");
    scratch.write("d.cir", scaled(&scratch.read("c.cir"), "rb_1_1", 0.5));
    assert_eq!(scratch.json("simulate d.cir -o after.raw")["engine"], "event");
    let (before, after, theirs) =
        (scratch.waves("before.raw"), scratch.waves("after.raw"), scratch.ngspice("d.cir", "theirs.raw"));
    assert!(largest_gap(&before, &after, "v(u_1_1", 0.02) > 2.0);
    assert!(largest_gap(&after, &theirs, "v(u_", 0.02) < 0.1);
}

#[test]
fn coefficients_that_are_not_whole_still_give_the_algorithm() {
    let scratch = Scratch::new();
    let options = "eight-vertices.toml --timing clocked --duration 40 --set network.b=1.3 --set network.d=3.7 --set network.omega=4";
    let report = scratch.json(&format!("verify {options}"));
    assert!(report["verdict"] == "pass" && number(&report["smallest_margin"]) < 0.5, "{report}");
}

#[test]
#[ignore = "needs the public files"]
fn public_myciel4_takes_five_colours() {
    let (scratch, graph) = (Scratch::new(), public("graphs/color/myciel4.col"));
    let (_, edges) = read_dimacs(&std::fs::read_to_string(&graph).unwrap());
    for groups in ["--groups 5", ""] {
        let result = scratch.json(&format!("run {graph} --problem coloring {groups}"));
        let colours = numbers(&result["assignment"]);
        assert!(
            result["valid"] == true && result["objective"] == 5 && edges.iter().all(|&(a, b)| colours[a] != colours[b])
        );
    }
}

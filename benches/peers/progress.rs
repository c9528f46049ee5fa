//! This version beside release 1, which `.ci/baseline` builds.

use crate::measure::{Cost, hopamp, measure};
use crate::sizes::LARGE_GRAPH;
use crate::support::{Scratch, largest_gap, number, repository};

fn release_1(scratch: &Scratch, arguments: &str) -> Cost {
    let program = repository("target/baseline/hopamp");
    assert!(program.exists(), "build release 1 first: bash .ci/baseline");
    measure(scratch, &program.to_string_lossy(), arguments)
}

/// Each version gets its own arguments' files from `prepare`, since they word their decks differently.
fn compare(scratch: &Scratch, name: &str, prepare: Option<&str>, arguments: &str) {
    let [old, new] = [release_1, hopamp].map(|version| {
        prepare.into_iter().for_each(|arguments| _ = version(scratch, arguments));
        version(scratch, arguments)
    });
    let (time, memory) = (new.seconds / old.seconds, new.megabytes / old.megabytes);
    println!("{name:28} release 1 {old}   now {new}   shares: time {time:.2}, memory {memory:.2}");
}

pub(crate) fn real_parts(scratch: &Scratch) {
    scratch.ok("generate -n 100 --density 0.5 -o g.col");
    for (design, is_small) in [("twenty-five-vertices.toml", true), ("g.col --groups 18", false)] {
        let options = format!("{design} --duration 50 --opamp tl072");
        scratch.ok(&format!("netlist {design} --duration 50 -o ideal.cir"));
        let deck = scratch.json(&format!("netlist {options} -o real.cir"));
        let [ideal, real] =
            ["ideal", "real"].map(|name| hopamp(scratch, &format!("simulate {name}.cir -o {name}.raw")));
        let (waves, ratio) = (scratch.waves("real.raw"), real.seconds / ideal.seconds);
        let outputs = waves.names().filter(|name| name.starts_with("v(v_")).filter_map(|name| waves.signal(name));
        let switchings: usize =
            outputs.map(|volts| volts.windows(2).filter(|pair| (pair[0] > 2.5) != (pair[1] > 2.5)).count()).sum();
        println!(
            "{design:26} ideal {ideal}   tl072 {real}   ratio {ratio:.1}   {switchings} switchings, {} parts",
            deck["parts"]
        );
        let report = scratch.json(&format!("verify {options} --waves real.raw"));
        assert_ne!(report["verdict"], "fail");
        if is_small {
            let nodal = hopamp(scratch, "simulate real.cir --engine mna -o nodal.raw");
            assert_eq!(scratch.json(&format!("verify {options} --waves nodal.raw"))["verdict"], report["verdict"]);
            let until = report["first_race_seconds"].as_f64().unwrap_or(1e9);
            let gap = largest_gap(&waves, &scratch.waves("nodal.raw"), "v(u_", until) / number(&deck["volts_per_unit"]);
            println!("{:26} mna {nodal}; they differ by {gap:.3} units up to {until:.1e} s", "");
            compare(
                scratch,
                "simulate, tl072",
                Some(&format!("netlist {options} -o own.cir")),
                "simulate own.cir -o own.raw",
            );
        }
    }
}

pub(crate) fn boards(scratch: &Scratch) {
    scratch.ok("board eight-vertices.toml --out b");
    let cost = hopamp(scratch, "yield b/design.toml --samples 1000 --threads 2 --json");
    println!("1,000 boards of 8 vertices from power-up, two threads {cost}   yield {}", cost.json()["yield"]);
}

pub(crate) fn large_runs(scratch: &Scratch) {
    scratch.ok(LARGE_GRAPH);
    compare(scratch, "run, 300 vertices", None, "run g.col --groups 46 --out r");
    scratch.ok("generate -n 10000 --edges 60000 -o sparse.col");
    compare(scratch, "colouring, 100,000 neurons", None, "solve sparse.col --problem coloring --groups 10 --trials 8");
    for edges in [1_000_000, 10_000_000] {
        scratch.ok(&format!("generate -n {} --edges {edges} --format edgelist -o edges", edges / 10));
        compare(scratch, &format!("edge list of {edges}"), None, "inspect edges");
    }
}

pub(crate) fn million(scratch: &Scratch) {
    scratch.ok("generate -n 100000 --edges 600000 -o g.col");
    let cost = hopamp(
        scratch,
        "solve g.col --problem coloring --groups 10 --trials 2 --limit memory=8G --limit parts=100M --json",
    );
    println!("colouring with a million neurons, two trials {cost}   {} valid", cost.json()["valid_trials"]);
}

pub(crate) fn verifying(scratch: &Scratch) {
    for (vertices, groups) in [(80, 20), (160, 30), (300, 46)] {
        scratch.ok(&format!("generate -n {vertices} --density 0.5 -o g.col"));
        let [write, check] = [("netlist", "-o"), ("verify", "--deck")]
            .map(|(command, flag)| format!("{command} g.col --groups {groups} {flag} c.cir"));
        if vertices == 80 {
            compare(scratch, "verify --deck, 80 vertices", Some(&write), &check);
        }
        let (parts, cost) = (number(&scratch.json(&write)["parts"]), hopamp(scratch, &check));
        println!("{vertices:4} vertices, {parts:8} parts {cost}   {:.1} µs a part", 1e6 * cost.seconds / parts);
    }
}

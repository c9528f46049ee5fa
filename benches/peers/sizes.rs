//! Large problems, growth with size, threads, and reading.

use std::time::Instant;

use crate::measure::hopamp;
use crate::oracle::{Oracle, read_dimacs, strangers};
use crate::support::{Scratch, number, numbers, public};

pub(crate) const LARGE_GRAPH: &str = "generate -n 300 --edges 22484 -o g.col";

pub(crate) fn discrete(scratch: &Scratch) {
    scratch.ok(LARGE_GRAPH);
    let ours = hopamp(scratch, "solve g.col --groups 46 --model discrete --trials 100 --threads 1 --json");
    let (vertices, edges) = read_dimacs(&scratch.read("g.col"));
    let (strangers, mut seconds) = (strangers(vertices, &edges), 0.0);
    for trial in ours.json()["trials"].as_array().unwrap() {
        let deck = scratch.json(&format!("netlist g.col --groups 46 --seed {} -o /dev/null", trial["seed"]));
        let (oracle, start) = (Oracle::new(strangers.clone(), numbers(&deck["initial_u"])), Instant::now());
        assert_eq!(oracle.run(), (trial["valid"] == true, number(&trial["time"]) as usize));
        seconds += start.elapsed().as_secs_f64();
    }
    println!(
        "hopamp {ours}   plain loop {seconds:.2} s   ratio {:.1}   all 100 trials identical",
        seconds / ours.seconds
    );
}

pub(crate) fn large_circuit(scratch: &Scratch) {
    scratch.ok(LARGE_GRAPH);
    let cost = hopamp(scratch, "solve g.col --groups 46 --trials 100 --threads 2 --json");
    println!("13,800 neurons, free-running, 100 trials on two threads {cost}   {} valid", cost.json()["valid_trials"]);
}

pub(crate) fn growth(scratch: &Scratch) {
    for (vertices, groups) in [(40, 10), (130, 23), (400, 58)] {
        scratch.ok(&format!("generate -n {vertices} --density 0.5 -o g.col"));
        let parts = &scratch.json(&format!("netlist g.col --groups {groups} -o /dev/null"))["parts"];
        let [one, more] = [1, 21].map(|trials| {
            hopamp(scratch, &format!("solve g.col --groups {groups} --duration 200 --trials {trials} --threads 1"))
        });
        let each = (more.seconds - one.seconds) / 20.0;
        println!(
            "{vertices:4} vertices, {:6} neurons, {:8} parts: first trial {one}, each further one {each:.4} s",
            vertices * groups,
            number(parts)
        );
    }
    for duration in [100, 1_000, 10_000] {
        scratch.ok(&format!("netlist twenty-five-vertices.toml --groups 5 --duration {duration} -o c.cir"));
        println!("simulate, {duration:5} time constants {}", hopamp(scratch, "simulate c.cir -o c.raw"));
    }
}

pub(crate) fn threads(scratch: &Scratch) {
    for work in [
        "solve twenty-five-vertices.toml --trials 5000",
        "yield twenty-five-vertices.toml --samples 1000 --tolerance 1 --opamp tl072",
    ] {
        let [one, two] = [1, 2].map(|threads| hopamp(scratch, &format!("{work} --threads {threads} --json")));
        assert!(one.out == two.out);
        println!("{work}\n    one thread {one}   two {two}   ratio {:.2}", one.seconds / two.seconds);
    }
}

pub(crate) fn reading(scratch: &Scratch) {
    for (format, edges) in
        ["dimacs", "edgelist"].into_iter().flat_map(|format| [(format, 1_000_000), (format, 10_000_000)])
    {
        scratch.ok(&format!("generate -n {} --edges {edges} --format {format} -o graph", edges / 10));
        let cost = hopamp(scratch, "inspect graph --json");
        assert_eq!(cost.json()["edges"], edges);
        println!("{format:8} {edges:8} edges {cost}");
    }
}

pub(crate) fn public_graphs(scratch: &Scratch) {
    for (file, options) in
        [("gset/G81", "max-cut"), ("gset/G81", "max-cut --method dhnn"), ("bisect/walshaw/4elt.graph", "bisection")]
    {
        let cost = hopamp(
            scratch,
            &format!("solve {} --problem {options} --trials 1 --json", public(&format!("graphs/{file}"))),
        );
        println!("{file:26} {options:22} one trial {cost}   cut {}", cost.json()["objective"]);
    }
}

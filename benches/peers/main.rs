//! hopamp beside its peers: checks that the results agree, and prints ratios and peak memory.
//!
//! `cargo bench --bench peers [-- NAME...]`. docs/speed.md says what each one needs.

#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/cli/corpus.rs"]
mod corpus;
mod decks;
#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/cli/families.rs"]
mod families;
mod known;
mod measure;
#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/cli/oracle.rs"]
mod oracle;
mod progress;
mod quality;
mod sizes;
#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/cli/support.rs"]
mod support;

use support::Scratch;

type Benchmark = fn(&Scratch);

const BENCHMARKS: [(&str, Benchmark); 20] = [
    ("ideal", decks::ideal),
    ("tl072", decks::real_op_amps),
    ("mean-field", decks::mean_field),
    ("hand-written", decks::hand_written),
    ("public-decks", decks::public),
    ("discrete", sizes::discrete),
    ("large", sizes::large_circuit),
    ("growth", sizes::growth),
    ("threads", sizes::threads),
    ("reading", sizes::reading),
    ("graphs", sizes::public_graphs),
    ("real-parts", progress::real_parts),
    ("boards", progress::boards),
    ("large-runs", progress::large_runs),
    ("million", progress::million),
    ("verifying", progress::verifying),
    ("quality", quality::against_solvers),
    ("metis", quality::against_metis),
    ("penalties", quality::with_penalties),
    ("known", known::all_graphs),
];

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let names = BENCHMARKS.map(|benchmark| benchmark.0);
    assert!(chosen.iter().all(|name| names.contains(&name.as_str())), "the benchmarks are {}", names.join(", "));
    for (name, benchmark) in
        BENCHMARKS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name))
    {
        println!("\n== {name}");
        benchmark(&Scratch::new());
    }
}

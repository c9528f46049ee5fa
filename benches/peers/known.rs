//! The circuits' answers on every public graph whose best answer is known.

use crate::support::{Scratch, public};

/// On larger graphs the other methods take minutes each.
const MOST_VERTICES: u32 = 1000;

/// Prints the rows of the manual's table. `HOPAMP_GRAPHS` keeps those whose paths start so.
pub(crate) fn all_graphs(scratch: &Scratch) {
    let index = std::fs::read_to_string(public("graphs/index.tsv")).unwrap();
    let only = std::env::var("HOPAMP_GRAPHS").unwrap_or_default();
    for row in index.lines().skip(1).filter(|row| row.starts_with(&only)) {
        let [path, problem, format, vertices, _, known, ..] = row.split('\t').collect::<Vec<_>>()[..] else { continue };
        let (flags, others): (_, &[_]) = match problem {
            "maxcut" => ("--problem max-cut", &["bifurcation"]),
            "maxclique" => ("--problem max-clique", &["funabiki"]),
            "coloring" => ("--problem coloring", &["funabiki"]),
            "bisection" => ("--problem bisection --format metis", &["mean-field", "bifurcation"]),
            "qubo-MAXIMISE" => ("--problem qubo --maximize", &["bifurcation"]),
            _ => continue,
        };
        // The binary files repeat others.
        for (known, number_in_file) in known.split(',').zip(1..).filter(|_| format != "dimacs-binary") {
            let instance = if format == "orlib-bqp" { format!("--instance {number_in_file}") } else { String::new() };
            let best = |method: &&str| {
                if *method != "p-bit" && vertices.parse::<u32>().unwrap() > MOST_VERTICES {
                    return String::new();
                }
                let arguments =
                    format!("solve {} {flags} {instance} --method {method}", public(&format!("graphs/{path}")));
                scratch.json(&arguments)["objective"].to_string().replace("null", "none")
            };
            let found: Vec<String> = others.iter().chain(&["p-bit"]).map(best).collect();
            println!("| {path} {instance} | {known} | {} |", found.join(" | "));
        }
    }
}

//! The circuits' answers against those of software solvers.

use crate::measure::{hopamp, measure};
use crate::support::{Scratch, number, public, repository};

pub(crate) fn against_solvers(scratch: &Scratch) {
    println!("Max cut, 32 trials on one thread in equal wall time: mean and best, in % of the best known");
    for (name, known) in
        [("G1", 11624.0), ("G11", 564.0), ("G14", 3064.0), ("G22", 13359.0), ("G32", 1410.0), ("G55", 10299.0)]
    {
        let graph = public(&format!("graphs/gset/{name}"));
        let ours = hopamp(scratch, &format!("solve {graph} --problem max-cut --trials 32 --threads 1 --json"));
        let script = repository("benches/peers/annealing.py");
        let theirs = measure(scratch, "python3", &format!("{} {graph} {}", script.display(), ours.seconds)).json();
        let shares = |result: &serde_json::Value| {
            ["mean_objective", "objective"]
                .map(|key| format!("{:6.2}", 100.0 * number(&result[key]) / known))
                .join(" /")
        };
        println!(
            "{name:4} circuit {} in {:4.1} s   annealing {} in {:4.1} s ({} sweeps)",
            shares(&ours.json()),
            ours.seconds,
            shares(&theirs),
            number(&theirs["seconds"]),
            theirs["sweeps"]
        );
    }
    println!("Bisection: the best cut of 32 trials on one thread");
    for file in ["johnson/G500.02", "johnson/G1000.01", "johnson/U1000.10", "walshaw/add20.graph", "walshaw/3elt.graph"]
    {
        std::fs::copy(public(&format!("graphs/bisect/{file}")), scratch.path("g.graph")).unwrap();
        let circuits = ["mean-field", "bifurcation"].map(|method| {
            let cost = hopamp(
                scratch,
                &format!("solve g.graph --problem bisection --method {method} --trials 32 --threads 1 --json"),
            );
            format!("{method} {:4} in {:4.1} s", number(&cost.json()["objective"]), cost.seconds)
        });
        let metis = measure(scratch, "gpmetis", "-ptype=rb -ufactor=1 -ncuts=32 g.graph 2");
        let cut = metis.out.split("Edgecut: ").nth(1).and_then(|rest| rest.split(',').next()).unwrap();
        let sides = scratch.read("g.graph.part.2");
        let [zeros, ones] = ['0', '1'].map(|side| sides.matches(side).count());
        println!(
            "{file:20} {}   gpmetis {cut:>4} in {:.2} s (sides {zeros} and {ones})",
            circuits.join("   "),
            metis.seconds
        );
        std::fs::remove_file(scratch.path("g.graph")).unwrap();
    }
}

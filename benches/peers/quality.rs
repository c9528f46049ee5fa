//! The circuits' answers against those of software solvers.

use std::process::Command;

use crate::families::{Draw, Generator, choose, knapsack, number_partition, tour};
use crate::measure::{hopamp, measure};
use crate::support::{Scratch, number, public, repository};

pub(crate) fn against_solvers(scratch: &Scratch) {
    println!("Max cut, 32 trials on one thread in equal wall time: mean and best, in % of the best known");
    for (name, known) in
        [("G1", 11624.0), ("G11", 564.0), ("G14", 3064.0), ("G22", 13359.0), ("G32", 1410.0), ("G55", 10299.0)]
    {
        let graph = public(&format!("graphs/gset/{name}"));
        let ours = hopamp(scratch, &format!("solve {graph} --problem max-cut --method p-bit --threads 1 --json"));
        let script = repository("benches/peers/annealing.py");
        let theirs = measure(scratch, "python3", &format!("{} {graph} {}", script.display(), ours.seconds)).json();
        let shares = |result: &serde_json::Value| {
            ["mean_objective", "objective"]
                .map(|key| format!("{:6.2}", 100.0 * number(&result[key]) / known))
                .join(" /")
        };
        println!(
            "{name:4} p-bit {} in {:4.1} s   annealing {} in {:4.1} s ({} sweeps)",
            shares(&ours.json()),
            ours.seconds,
            shares(&theirs),
            number(&theirs["seconds"]),
            theirs["sweeps"]
        );
    }
}

pub(crate) fn against_metis(scratch: &Scratch) {
    println!("Bisection: the best cut of 32 trials on one thread");
    for file in ["johnson/G500.02", "johnson/G1000.01", "johnson/U1000.10", "walshaw/add20.graph", "walshaw/3elt.graph"]
    {
        std::fs::copy(public(&format!("graphs/bisect/{file}")), scratch.path("g.graph")).unwrap();
        let ours = hopamp(scratch, "solve g.graph --problem bisection --method p-bit --threads 1 --json");
        let metis = measure(scratch, "gpmetis", "-ptype=rb -ufactor=1 -ncuts=32 g.graph 2");
        let cut = metis.out.split("Edgecut: ").nth(1).and_then(|rest| rest.split(',').next()).unwrap();
        let sides = scratch.read("g.graph.part.2");
        let [zeros, ones] = ['0', '1'].map(|side| sides.matches(side).count());
        println!(
            "{file:20} p-bit {:4} in {:4.1} s   gpmetis {cut:>4} in {:.2} s (sides {zeros} and {ones})",
            number(&ours.json()["objective"]),
            ours.seconds,
            metis.seconds
        );
        std::fs::remove_file(scratch.path("g.graph")).unwrap();
    }
}

pub(crate) fn with_penalties(scratch: &Scratch) {
    println!("Of 30 problems in each family: those whose optimum is among 32 trials or reads");
    let families: [(&str, Generator); 4] = [
        ("tours of 4 to 6 cities", |draw| tour(draw.whole(4, 6) as usize, draw)),
        ("knapsacks", knapsack),
        ("number partitions", number_partition),
        ("choose k of 16", |draw| choose(16, draw.whole(2, 8) as usize, 5, draw)),
    ];
    let script = repository("benches/peers/annealing_qubo.py");
    for (name, generate) in families {
        let mut solved = [0; 3];
        for case in (1000..1030).map(|seed| generate(&mut Draw(seed))) {
            let ours = ["bifurcation", "p-bit"].map(|method| case.cost(case.solve(&format!("--method {method}"))));
            scratch.write("q.json", serde_json::to_string(&Vec::from_iter(case.entries())).unwrap());
            let theirs = Command::new("python3").arg(&script).arg(scratch.path("q.json")).output().unwrap();
            let theirs = String::from_utf8_lossy(&theirs.stdout).trim().parse().expect("dwave-samplers is needed");
            let optimum = case.optimum();
            solved
                .iter_mut()
                .zip([ours[0], ours[1], theirs])
                .for_each(|(count, cost)| *count += u32::from(cost < optimum + 1e-6));
        }
        println!("{name:24} bifurcation {}   p-bit {}   annealing {}", solved[0], solved[1], solved[2]);
    }
}

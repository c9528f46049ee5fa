//! Our decks in other simulators than the ngspice 39 that the other tests use. `.ci/simulators` fetches them.

use crate::support::{Scratch, simulator};

const DESIGNS: [&str; 6] = [
    "four-vertices.toml --timing free --duration 20",
    "four-vertices.toml --timing free --duration 20 --opamp tl072",
    "eight-vertices.toml --timing clocked --duration 30",
    "eight-vertices.toml --timing clocked --duration 12 --opamp tl072",
    "wang-20.toml --duration 20",
    "graph.col --problem max-clique --duration 12",
];

/// Each design's deck finishes, and the waveforms that `simulate` leaves in `file` pass verification.
fn assert_verifies(file: &str, simulate: impl Fn(&Scratch) -> bool) {
    let scratch = Scratch::new();
    scratch.ok("generate --vertices 10 --density 0.4 -o graph.col");
    for design in DESIGNS {
        scratch.ok(&format!("netlist {design} -o circuit.cir"));
        assert!(simulate(&scratch), "{design} does not finish");
        let report = scratch.json(&format!("verify {design} --waves {file}"));
        assert_eq!(report["verdict"], "pass", "{design}: {report:#}");
    }
}

#[test]
#[ignore = "needs ngspice 46"]
fn peer_ngspice_46_runs_our_decks() {
    assert_verifies("out.raw", |scratch| scratch.runs(&simulator("ngspice46"), "-n -b -r out.raw circuit.cir", 120));
}

#[test]
#[ignore = "needs ngspice 46"]
fn peer_klu_runs_our_decks() {
    assert_verifies("out.raw", |scratch| {
        scratch.write("klu.cir", scratch.read("circuit.cir").replace("\n.tran", "\n.options klu\n.tran"));
        scratch.runs(&simulator("ngspice46"), "-n -b -r out.raw klu.cir >log", 120)
            && scratch.read("log").contains("Using KLU")
    });
}

#[test]
#[ignore = "needs neospice"]
fn peer_neospice_runs_our_decks() {
    const SCRIPT: &str = "import neospice, numpy
run = neospice.run('circuit.cir').transient
names = [name for name in run.signal_names() if name.startswith('v(') and '.' not in name]
columns = [run.time] + [run.voltage(name[2:-1]) for name in names]
numpy.savetxt('out.csv', numpy.column_stack(columns), delimiter=',', header=','.join(['time'] + names), comments='')
";
    assert_verifies("out.csv", |scratch| {
        scratch.write("run.py", SCRIPT);
        scratch.runs(&simulator("python/bin/python"), "run.py", 120)
    });
}

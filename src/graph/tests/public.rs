//! The public benchmark files.

use std::path::PathBuf;

use super::*;

fn folder() -> PathBuf {
    PathBuf::from(std::env::var_os("HOPAMP_SHARED").unwrap_or_else(|| "../shared".into())).join("graphs")
}

#[test]
#[ignore = "needs the public files"]
fn public_graphs_have_the_listed_formats_and_counts() {
    let index = std::fs::read_to_string(folder().join("index.tsv")).unwrap();
    assert!(index.lines().count() > 100);
    for row in index.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let file = GraphFile::read(&folder().join(row[0]), &ReadOptions::default()).unwrap();
        let found =
            [file.format.to_string(), file.graph.vertex_count().to_string(), file.graph.edge_count().to_string()];
        assert_eq!(found, row[2..5], "{}", row[0]);
        assert!(!file.warnings.iter().any(|warning| warning.contains("--format")), "{}: {:?}", row[0], file.warnings);
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_qubos_agree_between_formats_and_reach_the_published_maxima() {
    for (instance, maximum) in [(1, 2098.0), (2, 3702.0), (3, 4626.0)] {
        let read = |name: &str, instance| {
            GraphFile::read(&folder().join(name), &ReadOptions { instance, ..ReadOptions::default() }).unwrap().graph
        };
        let original = read("qubo/bqp50.txt", Some(instance));
        let copy = read(&format!("qubo/bqp50_{instance}.qubo"), None);
        assert_eq!((original.edge_list(), original.diagonal()), (copy.edge_list(), copy.diagonal()));
        assert_eq!((0..500).map(|seed| local_maximum(&original, seed)).fold(0.0, f64::max), maximum);
    }
}

/// The objective after flipping single bits, from a random start, for as long as that helps.
fn local_maximum(graph: &Graph, seed: u64) -> f64 {
    let objective = |bits: u64| {
        let set = |vertex: u32| bits >> vertex & 1 == 1;
        let pairs = graph.edge_list().iter().filter(|edge| set(edge.a) && set(edge.b)).map(|edge| edge.weight);
        pairs.chain(graph.diagonal().iter().filter(|entry| set(entry.0)).map(|entry| entry.1)).sum::<f64>()
    };
    let mut bits = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    while let Some(better) =
        (0..graph.vertex_count()).map(|bit| bits ^ 1 << bit).find(|&next| objective(next) > objective(bits))
    {
        bits = better;
    }
    objective(bits)
}

//! Helpers, and the tests of the graph type.

mod files;
mod foreign;
mod generated;
mod models;
mod numbered;
mod properties;
mod public;
mod structured;
mod tables;

use super::{Format, Graph, GraphFile, ReadOptions};
use crate::base::{Choice, Result};

/// The labels, then the edges and loops, as in `a b c | a-b b-c:2 c-c:5`.
fn show(graph: &Graph) -> String {
    let labels: Vec<_> = (0..graph.vertex_count()).map(|vertex| graph.label(vertex)).collect();
    let edges = graph.edge_list().iter().map(|edge| (edge.a, edge.b, edge.weight));
    let entries = edges.chain(graph.diagonal().iter().map(|&(a, weight)| (a, a, weight))).map(|(a, b, weight)| {
        let weight = if weight == 1.0 { String::new() } else { format!(":{weight}") };
        format!(" {}-{}{weight}", labels[a as usize], labels[b as usize])
    });
    format!("{} |{}", labels.join(" "), entries.collect::<String>())
}

fn parse(bytes: impl AsRef<[u8]>) -> Result<GraphFile> {
    GraphFile::parse(bytes.as_ref(), &ReadOptions::default())
}

fn named(format: Format) -> ReadOptions {
    ReadOptions { format: Some(format), ..ReadOptions::default() }
}

/// A file, what `show` gives for it, and a part of each of its warnings.
type Reading<'a> = (&'a str, &'a str, &'a [&'a str]);

#[track_caller]
fn assert_read(format: Format, cases: &[Reading<'_>]) {
    assert_read_with(&ReadOptions::default(), format, cases);
}

#[track_caller]
fn assert_read_with(options: &ReadOptions, format: Format, cases: &[Reading<'_>]) {
    let faults = cases.iter().filter_map(|&(text, graph, warnings)| match GraphFile::parse(text.as_bytes(), options) {
        Ok(file) => {
            let warned = file.warnings.len() == warnings.len()
                && warnings.iter().all(|part| file.warnings.iter().any(|warning| warning.contains(part)));
            let found = format!("{text:?}: {} {:?} {:?}\n", file.format, show(&file.graph), file.warnings);
            (file.format != format || show(&file.graph) != graph || !warned).then_some(found)
        }
        Err(error) => Some(format!("{text:?}: {error}\n")),
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

/// Each file with a part of its error, which must also give a remedy.
#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    let faults = cases.iter().filter_map(|&(text, part)| match parse(text).map_err(|error| error.to_string()) {
        Ok(file) => Some(format!("{text:?}: {} {:?} {:?}\n", file.format, show(&file.graph), file.warnings)),
        Err(error) => (!error.contains(part) || !error.contains("help: ")).then(|| format!("{text:?}: {error}\n")),
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn edges_follow_the_rules_of_files() {
    let graph = Graph::from_edges(4, [(2, 1, 3.0), (0, 1, 1.0), (1, 2, 9.0), (2, 2, -4.0)]).unwrap();
    assert_eq!(show(&graph), "1 2 3 4 | 1-2 2-3:3 3-3:-4");
    assert_eq!((graph.edge_count(), graph.total_weight(), graph.is_weighted()), (2, 4.0, true));
    assert!(!Graph::from_edges(2, [(0, 1, 1.0), (0, 0, 5.0)]).unwrap().is_weighted());
}

#[test]
fn impossible_edges_are_refused() {
    let message = |vertices, edges: &[_]| Graph::from_edges(vertices, edges.to_vec()).unwrap_err().to_string();
    assert!(message(0, &[]).contains("no vertices"));
    assert!(message(usize::MAX, &[]).contains("32 bits"));
    assert!(message(2, &[(0, 2, 1.0)]).contains("(0, 2) is outside"));
    assert!(message(2, &[(0, 1, f64::NAN)]).contains("NaN"));
    assert!(message(3, &[(0, 1, 1e308), (1, 2, -1e308)]).contains("overflows"));
}

#[test]
fn a_matrix_must_be_square_symmetric_and_finite() {
    let graph = Graph::from_matrix(&[vec![5.0, 2.0, 0.0], vec![2.0, 0.0, 1.0], vec![0.0, 1.0, 0.0]]).unwrap();
    assert_eq!(show(&graph), "1 2 3 | 1-2:2 2-3 1-1:5");
    let message = |rows: &[Vec<f64>]| Graph::from_matrix(rows).unwrap_err().to_string();
    assert!(message(&[vec![0.0, 1.0], vec![1.0]]).contains("row 2 has 1"));
    assert!(message(&[vec![0.0, 1.0], vec![2.0, 0.0]]).contains("1 in row 1, column 2, and 2 opposite"));
    assert!(message(&[vec![f64::INFINITY]]).contains("inf"));
}

#[test]
fn labels_must_be_one_a_vertex_and_distinct() {
    let label = |labels: &[&str]| {
        Graph::from_edges(2, [(0, 1, 1.0)])?.with_labels(labels.iter().map(|label| label.to_string()).collect())
    };
    assert_eq!(show(&label(&["b", "a"]).unwrap()), "b a | b-a");
    assert!(label(&["a"]).unwrap_err().message().contains("1 labels for 2"));
    assert!(label(&["a", "a"]).unwrap_err().message().contains("`a`"));
}

#[test]
fn a_format_has_the_same_names_in_flags_and_in_design_files() {
    for &format in Format::ALL {
        assert_eq!(serde_json::to_value(format).unwrap(), format.to_string());
        for &name in format.names() {
            assert_eq!(serde_json::from_value::<Format>(name.into()).unwrap(), format);
        }
    }
}

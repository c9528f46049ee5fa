//! Random graphs written and reread, and random damage.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::base::{Choice, Limits};
use crate::graph::write;

fn graphs() -> impl Strategy<Value = Graph> {
    let weight = prop_oneof![(-3..4).prop_map(f64::from), -2000.0..2000.0, Just(1.125), Just(1e300), Just(-2.5e-300)];
    (1..12usize, vec((any::<Index>(), any::<Index>(), weight), 0..20), any::<[bool; 2]>()).prop_map(
        |(size, entries, [weighted, loops])| {
            let entries = entries
                .iter()
                .map(|(a, b, weight)| (a.index(size), b.index(size), if weighted { *weight } else { 1.0 }));
            Graph::from_edges(size, entries.filter(|entry| loops || entry.0 != entry.1)).unwrap()
        },
    )
}

fn labelled_graphs() -> impl Strategy<Value = Graph> {
    let words =
        vec!["source", "target", "weight", "u", "v", "w", "p", "e", "c", "graph", "a1", "a2", "0", "7", "sep=;"];
    let odd = "[a-cé0-9\"',;#%<&{\\[|]([a-c \t\n\"',;#%<>&{}:]{0,4}[a-c\"'#:])?";
    (graphs(), proptest::collection::btree_set(prop_oneof![select(words).prop_map(String::from), odd], 12))
        .prop_flat_map(|(graph, labels)| (Just(graph), Just(Vec::from_iter(labels)).prop_shuffle()))
        .prop_filter("`7` and `07` are one vertex", |(_, labels)| {
            !labels.iter().any(|label| label.starts_with("0") && label.len() > 1)
        })
        .prop_map(|(graph, mut labels)| {
            labels.truncate(graph.vertex_count());
            graph.with_labels(labels).unwrap()
        })
}

/// The graph without the order of its vertices. Each vertex is paired with the empty label.
fn by_label(graph: &Graph) -> BTreeMap<[String; 2], f64> {
    let pair = |a: u32, b: u32| {
        let mut pair = [a, b].map(|end| graph.label(end as usize).into_owned());
        pair.sort();
        pair
    };
    let vertices = (0..graph.vertex_count()).map(|vertex| ([String::new(), graph.label(vertex).into_owned()], 0.0));
    let edges = graph.edge_list().iter().map(|edge| (pair(edge.a, edge.b), edge.weight));
    vertices.chain(edges).chain(graph.diagonal().iter().map(|&(a, weight)| (pair(a, a), weight))).collect()
}

fn can_hold(format: Format, graph: &Graph) -> bool {
    let mut weights =
        graph.edge_list().iter().map(|edge| edge.weight).chain(graph.diagonal().iter().map(|entry| entry.1));
    match format {
        Format::DimacsBinary => weights.all(|weight| weight == 1.0),
        Format::Matrix => weights.all(|weight| weight != 0.0),
        Format::Metis => graph.diagonal().is_empty(),
        _ => true,
    }
}

fn assert_sound(graph: &Graph) {
    assert!(graph.vertex_count() > 0 && graph.total_weight().is_finite());
    assert!([0, graph.vertex_count()].contains(&graph.labels().len()));
    assert!(graph.edge_list().is_sorted_by(|x, y| (x.a, x.b) < (y.a, y.b)));
    assert!(graph.edge_list().iter().all(|edge| edge.a < edge.b && (edge.b as usize) < graph.vertex_count()));
    assert!(graph.diagonal().iter().all(|&(a, weight)| (a as usize) < graph.vertex_count() && weight.is_finite()));
}

/// Detected, and forced into each format, the bytes give a sound graph or an error.
fn assert_survived(bytes: &[u8], quadratic: bool) {
    for format in Format::ALL.iter().copied().map(Some).chain([None]) {
        let limits = Limits { vertices: 10_000, ..Limits::default() };
        if let Ok(file) = GraphFile::parse(bytes, &ReadOptions { format, limits, quadratic, instance: None }) {
            assert_sound(&file.graph);
        }
    }
}

const PIECES: &[&str] = &[
    "\n",
    "\n",
    " ",
    " ",
    ",",
    ",",
    ";",
    "\t",
    "\"",
    "'",
    "#",
    "%",
    "0",
    "1",
    "2",
    "3",
    "-",
    ".",
    "a",
    "b",
    "é",
    "[",
    "]",
    "<",
    ">",
    "&",
    "{",
    "}",
    "e ",
    "p edge ",
    "nan",
    "1e308",
    "18446744073709551615",
    "4294967295",
    "source",
    "target",
    "sep=",
    "\0",
];

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_format_is_detected_and_read_back(graph in graphs()) {
        for &format in Format::ALL {
            let written = write(&graph, format);
            prop_assert_eq!(written.is_ok(), can_hold(format, &graph), "{}", format);
            let Ok(bytes) = written else { continue };
            let text = String::from_utf8_lossy(&bytes);
            let file = parse(&bytes).map_err(|error| TestCaseError::fail(format!("{text:?}: {error}")))?;
            prop_assert_eq!((file.format, file.graph.vertex_count()), (format, graph.vertex_count()), "{:?}", text);
            // To dimod, a linear term of 0 is none.
            let mut diagonal = graph.diagonal().to_vec();
            diagonal.retain(|entry| entry.1 != 0.0 || !matches!(format, Format::DimodCoo | Format::DimodJson));
            prop_assert_eq!((file.graph.edge_list(), file.graph.diagonal()), (graph.edge_list(), &diagonal[..]), "{:?}", text);
            let expected = |warning: &String| warning.starts_with("self loops") || warning.starts_with("vertices alone");
            prop_assert!(file.warnings.iter().all(expected), "{:?}: {:?}", text, file.warnings);
        }
    }

    #[test]
    fn labels_come_back_as_typed(graph in labelled_graphs()) {
        for format in [Format::Edgelist, Format::Csv, Format::Tsv, Format::Matrix, Format::Gml, Format::Graphml] {
            let Ok(bytes) = write(&graph, format) else { continue };
            let text = String::from_utf8_lossy(&bytes);
            let file = parse(&bytes).map_err(|error| TestCaseError::fail(format!("{text:?}: {error}")))?;
            prop_assert_eq!((file.format, by_label(&file.graph)), (format, by_label(&graph)), "{:?}", text);
        }
    }

    /// Without the comment that names the format, a wrong guess must not pass in silence.
    #[test]
    fn an_unmarked_file_is_read_rightly_or_questioned(graph in graphs()) {
        for format in [Format::Metis, Format::Edgelist] {
            let Ok(bytes) = write(&graph, format) else { continue };
            let text = std::str::from_utf8(&bytes).unwrap().split_once('\n').unwrap().1;
            let sound = match parse(text) {
                Ok(file) => file.graph == graph || file.warnings.iter().any(|warning| warning.contains("--format")),
                Err(error) => format == Format::Edgelist && error.to_string().contains("--format"),
            };
            prop_assert!(sound, "{}: {:?}", format, text);
        }
    }

    #[test]
    fn mangled_files_never_panic(
        graph in labelled_graphs(),
        format in select(Format::ALL),
        edits in vec((any::<Index>(), 0..4usize, prop_oneof![select(PIECES).prop_map(Vec::from), vec(any::<u8>(), 0..2)]), 1..5),
        quadratic: bool,
    ) {
        let mut bytes = write(&graph, format).or_else(|_| write(&graph, Format::Rudy)).unwrap();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        assert_survived(&bytes, quadratic);
    }

    #[test]
    fn jumbled_pieces_never_panic(pieces in vec(select(PIECES), 0..24), quadratic: bool) {
        assert_survived(pieces.concat().as_bytes(), quadratic);
    }
}

#[test]
fn a_spreadsheet_sees_no_formula_in_a_label() {
    let graph = Graph::from_edges(2, [(0, 1, 1.0)]).unwrap().with_labels(vec!["=1+1".into(), "-3".into()]).unwrap();
    assert_eq!(write(&graph, Format::Csv).unwrap(), b"source,target\n\"'=1+1\",\"-3\"\n");
}

//! Random graphs against their distributions.

use rand::RngExt;

use super::*;
use crate::base::{Limits, Stream, random};
use crate::graph::generate::{Shape, generate};

fn plain(vertices: usize, shape: Shape, seed: u64) -> Graph {
    generate(vertices, shape, None, seed, &Limits::default()).unwrap()
}

#[test]
fn a_seed_keeps_its_graph() {
    let weighted = generate(5, Shape::Edges(4), Some(-1..=5), 1, &Limits::default()).unwrap();
    let graphs = [weighted, plain(5, Shape::Density(0.5), 1), plain(5, Shape::Geometric { degree: 3.0 }, 1)];
    assert_eq!(
        graphs.map(|graph| show(&graph)),
        [
            "1 2 3 4 5 | 1-2:2 2-3:2 2-4:2 4-5",
            "1 2 3 4 5 | 1-2 1-3 1-4 1-5 2-4 3-5",
            "1 2 3 4 5 | 1-2 1-4 2-3 2-4 3-4 3-5 4-5"
        ]
    );
}

#[test]
fn counts_are_exact() {
    for count in 0..=21 {
        assert_eq!(plain(7, Shape::Edges(count), count).edge_count() as u64, count);
    }
    assert_eq!([0.0, 1.0].map(|density| plain(7, Shape::Density(density), 1).edge_count()), [0, 21]);
    assert_eq!(plain(1, Shape::Density(1.0), 1).edge_count(), 0);
}

#[test]
fn every_pair_is_equally_likely() {
    for shape in [Shape::Edges(3), Shape::Density(0.3)] {
        let mut counts = [[0.0_f64; 5]; 5];
        for seed in 0..4000 {
            plain(5, shape, seed).edge_list().iter().for_each(|edge| counts[edge.b as usize][edge.a as usize] += 1.0);
        }
        // Binomial: the mean is 1200, and four deviations are 116.
        assert!((0..5).all(|b| counts[b][..b].iter().all(|count| (count - 1200.0).abs() < 116.0)), "{counts:?}");
    }
}

#[test]
fn a_sparse_graph_costs_only_its_edges() {
    // 8e14 pairs, so 8000 edges, and four deviations are 358.
    assert!(plain(40_000_000, Shape::Density(1e-11), 1).edge_count().abs_diff(8000) < 358);
}

#[test]
fn geometric_graphs_match_a_search_of_all_pairs() {
    for (size, degree) in [(300, 10.0), (300, 0.5), (20, 10.0), (5, 100.0), (9, 0.0)] {
        let mut random = random::seeded(3, Stream::Graph);
        let points: Vec<(f64, f64)> = (0..size).map(|_| (random.random(), random.random())).collect();
        let side = |a: usize, b: usize| (points[a].0 - points[b].0).abs().max((points[a].1 - points[b].1).abs());
        let pairs = (0..size).flat_map(|b| (0..b).map(move |a| (a, b, 1.0)));
        let near = pairs.filter(|&(a, b, _)| 4.0 * size as f64 * side(a, b).powi(2) < degree);
        assert_eq!(plain(size, Shape::Geometric { degree }, 3), Graph::from_edges(size, near).unwrap());
    }
}

#[test]
fn weights_cover_their_range() {
    let graph = generate(30, Shape::Edges(200), Some(-1..=2), 1, &Limits::default()).unwrap();
    let weights: std::collections::BTreeSet<_> = graph.edge_list().iter().map(|edge| edge.weight as i64).collect();
    assert_eq!((graph.edge_count(), Vec::from_iter(weights)), (200, vec![-1, 0, 1, 2]));
}

#[test]
fn impossible_requests_are_refused() {
    let message = |size, shape, weights| generate(size, shape, weights, 1, &Limits::default()).unwrap_err().to_string();
    assert!(message(0, Shape::Edges(0), None).contains("no vertices"));
    assert!(message(4, Shape::Edges(7), None).contains("at most 6"));
    assert!(message(4, Shape::Density(f64::NAN), None).contains("no probability"));
    assert!(message(4, Shape::Geometric { degree: -1.0 }, None).contains("degree"));
    assert!(message(1_000_000, Shape::Density(0.5), None).contains("--limit edges"));
    assert!(message(4, Shape::Edges(1), Some(std::ops::RangeInclusive::new(2, 1))).contains("smaller bound"));
}

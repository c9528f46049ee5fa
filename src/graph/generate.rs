//! Seeded random graphs.

use std::ops::RangeInclusive;

use rand::RngExt;
use rustc_hash::FxHashSet;

use super::builder::{BYTES_PER_ENTRY, Builder, Rules};
use super::{Graph, check_vertices};
use crate::base::{Error, Limit, Limits, Random, Result, Stream, counted, monitor, random};

/// How the edges are chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    /// Exactly so many, with every choice equally likely.
    Edges(u64),
    /// Each pair with this probability.
    Density(f64),
    /// Points in the unit square, joined if within d on both axes, where 4 N d^2 = degree (Peterson and Anderson
    /// 1988, section 3.2.2). Points near the border have fewer neighbours.
    Geometric { degree: f64 },
}

/// Weights are uniform integers, zero included (Wang et al. 2002), or else 1. They do not change which pairs are joined.
pub(crate) fn generate(
    vertices: usize,
    shape: Shape,
    weights: Option<RangeInclusive<i64>>,
    seed: u64,
    limits: &Limits,
) -> Result<Graph> {
    let size = check_vertices(vertices as u64, limits, "the graph would have")? as u64;
    let pairs = size * (size - 1) / 2;
    let expected = expected_edges(shape, size, pairs)?;
    limits.check(Limit::Edges, expected, "the graph would have about")?;
    let points = if matches!(shape, Shape::Geometric { .. }) { size * 40 } else { 0 };
    let bytes = expected.saturating_mul(BYTES_PER_ENTRY).saturating_add(points);
    limits.check(Limit::Memory, bytes, "the graph would need about")?;
    if let Some(range) = &weights
        && (range.is_empty() || range.start().unsigned_abs().max(range.end().unsigned_abs()) > 1 << 53)
    {
        return Err(Error::input(format!("cannot draw weights from {} to {}", range.start(), range.end()))
            .remedy("give the smaller bound first, and keep both within 2^53 of zero"));
    }

    let mut random = random::seeded(seed, Stream::Graph);
    let mut builder = Builder::new(Rules::GRAPH, limits);
    match shape {
        Shape::Edges(count) => exact_count(pairs, count, &mut random, &mut builder)?,
        Shape::Density(probability) => independent(pairs, probability, &mut random, &mut builder)?,
        Shape::Geometric { degree } => geometric(vertices, degree, &mut random, &mut builder)?,
    }
    let mut graph = builder.finish(vertices, Vec::new(), &mut Vec::new())?;
    if let Some(range) = weights {
        graph.edges.iter_mut().for_each(|edge| edge.weight = random.random_range(range.clone()) as f64);
    }
    Ok(graph)
}

fn expected_edges(shape: Shape, vertices: u64, pairs: u64) -> Result<u64> {
    match shape {
        Shape::Edges(count) if count <= pairs => Ok(count),
        Shape::Edges(count) => Err(Error::input(format!(
            "{vertices} cannot hold {edges}",
            vertices = counted(vertices, "vertex"),
            edges = counted(count, "edge")
        ))
        .remedy(format!("ask for at most {pairs}"))),
        Shape::Density(probability) if (0.0..=1.0).contains(&probability) => Ok((pairs as f64 * probability) as u64),
        Shape::Density(probability) => {
            Err(Error::input(format!("the density {probability} is no probability"))
                .remedy("give a number from 0 to 1"))
        }
        Shape::Geometric { degree } if degree.is_finite() && degree >= 0.0 => {
            Ok(pairs.min((vertices as f64 * degree / 2.0) as u64))
        }
        Shape::Geometric { degree } => {
            Err(Error::input(format!("the degree cannot be {degree}")).remedy("give a number from 0 up"))
        }
    }
}

/// Joins the pair a < b whose index is b (b - 1) / 2 + a.
fn join(index: u64, builder: &mut Builder) -> Result<()> {
    let b = (8 * u128::from(index) + 1).isqrt().div_ceil(2) as u64;
    builder.add((index - b * (b - 1) / 2) as u32, b as u32, None)
}

/// Floyd's sampling without replacement.
fn exact_count(pairs: u64, count: u64, random: &mut Random, builder: &mut Builder) -> Result<()> {
    let mut taken = FxHashSet::default();
    for last in pairs - count..pairs {
        let drawn = random.random_range(0..=last);
        let index = if taken.contains(&drawn) { last } else { drawn };
        taken.insert(index);
        join(index, builder)?;
    }
    Ok(())
}

/// The gaps between chosen pairs are geometrically distributed, so only the edges cost time.
fn independent(pairs: u64, probability: f64, random: &mut Random, builder: &mut Builder) -> Result<()> {
    if probability == 0.0 {
        return Ok(());
    }
    let log_miss = (-probability).ln_1p();
    let mut index = 0u64;
    loop {
        index = index.saturating_add(((1.0 - random.random::<f64>()).ln() / log_miss) as u64);
        if index >= pairs {
            return Ok(());
        }
        join(index, builder)?;
        index += 1;
    }
}

/// In a grid of cells at least d wide, a point's neighbours lie in the nine cells around it.
fn geometric(vertices: usize, degree: f64, random: &mut Random, builder: &mut Builder) -> Result<()> {
    let reach = (degree / (4.0 * vertices as f64)).sqrt();
    let points: Vec<[f64; 2]> = (0..vertices).map(|_| [random.random(), random.random()]).collect();
    let side = ((1.0 / reach.abs()) as usize).clamp(1, vertices.isqrt());
    let cell = |point: [f64; 2]| point.map(|x| ((x * side as f64) as usize).min(side - 1));
    let around = |index: usize| index.saturating_sub(1)..(index + 2).min(side);
    // Each cell's points so far, as a list linked through `earlier`.
    let mut latest: Vec<Option<u32>> = vec![None; side * side];
    let mut earlier = Vec::with_capacity(vertices);
    for (&point, b) in points.iter().zip(0..) {
        monitor::check()?;
        let [row, column] = cell(point);
        for near in around(row).flat_map(|row| around(column).map(move |column| row * side + column)) {
            for a in std::iter::successors(latest[near], |&a| earlier[a as usize]) {
                if (0..2).all(|axis| (points[a as usize][axis] - point[axis]).abs() < reach) {
                    builder.add(a, b, None)?;
                }
            }
        }
        earlier.push(latest[row * side + column].replace(b));
    }
    Ok(())
}

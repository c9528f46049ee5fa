//! Places for a small graph's vertices, by the forces of Fruchterman and Reingold (1991).

use crate::base::random::seeded;
use crate::base::{Stream, uniform};
use crate::graph::Graph;

/// Each round takes time in the square of the vertices.
const MOST_VERTICES: usize = 400;
const ROUNDS: u32 = 250;

/// The pull to the middle, which keeps unconnected pieces in view.
const GRAVITY: f64 = 0.6;

/// Each vertex's x and y, from 0 to 1000. None for a large graph. The same graph always gets the same places.
pub(super) fn places(graph: &Graph) -> Option<Vec<[u16; 2]>> {
    let count = graph.vertex_count();
    if count > MOST_VERTICES {
        return None;
    }
    // Lengths are in units of the ideal edge. A dense graph gets weaker springs, or it would shrink to a knot.
    let (size, stiffness) = ((count as f64).sqrt(), (2.0 * count as f64 / graph.edge_count().max(1) as f64).min(1.0));
    let start = uniform(&mut seeded(1, Stream::Graph), 2 * count, -size, size);
    let mut places: Vec<[f64; 2]> = start.chunks(2).map(|place| [place[0], place[1]]).collect();
    for round in 0..ROUNDS {
        let mut forces: Vec<[f64; 2]> = places.iter().map(|place| place.map(|x| -GRAVITY * x)).collect();
        let mut push = |a: usize, b: usize, strength: &dyn Fn(f64) -> f64| {
            let apart = [0, 1].map(|axis| places[a][axis] - places[b][axis]);
            let strength = strength(apart[0] * apart[0] + apart[1] * apart[1] + 1e-9);
            for axis in 0..2 {
                forces[a][axis] += strength * apart[axis];
                forces[b][axis] -= strength * apart[axis];
            }
        };
        (0..count).for_each(|a| (0..a).for_each(|b| push(a, b, &|square| 1.0 / square)));
        for edge in graph.edge_list() {
            push(edge.a as usize, edge.b as usize, &|square| -stiffness * square.sqrt());
        }
        let longest_move = 0.3 * size * (1.0 - f64::from(round) / f64::from(ROUNDS)).powi(2);
        for (place, [x, y]) in places.iter_mut().zip(forces) {
            let share = (longest_move / (x * x + y * y).sqrt()).min(1.0);
            *place = [place[0] + share * x, place[1] + share * y];
        }
    }
    let [across, down] = [0, 1].map(|axis| {
        places.iter().fold((f64::MAX, f64::MIN), |(low, high), place| (low.min(place[axis]), high.max(place[axis])))
    });
    let span = (across.1 - across.0).max(down.1 - down.0).max(1e-9);
    let fit = |x: f64, (low, high): (f64, f64)| (500.0 + 1000.0 * (x - (low + high) / 2.0) / span).round() as u16;
    Some(places.iter().map(|&[x, y]| [fit(x, across), fit(y, down)]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_opens_into_a_circle() {
        let ring = Graph::from_edges(12, (0..12).map(|vertex| (vertex, (vertex + 1) % 12, 1.0))).unwrap();
        for [x, y] in places(&ring).unwrap() {
            let radius = (f64::from(x) - 500.0).hypot(f64::from(y) - 500.0);
            assert!((450.0..550.0).contains(&radius), "{radius}");
        }
    }

    #[test]
    fn one_vertex_sits_in_the_middle() {
        assert_eq!(places(&Graph::from_edges(1, []).unwrap()), Some(vec![[500, 500]]));
    }
}

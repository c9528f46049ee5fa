//! The greedy balancing of Peterson and Anderson (1988), appendix B.

use std::collections::BTreeSet;

use super::adjacency::Adjacency;

/// Moves the cheapest vertex off the larger side until the sizes differ by at most one. Returns the number moved.
pub(crate) fn greedy(edges: &Adjacency, sides: &mut [u32]) -> usize {
    let ones = sides.iter().filter(|&&side| side == 1).count();
    let larger = u32::from(2 * ones > sides.len());
    let moves = (2 * ones).abs_diff(sides.len()) / 2;
    if moves == 0 {
        return 0;
    }
    let rise =
        |vertex| edges.row(vertex).map(|(other, weight)| if sides[other] == larger { weight } else { -weight }).sum();
    let mut cost: Vec<f64> = (0..sides.len()).map(rise).collect();
    let mut queue: BTreeSet<_> =
        (0..sides.len()).filter(|&vertex| sides[vertex] == larger).map(|vertex| (rank(cost[vertex]), vertex)).collect();
    for _ in 0..moves {
        let Some((_, vertex)) = queue.pop_first() else { break };
        sides[vertex] = 1 - larger;
        for (other, weight) in edges.row(vertex) {
            if queue.remove(&(rank(cost[other]), other)) {
                cost[other] -= 2.0 * weight;
                queue.insert((rank(cost[other]), other));
            }
        }
    }
    moves
}

/// An integer that orders as the number does.
fn rank(value: f64) -> i64 {
    let magnitude = value.abs().to_bits() as i64;
    if value < 0.0 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lopsided_split_of_two_triangles_ends_at_the_bridge() {
        let edges = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)];
        let edges = Adjacency::from_edges(6, edges.into_iter().map(|(a, b)| (a, b, 1.0)));
        let mut sides = [1, 1, 1, 1, 1, 0];
        assert_eq!(greedy(&edges, &mut sides), 2);
        assert_eq!(sides, [1, 1, 1, 0, 0, 0]);
    }
}

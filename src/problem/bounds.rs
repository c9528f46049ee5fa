//! Bounds on the number of groups. They guide the search and are never reported as an answer.

use super::adjacency::Adjacency;

/// The size of a set of vertices that all conflict with each other, grown greedily from many seeds.
pub(crate) fn fewest_groups(conflicts: &Adjacency) -> usize {
    const WORK: usize = 30_000_000;
    let (mut best, mut work) = (1, 0);
    let degree = |vertex: u32| conflicts.others(vertex as usize).len();
    for seed in by_falling_degree(conflicts) {
        let mut candidates = conflicts.others(seed).to_vec();
        if candidates.len() < best || work > WORK {
            break;
        }
        let mut size = 1;
        while let Some(&next) = candidates.iter().max_by_key(|&&vertex| degree(vertex)) {
            work += candidates.len() * 8;
            candidates.retain(|vertex| conflicts.others(next as usize).binary_search(vertex).is_ok());
            size += 1;
        }
        best = best.max(size);
    }
    best
}

/// The number of groups that first fit needs, taking the vertices with most conflicts first.
pub(crate) fn first_fit_groups(conflicts: &Adjacency) -> usize {
    first_fit(conflicts).into_iter().max().map_or(0, |last| last + 1)
}

/// Each vertex's group in that, from 0.
pub(crate) fn first_fit(conflicts: &Adjacency) -> Vec<usize> {
    let mut group_of = vec![usize::MAX; conflicts.len()];
    let mut barred_for: Vec<usize> = Vec::new();
    for vertex in by_falling_degree(conflicts) {
        for &other in conflicts.others(vertex) {
            if let Some(barred) = barred_for.get_mut(group_of[other as usize]) {
                *barred = vertex;
            }
        }
        group_of[vertex] = barred_for.iter().position(|&barred| barred != vertex).unwrap_or_else(|| {
            barred_for.push(vertex);
            barred_for.len() - 1
        });
    }
    group_of
}

fn by_falling_degree(conflicts: &Adjacency) -> Vec<usize> {
    let mut order: Vec<usize> = (0..conflicts.len()).collect();
    order.sort_by_key(|&vertex| std::cmp::Reverse(conflicts.others(vertex).len()));
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_five_cycle_lies_between_two_and_three_colours() {
        let cycle =
            Adjacency::from_edges(5, [(0, 1), (0, 4), (1, 2), (2, 3), (3, 4)].into_iter().map(|(a, b)| (a, b, 1.0)));
        assert_eq!((fewest_groups(&cycle), first_fit_groups(&cycle)), (2, 3));
        let complete = Adjacency::from_edges(5, [].into_iter()).complement();
        assert_eq!((fewest_groups(&complete), first_fit_groups(&complete)), (5, 5));
    }
}

//! A symmetric sparse matrix, row by row.

#[derive(Clone, Debug, Default)]
pub(crate) struct Adjacency {
    starts: Vec<usize>,
    others: Vec<u32>,
    weights: Vec<f64>,
}

impl Adjacency {
    /// From edges sorted by their ends, which leaves each row sorted.
    pub(crate) fn from_edges(vertices: usize, edges: impl Iterator<Item = (u32, u32, f64)> + Clone) -> Self {
        let mut starts = vec![0; vertices + 1];
        for (a, b, _) in edges.clone() {
            starts[a as usize + 1] += 1;
            starts[b as usize + 1] += 1;
        }
        for vertex in 0..vertices {
            starts[vertex + 1] += starts[vertex];
        }
        let mut next = starts.clone();
        let (mut others, mut weights) = (vec![0; starts[vertices]], vec![0.0; starts[vertices]]);
        for (from, to, weight) in edges.flat_map(|(a, b, weight)| [(a, b, weight), (b, a, weight)]) {
            let slot = &mut next[from as usize];
            (others[*slot], weights[*slot]) = (to, weight);
            *slot += 1;
        }
        Self { starts, others, weights }
    }

    /// The pairs that are absent here, with unit weights.
    pub(crate) fn complement(&self) -> Self {
        let (mut starts, mut others) = (vec![0], Vec::new());
        for vertex in 0..self.len() {
            let mut present = self.others(vertex).iter().copied().peekable();
            others.extend(
                (0..self.len() as u32).filter(|other| present.next_if_eq(other).is_none() && *other as usize != vertex),
            );
            starts.push(others.len());
        }
        Self { starts, weights: vec![1.0; others.len()], others }
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        self.mapped(|weight| weight * factor)
    }

    /// The same pairs with other weights.
    pub(crate) fn mapped(&self, change: impl Fn(f64) -> f64) -> Self {
        Self { weights: self.weights.iter().copied().map(change).collect(), ..self.clone() }
    }

    /// The same pairs, each with a weight that follows from its two ends in either order.
    pub(crate) fn weighted_by(&self, weight: impl Fn(usize, usize) -> f64) -> Self {
        let pairs = (0..self.len()).flat_map(|vertex| self.row(vertex).map(move |(other, _)| (vertex, other)));
        Self { weights: pairs.map(|(vertex, other)| weight(vertex, other)).collect(), ..self.clone() }
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub(crate) fn others(&self, vertex: usize) -> &[u32] {
        &self.others[self.starts[vertex]..self.starts[vertex + 1]]
    }

    pub(crate) fn row(&self, vertex: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let span = self.starts[vertex]..self.starts[vertex + 1];
        self.others[span.clone()].iter().zip(&self.weights[span]).map(|(&other, &weight)| (other as usize, weight))
    }

    /// One entry, which is zero where there is no edge.
    pub(crate) fn weight(&self, vertex: usize, other: usize) -> f64 {
        self.others(vertex)
            .binary_search(&(other as u32))
            .map_or(0.0, |place| self.weights[self.starts[vertex] + place])
    }

    /// One row times `values`.
    pub(crate) fn dot(&self, vertex: usize, values: &[f64]) -> f64 {
        self.row(vertex).map(|(other, weight)| weight * values[other]).sum()
    }

    /// Half of x'Wx, which counts each pair once.
    pub(crate) fn pair_sum(&self, values: &[f64]) -> f64 {
        (0..self.len()).map(|vertex| values[vertex] * self.dot(vertex, values)).sum::<f64>() / 2.0
    }

    pub(crate) fn max_degree(&self) -> usize {
        (0..self.len()).map(|vertex| self.others(vertex).len()).max().unwrap_or(0)
    }

    /// The sum of a row's magnitudes.
    pub(crate) fn strength(&self, vertex: usize) -> f64 {
        self.row(vertex).map(|(_, weight)| weight.abs()).sum()
    }

    /// The root mean square of the rows' lengths: the size of the field that random spins give.
    pub(crate) fn rms_row_norm(&self) -> f64 {
        (self.weights.iter().map(|weight| weight * weight).sum::<f64>() / self.len() as f64).sqrt()
    }

    /// The root mean square of the weights, or 1 where all are zero.
    pub(crate) fn rms_weight(&self) -> f64 {
        let rms = self.rms_row_norm() * (self.len() as f64 / self.weights.len() as f64).sqrt();
        if rms > 0.0 { rms } else { 1.0 }
    }
}

//! The clique-partition algorithm as a plain f64 loop with incremental conflict counts, written from the paper.
//! It shares nothing with hopamp. The tests judge by it, and the benchmark races it.

pub(crate) struct Oracle {
    /// For each vertex, those that it has no edge to.
    strangers: Vec<Vec<usize>>,
    groups: usize,
    u: Vec<f64>,
    pub(crate) v: Vec<bool>,
    rows: Vec<f64>,
    conflicts: Vec<f64>,
    step: usize,
}

/// The vertices and the edges, from 0, of a DIMACS file.
pub(crate) fn read_dimacs(text: &str) -> (usize, Vec<(usize, usize)>) {
    let words = |start: &'static str| {
        text.lines().filter(move |line| line.starts_with(start)).map(|line| line.split(' ').collect::<Vec<_>>())
    };
    let vertex = |word: &str| word.parse::<usize>().unwrap() - 1;
    (
        words("p ").next().unwrap()[2].parse().unwrap(),
        words("e ").map(|words| (vertex(words[1]), vertex(words[2]))).collect(),
    )
}

pub(crate) fn strangers(vertices: usize, edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let mut joined = vec![vec![false; vertices]; vertices];
    edges.iter().for_each(|&(a, b)| (joined[a][b], joined[b][a]) = (true, true));
    (0..vertices)
        .map(|vertex| (0..vertices).filter(|&other| other != vertex && !joined[vertex][other]).collect())
        .collect()
}

impl Oracle {
    pub(crate) fn new(strangers: Vec<Vec<usize>>, u: Vec<f64>) -> Self {
        let (vertices, neurons) = (strangers.len(), u.len());
        Self {
            strangers,
            groups: neurons / vertices,
            u,
            v: vec![false; neurons],
            rows: vec![0.0; vertices],
            conflicts: vec![0.0; neurons],
            step: 0,
        }
    }

    /// Steps 2 to 5.
    pub(crate) fn step(&mut self) {
        let h = |x: f64| if x == 0.0 { 1.0 } else { 0.0 };
        for (vertex, &row) in self.rows.iter().enumerate() {
            for neuron in vertex * self.groups..(vertex + 1) * self.groups {
                let conflicts = self.conflicts[neuron];
                let b = if self.step % 10 < 7 && !self.v[neuron] { 0.0 } else { conflicts };
                self.u[neuron] =
                    (self.u[neuron] - (row - 1.0) - b + 2.0 * h(row) + 4.0 * h(row + conflicts)).clamp(-20.0, 20.0);
            }
        }
        for neuron in 0..self.u.len() {
            if (self.u[neuron] > 0.0) != self.v[neuron] {
                self.v[neuron] ^= true;
                let (vertex, group, change) =
                    (neuron / self.groups, neuron % self.groups, if self.v[neuron] { 1.0 } else { -1.0 });
                self.rows[vertex] += change;
                self.strangers[vertex].iter().for_each(|other| self.conflicts[other * self.groups + group] += change);
            }
        }
        self.step += 1;
    }

    /// Step 6.
    fn is_solved(&self) -> bool {
        self.v
            .chunks(self.groups)
            .zip(self.conflicts.chunks(self.groups))
            .all(|(v, conflicts)| v.iter().zip(conflicts).any(|(&on, &count)| on && count == 0.0))
    }

    /// Whether it converges within the paper's 500 steps, and the steps taken.
    pub(crate) fn run(mut self) -> (bool, usize) {
        while self.step < 500 && !self.is_solved() {
            self.step();
        }
        (self.is_solved(), self.step)
    }
}

//! Local optimisation and simulated annealing, by Peterson and Anderson (1988), appendix B. Neither is a circuit.
//!
//! A bisection costs its cut plus (α/2) (Σ s)², and a max cut costs minus its cut. The paper's constants are for unit
//! weights, so costs are counted in the mean size of a weight.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::adjacency::Adjacency;
use super::{Answer, Problem, ProblemKind};
use crate::base::{Error, Random, Result, Stream, choice, monitor, random};

/// The imbalance factor of equation B.2.
const ALPHA: f64 = 0.05;
/// A change of cost below this is rounding noise.
const NOISE: f64 = 1e-9;

choice! {
    /// A conventional search to compare a network with.
    pub(crate) enum Baseline {
        /// Local optimisation: take moves that lower the cost until none is found.
        Local = "local",
        /// Simulated annealing, with the schedule of Peterson and Anderson (1988).
        Annealing = "annealing" | "anneal",
    }
}

/// A baseline that is ready for one problem.
pub(crate) struct Search<'a> {
    baseline: Baseline,
    problem: &'a Problem,
    /// What each edge costs when it is cut.
    costs: Adjacency,
    alpha: f64,
    /// A move swaps two vertices, and does not take one across.
    swaps_pairs: bool,
}

/// A split, and the moves away from it.
struct Walk<'a> {
    search: &'a Search<'a>,
    random: Random,
    spins: Vec<f64>,
    /// For each vertex, Σ cost × spin over its neighbours.
    fields: Vec<f64>,
    spin_sum: f64,
    sweeps: u64,
}

/// What a stay at one temperature saw.
struct Stay {
    accepted_share: f64,
    went_uphill: bool,
    cost_variance: f64,
}

impl<'a> Search<'a> {
    pub(crate) fn new(baseline: Baseline, problem: &'a Problem) -> Result<Self> {
        let alpha = match problem.kind {
            ProblemKind::Bisection => ALPHA,
            ProblemKind::MaxCut => 0.0,
            ProblemKind::CliquePartition
            | ProblemKind::Coloring
            | ProblemKind::MaxClique
            | ProblemKind::IndependentSet
            | ProblemKind::Qubo => {
                return Err(Error::input(format!("the baselines do not solve {}", problem.kind))
                    .remedy("use --problem max-cut or --problem bisection"));
            }
        };
        let weights = problem.links.weights();
        let unit: f64 = weights.iter().map(|weight| weight.abs() / weights.len() as f64).sum();
        let costs = problem.links.scaled(-problem.sense() / if unit.is_normal() { unit } else { 1.0 });
        // The paper tries both kinds of move and keeps the better. Single moves fail where emptying one side costs
        // less than a good bisection, which cuts up to about 0.4 of the weight.
        let emptying = alpha / 2.0 * (problem.vertices() as f64).powi(2);
        let swaps_pairs = alpha > 0.0 && emptying < 0.4 * costs.weights().iter().sum::<f64>() / 2.0;
        Ok(Self { baseline, problem, costs, alpha, swaps_pairs })
    }

    /// The answer from a random bisection, and the sweeps (of one move a vertex) that it took.
    pub(crate) fn trial(&self, seed: u64) -> Result<(Answer, f64)> {
        let mut walk = Walk::new(self, seed);
        match self.baseline {
            Baseline::Local => walk.descend()?,
            Baseline::Annealing => walk.anneal()?,
        }
        let on: Vec<bool> = walk.spins.iter().map(|&spin| spin > 0.0).collect();
        Ok((self.problem.answer(&on), walk.sweeps as f64))
    }
}

impl<'a> Walk<'a> {
    fn new(search: &'a Search<'a>, seed: u64) -> Self {
        let mut random = random::seeded(seed, Stream::Baseline);
        let mut spins: Vec<f64> = [1.0, -1.0].into_iter().cycle().take(search.costs.len()).collect();
        spins.shuffle(&mut random);
        let fields = (0..spins.len()).map(|vertex| search.costs.dot(vertex, &spins)).collect();
        Self { search, random, spin_sum: spins.iter().sum(), spins, fields, sweeps: 0 }
    }

    /// Draws a move of `vertex`: the vertex that it swaps with, if any, and the rise in cost.
    fn propose(&mut self, vertex: usize) -> (Option<usize>, f64) {
        let spin = self.spins[vertex];
        if !self.search.swaps_pairs {
            return (None, spin * self.fields[vertex] + 2.0 * self.search.alpha * (1.0 - spin * self.spin_sum));
        }
        let partner = loop {
            let drawn = self.random.random_range(0..self.spins.len());
            if self.spins[drawn] != spin {
                break drawn;
            }
        };
        // An edge between the two stays cut.
        let between = self.search.costs.weight(vertex, partner);
        (Some(partner), spin * (self.fields[vertex] - self.fields[partner]) + 2.0 * between)
    }

    fn take(&mut self, vertex: usize, partner: Option<usize>) {
        for moved in std::iter::once(vertex).chain(partner) {
            self.spins[moved] = -self.spins[moved];
            let change = 2.0 * self.spins[moved];
            self.spin_sum += change;
            self.search.costs.row(moved).for_each(|(other, cost)| self.fields[other] += cost * change);
        }
    }

    /// Figure 16.
    fn descend(&mut self) -> Result<()> {
        let mut order: Vec<usize> = (0..self.spins.len()).collect();
        let mut has_moved = true;
        while std::mem::take(&mut has_moved) {
            monitor::check()?;
            order.shuffle(&mut self.random);
            for &vertex in &order {
                let (partner, rise) = self.propose(vertex);
                if rise < -NOISE {
                    self.take(vertex, partner);
                    has_moved = true;
                }
            }
            self.sweeps += 1;
        }
        Ok(())
    }

    /// Step 3.1 of figure 17.
    fn stay(&mut self, temperature: f64, sweeps: u64) -> Result<Stay> {
        let vertices = self.spins.len();
        let (mut accepted, mut went_uphill, mut cost, mut sum, mut squares) = (0u64, false, 0.0, 0.0, 0.0);
        for _ in 0..sweeps {
            monitor::check()?;
            for _ in 0..vertices {
                let vertex = self.random.random_range(0..vertices);
                let (partner, rise) = self.propose(vertex);
                // A chance below exp(-37) is finer than a random number.
                if rise <= NOISE
                    || (rise < 37.0 * temperature && self.random.random::<f64>() < (-rise / temperature).exp())
                {
                    self.take(vertex, partner);
                    accepted += 1;
                    went_uphill |= rise > NOISE;
                    cost += rise;
                }
                sum += cost;
                squares += cost * cost;
            }
        }
        self.sweeps += sweeps;
        let moves = sweeps as f64 * vertices as f64;
        let cost_variance = squares / moves - (sum / moves).powi(2);
        Ok(Stay { accepted_share: accepted as f64 / moves, went_uphill, cost_variance })
    }

    /// Figure 18. Its "variance below 0.05" is the variance over T, as in equation B.3.
    fn anneal(&mut self) -> Result<()> {
        let mut temperature = 10.0;
        while self.stay(temperature, 1)?.cost_variance >= 0.05 * temperature {
            temperature /= 0.8;
        }
        // Level moves alone can be more than half of all, at any temperature.
        while let stay = self.stay(temperature, 1)?
            && stay.accepted_share > 0.5
            && stay.went_uphill
        {
            temperature *= 0.95;
        }
        while self.stay(temperature, 16)?.went_uphill {
            temperature *= 0.95;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Limits;
    use crate::graph::generate::{Shape, generate};
    use crate::problem::Quadratic;

    #[test]
    fn a_moves_rise_is_the_change_in_equation_b2() {
        let limits = Limits::default();
        for (kind, density, swaps_pairs) in [
            (ProblemKind::MaxCut, 0.5, false),
            (ProblemKind::Bisection, 0.08, false),
            (ProblemKind::Bisection, 0.7, true),
        ] {
            let graph = generate(21, Shape::Density(density), Some(-1..=5), 1, &limits).unwrap();
            let problem = Problem::new(kind, graph.into(), Quadratic::default(), &limits).unwrap();
            let search = Search::new(Baseline::Local, &problem).unwrap();
            assert_eq!(search.swaps_pairs, swaps_pairs);
            let cost =
                |spins: &[f64]| (search.alpha * spins.iter().sum::<f64>().powi(2) - search.costs.pair_sum(spins)) / 2.0;
            let mut walk = Walk::new(&search, 1);
            for vertex in (0..21).cycle().take(100) {
                let (before, (partner, rise)) = (cost(&walk.spins), walk.propose(vertex));
                walk.take(vertex, partner);
                assert!((cost(&walk.spins) - before - rise).abs() < 1e-9, "{kind}, vertex {vertex}");
            }
        }
    }
}

//! Keeps the best answer that the outputs of a noisy network hold on their way, for several trials at once.

use crate::problem::{Adjacency, Ising, Problem, ProblemKind};
use crate::sim::{LANES, LaneMask};

/// With more variables, the last state is nearly always the best, and judging each step would take most of the time.
const MOST_VARIABLES: usize = 128;

/// One trial's state: Σ w x x over the pairs, and Σ b x.
#[derive(Clone, Copy, Default)]
struct Sums {
    pairs: f64,
    singles: f64,
}

pub(super) struct Lookout<'a> {
    problem: &'a Problem,
    /// None where the links are conflicts, and x is 0 or 1. Otherwise x is a spin.
    ising: Option<Ising>,
    /// The rounding that the sums may gather.
    tolerance: f64,
    on: Vec<LaneMask>,
    sums: [Sums; LANES],
    best_on: Vec<LaneMask>,
    best_merits: [f64; LANES],
    best_steps: [Option<u32>; LANES],
}

impl<'a> Lookout<'a> {
    /// None for a problem whose answer is read at the end.
    pub(super) fn new(problem: &'a Problem) -> Option<Self> {
        let ising = match problem.kind {
            ProblemKind::MaxClique | ProblemKind::IndependentSet => None,
            ProblemKind::MaxCut | ProblemKind::Qubo if problem.vertices() <= MOST_VARIABLES => Some(Ising::of(problem)),
            _ => return None,
        };
        let sizes = ising.iter().flat_map(|ising| ising.couplings.weights().iter().chain(&ising.fields));
        Some(Self {
            problem,
            tolerance: 1e-12 * sizes.map(|weight| weight.abs()).sum::<f64>(),
            ising,
            on: vec![0; problem.vertices()],
            sums: [Sums::default(); LANES],
            best_on: vec![0; problem.vertices()],
            best_merits: [f64::NEG_INFINITY; LANES],
            best_steps: [None; LANES],
        })
    }

    /// Takes the outputs after a step. Of equal answers the latest is kept.
    pub(super) fn look(&mut self, step: u32, on: &[LaneMask]) {
        for (vertex, &now) in on.iter().enumerate() {
            let mut changed = now ^ std::mem::replace(&mut self.on[vertex], now);
            while changed != 0 {
                let lane = changed.trailing_zeros() as usize;
                changed &= changed - 1;
                let (field, bias) = self.terms(vertex, lane);
                let sign = if now >> lane & 1 == 1 { 1.0 } else { -1.0 };
                self.sums[lane].pairs += sign * field;
                self.sums[lane].singles += sign * bias;
            }
        }
        let mut kept: LaneMask = 0;
        for (lane, Sums { pairs, singles }) in self.sums.into_iter().enumerate() {
            let is_valid = self.ising.is_some() || (pairs == 0.0 && singles > 0.0);
            if is_valid && pairs + singles >= self.best_merits[lane] - self.tolerance {
                self.best_merits[lane] = self.best_merits[lane].max(pairs + singles);
                self.best_steps[lane] = Some(step);
                kept |= 1 << lane;
            }
        }
        self.best_on.iter_mut().zip(on).for_each(|(best, now)| *best = *best & !kept | now & kept);
    }

    /// What a vertex adds to the two sums when it comes on.
    fn terms(&self, vertex: usize, lane: usize) -> (f64, f64) {
        let bit = |other: usize| f64::from(self.on[other] >> lane & 1);
        let links: &Adjacency = &self.problem.links;
        match &self.ising {
            Some(Ising { couplings, fields }) => {
                (couplings.row(vertex).map(|(other, weight)| weight * (2.0 * bit(other) - 1.0)).sum(), fields[vertex])
            }
            None => (links.others(vertex).iter().filter(|&&other| bit(other as usize) > 0.0).count() as f64, 1.0),
        }
    }

    /// The step after which a trial last held its best valid answer, and the outputs that were on then.
    pub(super) fn best(&self, lane: usize) -> Option<(u32, Vec<bool>)> {
        Some((self.best_steps[lane]?, in_lane(&self.best_on, lane)))
    }
}

pub(super) fn in_lane(masks: &[LaneMask], lane: usize) -> Vec<bool> {
    masks.iter().map(|mask| mask >> lane & 1 == 1).collect()
}

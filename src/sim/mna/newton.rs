//! Solves the equations at one instant, where x' = `rate` + α (x - `guess`).
//! Newton's method runs in each block in turn, and a block is solved again only if something that it sees has changed.

use super::blocks::{BlockSolver, Correction};
use super::cuts::{Cut, Cuts};
use super::element::Iteration;
use super::equations::{Equations, Quantity};
use super::lu::Unsolvable;
use super::matrix::{Matrix, Term};
use super::tangents::{Point, Tangents};
use super::trust_region::TrustRegion;
use crate::base::Seconds;
use crate::netlist::Stimulus;

/// A correction below this share of the tolerance ends the iteration.
const SETTLED: f64 = 0.05;

/// After a correction of so many tolerances, rounding in the running residual matters, and it is formed afresh.
const WILD: f64 = 1e6;

/// The iterations in a block before it is suspected of going round in circles.
const EARLY: u32 = 2;

/// Sweeps over the blocks before they are taken to be wrongly cut.
const MOST_SWEEPS: usize = 8;

/// A load that would move a stiff node by less than this share of the tolerance does not have it solved again.
const UNFELT: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    NoConvergence,
    /// The blocks did not come to agree.
    Sweeps,
    Unsolvable(Unsolvable),
    Undefined,
    Overdriven,
    Accuracy,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Failure {
    pub(super) cause: Cause,
    pub(super) unknown: usize,
}

#[derive(Clone)]
pub(super) struct Solver {
    pub(super) quantities: Vec<Quantity>,
    pub(super) matrix: Matrix,
    pub(super) tangents: Tangents,
    pub(super) sources: Vec<(Stimulus, Vec<(Term, f64)>)>,
    pub(super) shunts: Vec<Term>,
    /// The unknowns, and the constant 1.
    pub(super) x: Vec<f64>,
    pub(super) guess: Vec<f64>,
    pub(super) rate: Vec<f64>,
    pub(super) alpha: f64,
    /// Added to the rows, if it is not empty.
    pub(super) bias: Vec<f64>,
    /// One over each unknown's tolerance.
    pub(super) weights: Vec<f64>,
    pub(super) blocks: BlockSolver,
    cuts: Cuts,
    /// Minus the value of each row.
    residual: Vec<f64>,
    /// For each block: whether it waits to be solved, and whether it has been at this instant.
    due: Vec<bool>,
    visited: Vec<bool>,
    /// Whether a correction at this instant has passed [`WILD`] or been cut short.
    wild: bool,
    /// So far, in all blocks.
    pub(super) iterations: u64,
    trust_region: TrustRegion,
    change: Vec<f64>,
}

impl Solver {
    pub(super) fn new(Equations { quantities, matrix, elements, sources, shunts }: Equations) -> Self {
        let size = quantities.len();
        let zeros = vec![0.0; size];
        Self {
            cuts: Cuts::new(&matrix, &elements, &quantities),
            tangents: Tangents::new(elements, &quantities),
            x: [&zeros[..], &[1.0]].concat(),
            guess: zeros.clone(),
            rate: zeros.clone(),
            alpha: 0.0,
            bias: Vec::new(),
            weights: zeros.clone(),
            blocks: BlockSolver::default(),
            residual: zeros.clone(),
            due: Vec::new(),
            visited: Vec::new(),
            wild: false,
            iterations: 0,
            trust_region: TrustRegion::default(),
            change: zeros,
            quantities,
            matrix,
            sources,
            shunts,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.quantities.len()
    }

    pub(super) fn form_blocks(&mut self, cut: Cut) {
        self.blocks = BlockSolver::new(&self.matrix, &self.cuts.joints(&self.matrix, cut), self.size());
        self.due = vec![true; self.blocks.count()];
        self.visited = vec![false; self.blocks.count()];
    }

    /// Forms the blocks again if they are cut at entries that now matter, and tells whether they were.
    pub(super) fn mend_blocks(&mut self, widely: bool) -> bool {
        let mended = self.cuts.blame(&self.matrix, &self.blocks, &self.due, widely);
        if mended {
            self.form_blocks(Cut::WhereWeak);
        }
        mended
    }

    #[inline]
    fn derivative(&self, unknown: usize) -> f64 {
        self.rate[unknown] + self.alpha * (self.x[unknown] - self.guess[unknown])
    }

    /// The value of any row, such as a current law that is not among the equations.
    pub(super) fn balance(&self, row: usize) -> f64 {
        self.matrix.conducted(row, &self.x) + self.matrix.stored(row, |column| self.derivative(column))
    }

    /// What the independent sources add to each row.
    pub(super) fn source_terms(&self, time: f64) -> Vec<f64> {
        let (size, matrix) = (self.size(), &self.matrix);
        let mut by_slot = matrix.fixed.clone();
        for (stimulus, terms) in &self.sources {
            terms.iter().for_each(|&(term, sign)| by_slot[matrix.slot(term)] += sign * stimulus.at(Seconds(time)));
        }
        (0..size).map(|row| matrix.find(row, size).map_or(0.0, |slot| by_slot[slot])).collect()
    }

    /// Brings the matrix to this time and to `x`.
    pub(super) fn linearise(&mut self, time: f64) {
        for (stimulus, terms) in &self.sources {
            let level = stimulus.at(Seconds(time));
            for &(term, sign) in terms {
                self.matrix.set(term, sign * level);
            }
        }
        self.tangents.begin(Point { x: &self.x, time, iteration: Iteration::Guess, solved: None }, &mut self.matrix);
        self.take_shifts();
    }

    /// Starts from `x`, and allows each block so many iterations.
    pub(super) fn solve(&mut self, time: f64, iterations: u32) -> Result<(), Failure> {
        self.linearise(time);
        self.form_residual();
        self.sweep(time, iterations)?;
        self.tangents.finish(Point { x: &self.x, time, iteration: Iteration::Early, solved: None }, &mut self.matrix);
        let Some(element) = self.tangents.undefined() else { return Ok(()) };
        let rows = element.targets().map(|target| target.row).filter(|&row| row < self.size());
        let unknown = rows.chain(element.inputs.iter().map(|input| input.unknown)).next().unwrap_or(0);
        Err(Failure { cause: Cause::Undefined, unknown })
    }

    #[inline(never)]
    fn form_residual(&mut self) {
        for (row, residual) in self.residual.iter_mut().enumerate() {
            // The offset rounds away what would otherwise decay into subnormal numbers, which are slow.
            *residual = (1e-60 - self.matrix.conducted(row, &self.x)) - 1e-60;
        }
        for &(row, column, c) in
            self.matrix.storage.iter().take_while(|entry| (entry.0 as usize) < self.quantities.len())
        {
            self.residual[row as usize] -= c * self.derivative(column as usize);
        }
        self.residual.iter_mut().zip(&self.bias).for_each(|(residual, bias)| *residual -= bias);
        self.due.fill(true);
        self.visited.fill(false);
        self.wild = false;
    }

    /// Brings the matrix, the residual and the blocks in line with new tangents.
    fn take_shifts(&mut self) {
        self.matrix.refresh();
        for shift in self.tangents.shifts.drain(..) {
            let Some(&block) = self.blocks.home.get(shift.row) else { continue };
            self.residual[shift.row] -= shift.amount;
            self.due[block as usize] |= shift.amount != 0.0;
            if shift.tilted {
                self.blocks.invalidate(block as usize);
            }
        }
    }

    #[inline(never)]
    fn sweep(&mut self, time: f64, iterations: u32) -> Result<(), Failure> {
        for _ in 0..MOST_SWEEPS {
            for block in 0..self.due.len() {
                let mut left = iterations;
                while self.due[block] {
                    self.iterate(block, time, iterations - left)?;
                    left -= 1;
                    if left == 0 && self.due[block] {
                        return Err(self.failure(Cause::NoConvergence, block));
                    }
                }
            }
            if !self.due.contains(&true) {
                return Ok(());
            }
        }
        let block = self.due.iter().position(|&due| due).unwrap_or(0);
        Err(Failure { cause: Cause::Sweeps, unknown: self.blocks.members.get(block)[0] as usize })
    }

    /// Names the unknown that moved most in the block's last iteration.
    fn failure(&self, cause: Cause, block: usize) -> Failure {
        let moves = self.blocks.members.get(block).iter().zip(&self.change).map(|(&unknown, change)| {
            let unknown = unknown as usize;
            (self.quantities[unknown].is_voltage(), (change * self.weights[unknown]).abs(), unknown)
        });
        Failure {
            cause,
            unknown: moves.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map_or(0, |most| most.2),
        }
    }

    /// One Newton iteration in one block.
    #[inline(always)]
    fn iterate(&mut self, block: usize, time: f64, iteration: u32) -> Result<(), Failure> {
        self.iterations += 1;
        if self.wild {
            self.form_rows(block);
        }
        let correction = self.blocks.solve(block, &self.matrix, self.alpha, &mut self.residual, &mut self.change);
        let restrained = correction.map_err(|why| self.failure(Cause::Unsolvable(why), block))? == Correction::Partial;
        let restrained = restrained | (iteration >= EARLY && self.restrain(block, iteration));
        let (mut size, mut sum, mut holds) = (0.0, 0.0, self.tangents.are_final());
        for (&unknown, change) in self.blocks.members.get(block).iter().zip(&self.change) {
            let unknown = unknown as usize;
            self.x[unknown] += change;
            holds &= self.tangents.hold_at(unknown, self.x[unknown]);
            let scaled = change.abs() * self.weights[unknown];
            size = if scaled > size { scaled } else { size };
            sum += scaled;
        }
        if !f64::is_finite(sum) {
            return Err(self.failure(Cause::NoConvergence, block));
        }
        let settled = std::mem::replace(&mut self.visited[block], true) & (size < SETTLED) & !restrained;
        self.due[block] = (size > WILD) | restrained;
        self.wild |= self.due[block];
        for coupling in self.blocks.couplings(block) {
            let amount = self.matrix.entry(coupling.slot as usize, self.alpha) * self.change[coupling.member as usize];
            let row = coupling.row as usize;
            self.residual[row] -= amount;
            if settled {
                // A gain can make much of a move that is too small to matter here.
                self.due[coupling.block as usize] |=
                    self.quantities[row] == Quantity::SetVoltage && amount.abs() * self.weights[row] > 1.0;
            } else if !self.due[coupling.block as usize] {
                let unfelt = UNFELT * self.matrix.g[coupling.stiffness as usize];
                self.due[coupling.block as usize] = amount.abs() * self.weights[row] > unfelt;
            }
        }
        if !holds {
            self.renew_tangents(
                block,
                time,
                if iteration < EARLY { Iteration::Early } else { Iteration::Late },
                settled,
            );
        }
        Ok(())
    }

    /// Shortens the block's correction if it is too long, and tells whether it was.
    #[inline(never)]
    fn restrain(&mut self, block: usize, iteration: u32) -> bool {
        let members = self.blocks.members.get(block);
        let voltages = members.iter().zip(&self.change).map(|(&unknown, &change)| (unknown as usize, change));
        let voltages = voltages.filter(|&(unknown, _)| self.quantities[unknown].is_voltage());
        if iteration == EARLY {
            self.trust_region
                .reset(voltages.clone().fold(1.0, |most: f64, (unknown, _)| most.max(self.guess[unknown].abs())));
        }
        // A diode that is climbing its exponential has a bound of its own.
        if self.tangents.is_climbing(|row| self.blocks.home.get(row) == Some(&(block as u32))) {
            return false;
        }
        let share = self.trust_region.share(voltages.map(|(_, change)| change));
        self.change[..members.len()].iter_mut().for_each(|change| *change *= share);
        share < 1.0
    }

    #[inline(never)]
    fn form_rows(&mut self, block: usize) {
        for &row in self.blocks.members.get(block) {
            self.residual[row as usize] = -self.balance(row as usize) - self.bias.get(row as usize).unwrap_or(&0.0);
        }
    }

    #[inline(never)]
    fn renew_tangents(&mut self, block: usize, time: f64, iteration: Iteration, settled: bool) {
        let point = Point { x: &self.x, time, iteration, solved: Some((&self.blocks.home, block as u32)) };
        let inside = |row: usize| self.blocks.home.get(row) == Some(&(block as u32));
        let trusted = !self.tangents.is_provisional(inside);
        self.tangents.revise(inside, point, &mut self.matrix);
        for &unknown in self.blocks.members.get(block) {
            self.tangents.follow(unknown as usize, point, &mut self.matrix);
        }
        let provisional = self.tangents.is_provisional(inside);
        self.take_shifts();
        // A steep tangent makes every correction small, so what is left over is weighed without the tangents.
        let quiet = self.blocks.members.get(block).iter().all(|&row| {
            let (row, slot) = (row as usize, self.matrix.slot(self.shunts[row as usize]));
            self.residual[row].abs() * self.weights[row] <= SETTLED * self.matrix.passive(slot, self.alpha)
        });
        self.due[block] = provisional || (self.due[block] && !(settled && trusted && quiet));
    }

    /// The error that a block's unknowns are left with, when the integration formula is off by `share` of each
    /// unknown's distance from its guess: (G + αC)⁻¹ αC times that. Fast, well damped modes drop out
    /// (Hosea and Shampine 1996). Gives the largest among `states`, in tolerances, with its unknown.
    pub(super) fn damped_error(
        &mut self,
        block: usize,
        share: f64,
        is_state: &[bool],
    ) -> Result<(f64, usize), Failure> {
        let (matrix, members) = (&self.matrix, self.blocks.members.get(block));
        for &row in members {
            let charge = matrix.stored(row as usize, |column| self.x[column] - self.guess[column]);
            self.residual[row as usize] = self.alpha * share * charge;
        }
        self.blocks
            .solve(block, matrix, self.alpha, &mut self.residual, &mut self.change)
            .map_err(|why| self.failure(Cause::Unsolvable(why), block))?;
        let errors =
            self.blocks.members.get(block).iter().zip(&self.change).map(|(&unknown, error)| (error, unknown as usize));
        let errors = errors.filter(|&(_, unknown)| is_state[unknown]);
        Ok(errors
            .map(|(error, unknown)| (error.abs() * self.weights[unknown], unknown))
            .fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a }))
    }

    /// (G + σC)⁻¹ σC times a vector over a block's states, each in units of its tolerance.
    pub(super) fn respond(&mut self, block: usize, states: &[usize], sigma: f64, vector: &[f64]) -> Option<Vec<f64>> {
        let (matrix, members) = (&self.matrix, self.blocks.members.get(block));
        if let [only] = *members {
            let slot = matrix.slot(self.shunts[only as usize]);
            return Some(vec![vector[0] * sigma * matrix.c[slot] / matrix.entry(slot, sigma)]);
        }
        let value =
            |unknown: usize| states.binary_search(&unknown).map_or(0.0, |at| vector[at] / self.weights[unknown]);
        for &row in members {
            self.residual[row as usize] = sigma * matrix.stored(row as usize, value);
        }
        self.blocks.solve(block, matrix, sigma, &mut self.residual, &mut self.change).ok()?;
        let moves = self.blocks.members.get(block).iter().map(|&unknown| unknown as usize).zip(&self.change);
        let of_states = moves.filter(|(unknown, _)| states.binary_search(unknown).is_ok());
        Some(of_states.map(|(unknown, change)| change * self.weights[unknown]).collect())
    }

    /// Puts these conductances on the diagonal, pulling each unknown towards its anchor.
    pub(super) fn hold(&mut self, holds: impl Iterator<Item = (usize, f64, f64)>) {
        self.bias.resize(self.size(), 0.0);
        for (unknown, conductance, anchor) in holds {
            self.matrix.set(self.shunts[unknown], conductance);
            self.bias[unknown] -= conductance * anchor;
        }
        (0..self.blocks.count()).for_each(|block| self.blocks.invalidate(block));
    }

    /// Undoes [`Self::hold`] and any other bias.
    pub(super) fn release(&mut self) {
        self.hold((0..self.size()).map(|unknown| (unknown, 0.0, 0.0)));
        self.bias.clear();
    }
}

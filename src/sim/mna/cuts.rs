//! The entries that are left out when blocks are formed, so that a network of amplifiers falls into small pieces:
//! a saturated comparator's gain, and the pull of a light load on a stiff output. They still count in the equations.
//! When one matters, the blocks are swept again, and if sweeping does not settle it, it is put back.

use super::blocks::{BlockSolver, Joint};
use super::element::{Characteristic, Element};
use super::equations::Quantity;
use super::matrix::Matrix;

/// Smaller systems are not cut.
const SMALL: usize = 50;

/// A node is stiff against a neighbour if its conductance is so many times the neighbour's.
const STIFFER: f64 = 10.0;

/// An entry that has spoiled the sweeps so often is never left out again.
const STRIKES: u8 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cut {
    Nowhere,
    /// At the entries that are weak now.
    WhereWeak,
    /// At all that can be weak, which serves while capacitors hold their nodes still.
    Everywhere,
}

#[derive(Clone)]
pub(super) struct Cuts {
    /// What each entry could be cut as.
    candidates: Vec<Joint>,
    strikes: Vec<u8>,
    size: usize,
}

impl Cuts {
    pub(super) fn new(matrix: &Matrix, elements: &[Element], quantities: &[Quantity]) -> Self {
        let size = quantities.len();
        let is_node = |unknown: usize| quantities.get(unknown) == Some(&Quantity::Voltage);
        let mut candidates = vec![Joint::Kept; matrix.g.len()];
        // A transistor model's gain makes much of an error that is too small to feel where it is made.
        let has_devices = elements.iter().any(|element| matches!(element.law, Characteristic::Device(_)));
        for row in (0..size).filter(|_| size >= SMALL && !has_devices) {
            for (slot, column) in matrix.row(row).filter(|&(slot, _)| matrix.c[slot] == 0.0) {
                let mirrored =
                    || matrix.find(column, row).is_some_and(|mirror| matrix.fixed[mirror] == matrix.fixed[slot]);
                if matrix.fixed[slot] == 0.0 {
                    candidates[slot] = Joint::Flat;
                } else if is_node(row) && is_node(column) && row != column && mirrored() {
                    candidates[slot] = Joint::Load;
                }
            }
        }
        for element in elements {
            for &term in element.targets().flat_map(|target| &target.terms) {
                let candidate = &mut candidates[matrix.slot(term)];
                if *candidate == Joint::Load || !element.can_saturate() {
                    *candidate = Joint::Kept;
                }
            }
        }
        Self { strikes: vec![0; candidates.len()], candidates, size }
    }

    /// What each entry is cut as.
    pub(super) fn joints(&self, matrix: &Matrix, cut: Cut) -> Vec<Joint> {
        let diagonal = |unknown: usize| matrix.find(unknown, unknown).map_or(0.0, |slot| matrix.g[slot]);
        let mut joints = vec![Joint::Kept; self.candidates.len()];
        for row in (0..self.size).filter(|_| cut != Cut::Nowhere) {
            for (slot, column) in matrix.row(row).filter(|&(slot, _)| self.strikes[slot] < STRIKES) {
                let weak = match self.candidates[slot] {
                    Joint::Kept => false,
                    Joint::Flat => cut == Cut::Everywhere || matrix.g[slot] == 0.0,
                    Joint::Load => diagonal(row) > STIFFER * diagonal(column).abs(),
                };
                if weak {
                    joints[slot] = self.candidates[slot];
                }
            }
        }
        joints
    }

    /// After sweeps that did not settle, counts a strike against the likeliest of the cut entries that are not zero:
    /// those no longer weak come first. Unless it looks `widely`, only the `unsettled` blocks are suspected.
    /// Tells whether it found any.
    pub(super) fn blame(&mut self, matrix: &Matrix, blocks: &BlockSolver, unsettled: &[bool], widely: bool) -> bool {
        let joints = self.joints(matrix, Cut::WhereWeak);
        let backward = (0..blocks.count())
            .flat_map(|block| blocks.couplings(block).iter().filter(move |coupling| (coupling.block as usize) < block));
        let suspects: Vec<_> = backward
            .map(|coupling| (coupling.slot as usize, unsettled[coupling.block as usize]))
            .filter(|&(slot, unsettled)| matrix.g[slot] != 0.0 && (unsettled || widely))
            .map(|(slot, unsettled)| ((joints[slot] == Joint::Kept, unsettled), slot))
            .collect();
        let likeliest = suspects.iter().map(|&(suspicion, _)| suspicion).max();
        for &(_, slot) in suspects.iter().filter(|&&(suspicion, _)| Some(suspicion) == likeliest) {
            self.strikes[slot] = self.strikes[slot].saturating_add(1);
        }
        likeliest.is_some()
    }
}

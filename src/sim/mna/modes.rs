//! The natural modes of one block of the linearised circuit: the λ for which (G + λC) x = 0 has a solution.
//!
//! Each is an eigenvalue σ / (σ - λ) of (G + σC)⁻¹ σC, which Arnoldi's (1951) method finds with the block's own factors.

use nalgebra::{Complex, DMatrix, Schur};

use super::newton::Solver;

/// A block with more states than this has only its most prominent modes found.
pub(super) const MOST_VECTORS: usize = 40;

/// Modes that are faster than σ by more than this are lost in rounding.
pub(super) const BAND: f64 = 1e3;

/// A mode that grows by less than this in each radian may owe it to rounding.
const LEAST_GROWTH: f64 = 1e-7;

#[derive(Clone, Copy)]
pub(super) struct Mode {
    /// In 1/s.
    pub(super) rate: Complex<f64>,
    /// The unknown that takes most part in it.
    pub(super) unknown: usize,
}

impl Mode {
    pub(super) fn speed(self) -> f64 {
        self.rate.re.hypot(self.rate.im)
    }

    pub(super) fn is_like(self, other: Self) -> bool {
        (self.rate.re - other.rate.re).abs() < 0.1 * self.rate.re
            && (self.rate.im - other.rate.im).abs() < 0.1 * self.speed()
    }
}

/// The block's modes that grow faster than `least`, up to [`BAND`] times `sigma`. `states` are its own.
pub(super) fn growing(solver: &mut Solver, block: usize, states: &[usize], sigma: f64, least: f64) -> Vec<Mode> {
    let mut modes = search(solver, block, states, sigma, least, MOST_VECTORS);
    // What rounding or too few vectors made up does not show again in another search.
    modes.retain(|&mode| {
        search(solver, block, states, 2.0 * mode.speed(), least, MOST_VECTORS - 4)
            .into_iter()
            .any(|other| mode.is_like(other))
    });
    modes
}

fn search(solver: &mut Solver, block: usize, states: &[usize], sigma: f64, least: f64, most: usize) -> Vec<Mode> {
    let Some((basis, projection)) = arnoldi(solver, block, states, sigma, most) else { return Vec::new() };
    let values: Vec<Complex<f64>> = match projection.nrows() {
        0 | 1 => projection.iter().map(|&value| value.into()).collect(),
        size => match Schur::try_new(projection.clone(), 1e-14, 100 * size) {
            Some(schur) => schur.complex_eigenvalues().iter().copied().collect(),
            None => Vec::new(),
        },
    };
    let mut modes = Vec::new();
    for value in values.into_iter().filter(|value| value.norm_sqr() * BAND * BAND > 1.0 && value.im >= 0.0) {
        let mut mode = Mode { rate: (Complex::from(1.0) - value.inv()) * sigma, unknown: states[0] };
        if mode.rate.re > least.max(LEAST_GROWTH * mode.speed()) {
            mode.unknown = states[leader(&basis, &projection, value)];
            modes.push(mode);
        }
    }
    modes
}

/// An orthonormal basis, with each state in units of its tolerance, and the operator in that basis.
fn arnoldi(
    solver: &mut Solver,
    block: usize,
    states: &[usize],
    sigma: f64,
    most: usize,
) -> Option<(Vec<Vec<f64>>, DMatrix<f64>)> {
    let size = states.len().min(most);
    let (mut basis, mut projection): (Vec<Vec<f64>>, _) = (Vec::new(), DMatrix::zeros(size, size));
    let mut next: Vec<f64> = (0..states.len()).map(irregular).collect();
    for column in 0..size {
        let length = dot(&next, &next).sqrt();
        if column > 0 {
            if length < 1e-11 {
                break;
            }
            projection[(column, column - 1)] = length;
        }
        basis.push(next.iter().map(|value| value / length).collect());
        next = solver.respond(block, states, sigma, &basis[column])?;
        // Twice, since the first pass leaves its rounding behind.
        for (row, earlier) in basis.iter().enumerate().cycle().take(2 * basis.len()) {
            let share = dot(&next, earlier);
            projection[(row, column)] += share;
            next.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= share * earlier);
        }
    }
    let projection = projection.resize(basis.len(), basis.len(), 0.0);
    projection.iter().all(|value| value.is_finite()).then_some((basis, projection))
}

/// The largest state in the mode with this eigenvalue, whose vector follows from the Hessenberg form by substitution.
fn leader(basis: &[Vec<f64>], projection: &DMatrix<f64>, value: Complex<f64>) -> usize {
    let size = basis.len();
    let mut vector = vec![Complex::from(1.0); size];
    for row in (1..size).rev() {
        let known: Complex<f64> = (row..size).map(|column| vector[column] * projection[(row, column)]).sum();
        vector[row - 1] = (value * vector[row] - known) / projection[(row, row - 1)];
    }
    let part = |state: usize| {
        basis.iter().zip(&vector).map(|(base, share)| share * base[state]).sum::<Complex<f64>>().norm_sqr()
    };
    (0..basis[0].len()).max_by(|&a, &b| part(a).total_cmp(&part(b))).unwrap_or(0)
}

/// From -1 to 1, in no pattern that a circuit's symmetry could share.
pub(super) fn irregular(index: usize) -> f64 {
    (1.0 + (index * index) as f64).sin()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

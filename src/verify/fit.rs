//! Least squares on a neuron's terms: which of them, scaled by how much, explains what it did.

use nalgebra::{DMatrix, DVector};

use crate::base::units::significant;

const MOST_TERMS: usize = 5;

/// The normal equations for the share by which each term is off.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    gram: [[f64; MOST_TERMS]; MOST_TERMS],
    against_error: [f64; MOST_TERMS],
}

/// The best single explanation.
pub(super) struct Diagnosis {
    pub(super) term: &'static str,
    pub(super) text: String,
}

impl Fit {
    /// The terms acted for `span`, and the result was off by `error` in all.
    pub(super) fn add(&mut self, terms: &[f64], span: f64, error: f64) {
        for (row, &term) in terms.iter().enumerate().filter(|(_, term)| **term != 0.0) {
            self.against_error[row] += term * error;
            self.gram[row].iter_mut().zip(terms).for_each(|(entry, other)| *entry += term * other * span);
        }
    }

    pub(super) fn diagnose(&self, names: &[&'static str]) -> Option<Diagnosis> {
        let count = names.len();
        let all = ("gain of all terms", self.against_error.iter().sum(), self.gram.iter().flatten().sum());
        let candidates = (0..count)
            .map(|term| (names[term], self.against_error[term], self.gram[term][term]))
            .chain((count > 1).then_some(all));
        // Of equally good explanations, the first is kept.
        let explained = |&(_, along, size): &(&str, f64, f64)| along * along / size;
        let best = candidates
            .filter(|candidate| candidate.2 > 0.0)
            .reduce(|best, next| if explained(&next) > 1.001 * explained(&best) { next } else { best })?;
        // A slight pull towards the design keeps terms that always acted together from cancelling wildly.
        let gram = DMatrix::from_fn(count, count, |row, column| {
            self.gram[row][column] * if row == column { 1.0001 } else { 1.0 } + f64::from(row == column) * 1e-12
        });
        let shares = gram.lu().solve(&DVector::from_column_slice(&self.against_error[..count]))?;
        let factor = |share: f64| significant(((1.0 + share) * 1e3).round() / 1e3, 3);
        let fitted: Vec<String> = (0..count)
            .filter(|&term| self.gram[term][term] > 0.0)
            .map(|term| format!("{} ×{}", names[term], factor(shares[term])))
            .collect();
        let together =
            if fitted.len() > 1 { format!(" (fitted together: {})", fitted.join(", ")) } else { String::new() };
        Some(Diagnosis {
            term: best.0,
            text: format!(
                "the {} at {} times its design value explains it best{together}",
                best.0,
                factor(best.1 / best.2)
            ),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_doubled_term_is_found() {
        let mut fit = Fit::default();
        for terms in [[1.0, 0.0], [1.0, -2.0], [0.0, 3.0]] {
            fit.add(&terms, 0.5, 0.5 * terms[1]);
        }
        let diagnosis = fit.diagnose(&["A", "B"]).unwrap();
        assert_eq!(diagnosis.term, "B");
        assert!(diagnosis.text.contains("B at 2 times") && diagnosis.text.contains("A ×1, B ×2"), "{}", diagnosis.text);
    }
}

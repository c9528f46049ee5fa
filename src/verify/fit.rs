//! Tests one neuron's measurements against its shares, each of which has a tolerance of its own.
//!
//! A measurement is y = Σ F x, with x the shares and F their unknown factors: the neuron's gain times the term's times
//! the share's own, each within its spread. Any weighted sum of the measurements therefore has a range that a sound
//! circuit cannot leave, and another for a circuit that lacks a share. The weights that tell these apart best come from
//! ridge regression. They decide how sharp a test is, never whether it is valid.

use nalgebra::{DMatrix, DVector};

use super::measurements::Measurement;
use super::report::Diagnosis;
use super::shares::{Share, Shares, Wiring};
use super::slack::{Slack, Spread};
use crate::base::plain;
use crate::blocks::{Equation, Shape, Term};

/// Noise passes so many standard deviations once in 10^10 tests.
const DEVIATIONS: f64 = 6.5;
/// What a share is multiplied by if its resistor is missing, doubled or halved.
const MISHAPS: [f64; 3] = [0.0, 0.5, 2.0];
/// A share that is only halved or doubled still does its resolved, and must have so many times the effect to count,
/// unless its measured factor lies this share of the way towards that.
const STILL_THERE: f64 = 2.0;
const LEANING: f64 = 0.4;
/// A fault is stated only beyond the worst case of every part at once. One is ruled out among boards whose parts use
/// this share of that, as nearly all do: the errors of many parts in a row mostly cancel.
const LIKELY: f64 = 0.5;
/// The likeliest causes of a fault that are tried.
const CAUSES_TRIED: usize = 8;

/// Shares that one wrong part would scale together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Suspect {
    One(Share),
    Term(usize),
    Gain,
}

impl Suspect {
    fn covers(self, share: Share) -> bool {
        match self {
            Self::One(one) => one == share,
            Self::Term(term) => term == share.term,
            Self::Gain => true,
        }
    }

    fn term(self) -> Option<usize> {
        match self {
            Self::One(Share { term, .. }) | Self::Term(term) => Some(term),
            Self::Gain => None,
        }
    }

    pub(super) fn name(self, equation: &Equation, shape: Shape) -> String {
        match self {
            Self::One(share) => share.name(equation, shape),
            Self::Term(term) => equation.terms[term].to_string(),
            Self::Gain => "gain of all terms".to_owned(),
        }
    }
}

/// What the measurements say of a suspect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// Missing, doubled or halved, it would have failed a test.
    Confirmed,
    /// It acted too little to leave a trace.
    Idle,
    /// It acted, and would still be hidden: by the other parts' tolerances, or else by noise, sampling and offsets.
    Hidden { by_tolerance: bool },
}

/// A weighted sum of the measurements.
struct Test {
    observed: f64,
    shares: Vec<f64>,
    error: f64,
}

impl Test {
    /// By how much its suspect seems to be multiplied.
    fn factor(&self) -> f64 {
        1.0 + self.observed - self.shares.iter().sum::<f64>()
    }
}

#[derive(Clone)]
pub(super) struct Fit<'a> {
    measurements: &'a [Measurement],
    /// The shares that acted, their own spreads, and their values: a row for each measurement.
    shares: Vec<(Share, Spread)>,
    values: DMatrix<f64>,
    terms: Vec<Spread>,
    gain: Spread,
}

impl<'a> Fit<'a> {
    pub(super) fn new(shares: &Shares, slack: &Slack, measurements: &'a [Measurement]) -> Self {
        let acted = |&(place, _): &(usize, Share)| {
            shares.exists(place) && measurements.iter().any(|each| each.shares[place] != 0.0)
        };
        let kept: Vec<(usize, Share)> = shares.list().into_iter().enumerate().filter(acted).collect();
        let term = |wiring: &Wiring| if *wiring == Wiring::Summed { slack.sum } else { Spread(0.0) };
        Self {
            measurements,
            shares: kept.iter().map(|&(_, share)| (share, shares.spread(share, slack))).collect(),
            values: DMatrix::from_fn(measurements.len(), kept.len(), |row, at| measurements[row].shares[kept[at].0]),
            terms: shares.wirings.iter().map(term).collect(),
            gain: slack.gain,
        }
    }

    fn suspects(&self) -> Vec<Suspect> {
        let count = |term: usize| self.shares.iter().filter(|share| share.0.term == term).count();
        let terms = (0..self.terms.len()).filter(|&term| count(term) > 1).map(Suspect::Term);
        let gain = ((0..self.terms.len()).filter(|&term| count(term) > 0).count() > 1).then_some(Suspect::Gain);
        self.shares.iter().map(|share| Suspect::One(share.0)).chain(terms).chain(gain).collect()
    }

    fn members(&self, suspect: Suspect) -> DVector<f64> {
        DVector::from_iterator(self.shares.len(), self.shares.iter().map(|share| f64::from(suspect.covers(share.0))))
    }

    /// For each suspect, the test in which its shares add up to one: λ = W X (I + P XᵀW X)⁻¹ s, with W the
    /// measurements' precision, P the factors' covariance and s the suspect's members.
    fn tests(&self) -> Vec<(Suspect, Test)> {
        // The unknowns come after the shares, with a variance of one.
        let (count, rows) = (self.shares.len(), self.measurements);
        let value =
            |row: usize, at: usize| if at < count { self.values[(row, at)] } else { rows[row].unknowns[at - count] };
        let values = DMatrix::from_fn(rows.len(), count + 2, value);
        // Bounds add up where variances would average out, so they weigh more.
        let precision = |each: &Measurement| {
            (4.0 * each.error.powi(2) + 9.0 * (each.variance + each.end_variances[0].max(each.end_variances[1])))
                .recip()
        };
        let mut weighted = values.clone();
        weighted.row_iter_mut().zip(rows).for_each(|(mut row, each)| row *= precision(each));
        let covariance =
            DMatrix::from_fn(count + 2, count + 2, |a, b| match (self.shares.get(a), self.shares.get(b)) {
                (Some((share, own)), Some((other, _))) => {
                    self.gain.0.powi(2)
                        + f64::from(share.term == other.term) * self.terms[share.term].0.powi(2)
                        + f64::from(a == b) * own.0.powi(2)
                }
                (_, _) => f64::from(a == b),
            });
        let system = (DMatrix::identity(count + 2, count + 2) + covariance * values.tr_mul(&weighted)).lu();
        let test = |suspect: Suspect| {
            let members = self.members(suspect).resize_vertically(count + 2, 0.0);
            let mut weights = &weighted * system.solve(&members)?;
            weights /= values.tr_mul(&weights).dot(&members);
            weights.iter().all(|weight| weight.is_finite()).then(|| (suspect, self.test(&weights)))
        };
        if count == 0 { Vec::new() } else { self.suspects().into_iter().filter_map(test).collect() }
    }

    fn test(&self, weights: &DVector<f64>) -> Test {
        let (mut observed, mut error, mut variance, mut unknowns) = (0.0, 0.0, 0.0, [0.0; 2]);
        // The weight and the variance of the value at which the last measurement ended.
        let mut before = (0.0f64, 0.0);
        for (each, &weight) in self.measurements.iter().zip(weights.iter()) {
            observed += weight * each.observed;
            error += weight.abs() * each.error;
            unknowns.iter_mut().zip(each.unknowns).for_each(|(sum, unknown)| *sum += weight * unknown);
            variance += weight.powi(2) * each.variance
                + match each.is_joined {
                    true => (weight - before.0).powi(2) * before.1,
                    false => weight.powi(2) * each.end_variances[0] + before.0.powi(2) * before.1,
                };
            before = (weight, each.end_variances[1]);
        }
        let deviation = (variance + before.0.powi(2) * before.1).sqrt();
        let shares = self.values.tr_mul(weights).iter().copied().collect();
        Test { observed, shares, error: error + unknowns[0].abs() + unknowns[1].abs() + DEVIATIONS * deviation }
    }

    /// By how many half-widths a test lies from the middle of its range, so that above one it fails. Each share is
    /// first multiplied by `factor`, and each spread by `narrowing`.
    fn distance(&self, test: &Test, factor: impl Fn(Share) -> f64, narrowing: f64) -> f64 {
        let widen = |spread: Spread, range| Spread(narrowing * spread.0).widen(range);
        let add = |a: (f64, f64), b: (f64, f64)| (a.0 + b.0, a.1 + b.1);
        let mut terms = vec![(0.0, 0.0); self.terms.len()];
        for (&(share, spread), value) in self.shares.iter().zip(&test.shares) {
            let value = value * factor(share);
            terms[share.term] = add(terms[share.term], widen(spread, (value, value)));
        }
        let sum = self.terms.iter().zip(terms).map(|(&spread, range)| widen(spread, range)).fold((0.0, 0.0), add);
        let (low, high) = widen(self.gain, sum);
        (test.observed - (low + high) / 2.0).abs() / ((high - low) / 2.0 + test.error)
    }

    /// One measurement alone.
    fn row_distance(&self, row: usize) -> f64 {
        let each = &self.measurements[row];
        let error = each.error
            + each.unknowns[0].abs()
            + each.unknowns[1].abs()
            + DEVIATIONS * (each.variance + each.end_variances[0] + each.end_variances[1]).sqrt();
        self.distance(
            &Test { observed: each.observed, shares: self.values.row(row).iter().copied().collect(), error },
            |_| 1.0,
            1.0,
        )
    }

    fn is_sound(&self, tests: &[(Suspect, Test)]) -> bool {
        tests.iter().all(|(_, test)| self.distance(test, |_| 1.0, 1.0) <= 1.0)
            && (0..self.measurements.len()).all(|row| self.row_distance(row) <= 1.0)
    }

    /// Each suspect's standing, or else the first measurement that shows a fault, or the one that shows it most.
    /// `effect` says whether shares of these values, one for each measurement, would leave a trace.
    pub(super) fn judge(&self, effect: impl Fn(&[f64]) -> bool) -> Result<Vec<(Suspect, Standing)>, usize> {
        let tests = self.tests();
        if !self.is_sound(&tests) {
            let distances: Vec<f64> = (0..self.measurements.len()).map(|row| self.row_distance(row)).collect();
            let enough = distances.iter().copied().fold(0.0, f64::max).min(1.0);
            return Err(distances.iter().position(|&distance| distance >= enough).unwrap_or(0));
        }
        let standing = |(suspect, test): &(Suspect, Test)| {
            let values = &self.values * self.members(*suspect);
            let is_ruled_out = |mishap: f64, narrowing: f64| {
                let factor = |share| if suspect.covers(share) { mishap } else { 1.0 };
                self.distance(test, factor, narrowing) > 1.0
            };
            let hides = |mishap: f64| {
                let leans_to_it = (test.factor() - 1.0) / (mishap - 1.0) > LEANING;
                let weight = if mishap == 0.0 || leans_to_it { 1.0 } else { STILL_THERE.recip() };
                !is_ruled_out(mishap, LIKELY) && effect((&values * (weight * (mishap - 1.0))).as_slice())
            };
            let standing = match (MISHAPS.into_iter().any(hides), is_ruled_out(0.0, LIKELY)) {
                (true, _) => Standing::Hidden {
                    by_tolerance: MISHAPS.into_iter().all(|mishap| !hides(mishap) || is_ruled_out(mishap, 0.0)),
                },
                (false, true) => Standing::Confirmed,
                (false, false) => Standing::Idle,
            };
            (*suspect, standing)
        };
        Ok(tests.iter().map(standing).collect())
    }

    /// The suspects that, scaled by one factor, make every test pass. None if they pass as they are.
    pub(super) fn diagnose(&self, equation: &Equation, shape: Shape) -> Option<Diagnosis> {
        let mut tests = self.tests();
        if self.is_sound(&tests) {
            return None;
        }
        tests.sort_by(|a, b| self.distance(&b.1, |_| 1.0, 1.0).total_cmp(&self.distance(&a.1, |_| 1.0, 1.0)));
        let fits = |(suspect, test): &(Suspect, Test)| {
            let is_mended_by = |&factor: &f64| {
                let (members, mut mended) = (self.members(*suspect), self.clone());
                let scaled = mended.values.column_iter_mut().zip(&members).filter(|(_, member)| **member > 0.0);
                scaled.for_each(|(mut column, _)| column *= factor);
                mended.is_sound(&mended.tests())
            };
            // The estimate is shown to the digit that its own error leaves. It may be too rough, where a plain mishap fits.
            let digit = 10f64.powf(test.error.clamp(1e-2, 0.1).log10().round());
            let estimate = Some(test.factor()).filter(is_mended_by).map(|factor| (factor / digit).round() * digit);
            let mishap =
                || MISHAPS.into_iter().filter(|mishap| (mishap - test.factor()).abs() < 0.5).find(is_mended_by);
            Some((*suspect, estimate.filter(|&factor| factor >= 0.0).or_else(mishap).or(estimate)?))
        };
        let is_tried = |(rank, (suspect, _)): &(usize, &(Suspect, Test))| {
            *rank < CAUSES_TRIED || !matches!(suspect, Suspect::One(_))
        };
        let mut causes: Vec<(Suspect, f64)> =
            tests.iter().enumerate().filter(is_tried).filter_map(|each| fits(each.1)).collect();
        // No wrong value turns a term round.
        if causes.iter().any(|cause| cause.1 >= 0.0) {
            causes.retain(|cause| cause.1 >= 0.0);
        }
        let first = causes.first().map(|cause| cause.0);
        // Where several shares of one term fit, the term is what the measurements name.
        let is_one_term = causes.iter().all(|cause| cause.0.term() == first.and_then(Suspect::term));
        causes.dedup_by_key(|cause| cause.0.name(equation, shape));
        causes.truncate(3);
        let each = |(suspect, factor): &(Suspect, f64)| {
            format!("the {} at {} times", suspect.name(equation, shape), plain(*factor, 3))
        };
        let list = causes.iter().map(each).collect::<Vec<_>>().join(" or ");
        Some(Diagnosis {
            term: first
                .filter(|_| is_one_term)
                .map(|first| first.term().map_or(Term("gain of all terms"), |term| equation.terms[term])),
            text: match causes.len() {
                0 => "no single term explains it".to_owned(),
                1 => format!("{list} its design value explains it"),
                _ => format!("{list} its design value would each explain it"),
            },
        })
    }
}

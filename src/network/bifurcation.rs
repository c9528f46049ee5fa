//! Discrete simulated bifurcation (Goto et al. 2021).
//!
//! dx/dt = y and dy/dt = -(1 - t/T) x + c (Σ J sgn x + h - α Σ sgn x). At a rail, x = ±1, y is reset to zero.
//! U is x and V is its sign. The α term balances a bisection.
//!
//! We add a stretch after the ramp, and a small term d V that holds tied spins. With penalties or large fields, the
//! ramp's term is -(1 - t/T) r V, which at first cancels the barriers between feasible states, and -g y damps the
//! swing that a penalty gives all its spins at once.

use std::cell::LazyCell;
use std::sync::Arc;

use super::algorithm::{Definition, Network, Rule};
use super::dhnn::common_measure;
use super::parameters::{Key, Kind, Parameters};
use crate::base::{Error, Number, Random, Range, Result, Stream, random, significant, uniform};
use crate::blocks::{Activation, Blocks, Gain, Input, Response, Shape, State, Summand, Term, Timing};
use crate::problem::{Adjacency, Ising, Problem, ProblemKind};

pub(super) const DEFINITION: Definition = Definition {
    solves: &[ProblemKind::MaxCut, ProblemKind::Bisection, ProblemKind::Qubo],
    default_for: &[ProblemKind::MaxCut, ProblemKind::Qubo],
    timings: &[Timing::Free],
    has_phases: false,
    keys: &[
        Key("alpha", Kind::Number),
        Key("coupling", Kind::Number),
        Key("ramp", Kind::Number),
        Key("settle", Kind::Number),
        Key("relief", Kind::Number),
        Key("damping", Kind::Number),
        Key("diagonal", Kind::Number),
        Key("lift", Kind::Number),
        Key("step", Kind::Number),
        Key("spread", Kind::Number),
    ],
    build: |demand, given| Ok(Arc::new(Bifurcation::new(demand.problem, demand.duration, given)?)),
};

/// The fractions of its multiples lie evenly between 0 and 1, and no two are alike.
const GOLDEN: f64 = 0.618_033_988_749_895;

#[derive(Clone, Debug)]
struct Bifurcation {
    ising: Ising,
    /// The c of the equation, as the design gives it.
    coupling: f64,
    /// Each spin's own c.
    gains: Vec<f64>,
    /// Each spin's r, if the ramp acts on V and not on U.
    reliefs: Option<Vec<f64>>,
    /// Each spin's d.
    diagonal: Vec<f64>,
    damping: f64,
    alpha: f64,
    /// T, and the whole trial, in time constants.
    ramp: f64,
    length: f64,
    /// Symplectic Euler steps in a time constant.
    substeps: u32,
    spread: f64,
    is_published: bool,
}

impl Bifurcation {
    fn new(problem: &Problem, duration: Option<f64>, given: &mut Parameters) -> Result<Self> {
        let is_balanced = problem.kind == ProblemKind::Bisection;
        let ising = Ising::of(problem);
        let (Ising { couplings, fields }, n) = (&ising, ising.fields.len() as f64);
        let spins = || 0..fields.len();
        // A design that sets c is Goto's equation as published, unless it also sets the terms that we add.
        let is_published = given.keeps_to_paper("coupling");
        let added = |default: f64| if is_published { 0.0 } else { default };

        let barriers = LazyCell::new(|| barriers(couplings));
        let is_stiff = !is_published && !is_balanced && has_penalties(problem.kind, &ising, || &barriers);
        let relief = given.number("relief", Range::NotNegative, if is_stiff { 1.2 } else { 0.0 })?;
        let is_relieved = relief > 0.0;

        // The size of the force on each spin. Penalties cancel a field as far as the couplings reach.
        let size = |spin: usize| {
            let (row, field) = (couplings.row(spin).map(|link| link.1 * link.1).sum::<f64>(), fields[spin].abs());
            if is_relieved { row.sqrt().max(field - couplings.strength(spin)) } else { (row + field * field).sqrt() }
        };
        let sizes: Vec<f64> = spins().map(size).collect();
        let norm = (sizes.iter().map(|size| size * size).sum::<f64>() / n).sqrt();
        // Spins swing together the harder, the more there are and the more alike. Less damping lets the trials differ more.
        let least = if sizes.iter().sum::<f64>() / n > 0.97 * norm { 0.1 } else { 0.05 };
        let damping = if is_relieved { significant((0.015 * n.sqrt()).clamp(least, 0.12), 2) } else { 0.0 };
        let damping = given.number("damping", Range::NotNegative, damping)?;
        let usual = if norm > 0.0 { significant(if is_relieved { 0.65 } else { 0.4 } / norm, 4) } else { 1.0 };
        let coupling = given.number("coupling", Range::Positive, usual)?;
        let lift =
            if is_relieved || is_balanced { 0.0 } else { given.number("lift", Range::NotNegative, added(0.25))? };
        let gain = |spin: usize| match sizes[spin] {
            // Spins with equal gains would leave the rails together, and swing together for ever.
            size if size > 0.0 && is_relieved => significant(coupling * norm / size * (0.65 + 0.7 * scatter(spin)), 4),
            size if size > 0.0 && size < lift * norm => significant(coupling * lift * norm / size, 4),
            _ => coupling,
        };
        let gains: Vec<f64> = spins().map(gain).collect();
        // Even a spin without couplings keeps its multiplier, so that all loops have one shape.
        let own_relief = |spin: usize| significant(relief * (gains[spin] * barriers[spin]).max(0.02), 4);
        let reliefs = is_relieved.then(|| spins().map(own_relief).collect());

        // Every local field is a multiple of the measure, so a smaller d decides only ties. With a fine measure,
        // ties are rare, and d would need too large a resistor.
        let measure = common_measure(&[couplings.weights(), fields].concat());
        let has_ties = !is_balanced && couplings.max_degree() > 0 && measure >= 0.4 * couplings.rms_weight();
        let diagonal = added(if has_ties { significant(0.4 * measure, 3) } else { 0.0 });
        let diagonal = given.number("diagonal", Range::NotNegative, diagonal)?;
        let own_diagonal = |spin: usize| significant(gains[spin] * diagonal * (0.4 + 0.6 * scatter(spin)), 3);
        let diagonal = spins().map(own_diagonal).collect();

        let strength = spins().map(|vertex| couplings.strength(vertex)).sum::<f64>() / n;
        let alpha = if is_balanced {
            given.number("alpha", Range::NotNegative, significant(2.0 * strength / n, 3))?
        } else {
            0.0
        };

        let usual = (significant(120.0 * n.sqrt(), 2).max(300.0) * if is_relieved { 2.0 } else { 1.0 }).min(5000.0);
        let settle = given.number("settle", Range::NotNegative, added(significant((100.0 / usual).min(0.25), 2)))?;
        if settle > 0.99 {
            return Err(Error::setting("network.settle", format!("is {settle}, and it must be at most 0.99"))
                .remedy("it is the share of a trial that follows the ramp: use 0.2"));
        }
        // The ramp follows `duration` unless it is set, so it is not recorded as a default.
        let (ramp, length) = match (given.given("ramp"), duration.unwrap_or(usual)) {
            (Some(Number(ramp)), _) => (ramp, significant(ramp / (1.0 - settle), 12)),
            (None, length) => (significant(length * (1.0 - settle), 12), length),
        };
        let ramp = Range::Positive.check("network.ramp", ramp)?;

        // A fall from a rail under the largest force takes about ten steps.
        let force = spins().fold(0.0f64, |most, spin| most.max(gains[spin] * couplings.strength(spin)));
        let step = if is_relieved { significant((0.12 / force.sqrt()).clamp(1e-3, 0.05), 1) } else { 0.2 };
        let step = given.number("step", Range::Positive, step)?;
        if !(1e-4..=1.0).contains(&step) {
            return Err(Error::setting("network.step", format!("is {step}, and it must lie between 0.0001 and 1"))
                .remedy("use 0.2"));
        }
        let (spread, substeps) = (given.number("spread", Range::Positive, 0.1)?.min(1.0), (1.0 / step).round() as u32);
        Ok(Self {
            ising,
            coupling,
            gains,
            reliefs,
            diagonal,
            damping,
            alpha,
            ramp,
            length,
            substeps,
            spread,
            is_published,
        })
    }

    /// `factor` times each spin's c.
    fn gain(&self, factor: f64) -> Gain {
        if self.gains.iter().all(|&gain| gain == self.coupling) {
            return Gain::Common(factor * self.coupling);
        }
        Gain::Each(self.gains.iter().map(|gain| factor * gain).collect())
    }
}

/// A number from 0 to 1 that differs for every spin.
fn scatter(spin: usize) -> f64 {
    (spin as f64 * GOLDEN).fract()
}

/// About the smallest diagonal B that makes B - J positive semidefinite, and so the energy convex. For the penalty
/// (Σ a s - b)² / 2 it is a²: the barrier that a spin must cross to leave a feasible state. Fields play no part.
///
/// B_i is the length of Σ J_ij v_j, once every unit vector v_i points along that sum.
fn barriers(couplings: &Adjacency) -> Vec<f64> {
    const RANK: usize = 8;
    let mut vectors = uniform(&mut random::seeded(0, Stream::Probe), RANK * couplings.len(), -1.0, 1.0);
    let mut barriers = vec![0.0; couplings.len()];
    for spin in (0..60).flat_map(|_| 0..couplings.len()) {
        let mut sum = [0.0; RANK];
        for (other, weight) in couplings.row(spin) {
            sum.iter_mut().zip(&vectors[RANK * other..]).for_each(|(sum, value)| *sum += weight * value);
        }
        barriers[spin] = sum.iter().map(|value| value * value).sum::<f64>().sqrt();
        if barriers[spin] > 0.0 {
            vectors[RANK * spin..].iter_mut().zip(sum).for_each(|(value, sum)| *value = sum / barriers[spin]);
        }
    }
    barriers
}

/// Whether the fields outweigh the couplings, or one mode is far stiffer than the barriers are high. A penalty on m
/// spins has the stiffness m - 1, and random couplings of both signs have about 1.
fn has_penalties<'a>(kind: ProblemKind, Ising { couplings, fields }: &Ising, barriers: impl Fn() -> &'a [f64]) -> bool {
    let n = fields.len() as f64;
    // A spin whose field outweighs all its couplings meets no barrier.
    if fields.iter().enumerate().all(|(spin, field)| field.abs() >= couplings.strength(spin)) {
        return false;
    }
    if (fields.iter().map(|field| field * field).sum::<f64>() / n).sqrt() > 1.6 * couplings.rms_row_norm() {
        return true;
    }
    // The cut of a random graph of density 1/2 has the stiffness √n / 2, and does better with Goto's equation.
    let limit = if kind == ProblemKind::Qubo { 1.8 } else { (0.9 * n.sqrt()).max(4.5) };
    if (couplings.max_degree() as f64) < limit {
        return false;
    }
    // The spectral radius of J / √(B_i B_j), by power iteration.
    let scales: Vec<f64> = barriers().iter().map(|&each| if each > 0.0 { each.sqrt().recip() } else { 0.0 }).collect();
    let (mut vector, mut growth) = (uniform(&mut random::seeded(1, Stream::Probe), fields.len(), -1.0, 1.0), 1.0);
    for _ in 0..30 {
        vector.iter_mut().zip(&scales).for_each(|(value, scale)| *value *= scale / growth);
        vector = scales.iter().enumerate().map(|(spin, scale)| scale * couplings.dot(spin, &vector)).collect();
        growth = vector.iter().map(|value| value * value).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    }
    growth > limit
}

impl Network for Bifurcation {
    fn blocks(&self) -> Blocks {
        let Self { ising: Ising { ref couplings, ref fields }, coupling, damping, alpha, ramp, .. } = *self;
        let field = if fields.iter().any(|&field| field != 0.0) { Input::One } else { Input::Nothing };
        let balance = if alpha > 0.0 { Input::Total } else { Input::Nothing };
        let pull = match &self.reliefs {
            Some(reliefs) => {
                let gain = Gain::Each(reliefs.iter().map(|relief| -relief).collect());
                Summand::new(Term("ramp"), "-(1 - t/T) r V", "r", gain, Input::RampedOutput(ramp))
            }
            None => Summand::new(Term("ramp"), "-(1 - t/T) U", "r", Gain::Common(-1.0), Input::Ramped(ramp)),
        };
        let diagonal = (self.diagonal.iter().any(|&diagonal| diagonal > 0.0))
            .then(|| Summand::new(Term("diagonal"), "d V", "d", Gain::Each(self.diagonal.clone()), Input::Output));
        let damper = (damping > 0.0)
            .then(|| Summand::new(Term("damping"), "-g Y", "g", Gain::Common(-damping), Input::Momentum));
        let added = [diagonal.as_ref().map_or("", |_| " + d V"), damper.as_ref().map_or("", |_| " - g Y")].concat();
        let (gain, biases) = (self.gain(1.0), fields.iter().zip(&self.gains).map(|(h, c)| c * h).collect());
        let scaled = if matches!(gain, Gain::Each(_)) { " before each spin's own factor" } else { "" };
        Blocks {
            title: format!("bifurcation network, {} spins", fields.len()),
            notes: [
                format!(
                    "dU/dt = Y, and dY/dt = {} + c (sum of J V + h - alpha sum of V){added}, with V = sgn U   (Goto et al. 2021)",
                    pull.meaning
                ),
                format!(
                    "c = {coupling}{scaled}, T = {ramp}, alpha = {alpha}. U stops at +1 and -1, where Y is reset. The nodes y hold -Y."
                ),
            ],
            shape: Shape { vertices: fields.len(), groups: None },
            links: couplings.clone(),
            drive: [
                pull,
                Summand { gain, ..Summand::edge_weights(coupling) },
                Summand::new(Term("field"), "c h", "h", Gain::Each(biases), field),
                Summand::new(Term("balance"), "-c alpha sum of V", "b", self.gain(-alpha), balance),
            ]
            .into_iter()
            .chain(diagonal)
            .chain(damper)
            .collect(),
            response: Response::Oscillator,
            activation: Activation::Comparator,
            is_bipolar: true,
        }
    }

    fn step_limit(&self) -> u32 {
        self.length.ceil() as u32
    }

    fn random_inputs(&self, random: &mut Random) -> Vec<f64> {
        uniform(random, self.ising.fields.len(), -self.spread, self.spread)
    }

    fn start(&self, inputs: Vec<f64>, random: &mut Random) -> State {
        State { y: Some(self.random_inputs(random)), ..State::following(inputs, |x| if x > 0.0 { 1.0 } else { -1.0 }) }
    }

    /// One time constant.
    fn iterate(&self, State { u: xs, v: signs, y, .. }: &mut State, step: u32) {
        let (couplings, ys) = (&self.ising.couplings, y.get_or_insert_default());
        let dt = 1.0 / f64::from(self.substeps);
        let mut fields: Vec<f64> =
            (0..xs.len()).map(|spin| couplings.dot(spin, signs) + self.ising.fields[spin]).collect();
        let mut total: f64 = signs.iter().sum();
        for substep in 0..self.substeps {
            let stiffness = (1.0 - (f64::from(step) + f64::from(substep) * dt) / self.ramp).max(0.0);
            let (pulled, own) = (self.reliefs.as_deref(), self.gains.iter().zip(&self.diagonal).zip(signs.iter()));
            let spins = xs.iter_mut().zip(ys.iter_mut()).zip(&fields).zip(own).enumerate();
            for (spin, (((x, y), field), ((gain, diagonal), sign))) in spins {
                let pull = stiffness * pulled.map_or(*x, |reliefs| reliefs[spin] * sign);
                let speed =
                    *y + dt * (gain * (field - self.alpha * total) - pull + diagonal * sign - self.damping * *y);
                let place = *x + dt * speed;
                (*x, *y) = (place.clamp(-1.0, 1.0), if place.abs() > 1.0 { 0.0 } else { speed });
            }
            for (spin, (sign, x)) in signs.iter_mut().zip(xs.iter()).enumerate() {
                if *sign * x < 0.0 {
                    *sign = -*sign;
                    total += 2.0 * *sign;
                    couplings.row(spin).for_each(|(other, weight)| fields[other] += 2.0 * *sign * weight);
                }
            }
        }
    }

    /// A trial lasts the whole ramp, and the stretch after it.
    fn can_finish_early(&self) -> bool {
        false
    }

    fn is_finished(&self, _: &[f64], _: &[f64], _: Rule) -> bool {
        false
    }

    fn additions(&self) -> Option<&'static str> {
        (!self.is_published).then_some("coupling")
    }

    fn energy(&self, outputs: &[f64]) -> f64 {
        self.ising.energy(outputs) + self.alpha / 2.0 * outputs.iter().sum::<f64>().powi(2)
    }
}

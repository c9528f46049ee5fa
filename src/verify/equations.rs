//! Compares the equations that a deck's parts give with the network's, one output at a time and at random.

use std::collections::BTreeMap;

use super::fit::Fit;
use super::measurements::Measurement;
use super::prober::{Pose, Prober};
use super::reference::Reference;
use super::report::{Fault, MOST_FAULTS};
use super::shares::Shares;
use super::slack::{Slack, Spread};
use crate::base::{Result, monitor};
use crate::blocks::{Equation, Schedule, State, Variable};

/// A term may be off by this share before it is a fault.
pub(super) const EXACTNESS: f64 = 2e-3;
/// The same where a part is plainly wrong, and is harmless only if another makes up for it.
const STRICTNESS: f64 = 1e-5;
/// The parts that all poses together visit, at most; and the most poses that are drawn at random.
const WORK: usize = 200_000_000;
const RANDOM_POSES: usize = 400;

/// How closely a deck must match.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standard<'a> {
    /// Any effect at all is a fault, even one that the design's own errors would cover.
    pub(super) is_strict: bool,
    /// From the parts that the design lacks, which therefore keep their tolerance.
    pub(super) spread: Spread,
    pub(super) slacks: &'a [Slack],
}

/// The outputs that are raised one at a time: the suspects, and then as many others as there is time for.
pub(super) fn singled(reference: &Reference<'_>, suspects: &[usize]) -> Vec<usize> {
    let neurons = reference.circuit.shape.neurons();
    let others = (0..neurons).filter(|neuron| !suspects.contains(neuron));
    suspects.iter().copied().chain(others).take(budget(reference) / 8).collect()
}

fn budget(reference: &Reference<'_>) -> usize {
    (WORK / reference.circuit.netlist.part_count()).max(64)
}

/// What a pose is compared with.
#[derive(Clone, Copy, PartialEq)]
enum Judged {
    /// The equations. Later steps start from it.
    Base,
    /// The last base, so that the terms that it leaves alone give no allowance.
    Step,
    Alone,
}

fn poses<'a>(
    deck: &Prober<'_>,
    reference: &Reference<'_>,
    singled: &'a [usize],
) -> impl Iterator<Item = (Pose, Judged)> + use<'a> {
    let (blocks, levels) = (&reference.circuit.blocks, reference.circuit.outputs);
    let (schedule, mut bases) = (blocks.schedule(), Vec::new());
    // Late in its period, the omega clock lets every conflict through.
    let time = if let Schedule::Clock { period, .. } = schedule { period - 0.5 } else { 0.5 };
    let (zero, mut own) = (deck.even_pose(0.0, time), Vec::new());
    for (variable, share) in [(Variable::U, 0.0), (Variable::U, 0.5), (Variable::U, 0.9), (Variable::Y, 0.0)] {
        let mut pose =
            Pose { time: if let Schedule::Ramp(length) = schedule { share * length } else { time }, ..zero.clone() };
        let largest = reference.episode.start.of(variable).iter().fold(0.5, |most, value| value.abs().max(most));
        pose.state.of_mut(variable).fill(-largest.min(-0.9 * blocks.bounds().0));
        own.push((pose, Judged::Step));
    }
    bases.push((zero, 1.0, own));
    // With every output on, the zero detectors are silent, and a step shows one weight alone.
    bases.extend((levels.binary && !levels.bipolar).then(|| (deck.even_pose(1.0, time), 0.0, Vec::new())));
    let random: Vec<Pose> = deck.random_poses(RANDOM_POSES.min(budget(reference) / 4)).collect();
    let steps = bases.into_iter().flat_map(move |(base, level, own): (Pose, f64, Vec<_>)| {
        let first = [(base.clone(), Judged::Base)].into_iter().chain(own);
        first.chain(singled.iter().map(move |&neuron| {
            let mut pose = base.clone();
            pose.state.v[neuron] = level;
            (pose, Judged::Step)
        }))
    });
    steps.chain(random.into_iter().map(|pose| (pose, Judged::Alone)))
}

/// One equation of every neuron in one pose.
#[derive(Clone, Default)]
struct Errors {
    terms: Vec<f64>,
    /// For each neuron: by how much the deck misses the equation, and by how much the design's own netlist does.
    misses: Vec<[f64; 2]>,
}

/// The deck, and beside it the design's own netlist.
#[derive(Clone)]
pub(super) struct Pair<'a> {
    pub(super) reference: &'a Reference<'a>,
    pub(super) deck: Prober<'a>,
    pub(super) design: Prober<'a>,
}

impl Pair<'_> {
    /// Returns the deck's state, and the errors of each equation.
    fn read(&mut self, pose: &Pose) -> Result<(State, Vec<Errors>)> {
        monitor::check()?;
        let (blocks, state) = (&self.reference.circuit.blocks, self.deck.take(pose));
        let own = self.reference.has_own_errors().then(|| self.design.take(pose));
        let errors = |equation: &Equation| {
            let [mut terms, mut own_terms] = [Vec::new(), Vec::new()];
            blocks.terms(equation.variable, &state, pose.time, &mut terms);
            own.iter().for_each(|own| blocks.terms(equation.variable, own, pose.time, &mut own_terms));
            let miss = |prober: &Prober<'_>, terms: &[f64], neuron: usize| {
                let terms = terms.get(neuron * equation.terms.len()..(neuron + 1) * equation.terms.len());
                terms.map_or(0.0, |terms| prober.measure(equation, neuron) - terms.iter().sum::<f64>())
            };
            let misses = (0..state.v.len())
                .map(|neuron| [miss(&self.deck, &terms, neuron), miss(&self.design, &own_terms, neuron)])
                .collect();
            Errors { terms, misses }
        };
        let errors = self.reference.circuit.equations.iter().map(errors).collect();
        Ok((state, errors))
    }

    /// For each neuron whose equations differ from the network's, the first difference.
    pub(super) fn differences(&mut self, standard: Standard<'_>, singled: &[usize]) -> Result<BTreeMap<usize, Fault>> {
        let (reference, equations, shape) =
            (self.reference, &self.reference.circuit.equations, self.reference.circuit.shape);
        let all = |equation| Shares::of(&reference.circuit.blocks, equation, 0..shape.neurons(), |_| false);
        let shares: Vec<Vec<Shares>> = equations.iter().map(all).collect();
        let typical =
            |equation| Some(Shares::typical(reference, equation)).filter(|size| size.is_finite()).unwrap_or(1.0);
        let typicals: Vec<f64> = equations.iter().map(typical).collect();
        let (mut found, mut base) = (BTreeMap::new(), Vec::new());
        for (pose, judged) in poses(&self.deck, reference, singled) {
            let (_, errors) = self.read(&pose)?;
            // With every output at zero, the weights give no allowance.
            let is_zero = pose.state.v.iter().all(|&output| output == 0.0);
            for (index, (equation, errors)) in equations.iter().zip(&errors).enumerate() {
                // The design's offsets move with the parts around them. Large ones excuse nothing.
                let (absolute, typical) = (standard.slacks[index].absolute, typicals[index]);
                let offsets = if standard.spread.0 > 0.0 { absolute } else { absolute.min(0.05 * typical) };
                for (neuron, terms) in errors.terms.chunks(equation.terms.len()).enumerate() {
                    let ([mut deck, mut design], size) = (
                        errors.misses[neuron],
                        if is_zero {
                            terms.iter().map(|term| term.abs()).sum()
                        } else {
                            shares[index][neuron].size(terms)
                        },
                    );
                    let (expected, mut allowed) = (
                        terms.iter().sum::<f64>(),
                        (EXACTNESS + standard.spread.share()) * size + offsets + 1e-3 * typical,
                    );
                    let actual = expected + deck;
                    if let (Judged::Step, Some(Errors { terms: from, misses })) = (judged, base.get(index)) {
                        let step: f64 =
                            terms.iter().zip(&from[neuron * terms.len()..]).map(|(to, from)| (to - from).abs()).sum();
                        (deck, design) = (deck - misses[neuron][0], design - misses[neuron][1]);
                        allowed = match standard.is_strict {
                            true => STRICTNESS * step + 1e-9 * size + 1e-7 * typical,
                            false => {
                                (EXACTNESS + standard.spread.share()) * step
                                    + 1e-3 * typical
                                    + offsets * f64::from(!reference.circuit.outputs.bipolar)
                            }
                        };
                    }
                    // A deck may be nearer to the equations than the design is.
                    let nearest =
                        if standard.is_strict { design } else { deck.clamp(design.min(0.0), design.max(0.0)) };
                    if (deck - nearest).abs() > allowed || deck.is_nan() {
                        found.entry(neuron).or_insert((index, expected, actual));
                    }
                }
            }
            if judged == Judged::Base {
                base = errors;
            }
        }
        let mut faults = BTreeMap::new();
        for (&neuron, &(index, expected, actual)) in &found {
            let words = [&*format!("{} is", equations[index]), " where the equation gives"];
            faults.insert(neuron, Fault::mismatch(shape, neuron, words, expected, actual));
        }
        let first: Vec<(usize, usize)> =
            found.iter().take(MOST_FAULTS).map(|(&neuron, found)| (neuron, found.0)).collect();
        self.explain(&first, standard, singled, &mut faults)?;
        Ok(faults)
    }

    /// Takes the poses again, to fit the terms of some neurons, each given with its equation.
    fn explain(
        &mut self,
        neurons: &[(usize, usize)],
        standard: Standard<'_>,
        singled: &[usize],
        faults: &mut BTreeMap<usize, Fault>,
    ) -> Result<()> {
        let (reference, blocks) = (self.reference, &self.reference.circuit.blocks);
        let split = |&(neuron, index): &(usize, usize)| {
            Shares::of(blocks, &reference.circuit.equations[index], [neuron], |weights| weights <= 40)
        };
        let mut fitted: Vec<(Shares, Vec<Measurement>)> =
            neurons.iter().flat_map(split).map(|shares| (shares, Vec::new())).collect();
        for (pose, _) in poses(&self.deck, reference, singled).take_while(|_| !neurons.is_empty()) {
            let (state, errors) = self.read(&pose)?;
            for (&(neuron, index), (shares, measurements)) in neurons.iter().zip(&mut fitted) {
                let width = reference.circuit.equations[index].terms.len();
                let (terms, [deck, design]) =
                    (&errors[index].terms[neuron * width..][..width], errors[index].misses[neuron]);
                let mut values = vec![0.0; shares.len()];
                shares.add(terms, &state.v, blocks.gated_term(neuron, &state, pose.time), 1.0, &mut values);
                let error = 1e-4 * shares.size(terms)
                    + 1e-9
                    + design.abs()
                    + standard.spread.share() * shares.unsplit_size(terms);
                let observed = terms.iter().sum::<f64>() + deck;
                measurements.push(Measurement { observed, shares: values, error, ..Measurement::default() });
            }
        }
        let spread = standard.spread + Spread(EXACTNESS / 2.0);
        let slack = Slack { weight: spread, lone: spread, ..Slack::default() };
        for (&(neuron, index), (shares, measurements)) in neurons.iter().zip(&fitted) {
            let diagnosis = Fit::new(shares, &slack, measurements)
                .diagnose(&reference.circuit.equations[index], reference.circuit.shape);
            faults.entry(neuron).and_modify(|fault| *fault = fault.clone().explained(diagnosis));
        }
        Ok(())
    }
}

//! A neuron's equation split into shares, each of which one part can spoil: a term, or one output's weight in a term.

use super::reference::Reference;
use super::slack::{Slack, Spread};
use crate::blocks::{Blocks, Coupling, Equation, Shape, State};

/// A sum of more outputs than this that all neurons read is kept as a whole.
const LARGEST_SHARED: usize = 64;

/// How a term comes by its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wiring {
    /// It is zero in this neuron, whatever the state.
    Absent,
    /// It reads no outputs through weights.
    Lone,
    /// One resistor from each output.
    Direct,
    /// The same, into an amplifier of its own.
    Summed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Share {
    pub(super) term: usize,
    /// None for whatever of the term is not split off.
    pub(super) source: Option<usize>,
    pub(super) is_shared: bool,
}

impl Share {
    /// Such as `B term from neuron 3_2`.
    pub(super) fn name(&self, equation: &Equation, shape: Shape) -> String {
        let term = equation.terms[self.term];
        self.source.map_or_else(
            || term.to_string(),
            |source| format!("{} from neuron {}", term.singular(), shape.neuron(source)),
        )
    }
}

#[derive(Clone, Debug)]
pub(super) struct Shares {
    pub(super) neuron: usize,
    pub(super) couplings: Vec<Coupling>,
    /// The largest weight in a sum that is too long for `couplings`.
    pub(super) pooled: f64,
    /// The couplings are shares of their own. Otherwise each term is one share.
    pub(super) is_split: bool,
    pub(super) wirings: Vec<Wiring>,
    /// For each term, the sizes of its weights added up.
    reaches: Vec<f64>,
    /// The terms that read no outputs, with every output off and the other variables at a half, added up by size.
    pub(super) lone_size: f64,
    /// For each term, whether it is more than its couplings.
    has_rest: Vec<bool>,
    /// Weights of both signs, or outputs of both signs, can cancel within a term.
    can_cancel: bool,
    /// The term whose one coupling fades with the ramp.
    fading: Option<usize>,
}

impl Shares {
    /// For each of `neurons`. `is_split` is asked with the number of a neuron's couplings.
    pub(super) fn of(
        blocks: &Blocks,
        equation: &Equation,
        neurons: impl IntoIterator<Item = usize>,
        is_split: impl Fn(usize) -> bool,
    ) -> Vec<Self> {
        let (count, width, outputs) = (blocks.shape.neurons(), equation.terms.len(), blocks.outputs());
        let mut terms = Vec::new();
        let off = State {
            u: vec![0.5; count],
            v: vec![if outputs.binary { 0.0 } else { 1e-3 }; count],
            y: Some(vec![0.5; count]),
            keys: Vec::new(),
        };
        blocks.terms(equation.variable, &off, 0.0, &mut terms);
        let can_cancel = outputs.bipolar || !outputs.binary;
        let fading = blocks.fading_term(equation.variable);
        let one = |neuron: usize| {
            let (mut couplings, mut rests) =
                (blocks.couplings(equation.variable, neuron), terms[neuron * width..][..width].to_vec());
            let (mut wirings, mut reaches) = (vec![Wiring::Absent; width], vec![0.0; width]);
            for coupling in couplings.iter().filter(|coupling| coupling.weight != 0.0) {
                let is_summed = coupling.is_shared || !can_cancel || wirings[coupling.term] == Wiring::Summed;
                wirings[coupling.term] = if is_summed { Wiring::Summed } else { Wiring::Direct };
                reaches[coupling.term] += coupling.weight.abs();
                rests[coupling.term] -= coupling.weight * off.v[0];
            }
            let has_rest: Vec<bool> =
                rests.iter().zip(&reaches).map(|(rest, reach)| rest.abs() > 1e-9 * reach).collect();
            for (wiring, _) in
                wirings.iter_mut().zip(&has_rest).filter(|(wiring, has)| **wiring == Wiring::Absent && **has)
            {
                *wiring = Wiring::Lone;
            }
            let shared = || couplings.iter().filter(|coupling| coupling.is_shared);
            let is_pooled = shared().count() > LARGEST_SHARED;
            let pooled = if is_pooled { shared().fold(0.0f64, |most, each| most.max(each.weight.abs())) } else { 0.0 };
            couplings.retain(|coupling| !(is_pooled && coupling.is_shared));
            let (is_split, lone_size) =
                (!is_pooled && is_split(couplings.len()), rests.iter().map(|rest| rest.abs()).sum());
            Self { neuron, couplings, pooled, is_split, wirings, reaches, lone_size, has_rest, can_cancel, fading }
        };
        neurons.into_iter().map(one).collect()
    }

    /// The size of a typical share of an equation: the median weight, or a fifth of the terms of an equation without weights.
    pub(super) fn typical(reference: &Reference<'_>, equation: &Equation) -> f64 {
        let count = reference.circuit.shape.neurons();
        let some = Self::of(&reference.circuit.blocks, equation, (0..count).step_by(count / 64 + 1), |_| false);
        let own = some.iter().flat_map(|shares| &shares.couplings).filter(|coupling| !coupling.is_shared);
        let mut weights: Vec<f64> = own.map(|coupling| coupling.weight.abs()).filter(|&weight| weight > 0.0).collect();
        weights.sort_by(f64::total_cmp);
        let lone = some.iter().fold(0.0f64, |most, shares| most.max(shares.lone_size));
        weights.get(weights.len() / 2).copied().unwrap_or(if lone > 0.0 { 0.4 * lone } else { f64::INFINITY })
    }

    fn split(&self) -> &[Coupling] {
        if self.is_split { &self.couplings } else { &[] }
    }

    pub(super) fn len(&self) -> usize {
        self.wirings.len() + self.split().len()
    }

    /// One for each term, and then one for each coupling that is split off.
    pub(super) fn list(&self) -> Vec<Share> {
        let whole = (0..self.wirings.len()).map(|term| Share { term, source: None, is_shared: false });
        let split = |each: &Coupling| Share { term: each.term, source: Some(each.source), is_shared: each.is_shared };
        whole.chain(self.split().iter().map(split)).collect()
    }

    /// Whether the share at this place of [`Self::list`] can ever be other than zero.
    pub(super) fn exists(&self, place: usize) -> bool {
        match place.checked_sub(self.wirings.len()) {
            Some(coupling) => self.couplings[coupling].weight != 0.0,
            None if self.is_split => self.has_rest[place],
            None => self.wirings[place] != Wiring::Absent,
        }
    }

    /// The spread of a share beyond that of its term.
    pub(super) fn spread(&self, share: Share, slack: &Slack) -> Spread {
        match (share.source, self.wirings[share.term]) {
            (None, Wiring::Absent | Wiring::Lone) => slack.lone,
            (_, _) => slack.weight,
        }
    }

    /// Adds `span` times each share's value to `sums`. A gate cuts off the couplings of the term `gated`.
    pub(super) fn add(&self, terms: &[f64], outputs: &[f64], gated: Option<usize>, span: f64, sums: &mut [f64]) {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += span * term);
        for (place, coupling) in self.split().iter().enumerate().filter(|(_, each)| Some(each.term) != gated) {
            let fades = Some(coupling.term) == self.fading;
            let value =
                if fades { span * terms[coupling.term] } else { span * coupling.weight * outputs[coupling.source] };
            sums[terms.len() + place] += value;
            sums[coupling.term] -= value;
        }
    }

    /// The most that the shares' sizes add up to, where the terms have these values.
    #[inline]
    pub(super) fn size(&self, terms: &[f64]) -> f64 {
        let sizes = terms.iter().zip(&self.reaches).zip(&self.has_rest);
        sizes
            .map(|((term, &reach), &has_rest)| match (self.can_cancel, has_rest) {
                (false, _) => term.abs(),
                (true, false) => reach,
                (true, true) => term.abs() + 2.0 * reach,
            })
            .sum()
    }

    pub(super) fn reach(&self) -> f64 {
        self.reaches.iter().sum()
    }

    /// The size of the weights that are not split off, whose errors therefore follow no one factor.
    pub(super) fn unsplit_size(&self, terms: &[f64]) -> f64 {
        match (self.is_split, self.can_cancel) {
            (true, _) => 0.0,
            (false, true) => self.reach(),
            (false, false) => terms.iter().zip(&self.reaches).map(|(term, &reach)| term.abs().min(reach)).sum(),
        }
    }

    pub(super) fn heaviest(&self) -> f64 {
        self.couplings.iter().fold(self.pooled, |most, coupling| most.max(coupling.weight.abs()))
    }
}

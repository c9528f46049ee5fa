//! The published methods: each one's parameters, motion equation and discrete algorithm, in the papers' units.

pub(crate) mod ascent;
pub(crate) mod bifurcation;
pub(crate) mod clique;
pub(crate) mod dhnn;
pub(crate) mod dynamics;
pub(crate) mod mean_field;
pub(crate) mod parameters;
pub(crate) mod partition;

use crate::base::choice::choice;
use crate::base::error::{Error, Result};
use crate::problem::{Problem, ProblemKind};
use dynamics::Dynamics;
use parameters::Parameters;

choice! {
    /// A network that solves a problem.
    #[non_exhaustive]
    pub enum Method {
        /// Binary neurons with hill climbing (Funabiki et al. 1992): partitions, colourings, cliques, independent sets.
        Funabiki = "funabiki",
        /// Discrete Hopfield network with a negative diagonal (Wu et al. 2001): max cut.
        Dhnn = "dhnn",
        /// Sigmoid network with gradient-ascent learning (Wang et al. 2002): max cut.
        Ascent = "ascent",
        /// Mean-field network (Peterson and Anderson 1988): bisection.
        MeanField = "mean-field",
        /// Discrete simulated bifurcation (Goto et al. 2021): max cut, QUBO, bisection.
        Bifurcation = "bifurcation",
    }
}

choice! {
    /// How a circuit keeps time.
    #[non_exhaustive]
    pub enum Timing {
        /// Continuous.
        Free = "free",
        /// Latched once a step, so that the circuit is the discrete algorithm.
        Clocked = "clocked",
    }
}

choice! {
    /// What a trial runs on.
    #[non_exhaustive]
    pub enum Model {
        /// The simulated netlist.
        Circuit = "circuit",
        /// The method's discrete algorithm.
        Discrete = "discrete",
    } default Circuit
}

impl Method {
    /// The methods for a problem, the default first.
    pub(crate) fn solving(problem: ProblemKind) -> &'static [Self] {
        match problem {
            ProblemKind::CliquePartition
            | ProblemKind::Coloring
            | ProblemKind::MaxClique
            | ProblemKind::IndependentSet => &[Self::Funabiki],
            ProblemKind::MaxCut => &[Self::Bifurcation, Self::Dhnn, Self::Ascent],
            ProblemKind::Bisection => &[Self::MeanField, Self::Bifurcation],
            ProblemKind::Qubo => &[Self::Bifurcation],
        }
    }

    /// The timings that its circuit has, the default first.
    pub(crate) fn timings(self) -> &'static [Timing] {
        match self {
            Self::Funabiki => &[Timing::Free, Timing::Clocked],
            Self::Dhnn => &[Timing::Clocked],
            Self::Ascent | Self::MeanField | Self::Bifurcation => &[Timing::Free],
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Network {
    Partition(partition::Partition),
    Clique(clique::Clique),
    Dhnn(dhnn::Dhnn),
    Ascent(ascent::Ascent),
    MeanField(mean_field::MeanField),
    Bifurcation(bifurcation::Bifurcation),
}

/// The choices that shape a network, beside its parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) method: Method,
    pub(crate) model: Model,
    pub(crate) groups: Option<usize>,
    pub(crate) duration: Option<f64>,
}

impl Network {
    /// Fills `parameters` with the defaults that were used.
    pub(crate) fn new(problem: &Problem, plan: Plan, parameters: &mut Parameters) -> Result<Self> {
        let network = match (plan.method, plan.groups) {
            (Method::Funabiki, Some(groups)) => {
                Self::Partition(partition::Partition::new(problem, groups, parameters)?)
            }
            (Method::Funabiki, None) => Self::Clique(clique::Clique::new(problem, plan.model, parameters)?),
            (Method::Dhnn, _) => Self::Dhnn(dhnn::Dhnn::new(problem, parameters)?),
            (Method::Ascent, _) => Self::Ascent(ascent::Ascent::new(problem, parameters)?),
            (Method::MeanField, _) => Self::MeanField(mean_field::MeanField::new(problem, parameters)?),
            (Method::Bifurcation, _) => {
                Self::Bifurcation(bifurcation::Bifurcation::new(problem, plan.duration, parameters)?)
            }
        };
        let neurons = network.dynamics().shape().neurons();
        match &parameters.initial_u {
            Some(given) if given.len() != neurons => Err(Error::setting(
                "network.initial_u",
                format!("has {} values, and the network has {neurons} neurons", given.len()),
            )
            .remedy("give one value for each neuron, vertex by vertex")),
            Some(_) | None => Ok(network),
        }
    }

    pub(crate) fn dynamics(&self) -> &dyn Dynamics {
        match self {
            Self::Partition(network) => network,
            Self::Clique(network) => network,
            Self::Dhnn(network) => network,
            Self::Ascent(network) => network,
            Self::MeanField(network) => network,
            Self::Bifurcation(network) => network,
        }
    }
}

//! What a block is called, and with it the parts that build it and the faults in them.

/// A term of an equation, or another block of a circuit. The constants are those that more than one stage knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub(crate) struct Term(pub(crate) &'static str);

impl Term {
    pub(crate) const EDGE_WEIGHTS: Self = Self("edge weights");
    pub(crate) const LEARNT_WEIGHTS: Self = Self("learnt weights");
    pub(crate) const SIGMOID: Self = Self("sigmoid");
    pub(crate) const TANH: Self = Self("tanh");
    pub(crate) const INTEGRATOR: Self = Self("integrator");
    pub(crate) const POSITION_INTEGRATOR: Self = Self("position integrator");
    pub(crate) const COMPARATOR: Self = Self("comparator");
    pub(crate) const LATCH: Self = Self("latch");
    pub(crate) const LATCH_CLOCK: Self = Self("latch clock");
    pub(crate) const NOISE: Self = Self("noise");
    pub(crate) const BRAKE: Self = Self("brake");

    /// The name of one output's share of it.
    pub(crate) fn singular(self) -> &'static str {
        match self {
            Self::EDGE_WEIGHTS => "edge weight",
            Self::LEARNT_WEIGHTS => "learnt weight",
            Self(name) => name,
        }
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

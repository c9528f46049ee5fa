//! Neurons and their variables, in the papers' units.

/// One neuron of a network. It prints as it stands in node names: `3_2` for vertex 2 and group 1, or `3` without groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Neuron {
    /// From 0, as in [`Graph`](crate::Graph).
    pub vertex: usize,
    /// From 0: the clique or colour, in a problem that has them.
    pub group: Option<usize>,
}

impl std::fmt::Display for Neuron {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.vertex + 1)?;
        self.group.map_or(Ok(()), |group| write!(f, "_{}", group + 1))
    }
}

/// How the neurons are laid out: vertex by vertex, and group by group within a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) vertices: usize,
    pub(crate) groups: Option<usize>,
}

impl Shape {
    pub(crate) fn width(self) -> usize {
        self.groups.unwrap_or(1)
    }

    pub(crate) fn neurons(self) -> usize {
        self.vertices * self.width()
    }

    pub(crate) fn neuron(self, index: usize) -> Neuron {
        Neuron { vertex: index / self.width(), group: self.groups.map(|groups| index % groups) }
    }
}

/// One of a neuron's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    /// The input.
    U,
    /// The output.
    V,
    /// The momentum, in a second-order network.
    Y,
}

impl Variable {
    pub(crate) const ALL: [Self; 3] = [Self::U, Self::V, Self::Y];
}

/// Every neuron's variables. Its blocks say which ones a network has.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct State {
    pub(crate) u: Vec<f64>,
    pub(crate) v: Vec<f64>,
    pub(crate) y: Option<Vec<f64>>,
    /// Of each neuron's noise. Empty without noise.
    pub(crate) keys: Vec<u32>,
}

impl State {
    /// With each output a function of its input.
    pub(crate) fn following(inputs: Vec<f64>, output: impl Fn(f64) -> f64) -> Self {
        Self { v: inputs.iter().map(|&input| output(input)).collect(), u: inputs, ..Self::default() }
    }

    pub(crate) fn of(&self, variable: Variable) -> &[f64] {
        match variable {
            Variable::U => &self.u,
            Variable::V => &self.v,
            Variable::Y => self.y.as_deref().unwrap_or_default(),
        }
    }

    pub(crate) fn of_mut(&mut self, variable: Variable) -> &mut Vec<f64> {
        match variable {
            Variable::U => &mut self.u,
            Variable::V => &mut self.v,
            Variable::Y => self.y.get_or_insert_default(),
        }
    }
}

/// The values that an output takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Outputs {
    /// From -1 to 1, not from 0 to 1.
    pub(crate) bipolar: bool,
    /// Only the two ends, by a threshold on U. Otherwise a law gives V.
    pub(crate) binary: bool,
}

impl Outputs {
    pub(crate) fn low(self) -> f64 {
        if self.bipolar { -1.0 } else { 0.0 }
    }

    pub(crate) fn middle(self) -> f64 {
        (self.low() + 1.0) / 2.0
    }

    pub(crate) fn is_on(self, output: f64) -> bool {
        output > self.middle()
    }

    pub(crate) fn level(self, on: bool) -> f64 {
        if on { 1.0 } else { self.low() }
    }
}

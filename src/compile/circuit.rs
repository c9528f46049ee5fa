//! A compiled circuit: its netlist, and the map between that and the blocks.

use std::sync::Arc;

use super::electrical::Electrical;
use super::sizing::{Sizing, Switching};
use crate::base::{Seconds, Volts, significant};
use crate::blocks::{Blocks, Equation, Outputs, Response, Shape, State, Term, Timing, Variable};
use crate::netlist::{DeviceModel, Netlist, NodeId, PartId};

/// A clocked circuit is read this many time constants after its clock edge.
const SETTLING: f64 = 0.005;

/// The neurons that a part or a node serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    All,
    Vertex(usize),
    Neuron(usize),
}

/// What a run of parts is for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Role {
    pub(crate) first: PartId,
    pub(crate) scope: Scope,
    pub(crate) term: Term,
    /// In words for a person.
    pub(crate) meaning: &'static str,
}

/// A [`Scope`] in the room that a million of them can afford.
#[derive(Clone, Copy, Debug)]
pub(super) enum PackedScope {
    All,
    Vertex(u32),
    Neuron(u32),
}

impl From<Scope> for PackedScope {
    fn from(scope: Scope) -> Self {
        match scope {
            Scope::All => Self::All,
            Scope::Vertex(vertex) => Self::Vertex(vertex as u32),
            Scope::Neuron(neuron) => Self::Neuron(neuron as u32),
        }
    }
}

impl From<PackedScope> for Scope {
    fn from(scope: PackedScope) -> Self {
        match scope {
            PackedScope::All => Self::All,
            PackedScope::Vertex(vertex) => Self::Vertex(vertex as usize),
            PackedScope::Neuron(neuron) => Self::Neuron(neuron as usize),
        }
    }
}

/// A [`Role`], with its term and meaning as a place among the circuit's purposes.
#[derive(Clone, Copy, Debug)]
pub(super) struct PackedRole {
    pub(super) first: PartId,
    pub(super) scope: PackedScope,
    pub(super) purpose: u32,
}

/// A part whose initial voltage is a neuron's variable times `volts`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Preset {
    pub(super) part: PartId,
    pub(super) variable: Variable,
    pub(super) neuron: usize,
    pub(super) volts: f64,
}

/// The nodes that carry one variable, and the volts for each of its units.
#[derive(Clone, Debug)]
pub(crate) struct Nodes {
    pub(crate) ids: Vec<NodeId>,
    pub(crate) scale: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Circuit {
    pub(crate) netlist: Netlist,
    pub(crate) blocks: Arc<Blocks>,
    pub(crate) equations: Vec<Equation>,
    pub(crate) shape: Shape,
    pub(crate) outputs: Outputs,
    pub(crate) timing: Timing,
    pub(crate) electrical: Electrical,
    pub(crate) tau: Seconds,
    pub(crate) u: Nodes,
    pub(crate) v: Nodes,
    pub(super) y: Option<Nodes>,
    /// The clocks that the analysis saves.
    pub(crate) clocks: Vec<NodeId>,
    pub(crate) switching: Switching,
    /// The share of a time constant in which a change must pass through the amplifiers.
    pub(crate) decision_time: f64,
    /// The lowest and highest voltage that each node can reach.
    pub(crate) ranges: Vec<(f64, f64)>,
    /// The largest share by which snapping to a series moved an amplifier's weight.
    pub(crate) weight_error: f64,
    pub(super) sizing: Sizing,
    pub(super) node_scopes: Vec<PackedScope>,
    pub(super) stem_lengths: Vec<u8>,
    pub(super) roles: Vec<PackedRole>,
    pub(super) purposes: Vec<(Term, &'static str)>,
    pub(super) presets: Vec<Preset>,
    /// Each neuron's, or none.
    pub(super) noise_sources: Vec<PartId>,
}

impl Circuit {
    /// Such as "clique network, 8 vertices, free timing". Only an integrator can be built with either timing.
    pub(crate) fn title(&self) -> String {
        let has_choice = matches!(self.blocks.response, Response::Integrator { .. });
        self.blocks.title.clone() + &if has_choice { format!(", {} timing", self.timing) } else { String::new() }
    }

    /// None for a variable that the blocks lack.
    pub(crate) fn nodes(&self, variable: Variable) -> &Nodes {
        static NONE: Nodes = Nodes { ids: Vec::new(), scale: 1.0 };
        match variable {
            Variable::U => &self.u,
            Variable::V => &self.v,
            Variable::Y => self.y.as_ref().unwrap_or(&NONE),
        }
    }

    /// The U at which the circuit starts, for the algorithm's U(0).
    pub(crate) fn start_input(&self, input: f64) -> f64 {
        if self.sizing.rounds_start { input.ceil() } else { input }
    }

    /// The initial voltages that put the circuit in this state. A noise source takes its key as one.
    pub(crate) fn presets(&self, start: &State) -> Vec<(PartId, Volts)> {
        let volts = |preset: &Preset| {
            let value = start.of(preset.variable)[preset.neuron];
            preset.volts * if preset.variable == Variable::U { self.start_input(value) } else { value }
        };
        // A real op-amp cannot be started beyond its swing.
        let (low, high) = match self.electrical.opamp_model() {
            DeviceModel::OpAmp { vlo, vhi, .. } => (vlo.0, vhi.0),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let keys = self.noise_sources.iter().zip(&start.keys).map(|(&source, &key)| (source, Volts(key.into())));
        self.presets
            .iter()
            .map(|preset| (preset.part, Volts(volts(preset).clamp(low, high) + 0.0)))
            .chain(keys)
            .collect()
    }

    /// Whether a change passes through its parts within the time that the method allows.
    pub(crate) fn keeps_up(&self) -> bool {
        self.electrical.lag().0 <= self.decision_time * self.tau.0 * (1.0 + 1e-9)
    }

    /// The time at which the outputs after so many steps, or time constants, are read.
    pub(crate) fn read_time(&self, steps: f64) -> Seconds {
        Seconds(self.tau.0 * if self.timing == Timing::Clocked { steps + SETTLING } else { steps })
    }

    /// Writes a trial's start and length into the netlist.
    pub(crate) fn load(&mut self, start: &State, steps: f64) {
        self.netlist.preset(&self.presets(start));
        self.netlist.analysis.stop = Seconds(significant(self.read_time(steps).0, 12));
    }

    pub(crate) fn role(&self, part: PartId) -> Role {
        self.unpacked(self.roles[self.roles.partition_point(|role| role.first <= part).max(1) - 1])
    }

    fn unpacked(&self, PackedRole { first, scope, purpose }: PackedRole) -> Role {
        let (term, meaning) = self.purposes[purpose as usize];
        Role { first, scope: scope.into(), term, meaning }
    }

    /// Frees what only a check, a drawing or a parts list reads. Trials need none of it.
    pub(crate) fn forget_roles(&mut self) {
        (self.roles, self.node_scopes, self.stem_lengths, self.ranges) = Default::default();
    }

    /// A part's name without the numbers that the builder put after it: `rone` of `rone_3_2`.
    pub(crate) fn stem(&self, part: PartId) -> &str {
        &self.netlist.part_name(part)[..self.stem_lengths[part.index()].into()]
    }

    pub(crate) fn scope(&self, node: NodeId) -> Scope {
        self.node_scopes[node.index()].into()
    }

    /// Every role with its parts, in the netlist's order.
    pub(crate) fn roles(&self) -> impl Iterator<Item = (Role, impl ExactSizeIterator<Item = PartId>)> {
        let ends = self.roles.iter().skip(1).map(|next| next.first.0).chain([self.netlist.part_count() as u32]);
        self.roles.iter().zip(ends).map(|(&role, end)| (self.unpacked(role), (role.first.0..end).map(PartId)))
    }

    /// The neurons that a scope covers.
    pub(crate) fn neurons(&self, scope: Scope) -> std::ops::Range<usize> {
        match scope {
            Scope::All => 0..self.shape.neurons(),
            Scope::Vertex(vertex) => vertex * self.shape.width()..(vertex + 1) * self.shape.width(),
            Scope::Neuron(neuron) => neuron..neuron + 1,
        }
    }
}

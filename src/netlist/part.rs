//! The closed set of parts. Current flows from `a` to `b` through a part, and its voltage is v(a) - v(b).

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::device::{Device, DeviceModel};
use super::expr::{Expr, Op};
use super::ids::{NodeId, PartId};
use super::semiconductor::Semiconductor;
use super::stimulus::Stimulus;
use crate::base::{Amperes, Farads, Henries, Ohms, Volts};

/// What a source sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    Voltage,
    Current,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Resistor {
        a: NodeId,
        b: NodeId,
        value: Ohms,
    },
    Capacitor {
        a: NodeId,
        b: NodeId,
        value: Farads,
        initial: Option<Volts>,
    },
    Inductor {
        a: NodeId,
        b: NodeId,
        value: Henries,
        initial: Option<Amperes>,
    },
    /// V and I.
    Source {
        a: NodeId,
        b: NodeId,
        output: Output,
        stimulus: Box<Stimulus>,
    },
    /// Linear E and G.
    Controlled {
        a: NodeId,
        b: NodeId,
        output: Output,
        plus: NodeId,
        minus: NodeId,
        gain: f64,
    },
    /// B, and E or G with VALUE.
    Behavioural {
        a: NodeId,
        b: NodeId,
        output: Output,
        value: Box<Expr>,
    },
    /// S, controlled by v(plus) - v(minus).
    Switch {
        a: NodeId,
        b: NodeId,
        plus: NodeId,
        minus: NodeId,
        model: Box<SwitchModel>,
    },
    /// D, Q, J and M.
    Semiconductor(Box<Semiconductor>),
    /// K: a mutual inductance of `coefficient` times the geometric mean of two inductors.
    Coupling {
        inductors: [PartId; 2],
        coefficient: f64,
    },
    /// One of our own subcircuits, with its body as the library has it.
    Device(Box<Device>),
}

/// The one list of each part's pins, in the order of its card. It borrows them as `$part` is borrowed.
macro_rules! pins {
    ($part:expr, $iter:ident) => {
        match $part {
            Part::Resistor { a, b, .. }
            | Part::Capacitor { a, b, .. }
            | Part::Inductor { a, b, .. }
            | Part::Source { a, b, .. }
            | Part::Behavioural { a, b, .. } => smallvec![a, b],
            Part::Controlled { a, b, plus, minus, .. } | Part::Switch { a, b, plus, minus, .. } => {
                smallvec![a, b, plus, minus]
            }
            Part::Semiconductor(semiconductor) => semiconductor.pins.$iter().collect(),
            Part::Coupling { .. } => smallvec![],
            Part::Device(device) => device.pins.$iter().collect(),
        }
    };
}

impl Part {
    pub(crate) fn device(model: impl Into<Arc<DeviceModel>>, pins: &[NodeId]) -> Self {
        let model = model.into();
        debug_assert_eq!(pins.len(), model.kind().template().ports.len());
        Self::Device(Box::new(Device { model, pins: pins.into() }))
    }

    /// The nodes that it joins. A behavioural source may read others.
    pub(crate) fn pins(&self) -> SmallVec<[NodeId; 4]> {
        let pins: SmallVec<[&NodeId; 4]> = pins!(self, iter);
        pins.into_iter().copied().collect()
    }

    /// Its pins, and then the nodes that its expression reads.
    pub(crate) fn nodes(&self) -> Vec<NodeId> {
        let ops = if let Self::Behavioural { value, .. } = self { value.ops() } else { &[] };
        let read = ops.iter().filter_map(|&op| if let Op::Voltage(a, b) = op { Some([a, b]) } else { None });
        self.pins().into_iter().chain(read.flatten()).collect()
    }

    /// The nodes of a part that sets the voltage between them.
    pub(crate) fn voltage_source(&self) -> Option<(NodeId, NodeId)> {
        match *self {
            Self::Source { a, b, output, .. }
            | Self::Controlled { a, b, output, .. }
            | Self::Behavioural { a, b, output, .. } => (output == Output::Voltage).then_some((a, b)),
            _ => None,
        }
    }

    /// Whether its current is one of the circuit's unknowns.
    pub(crate) fn has_branch(&self) -> bool {
        matches!(self, Self::Inductor { .. }) || self.voltage_source().is_some()
    }

    pub(crate) fn pins_mut(&mut self) -> SmallVec<[&mut NodeId; 4]> {
        pins!(self, iter_mut)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SwitchModel {
    pub(crate) threshold: Volts,
    pub(crate) on: Ohms,
    pub(crate) off: Ohms,
    pub(crate) action: Action,
}

/// How a switch passes from off to on as its control passes the threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    /// At once, so far beyond the threshold.
    Snap { hysteresis: Volts, starts_on: bool },
    /// The logarithm of its resistance follows a cubic over this span, which is negative if a low control closes it.
    Gradual { span: Volts },
}

impl SwitchModel {
    /// A gradual switch conducts exp(c₀ + c₁u + c₃u³) siemens, where u runs from -1/2 to 1/2 over its span.
    pub(crate) fn cubic(&self) -> [f64; 3] {
        let (on, off) = (self.on.0.ln(), self.off.0.ln());
        [-(on + off) / 2.0, 1.5 * (off - on), -2.0 * (off - on)]
    }
}

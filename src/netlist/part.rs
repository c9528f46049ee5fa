//! The closed set of parts. Current flows from `a` to `b` through a part, and its voltage is v(a) - v(b).

use smallvec::{SmallVec, smallvec};

use super::device::{Device, DeviceModel};
use super::expr::Expr;
use super::ids::NodeId;
use super::stimulus::Stimulus;
use crate::base::{Amperes, Farads, Henries, Ohms, Seconds, Volts};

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
    Diode {
        a: NodeId,
        b: NodeId,
        model: Box<DiodeModel>,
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
            | Part::Behavioural { a, b, .. }
            | Part::Diode { a, b, .. } => smallvec![a, b],
            Part::Controlled { a, b, plus, minus, .. } | Part::Switch { a, b, plus, minus, .. } => {
                smallvec![a, b, plus, minus]
            }
            Part::Device(device) => device.pins.$iter().collect(),
        }
    };
}

impl Part {
    pub(crate) fn device(model: DeviceModel, pins: &[NodeId]) -> Self {
        debug_assert_eq!(pins.len(), model.kind().template().ports.len());
        Self::Device(Box::new(Device { model, pins: pins.into() }))
    }

    /// The nodes that it joins. A behavioural source may read others.
    pub(crate) fn pins(&self) -> SmallVec<[NodeId; 4]> {
        let pins: SmallVec<[&NodeId; 4]> = pins!(self, iter);
        pins.into_iter().copied().collect()
    }

    pub(crate) fn pins_mut(&mut self) -> SmallVec<[&mut NodeId; 4]> {
        pins!(self, iter_mut)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SwitchModel {
    pub(crate) threshold: Volts,
    pub(crate) hysteresis: Volts,
    pub(crate) on: Ohms,
    pub(crate) off: Ohms,
    pub(crate) starts_on: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DiodeModel {
    pub(crate) saturation: Amperes,
    pub(crate) emission: f64,
    pub(crate) series: Ohms,
    /// The reverse voltage at which the reverse current reaches the given one (BV, IBV).
    pub(crate) breakdown: Option<(Volts, Amperes)>,
    /// The junction's capacitance at zero bias (CJO), its potential (VJ) and grading (M), and the share of
    /// the potential above which the capacitance is taken as linear (FC).
    pub(crate) capacitance: Farads,
    pub(crate) potential: Volts,
    pub(crate) grading: f64,
    pub(crate) linear_above: f64,
    pub(crate) transit: Seconds,
}

//! Op-amps, comparators, gates and latches as typed parts. [`super::library`] holds their subcircuit bodies.

use std::sync::Arc;

use smallvec::SmallVec;

use super::ids::NodeId;
use super::library::{self, Template};
use super::sections;
use crate::base::{Amperes, Hertz, Ohms, Seconds, Volts, engineering};

/// A model, and a node for each port of its template.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device {
    /// Like parts may share it.
    pub(crate) model: Arc<DeviceModel>,
    pub(crate) pins: SmallVec<[NodeId; 4]>,
}

impl Device {
    /// The node that it drives. None for one that only conducts, such as a clamp, and for a section.
    pub(crate) fn output(&self) -> Option<NodeId> {
        self.pins.last().copied().filter(|_| self.model.kind().template().drives)
    }

    /// Every pin but the output.
    pub(crate) fn inputs(&self) -> &[NodeId] {
        &self.pins[..self.pins.len() - usize::from(self.output().is_some())]
    }
}

/// Ties each model to its template, and its fields to the template's parameters.
macro_rules! models {
    (
        devices { $($(#[$doc:meta])* $name:ident = $template:ident { $($field:ident: $unit:ident),* })* }
        sections { $($(#[$note:meta])* $section:ident = $body:ident { $($figure:ident: $measure:ident),* })* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum DeviceModel {
            $($(#[$doc])* $name { $($field: $unit),* },)*
            Section(Section),
        }

        /// One section of an integrated circuit on a board. Its last two pins are its supply and its ground.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Section {
            $($(#[$note])* $section { $($figure: $measure),* }),*
        }

        /// One for each variant of [`DeviceModel`] and of [`Section`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum ModelKind {
            $($name,)*
            $($section),*
        }

        impl ModelKind {
            pub(crate) const ALL: &[Self] = &[$(Self::$name,)* $(Self::$section),*];

            pub(crate) fn template(self) -> &'static Template {
                match self {
                    $(Self::$name => &library::$template,)*
                    $(Self::$section => &sections::$body),*
                }
            }

            pub(crate) fn parameters(self) -> &'static [&'static str] {
                match self {
                    $(Self::$name => &[$(stringify!($field)),*],)*
                    $(Self::$section => &[$(stringify!($figure)),*]),*
                }
            }

            /// The model with these values, in the order of [`Self::parameters`].
            pub(crate) fn with_values(self, values: &[f64]) -> Option<DeviceModel> {
                match (self, values) {
                    $((Self::$name, &[$($field),*]) => Some(DeviceModel::$name { $($field: $unit($field)),* }),)*
                    $((Self::$section, &[$($figure),*]) => {
                        Some(DeviceModel::Section(Section::$section { $($figure: $measure($figure)),* }))
                    })*
                    _ => None,
                }
            }
        }

        impl DeviceModel {
            pub(crate) fn kind(&self) -> ModelKind {
                match self {
                    $(Self::$name { .. } => ModelKind::$name,)*
                    $(Self::Section(Section::$section { .. }) => ModelKind::$section),*
                }
            }

            /// The values with their units, in the same order as [`Self::values`].
            pub(crate) fn figures(&self) -> Vec<String> {
                match self {
                    $(Self::$name { $($field),* } => vec![$($field.to_string()),*],)*
                    $(Self::Section(Section::$section { $($figure),* }) => vec![$($figure.to_string()),*]),*
                }
            }

            /// In the order of [`ModelKind::parameters`].
            pub(crate) fn values(&self) -> Vec<f64> {
                match self {
                    $(Self::$name { $($field),* } => vec![$($field.0),*],)*
                    $(Self::Section(Section::$section { $($figure),* }) => vec![$($figure.0),*]),*
                }
            }
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gain(pub(crate) f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct VoltsPerSecond(pub(crate) f64);

/// A number without a unit that should have no fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Whole(pub(crate) f64);

impl std::fmt::Display for Whole {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl Gain {
    /// Of an ideal op-amp.
    pub(crate) const IDEAL: Self = Self(1e8);
}

impl std::fmt::Display for Gain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&engineering(self.0, "V/V"))
    }
}

impl std::fmt::Display for VoltsPerSecond {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&engineering(self.0 / 1e6, "V/µs"))
    }
}

models! {
    devices {
        IdealOpAmp = IDEAL_OPAMP { gain: Gain }
        /// The output swings from `vlo` to `vhi` and starts at `vstart`.
        OpAmp = OPAMP {
            gain: Gain, gbw: Hertz, slew: VoltsPerSecond, vos: Volts, ibias: Amperes, vlo: Volts, vhi: Volts,
            isource: Amperes, isink: Amperes, rout: Ohms, vstart: Volts
        }
        /// It switches over an input span of about `vwidth`, with no delay.
        Comparator = COMPARATOR { vlo: Volts, vhi: Volts, vwidth: Volts }
        /// It switches at ±`vhyst`, through a pole of time constant `tpole`.
        Schmitt = SCHMITT { vlo: Volts, vhi: Volts, vwidth: Volts, vhyst: Volts, vos: Volts, tpole: Seconds, vstart: Volts }
        Or = OR { vhi: Volts }
        SlowOr = SLOW_OR { vhi: Volts, tpole: Seconds }
        /// A changeover switch between the input (control high) and ground.
        Gate = GATE { vhi: Volts }
        SlowGate = SLOW_GATE { vhi: Volts, tpole: Seconds, ron: Ohms }
        /// It takes the data on the clock's rising edge; the clock runs from 0 to `vhi`.
        Latch = LATCH { vlo: Volts, vhi: Volts, tpole: Seconds, vstart: Volts }
        /// It holds v(a, b) between `vlo` and `vhi`.
        Clamp = CLAMP { vlo: Volts, vhi: Volts, ron: Ohms }
        /// While the sensed node is at a rail, ±`vrail`, it shorts any v(a, b) of the rail's sign.
        Brake = BRAKE { vrail: Volts, vwidth: Volts, ron: Ohms }
        /// A tanh from `vlo` to `vhi`.
        Sigmoid = SIGMOID { vlo: Volts, vhi: Volts, vwidth: Volts }
        /// Their product over `vscale`.
        Multiplier = MULTIPLIER { vscale: Volts }
        /// The draws of [`crate::base::noise`], each for `tstep`.
        Noise = NOISE { vhot: Volts, vcold: Volts, vrest: Volts, steps: Whole, tstep: Seconds, factor: Whole, key: Whole }
    }
    sections {
        /// Its output stays a share `margin` of the supply inside the rails.
        RailOpAmp = RAIL_OPAMP {
            gain: Gain, gbw: Hertz, slew: VoltsPerSecond, vos: Volts, ibias: Amperes, margin: Gain, rout: Ohms
        }
        OpenComparator = OPEN_COMPARATOR { vos: Volts, ibias: Amperes, tpole: Seconds, ron: Ohms }
        Nand2 = NAND2 { tpole: Seconds, rout: Ohms }
        Nand3 = NAND3 { tpole: Seconds, rout: Ohms }
        Nand4 = NAND4 { tpole: Seconds, rout: Ohms }
        Nand8 = NAND8 { tpole: Seconds, rout: Ohms }
        Or2 = OR2 { tpole: Seconds, rout: Ohms }
        Xor2 = XOR2 { tpole: Seconds, rout: Ohms }
        OpenNand2 = OPEN_NAND2 { ron: Ohms }
        FlipFlop = FLIP_FLOP { tpole: Seconds, rout: Ohms }
        Counter = COUNTER { tpole: Seconds, rout: Ohms }
        Switch = SWITCH { ron: Ohms }
        Changeover = CHANGEOVER { ron: Ohms }
        /// `ron` is that of its discharge pin.
        Timer = TIMER { tpole: Seconds, rout: Ohms, ron: Ohms }
    }
}

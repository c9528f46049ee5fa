//! The symbols of the parts.

use super::drawing::{Anchor, Drawing, Ink, Point};
use crate::netlist::{DeviceModel, Part, Stimulus};

/// A block has its inputs at (0, 0) and (0, `PIN_PITCH`), and its output at `BLOCK_OUTPUT`.
pub(super) const PIN_PITCH: i32 = 32;
pub(super) const BLOCK_OUTPUT: Point = (64, PIN_PITCH / 2);

/// Half the length of a part with two ends.
pub(super) const REACH: i32 = 21;

const TRIANGLE: &str = "v64l64 -32z";

impl Drawing {
    pub(super) fn junction(&mut self, at: Point) {
        self.circle("solid", at, 2);
    }

    /// Hangs from the point.
    pub(super) fn ground(&mut self, (x, y): Point) {
        self.path("wire", (x, y), "v8m-8 0h16m-13 4h10m-7 4h4");
        self.cover((x - 8, y + 17));
    }

    /// The label of a net that arrives at the point from the left.
    pub(super) fn flag_in(&mut self, (x, y): Point, name: &str) {
        let width = Ink::Net.width(name) + 6;
        self.path("flag", (x, y), &format!("l-7 -8h-{width}v16h{width}z"));
        self.text(Ink::Net, Anchor::End, (x - 9, y + 4), name);
        self.cover((x - width - 7, y + 8));
    }

    /// The label of a net that leaves the point to the right.
    pub(super) fn flag_out(&mut self, (x, y): Point, name: &str) {
        let width = Ink::Net.width(name) + 6;
        self.path("flag", (x, y - 8), &format!("h{width}l7 8l-7 8h-{width}z"));
        self.text(Ink::Net, Anchor::Start, (x + 4, y + 4), name);
        self.cover((x + width + 7, y + 8));
    }

    /// A part that lies along a wire, centred on the point.
    pub(super) fn inline(&mut self, part: &Part, (x, y): Point) {
        let start = (x - REACH, y);
        match part {
            Part::Resistor { .. } => self.path("wire", start, "h3l3 -6l6 12l6 -12l6 12l6 -12l6 12l3 -6h3"),
            Part::Capacitor { .. } => self.path("wire", start, "h18m0 -8v16m6 0v-16m0 8h18"),
            Part::Device(device) if matches!(*device.model, DeviceModel::Clamp { .. }) => {
                // Two Zener diodes, anode to anode.
                self.path("wire", start, "h42");
                self.path("solid", (x - 16, y), "l11 -6v12zm32 0l-11 -6v12z");
                self.path("wire", (x - 19, y - 8), "l3 2v12l3 2m26 -16l3 2v12l3 2");
            }
            Part::Device(_) => {
                self.path("wire", start, "h9l22 -8m2 8h9");
                [-12, 12].into_iter().for_each(|offset| self.circle("body", (x + offset, y), 2));
            }
            Part::Inductor { .. }
            | Part::Source { .. }
            | Part::Controlled { .. }
            | Part::Behavioural { .. }
            | Part::Switch { .. }
            | Part::Semiconductor(_)
            | Part::Coupling { .. } => self.path("body", start, "v-6h42v12h-42z"),
        }
    }

    /// A voltage or noise source that hangs from the origin, with its ground.
    pub(super) fn source(&mut self, part: &Part) {
        self.wire((0, 0), &[(0, 54)]);
        self.circle("body", (0, 34), 14);
        self.ground((0, 54));
        let Part::Source { stimulus, .. } = part else {
            return self.path("wire", (-10, 34), "l3 -4l3 10l3 -14l3 11l2 -6l3 7l3 -4");
        };
        match **stimulus {
            Stimulus::Dc(_) => self.path("wire", (-3, 28), "h6m-3 -3v6m-3 10h6"),
            Stimulus::Pulse(_) => self.path("wire", (-9, 39), "h5v-10h8v10h5"),
            Stimulus::Pwl(_) => self.path("wire", (-9, 39), "h2l11 -10h5"),
            Stimulus::Sine { .. } => self.path("wire", (-8, 34), "q4 -12 8 0t8 0"),
        }
    }

    /// A device with two inputs and an output. An op-amp has its inverting input on top; the rest, their first pin.
    pub(super) fn block(&mut self, model: &DeviceModel) {
        self.cover((BLOCK_OUTPUT.0, -16));
        self.cover((0, 48));
        match model {
            DeviceModel::IdealOpAmp { .. } | DeviceModel::OpAmp { .. } => self.amplifier(PIN_PITCH, ""),
            DeviceModel::Schmitt { vhyst, .. } if vhyst.0 > 0.0 => self.amplifier(0, "m0 12h12v-12m6 0h-12v12"),
            DeviceModel::Comparator { .. } | DeviceModel::Schmitt { .. } => self.amplifier(0, "m0 12h8v-12h8"),
            DeviceModel::Sigmoid { .. } => self.amplifier(0, "m0 12c14 0 4 -12 18 -12"),
            DeviceModel::Or { .. } | DeviceModel::SlowOr { .. } => {
                self.path("wire", (0, 0), "h14m-14 32h14");
                self.path("body", (4, -8), "q14 24 0 48q44 0 60 -24q-16 -24 -60 -24z");
            }
            DeviceModel::Gate { .. } | DeviceModel::SlowGate { .. } => {
                self.path("body", (6, -12), "h52v56h-52z");
                // The blade is drawn at the input, where a high control holds it. The other contact is grounded.
                self.path("wire", (0, 0), "h26M64 16h-14l-24 -16M26 16h-10v4m-5 0h10m-8 3h6m-4 3h2M0 32h6");
                self.path("dashed", (6, PIN_PITCH), "h33v-22");
                [(26, 0), (26, 16), (50, 16)].into_iter().for_each(|contact| self.circle("body", contact, 2));
            }
            DeviceModel::Latch { .. } => {
                self.path("body", (8, -14), "h48v60h-48z");
                self.path("wire", (0, 0), "h8M0 32h8m0 -6l9 6l-9 6M56 16h8");
                self.text(Ink::Pin, Anchor::Start, (12, 4), "D");
                self.text(Ink::Pin, Anchor::End, (52, 20), "Q");
            }
            DeviceModel::Multiplier { .. } => {
                self.path("wire", (0, 0), "h20M0 32h20M56 16h8");
                self.circle("body", (34, 16), 22);
                self.path("wire", (25, 7), "l18 18m0 -18l-18 18");
            }
            DeviceModel::Clamp { .. }
            | DeviceModel::Brake { .. }
            | DeviceModel::Noise { .. }
            | DeviceModel::Section(_) => self.path("body", (0, -12), "h64v56h-64z"),
        }
    }

    /// A triangle with its + input at the height `plus`, and a sketch of its transfer curve.
    fn amplifier(&mut self, plus: i32, curve: &str) {
        self.path("body", (0, -16), TRIANGLE);
        self.path("wire", (5, plus), "h8m-4 -4v8");
        self.path("wire", (5, PIN_PITCH - plus), "h8");
        if !curve.is_empty() {
            self.path("wire", (19, 10), curve);
        }
    }
}

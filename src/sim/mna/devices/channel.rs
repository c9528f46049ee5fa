//! The channel of a field-effect transistor: its current, and its gate's capacitances (Meyer 1971).

use crate::sim::mna::law::{Controls, Law, MOST_OUTPUTS, REACH, Sloped};

/// Its controls are the voltages of the gate, the drain and the bulk over the source.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    /// With the bulk at the source.
    pub(super) threshold: f64,
    /// The current in saturation is half of this times the overdrive squared.
    pub(super) gain: f64,
    pub(super) body_effect: f64,
    pub(super) surface_potential: f64,
    pub(super) level: Level,
}

#[derive(Clone, Copy)]
pub(super) enum Level {
    One { modulation: f64 },
    Three { mobility_loss: f64 },
}

/// The channel as it is seen from its lower end.
struct Bias {
    is_reversed: bool,
    across: Sloped,
    overdrive: Sloped,
    /// The overdrive over the voltage across it at which it saturates.
    bulk_factor: Sloped,
}

impl Channel {
    fn bias(&self, [gate, drain, bulk, _]: [Sloped; 4]) -> Bias {
        let is_reversed = drain.value < 0.0;
        let [gate, across, bulk] = if is_reversed { [gate - drain, -drain, bulk - drain] } else { [gate, drain, bulk] };
        if self.body_effect == 0.0 {
            return Bias { is_reversed, across, overdrive: gate - self.threshold, bulk_factor: 1.0.into() };
        }
        let (potential, at_rest) = (self.surface_potential, self.surface_potential.sqrt());
        let root = match self.level {
            _ if bulk.value <= 0.0 => (-bulk + potential).sqrt(),
            Level::One { .. } => (-bulk / (2.0 * at_rest) + at_rest).at_least(0.0),
            Level::Three { .. } => Sloped::from(at_rest) / (bulk / (2.0 * potential) + 1.0),
        };
        let bulk_factor = match self.level {
            Level::One { .. } => 1.0.into(),
            Level::Three { .. } => Sloped::from(self.body_effect / 4.0) / root + 1.0,
        };
        Bias {
            is_reversed,
            across,
            overdrive: gate - self.threshold - (root - at_rest) * self.body_effect,
            bulk_factor,
        }
    }

    /// How far each control may move before the overdrive has changed by so much.
    fn room(&self, volts: f64) -> f64 {
        volts / (2.0 + self.body_effect / self.surface_potential.sqrt())
    }
}

impl Law for Channel {
    fn evaluate(&self, controls: Controls, outputs: &mut [Sloped; MOST_OUTPUTS]) -> Controls {
        let Bias { is_reversed, across, overdrive, bulk_factor } = self.bias(Sloped::controls(controls));
        if overdrive.value <= 0.0 {
            outputs[0] = 0.0.into();
            return [self.room(-overdrive.value).max(1e-5); 4];
        }
        let saturation = overdrive / bulk_factor;
        let used = if across.value < saturation.value { across } else { saturation };
        let current = (overdrive - bulk_factor * used / 2.0) * used * if is_reversed { -self.gain } else { self.gain };
        outputs[0] = match self.level {
            Level::One { modulation } => current * (across * modulation + 1.0),
            Level::Three { mobility_loss } => current / (overdrive * mobility_loss + 1.0),
        };
        [(REACH * overdrive.value).max(1e-5); 4]
    }

    /// A step at most trebles a voltage, and one that opens the channel opens it by little.
    fn limit(&self, old: Controls, new: Controls) -> Controls {
        let mut limited: Controls = std::array::from_fn(|at| {
            let most = 2.0 * old[at].abs() + 2.0;
            if (new[at] - old[at]).abs() > most { old[at] + most.copysign(new[at] - old[at]) } else { new[at] }
        });
        let [before, after] = [old, limited].map(|controls| self.bias(Sloped::controls(controls)).overdrive.value);
        if before <= 0.0 && after > 0.5 {
            limited[0] -= after - 0.5;
        }
        limited
    }
}

/// Where a share of the gate's capacitance leads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Terminal {
    Source,
    Drain,
    Bulk,
}

/// The current through one share. Its fourth control is what the whole oxide would carry at that voltage.
pub(super) struct GateCapacitance(pub(super) Channel, pub(super) Terminal);

impl Law for GateCapacitance {
    fn evaluate(&self, controls: Controls, outputs: &mut [Sloped; MOST_OUTPUTS]) -> Controls {
        let (Self(channel, terminal), controls) = (self, Sloped::controls(controls));
        let Bias { is_reversed, across, overdrive, bulk_factor } = channel.bias(controls);
        let depth = overdrive / channel.surface_potential;
        // The share, and how far the overdrive may move with the share still flat.
        let (share, flat) = match terminal {
            Terminal::Bulk if depth.value <= -1.0 => (1.0.into(), -1.0 - depth.value),
            Terminal::Bulk => ((-depth).at_least(0.0), depth.value),
            Terminal::Source | Terminal::Drain if depth.value <= -0.5 => (0.0.into(), -0.5 - depth.value),
            Terminal::Source | Terminal::Drain => {
                let whole = if depth.value < 0.0 { (depth * 2.0 + 1.0) / 1.5 } else { (2.0 / 3.0).into() };
                let saturation = (overdrive / bulk_factor).at_least(0.025);
                let left = (saturation - across).at_least(0.0);
                let far = if (*terminal == Terminal::Source) == is_reversed { saturation } else { left };
                (whole * (-(far / (saturation + left)).squared() + 1.0), 0.0)
            }
        };
        outputs[0] = share * controls[3];
        // An error in a capacitance counts for less than one in a current.
        let curved = 10.0 * REACH * overdrive.value.abs().max(0.025);
        let room = channel.room(flat * channel.surface_potential).max(curved);
        [room, room, room, if flat > 0.0 { f64::INFINITY } else { controls[3].value.abs() / 2.0 + 1e-9 }]
    }
}

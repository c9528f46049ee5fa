//! The kinds of active part: what to buy for each, and how much of it is idealised.

use std::collections::BTreeMap;

use crate::base::{Volts, significant};
use crate::compile::{Circuit, Electrical, catalog};
use crate::netlist::{Device, DeviceModel, NodeId, Part, Stimulus};

/// Like parts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    /// The kind, such as `resistor`.
    pub(crate) part: &'static str,
    /// The value, or the type to buy.
    pub(crate) value: String,
    /// In the deck.
    pub(crate) count: u64,
    /// To buy.
    pub(crate) packages: u64,
    /// An estimate of what they draw from the supplies together. None where there is no figure.
    pub(crate) watts: Option<f64>,
    pub(crate) note: String,
}

/// The lowest and highest voltage.
type Span = (f64, f64);

/// A kind of active part: one row of the parts list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    OpAmp,
    Comparator,
    Sigmoid,
    Multiplier,
    Or,
    Switch,
    Latch,
    Clamp,
    Brake,
    Reference,
    Clock,
    Ramp,
    Noise,
}

/// Whether 74HC parts can carry such signals.
fn fits_hc(electrical: &Electrical, (low, high): Span) -> bool {
    electrical.gate.is_none_or(|gate| gate == catalog::HC_LOGIC)
        && (catalog::HC_SUPPLY.0..=catalog::HC_SUPPLY.1).contains(&electrical.logic_high)
        && low >= 0.0
        && high <= electrical.logic_high.0
}

/// What the circuit has only as ideal behaviour, with no real part's figures behind it.
pub(crate) fn idealised(circuit: &Circuit) -> Vec<&'static str> {
    let electrical = &circuit.electrical;
    let name = |(kind, (_, span)): (Kind, (u64, Span))| match kind {
        Kind::OpAmp if electrical.opamp.is_some() => None,
        Kind::Comparator if electrical.comparator.is_some() => Some("comparator levels"),
        Kind::Or | Kind::Switch | Kind::Latch if electrical.gate.is_some() && fits_hc(electrical, span) => None,
        _ => Some(kind.plural()),
    };
    Kind::census(circuit).into_iter().filter_map(name).chain(["start state"]).collect()
}

impl Kind {
    /// For each kind in the circuit: how many there are, and the volts that their signals span.
    pub(crate) fn census(circuit: &Circuit) -> BTreeMap<Self, (u64, Span)> {
        let mut census = BTreeMap::new();
        for (kind, node) in circuit.netlist.parts().filter_map(|(_, part)| Self::of(part)) {
            let (low, high) = circuit.ranges[node.index()];
            let (count, span) = census.entry(kind).or_insert((0, (low, high)));
            (*count, *span) = (*count + 1, (span.0.min(low), span.1.max(high)));
        }
        census
    }

    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::OpAmp => "op-amps",
            Self::Comparator => "comparators",
            Self::Sigmoid => "sigmoid amplifiers",
            Self::Multiplier => "multipliers",
            Self::Or => "logic gates",
            Self::Switch => "switches",
            Self::Latch => "latches",
            Self::Clamp => "clamps",
            Self::Brake => "brakes",
            Self::Reference => "references",
            Self::Clock => "clocks",
            Self::Ramp => "ramp generator",
            Self::Noise => "noise sources",
        }
    }

    /// The kind of an active part, and the node whose range it must handle.
    pub(super) fn of(part: &Part) -> Option<(Self, NodeId)> {
        match part {
            Part::Device(device) => Self::of_device(device),
            Part::Source { a, stimulus, .. } => Some(match **stimulus {
                Stimulus::Dc(_) => (Self::Reference, *a),
                Stimulus::Pulse(_) | Stimulus::Sine { .. } => (Self::Clock, *a),
                Stimulus::Pwl(_) => (Self::Ramp, *a),
            }),
            Part::Resistor { .. } | Part::Capacitor { .. } => None,
            // The compiler places none of these.
            Part::Inductor { .. }
            | Part::Controlled { .. }
            | Part::Behavioural { .. }
            | Part::Switch { .. }
            | Part::Semiconductor(_)
            | Part::Coupling { .. } => None,
        }
    }

    fn of_device(device: &Device) -> Option<(Self, NodeId)> {
        let kind = match *device.model {
            DeviceModel::IdealOpAmp { .. } | DeviceModel::OpAmp { .. } => Self::OpAmp,
            DeviceModel::Comparator { .. } | DeviceModel::Schmitt { .. } => Self::Comparator,
            DeviceModel::Or { .. } | DeviceModel::SlowOr { .. } => Self::Or,
            DeviceModel::Gate { .. } | DeviceModel::SlowGate { .. } => Self::Switch,
            DeviceModel::Latch { .. } => Self::Latch,
            DeviceModel::Clamp { .. } => Self::Clamp,
            DeviceModel::Brake { .. } => Self::Brake,
            DeviceModel::Sigmoid { .. } => Self::Sigmoid,
            DeviceModel::Multiplier { .. } => Self::Multiplier,
            DeviceModel::Noise { .. } => Self::Noise,
            DeviceModel::Section(_) => return None,
        };
        // Across an integrator, a clamp has its first pin at the output and a brake its second.
        Some((kind, device.output().unwrap_or(device.pins[usize::from(kind == Self::Brake)])))
    }

    /// What to buy, if one part does its job for signals in `span`.
    fn part_number(self, electrical: &Electrical, span: Span) -> Option<&'static str> {
        let logic = |number| fits_hc(electrical, span).then_some(number);
        match self {
            Self::OpAmp => electrical.opamp.map(|part| part.name),
            Self::Comparator => electrical.comparator.map(|part| part.name),
            Self::Or => logic("74HC32"),
            Self::Switch => logic("74HC4066"),
            Self::Latch => logic("74HC74"),
            _ => None,
        }
    }

    /// For a schematic: a part's number as the parts list has it, or else a word for what it is.
    pub(crate) fn label(circuit: &Circuit, part: &Part) -> Option<&'static str> {
        let (kind, node) = Self::of(part)?;
        kind.part_number(&circuit.electrical, circuit.ranges[node.index()]).or(match kind {
            Self::OpAmp => Some("ideal op-amp"),
            Self::Comparator => Some("ideal comparator"),
            Self::Or => Some("OR gate"),
            Self::Switch => Some("analog switch"),
            Self::Latch => Some("flip-flop"),
            Self::Sigmoid => Some("sigmoid"),
            Self::Multiplier => Some("multiplier"),
            Self::Noise => Some("noise"),
            Self::Clamp | Self::Brake | Self::Reference | Self::Clock | Self::Ramp => None,
        })
    }

    /// The row for `count` of them, whose signals span `range` volts.
    pub(super) fn row(self, circuit: &Circuit, count: u64, (low, high): Span) -> Row {
        let electrical = &circuit.electrical;
        let span = format!("{} to {}", Volts(significant(low, 3)), Volts(significant(high, 3)));
        let row = |part, value: &str, per_package: u32, amperes: Option<f64>, note: &str| Row {
            part,
            value: value.to_owned(),
            count,
            packages: count.div_ceil(per_package.into()),
            watts: amperes.map(|amperes| count as f64 * amperes * 2.0 * electrical.supply.0),
            note: note.to_owned(),
        };
        let number = self.part_number(electrical, (low, high));
        let (is_hc, logic) = (number.is_some(), number.unwrap_or_default());
        let named = |stand_in: &str| match number {
            Some(name) => (name, format!("on ±{}", electrical.supply)),
            None => ("ideal", format!("packages and power are those of the {stand_in}")),
        };
        match self {
            Self::OpAmp => {
                let part = electrical.opamp.unwrap_or(catalog::TL072);
                let (name, note) = named(part.name);
                row("op-amp", name, part.per_package, Some(part.supply_current.0), &note)
            }
            Self::Comparator => {
                let part = electrical.comparator.unwrap_or(catalog::LM393);
                let (name, note) = named(part.name);
                let note = format!("{note}; the parts that set its output levels and hysteresis are not listed");
                row("comparator", name, part.per_package, Some(part.supply_current.0), &note)
            }
            Self::Or if is_hc => row("OR gate", logic, 4, None, ""),
            Self::Or => row("OR gate", &span, 4, None, "any family with these levels"),
            Self::Switch if is_hc => row("changeover switch", logic, 2, None, "two switches each, driven in antiphase"),
            Self::Switch => row(
                "changeover switch",
                &span,
                2,
                None,
                "an analog switch that passes this range; a 74HC4066 passes only 0 V to its supply",
            ),
            Self::Latch if is_hc => {
                row("latch", logic, 2, None, "a D flip-flop with preset and clear, for the start state")
            }
            Self::Latch => row("latch", &span, 2, None, "idealised: a D flip-flop, with level shifters for this range"),
            Self::Clamp => row(
                "clamp",
                &span,
                1,
                None,
                "idealised: a precision limiter across the capacitor; Zener diodes are softer",
            ),
            Self::Brake => {
                row("brake", &span, 1, None, "idealised: a switch that empties the capacitor while U is at a rail")
            }
            Self::Sigmoid => row(
                "sigmoid amplifier",
                &span,
                1,
                None,
                "idealised: a differential pair or a transconductance amplifier, buffered",
            ),
            Self::Multiplier => row("multiplier", &span, 1, None, "idealised: a four-quadrant analog multiplier"),
            Self::Reference => row("voltage reference", &span, 1, None, "idealised: buffered, one for each level"),
            Self::Clock => row("clock", &span, 1, None, "one for each phase; the deck gives the timing"),
            Self::Noise => {
                row("noise source", &span, 1, None, "idealised: a generator of pseudo-random numbers, and a converter")
            }
            Self::Ramp => row("ramp generator", &span, 1, None, "one sweep a trial; the deck gives the timing"),
        }
    }
}

//! The parts list, and estimates of the built circuit's power, time and energy.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::text::inert_cell;
use crate::base::units::{Farads, Ohms, Seconds, Volts, engineering, significant};
use crate::compile::{Circuit, catalog};
use crate::netlist::NodeId;
use crate::netlist::device::{Device, Model};
use crate::netlist::part::Part;
use crate::netlist::stimulus::Stimulus;

/// A resistor is taken to carry this share of its peak current on average.
const DUTY: f64 = 0.5;

/// Like parts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    /// The kind, such as `resistor`.
    pub(crate) part: &'static str,
    /// The value, or the type to buy.
    pub(crate) value: String,
    pub(crate) count: u64,
    pub(crate) packages: u64,
    /// An estimate of what they draw from the supplies together. None where there is no figure.
    pub(crate) watts: Option<f64>,
    pub(crate) note: String,
}

/// Active parts first, then resistors and capacitors by value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bill {
    pub(crate) rows: Vec<Row>,
    /// Without resistors and capacitors.
    active_packages: u64,
}

/// What the built circuit would take. None of it is measured.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Estimates {
    /// Of the active parts.
    pub(crate) packages: u64,
    pub(crate) power_watts: f64,
    /// Of the one trial, without the time to load its start. None without a valid answer.
    pub(crate) time_to_solution_seconds: Option<Seconds>,
    pub(crate) energy_to_solution_joules: Option<f64>,
}

impl std::fmt::Display for Estimates {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rough = |value: f64, symbol| engineering(significant(value, 2), symbol);
        write!(f, "{} active packages drawing about {}", self.packages, rough(self.power_watts, "W"))?;
        match self.time_to_solution_seconds.zip(self.energy_to_solution_joules) {
            Some((time, energy)) => {
                write!(f, "; about {} and {} to this answer", rough(time.0, "s"), rough(energy, "J"))
            }
            None => Ok(()),
        }
    }
}

/// What tells one row of active parts from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Active {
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
}

impl Active {
    /// The kind of a device, and the node whose range it must handle.
    fn of(device: &Device) -> (Self, NodeId) {
        let [first, second, output] = device.pins;
        match device.model {
            Model::IdealOpAmp { .. } | Model::OpAmp { .. } => (Self::OpAmp, output),
            Model::Comparator { .. } | Model::Schmitt { .. } => (Self::Comparator, output),
            Model::Or { .. } | Model::SlowOr { .. } => (Self::Or, output),
            Model::Gate { .. } | Model::SlowGate { .. } => (Self::Switch, output),
            Model::Latch { .. } => (Self::Latch, output),
            Model::Clamp { .. } => (Self::Clamp, first),
            Model::Brake { .. } => (Self::Brake, second),
            Model::Sigmoid { .. } => (Self::Sigmoid, output),
            Model::Multiplier { .. } => (Self::Multiplier, output),
        }
    }

    /// The row for `count` of them, whose signals span `range` volts.
    fn row(self, circuit: &Circuit, count: u64, (low, high): (f64, f64)) -> Row {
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
        let is_hc = electrical.gate.is_none_or(|gate| gate == catalog::HC_LOGIC)
            && (catalog::HC_SUPPLY.0..=catalog::HC_SUPPLY.1).contains(&electrical.logic_high)
            && low >= 0.0
            && high <= electrical.logic_high.0;
        let named = |real: Option<&'static str>, stand_in: &str| match real {
            Some(name) => (name, format!("on ±{}", electrical.supply)),
            None => ("ideal", format!("packages and power are those of the {stand_in}")),
        };
        match self {
            Self::OpAmp => {
                let part = electrical.opamp.unwrap_or(catalog::TL072);
                let (name, note) = named(electrical.opamp.map(|part| part.name), part.name);
                row("op-amp", name, part.per_package, Some(part.supply_current.0), &note)
            }
            Self::Comparator => {
                let part = electrical.comparator.unwrap_or(catalog::LM393);
                let (name, note) = named(electrical.comparator.map(|part| part.name), part.name);
                let note = format!("{note}; the parts that set its output levels and hysteresis are not listed");
                row("comparator", name, part.per_package, Some(part.supply_current.0), &note)
            }
            Self::Or if is_hc => row("OR gate", "74HC32", 4, None, ""),
            Self::Or => row("OR gate", &span, 4, None, "any family with these levels"),
            Self::Switch if is_hc => {
                row("changeover switch", "74HC4066", 2, None, "two switches each, driven in antiphase")
            }
            Self::Switch => row(
                "changeover switch",
                &span,
                2,
                None,
                "an analog switch that passes this range; a 74HC4066 passes only 0 V to its supply",
            ),
            Self::Latch if is_hc => {
                row("latch", "74HC D flip-flop", 2, None, "with preset and clear, for the start state")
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
            Self::Ramp => row("ramp generator", &span, 1, None, "one sweep a trial; the deck gives the timing"),
        }
    }
}

impl Bill {
    pub(crate) fn of(circuit: &Circuit) -> Self {
        let range = |node: NodeId| circuit.ranges[node.index()];
        let mut active: BTreeMap<Active, (u64, (f64, f64))> = BTreeMap::new();
        // Positive numbers sort as their bits do. Each value has its count and its parts' peak currents together.
        let (mut resistors, mut capacitors) = (BTreeMap::<u64, (u64, f64)>::new(), BTreeMap::<u64, (u64, f64)>::new());
        for (_, part) in circuit.netlist.parts() {
            let (kind, node) = match part {
                Part::Resistor { a, b, value } => {
                    let entry = resistors.entry(value.0.to_bits()).or_default();
                    let peak = (range(*a).1 - range(*b).0).max(range(*b).1 - range(*a).0) / value.0;
                    *entry = (entry.0 + 1, entry.1 + peak);
                    continue;
                }
                Part::Capacitor { value, .. } => {
                    capacitors.entry(value.0.to_bits()).or_default().0 += 1;
                    continue;
                }
                Part::Device(device) => Active::of(device),
                Part::Source { a, stimulus, .. } => match **stimulus {
                    Stimulus::Dc(_) => (Active::Reference, *a),
                    Stimulus::Pulse(_) | Stimulus::Sine { .. } => (Active::Clock, *a),
                    Stimulus::Pwl(_) => (Active::Ramp, *a),
                },
                // The compiler places none of these.
                Part::Inductor { .. }
                | Part::Controlled { .. }
                | Part::Behavioural { .. }
                | Part::Switch { .. }
                | Part::Diode { .. } => continue,
            };
            let (count, span) = active.entry(kind).or_insert((0, range(node)));
            (*count, *span) = (*count + 1, (span.0.min(range(node).0), span.1.max(range(node).1)));
        }
        let mut rows: Vec<Row> =
            active.into_iter().map(|(kind, (count, span))| kind.row(circuit, count, span)).collect();
        let active_packages = rows.iter().map(|row| row.packages).sum();
        let given = &circuit.electrical.given;
        let tolerance = given.tolerance.map(|tolerance| format!("{}%", tolerance.0));
        let series = given.series.map(|series| series.to_string().to_uppercase());
        let mut passive = |part, values: BTreeMap<u64, (u64, f64)>, show: fn(f64) -> String, note: String| {
            for (bits, (count, peak)) in values {
                let (value, watts) = (show(f64::from_bits(bits)), DUTY * peak * circuit.electrical.supply.0);
                match rows.last_mut().filter(|last| last.value == value) {
                    Some(last) => {
                        (last.count, last.packages) = (last.count + count, last.packages + count);
                        last.watts = last.watts.map(|before| before + watts);
                    }
                    None => {
                        rows.push(Row { part, value, count, packages: count, watts: Some(watts), note: note.clone() })
                    }
                }
            }
        };
        let note = |words: [Option<String>; 2]| words.into_iter().flatten().collect::<Vec<_>>().join(", ");
        passive("resistor", resistors, |ohms| Ohms(ohms).to_string(), note([series, tolerance.clone()]));
        passive(
            "capacitor",
            capacitors,
            |farads| Farads(farads).to_string(),
            note([Some("film or C0G".into()), tolerance]),
        );
        Self { rows, active_packages }
    }

    /// `time` is that to a valid answer, if there is one.
    pub(crate) fn estimates(&self, time: Option<Seconds>) -> Estimates {
        let watts: f64 = self.rows.iter().filter_map(|row| row.watts).sum();
        Estimates {
            packages: self.active_packages,
            power_watts: significant(watts, 4),
            time_to_solution_seconds: time.map(|time| Seconds(significant(time.0, 12))),
            energy_to_solution_joules: time.map(|time| significant(watts * time.0, 4)),
        }
    }

    pub(crate) fn csv(&self) -> Result<Vec<u8>> {
        let failed = |error: &dyn std::fmt::Display| Error::input(format!("the parts list cannot be written: {error}"));
        let mut table = csv::Writer::from_writer(Vec::new());
        table
            .write_record(["part", "value", "count", "packages", "estimated_power_watts", "note"])
            .map_err(|error| failed(&error))?;
        for Row { part, value, count, packages, watts, note } in &self.rows {
            // A range that starts with a minus sign would read as a formula.
            let value = if inert_cell(value) == *value { value.clone() } else { format!("from {value}") };
            let watts = watts.map(|watts| significant(watts, 4).to_string()).unwrap_or_default();
            table
                .write_record([*part, &value, &count.to_string(), &packages.to_string(), &watts, note])
                .map_err(|error| failed(&error))?;
        }
        table.into_inner().map_err(|error| failed(&error))
    }
}

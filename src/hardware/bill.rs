//! The parts list, and estimates of the built circuit's power, time and energy.

use std::collections::BTreeMap;

use serde::Serialize;

use super::kind::{Kind, Row};
use super::loads::loads;
use super::pull_up::PullUp;
use crate::base::{Error, Farads, Ohms, Percent, Result, Seconds, counted, engineering, inert_cell, significant};
use crate::compile::{Circuit, Electrical, Series, catalog};
use crate::netlist::{NodeId, Part};

/// A resistor is taken to carry this share of its peak current on average.
const DUTY: f64 = 0.5;

/// Active parts first, then pull-ups, resistors and capacitors by value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bill {
    pub(crate) rows: Vec<Row>,
    /// Without resistors and capacitors.
    active_packages: u64,
    /// The kinds that have no figure for their power.
    unpowered: Vec<&'static str>,
}

/// What the built circuit would take. None of it is measured.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Estimates {
    /// Of the active parts.
    pub(crate) packages: u64,
    pub(crate) power_watts: f64,
    pub(crate) power_leaves_out: Vec<&'static str>,
    /// Until the outputs hold the answer, without the time to load the start. None without a valid answer.
    pub(crate) time_to_solution_seconds: Option<Seconds>,
    pub(crate) energy_to_solution_joules: Option<f64>,
}

impl std::fmt::Display for Estimates {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rough = |value: f64, symbol| engineering(significant(value, 2), symbol);
        write!(f, "{} drawing about {}", counted(self.packages, "active package"), rough(self.power_watts, "W"))?;
        match self.time_to_solution_seconds.zip(self.energy_to_solution_joules) {
            Some((time, energy)) => {
                write!(f, "; about {} and {} to this answer", rough(time.0, "s"), rough(energy, "J"))
            }
            None => Ok(()),
        }
    }
}

/// One row for each value. An ideal comparator has those of the LM393 that stands in for it.
fn pull_ups(circuit: &Circuit) -> Vec<Row> {
    let (electrical, loads) = (&circuit.electrical, loads(circuit));
    let comparator = electrical.comparator.unwrap_or(catalog::LM393);
    let outputs =
        circuit.netlist.parts().filter_map(|(_, part)| Kind::of(part)).filter(|part| part.0 == Kind::Comparator);
    let mut values = BTreeMap::<u64, (u64, f64)>::new();
    for output in outputs.map(|(_, node)| node.index()) {
        if let Some(pull_up) = PullUp::of(&comparator, electrical, loads[output], circuit.ranges[output].1) {
            let entry = values.entry(pull_up.value.0.to_bits()).or_default();
            *entry = (entry.0 + 1, entry.1 + DUTY * pull_up.current.0 * 2.0 * electrical.supply.0);
        }
    }
    let row = |(bits, (packages, watts))| Row {
        part: "pull-up resistor",
        value: Ohms(f64::from_bits(bits)).to_string(),
        count: 0,
        packages,
        watts: Some(watts),
        note: format!(
            "buy {packages}: one from each open collector ({}) to the positive supply; not in the deck",
            comparator.name
        ),
    };
    values.into_iter().map(row).collect()
}

/// For each value's bits, which sort as the value does: the count, and the parts' peak currents together.
type Passives = BTreeMap<u64, (u64, f64)>;

/// With a tolerance, the list is one to order from: each value can be bought, and in the tolerance that is shown.
fn passive_rows(
    part: &'static str,
    values: Passives,
    electrical: &Electrical,
    describe: impl Fn(f64) -> (String, Option<String>),
) -> Vec<Row> {
    let (tolerance, mut bought) = (electrical.given.tolerance, BTreeMap::<u64, (u64, f64, bool)>::new());
    for (exact, (count, peak)) in values.into_iter().map(|(bits, rest)| (f64::from_bits(bits), rest)) {
        let value = significant(tolerance.map_or(exact, |_| Series::stocking(exact).nearest(exact)), 4);
        let entry = bought.entry(value.to_bits()).or_default();
        *entry = (entry.0 + count, entry.1 + peak, entry.2 || (value / exact - 1.0).abs() > 1e-9);
    }
    let row = |(bits, (count, peak, is_moved)): (u64, (u64, f64, bool))| {
        let ((value, sort), series) = (describe(f64::from_bits(bits)), Series::stocking(f64::from_bits(bits)));
        let moved = format!("the nearest {} value to the deck's", series.label());
        let sold = tolerance.map(|Percent(allowed)| match Series::loosest_tolerance(f64::from_bits(bits)).0 {
            loosest if loosest < allowed => format!("{loosest}% (it is not sold in {allowed}%)"),
            _ => format!("{allowed}%"),
        });
        let notes = [sort, tolerance.filter(|_| is_moved).map(|_| moved), sold];
        let (note, watts) = (Vec::from_iter(notes.into_iter().flatten()).join(", "), DUTY * peak * electrical.supply.0);
        Row { part, value, count, packages: count, watts: Some(watts), note }
    };
    bought.into_iter().map(row).collect()
}

impl Bill {
    pub(crate) fn of(circuit: &Circuit) -> Self {
        let (mut rows, mut unpowered) = (Vec::new(), Vec::new());
        for (kind, (count, span)) in Kind::census(circuit) {
            let row = kind.row(circuit, count, span);
            unpowered.extend(row.watts.is_none().then(|| kind.plural()));
            rows.push(row);
        }
        let active_packages = rows.iter().map(|row| row.packages).sum();
        rows.extend(pull_ups(circuit));

        let range = |node: NodeId| circuit.ranges[node.index()];
        let (mut resistors, mut capacitors) = (Passives::new(), Passives::new());
        for (_, part) in circuit.netlist.parts() {
            if let Part::Resistor { a, b, value } = part {
                let entry = resistors.entry(value.0.to_bits()).or_default();
                let peak = (range(*a).1 - range(*b).0).max(range(*b).1 - range(*a).0) / value.0;
                *entry = (entry.0 + 1, entry.1 + peak);
            } else if let Part::Capacitor { value, .. } = part {
                capacitors.entry(value.0.to_bits()).or_default().0 += 1;
            }
        }
        let electrical = &circuit.electrical;
        let series = |ohms: f64| {
            let given = electrical.given.series?;
            Some(if given.error(ohms) < 1e-9 {
                given.label()
            } else {
                format!("{} value in the tolerance of {} parts", electrical.series().label(), given.label())
            })
        };
        rows.extend(passive_rows("resistor", resistors, electrical, |ohms| (Ohms(ohms).to_string(), series(ohms))));
        let film = |farads| (Farads(farads).to_string(), Some("film or C0G".into()));
        rows.extend(passive_rows("capacitor", capacitors, electrical, film));
        Self { rows, active_packages, unpowered }
    }

    /// `time` is that to a valid answer, if there is one.
    pub(crate) fn estimates(&self, time: Option<Seconds>) -> Estimates {
        let watts: f64 = self.rows.iter().filter_map(|row| row.watts).sum();
        Estimates {
            packages: self.active_packages,
            power_watts: significant(watts, 4),
            power_leaves_out: self.unpowered.clone(),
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

//! What the header of a table says about its columns: names, units, and which one is time.

use crate::base::{Error, Result, quoted};
use crate::waveform::names::{is_current, is_probe};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Quantity {
    Time,
    Voltage,
    Current,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Unit {
    quantity: Quantity,
    /// How many make the SI unit. Dividing by it is exact where multiplying by its inverse is not.
    per_si: f64,
}

impl Unit {
    /// From `ms`, `(mV)` or `Volt`, in any letter case, so `M` is milli.
    fn parse(text: &str) -> Option<Self> {
        const PREFIXES: [(&[&str], f64); 7] = [
            (&[""], 1.0),
            (&["k", "kilo"], 1e-3),
            (&["m", "milli"], 1e3),
            (&["u", "µ", "μ", "micro"], 1e6),
            (&["n", "nano"], 1e9),
            (&["p", "pico"], 1e12),
            (&["f", "femto"], 1e15),
        ];
        let text = text.replace(['(', ')', '[', ']', ' '], "").to_lowercase();
        PREFIXES.iter().find_map(|&(spellings, per_si)| {
            spellings.iter().find_map(|prefix| {
                let quantity = match text.strip_prefix(prefix)? {
                    "s" | "sec" | "secs" | "second" | "seconds" => Quantity::Time,
                    "v" | "volt" | "volts" => Quantity::Voltage,
                    "a" | "amp" | "amps" | "ampere" | "amperes" => Quantity::Current,
                    _ => return None,
                };
                Some(Self { quantity, per_si })
            })
        })
    }
}

/// A column's name, and its unit as written.
struct Heading<'a> {
    name: &'a str,
    unit: &'a str,
}

impl<'a> Heading<'a> {
    /// Splits `Time (ms)`, `CH1[mV]`, `C1 in V` and `time_us`, but not `v(a)`, whose `a` is a node.
    fn parse(cell: &'a str) -> Self {
        // Rohde & Schwarz leave the time column without a name.
        let nameless = cell.split_once(' ').filter(|(word, _)| word.eq_ignore_ascii_case("in")).map(|(_, unit)| unit);
        if let Some(unit) =
            nameless.filter(|unit| Unit::parse(unit).is_some_and(|unit| unit.quantity == Quantity::Time))
        {
            return Self { name: "time", unit };
        }
        if let Some((name, unit)) =
            cell.rsplit_once(" in ").or(cell.rsplit_once(" IN ")).filter(|(_, unit)| Unit::parse(unit).is_some())
        {
            return Self { name: name.trim(), unit };
        }
        let bracketed = cell.strip_suffix([')', ']']).and_then(|open| open.rsplit_once(['(', '[']));
        let split = match bracketed {
            Some((name, unit)) => {
                let node = is_probe(name) && cell.ends_with(')');
                (!node && !name.is_empty() && (is_time(name.trim()) || Unit::parse(unit).is_some()))
                    .then_some((name, unit))
            }
            None => cell.rsplit_once(['/', '_', ' ']).filter(|&(name, unit)| {
                is_time(name.trim()) && Unit::parse(unit).is_some_and(|unit| unit.quantity == Quantity::Time)
            }),
        };
        split.map_or(Self { name: cell, unit: "" }, |(name, unit)| Self { name: name.trim(), unit: unit.trim() })
    }

    fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// The unit, which a heading such as `Second` gives by itself.
    fn time_unit(&self) -> Option<Unit> {
        let own = if self.name.len() > 2 { self.name } else { "" };
        Unit::parse(self.unit).or_else(|| Unit::parse(own)).filter(|unit| unit.quantity == Quantity::Time)
    }
}

fn is_time(name: &str) -> bool {
    ["time", "t", "zeit", "temps", "tiempo", "tempo"].iter().any(|time| name.eq_ignore_ascii_case(time))
}

/// Whether a row gives units for the row above, as `Second,Volt` and `(ms),(V)` do.
pub(super) fn is_unit_row(cells: &[&str]) -> bool {
    let unit = |cell: &&str| cell.eq_ignore_ascii_case("sequence") || Unit::parse(cell).is_some();
    let bracketed = |cell: &&str| cell.starts_with(['(', '[']);
    cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| unit(cell) || bracketed(cell))
        && cells.iter().skip(1).any(unit)
}

/// A signal's place in a row.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Column {
    pub(super) cell: usize,
    pub(super) name: String,
    pub(super) per_si: f64,
    pub(super) has_unit: bool,
}

impl Column {
    /// Without a name, it is named by its place.
    pub(super) fn new(cell: usize, name: &str, unit: &str) -> Self {
        let unit = Unit::parse(unit);
        let name = match name {
            "" => format!("col{}", cell + 1),
            // Only its name tells a current from a voltage later on.
            name if unit.is_some_and(|unit| unit.quantity == Quantity::Current) && !is_current(name) => {
                format!("i({name})")
            }
            name => name.to_owned(),
        };
        Self { cell, name, per_si: unit.map_or(1.0, |unit| unit.per_si), has_unit: unit.is_some() }
    }
}

/// How a cell becomes a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Clock {
    Scaled {
        per_second: f64,
    },
    /// The cell counts samples.
    Counted {
        start: f64,
        increment: f64,
    },
}

impl Clock {
    pub(super) fn seconds(self, cell: f64) -> f64 {
        match self {
            Self::Scaled { per_second } => cell / per_second,
            Self::Counted { start, increment } => start + cell * increment,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Layout {
    /// Cells in a row.
    pub(super) width: usize,
    pub(super) time: usize,
    /// The cells that give the time again for later signals.
    pub(super) time_copies: Vec<usize>,
    pub(super) clock: Clock,
    /// The cell that numbers the steps of a sweep.
    pub(super) step: Option<usize>,
    pub(super) signals: Vec<Column>,
}

impl Layout {
    /// Time comes first, and the signals are named by their place.
    pub(super) fn unnamed(width: usize) -> Self {
        let signals = (1..width).map(|cell| Column::new(cell, "", "")).collect();
        Self { width, time: 0, time_copies: Vec::new(), clock: Clock::Scaled { per_second: 1.0 }, step: None, signals }
    }

    /// The fewest cells that a row may have.
    pub(super) fn needed(&self) -> usize {
        1 + self.signals.last().map_or(0, |signal| signal.cell).max(self.time).max(self.step.unwrap_or(0))
    }

    /// `units` is the row under the header, or empty.
    pub(super) fn named(header: &[&str], units: &[&str]) -> Result<Self> {
        let mut headings: Vec<Heading> = header.iter().map(|cell| Heading::parse(cell)).collect();
        for (heading, unit) in headings.iter_mut().zip(units).filter(|(_, unit)| !matches!(**unit, "" | "-")) {
            heading.unit = unit;
        }
        let counted = counting_clock(&headings)?;
        let find = |test: fn(&Heading) -> bool| headings.iter().position(test);
        let time =
            counted.and(find(|heading| heading.is("x")).or(Some(0))).or_else(|| find(|heading| heading.is("time")));
        let time = time.or_else(|| find(|heading| heading.time_unit().is_some())).or_else(|| find(|h| is_time(h.name)));
        let Some(time) = time else {
            let first = quoted(header.first().unwrap_or(&""));
            return Err(Error::input(format!("the table has no time column; its first column is {first}"))
                .remedy("give a transient analysis, with a column headed `time` or, say, `Time (ms)`"));
        };
        let clock = match (counted, headings[time].time_unit()) {
            (Some(clock), _) => clock,
            (None, Some(unit)) => Clock::Scaled { per_second: unit.per_si },
            (None, None) if headings[time].unit.is_empty() => Clock::Scaled { per_second: 1.0 },
            (None, None) => {
                return Err(Error::input(format!("{} is not a known unit of time", quoted(headings[time].unit)))
                    .remedy("use s, ms, us, ns or ps"));
            }
        };
        let is_signal = |&(cell, heading): &(usize, &Heading)| {
            let counter = heading.is("index") || heading.is("stepnum") || (cell < time && heading.is(""));
            let setting = counted.is_some() && (heading.is("start") || heading.is("increment"));
            !counter && !setting && !heading.is(headings[time].name)
        };
        let signals: Vec<Column> = headings
            .iter()
            .enumerate()
            .filter(is_signal)
            .map(|(cell, heading)| Column::new(cell, heading.name, heading.unit))
            .collect();
        if signals.is_empty() {
            return Err(Error::input("the table holds time but no signal").remedy("export at least one signal"));
        }
        let is_copy =
            |&cell: &usize| headings[cell].is(headings[time].name) && headings[cell].unit == headings[time].unit;
        let time_copies = (time + 1..headings.len()).filter(is_copy).collect();
        Ok(Self {
            width: headings.len(),
            time,
            time_copies,
            clock,
            step: find(|heading| heading.is("stepnum")),
            signals,
        })
    }
}

/// Rigol ends its header with `Start,Increment` and writes their values among the units.
fn counting_clock(headings: &[Heading]) -> Result<Option<Clock>> {
    let find = |name: &str| headings.iter().find(|heading| heading.is(name));
    let (Some(start), Some(increment)) = (find("start"), find("increment")) else { return Ok(None) };
    let number = |heading: &Heading| heading.unit.replace(',', ".").parse().ok().filter(|x: &f64| x.is_finite());
    let (Some(start), Some(increment)) = (number(start), number(increment).filter(|&step| step > 0.0)) else {
        return Err(Error::input(format!(
            "cannot use the Start {} and the Increment {}",
            quoted(start.unit),
            quoted(increment.unit)
        ))
        .remedy("give both in seconds in the second row, the increment above zero"));
    };
    Ok(Some(Clock::Counted { start, increment }))
}

//! The cards of diodes and transistors.

use super::text::Number;
use crate::base::Celsius;
use crate::netlist::{Parameters, Polarity, Semiconductor, SemiconductorModel};

pub(super) fn prefix(part: &Semiconductor) -> &'static str {
    match part.model {
        SemiconductorModel::Diode(_) => "d.",
        SemiconductorModel::Bipolar(_) => "q.",
        SemiconductorModel::Jfet(_) => "j.",
        SemiconductorModel::Mosfet(..) => "m.",
    }
}

/// What follows the name on its `.model` card.
pub(super) fn model(part: &Semiconductor) -> String {
    let (kinds, values) = match &part.model {
        SemiconductorModel::Diode(model) => (["d", "d"], assignments(model, &["is", "nr"])),
        SemiconductorModel::Bipolar(model) => (["npn", "pnp"], assignments(model, &["is"])),
        SemiconductorModel::Jfet(model) => (["njf", "pjf"], assignments(model, &["vto"])),
        SemiconductorModel::Mosfet(model, _) => (["nmos", "pmos"], assignments(model, &["level", "kp", "mjsw"])),
    };
    format!("{}({})", kinds[usize::from(part.polarity == Polarity::P)], values.trim_start())
}

/// What follows the model's name on its own card.
pub(super) fn settings(part: &Semiconductor) -> String {
    let geometry =
        if let SemiconductorModel::Mosfet(_, sizes) = &part.model { assignments(sizes, &[]) } else { String::new() };
    let off = if part.starts_off { " off" } else { "" };
    let unusual = [("m", part.multiple, 1.0), ("temp", part.temperature.0, Celsius::ROOM.0)]
        .into_iter()
        .filter(|entry| entry.1 != entry.2);
    unusual.fold(format!("{off}{geometry}"), |text, (key, value, _)| format!("{text} {key}={}", Number(value)))
}

/// The values that are not the defaults, and those that are `always` given because their defaults vary.
fn assignments<P: Parameters>(values: &P, always: &[&str]) -> String {
    let given = P::LIST.iter().zip(values.values());
    let given = given.filter(|(parameter, value)| *value != parameter.default || always.contains(&parameter.names[0]));
    given.map(|(parameter, value)| format!(" {}={}", parameter.names[0], Number(value))).collect()
}

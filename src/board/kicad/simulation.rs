//! The fields from which KiCad's SPICE export writes the same card as the board's own deck.

use crate::board::{Assembly, Card, Component, Function};

/// Relative to the project.
const MODELS: &str = "models.lib";
/// KiCad puts the symbol's value in place of the variable.
pub(super) const MODEL_OF_VALUE: &str = "part_${VALUE}";

/// None if the component is left out of the simulation.
pub(super) fn fields(assembly: &Assembly, component: &Component) -> Option<Vec<(&'static str, String)>> {
    let from_library = |device: &str, name: String, pins: Vec<String>| {
        // Where it can, KiCad takes the model from the value, so that another part's name is not exported as this one.
        let follows_value = name.eq_ignore_ascii_case(&format!("part_{}", component.label));
        let name = if follows_value { MODEL_OF_VALUE.into() } else { name };
        vec![
            ("Sim.Library", MODELS.into()),
            ("Sim.Name", name),
            ("Sim.Device", device.into()),
            ("Sim.Pins", pins.join(" ")),
        ]
    };
    Some(match assembly.card(component) {
        Card::Absent => return None,
        // KiCad reads the value itself, so that a change to it reaches the simulation.
        Card::Passive => Vec::new(),
        Card::Semiconductor { model, pins } => {
            let (device, names): (_, &[&str]) = match component.function() {
                Function::Npn => ("NPN", &["C", "B", "E"]),
                Function::Pnp => ("PNP", &["C", "B", "E"]),
                _ => ("D", &["A", "K"]),
            };
            let mut fields = from_library(
                device,
                model,
                pins.iter().zip(names).map(|(pin, name)| format!("{pin}={name}")).collect(),
            );
            fields.extend((device != "D").then(|| ("Sim.Type", "GUMMELPOON".into())));
            fields
        }
        Card::Subcircuit(name) => {
            from_library("SUBCKT", name, (1..=component.nets.len()).map(|pin| format!("{pin}={pin}")).collect())
        }
        Card::Supply(points) => vec![
            ("Sim.Device", "V".into()),
            ("Sim.Type", "PWL".into()),
            ("Sim.Pins", "1=+ 2=-".into()),
            ("Sim.Params", format!("pwl=\"{points}\"")),
        ],
    })
}

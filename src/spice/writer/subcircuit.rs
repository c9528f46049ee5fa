//! The library's templates as subcircuits.

use super::text::{Number, Page};
use crate::netlist::DeviceModel;
use crate::netlist::library::{Body, Line};

/// The cards of one line of a template. The reader compares a deck's subcircuits with these.
///
/// ngspice's KLU solver keeps its first pivots for the whole run, and fails if one is a slope that later vanishes.
/// So a nonlinear voltage is formed at a billionth of its size, where no slope is large enough to be chosen.
pub(in crate::spice) fn body_cards(line: &Line) -> Vec<String> {
    match line {
        Line(name, a, b, Body::Voltage(text)) => {
            vec![format!("{name} {name}_in 0 value={{1e-9*({text})}}"), format!("{name}_gain {a} {b} {name}_in 0 1e9")]
        }
        _ => vec![body_card(line)],
    }
}

/// The line as one card, which is how decks of version 1 have it.
pub(in crate::spice) fn body_card(Line(name, a, b, body): &Line) -> String {
    let value = |text: &str| if text.parse::<f64>().is_ok() { text.to_owned() } else { format!("{{{text}}}") };
    match body {
        Body::Resistor(text) | Body::Bias(text) => format!("{name} {a} {b} {}", value(text)),
        Body::Capacitor(text, initial) => format!("{name} {a} {b} {} ic={}", value(text), value(initial)),
        Body::Amplifier(plus, minus, gain) => format!("{name} {a} {b} {plus} {minus} {}", value(gain)),
        Body::Voltage(text) | Body::Current(text) => format!("{name} {a} {b} value={{{text}}}"),
    }
}

/// ` params: name=value ...` for the values that differ from `defaults`, or nothing.
pub(super) fn parameters(model: &DeviceModel, defaults: Option<&DeviceModel>) -> String {
    if defaults == Some(model) {
        return String::new();
    }
    let defaults = defaults.map(DeviceModel::values).unwrap_or_default();
    let named = model.kind().parameters().iter().zip(model.values()).enumerate();
    named
        .filter(|(index, (_, value))| defaults.get(*index) != Some(value))
        .fold(" params:".to_owned(), |text, (_, (name, value))| format!("{text} {name}={}", Number(value)))
}

impl Page {
    /// A device's subcircuit, with this model's values as its defaults.
    pub(crate) fn define(&mut self, defaults: &DeviceModel) {
        let template = defaults.kind().template();
        self.line("");
        self.comment(template.summary);
        self.card(format_args!(".subckt {} {}{}", template.name, template.ports.join(" "), parameters(defaults, None)));
        template.body.iter().flat_map(body_cards).for_each(|card| self.card(card));
        self.card(format_args!(".ends {}", template.name));
    }

    pub(crate) fn instance(&mut self, name: &str, nodes: &[String], model: &DeviceModel, defaults: &DeviceModel) {
        let subcircuit = model.kind().template().name;
        self.card(format_args!("{name} {} {subcircuit}{}", nodes.join(" "), parameters(model, Some(defaults))));
    }
}

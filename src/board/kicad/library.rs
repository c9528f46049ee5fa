//! The project's own symbols, as its library and each sheet hold them.

use super::geometry::{Side, Spot, millimetres};
use super::shapes::{Leg, Shape, Stroke, shows_pin_names};
use super::simulation::MODEL_OF_VALUE;
use super::text::{Align, Style, literal, string};
use crate::board::{Component, Direction, Function, NetId, Port};

pub(super) const LIBRARY: &str = "hopamp";

/// A symbol that is no part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Power {
    Supply,
    Ground,
    /// Tells the electrical check that a rail is fed from outside.
    Flag,
}

impl Power {
    pub(super) const ALL: [Self; 3] = [Self::Supply, Self::Ground, Self::Flag];

    pub(super) fn of(rail: NetId) -> Self {
        if rail == NetId::GROUND { Self::Ground } else { Self::Supply }
    }

    /// A rail's is the name of its net. SPICE takes `GND` for node 0.
    pub(super) fn value(self) -> &'static str {
        match self {
            Self::Supply => "VCC",
            Self::Ground => "GND",
            Self::Flag => "PWR_FLAG",
        }
    }

    /// No part's name has a dot.
    pub(super) fn name(self) -> String {
        format!("power.{}", self.value())
    }

    pub(super) fn prefix(self) -> &'static str {
        if self == Self::Flag { "#FLG" } else { "#PWR" }
    }

    /// Where it points unless it is turned.
    pub(super) fn side(self) -> Side {
        if self == Self::Ground { Side::Bottom } else { Side::Top }
    }

    /// `prefix` is the library's name and a colon in a sheet, and nothing in the library.
    pub(super) fn definition(self, prefix: &str) -> String {
        let (points, kind): (&[_], _) = match self {
            Self::Supply => (&[(0.0, 0.0), (0.0, -1.6), (-0.8, -1.6), (0.8, -1.6)], "power_in"),
            Self::Ground => (&[(0.0, 0.0), (0.0, 1.0), (0.8, 1.0), (0.0, 1.9), (-0.8, 1.0), (0.0, 1.0)], "power_in"),
            Self::Flag => (&[(0.0, 0.0), (0.0, -1.9), (1.3, -1.45), (0.0, -1.0)], "power_out"),
        };
        let (name, font) = (self.name(), Style::Plain.font());
        [
            format!("  (symbol \"{prefix}{name}\" (power) (pin_numbers hide) (pin_names (offset 0) hide)"),
            "    (exclude_from_sim no) (in_bom yes) (on_board yes)".into(),
            hidden_field("Reference", self.prefix(), Spot(0.0, 0.0)),
            field("Value", self.value(), Spot(0.0, if self == Self::Ground { -3.0 } else { 3.0 }), 0, Align::Middle),
            format!("    (symbol \"{name}_1_1\""),
            stroke(&Stroke::Line(points.into())),
            format!(
                "      (pin {kind} line (at 0 0 90) (length 0) (name \"~\" (effects {font})) (number \"1\" (effects {font})))))"
            ),
        ]
        .join("\n")
    }
}

pub(super) fn field(name: &str, value: &str, spot: Spot, angle: u16, align: Align) -> String {
    let (value, font) = (literal(value), Style::Plain.font());
    format!("    (property \"{name}\" {value} (at {spot} {angle}) (effects {font}{}))", align.justify())
}

pub(super) fn hidden_field(name: &str, value: &str, spot: Spot) -> String {
    // That one variable is ours. Any other brace is a user's text.
    let value = if value == MODEL_OF_VALUE { string(value) } else { literal(value) };
    format!("    (property \"{name}\" {value} (at {spot} 0) (effects {} (hide yes)))", Style::Plain.font())
}

pub(super) fn symbol_name(component: &Component) -> String {
    match component.function() {
        Function::Header => format!("{}.{}", component.product.name, component.nets.len()),
        _ => component.product.name.clone(),
    }
}

/// The symbol of every component with this one's [`symbol_name`].
pub(super) fn definition(component: &Component, prefix: &str) -> String {
    let (name, function, product) = (symbol_name(component), component.function(), &component.product);
    let numbers = if function.is_chip() || function == Function::Header { "" } else { " (pin_numbers hide)" };
    let names = if shows_pin_names(function) { "" } else { " hide" };
    let top = f64::from(-Shape::of(component, 0).area().min.y);
    let mut lines = vec![
        format!("  (symbol {}{numbers} (pin_names (offset 1.27){names})", literal(&format!("{prefix}{name}"))),
        "    (exclude_from_sim no) (in_bom yes) (on_board yes)".into(),
        field("Reference", function.prefix(), Spot(0.0, top + 3.0), 0, Align::Middle),
        field("Value", &product.name, Spot(0.0, top + 1.3), 0, Align::Middle),
        hidden_field("Footprint", &component.footprint, Spot(0.0, 0.0)),
        hidden_field("Datasheet", "", Spot(0.0, 0.0)),
        hidden_field("Description", &product.description, Spot(0.0, 0.0)),
    ];
    if function.is_chip() {
        // The supply pins are a unit too, so KiCad must not take one unit for another.
        lines.push(hidden_field("ki_locked", "", Spot(0.0, 0.0)));
    }
    for section in 0..product.sections.len().max(1) + usize::from(function.is_chip()) {
        let shape = Shape::of(component, section);
        lines.push(format!("    (symbol {}", literal(&format!("{name}_{}_1", section + 1))));
        lines.extend(shape.strokes.iter().map(stroke));
        lines.extend(shape.legs.iter().map(|leg| pin(function, leg)));
        lines.push("    )".into());
    }
    lines.join("\n") + ")"
}

/// In a symbol, y is upward.
fn stroke(stroke: &Stroke) -> String {
    let outline = |points: &[(f64, f64)], fill: &str| {
        let points = String::from_iter(points.iter().map(|&(x, y)| format!(" (xy {})", Spot(x, -y))));
        format!("      (polyline (pts{points}) (stroke (width 0.2032) (type default)) (fill (type {fill})))")
    };
    match stroke {
        Stroke::Line(points) => outline(points, "none"),
        Stroke::Body(points) => outline(points, "background"),
        Stroke::Solid(points) => outline(points, "outline"),
        &Stroke::Word(Spot(x, y), word) => {
            format!("      (text \"{word}\" (at {} 0) (effects (font (size 1.016 1.016))))", Spot(x, -y))
        }
        &Stroke::Circle(Spot(x, y), radius) => format!(
            "      (circle (center {}) (radius {}) (stroke (width 0.2032) (type default)) (fill (type none)))",
            Spot(x, -y),
            millimetres(radius)
        ),
    }
}

fn pin(function: Function, leg: &Leg) -> String {
    let kind = leg.port.map_or("no_connect", |port| match function.direction(port) {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::OpenCollector => "open_collector",
        Direction::Passive => "passive",
        Direction::Power => "power_in",
    });
    let style = if leg.port == Some(Port::Clock) { "clock" } else { "line" };
    let angle = match leg.side {
        Side::Left => 0,
        Side::Bottom => 90,
        Side::Right => 180,
        Side::Top => 270,
    };
    let (tip, font) = (Spot(leg.tip.x.into(), (-leg.tip.y).into()), "(effects (font (size 1.016 1.016)))");
    format!(
        "      (pin {kind} {style} (at {tip} {angle}) (length {}) (name {} {font}) (number \"{}\" {font}))",
        millimetres(leg.length),
        string(&leg.port.map_or("NC".into(), |port| pin_name(function, port))),
        leg.number
    )
}

fn pin_name(function: Function, port: Port) -> String {
    let is_plain = !function.is_chip() && !matches!(function, Function::Npn | Function::Pnp | Function::Led);
    match port {
        _ if is_plain => "~",
        Port::Plus => "+",
        Port::Minus => "-",
        Port::SetN => "~{S}",
        Port::ClearN => "~{R}",
        Port::QN => "~{Q}",
        Port::LoadN => "~{LOAD}",
        Port::ResetN => "~{RST}",
        Port::Ground => "GND",
        _ => return port.to_string().to_uppercase(),
    }
    .into()
}

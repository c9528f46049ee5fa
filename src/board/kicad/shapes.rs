//! What each function's symbol looks like, and where its pins are.

use super::geometry::{Area, Point, Side, Spot, at};
use super::text::Align;
use crate::board::{Component, Function, Port};

pub(super) enum Stroke {
    Line(Vec<(f64, f64)>),
    /// A closed outline with the colour of a part's body.
    Body(Vec<(f64, f64)>),
    Solid(Vec<(f64, f64)>),
    Circle(Spot, f64),
    Word(Spot, &'static str),
}

#[derive(Clone, Copy)]
pub(super) struct Leg {
    /// None for a pin that is not connected inside.
    pub(super) port: Option<Port>,
    pub(super) number: u8,
    /// Where a wire meets it.
    pub(super) tip: Point,
    pub(super) side: Side,
    pub(super) length: f64,
}

/// Where a symbol's designator and value stand.
#[derive(Clone, Copy)]
pub(super) enum Legend {
    /// Side by side at this height, or to the right of a part that stands upright.
    Beside(f64),
    /// The value is here, and the designator above it.
    Stacked(Spot, Align),
}

pub(super) struct Shape {
    pub(super) strokes: Vec<Stroke>,
    pub(super) legs: Vec<Leg>,
    pub(super) legend: Legend,
}

/// A shape before its pins have numbers.
struct Outline(Vec<Stroke>, Vec<(Port, Point, Side, f64)>, Legend);

impl Shape {
    /// The supply pins come after the last section. A shared signal's pin is repeated in each section, because KiCad
    /// would draw a pin that is common to all units beside the supply pins too.
    pub(super) fn of(component: &Component, section: usize) -> Self {
        let product = &component.product;
        if product.function == Function::Header {
            return header(component.nets.len());
        }
        let Some(own) = product.sections.get(section) else { return supply(component) };
        let Outline(strokes, legs, legend) = outline(product.function);
        let numbered = |(port, tip, side, length)| {
            let number = *own.get(&port).or(product.shared.get(&port))?;
            Some(Leg { port: Some(port), number, tip, side, length })
        };
        Self { strokes, legs: legs.into_iter().filter_map(numbered).collect(), legend }
    }

    pub(super) fn area(&self) -> Area {
        let around = |x: f64, y: f64| Area {
            min: at(x.floor() as i32, y.floor() as i32),
            max: at(x.ceil() as i32, y.ceil() as i32),
        };
        let corners = self.strokes.iter().flat_map(|stroke| match stroke {
            Stroke::Line(points) | Stroke::Body(points) | Stroke::Solid(points) => points.as_slice(),
            Stroke::Circle(..) | Stroke::Word(..) => &[],
        });
        let tips = self.legs.iter().map(|leg| Area::between(leg.tip, leg.tip));
        corners.map(|&(x, y)| around(x, y)).chain(tips).fold(Area::default(), Area::with)
    }
}

/// Whether its body is a plain box, so that only their names tell its pins apart.
pub(super) fn shows_pin_names(function: Function) -> bool {
    matches!(function, Function::Register | Function::FlipFlop | Function::Counter | Function::Timer)
}

fn outline(function: Function) -> Outline {
    use Port::{A, B, Cathode, Minus, Plus};
    let two_ended = |strokes, far, length, height| {
        let legs = vec![(A, at(-3, 0), Side::Left, length), (far, at(3, 0), Side::Right, length)];
        Outline(strokes, legs, Legend::Beside(height))
    };
    match function {
        Function::Resistor | Function::Header => {
            two_ended(vec![Stroke::Line(rectangle(-2.0, -0.7, 2.0, 0.7))], B, 1.0, -1.7)
        }
        Function::Capacitor | Function::Bypass | Function::Reservoir => {
            two_ended([-0.5, 0.5].map(|x| line(&[(x, -1.5), (x, 1.5)])).into(), B, 2.5, -2.6)
        }
        Function::Led => {
            let ray = |x: f64| line(&[(x, 1.3), (x + 0.9, 2.2), (x + 0.8, 1.7), (x + 0.4, 2.1), (x + 0.9, 2.2)]);
            let diode = line(&[(1.0, 0.0), (-1.0, -1.0), (-1.0, 1.0), (1.0, 0.0), (1.0, -1.0), (1.0, 1.0)]);
            two_ended(vec![diode, ray(-0.6), ray(0.5)], Cathode, 2.0, -2.2)
        }
        Function::Button => {
            let plunger = [line(&[(-1.8, -1.0), (1.8, -1.0)]), line(&[(0.0, -1.0), (0.0, -2.0)])];
            two_ended(plunger.into_iter().chain([contact(-1.4, 0.0), contact(1.4, 0.0)]).collect(), B, 1.3, -3.2)
        }
        Function::Npn => transistor(&[(2.0, 0.0), (1.0, 0.75), (1.7, 1.2), (2.0, 0.0)]),
        Function::Pnp => transistor(&[(0.9, 1.9), (1.2, 0.7), (1.9, 1.15), (0.9, 1.9)]),
        Function::OpAmp => amplifier([Minus, Plus], None),
        Function::Comparator => amplifier([Plus, Minus], Some(open_mark(0.8))),
        Function::Or2 | Function::Xor2 => or_gate(function == Function::Xor2),
        Function::Nand2 => nand_gate(&[-2, 2], None),
        Function::OpenNand2 => nand_gate(&[-2, 2], Some(open_mark(1.2))),
        Function::Nand3 => nand_gate(&[-2, 0, 2], None),
        Function::Nand4 => nand_gate(&[-3, -1, 1, 3], None),
        Function::Nand8 => nand_gate(&[-7, -5, -3, -1, 1, 3, 5, 7], None),
        Function::Switch => switch(),
        Function::Changeover => changeover(),
        Function::Register | Function::FlipFlop => flip_flop(),
        Function::Counter => counter(),
        Function::Timer => timer(),
    }
}

fn line(points: &[(f64, f64)]) -> Stroke {
    Stroke::Line(points.into())
}

fn rectangle(left: f64, top: f64, right: f64, bottom: f64) -> Vec<(f64, f64)> {
    vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
}

fn contact(x: f64, y: f64) -> Stroke {
    Stroke::Circle(Spot(x, y), 0.3)
}

/// The underlined diamond of an output that can only pull down.
fn open_mark(x: f64) -> Stroke {
    line(&[(x, 0.6), (x - 0.6, 0.0), (x, -0.6), (x + 0.6, 0.0), (x, 0.6), (x - 0.6, 0.6), (x + 0.6, 0.6)])
}

/// It lies on its back, as a clamp across an amplifier does.
fn transistor(arrow: &[(f64, f64)]) -> Outline {
    let strokes = vec![
        line(&[(-2.0, 0.0), (-0.8, 2.0)]),
        line(&[(2.0, 0.0), (0.8, 2.0)]),
        Stroke::Solid(rectangle(-1.6, 2.0, 1.6, 2.15)),
        Stroke::Solid(arrow.into()),
        Stroke::Circle(Spot(0.0, 1.2), 2.5),
    ];
    let legs = vec![
        (Port::C, at(-4, 0), Side::Left, 2.0),
        (Port::E, at(4, 0), Side::Right, 2.0),
        (Port::B, at(0, 5), Side::Bottom, 2.9),
    ];
    Outline(strokes, legs, Legend::Stacked(Spot(0.0, -2.4), Align::Middle))
}

fn amplifier([upper, lower]: [Port; 2], mark: Option<Stroke>) -> Outline {
    let plus = if upper == Port::Plus { -2.0 } else { 2.0 };
    let strokes = [
        Stroke::Body(vec![(-4.0, -4.0), (4.0, 0.0), (-4.0, 4.0), (-4.0, -4.0)]),
        line(&[(-3.4, -2.0), (-2.4, -2.0)]),
        line(&[(-3.4, 2.0), (-2.4, 2.0)]),
        line(&[(-2.9, plus - 0.5), (-2.9, plus + 0.5)]),
    ];
    let legs = vec![
        (upper, at(-6, -2), Side::Left, 2.0),
        (lower, at(-6, 2), Side::Left, 2.0),
        (Port::Out, at(6, 0), Side::Right, 2.0),
    ];
    Outline(strokes.into_iter().chain(mark).collect(), legs, Legend::Stacked(Spot(0.0, -3.3), Align::Start))
}

/// The points of a curve, for a parameter from -1 to 1.
fn curve(point: impl Fn(f64) -> (f64, f64)) -> impl DoubleEndedIterator<Item = (f64, f64)> {
    (-10..=10).map(move |step| point(f64::from(step) / 10.0))
}

fn gate(strokes: Vec<Stroke>, rows: &[i32], [input, output]: [f64; 2]) -> Outline {
    let inputs = Port::GATE_INPUTS.into_iter().zip(rows).map(|(port, &y)| (port, at(-6, y), Side::Left, input));
    let legs = inputs.chain([(Port::Y, at(6, 0), Side::Right, output)]).collect();
    let legend = match rows.len() {
        ..=4 => Legend::Stacked(Spot(0.0, -4.3), Align::Middle),
        _ => Legend::Stacked(Spot(-2.2, -4.3), Align::Start),
    };
    Outline(strokes, legs, legend)
}

fn nand_gate(rows: &[i32], mark: Option<Stroke>) -> Outline {
    let nose = curve(|t| (t * std::f64::consts::FRAC_PI_2).sin_cos()).map(|(sin, cos)| (3.0 * cos, 3.0 * sin));
    let body = [(-3.0, -3.0)].into_iter().chain(nose).chain([(-3.0, 3.0), (-3.0, -3.0)]).collect();
    let reach = f64::from(rows.last().copied().unwrap_or(0));
    let strokes = [Stroke::Body(body), line(&[(-3.0, -reach), (-3.0, reach)]), Stroke::Circle(Spot(3.5, 0.0), 0.5)];
    gate(strokes.into_iter().chain(mark).collect(), rows, [3.0, 2.0])
}

fn or_gate(is_exclusive: bool) -> Outline {
    let back = |x: f64| curve(move |t| (x + 1.1 * (1.0 - t * t), 3.0 * t));
    let nose = curve(|t| (3.6 - 6.6 * t.abs(), 3.0 * t.signum() * (1.0 - (1.0 - t.abs()).powf(2.6))));
    let body = Stroke::Body(nose.chain(back(-3.0).rev()).collect());
    let strokes = [body].into_iter().chain(is_exclusive.then(|| Stroke::Line(back(-3.8).collect())));
    gate(strokes.collect(), &[-2, 2], [if is_exclusive { 2.8 } else { 3.6 }, 2.4])
}

fn switch() -> Outline {
    let strokes = vec![
        Stroke::Body(rectangle(-3.0, -2.0, 3.0, 2.0)),
        line(&[(-3.0, 0.0), (-1.6, 0.0), (1.5, -1.3)]),
        line(&[(1.9, 0.0), (3.0, 0.0)]),
        line(&[(0.0, 2.0), (0.0, 0.2)]),
        contact(1.6, 0.0),
    ];
    let legs = vec![
        (Port::A, at(-6, 0), Side::Left, 3.0),
        (Port::B, at(6, 0), Side::Right, 3.0),
        (Port::Control, at(0, 5), Side::Bottom, 3.0),
    ];
    Outline(strokes, legs, Legend::Stacked(Spot(0.0, -3.3), Align::Middle))
}

/// The blade is drawn where it rests while the select pin is low.
fn changeover() -> Outline {
    let strokes = vec![
        Stroke::Body(rectangle(-4.0, -3.5, 4.0, 4.0)),
        line(&[(4.0, 0.0), (2.0, 0.0), (-2.0, -1.6)]),
        line(&[(-4.0, -2.0), (-2.5, -2.0)]),
        line(&[(-4.0, 2.0), (-2.5, 2.0)]),
        line(&[(-1.0, 4.0), (-1.0, -0.4)]),
        Stroke::Word(Spot(2.2, 3.1), "INH"),
        Stroke::Word(Spot(-3.2, -2.7), "0"),
        Stroke::Word(Spot(-3.2, 1.2), "1"),
        contact(-2.2, -2.0),
        contact(-2.2, 2.0),
    ];
    let legs = vec![
        (Port::A, at(-6, -2), Side::Left, 2.0),
        (Port::B, at(-6, 2), Side::Left, 2.0),
        (Port::Common, at(6, 0), Side::Right, 2.0),
        (Port::Select, at(-1, 7), Side::Bottom, 3.0),
        (Port::Inhibit, at(2, 7), Side::Bottom, 3.0),
    ];
    Outline(strokes, legs, Legend::Stacked(Spot(0.0, -4.8), Align::Middle))
}

/// A box that reaches so far from its middle. Each pin is on a side, at a distance along it.
fn boxed(half: Point, pins: &[(Port, Side, i32)]) -> Outline {
    let leg = |&(port, side, along): &(Port, Side, i32)| match side {
        Side::Left | Side::Right => (port, at(0, along).toward(side, half.x + 4), side, 4.0),
        Side::Top | Side::Bottom => (port, at(along, 0).toward(side, half.y + 2), side, 2.0),
    };
    let Spot(x, y) = half.shifted(0.0, 0.0);
    let legend = Legend::Stacked(Spot(2.0, -y - 1.3), Align::Start);
    Outline(vec![Stroke::Body(rectangle(-x, -y, x, y))], pins.iter().map(leg).collect(), legend)
}

fn flip_flop() -> Outline {
    use {Port::*, Side::*};
    boxed(
        at(4, 5),
        &[(D, Left, -2), (Clock, Left, 2), (SetN, Top, 0), (ClearN, Bottom, 0), (Q, Right, -2), (QN, Right, 2)],
    )
}

fn counter() -> Outline {
    use {Port::*, Side::*};
    let rows = |ports: [Port; 4], side| ports.into_iter().zip([-9, -7, -5, -3]).map(move |(port, y)| (port, side, y));
    let controls = [(LoadN, Left, 0), (EnableP, Left, 2), (EnableT, Left, 4), (Clock, Left, 7), (ClearN, Left, 9)];
    let pins = rows(Port::DATA, Left).chain(controls).chain(rows(Port::COUNT, Right)).chain([(Carry, Right, 9)]);
    boxed(at(6, 11), &Vec::from_iter(pins))
}

fn timer() -> Outline {
    use {Port::*, Side::*};
    let inputs = [(Threshold, Left, -4), (Trigger, Left, 0), (ResetN, Left, 4)];
    boxed(at(7, 6), &[inputs, [(Out, Right, -4), (Discharge, Right, 0), (Level, Right, 4)]].concat())
}

fn header(pins: usize) -> Shape {
    let rows = || (0..pins as i32).map(|place| 2 * place);
    let body = Stroke::Body(rectangle(-1.0, -1.0, 1.0, 2.0 * pins as f64 - 1.0));
    let leg = |(y, number)| Leg { port: Some(Port::Contact), number, tip: at(-4, y), side: Side::Left, length: 3.0 };
    Shape {
        strokes: [body].into_iter().chain(rows().map(|y| contact(0.0, y.into()))).collect(),
        legs: rows().zip(1..=u8::MAX).map(leg).collect(),
        legend: Legend::Stacked(Spot(0.0, -2.6), Align::Middle),
    }
}

/// It also has the pins that are not connected inside, so that every pad of the footprint is in the schematic.
fn supply(component: &Component) -> Shape {
    let product = &component.product;
    let is_used = |number: &u8| product.sections.iter().chain([&product.shared]).flatten().any(|pin| pin.1 == number);
    let unused = Vec::from_iter((1..=product.pins).filter(|number| !is_used(number)));
    let half = 5.max(unused.len() as i32);
    let rails = [(Port::Supply, 0, Side::Top), (Port::Ground, 0, Side::Bottom), (Port::Negative, -3, Side::Bottom)];
    let rails = rails.into_iter().filter_map(|(port, x, side)| {
        let tip = at(x, 0).toward(side, half + 2);
        Some(Leg { port: Some(port), number: *product.shared.get(&port)?, tip, side, length: 2.0 })
    });
    let rows = (1 - unused.len() as i32..).step_by(2);
    let idle = unused.iter().zip(rows);
    let idle = idle.map(|(&number, y)| Leg { port: None, number, tip: at(5, y), side: Side::Right, length: 2.0 });
    let left = if product.shared.contains_key(&Port::Negative) { -4.5 } else { -3.0 };
    let edge = f64::from(half);
    let words = [Stroke::Word(Spot(0.0, 1.2 - edge), "VCC"), Stroke::Word(Spot(0.0, edge - 1.2), "GND")];
    let words = words.into_iter().filter(|_| !shows_pin_names(product.function));
    Shape {
        strokes: [Stroke::Body(rectangle(left, -edge, 3.0, edge))].into_iter().chain(words).collect(),
        legs: rails.chain(idle).collect(),
        legend: Legend::Stacked(Spot(left - 1.0, 0.8), Align::End),
    }
}

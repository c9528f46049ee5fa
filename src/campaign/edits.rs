//! Random mistakes in a netlist. Nothing here knows what a part is for.

use super::Dice;
use crate::netlist::{DeviceModel, Netlist, NodeId, Output, Part, PartId, Saved, Stimulus};
use crate::{Farads, Ohms, Seconds, Volts};

const FACTORS: [f64; 8] = [0.5, 2.0, 0.5, 2.0, 0.1, 10.0, 1e-3, 1e3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Value,
    Parameter,
    Source,
    Pin,
    Added,
    Removed,
    Start,
}

pub(super) struct Edit {
    pub(super) kind: Kind,
    pub(super) part: String,
    /// Those that it touches, before and after.
    pub(super) nodes: Vec<String>,
    pub(super) text: String,
    pub(super) netlist: Netlist,
}

fn any_part(netlist: &Netlist, dice: &mut Dice, is_wanted: fn(&Part) -> bool) -> Option<PartId> {
    let parts: Vec<PartId> = netlist.parts().filter(|(_, part)| is_wanted(part)).map(|(id, _)| id).collect();
    (!parts.is_empty()).then(|| dice.pick(&parts))
}

pub(super) fn random(sound: &Netlist, dice: &mut Dice) -> Edit {
    use Kind::{Added, Parameter, Pin, Removed, Source, Start, Value};
    loop {
        let kind = dice.pick(&[
            Value, Value, Value, Parameter, Parameter, Parameter, Parameter, Source, Source, Pin, Pin, Pin, Added,
            Added, Added, Removed, Removed, Start,
        ]);
        if let Some(edit) = of_kind(kind, sound, dice).filter(|edit| edit.netlist != *sound) {
            return edit;
        }
    }
}

fn of_kind(kind: Kind, sound: &Netlist, dice: &mut Dice) -> Option<Edit> {
    let is_wanted: fn(&Part) -> bool = match kind {
        Kind::Value => |part| matches!(part, Part::Resistor { .. } | Part::Capacitor { .. }),
        Kind::Parameter => |part| matches!(part, Part::Device(_)),
        Kind::Source => |part| matches!(part, Part::Source { .. }),
        Kind::Start => |part| matches!(part, Part::Capacitor { .. }),
        Kind::Pin | Kind::Added | Kind::Removed => |_| true,
    };
    let (mut netlist, mut id, factor) = (sound.clone(), any_part(sound, dice, is_wanted)?, dice.pick(&FACTORS));
    let node = NodeId(dice.below(sound.node_count()) as u32);
    match (kind, netlist.part_mut(id)) {
        (Kind::Value, Part::Resistor { value: Ohms(value), .. } | Part::Capacitor { value: Farads(value), .. }) => {
            *value *= factor
        }
        (Kind::Parameter, Part::Device(device)) => {
            let mut values = device.model.values();
            let value = dice.below(values.len());
            // An offset is made large enough to be beyond any part's own.
            values[value] = match (device.model.kind().parameters()[value], dice.below(8)) {
                ("vos", _) => dice.pick(&[-1.0, -0.1, 0.05, 0.3]),
                _ if values[value] == 0.0 => dice.pick(&[-2.0, 0.3, 2.0]),
                (_, 0) => -values[value],
                (_, 1) => dice.pick(&[0.0, 1e6, 1e-6]) * values[value],
                (_, _) => factor * values[value],
            };
            device.model = device.model.kind().with_values(&values)?.into();
        }
        (Kind::Source, Part::Source { stimulus, .. }) => edit_source(stimulus, dice),
        (Kind::Start, Part::Capacitor { initial, .. }) => *initial = Some(Volts(dice.between(-12.0, 12.0))),
        (Kind::Pin, part) => {
            let count = if let Part::Device(device) = part { device.model.kind().template().ports.len() } else { 2 };
            let (mut pins, moved) = (part.pins_mut(), dice.below(count));
            match dice.below(3) {
                0 if count > 2 => (*pins[0], *pins[1]) = (*pins[1], *pins[0]),
                // The likeliest slip is to a node of a like name.
                1 => *pins[moved] = like_node(sound, *pins[moved], dice),
                _ => *pins[moved] = node,
            }
        }
        (Kind::Added, part) => {
            let added = added_part(part, node, dice);
            let letter = match added {
                Part::Resistor { .. } => 'r',
                Part::Capacitor { .. } => 'c',
                Part::Source { .. } => 'i',
                _ => 'x',
            };
            id = netlist.add(format_args!("{letter}extra"), added);
        }
        (_, _) => {}
    }
    let parts = [sound.parts().nth(id.index()).map(|part| part.1), Some(netlist.part(id))];
    let nodes =
        parts.iter().flatten().flat_map(|part| part.pins()).map(|node| sound.node_name(node).to_owned()).collect();
    let (part, text) = (
        netlist.part_name(id).to_owned(),
        format!("{kind:?} {}: {:?} at {nodes:?}", netlist.part_name(id), netlist.part(id)),
    );
    Some(Edit { kind, part, nodes, text, netlist: if kind == Kind::Removed { without(sound, id) } else { netlist } })
}

fn like_node(netlist: &Netlist, node: NodeId, dice: &mut Dice) -> NodeId {
    let stem = |node: NodeId| netlist.node_name(node).split('_').next();
    dice.pick(
        &(0..netlist.node_count() as u32).map(NodeId).filter(|&other| stem(other) == stem(node)).collect::<Vec<_>>(),
    )
}

fn edit_source(stimulus: &mut Stimulus, dice: &mut Dice) {
    let (level, time) = (dice.pick(&[0.0, 0.3, 0.56, 0.7, 1.5, -1.0]), dice.pick(&[0.3, 0.5, 0.8, 1.3, 2.0]));
    match stimulus {
        Stimulus::Pulse(pulse) => match dice.below(8) {
            0 | 1 => (pulse.rest, pulse.pulsed) = (level * pulse.rest, level * pulse.pulsed),
            2 => {
                *(if pulse.rest < pulse.pulsed { &mut pulse.rest } else { &mut pulse.pulsed }) =
                    dice.pick(&[-2.0, 1.0, 2.2])
            }
            3 => (pulse.rest, pulse.pulsed) = (pulse.pulsed, pulse.rest),
            4 => pulse.delay.0 *= time,
            5 => pulse.width.0 *= dice.pick(&[time, 1e-3]),
            6 => pulse.period.0 *= time,
            _ => {
                (pulse.rise, pulse.fall) =
                    (Seconds(pulse.rise.0 * dice.pick(&[3.0, 30.0])), Seconds(pulse.fall.0 * dice.pick(&[1.0, 30.0])))
            }
        },
        Stimulus::Pwl(points) if dice.below(2) == 0 => points.iter_mut().for_each(|point| point.0.0 *= time),
        Stimulus::Pwl(points) => points.iter_mut().for_each(|point| point.1 *= level),
        // An offset's own source is small, and so gets a large value.
        Stimulus::Dc(volts) if volts.abs() < 0.02 => *volts = 0.5,
        Stimulus::Dc(volts) => *volts *= dice.pick(&[level, 2.0]),
        Stimulus::Sine { .. } => {}
    }
}

/// A part across `beside`, or from it to `node`.
fn added_part(beside: &Part, node: NodeId, dice: &mut Dice) -> Part {
    let pins = beside.pins();
    let (a, b) = if dice.below(2) == 0 {
        (pins[0], pins.get(1).copied().unwrap_or(NodeId::GROUND))
    } else {
        (dice.pick(&pins), node)
    };
    match dice.below(8) {
        0 => beside.clone().into_added(),
        1 => Part::Capacitor { a, b, value: Farads(dice.pick(&[1e-11, 1e-9, 1e-7])), initial: None },
        2 | 3 => {
            let (limit, ron) = (dice.pick(&[0.2, 2.0, 6.0]), Ohms(dice.pick(&[1.0, 1e4])));
            Part::device(DeviceModel::Clamp { vlo: Volts(-limit), vhi: Volts(limit), ron }, &[a, b])
        }
        4 => Part::Source { a, b, output: Output::Current, stimulus: Box::new(Stimulus::Dc(dice.pick(&[1e-6, 2e-5]))) },
        _ => Part::Resistor { a, b, value: Ohms(dice.pick(&[1e4, 1e5, 3e5, 3e6])) },
    }
}

impl Part {
    /// A second voltage source beside the first would be refused, so it becomes one of current.
    fn into_added(self) -> Self {
        match self {
            Self::Source { a, b, .. } => {
                Self::Source { a, b, output: Output::Current, stimulus: Box::new(Stimulus::Dc(1e-6)) }
            }
            part => part,
        }
    }
}

fn without(sound: &Netlist, removed: PartId) -> Netlist {
    let mut netlist = Netlist::new("");
    for (id, part) in sound.parts().filter(|&(id, _)| id != removed) {
        let mut part = part.clone();
        part.pins_mut().into_iter().for_each(|pin| *pin = netlist.node(sound.node_name(*pin)));
        netlist.add(sound.part_name(id), part);
    }
    let kept = |signal: &Saved| {
        if let Saved::Voltage(node) = signal { netlist.find_node(sound.node_name(*node)) } else { None }
    };
    let saved = sound.analysis.saved.iter().filter_map(kept).map(Saved::Voltage).collect();
    netlist.analysis = crate::netlist::Analysis { saved, ..sound.analysis.clone() };
    netlist
}

/// The most by which resistors, and capacitors and their starts, are off, as shares.
#[derive(Clone, Copy)]
pub(super) struct Jiggle {
    pub(super) resistors: f64,
    pub(super) capacitors: f64,
    /// Added to each start, in volts.
    pub(super) start: f64,
    /// Of a comparator's delay, as a share.
    pub(super) delays: f64,
}

/// Enough to turn a race, and nothing else. Resistors would also move a comparator's input off its threshold.
pub(super) const SLIGHT: Jiggle = Jiggle { resistors: 0.0, capacitors: 2e-3, start: 1e-6, delays: 0.0 };

/// Two parts in three are at one end of their range.
pub(super) fn jiggled(netlist: &Netlist, most: Jiggle, dice: &mut Dice) -> Netlist {
    let (mut netlist, mut factor) =
        (netlist.clone(), |share: f64| 1.0 + share * dice.between(-3.0, 3.0).clamp(-1.0, 1.0));
    for id in (0..netlist.part_count() as u32).map(PartId) {
        match netlist.part_mut(id) {
            Part::Resistor { value, .. } => value.0 *= factor(most.resistors),
            Part::Capacitor { value, initial, .. } => {
                value.0 *= factor(most.capacitors);
                initial
                    .iter_mut()
                    .for_each(|volts| volts.0 = volts.0 * factor(SLIGHT.capacitors) + factor(most.start) - 1.0);
            }
            Part::Device(device) if most.delays > 0.0 => {
                if let DeviceModel::Schmitt { tpole, .. } = std::sync::Arc::make_mut(&mut device.model) {
                    tpole.0 *= factor(most.delays);
                }
            }
            _ => {}
        }
    }
    netlist
}

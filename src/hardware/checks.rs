//! Design rules that need no simulation. Each finding names the worst part of its kind, and the remedy.

use serde::{Deserialize, Serialize};

use super::loads::loads;
use super::pull_up::PullUp;
use crate::base::{Amperes, Farads, Ohms, Seconds, Volts, choice, significant};
use crate::blocks::{Order, Term, Timing};
use crate::compile::series::{self, RESISTORS};
use crate::compile::{Circuit, catalog};
use crate::netlist::{Device, DeviceModel, Part, PartId};
use crate::network::Episode;
use crate::study::ResolvedDesign;
use crate::verify::{Miss, Reference};

/// What is sold with a tolerance of 1% or better. A smaller capacitor is lost in the board's own capacitance.
const CAPACITORS: (f64, f64) = (10e-12, 10e-6);
/// The time constants for which a circuit must keep its decisions, unless a clocked design names a duration.
const HOLD: f64 = 5.0;
/// Without a decision margin, an equation may be off by this share of a typical term.
const SMOOTH_ERROR: f64 = 0.5;

choice! {
    /// A design rule.
    pub(crate) enum Check {
        Supply = "supply",
        Saturation = "saturation",
        Overload = "overload",
        Speed = "speed",
        Value = "value",
        Drift = "drift",
        InputRange = "input-range",
        LogicLevel = "logic-level",
        FanOut = "fan-out",
        SetUp = "set-up",
        SupplyCurrent = "supply-current",
        Margin = "margin",
    }
}

/// A rule that one or more like parts break.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub(crate) check: Check,
    /// The worst of them, by its name in the deck.
    pub(crate) part: String,
    pub(crate) count: usize,
    pub(crate) message: String,
    pub(crate) remedy: String,
}

impl Finding {
    /// Whether only nodal analysis shows its effect. No engine limits a comparator's or a gate's current.
    pub(crate) fn needs_nodal(&self, circuit: &Circuit) -> bool {
        let is_at_opamp = || {
            devices(circuit).any(|(id, device)| is_opamp(&device.model) && circuit.netlist.part_name(id) == self.part)
        };
        self.check == Check::Speed || (self.check == Check::Overload && is_at_opamp())
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let others = if self.count > 1 { format!(" and {} more", self.count - 1) } else { String::new() };
        write!(f, "{} at {}{others}: {}; {}", self.check, self.part, self.message, self.remedy)
    }
}

/// Everything that would keep `circuit`, which is that of `episode`, from working once it is built.
pub(crate) fn check(resolved: &ResolvedDesign, episode: &Episode, circuit: &Circuit) -> Vec<Finding> {
    [
        supply(circuit),
        saturation(circuit),
        overload(circuit),
        speed(circuit),
        values(circuit),
        drift(resolved, episode, circuit),
    ]
    .concat()
}

/// The same for the circuit with which every trial of the design starts.
pub(crate) fn check_design(resolved: &ResolvedDesign, circuit: &Circuit) -> Vec<Finding> {
    check(resolved, &Episode::new(resolved.start(resolved.seed(0)), 0.0), circuit)
}

/// The parts of one purpose that break a rule, and the worst one's figure and limit.
struct Group {
    term: Term,
    worst: PartId,
    count: usize,
    figure: f64,
    limit: f64,
}

impl Group {
    fn excess(&self) -> f64 {
        (self.figure / self.limit).ln().abs()
    }

    fn finding(&self, circuit: &Circuit, check: Check, message: String, remedy: String) -> Finding {
        Finding { check, part: circuit.netlist.part_name(self.worst).to_owned(), count: self.count, message, remedy }
    }
}

/// Groups offenders, each with its figure and the limit that it breaks, by their purpose.
fn grouped(circuit: &Circuit, offenders: impl Iterator<Item = (PartId, f64, f64)>) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (worst, figure, limit) in offenders {
        let one = Group { term: circuit.role(worst).term, worst, count: 1, figure, limit };
        match groups.iter_mut().find(|group| group.term == one.term) {
            Some(group) if one.excess() > group.excess() => *group = Group { count: group.count + 1, ..one },
            Some(group) => group.count += 1,
            None => groups.push(one),
        }
    }
    groups
}

fn devices(circuit: &Circuit) -> impl Iterator<Item = (PartId, &Device)> {
    circuit
        .netlist
        .parts()
        .filter_map(|(id, part)| if let Part::Device(device) = part { Some((id, &**device)) } else { None })
}

/// One finding for all the devices of a kind, if there are any.
fn of_all(
    circuit: &Circuit,
    is_meant: fn(&DeviceModel) -> bool,
    check: Check,
    message: String,
    remedy: String,
) -> Option<Finding> {
    let mut meant = devices(circuit).filter(|(_, device)| is_meant(&device.model));
    let part = circuit.netlist.part_name(meant.next()?.0).to_owned();
    Some(Finding { check, part, count: 1 + meant.count(), message, remedy })
}

fn is_opamp(model: &DeviceModel) -> bool {
    matches!(model, DeviceModel::OpAmp { .. } | DeviceModel::IdealOpAmp { .. })
}

fn is_comparator(model: &DeviceModel) -> bool {
    matches!(model, DeviceModel::Schmitt { .. })
}

fn supply(circuit: &Circuit) -> Vec<Finding> {
    let electrical = &circuit.electrical;
    let (supply, logic) = (electrical.supply, electrical.logic_high);
    let rated = |name: &str, most: Volts, is_meant| {
        let message = format!("the supply is ±{supply}, and the {name} is rated for ±{most}");
        let remedy = format!("set circuit.supply to {most} or less, or choose another part");
        (supply > most).then(|| of_all(circuit, is_meant, Check::Supply, message, remedy))?
    };
    let (lowest, highest) = catalog::HC_SUPPLY;
    let is_odd_logic = electrical.gate == Some(catalog::HC_LOGIC) && !(lowest..=highest).contains(&logic);
    let gates = is_odd_logic.then(|| {
        of_all(
            circuit,
            |model| matches!(model, DeviceModel::SlowOr { .. }),
            Check::Supply,
            format!("the logic level is {logic}, and 74HC gates run on {lowest} to {highest}"),
            "set circuit.logic_high within that, or describe other gates in [gate]".to_owned(),
        )
    });
    [
        electrical.opamp.and_then(|part| rated(part.name, part.max_supply, is_opamp)),
        electrical.comparator.and_then(|part| rated(part.name, part.max_supply, is_comparator)),
        gates.flatten(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// An ideal part is held to the supply, since no real one could do better.
fn saturation(circuit: &Circuit) -> Vec<Finding> {
    let supply = circuit.electrical.supply;
    let offenders = devices(circuit).filter_map(|(id, device)| {
        let (floor, ceiling) = if let DeviceModel::OpAmp { vlo, vhi, .. } = *device.model {
            (vlo.0, vhi.0)
        } else {
            (-supply.0, supply.0)
        };
        let (low, high) = circuit.ranges[device.output()?.index()];
        let (figure, limit) = if high / ceiling > low / floor { (high, ceiling) } else { (low, floor) };
        let only_follows = matches!(*device.model, DeviceModel::Gate { .. } | DeviceModel::SlowGate { .. });
        (figure / limit > 1.0 + 1e-9 && !only_follows).then_some((id, figure, limit))
    });
    let finding = |group: Group| {
        let (term, excess) = (group.term, group.figure / group.limit);
        let message = format!(
            "the {term} would saturate: its output can reach {}, and stops at {} on the ±{supply} supply",
            Volts(group.figure),
            Volts(group.limit)
        );
        let is_logic = (group.figure.abs() / circuit.v.scale - 1.0).abs() < 1e-6;
        let (key, now) = if is_logic { ("logic_high", circuit.v.scale) } else { ("volts_per_unit", circuit.u.scale) };
        let remedy = format!(
            "set circuit.{key} to {} or less, or raise circuit.supply",
            Volts(series::round_down(now / excess))
        );
        group.finding(circuit, Check::Saturation, message, remedy)
    };
    grouped(circuit, offenders).into_iter().map(finding).collect()
}

fn overload(circuit: &Circuit) -> Vec<Finding> {
    let electrical = &circuit.electrical;
    if electrical.opamp.is_none() && electrical.comparator.is_none() && electrical.gate.is_none() {
        return Vec::new();
    }
    let loads = loads(circuit);
    let offenders = devices(circuit).filter_map(|(id, device)| {
        let output = device.output()?.index();
        let (load, (low, high)) = (loads[output], circuit.ranges[output]);
        let (source, sink) = match *device.model {
            DeviceModel::OpAmp { isource, isink, vlo, vhi, rout, .. } => {
                // The load's drop across the output resistance must fit in the swing that the signal leaves.
                let within =
                    |rated: Amperes, room: f64| if room > 0.0 { Amperes(rated.0.min(room / rout.0)) } else { rated };
                (within(isource, vhi.0 - high), within(isink, low - vlo.0))
            }
            DeviceModel::Schmitt { .. } => {
                let part = electrical.comparator?;
                if let Some(pull_up) = PullUp::of(&part, electrical, load, high) {
                    let sunk = load.sunk + pull_up.current.0;
                    return (sunk > part.output_current.0).then_some((id, sunk, part.output_current.0));
                }
                (part.output_current, part.output_current)
            }
            DeviceModel::Latch { .. } | DeviceModel::SlowOr { .. } => {
                electrical.gate.map(|part| (part.output_current, part.output_current))?
            }
            DeviceModel::IdealOpAmp { .. }
            | DeviceModel::Comparator { .. }
            | DeviceModel::Or { .. }
            | DeviceModel::Gate { .. }
            | DeviceModel::SlowGate { .. }
            | DeviceModel::Clamp { .. }
            | DeviceModel::Brake { .. }
            | DeviceModel::Sigmoid { .. }
            | DeviceModel::Multiplier { .. }
            | DeviceModel::Noise { .. }
            | DeviceModel::Section(_) => return None,
        };
        let (figure, limit) =
            if load.sourced / source.0 > load.sunk / sink.0 { (load.sourced, source.0) } else { (load.sunk, sink.0) };
        (figure > limit).then_some((id, figure, limit))
    });
    let groups = grouped(circuit, offenders);
    let is_open_collector = |group: &Group| {
        electrical.comparator.is_some_and(|part| part.output == catalog::OutputStage::OpenCollector)
            && matches!(circuit.netlist.part(group.worst), Part::Device(device) if is_comparator(&device.model))
    };
    // A pull-up may take over half of the rating however light the load becomes.
    let cure = |group: &Group| group.figure / group.limit * if is_open_collector(group) { 2.5 } else { 1.0 };
    let worst = groups.iter().map(cure).fold(1.0, f64::max);
    let enough = Ohms(series::round_up(electrical.resistance(circuit.shape.vertices).0 * worst));
    let finding = |group: Group| {
        let (term, figure, limit) = (group.term, Amperes(group.figure), Amperes(group.limit));
        let message = if is_open_collector(&group) {
            format!("the {term} is an open collector: its load and pull-up put in {figure}, and it sinks {limit}")
        } else {
            format!("the {term} must drive a load current of up to {figure}, and can drive {limit}")
        };
        group.finding(circuit, Check::Overload, message, format!("set circuit.resistance to {enough} or more"))
    };
    groups.into_iter().map(finding).collect()
}

fn speed(circuit: &Circuit) -> Vec<Finding> {
    let electrical = &circuit.electrical;
    let (lag, allowed) = (electrical.lag(), Seconds(circuit.decision_time * circuit.tau.0));
    if circuit.keeps_up() {
        return Vec::new();
    }
    let delay = electrical.comparator.map_or(0.0, |part| part.delay.0);
    let gates = 2.0 * electrical.gate.map_or(0.0, |part| part.delay.0);
    let (name, is_meant): (_, fn(&DeviceModel) -> bool) = match (electrical.opamp, electrical.comparator) {
        (Some(part), _) if lag.0 - delay - gates >= delay.max(gates) => (part.name, is_opamp),
        (_, Some(part)) if delay >= gates => (part.name, is_comparator),
        (_, _) => ("gates", |model| matches!(model, DeviceModel::SlowOr { .. } | DeviceModel::Latch { .. })),
    };
    let message = format!(
        "a time constant of {} is too short for the {name}: a change takes about {lag} to pass through the parts, and the method allows {allowed}",
        circuit.tau
    );
    let enough = Seconds(series::round_up(lag.0 / circuit.decision_time));
    let remedy = format!("set circuit.tau to {enough} or more, or choose a faster part");
    of_all(circuit, is_meant, Check::Speed, message, remedy).into_iter().collect()
}

fn values(circuit: &Circuit) -> Vec<Finding> {
    let outside = |(least, most): (f64, f64), value_of: fn(&Part) -> Option<f64>| {
        let offenders = circuit.netlist.parts().filter_map(|(id, part)| {
            let value = value_of(part)?;
            (value < least || value > most).then(|| (id, value, value.clamp(least, most)))
        });
        grouped(circuit, offenders)
    };
    let resistor = |group: Group| {
        let (value, least, most) = (Ohms(group.figure), Ohms(RESISTORS.0), Ohms(RESISTORS.1));
        let message = format!("the {} needs {value}, outside the buyable range of {least} to {most}", group.term);
        let way = if group.figure > group.limit { "lower" } else { "raise" };
        let remedy = format!(
            "{way} circuit.resistance by a factor of {}, or narrow the spread of the weights",
            significant(group.excess().exp() * 1.05, 2)
        );
        group.finding(circuit, Check::Value, message, remedy)
    };
    let capacitor = |group: Group| {
        let (value, least, most) = (Farads(group.figure), Farads(CAPACITORS.0), Farads(CAPACITORS.1));
        let message = format!("the {} needs {value}, outside the buyable range of {least} to {most}", group.term);
        let remedy = match (circuit.electrical.given.capacitance, group.figure > group.limit) {
            (Some(_), _) => "set circuit.capacitance within it, or leave it out",
            (None, true) => "shorten circuit.tau, or raise circuit.resistance",
            (None, false) => "lengthen circuit.tau, or lower circuit.resistance",
        };
        group.finding(circuit, Check::Value, message, remedy.to_owned())
    };
    let resistors =
        outside(RESISTORS, |part| if let Part::Resistor { value, .. } = part { Some(value.0) } else { None });
    let capacitors =
        outside(CAPACITORS, |part| if let Part::Capacitor { value, .. } = part { Some(value.0) } else { None });
    resistors.into_iter().map(resistor).chain(capacitors.into_iter().map(capacitor)).collect()
}

/// The nominal parts' offsets and standard values, against what the comparators can forgive.
fn drift(resolved: &ResolvedDesign, episode: &Episode, circuit: &Circuit) -> Vec<Finding> {
    let (switching, is_clocked) = (circuit.switching, circuit.timing == Timing::Clocked);
    let margin = switching.margin.max(switching.hysteresis);
    let horizon = resolved.duration().filter(|_| is_clocked).unwrap_or(HOLD).max(HOLD);
    let reference = Reference { resolved, episode, circuit };
    let finding = |Miss { variable, order, largest, at_rest, typical }| {
        // A wrong slope ends at the next switching, which without a clock it only moves in time. Drift at rest goes on.
        let is_brief = order == Order::Rate && margin > 0.0 && (!is_clocked || largest * HOLD <= margin);
        let error = if is_brief { at_rest } else { largest };
        let shown = significant(error, 2);
        let message = match order {
            Order::Rate if margin > 0.0 => (error * horizon > margin).then(|| {
                format!(
                    "U can drift by {shown} units a time constant, which uses up the decision margin of {margin} in {} of them{}",
                    significant(margin / error, 2),
                    if is_clocked { ", and then the bits may leave the algorithm's" } else { "" }
                )
            }),
            Order::Value if margin > 0.0 => (error > margin)
                .then(|| format!("U can be off by {shown} units, and the decision margin is {}", significant(margin, 2))),
            Order::Rate | Order::Value => (typical > 0.0 && error > SMOOTH_ERROR * typical).then(|| {
                format!(
                    "the equation of {variable:?} can be off by {shown}, where a typical term is {}",
                    significant(typical, 2)
                )
            }),
        }?;
        let nodes = &circuit.nodes(variable).ids;
        let node = nodes.first()?;
        let (driver, _) = devices(circuit).find(|(_, device)| device.output() == Some(*node))?;
        let remedies = [
            circuit.electrical.opamp.map(|_| "choose an op-amp with less offset and bias current"),
            (circuit.weight_error > 1e-9).then_some("choose a finer --series"),
            Some("let `hopamp yield` say whether it matters"),
        ];
        Some(Finding {
            check: Check::Drift,
            part: circuit.netlist.part_name(driver).to_owned(),
            count: nodes.len(),
            message,
            remedy: remedies.into_iter().flatten().collect::<Vec<_>>().join(", or "),
        })
    };
    reference.misses().filter_map(finding).collect()
}

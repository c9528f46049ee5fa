//! Whole boards against nodal analysis: as drawn, with their parts' tolerances, and with a random fault.

use super::*;
use crate::base::{Ohms, Random, Stream, fraction, random::seeded};
use crate::netlist::{DeviceModel, NodeId, Part, PartId, Section};

const BOARDS: [&str; 2] = [
    include_str!("../../../../tests/fixtures/boards/partition.inc"),
    include_str!("../../../../tests/fixtures/boards/max_cut.inc"),
];
const NODAL: EngineChoice = EngineChoice::Forced(Engine::Mna);
/// How near the waveforms must be, and how near its threshold a U is marginal. In volts.
const TOLERANCE: f64 = 5e-3;
/// By this time, in seconds, capacitors have lost what logic did on a supply too weak for it.
const FORGOTTEN: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Agrees,
    AgreesUpToAMarginalDecision,
    Declined,
    NodalFails,
    Disagrees,
}

/// The first time at which a signal of `nodal` is not among the values that `fast` takes around then, with the signal.
fn first_departure(fast: &Waveforms, nodal: &Waveforms) -> Option<(f64, String)> {
    let stop = fast.time()[fast.time().len() - 1];
    ((FORGOTTEN * 1e4) as u32..(stop * 1e4) as u32).map(|step| f64::from(step) * 1e-4).find_map(|time| {
        let span = [-1.0, 1.0].map(|sign| time + sign * (2e-6 + 3e-4 * time));
        let [first, last] = span.map(|end| fast.time().partition_point(|&point| point < end));
        fast.traces.iter().zip(&nodal.traces).find_map(|(own, other)| {
            let around = span.map(|end| sample(fast.time(), &own.values, end));
            let around = || around.iter().chain(&own.values[first..last]);
            let volts = sample(nodal.time(), &other.values, time);
            let is_among =
                around().any(|&near| near >= volts - TOLERANCE) && around().any(|&near| near <= volts + TOLERANCE);
            (!is_among).then(|| (time, format!("{} is {volts} V at {time} s, not {:?}", own.name, around().next())))
        })
    })
}

/// Whether a flip-flop took the output of a comparator that was on its threshold, within a span of time.
fn has_marginal_decision(netlist: &Netlist, span: std::ops::Range<f64>) -> bool {
    let mut netlist = netlist.clone();
    netlist.analysis.saved.clear();
    let waves = record(&netlist, MIXED).unwrap();
    let devices =
        || netlist.parts().filter_map(|(_, part)| if let Part::Device(device) = part { Some(device) } else { None });
    let volts =
        |node: NodeId, time| if node == NodeId::GROUND { 0.0 } else { at(&waves, netlist.node_name(node), time) };
    let flip_flops = devices().filter(|device| device.model.kind() == ModelKind::FlipFlop);
    flip_flops.filter(|device| device.pins[1] != NodeId::GROUND).any(|flip_flop| {
        let edges = rises(&waves, netlist.node_name(flip_flop.pins[1]));
        devices().filter(|device| device.pins[2] == flip_flop.pins[0]).any(|device| {
            let DeviceModel::Section(Section::OpenComparator { vos, .. }) = *device.model else { return false };
            let margin = |time| (volts(device.pins[0], time) - volts(device.pins[1], time) + vos.0).abs();
            edges.iter().any(|&edge| span.contains(&edge) && margin(edge - 1e-6) < TOLERANCE / 2.0)
        })
    })
}

fn judge(netlist: &Netlist, label: &str) -> Verdict {
    let fast = match record(netlist, MIXED) {
        Ok(fast) => fast,
        Err(error) => {
            println!("{label}: declined: {}", error.message());
            return Verdict::Declined;
        }
    };
    let Ok(nodal) = record(netlist, NODAL) else { return Verdict::NodalFails };
    // At the deck's own step, nodal analysis can keep up a ringing that should die away.
    let departure = first_departure(&fast, &nodal).and_then(|departure| {
        let mut finer = netlist.clone();
        finer.analysis.max_step = Some(Seconds(netlist.analysis.longest_step().0 / 10.0));
        record(&finer, NODAL).map_or(Some(departure), |nodal| first_departure(&fast, &nodal))
    });
    match departure {
        None => Verdict::Agrees,
        Some((time, _)) if has_marginal_decision(netlist, time - 1.5e-4..time + 2e-5) => {
            Verdict::AgreesUpToAMarginalDecision
        }
        Some((_, departure)) => {
            println!("{label}: disagrees: {departure}");
            Verdict::Disagrees
        }
    }
}

/// Resistors within 5%, capacitors within 10% and offsets within 5 mV.
fn scatter(netlist: &mut Netlist, random: &mut Random) {
    for part in 0..netlist.part_count() as u32 {
        let share = 2.0 * fraction(random) - 1.0;
        match netlist.part_mut(PartId(part)) {
            Part::Resistor { value, .. } => value.0 *= 1.0 + 0.05 * share,
            Part::Capacitor { value, .. } => value.0 *= 1.0 + 0.1 * share,
            Part::Device(device) => {
                if let DeviceModel::Section(Section::RailOpAmp { vos, .. } | Section::OpenComparator { vos, .. }) =
                    std::sync::Arc::make_mut(&mut device.model)
                {
                    vos.0 = 5e-3 * share;
                }
            }
            _ => {}
        }
    }
}

/// Gives a part a wrong value, moves one of its pins, or takes it out. Says which.
fn damage(netlist: &mut Netlist, random: &mut Random) -> String {
    let mut pick = |count: usize| (fraction(random) * count as f64) as usize;
    let id = PartId(pick(netlist.part_count()) as u32);
    let (node, factor) = (NodeId(pick(netlist.node_count()) as u32), [0.01, 0.1, 0.5, 2.0, 10.0, 100.0][pick(6)]);
    let (name, node_name) = (netlist.part_name(id).to_owned(), netlist.node_name(node).to_owned());
    match (pick(4), netlist.part_mut(id)) {
        (0, part) => {
            *part = Part::Resistor { a: NodeId::GROUND, b: NodeId::GROUND, value: Ohms(1.0) };
            return format!("{name} is taken out");
        }
        (1 | 2, Part::Resistor { value, .. }) => value.0 *= factor,
        (1 | 2, Part::Capacitor { value, .. }) => value.0 *= factor,
        (_, part) => {
            let spared = if matches!(part, Part::Device(_)) { 2 } else { 0 };
            let pin = pick(part.pins().len() - spared);
            *part.pins_mut()[pin] = node;
            return format!("pin {pin} of {name} is on {node_name}");
        }
    }
    format!("{name} is {factor} times as large")
}

/// Judges a scattered board for each seed, and counts each verdict in the order of their list.
fn campaign(seeds: std::ops::Range<u64>, is_damaged: bool) -> [usize; 5] {
    let (boards, mut counts) = (BOARDS.map(read), [0; 5]);
    for seed in seeds {
        let (mut netlist, mut random) = (boards[seed as usize % 2].clone(), seeded(seed, Stream::Board));
        scatter(&mut netlist, &mut random);
        let fault = if is_damaged { damage(&mut netlist, &mut random) } else { "sound".to_owned() };
        counts[judge(&netlist, &format!("seed {seed}, {fault}")) as usize] += 1;
    }
    println!("agree, agree up to a marginal decision, declined, failed in mna, disagree: {counts:?}");
    counts
}

#[test]
fn boards_keep_the_clock_and_the_waveforms_of_nodal_analysis() {
    for netlist in BOARDS.map(read) {
        let [fast, nodal] = [MIXED, NODAL].map(|choice| record(&netlist, choice).unwrap());
        assert_eq!(first_departure(&fast, &nodal), None);
        let [own, other] = [&fast, &nodal].map(|waves| rises(waves, "clk"));
        assert_eq!(own.len(), other.len());
        let last = own.len() - 1;
        assert_near((own[last] - own[0]) / (other[last] - other[0]), 1.0, 1e-3);
    }
}

#[test]
fn boards_with_tolerances_agree_and_none_is_declined() {
    let [agreeing, marginal, ..] = campaign(0..8, false);
    assert_eq!(agreeing + marginal, 8);
}

#[test]
fn damaged_boards_agree_or_are_declined() {
    let [agreeing, .., disagreeing] = campaign(0..40, true);
    assert!(agreeing >= 20 && disagreeing == 0);
}

#[test]
#[ignore = "takes minutes"]
fn long_campaign_of_damaged_boards_in_the_mixed_engine() {
    // In one of them, U rings by a volt and is followed to about 30 mV.
    assert!(campaign(0..600, true)[Verdict::Disagrees as usize] <= 1);
}

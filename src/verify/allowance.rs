//! How far a sound circuit may be from its equations: by its parts' tolerances, and by the design's own small errors.

use super::prober::{Prober, Reading};
use super::reference::Reference;
use super::report::Doubt;
use super::shares::Shares;
use super::slack::{Slack, Spread};
use crate::base::{Amperes, Hertz, Ohms, Percent, Stream, Volts, plain, random, uniform};
use crate::blocks::{Equation, Order};
use crate::compile::Circuit;
use crate::netlist::{DeviceModel, Netlist, Part, PartId, VoltsPerSecond};
use crate::sim::reduced::{Fidelity, reduce};
use crate::study::ResolvedDesign;

/// Capacitors are seldom sold tighter than this.
const USUAL_CAPACITORS: Percent = Percent(5.0);
/// Makers reject a part whose offset is beyond so many times the typical one.
const OFFSET_LIMIT: f64 = 3.0;
/// What a simulator's own tolerances, and a switch's resistance, do to a term.
const NUMERICAL: f64 = 5e-3;
/// An instrument's channels may differ in gain by this share, and be off by this share of the logic level.
const INSTRUMENT: (f64, f64) = (0.035, 0.012);
/// A design's own errors excuse a term for being off by this share at most.
const MOST_EXCUSED: f64 = 0.1;

/// The offset that is allowed for in a maker's model, which no figures describe. It takes in the bias current's.
pub(super) const MODEL_OFFSET: Volts = Volts(7e-3);

/// How far the parts of a built circuit may be from the design's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Tolerances {
    pub(super) resistors: Percent,
    pub(super) capacitors: Percent,
    /// The largest offsets, of either sign. Zero means that each part has the design's own.
    pub(super) opamp_offset: Volts,
    pub(super) comparator_offset: Volts,
    /// The peak at a comparator's input.
    pub(super) noise: Volts,
}

impl Tolerances {
    /// Those that the design states.
    pub(super) fn given(resolved: &ResolvedDesign) -> Self {
        let resistors = resolved.electrical.given.tolerance.unwrap_or_default();
        let tolerances = Self::ordinary(resolved, resistors);
        Self {
            capacitors: resolved.design.settings.yields.capacitor_tolerance.unwrap_or(tolerances.capacitors),
            ..tolerances
        }
    }

    /// Those of a board that is built with such resistors.
    pub(super) fn ordinary(resolved: &ResolvedDesign, resistors: Percent) -> Self {
        let electrical = &resolved.electrical;
        Self::of_parts(
            resolved,
            resistors,
            [electrical.opamp.map(|part| part.offset), electrical.comparator.map(|part| part.offset)],
        )
    }

    /// The same, given the typical offsets of its op-amps and its comparators.
    pub(super) fn of_parts(
        resolved: &ResolvedDesign,
        resistors: Percent,
        [opamp, comparator]: [Option<Volts>; 2],
    ) -> Self {
        let (table, is_built) = (&resolved.design.settings.yields, resistors.0 > 0.0);
        let limit = |given: Option<Volts>, typical: Option<Volts>| {
            Volts(OFFSET_LIMIT * given.or(typical.filter(|_| is_built)).unwrap_or_default().0.abs())
        };
        Self {
            resistors,
            capacitors: Percent(if is_built { resistors.0.max(USUAL_CAPACITORS.0) } else { 0.0 }),
            opamp_offset: limit(table.opamp_offset, opamp),
            comparator_offset: limit(table.comparator_offset, comparator),
            noise: Volts(6.0 * table.noise.unwrap_or_default().0),
        }
    }

    pub(super) fn are_none(&self) -> bool {
        *self == Self::default()
    }

    /// The spread of a gain that so many resistors set.
    pub(super) fn of_resistors(&self, count: f64) -> Spread {
        Spread(-count * (1.0 - self.resistors.fraction()).ln())
    }

    pub(super) fn of_capacitor(&self) -> Spread {
        Spread(-(1.0 - self.capacitors.fraction().min(0.99)).ln())
    }
}

/// One slack for each of the network's equations.
#[derive(Clone, Debug)]
pub(super) struct Allowance {
    pub(super) tolerances: Tolerances,
    pub(super) slacks: Vec<Slack>,
    /// The design's own parts take it so far from the equations that no pass would mean anything.
    pub(super) own_doubt: Option<Doubt>,
}

impl Allowance {
    /// The same, with the lag that strays and compensation capacitors may bring: what the method allows, and half as much again.
    pub(super) fn with_strays(&self, circuit: &Circuit) -> Self {
        let slower = |&slack: &Slack| Slack { stray: 1.5 * circuit.decision_time, ..slack };
        Self { slacks: self.slacks.iter().map(slower).collect(), ..self.clone() }
    }

    /// The same, for real amplifiers in a circuit whose design may have ideal ones.
    pub(super) fn with_real_parts(&self, reference: &Reference<'_>) -> Self {
        let at_least = |offset: Volts| Volts(offset.0.max(MODEL_OFFSET.0));
        let (opamp_offset, comparator_offset) =
            (at_least(self.tolerances.opamp_offset), at_least(self.tolerances.comparator_offset));
        let mut allowance = Self::new(reference, Tolerances { opamp_offset, comparator_offset, ..self.tolerances });
        for slack in &mut allowance.slacks {
            (slack.lag, slack.gain) = (reference.circuit.decision_time, slack.gain + Spread(NUMERICAL));
        }
        allowance
    }

    pub(super) fn new(reference: &Reference<'_>, tolerances: Tolerances) -> Self {
        let (circuit, electrical) = (reference.circuit, &reference.circuit.electrical);
        let nominal = |offset: Option<Volts>, limit: Volts| (1.25 * offset.unwrap_or_default().0.abs()).max(limit.0);
        let comparator = nominal(electrical.comparator.map(|part| part.offset), tolerances.comparator_offset);
        // An inverter passes on its integrator's offset, and adds twice its own.
        let opamps = 3.0 * nominal(electrical.opamp.map(|part| part.offset), tolerances.opamp_offset);
        let offset = (opamps + comparator + tolerances.noise.0) / circuit.u.scale;
        // A design whose lag is beyond its decision time is not excused by it.
        let lag = (electrical.lag().0 / circuit.tau.0).min(circuit.decision_time);
        let (errors, snapped) = (own_errors(reference, &tolerances), Spread(circuit.weight_error.min(MOST_EXCUSED)));
        let slack = |(equation, errors): (&Equation, &Errors)| {
            // In the Funabiki neuron, the summing amplifier, the integrator and an inverter follow each other.
            let (behind, before) = match (equation.order, circuit.outputs.binary, circuit.outputs.bipolar) {
                (Order::Rate, true, false) => (4.0, 1.0),
                (Order::Rate, false, _) => (0.0, 3.0),
                (Order::Rate, true, true) => (0.0, 1.0),
                (Order::Value, _, _) if equation.reads.is_empty() => (1.0, 0.0),
                (Order::Value, _, _) => (0.0, 0.0),
            };
            let unexplained = (3.0 * (errors.ratio - 2.0 * snapped.0)).clamp(0.0, MOST_EXCUSED);
            // No resistor sets a sigmoid, so on a board it is the instrument's errors that show in it.
            let is_sigmoid = equation.order == Order::Value && !equation.reads.is_empty();
            let (misread, shifted) = if is_sigmoid && tolerances.resistors.0 > 0.0 { INSTRUMENT } else { (0.0, 0.0) };
            let own = snapped + Spread(NUMERICAL + unexplained + misread);
            let capacitor = if equation.order == Order::Rate { tolerances.of_capacitor() } else { Spread(0.0) };
            Slack {
                weight: tolerances.of_resistors(3.0) + own,
                sum: tolerances.of_resistors(2.0) + snapped,
                lone: tolerances.of_resistors(before) + own,
                gain: tolerances.of_resistors(behind) + capacitor + if behind > 1.0 { snapped } else { Spread(0.0) },
                absolute: shifted + 1.25 * errors.nominal_drift.max(errors.worst_drift),
                offset,
                level: tolerances.of_resistors(2.0).share() + 2.0 * snapped.0,
                sigmoid_offset: (tolerances.opamp_offset.0 + tolerances.noise.0) / circuit.u.scale,
                lag,
                stray: 0.0,
            }
        };
        let equations = || reference.circuit.equations.iter().zip(&errors);
        let own_doubt = equations()
            .find_map(|(equation, errors)| errors.doubt(reference, equation))
            .or_else(|| offset_doubt(reference));
        Self { tolerances, slacks: equations().map(slack).collect(), own_doubt }
    }
}

/// What a design's parts do to one equation even at their nominal values.
#[derive(Clone, Copy, Debug, Default)]
struct Errors {
    /// From standard values and finite gains, as a share of all the terms.
    ratio: f64,
    /// From the design's own offsets, and from any that the tolerances allow, in the equation's units.
    nominal_drift: f64,
    worst_drift: f64,
}

impl Errors {
    fn doubt(&self, reference: &Reference<'_>, equation: &Equation) -> Option<Doubt> {
        let typical = (self.nominal_drift > 0.0).then(|| Shares::typical(reference, equation))?;
        (self.nominal_drift > typical / 2.0).then(|| {
            let (drift, typical) = (plain(self.nominal_drift, 2), plain(typical, 2));
            Doubt::new(
                format!("the design's own offsets put {equation} off by {drift}, where a typical term is {typical}"),
                "choose an op-amp with less offset and bias current",
            )
        })
    }
}

fn offset_doubt(reference: &Reference<'_>) -> Option<Doubt> {
    let circuit = reference.circuit;
    let offset = circuit.electrical.comparator?.offset;
    // Without a margin, the nearest measure is the bifurcation network's start, a tenth of a unit from the threshold.
    let room = Volts(circuit.switching.margin.max(circuit.switching.hysteresis).max(0.1) * circuit.u.scale);
    (circuit.outputs.binary && offset.0.abs() > room.0).then(|| {
        Doubt::new(
            format!("the design's own comparators are off by {offset}, and a decision has a margin of {room}"),
            "choose a comparator with less offset",
        )
    })
}

/// Measures the design's netlist without offsets, with its own, and with some draws of the largest ones.
fn own_errors(reference: &Reference<'_>, tolerances: &Tolerances) -> Vec<Errors> {
    let (circuit, equations) = (reference.circuit, &reference.circuit.equations);
    let mut errors = vec![Errors::default(); equations.len()];
    if !reference.has_own_errors() && tolerances.opamp_offset.0 == 0.0 {
        return errors;
    }
    let survey = |netlist: &Netlist| {
        let reduced = reduce(netlist, Fidelity::Instant).ok()?;
        Some(Prober::new(netlist, &reduced, reference).ok()?.survey())
    };
    let Some(clean) = survey(&with_offsets(&circuit.netlist, |_| None)) else { return errors };
    let drifts = |netlist: &Netlist| -> Vec<f64> {
        let gap = |(clean, offset): (&Vec<_>, Vec<_>)| {
            let pairs = clean.iter().zip(offset);
            pairs.map(|(a, b): (&Reading, Reading)| (a.measured - b.measured).abs()).fold(0.0, f64::max)
        };
        clean.iter().zip(survey(netlist).unwrap_or_default()).map(gap).collect()
    };
    for ((errors, readings), drift) in errors.iter_mut().zip(&clean).zip(drifts(&circuit.netlist)) {
        let sized = readings.iter().filter(|reading| reading.size > 0.0);
        errors.ratio = sized.map(|each| (each.measured - each.expected).abs() / each.size).fold(0.0, f64::max);
        errors.nominal_drift = drift;
    }
    // Every neuron is a draw of its own, so a large circuit needs few.
    let draws = if tolerances.opamp_offset.0 > 0.0 { (100 / circuit.shape.neurons()).clamp(2, 12) } else { 0 };
    let mut random = random::seeded(0, Stream::Probe);
    for _ in 0..draws {
        let signs = uniform(&mut random, circuit.netlist.part_count(), -1.0, 1.0);
        let offset = |part: PartId| Some(Volts(tolerances.opamp_offset.0.copysign(signs[part.index()])));
        for (errors, drift) in errors.iter_mut().zip(drifts(&with_offsets(&circuit.netlist, offset))) {
            errors.worst_drift = errors.worst_drift.max(drift);
        }
    }
    errors
}

/// The netlist with these offsets in its op-amps, for the reduction alone. None takes the bias current away too.
fn with_offsets(netlist: &Netlist, offset: impl Fn(PartId) -> Option<Volts>) -> Netlist {
    let mut netlist = netlist.clone();
    for id in (0..netlist.part_count() as u32).map(PartId) {
        let Part::Device(device) = netlist.part_mut(id) else { continue };
        match (std::sync::Arc::make_mut(&mut device.model), offset(id)) {
            (DeviceModel::OpAmp { vos, .. }, Some(offset)) => *vos = offset,
            (DeviceModel::OpAmp { vos, ibias, .. }, None) => (*vos, *ibias) = (Volts(0.0), Amperes(0.0)),
            (&mut DeviceModel::IdealOpAmp { gain }, Some(vos)) => {
                let (far, none) = (f64::INFINITY, Amperes(0.0));
                *std::sync::Arc::make_mut(&mut device.model) = DeviceModel::OpAmp {
                    gain,
                    vos,
                    vlo: Volts(-far),
                    vhi: Volts(far),
                    gbw: Hertz(far),
                    slew: VoltsPerSecond(far),
                    ibias: none,
                    isource: none,
                    isink: none,
                    rout: Ohms(0.0),
                    vstart: Volts(0.0),
                };
            }
            (_, _) => {}
        }
    }
    netlist
}

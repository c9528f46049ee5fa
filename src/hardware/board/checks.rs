//! A board's design rules. Each gives its worst figure, whether or not that breaks it.

use std::collections::BTreeMap;

use serde::Serialize;

use super::nets::Nets;
use crate::base::{Amperes, engineering, plain, significant};
use crate::board::{Direction, Feedback, Function, Port, SUPPLY, Unit};
use crate::hardware::checks::{Check, Finding};
use crate::study::{Board, SAFE_MARGIN};

/// What a USB port gives, in amperes.
const MOST_CURRENT: f64 = 0.5;
/// The slowest edge that a 74HC clock input takes, in seconds.
const SLOWEST_EDGE: f64 = 500e-9;
/// In units of U: how far a clamp lets it pass its bound.
const OVERSHOOT: f64 = 1.0;

/// One rule at one part.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Limit {
    pub(crate) check: Check,
    pub(crate) quantity: &'static str,
    pub(crate) part: String,
    pub(crate) value: f64,
    pub(crate) limit: f64,
    /// Of both figures. Empty for units of U.
    pub(crate) unit: &'static str,
    /// The limit is the least that will do, not the most.
    pub(crate) is_least: bool,
    #[serde(skip)]
    remedy: &'static str,
}

impl Limit {
    /// Below zero if the rule is broken.
    fn room(&self) -> f64 {
        (if self.is_least { self.value - self.limit } else { self.limit - self.value }) / self.limit.abs().max(1e-12)
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [value, limit] = [self.value, self.limit].map(|figure| match self.unit {
            "" => format!("{} units", plain(figure, 2)),
            unit => engineering(significant(figure, 3), unit),
        });
        write!(
            f,
            "the {} is {value}, and must be at {} {limit}",
            self.quantity,
            if self.is_least { "least" } else { "most" }
        )
    }
}

/// The outcome of all the rules.
#[derive(Clone, Debug)]
pub(crate) struct Review {
    /// The worst part for each rule.
    pub(crate) limits: Vec<Limit>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) supply_current: Amperes,
}

/// A rule: what is measured, in which unit, whether the limit is a least one, and what to do if it is broken.
type Rule = (Check, &'static str, &'static str, bool, &'static str);

const OTHER_PART: &str = "choose another part with board.prefer";
const SMALLER: &str = "take a smaller graph, or buffer that net";
const LEAST_SUPPLY: Rule = (Check::Supply, "supply", "V", true, OTHER_PART);
const MOST_SUPPLY: Rule = (Check::Supply, "supply", "V", false, OTHER_PART);
const INPUT: Rule = (Check::InputRange, "voltage at which an amplifier's inputs meet", "V", false, OTHER_PART);
const SWING: Rule = (Check::Saturation, "distance of U from a rail", "V", true, OTHER_PART);
const LOW: Rule = (Check::LogicLevel, "low level at a logic input", "V", false, SMALLER);
const HIGH: Rule = (Check::LogicLevel, "high level at a logic input", "V", true, SMALLER);
const CURRENT: Rule = (Check::FanOut, "current at an output", "A", false, SMALLER);
const EDGE: Rule = (Check::FanOut, "rise time at a clock input", "s", false, SMALLER);
const SET_UP: Rule =
    (Check::SetUp, "time that a flip-flop's data takes, with its set-up", "s", false, "lengthen circuit.tau");
const TOTAL: Rule = (Check::SupplyCurrent, "supply current", "A", false, "give it a bench supply, not a USB port");
const MARGIN: Rule =
    (Check::Margin, "margin of the closest decision", "", true, "try another --seed, or more --attempts");
const ERRORS: Rule = (
    Check::Margin,
    "usual error of a sum of 1% parts",
    "",
    false,
    "round the weights to fewer digits; `hopamp yield` says whether the answers suffer",
);

struct Reviewer<'a> {
    nets: Nets<'a>,
    limits: Vec<Limit>,
}

impl Review {
    pub(crate) fn of(board: &Board) -> Self {
        let (assembly, mut arrivals) = (&*board.assembly, BTreeMap::new());
        let mut reviewer = Reviewer { nets: Nets::new(assembly), limits: Vec::new() };
        for unit in assembly.units.iter().filter(|unit| assembly.component(unit.component).function().is_chip()) {
            reviewer.amplifier(unit, board.plan.start.margin);
            reviewer.pins(unit);
            // The flip-flop that stops an integrating board is clocked in the middle of a step.
            let available = assembly.scales.slot().0 / 2.0;
            let (ratings, function) = (reviewer.nets.product(unit).ratings, reviewer.nets.product(unit).function);
            let is_clocked = matches!(function, Function::Register | Function::FlipFlop | Function::Counter);
            for net in [Port::D, Port::LoadN, Port::EnableT]
                .into_iter()
                .filter_map(|port| unit.net(port))
                .filter(|net| is_clocked && !net.is_rail())
            {
                reviewer.add(SET_UP, unit, reviewer.nets.arrival(net, &mut arrivals) + ratings.set_up, available);
            }
            reviewer.add(LEAST_SUPPLY, unit, SUPPLY.0, ratings.supply[0]);
            reviewer.add(MOST_SUPPLY, unit, SUPPLY.0, ratings.supply[1]);
        }
        let current = significant(reviewer.nets.supply_current(), 2);
        reviewer.add(TOTAL, &assembly.units[0], current, MOST_CURRENT);
        let comparator = assembly
            .units
            .iter()
            .find(|unit| unit.origin.neuron.is_some() && reviewer.nets.product(unit).function == Function::Comparator);
        if let (Some(unit), Feedback::Integrator(_), true) =
            (comparator, assembly.scales.feedback, board.course.finishes)
        {
            reviewer.add(MARGIN, unit, board.plan.start.margin, SAFE_MARGIN);
        }
        let mut all = reviewer.limits;
        let rule = |limit: &Limit| (limit.check as u8, limit.quantity, limit.is_least);
        all.sort_by(|a, b| rule(a).cmp(&rule(b)).then(a.room().total_cmp(&b.room())));
        let by_rule = || all.chunk_by(|a, b| rule(a) == rule(b));
        let finding = |like: &[Limit]| {
            let (worst, count) = (&like[0], like.iter().filter(|limit| limit.room() < 0.0).count());
            let (part, message, remedy) = (worst.part.clone(), worst.to_string(), worst.remedy.into());
            (count > 0).then_some(Finding { check: worst.check, part, count, message, remedy })
        };
        Self {
            limits: by_rule().map(|like| like[0].clone()).collect(),
            findings: by_rule().filter_map(finding).collect(),
            supply_current: Amperes(current),
        }
    }
}

impl Reviewer<'_> {
    fn add(&mut self, (check, quantity, unit, is_least, remedy): Rule, at: &Unit, value: f64, limit: f64) {
        let (part, [value, limit]) =
            (self.nets.assembly.unit_name(at), [value, limit].map(|figure| significant(figure, 4)));
        self.limits.push(Limit { check, quantity, part, value, limit, unit, is_least, remedy });
    }

    /// An op-amp or a comparator works while one of its inputs is within its range, so the lower of their peaks counts.
    fn amplifier(&mut self, unit: &Unit, margin: f64) {
        let (Some(plus), Some(minus)) = (unit.net(Port::Plus), unit.net(Port::Minus)) else { return };
        let (product, scales) = (self.nets.product(unit), self.nets.assembly.scales);
        let meeting = self.nets.range(plus)[1].min(self.nets.range(minus)[1]);
        self.add(INPUT, unit, meeting, SUPPLY.0 - product.ratings.input_headroom);
        let Some(output) =
            unit.net(Port::Out).filter(|_| product.function == Function::OpAmp && unit.origin.neuron.is_some())
        else {
            return;
        };
        let ([low, high], volts) = (self.nets.range(output), scales.volts_per_unit.0);
        let beyond = match scales.feedback {
            Feedback::Integrator(_) => OVERSHOOT * volts,
            Feedback::Summer(_) => {
                // One standard deviation. Each resistor is uniform within 1%, and so is each half of the reference.
                let weights: Vec<f64> =
                    self.nets.assembly.resistors_at(minus).map(|far| scales.unit.0 / far.1).collect();
                let (own, all) =
                    (weights.iter().map(|weight| weight * weight).sum::<f64>(), weights.iter().sum::<f64>());
                let feedback = (SUPPLY.0 / 2.0 / volts).powi(2);
                let variance = 1e-4 / 3.0 * (own - feedback + all * all / 2.0)
                    + (product.ratings.offset * all / (SUPPLY.0 / 2.0)).powi(2);
                self.add(ERRORS, unit, variance.max(0.0).sqrt(), margin);
                0.0
            }
        };
        self.add(SWING, unit, low.min(SUPPLY.0 - high) - beyond, product.figure("margin") * SUPPLY.0);
    }

    fn pins(&mut self, unit: &Unit) {
        let product = self.nets.product(unit);
        for (port, net) in unit.pins.iter().filter_map(|pin| Some((pin.port, pin.net.filter(|net| !net.is_rail())?))) {
            match (product.function.direction(port), product.ratings.logic) {
                (Direction::Output | Direction::OpenCollector, _) if port != Port::Discharge => {
                    let load = self.nets.load(net);
                    self.add(CURRENT, unit, load.sourced.max(load.sunk), product.ratings.output_current);
                }
                (Direction::Input, Some([most, least])) if self.nets.drivers(net).next().is_some() => {
                    let (load, [up, down]) = (self.nets.load(net), self.nets.strength(net));
                    self.add(LOW, unit, load.sunk * down, most);
                    self.add(HIGH, unit, SUPPLY.0 - load.sourced * up, least);
                    if port == Port::Clock {
                        self.add(EDGE, unit, self.nets.rise_time(net), SLOWEST_EDGE);
                    }
                }
                (_, _) => {}
            }
        }
    }
}

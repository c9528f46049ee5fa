//! Questions that take many yields: a sweep of any key, which parts matter, and the loosest tolerance that will do.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::Tally;
use super::assembled;
use super::criteria::{Nominal, PassCriteria};
use super::factory::{EVERY_PART, Factory, Hardware};
use super::sample::{Effect, Selection};
use super::spread::Spread;
use crate::base::{Error, Number, Percent, Result, Seconds, monitor, whole_if_possible};
use crate::blocks::Term;
use crate::design::{Design, full_keys};
use crate::hardware::Finding;
use crate::netlist::{Netlist, PartId};
use crate::sim::Engine;
use crate::study::{Shard, samples_to_show};

/// The tolerances that resistors are sold in, loosest first.
const STANDARD: [f64; 10] = [20.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.25, 0.1, 0.05, 0.01];
/// For ranking, the spreads grow by these factors until the yield is under a quarter.
const STRESSES: [f64; 8] = [2.0, 5.0, 10.0, 20.0, 50.0, 80.0, 200.0, 500.0];

/// A key of the design, and the values to give it, as they were typed.
#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    key: String,
    values: Vec<String>,
}

impl std::str::FromStr for Sweep {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (key, values) = text.split_once('=').unwrap_or_default();
        let values: Vec<String> = values.split(',').map(|value| value.trim().to_owned()).collect();
        if key.trim().is_empty() || values.iter().any(String::is_empty) {
            return Err("write KEY=V1,V2,..., as in circuit.tolerance=1,5,10".into());
        }
        Ok(Self { key: key.trim().to_lowercase().replace('-', "_"), values })
    }
}

/// A sweep whose every design has been read and checked.
pub(crate) struct Course {
    key: String,
    designs: Vec<(String, Design)>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Swept {
    pub(crate) key: String,
    pub(crate) points: Vec<Point>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Point {
    pub(crate) value: String,
    /// The value in SI units, if it is a number.
    pub(crate) number: Option<f64>,
    #[serde(flatten)]
    pub(crate) tally: Tally,
    #[serde(flatten)]
    pub(crate) nominal: Nominal,
    pub(crate) trials: u32,
    #[serde(serialize_with = "whole_if_possible")]
    pub(crate) reference_objective: Option<f64>,
    pub(crate) hold_horizon_seconds: Option<Seconds>,
    pub(crate) tau_seconds: Seconds,
    pub(crate) engine: Engine,
    pub(crate) findings: Vec<Finding>,
}

impl Sweep {
    /// Fails on any bad value, before a board is drawn. `base` is the factory of `design`.
    pub(crate) fn course(&self, design: &Design, base: &Factory) -> Result<Course> {
        let set = |key: &str, value: &str| design.clone().set(key, value);
        // A key may leave out its table.
        let keys = full_keys(&self.key);
        let key = keys.iter().find(|key| set(key, &self.values[0]).is_ok()).unwrap_or(&keys[0]).clone();
        let design = |value: &String| {
            let mut design = set(&key, value)?;
            if design.settings.problem == base.resolved.problem.kind {
                design.settings.groups = design.settings.groups.or(base.resolved.heading.groups);
            }
            Factory::new(&design).map(|_| (value.clone(), design))
        };
        Ok(Course { designs: self.values.iter().map(design).collect::<Result<_>>()?, key })
    }
}

impl Course {
    /// Unless it is the key, the number of trials stays that of `criteria`. An interrupt keeps the finished points.
    pub(crate) fn run(self, criteria: &PassCriteria) -> Result<Swept> {
        let mut points = Vec::new();
        for (value, mut design) in self.designs {
            design.settings.yields.trials.get_or_insert(criteria.trials);
            let number = design.number(&self.key);
            let what = format!("boards with {} = {value}", self.key);
            let result = Factory::new(&design).and_then(|factory| factory.measure(None, &what));
            if monitor::is_cancelled() {
                break;
            }
            let super::Yield { tally, nominal, criteria, tau_seconds, engine, findings, .. } = result?;
            let PassCriteria { trials, reference_objective, hold_horizon: hold_horizon_seconds, .. } = criteria;
            points.push(Point {
                value,
                number,
                tally,
                nominal,
                trials,
                reference_objective,
                hold_horizon_seconds,
                tau_seconds,
                engine,
                findings,
            });
        }
        Ok(Swept { key: self.key, points })
    }
}

/// Kinds of part, the most harmful first.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Ranking {
    /// Every spread was multiplied by this.
    pub(crate) stress: Number,
    /// With all parts varied so.
    pub(crate) together: Tally,
    pub(crate) kinds: Vec<Kind>,
}

/// The yield when only these parts vary.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Kind {
    pub(crate) name: String,
    /// What their names in the deck start with.
    pub(crate) parts: Vec<String>,
    #[serde(flatten)]
    pub(crate) tally: Tally,
}

/// The search for the loosest standard tolerance.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Loosest {
    pub(crate) target: f64,
    /// The fewest boards whose interval can reach the target. None for a target of one, which none can.
    pub(crate) samples_needed: Option<u64>,
    /// None if no interval lies at or above the target.
    #[serde(rename = "tolerance_percent")]
    pub(crate) tolerance: Option<Percent>,
    pub(crate) tried: Vec<Tried>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Tried {
    #[serde(rename = "tolerance_percent")]
    pub(crate) tolerance: Percent,
    #[serde(rename = "capacitor_tolerance_percent")]
    pub(crate) capacitor_tolerance: Percent,
    #[serde(flatten)]
    pub(crate) tally: Tally,
}

/// For each effect and term that varies, what the parts' names start with.
type Kinds = BTreeMap<(Effect, Term), BTreeSet<String>>;

impl Factory {
    fn tally(&self, criteria: &PassCriteria, spread: Spread, selection: Selection<'_>, what: &str) -> Result<Tally> {
        let boards = self.boards(criteria, spread, selection, Shard::WHOLE, what)?;
        monitor::check().map(|()| Tally::of(&boards))
    }

    fn kinds(&self) -> Result<Kinds> {
        let mut kinds = Kinds::new();
        let mut add = |netlist: &Netlist, role: &dyn Fn(PartId) -> (Term, String)| {
            for (id, part) in netlist.parts() {
                for effect in Effect::ALL.into_iter().filter(|&effect| self.spread.size(effect, part) > Some(0.0)) {
                    let (term, name) = role(id);
                    kinds.entry((effect, term)).or_default().insert(name);
                }
            }
        };
        match &self.hardware {
            Hardware::Paper(first) => {
                let fullest = self.resolved.network.host().map(|host| self.resolved.reprogram(first, &*host.fullest()));
                let fullest = fullest.transpose()?;
                let circuit = fullest.as_ref().unwrap_or(first);
                add(&circuit.netlist, &|id| (circuit.role(id).term, circuit.stem(id).to_owned()));
            }
            Hardware::Board(built) => {
                let roles = assembled::roles(&built.0, &built.1);
                add(&built.1, &|id| roles[id.index()].clone());
            }
        }
        Ok(kinds)
    }

    /// Refuses a ranking in which nothing varies.
    pub(crate) fn check_rankable(&self) -> Result<()> {
        if self.kinds()?.is_empty() {
            return Err(
                Error::input("no part varies, so there is nothing to rank").remedy("give a --tolerance above 0")
            );
        }
        Ok(())
    }

    /// Where every board passes, no part seems to matter. So the spreads are first widened until most boards fail.
    pub(crate) fn rank(&self, criteria: &PassCriteria, as_given: Tally) -> Result<Ranking> {
        let criteria = &PassCriteria { hold_horizon: None, ..*criteria };
        let (mut stress, mut spread, mut together) = (Number(1.0), self.spread, as_given);
        for factor in STRESSES.map(Number) {
            let Some(wider) = self.spread.times(factor).filter(|_| together.share >= 0.25) else { break };
            let what = format!("boards with {} times the spread", factor.0);
            (stress, spread, together) = (factor, wider, self.tally(criteria, wider, EVERY_PART, &what)?);
        }
        let kind = |((effect, term), stems): ((Effect, Term), BTreeSet<String>)| {
            let name = match effect {
                Effect::Resistance => format!("{term} resistors"),
                Effect::Capacitance => format!("{term} capacitors"),
                Effect::Offset => format!("{term} offsets"),
                Effect::Noise => format!("{term} noise"),
            };
            let selection = |drawn: Effect, of: Term| (drawn, of) == (effect, term);
            let tally = self.tally(criteria, spread, &selection, &format!("boards for the {name}"))?;
            Ok(Kind { name, parts: stems.into_iter().collect(), tally })
        };
        let mut kinds: Vec<Kind> = self.kinds()?.into_iter().map(kind).collect::<Result<_>>()?;
        let merit = |kind: &Kind| (kind.tally.share, -kind.tally.mean_trials, kind.tally.bit_exact);
        kinds.sort_by(|a, b| merit(a).partial_cmp(&merit(b)).unwrap_or(std::cmp::Ordering::Equal));
        Ok(Ranking { stress, together, kinds })
    }

    /// Offsets and noise stay as they are, and so do the capacitors if they have a tolerance of their own.
    pub(crate) fn loosest(&self, criteria: &PassCriteria, target: f64) -> Result<Loosest> {
        let (mut tried, samples_needed) = (Vec::new(), samples_to_show(target));
        for tolerance in STANDARD.map(Percent) {
            let bought = matches!(self.hardware, Hardware::Board(_)).then_some(self.spread.capacitor_tolerance);
            let capacitor_tolerance =
                self.resolved.design.settings.yields.capacitor_tolerance.or(bought).unwrap_or(tolerance);
            let spread = Spread { tolerance, capacitor_tolerance, ..self.spread };
            let tally = self.tally(criteria, spread, EVERY_PART, &format!("boards at {}%", tolerance.0))?;
            tried.push(Tried { tolerance, capacitor_tolerance, tally });
            if tally.interval[0] >= target {
                return Ok(Loosest { target, samples_needed, tolerance: Some(tolerance), tried });
            }
            // No tighter tolerance can do better than this with so few boards.
            if tally.passed == tally.samples {
                break;
            }
        }
        Ok(Loosest { target, samples_needed, tolerance: None, tried })
    }
}

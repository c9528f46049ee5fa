//! The `[circuit]` table of a design, and the supply, levels and parts that follow from it.

use serde::{Deserialize, Serialize};

use super::catalog::{
    self, Comparator, ComparatorName, ComparatorTable, Gate, GateTable, OpAmp, OpAmpName, OpAmpTable,
};
use super::series::{self, Series};
use super::supply::Supply;
use crate::base::{Error, Farads, Number, Ohms, Percent, Range, Result, Seconds, Volts, significant};
use crate::blocks::Bits;
use crate::netlist::{DeviceModel, Gain, VoltsPerSecond};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CircuitTable {
    #[serde(alias = "time_constant")]
    pub(crate) tau: Option<Seconds>,
    #[serde(alias = "scale")]
    pub(crate) volts_per_unit: Option<Volts>,
    /// In units of U, on each side of the threshold.
    pub(crate) hysteresis: Option<Number>,
    pub(crate) logic_high: Option<Volts>,
    pub(crate) supply: Option<Supply>,
    /// The resistor that gives a logic output a weight of one.
    pub(crate) resistance: Option<Ohms>,
    pub(crate) capacitance: Option<Farads>,
    #[serde(alias = "bits")]
    pub(crate) weight_bits: Option<Bits>,
    pub(crate) series: Option<Series>,
    pub(crate) tolerance: Option<Percent>,
    pub(crate) opamp: Option<OpAmpName>,
    pub(crate) comparator: Option<ComparatorName>,
}

/// What the free values are chosen for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// A typical weight, on round scales.
    Typical,
    /// The worst of the design's weights.
    Worst,
}

/// One way to choose a circuit's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Recipe {
    series: Series,
    pub(super) aim: Aim,
}

impl Recipe {
    /// For a design that names no series.
    pub(super) const PLAIN: Self = Self { series: Series::E24, aim: Aim::Typical };

    /// The recipe with the least `weight_error`, and of equals the one in the finest series.
    /// A series has every recipe of the coarser ones, so it never does worse than they do.
    pub(super) fn best(electrical: &Electrical, weight_error: impl Fn(Self) -> Result<f64>) -> Result<Self> {
        let Some(finest) = electrical.given.series else { return Ok(Self::PLAIN) };
        // A stored design names its resistance, and its deck must still be that design's circuit.
        let aims =
            if electrical.given.resistance.is_some() { &[Aim::Typical][..] } else { &[Aim::Typical, Aim::Worst] };
        let mut best = (Self { series: finest, ..Self::PLAIN }, f64::INFINITY);
        for recipe in finest.and_coarser().flat_map(|series| aims.iter().map(move |&aim| Self { series, aim })) {
            let error = weight_error(recipe)?;
            if error < best.1 {
                best = (recipe, error);
            }
            if error == 0.0 {
                break;
            }
        }
        Ok(best.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Electrical {
    /// What the user fixed. The rest is chosen for each network.
    pub(crate) given: CircuitTable,
    /// The supplies are at plus and minus this.
    pub(crate) supply: Volts,
    /// The largest signal that the scaling allows.
    pub(crate) swing: Volts,
    pub(crate) logic_high: Volts,
    pub(crate) opamp: Option<OpAmp>,
    pub(crate) comparator: Option<Comparator>,
    pub(crate) gate: Option<Gate>,
    /// None until a circuit is compiled.
    pub(super) recipe: Option<Recipe>,
}

impl Electrical {
    pub(crate) fn new(
        given: &CircuitTable,
        opamp: &OpAmpTable,
        comparator: &ComparatorTable,
        gate: &GateTable,
    ) -> Result<Self> {
        for (key, value) in [
            ("circuit.tau", given.tau.map(|value| value.0)),
            ("circuit.volts_per_unit", given.volts_per_unit.map(|value| value.0)),
            ("circuit.logic_high", given.logic_high.map(|value| value.0)),
            (Supply::KEY, given.supply.map(|supply| supply.volts.0)),
            ("circuit.resistance", given.resistance.map(|value| value.0)),
            ("circuit.capacitance", given.capacitance.map(|value| value.0)),
        ] {
            value.map(|value| Range::Positive.check(key, value)).transpose()?;
        }
        given.hysteresis.map(|value| Range::NotNegative.check("circuit.hysteresis", value.0)).transpose()?;
        given.weight_bits.map(Bits::check).transpose()?;
        if let Some(Percent(tolerance)) = given.tolerance.filter(|tolerance| !(0.0..100.0).contains(&tolerance.0)) {
            return Err(Error::setting(
                "circuit.tolerance",
                format!("is {tolerance}%, and it must be from 0 to under 100"),
            )
            .remedy("give a percentage such as 1"));
        }
        // A real op-amp brings real comparators and gates with it.
        let opamp = opamp.over(given.opamp.unwrap_or_default().figures(), catalog::TL072)?;
        let comparator = comparator
            .over(given.comparator.map_or(opamp.map(|_| catalog::LM393), ComparatorName::figures), catalog::LM393)?;
        let gate = gate.over(opamp.map(|_| catalog::HC_LOGIC), catalog::HC_LOGIC)?;
        let supply = given.supply.map_or(Volts(15.0), |supply| supply.volts);
        let headroom = opamp.map_or(0.0, |opamp| opamp.headroom_high.0.max(opamp.headroom_low.0));
        let swing = Volts((0.8 * supply.0).min(0.9 * (supply.0 - headroom)));
        if swing.0 <= 0.0 {
            return Err(Error::setting(
                Supply::KEY,
                format!("is ±{supply}, and the op-amp needs {} of headroom", Volts(headroom)),
            )
            .remedy("raise the supply, or choose a rail-to-rail op-amp such as opa4197"));
        }
        let logic_high = given.logic_high.unwrap_or(Volts(series::round_down(swing.0).min(5.0)));
        Ok(Self { given: given.clone(), supply, swing, logic_high, opamp, comparator, gate, recipe: None })
    }

    /// The same parts with each resistor simply the nearest of the series, as in stored decks. None without a series.
    pub(crate) fn unsearched(&self) -> Option<Self> {
        Some(Self { recipe: Some(Recipe { series: self.given.series?, aim: Aim::Typical }), ..self.clone() })
    }

    /// About how long a change takes to pass from a comparator through the amplifiers.
    pub(crate) fn lag(&self) -> Seconds {
        // Three stages slew through a logic swing, and settle at a noise gain of about five.
        let stage =
            |opamp: OpAmp| self.logic_high.0 / (opamp.slew.0 * 1e6) + 5.0 / (std::f64::consts::TAU * opamp.gbw.0);
        let (comparator, gate) =
            (self.comparator.map_or(0.0, |part| part.delay.0), self.gate.map_or(0.0, |part| part.delay.0));
        Seconds(3.0 * self.opamp.map_or(0.0, stage) + comparator + 2.0 * gate)
    }

    /// The given time constant, or else the shortest round one from 1 ms that holds so many lags.
    pub(super) fn tau(&self, lags: f64) -> Seconds {
        self.given.tau.unwrap_or_else(|| Seconds(series::round_up((lags * self.lag().0).max(1e-3))))
    }

    /// The given scale, or else the largest round one at which `reach` units of U fit the swing.
    pub(super) fn volts_per_unit(&self, reach: f64) -> Volts {
        self.given
            .volts_per_unit
            .unwrap_or_else(|| Volts(series::round_down(self.swing.0 / if reach > 0.0 { reach } else { 1.0 })))
    }

    pub(super) fn recipe(&self) -> Recipe {
        self.recipe.unwrap_or(Recipe::PLAIN)
    }

    /// The series from which values are picked: the given one, or a coarser one that has better ratios.
    pub(crate) fn series(&self) -> Series {
        self.recipe().series
    }

    /// The resistor that is fitted for `ohms`. One that a host reprograms may always come from the given series.
    pub(super) fn snap(&self, ohms: f64, is_reprogrammed: bool) -> f64 {
        match self.given.series {
            None => significant(ohms, 12),
            Some(given) if is_reprogrammed && given.error(ohms) < self.series().error(ohms) => given.nearest(ohms),
            Some(_) => self.series().nearest(ohms),
        }
    }

    /// The resistor of unit weight. 300 kΩ has its half and its quarter in E24; a wide fan-out takes ten times that.
    pub(crate) fn resistance(&self, fan_out: usize) -> Ohms {
        self.given.resistance.unwrap_or_else(|| Ohms(self.series().nearest(if fan_out > 500 { 3e6 } else { 3e5 })))
    }

    /// The resistor of unit weight, if every stage of a circuit with so many vertices has the same.
    /// With a series it is searched for, and naming it would end that search.
    pub(crate) fn common_resistance(&self, vertices: usize) -> Option<Ohms> {
        Some(self.resistance(0)).filter(|&ohms| self.given.series.is_none() && ohms == self.resistance(vertices))
    }

    pub(crate) fn opamp_model(&self) -> DeviceModel {
        self.opamp.map_or(DeviceModel::IdealOpAmp { gain: Gain::IDEAL }, |part| DeviceModel::OpAmp {
            gain: Gain(part.gain.0),
            gbw: part.gbw,
            slew: VoltsPerSecond(part.slew.0 * 1e6),
            vos: part.offset,
            ibias: part.bias,
            vlo: Volts(part.headroom_low.0 - self.supply.0),
            vhi: Volts(self.supply.0 - part.headroom_high.0),
            isource: part.source_current,
            isink: part.sink_current,
            rout: part.output_resistance,
            vstart: Volts(0.0),
        })
    }
}

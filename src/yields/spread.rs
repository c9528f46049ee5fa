//! How far a design's `[yield]` table lets each kind of part stray.

use serde::{Deserialize, Serialize};

use crate::base::{Error, Number, Percent, Range, Result, Volts};
use crate::design::settings::YieldTable;
use crate::study::ResolvedDesign;

const DEFAULT_TOLERANCE: Percent = Percent(1.0);
const LONGEST_HOLD: f64 = 1e9;

/// Tolerances are the limits of a uniform distribution, and volts the standard deviations of a normal one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spread {
    #[serde(rename = "tolerance_percent")]
    pub(crate) tolerance: Percent,
    #[serde(rename = "capacitor_tolerance_percent")]
    pub(crate) capacitor_tolerance: Percent,
    #[serde(rename = "opamp_offset_volts")]
    pub(crate) opamp_offset: Volts,
    #[serde(rename = "comparator_offset_volts")]
    pub(crate) comparator_offset: Volts,
    #[serde(rename = "noise_volts")]
    pub(crate) noise: Volts,
}

impl Spread {
    /// Also checks the rest of the table. The typical offset of an op-amp, and of a comparator, is taken as one standard
    /// deviation. The capacitors have the resistors' tolerance, or that of `capacitors` if it is wider.
    pub(crate) fn of(
        resolved: &ResolvedDesign,
        [opamp, comparator]: [Option<Volts>; 2],
        capacitors: Option<Percent>,
    ) -> Result<Self> {
        let (table, electrical) = (&resolved.design.settings.yields, &resolved.electrical);
        table.check().map_err(|error| resolved.design.blame(error))?;
        let tolerance = electrical.given.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let offset =
            |given: Option<Volts>, typical: Option<Volts>| Volts(given.or(typical).unwrap_or_default().0.abs());
        Ok(Self {
            tolerance,
            capacitor_tolerance: table
                .capacitor_tolerance
                .unwrap_or(capacitors.filter(|&wider| wider > tolerance && tolerance.0 > 0.0).unwrap_or(tolerance)),
            opamp_offset: offset(table.opamp_offset, opamp),
            comparator_offset: offset(table.comparator_offset, comparator),
            noise: table.noise.unwrap_or_default(),
        })
    }

    /// Every figure times `factor`. None if a tolerance would then reach 100%.
    pub(super) fn times(self, Number(factor): Number) -> Option<Self> {
        let spread = Self {
            tolerance: Percent(self.tolerance.0 * factor),
            capacitor_tolerance: Percent(self.capacitor_tolerance.0 * factor),
            opamp_offset: Volts(self.opamp_offset.0 * factor),
            comparator_offset: Volts(self.comparator_offset.0 * factor),
            noise: Volts(self.noise.0 * factor),
        };
        (spread.tolerance.0.max(spread.capacitor_tolerance.0) < 100.0).then_some(spread)
    }
}

impl YieldTable {
    pub(crate) fn check(&self) -> Result<()> {
        for (key, volts) in [
            ("yield.opamp_offset", self.opamp_offset),
            ("yield.comparator_offset", self.comparator_offset),
            ("yield.noise", self.noise),
        ] {
            volts.map(|volts| Range::NotNegative.check(key, volts.0)).transpose()?;
        }
        for (key, share) in [("yield.gap", self.gap), ("yield.capacitor_tolerance", self.capacitor_tolerance)] {
            if let Some(Percent(share)) = share.filter(|share| !(0.0..100.0).contains(&share.0)) {
                return Err(Error::setting(key, format!("is {share}%, and it must be from 0 to under 100"))
                    .remedy("give a percentage such as 5"));
            }
        }
        if let Some(Number(hold)) = self.hold.filter(|hold| !(0.0..=LONGEST_HOLD).contains(&hold.0)) {
            return Err(Error::setting("yield.hold", format!("is {hold}, and it must be from 0 to {LONGEST_HOLD:e}"))
                .remedy("give a number of time constants, such as 500"));
        }
        match [("yield.samples", self.samples), ("yield.trials", self.trials.map(u64::from))]
            .iter()
            .find(|count| count.1 == Some(0))
        {
            Some((key, _)) => Err(Error::setting(key, "is 0").remedy("ask for at least one")),
            None => Ok(()),
        }
    }
}

impl std::fmt::Display for Spread {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "resistors ±{}%, capacitors ±{}%", self.tolerance.0, self.capacitor_tolerance.0)?;
        [("op-amp offsets", self.opamp_offset), ("comparator offsets", self.comparator_offset), ("noise", self.noise)]
            .into_iter()
            .filter(|(_, volts)| volts.0 > 0.0)
            .try_for_each(|(name, volts)| write!(f, ", {name} {volts} rms"))
    }
}

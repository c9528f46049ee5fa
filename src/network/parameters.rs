//! The `[network]` table of a design. Each method takes some of the keys and has its own defaults.

use serde::{Deserialize, Serialize};

use crate::base::choice::choice;
use crate::base::error::{Error, Result};
use crate::base::quantity::Number;

choice! {
    /// The order in which neurons are updated.
    pub(crate) enum Update {
        /// One after another, in the order of the vertices.
        Asynchronous = "asynchronous" | "async",
        /// All at once.
        Synchronous = "synchronous" | "sync",
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Parameters {
    pub(crate) a: Option<Number>,
    pub(crate) b: Option<Number>,
    pub(crate) c: Option<Number>,
    pub(crate) d: Option<Number>,
    #[serde(alias = "t")]
    pub(crate) period: Option<u32>,
    pub(crate) omega: Option<u32>,
    pub(crate) u_min: Option<Number>,
    pub(crate) u_max: Option<Number>,
    pub(crate) diagonal: Option<Number>,
    pub(crate) update: Option<Update>,
    pub(crate) temperature: Option<Number>,
    pub(crate) p: Option<Number>,
    pub(crate) q: Option<Number>,
    pub(crate) learnings: Option<u32>,
    pub(crate) alpha: Option<Number>,
    pub(crate) coupling: Option<Number>,
    pub(crate) ramp: Option<Number>,
    pub(crate) step: Option<Number>,
    #[serde(alias = "t_max")]
    pub(crate) max_steps: Option<u32>,
    pub(crate) spread: Option<Number>,
    pub(crate) initial_u: Option<Vec<Number>>,
}

/// The values that a parameter may take.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Range {
    Any,
    Positive,
    NotNegative,
    Negative,
}

impl Range {
    /// `key` is the full name in a design file.
    pub(crate) fn check(self, key: &str, value: f64) -> Result<f64> {
        let (holds, wanted) = match self {
            Self::Any => (true, "a number"),
            Self::Positive => (value > 0.0, "above zero"),
            Self::NotNegative => (value >= 0.0, "zero or more"),
            Self::Negative => (value < 0.0, "below zero"),
        };
        let refuse = |problem: String| {
            Err(Error::setting(key, problem).remedy("correct it, or leave it out to get the default"))
        };
        if !holds {
            return refuse(format!("is {value}, and it must be {wanted}"));
        }
        // Wider values would overflow or vanish once they are multiplied into ohms and volts.
        if !(value == 0.0 || (1e-30..=1e30).contains(&value.abs())) {
            return refuse(format!("is {value:e}, and its size must lie between 1e-30 and 1e30"));
        }
        Ok(value)
    }

    /// The value in `slot`, which takes `default` if it is empty.
    pub(super) fn take(self, slot: &mut Option<Number>, key: &str, default: f64) -> Result<f64> {
        self.check(&format!("network.{key}"), slot.get_or_insert(Number(default)).0)
    }
}

impl Parameters {
    /// Refuses the keys that a method would ignore.
    pub(super) fn only(&self, method: &str, keys: &[&str]) -> Result<()> {
        let given = toml::Table::try_from(self).unwrap_or_default();
        match given.keys().find(|key| *key != "initial_u" && !keys.contains(&key.as_str())) {
            Some(key) => Err(Error::setting(&format!("network.{key}"), format!("has no meaning for {method}"))
                .remedy(format!("remove it; this network takes {}, initial_u", keys.join(", ")))),
            None => Ok(()),
        }
    }

    pub(super) fn step_limit(&mut self, default: u32) -> Result<u32> {
        let steps = *self.max_steps.get_or_insert(default);
        Range::Positive.check("network.max_steps", steps.into()).map(|_| steps)
    }
}

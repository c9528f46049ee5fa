//! The list of methods. Each has one file: its parameters, its blocks and its discrete algorithm, in the papers' units.

pub(crate) mod algorithm;
pub(crate) mod ascent;
mod bifurcation;
mod dhnn;
mod funabiki;
mod mean_field;
mod p_bit;
mod parameters;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::de::{self, Deserialize};

use crate::base::{Choice, Error, Result, choice, counted};
use crate::problem::ProblemKind;
use algorithm::Definition;
pub(crate) use algorithm::{Course, Demand, Episode, Model, Network, PhaseEnd, Rule};
pub(crate) use parameters::Parameters;

macro_rules! methods {
    ($($(#[doc = $help:literal])* $variant:ident = $name:literal in $file:ident,)*) => {
        choice! {
            /// A network that solves a problem.
            #[non_exhaustive]
            pub enum Method {
                $($(#[doc = $help])* $variant = $name,)*
            }
        }

        const DEFINITIONS: &[Definition] = &[$($file::DEFINITION),*];
    };
}

methods! {
    /// Binary neurons with hill climbing (Funabiki et al. 1992): partitions, colourings, cliques, independent sets.
    Funabiki = "funabiki" in funabiki,
    /// Discrete Hopfield network with a negative diagonal (Wu et al. 2001): max cut.
    Dhnn = "dhnn" in dhnn,
    /// Sigmoid network with gradient-ascent learning (Wang et al. 2002): max cut.
    Ascent = "ascent" in ascent,
    /// Mean-field network (Peterson and Anderson 1988): bisection.
    MeanField = "mean-field" in mean_field,
    /// Discrete simulated bifurcation (Goto et al. 2021): max cut, QUBO, bisection.
    Bifurcation = "bifurcation" in bifurcation,
    /// Comparators with cooling noise, latched in turn (Camsari et al. 2017): every problem.
    PBit = "p-bit" in p_bit,
}

impl Method {
    pub(crate) fn definition(self) -> &'static Definition {
        &DEFINITIONS[self as usize]
    }

    /// The methods for a problem, the default first.
    pub(crate) fn solving(problem: ProblemKind) -> Vec<Self> {
        let mut methods = Self::ALL.to_vec();
        methods.retain(|method| method.definition().solves.contains(&problem));
        methods.sort_by_key(|method| !method.definition().default_for.contains(&problem));
        methods
    }

    /// The method that has found better answers on most of the public graphs, in the manual's table.
    pub(crate) fn better_on(self, problem: ProblemKind) -> Option<Self> {
        (self != Self::PBit && (self, problem) != (Self::Bifurcation, ProblemKind::Bisection)).then_some(Self::PBit)
    }

    /// Fills `parameters` with the defaults that were used.
    pub(crate) fn network(self, demand: Demand<'_>, parameters: &mut Parameters) -> Result<Arc<dyn Network>> {
        let network = (self.definition().build)(demand, parameters)?;
        parameters.finish(&format!("{self} on {}", demand.problem.kind), self.definition().keys)?;
        let neurons = demand.problem.vertices() * demand.groups.unwrap_or(1);
        match parameters.initial_u.as_ref().map(Vec::len).filter(|&given| given != neurons) {
            Some(given) => Err(Error::setting(
                "network.initial_u",
                format!(
                    "has {values}, and the network has {neurons}",
                    values = counted(given, "value"),
                    neurons = counted(neurons, "neuron")
                ),
            )
            .remedy("give one value for each neuron, vertex by vertex")),
            None => Ok(network),
        }
    }
}

/// Other spellings of keys, and the keys.
const ALIASES: [(&str, &str); 2] = [("t", "period"), ("t_max", "max_steps")];

/// Every name that the `[network]` table may hold.
pub(crate) fn key_names() -> Vec<&'static str> {
    let mut names: Vec<&str> = DEFINITIONS.iter().flat_map(|method| method.keys).map(|key| key.0).collect();
    names.extend(ALIASES.map(|alias| alias.0).into_iter().chain(["initial_u"]));
    names.sort_unstable();
    names.dedup();
    names
}

impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> de::Visitor<'de> for Parameters {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a table")
    }

    fn visit_map<M: de::MapAccess<'de>>(mut self, mut table: M) -> std::result::Result<Self, M::Error> {
        while let Some(name) = table.next_key::<String>()? {
            let name = ALIASES.iter().find(|alias| alias.0 == name).map_or(&*name, |alias| alias.1);
            match DEFINITIONS.iter().flat_map(|method| method.keys).find(|key| key.0 == name) {
                Some(key) if self.values.iter().any(|entry| entry.0 == name) => Err(de::Error::duplicate_field(key.0))?,
                Some(key) => self.values.push((key.0, key.1.read(&mut table)?)),
                None if name == "initial_u" => self.initial_u = Some(table.next_value()?),
                None => Err(de::Error::custom(format_args!("unknown key `{name}`")))?,
            }
        }
        Ok(self)
    }
}

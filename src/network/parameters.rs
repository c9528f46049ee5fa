//! The `[network]` table of a design. Each method declares its keys, and has its own defaults.

use serde::de::{DeserializeOwned, MapAccess};
use serde::{Serialize, Serializer};
use toml::Value;

use crate::base::{Error, Number, Range, Result, choice};

choice! {
    /// The order in which neurons are updated.
    pub(crate) enum Update {
        /// One after another, in the order of the vertices.
        Asynchronous = "asynchronous" | "async",
        /// All at once.
        Synchronous = "synchronous" | "sync",
    }
}

/// A key's name, and the kind of value that it takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key(pub(super) &'static str, pub(super) Kind);

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Number,
    Whole,
    Update,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Parameters {
    /// Every method takes this: the start, in place of a random one.
    pub(crate) initial_u: Option<Vec<Number>>,
    /// No default adds anything to the paper's equations.
    pub(crate) is_published: bool,
    pub(super) values: Vec<(&'static str, Value)>,
    /// The keys that a network has asked for while it is built.
    pub(super) asked: Vec<&'static str>,
}

impl Kind {
    pub(super) fn read<'de, M: MapAccess<'de>>(self, table: &mut M) -> std::result::Result<Value, M::Error> {
        Ok(match self {
            Self::Number => table.next_value::<Number>()?.0.into(),
            Self::Whole => table.next_value::<u32>()?.into(),
            Self::Update => table.next_value::<Update>()?.to_string().into(),
        })
    }
}

impl Serialize for Parameters {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let start =
            self.initial_u.as_ref().map(|start| ("initial_u", Vec::from_iter(start.iter().map(|u| u.0)).into()));
        serializer.collect_map(self.values.iter().cloned().chain(start))
    }
}

impl Parameters {
    pub(crate) fn set(&mut self, key: &'static str, value: impl Into<Value>) {
        self.values.retain(|entry| entry.0 != key);
        self.values.push((key, value.into()));
    }

    pub(super) fn given<T: DeserializeOwned>(&mut self, key: &'static str) -> Option<T> {
        self.asked.push(key);
        self.values.iter().find(|entry| entry.0 == key)?.1.clone().try_into().ok()
    }

    /// Whether our additions are off by default. A stored design has its `key`, and was made without them.
    pub(super) fn keeps_to_paper(&mut self, key: &'static str) -> bool {
        self.given::<Number>(key).is_some() || self.is_published
    }

    /// The given value, or else `default`, which is then recorded so that the design can be written out whole.
    pub(super) fn take<T: DeserializeOwned + Serialize>(&mut self, key: &'static str, default: T) -> T {
        self.given(key).unwrap_or_else(|| {
            self.values.extend(Value::try_from(&default).map(|value| (key, value)));
            default
        })
    }

    pub(super) fn number(&mut self, key: &'static str, range: Range, default: f64) -> Result<f64> {
        range.check(&format!("network.{key}"), self.take(key, Number(default)).0)
    }

    /// A whole number from 1.
    pub(super) fn count(&mut self, key: &'static str, default: u32) -> Result<u32> {
        let count = self.take(key, default);
        Range::Positive.check(&format!("network.{key}"), count.into()).map(|_| count)
    }

    /// Refuses a key that the network never asked for, and puts the others in the order of `keys`.
    pub(super) fn finish(&mut self, network: &str, keys: &[Key]) -> Result<()> {
        let asked = std::mem::take(&mut self.asked);
        let taken: Vec<&str> = keys.iter().map(|key| key.0).filter(|key| asked.contains(key)).collect();
        self.values.sort_by_key(|entry| taken.iter().position(|&key| key == entry.0));
        match self.values.first().filter(|entry| !taken.contains(&entry.0)) {
            Some((key, _)) => Err(Error::setting(&format!("network.{key}"), format!("has no meaning for {network}"))
                .remedy(format!("remove it; this network takes {}, initial_u", taken.join(", ")))),
            None => Ok(()),
        }
    }
}

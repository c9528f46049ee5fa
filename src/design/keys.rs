//! The keys that each table of a design takes, and setting one by its name.

use serde::de::{self, Deserialize, value};

use super::graph_table::GraphTable;
use super::settings::{BenchTable, Channel, ModelTable, NgspiceTable, Settings, VendorTable, YieldTable};
use crate::base::{Error, Limits, Result, nearest, one_line, quoted};
use crate::blocks::Bits;
use crate::board::BoardTable;
use crate::compile::{CircuitTable, ComparatorTable, GateTable, OpAmpTable, Supply};

/// The tables that a key is most often left out of, or put into by mistake.
const USUAL_TABLES: [&str; 4] = ["", "circuit.", "yield.", "network."];

/// Takes the names that a struct asks a deserialiser for.
struct FieldNames<'a>(&'a mut Vec<&'static str>);

impl<'de> de::Deserializer<'de> for FieldNames<'_> {
    type Error = value::Error;

    fn deserialize_any<V: de::Visitor<'de>>(self, _: V) -> std::result::Result<V::Value, value::Error> {
        Err(de::Error::custom("there are no values"))
    }

    fn deserialize_struct<V: de::Visitor<'de>>(
        self,
        _: &str,
        names: &[&'static str],
        visitor: V,
    ) -> std::result::Result<V::Value, value::Error> {
        self.0.extend(names);
        self.deserialize_any(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct newtype_struct
        seq tuple tuple_struct map enum identifier ignored_any
    }
}

fn fields<'de, T: Deserialize<'de>>() -> Vec<&'static str> {
    let mut names = Vec::new();
    let _ = T::deserialize(FieldNames(&mut names));
    names
}

/// Those of the table at `path`, such as `circuit.`, if there is one.
fn keys(path: &str) -> Option<Vec<&'static str>> {
    Some(match path {
        "" => fields::<Settings>(),
        "graph." => fields::<GraphTable>(),
        "network." => crate::network::key_names(),
        "circuit." => fields::<CircuitTable>(),
        "opamp." => fields::<OpAmpTable>(),
        "comparator." => fields::<ComparatorTable>(),
        "gate." => fields::<GateTable>(),
        "yield." => fields::<YieldTable>(),
        "board." => fields::<BoardTable>(),
        "vendor." => fields::<VendorTable>(),
        "vendor.comparator." => fields::<ModelTable>(),
        "bench." => fields::<BenchTable>(),
        "bench.channels." => fields::<Channel>(),
        "ngspice." => fields::<NgspiceTable>(),
        "limits." => fields::<Limits>(),
        _ => return None,
    })
}

/// A key as a written design spells it.
fn written(key: String) -> String {
    if key == "circuit.bits" { Bits::KEY.to_owned() } else { key }
}

/// The full keys that `name` may stand for, with or without its table.
pub(crate) fn full_keys(name: &str) -> Vec<String> {
    let tables = USUAL_TABLES.into_iter().filter(|table| unknown(table, name).is_none());
    let keys: Vec<String> = tables.map(|table| written(format!("{table}{name}"))).collect();
    if keys.is_empty() { vec![written(name.to_owned())] } else { keys }
}

/// The error for a key that the table at `path` does not take.
pub(super) fn unknown(path: &str, key: &str) -> Option<Error> {
    let known = keys(path).filter(|known| !known.contains(&key))?;
    let elsewhere = USUAL_TABLES.into_iter().find(|table| keys(table).is_some_and(|keys| keys.contains(&key)));
    let remedy = match (elsewhere, nearest(key, known.iter().copied())) {
        (Some(""), _) => format!("`{key}` belongs at the top, before the first table"),
        (Some(table), _) => format!("did you mean `{table}{key}`, in the [{}] table?", table.trim_end_matches('.')),
        (None, Some(near)) => format!("did you mean `{near}`?"),
        (None, None) => format!("the keys here are {}", known.join(", ")),
    };
    Some(Error::input(format!("unknown key {}", quoted(key))).remedy(remedy))
}

/// `message` is the TOML reader's.
pub(super) fn bad_value(key: Option<&str>, message: &str) -> Error {
    let message = one_line(message.trim());
    Error::input(key.map_or_else(|| message.clone(), |key| format!("`{key}`: {message}")))
        .remedy("see docs/design-files.md for the keys and their values")
}

impl Settings {
    /// Sets one key, such as `circuit.tau`, from text as a design file would hold it.
    pub(crate) fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let key = written(key.trim().to_lowercase().replace('-', "_"));
        let blame = |message: &str| bad_value(Some(&key), message);
        if key == "version" || key.split('.').next() == Some("graph") {
            return Err(Error::input(format!("`{key}` can only be set in a design file")));
        }
        let mut path = String::new();
        for name in key.split('.') {
            unknown(&path, name).map_or(Ok(()), Err)?;
            path = format!("{path}{name}.");
        }
        let mut root = toml::Table::try_from(&*self).map_err(|error| blame(&error.to_string()))?;
        let (tables, last) = key.rsplit_once('.').unwrap_or(("", &key));
        let mut table = &mut root;
        for name in tables.split_terminator('.') {
            let entry = table.entry(name).or_insert_with(|| toml::Table::new().into());
            table = entry.as_table_mut().ok_or_else(|| blame(&format!("`{name}` is not a table")))?;
        }
        // As a number, a supply would lose its plus sign.
        let parsed = value.trim().parse().ok().filter(|_| key != Supply::KEY || !value.trim().starts_with('+'));
        table.insert(last.to_owned(), parsed.unwrap_or_else(|| toml::Value::from(value)));
        let changed: Self = root.try_into().map_err(|error: toml::de::Error| blame(error.message()))?;
        *self = Self { graph: self.graph.take(), ..changed };
        Ok(())
    }
}

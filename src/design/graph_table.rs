//! The `graph` entry of a design file: a path, or the vertices and edges themselves.

use std::path::PathBuf;

use serde::{Deserialize, de};
use toml::{Spanned, Value};

use crate::base::Number;
use crate::graph::{Format, Vartype};

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct GraphTable {
    #[serde(alias = "file")]
    pub(super) path: Option<PathBuf>,
    pub(super) format: Option<Format>,
    pub(super) instance: Option<usize>,
    pub(super) vartype: Option<Vartype>,
    pub(super) offset: Option<Number>,
    pub(super) vertices: Option<usize>,
    pub(super) labels: Vec<String>,
    pub(super) edges: Vec<Spanned<Vec<Value>>>,
}

/// `graph = "file"`, or a `[graph]` table.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct GraphEntry(pub(super) GraphTable);

impl<'de> Deserialize<'de> for GraphEntry {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct PathOrTable;

        impl<'de> de::Visitor<'de> for PathOrTable {
            type Value = GraphTable;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("a path, or a table with `path` or `edges`")
            }

            fn visit_str<E: de::Error>(self, path: &str) -> Result<GraphTable, E> {
                Ok(GraphTable { path: Some(path.into()), ..GraphTable::default() })
            }

            fn visit_map<M: de::MapAccess<'de>>(self, map: M) -> Result<GraphTable, M::Error> {
                GraphTable::deserialize(de::value::MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_any(PathOrTable).map(Self)
    }
}

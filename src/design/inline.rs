//! A graph that stands in the design file itself: building it, and writing it.

use std::collections::BTreeMap;
use std::fmt::Write;

use toml::Value;

use super::graph_table::GraphTable;
use super::text;
use crate::base::{Error, Limit, Limits, Result, line_at, quoted};
use crate::graph::{Form, Graph, Vartype};

impl GraphTable {
    pub(super) fn is_inline(&self) -> bool {
        self.vertices.is_some() || !self.labels.is_empty() || !self.edges.is_empty()
    }

    /// The graph with the table's `vartype` and `offset`, which replace those of its file.
    pub(super) fn complete(&self, graph: Graph) -> Result<Graph> {
        if self.vartype.is_none() && self.offset.is_none() {
            return Ok(graph);
        }
        let form = graph.form().unwrap_or_default();
        let offset = self.offset.map_or(form.offset, |offset| offset.0);
        graph.with_form(Form { offset, vartype: self.vartype.or(form.vartype), ..form })
    }

    /// An edge's ends are numbers from 1, or labels. For a QUBO (`sums`), repeated entries add up.
    pub(super) fn build(&self, source: &str, sums: bool, limits: &Limits, warnings: &mut Vec<String>) -> Result<Graph> {
        let mut labels = self.labels.clone();
        let mut numbers: BTreeMap<String, usize> = labels.iter().cloned().zip(0..).collect();
        let declared = self.vertices.or((!labels.is_empty()).then_some(labels.len()));
        let (mut edges, mut highest, mut repeats) = (BTreeMap::new(), 0, 0);
        for edge in &self.edges {
            let refuse = |problem: String| {
                Error::input(problem)
                    .at_line(line_at(source, edge.span().start))
                    .remedy("write an edge as [1, 2], [1, 2, 0.5] or [\"a\", \"b\"]")
            };
            let mut end = |value: &Value| match value {
                Value::Integer(number)
                    if *number >= 1 && declared.is_none_or(|count| *number as u64 <= count as u64) =>
                {
                    Ok(*number as usize - 1)
                }
                Value::String(label) if numbers.contains_key(label) || self.labels.is_empty() => {
                    Ok(*numbers.entry(label.clone()).or_insert_with(|| {
                        labels.push(label.clone());
                        labels.len() - 1
                    }))
                }
                _ => Err(refuse(format!(
                    "{} is not one of the graph's vertices, which are numbered from 1",
                    quoted(&value.to_string())
                ))),
            };
            let (a, b, weight) = match &edge.get_ref()[..] {
                [a, b] => (a, b, 1.0),
                [a, b, Value::Integer(weight)] => (a, b, *weight as f64),
                [a, b, Value::Float(weight)] if weight.is_finite() => (a, b, *weight),
                other => {
                    return Err(refuse(format!("{} is not an edge", quoted(&Value::from(other.to_vec()).to_string()))));
                }
            };
            let (a, b) = (end(a)?, end(b)?);
            highest = highest.max(a.max(b) + 1);
            let merge = |kept: &mut f64| if sums { *kept += weight } else { repeats += 1 };
            edges.entry((a.min(b), a.max(b))).and_modify(merge).or_insert(weight);
        }
        if repeats > 0 {
            warnings.push(format!("{repeats} of the edges repeat earlier ones, and were left out"));
        }
        let vertices = declared.unwrap_or(highest);
        limits.check(Limit::Vertices, vertices as u64, "`graph.vertices` claims")?;
        let graph = Graph::from_edges(vertices, edges.into_iter().map(|((a, b), weight)| (a, b, weight)))?;
        if labels.is_empty() { Ok(graph) } else { graph.with_labels(labels) }
    }
}

/// The `[graph]` table that holds all of `graph`.
pub(super) fn write(graph: &Graph) -> String {
    let list = |key: &str, entries: &mut dyn Iterator<Item = String>| {
        let mut list = format!("{key} = [");
        let mut line_start = None;
        for entry in entries {
            if line_start.is_none_or(|start| list.len() + entry.len() > start + 100) {
                line_start = Some(list.len());
                list.push_str("\n   ");
            }
            let _ = write!(list, " {entry},");
        }
        list + "\n]\n"
    };
    let loops = graph.diagonal().iter().map(|&(vertex, weight)| (vertex, vertex, weight));
    let entry = |(a, b, weight): (u32, u32, f64)| {
        if weight == 1.0 { format!("[{}, {}]", a + 1, b + 1) } else { format!("[{}, {}, {weight:?}]", a + 1, b + 1) }
    };
    let mut table = format!("[graph]\nvertices = {}\n", graph.vertex_count());
    // Defaults are left out, since the text is also what a shard's fingerprint sums.
    if graph.vartype() == Some(Vartype::Spin) {
        table += "vartype = \"spin\"\n";
    }
    if graph.offset() != 0.0 {
        let _ = writeln!(table, "offset = {:?}", graph.offset());
    }
    if !graph.labels().is_empty() {
        table += &list("labels", &mut graph.labels().iter().map(|label| text::string(label)));
    }
    table
        + &list(
            "edges",
            &mut graph.edge_list().iter().map(|edge| (edge.a, edge.b, edge.weight)).chain(loops).map(entry),
        )
}

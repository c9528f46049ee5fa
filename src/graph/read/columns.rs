//! Which columns of an edge table hold the ends and the weight, and whether its first row is a header.

use super::number::is_number;
use super::records::Record;
use crate::base::quoted;

const ENDS: [(&str, &str); 12] = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("row", "col"),
];

/// Names that are a header only where they cannot be vertices.
const SHORT_ENDS: [(&str, &str); 6] =
    [("u", "v"), ("i", "j"), ("start", "end"), ("tail", "head"), ("row", "column"), ("parent", "child")];

/// In order of preference.
const WEIGHTS: [&str; 12] =
    ["weight", "w", "wt", "value", "val", "cost", "capacity", "distance", "length", "strength", "coupling", "count"];

pub(super) struct Columns {
    pub(super) ends: [usize; 2],
    pub(super) weight: Option<usize>,
    pub(super) has_header: bool,
    /// What was guessed.
    pub(super) warning: Option<String>,
}

/// A column's name in lower case and without filler: `FromNodeId` is `from`, `Edge weight (kg)` is `weight`.
fn key(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    let letters: String = name.chars().take(40).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let mut key = letters.as_str();
    for filler in ["id", "name", "label", "index", "node", "vertex", "edge", "s"] {
        key = key.strip_suffix(filler).filter(|rest| !rest.is_empty()).unwrap_or(key);
    }
    for filler in ["node", "vertex", "edge"] {
        key = key.strip_prefix(filler).filter(|rest| rest.len() > 1 && !is_number(rest)).unwrap_or(key);
    }
    key.to_owned()
}

fn keys(header: &Record<'_>) -> Vec<String> {
    header.filled().iter().take(200).map(|name| key(name)).collect()
}

fn find_pair(keys: &[String], pairs: &[(&str, &str)]) -> Option<[usize; 2]> {
    let column = |name: &str| keys.iter().position(|key| key == name);
    pairs.iter().find_map(|(a, b)| Some([column(a)?, column(b)?]))
}

fn find_weight(keys: &[String], ends: [usize; 2]) -> Option<usize> {
    WEIGHTS.iter().find_map(|name| (0..keys.len()).find(|column| keys[*column] == *name && !ends.contains(column)))
}

/// Neighbouring columns such as `node1`, `node2` or `city_a`, `city_b`, and their common stem.
fn find_numbered(keys: &[String]) -> Option<([usize; 2], &str)> {
    keys.windows(2).enumerate().find_map(|(column, pair)| {
        let stem = [('1', '2'), ('a', 'b')].into_iter().find_map(|(first, second)| {
            pair[0].strip_suffix(first).filter(|stem| pair[1].strip_suffix(second) == Some(stem))
        })?;
        stem.starts_with(char::is_alphabetic).then_some(([column, column + 1], stem))
    })
}

impl Columns {
    /// The columns of a header whose names leave no doubt.
    pub(super) fn named(header: &Record<'_>) -> Option<Self> {
        let keys = keys(header);
        let ends = find_pair(&keys, &ENDS).or_else(|| {
            let ends = find_pair(&keys, &SHORT_ENDS).or_else(|| Some(find_numbered(&keys)?.0))?;
            find_weight(&keys, ends).filter(|_| keys.len() <= 4).map(|_| ends)
        })?;
        // A title such as "Flights from Oslo to Rome" is no header, and neither is an edge with a weight.
        let sentence = keys[ends[0]] == "from" && ends[0] + 1 < ends[1] && find_weight(&keys, ends).is_none();
        let has_number = header.width() <= 3 && header.filled().iter().any(|cell| is_number(cell));
        (!sentence && !has_number).then(|| Self {
            ends,
            weight: find_weight(&keys, ends),
            has_header: true,
            warning: None,
        })
    }

    /// Whether the row is a header with a weight and only one end.
    pub(super) fn lacks_an_end(row: &Record<'_>) -> bool {
        let keys = keys(row);
        let has = |name: &str| keys.iter().any(|key| key == name);
        keys.len() == 2 && has("weight") && ENDS.iter().any(|(a, b)| has(a) || has(b))
    }

    pub(super) fn find(head: &[Record<'_>], only_edges: bool) -> Self {
        let plain = Self { ends: [0, 1], weight: Some(2), has_header: false, warning: None };
        let ([first, rows @ ..], false) = (head, only_edges) else { return plain };
        let Some(mut columns) = Self::named(first).or_else(|| Self::guessed(first, rows)) else { return plain };
        let holds_numbers = |column: &usize| {
            let unnamed = ["", "id"].contains(&key(first.cell(*column)).as_str());
            !columns.ends.contains(column) && !unnamed && rows.first().is_some_and(|row| is_number(row.cell(*column)))
        };
        if let Some(column) = (0..first.width()).find(holds_numbers).filter(|_| columns.weight.is_none()) {
            let name = quoted(first.cell(column));
            columns.warning = Some(format!("the column {name} is ignored; to use it as weights, name it `weight`"));
        }
        columns
    }

    /// The columns of a first row that differs in kind from the rows below it.
    fn guessed(first: &Record<'_>, rows: &[Record<'_>]) -> Option<Self> {
        if first.width() < 2
            || rows.is_empty()
            || first.filled().iter().any(|cell| is_number(cell) || cell.starts_with('{'))
        {
            return None;
        }
        let keys = keys(first);
        let ids = |ends: [usize; 2]| rows.iter().flat_map(move |row| ends.map(|column| row.cell(column)));
        let short = find_pair(&keys, &SHORT_ENDS).filter(|&ends| {
            let like_name =
                |id: &str| id.len() == 1 && keys[ends[0]].len() == 1 || ends.iter().any(|&end| key(id) == keys[end]);
            ids(ends).all(|id| is_number(id) || !like_name(id))
        });
        let numbered = find_numbered(&keys).filter(|&(ends, stem)| ids(ends).all(|id| !key(id).starts_with(stem)));
        let known = short.or(numbered.map(|found| found.0));
        let ends = known.unwrap_or(if first.cell(0).is_empty() && first.width() > 2 { [1, 2] } else { [0, 1] });
        let third = ends[0].max(ends[1]) + 1;
        let above_numbers = ids(ends).all(|id| id.is_empty() || is_number(id));
        let above_weights = first.width() > third
            && rows.iter().any(|row| is_number(row.cell(third)))
            && first.cell(third).starts_with(char::is_alphabetic)
            && first.cell(third).parse::<f64>().is_err()
            && !ends.iter().any(|&end| ids(ends).any(|id| id == first.cell(end)));
        let named_weight = find_weight(&keys, ends);
        if known.is_none() && !above_numbers && !above_weights {
            return None;
        }
        let weight = named_weight.or((first.width() == third + 1 && is_number(rows[0].cell(third))).then_some(third));
        let certain = known.is_some() && above_numbers || named_weight.is_some();
        let warning = (!certain).then(|| {
            let names = quoted(&first.filled().join(" "));
            format!(
                "line {}: {names} was read as a header; if it is an edge, put `source` and `target` above it",
                first.line
            )
        });
        Some(Self { ends, weight, has_header: true, warning })
    }
}

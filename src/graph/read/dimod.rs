//! dimod's binary quadratic models, as COO text and as the JSON of `to_serializable`.

use base64::Engine;
use serde::Deserialize;
use serde_json::Value;

use super::lines::{Line, Lines, noted};
use super::names::Names;
use super::number::{is_number, weight};
use super::reader::{Reader, cut_short};
use crate::base::{Choice, Error, Limit, Result, one_line, quoted};
use crate::graph::builder::{Builder, Rules};
use crate::graph::{Form, Format, Graph, Vartype, check_distinct, check_vertices};

/// A number of a JSON list while it is parsed, and afterwards.
const BYTES_PER_NUMBER: u64 = 80;

fn vartype(name: &str) -> Result<Vartype> {
    Vartype::parse(name).map_err(|_| {
        Error::input(format!("the variable type is {}", quoted(name))).remedy("give a model that is BINARY or SPIN")
    })
}

/// Whether a text without a `vartype` line is COO. dimod writes the upper triangle, with six decimals.
pub(super) fn is_bare_coo(text: &str, reader: &Reader<'_>) -> bool {
    let (named_so, quadratic) = (reader.extension == Some(Format::DimodCoo), reader.options.quadratic);
    let mut lines = Lines::new(text).peekable();
    (named_so || quadratic)
        && lines.peek().is_some()
        && lines.all(|line| {
            let ([a, b, bias], 3) = line.split() else { return false };
            let (Ok(a), Ok(b)) = (a.parse::<u64>(), b.parse::<u64>()) else { return false };
            let six_decimals = bias.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 6);
            is_number(bias) && (named_so && quadratic || a <= b && (named_so || six_decimals))
        })
}

/// Lines `I J BIAS`, each one term, perhaps below `# vartype=SPIN`.
pub(super) fn read_coo(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let stated = noted(text, "vartype").map(|(line, name)| vartype(name).map_err(|error| error.at_line(line)));
    let vartype = stated.transpose()?;
    let (mut names, mut builder) = (Names::new(reader.limits()), Builder::new(Rules::QUBO, reader.limits()));
    let is_term = |line: &Line<'_>| matches!(line.split(), ([_, _, bias], 3) if is_number(bias));
    let starts_with_term = Lines::new(text).next().is_some_and(|line| is_term(&line));
    for line in if starts_with_term { Lines::new(text) } else { Lines::below_title(text) } {
        let ([a, b, bias], 3) = line.split() else { return Err(line.expected("two variables and a bias")) };
        let bias = weight(bias).map_err(|error| error.at_line(line.number))?;
        let (a, b) = (names.index(a)?, names.index(b)?);
        if a != b || bias != 0.0 {
            builder.add(a, b, Some(bias))?;
        }
    }
    if let Some((line, value)) = noted(text, "offset") {
        let value = quoted(value);
        reader.warn(format!(
            "line {line}: COO has no offset, so {value} is a comment, as it is to dimod; to add it to the objective, \
             give `offset` in a design's [graph] table"
        ));
    }
    let labels = names.into_ordered(&mut builder, &mut reader.warnings)?;
    let graph = builder.finish(labels.len(), labels, &mut reader.warnings)?;
    graph.with_form(Form { vartype, lacks_vartype: vartype.is_none(), ..Form::default() })
}

pub(super) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with('{') && ["\"bqm_schema\"", "\"linear_biases\""].iter().any(|key| text.contains(key))
}

#[derive(Deserialize)]
struct Serialized {
    variable_labels: Vec<Value>,
    variable_type: String,
    #[serde(default)]
    offset: f64,
    linear_biases: Vector,
    quadratic_biases: Vector,
    quadratic_head: Vector,
    quadratic_tail: Vector,
    num_interactions: Option<usize>,
    #[serde(default)]
    use_bytes: bool,
    #[serde(default)]
    bias_type: String,
    #[serde(default)]
    index_type: String,
}

/// JSON has no bytes, so under `use_bytes` a vector is a list of byte values or their base64 text.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a list of numbers")]
enum Vector {
    List(Vec<f64>),
    Text(String),
}

fn unsound(message: String) -> Error {
    Error::input(message).remedy("write the model again with json.dump(bqm.to_serializable(), file), without use_bytes")
}

impl Vector {
    /// `packed` is the NumPy type of the numbers, if the vector holds their bytes.
    fn numbers(self, key: &str, packed: Option<&str>) -> Result<Vec<f64>> {
        let (bytes, dtype) = match (self, packed) {
            (Self::List(numbers), None) => return Ok(numbers),
            (Self::Text(_), None) => return Err(unsound(format!("`{key}` is text, not a list of numbers"))),
            (Self::Text(text), Some(dtype)) => (base64::prelude::BASE64_STANDARD.decode(text).ok(), dtype),
            (Self::List(list), Some(dtype)) => {
                (list.iter().map(|&byte| Some(byte as u8).filter(|&whole| f64::from(whole) == byte)).collect(), dtype)
            }
        };
        let numbers = bytes.and_then(|bytes| match dtype {
            "float64" => unpack(&bytes, f64::from_le_bytes),
            "float32" => unpack(&bytes, |bytes| f32::from_le_bytes(bytes).into()),
            "int64" | "uint64" => unpack(&bytes, |bytes| i64::from_le_bytes(bytes) as f64),
            "int32" | "uint32" => unpack(&bytes, |bytes| i32::from_le_bytes(bytes).into()),
            "int16" | "uint16" => unpack(&bytes, |bytes| u16::from_le_bytes(bytes).into()),
            _ => None,
        });
        numbers.filter(|numbers| numbers.iter().all(|number| number.is_finite())).ok_or_else(|| {
            unsound(format!("`{key}` does not hold finite {} numbers as a list of bytes or as base64", quoted(dtype)))
        })
    }
}

fn unpack<const SIZE: usize>(bytes: &[u8], number: fn([u8; SIZE]) -> f64) -> Option<Vec<f64>> {
    let (whole, rest) = bytes.as_chunks();
    rest.is_empty().then(|| whole.iter().copied().map(number).collect())
}

pub(super) fn read_json(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let numbers = text.bytes().filter(|&byte| byte == b',').count() as u64;
    reader.limits().check(Limit::Memory, numbers * BYTES_PER_NUMBER, "the model needs about")?;
    let model: Serialized = serde_json::from_str(text).map_err(|error| {
        let fault = match error.is_eof() {
            true => cut_short("the JSON is not closed"),
            false => unsound(format!("this is not the JSON of a dimod model: {}", one_line(&error.to_string()))),
        };
        fault.at_line(error.line().max(1))
    })?;
    let vertices = check_vertices(model.variable_labels.len() as u64, reader.limits(), "the model has")?;
    let [bias_type, index_type] =
        [&model.bias_type, &model.index_type].map(|dtype| model.use_bytes.then_some(&**dtype));
    let sized = |vector: Vector, key: &str, packed, expected: Option<usize>| {
        let numbers = vector.numbers(key, packed)?;
        match expected.filter(|&expected| expected != numbers.len()) {
            Some(expected) => Err(unsound(format!("`{key}` holds {} numbers, and needs {expected}", numbers.len()))),
            None => Ok(numbers),
        }
    };
    let linear = sized(model.linear_biases, "linear_biases", bias_type, Some(vertices))?;
    let biases = sized(model.quadratic_biases, "quadratic_biases", bias_type, model.num_interactions)?;
    let heads = sized(model.quadratic_head, "quadratic_head", index_type, Some(biases.len()))?;
    let tails = sized(model.quadratic_tail, "quadratic_tail", index_type, Some(biases.len()))?;

    let mut builder = Builder::new(Rules::QUBO, reader.limits());
    for (vertex, bias) in (0..).zip(linear).filter(|term| term.1 != 0.0) {
        builder.add(vertex, vertex, Some(bias))?;
    }
    let is_index = |end: f64| end.fract() == 0.0 && (0.0..vertices as f64).contains(&end);
    for ((head, tail), bias) in heads.into_iter().zip(tails).zip(biases) {
        if head == tail || !is_index(head) || !is_index(tail) {
            let last = vertices - 1;
            return Err(unsound(format!(
                "the interaction ({head}, {tail}) does not join two of the indices 0 to {last}"
            )));
        }
        builder.add(head as u32, tail as u32, Some(bias))?;
    }
    let graph = builder.finish(vertices, labels(&model.variable_labels)?, &mut reader.warnings)?;
    graph.with_form(Form { offset: model.offset, vartype: Some(vartype(&model.variable_type)?), ..Form::default() })
}

/// Strings go without quotes, unless that makes two labels alike, as `1` and `'1'`.
fn labels(values: &[Value]) -> Result<Vec<String>> {
    let bare: Vec<String> =
        values.iter().map(|value| value.as_str().map_or_else(|| as_in_python(value), str::to_owned)).collect();
    let labels = if check_distinct(&bare).is_ok() { bare } else { values.iter().map(as_in_python).collect() };
    check_distinct(&labels).map(|()| labels)
}

/// dimod writes a tuple as a list.
fn as_in_python(value: &Value) -> String {
    match value {
        Value::String(text) => format!("'{text}'"),
        Value::Array(items) => {
            let items: Vec<String> = items.iter().map(as_in_python).collect();
            format!("({}{})", items.join(", "), if items.len() == 1 { "," } else { "" })
        }
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::Object(_) => value.to_string(),
    }
}

//! The text of a design file: TOML, forgiving of how people type it.

use std::collections::BTreeMap;

use toml::de::{DeTable, DeValue};

use super::keys;
use super::settings::{Settings, VERSION};
use crate::base::{Error, Result, line_at, quoted};

/// A design file's settings, and the line on which each key stands.
pub(super) struct Parsed {
    pub(super) settings: Settings,
    pub(super) lines: BTreeMap<String, usize>,
    pub(super) warnings: Vec<String>,
    pub(super) text: String,
}

pub(super) fn parse(original: &str) -> Result<Parsed> {
    let (mut lines, mut warnings) = (BTreeMap::new(), Vec::new());
    let text = normalise(original, &mut lines, &mut warnings);
    let version = lines
        .get("version")
        .and_then(|&line| text.lines().nth(line - 1)?.parse::<toml::Table>().ok()?.get("version")?.as_integer());
    match version {
        Some(version) if version != i64::from(VERSION) => {
            return Err(Error::input(format!(
                "the design has version {version}, and this hopamp reads version {VERSION}"
            ))
            .at_line(lines["version"])
            .remedy("update hopamp, or correct the version"));
        }
        Some(_) => {}
        None => warnings.push(format!("the design has no `version`, and is read as version {VERSION}")),
    }
    let settings = toml::from_str(&text).map_err(|error| {
        let line = error.span().map(|span| line_at(&text, span.start));
        let key = lines.iter().find(|entry| Some(*entry.1) == line).map(|entry| entry.0.as_str());
        let unknown = DeTable::parse(&text).ok().and_then(|table| first_unknown(&text, "", table.get_ref()));
        unknown.unwrap_or_else(|| line.into_iter().fold(keys::bad_value(key, error.message()), Error::at_line))
    })?;
    Ok(Parsed { settings, lines, warnings, text })
}

/// The error for the first key that a table, or one inside it, does not take. `path` is such as `circuit.`.
fn first_unknown(text: &str, path: &str, table: &DeTable<'_>) -> Option<Error> {
    let errors = table.iter().filter_map(|(key, value)| {
        let values = if let DeValue::Array(list) = value.get_ref() { &list[..] } else { std::slice::from_ref(value) };
        let mut tables = values.iter().filter_map(|value| value.get_ref().as_table());
        let own = keys::unknown(path, key.get_ref()).map(|error| error.at_line(line_at(text, key.span().start)));
        own.or_else(|| tables.find_map(|table| first_unknown(text, &format!("{path}{key}."), table)))
    });
    errors.min_by_key(Error::line)
}

/// Makes strict TOML with the same lines: keys in lower case, and bare values such as `4k7` in quotes.
fn normalise(text: &str, lines: &mut BTreeMap<String, usize>, warnings: &mut Vec<String>) -> String {
    let is_name = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
    };
    let canonical = |name: &str| name.to_lowercase().replace('-', "_");
    let (mut strict, mut table, mut in_long_string) = (String::with_capacity(text.len()), String::new(), false);
    let has_keys = text.contains('=');
    for (line, number) in text.lines().zip(1..) {
        let was_in_long_string = in_long_string;
        in_long_string ^=
            (line.matches("\"\"\"").count() + line.matches("'''").count()) % 2 == 1 && !line.contains("\\\"");
        let trimmed = line.trim();
        let code = trimmed.split('#').next().unwrap_or_default().trim();
        let heading = code.trim_matches(['[', ']', ' ']);
        match trimmed.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
            _ if was_in_long_string => strict.push_str(line),
            // Pasted from a manual, with its fence.
            _ if code.starts_with("```") => {}
            Some((key, value)) if is_name(key) => {
                lines.insert(format!("{table}{}", canonical(key)), number);
                strict.push_str(&format!("{} = {}", canonical(key), strict_value(&canonical(key), value)));
            }
            _ if code.starts_with('[') && is_name(heading) => {
                table = format!("{}.", canonical(heading));
                strict.push_str(&canonical(code));
            }
            None if lines.is_empty() && table.is_empty() && !code.is_empty() && !code.starts_with('[') && has_keys => {
                warnings.push(format!("line {number}, {}, is taken for a title", quoted(code)));
            }
            Some(_) | None => strict.push_str(trimmed),
        }
        strict.push('\n');
    }
    strict
}

fn strict_value(key: &str, value: &str) -> String {
    let bare = value.split('#').next().unwrap_or_default().trim();
    let lower = bare.to_lowercase();
    let is_text = ["graph", "path", "file", "name", "node", "seed"].contains(&key.rsplit('.').next().unwrap_or(key));
    if let Some(number) = bare.trim_matches(['"', '\'']).parse::<i64>().ok().filter(|_| !is_text) {
        number.to_string()
    } else if value.starts_with(['"', '\'', '[', '{']) || bare.is_empty() {
        value.to_owned()
    } else if lower.parse::<toml::Value>().is_ok() {
        lower
    } else {
        string(bare.trim_matches(['“', '”', '‘', '’']))
    }
}

/// A TOML string on one line.
pub(super) fn string(text: &str) -> String {
    let escape = |c: char| {
        if c.is_control() || "\"\\'".contains(c) { format!("\\u{:04X}", u32::from(c)) } else { c.to_string() }
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Long enough that a search of the whole text for each line would take minutes.
    #[test]
    fn a_long_file_without_keys_is_refused_at_its_first_line() {
        let text = format!("1 2\n{}", format!("3 4 #{}\n", "-".repeat(100)).repeat(200_000));
        assert_eq!(parse(&text).map(drop).unwrap_err().line(), Some(1));
    }
}

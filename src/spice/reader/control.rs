//! A `.control` block is a script for ngspice. It is never run, but it may be the only place that asks for a transient.

use super::cards::{Cards, Origin};
use super::lines::is_directive;
use crate::base::quoted;

/// Commands that change the circuit or how it is simulated.
const CHANGES: [&str; 6] = ["alter", "altermod", "alterparam", "option", "options", "source"];

/// Reads the lines up to `.endc`, and tells whether there was one.
pub(super) fn read<'t>(cards: &mut Cards, start: Origin, lines: impl Iterator<Item = (&'t str, Origin)>) -> bool {
    let mut changes = Vec::new();
    for (line, origin) in lines {
        if is_directive(line, ".endc") {
            cards.warnings.push((start, "the .control block was skipped".to_owned()));
            return true;
        }
        let command = line.split(';').next().unwrap_or_default().split(" $ ").next().unwrap_or_default();
        if CHANGES.iter().any(|name| is_directive(command, name)) || command.to_lowercase().starts_with("set temp") {
            changes
                .push((origin, format!("{} was not run: the circuit is simulated as it is written", quoted(command))));
        } else if is_directive(command, "tran") && cards.scripted_transient.is_none() {
            // `$&name` is the value of a `.csparam`.
            cards.push(&format!(".{}", command.replace("$&", "")), origin, false);
            cards.scripted_transient = cards.list.pop();
            cards.warnings.append(&mut changes);
        }
    }
    false
}

//! Choosing signals by name or by pattern.

use crate::base::{Error, Result, nearest, quoted};
use crate::blocks::Neuron;
use crate::waveform::{SignalKind, Trace, canonical_name};

/// A trace with its canonical name.
pub(super) struct Signal<'a> {
    pub(super) name: String,
    pub(super) trace: &'a Trace,
}

/// The signals that `patterns` name, each once and in the patterns' order. No pattern means all.
pub(super) fn select<'a>(traces: &'a [Trace], patterns: &[String]) -> Result<Vec<Signal<'a>>> {
    let mut all: Vec<Signal> = traces.iter().map(|trace| Signal { name: canonical_name(&trace.name), trace }).collect();
    // Simulators save nodes in an order of their own; `u_2_1` belongs before `u_10_1`.
    all.sort_by_cached_key(|signal| neuron(&signal.name));
    if patterns.is_empty() {
        return Ok(all);
    }
    let mut rank: Vec<Option<usize>> = vec![None; all.len()];
    for (number, pattern) in patterns.iter().enumerate() {
        let wanted = canonical_name(pattern);
        // `v(*)` asks for voltages, though its canonical form is `*`.
        let voltages = pattern.trim().to_lowercase().starts_with("v(") && wanted.contains(['*', '?']);
        let glob: Vec<char> = wanted.chars().collect();
        let mut found = false;
        for (signal, rank) in all.iter().zip(&mut rank) {
            if matches(&glob, &signal.name) && !(voltages && crate::waveform::is_current(&signal.name)) {
                rank.get_or_insert(number);
                found = true;
            }
        }
        if !found {
            return Err(unknown(pattern, &all));
        }
    }
    let mut chosen: Vec<_> = rank.into_iter().zip(all).filter_map(|(rank, signal)| Some((rank?, signal))).collect();
    chosen.sort_by_key(|&(rank, _)| rank);
    Ok(chosen.into_iter().map(|(_, signal)| signal).collect())
}

fn neuron(name: &str) -> Option<Neuron> {
    if let SignalKind::U(neuron) | SignalKind::V(neuron) = SignalKind::of(name) { neuron } else { None }
}

/// `*` stands for any text and `?` for one character.
fn matches(glob: &[char], name: &str) -> bool {
    let (mut glob, mut name) = (glob, name.chars());
    // What follows the last star, and where in the name to try it next.
    let mut retry = None;
    loop {
        let mut rest = name.clone();
        match (glob.split_first(), rest.next()) {
            (None, None) => return true,
            (Some(('*', after)), _) => (glob, retry) = (after, Some((after, name.clone()))),
            (Some((&wanted, after)), Some(letter)) if wanted == '?' || wanted == letter => (glob, name) = (after, rest),
            _ => {
                let Some((after, start)) = &mut retry else { return false };
                if start.next().is_none() {
                    return false;
                }
                (glob, name) = (*after, start.clone());
            }
        }
    }
}

fn unknown(pattern: &str, all: &[Signal]) -> Error {
    let near = nearest(&canonical_name(pattern), all.iter().map(|signal| signal.name.as_str()));
    let remedy = match all.iter().find(|signal| Some(signal.name.as_str()) == near) {
        Some(signal) => format!("did you mean {}?", quoted(&signal.trace.name)),
        None => {
            let some: Vec<String> = all.iter().take(8).map(|signal| quoted(&signal.trace.name)).collect();
            format!("the signals are {}{}", some.join(", "), if all.len() > some.len() { ", ..." } else { "" })
        }
    };
    Error::input(format!("no signal matches {}", quoted(pattern))).remedy(remedy)
}

//! A logic analyser lists only the times at which a level changes, so its samples are steps, not corners of ramps.

use crate::waveform::names::is_probe;
use crate::waveform::signals::Waveforms;

/// Makes steps of a run that is such a list, and returns a warning if only its values say so.
pub(super) fn hold_levels(run: &mut Waveforms, header: &[&str]) -> Option<String> {
    let is_spice = |name: &str| name.split_once('(').is_some_and(|(head, _)| is_probe(head));
    let is_logic = |values: &[f64]| values.iter().all(|&value| value == 0.0 || value == 1.0);
    if !run.traces.iter().all(|trace| !is_spice(&trace.name) && is_logic(&trace.values)) {
        return None;
    }
    let changes = |point: usize| run.traces.iter().any(|trace| trace.values[point] != trace.values[point - 1]);
    let is_ramp = |point: usize| point > 0 && run.time[point] > run.time[point - 1] && changes(point);
    let points = run.time.len();
    let is_named = header.iter().any(|time| time.replace(' ', "").eq_ignore_ascii_case("time[s]"))
        || run.names().all(is_digital_channel);
    // The last row only marks the end.
    let lists_changes = points > 3 && (1..points - 1).all(is_ramp);
    if !is_named && !lists_changes {
        return None;
    }
    // For each new point, where its time and its levels come from.
    let held = |point: usize| is_ramp(point).then(|| (point, point - 1)).into_iter().chain([(point, point)]);
    let sources: Vec<(usize, usize)> = (0..points).flat_map(held).collect();
    run.time = sources.iter().map(|source| run.time[source.0]).collect();
    for trace in &mut run.traces {
        trace.values = sources.iter().map(|source| trace.values[source.1]).collect();
    }
    (!is_named).then(|| {
        "the rows list changes between 0 and 1, and were read as a logic analyser's steps; to join them by ramps, \
         give the columns a unit, as in `out (V)`"
            .into()
    })
}

/// `Channel 3` or `D3`.
fn is_digital_channel(name: &str) -> bool {
    let name = name.to_lowercase();
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.len() < name.len() && ["channel", "d", "dio", "digital"].contains(&stem.trim_end_matches([' ', '_']))
}

//! An instrument's capture, made into waveforms of the circuit's nodes.

use std::borrow::Cow;
use std::ops::Range;

use super::report::Doubt;
use crate::base::{Error, Result, Seconds, nearest, quoted};
use crate::blocks::Variable;
use crate::compile::Circuit;
use crate::design::settings::BenchTable;
use crate::netlist::Netlist;
use crate::waveform::{Trace, Waveforms, canonical_name};

/// A capture under the circuit's names, volts and clock.
pub(super) fn map_bench(capture: &Waveforms, bench: &BenchTable, netlist: &Netlist) -> Result<Waveforms> {
    let first = capture.time.partition_point(|time| time + bench.time_offset.0 < 0.0);
    let time: Vec<f64> = capture.time[first..].iter().map(|time| time + bench.time_offset.0).collect();
    if time.len() < 2 {
        return Err(Error::setting("bench.time_offset", "puts the whole capture before the circuit's start")
            .remedy("it is added to the capture's times"));
    }
    if bench.channels.is_empty() {
        return Ok(Waveforms { time, ..cropped(capture, first..capture.time.len()) });
    }
    let traces = bench.channels.iter().map(|channel| {
        let Some(values) = capture.signal(&channel.name) else {
            let hint = nearest(&channel.name, capture.names()).map_or_else(
                || "check the capture's header".to_owned(),
                |name| format!("did you mean {}?", quoted(name)),
            );
            return Err(Error::input(format!("the capture has no channel {}", quoted(&channel.name))).remedy(hint));
        };
        let name = canonical_name(&channel.node);
        if netlist.find_node(&name).is_none() {
            return Err(Error::input(format!("the circuit has no node {}", quoted(&channel.node)))
                .remedy("name a node such as u_3_2 or v_3_2"));
        }
        let (gain, offset) = (channel.gain.map_or(1.0, |gain| gain.0), channel.offset.map_or(0.0, |offset| offset.0));
        Ok(Trace { name, values: values[first..].iter().map(|value| value * gain + offset).collect() })
    });
    Ok(Waveforms { time, traces: traces.collect::<Result<_>>()? })
}

pub(super) fn cropped(waves: &Waveforms, points: Range<usize>) -> Waveforms {
    let crop = |trace: &Trace| Trace { name: trace.name.clone(), values: trace.values[points.clone()].to_vec() };
    Waveforms { time: waves.time[points.clone()].to_vec(), traces: waves.traces.iter().map(crop).collect() }
}

/// The waveforms from a time on, in seconds. Two points are always kept.
pub(super) fn after(waves: &Waveforms, start: f64) -> Waveforms {
    let first = waves.time.partition_point(|&time| time < start).min(waves.time.len().saturating_sub(2));
    cropped(waves, first..waves.time.len())
}

/// The longest stretch in which no signal of a neuron has a gap. A gap may hide a fault, unless it is only the
/// instrument's empty rows at either end.
pub(super) fn without_gaps<'a>(waves: &'a Waveforms, circuit: &Circuit) -> Result<(Cow<'a, Waveforms>, Option<Doubt>)> {
    let nodes = Variable::ALL.into_iter().flat_map(|variable| &circuit.nodes(variable).ids);
    whole_in(waves, nodes.map(|&node| circuit.netlist.node_name(node)))
}

/// The same for the signals of these names.
pub(super) fn whole_in<'a, 'b>(
    waves: &'a Waveforms,
    named: impl Iterator<Item = &'b str>,
) -> Result<(Cow<'a, Waveforms>, Option<Doubt>)> {
    let index = waves.index();
    let signals: Vec<(&str, &[f64])> = named.filter_map(|name| Some((name, index.get(name)?))).collect();
    if signals.iter().all(|(_, values)| values.iter().all(|value| value.is_finite())) {
        return Ok((Cow::Borrowed(waves), None));
    }
    let gap_at = |point: usize| signals.iter().find(|(_, values)| !values[point].is_finite()).map(|signal| signal.0);
    let (mut longest, mut from) = (0..0, 0);
    for point in 0..waves.time.len() {
        from = if gap_at(point).is_some() { point + 1 } else { from };
        longest = if point + 1 - from > longest.len() { from..point + 1 } else { longest };
    }
    let remedy = "widen the channel's range, and capture again";
    if longest.len() < 2 {
        return Err(Error::input("the capture has no two samples in a row without a gap").remedy(remedy));
    }
    let is_filled = |point: &usize| signals.iter().any(|(_, values)| values[*point].is_finite());
    let (first, last) = ((0..longest.start).find(is_filled), (longest.end..waves.time.len()).rfind(is_filled));
    let gap = (first.unwrap_or(longest.start)..=last.unwrap_or(longest.end - 1)).find_map(|at| Some((at, gap_at(at)?)));
    let doubt = gap.map(|(point, name)| {
        let [at, from, to] = [point, longest.start, longest.end - 1].map(|point| Seconds(waves.time[point]));
        Doubt::new(
            format!("{name} is overloaded or empty at {at}, so only the stretch from {from} to {to} was judged"),
            remedy,
        )
    });
    Ok((Cow::Owned(cropped(waves, longest)), doubt))
}

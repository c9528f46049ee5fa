//! The waveform of a V or I source, with ngspice's defaults.

use super::Reader;
use super::words::{Words, unsupported};
use crate::base::{Error, Hertz, Limit, Result, Seconds};
use crate::netlist::formula::Scope;
use crate::netlist::{Pulse, Stimulus};

const KEYWORDS: [&str; 11] = ["dc", "ac", "pulse", "pwl", "sin", "sine", "exp", "sffm", "am", "trnoise", "trrandom"];

impl<'a> Reader<'a> {
    pub(super) fn stimulus(&mut self, words: &mut Words<'a>) -> Result<Stimulus> {
        let (mut level, mut waveform) = (None, None);
        while let Some(word) = words.peek() {
            let keyword = if KEYWORDS.contains(&word) { words.need("a keyword")? } else { "dc" };
            words.eat("=");
            let mut values = Vec::new();
            while let Some(word) = words.peek().filter(|word| !KEYWORDS.contains(word)) {
                words.next();
                if words.peek() == Some("=") {
                    return Err(unsupported(word));
                }
                values.push(self.value(word)?);
            }
            let takes = |least: usize, most: usize| {
                let count = values.len();
                let range = if least == most { least.to_string() } else { format!("{least} to {most}") };
                let error =
                    || Error::input(format!("{} has {count} values, and takes {range}", keyword.to_uppercase()));
                if (least..=most).contains(&count) { Ok(()) } else { Err(error()) }
            };
            match keyword {
                "dc" if level.is_none() => level = Some(takes(1, 1).map(|()| values[0])?),
                // The small-signal value plays no part in a transient.
                "ac" => takes(0, 2)?,
                "pulse" if waveform.is_none() => waveform = Some(takes(2, 7).and_then(|()| self.pulse(&values))?),
                "sin" | "sine" if waveform.is_none() => waveform = Some(takes(2, 6).and_then(|()| self.sine(&values))?),
                "pwl" if waveform.is_none() => waveform = Some(piecewise(&values)?),
                _ => return Err(unsupported(keyword).remedy("give one of DC, PULSE, PWL and SIN")),
            }
        }
        Ok(waveform.unwrap_or(Stimulus::Dc(level.unwrap_or(0.0))))
    }

    fn pulse(&mut self, values: &[f64]) -> Result<Stimulus> {
        if values[2..].iter().any(|&time| time < 0.0) {
            return Err(Error::input("a time in this PULSE is negative"));
        }
        if values.get(5) == Some(&0.0) {
            self.warn("a PULSE width of zero is read as the whole run, as in ngspice".to_owned());
        }
        let analysis = &self.netlist.analysis;
        let time = |at: usize, default: Seconds| {
            values.get(at).filter(|&&time| time > 0.0).map_or(default, |&time| Seconds(time))
        };
        let pulse = Pulse {
            rest: values[0],
            pulsed: values[1],
            delay: time(2, Seconds(0.0)),
            rise: time(3, analysis.step),
            fall: time(4, analysis.step),
            width: time(5, analysis.stop),
            period: time(6, analysis.stop),
        };
        self.check_cycles(pulse.period.0.recip())?;
        Ok(Stimulus::Pulse(pulse))
    }

    fn sine(&self, values: &[f64]) -> Result<Stimulus> {
        let value = |at: usize| values.get(at).copied().unwrap_or(0.0);
        let frequency = Hertz(if value(2) == 0.0 { self.netlist.analysis.stop.0.recip() } else { value(2) });
        self.check_cycles(frequency.0.abs())?;
        Ok(Stimulus::Sine {
            offset: value(0),
            amplitude: value(1),
            frequency,
            delay: Seconds(value(3)),
            damping: value(4),
            phase_degrees: value(5),
        })
    }

    /// No cycle takes fewer than ten points.
    fn check_cycles(&self, frequency: f64) -> Result<()> {
        let points = 10.0 * frequency * self.netlist.analysis.stop.0;
        self.limits.check(Limit::Samples, points as u64, "following this source takes at least")
    }
}

fn piecewise(values: &[f64]) -> Result<Stimulus> {
    let (pairs, odd) = values.as_chunks::<2>();
    if pairs.is_empty() || !odd.is_empty() {
        return Err(Error::input(format!("PWL has {} values, and takes pairs of a time and a level", values.len())));
    }
    if let Some(pair) = pairs.windows(2).find(|pair| pair[1][0] < pair[0][0]) {
        let (first, second) = (Seconds(pair[0][0]), Seconds(pair[1][0]));
        return Err(Error::input(format!("PWL goes back in time, from {first} to {second}")));
    }
    Ok(Stimulus::Pwl(pairs.iter().map(|&[time, level]| (Seconds(time), level)).collect()))
}

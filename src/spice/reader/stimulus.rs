//! The waveform of a V or I source, with ngspice's defaults.

use super::Reader;
use super::settings::Settings;
use super::words::{Words, beyond_scope, unsupported};
use crate::base::{Error, Hertz, Limit, Result, Seconds, Stream, fraction, normal, random};
use crate::netlist::formula::Scope;
use crate::netlist::{Bounds, Output, Part, Pulse, Stimulus};

/// Each word that may start a list of values, and the least and the most that it takes.
const KEYWORDS: [(&str, usize, usize); 15] = [
    ("dc", 0, 1),
    ("ac", 0, 2),
    ("acmag", 1, 1),
    ("acphase", 1, 1),
    ("distof1", 0, 2),
    ("distof2", 0, 2),
    ("pulse", 2, 8),
    ("pwl", 2, usize::MAX),
    ("sin", 2, 6),
    ("sine", 2, 7),
    ("exp", 2, 6),
    ("sffm", 2, 8),
    ("am", 2, 8),
    ("trnoise", 0, usize::MAX),
    ("trrandom", 2, 5),
];

type Points = Vec<(Seconds, f64)>;

impl<'a> Reader<'a> {
    pub(super) fn source(&mut self, name: &str, output: Output, mut words: Words<'a>) -> Result<Part> {
        let (a, b) = self.pair(&mut words)?;
        let keyword = |word: &str| KEYWORDS.into_iter().find(|keyword| keyword.0 == word);
        let (mut level, mut waveform) = (None, None);
        while let Some(word) = words.peek().filter(|&word| keyword(word).is_some() || { words }.positional().is_some())
        {
            let (kind, least, most) = keyword(word).unwrap_or(KEYWORDS[0]);
            words.eat(kind);
            words.eat("=");
            let mut values = Vec::new();
            while let Some(word) = words.peek().filter(|word| keyword(word).is_none()).and_then(|_| words.positional())
            {
                values.push(self.value(word)?);
            }
            if !(least..=most).contains(&values.len()) {
                let range = if most == usize::MAX { "pairs".to_owned() } else { format!("{} to {most}", least.max(1)) };
                return Err(Error::input(format!(
                    "{} has {} values, and takes {range}",
                    kind.to_uppercase(),
                    values.len()
                )));
            }
            match kind {
                "dc" if level.is_none() => level = values.first().copied(),
                // Small signals play no part in a transient.
                "ac" | "acmag" | "acphase" | "distof1" | "distof2" => {}
                _ if kind != "dc" && waveform.is_none() => waveform = Some((kind, values)),
                _ => return Err(unsupported(kind).remedy("give one level and one waveform")),
            }
        }
        let mut part = Settings::of_part(words);
        let a = self.strays(name, (a, b), &mut part)?;
        let stimulus = match waveform {
            None => Stimulus::Dc(level.unwrap_or(0.0)),
            Some(("pulse", values)) => self.pulse(&values)?,
            Some(("sin" | "sine", values)) if values.get(6).is_none_or(|&cycles| cycles <= 0.0) => {
                self.sine(&values)?
            }
            Some(("pwl", values)) => Stimulus::Pwl(self.repeated(piecewise(&values)?, &mut part)?),
            Some(("trrandom", values)) => Stimulus::Pwl(self.random_levels(&values)?),
            Some(("trnoise", _)) => return Err(beyond_scope("TRNOISE is a source of noise".to_owned())),
            Some((kind, values)) => {
                let value = Box::new(self.modulated(kind, &values)?);
                return part.finish().map(|()| Part::Behavioural { a, b, output, value });
            }
        };
        part.finish().map(|()| Part::Source { a, b, output, stimulus: Box::new(stimulus) })
    }

    fn pulse(&mut self, values: &[f64]) -> Result<Stimulus> {
        if values.iter().skip(3).any(|&time| time < 0.0) {
            return Err(Error::input("a time in this PULSE is negative"));
        }
        if values.get(5) == Some(&0.0) {
            self.doubt("a PULSE width of zero is read as zero, as in ngspice 46; version 39 takes the whole run");
        }
        let analysis = &self.netlist.analysis;
        let time = |at: usize, default: Seconds| {
            values.get(at).filter(|&&time| time > 0.0).map_or(default, |&time| Seconds(time))
        };
        let pulse = Pulse {
            rest: values[0],
            pulsed: values[1],
            delay: Seconds(values.get(2).copied().unwrap_or(0.0)),
            rise: time(3, analysis.step),
            fall: time(4, analysis.step),
            width: values.get(5).map_or(analysis.stop, |&width| Seconds(width)),
            period: time(6, analysis.stop),
        };
        let Some(&count) =
            values.get(7).filter(|&&count| count > 0.0 && pulse.delay.0 + count * pulse.period.0 < analysis.stop.0)
        else {
            return self.check_cycles(pulse.period.0.recip()).map(|()| Stimulus::Pulse(pulse));
        };
        let (end, train) = (Seconds(pulse.delay.0 + count * pulse.period.0), Stimulus::Pulse(pulse));
        self.afford(4.0 * count)?;
        let corners = std::iter::successors(Some(pulse.delay), |&time| train.next_corner(time));
        let corners = corners.take_while(|&time| time < end).chain([end]);
        Ok(Stimulus::Pwl(corners.map(|time| (time, train.at(time))).chain([(end, pulse.rest)]).collect()))
    }

    /// Counts the points that a source is written out to.
    fn afford(&mut self, points: f64) -> Result<()> {
        self.limits.check(Limit::Samples, points as u64, "following this source takes at least")?;
        self.spend(points as usize)
    }

    /// ngspice's `td=` delays the points, and its `r=` repeats them from that time on.
    fn repeated(&mut self, mut points: Points, part: &mut Settings<'a>) -> Result<Points> {
        let delay = self.take(part, &["td"], Bounds::Any)?.unwrap_or(0.0);
        if let Some(from) = self.take(part, &["r"], Bounds::Any)?.filter(|&from| from >= 0.0) {
            let period = points[points.len() - 1].0.0 - from;
            let first = points.iter().position(|point| point.0.0 == from).filter(|_| period > 0.0);
            let first = first.ok_or_else(|| Error::input("`r` must be one of the PWL's times, and not the last"))?;
            let (cycle, repeats) =
                (points[first..].to_vec(), ((self.netlist.analysis.stop.0 - delay - from) / period).max(0.0));
            self.afford(repeats * cycle.len() as f64)?;
            for repeat in 1..=repeats as u64 {
                let latest = points[points.len() - 1].0.0;
                points.extend(
                    cycle.iter().map(|&(time, level)| (Seconds((time.0 + repeat as f64 * period).max(latest)), level)),
                );
            }
        }
        points.iter_mut().for_each(|point| point.0.0 += delay);
        Ok(points)
    }

    /// TRRANDOM(kind, duration, delay, spread, mean): a new level after each duration.
    fn random_levels(&mut self, values: &[f64]) -> Result<Points> {
        let value = |at: usize, default: f64| values.get(at).copied().unwrap_or(default);
        let (duration, delay, spread, mean) = (values[1], value(2, 0.0), value(3, 1.0), value(4, 0.0));
        if ![1.0, 2.0, 3.0].contains(&values[0]) || duration <= 0.0 || delay < 0.0 || spread.abs() + mean.abs() > 1e30 {
            return Err(Error::input("these values do not make a TRRANDOM source")
                .remedy("give the kind (1 uniform, 2 normal, 3 exponential), then a duration above zero"));
        }
        self.warn("TRRANDOM's levels are the same in every run, and are not those that ngspice draws".to_owned());
        let count = (self.netlist.analysis.stop.0 - delay) / duration;
        self.afford(2.0 * count)?;
        let mut dice = random::seeded(self.netlist.part_count() as u64, Stream::Source);
        let (mut points, mut level) = (Vec::new(), mean);
        for index in 0..=count as u64 {
            let time = delay + index as f64 * duration;
            points.push((Seconds(time), level));
            level = mean
                + spread
                    * match values[0] {
                        1.0 => 2.0 * fraction(&mut dice) - 1.0,
                        2.0 => normal(&mut dice),
                        _ => -(1.0 - fraction(&mut dice)).ln(),
                    };
            points.push((Seconds(time + 1e-6 * duration), level));
        }
        Ok(points)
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
    pub(super) fn check_cycles(&self, frequency: f64) -> Result<()> {
        let points = 10.0 * frequency * self.netlist.analysis.stop.0;
        self.limits.check(Limit::Samples, points as u64, "following this source takes at least")
    }
}

fn piecewise(values: &[f64]) -> Result<Points> {
    let (pairs, odd) = values.as_chunks::<2>();
    if pairs.is_empty() || !odd.is_empty() {
        return Err(Error::input(format!("PWL has {} values, and takes pairs of a time and a level", values.len())));
    }
    if let Some(pair) = pairs.windows(2).find(|pair| pair[1][0] < pair[0][0]) {
        let (first, second) = (Seconds(pair[0][0]), Seconds(pair[1][0]));
        return Err(Error::input(format!("PWL goes back in time, from {first} to {second}")));
    }
    Ok(pairs.iter().map(|&[time, level]| (Seconds(time), level)).collect())
}

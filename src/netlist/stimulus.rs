//! What an independent source does over time. Levels are in volts or amperes, as the source is.

use crate::base::{Hertz, Seconds};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stimulus {
    Dc(f64),
    Pulse(Pulse),
    /// Corners in rising order of time.
    Pwl(Vec<(Seconds, f64)>),
    Sine {
        offset: f64,
        amplitude: f64,
        frequency: Hertz,
        delay: Seconds,
        damping: f64,
        phase_degrees: f64,
    },
}

/// SPICE's PULSE with its defaults filled in: the edges and the period are above zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pulse {
    pub(crate) rest: f64,
    pub(crate) pulsed: f64,
    pub(crate) delay: Seconds,
    pub(crate) rise: Seconds,
    pub(crate) fall: Seconds,
    pub(crate) width: Seconds,
    pub(crate) period: Seconds,
}

impl Pulse {
    /// The four corners of a period, from its start.
    fn corners(&self) -> [f64; 4] {
        let top = self.rise.0 + self.width.0;
        [0.0, self.rise.0, top, top + self.fall.0]
    }
}

impl Stimulus {
    pub(crate) fn at(&self, Seconds(time): Seconds) -> f64 {
        match self {
            Self::Dc(level) => *level,
            Self::Pulse(pulse) if time <= pulse.delay.0 => pulse.rest,
            Self::Pulse(pulse) => {
                let since = time - pulse.delay.0;
                let phase = if since > pulse.period.0 { since % pulse.period.0 } else { since };
                let share = (phase / pulse.rise.0).min((pulse.corners()[3] - phase) / pulse.fall.0).clamp(0.0, 1.0);
                pulse.rest + (pulse.pulsed - pulse.rest) * share
            }
            Self::Pwl(points) => {
                let next = points.partition_point(|point| point.0.0 <= time);
                match (next.checked_sub(1).map(|last| points[last]), points.get(next)) {
                    (Some((t0, v0)), Some(&(t1, v1))) => v0 + (v1 - v0) * (time - t0.0) / (t1.0 - t0.0),
                    (Some((_, level)), None) | (None, Some(&(_, level))) => level,
                    (None, None) => 0.0,
                }
            }
            Self::Sine { offset, amplitude, frequency, delay, damping, phase_degrees } => {
                let since = (time - delay.0).max(0.0);
                let angle = std::f64::consts::TAU * frequency.0 * since + phase_degrees.to_radians();
                offset + amplitude * (-damping * since).exp() * angle.sin()
            }
        }
    }

    /// The first time after `time` at which the slope jumps.
    pub(crate) fn next_corner(&self, Seconds(time): Seconds) -> Option<Seconds> {
        match self {
            Self::Dc(_) => None,
            Self::Pulse(pulse) => {
                let cycle = ((time - pulse.delay.0) / pulse.period.0).floor().max(0.0);
                let corners = pulse.corners().into_iter().filter(|&corner| corner < pulse.period.0);
                [cycle, cycle + 1.0, cycle + 2.0]
                    .into_iter()
                    .flat_map(|cycle| {
                        corners.clone().map(move |corner| pulse.delay.0 + cycle * pulse.period.0 + corner)
                    })
                    .find(|&corner| corner > time)
                    .map(Seconds)
            }
            Self::Pwl(points) => points.get(points.partition_point(|point| point.0.0 <= time)).map(|point| point.0),
            Self::Sine { delay, .. } => (delay.0 > time).then_some(*delay),
        }
    }
}

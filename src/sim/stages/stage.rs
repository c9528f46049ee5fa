//! One part's step in time, and the straight line that it follows once it has settled.
//!
//! Steps are backward Euler's, which delay the area under a change by exactly the part's pole at any step. That area
//! is what an integrator further on adds up.

use crate::sim::reduced::{SATURATED, Speed, compared, latched};

/// A voltage over time, in volts and seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Line {
    pub(super) at_zero: f64,
    pub(super) slope: f64,
}

impl Line {
    pub(super) fn flat(volts: f64) -> Self {
        Self { at_zero: volts, slope: 0.0 }
    }

    fn through(time: f64, volts: f64, slope: f64) -> Self {
        Self { at_zero: volts - slope * time, slope }
    }

    #[inline]
    pub(super) fn at(self, time: f64) -> f64 {
        self.at_zero + self.slope * time
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Source,
    Sum,
    Compare {
        hysteresis: f64,
        width: f64,
    },
    Or {
        scale: f64,
    },
    Product {
        scale: f64,
    },
    /// With the level that it has taken, and the one that its clock had.
    Latch {
        taken: f64,
        clock: f64,
    },
    Integrator,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stage {
    pub(super) inputs: [Line; 2],
    pub(super) output: Line,
    /// The first input at its last step.
    pub(super) last_input: Line,
    pub(super) kind: Kind,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) speed: Speed,
    /// In volts: so near to its line, it is put on it.
    pub(super) settled: f64,
    /// When its line ends, and the time of its entry in the queue, which is no later.
    pub(super) due: f64,
    pub(super) queued: f64,
    pub(super) fan_out: (u32, u32),
    pub(super) is_saved: bool,
}

/// What a stage does after a step.
pub(super) enum Course {
    /// It has this value, and is still on its way.
    Moving(f64),
    /// It follows this line until that time, unless an input changes.
    Settled(Line, f64),
}

/// In volts a second: a slope below this is what rounding has left of slopes that cancel.
const NO_SLOPE: f64 = 1e-6;

/// The time after `now` at which a voltage that moves with `slope` meets one of two bounds.
fn meets(now: f64, volts: f64, slope: f64, (low, high): (f64, f64)) -> f64 {
    if slope == 0.0 { f64::INFINITY } else { now + (((if slope > 0.0 { high } else { low }) - volts) / slope).max(0.0) }
}

impl Stage {
    /// Its value `span` after it was at `from`, on the way to `target`.
    #[inline]
    fn follow(&self, from: f64, target: f64, span: f64) -> f64 {
        let Speed { pole, slew, .. } = self.speed;
        if pole == 0.0 {
            return target;
        }
        let left = (target - from) * pole / (pole + span);
        if left.abs() < 0.15 * slew * pole {
            return target - left;
        }
        // z + r tanh z = d, in units of the linear range. Newton's method rises to it from below.
        let (unit, r) = (slew * pole, span / pole);
        let d = (target - from).abs() / unit;
        let mut z = (d / (1.0 + r)).max(d - r);
        for _ in 0..3 {
            let tanh = z.tanh();
            z -= (z + r * tanh - d) / (1.0 + r * (1.0 - tanh * tanh));
        }
        target - (z * unit).copysign(left)
    }

    #[inline]
    fn approach(&self, from: f64, target: f64, span: f64) -> Course {
        match self.follow(from, target, span) {
            value if (value - target).abs() <= self.settled => Course::Settled(Line::flat(target), f64::INFINITY),
            value => Course::Moving(value),
        }
    }

    /// A latch takes its data if its clock has just risen.
    pub(super) fn clock(&mut self, now: f64) {
        if let Kind::Latch { taken, clock } = &mut self.kind {
            let [data, level] = self.inputs.map(|input| input.at(now));
            if std::mem::replace(clock, level) < self.high / 2.0 && level >= self.high / 2.0 {
                *taken = latched(data, self.low, self.high);
            }
        }
    }

    /// The step from `start` to `end`, with the inputs as they are at its end.
    #[inline]
    pub(super) fn step(&mut self, start: f64, end: f64) -> Course {
        let (from, span, [a, b]) = (self.output.at(start), end - start, self.inputs.map(|input| input.at(end)));
        let slope = if self.inputs[0].slope.abs() > NO_SLOPE { self.inputs[0].slope } else { 0.0 };
        let bounds = (self.low, self.high);
        match self.kind {
            Kind::Source => Course::Settled(self.output, f64::INFINITY),
            Kind::Or { scale } => self.approach(from, a + b - a * b * scale, span),
            Kind::Product { scale } => self.approach(from, a * b * scale, span),
            Kind::Latch { taken, .. } => self.approach(from, taken, span),
            Kind::Sum => {
                let (value, behind) =
                    (self.follow(from, a, span).clamp(self.low, self.high), a - slope * self.speed.pole);
                let rest = behind.clamp(self.low, self.high);
                // An input that is itself moving comes in small jumps. It must be followed at the part's own lag.
                let jump = a - std::mem::replace(&mut self.last_input, self.inputs[0]).at(end);
                let is_driven = jump.abs() * self.speed.pole > self.settled * span && span > 0.0;
                if (value - rest).abs() > self.settled || is_driven || slope.abs() > self.speed.slew / 2.0 {
                    Course::Moving(value)
                } else if behind == rest {
                    Course::Settled(Line::through(end, rest, slope), meets(end, rest, slope, bounds))
                } else {
                    let beyond = if behind > rest { (rest, f64::INFINITY) } else { (f64::NEG_INFINITY, rest) };
                    Course::Settled(Line::flat(rest), meets(end, behind, slope, beyond))
                }
            }
            Kind::Compare { hysteresis, width } => {
                let lean = |output: f64| hysteresis * (2.0 * output - self.high - self.low) / (self.high - self.low);
                let level = |input: f64| compared(input, self.low, self.high, width);
                let before = std::mem::replace(&mut self.last_input, self.inputs[0]).at(start) + lean(from);
                let now = a + lean(from);
                // An input that crosses within the step acts for its share of it.
                let share = if before * now < 0.0 { now / (now - before) } else { 1.0 };
                let target =
                    if share < 1.0 { level(before) + share * (level(now) - level(before)) } else { level(now) };
                let value = self.follow(from, target, span);
                let (rest, edge) = (level(a + lean(value)), SATURATED * width);
                let input = a + lean(rest);
                if (value - rest).abs() > self.settled || (input.abs() < edge && (slope != 0.0 || hysteresis > 0.0)) {
                    return Course::Moving(value);
                }
                let clear = if input > 0.0 { (edge, f64::INFINITY) } else { (f64::NEG_INFINITY, -edge) };
                Course::Settled(Line::flat(rest), meets(end, input, slope, clear))
            }
            Kind::Integrator => {
                let from = from.clamp(self.low, self.high);
                let rate = a - self.speed.leak * from;
                let value = (from + span * rate).clamp(self.low, self.high);
                let is_held = (value == self.high && rate > 0.0) || (value == self.low && rate < 0.0);
                let rate = if is_held || rate.abs() <= NO_SLOPE { 0.0 } else { rate };
                Course::Settled(Line::through(end, value, rate), meets(end, value, rate, bounds))
            }
        }
    }
}

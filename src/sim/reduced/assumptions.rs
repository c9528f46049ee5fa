//! What the reduction assumes of each part, as checks. A netlist that fails one needs nodal analysis.
//!
//! The wiring is checked as it is followed, in `build` and `stage`; what only a run can show, in `sim::rehearsal`.

use super::{Fidelity, Range};
use crate::base::Seconds;
use crate::base::noise::PRIME;
use crate::netlist::{DeviceModel, Netlist, Stimulus, Whole};

/// Follows the part's name, as in "is too soft to be an ideal limit".
pub(super) type Reason = &'static str;

/// With so much more gain than its stage needs, an op-amp holds its inputs together to 0.01%.
const SPARE_GAIN: f64 = 1e4;
/// A limit may give way by this share of the voltage that drives it.
const GIVE: f64 = 2e-3;
/// In volts: a comparator is taken to be at a level once it is within a ten-millionth of its swing.
const WIDEST_SWING: f64 = 1e3;
fn require(holds: bool, reason: Reason) -> Result<(), Reason> {
    if holds { Ok(()) } else { Err(reason) }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Assumptions {
    fidelity: Fidelity,
    /// In seconds: the longest step, and the length of the run.
    step: f64,
    stop: f64,
}

impl Assumptions {
    pub(super) fn of(netlist: &Netlist, fidelity: Fidelity) -> Self {
        Self { fidelity, step: netlist.analysis.longest_step().0, stop: netlist.analysis.stop.0 }
    }

    pub(super) fn is_exact(&self) -> bool {
        self.fidelity == Fidelity::Exact
    }

    pub(super) fn is_timed(&self) -> bool {
        self.fidelity == Fidelity::Timed
    }

    /// In seconds: an edge or a pole that is no longer than this takes no time.
    fn instant(&self) -> f64 {
        self.step / 20.0
    }

    /// Whether a source only jumps between levels.
    pub(super) fn is_stepped(&self, stimulus: &Stimulus) -> bool {
        match stimulus {
            Stimulus::Dc(_) => true,
            Stimulus::Pulse(pulse) => {
                pulse.rise.0.max(pulse.fall.0) <= self.instant()
                    && pulse.delay.0 >= 0.0
                    && pulse.rise.0 + pulse.width.0 + pulse.fall.0 < pulse.period.0
            }
            Stimulus::Pwl(points) => {
                points.windows(2).all(|pair| pair[0].1 == pair[1].1 || pair[1].0.0 - pair[0].0.0 <= self.instant())
            }
            Stimulus::Sine { .. } => false,
        }
    }

    /// An explicit step must not stride over a sine's whole swing.
    pub(super) fn check_source(&self, stimulus: &Stimulus) -> Result<(), Reason> {
        let is_fast = matches!(stimulus, Stimulus::Sine { frequency, .. } if frequency.0.abs() * self.step > 0.01);
        require(!is_fast, "is too fast for the time step")
    }

    /// `seconds` is its capacitor over all the conductance at its summing node.
    pub(super) fn check_integrator(&self, seconds: f64, bounds: Range) -> Result<(), Reason> {
        require(bounds.0 < bounds.1, "has no room between its clamps")?;
        require(seconds > self.instant() / 100.0, "is too fast for the time step")
    }

    /// A real op-amp's finite gain is kept in a summing amplifier only, so elsewhere it too must have plenty.
    pub(super) fn check_gain(&self, model: &DeviceModel, noise_gain: Option<f64>) -> Result<(), Reason> {
        let has_enough = match (*model, noise_gain) {
            (DeviceModel::IdealOpAmp { gain }, Some(needed)) => gain.0 >= SPARE_GAIN * needed,
            (DeviceModel::OpAmp { gain, .. }, None) => gain.0 >= SPARE_GAIN,
            (_, _) => true,
        };
        require(has_enough, "has too little gain for its stage")
    }

    /// A clamp of `ron` ohms against resistors of `load` siemens, across `farads` that may start beyond it.
    pub(super) fn check_clamp(&self, ron: f64, load: f64, farads: f64, starts_beyond: bool) -> Result<(), Reason> {
        require(ron * load <= GIVE, "is too soft to be an ideal limit")?;
        require(!starts_beyond || ron * farads <= self.instant(), "is slow to take in the start voltage")
    }

    /// A brake's conductance grows with the depth of the `sensed` node in its rail, so it is only as strong as that
    /// node's own clamp lets it be. A real op-amp's offset weakens it on one side, which is a matter of speed.
    pub(super) fn check_brake(&self, brake: &DeviceModel, farads: f64, sensed: Range) -> Result<(), Reason> {
        let DeviceModel::Brake { vrail, vwidth, ron } = *brake else { return Ok(()) };
        let depths = [sensed.1 - vrail.0, -sensed.0 - vrail.0];
        require(depths.iter().all(|&depth| depth <= 0.01 * vrail.0), "senses a node that no clamp stops at its rail")?;
        let acts = |&depth: &f64| depth < 0.0 || ron.0 * farads * vwidth.0 <= depth * self.step / 2.0;
        let holds = if self.is_exact() { depths.iter().all(acts) } else { acts(&depths[0].max(depths[1])) };
        require(holds, "is too soft to stop its integrator at once")
    }

    /// A latch's master tracks below 40% of `high` and its slave above 60%, each the slower the nearer the clock is
    /// to that. Both leak with a time constant of 1e12 poles. `level` gives the clock for the source's voltage.
    pub(super) fn check_clock(
        &self,
        source: &Stimulus,
        level: impl Fn(f64) -> f64,
        high: f64,
        pole: f64,
    ) -> Result<(), Reason> {
        plateaus(source).into_iter().try_for_each(|(volts, seconds)| {
            let share = level(volts) / high;
            require(share <= 0.1 || share >= 0.9, "has a clock that does not reach its logic levels")?;
            require(seconds >= 10.0 * pole, "is too slow for its clock")?;
            require(
                self.fidelity == Fidelity::Instant || seconds.min(self.stop) <= 1e10 * pole,
                "leaks between two clock edges",
            )
        })
    }

    /// What a device's own figures must be.
    pub(super) fn check_device(&self, model: &DeviceModel) -> Result<(), Reason> {
        let sharp = |low: f64, high: f64, width: f64| {
            require(high - low <= WIDEST_SWING, "has levels beyond any supply")?;
            require(width > 0.0 && width <= (high - low) / 500.0, "switches too gently to be ideal")
        };
        let quick = |Seconds(pole)| require(!self.is_exact() || pole <= self.instant(), "is too slow to be ideal");
        let starts_at_a_level = |low: f64, high: f64, start: f64| {
            let gap = (start - low).abs().min((start - high).abs());
            require(gap <= 1e-3 * (high - low), "starts at neither of its levels")
        };
        let divides = |scale: f64| require(scale.recip().is_finite(), "has a scale of zero");
        match *model {
            DeviceModel::IdealOpAmp { gain } => require(gain.0 >= 1e6, "has too little gain to be ideal"),
            DeviceModel::OpAmp { vlo, vhi, .. } => require(!self.is_exact() && vlo < vhi, "is a real op-amp"),
            DeviceModel::Comparator { vlo, vhi, vwidth } => sharp(vlo.0, vhi.0, vwidth.0),
            DeviceModel::Schmitt { vlo, vhi, vwidth, vhyst, tpole, vstart, .. } => {
                sharp(vlo.0, vhi.0, vwidth.0).and(quick(tpole))?;
                if vhyst.0 == 0.0 {
                    let is_inside = (vlo.0..=vhi.0).contains(&vstart.0);
                    return require(is_inside || !self.is_timed(), "starts beyond its levels");
                }
                // It trips about five widths early.
                require(vhyst.0 >= 1e3 * vwidth.0, "switches too gently for its hysteresis")?;
                starts_at_a_level(vlo.0, vhi.0, vstart.0)
            }
            DeviceModel::Latch { vlo, vhi, tpole, vstart } => {
                require(vlo < vhi && vhi.0 > 0.0, "has its levels the wrong way round")?;
                quick(tpole).and(starts_at_a_level(vlo.0, vhi.0, vstart.0))
            }
            DeviceModel::SlowOr { vhi, tpole } => divides(vhi.0).and(quick(tpole)),
            DeviceModel::SlowGate { vhi, .. } => divides(vhi.0).and(require(!self.is_exact(), "is a real switch")),
            DeviceModel::Sigmoid { vlo, vhi, vwidth } => {
                require(vlo < vhi && vwidth.0 > 0.0, "does not rise with its input")
            }
            DeviceModel::Or { vhi: scale }
            | DeviceModel::Gate { vhi: scale }
            | DeviceModel::Multiplier { vscale: scale } => divides(scale.0),
            DeviceModel::Noise { vhot, vcold, vrest, steps, tstep, factor, key } => {
                let is_under = |Whole(value), bound: u32| value.fract() == 0.0 && (0.0..bound.into()).contains(&value);
                require(vhot.0.min(vcold.0) > 0.0 && vrest.0 >= 0.0, "has a scale that is not above zero")?;
                require(tstep.0 >= self.step, "is too fast for the time step")?;
                let are_whole = is_under(factor, PRIME) && is_under(key, PRIME) && is_under(steps, u32::MAX);
                require(are_whole && steps.0 > 0.0, "has a count that is not whole, or is out of range")
            }
            DeviceModel::Section(_) => Err("runs from its supply pins"),
            DeviceModel::Clamp { vlo, vhi, ron } => {
                require(vlo < vhi && ron.0 > 0.0, "has its limits the wrong way round")
            }
            DeviceModel::Brake { vrail, vwidth, ron } => {
                require(vrail.0.min(vwidth.0).min(ron.0) > 0.0, "has a figure that is not above zero")
            }
        }
    }
}

/// Each level that a stepped source rests at, and for how many seconds.
fn plateaus(stimulus: &Stimulus) -> Vec<(f64, f64)> {
    match stimulus {
        Stimulus::Pulse(pulse) => {
            let between = pulse.period.0 - pulse.width.0 - pulse.rise.0 - pulse.fall.0;
            vec![(pulse.rest, pulse.delay.0), (pulse.pulsed, pulse.width.0), (pulse.rest, between)]
        }
        Stimulus::Pwl(points) => {
            let (mut plateaus, mut since) = (Vec::new(), 0.0);
            for pair in points.windows(2).filter(|pair| pair[0].1 != pair[1].1) {
                plateaus.push((pair[0].1, pair[0].0.0 - since));
                since = pair[1].0.0;
            }
            plateaus.extend(points.last().map(|last| (last.1, f64::INFINITY)));
            plateaus
        }
        Stimulus::Dc(_) | Stimulus::Sine { .. } => vec![(stimulus.at(Seconds(0.0)), f64::INFINITY)],
    }
}

/// The lowest and highest level of a source.
pub(super) fn range(stimulus: &Stimulus) -> Range {
    match stimulus {
        Stimulus::Dc(level) => (*level, *level),
        Stimulus::Pulse(pulse) => (pulse.rest.min(pulse.pulsed), pulse.rest.max(pulse.pulsed)),
        Stimulus::Pwl(points) => {
            points.iter().fold((0.0, 0.0), |(low, high), point| (point.1.min(low), point.1.max(high)))
        }
        Stimulus::Sine { .. } => (f64::NEG_INFINITY, f64::INFINITY),
    }
}

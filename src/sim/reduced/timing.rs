//! Decides which parts are quick and sharp enough to be taken as ideal.

use super::Fidelity;
use crate::netlist::Netlist;
use crate::netlist::device::Model;
use crate::netlist::part::Part;
use crate::netlist::stimulus::Stimulus;

#[derive(Clone, Copy, Debug)]
pub(super) struct Speed {
    fidelity: Fidelity,
    /// In seconds: a small share of the longest step.
    instant: f64,
    /// In seconds: the shortest time that any pulse stays high or low.
    shortest_pulse: f64,
}

impl Speed {
    pub(super) fn of(netlist: &Netlist, fidelity: Fidelity) -> Self {
        let plateau = |part: &Part| match part {
            Part::Source { stimulus, .. } => match **stimulus {
                Stimulus::Pulse(pulse) => {
                    pulse.width.0.min(pulse.period.0 - pulse.width.0 - pulse.rise.0 - pulse.fall.0)
                }
                _ => f64::INFINITY,
            },
            _ => f64::INFINITY,
        };
        let shortest_pulse = netlist.parts().map(|(_, part)| plateau(part)).fold(f64::INFINITY, f64::min);
        Self { fidelity, instant: netlist.analysis.longest_step().0 / 20.0, shortest_pulse }
    }

    /// Whether a source only jumps between levels.
    pub(super) fn is_stepped(&self, stimulus: &Stimulus) -> bool {
        match stimulus {
            Stimulus::Dc(_) => true,
            Stimulus::Pulse(pulse) => {
                pulse.rise.0.max(pulse.fall.0) <= self.instant
                    && pulse.delay.0 >= 0.0
                    && pulse.rise.0 + pulse.width.0 + pulse.fall.0 < pulse.period.0
            }
            Stimulus::Pwl(points) => {
                points.windows(2).all(|pair| pair[0].1 == pair[1].1 || pair[1].0.0 - pair[0].0.0 <= self.instant)
            }
            Stimulus::Sine { .. } => false,
        }
    }

    /// Whether a time constant is long beside the edges that are taken as instant.
    pub(super) fn is_slow(&self, seconds: f64) -> bool {
        seconds > self.instant / 100.0
    }

    pub(super) fn has_gain_for(&self, model: &Model, noise_gain: f64) -> bool {
        !matches!(model, Model::IdealOpAmp { gain } if gain.0 < 1e4 * noise_gain)
    }

    /// A clamp must conduct far better than the resistors, of `load` siemens together, that feed it.
    pub(super) fn check_limiter(&self, model: &Model, load: f64) -> Result<(), &'static str> {
        match model {
            Model::Clamp { ron, .. } | Model::Brake { ron, .. } if ron.0 * load > 2e-3 => {
                Err("is too soft to be an ideal limit")
            }
            _ => Ok(()),
        }
    }

    /// Why a device cannot be taken as ideal, if it cannot.
    pub(super) fn check(&self, model: &Model) -> Result<(), &'static str> {
        let is_sharp = |low: f64, high: f64, width: f64| width > 0.0 && width <= (high - low) / 500.0;
        let is_quick = |pole: f64| self.fidelity == Fidelity::Instant || pole <= self.instant;
        let (is_ideal, reason) = match *model {
            Model::IdealOpAmp { gain } => (gain.0 >= 1e6, "has too little gain to be ideal"),
            Model::OpAmp { vlo, vhi, .. } => (self.fidelity == Fidelity::Instant && vlo < vhi, "is a real op-amp"),
            Model::Comparator { vlo, vhi, vwidth } => {
                (is_sharp(vlo.0, vhi.0, vwidth.0), "switches too gently to be ideal")
            }
            Model::Schmitt { vlo, vhi, vwidth, vhyst, tpole, .. } => {
                let holds = vhyst.0 == 0.0 || vhyst.0 >= 20.0 * vwidth.0;
                (
                    is_sharp(vlo.0, vhi.0, vwidth.0) && holds && is_quick(tpole.0),
                    "switches too slowly or too gently to be ideal",
                )
            }
            Model::SlowOr { tpole, .. } => (is_quick(tpole.0), "is too slow to be ideal"),
            Model::SlowGate { .. } => (self.fidelity == Fidelity::Instant, "is a real switch"),
            Model::Latch { vlo, vhi, tpole, .. } => (
                vlo < vhi && is_quick(tpole.0) && tpole.0 <= self.shortest_pulse / 10.0,
                "is too slow for its clock to be ideal",
            ),
            Model::Sigmoid { vlo, vhi, .. } => (vlo < vhi, "has its limits the wrong way round"),
            Model::Or { .. }
            | Model::Gate { .. }
            | Model::Clamp { .. }
            | Model::Brake { .. }
            | Model::Multiplier { .. } => (true, ""),
        };
        if is_ideal { Ok(()) } else { Err(reason) }
    }
}

/// The lowest and highest level of a source.
pub(super) fn range(stimulus: &Stimulus) -> (f64, f64) {
    match stimulus {
        Stimulus::Dc(level) => (*level, *level),
        Stimulus::Pulse(pulse) => (pulse.rest.min(pulse.pulsed), pulse.rest.max(pulse.pulsed)),
        Stimulus::Pwl(points) => {
            points.iter().fold((0.0, 0.0), |(low, high), point| (point.1.min(low), point.1.max(high)))
        }
        Stimulus::Sine { .. } => (f64::NEG_INFINITY, f64::INFINITY),
    }
}

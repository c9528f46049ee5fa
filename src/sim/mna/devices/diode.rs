//! A diode, and the diodes that a transistor has besides its gain.

use super::junction::{Depletion, Exponential, TYPICAL_CONDUCTANCE};
use super::setting::Setting;
use crate::netlist::DiodeModel;
use crate::sim::mna::law::{Controls, Law, MOST_OUTPUTS, REACH, Sloped};
use crate::sim::mna::primitives::{Control, Flow, Inside, Pair};

/// ngspice's least saturation current, in amperes.
const LEAST_SATURATION: f64 = 1e-28;

pub(super) struct Diode {
    forward: Exponential,
    recombination: Option<Exponential>,
    /// With the reverse voltage at which its current equals the saturation current.
    breakdown: Option<(Exponential, f64)>,
    /// The forward and the reverse current at which high injection halves the slope. Zero for none.
    knees: [f64; 2],
    /// A MOSFET's has a bottom and a side wall.
    layers: [Depletion; 2],
    transit: f64,
    leak: f64,
}

impl Diode {
    pub(super) fn plain(forward: Exponential, layers: [Depletion; 2], leak: f64) -> Self {
        Self { forward, recombination: None, breakdown: None, knees: [0.0; 2], layers, transit: 0.0, leak }
    }

    /// A typical capacitance.
    fn scale(&self) -> f64 {
        self.layers[0].capacitance + self.layers[1].capacitance + self.transit * TYPICAL_CONDUCTANCE
    }

    pub(super) fn add(self, inside: &mut Inside, pair: Pair, start: Option<f64>) {
        let flows = [Flow::Current(pair), Flow::Charge(pair, self.scale())];
        inside.law(self, &[Control::Voltage(pair)], &flows, start.map(|volts| [volts, 0.0, 0.0, 0.0]));
    }
}

pub(super) fn add(inside: &mut Inside, setting: &Setting, model: &DiodeModel) {
    let (part, heat) = (setting.part, setting.heat(model.nominal));
    let exponential = |saturation: f64, emission: f64| {
        let growth = (heat.saturation_growth(model.gap, model.saturation_exponent) / emission).exp();
        Exponential::new(part.multiple * saturation * growth, emission * heat.thermal())
    };
    let forward = exponential(model.saturation.max(LEAST_SATURATION), model.emission);
    let breakdown = model.breakdown.is_finite().then(|| {
        let emission = if model.breakdown_emission > 0.0 { model.breakdown_emission } else { model.emission };
        let reverse = Exponential::new(forward.saturation, emission * heat.thermal());
        let volts = model.breakdown - model.breakdown_drift * heat.rise();
        let excess = part.multiple * model.breakdown_current / forward.saturation - volts / heat.thermal();
        (reverse, volts - reverse.thermal * excess.max(0.0).ln_1p())
    });
    let grading = (model.grading * heat.drift(model.grading_drift, model.grading_drift_2)).clamp(0.0, 0.9);
    let layer = Depletion::new(part.multiple * model.capacitance, model.potential, grading, model.linear_above, heat);
    let diode = Diode {
        recombination: (model.recombination > 0.0)
            .then(|| exponential(model.recombination, model.recombination_emission)),
        breakdown,
        knees: [model.forward_knee, model.reverse_knee].map(|knee| knee * part.multiple),
        transit: model.transit * heat.drift(model.transit_drift, model.transit_drift_2),
        ..Diode::plain(forward, [layer, Depletion::default()], setting.gmin)
    };
    let series = model.series * heat.drift(model.series_drift, model.series_drift_2) / part.multiple;
    let anode = inside.behind(part.pins[0], series, "junction");
    diode.add(inside, [anode, part.pins[1]], Some(if part.starts_off { 0.0 } else { forward.critical }));
}

impl Law for Diode {
    fn evaluate(&self, controls: Controls, outputs: &mut [Sloped; MOST_OUTPUTS]) -> Controls {
        let [v, ..] = Sloped::controls(controls);
        let (mut current, mut reach) = (self.forward.current(v), self.forward.reach(v.value));
        if let Some(recombination) = &self.recombination {
            current = current + recombination.current(v) * self.layers[0].widening(v);
            reach = reach.min(recombination.reach(v.value)).min(REACH * v.value.abs().max(0.1));
        }
        if let Some((reverse, knee)) = &self.breakdown {
            current = current - reverse.current(-v - *knee) - reverse.saturation;
            reach = reach.min(reverse.reach(-v.value - knee));
        }
        let knee = self.knees[usize::from(current.value < 0.0)];
        if knee > 0.0 && current.value.abs() > 1e-18 {
            current = current / ((current / knee.copysign(current.value)).sqrt() + 1.0);
        }
        outputs[0] = current + v * self.leak;
        if self.scale() > 0.0 {
            outputs[1] = (self.layers[0].charge(v) + self.layers[1].charge(v) + current * self.transit) / self.scale();
            reach = reach.min(self.layers[0].reach(v.value)).min(self.layers[1].reach(v.value));
        }
        [reach, 0.0, 0.0, 0.0]
    }

    fn limit(&self, [old, ..]: Controls, [new, ..]: Controls) -> Controls {
        let first = self.recombination.filter(|other| other.critical < self.forward.critical);
        let mut volts = first.unwrap_or(self.forward).limit(old, new);
        if let Some((reverse, knee)) = &self.breakdown {
            let wanted = -new - knee;
            let allowed = reverse.limit(-old - knee, wanted);
            volts = if allowed == wanted { volts } else { -allowed - knee };
        }
        [volts, 0.0, 0.0, 0.0]
    }
}

//! The Gummel-Poon transistor.

use super::diode::Diode;
use super::junction::{Depletion, Exponential, TYPICAL_CONDUCTANCE};
use super::setting::Setting;
use crate::base::Ohms;
use crate::netlist::{BipolarModel, Part, Polarity};
use crate::sim::mna::law::{Controls, Law, MOST_OUTPUTS, REACH, Sloped};
use crate::sim::mna::primitives::{Control, Flow, Inside};

/// The junction of the base with the emitter, or with the collector.
struct Side {
    diffusion: Exponential,
    leakage: Exponential,
    gain: f64,
    /// One over the Early voltage by which this junction's voltage acts, and one over its knee current.
    early: f64,
    knee: f64,
    layer: Depletion,
    transit: f64,
}

impl Side {
    fn scale(&self) -> f64 {
        self.layer.capacitance + self.transit * TYPICAL_CONDUCTANCE
    }

    fn reach(&self, v: f64) -> f64 {
        self.diffusion.reach(v).min(self.leakage.reach(v)).min(self.layer.reach(v)).min(REACH / self.early)
    }
}

/// Its controls are v(base, emitter), v(base, collector), and the voltage across a base resistance that varies.
struct Bipolar {
    emitter: Side,
    collector: Side,
    knee_exponent: f64,
    /// XTF, 1 / (1.44 VTF) and ITF.
    transit_growth: [f64; 3],
    /// RB, RBM and IRB, unless the resistance is fixed.
    base: Option<[f64; 3]>,
    leak: f64,
}

pub(super) fn add(inside: &mut Inside, setting: &Setting, model: &BipolarModel) {
    let (part, heat) = (setting.part, setting.heat(model.nominal));
    let (multiple, growth) = (part.multiple, heat.saturation_growth(model.gap, model.saturation_exponent));
    let gain_growth = heat.ratio().powf(model.gain_exponent);
    let inverse = |value: f64| if value > 0.0 { value.recip() } else { 0.0 };
    let diffusion =
        |emission: f64| Exponential::new(multiple * model.saturation * growth.exp(), emission * heat.thermal());
    let leakage = |current: f64, emission: f64| {
        Exponential::new(multiple * current * (growth / emission).exp() / gain_growth, emission * heat.thermal())
    };
    let layer = |farads: f64, potential: f64, grading: f64| {
        Depletion::new(multiple * farads, potential, grading, model.linear_above, heat)
    };
    let collector_layer = layer(model.collector_capacitance, model.collector_potential, model.collector_grading);
    let resistance = |ohms: f64, drift: f64| ohms * heat.drift(drift, 0.0) / multiple;
    let most = resistance(model.base, model.base_drift);
    let least = if model.least_base.is_finite() { resistance(model.least_base, model.least_base_drift) } else { most };
    let inner_share = if most > 0.0 { model.inner_share } else { 1.0 };
    let law = Bipolar {
        emitter: Side {
            diffusion: diffusion(model.forward_emission),
            leakage: leakage(model.emitter_leakage, model.emitter_leakage_emission),
            gain: model.forward_gain * gain_growth,
            early: inverse(model.reverse_early),
            knee: inverse(multiple * model.forward_knee),
            layer: layer(model.emitter_capacitance, model.emitter_potential, model.emitter_grading),
            transit: model.forward_transit,
        },
        collector: Side {
            diffusion: diffusion(model.reverse_emission),
            leakage: leakage(model.collector_leakage, model.collector_leakage_emission),
            gain: model.reverse_gain * gain_growth,
            early: inverse(model.forward_early),
            knee: inverse(multiple * model.reverse_knee),
            layer: collector_layer.scaled(inner_share),
            transit: model.reverse_transit,
        },
        knee_exponent: model.knee_exponent,
        transit_growth: [model.transit_growth, inverse(1.44 * model.transit_voltage), multiple * model.transit_current],
        base: (most > 0.0 && least != most).then_some([most, least, multiple * model.base_knee]),
        leak: setting.gmin,
    };

    let (outer_base, substrate) = (part.pins[1], part.pins[3]);
    let c = inside.behind(part.pins[0], resistance(model.collector, model.collector_drift), "collector");
    let b = if law.base.is_some() {
        inside.node_behind(outer_base, "base")
    } else {
        inside.behind(outer_base, most, "base")
    };
    let e = inside.behind(part.pins[2], resistance(model.emitter, model.emitter_drift), "emitter");
    let (be, bc) = (setting.pair(b, e), setting.pair(b, c));
    let mut controls = vec![Control::Voltage(be), Control::Voltage(bc)];
    let mut flows = vec![
        Flow::Current(setting.pair(c, e)),
        Flow::Current(be),
        Flow::Charge(be, law.emitter.scale()),
        Flow::Charge(bc, law.collector.scale()),
    ];
    controls.extend(law.base.map(|_| Control::Voltage([outer_base, b])));
    flows.extend(law.base.map(|_| Flow::Current([outer_base, b])));
    let start = if part.starts_off { 0.0 } else { law.emitter.diffusion.critical };
    inside.law(law, &controls, &flows, Some([start, 0.0, 0.0, 0.0]));

    let charge_only = |layer: Depletion, leak: f64| {
        Diode::plain(Exponential::new(0.0, heat.thermal()), [layer, Depletion::default()], leak)
    };
    if inner_share < 1.0 && model.collector_capacitance > 0.0 {
        charge_only(collector_layer.scaled(1.0 - inner_share), 0.0).add(inside, setting.pair(outer_base, c), None);
    }
    let is_vertical = model.layout > 0.0 || (model.layout == 0.0 && part.polarity == Polarity::N);
    let pair = if is_vertical { setting.pair(substrate, c) } else { setting.pair(b, substrate) };
    if model.substrate_capacitance > 0.0 {
        let layer = Depletion::new(
            multiple * model.substrate_capacitance,
            model.substrate_potential,
            model.substrate_grading,
            0.0,
            heat,
        );
        charge_only(layer, setting.gmin).add(inside, pair, None);
    } else if setting.gmin > 0.0 {
        inside.part(Part::Resistor { a: pair[0], b: pair[1], value: Ohms(setting.gmin.recip()) });
    }
}

impl Bipolar {
    /// The base resistance falls as the base fills with charge, or as its current crowds.
    fn base_resistance([most, least, knee]: [f64; 3], base_charge: Sloped, current: Sloped) -> Sloped {
        if knee == 0.0 {
            return Sloped::from(most - least) / base_charge + least;
        }
        let crowding = (current / knee).at_least(1e-9);
        let z = ((crowding * 14.590_25 + 1.0).sqrt() - 1.0) / (crowding.sqrt() * 2.4317);
        let tangent = z.through((z.value.tan(), 1.0 + z.value.tan().powi(2)));
        (tangent - z) / (z * tangent.squared()) * (3.0 * (most - least)) + least
    }
}

impl Law for Bipolar {
    fn evaluate(&self, controls: Controls, outputs: &mut [Sloped; MOST_OUTPUTS]) -> Controls {
        let ([vbe, vbc, across_base, _], Self { emitter, collector, .. }) = (Sloped::controls(controls), self);
        let (forward, reverse) = (emitter.diffusion.current(vbe), collector.diffusion.current(vbc));
        // The base's charge over that at rest: narrowed by the Early effect, and swollen by high injection.
        let narrowing = (-vbc * collector.early - vbe * emitter.early + 1.0).at_least(1e-3);
        let injection = ((forward * emitter.knee + reverse * collector.knee) * 4.0 + 1.0).at_least(1e-9);
        let base_charge = (injection.powf(self.knee_exponent) + 1.0) / (narrowing * 2.0);
        let to_emitter = forward / emitter.gain + emitter.leakage.current(vbe) + vbe * self.leak;
        let to_collector = reverse / collector.gain + collector.leakage.current(vbc) + vbc * self.leak;
        outputs[0] = (forward - reverse) / base_charge - to_collector;
        outputs[1] = to_emitter + to_collector;
        let mut reach = [emitter.reach(vbe.value), collector.reach(vbc.value), f64::INFINITY, 0.0];
        if emitter.scale() > 0.0 {
            let [growth, per_volt, knee] = self.transit_growth;
            let mut in_transit = if vbe.value > 0.0 { forward / base_charge } else { forward };
            if growth > 0.0 && forward.value > 0.0 {
                in_transit =
                    in_transit * ((vbc * per_volt).exp() * (forward / (forward + knee)).squared() * growth + 1.0);
                reach[1] = reach[1].min(REACH / per_volt);
            }
            outputs[2] = (in_transit * emitter.transit + emitter.layer.charge(vbe)) / emitter.scale();
        }
        if collector.scale() > 0.0 {
            outputs[3] = (reverse * collector.transit + collector.layer.charge(vbc)) / collector.scale();
        }
        if let Some(base) = self.base {
            outputs[4] = across_base / Self::base_resistance(base, base_charge, outputs[1]).at_least(1e-6);
            reach[2] = REACH * across_base.value.abs().max(0.1);
        }
        reach
    }

    fn limit(&self, old: Controls, new: Controls) -> Controls {
        [self.emitter.diffusion.limit(old[0], new[0]), self.collector.diffusion.limit(old[1], new[1]), new[2], 0.0]
    }
}

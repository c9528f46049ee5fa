//! JFETs and MOSFETs: a channel, two diodes, and their resistances and capacitances.

use super::channel::{Channel, GateCapacitance, Level, Terminal};
use super::diode::Diode;
use super::junction::{Depletion, Exponential};
use super::setting::Setting;
use crate::base::Farads;
use crate::netlist::{Geometry, JfetModel, MosfetModel, Part};
use crate::sim::mna::primitives::{Control, Flow, Inside};

pub(super) fn add_jfet(inside: &mut Inside, setting: &Setting, model: &JfetModel) {
    let (part, heat, multiple) = (setting.part, setting.heat(model.nominal), setting.part.multiple);
    let drain = inside.behind(part.pins[0], model.drain / multiple, "drain");
    let (gate, source) = (part.pins[1], inside.behind(part.pins[2], model.source / multiple, "source"));
    let channel = Channel {
        threshold: model.threshold + model.threshold_drift * heat.rise(),
        gain: 2.0 * multiple * model.transconductance * 1.01f64.powf(model.transconductance_drift * heat.rise()),
        body_effect: 0.0,
        surface_potential: 1.0,
        level: Level::One { modulation: model.modulation },
    };
    let (controls, start) = (
        [gate, drain].map(|node| Control::Voltage(setting.pair(node, source))),
        if part.starts_off { 0.0 } else { -1.0 },
    );
    inside.law(channel, &controls, &[Flow::Current(setting.pair(drain, source))], Some([start, 0.0, 0.0, 0.0]));
    let saturation = multiple * model.saturation * heat.saturation_growth(model.gap, model.saturation_exponent).exp();
    for (end, farads) in [(source, model.source_capacitance), (drain, model.drain_capacitance)] {
        let layers =
            [Depletion::new(multiple * farads, model.potential, 0.5, model.linear_above, heat), Depletion::default()];
        let diode = Diode::plain(Exponential::new(saturation, heat.thermal()), layers, setting.gmin);
        diode.add(inside, setting.pair(gate, end), Some(start));
    }
}

pub(super) fn add_mosfet(inside: &mut Inside, setting: &Setting, model: &MosfetModel, sizes: &Geometry) {
    let (part, heat, multiple) = (setting.part, setting.heat(model.nominal), setting.part.multiple);
    let either = |own: f64, otherwise: f64| if own > 0.0 { own } else { otherwise };
    let drain = inside.behind(part.pins[0], either(model.drain, model.sheet * sizes.drain_squares) / multiple, "drain");
    let source =
        inside.behind(part.pins[2], either(model.source, model.sheet * sizes.source_squares) / multiple, "source");
    let (gate, bulk) = (part.pins[1], part.pins[3]);
    let (length, width, sign) = (sizes.length - 2.0 * model.diffusion, multiple * sizes.width, part.polarity.sign());
    let (potential, nominal) = (heat.potential(model.surface_potential), model.surface_potential);
    let channel = Channel {
        threshold: sign * (model.threshold + heat.gap_loss() / 2.0)
            + (potential - nominal) / 2.0
            + model.body_effect * (potential.sqrt() - nominal.sqrt()),
        gain: model.transconductance * heat.ratio().powf(-1.5) * width / length,
        body_effect: model.body_effect,
        surface_potential: potential,
        level: match model.level {
            3.0 => Level::Three { mobility_loss: model.mobility_loss },
            _ => Level::One { modulation: model.modulation },
        },
    };
    let [vgs, vds, vbs] = [gate, drain, bulk].map(|node| Control::Voltage(setting.pair(node, source)));
    let start = if part.starts_off { [0.0; 4] } else { [channel.threshold, 0.0, -1.0, 0.0] };
    inside.law(channel, &[vgs, vds, vbs], &[Flow::Current(setting.pair(drain, source))], Some(start));

    let has_areas = sizes.drain_area > 0.0 && sizes.source_area > 0.0;
    for (end, own, area, perimeter) in [
        (drain, model.drain_capacitance, sizes.drain_area, sizes.drain_perimeter),
        (source, model.source_capacitance, sizes.source_area, sizes.source_perimeter),
    ] {
        let saturation = either(if has_areas { model.saturation_density * area } else { 0.0 }, model.saturation);
        let forward = Exponential::new(multiple * saturation * heat.bulk_growth().exp(), heat.thermal());
        let layers = [
            (either(own, model.bottom_capacitance * area), model.bottom_grading),
            (model.side_capacitance * perimeter, model.side_grading),
        ]
        .map(|(farads, grading)| Depletion::new(multiple * farads, model.potential, grading, model.linear_above, heat));
        Diode::plain(forward, layers, setting.gmin).add(inside, setting.pair(bulk, end), Some(start[2]));
    }
    let oxide = model.oxide_capacitance() * width * length;
    for (terminal, end, overlap) in [
        (Terminal::Source, source, model.source_overlap * width),
        (Terminal::Drain, drain, model.drain_overlap * width),
        (Terminal::Bulk, bulk, model.bulk_overlap * length * multiple),
    ] {
        if overlap > 0.0 {
            inside.part(Part::Capacitor { a: gate, b: end, value: Farads(overlap), initial: None });
        }
        if oxide > 0.0 && gate != end {
            let controls = [vgs, vds, vbs, Control::Displacement([gate, end], oxide)];
            inside.law(GateCapacitance(channel, terminal), &controls, &[Flow::Current([gate, end])], None);
        }
    }
}

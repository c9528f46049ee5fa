//! The lines that are written beside a part. A subcircuit's parameters go by their names in the deck.

use crate::base::Volts;
use crate::compile::Circuit;
use crate::hardware::Kind;
use crate::netlist::{DeviceModel, Part, Stimulus};

pub(super) fn lines(circuit: &Circuit, part: &Part) -> Vec<String> {
    match part {
        Part::Resistor { value, .. } => vec![value.to_string()],
        Part::Capacitor { value, .. } => vec![value.to_string()],
        Part::Inductor { value, .. } => vec![value.to_string()],
        Part::Source { stimulus, .. } => of_source(stimulus),
        Part::Device(device) => {
            Kind::label(circuit, part).map(str::to_owned).into_iter().chain(parameters(&device.model)).collect()
        }
        Part::Controlled { .. }
        | Part::Behavioural { .. }
        | Part::Switch { .. }
        | Part::Semiconductor(_)
        | Part::Coupling { .. } => Vec::new(),
    }
}

fn of_source(stimulus: &Stimulus) -> Vec<String> {
    match stimulus {
        Stimulus::Dc(level) => vec![Volts(*level).to_string()],
        Stimulus::Pulse(pulse) => vec![
            format!("{} to {}", Volts(pulse.rest), Volts(pulse.pulsed)),
            format!("delay {}", pulse.delay),
            format!("width {}", pulse.width),
            format!("period {}", pulse.period),
        ],
        Stimulus::Pwl(corners) => corners.iter().map(|&(time, level)| format!("{} at {time}", Volts(level))).collect(),
        Stimulus::Sine { amplitude, frequency, .. } => vec![format!("{} at {frequency}", Volts(*amplitude))],
    }
}

fn parameters(model: &DeviceModel) -> Vec<String> {
    let levels = |low: Volts, high: Volts| format!("vlo={low} vhi={high}");
    match *model {
        DeviceModel::IdealOpAmp { .. }
        | DeviceModel::OpAmp { .. }
        | DeviceModel::Or { .. }
        | DeviceModel::SlowOr { .. }
        | DeviceModel::Gate { .. }
        | DeviceModel::Section(_) => Vec::new(),
        DeviceModel::Comparator { vlo, vhi, .. }
        | DeviceModel::Latch { vlo, vhi, .. }
        | DeviceModel::Clamp { vlo, vhi, .. } => vec![levels(vlo, vhi)],
        DeviceModel::Schmitt { vlo, vhi, vhyst, .. } => vec![levels(vlo, vhi), format!("vhyst={vhyst}")],
        DeviceModel::SlowGate { ron, .. } => vec![format!("ron={ron}")],
        DeviceModel::Brake { vrail, .. } => vec![format!("vrail={vrail}")],
        DeviceModel::Sigmoid { vlo, vhi, vwidth } => vec![levels(vlo, vhi), format!("vwidth={vwidth}")],
        DeviceModel::Noise { vhot, vcold, steps, .. } => {
            vec![format!("vhot={vhot}"), format!("vcold={vcold}"), format!("steps={steps}")]
        }
        DeviceModel::Multiplier { vscale } => vec![format!("vscale={vscale}")],
    }
}

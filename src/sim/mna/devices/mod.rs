//! Each of a netlist's parts as primitives. The equations of diodes and transistors are SPICE's, and the tests
//! hold them to ngspice.

mod bipolar;
mod channel;
mod diode;
mod fet;
mod heat;
mod junction;
mod setting;
mod switch;

use super::primitives::{Inside, Primitives};
use crate::base::{Error, Result, quoted};
use crate::netlist::{Action, Netlist, Part, SemiconductorModel, lower};
use setting::Setting;

pub(super) fn primitives(netlist: &Netlist) -> Result<Primitives> {
    let (mut all, gmin) = (Primitives::new(netlist), netlist.analysis.gmin());
    for (id, part) in netlist.parts() {
        let name = netlist.part_name(id);
        let inside = &mut Inside { all: &mut all, id, name };
        match part {
            Part::Device(device) => {
                let body = lower(device, inside.all.next_node()).map_err(|error| {
                    Error::input(format!("{} cannot be simulated: {}", quoted(name), error.message()))
                })?;
                for inner in &body.inner {
                    inside.node(inner);
                }
                body.parts.into_iter().for_each(|part| inside.part(part));
            }
            Part::Semiconductor(part) => {
                let setting = &Setting { part, gmin };
                match &part.model {
                    SemiconductorModel::Diode(model) => diode::add(inside, setting, model),
                    SemiconductorModel::Bipolar(model) => bipolar::add(inside, setting, model),
                    SemiconductorModel::Jfet(model) => fet::add_jfet(inside, setting, model),
                    SemiconductorModel::Mosfet(model, geometry) => fet::add_mosfet(inside, setting, model, geometry),
                }
            }
            &Part::Switch { a, b, plus, minus, ref model } => match model.action {
                Action::Gradual { span } => switch::add(inside, [a, b], [plus, minus], model, span),
                Action::Snap { .. } => inside.part(part.clone()),
            },
            _ => inside.part(part.clone()),
        }
    }
    Ok(all)
}

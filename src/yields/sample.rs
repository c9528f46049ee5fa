//! One sampled board: the nominal netlist with each part drawn from its spread.
//!
//! A draw depends on the seed, the board's number and the part's name alone. So a board keeps its parts when
//! `ascent` reprograms it, and a wider tolerance stretches the same errors.

use super::spread::Spread;
use crate::base::{Limit, Limits, Random, Result, Seconds, Stream, Volts, fraction, normal, random, significant};
use crate::blocks::Term;
use crate::compile::Circuit;
use crate::netlist::{DeviceModel, Netlist, Output, Part, PartId, Section, Stimulus};

/// Makers reject parts whose offset is beyond about this many standard deviations.
const REJECTED: f64 = 3.0;
/// Noise takes a new value this far into each time constant, clear of every clock edge, and within this long.
const NOISE_PHASE: f64 = 0.25;
const NOISE_EDGE: f64 = 2e-4;

/// What is drawn for a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    Resistance,
    Capacitance,
    Offset,
    Noise,
}

impl Effect {
    pub(super) const ALL: [Self; 4] = [Self::Resistance, Self::Capacitance, Self::Offset, Self::Noise];
}

/// Whether the parts of this term have this effect.
pub(super) type Selection<'a> = &'a (dyn Fn(Effect, Term) -> bool + Sync);

#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub(super) spread: Spread,
    pub(super) seed: u64,
    /// From 1.
    pub(super) board: u64,
    pub(super) tau: Seconds,
    pub(super) selection: Selection<'a>,
}

fn decides(model: &DeviceModel) -> bool {
    matches!(model, DeviceModel::Comparator { .. } | DeviceModel::Schmitt { .. } | DeviceModel::Sigmoid { .. })
}

impl Spread {
    /// The size of an effect on a part: a share, or volts. None where it does not apply.
    pub(super) fn size(&self, effect: Effect, part: &Part) -> Option<f64> {
        match (effect, part) {
            (Effect::Resistance, Part::Resistor { .. }) => Some(self.tolerance.fraction()),
            (Effect::Capacitance, Part::Capacitor { .. }) => Some(self.capacitor_tolerance.fraction()),
            (Effect::Offset, Part::Device(device)) => match *device.model {
                DeviceModel::IdealOpAmp { .. }
                | DeviceModel::OpAmp { .. }
                | DeviceModel::Sigmoid { .. }
                | DeviceModel::Section(Section::RailOpAmp { .. }) => Some(self.opamp_offset.0),
                DeviceModel::Comparator { .. }
                | DeviceModel::Schmitt { .. }
                | DeviceModel::Section(Section::OpenComparator { .. }) => Some(self.comparator_offset.0),
                DeviceModel::Or { .. }
                | DeviceModel::SlowOr { .. }
                | DeviceModel::Gate { .. }
                | DeviceModel::SlowGate { .. }
                | DeviceModel::Latch { .. }
                | DeviceModel::Clamp { .. }
                | DeviceModel::Brake { .. }
                | DeviceModel::Multiplier { .. }
                | DeviceModel::Noise { .. }
                | DeviceModel::Section(_) => None,
            },
            (Effect::Noise, Part::Device(device)) if decides(&device.model) => Some(self.noise.0),
            (_, _) => None,
        }
    }

    /// Refuses noise whose sources, over so many time constants, would not fit.
    pub(super) fn check_size(&self, circuit: &Circuit, length: f64, limits: &Limits) -> Result<()> {
        let is_noisy = |(_, part): &(PartId, &Part)| self.size(Effect::Noise, part).is_some_and(|volts| volts > 0.0);
        let sources = circuit.netlist.parts().filter(is_noisy).count();
        let bytes = sources as f64 * length * 100.0 * crate::base::parallel::threads() as f64;
        limits.check(Limit::Memory, bytes as u64, "noise for so many time constants would need about")
    }
}

impl Sample<'_> {
    fn random(&self, effect: Effect, name: &str) -> Random {
        // FNV-1a, which unlike the standard library's hashes stays the same between releases.
        let bytes = [self.seed, self.board].into_iter().flat_map(u64::to_le_bytes).chain([effect as u8]);
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        random::seeded(bytes.chain(name.bytes()).fold(0xcbf2_9ce4_8422_2325, step), Stream::Board)
    }

    pub(super) fn apply(&self, circuit: &mut Circuit) {
        let terms: Vec<Term> = circuit.netlist.parts().map(|(id, _)| circuit.role(id).term).collect();
        self.draw(&mut circuit.netlist, |effect, id| (self.selection)(effect, terms[id.index()]));
    }

    pub(super) fn draw(&self, netlist: &mut Netlist, is_selected: impl Fn(Effect, PartId) -> bool) {
        let count = netlist.part_count();
        for id in (0..count as u32).map(PartId) {
            for effect in Effect::ALL {
                let name = netlist.part_name(id);
                let size = self.spread.size(effect, netlist.part(id)).filter(|_| is_selected(effect, id));
                let Some(size) = size else { continue };
                let mut random = self.random(effect, name);
                let series = match effect {
                    Effect::Resistance | Effect::Capacitance if size == 0.0 => None,
                    Effect::Resistance | Effect::Capacitance => {
                        scale(netlist.part_mut(id), 1.0 + size * (2.0 * fraction(&mut random) - 1.0));
                        None
                    }
                    Effect::Offset => {
                        let within = std::iter::repeat_with(|| normal(&mut random)).find(|z| z.abs() <= REJECTED);
                        let offset = Volts(significant(size * within.unwrap_or(0.0), 5));
                        (!set_offset(netlist.part_mut(id), offset) && size > 0.0)
                            .then_some(("os", Stimulus::Dc(offset.0)))
                    }
                    Effect::Noise => (size > 0.0).then(|| ("noise", self.noise(netlist, size, &mut random))),
                };
                if let Some((prefix, stimulus)) = series {
                    if netlist.part_count() == count {
                        netlist.note("");
                        netlist.note("---- This board's offsets and noise, each in series with an input of the part that ends its name");
                    }
                    insert(netlist, id, prefix, stimulus);
                }
            }
        }
    }

    /// One value for each time constant, with edges so steep that the event engine takes them as jumps.
    fn noise(&self, netlist: &Netlist, rms: f64, random: &mut Random) -> Stimulus {
        let mut level = rms * normal(random);
        let mut points = vec![(Seconds(0.0), level)];
        for step in 0..(netlist.analysis.stop.0 / self.tau.0).ceil() as u64 {
            let time = step as f64 + NOISE_PHASE;
            points.push((Seconds(time * self.tau.0), level));
            level = rms * normal(random);
            points.push((Seconds((time + NOISE_EDGE) * self.tau.0), level));
        }
        Stimulus::Pwl(points)
    }
}

fn scale(part: &mut Part, factor: f64) {
    if let Part::Resistor { value, .. } = part {
        value.0 = significant(value.0 * factor, 8);
    } else if let Part::Capacitor { value, .. } = part {
        value.0 = significant(value.0 * factor, 8);
    }
}

/// Returns whether the part's model has an offset of its own.
fn set_offset(part: &mut Part, offset: Volts) -> bool {
    let Part::Device(device) = part else { return false };
    let (DeviceModel::OpAmp { vos, .. }
    | DeviceModel::Schmitt { vos, .. }
    | DeviceModel::Section(Section::RailOpAmp { vos, .. } | Section::OpenComparator { vos, .. })) =
        std::sync::Arc::make_mut(&mut device.model)
    else {
        return false;
    };
    *vos = offset;
    true
}

/// Puts a source in series with the input that is tied to a reference: a comparator's minus, or an op-amp's plus.
fn insert(netlist: &mut Netlist, id: PartId, prefix: &str, stimulus: Stimulus) {
    let name = format!("{prefix}_{}", netlist.part_name(id));
    let a = netlist.node(&name);
    let Part::Device(device) = netlist.part_mut(id) else { return };
    let b = std::mem::replace(&mut device.pins[usize::from(decides(&device.model))], a);
    netlist.add(format_args!("v{name}"), Part::Source { a, b, output: Output::Voltage, stimulus: Box::new(stimulus) });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Ohms;
    use crate::base::Percent;

    fn board(board: u64, names: impl Iterator<Item = usize>) -> Vec<f64> {
        let mut netlist = Netlist::new("");
        let (a, b) = (netlist.node("a"), netlist.node("b"));
        for name in names {
            netlist.add(format_args!("r{name}"), Part::Resistor { a, b, value: Ohms(1.0) });
        }
        let (tolerance, none) = (Percent(10.0), Volts(0.0));
        let spread = Spread {
            tolerance,
            capacitor_tolerance: tolerance,
            opamp_offset: none,
            comparator_offset: none,
            noise: none,
        };
        Sample { spread, seed: 1, board, tau: Seconds(1.0), selection: &|_, _| true }.draw(&mut netlist, |_, _| true);
        let error =
            |(_, part): (PartId, &Part)| if let Part::Resistor { value, .. } = part { value.0 - 1.0 } else { f64::NAN };
        netlist.parts().map(error).collect()
    }

    #[test]
    fn errors_are_uniform_and_independent_between_parts_and_boards() {
        let (first, second) = (board(1, 0..20_000), board(2, 0..20_000));
        let mean_product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / b.len() as f64;
        let variance = 0.1 * 0.1 / 3.0;
        assert!(first.iter().all(|error| error.abs() <= 0.1));
        assert!((first.iter().sum::<f64>() / 20_000.0).abs() < 0.002);
        assert!((mean_product(&first, &first) / variance - 1.0).abs() < 0.03);
        assert!(mean_product(&first, &second).abs() < 0.03 * variance);
        assert!(mean_product(&first, &first[1..]).abs() < 0.03 * variance);
    }

    #[test]
    fn a_part_keeps_its_error_whatever_else_is_on_the_board() {
        assert_eq!(board(3, 0..10)[5..], board(3, 5..10));
    }
}

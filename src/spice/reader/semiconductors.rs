//! D, Q, J and M cards, with their models.

use smallvec::SmallVec;

use super::Reader;
use super::settings::{Settings, bounded};
use super::sizes::Sizes;
use super::words::{Words, beyond_scope};
use crate::base::{Error, Result, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{
    BipolarModel, Bounds, DiodeModel, Geometry, MosfetModel, NodeId, Part, Polarity, Semiconductor, SemiconductorModel,
};

/// Parameters from which SPICE works out others, or that make a level 3 channel short.
const PROCESS: [&str; 7] = ["nsub", "nss", "nfs", "xj", "eta", "vmax", "delta"];

const KINDS: [&str; 8] = ["d", "npn", "pnp", "lpnp", "njf", "pjf", "nmos", "pmos"];

impl<'a> Reader<'a> {
    pub(super) fn semiconductor(&mut self, letter: u8, mut words: Words<'a>) -> Result<Part> {
        let (count, kinds) = match letter {
            b'd' => (2, &KINDS[..1]),
            b'q' => (3, &KINDS[1..4]),
            b'j' => (3, &KINDS[4..6]),
            _ => (4, &KINDS[6..]),
        };
        let level = self.level(letter, words.skip(count.min(3)))?;
        if let Some(model) =
            { words }.nth(count - 1).filter(|&word| self.find_model(word).is_some() && words.count() == count)
        {
            return Err(Error::input(format!(
                "this part has {count} nodes, and the line gives {} before {}",
                count - 1,
                quoted(model)
            ))
            .remedy(if letter == b'm' {
                "give drain, gate, source and bulk"
            } else {
                "add the missing node"
            }));
        }
        let mut pins = (0..count).map(|_| self.node(words.need("a node")?)).collect::<Result<SmallVec<_>>>()?;
        let mut name = words.need("the model's name")?;
        if letter == b'q' {
            let has_substrate =
                self.find_model(name).is_none() && words.peek().is_some_and(|next| self.find_model(next).is_some());
            // PSpice puts a substrate's name in square brackets.
            pins.push(if has_substrate { self.node(name.trim_matches(['[', ']']))? } else { NodeId::GROUND });
            name = if has_substrate { words.need("the model's name")? } else { name };
        }
        let mut card = self.model(name, kinds)?;
        let area = if words.peek() == Some("off") || letter == b'm' { None } else { words.positional() };
        let area = area.map(|area| bounded("area", self.value(area)?, Bounds::Positive)).transpose()?;
        let mut part = Settings::of_part(words);
        let area = self.take(&mut part, &["area"], Bounds::Positive)?.or(area).unwrap_or(1.0);
        let multiple = area * self.multiple(&mut part)?;
        if !(1e-30..1e30).contains(&multiple) {
            return Err(Error::input(format!("an area of {multiple:e} is out of range")).remedy("check the exponents"));
        }
        card.flag("level");
        let model = match letter {
            b'd' => self.diode(name, &mut card, area)?,
            b'q' => self.bipolar(&mut card)?,
            b'j' => SemiconductorModel::Jfet(self.fill(&mut card, |_| None)?),
            _ => self.mosfet(name, level, &mut card, &mut part)?,
        };
        let polarity = if card.kind.starts_with(['p', 'l']) { Polarity::P } else { Polarity::N };
        let temperature = self.part_temperature(&mut part, &mut card, true)?;
        let starts_off = part.flag("off");
        if part.flag("ic") && self.netlist.analysis.use_initial {
            self.warn("IC= on a diode or a transistor was ignored; .ic sets its nodes".to_owned());
        }
        self.pass_over(card)?;
        part.finish()?;
        Ok(Part::Semiconductor(Box::new(Semiconductor { pins, model, polarity, multiple, temperature, starts_off })))
    }

    /// Looks ahead for the model, since the families that hopamp lacks have other numbers of pins.
    fn level(&mut self, letter: u8, words: impl Iterator<Item = &'a str>) -> Result<f64> {
        for name in words.take(5) {
            let Some((_, card)) = self.find_model(name) else {
                if letter == b'm' && ["0", "1"].iter().any(|bin| self.find_model(&format!("{name}.{bin}")).is_some()) {
                    return Err(beyond_scope(format!("{} is a set of BSIM models for several sizes", quoted(name))));
                }
                continue;
            };
            let kind = Words::new(self.cards.text(card)).nth(2).unwrap_or_default();
            if kind == "vdmos" {
                return Err(beyond_scope(format!("{} is a VDMOS model", quoted(name))));
            }
            let Ok(mut card) = self.model(name, &KINDS) else { continue };
            let level = self.take(&mut card, &["level"], Bounds::Any)?.unwrap_or(1.0);
            let family = match (letter, level) {
                (_, 1.0) | (b'm', 3.0) => return Ok(level),
                (b'm', 4.0 | 5.0 | 7.0 | 8.0 | 10.0 | 14.0 | 49.0 | 54.0..=58.0) => "BSIM",
                (b'q', 4.0 | 9.0) => "VBIC",
                _ => card.kind,
            };
            return Err(beyond_scope(format!("{} is a {family} model of level {level}", quoted(name))));
        }
        Ok(1.0)
    }

    fn diode(&mut self, name: &str, card: &mut Settings<'a>, area: f64) -> Result<SemiconductorModel> {
        if ["ron", "roff", "vfwd", "vrev"].iter().any(|key| card.has(key)) {
            return Err(Error::input(format!("{} is LTspice's idealised diode", quoted(name)))
                .remedy("give IS, N and RS in the place of Ron, Roff and Vfwd"));
        }
        let mut model: DiodeModel = self.fill(card, |_| None)?;
        // In ngspice, it does not grow with the area.
        model.breakdown_current = bounded("ibv", model.breakdown_current / area, Bounds::Any)?;
        Ok(SemiconductorModel::Diode(model))
    }

    fn bipolar(&mut self, card: &mut Settings<'a>) -> Result<SemiconductorModel> {
        let mut model: BipolarModel = self.fill(card, |_| None)?;
        // SPICE 2 gave the leakages as multiples of IS.
        for (key, leakage) in [("c2", &mut model.emitter_leakage), ("c4", &mut model.collector_leakage)] {
            if let Some(multiple) = self.take(card, &[key], Bounds::NotNegative)?.filter(|_| *leakage == 0.0) {
                *leakage = bounded(key, multiple * model.saturation, Bounds::Any)?;
            }
        }
        Ok(SemiconductorModel::Bipolar(model))
    }

    fn mosfet(
        &mut self,
        name: &str,
        level: f64,
        card: &mut Settings<'a>,
        part: &mut Settings<'a>,
    ) -> Result<SemiconductorModel> {
        let is_complete = level == 1.0 && ["vto", "gamma", "phi"].iter().all(|key| card.has(key));
        for key in if level == 1.0 { &PROCESS[..2] } else { &PROCESS } {
            let heeded = level == 3.0 || card.has("tox");
            if self.take(card, &[key], Bounds::Any)?.is_some_and(|value| value != 0.0) && heeded && !is_complete {
                return Err(beyond_scope(format!("{} is a level {level} MOSFET with `{key}`", quoted(name))));
            }
        }
        let sizes = [self.take(card, &["l"], Bounds::Positive)?, self.take(card, &["w"], Bounds::Positive)?];
        let Sizes { scale, length, width } = self.sizes;
        let drawn: Geometry = self.fill(part, |key| match key {
            "l" => sizes[0].or(length),
            "w" => sizes[1].or(width),
            _ => None,
        })?;
        let scale = scale.unwrap_or(1.0);
        let geometry = Geometry {
            length: bounded("l", scale * drawn.length, Bounds::Positive)?,
            width: bounded("w", scale * drawn.width, Bounds::Positive)?,
            drain_area: bounded("ad", scale * scale * drawn.drain_area, Bounds::Any)?,
            source_area: bounded("as", scale * scale * drawn.source_area, Bounds::Any)?,
            drain_perimeter: bounded("pd", scale * drawn.drain_perimeter, Bounds::Any)?,
            source_perimeter: bounded("ps", scale * drawn.source_perimeter, Bounds::Any)?,
            ..drawn
        };
        let (has_gain, mobility) = (card.has("kp"), self.take(card, &["uo", "u0"], Bounds::Positive)?);
        let mut model: MosfetModel = self.fill(card, |key| match key {
            "level" => Some(level),
            "tox" if level == 3.0 => Some(1e-7),
            "mjsw" if level == 3.0 => Some(0.33),
            _ => None,
        })?;
        if !has_gain && model.oxide > 0.0 {
            // The mobility is in cm²/Vs.
            model.transconductance =
                bounded("kp", mobility.unwrap_or(600.0) * 1e-4 * model.oxide_capacitance(), Bounds::Any)?;
        }
        if geometry.length <= 2.0 * model.diffusion {
            return Err(Error::input("this MOSFET has no channel").remedy("give an L above twice the model's LD"));
        }
        Ok(SemiconductorModel::Mosfet(model, geometry))
    }
}

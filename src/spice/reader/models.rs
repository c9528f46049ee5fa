//! `.model` cards of switches and diodes, with ngspice's defaults.

use super::Reader;
use super::words::{Words, unsupported};
use crate::base::{Amperes, Error, Farads, Ohms, Result, Seconds, Volts, quoted};
use crate::netlist::{DiodeModel, SwitchModel};

/// The values that a parameter may take.
#[derive(Clone, Copy)]
enum Range {
    Any,
    NotNegative,
    Positive,
    /// From 0 to 0.9; ngspice cuts off larger values.
    Share,
}

/// Diode parameters with no effect on a transient at 27 °C: temperature and noise terms, and ratings.
const INERT: [&str; 9] = ["eg", "xti", "kf", "af", "iave", "ipk", "vpk", "mfg", "type"];

impl<'a> Reader<'a> {
    pub(super) fn switch_model(&mut self, name: &str, starts_on: bool) -> Result<SwitchModel> {
        let parameters = [
            ("vt", 0.0, Range::Any),
            ("vh", 0.0, Range::NotNegative),
            ("ron", 1.0, Range::Positive),
            ("roff", 1e12, Range::Positive),
        ];
        let [vt, vh, ron, roff] = self.model(name, "sw", parameters)?;
        Ok(SwitchModel { threshold: Volts(vt), hysteresis: Volts(vh), on: Ohms(ron), off: Ohms(roff), starts_on })
    }

    pub(super) fn diode_model(&mut self, name: &str, area: f64) -> Result<DiodeModel> {
        if area <= 0.0 {
            return Err(Error::input(format!("the diode's area is {area}")).remedy("give an area above zero"));
        }
        let parameters = [
            ("is", 1e-14, Range::Positive),
            ("n", 1.0, Range::Positive),
            ("rs", 0.0, Range::NotNegative),
            ("bv", f64::INFINITY, Range::Positive),
            ("ibv", 1e-3, Range::Positive),
            ("cjo", 0.0, Range::NotNegative),
            ("vj", 1.0, Range::Positive),
            ("m", 0.5, Range::Share),
            ("fc", 0.5, Range::Share),
            ("tt", 0.0, Range::NotNegative),
        ];
        let [is, n, rs, bv, ibv, cjo, vj, m, fc, tt] = self.model(name, "d", parameters)?;
        if is * area == 0.0 || [is * area, rs / area, cjo * area].iter().any(|value| value.is_infinite()) {
            return Err(Error::input(format!("the diode's area of {area:e} puts `is`, `rs` or `cjo` out of range"))
                .remedy("check the exponents"));
        }
        Ok(DiodeModel {
            saturation: Amperes(is * area),
            emission: n,
            series: Ohms(rs / area),
            breakdown: bv.is_finite().then_some((Volts(bv), Amperes(ibv))),
            capacitance: Farads(cjo * area),
            potential: Volts(vj),
            grading: m,
            linear_above: fc,
            transit: Seconds(tt),
        })
    }

    /// The values of `parameters`, each given as its name, its default and its range.
    fn model<const N: usize>(
        &mut self,
        name: &str,
        kind: &str,
        parameters: [(&str, f64, Range); N],
    ) -> Result<[f64; N]> {
        let found = self.frames.iter().enumerate().rev().find_map(|(level, frame)| {
            self.outline.definitions[frame.definition].models.get(name).map(|&card| (level, card))
        });
        let (level, card) = found.ok_or_else(|| {
            Error::input(format!("there is no model {}", quoted(name))).remedy(format!("add `.model NAME {kind}(...)`"))
        })?;
        self.within(level, card, |reader| {
            let mut words = Words::new(reader.cards.text(card));
            words.nth(1);
            let given = words.need("the model's type")?;
            if given != kind {
                return Err(Error::input(format!(
                    "this model is of type {}, and its part needs `{kind}`",
                    quoted(given)
                )));
            }
            let mut values = parameters.map(|(_, default, _)| default);
            while let Some(key) = words.next() {
                words.eat("=");
                let text = words.need("a value")?;
                let key = if key == "cj0" { "cjo" } else { key };
                let Some(index) = parameters.iter().position(|parameter| parameter.0 == key) else {
                    if kind == "d" && INERT.contains(&key) {
                        continue;
                    }
                    let known = parameters.map(|parameter| parameter.0).join(", ");
                    return Err(unsupported(key).remedy(format!("the model's parameters are {known}")));
                };
                let value = reader.value(text)?;
                let (fits, range) = match parameters[index].2 {
                    Range::Any => (true, ""),
                    Range::NotNegative => (value >= 0.0, "zero or more"),
                    Range::Positive => (value > 0.0, "above zero"),
                    Range::Share => ((0.0..=0.9).contains(&value), "from 0 to 0.9"),
                };
                if !fits {
                    return Err(Error::input(format!("`{key}` is {value}, and must be {range}")));
                }
                values[index] = value;
            }
            Ok(values)
        })
    }
}

//! S and W cards, with their models.

use super::Reader;
use super::settings::{Settings, bounded};
use super::words::Words;
use crate::base::{Error, Ohms, Result, Volts};
use crate::netlist::formula::Scope;
use crate::netlist::{Action, Bounds, Expr, Idiom, NodeId, Op, Output, Part, SwitchModel};

/// A W switch is an S switch on a node at so many volts for each ampere.
const TRANSRESISTANCE: f64 = 1e3;

impl<'a> Reader<'a> {
    pub(super) fn switch(&mut self, name: &str, mut words: Words<'a>) -> Result<Part> {
        let (a, b) = self.pair(&mut words)?;
        let by_voltage = name.starts_with('s');
        let (plus, minus) = if by_voltage { self.pair(&mut words)? } else { self.transducer(name, &mut words)? };
        let kinds = if by_voltage { ["sw", "vswitch"] } else { ["csw", "iswitch"] };
        let mut card = self.model(words.need("the model's name")?, &kinds)?;
        let flag = if words.eat("off") { Some(false) } else { words.eat("on").then_some(true) };
        words.finish()?;
        let model = self.switch_model(&mut card, by_voltage, flag)?;
        self.pass_over(card)?;
        Ok(Part::Switch { a, b, plus, minus, model: Box::new(model) })
    }

    fn transducer(&mut self, name: &str, words: &mut Words<'a>) -> Result<(NodeId, NodeId)> {
        let current = Expr::from(Op::Current(self.part(words.need("the controlling source")?)?));
        let name = format!("{name}.control");
        let (a, b) = (self.hidden_node(&name)?, NodeId::GROUND);
        self.add(
            &name,
            Part::Behavioural { a, b, output: Output::Voltage, value: Box::new(current * TRANSRESISTANCE) },
        );
        Ok((a, b))
    }

    fn switch_model(&mut self, card: &mut Settings<'a>, by_voltage: bool, flag: Option<bool>) -> Result<SwitchModel> {
        let (keys, scale) = if by_voltage {
            (["vt", "vh", "von", "voff"], 1.0)
        } else {
            (["it", "ih", "ion", "ioff"], TRANSRESISTANCE)
        };
        let mut levels = [None; 4];
        for (level, key) in levels.iter_mut().zip(keys) {
            *level = self
                .take(card, &[key], Bounds::Any)?
                .map(|value| bounded(key, value * scale, Bounds::Any))
                .transpose()?;
        }
        let [threshold, hysteresis, closed, open] = levels;
        let is_pspice = card.kind.ends_with("switch");
        let on = Ohms(self.take(card, &["ron"], Bounds::Positive)?.unwrap_or(1.0));
        let off = Ohms(self.take(card, &["roff"], Bounds::Positive)?.unwrap_or(if is_pspice { 1e6 } else { 1e12 }));
        let gradual = |threshold: f64, span: f64| {
            if !(1e-30..1e30).contains(&span.abs()) {
                return Err(Error::input(format!("the switch's `{}` and `{}` are {span:e} apart", keys[2], keys[3]))
                    .remedy("give two different levels"));
            }
            Ok(SwitchModel { threshold: Volts(threshold), on, off, action: Action::Gradual { span: Volts(span) } })
        };
        if threshold.or(hysteresis).is_none() && (is_pspice || closed.or(open).is_some()) {
            let (closed, open) = (closed.unwrap_or(1.0), open.unwrap_or(0.0));
            return gradual(closed / 2.0 + open / 2.0, closed - open);
        }
        let (threshold, hysteresis) = (threshold.unwrap_or(0.0), hysteresis.unwrap_or(0.0));
        if hysteresis < 0.0 {
            self.doubt("a negative hysteresis makes the switch gradual, as in LTspice; ngspice reads it otherwise");
            return gradual(threshold, -2.0 * hysteresis);
        }
        let starts_on = self.switch_start(threshold, hysteresis, flag);
        Ok(SwitchModel {
            threshold: Volts(threshold),
            on,
            off,
            action: Action::Snap { hysteresis: Volts(hysteresis), starts_on },
        })
    }

    fn switch_start(&mut self, threshold: f64, hysteresis: f64, flag: Option<bool>) -> bool {
        let (uses_initial, given) = (self.netlist.analysis.use_initial, flag.unwrap_or(false));
        if threshold == 0.0 && hysteresis == 0.0 && !uses_initial {
            self.doubt("simulators differ on a switch whose control stands exactly at its threshold: it is closed, as in ngspice");
        }
        if !(uses_initial && self.idiom == Idiom::Ngspice && threshold.abs() > hysteresis) {
            return given;
        }
        if hysteresis > 0.0 && flag.is_some_and(|on| on != (threshold < 0.0)) {
            self.doubt("simulators differ: with `uic` a switch starts as if its control were at 0 V, whatever its ON or OFF, as in ngspice");
        }
        threshold < 0.0
    }
}

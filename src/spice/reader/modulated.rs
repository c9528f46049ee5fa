//! EXP, SFFM, AM and counted SINE sources, as expressions of time.

use std::f64::consts::TAU;

use super::Reader;
use super::settings::bounded;
use crate::base::Result;
use crate::netlist::{Binary, Bounds, Expr, Op, Unary};

fn since(delay: f64) -> Expr {
    (Expr::from(Op::Time) - delay).apply(Unary::Ramp)
}

fn angle(hertz: f64, delay: f64, degrees: f64) -> Expr {
    since(delay) * (TAU * hertz) + degrees.to_radians()
}

/// ngspice's modulated sources rest at zero until their delay.
fn after(delay: f64, value: Expr) -> Expr {
    if delay > 0.0 { Expr::from(Op::Time).with(Binary::Greater, delay).select(value, 0.0) } else { value }
}

impl Reader<'_> {
    pub(super) fn modulated(&mut self, kind: &str, values: &[f64]) -> Result<Expr> {
        let (step, once) = (self.netlist.analysis.step.0, self.netlist.analysis.stop.0.recip());
        // A zero stands for the default too.
        let value = |at: usize, default: f64| values.get(at).copied().filter(|&value| value != 0.0).unwrap_or(default);
        let sine = |hertz: f64, delay: f64, degrees: f64| angle(hertz, delay, degrees).apply(Unary::Sin);
        if matches!(kind, "sffm" | "am") && values.len() > 5 {
            self.doubt(format!(
                "{} is read as in ngspice 46; version 39 takes its values in another order",
                kind.to_uppercase()
            ));
        }
        let (expression, carrier) = match kind {
            "exp" => {
                let approach = |delay: f64, time: f64| Expr::from(1.0) - (since(delay) / -time).apply(Unary::Exp);
                let [rise, fall] = [3, 5].map(|at| bounded("EXP's time constant", value(at, step), Bounds::Positive));
                let pulse = approach(value(2, step), rise?) - approach(value(4, value(2, step) + step), fall?);
                (pulse * (values[1] - values[0]) + values[0], 0.0)
            }
            // LTspice's, which stops after so many cycles.
            "sine" => {
                let hertz = value(2, once);
                let running = since(values[3]).with(Binary::Min, values[6] / hertz.abs());
                let wave = (running.clone() * (TAU * hertz) + values[5].to_radians()).apply(Unary::Sin);
                ((running * -values[4]).apply(Unary::Exp) * wave * values[1] + values[0], hertz)
            }
            "sffm" => {
                let (carrier, signal, delay) = (value(2, once), value(4, once), value(5, 0.0));
                let index = if values.len() > 5 { value(3, 0.0).min(carrier / signal) } else { value(3, 0.0) };
                let phase = angle(carrier, delay, value(7, 0.0)) + sine(signal, delay, value(6, 0.0)) * index;
                (after(delay, phase.apply(Unary::Sin) * values[1] + values[0]), carrier)
            }
            _ if values.len() > 5 => {
                let (carrier, delay) = (value(4, once), value(5, 0.0));
                let envelope = sine(value(3, once), delay, value(6, 0.0)) * values[2] + values[1];
                (after(delay, envelope * sine(carrier, delay, value(7, 0.0)) + values[0]), carrier)
            }
            _ => {
                self.doubt(
                    "AM with up to five values is read as in ngspice 39; version 46 takes them in another order",
                );
                let (carrier, delay) = (value(3, once), value(4, 0.0));
                ((sine(value(2, once), delay, 0.0) + values[1]) * values[0] * sine(carrier, delay, 0.0), carrier)
            }
        };
        self.check_cycles(carrier.abs())?;
        for op in expression.ops() {
            if let Op::Number(number) = *op {
                bounded(kind, number, Bounds::Any)?;
            }
        }
        Ok(expression)
    }
}

//! PSpice's switch, whose resistance passes smoothly from off to on.

use crate::base::Volts;
use crate::netlist::SwitchModel;
use crate::sim::mna::law::{Controls, Law, MOST_OUTPUTS, REACH, Sloped};
use crate::sim::mna::primitives::{Control, Flow, Inside, Pair};

/// One iteration may close it by this many factors of e.
const STRIDE: f64 = 4.0;

/// Its controls are the voltage across it, and the one that works it.
struct Gradual {
    threshold: f64,
    span: f64,
    cubic: [f64; 3],
}

pub(super) fn add(inside: &mut Inside, through: Pair, control: Pair, model: &SwitchModel, Volts(span): Volts) {
    let law = Gradual { threshold: model.threshold.0, span, cubic: model.cubic() };
    inside.law(law, &[Control::Voltage(through), Control::Voltage(control)], &[Flow::Current(through)], None);
}

impl Law for Gradual {
    fn evaluate(&self, controls: Controls, outputs: &mut [Sloped; MOST_OUTPUTS]) -> Controls {
        let ([across, control, ..], [constant, linear, cubic]) = (Sloped::controls(controls), self.cubic);
        let share = (control - self.threshold) / self.span;
        let beyond = share.value.abs() - 0.5;
        let share = if beyond < 0.0 { share } else { 0.5f64.copysign(share.value).into() };
        outputs[0] = across * (share * (share.squared() * cubic + linear) + constant).exp();
        let curved = REACH * self.span.abs() / linear.abs().max(1.0);
        let along = if beyond < 0.0 { REACH * across.value.abs().max(1e-3) } else { f64::INFINITY };
        [along, curved.max(beyond * self.span.abs()), 0.0, 0.0]
    }

    /// As with a diode, a step up the exponential is cut short.
    fn limit(&self, old: Controls, new: Controls) -> Controls {
        let span = self.span * self.cubic[1].signum();
        let [from, to] = [old, new].map(|controls| ((controls[1] - self.threshold) / span).clamp(-0.5, 0.5));
        let most = from + (STRIDE / self.cubic[1].abs()).max(0.2);
        if to <= most {
            return new;
        }
        let control = self.threshold + most * span;
        [old[0] + (new[0] - old[0]) * (control - old[1]) / (new[1] - old[1]), control, 0.0, 0.0]
    }
}

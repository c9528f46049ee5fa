//! What a yield takes into account, and what a built board has beyond that.

use super::factory::{Factory, Hardware};
use crate::hardware::Kind;
use crate::sim::Engine;

/// Of real parts, and only on the `stages` and `mna` engines.
const OF_OPAMPS: [&str; 4] = ["bandwidth", "slew rate", "op-amp current limit", "output resistance"];
const DELAYS: &str = "delays";

/// What is modelled on a board of real parts, and what is not.
const ON_A_BOARD: [&[&str]; 2] = [
    &[
        "tolerances",
        "offsets",
        "power-up",
        "start state",
        "references",
        "clock timing",
        "clamps",
        "logic drive",
        "switch resistance",
        "bias current",
        "output swing",
    ],
    &[
        "noise",
        "switch leakage and charge",
        "spread of transistors, timers and logic",
        "capacitor leakage",
        "supply ripple",
        "wiring",
        "temperature",
        "ageing",
    ],
];

/// Whether the `mna` engine would model an effect that the others leave out.
pub(crate) fn is_nodal(effect: &str) -> bool {
    OF_OPAMPS.contains(&effect) || effect == DELAYS
}

/// What is the same on every board, or is missing from all, in parts of this kind.
fn unvaried(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::OpAmp => &[],
        Kind::Comparator => &["comparator levels", "comparator drive"],
        Kind::Sigmoid => &["sigmoid gain and levels"],
        Kind::Multiplier => &["multipliers"],
        Kind::Or | Kind::Latch => &["logic levels", "logic drive"],
        Kind::Switch => &["switch leakage and charge"],
        Kind::Clamp => &["clamps"],
        Kind::Brake => &["brakes"],
        Kind::Reference => &["references"],
        Kind::Clock => &["clock timing"],
        Kind::Ramp => &["ramp"],
        Kind::Noise => &["spread of the noise sources"],
    }
}

impl Factory {
    /// Of the effects that a board of this design has: those that are modelled under `engine`, and the rest.
    pub(super) fn effects(&self, engine: Engine) -> (Vec<String>, Vec<String>) {
        let circuit = match &self.hardware {
            Hardware::Paper(circuit) => circuit,
            Hardware::Board(_) => {
                return ON_A_BOARD.map(|names| names.iter().map(ToString::to_string).collect()).into();
            }
        };
        let (electrical, spread, is_nodal) =
            (&circuit.electrical, self.spread, matches!(engine, Engine::Mna | Engine::Stages));
        let kinds = Kind::census(circuit);
        let has = |kind| kinds.contains_key(&kind);
        let has_logic = has(Kind::Or) || has(Kind::Latch);
        let has_delays =
            (has(Kind::Comparator) && electrical.comparator.is_some()) || (has_logic && electrical.gate.is_some());

        let mut effects = vec![("tolerances", true), ("start state", false)];
        effects.extend(kinds.keys().flat_map(|&kind| unvaried(kind)).map(|&name| (name, false)));
        if circuit.switching.hysteresis > 0.0 {
            effects.push(("spread of hysteresis", false));
        }
        effects.push(("offsets", spread.opamp_offset.0 + spread.comparator_offset.0 > 0.0));
        effects.push(("noise", spread.noise.0 > 0.0));
        if electrical.opamp.is_some() {
            effects.extend(["finite gain", "bias current", "output swing"].map(|name| (name, true)));
            effects.extend(OF_OPAMPS.map(|name| (name, is_nodal)));
            effects.push(("spread of op-amp figures other than offset", false));
        } else {
            effects.push(("limits of real op-amps", false));
        }
        effects.extend(has(Kind::Switch).then_some(("switch resistance", electrical.gate.is_some())));
        effects.extend(has_delays.then_some((DELAYS, is_nodal)));
        effects.extend(["capacitor leakage", "supplies", "wiring", "temperature", "ageing"].map(|name| (name, false)));

        let (mut modelled, mut left_out) = (Vec::new(), Vec::new());
        for (name, is_modelled) in effects {
            let names = if is_modelled { &mut modelled } else { &mut left_out };
            if !names.iter().any(|listed| listed == name) {
                names.push(name.to_owned());
            }
        }
        (modelled, left_out)
    }
}

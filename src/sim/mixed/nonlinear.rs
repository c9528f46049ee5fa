//! Junctions and op-amps, and their tangents for Newton's method.

use super::linear::Equations;

/// A junction's tangent holds over this share of its thermal voltage, where it is off by half the square.
const REACH: f64 = 0.03;
/// A current too small to matter, in amperes.
const NEGLIGIBLE: f64 = 1e-13;
/// By how much the tangent of an op-amp's tanh may be off.
const TANH_ERROR: f64 = 2e-5;
/// What holds an op-amp's pole inside the rails, in siemens.
const RAIL_CONDUCTANCE: f64 = 1.0;
/// Keeps rounding from taking the pole on and off a rail, in volts.
const RAIL_SLACK: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) enum Nonlinear {
    /// Its pins are the anode and the cathode.
    Diode(Junction),
    /// Ebers and Moll. Its pins are the collector, the emitter and the base. `sign` is -1 for a PNP.
    Bipolar { junction: Junction, gains: [f64; 2], sign: f64 },
    /// Its pins are the output, the pole, and the plus and minus inputs.
    OpAmp(Amplifier),
}

/// Is (exp(v / thermal) - 1), beside a leak.
#[derive(Clone, Copy)]
pub(super) struct Junction {
    saturation: f64,
    thermal: f64,
    leak: f64,
    /// Below this voltage it is flat.
    dormant: f64,
}

/// `most` tanh(`steepness` (v(plus, minus) + `offset`)) flows into the pole, which stays `margin` inside the rails.
#[derive(Clone, Copy)]
pub(super) struct Amplifier {
    pub(super) most: f64,
    pub(super) steepness: f64,
    pub(super) offset: f64,
    pub(super) margin: f64,
    /// Of its output.
    pub(super) siemens: f64,
    /// 1 / (2π GBW).
    pub(super) time_constant: f64,
}

/// Where the tangents are taken: each junction's voltage, or an op-amp's tanh argument and its rail as -1, 0 or 1.
pub(super) type Pivot = [f64; 2];

impl Junction {
    pub(super) fn new(saturation: f64, thermal: f64, leak: f64) -> Self {
        Self { saturation, thermal, leak, dormant: thermal * (NEGLIGIBLE / saturation).ln().min(5.0) }
    }

    /// The slope, and the current at zero volts.
    fn tangent(&self, volts: f64) -> (f64, f64) {
        if volts < self.dormant {
            return (0.0, if volts < 0.0 { -self.saturation } else { 0.0 });
        }
        let forward = self.saturation * (volts / self.thermal).exp();
        (forward / self.thermal, forward * (1.0 - volts / self.thermal) - self.saturation)
    }

    /// Moves the pivot, and returns whether the old tangent held. A step along the exponential goes to the voltage that
    /// carries the tangent's current (Nagel 1975).
    fn follow(&self, pivot: &mut f64, volts: f64) -> bool {
        let stride = (volts - *pivot) / self.thermal;
        let holds = stride.abs() < REACH || pivot.max(volts) < self.dormant;
        // Up to about a microampere, no step can overflow or overshoot by much.
        let free = self.dormant + 16.0 * self.thermal;
        *pivot = if holds || volts <= free {
            volts
        } else if *pivot < free {
            free
        } else {
            *pivot + self.thermal * stride.max(-0.999).ln_1p()
        };
        holds
    }
}

/// Most op-amps are all but balanced, where the series is exact to rounding.
fn tanh(x: f64) -> f64 {
    if x.abs() < 0.01 { x * (1.0 - x * x * (1.0 / 3.0 - x * x * (2.0 / 15.0))) } else { x.tanh() }
}

impl Amplifier {
    fn rails(&self, supply: f64) -> [f64; 2] {
        [self.margin * supply, (1.0 - self.margin) * supply]
    }

    fn follow(&self, pivot: &mut Pivot, input: f64, pole: f64, supply: f64) -> bool {
        let ([old, old_rail], [low, high]) = (*pivot, self.rails(supply));
        let rail_of = |pole: f64| f64::from(pole > high) - f64::from(pole < low);
        let stays = (rail_of(pole - RAIL_SLACK)..=rail_of(pole + RAIL_SLACK)).contains(&old_rail);
        let (new, rail) = (self.steepness * (input + self.offset), if stays { old_rail } else { rail_of(pole) });
        let level = tanh(old);
        let error = tanh(new) - level - (1.0 - level * level) * (new - old);
        let holds = rail == old_rail && error.abs() < TANH_ERROR;
        // From a flat end of the tanh, Newton's method would leap from rail to rail.
        let leaps = !holds && ((old * new < 0.0 && old.abs() > 0.5) || (old_rail != 0.0 && rail != old_rail));
        *pivot = if leaps { [0.0; 2] } else { [new, rail] };
        holds
    }
}

impl Nonlinear {
    pub(super) fn stamp(&self, pins: [usize; 4], pivot: Pivot, volts: &[f64], supply: f64, equations: &mut Equations) {
        match *self {
            Self::Diode(junction) => {
                let (siemens, amperes) = junction.tangent(pivot[0]);
                equations.branch([pins[0], pins[1]], siemens + junction.leak, amperes, volts);
            }
            Self::Bipolar { junction, gains, sign } => {
                let [collector, emitter, base, _] = pins;
                for (side, (near, far)) in [(emitter, collector), (collector, emitter)].into_iter().enumerate() {
                    let (siemens, amperes) = junction.tangent(pivot[side]);
                    let amperes = sign * amperes;
                    equations.branch([base, near], siemens / gains[side] + junction.leak, amperes / gains[side], volts);
                    if siemens > 0.0 {
                        equations.drain(far, [base, near], siemens, amperes, volts);
                        equations.drain(near, [base, near], -siemens, -amperes, volts);
                    }
                }
            }
            Self::OpAmp(amplifier) => {
                let ([output, pole, plus, minus], [argument, rail]) = (pins, pivot);
                let level = tanh(argument);
                let slope = amplifier.most * (1.0 - level * level);
                let amperes = amplifier.most * level + slope * (amplifier.steepness * amplifier.offset - argument);
                equations.drain(pole, [plus, minus], -slope * amplifier.steepness, -amperes, volts);
                equations.drain(output, [output, pole], amplifier.siemens, 0.0, volts);
                if rail != 0.0 {
                    equations.couple(pole, pole, RAIL_CONDUCTANCE, volts);
                    equations.draw(pole, -RAIL_CONDUCTANCE * amplifier.rails(supply)[usize::from(rail > 0.0)]);
                }
            }
        }
    }

    /// Moves the pivot towards these voltages, and returns whether the old tangents hold there.
    pub(super) fn follow(&self, pins: [usize; 4], pivot: &mut Pivot, volts: &[f64], supply: f64) -> bool {
        let [first, second, third, fourth] = pins.map(|pin| volts[pin]);
        match self {
            Self::Diode(junction) => junction.follow(&mut pivot[0], first - second),
            Self::Bipolar { junction, sign, .. } => {
                junction.follow(&mut pivot[0], sign * (third - second))
                    & junction.follow(&mut pivot[1], sign * (third - first))
            }
            Self::OpAmp(amplifier) => amplifier.follow(pivot, third - fourth, second, supply),
        }
    }

    /// The current into a transistor's base.
    pub(super) fn base_current(&self, pivot: Pivot) -> f64 {
        let Self::Bipolar { junction, gains, sign } = *self else { return 0.0 };
        let share = |side: usize| {
            let (siemens, amperes) = junction.tangent(pivot[side]);
            (siemens * pivot[side] + amperes) / gains[side]
        };
        sign * (share(0) + share(1))
    }
}

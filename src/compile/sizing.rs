//! The scales, times and component values that a network's blocks call for.

use super::electrical::Electrical;
use super::series;
use super::values::over;
use crate::base::{Error, Ohms, Result, Seconds, significant};
use crate::blocks::{Activation, Blocks, Count, Input, Response, Summand, Timing, Variable};

/// In time constants: the clock phases take this end of a step, so that V holds still at its middle.
const SWEEP: f64 = 0.45;
/// In time constants: how long an ideal part takes to switch.
const EDGE: f64 = 1e-4;
/// In units of U, on each side of the threshold.
const HYSTERESIS: f64 = 0.5;

/// Where a binary neuron switches, in units of U.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Switching {
    pub(crate) threshold: f64,
    /// On each side of the threshold.
    pub(crate) hysteresis: f64,
    /// How near U can come to the threshold when a clock edge reads it. Zero where nothing keeps it away.
    pub(crate) margin: f64,
}

/// Times are in time constants, and values in SI units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizing {
    pub(super) tau: Seconds,
    /// Volts for each unit of U.
    pub(super) unit: f64,
    pub(super) times: Times,
    /// The time that an ideal part takes to switch.
    pub(super) edge: Seconds,
    pub(super) switching: Switching,
    /// The smallest difference of U that a neuron's comparator must tell apart.
    pub(super) resolution: f64,
    /// The integrators start from ceil(U(0)), which keeps them half a unit from the threshold.
    pub(super) rounds_start: bool,
    pub(super) counter: Counter,
    /// The ohms through which one volt adds one unit to the drive. Negative where it takes one away.
    pub(super) push: f64,
    pub(super) values: Values,
    /// The ohms and farads of a stage that lags by one time constant.
    pub(super) lag: (f64, f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Times {
    /// In which a change must pass through the amplifiers.
    pub(super) decision: f64,
    /// Of the analysis.
    pub(super) step: f64,
    pub(super) longest_step: f64,
    /// Between two clock phases.
    pub(super) spacing: f64,
}

/// An amplifier that counts outputs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Counter {
    pub(super) input: f64,
    pub(super) feedback: f64,
    /// For each output that is on.
    pub(super) volts: f64,
}

/// Of the stages that make each kind of [`Response`]. Y moves U through `carry`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Values {
    Direct { feedback: f64 },
    Integrator { feedback: f64, input: f64, farads: f64, bounds: (f64, f64) },
    Leaky { feedback: f64, farads: f64 },
    Oscillator { speed_unit: f64, top_speed: f64, speed_farads: f64, brake: Ohms, carry: f64, place_farads: f64 },
}

impl Sizing {
    pub(super) fn new(blocks: &Blocks, timing: Timing, parts: &Electrical) -> Result<Self> {
        let ranges = (0..blocks.shape.neurons()).map(|neuron| blocks.drive_range(neuron));
        let (fall, rise) = ranges.fold((0.0f64, 0.0f64), |most, range| (most.0.max(-range.0), most.1.max(range.1)));
        let bounds = match blocks.response {
            Response::Direct => (-fall, rise),
            Response::Leaky { reach } => (-reach, reach),
            // U stops within one step of the threshold, and never meets this clamp.
            Response::Integrator { low, high: f64::INFINITY } => (low, (rise + 1.0).ceil().max(-low)),
            Response::Integrator { .. } | Response::Oscillator => blocks.bounds(),
        };
        let noise = blocks.noise().map_or(0.0, |noise| noise.reach());
        let (reach, times) = (bounds.1.max(-bounds.0).max(noise), Times::new(blocks, timing, rise));
        let (tau, unit) = (parts.tau(1.0 / times.decision), parts.volts_per_unit(reach).0);
        let edge = match blocks.activation {
            Activation::Phased { .. } => significant(tau.0 * EDGE.min(times.spacing / 50.0), 1),
            _ => significant(tau.0 * EDGE, 12),
        };
        let rounds_start = timing == Timing::Clocked && takes_whole_steps(blocks);
        let (switching, resolution) = switching(blocks, timing, parts, bounds, rounds_start)?;
        let sizer = Sizer { blocks, parts, tau: tau.0, unit, logic: parts.logic_high.0 };
        let counter = sizer.counter();
        let (push, values) = match blocks.response {
            Response::Direct => sizer.direct(),
            Response::Integrator { .. } => sizer.integrator(counter.input, fall.max(rise), bounds),
            Response::Leaky { .. } => sizer.leaky(),
            Response::Oscillator => sizer.oscillator(fall.max(rise)),
        };
        let (edge, lag) = (Seconds(edge), sizer.time_constant(sizer.base() / 3.0, []));
        Ok(Self { tau, unit, times, edge, switching, resolution, rounds_start, counter, push, values, lag })
    }
}

impl Times {
    /// U rises by at most `rise` in a time constant.
    fn new(blocks: &Blocks, timing: Timing, rise: f64) -> Self {
        let (neurons, spacing) = (blocks.shape.neurons(), SWEEP / blocks.phase_count() as f64);
        let (decision, step, longest_step) = match blocks.response {
            Response::Direct if blocks.outputs().binary => (spacing / 10.0, 0.05, 0.05),
            // The loop through the sum of all outputs has a high gain, and rings with a slower amplifier.
            Response::Direct => (1.0 / 1000.0, 0.05, 0.02),
            Response::Integrator { .. } if timing == Timing::Clocked => (1.0 / 300.0, 0.1, 0.1),
            Response::Integrator { .. } => {
                // SPICE may switch a comparator with hysteresis up to one step early, so a step must move U only a little.
                // A large circuit meets a race at once and cannot be compared point by point, so it takes longer steps.
                let stride = (0.002 * neurons as f64).clamp(0.035, 0.14);
                let step = series::round_down((stride / rise).clamp(0.0025, 0.02));
                (1.0 / 300.0, step, step)
            }
            Response::Leaky { .. } => (1.0 / 300.0, 0.02, 0.005),
            // The fewer the spins, the more each switching matters, and the less a fine step costs.
            // A ramp on V makes the spins switch far more often, and each switching costs SPICE some accuracy.
            Response::Oscillator if blocks.fading_term(Variable::Y).is_some() => {
                (1.0 / 300.0, if neurons < 500 { 0.05 } else { 0.2 }, 0.01)
            }
            Response::Oscillator => (1.0 / 300.0, if neurons < 500 { 0.05 } else { 0.2 }, 0.02),
        };
        Self { decision, step, longest_step, spacing }
    }
}

/// Whether every step moves U by a whole number.
fn takes_whole_steps(blocks: &Blocks) -> bool {
    let Response::Integrator { low, high } = blocks.response else { return false };
    let is_whole = |value: &f64| value.is_infinite() || value.fract() == 0.0;
    let adds_whole = |summand: &Summand| {
        let is_integer = matches!(summand.input, Input::One | Input::Zero(_)) || summand.input.count().is_some();
        is_integer && summand.gain.values().iter().all(is_whole)
    };
    [low, high].iter().all(is_whole) && blocks.drive.iter().all(adds_whole)
}

/// Where the comparators switch, and how finely they must resolve U, which lies from `low` to `high`.
fn switching(
    blocks: &Blocks,
    timing: Timing,
    parts: &Electrical,
    (low, high): (f64, f64),
    rounds_start: bool,
) -> Result<(Switching, f64)> {
    Ok(match (&blocks.activation, blocks.response, timing) {
        // Nothing keeps U from the noise, so the comparator is sharp enough to leave hardly any latch between its levels.
        (Activation::Phased { noise: Some(noise), .. }, _, _) => {
            (Switching::default(), 1e-10 * high.max(-low).max(noise.reach()))
        }
        (&Activation::Phased { threshold, margin, .. }, _, _) => {
            (Switching { threshold, hysteresis: 0.0, margin }, (margin / 20.0).max(1e-7 * high.max(-low)))
        }
        (Activation::Comparator, Response::Integrator { .. }, Timing::Clocked) => {
            let margin = if rounds_start { 0.5 } else { 0.0 };
            (Switching { threshold: margin, hysteresis: 0.0, margin }, (margin / 50.0).max(1e-4))
        }
        (Activation::Comparator, Response::Integrator { .. }, Timing::Free) => {
            let hysteresis = parts.given.hysteresis.map_or(HYSTERESIS, |given| given.0);
            if !(1e-3..high.min(-low)).contains(&hysteresis) {
                let complaint =
                    format!("is {hysteresis}, and a free-running circuit needs from 0.001 up to the bounds of U");
                return Err(Error::setting("circuit.hysteresis", complaint)
                    .remedy("without hysteresis its comparators chatter for ever: use 0.5, or --timing clocked"));
            }
            // With a wider span, an implicit step can land on the unstable balance between the two states, and stay there.
            (Switching { hysteresis, ..Switching::default() }, hysteresis * 2e-6)
        }
        (_, _, _) => (Switching::default(), 5e-4),
    })
}

/// Each of its stages gives the push and the values.
#[derive(Clone, Copy)]
struct Sizer<'a> {
    blocks: &'a Blocks,
    parts: &'a Electrical,
    tau: f64,
    unit: f64,
    logic: f64,
}

impl Sizer<'_> {
    /// The sizes of the gains on some inputs.
    fn gains(&self, is_meant: impl Fn(&Input) -> bool) -> Vec<f64> {
        let meant = self.blocks.drive.iter().filter(|summand| is_meant(&summand.input));
        meant.flat_map(|summand| summand.gain.values()).map(|gain| gain.abs()).collect()
    }

    /// The resistor that a typical edge should have.
    fn base(&self) -> f64 {
        self.parts.resistance(self.blocks.links.max_degree()).0
    }

    /// What a typical edge adds to the drive.
    fn typical(&self) -> f64 {
        self.gains(|input| matches!(input, Input::Weights)).first().unwrap_or(&1.0) * self.blocks.links.rms_weight()
    }

    /// The weights on logic levels whose resistors should be standard values, each times `scale`.
    fn weights(&self, scale: f64) -> Vec<f64> {
        let of = |summand: &Summand| {
            let gains = summand.gain.values().iter().map(|gain| scale * gain.abs());
            match summand.input {
                Input::Weights => self.parts.edge_gains(&self.blocks.links, scale * summand.gain.of(0).abs()),
                Input::Output => gains.collect(),
                Input::One => self.parts.sizes(gains),
                _ => Vec::new(),
            }
        };
        self.blocks.drive.iter().flat_map(of).collect()
    }

    /// A resistor near `ohms` and a capacitor that make one time constant. The stage's inputs have these `gains`.
    fn time_constant(&self, ohms: f64, gains: impl IntoIterator<Item = f64>) -> (f64, f64) {
        let gains = [vec![1.0], self.parts.sizes(gains)].concat();
        let farads = self.parts.pick_capacitor(self.tau / ohms, |farads| over(self.tau / farads, &gains));
        (self.tau / farads, farads)
    }

    fn counter(&self) -> Counter {
        let fan_in = |count| match count {
            Count::Row => self.blocks.shape.width(),
            Count::Conflicts => self.blocks.links.max_degree(),
        };
        let largest = self.blocks.counted().map(fan_in).max().unwrap_or(0);
        let on_counts = self.gains(|input| input.count().is_some());
        let input =
            self.parts.pick_resistance(largest, &self.gains(|input| matches!(input, Input::One | Input::Zero(_))));
        let most = input * self.parts.swing.0 / (self.logic * largest.max(3) as f64);
        let feedback = self.parts.pick(most, |feedback| over(feedback, &on_counts));
        Counter { input, feedback, volts: self.logic * feedback / input }
    }

    /// One inverting amplifier.
    fn direct(&self) -> (f64, Values) {
        let scale = self.unit / self.logic;
        let weights = self.weights(scale);
        let feedback = self.parts.pick(self.base() * scale * self.typical(), |feedback| over(feedback, &weights));
        (-feedback / self.unit, Values::Direct { feedback })
    }

    /// A summing amplifier, in which `ohms` gives a logic level a weight of one, and then an integrator.
    fn integrator(&self, ohms: f64, steepest: f64, bounds: (f64, f64)) -> (f64, Values) {
        let Self { parts, tau, unit, logic, .. } = *self;
        // A drive of one puts logic × feedback / ohms across the integrator's resistor, and moves U by a unit in τ.
        let input = |feedback: f64, farads: f64| logic * feedback / ohms * tau / (unit * farads);
        let capacitor = |feedback: f64| {
            parts.pick_capacitor(input(feedback, 1.0) / (ohms / 3.0), |farads| vec![input(feedback, farads)])
        };
        let most = ohms * parts.swing.0 / (logic * steepest.max(3.0));
        let feedback = parts.pick(most, |feedback| vec![input(feedback, capacitor(feedback))]);
        let farads = capacitor(feedback);
        (-ohms / logic, Values::Integrator { feedback, input: input(feedback, farads), farads, bounds })
    }

    /// One inverting amplifier with a capacitor across its feedback.
    fn leaky(&self) -> (f64, Values) {
        let scale = self.unit / self.logic;
        let (feedback, farads) = self.time_constant(self.base() * scale * self.typical(), self.weights(scale));
        (-feedback / self.unit, Values::Leaky { feedback, farads })
    }

    /// Two inverting integrators, under a drive of at most `force`.
    fn oscillator(&self, force: f64) -> (f64, Values) {
        let (Self { parts, tau, unit, logic, .. }, base, typical) = (*self, self.base(), self.typical());
        // Falling from rail to rail under the force F gives the speed 2 √F.
        let (top_speed, weights) = (2.0 * force.sqrt(), self.weights(1.0));
        let resistors = |push: f64| [vec![push * unit], over(push * logic, &weights)].concat();
        let with = |speed_unit: f64| {
            // One volt through R into C moves the output by τ / (R C) volts a time constant.
            let push = |farads: f64| tau / (speed_unit * farads);
            let carry = |farads: f64| speed_unit * tau / (unit * farads);
            let speed_farads =
                parts.pick_capacitor(push(1.0) * logic / (typical * base), |farads| resistors(push(farads)));
            let place_farads = parts.pick_capacitor(carry(1.0) / (base / 3.0), |farads| vec![carry(farads)]);
            (push(speed_farads), speed_farads, carry(place_farads), place_farads)
        };
        let speed_unit = parts.pick_scale(series::round_down(parts.swing.0 / top_speed), |speed_unit| {
            let (push, _, carry, _) = with(speed_unit);
            [resistors(push), vec![carry]].concat()
        });
        let (push, speed_farads, carry, place_farads) = with(speed_unit);
        // The brake takes the whole drive at a thousandth of a level, even while the sum of all outputs swings right over.
        let on_total: f64 = self.gains(|input| matches!(input, Input::Total)).iter().sum();
        let most = force + on_total * self.blocks.shape.neurons() as f64;
        let brake = Ohms(significant(1e-3 * push * logic.min(unit) / most, 1));
        (push, Values::Oscillator { speed_unit, top_speed, speed_farads, brake, carry, place_farads })
    }
}

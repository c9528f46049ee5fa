//! What starts, clocks and stops a board, and its references.
//!
//! One timer holds `nreset` low after power-up or the button, and meanwhile keeps the other's capacitor empty. That one
//! is the oscillator. Its first rising edge sets `run`, which begins step 0, and `done` stops it.

use std::f64::consts::LN_2;

use super::builder::{Builder, PULL_UP};
use super::circuit::{NetId, Sheet};
use super::function::{Function, Port};
use super::role::Role;
use super::scales::{Feedback, SUPPLY, Scales};
use super::values;
use crate::base::{Celsius, Error, Result, Seconds};
use crate::blocks::Schedule;

const LN_3: f64 = 1.098_612_288_668_11;
/// How long the reset lasts, near enough.
const RESET: Seconds = Seconds(0.05);
/// In ohms: in series with the button; each half of the reference; and what suits the oscillator.
const BUTTON: f64 = 100.0;
const REFERENCE_HALF: f64 = 1e3;
const USUAL_TIMING: f64 = 60e3;
const DIVIDER: [f64; 2] = [1e3, 3.3e3];

const HIGH: NetId = NetId::SUPPLY;
const LOW: NetId = NetId::GROUND;

impl Scales {
    /// About when `run` rises: after the reset, the capacitor charges from zero and then falls for half a period.
    pub(crate) fn run_begins(&self) -> Seconds {
        Seconds(RESET.0 + self.slot().0 * (LN_3 + LN_2) / (2.0 * LN_2))
    }

    /// When to end an analysis of a board that takes so many steps, so that it shows the answer held.
    pub(crate) fn time_to_show(&self, steps: u32) -> Seconds {
        Seconds(self.run_begins().0 + self.step.0 * (1.5 * f64::from(steps) + 20.0))
    }
}

impl Builder<'_> {
    /// It comes after the neurons, which say what it must supply. A phased network stops after `sweeps` at the latest.
    pub(super) fn control(&mut self, sweeps: u32) -> Result<()> {
        self.on_sheet(Sheet::Control);
        self.role(Role::Inlet).header([HIGH]);
        self.across(Function::Reservoir, HIGH, LOW);
        self.role(Role::PowerLamp).lamp("led_power", LOW);
        self.references();
        let [clock, run, reset] = ["clk", "run", "nreset"].map(|name| self.net(name));
        let oscillator = if self.scales.slots > 1 { self.net("osc") } else { clock };
        self.timers(oscillator);
        self.role(Role::Run).flip_flop([HIGH, oscillator, reset], &[(Port::Q, run)]);
        let inputs = if self.scales.slots > 1 {
            self.phase_ring(oscillator);
            [self.finish_of_sweeps(sweeps), clock, run]
        } else {
            self.omega_counter()?;
            let solved = self.net("solved");
            self.role(Role::Stop).resistor(HIGH, solved, PULL_UP);
            // The checks are read in the middle of a step, when they have long settled.
            [solved, self.nand(&[clock], "nclk"), run]
        };
        let [done, not_done] = ["done", "ndone"].map(|name| self.net(name));
        self.role(Role::Stop).flip_flop(inputs, &[(Port::Q, done), (Port::QN, not_done)]);
        self.role(Role::DoneLamp).lamp("led_done", not_done);
        let probed: Vec<&str> =
            ["vref", "nreset", "run", "clk", "omega", "done"].into_iter().filter(|name| self.has_net(name)).collect();
        let probed: Vec<NetId> = probed.into_iter().map(|name| self.net(name)).collect();
        self.role(Role::Header).header(probed);
        Ok(())
    }

    fn flip_flop(&mut self, [data, clock, clear]: [NetId; 3], outputs: &[(Port, NetId)]) {
        let inputs = [(Port::D, data), (Port::Clock, clock), (Port::SetN, HIGH), (Port::ClearN, clear)];
        self.part(Function::FlipFlop, &[&inputs, outputs].concat());
    }

    fn references(&mut self) {
        self.role(Role::Reference).divider("vref", [REFERENCE_HALF; 2]);
        let scales = *self.scales;
        if let Feedback::Integrator(_) = scales.feedback {
            // A clamp carries the current of one unit when U is at its bound.
            let drop = |function| {
                let saturation = self.catalog.first(function).figure("is");
                Celsius::ROOM.thermal_voltage().0 * (SUPPLY.0 / scales.unit.0 / saturation).ln()
            };
            let [floor, ceiling] = scales.range.map(|u| scales.volts(u).0);
            let [floor, ceiling] = [floor + drop(Function::Npn), ceiling - drop(Function::Pnp)];
            self.role(Role::FloorReference).level("ref_floor", floor);
            self.role(Role::CeilingReference).level("ref_ceiling", ceiling);
        }
        if self.has_net("ref_two") {
            let volts = 1.5 * SUPPLY.0 / (self.blocks.shape.width() + 1) as f64;
            self.role(Role::RowReference).level("ref_two", volts);
        }
    }

    fn level(&mut self, name: &str, volts: f64) {
        let [lower, upper] = values::in_ratio(volts / (SUPPLY.0 - volts), DIVIDER, 4e-3, &self.used);
        self.divider(name, [upper, lower]);
    }

    fn divider(&mut self, name: &str, [upper, lower]: [f64; 2]) {
        let tap = self.net(name);
        self.resistor(HIGH, tap, upper);
        self.resistor(tap, LOW, lower);
        self.across(Function::Bypass, tap, LOW);
    }

    fn timers(&mut self, oscillator: NetId) {
        let [delay, button, reset, ramp, not_done] =
            ["delay", "button", "nreset", "ramp", "ndone"].map(|name| self.net(name));
        // The capacitor hangs from the supply, so `delay` starts high and falls to a third in R C ln 3.
        self.role(Role::Reset).across(Function::Bypass, HIGH, delay);
        let farads = self.catalog.first(Function::Bypass).figure("capacitance");
        self.resistor(delay, LOW, values::nearest(RESET.0 / (LN_3 * farads)));
        self.across(Function::Button, HIGH, button);
        self.resistor(button, delay, BUTTON);
        self.timer("level_reset", delay, &[(Port::ResetN, HIGH), (Port::Out, reset), (Port::Discharge, ramp)]);

        // The output charges and empties the capacitor between a third and two thirds of the supply: 2 R C ln 2. The
        // capacitor overshoots during the timer's delay, and must come back, which adds about five of its poles.
        let timer = self.catalog.first(Function::Timer);
        let time_constant = (self.scales.slot().0 - 5.0 * timer.figure("tpole")).max(1e-6) / (2.0 * LN_2);
        let farads = self.role(Role::Clock).capacitor(ramp, LOW, time_constant / USUAL_TIMING);
        let inner = timer.figure("rout");
        self.resistance(oscillator, ramp, time_constant / farads - inner, 5e-4);
        self.timer("level_clock", ramp, &[(Port::ResetN, not_done), (Port::Out, oscillator)]);
    }

    fn timer(&mut self, level: &str, watched: NetId, others: &[(Port, NetId)]) {
        let level = self.net(level);
        self.part(
            Function::Timer,
            &[&[(Port::Trigger, watched), (Port::Threshold, watched), (Port::Level, level)], others].concat(),
        );
        self.capacitor(level, LOW, 1e-8);
    }

    /// A counter whose bits are the nets `count0` and on, for those that are set in `read`. Returns these.
    fn counter(
        &mut self,
        place: u32,
        controls: [NetId; 4],
        loaded: u32,
        read: u32,
        others: &[(Port, NetId)],
    ) -> Vec<NetId> {
        let [clock, clear, load, enable] = controls;
        let mut pins = vec![
            (Port::Clock, clock),
            (Port::ClearN, clear),
            (Port::LoadN, load),
            (Port::EnableP, HIGH),
            (Port::EnableT, enable),
        ];
        let mut bits = Vec::new();
        for (bit, (data, count)) in (0..).zip(Port::DATA.into_iter().zip(Port::COUNT)) {
            pins.push((data, if loaded >> bit & 1 == 1 { HIGH } else { LOW }));
            if read >> bit & 1 == 1 {
                let given = others.iter().find(|pin| pin.0 == count).map(|pin| pin.1);
                bits.push(given.unwrap_or_else(|| self.net(&format!("count{}", 4 * place + bit))));
                pins.push((count, bits[bits.len() - 1]));
            }
        }
        pins.extend(others.iter().filter(|pin| !Port::COUNT.contains(&pin.0)));
        self.part(Function::Counter, &pins);
        bits
    }

    /// It counts from 8 - omega, so that its top bit is the omega clock, and loads again after a period.
    fn omega_counter(&mut self) -> Result<()> {
        let Schedule::Clock { period, rises } = self.blocks.schedule() else { return Ok(()) };
        let (low, high) = (rises as u32, (period - rises) as u32);
        if !self.has_net("omega") {
            return Ok(());
        }
        if low.max(high) > 8 {
            let complaint =
                format!("is {low} in a period of {period}, and the board's counter is low or high for at most 8 steps");
            return Err(Error::setting("network.omega", complaint)
                .remedy("keep omega, and the period less omega, at 8 or below"));
        }
        let [clock, reset, load, omega, run] = ["clk", "nreset", "nload", "omega", "run"].map(|name| self.net(name));
        self.role(Role::OmegaCounter);
        let bits = self.counter(0, [clock, reset, load, HIGH], 8 - low, 7 + high, &[(Port::Q3, omega)]);
        let not_last = self.nand(&bits, "nlast");
        let loads = self.nand(&[not_last, run], "load");
        self.nand(&[loads], "nload");
        Ok(())
    }

    /// One token passes through a flip-flop for each phase, and then one that ends the step. That one holds it inverted,
    /// so that clearing them all puts the token there.
    fn phase_ring(&mut self, oscillator: NetId) {
        let (phases, [clock, run, not_last]) =
            (self.scales.slots - 1, ["clk", "run", "nlast"].map(|name| self.net(name)));
        let controls = [(Port::Clock, oscillator), (Port::ClearN, run)];
        let mut token = clock;
        self.role(Role::PhaseRing);
        for phase in 1..=phases {
            let output = self.net(&format!("phase{phase}"));
            let inverse = (phase == phases).then_some((Port::QN, not_last));
            let pins = [(Port::D, token), (Port::Q, output)].into_iter().chain(inverse).chain(controls);
            self.part(Function::Register, &Vec::from_iter(pins));
            token = output;
        }
        self.part(Function::Register, &[[(Port::D, not_last), (Port::QN, clock)], controls].concat());
    }

    /// High while no neuron would change, or during the last sweep.
    fn finish_of_sweeps(&mut self, sweeps: u32) -> NetId {
        let (last, [clock, run]) = (sweeps.saturating_sub(1), ["clk", "run"].map(|name| self.net(name)));
        if last == 0 {
            return HIGH;
        }
        let (counters, mut enable, mut bits) = (last.ilog2() / 4 + 1, HIGH, Vec::new());
        self.role(Role::SweepCounter);
        for place in 0..counters {
            let carry = (place + 1 < counters).then(|| (Port::Carry, self.net(&format!("carry{place}"))));
            bits.extend(self.counter(place, [clock, run, HIGH, enable], 0, last >> (4 * place), carry.as_slice()));
            enable = carry.map_or(HIGH, |carry| carry.1);
        }
        let more = self.nand(&bits, "more");
        let stays: Vec<NetId> = (0..self.blocks.shape.neurons()).map(|neuron| self.net_of("stays", neuron)).collect();
        let moving = self.role(Role::Stop).nand(&stays, "moving");
        self.nand(&[moving, more], "finish")
    }
}

//! Switches a board on, and reads its header as an engineer would.

use super::board::Board;
use super::recording::{RECORDED_VALUES, Recording};
use crate::base::{Error, Result, Seconds, monitor, significant};
use crate::blocks::State;
use crate::board::REFERENCE;
use crate::netlist::{Netlist, NodeId};
use crate::problem::Answer;
use crate::sim::{EngineChoice, Recorder, Simulator, Transient};

/// The header is read so often in each period of the oscillator.
const READINGS: f64 = 5.0;
/// A board may take so many times as long as the design's to start, and to take a step.
const PATIENCE: (f64, f64) = (4.0, 2.0);
/// The steps for which a recording goes on after `done`.
const SHOWN_HOLD: f64 = 8.0;

/// The nodes of a board's netlist that say what it is doing.
pub(crate) struct Probes {
    pub(crate) outputs: Vec<NodeId>,
    pub(crate) done: NodeId,
    run: NodeId,
    clock: NodeId,
}

/// What a board did from power-up.
#[derive(Clone, Debug, Default)]
pub(crate) struct PowerUp {
    /// Which outputs were on after each step, from step 0.
    pub(crate) steps: Vec<Vec<bool>>,
    /// When `run` and `done` were first seen high.
    pub(crate) began: Option<Seconds>,
    pub(crate) done: Option<Seconds>,
}

/// A board's nominal circuit from power-up, with its waveforms and answer.
#[derive(Clone, Debug)]
pub(crate) struct BoardRun {
    pub(crate) board: Board,
    pub(crate) netlist: Netlist,
    pub(crate) recording: Recording,
    pub(crate) power_up: PowerUp,
    /// At the end of the waveforms.
    pub(crate) answer: Answer,
}

impl Probes {
    pub(crate) fn of(board: &Board, netlist: &Netlist) -> Result<Self> {
        let node = |name: &str| {
            let lacking =
                || Error::input(format!("the board has no net `{name}`")).remedy("give that net its label again");
            netlist.find_node(name).ok_or_else(lacking)
        };
        let shape = board.resolved.blocks.shape;
        let outputs = (0..shape.neurons()).map(|neuron| node(&format!("v_{}", shape.neuron(neuron))));
        Ok(Self {
            outputs: outputs.collect::<Result<_>>()?,
            done: node("done")?,
            run: node("run")?,
            clock: node("clk")?,
        })
    }

    pub(crate) fn is_high(running: &dyn Transient, node: NodeId) -> bool {
        running.voltage(node) > REFERENCE.0
    }

    pub(crate) fn read(&self, running: &dyn Transient) -> Vec<bool> {
        self.outputs.iter().map(|&node| Self::is_high(running, node)).collect()
    }
}

impl Board {
    /// Runs until `done` rises, or else for `most` steps. `advance` moves the circuit on to a time.
    pub(crate) fn power_up(
        &self,
        probes: &Probes,
        running: &mut dyn Transient,
        most: u32,
        mut advance: impl FnMut(&mut dyn Transient, Seconds) -> Result<()>,
    ) -> Result<PowerUp> {
        let (scales, mut seen) = (&self.plan.scales, PowerUp::default());
        // The outputs stand still while the clock is at this level.
        let (still, mut was_still) = (scales.slots > 1, false);
        for reading in 1u64.. {
            let time = Seconds(reading as f64 * scales.slot().0 / READINGS);
            let latest = seen.began.map_or(PATIENCE.0 * scales.run_begins().0, |began| {
                began.0 + PATIENCE.1 * f64::from(most + 1) * scales.step.0
            });
            if time.0 > latest || seen.done.is_some() {
                break;
            }
            monitor::check()?;
            advance(running, time)?;
            if !Probes::is_high(running, probes.run) {
                continue;
            }
            let is_still = Probes::is_high(running, probes.clock) == still;
            if is_still && !was_still {
                if seen.steps.len() > most as usize {
                    break;
                }
                seen.steps.push(probes.read(running));
            }
            was_still = is_still;
            seen.began.get_or_insert(time);
            seen.done = Probes::is_high(running, probes.done).then_some(time);
        }
        Ok(seen)
    }

    /// The same with its waveforms, which go on for a while after `done`.
    pub(crate) fn record(
        &self,
        netlist: &Netlist,
        choice: EngineChoice,
        most: u32,
    ) -> Result<(PowerUp, Recording, Answer)> {
        choice.or_nodal(netlist, |simulator| self.record_on(netlist, simulator, most))
    }

    fn record_on(&self, netlist: &Netlist, simulator: &Simulator, most: u32) -> Result<(PowerUp, Recording, Answer)> {
        let probes = Probes::of(self, netlist)?;
        let (mut running, mut recorder) = (simulator.start(&[])?, Recorder::new(netlist, RECORDED_VALUES));
        let seen = self.power_up(&probes, &mut *running, most, |running, time| recorder.follow(running, time))?;
        if let Some(done) = seen.done {
            recorder.follow(&mut *running, Seconds(significant(done.0 + SHOWN_HOLD * self.plan.scales.step.0, 4)))?;
        }
        let (is_thinned, answer) = (recorder.is_thinned(), self.resolved.problem.answer(&probes.read(&*running)));
        let (engine, statistics) = (Some(simulator.engine()), Some(running.statistics()));
        Ok((seen, Recording { waves: recorder.finish(&*running), is_thinned, engine, statistics }, answer))
    }

    /// The steps that are worth waiting for with nominal parts.
    pub(crate) fn nominal_patience(&self) -> u32 {
        if self.course.finishes { 2 * self.plan.steps + 20 } else { self.plan.steps }
    }

    /// Simulates it with our own models of its parts.
    pub(crate) fn switched_on(self, choice: EngineChoice) -> Result<BoardRun> {
        let netlist = self.netlist(None)?;
        let (power_up, recording, answer) = self.record(&netlist, choice, self.nominal_patience())?;
        Ok(BoardRun { board: self, netlist, recording, power_up, answer })
    }

    /// The first step at which the outputs are not the algorithm's, or at which only one of the two has stopped.
    pub(crate) fn departure(&self, seen: &PowerUp) -> Option<u32> {
        let (levels, states) = (self.resolved.blocks.outputs(), &self.course.states);
        let differs =
            |(on, state): (&Vec<bool>, &State)| !state.v.iter().map(|&v| levels.is_on(v)).eq(on.iter().copied());
        let ends_alike = !self.course.finishes || (seen.done.is_some() && seen.steps.len() == states.len());
        let shorter = (!ends_alike).then_some(seen.steps.len().min(states.len()));
        seen.steps.iter().zip(states).position(differs).or(shorter).map(|step| step as u32)
    }
}

impl BoardRun {
    /// When a logic signal last rises.
    pub(crate) fn rise_of(&self, name: &str) -> Option<Seconds> {
        let (time, volts) = (self.recording.waves.time(), self.recording.waves.signal(name)?);
        let before = volts.windows(2).rposition(|pair| pair[0] <= REFERENCE.0 && pair[1] > REFERENCE.0)?;
        Some(Seconds(significant(time[before + 1], 5)))
    }
}

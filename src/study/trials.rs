//! Runs trials of a design: on its circuit, or on its discrete algorithm.

use std::borrow::Cow;

use super::resolved::ResolvedDesign;
use crate::base::{Result, Task, monitor, parallel};
use crate::blocks::{State, Timing, Variable};
use crate::compile::Circuit;
use crate::network::{Course, Episode, Model, Network, PhaseEnd, Rule};
use crate::problem::Answer;
use crate::sim::{Engine, EngineChoice, Simulator, Transient};

/// When a trial ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    /// Exactly after so many time constants, if given.
    pub(crate) duration: Option<f64>,
    rule: Rule,
    /// The time constants for which a finished state must then last.
    pub(crate) hold: u32,
}

impl Stop {
    /// As soon as the method allows. A clocked circuit stops where its algorithm does.
    pub(crate) fn solved(resolved: &ResolvedDesign) -> Self {
        Self {
            duration: resolved.duration(),
            rule: if resolved.heading.timing == Timing::Clocked { Rule::Published } else { Rule::AtRest },
            hold: 0,
        }
    }

    /// Once the state is at rest, and has been for long enough to show in a plot.
    pub(crate) fn settled(resolved: &ResolvedDesign, duration: Option<f64>) -> Self {
        Self { duration, rule: Rule::AtRest, hold: if resolved.problem.kind.has_conflicts() { 4 } else { 0 } }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub(crate) seed: u64,
    pub(crate) answer: Answer,
    /// Until it was finished, or all of its duration, in steps or time constants.
    pub(crate) time: f64,
    /// The stretch whose end is the answer.
    pub(crate) episode: Episode,
    /// Empty without a host.
    pub(crate) phases: Vec<PhaseEnd>,
}

/// A change to every circuit of a trial. It may alter parts and add some, but not remove or reorder them.
pub(crate) type Alteration<'a> = &'a (dyn Fn(&mut Circuit) + Sync);

/// A circuit that is ready to run.
struct Testbench<'a> {
    circuit: Cow<'a, Circuit>,
    simulator: Simulator,
}

/// One phase after it has run. Times are in time constants.
struct Played {
    finished: f64,
    length: f64,
    /// None for the discrete algorithm.
    running: Option<Box<dyn Transient>>,
}

pub(crate) struct TrialRunner<'a> {
    resolved: &'a ResolvedDesign,
    choice: EngineChoice,
    alteration: Option<Alteration<'a>>,
    /// None for the discrete algorithm.
    bench: Option<Testbench<'a>>,
}

impl<'a> Testbench<'a> {
    fn new(mut circuit: Cow<'a, Circuit>, choice: EngineChoice, alteration: Option<Alteration<'_>>) -> Result<Self> {
        alteration.into_iter().for_each(|alter| alter(circuit.to_mut()));
        Ok(Self { simulator: Simulator::new(&circuit.netlist, choice)?, circuit })
    }

    fn read(&self, running: &dyn Transient, variable: Variable, values: &mut Vec<f64>) {
        let nodes = self.circuit.nodes(variable);
        running.read(&nodes.ids, 1.0 / nodes.scale, values);
    }

    /// Runs from `state`, and leaves the voltages' last reading there.
    fn play(&self, network: &dyn Network, state: &mut State, stop: Stop) -> Result<Played> {
        let mut running = self.simulator.start(&self.circuit.presets(state))?;
        let limit = stop.duration.unwrap_or(network.step_limit().into());
        let (mut time, mut finished_at, mut before) = (0.0, None, Vec::new());
        while time < limit && finished_at.is_none_or(|finished| time < finished + f64::from(stop.hold)) {
            time = limit.min(time + 1.0);
            running.advance(self.circuit.read_time(time))?;
            if stop.duration.is_none() && network.can_finish_early() {
                std::mem::swap(&mut before, &mut state.v);
                self.read(&*running, Variable::V, &mut state.v);
                finished_at = network.is_finished(&state.v, &before, stop.rule).then(|| finished_at.unwrap_or(time));
            }
        }
        for &variable in self.circuit.blocks.variables() {
            self.read(&*running, variable, state.of_mut(variable));
        }
        Ok(Played { finished: finished_at.unwrap_or(time), length: time, running: Some(running) })
    }
}

impl<'a> TrialRunner<'a> {
    /// On `circuit`, the design's first, unless the design names the discrete model.
    pub(crate) fn new(
        resolved: &'a ResolvedDesign,
        circuit: Option<&'a Circuit>,
        choice: EngineChoice,
    ) -> Result<Self> {
        let circuit = circuit.filter(|_| resolved.heading.model == Model::Circuit);
        let bench = circuit.map(|circuit| Testbench::new(Cow::Borrowed(circuit), choice, None)).transpose()?;
        Ok(Self { resolved, choice, alteration: None, bench })
    }

    pub(crate) fn altered(
        resolved: &'a ResolvedDesign,
        circuit: &'a Circuit,
        choice: EngineChoice,
        alteration: Alteration<'a>,
    ) -> Result<Self> {
        let bench = Some(Testbench::new(Cow::Borrowed(circuit), choice, Some(alteration))?);
        Ok(Self { resolved, choice, alteration: Some(alteration), bench })
    }

    pub(crate) fn engine(&self) -> Option<Engine> {
        self.bench.as_ref().map(|bench| bench.simulator.engine())
    }

    pub(super) fn into_simulator(self) -> Option<Simulator> {
        self.bench.map(|bench| bench.simulator)
    }

    pub(crate) fn trial(&self, seed: u64, stop: Stop) -> Result<Trial> {
        Ok(self.open_trial(seed, stop)?.0)
    }

    /// A trial, and its circuit still running where the answer was read. None for the discrete algorithm.
    pub(crate) fn trial_left_running(&self, seed: u64, stop: Stop) -> Result<(Trial, Option<Box<dyn Transient>>)> {
        let (trial, mut running) = self.open_trial(seed, stop)?;
        if let Episode { phase: Some(_), reprogrammed, start, .. } = &trial.episode {
            // The host has gone on to later phases, so the chosen one is played again.
            running = self.play(reprogrammed.as_deref(), &mut start.clone(), stop)?.running;
        }
        Ok((trial, running))
    }

    /// Also returns the circuit, if the answer is the last thing that it gave.
    fn open_trial(&self, seed: u64, stop: Stop) -> Result<(Trial, Option<Box<dyn Transient>>)> {
        let (resolved, start) = (self.resolved, self.resolved.start(seed));
        let (Course { episode, time, outputs, phases }, running) = match resolved.network.host() {
            Some(host) => {
                let last = resolved.design.settings.phase;
                (host.conduct(start, last, &mut |network, state| Ok(self.play(network, state, stop)?.length))?, None)
            }
            None => {
                let mut state = start.clone();
                let Played { finished, length, running } = self.play(None, &mut state, stop)?;
                (
                    Course {
                        episode: Episode::new(start, length),
                        time: finished,
                        outputs: state.v,
                        phases: Vec::new(),
                    },
                    running,
                )
            }
        };
        Ok((Trial { seed, answer: resolved.answer(&outputs), time, episode, phases }, running))
    }

    /// One phase. A reprogrammed network gets a netlist of its own, as a host would set it.
    fn play(&self, reprogrammed: Option<&dyn Network>, state: &mut State, stop: Stop) -> Result<Played> {
        let network = reprogrammed.unwrap_or(&*self.resolved.network);
        match (&self.bench, reprogrammed) {
            (None, _) => {
                let length = network.settle(state, stop.duration.map(|steps| steps as u32))?.into();
                Ok(Played { finished: length, length, running: None })
            }
            (Some(bench), None) => bench.play(network, state, stop),
            (Some(first), Some(_)) => {
                let circuit = self.resolved.reprogram(&first.circuit, network)?;
                Testbench::new(Cow::Owned(circuit), self.choice, self.alteration)?.play(network, state, stop)
            }
        }
    }

    /// Whether a clocked circuit's outputs are the algorithm's at every step, until the algorithm stops.
    pub(crate) fn follows_algorithm(&self, seed: u64) -> Result<bool> {
        let Some(bench) = &self.bench else { return Ok(true) };
        let (network, mut state, mut outputs) = (&self.resolved.network, self.resolved.start(seed), Vec::new());
        let steps = network.settle(&mut state.clone(), self.resolved.duration().map(|steps| steps as u32))?;
        let (mut running, levels) = (bench.simulator.start(&bench.circuit.presets(&state))?, bench.circuit.outputs);
        for step in 0..steps {
            network.iterate(&mut state, step);
            running.advance(bench.circuit.read_time(f64::from(step + 1)))?;
            bench.read(&*running, Variable::V, &mut outputs);
            if outputs.iter().zip(&state.v).any(|(&actual, &expected)| levels.is_on(actual) != levels.is_on(expected)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The valid trial with the lowest seed, or else the first one; and the number of seeds that it took.
    pub(crate) fn first_valid(&self, stop: Stop) -> Result<(Trial, u32)> {
        let attempts = self.resolved.attempts();
        let groups = self.resolved.heading.groups.map(|groups| format!(" with {groups} groups"));
        let progress = Task::new(format!("seeds tried{}", groups.unwrap_or_default()), attempts.into());
        let trial = |attempt: u32| self.trial(self.resolved.seed(attempt.into()), stop).inspect(|_| progress.advance());
        let first = trial(0)?;
        if first.answer.is_valid() {
            return Ok((first, 1));
        }
        let is_last = |trial: &Result<Trial>| trial.as_ref().map_or(true, |trial| trial.answer.is_valid());
        // A failed trial is dropped at once, since it holds a whole start state.
        let later = |number: u64| Some(trial(number as u32 + 1)).filter(is_last);
        for (trial, taken) in parallel::map((attempts - 1).into(), later, Option::is_some).into_iter().zip(2..) {
            if let Some(trial) = trial {
                return Ok((trial?, taken));
            }
        }
        monitor::check()?;
        Ok((first, attempts))
    }
}

/// The episode that a deck of the design holds: its first seed, for its duration or else the method's limit.
pub(crate) fn first_episode(resolved: &ResolvedDesign, circuit: &Circuit) -> Result<Episode> {
    let (settings, length) = (&resolved.design.settings, resolved.longest_trial());
    if settings.phase.is_none_or(|phase| phase == 0) {
        return Ok(Episode::new(resolved.start(resolved.seed(0)), length));
    }
    let runner = TrialRunner::new(resolved, Some(circuit), settings.engine.into())?;
    Ok(Episode { length, ..runner.trial(resolved.seed(0), Stop::solved(resolved))?.episode })
}

//! Runs trials of a job: on its circuit, compiled once, or on its discrete algorithm.

use super::job::Job;
use crate::base::error::{Error, Result};
use crate::base::monitor::{self, Task};
use crate::base::parallel;
use crate::compile::{self, Circuit};
use crate::netlist::Netlist;
use crate::network::ascent::{Ascent, Learning};
use crate::network::dynamics::{self, Dynamics, Rule, State, Variable};
use crate::network::{Model, Network, Timing};
use crate::problem::Answer;
use crate::sim::transient::Transient;
use crate::sim::{Engine, EngineChoice, Simulator};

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
    pub(crate) fn solved(job: &Job) -> Self {
        Self {
            duration: job.duration(),
            rule: if job.heading.timing == Timing::Clocked { Rule::Published } else { Rule::AtRest },
            hold: 0,
        }
    }

    /// Once the state is at rest, and has been for long enough to show in a plot.
    pub(crate) fn settled(job: &Job, duration: Option<f64>) -> Self {
        Self { duration, rule: Rule::AtRest, hold: if job.problem.kind.has_conflicts() { 4 } else { 0 } }
    }
}

/// One stretch of simulation with fixed parts: what a deck holds.
#[derive(Clone, Debug)]
pub(crate) struct Episode {
    pub(crate) start: State,
    /// In time constants.
    pub(crate) length: f64,
    /// For `ascent`: the phase's number, and its network.
    pub(crate) phase: Option<(u32, Network)>,
}

impl Episode {
    pub(crate) fn network<'a>(&'a self, job: &'a Job) -> &'a Network {
        self.phase.as_ref().map_or(&job.network, |phase| &phase.1)
    }

    /// The episode's circuit, with its start and length loaded.
    pub(crate) fn circuit(&self, job: &Job) -> Result<Circuit> {
        let mut circuit = job.compile(self.network(job))?;
        circuit.load(&self.start, self.length);
        Ok(circuit)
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
    /// For `ascent`: the energy after each phase.
    pub(crate) energies: Vec<f64>,
}

/// A change to every netlist of a trial. It may alter parts and add some, but not remove or reorder them.
pub(crate) type Alteration<'a> = &'a (dyn Fn(&mut Netlist) + Sync);

/// A circuit that is ready to run.
struct Rig {
    circuit: Circuit,
    simulator: Simulator,
}

/// Times are in time constants.
struct Played {
    finished: f64,
    length: f64,
    running: Box<dyn Transient>,
}

pub(crate) struct Machine<'a> {
    job: &'a Job,
    choice: EngineChoice,
    alteration: Option<Alteration<'a>>,
    /// None for the discrete algorithm.
    rig: Option<Rig>,
}

impl Rig {
    fn new(mut circuit: Circuit, choice: EngineChoice, alteration: Option<Alteration<'_>>) -> Result<Self> {
        if let Some(alter) = alteration {
            alter(&mut circuit.netlist);
        }
        Ok(Self { simulator: Simulator::new(&circuit.netlist, choice)?, circuit })
    }

    fn read(&self, running: &dyn Transient, variable: Variable, values: &mut Vec<f64>) {
        let nodes = self.circuit.nodes(variable);
        running.read(&nodes.ids, 1.0 / nodes.scale, values);
    }

    /// Runs from `state`, and leaves the voltages' last reading there.
    fn play(&self, network: &dyn Dynamics, state: &mut State, stop: Stop) -> Result<Played> {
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
        [Variable::U, Variable::V, Variable::Y]
            .into_iter()
            .for_each(|variable| self.read(&*running, variable, state.of_mut(variable)));
        Ok(Played { finished: finished_at.unwrap_or(time), length: time, running })
    }
}

impl<'a> Machine<'a> {
    pub(crate) fn new(job: &'a Job, choice: EngineChoice) -> Result<Self> {
        match job.heading.model {
            Model::Circuit => Self::on_circuit(job, job.compile(&job.network)?, choice, None),
            Model::Discrete => Ok(Self { job, choice, alteration: None, rig: None }),
        }
    }

    /// On the job's compiled circuit, perhaps altered.
    pub(crate) fn on_circuit(
        job: &'a Job,
        circuit: Circuit,
        choice: EngineChoice,
        alteration: Option<Alteration<'a>>,
    ) -> Result<Self> {
        Self::with_overrun(job, circuit, choice, alteration, 0.0)
    }

    /// The same, for a circuit that may run on for `overrun` time constants after a trial.
    pub(crate) fn with_overrun(
        job: &'a Job,
        mut circuit: Circuit,
        choice: EngineChoice,
        alteration: Option<Alteration<'a>>,
        overrun: f64,
    ) -> Result<Self> {
        circuit.netlist.analysis.stop = circuit.read_time(longest_trial(job) + overrun);
        Ok(Self { job, choice, alteration, rig: Some(Rig::new(circuit, choice, alteration)?) })
    }

    pub(crate) fn engine(&self) -> Option<Engine> {
        self.rig.as_ref().map(|rig| rig.simulator.engine())
    }

    pub(crate) fn trial(&self, seed: u64, stop: Stop) -> Result<Trial> {
        Ok(self.open_trial(seed, stop)?.0)
    }

    /// A trial, and its circuit still running where the answer was read. None for the discrete algorithm.
    pub(crate) fn trial_left_running(&self, seed: u64, stop: Stop) -> Result<(Trial, Option<Box<dyn Transient>>)> {
        let (trial, running) = self.open_trial(seed, stop)?;
        let (Some(rig), Some((_, Network::Ascent(phase)))) = (&self.rig, &trial.episode.phase) else {
            return Ok((trial, running));
        };
        // The host has gone on to later phases, so the chosen one is played again.
        let running = self.play_phase(rig, phase, &mut trial.episode.start.clone(), stop)?.running;
        Ok((trial, Some(running)))
    }

    /// Also returns the circuit, if the answer is the last thing that it gave.
    fn open_trial(&self, seed: u64, stop: Stop) -> Result<(Trial, Option<Box<dyn Transient>>)> {
        let (network, start, mut left_running) = (self.job.dynamics(), self.job.start(seed), None);
        let (outputs, time, episode, energies) = match (&self.job.network, &self.rig) {
            (Network::Ascent(ascent), _) => self.learn(ascent, start, stop)?,
            (_, Some(rig)) => {
                let mut state = start.clone();
                let Played { finished, length, running } = rig.play(network, &mut state, stop)?;
                left_running = Some(running);
                (state.v, finished, Episode { start, length, phase: None }, Vec::new())
            }
            (_, None) => {
                let ending = network.run(&start, stop.duration.map(|steps| steps as u32))?;
                (ending.outputs, ending.time, Episode { start, length: ending.time, phase: None }, Vec::new())
            }
        };
        let levels = network.outputs();
        let on: Vec<bool> = outputs.iter().map(|&output| levels.is_on(output)).collect();
        Ok((Trial { seed, answer: self.job.problem.answer(&on), time, episode, energies }, left_running))
    }

    /// Whether a clocked circuit's outputs are the algorithm's at every step, until the algorithm stops.
    pub(crate) fn follows_algorithm(&self, seed: u64) -> Result<bool> {
        let Some(rig) = &self.rig else { return Ok(true) };
        let (network, mut state, mut outputs) = (self.job.dynamics(), self.job.start(seed), Vec::new());
        let steps = network.run(&state, self.job.duration().map(|steps| steps as u32))?.time as u32;
        let (mut running, levels) = (rig.simulator.start(&rig.circuit.presets(&state))?, network.outputs());
        for step in 0..steps {
            network.iterate(&mut state, step);
            running.advance(rig.circuit.read_time(f64::from(step + 1)))?;
            rig.read(&*running, Variable::V, &mut outputs);
            if outputs.iter().zip(&state.v).any(|(&actual, &expected)| levels.is_on(actual) != levels.is_on(expected)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// One phase of `ascent`. Returns the time taken.
    fn relax(&self, network: &Ascent, state: &mut State, stop: Stop) -> Result<f64> {
        match &self.rig {
            None => dynamics::settle(network, state, stop.duration.map(|steps| steps as u32)),
            Some(rig) => Ok(self.play_phase(rig, network, state, stop)?.length),
        }
    }

    /// Learnt weights are programmed into a new netlist, as a host would.
    fn play_phase(&self, rig: &Rig, network: &Ascent, state: &mut State, stop: Stop) -> Result<Played> {
        if network.lessons.is_empty() {
            return rig.play(network, state, stop);
        }
        let (phase, Circuit { timing, electrical, .. }) = (Network::Ascent(network.clone()), &rig.circuit);
        let mut circuit = compile::compile(&phase, *timing, electrical, &|_| String::new())
            .map_err(|error| self.job.design.blame(error))?;
        circuit.netlist.analysis.stop = rig.circuit.netlist.analysis.stop;
        Rig::new(circuit, self.choice, self.alteration)?.play(network, state, stop)
    }

    /// All the phases, or those up to the one that the design names.
    fn learn(&self, ascent: &Ascent, start: State, stop: Stop) -> Result<(Vec<f64>, f64, Episode, Vec<f64>)> {
        let last = self.job.design.settings.phase;
        if let Some(phase) = last.filter(|&phase| phase > ascent.last_phase()) {
            return Err(self.job.design.blame(
                Error::setting("phase", format!("is {phase}, and the phases run from 0 to {}", ascent.last_phase()))
                    .remedy("choose one of them"),
            ));
        }
        let Learning { chosen, energies, time } =
            ascent.host(start, last, |network, state| self.relax(network, state, stop))?;
        let episode = Episode {
            start: chosen.start,
            length: chosen.time,
            phase: Some((chosen.number, Network::Ascent(chosen.network))),
        };
        Ok((chosen.end.v, time, episode, energies))
    }

    /// The valid trial with the lowest seed, or else the first one; and the number of seeds that it took.
    pub(crate) fn first_valid(&self, stop: Stop) -> Result<(Trial, u32)> {
        let attempts = self.job.attempts();
        let groups = self.job.heading.groups.map(|groups| format!(" with {groups} groups"));
        let progress = Task::new(format!("seeds tried{}", groups.unwrap_or_default()), attempts.into());
        let trial = |attempt: u32| self.trial(self.job.seed(attempt.into()), stop).inspect(|_| progress.advance());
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

/// The most time constants that a trial takes, or one phase of it.
pub(crate) fn longest_trial(job: &Job) -> f64 {
    job.duration().unwrap_or(job.dynamics().step_limit().into())
}

/// The episode that a deck of the job holds: its first seed, for its duration or else the method's limit.
pub(crate) fn first_episode(job: &Job) -> Result<Episode> {
    let length = longest_trial(job);
    let episode = match job.design.settings.phase {
        Some(1..) => {
            Machine::new(job, job.design.settings.engine.into())?.trial(job.seed(0), Stop::solved(job))?.episode
        }
        Some(0) | None => Episode { start: job.start(job.seed(0)), length, phase: None },
    };
    Ok(Episode { length, ..episode })
}

//! Runs trials of a design: on its circuit, or on its discrete algorithm.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::lookout::{Lookout, in_lane};
use super::resolved::ResolvedDesign;
use crate::base::{Result, Task, counted, monitor, parallel};
use crate::blocks::{State, Timing, Variable};
use crate::compile::Circuit;
use crate::netlist::Netlist;
use crate::network::{Course, Episode, Model, Network, PhaseEnd, Rule};
use crate::problem::Answer;
use crate::sim::{Engine, EngineChoice, LANES, LaneMask, LaneSimulator, Simulator, Transient};

/// Trials of a larger circuit save the memory of its parts' names, which only an engine's error would show.
const MOST_NAMED_PARTS: usize = 1_000_000;

/// When a trial ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    /// Exactly after so many time constants, if given.
    pub(crate) duration: Option<f64>,
    rule: Rule,
    /// The time constants for which a finished state must then last.
    pub(crate) hold: u32,
    /// A noisy network's answer is the best that its outputs hold after any step, and not what they hold at the end.
    keeps_best: bool,
}

impl Stop {
    /// As soon as the method allows. A clocked circuit stops where its algorithm does.
    pub(crate) fn solved(resolved: &ResolvedDesign) -> Self {
        Self {
            duration: resolved.duration(),
            rule: if resolved.heading.timing == Timing::Clocked { Rule::Published } else { Rule::AtRest },
            hold: 0,
            keeps_best: resolved.duration().is_none(),
        }
    }

    /// Once the state is at rest, and has been for long enough to show in a plot.
    pub(crate) fn settled(resolved: &ResolvedDesign, duration: Option<f64>) -> Self {
        let hold = if resolved.problem.kind.has_conflicts() { 4 } else { 0 };
        Self { duration, rule: Rule::AtRest, hold, keeps_best: duration.is_none() }
    }

    /// The same, with the answer that the outputs hold at the end.
    pub(crate) fn at_end(self) -> Self {
        Self { keeps_best: false, ..self }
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
    lanes: OnceLock<Option<LaneSimulator>>,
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
        Ok(Self { simulator: Simulator::new(&circuit.netlist, choice)?, circuit, lanes: OnceLock::new() })
    }

    fn lanes(&self) -> Option<&LaneSimulator> {
        self.lanes.get_or_init(|| self.simulator.in_lanes(&self.circuit.v.ids)).as_ref()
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

    /// The same for trials alone. Once the simulator has the circuit, its netlist is freed.
    pub(super) fn owning(resolved: &'a ResolvedDesign, circuit: Option<Circuit>, choice: EngineChoice) -> Result<Self> {
        let bench = |mut circuit: Circuit| {
            circuit.forget_roles();
            if circuit.netlist.part_count() > MOST_NAMED_PARTS {
                circuit.netlist.forget_part_names();
            }
            let mut bench = Testbench::new(Cow::Owned(circuit), choice, None)?;
            bench.circuit.to_mut().netlist = Netlist::new("");
            Ok(bench)
        };
        Ok(Self { resolved, choice, alteration: None, bench: circuit.map(bench).transpose()? })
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
        Ok(self.trials(&[seed], stop)?.remove(0))
    }

    /// How many trials are best run together.
    pub(super) fn batch(&self) -> u64 {
        self.bench.as_ref().and_then(Testbench::lanes).map_or(1, |_| LANES as u64)
    }

    /// One for each seed. They are no more than a [batch](Self::batch).
    pub(super) fn trials(&self, seeds: &[u64], stop: Stop) -> Result<Vec<Trial>> {
        if self.resolved.blocks.noise().is_none() {
            return seeds.iter().map(|&seed| Ok(self.open_trial(seed, stop)?.0)).collect();
        }
        let starts = Vec::from_iter(seeds.iter().map(|&seed| self.resolved.start(seed)));
        let (network, levels) = (&self.resolved.network, self.resolved.blocks.outputs());
        let as_masks = |outputs: &[f64], on: &mut Vec<LaneMask>| {
            on.clear();
            on.extend(outputs.iter().map(|&output| LaneMask::from(levels.is_on(output))));
        };
        match self.bench.as_ref().map(|bench| (bench, &*bench.circuit, bench.lanes())) {
            Some((_, circuit, Some(simulator))) => {
                let mut lanes = simulator.start(starts.iter().map(|start| circuit.presets(start)));
                self.anneal(seeds, starts, stop, |step, on| {
                    lanes.advance(circuit.read_time(step.into())).map(|()| lanes.read(&circuit.v.ids, on))
                })
            }
            Some((bench, circuit, None)) => {
                let (mut running, mut outputs) = (bench.simulator.start(&circuit.presets(&starts[0]))?, Vec::new());
                self.anneal(seeds, starts, stop, |step, on| {
                    running.advance(circuit.read_time(step.into()))?;
                    bench.read(&*running, Variable::V, &mut outputs);
                    as_masks(&outputs, on);
                    Ok(())
                })
            }
            None => {
                let (mut state, mut taken) = (starts[0].clone(), 0);
                self.anneal(seeds, starts, stop, |step, on| {
                    for earlier in std::mem::replace(&mut taken, step)..step {
                        monitor::check()?;
                        network.iterate(&mut state, earlier);
                    }
                    as_masks(&state.v, on);
                    Ok(())
                })
            }
        }
    }

    /// Trials of a noisy network, one in each lane. `read` runs them to the end of a step, and gives their outputs.
    fn anneal(
        &self,
        seeds: &[u64],
        starts: Vec<State>,
        stop: Stop,
        mut read: impl FnMut(u32, &mut Vec<LaneMask>) -> Result<()>,
    ) -> Result<Vec<Trial>> {
        let (problem, mut on) = (&self.resolved.problem, Vec::new());
        let steps = stop.duration.map_or(self.resolved.network.step_limit(), |steps| steps as u32);
        let mut lookout = Lookout::new(problem).filter(|_| stop.keeps_best);
        for step in if lookout.is_some() { 1 } else { steps }..=steps {
            read(step, &mut on)?;
            lookout.iter_mut().for_each(|lookout| lookout.look(step, &on));
        }
        let trial = |(lane, (&seed, start)): (usize, (&u64, State))| {
            let best = lookout.as_ref().and_then(|lookout| lookout.best(lane));
            let (step, outputs) = best.unwrap_or_else(|| (steps, in_lane(&on, lane)));
            let mut answer = problem.answer(&outputs);
            answer.read_after = Some(step).filter(|&step| step < steps);
            Trial { seed, answer, time: steps.into(), episode: Episode::new(start, step.into()), phases: Vec::new() }
        };
        Ok(seeds.iter().zip(starts).enumerate().map(trial).collect())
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
        let groups =
            self.resolved.heading.groups.map(|groups| format!(" with {groups}", groups = counted(groups, "group")));
        let progress = Task::new(format!("seeds tried{}", groups.unwrap_or_default()), attempts.into());
        let (size, count) = (self.batch(), u64::from(attempts));
        // Failed trials are dropped at once, since each holds a whole start state.
        let batch = |number: u64| -> Result<(Trial, u32)> {
            let numbers = number * size..count.min((number + 1) * size);
            let mut trials = self.trials(&Vec::from_iter(numbers.map(|each| self.resolved.seed(each))), stop)?;
            trials.iter().for_each(|_| progress.advance());
            let place = trials.iter().position(|trial| trial.answer.is_valid()).unwrap_or(0);
            Ok((trials.swap_remove(place), (number * size) as u32 + place as u32 + 1))
        };
        let (first, taken) = batch(0)?;
        if first.answer.is_valid() {
            return Ok((first, taken));
        }
        let is_last = |found: &Result<(Trial, u32)>| found.as_ref().map_or(true, |found| found.0.answer.is_valid());
        let later = |number: u64| Some(batch(number + 1)).filter(is_last);
        if let Some(found) =
            parallel::map(count.div_ceil(size) - 1, later, Option::is_some).into_iter().flatten().next()
        {
            return found;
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

//! The main job: find a trial that works, and record it.

use super::board::board;
use super::power_up::BoardRun;
use super::recording::{RECORDED_VALUES, Recording};
use super::resolve;
use super::resolved::ResolvedDesign;
use super::trials::{Stop, Trial, TrialRunner};
use crate::base::{Result, Seconds, significant};
use crate::compile::Circuit;
use crate::design::Design;
use crate::netlist::{Netlist, Saved};
use crate::network::Episode;
use crate::problem::Answer;
use crate::sim::{Engine, Recorder, Simulator, SolverStatistics};
use crate::spice::DeckOptions;
use crate::waveform::{Trace, Waveforms};

/// One trial of a design, with its circuit, waveforms and answer.
#[derive(Clone, Debug)]
pub struct Run(pub(crate) Subject);

/// The circuit that was run.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Paper(Box<PaperRun>),
    Board(Box<BoardRun>),
}

/// A run of the papers' circuit.
#[derive(Clone, Debug)]
pub(crate) struct PaperRun {
    pub(crate) resolved: ResolvedDesign,
    pub(crate) trial: Trial,
    /// With the trial's start and length loaded.
    pub(crate) circuit: Circuit,
    pub(crate) deck_options: DeckOptions,
    pub(crate) recording: Recording,
    /// The seeds that were tried.
    pub(crate) attempts: u32,
    /// The time constants into the waveforms from which no output changes sides.
    pub(crate) settled: f64,
}

/// Compiles the design, simulates it and reads the answer from the voltages.
///
/// A trial that finds no valid answer is followed by the next seed, up to the design's `attempts`.
/// If all fail, the first is returned, and its answer is not valid. A board is run from power-up.
pub fn run(design: &Design) -> Result<Run> {
    if design.settings.is_board() {
        return Ok(Run(Subject::Board(board(design)?.switched_on(design.settings.engine.into())?.into())));
    }
    let (resolved, circuit) = resolve::with_circuit(design, &mut None)?;
    Ok(Run(Subject::Paper(run_compiled(resolved, circuit)?.into())))
}

pub(crate) fn run_compiled(resolved: ResolvedDesign, circuit: Circuit) -> Result<PaperRun> {
    let (deck_options, choice) = (resolved.deck_options(&circuit)?, resolved.engine_to_judge_by(&circuit));
    let runner = TrialRunner::new(&resolved, Some(&circuit), choice)?;
    let (trial, attempts) = runner.first_valid(Stop::settled(&resolved, resolved.duration()))?;
    let (simulator, episode) = (runner.into_simulator(), &trial.episode);
    let circuit = resolved.load(circuit, episode)?;
    let recording = match simulator {
        Some(simulator) if episode.reprogrammed.is_none() => record(&simulator, &circuit, episode)?,
        Some(_) => record(&Simulator::new(&circuit.netlist, choice)?, &circuit, episode)?,
        None => record_algorithm(&resolved, &circuit, episode),
    };
    let settled = recording.last_switching(&circuit).min(episode.length);
    Ok(PaperRun { resolved, trial, circuit, deck_options, recording, attempts, settled })
}

impl Recording {
    /// When an output last crosses the middle of its range, in time constants. Zero if none does.
    fn last_switching(&self, circuit: &Circuit) -> f64 {
        let (index, time) = (self.waves.index(), self.waves.time());
        let middle = circuit.outputs.middle() * circuit.v.scale;
        let crossing = |volts: &[f64]| {
            let last = volts.windows(2).rposition(|pair| (pair[0] > middle) != (pair[1] > middle))?;
            // Between thinned points a straight line says nothing, so the later one is taken.
            let share = if self.is_thinned { 1.0 } else { (middle - volts[last]) / (volts[last + 1] - volts[last]) };
            Some(time[last] + share * (time[last + 1] - time[last]))
        };
        let outputs = circuit.v.ids.iter().filter_map(|&node| index.get(circuit.netlist.node_name(node)));
        significant(outputs.filter_map(crossing).fold(0.0, f64::max) / circuit.tau.0, 5)
    }
}

/// It pauses where a trial does, and so gives the same numbers.
pub(crate) fn record(
    simulator: &Simulator,
    circuit: &Circuit,
    &Episode { ref start, length, .. }: &Episode,
) -> Result<Recording> {
    let mut running = simulator.start(&circuit.presets(start))?;
    let mut recorder = Recorder::new(&circuit.netlist, RECORDED_VALUES).ending_at(circuit.read_time(length));
    for step in 1..=length.ceil() as u64 {
        recorder.follow(&mut *running, circuit.read_time(length.min(step as f64)))?;
    }
    Ok(Recording {
        is_thinned: recorder.is_thinned(),
        waves: recorder.finish(&*running),
        engine: Some(simulator.engine()),
        statistics: Some(running.statistics()),
    })
}

/// The algorithm's steps in the circuit's volts and seconds, each held until the next.
fn record_algorithm(resolved: &ResolvedDesign, circuit: &Circuit, episode: &Episode) -> Recording {
    let variables = circuit.blocks.variables();
    let nodes = variables.iter().flat_map(|&variable| &circuit.nodes(variable).ids);
    let traces = nodes
        .map(|&node| Trace { name: circuit.netlist.signal_name(Saved::Voltage(node)), values: Vec::new() })
        .collect();
    let (mut waves, mut state, steps) =
        (Waveforms { time: Vec::new(), traces }, episode.start.clone(), episode.length as u32);
    let stride = (2 * (steps as usize + 1) * waves.traces.len()).div_ceil(RECORDED_VALUES) as u32;
    for step in 0..=steps {
        if step % stride == 0 || step == steps {
            let end = if step == steps { f64::from(step) + 0.005 } else { f64::from(steps.min(step + stride)) - 1e-6 };
            waves.time.extend([f64::from(step), end].map(|time| time * circuit.tau.0));
            let volts = variables.iter().flat_map(|&variable| {
                state.of(variable).iter().map(move |value| value * circuit.nodes(variable).scale)
            });
            waves.traces.iter_mut().zip(volts).for_each(|(trace, volts)| trace.values.extend([volts; 2]));
        }
        resolved.network_of(episode).iterate(&mut state, step);
    }
    Recording { waves, is_thinned: stride > 1, engine: None, statistics: None }
}

impl PaperRun {
    /// The time constants from the trial's start until the outputs hold its answer for good.
    pub(crate) fn time_to_answer(&self) -> f64 {
        let Trial { time, episode, phases, .. } = &self.trial;
        match episode.phase {
            None if self.answer().read_after().is_none() => self.settled,
            Some(phase) if phase as usize + 1 == phases.len() => significant(time - episode.length + self.settled, 9),
            // The outputs leave this answer again, and it is known for the best only at the trial's end.
            Some(_) | None => *time,
        }
    }

    pub(crate) fn answer(&self) -> &Answer {
        &self.trial.answer
    }

    pub(crate) fn seed(&self) -> u64 {
        self.trial.seed
    }

    pub(crate) fn waveforms(&self) -> &Waveforms {
        &self.recording.waves
    }
}

impl Run {
    fn recording(&self) -> &Recording {
        match &self.0 {
            Subject::Paper(run) => &run.recording,
            Subject::Board(run) => &run.recording,
        }
    }

    /// The answer at the end of the waveforms.
    pub fn answer(&self) -> &Answer {
        match &self.0 {
            Subject::Paper(run) => run.answer(),
            Subject::Board(run) => &run.answer,
        }
    }

    /// The seed of this trial.
    pub fn seed(&self) -> u64 {
        match &self.0 {
            Subject::Paper(run) => run.seed(),
            Subject::Board(run) => run.board.seed(),
        }
    }

    /// Every neuron's U and V, as `v(u_3_2)` and `v(v_3_2)`. A large circuit's are thinned in time.
    pub fn waveforms(&self) -> &Waveforms {
        &self.recording().waves
    }

    /// The circuit, with this trial's start state.
    pub fn netlist(&self) -> &Netlist {
        match &self.0 {
            Subject::Paper(run) => &run.circuit.netlist,
            Subject::Board(run) => &run.netlist,
        }
    }

    /// The engine that gave the waveforms. None for the discrete algorithm.
    pub fn engine(&self) -> Option<Engine> {
        self.recording().engine
    }

    /// The work that it did for them, without that of other seeds or phases.
    pub fn statistics(&self) -> Option<SolverStatistics> {
        self.recording().statistics
    }

    /// One time constant: a step of the algorithm.
    pub fn tau(&self) -> Seconds {
        match &self.0 {
            Subject::Paper(run) => run.circuit.tau,
            Subject::Board(run) => run.board.plan.scales.step,
        }
    }
}

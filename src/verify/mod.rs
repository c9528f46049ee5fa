//! Does this hardware still compute the algorithm, and if not, where is the mistake?

mod bits;
mod changes;
mod deck;
mod fit;
mod follow;
mod observation;
mod races;
mod recover;
mod replay;
mod report;
mod signal;
mod sources;
mod waves;

use crate::base::error::Result;
use crate::base::random::{self, Stream};
use crate::compile::Circuit;
use crate::design::Design;
use crate::network::dynamics::{Dynamics, Law, Variable, uniform};
use crate::sim::reduced::{Fidelity, reduce};
use crate::study::job::Job;
use crate::study::machine::Episode;
use crate::study::run::Run;
use crate::waveform::Waveforms;
use observation::Observation;
pub use report::{Fault, Verification};
pub(crate) use sources::{Evidence, examine};

/// How far the design's own offsets and standard values take it from a law, in the law's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Miss {
    pub(crate) law: &'static Law,
    pub(crate) largest: f64,
    /// Where the law gives zero.
    pub(crate) at_rest: f64,
    /// The size of a typical term.
    pub(crate) typical: f64,
}

/// How far a sound circuit may be from one of its laws.
#[derive(Clone, Copy, Debug, Default)]
struct Slack {
    /// From the design's own offsets and standard values, in the law's units.
    absolute: f64,
    /// From the parts' tolerance, as a share of the terms.
    relative: f64,
    /// From the parts' tolerance where weights of both signs cancel in a term, in the law's units.
    scatter: f64,
    /// A comparator's offset, in units of U.
    offset: f64,
    /// The amplifiers' lag, in time constants.
    lag: f64,
}

/// Points of (seconds, value).
type Curve = Vec<(f64, f64)>;

/// What the hardware is compared with.
pub(crate) struct Reference<'a> {
    pub(crate) job: &'a Job,
    episode: &'a Episode,
    pub(crate) circuit: &'a Circuit,
    /// Of one part, as a share.
    tolerance: f64,
    /// For each of the network's laws: its slack, and the size of a typical term.
    slacks: Vec<Slack>,
    sizes: Vec<f64>,
    errors: Vec<(f64, f64)>,
}

impl<'a> Reference<'a> {
    pub(crate) fn new(job: &'a Job, episode: &'a Episode, circuit: &'a Circuit) -> Self {
        let (network, electrical) = (episode.network(job).dynamics(), &circuit.electrical);
        let tolerance = electrical.given.tolerance.unwrap_or_default().fraction();
        let has_known_errors = electrical.opamp.is_some() || electrical.gate.is_some() || circuit.weight_error > 1e-9;
        let reduced = has_known_errors.then(|| reduce(&circuit.netlist, Fidelity::Instant).ok()).flatten();
        let bench =
            reduced.as_ref().and_then(|reduced| recover::Bench::new(&circuit.netlist, reduced, circuit, network).ok());
        let errors = bench.map_or_else(|| vec![(0.0, 0.0); network.laws().len()], |mut bench| bench.largest_errors());
        let offset = 3.0 * electrical.opamp.map_or(0.0, |part| part.offset.0.abs())
            + electrical.comparator.map_or(0.0, |part| part.offset.0.abs());
        // A design whose lag is beyond its decision time is not excused by it.
        let lag = (electrical.lag().0 / circuit.tau.0).min(circuit.decision_time);
        // A weight passes through up to five stages of two parts each, whose errors partly cancel.
        let relative = 6.0 * tolerance;
        let scatter = |law: &Law| {
            let signs = uniform(&mut random::seeded(0, Stream::Probe), circuit.shape.neurons(), 0.0, 1.0);
            let (mut state, mut terms) = (episode.start.clone(), Vec::new());
            state.v = signs.into_iter().map(|drawn| circuit.outputs.level(drawn < 0.5)).collect();
            network.terms(law.variable, &state, 0.5, &mut terms);
            let can_cancel = circuit.outputs.bipolar || !circuit.outputs.binary;
            if can_cancel { relative * terms.iter().fold(0.0f64, |largest, term| largest.max(term.abs())) } else { 0.0 }
        };
        // On a real board the offsets differ in sign and size, and no longer partly cancel.
        let spread = if tolerance > 0.0 { 4.0 } else { 1.25 };
        let slack = |(law, error): (_, &(f64, f64))| Slack {
            absolute: spread * error.0,
            relative,
            scatter: scatter(law),
            offset: spread * offset / circuit.u.scale,
            lag,
        };
        let size = |law: &Law| {
            let (mut state, mut terms) = (episode.start.clone(), Vec::new());
            state.v.iter_mut().step_by(circuit.shape.width() + 1).for_each(|output| *output = 1.0);
            network.terms(law.variable, &state, 0.5, &mut terms);
            terms.iter().map(|term| term.abs()).sum::<f64>() / terms.len() as f64
        };
        Self {
            job,
            episode,
            circuit,
            tolerance,
            slacks: network.laws().iter().zip(&errors).map(slack).collect(),
            errors,
            sizes: network.laws().iter().map(size).collect(),
        }
    }

    fn network(&self) -> &'a dyn Dynamics {
        self.episode.network(self.job).dynamics()
    }

    /// One for each law.
    pub(crate) fn misses(&self) -> impl Iterator<Item = Miss> {
        let laws = self.network().laws().iter().zip(&self.errors).zip(&self.sizes);
        laws.map(|((law, &(largest, at_rest)), &typical)| Miss { law, largest, at_rest, typical })
    }

    /// For a plot: a neuron's variable as `waves` have it and as its equation gives it.
    pub(crate) fn replayed(&self, waves: &Waveforms, neuron: usize) -> Result<Option<(Variable, [Curve; 2])>> {
        let seen = Observation::new(self.circuit, self.network(), waves);
        let mut chosen = None;
        for (law, &slack) in self.network().laws().iter().zip(&self.slacks) {
            let replay = replay::check(&seen, law, slack, Some(neuron))?;
            let Some(channel) = seen.channel(law.variable, neuron).filter(|_| !replay.expected.is_empty()) else {
                continue;
            };
            if chosen.is_none() || replay.faults.iter().any(|fault| fault.index == neuron) {
                let measured = waves.time.iter().enumerate().map(|(point, &time)| (time, channel.at(point))).collect();
                chosen = Some((
                    law.variable,
                    [
                        measured,
                        replay.expected.into_iter().map(|(time, value)| (seen.seconds(time).0, value)).collect(),
                    ],
                ));
            }
        }
        Ok(chosen)
    }
}

/// Simulates the design's circuit, and checks the waveforms against the algorithm.
pub fn verify(design: &Design) -> Result<Verification> {
    examine(design, &Evidence::default(), |_, _, _| Ok(()))
}

/// Checks a SPICE deck's parts, and then its simulation, against the design's algorithm.
pub fn verify_deck(design: &Design, deck: impl AsRef<std::path::Path>) -> Result<Verification> {
    examine(design, &Evidence { deck: Some(deck.as_ref().to_owned()), ..Evidence::default() }, |_, _, _| Ok(()))
}

/// Checks a waveform file, from any simulator or an oscilloscope, against the design's algorithm.
pub fn verify_waves(design: &Design, waves: impl AsRef<std::path::Path>) -> Result<Verification> {
    examine(design, &Evidence { waves: Some(waves.as_ref().to_owned()), ..Evidence::default() }, |_, _, _| Ok(()))
}

/// Checks a run's own waveforms. None where they are the algorithm's, or too thin to judge.
pub(crate) fn check_run(run: &Run) -> Result<Option<Verification>> {
    if run.recording.engine.is_none() || run.recording.is_thinned {
        return Ok(None);
    }
    let (reference, mut report) =
        (Reference::new(&run.job, &run.trial.episode, &run.circuit), Verification::new(run.job.heading.clone()));
    waves::check(&reference, run.waveforms(), waves::Length::Any, "this run's waveforms", &mut report)?;
    Ok(Some(report))
}

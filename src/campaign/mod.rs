//! Seeded campaigns over every method: edited decks and sound boards, with the `mna` engine as the oracle.
//!
//! Each has a part that always runs, and a `long_` test that prints the figures of docs/verify.md.
//! `HOPAMP_CASES=FROM..TO` picks other cases for the long ones.

mod edits;
mod elsewhere;
mod engines;
mod faulty;
mod redraw;
mod sound;

use std::collections::BTreeMap;
use std::ops::Range;

use rand::Rng;

use crate::base::{Random, Stream, random, uniform};
use crate::blocks::Variable;
use crate::compile::Circuit;
use crate::design::settings::BenchTable;
use crate::netlist::Netlist;
use crate::network::Episode;
use crate::sim::{Engine, EngineChoice, Recorder, Simulator};
use crate::study::{ResolvedDesign, first_episode, resolve};
use crate::verify::{Evidence, Exhibit, Reference, Verification, weigh};
use crate::waveform::{Trace, Waveforms, sample};
use crate::yields::Factory;
use crate::{Design, Graph, Limits, ProblemKind, Result, Seconds, spice};
use edits::Jiggle;

const METHODS: [(&str, &str); 11] = [
    ("partition, free", "problem=clique-partition groups=2"),
    ("partition, clocked", "problem=clique-partition groups=2 timing=clocked"),
    ("partition, free", "problem=coloring groups=3"),
    ("clique, free", "problem=max-clique"),
    ("clique, clocked", "problem=independent-set timing=clocked"),
    ("dhnn", "problem=max-cut method=dhnn"),
    ("ascent", "problem=max-cut method=ascent"),
    ("ascent", "problem=max-cut method=ascent phase=3"),
    ("bifurcation", "problem=max-cut"),
    ("bifurcation", "problem=bisection method=bifurcation"),
    ("mean-field", "problem=bisection"),
];
const REAL_PARTS: [&str; 3] =
    ["circuit.opamp=tl072", "circuit.opamp=opa4197 circuit.series=e96", "circuit.opamp=lm324"];
/// In time constants.
const LENGTH: f64 = 16.0;

struct Dice(Random);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        (self.0.next_u64() % count as u64) as usize
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        uniform(&mut self.0, 1, low, high)[0]
    }

    /// Normal, by Box and Muller's method.
    fn noise(&mut self) -> f64 {
        (-2.0 * (1.0 - self.between(0.0, 1.0)).ln()).sqrt() * self.between(0.0, std::f64::consts::TAU).cos()
    }
}

/// A design on a random graph, and a board that is built from it.
struct Case {
    number: u64,
    method: &'static str,
    /// Enough to repeat it from the command line.
    description: String,
    tolerance: u32,
    has_real_parts: bool,
    resolved: ResolvedDesign,
    episode: Episode,
    circuit: Circuit,
    board: Netlist,
    dice: Dice,
}

impl Case {
    /// One in `real_among` has real parts.
    fn new(number: u64, real_among: usize, tolerances: &[u32]) -> Self {
        Self::of(number, METHODS[number as usize % METHODS.len()], real_among, tolerances)
    }

    /// The same for a method's name and its keys.
    fn of(number: u64, (method, keys): (&'static str, &str), real_among: usize, tolerances: &[u32]) -> Self {
        let mut dice = Dice(random::seeded(number, Stream::Graph));
        let vertices = if keys.contains("groups") { 3 + dice.below(3) } else { 4 + dice.below(5) };
        let pairs = (0..vertices).flat_map(|a| (0..a).map(move |b| (b, a)));
        let weights: &[f64] = dice.pick(&[&[1.0][..], &[1.0, 2.0, 3.0], &[-1.0, 1.0, 2.0, 4.0]]);
        let joined: Vec<_> = pairs.filter(|&(_, b)| b == 1 || dice.below(100) < 55).collect();
        let edges: Vec<_> = joined.into_iter().map(|(a, b)| (a, b, dice.pick(weights))).collect();
        let (tolerance, has_real_parts) = (dice.pick(tolerances), dice.below(real_among) == 0);
        let parts = if has_real_parts { dice.pick(&REAL_PARTS) } else { "" };
        let spread = if tolerance > 0 {
            format!("circuit.tolerance={tolerance} yield.capacitor_tolerance=5")
        } else {
            String::new()
        };
        let keys = format!("{keys} {parts} {spread} seed={} duration={LENGTH}", 1 + dice.below(1000));
        let mut design = Design::new(Graph::from_edges(vertices, edges.clone()).unwrap(), ProblemKind::CliquePartition);
        for (key, value) in keys.split_whitespace().filter_map(|pair| pair.split_once('=')) {
            design = design.set(key, value).unwrap();
        }
        let (resolved, circuit) = resolve::with_circuit(&design, &mut None).unwrap();
        let episode = first_episode(&resolved, &circuit).unwrap();
        let circuit = resolved.load(circuit, &episode).unwrap();
        let mut board = circuit.clone();
        if tolerance > 0 {
            Factory::new(&design).unwrap().build(1 + number, &mut board);
        }
        let board = board.netlist;
        let description = format!("case {number}: {keys}; edges from 0: {edges:?}");
        Self { number, method, description, tolerance, has_real_parts, resolved, episode, circuit, board, dice }
    }

    fn verify(&self, deck: Option<&Netlist>, waves: Option<&Waveforms>) -> Result<Verification> {
        let reference = Reference { resolved: &self.resolved, episode: &self.episode, circuit: &self.circuit };
        let (deck, waves) = (deck.cloned().map(Exhibit::in_memory), waves.cloned().map(Exhibit::in_memory));
        weigh(&reference, Evidence { deck, waves, ngspice: None }).map(|weighed| weighed.0)
    }

    /// Fails for a deck that chatters, too.
    fn simulate(&self, netlist: &Netlist, choice: EngineChoice) -> Result<(Waveforms, Engine)> {
        let simulator = Simulator::rehearsed(netlist, choice)?;
        let (mut running, mut recorder) = (simulator.start(&[])?, Recorder::new(netlist, usize::MAX));
        recorder.keep(&*running);
        for _ in 0..60_000 {
            running.step(netlist.analysis.stop)?;
            recorder.keep(&*running);
            if running.time() >= netlist.analysis.stop {
                return Ok((recorder.finish(&*running), simulator.engine()));
            }
        }
        Err(crate::Error::simulator("it chatters"))
    }

    fn on_mna(&self, netlist: &Netlist) -> Result<Waveforms> {
        self.simulate(netlist, EngineChoice::Forced(Engine::Mna)).map(|run| run.0)
    }

    /// The first time, in time constants, at which a neuron's variable is apart in the two by `share` of its size.
    /// A binary output is judged by its effects, and a difference must last a tenth of a time constant.
    fn parting(&self, a: &Waveforms, b: &Waveforms, share: f64) -> Option<f64> {
        let (circuit, mut pairs) = (&self.circuit, Vec::new());
        let is_integrator = circuit.outputs.binary && !circuit.outputs.bipolar;
        for variable in Variable::ALL {
            let nodes = circuit.nodes(variable);
            let signals = nodes.ids.iter().map(|&node| circuit.netlist.node_name(node));
            let signals: Vec<_> = signals.filter_map(|name| a.signal(name).zip(b.signal(name))).collect();
            let largest = signals
                .iter()
                .flat_map(|pair| pair.0)
                .fold(0.5 * nodes.scale.abs(), |most, volts| volts.abs().max(most));
            let size = if variable == Variable::V && circuit.outputs.binary {
                2.0 * nodes.scale
            } else if is_integrator {
                10.0 * nodes.scale
            } else {
                largest
            };
            pairs.extend(signals.into_iter().map(|pair| (pair, share * size)));
        }
        let times = (0..(20.0 * LENGTH) as u32 - 2).map(|step| (f64::from(step) + 0.3) / 20.0);
        times.into_iter().find(|&time| {
            pairs.iter().any(|&((first, second), room)| {
                let at = |time: f64| time * circuit.tau.0;
                [0.0, 0.05, 0.1].iter().all(|later| {
                    (sample(&a.time, first, at(time + later)) - sample(&b.time, second, at(time + later))).abs() > room
                })
            })
        })
    }

    /// Whether the circuit leaves its waveforms `own` by `time` in one of some `tries` on `mna`, with its parts off by up
    /// to `error`. It then races or is chaotic, and no comparison beyond that time means anything.
    fn strays(
        &mut self,
        netlist: &Netlist,
        own: &Waveforms,
        (time, share): (f64, f64),
        error: Jiggle,
        tries: usize,
    ) -> bool {
        (0..tries).any(|_| {
            let jiggled = edits::jiggled(netlist, error, &mut self.dice);
            self.on_mna(&jiggled)
                .map_or(Some(0.0), |waves| self.parting(own, &waves, share))
                .is_some_and(|parting| parting <= time)
        })
    }

    /// An oscilloscope's view of some nodes: even samples from `trigger` on, with noise, through a converter.
    fn capture(&mut self, waves: &Waveforms, nodes: &[String], trigger: f64) -> Waveforms {
        let (spacing, levels) = (self.dice.pick(&[0.005, 0.01, 0.025, 0.05]), self.dice.pick(&[256.0, 1024.0, 4096.0]));
        let time: Vec<f64> = (0..((LENGTH - trigger) / spacing) as u32)
            .map(|point| self.seconds(f64::from(point) * spacing).0)
            .collect();
        let trigger = self.seconds(trigger).0;
        let trace = |name: &String| {
            let volts = waves.signal(name).unwrap();
            let step = 2.5 * volts.iter().fold(1.0, |most, volts| volts.abs().max(most)) / levels;
            let noise = step * self.dice.pick(&[0.0, 0.5, 1.0]);
            let read = |time: &f64| {
                ((sample(&waves.time, volts, time + trigger) + noise * self.dice.noise()) / step).round() * step
            };
            Trace { name: name.clone(), values: time.iter().map(read).collect() }
        };
        let traces = nodes.iter().map(trace).collect();
        self.resolved.design.settings.bench = Some(BenchTable::default());
        Waveforms { time, traces }
    }

    fn nodes(&self, variables: &[Variable]) -> Vec<String> {
        let nodes = variables.iter().flat_map(|&variable| &self.circuit.nodes(variable).ids);
        nodes.map(|&node| self.circuit.netlist.node_name(node).to_owned()).collect()
    }

    fn seconds(&self, time: f64) -> Seconds {
        Seconds(time * self.circuit.tau.0)
    }
}

/// The netlist as a user's file would give it. None if the reader refuses it.
fn through_text(netlist: &Netlist) -> Option<Netlist> {
    let text = spice::write(netlist, &spice::DeckOptions { dialect: spice::Dialect::Ngspice, vendor: None });
    spice::parse(text.as_bytes(), None, &Limits::default()).ok().map(|deck| deck.netlist)
}

/// What became of one case: the rows that it counts in, its columns, and what is wrong if anything is.
#[derive(Default)]
struct Outcome {
    rows: Vec<String>,
    columns: Vec<&'static str>,
    wrong: Option<String>,
}

/// Runs the cases, prints a table and fails if any went wrong. Returns the totals.
fn campaign(cases: Range<u64>, run: impl Fn(u64) -> Outcome + Sync + Send) -> BTreeMap<&'static str, usize> {
    let outcomes = crate::base::parallel::map(cases.end - cases.start, |case| run(cases.start + case), |_| false);
    let mut table = BTreeMap::<&str, BTreeMap<&'static str, usize>>::new();
    for outcome in &outcomes {
        for row in outcome.rows.iter().map(String::as_str).chain(["all"]) {
            outcome.columns.iter().for_each(|column| *table.entry(row).or_default().entry(column).or_default() += 1);
        }
    }
    table.iter().for_each(|(row, counts)| println!("{row:32} {counts:?}"));
    let wrong: Vec<&str> = outcomes.iter().filter_map(|outcome| outcome.wrong.as_deref()).collect();
    assert!(wrong.is_empty(), "{} cases went wrong:\n{}", wrong.len(), wrong.join("\n\n"));
    table.remove("all").unwrap()
}

fn long_cases(usual: Range<u64>) -> Range<u64> {
    std::env::var("HOPAMP_CASES").map_or(usual, |text| {
        let (from, to) = text.split_once("..").expect("HOPAMP_CASES is FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    })
}

//! The options that several commands share.

use std::path::PathBuf;

use clap::Args;

use crate::base::{Choice, Limit, Limits, Number, Percent, Result, quantity};
use crate::blocks::Timing;
use crate::compile::{OpAmpName, OpAmpTable, Series, Supply};
use crate::design::Design;
use crate::design::settings::{Seed, Settings};
use crate::graph::{Format, ReadOptions};
use crate::network::{Method, Model};
use crate::problem::ProblemKind;
use crate::sim::Engine;
use crate::spice::Dialect;

#[derive(Args, Debug)]
#[command(next_help_heading = "General")]
pub(super) struct General {
    /// Print one JSON object in place of the summary
    #[arg(long, global = true)]
    pub(super) json: bool,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(super) threads: Option<u16>,
    /// Change a size limit: vertices, edges, parts, nesting, unpacked, samples or memory, as in memory=16G
    #[arg(long, global = true, value_name = "NAME=N", value_parser = limit)]
    limit: Vec<(Limit, u64)>,
}

fn limit(text: &str) -> std::result::Result<(Limit, u64), String> {
    let (name, value) = assignment(text)?;
    let value = value.trim_end_matches(['B', 'b']);
    let Number(value) =
        quantity::parse(&value.strip_suffix('M').map_or_else(|| value.to_owned(), |digits| format!("{digits}meg")))?;
    if value < 1.0 { Err("a limit must be at least 1".into()) } else { Ok((Limit::parse(&name)?, value as u64)) }
}

fn assignment(text: &str) -> std::result::Result<(String, String), String> {
    text.split_once('=').map(|(key, value)| (key.to_owned(), value.to_owned())).ok_or_else(|| "write NAME=VALUE".into())
}

impl General {
    pub(super) fn limits_over(&self, mut limits: Limits) -> Limits {
        self.limit.iter().for_each(|&(limit, value)| *limits.slot(limit) = value);
        limits
    }

    pub(super) fn limits(&self) -> Limits {
        self.limits_over(Limits::default())
    }
}

/// A graph or a design file, and the flags that override it.
#[derive(Args, Debug)]
pub(super) struct DesignArgs {
    /// A graph file, `-` for standard input, or a design file (.toml)
    pub(super) input: PathBuf,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    circuit: CircuitArgs,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Problem")]
struct ProblemArgs {
    /// What to ask of the graph [default: clique-partition]
    #[arg(long, ignore_case = true)]
    problem: Option<ProblemKind>,
    /// The network; each problem has a default
    #[arg(long, ignore_case = true)]
    method: Option<Method>,
    /// Cliques or colours [default: the fewest that work]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    groups: Option<usize>,
    /// Maximise a QUBO
    #[arg(long)]
    maximize: bool,
    /// Take a QUBO's variables as -1 and +1 [default: as its file says, else 0 and 1]
    #[arg(long)]
    ising: bool,
    /// The graph file's format [default: found from its content]
    #[arg(long, ignore_case = true, hide_possible_values = true)]
    format: Option<Format>,
    /// Which instance to take from a file of several, from 1
    #[arg(long, value_name = "N")]
    instance: Option<usize>,
    /// Run the circuit, or the discrete algorithm [default: circuit]
    #[arg(long, ignore_case = true)]
    model: Option<Model>,
    /// Run exactly so many time constants or steps [default: until settled, or the method's limit]
    #[arg(long, value_name = "D", allow_negative_numbers = true, value_parser = quantity::parse::<Number>)]
    duration: Option<Number>,
    /// The first trial's seed; later trials count up from it [default: 1]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Seeds to try for a valid answer, in `run` and in the search for groups [default: 64; 32 for p-bit]
    #[arg(long, value_name = "N")]
    attempts: Option<u32>,
    /// For `ascent`: the phase to keep. 0 is the first, odd ones have learnt weights
    #[arg(long, value_name = "K")]
    phase: Option<u32>,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Circuit")]
struct CircuitArgs {
    /// How the circuit keeps time [default: free, where the method has it]
    #[arg(long, ignore_case = true)]
    timing: Option<Timing>,
    /// The op-amp; a real one brings real comparators and gates [default: ideal]
    #[arg(long, ignore_case = true)]
    opamp: Option<OpAmpName>,
    /// The two supplies, as 12 or ±12V [default: ±15 V]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    supply: Option<Supply>,
    /// Snap resistors to a standard series
    #[arg(long, ignore_case = true)]
    series: Option<Series>,
    /// Tolerance of resistors and capacitors, in percent
    #[arg(long, value_name = "PERCENT", allow_negative_numbers = true, value_parser = quantity::parse::<Percent>)]
    tolerance: Option<Percent>,
    /// Force a simulation engine [default: the fastest that models every part]
    #[arg(long, ignore_case = true)]
    engine: Option<Engine>,
    /// The simulator that decks are written for [default: ngspice]
    #[arg(long, ignore_case = true)]
    dialect: Option<Dialect>,
    /// Set any key of a design file, as in network.omega=5 or circuit.tau=2ms
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

impl DesignArgs {
    pub(super) fn read(&self, general: &General) -> Result<Design> {
        let options = ReadOptions {
            format: self.problem.format,
            instance: self.problem.instance,
            limits: general.limits(),
            ..ReadOptions::default()
        };
        Design::read_with(&self.input, options, |settings| {
            settings.limits = general.limits_over(settings.limits);
            self.problem.apply(settings);
            self.circuit.apply(settings)
        })
    }
}

impl ProblemArgs {
    fn apply(&self, settings: &mut Settings) {
        self.problem.into_iter().for_each(|problem| settings.choose_problem(problem));
        self.method.into_iter().for_each(|method| settings.choose_method(method));
        settings.groups = self.groups.or(settings.groups);
        settings.maximize |= self.maximize;
        settings.ising |= self.ising;
        settings.model = self.model.or(settings.model);
        settings.duration = self.duration.or(settings.duration);
        settings.seed = self.seed.map_or(settings.seed, Seed);
        settings.attempts = self.attempts.or(settings.attempts);
        settings.phase = self.phase.or(settings.phase);
    }
}

impl CircuitArgs {
    fn apply(&self, settings: &mut Settings) -> Result<()> {
        settings.timing = self.timing.or(settings.timing);
        if self.opamp.is_some() {
            (settings.circuit.opamp, settings.opamp) = (self.opamp, OpAmpTable::default());
        }
        settings.circuit.supply = self.supply.or(settings.circuit.supply);
        settings.circuit.series = self.series.or(settings.circuit.series);
        settings.circuit.tolerance = self.tolerance.or(settings.circuit.tolerance);
        settings.engine = self.engine.or(settings.engine);
        settings.dialect = self.dialect.or(settings.dialect);
        self.set.iter().try_for_each(|(key, value)| settings.set(key, value))
    }
}

//! A design with every choice made and checked: its problem, its network and its parts.

use serde::{Deserialize, Serialize};

use super::search::{self, Found};
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::base::quantity::Number;
use crate::base::random::{self, Stream};
use crate::compile::electrical::Electrical;
use crate::compile::{self, Circuit};
use crate::design::Design;
use crate::graph::Vartype;
use crate::network::dynamics::{Dynamics, State};
use crate::network::{Method, Model, Network, Plan, Timing};
use crate::problem::{Problem, ProblemKind, Quadratic, bounds};
use crate::spice::{DeckOptions, VendorOpAmp};

const DEFAULT_ATTEMPTS: u32 = 64;
const LONGEST_DURATION: f64 = 1e9;

/// What every result starts with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Heading {
    pub(crate) version: u32,
    pub(crate) problem: ProblemKind,
    pub(crate) method: Method,
    pub(crate) model: Model,
    pub(crate) timing: Timing,
    pub(crate) vertices: usize,
    pub(crate) edges: usize,
    pub(crate) groups: Option<usize>,
    /// No valid answer has fewer groups than this.
    pub(crate) lower_bound: Option<usize>,
    /// Of a QUBO.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) vartype: Option<Vartype>,
    /// The constant in a QUBO's objectives.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) offset: Option<f64>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Job {
    /// With the method, the timing, the groups and the network's parameters filled in.
    pub(crate) design: Design,
    pub(crate) problem: Problem,
    pub(crate) network: Network,
    pub(crate) electrical: Electrical,
    pub(crate) heading: Heading,
}

impl Job {
    /// For the model that the design names.
    pub(crate) fn new(design: &Design) -> Result<Self> {
        Self::searching(design, design.settings.model.unwrap_or_default(), &mut None)
    }

    /// For work that needs the circuit, whichever model gives the answers.
    pub(crate) fn with_circuit(design: &Design) -> Result<Self> {
        Self::searching(design, Model::Circuit, &mut None)
    }

    /// A search for groups keeps its best answer in `best`, where it outlasts an interrupt.
    pub(crate) fn searching(design: &Design, needs: Model, best: &mut Option<Found>) -> Result<Self> {
        Self::build(design, needs, best).map_err(|error| design.blame(error))
    }

    fn build(design: &Design, needs: Model, best: &mut Option<Found>) -> Result<Self> {
        let (settings, graph) = (&design.settings, &design.graph);
        let (kind, vertices) = (settings.problem, graph.vertex_count());
        let (method, timing) = choose_method(design)?;
        check_options(design, method, timing)?;
        let electrical = Electrical::new(&settings.circuit, &settings.opamp, &settings.comparator, &settings.gate)?;
        // By Turán's theorem, a partition into cliques has at least n² / (n + 2e) of them.
        let sparse_bound = (vertices as f64).powi(2) / (vertices + 2 * graph.edge_count()) as f64;
        check_size(
            design,
            needs,
            settings.groups.unwrap_or(if kind == ProblemKind::CliquePartition { sparse_bound as usize } else { 1 }),
        )?;
        let ising = settings.ising || graph.vartype() == Some(Vartype::Spin);
        let problem =
            Problem::new(kind, graph.clone(), Quadratic { maximize: settings.maximize, ising }, design.limits())?;
        let lower_bound = kind.has_groups().then(|| bounds::fewest_groups(&problem.links));
        let mut warnings = design.doubts();
        if kind.has_conflicts() && graph.is_weighted() {
            warnings.push(format!("{kind} ignores the weights: every listed edge counts, whatever its weight"));
        }
        let model = settings.model.unwrap_or_default();
        let (version, edges) = (super::RESULT_VERSION, graph.edge_count());
        let is_qubo = kind == ProblemKind::Qubo;
        let heading = Heading {
            version,
            problem: kind,
            method,
            model,
            timing,
            vertices,
            edges,
            groups: None,
            lower_bound,
            vartype: is_qubo.then_some(if ising { Vartype::Spin } else { Vartype::Binary }),
            offset: is_qubo.then(|| graph.offset()),
            warnings,
        };
        let with_groups = |groups: Option<usize>| {
            check_size(design, needs, groups.unwrap_or(1))?;
            let mut design = design.clone();
            let settings = &mut design.settings;
            (settings.method, settings.timing, settings.groups) = (Some(method), Some(timing), groups);
            let plan = Plan { method, model: needs, groups, duration: settings.duration.map(|duration| duration.0) };
            let network = Network::new(&problem, plan, &mut settings.network)?;
            Ok(Self {
                design,
                problem: problem.clone(),
                network,
                electrical: electrical.clone(),
                heading: Heading { groups, ..heading.clone() },
            })
        };
        match (settings.groups, lower_bound) {
            (None, Some(lower_bound)) => {
                search::fewest_groups(&problem, lower_bound, best, |groups| with_groups(Some(groups)))
            }
            (groups, _) => with_groups(groups),
        }
    }

    pub(crate) fn dynamics(&self) -> &dyn Dynamics {
        self.network.dynamics()
    }

    /// The seed of a trial, counted from 0.
    pub(crate) fn seed(&self, trial: u64) -> u64 {
        self.design.settings.seed.0.wrapping_add(trial)
    }

    pub(crate) fn duration(&self) -> Option<f64> {
        self.design.settings.duration.map(|duration| duration.0)
    }

    /// Whether there are fewer groups than any answer needs.
    pub(crate) fn is_impossible(&self) -> bool {
        self.heading.groups < self.heading.lower_bound
    }

    /// The seeds that are worth trying for one valid answer.
    pub(crate) fn attempts(&self) -> u32 {
        let settings = &self.design.settings;
        if self.is_impossible() || settings.network.initial_u.is_some() {
            1
        } else {
            settings.attempts.unwrap_or(DEFAULT_ATTEMPTS)
        }
    }

    pub(crate) fn start(&self, seed: u64) -> State {
        let (network, mut random) = (self.dynamics(), random::seeded(seed, Stream::Start));
        let (drawn, (low, high)) = (network.random_inputs(&mut random), network.bounds());
        let given = self
            .design
            .settings
            .network
            .initial_u
            .as_ref()
            .map(|given| given.iter().map(|input| input.0.clamp(low, high)).collect());
        network.start(given.unwrap_or(drawn), &mut random)
    }

    /// The circuit of this job's network, or of one of its later phases.
    pub(crate) fn compile(&self, network: &Network) -> Result<Circuit> {
        let label = |vertex| self.design.graph.label(vertex).into_owned();
        compile::compile(network, self.heading.timing, &self.electrical, &label)
            .map_err(|error| self.design.blame(error))
    }

    pub(crate) fn deck_options(&self) -> Result<DeckOptions> {
        let settings = &self.design.settings;
        let vendor = settings.vendor.as_ref().map(|vendor| {
            let file = vendor.file.canonicalize().map_err(|error| {
                self.design.blame(
                    Error::setting("vendor.file", format!("{} cannot be found: {error}", vendor.file.display()))
                        .remedy("give the path from the design file's folder"),
                )
            })?;
            VendorOpAmp::new(file, vendor.name.clone(), vendor.pins.clone(), self.electrical.supply)
        });
        Ok(DeckOptions { dialect: settings.dialect.unwrap_or_default(), vendor: vendor.transpose()? })
    }

    /// The design that repeats the trial of `seed` on `circuit`, with the scales that were chosen written out.
    pub(crate) fn repeatable(&self, circuit: &Circuit, seed: u64) -> Design {
        let mut design = self.design.clone().seed(seed);
        let table = &mut design.settings.circuit;
        (table.tau, table.volts_per_unit) = (Some(circuit.tau), Some(crate::Volts(circuit.u.scale)));
        table.hysteresis =
            Some(Number(circuit.switching.hysteresis)).filter(|hysteresis| hysteresis.0 > 0.0).or(table.hysteresis);
        table.resistance = table.resistance.or_else(|| self.electrical.common_resistance(self.heading.vertices));
        design
    }
}

fn choose_method(design: &Design) -> Result<(Method, Timing)> {
    let settings = &design.settings;
    let methods = Method::solving(settings.problem);
    let has_timing = |method: &Method| settings.timing.is_none_or(|timing| method.timings().contains(&timing));
    let method = settings.method.or_else(|| methods.iter().copied().find(has_timing)).unwrap_or(methods[0]);
    if !methods.contains(&method) {
        let names: Vec<String> = methods.iter().map(Method::to_string).collect();
        return Err(Error::setting("method", format!("{method} does not solve {}", settings.problem))
            .remedy(format!("use {}, or another --problem", names.join(" or "))));
    }
    let timing = settings.timing.unwrap_or(method.timings()[0]);
    if !has_timing(&method) {
        return Err(Error::setting(
            "timing",
            format!("is {timing}, and the {method} circuit is {} only", method.timings()[0]),
        )
        .remedy("leave the timing out"));
    }
    Ok((method, timing))
}

fn check_options(design: &Design, method: Method, timing: Timing) -> Result<()> {
    let (settings, vertices) = (&design.settings, design.graph.vertex_count());
    let kind = settings.problem;
    let refuse = |problem: String, remedy: &str| Err(Error::input(problem).remedy(remedy));
    let counts_steps = timing == Timing::Clocked || settings.model == Some(Model::Discrete);
    let weights =
        design.graph.edges().iter().map(|edge| edge.weight).chain(design.graph.diagonal().iter().map(|entry| entry.1));
    let largest = weights.fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
    if !kind.has_conflicts() && largest != 0.0 && !(1e-18..=1e18).contains(&largest) {
        return refuse(
            format!("the graph's largest weight has the size {largest:e}"),
            "rescale the weights so that it lies between 1e-18 and 1e18",
        );
    }
    match (settings.groups, settings.duration) {
        _ if vertices == 0 => refuse("the graph is empty".into(), "give a graph with at least one vertex"),
        (Some(_), _) if !kind.has_groups() => refuse(format!("`groups` has no meaning for {kind}"), "leave it out"),
        (Some(groups), _) if !(1..=vertices).contains(&groups) => refuse(
            format!("`groups` is {groups}, and {vertices} vertices can form from 1 to {vertices} groups"),
            "correct it, or leave it out to search for the fewest",
        ),
        (None, _) if kind.has_groups() && settings.network.initial_u.is_some() => {
            refuse("`network.initial_u` needs a set number of groups".into(), "give `groups`")
        }
        (_, Some(Number(duration))) if !(1e-3..=LONGEST_DURATION).contains(&duration) => refuse(
            format!("`duration` is {duration}, and it must be from 0.001 to {LONGEST_DURATION:e}"),
            "give a number of time constants, such as 50",
        ),
        (_, Some(Number(duration))) if counts_steps && duration.fract() != 0.0 => {
            refuse(format!("`duration` is {duration}, and steps are whole"), "round it")
        }
        _ if settings.maximize && kind != ProblemKind::Qubo => {
            refuse(format!("`maximize` has no meaning for {kind}"), "leave it out, or use --problem qubo")
        }
        _ if settings.ising && kind != ProblemKind::Qubo => {
            refuse(format!("`ising` has no meaning for {kind}"), "leave it out, or use --problem qubo")
        }
        _ if settings.phase.is_some() && method != Method::Ascent => {
            refuse(format!("`phase` has no meaning for {method}"), "leave it out, or use --method ascent")
        }
        _ if settings.attempts == Some(0) => refuse("`attempts` is 0".into(), "allow at least one"),
        _ if settings.trials == Some(0) => refuse("`trials` is 0".into(), "ask for at least one"),
        (_, _) => Ok(()),
    }
}

fn check_size(design: &Design, model: Model, groups: usize) -> Result<()> {
    let (graph, groups) = (&design.graph, groups as u64);
    let neurons = (graph.vertex_count() as u64).saturating_mul(groups);
    match model {
        Model::Circuit => compile::check_size(
            neurons,
            design.settings.problem.conflict_count(graph).saturating_mul(groups),
            design.limits(),
        ),
        Model::Discrete => {
            design.limits().check(Limit::Memory, neurons.saturating_mul(100), "the network would need about")
        }
    }
}

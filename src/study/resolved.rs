//! A design with every choice made and checked: its problem, its network and its parts.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::options::{check_options, check_size, choose_method};
use crate::base::{Error, Number, Result, Seconds, Stream, Volts, random};
use crate::blocks::{Bits, Blocks, State, Timing};
use crate::compile::{self, Circuit, Electrical, Supply};
use crate::design::Design;
use crate::design::settings::ModelTable;
use crate::graph::Vartype;
use crate::network::{Demand, Episode, Method, Model, Network};
use crate::problem::{Answer, Problem, ProblemKind, Quadratic, bounds};
use crate::sim::{Engine, EngineChoice};
use crate::spice::{DeckOptions, Vendor, VendorModel};

/// The version of the results' JSON format.
pub(crate) const RESULT_VERSION: u32 = 1;
/// A larger circuit takes `mna` minutes.
const MOST_DELICATE_PARTS: usize = 12_000;
const DEFAULT_ATTEMPTS: u32 = 64;
/// A trial with noise is long, and never ends early.
const ANNEALING_ATTEMPTS: u32 = 32;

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
    /// To which the circuit's programmable weights are rounded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) weight_bits: Option<Bits>,
    /// None for a board, whose own result names its parts, and where no circuit is compiled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) electronics: Option<Electronics>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Electronics {
    pub(crate) opamp: String,
    /// The supplies are at plus and minus this.
    pub(crate) supply_volts: Volts,
}

/// A design that is resolved but for its number of groups, which may still be searched for.
pub(super) struct CheckedDesign<'a> {
    design: &'a Design,
    /// Whether a circuit will be compiled, whichever model gives the answers.
    needs: Model,
    pub(super) problem: Problem,
    electrical: Electrical,
    pub(super) heading: Heading,
}

#[derive(Clone, Debug)]
pub(crate) struct ResolvedDesign {
    /// With the method, the timing, the groups and the network's parameters filled in.
    pub(crate) design: Design,
    pub(crate) problem: Problem,
    /// With which every trial starts.
    pub(crate) network: Arc<dyn Network>,
    /// Those of the circuit: the network's, rounded if the design says so.
    pub(crate) blocks: Arc<Blocks>,
    pub(crate) electrical: Electrical,
    pub(crate) heading: Heading,
}

impl<'a> CheckedDesign<'a> {
    pub(super) fn new(design: &'a Design, needs: Model) -> Result<Self> {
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
        warnings.extend(settings.circuit.supply.and_then(Supply::warning));
        let opamp = electrical.opamp.map_or("ideal", |opamp| opamp.name).to_owned();
        let electronics = (needs == Model::Circuit && settings.board.is_none())
            .then_some(Electronics { opamp, supply_volts: electrical.supply });
        let is_qubo = kind == ProblemKind::Qubo;
        let heading = Heading {
            version: RESULT_VERSION,
            problem: kind,
            method,
            model: settings.model.unwrap_or_default(),
            timing,
            vertices,
            edges: graph.edge_count(),
            groups: None,
            lower_bound,
            vartype: is_qubo.then_some(if ising { Vartype::Spin } else { Vartype::Binary }),
            offset: is_qubo.then(|| graph.offset()),
            weight_bits: settings.circuit.weight_bits,
            electronics,
            warnings,
        };
        Ok(Self { design, needs, problem, electrical, heading })
    }

    pub(super) fn with_groups(&self, groups: Option<usize>) -> Result<ResolvedDesign> {
        check_size(self.design, self.needs, groups.unwrap_or(1))?;
        let (mut design, problem, mut heading) =
            (self.design.clone(), self.problem.clone(), Heading { groups, ..self.heading.clone() });
        let settings = &mut design.settings;
        (settings.method, settings.timing, settings.groups) = (Some(heading.method), Some(heading.timing), groups);
        let demand =
            Demand { problem: &problem, groups, model: self.needs, duration: settings.duration.map(|each| each.0) };
        let network = heading.method.network(demand, &mut settings.network)?;
        if let Some((phase, last)) = settings.phase.zip(network.host().map(|host| host.last_phase()))
            && phase > last
        {
            return Err(Error::setting("phase", format!("is {phase}, and the phases run from 0 to {last}"))
                .remedy("choose one of them"));
        }
        let blocks = network.blocks();
        if heading.weight_bits.is_some_and(|bits| blocks.rounding_error(bits).is_none()) {
            let (key, kind) = (Bits::KEY, problem.kind);
            heading.warnings.push(format!("{key} changes nothing: the {kind} circuit has no programmable weights"));
        }
        Ok(ResolvedDesign {
            design,
            problem,
            blocks: blocks.rounded(heading.weight_bits).into(),
            network,
            electrical: self.electrical.clone(),
            heading,
        })
    }
}

impl ResolvedDesign {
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
            settings.attempts.unwrap_or(if self.blocks.noise().is_some() {
                ANNEALING_ATTEMPTS
            } else {
                DEFAULT_ATTEMPTS
            })
        }
    }

    /// The most time constants that a trial takes, or one phase of it.
    pub(crate) fn longest_trial(&self) -> f64 {
        self.duration().unwrap_or(self.network.step_limit().into())
    }

    pub(crate) fn start(&self, seed: u64) -> State {
        let (mut random, (low, high)) = (random::seeded(seed, Stream::Start), self.blocks.bounds());
        let (drawn, given) = (self.network.random_inputs(&mut random), self.design.settings.network.initial_u.as_ref());
        let inputs = given.map_or(drawn, |given| given.iter().map(|input| input.0.clamp(low, high)).collect());
        self.network.start(inputs, &mut random)
    }

    /// What these outputs, in the network's units, say.
    pub(crate) fn answer(&self, outputs: &[f64]) -> Answer {
        let levels = self.blocks.outputs();
        self.problem.answer(&outputs.iter().map(|&output| levels.is_on(output)).collect::<Vec<_>>())
    }

    pub(crate) fn network_of<'a>(&'a self, episode: &'a Episode) -> &'a dyn Network {
        episode.reprogrammed.as_deref().unwrap_or(&*self.network)
    }

    /// The circuit with which every trial starts. Its analysis is as long as the longest.
    pub(crate) fn compile(&self) -> Result<Circuit> {
        let circuit =
            compile::compile(&self.blocks, self.heading.timing, &self.electrical, &|vertex| self.label(vertex));
        self.with_longest_analysis(circuit)
    }

    /// The `first` circuit after a host has made it `network`.
    pub(crate) fn reprogram(&self, first: &Circuit, network: &dyn Network) -> Result<Circuit> {
        let blocks = network.blocks().rounded(self.heading.weight_bits);
        self.with_longest_analysis(first.reprogrammed(blocks, &|vertex| self.label(vertex)))
    }

    /// The most that a circuit of `network` has a weight moved, as a share of its full scale. None if none is rounded.
    pub(crate) fn rounding_error(&self, network: &dyn Network) -> Option<f64> {
        self.heading.weight_bits.and_then(|bits| network.blocks().rounding_error(bits))
    }

    /// The same design with exact weights, and its circuit. None if that is this design.
    pub(crate) fn unrounded(&self) -> Result<Option<(Self, Circuit)>> {
        if self.heading.weight_bits.is_none() {
            return Ok(None);
        }
        let heading = Heading { weight_bits: None, ..self.heading.clone() };
        let exact = Self { blocks: self.network.blocks().into(), heading, ..self.clone() };
        exact.compile().map(|circuit| Some((exact, circuit)))
    }

    fn label(&self, vertex: usize) -> String {
        self.design.graph.label(vertex).into_owned()
    }

    fn with_longest_analysis(&self, circuit: Result<Circuit>) -> Result<Circuit> {
        let mut circuit = circuit.map_err(|error| self.design.blame(error))?;
        circuit.netlist.analysis.stop = circuit.read_time(self.longest_trial());
        Ok(circuit)
    }

    /// Makes the `first` circuit that of an episode, with its start and length.
    pub(crate) fn load(&self, first: Circuit, episode: &Episode) -> Result<Circuit> {
        let reprogrammed = episode.reprogrammed.as_deref().map(|network| self.reprogram(&first, network));
        let mut circuit = reprogrammed.unwrap_or(Ok(first))?;
        circuit.load(&episode.start, episode.length);
        Ok(circuit)
    }

    /// For waveforms that get a verdict. Parts that do not keep up leave it on a knife's edge, so those go to `mna`.
    pub(crate) fn engine_to_judge_by(&self, circuit: &Circuit) -> EngineChoice {
        let is_delicate = !circuit.keeps_up() && circuit.netlist.part_count() <= MOST_DELICATE_PARTS;
        self.design.settings.engine.or(is_delicate.then_some(Engine::Mna)).into()
    }

    pub(crate) fn deck_options(&self, circuit: &Circuit) -> Result<DeckOptions> {
        Ok(DeckOptions { dialect: self.design.settings.dialect.unwrap_or_default(), vendor: self.vendor(circuit.tau)? })
    }

    /// The makers' models that the design names.
    pub(super) fn vendor(&self, tau: Seconds) -> Result<Option<Vendor>> {
        let settings = &self.design.settings;
        let model = |path: &str, table: ModelTable| {
            let lacking = |key: &str| {
                Error::setting(&format!("{path}.{key}"), "is missing").remedy("give the model's file, name and pins")
            };
            let file = table.file.ok_or_else(|| lacking("file"))?;
            let file = file.canonicalize().map_err(|error| {
                Error::setting(&format!("{path}.file"), format!("{} cannot be found: {error}", file.display()))
                    .remedy("give the path from the design file's folder")
            })?;
            VendorModel::new(
                file,
                table.name.ok_or_else(|| lacking("name"))?,
                table.pins.ok_or_else(|| lacking("pins"))?,
            )
        };
        let vendor = settings.vendor.as_ref().map(|table| {
            let opamp = table.opamp().map(|table| model("vendor", table)).transpose()?;
            let comparator = table.comparator.clone().map(|table| model("vendor.comparator", table)).transpose()?;
            Vendor::new([opamp, comparator], self.electrical.supply, tau, self.design.limits())
        });
        vendor.transpose().map_err(|error| self.design.blame(error))
    }

    /// The design that repeats the trial of `seed` on `circuit`, with the scales that were chosen written out.
    pub(crate) fn repeatable(&self, circuit: &Circuit, seed: u64) -> Design {
        let mut design = self.design.clone().seed(seed);
        let table = &mut design.settings.circuit;
        (table.tau, table.volts_per_unit) = (Some(circuit.tau), Some(Volts(circuit.u.scale)));
        table.hysteresis =
            Some(Number(circuit.switching.hysteresis)).filter(|hysteresis| hysteresis.0 > 0.0).or(table.hysteresis);
        table.resistance = table.resistance.or_else(|| self.electrical.common_resistance(self.heading.vertices));
        design
    }
}

//! What the page's scripts draw, as JSON.

use serde::Serialize;

use super::pack::{self, Quantised};
use super::springs;
use crate::base::{Seconds, Volts, significant};
use crate::blocks::Variable;
use crate::graph::Edge;
use crate::output::pictures;
use crate::output::result::RunResult;
use crate::problem::ProblemKind;
use crate::study::PaperRun;

const MOST_EDGES: usize = 6000;

/// The most times in the page, and the most values of one variable.
const MOST_POINTS: usize = 30_000;
const MOST_VALUES: usize = 3_000_000;

/// The characters that one variable's waveforms should take.
const BUDGET: usize = 1_500_000;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Data<'a> {
    problem: ProblemKind,
    groups: Option<usize>,
    /// The assignment, if it is a valid one.
    answer: Option<&'a [u32]>,
    graph: GraphData<'a>,
    tau: Seconds,
    volts_per_unit: f64,
    time: Vec<f64>,
    /// The times in `waves.csv`.
    recorded_points: usize,
    is_thinned: bool,
    u: Quantised,
    /// Where a raster of U is white.
    u_white: Volts,
    /// Centred between off and on.
    v: Quantised,
    y: Option<Quantised>,
    clock_names: Vec<&'a str>,
    clocks: Quantised,
    /// The threshold and the rails of U.
    levels: Vec<(String, Volts)>,
    markers: Vec<(String, Seconds)>,
    energy: Vec<(f64, f64)>,
    is_binary: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct GraphData<'a> {
    vertices: usize,
    labels: &'a [String],
    places: Option<Vec<[u16; 2]>>,
    edges: usize,
    /// The two ends of the edges that are drawn.
    ends: [String; 2],
}

impl<'a> Data<'a> {
    pub(super) fn of(run: &'a PaperRun, result: &RunResult) -> Self {
        let (resolved, circuit, waves) = (&run.resolved, &run.circuit, run.waveforms());
        let (graph, index, recorded_points) = (&resolved.design.graph, waves.index(), waves.time().len());
        let most_points = (MOST_VALUES / circuit.shape.neurons()).clamp(16, MOST_POINTS);
        let points: Vec<usize> = (0..recorded_points - 1)
            .step_by(recorded_points.div_ceil(most_points))
            .chain([recorded_points - 1])
            .collect();
        let variable = |variable, centre| {
            let nodes = circuit.nodes(variable).ids.iter();
            let traces: Vec<_> = nodes.filter_map(|&node| index.get(circuit.netlist.node_name(node))).collect();
            Quantised::new(&traces, &points, centre, BUDGET)
        };
        let named = circuit.clocks.iter().map(|&clock| circuit.netlist.node_name(clock));
        let clock_names: Vec<_> = named.filter(|name| index.get(name).is_some()).collect();
        let clocks: Vec<_> = clock_names.iter().filter_map(|name| index.get(name)).collect();
        let drawn = drawn_edges(run);
        let energy = pictures::energy(resolved.network_of(&run.trial.episode), circuit, waves);
        Self {
            problem: resolved.heading.problem,
            groups: circuit.shape.groups,
            answer: run.answer().is_valid().then(|| run.answer().assignment()),
            graph: GraphData {
                vertices: graph.vertex_count(),
                labels: graph.labels(),
                places: springs::places(graph),
                edges: graph.edge_count(),
                ends: [
                    pack::integers(drawn.iter().map(|edge| edge.a as i32)),
                    pack::integers(drawn.iter().map(|edge| edge.b as i32)),
                ],
            },
            tau: circuit.tau,
            volts_per_unit: circuit.u.scale,
            time: points.iter().map(|&point| significant(waves.time()[point], 12)).collect(),
            recorded_points,
            is_thinned: result.waves_thinned,
            u: variable(Variable::U, 0.0),
            u_white: pictures::winners_floor(circuit),
            v: variable(Variable::V, circuit.outputs.middle() * circuit.v.scale),
            y: circuit.blocks.has_momentum().then(|| variable(Variable::Y, 0.0)),
            clocks: Quantised::new(&clocks, &points, circuit.v.scale / 2.0, BUDGET),
            clock_names,
            levels: pictures::view(resolved, circuit).u_levels,
            markers: pictures::markers(run, result.first_race),
            energy: energy.into_iter().map(|(time, energy)| (significant(time, 12), significant(energy, 9))).collect(),
            is_binary: circuit.outputs.binary,
        }
    }
}

/// All edges, or an even sample of them. Those inside the answer's cliques come first, so that cliques look whole.
fn drawn_edges(run: &PaperRun) -> Vec<Edge> {
    let groups = run.answer().assignment();
    let has_cliques = matches!(run.resolved.heading.problem, ProblemKind::CliquePartition | ProblemKind::MaxClique);
    let is_inside =
        |edge: &Edge| has_cliques && groups[edge.a as usize] > 0 && groups[edge.a as usize] == groups[edge.b as usize];
    let (inside, others): (Vec<_>, Vec<_>) = run.resolved.design.graph.edge_list().iter().copied().partition(is_inside);
    let mut drawn = Vec::new();
    for edges in [inside, others] {
        let count = edges.len().min(MOST_EDGES - drawn.len()) as u64;
        drawn.extend((0..count).map(|place| edges[(place * edges.len() as u64 / count) as usize]));
    }
    drawn
}

//! Wang, Tang and Cao (2002): the two-neuron example, the 20-vertex graph, and the sizes of Tables 1 and 2.

use std::sync::Arc;

use super::chart;
use super::request::{Findings, Paper, Request};
use super::sample::Sample;
use super::table::{Cell, Table};
use crate::base::{Number, Result, significant};
use crate::design::Design;
use crate::graph::Graph;
use crate::graph::generate::{Shape, generate};
use crate::network::ascent::Ascent;
use crate::network::{Method, Model, Network};
use crate::plot::{Panel, Series, Style};
use crate::problem::ProblemKind;
use crate::problem::baselines::Baseline;
use crate::sim::EngineChoice;
use crate::study::resolve::{self, Candidate};
use crate::study::{Stop, Trial, TrialRunner};

/// Tables 1 and 2: vertices and edges; the mean cuts of LORENA and of the paper's annealing; and the mean cut, the
/// mean learnings and the best cut of the paper's network.
const PUBLISHED: [(usize, usize, [f64; 2], [f64; 3]); 24] = [
    (20, 10, [21.2, 23.76], [24.0, 2.3, 24.0]),
    (20, 30, [61.5, 63.35], [64.0, 2.1, 64.0]),
    (20, 50, [95.1, 96.96], [96.6, 3.4, 98.0]),
    (50, 61, [128.5, 130.13], [131.0, 4.7, 132.0]),
    (50, 183, [312.6, 314.27], [319.8, 4.3, 323.0]),
    (50, 305, [486.3, 495.51], [497.3, 8.6, 499.0]),
    (80, 158, [311.6, 314.15], [315.2, 4.0, 317.0]),
    (80, 474, [766.4, 760.82], [769.4, 5.6, 772.0]),
    (80, 790, [1192.5, 1190.39], [1198.7, 5.3, 1201.0]),
    (100, 247, [479.2, 479.84], [483.1, 6.0, 484.0]),
    (100, 742, [1163.9, 1162.08], [1175.4, 3.7, 1178.0]),
    (100, 1235, [1789.6, 1783.98], [1800.9, 5.3, 1802.0]),
    (150, 558, [982.5, 979.56], [989.1, 12.0, 992.0]),
    (150, 1676, [2480.8, 2468.4], [2493.7, 3.0, 2496.0]),
    (150, 2790, [3887.0, 3854.71], [3895.0, 7.6, 3898.0]),
    (200, 995, [1669.4, 1655.6], [1675.9, 4.1, 1680.0]),
    (200, 2985, [4278.8, 4255.2], [4294.5, 3.2, 4296.0]),
    (200, 4975, [6745.2, 6686.2], [6752.0, 6.7, 6755.0]),
    (250, 1556, [2493.5, 2481.5], [2502.8, 3.4, 2506.0]),
    (250, 4668, [6527.6, 6447.7], [6539.5, 4.5, 6541.0]),
    (250, 7780, [10217.7, 10160.4], [10228.1, 6.3, 10231.0]),
    (300, 2242, [3612.4, 3492.88], [3526.7, 4.3, 3530.0]),
    (300, 6727, [9138.5, 9105.91], [9162.0, 5.6, 9165.0]),
    (300, 11212, [14465.6, 14440.3], [14512.6, 7.7, 14516.0]),
];

/// Each size has one graph for each of these densities.
const DENSITIES: [f64; 3] = [0.05, 0.15, 0.25];
const STAGES: usize = 2 + PUBLISHED.len() / DENSITIES.len();
const MODELS: [(&str, Model); 2] = [("discrete", Model::Discrete), ("circuit", Model::Circuit)];

/// The two-neuron example's states A and B, and its T.
const START: [f64; 2] = [0.95, 0.95];
const VALLEY: [f64; 2] = [0.118_270, 0.940_722];
const TEMPERATURE: f64 = 0.24;

pub(super) fn reproduce(request: &Request<'_>) -> Result<Findings> {
    request.stage(Paper::Wang, 0, STAGES, "two neurons");
    let (escape, escape_panel) = two_neurons(request)?;
    request.stage(Paper::Wang, 1, STAGES, "the 20-vertex graph");
    let twenty = request.example_design(include_str!("../../examples/wang-20.toml"))?;
    let (learning, learning_panel) = twenty_vertices(request, &with_ascent(twenty.clone())?)?;
    let figure = chart::figure("Wang, Figs. 3 and 9: energy during learning", 1, vec![escape_panel, learning_panel]);
    let mut findings =
        Findings { tables: vec![escape, learning], figures: vec![("learning", figure)], ..Findings::default() };
    random_graphs(request, twenty.graph(), &mut findings)?;
    Ok(findings)
}

/// Section 5.2's T. Its A = 1 and 20 learnings are the defaults, and it gives no p or q.
fn with_ascent(design: Design) -> Result<Design> {
    design.method(Method::Ascent).set("network.temperature", "0.25")
}

/// The only p and q that the paper gives.
fn with_example_rates(design: Design) -> Result<Design> {
    design.set("network.p", "0.001")?.set("network.q", "0.01")
}

fn first_trial((resolved, circuit): &Candidate) -> Result<Trial> {
    TrialRunner::new(resolved, circuit.as_ref(), EngineChoice::Exact)?.trial(resolved.seed(0), Stop::solved(resolved))
}

/// Section 5.1, from the given outputs, up to `phase` or through 60 learnings.
fn pair_trial(request: &Request<'_>, model: Model, outputs: [f64; 2], phase: Option<u32>) -> Result<Trial> {
    // One edge of weight 1 gives w = -2. No graph gives the unequal thresholds.
    let design = request.design(Graph::from_edges(2, [(0, 1, 1.0)])?, ProblemKind::MaxCut).method(Method::Ascent);
    let mut design = with_example_rates(design)?.model(model);
    let network = &mut design.settings.network;
    network.set("temperature", TEMPERATURE);
    network.set("learnings", 60);
    network.initial_u = Some(outputs.map(|y| Number(TEMPERATURE * (y / (1.0 - y)).ln())).into());
    design.settings.phase = phase;
    let (mut resolved, circuit) = resolve::for_trials(&design, &mut None)?;
    let mut ascent = Ascent::new(&resolved.problem, &mut design.settings.network)?;
    ascent.thresholds = vec![1.0, 0.9];
    (resolved.blocks, resolved.network) = (ascent.blocks().into(), Arc::new(ascent));
    let circuit = circuit.map(|_| resolved.compile()).transpose()?;
    first_trial(&(resolved, circuit))
}

fn two_neurons(request: &Request<'_>) -> Result<(Table, Panel)> {
    let mut table = Table::new("two-neurons", "Section 5.1: two neurons escape from (0, 1) to (1, 0)");
    let mut add = |source: &str, from_a: &[f64], from_b: &[f64], learnings: Option<f64>| {
        let output = |value: f64| Cell::number(significant(value, 3));
        table.row([
            ("source", Cell::text(source)),
            ("y1_from_a", output(from_a[0])),
            ("y2_from_a", output(from_a[1])),
            ("y1_from_b", output(from_b[0])),
            ("y2_from_b", output(from_b[1])),
            ("learnings_to_escape", Cell::Number(learnings)),
        ]);
    };
    add("paper", &VALLEY, &VALLEY, Some(4.0));
    let mut series = Vec::new();
    for (name, model) in MODELS {
        // Phase 1 starts where the network first came to rest.
        let rest = |outputs| pair_trial(request, model, outputs, Some(1)).map(|trial| trial.episode.start.v);
        let trial = pair_trial(request, model, VALLEY, None)?;
        let escape = trial.episode.phase.as_ref().filter(|_| trial.answer.assignment() == [1, 0]);
        add(name, &rest(START)?, &rest(VALLEY)?, escape.map(|phase| f64::from(phase / 2)));
        let learnt = trial.phases.iter().filter(|end| end.is_reprogrammed);
        let points =
            (0..).map(f64::from).zip(trial.phases.first().into_iter().chain(learnt).map(|end| end.energy)).collect();
        series.push(Series::new(name, Style::JoinedPoints, points));
    }
    table.note("The outputs at rest before any learning, from the paper's start A and from its valley B.");
    table.note("Learning starts at B, with the paper's T = 0.24, p = 0.001 and q = 0.01. Nothing here is random.");
    let title = "Two neurons: the rest state under the learnt weights";
    let panel = chart::lines(title, chart::axis("learnings"), chart::axis("E, by the original weights"), series);
    Ok((table, Panel { markers: vec![("the paper's escape".to_owned(), 4.0)], ..panel }))
}

fn twenty_vertices(request: &Request<'_>, design: &Design) -> Result<(Table, Panel)> {
    let (runs, circuit_runs) = request.pick((100, 50), (20, 4));
    let mut table = Table::new("twenty-vertices", "Section 5.2: the cut of the 20-vertex graph, whose maximum is 64");
    for (learning, paper, design) in [
        ("none", Some(57.0), design.clone().set("network.learnings", "0")?),
        ("p = 0.001, q = 0.01", None, with_example_rates(design.clone())?),
        ("our p and q", Some(64.0), design.clone()),
    ] {
        let discrete = Sample::of(&design, Model::Discrete, runs)?;
        let circuit = Sample::of(&design, Model::Circuit, circuit_runs)?;
        table.row([
            ("learning", Cell::text(learning)),
            ("paper", Cell::Number(paper)),
            ("discrete", Cell::Mean(discrete.mean())),
            ("circuit", Cell::Mean(circuit.mean())),
            ("discrete_best", Cell::Number(discrete.largest())),
            ("circuit_best", Cell::Number(circuit.largest())),
        ]);
    }
    table.note(format!(
        "{runs} discrete and {circuit_runs} circuit runs. The paper's 57 is one run, and its 64 a mean."
    ));
    let energies = |(name, model): (&str, Model)| {
        let phases = first_trial(&resolve::for_trials(&design.clone().model(model), &mut None)?)?.phases;
        let energies = phases.iter().filter(|end| !end.is_reprogrammed).map(|end| end.energy);
        Ok(Series::new(name, Style::JoinedPoints, (0..).map(f64::from).zip(energies).collect()))
    };
    let series = MODELS.into_iter().map(energies).collect::<Result<_>>()?;
    let title = format!("20 vertices, seed {}: the rest state after step 7", request.seed);
    Ok((table, chart::lines(title, chart::axis("learnings"), chart::axis("E"), series)))
}

fn random_graphs(request: &Request<'_>, twenty: &Graph, findings: &mut Findings) -> Result<()> {
    let (runs, circuit_runs, largest_circuit) = request.pick((100, 6, 300), (4, 2, 50));
    let mut cuts = Table::new("table-1", "Table 1: mean cut. The paper's graphs are not ours");
    let mut bests = Table::new("table-1-best", "Table 1: best cut, and mean learnings to reach a run's answer");
    let mut rivals = Table::new("table-2", "Table 2: mean cut against annealing on the same graph");
    let mut changes = Vec::new();
    for (index, (vertices, edges, [lorena, annealed], [mean, learnings, best])) in PUBLISHED.into_iter().enumerate() {
        if index % DENSITIES.len() == 0 {
            request.stage(Paper::Wang, 2 + index / DENSITIES.len(), STAGES, format_args!("{vertices} vertices"));
        }
        let graph = if (vertices, edges) == (twenty.vertex_count(), twenty.edge_count()) {
            twenty.clone()
        } else {
            generate(vertices, Shape::Edges(edges as u64), Some(-1..=5), request.seed, &request.limits)?
        };
        let design = with_ascent(request.design(graph, ProblemKind::MaxCut))?;
        let annealing = Sample::of_baseline(&design, Baseline::Annealing, runs)?;
        let discrete = Sample::of(&design, Model::Discrete, runs)?;
        let circuit = Sample::of(&design, Model::Circuit, if vertices <= largest_circuit { circuit_runs } else { 0 })?;
        let size = || [("vertices", Cell::Count(vertices)), ("edges", Cell::Count(edges))].into_iter();
        cuts.row(size().chain([
            ("lorena", Cell::number(lorena)),
            ("paper", Cell::number(mean)),
            ("discrete", Cell::Mean(discrete.mean())),
            ("circuit", Cell::Mean(circuit.mean())),
            ("circuit_vs_discrete", Cell::Change(circuit.above(&discrete))),
        ]));
        let mean_learnings = |sample: &Sample| Cell::Mean(sample.mean_of(|record| record.learnings.into()));
        bests.row(size().chain([
            ("paper", Cell::number(best)),
            ("discrete", Cell::Number(discrete.largest())),
            ("circuit", Cell::Number(circuit.largest())),
            ("annealing", Cell::Number(annealing.largest())),
            ("paper_learnings", Cell::number(learnings)),
            ("discrete_learnings", mean_learnings(&discrete)),
            ("circuit_learnings", mean_learnings(&circuit)),
        ]));
        let (paper, ours) = (mean / annealed - 1.0, [discrete.above(&annealing), circuit.above(&annealing)]);
        rivals.row(size().chain([
            ("paper_annealing", Cell::number(annealed)),
            ("our_annealing", Cell::Mean(annealing.mean())),
            ("paper", Cell::Difference(paper)),
            ("discrete", Cell::Change(ours[0])),
            ("circuit", Cell::Change(ours[1])),
        ]));
        changes.push((vertices as f64, paper, ours));
    }
    cuts.note("One random graph a row, with weights from -1 to 5. Only the one with 30 edges is the paper's.");
    cuts.note(format!("{runs} discrete runs, and {circuit_runs} circuit runs up to {largest_circuit} vertices."));
    rivals.note(format!("Our annealing has the schedule of Peterson and Anderson (1988), and {runs} runs."));
    let panel = |(place, density): (usize, f64)| {
        let rows = || changes.iter().skip(place).step_by(DENSITIES.len());
        let ours = |column: usize| chart::estimates(MODELS[column].0, 100.0, rows().map(|row| (row.0, row.2[column])));
        let paper = Series::new("paper", Style::JoinedPoints, rows().map(|row| (row.0, 100.0 * row.1)).collect());
        let y = chart::percent_axis("cut above annealing's");
        chart::lines(
            format!("Density {}", Cell::Share(density)),
            chart::axis("vertices"),
            y,
            vec![ours(0), ours(1), paper],
        )
    };
    let panels = DENSITIES.into_iter().enumerate().map(panel).collect();
    findings.figures.push((
        "annealing",
        chart::figure("Wang, Table 2: the paper against its annealing, and we against ours", 1, panels),
    ));
    findings.tables.extend([cuts, bests, rivals]);
    Ok(())
}

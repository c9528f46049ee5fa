//! Funabiki, Takefuji, Lee and Cho (1992): the table of ten problems, and Fig. 5.

use super::chart;
use super::request::{Findings, Paper, Request};
use super::sample::Sample;
use super::table::{Cell, Estimate, Table};
use crate::base::Result;
use crate::blocks::Timing;
use crate::graph::generate::Shape;
use crate::network::Model;
use crate::plot::{Panel, Series, Style};
use crate::problem::ProblemKind;

/// Vertices, edges, cliques, mean steps to a solution, and the percentage of runs that converged.
const PUBLISHED: [(usize, usize, usize, f64, f64); 10] = [
    (8, 17, 3, 28.9, 90.0),
    (25, 162, 6, 189.0, 9.0),
    (50, 306, 17, 178.2, 20.0),
    (50, 631, 10, 270.3, 10.0),
    (50, 939, 6, 179.6, 16.0),
    (100, 2475, 18, 238.8, 21.0),
    (150, 5618, 26, 215.7, 51.0),
    (200, 9968, 32, 225.8, 32.0),
    (250, 15577, 39, 213.9, 54.0),
    (300, 22484, 46, 178.2, 86.0),
];

/// The sizes of Fig. 5.
const DRAWN: [usize; 2] = [150, 250];

/// One problem's trials, over all its graphs.
#[derive(Default)]
struct Measured {
    discrete: Sample,
    free: Sample,
    clocked: Sample,
    /// The graphs on which some trial converged.
    solved: usize,
}

pub(super) fn reproduce(request: &Request<'_>) -> Result<Findings> {
    let (graphs, runs, free_runs, clocked_runs) = request.pick((4, 100, 10, 2), (2, 20, 4, 1));
    let largest_circuit = request.pick(300, 50);
    let mut table = Table::new("convergence", "The table: runs that converge within 500 steps");
    let mut steps = Table::new("steps", "The table: mean steps, or time constants, of the runs that converge");
    let mut results = Vec::new();
    for (index, (vertices, edges, cliques, mean_steps, percent)) in PUBLISHED.into_iter().enumerate() {
        request.stage(
            Paper::CliquePartition,
            index,
            PUBLISHED.len(),
            format_args!("{vertices} vertices, {edges} edges"),
        );
        let mut measured = Measured::default();
        for number in 0..graphs {
            let mut design =
                request.random_design(ProblemKind::CliquePartition, vertices, Shape::Edges(edges as u64), number)?;
            if index == 0 {
                design.graph = request.example_design(include_str!("../../examples/eight-vertices.toml"))?.graph;
            }
            let design = design.groups(cliques);
            let circuit = |timing, runs| {
                Sample::of(
                    &design.clone().timing(timing),
                    Model::Circuit,
                    if vertices <= largest_circuit { runs } else { 0 },
                )
            };
            let (discrete, free) = (Sample::of(&design, Model::Discrete, runs)?, circuit(Timing::Free, free_runs)?);
            measured.solved += usize::from(!(discrete.times().is_empty() && free.times().is_empty()));
            measured.discrete.0.extend(discrete.0);
            measured.free.0.extend(free.0);
            measured.clocked.0.extend(circuit(Timing::Clocked, clocked_runs)?.0);
        }
        let size = [("vertices", vertices), ("edges", edges), ("cliques", cliques)]
            .map(|(key, count)| (key, Cell::Count(count)));
        table.row(size.clone().into_iter().chain([
            ("paper", Cell::Share(percent / 100.0)),
            ("discrete", Cell::Rate(measured.discrete.valid_rate())),
            ("free_circuit", Cell::Rate(measured.free.valid_rate())),
            ("clocked_as_discrete", measured.clocked.same_as(&measured.discrete)),
            ("graphs_solved", Cell::Tally { count: measured.solved, of: graphs as usize }),
        ]));
        steps.row(size.into_iter().chain([
            ("paper", Cell::number(mean_steps)),
            ("discrete", Cell::Mean(Estimate::mean(&measured.discrete.times()))),
            ("free_circuit", Cell::Mean(Estimate::mean(&measured.free.times()))),
        ]));
        results.push(measured);
    }
    table.note(format!(
        "{graphs} random graphs a row. On each: {runs} discrete, {free_runs} free and {clocked_runs} clocked runs, with circuits up to {largest_circuit} vertices."
    ));
    table.note("The paper has 100 runs on one unpublished graph a row. The intervals hold for our graphs only.");
    table.note("A small random graph may have no such partition. Row 1 is always our reconstruction of Fig. 1.");
    table.note("`clocked as discrete` counts the runs that end with the algorithm's answer, at its step.");
    let rows = || PUBLISHED.iter().zip(&results);
    let histogram =
        |(&(vertices, edges, _, mean_steps, _), measured): (&(usize, usize, usize, f64, f64), &Measured)| {
            let samples = [("discrete", &measured.discrete), ("free circuit", &measured.free)];
            let title = format!("{vertices} vertices, {edges} edges");
            let markers = vec![("paper's mean".to_owned(), mean_steps)];
            chart::histogram(title, "steps or time constants to a solution", &samples, Sample::times, markers)
        };
    let histograms = rows().filter(|(row, _)| DRAWN.contains(&row.0)).map(histogram).collect();
    let figures = vec![
        ("steps", chart::figure("Clique partition, Fig. 5: the time to converge", 1, histograms)),
        ("convergence", chart::figure("Clique partition: runs that converge", 1, vec![rates(&results)])),
    ];
    Ok(Findings { tables: vec![table, steps], figures, ..Findings::default() })
}

fn rates(results: &[Measured]) -> Panel {
    let numbers = || (1..).map(f64::from);
    let series = vec![
        chart::estimates("discrete", 100.0, numbers().zip(results.iter().map(|row| row.discrete.valid_rate()))),
        chart::estimates("free circuit", 100.0, numbers().zip(results.iter().map(|row| row.free.valid_rate()))),
        Series::new("paper", Style::JoinedPoints, numbers().zip(PUBLISHED.map(|row| row.4)).collect()),
    ];
    chart::lines("From 8 to 300 vertices", chart::axis("row of the table"), chart::percent_axis("converged"), series)
}

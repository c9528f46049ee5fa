//! Funabiki, Takefuji and Lee (1992): Tables I to V.

use super::chart;
use super::request::{Findings, Paper, Request};
use super::sample::Sample;
use super::table::{Cell, Estimate, Table};
use crate::base::Result;
use crate::blocks::Timing;
use crate::design::Design;
use crate::graph::generate::Shape;
use crate::network::Model;
use crate::plot::{Series, Style};
use crate::problem::ProblemKind;

const SMALL_DENSITIES: [f64; 5] = [0.1, 0.25, 0.5, 0.75, 0.9];

/// Tables I to IV: the vertices, then the mean clique size at each density of the paper's network, and of the
/// algorithm of Pardalos and Phillips.
const SMALL: [(usize, [f64; 5], [f64; 5]); 4] = [
    (10, [2.0, 2.5, 3.9, 5.4, 7.5], [2.1, 2.9, 3.7, 5.5, 7.0]),
    (25, [2.4, 3.3, 5.3, 9.3, 13.8], [2.6, 3.4, 5.5, 8.7, 14.2]),
    (50, [2.7, 3.9, 6.7, 11.7, 18.9], [2.7, 3.6, 5.9, 10.4, 18.8]),
    (75, [2.8, 4.0, 6.9, 13.1, 23.0], [3.0, 4.0, 6.0, 11.0, 22.0]),
];

const LARGE_DENSITIES: [f64; 3] = [0.25, 0.5, 0.75];

/// The mean steps, the mean clique size and the largest.
type Entry = (f64, f64, f64);

/// Table V: the vertices, and an entry for each density.
const LARGE: [(usize, [Entry; 3]); 10] = [
    (100, [(16.0, 4.2, 5.0), (15.8, 8.0, 9.0), (19.3, 14.1, 16.0)]),
    (200, [(18.8, 4.9, 7.0), (23.9, 8.5, 10.0), (23.4, 15.9, 18.0)]),
    (300, [(28.9, 5.1, 6.0), (19.1, 8.9, 11.0), (26.8, 15.9, 18.0)]),
    (400, [(25.7, 4.9, 6.0), (25.7, 8.9, 11.0), (26.8, 17.7, 20.0)]),
    (500, [(26.7, 6.2, 7.0), (33.3, 9.4, 11.0), (31.3, 18.9, 22.0)]),
    (600, [(33.8, 5.7, 7.0), (29.4, 9.9, 12.0), (30.4, 19.5, 23.0)]),
    (700, [(39.8, 5.4, 6.0), (32.4, 9.9, 12.0), (31.3, 20.1, 23.0)]),
    (800, [(41.1, 6.0, 7.0), (38.2, 9.9, 12.0), (31.3, 20.5, 24.0)]),
    (900, [(47.9, 5.8, 7.0), (38.8, 10.2, 12.0), (34.6, 21.0, 24.0)]),
    (1000, [(49.9, 5.8, 7.0), (45.9, 10.4, 12.0), (34.4, 21.4, 25.0)]),
];

const STAGES: usize = SMALL.len() + LARGE.len();
const COLUMNS: [&str; 3] = ["discrete", "clocked_circuit", "free_circuit"];

/// One sample for each of the [`COLUMNS`].
fn measure(design: &Design, runs: u64, circuit_runs: u64) -> Result<[Sample; 3]> {
    let circuit = |timing| Sample::of(&design.clone().timing(timing), Model::Circuit, circuit_runs);
    Ok([Sample::of(design, Model::Discrete, runs)?, circuit(Timing::Clocked)?, circuit(Timing::Free)?])
}

pub(super) fn reproduce(request: &Request<'_>) -> Result<Findings> {
    let mut findings = Findings { tables: vec![small_graphs(request)?], ..Findings::default() };
    large_graphs(request, &mut findings)?;
    Ok(findings)
}

fn small_graphs(request: &Request<'_>) -> Result<Table> {
    let (graphs, runs) = request.pick((10, 10), (3, 3));
    let mut table = Table::new("tables-1-to-4", "Tables I to IV: mean clique size on small graphs");
    for (index, (vertices, paper, rival)) in SMALL.into_iter().enumerate() {
        request.stage(Paper::MaxClique, index, STAGES, format_args!("{vertices} vertices"));
        for (place, density) in SMALL_DENSITIES.into_iter().enumerate() {
            let mut graph_means = [const { Vec::new() }; 3];
            for number in (0..graphs).map(|graph| index as u64 * graphs + graph) {
                let design =
                    request.random_design(ProblemKind::MaxClique, vertices, Shape::Density(density), number)?;
                for (means, sample) in graph_means.iter_mut().zip(measure(&design, runs, runs)?) {
                    means.extend(sample.mean().map(|mean| mean.value));
                }
            }
            let given = [
                ("vertices", Cell::Count(vertices)),
                ("density", Cell::Share(density)),
                ("pardalos", Cell::number(rival[place])),
                ("paper", Cell::number(paper[place])),
            ];
            let ours = graph_means.map(|means| Cell::Mean(Estimate::mean(&means)));
            table.row(given.into_iter().chain(COLUMNS.into_iter().zip(ours)));
        }
    }
    table.note(format!("{graphs} random graphs a row and {runs} runs on each. The intervals are over the graphs."));
    table.note("`pardalos` is what the paper quotes for the algorithm of Pardalos and Phillips.");
    Ok(table)
}

fn large_graphs(request: &Request<'_>, findings: &mut Findings) -> Result<()> {
    let (runs, largest_circuit) = request.pick((100, 1000), (10, 300));
    let mut sizes = Table::new("table-5", "Table V: mean clique size");
    let mut rest = Table::new("table-5-steps", "Table V: mean steps, and the largest clique");
    let mut results = Vec::new();
    for (index, (vertices, entries)) in LARGE.into_iter().enumerate() {
        request.stage(Paper::MaxClique, SMALL.len() + index, STAGES, format_args!("{vertices} vertices"));
        for (density, (steps, mean, largest)) in LARGE_DENSITIES.into_iter().zip(entries) {
            let design =
                request.random_design(ProblemKind::MaxClique, vertices, Shape::Density(density), index as u64)?;
            let samples = measure(&design, runs, if vertices <= largest_circuit { runs } else { 0 })?;
            let ([discrete, clocked, free], means) = (&samples, samples.each_ref().map(Sample::mean));
            let size = [("vertices", Cell::Count(vertices)), ("density", Cell::Share(density))];
            let row = size.clone().into_iter().chain([("paper", Cell::number(mean))]);
            sizes.row(row.chain(COLUMNS.into_iter().zip(means.map(Cell::Mean))).chain([
                ("free_vs_discrete", Cell::Change(free.above(discrete))),
                ("clocked_as_discrete", clocked.same_as(discrete)),
            ]));
            rest.row(size.into_iter().chain([
                ("paper_steps", Cell::number(steps)),
                ("discrete_steps", Cell::Mean(Estimate::mean(&discrete.times()))),
                ("clocked_steps", Cell::Mean(Estimate::mean(&clocked.times()))),
                ("paper_best", Cell::number(largest)),
                ("discrete_best", Cell::Number(discrete.largest())),
                ("free_best", Cell::Number(free.largest())),
            ]));
            results.push((vertices as f64, mean, means));
        }
    }
    sizes.note(format!("One random graph a row and {runs} runs, with circuits up to {largest_circuit} vertices."));
    sizes.note("The paper's graphs are not published. The intervals hold for our graphs only.");
    sizes.note(
        "The free circuit builds one greedy clique, without the algorithm's burst that sorts vertices by degree.",
    );
    let panel = |(place, density): (usize, f64)| {
        let rows = || results.iter().skip(place).step_by(LARGE_DENSITIES.len());
        let ours = |(column, key): (usize, &str)| {
            chart::estimates(&key.replace('_', " "), 1.0, rows().map(|row| (row.0, row.2[column])))
        };
        let paper = Series::new("paper", Style::JoinedPoints, rows().map(|row| (row.0, row.1)).collect());
        let series = COLUMNS.into_iter().enumerate().map(ours).chain([paper]).collect();
        chart::lines(
            format!("Density {}", Cell::Share(density)),
            chart::axis("vertices"),
            chart::axis("mean clique size"),
            series,
        )
    };
    let panels = LARGE_DENSITIES.into_iter().enumerate().map(panel).collect();
    let title = "Maximum clique, Table V (equal results hide each other)";
    findings.figures.push(("sizes", chart::figure(title, 1, panels)));
    findings.tables.extend([sizes, rest]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Limits;
    use crate::graph::generate::generate;
    use crate::study::resolve;

    /// The reason that the table's note gives.
    #[test]
    fn the_free_circuit_is_greedy_in_the_order_of_crossing_and_the_algorithm_bursts() {
        let graph = generate(120, Shape::Density(0.5), None, 1, &Limits::default()).unwrap();
        let design = Design::new(graph, ProblemKind::MaxClique);
        let (resolved, circuit) = resolve::with_circuit(&design, &mut None).unwrap();
        let (switching, conflicts, reward) =
            (circuit.switching, &resolved.blocks.links, &resolved.blocks.drive[1].gain);
        for record in Sample::of(&design, Model::Circuit, 20).unwrap().0 {
            let mut state = resolved.start(record.seed);
            let crossing =
                |vertex: usize| (switching.threshold + switching.hysteresis - state.u[vertex]) / reward.of(vertex);
            let (mut order, mut chosen): (Vec<usize>, _) = ((0..120).collect(), vec![0; 120]);
            order.sort_by(|&a, &b| crossing(a).total_cmp(&crossing(b)));
            for vertex in order {
                chosen[vertex] = u32::from(conflicts.others(vertex).iter().all(|&other| chosen[other as usize] == 0));
            }
            assert_eq!(record.answer.assignment(), chosen, "seed {}", record.seed);
            resolved.network.iterate(&mut state, 0);
            assert!(state.v.iter().sum::<f64>() > 100.0, "seed {}", record.seed);
        }
    }
}

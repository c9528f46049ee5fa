//! Peterson and Anderson (1988): Figs. 6, 9, 11 and 13 to 15, and Table 1.

use super::chart;
use super::request::{Findings, Paper, Request};
use super::sample::{Record, Sample, each_trial};
use super::table::{Cell, Estimate, Table};
use crate::base::{Result, monitor, significant};
use crate::compile::Circuit;
use crate::design::Design;
use crate::graph::generate::Shape;
use crate::network::Model;
use crate::plot::{Axis, Cells, Content, Panel, Raster, Series, Style};
use crate::problem::baselines::Baseline;
use crate::problem::{Cleanup, ProblemKind};
use crate::sim::{EngineChoice, Simulator};
use crate::study::resolve::{self, Candidate};

const DEGREE: f64 = 10.0;
const SWEEPS: u32 = 100;
const SIZES: [usize; 7] = [20, 50, 100, 200, 500, 1000, 2000];
const MODELS: [(&str, Model); 2] = [("discrete", Model::Discrete), ("circuit", Model::Circuit)];

/// Table 1: the times of local optimisation and of annealing, over that of 100 sweeps.
const RELATIVE_TIMES: [(Family, usize, f64, f64); 6] = [
    (Family::Random, 100, 0.3, 47.8),
    (Family::Random, 500, 1.4, 55.8),
    (Family::Random, 2000, 10.0, 91.0),
    (Family::Geometric, 100, 0.3, 54.9),
    (Family::Geometric, 500, 1.3, 63.9),
    (Family::Geometric, 2000, 7.2, 92.5),
];

/// A point (α, T) in each region that sections 4.1 and 4.2.5 describe.
const REGIONS: [(f64, f64, &str); 4] =
    [(1.0, 2.0, "good cuts"), (0.02, 2.0, "highly unbalanced"), (4.0, 1.0, "oscillation"), (1.0, 8.0, "a random cut")];

const STAGES: usize = 3 + RELATIVE_TIMES.len();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Random,
    Geometric,
}

impl Family {
    const BOTH: [Self; 2] = [Self::Random, Self::Geometric];

    fn name(self, vertices: usize) -> String {
        match self {
            Self::Random => format!("G{vertices}"),
            Self::Geometric => format!("U{vertices}"),
        }
    }

    /// The paper's T, which goes with α = 1.
    fn temperature(self) -> f64 {
        match self {
            Self::Random => 2.0,
            Self::Geometric => 7.0,
        }
    }

    /// For 100 sweeps, with our default α and T.
    fn design(self, request: &Request<'_>, vertices: usize) -> Result<Design> {
        let shape = match self {
            Self::Random => Shape::Density(DEGREE / vertices as f64),
            Self::Geometric => Shape::Geometric { degree: DEGREE },
        };
        Ok(request.random_design(ProblemKind::Bisection, vertices, shape, 0)?.duration(SWEEPS.into()))
    }
}

fn tuned(design: &Design, alpha: f64, temperature: f64) -> Design {
    let mut design = design.clone();
    design.settings.network.set("alpha", alpha);
    design.settings.network.set("temperature", temperature);
    design
}

/// The cut and the difference of the sides' sizes, before the greedy balancing.
fn unbalanced(record: &Record) -> (f64, f64) {
    match record.answer.cleanup() {
        Some(Cleanup::GreedyBalancing { moved, raw_objective, .. }) => (*raw_objective, 2.0 * *moved as f64),
        Some(Cleanup::FirstFreeGroup { .. }) | None => (record.answer.objective().unwrap_or(f64::NAN), 0.0),
    }
}

pub(super) fn reproduce(request: &Request<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    request.stage(Paper::Peterson, 0, STAGES, "the map of alpha and T");
    map(request, &mut findings)?;
    request.stage(Paper::Peterson, 1, STAGES, "the traces");
    traces(request, &mut findings)?;
    request.stage(Paper::Peterson, 2, STAGES, "convergence");
    convergence(request, &mut findings)?;
    baselines(request, &mut findings)?;
    Ok(findings)
}

/// Fig. 6.
fn map(request: &Request<'_>, findings: &mut Findings) -> Result<()> {
    let (side, runs) = request.pick((12, [10, 2]), (4, [2, 1]));
    let most_temperature = 8.0;
    // From 4 down to 0.02 by equal ratios, since the balance is lost only at a small α.
    let alphas = || (0..side).map(|row| significant(4.0 * 0.005f64.powf(f64::from(row) / f64::from(side - 1)), 2));
    let design = Family::Random.design(request, 100)?;
    let temperatures = || (0..side).map(|column| most_temperature * (f64::from(column) + 0.5) / f64::from(side));
    let mut grids = Vec::new();
    for ((_, model), runs) in MODELS.into_iter().zip(runs) {
        let sample = |alpha, temperature| Sample::of(&tuned(&design, alpha, temperature), model, runs);
        let row = |alpha| temperatures().map(|temperature| sample(alpha, temperature)).collect();
        grids.push(alphas().map(row).collect::<Result<Vec<Vec<Sample>>>>()?);
    }
    let mut panels = Vec::new();
    let balanced = |record: &Record| record.answer.objective().unwrap_or(f64::NAN);
    // As in the paper, the cuts of highly unbalanced splits are left out.
    let own_cut = |record: &Record| if unbalanced(record).1 > 50.0 { f64::NAN } else { unbalanced(record).0 };
    let imbalance = |record: &Record| unbalanced(record).1;
    let values: [fn(&Record) -> f64; 3] = [own_cut, imbalance, balanced];
    for (quantity, value) in ["cut", "imbalance", "balanced cut"].into_iter().zip(values) {
        let mean = |sample: &Sample| sample.mean_of(value).map_or(f64::NAN, |mean| mean.value);
        let range = [f64::min, f64::max].map(|pick| grids.iter().flatten().flatten().map(mean).reduce(pick));
        for ((name, _), (grid, runs)) in MODELS.into_iter().zip(grids.iter().zip(runs)) {
            let raster = Raster {
                values: grid.iter().map(|row| row.iter().map(mean).collect()).collect(),
                columns: Cells::Span(0.0, most_temperature),
                rows: Cells::Named(alphas().map(|alpha| alpha.to_string()).collect()),
                colour: Axis { range: range.into(), ..chart::axis(quantity) },
                centre: None,
            };
            let title = format!("{name}: {quantity}, mean of {runs}");
            panels.push(Panel::new(title, chart::axis("T"), chart::axis("α"), Content::Raster(raster)));
        }
    }
    findings
        .figures
        .push(("map", chart::figure("Peterson, Fig. 6: G100 over α and T (grey: highly unbalanced)", 2, panels)));

    let runs = request.pick(10, 3);
    let mut table = Table::new("regions", "Fig. 6: the balanced cut of G100 in each region, and the imbalance removed");
    for (alpha, temperature, words) in REGIONS {
        let sample = |model| Sample::of(&tuned(&design, alpha, temperature), model, runs);
        let (discrete, circuit) = (sample(Model::Discrete)?, sample(Model::Circuit)?);
        table.row([
            ("alpha", Cell::number(alpha)),
            ("temperature", Cell::number(temperature)),
            ("paper", Cell::text(words)),
            ("discrete", Cell::Mean(discrete.mean())),
            ("circuit", Cell::Mean(circuit.mean())),
            ("discrete_imbalance", Cell::Mean(discrete.mean_of(|record| unbalanced(record).1))),
            ("circuit_imbalance", Cell::Mean(circuit.mean_of(|record| unbalanced(record).1))),
        ]);
    }
    table.note(format!("{runs} runs. A random bisection cuts about {} edges.", design.graph().edge_count() / 2));
    table.note(
        "At T = 8 every V decays to zero, and the signs that are read are a residue that no hardware would hold.",
    );
    findings.tables.push(table);
    Ok(())
}

/// Shows `visit` the outputs after each sweep or time constant, until it returns false or the duration ends.
fn follow((resolved, circuit): &Candidate, trial: u64, mut visit: impl FnMut(u32, &[f64]) -> bool) -> Result<()> {
    let (mut state, length) = (resolved.start(resolved.seed(trial)), resolved.duration().unwrap_or_default());
    let start =
        |circuit: &Circuit| Simulator::new(&circuit.netlist, EngineChoice::Exact)?.start(&circuit.presets(&state));
    let mut running = circuit.as_ref().map(start).transpose()?.zip(circuit.as_ref());
    for sweep in 0..=length as u32 {
        monitor::check()?;
        if !visit(sweep, &state.v) || sweep == length as u32 {
            break;
        }
        match &mut running {
            None => resolved.network.iterate(&mut state, sweep),
            Some((running, circuit)) => {
                running.advance(circuit.read_time((sweep + 1).into()))?;
                running.read(&circuit.v.ids, 1.0 / circuit.v.scale, &mut state.v);
            }
        }
    }
    Ok(())
}

/// Fig. 9.
fn traces(request: &Request<'_>, findings: &mut Findings) -> Result<()> {
    let mut panels = Vec::new();
    for &vertices in request.pick(&[20, 100, 500][..], &[20, 100]) {
        for family in Family::BOTH {
            let design = tuned(&family.design(request, vertices)?, 1.0, 2.0);
            for ((name, model), unit) in MODELS.into_iter().zip(["sweeps", "time constants"]) {
                let mut series = vec![Series::new("", Style::Line, Vec::new()); vertices];
                follow(&resolve::for_trials(&design.clone().model(model), &mut None)?, 0, |sweep, outputs| {
                    series.iter_mut().zip(outputs).for_each(|(series, &v)| series.points.push((sweep.into(), v)));
                    true
                })?;
                let title = format!("{}, {name}", family.name(vertices));
                panels.push(chart::lines(title, chart::axis(unit), chart::axis("V"), series));
            }
        }
    }
    findings.figures.push(("traces", chart::figure("Peterson, Fig. 9: every V, with α = 1 and T = 2", 4, panels)));
    Ok(())
}

/// Section 4.2.4: the sweep after which less than 1% of the outputs cross zero again.
fn convergence_time(candidate: &Candidate, trial: u64) -> Result<f64> {
    /// So many sweeps without any crossing end the trial.
    const QUIET: u32 = 50;
    let vertices = candidate.0.problem.vertices();
    let (mut signs, mut last_crossings, mut latest) = (vec![false; vertices], vec![0; vertices], 0);
    follow(candidate, trial, |sweep, outputs| {
        for ((sign, last), &output) in signs.iter_mut().zip(&mut last_crossings).zip(outputs) {
            if std::mem::replace(sign, output > 0.0) != *sign {
                (*last, latest) = (sweep, sweep);
            }
        }
        sweep < latest + QUIET
    })?;
    last_crossings.sort_unstable();
    Ok(last_crossings[vertices - vertices.div_ceil(100)].into())
}

/// Fig. 11.
fn convergence(request: &Request<'_>, findings: &mut Findings) -> Result<()> {
    let (runs, largest) = request.pick(([10, 6], [2000, 500]), ([4, 4], [500, 100]));
    let mut table =
        Table::new("convergence", "Fig. 11: sweeps, or time constants, until under 1% of the V cross zero again");
    let mut panels = Vec::new();
    for family in Family::BOTH {
        let mut rows = Vec::new();
        for vertices in SIZES.into_iter().filter(|&vertices| vertices <= largest[0]) {
            let design = tuned(&family.design(request, vertices)?, 1.0, family.temperature());
            let design = design.duration(2.0 * vertices as f64 + 200.0);
            let measure = |column: usize| -> Result<Option<Estimate>> {
                let runs = if vertices <= largest[column] { runs[column] } else { return Ok(None) };
                let candidate = resolve::for_trials(&design.clone().model(MODELS[column].1), &mut None)?;
                Ok(Estimate::mean(&each_trial(runs, |trial| convergence_time(&candidate, trial))?))
            };
            let times = [measure(0)?, measure(1)?];
            table.row([
                ("graph", Cell::text(family.name(vertices))),
                ("paper", Cell::Count(vertices / 2)),
                ("discrete", Cell::Mean(times[0])),
                ("circuit", Cell::Mean(times[1])),
            ]);
            rows.push((vertices as f64, times));
        }
        let ours =
            |column: usize| chart::estimates(MODELS[column].0, 1.0, rows.iter().map(|row| (row.0, row.1[column])));
        let paper =
            Series::new("paper's rule, N/2", Style::Line, rows.iter().map(|row| (row.0, row.0 / 2.0)).collect());
        let title = format!("{family:?} graphs, α = 1 and T = {}", family.temperature());
        let y = chart::axis("sweeps or time constants");
        panels.push(chart::lines(title, chart::axis("vertices"), y, vec![ours(0), ours(1), paper]));
    }
    table.note("G is random and U geometric, of mean degree 10. `paper` is the rule N/2 that it draws from Fig. 11.");
    table.note(format!(
        "{} discrete runs, and {} circuit runs up to {} vertices. A run ends after 2N + 200 sweeps at most.",
        runs[0], runs[1], largest[1]
    ));
    findings.tables.push(table);
    findings.figures.push(("convergence", chart::figure("Peterson, Fig. 11: convergence against size", 2, panels)));
    Ok(())
}

/// Figs. 13 to 15, and Table 1.
fn baselines(request: &Request<'_>, findings: &mut Findings) -> Result<()> {
    let (runs, local_runs, default_runs, largest) = request.pick((100, 1000, 20, 2000), (10, 20, 4, 500));
    let mut cuts = Table::new("cuts", "Figs. 13 to 15: the mean balanced cut, with the paper's α and T");
    let mut excess = Table::new("above-annealing", "Section 4.3: the mean cut above annealing's");
    let mut defaults = Table::new("defaults", "The mean balanced cut with our default α and T");
    let mut times = Table::new("table-1", "Table 1: computer time over that of 100 discrete sweeps");
    let mut panels = Vec::new();
    for (index, (family, vertices, local_time, annealing_time)) in RELATIVE_TIMES.into_iter().enumerate() {
        if vertices > largest {
            continue;
        }
        let name = family.name(vertices);
        request.stage(Paper::Peterson, 3 + index, STAGES, format_args!("{name} against the baselines"));
        let plain = family.design(request, vertices)?;
        let design = tuned(&plain, 1.0, family.temperature());
        // With α = 1 the balance loop is stiff, so a circuit's trial costs about N².
        let circuit_runs = request.pick((10_000 / vertices as u64).clamp(4, 100), 4);
        let local = Sample::of_baseline(&design, Baseline::Local, local_runs)?;
        let annealing = Sample::of_baseline(&design, Baseline::Annealing, runs)?;
        let discrete = Sample::of(&design, Model::Discrete, runs)?;
        let long = Sample::of(&design.clone().duration(vertices as f64 / 2.0), Model::Discrete, request.pick(20, 2))?;
        let circuit = Sample::of(&design, Model::Circuit, circuit_runs)?;
        let graph = || ("graph", Cell::text(&name));
        cuts.row([
            graph(),
            ("local", Cell::Mean(local.mean())),
            ("annealing", Cell::Mean(annealing.mean())),
            ("discrete", Cell::Mean(discrete.mean())),
            ("circuit", Cell::Mean(circuit.mean())),
            ("circuit_runs", Cell::Count(circuit.0.len())),
            ("circuit_vs_discrete", Cell::Change(circuit.above(&discrete))),
            ("circuit_unbalanced", Cell::Mean(circuit.mean_of(|record| unbalanced(record).0))),
        ]);
        excess.row([
            graph(),
            ("paper", Cell::text(if family == Family::Random { "2 to 3%" } else { "similar" })),
            ("discrete", Cell::Change(discrete.above(&annealing))),
            ("circuit", Cell::Change(circuit.above(&annealing))),
            ("discrete_long", Cell::Change(long.above(&annealing))),
            ("local", Cell::Change(local.above(&annealing))),
        ]);
        let own = [Sample::of(&plain, Model::Discrete, runs)?, Sample::of(&plain, Model::Circuit, default_runs)?];
        defaults.row([
            graph(),
            ("discrete", Cell::Mean(own[0].mean())),
            ("circuit", Cell::Mean(own[1].mean())),
            ("circuit_vs_discrete", Cell::Change(own[1].above(&own[0]))),
        ]);
        let relative = |sample: &Sample| {
            Cell::Number(sample.seconds().zip(discrete.seconds()).map(|(own, base)| significant(own / base, 2)))
        };
        times.row([
            graph(),
            ("paper_local", Cell::number(local_time)),
            ("local", relative(&local)),
            ("paper_annealing", Cell::number(annealing_time)),
            ("annealing", relative(&annealing)),
            ("simulated_circuit", relative(&circuit)),
        ]);
        let samples = [("discrete", &discrete), ("circuit", &circuit), ("annealing", &annealing), ("local", &local)];
        panels.push((vertices, chart::histogram(name, "balanced cut", &samples, Sample::objectives, Vec::new())));
    }
    cuts.note(format!("100 sweeps or time constants. {local_runs} local, {runs} annealing and {runs} discrete runs."));
    cuts.note("`circuit unbalanced` is the circuit's own cut, before the greedy balancing.");
    excess.note(format!("`discrete long` has N/2 sweeps in place of 100, and {} runs.", request.pick(20, 2)));
    defaults.note(format!("{runs} discrete and {default_runs} circuit runs."));
    times.note("Medians of one trial's time. They vary with the runner and its load.");
    panels.sort_by_key(|panel| panel.0);
    let panels = panels.into_iter().map(|panel| panel.1).collect();
    findings.figures.push(("cuts", chart::figure("Peterson, Figs. 13 to 15: cuts against both baselines", 2, panels)));
    findings.tables.extend([cuts, excess, defaults, times]);
    Ok(())
}

//! Wu, Zhang and Zhang (2001): Tables 1 to 3, on the user's Gset files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::chart;
use super::request::{Findings, Paper, Request};
use super::sample::Sample;
use super::table::{Cell, Table};
use crate::base::{Error, Result};
use crate::design::Design;
use crate::graph::{GraphFile, ReadOptions};
use crate::network::{Method, Model};
use crate::plot::{Panel, Series, Style};
use crate::problem::ProblemKind;

const DIAGONALS: [f64; 2] = [0.0, -0.4];

/// A graph of Tables 1 and 2. The best and the mean of ten tests are given for each of the [`DIAGONALS`].
struct Compared {
    number: u32,
    /// Vertices and edges.
    size: (usize, usize),
    best: [f64; 2],
    mean: [f64; 2],
}

const COMPARED: [Compared; 4] = [
    Compared { number: 1, size: (800, 19176), best: [11420.0, 11497.0], mean: [11382.7, 11444.0] },
    Compared { number: 11, size: (800, 1600), best: [470.0, 556.0], mean: [457.2, 549.4] },
    Compared { number: 22, size: (2000, 19990), best: [12963.0, 13109.0], mean: [12901.2, 13058.5] },
    Compared { number: 32, size: (2000, 4000), best: [1150.0, 1372.0], mean: [1134.2, 1360.4] },
];

/// Table 3: the graph's number, and the cuts of DSDP, CirCut and the paper's network.
const RIVALS: [(u32, u32, u32, u32); 25] = [
    (11, 542, 554, 560),
    (12, 540, 552, 548),
    (13, 564, 572, 574),
    (14, 2922, 3053, 3024),
    (15, 2938, 3039, 3013),
    (20, 838, 939, 895),
    (21, 841, 921, 881),
    (22, 12960, 13331, 13167),
    (23, 13006, 13269, 13157),
    (24, 12933, 13287, 13140),
    (30, 3038, 3377, 3200),
    (31, 2851, 3255, 3111),
    (32, 1338, 1380, 1378),
    (33, 1330, 1352, 1354),
    (34, 1334, 1358, 1356),
    (48, 6000, 6000, 5992),
    (49, 6000, 6000, 6000),
    (50, 5880, 5856, 5846),
    (55, 9960, 10240, 11639),
    (56, 3634, 3943, 3700),
    (57, 3320, 3412, 3394),
    (60, 13610, 14081, 13718),
    (61, 5252, 5690, 5316),
    (62, 4612, 4740, 4894),
    (64, 7624, 8575, 8055),
];

const CAUTIONS: [(u32, &str); 3] = [
    (23, "Two different graphs circulate as G23."),
    (55, "The paper's 11639 cannot be reached on the standard G55: its odd cycles bound any cut by 11411."),
    (62, "The paper's 4894 cannot be reached on the standard G62, whose optimum is 4872."),
];

/// A folder's files, by the numbers of the paper's graphs.
pub(super) struct Gset(BTreeMap<u32, PathBuf>);

fn wanted() -> BTreeSet<u32> {
    COMPARED.iter().map(|graph| graph.number).chain(RIVALS.map(|row| row.0)).collect()
}

impl Gset {
    /// Takes `G11` in either case and with any extension. Of several such files, it takes the shortest name.
    pub(super) fn find(folder: &Path) -> Result<Self> {
        let refuse = |problem: String| {
            Error::input(problem)
                .in_file(folder)
                .remedy("give --gset the folder that holds files such as G1 or G11.txt")
        };
        let listing = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = listing.map_err(|error| refuse(format!("cannot list this folder: {error}")))?;
        paths.sort_by_key(|path| (path.as_os_str().len(), path.clone()));
        let file = |number: u32| {
            let is_named = |path: &&PathBuf| {
                let stem = path.file_name().and_then(|name| name.to_str()?.split('.').next());
                stem.is_some_and(|stem| stem.eq_ignore_ascii_case(&format!("G{number}"))) && !path.is_dir()
            };
            paths.iter().find(is_named).map(|path| (number, path.clone()))
        };
        let files: BTreeMap<_, _> = wanted().into_iter().filter_map(file).collect();
        if files.is_empty() {
            Err(refuse("this folder has none of the graphs of Wu's tables".into()))
        } else {
            Ok(Self(files))
        }
    }
}

/// The algorithm and the circuit, from the same seeds.
fn measure(design: &Design, diagonal: f64, runs: u64) -> Result<[Sample; 2]> {
    let design = design.clone().set("network.diagonal", &diagonal.to_string())?;
    Ok([Sample::of(&design, Model::Discrete, runs)?, Sample::of(&design, Model::Circuit, runs)?])
}

pub(super) fn reproduce(request: &Request<'_>, Gset(files): &Gset) -> Result<Findings> {
    let (few, many) = request.pick((10, 100), (4, 4));
    let mut bests = Table::new("table-1", format!("Table 1: the best cut of {few} runs (the paper: 10)"));
    let mut means = Table::new("table-2", format!("Table 2: the mean cut of {few} runs (the paper: 10)"));
    let mut rivals =
        Table::new("table-3", format!("Table 3: the best cut of {many} runs with d = -0.4 (the paper: 100)"));
    rivals.note("A run ends at rest or after 100 sweeps. `dsdp` and `circut` are as the paper quotes them.");
    rivals.note("`circuit as discrete` counts the runs that end with the algorithm's answer, at its step.");
    let mut histograms = Vec::new();
    let mut shares = ["discrete", "circuit", "paper", "DSDP"].map(|name| Series::new(name, Style::Points, Vec::new()));
    let options = ReadOptions { limits: request.limits, ..ReadOptions::default() };
    for (index, (&number, path)) in files.iter().enumerate() {
        let name = format!("G{number}");
        request.stage(Paper::Wu, index, files.len(), &name);
        let GraphFile { graph, warnings, .. } = GraphFile::read(path, &options)?;
        warnings.iter().for_each(|warning| rivals.note(format!("{name}: {warning}")));
        let size = (graph.vertex_count(), graph.edge_count());
        let design = request.design(graph, ProblemKind::MaxCut).method(Method::Dhnn);
        if let Some(paper) = COMPARED.iter().find(|graph| graph.number == number) {
            if size != paper.size {
                let note = format!(
                    "{name} is not the paper's graph: its vertices and edges are {size:?}, not {:?}.",
                    paper.size
                );
                bests.note(&note);
                means.note(note);
            }
            histograms.push(compare(&design, paper, few, &mut bests, &mut means)?);
        }
        if let Some(&(_, dsdp, circut, paper)) = RIVALS.iter().find(|row| row.0 == number) {
            let [discrete, circuit] = measure(&design, DIAGONALS[1], many)?;
            let [dsdp, circut, paper] = [dsdp, circut, paper].map(f64::from);
            rivals.row([
                ("graph", Cell::text(name)),
                ("vertices", Cell::Count(size.0)),
                ("edges", Cell::Count(size.1)),
                ("dsdp", Cell::number(dsdp)),
                ("circut", Cell::number(circut)),
                ("paper", Cell::number(paper)),
                ("discrete", Cell::Number(discrete.largest())),
                ("circuit", Cell::Number(circuit.largest())),
                ("circuit_mean", Cell::Mean(circuit.mean())),
                ("circuit_as_discrete", circuit.same_as(&discrete)),
            ]);
            CAUTIONS.iter().filter(|caution| caution.0 == number).for_each(|caution| rivals.note(caution.1));
            for (series, cut) in shares.iter_mut().zip([discrete.largest(), circuit.largest(), Some(paper), Some(dsdp)])
            {
                series.points.extend(cut.map(|cut| (f64::from(number), 100.0 * cut / circut)));
            }
        }
    }
    let mut figures = Vec::new();
    if !histograms.is_empty() {
        figures.push(("diagonal", chart::figure("Wu, Table 2: what the negative diagonal gains", 2, histograms)));
    }
    if !shares[0].points.is_empty() {
        let (x, y) = (chart::axis("Gset number"), chart::percent_axis("share of CirCut's cut"));
        let panel = chart::lines("Equal cuts hide each other", x, y, shares.into());
        figures.push(("best-cuts", chart::figure(format!("Wu, Table 3: the best of {many} runs"), 1, vec![panel])));
    }
    let missing = wanted().into_iter().filter(|number| !files.contains_key(number)).map(|number| format!("G{number}"));
    Ok(Findings { tables: vec![bests, means, rivals], figures, missing: missing.collect() })
}

/// Adds one graph's rows to Tables 1 and 2, and returns its histogram.
fn compare(design: &Design, paper: &Compared, runs: u64, bests: &mut Table, means: &mut Table) -> Result<Panel> {
    let (name, mut circuits) = (format!("G{}", paper.number), Vec::new());
    for (place, diagonal) in DIAGONALS.into_iter().enumerate() {
        let [discrete, circuit] = measure(design, diagonal, runs)?;
        let start = |figure: f64| {
            [("graph", Cell::text(&name)), ("d", Cell::number(diagonal)), ("paper", Cell::number(figure))]
        };
        let ours = [("discrete", Cell::Number(discrete.largest())), ("circuit", Cell::Number(circuit.largest()))];
        bests.row(start(paper.best[place]).into_iter().chain(ours));
        means.row(start(paper.mean[place]).into_iter().chain([
            ("discrete", Cell::Mean(discrete.mean())),
            ("circuit", Cell::Mean(circuit.mean())),
            ("circuit_as_discrete", circuit.same_as(&discrete)),
        ]));
        circuits.push(circuit);
    }
    let samples = [("circuit, d = 0", &circuits[0]), ("circuit, d = -0.4", &circuits[1])];
    let markers = DIAGONALS.iter().zip(paper.mean).map(|(diagonal, mean)| (format!("paper, d = {diagonal}"), mean));
    Ok(chart::histogram(name, "cut", &samples, Sample::objectives, markers.collect()))
}

use std::path::PathBuf;

use super::console::{self, Exit};
use super::options::General;
use crate::base::{Result, counted, significant, whole_if_possible};
use crate::design::{Design, is_design_file};
use crate::graph::{Format, Graph, GraphFile, ReadOptions, Vartype};
use crate::output::summary::Summary;

/// Show what is read from a graph file
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp inspect graph.col --json")]
pub(super) struct Args {
    /// A graph file, `-` for standard input, or a design file (.toml)
    graph: PathBuf,
    /// The file's format [default: found from its content]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Which instance to take from a file of several, from 1
    #[arg(long, value_name = "N")]
    instance: Option<usize>,
}

#[derive(serde::Serialize)]
struct Inspection {
    version: u32,
    format: String,
    vertices: usize,
    edges: usize,
    #[serde(serialize_with = "whole_if_possible")]
    total_weight: Option<f64>,
    weighted: bool,
    self_loops: usize,
    vartype: Option<Vartype>,
    #[serde(serialize_with = "whole_if_possible")]
    offset: Option<f64>,
    instances: usize,
    warnings: Vec<String>,
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let options = ReadOptions {
            format: self.format,
            instance: self.instance,
            limits: general.limits(),
            ..ReadOptions::default()
        };
        if is_design_file(&self.graph) {
            let design = Design::read_with(&self.graph, options, |settings| {
                settings.limits = general.limits_over(settings.limits);
                Ok(())
            })?;
            let doubts = design.graph().form().map(|form| form.doubts(design.settings.maximize, design.settings.ising));
            return show(
                general,
                design.graph(),
                "design".into(),
                1,
                [design.warnings(), &doubts.unwrap_or_default()].concat(),
            );
        }
        let file = GraphFile::read(&self.graph, &options)?;
        let doubts = file.graph.form().map(|form| form.doubts(false, false));
        show(
            general,
            &file.graph,
            file.format.to_string(),
            file.instances,
            [file.warnings, doubts.unwrap_or_default()].concat(),
        )
    }
}

fn show(general: &General, graph: &Graph, format: String, instances: usize, warnings: Vec<String>) -> Result<Exit> {
    let (vertices, edges, weighted, self_loops) =
        (graph.vertex_count(), graph.edge_count(), graph.is_weighted(), graph.diagonal().len());
    let mut summary = Summary::default();
    summary.add("Format", if instances > 1 { format!("{format}, {instances} instances") } else { format.clone() });
    let labels: Vec<_> = (0..vertices.min(6)).map(|vertex| graph.label(vertex)).collect();
    summary.add(
        "Vertices",
        format!("{vertices} ({}{})", labels.join(", "), if vertices > labels.len() { ", ..." } else { "" }),
    );
    summary.add("Edges", format!("{edges}, a mean degree of {}", significant(2.0 * edges as f64 / vertices as f64, 4)));
    summary.add(
        "Weights",
        if weighted { format!("{} in total", significant(graph.total_weight(), 12)) } else { "all 1".to_owned() },
    );
    if graph.form().is_some() {
        let values = if graph.vartype() == Some(Vartype::Spin) { "-1 and +1" } else { "0 and 1" };
        summary.add(
            "QUBO",
            format!("variables of {values}, {}, offset {}", counted(self_loops, "linear term"), graph.offset()),
        );
    }
    console::warn(&warnings);
    let inspection = Inspection {
        version: crate::study::RESULT_VERSION,
        format,
        vertices,
        edges,
        total_weight: Some(graph.total_weight()),
        weighted,
        self_loops,
        vartype: graph.vartype(),
        offset: Some(graph.offset()),
        instances,
        warnings,
    };
    console::report(general.json, &inspection, summary)?;
    Ok(Exit::Done)
}

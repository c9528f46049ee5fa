use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::console::{self, Exit};
use super::options::General;
use crate::base::{Result, counted};
use crate::graph::generate::{Shape, generate};
use crate::graph::{self, Format};

/// Make a random graph of one of the papers' kinds
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  hopamp generate --vertices 25 --edges 162 -o graph.col\n  \
                        hopamp generate --vertices 100 --density 0.15 --weights=-1..5 -o graph.rudy")]
pub(super) struct Args {
    /// The number of vertices
    #[arg(long, short = 'n', value_name = "N", default_value_t = 12)]
    vertices: usize,
    /// Exactly so many edges
    #[arg(long, value_name = "E", group = "shape")]
    edges: Option<u64>,
    /// The chance that a pair has an edge [default: 0.5]
    #[arg(long, value_name = "P", group = "shape")]
    density: Option<f64>,
    /// Join points of the unit square that lie close, for this mean degree
    #[arg(long, value_name = "DEGREE", group = "shape")]
    geometric: Option<f64>,
    /// Draw whole weights from this range
    #[arg(long, value_name = "LOW..HIGH", allow_hyphen_values = true, value_parser = range)]
    weights: Option<RangeInclusive<i64>>,
    /// The seed
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The format to write [default: by the file's extension; else dimacs, or rudy with weights]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// The file to write [default: standard output]
    #[arg(long, short, alias = "output", value_name = "FILE")]
    out: Option<PathBuf>,
}

fn range(text: &str) -> std::result::Result<RangeInclusive<i64>, String> {
    let ends = text.split_once("..").and_then(|(low, high)| Some(low.trim().parse().ok()?..=high.trim().parse().ok()?));
    ends.filter(|range| !range.is_empty()).ok_or_else(|| "write two whole numbers, the lower first, as in -1..5".into())
}

impl Args {
    pub(super) fn execute(&self, general: &General) -> Result<Exit> {
        let geometric = self.geometric.map(|degree| Shape::Geometric { degree });
        let shape = self.edges.map(Shape::Edges).or(geometric).unwrap_or(Shape::Density(self.density.unwrap_or(0.5)));
        let graph = generate(self.vertices, shape, self.weights.clone(), self.seed, &general.limits())?;
        let file = self.out.as_deref().filter(|&path| path != Path::new("-"));
        let format = self.format.or_else(|| Format::from_extension(file?)).unwrap_or(if self.weights.is_some() {
            Format::Rudy
        } else {
            Format::Dimacs
        });
        console::deliver(file, &graph::write(&graph, format)?)?;
        if let Some(path) = file {
            let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
            let result = serde_json::json!({ "version": crate::study::RESULT_VERSION, "format": format, "vertices": vertices, "edges": edges });
            console::report(
                general.json,
                &result,
                format_args!(
                    "{}: {format}, {vertices}, {edges}\n",
                    path.display(),
                    vertices = counted(vertices, "vertex"),
                    edges = counted(edges, "edge")
                ),
            )?;
        }
        Ok(Exit::Done)
    }
}

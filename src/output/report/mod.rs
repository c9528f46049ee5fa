//! `report.html`: a run on one page that needs no other file and no network.
//!
//! The text is written here and in `sections`. The scripts draw the graph and the waveforms from `data`.

mod data;
mod pack;
mod sections;
mod springs;

use super::result::RunResult;
use super::summary;
use crate::base::{Error, Result, fill, markup};
use crate::study::PaperRun;

/// In the order in which they build on each other.
const SCRIPTS: [&str; 7] = [
    include_str!("page/unpack.js"),
    include_str!("page/canvas.js"),
    include_str!("page/run.js"),
    include_str!("page/graph.js"),
    include_str!("page/panels.js"),
    include_str!("page/scope.js"),
    include_str!("page/main.js"),
];

/// `design` is the options and the graph of the design file that repeats the run, and `schematic` an `<svg>` element.
pub(crate) fn html(run: &PaperRun, result: &RunResult, design: &[String; 2], schematic: &str) -> Result<String> {
    let heading = &result.circuit.heading;
    let data = serde_json::to_string(&data::Data::of(run, result))
        .map_err(|error| Error::input(format!("the report cannot be written: {error}")))?;
    let title = format!("{} by {}: {}", heading.problem, heading.method, summary::verdict(heading, &result.answer));
    Ok(fill(
        include_str!("page/page.html"),
        &[
            ("title", &markup(&title)),
            ("style", include_str!("page/page.css")),
            ("badges", &sections::badges(result)),
            ("summary", &sections::summary(result)),
            ("verification", &sections::verification(result)),
            ("findings", &sections::findings(result)),
            ("parts", &sections::parts(result)),
            ("schematic", schematic),
            ("design", &sections::design(design)),
            ("version", env!("CARGO_PKG_VERSION")),
            // With no `<` left, no label can end the script element or open a comment in it.
            ("data", &data.replace('<', "\\u003c")),
            ("scripts", &SCRIPTS.join("\n")),
        ],
    ))
}

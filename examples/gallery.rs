//! Makes `netlists/`, `plots/`, the example board and the manual's pictures from the example designs.

use std::error::Error;
use std::fs;
use std::path::Path;

use hopamp::{Design, Graph, Method, ProblemKind, Timing};

fn main() -> Result<(), Box<dyn Error>> {
    let (root, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir()?);
    let keep = |design: Design, files: &[(&str, String)]| -> Result<(), Box<dyn Error>> {
        hopamp::run(&design)?.save(scratch.path())?;
        for (from, to) in files {
            fs::create_dir_all(root.join(to).parent().ok_or("no folder")?)?;
            fs::copy(scratch.path().join(from), root.join(to))?;
            println!("{to}");
        }
        Ok(())
    };
    let example = |name: &str| Design::read(root.join(format!("examples/{name}.toml")));
    for name in ["four-vertices", "eight-vertices", "twenty-five-vertices"] {
        keep(
            example(name)?,
            &[
                ("circuit.cir", format!("netlists/{name}.cir")),
                ("waves.png", format!("plots/{name}.png")),
                ("waves.svg", format!("plots/{name}.svg")),
            ],
        )?;
    }
    let exams = Design::read(root.join("examples/exams.txt"))?.set("problem", "coloring")?;
    keep(exams.timing(Timing::Clocked).duration(25.0), &[("waves.png", "docs/tutorial/waves.png".to_owned())])?;
    let board = hopamp::board(&example("four-vertices")?)?;
    println!("examples/board: {} files", board.save(root.join("examples/board"))?.len());
    let eight = example("eight-vertices")?;
    let on_eight = |problem| Design::new(Graph::clone(eight.graph()), problem);
    for (name, design) in [
        ("partition", eight.clone()),
        ("clique", on_eight(ProblemKind::MaxClique)),
        ("dhnn", on_eight(ProblemKind::MaxCut).method(Method::Dhnn)),
        ("ascent", on_eight(ProblemKind::MaxCut).method(Method::Ascent).set("phase", "3")?),
        ("mean-field", on_eight(ProblemKind::Bisection)),
        ("bifurcation", on_eight(ProblemKind::MaxCut)),
        ("p-bit", on_eight(ProblemKind::MaxClique).method(Method::PBit)),
    ] {
        keep(design, &[("schematic.svg", format!("docs/schematics/{name}.svg"))])?;
    }
    Ok(())
}

//! The main job from Rust: colour a five-cycle with a circuit, and keep the deck.

use hopamp::{Design, Dialect, Graph, ProblemKind};

fn main() -> hopamp::Result<()> {
    let cycle = Graph::from_edges(5, (0..5).map(|vertex| (vertex, (vertex + 1) % 5, 1.0)))?;
    let design = Design::new(cycle, ProblemKind::Coloring).groups(3).set("circuit.tau", "2 ms")?;

    let run = hopamp::run(&design)?;
    println!("valid: {}, colours: {:?}", run.answer().is_valid(), run.answer().assignment());
    println!("{} points of {} signals", run.waveforms().time().len(), run.waveforms().names().len());
    println!("{} lines of SPICE", run.deck(Dialect::Ngspice)?.lines().count());
    println!("follows the algorithm: {}", hopamp::verify(&design.seed(run.seed()))?.passed());
    Ok(())
}

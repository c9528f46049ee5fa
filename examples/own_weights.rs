//! Compiles a weight matrix of your own into a circuit, and prints its deck.

use hopamp::{Design, Dialect, Graph, ProblemKind};

fn main() -> hopamp::Result<()> {
    // Minimise the sum of w[i][i] x_i, and of w[i][j] x_i x_j over the pairs i < j.
    let weights = [vec![-1.0, -4.0, 5.0], vec![-4.0, 2.0, 0.5], vec![5.0, 0.5, -2.0]];
    let design = Design::new(Graph::from_matrix(&weights)?, ProblemKind::Qubo);

    let solution = hopamp::solve(&design, 16)?;
    eprintln!("x = {:?} gives {:?}", solution.answer().assignment(), solution.answer().objective());
    print!("{}", hopamp::deck(&design, Dialect::Ngspice)?);
    Ok(())
}

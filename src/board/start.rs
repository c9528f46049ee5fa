//! The start that a board's reset loads, and how safely the run from there decides.

use super::catalog::Catalog;
use super::function::Function;
use super::scales::{Feedback, Scales};
use crate::blocks::{Blocks, State, Variable};

/// In units: the most that a start is moved, and how far from its bound a transistor may hold U.
const MOST_SHIFT: f64 = 0.5;
const CLAMP_ERROR: f64 = 1.0;
/// The share by which nominal parts, or a simulator's steps, may put the clock's period off.
const CLOCK_ERROR: f64 = 0.005;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Start {
    /// U for an integrator, and otherwise V.
    pub(crate) values: Vec<f64>,
    /// The least that any decision of the run clears the threshold by, after the errors of nominal parts, in units of U.
    pub(crate) margin: f64,
}

impl Start {
    /// Each U is moved by up to half a unit, to midway between its nearest decisions. That changes none of them.
    pub(crate) fn new(blocks: &Blocks, run: &[State], scales: &Scales, catalog: &Catalog) -> Self {
        if let Feedback::Summer(_) = scales.feedback {
            // Each sweep leaves the sums that it decided by, and the stop looks at those of the last outputs.
            let (last, mut terms) = (&run[run.len() - 1], Vec::new());
            blocks.terms(Variable::U, last, 0.0, &mut terms);
            let sums = run[1..]
                .iter()
                .flat_map(|state| state.u.iter().copied())
                .chain(terms.chunks(blocks.drive.len()).map(|terms| terms.iter().sum()));
            let nearest = sums.map(|u| (u - scales.threshold).abs()).fold(f64::INFINITY, f64::min);
            return Self { values: run[0].v.clone(), margin: nearest - scales.left_out(blocks).unwrap_or(0.0) };
        }
        let lateness = catalog.first(Function::Comparator).ratings.delay / scales.step.0;
        let mut start = Self { values: Vec::new(), margin: f64::INFINITY };
        for neuron in 0..blocks.shape.neurons() {
            let (first, mut clamp_error) = (run[0].u[neuron], 0.0);
            let (mut before, mut room_above, mut room_below) = (first, f64::INFINITY, f64::INFINITY);
            for (step, state) in run.iter().enumerate() {
                let u = state.u[neuron];
                if u <= scales.range[0] || u >= scales.range[1] {
                    clamp_error = CLAMP_ERROR;
                }
                let drift = CLOCK_ERROR * (u - first).abs() + scales.slack * step as f64;
                let room = if u > 0.0 { &mut room_above } else { &mut room_below };
                *room = room.min(u.abs() - drift - clamp_error - lateness * (u - before).abs());
                before = u;
            }
            let needed = |room: f64| (MOST_SHIFT - room).max(0.0);
            let shift = match room_above + room_below {
                gap if gap < 2.0 * MOST_SHIFT => (room_below - room_above) / 2.0,
                _ => needed(room_above) - needed(room_below),
            };
            let shift = shift.clamp(-MOST_SHIFT, MOST_SHIFT);
            start.values.push(first + shift);
            start.margin = start.margin.min(room_above + shift).min(room_below - shift);
        }
        start
    }
}

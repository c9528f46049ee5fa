//! The solution at time zero, and the search for a solution that Newton's method does not find alone.

use super::cuts::Cut;
use super::equations::{Legend, Quantity};
use super::newton::{Cause, Failure, Solver};
use crate::base::monitor;
use crate::netlist::Analysis;

const ITERATIONS: u32 = 100;

/// The conductance that holds a node at its `.ic` value during the operating point, in siemens.
const PINNED: f64 = 1e10;

/// What stays on the rows whatever else is tried.
#[derive(Default)]
pub(super) struct Constraints {
    /// Unknowns and the values that they are held at.
    pins: Vec<(usize, f64)>,
    bias: Vec<f64>,
}

pub(super) fn solve(solver: &mut Solver, legend: &Legend, analysis: &Analysis) -> Result<(), Failure> {
    let given = analysis.initial.iter().filter_map(|&(node, volts)| Some((legend.voltages[node.index()]?, volts.0)));
    let given: Vec<_> = given.filter(|&(unknown, _)| solver.quantities[unknown] == Quantity::Voltage).collect();
    given.iter().for_each(|&(unknown, volts)| solver.x[unknown] = volts);
    if analysis.use_initial {
        from_charges(solver, &legend.charges, analysis.longest_step().0)?;
    } else {
        solver.form_blocks(Cut::Nowhere);
        operating_point(solver, &Constraints { pins: given, bias: Vec::new() }, analysis.stop.0)?;
    }
    solver.form_blocks(Cut::WhereWeak);
    Ok(())
}

/// Where Newton's method fails, the circuit is left to settle in backward Euler steps that grow far beyond `span`.
fn operating_point(solver: &mut Solver, constraints: &Constraints, span: f64) -> Result<(), Failure> {
    if attempt(solver, 0.0, constraints, &[], ITERATIONS).is_ok() {
        return Ok(());
    }
    relax(|strength| {
        let size = solver.size();
        solver.guess.copy_from_slice(&solver.x[..size]);
        solver.alpha = strength / span;
        attempt(solver, 0.0, constraints, &[], 20).is_ok()
    });
    solver.alpha = 0.0;
    search(solver, 0.0, constraints)
}

/// Calls `step` with a damping that weakens while it succeeds and grows when it fails. Tells whether it died away.
fn relax(mut step: impl FnMut(f64) -> bool) -> bool {
    let mut strength = 1e3;
    for _ in 0..1000 {
        strength *= if step(strength) { 0.4 } else { 8.0 };
        if !(1e-9..1e15).contains(&strength) || monitor::is_cancelled() {
            break;
        }
    }
    strength < 1e-9
}

/// Two backward Euler steps, too short for anything to move. In the first, charges that disagree with the sources
/// or with each other are shared out; the second finds the currents that flow after that.
fn from_charges(solver: &mut Solver, charges: &[f64], longest_step: f64) -> Result<(), Failure> {
    // A floating capacitor's αC must not drown the conductances beside it in rounding.
    let floating =
        solver.matrix.storage.iter().filter(|entry| entry.0 != entry.1 && (entry.0 as usize) < solver.size());
    let conductance = |row: u32| solver.matrix.fixed[solver.matrix.slot(solver.shunts[row as usize])];
    let slowest =
        floating.map(|&(row, _, c)| (c / conductance(row)).abs()).filter(|time| time.is_finite()).fold(0.0, f64::max);
    solver.alpha = (1e-12 * slowest).clamp(1e-8 * longest_step, 1e-3 * longest_step).recip();
    let bias = charges[..solver.size()].iter().map(|charge| -solver.alpha * charge).collect();
    let constraints = Constraints { pins: Vec::new(), bias };
    solver.linearise(0.0);
    solver.form_blocks(Cut::Everywhere);
    let start = solver.x.clone();
    if attempt(solver, 0.0, &constraints, &[], ITERATIONS).is_err() {
        solver.form_blocks(Cut::Nowhere);
        solver.x = start;
        search(solver, 0.0, &constraints)?;
    }
    let size = solver.size();
    solver.guess.copy_from_slice(&solver.x[..size]);
    search(solver, 0.0, &Constraints::default())
}

/// Solves with each unknown tied to its present value through the conductance in `damping`.
fn attempt(
    solver: &mut Solver,
    time: f64,
    constraints: &Constraints,
    damping: &[f64],
    iterations: u32,
) -> Result<(), Failure> {
    let anchors = solver.x.clone();
    let free = |&(unknown, _): &(usize, &f64)| constraints.pins.iter().all(|pin| pin.0 != unknown);
    let damped =
        damping.iter().enumerate().filter(free).map(|(unknown, &conductance)| (unknown, conductance, anchors[unknown]));
    solver.bias.clone_from(&constraints.bias);
    solver.hold(damped.chain(constraints.pins.iter().map(|&(unknown, volts)| (unknown, PINNED, volts))));
    let result = solver.solve(time, iterations);
    solver.release();
    if result.is_err() {
        solver.x = anchors;
    }
    result
}

/// Newton's method and, if that fails, pseudo-transient continuation: the circuit relaxes as if every node had
/// a stray capacitance, in steps that grow until the strays no longer matter. A bistable circuit falls to one side.
pub(super) fn search(solver: &mut Solver, time: f64, constraints: &Constraints) -> Result<(), Failure> {
    let Err(failure) = attempt(solver, time, constraints, &[], ITERATIONS) else { return Ok(()) };

    let natural: Vec<f64> = (0..solver.size())
        .map(|unknown| match solver.quantities[unknown] {
            Quantity::Voltage => solver.matrix.fixed[solver.matrix.slot(solver.shunts[unknown])].abs().max(1e-6),
            Quantity::SetVoltage | Quantity::Current => 1.0,
        })
        .collect();
    let relaxed = relax(|strength| {
        let damping: Vec<f64> = natural.iter().map(|conductance| conductance * strength).collect();
        let outcome = attempt(solver, time, constraints, &damping, 20);
        if outcome.is_err_and(|failure| failure.cause == Cause::Sweeps) {
            solver.mend_blocks(true);
        }
        outcome.is_ok()
    });
    if relaxed { attempt(solver, time, constraints, &[], ITERATIONS) } else { Err(failure) }
}

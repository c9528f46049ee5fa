//! The solution at time zero, and the search for a solution that Newton's method does not find alone.

use super::cuts::Cut;
use super::equations::{Legend, Quantity};
use super::newton::{Cause, Failure, Solver};
use crate::base::{Volts, monitor};
use crate::netlist::{Analysis, NodeId};

const ITERATIONS: u32 = 100;

/// The conductance that holds a node at its `.ic` value during the operating point, in siemens.
const PINNED: f64 = 1e10;

/// An unknown, and a conductance that pulls it towards a value.
type Tie = (usize, f64, f64);

/// What stays on the rows whatever else is tried.
#[derive(Default)]
pub(super) struct Constraints {
    /// Unknowns and the values that they are held at.
    pins: Vec<(usize, f64)>,
    bias: Vec<f64>,
}

/// Gives the reason if there is no operating point, and the circuit was powered up instead.
pub(super) fn solve(solver: &mut Solver, legend: &Legend, analysis: &Analysis) -> Result<Option<Failure>, Failure> {
    let mut unsettled = None;
    let unknowns = |voltages: &[(NodeId, Volts)]| -> Vec<(usize, f64)> {
        let given = voltages.iter().filter_map(|&(node, volts)| Some((legend.voltages[node.index()]?, volts.0)));
        given.filter(|&(unknown, _)| solver.quantities[unknown] == Quantity::Voltage).collect()
    };
    let (guesses, pins) = (unknowns(&analysis.guesses), unknowns(&analysis.initial));
    guesses.iter().chain(&pins).for_each(|&(unknown, volts)| solver.x[unknown] = volts);
    if analysis.use_initial {
        from_charges(solver, &legend.charges, analysis.longest_step().0)?;
    } else {
        solver.form_blocks(Cut::Nowhere);
        solver.tangents.prime();
        if !guesses.is_empty() {
            let guesses = guesses.into_iter().filter(|guess| pins.iter().all(|pin| pin.0 != guess.0));
            let held = Constraints { pins: guesses.chain(pins.iter().copied()).collect(), bias: Vec::new() };
            // A guess that leads nowhere is no fault.
            let _ = operating_point(solver, &held, analysis.stop.0);
        }
        let (constraints, before) = (Constraints { pins, bias: Vec::new() }, solver.x.clone());
        if let Err(failure) = operating_point(solver, &constraints, analysis.stop.0) {
            solver.x = before;
            if matches!(failure.cause, Cause::Unsolvable(_)) || power_up(solver, &constraints).is_err() {
                return Err(failure);
            }
            unsettled = Some(failure);
        }
    }
    solver.form_blocks(Cut::WhereWeak);
    Ok(unsettled)
}

/// ngspice's last resort: 10 µs from rest, in a hundred backward Euler steps, with the sources as they are at time zero.
fn power_up(solver: &mut Solver, constraints: &Constraints) -> Result<(), Failure> {
    solver.alpha = 1e7;
    (0..100).try_for_each(|_| {
        let size = solver.size();
        solver.guess.copy_from_slice(&solver.x[..size]);
        search(solver, 0.0, constraints)
    })
}

/// Newton's method, and then each way of leading it to the solution by easier circuits.
fn operating_point(solver: &mut Solver, constraints: &Constraints, span: f64) -> Result<(), Failure> {
    let start = solver.x.clone();
    if attempt(solver, 0.0, constraints, &[], ITERATIONS).is_ok() {
        return Ok(());
    }
    for lead in [step_gmin, step_sources] {
        solver.tangents.prime();
        if lead(solver, constraints) && attempt(solver, 0.0, constraints, &[], ITERATIONS).is_ok() {
            return Ok(());
        }
        solver.x.clone_from(&start);
    }
    // The circuit is left to settle, in backward Euler steps that grow far beyond `span`.
    relax(|strength| {
        let size = solver.size();
        solver.guess.copy_from_slice(&solver.x[..size]);
        solver.alpha = strength / span;
        attempt(solver, 0.0, constraints, &[], 20).is_ok()
    });
    solver.alpha = 0.0;
    search(solver, 0.0, constraints)
}

/// Gmin stepping: every node has a conductance to ground, which falls from 10 mS to 1 pS.
pub(super) fn step_gmin(solver: &mut Solver, constraints: &Constraints) -> bool {
    follow(|progress| {
        let conductance = 1e-2 * 1e-10f64.powf(progress);
        let nodes = (0..solver.size()).filter(|&unknown| solver.quantities[unknown] == Quantity::Voltage);
        let leaks: Vec<Tie> = nodes.map(|unknown| (unknown, conductance, 0.0)).collect();
        attempt(solver, 0.0, constraints, &leaks, ITERATIONS / 2).is_ok()
    })
}

/// Source stepping: the independent sources rise together from zero.
pub(super) fn step_sources(solver: &mut Solver, constraints: &Constraints) -> bool {
    let sources = solver.source_terms(0.0);
    follow(|progress| {
        let pins = constraints.pins.iter().map(|&(unknown, volts)| (unknown, progress * volts)).collect();
        let bias = sources.iter().map(|source| (progress - 1.0) * source).collect();
        attempt(solver, 0.0, &Constraints { pins, bias }, &[], ITERATIONS / 2).is_ok()
    })
}

/// Calls `solve` from 0 to 1, in strides that grow while it succeeds. Tells whether it got there.
fn follow(mut solve: impl FnMut(f64) -> bool) -> bool {
    if !solve(0.0) {
        return false;
    }
    let (mut reached, mut stride) = (0.0f64, 0.05);
    for _ in 0..200 {
        let next = (reached + stride).min(1.0);
        (reached, stride) = if solve(next) { (next, (1.5 * stride).min(0.2)) } else { (reached, stride / 4.0) };
        if reached == 1.0 || stride < 1e-5 || monitor::is_cancelled() {
            break;
        }
    }
    reached == 1.0
}

/// Calls `step` with a damping that weakens while it succeeds and grows when it fails. Tells whether it died away.
fn relax(mut step: impl FnMut(f64) -> bool) -> bool {
    let mut strength = 1e3;
    for _ in 0..400 {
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

/// Solves with these ties, and goes back to the present values if that fails.
fn attempt(
    solver: &mut Solver,
    time: f64,
    constraints: &Constraints,
    ties: &[Tie],
    iterations: u32,
) -> Result<(), Failure> {
    let anchors = solver.x.clone();
    let damped = ties.iter().copied().filter(|tie| constraints.pins.iter().all(|pin| pin.0 != tie.0));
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
            Quantity::SetVoltage | Quantity::Charge | Quantity::Current => 1.0,
        })
        .collect();
    let relaxed = relax(|strength| {
        let damping: Vec<Tie> = natural
            .iter()
            .enumerate()
            .map(|(unknown, conductance)| (unknown, conductance * strength, solver.x[unknown]))
            .collect();
        let outcome = attempt(solver, time, constraints, &damping, 20);
        if outcome.is_err_and(|failure| failure.cause == Cause::Sweeps) {
            solver.mend_blocks(true);
        }
        outcome.is_ok()
    });
    if relaxed { attempt(solver, time, constraints, &[], ITERATIONS) } else { Err(failure) }
}

//! Tolerances, and how a trial step measures up to them.

use super::equations::{Branch, Legend, Quantity};
use super::history::History;
use super::newton::{Failure, Solver};
use crate::netlist::{Netlist, NodeId, Saved};

/// The error allowed in one step, as a share of the unknown's size.
const TOLERANCE: f64 = 1e-4;

/// How far a saved signal may stray from the straight line between two points, as a share of its size.
const STRAIGHTNESS: f64 = 3e-3;

/// A step longer than this share of the run shows in a plot. It may not cut a corner, and it holds signals that are
/// below the least size to one that is so many times smaller.
const VISIBLE: (f64, f64) = (1e-3, 10.0);

/// Errors below this share of the tolerance are not worth damping.
const HARMLESS: f64 = 0.1;

/// An unknown's size is the largest value that it has had, but a spike counts for no more than this,
/// in volts or amperes.
const SPIKE: f64 = 20.0;

/// The least size of a current, in amperes.
const LEAST_CURRENT: f64 = 1e-6;

/// The least size of a device's charge, in volts on its typical capacitance. Its tolerance is then 1 mV there.
const LEAST_CHARGE: f64 = 10.0;

/// The least size of a voltage is a hundredth of the largest in the circuit, kept within these, in volts.
const LEAST_VOLTAGE: (f64, f64) = (1e-4, 0.1);

#[derive(Clone)]
pub(super) struct Accuracy {
    /// The unknowns whose derivatives appear in the equations.
    pub(super) states: Vec<usize>,
    is_state: Vec<bool>,
    saved: Vec<usize>,
    peaks: Vec<f64>,
    least_voltage: f64,
    visible_step: f64,
    suspects: Vec<u32>,
}

/// Each is 1 where the step just meets the tolerance.
pub(super) struct Errors {
    /// The largest error of integration, and its unknown.
    pub(super) integration: (f64, usize),
    pub(super) straightness: f64,
}

impl Accuracy {
    pub(super) fn new(netlist: &Netlist, legend: &Legend, solver: &mut Solver) -> Self {
        let size = solver.size();
        let mut is_state = vec![false; size];
        for &(_, column, _) in solver.matrix.storage.iter().filter(|entry| (entry.0 as usize) < size) {
            is_state[column as usize] = true;
        }
        let voltage = |node: NodeId| legend.voltages[node.index()];
        let saved = netlist.analysis.saved.iter().flat_map(|&signal| match signal {
            Saved::Voltage(node) => [voltage(node), None],
            Saved::Difference(a, b) => [voltage(a), voltage(b)],
            Saved::Current(part) => match legend.branches.get(&part) {
                Some(&Branch::Unknown(unknown)) => [Some(unknown), None],
                Some(Branch::Balance(..)) | None => [None, None],
            },
        });
        let unlisted = if netlist.analysis.saved.is_empty() { &legend.voltages[..netlist.node_count()] } else { &[] };
        let least = |&quantity: &Quantity| match quantity {
            Quantity::Current => LEAST_CURRENT,
            Quantity::Charge => LEAST_CHARGE,
            Quantity::Voltage | Quantity::SetVoltage => LEAST_VOLTAGE.0,
        };
        let mut accuracy = Self {
            states: (0..size).filter(|&unknown| is_state[unknown]).collect(),
            is_state,
            saved: saved.chain(unlisted.iter().copied()).flatten().collect(),
            peaks: solver.quantities.iter().map(least).collect(),
            least_voltage: LEAST_VOLTAGE.0,
            visible_step: VISIBLE.0 * netlist.analysis.stop.0,
            suspects: Vec::new(),
        };
        accuracy.follow(solver);
        accuracy
    }

    /// Sets the solver's tolerances from the sizes that the unknowns have reached.
    pub(super) fn follow(&mut self, solver: &mut Solver) {
        let voltages = || (0..solver.quantities.len()).filter(|&unknown| solver.quantities[unknown].is_voltage());
        if self.least_voltage < LEAST_VOLTAGE.1 {
            let least =
                voltages().map(|unknown| solver.x[unknown].abs() / 100.0).fold(0.0, f64::max).min(LEAST_VOLTAGE.1);
            if least > self.least_voltage {
                self.least_voltage = least;
                voltages().for_each(|unknown| self.peaks[unknown] = self.peaks[unknown].max(least));
            }
        }
        for ((peak, weight), x) in self.peaks.iter_mut().zip(&mut solver.weights).zip(&solver.x) {
            let size = if x.abs() > *peak { x.abs() } else { *peak };
            *peak = if size < SPIKE { size } else { SPIKE };
            *weight = (TOLERANCE * size).recip();
        }
    }

    /// Judges the solver's solution, one step after the history's last point.
    pub(super) fn judge(
        &mut self,
        solver: &mut Solver,
        history: &History,
        order: usize,
        step: f64,
    ) -> Result<Errors, Failure> {
        let share = history.error_share(order, step);
        let mut integration = (0.0, 0);
        self.suspects.clear();
        for &unknown in &self.states {
            let error = share * (solver.x[unknown] - solver.guess[unknown]).abs() * solver.weights[unknown];
            if error > HARMLESS {
                self.suspects.push(solver.blocks.home[unknown]);
            } else if error > integration.0 {
                integration = (error, unknown);
            }
        }
        self.suspects.sort_unstable();
        self.suspects.dedup();
        for &block in &self.suspects {
            let damped = solver.damped_error(block as usize, share, &self.is_state)?;
            integration = if damped.0 > integration.0 { damped } else { integration };
        }
        let bows =
            self.saved.iter().map(|&unknown| history.bow(unknown, solver.x[unknown], step) * solver.weights[unknown]);
        let mut straightness = bows.fold(0.0, f64::max) * TOLERANCE / STRAIGHTNESS;
        if step > self.visible_step {
            let strays = self.saved.iter().map(|&unknown| {
                let value = solver.x[unknown];
                let zoom = if self.peaks[unknown] <= self.least_voltage { VISIBLE.1 } else { 1.0 };
                history.bow(unknown, value, step).max(history.kink(unknown, value, step))
                    * zoom
                    * solver.weights[unknown]
            });
            let closely = strays.fold(0.0, f64::max) * TOLERANCE / STRAIGHTNESS;
            straightness = straightness.max(closely.min((step / self.visible_step).powi(2)));
        }
        Ok(Errors { integration, straightness })
    }
}

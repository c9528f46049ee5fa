//! The smooth part of a reduced netlist, as the right side of x' = f(t, x).

use std::cell::RefCell;

use nalgebra::DVector;

use crate::base::Seconds;
use crate::sim::logic::Logic;
use crate::sim::reduced::{FormId, Reduced, Signal, SignalId};

/// The smooth terms of every signal's inputs. Their digital terms are kept up to date in the logic.
#[derive(Debug)]
pub(in crate::sim) struct Rows {
    /// The smooth signals other than states, in the order of evaluation.
    order: Vec<SignalId>,
    /// Two rows for each signal.
    starts: Vec<u32>,
    signals: Vec<SignalId>,
    weights: Vec<f64>,
    pub(super) watchers: Vec<SignalId>,
}

impl Rows {
    pub(in crate::sim) fn new(reduced: &Reduced) -> Self {
        let (mut starts, mut signals, mut weights) = (vec![0], Vec::new(), Vec::new());
        for form in reduced.signals.iter().flat_map(|signal| reduced.inputs(signal)) {
            for (signal, weight) in form.into_iter().flat_map(|form: FormId| reduced.analog_terms(form)) {
                signals.push(signal);
                weights.push(weight);
            }
            starts.push(signals.len() as u32);
        }
        let is_computed =
            |&signal: &SignalId| !reduced.is_digital[signal as usize] && reduced.state_of(signal).is_none();
        let order = (0..reduced.signals.len() as SignalId).filter(is_computed).collect();
        Self { order, starts, signals, weights, watchers: reduced.watchers().map(|watcher| watcher.0).collect() }
    }

    /// Whether nothing in the circuit switches on a smooth signal, so that its steps can have error control.
    pub(in crate::sim) fn is_smooth(&self, reduced: &Reduced) -> bool {
        self.watchers.is_empty()
            && !reduced.states.is_empty()
            && reduced.states.iter().all(|state| state.brake.is_none())
    }

    /// The whole of one input of a signal.
    #[inline]
    pub(super) fn input(&self, logic: &Logic, values: &[f64], signal: SignalId, slot: usize) -> f64 {
        let row = 2 * signal as usize + slot;
        let span = self.starts[row] as usize..self.starts[row + 1] as usize;
        let terms = self.signals[span.clone()].iter().zip(&self.weights[span]);
        terms.fold(logic.cell(signal).input[slot], |sum, (&from, weight)| sum + weight * values[from as usize])
    }

    /// Fills in the value of every smooth signal.
    pub(super) fn evaluate(&self, logic: &Logic, time: f64, states: &[f64], values: &mut [f64]) {
        let reduced = &logic.wiring.reduced;
        for (state, value) in reduced.states.iter().zip(states) {
            values[state.signal as usize] = value.max(state.low).min(state.high);
        }
        for &id in &self.order {
            values[id as usize] = match &reduced.signals[id as usize] {
                Signal::Source(stimulus) => stimulus.at(Seconds(time)),
                signal => {
                    signal.combine(self.input(logic, values, id, 0), self.input(logic, values, id, 1)).unwrap_or(0.0)
                }
            };
        }
    }
}

/// Time runs from `origin`, in units of `scale` seconds, since the solvers' end tolerance is absolute.
pub(super) struct System<'a> {
    pub(super) rows: &'a Rows,
    pub(super) logic: &'a Logic,
    pub(super) values: RefCell<&'a mut [f64]>,
    pub(super) origin: f64,
    pub(super) scale: f64,
    /// Over several steps, an integrator must not wind up against its clamp. After a single one, it is simply put back.
    pub(super) holds_clamps: bool,
    /// The solver stores every step, so it is stopped after this many.
    pub(super) steps_left: u32,
}

impl ode_solvers::System<f64, DVector<f64>> for System<'_> {
    fn system(&self, time: f64, states: &DVector<f64>, rates: &mut DVector<f64>) {
        let mut values = self.values.borrow_mut();
        self.rows.evaluate(self.logic, self.origin + time * self.scale, states.as_slice(), &mut values);
        for ((state, rate), &value) in self.logic.wiring.reduced.states.iter().zip(rates.iter_mut()).zip(states.iter())
        {
            let free = self.scale * self.rows.input(self.logic, &values, state.signal, 0);
            let is_pushing = (value >= state.high && free > 0.0) || (value <= state.low && free < 0.0);
            *rate = if is_pushing && self.holds_clamps { 0.0 } else { free };
        }
    }

    fn solout(&mut self, _: f64, _: &DVector<f64>, _: &DVector<f64>) -> bool {
        self.steps_left -= 1;
        self.steps_left == 0
    }
}

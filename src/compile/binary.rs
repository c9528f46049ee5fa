//! The neuron of both Funabiki networks: summing amplifier, integrator, inverter and comparator.
//!
//! Inhibition enters the summing amplifier as a positive voltage and excitation as a negative one, so its output is
//! dU/dt. The integrator gives -U, and the inverter U.

use super::board::{Board, Stage};
use super::cells::{Comparison, Drivers};
use super::values::over;
use super::{Scope, Switching, series};
use crate::base::error::{Error, Result};
use crate::netlist::NodeId;
use crate::network::Timing;
use crate::network::dynamics::Variable;

/// What the values of the parts depend on.
pub(super) struct Demands<'a> {
    /// The clamps on U.
    pub(super) bounds: (f64, f64),
    /// The most outputs that one sum counts.
    pub(super) largest_count: usize,
    /// The steepest slopes of U, up and down.
    pub(super) largest_rise: f64,
    pub(super) largest_fall: f64,
    /// The coefficients that multiply counts, and those that multiply logic levels.
    pub(super) on_counts: &'a [f64],
    pub(super) on_levels: &'a [f64],
    pub(super) is_whole: bool,
}

pub(super) struct BinaryNeuron {
    pub(super) drivers: Drivers,
    /// The resistors that give a weight of one to a logic level, and to a count. The second is also a counter's feedback.
    pub(super) level_input: f64,
    pub(super) count_input: f64,
    /// Volts for each output counted.
    pub(super) count_unit: f64,
    summer_feedback: f64,
    integrator_input: f64,
    farads: f64,
    bounds: (f64, f64),
    threshold: NodeId,
    clock: Option<NodeId>,
}

impl BinaryNeuron {
    /// Chooses the values, and wires the threshold and the latches' clock.
    pub(super) fn new(board: &mut Board<'_>, demands: &Demands<'_>) -> Result<Self> {
        let (bounds, is_clocked) = (demands.bounds, board.circuit.timing == Timing::Clocked);
        // SPICE may switch a comparator with hysteresis up to one step early, so a step must move U only a little.
        // A large circuit meets a race at once and cannot be compared point by point, so it takes longer steps.
        let stride = (0.002 * board.circuit.shape.neurons() as f64).clamp(0.035, 0.14);
        let step =
            if is_clocked { 0.1 } else { series::round_down((stride / demands.largest_rise).clamp(0.0025, 0.02)) };
        board.scale(bounds.1.max(-bounds.0), 1.0 / 300.0, step, step);
        board.circuit.rounds_start = is_clocked && demands.is_whole;
        let margin = if board.circuit.rounds_start { 0.5 } else { 0.0 };
        let hysteresis =
            if is_clocked { 0.0 } else { board.circuit.electrical.given.hysteresis.map_or(0.5, |given| given.0) };
        if !is_clocked && !(1e-3..bounds.1.min(-bounds.0)).contains(&hysteresis) {
            return Err(Error::setting(
                "circuit.hysteresis",
                format!("is {hysteresis}, and a free-running circuit needs from 0.001 up to the bounds of U"),
            )
            .remedy("without hysteresis its comparators chatter for ever: use 0.5, or --timing clocked"));
        }
        board.circuit.switching = Switching { threshold: margin, hysteresis, margin };

        let (logic, swing, tau, unit) = (board.logic, board.swing, board.tau(), board.unit());
        let ohms = board.pick_resistance(demands.largest_count, demands.on_levels);
        let count_input = board.pick(ohms * swing / (logic * demands.largest_count.max(3) as f64), |feedback| {
            over(feedback, demands.on_counts)
        });
        // dU/dt of one unit puts logic × feedback / ohms across the integrator's resistor, and moves U by a unit in τ.
        let integrator_input = |feedback: f64, farads: f64| logic * feedback / ohms * tau / (unit * farads);
        let capacitor = |feedback: f64| {
            board.pick_capacitor(integrator_input(feedback, 1.0) / (ohms / 3.0), |farads| {
                vec![integrator_input(feedback, farads)]
            })
        };
        let most = ohms * swing / (logic * demands.largest_rise.max(demands.largest_fall).max(3.0));
        let summer_feedback = board.pick(most, |feedback| vec![integrator_input(feedback, capacitor(feedback))]);
        let farads = capacitor(summer_feedback);

        let drivers = board.drivers(|_| true);
        board.section(Scope::All);
        let (mut threshold, mut clock) = (NodeId::GROUND, None);
        if is_clocked {
            board.term("latch clock", "one rising edge a step; with whole coefficients the threshold is half a unit");
            clock = Some(board.latch_clock(1.0, 0.01));
            threshold = board.reference("threshold", margin * unit);
        }
        let (count_unit, integrator_input) = (logic * count_input / ohms, integrator_input(summer_feedback, farads));
        Ok(Self {
            drivers,
            level_input: ohms,
            count_input,
            count_unit,
            summer_feedback,
            integrator_input,
            farads,
            bounds,
            threshold,
            clock,
        })
    }

    /// An amplifier that counts the neurons that are on. Each source is a neuron, and the number for its resistor.
    pub(super) fn count(
        &self,
        board: &mut Board<'_>,
        name: &'static str,
        sources: impl Iterator<Item = (usize, usize)>,
    ) -> NodeId {
        let mut stage = board.stage(name);
        for (neuron, number) in sources {
            board.input(&mut stage, name, Some(number), self.drivers.pair(neuron).minus, self.level_input);
        }
        board.close(&stage, Some(self.count_input), None);
        stage.output
    }

    /// h(): minus the logic level while `sum` is below `half`, and otherwise zero.
    pub(super) fn zero_detector(&self, board: &mut Board<'_>, name: &str, sum: NodeId, half: NodeId) -> NodeId {
        let output = board.node(name);
        board.comparator(
            name,
            [sum, half, output],
            Comparison { levels: (-board.logic, 0.0), resolution: self.count_unit / 50.0, hysteresis: 0.0 },
        );
        output
    }

    /// Closes the summing amplifier, and wires the rest of the neuron.
    pub(super) fn finish(&self, board: &mut Board<'_>, neuron: usize, summer: &Stage) {
        let unit = board.unit();
        board.term("summing amplifier", "dU/dt");
        board.close(summer, Some(self.summer_feedback), None);
        board.term("integrator", "-U, held between the bounds");
        let mut integrator = board.stage("un");
        board.input(&mut integrator, "iun", None, summer.output, self.integrator_input);
        board.integrator(&integrator, None, self.farads, Variable::U, -unit);
        board.clamp(&integrator, (-self.bounds.1 * unit, -self.bounds.0 * unit), self.integrator_input);
        board.term("inverter", "U");
        let inverter = board.inverter("u", integrator.output, board.circuit.u.ids[neuron]);
        board.preset(inverter, Variable::U, unit);
        let Switching { hysteresis, margin, .. } = board.circuit.switching;
        // With a wider span, an implicit step can land on the unstable balance between the two states, and stay there.
        let resolution = if hysteresis > 0.0 { hysteresis * 2e-6 } else { (margin / 50.0).max(1e-4) };
        board.decide(neuron, self.threshold, self.clock, resolution);
        board.invert_output(&self.drivers, neuron);
    }
}

//! One op-amp with the parts at its inverting input: a follower, a summing amplifier or an integrator.

use super::build::{Affine, Builder, Deferred, Obstacle, OpAmpStage, three_pins};
use super::{Brake, FormId, Signal, Speed, State};
use crate::netlist::{Device, DeviceModel, NodeId, Part, PartId};

impl OpAmpStage {
    fn input_conductance(&self) -> f64 {
        self.inputs.iter().map(|input| input.1).sum()
    }
}

impl Builder<'_> {
    pub(super) fn amplifier(&mut self, id: PartId, device: &Device) -> Result<Affine, Obstacle> {
        let [plus, minus, output] = three_pins(self.netlist, id, device)?;
        let (gain, offset, bias_current, rails, first_output) = match *device.model {
            DeviceModel::OpAmp { gain, vos, ibias, vlo, vhi, vstart, .. } => {
                (gain.0, vos.0, ibias.0, (vlo.0, vhi.0), vstart.0)
            }
            _ => (f64::INFINITY, 0.0, 0.0, (f64::NEG_INFINITY, f64::INFINITY), 0.0),
        };
        let mut sum = Affine::default();
        if minus == output {
            self.assume(id, self.assumptions.check_gain(&device.model, None))?;
            sum.constant = offset;
            self.add_node(&mut sum, plus, 1.0)?;
            return match self.speed_of(&device.model, output, 1.0) {
                Some(speed) => self.follower(id, sum, speed),
                None => Ok(self.output(output, sum, rails)),
            };
        }
        let mut stage = OpAmpStage {
            summing_node: minus,
            inputs: Vec::new(),
            feedback: 0.0,
            capacitance: 0.0,
            bias_current,
            rate_share: 1.0,
            brake: None,
        };
        let (mut capacitor, mut bounds, mut clamps) = (None, rails, Vec::new());
        for (branch, far) in self.branches(minus) {
            // +1 where the part's own voltage is that from the output to the summing node.
            let sign = |a: NodeId| if a == output { 1.0 } else { -1.0 };
            match self.netlist.part(branch) {
                Part::Resistor { value, .. } if far == output => stage.feedback += 1.0 / value.0,
                Part::Resistor { value, .. } => stage.inputs.push((far, 1.0 / value.0)),
                Part::Capacitor { a, value, initial, .. } if far == output && capacitor.is_none() => {
                    stage.capacitance = value.0;
                    capacitor = Some((branch, sign(*a), initial.map_or(0.0, |volts| volts.0)));
                }
                // Capacitors side by side are one, if they start alike.
                Part::Capacitor { a, value, initial, .. }
                    if far == output
                        && capacitor.is_some_and(|(_, first, start)| {
                            first * start == sign(*a) * initial.unwrap_or_default().0
                        }) =>
                {
                    stage.capacitance += value.0
                }
                Part::Device(limiter) if far == output => {
                    self.assume(branch, self.assumptions.check_device(&limiter.model))?;
                    let sign = sign(limiter.pins[0]);
                    match *limiter.model {
                        DeviceModel::Clamp { vlo, vhi, ron } => {
                            clamps.push((branch, ron.0));
                            bounds = (
                                bounds.0.max((sign * vlo.0).min(sign * vhi.0)),
                                bounds.1.min((sign * vlo.0).max(sign * vhi.0)),
                            );
                        }
                        _ if stage.brake.is_none() => stage.brake = Some((branch, Device::clone(limiter), sign)),
                        _ => return Err(format!("{} is a second brake", self.netlist.part_name(branch))),
                    }
                }
                _ => return Err(format!("{} is not the feedback of an op-amp stage", self.netlist.part_name(branch))),
            }
        }
        let name = self.netlist.part_name(id);
        if let Some((capacitor, sign, initial)) = capacitor {
            let (load, start) = (self.load(minus), sign * initial);
            self.assume(id, self.assumptions.check_gain(&device.model, None))?;
            self.assume(id, self.assumptions.check_integrator(stage.capacitance / load, bounds))?;
            let starts_beyond = (start - start.clamp(bounds.0, bounds.1)).abs() > 1e-6 * start.abs();
            for (clamp, ron) in clamps {
                self.assume(clamp, self.assumptions.check_clamp(ron, load, stage.capacitance, starts_beyond))?;
            }
            let index = self.reduced.states.len();
            sum = self.signal(Signal::State(index), bounds);
            self.remember(capacitor, sign, initial);
            self.reduced.states.push(State {
                signal: sum.terms[0].0,
                rate: FormId(0),
                low: bounds.0,
                high: bounds.1,
                brake: None,
                capacitor,
            });
            let speed = self.speed_of(&device.model, output, 1.0);
            if let Some((speed, share)) = speed {
                // The summing node lies at minus the output's slope times the pole, and takes that from the inputs.
                let lost = speed.pole * load / stage.capacitance;
                let is_inside = share * rails.0 < bounds.0.min(start) && bounds.1.max(start) < share * rails.1;
                self.assume(id, (lost < 0.05).then_some(()).ok_or("is too slow for its integrator"))?;
                self.assume(id, is_inside.then_some(()).ok_or("can wind its integrator up against a rail"))?;
                // While the output slews to the capacitor's voltage, the inputs see that gap at the summing node.
                let gap = first_output - start.clamp(bounds.0, bounds.1);
                let stray = gap * gap / (2.0 * speed.slew) * load / stage.capacitance;
                let starts_alike = stray <= 1e-4 * (rails.1 - rails.0);
                self.assume(id, starts_alike.then_some(()).ok_or("starts far from its capacitor's voltage"))?;
                stage.rate_share = 1.0 / (1.0 + lost);
                self.set_speed(Speed { leak: load / (stage.capacitance * gain), ..speed });
            }
            self.deferred.push(Deferred::Rate(index, stage));
            self.add_node(&mut sum, minus, 1.0)?;
            return match speed {
                Some(speed) => self.follower(id, sum, speed),
                None => Ok(sum),
            };
        }
        let noise_gain = 1.0 + stage.input_conductance() / stage.feedback;
        if !clamps.is_empty() || stage.brake.is_some() || stage.feedback == 0.0 {
            return Err(format!("the op-amp {name} lacks the negative feedback of a plain summing amplifier"));
        }
        self.assume(id, self.assumptions.check_gain(&device.model, Some(noise_gain)))?;
        // The currents into the summing node add to zero; finite gain shrinks the output by 1 + noise gain / gain.
        let shrink = 1.0 / (1.0 + noise_gain / gain);
        sum.constant = shrink * bias_current / stage.feedback;
        self.add_node(&mut sum, minus, shrink * noise_gain)?;
        for &(node, conductance) in &stage.inputs {
            self.add_node(&mut sum, node, -shrink * conductance / stage.feedback)?;
        }
        match self.speed_of(&device.model, output, shrink * noise_gain) {
            Some(speed) => self.follower(id, sum, speed),
            None => Ok(self.output(output, sum, rails)),
        }
    }

    /// C dx/dt = bias - Σ G (v - v_summing) - G_feedback x.
    pub(super) fn finish_integrator(&mut self, index: usize, stage: &OpAmpStage) -> Result<(), Obstacle> {
        let leak = (self.reduced.states[index].signal, -stage.feedback / stage.capacitance);
        let mut rate = Affine { constant: stage.bias_current / stage.capacitance, terms: vec![leak] };
        self.add_node(&mut rate, stage.summing_node, stage.input_conductance() / stage.capacitance)?;
        for &(node, conductance) in &stage.inputs {
            self.add_node(&mut rate, node, -conductance / stage.capacitance)?;
        }
        rate.constant *= stage.rate_share;
        rate.terms.iter_mut().for_each(|term| term.1 *= stage.rate_share);
        let (rate, &State { signal, capacitor, .. }) = (self.store(rate), &self.reduced.states[index]);
        self.reduced.states[index].rate = rate;
        let is_followed =
            self.reduced.speeds.get(&signal).is_none_or(|speed| self.reduced.reach(rate) < speed.slew / 2.0);
        self.assume(capacitor, is_followed.then_some(()).ok_or("can charge faster than its op-amp slews"))?;
        if let Some((id, Device { model, pins }, sign)) = stage.brake.clone()
            && let DeviceModel::Brake { vrail, .. } = *model
        {
            let sense = self.node(pins[2])?;
            self.assume(id, self.assumptions.check_brake(&model, stage.capacitance, self.reduced.range(sense)))?;
            self.reduced.states[index].brake = Some(Brake { sense, rail: vrail.0, sign });
        }
        Ok(())
    }
}

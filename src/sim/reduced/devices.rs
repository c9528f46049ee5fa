//! Comparators, gates, multipliers, latches and noise sources as signals.

use super::build::{Affine, Builder, Deferred, Obstacle, three_pins};
use super::{FormId, NoiseClock, Signal, SignalId};
use crate::base::noise::Cooling;
use crate::netlist::{Device, DeviceModel, NodeId, Part, PartId, Stimulus};

impl Builder<'_> {
    fn difference(&mut self, plus: NodeId, minus: NodeId, offset: f64) -> Result<Affine, Obstacle> {
        let mut sum = Affine { constant: offset, terms: Vec::new() };
        self.add_node(&mut sum, plus, 1.0)?;
        self.add_node(&mut sum, minus, -1.0)?;
        Ok(sum)
    }

    /// A comparator's input. A smooth amplifier that saturates only beyond both trip levels cannot change a decision,
    /// so the comparator reads what lies behind it.
    fn compared(&mut self, mut sum: Affine, hysteresis: f64) -> FormId {
        let is_smooth = |term: &(SignalId, f64)| !self.reduced.is_digital[term.0 as usize];
        let (smooth, terms): (Vec<_>, Vec<_>) = sum.terms.iter().copied().partition(is_smooth);
        if let [(signal, weight)] = smooth[..]
            && !self.assumptions.is_timed()
            && let Signal::Sum { input, low, high } = self.reduced.signals[signal as usize]
            && let behind @ super::Form { signals: [_], .. } = self.reduced.form(input)
        {
            let mut rest = Affine { constant: sum.constant, terms };
            let ((least, most), ends) = (self.range(&rest), [weight * low, weight * high]);
            if most + ends[0].min(ends[1]) < -hysteresis && least + ends[0].max(ends[1]) > hysteresis {
                rest.constant += weight * behind.constant;
                rest.terms.extend(behind.terms().map(|(signal, share)| (signal, weight * share)));
                sum = rest;
            }
        }
        self.store(sum)
    }

    pub(super) fn device(&mut self, id: PartId, device: &Device) -> Result<Affine, Obstacle> {
        if let DeviceModel::Noise { vhot, vcold, vrest, steps, tstep, factor, key } = *device.model {
            let cooling = Cooling { hot: vhot.0, cold: vcold.0, rest: vrest.0, steps: steps.0 as u32 };
            let clock = NoiseClock { cooling, period: tstep };
            if *self.reduced.noise.get_or_insert(clock) != clock {
                return Err(format!(
                    "{} cools in another way than the other noise sources",
                    self.netlist.part_name(id)
                ));
            }
            let sum = self.signal(Signal::Noise { factor: factor.0 as u32 }, (-cooling.reach(), cooling.reach()));
            self.remember(id, 1.0, key.0);
            return Ok(sum);
        }
        let [first, second, output] = three_pins(self.netlist, id, device)?;
        match *device.model {
            DeviceModel::IdealOpAmp { .. } | DeviceModel::OpAmp { .. } => self.amplifier(id, device),
            DeviceModel::Comparator { vlo, vhi, vwidth } => {
                let input = self.difference(first, second, 0.0).map(|sum| self.compared(sum, 0.0))?;
                let signal = Signal::Compare { input, low: vlo.0, high: vhi.0, hysteresis: 0.0, width: vwidth.0 };
                Ok(self.signal(signal, (vlo.0, vhi.0)))
            }
            DeviceModel::Schmitt { vlo, vhi, vwidth, vhyst, vos, tpole, vstart } => {
                let input = self.difference(first, second, vos.0).map(|sum| self.compared(sum, vhyst.0))?;
                // A glitch between two logic states could set it.
                let reads_logic = vhyst.0 > 0.0 && self.reduced.analog_terms(input).next().is_none();
                self.assume(
                    id,
                    if reads_logic && self.assumptions.is_exact() {
                        Err("has hysteresis, and reads logic")
                    } else {
                        Ok(())
                    },
                )?;
                let signal = Signal::Compare { input, low: vlo.0, high: vhi.0, hysteresis: vhyst.0, width: vwidth.0 };
                let sum = self.signal(signal, (vlo.0, vhi.0));
                self.remember(id, 1.0, vstart.0);
                self.delay(tpole);
                Ok(sum)
            }
            DeviceModel::Sigmoid { vlo, vhi, vwidth } => {
                let input = self.difference(first, second, 0.0).map(|sum| self.store(sum))?;
                Ok(self.signal(Signal::Sigmoid { input, low: vlo.0, high: vhi.0, width: vwidth.0 }, (vlo.0, vhi.0)))
            }
            DeviceModel::Or { vhi } => self.or(first, second, vhi.0),
            DeviceModel::SlowOr { vhi, tpole } => self.or(first, second, vhi.0).inspect(|_| self.delay(tpole)),
            DeviceModel::Gate { vhi: scale } | DeviceModel::Multiplier { vscale: scale } => {
                let (a, b) = (self.node(first)?, self.node(second)?);
                Ok(self.bilinear(Signal::Product { a, b, scale: 1.0 / scale.0 }, a, b))
            }
            // The switch's load ends at summing nodes, which stay at ground.
            DeviceModel::SlowGate { vhi, ron, tpole } => {
                let (a, mut b) = (self.node(first)?, self.node(second)?);
                if self.assumptions.is_timed() {
                    let is_light = ron.0 * self.load(output) < 0.02;
                    self.assume(id, is_light.then_some(()).ok_or("has a load near its own resistance"))?;
                    let control = Signal::Sum { input: b, low: f64::NEG_INFINITY, high: f64::INFINITY };
                    let delayed = self.signal(control, self.reduced.range(b));
                    self.delay(tpole);
                    b = self.store(delayed);
                }
                Ok(self.bilinear(
                    Signal::Product { a, b, scale: 1.0 / (vhi.0 * (1.0 + ron.0 * self.load(output))) },
                    a,
                    b,
                ))
            }
            DeviceModel::Latch { vlo, vhi, tpole, vstart } => {
                let unset = FormId(0);
                let sum =
                    self.signal(Signal::Latch { data: unset, clock: unset, low: vlo.0, high: vhi.0 }, (vlo.0, vhi.0));
                self.remember(id, 1.0, vstart.0);
                self.delay(tpole);
                self.deferred.push(Deferred::Latch(sum.terms[0].0, id));
                Ok(sum)
            }
            DeviceModel::Clamp { .. }
            | DeviceModel::Brake { .. }
            | DeviceModel::Noise { .. }
            | DeviceModel::Section(_) => Err(format!("{} cannot drive a node", self.netlist.part_name(id))),
        }
    }

    /// A signal that is linear in each of two forms, and so has its extremes where they have theirs.
    fn bilinear(&mut self, signal: Signal, a: FormId, b: FormId) -> Affine {
        let ((a_low, a_high), (b_low, b_high)) = (self.reduced.range(a), self.reduced.range(b));
        let corners = [(a_low, b_low), (a_low, b_high), (a_high, b_low), (a_high, b_high)]
            .map(|(a, b)| signal.combine(a, b).unwrap_or(f64::NAN));
        let range = if corners.iter().all(|corner| corner.is_finite()) {
            (corners.into_iter().fold(f64::INFINITY, f64::min), corners.into_iter().fold(f64::NEG_INFINITY, f64::max))
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        };
        self.signal(signal, range)
    }

    fn or(&mut self, a: NodeId, b: NodeId, high: f64) -> Result<Affine, Obstacle> {
        let (a, b) = (self.node(a)?, self.node(b)?);
        Ok(self.bilinear(Signal::Or { a, b, high }, a, b))
    }

    pub(super) fn finish_latch(&mut self, signal: SignalId, id: PartId) -> Result<(), Obstacle> {
        let Part::Device(device) = self.netlist.part(id) else { return Ok(()) };
        let DeviceModel::Latch { vhi, tpole, .. } = *device.model else { return Ok(()) };
        let forms = (self.node(device.pins[0])?, self.node(device.pins[1])?);
        let (reduced, clock) = (&self.reduced, self.reduced.form(forms.1));
        let check = |source| self.assumptions.check_clock(source, |volts| clock.evaluate(|_| volts), vhi.0, tpole.0);
        let still = Stimulus::Dc(0.0);
        let outcome = match (clock.signals, reduced.square_wave(forms.1)) {
            _ if reduced.analog_terms(forms.0).next().is_some() => Err("has data that is not logic"),
            ([], _) => check(&still),
            (_, Some(source)) => check(source),
            (_, None) => Err("has a clock that is not one square wave"),
        };
        self.assume(id, outcome)?;
        if let Signal::Latch { data, clock, .. } = &mut self.reduced.signals[signal as usize] {
            (*data, *clock) = forms;
        }
        Ok(())
    }

    /// Data that follows a clock through logic alone could change during the edge that takes it.
    pub(super) fn check_latch_data(&self) -> Result<(), Obstacle> {
        let reduced = &self.reduced;
        let latches = || {
            reduced.signals.iter().filter_map(|signal| match *signal {
                Signal::Latch { data, clock, .. } => Some((reduced.form(data), reduced.form(clock))),
                _ => None,
            })
        };
        if latches().next().is_none() {
            return Ok(());
        }
        let mut follows_clock = vec![false; reduced.signals.len()];
        latches().flat_map(|latch| latch.1.signals).for_each(|&clock| follows_clock[clock as usize] = true);
        for (index, signal) in reduced.signals.iter().enumerate() {
            follows_clock[index] |= match signal {
                Signal::Source(stimulus) => matches!(**stimulus, Stimulus::Pulse(_)),
                Signal::State(_) | Signal::Latch { .. } => false,
                _ => {
                    let mut read =
                        reduced.inputs(signal).into_iter().flatten().flat_map(|form| reduced.form(form).signals);
                    read.any(|&input| follows_clock[input as usize])
                }
            };
        }
        if latches().flat_map(|latch| latch.0.signals).any(|&input| follows_clock[input as usize]) {
            return Err("a latch's data follows a clock".into());
        }
        Ok(())
    }
}

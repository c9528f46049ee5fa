//! A few nodes that are solved together, and their equations at one instant.

use super::element::{Element, Kind, Store};
use super::linear::Equations;
use super::nonlinear::{Nonlinear, Pivot};
use super::trace::Trace;

/// Newton iterations before a step is cut.
const ITERATIONS: u32 = 30;

/// Another island's signal, or a source's. If it strays by more than `slack` from its line, the island plans again.
pub(super) struct Input {
    pub(super) signal: usize,
    pub(super) slack: f64,
}

/// A transistor whose base is on another island's node, which reads the base current as a signal.
#[derive(Clone)]
pub(super) struct Base {
    /// Its place among the island's laws.
    pub(super) law: usize,
    pub(super) signal: usize,
    pub(super) node: usize,
    /// Of that node.
    pub(super) ohms: f64,
}

pub(super) struct Capacitor {
    pub(super) pins: [usize; 2],
    farads: f64,
    pub(super) store: Store,
}

pub(super) struct Island {
    /// Its unknowns.
    pub(super) signals: Vec<usize>,
    pub(super) inputs: Vec<Input>,
    pub(super) capacitors: Vec<Capacitor>,
    pub(super) laws: Vec<([usize; 4], Nonlinear)>,
    pub(super) bases: Vec<Base>,
    /// Whether it has capacitors, but only those of output pins. It is then a logic line.
    pub(super) is_line: bool,
    /// The time constant of its quickest op-amp, or zero.
    pub(super) lag: f64,
    /// The conductances among its unknowns that never change.
    fixed: Equations,
    /// Currents out of an unknown, in proportion to an input: the row, the slot and the gain.
    feeds: Vec<(usize, usize, f64)>,
    switched: Vec<Element>,
}

/// What an island's equations are solved in.
pub(super) struct Workspace {
    /// Each slot's voltage. The unknowns are the first guess, and then the solution.
    pub(super) volts: Vec<f64>,
    /// The line that is taken for each input.
    pub(super) lines: Vec<Trace>,
    /// The voltage from which each capacitor sets out.
    pub(super) origins: Vec<f64>,
    pub(super) pivots: Vec<Pivot>,
    pub(super) iterations: u64,
    linear: Equations,
    tangent: Equations,
}

impl Island {
    pub(super) fn new(signals: Vec<usize>, inputs: Vec<Input>, elements: &[Element], bases: Vec<Base>) -> Self {
        let size = signals.len();
        let (mut fixed, mut feeds) = (Equations::new(size), Vec::<(usize, usize, f64)>::new());
        let mut couple = |row: usize, slot: usize, gain: f64| match (row < size, slot < size) {
            (false, _) => {}
            (true, true) => fixed.couple(row, slot, gain, &[]),
            (true, false) => match feeds.iter_mut().find(|feed| (feed.0, feed.1) == (row, slot)) {
                Some(feed) => feed.2 += gain,
                None => feeds.push((row, slot, gain)),
            },
        };
        let (mut capacitors, mut laws, mut switched) = (Vec::new(), Vec::new(), Vec::new());
        for element in elements {
            let [a, b, ..] = element.pins;
            match element.kind {
                Kind::Resistor { siemens } => {
                    for (near, far) in [(a, b), (b, a)] {
                        couple(near, near, siemens);
                        couple(near, far, -siemens);
                    }
                }
                Kind::Load { gain } => couple(a, b, gain),
                Kind::Capacitor { farads, store } => {
                    match capacitors
                        .iter_mut()
                        .find(|other: &&mut Capacitor| (other.pins, other.store) == ([a, b], store))
                    {
                        Some(other) => other.farads += farads,
                        None => capacitors.push(Capacitor { pins: [a, b], farads, store }),
                    }
                }
                Kind::Nonlinear(law) => laws.push((element.pins, law)),
                _ => switched.push(*element),
            }
        }
        let lags = laws.iter().filter_map(|law| match law.1 {
            Nonlinear::OpAmp(amplifier) => Some(amplifier.time_constant),
            _ => None,
        });
        let lag = lags.reduce(f64::min).unwrap_or(0.0);
        let is_line = !capacitors.is_empty() && capacitors.iter().all(|capacitor| capacitor.store == Store::Stray);
        Self { signals, inputs, capacitors, laws, bases, is_line, lag, fixed, feeds, switched }
    }

    pub(super) fn workspace(&self) -> Workspace {
        Workspace {
            volts: vec![0.0; self.signals.len() + self.inputs.len()],
            lines: vec![Trace::ZERO; self.inputs.len()],
            origins: vec![0.0; self.capacitors.len()],
            pivots: vec![Pivot::default(); self.laws.len()],
            iterations: 0,
            linear: self.fixed.clone(),
            tangent: self.fixed.clone(),
        }
    }

    /// Solves it at `time`, with each capacitor's current as C (v - origin) / `span`. None if Newton's method fails, or
    /// finds a balance that would tip over within the span: its determinant is then negative.
    pub(super) fn solve(&self, work: &mut Workspace, drives: &[bool], time: f64, span: f64) -> Option<()> {
        let Workspace { volts, lines, origins, pivots, iterations, linear, tangent } = work;
        let size = self.signals.len();
        for (slot, line) in volts[size..].iter_mut().zip(&*lines) {
            *slot = line.value + line.slope * (time - line.start);
        }
        let supply = volts[size];
        linear.copy(&self.fixed);
        self.feeds.iter().for_each(|&(row, slot, gain)| linear.draw(row, gain * volts[slot]));
        for (capacitor, origin) in self.capacitors.iter().zip(&*origins) {
            let siemens = capacitor.farads / span;
            linear.branch(capacitor.pins, siemens, -siemens * origin, volts);
        }
        for &Element { pins: [a, b, first, second], kind } in &self.switched {
            match kind {
                Kind::PushPull { siemens, drive } => {
                    linear.couple(a, a, siemens, volts);
                    linear.draw(a, if drives[drive] { -siemens * supply } else { 0.0 });
                }
                Kind::Collector { siemens, drive } if drives[drive] => linear.couple(a, a, siemens, volts),
                Kind::Discharge { siemens_per_volt, drive } if drives[drive] => {
                    linear.couple(a, a, siemens_per_volt * supply, volts);
                }
                Kind::Channel { siemens_per_volt, opening } => {
                    let overdrive = opening.overdrive(volts[first], volts[second], supply);
                    if overdrive > 0.0 {
                        linear.branch([a, b], siemens_per_volt * overdrive, 0.0, volts);
                    }
                }
                _ => {}
            }
        }
        let follow = |pivots: &mut [Pivot], volts: &[f64]| {
            let laws = self.laws.iter().zip(pivots);
            laws.fold(true, |hold, ((pins, law), pivot)| law.follow(*pins, pivot, volts, supply) && hold)
        };
        for _ in 0..ITERATIONS {
            *iterations += 1;
            tangent.copy(linear);
            for ((pins, law), &pivot) in self.laws.iter().zip(&*pivots) {
                law.stamp(*pins, pivot, volts, supply, tangent);
            }
            let is_stable = tangent.solve(volts)?;
            if follow(pivots, volts) {
                return is_stable.then_some(());
            }
        }
        None
    }
}

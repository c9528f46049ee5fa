//! Plans an island's next step, by the two-stage L-stable method of Alexander (1977).
//!
//! The step's length keeps every node near its chord. A step is planned ahead of the present, and whatever changes an
//! input cuts it short: the capacitors then take their voltages from its parabolas.

use super::element::Store;
use super::island::{Island, Workspace};
use super::nonlinear::Pivot;
use super::trace::Trace;

/// The share of a step at which its first stage lies.
const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// The first stage leaves the chord by γ (γ - 1/2) h² v'', and the parabola's bend is h² v'' / 2.
const BEND: f64 = 1.0 / (2.0 * GAMMA * (GAMMA - 0.5));
/// How far a node may leave its chord, in volts.
const SAG: f64 = 1e-3;
/// The same for a logic line, and for an op-amp's kick in the first step after an input has jumped.
const COARSE_SAG: f64 = 0.05;
/// That step's length, in the op-amp's time constants.
const KICK: f64 = 40.0;
/// In seconds: a span in which capacitors hardly move, the shortest step, and the longest.
const INSTANT: f64 = 1e-12;
const SHORTEST: f64 = 1e-14;
const LONGEST: f64 = 1e3;
const MOST_GROWTH: f64 = 10.0;

pub(super) struct Stepper {
    pub(super) work: Workspace,
    /// The end of the step that is planned.
    pub(super) until: f64,
    pub(super) steps: u64,
    pub(super) rejected: u64,
    stride: f64,
    /// When an input last jumped, and how long it was since the jump before.
    last_jump: (f64, f64),
    /// Each capacitor's voltage over the step.
    charges: Vec<Trace>,
    /// The unknowns and then the capacitors' voltages, at the step's start, its first stage and its end.
    points: [Vec<f64>; 3],
    first_pivots: Vec<Pivot>,
}

impl Stepper {
    pub(super) fn new(island: &Island) -> Self {
        let (work, point) = (island.workspace(), vec![0.0; island.signals.len() + island.capacitors.len()]);
        Self {
            first_pivots: work.pivots.clone(),
            work,
            until: 0.0,
            steps: 0,
            rejected: 0,
            stride: LONGEST,
            last_jump: (0.0, LONGEST),
            charges: vec![Trace::ZERO; island.capacitors.len()],
            points: [point.clone(), point.clone(), point],
        }
    }

    /// Plans a step from `start` to `limit` at most, and writes the island's traces. None if no step can be solved.
    pub(super) fn plan(
        &mut self,
        island: &Island,
        traces: &mut [Trace],
        drives: &[bool],
        [start, limit]: [f64; 2],
        has_jumped: bool,
    ) -> Option<()> {
        let (size, is_static) = (island.signals.len(), island.capacitors.is_empty());
        self.steps += 1;
        for (line, input) in self.work.lines.iter_mut().zip(&island.inputs) {
            *line = traces[input.signal].line_from(start, input.slack);
        }
        let courses = island.signals.iter().map(|&signal| &traces[signal]).chain(&self.charges);
        self.points[0].iter_mut().zip(courses).for_each(|(value, course)| *value = course.at(start));
        let mut is_settled = has_jumped || is_static;
        if is_settled {
            self.settle(island, drives, start)?;
        }
        if is_static && self.work.lines.iter().all(|line| line.slope == 0.0) {
            self.until = f64::INFINITY;
            island
                .signals
                .iter()
                .zip(&self.points[0])
                .for_each(|(&signal, &volts)| traces[signal] = Trace::flat(volts));
            return Some(());
        }

        let is_kicked = has_jumped && island.lag > 0.0;
        let sag = if is_kicked || island.is_line { COARSE_SAG } else { SAG };
        let (quiet, kick) = (start - self.last_jump.0, KICK * island.lag);
        if is_kicked {
            self.last_jump = (start, if quiet > MOST_GROWTH * kick { quiet } else { self.last_jump.1 });
        }
        // Jumps tend to keep their pace, and what is planned past the next one is lost.
        let mut span = if is_kicked { kick } else { self.stride.min(quiet.max(1.02 * self.last_jump.1 - quiet)) };
        self.first_pivots.copy_from_slice(&self.work.pivots);
        let mut most_growth = MOST_GROWTH;
        loop {
            self.until = (start + span).min(limit).max(start.next_up());
            let taken = self.until - start;
            let error = self.attempt(island, drives, start).map(|()| self.error(island, sag));
            // The sag goes with the square of the step.
            let factor = error.map_or(0.1, |error| 0.85 / error.sqrt());
            if error.is_some_and(|error| error <= 1.0) {
                if !is_kicked || most_growth < MOST_GROWTH {
                    self.stride = (taken * factor).min(span * most_growth).min(LONGEST);
                }
                break;
            }
            self.rejected += 1;
            self.work.pivots.copy_from_slice(&self.first_pivots);
            if !is_settled {
                // The start may be the fault, if the inputs' new lines do not quite meet the old ones.
                is_settled = true;
                self.settle(island, drives, start)?;
                self.first_pivots.copy_from_slice(&self.work.pivots);
            }
            (span, most_growth) = (taken * factor.clamp(0.01, 0.6), 2.0);
            if span < SHORTEST.max(4.0 * f64::EPSILON * start) {
                return None;
            }
        }
        let course = |index: usize| {
            let ends = [self.points[0][index], self.points[2][index]];
            Trace::between([start, self.until], ends, bend(&self.points, index))
        };
        island.signals.iter().enumerate().for_each(|(index, &signal)| traces[signal] = course(index));
        self.charges.iter_mut().enumerate().for_each(|(index, charge)| *charge = course(size + index));
        Some(())
    }

    /// Finds the nodes' voltages at the start, from the capacitors' and the inputs.
    fn settle(&mut self, island: &Island, drives: &[bool], start: f64) -> Option<()> {
        self.work.origins.copy_from_slice(&self.points[0][island.signals.len()..]);
        island.solve(&mut self.work, drives, start, INSTANT)?;
        self.keep(island, 0);
        Some(())
    }

    fn attempt(&mut self, island: &Island, drives: &[bool], start: f64) -> Option<()> {
        let (size, span) = (island.signals.len(), GAMMA * (self.until - start));
        self.work.origins.copy_from_slice(&self.points[0][size..]);
        island.solve(&mut self.work, drives, start + span, span)?;
        self.keep(island, 1);
        let charges = self.points[0][size..].iter().zip(&self.points[1][size..]);
        for (origin, (first, staged)) in self.work.origins.iter_mut().zip(charges) {
            *origin = first + (staged - first) * ((1.0 - GAMMA) / GAMMA);
        }
        island.solve(&mut self.work, drives, self.until, span)?;
        self.keep(island, 2);
        Some(())
    }

    fn keep(&mut self, island: &Island, point: usize) {
        let ((nodes, charges), volts) = (self.points[point].split_at_mut(island.signals.len()), &self.work.volts);
        nodes.copy_from_slice(&volts[..nodes.len()]);
        for (charge, capacitor) in charges.iter_mut().zip(&island.capacitors) {
            *charge = volts[capacitor.pins[0]] - volts[capacitor.pins[1]];
        }
    }

    /// The largest sag, over what is allowed. A capacitor that is a part keeps its errors, and is never held coarsely.
    fn error(&self, island: &Island, sag: f64) -> f64 {
        let capacitors =
            island.capacitors.iter().map(|capacitor| if capacitor.store == Store::Part { SAG } else { sag });
        let allowed = island.signals.iter().map(|_| sag).chain(capacitors);
        allowed.enumerate().map(|(index, sag)| bend(&self.points, index).abs() / (4.0 * sag)).fold(0.0, f64::max)
    }
}

fn bend([first, staged, last]: &[Vec<f64>; 3], index: usize) -> f64 {
    BEND * (staged[index] - first[index] - GAMMA * (last[index] - first[index]))
}

//! Chooses the length and the order of the next step.

use super::accuracy::Errors;
use super::history::HIGHEST_ORDER;

/// A jump in a saved signal is drawn over this share of the longest step.
const SHARPEST_EDGE: f64 = 1e-3;

/// How much a step may grow at each order. Higher orders lose their stability if steps grow fast.
const GROWTH: [f64; HIGHEST_ORDER] = [5.0, 3.0, 2.0, 2.0, 2.0];

/// Orders three and four feed a sharp resonance, which then keeps the steps short for ever. After so many short steps
/// the fifth order is favoured, which feeds only a faint one. After so many on which nothing much moves, twice as
/// many are taken at first order, which damps that too.
const RINGING_STEPS: usize = 200;

/// Nothing much moves while a step at first order would be off by fewer tolerances than this.
const FAINT: f64 = 50.0;

#[derive(Clone)]
pub(super) struct StepControl {
    pub(super) step: f64,
    pub(super) order: usize,
    pub(super) longest: f64,
    /// The longest step that follows a growing mode, if there is one.
    ceiling: Option<f64>,
    /// Steps since the order changed.
    at_order: usize,
    /// Short steps in a row, those of them that look like faint ringing, and steps at first order still to take.
    smooth: usize,
    ringing: usize,
    damping: usize,
}

/// By how much a step of this order could grow, given its error.
fn headroom(order: usize, error: f64) -> f64 {
    error.powf(-1.0 / (order + 1) as f64)
}

impl StepControl {
    pub(super) fn new(longest: f64) -> Self {
        Self {
            step: SHARPEST_EDGE * longest,
            order: 1,
            longest,
            ceiling: None,
            at_order: 0,
            smooth: 0,
            ringing: 0,
            damping: 0,
        }
    }

    pub(super) fn sharpest_edge(&self) -> f64 {
        SHARPEST_EDGE * self.longest
    }

    /// Starts afresh, since the points before a corner say little about those after it. The next is `room` away.
    pub(super) fn restart(&mut self, room: f64) {
        (self.step, self.order, self.at_order) = (0.1 * self.step.min(room), 1, 0);
    }

    /// First order would damp a growing mode at any useful step.
    pub(super) fn follow(&mut self, ceiling: Option<f64>) {
        self.ceiling = ceiling;
        self.step = self.step.min(ceiling.unwrap_or(f64::INFINITY));
    }

    pub(super) fn passes(&self, step: f64, errors: &Errors) -> bool {
        errors.integration.0 <= 1.0 && (errors.straightness <= 2.0 || step <= 1.5 * self.sharpest_edge())
    }

    /// The highest order that will be weighed after this step or the next.
    pub(super) fn outlook(&self) -> usize {
        (self.order + usize::from(self.at_order + 1 >= self.order)).min(HIGHEST_ORDER)
    }

    fn allowed(&self, step: f64, headroom: f64, errors: &Errors) -> f64 {
        (0.8 * step * headroom).min((0.8 * step / errors.straightness.sqrt()).max(self.sharpest_edge()))
    }

    /// After the `count`th failure in a row, with its errors if Newton's method got so far.
    pub(super) fn reject(&mut self, step: f64, errors: Option<&Errors>, count: usize) {
        self.step = errors.map_or(step / 4.0, |errors| {
            self.allowed(step, headroom(self.order, errors.integration.0), errors).clamp(0.1 * step, 0.7 * step)
        });
        // Repeated failures mean a kink, where the past is no guide.
        if count > 1 {
            (self.order, self.at_order) = (if count == 2 { self.order.min(2) } else { 1 }, 0);
        }
    }

    /// `undamped` gives the error that the step would have had at an order, before fast modes are discounted.
    pub(super) fn accept(
        &mut self,
        step: f64,
        errors: &Errors,
        may_grow: bool,
        undamped: impl Fn(usize) -> Option<f64>,
    ) {
        self.at_order += 1;
        let discount = errors.integration.0 / undamped(self.order).unwrap_or(0.0).max(f64::MIN_POSITIVE);
        let weigh = |order: usize| Some((order, headroom(order, undamped(order)? * discount)));
        let higher =
            (self.at_order > self.order && self.order < HIGHEST_ORDER && self.damping == 0).then_some(self.order + 1);
        let mut best = (self.order, headroom(self.order, errors.integration.0));
        for other in [self.order - 1].into_iter().chain(higher).filter_map(weigh) {
            let margin = match (self.smooth > RINGING_STEPS, other.0 > self.order) {
                (false, _) => 1.05,
                (true, true) => 0.5,
                (true, false) => 2.0,
            };
            best = if other.1 > margin * best.1 { other } else { best };
        }

        if step > self.longest / 20.0 || self.order == 1 {
            (self.smooth, self.ringing) = (0, 0);
        } else if self.order > 2 {
            self.smooth += 1;
            let loud = self.ringing.is_multiple_of(8) && undamped(1).is_some_and(|error| error > FAINT);
            self.ringing = if loud { 0 } else { self.ringing + 1 };
        }
        self.damping = if step < self.longest { self.damping.saturating_sub(1) } else { 0 };
        if self.ringing == RINGING_STEPS {
            (best, self.damping, self.ringing) = (weigh(1).unwrap_or(best), 2 * RINGING_STEPS, 0);
        }

        if self.ceiling.is_some() && best.0 == 1 {
            (best, self.damping) = (weigh(2).unwrap_or(best), 0);
        }
        if best.0 != self.order {
            (self.order, self.at_order) = (best.0, 0);
        }
        let growth = if may_grow { GROWTH[self.order - 1] } else { 1.0 };
        let next = self.allowed(step, best.1, errors).min(growth * step).min(self.longest);
        // An equal step keeps its factors.
        self.step = if (step..1.2 * step).contains(&next) && next < self.longest { step } else { next };
    }
}

//! Keeps growing modes growing. An implicit step that is long for a mode damps it, and while the mode is still
//! smaller than the tolerance, no error shows: an oscillator would rest for ever on its unstable balance.

use super::history::History;
use super::modes::{self, BAND, MOST_VECTORS, Mode};
use super::newton::Solver;

/// σ for each search, times the longest step. Together they span eleven decades above it.
const SHIFTS: [f64; 2] = [1e2, 1e2 * BAND * BAND];

/// A mode that turns or grows by more radians than this in the longest step is far faster than the deck looks for.
const FAST: f64 = 100.0;

/// A step of so many time constants damps a growing mode at every order.
const STRIDE: f64 = 20.0;

/// A search is due whenever the step first falls so far below the shortest one that had a search.
const PLUNGE: f64 = 1e-2;

/// The nudge that stands in for noise, as a share of each state.
const NUDGE: f64 = 1e-9;

/// The least steps between searches: while all modes die away, and while one grows.
const PAUSE: (u64, u64) = (100, 20);

#[derive(Clone)]
pub(super) struct Growth {
    longest: f64,
    stop: f64,
    /// The slowest mode that could not be followed. It is stepped over, and so are those of its speed.
    pub(super) runaway: Option<Mode>,
    /// The fastest mode that is being followed, and the longest step that follows all.
    pub(super) followed: Option<(Mode, f64)>,
    /// States that would grow, but are exactly zero.
    asleep: Vec<usize>,
    /// The number of the step after which the next search is due.
    due: u64,
    shortest_searched: f64,
}

impl Growth {
    pub(super) fn new(longest: f64, stop: f64) -> Self {
        Self {
            longest,
            stop,
            runaway: None,
            followed: None,
            asleep: Vec::new(),
            due: 0,
            shortest_searched: 1e-3 * longest,
        }
    }

    pub(super) fn shortest_step(&self) -> f64 {
        self.runaway.map_or(0.0, |mode| STRIDE / mode.speed())
    }

    /// The mode that is being followed, if it is so fast that it may be an accident of the models.
    pub(super) fn suspect(&self) -> Option<Mode> {
        self.followed.map(|(mode, _)| mode).filter(|mode| mode.speed() * self.longest > FAST)
    }

    pub(super) fn give_up(&mut self, mode: Mode) {
        (self.runaway, self.followed, self.due) = (Some(mode), None, 0);
    }

    /// Looks for growing modes if that is due after the step of this number and length. Short steps damp little.
    pub(super) fn watch(
        &mut self,
        solver: &mut Solver,
        history: &mut History,
        states: &[usize],
        number: u64,
        step: f64,
    ) {
        let is_calm = number == 0 || step > self.longest / 10.0 || self.followed.is_some();
        let plunged = number > 0 && step < PLUNGE * self.shortest_searched;
        if plunged {
            self.shortest_searched = step;
        }
        if (number >= self.due && is_calm) || plunged || self.asleep.iter().any(|&state| history.last()[state] != 0.0) {
            self.survey(solver, history, states, number);
        }
    }

    fn survey(&mut self, solver: &mut Solver, history: &mut History, states: &[usize], number: u64) {
        let mut states = states.to_vec();
        states.sort_by_key(|&state| solver.blocks.home[state]);
        let home = solver.blocks.home.clone();
        let (was_calm, mut largest) = (self.followed.take().is_none(), 0);
        let is_thorough = self.due == 0 || !was_calm || !std::mem::take(&mut self.asleep).is_empty();
        for states in states.chunk_by(|&a, &b| home[a] == home[b]) {
            let block = home[states[0]] as usize;
            if !solver.blocks.take_news(block) && !is_thorough {
                continue;
            }
            largest = largest.max(states.len().min(MOST_VECTORS) as u64);
            let mut found = self.modes(solver, block, states);
            found.retain(|mode| mode.speed() * self.shortest_step() < STRIDE / 2.0);
            if found.is_empty() {
                continue;
            }
            if states.iter().all(|&state| history.last()[state] == 0.0) {
                self.asleep.extend(states);
                continue;
            }
            if was_calm {
                states.iter().for_each(|&state| history.scale(state, 1.0 + NUDGE * modes::irregular(state)));
            }
            for mode in found {
                // At second order, a step of φ radians takes φ⁴/4 from the amplitude: a tenth of what it gains.
                let step = (0.4 * mode.rate.re / mode.speed()).cbrt().min(0.3) / mode.speed();
                if self.followed.is_none_or(|(_, other)| step < other) {
                    self.followed = Some((mode, step));
                }
            }
        }
        // A search costs about as much as the square of its vectors in steps.
        self.due = number + if self.followed.is_some() { PAUSE.1 } else { PAUSE.0 }.max(largest * largest);
    }

    fn modes(&self, solver: &mut Solver, block: usize, states: &[usize]) -> Vec<Mode> {
        let mut found: Vec<Mode> = Vec::new();
        for shift in SHIFTS {
            let modes = modes::growing(solver, block, states, shift / self.longest, self.stop.recip());
            found.extend(
                modes.into_iter().filter(|mode| shift == SHIFTS[0] || mode.speed() * self.longest * BAND > shift),
            );
        }
        found
    }
}

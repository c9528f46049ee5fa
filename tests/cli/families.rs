//! Random QUBOs with penalties, large fields and uneven weights, and their optima by brute force.

use crate::support::{Scratch, numbers};

pub(crate) struct Draw(pub(crate) u64);

impl Draw {
    /// A whole number from `low` to `high`.
    pub(crate) fn whole(&mut self, low: i64, high: i64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (low + (self.0 >> 33) as i64 % (high - low + 1)) as f64
    }
}

/// `weights[b][a]` with a ≤ b belongs to the pair, or to one variable.
pub(crate) struct Case {
    problem: &'static str,
    /// Of a tour.
    cities: Option<u64>,
    pub(crate) weights: Vec<Vec<f64>>,
}

impl Case {
    pub(crate) fn new(problem: &'static str, size: usize) -> Self {
        Self { problem, cities: None, weights: (1..=size).map(|length| vec![0.0; length]).collect() }
    }

    pub(crate) fn add(&mut self, a: usize, b: usize, weight: f64) {
        self.weights[a.max(b)][a.min(b)] += weight;
    }

    /// Adds `weight` (Σ a x - `target`)², without its constant.
    pub(crate) fn penalise(&mut self, terms: impl Iterator<Item = (usize, f64)> + Clone, target: f64, weight: f64) {
        for (i, a) in terms.clone() {
            self.add(i, i, -2.0 * weight * target * a);
            terms.clone().for_each(|(j, b)| self.add(i, j, weight * a * b));
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let all = self.weights.iter().enumerate().flat_map(|(b, row)| (0..=b).map(move |a| (a, b, row[a])));
        all.filter(|entry| entry.2 != 0.0)
    }

    /// Lower is better. Each bit of `state` is a variable.
    pub(crate) fn cost(&self, state: u64) -> f64 {
        let bit = |place: usize| (state >> place & 1) as f64;
        let factor = |a: usize, b: usize| match self.problem {
            "qubo" => bit(a) * bit(b),
            "qubo --ising" => (2.0 * bit(a) - 1.0) * if a == b { 1.0 } else { 2.0 * bit(b) - 1.0 },
            "max-cut" => -(bit(a) - bit(b)).abs(),
            _ => (bit(a) - bit(b)).abs(),
        };
        self.entries().map(|(a, b, weight)| weight * factor(a, b)).sum()
    }

    /// Over every state, or for a tour over those with one city at each time.
    pub(crate) fn optimum(&self) -> f64 {
        let size = self.weights.len();
        if let Some(cities) = self.cities {
            let state = |code: u64| {
                (0..cities).map(|time| 1 << (code / cities.pow(time as u32) % cities * cities + time)).sum()
            };
            return (0..cities.pow(cities as u32)).map(|code| self.cost(state(code))).fold(f64::INFINITY, f64::min);
        }
        let is_valid = |state: &u64| self.problem != "bisection" || state.count_ones() as usize == size / 2;
        (0..1 << size).filter(is_valid).map(|state| self.cost(state)).fold(f64::INFINITY, f64::min)
    }

    /// Writes `p.toml`, and returns the arguments that name it.
    pub(crate) fn write(&self, scratch: &Scratch) -> String {
        let edges = Vec::from_iter(self.entries().map(|(a, b, weight)| format!("[{}, {}, {weight}]", a + 1, b + 1)));
        let size = self.weights.len();
        scratch.write("p.toml", format!("version = 1\n[graph]\nvertices = {size}\nedges = [{}]\n", edges.join(", ")));
        format!("p.toml --problem {}", self.problem)
    }

    pub(crate) fn solve(&self, options: &str) -> u64 {
        let scratch = Scratch::new();
        let result = scratch.json(&format!("solve {} {options}", self.write(&scratch)));
        numbers(&result["assignment"]).iter().enumerate().map(|(place, &bit)| u64::from(bit > 0.0) << place).sum()
    }

    pub(crate) fn is_solved(&self, options: &str) -> bool {
        self.cost(self.solve(options)) < self.optimum() + 1e-6
    }
}

pub(crate) fn choose(size: usize, count: usize, noise: i64, draw: &mut Draw) -> Case {
    let mut case = Case::new("qubo", size);
    case.weights.iter_mut().flatten().for_each(|weight| *weight = draw.whole(-noise, noise));
    case.penalise((0..size).map(|place| (place, 1.0)), count as f64, (10 * noise).max(1) as f64);
    case
}

pub(crate) fn tour(cities: usize, draw: &mut Draw) -> Case {
    let mut case = Case { cities: Some(cities as u64), ..Case::new("qubo", cities * cities) };
    for a in 0..cities {
        case.penalise((0..cities).map(|time| (a * cities + time, 1.0)), 1.0, 100.0);
        case.penalise((0..cities).map(|city| (city * cities + a, 1.0)), 1.0, 100.0);
        for b in 0..a {
            let distance = draw.whole(5, 50);
            for (time, (from, to)) in (0..cities).flat_map(|time| [(time, (a, b)), (time, (b, a))]) {
                case.add(from * cities + time, to * cities + (time + 1) % cities, distance);
            }
        }
    }
    case
}

/// Seven items, and four bits for the room that is left.
pub(crate) fn knapsack(draw: &mut Draw) -> Case {
    let mut case = Case::new("qubo", 11);
    let sizes = Vec::from_iter((0..7).map(|_| draw.whole(1, 9)).chain([1.0, 2.0, 4.0, 8.0]));
    (0..7).for_each(|item| case.add(item, item, -draw.whole(1, 20)));
    case.penalise(sizes.into_iter().enumerate(), 15.0, 21.0);
    case
}

pub(crate) fn number_partition(draw: &mut Draw) -> Case {
    let (mut case, sizes) = (Case::new("qubo", 10), Vec::from_iter((0..10).map(|_| draw.whole(1, 60))));
    case.penalise(sizes.iter().copied().enumerate(), sizes.iter().sum::<f64>() / 2.0, 4.0);
    case
}

/// Each pair is joined with a chance of `percent`.
pub(crate) fn graph(
    problem: &'static str,
    size: usize,
    percent: i64,
    draw: &mut Draw,
    weight: fn(&mut Draw) -> f64,
) -> Case {
    let mut case = Case::new(problem, size);
    for (a, b) in (0..size).flat_map(|b| (0..b).map(move |a| (a, b))) {
        if draw.whole(1, 100) <= percent as f64 {
            case.add(a, b, weight(draw));
        }
    }
    case
}

pub(crate) fn large_fields(draw: &mut Draw) -> Case {
    let mut case = graph("qubo --ising", 11, 50, draw, |draw| draw.whole(-100, 100) / 100.0);
    (0..11).for_each(|spin| case.add(spin, spin, draw.whole(-9, 9) * 10f64.powf(draw.whole(-1, 3))));
    case
}

pub(crate) fn uneven(draw: &mut Draw) -> f64 {
    10f64.powf(draw.whole(0, 40) / 10.0).round()
}

pub(crate) type Generator = fn(&mut Draw) -> Case;

pub(crate) const FAMILIES: [(&str, Generator); 8] = [
    ("tour", |draw| tour(4, draw)),
    ("choose", |draw| choose(12, draw.whole(2, 6) as usize, 5, draw)),
    ("knapsack", knapsack),
    ("number partition", number_partition),
    ("large fields", large_fields),
    ("tied cut", |draw| graph("max-cut", 11, 70, draw, |_| 1.0)),
    ("complete cut", |draw| graph("max-cut", draw.whole(3, 12) as usize, 100, draw, |_| 1.0)),
    ("uneven cut", |draw| graph("max-cut", 11, 50, draw, uneven)),
];

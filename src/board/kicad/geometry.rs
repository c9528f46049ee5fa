//! Places on a sheet, in steps of KiCad's 1.27 mm grid, with y downward. A letter is about one step wide and high.

use std::fmt;
use std::ops::{Add, Sub};

pub(super) const GRID_MM: f64 = 1.27;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Point {
    pub(super) x: i32,
    pub(super) y: i32,
}

pub(super) const fn at(x: i32, y: i32) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        at(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        at(self.x - other.x, self.y - other.y)
    }
}

impl Point {
    pub(super) fn toward(self, side: Side, steps: i32) -> Self {
        self + match side {
            Side::Left => at(-steps, 0),
            Side::Right => at(steps, 0),
            Side::Top => at(0, -steps),
            Side::Bottom => at(0, steps),
        }
    }

    pub(super) fn shifted(self, x: f64, y: f64) -> Spot {
        Spot(f64::from(self.x) + x, f64::from(self.y) + y)
    }
}

/// As in a file: x and y in millimetres.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shifted(0.0, 0.0).fmt(f)
    }
}

/// A place that need not be on the grid, because nothing connects there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spot(pub(super) f64, pub(super) f64);

impl fmt::Display for Spot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", millimetres(self.0), millimetres(self.1))
    }
}

pub(super) fn millimetres(steps: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (steps * GRID_MM * 1e4).round() / 1e4 + 0.0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
    Top,
    Bottom,
}

/// How a symbol lies, named by where its right side points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pose {
    Right,
    Down,
    Up,
    /// Mirrored, so that its top stays on top.
    Left,
}

impl Pose {
    pub(super) fn point(self, Point { x, y }: Point) -> Point {
        match self {
            Self::Right => at(x, y),
            Self::Down => at(-y, x),
            Self::Up => at(y, -x),
            Self::Left => at(-x, y),
        }
    }

    pub(super) fn side(self, side: Side) -> Side {
        match self.point(Point::default().toward(side, 1)) {
            Point { x: -1, .. } => Side::Left,
            Point { x: 1, .. } => Side::Right,
            Point { y: -1, .. } => Side::Top,
            Point { .. } => Side::Bottom,
        }
    }

    pub(super) fn is_upright(self) -> bool {
        matches!(self, Self::Down | Self::Up)
    }
}

/// A rectangle, with its edges. It may be a line or a point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Area {
    pub(super) min: Point,
    pub(super) max: Point,
}

impl Area {
    pub(super) fn between(a: Point, b: Point) -> Self {
        Self { min: at(a.x.min(b.x), a.y.min(b.y)), max: at(a.x.max(b.x), a.y.max(b.y)) }
    }

    pub(super) fn with(self, other: Self) -> Self {
        Self { min: Self::between(self.min, other.min).min, max: Self::between(self.max, other.max).max }
    }

    pub(super) fn grown(self, steps: i32) -> Self {
        Self { min: self.min - at(steps, steps), max: self.max + at(steps, steps) }
    }

    pub(super) fn size(self) -> Point {
        self.max - self.min
    }

    pub(super) fn holds(self, point: Point) -> bool {
        self.meets(Self { min: point, max: point })
    }

    pub(super) fn meets(self, other: Self) -> bool {
        self.min.x <= other.max.x && other.min.x <= self.max.x && self.min.y <= other.max.y && other.min.y <= self.max.y
    }
}

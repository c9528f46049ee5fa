//! A function that is given by points.

/// What a table does at its points and beyond them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Straight lines, and the first and last go on for ever.
    Extended,
    /// ngspice's TABLE: flat beyond the ends, and a parabola round each corner.
    Rounded,
}

/// A parabola spans this share of the shorter line beside its corner, on either side.
const ROUNDING: f64 = 0.1;

/// At least two points, in rising order of x.
#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) points: Box<[[f64; 2]]>,
    pub(crate) shape: Shape,
}

pub(crate) struct Reading {
    pub(crate) value: f64,
    pub(crate) slope: f64,
    /// The distance to the nearest bend or, inside one, its half width.
    pub(crate) room: f64,
    pub(crate) is_curved: bool,
}

impl Table {
    pub(crate) fn read(&self, x: f64) -> Reading {
        let (points, last) = (&self.points, self.points.len() - 1);
        // The line numbered n ends at the point numbered n.
        let slope = |line: usize| match line.clamp(1, last) {
            inner if inner != line && self.shape == Shape::Rounded => 0.0,
            line => (points[line][1] - points[line - 1][1]) / (points[line][0] - points[line - 1][0]),
        };
        let length = |line: usize| {
            if (1..=last).contains(&line) { points[line][0] - points[line - 1][0] } else { f64::INFINITY }
        };
        let line = points.partition_point(|point| point[0] <= x);
        let mut room = f64::INFINITY;
        for corner in line.saturating_sub(1)..=line.min(last) {
            let half =
                if self.shape == Shape::Rounded { ROUNDING * length(corner).min(length(corner + 1)) } else { 0.0 };
            let offset = x - points[corner][0];
            if offset.abs() < half {
                let (before, bend) = (slope(corner), (slope(corner + 1) - slope(corner)) / (2.0 * half));
                let value = points[corner][1] + before * offset + bend * (offset + half).powi(2) / 2.0;
                return Reading { value, slope: before + bend * (offset + half), room: half, is_curved: true };
            }
            room = room.min(offset.abs() - half);
        }
        let [from, level] = points[line.saturating_sub(1)];
        Reading { value: level + slope(line) * (x - from), slope: slope(line), room, is_curved: false }
    }
}

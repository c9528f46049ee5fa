//! The `event` engine's path for many trials of one netlist, in which every latch compares a sum of latches with noise.
//!
//! Each trial has a lane of the processor's vectors. A decision is first made in single precision, with a bound on its
//! error. One that the bound leaves open is made again as the `event` engine would, so a trial's course depends on
//! neither its lane nor the instruction set.

mod program;

use std::sync::Arc;

use super::reduced::{compared, latched};
use crate::base::noise::{PRIME, Sequence, logistic};
use crate::base::{Result, Seconds, monitor};
use crate::netlist::NodeId;
use program::Cell;
pub(super) use program::Program;

pub(crate) const LANES: usize = 16;
/// One bit for each lane.
pub(crate) type LaneMask = u16;

/// [`rough_logistic`] is never further off than this.
const LOGISTIC_ERROR: f32 = 3e-4;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Vector<T>([T; LANES]);

/// A noise sequence's present residue, and by how much it next moves.
#[derive(Clone, Copy, Default)]
struct Draws {
    residue: Vector<u32>,
    stride: Vector<u32>,
}

pub(crate) struct Lanes {
    program: Arc<Program>,
    /// By slot: each latch as a share of its swing, and then each shared sum in volts.
    values: Vec<Vector<f32>>,
    /// The shared sums in full precision.
    sums: Vec<Vector<f64>>,
    draws: Vec<Draws>,
    /// The steps that have been taken.
    steps: u64,
}

impl Lanes {
    /// Each of up to [`LANES`] trials is given by its signals' starts.
    pub(super) fn new(program: Arc<Program>, trials: impl Iterator<Item = Vec<f64>>) -> Self {
        let (latches, count) = (program.cells.len(), program.cells.len() + program.sums.len());
        let (mut values, mut draws) = (vec![Vector::<f32>::default(); count], vec![Draws::default(); latches]);
        for (lane, starts) in trials.enumerate() {
            for ((cell, value), draws) in program.cells.iter().zip(&mut values).zip(&mut draws) {
                value.0[lane] = f32::from(starts[cell.latch as usize] > (cell.levels.0 + cell.levels.1) / 2.0);
                let sequence = Sequence { factor: cell.factor, key: starts[cell.noise as usize] as u32 };
                let [first, second] = [1, 2].map(|step| sequence.residue(step));
                (draws.residue.0[lane], draws.stride.0[lane]) = (first, (second + PRIME - first) % PRIME);
            }
        }
        let mut sums = Vec::from_iter(program.sums.iter().map(|&constant| Vector([constant; LANES])));
        for (slot, cell) in program.cells.iter().enumerate() {
            add_to_sums(&program, cell, values[slot], &mut sums, &mut values);
        }
        Self { program, values, sums, draws, steps: 0 }
    }

    /// Takes every step whose last clock edge comes before `until`.
    pub(crate) fn advance(&mut self, until: Seconds) -> Result<()> {
        let program = &*self.program;
        while program.last_edge + self.steps as f64 * program.clock.period.0 < until.0 {
            monitor::check()?;
            self.steps += 1;
            let temperature = program.clock.cooling.temperature(self.steps);
            sweep(program, temperature, &mut self.values, &mut self.sums, &mut self.draws);
        }
        Ok(())
    }

    /// Replaces `masks` with the lanes in which each node, which a latch must drive, is above the middle of its levels.
    pub(crate) fn read(&self, nodes: &[NodeId], masks: &mut Vec<LaneMask>) {
        masks.clear();
        read(&self.program.slots, &self.values, nodes, masks);
    }
}

#[multiversion::multiversion(targets = "simd")]
fn read(slots: &[u32], values: &[Vector<f32>], nodes: &[NodeId], masks: &mut Vec<LaneMask>) {
    for node in nodes {
        let (shares, mut mask) = (&values[slots[node.index()] as usize].0, 0u32);
        for (lane, &share) in shares.iter().enumerate() {
            mask |= u32::from(share > 0.5) << lane;
        }
        masks.push(mask as LaneMask);
    }
}

/// [`logistic`], by a polynomial for the logarithm of the mantissa.
#[inline(always)]
fn rough_logistic(residue: u32) -> f32 {
    let low = residue as i32 as f32 + 0.5;
    let bits = ((PRIME as f32 - low) / low).to_bits();
    let (exponent, x) = (((bits >> 23) as i32 - 127) as f32, f32::from_bits(bits & 0x7f_ffff | 0x3f80_0000) - 1.0);
    exponent * std::f32::consts::LN_2 + x * (0.997_449 + x * (-0.471_284 + x * (0.225_685 - x * 0.058_753)))
}

#[inline(always)]
fn add_to_sums(
    program: &Program,
    cell: &Cell,
    change: Vector<f32>,
    sums: &mut [Vector<f64>],
    values: &mut [Vector<f32>],
) {
    for &(index, weight) in &program.feeds[cell.feeds.clone()] {
        let (mut sum, mut rounded) = (sums[index as usize], Vector::<f32>::default());
        for lane in 0..LANES {
            sum.0[lane] += weight * f64::from(change.0[lane]);
            rounded.0[lane] = sum.0[lane] as f32;
        }
        (sums[index as usize], values[program.cells.len() + index as usize]) = (sum, rounded);
    }
}

/// One step: each latch in the order of the clock edges.
#[multiversion::multiversion(targets = "simd")]
fn sweep(
    program: &Program,
    temperature: f64,
    values: &mut [Vector<f32>],
    sums: &mut [Vector<f64>],
    draws: &mut [Draws],
) {
    for (slot, (cell, draws)) in program.cells.iter().zip(draws).enumerate() {
        // Two sums, so that an addition need not wait for the one before it.
        let (mut even, mut odd) = ([cell.constant as f32; LANES], [0.0f32; LANES]);
        for [(a, a_weight), (b, b_weight)] in &program.pairs[cell.pairs.clone()] {
            let (a, b) = (values[*a as usize].0, values[*b as usize].0);
            for lane in 0..LANES {
                even[lane] += a_weight * a[lane];
                odd[lane] += b_weight * b[lane];
            }
        }
        let (scale, Draws { residue, stride }) = ((cell.noise_gain * temperature) as f32, *draws);
        let (doubt, bend) = (cell.doubt + LOGISTIC_ERROR * scale.abs(), 2 * cell.factor % PRIME);
        let (mut inputs, mut next, mut open) = ([0.0; LANES], Vector::<f32>::default(), 0);
        for lane in 0..LANES {
            inputs[lane] = even[lane] + odd[lane] + scale * rough_logistic(residue.0[lane]);
            next.0[lane] = if inputs[lane] > 0.0 { 1.0 } else { 0.0 };
            open |= u32::from(inputs[lane].abs() <= doubt);
        }
        let modulo = |sum: u32| sum.min(sum.wrapping_sub(PRIME));
        for lane in 0..LANES {
            draws.residue.0[lane] = modulo(residue.0[lane] + stride.0[lane]);
            draws.stride.0[lane] = modulo(stride.0[lane] + bend);
        }
        if open != 0 {
            next = decide_exactly(program, cell, (values, sums), (temperature, residue), (inputs, doubt));
        }
        let mut change = std::mem::replace(&mut values[slot], next);
        if !cell.feeds.is_empty() {
            for lane in 0..LANES {
                change.0[lane] = next.0[lane] - change.0[lane];
            }
            add_to_sums(program, cell, change, sums, values);
        }
    }
}

/// The latch's next share in each lane. It is worked out anew where the rough input is within `doubt` of zero.
#[cold]
#[inline(never)]
fn decide_exactly(
    program: &Program,
    cell: &Cell,
    (values, sums): (&[Vector<f32>], &[Vector<f64>]),
    (temperature, residues): (f64, Vector<u32>),
    (inputs, doubt): ([f32; LANES], f32),
) -> Vector<f32> {
    Vector(std::array::from_fn(|lane| {
        if inputs[lane].abs() > doubt {
            return f32::from(inputs[lane] > 0.0);
        }
        let value = |slot: usize| {
            slot.checked_sub(program.cells.len()).map_or_else(|| values[slot].0[lane].into(), |sum| sums[sum].0[lane])
        };
        let slots = program.pairs[cell.pairs.clone()].as_flattened().iter().map(|term| value(term.0 as usize));
        let sum: f64 = slots.zip(&program.weights[2 * cell.pairs.start..]).map(|(value, weight)| weight * value).sum();
        let input = cell.constant + sum + cell.noise_gain * temperature * logistic(residues.0[lane]);
        let (low, high) = cell.levels;
        ((latched(compared(input, low, high, cell.width), low, high) - low) / (high - low)) as f32
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rough_draw_keeps_within_its_bound_for_every_residue() {
        let error = (0..PRIME).map(|residue| (f64::from(rough_logistic(residue)) - logistic(residue)).abs());
        let largest = error.fold(0.0, f64::max);
        assert!(largest < 0.5 * f64::from(LOGISTIC_ERROR), "{largest}");
    }
}

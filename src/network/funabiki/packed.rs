//! The partition algorithm on 16-bit integers, a group at a time, with vector instructions chosen at run time.
//! Integer arithmetic gives the same result on every processor.

use crate::base::{Result, monitor};
use crate::blocks::State;
use crate::problem::Adjacency;

const LANES: usize = 32;
type Block = [i16; LANES];

/// Blocks that each fill one cache line, so that no load or store spans two.
struct Aligned {
    lanes: Vec<i16>,
    span: std::ops::Range<usize>,
}

impl Aligned {
    fn zeros(count: usize) -> Self {
        let lanes = vec![0; (count + 1) * LANES];
        let first = lanes.as_ptr().align_offset(size_of::<Block>()).min(LANES);
        Self { lanes, span: first..first + count * LANES }
    }
}

impl std::ops::Deref for Aligned {
    type Target = [Block];

    #[inline]
    fn deref(&self) -> &[Block] {
        self.lanes[self.span.clone()].as_chunks().0
    }
}

impl std::ops::DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Block] {
        self.lanes[self.span.clone()].as_chunks_mut().0
    }
}

/// A partition network in which ceil(U) follows the same steps as U, and gives the same V.
#[derive(Clone, Copy)]
pub(super) struct Whole<'a> {
    conflicts: &'a Adjacency,
    groups: usize,
    /// A, B, C, D and the two bounds.
    values: [i16; 6],
    period: u32,
    omega: u32,
}

impl<'a> Whole<'a> {
    /// None if a value is not whole or could overflow.
    pub(super) fn new(
        conflicts: &'a Adjacency,
        groups: usize,
        values: [f64; 6],
        (period, omega): (u32, u32),
    ) -> Option<Self> {
        let [a, b, c, d, low, high] = values;
        let reach = (a + 1.0) * groups as f64 + (b + 1.0) * conflicts.max_degree() as f64 + c + d;
        let fits = values.iter().all(|value| value.fract() == 0.0) && reach + b + high - low <= 32_000.0;
        fits.then(|| Self { conflicts, groups, values: values.map(|value| value as i16), period, omega })
    }
}

/// Each array holds one column of blocks for each group. Lanes past the last vertex never move.
pub(super) struct Packed<'a> {
    network: Whole<'a>,
    blocks: usize,
    inputs: Aligned,
    outputs: Aligned,
    conflicts: Aligned,
    /// One column: the neurons of each vertex that are on.
    rows: Aligned,
    /// One column for each vertex: 1 where it conflicts. Empty where lists are quicker.
    matrix: Vec<[u8; LANES]>,
    /// Two columns, for the present step: the A and C terms, and the D term of a neuron without conflict.
    row_terms: Aligned,
    /// One column: 1 where an output is about to change.
    changes: Vec<[u8; LANES]>,
    /// The group and the vertex of each such output.
    stale: Vec<(usize, usize)>,
}

impl<'a> Packed<'a> {
    pub(super) fn new(network: Whole<'a>, start: &State) -> Self {
        let (vertices, groups) = (network.conflicts.len(), network.groups);
        let blocks = vertices.div_ceil(LANES);
        let [mut inputs, outputs, conflicts] = [(); 3].map(|()| Aligned::zeros(blocks * groups));
        for (vertex, row) in start.u.chunks(groups).enumerate() {
            for (group, &u) in row.iter().enumerate() {
                let truncated = u as i16;
                inputs[group * blocks + vertex / LANES][vertex % LANES] =
                    truncated + i16::from(f64::from(truncated) < u);
            }
        }
        // A spare lane sees a row with one neuron on and no conflict, so its drive is zero.
        let mut rows = Aligned::zeros(blocks);
        rows.as_flattened_mut()[vertices..].fill(1);
        let mut matrix = Vec::new();
        if network.conflicts.weights().len() >= vertices * blocks {
            matrix.resize(vertices * blocks, [0; LANES]);
            for (vertex, column) in matrix.chunks_mut(blocks).enumerate() {
                network
                    .conflicts
                    .others(vertex)
                    .iter()
                    .for_each(|&other| column.as_flattened_mut()[other as usize] = 1);
            }
        }
        let stale = (0..start.u.len())
            .filter(|&neuron| start.u[neuron] > 0.0)
            .map(|neuron| (neuron % groups, neuron / groups))
            .collect();
        let changes = vec![[0; LANES]; blocks];
        Self {
            network,
            blocks,
            inputs,
            outputs,
            conflicts,
            rows,
            matrix,
            row_terms: Aligned::zeros(2 * blocks),
            changes,
            stale,
        }
    }

    pub(super) fn run(mut self, ending: &mut Vec<f64>, limit: u32, may_finish: bool) -> Result<u32> {
        let mut step = 0;
        update_outputs(&mut self);
        while step < limit {
            monitor::check()?;
            update_inputs(&mut self, step);
            update_outputs(&mut self);
            step += 1;
            if may_finish && is_solved(&self) {
                break;
            }
        }
        let (outputs, stride, groups) = (self.outputs.as_flattened(), self.blocks * LANES, self.network.groups);
        let row = |vertex| (0..groups).map(move |group| f64::from(outputs[group * stride + vertex]));
        *ending = (0..self.network.conflicts.len()).flat_map(row).collect();
        Ok(step)
    }
}

/// Steps 2 to 4.
#[multiversion::multiversion(targets = "simd")]
fn update_inputs(packed: &mut Packed<'_>, step: u32) {
    let network = packed.network;
    let [a, b, c, d, low, high] = network.values;
    let inhibits_all = i16::from(step % network.period >= network.omega);
    let (rows, blocks) = (packed.rows.as_flattened(), packed.blocks);
    let (drives, rewards) = packed.row_terms.as_flattened_mut().split_at_mut(rows.len());
    for ((drive, reward), &row) in drives.iter_mut().zip(rewards.iter_mut()).zip(rows) {
        (*drive, *reward) = if row == 0 { (a + c, d) } else { (a.wrapping_mul(1 - row), 0) };
    }
    let columns =
        packed.inputs.chunks_mut(blocks).zip(packed.outputs.chunks(blocks)).zip(packed.conflicts.chunks(blocks));
    for (group, ((inputs, outputs), conflicts)) in columns.enumerate() {
        let neurons = inputs.as_flattened_mut().iter_mut().zip(outputs.as_flattened()).zip(conflicts.as_flattened());
        let by_row = drives.iter().zip(rewards.iter()).zip(packed.changes.as_flattened_mut());
        for (((input, &output), &conflict), ((&drive, &reward), change)) in neurons.zip(by_row) {
            let own =
                if conflict == 0 { reward } else { conflict.wrapping_mul(-b) & (output | inhibits_all).wrapping_neg() };
            *input = input.wrapping_add(drive).wrapping_add(own).max(low).min(high);
            *change = u8::from(*input > 0) ^ output as u8;
        }
        note_changes(&packed.changes, group, &mut packed.stale);
    }
}

/// Adds the group's vertices whose flag is set.
#[inline]
fn note_changes(changes: &[[u8; LANES]], group: usize, stale: &mut Vec<(usize, usize)>) {
    for (block, flags) in changes.iter().enumerate().filter(|(_, flags)| **flags != [0; LANES]) {
        // The product gathers the low bit of each of eight bytes into the top byte.
        let bits = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut lanes = flags.as_chunks().0.iter().rev().fold(0, |lanes, bytes| lanes << 8 | bits(bytes));
        while lanes != 0 {
            stale.push((group, LANES * block + lanes.trailing_zeros() as usize));
            lanes &= lanes - 1;
        }
    }
}

/// Step 5, carrying each change into the counts.
#[multiversion::multiversion(targets = "simd")]
fn update_outputs(packed: &mut Packed<'_>) {
    let blocks = packed.blocks;
    let (length, matrix) = (blocks * LANES, packed.matrix.as_flattened());
    let (outputs, conflicts, rows) =
        (packed.outputs.as_flattened_mut(), packed.conflicts.as_flattened_mut(), packed.rows.as_flattened_mut());
    for (group, vertex) in packed.stale.drain(..) {
        let change = 1 - 2 * outputs[group * length + vertex];
        outputs[group * length + vertex] += change;
        rows[vertex] += change;
        let counts = &mut conflicts[group * length..][..length];
        if matrix.is_empty() {
            packed.network.conflicts.others(vertex).iter().for_each(|&other| counts[other as usize] += change);
        } else {
            let others = &matrix[vertex * length..][..length];
            counts
                .iter_mut()
                .zip(others)
                .for_each(|(count, other)| *count = count.wrapping_add(change.wrapping_mul((*other).into())));
        }
    }
}

/// Step 6.
#[multiversion::multiversion(targets = "simd")]
fn is_solved(packed: &Packed<'_>) -> bool {
    !packed.rows.as_flattened().contains(&0)
        && (0..packed.blocks).all(|block| {
            let mut placed = [0; LANES];
            for index in (block..packed.outputs.len()).step_by(packed.blocks) {
                for (lane, placed) in placed.iter_mut().enumerate() {
                    *placed |= packed.outputs[index][lane] & i16::from(packed.conflicts[index][lane] == 0);
                }
            }
            !placed[..LANES.min(packed.network.conflicts.len() - block * LANES)].contains(&0)
        })
}

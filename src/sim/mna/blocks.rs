//! The unknowns in blocks that are solved one after another: the strongly connected components of the matrix.

use super::lu::{Lu, Unsolvable};
use super::matrix::{Lists, Matrix};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Joint {
    Kept,
    /// The slope of an element that can saturate.
    Flat,
    /// A resistor's entry in the row of its stiffer end.
    Load,
}

/// Blocks up to this size, such as an op-amp with its feedback, are solved in closed form.
const TINY: usize = 3;

/// An entry in one of a block's columns and another block's row.
#[derive(Clone)]
pub(super) struct Coupling {
    pub(super) slot: u32,
    pub(super) row: u32,
    /// Counted within the block.
    pub(super) member: u32,
    pub(super) block: u32,
    /// For a load, the slot of its row's diagonal, and otherwise [`Matrix::empty_slot`].
    pub(super) stiffness: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Correction {
    Whole,
    /// The block must be solved again.
    Partial,
}

#[derive(Clone)]
enum Block {
    /// The slots of its entries.
    Tiny([[u32; TINY]; TINY]),
    Sparse(Box<Sparse>),
}

#[derive(Clone, Default)]
struct Sparse {
    /// The slots of its entries, and their rows and columns counted within it.
    slots: Vec<u32>,
    pattern: Vec<(u32, u32)>,
    lu: Lu,
    /// The α at which `lu` holds G + αC, unless G has changed since.
    factored: Option<f64>,
    work: Vec<f64>,
}

/// Through the entries that were kept, each block depends on earlier ones only.
#[derive(Clone, Default)]
pub(super) struct BlockSolver {
    list: Vec<Block>,
    pub(super) members: Lists,
    couplings: Vec<Coupling>,
    first_coupling: Vec<u32>,
    /// The block of each unknown.
    pub(super) home: Vec<u32>,
    /// Whether each block has changed since [`Self::take_news`].
    is_new: Vec<bool>,
}

impl BlockSolver {
    pub(super) fn new(matrix: &Matrix, joints: &[Joint], size: usize) -> Self {
        let entries = |row: usize| matrix.row(row).filter(move |&(_, column)| column < size);
        let kept = |row: usize| entries(row).filter(|&(slot, _)| joints[slot] == Joint::Kept).map(|(_, column)| column);
        let home = components(size, kept);
        let count = home.iter().max().map_or(0, |&last| last as usize + 1);
        let members = Lists::new(count, home.iter().map(|&block| block as usize).zip(0..));
        let mut member = vec![0; size];
        let empty = matrix.empty_slot() as u32;
        let mut list: Vec<Block> = (0..count)
            .map(|block| {
                members.get(block).iter().zip(0..).for_each(|(&unknown, place)| member[unknown as usize] = place);
                if members.get(block).len() <= TINY {
                    Block::Tiny([[empty; TINY]; TINY])
                } else {
                    Block::Sparse(Box::default())
                }
            })
            .collect();
        let mut couplings = Vec::new();
        for row in 0..size {
            for (slot, column) in entries(row) {
                let (stiffness, slot) = (matrix.find(row, row).filter(|_| joints[slot] == Joint::Load), slot as u32);
                match &mut list[home[column] as usize] {
                    _ if home[row] != home[column] => {
                        let stiffness = stiffness.map_or(empty, |slot| slot as u32);
                        couplings.push((
                            home[column],
                            Coupling { slot, row: row as u32, member: member[column], block: home[row], stiffness },
                        ));
                    }
                    Block::Tiny(slots) => slots[member[row] as usize][member[column] as usize] = slot,
                    Block::Sparse(block) => {
                        block.slots.push(slot);
                        block.pattern.push((member[row], member[column]));
                    }
                }
            }
        }
        couplings.sort_by_key(|&(block, _)| block);
        let first_coupling =
            (0..=count as u32).map(|block| couplings.partition_point(|other| other.0 < block) as u32).collect();
        Self {
            list,
            members,
            couplings: couplings.into_iter().map(|(_, coupling)| coupling).collect(),
            first_coupling,
            is_new: vec![true; count],
            home,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub(super) fn couplings(&self, block: usize) -> &[Coupling] {
        &self.couplings[self.first_coupling[block] as usize..self.first_coupling[block + 1] as usize]
    }

    /// To be called when the block's entries of G change.
    pub(super) fn invalidate(&mut self, block: usize) {
        self.is_new[block] = true;
        if let Block::Sparse(block) = &mut self.list[block] {
            block.factored = None;
        }
    }

    pub(super) fn take_news(&mut self, block: usize) -> bool {
        std::mem::take(&mut self.is_new[block])
    }

    /// Solves (G + αC) `change` = `right` within the block, and clears its rows of `right`.
    #[inline(always)]
    pub(super) fn solve(
        &mut self,
        block: usize,
        matrix: &Matrix,
        alpha: f64,
        right: &mut [f64],
        change: &mut [f64],
    ) -> Result<Correction, Unsolvable> {
        let members = self.members.get(block);
        let slots = match &mut self.list[block] {
            Block::Tiny(slots) => slots,
            Block::Sparse(block) => return block.solve(members, matrix, alpha, right, change),
        };
        let entry = |row: usize, column: usize| matrix.entry(slots[row][column] as usize, alpha);
        let mut take = |member: usize| std::mem::take(&mut right[members[member] as usize]);
        // Cramer's rule. It needs no pivots, and is blind to how rows and columns are scaled.
        match members.len() {
            1 => {
                let (slot, right) = (slots[0][0] as usize, take(0));
                if entry(0, 0) >= 0.0 || right == 0.0 || alpha * matrix.c[slot] <= 0.0 {
                    return divide(change, [right], entry(0, 0));
                }
                // Positive feedback outruns the step, and Newton's method would make for the unstable balance.
                // Without the feedback's slope, the node falls away from it, as the real one does.
                divide(change, [right], matrix.passive(slot, alpha)).map(|_| Correction::Partial)
            }
            2 => {
                let (a, b, c, d, e, f) = (entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1), take(0), take(1));
                divide(change, [e * d - b * f, a * f - e * c], a * d - b * c)
            }
            _ => {
                let a = [entry(0, 0), entry(1, 0), entry(2, 0)];
                let b = [entry(0, 1), entry(1, 1), entry(2, 1)];
                let c = [entry(0, 2), entry(1, 2), entry(2, 2)];
                let right = [take(0), take(1), take(2)];
                let first = cross(b, c);
                divide(change, [dot(right, first), dot(right, cross(c, a)), dot(right, cross(a, b))], dot(a, first))
            }
        }
    }
}

#[inline(always)]
fn divide<const N: usize>(
    quotients: &mut [f64],
    numerators: [f64; N],
    determinant: f64,
) -> Result<Correction, Unsolvable> {
    let inverse = determinant.recip();
    quotients[..N].copy_from_slice(&numerators.map(|numerator| numerator * inverse));
    if determinant == 0.0 { Err(Unsolvable::Singular) } else { Ok(Correction::Whole) }
}

#[inline(always)]
fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Sparse {
    fn solve(
        &mut self,
        members: &[u32],
        matrix: &Matrix,
        alpha: f64,
        right: &mut [f64],
        change: &mut [f64],
    ) -> Result<Correction, Unsolvable> {
        let values = || self.slots.iter().map(|&slot| matrix.entry(slot as usize, alpha));
        if self.factored != Some(alpha) {
            self.factored = None;
            if !self.lu.replay(values()) {
                self.lu = Lu::plan(members.len(), &self.pattern, &values().collect::<Vec<_>>())?;
                if !self.lu.replay(values()) {
                    return Err(Unsolvable::Singular);
                }
            }
            self.factored = Some(alpha);
        }
        self.work.clear();
        self.work.extend(self.lu.rows.iter().map(|&row| std::mem::take(&mut right[members[row as usize] as usize])));
        self.lu.solve(&mut self.work);
        self.work.iter().zip(&self.lu.columns).for_each(|(&value, &column)| change[column as usize] = value);
        Ok(Correction::Whole)
    }
}

/// Tarjan's (1972) algorithm, without recursion. A component is numbered after all those that it leads to.
fn components<I: Iterator<Item = usize>>(size: usize, successors: impl Fn(usize) -> I) -> Vec<u32> {
    const NONE: u32 = u32::MAX;
    let (mut component, mut lowest) = (vec![NONE; size], vec![NONE; size]);
    let (mut open, mut path, mut count) = (Vec::new(), Vec::new(), 0);
    for root in 0..size {
        let mut entering = (lowest[root] == NONE).then_some(root);
        loop {
            if let Some(vertex) = entering.take() {
                lowest[vertex] = open.len() as u32;
                path.push((vertex, open.len(), successors(vertex)));
                open.push(vertex);
            }
            let Some((vertex, position, rest)) = path.last_mut() else { break };
            let (vertex, position) = (*vertex, *position);
            match rest.next() {
                Some(next) if lowest[next] == NONE => entering = Some(next),
                Some(next) if component[next] == NONE => lowest[vertex] = lowest[vertex].min(lowest[next]),
                Some(_) => {}
                None => {
                    path.pop();
                    if lowest[vertex] as usize == position {
                        open.drain(position..).for_each(|member| component[member] = count);
                        count += 1;
                    } else if let Some(&(parent, ..)) = path.last() {
                        lowest[parent] = lowest[parent].min(lowest[vertex]);
                    }
                }
            }
        }
    }
    component
}

//! The unknowns in blocks that are solved one after another: the strongly connected components of the matrix.

use super::cuts::Joint;
use super::lu::{Lu, Unsolvable};
use super::matrix::Matrix;

/// An entry in one of a block's columns and another block's row.
pub(super) struct Coupling {
    pub(super) slot: u32,
    pub(super) row: u32,
    /// Counted within the block.
    pub(super) member: u32,
    pub(super) block: u32,
    pub(super) is_load: bool,
}

#[derive(Default)]
pub(super) struct Block {
    pub(super) members: Vec<u32>,
    pub(super) couplings: Vec<Coupling>,
    /// The entries inside the block: their slots, and their rows and columns counted within it.
    slots: Vec<u32>,
    pattern: Vec<(u32, u32)>,
    lu: Lu,
    /// The α at which `lu` holds G + αC, unless G has changed since.
    pub(super) factored: Option<f64>,
}

impl Block {
    /// Solves (G + αC) `change` = `right` within the block, and clears its rows of `right`.
    pub(super) fn solve(
        &mut self,
        matrix: &Matrix,
        alpha: f64,
        right: &mut [f64],
        change: &mut [f64],
        work: &mut [f64],
    ) -> Result<(), Unsolvable> {
        let values = || self.slots.iter().map(|&slot| matrix.g[slot as usize] + alpha * matrix.c[slot as usize]);
        if let [only] = self.members[..] {
            let diagonal: f64 = values().sum();
            change[0] = std::mem::take(&mut right[only as usize]) / diagonal;
            return if diagonal == 0.0 { Err(Unsolvable::Singular) } else { Ok(()) };
        }
        if self.factored != Some(alpha) {
            self.factored = None;
            if !self.lu.replay(values()) {
                self.lu = Lu::plan(self.members.len(), &self.pattern, &values().collect::<Vec<_>>())?;
                if !self.lu.replay(values()) {
                    return Err(Unsolvable::Singular);
                }
            }
            self.factored = Some(alpha);
        }
        let work = &mut work[..self.members.len()];
        for (value, &row) in work.iter_mut().zip(&self.lu.rows) {
            *value = std::mem::take(&mut right[self.members[row as usize] as usize]);
        }
        self.lu.solve(work);
        work.iter().zip(&self.lu.columns).for_each(|(&value, &column)| change[column as usize] = value);
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Blocks {
    /// Through the entries that were kept, each depends on earlier ones only.
    pub(super) list: Vec<Block>,
    /// The block of each unknown.
    pub(super) home: Vec<u32>,
}

impl Blocks {
    pub(super) fn new(matrix: &Matrix, joints: &[Joint], size: usize) -> Self {
        let home = components(size, |row| {
            matrix
                .row(row)
                .filter(move |&(slot, column)| column < size && joints[slot] == Joint::Kept)
                .map(|(_, column)| column)
        });
        let mut list: Vec<Block> = Vec::new();
        list.resize_with(home.iter().max().map_or(0, |&last| last as usize + 1), Block::default);
        let mut member = Vec::with_capacity(size);
        for (&block, unknown) in home.iter().zip(0..) {
            member.push(list[block as usize].members.len() as u32);
            list[block as usize].members.push(unknown);
        }
        for row in 0..size {
            for (slot, column) in matrix.row(row).filter(|&(_, column)| column < size) {
                let (block, slot) = (&mut list[home[column] as usize], slot as u32);
                if home[row] == home[column] {
                    block.slots.push(slot);
                    block.pattern.push((member[row], member[column]));
                } else {
                    block.couplings.push(Coupling {
                        slot,
                        row: row as u32,
                        member: member[column],
                        block: home[row],
                        is_load: joints[slot as usize] == Joint::Load,
                    });
                }
            }
        }
        Self { list, home }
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

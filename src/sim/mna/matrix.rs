//! The sparse matrices G and C of `G x + C x' = 0`, on one pattern.
//! The last column belongs to a constant 1, so sources are entries of G too.

use std::ops::Range;

/// Lists of numbers in one buffer.
#[derive(Clone, Default)]
pub(super) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    /// From pairs of a list's number and an item. Items keep their order.
    pub(super) fn new(count: usize, pairs: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let (mut next, mut items) = (starts.clone(), vec![0; starts[count] as usize]);
        for (list, item) in pairs {
            items[next[list] as usize] = item as u32;
            next[list] += 1;
        }
        Self { starts, items }
    }

    #[inline]
    pub(super) fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    #[inline]
    pub(super) fn get(&self, list: usize) -> &[u32] {
        &self.items[self.range(list)]
    }
}

/// A share of an entry of G that changes. Entries are summed afresh from their terms, so that rounding cannot build up.
#[derive(Clone, Copy)]
pub(super) struct Term(u32);

#[derive(Default)]
pub(super) struct Stamps {
    /// Row, column, and the shares of G and C.
    fixed: Vec<(u32, u32, f64, f64)>,
    terms: Vec<(u32, u32)>,
}

impl Stamps {
    pub(super) fn add(&mut self, row: usize, column: usize, g: f64, c: f64) {
        self.fixed.push((row as u32, column as u32, g, c));
    }

    pub(super) fn term(&mut self, row: usize, column: usize) -> Term {
        self.terms.push((row as u32, column as u32));
        Term(self.terms.len() as u32 - 1)
    }

    pub(super) fn finish(self, rows: usize) -> Matrix {
        let mut places: Vec<_> =
            self.fixed.iter().map(|stamp| (stamp.0, stamp.1)).chain(self.terms.iter().copied()).collect();
        places.sort_unstable();
        places.dedup();
        let columns = Lists::new(rows, places.iter().map(|&(row, column)| (row as usize, column as usize)));
        let slot = |row: u32, column: u32| {
            columns.range(row as usize).start + columns.get(row as usize).partition_point(|&other| other < column)
        };
        let (mut g, mut c) = (vec![0.0; places.len() + 1], vec![0.0; places.len() + 1]);
        for &(row, column, conductance, capacitance) in &self.fixed {
            g[slot(row, column)] += conductance;
            c[slot(row, column)] += capacitance;
        }
        let term_slots: Vec<usize> = self.terms.iter().map(|&(row, column)| slot(row, column)).collect();
        Matrix {
            storage: places
                .iter()
                .zip(&c)
                .filter(|(_, c)| **c != 0.0)
                .map(|(&(row, column), &c)| (row, column, c))
                .collect(),
            slot_terms: Lists::new(places.len(), term_slots.iter().copied().zip(0..)),
            terms: vec![0.0; term_slots.len()],
            is_stale: vec![false; places.len()],
            stale: Vec::new(),
            fixed: g.clone(),
            term_slots,
            columns,
            g,
            c,
        }
    }
}

/// Entries are stored row by row, and known by their slot in that order.
#[derive(Clone)]
pub(super) struct Matrix {
    columns: Lists,
    pub(super) g: Vec<f64>,
    pub(super) c: Vec<f64>,
    /// The entries of C that are not zero, with their row and column.
    pub(super) storage: Vec<(u32, u32, f64)>,
    /// G without its terms.
    pub(super) fixed: Vec<f64>,
    terms: Vec<f64>,
    term_slots: Vec<usize>,
    slot_terms: Lists,
    stale: Vec<usize>,
    is_stale: Vec<bool>,
}

impl Matrix {
    /// The slots of a row, each with its column.
    #[inline]
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.columns.range(row).zip(self.columns.get(row).iter().map(|&column| column as usize))
    }

    /// An entry of G + αC.
    #[inline(always)]
    pub(super) fn entry(&self, slot: usize, alpha: f64) -> f64 {
        self.g[slot] + alpha * self.c[slot]
    }

    /// An entry of G + αC without the terms that change, or any negative conductance.
    pub(super) fn passive(&self, slot: usize, alpha: f64) -> f64 {
        self.fixed[slot].max(0.0) + alpha * self.c[slot]
    }

    /// A slot outside the pattern, which always holds zero.
    pub(super) fn empty_slot(&self) -> usize {
        self.g.len() - 1
    }

    /// The slot of an entry, if the pattern has it.
    pub(super) fn find(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.columns.range(row).start + self.columns.get(row).binary_search(&(column as u32)).ok()?)
    }

    pub(super) fn slot(&self, term: Term) -> usize {
        self.term_slots[term.0 as usize]
    }

    /// Takes effect at the next [`Self::refresh`]. Tells whether the value is new.
    #[inline]
    pub(super) fn set(&mut self, term: Term, value: f64) -> bool {
        let changed = std::mem::replace(&mut self.terms[term.0 as usize], value) != value;
        let slot = self.slot(term);
        if changed && !std::mem::replace(&mut self.is_stale[slot], true) {
            self.stale.push(slot);
        }
        changed
    }

    pub(super) fn refresh(&mut self) {
        for slot in self.stale.drain(..) {
            self.g[slot] =
                self.slot_terms.get(slot).iter().fold(self.fixed[slot], |sum, &term| sum + self.terms[term as usize]);
            self.is_stale[slot] = false;
        }
    }

    /// One row of C times a vector, which is given by its entries.
    #[inline]
    pub(super) fn stored(&self, row: usize, entry: impl Fn(usize) -> f64) -> f64 {
        self.row(row).filter(|&(slot, _)| self.c[slot] != 0.0).map(|(slot, column)| self.c[slot] * entry(column)).sum()
    }

    /// One row of G x.
    #[inline(always)]
    pub(super) fn conducted(&self, row: usize, x: &[f64]) -> f64 {
        let range = self.columns.range(row);
        self.g[range.clone()].iter().zip(&self.columns.items[range]).map(|(g, &column)| g * x[column as usize]).sum()
    }
}

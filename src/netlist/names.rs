//! Texts in one buffer, since a large circuit has millions.

use std::fmt::{Display, Write};
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The ends are counted from the start of a run of so many names, which keeps them in 32 bits.
const RUN: usize = 1 << 12;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Names {
    text: String,
    run_starts: Vec<usize>,
    ends: Vec<u32>,
}

impl Names {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn push(&mut self, name: impl Display) {
        if self.ends.len().is_multiple_of(RUN) {
            self.run_starts.push(self.text.len());
        }
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{name}");
        let start = self.run_starts[self.ends.len() / RUN];
        // Only names of a megabyte each could pass that, and are then cut short.
        while self.text.len() - start > u32::MAX as usize {
            self.text.pop();
        }
        self.ends.push((self.text.len() - start) as u32);
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &str {
        let (start, from) =
            (self.run_starts[index / RUN], if index.is_multiple_of(RUN) { 0 } else { self.ends[index - 1] });
        &self.text[start + from as usize..start + self.ends[index] as usize]
    }
}

/// Names that all differ, and can be looked up.
#[derive(Clone, Debug, Default)]
pub(super) struct UniqueNames {
    pub(super) names: Names,
    places: HashTable<u32>,
}

impl PartialEq for UniqueNames {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
    }
}

impl UniqueNames {
    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.places.find(FxBuildHasher.hash_one(name), |&place| self.names.get(place as usize) == name).copied()
    }

    /// The place of a name, which is added if it is new.
    pub(super) fn place(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let place = self.names.len() as u32;
            self.names.push(name);
            let hash = |&place: &u32| FxBuildHasher.hash_one(self.names.get(place as usize));
            self.places.insert_unique(hash(&place), place, hash);
            place
        })
    }
}

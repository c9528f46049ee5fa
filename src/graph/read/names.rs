//! Vertices that a file knows by name.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::reader::Reader;
use crate::base::{Error, Limit, Limits, Result, line_at, quoted};
use crate::graph::builder::Builder;
use crate::graph::{Graph, check_vertices};

/// A short name, with its place in the index.
pub(super) const BYTES_PER_NAME: u64 = 128;

/// Numbers below this are looked up in a table, which is faster than hashing.
const SMALL: u32 = 1 << 24;

/// Such a number, if the name is its plain spelling.
pub(super) fn small_number(name: &str) -> Option<u32> {
    name.parse().ok().filter(|&number| number < SMALL && (name == "0" || !name.starts_with(['0', '+'])))
}

/// The small numbers that have been seen, at one bit each, so that a million of them stay in the processor's cache.
#[derive(Default)]
pub(super) struct Numbers {
    words: Vec<u64>,
    count: usize,
}

impl Numbers {
    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// Whether it is new.
    #[inline]
    pub(super) fn insert(&mut self, number: u32) -> bool {
        let (word, bit) = (number as usize / 64, 1 << (number % 64));
        if word >= self.words.len() {
            self.words.resize(word + 1, 0);
        }
        let is_new = self.words[word] & bit == 0;
        self.words[word] |= bit;
        self.count += usize::from(is_new);
        is_new
    }

    /// Moves the builder's entries from numbers to their ranks, and gives the labels: none for 1, 2, 3 and so on.
    pub(super) fn into_ordered(self, builder: &mut Builder) -> Vec<String> {
        let counted = |sum: &mut u32, word: &u64| Some(std::mem::replace(sum, *sum + word.count_ones()));
        let before: Vec<u32> = self.words.iter().scan(0, counted).collect();
        for end in builder.ends_mut() {
            let word = *end as usize / 64;
            *end = before[word] + (self.words[word] & ((1 << (*end % 64)) - 1)).count_ones();
        }
        let seen = (0..64 * self.words.len()).filter(|number| self.words[number / 64] >> (number % 64) & 1 == 1);
        if seen.clone().eq(1..=self.count) { Vec::new() } else { seen.map(|number| number.to_string()).collect() }
    }
}

/// Numbers the names from 0 in order of first appearance.
pub(super) struct Names {
    limits: Limits,
    names: Vec<String>,
    /// One more than the index of each small number, or zero.
    small: Vec<u32>,
    others: FxHashMap<String, u32>,
}

impl Names {
    pub(super) fn new(limits: &Limits) -> Self {
        Self { limits: *limits, names: Vec::new(), small: Vec::new(), others: FxHashMap::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    pub(super) fn get(&self, index: usize) -> &str {
        &self.names[index]
    }

    /// Whether this word, as opposed to a number, is a name already.
    pub(super) fn contains(&self, word: &str) -> bool {
        self.others.contains_key(word)
    }

    pub(super) fn index(&mut self, name: &str) -> Result<u32> {
        if let Some(number) = small_number(name) {
            return self.index_of_small(number);
        }
        // An accent may be part of its letter or follow it.
        let key: Cow<'_, str> = if name.is_ascii() { name.into() } else { name.nfc().collect() };
        if let Some(&index) = self.others.get(&*key) {
            return Ok(index);
        }
        let index = self.push(name)?;
        self.others.insert(key.into_owned(), index);
        Ok(index)
    }

    /// `number` comes from [`small_number`].
    #[inline]
    pub(super) fn index_of_small(&mut self, number: u32) -> Result<u32> {
        let place = number as usize;
        if place >= self.small.len() {
            self.small.resize(place + 1, 0);
        }
        if self.small[place] == 0 {
            self.small[place] = self.push(itoa::Buffer::new().format(number))? + 1;
        }
        Ok(self.small[place] - 1)
    }

    /// Refuses more vertices than the limits allow.
    pub(super) fn check_count(&self, count: usize) -> Result<()> {
        self.limits.check_so_far(Limit::Vertices, count as u64, "the graph has at least")?;
        check_vertices(count as u64, &self.limits, "the graph has at least")?;
        self.limits.check_so_far(Limit::Memory, count as u64 * BYTES_PER_NAME, "the labels need at least")
    }

    fn push(&mut self, name: &str) -> Result<u32> {
        self.check_count(self.names.len() + 1)?;
        self.names.push(name.to_owned());
        Ok(self.names.len() as u32 - 1)
    }

    pub(super) fn into_labels(self) -> Vec<String> {
        self.names
    }

    /// The labels in an edge list's order, to which the builder's entries are moved: numeric if all are integers.
    pub(super) fn into_ordered(self, builder: &mut Builder, warnings: &mut Vec<String>) -> Result<Vec<String>> {
        let mut names = self.names;
        check_vertices(names.len() as u64, &self.limits, "the graph has")?;
        let mut numbers: Vec<(i128, usize)> =
            names.iter().enumerate().filter_map(|(index, name)| Some((integer(name)?, index))).collect();
        if numbers.len() < names.len() {
            warnings.extend(likely_slip(&names, numbers.len()));
            return Ok(names);
        }
        numbers.sort_unstable();
        let (mut places, mut labels) = (vec![0; names.len()], Vec::new());
        // `7`, `07` and `7.0` are one vertex.
        for spellings in numbers.chunk_by(|a, b| a.0 == b.0) {
            spellings.iter().for_each(|&(_, index)| places[index] = labels.len() as u32);
            let (number, name) = (spellings[0].0, std::mem::take(&mut names[spellings[0].1]));
            labels.push(if name.parse::<i128>().is_ok() { name } else { number.to_string() });
        }
        builder.renumber(&places);
        Ok(labels)
    }
}

/// An integer, also as numerical programs write it: `7.0` or `7.000e+00`.
fn integer(name: &str) -> Option<i128> {
    name.parse().ok().or_else(|| {
        let value: f64 = name.parse().ok().filter(|_| name.contains(['.', '+']))?;
        (value.fract() == 0.0 && value.abs() < 9e15).then_some(value as i128)
    })
}

/// A warning about a word among numbers, or two names that look like one.
fn likely_slip(names: &[String], numbers: usize) -> Option<String> {
    if 2 * numbers > names.len() {
        let word = quoted(names.iter().find(|name| integer(name).is_none())?);
        return Some(format!("most vertices are integers, but {word} is not; all were read as labels"));
    }
    let folded = |name: &str| name.trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect::<String>();
    let mut seen = FxHashMap::default();
    let (first, second) = names.iter().find_map(|name| Some((seen.insert(folded(name), name)?, name)))?;
    Some(format!(
        "{} and {} differ only in letter case, letter form or a full stop; they were read as two vertices",
        quoted(first),
        quoted(second)
    ))
}

/// A graph whose vertices are declared, before or after their edges, as in GML and GraphML.
pub(super) struct Declared {
    ids: Names,
    /// For each id, where it was first seen, and its place among the declarations once it has one.
    places: Vec<(usize, Option<u32>)>,
    labels: Vec<String>,
    builder: Builder,
}

impl Declared {
    pub(super) fn new(reader: &Reader<'_>) -> Self {
        Self { ids: Names::new(reader.limits()), places: Vec::new(), labels: Vec::new(), builder: reader.builder() }
    }

    fn id(&mut self, id: &str, offset: usize) -> Result<u32> {
        let index = self.ids.index(id)?;
        self.places.resize(self.ids.len(), (offset, None));
        Ok(index)
    }

    /// Declares a vertex, labelled by its id, and gives its place.
    pub(super) fn vertex(&mut self, id: &str, offset: usize) -> Result<usize> {
        let (index, place) = (self.id(id, offset)?, self.labels.len());
        if self.places[index as usize].1.replace(place as u32).is_some() {
            return Err(
                Error::input(format!("two nodes have the id {}", quoted(id))).remedy("give each node its own id")
            );
        }
        self.labels.push(id.to_owned());
        Ok(place)
    }

    pub(super) fn label(&mut self, place: usize, label: &str) {
        if !label.trim().is_empty() {
            label.clone_into(&mut self.labels[place]);
        }
    }

    pub(super) fn edge(&mut self, source: &str, target: &str, weight: Option<f64>, offset: usize) -> Result<()> {
        let (a, b) = (self.id(source, offset)?, self.id(target, offset)?);
        self.builder.add(a, b, weight)
    }

    pub(super) fn finish(mut self, text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
        reader.check_instance()?;
        let places = self.places.iter().enumerate().map(|(index, &(offset, place))| {
            place.ok_or_else(|| {
                Error::input(format!("an edge ends at {}, which is no node's id", quoted(self.ids.get(index))))
                    .at_line(line_at(text, offset))
                    .remedy("declare the node, or correct the edge")
            })
        });
        self.builder.renumber(&places.collect::<Result<Vec<_>>>()?);
        let vertices = check_vertices(self.labels.len() as u64, reader.limits(), "the graph has")?;
        self.builder.finish(vertices, self.labels, &mut reader.warnings)
    }
}

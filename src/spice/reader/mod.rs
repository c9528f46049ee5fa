//! A deck as a netlist. It reads what docs/decks.md lists, and refuses the rest.

mod analysis;
mod cards;
mod conditions;
mod control;
mod controlled;
mod currents;
mod lines;
mod loader;
mod modulated;
mod native;
mod outline;
mod parts;
mod passives;
mod scope;
mod semiconductors;
mod settings;
mod signals;
mod sizes;
mod stimulus;
mod switches;
#[cfg(test)]
mod tests;
mod ties;
mod words;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::dialect::Dialect;
use crate::base::{Celsius, Error, Limits, Result, files};
use crate::netlist::{Idiom, Netlist, NodeId, PartId, validate};
use cards::{Card, Cards, Origin};
use native::Native;
use outline::{Frame, Outline};

/// A SPICE deck that has been read. `docs/decks.md` says what it may hold.
#[derive(Clone, Debug)]
pub struct Deck {
    pub(crate) netlist: Netlist,
    /// The deck, if it was read from a file, and its includes.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

impl Deck {
    /// Reads a file and those that it includes.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read(path.as_ref(), &Limits::default())
    }

    /// The same with this simulator's meanings, where they differ from ngspice's.
    pub fn read_as(path: impl AsRef<Path>, dialect: Dialect) -> Result<Self> {
        read_as(path.as_ref(), dialect, &Limits::default())
    }

    /// Reads a deck's text, whose first line is its title. It may not include files.
    pub fn parse(text: &str) -> Result<Self> {
        parse(text.as_bytes(), None, &Limits::default())
    }

    /// Its circuit and its transient analysis.
    pub fn netlist(&self) -> &Netlist {
        &self.netlist
    }

    /// What reading changed or passed over.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Reads a file, or standard input for `-`.
pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Deck> {
    read_as(path, Dialect::Ngspice, limits)
}

pub(crate) fn read_as(path: &Path, dialect: Dialect, limits: &Limits) -> Result<Deck> {
    read_file(path, dialect, Soundness::Required, limits)
}

/// The same, but a floating node or a loop of sources is left for the caller to find.
pub(crate) fn read_unchecked(path: &Path, limits: &Limits) -> Result<Deck> {
    read_file(path, Dialect::Ngspice, Soundness::Unchecked, limits)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Soundness {
    Required,
    Unchecked,
}

fn read_file(path: &Path, dialect: Dialect, soundness: Soundness, limits: &Limits) -> Result<Deck> {
    let bytes = files::read(path, limits)?;
    let mut deck = loader::load(&bytes, Some(path), path.parent(), limits)
        .and_then(|cards| interpret(&cards, dialect.idiom(), soundness, limits))
        .map_err(|error| error.in_file(path))?;
    deck.files.insert(0, path.to_owned());
    Ok(deck)
}

/// A deck that we wrote, which includes the models of a design's `[vendor]` table by their whole paths.
pub(crate) fn parse_own(text: &str, limits: &Limits) -> Result<Deck> {
    parse(text.as_bytes(), Some(Path::new("")), limits).map_err(|error| {
        if error.has_file() || !text.contains("\n.inc") {
            return error;
        }
        // Its line would be one of a deck that the user never sees.
        Error::input(format!("with the models in [vendor], {}", error.message()))
            .remedy("check their `name` and `pins` against the .subckt lines in their files")
    })
}

/// Includes are looked for in `folder`, and refused if there is none.
pub(crate) fn parse(bytes: &[u8], folder: Option<&Path>, limits: &Limits) -> Result<Deck> {
    interpret(&loader::load(bytes, None, folder, limits)?, Idiom::Ngspice, Soundness::Required, limits)
}

fn interpret(cards: &Cards, idiom: Idiom, soundness: Soundness, limits: &Limits) -> Result<Deck> {
    let outline = &Outline::new(cards, limits)?;
    let mut reader = Reader {
        cards,
        outline,
        limits,
        idiom,
        temperature: Celsius::ROOM,
        nominal: Celsius::ROOM,
        spellings: FxHashMap::default(),
        inner_voltages: Vec::new(),
        rates: 0,
        is_in_model: false,
        sizes: Default::default(),
        natives: outline.definitions.iter().map(|definition| native::recognise(definition, outline, cards)).collect(),
        netlist: Netlist::new(&cards.title),
        frames: Vec::new(),
        origin: Origin::default(),
        sound: FxHashMap::default(),
        sensed: Vec::new(),
        by_name: None,
        expression_bytes: 0,
        warnings: Warnings::default(),
    };
    reader.netlist.preamble.clone_from(&cards.preamble);
    for (origin, message) in cards.warnings.iter().chain(&outline.warnings) {
        reader.warnings.push(*origin, message.clone());
    }
    reader.open(Frame::default(), &[]);
    reader.surroundings()?;
    reader.work_out_parameters()?;
    reader.transient()?;
    reader.expand()?;
    reader.check_flat_names()?;
    reader.resolve_currents()?;
    reader.netlist.drop_unused_nodes();
    reader.options()?;
    reader.start_voltages()?;
    reader.signals()?;
    if reader.netlist.node_count() == 1 {
        return Err(Error::input("the deck has no circuit").remedy("the first line is the title; parts follow it"));
    }
    if validate(&reader.netlist).is_err() {
        reader.tie_inner_islands()?;
        (soundness == Soundness::Required).then(|| validate(&reader.netlist)).transpose()?;
    }
    Ok(Deck { netlist: reader.netlist, files: cards.includes.clone(), warnings: reader.warnings.lines(cards) })
}

struct Reader<'a> {
    cards: &'a Cards,
    outline: &'a Outline<'a>,
    limits: &'a Limits,
    idiom: Idiom,
    /// Of the circuit, and that at which models hold unless they name another.
    temperature: Celsius,
    nominal: Celsius,
    /// Where in the cards' text each top-level node was first named.
    spellings: FxHashMap<NodeId, usize>,
    /// The `.ic` and `.nodeset` cards inside instances, each with the full names of its nodes and their values.
    inner_voltages: Vec<(&'a Card, Vec<(String, f64)>)>,
    /// The derivatives that were taken so far.
    rates: usize,
    /// Whether a `.model` card is being read.
    is_in_model: bool,
    sizes: sizes::Sizes,
    /// For each definition, the device that it is.
    natives: Vec<Option<Native>>,
    netlist: Netlist,
    /// The top level, then the instances being expanded.
    frames: Vec<Frame<'a>>,
    /// The card being read.
    origin: Origin,
    /// Whether a definition with these values, as bits, makes a sound body.
    sound: FxHashMap<(usize, Vec<u64>), bool>,
    /// The parts that expressions and couplings name.
    sensed: Vec<(String, Origin)>,
    /// Listed when first needed.
    by_name: Option<FxHashMap<String, PartId>>,
    /// The size of all expressions so far, over all instances.
    expression_bytes: u64,
    warnings: Warnings,
}

impl Reader<'_> {
    /// Puts the card's line on the errors and warnings of `read`.
    fn on_card<T>(&mut self, card: &Card, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.origin, card.origin());
        let result = read(self).map_err(|error| self.cards.locate(card.origin(), error));
        self.origin = outer;
        result
    }
}

/// Each message once, with the first line that caused it.
#[derive(Default)]
struct Warnings(Vec<(Origin, String)>);

impl Warnings {
    const MOST: usize = 50;

    fn push(&mut self, origin: Origin, message: String) {
        if self.0.len() <= Self::MOST && self.0.iter().all(|(_, other)| *other != message) {
            self.0.push((origin, if self.0.len() < Self::MOST { message } else { "more warnings follow".to_owned() }));
        }
    }

    fn lines(self, cards: &Cards) -> Vec<String> {
        self.0.into_iter().map(|(origin, message)| cards.locate(origin, Error::input(message)).to_string()).collect()
    }
}

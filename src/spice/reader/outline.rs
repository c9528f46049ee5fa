//! A deck's cards sorted into subcircuits, and its size found before anything is expanded.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cards::{Card, Cards, Origin};
use super::words::{Words, assignments, check_brackets};
use crate::base::{Error, Limit, Limits, Result, nearest, quoted};
use crate::netlist::{NodeId, formula};

/// A rough cost of a part with its name and its share of the nodes.
const BYTES_PER_PART: u64 = 120;

/// A name, the text of its value, and the card that gives it.
pub(super) type Assignment<'a> = (&'a str, &'a str, &'a Card);

/// A subcircuit, or the deck's top level.
#[derive(Default)]
pub(super) struct Definition<'a> {
    pub(super) name: &'a str,
    pub(super) ports: Vec<&'a str>,
    /// The parameters on the `.subckt` line, and those on `.param` lines.
    pub(super) defaults: Vec<Assignment<'a>>,
    pub(super) parameters: Vec<Assignment<'a>>,
    pub(super) functions: FxHashMap<&'a str, (Vec<&'a str>, &'a str)>,
    pub(super) models: FxHashMap<&'a str, &'a Card>,
    /// Parts, instances and `.if` lines, and at the top level the comments between them.
    pub(super) body: Vec<&'a Card>,
    children: FxHashMap<&'a str, usize>,
    parent: Option<(usize, &'a Card)>,
}

pub(super) struct Outline<'a> {
    cards: &'a Cards,
    /// The top level comes first.
    pub(super) definitions: Vec<Definition<'a>>,
    pub(super) globals: FxHashSet<&'a str>,
    /// The directives that concern the analysis.
    pub(super) directives: Vec<&'a Card>,
    pub(super) warnings: Vec<(Origin, String)>,
    /// The `.if` lines that are open.
    conditions: Vec<&'a Card>,
}

/// An X card: the nodes, the subcircuit's name and the text of the parameters.
pub(super) fn instance(words: Words<'_>) -> Result<(Vec<&str>, &str, &str)> {
    let (words, parameters) = words.split_at_assignments();
    let mut nodes: Vec<&str> = words.collect();
    let name = nodes.pop().ok_or_else(|| Error::input("the instance names no subcircuit"))?;
    Ok((nodes, name, parameters))
}

pub(super) fn named_twice(name: &str) -> Error {
    Error::input(format!("two parts are named {}", quoted(name)))
        .remedy("rename one; letter case does not tell names apart")
}

impl<'a> Outline<'a> {
    pub(super) fn new(cards: &'a Cards, limits: &Limits) -> Result<Self> {
        let definitions = vec![Definition::default()];
        let mut outline = Self {
            cards,
            definitions,
            globals: FxHashSet::default(),
            directives: Vec::new(),
            warnings: Vec::new(),
            conditions: Vec::new(),
        };
        let (mut current, mut comments) = (0, Vec::new());
        for card in &cards.list {
            if card.is_comment {
                comments.push(card);
                continue;
            }
            let text = cards.text(card);
            // A blank line sets the parts off from what is before and after them.
            let blank = |card: &&Card| cards.text(card).is_empty();
            let body = &mut outline.definitions[current].body;
            if text.starts_with('.') {
                if current == 0 && !body.is_empty() && outline.directives.is_empty() && !text.starts_with(".subckt") {
                    comments.pop_if(|card| blank(card));
                    body.append(&mut comments);
                }
                current = outline.directive(card, current).map_err(|error| cards.locate(card.origin(), error))?;
            } else {
                let skipped = usize::from(body.is_empty() && comments.first().is_some_and(blank));
                body.extend(comments.iter().skip(skipped).filter(|_| current == 0));
                body.push(card);
            }
            comments.clear();
        }
        if let Definition { name, parent: Some((_, card)), .. } = outline.definitions[current] {
            return Err(cards.locate(card.origin(), Error::input(format!("{} has no .ends", quoted(name)))));
        }
        if let Some(card) = outline.conditions.pop() {
            return Err(cards.locate(card.origin(), Error::input("this .if has no .endif")));
        }
        let mut sizes = vec![None; outline.definitions.len()];
        let (parts, _) = outline.size(&mut vec![0], &mut sizes, limits)?;
        limits.check(Limit::Parts, parts, "the deck expands to")?;
        limits.check(Limit::Memory, parts.saturating_mul(BYTES_PER_PART), "the deck's parts would take")?;
        Ok(outline)
    }

    /// Files a directive, and gives the definition that the next card belongs to.
    fn directive(&mut self, card: &'a Card, current: usize) -> Result<usize> {
        let text = self.cards.text(card);
        let mut words = Words::new(text);
        let with_card = |text: &'a str, is_param: bool| -> Result<Vec<Assignment<'a>>> {
            Ok(assignments(text, is_param)?.into_iter().map(|(name, value)| (name, value, card)).collect())
        };
        let twice = |name: &str| Error::input(format!("{} is defined twice", quoted(name))).remedy("rename one");
        let again = |name: &str| (card.origin(), format!("{} is defined again, and the first is used", quoted(name)));
        let next = self.definitions.len();
        let definition = &mut self.definitions[current];
        match words.need("a directive")? {
            ".if" => {
                self.conditions.push(card);
                definition.body.push(card);
            }
            name @ (".elseif" | ".else" | ".endif") => {
                let opening = self.conditions.pop().ok_or_else(|| Error::input(format!("{name} has no .if")))?;
                self.conditions.extend((name != ".endif").then_some(opening));
                definition.body.push(card);
            }
            name if !self.conditions.is_empty() => {
                return Err(Error::input(format!("{} cannot stand between .if and .endif", quoted(name)))
                    .remedy("keep only parts there; a parameter can choose with `condition ? a : b`"));
            }
            ".subckt" => {
                check_brackets(text)?;
                let name = words.need("the subcircuit's name")?;
                if *definition.children.entry(name).or_insert(next) != next {
                    self.warnings.push(again(name));
                }
                let (ports, defaults) = words.split_at_assignments();
                let mut seen = FxHashSet::default();
                if let Some(port) = ports.clone().find(|&port| port != "0" && !seen.insert(port)) {
                    return Err(Error::input(format!("the port {} is named twice", quoted(port)))
                        .remedy("give each port a name of its own"));
                }
                let (ports, defaults, parent) = (ports.collect(), with_card(defaults, false)?, Some((current, card)));
                self.definitions.push(Definition { name, ports, defaults, parent, ..Definition::default() });
                return Ok(next);
            }
            ".ends" => {
                return definition.parent.map(|(parent, _)| parent).ok_or_else(|| Error::input(".ends has no .subckt"));
            }
            ".param" | ".params" => definition.parameters.extend(with_card(words.rest(), true)?),
            // It is for a script, and so a parameter of the same name comes first.
            ".csparam" => {
                definition.parameters.splice(..0, with_card(words.rest(), true)?);
            }
            ".func" => {
                let name = words.need("the function's name")?;
                let (arguments, body) = words.rest().split_once(')').ok_or_else(|| {
                    Error::input("the function has no arguments").remedy("write `.func name(x,y) {expression}`")
                })?;
                let function: (Vec<_>, _) = (Words::new(arguments).collect(), body.trim_start_matches([' ', '=']));
                if formula::is_reserved(name)
                    || *definition.functions.entry(name).or_insert_with(|| function.clone()) != function
                {
                    return Err(twice(name));
                }
            }
            ".model" => {
                let name = words.need("the model's name")?;
                if self.cards.text(definition.models.entry(name).or_insert(card)) != text {
                    self.warnings.push(again(name));
                }
            }
            ".global" => self.globals.extend(words),
            ".ic" | ".nodeset" if current != 0 => definition.body.push(card),
            ".options" | ".option" | ".opt" | ".backanno" => self.directives.push(card),
            _ if current == 0 => self.directives.push(card),
            name => return Err(Error::input(format!("{} is not supported inside a subcircuit", quoted(name)))),
        }
        Ok(current)
    }

    /// The subcircuit of this name, as seen from inside the definition `from`.
    pub(super) fn subcircuit(&self, name: &str, from: usize) -> Result<usize> {
        let visible = std::iter::successors(Some(&self.definitions[from]), |definition| {
            definition.parent.map(|(parent, _)| &self.definitions[parent])
        });
        visible.clone().find_map(|definition| definition.children.get(name).copied()).ok_or_else(|| {
            let mut names: Vec<&str> = visible.flat_map(|definition| definition.children.keys().copied()).collect();
            names.sort_unstable();
            Error::input(format!("there is no subcircuit {}", quoted(name))).remedy(match nearest(name, names) {
                Some(other) => format!("did you mean {}?", quoted(other)),
                None => "define it with .subckt, or .include its file".to_owned(),
            })
        })
    }

    /// The cards that the last definition on `path` expands to, and how deep they nest. Checks that names differ.
    fn size(&self, path: &mut Vec<usize>, sizes: &mut [Option<(u64, u64)>], limits: &Limits) -> Result<(u64, u64)> {
        let index = path[path.len() - 1];
        let definition = &self.definitions[index];
        let (mut total, mut depth) = (definition.parameters.len() as u64, 0);
        let mut names = FxHashSet::with_capacity_and_hasher(definition.body.len(), Default::default());
        // Parts under an .if may share a name, and are checked when they are chosen.
        let mut conditions = 0;
        for card in definition.body.iter().filter(|card| !card.is_comment) {
            let mut measure = || {
                let mut words = Words::new(self.cards.text(card));
                let name = words.need("a part's name")?;
                conditions += i32::from(name == ".if") - i32::from(name == ".endif");
                if conditions == 0 && !name.starts_with('.') && !names.insert(name) {
                    return Err(named_twice(name));
                }
                if !name.starts_with('x') {
                    return Ok((0, 0));
                }
                let name = words.split_at_assignments().0.last().unwrap_or_default();
                let inner = self.subcircuit(name, index)?;
                if path.contains(&inner) {
                    return Err(Error::input(format!("the subcircuit {} contains itself", quoted(name))));
                }
                limits.check(
                    Limit::Nesting,
                    path.len() as u64 + sizes[inner].map_or(0, |size| size.1),
                    "subcircuits nest",
                )?;
                path.push(inner);
                let size = sizes[inner].map_or_else(|| self.size(path, sizes, limits), Ok)?;
                path.pop();
                Ok((size.0, size.1 + 1))
            };
            let (parts, levels) = measure().map_err(|error| self.cards.locate(card.origin(), error))?;
            (total, depth) = (total.saturating_add(parts).saturating_add(1), depth.max(levels));
        }
        sizes[index] = Some((total, depth));
        Ok((total, depth))
    }
}

/// An instance that is being expanded.
#[derive(Default)]
pub(super) struct Frame<'a> {
    pub(super) definition: usize,
    /// What goes before the names inside it, as in `x1.x2.`.
    pub(super) path: String,
    pub(super) ports: FxHashMap<&'a str, NodeId>,
    pub(super) parameters: FxHashMap<&'a str, Parameter<'a>>,
}

/// Parameters may be used before the line that defines them, so each is worked out when first needed.
#[derive(Clone, Copy)]
pub(super) enum Parameter<'a> {
    Waiting(&'a str, &'a Card),
    InProgress,
    Known(f64),
}

//! The directives that name nodes: the voltages that a run starts from, and the signals that it saves.

use rustc_hash::FxHashSet;

use super::Reader;
use super::cards::Card;
use super::currents::no_branch;
use super::words::{Words, is_value, unsupported};
use crate::base::{Error, Result, Volts, nearest, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{NodeId, Saved};

/// What one word of a `.save` asks for.
enum Request {
    One(Saved),
    Voltages,
    Currents,
    /// What ngspice can save and hopamp cannot.
    Unavailable,
    Nothing,
}

impl<'a> Reader<'a> {
    /// The pairs on an `.ic` or a `.nodeset` card, with each node's full name.
    pub(super) fn node_voltages(&mut self, card: &Card) -> Result<Vec<(String, f64)>> {
        let (mut words, mut pairs) = (Words::new(self.cards.text(card)), Vec::new());
        words.next();
        while let Some(word) = words.next() {
            if word != "v" {
                return Err(unsupported(word).remedy("write `v(node)=value`, or IC= on the part"));
            }
            let name = words.need("a node")?;
            if !words.eat("=") && { words }.nth(1) == Some("=") {
                return Err(Error::input("a start voltage is given for one node").remedy("write `v(node)=value`"));
            }
            let name =
                if self.frames.len() > 1 { self.node(name).map(|node| self.netlist.node_name(node))? } else { name };
            pairs.push((name.to_owned(), self.value(words.need("a value")?)?));
        }
        Ok(pairs)
    }

    pub(super) fn start_voltages(&mut self) -> Result<()> {
        let mut cards = std::mem::take(&mut self.inner_voltages);
        for &card in &self.outline.directives {
            if matches!(Words::new(self.cards.text(card)).next(), Some(".ic" | ".nodeset")) {
                cards.push((card, self.on_card(card, |reader| reader.node_voltages(card))?));
            }
        }
        for (card, pairs) in cards {
            for (name, volts) in pairs {
                let node = self.on_card(card, |reader| reader.known_node(&name))?;
                let analysis = &mut self.netlist.analysis;
                let list = if self.cards.text(card).starts_with(".ic") {
                    &mut analysis.initial
                } else {
                    &mut analysis.guesses
                };
                list.extend((node != NodeId::GROUND).then_some((node, Volts(volts))));
            }
        }
        Ok(())
    }

    /// A signal that is not there is an error only if no other is left.
    pub(super) fn signals(&mut self) -> Result<()> {
        let (mut saved, mut missing, mut all_voltages, mut all_currents) = (Vec::new(), Vec::new(), false, false);
        for card in &self.outline.directives {
            let mut words = Words::new(self.cards.text(card));
            let directive = words.next().unwrap_or_default();
            let is_probe = directive.starts_with(".probe");
            if !(is_probe || directive == ".save" || (matches!(directive, ".print" | ".plot") && words.eat("tran"))) {
                continue;
            }
            let mut has_voltage = false;
            all_voltages |= words.rest().is_empty();
            for word in items(words.rest()) {
                match self.request(word) {
                    Ok(Request::One(signal)) => {
                        has_voltage |= !matches!(signal, Saved::Current(_));
                        saved.push(signal);
                    }
                    Ok(Request::Voltages) => all_voltages = true,
                    Ok(Request::Currents) => all_currents = true,
                    Ok(Request::Nothing) => {}
                    Ok(Request::Unavailable) => {
                        let what = "hopamp saves voltages, and the currents of voltage sources and inductors";
                        self.warnings.push(card.origin(), format!("{} was not saved: {what}", quoted(word)));
                    }
                    Err(error) => missing.push((card.origin(), error)),
                }
            }
            // In ngspice, .probe adds to the voltages.
            all_voltages |= is_probe && !has_voltage && missing.is_empty();
        }
        for (origin, error) in missing {
            if saved.is_empty() && !all_voltages {
                return Err(self.cards.locate(origin, error));
            }
            self.warnings.push(origin, format!("{}, so it was not saved", error.message()));
        }
        let netlist = &mut self.netlist;
        if all_currents {
            saved.extend(netlist.parts().filter(|(_, part)| part.has_branch()).map(|(id, _)| Saved::Current(id)));
        }
        if all_voltages {
            saved.retain(|signal| !matches!(signal, Saved::Voltage(_)));
            let nodes = 1..if saved.is_empty() { 1 } else { netlist.node_count() as u32 };
            saved.splice(..0, nodes.map(|node| Saved::Voltage(NodeId(node))));
        }
        let mut seen = FxHashSet::default();
        saved.retain(|&signal| seen.insert(signal));
        netlist.analysis.saved = saved;
        Ok(())
    }

    fn request(&mut self, word: &str) -> Result<Request> {
        let mut names = Words::new(word);
        let head = names.next().filter(|_| !word.starts_with('(')).unwrap_or_default();
        let names: Vec<&str> = names.filter(|&name| name != "alias").collect();
        let mut current = |name: &str| {
            let id = self.find_part(name).ok_or_else(|| no_branch(name))?;
            Ok(if self.netlist.part(id).has_branch() { Request::One(Saved::Current(id)) } else { Request::Unavailable })
        };
        Ok(match (head, &names[..]) {
            ("all" | "allv", []) | ("v", ["*"]) => Request::Voltages,
            ("alli", []) | ("i", ["*"]) => Request::Currents,
            // A plot's limits, OrCAD's other wildcards, and Xyce's choices of file and layout.
            ("" | "time", _) | (_, ["*"] | ["=", ..]) => Request::Nothing,
            ("i", &[part]) => current(part)?,
            (_, []) if head.ends_with("#branch") => current(head.trim_end_matches("#branch"))?,
            ("v", &[node] | &[node, "0"]) => Request::One(Saved::Voltage(self.known_node(node)?)),
            ("v", &[a, b]) => Request::One(Saved::Difference(self.known_node(a)?, self.known_node(b)?)),
            (_, []) if self.netlist.find_node(head).is_some() || !(head.starts_with('@') || is_value(head)) => {
                Request::One(Saved::Voltage(self.known_node(head)?))
            }
            _ => Request::Unavailable,
        })
    }

    fn known_node(&self, name: &str) -> Result<NodeId> {
        // OrCAD puts a node's name in square brackets.
        let find = |name: &str| self.netlist.find_node(if name == "gnd" { "0" } else { name });
        find(name).or_else(|| find(name.trim_matches(['[', ']']))).ok_or_else(|| {
            let names = (0..self.netlist.node_count() as u32).map(|node| self.netlist.node_name(NodeId(node)));
            Error::input(format!("there is no node {}", quoted(name))).remedy(match nearest(name, names) {
                Some(other) => format!("did you mean {}?", quoted(other)),
                None => "the node `n` inside the instance `x1` is `x1.n`".to_owned(),
            })
        })
    }
}

/// The words of a list of signals, each with its brackets.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut level = 0;
    let marks = text.char_indices().filter(move |&(at, c)| {
        level += i64::from("({".contains(c)) - i64::from(")}".contains(c));
        let is_call = c == ' '
            && text[at + 1..].starts_with('(')
            && matches!(text[..at].rsplit([' ', ',', ')']).next(), Some("v" | "i"));
        level <= 0 && (c == ')' || (" ,".contains(c) && !is_call))
    });
    let mut start = 0;
    let ends = marks.map(|(at, _)| at + 1).chain([text.len()]);
    ends.map(move |end| text[std::mem::replace(&mut start, end)..end].trim_matches([' ', ',']))
        .filter(|item| !item.is_empty())
}

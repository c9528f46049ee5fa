//! Which of a subcircuit's cards its `.if` lines leave in.

use rustc_hash::FxHashSet;

use super::Reader;
use super::cards::Card;
use super::outline::named_twice;
use super::words::Words;
use crate::base::Result;

/// Where the reading stands in one `.if`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Sought,
    Taken,
    Passed,
}

impl<'a> Reader<'a> {
    pub(super) fn chosen(&mut self, body: &[&'a Card]) -> Result<Vec<&'a Card>> {
        let cards = self.cards;
        if !body.iter().any(|card| !card.is_comment && cards.text(card).starts_with(".if")) {
            return Ok(body.to_vec());
        }
        let (mut open, mut chosen, mut names) = (Vec::new(), Vec::new(), FxHashSet::default());
        for &card in body {
            let mut words = Words::new(cards.text(card));
            let name = words.next().filter(|_| !card.is_comment).unwrap_or_default();
            let is_live = open.last().is_none_or(|&branch| branch == Branch::Taken);
            let before = match name {
                ".if" => Some(if is_live { Branch::Sought } else { Branch::Passed }),
                ".elseif" | ".else" | ".endif" => open.pop(),
                _ => None,
            };
            self.on_card(card, |reader| {
                match before {
                    _ if name == ".endif" => {}
                    Some(Branch::Sought) if name == ".else" || reader.value(words.rest())? != 0.0 => {
                        open.push(Branch::Taken)
                    }
                    Some(Branch::Sought) => open.push(Branch::Sought),
                    Some(Branch::Taken | Branch::Passed) => open.push(Branch::Passed),
                    None if !is_live => {}
                    None if card.is_comment || name.starts_with('.') || names.insert(name) => chosen.push(card),
                    None => return Err(named_twice(name)),
                }
                Ok(())
            })?;
        }
        Ok(chosen)
    }
}

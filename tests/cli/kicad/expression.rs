//! Reads KiCad's s-expressions.

use std::iter::Peekable;
use std::str::Chars;

#[derive(Debug)]
pub(super) enum Expression {
    Word(String),
    List(Vec<Expression>),
}

impl Expression {
    pub(super) fn parse(text: &str) -> Self {
        Self::next(&mut text.chars().peekable()).unwrap()
    }

    /// None at the end of a list.
    fn next(text: &mut Peekable<Chars>) -> Option<Self> {
        Some(match text.find(|c| !c.is_whitespace())? {
            ')' => return None,
            '(' => Self::List(std::iter::from_fn(|| Self::next(text)).collect()),
            '"' => {
                let letter = || match text.next()? {
                    '"' => None,
                    '\\' => text.next(),
                    c => Some(c),
                };
                Self::Word(std::iter::from_fn(letter).collect())
            }
            first => {
                let rest = std::iter::from_fn(|| text.next_if(|&c| !c.is_whitespace() && c != ')'));
                Self::Word([first].into_iter().chain(rest).collect())
            }
        })
    }

    fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub(super) fn len(&self) -> usize {
        self.items().len()
    }

    /// Empty if there is no word in that place.
    pub(super) fn word(&self, place: usize) -> &str {
        if let Some(Self::Word(word)) = self.items().get(place) { word } else { "" }
    }

    pub(super) fn children(&self, head: &'static str) -> impl Iterator<Item = &Self> {
        self.items().iter().filter(move |item| item.word(0) == head)
    }

    pub(super) fn child(&self, head: &'static str) -> &Self {
        self.children(head).next().unwrap_or_else(|| panic!("no {head} in {self:?}"))
    }

    pub(super) fn value(&self, head: &'static str) -> &str {
        self.child(head).word(1)
    }
}

//! A deck's cards, in one buffer of text, and where each came from.

use std::ops::Range;
use std::path::PathBuf;

use super::lines::{is_directive, meant_as_mega, trim, with_plain_nets};
use crate::base::{Error, quoted};

pub(super) struct Card {
    span: Range<usize>,
    origin: Origin,
    /// A comment line or a blank one.
    pub(super) is_comment: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Origin {
    /// 0 for the deck itself, then its includes from 1.
    pub(super) file: usize,
    /// 0 for what concerns the whole deck.
    pub(super) line: usize,
}

#[derive(Default)]
pub(super) struct Cards {
    pub(super) title: String,
    /// The comment lines directly under the title.
    pub(super) preamble: Vec<String>,
    pub(super) list: Vec<Card>,
    /// The first `tran` of a `.control` block, as a `.tran` card.
    pub(super) scripted_transient: Option<Card>,
    pub(super) includes: Vec<PathBuf>,
    pub(super) warnings: Vec<(Origin, String)>,
    text: String,
    /// A bit for each byte of the text that was a capital.
    capitals: Vec<u64>,
}

impl Cards {
    /// In lower case, unless it is a comment.
    pub(super) fn text(&self, card: &Card) -> &str {
        &self.text[card.span.clone()]
    }

    pub(super) fn locate(&self, origin: Origin, error: Error) -> Error {
        match origin.file.checked_sub(1) {
            Some(include) if error.line().is_none() => error.in_file(&self.includes[include]).at_line(origin.line),
            _ if origin.line == 0 => error,
            _ => error.at_line(origin.line),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.list.len() * size_of::<Card>() + self.text.len()
    }

    /// Where a slice of a card stands in the text, if the deck has any capitals.
    pub(super) fn place(&self, word: &str) -> Option<usize> {
        let place = word.as_ptr().addr().checked_sub(self.text.as_ptr().addr())?;
        (place < self.text.len() && !self.capitals.is_empty()).then_some(place)
    }

    pub(super) fn is_capital(&self, place: usize) -> bool {
        self.capitals.get(place / 64).is_some_and(|bits| bits >> (place % 64) & 1 == 1)
    }

    /// The text as it was written.
    pub(super) fn spelling(&self, place: usize, length: usize) -> String {
        let letters = self.text[place..place + length].char_indices();
        letters.map(|(at, c)| if self.is_capital(place + at) { c.to_ascii_uppercase() } else { c }).collect()
    }

    pub(super) fn set_title(&mut self, line: &str, origin: Origin) {
        self.title = if is_directive(line, ".title") { trim(&line[6..]) } else { line }.to_owned();
        let words: Vec<&str> = line.split_whitespace().take(5).collect();
        let like_a_part = words.len() >= 4
            && words[0].ends_with(|c: char| c.is_ascii_digit())
            && (words[1..3].contains(&"0") || words[3].starts_with(|c: char| c.is_ascii_digit()));
        if self.title.starts_with('.') || like_a_part {
            self.warnings.push((origin, format!("{} is read as the title, as every first line is", quoted(line))));
        }
    }

    pub(super) fn push(&mut self, text: &str, origin: Origin, is_comment: bool) {
        let start = self.text.len();
        if is_comment {
            self.text.push_str(text)
        } else {
            self.push_code(text, origin)
        }
        self.list.push(Card { span: start..self.text.len(), origin, is_comment });
    }

    fn push_code(&mut self, code: &str, origin: Origin) {
        let (start, code) = (self.text.len(), &*with_plain_nets(code));
        if code.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            self.text.push_str(code);
        } else {
            self.text.extend(code.chars().map(|c| if c.is_whitespace() { ' ' } else { c }));
        }
        if origin.file == 0
            && code.contains('M')
            && !is_directive(code, ".model")
            && code.starts_with(['r', 'R', '.'])
            && !is_directive(code, ".tran")
        {
            self.warnings
                .extend(meant_as_mega(code).map(|word| {
                    (origin, format!("{} is read as milli, as in every SPICE; mega is MEG", quoted(word)))
                }));
        }
        for (place, _) in (start..).zip(self.text[start..].bytes()).filter(|(_, byte)| byte.is_ascii_uppercase()) {
            self.capitals.resize(self.capitals.len().max(place / 64 + 1), 0);
            self.capitals[place / 64] |= 1 << (place % 64);
        }
        self.text[start..].make_ascii_lowercase();
    }

    pub(super) fn continue_card(&mut self, card: usize, more: &str) {
        // Comments between the lines of a card are dropped.
        self.list.truncate(card + 1);
        self.text.truncate(self.list[card].span.end);
        self.text.push(' ');
        self.push_code(more, self.list[card].origin);
        self.list[card].span.end = self.text.len();
    }
}

impl Card {
    pub(super) fn origin(&self) -> Origin {
        self.origin
    }
}

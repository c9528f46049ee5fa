//! The words of a card. Spaces, commas and round brackets part them, except inside braces or quotes.

use crate::base::{Error, Result, quoted};

#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    rest: &'a str,
}

fn is_separator(byte: u8) -> bool {
    matches!(byte, b' ' | b',' | b'(' | b')')
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let rest = &self.rest[self.rest.bytes().position(|byte| !is_separator(byte))?..];
        let bytes = rest.as_bytes();
        let mut level = 0;
        let length = match bytes[0] {
            b'=' => Some(1),
            b'\'' => rest[1..].find('\'').map(|close| close + 2),
            b'{' => bytes
                .iter()
                .position(|&byte| {
                    level += i64::from(byte == b'{') - i64::from(byte == b'}');
                    level == 0
                })
                .map(|close| close + 1),
            _ => bytes.iter().position(|&byte| is_separator(byte) || byte == b'='),
        };
        let word;
        (word, self.rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(word)
    }
}

impl<'a> Words<'a> {
    pub(super) fn new(card: &'a str) -> Self {
        Self { rest: card }
    }

    pub(super) fn peek(mut self) -> Option<&'a str> {
        self.next()
    }

    pub(super) fn rest(self) -> &'a str {
        self.rest.trim()
    }

    pub(super) fn take_rest(&mut self) -> &'a str {
        std::mem::take(&mut self.rest).trim()
    }

    /// Takes the next word unless it is a key, with `=` after it.
    pub(super) fn positional(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        ahead.next().filter(|&word| word != "=" && ahead.peek() != Some("=")).and_then(|_| self.next())
    }

    pub(super) fn need(&mut self, what: &str) -> Result<&'a str> {
        self.next().ok_or_else(|| Error::input(format!("the line ends where {what} should be")))
    }

    /// Takes the next word if it is this one.
    pub(super) fn eat(&mut self, word: &str) -> bool {
        self.peek() == Some(word) && self.next().is_some()
    }

    /// Takes `key =` if that comes next.
    pub(super) fn eat_key(&mut self, key: &str) -> bool {
        let mut ahead = *self;
        let found = ahead.eat(key) && ahead.eat("=");
        if found {
            *self = ahead;
        }
        found
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.next().map_or(Ok(()), |word| Err(unsupported(word)))
    }

    /// Splits into the words before any `params:` or `name=`, and the text from there on.
    pub(super) fn split_at_assignments(self) -> (Self, &'a str) {
        let Some(equals) = self.rest.find('=') else {
            return (Self::new(self.rest.trim_end().trim_end_matches("params:")), "");
        };
        let start = name_start(self.rest, equals);
        (Self::new(self.rest[..start].trim_end().trim_end_matches("params:")), &self.rest[start..])
    }
}

pub(super) fn unsupported(word: &str) -> Error {
    Error::input(format!("{} is not understood here", quoted(word)))
        .remedy("docs/decks.md lists the forms that hopamp reads")
}

/// `what` names something that SPICE has and hopamp does not.
pub(super) fn beyond_scope(what: String) -> Error {
    Error::input(format!("{what}, which hopamp does not simulate"))
        .remedy("run the deck in ngspice; `hopamp verify --waves` and `hopamp plot` read its waveforms")
}

/// Whether a word is a number or a bracketed expression, and so no name.
pub(super) fn is_value(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit() || "+-.{'".contains(c))
}

pub(super) fn check_brackets(card: &str) -> Result<()> {
    let count = |bracket: u8| card.bytes().filter(|&byte| byte == bracket).count();
    if count(b'(') == count(b')') { Ok(()) } else { Err(Error::input("the brackets on this line do not pair up")) }
}

/// Where the name before the `=` at `equals` starts.
fn name_start(text: &str, equals: usize) -> usize {
    text[..equals].trim_end().trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_').len()
}

fn has_bare_space(value: &str) -> bool {
    let mut level = 0;
    !value.starts_with('\'')
        && value.bytes().any(|byte| {
            level += i64::from(b"({".contains(&byte)) - i64::from(b")}".contains(&byte));
            level == 0 && byte == b' '
        })
}

/// `a=1 b={a + 2}` as names and expressions. On a `.param` line, one that `may_stand_alone` needs no braces.
pub(super) fn assignments(text: &str, may_stand_alone: bool) -> Result<Vec<(&str, &str)>> {
    let bytes = text.as_bytes();
    let assigns = |&at: &usize| {
        bytes[at] == b'=' && bytes.get(at + 1) != Some(&b'=') && (at == 0 || !b"=<>!".contains(&bytes[at - 1]))
    };
    let mut pairs = Vec::new();
    let mut end = text.len();
    for equals in (0..bytes.len()).rev().filter(assigns) {
        let start = name_start(text, equals);
        let (name, value) = (text[start..equals].trim_end(), text[equals + 1..end].trim_matches([' ', ',']));
        if !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') || value.is_empty() {
            return Err(Error::input(format!("{} is not `name=value`", quoted(text[start..end].trim()))));
        }
        pairs.push((name, value));
        end = start;
    }
    Words::new(&text[..end]).finish()?;
    if let Some((_, value)) = pairs.iter().find(|pair| (pairs.len() > 1 || !may_stand_alone) && has_bare_space(pair.1))
    {
        return Err(Error::input(format!("ngspice reads {} only up to its first space", quoted(value)))
            .remedy("put the expression in braces"));
    }
    pairs.reverse();
    Ok(pairs)
}

/// Words and single marks, without the spaces between them.
pub(super) fn tokens(card: &str) -> impl Iterator<Item = &str> {
    let mut rest = card;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let word = rest.find(|c: char| !c.is_alphanumeric() && !"._".contains(c)).unwrap_or(rest.len());
        let token;
        (token, rest) = rest.split_at(word.max(rest.chars().next()?.len_utf8()));
        Some(token)
    })
}

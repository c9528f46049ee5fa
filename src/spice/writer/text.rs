//! Numbers, comments and cards as text that every dialect reads alike.

use std::fmt::{self, Write};

/// The longest line. PSpice stops reading at 132 characters.
const WIDTH: usize = 131;

/// The shortest text that reads back as the same number, with no suffix.
pub(crate) struct Number(pub(crate) f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 {
            return f.write_str("0");
        }
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(self.0.abs());
        let text = text.strip_suffix(".0").unwrap_or(text);
        f.write_str(if self.0 < 0.0 { "-" } else { "" })?;
        let (digits, exponent) = match text.strip_prefix("0.") {
            Some(fraction) => {
                let digits = fraction.trim_start_matches('0');
                (digits, digits.len() as i32 - fraction.len() as i32 - 1)
            }
            None if text.contains(['.', 'e']) => return f.write_str(text),
            None => (text.trim_end_matches('0'), text.len() as i32 - 1),
        };
        let (first, rest) = digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        if digits.len() + point.len() + 2 + usize::from(!(0..10).contains(&exponent)) >= text.len() {
            return f.write_str(text);
        }
        write!(f, "{first}{point}{rest}e{exponent}")
    }
}

/// Printable ASCII with no doubled backslash, which ngspice takes as a continuation.
fn escaped(text: &str) -> String {
    let mut ascii = String::with_capacity(text.len());
    for c in text.trim_end_matches(' ').chars() {
        let plain = c == ' ' || c.is_ascii_graphic();
        if ascii.ends_with('\\') && (c == '\\' || !plain) {
            ascii.push_str("u{5c}");
        }
        if plain { ascii.push(c) } else { ascii.extend(c.escape_unicode()) }
    }
    ascii
}

/// Splits ASCII text after at most `width` characters, at a space if there is one.
fn first_line(text: &str, width: usize) -> (&str, &str) {
    if text.len() <= width {
        return (text, "");
    }
    let (line, rest) = text.split_at(text[..=width].rfind(' ').filter(|&space| space > width / 2).unwrap_or(width));
    (line.trim_end(), rest.trim_start())
}

#[derive(Default)]
pub(crate) struct Page {
    pub(crate) text: String,
}

impl Page {
    /// What does not fit goes on as a comment.
    pub(crate) fn title(&mut self, title: &str) {
        let title = escaped(title.trim_start_matches(' '));
        // ngspice obeys a first line such as `.include` or `*#`.
        let inert = title.starts_with(|c: char| c.is_ascii_alphanumeric()) || title.starts_with("* ") || title == "*";
        let title = if inert { title } else { format!("* {title}") };
        let (line, rest) = first_line(title.trim_end(), WIDTH);
        self.line(line);
        if !rest.is_empty() {
            self.comment(rest);
        }
    }

    pub(crate) fn comment(&mut self, comment: &str) {
        let comment = escaped(comment);
        let mut rest = comment.as_str();
        loop {
            let line;
            (line, rest) = first_line(rest, WIDTH - 2);
            self.text.push_str(if line.is_empty() { "*" } else { "* " });
            self.line(line);
            if rest.is_empty() {
                return;
            }
        }
    }

    pub(crate) fn line(&mut self, line: &str) {
        self.text.push_str(line);
        self.text.push('\n');
    }

    /// A part or a directive, continued with `+` where it is too long.
    pub(crate) fn card(&mut self, card: impl fmt::Display) {
        let start = self.text.len();
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{card}");
        self.end_card(start);
    }

    /// The same from pieces of text, which is quicker.
    pub(super) fn card_of(&mut self, pieces: &[&str]) {
        let start = self.text.len();
        pieces.iter().for_each(|piece| self.text.push_str(piece));
        self.end_card(start);
    }

    fn end_card(&mut self, start: usize) {
        if self.text.len() - start > WIDTH {
            let card = self.text.split_off(start);
            let mut rest = card.as_str();
            while let Some(cut) = card_break(rest.as_bytes()) {
                self.line(&rest[..cut]);
                self.text.push_str("+ ");
                rest = rest[cut..].trim_start();
            }
            self.text.push_str(rest);
        }
        self.text.push('\n');
    }
}

/// The last place that fits where a space changes nothing, or the first beyond.
fn card_break(card: &[u8]) -> Option<usize> {
    let room = WIDTH - 2;
    if card.len() <= room {
        return None;
    }
    let space = |&at: &usize| card[at] == b' ';
    let any = |&at: &usize| space(&at) || card[at - 1] == b')';
    (room / 2..=room).rfind(space).or_else(|| (1..=room).rfind(any)).or_else(|| (room..card.len()).find(any))
}

//! Texts in KiCad's files: how they are kept from being read as anything else, and how much room they take.

use super::geometry::{Area, Spot, at, millimetres};

/// A string of an s-expression that KiCad shows as it is, on one line.
///
/// Braces mark variables, overbars, subscripts and escapes, and no escape hides them from all of these. So they become
/// their full-width forms.
pub(super) fn literal(text: &str) -> String {
    let inert = |c: char| match c {
        '{' => '｛',
        '}' => '｝',
        _ if c.is_control() || c.is_whitespace() => ' ',
        _ => c,
    };
    string(&String::from_iter(text.chars().map(inert)))
}

/// A string of an s-expression whose markup and lines KiCad is meant to read.
pub(super) fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// In grid steps, at the usual size. It errs on the wide side.
pub(super) fn width(text: &str) -> f64 {
    let letter = |c: char| match c {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ';' | '\'' | '!' => 0.55,
        ' ' | 'f' | 'r' | 't' | '(' | ')' | '_' => 0.78,
        'm' | 'w' | 'M' | 'W' | '+' | '-' | '=' | '<' | '>' | '@' | '%' | '&' => 1.35,
        'a'..='z' => 0.92,
        _ if c.is_ascii() => 1.05,
        _ => 1.6,
    };
    text.chars().map(letter).sum()
}

pub(super) fn shortened(text: &str, most: f64) -> String {
    let mut kept = String::new();
    for c in text.chars() {
        if width(&kept) > most {
            return kept + "...";
        }
        kept.push(c);
    }
    kept
}

/// Not for a user's text, in which a word that begins a line could be a SPICE directive.
pub(super) fn wrapped(text: &str, most: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| width(line) + width(word) < most) {
            Some(line) => *line = format!("{line} {word}"),
            None => lines.push(word.into()),
        }
    }
    lines
}

/// Which point of a line of text is at its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Align {
    Start,
    Middle,
    End,
}

impl Align {
    pub(super) fn reversed(self) -> Self {
        match self {
            Self::Start => Self::End,
            Self::Middle => Self::Middle,
            Self::End => Self::Start,
        }
    }

    pub(super) fn justify(self) -> &'static str {
        match self {
            Self::Start => " (justify left)",
            Self::Middle => "",
            Self::End => " (justify right)",
        }
    }

    pub(super) fn area(self, Spot(x, y): Spot, text: &str, style: Style) -> Area {
        let (width, half) = (width(text) * style.size(), 0.7 * style.size());
        let left = match self {
            Self::Start => x,
            Self::Middle => x - width / 2.0,
            Self::End => x - width,
        };
        Area {
            min: at(left.floor() as i32, (y - half).floor() as i32),
            max: at((left + width).ceil() as i32, (y + half).ceil() as i32),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Plain,
    Caption,
    Heading,
    Title,
}

impl Style {
    /// In grid steps.
    fn size(self) -> f64 {
        match self {
            Self::Plain | Self::Caption => 1.0,
            Self::Heading => 1.6,
            Self::Title => 2.4,
        }
    }

    pub(super) fn font(self) -> String {
        let face = match self {
            Self::Plain => "",
            Self::Caption => " (italic yes)",
            Self::Heading | Self::Title => " (bold yes)",
        };
        format!("(font (size {0} {0}){face})", millimetres(self.size()))
    }
}

/// A UUID that depends only on `key`, so that a layout stays linked to a schematic that is written again.
pub(super) fn uuid(key: &str) -> String {
    const FNV_BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const FNV_PRIME: u128 = (1 << 88) + 0x13b;
    let hash = key.bytes().fold(FNV_BASIS, |hash, byte| (hash ^ u128::from(byte)).wrapping_mul(FNV_PRIME));
    // FNV leaves keys that end alike with most of their digits alike.
    let hex = format!("{:032x}", (hash ^ hash >> 64).wrapping_mul(FNV_BASIS));
    format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_has_no_markup_and_no_second_line() {
        assert_eq!(literal("a\"\\\n.end ${X} ~{y}"), r#""a\"\\ .end $｛X｝ ~｛y｝""#);
    }
}

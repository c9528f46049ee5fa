//! The text of one line, before it becomes a card.

use std::borrow::Cow;

/// Also drops the byte-order marks of joined files, and DOS's end-of-file mark.
pub(super) fn trim(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}'))
}

pub(super) fn is_directive(code: &str, name: &str) -> bool {
    code.get(..name.len()).is_some_and(|head| head.eq_ignore_ascii_case(name))
        && code[name.len()..].chars().next().is_none_or(char::is_whitespace)
}

pub(super) fn comment_text(line: &str) -> &str {
    let text = line.strip_prefix(['*', ';', '$']).unwrap_or(line);
    text.strip_prefix(' ').unwrap_or(text)
}

/// Cuts at `;`, `//`, or a `$` that starts a word.
pub(super) fn without_comment(line: &str) -> &str {
    let bytes = line.as_bytes();
    let starts_comment = |&at: &usize| match bytes[at] {
        b';' => true,
        b'$' => (at == 0 || bytes[at - 1].is_ascii_whitespace()) && !is_orcad_node(&line[at..]),
        b'/' => bytes.get(at + 1) == Some(&b'/'),
        _ => false,
    };
    (0..bytes.len()).find(starts_comment).map_or(line, |at| line[..at].trim_end())
}

/// As `$N_0001`.
pub(super) fn is_orcad_node(text: &str) -> bool {
    matches!(text.as_bytes(), [b'$', b'N' | b'n', b'_', b'0'..=b'9', ..])
}

/// KiCad's `Net-(R1-Pad1)` as its later versions write it, `Net-_R1-Pad1_`.
pub(super) fn with_plain_nets(code: &str) -> Cow<'_, str> {
    let mut plain = Cow::Borrowed(code);
    for (at, _) in code.match_indices("Net-(") {
        let open = at + "Net-".len();
        if let Some(close) =
            code[open..].find([')', ' ']).map(|length| open + length).filter(|&end| code[end..].starts_with(')'))
        {
            [open, close].into_iter().for_each(|bracket| plain.to_mut().replace_range(bracket..=bracket, "_"));
        }
    }
    plain
}

/// A number with a capital M that is not MEG.
pub(super) fn meant_as_mega(code: &str) -> Option<&str> {
    code.split(|c: char| c.is_whitespace() || "={}()*/".contains(c)).find(|word| {
        let letters = word.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        word.starts_with(|c: char| c.is_ascii_digit())
            && letters.starts_with('M')
            && !letters.to_ascii_lowercase().starts_with("meg")
    })
}

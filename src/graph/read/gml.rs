//! GML: nested lists of keys and values, read as a stream.

use std::borrow::Cow;

use super::names::Declared;
use super::number::weight;
use super::reader::{Reader, cut_short, misfit};
use crate::base::{Error, Limit, Result, line_at, quoted};
use crate::graph::Graph;

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
}

struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the latest token starts.
    offset: usize,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, rest: text, offset: 0 }
    }

    fn next(&mut self) -> Result<Option<Token<'a>>> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let Some(first) = self.rest.bytes().next() else { return Ok(None) };
        self.offset = self.text.len() - self.rest.len();
        let (token, length) = match first {
            b'[' => (Token::Open, 1),
            b']' => (Token::Close, 1),
            b'"' => {
                let length = self.rest[1..].find('"').ok_or_else(|| cut_short("a quote is never closed"))?;
                (Token::Quoted(&self.rest[1..=length]), length + 2)
            }
            _ => {
                let ends = |byte: u8| byte.is_ascii_whitespace() || b"[]\"".contains(&byte);
                let length = self.rest.bytes().position(ends).unwrap_or(self.rest.len());
                (Token::Word(&self.rest[..length]), length)
            }
        };
        self.rest = &self.rest[length..];
        Ok(Some(token))
    }

    /// Moves past the next `graph [` outside all lists, among the next so many tokens.
    fn find_graph(&mut self, within: usize) -> Result<bool> {
        let (mut depth, mut after_key) = (0usize, false);
        for _ in 0..within {
            let Some(token) = self.next()? else { break };
            match token {
                Token::Open if after_key && depth == 0 => return Ok(true),
                Token::Open => depth += 1,
                Token::Close if depth == 0 => return Err(misfit("this `]` closes nothing", "match the brackets")),
                Token::Close => depth -= 1,
                Token::Word(_) | Token::Quoted(_) => {}
            }
            after_key = matches!(token, Token::Word(word) if word.eq_ignore_ascii_case("graph"));
        }
        Ok(false)
    }

    /// The next key of a list and its value, which is `None` if it opens a list. Nothing at the list's end.
    fn pair(&mut self) -> Result<Option<(&'a str, Option<&'a str>)>> {
        let unclosed = || cut_short("a `[` is never closed");
        let key = match self.next()?.ok_or_else(unclosed)? {
            Token::Close => return Ok(None),
            Token::Word(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => key,
            Token::Word(_) | Token::Quoted(_) | Token::Open => {
                let found = quoted(self.text[self.offset..].lines().next().unwrap_or(""));
                return Err(misfit(format!("expected a key, but found {found}"), "give each key one value"));
            }
        };
        match self.next()?.ok_or_else(unclosed)? {
            Token::Open => Ok(Some((key, None))),
            Token::Word(value) | Token::Quoted(value) => Ok(Some((key, Some(value)))),
            Token::Close => Err(misfit(format!("the key {} has no value", quoted(key)), "give each key one value")),
        }
    }

    /// The values of these keys in the list just opened, at this depth. Lists within it are passed over.
    fn values<const N: usize>(
        &mut self,
        keys: [&str; N],
        depth: u64,
        reader: &Reader<'_>,
    ) -> Result<[Option<&'a str>; N]> {
        let (mut values, mut inner) = ([None; N], 0);
        loop {
            reader.limits().check(Limit::Nesting, depth + inner, "the lists nest at least")?;
            match self.pair()? {
                None if inner == 0 => return Ok(values),
                None => inner -= 1,
                Some((_, None)) => inner += 1,
                Some((key, value)) => {
                    if let Some(place) = keys.iter().position(|name| inner == 0 && name.eq_ignore_ascii_case(key)) {
                        values[place] = values[place].or(value);
                    }
                }
            }
        }
    }
}

pub(super) fn is_gml(text: &str) -> bool {
    let mut tokens = Tokens::new(text);
    let creator = matches!(Tokens::new(text).next(), Ok(Some(Token::Word("Creator")))) && text.lines().nth(2).is_none();
    let opening = tokens.find_graph(100).unwrap_or(false) && !text[..tokens.offset].contains('{');
    opening || creator && text.contains('"')
}

pub(super) fn read(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    let mut tokens = Tokens::new(text);
    let mut graph = Declared::new(reader);
    read_graphs(&mut tokens, &mut graph, reader).map_err(|error| error.at_line(line_at(text, tokens.offset)))?;
    graph.finish(text, reader)
}

fn read_graphs(tokens: &mut Tokens<'_>, graph: &mut Declared, reader: &mut Reader<'_>) -> Result<()> {
    reader.instances = 0;
    while tokens.find_graph(usize::MAX)? {
        reader.instances += 1;
        let wanted = reader.instances == reader.wanted();
        while let Some((key, value)) = tokens.pair()? {
            let (offset, text) = (tokens.offset, tokens.text);
            let lacks = |what: &str| {
                Error::input(format!("this {key} has no `{what}`")).at_line(line_at(text, offset)).remedy("add one")
            };
            if value.is_some() {
                continue;
            } else if wanted && key.eq_ignore_ascii_case("node") {
                let [id, label, name] = tokens.values(["id", "label", "name"], 2, reader)?;
                let place = graph.vertex(&unescaped(id.or(label).ok_or_else(|| lacks("id"))?), offset)?;
                graph.label(place, &unescaped(label.or(name).unwrap_or("")));
            } else if wanted && key.eq_ignore_ascii_case("edge") {
                let [source, target, named, value] =
                    tokens.values(["source", "target", "weight", "value"], 2, reader)?;
                let (source, target) = (source.ok_or_else(|| lacks("source"))?, target.ok_or_else(|| lacks("target"))?);
                let value = named.or(value).map(|value| weight(value.trim())).transpose();
                let value = value.map_err(|error| error.at_line(line_at(text, offset)))?;
                graph.edge(&unescaped(source), &unescaped(target), value, offset)?;
            } else {
                tokens.values([], 2, reader)?;
            }
        }
    }
    Ok(())
}

/// The text with references such as `&quot;` and `&#233;` resolved. Any other `&` stands for itself.
fn unescaped(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return text.into();
    }
    let mut parts = text.split('&');
    let mut result = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let (name, rest) = part.split_at(part.find(';').map_or(0, |end| end + 1));
        let reference = format!("&{name}");
        result += &quick_xml::escape::unescape(&reference).unwrap_or(Cow::Borrowed(&reference));
        result += rest;
    }
    result.into()
}

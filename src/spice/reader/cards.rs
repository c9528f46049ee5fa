//! A deck's files as one list of cards: continuations joined, comments set apart, includes read.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::base::{Error, Limit, Limits, Result, decode, files, monitor, quoted};

/// Files that include each other twice over would otherwise be opened without end.
const MOST_INCLUDES: usize = 10_000;

pub(super) struct Card {
    span: Range<usize>,
    origin: Origin,
    /// A comment line or a blank one.
    pub(super) is_comment: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Origin {
    /// 0 for the deck itself, then its includes from 1.
    file: usize,
    line: usize,
}

#[derive(Default)]
pub(super) struct Cards {
    pub(super) title: String,
    /// The comment lines directly under the title.
    pub(super) preamble: Vec<String>,
    pub(super) list: Vec<Card>,
    pub(super) includes: Vec<PathBuf>,
    pub(super) warnings: Vec<(Origin, String)>,
    text: String,
    bytes_read: u64,
}

impl Cards {
    /// `deck` is the file's own path, if it has one.
    pub(super) fn load(bytes: &[u8], deck: Option<&Path>, folder: Option<&Path>, limits: &Limits) -> Result<Self> {
        let mut cards = Self::default();
        let mut open: Vec<PathBuf> = deck.and_then(|deck| deck.canonicalize().ok()).into_iter().collect();
        cards.file(bytes, 0, folder, &mut open, limits)?;
        Ok(cards)
    }

    /// In lower case, unless it is a comment.
    pub(super) fn text(&self, card: &Card) -> &str {
        &self.text[card.span.clone()]
    }

    pub(super) fn locate(&self, origin: Origin, error: Error) -> Error {
        match origin.file.checked_sub(1) {
            Some(include) if error.line().is_none() => error.in_file(&self.includes[include]).at_line(origin.line),
            _ => error.at_line(origin.line),
        }
    }

    fn file(
        &mut self,
        bytes: &[u8],
        file: usize,
        folder: Option<&Path>,
        open: &mut Vec<PathBuf>,
        limits: &Limits,
    ) -> Result<()> {
        self.bytes_read += bytes.len() as u64;
        limits.check(Limit::Unpacked, self.bytes_read, "the deck and its includes hold")?;
        let text = decode(bytes);
        self.text.reserve(text.len());
        let mut lines = text.lines().zip(1..).map(|(text, line)| (trim(text), Origin { file, line })).peekable();
        if file == 0 {
            let (title, origin) = lines.next().ok_or_else(|| Error::input("the deck is empty"))?;
            self.set_title(title, origin);
            while let Some((line, _)) = lines.next_if(|(line, _)| line.starts_with('*')) {
                self.preamble.push(comment_text(line).to_owned());
            }
        }
        // The card that a `+` line continues.
        let mut continued: Option<usize> = None;
        while let Some((line, origin)) = lines.next() {
            if origin.line % 65_536 == 0 {
                monitor::check()?;
                let needed = self.list.len() * size_of::<Card>() + self.text.len();
                limits.check(Limit::Memory, needed as u64, "the deck's lines take")?;
            }
            let code = if line.starts_with('*') { "" } else { without_comment(line) };
            if code.is_empty() {
                if line.starts_with("*#") {
                    self.warnings.push((origin, "the `*#` command was not run".to_owned()));
                }
                self.push(comment_text(line), origin, true);
            } else if let Some(more) = code.strip_prefix('+') {
                let orphan = || self.locate(origin, Error::input("this `+` line has no line to continue"));
                let card = continued.ok_or_else(orphan)?;
                self.continue_card(card, more);
            } else if is_directive(code, ".control") {
                let unclosed = || self.locate(origin, Error::input("this .control block has no .endc"));
                lines.find(|(line, _)| is_directive(line, ".endc")).ok_or_else(unclosed)?;
                self.warnings.push((origin, "the .control block was skipped".to_owned()));
                continued = None;
            } else if is_directive(code, ".include") || is_directive(code, ".inc") {
                self.include(line, folder, open, limits).map_err(|error| self.locate(origin, error))?;
                continued = None;
            } else if is_directive(code, ".title") {
                self.set_title(line, origin);
            } else if !is_directive(code, ".end") {
                continued = Some(self.list.len());
                self.push(code, origin, false);
            } else if file == 0 {
                let more = lines.find(|(line, _)| !line.starts_with('*') && !without_comment(line).is_empty());
                self.warnings.extend(more.map(|(_, origin)| (origin, "the lines after .end were skipped".to_owned())));
                return Ok(());
            }
        }
        if file == 0 {
            let origin = Origin { file, line: text.lines().count() };
            self.warnings.push((origin, "there is no .end: the deck may be cut short".to_owned()));
        }
        Ok(())
    }

    fn set_title(&mut self, line: &str, origin: Origin) {
        self.title = if is_directive(line, ".title") { trim(&line[6..]) } else { line }.to_owned();
        let words: Vec<&str> = line.split_whitespace().take(5).collect();
        let like_a_part = words.len() >= 4
            && words[0].ends_with(|c: char| c.is_ascii_digit())
            && (words[1..3].contains(&"0") || words[3].starts_with(|c: char| c.is_ascii_digit()));
        if self.title.starts_with('.') || like_a_part {
            self.warnings.push((origin, format!("{} is read as the title, as every first line is", quoted(line))));
        }
    }

    fn push(&mut self, text: &str, origin: Origin, is_comment: bool) {
        let start = self.text.len();
        if is_comment {
            self.text.push_str(text)
        } else {
            self.push_code(text, origin)
        }
        self.list.push(Card { span: start..self.text.len(), origin, is_comment });
    }

    fn push_code(&mut self, code: &str, origin: Origin) {
        let start = self.text.len();
        if code.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            self.text.push_str(code);
        } else {
            self.text.extend(code.chars().map(|c| if c.is_whitespace() { ' ' } else { c }));
        }
        if code.contains('M') && code.starts_with(['r', 'R', '.']) && !is_directive(code, ".tran") {
            self.warnings
                .extend(meant_as_mega(code).map(|word| {
                    (origin, format!("{} is read as milli, as in every SPICE; mega is MEG", quoted(word)))
                }));
        }
        self.text[start..].make_ascii_lowercase();
    }

    fn continue_card(&mut self, card: usize, more: &str) {
        // Comments between the lines of a card are dropped.
        self.list.truncate(card + 1);
        self.text.truncate(self.list[card].span.end);
        self.text.push(' ');
        self.push_code(more, self.list[card].origin);
        self.list[card].span.end = self.text.len();
    }

    fn include(&mut self, line: &str, folder: Option<&Path>, open: &mut Vec<PathBuf>, limits: &Limits) -> Result<()> {
        let argument = trim(line.trim_start_matches(|c: char| !c.is_whitespace()));
        let name = match argument.chars().next() {
            Some(quote @ ('"' | '\'')) => argument[1..].split(quote).next().unwrap_or_default(),
            _ => without_comment(argument),
        };
        let folder = folder.ok_or_else(|| {
            Error::input(format!("{} cannot be included: the deck is not in a folder", quoted(name)))
                .remedy("paste the file's lines into the deck")
        })?;
        let path = [name.to_owned(), name.replace('\\', "/")]
            .into_iter()
            .map(|name| folder.join(name))
            .find(|path| path.is_file());
        let path = path.ok_or_else(|| {
            Error::input(format!("there is no file {} to include", quoted(name)))
                .remedy("give its path from the folder of the file that includes it")
        })?;
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if open.contains(&identity) {
            return Err(Error::input(format!("{} includes itself", quoted(name))).remedy("remove this .include"));
        }
        limits.check(Limit::Nesting, open.len() as u64, "the includes nest")?;
        if self.includes.len() >= MOST_INCLUDES {
            return Err(Error::input(format!("the deck includes more than {MOST_INCLUDES} files")));
        }
        let bytes = files::read(&path, limits)?;
        self.includes.push(path.clone());
        open.push(identity);
        self.file(&bytes, self.includes.len(), path.parent(), open, limits)?;
        open.pop();
        Ok(())
    }
}

impl Card {
    pub(super) fn origin(&self) -> Origin {
        self.origin
    }
}

/// Also drops the byte-order marks of joined files, and DOS's end-of-file mark.
fn trim(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}'))
}

fn is_directive(code: &str, name: &str) -> bool {
    code.get(..name.len()).is_some_and(|head| head.eq_ignore_ascii_case(name))
        && code[name.len()..].chars().next().is_none_or(char::is_whitespace)
}

fn comment_text(line: &str) -> &str {
    let text = line.strip_prefix(['*', ';', '$']).unwrap_or(line);
    text.strip_prefix(' ').unwrap_or(text)
}

/// Cuts at `;`, `//`, or a `$` that starts a word.
fn without_comment(line: &str) -> &str {
    let bytes = line.as_bytes();
    let starts_comment = |&at: &usize| match bytes[at] {
        b';' => true,
        b'$' => at == 0 || bytes[at - 1].is_ascii_whitespace(),
        b'/' => bytes.get(at + 1) == Some(&b'/'),
        _ => false,
    };
    (0..bytes.len()).find(starts_comment).map_or(line, |at| line[..at].trim_end())
}

/// A number with a capital M that is not MEG.
fn meant_as_mega(code: &str) -> Option<&str> {
    code.split(|c: char| c.is_whitespace() || "={}()*/".contains(c)).find(|word| {
        let letters = word.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        word.starts_with(|c: char| c.is_ascii_digit())
            && letters.starts_with('M')
            && !letters.to_ascii_lowercase().starts_with("meg")
    })
}

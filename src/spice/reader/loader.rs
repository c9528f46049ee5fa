//! A deck's files as one list of cards: continuations joined, comments set apart, includes read.

use std::path::{Path, PathBuf};

use super::cards::{Cards, Origin};
use super::control;
use super::lines::{comment_text, is_directive, trim, without_comment};
use crate::base::{Error, Limit, Limits, Result, decode, files, monitor, quoted};

/// Files that include each other twice over would otherwise be opened without end.
const MOST_INCLUDES: usize = 10_000;

/// `deck` is the file's own path, if it has one.
pub(super) fn load(bytes: &[u8], deck: Option<&Path>, folder: Option<&Path>, limits: &Limits) -> Result<Cards> {
    let open = deck.and_then(|deck| deck.canonicalize().ok()).map(|deck| (deck, None)).into_iter().collect();
    let mut loader = Loader { cards: Cards::default(), limits, open, bytes_read: 0 };
    loader.file(bytes, 0, folder, None)?;
    Ok(loader.cards)
}

struct Loader<'a> {
    cards: Cards,
    limits: &'a Limits,
    /// The files being read, each with its section.
    open: Vec<(PathBuf, Option<String>)>,
    bytes_read: u64,
}

impl Loader<'_> {
    /// A section runs from `.lib NAME` to `.endl`. With `section`, only that is read, and otherwise none is.
    fn file(&mut self, bytes: &[u8], file: usize, folder: Option<&Path>, section: Option<&str>) -> Result<()> {
        self.bytes_read += bytes.len() as u64;
        self.limits.check(Limit::Unpacked, self.bytes_read, "the deck and its includes hold")?;
        let text = decode(bytes);
        let mut lines = text.lines().zip(1..).map(|(text, line)| (trim(text), Origin { file, line })).peekable();
        if file == 0 {
            let (title, origin) = lines.next().ok_or_else(|| Error::input("the deck is empty"))?;
            self.cards.set_title(title, origin);
            while let Some((line, _)) = lines.next_if(|(line, _)| line.starts_with('*')) {
                self.cards.preamble.push(comment_text(line).to_owned());
            }
        }
        if let Some(section) = section {
            let opens = |line: &str| is_directive(line, ".lib") && arguments(line).0.eq_ignore_ascii_case(section);
            lines.find(|(line, _)| opens(line) && arguments(line).1.is_empty()).ok_or_else(|| {
                Error::input(format!("the library has no section {}", quoted(section)))
                    .remedy("name one that starts with `.lib NAME` in that file")
            })?;
        }
        let has_sections = std::cell::LazyCell::new(|| text.lines().any(|line| is_directive(trim(line), ".endl")));
        // The card that a `+` line continues.
        let mut continued: Option<usize> = None;
        while let Some((line, origin)) = lines.next() {
            let cards = &mut self.cards;
            if origin.line % 65_536 == 0 {
                monitor::check()?;
                self.limits.check(Limit::Memory, cards.bytes() as u64, "the deck's lines take")?;
            }
            let code = if line.starts_with('*') { "" } else { without_comment(line) };
            if code.is_empty() {
                if line.starts_with("*#") {
                    cards.warnings.push((origin, "the `*#` command was not run".to_owned()));
                }
                cards.push(comment_text(line), origin, true);
                continue;
            }
            // Makers leave the `+` off a model's closing bracket.
            if let Some(more) = code.strip_prefix('+').or((code == ")").then_some(code)) {
                let orphan = || cards.locate(origin, Error::input("this `+` line has no line to continue"));
                let card = continued.ok_or_else(orphan)?;
                cards.continue_card(card, more);
                continue;
            }
            let is = |name: &str| is_directive(code, name);
            if is(".title") {
                cards.set_title(line, origin);
                continue;
            }
            continued = None;
            let mut skip_to = |end: &str| {
                let unclosed = || cards.locate(origin, Error::input(format!("this block has no {end}")));
                lines.find(|(line, _)| is_directive(line, end)).map(drop).ok_or_else(unclosed)
            };
            if is(".aliases") {
                skip_to(".endaliases")?;
            } else if is(".lib")
                && *has_sections
                && arguments(line).1.is_empty()
                && !line.contains(['/', '\\'])
                && line.matches('.').count() == 1
            {
                skip_to(".endl")?;
            } else if is(".control") {
                if !control::read(cards, origin, &mut lines) {
                    return Err(cards.locate(origin, Error::input("this .control block has no .endc")));
                }
            } else if is(".include") || is(".inc") || is(".lib") {
                self.include(line, origin, folder).map_err(|error| self.cards.locate(origin, error))?;
            } else if is(".endl") && section.is_some() {
                return Ok(());
            } else if !is(".end") {
                continued = Some(cards.list.len());
                cards.push(code, origin, false);
            } else if file == 0 {
                let more = lines.find(|(line, _)| !line.starts_with('*') && !without_comment(line).is_empty());
                cards.warnings.extend(more.map(|(_, origin)| (origin, "the lines after .end were skipped".to_owned())));
                return Ok(());
            }
        }
        if file == 0 {
            let origin = Origin { file, line: text.lines().count() };
            self.cards.warnings.push((origin, "there is no .end: the deck may be cut short".to_owned()));
        }
        Ok(())
    }

    fn include(&mut self, line: &str, origin: Origin, folder: Option<&Path>) -> Result<()> {
        let is_library = is_directive(line, ".lib");
        let ((name, rest), whole) = (arguments(line), without_comment(after_directive(line)));
        let folder = folder.ok_or_else(|| {
            Error::input(format!("{} cannot be included: the deck is not in a folder", quoted(name)))
                .remedy("paste the file's lines into the deck")
        })?;
        // A path with spaces needs no quotes.
        let (path, section) = match (find(folder, whole), find(folder, name)) {
            (Some(path), _) => (path, None),
            (None, Some(path)) => (path, (is_library && !rest.is_empty()).then(|| rest.to_lowercase())),
            // LTspice and OrCAD name their own libraries in every deck. A model that is missing is an error later.
            (None, None) if is_library => {
                self.cards
                    .warnings
                    .push((origin, format!("there is no library {}, and it was skipped", quoted(whole))));
                return Ok(());
            }
            (None, None) => {
                let name = if whole.starts_with(['"', '\'']) { name } else { whole };
                return Err(Error::input(format!("there is no file {} to include", quoted(name)))
                    .remedy("give its path from the folder of the file that includes it"));
            }
        };
        let identity = (path.canonicalize().unwrap_or_else(|_| path.clone()), section.clone());
        if self.open.contains(&identity) {
            return Err(Error::input(format!("{} includes itself", quoted(name))).remedy("remove this line"));
        }
        self.limits.check(Limit::Nesting, self.open.len() as u64, "the includes nest")?;
        if self.cards.includes.len() >= MOST_INCLUDES {
            return Err(Error::input(format!("the deck includes more than {MOST_INCLUDES} files")));
        }
        let bytes = files::read(&path, self.limits)?;
        self.cards.includes.push(path.clone());
        self.open.push(identity);
        self.file(&bytes, self.cards.includes.len(), path.parent(), section.as_deref())?;
        self.open.pop();
        Ok(())
    }
}

fn after_directive(line: &str) -> &str {
    trim(line.trim_start_matches(|c: char| !c.is_whitespace()))
}

/// A directive's first argument without its quotes, and the rest.
fn arguments(line: &str) -> (&str, &str) {
    let text = after_directive(line);
    let (first, rest) = match text.chars().next() {
        Some(quote @ ('"' | '\'')) => text[1..].split_once(quote).unwrap_or((&text[1..], "")),
        _ => without_comment(text).split_once(char::is_whitespace).unwrap_or((without_comment(text), "")),
    };
    (first, without_comment(trim(rest)))
}

/// Decks from Windows have backslashes, and do not mind a name's letter case.
fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let paths = [name.to_owned(), name.replace('\\', "/")].map(|name| folder.join(name));
    paths.iter().find(|path| path.is_file()).cloned().or_else(|| {
        let (folder, name) = (paths[1].parent()?, paths[1].file_name()?);
        let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?.flatten();
        let alike = entries.map(|entry| entry.file_name()).filter(|other| other.eq_ignore_ascii_case(name));
        alike.map(|name| folder.join(name)).filter(|path| path.is_file()).min()
    })
}

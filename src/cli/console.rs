//! Standard output for results, standard error for the rest, and the exit codes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::base::{Error, ErrorKind, Result, files, one_line};
use crate::output::result::json;
use crate::output::summary::Summary;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Done = 0,
    /// It ran, but found no valid answer or a fault.
    Unmet = 1,
    BadInput = 2,
    SimulatorFailed = 3,
    /// A verification found no fault, but could have missed one.
    Inconclusive = 4,
    Interrupted = 130,
}

impl Exit {
    pub(super) fn met_if(is_met: bool) -> Self {
        if is_met { Self::Done } else { Self::Unmet }
    }
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Input => Self::BadInput,
            ErrorKind::Simulator => Self::SimulatorFailed,
            ErrorKind::Interrupted => Self::Interrupted,
        }
    }
}

/// A reader that has closed the pipe wants no more, which is no error.
pub(super) fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes.as_ref()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(files::write_error(Path::new("standard output"), &error))
        }
        Ok(()) | Err(_) => Ok(()),
    }
}

/// Prints `result` as JSON if that was asked for, and otherwise `words`.
pub(super) fn report(as_json: bool, result: &impl Serialize, words: impl std::fmt::Display) -> Result<()> {
    print(if as_json { json(result)? } else { words.to_string() })
}

/// The same, after writing the JSON to `file` if one is named.
pub(super) fn report_and_save(
    as_json: bool,
    file: Option<&Path>,
    result: &impl Serialize,
    words: Summary,
) -> Result<()> {
    file.into_iter().try_for_each(|path| files::write(path, json(result)?.as_bytes()))?;
    report(as_json, result, words)
}

pub(super) fn add_files(summary: &mut Summary, folder: &Path, paths: &[PathBuf]) {
    let names: Vec<_> = paths.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy()).collect();
    if !names.is_empty() {
        summary.add("Files", format!("in {}: {}", folder.display(), names.join(", ")));
    }
}

pub(super) fn say(text: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub(super) fn warn(warnings: &[impl ToString]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {}", one_line(&warning.to_string()))));
}

/// Writes a file, or standard output where there is no path or it is `-`.
pub(super) fn deliver(path: Option<&Path>, contents: &[u8]) -> Result<()> {
    match path.filter(|&path| path != Path::new("-")) {
        Some(path) => files::write(path, contents),
        None => print(contents),
    }
}

//! The options and the state that the readers of all formats share.

use std::path::Path;

use crate::base::{Error, Limits, Result};
use crate::graph::Format;
use crate::graph::builder::{Builder, Rules};

/// How to read a graph file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. Left out, it is detected from the content.
    pub format: Option<Format>,
    /// Which graph to take from a file of several, from 1. Left out, the first.
    pub instance: Option<usize>,
    /// Size limits.
    pub limits: Limits,
    /// The entries are those of Q in x'Qx: all that belong to one pair add up, and loops are linear terms.
    pub(crate) quadratic: bool,
}

/// What the readers of all formats share.
pub(super) struct Reader<'a> {
    pub(super) options: &'a ReadOptions,
    /// What the file's name suggests. It only breaks ties.
    pub(super) extension: Option<Format>,
    pub(super) path: Option<&'a Path>,
    pub(super) instances: usize,
    pub(super) warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(options: &'a ReadOptions, path: Option<&'a Path>) -> Self {
        Self { options, extension: path.and_then(Format::from_extension), path, instances: 1, warnings: Vec::new() }
    }

    pub(super) fn limits(&self) -> &'a Limits {
        &self.options.limits
    }

    pub(super) fn rules(&self) -> Rules {
        if self.options.quadratic { Rules::QUBO } else { Rules::GRAPH }
    }

    pub(super) fn builder(&self) -> Builder {
        Builder::new(self.rules(), self.limits())
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// The instance to read, from 1.
    pub(super) fn wanted(&self) -> usize {
        self.options.instance.unwrap_or(1)
    }

    pub(super) fn check_instance(&self) -> Result<()> {
        match self.instances {
            0 => Err(misfit("the file holds no graph", "check the step that wrote it")),
            count if (1..=count).contains(&self.wanted()) => Ok(()),
            count => Err(Error::input(format!("there is no instance {}: the file holds {count}", self.wanted()))
                .remedy(format!("give --instance a number from 1 to {count}"))),
        }
    }

    /// Settles a file that has two readings. The choice draws a warning unless the extension confirms the likely one.
    pub(super) fn tie(&mut self, likely: Format, other: Format, doubt: &str) -> Format {
        // A `.csv` or `.tsv` file may hold either edges or a matrix.
        let extension = self.extension.filter(|format| !matches!(format, Format::Csv | Format::Tsv));
        let (chosen, other) = if extension == Some(other) { (other, likely) } else { (likely, other) };
        if extension != Some(likely) {
            self.warn(format!("{doubt}; the file was read as {chosen}, and --format {other} gives the other reading"));
        }
        chosen
    }
}

/// An error that may also mean that the file is in another format.
pub(super) fn misfit(message: impl Into<String>, remedy: &str) -> Error {
    Error::input(message).remedy(format!("{remedy}; if the format is another, name it, as in --format edgelist"))
}

pub(super) fn cut_short(evidence: impl std::fmt::Display) -> Error {
    misfit(format!("the file is cut short: {evidence}"), "fetch it again, or correct it")
}

//! Makers' subcircuits of an op-amp and a comparator, used in place of our models in a deck.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::{Error, Limits, Result, Seconds, Volts, files, quoted, text};
use crate::netlist::ModelKind;

/// What a pin of the maker's subcircuit is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Pin {
    Plus,
    Minus,
    Output,
    PositiveSupply,
    NegativeSupply,
    Ground,
}

/// The models that a design names.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Vendor {
    pub(super) opamp: Option<VendorModel>,
    pub(super) comparator: Option<VendorModel>,
    /// The supplies are at plus and minus this.
    pub(super) supply: Volts,
    pub(super) tau: Seconds,
    /// A file has words that ngspice's own syntax refuses or, as with `limit`, misreads.
    pub(super) is_pspice: bool,
}

impl Vendor {
    /// `models` are the op-amp's and the comparator's.
    pub(crate) fn new(models: [Option<VendorModel>; 2], supply: Volts, tau: Seconds, limits: &Limits) -> Result<Self> {
        const PSPICE: [&str; 6] = ["if(", "limit(", "vswitch", "iswitch", "stp(", "t_abs"];
        let [opamp, comparator] = models;
        let vendor = Self { opamp, comparator, supply, tau, is_pspice: false };
        let is_pspice = |line: &str| {
            !line.starts_with('*') && PSPICE.iter().any(|word| line.replace([' ', '\t'], "").contains(word))
        };
        Ok(Self { is_pspice: vendor.find_line(is_pspice, limits)?.is_some(), ..vendor })
    }

    /// The maker's model that stands for a board's op-amp or comparator.
    pub(crate) fn replacing(&self, kind: ModelKind) -> Option<&VendorModel> {
        let models = [(ModelKind::RailOpAmp, &self.opamp), (ModelKind::OpenComparator, &self.comparator)];
        models.into_iter().find(|entry| entry.0 == kind)?.1.as_ref()
    }

    /// Each file once.
    pub(super) fn files(&self) -> Vec<&Path> {
        let mut files: Vec<&Path> = self.opamp.iter().chain(&self.comparator).map(|model| &*model.file).collect();
        files.dedup();
        files
    }

    /// The file and the number of the first line that `is_wanted`, in lower case and without its leading blanks.
    fn find_line(&self, is_wanted: impl Fn(&str) -> bool, limits: &Limits) -> Result<Option<(&Path, usize)>> {
        for file in self.files() {
            let text = text::decode(&files::read(file, limits)?).to_lowercase();
            if let Some(line) = text.lines().position(|line| is_wanted(line.trim_start())) {
                return Ok(Some((file, line + 1)));
            }
        }
        Ok(None)
    }

    /// The values of ngspice's `ngbehavior` to try, in turn. It refuses a file that could make ngspice run commands.
    pub(crate) fn ngspice_modes(&self, limits: &Limits) -> Result<&'static [Option<&'static str>]> {
        const COMMANDS: [&str; 5] = [".control", "*#", ".inc", ".lib", "*ng_script"];
        if let Some((file, line)) =
            self.find_line(|line| COMMANDS.iter().any(|start| line.starts_with(start)), limits)?
        {
            let error = Error::input("this line could run commands in ngspice").in_file(file).at_line(line);
            return Err(error.remedy("keep only subcircuits and models in the file"));
        }
        Ok(if self.is_pspice { &[Some("ps"), Some("ltpsa")] } else { &[None, Some("ps"), Some("ltpsa")] })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct VendorModel {
    pub(super) file: PathBuf,
    pub(super) name: String,
    pub(super) pins: Vec<Pin>,
}

impl VendorModel {
    /// Its nodes and its name, as an X card has them. `nodes` are in the order of [`Pin`].
    pub(crate) fn call(&self, nodes: [&str; 6]) -> String {
        let words: Vec<&str> = self.pins.iter().map(|&pin| nodes[pin as usize]).chain([&*self.name]).collect();
        words.join(" ")
    }

    /// Refuses whatever could not be written into a deck as it is.
    pub(crate) fn new(file: PathBuf, name: String, pins: Vec<Pin>) -> Result<Self> {
        let path = file.to_string_lossy();
        let plain = |c: char| c.is_ascii_alphanumeric() || " _-+./\\:()~@".contains(c);
        if path.is_empty() || path.len() > 120 || !path.chars().all(plain) || path.ends_with(['\\', ' ']) {
            return Err(Error::input(format!("the path {} cannot be written into a deck", quoted(&path)))
                .remedy("use at most 120 ASCII letters, digits, spaces and `_-+./:()~@`"));
        }
        let word = name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c));
        if !word || name.len() > 64 {
            return Err(Error::input(format!("{} is not a subcircuit's name", quoted(&name)))
                .remedy("give the word after `.subckt` in the maker's file"));
        }
        if ModelKind::ALL.iter().any(|kind| kind.template().name.eq_ignore_ascii_case(&name)) {
            return Err(Error::input(format!("{} is the name of one of hopamp's own subcircuits", quoted(&name)))
                .remedy("rename the subcircuit in the maker's file"));
        }
        let count = |pin: Pin| pins.iter().filter(|&&other| other == pin).count();
        if [Pin::Plus, Pin::Minus, Pin::Output].into_iter().any(|pin| count(pin) != 1) {
            return Err(Error::input("the model's pins must hold `plus`, `minus` and `output` once each")
                .remedy("list the pins in the order of the `.subckt` line"));
        }
        Ok(Self { file, name, pins })
    }
}

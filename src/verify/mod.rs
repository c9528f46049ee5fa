//! Does this hardware still compute the algorithm, and if not, where is the mistake?

mod align;
mod allowance;
mod bits;
mod blur;
pub(crate) mod board;
mod capture;
mod changes;
mod confirm;
mod coverage;
mod deck;
mod equations;
mod evidence;
mod fit;
mod follow;
mod foreign;
mod inquiry;
mod latches;
mod levels;
mod matching;
mod measurements;
mod naming;
mod observation;
mod prober;
mod races;
mod rails;
mod reference;
mod replay;
mod report;
mod route;
mod shares;
mod signal;
mod simulation;
mod slack;
mod soundness;
mod stability;
mod start;
mod sweep;
mod waves;

use std::path::Path;

use crate::base::Result;
use crate::design::Design;
use crate::netlist::Netlist;
use crate::study::{self, PaperRun};
use crate::waveform::Waveforms;
pub(crate) use evidence::{Evidence, Exhibit};
pub(crate) use inquiry::examine;
#[cfg(test)]
pub(crate) use inquiry::weigh;
pub(crate) use prober::Miss;
pub(crate) use reference::Reference;
pub(crate) use report::{Basis, Coverage, listed};
pub use report::{Doubt, Fault, Verdict, Verification};

fn verdict(design: &Design, deck: Option<Exhibit<Netlist>>, waves: Option<Exhibit<Waveforms>>) -> Result<Verification> {
    let evidence = Evidence { deck, waves, ngspice: None };
    if design.settings.board.is_some() {
        return Ok(board::examine(&study::board(design)?, evidence)?.0);
    }
    examine(design, evidence, |_, _, _| Ok(()))
}

/// Simulates the design's circuit, and checks the waveforms against the algorithm.
pub fn verify(design: &Design) -> Result<Verification> {
    verdict(design, None, None)
}

/// Checks a SPICE deck's parts, and then its simulation, against the design's algorithm.
pub fn verify_deck(design: &Design, deck: impl AsRef<Path>) -> Result<Verification> {
    verdict(design, Some(Exhibit::deck(deck.as_ref(), design)?), None)
}

/// As [`verify_deck`], for a netlist in memory.
pub fn verify_netlist(design: &Design, netlist: &Netlist) -> Result<Verification> {
    verdict(design, Some(Exhibit::in_memory(netlist.clone())), None)
}

/// Checks a waveform file, from any simulator or an oscilloscope, against the design's algorithm.
pub fn verify_waves(design: &Design, waves: impl AsRef<Path>) -> Result<Verification> {
    verdict(design, None, Some(Exhibit::waves(waves.as_ref(), None, design.limits())?))
}

/// As [`verify_waves`], for waveforms in memory.
pub fn verify_waveforms(design: &Design, waveforms: &Waveforms) -> Result<Verification> {
    verdict(design, None, Some(Exhibit::in_memory(waveforms.clone())))
}

/// Checks a run's own waveforms. None where they are the algorithm's, or too thin to judge.
pub(crate) fn check_run(run: &PaperRun) -> Result<Option<Verification>> {
    if run.recording.engine.is_none() || run.recording.is_thinned {
        return Ok(None);
    }
    let reference = Reference { resolved: &run.resolved, episode: &run.trial.episode, circuit: &run.circuit };
    inquiry::check_own(&reference, run.waveforms()).map(Some)
}

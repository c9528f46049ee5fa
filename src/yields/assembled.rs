//! Sampled boards of real parts. Each is switched on once, and must raise `done` over an answer that it then holds.

use super::criteria::{Nominal, PassCriteria, TrialEnd};
use super::factory::{EVERY_PART, Factory};
use super::outcome::BoardOutcome;
use super::sample::Sample;
use crate::base::{ErrorKind, Result};
use crate::blocks::Term;
use crate::netlist::Netlist;
use crate::sim::{Engine, Simulator, Transient};
use crate::study::{Board, PowerUp, Probes};

/// For each part of a board's netlist, what it is for and its designator.
pub(super) fn roles(board: &Board, netlist: &Netlist) -> Vec<(Term, String)> {
    let (assembly, unit_of) = (&board.assembly, board.assembly.units_by_name());
    let role = |name: &str| {
        let unit = &assembly.units[unit_of(name)?];
        let term = unit.origin.term.map_or(Term(unit.origin.role.words()), |term| term.0);
        Some((term, assembly.component(unit.component).designator.clone()))
    };
    netlist.parts().map(|(id, _)| role(netlist.part_name(id)).unwrap_or((Term("other"), String::new()))).collect()
}

pub(super) fn drawn((board, nominal): &(Board, Netlist), sample: Sample<'_>) -> Netlist {
    let (mut netlist, roles) = (nominal.clone(), roles(board, nominal));
    sample.draw(&mut netlist, |effect, id| (sample.selection)(effect, roles[id.index()].0));
    netlist
}

impl Factory {
    /// What a board did until `done` or the algorithm's limit, and the circuit as it then stands.
    fn powered(&self, board: &Board, netlist: &Netlist) -> Result<(Probes, PowerUp, Box<dyn Transient>)> {
        self.choice.or_nodal(netlist, |simulator| {
            let (probes, mut running) = (Probes::of(board, netlist)?, simulator.start(&[])?);
            let seen =
                board.power_up(&probes, &mut *running, board.plan.step_limit, |running, time| running.advance(time))?;
            Ok((probes, seen, running))
        })
    }

    pub(super) fn switch_on(
        &self,
        board: &Board,
        netlist: &Netlist,
        criteria: &PassCriteria,
        outcome: &mut BoardOutcome,
    ) -> Result<()> {
        let (probes, seen, mut running) = self.powered(board, netlist)?;
        (outcome.trials, outcome.bit_exact) = (1, Some(board.departure(&seen).is_none()));
        outcome.objective = seen.done.and_then(|_| self.resolved.problem.answer(&probes.read(&*running)).objective());
        outcome.passed = criteria.accepts(&self.resolved, outcome.objective);
        if let Some(horizon) = criteria.hold_horizon.filter(|_| outcome.passed) {
            let outputs = |running: &dyn Transient| Probes::is_high(running, probes.done).then(|| probes.read(running));
            let hold = self.watch(criteria, None, &mut *running, horizon, &outputs)?;
            (outcome.passed, outcome.hold) = (!hold.lost, Some(hold));
        }
        Ok(())
    }

    /// A board is held to the algorithm's answer from its start.
    pub(super) fn calibrate_board(
        &self,
        (board, netlist): &(Board, Netlist),
    ) -> Result<(PassCriteria, Nominal, Engine)> {
        let objective = board.course.states.last().and_then(|state| self.resolved.answer(&state.v).objective());
        let trial_end = Some(TrialEnd { latest: board.plan.step_limit.into(), rest: None, at_done: true });
        let (criteria, mut outcome) =
            (PassCriteria { trial_end, ..PassCriteria::new(self, &[objective]) }, BoardOutcome::default());
        self.switch_on(board, netlist, &criteria, &mut outcome)
            .or_else(|error| if error.kind() == ErrorKind::Simulator { Ok(()) } else { Err(error) })?;
        let share = f64::from(outcome.passed);
        Ok((
            criteria,
            Nominal { share, trial_rate: share, bit_exact: outcome.bit_exact },
            Simulator::new(netlist, self.choice)?.engine(),
        ))
    }

    /// One of the boards, with an analysis that goes on until well after it is done.
    pub(crate) fn sampled(&self, built: &(Board, Netlist), number: u64) -> Result<Netlist> {
        let (board, mut netlist) = (&built.0, drawn(built, self.sample(number, self.spread, EVERY_PART)));
        let seen = self.powered(board, &netlist)?.1;
        netlist.analysis.stop = board.plan.scales.time_to_show(seen.steps.len() as u32);
        netlist.preamble.push(self.caption(number));
        Ok(netlist)
    }
}

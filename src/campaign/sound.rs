//! No sound circuit may fail, however it is looked at.

use super::{Case, Outcome, campaign, long_cases, through_text};
use crate::blocks::Variable;
use crate::sim::EngineChoice;
use crate::waveform::Waveforms;
use crate::{Verdict, Verification};

impl Case {
    /// The board's run from the design's start, or else from one that the design does not know.
    fn run(&mut self, has_own_start: bool) -> Waveforms {
        let mut board = self.board.clone();
        if !has_own_start {
            board.preset(&self.circuit.presets(&self.resolved.start(5000 + self.number)));
        }
        self.simulate(&board, EngineChoice::Exact).unwrap_or_else(|error| panic!("{}: {error}", self.description)).0
    }

    /// From another start, and a trigger at any time.
    fn late_capture(&mut self, nodes: &[String]) -> Waveforms {
        let (waves, latest) = (self.run(false), self.dice.pick(&[0.5, 0.5, 3.0, 10.0]));
        let trigger = self.dice.between(0.0, latest);
        self.capture(&waves, nodes, trigger)
    }

    /// One neuron's own nodes, and those that its equations read.
    fn nodes_of(&self, neuron: usize) -> Vec<String> {
        let blocks = &self.circuit.blocks;
        let own = Variable::ALL.map(|variable| (variable, neuron));
        let read = self.circuit.equations.iter().flat_map(|equation| blocks.couplings(equation.variable, neuron));
        let nodes = own.into_iter().chain(read.map(|each| (Variable::V, each.source)));
        let nodes = nodes.filter_map(|(variable, neuron)| self.circuit.nodes(variable).ids.get(neuron));
        let names: std::collections::BTreeSet<_> =
            nodes.map(|&node| self.circuit.netlist.node_name(node).to_owned()).collect();
        names.into_iter().collect()
    }
}

fn look(case: &mut Case) -> (&'static str, crate::Result<Verification>) {
    let (all, neuron) = (case.nodes(&Variable::ALL), case.dice.below(case.circuit.shape.neurons()));
    let (evidence, waves) = match case.dice.below(12) {
        0 => return ("the design alone", case.verify(None, None)),
        1 | 2 => return ("a board's deck", case.verify(through_text(&case.board).as_ref(), None)),
        3..=5 => ("a simulator's file", case.run(true)),
        6..=8 => ("a capture of all nodes", case.late_capture(&all)),
        9 | 10 => ("a capture of one equation", case.late_capture(&case.nodes_of(neuron))),
        _ => {
            let mut nodes = case.nodes(&[Variable::V]);
            if case.dice.below(2) == 0 {
                nodes = all.into_iter().filter(|_| case.dice.below(3) == 0).chain(nodes.pop()).collect();
            }
            ("a capture of too few nodes", case.late_capture(&nodes))
        }
    };
    (evidence, case.verify(None, Some(&waves)))
}

fn judge(number: u64) -> Outcome {
    let mut case = Case::new(number, 4, &[0, 1, 5]);
    let (evidence, report) = look(&mut case);
    let report = report.unwrap_or_else(|error| panic!("{}: {evidence}: {error}", case.description));
    let column = match report.verdict() {
        Verdict::Pass => "pass",
        Verdict::Inconclusive => "inconclusive",
        Verdict::Fail => "fail",
    };
    let has_parts = matches!(evidence, "the design alone" | "a board's deck");
    assert!(!has_parts || column != "inconclusive", "{}: {evidence} leaves a doubt", case.description);
    Outcome {
        rows: vec![case.method.into(), format!("{evidence}, {}%", case.tolerance)],
        columns: vec![column],
        wrong: report.faults().first().map(|fault| {
            format!("{}\n{evidence}: neuron {}: {} {:?}", case.description, fault.neuron, fault.message, report.shift)
        }),
    }
}

#[test]
fn no_sound_circuit_fails() {
    let totals = campaign(0..440, judge);
    assert!(2 * totals["pass"] > 3 * totals["inconclusive"], "{totals:?}");
}

#[test]
#[ignore = "takes minutes"]
fn long_no_sound_circuit_fails() {
    campaign(long_cases(0..10_000), judge);
}

//! `guide.md`: one page on bringing this board up.

use std::cmp::Reverse;

use super::result::BoardRunResult;
use crate::base::{Amperes, Result, Seconds, Volts, counted, fill, one_line, significant};
use crate::blocks::Schedule;
use crate::board::{Assembly, Feedback, Function, NetId, Role, SUPPLY};
use crate::design::Design;
use crate::design::settings::{BenchTable, Channel};
use crate::output::summary;
use crate::study::{Board, BoardRun};
use crate::verify::{self, listed};
use crate::waveform::sample;

/// The channels of an ordinary oscilloscope.
const CHANNELS: usize = 4;
/// The samples to take in each period of the oscillator, and the neurons that are considered.
const SAMPLES: f64 = 100.0;
const CANDIDATES: usize = 12;

/// The nets that test one neuron's equation: its U, and the outputs that it reads.
pub(super) struct Capture {
    neuron: usize,
    nets: Vec<String>,
    /// Between samples.
    spacing: Seconds,
}

impl Capture {
    /// Of the neurons that need the fewest channels, the one whose capture would confirm most.
    pub(super) fn of(run: &BoardRun) -> Result<Self> {
        let (blocks, spacing) =
            (&run.board.resolved.blocks, Seconds(significant(run.board.plan.scales.slot().0 / SAMPLES, 1)));
        let capture = |neuron: usize| {
            let outputs = blocks.inputs(neuron).into_iter().map(|input| format!("v_{}", blocks.shape.neuron(input)));
            let mut nets: Vec<String> =
                [format!("u_{}", blocks.shape.neuron(neuron))].into_iter().chain(outputs).collect();
            nets.extend((nets.len() != CHANNELS).then(|| "clk".to_owned()));
            Self { neuron, nets, spacing }
        };
        let mut neurons = Vec::from_iter(0..blocks.shape.neurons());
        neurons.sort_by_key(|&neuron| blocks.inputs(neuron).len());
        let mut best = None;
        for candidate in neurons.into_iter().take(CANDIDATES).map(capture) {
            let (passes, confirmed) = verify::board::foresee(run, &candidate.nets, spacing)?;
            let merit = (passes, Reverse(CHANNELS.max(candidate.nets.len())), confirmed);
            best = best.filter(|(most, _)| *most >= merit).or(Some((merit, candidate)));
        }
        Ok(best.map_or_else(|| capture(0), |best| best.1))
    }

    pub(super) fn design(&self, board: &Board) -> Design {
        let channel = |(node, number): (&String, u32)| Channel {
            name: format!("CH{number}"),
            node: node.clone(),
            gain: None,
            offset: None,
        };
        let mut design = board.design().clone();
        design.settings.bench =
            Some(BenchTable { channels: self.nets.iter().zip(1..).map(channel).collect(), ..BenchTable::default() });
        design
    }
}

/// Where to put a probe: a header's pin, or else the end of a capacitor.
fn place(assembly: &Assembly, name: &str) -> Option<String> {
    let net = assembly.find_net(name);
    let at = |function: Function| {
        let mut parts = assembly.components.iter().filter(|part| part.function() == function);
        parts.find_map(|part| {
            Some(format!("{} pin {}", part.designator, 1 + part.nets.iter().position(|&pin| pin == net)?))
        })
    };
    net.and_then(|_| at(Function::Header).or_else(|| at(Function::Bypass)))
}

fn designators(assembly: &Assembly, function: Function, is_meant: impl Fn(Role, Option<usize>) -> bool) -> Vec<String> {
    let units = assembly.units.iter().filter(|unit| assembly.component(unit.component).function() == function);
    units.filter(|unit| is_meant(unit.origin.role, unit.origin.neuron)).map(|unit| assembly.unit_name(unit)).collect()
}

/// The rows of the table of what to measure first.
fn measurements(run: &BoardRun, result: &BoardRunResult, capture: &Capture) -> String {
    let (assembly, scales, waves) = (&run.board.assembly, &run.board.plan.scales, &run.recording.waves);
    let volts = |volts: f64| Volts(significant(volts, 3));
    let divided = |name: &str| {
        let ends = || assembly.find_net(name).into_iter().flat_map(|net| assembly.resistors_at(net));
        let upper: f64 = ends().filter(|end| end.0 == NetId::SUPPLY).map(|end| end.1.recip()).sum();
        volts(SUPPLY.0 * upper / ends().map(|end| end.1.recip()).sum::<f64>())
    };
    let begin = result.run_seconds.unwrap_or(scales.run_begins());
    let probed = &capture.nets[0];
    let start = volts(waves.signal(probed).map_or(0.0, |values| sample(waves.time(), values, begin.0 - scales.step.0)));
    let omega = match assembly.blocks.schedule() {
        Schedule::Clock { period, rises } => format!("low for {rises} steps and high for {}, in turn", period - rises),
        Schedule::Steady | Schedule::Ramp(_) => String::new(),
    };
    let rough = |time: Seconds| Seconds(significant(time.0, 2));
    let rows = [
        ("vref", format!("{}: half the supply, within 1%", divided("vref"))),
        ("ref_floor", format!("{}, for the lower clamps", divided("ref_floor"))),
        ("ref_ceiling", format!("{}, for the upper clamps", divided("ref_ceiling"))),
        ("nreset", format!("low while the button is held, and high about {} after", rough(begin))),
        (
            probed,
            format!(
                "{start} while the button is held: the start of neuron {}",
                assembly.blocks.shape.neuron(capture.neuron)
            ),
        ),
        ("run", "rises just after `nreset`; step 0 begins here".into()),
        ("clk", format!("rises every {}, within 7%, from `run` until `done`", scales.step)),
        ("omega", omega),
        (
            "done",
            format!(
                "rises about {} after `run`, and stays high",
                rough(Seconds(result.done_seconds.map_or(0.0, |done| done.0 - begin.0)))
            ),
        ),
    ];
    let rows = rows.into_iter().filter(|row| row.0 != "done" || result.done_seconds.is_some());
    rows.filter_map(|(net, expected)| Some(format!("| `{net}` | {} | {expected} |\n", place(assembly, net)?))).collect()
}

/// A row for each vertex, with its label and its LEDs.
fn lamps(assembly: &Assembly) -> String {
    let shape = assembly.blocks.shape;
    let row = |(vertex, label): (usize, &String)| {
        let escaped = |c: char| if c.is_ascii_punctuation() { format!("&#{};", u32::from(c)) } else { c.to_string() };
        let label: String = one_line(label).chars().take(40).map(escaped).collect();
        let lamps = designators(assembly, Function::Led, |_, neuron| {
            neuron.is_some_and(|neuron| shape.neuron(neuron).vertex == vertex)
        });
        format!("| {} | {label} | {} |\n", vertex + 1, lamps.join(", "))
    };
    assembly.labels.iter().enumerate().map(row).collect()
}

pub(super) fn markdown(run: &BoardRun, result: &BoardRunResult, capture: &Capture) -> String {
    let (assembly, scales, figures) = (&run.board.assembly, &run.board.plan.scales, &result.board);
    let one = |function, role| listed(&designators(assembly, function, |other, _| other == role));
    let is_on = |neuron: usize| run.power_up.steps.last().is_some_and(|outputs| outputs[neuron]);
    let lit = designators(assembly, Function::Led, |_, neuron| neuron.is_some_and(is_on));
    let naming = match assembly.blocks.shape.groups {
        Some(_) => "Neuron 3_2, the second LED of vertex 3, is on if that vertex is in group 2.",
        None if assembly.blocks.is_bipolar => {
            "Neuron 3 is on or off as vertex 3 is on one side of the cut or the other."
        }
        None => "Neuron 3 is on if vertex 3 is chosen.",
    };
    let (motion, caveat) = match scales.feedback {
        Feedback::Integrator(_) => (
            "U runs in a straight line within each step, and V takes the side that U is on when `clk` rises.",
            " A real board gathers small errors, so it may take another path to another answer.",
        ),
        Feedback::Summer(_) => {
            ("U is a sum of the outputs, and each V takes the side that its U is on once a step, in its own phase.", "")
        }
    };
    let ending = match result.done_seconds {
        Some(_) => format!(
            "The simulated board stops after {} with {}. Then the done LED {} lights, and these: {}.{caveat}",
            counted(result.time, "step"),
            summary::verdict(&figures.heading, &result.answer),
            one(Function::Led, Role::DoneLamp),
            if lit.is_empty() { "none".into() } else { lit.join(", ") },
        ),
        None => "The simulated board does not stop.".into(),
    };
    let channel = |(net, number): (&String, u32)| {
        format!("| CH{number} | `{net}` | {} |\n", place(assembly, net).unwrap_or_default())
    };
    let findings: String = figures.findings.iter().map(|finding| format!("**Design check:** {finding}.\n\n")).collect();
    let failure =
        "**Do not build this: the simulated board finds no answer.** It needs more groups or another seed.\n\n";
    let findings = if result.is_met() { findings } else { failure.to_owned() + &findings };
    let probed =
        run.recording.waves.signal(&capture.nets[0]).unwrap_or_default().iter().zip(run.recording.waves.time());
    let probed =
        probed.filter(|point| result.run_seconds.is_none_or(|begin| *point.1 >= begin.0)).map(|point| *point.0);
    let (low, high) = probed.fold((SUPPLY.0, 0.0f64), |(low, high), volts| (low.min(volts), high.max(volts)));
    let slots = [
        ("lamps", lamps(assembly)),
        ("span", format!("{:.1} to {:.1} V", low - 0.5, high + 0.5)),
        ("title", assembly.blocks.title.clone()),
        ("packages", figures.packages.to_string()),
        ("findings", findings),
        ("inlet", one(Function::Header, Role::Inlet)),
        ("current", figures.supply_amperes.to_string()),
        ("limit", Amperes(significant(2.0 * figures.supply_amperes.0, 1)).to_string()),
        ("power_lamp", one(Function::Led, Role::PowerLamp)),
        ("button", one(Function::Button, Role::Reset)),
        ("measurements", measurements(run, result, capture)),
        ("zero", figures.zero_volts.to_string()),
        ("unit", Volts(significant(figures.volts_per_unit.0, 3)).to_string()),
        ("motion", motion.into()),
        ("naming", naming.into()),
        ("ending", ending),
        ("neuron", assembly.blocks.shape.neuron(capture.neuron).to_string()),
        ("channels", capture.nets.iter().zip(1..).map(channel).collect()),
        ("trigger", place(assembly, "run").unwrap_or_default()),
        ("length", Seconds(significant(2.0 * f64::from(result.time + 5) * scales.step.0, 1)).to_string()),
        ("spacing", capture.spacing.to_string()),
    ];
    fill(include_str!("guide.md"), &slots.each_ref().map(|(name, text)| (*name, text.as_str())))
}

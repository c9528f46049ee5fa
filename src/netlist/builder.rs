//! Small netlists from a program.

use rustc_hash::FxHashSet;

use super::device::{DeviceModel, Gain};
use super::ids::NodeId;
use super::part::{Output, Part};
use super::stimulus::Stimulus;
use super::{Netlist, validate};
use crate::base::{Amperes, Error, Farads, Henries, Hertz, Ohms, Result, Seconds, Volts, quoted};

/// A node of a circuit that is being built, from [`NetlistBuilder::node`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node(std::sync::Arc<str>);

/// What a voltage source does over time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Source {
    /// One level for ever.
    Constant(Volts),
    /// Straight lines between points in rising order of time, held beyond the first and the last.
    Points(Vec<(Seconds, Volts)>),
    /// A sine of this amplitude around zero, rising at the start.
    Sine(Volts, Hertz),
}

/// Builds a [`Netlist`] part by part. The first mistake is reported by [`Self::build`].
///
/// Names are letters, digits and `_`, in any letter case.
///
/// ```
/// use hopamp::{Farads, NetlistBuilder, Ohms, Seconds, Source, Volts};
///
/// let mut rc = NetlistBuilder::new("RC step");
/// let (input, output, ground) = (&rc.node("in"), &rc.node("out"), &rc.ground());
/// rc.voltage_source("v1", [input, ground], Source::Constant(Volts(1.0)));
/// rc.resistor("r1", [input, output], Ohms(1e3));
/// rc.capacitor("c1", [output, ground], Farads(1e-6), Volts(0.0));
/// let netlist = rc.build(Seconds(1e-5), Seconds(1e-3))?;
///
/// let simulation = hopamp::simulate(&netlist, &Default::default())?;
/// let end = *simulation.waveforms().signal("out").unwrap().last().unwrap();
/// assert!((end - 0.632).abs() < 1e-3);
/// # Ok::<(), hopamp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NetlistBuilder {
    netlist: Netlist,
    part_names: FxHashSet<String>,
    mistake: Option<Error>,
}

impl NetlistBuilder {
    /// An empty circuit.
    pub fn new(title: &str) -> Self {
        Self { netlist: Netlist::new(title), part_names: FxHashSet::default(), mistake: None }
    }

    /// The node that is called `0`, or `gnd`.
    pub fn ground(&self) -> Node {
        self.node("0")
    }

    /// The node of this name. It joins the netlist with the first part that is connected to it.
    pub fn node(&self, name: &str) -> Node {
        Node(if name.eq_ignore_ascii_case("gnd") { "0".into() } else { name.to_lowercase().into() })
    }

    /// A resistor.
    pub fn resistor(&mut self, name: &str, ends: [&Node; 2], value: Ohms) -> &mut Self {
        self.add(name, ends, &[value.0], &[], |[a, b]| Part::Resistor { a, b, value })
    }

    /// A capacitor, whose first end starts `initial` above its second.
    pub fn capacitor(&mut self, name: &str, ends: [&Node; 2], value: Farads, initial: Volts) -> &mut Self {
        self.add(name, ends, &[value.0], &[initial.0], |[a, b]| Part::Capacitor { a, b, value, initial: Some(initial) })
    }

    /// An inductor, which starts with `initial` flowing from its first end to its second.
    pub fn inductor(&mut self, name: &str, ends: [&Node; 2], value: Henries, initial: Amperes) -> &mut Self {
        self.add(name, ends, &[value.0], &[initial.0], |[a, b]| Part::Inductor { a, b, value, initial: Some(initial) })
    }

    /// A source that holds its first end above its second.
    pub fn voltage_source(&mut self, name: &str, ends: [&Node; 2], source: Source) -> &mut Self {
        let (stimulus, sizes, levels) = match source {
            Source::Constant(Volts(level)) => (Stimulus::Dc(level), Vec::new(), vec![level]),
            Source::Sine(Volts(amplitude), frequency) => {
                let (offset, delay, damping, phase_degrees) = Default::default();
                (
                    Stimulus::Sine { offset, amplitude, frequency, delay, damping, phase_degrees },
                    vec![frequency.0],
                    vec![amplitude],
                )
            }
            Source::Points(points) => {
                if points.is_empty() || !points.is_sorted_by(|a, b| a.0 < b.0) {
                    self.refuse(
                        format!("the points of {} do not rise in time", quoted(name)),
                        "give at least one, each later than the last",
                    );
                }
                let levels = points.iter().flat_map(|point| [point.0.0, point.1.0]).collect();
                (Stimulus::Pwl(points.into_iter().map(|(time, level)| (time, level.0)).collect()), Vec::new(), levels)
            }
        };
        self.add(name, ends, &sizes, &levels, |[a, b]| Part::Source {
            a,
            b,
            output: Output::Voltage,
            stimulus: stimulus.into(),
        })
    }

    /// An ideal op-amp, with a gain of 10⁸ and no limits.
    pub fn opamp(&mut self, name: &str, [plus, minus]: [&Node; 2], output: &Node) -> &mut Self {
        self.add(name, [plus, minus, output], &[], &[], |pins| {
            Part::device(DeviceModel::IdealOpAmp { gain: Gain::IDEAL }, &pins)
        })
    }

    /// An ideal comparator. It gives `high` while `plus` is above `minus`, and switches within a few millivolts.
    pub fn comparator(
        &mut self,
        name: &str,
        [plus, minus]: [&Node; 2],
        output: &Node,
        [low, high]: [Volts; 2],
    ) -> &mut Self {
        if low >= high {
            self.refuse(format!("{} has the levels {low} and {high}", quoted(name)), "give the lower level first");
        }
        let model = DeviceModel::Comparator { vlo: low, vhi: high, vwidth: Volts(1e-3) };
        self.add(name, [plus, minus, output], &[], &[low.0, high.0], |pins| Part::device(model, &pins))
    }

    /// The circuit, to be simulated from its initial values until `stop`, in steps of at most `step`.
    ///
    /// It fails on a bad name or value, a node with no path to ground, or a loop of voltage sources.
    pub fn build(&self, step: Seconds, stop: Seconds) -> Result<Netlist> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        if !(step.0 > 0.0 && step <= stop && stop.0.is_finite()) {
            return Err(Error::input(format!("a step of {step} and a stop at {stop} do not make a run"))
                .remedy("give a step above zero, and a stop time that is no shorter"));
        }
        if self.netlist.node_count() == 1 {
            return Err(Error::input("the netlist has no circuit").remedy("add parts between its nodes"));
        }
        let mut netlist = self.netlist.clone();
        (netlist.analysis.step, netlist.analysis.stop, netlist.analysis.use_initial) = (step, stop, true);
        validate(&netlist).map(|()| netlist)
    }

    fn refuse(&mut self, message: String, remedy: &str) {
        self.mistake.get_or_insert(Error::input(message).remedy(remedy));
    }

    /// `sizes` must be above zero, and they and `levels` finite.
    fn add<const PINS: usize>(
        &mut self,
        name: &str,
        nodes: [&Node; PINS],
        sizes: &[f64],
        levels: &[f64],
        part: impl FnOnce([NodeId; PINS]) -> Part,
    ) -> &mut Self {
        let is_word =
            |name: &str| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let (name, nodes) = (name.to_lowercase(), nodes.map(|node| &*node.0));
        if let Some(bad) = nodes.into_iter().chain([&*name]).find(|name| !is_word(name)) {
            self.refuse(
                format!("{} cannot be the name of a node or a part", quoted(bad)),
                "use letters, digits and underscores",
            );
        }
        if nodes.contains(&"time") {
            self.refuse("a node is named `time`, as the axis of the waveforms is".into(), "give it another name");
        }
        let bad =
            sizes.iter().find(|size| **size <= 0.0).or(sizes.iter().chain(levels).find(|value| !value.is_finite()));
        if let Some(value) = bad {
            self.refuse(
                format!("{} has the value {value}", quoted(&name)),
                "give finite values, and a size above zero",
            );
        }
        if !self.part_names.insert(name.clone()) {
            self.refuse(format!("two parts are named {}", quoted(&name)), "rename one");
        }
        let part = part(nodes.map(|node| self.netlist.node(node)));
        self.netlist.add(name, part);
        self
    }
}

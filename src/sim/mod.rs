//! Transient simulation. It sees the netlist and nothing else.

pub(crate) mod analysis;
mod edges;
mod event;
mod lanes;
mod logic;
mod mixed;
mod mna;
mod ode;
mod record;
pub(crate) mod reduced;
mod rehearsal;
mod stages;
mod transient;
mod wiring;

use std::sync::Arc;

use crate::base::{Error, ErrorKind, Result, Volts, choice};
use crate::netlist::{DeviceModel, Netlist, NodeId, Part, PartId};
pub(crate) use analysis::{SimulationOptions, stream};
pub(crate) use lanes::{LANES, LaneMask, Lanes};
use ode::oscillators;
use ode::system::Rows;
pub(crate) use record::Recorder;
use reduced::{Fidelity, Obstacle};
pub use transient::SolverStatistics;
pub(crate) use transient::Transient;
use wiring::Wiring;

choice! {
    /// A way to simulate a netlist.
    #[non_exhaustive]
    pub enum Engine {
        /// Exact straight lines between events: ideal op-amps and binary comparators.
        Event = "event",
        /// Explicit integration of x' = f(t, x): ideal op-amps with smooth elements.
        Ode = "ode",
        /// Nodal analysis with implicit steps: any netlist.
        Mna = "mna",
        /// Logic as events, and small analog islands with their own implicit steps: boards, from power-up.
        Mixed = "mixed",
        /// Steps only in the stages that a switching reaches: binary networks of real op-amps and comparators.
        Stages = "stages",
    }
}

/// Which engine to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EngineChoice {
    /// The fastest one that models every part.
    Exact,
    /// The fastest one, even if it takes real parts as instant.
    Instant,
    Forced(Engine),
}

impl From<Option<Engine>> for EngineChoice {
    fn from(engine: Option<Engine>) -> Self {
        engine.map_or(Self::Exact, Self::Forced)
    }
}

impl EngineChoice {
    /// Whether the speed of real parts counts.
    pub(crate) fn keeps_speed(self) -> bool {
        matches!(self, Self::Exact | Self::Forced(Engine::Mna | Engine::Stages))
    }

    /// The mixed engine finds some broken assumptions only as it runs. Unless it was demanded, the work is then done anew.
    pub(crate) fn or_nodal<T>(self, netlist: &Netlist, mut work: impl FnMut(&Simulator) -> Result<T>) -> Result<T> {
        let simulator = Simulator::new(netlist, self)?;
        match work(&simulator) {
            Err(error)
                if error.kind() == ErrorKind::Simulator
                    && self == Self::Instant
                    && simulator.engine() == Engine::Mixed =>
            {
                work(&Simulator::nodal(netlist))
            }
            outcome => outcome,
        }
    }
}

/// A netlist made ready for many trials.
pub(crate) struct Simulator(Program);

enum Program {
    Event(Arc<event::Program>),
    Oscillators(Arc<oscillators::Program>),
    Ode(Arc<Wiring>, Arc<Rows>),
    Mixed(Arc<mixed::Program>),
    Stages(Arc<stages::Program>),
    Mna(Box<Netlist>),
}

impl Program {
    /// The fast engine that models every part, or why there is none.
    fn fast(netlist: &Netlist, choice: EngineChoice) -> std::result::Result<Self, Obstacle> {
        let is_section =
            |part: &Part| matches!(part, Part::Device(device) if matches!(*device.model, DeviceModel::Section(_)));
        let is_board = || netlist.parts().any(|(_, part)| is_section(part));
        if choice == EngineChoice::Forced(Engine::Mixed) || (choice == EngineChoice::Instant && is_board()) {
            return Ok(Self::Mixed(mixed::Program::new(netlist)?.into()));
        }
        let fidelity = if choice == EngineChoice::Exact { Fidelity::Exact } else { Fidelity::Instant };
        let timed = || stages::Program::new(netlist).map(|program| Self::Stages(program.into()));
        if choice == EngineChoice::Forced(Engine::Stages) {
            return timed();
        }
        let wiring = match reduced::reduce(netlist, fidelity) {
            Err(_) if choice == EngineChoice::Exact => return timed(),
            reduced => Arc::new(Wiring::new(reduced?)),
        };
        if choice != EngineChoice::Forced(Engine::Ode) {
            match event::Program::new(wiring.clone(), netlist) {
                Ok(program) => return Ok(Self::Event(program.into())),
                Err(obstacle) if choice == EngineChoice::Forced(Engine::Event) => return Err(obstacle),
                Err(_) => {}
            }
        }
        if let Some(program) = oscillators::Program::new(wiring.clone(), fidelity) {
            return Ok(Self::Oscillators(program.into()));
        }
        let (reduced, rows) = (&wiring.reduced, Rows::new(&wiring.reduced));
        let takes_fixed_steps = !rows.is_smooth(reduced);
        if takes_fixed_steps && (fidelity == Fidelity::Exact || reduced.quickest_loop() * reduced.longest_step.0 > 0.25)
        {
            return Err("it moves too fast for steps without error control".into());
        }
        Ok(Self::Ode(wiring, rows.into()))
    }
}

impl Simulator {
    /// For a circuit that was compiled here, whose signals keep clear of their thresholds by design.
    pub(crate) fn new(netlist: &Netlist, choice: EngineChoice) -> Result<Self> {
        if choice == EngineChoice::Forced(Engine::Mna) {
            return Ok(Self::nodal(netlist));
        }
        Program::fast(netlist, choice).map(Self).or_else(|obstacle| Self::instead(netlist, choice, &obstacle))
    }

    /// For a deck that anyone may have edited: a fast engine is kept only if its assumptions hold through the whole run.
    pub(crate) fn rehearsed(netlist: &Netlist, choice: EngineChoice) -> Result<Self> {
        let simulator = Self::new(netlist, choice)?;
        let reduced = match &simulator.0 {
            Program::Event(program) => &program.wiring.reduced,
            Program::Oscillators(program) => &program.wiring.reduced,
            Program::Ode(wiring, _) => &wiring.reduced,
            // It checks itself as it runs.
            Program::Mixed(_) => {
                return match simulator.start(&[])?.advance(netlist.analysis.stop) {
                    Err(error) if error.kind() == ErrorKind::Simulator => {
                        Self::instead(netlist, choice, error.message())
                    }
                    outcome => outcome.map(|()| simulator),
                };
            }
            Program::Stages(_) | Program::Mna(_) => return Ok(simulator),
        };
        match rehearsal::obstacle(|| simulator.start(&[]), reduced, netlist, choice == EngineChoice::Exact)? {
            Some(obstacle) => Self::instead(netlist, choice, &obstacle),
            None => Ok(simulator),
        }
    }

    fn nodal(netlist: &Netlist) -> Self {
        Self(Program::Mna(Box::new(netlist.clone())))
    }

    /// Nodal analysis, unless another engine was demanded.
    fn instead(netlist: &Netlist, choice: EngineChoice, obstacle: &str) -> Result<Self> {
        match choice {
            EngineChoice::Forced(engine) => {
                Err(Error::input(format!("the {engine} engine cannot run this circuit: {obstacle}"))
                    .remedy("leave out --engine, and one that can is chosen"))
            }
            EngineChoice::Exact | EngineChoice::Instant => Ok(Self::nodal(netlist)),
        }
    }

    pub(crate) fn engine(&self) -> Engine {
        match self.0 {
            Program::Event(_) => Engine::Event,
            Program::Oscillators(_) | Program::Ode(..) => Engine::Ode,
            Program::Mixed(_) => Engine::Mixed,
            Program::Stages(_) => Engine::Stages,
            Program::Mna(_) => Engine::Mna,
        }
    }

    /// The same netlist for many trials at once, if it has the shape for that and latches drive `outputs`.
    pub(crate) fn in_lanes(&self, outputs: &[NodeId]) -> Option<LaneSimulator> {
        let Program::Event(program) = &self.0 else { return None };
        let wiring = &program.wiring;
        let program = lanes::Program::new(&wiring.reduced).filter(|program| program.can_read(outputs))?;
        Some(LaneSimulator(wiring.clone(), program.into()))
    }

    /// The circuit at t = 0, with some parts' initial voltages replaced.
    pub(crate) fn start(&self, presets: &[(PartId, Volts)]) -> Result<Box<dyn Transient>> {
        Ok(match &self.0 {
            Program::Event(program) => {
                Box::new(event::Event::new(program.clone(), &program.wiring.reduced.starts(presets))?)
            }
            Program::Oscillators(program) => {
                Box::new(oscillators::Oscillators::new(program.clone(), &program.wiring.reduced.starts(presets)))
            }
            Program::Ode(wiring, rows) => {
                Box::new(ode::Ode::new(wiring.clone(), rows.clone(), &wiring.reduced.starts(presets))?)
            }
            Program::Stages(program) => {
                Box::new(stages::Stages::new(program.clone(), &program.reduced.starts(presets)))
            }
            // It takes no netlist that starts from initial voltages.
            Program::Mixed(program) => Box::new(mixed::Mixed::new(program.clone())),
            Program::Mna(netlist) => {
                let mut netlist = netlist.clone();
                netlist.preset(presets);
                Box::new(mna::Mna::new(&netlist)?)
            }
        })
    }
}

/// A netlist made ready for [`LANES`] trials at a time.
pub(crate) struct LaneSimulator(Arc<Wiring>, Arc<lanes::Program>);

impl LaneSimulator {
    /// The circuits at t = 0, each with its own initial voltages.
    pub(crate) fn start(&self, trials: impl Iterator<Item = Vec<(PartId, Volts)>>) -> Lanes {
        Lanes::new(self.1.clone(), trials.map(|presets| self.0.reduced.starts(&presets)))
    }
}

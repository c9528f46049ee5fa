//! Transient simulation. It sees the netlist and nothing else.

mod event;
mod logic;
pub(crate) mod mna;
mod ode;
pub(crate) mod record;
pub(crate) mod reduced;
pub(crate) mod transient;
mod wiring;

use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::units::{Seconds, Volts};
use crate::netlist::{Netlist, PartId};
use ode::{oscillators, system::Rows};
use reduced::{Fidelity, Reduced};
use transient::Transient;
use wiring::Wiring;

/// Times within this share of the deck's longest step are one instant.
const TIE: f64 = 1e-7;

/// A way to simulate a netlist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Engine {
    /// Exact straight lines between events: ideal op-amps and binary comparators.
    Event,
    /// Explicit integration of x' = f(t, x): ideal op-amps with smooth elements.
    Ode,
    /// Nodal analysis with implicit steps: any netlist.
    Mna,
}
crate::base::choice::named!(Engine);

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

/// A netlist made ready for many trials.
pub(crate) struct Simulator(Program);

enum Program {
    Event(Arc<event::Program>),
    Oscillators(Arc<oscillators::Program>),
    Ode(Arc<Wiring>, Arc<Rows>),
    Mna(Box<Netlist>),
}

impl Simulator {
    pub(crate) fn new(netlist: &Netlist, choice: EngineChoice) -> Result<Self> {
        let refuse = |engine: Engine, obstacle: String| {
            Err(Error::input(format!("the {engine} engine cannot run this circuit: {obstacle}"))
                .remedy("leave out --engine, and one that can is chosen"))
        };
        let nodal = || Ok(Self(Program::Mna(Box::new(netlist.clone()))));
        let (fidelity, forced) = match choice {
            EngineChoice::Forced(Engine::Mna) => return nodal(),
            EngineChoice::Forced(engine) => (Fidelity::Instant, Some(engine)),
            EngineChoice::Instant => (Fidelity::Instant, None),
            EngineChoice::Exact => (Fidelity::Exact, None),
        };
        let wiring = match (reduced::reduce(netlist, fidelity), forced) {
            (Ok(reduced), _) => Arc::new(Wiring::new(reduced)),
            (Err(obstacle), Some(engine)) => return refuse(engine, obstacle),
            (Err(_), None) => return nodal(),
        };
        if forced != Some(Engine::Ode) {
            match event::Program::new(wiring.clone(), netlist) {
                Ok(program) => return Ok(Self(Program::Event(program.into()))),
                Err(obstacle) if forced.is_some() => return refuse(Engine::Event, obstacle),
                Err(_) => {}
            }
        }
        Ok(Self(match oscillators::Program::new(wiring.clone()) {
            Some(program) => Program::Oscillators(program.into()),
            None => Program::Ode(wiring.clone(), Rows::new(&wiring.reduced).into()),
        }))
    }

    pub(crate) fn engine(&self) -> Engine {
        match self.0 {
            Program::Event(_) => Engine::Event,
            Program::Oscillators(_) | Program::Ode(..) => Engine::Ode,
            Program::Mna(_) => Engine::Mna,
        }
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
            Program::Mna(netlist) => {
                let mut netlist = netlist.clone();
                netlist.preset(presets);
                Box::new(mna::Mna::new(&netlist)?)
            }
        })
    }
}

/// Stops a circuit whose comparators switch without end.
struct Chatter {
    window: f64,
    window_end: f64,
    count: usize,
    most: usize,
}

impl Chatter {
    fn new(reduced: &Reduced) -> Self {
        Self { window: reduced.longest_step.0, window_end: 0.0, count: 0, most: 2000 + 20 * reduced.signals.len() }
    }

    fn count(&mut self, time: f64) -> Result<()> {
        if time > self.window_end {
            (self.window_end, self.count) = (time + self.window, 0);
            interrupt::check()?;
        }
        self.count += 1;
        if self.count <= self.most {
            return Ok(());
        }
        Err(Error::simulator(format!(
            "the circuit switches without end near {}: {} times within {}",
            Seconds(time),
            self.count,
            Seconds(self.window)
        ))
        .remedy("give the comparators more hysteresis, or shorten the deck's time step"))
    }
}

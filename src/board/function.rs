//! What a part does, and what each of its pins is for.

use crate::base::{Choice, choice};
use crate::netlist::ModelKind;

choice! {
    /// The job of a part in the catalogue.
    #[derive(PartialOrd, Ord)]
    pub(crate) enum Function {
        OpAmp = "opamp",
        Comparator = "comparator",
        /// Flip-flops that share a clock and a clear.
        Register = "register",
        FlipFlop = "flip-flop",
        Changeover = "changeover",
        Switch = "switch",
        Or2 = "or2",
        Xor2 = "xor2",
        Nand2 = "nand2",
        Nand3 = "nand3",
        Nand4 = "nand4",
        Nand8 = "nand8",
        OpenNand2 = "open-nand2",
        Counter = "counter",
        Timer = "timer",
        Resistor = "resistor",
        /// Stable enough for an integrator or a clock.
        Capacitor = "capacitor",
        Bypass = "bypass",
        Reservoir = "reservoir",
        Npn = "npn",
        Pnp = "pnp",
        Led = "led",
        Button = "button",
        Header = "header",
    }
}

choice! {
    /// A pin's job, named as in the function's subcircuit. A name that ends in `n` acts when low.
    #[derive(PartialOrd, Ord)]
    pub(crate) enum Port {
        Plus = "inp",
        Minus = "inn",
        Out = "out",
        /// Also an anode.
        A = "a",
        /// Also a base.
        B = "b",
        /// Also a collector.
        C = "c",
        /// Also a flip-flop's data.
        D = "d",
        /// Also an emitter.
        E = "e",
        F = "f",
        G = "g",
        H = "h",
        Y = "y",
        Cathode = "k",
        Clock = "clk",
        SetN = "setn",
        ClearN = "clrn",
        Q = "q",
        QN = "qn",
        Control = "ctl",
        Common = "com",
        Select = "sel",
        Inhibit = "inh",
        LoadN = "loadn",
        EnableP = "enp",
        EnableT = "ent",
        D0 = "d0",
        D1 = "d1",
        D2 = "d2",
        D3 = "d3",
        Q0 = "q0",
        Q1 = "q1",
        Q2 = "q2",
        Q3 = "q3",
        Carry = "tc",
        Trigger = "trig",
        Threshold = "thr",
        Level = "ctrl",
        ResetN = "rstn",
        Discharge = "dis",
        Supply = "vcc",
        Ground = "vss",
        /// A switch's negative supply, which is grounded.
        Negative = "vee",
        /// Any pin of a header.
        Contact = "contact",
    }
}

impl Port {
    pub(super) const GATE_INPUTS: [Self; 8] = [Self::A, Self::B, Self::C, Self::D, Self::E, Self::F, Self::G, Self::H];
    pub(super) const DATA: [Self; 4] = [Self::D0, Self::D1, Self::D2, Self::D3];
    pub(super) const COUNT: [Self; 4] = [Self::Q0, Self::Q1, Self::Q2, Self::Q3];

    pub(crate) fn is_power(self) -> bool {
        matches!(self, Self::Supply | Self::Ground | Self::Negative)
    }
}

/// How a pin acts on its net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    /// It can only pull down.
    OpenCollector,
    Passive,
    Power,
}

impl Function {
    /// The model of one section, if it is an integrated circuit.
    pub(crate) fn model(self) -> Option<ModelKind> {
        Some(match self {
            Self::OpAmp => ModelKind::RailOpAmp,
            Self::Comparator => ModelKind::OpenComparator,
            Self::Register | Self::FlipFlop => ModelKind::FlipFlop,
            Self::Changeover => ModelKind::Changeover,
            Self::Switch => ModelKind::Switch,
            Self::Or2 => ModelKind::Or2,
            Self::Xor2 => ModelKind::Xor2,
            Self::Nand2 => ModelKind::Nand2,
            Self::Nand3 => ModelKind::Nand3,
            Self::Nand4 => ModelKind::Nand4,
            Self::Nand8 => ModelKind::Nand8,
            Self::OpenNand2 => ModelKind::OpenNand2,
            Self::Counter => ModelKind::Counter,
            Self::Timer => ModelKind::Timer,
            Self::Resistor
            | Self::Capacitor
            | Self::Bypass
            | Self::Reservoir
            | Self::Npn
            | Self::Pnp
            | Self::Led
            | Self::Button
            | Self::Header => return None,
        })
    }

    pub(crate) fn is_chip(self) -> bool {
        self.model().is_some()
    }

    /// The pins that each section must have, in the order of its card in a deck.
    pub(crate) fn ports(self) -> Vec<Port> {
        match (self, self.model()) {
            (_, Some(kind)) => {
                let ports = kind.template().ports.iter().filter_map(|name| Port::parse(name).ok());
                ports.filter(|&port| self != Self::Register || port != Port::SetN).collect()
            }
            (Self::Npn | Self::Pnp, None) => vec![Port::C, Port::B, Port::E],
            (Self::Led, None) => vec![Port::A, Port::Cathode],
            (Self::Header, None) => Vec::new(),
            (_, None) => vec![Port::A, Port::B],
        }
    }

    /// The figures that its `model` table must have.
    pub(super) fn parameters(self) -> &'static [&'static str] {
        match self {
            Self::Capacitor | Self::Bypass | Self::Reservoir => &["capacitance"],
            Self::Npn | Self::Pnp => &["is", "bf"],
            Self::Led => &["is", "n"],
            _ => self.model().map_or(&[], ModelKind::parameters),
        }
    }

    /// The letters that start its designator.
    pub(super) fn prefix(self) -> &'static str {
        match self {
            Self::Resistor => "R",
            Self::Capacitor | Self::Bypass | Self::Reservoir => "C",
            Self::Npn | Self::Pnp => "Q",
            Self::Led => "D",
            Self::Button => "SW",
            Self::Header => "J",
            _ => "U",
        }
    }

    pub(crate) fn direction(self, port: Port) -> Direction {
        use Port::{A, B, Carry, Common, Discharge, Level, Out, Q, Q0, Q1, Q2, Q3, QN, Y};
        match (self, port) {
            _ if !self.is_chip() => Direction::Passive,
            _ if port.is_power() => Direction::Power,
            (Self::Comparator, Out) | (Self::OpenNand2, Y) | (_, Discharge) => Direction::OpenCollector,
            (Self::Switch | Self::Changeover, A | B | Common) | (_, Level) => Direction::Passive,
            (_, Out | Y | Q | QN | Q0 | Q1 | Q2 | Q3 | Carry) => Direction::Output,
            (_, _) => Direction::Input,
        }
    }
}

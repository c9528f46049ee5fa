//! The sections that hold a discrete state, and their truth tables. Inputs, states and outputs are rows of bits.

use crate::netlist::PartId;

// The places of inputs. A counter's are in the order of its pins, outputs included.
pub(super) const CLOCK: usize = 0;
pub(super) const CLEAR: usize = 1;
pub(super) const SET: usize = 2;
const DATA: usize = 3;
const LOAD: usize = 2;
const ENABLES: [usize; 2] = [3, 4];
const PRESET: usize = 5;
const COUNT: usize = 9;
pub(super) const RESET: usize = 0;
pub(super) const TRIGGER: usize = 1;
pub(super) const THRESHOLD: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Function {
    Nand,
    And,
    Or,
    Xor,
    FlipFlop,
    Counter,
    Comparator,
    Timer,
}

impl Function {
    pub(super) fn is_gate(self) -> bool {
        matches!(self, Self::Nand | Self::And | Self::Or | Self::Xor)
    }
}

pub(super) struct Cell {
    pub(super) part: PartId,
    pub(super) function: Function,
    pub(super) tpole: f64,
    /// Watches.
    pub(super) inputs: Vec<usize>,
    /// Drives.
    pub(super) outputs: Vec<usize>,
    /// Whether its outputs matter.
    pub(super) is_read: bool,
}

pub(super) fn bit(bits: u16, place: usize) -> bool {
    bits >> place & 1 == 1
}

impl Cell {
    /// The place of its first input that counts only at a clock's edge.
    pub(super) fn first_data(&self) -> usize {
        match self.function {
            Function::FlipFlop => DATA,
            Function::Counter => LOAD,
            _ => self.inputs.len(),
        }
    }

    /// Whether a level between low and high at this watch would show at once.
    pub(super) fn follows(&self, watch: usize) -> bool {
        self.is_read && self.inputs[..self.first_data()].contains(&watch)
    }

    /// The state that its inputs force on it, whatever it was.
    pub(super) fn forced(&self, inputs: u16) -> Option<u16> {
        let all = (1 << self.inputs.len()) - 1;
        match self.function {
            Function::Nand => Some(u16::from(inputs != all)),
            Function::And => Some(u16::from(inputs == all)),
            Function::Or | Function::Comparator => Some(u16::from(inputs != 0)),
            Function::Xor => Some(u16::from(inputs.count_ones() == 1)),
            Function::FlipFlop | Function::Counter if !bit(inputs, CLEAR) => Some(0),
            Function::FlipFlop if !bit(inputs, SET) => Some(1),
            Function::Timer if !bit(inputs, RESET) => Some(0),
            Function::Timer if !bit(inputs, TRIGGER) => Some(1),
            Function::Timer if bit(inputs, THRESHOLD) => Some(0),
            _ => None,
        }
    }

    /// The state that a clock's edge would give it.
    pub(super) fn clocked(&self, inputs: u16) -> u16 {
        self.forced(inputs).unwrap_or(match self.function {
            Function::Counter if bit(inputs, LOAD) => {
                ((inputs >> COUNT) + u16::from(ENABLES.iter().all(|&pin| bit(inputs, pin)))) & 15
            }
            Function::Counter => inputs >> PRESET & 15,
            _ => u16::from(bit(inputs, DATA)),
        })
    }

    /// Its outputs in a state. A flip-flop's second is inverted, and a timer discharges while it is low.
    pub(super) fn shown(&self, state: u16) -> u16 {
        if matches!(self.function, Function::FlipFlop | Function::Timer) { 2 - state } else { state }
    }
}

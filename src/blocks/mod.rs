//! A method's equations as data. Circuits are compiled and scaled from them, and checked against them.

mod description;
mod equations;
mod neurons;
mod precision;
mod term;

pub use description::Timing;
pub(crate) use description::{
    Activation, Blocks, Count, Detector, Equation, Gain, Input, Order, Response, Schedule, Summand,
};
pub(crate) use equations::Coupling;
pub use neurons::Neuron;
pub(crate) use neurons::{Outputs, Shape, State, Variable};
pub(crate) use precision::Bits;
pub(crate) use term::Term;

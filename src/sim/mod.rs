//! Transient simulation. It sees the netlist and nothing else.

pub(crate) mod mna;
pub(crate) mod transient;

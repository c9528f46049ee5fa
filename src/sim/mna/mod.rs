//! Nodal analysis with implicit steps, for any netlist.

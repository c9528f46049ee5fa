//! Signals over time, and the files that hold them.

/// Named signals on one time axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Waveforms {
    /// In seconds, never falling.
    pub(crate) time: Vec<f64>,
    pub(crate) traces: Vec<Trace>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trace {
    /// As the file has it, such as `v(u_1_1)`, `OUT` or `CH1`.
    pub(crate) name: String,
    /// One for each time, in volts or amperes.
    pub(crate) values: Vec<f64>,
}

//! `hopamp._native`: the public Rust API in plain Python values. The package beside it gives them their shape.

mod design;
mod results;
mod work;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::design::Design;
    #[pymodule_export]
    use crate::results::{Board, Run, Waveforms, simulate};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command_line(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| hopamp::command_line_with(arguments))
    }
}

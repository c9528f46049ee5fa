//! Long calls: off the interpreter's lock, open to Ctrl-C, and with hopamp's errors as exceptions.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use hopamp::{ErrorKind, Monitor};
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::prelude::*;

pyo3::import_exception!(hopamp._errors, InputError);
pyo3::import_exception!(hopamp._errors, SimulatorError);

const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;

pub(crate) fn exception(error: hopamp::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => InputError::new_err(error.to_string()),
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => SimulatorError::new_err(error.to_string()),
    }
}

/// One of hopamp's choices, such as a dialect, by its name.
pub(crate) fn choice<T: serde::de::DeserializeOwned>(name: &str) -> PyResult<T> {
    serde_json::from_value(name.into()).map_err(|error| InputError::new_err(error.to_string()))
}

/// Runs `call` on `threads` threads, or on all cores for 0, while this thread listens for signals.
///
/// Each call has a pool of its own. A shared one would have no threads in a process that `multiprocessing` has forked.
pub(crate) fn work<T: Send>(
    py: Python<'_>,
    threads: usize,
    call: impl FnOnce() -> hopamp::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        let pool = pool.map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))?;
        let (monitor, (sender, receiver)) = (&Monitor::new(), mpsc::channel());
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(monitor.watch(call)));
            loop {
                match receiver.recv_timeout(SIGNAL_POLL) {
                    Ok(outcome) => return outcome.map_err(exception),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| monitor.cancel())?;
                    }
                    // The call has panicked, and the scope passes that on.
                    Err(RecvTimeoutError::Disconnected) => return Err(SimulatorError::new_err("the call failed")),
                }
            }
        })
    })
}

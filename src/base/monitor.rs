//! Progress and cancelling. Both belong to one call: a thread heeds the monitor of the call that it is working for.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::error::{Error, ErrorKind, Result};

type Listener = dyn Fn(Progress<'_>) + Send + Sync;

thread_local! {
    static WATCHING: RefCell<Option<Monitor>> = const { RefCell::new(None) };
}

/// Hears of a call's progress, and can cancel it. Other calls, on any thread, are left alone.
///
/// ```
/// use hopamp::{Design, ErrorKind, Graph, Monitor, ProblemKind};
///
/// let design = Design::new(Graph::from_edges(3, [(0, 1, 1.0), (1, 2, 1.0)])?, ProblemKind::MaxCut);
/// let monitor = Monitor::with_progress(|progress| println!("{}/{} {}", progress.done, progress.total, progress.task));
/// assert_eq!(monitor.watch(|| hopamp::solve(&design, 4))?.trials().len(), 4);
///
/// monitor.cancel(); // Usually on a clone, from another thread.
/// assert_eq!(monitor.watch(|| hopamp::run(&design)).unwrap_err().kind(), ErrorKind::Interrupted);
/// assert!(hopamp::run(&design).is_ok());
/// # Ok::<(), hopamp::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Monitor {
    is_cancelled: Arc<AtomicBool>,
    listener: Option<Arc<Listener>>,
}

/// How far one task of a call has come. A call may have several tasks, one after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is counted, in words for a person, such as `trials`.
    pub task: &'a str,
    /// Zero in a task's first report.
    pub done: u64,
    /// The most that `done` can reach. A task may end sooner.
    pub total: u64,
    /// This is the task's last report.
    pub is_over: bool,
}

impl Monitor {
    /// A monitor that only cancels.
    pub fn new() -> Self {
        Self::default()
    }

    /// A monitor that also reports progress. Any of the call's threads may run `listener`, one at a time.
    pub fn with_progress(listener: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..Self::default() }
    }

    /// Runs `call`, with this monitor on everything that it asks of hopamp from this thread.
    pub fn watch<T>(&self, call: impl FnOnce() -> T) -> T {
        /// Puts the outer monitor back, also after a panic.
        struct Outer(Option<Monitor>);
        impl Drop for Outer {
            fn drop(&mut self) {
                WATCHING.set(self.0.take());
            }
        }
        let _outer = Outer(WATCHING.replace(Some(self.clone())));
        call()
    }

    /// Stops the calls that this monitor or a clone of it watches, now and later.
    ///
    /// They fail with [`ErrorKind::Interrupted`], except that `solve` and `estimate_yield` return what they have finished.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    /// That of the present call, to be handed to the threads that it starts.
    pub(super) fn current() -> Self {
        WATCHING.with_borrow(Clone::clone).unwrap_or_default()
    }
}

impl std::fmt::Debug for Monitor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Monitor").field("is_cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}

pub(crate) fn is_cancelled() -> bool {
    WATCHING.with_borrow(|monitor| monitor.as_ref().is_some_and(Monitor::is_cancelled))
}

/// Long loops poll this, so that they unwind and clean up.
pub(crate) fn check() -> Result<()> {
    if is_cancelled() { Err(Error::new(ErrorKind::Interrupted, "interrupted")) } else { Ok(()) }
}

/// Counts work for the present call's monitor, until it is dropped.
pub(crate) struct Task {
    listener: Option<Arc<Listener>>,
    name: String,
    total: u64,
    done: Mutex<u64>,
}

impl Task {
    /// `name` says what is counted, such as `trials`.
    pub(crate) fn new(name: impl Into<String>, total: u64) -> Self {
        let task = Self { listener: Monitor::current().listener, name: name.into(), total, done: Mutex::new(0) };
        task.report(0, false);
        task
    }

    pub(crate) fn advance(&self) {
        self.report(1, false);
    }

    fn report(&self, more: u64, is_over: bool) {
        if let Some(listener) = &self.listener {
            let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
            *done += more;
            listener(Progress { task: &self.name, done: *done, total: self.total, is_over });
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.report(0, true);
        }
    }
}

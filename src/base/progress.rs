//! Progress of long work, on standard error. A library user sees none.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

static IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// Where standard error is a file, a line is written this often, in seconds.
const LOG_PERIOD: u64 = 10;

pub(crate) fn show() {
    IS_SHOWN.store(true, Ordering::Relaxed);
}

pub(crate) struct Progress {
    bar: ProgressBar,
    logged: AtomicU64,
}

impl Progress {
    /// `what` names the things counted, such as `trials`.
    pub(crate) fn new(what: impl Into<String>, total: u64) -> Self {
        let draws = IS_SHOWN.load(Ordering::Relaxed) && std::io::stderr().is_terminal();
        let target = if draws { ProgressDrawTarget::stderr_with_hz(8) } else { ProgressDrawTarget::hidden() };
        let bar = ProgressBar::with_draw_target(Some(total), target).with_message(what.into());
        if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} {msg}, {eta} left") {
            bar.set_style(style);
        }
        Self { bar, logged: AtomicU64::new(0) }
    }

    pub(crate) fn advance(&self) {
        self.bar.inc(1);
        let periods = self.bar.elapsed().as_secs() / LOG_PERIOD;
        if self.bar.is_hidden()
            && IS_SHOWN.load(Ordering::Relaxed)
            && self.logged.fetch_max(periods, Ordering::Relaxed) < periods
        {
            let _ = writeln!(
                std::io::stderr(),
                "{}/{} {}",
                self.bar.position(),
                self.bar.length().unwrap_or(0),
                self.bar.message()
            );
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

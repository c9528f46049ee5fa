//! Progress on standard error: a bar on a terminal, and otherwise a line now and then.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console;
use crate::base::{Monitor, Progress};

/// In seconds.
const LOG_PERIOD: u64 = 10;

pub(super) fn monitor() -> Monitor {
    let is_terminal = std::io::stderr().is_terminal();
    let target = if is_terminal { ProgressDrawTarget::stderr_with_hz(8) } else { ProgressDrawTarget::hidden() };
    let (bar, logged) = (ProgressBar::with_draw_target(None, target), AtomicU64::new(0));
    if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} {msg}, {eta} left") {
        bar.set_style(style);
    }
    Monitor::with_progress(move |Progress { task, done, total, is_over }| {
        if is_over {
            return bar.finish_and_clear();
        }
        if done == 0 {
            bar.set_length(total);
            bar.set_message(task.to_owned());
            bar.reset();
            logged.store(0, Ordering::Relaxed);
        }
        bar.set_position(done);
        let periods = bar.elapsed().as_secs() / LOG_PERIOD;
        if !is_terminal && logged.fetch_max(periods, Ordering::Relaxed) < periods {
            console::say(format_args!("{done}/{total} {task}"));
        }
    })
}

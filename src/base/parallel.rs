//! Numbered work on all threads. Each call has threads of its own, so that it never waits for another call.

use std::sync::atomic::{AtomicU64, Ordering};

use super::monitor::{self, Monitor};

/// As many as rayon would use here: a program sets that by its pool, and a user by `--threads`.
pub(crate) fn threads() -> usize {
    rayon_core::current_num_threads()
}

/// The results of `work` for 0, 1, 2 and so on, in order. No more is begun after a cancel, or a result that `is_last`.
pub(crate) fn map<T: Send>(count: u64, work: impl Fn(u64) -> T + Sync, is_last: impl Fn(&T) -> bool + Sync) -> Vec<T> {
    let (monitor, next) = (Monitor::current(), AtomicU64::new(0));
    let share = || {
        let mut results = Vec::new();
        while !monitor::is_cancelled()
            && let number = next.fetch_add(1, Ordering::Relaxed)
            && number < count
        {
            let result = work(number);
            next.fetch_max(if is_last(&result) { count } else { 0 }, Ordering::Relaxed);
            results.push((number, result));
        }
        results
    };
    let mut results = std::thread::scope(|scope| {
        // A thread that cannot be started leaves its share to the others.
        let start = |_| std::thread::Builder::new().spawn_scoped(scope, || monitor.watch(share)).ok();
        let helpers: Vec<_> = (1..count.min(threads() as u64)).filter_map(start).collect();
        let mut results = share();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// Does two jobs side by side, if there is a thread for each.
pub(crate) fn join<A: Send, B>(first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    let monitor = Monitor::current();
    std::thread::scope(|scope| {
        let start = || std::thread::Builder::new().spawn_scoped(scope, || monitor.watch(&first)).ok();
        let (helper, second) = ((threads() > 1).then(start).flatten(), second());
        let finished = helper.map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        (finished.unwrap_or_else(&first), second)
    })
}

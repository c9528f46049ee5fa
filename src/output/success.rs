//! The probability of reaching a target, and the time to solution, in words.

use crate::base::{Seconds, counted, percent, significant};
use crate::problem::ProblemKind;
use crate::study::{Outcomes, Success};

/// A time with its interval, or the lower bound alone. `show` gives a time with its unit.
fn estimate<T>(time: Option<T>, interval: [Option<T>; 2], show: impl Fn(T) -> String) -> Option<String> {
    match (time.map(&show), interval.map(|end| end.map(&show))) {
        (Some(time), [Some(low), Some(high)]) => Some(format!("{time} (95% interval {low} to {high})")),
        (_, [low, _]) => low.map(|low| format!("at least {low}")),
    }
}

/// The rows of a summary, each a name and a text. There are none without a target.
pub(super) fn rows(problem: ProblemKind, outcomes: &Outcomes, unit: &str) -> Vec<(&'static str, String)> {
    let Some(success) = &outcomes.success else { return Vec::new() };
    let Success { target, successes, .. } = *success;
    let (trials, side) = (outcomes.trials.len(), if outcomes.maximize { "more" } else { "less" });
    let target = ("Target", format!("{} {target} or {side}", problem.objective_name()));
    let Some((probability, trial_time)) = success.probability.zip(success.trial_time) else {
        return vec![target, ("Success", "unknown, since no trial finished".to_owned())];
    };
    let [low, high] = success.probability_interval.map(percent);
    let rate = format!(
        "{}: {successes} of {trials} (95% interval {low} to {high})",
        percent(probability),
        trials = counted(trials, "trial")
    );
    let time = estimate(success.tts99, success.tts99_interval, |time| counted(significant(time, 4), unit));
    let seconds = estimate(success.tts99_seconds, success.tts99_seconds_interval, |time: Seconds| time.to_string());
    let meaning = match successes {
        0 => "no trial reached the target, so there is only a lower bound; try more trials or time",
        _ if success.tts99 == Some(trial_time) => "one is enough to reach the target 99 times in 100",
        _ => "repeated trials reach the target in this time 99 times in 100",
    };
    let mut rows = vec![target, ("Success", rate), ("TTS99", time.unwrap_or_default())];
    rows.extend(seconds.map(|seconds| ("", format!("in the circuit, {seconds}"))));
    rows.push(("", format!("a trial takes {} on average; {meaning}", counted(significant(trial_time, 4), unit))));
    rows
}

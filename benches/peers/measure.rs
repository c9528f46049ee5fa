//! Wall time and peak memory of a whole process.

use std::process::Command;
use std::time::Instant;

use serde_json::Value;

use crate::support::Scratch;

pub(crate) struct Cost {
    pub(crate) seconds: f64,
    pub(crate) megabytes: f64,
    pub(crate) out: String,
}

impl Cost {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:9.4} s {:5.0} MB", self.seconds, self.megabytes)
    }
}

/// One run gives the memory. Runs under a second are timed again without the wrapper, and the median of seven counts.
pub(crate) fn measure(scratch: &Scratch, program: &str, arguments: &str) -> Cost {
    let timed = |command: &mut Command| {
        let start = Instant::now();
        let output = command.args(arguments.split_whitespace()).current_dir(scratch.path("")).output();
        let output = output.unwrap_or_else(|error| panic!("{program} and GNU time are needed: {error}"));
        let is_unsolved = output.status.code() == Some(1) && arguments.starts_with("solve");
        assert!(
            output.status.success() || is_unsolved,
            "{program} {arguments}\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
        (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stdout).into_owned())
    };
    let (mut seconds, out) = timed(Command::new("time").args(["-f", "%M", "-o", "peak", program]));
    if seconds < 1.0 {
        let mut repeats: Vec<f64> = (0..7).map(|_| timed(&mut Command::new(program)).0).collect();
        seconds = *repeats.select_nth_unstable_by(3, f64::total_cmp).1;
    }
    Cost { seconds, megabytes: scratch.read("peak").lines().last().unwrap().parse::<f64>().unwrap() / 1000.0, out }
}

pub(crate) fn hopamp(scratch: &Scratch, arguments: &str) -> Cost {
    measure(scratch, env!("CARGO_BIN_EXE_hopamp"), arguments)
}

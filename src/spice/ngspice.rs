//! Running ngspice on a deck, within a time limit.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crate::base::{Error, ErrorKind, Limit, Limits, Result, Seconds, files, monitor, text};
use crate::waveform::{WaveFile, Waveforms};

const DECK: &str = "circuit.cir";
const RAW: &str = "waves.raw";
const LOG: &str = "ngspice.log";

/// Where ngspice is, and how long it may take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ngspice {
    pub(crate) program: PathBuf,
    pub(crate) time_limit: Duration,
}

impl Default for Ngspice {
    fn default() -> Self {
        let named = std::env::var_os("HOPAMP_NGSPICE").filter(|program| !program.is_empty());
        Self { program: named.map_or_else(|| "ngspice".into(), PathBuf::from), time_limit: Duration::from_secs(600) }
    }
}

impl Ngspice {
    /// The transient analysis of `deck`, which must reach `stop`. ngspice obeys `.control` lines, so pass none.
    pub(crate) fn run(&self, deck: &str, stop: Seconds, limits: &Limits) -> Result<Waveforms> {
        self.run_in(None, deck, stop, limits)
    }

    /// The same in the first of some compatibility modes that works, all within one time limit. The error is the first's.
    pub(crate) fn run_in_any(
        &self,
        modes: &[Option<&str>],
        deck: &str,
        stop: Seconds,
        limits: &Limits,
    ) -> Result<Waveforms> {
        let started = Instant::now();
        let mut outcome = self.run_in(modes.first().copied().flatten(), deck, stop, limits);
        for &mode in modes.iter().skip(1) {
            let time_limit = self.time_limit.saturating_sub(started.elapsed());
            if time_limit.is_zero() || !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Simulator) {
                break;
            }
            match (Self { time_limit, ..self.clone() }).run_in(mode, deck, stop, limits) {
                Err(error) if error.kind() == ErrorKind::Simulator => {}
                other => outcome = other,
            }
        }
        outcome
    }

    /// `mode` is a value of `ngbehavior`.
    fn run_in(&self, mode: Option<&str>, deck: &str, stop: Seconds, limits: &Limits) -> Result<Waveforms> {
        let folder = tempfile::Builder::new()
            .prefix("hopamp-")
            .tempdir()
            .map_err(|error| files::write_error(&std::env::temp_dir(), &error))?;
        let folder = folder.path();
        files::write(&folder.join(DECK), deck.as_bytes())?;
        let status = self.wait(self.start(folder, mode)?, folder, limits)?;
        let failed = |what: String| Error::simulator(format!("ngspice {what}{}", complaints(&folder.join(LOG))));
        if !status.success() {
            return Err(failed(format!("failed ({status})")));
        }
        if !folder.join(RAW).exists() {
            return Err(failed("wrote no waveforms".into()));
        }
        let waves = match WaveFile::read(&folder.join(RAW), limits) {
            Ok(mut file) => file.runs.swap_remove(0),
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
            Err(error) => return Err(failed(format!("wrote waveforms that cannot be used: {}", error.message()))),
        };
        let end = waves.time.last().copied().unwrap_or(0.0);
        // The deck holds `stop` rounded to some digits.
        if end < stop.0 * (1.0 - 1e-6) {
            return Err(failed(format!("ended early, at {} of {stop}", Seconds(end))));
        }
        Ok(waves)
    }

    fn start(&self, folder: &Path, mode: Option<&str>) -> Result<Running> {
        let log_path = folder.join(LOG);
        let open_log = || File::create(&log_path).and_then(|log| Ok((log.try_clone()?, log)));
        let (output, errors) = open_log().map_err(|error| files::write_error(&log_path, &error))?;
        let spawn = || {
            // A relative path is meant from here, not from the temporary folder.
            let is_path = self.program.components().count() > 1;
            Command::new(if is_path { std::path::absolute(&self.program)? } else { self.program.clone() })
                .args(mode.iter().flat_map(|mode| ["-D".to_owned(), format!("ngbehavior={mode}")]))
                .args(["-n", "-b", "-r", RAW, DECK])
                .current_dir(folder)
                .stdin(Stdio::null())
                .stdout(output)
                .stderr(errors)
                .spawn()
        };
        spawn().map(Running).map_err(|error| {
            Error::simulator(format!("cannot start ngspice as `{}`: {error}", self.program.display())).remedy(
                "install it (Debian and Ubuntu: apt-get install ngspice), or set HOPAMP_NGSPICE to the program's path",
            )
        })
    }

    fn wait(&self, mut running: Running, folder: &Path, limits: &Limits) -> Result<ExitStatus> {
        let started = Instant::now();
        loop {
            let status = running.0.try_wait().map_err(|error| Error::simulator(format!("lost ngspice: {error}")))?;
            // Ctrl-C reaches ngspice too, and its death by that is no failure.
            monitor::check()?;
            let written = fs::metadata(folder.join(RAW)).map_or(0, |raw| raw.len());
            limits.check(Limit::Unpacked, written, "ngspice's waveforms take at least")?;
            if let Some(status) = status {
                return Ok(status);
            }
            if started.elapsed() >= self.time_limit {
                let limit = Seconds(self.time_limit.as_secs_f64());
                return Err(Error::simulator(format!("ngspice did not finish within {limit}, and was stopped"))
                    .remedy("raise the time limit, or shorten the run"));
            }
            std::thread::sleep((started.elapsed() / 20).clamp(Duration::from_millis(1), Duration::from_millis(50)));
        }
    }
}

/// A process that is killed and reaped on every way out.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Both fail only if the process is gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The log's error lines, each with the line after it, or else its last lines. Each starts a new, indented line.
fn complaints(log: &Path) -> String {
    const SIGNS: [&str; 6] = ["error", "too small", "singular", "abort", "unknown", "fatal"];
    const SHOWN: usize = 8;
    let bytes = tail(log).unwrap_or_default();
    let log = text::decode(&bytes);
    let lines: Vec<&str> = log.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let alarming = |line: &str| SIGNS.iter().any(|sign| line.to_lowercase().contains(sign));
    let continues = |at: usize| at > 0 && alarming(lines[at - 1]) && lines[at - 1].ends_with(':');
    let mut shown: Vec<&str> =
        (0..lines.len()).filter(|&at| alarming(lines[at]) || continues(at)).map(|at| lines[at]).collect();
    if shown.is_empty() {
        shown = lines[lines.len().saturating_sub(3)..].to_vec();
    }
    shown.dedup();
    let short = |line: &str| text::one_line(&line.chars().take(200).collect::<String>());
    shown.iter().take(SHOWN).map(|line| format!("\n  ngspice: {}", short(line))).collect()
}

/// The last megabyte of a file.
fn tail(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(1 << 20)))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    const RC: &str = "rc\nv1 in 0 1\nr1 in out 1k\nc1 out 0 1u ic=0\n.tran 5u 2m uic\n.end\n";

    fn failure(ngspice: &Ngspice, deck: &str, stop: f64) -> String {
        let error = ngspice.run(deck, Seconds(stop), &Limits::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Simulator, "{error}");
        error.to_string()
    }

    #[test]
    fn an_rc_step_follows_its_closed_form() {
        let waves = Ngspice::default().run(RC, Seconds(2e-3), &Limits::default()).unwrap();
        assert!(waves.time().len() >= 400);
        for (time, volts) in waves.time().iter().zip(waves.signal("out").unwrap()) {
            assert!((volts - (1.0 - (-time / 1e-3).exp())).abs() < 1e-4, "{volts} V at {time} s");
        }
    }

    #[test]
    fn a_run_that_stops_short_is_an_error() {
        assert!(failure(&Ngspice::default(), RC, 3e-3).contains("ended early, at 2 ms of 3 ms"));
    }

    #[test]
    fn a_failure_quotes_ngspice() {
        let message = failure(&Ngspice::default(), &RC.replace("r1 in out 1k", "x1 in out nowhere"), 2e-3);
        assert!(message.contains("unknown subckt") && message.contains("nowhere"), "{message}");
    }

    #[test]
    fn a_deck_without_a_transient_is_an_error() {
        assert!(failure(&Ngspice::default(), &RC.replace(".tran 5u 2m uic", ".op"), 2e-3).contains("no transient"));
    }

    #[test]
    fn a_missing_program_says_how_to_get_it() {
        let message = failure(&Ngspice { program: "./no-such-ngspice".into(), ..Ngspice::default() }, RC, 2e-3);
        assert!(message.contains("no-such-ngspice") && message.contains("HOPAMP_NGSPICE"), "{message}");
    }

    #[test]
    fn an_endless_run_is_stopped_by_either_limit() {
        let endless = RC.replace("5u 2m", "1n 1");
        let hasty = Ngspice { time_limit: Duration::from_millis(100), ..Ngspice::default() };
        assert!(failure(&hasty, &endless, 1.0).contains("within 100 ms"));
        let small = Limits { unpacked: 10_000, ..Limits::default() };
        let error = Ngspice::default().run(&endless, Seconds(1.0), &small).unwrap_err();
        assert!(error.to_string().contains("--limit unpacked"), "{error}");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_dropped_run_leaves_no_process() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(DECK), RC.replace("5u 2m", "1n 1")).unwrap();
        let running = Ngspice::default().start(folder.path(), None).unwrap();
        let entry = PathBuf::from(format!("/proc/{}", running.0.id()));
        assert!(entry.exists());
        drop(running);
        assert!(!entry.exists());
    }
}

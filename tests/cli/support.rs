//! Runs the real binary, and real ngspice, in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub(crate) struct Scratch(tempfile::TempDir);

pub(crate) struct Finished {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file of the public corpus, which must be there.
pub(crate) fn public(path: &str) -> String {
    let file = std::env::var_os("HOPAMP_SHARED").map_or_else(|| repository("../shared"), PathBuf::from).join(path);
    file.canonicalize()
        .unwrap_or_else(|_| panic!("{} is missing: set HOPAMP_SHARED", file.display()))
        .display()
        .to_string()
}

/// A program that `.ci/simulators` has fetched.
pub(crate) fn simulator(name: &str) -> String {
    repository("target/simulators").join(name).display().to_string()
}

impl Scratch {
    /// The folder starts with a copy of the examples' designs and graphs.
    pub(crate) fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        for entry in std::fs::read_dir(repository("examples"))
            .unwrap()
            .map(Result::unwrap)
            .filter(|entry| entry.path().is_file())
        {
            std::fs::copy(entry.path(), scratch.0.path().join(entry.file_name())).unwrap();
        }
        scratch
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// `arguments` are split at blanks.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hopamp"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub(crate) fn hopamp(&self, arguments: &str) -> Finished {
        let output = self.command(arguments).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked"), "hopamp {arguments}\n{err}");
        Finished { code: output.status.code().unwrap(), out, err }
    }

    /// Standard output of a command that must succeed.
    pub(crate) fn ok(&self, arguments: &str) -> String {
        let finished = self.hopamp(arguments);
        assert_eq!(finished.code, 0, "hopamp {arguments}\n{}{}", finished.out, finished.err);
        finished.out
    }

    /// The JSON of a command that must run, whatever its verdict.
    pub(crate) fn json(&self, arguments: &str) -> Value {
        let finished = self.hopamp(&format!("{arguments} --json"));
        assert!(matches!(finished.code, 0 | 1 | 4), "hopamp {arguments}\n{}", finished.err);
        serde_json::from_str(&finished.out).unwrap()
    }

    /// The message of a command that must be refused as bad input.
    pub(crate) fn refused(&self, arguments: &str) -> String {
        let finished = self.hopamp(arguments);
        assert_eq!(finished.code, 2, "hopamp {arguments}\n{}{}", finished.out, finished.err);
        finished.err
    }

    /// Standard output of a command that gets Ctrl-C once it is under way, judged by its process id.
    #[cfg(target_os = "linux")]
    pub(crate) fn interrupted(&self, arguments: &str, is_under_way: &dyn Fn(u32) -> bool) -> Vec<u8> {
        use std::process::Stdio;
        let child = self.command(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        assert!((0..6000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            is_under_way(child.id())
        }));
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        output.stdout
    }

    /// Runs a deck as the manual says, into `raw`. None if ngspice gives up on it.
    pub(crate) fn try_ngspice(&self, deck: &str, raw: &str) -> Option<hopamp::Waveforms> {
        self.ngspice_within(deck, raw, 900)
    }

    /// The same, for a deck that may never finish. The limit is on processor time, so a busy machine does not trip it.
    pub(crate) fn ngspice_within(&self, deck: &str, raw: &str, seconds: u32) -> Option<hopamp::Waveforms> {
        self.runs("ngspice", &format!("-n -b -r {raw} {deck}"), seconds).then(|| self.waves(raw))
    }

    /// Whether another program succeeds within so many seconds of processor time.
    pub(crate) fn runs(&self, program: &str, arguments: &str, seconds: u32) -> bool {
        let script = format!("ulimit -t {seconds}; exec '{program}' {arguments}");
        let status = Command::new("sh").args(["-c", &script]).current_dir(self.0.path()).output().unwrap().status;
        assert_ne!(status.code(), Some(127), "{program} is needed: .ci/run installs it");
        status.success()
    }

    pub(crate) fn ngspice(&self, deck: &str, raw: &str) -> hopamp::Waveforms {
        self.try_ngspice(deck, raw).unwrap_or_else(|| {
            panic!("ngspice failed on\n{}", self.read(deck).lines().take(4).collect::<Vec<_>>().join("\n"))
        })
    }

    pub(crate) fn waves(&self, name: &str) -> hopamp::Waveforms {
        hopamp::Waveforms::read(&self.path(name)).unwrap()
    }
}

#[cfg(target_os = "linux")]
pub(crate) fn proc(id: u32, file: &str) -> String {
    std::fs::read_to_string(format!("/proc/{id}/{file}")).unwrap_or_default()
}

/// Whether a process has had 0.3 s of processor time.
#[cfg(target_os = "linux")]
pub(crate) fn has_worked(id: u32) -> bool {
    proc(id, "stat").split(' ').nth(13).and_then(|ticks| ticks.parse::<u32>().ok()) > Some(30)
}

/// A signal's value between its samples.
pub(crate) fn at(waves: &hopamp::Waveforms, name: &str, time: f64) -> f64 {
    let (times, values) = (waves.time(), waves.signal(name).unwrap_or_else(|| panic!("no signal {name}")));
    let next = times.partition_point(|&sample| sample <= time).clamp(1, times.len() - 1);
    let share = ((time - times[next - 1]) / (times[next] - times[next - 1])).clamp(0.0, 1.0);
    values[next - 1] + share * (values[next] - values[next - 1])
}

/// The largest difference, in volts, over the signals whose names start with `prefix`, up to `until` seconds.
pub(crate) fn largest_gap(ours: &hopamp::Waveforms, theirs: &hopamp::Waveforms, prefix: &str, until: f64) -> f64 {
    let names: Vec<&str> = ours.names().filter(|name| name.starts_with(prefix)).collect();
    assert!(!names.is_empty() && until > theirs.time()[0], "nothing to compare");
    let times = || theirs.time().iter().copied().take_while(|&time| time <= until);
    names
        .iter()
        .flat_map(|name| times().map(move |time| (at(ours, name, time) - at(theirs, name, time)).abs()))
        .fold(0.0, f64::max)
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub(crate) fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(number).collect()
}

/// The deck with the words of one part's line changed.
pub(crate) fn edited(deck: &str, part: &str, edit: impl FnOnce(&mut Vec<String>)) -> String {
    let line =
        deck.lines().find(|line| line.split(' ').next() == Some(part)).unwrap_or_else(|| panic!("no part {part}"));
    let mut words: Vec<String> = line.split(' ').map(str::to_owned).collect();
    edit(&mut words);
    deck.replacen(&format!("\n{line}\n"), &format!("\n{}\n", words.join(" ")), 1)
}

/// The deck with a resistor or a capacitor multiplied.
pub(crate) fn scaled(deck: &str, part: &str, factor: f64) -> String {
    edited(deck, part, |words| words[3] = format!("{:e}", words[3].parse::<f64>().unwrap() * factor))
}

/// The number in a text such as `4.7 kΩ`.
pub(crate) fn shown_value(text: &str) -> f64 {
    let (digits, unit) = text.split_once(' ').unwrap_or_else(|| panic!("{text} has no unit"));
    let power = "fpnµm kMGT".chars().position(|prefix| unit.starts_with(prefix)).map_or(0, |place| place as i32 - 5);
    digits.parse::<f64>().unwrap_or_else(|_| panic!("{text} is not a number")) * 1000f64.powi(power)
}

//! The public SPICE decks, and how their waveforms are judged against ngspice's. The benchmark uses this too.

use std::path::{Path, PathBuf};

use hopamp::Waveforms;

use crate::support::{at, public};

pub(crate) struct PublicDeck {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
    pub(crate) needs_xspice: bool,
    /// ngspice's compatibility mode, if it needs one.
    behaviour: Option<String>,
}

pub(crate) fn decks() -> Vec<PublicDeck> {
    let deck = |line: &str| {
        let cells: Vec<&str> = line.split('\t').collect();
        PublicDeck {
            name: cells[0].split('/').next_back().unwrap().to_owned(),
            path: public(&format!("decks/{}/deck.cir", cells[0])).into(),
            needs_xspice: cells[3].contains("XSPICE"),
            behaviour: (cells[1] != "-").then(|| cells[1].to_owned()),
        }
    };
    std::fs::read_to_string(public("decks/index.tsv")).unwrap().lines().skip(1).map(deck).collect()
}

impl PublicDeck {
    /// hopamp's command. Only LTspice's powers need a dialect.
    pub(crate) fn simulate(&self, raw: &str) -> String {
        let dialect = if self.behaviour.as_deref() == Some("ltpsa") { " --dialect ltspice" } else { "" };
        format!("simulate {} -o {raw}{dialect}", self.path.display())
    }

    /// ngspice's arguments.
    pub(crate) fn ngspice(&self, deck: &str, raw: &str) -> String {
        let mode = self.behaviour.as_ref().map(|mode| format!("-D ngbehavior={mode} ")).unwrap_or_default();
        format!("-n -b {mode}-r {raw} {deck}")
    }

    /// The deck with its transient alone, saving every node. With a `longest` step, it is also solved more carefully.
    pub(crate) fn for_ngspice(&self, longest: Option<f64>) -> String {
        const OTHERS: [&str; 11] =
            [".ac", ".dc", ".op", ".pss", ".meas", ".measure", ".print", ".plot", ".probe", ".save", ".backanno"];
        let text = String::from_utf8_lossy(&std::fs::read(&self.path).unwrap()).into_owned();
        let (mut kept, mut transient, mut is_script) = (Vec::new(), None, false);
        for (number, line) in text.lines().enumerate() {
            let words: Vec<&str> = line.split(';').next().unwrap().split_whitespace().collect();
            match words.first().map(|word| word.to_lowercase()).as_deref() {
                _ if number == 0 => kept.push(line.to_owned()),
                Some(bound @ (".control" | ".endc")) => is_script = bound == ".control",
                Some("tran") if is_script => transient = transient.or(Some(words)),
                _ if is_script => {}
                Some(".tran") => transient = Some(words),
                Some(".end") => break,
                Some(".include") => kept.push(format!(".include \"{}\"", self.beside(words[1]).display())),
                Some(other) if OTHERS.contains(&other) => {}
                _ => kept.push(line.to_owned()),
            }
        }
        let (flag, mut times): (Vec<&str>, Vec<&str>) =
            transient.unwrap()[1..].iter().partition(|word| word.eq_ignore_ascii_case("uic"));
        let step = longest.map(|step| format!("{step:e}"));
        if let Some(step) = &step {
            times.resize(3, "0");
            times.push(step);
            kept.push(".options method=gear maxord=2 reltol=1e-4".to_owned());
        }
        format!("{}\n.tran {} {}\n.end\n", kept.join("\n"), times.join(" "), flag.join(" "))
    }

    fn beside(&self, name: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(name.trim_matches('"'))
    }
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

/// The worst top-level signal's distance between the two, as a share of its swing. Each is read at 2,000 instants after `from`
/// seconds, and may be matched by the other within a thousandth of the run. A swing counts as at least 1 mV or 1 nA,
/// and at least a thousandth of the node's level.
pub(crate) fn distance(ours: &Waveforms, theirs: &Waveforms, from: f64) -> (f64, String) {
    let (start, stop) = (from.max(theirs.time()[0]), theirs.time()[theirs.time().len() - 1]);
    let of_node = |name: &str| {
        let (low, high) = range(theirs.signal(name)?.iter().copied());
        let swing =
            (high - low).max(1e-3 * high.abs().max(low.abs())).max(if name.starts_with('v') { 1e-3 } else { 1e-9 });
        let instants = (0..2000).map(|index| start + (stop - start) * (f64::from(index) + 0.618) / 2000.0);
        let gaps = instants.flat_map(|time| [(ours, theirs, time), (theirs, ours, time)]).map(|(one, other, time)| {
            let ends = [time - 1e-3 * stop, time + 1e-3 * stop];
            let [first, last] = ends.map(|end| other.time().partition_point(|&sample| sample < end));
            let (low, high) = range(
                other.signal(name).unwrap()[first..last].iter().copied().chain(ends.map(|end| at(other, name, end))),
            );
            (low - at(one, name, time)).max(at(one, name, time) - high)
        });
        Some((gaps.fold(0.0, f64::max) / swing, name.to_owned()))
    };
    let nodes = ours.names().filter(|name| !name.contains('.'));
    nodes.filter_map(of_node).max_by(|a, b| a.0.total_cmp(&b.0)).expect("no node is in both")
}

/// A signal's swing and period over this span of the run, as shares of it. Spikes count for nothing: the swing is that
/// of 98% of the time.
pub(crate) fn oscillation(waves: &Waveforms, name: &str, (from, to): (f64, f64)) -> [f64; 2] {
    const INSTANTS: usize = 400_000;
    let stop = waves.time()[waves.time().len() - 1];
    let step = stop * (to - from) / INSTANTS as f64;
    let values: Vec<f64> = (0..INSTANTS).map(|index| at(waves, name, stop * from + index as f64 * step)).collect();
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let (low, high) = (sorted[INSTANTS / 100], sorted[INSTANTS - INSTANTS / 100]);
    let middle = (low + high) / 2.0;
    let rises: Vec<usize> = (1..INSTANTS).filter(|&at| values[at - 1] < middle && values[at] >= middle).collect();
    assert!(rises.len() > 2, "{name} does not oscillate");
    [high - low, step * (rises[rises.len() - 1] - rises[0]) as f64 / (rises.len() - 1) as f64]
}

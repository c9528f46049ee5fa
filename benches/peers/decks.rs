//! `hopamp simulate` against ngspice, on the same deck, each writing a raw file.

use crate::corpus;
use crate::measure::{hopamp, measure};
use crate::support::{Scratch, at, largest_gap, number, repository};

fn race(scratch: &Scratch, name: &str, deck: &str) -> [hopamp::Waveforms; 2] {
    let ours = hopamp(scratch, &format!("simulate {deck} -o ours.raw"));
    let theirs = measure(scratch, "ngspice", &format!("-n -b -r theirs.raw {deck}"));
    println!("{name:24} hopamp {ours}   ngspice {theirs}   ratio {:7.1}", theirs.seconds / ours.seconds);
    ["ours.raw", "theirs.raw"].map(|file| scratch.waves(file))
}

fn partition(scratch: &Scratch, parts: &str, duration: f64) {
    for timing in ["free", "clocked"] {
        let options = format!("twenty-five-vertices.toml --timing {timing} --duration {duration} {parts}");
        let deck = scratch.json(&format!("netlist {options} -o c.cir"));
        let [ours, theirs] = race(scratch, timing, "c.cir");
        let reports = ["ours", "theirs"].map(|file| scratch.json(&format!("verify {options} --waves {file}.raw")));
        let verdict = reports[0]["verdict"].clone();
        assert!(verdict != "fail" && verdict == reports[1]["verdict"], "{reports:#?}");
        let until = reports
            .iter()
            .map(|report| report["first_race_seconds"].as_f64().unwrap_or(1e9))
            .fold(duration * number(&deck["tau_seconds"]), f64::min);
        let gap = largest_gap(&ours, &theirs, "v(u_", until) / number(&deck["volts_per_unit"]);
        let [own, other] = reports.map(|report| number(&report["replay_error"]));
        println!(
            "{:24} both {verdict}; replay error {own:.3} and {other:.3} units; they differ by {gap:.3} units up to {until:.1e} s",
            ""
        );
    }
}

pub(crate) fn ideal(scratch: &Scratch) {
    partition(scratch, "", 50.0);
}

/// A short run, since ngspice takes 20 minutes for the whole.
pub(crate) fn real_op_amps(scratch: &Scratch) {
    partition(scratch, "--opamp tl072", 3.0);
}

pub(crate) fn mean_field(scratch: &Scratch) {
    scratch.ok("generate -n 100 --density 0.1 -o g.col");
    scratch.ok("netlist g.col --problem bisection --duration 50 --set network.spread=0.1 -o c.cir");
    let [ours, theirs] = race(scratch, "100 vertices", "c.cir");
    let share = largest_gap(&ours, &theirs, "v(v_", 1.0) / 10.0;
    println!("{:24} they differ by {:.2}% of the swing", "", 100.0 * share);
    assert!(share < 0.01);
}

pub(crate) fn hand_written(scratch: &Scratch) {
    let mut decks: Vec<_> =
        std::fs::read_dir(repository("tests/fixtures/decks")).unwrap().map(|entry| entry.unwrap().path()).collect();
    decks
        .iter()
        .for_each(|path| scratch.write(&path.file_name().unwrap().to_string_lossy(), std::fs::read(path).unwrap()));
    decks.retain(|path| path.extension().is_some_and(|extension| extension == "cir"));
    decks.sort();
    for name in decks.iter().map(|deck| deck.file_stem().unwrap().to_string_lossy()) {
        let [ours, _] = race(scratch, &name, &format!("{name}.cir"));
        // At the deck's own step ngspice overshoots on edges, so agreement is judged against a tenth of that step.
        let finer = |line: &str| match line.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            [".tran", step, stop, ref rest @ ..] => {
                format!(".tran {step} {stop} 0 {{{step}/10}} {}\n", if rest.contains(&"uic") { "uic" } else { "" })
            }
            _ => format!("{line}\n"),
        };
        scratch.write("fine.cir", scratch.read(&format!("{name}.cir")).lines().map(finer).collect::<String>());
        let theirs = scratch.ngspice("fine.cir", "fine.raw");
        // Within 1% of the swing, with edges allowed to shift by 0.2% of the span.
        let shift = 2e-3 * theirs.time().last().unwrap();
        for (name, values) in ours.names().filter_map(|name| Some((name, theirs.signal(name)?))) {
            let swing =
                values.iter().fold(0.0f64, |swing, value| swing.max((value - values[0]).abs()).max(value.abs()));
            let is_near = |(&time, value): (&f64, &f64)| {
                let around = (-8..=8).map(|step| at(&ours, name, time + f64::from(step) * shift / 8.0));
                around.clone().any(|own| own <= value + 0.01 * swing)
                    && around.clone().any(|own| own >= value - 0.01 * swing)
            };
            assert!(name.starts_with('i') || theirs.time().iter().zip(values).all(is_near), "{name} differs");
        }
    }
}

/// The test `public_decks_agree_with_ngspice` checks the waveforms of these same runs.
pub(crate) fn public(scratch: &Scratch) {
    let mut ratios = Vec::new();
    for deck in corpus::decks().iter().filter(|deck| !deck.needs_xspice) {
        scratch.write("theirs.cir", deck.for_ngspice(None));
        // Replacing a large file takes time of its own.
        ["ours.raw", "theirs.raw"].iter().for_each(|file| scratch.write(file, ""));
        let ours = hopamp(scratch, &deck.simulate("ours.raw"));
        let theirs = measure(scratch, "ngspice", &deck.ngspice("theirs.cir", "theirs.raw"));
        ratios.push(theirs.seconds / ours.seconds);
        println!("{:36} hopamp {ours}   ngspice {theirs}   ratio {:7.2}", deck.name, theirs.seconds / ours.seconds);
    }
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let least = ratios.iter().copied().fold(f64::MAX, f64::min);
    println!("{} decks: the geometric mean of the ratios is {mean:.2}, and the least is {least:.2}", ratios.len());
}

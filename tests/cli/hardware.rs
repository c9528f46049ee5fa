//! Real parts: their models against their figures, whole circuits in ngspice, the design checks and the parts list.

use std::f64::consts::TAU;

use hopamp::Waveforms;
use serde_json::Value;

use crate::support::{Scratch, at, largest_gap, number};

/// Each example, with the pairs of vertices that have no edge.
pub(crate) const FOUR: (&str, &[(usize, usize)]) = ("four-vertices.toml", &[(1, 3), (2, 4)]);
const EIGHT: (&str, &[(usize, usize)]) =
    ("eight-vertices.toml", &[(1, 3), (1, 4), (1, 7), (2, 5), (2, 8), (3, 5), (3, 6), (4, 5), (5, 7), (6, 8), (7, 8)]);

/// Whether, at the end of `waves`, every vertex is on in some group that none of its strangers is on in.
pub(crate) fn is_solved(strangers: &[(usize, usize)], deck: &Value, waves: &Waveforms) -> bool {
    is_solved_at(strangers, deck, waves, *waves.time().last().unwrap())
}

pub(crate) fn is_solved_at(strangers: &[(usize, usize)], deck: &Value, waves: &Waveforms, time: f64) -> bool {
    let is_on =
        |vertex, group| at(waves, &format!("v_{vertex}_{group}"), time) > number(&deck["logic_high_volts"]) / 2.0;
    let clashes =
        |vertex, group| strangers.iter().any(|&(a, b)| (a == vertex || b == vertex) && is_on(a + b - vertex, group));
    (1..=number(&deck["vertices"]) as usize).all(|vertex| {
        (1..=number(&deck["groups"]) as usize).any(|group| is_on(vertex, group) && !clashes(vertex, group))
    })
}

/// When a rising signal first passes `level`.
fn crossing(waves: &Waveforms, name: &str, level: f64) -> f64 {
    let (time, values) = (waves.time(), waves.signal(name).unwrap());
    let next = (1..time.len()).find(|&next| values[next - 1] < level && values[next] >= level).unwrap();
    time[next - 1] + (time[next] - time[next - 1]) * (level - values[next - 1]) / (values[next] - values[next - 1])
}

#[test]
fn op_amp_models_measure_as_their_figures_in_both_simulators() {
    let scratch = Scratch::new();
    let custom = "tl072 --set opamp.gain=50k --set opamp.gbw=500kHz --set opamp.slew=2 --set opamp.offset=-1mV";
    for (part, gain, gbw, slew, offset, current, resistance) in [
        ("tl072", 2e5, 4e6, 16e6, 3e-3, 40e-3, 150.0),
        ("lm324", 1e5, 1.3e6, 0.4e6, 3e-3, 30e-3, 50.0),
        ("opa4197", 10f64.powf(134.0 / 20.0), 10e6, 20e6, 25e-6, 65e-3, 374.0),
        (custom, 5e4, 5e5, 2e6, -1e-3, 40e-3, 150.0),
    ] {
        let deck = scratch.ok(&format!("netlist four-vertices.toml --opamp {part}"));
        let model = &deck[deck.find(".subckt opamp").unwrap()..deck.find(".ends opamp").unwrap()];
        let bench = |circuit: String, stop: f64| {
            let step = stop / 1000.0;
            scratch.write(
                "b.cir",
                format!("bench\n{model}.ends\n{circuit}\n.tran {step:e} {stop:e} 0 {step:e} uic\n.end\n"),
            );
            scratch.ok("simulate b.cir -o ours.raw");
            [("hopamp", scratch.waves("ours.raw")), ("ngspice", scratch.ngspice("b.cir", "theirs.raw"))]
        };
        let agrees = |figure: &str, simulator: &str, measured: f64, expected: f64| {
            assert!(
                (measured / expected - 1.0).abs() < 0.05,
                "{part}, {figure} in {simulator}: {measured}, not {expected}"
            );
        };

        // Open loop, with the offset trimmed out, for ten of its time constants.
        let (input, stop) = (5.0 / gain, 10.0 * gain / (TAU * gbw));
        let pair = "x1 in 0 out opamp\nx2 in 0 loaded opamp\nr1 loaded 0 1k";
        for (simulator, waves) in bench(format!("v1 in 0 {:e}\n{pair}", input - offset), stop) {
            let (open, loaded) = (at(&waves, "out", stop), at(&waves, "loaded", stop));
            agrees("gain", simulator, open / input, gain);
            agrees("output resistance", simulator, 1e3 * (open / loaded - 1.0), resistance);
        }
        // At a gain of 100, first with no input and then with a small step.
        let pole = 100.0 / (TAU * gbw);
        let step = format!("v1 in 0 pwl(0 0 {:e} 0 {:e} 1e-3)", 10.0 * pole, 10.001 * pole);
        for (simulator, waves) in bench(format!("{step}\nx1 in fb out opamp\nr1 out fb 99k\nr2 fb 0 1k"), 20.0 * pole) {
            let (before, after) = (at(&waves, "out", 9.9 * pole), at(&waves, "out", 20.0 * pole));
            agrees("offset", simulator, before / 100.0, offset);
            let rise = crossing(&waves, "out", after - (after - before) / 1f64.exp()) - 10.0 * pole;
            agrees("bandwidth", simulator, 100.0 / (TAU * rise), gbw);
        }
        // A follower into 10 Ω to the negative supply, where the output resistance alone would let more pass.
        for (simulator, waves) in
            bench("v1 in 0 10\nv2 low 0 -15\nx1 in out out opamp\nr1 out low 10".to_owned(), 100e-6)
        {
            agrees("current limit", simulator, (at(&waves, "out", 100e-6) + 15.0) / 10.0, current);
        }
        // A follower with a step of 12 V.
        for (simulator, waves) in bench("v1 in 0 12\nx1 in out out opamp".to_owned(), 12.0 / slew) {
            agrees("slew rate", simulator, 6.0 / (crossing(&waves, "out", 8.0) - crossing(&waves, "out", 2.0)), slew);
        }
    }
}

#[test]
fn tl072_circuits_solve_in_both_simulators_and_agree_up_to_the_first_race() {
    let scratch = Scratch::new();
    // After a race each simulator takes its own path and its own time, so the free-running designs have a set length.
    for (design, strangers) in [
        FOUR,
        ("four-vertices.toml --timing free --duration 25 --seed 1", FOUR.1),
        ("eight-vertices.toml --duration 35", EIGHT.1),
    ] {
        let result = scratch.json(&format!("run {design} --opamp tl072 --series e96 --out r"));
        assert_eq!((&result["engine"], &result["findings"]), (&"stages".into(), &Value::Array(Vec::new())));
        let (ours, theirs) = (scratch.waves("r/waves.csv"), scratch.ngspice("r/circuit.cir", "c.raw"));
        assert!(is_solved(strangers, &result, &ours) && is_solved(strangers, &result, &theirs), "{design}");
        let until = result["first_race_seconds"].as_f64().unwrap_or(f64::INFINITY);
        assert_eq!(result["verified"], true);
        let (gap, swing) = (largest_gap(&ours, &theirs, "v(u_", until), 20.0 * number(&result["volts_per_unit"]));
        assert!(gap < 0.02 * swing, "{design}: {gap} V apart before {until} s");
    }
}

#[test]
fn a_vendors_subcircuit_solves_the_problem_in_ngspice() {
    let scratch = Scratch::new();
    let body = "e1 y 0 a b 1e6\nr1 y o 1\nr2 p n 1k";
    scratch.write("amp.lib", format!(".subckt myamp o n b a p\n{body}\n.ends\n"));
    let pins = r#"["output", "negative-supply", "minus", "plus", "positive-supply"]"#;
    scratch.write(
        "v.toml",
        format!("{}\n[vendor]\nfile = \"amp.lib\"\nname = \"myamp\"\npins = {pins}\n", scratch.read(FOUR.0)),
    );
    let deck = scratch.json("netlist v.toml --duration 25 -o c.cir");
    assert!(scratch.read("c.cir").contains("x1 out vee inn inp vcc myamp"));
    assert!(is_solved(FOUR.1, &deck, &scratch.ngspice("c.cir", "c.raw")));
}

fn findings(scratch: &Scratch, options: &str) -> Vec<Value> {
    scratch.json(&format!("netlist {options} -o c.cir"))["findings"].as_array().unwrap().clone()
}

#[test]
fn default_designs_have_no_findings() {
    let scratch = Scratch::new();
    let problems = ["max-clique", "max-cut", "max-cut --method dhnn", "max-cut --method ascent", "bisection"];
    let others = problems.map(|problem| format!("twenty-five-vertices.col --problem {problem}"));
    let examples = [FOUR.0, EIGHT.0, "eight-vertices.toml --timing clocked", "twenty-five-vertices.toml"];
    for design in examples.into_iter().chain(others.iter().map(String::as_str)) {
        for parts in ["", "--opamp tl072 --series e96", "--opamp lm324", "--opamp opa4197 --series e192"] {
            assert_eq!(findings(&scratch, &format!("{design} {parts}")), Vec::<Value>::new(), "{design} {parts}");
        }
    }
}

#[test]
fn each_fault_is_found_at_a_part_of_the_deck_and_its_remedy_cures_it() {
    let scratch = Scratch::new();
    for (check, options, part) in [
        ("saturation", "--opamp tl072 --set circuit.volts_per_unit=0.7", "xun_"),
        ("saturation", "--set circuit.volts_per_unit=2", "xun_"),
        ("overload", "--opamp tl072 --set circuit.resistance=1k", "x"),
        ("overload", "--set circuit.comparator=lm393 --set circuit.resistance=2k", "x"),
        ("speed", "--opamp lm324 --set circuit.tau=1ms", "xrow_"),
        ("speed", "--set comparator.delay=1ms --set circuit.tau=1ms", "xhc_"),
        ("supply", "--opamp lm324 --set circuit.supply=17", "xrow_"),
        ("supply", "--set circuit.comparator=tlv3501", "xhc_"),
        ("value", "--set circuit.resistance=100MEG", "r"),
        ("value", "--set circuit.tau=100", "cun_"),
        ("drift", "--set opamp.offset=50mV", "xu_"),
        ("drift", "--opamp tl072 --timing clocked --duration 400", "xu_"),
    ] {
        let of_kind = |options: &str| {
            findings(&scratch, &format!("{} {options}", EIGHT.0)).into_iter().find(|finding| finding["check"] == check)
        };
        let finding = of_kind(options).unwrap_or_else(|| panic!("no {check} with {options}"));
        let name = finding["part"].as_str().unwrap();
        assert!(name.starts_with(part) && scratch.read("c.cir").contains(&format!("\n{name} ")), "{finding}");
        // A remedy that names a value reads "set KEY to 5 kΩ or more".
        if let ["set", key, "to", value, unit, ..] =
            finding["remedy"].as_str().unwrap().split(' ').collect::<Vec<_>>()[..]
        {
            assert_eq!(of_kind(&format!("{options} --set {key}={value}{unit}")), None, "{finding}");
        } else {
            assert!(matches!(check, "value" | "drift"), "{finding}");
        }
    }
}

#[test]
fn a_predicted_saturation_happens_and_is_warned_of() {
    let scratch = Scratch::new();
    let run = scratch.hopamp(
        "run four-vertices.toml --opamp tl072 --set circuit.volts_per_unit=2 --duration 15 --attempts 1 --out r",
    );
    assert!(
        run.err.contains("warning: saturation at xun_1_1 and 7 more") && run.out.contains("Findings"),
        "{}",
        run.err
    );
    let waves = scratch.waves("r/waves.csv");
    let inputs = waves.names().filter(|name| name.starts_with("v(u_")).flat_map(|name| waves.signal(name).unwrap());
    let lowest = inputs.copied().fold(0.0, f64::min);
    assert!((lowest + 13.5).abs() < 0.1, "{lowest}");
}

#[test]
fn an_output_resistance_that_costs_swing_is_an_overload() {
    let scratch = Scratch::new();
    // The integrators reach 10 V of 10.5 V, and the 10 mA or less that they drive is far below the rated 40 mA.
    let design = "four-vertices.toml --opamp tl072 --set circuit.supply=12 --set circuit.volts_per_unit=0.5 \
                  --set circuit.resistance=6k";
    let is_overloaded = |options: &str| {
        let found = findings(&scratch, &format!("{design} {options}"));
        found
            .iter()
            .any(|finding| finding["check"] == "overload" && finding["part"].as_str().unwrap().starts_with("xu"))
    };
    assert!(is_overloaded("") && !is_overloaded("--set opamp.output_resistance=10"));
}

#[test]
fn an_open_collector_gets_a_pull_up_which_loads_it() {
    let scratch = Scratch::new();
    let pull_ups = |options: &str| -> Vec<Vec<String>> {
        scratch.ok(&format!("run four-vertices.toml --set circuit.comparator=lm393 --engine event {options} --out r"));
        let list = scratch.read("r/bom.csv");
        list.lines()
            .filter(|row| row.starts_with("pull-up"))
            .map(|row| row.split(',').map(str::to_owned).collect())
            .collect()
    };
    // One for each of the 8 neurons, 8 D detectors and 4 C detectors: 30 V across 30 kΩ for half of the time.
    assert_eq!(pull_ups("")[0][1..5], ["30 kΩ", "0", "20", "0.3"]);
    assert!(pull_ups("--set comparator.output=push-pull").is_empty());

    // V puts 5 mA into 1 kΩ. A pull-up that gives as much from 15 V to 5 V passes 15 mA across 30 V.
    let load = "eight-vertices.toml --set circuit.comparator=lm393 --set circuit.resistance=3k";
    let overloads = |options: &str| {
        let found = findings(&scratch, &format!("{load} {options}"));
        found.iter().any(|finding| finding["check"] == "overload" && finding["part"] == "xcmp_1_1")
    };
    assert!(overloads("--set comparator.output_current=14mA") && !overloads("--set comparator.output_current=16mA"));
    assert!(!overloads("--set comparator.output_current=6mA --set comparator.output=push-pull"));
}

#[test]
fn the_parts_list_counts_the_deck() {
    let scratch = Scratch::new();
    let result =
        scratch.json("run eight-vertices.toml --opamp lm324 --series e24 --timing clocked --engine event --out r");
    let (deck, list) = (scratch.read("r/circuit.cir"), scratch.read("r/bom.csv"));
    let cards: Vec<Vec<&str>> =
        deck[deck.rfind(".ends").unwrap()..].lines().map(|line| line.split(' ').collect()).collect();
    let rows: Vec<Vec<&str>> = list.lines().skip(1).map(|line| line.split(',').collect()).collect();
    let total = |part: &str, column: usize| -> f64 {
        rows.iter().filter(|row| row[0].starts_with(part)).filter_map(|row| row[column].parse::<f64>().ok()).sum()
    };
    let with_letter = |letter: char| cards.iter().filter(move |card| card[0].starts_with(letter));
    let instances = |model: &str| with_letter('x').filter(|card| card.contains(&model)).count() as f64;
    assert_eq!(total("resistor", 2), with_letter('r').count() as f64);
    assert_eq!(total("capacitor", 2), with_letter('c').count() as f64);
    assert_eq!((total("op-amp", 2), total("op-amp", 3)), (instances("opamp"), (instances("opamp") / 4.0).ceil()));
    assert_eq!((total("comparator", 2), total("latch", 2)), (instances("schmitt"), instances("latch")));
    assert_eq!(total("", 2), number(&result["parts"]));

    let e24 = [10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91];
    for ohms in with_letter('r').map(|card| card[3].parse::<f64>().unwrap()) {
        let digits = ohms / 10f64.powf((ohms.log10() + 1e-9).floor() - 1.0);
        assert!(e24.iter().any(|&value| (f64::from(value) - digits).abs() < 1e-6), "{ohms}");
    }

    // 0.25 mA an amplifier, across 30 V.
    assert!((total("op-amp", 4) - instances("opamp") * 0.25e-3 * 30.0).abs() < 1e-3);
    let [watts, seconds, joules] = ["power_watts", "time_to_solution_seconds", "energy_to_solution_joules"]
        .map(|key| number(&result["estimates"][key]));
    assert!((watts / total("", 4) - 1.0).abs() < 2e-3 && (joules / (watts * seconds) - 1.0).abs() < 2e-3);
    assert!((seconds - number(&result["time"]) * number(&result["tau_seconds"])).abs() < 1e-9);
}

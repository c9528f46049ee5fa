//! `verify` on a board: edited decks and schematics, and captures of sound and faulty boards.

use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::board::top_level;
use crate::board_runs::rises;
use crate::support::{Scratch, at, edited, scaled};

fn verified(scratch: &Scratch, deck: &str) -> Value {
    scratch.write("edited.cir", deck);
    scratch.json("verify out/design.toml --deck edited.cir --engine mixed")
}

fn parts(result: &Value) -> Vec<&str> {
    result["faults"].as_array().unwrap().iter().filter_map(|fault| fault["part"].as_str()).collect()
}

/// The name of the first part whose nodes begin so.
fn joining(deck: &str, nodes: &[&str]) -> String {
    top_level(deck).into_iter().find(|card| card.len() > nodes.len() && card[1..=nodes.len()] == *nodes).unwrap()[0]
        .clone()
}

#[test]
fn a_random_edit_of_a_deck_is_named_by_its_designator() {
    let (scratch, mut random) = (Scratch::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    for input in [
        "four-vertices.toml",
        "eight-vertices.toml --problem max-cut",
        "eight-vertices.toml --problem max-clique --mounting tht",
    ] {
        scratch.ok(&format!("board {input} -o out"));
        let deck = scratch.read("out/board.cir").replace("\n+", "");
        let cards: Vec<_> = top_level(&deck).into_iter().filter(|card| !card[0].starts_with(['.', 'V'])).collect();
        let nets: Vec<&String> =
            cards.iter().flat_map(|card| &card[1..card.len() - 1]).filter(|net| !net.starts_with("open")).collect();
        for _ in 0..60 {
            let card = &cards[random.random_range(0..cards.len())];
            let (pin, net) = (random.random_range(1..card.len() - 1), nets[random.random_range(0..nets.len())]);
            let edit = random.random_range(if card[0].starts_with(['R', 'C']) { 0..4 } else { 1..4 });
            let is_loose = |net: &String| net.starts_with("open") || net.starts_with("spare");
            // A spare section may be put to use, and a switch's negative supply is in no model.
            let is_idle = card[0].starts_with("XU")
                && (card.iter().any(is_loose) || card.iter().filter(|net| *net == "0").count() > 1);
            if (edit == 1 && card[pin] == *net) || (is_idle && edit != 3) {
                continue;
            }
            let changed = edited(&deck, &card[0], |words| match edit {
                0 => words[3] = if words[0].starts_with('R') { "33" } else { "470p" }.into(),
                1 => words[pin] = net.clone(),
                2 => words[pin] = "nowhere".into(),
                _ => words[0] = "*".into(),
            });
            let (result, name) = (verified(&scratch, &changed), card[0].trim_start_matches('X'));
            assert!(
                result["verdict"] == "fail" && parts(&result).iter().all(|part| *part == name),
                "{card:?}, edit {edit}, pin {pin} to {net}: {}",
                result["faults"]
            );
        }
    }
}

#[test]
fn harmless_edits_pass_and_other_names_hide_nothing() {
    let scratch = Scratch::new();
    scratch.ok("board four-vertices.toml -o out");
    let deck = scratch.read("out/board.cir");
    let (weight, lamp, gate) = (
        joining(&deck, &["v_3_1", "gated_1_1"]),
        joining(&deck, &["vcc", "led_1_1"]),
        joining(&deck, &["row_1", "v_3_1"]),
    );
    let value = |deck: &str, part: &str, value: &str| edited(deck, part, |words| words[3] = value.into());
    for harmless in [
        value(&deck, &lamp, "2.2k"),
        edited(&deck, &weight, |words| words.swap(1, 2)),
        edited(&deck, &gate, |words| words.swap(1, 2)),
        edited(&deck, &gate, |words| (1..4).for_each(|pin| words.swap(pin, pin + 3))),
        value(&deck, &weight, "1.12Meg\nR900 v_3_1 gated_1_1 1.12Meg"),
        value(&deck, &weight, "560k\nC900 vcc 0 1u"),
    ] {
        assert_eq!(verified(&scratch, &harmless)["verdict"], "pass");
    }
    assert_eq!(parts(&verified(&scratch, &value(&deck, &weight, "560k\nR900 v_4_1 sum_1_1 10Meg"))), ["R900"]);
    let short = verified(&scratch, &deck.replace(" sum_2_1 ", " sum_2_2 "));
    assert!(parts(&short).len() == 1 && short["faults"][0]["message"].as_str().unwrap().contains("sum_2_1"), "{short}");

    // Every resistor gets its neighbour's number, and every inner net another name.
    let renumbered = |deck: &str| {
        let line = |line: &str| match line.strip_prefix('R').and_then(|rest| rest.split_once(' ')) {
            Some((number, rest)) => format!("R{} {rest}\n", number.parse::<u32>().unwrap() + 1),
            None => format!("{line}\n"),
        };
        deck.lines()
            .map(line)
            .collect::<String>()
            .replace("sum_", "n1_")
            .replace("gated_", "n2_")
            .replace("start_", "n3_")
    };
    assert_eq!(verified(&scratch, &renumbered(&deck))["verdict"], "pass");
    let next = format!("R{}", weight[1..].parse::<u32>().unwrap() + 1);
    assert_eq!(parts(&verified(&scratch, &renumbered(&value(&deck, &weight, "510k")))), [next]);

    scratch.ok("netlist out/design.toml --board 2 -o sampled.cir");
    let strict = scratch.json("verify out/design.toml --deck sampled.cir");
    assert!(strict["verdict"] == "fail" && strict["notes"].to_string().contains("--tolerance 1"));
    scratch.ok("verify out/design.toml --deck sampled.cir --tolerance 1");
    scratch.ok("netlist four-vertices.toml -o paper.cir");
    assert!(scratch.refused("verify out/design.toml --deck paper.cir").contains("not of the design's board"));
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_edits_of_the_schematic_are_named_by_their_designators() {
    let scratch = Scratch::new();
    scratch.ok("board four-vertices.toml -o out");
    let (sheet, deck) = (scratch.read("out/vertex_2.kicad_sch"), scratch.read("out/board.cir"));
    for (from, to, part) in [
        ("\"Value\" \"560k\"", "\"Value\" \"560k\"", None),
        ("\"Value\" \"280k\"", "\"Value\" \"270k\"", Some(joining(&deck, &["row_2", "sum_2_1"]))),
        ("(global_label \"v_4_1\"", "(global_label \"v_3_1\"", Some(joining(&deck, &["v_4_1", "gated_2_1"]))),
    ] {
        let mut named = Vec::new();
        // The edit is made at each place in turn, until it meets the part.
        for (place, _) in sheet.match_indices(from).take(4) {
            scratch.write("out/vertex_2.kicad_sch", [&sheet[..place], to, &sheet[place + from.len()..]].concat());
            assert!(scratch.runs(
                "kicad-cli",
                "sch export netlist --format spice -o edited.cir out/board.kicad_sch",
                60
            ));
            let result = scratch.json("verify out/design.toml --deck edited.cir");
            assert!(
                result["verdict"] == if part.is_some() { "fail" } else { "pass" }
                    && parts(&result).len() == part.iter().count(),
                "{result}"
            );
            named.extend(parts(&result).into_iter().map(str::to_owned));
            if named.last() == part.as_ref() {
                break;
            }
        }
        assert_eq!(named.last(), part.as_ref());
    }
}

/// What an oscilloscope would save of `sampled.cir` on the channels of `bench.toml`, triggered so long after `run`.
fn capture(scratch: &Scratch, late: f64, spacing: f64, random: &mut Xoshiro256PlusPlus) {
    scratch.ok("simulate sampled.cir --engine mixed -o sampled.raw");
    let (waves, bench) = (scratch.waves("sampled.raw"), scratch.read("out/bench.toml"));
    let nets: Vec<&str> =
        bench.lines().filter_map(|line| line.strip_prefix("node = ")).map(|net| net.trim_matches('"')).collect();
    let (begin, step) = (rises(&waves, "run")[0] + late, 6.0 / [256.0, 4096.0][random.random_range(0..2)]);
    let errors: Vec<[f64; 2]> =
        nets.iter().map(|_| [random.random_range(0.98..1.02), random.random_range(-0.02..0.02)]).collect();
    let mut text = (1..=nets.len()).fold("time".to_owned(), |head, number| format!("{head},CH{number}"));
    for time in (-100..3000).map(|point| f64::from(point) * spacing) {
        text += &format!("\n{time:e}");
        for (net, [gain, offset]) in nets.iter().zip(&errors) {
            let volts = at(&waves, net, begin + time) * gain + offset + random.random_range(-0.012..0.012);
            text += &format!(",{:.4}", (volts / step).round() * step);
        }
    }
    scratch.write("capture.csv", text);
}

/// The verdicts on captures of so many sound and faulty boards of each design.
fn campaign(boards: usize) -> BTreeMap<(bool, String), usize> {
    let (scratch, mut random, mut verdicts) = (Scratch::new(), Xoshiro256PlusPlus::seed_from_u64(2), BTreeMap::new());
    for (input, spacing) in [
        ("four-vertices.toml", 1e-5),
        ("eight-vertices.toml", 1e-5),
        ("eight-vertices.toml --problem max-clique", 1e-5),
        ("eight-vertices.toml --problem max-cut", 2e-6),
    ] {
        scratch.ok(&format!("board {input} -o out"));
        let sum = scratch
            .read("out/bench.toml")
            .split("node = \"u")
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .map(|neuron| format!("sum{neuron}"))
            .unwrap();
        for (board, is_faulty) in (1..=boards).flat_map(|board| [(board, false), (board, true)]) {
            scratch.ok(&format!("netlist out/design.toml --board {board} -o sampled.cir"));
            if is_faulty {
                let deck = scratch.read("sampled.cir");
                let weights: Vec<_> = top_level(&deck)
                    .into_iter()
                    .filter(|card| card.len() == 4 && card[2] == sum && card[3].parse::<f64>().unwrap() < 1e6)
                    .collect();
                let (weight, factor) =
                    (&weights[random.random_range(0..weights.len())][0], [0.33, 1e3][random.random_range(0..2)]);
                scratch.write("sampled.cir", scaled(&deck, weight, factor));
            }
            capture(&scratch, if board % 4 == 0 { random.random_range(0.0..2e-3) } else { 0.0 }, spacing, &mut random);
            let result = scratch.json("verify out/bench.toml --waves capture.csv");
            assert!(is_faulty || result["verdict"] != "fail", "{input}, board {board}: {result}");
            let has_caveat = result["notes"].to_string().contains("do not confirm");
            assert!(!is_faulty || result["verdict"] != "pass" || has_caveat, "{input}, board {board}: {result}");
            *verdicts.entry((is_faulty, result["verdict"].as_str().unwrap().to_owned())).or_default() += 1;
        }
    }
    verdicts
}

#[test]
fn the_guides_capture_passes_sound_boards_and_fails_faulty_ones() {
    let verdicts = campaign(5);
    println!("(faulty, verdict): {verdicts:?}");
    let count = |is_faulty, verdict: &str| verdicts.get(&(is_faulty, verdict.into())).copied().unwrap_or(0);
    assert!(count(false, "pass") >= 12 && count(true, "fail") >= 15, "{verdicts:?}");
}

#[test]
#[ignore = "800 captures"]
fn long_campaign_of_captures_of_boards() {
    println!("(faulty, verdict): {:?}", campaign(100));
}

#[test]
fn waveforms_show_a_wrong_start_clock_counter_or_stop() {
    let scratch = Scratch::new();
    scratch.ok("board four-vertices.toml -o out");
    let deck = scratch.read("out/board.cir");
    let value = |nodes: &[&str], value: &str| edited(&deck, &joining(&deck, nodes), |words| words[3] = value.into());
    for (faulty, words) in [
        (value(&["vcc", "start_2_2"], "1Meg"), "U starts at"),
        (value(&["ramp", "0"], "12n"), "a step takes"),
        (value(&["v_3_1", "gated_1_1"], "187k"), "the B term from neuron 3_1 (R21) at 3"),
        (value(&["vcc", "solved"], "1e12\nR900 solved 0 1k"), "does not stop"),
        (
            deck.replace(" solved nclk ", " vcc nclk ").replace(" nclk solved ", " nclk vcc "),
            "before the outputs are at rest",
        ),
        (edited(&deck, &joining(&deck, &["nreset", "clk"]), |words| words[4] = "vcc".into()), "in one step U moves"),
        (value(&["delay", "0"], "10Meg"), "`run` never rises"),
    ] {
        assert!(faulty != deck, "{words}");
        scratch.write("faulty.cir", faulty);
        scratch.ok("simulate faulty.cir -o faulty.raw");
        let result = scratch.json("verify out/design.toml --waves faulty.raw");
        assert!(
            result["verdict"] == "fail" && result["faults"].to_string().contains(words),
            "{words}: {}",
            result["faults"]
        );
    }
    scratch.write("short.cir", edited(&deck, ".tran", |words| words[2] = "0.06".into()));
    scratch.ok("simulate short.cir -o short.raw");
    assert!(scratch.refused("verify out/design.toml --waves short.raw").contains("before the board is done"));
}

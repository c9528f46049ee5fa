//! Boards from power-up, in ngspice and in our engines, against the discrete algorithm.

use hopamp::Waveforms;
use serde_json::Value;

use crate::support::{Scratch, at, edited, number, public};

pub(crate) fn rises(waves: &Waveforms, name: &str) -> Vec<f64> {
    let (times, volts) = (waves.time(), waves.signal(name).unwrap());
    (1..times.len()).filter(|&point| volts[point - 1] < 2.5 && volts[point] >= 2.5).map(|point| times[point]).collect()
}

/// Which of a board's outputs are on, in the order of the neurons.
fn outputs(waves: &Waveforms, time: f64) -> Vec<bool> {
    let mut names: Vec<&str> = waves.names().filter(|name| name.starts_with("v(v_")).collect();
    names.sort_by_key(|name| name.split(['_', ')']).filter_map(|part| part.parse().ok()).collect::<Vec<u32>>());
    names.iter().map(|name| at(waves, name, time) > 2.5).collect()
}

/// The outputs when `done` rises, which must stay as they are to the end, at least ten steps later.
fn held(waves: &Waveforms) -> Option<Vec<bool>> {
    let (&done, &end) = (rises(waves, "done").first()?, waves.time().last()?);
    let answer = outputs(waves, done);
    assert!(end > done + 0.01 && rises(waves, "clk").iter().all(|&edge| edge < done + 1e-5));
    for &time in waves.time().iter().filter(|&&time| time > done + 1e-6) {
        assert!(outputs(waves, time) == answer && at(waves, "done", time) > 4.5, "lost at {time}");
    }
    Some(answer)
}

/// The folder holds a board, and `result` is what writing it printed.
fn assert_equals_the_algorithm(scratch: &Scratch, folder: &str, result: &Value, waves: &Waveforms) {
    let (steps, tau) = (number(&result["algorithm_steps"]) as usize, number(&result["tau_seconds"]));
    let algorithm = scratch
        .json(&format!("run {folder}/design.toml --model discrete --duration {steps} --attempts 1 -o algorithm"));
    let (expected, begin) = (scratch.waves("algorithm/waves.csv"), rises(waves, "run")[0]);
    let edges: Vec<f64> =
        [begin].into_iter().chain(rises(waves, "clk").into_iter().filter(|&edge| edge > begin + 1e-5)).collect();
    assert_eq!(edges.len(), steps + 1, "{folder}");
    for (step, edge) in edges.iter().enumerate() {
        assert_eq!(
            outputs(waves, edge + 0.02 * tau),
            outputs(&expected, (step as f64 + 0.004) * tau),
            "{folder}, step {step}"
        );
    }
    assert_eq!(held(waves), Some(outputs(waves, edges[steps] + 0.02 * tau)));
    assert!(algorithm["valid"] == true && algorithm["assignment"] == result["assignment"] && waves.time()[0] < 1e-5);
}

fn through_kicad(scratch: &Scratch, folder: &str, input: &str) {
    let result = scratch.json(&format!("board {input} -o {folder}"));
    assert!(scratch.runs(
        "kicad-cli",
        &format!("sch export netlist --format spice -o {folder}/kicad.cir {folder}/board.kicad_sch"),
        60
    ));
    assert_equals_the_algorithm(
        scratch,
        folder,
        &result,
        &scratch.ngspice(&format!("{folder}/kicad.cir"), "kicad.raw"),
    );
    scratch.ok(&format!("verify {folder}/design.toml --waves kicad.raw"));
}

#[test]
fn the_four_vertex_deck_equals_the_algorithm_in_ngspice_and_in_our_engines() {
    let scratch = Scratch::new();
    let result = scratch.json("board four-vertices.toml -o out");
    assert_eq!(result["algorithm_steps"], 14);
    assert_equals_the_algorithm(&scratch, "out", &result, &scratch.ngspice("out/board.cir", "out.raw"));
    scratch.ok("verify out/design.toml --waves out.raw --plot verify.png");
    for engine in ["mna", "mixed"] {
        scratch.ok(&format!("simulate out/board.cir --engine {engine} -o ours.raw"));
        assert_equals_the_algorithm(&scratch, "out", &result, &scratch.waves("ours.raw"));
    }
    let run = scratch.json("run out/design.toml -o run");
    assert!(run["assignment"] == result["assignment"] && run["engine"] == "mna" && run["verified"] == true);
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_exports_of_partitions_equal_the_algorithm_in_ngspice() {
    let scratch = Scratch::new();
    through_kicad(&scratch, "four", "four-vertices.toml");
    through_kicad(&scratch, "eight", "eight-vertices.toml --mounting through-hole");
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_exports_of_the_other_problems_equal_the_algorithm_in_ngspice() {
    let scratch = Scratch::new();
    scratch.write("kite.txt", "4 4\n1 2 1\n2 3 2\n1 3 -1\n3 4 1\n");
    through_kicad(&scratch, "coloring", "kite.txt --problem coloring");
    through_kicad(&scratch, "clique", "eight-vertices.toml --problem max-clique");
    through_kicad(&scratch, "set", "eight-vertices.toml --problem independent-set --mounting through-hole");
    through_kicad(&scratch, "cut", "eight-vertices.toml --problem max-cut");
    through_kicad(&scratch, "signed", "kite.txt --problem max-cut --set network.max_steps=3");
}

#[test]
#[ignore = "needs KiCad 9 and the public files"]
fn kicad_export_with_makers_models_equals_the_algorithm_in_ngspice() {
    let (scratch, pins) =
        (Scratch::new(), r#"pins = ["plus", "minus", "positive-supply", "negative-supply", "output"]"#);
    let [opamp, comparator] = ["tlv2460", "lm339"].map(|name| public(&format!("decks/models/{name}/model.lib")));
    let tables = format!(
        "[board]\nprefer = [\"TLV2464\"]\n[vendor]\nfile = {opamp:?}\nname = \"TLV2461\"\n{pins}\n\
         [vendor.comparator]\nfile = {comparator:?}\nname = \"LM339\"\n{pins}\n"
    );
    scratch.write("makers.toml", scratch.read("four-vertices.toml") + &tables);
    through_kicad(&scratch, "out", "makers.toml");
    assert!(["rail_opamp", "open_comparator"].iter().all(|ours| !scratch.read("out/models.lib").contains(ours)));
}

#[test]
fn the_button_repeats_the_run_also_after_a_slow_supply() {
    let scratch = Scratch::new();
    for (input, pressed) in
        [("four-vertices.toml", 0.1), ("four-vertices.toml", 0.064), ("eight-vertices.toml --problem max-cut", 0.1)]
    {
        let result = scratch.json(&format!("board {input} -o out"));
        let button = format!(
            "spush vcc button finger 0 push\nvfinger finger 0 pulse(0 1 {pressed} 1u 1u 5m 1)\n.model push sw(vt=0.5 vh=0.1 ron=1)"
        );
        let deck = edited(&scratch.read("out/board.cir"), "XSW1", |words| *words = vec![button])
            .replace("pwl(0 0 1e-3 5)", "pwl(0 0 1e-2 5)");
        scratch.write("pressed.cir", edited(&deck, ".tran", |words| words[2] = "0.2".into()));
        scratch.ok("simulate pressed.cir -o pressed.raw");
        let waves = scratch.waves("pressed.raw");
        assert!(rises(&waves, "run").len() == 2 && rises(&waves, "run")[1] > pressed + 0.05, "{input}");
        let checked = scratch.json("verify out/design.toml --waves pressed.raw");
        assert!(checked["verdict"] == "pass" && checked["answer"]["assignment"] == result["assignment"], "{checked}");
    }
}

#[test]
fn random_designs_equal_the_algorithm_and_their_sampled_boards_finish() {
    let scratch = Scratch::new();
    let options = [
        "",
        "circuit.tau=100us",
        "circuit.tau=5ms",
        "network.omega=3",
        "network.omega=0",
        "network.c=1.5",
        "network.u_min=-6",
    ];
    for seed in 0..42 {
        let problem = ["clique-partition", "coloring", "max-clique", "independent-set", "max-cut"][seed % 5];
        let option = Some(options[seed % 7])
            .filter(|option| option.starts_with("circuit") || (seed % 5 < 2 && !option.is_empty()));
        scratch.ok(&format!(
            "generate --vertices {} --density 0.{} --seed {seed} -o g.col",
            2 + seed % 6,
            2 + seed % 8
        ));
        let flags = format!(
            "--problem {problem} --seed {seed} {}",
            option.map(|option| format!("--set {option}")).unwrap_or_default()
        );
        let result = scratch.json(&format!("board g.col {flags} -o out"));
        assert!(
            result["valid"] == true && result["bit_exact"] == true && result["verified"] == true,
            "{seed}: {result}"
        );
        assert!(number(&scratch.json("yield out/design.toml --samples 8")["yield"]) > 0.6, "{seed}");
    }
}

#[test]
fn nineteen_in_twenty_boards_reach_an_answer_and_hold_it() {
    let scratch = Scratch::new();
    for name in ["four", "eight"] {
        scratch.ok(&format!("board {name}-vertices.toml -o {name}"));
        let result = scratch.json(&format!("yield {name}/design.toml --samples 200"));
        assert_eq!(
            ["tolerance_percent", "capacitor_tolerance_percent", "opamp_offset_volts", "comparator_offset_volts"]
                .map(|key| number(&result[key])),
            [1.0, 5.0, 1.5e-3, 2e-3]
        );
        assert!(
            number(&result["interval"][0]) > 0.95 && result["hold"]["lost"] == 0 && number(&result["bit_exact"]) < 0.9,
            "{}",
            result["yield"]
        );
    }
    let poor = "yield four/design.toml --samples 30 --tolerance 70";
    let result = scratch.json(&format!("{poor} --threads 1"));
    assert!(number(&result["yield"]) < 0.8 && result == scratch.json(&format!("{poor} --threads 2")));
    let study = scratch.json("yield four/design.toml --samples 4 --rank --sweep circuit.tau=500us,2ms --dir study");
    assert!(study["sweep"]["points"][1]["tau_seconds"] == 2e-3 && study["rank"].to_string().contains("\"R19\""));
}

/// Sampled boards stop after as many steps, with the same outputs, in ngspice as in the engine of `yield`.
fn sampled_boards_in_ngspice(name: &str, boards: std::ops::RangeInclusive<usize>) {
    let scratch = Scratch::new();
    scratch.ok(&format!("board {name}-vertices.toml -o out"));
    let (result, mut same_paths) = (scratch.json(&format!("yield out/design.toml --samples {}", boards.end())), 0);
    for board in boards.clone() {
        scratch.ok(&format!("netlist out/design.toml --board {board} -o sampled.cir"));
        scratch.ok("simulate sampled.cir --engine mixed -o ours.raw");
        let (ours, theirs) = (scratch.waves("ours.raw"), scratch.ngspice("sampled.cir", "theirs.raw"));
        let checked = scratch.json("verify out/design.toml --waves theirs.raw --tolerance 1");
        let passes = held(&theirs).is_some() && checked["answer"]["valid"] == true;
        assert!(
            result["boards"][board - 1]["passed"] == passes && checked["verdict"] != "fail",
            "board {board}: {checked}"
        );
        same_paths +=
            usize::from(held(&ours) == held(&theirs) && rises(&ours, "clk").len() == rises(&theirs, "clk").len());
    }
    println!(
        "{name} vertices: {same_paths} of {} boards stop at the same step with the same outputs",
        boards.clone().count()
    );
    assert!(10 * same_paths >= 7 * boards.count());
}

#[test]
#[ignore = "runs ngspice for a minute"]
fn peer_ngspice_gives_ten_sampled_boards_the_same_outcome() {
    sampled_boards_in_ngspice("four", 1..=10);
}

#[test]
#[ignore = "runs ngspice for several minutes"]
fn long_ngspice_gives_ten_sampled_boards_of_eight_vertices_the_same_outcome() {
    sampled_boards_in_ngspice("eight", 1..=10);
}

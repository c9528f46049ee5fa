//! The KiCad project of a board, judged by KiCad itself: its electrical check, its netlists, its symbols and footprints.

mod cards;
mod expression;
mod pins;

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use crate::support::Scratch;
use expression::Expression;

/// Between them, they use every function of the catalogue, and every template with and without its optional parts.
const BOARDS: [&str; 11] = [
    "four-vertices.toml",
    "eight-vertices.toml --problem max-cut --mounting through-hole",
    "eight-vertices.toml --problem independent-set --mounting through-hole",
    "path.col --problem coloring --groups 4 --mounting through-hole",
    "star.col --problem independent-set",
    "weighted.rudy --problem max-cut",
    "one.col --problem max-clique",
    "apart.col --problem coloring --groups 2",
    "weighted.rudy --problem max-cut --duration 1",
    "weighted.rudy --problem max-cut --duration 400 --mounting through-hole",
    "path.col --problem max-clique --set board.parts=parts.toml",
];

/// A single op-amp with pins that are not connected inside, and texts that must stay text.
const OWN_PART: &str = r#"version = 1
[[part]]
name = "My amp-1"
function = "opamp"
description = '.include "x" \ ${A} ~{b} (('
source = "none"
surface-mount = { maker = 'M"${X}', number = '.end\', footprint = "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm" }
pins = 8
shared = { vcc = 7, vss = 4 }
sections = [{ inp = 3, inn = 2, out = 6 }]
model = { gain = 4e5, gbw = 1e6, slew = 6e5, vos = 0, ibias = 1e-12, margin = 0.005, rout = 300 }
ratings = { supply = [1.8, 6], supply-current = 4e-4, output-current = 1e-2 }
"#;

/// A folder with that board in `board`.
fn built(arguments: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("path.col", "p edge 4 3\ne 1 2\ne 2 3\ne 3 4\n");
    scratch.write(
        "star.col",
        format!("p edge 12 11\n{}", String::from_iter((2..=12).map(|leaf| format!("e 1 {leaf}\n")))),
    );
    scratch.write("weighted.rudy", "4 5\n1 2 3\n2 3 -1\n3 4 5\n4 1 2\n1 3 7\n");
    scratch.write("parts.toml", OWN_PART);
    scratch.write("one.col", "p edge 1 0\n");
    scratch.write("apart.col", "p edge 2 0\n");
    scratch.ok(&format!("board {arguments} --out board"));
    scratch
}

/// Runs `kicad-cli sch` on the board, and returns the file that it writes.
fn kicad(scratch: &Scratch, arguments: &str) -> String {
    let output = Command::new("kicad-cli")
        .arg("sch")
        .args(arguments.split(' '))
        .args(["-o", "kicad.out", "board/board.kicad_sch"])
        .current_dir(scratch.path(""))
        .output()
        .expect("kicad-cli is needed");
    let written = std::fs::read_to_string(scratch.path("kicad.out")).unwrap_or_default();
    assert!(output.status.success(), "{arguments}\n{}{written}", String::from_utf8_lossy(&output.stderr));
    written
}

fn assert_passes_the_check(scratch: &Scratch) {
    let settings: serde_json::Value = serde_json::from_str(&scratch.read("board/board.kicad_pro")).unwrap();
    let rules = settings["erc"].as_object().unwrap();
    assert!(rules.keys().all(|key| key == "meta" || key == "rule_severities"), "{rules:?}");
    assert!(rules["rule_severities"].as_object().unwrap().values().all(|severity| severity != "ignore"));
    let report = kicad(scratch, "erc --severity-all --exit-code-violations");
    assert!(report.contains("ERC messages: 0 "), "{report}");
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_finds_no_electrical_fault() {
    for board in BOARDS {
        println!("{board}");
        assert_passes_the_check(&built(board));
    }
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_exports_the_circuit_of_the_deck() {
    for board in BOARDS {
        println!("{board}");
        let scratch = built(board);
        let export = kicad(&scratch, "export netlist --format spice");
        let names = cards::renaming(&scratch.read("board/board.cir"), &export).unwrap();
        // A net that is joined by labels has no sheet in its name, so these are drawn with wires alone.
        let wired =
            ["sum_", "gated_", "pass_", "start_", "minus_", "count_", "led_", "level_", "delay", "nlast", "finish"];
        for (ours, theirs) in names.iter().filter(|(ours, _)| wired.iter().any(|stem| ours.starts_with(stem))) {
            assert_ne!(ours, theirs, "it is not drawn as one wire");
        }
    }
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_shows_a_pin_that_is_on_the_wrong_net() {
    let scratch = built("one.col --problem max-clique");
    let sheet = scratch.read("board/vertex_1.kicad_sch");
    scratch.write("board/vertex_1.kicad_sch", sheet.replacen("global_label \"run\"", "global_label \"clk\"", 1));
    let export = kicad(&scratch, "export netlist --format spice");
    assert!(cards::renaming(&scratch.read("board/board.cir"), &export).is_err());
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_takes_a_chips_model_from_its_value() {
    let scratch = built("path.col --problem max-clique");
    kicad(&scratch, "export netlist --format spice");
    scratch.ok("verify board/design.toml --deck kicad.out");
    for sheet in std::fs::read_dir(scratch.path("board")).unwrap().map(|entry| entry.unwrap().path()) {
        if sheet.extension().unwrap() == "kicad_sch" {
            let text = std::fs::read_to_string(&sheet).unwrap();
            std::fs::write(&sheet, text.replace("\"Value\" \"74HC32\"", "\"Value\" \"74HC00\"")).unwrap();
        }
    }
    assert!(!kicad(&scratch, "export netlist --format spice").contains("part_74HC32"));
    let result = scratch.json("verify board/design.toml --deck kicad.out");
    assert!(result["verdict"] == "fail" && result["faults"].to_string().contains("of another kind"), "{result}");
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_has_a_pad_for_every_pin_and_a_maker_for_every_part() {
    for board in [BOARDS[0], BOARDS[1], BOARDS[3], BOARDS[4], BOARDS[10]] {
        let scratch = built(board);
        let netlist = Expression::parse(&kicad(&scratch, "export netlist"));
        let mut nets: BTreeMap<&str, BTreeMap<u8, String>> = BTreeMap::new();
        for net in netlist.child("nets").children("net") {
            for node in net.children("node") {
                let (pins, pin) = (nets.entry(node.value("ref")).or_default(), node.value("pin").parse().unwrap());
                let name = net.value("name").to_lowercase().replace("gnd", "0");
                assert!(pins.insert(pin, name.clone()).is_none_or(|other| other == name));
            }
        }
        for part in netlist.child("components").children("comp") {
            let (name, fields) = (part.value("ref"), part.child("fields").children("field"));
            let filled = BTreeSet::from_iter(fields.filter(|field| field.len() > 2).map(|field| field.value("name")));
            assert!(filled.is_superset(&["Manufacturer", "MPN", "Description"].into()), "{name}: {filled:?}");
            assert_eq!(pins::pads(part.value("footprint")), nets[name].keys().copied().collect(), "{name}");
        }
        // The SPICE export has no headers, and the deck has them as comments.
        let deck = scratch.read("board/board.cir");
        let headers = Vec::from_iter(deck.lines().filter_map(|line| line.strip_prefix("* J")?.split_once(": ")));
        assert!(headers.len() > 1);
        for (number, wanted) in headers {
            assert_eq!(Vec::from_iter(nets[format!("J{number}").as_str()].values().cloned()).join(" "), wanted);
        }
    }
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_shows_hostile_labels_as_text() {
    let labels = [".include x", "a\") (b \\", "x\n.tran 1 2", "${KIPRJMOD}", "~{a}_{b}{slash}", "K1 L1 L2 1"];
    let shown = [".include x", "a\") (b \\", ".tran 1 2", "$｛KIPRJMOD｝", "~｛a｝_｛b｝｛slash｝", "K1 L1 L2 1"];
    let escaped = labels.map(|label| label.replace('"', "&quot;").replace('\n', "&#10;"));
    let nodes = String::from_iter(escaped.iter().map(|label| format!("<node id=\"{label}\"/>")));
    let edge = format!("<edge source=\"{}\" target=\"{}\"/>", escaped[0], escaped[1]);
    let scratch = Scratch::new();
    scratch.write("g.graphml", format!("<graphml><graph edgedefault=\"undirected\">{nodes}{edge}</graph></graphml>"));
    scratch.ok("board g.graphml --problem independent-set --out board");
    assert_passes_the_check(&scratch);
    cards::renaming(&scratch.read("board/board.cir"), &kicad(&scratch, "export netlist --format spice")).unwrap();
    std::fs::remove_file(scratch.path("kicad.out")).unwrap();
    kicad(&scratch, "export svg");
    let picture = scratch.read("kicad.out/board.svg");
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let picture = roxmltree::Document::parse_with_options(&picture, options).unwrap();
    let lines =
        Vec::from_iter(picture.descendants().filter(|node| node.has_tag_name("desc")).filter_map(|node| node.text()));
    // A sheet's box has room for only so much of a long label.
    for label in shown {
        let is_it = |line: &&str| line.starts_with("label \"") && line.contains(label.trim_end_matches("ash｝"));
        assert!(lines.iter().any(is_it), "{label} is not in {lines:?}");
    }
}

#[test]
fn a_project_is_the_same_each_time_and_names_no_folder() {
    let [first, second] = [BOARDS[0]; 2].map(built);
    let mut ids = BTreeSet::new();
    for entry in std::fs::read_dir(first.path("board")).unwrap() {
        let name = format!("board/{}", entry.unwrap().file_name().display());
        if name.contains(".kicad_") || name.ends_with("-lib-table") {
            let text = first.read(&name);
            assert!(text == second.read(&name) && !text.contains("/usr/"), "{name}");
            assert!(text.split("(uuid \"").skip(1).all(|rest| ids.insert(rest[..36].to_owned())), "{name}");
        }
    }
    assert!(ids.len() > 1000);
}

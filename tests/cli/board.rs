//! `hopamp board`: its files, its refusals, its parts file and its design checks.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Scratch, number, repository};

/// The cards outside subcircuits, each as its words.
pub(crate) fn top_level(deck: &str) -> Vec<Vec<String>> {
    let (mut cards, mut is_inside) = (Vec::new(), false);
    for line in deck.replace("\n+", " ").lines().skip(1).filter(|line| !line.is_empty() && !line.starts_with('*')) {
        is_inside |= line.starts_with(".subckt");
        cards.extend((!is_inside).then(|| line.split_whitespace().map(str::to_owned).collect()));
        is_inside &= !line.starts_with(".ends");
    }
    cards
}

fn rows(scratch: &Scratch, name: &str) -> Vec<csv::StringRecord> {
    csv::Reader::from_path(scratch.path(name)).unwrap().records().map(Result::unwrap).collect()
}

fn checks(result: &Value) -> BTreeSet<&str> {
    result["findings"].as_array().unwrap().iter().map(|finding| finding["check"].as_str().unwrap()).collect()
}

#[test]
fn the_examples_keep_within_their_packages_and_the_list_has_every_part_of_the_deck() {
    let scratch = Scratch::new();
    for (name, most, mounting, mark) in [("four", 24, "surface-mount", "SOIC"), ("eight", 70, "through-hole", "DIP")] {
        let result = scratch.json(&format!("board {name}-vertices.toml --mounting {mounting} -o {name}"));
        assert_eq!([&result["supply_volts"], &result["logic_high_volts"]].map(number), [5.0; 2]);
        assert!(checks(&result).is_empty() && result["bit_exact"] == true, "{result}");

        let (deck, list) = (scratch.read(&format!("{name}/board.cir")), rows(&scratch, &format!("{name}/bom.csv")));
        let cards = top_level(&deck);
        let chips = cards.iter().filter(|card| card[0].starts_with("XU")).count();
        assert!(chips as f64 == number(&result["packages"]) && chips <= most, "{chips}");
        let sources: Vec<String> =
            cards.iter().filter(|card| card[0].starts_with(['V', 'I', 'v', 'i'])).map(|card| card.join(" ")).collect();
        assert_eq!(sources, ["VJ1 vcc 0 pwl(0 0 1e-3 5)"]);
        assert!(
            !deck.contains("uic")
                && !deck.contains("\n.ic")
                && ["v(u_3_2)", "v(v_3_2)", "v(done)"].iter().all(|name| deck.contains(name))
        );

        let listed: Vec<&str> =
            list.iter().flat_map(|row| row[0].split(',')).filter(|name| !name.starts_with('J')).collect();
        let placed =
            cards.iter().map(|card| card[0].trim_start_matches('X')).filter(|name| !name.starts_with(['.', 'V']));
        assert_eq!(BTreeSet::from_iter(placed), listed.iter().copied().collect());
        for row in &list {
            assert_eq!(row[0].split(',').count().to_string(), row[1]);
            assert!(
                row.iter().all(|cell| !cell.is_empty() && !cell.contains('{'))
                    && (!row[0].starts_with('U') || row[5].contains(mark)),
                "{row:?}"
            );
        }
        let decoupling =
            cards.iter().filter(|card| card[0].starts_with('C') && card[1..] == ["vcc", "0", "100n"]).count();
        assert_eq!(decoupling, chips);
    }
}

#[test]
fn its_design_gives_the_same_board_again_and_the_committed_example_is_fresh() {
    let scratch = Scratch::new();
    scratch.ok("generate --vertices 12 --density 0.5 --seed 3 -o g.col");
    for (number, input) in
        ["four-vertices.toml", "g.col --problem max-clique --attempts 3", "g.col --problem max-cut"].iter().enumerate()
    {
        scratch.ok(&format!("board {input} -o first{number}"));
        scratch.ok(&format!("board first{number}/design.toml -o again --threads 1"));
        for name in ["board.cir", "bom.csv", "control.kicad_sch", "guide.md"] {
            assert!(
                scratch.read(&format!("first{number}/{name}")) == scratch.read(&format!("again/{name}")),
                "{input}: {name}"
            );
        }
        assert_eq!(scratch.ok(&format!("netlist first{number}/design.toml")), scratch.read("again/board.cir"));
    }
    for entry in std::fs::read_dir(scratch.path("first0")).unwrap().map(Result::unwrap) {
        let [fresh, committed] =
            [entry.path(), repository("examples/board").join(entry.file_name())].map(|path| std::fs::read(path).ok());
        let is_picture = entry.file_name() == "expected.png";
        assert!(
            fresh == committed || is_picture,
            "examples/board/{:?} is stale: run `cargo run --release --example gallery`",
            entry.file_name()
        );
    }
}

#[test]
fn what_has_no_board_is_refused_with_the_nearest_that_has() {
    let scratch = Scratch::new();
    scratch.ok("generate --vertices 3000 --edges 9000 -o large.col");
    for (arguments, words) in [
        ("eight-vertices.toml --problem max-cut --method ascent", "--method dhnn"),
        ("eight-vertices.toml --problem max-cut --method bifurcation", "--method dhnn"),
        ("eight-vertices.toml --problem bisection", "--problem max-cut --method dhnn"),
        ("eight-vertices.toml --problem qubo", "--problem max-cut --method dhnn"),
        ("twenty-five-vertices.toml", "150 neurons take 600"),
        ("large.col --problem coloring", "take over 2250 integrated circuits"),
        ("eight-vertices.toml --set board.max_packages=60", "take 67 integrated circuits"),
        ("four-vertices.toml --set network.period=30", "at most 8 steps"),
        ("four-vertices.toml --set network.d=4000", "bring the weights closer"),
        ("four-vertices.toml --set board.prefer=[\"MCP6040\"]", "did you mean `MCP6004`"),
    ] {
        let message = scratch.refused(&format!("board {arguments} -o out"));
        assert!(message.contains(words) && !scratch.path("out").exists(), "{arguments}: {message}");
    }
    let impossible = scratch.hopamp("board eight-vertices.toml --problem coloring -o out");
    assert!(
        impossible.code == 1
            && impossible.out.contains("impossible")
            && scratch.read("out/guide.md").contains("finds no answer")
    );
}

#[test]
fn no_input_and_no_edited_sheet_is_replaced() {
    let scratch = Scratch::new();
    scratch.ok("board four-vertices.toml -o out");
    scratch.ok("board four-vertices.toml -o out");
    assert!(scratch.refused("board out/design.toml -o out").contains("design.toml"));
    let edited =
        scratch.read("out/vertex_2.kicad_sch").replacen("(generator \"hopamp\")", "(generator \"eeschema\")", 1);
    scratch.write("out/vertex_2.kicad_sch", &edited);
    assert!(scratch.refused("board eight-vertices.toml -o out").contains("saved by KiCad"));
    assert!(scratch.read("out/vertex_2.kicad_sch") == edited && !scratch.path("out/vertex_8.kicad_sch").exists());
}

const DUAL: &str = r#"version = 1
[[part]]
name = "DUAL1"
function = "opamp"
description = "=A dual op-amp"
source = "made up"
surface-mount = { maker = "Nobody", number = "DUAL1-SO", footprint = "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm" }
shared = { vcc = 8, vss = 4 }
sections = [{ inp = 3, inn = 2, out = 1 }, { inp = 5, inn = 6, out = 7 }]
model = { gain = 1e5, gbw = 1e6, slew = 5e5, vos = 0, ibias = 1e-12, margin = 0.005, rout = 200 }
ratings = { supply = [2, 6], supply-current = 1e-3, output-current = 1e-2, offset = 1e-3 }
"#;

#[test]
fn a_part_is_added_by_a_file_and_a_wrong_one_is_named_with_its_line() {
    let scratch = Scratch::new();
    scratch.write("mine.toml", DUAL);
    let result = scratch.json("board four-vertices.toml --set board.parts=mine.toml -o out");
    assert!(result["packages"] == 25 && result["bit_exact"] == true && checks(&result).is_empty(), "{result}");
    assert!(
        scratch
            .read("out/bom.csv")
            .contains(",4,DUAL1,Nobody,DUAL1-SO,Package_SO:SOIC-8_3.9x4.9mm_P1.27mm,'=A dual op-amp")
    );
    scratch.ok("verify out/design.toml --deck out/board.cir");
    let leaded = scratch.hopamp("board four-vertices.toml --set board.parts=mine.toml --mounting tht -o leaded");
    assert!(leaded.err.contains("`DUAL1` has no through-hole package"));
    for (from, to, words) in [
        ("inp = 5", "inp = 3", "uses pin 3 twice"),
        (", out = 7", "", "the pin `out` once"),
        ("gbw = 1e6, ", "", "lacks `gbw`"),
        ("rout = 200", "rout = 0", "above zero"),
        ("\"opamp\"", "\"op-amp\"", "did you mean `opamp`"),
        ("\"DUAL1\"", "\"A\\n.control\"", "needs a name"),
        ("Package_SO:", "", "Library:Name"),
        ("vcc = 8", "vcc = 80", "80 pins and a footprint of 8"),
        ("\"DUAL1\"", "\"LM339\"", "whose function is comparator"),
        ("slew = 5e5", "slew = 0.5", "volts a second"),
        ("[2, 6]", "[6, 2]", "higher end first"),
    ] {
        scratch.write("mine.toml", DUAL.replace(from, to));
        let message = scratch.refused("board four-vertices.toml --set board.parts=mine.toml -o wrong");
        assert!(message.contains(words) && message.contains("mine.toml, line"), "{message}");
    }
}

#[test]
fn each_design_check_finds_the_part_that_breaks_it() {
    let (scratch, parts) = (Scratch::new(), std::fs::read_to_string(repository("src/board/parts.toml")).unwrap());
    for (from, to, check) in [
        ("supply = [1.8, 6]", "supply = [1.8, 3.6]", "supply"),
        ("input-headroom = 1.5", "input-headroom = 3", "input-range"),
        ("margin = 0.005", "margin = 0.15", "saturation"),
        ("logic = [1.5, 3.5]", "logic = [1.5, 4.95]", "logic-level"),
        ("output-current = 4e-3", "output-current = 5e-4", "fan-out"),
        ("set-up = 2.5e-8", "set-up = 6e-4", "set-up"),
        ("supply-current = 8e-4", "supply-current = 0.2", "supply-current"),
    ] {
        assert!(parts.contains(from));
        scratch.write("changed.toml", parts.replace(from, to));
        let result = scratch.json("netlist four-vertices.toml --set board.parts=changed.toml -o deck.cir");
        assert_eq!(checks(&result), BTreeSet::from([check]), "{to}");
    }
    // The sums of these weights lie closer together than 1% resistors can tell.
    scratch.write("fine.txt", "4 5\n1 2 1000\n2 3 1001\n3 4 999\n4 1 1002\n1 3 1\n");
    let result = scratch.json("board fine.txt --problem max-cut --seed 2 -o fine");
    assert!(checks(&result).contains("margin") && result["warnings"].to_string().contains("left out"), "{result}");
}

#[test]
fn the_library_takes_a_board_design_as_that_board() {
    let design = hopamp::Design::read(repository("examples/four-vertices.toml")).unwrap();
    let board = hopamp::board(&design.mounting(hopamp::Mounting::ThroughHole)).unwrap();
    let run = hopamp::run(board.design()).unwrap();
    assert_eq!((run.answer().objective(), run.seed(), board.supply().0), (Some(2.0), board.seed(), 5.0));
    assert!(run.waveforms().signal("done").unwrap().last() > Some(&4.9) && run.verify().unwrap().unwrap().passed());
    assert_eq!(hopamp::deck(board.design(), hopamp::Dialect::Ngspice).unwrap(), board.deck());
    assert!(hopamp::verify_netlist(board.design(), run.netlist()).unwrap().passed());
    assert_eq!(hopamp::estimate_yield(board.design(), 10).unwrap().boards(), 10);
}

#[test]
fn a_better_start_is_pointed_out_and_labels_stay_text_in_the_guide() {
    let scratch = Scratch::new();
    // The triangle is the largest clique, and an edge at the centre of the star a smaller one that cannot grow.
    scratch.write("g.csv", "source,target\na|b,<i>\n<i>,c\nc,a|b\nc,d\nd,e\nd,f\nd,g\n");
    let results = (1..12).map(|seed| scratch.json(&format!("board g.csv --problem max-clique --seed {seed} -o out")));
    let outcomes: BTreeSet<_> = results
        .map(|result| (number(&result["objective"]) as u32, result["warnings"].to_string().contains("gives 3")))
        .collect();
    assert_eq!(outcomes, BTreeSet::from([(2, true), (3, false)]));
    assert!(scratch.read("out/guide.md").contains("| 1 | a&#124;b | D3 |\n| 2 | &#60;i&#62; | D4 |"));
}

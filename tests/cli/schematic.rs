//! The schematic of each circuit, against the text of its deck.

use std::collections::{BTreeMap, BTreeSet};

use crate::browser::visit;
use crate::support::{Scratch, shown_value};

/// The options of each circuit, and the start of a part's name that its schematic must show.
const CIRCUITS: [(&str, &str); 11] = [
    ("g.col --groups 6", "xgate"),
    ("g.col --groups 6 --timing clocked --opamp tl072", "xlatch"),
    ("g.col --problem max-clique", "xhb"),
    ("g.col --problem max-clique --timing clocked", "vclk"),
    ("w.rudy --problem max-cut --method dhnn", "xvn"),
    ("w.rudy --problem max-cut --method ascent --phase 0", "xsig"),
    ("w.rudy --problem max-cut --method ascent --phase 3", "xz"),
    ("g.col --problem bisection --method mean-field", "xbal"),
    ("g.col --problem bisection --method bifurcation", "rb_"),
    ("w.rudy --problem qubo", "rh_"),
    ("g.col --problem independent-set --method p-bit", "xnoise"),
];

/// The schematic and the deck of each circuit.
fn draw_all(scratch: &Scratch) -> [(String, String); CIRCUITS.len()] {
    scratch.ok("generate -n 12 --density 0.5 -o g.col");
    scratch.ok("generate -n 12 --density 0.5 --weights=-2..5 -o w.rudy");
    CIRCUITS.map(|(options, _)| {
        scratch.json(&format!("run {options} --model discrete --duration 2 --attempts 1 -o out"));
        (scratch.read("out/schematic.svg"), scratch.read("out/circuit.cir").replace("\n+", ""))
    })
}

fn words(card: &str) -> Vec<&str> {
    card.split([' ', '(', ')']).filter(|word| !word.is_empty()).collect()
}

fn is_near(shown: f64, exact: &str) -> bool {
    exact.parse::<f64>().is_ok_and(|exact| (shown - exact).abs() <= 5.1e-4 * exact.abs())
}

/// `values` are the lines beside the part whose card is `card`.
fn check_values(card: &[&str], values: &[&str], subcircuits: &BTreeMap<&str, Vec<&str>>) {
    assert!(!values.is_empty(), "{card:?}");
    for line in values {
        let pairs: Vec<_> = words(line).windows(2).map(|pair| pair.join(" ")).collect();
        let quantities = pairs.iter().filter(|pair| pair.starts_with(|c: char| c == '-' || c.is_ascii_digit()));
        match card[0].as_bytes()[0] {
            b'r' | b'c' => assert!(is_near(shown_value(line), card[3]), "{line} in {card:?}"),
            b'v' => quantities.for_each(|shown| {
                assert!(card[4..].iter().any(|word| is_near(shown_value(shown), word)), "{shown} in {card:?}");
            }),
            _ => {
                let defaults = card.iter().rev().find_map(|word| subcircuits.get(word)).unwrap();
                let labels: &[&str] = match defaults[1] {
                    "opamp" => &["TL072"],
                    name if name.contains("opamp") => &["ideal op-amp"],
                    name if name.contains("schmitt") || name.contains("comparator") => &["ideal comparator", "LM393"],
                    name if name.contains("or_gate") => &["74HC32"],
                    name if name.contains("switch") => &["74HC4066", "analog switch"],
                    name if name.contains("latch") => &["74HC74", "flip-flop"],
                    name => &[name],
                };
                assert!(line.contains('=') || labels.contains(line), "{line} in {card:?}");
                for (name, shown) in
                    pairs.iter().filter_map(|pair| pair.split_once('=')).filter(|pair| !pair.0.contains(' '))
                {
                    let exact = card.iter().chain(defaults).find_map(|word| word.strip_prefix(&format!("{name}=")));
                    assert!(is_near(shown_value(shown), exact.unwrap()), "{line} in {card:?}");
                }
            }
        }
    }
}

#[test]
fn names_values_and_nodes_are_the_decks() {
    for ((svg, deck), (options, wanted)) in draw_all(&Scratch::new()).iter().zip(CIRCUITS) {
        let picture = roxmltree::Document::parse(svg).unwrap();
        let texts = |node: roxmltree::Node<'_, '_>, class: &str| -> Vec<String> {
            let texts = node.descendants().filter(|node| node.attribute("class") == Some(class));
            texts.map(|node| node.text().unwrap().to_owned()).collect()
        };
        let subcircuits =
            deck.lines().filter(|line| line.starts_with(".subckt")).map(words).map(|card| (card[1], card));
        let subcircuits: BTreeMap<_, _> = subcircuits.collect();
        let cards = deck.rsplit(".ends").next().unwrap().lines().map(words).filter(|card| card.len() > 2);
        let cards: BTreeMap<_, _> = cards.map(|card| (card[0], card)).collect();

        let (mut drawn, mut nodes) = (BTreeSet::new(), BTreeSet::new());
        for part in picture.descendants().filter(|node| node.has_attribute("data-part")) {
            let card = &cards[&*texts(part, "name")[0]];
            assert!(drawn.insert(card[0]), "{} is drawn twice", card[0]);
            check_values(card, &texts(part, "value").iter().map(String::as_str).collect::<Vec<_>>(), &subcircuits);
            let pins = card.iter().rposition(|word| card[0].starts_with('x') && subcircuits.contains_key(word));
            nodes.extend(card[1..pins.unwrap_or(3)].iter().filter(|&&node| node != "0").map(|&node| node.to_owned()));
        }
        assert!(drawn.iter().any(|name| name.starts_with(wanted)), "{options}: no {wanted}");
        assert_eq!(texts(picture.root(), "net").into_iter().collect::<BTreeSet<_>>(), nodes, "{options}");

        // Whatever touches a drawn op-amp's summing node is drawn or counted, and so is all of the neuron.
        let summing: Vec<_> =
            drawn.iter().map(|name| &cards[name]).filter(|card| card[1] == "0").map(|card| card[2]).collect();
        let is_left_out = |card: &&Vec<&str>| summing.contains(&card[2]) && !drawn.contains(card[0]);
        let left_out: Vec<_> = cards.values().filter(is_left_out).map(|card| card[0]).collect();
        let count = |note: &String| note.strip_prefix("and ")?.strip_suffix(" more")?.parse::<usize>().ok();
        assert_eq!(texts(picture.root(), "note").iter().filter_map(count).sum::<usize>(), left_out.len(), "{options}");
        let heading = format!("* ---- Neuron {} ", words(&texts(picture.root(), "title")[0])[1]);
        let section = deck.split_once(&heading).unwrap().1.lines().skip(1).take_while(|line| !line.is_empty());
        for name in section.map(|line| words(line)[0]).filter(|name| !name.starts_with(['*', '.'])) {
            assert!(drawn.contains(name) || left_out.contains(&name), "{options}: {name} is missing");
        }
    }
}

#[test]
#[ignore = "needs Chromium"]
fn browser_finds_no_text_overlapping_or_outside_a_schematic() {
    let scratch = Scratch::new();
    let pictures = draw_all(&scratch).map(|(svg, _)| svg).concat();
    let script = r#"
        const faults = [];
        for (const picture of all("svg")) {
          const whole = picture.getBoundingClientRect();
          const boxes = [...picture.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
          boxes.forEach(([name, a], index) => {
            if (a.left < whole.left || a.right > whole.right || a.bottom > whole.bottom) faults.push(name);
            for (const [other, b] of boxes.slice(0, index)) {
              if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom) faults.push([name, other]);
            }
          });
        }
        return [all("svg").length, faults];"#;
    let page = format!("<!DOCTYPE html><head><meta charset=\"utf-8\"></head><body>{pictures}</body>");
    assert_eq!(visit(&scratch, &page, 1400, script), serde_json::json!([CIRCUITS.len(), []]));
}

//! Decks that were drawn by hand, in another way than ours, and makers' models.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Scratch, edited, number, public, scaled};

const PINS: &str = r#"pins = ["plus", "minus", "positive-supply", "negative-supply", "output"]"#;
const SQUARE: &str = "version = 1\ngroups = 2\nduration = 12\n[graph]\nedges = [[1, 2], [2, 3], [3, 4], [4, 1]]\n";

/// One pole, with 1 MHz and 2 V/µs, and an output that stays within the supplies.
const AMPLIFIER: &str = ".subckt amp p n vp vn o
g1 0 x value={2e-3*tanh(v(p,n)*3.14)-max(v(x,vp)+1,0)-min(v(x,vn)-1,0)}
r1 x 0 3e7
c1 x 0 1n
e1 y 0 x 0 1
r2 y o 50
.ends
";

/// The partition network of the square, with one op-amp a neuron: 5 µA into 10 nF is one unit of U in a time constant.
/// Zener diodes bound U, a switch gates the conflict, and two resistors give the comparator its hysteresis.
fn partition(opamp: &str, name: impl Fn(char, usize, usize) -> String) -> String {
    let mut deck = format!(
        "one op-amp a neuron
{opamp}.model zener d(is=1e-14 bv=9.55 ibv=1e-5)
.model gate sw(vt=2.5 vh=0.1 ron=10 roff=1e11)
.subckt none a b c out
b1 out 0 v=-2.5+2.5*tanh(4*(v(a)+v(b)+v(c)-2.5))
.ends
.subckt decide u v
rin u p 10k
rback centred p 100k
b1 target 0 v=2.5+2.5*tanh(2000*v(p))
rlag target lag 100
clag lag 0 1n
e1 v 0 lag 0 1
b2 centred 0 v=v(v)-2.5
.ends
vcc vcc 0 15
vee vee 0 -15
vref ref 0 -5
vomega omega 0 pulse(0 5 7m 100n 100n 2.9998m 10m)
"
    );
    for (vertex, group) in (0..4).flat_map(|vertex| [(vertex, 0), (vertex, 1)]) {
        let (n, u, v) = (2 * vertex + group, name('u', vertex, group), name('v', vertex, group));
        let (mate, foe, start) =
            (name('v', vertex, 1 - group), name('v', (vertex + 2) % 4, group), -1.0 - 0.7 * n as f64);
        write!(
            deck,
            "r{n}1 {v} s{n} 1meg\nr{n}2 {mate} s{n} 1meg\nr{n}3 ref s{n} 1meg\nr{n}4 {foe} g{n} 1meg
s{n} g{n} s{n} pass{n} 0 gate\nb{n} pass{n} 0 v=max(v({v}),v(omega))
xc{n} {v} {mate} 0 hc{n} none\nr{n}5 hc{n} s{n} 500k\nxd{n} {v} {mate} {foe} hd{n} none\nr{n}6 hd{n} s{n} 250k
c{n} {u} s{n} 10n ic={start}\nd{n}1 z{n} {u} zener\nd{n}2 z{n} s{n} zener
xu{n} 0 s{n} vcc vee {u} amp\nxv{n} {u} {v} decide\n"
        )
        .unwrap();
    }
    deck + ".tran 5u 12m uic\n.end\n"
}

fn our_name(letter: char, vertex: usize, group: usize) -> String {
    format!("{letter}_{}_{}", vertex + 1, group + 1)
}

fn verified(scratch: &Scratch, options: &str, deck: &str) -> Value {
    scratch.write("theirs.cir", deck);
    scratch.json(&format!("verify {options} --deck theirs.cir"))
}

/// The one fault of a deck that must have exactly one.
fn only_fault(scratch: &Scratch, options: &str, deck: &str) -> Value {
    let report = verified(scratch, options, deck);
    assert_eq!(report["faults"].as_array().unwrap().len(), 1, "{report:#}");
    report["faults"][0].clone()
}

#[test]
fn a_hand_drawn_deck_passes_and_each_wrong_part_is_one_fault() {
    let (scratch, deck) = (Scratch::new(), partition(AMPLIFIER, our_name));
    scratch.write("d.toml", SQUARE);
    for options in ["d.toml", "d.toml --ngspice"] {
        let report = verified(&scratch, options, &deck);
        assert!(report["verdict"] == "pass" && report["coverage"]["tested_neurons"] == 8, "{report:#}");
    }
    for (part, wrong, neuron, right) in
        [("r24", "2meg", "2_1", 1e6), ("r56", "220k", "3_2", 250e3), ("c7", "22n", "4_2", 1e-8)]
    {
        let fault = only_fault(&scratch, "d.toml", &edited(&deck, part, |words| words[3] = wrong.into()));
        assert!(fault["part"] == part && fault["neuron"] == neuron, "{part}: {fault}");
        assert!((number(&fault["expected"]) / right - 1.0).abs() < 0.005, "{part}: {fault}");
    }
    let moved = only_fault(&scratch, "d.toml", &edited(&deck, "r34", |words| words[1] = "v_1_2".into()));
    assert!(moved["part"] == "r34" && moved["message"].as_str().unwrap().contains("should be at v_4_2"), "{moved}");
    let swapped = only_fault(&scratch, "d.toml", &edited(&deck, "xu4", |words| words.swap(1, 2)));
    assert!(swapped["part"] == "xu4" && swapped["neuron"] == "3_1", "{swapped}");
    let missing = only_fault(&scratch, "d.toml", &edited(&deck, "r13", Vec::clear));
    assert!(missing["neuron"] == "1_2" && missing["message"].as_str().unwrap().contains("A bias at 0"), "{missing}");
    let unclamped = only_fault(&scratch, "d.toml", &edited(&deck, "d61", Vec::clear));
    assert!(unclamped["neuron"] == "4_1" && unclamped["term"] == "integrator", "{unclamped}");
    // One line of a subcircuit spoils every neuron.
    let shared = only_fault(&scratch, "d.toml", &deck.replace("rback centred p 100k", "rback centred p 50k"));
    assert!(shared["message"].as_str().unwrap().contains("rback"), "{shared}");
    assert_eq!(verified(&scratch, "d.toml", &deck.replace("5 7m", "5 5m"))["verdict"], "fail");
}

#[test]
fn the_channel_map_finds_nodes_with_other_names_and_scales() {
    let scratch = Scratch::new();
    // Its own numbers start from 0, so that some of its names are ours, for other neurons.
    let their_name = |letter: char, vertex: usize, group: usize| format!("{letter}_{vertex}_{group}");
    let neurons = || (0..4).flat_map(|vertex| [(vertex, 0), (vertex, 1)]);
    let design = |gain: f64| {
        let channel = |(letter, (vertex, group))| {
            let gain = if letter == 'u' { gain } else { 1.0 };
            let [name, node] = [their_name(letter, vertex, group).to_uppercase(), our_name(letter, vertex, group)];
            format!("{{ name = \"{name}\", node = \"{node}\", gain = {gain} }},")
        };
        let channels: String = neurons().flat_map(|neuron| [('u', neuron), ('v', neuron)]).map(channel).collect();
        format!("{SQUARE}[circuit]\nvolts_per_unit = {}\n[bench]\nchannels = [{channels}]\n", 0.5 * gain)
    };
    let deck = partition(AMPLIFIER, their_name);
    for gain in [1.0, 0.5] {
        scratch.write("d.toml", design(gain));
        assert_eq!(verified(&scratch, "d.toml", &deck)["verdict"], "pass", "{gain}");
        let fault = only_fault(&scratch, "d.toml", &edited(&deck, "r45", |words| words[3] = "1meg".into()));
        assert!(fault["part"] == "r45" && fault["neuron"] == "3_1", "{fault}");
    }
    scratch.write("d.toml", design(1.0).replace("U_3_1", "absent"));
    assert!(scratch.refused("verify d.toml --deck theirs.cir").contains("no node `absent`"));
}

#[test]
fn what_cannot_be_measured_does_not_pass() {
    let scratch = Scratch::new();
    scratch.write("d.toml", SQUARE);
    let report = verified(&scratch, "d.toml", &partition(AMPLIFIER, our_name).replace("u_2_1", "hidden"));
    assert!(report["verdict"] == "inconclusive" && report["doubts"].to_string().contains("lacks u_2_1"), "{report:#}");
    let report = verified(&scratch, "d.toml --tolerance 5", &partition(AMPLIFIER, our_name));
    assert!(report["verdict"] == "inconclusive" && report["doubts"].to_string().contains("tolerances"), "{report:#}");
}

#[test]
fn a_model_is_brought_up_in_either_engine_and_a_miswired_one_fails() {
    let scratch = Scratch::new();
    scratch.write("amp.lib", AMPLIFIER);
    scratch.write("open.lib", ".subckt open p n vp vn o\ng1 o vn value={v(o,vn)*0.01*(1-tanh(v(p,n)*1000))}\n.ends\n");
    let comparator = format!("[vendor.comparator]\nfile = \"open.lib\"\nname = \"open\"\n{PINS}\n");
    let design = format!("{SQUARE}[vendor]\nfile = \"amp.lib\"\nname = \"amp\"\n{PINS}\n{comparator}");
    scratch.write("d.toml", &design);
    scratch.write(
        "crossed.toml",
        design.replace(&comparator, &comparator.replace(r#""plus", "minus""#, r#""minus", "plus""#)),
    );
    for (timing, engine) in [("free", ""), ("clocked", ""), ("free", "--ngspice"), ("clocked", "--ngspice")] {
        let report = scratch.json(&format!("verify d.toml --timing {timing} {engine}"));
        assert_eq!(report["verdict"], "pass", "{timing} {engine}: {report:#}");
    }
    assert_eq!(scratch.json("verify crossed.toml --timing clocked")["verdict"], "fail");

    // The exported deck starts where the design's own does, and is verified like any other.
    let deck = scratch.ok("netlist d.toml");
    assert!(!deck.contains(" uic"));
    scratch.write("v.cir", &deck);
    scratch.write("plain.toml", SQUARE);
    scratch.ok("netlist plain.toml -o plain.cir");
    let [theirs, ours] = ["v", "plain"].map(|name| scratch.ngspice(&format!("{name}.cir"), "w.raw"));
    assert!(crate::support::largest_gap(&theirs, &ours, "v(u_", 2e-4) < 0.02);
    assert_eq!(verified(&scratch, "d.toml", &deck)["verdict"], "pass");
    assert_eq!(only_fault(&scratch, "d.toml", &scaled(&deck, "rd_2_1", 2.0))["part"], "rd_2_1");

    scratch.write("d.toml", format!("{SQUARE}[vendor]\nfile = \"amp.lib\"\n{PINS}\n"));
    assert!(scratch.refused("netlist d.toml").contains("vendor.name"));
}

fn model(table: &str, name: &str) -> String {
    format!("[{table}]\nfile = \"{}\"\nname = \"{name}\"\n{PINS}\n", public(&format!("decks/models/{name}/model.lib")))
}

#[test]
#[ignore = "needs the public files"]
fn public_makers_models_pass_in_both_engines() {
    let scratch = Scratch::new();
    let graph = "version = 1\nduration = 3\n[graph]\nedges = [[1, 2], [2, 3], [3, 4], [4, 1], [1, 3]]\n";
    for (models, options) in [
        (model("vendor", "tl072") + &model("vendor.comparator", "lm393"), "--groups 2"),
        (model("vendor", "lm324") + &model("vendor.comparator", "lm339"), "--groups 2 --timing clocked --opamp lm324"),
        (model("vendor", "opa197"), "--problem max-cut --method ascent"),
    ] {
        scratch.write("d.toml", format!("{graph}{models}"));
        for engine in ["", "--ngspice"] {
            let report = scratch.json(&format!("verify d.toml {options} {engine}"));
            assert_eq!(report["verdict"], "pass", "{models} {engine}: {report:#}");
        }
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_a_hand_drawn_deck_with_a_makers_model_has_its_wrong_part_named() {
    let scratch = Scratch::new();
    scratch.write("d.toml", SQUARE);
    let include = format!(".include \"{}\"\n", public("decks/models/tl072/model.lib"));
    let deck = partition(&include, our_name).replace(" amp\n", " tl072\n");
    assert_eq!(verified(&scratch, "d.toml", &deck)["verdict"], "pass");
    assert_eq!(only_fault(&scratch, "d.toml", &edited(&deck, "r24", |words| words[3] = "2meg".into()))["part"], "r24");
    assert_eq!(only_fault(&scratch, "d.toml", &edited(&deck, "xu4", |words| words.swap(1, 2)))["part"], "xu4");
}

#[test]
fn slips_in_a_map_or_a_vendor_table_are_input_errors() {
    let scratch = Scratch::new();
    scratch.ok("netlist four-vertices.toml --duration 4 -o own.cir");
    let design = scratch.read("four-vertices.toml");
    let channels = r#"channels = [{ name = "u_1_1", node = "u_1_1" }, { name = "u_1_1", node = "u_1_2" }]"#;
    scratch.write("twice.toml", format!("{design}\n[bench]\n{channels}\n"));
    assert!(scratch.refused("verify twice.toml --duration 4 --deck own.cir").contains("for two nodes"));

    scratch.write("amp.lib", ".subckt amp p n o\ne1 o 0 p n 1e6\n.ends\n");
    let vendor = "file = 'amp.lib'\nname = 'anp'\npins = ['plus', 'minus', 'output']";
    scratch.write("misnamed.toml", format!("{design}\n[vendor]\n{vendor}\n"));
    let message = scratch.refused("verify misnamed.toml --duration 4");
    assert!(message.contains("[vendor]") && message.contains("`anp`") && !message.contains("line 1"), "{message}");
}

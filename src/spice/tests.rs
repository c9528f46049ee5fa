//! The writer and the reader together.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{DeckOptions, Dialect, Pin, Vendor, VendorModel, parse, write};
use crate::base::{Choice, Limits, Ohms, Seconds, Volts};
use crate::netlist::{ModelKind, Netlist, NodeId, Part, Saved};

pub(crate) fn fixture_folder() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/decks")
}

fn fixtures() -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = std::fs::read_dir(fixture_folder()).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "cir"));
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

fn reread(text: &str) -> Netlist {
    let deck = parse(text.as_bytes(), None, &Limits::default()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    deck.netlist
}

/// Two devices of each kind with different values, a resistor, and `text` wherever users' words go.
fn every_device(text: &str, resistance: f64) -> Netlist {
    let mut netlist = Netlist::new(text);
    netlist.preamble = vec![text.to_owned(), String::new()];
    let input = netlist.node("in");
    netlist.note("");
    netlist.note(text);
    netlist.add("r1", Part::Resistor { a: input, b: NodeId::GROUND, value: Ohms(resistance) });
    for (index, kind) in ModelKind::ALL.iter().chain(ModelKind::ALL).enumerate() {
        let values: Vec<f64> =
            (0..kind.parameters().len()).map(|at| 1.0 + at as f64 + (at * index) as f64 / 7.0).collect();
        let mut pins = [NodeId::GROUND; 16];
        pins[0] = input;
        // A noise source has only its output.
        let (ports, mut output) = (kind.template().ports.len(), None);
        if ports != 2 {
            let node = *output.insert(netlist.node(&format!("out_{index}")));
            pins[2.min(ports - 1)] = node;
            netlist.add(format_args!("r_{index}"), Part::Resistor { a: node, b: input, value: Ohms(1e3) });
        }
        netlist.note("");
        netlist.add(format_args!("x{index}"), Part::device(kind.with_values(&values).unwrap(), &pins[..ports]));
        netlist.analysis.saved.extend(output.map(Saved::Voltage));
    }
    netlist.note(text);
    (netlist.analysis.step, netlist.analysis.stop, netlist.analysis.use_initial) = (Seconds(1e-5), Seconds(0.05), true);
    netlist
}

#[test]
fn hand_written_decks_are_written_the_same_twice() {
    for bytes in fixtures() {
        let netlist = parse(&bytes, Some(&fixture_folder()), &Limits::default()).unwrap().netlist;
        for &dialect in Dialect::ALL {
            let options = DeckOptions { dialect, vendor: None };
            let text = write(&netlist, &options);
            assert_eq!(write(&reread(&text), &options), text);
        }
    }
}

#[test]
fn numbers_are_short() {
    for (value, text) in
        [(4700.0, "4700"), (47e3, "47000"), (1e3, "1e3"), (4.7e5, "4.7e5"), (0.01, "0.01"), (1e-3, "1e-3")]
    {
        assert!(
            write(&every_device("t", value), &DeckOptions::default()).contains(&format!("\nr1 in 0 {text}\n")),
            "{text}"
        );
    }
}

#[test]
fn an_edited_body_is_flattened() {
    let text = write(&every_device("t", 1.0), &DeckOptions::default());
    let multipliers = |text: &str| {
        let netlist = reread(text);
        netlist
            .parts()
            .filter(|(_, part)| matches!(part, Part::Device(device) if device.model.kind() == ModelKind::Multiplier))
            .count()
    };
    assert_eq!(multipliers(&text.to_uppercase().replace("/VSCALE", "\n+ / VSCALE")), 2);
    for (from, to) in [
        ("v(b)/vscale", "v(a)/vscale"),
        ("multiplier a b out", "multiplier b a out"),
        (".ends multiplier", "r9 out 0 1\n.ends"),
        (".ends multiplier", ".param vscale=3\n.ends"),
        (".tran", ".global b\nr9 b 0 1\n.tran"),
    ] {
        assert!(text.contains(from));
        assert_eq!(multipliers(&text.replace(from, to)), 0, "{to}");
    }
    let unsound = text.replace("vscale=1", "vscale=0");
    assert!(parse(unsound.as_bytes(), None, &Limits::default()).unwrap_err().message().contains("finite"));
}

#[test]
fn a_vendor_op_amp_is_wired_by_its_pin_order() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("my amp.lib"), ".subckt AMP1 o vp n p vn\ne1 o vn p n 5\nr1 vp vn 1k\n.ends\n")
        .unwrap();
    let pins = vec![Pin::Output, Pin::PositiveSupply, Pin::Minus, Pin::Plus, Pin::NegativeSupply];
    let vendor = |file: &str, name: &str, pins: &[Pin]| VendorModel::new(file.into(), name.into(), pins.into());
    let opamp = Some(vendor("my amp.lib", "AMP1", &pins).unwrap());
    let options = DeckOptions {
        vendor: Some(Vendor { opamp, comparator: None, supply: Volts(15.0), tau: Seconds(1e-3), is_pspice: false }),
        ..DeckOptions::default()
    };
    let text = write(&every_device("t", 1.0), &options);
    let netlist = parse(text.as_bytes(), Some(folder.path()), &Limits::default()).unwrap().netlist;
    let Part::Controlled { a, b, plus, minus, .. } = *netlist.part(netlist.find_part("x0.x1.e1").unwrap()) else {
        panic!("not an E source")
    };
    assert_eq!([a, b, plus, minus].map(|node| netlist.node_name(node)), ["out_0", "x0.vee", "in", "0"]);
    for (file, name) in [("a\n.control", "amp"), ("a\".lib", "amp"), ("a.lib", "a b"), ("a.lib", "OpAmp")] {
        assert!(vendor(file, name, &pins).is_err(), "{file} {name}");
    }
    assert!(vendor("a.lib", "amp", &pins[1..]).is_err());
}

fn label() -> impl Strategy<Value = String> {
    let pieces = vec![
        ".control",
        ".include x",
        "\n",
        "\r",
        "*#",
        "*",
        "+",
        "\\",
        " ",
        "é",
        "\u{2028}",
        ";",
        "word",
        "0123456789012345678",
    ];
    prop::collection::vec(prop::sample::select(pieces), 0..60).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 200, ..Config::default() })]

    #[test]
    fn our_decks_round_trip(
        text in label(),
        resistance in prop::num::f64::POSITIVE | prop::num::f64::NORMAL,
        dialect in prop::sample::select(Dialect::ALL),
    ) {
        let (netlist, options) = (every_device(&text, resistance), DeckOptions { dialect, vendor: None });
        let deck = write(&netlist, &options);
        let inert = |line: &str| line.len() < 132 && line.is_ascii() && !line.starts_with("*#") && !line.contains("\\\\");
        prop_assert!(deck.lines().all(inert) && !deck.starts_with('.'), "{deck}");
        let read = reread(&deck);
        prop_assert!(read.parts().eq(netlist.parts()));
        prop_assert_eq!(&read.analysis, &netlist.analysis);
        prop_assert_eq!(write(&read, &options), deck);
    }

    /// Whatever is still accepted can be written and read again.
    #[test]
    fn mangled_decks_are_read_or_refused(edits in prop::collection::vec(any::<(prop::sample::Index, u8, u8)>(), 1..4)) {
        const MARKS: &[u8] = b"(){}'=,+-*.\n x0e;";
        for mut bytes in fixtures().into_iter().chain([write(&every_device("t", 1.0), &DeckOptions::default()).into_bytes()]) {
            for &(place, kind, byte) in &edits {
                let at = place.index(bytes.len());
                match kind % 8 {
                    0 => bytes.truncate(at + 1),
                    1 => bytes[at] = byte,
                    2 | 3 => drop(bytes.drain(at + 1..bytes.len().min(at + 2 + usize::from(byte % 8)))),
                    _ => bytes.insert(at, MARKS[usize::from(byte) % MARKS.len()]),
                }
            }
            if let Ok(deck) = parse(&bytes, Some(&fixture_folder()), &Limits::default()) {
                let read = reread(&write(&deck.netlist, &DeckOptions::default()));
                prop_assert_eq!(read.part_count(), deck.netlist.part_count());
            }
        }
    }
}

//! The catalogue's pin numbers and footprints, against KiCad's own libraries.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use toml::{Table, Value};

use super::expression::Expression;
use crate::support::repository;

/// KiCad's symbol with the pins of each part, by the part's name or else by the maker's number.
const SYMBOLS: [(&str, &str); 26] = [
    ("MCP6004", "Amplifier_Operational:MCP6004"),
    ("TLV2464", "Amplifier_Operational:LM324"),
    ("LM339", "Comparator:LM339"),
    ("74HC00", "74xx:74HC00"),
    ("74HC10", "74xx:74LS10"),
    ("74HC20", "74xx:74LS20"),
    ("74HC30", "74xx:74LS30"),
    ("74HC32", "74xx:74LS32"),
    ("74HC86", "74xx:74HC86"),
    ("74HC03", "74xx:74LS03"),
    ("74HC175", "74xx:74LS175"),
    ("74HC74", "74xx:74HC74"),
    ("74HC161", "74xx:74LS161"),
    ("74HC4066", "4xxx:4066"),
    ("74HC4053", "4xxx:4053"),
    ("TLC556", "Timer:ICM7556"),
    ("MMBT3904", "Transistor_BJT:MMBT3904"),
    ("MMBT3906", "Transistor_BJT:MMBT3906"),
    ("2N3904", "Transistor_BJT:2N3904"),
    ("2N3906", "Transistor_BJT:2N3906"),
    ("LED", "Device:LED"),
    ("resistor", "Device:R"),
    ("C0G", "Device:C"),
    ("X7R", "Device:C"),
    ("X5R", "Device:C"),
    ("button", "Switch:SW_Push"),
];

fn library(variable: &str, folder: &str) -> PathBuf {
    std::env::var_os(variable).map_or_else(|| PathBuf::from("/usr/share/kicad").join(folder), PathBuf::from)
}

fn read(path: PathBuf) -> String {
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

pub(super) fn pads(footprint: &str) -> BTreeSet<u8> {
    let (folder, name) = footprint.split_once(':').unwrap();
    let text = read(library("KICAD9_FOOTPRINT_DIR", "footprints").join(format!("{folder}.pretty/{name}.kicad_mod")));
    Expression::parse(&text).children("pad").map(|pad| pad.word(1).parse().unwrap()).collect()
}

struct Pin {
    unit: usize,
    name: String,
    kind: String,
}

fn symbol(id: &str) -> BTreeMap<u8, Pin> {
    let (file, name) = id.split_once(':').unwrap();
    let text = read(library("KICAD9_SYMBOL_DIR", "symbols").join(format!("{file}.kicad_sym")));
    let found = Expression::parse(&text[text.find(&format!("(symbol \"{name}\"")).expect(id)..]);
    if let Some(parent) = found.children("extends").next() {
        return symbol(&format!("{file}:{}", parent.word(1)));
    }
    let pins = found.children("symbol").flat_map(|unit| unit.children("pin").map(move |pin| (unit, pin)));
    let pin = |(unit, pin): (&Expression, &Expression)| {
        let unit = unit.word(1).rsplit('_').nth(1).unwrap().parse().unwrap();
        (pin.value("number").parse().unwrap(), Pin { unit, name: pin.value("name").into(), kind: pin.word(1).into() })
    };
    pins.map(pin).filter(|(_, pin)| pin.kind != "no_connect").collect()
}

/// Whether KiCad's pin has the job of a port of this section. Where it draws the sections as one, names tell them apart.
fn agrees(function: &str, port: &str, section: usize, pin: &Pin) -> bool {
    let named = |names: &[&str]| names.contains(&pin.name.as_str());
    let is_in_unit = pin.unit == section + 1;
    match (function, port) {
        (_, "vcc") => named(&["VCC", "VDD", "V+"]),
        (_, "vss") => named(&["GND", "VSS", "V-"]),
        (_, "vee") => named(&["VEE"]),
        (_, "clk") => is_in_unit && named(&["C", "Cp", "CP"]),
        (_, "clrn") => is_in_unit && named(&["~{R}", "~{Mr}", "~{MR}"]),
        ("register", "d" | "q") => pin.name == format!("{}{section}", port.to_uppercase()),
        ("register", "qn") => pin.name == format!("~{{Q{section}}}"),
        ("changeover", "inh") => named(&["Inh"]),
        ("changeover", "sel") => pin.name == ["A", "B", "C"][section],
        ("changeover", "com") => pin.name == ["X", "Y", "Z"][section],
        ("changeover", "a") => pin.name == ["X0", "Y0", "Z0"][section],
        ("changeover", "b") => pin.name == ["X1", "Y1", "Z1"][section],
        ("switch", "ctl") => is_in_unit && pin.kind == "input",
        ("switch", _) => is_in_unit && pin.kind == "passive",
        ("resistor" | "capacitor" | "bypass" | "reservoir" | "button", _) => pin.kind == "passive",
        ("comparator", "out") | ("open-nand2", "y") => is_in_unit && pin.kind == "open_collector",
        (_, "out" | "y") => is_in_unit && pin.kind == "output",
        ("or2" | "xor2" | "nand2" | "nand3" | "nand4" | "nand8" | "open-nand2", _) => is_in_unit && pin.kind == "input",
        (_, _) => {
            let spellings = [
                ("inp", "+"),
                ("inn", "-"),
                ("setn", "~{S}"),
                ("qn", "~{Q}"),
                ("loadn", "~{PE}"),
                ("enp", "CEP"),
                ("ent", "CET"),
                ("thr", "THRES"),
                ("ctrl", "CONT"),
                ("rstn", "~{RST}"),
                ("dis", "DISCH"),
            ];
            let spelling = spellings.iter().find(|entry| entry.0 == port).map_or(port, |entry| entry.1);
            is_in_unit && pin.name == spelling.to_uppercase()
        }
    }
}

#[test]
#[ignore = "needs KiCad 9"]
fn kicad_agrees_with_the_pins_and_footprints_of_every_part() {
    let catalog: Table = read(repository("src/board/parts.toml")).parse().unwrap();
    let text = |value: &Value, key: &str| value[key].as_str().unwrap().to_owned();
    for part in catalog["part"].as_array().unwrap() {
        for package in [&part["surface-mount"], &part["through-hole"]] {
            let (name, function, footprint) = (text(part, "name"), text(part, "function"), text(package, "footprint"));
            if function == "header" {
                for count in 2..=17 {
                    assert_eq!(pads(&footprint.replace("{pins}", &format!("{count:02}"))), (1..=count).collect());
                }
                continue;
            }
            let is_it = |entry: &&(&str, &str)| {
                name.split(' ').next() == Some(entry.0) || text(package, "number").starts_with(entry.0)
            };
            let theirs = symbol(SYMBOLS.iter().find(is_it).unwrap_or_else(|| panic!("name a symbol for {name}")).1);
            let sections = package.get("sections").or(part.get("sections")).unwrap().as_array().unwrap();
            let mut ours = BTreeSet::new();
            for (section, pins) in sections.iter().enumerate().chain(part.get("shared").map(|shared| (0, shared))) {
                for (port, number) in pins.as_table().unwrap() {
                    let number = number.as_integer().unwrap() as u8;
                    assert!(agrees(&function, port, section, &theirs[&number]), "{name}: pin {number} is not {port}");
                    ours.insert(number);
                }
            }
            assert!(ours.iter().eq(theirs.keys()), "{name} has the pins {:?}", theirs.keys());
            let count = part.get("pins").and_then(Value::as_integer).map_or(ours.len() as u8, |count| count as u8);
            assert_eq!(pads(&footprint), (1..=count).collect(), "{name}");
        }
    }
}

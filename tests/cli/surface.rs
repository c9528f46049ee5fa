//! Supplies, part names and counts, as users write and read them.

use crate::support::{Scratch, number, shown_value};

#[test]
fn a_single_supply_is_never_taken_for_two_in_silence() {
    let scratch = Scratch::new();
    scratch
        .write("single.toml", scratch.read("four-vertices.toml").replace("[circuit]", "[circuit]\nsupply = \"+5 V\""));
    for (given, is_single) in [
        ("four-vertices.toml --supply 5", false),
        ("four-vertices.toml --supply ±5V", false),
        ("four-vertices.toml --supply +/-5", false),
        ("four-vertices.toml --set circuit.supply=+-5", false),
        ("four-vertices.toml --supply +5V --set circuit.tau=2ms", true),
        ("four-vertices.toml --set circuit.supply=+5", true),
        ("single.toml", true),
    ] {
        let result = scratch.json(&format!("netlist {given} -o c.cir"));
        assert_eq!(number(&result["electronics"]["supply_volts"]), 5.0, "{given}");
        assert_eq!(result["warnings"].to_string().contains("single supply"), is_single, "{given}");
    }
}

#[test]
fn the_summary_names_the_op_amp_and_the_supply() {
    let scratch = Scratch::new();
    for (flags, words) in [
        ("", "ideal op-amps on ±15 V"),
        ("--opamp TL074 --supply 12", "TL074 op-amps on ±12 V"),
        ("--opamp lm358 --series e12", "LM358 op-amps on ±15 V"),
    ] {
        for command in ["run --out r", "solve --trials 2"] {
            assert!(scratch.ok(&format!("{command} eight-vertices.toml {flags}")).contains(words), "{flags}");
        }
    }
    let e12 = [10.0, 12.0, 15.0, 18.0, 22.0, 27.0, 33.0, 39.0, 47.0, 56.0, 68.0, 82.0];
    assert!(resistors(&scratch).all(|(digits, _)| e12.contains(&(digits / 10.0))));
}

/// Each resistor's leading digits, from 100 to 999.9, and its note.
fn resistors(scratch: &Scratch) -> impl Iterator<Item = (f64, String)> + use<> {
    let row = |line: &str| {
        let ohms = shown_value(line.strip_prefix("resistor,")?.split(',').next()?);
        let digits = ohms / 10f64.powf((ohms.log10() + 1e-9).floor() - 2.0);
        Some(((digits * 10.0).round() / 10.0, line.splitn(6, ',').last()?.to_owned()))
    };
    let rows = Vec::from_iter(scratch.read("r/bom.csv").lines().filter_map(row));
    assert!(rows.len() > 2);
    rows.into_iter()
}

#[test]
fn a_parts_list_with_a_tolerance_can_be_ordered() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 9 --density 0.7 --weights=1..97 -o w.rudy");
    for series in ["", "--series e96", "--series e192"] {
        scratch.json(&format!("run w.rudy --problem max-cut --method dhnn --tolerance 20 {series} --out r"));
        for (digits, note) in resistors(&scratch) {
            assert!(
                digits.fract() == 0.0 && (digits % 10.0 == 0.0 || note.contains("not sold in 20%")),
                "{digits} {note}"
            );
        }
    }
}

#[test]
fn one_of_a_thing_is_singular() {
    let scratch = Scratch::new();
    scratch.write("rc.cir", "RC\nv1 in 0 1\nr1 in out 1k\nc1 out 0 1u\n.save v(out)\n.tran 10u 1m\n.end\n");
    assert!(scratch.ok("simulate rc.cir -o w.csv").contains("1 signal at"));
    assert!(scratch.ok("plot w.csv -o w.svg").contains("1 signal of"));
    scratch.write("g.col", "p edge 2 1\ne 1 2\n");
    assert!(scratch.ok("solve g.col --problem max-cut --trials 1").contains("2 vertices and 1 edge\n"));
}

#[test]
fn real_parts_that_are_asked_too_much_are_named_and_judged_by_the_finest_engine() {
    let scratch = Scratch::new();
    assert!(scratch.hopamp("solve four-vertices.toml --opamp tl072 --supply 24 --trials 1").err.contains("supply at"));
    for (tau, engine) in [("1ms", "stages"), ("100us", "mna")] {
        let result =
            scratch.json(&format!("verify four-vertices.toml --opamp tl072 --duration 8 --set circuit.tau={tau}"));
        assert!(result["checks"].to_string().contains(&format!("the {engine} engine")), "{result}");
    }
}

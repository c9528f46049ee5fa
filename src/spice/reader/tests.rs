use std::fs;

use super::*;
use crate::base::{Ohms, Seconds};
use crate::netlist::{NodeId, Part, Saved, Stimulus};

/// A deck whose third line onwards is `lines`.
fn deck(lines: &str) -> Result<Deck> {
    parse(format!("title\nv0 a 0 1\n{lines}\n.tran 1m 1\n.end\n").as_bytes(), None, &Limits::default())
}

fn part(netlist: &Netlist, name: &str) -> Part {
    netlist.part(netlist.find_part(name).unwrap()).clone()
}

fn ohms(netlist: &Netlist, name: &str) -> f64 {
    let Part::Resistor { value: Ohms(value), .. } = part(netlist, name) else { panic!("{name} is no resistor") };
    value
}

#[test]
fn values_read_as_in_ngspice() {
    for (text, value) in [
        ("4.7k", 4700.0),
        ("4.7KOhm", 4700.0),
        ("1Meg", 1e6),
        ("2m", 2e-3),
        ("2.2µ", 2.2e-6),
        ("1kΩ", 1e3),
        ("1e3k", 1e6),
        (".5", 0.5),
        ("1mil", 25.4e-6),
        ("r=3", 3.0),
        ("{ 1k + 2*3 }", 1006.0),
        ("'2**3**2'", 64.0),
        ("{5 + (-2**2)}", 1.0),
        ("{if(1 > 2 | 3 > 2, int(7.9) % 4, 1)}", 3.0),
        ("{table(1.5, 1, 10, 2, 20) + max(1)}", 16.0),
        ("{temp}", 27.0),
        ("2k m=4 tc=0,0 noisy=0", 500.0),
        ("1k tc=0.01,1e-4 temp=77", 1750.0),
        ("rm 1k dtemp=10\n.model rm res(tc1=0.1)", 2000.0),
        ("rm\n.model rm r(r=7f)", 7e-15),
        ("rm\n.model rm r(r=7)", 7.0),
        ("1k tc1=0.01\n.temp 127", 2000.0),
        ("1k tc1=0.01\n.options temp=37 tnom=-63", 2000.0),
        ("{p}\n.csparam p=3", 3.0),
        ("{8/4/2 - -1}", 2.0),
        ("{1 < 2 ? max(3, 4) : 5}", 4.0),
    ] {
        let read = deck(&format!("r1 a 0 {text}")).unwrap();
        assert_eq!((ohms(&read.netlist, "r1"), read.warnings), (value, vec![]), "{text}");
    }
}

#[test]
fn doubtful_spellings_warn_with_their_line() {
    for (lines, word) in [
        ("R1 a 0 1M", "milli"),
        ("c1 a 0 1F", "1e-15"),
        ("r1 a 0 10x", "10x"),
        ("r1 a 0 0", "1 pΩ"),
        ("r1 a 0 {2^3}", "XOR"),
        ("b1 b 0 v=v(a)**3", "sign"),
        ("v1 b 0 sin(0 1 1MHz)", "1e-3"),
        (".control\nshell touch x\n.endc", ".control"),
        (".options bypass=1", "bypass"),
        (".ac dec 10 1 1k\n.meas tran x max v(a)\n.print ac vdb(a)\n.op", "skipped .ac, .meas, .print, .op"),
        ("c1 a 0 1u ic=3", "`uic`"),
        ("r1 A 0 1\nr2 A 0 1", "`a` and `A` are one node"),
        ("i1 a 0 1a", "`1a` is read as 1e-18"),
        ("i1 a 0 1A", "`1A` is read as 1e0"),
        (".model m npn(bf=50 rco=7 kf=1e-9 vceo=40 ptf=0)\nq1 a a 0 m", "`rco`"),
        (".temp 0 50", "at 27 °C"),
        (".probe v(a) p(v0)", "`p(v0)` was not saved"),
        (".save v(a) v(b)", "no node `b`"),
        ("r1 a 0 {agauss(1k,10,3)}", "nominal"),
        ("x1 a a s\n.subckt s p gnd\nr1 p gnd 1\n.ends", "port `gnd` is ground"),
    ] {
        let warnings = deck(lines).unwrap().warnings;
        assert!(
            warnings.len() == 1 && warnings[0].starts_with("line 3: ") && warnings[0].contains(word),
            "{warnings:?}"
        );
    }
}

#[test]
fn refusals_name_their_line_and_cause() {
    for (lines, line, cause) in [
        ("q1 a b 0 npn", 3, "no model `npn`"),
        ("a1 a b gain", 3, "XSPICE"),
        ("a1 a b gain", 3, "verify --waves"),
        ("m1 a a 0 0 m\n.model m nmos level=54", 3, "BSIM"),
        ("m1 a a 0 m\n.model m vdmos", 3, "VDMOS"),
        ("m1 a a 0 0 m\n.model m nmos level=3 vmax=1e5", 3, "`vmax`"),
        ("m1 a a 0 m\n.model m nmos", 3, "bulk"),
        ("q1 a a 0 m\n.model m d", 3, "needs `npn`"),
        ("q1 a a 0 m\n.model m npn(bf=-1)", 4, "`bf` is -1"),
        ("q1 a a 0 m\n.model m ako:m npn", 3, "levels"),
        ("d1 a 0 m pj=1\n.model m d", 3, "`pj`"),
        ("k1 l1 v0 1\nl1 a b 1", 3, "`v0` is not an inductor"),
        ("k1 l1 l2 1.1", 3, "more than 1"),
        ("e1 b 0 table {v(a)} = (1,0) (0,1)", 3, "from 1 to 0"),
        ("e1 b 0 laplace {v(a)} = {1/s}", 3, "frequency response"),
        (".if (1)\nr1 a 0 1", 5, "between .if"),
        (".else", 3, "no .if"),
        (".if (1)\nr1 a 0 1\nr1 a 0 1\n.endif", 5, "two parts"),
        ("r1 a 0 4k7", 3, "4k7"),
        ("r1 a 0 4,7k", 3, "`7k`"),
        ("r1 a 0 -1k", 3, "resistance"),
        ("c1 a 0 -1n", 3, "capacitance"),
        ("l1 a 0 {-1}", 3, "inductance"),
        ("r1 a 0 1e999", 3, "too large"),
        ("r1 a 0 nan", 3, "`nan`"),
        ("r1 a 0 {1/0}", 3, "finite"),
        ("r1 a 0 {(-2)**3}", 3, "negative"),
        ("v1 b 0 {v(a)}", 3, "cannot depend"),
        ("r1 a 0 1k w=2", 3, "`w`"),
        ("r1 a 0", 3, "the value"),
        ("r1 a 0 1\nR1 a 0 2", 4, "two parts"),
        ("b1 b 0 v=clip(v(a),0,1)", 3, "`clip`"),
        ("b1 b 0 v=2*{1+v(a)}", 3, "braces"),
        ("b1 b 0 v=(1+", 3, "a value"),
        ("b1 b 0 v=i(v9)", 3, "`v9`"),
        ("e1 b 0 poly(2) a 0 0 1", 3, "coefficients"),
        ("v1 b 0 trnoise(1 1m)", 3, "TRNOISE"),
        ("v1 b 0 pulse(0 1 0", 3, "brackets"),
        ("v1 b 0 pulse(0 1 0 1f 1f 1f 4f)", 3, "limit"),
        ("v1 b 0 pwl(0 0 2 1 1 0)", 3, "back in time"),
        ("v1 b 0 pwl(0 0 1 1) r=0.5", 3, "`r`"),
        ("d1 a 0 none", 3, "no model"),
        ("d1 a 0 m 1e300\n.model m d(is=1e300)", 3, "out of range"),
        ("d1 a 0 m 1e-300\n.model m d(is=1e-300)", 3, "out of range"),
        ("d1 a 0 m 1e-200\n.model m d(rs=1e200)", 3, "out of range"),
        ("d1 a 0 m\n.model m d(ron=1)", 3, "idealised"),
        ("s1 a 0 a 0 m\n.model m sw(ron=0)", 4, "above zero"),
        (".param p={q} q={p}", 3, "itself"),
        (".func f(x) {f(x)}\nr1 a 0 {f(1)}", 4, "levels"),
        ("x1 a none", 3, "no subcircuit"),
        ("x1 a s\n.subckt s p\nx2 p s\n.ends", 5, "`s` contains itself"),
        ("x1 a a s\n.subckt s p\n.ends", 3, "1 ports"),
        ("x1 a s gian=2\n.subckt s p gain=1\n.ends", 3, "`gain`"),
        (".subckt s p", 4, "inside a subcircuit"),
        ("x1 a s f=2 g={f}\n.subckt s p f=1 g=1\n.ends\n.param f=3", 3, "own parameter"),
        (".param p = 2 * q q=1", 3, "first space"),
        (".ends", 3, "no .subckt"),
        (".control\nrun", 3, ".endc"),
        (".trans 1 2", 3, "`.trans`"),
        (".include other.cir", 3, "cannot be included"),
        (".options rseries=1k", 3, "`rseries`"),
        (".temp -300", 3, "-273.15"),
        (".save v(b)", 3, "no node `b`"),
        (".ic v(b)=1", 3, "no node `b`"),
        (".tran 1m 1 2\n.end", 3, "do not make a run"),
        (".tran 1f 1\n.end", 3, "limit"),
        (".tran 1m 2", 4, "second"),
    ] {
        let error = deck(lines).map(drop).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(cause), "{lines}: {error}");
    }
}

#[test]
fn faults_of_structure_are_named_together() {
    let error = deck("r1 b c 1k\nv1 a d 1\nl1 d 0 1m\nc1 a e 1n\ne1 f 0 g 0 2").unwrap_err();
    assert_eq!(
        error.message(),
        "the nodes `b`, `c`, `g` are floating, with no path to ground; \
         the node `e` is floating at the operating point, with no DC path to ground; \
         the parts `v0`, `v1`, `l1` are in a loop of voltage sources and inductors"
    );
}

#[test]
fn nodes_that_something_settles_are_not_floating() {
    deck("c1 a b 1n\n.ic v(b)=0").unwrap();
    deck("g1 0 b a b 1m\nc1 b 0 1n").unwrap();
    parse(b"t\nv1 a 0 1\nc1 a b 1n\nl1 a 0 1\n.tran 1 2 uic", None, &Limits::default()).unwrap();
}

#[test]
fn parameters_are_seen_from_the_instance() {
    let netlist = deck(
        ".param k={j+1} j=1\n.subckt in p x=1 y={2*x}\nr1 p 0 {y+k}\n.ends\n\
         .subckt out p params: k=9 x=3\nx1 p in x={x+1}\n.ends\nx1 a in\nx2 a in x=5\nx3 a out",
    )
    .unwrap()
    .netlist;
    assert_eq!(["x1.r1", "x2.r1", "x3.x1.r1"].map(|name| ohms(&netlist, name)), [4.0, 12.0, 17.0]);
}

#[test]
fn a_pulse_takes_its_defaults_from_the_run() {
    let netlist = deck("v1 b gnd dc 3 pulse(0 1)\n.print tran v(a, b) I(V1) v(b)").unwrap().netlist;
    let Part::Source { b: NodeId::GROUND, stimulus, .. } = part(&netlist, "v1") else {
        panic!("not a grounded source")
    };
    let Stimulus::Pulse(pulse) = *stimulus else { panic!("not a pulse") };
    assert_eq!([pulse.rise, pulse.fall, pulse.width, pulse.period], [1e-3, 1e-3, 1.0, 1.0].map(Seconds));
    let (a, b) = (NodeId(1), NodeId(2));
    assert_eq!(netlist.analysis.saved, [Saved::Difference(a, b), Saved::Current(PartId(1)), Saved::Voltage(b)]);
}

#[test]
fn bombs_are_refused_before_they_expand() {
    let level = |n: usize| format!(".subckt s{n} p\nx1 p s{0}\nx2 p s{0}\n.ends\n", n + 1);
    let bomb = format!("x1 a s0\n{}.subckt s60 p\n.ends", (0..60).map(level).collect::<String>());
    assert!(deck(&bomb).unwrap_err().message().contains("parts, and the limit"));
    let deep = format!("x1 a s0\n{}.subckt s9999 p\n.ends", (0..9999).map(level).collect::<String>());
    assert!(deck(&deep).unwrap_err().message().contains("levels"));
    for open in ["(", "-", "{", "abs(", "1?1:"] {
        assert!(deck(&format!("b1 b 0 v={}1", open.repeat(100_000))).unwrap_err().message().contains("levels"));
    }
    let doubling: String = (0..28).map(|n| format!(".func f{n}(x) {{f{0}(x+x)}}\n", n + 1)).collect();
    assert!(deck(&format!("{doubling}.func f28(x) {{x}}\nb1 b 0 v=f0(v(a))")).unwrap_err().message().contains("terms"));
}

#[test]
fn expressions_count_against_memory_over_all_instances() {
    let read = |instances: usize| {
        let calls: String = (0..instances).map(|n| format!("x{n} a s\n")).collect();
        let body = ".func f(x) {x+x+x+x+x+x+x+x}\n.subckt s p\nb1 p 0 i=f(f(f(f(v(p)))))\n.ends";
        let text = format!("t\nv1 a 0 1\n{body}\n{calls}.tran 1 2");
        parse(text.as_bytes(), None, &Limits { memory: 1_000_000, ..Limits::default() })
    };
    assert_eq!(read(2).unwrap().netlist.part_count(), 3);
    assert!(read(100).unwrap_err().message().contains("expressions expand"));
}

#[test]
fn nesting_counts_with_functions_written_out() {
    let functions = ".func f(x) {sin(1-2*x)}\n.func g(x) {f(f(f(x)))}\n.func h(x) {g(g(g(x)))}";
    let nested = |calls: usize| deck(&format!("{functions}\nb1 b 0 v={}time{}", "h(".repeat(calls), ")".repeat(calls)));
    nested(7).unwrap();
    assert!(nested(8).unwrap_err().message().contains("nests 72 levels"));
    deck(&format!("b1 b 0 v={}1", "2*time+".repeat(1000))).unwrap();
}

#[test]
fn names_that_clash_once_expanded_are_refused() {
    for (lines, name) in [
        (".subckt s p\nr2 p 0 1\n.ends\nx1 a s\nr.x1.r2 a 0 2", "`r.x1.r2`"),
        (".subckt s p\nr2 p 0 1\n.ends\n.subckt t p\nx2 p s\n.ends\nx1 a t\nx1.x2 a s", "`r.x1.x2.r2`"),
        ("f1 a 0 v0 2\ng.f1 a 0 a 0 2", "`g.f1`"),
    ] {
        assert!(deck(lines).unwrap_err().message().contains(&format!("two parts are named {name}")), "{lines}");
    }
    deck("r.1 a 0 1\nc.1 a 0 1").unwrap();
}

#[test]
fn includes_are_found_beside_their_file_and_may_not_recur() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir(path("My parts")).unwrap();
    fs::write(path("top.cir"), "t\nv1 a 0 1\n.include \"My parts/A.inc\"\n.tran 1 2\n.end\n").unwrap();
    fs::write(path("My parts/A.inc"), ".inc b.inc ; more\n").unwrap();
    fs::write(path("My parts/b.inc"), "r1 a 0 7\n").unwrap();
    let deck = read(&path("top.cir"), &Limits::default()).unwrap();
    assert_eq!(ohms(&deck.netlist, "r1"), 7.0);
    assert_eq!(deck.files, ["top.cir", "My parts/A.inc", "My parts/b.inc"].map(path));
    for (text, message) in
        [("\n.inc ../top.cir", "b.inc, line 2: `../top.cir` includes itself"), ("r1 a", "b.inc, line 1")]
    {
        fs::write(path("My parts/b.inc"), text).unwrap();
        let error = read(&path("top.cir"), &Limits::default()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let clean = "Filtre à 1 kHz\nV1 a 0 1\nR1 a b 1k $ series\nC1 b 0\n+ 2.2µF\n.tran 1m 1\n.end\n";
    let read = |bytes: &[u8]| parse(bytes, None, &Limits::default()).unwrap().netlist;
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    for bytes in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.chars().map(|c| c as u8).collect(),
        clean.replace("a b 1k", "a\tb\u{a0}1k").into_bytes(),
    ] {
        assert_eq!(read(&bytes), read(clean.as_bytes()));
    }
}

/// The names of the saved signals.
fn saved(lines: &str) -> Vec<String> {
    let netlist = deck(lines).unwrap().netlist;
    netlist.analysis.saved.iter().map(|&signal| netlist.signal_name(signal)).collect()
}

#[test]
fn other_tools_ask_for_signals_in_their_own_ways() {
    assert_eq!(saved("r1 a b 1\n.save all\n.probe alli"), ["v(a)", "v(b)", "i(v0)"]);
    assert_eq!(saved("r1 a b 1\n.probe V(alias(*)) I(alias(*)) W(alias(*))"), ["v(a)", "v(b)", "i(v0)"]);
    assert_eq!(saved("r1 a b 1\n.plot tran b (0,5) v([a]) v0#branch"), ["v(b)", "v(a)", "i(v0)"]);
    assert!(saved(".probe i(r1)\nr1 a 0 1").is_empty());
}

#[test]
fn a_script_gives_its_first_transient_and_is_never_run() {
    let text = "t\nv1 a 0 1\n.csparam end=3m\n.control\nalter v1 2\ntran 1u $&end uic ; first\ntran 1 2\n.endc\n.end";
    let read = Deck::parse(text).unwrap();
    assert!(read.netlist.analysis.stop == Seconds(3e-3) && read.netlist.analysis.use_initial);
    assert!(read.warnings[0].starts_with("line 5: `alter v1 2` was not run"), "{:?}", read.warnings);
    let with_card = Deck::parse(&text.replace(".control", ".tran 1 5\n.control")).unwrap();
    assert_eq!(with_card.netlist.analysis.stop, Seconds(5.0));
}

#[test]
fn conditions_choose_parts_for_each_instance() {
    let body = ".subckt s p k=0\n.if (k==1)\nr1 p 0 1\n.elseif (k>1)\n.if (k==2)\nr1 p 0 2\n.else\nr1 p 0 3\n.endif\n\
                .else\nr1 p 0 4\n.endif\n.ends";
    let netlist = deck(&format!("{body}\nx1 a s k=1\nx2 a s k=2\nx3 a s k=3\nx4 a s")).unwrap().netlist;
    assert_eq!(["x1.r1", "x2.r1", "x3.r1", "x4.r1"].map(|name| ohms(&netlist, name)), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn a_library_gives_the_section_that_is_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let library = ".lib slow\n.param r=1\n.endl\n.LIB Fast\n.lib Corners.lib common\n.param r=2\n.endl fast\n\
                   .lib common\nr1 a 0 {r}\n.endl\n";
    fs::write(folder.path().join("Corners.lib"), library).unwrap();
    fs::write(folder.path().join("plain.lib"), "r1 a 0 5\n").unwrap();
    let read = |line: &str| {
        parse(format!("t\nv1 a 0 1\n{line}\n.tran 1 2\n.end").as_bytes(), Some(folder.path()), &Limits::default())
    };
    assert_eq!(ohms(&read(".lib 'corners.LIB' fast").unwrap().netlist, "r1"), 2.0);
    assert_eq!(ohms(&read(".lib plain.lib").unwrap().netlist, "r1"), 5.0);
    assert!(read(".lib Corners.lib typical").unwrap_err().to_string().contains("line 3: the library has no section"));
    assert!(read(".lib C:\\cmp\\standard.dio").unwrap().warnings[0].contains("no library"));
}

#[test]
fn spare_pins_vanish_and_floating_nodes_inside_a_model_are_tied() {
    let read = deck("x1 a spare open s\n.subckt s p unused comp\nr1 p 0 1\nc1 p comp 1p\n.ends").unwrap();
    assert!(read.netlist.find_node("spare").is_none());
    assert_eq!(read.warnings, ["the node `open` is floating, and was tied to ground through 1 TΩ"]);
}

#[test]
fn dialects_read_the_same_text_in_their_own_ways() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("deck.cir");
    let level = |dialect: Dialect, card: &str| {
        fs::write(
            &path,
            format!("t\n.param e=3 x=7\n.func f(y) {{y+x}}\n.func g(x) {{f(x)}}\n{card}\n.tran 1 2\n.end"),
        )
        .unwrap();
        let read = Deck::read_as(&path, dialect).ok()?;
        let value = match part(&read.netlist, &card[..2]) {
            Part::Behavioural { value, .. } => value.constant()?,
            Part::Source { stimulus, .. } => stimulus.at(Seconds(0.0)),
            _ => return None,
        };
        Some((value, !read.warnings.is_empty()))
    };
    // With each value, whether it comes with a warning.
    for (card, ngspice, ltspice, pspice) in [
        ("b1 o 0 v=(-2)**3", Some((8.0, true)), -8.0, 8.0),
        ("b1 o 0 v=pwr(-2,3)", Some((-8.0, false)), 8.0, 8.0),
        ("b1 o 0 v=if(0.3,1,2)", Some((1.0, false)), 2.0, 1.0),
        ("b1 o 0 v=limit(5,2,-2)", Some((2.0, true)), 2.0, 2.0),
        ("b1 o 0 v=2*{1+2}", None, 6.0, 6.0),
        ("b1 o 0 v=e", Some((std::f64::consts::E, true)), 3.0, 3.0),
        ("b1 o 0 v=g(1)", Some((2.0, true)), 8.0, 8.0),
        ("v1 o 0 {3*-2**2}", Some((12.0, true)), -12.0, -12.0),
        ("v1 o 0 {0==1<2}", Some((1.0, true)), 0.0, 0.0),
        ("v1 o 0 1a", Some((1e-18, true)), 1.0, 1.0),
    ] {
        let read = [Dialect::Ngspice, Dialect::Ltspice, Dialect::Pspice].map(|dialect| level(dialect, card));
        assert_eq!(read, [ngspice, Some((ltspice, false)), Some((pspice, false))], "{card}");
    }
    assert_eq!(level(Dialect::Ltspice, "v1 o 0 4k7"), Some((4700.0, false)));
    assert_eq!(level(Dialect::Xyce, "v1 o 0 {log(100)}"), Some((2.0, false)));
}

#[test]
fn a_negative_part_of_a_model_is_read_again_from_the_flat_deck() {
    let flat = deck("x1 a s\n.subckt s p\nr1 p 0 -2\n.ends").unwrap().netlist.deck(Dialect::Ngspice);
    assert_eq!(ohms(&Deck::parse(&flat).unwrap().netlist, "r.x1.r1"), -2.0);
}

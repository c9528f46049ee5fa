//! `simulate` on decks that other tools and people wrote.

use hopamp::Waveforms;

use crate::corpus::{self, PublicDeck, distance, oscillation};
use crate::support::{Scratch, at, public, simulator};

/// The waveforms of a deck with these lines, and its warnings.
fn simulated(lines: &str) -> (Waveforms, String) {
    let scratch = Scratch::new();
    scratch.write("deck.cir", format!("title\n{lines}\n.end\n"));
    let warnings = scratch.json("simulate deck.cir -o out.raw")["warnings"].to_string();
    (scratch.waves("out.raw"), warnings)
}

#[test]
fn the_cards_of_other_tools_run_as_written() {
    // Each has 2 V on `out` after a millisecond.
    for (tool, lines) in [
        (
            "KiCad",
            ".save all\n.probe alli\n.probe p(R1)\nV1 /a GND DC 4 AC 1\nR1 /a out 1k\nR2 out GND 1k\nR3 Net-_J1-Pad1_ GND 1\n.tran 10u 2m",
        ),
        (
            "Qucs-S",
            "V1 a 0 DC 4 AC 1 ACPHASE 0\nR1 a out 1K tc1=0.0 tc2=0.0\nR2 out 0 1K\nD1 0 out m AREA=1.0 Temp=26.85\n\
                    .MODEL m D (Is=1E-15 Cj0=10F Ikf=0 Kf=0 Af=1 Tcv=0 Tnom=26.85)\n.control\ntran 1e-05 0.002 0\nwrite x.plot v(out)\n.endc",
        ),
        (
            "OrCAD",
            ".lib \"nom.lib\"\nV_V1 N1 0 4Vdc\nR_R1 N1 out 1k TC=0,0\nR_R2 out 0 1k TC=0,0\n.TRAN 0 2ms 0\n.OPTIONS ADVCONV\n\
                   .PROBE64 V(alias(*)) I(alias(*)) W(alias(*))\n.ALIASES\nR_R1 R1(1=N1 2=out)\n.ENDALIASES",
        ),
        (
            "LTspice",
            "V1 N001 0 SINE(4 0 1k) Rser=1k\nR1 N001 0 1k\nB1 out 0 V=if(V(N001)>1,limit(V(N001),0,3),0)\n.model D D\n\
                     .lib C:\\LTC\\lib\\cmp\\standard.dio\n.tran 2m\n.meas TRAN x MAX V(out)\n.step param r 1 2 1\n.backanno",
        ),
        ("KiCad 5", "V1 Net-(R1-Pad1) 0 4\nR1 Net-(R1-Pad1) out 1k\nR2 out 0 1k\n.tran 10u 2m"),
        ("OrCAD Schematics", "V1 $N_0001 0 4 $ the supply\nR1 $N_0001 out 1k\nR2 out 0 1k\n.tran 10u 2m"),
        (
            "LTspice's catalogue",
            "V1 out 0 SINE(1 1 2.5k 0 0 0 1.25)\nC1 out 0 1n V=50 Irms=1 Rser=1k Lser=1n\n.tran 2m",
        ),
        (
            "a textbook",
            ".options scale=1u defl=2\nI1 0 out 1m\nM1 out out 0 0 n W=4\n.model n nmos(vto=1 kp=1m)\n.tran 10u 2m",
        ),
        (
            "a maker",
            "V1 a 0 1\nX1 a out nc amp\nR1 out 0 1k\n.subckt amp i o spare\nE1 x 0 VALUE={LIMIT(5*V(i),-2,2)}\n\
                     S1 x o i 0 sw\n.model sw VSWITCH(RON=1u ROFF=1e9 VON=0.9 VOFF=0.1\nD1 0 o dx\n.model dx D(\n+ IS=1f T_ABS=27\n)\n.ends\n.tran 10u 2m",
        ),
    ] {
        let level = at(&simulated(lines).0, "out", 1e-3);
        assert!((level - 2.0).abs() < 1e-6, "{tool}: {level}");
    }
}

#[test]
fn ngspices_quirks_are_followed_and_named() {
    let switched = "i1 0 o 1\nr1 o 0 10\ns1 o 0 c 0 m";
    for (lines, level, warning) in [
        (format!("v1 c 0 0\n{switched}\n.model m sw\n.tran 1m 4m"), 10.0 / 11.0, "simulators differ"),
        (format!("v1 c 0 1\n{switched} on\n.model m sw(vt=1 vh=0.5)\n.tran 1m 4m uic"), 10.0, "simulators differ"),
        ("v1 o 0 pulse(0 1 0 1m 1m 0 4m)\n.tran 1m 4m".to_owned(), 0.5, "width of zero"),
        ("i1 0 o 1e12\nr1 o 0 0\n.tran 1m 4m".to_owned(), 1.0, "resistance of zero"),
        ("i1 0 o 3a\nr1 o 0 1e18\n.tran 1m 4m".to_owned(), 3.0, "atto"),
    ] {
        let (waves, warnings) = simulated(&lines);
        assert!((at(&waves, "o", 1.5e-3) - level).abs() < 1e-6 && warnings.contains(warning), "{lines}\n{warnings}");
    }
}

#[test]
fn a_tabled_comparator_makes_an_astable() {
    let (waves, _) = simulated(
        "v1 s 0 9\nr1 o m 1k\nc1 m 0 100n\nr2 o p 10k\nr3 s p 10k\nr4 p 0 10k\ne1 o 0 table {v(p,m)} = (-1u,0) (1u,9)\n.ic v(m)=0\n.tran 1u 2m",
    );
    let [swing, period] = oscillation(&waves, "m", (0.3, 1.0));
    assert!((swing - 2.94).abs() < 0.02 && (period / (2e-4 * 2f64.ln()) - 1.0).abs() < 2e-3, "{swing} V, {period} s");
}

/// How a public deck is judged, where ngspice 39's waveform is not the one right answer.
enum Judgement {
    /// Node by node, from this time on.
    From(f64),
    /// By this node's swing and period, over this span of the run.
    Oscillator(&'static str, (f64, f64)),
    /// Its parts take random values, so only the mean period can agree, to 3%.
    RandomOscillator(&'static str),
    /// ngspice 39 reads its sources wrongly.
    Ngspice46,
}

fn judgement(name: &str) -> Judgement {
    match name {
        "esim-ujt_relaxation_oscillator" => Judgement::Oscillator("vb1", (0.2, 1.0)),
        "learn-01_timer_555_astavel_monosta" => Judgement::Oscillator("out_ast", (0.5, 1.0)),
        "ng-555_timer_2" => Judgement::Oscillator("17", (0.04, 0.29)),
        "ng-switch_oscillators" => Judgement::Oscillator("osc_out", (0.2, 1.0)),
        "ng-opwien" => Judgement::RandomOscillator("4"),
        "ng-v_i_sources_am_ffm" => Judgement::Ngspice46,
        // The trigger starts on its unstable balance. ngspice stays there for up to 0.1 ms, and hopamp leaves at once.
        "lm339" | "lm393" => Judgement::From(1.2e-4),
        _ => Judgement::From(0.0),
    }
}

/// The share by which a deck's waveforms differ from ngspice's at its own step or, if that is over 1%, at a fine one.
fn difference(scratch: &Scratch, deck: &PublicDeck) -> (f64, String) {
    scratch.ok(&deck.simulate("ours.raw"));
    let (ours, judgement) = (scratch.waves("ours.raw"), judgement(&deck.name));
    let program = if matches!(judgement, Judgement::Ngspice46) { simulator("ngspice46") } else { "ngspice".into() };
    let against = |longest: Option<f64>| {
        scratch.write("theirs.cir", deck.for_ngspice(longest));
        assert!(
            scratch.runs(&program, &deck.ngspice("theirs.cir", "theirs.raw"), 120),
            "ngspice fails on {}",
            deck.name
        );
        let theirs = scratch.waves("theirs.raw");
        let shares = |node: &str, span| {
            let [ours, theirs] = [&ours, &theirs].map(|waves| oscillation(waves, node, span));
            [0, 1].map(|figure| (ours[figure] / theirs[figure] - 1.0).abs())
        };
        let apart = match judgement {
            Judgement::From(time) => distance(&ours, &theirs, time),
            Judgement::Ngspice46 => distance(&ours, &theirs, 0.0),
            Judgement::Oscillator(node, span) => {
                (shares(node, span).into_iter().fold(0.0, f64::max), format!("{node}'s swing or period"))
            }
            Judgement::RandomOscillator(node) => {
                (shares(node, (0.0, 1.0))[1] / 3.0, format!("a third of {node}'s period"))
            }
        };
        (apart, theirs.time().windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max))
    };
    let (apart, step) = against(None);
    if apart.0 <= 0.01 { apart } else { against(Some(step / 20.0)).0 }
}

#[test]
#[ignore = "needs the public decks and ngspice 46"]
fn public_decks_agree_with_ngspice() {
    let (scratch, decks, mut wrong) = (Scratch::new(), corpus::decks(), Vec::new());
    assert!(decks.len() >= 85);
    for deck in &decks {
        if deck.needs_xspice {
            let message = scratch.refused(&deck.simulate("ours.raw"));
            assert!(message.contains("XSPICE") && message.contains("verify --waves"), "{message}");
            continue;
        }
        let (share, place) = difference(&scratch, deck);
        println!("{:40} {:6.3}% in {place}", deck.name, 100.0 * share);
        wrong.extend((share > 0.01).then_some(&deck.name));
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
#[ignore = "needs the public decks"]
fn public_small_decks_give_their_listed_values() {
    let scratch = Scratch::new();
    let run = |name: &str| {
        let result = scratch.json(&format!("simulate {} -o out.raw", public(&format!("faults/decks/{name}.cir"))));
        (scratch.waves("out.raw"), result["warnings"].to_string())
    };
    for (name, node, time, level, warning) in [
        ("atto", "o", 1e-3, 1e-18, "atto"),
        ("r0", "o", 1e-3, 1e-12, "zero"),
        ("pulse0", "o", 1.5e-3, 0.5, "zero"),
        ("pie", "o", 1e-3, std::f64::consts::E, "simulators differ"),
        ("mulneg", "o", 1e-3, 12.0, "simulators differ"),
        ("cmpeq", "o", 1e-3, 1.0, "simulators differ"),
        ("funcsh2", "o", 1e-3, 2.0, "simulators differ"),
        ("sweq", "o", 1e-3, 10.0 / 11.0, "simulators differ"),
        ("swonuic", "o", 1e-3, 10.0, "simulators differ"),
        ("ic_no_uic", "a", 1e-3, 0.0, "uic"),
        ("case", "vx", 5e-6, 1.6, "`Vx` and `VX`"),
        ("pspice_model", "out", 2.5e-4, 2.0, ""),
        ("pspice_model", "out", 5e-4 / 15.0, 5.0 * 12f64.to_radians().sin(), ""),
        ("pulse_np", "a", 1.5e-6, 2.0, ""),
        ("pulse_np", "a", 4.5e-6, 0.0, ""),
        ("orcad", "n2", 5e-7, 3.0 / 11.0, ""),
    ] {
        let (waves, warnings) = run(name);
        let read = at(&waves, node, time);
        assert!((read - level).abs() <= 1e-3 * level && warnings.contains(warning), "{name}: {read}, {warnings}");
    }
    for name in [
        "rhp_zero",
        "clamp_diode",
        "unconnected_pin",
        "model_bracket",
        "kicad_alli",
        "qucs_tc",
        "qucs_diode",
        "diode_extra",
        "poly",
    ] {
        let text = std::fs::read_to_string(public(&format!("faults/decks/{name}.cir"))).unwrap();
        scratch.write("theirs.cir", text.replace(".probe alli", ""));
        let (share, node) = distance(&run(name).0, &scratch.ngspice("theirs.cir", "theirs.raw"), 0.0);
        assert!(share < 0.01, "{name}: {share} in {node}");
    }
    assert!((oscillation(&run("oscillator_no_start").0, "out", (0.01, 1.0))[0] - 23.2).abs() < 0.1);
    let [swing, period] = oscillation(&run("astable_table").0, "m", (0.2, 1.0));
    assert!((swing - 3.92).abs() < 0.03 && (period - 130.3e-6).abs() < 0.3e-6, "{swing} V, {period} s");
}

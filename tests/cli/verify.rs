//! Verification of clean runs, edited decks and bench captures.

use std::fmt::Write;

use crate::support::{Scratch, at, edited, number, scaled};

const DESIGNS: [&str; 11] = [
    "--groups 3",
    "--groups 3 --timing clocked",
    "--problem coloring --groups 3",
    "--problem max-clique",
    "--problem independent-set --timing clocked",
    "--problem max-cut --method dhnn",
    "--problem max-cut --method ascent --phase 3",
    "--problem max-cut",
    "--problem bisection",
    "--problem qubo",
    "--problem max-cut --method p-bit",
];

#[test]
fn clean_runs_raise_no_alarm() {
    let scratch = Scratch::new();
    for seed in 1..=10 {
        scratch.ok(&format!("generate -n {} --density 0.5 --weights=-1..4 --seed {seed} -o g.rudy", 5 + seed));
        for design in DESIGNS {
            let mut sources = vec!["", "--deck c.cir"];
            sources.extend((seed <= 3).then_some("--ngspice"));
            let options = format!("g.rudy {design} --seed {seed} --duration 25");
            scratch.ok(&format!("netlist {options} -o c.cir"));
            for source in sources {
                let report = scratch.json(&format!("verify {options} {source}"));
                assert!(
                    report["verdict"] == "pass" && report["checks"][0].is_string(),
                    "{options} {source}: {report:#}"
                );
            }
        }
    }
}

#[test]
fn a_run_s_own_files_verify() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 8 --density 0.6 --weights=1..3 -o g.rudy");
    for design in DESIGNS {
        assert_eq!(
            scratch.json(&format!("run g.rudy {} --out out", design.replace("--groups 3", "")))["verified"],
            true,
            "{design}"
        );
        scratch.ok("verify out/design.toml --deck out/circuit.cir --waves out/waves.csv");
        scratch.ok("verify out/design.toml --waves out/waves.csv");
    }
}

#[test]
fn a_wrong_weight_is_named_in_every_method_by_deck_and_by_waves() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 9 --density 0.6 --weights=1..3 -o g.rudy");
    for design in &DESIGNS[5..] {
        let options = format!("g.rudy {design} --duration 30");
        let deck = scratch.ok(&format!("netlist {options}"));
        let part = deck.lines().find(|line| line.starts_with("rw_4_")).unwrap().split(' ').next().unwrap();
        scratch.write("f.cir", scaled(&deck, part, 0.25));
        let fault = &scratch.json(&format!("verify {options} --deck f.cir"))["faults"][0];
        assert!(
            fault["neuron"] == "4" && fault["part"] == part && fault["term"] == "edge weights",
            "{design}: {fault}"
        );
        assert_eq!(number(&fault["actual"]), number(&fault["expected"]) / 4.0);
        scratch.ok("simulate f.cir -o f.raw");
        let report = scratch.json(&format!("verify {options} --waves f.raw"));
        assert!(
            report["faults"].as_array().unwrap().iter().any(|fault| fault["neuron"] == "4"),
            "{design}: {report:#}"
        );
    }
}

#[test]
fn waveforms_point_at_the_term_and_the_plot_marks_the_divergence() {
    let scratch = Scratch::new();
    let options = "eight-vertices.toml --duration 40";
    scratch.write("f.cir", scaled(&scratch.ok(&format!("netlist {options}")), "rb_5_2", 2.0));
    scratch.ngspice("f.cir", "f.raw");
    let finished = scratch.hopamp(&format!("verify {options} --waves f.raw --plot f.svg"));
    assert!(
        finished.code == 1 && finished.out.contains("neuron 5_2") && finished.out.contains("B term at 0.5"),
        "{}",
        finished.out
    );
    assert!(scratch.read("f.svg").contains("first divergence"));
}

#[test]
fn a_clocked_fault_gives_the_first_wrong_step() {
    let scratch = Scratch::new();
    scratch.write("one.toml", "version = 1\ngroups = 1\ntiming = \"clocked\"\nduration = 9\n[network]\ninitial_u = [-10]\n[graph]\nvertices = 1\n");
    // With the D term, U passes zero in step 2; without it, in step 4.
    scratch.write("f.cir", scaled(&scratch.ok("netlist one.toml"), "rd_1_1", 1e6));
    scratch.ok("simulate f.cir -o f.csv");
    let fault = &scratch.json("verify one.toml --waves f.csv")["faults"][0];
    assert!(fault["neuron"] == "1_1" && fault["step"] == 2 && fault["time"] == 2e-3, "{fault}");
}

#[test]
fn edits_that_keep_the_equations_pass_and_edited_bodies_are_simulated_as_written() {
    let scratch = Scratch::new();
    let options = "four-vertices.toml --timing free --duration 12";
    let deck = scratch.ok(&format!("netlist {options}"));
    let verdict = |deck: String| {
        scratch.write("e.cir", deck);
        scratch.json(&format!("verify {options} --deck e.cir"))["verdict"].clone()
    };
    assert_eq!(verdict(scaled(&scaled(&deck, "riu_1_1", 2.0), "rfu_1_1", 2.0)), "pass");
    assert_eq!(verdict(edited(&deck, "rb_2_1", |words| words[0] = "rmine".into())), "pass");
    assert_eq!(verdict(deck.replace(".end\n", ".control\nshell touch ran\n.endc\n.end\n")), "pass");
    scratch.ok(&format!("verify {options} --deck e.cir --ngspice"));
    assert!(!scratch.path("ran").exists());
    assert_eq!(verdict(deck.replace("v(in)*v(ctl)/vhi", "v(ctl)*v(in)/vhi")), "pass");
    assert_eq!(verdict(deck.replace("v(in)*v(ctl)/vhi", "v(in)*v(ctl)/vhi/2")), "fail");
    assert_eq!(scratch.json("simulate e.cir -o e.raw")["engine"], "mna");
    assert_eq!(verdict(deck.replace("vhyst=0.25", "vhyst=0.5")), "fail");
    assert_eq!(verdict(deck.replace(".options", "rstray refn ndu_2_2 1e6\n.options")), "fail");
}

#[test]
fn waveforms_that_end_early_and_a_missing_ngspice_are_errors() {
    let scratch = Scratch::new();
    scratch.ok("netlist eight-vertices.toml --duration 2 -o short.cir");
    scratch.ok("simulate short.cir -o short.csv");
    for options in ["--duration 20 --waves short.csv", "--waves short.csv", "--duration 20 --deck short.cir"] {
        assert!(scratch.refused(&format!("verify eight-vertices.toml {options}")).contains("early"), "{options}");
    }
    let missing = scratch
        .command("verify four-vertices.toml --ngspice")
        .env("HOPAMP_NGSPICE", scratch.path("absent"))
        .output()
        .unwrap();
    assert_eq!(missing.status.code(), Some(3));
    assert_eq!(scratch.hopamp("verify twenty-five-vertices.toml --ngspice --time-limit 50ms").code, 3);
}

/// An oscilloscope's view through a ×10 probe: even samples, noise, and ringing after each edge.
fn capture(waves: &hopamp::Waveforms, nodes: &[&str], names: &[String], start: f64, gain: f64) -> String {
    let (mut text, mut noise) = (format!("time,{}\n", names.join(",")), 1u64);
    let mut rings = vec![(0.0, 0.0); nodes.len()];
    for point in 0..6000 {
        let time = f64::from(point) * 5e-6;
        write!(text, "{}", time + start).unwrap();
        for (node, (last, ring)) in nodes.iter().zip(&mut rings) {
            noise = noise.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let volts = at(waves, node, time);
            *ring = -0.6 * *ring + if node.starts_with("v_") && point > 0 { 0.9 * (volts - *last) } else { 0.0 };
            *last = volts;
            write!(text, ",{}", gain * (volts + *ring + 0.1 * ((noise >> 40) as f64 / f64::from(1 << 24) - 0.5)))
                .unwrap();
        }
        text.push('\n');
    }
    text
}

#[test]
fn bench_captures_are_checked_as_far_as_they_allow() {
    let scratch = Scratch::new();
    let nodes = ["u_1_1", "v_1_1", "v_1_2", "v_3_1"];
    let channels: String = nodes
        .iter()
        .zip(1..)
        .map(|(node, number)| format!("{{ name = \"CH{number}\", node = \"{node}\", gain = 10 }},"))
        .collect();
    for timing in ["free", "clocked"] {
        let design = format!(
            "version = 1\ngroups = 2\ntiming = \"{timing}\"\nduration = 30\n[graph]\nedges = [[1, 2], [2, 3], [3, 4], [4, 1]]\n"
        );
        scratch.write("bench.toml", format!("{design}[bench]\ntime_offset = 2 ms\nchannels = [{channels}]\n"));
        let deck = scratch.ok("netlist bench.toml");
        for (deck, verdict) in [(deck.clone(), "pass"), (scaled(&deck, "rb_1_1", 2.0), "fail")] {
            scratch.write("c.cir", deck);
            scratch.ok("simulate c.cir -o c.raw");
            let waves = scratch.waves("c.raw");
            scratch.write(
                "scope.csv",
                capture(&waves, &nodes, &[1, 2, 3, 4].map(|number| format!("CH{number}")), -2e-3, 0.1),
            );
            let report = scratch.json("verify bench.toml --waves scope.csv");
            assert!(
                report["verdict"] == verdict && report["notes"].to_string().contains("12 nodes were not captured"),
                "{timing}: {report:#}"
            );

            // With every output and no input, under the circuit's own names.
            let outputs: Vec<String> =
                (0..8).map(|neuron| format!("v_{}_{}", neuron / 2 + 1, neuron % 2 + 1)).collect();
            scratch.write("plain.toml", &design);
            scratch.write(
                "logic.csv",
                capture(&waves, &outputs.iter().map(String::as_str).collect::<Vec<_>>(), &outputs, 0.0, 1.0),
            );
            // Outputs alone test no term. Only a clock makes them a run of the algorithm, to be compared bit by bit.
            let report = scratch.json("verify plain.toml --waves logic.csv");
            match (timing, verdict) {
                ("clocked", "pass") => assert!(report["verdict"] == "pass" && report["coverage"]["basis"] == "outputs"),
                ("clocked", _) => {
                    assert!(report["verdict"] != "pass" || report["coverage"]["basis"] == "outputs", "{report:#}")
                }
                (_, _) => assert!(report["doubts"][0]["remedy"].as_str().unwrap().contains("probe u_"), "{report:#}"),
            }
        }
    }
}

/// Even samples of every signal over 30 time constants, each passed through `change` with its point and name.
fn resampled(waves: &hopamp::Waveforms, points: u32, mut change: impl FnMut(u32, &str, f64) -> f64) -> String {
    let mut text = format!("time,{}\n", waves.names().collect::<Vec<_>>().join(","));
    for point in 0..=points {
        let time = 0.03 * f64::from(point) / f64::from(points);
        let values: Vec<String> =
            waves.names().map(|name| change(point, name, at(waves, name, time)).to_string()).collect();
        writeln!(text, "{time},{}", values.join(",")).unwrap();
    }
    text
}

#[test]
fn a_coarse_converter_passes_and_junk_never_does() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 6 --density 0.7 --weights=1..3 -o g.rudy");
    for design in DESIGNS {
        let options = format!("g.rudy {design} --duration 30");
        scratch.ok(&format!("netlist {options} -o c.cir"));
        scratch.ok("simulate c.cir -o c.raw");
        let waves = scratch.waves("c.raw");
        let code = |text: String| {
            scratch.write("w.csv", text);
            scratch.hopamp(&format!("verify {options} --waves w.csv")).code
        };
        let junk = |point: u32, name: &str, _| {
            5.0 * (f64::from(point).powi(2) + name.bytes().map(f64::from).sum::<f64>()).sin()
        };
        // Steps of 0.08 V hide whole terms where a unit of U is about as small.
        let converted = |step: f64| code(resampled(&waves, 3000, |_, _, volts| (volts / step).round() * step));
        let is_fine_scale = ["clique", "independent", "bisection", "ascent"].iter().any(|name| design.contains(name));
        assert!(converted(0.08) == 0 || (is_fine_scale && converted(0.08) == 4), "{design}");
        assert_eq!(converted(0.005), 0, "{design}");
        assert_eq!(code(resampled(&waves, 3000, junk)), 1, "{design}");
        assert_eq!(
            code(resampled(&waves, 3000, |point, name, volts| if name.starts_with("v(u_1") {
                junk(point, name, volts)
            } else {
                volts
            })),
            1,
            "{design}"
        );
        assert_eq!(code(resampled(&waves, 3000, |_, _, _| 0.0)), 1, "{design}");
        assert_eq!(code(resampled(&waves, 2, junk)), 2, "{design}");
    }
}

#[test]
fn boards_within_tolerance_pass_and_a_part_outside_it_is_named() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 10 --density 0.5 --weights=-1..4 -o g.rudy");
    for (design, parts) in
        DESIGNS.iter().flat_map(|design| [(design, "--tolerance 5"), (design, "--tolerance 1 --opamp tl072")])
    {
        // A board learns its own states, so only the first phase of `ascent` has the nominal design's weights.
        let options = format!("g.rudy {} {parts} --duration 12", design.replace("--phase 3", ""));
        let deck = scratch.ok(&format!("netlist {options} --board 3"));
        scratch.write("b.cir", &deck);
        scratch.ok(&format!("verify {options} --deck b.cir"));
        let part = deck
            .lines()
            .find(|line| line.starts_with("rw_") || line.starts_with("rk_"))
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        scratch.write("b.cir", scaled(&deck, part, 1.2));
        assert_eq!(scratch.json(&format!("verify {options} --deck b.cir"))["faults"][0]["part"], part, "{options}");
    }
}

#[test]
fn shorts_strays_beside_an_edited_body_and_missing_brakes_are_faults() {
    let scratch = Scratch::new();
    let named = |options: &str, deck: String| {
        scratch.write("e.cir", deck);
        scratch.json(&format!("verify {options} --deck e.cir"))["faults"][0]["part"].clone()
    };
    let options = "four-vertices.toml --duration 10";
    let deck = scratch.ok(&format!("netlist {options}"));
    assert_eq!(named(options, deck.replace(".options", "rx v_1_1 0 0\n.options")), "rx");
    assert_eq!(
        named(options, deck.replace("{gain}", "{gain*1}").replace(".options", "rx vn_2_1 ndu_1_1 3e6\n.options")),
        "rx"
    );

    let options = "eight-vertices.toml --problem max-cut --duration 100";
    assert_eq!(named(options, edited(&scratch.ok(&format!("netlist {options}")), "xbrake_2", Vec::clear)), "xbrake_2");
    scratch.ok("simulate e.cir -o e.raw");
    assert_eq!(scratch.json(&format!("verify {options} --waves e.raw"))["faults"][0]["neuron"], "2");
}

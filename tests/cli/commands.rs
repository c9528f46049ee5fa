//! What the commands write, what they refuse, and how they stop.

use std::process::Stdio;

use crate::support::{Scratch, at, number, numbers, repository};
#[cfg(target_os = "linux")]
use crate::support::{has_worked, proc};

const TRIANGLE: &str = "p edge 3 3\ne 1 2\ne 2 3\ne 1 3\n";

fn listing(scratch: &Scratch, folder: &str) -> Vec<String> {
    let mut names: Vec<_> = std::fs::read_dir(scratch.path(folder))
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_run_reads_its_answer_from_the_voltages_and_its_design_repeats_it() {
    let scratch = Scratch::new();
    let result = scratch.json("run twenty-five-vertices.col --groups 6 --seed 20 --out first");
    assert!(result["valid"] == true && number(&result["attempts"]) > 1.0, "{}", result["attempts"]);
    assert_eq!(number(&result["seed"]), 19.0 + number(&result["attempts"]));
    let waves = scratch.waves("first/waves.csv");
    for (vertex, group) in (1..).zip(numbers(&result["assignment"])) {
        let on: Vec<f64> =
            (1..=6).filter(|group| at(&waves, &format!("v_{vertex}_{group}"), 1.0) > 2.5).map(f64::from).collect();
        assert_eq!(on, [group]);
    }
    assert_eq!(scratch.json("run first/design.toml --out second")["attempts"], 1);
    for file in ["circuit.cir", "waves.csv", "waves.svg", "design.toml"] {
        assert!(scratch.read(&format!("first/{file}")) == scratch.read(&format!("second/{file}")), "{file}");
    }
    assert!(scratch.read("first/waves.csv").starts_with("time,v(u_1_1),"));
    assert!(scratch.refused("run first/design.toml --out first").contains("would replace an input"));
}

#[test]
fn the_search_finds_the_fewest_groups_and_shows_a_bound() {
    let scratch = Scratch::new();
    scratch.write("five.col", "p edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n");
    let result = scratch.json("run five.col --problem coloring");
    assert!(result["objective"] == 3 && result["groups"] == 3 && result["lower_bound"] == 2);
    scratch.write("none.col", "p edge 3 0\n");
    assert_eq!(scratch.json("solve none.col")["objective"], 3);
}

#[test]
fn an_unsolved_run_is_not_shown_as_a_solution() {
    let scratch = Scratch::new();
    scratch.write("t.col", TRIANGLE);
    let finished = scratch.hopamp("run t.col --problem coloring --groups 2");
    assert!(
        finished.code == 1 && finished.out.contains("impossible") && !finished.out.contains("colour 1"),
        "{}",
        finished.out
    );
    let result = scratch.json("solve t.col --problem coloring --groups 2");
    assert!(result["valid"] == false && result["objective"].is_null());
    assert!(scratch.read("hopamp-out/waves.svg").contains("no valid answer"));
}

#[test]
fn bad_input_is_refused_with_its_place_and_a_remedy() {
    let scratch = Scratch::new();
    scratch.write("t.col", TRIANGLE);
    scratch.write("empty.col", "p edge 0 0\n");
    scratch.write("huge.col", "p edge 4000000000 1\ne 1 2\n");
    scratch.write("heavy.rudy", "3 2\n1 2 1e150\n2 3 1\n");
    scratch.write("sparse.col", "p edge 100000 1\ne 1 2\n");
    for (arguments, words) in [
        ("run t.col --groups 0", "from 1 to 3"),
        ("run t.col --groups 4", "from 1 to 3"),
        ("run empty.col", "empty.col"),
        ("run absent.col", "cannot read"),
        ("inspect huge.col", "--limit vertices"),
        ("run sparse.col", "--limit"),
        ("run t.col --problem max-cut --groups 2", "no meaning"),
        ("run t.col --problem bisection --method mean-field --timing clocked", "free only"),
        ("run t.col --method dhnn", "does not solve"),
        ("solve heavy.rudy --problem max-cut", "rescale"),
        ("yield t.col --samples 2 --model discrete", "no parts"),
        ("run t.col --duration -1", "duration"),
        ("run t.col --duration nan", "nan"),
        ("run t.col --set circuit.hysteresis=0", "chatter"),
        ("run t.col --set network.alpha=1", "no meaning"),
        ("solve t.col --trials 0", "at least one"),
        ("solve t.col --shard 3/2", "I/N"),
        ("netlist t.col -o t.col", "would replace an input"),
    ] {
        let message = scratch.refused(arguments);
        assert!(message.contains(words), "{arguments}: {message}");
    }
    for (lines, words) in [
        ("[circuit]\nresistance = -100k", "line 4: `circuit.resistance` is -100000"),
        ("[circuit]\nresistance = \"1M\"", "1MEG"),
        ("[circuit]\nhysterisis = 1", "did you mean `hysteresis`"),
        ("grops = 2", "line 3: unknown key `grops`\n  help: did you mean `groups`"),
        ("tau = 1e-3", "[circuit]"),
        ("problem = \"max-cat\"", "did you mean `max-cut`"),
        ("[network]\na = nan", "not a finite number"),
        ("groups = 1\n[network]\ninitial_u = [1, 2]", "line 5"),
    ] {
        scratch.write("d.toml", format!("version = 1\ngraph = \"t.col\"\n{lines}\n"));
        let message = scratch.refused("run d.toml");
        assert!(message.contains(words) && message.contains("d.toml"), "{lines}: {message}");
    }
    scratch.write("d.toml", "version = 2\nfuture = true\n");
    assert!(scratch.refused("run d.toml").contains("version 2"));
    assert!(!scratch.path("hopamp-out").exists() && scratch.read("t.col") == TRIANGLE);
}

#[test]
fn design_files_read_as_people_type_and_save_them() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("sub")).unwrap();
    scratch.write("sub/t.col", TRIANGLE);
    scratch.write("sub/clean.toml", "version = 1\ngraph = \"t.col\"\ngroups = 1\ntiming = \"clocked\"\n[circuit]\nresistance = 47000\ncapacitance = 2.2e-6\ntau = 0.1\n");
    let typed = "My first design\r\n\r\nVersion = 1\r\n  GRAPH = \"t.col\"\r\ngroups = \"1\"\r\ntiming = Clocked\r\n\r\n[Circuit]\r\nresistance = 47k # E24\r\ncapacitance = 2,2 µF\r\nTau = \"100 ms\"\r\n```\r\n";
    let utf16: Vec<u8> = [0xff, 0xfe].into_iter().chain(typed.encode_utf16().flat_map(u16::to_le_bytes)).collect();
    let windows: Vec<u8> = typed.chars().map(|c| c as u8).collect();
    for bytes in [typed.into(), format!("\u{feff}{typed}").into(), utf16, windows] {
        scratch.write("sub/typed.toml", bytes);
        assert_eq!(scratch.ok("netlist sub/typed.toml"), scratch.ok("netlist sub/clean.toml"));
    }
    assert!(
        scratch
            .ok("netlist sub/clean.toml --groups 2 --timing free")
            .starts_with("hopamp: partition network, 3 vertices in 2 groups, free timing")
    );
}

#[test]
fn labels_come_back_as_typed_and_stay_text() {
    let scratch = Scratch::new();
    let labels = ["a\n.control\nshell touch ran\n.endc", "<script>alert(1)</script>", "=1+1", "Zoë \"Z\" O'Neil"];
    scratch.write(
        "l.toml",
        format!("version = 1\n[graph]\nlabels = {}\nedges = [[1, 2], [3, 4]]\n", serde_json::json!(labels)),
    );
    assert_eq!(scratch.json("run l.toml --out out")["labels"], serde_json::json!(labels));
    assert_eq!(scratch.json("solve out/design.toml")["labels"], serde_json::json!(labels));
    let (deck, picture) = (scratch.read("out/circuit.cir"), scratch.read("out/waves.svg"));
    assert!(deck.is_ascii() && !deck.lines().any(|line| line.starts_with(".control")));
    assert!(!picture.contains("<script") && picture.contains("Zoë"));
    scratch.ngspice("out/circuit.cir", "c.raw");
    assert!(!scratch.path("ran").exists());
}

#[test]
fn every_dialect_reads_back_to_the_same_waveforms() {
    let scratch = Scratch::new();
    let waves = ["ngspice", "ltspice", "xyce", "pspice"].map(|dialect| {
        scratch.ok(&format!("netlist eight-vertices.toml --duration 10 --dialect {dialect} -o c.cir"));
        assert!(scratch.read("c.cir").lines().all(|line| line.len() < 132));
        assert_eq!(scratch.json("simulate c.cir -o c.csv")["engine"], "event");
        scratch.read("c.csv")
    });
    assert!(waves.iter().all(|each| *each == waves[0]));
}

#[test]
fn default_partition_circuits_use_e24_resistors() {
    const E24: [f64; 24] = [
        10., 11., 12., 13., 15., 16., 18., 20., 22., 24., 27., 30., 33., 36., 39., 43., 47., 51., 56., 62., 68., 75.,
        82., 91.,
    ];
    for example in ["four", "eight", "twenty-five"] {
        let deck = Scratch::new().ok(&format!("netlist {example}-vertices.toml"));
        for line in deck[deck.find("* ---- Shared").unwrap()..].lines().filter(|line| line.starts_with('r')) {
            let ohms: f64 = line.split(' ').nth(3).unwrap().parse().unwrap();
            assert!([1e2, 1e3, 1e4].iter().any(|decade| E24.contains(&(ohms / decade))), "{line}");
        }
    }
}

#[test]
fn threads_and_shards_do_not_change_a_result() {
    let scratch = Scratch::new();
    for problem in ["--groups 6", "--problem max-cut", "--problem bisection"] {
        let solve = format!("solve twenty-five-vertices.col {problem} --trials 11 --json");
        let whole = scratch.ok(&format!("{solve} --threads 1"));
        assert_eq!(whole, scratch.ok(&format!("{solve} --threads 3")));
        (1..=3).for_each(|index| {
            scratch.write(&format!("{index}.json"), scratch.hopamp(&format!("{solve} --shard {index}/3")).out)
        });
        assert_eq!(whole, scratch.ok("merge 3.json 1.json 2.json --json"));
        assert!(scratch.refused("merge 1.json 3.json").contains("2/3 is missing"));
        assert!(scratch.refused("merge 1.json 2.json 2.json 3.json").contains("repeated"));
        scratch.hopamp(&format!("{solve} --shard 2/3 --seed 5 -o 2.json"));
        assert!(scratch.refused("merge 1.json 2.json 3.json").contains("different work"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_closed_pipe_leaves_nothing_half_written() {
    let scratch = Scratch::new();
    let full = scratch
        .command("netlist four-vertices.toml")
        .stdout(std::fs::File::options().write(true).open("/dev/full").unwrap())
        .output()
        .unwrap();
    assert!(full.status.code() == Some(2) && String::from_utf8_lossy(&full.stderr).contains("cannot write"));

    // A limit on file size stands in for a disk that fills up part-way.
    let script = format!(
        "trap '' XFSZ; ulimit -f 60; exec {} run twenty-five-vertices.toml --out out",
        env!("CARGO_BIN_EXE_hopamp")
    );
    let limited =
        std::process::Command::new("sh").args(["-c", &script]).current_dir(scratch.path("")).output().unwrap();
    assert!(limited.status.code() == Some(2) && listing(&scratch, "out").is_empty(), "{:?}", listing(&scratch, "out"));

    let mut child = scratch
        .command("netlist twenty-five-vertices.toml")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let closed = child.wait_with_output().unwrap();
    assert!(closed.status.success() && closed.stderr.is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_keeps_the_finished_trials_and_ends_ngspice() {
    let scratch = Scratch::new();
    let result: serde_json::Value = serde_json::from_slice(
        &scratch.interrupted("solve twenty-five-vertices.toml --trials 5000000 --json", &has_worked),
    )
    .unwrap();
    assert!(result["interrupted"] == true && !result["trials"].as_array().unwrap().is_empty());

    let result: serde_json::Value = serde_json::from_slice(
        &scratch.interrupted("yield four-vertices.toml --samples 5000000 --rank --json", &has_worked),
    )
    .unwrap();
    assert!(result["interrupted"] == true && !result["boards"].as_array().unwrap().is_empty());

    let ngspice = std::cell::Cell::new(None);
    let is_child = |parent: u32, id: u32| {
        proc(id, "stat").contains("(ngspice)") && proc(id, "stat").split(' ').nth(3) == Some(&parent.to_string())
    };
    let has_child = |parent: u32| {
        ngspice.set(
            std::fs::read_dir("/proc")
                .unwrap()
                .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
                .find(|&id| is_child(parent, id)),
        );
        ngspice.get().is_some()
    };
    scratch.interrupted("verify twenty-five-vertices.toml --duration 400 --ngspice", &has_child);
    assert!(proc(ngspice.get().unwrap(), "stat").is_empty());
}

#[test]
fn every_help_has_an_example() {
    let scratch = Scratch::new();
    let help = scratch.ok("--help");
    let commands: Vec<&str> = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .collect();
    assert!(commands.len() >= 10, "{commands:?}");
    for command in commands.into_iter().filter(|command| !["", "help"].contains(command)) {
        assert!(
            scratch.ok(&format!("{command} --help")).contains(&format!("hopamp {command} "))
                && scratch.ok(&format!("{command} -h")).contains("Example"),
            "{command}"
        );
    }
    assert!(scratch.ok("completions bash").contains("--timing"));
}

#[test]
fn the_committed_netlists_are_current() {
    let scratch = Scratch::new();
    let names = listing(&scratch, repository("netlists").to_str().unwrap());
    assert!(names.len() >= 3);
    for name in names {
        scratch.ok(&format!("run {} --out out", name.replace(".cir", ".toml")));
        let committed = std::fs::read_to_string(repository("netlists").join(&name)).unwrap();
        assert!(
            committed == scratch.read("out/circuit.cir"),
            "netlists/{name} is stale: run `cargo run --release --example gallery`"
        );
    }
}

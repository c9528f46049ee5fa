//! Files that the first release wrote. They are never regenerated: every later release must open them.

use serde_json::Value;

use crate::support::{Scratch, largest_gap, repository, scaled};

fn with_stored_files() -> Scratch {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(repository("tests/fixtures/v1")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), scratch.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    scratch
}

/// Every key of `old` is still there, with a value of the same type.
fn assert_keys_kept(old: &Value, new: &Value, place: &str) {
    assert!(old.is_null() || std::mem::discriminant(old) == std::mem::discriminant(new), "{place}: {old} became {new}");
    old.as_object().into_iter().flatten().for_each(|(key, value)| {
        assert_keys_kept(value, new.get(key).unwrap_or_else(|| panic!("{place}.{key} is gone")), key)
    });
}

#[test]
fn the_stored_design_repeats_the_stored_result() {
    let scratch = with_stored_files();
    let (old, new): (Value, _) =
        (serde_json::from_str(&scratch.read("result.json")).unwrap(), scratch.json("run design.toml --out new"));
    assert_keys_kept(&old, &new, "result");
    for key in
        ["valid", "objective", "assignment", "labels", "initial_u", "tau_seconds", "volts_per_unit", "logic_high_volts"]
    {
        assert_eq!(old[key], new[key], "{key}");
    }
}

#[test]
fn the_stored_deck_gives_the_stored_waveforms_and_both_verify() {
    let scratch = with_stored_files();
    assert_eq!(scratch.json("simulate circuit.cir -o new.csv")["engine"], "event");
    assert!(largest_gap(&scratch.waves("new.csv"), &scratch.waves("waves.csv"), "v(u_", 1.0) < 1e-6);
    scratch.ok("verify design.toml --deck circuit.cir --waves waves.csv");
}

#[test]
fn the_stored_shards_merge() {
    let scratch = with_stored_files();
    assert_eq!(
        scratch.json("merge solve-1.json solve-2.json")["trials"],
        scratch.json("solve design.toml --trials 4")["trials"]
    );
    assert_eq!(
        scratch.json("merge yield-1.json yield-2.json")["yield"],
        scratch.json("yield design.toml --samples 4")["yield"]
    );
}

/// What a program could rely on beyond the names: the traits of the public types, and the numbers of the variants.
#[test]
fn the_public_types_keep_their_traits() {
    use hopamp::*;
    fn is_plain<
        T: Clone + std::fmt::Debug + Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
    >() {
    }
    fn names<T: clap::ValueEnum + serde::Serialize + serde::de::DeserializeOwned + Copy + Eq>() -> Vec<String> {
        let name = |choice: &T| choice.to_possible_value().unwrap().get_name().to_owned();
        T::value_variants()
            .iter()
            .inspect(|choice| assert_eq!(serde_json::to_value(choice).unwrap(), name(choice)))
            .map(name)
            .collect()
    }
    is_plain::<(Design, Graph, GraphFile, Netlist, Waveforms, Error)>();
    is_plain::<(Run, Solution, Answer, Outcome, Verification, Fault)>();
    assert_eq!(names::<Method>()[..5], ["funabiki", "dhnn", "ascent", "mean-field", "bifurcation"]);
    assert_eq!((Method::Bifurcation as u8, ProblemKind::Qubo as u8), (4, 6));
    let firsts = [names::<Timing>(), names::<Model>(), names::<ProblemKind>(), names::<Format>(), names::<Dialect>()];
    assert_eq!(firsts.map(|names| names[0].clone()), ["free", "circuit", "clique-partition", "dimacs", "ngspice"]);
}

/// A design that sets the key writes the decks of the first release, which were checked without any design file.
#[test]
fn decks_and_waveforms_of_the_papers_own_equations_verify_from_flags_alone() {
    let scratch = Scratch::new();
    scratch.write("even.rudy", "5 6\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n1 3 1\n");
    scratch.write("uneven.rudy", "6 7\n1 2 9\n2 3 1\n3 4 7\n4 5 2\n5 6 8\n6 1 1\n1 4 3\n");
    for (input, stored) in [
        ("even.rudy --problem max-cut", "network.coupling=0.2582"),
        ("uneven.rudy --problem bisection", "network.temperature=3.13"),
    ] {
        scratch.ok(&format!("run {input} --set {stored} --out stored"));
        scratch.ok(&format!("run {input} --out usual"));
        for (folder, is_stored) in [("stored", true), ("usual", false)] {
            for evidence in [format!("--deck {folder}/circuit.cir"), format!("--waves {folder}/waves.csv")] {
                let result = scratch.json(&format!("verify {input} {evidence}"));
                let is_told = result["warnings"].to_string().contains("the paper's circuit");
                assert!(result["verdict"] == "pass" && is_told == is_stored, "{input} {evidence}: {result}");
            }
            scratch.write("edited.cir", scaled(&scratch.read(&format!("{folder}/circuit.cir")), "rw_2_1", 2.0));
            let faults = &scratch.json(&format!("verify {input} --deck edited.cir"))["faults"];
            let parts = Vec::from_iter(faults.as_array().unwrap().iter().filter_map(|fault| fault["part"].as_str()));
            assert!(!parts.is_empty() && parts.iter().all(|&part| part == "rw_2_1"), "{input} {folder}: {faults}");
        }
    }
}

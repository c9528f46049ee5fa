//! The papers' figures, the baselines, and `reproduce`.

use serde_json::Value;

use crate::support::{Scratch, number, public};

/// One paper's report, after checking that its plots are pictures.
fn reproduce(scratch: &Scratch, arguments: &str, name: &str, plots: usize) -> Value {
    let report = scratch.json(&format!("reproduce {arguments} --quick"))["papers"][0].take();
    assert_eq!(report["name"], name);
    assert_eq!(list(&report["plots"]).len(), plots);
    for plot in list(&report["plots"]) {
        assert!(std::fs::read(scratch.path(plot.as_str().unwrap())).unwrap().starts_with(b"\x89PNG"), "{plot}");
    }
    report
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

fn rows<'a>(report: &'a Value, table: &str, count: usize) -> &'a [Value] {
    let rows = list(&list(&report["tables"]).iter().find(|each| each["name"] == table).expect(table)["rows"]);
    assert_eq!(rows.len(), count, "{table}");
    rows
}

/// An estimate's value, which its interval must hold.
fn value(estimate: &Value) -> f64 {
    let [value, low, high] = [&estimate["value"], &estimate["interval"][0], &estimate["interval"][1]].map(number);
    assert!(low <= value && value <= high, "{estimate}");
    value
}

fn assert_all(tally: &Value) {
    assert!(tally["count"] == tally["of"] && tally["of"] != 0, "{tally}");
}

#[test]
fn clique_partition_converges_as_often_as_the_paper_leads_one_to_expect() {
    let report = reproduce(&Scratch::new(), "clique-partition", "clique-partition", 2);
    let table = rows(&report, "convergence", 10);
    assert!(value(&table[0]["discrete"]) >= 0.7 && value(&table[0]["free_circuit"]) >= 0.5, "{}", table[0]);
    assert!(table[6]["vertices"] == 150 && value(&table[6]["discrete"]) >= 0.25, "{}", table[6]);
    assert!(table[9]["vertices"] == 300 && value(&table[9]["discrete"]) >= 0.4, "{}", table[9]);
    table[..5].iter().for_each(|row| assert_all(&row["clocked_as_discrete"]));
    assert!(table[9]["free_circuit"].is_null(), "what is not run has no value");
    assert!((150.0..350.0).contains(&value(&rows(&report, "steps", 10)[9]["discrete"])));
}

#[test]
fn max_clique_at_1000_vertices_is_within_half_a_vertex_of_table_5() {
    let scratch = Scratch::new();
    for (density, paper) in [(0.25, 5.8), (0.5, 10.4), (0.75, 21.4)] {
        scratch.ok(&format!("generate --vertices 1000 --density {density} -o graph.col"));
        let mean = number(
            &scratch.json("solve graph.col --problem max-clique --model discrete --trials 100")["mean_objective"],
        );
        assert!((mean - paper).abs() <= 0.5, "{mean} at density {density}");
    }
}

#[test]
fn the_clocked_clique_circuit_fills_the_tables_as_its_algorithm_does() {
    let report = reproduce(&Scratch::new(), "max-clique", "max-clique", 1);
    let (small, large) = (rows(&report, "tables-1-to-4", 20), rows(&report, "table-5", 30));
    let total = |rows: &[Value], figure: &dyn Fn(&Value) -> f64| rows.iter().map(figure).sum::<f64>();
    for table in [small, large] {
        let ratio = total(table, &|row| value(&row["discrete"])) / total(table, &|row| number(&row["paper"]));
        assert!((ratio - 1.0).abs() < 0.05, "{ratio}");
    }
    let mean = |column: &str| total(&large[..9], &|row| value(&row[column]));
    assert!((mean("clocked_circuit") / mean("discrete") - 1.0).abs() < 0.01);
    assert!((0.8..1.0).contains(&(mean("free_circuit") / mean("discrete"))));
}

#[test]
fn wang_escapes_and_reaches_64() {
    let report = reproduce(&Scratch::new(), "ascent", "wang", 2);
    for row in &rows(&report, "two-neurons", 3)[1..] {
        let [y1, y2] = [&row["y1_from_b"], &row["y2_from_b"]].map(number);
        let sigmoid = |x: f64| 1.0 / (1.0 + (-x / 0.24).exp());
        assert!(
            y1 < 0.5 && (y1 - sigmoid(1.0 - 2.0 * y2)).abs() < 2e-3 && (y2 - sigmoid(0.9 - 2.0 * y1)).abs() < 2e-3,
            "{row}"
        );
        assert!((40.0..55.0).contains(&number(&row["learnings_to_escape"])), "{row}");
    }
    let twenty = rows(&report, "twenty-vertices", 3);
    assert!(twenty[2]["discrete_best"] == 64.0 && twenty[2]["circuit_best"] == 64.0);
    assert!(value(&twenty[2]["discrete"]) > value(&twenty[0]["discrete"]));
    assert!(rows(&report, "table-1", 24)[..6].iter().all(|row| value(&row["circuit_vs_discrete"]) > -0.03));
    assert!(rows(&report, "table-2", 24).iter().all(|row| value(&row["discrete"]).abs() < 0.05));
}

#[test]
fn peterson_lies_between_its_baselines() {
    let report = reproduce(&Scratch::new(), "bisection", "peterson", 4);
    for row in rows(&report, "cuts", 4) {
        assert!(
            value(&row["discrete"]) < value(&row["local"]) && value(&row["circuit"]) < value(&row["local"]),
            "{row}"
        );
    }
    let random = &rows(&report, "above-annealing", 4)[1];
    assert!(random["graph"] == "G500" && (0.0..0.06).contains(&value(&random["discrete"])), "{random}");
    assert!(value(&rows(&report, "defaults", 4)[1]["circuit_vs_discrete"]) < 0.03);
    let regions = rows(&report, "regions", 4);
    assert!(value(&regions[0]["circuit_imbalance"]) < 10.0 && value(&regions[1]["circuit_imbalance"]) > 90.0);
    assert!(rows(&report, "convergence", 10).iter().all(|row| value(&row["discrete"]) >= 1.0));
    assert!(rows(&report, "table-1", 4).iter().all(|row| number(&row["annealing"]) > 0.0));
}

#[test]
fn wu_reads_the_files_that_the_folder_has_and_lists_the_rest() {
    let scratch = Scratch::new();
    // A star, whose leaves all turn away from the centre in one sweep.
    let star: String = (2..=9).map(|leaf| format!("1 {leaf} 1\n")).collect();
    scratch.write("g11.txt", format!("9 8\n{star}"));
    let report = reproduce(&scratch, "dhnn --gset . --out plots", "wu", 2);
    assert!(list(&report["missing"]).len() == 25 && report["missing"][1] == "G12");
    rows(&report, "table-2", 2).iter().for_each(|row| assert_all(&row["circuit_as_discrete"]));
    assert_eq!(rows(&report, "table-1", 2)[1]["circuit"], 8.0);
    assert_eq!(rows(&report, "table-3", 1)[0]["paper"], 560.0);
    let words = scratch.ok("reproduce wu --gset . --quick");
    assert!(
        words.contains("G11 is not the paper's graph") && words.contains("Missing from the folder: G1, G12"),
        "{words}"
    );
}

#[test]
fn reproduce_refuses_bad_folders_before_any_work() {
    let scratch = Scratch::new();
    for (arguments, message) in [
        ("wu", "--gset DIR"),
        ("--gset absent", "cannot list this folder"),
        ("--gset .", "none of the graphs"),
        ("--out wang-20.toml", "give --out a folder"),
    ] {
        let refusal = scratch.refused(&format!("reproduce {arguments}"));
        assert!(refusal.starts_with("error") && refusal.contains(message), "{refusal}");
    }
}

fn cut(edges: &[(usize, usize, f64)], side: impl Fn(usize) -> u64) -> f64 {
    edges.iter().filter(|edge| side(edge.0) != side(edge.1)).map(|edge| edge.2).sum()
}

/// Of a graph in the rudy format.
fn edges(text: &str) -> Vec<(usize, usize, f64)> {
    let edge = |line: &str| {
        let fields: Vec<f64> = line.split_whitespace().map(|field| field.parse().unwrap()).collect();
        (fields[0] as usize - 1, fields[1] as usize - 1, fields[2])
    };
    text.lines().filter(|line| !line.starts_with('#')).skip(1).map(edge).collect()
}

#[test]
fn baselines_never_beat_brute_force_and_annealing_meets_it() {
    let scratch = Scratch::new();
    for (vertices, density, weights) in [
        (1, 0.0, "1..1"),
        (2, 1.0, "1..1"),
        (6, 0.0, "1..1"),
        (9, 0.15, "1..1"),
        (11, 0.5, "-1..5"),
        (12, 0.8, "-4000..9000"),
        (13, 0.3, "1..1"),
    ] {
        scratch.ok(&format!("generate --vertices {vertices} --density {density} --weights={weights} -o graph.rudy"));
        let edges = edges(&scratch.read("graph.rudy"));
        for (problem, sense) in [("max-cut", 1.0), ("bisection", -1.0)] {
            let is_valid = |ones: u32| problem == "max-cut" || (2 * ones).abs_diff(vertices) <= 1;
            let splits = (0..1u64 << vertices).filter(|split| is_valid(split.count_ones()));
            let optimum =
                splits.map(|split| sense * cut(&edges, |vertex| split >> vertex & 1)).fold(f64::MIN, f64::max);
            for baseline in ["local", "annealing"] {
                let result = scratch.json(&format!("solve graph.rudy --problem {problem} --baseline {baseline}"));
                let sides: Vec<u64> = list(&result["assignment"]).iter().map(|side| side.as_u64().unwrap()).collect();
                let (best, case) =
                    (number(&result["objective"]), format!("{baseline}, {problem}, {vertices} vertices"));
                assert!(
                    is_valid(sides.iter().sum::<u64>() as u32) && best == cut(&edges, |vertex| sides[vertex]),
                    "{case}"
                );
                assert!(
                    list(&result["trials"]).iter().all(|trial| sense * number(&trial["objective"]) <= optimum),
                    "{case}"
                );
                assert!(baseline == "local" || sense * best == optimum, "{case}: {best}");
                let moved = |moved: usize| cut(&edges, |vertex| sides[vertex] ^ u64::from(vertex == moved));
                assert!(problem == "bisection" || (0..sides.len()).all(|vertex| moved(vertex) <= best), "{case}");
            }
        }
    }
}

#[test]
fn a_baseline_says_what_it_is_and_merges_only_with_its_own_kind() {
    let scratch = Scratch::new();
    let solve = "solve wang-20.toml --trials 7";
    let whole = scratch.json(&format!("{solve} --baseline annealing"));
    assert!(whole["model"] == "baseline" && whole["baseline"] == "annealing" && whole["method"].is_null(), "{whole}");
    assert_eq!(whole["objective"], 64);
    assert!(scratch.ok(&format!("{solve} --baseline local")).contains("not a circuit"));
    scratch.ok(&format!("{solve} --baseline annealing --shard 1/2 -o first.json"));
    scratch.ok(&format!("{solve} --baseline annealing --shard 2/2 -o second.json"));
    scratch.ok(&format!("{solve} --baseline local --shard 2/2 -o local.json"));
    scratch.ok(&format!("{solve} --model discrete --shard 2/2 -o network.json"));
    assert_eq!(scratch.json("merge second.json first.json"), whole);
    assert!(scratch.refused("merge first.json local.json").contains("different work"));
    assert!(scratch.refused("merge network.json first.json").contains("not a shard like the others"));
    assert!(scratch.refused("solve four-vertices.toml --baseline local").contains("--problem max-cut"));
    assert!(scratch.refused(&format!("{solve} --baseline local --model circuit")).contains("cannot be used with"));
}

#[test]
#[ignore = "needs the public files"]
fn public_gset_means_are_those_of_wus_table_2() {
    let scratch = Scratch::new();
    for (graph, paper) in
        [("G1", [11382.7, 11444.0]), ("G11", [457.2, 549.4]), ("G22", [12901.2, 13058.5]), ("G32", [1134.2, 1360.4])]
    {
        let file = public(&format!("graphs/gset/{graph}"));
        for ((diagonal, tolerance), paper) in [(0.0, 0.02), (-0.4, 0.01)].into_iter().zip(paper) {
            let solve =
                format!("solve {file} --problem max-cut --method dhnn --trials 20 --set network.diagonal={diagonal}");
            let [discrete, circuit] =
                ["discrete", "circuit"].map(|model| scratch.json(&format!("{solve} --model {model}")));
            let mean = number(&discrete["mean_objective"]);
            assert!((mean / paper - 1.0).abs() <= tolerance, "{graph}, d = {diagonal}: {mean}");
            assert_eq!(circuit["trials"], discrete["trials"], "{graph}, d = {diagonal}");
        }
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_wang_graph_is_the_example_and_ascent_reaches_its_maximum() {
    let (scratch, file) = (Scratch::new(), public("graphs/papers/wang-20.rudy"));
    let result = scratch.json(&format!("solve {file} --problem max-cut --method ascent --model discrete"));
    let edges = edges(&std::fs::read_to_string(&file).unwrap());
    assert_eq!((0..1u64 << 19).map(|split| cut(&edges, |vertex| split >> vertex & 1)).fold(0.0, f64::max), 64.0);
    assert_eq!(result["objective"], 64);
    assert_eq!(result["trials"], scratch.json("solve wang-20.toml --model discrete")["trials"]);
}

#[test]
#[ignore = "needs the public files"]
fn public_johnson_graphs_are_bisected_well_and_exactly() {
    let scratch = Scratch::new();
    for (graph, vertices, most) in [("G500.02", 500, 665.0), ("G1000.01", 1000, 1450.0)] {
        let solve = format!("solve {} --problem bisection", public(&format!("graphs/bisect/johnson/{graph}")));
        let means = ["--model discrete --trials 20", "--model circuit --trials 4", "--baseline annealing --trials 4"]
            .map(|how| {
                let result = scratch.json(&format!("{solve} {how}"));
                assert_eq!(list(&result["assignment"]).iter().filter(|&side| side == 1).count(), vertices / 2);
                number(&result["mean_objective"])
            });
        assert!(means[0] <= most && means[1] <= 1.03 * means[0] && means[2] < means[0], "{graph}: {means:?}");
    }
}

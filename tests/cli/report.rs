//! `report.html`, as text and in a browser, against the run's other files.

use serde_json::{Value, json};

use crate::browser::visit;
use crate::support::{Scratch, at, number, shown_value};

const LABELS: [&str; 7] = [
    "</script><script>errors.push(1)</script>",
    "<!--<script>",
    "<img src=x onerror=errors.push(2)>",
    "\"double\" & 'single'",
    "two\nlines",
    "Zoë Ångström",
    "{{scripts}}",
];

/// Runs with these options into `out`, and returns the result and the page.
fn report(scratch: &Scratch, options: &str) -> (Value, String) {
    (scratch.json(&format!("run {options} -o out")), scratch.read("out/report.html"))
}

fn hostile_report(scratch: &Scratch) -> String {
    let edges = "[[1, 2], [2, 3], [3, 4], [4, 5], [5, 6], [6, 7], [7, 1]]";
    let graph = format!("[graph]\nvertices = 7\nlabels = {}\nedges = {edges}\n", json!(LABELS));
    scratch.write("labels.toml", format!("version = 1\nproblem = \"coloring\"\n{graph}"));
    report(scratch, "labels.toml").1
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

/// The seconds in a text such as `... t = 4.7 ms (4.7 τ)`.
fn shown_time(value: &Value) -> f64 {
    shown_value(text(value).split_once("t = ").unwrap().1)
}

fn shown_window(value: &Value) -> (f64, f64) {
    text(value).split_once(" to ").map(|(from, to)| (shown_value(from), shown_value(to))).unwrap()
}

/// Each tooltip names a node, a voltage and a time. Returns the number of different nodes.
fn check_tooltips(scratch: &Scratch, tooltips: &Value, tolerance: f64) -> usize {
    let (waves, mut nodes) = (scratch.waves("out/waves.csv"), std::collections::BTreeSet::new());
    for lines in tooltips.as_array().unwrap() {
        let (node, time) = (text(&lines[0]).split_once("node ").unwrap().1, shown_time(&lines[2]));
        // The time is shown to five digits.
        let [early, late] = [1.0 - 1e-4, 1.0 + 1e-4].map(|factor| at(&waves, node, time * factor));
        let span = early.min(late) - tolerance..early.max(late) + tolerance;
        assert!(span.contains(&shown_value(text(&lines[1]))), "{lines}: waves.csv has {early}");
        nodes.insert(node);
    }
    nodes.len()
}

#[test]
fn the_page_repeats_and_holds_the_design_and_the_parts() {
    let scratch = Scratch::new();
    let page = report(&scratch, "eight-vertices.toml --threads 2").1;
    assert!(page == report(&scratch, "eight-vertices.toml --threads 1").1);
    assert!(page.contains(&scratch.read("out/schematic.svg")));
    assert!(page.contains(&scratch.read("out/design.toml").replace('"', "&quot;")));
    let parts = page.split_once("id=\"parts\"").unwrap().1.split_once("</section>").unwrap().0;
    assert_eq!(parts.matches("<tr>").count(), scratch.read("out/bom.csv").lines().count());
}

#[test]
fn labels_add_no_elements() {
    let scratch = Scratch::new();
    let (hostile, plain) = (hostile_report(&scratch), report(&scratch, "four-vertices.toml").1);
    for tag in ["<script", "</script", "<!--", "<img"] {
        assert_eq!(hostile.matches(tag).count(), plain.matches(tag).count(), "{tag}");
    }
}

#[test]
fn a_long_graph_is_left_out_and_a_missing_verification_explained() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 200 --edges 4000 -o g.col");
    let page = report(&scratch, "g.col --problem max-cut --model discrete --duration 5").1;
    assert!(page.contains("It is in design.toml") && !page.contains("edges = ["));
    assert!(page.contains("Not verified. These waveforms come from the discrete algorithm"));
}

#[test]
#[ignore = "needs Chromium"]
fn browser_zooms_pans_and_shows_the_values_of_the_csv() {
    let scratch = Scratch::new();
    let page = report(&scratch, "four-vertices.toml").1;
    let script = r##"
        const look = () => [0, 1].flatMap(index => [0.12, 0.2, 0.37, 0.6, 0.9].flatMap(x => [0.1, 0.5, 0.8].map(y => hover(panel(index), x, y))));
        const whole = text("#window"), picture = panel(0).toDataURL();
        send(panel(0), "wheel", 0.3, 0.5, { deltaY: -600 });
        const zoomed = text("#window"), isRedrawn = picture !== panel(0).toDataURL(), tooltips = look();
        send(panel(0), "pointerdown", 0.7, 0.5, { buttons: 1 });
        send(panel(0), "pointermove", 0.4, 0.5, { buttons: 1 });
        send(panel(0), "pointerup", 0.4, 0.5);
        const panned = text("#window");
        one("#zoom-reset").click();
        return { whole, zoomed, isRedrawn, panned, reset: text("#window"), tooltips: [...tooltips, ...look()] };"##;
    let seen = visit(&scratch, &page, 1400, script);
    let [whole, zoomed, panned] = ["whole", "zoomed", "panned"].map(|key| shown_window(&seen[key]));
    assert_eq!((whole, &seen["reset"], &seen["isRedrawn"]), ((0.0, 2.5), &seen["whole"], &json!(true)));
    assert!(zoomed.0 > 0.0 && zoomed.1 - zoomed.0 < 1.0, "{seen}");
    assert!(panned.0 > zoomed.0 + 0.1 && (panned.1 - panned.0 - (zoomed.1 - zoomed.0)).abs() < 0.01, "{seen}");
    assert!(check_tooltips(&scratch, &seen["tooltips"], 0.006) >= 5);
}

#[test]
#[ignore = "needs Chromium"]
fn browser_shows_the_answer_and_the_state_at_the_cursor() {
    let scratch = Scratch::new();
    let (result, page) = report(&scratch, "eight-vertices.toml --timing clocked");
    let script = r##"
        const look = () => ({ caption: text("#graph-state"), vertices: sweepGraph(), picture: one("#graph-canvas").toDataURL().length });
        const answer = look(), cursors = [0.11, 0.3].map(x => {
          for (const type of ["pointerdown", "pointerup", "pointerleave"]) send(panel(0), type, x, 0.5);
          return look();
        });
        send(one("#graph-canvas"), "click", ...answer.vertices["3"].place);
        return { answer, cursors, picked: texts("#wave-legend li"), panels: texts("#panels h3").length };"##;
    let (seen, waves) = (visit(&scratch, &page, 1400, script), scratch.waves("out/waves.csv"));
    assert_eq!((&seen["answer"]["caption"], &seen["picked"]), (&json!("The answer"), &json!(["3,1", "3,2", "3,3"])));
    assert_eq!(seen["panels"], 4, "U, V, the clocks and the energy");
    assert_ne!(seen["cursors"][0]["picture"], seen["answer"]["picture"]);
    assert_ne!(seen["cursors"][0]["vertices"], seen["answer"]["vertices"]);
    for vertex in 1..=8 {
        let state = |view: &Value| text(&view["vertices"][vertex.to_string()]["state"]).to_owned();
        assert_eq!(state(&seen["answer"]), format!("clique {}", result["assignment"][vertex - 1]));
        for view in seen["cursors"].as_array().unwrap() {
            let is_on = |group: &u32| at(&waves, &format!("v_{vertex}_{group}"), shown_time(&view["caption"])) > 2.5;
            let groups: Vec<_> = (1..=3).filter(is_on).map(|group| format!("clique {group}")).collect();
            assert_eq!(state(view), if groups.is_empty() { "in no group".to_owned() } else { groups.join(", ") });
        }
    }
}

#[test]
#[ignore = "needs Chromium"]
fn browser_keeps_labels_as_text_in_a_narrow_window() {
    let scratch = Scratch::new();
    let script = r##"
        const vertices = sweepGraph();
        Object.values(vertices).forEach(vertex => send(one("#graph-canvas"), "click", ...vertex.place));
        const overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
        return { vertices, legend: texts("#wave-legend li"), summary: text("#summary"), images: all("img").length, overflow };"##;
    let seen = visit(&scratch, &hostile_report(&scratch), 500, script);
    assert_eq!((&seen["images"], &seen["overflow"]), (&json!(0), &json!(0)));
    for label in LABELS {
        assert!(seen["vertices"].get(label).is_some(), "{label}: {seen}");
        assert!(seen["legend"].as_array().unwrap().contains(&json!(format!("{label},1"))), "{label}");
        assert!(text(&seen["summary"]).contains(&label.replace('\n', "\\n")), "{label}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn browser_never_calls_an_unsolved_run_a_solution() {
    let scratch = Scratch::new();
    let (result, page) = report(&scratch, "eight-vertices.toml --groups 2 --duration 20 --attempts 1");
    let seen = visit(&scratch, &page, 1400, r##"return [text("h1"), text(".badges li"), text("#graph-state")];"##);
    assert_eq!((&result["valid"], &seen[1]), (&json!(false), &json!("Not solved")));
    assert!(text(&seen[0]).ends_with("no valid answer") && text(&seen[2]).starts_with("Not a solution"), "{seen}");
}

#[test]
#[ignore = "needs Chromium"]
fn browser_states_the_cap_on_edges_and_draws_the_clique_whole() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 130 --edges 7500 -o g.col");
    let (result, page) = report(&scratch, "g.col --problem max-clique --model discrete");
    let seen = visit(&scratch, &page, 1400, r##"return [text("#graph-note"), text("#graph-legend li")];"##);
    let size = number(&result["objective"]);
    assert!(text(&seen[0]).contains("7,500 edges. Only a sample of 6,000 edges"), "{seen}");
    assert_eq!(seen[1], format!("drawn edges inside the set: {}", size * (size - 1.0) / 2.0));
}

#[test]
#[ignore = "needs Chromium"]
fn browser_reads_a_raster_and_marks_the_cut() {
    let scratch = Scratch::new();
    scratch.ok("generate -n 500 --edges 1500 -o g.col");
    let (result, page) = report(&scratch, "g.col --problem max-cut --duration 20");
    let script = r##"
        const legend = text("#graph-legend li"), sampled = text("#panels h3");
        const look = () => [0, 1, 2].flatMap(index => [0.2, 0.5, 0.8].map(share => hover(panel(index), share, share)));
        const tooltips = look();
        send(panel(0), "wheel", 0.5, 0.5, { deltaY: -900, shiftKey: true });
        tooltips.push(...look());
        const zoomed = text("#panels h3");
        one("#pick").value = "437";
        one("#pick-form").requestSubmit();
        return { legend, sampled, zoomed, tooltips: [...tooltips, ...look()] };"##;
    let seen = visit(&scratch, &page, 1400, script);
    assert_eq!(seen["legend"], format!("edges cut: {}", number(&result["objective"])));
    assert!(text(&seen["sampled"]).contains("of 500 neurons") && !text(&seen["zoomed"]).contains("neurons"), "{seen}");
    assert!(text(&seen["tooltips"][18][0]).ends_with("u_437"), "{seen}");
    assert!(check_tooltips(&scratch, &seen["tooltips"], 0.006) >= 12);
}

//! The page's text and tables. Every text passes through `markup` here.

use crate::base::{engineering, markup, significant};
use crate::output::result::RunResult;
use crate::output::summary::{self, Line, Summary};
use crate::output::verification::{add_findings, add_verdict};

/// A design file with a longer `[graph]` table is shown without it.
const LONGEST_GRAPH: usize = 20_000;

/// The parts list is cut off after so many rows.
const MOST_ROWS: usize = 120;

fn element(tag: &str, class: &str, text: &str) -> String {
    format!("<{tag} class=\"{class}\">{}</{tag}>\n", markup(text))
}

fn rows(summary: &Summary) -> String {
    let row = |Line { name, text, is_member, is_cut_short }: &Line| {
        let more = if *is_cut_short { " (see result.json)" } else { "" };
        element("dt", if *is_member { "member" } else { "term" }, name)
            + &element("dd", "text", &format!("{text}{more}"))
    };
    format!("<dl>\n{}</dl>\n", summary.0.iter().map(row).collect::<String>())
}

/// Each column is a heading and a class.
fn table<const N: usize>(columns: [(&str, &str); N], rows: impl Iterator<Item = [String; N]>) -> String {
    let head: String = columns.iter().map(|(heading, class)| element("th", class, heading)).collect();
    let row = |cells: [String; N]| {
        let cells: String = cells.iter().zip(columns).map(|(cell, (_, class))| element("td", class, cell)).collect();
        format!("<tr>{cells}</tr>\n")
    };
    let body: String = rows.map(row).collect();
    format!("<div class=\"wide\"><table>\n<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>\n")
}

pub(super) fn badges(result: &RunResult) -> String {
    let answer = if result.answer.is_valid() { ("good", "Valid answer") } else { ("bad", "Not solved") };
    let verification = match result.verified {
        Some(true) => ("good", "Follows the algorithm"),
        Some(false) => ("bad", "Leaves the algorithm"),
        None => ("plain", "Not verified"),
    };
    let count = format!("Design findings: {}", result.circuit.findings.len());
    let findings = (!result.circuit.findings.is_empty()).then_some(("doubt", &*count));
    let badges = [answer, verification, ("doubt", "Has idealised parts")].into_iter().chain(findings);
    badges.map(|(class, text)| element("li", class, text)).collect()
}

pub(super) fn summary(result: &RunResult) -> String {
    // The findings and idealised parts have a section of their own.
    let mut summary = summary::run(summary::values(&result.circuit), result);
    let warning = |text: &String| Line { name: "Warning".into(), text: text.clone(), ..Line::default() };
    summary.0.splice(1..1, result.circuit.heading.warnings.iter().map(warning));
    rows(&summary)
}

pub(super) fn verification(result: &RunResult) -> String {
    let reason = match (&result.verification, result.engine) {
        (Some(verification), _) => {
            // The verdict goes above what may be a long list of faults. The summary has the rest.
            let mut summary = Summary::default();
            add_verdict(&mut summary, verification.verdict());
            add_findings(&mut summary, verification, None);
            return rows(&summary);
        }
        (None, None) => {
            "These waveforms come from the discrete algorithm itself, so there is nothing to check them against."
        }
        (None, Some(_)) => {
            "The waveforms were thinned in time to save memory, which leaves too little to judge them by."
        }
    };
    element("p", "text", &format!("Not verified. {reason}"))
        + "<p>To check the circuit, run <code>hopamp verify design.toml</code>.</p>\n"
}

pub(super) fn findings(result: &RunResult) -> String {
    let findings = &result.circuit.findings;
    let idealised = element(
        "p",
        "text",
        &format!(
            "Idealised: {}. The deck gives only their behaviour; a board needs circuits for them, which are not checked.",
            result.circuit.idealised.join(", ")
        ),
    );
    if findings.is_empty() {
        return idealised + &element("p", "text", "The rest of the circuit breaks no design rule.");
    }
    idealised
        + &table(
            [("Check", "word"), ("Part", "word"), ("Finding", "text"), ("Remedy", "text")],
            findings.iter().map(|finding| {
                let others = if finding.count > 1 { format!(" and {} more", finding.count - 1) } else { String::new() };
                [
                    finding.check.to_string(),
                    format!("{}{others}", finding.part),
                    finding.message.clone(),
                    finding.remedy.clone(),
                ]
            }),
        )
}

pub(super) fn parts(result: &RunResult) -> String {
    let rows = &result.bill.rows;
    let columns = [
        ("Part", "word"),
        ("Value", "word"),
        ("In the deck", "number"),
        ("Packages", "number"),
        ("Estimated power", "number"),
        ("Note", "text"),
    ];
    let cells = rows.iter().take(MOST_ROWS).map(|row| {
        let power = row.watts.map(|watts| engineering(significant(watts, 2), "W")).unwrap_or_default();
        [
            row.part.to_owned(),
            row.value.clone(),
            row.count.to_string(),
            row.packages.to_string(),
            power,
            row.note.clone(),
        ]
    });
    let note = match rows.len() {
        count if count > MOST_ROWS => format!("These are the first {MOST_ROWS} of {count} rows; bom.csv has them all."),
        _ => "The same list is in bom.csv.".to_owned(),
    };
    table(columns, cells) + &element("p", "note", &note)
}

pub(super) fn design([options, graph]: &[String; 2]) -> String {
    let too_long = "# The [graph] table is too long for this page. It is in design.toml.";
    let shown = format!("{options}{}", if graph.len() > LONGEST_GRAPH { too_long } else { graph });
    shown.lines().map(|line| markup(line) + "\n").collect()
}

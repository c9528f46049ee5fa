//! A yield study in words, as a table and in pictures.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::summary::{self, Summary};
use crate::base::{Result, Seconds, counted, files, inert_cell, percent, significant};
use crate::blocks::Bits;
use crate::network::Method;
use crate::plot::{Axis, Bars, Content, Figure, Panel, Series, Style, Unit};
use crate::verify;
use crate::yields::explore::{Loosest, Point, Ranking, Swept};
use crate::yields::{Holds, Tally, TrialEnd, Yield, effects};

/// The failed boards that a summary names.
const MOST_SHOWN: usize = 10;
const EFFECTS_A_LINE: usize = 6;
pub(crate) const SWEEP_FILES: [&str; 3] = ["sweep.csv", "sweep.png", "sweep.svg"];
pub(crate) const RANK_FILES: [&str; 2] = ["rank.png", "rank.svg"];

/// A yield, and whatever else was asked.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Study {
    #[serde(flatten)]
    pub(crate) result: Yield,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sweep: Option<Swept>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rank: Option<Ranking>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) loosest: Option<Loosest>,
}

fn brief(tally: &Tally) -> String {
    let [low, high] = tally.interval.map(percent);
    format!(
        "{}: {} of {} (95% interval {low} to {high})",
        percent(tally.share),
        tally.passed,
        counted(tally.samples, "board")
    )
}

fn trials(count: u32) -> String {
    counted(count, "trial")
}

/// How long the boards that pass keep their answer. None if that was not measured.
fn holds(tally: &Tally, horizon: Option<Seconds>) -> Option<String> {
    let (Holds { lost, shortest_seconds, median_seconds }, horizon) = tally.hold.zip(horizon)?;
    let rough = |time: Seconds| Seconds(significant(time.0, 3));
    let median = if median_seconds < horizon { rough(median_seconds).to_string() } else { format!("over {horizon}") };
    Some(match lost {
        0 => format!("none of {} loses the answer within {horizon}", tally.passed),
        _ => format!(
            "{lost} of {} lose the answer within {horizon}; median hold {median}, shortest {}",
            tally.passed,
            rough(shortest_seconds)
        ),
    })
}

/// When the answer that decides a trial is read.
fn reading(TrialEnd { latest, rest, at_done }: TrialEnd, method: Method) -> String {
    if at_done {
        return format!(
            "the board is switched on, and must raise `done` within {latest} steps and then hold the answer"
        );
    }
    let when = match rest {
        None => format!("after {latest} time constants"),
        Some(0) => format!("once the outputs come to rest, or else after {latest} time constants"),
        Some(rest) => format!("once the outputs have rested for {rest} time constants, or else after {latest}"),
    };
    let best = if method.definition().has_phases { " in each phase, and the best is kept" } else { "" };
    format!("it is read {when}{best}; losing it later does not fail a board")
}

/// What the search for the loosest tolerance found, and why if it found none.
fn add_loosest(summary: &mut Summary, loosest: &Loosest, horizon: Option<Seconds>) {
    let Some(last) = loosest.tried.last() else { return };
    let (target, tolerance) = (format!("{}%", significant(100.0 * loosest.target, 9)), last.tolerance.0);
    let verdict = match (loosest.tolerance, loosest.samples_needed) {
        (Some(_), _) => {
            format!("{tolerance}% is the loosest standard one whose whole interval reaches a yield of {target}")
        }
        (None, None) => format!("no number of boards can show a yield of {target}; ask for a lower --target"),
        (None, Some(needed)) if needed > last.tally.samples as u64 => format!(
            "{} boards are too few to show a yield of {target}, even if all pass; that takes --samples {needed} or more",
            last.tally.samples
        ),
        (None, Some(_)) => format!("no standard one has its whole interval at or above a yield of {target}"),
    };
    summary.add("Tolerance", verdict);
    summary.add(
        "",
        format!("resistors ±{tolerance}% and capacitors ±{}% give {}", last.capacitor_tolerance.0, brief(&last.tally)),
    );
    holds(&last.tally, horizon).into_iter().for_each(|text| summary.add("", text));
}

pub(crate) fn summary(result: &Yield) -> Summary {
    let Yield { heading, tally, nominal, criteria, engine, .. } = result;
    let mut summary = summary::problem(heading);
    summary
        .add("Circuit", format!("{}, {} timing, time constant {}", heading.method, heading.timing, result.tau_seconds));
    summary.add("Parts", result.spread.to_string());
    if result.spread.capacitor_tolerance == result.spread.tolerance {
        summary.add("", "the capacitors have the resistors' tolerance; yield.capacitor_tolerance gives them their own");
    }
    summary.add("Engine", format!("{engine}, which models {}", result.modelled.join(", ")));
    let (nodal, never): (Vec<_>, Vec<_>) =
        result.not_modelled.iter().map(String::as_str).partition(|effect| effects::is_nodal(effect));
    if !nodal.is_empty() {
        summary.add(
            "",
            format!(
                "and not {}; --engine mna does, and for most circuits the quicker --engine stages",
                nodal.join(", ")
            ),
        );
    }
    for (line, effects) in never.chunks(EFFECTS_A_LINE).enumerate() {
        summary.add(if line == 0 { "Not modelled" } else { "" }, effects.join(", "));
    }
    summary::add_findings(&mut summary, &result.findings);
    let quality = match (criteria.gap, criteria.reference_objective, criteria.required_objective) {
        (Some(gap), Some(reference), Some(required)) => format!(
            " with {} {} or better ({}% from the {} design's {reference})",
            heading.problem.objective_name(),
            significant(required, 6),
            gap.0,
            if heading.weight_bits.is_some() { "unrounded" } else { "nominal" }
        ),
        (_, _, _) => String::new(),
    };
    summary.add(
        "To pass",
        format!("a valid answer{quality} within {} from seed {}", trials(criteria.trials), result.seed),
    );
    criteria.trial_end.into_iter().for_each(|end| summary.add("", reading(end, heading.method)));
    if let Some(shard) = result.stamp.shard {
        summary.add("Shard", format!("{shard} of {} boards", result.stamp.requested));
    }
    summary.add("Yield", brief(tally) + if result.stamp.interrupted { "; interrupted" } else { "" });
    if tally.passed > 0 {
        summary.add("Hold", holds(tally, criteria.hold_horizon).unwrap_or_else(|| "not measured".to_owned()));
    }
    let passes = (nominal.trial_rate * f64::from(criteria.trials)).round();
    summary.add(
        "Nominal",
        format!("{}: it passes in {passes} of its {}", percent(nominal.share), trials(criteria.trials)),
    );
    if let Some(share) = tally.bit_exact {
        let own = if nominal.bit_exact == Some(true) { "does" } else { "does not" };
        let exact = if heading.weight_bits.is_some() { "unrounded " } else { "" };
        summary.add(
            "Bit-exact",
            format!("{} follow the {exact}algorithm through the first trial; the nominal design {own}", percent(share)),
        );
    }
    let failed = result.boards.iter().filter(|board| !board.passed);
    let numbers: Vec<String> = failed.take(MOST_SHOWN).map(|board| board.board.to_string()).collect();
    if !numbers.is_empty() {
        let more = if tally.samples - tally.passed > MOST_SHOWN { ", ..." } else { "" };
        summary.add("Failed", format!("boards {}{more}; `hopamp netlist --board K` exports one", numbers.join(", ")));
    }
    if let Some((board, error)) = result.boards.iter().find_map(|board| Some((board.board, board.error.as_ref()?))) {
        let count = tally.simulation_failures;
        summary.add("Errors", format!("{count} could not be simulated, and count as failed; board {board}: {error}"));
    }
    summary
}

impl Study {
    pub(crate) fn summary(&self) -> Summary {
        let mut summary = summary(&self.result);
        if let Some(Swept { key, points }) = &self.sweep {
            summary.add("Sweep", key);
            let unit = if key == Bits::KEY { " bits" } else { "" };
            for Point { value, tally, engine, hold_horizon_seconds, .. } in points {
                let exact = tally.bit_exact.map(|share| format!(", {} bit-exact", percent(share))).unwrap_or_default();
                summary.add(
                    format!("  {}{unit}", crate::base::one_line(value)),
                    format!("{}{exact}, {engine} engine", brief(tally)),
                );
                holds(tally, *hold_horizon_seconds).into_iter().for_each(|text| summary.add("", text));
            }
        }
        if let Some(Ranking { stress, together, kinds }) = &self.rank {
            let all = percent(together.share);
            summary.add(
                "Ranking",
                format!("the yield when one kind alone varies, at {} times the spread (all together: {all})", stress.0),
            );
            let harmful = kinds.iter().filter(|kind| kind.tally.share < 1.0).count();
            for (kind, place) in kinds.iter().take(harmful).zip(1..) {
                let (share, trials) = (percent(kind.tally.share), significant(kind.tally.mean_trials, 3));
                summary.add(
                    format!("  {place}"),
                    format!(
                        "{share} in {trials} a board: {} ({})",
                        kind.name,
                        verify::listed(&kind.parts),
                        trials = counted(trials, "trial")
                    ),
                );
            }
            let harmless = kinds.len() - harmful;
            summary.add("", format!("{harmless} of the {} kinds make no board fail alone", kinds.len()));
        }
        if let Some(loosest) = &self.loosest {
            add_loosest(&mut summary, loosest, self.result.criteria.hold_horizon);
        }
        summary
    }

    /// Writes the sweep's and the ranking's files into `folder`, and returns their paths.
    pub(crate) fn save(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let mut drafts = Vec::new();
        if let Some(sweep) = self.sweep.as_ref().filter(|sweep| !sweep.points.is_empty()) {
            let (figure, [table, pictures @ ..]) = (sweep_figure(sweep), SWEEP_FILES.map(|name| folder.join(name)));
            drafts.push(files::Draft::with_contents(&table, sweep_table(sweep).as_bytes())?);
            pictures.iter().try_for_each(|path| figure.draft(path).map(|draft| drafts.push(draft)))?;
        }
        if let Some(figure) = self.rank.as_ref().map(rank_figure) {
            RANK_FILES.iter().try_for_each(|name| figure.draft(&folder.join(name)).map(|draft| drafts.push(draft)))?;
        }
        let paths = drafts.iter().map(|draft| draft.path().to_owned()).collect();
        // One by one, since the points that were finished before an interrupt are still wanted.
        drafts.into_iter().try_for_each(files::Draft::commit).map(|()| paths)
    }
}

/// The key and the values have been read as a design's, and a value holds no comma.
fn sweep_table(Swept { key, points }: &Swept) -> String {
    let row =
        |Point { value, number, tally, nominal, trials, hold_horizon_seconds, tau_seconds, engine, .. }: &Point| {
            let word = || inert_cell(&value.replace(['"', '\n', '\r'], "")).into_owned();
            let value = number.map_or_else(word, |number| number.to_string());
            let [share, low, high] =
                [tally.share, tally.interval[0], tally.interval[1]].map(|share| significant(share, 6));
            let exact = tally.bit_exact.map(|share| significant(share, 6).to_string()).unwrap_or_default();
            let hold = tally.hold.zip(*hold_horizon_seconds).map_or_else(
                || ",,,".to_owned(),
                |(hold, horizon)| {
                    format!("{},{},{},{}", horizon.0, hold.lost, hold.median_seconds.0, hold.shortest_seconds.0)
                },
            );
            format!(
                "{value},{share},{low},{high},{},{exact},{},{trials},{},{engine},{hold}\n",
                nominal.share, tally.samples, tau_seconds.0
            )
        };
    let head = format!(
        "{key},yield,interval_low,interval_high,nominal_yield,bit_exact,samples,trials,tau_seconds,engine,\
         hold_horizon_seconds,hold_lost,hold_median_seconds,hold_shortest_seconds\n"
    );
    std::iter::once(head).chain(points.iter().map(row)).collect()
}

/// The share of a point's boards that pass and do not lose the answer within the horizon.
fn keeping_share(Point { tally, hold_horizon_seconds, .. }: &Point) -> Option<f64> {
    let kept = tally.passed - tally.hold.map_or(0, |hold| hold.lost);
    hold_horizon_seconds.map(|_| kept as f64 / tally.samples as f64)
}

fn share_axis(label: &str) -> Axis {
    Axis { range: (Some(0.0), Some(104.0)), ..Axis::new(label, Unit::Other("%")) }
}

/// The unit of a key's value, by the end of its name.
fn unit(key: &str) -> Unit {
    let ends = |endings: &[&str]| endings.iter().any(|ending| key.ends_with(ending));
    [
        (ends(&["tolerance", "gap"]), Unit::Other("%")),
        (ends(&["tau", "delay"]), Unit::Seconds),
        (ends(&["offset", "noise", "supply", "logic_high", "volts_per_unit"]), Unit::Volts),
        (ends(&["bias", "current"]), Unit::Amperes),
        (ends(&["resistance"]), Unit::Other("Ω")),
        (ends(&["capacitance"]), Unit::Other("F")),
        (ends(&["bits"]), Unit::Whole("bits")),
        (ends(&["gbw"]), Unit::Other("Hz")),
        (ends(&["slew"]), Unit::Other("V/µs")),
    ]
    .into_iter()
    .find_map(|(is_meant, unit)| is_meant.then_some(unit))
    .unwrap_or_default()
}

fn sweep_figure(Swept { key, points }: &Swept) -> Figure {
    let horizon = points[0]
        .hold_horizon_seconds
        .filter(|&first| points.iter().all(|point| point.hold_horizon_seconds == Some(first)));
    let title = format!("{} boards a point", points[0].tally.samples);
    let keeping = horizon
        .map_or_else(|| "keep the answer while watched".to_owned(), |time| format!("keep the answer for {time}"));
    let panel = match points.iter().map(|point| Some((point.number?, point))).collect::<Option<Vec<_>>>() {
        Some(mut points) => {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let series = |name: &str, style, share: fn(&Point) -> Option<f64>| {
                Series::new(
                    name,
                    style,
                    points.iter().filter_map(|&(x, point)| Some((x, 100.0 * share(point)?))).collect(),
                )
            };
            let intervals =
                points.iter().map(|(_, point)| point.tally.interval.map(|end| 100.0 * end).into()).collect();
            let mut series = vec![
                Series {
                    intervals,
                    ..series("yield, with its 95% interval", Style::JoinedPoints, |point| Some(point.tally.share))
                },
                series("nominal design", Style::Line, |point| Some(point.nominal.share)),
                series(&keeping, Style::JoinedPoints, keeping_share),
                series("bit-exact", Style::JoinedPoints, |point| point.tally.bit_exact),
            ];
            series.retain(|series| !series.points.is_empty());
            let (least, most) = (points[0].0, points[points.len() - 1].0);
            let label = if key == Bits::KEY { "precision of the weights, with the sign" } else { key };
            let x = Axis { log: least > 0.0 && most >= 20.0 * least, ..Axis::new(label, unit(key)) };
            let y = Axis { range: (Some(-4.0), Some(104.0)), ..share_axis("boards") };
            Panel::new(title, x, y, Content::Lines { series, levels: Vec::new() })
        }
        None => {
            let bars = points.iter().map(|point| (point.value.clone(), 100.0 * point.tally.share)).collect();
            Panel::new(title, share_axis("yield"), Axis::default(), Content::Bars(Bars::Ranked(bars)))
        }
    };
    Figure { title: format!("Yield against {key}"), panels: vec![panel], columns: 1 }
}

fn rank_figure(Ranking { stress, together, kinds }: &Ranking) -> Figure {
    let bars = kinds.iter().map(|kind| (kind.name.clone(), significant(100.0 * (1.0 - kind.tally.share), 3))).collect();
    let title =
        format!("One kind varied at a time, at {} times the spread; {} boards each", stress.0, together.samples);
    let x = Axis::new("boards that fail", Unit::Other("%"));
    let panel = Panel::new(title, x, Axis::default(), Content::Bars(Bars::Ranked(bars)));
    Figure { title: "Which parts matter".to_owned(), panels: vec![panel], columns: 1 }
}

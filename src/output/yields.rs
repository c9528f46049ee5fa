//! A yield study in words, as a table and in pictures.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::summary::{self, Summary, percent};
use crate::base::error::Result;
use crate::base::files;
use crate::base::text::inert_cell;
use crate::base::units::significant;
use crate::plot::{Axis, Bars, Content, Figure, Panel, Series, Style, Unit};
use crate::yields::explore::{Loosest, Point, Ranking, Swept};
use crate::yields::{Tally, Yield};

/// The failed boards that a summary names.
const MOST_SHOWN: usize = 10;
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
    format!("{}: {} of {} boards (95% interval {low} to {high})", percent(tally.share), tally.passed, tally.samples)
}

fn trials(count: u32) -> String {
    format!("{count} trial{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn summary(result: &Yield) -> Summary {
    let Yield { heading, tally, nominal, plan, engine, .. } = result;
    let mut summary = summary::problem(heading);
    summary
        .add("Circuit", format!("{}, {} timing, time constant {}", heading.method, heading.timing, result.tau_seconds));
    summary.add("Parts", result.spread.to_string());
    summary.add("Engine", format!("{engine}, which models {}", result.modelled.join(", ")));
    if !result.not_modelled.is_empty() {
        summary.add("", format!("and not {}; --engine mna does", result.not_modelled.join(", ")));
    }
    summary::add_findings(&mut summary, &result.findings);
    let quality = match (plan.gap, plan.reference_objective, plan.required_objective) {
        (Some(gap), Some(reference), Some(required)) => format!(
            " with {} {} or better ({}% from the nominal design's {reference})",
            heading.problem.objective_name(),
            significant(required, 6),
            gap.0
        ),
        (_, _, _) => String::new(),
    };
    summary.add("To pass", format!("a valid answer{quality} within {} from seed {}", trials(plan.trials), result.seed));
    if let Some(shard) = result.stamp.shard {
        summary.add("Shard", format!("{shard} of {} boards", result.stamp.requested));
    }
    summary.add("Yield", brief(tally) + if result.stamp.interrupted { "; interrupted" } else { "" });
    let passes = (nominal.trial_rate * f64::from(plan.trials)).round();
    summary.add("Nominal", format!("{}: it passes in {passes} of its {}", percent(nominal.share), trials(plan.trials)));
    if let Some(share) = tally.bit_exact {
        let own = if nominal.bit_exact == Some(true) { "does" } else { "does not" };
        summary.add(
            "Bit-exact",
            format!("{} follow the algorithm through the first trial; the nominal design {own}", percent(share)),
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
            for Point { value, tally, engine, .. } in points {
                let exact = tally.bit_exact.map(|share| format!(", {} bit-exact", percent(share))).unwrap_or_default();
                summary.add(
                    format!("  {}", crate::base::text::one_line(value)),
                    format!("{}{exact}, {engine} engine", brief(tally)),
                );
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
                    format!("{share} in {trials} trials a board: {} ({})", kind.name, kind.parts.join(", ")),
                );
            }
            let harmless = kinds.len() - harmful;
            summary.add("", format!("{harmless} of the {} kinds make no board fail alone", kinds.len()));
        }
        if let Some((loosest, last)) = self.loosest.as_ref().and_then(|loosest| Some((loosest, loosest.tried.last()?)))
        {
            let (target, tolerance, found) = (percent(loosest.target), last.tolerance.0, brief(&last.tally));
            let text = match loosest.tolerance {
                Some(_) => {
                    format!("{tolerance}% is the loosest standard one for a yield of {target}. It gives {found}")
                }
                None => format!("no standard one reaches a yield of {target}. Even {tolerance}% gives {found}"),
            };
            summary.add("Tolerance", text);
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
    let row = |Point { value, number, tally, nominal, trials, tau_seconds, engine, .. }: &Point| {
        let word = || inert_cell(&value.replace(['"', '\n', '\r'], "")).into_owned();
        let value = number.map_or_else(word, |number| number.to_string());
        let [share, low, high] = [tally.share, tally.interval[0], tally.interval[1]].map(|share| significant(share, 6));
        let exact = tally.bit_exact.map(|share| significant(share, 6).to_string()).unwrap_or_default();
        format!(
            "{value},{share},{low},{high},{},{exact},{},{trials},{},{engine}\n",
            nominal.share, tally.samples, tau_seconds.0
        )
    };
    let head =
        format!("{key},yield,interval_low,interval_high,nominal_yield,bit_exact,samples,trials,tau_seconds,engine\n");
    std::iter::once(head).chain(points.iter().map(row)).collect()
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
        (ends(&["gbw"]), Unit::Other("Hz")),
        (ends(&["slew"]), Unit::Other("V/µs")),
    ]
    .into_iter()
    .find_map(|(is_meant, unit)| is_meant.then_some(unit))
    .unwrap_or_default()
}

fn sweep_figure(Swept { key, points }: &Swept) -> Figure {
    let title = format!("{} boards a point", points[0].tally.samples);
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
                series("bit-exact", Style::JoinedPoints, |point| point.tally.bit_exact),
            ];
            series.retain(|series| !series.points.is_empty());
            let (least, most) = (points[0].0, points[points.len() - 1].0);
            let x = Axis { log: least > 0.0 && most >= 20.0 * least, ..Axis::new(key, unit(key)) };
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

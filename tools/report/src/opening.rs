//! The first lines of a report: what was run, and what came out.

use std::collections::BTreeSet;

use manyhop_experiment::{STAND_IN, show};
use maud::{Markup, html};
use serde_json::Value;

use crate::grid::Cell;
use crate::measure::{Metric, find};
use crate::page::{figure, table};
use crate::{Grid, Summary};

/// The most figures in the opening table, so that it fits a narrow window.
const MAX_FIGURES: usize = 4;
/// A longer list of protocols or of values is given by its length.
const MAX_LISTED: usize = 8;

pub(crate) fn opening(grid: &Grid, cells: &[Cell<'_>]) -> Markup {
    let wanted = grid.runs.iter().filter(|run| run.why_skipped().is_none()).count();
    let finished = results(grid).count();
    let warnings = grid.runs.iter().filter_map(|run| run.result["warnings"].as_array()).flatten();
    let warnings: BTreeSet<_> = warnings.map(show).collect();
    let version = |r: &Value| [&r["versions"]["manyhop"], &r["versions"]["ns3"]].map(show);
    let versions: BTreeSet<_> = results(grid).map(version).collect();
    html! {
        section.opening {
            p {
                b { "What was run. " } (plan(grid)) " " (network(grid).unwrap_or_default()) " "
                (finished) " of " (wanted) " runs finished"
                @for [manyhop, ns3] in versions { ", with Manyhop " (manyhop) " on ns-" (ns3) }
                "."
            }
            @if finished > 0 { (outcome(grid, cells)) }
        }
        @if finished < wanted {
            p.warning {
                "Runs that did not finish are left out of every mean, which can flatter it. In a "
                "plot, a hollow point lacks some runs and a cross on the axis lacks all."
            }
        }
        @for warning in warnings { p.warning { "Warning: " (warning) } }
    }
}

fn results(grid: &Grid) -> impl Iterator<Item = &Value> {
    grid.runs.iter().filter(|run| run.status() == "ok").map(|run| &run.result)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as "2 protocols on 5 seeds, with traffic.flows = 5, 10, 20."
fn plan(grid: &Grid) -> String {
    let seeds: BTreeSet<u32> = grid.runs.iter().map(|run| run.seed).collect();
    let is_uneven = grid.cells().iter().any(|cell| cell.planned() < seeds.len());
    let mut words = format!(
        "{} on {}{}",
        counted(grid.protocols().len(), "protocol"),
        if is_uneven { "up to " } else { "" },
        counted(seeds.len(), "seed"),
    );
    for (place, axis) in grid.settings().into_iter().enumerate() {
        let values: Vec<_> = (0..axis.cases.len()).map(|case| axis.label(case)).collect();
        words += if place == 0 { ", with " } else { "; and " };
        words += &match axis.name().as_str() {
            name if values.len() > MAX_LISTED => format!("{} values of {name}", values.len()),
            "label" => format!("the cases “{}”", values.join("”, “")),
            name => format!("{name} = {}", values.join(", ")),
        };
    }
    words + "."
}

/// Such as "100 to 250 nodes on the wifi link, for 62 s, of which 30 s are warm-up."
fn network(grid: &Grid) -> Option<String> {
    let span = |key: &str| {
        let values = || results(grid).filter_map(|result| find(result, key)?.as_f64());
        let (least, most) = (values().reduce(f64::min)?, values().reduce(f64::max)?);
        Some(if least == most { least.to_string() } else { format!("{least} to {most}") })
    };
    let links = results(grid).filter_map(|result| result["scenario"]["radio"]["link"].as_str());
    let links = Vec::from_iter(links.collect::<BTreeSet<_>>()).join(" or ");
    let (nodes, duration) = (span("nodes")?, span("scenario.duration")?);
    let warmup = span("scenario.warmup")?;
    Some(format!(
        "A run has {nodes} nodes on the {links} link, and lasts {duration} s, of which {warmup} s \
         are warm-up."
    ))
}

/// A row for each protocol, with the main figures.
fn outcome(grid: &Grid, cells: &[Cell<'_>]) -> Markup {
    let mut metrics = grid.main_metrics();
    if metrics.len() > MAX_FIGURES {
        metrics.retain(|metric| metric.name != "startup_bytes");
    }
    metrics.truncate(MAX_FIGURES);
    let settings = cells.iter().map(|cell| &cell.place).collect::<BTreeSet<_>>().len();
    let row = |protocol: &str| {
        let own: Vec<_> = cells.iter().filter(|cell| cell.listed == protocol).collect();
        let measured = own.iter().filter(|cell| cell.count("ok") > 0).count();
        html! {
            td.text {
                (protocol)
                @if own.iter().any(|cell| cell.protocol.starts_with(STAND_IN)) { " (with our stand-in)" }
                @if settings > 1 && measured < settings {
                    small { " in " (measured) " of " (settings) " settings" }
                }
            }
            @for metric in &metrics {
                @match own[..] {
                    [cell] if settings == 1 => (figure(cell.summary(&metric.measure).as_ref(), cell.runs.len(), false)),
                    _ => td { (extremes(&own, metric)) },
                }
            }
        }
    };
    let header = [""].into_iter().chain(metrics.iter().map(|metric| metric.title));
    html! {
        p {
            b { "What came out. " }
            @if settings > 1 {
                "These are the lowest and the highest mean among the " (settings) " settings. The "
                "plots and tables below have each one, with its spread over the seeds."
            } @else if cells.iter().all(|cell| cell.runs.len() == 1) {
                "With one seed, no figure has an interval."
            } @else {
                "Each mean has its 95% interval in round brackets, or the seeds' own values in "
                "square ones."
            }
        }
        (table(header.collect(), grid.protocols().into_iter().map(row)))
    }
}

/// The lowest and the highest of the cells' means, written unlike an interval.
fn extremes(cells: &[&Cell<'_>], metric: &Metric) -> String {
    let summaries: Vec<_> = cells.iter().filter_map(|cell| cell.summary(&metric.measure)).collect();
    let by_mean = |a: &&Summary, b: &&Summary| a.mean.total_cmp(&b.mean);
    let ends = [summaries.iter().min_by(by_mean), summaries.iter().max_by(by_mean)];
    let mut ends: Vec<_> = ends.into_iter().flatten().map(Summary::show_mean).collect();
    ends.dedup();
    if ends.is_empty() { "–".into() } else { ends.join(" … ") }
}

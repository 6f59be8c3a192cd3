//! report.html. Maud escapes all text, and Plotters the text in a plot.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::figures::{Plots, Section};
use crate::grid::{Cell, SKIPPED, pairs};
use crate::measure::Metric;
use crate::opening::opening;
use crate::{Comparison, Figure, Grid, MIN_SEEDS, Summary};

/// The most rows in a table. The CSV files have them all.
const MAX_ROWS: usize = 1000;
/// A page loads nothing from anywhere.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// What there is to say about one grid.
pub struct Report {
    body: Markup,
    /// Its plots.
    pub figures: Vec<Figure>,
}

/// The head of a page that may load nothing.
pub(crate) fn head(title: &str, css: &str) -> Markup {
    html! {
        head {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content=(POLICY);
            title { (title) }
            style { (PreEscaped(css)) }
        }
    }
}

/// One file that holds `reports`, under a `notice` if there is one.
pub fn page(title: &str, notice: Option<&str>, reports: &[Report]) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            (head(&format!("{title} · Manyhop"), include_str!("../assets/report.css")))
            body {
                @if let Some(notice) = notice { p.warning { (notice) } }
                @for report in reports { (report.body) }
                script { (PreEscaped(include_str!("../assets/report.js"))) }
            }
        }
    };
    page.into_string()
}

impl Report {
    /// The report of a grid, led by a paper's figures if there are any.
    pub fn new(grid: &Grid, comparisons: &[Comparison]) -> Self {
        let cells = grid.cells();
        let plots = Plots::new(grid, &cells);
        let mut main = vec![grid.ladder_plot()];
        main.extend(plots.metrics());
        main.extend([plots.delays(), plots.losses(), plots.reliability()]);
        main.extend(plots.curves());
        main.retain(|section| !section.figures.is_empty());
        let paired = plots.differences();
        let body = html! {
            h1 { (grid.title) }
            (opening(grid, &cells))
            @if !comparisons.is_empty() { (beside_the_paper(comparisons)) }
            @if let Some([header, rows @ ..]) = grid.deliveries_by_step().as_deref() {
                h2 { "Where each protocol stopped" }
                (words(header.iter().map(String::as_str).collect(), rows))
            }
            @for section in &main { h2 { (section.title) } (gallery(section)) }
            h2 { "Means" }
            (method(grid))
            (by_topic(grid, |metrics| means(grid, &cells, metrics)))
            @if !paired.is_empty() {
                h2 { "Paired differences" }
                p {
                    "With the same seed all protocols get the same movement and traffic, so they are "
                    "compared seed by seed. A difference is bold if its interval excludes zero, as one "
                    "in twenty will by chance. That takes at least " (MIN_SEEDS) " seeds."
                }
                (by_topic(grid, |metrics| differences(grid, &cells, metrics)))
                @for section in &paired { h3 { (section.title) } (gallery(section)) }
            }
            (failures(grid, &cells))
            @if let Some(run) = grid.runs.iter().find(|run| run.result["scenario"].is_object()) {
                details {
                    summary { "The scenario of the first run" }
                    pre { (format!("{:#}", run.result["scenario"])) }
                }
            }
        };
        let figures = main.into_iter().chain(paired).flat_map(|section| section.figures).collect();
        Self { body, figures }
    }
}

/// How to read the tables.
fn method(grid: &Grid) -> Markup {
    html! {
        p {
            "Each figure is a mean over seeds. From " (MIN_SEEDS) " seeds up, Student's 95% interval "
            "follows it, cut off at the figure's bounds. With fewer, the seeds' own values follow in "
            "square brackets, and are the small dots in a plot."
            @if grid.runs.iter().any(|run| run.result["trace_hash"].is_string()) {
                " A trace is the same for every seed, so the intervals do not cover other movement; "
                code { "mobility.redraw" } " draws it anew."
            }
        }
        p {
            "Overhead is the control frames and the routing headers in data frames, after the warm-up. "
            "Start-up is the control frames of the warm-up."
        }
    }
}

/// A table for each topic, since one for all metrics would be wider than the page.
fn by_topic(grid: &Grid, table: impl Fn(&[&Metric]) -> Markup) -> Markup {
    html! {
        @for metrics in grid.metrics().chunk_by(|a, b| a.topic() == b.topic()) {
            h3 { (metrics[0].topic()) }
            (table(metrics))
        }
    }
}

fn beside_the_paper(comparisons: &[Comparison]) -> Markup {
    let rows: Vec<Vec<String>> = comparisons.iter().map(|c| c.row().into()).collect();
    html! { h2 { "Beside the paper" } (words(Comparison::HEADER.into(), &rows)) }
}

fn words(header: Vec<&str>, rows: &[Vec<String>]) -> Markup {
    table(header, rows.iter().map(|row| html! { @for cell in row { td.text { (cell) } } }))
}

pub(crate) fn table(header: Vec<&str>, rows: impl ExactSizeIterator<Item = Markup>) -> Markup {
    let omitted = rows.len().saturating_sub(MAX_ROWS);
    html! {
        div.scroll { table {
            thead { tr { @for name in header { th { (name) } } } }
            tbody { @for row in rows.take(MAX_ROWS) { tr { (row) } } }
        } }
        @if omitted > 0 { p.warning { (omitted) " more rows are in the CSV files." } }
    }
}

pub(crate) fn figure(summary: Option<&Summary>, expected: usize, stands_out: bool) -> Markup {
    html! {
        td.clear[stands_out] {
            @match summary {
                None => "–",
                Some(summary) => {
                    (summary.show())
                    @if summary.values.len() < expected { small { " (" (summary.values.len()) " of " (expected) ")" } }
                }
            }
        }
    }
}

fn means(grid: &Grid, cells: &[Cell<'_>], metrics: &[&Metric]) -> Markup {
    let row = |cell: &Cell<'_>| {
        html! {
            td.text { (grid.name(cell)) }
            @match cell.shortfall() {
                Some(shortfall) => td.failed { (shortfall) },
                None => td { (cell.runs.len()) },
            }
            @for metric in metrics { (figure(cell.summary(&metric.measure).as_ref(), cell.runs.len(), false)) }
        }
    };
    let header = ["", "Runs"].into_iter().chain(metrics.iter().map(|metric| metric.title));
    table(header.collect(), cells.iter().map(row))
}

fn differences(grid: &Grid, cells: &[Cell<'_>], metrics: &[&Metric]) -> Markup {
    let row = |[a, b]: [&Cell<'_>; 2]| {
        let count =
            a.runs.keys().filter(|seed| [a, b].iter().all(|c| c.has_finished(**seed))).count();
        html! {
            td.text { (a.protocol) " − " (grid.name(b)) }
            td.failed[count < a.runs.len()] { (count) " of " (a.runs.len()) }
            @for metric in metrics {
                @let difference = a.difference(b, &metric.measure);
                (figure(difference.as_ref(), count, difference.as_ref().is_some_and(Summary::is_significant)))
            }
        }
    };
    let header = ["", "Both finished"].into_iter().chain(metrics.iter().map(|metric| metric.title));
    table(header.collect(), pairs(cells).into_iter().map(row))
}

fn gallery(section: &Section) -> Markup {
    html! {
        div.gallery {
            @for figure in &section.figures {
                figure { (PreEscaped(&figure.svg)) button data-name=(figure.name) { "Save SVG" } }
            }
        }
        @if section.omitted > 0 {
            p.warning { (section.omitted) " more plots are left out; summary.csv has their figures." }
        }
    }
}

fn failures(grid: &Grid, cells: &[Cell<'_>]) -> Markup {
    let runs = cells.iter().flat_map(|cell| cell.runs.values().map(move |run| (cell, run)));
    let failed: Vec<_> = runs.filter(|(_, run)| !["ok", SKIPPED].contains(&run.status())).collect();
    let rows = failed.iter().map(|(cell, run)| {
        let error = run.result["error"].as_str().unwrap_or("it has not been run");
        html! { td.text { (grid.name(cell)) } td { (run.seed) } td.failed { (run.status()) } td.text { (error) } }
    });
    html! {
        @if !failed.is_empty() {
            h2 { "Runs that did not finish" }
            (table(vec!["", "Seed", "Status", "Why"], rows))
        }
    }
}
